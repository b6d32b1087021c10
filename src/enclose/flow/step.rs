//! The proof that one Taylor step is valid for a whole box, and the size of its remainder.

use inari::Interval;

use super::drift::Drift;
use super::linear::Field;
use super::system::{Inputs, Observable, System};
use crate::enclose::taylor::{Ball, Quad, Series, Slot, TINY, above, quarters, tail};

/// A remainder is accepted below this multiple of the one that is aimed at.
const LEEWAY: f64 = 16.0;
/// A step may add this share to the error that is there already.
const SHARE_OF_ERROR: f64 = 1e-5;

/// A linear flow's step times its rate. Its bounds overestimate by about a tenth of the square.
const LINEAR_STEP: f64 = 0.25;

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
    /// For a carrier that takes no remainders from the steps, the longest step that suits it.
    longest: Option<f64>,
    /// The longest duration in the last attempt.
    pub reach: f64,
    /// How many steps it has begun, in the flow and on the way to its exits.
    pub steps: u64,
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
            longest: None,
            reach: 0.0,
            steps: 0,
        }
    }

    /// A stepper for the carrier of linear flows.
    pub fn linear(system: &'a System, field: &Field, terms: usize) -> Stepper<'a> {
        let accuracy = 1e-11 * 0.03_f64.powi(terms as i32 - 10);
        Stepper { longest: Some(LINEAR_STEP / field.rate), ..Stepper::new(system, terms, accuracy) }
    }

    /// The longest step over which the bound on the inputs' effect in [`Self::error`] is close.
    pub fn longest_with_inputs(&self) -> f64 {
        self.drift.as_ref().map_or(f64::INFINITY, |drift| drift.longest(self.system))
    }

    /// A box about all solutions, under any inputs, in one quarter of the step if it has this length.
    pub fn quarter(&self, quarter: usize, length: f64) -> Vec<Interval> {
        let side = |(i, &slot): (usize, &Slot)| {
            let swept =
                self.sweep.of(slot)[0].widened(self.drift.as_ref().map_or(0.0, |d| d.of(i)));
            if length == self.reach { swept.lane(quarter).interval() } else { swept.hull() }
        };
        self.system.moving.iter().enumerate().map(side).collect()
    }

    /// The remainder that entry `i` of a point aims at.
    pub fn tolerance(&self, i: usize) -> f64 {
        self.tolerances[i]
    }

    /// Starts a step from a box, given with the error of each side. Tells whether it has a series.
    pub fn begin(&mut self, hull: &[(Ball, f64)]) -> bool {
        self.steps += 1;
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
        let room = self.longest.map_or(f64::INFINITY, |longest| longest / self.reach);
        if room < 0.99 {
            return Fit { accepted: false, factor: room };
        }
        self.choose_tolerances();
        let times = quarters(span);
        let swept = self.system.moving.iter().zip(&self.tolerances).map(|(&slot, tolerance)| {
            let coefficients = self.origin.of(slot)[..self.terms].iter().map(|&c| Quad::splat(c));
            Quad::horner(coefficients, times).widened(LEEWAY * tolerance)
        });
        self.system.solve(&mut self.sweep, swept, self.terms);
        let ratio = |i: usize| self.remainder(i, self.terms, self.reach) / self.tolerances[i];
        let fit = self.fit((0..self.tolerances.len()).map(ratio).fold(0.0, worse));
        let fit = fit.and(Fit { accepted: true, factor: room });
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
        self.fit(tail(omitted, self.terms, self.reach) / tolerance.max(self.least_tolerance()))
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

    /// [`Self::error`] for the solutions whose inputs stay at their middle.
    pub fn remainder(&self, i: usize, terms: usize, reach: f64) -> f64 {
        tail(self.sweep.of(self.system.moving[i])[terms], terms, reach)
    }

    fn choose_tolerances(&mut self) {
        let size_of = |&slot| size(self.origin.of(slot), self.reach);
        let largest = self.system.moving[1..].iter().map(size_of).fold(0.0, f64::max);
        for (i, slot) in self.system.moving.iter().enumerate() {
            // A state that starts from zero has no scale of its own yet.
            let value = self.origin.of(*slot)[0];
            let borrowed = match (value.mid().abs() <= value.rad(), self.signal(*slot)) {
                _ if self.longest.is_some() && largest > 1e10 * TINY => 1e-4 * largest,
                (false, _) => 0.0,
                (true, own) if own > 0.0 => (1e-4 * largest).min(1e8 * own),
                (true, _) if largest > 1e10 * TINY => 1e-4 * largest,
                (true, _) if self.system.is_autonomous => 0.0,
                (true, _) => 1e-20,
            };
            let tolerance =
                self.accuracy * size_of(slot).max(borrowed) + SHARE_OF_ERROR * self.errors[i];
            self.tolerances[i] = tolerance.max(self.least_tolerance());
        }
    }

    /// Roughly how far a state surely moves within the step.
    fn signal(&self, slot: Slot) -> f64 {
        let sure = |k: usize| self.origin.of(slot)[k].mid().abs() - self.origin.of(slot)[k].rad();
        (sure(1) * self.reach).max(sure(2) * self.reach * self.reach)
    }

    /// What the allowance for underflow in the last coefficient may come to over the step.
    fn least_tolerance(&self) -> f64 {
        1e6 * TINY * self.reach.max(1.0).powi(self.terms as i32).min(1e50)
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
