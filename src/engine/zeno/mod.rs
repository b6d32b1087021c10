//! Zeno points: a proof that a cycle of phases contracts for ever, and the limits that it tends to.
//!
//! `docs/zeno.md` has the argument.

mod cycle;
mod estimate;
mod family;
mod fold;
mod turns;

use std::sync::Arc;

pub use estimate::Zeno;
pub(super) use turns::Turns;

use super::Phase;
use super::rules::Rules;
use super::state::{Edge, State};
use super::step::Stepper;
use crate::archive::archived;
use crate::exact::Value;
use crate::model::Quantity;
use crate::region::Region;
use crate::solve::{Method, Origin, Scope};

/// What makes a flow stand for all the cycles that are left before a Zeno point.
#[derive(Clone, Debug, PartialEq)]
pub struct Tail {
    /// The flows of one cycle.
    pub flows: usize,
    /// By which each cycle is smaller than the one before.
    pub ratio: Value,
    /// The time at which the events accumulate.
    pub time: Value,
    /// Whether that is before the time limit.
    pub is_passed: bool,
    /// The guarded constraints that fire in a cycle.
    pub fired: Vec<Arc<Origin>>,
    /// The states that swing and come to rest, with their limits.
    pub resting: Vec<(Quantity, Value)>,
    pub without_limit: Vec<Quantity>,
}

archived! { struct Tail { flows, ratio, time, is_passed, fired, resting, without_limit } }

/// The rest of a branch up to its Zeno point.
pub(super) struct Accumulation {
    /// Where it is proved, and the parts of the region where it is not.
    pub scope: Scope,
    pub unproved: Vec<Region>,
    pub tail: Tail,
    pub phase: Phase,
    pub limits: Edge,
}

/// Proves that the cycle that the branch has just been through repeats, ever smaller.
pub(super) fn prove<R: Rules>(
    stepper: &Stepper,
    state: &State<R>,
    turns: &Turns,
) -> Option<Accumulation> {
    match family::geometric(state, turns) {
        Some(family) => cycle::geometric(stepper, state, &family),
        None if state.method == Method::Exact => None,
        None => cycle::contracting(stepper, state, &family::contracting(state, turns)?),
    }
}
