//! The set that the inputs reach from zero: `∫ e^(A·τ)·column·signal(t − τ) dτ` over `0 ≤ τ ≤ t`.
//!
//! A longer time only adds to the integral, so no part of the set is ever mapped, or wrapped.

use crate::enclose::form::Zonotope;
use crate::enclose::taylor::{Ball, above};

/// A generator joins the one before it if that leaves at most this share of each of its entries…
const PARALLEL: f64 = 2e-3;
/// …or this share of the set's radius there.
const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone)]
pub struct Reach {
    finished: Zonotope,
    /// For each input, the direction of its latest generators, and the sum of their shares of it.
    open: Vec<(Vec<f64>, f64)>,
    /// A box that is added to the generators.
    slack: Vec<f64>,
}

impl Reach {
    pub fn new(rows: usize, inputs: usize) -> Reach {
        let open = vec![(vec![0.0; rows], 0.0); inputs];
        Reach { finished: Zonotope::new(rows), open, slack: vec![0.0; rows] }
    }

    /// Adds the segment between `±generator`. `radii` are about those of the whole set.
    pub fn add(&mut self, input: usize, generator: &[Ball], radii: &[f64]) {
        let (axis, extent) = &mut self.open[input];
        // Least squares, with each row in units of its radius.
        let (mut along, mut square) = (0.0, 0.0);
        for ((&axis, ball), radius) in axis.iter().zip(generator).zip(radii) {
            along += (axis / radius) * (ball.mid() / radius);
            square += (axis / radius).powi(2);
        }
        let share = if square > 0.0 { along / square } else { 0.0 };
        let residual = |i: usize| (generator[i] - Ball::exact(axis[i]) * Ball::exact(share)).mag();
        let is_small = |i: usize| {
            residual(i) <= PARALLEL * generator[i].mid().abs() + NEGLIGIBLE * radii[i] + 1e-290
        };
        if (0..axis.len()).all(is_small) {
            *extent = above(*extent + share.abs(), 1);
            for (i, slack) in self.slack.iter_mut().enumerate() {
                *slack = above(*slack + residual(i), 1);
            }
            return;
        }
        self.finish(input);
        self.open[input] = (generator.iter().map(|ball| ball.mid()).collect(), 1.0);
        self.widen(generator.iter().map(|ball| ball.rad()));
    }

    pub fn widen(&mut self, radii: impl Iterator<Item = f64>) {
        self.slack.iter_mut().zip(radii).for_each(|(slack, more)| *slack = above(*slack + more, 1));
    }

    pub fn into_zonotope(mut self) -> Zonotope {
        (0..self.open.len()).for_each(|input| self.finish(input));
        for (i, &slack) in self.slack.iter().enumerate() {
            self.finished.push()[i] = slack;
        }
        self.finished
    }

    fn finish(&mut self, input: usize) {
        let (axis, extent) = &self.open[input];
        if *extent > 0.0 {
            let entries = self.finished.push().iter_mut().zip(&mut self.slack);
            for ((entry, slack), &along) in entries.zip(axis) {
                let product = Ball::exact(along) * Ball::exact(*extent);
                (*entry, *slack) = (product.mid(), above(*slack + product.rad(), 1));
            }
            self.finished.keep_shape(&mut self.slack);
        }
    }
}
