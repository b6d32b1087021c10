//! Linear flows, by superposition: a centre, the image of the start's offsets, and the inputs' share.

mod exponential;
mod field;
mod reach;

use std::array::from_fn;

use ndarray::s;

use super::carrier::Carrier;
use super::step::Stepper;
use super::system::{Inputs, System};
use super::thin::Thin;
use super::tube::{Band, Tube};
use crate::enclose::form::{Form, Generators, Symbols};
use crate::enclose::taylor::{Ball, Dense, Series, above, two_sum};
use exponential::Solutions;
pub use field::Field;
use reach::Reach;

const ONE: Ball = Ball::exact(1.0);

/// The set at one time, without the generators of the inputs' share.
#[derive(Clone)]
struct Snapshot {
    /// The outputs along each solution that is followed: from the centre, from the unit of each
    /// offset, and from each input's column.
    outputs: Dense,
    /// The radius that the offsets give to each output, and that the inputs do.
    spread: Vec<f64>,
    reach: Vec<f64>,
}

/// Bounds on each output's second derivative during a step.
struct Bends {
    /// Of the offsets' share.
    spread: Vec<f64>,
    /// Of the solutions from the inputs' columns, summed.
    inputs: Vec<f64>,
}

pub struct Linear<'a> {
    system: &'a System,
    field: &'a Field,
    solutions: Solutions,
    /// The time since the solutions started.
    elapsed: f64,
    offsets: Generators,
    now: Snapshot,
    /// The end of the step that was recorded, with its length.
    next: Option<(f64, Snapshot, Bends)>,
    reach: Reach,
    /// A forcing has no exponential. The centre, with all that the constants do, then takes Taylor steps.
    forced: Option<Thin>,
    centre_series: Series<Ball>,
    /// The step's series over its box, as forms. With those, one atom's sign can tell another's.
    box_series: Option<Series<Form>>,
}

impl<'a> Linear<'a> {
    pub fn new(stepper: &Stepper<'a>, field: &'a Field, start: Vec<Form>) -> Linear<'a> {
        let system = stepper.system;
        let centres = start.iter().map(|form| Form::exact(form.centre())).collect();
        let mut centre_series = system.series(stepper.terms, Inputs::Middle);
        let constants = system.constants.iter().filter(|_| !field.is_forced);
        for constant in constants.clone() {
            centre_series.set(constant.slot, 0, Ball::exact(constant.form.centre()));
        }
        let forms: Vec<&Form> = start.iter().chain(constants.map(|own| &own.form)).collect();
        let (mut offsets, mut units) = (Vec::new(), Vec::new());
        for (row, &form) in forms.iter().enumerate() {
            let (offset, unit) = (form - &Form::exact(form.centre())).normalised();
            if unit > 0.0 {
                offsets.push(offset);
                units.push((row, unit));
            }
        }
        let mut columns = Dense::zeros(field.size(), 1 + units.len() + field.columns.len());
        for (row, form) in forms.iter().enumerate() {
            columns.set(row, 0, Ball::exact(form.centre()));
        }
        columns.set(field.size() - 1, 0, ONE);
        for (column, &(row, unit)) in (1..).zip(&units) {
            columns.set(row, column, Ball::exact(unit));
        }
        for (column, entries) in (1 + units.len()..).zip(&field.columns) {
            entries.iter().for_each(|&(row, entry)| columns.set(row, column, entry));
        }
        let (offsets, outputs) = (Generators::of(offsets), field.outputs.times(&columns, ONE));
        let spread = offsets.radii(&offset_columns(&outputs, &offsets));
        Linear {
            now: Snapshot { reach: vec![0.0; spread.len()], spread, outputs },
            solutions: Solutions::new(&field.matrix, columns),
            elapsed: 0.0,
            next: None,
            reach: Reach::new(start.len() - 1, field.columns.len()),
            forced: field.is_forced.then(|| Thin::new(stepper, centres)),
            box_series: (system.atoms.len() > 1)
                .then(|| system.form_series(stepper.terms - 1, Inputs::Middle)),
            system,
            field,
            offsets,
            centre_series,
        }
    }

    fn input_columns(&self) -> std::ops::Range<usize> {
        1 + self.offsets.count()..self.now.outputs.mid.ncols()
    }

    fn bends(&self, length: f64) -> Bends {
        let Field { matrix, outputs, .. } = self.field;
        let second = outputs.times(&matrix.times(&matrix.times(&self.now.outputs, ONE), ONE), ONE);
        // The second derivatives solve the equation too, which bounds how they change in the step.
        let over_step = |mut sizes: Vec<f64>| {
            let (states, atoms) = sizes.split_at_mut(self.field.size());
            matrix.majorise(states, length);
            let third: Vec<f64> = (0..states.len()).map(|i| matrix.bound(i, states)).collect();
            for (row, size) in (states.len()..).zip(atoms) {
                *size = above(length.mul_add(outputs.bound(row, &third), *size), 1);
            }
            sizes
        };
        let columns = self.input_columns();
        let sum =
            |row| above(columns.clone().map(|j| second.get(row, j).mag()).sum(), columns.len());
        Bends {
            spread: over_step(self.offsets.radii(&offset_columns(&second, &self.offsets))),
            inputs: over_step((0..outputs.rows.len()).map(sum).collect()),
        }
    }

    /// The sum over the inputs of the size of an output along the solution from the input's column.
    fn pull(&self, outputs: &Dense, row: usize) -> f64 {
        let columns = self.input_columns();
        above(columns.clone().map(|column| outputs.get(row, column).mag()).sum(), columns.len())
    }

    /// The set after a time within the step. The inputs' share grows by the trapezoid rule.
    fn after(&mut self, length: f64) -> (Snapshot, Bends) {
        let columns = match two_sum(self.elapsed, length) {
            (time, 0.0) => self.solutions.at(time),
            _ => self.field.matrix.flow(&self.solutions.at(self.elapsed), length),
        };
        let (outputs, bends) = (self.field.outputs.times(&columns, ONE), self.bends(length));
        let reach = |(row, before): (usize, &f64)| {
            let mean = 0.5 * (self.pull(&self.now.outputs, row) + self.pull(&outputs, row));
            above(before + length * mean + trapezoid_error(length, bends.inputs[row]), 4)
        };
        let reach = self.now.reach.iter().enumerate().map(reach).collect();
        let spread = self.offsets.radii(&offset_columns(&outputs, &self.offsets));
        (Snapshot { outputs, spread, reach }, bends)
    }

    /// Adds the generators of the time from now to `end`.
    fn extend(&self, reach: &mut Reach, end: &Snapshot, bends: &Bends, length: f64) {
        let (states, half) = (1..self.system.moving.len(), Ball::exact(length) * Ball::exact(0.5));
        for (input, column) in self.input_columns().enumerate() {
            for outputs in [&self.now.outputs, &end.outputs] {
                let generator = states.clone().map(|row| outputs.get(row, column) * half);
                reach.add(input, &Vec::from_iter(generator), &end.reach[1..]);
            }
        }
        reach.widen(states.map(|row| trapezoid_error(length, bends.inputs[row])));
    }

    /// Balls about the centre's time and states.
    fn centre(&self, time: f64) -> Vec<Ball> {
        let mut sides = Vec::new();
        match &self.forced {
            Some(thin) => thin.hull(time, &mut sides),
            None => sides.extend((0..self.system.moving.len()).map(|i| match i {
                0 => (Ball::exact(time), 0.0),
                _ => (self.now.outputs.get(i, 0), 0.0),
            })),
        }
        sides.into_iter().map(|side| side.0).collect()
    }

    /// Adds the offsets' share and the inputs' to the centre, which a forced flow has in `point`.
    fn forms(
        &self,
        mut point: Vec<Form>,
        at: &Snapshot,
        reach: Reach,
        symbols: &mut Symbols,
    ) -> Vec<Form> {
        let states = self.system.moving.len() - 1;
        if self.forced.is_none() {
            point.extend((1..=states).map(|row| Form::ball(at.outputs.get(row, 0))));
        }
        let offsets = self.offsets.forms(&offset_columns(&at.outputs, &self.offsets));
        let driven = match self.field.columns.is_empty() {
            true => vec![Form::default(); states],
            false => Form::of_inputs(&reach.into_zonotope(), states, symbols),
        };
        for ((form, offset), driven) in point[1..].iter_mut().zip(&offsets[1..]).zip(&driven) {
            *form = &(&*form + offset) + driven;
        }
        point
    }
}

fn offset_columns(outputs: &Dense, offsets: &Generators) -> Dense {
    let part = s![.., 1..1 + offsets.count()];
    Dense { mid: outputs.mid.slice(part).to_owned(), rad: outputs.rad.slice(part).to_owned() }
}

/// Bounds the integral of a function's distance from its chord: `∫ s(h − s)/2·bend ds`.
fn trapezoid_error(length: f64, bend: f64) -> f64 {
    above(above(above(bend * length, 1) * length, 1) * length / 12.0, 2)
}

impl Carrier for Linear<'_> {
    fn hull(&self, time: f64, sides: &mut Vec<(Ball, f64)>) {
        sides.push((Ball::exact(time), 0.0));
        for (row, centre) in self.centre(time).into_iter().enumerate().skip(1) {
            let radius = above(self.now.spread[row] + self.now.reach[row], 1);
            sides.push((centre.widened(radius), centre.rad()));
        }
    }

    fn point(&self, time: f64, symbols: &mut Symbols) -> Vec<Form> {
        let forced = self.forced.as_ref().map(|thin| thin.point(time, symbols));
        let point = forced.unwrap_or_else(|| vec![Form::exact(time)]);
        self.forms(point, &self.now, self.reach.clone(), symbols)
    }

    fn expand(&mut self, stepper: &Stepper, time: f64) {
        if let Some(thin) = &mut self.forced {
            thin.expand(stepper, time);
        }
        let centre = self.centre(time);
        self.system.solve(&mut self.centre_series, centre, stepper.terms - 1);
        if let Some(series) = &mut self.box_series {
            for &slot in &self.system.moving {
                let balls = stepper.origin.of(slot)[..stepper.terms].iter();
                balls.enumerate().for_each(|(k, &ball)| series.set(slot, k, Form::ball(ball)));
            }
        }
        self.next = None;
    }

    fn series(&mut self) -> Option<&mut Series<Form>> {
        self.box_series.as_mut()
    }

    fn record(&mut self, stepper: &Stepper, tube: &mut Tube, length: f64, end: f64) {
        let (next, bends) = self.after(length);
        let (system, terms) = (self.system, stepper.terms);
        let variables = system.moving.iter().chain(system.constants.iter().map(|own| &own.slot));
        let mut series = Dense::zeros(self.field.size(), terms);
        for (row, &slot) in variables.enumerate() {
            let coefficients = self.centre_series.of(slot)[..terms].iter();
            coefficients.enumerate().for_each(|(k, &ball)| series.set(row, k, ball));
        }
        series.set(self.field.size() - 1, 0, ONE);
        let series = self.field.outputs.times(&series, ONE);
        let mut remainders: Vec<f64> =
            (0..system.moving.len()).map(|i| stepper.remainder(i, terms, length)).collect();
        remainders.resize(self.field.size(), 0.0);
        let band = |row: usize| {
            let first = self.now.spread[row] + self.now.reach[row];
            let last =
                next.spread[row] + next.reach[row] + self.field.outputs.bound(row, &remainders);
            // Each share is within a parabola of this height from its chord.
            let slowing =
                above(self.pull(&self.now.outputs, row), 2) - self.pull(&next.outputs, row);
            let bend = above(bends.spread[row] * length, 1);
            let sag = (bend + slowing.max(0.0)) * length / 8.0
                + trapezoid_error(length, bends.inputs[row]);
            let radii = from_fn(|quarter| {
                let (share, sag) = (quarter as f64 / 4.0, if quarter % 4 == 0 { 0.0 } else { sag });
                above((1.0 - share) * first + share * last + sag, 8)
            });
            Band { centre: (0..terms).map(|k| series.get(row, k)).collect(), radii }
        };
        let atoms =
            (self.field.size()..).zip(&self.field.atoms).map(|(row, &atom)| (atom, band(row)));
        tube.push_bands((1..system.moving.len()).map(band), atoms, end);
        self.next = Some((length, next, bends));
    }

    fn point_at(
        &mut self,
        stepper: &Stepper,
        time: f64,
        offset: f64,
        symbols: &mut Symbols,
    ) -> Vec<Form> {
        let forced = self.forced.as_mut().map(|thin| thin.point_at(stepper, time, offset, symbols));
        let point = forced.unwrap_or_else(|| vec![&Form::exact(time) + &Form::exact(offset)]);
        let ((at, bends), mut reach) = (self.after(offset), self.reach.clone());
        self.extend(&mut reach, &at, &bends, offset);
        self.forms(point, &at, reach, symbols)
    }

    fn advance(&mut self, stepper: &Stepper, length: f64, symbols: &mut Symbols) {
        if let Some(thin) = &mut self.forced {
            thin.advance(stepper, length, symbols);
        }
        let (next, bends) = match self.next.take() {
            Some((recorded, next, bends)) if recorded == length => (next, bends),
            _ => self.after(length),
        };
        let mut reach = std::mem::replace(&mut self.reach, Reach::new(0, 0));
        self.extend(&mut reach, &next, &bends, length);
        self.elapsed = match two_sum(self.elapsed, length) {
            (time, 0.0) => time,
            _ => {
                let columns = self.field.matrix.flow(&self.solutions.at(self.elapsed), length);
                self.solutions = Solutions::new(&self.field.matrix, columns);
                0.0
            }
        };
        (self.now, self.reach) = (next, reach);
    }
}
