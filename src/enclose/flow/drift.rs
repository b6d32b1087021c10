//! How far varying inputs can move a solution from the one whose inputs stay at their middle.

use inari::Interval;

use super::linear::Field;
use super::step::Fit;
use super::system::{Inputs, System};
use crate::enclose::taylor::{Ball, Quad, Series, Slot, TINY, Tangents, above};

/// The bound overestimates by about the step times the field's Lipschitz constant.
const STEP_TIMES_RATE: f64 = 1.0 / 24.0;

pub struct Drift {
    values: Series<Ball>,
    tangents: Tangents,
    /// The moving states, then the inputs.
    variables: Vec<Slot>,
    /// Bounds on the derivatives of each moving state's field by the variables.
    jacobian: Vec<Vec<f64>>,
    distances: Vec<f64>,
}

impl Drift {
    pub fn new(system: &System) -> Drift {
        let states = &system.moving[1..];
        let variables: Vec<Slot> =
            states.iter().copied().chain(system.inputs.iter().map(|input| input.0)).collect();
        let rows = if system.linear.is_some() { 0 } else { states.len() };
        Drift {
            values: system.series(1, Inputs::Any),
            tangents: Tangents::new(&system.tape, 1, &variables),
            jacobian: vec![vec![0.0; variables.len()]; rows],
            distances: vec![0.0; states.len()],
            variables,
        }
    }

    /// The distance for entry `i` of a point at the end of the step. It grows at most linearly.
    pub fn of(&self, i: usize) -> f64 {
        if i == 0 { 0.0 } else { self.distances[i - 1] }
    }

    /// Finds distances `d ≥ h·(|∂f/∂u|·radius + |∂f/∂x|·d/2)`, with the derivatives bounded on a
    /// box that strictly holds the sweep widened by `d`.
    pub fn bound(&mut self, system: &System, sweep: &Series<Quad>, span: Interval) -> Fit {
        let step = span.mag();
        if let Some(field) = &system.linear {
            return self.bound_linear(field, step);
        }
        self.distances.fill(0.0);
        for _ in 0..6 {
            let margins: Vec<f64> = self.distances.iter().map(|distance| 1.2 * distance).collect();
            self.differentiate(system, sweep, &margins);
            let ratio = step * self.rate() / STEP_TIMES_RATE;
            if !ratio.is_finite() {
                break;
            }
            let factor = (0.9 / ratio).clamp(0.1, 2.0);
            if ratio > 1.25 {
                return Fit { accepted: false, factor };
            }
            if !self.solve(system, step) {
                break;
            }
            if self.distances.iter().zip(&margins).all(|(distance, margin)| distance < margin) {
                return Fit { accepted: true, factor };
            }
        }
        Fit::FAR_TOO_LONG
    }

    /// The longest step for which the bound is close, where [`Self::bound`] does not see to that.
    pub fn longest(&self, system: &System) -> f64 {
        system.linear.as_ref().map_or(f64::INFINITY, |field| STEP_TIMES_RATE / field.rate)
    }

    /// The same with derivatives that are constant.
    fn bound_linear(&mut self, field: &Field, step: f64) -> Fit {
        let mut distances = vec![0.0; field.size()];
        for &(row, entry) in field.columns.iter().flatten() {
            distances[row] = above(step.mul_add(entry.mag(), distances[row]), 1);
        }
        field.matrix.majorise(&mut distances, 0.5 * step);
        let states = self.distances.len();
        self.distances.copy_from_slice(&distances[1..=states]);
        match distances.iter().all(|distance| distance.is_finite()) {
            true => Fit { accepted: true, factor: 2.0 },
            false => Fit::FAR_TOO_LONG,
        }
    }

    fn differentiate(&mut self, system: &System, sweep: &Series<Quad>, margins: &[f64]) {
        let sides = (system.moving.iter().zip([0.0].iter().chain(margins)))
            .map(|(&slot, &margin)| Ball::enclosing(sweep.of(slot)[0].hull()).widened(margin));
        system.solve(&mut self.values, sides, 1);
        for (chunk, by) in self.variables.chunks(4).enumerate() {
            self.tangents.solve(&system.tape, &self.values, by, 1);
            for (row, &slot) in self.jacobian.iter_mut().zip(&system.moving[1..]) {
                let is_defined = self.values.of(slot)[1].is_finite();
                for lane in 0..by.len() {
                    let size = self.tangents.of(slot)[1].lane(lane).mag();
                    row[4 * chunk + lane] = if is_defined { size } else { f64::INFINITY };
                }
            }
        }
    }

    /// An estimate of the Lipschitz constant that does not mind the scale of a velocity.
    fn rate(&self) -> f64 {
        let states = self.jacobian.len();
        let sums: Vec<f64> = self.jacobian.iter().map(|row| row[..states].iter().sum()).collect();
        let squared = self.jacobian.iter().map(|row| dot(row, &sums));
        squared.fold(0.0, f64::max).sqrt()
    }

    fn solve(&mut self, system: &System, step: f64) -> bool {
        let states = self.distances.len();
        for _ in 0..states + 30 {
            let halves = self.distances.iter().map(|distance| 0.5 * distance);
            let radii: Vec<f64> =
                halves.chain(system.inputs.iter().map(|input| input.1.rad())).collect();
            let mut settled = true;
            for (distance, row) in self.distances.iter_mut().zip(&self.jacobian) {
                let needed = above(step * above(dot(row, &radii), radii.len() + 1), 1);
                if needed.is_nan() || needed > *distance {
                    (*distance, settled) = (1.001 * needed + TINY, false);
                }
            }
            if settled {
                return true;
            }
        }
        false
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}
