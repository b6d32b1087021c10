//! When to give up on a flow, and what to blame. Nothing here bears on soundness.

use super::Failure;
use super::system::{Inputs, System};
use crate::enclose::taylor::{Ball, Series};

#[derive(Default)]
pub struct Health {
    first_error: Option<f64>,
    first_size: Option<f64>,
    first_speed: Option<f64>,
    /// The largest size so far of each entry of the point.
    sizes: Vec<f64>,
    /// The largest radius so far that the parameters explain.
    spread: f64,
    speed: f64,
}

impl Health {
    /// Takes note of the box at the start of a step, and tells whether it is still of use.
    pub fn admits(&mut self, system: &System, hull: &[(Ball, f64)]) -> bool {
        self.sizes.resize(hull.len(), 0.0);
        let (mut error, mut size) = (0.0_f64, 0.0_f64);
        for (largest, &(ball, side_error)) in self.sizes.iter_mut().zip(hull).skip(1) {
            *largest = largest.max(ball.mid().abs());
            self.spread = self.spread.max(ball.rad() - side_error);
            (error, size) = (error.max(side_error), size.max(*largest));
        }
        self.first_size.get_or_insert(size);
        // A set that has only ever been zero has no scale to compare its errors with.
        let least = if size.max(self.spread) > 1e-240 { 0.0 } else { 1e-9 };
        let has_grown = error > 8.0 * *self.first_error.get_or_insert(error) && error > least;
        // The errors of an affine flow never feed on themselves, and those of inputs are real.
        // A set that is narrower than it has rightly been is held by contraction, if not by its forms.
        let has_swollen = hull.iter().any(|side| side.1 == error && side.0.rad() > self.spread);
        let is_useless = has_grown && has_swollen && error > 0.25 * size.max(self.spread);
        error.is_finite()
            && size < 1e280
            && (system.is_affine || system.is_disturbed || !is_useless)
    }

    /// Takes note of the series at the start of a step.
    pub fn note_speed(&mut self, system: &System, origin: &Series<Ball>) {
        let least = |&slot| origin.of(slot)[1].mid().abs() - origin.of(slot)[1].rad();
        self.speed = system.moving.iter().map(least).fold(self.speed, f64::max);
        self.first_speed.get_or_insert(self.speed);
    }

    /// Why no step can be taken from this box.
    pub fn diagnose(&self, system: &System, hull: &[(Ball, f64)], is_useless: bool) -> Failure {
        let growth = self.speed / self.first_speed.unwrap_or(1.0).max(1.0);
        let huge = (1e100 * self.first_size.unwrap_or(0.0).max(1.0)).min(1e280);
        let has_exploded = hull.iter().any(|side| side.0.mid().abs() > huge);
        let mut series = system.series(2, Inputs::Any);
        let nearby = hull
            .iter()
            .zip(&self.sizes)
            .map(|(side, size)| side.0.widened(0.5 * side.1 + 1e-4 * size.max(side.0.mid().abs())));
        system.solve(&mut series, nearby, 2);
        let is_smooth = system.moving.iter().all(|&slot| series.of(slot)[2].is_finite());
        if !is_smooth && !has_exploded && !is_useless && hull.iter().all(|side| side.0.is_finite())
        {
            Failure::Domain
        } else if has_exploded || growth > 1e4 {
            Failure::BlowUp
        } else {
            Failure::TooWide
        }
    }
}
