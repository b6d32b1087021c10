//! Samples of each case as comma-separated values.
//!
//! A case is sampled along the trajectory of one of its parameter points. The bounds beside each
//! value enclose the trajectories of all its points.

use inari::Interval;
use rayon::prelude::*;

use super::decimal::interval_json;
use super::pictures::View;
use super::pictures::space::{Space, in_box};
use super::pictures::trajectory::{self, Leg};
use super::pictures::variables::{Variable, Variables, shown_in};
use crate::engine::{Case, Piece, Run};
use crate::exact::{Value, between, point};
use crate::flint::Rational;
use crate::region::Cell;

const MOST_ROWS: f64 = 5e6;
/// Without a step, one is chosen that gives about this many samples, or up to ten times as many.
const FEWEST_SAMPLES: f64 = 100.0;
/// Regions are cut into boxes for closer bounds, as far as this many evaluations allow.
const EVALUATIONS: f64 = 1e6;
const MOST_BOXES: f64 = 256.0;

/// The table of a run, with a sample at each multiple of `step`, a positive constant.
pub fn csv(run: &Run, view: &View, step: Option<&Value>) -> Result<String, String> {
    let known = Variables::of(run);
    let variables = match view.variables.is_empty() {
        true => known.all(),
        false => shown_in(&known.panels(&view.variables)?),
    };
    let latest = |case: &Case| trajectory::latest(&Point::of(case).legs(&[]));
    let ends: Vec<f64> = run.cases.par_iter().map(latest).collect();
    let limit = run.options.time_limit.as_ref();
    let horizon = trajectory::horizon(limit, ends.iter().copied().fold(0.0, f64::max));

    let is_endless = |case: &Case| case.pieces[0].end_time().is_none();
    let lengths =
        run.cases.iter().zip(ends).map(|(case, end)| if is_endless(case) { horizon } else { end });
    let lengths: Vec<_> = lengths.collect();
    let step =
        step.cloned().unwrap_or_else(|| round_step(lengths.iter().copied().fold(0.0, f64::max)));
    let samples = lengths.iter().sum::<f64>() / step.tight_enclosure().mid();
    if samples.is_nan() || samples > MOST_ROWS {
        return Err(format!(
            "--step: this step gives more than {MOST_ROWS} rows; take a longer one"
        ));
    }
    let events: usize = run.cases.iter().map(|case| 2 * case.phases().len()).sum();
    let work = (samples + events as f64) * variables.len() as f64;
    let boxes = (EVALUATIONS / work.max(1.0)).clamp(1.0, MOST_BOXES) as usize;
    let space = Space::new(run, &View::default())?;
    let table = Table { run, space, variables, step, horizon, boxes };
    let cases: Vec<_> = (0..run.cases.len()).into_par_iter().map(|case| table.case(case)).collect();
    Ok(table.header() + &cases.concat())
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
enum Moment {
    Event,
    /// The limit from the right at the start of a flow.
    After,
    Sample(Interval),
    /// The limit from the left at the end of a flow, which an event follows or not.
    Before,
    End,
}

impl Moment {
    fn name(self) -> &'static str {
        match self {
            Self::Event => "event",
            Self::After => "after",
            Self::Sample(_) => "sample",
            Self::Before => "before",
            Self::End => "end",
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

    /// The same over all the legs that may hold it, given the place of its phase.
    fn over<'a>(self, legs: &'a [Leg], place: usize) -> impl Iterator<Item = Vec<Interval>> + 'a {
        let may_hold = move |(own, leg): &(usize, &Leg)| match self {
            Self::Sample(time) => {
                leg.start.inf() <= time.sup() && leg.end.is_none_or(|end| time.inf() <= end.sup())
            }
            _ => *own == place,
        };
        legs.iter().enumerate().filter(may_hold).map(move |(_, leg)| self.on(leg))
    }
}

struct Table<'a> {
    run: &'a Run,
    space: Space,
    variables: Vec<Variable>,
    step: Value,
    horizon: f64,
    /// About how many boxes cover each case.
    boxes: usize,
}

impl Table<'_> {
    fn header(&self) -> String {
        let values: Vec<_> = ["t".into()]
            .into_iter()
            .chain(self.variables.iter().map(Variable::to_string))
            .collect();
        let bounds = values.iter().flat_map(|name| [format!("{name}_low"), format!("{name}_high")]);
        let parameters = self.space.axes.iter().map(|axis| axis.name.clone());
        let rest = values.iter().cloned().chain(bounds).chain(parameters);
        let mut names: Vec<String> = Vec::new();
        // The model's own names come first, and a column that would repeat one gets a suffix.
        let own = ["case", "phase", "kind"].map(String::from);
        for (place, mut name) in own.into_iter().chain(rest).enumerate() {
            let is_value = (3..3 + values.len()).contains(&place);
            while !is_value && (values.contains(&name) || names.contains(&name)) {
                name.push('_');
            }
            names.push(name);
        }
        names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(",") + "\n"
    }

    fn case(&self, index: usize) -> String {
        let case = &self.run.cases[index];
        let point = Point::of(case);
        let legs = point.legs(&self.variables);
        let cover = self.cover(case);
        let mut parameters = vec![String::new(); self.space.axes.len()];
        for (value, &axis) in point.coordinates.iter().flatten().zip(&self.space.places[index]) {
            parameters[axis] = estimate(value.tight_enclosure());
        }
        let mut table = String::new();
        for (place, leg) in legs.iter().enumerate() {
            for moment in self.moments(&legs, place) {
                let values = moment.on(leg);
                let all = if cover.is_empty() { std::slice::from_ref(&legs) } else { &cover[..] };
                let bounds = all
                    .iter()
                    .flat_map(|legs| moment.over(legs, place))
                    .reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| a.convex_hull(b)).collect());
                let bounds = bounds.unwrap_or_else(|| vec![Interval::EMPTY; values.len()]);
                let mut cells = vec![(index + 1).to_string(), (place + 1).to_string()];
                cells.push(moment.name().into());
                cells.extend(values.into_iter().map(estimate));
                cells.extend(bounds.into_iter().flat_map(ends).chain(parameters.iter().cloned()));
                table += &(cells.join(",") + "\n");
            }
        }
        table
    }

    /// Enclosures that together hold every trajectory of a case. There are none for a single point.
    fn cover<'a>(&self, case: &'a Case) -> Vec<Vec<Leg<'a>>> {
        if case.region.dimension() == 0 && case.pieces.len() == 1 && case.region.cells().len() == 1
        {
            return Vec::new();
        }
        let cells: usize = case.pieces.iter().map(|piece| piece.region.cells().len()).sum();
        let of_piece = |piece: &'a Piece| {
            let hulls =
                piece.region.cells().iter().flat_map(|cell| boxes(cell, self.boxes / cells));
            hulls.map(move |hull| trajectory::over_box(piece, &hull, &self.variables))
        };
        case.pieces.iter().flat_map(of_piece).collect()
    }

    fn moments(&self, legs: &[Leg], place: usize) -> Vec<Moment> {
        let leg = &legs[place];
        if leg.is_point() {
            return vec![Moment::Event];
        }
        let end = leg.end.unwrap_or(point(self.horizon));
        let mut moments = vec![Moment::After];
        if leg.start.is_common_interval() && end.is_common_interval() {
            // A multiple of the step that falls on an exact event is given by that event's rows.
            let is_sharp = |time: Interval| time.wid() <= 1e-13 * time.mag();
            let from = if is_sharp(leg.start) { leg.start.sup() } else { leg.start.mid() };
            let to = if is_sharp(end) { end.inf() } else { end.mid() };
            let step = self.step.tight_enclosure().mid();
            let counts = (from / step) as i64..=((to / step) as i64).saturating_add(1);
            let times = counts.map(|count| self.step.scaled(&count.into()).tight_enclosure());
            let within = |time: &Interval| {
                from < time.inf() && (time.sup() < to || leg.end.is_none() && time.inf() <= to)
            };
            moments.extend(times.filter(within).map(Moment::Sample));
        }
        if leg.phase.end_time().is_some() {
            moments.push(if place + 1 < legs.len() { Moment::Before } else { Moment::End });
        }
        moments
    }
}

/// About `count` boxes that cover a cell.
fn boxes(cell: &Cell, count: usize) -> Vec<Vec<Interval>> {
    let parts =
        ((count as f64).powf(1.0 / cell.dimension().max(1) as f64) + 1e-9).max(1.0) as usize;
    let extend = |hulls: Vec<Vec<Interval>>,
                  (extent, known): (&crate::region::Extent, &Interval)| {
        let longer = |hull: Vec<Interval>| -> Vec<_> {
            let [low, high] = [&extent.low, &extent.high].map(|end| {
                end.as_ref().map_or(Interval::ENTIRE, |end| end.value.range(&in_box(&hull)))
            });
            let range = between(low.inf(), high.sup()).intersection(*known);
            let can_split = range.is_common_interval() && extent.point().is_none();
            let parts = if range.is_empty() {
                0
            } else if can_split {
                parts
            } else {
                1
            };
            let edge = |part: usize| match part {
                0 => range.inf(),
                _ if part == parts => range.sup(),
                _ => (range.inf() + range.wid() * part as f64 / parts as f64).min(range.sup()),
            };
            (0..parts)
                .map(|part| [&hull[..], &[between(edge(part), edge(part + 1))]].concat())
                .collect()
        };
        hulls.into_iter().flat_map(longer).collect()
    };
    cell.extents().iter().zip(cell.hull()).fold(vec![Vec::new()], extend)
}

/// The middle of an enclosure, or a short decimal in it if it is only as wide as rounding makes it.
fn estimate(range: Interval) -> String {
    if !range.is_common_interval() {
        return String::new();
    }
    let middle = range.mid();
    let short = format!("{middle:.11e}").parse().ok().filter(|short| range.contains(*short));
    let is_zero = range.contains(0.0) && range.wid() < 1e-11;
    number(if is_zero { 0.0 } else { short.unwrap_or(middle) })
}

/// Bounds that hold whether they are read as doubles or as exact decimals.
fn ends(range: Interval) -> [String; 2] {
    let ends = interval_json(range);
    [(0, "-inf"), (1, "inf")].map(|(side, infinite)| match ends[side].as_f64() {
        _ if range.is_empty() => String::new(),
        Some(end) => number(end),
        None => infinite.into(),
    })
}

fn number(x: f64) -> String {
    if x == 0.0 || (1e-5..1e16).contains(&x.abs()) {
        format!("{}", x + 0.0)
    } else {
        format!("{x:e}")
    }
}

fn quoted(name: &str) -> String {
    match name.contains([',', '"', '\n']) {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name.into(),
    }
}
