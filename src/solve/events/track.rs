//! The record of the integrated part of a flow.

use std::sync::Arc;

use inari::Interval;

use crate::archive::archived;
use crate::enclose::flow::Tube;
use crate::exact::{Value, between};
use crate::model::Quantity;

/// Enclosures of the integrated states and the inputs along a flow.
#[derive(Clone, Debug, Default)]
pub struct Track {
    pub(super) states: Vec<Quantity>,
    /// Of each state, where the flow starts and along it.
    pub(super) starts: Vec<Value>,
    pub(super) rates: Vec<Value>,
    pub(super) inputs: Vec<(Quantity, Interval)>,
    /// The range to which the watches confine each state for as long as the flow lasts.
    pub(super) confines: Vec<Interval>,
    /// Each stretch with the elapsed time at which it begins.
    pub(super) tubes: Vec<(Interval, Arc<Tube>)>,
}

archived! { struct Track { states, starts, rates, inputs, confines, tubes } }

impl Track {
    pub fn start(&self, state: Quantity) -> Option<&Value> {
        self.starts.get(self.states.iter().position(|&own| own == state)?)
    }

    /// A state's derivative, in terms of the elapsed time, the states and the inputs.
    pub fn rate(&self, state: Quantity) -> Option<&Value> {
        self.rates.get(self.states.iter().position(|&own| own == state)?)
    }

    /// An elapsed time by which the flow has ended, if it has an end.
    pub fn reach(&self) -> f64 {
        let ends = self.tubes.iter().map(|(begin, tube)| (*begin + tube.duration()).sup());
        ends.reduce(f64::max).filter(|_| !self.states.is_empty()).unwrap_or(f64::INFINITY)
    }

    /// The range of each state and input at those of the elapsed times that the flow lasted for,
    /// when the listed parameter symbols stay in those parts of `[-1, 1]`.
    pub fn over_parts(
        &self,
        elapsed: Interval,
        parts: &[(u32, Interval)],
    ) -> Vec<(Quantity, Interval)> {
        let mut ranges = vec![Interval::EMPTY; self.states.len()];
        for (index, (begin, tube)) in self.tubes.iter().enumerate() {
            let ended =
                self.tubes.get(index + 1).is_some_and(|(next, _)| next.sup() < elapsed.inf());
            let local = (elapsed - *begin).intersection(between(0.0, f64::INFINITY));
            if !ended && !local.is_empty() {
                ranges
                    .iter_mut()
                    .zip(tube.over_parts(local, parts))
                    .for_each(|(range, own)| *range = range.convex_hull(own));
            }
        }
        let ranges =
            ranges.into_iter().zip(&self.confines).map(|(own, all)| own.intersection(*all));
        self.states.iter().copied().zip(ranges).chain(self.inputs.iter().copied()).collect()
    }
}

impl PartialEq for Track {
    /// Tubes are not compared, so only tracks without any are known to be equal.
    fn eq(&self, other: &Self) -> bool {
        self.tubes.is_empty() && other.tubes.is_empty() && self.inputs == other.inputs
    }
}
