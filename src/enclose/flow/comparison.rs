//! Bounds on each state by differential inequalities, which see contraction that forms do not.
//!
//! No solution passes a rising line for state `i` if, wherever the state is on that line, its
//! rate is below the line's slope. So `x' = u − x³` stays below one, however wide its set is.

use std::array::from_fn;

use inari::Interval;

use super::step::Stepper;
use super::system::Inputs;
use crate::enclose::taylor::{Ball, Series, TINY, between, point};

pub struct Comparison {
    series: Series<Ball>,
}

impl Comparison {
    pub fn new(stepper: &Stepper) -> Comparison {
        Comparison { series: stepper.system.series(0, Inputs::Any) }
    }

    /// From a box about the moving states, their bounds at the ends of the quarters of the step
    /// that the stepper has accepted. Between those the bounds are linear.
    pub fn follow(
        &mut self,
        stepper: &Stepper,
        start: &[Interval],
        length: f64,
    ) -> Vec<[Interval; 5]> {
        let mut bands: Vec<[Interval; 5]> = start.iter().map(|&side| from_fn(|_| side)).collect();
        for quarter in 0..4 {
            let mut sides = stepper.quarter(quarter, length);
            // The first bounds on the other states make the second narrower.
            for _ in 0..if bands.len() > 1 { 2 } else { 1 } {
                for (&slot, &side) in stepper.system.moving.iter().zip(&sides) {
                    self.series.set(slot, 0, Ball::enclosing(side));
                }
                for (i, band) in (1..).zip(&mut bands) {
                    let first = band[quarter];
                    let low = -self.line(stepper, i, -1.0, -first.inf(), length / 4.0);
                    let high = self.line(stepper, i, 1.0, first.sup(), length / 4.0);
                    band[quarter + 1] = between(low, high);
                    sides[i] = sides[i].intersection(first.convex_hull(band[quarter + 1]));
                    self.series.set(stepper.system.moving[i], 0, Ball::enclosing(sides[i]));
                }
            }
        }
        bands
    }

    /// The end of a line from `start` that `sign` times entry `i` of a point stays below.
    fn line(&mut self, stepper: &Stepper, i: usize, sign: f64, start: f64, duration: f64) -> f64 {
        let system = stepper.system;
        // The slopes of the lines that have been covered.
        let mut slopes = point(0.0);
        for _ in 0..4 {
            let face = (point(start) + slopes * point(duration)) * point(sign);
            self.series.set(system.moving[i], 0, Ball::enclosing(face));
            let rate = system.observe(&mut self.series, &system.rates[i], 0)[0];
            let slope = (rate.interval() * point(sign)).sup().next_up() + TINY;
            if !slope.is_finite() {
                break;
            }
            if slope <= slopes.sup() && slopes != point(0.0) {
                return (point(start) + point(slope.max(slopes.inf())) * point(duration)).sup();
            }
            slopes = slopes.convex_hull(point(if slope > 0.0 { 1.25 * slope } else { slope }));
        }
        f64::INFINITY
    }
}
