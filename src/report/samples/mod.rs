//! Samples of each case.
//!
//! A case is sampled along the trajectory of one of its parameter points. The bounds beside each
//! value enclose the trajectories of all its points.

mod cover;

use inari::Interval;
use rayon::prelude::*;

use super::data::{self, SampleKind};
use super::pictures::space::Space;
use super::pictures::trajectory::{self, Envelope, Leg};
use super::pictures::variable::Variable;
use super::pictures::variables::{Variables, shown_in};
use super::pictures::{Subject, View};
use crate::engine::{Case, Piece, Run, Stop};
use crate::exact::{Value, between, point};
use crate::flint::Rational;
use crate::limits::NARROWING_WORK;
use cover::Cover;

const MOST_ROWS: f64 = 5e6;
/// Without a step, one is chosen that gives about this many samples, or up to ten times as many.
const FEWEST_SAMPLES: f64 = 100.0;
/// Regions are cut into boxes for closer bounds, as far as this many evaluations allow.
const EVALUATIONS: f64 = 1e6;
const MOST_BOXES: f64 = 256.0;

/// What is sampled.
pub struct Columns<'a> {
    run: &'a Run,
    space: Space,
    variables: Vec<Variable>,
}

impl<'a> Columns<'a> {
    pub fn new(subject: Subject<'a>, view: &View) -> Result<Self, String> {
        let (run, known) = (subject.run, Variables::of(subject));
        let mut variables = match view.variables.is_empty() {
            true => known.all(),
            false => shown_in(&known.panels(&view.variables)?),
        };
        variables.retain(|variable| !variable.is_time());
        Ok(Self { run, space: Space::new(run, &View::default())?, variables })
    }

    /// The names, without rows.
    pub fn names(&self) -> data::Samples {
        let variables = self.variables.iter().map(Variable::to_string);
        data::Samples {
            variables: ["t".into()].into_iter().chain(variables).collect(),
            parameters: self.space.axes.iter().map(|axis| axis.name.clone()).collect(),
            rows: Vec::new(),
        }
    }

    /// With a sample at each multiple of `step`, a positive constant.
    pub fn table(self, step: Option<&Value>) -> Result<Table<'a>, String> {
        let run = self.run;
        let latest = |case: &Case| {
            let possible = Envelope::new(case, case.region.hull(), &[]).times(0.0).sup();
            trajectory::latest(&Point::of(case).legs(&[])).max(possible)
        };
        let ends: Vec<f64> = run.cases.par_iter().map(latest).collect();
        let limit = run.options.time_limit.as_ref();
        let final_time = trajectory::final_time(limit, ends.iter().copied().fold(0.0, f64::max));

        let length =
            |(case, end): (&Case, f64)| case.pieces[0].end_time().map_or(final_time, |_| end);
        let lengths: Vec<_> = run.cases.iter().zip(ends).map(length).collect();
        let step = step
            .cloned()
            .unwrap_or_else(|| round_step(lengths.iter().copied().fold(0.0, f64::max)));
        let samples = lengths.iter().sum::<f64>() / step.tight_enclosure().mid();
        if samples.is_nan() || samples > MOST_ROWS {
            return Err(format!(
                "--step: this step gives more than {MOST_ROWS} rows; take a longer one"
            ));
        }
        let events: usize = run.cases.iter().map(|case| 2 * case.phases().len()).sum();
        let work = (samples + events as f64) * self.variables.len() as f64;
        let boxes = (EVALUATIONS / work.max(1.0)).clamp(1.0, MOST_BOXES) as usize;
        let allowance = (NARROWING_WORK as f64 / work.max(1.0)).ceil() as u64;
        Ok(Table { columns: self, step, final_time, boxes, allowance })
    }
}

fn round_step(length: f64) -> Value {
    let exponent = (length / FEWEST_SAMPLES).log10().floor().clamp(-300.0, 300.0);
    Rational::from(10).pow(exponent as i64).unwrap_or(Rational::ONE).into()
}

/// The parameter point that stands for a case.
struct Point<'a> {
    piece: &'a Piece,
    coordinates: Option<Vec<Value>>,
}

impl<'a> Point<'a> {
    fn of(case: &'a Case) -> Self {
        Self { piece: &case.pieces[0], coordinates: case.pieces[0].region.sample() }
    }

    fn legs(&self, variables: &[Variable]) -> Vec<Leg<'a>> {
        let balls = |precision| {
            self.coordinates.as_ref()?.iter().map(|value| value.ball(precision)).collect()
        };
        Some(trajectory::at_point(self.piece, balls, variables))
            .filter(|legs| !legs.is_empty())
            .unwrap_or_else(|| {
                trajectory::over_box(self.piece, self.piece.region.hull(), variables)
            })
    }
}

/// Where in a phase a row lies.
#[derive(Clone, Copy)]
enum Position {
    Event,
    /// The limit from the right at the start of a flow.
    After,
    Sample(Interval),
    /// The limit from the left at the end of a flow, which an event follows or not.
    Before,
    End,
}

impl Position {
    fn kind(self) -> SampleKind {
        match self {
            Self::Event => SampleKind::Event,
            Self::After => SampleKind::After,
            Self::Sample(_) => SampleKind::Sample,
            Self::Before => SampleKind::Before,
            Self::End => SampleKind::End,
        }
    }

    /// The time and the variables on one leg. For a sample they hold if the leg lasts through it.
    fn on(self, leg: &Leg) -> Vec<Interval> {
        let (time, elapsed) = match self {
            Self::Event | Self::After => (leg.start, point(0.0)),
            Self::Before | Self::End => (leg.end.unwrap_or(Interval::ENTIRE), leg.length()),
            Self::Sample(time) => {
                (time, (time - leg.start).intersection(between(0.0, leg.length().sup())))
            }
        };
        [time].into_iter().chain(leg.values(elapsed)).collect()
    }

    /// The same on each leg that may hold it, with that leg's place, given the place of its phase.
    fn over<'a>(
        self,
        legs: &'a [Leg],
        place: usize,
    ) -> impl Iterator<Item = (usize, Vec<Interval>)> + 'a {
        let may_hold = move |(own, leg): &(usize, &Leg)| match self {
            Self::Sample(time) => {
                leg.start.inf() <= time.sup() && leg.end.is_none_or(|end| time.inf() <= end.sup())
            }
            _ => *own == place,
        };
        legs.iter().enumerate().filter(may_hold).map(move |(own, leg)| (own, self.on(leg)))
    }
}

pub struct Table<'a> {
    pub columns: Columns<'a>,
    step: Value,
    /// Where a flow without end is left.
    final_time: f64,
    /// About how many boxes cover each case.
    boxes: usize,
    /// The work for narrowing the bounds of one value.
    allowance: u64,
}

impl Table<'_> {
    pub fn cases(&self) -> usize {
        self.columns.run.cases.len()
    }

    /// All rows, unless `stopped` gives a reason.
    pub fn samples(
        &self,
        stopped: &(dyn Fn() -> Option<Stop> + Sync),
    ) -> Result<data::Samples, Stop> {
        let case = |index| {
            let mut rows = Vec::new();
            self.case(index, |row| stopped().map_or(Ok(row), Err).map(|row| rows.push(row)))
                .map(|()| rows)
        };
        let cases: Result<Vec<_>, _> = (0..self.cases()).into_par_iter().map(case).collect();
        Ok(data::Samples { rows: cases?.into_iter().flatten().collect(), ..self.columns.names() })
    }

    /// Gives the rows of one case to `take`, until that fails.
    pub fn case<E>(
        &self,
        index: usize,
        mut take: impl FnMut(data::Sample) -> Result<(), E>,
    ) -> Result<(), E> {
        let Columns { run, space, variables } = &self.columns;
        let case = &run.cases[index];
        let point = Point::of(case);
        let legs = point.legs(variables);
        let mut cover = Cover::new(case, variables, self.boxes, self.allowance);
        let mut parameters = vec![None; space.axes.len()];
        for (value, &axis) in point.coordinates.iter().flatten().zip(&space.places[index]) {
            parameters[axis] = estimate(value.tight_enclosure());
        }
        for (place, leg) in legs.iter().enumerate() {
            for position in self.positions(&legs, place) {
                let values = position.on(leg);
                let bounds = match &mut cover {
                    Some(cover) => cover.bounds(position, place),
                    None => position.over(&legs, place).map(|own| own.1).reduce(hull),
                };
                let bounds = bounds.unwrap_or_else(|| vec![Interval::EMPTY; values.len()]);
                take(data::Sample {
                    case: index + 1,
                    phase: place + 1,
                    kind: position.kind(),
                    values: values.into_iter().map(estimate).collect(),
                    bounds: bounds.into_iter().map(data::Interval::around).collect(),
                    parameters: parameters.clone(),
                })?;
            }
        }
        // The possibilities of a band are sampled together, as one more phase.
        let envelope = Envelope::new(case, case.region.hull(), variables);
        let limit = run.options.time_limit.as_ref().map_or(f64::INFINITY, |_| self.final_time);
        let span = envelope.times(self.final_time).intersection(between(0.0, limit));
        let times = self.multiples(span.inf(), span.sup()).filter(|time| span.contains(time.mid()));
        for time in times {
            let bounds: Vec<_> = [time].into_iter().chain(envelope.values(time)).collect();
            take(data::Sample {
                case: index + 1,
                phase: legs.len() + 1,
                kind: SampleKind::Sample,
                values: bounds.iter().copied().map(estimate).collect(),
                bounds: bounds.into_iter().map(data::Interval::around).collect(),
                parameters: parameters.clone(),
            })?;
        }
        Ok(())
    }

    /// The multiples of the step from about one time to about another.
    fn multiples(&self, from: f64, to: f64) -> impl Iterator<Item = Interval> {
        let step = self.step.tight_enclosure().mid();
        let counts = (from / step) as i64..=((to / step) as i64).saturating_add(1);
        counts.map(|count| self.step.scaled(&count.into()).tight_enclosure())
    }

    fn positions(&self, legs: &[Leg], place: usize) -> Vec<Position> {
        let leg = &legs[place];
        if leg.is_point() {
            return vec![Position::Event];
        }
        let end = leg.end.unwrap_or(point(self.final_time));
        let mut positions = vec![Position::After];
        if leg.start.is_common_interval() && end.is_common_interval() {
            // A multiple of the step that falls on an exact event is given by that event's rows.
            let is_sharp = |time: Interval| time.wid() <= 1e-13 * time.mag();
            let from = if is_sharp(leg.start) { leg.start.sup() } else { leg.start.mid() };
            let to = if is_sharp(end) { end.inf() } else { end.mid() };
            let within = |time: &Interval| {
                from < time.inf() && (time.sup() < to || leg.end.is_none() && time.inf() <= to)
            };
            positions.extend(self.multiples(from, to).filter(within).map(Position::Sample));
        }
        if leg.phase.end_time().is_some() {
            positions.push(if place + 1 < legs.len() { Position::Before } else { Position::End });
        }
        positions
    }
}

fn hull(a: Vec<Interval>, b: Vec<Interval>) -> Vec<Interval> {
    a.into_iter().zip(b).map(|(a, b)| a.convex_hull(b)).collect()
}

/// The middle of an enclosure, or a short decimal in it if it is only as wide as rounding makes it.
fn estimate(range: Interval) -> Option<f64> {
    let middle = range.is_common_interval().then(|| range.mid())?;
    let short = format!("{middle:.11e}").parse().ok().filter(|short| range.contains(*short));
    let is_zero = range.contains(0.0) && range.wid() < 1e-11;
    Some(if is_zero { 0.0 } else { short.unwrap_or(middle) })
}
