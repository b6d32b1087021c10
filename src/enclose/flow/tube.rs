//! The record of a flow: where the states are at each time.

use std::array::from_fn;
use std::cell::LazyCell;
use std::ops::Range;

use inari::Interval;

use super::curve::{derivative, sag};
use super::step::Stepper;
use super::system::System;
use crate::archive::archived;
use crate::enclose::form::Form;
use crate::enclose::taylor::{Ball, Series, above, between, point};
use crate::enclose::work;
use crate::limits::MOST_STRANDS;

/// Terms below this share of a state's size are not worth keeping.
const NEGLIGIBLE: f64 = 1e-14;

/// One state over one step: a polynomial in the offset, plus a band that is interpolated linearly
/// between the ends of the step's quarters.
#[derive(Debug)]
struct Strand {
    coefficients: Range<u32>,
    band: [Interval; 5],
    /// The band with its dependence on the parameters, if it has any.
    outlines: Option<Box<[Form; 5]>>,
}

archived! { struct Strand { coefficients, band, outlines } }

impl Strand {
    fn of_box(side: Interval) -> Strand {
        Strand { coefficients: 0..0, band: [side; 5], outlines: None }
    }

    /// The range at these offsets into a step of this length. `pool` holds the coefficients.
    fn over(
        &self,
        pool: &[f64],
        length: f64,
        offsets: Interval,
        parts: &[(u32, Interval)],
    ) -> Interval {
        let Strand { coefficients, band, outlines } = self;
        let coefficients = &pool[coefficients.start as usize..coefficients.end as usize];
        if coefficients.is_empty() && outlines.is_none() && band.iter().all(|side| *side == band[0])
        {
            return band[0];
        }
        let polynomial: Vec<Ball> = coefficients.iter().copied().map(Ball::exact).collect();
        let ends: [_; 5] = from_fn(|end| LazyCell::new(move || self.band_at(end, parts)));
        let over_quarter = |quarter: usize| {
            let (left, right) = (quarter_end(length, quarter), quarter_end(length, quarter + 1));
            let part =
                Some(offsets.intersection(between(left, right))).filter(|part| !part.is_empty())?;
            let (first, last) = (*ends[quarter], *ends[quarter + 1]);
            work::charge(32 * (2 + polynomial.len()));
            let at = |offset: f64| {
                let share = (point(offset) - point(left)) / (point(right) - point(left));
                let band = (point(1.0) - share) * first + share * last;
                derivative(&polynomial, 0, Ball::exact(offset)).interval() + band
            };
            Some(
                at(part.inf()).convex_hull(at(part.sup()))
                    + sag(&polynomial, 0, part.inf(), part.sup()),
            )
        };
        (0..4).filter_map(over_quarter).fold(Interval::EMPTY, Interval::convex_hull)
    }

    fn band_at(&self, end: usize, parts: &[(u32, Interval)]) -> Interval {
        match &self.outlines {
            Some(outlines) if !parts.is_empty() => {
                self.band[end].intersection(outlines[end].range_over(parts))
            }
            _ => self.band[end],
        }
    }
}

/// A function over one step: a polynomial, and radii at the ends of the quarters, linear between them.
pub(super) struct Band {
    pub centre: Vec<Ball>,
    pub radii: [f64; 5],
}

#[derive(Debug)]
pub struct Tube {
    /// The range and the outline of each state at the start.
    start: Vec<(Interval, Form)>,
    moving: Vec<usize>,
    /// Step `i` runs from knot `i` to knot `i + 1`, and has one strand for each moving state.
    knots: Vec<f64>,
    strands: Vec<Strand>,
    coefficients: Vec<f64>,
    /// Strands over the last step for some atoms, in rising order, with their own coefficients.
    atoms: Vec<(usize, Strand)>,
    atom_coefficients: Vec<f64>,
    /// The unit of the time and of each state in all the above, if any is not one.
    units: Vec<Interval>,
    /// The true time that one unit of each member's own takes, if they differ. It is the last state.
    pace: Option<Form>,
}

archived! {
    struct Tube {
        start, moving, knots, strands, coefficients, atoms, atom_coefficients, units, pace
    }
}

impl Tube {
    /// Encloses all states at those of the given times that the flow lasted for.
    pub fn over(&self, elapsed: Interval) -> Vec<Interval> {
        self.over_parts(elapsed, &[])
    }

    /// The same when the listed parameter symbols stay in those parts of `[-1, 1]`.
    pub fn over_parts(&self, elapsed: Interval, parts: &[(u32, Interval)]) -> Vec<Interval> {
        let Some((&time, units)) = self.units.split_first() else {
            return self.in_own_units(elapsed, parts);
        };
        let states = self.in_own_units(elapsed / time, parts);
        states.into_iter().zip(units).map(|(state, &unit)| state * unit).collect()
    }

    /// How long its steps take.
    pub fn duration(&self) -> Interval {
        let pace = self.pace.as_ref().map(Form::range);
        let factors = self.units.first().copied().into_iter().chain(pace);
        factors.fold(point(self.knots[self.knots.len() - 1]), |time, factor| time * factor)
    }

    pub(super) fn set_units(&mut self, units: Vec<Interval>) {
        self.units = units;
    }

    fn in_own_units(&self, elapsed: Interval, parts: &[(u32, Interval)]) -> Vec<Interval> {
        let Some(pace) = &self.pace else { return self.in_own_time(elapsed, parts) };
        let mut states = self.in_own_time(elapsed / pace.range_over(parts), parts);
        states.pop();
        states
    }

    pub(super) fn set_pace(&mut self, pace: Form) {
        self.pace = Some(pace);
    }

    fn in_own_time(&self, elapsed: Interval, parts: &[(u32, Interval)]) -> Vec<Interval> {
        let start = |(range, outline): &(Interval, Form)| match parts {
            [] => *range,
            _ => range.intersection(outline.range_over(parts)),
        };
        let mut states: Vec<Interval> = self.start.iter().map(start).collect();
        if elapsed.sup() <= 0.0 {
            return states;
        }
        let first = self.knots.partition_point(|&knot| knot < elapsed.inf()).max(1) - 1;
        let last =
            self.knots.partition_point(|&knot| knot < elapsed.sup()).min(self.knots.len() - 1);
        for (i, &state) in self.moving.iter().enumerate() {
            let steps = (first..last)
                .map(|step| self.state_over(step, i, elapsed - point(self.knots[step]), parts));
            let at_start = elapsed.contains(0.0).then_some(states[state]);
            states[state] =
                steps.chain(at_start).reduce(Interval::convex_hull).unwrap_or(Interval::ENTIRE);
        }
        states
    }

    /// One step in which each state stays within these distances of its start.
    pub fn of_box(start: &[Form], distances: &[Interval], duration: f64) -> Tube {
        let sides = start.iter().zip(distances).map(|(form, &own)| form.range() + own);
        Tube {
            start: start.iter().map(|form| (form.range(), form.outline())).collect(),
            moving: (0..start.len()).collect(),
            knots: vec![0.0, duration],
            strands: sides.map(Strand::of_box).collect(),
            coefficients: Vec::new(),
            atoms: Vec::new(),
            atom_coefficients: Vec::new(),
            units: Vec::new(),
            pace: None,
        }
    }

    #[cfg(test)]
    pub fn steps(&self) -> usize {
        self.knots.len() - 1
    }

    pub(super) fn new(system: &System, start: &[Form]) -> Tube {
        Tube {
            start: start.iter().map(|form| (form.range(), form.outline())).collect(),
            moving: system.moving[1..].iter().map(|slot| slot - 1).collect(),
            knots: vec![0.0],
            strands: Vec::new(),
            coefficients: Vec::new(),
            atoms: Vec::new(),
            atom_coefficients: Vec::new(),
            units: Vec::new(),
            pace: None,
        }
    }

    pub(super) fn close(&mut self) {
        self.knots.shrink_to_fit();
        self.strands.shrink_to_fit();
        self.coefficients.shrink_to_fit();
    }

    /// Records the step that the stepper has accepted, which ends at `end`.
    pub(super) fn push(&mut self, stepper: &Stepper, forms: Option<&Series<Form>>, end: f64) {
        let length = self.begin_step(end);
        for (i, &slot) in stepper.system.moving.iter().enumerate().skip(1) {
            let first = self.coefficients.len() as u32;
            // The error is convex in the offset, so it stays below its chords.
            let error = stepper.error(i, stepper.terms, length);
            let errors = from_fn(|quarter| {
                let error = above(error * quarter as f64 / 4.0, 3);
                between(-error, error)
            });
            let (band, outlines) = match forms {
                Some(forms) => self.push_forms(&forms.of(slot)[..stepper.terms], length, errors),
                None => {
                    let balls = &stepper.origin.of(slot)[..stepper.terms];
                    let band = push_balls(&mut self.coefficients, balls, length);
                    (from_fn(|quarter| band[quarter] + errors[quarter]), None)
                }
            };
            let coefficients = first..self.coefficients.len() as u32;
            self.strands.push(Strand { coefficients, band, outlines });
        }
    }

    /// Records a step by a band for each moving state, and for some atoms.
    pub(super) fn push_bands(
        &mut self,
        states: impl Iterator<Item = Band>,
        atoms: impl Iterator<Item = (usize, Band)>,
        end: f64,
    ) {
        let length = self.begin_step(end);
        let strand = |band: Band, coefficients: &mut Vec<f64>| {
            let first = coefficients.len() as u32;
            let own = push_balls(coefficients, &band.centre, length);
            let band = from_fn(|end| own[end] + between(-band.radii[end], band.radii[end]));
            Strand { coefficients: first..coefficients.len() as u32, band, outlines: None }
        };
        self.strands.extend(states.map(|band| strand(band, &mut self.coefficients)));
        self.atoms
            .extend(atoms.map(|(atom, band)| (atom, strand(band, &mut self.atom_coefficients))));
    }

    /// Takes these bounds, at the ends of the last step's quarters, for the states where they are narrower.
    pub(super) fn narrow_last(&mut self, bounds: &[[Interval; 5]]) {
        let first = self.strands.len() - self.moving.len();
        let width = |band: &[Interval; 5]| band.iter().map(|side| side.wid()).sum::<f64>();
        for (strand, band) in self.strands[first..].iter_mut().zip(bounds) {
            if width(band) < width(&strand.band) {
                *strand = Strand { coefficients: 0..0, band: *band, outlines: None };
            }
        }
    }

    /// An atom between two offsets into the last step. The whole line, unless the step has a band for it.
    pub(super) fn atom_over(&self, atom: usize, a: f64, b: f64) -> Interval {
        let Ok(place) = self.atoms.binary_search_by_key(&atom, |own| own.0) else {
            return Interval::ENTIRE;
        };
        let length = self.knots[self.knots.len() - 1] - self.knots[self.knots.len() - 2];
        self.atoms[place].1.over(&self.atom_coefficients, length, between(a, b), &[])
    }

    /// Adds a knot, and returns the length of the step up to it.
    fn begin_step(&mut self, end: f64) -> f64 {
        if self.strands.len() > MOST_STRANDS.max(2048 * self.moving.len()) {
            self.thin_out();
        }
        self.atoms.clear();
        self.atom_coefficients.clear();
        self.knots.push(end);
        end - self.knots[self.knots.len() - 2]
    }

    /// Records a step by a box about the moving states.
    pub(super) fn push_box(&mut self, sides: &[Interval], end: f64) {
        self.begin_step(end);
        self.strands.extend(sides.iter().copied().map(Strand::of_box));
    }

    /// The moving states between two offsets into the last step.
    pub(super) fn latest(&self, a: f64, b: f64) -> impl Iterator<Item = Interval> {
        (0..self.moving.len())
            .map(move |i| self.state_over(self.knots.len() - 2, i, between(a, b), &[]))
    }

    fn push_forms(
        &mut self,
        forms: &[Form],
        length: f64,
        errors: [Interval; 5],
    ) -> ([Interval; 5], Option<Box<[Form; 5]>>) {
        let kept = forms.iter().rposition(|form| form.centre() != 0.0).map_or(0, |last| last + 1);
        self.coefficients.extend(forms[..kept].iter().map(Form::centre));
        let offsets: Vec<Form> =
            forms.iter().map(|form| form - &Form::exact(form.centre())).collect();
        let balls: Vec<Ball> = offsets.iter().map(Form::bound).collect();
        let sags =
            (0..4).map(|q| sag(&balls, 0, quarter_end(length, q), quarter_end(length, q + 1)));
        let sag = sags.fold(point(0.0), Interval::convex_hull);
        let ends: [Form; 5] = from_fn(|quarter| match quarter {
            0 => offsets[0].clone(),
            _ => Form::horner(&offsets, &Form::exact(quarter_end(length, quarter))),
        });
        let outline = |end: usize| &ends[end].outline() + &Form::constant(sag + errors[end]);
        let outlines = (ends[4].spread() > 0.0).then(|| Box::new(from_fn(outline)));
        (from_fn(|end| ends[end].quick_range() + sag + errors[end]), outlines)
    }

    fn state_over(
        &self,
        step: usize,
        i: usize,
        offsets: Interval,
        parts: &[(u32, Interval)],
    ) -> Interval {
        let strand = &self.strands[step * self.moving.len() + i];
        strand.over(&self.coefficients, self.knots[step + 1] - self.knots[step], offsets, parts)
    }

    /// Replaces the steps so far by at most a quarter as many boxes, of about equal duration.
    fn thin_out(&mut self) {
        let steps = self.knots.len() - 1;
        let duration = self.knots[steps] / (steps / 4) as f64;
        let (mut knots, mut strands, mut first) = (vec![0.0], Vec::new(), 0);
        for last in 1..=steps {
            if last == steps || self.knots[last] - self.knots[first] >= duration {
                for i in 0..self.moving.len() {
                    let parts =
                        (first..last).map(|step| self.state_over(step, i, Interval::ENTIRE, &[]));
                    let hull = parts.fold(Interval::EMPTY, Interval::convex_hull);
                    strands.push(Strand::of_box(hull));
                }
                knots.push(self.knots[last]);
                first = last;
            }
        }
        (self.knots, self.strands) = (knots, strands);
        self.coefficients.clear();
    }
}

fn quarter_end(length: f64, quarter: usize) -> f64 {
    length * (quarter as f64 / 4.0)
}

/// Keeps the terms of a polynomial that matter, and returns a band for the rest.
fn push_balls(coefficients: &mut Vec<f64>, balls: &[Ball], length: f64) -> [Interval; 5] {
    let negligible = NEGLIGIBLE * balls[0].mag() + balls[0].rad();
    let (mut kept, mut size) = (1, 1.0);
    for (k, ball) in balls.iter().enumerate().skip(1) {
        size *= length;
        if ball.mid().abs() * size > 0.1 * negligible {
            kept = k + 1;
        }
    }
    coefficients.extend(balls[..kept].iter().map(|ball| ball.mid()));
    from_fn(|quarter| {
        let offset = quarter_end(length, quarter);
        let sizes = balls.iter().enumerate().map(|(k, c)| if k < kept { c.rad() } else { c.mag() });
        let radius = sizes.rev().fold(0.0, |sum, size| above(offset.mul_add(sum, size), 1));
        between(-radius, radius)
    })
}
