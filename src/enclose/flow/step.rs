//! The proof that one Taylor step is valid for a whole box, and the size of its remainder.

use inari::Interval;

use super::drift::Drift;
use super::system::{Inputs, Observable, System};
use crate::enclose::taylor::{Ball, Quad, Series, above, quarters, tail};

/// A remainder is accepted below this multiple of the one that is aimed at.
const LEEWAY: f64 = 16.0;
/// A step may add this share to the error that is there already.
const SHARE_OF_ERROR: f64 = 1e-5;

/// Whether a step is acceptable, and what to multiply its length by for the next try or step.
#[derive(Clone, Copy)]
pub struct Fit {
    pub accepted: bool,
    pub factor: f64,
}

impl Fit {
    pub const FAR_TOO_LONG: Fit = Fit { accepted: false, factor: 0.25 };

    pub fn and(self, other: Fit) -> Fit {
        Fit { accepted: self.accepted && other.accepted, factor: self.factor.min(other.factor) }
    }
}

pub struct Stepper<'a> {
    pub system: &'a System,
    /// The number of terms of the Taylor polynomials.
    pub terms: usize,
    /// The relative remainder to aim at.
    accuracy: f64,
    /// The series at the start of the step, over the box. Here and below, inputs are at their middle.
    pub origin: Series<Ball>,
    /// The series at every time of each quarter of the step.
    pub sweep: Series<Quad>,
    errors: Vec<f64>,
    tolerances: Vec<f64>,
    drift: Option<Drift>,
    /// The longest duration in the last attempt.
    pub reach: f64,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System, terms: usize, accuracy: f64) -> Stepper<'a> {
        Stepper {
            system,
            terms,
            accuracy,
            origin: system.series(terms, Inputs::Middle),
            sweep: system.series(terms, Inputs::Middle),
            errors: Vec::new(),
            tolerances: vec![0.0; system.moving.len()],
            drift: system.is_disturbed.then(|| Drift::new(system)),
            reach: 0.0,
        }
    }

    /// Starts a step from a box, given with the error of each side. Tells whether it has a series.
    pub fn begin(&mut self, hull: &[(Ball, f64)]) -> bool {
        self.system.solve(&mut self.origin, hull.iter().map(|side| side.0), self.terms - 1);
        self.errors.clear();
        self.errors.extend(hull.iter().map(|side| if self.drift.is_some() { 0.0 } else { side.1 }));
        let last = |&slot| self.origin.of(slot)[self.terms - 1];
        self.system.moving.iter().map(last).all(Ball::is_finite)
    }

    /// Tries to prove that all solutions exist over `span`, which holds zero.
    ///
    /// While a solution is within the leeway of its polynomial, it lies in the sweep. If the
    /// remainder that follows from this is strictly smaller, the solution cannot get out.
    pub fn attempt(&mut self, span: Interval) -> Fit {
        self.reach = span.mag().max(f64::MIN_POSITIVE);
        self.choose_tolerances();
        let times = quarters(span);
        let swept = self.system.moving.iter().zip(&self.tolerances).map(|(&slot, tolerance)| {
            let coefficients = self.origin.of(slot)[..self.terms].iter().map(|&c| Quad::splat(c));
            Quad::horner(coefficients, times).widened(LEEWAY * tolerance)
        });
        self.system.solve(&mut self.sweep, swept, self.terms);
        let ratio = |i: usize| self.remainder(i, self.terms, self.reach) / self.tolerances[i];
        let fit = self.fit((0..self.tolerances.len()).map(ratio).fold(0.0, worse));
        match &mut self.drift {
            Some(drift) if fit.accepted => fit.and(drift.bound(self.system, &self.sweep, span)),
            _ => fit,
        }
    }

    /// Expands an atom over an accepted step, and tells whether the step suits it too.
    pub fn expand_atom(&mut self, atom: &Observable) -> Fit {
        let origin = self.system.observe(&mut self.origin, atom, self.terms - 1);
        let omitted = self.system.observe(&mut self.sweep, atom, self.terms)[self.terms];
        if !origin[self.terms - 1].is_finite() {
            // No shorter step would give it a series.
            return self.fit(0.0);
        }
        let tolerance = self.accuracy * size(origin, self.reach) + SHARE_OF_ERROR * origin[0].rad();
        self.fit(tail(omitted, self.terms, self.reach) / tolerance.max(1e-250))
    }

    /// How far entry `i` of a point may be from its polynomial of `terms` terms, within `reach`.
    pub fn error(&self, i: usize, terms: usize, reach: f64) -> f64 {
        let drift = self.drift.as_ref().map_or(0.0, |drift| drift.of(i) * (reach / self.reach));
        above(self.remainder(i, terms, reach) + drift, 3)
    }

    /// The fewest terms that do nearly as well as all of them.
    pub fn terms_needed(&self) -> usize {
        let suffice = |&terms: &usize| {
            let mut tolerances = self.tolerances.iter().enumerate();
            tolerances
                .all(|(i, tolerance)| self.remainder(i, terms, self.reach) <= 0.05 * tolerance)
        };
        (2..self.terms).find(suffice).unwrap_or(self.terms)
    }

    fn remainder(&self, i: usize, terms: usize, reach: f64) -> f64 {
        tail(self.sweep.of(self.system.moving[i])[terms], terms, reach)
    }

    fn choose_tolerances(&mut self) {
        let size_of = |&slot| size(self.origin.of(slot), self.reach);
        let largest = self.system.moving[1..].iter().map(size_of).fold(0.0, f64::max);
        for (i, slot) in self.system.moving.iter().enumerate() {
            // A state that starts from zero has no scale of its own yet.
            let value = self.origin.of(*slot)[0];
            let floor =
                if value.mid().abs() <= value.rad() { 1e-4 * largest + 1e-20 } else { 1e-230 };
            self.tolerances[i] =
                self.accuracy * size_of(slot).max(floor) + SHARE_OF_ERROR * self.errors[i];
        }
    }

    fn fit(&self, ratio: f64) -> Fit {
        if !ratio.is_finite() {
            return Fit::FAR_TOO_LONG;
        }
        let factor = 0.93 * ratio.powf(-1.0 / (self.terms + 2) as f64);
        Fit { accepted: ratio < 0.99 * LEEWAY, factor: factor.clamp(0.1, 2.0) }
    }
}

/// The larger ratio, where NaN is worst.
fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

/// Roughly how large a series gets within `reach`.
fn size(series: &[Ball], reach: f64) -> f64 {
    series[0].mag().max(series[1].mag() * reach).max(series[2].mag() * reach * reach)
}
