//! Branches that come back to a state of their own, and so repeat for ever.

use std::sync::Arc;

use super::Finding;
use super::branch::judged;
use crate::engine::rules::{Assertion, Rules};
use crate::engine::state::{Leaf, State};
use crate::engine::step::{Stepper, Successor};
use crate::engine::{End, Status};
use crate::exact::Kinds;
use crate::limits::{LARGEST_AUTOMATON, LONGEST_LASSO};

/// The leaves of a search by a stepper without limits, if every branch loops or ends for good, and
/// its one assertion is decided on them all.
pub fn lassos<R: Rules>(stepper: &Stepper, rules: &R) -> Option<Vec<Leaf>> {
    let [Assertion { number, temporal: Some(requirement), .. }] = stepper.assertions else {
        return None;
    };
    let is_autonomous = requirement.lines.iter().all(|line| line.is_autonomous());
    // Each state comes with those after the earlier point phases of its branch.
    let mut pending =
        vec![(State::first(rules.clone(), stepper.options), Vec::<Arc<State<R>>>::new())];
    let (mut leaves, mut steps) = (Vec::new(), 0);
    while let Some((state, mut earlier)) = pending.pop() {
        steps += 1;
        if steps > LARGEST_AUTOMATON || state.path.len() > LONGEST_LASSO || (stepper.cancelled)() {
            return None;
        }
        // A choice may go another way in each turn, and an enclosure shows no state to come again.
        let is_unique = !state.has_alternatives && state.scope.enclosures.made() == 0;
        is_unique.then_some(())?;
        if !state.is_at_point() {
            if let Some(first) =
                earlier.iter().find(|first| is_autonomous && repeats(&state, first))
            {
                leaves.extend(judged(
                    stepper,
                    state.leaf(End::TimeLimit),
                    Some(first.path.len() - 1),
                    true,
                ));
                continue;
            }
            earlier.push(Arc::new(state.clone()));
        }
        for successor in stepper.step(&state) {
            match successor {
                Successor::Running(next) => pending.push((*next, earlier.clone())),
                Successor::Ended(leaf) => leaves.extend(judged(stepper, *leaf, None, true)),
                Successor::Open(_) => return None,
            }
        }
    }
    let is_decided = |leaf: &Leaf| Finding::of(leaf, *number).status() != Status::Undecided;
    leaves.iter().all(is_decided).then_some(leaves)
}

fn repeats<R: Rules>(state: &State<R>, first: &State<R>) -> bool {
    let is_input_free = || {
        let mut cycle = state.path.backwards().take(state.path.len() - first.path.len());
        cycle.all(|phase| {
            phase.ranges.is_empty() && !phase.expressions().any(|own| own.has(Kinds::CURRENT))
        })
    };
    state.path.len() > first.path.len()
        && (&state.edge.values, &state.parameters) == (&first.edge.values, &first.parameters)
        && state.rules == first.rules
        && !first.rules.mentions_time()
        && is_input_free()
}
