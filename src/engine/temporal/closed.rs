//! A proof for all time from a closed automaton whose loops do not repeat exactly.
//!
//! After each point phase a trajectory is in a state of some node. So every obligation is met if,
//! from each node, those of the next flow and of the point phase after it are.

use std::sync::Arc;

use super::branch::{ALL_TIME, scope};
use super::instant::Algebra;
use super::monitor::{History, Monitor};
use super::{Finding, Monitored, Requirement, Seam};
use crate::engine::explore::explore;
use crate::engine::rules::{Assertion, Rules};
use crate::engine::state::{Leaf, State};
use crate::engine::step::{Stepper, Successor};
use crate::engine::{End, Options, Phase, Until, automaton};
use crate::exact::Kinds;
use crate::limits::{FINE_TOLERANCE, LARGEST_AUTOMATON, LONGEST_OBLIGATION};
use crate::region::Region;
use crate::solve::{Method, Settings};

/// The leaves of a closed automaton, if it proves the one assertion of a stepper without limits.
pub fn proved<R: Rules>(stepper: &Stepper, rules: &R, options: &Options) -> Option<Vec<Leaf>> {
    let [Assertion { number, temporal: Some(requirement), .. }] = stepper.assertions else {
        return None;
    };
    // The states of a node may be reached at any time.
    requirement.lines.iter().all(|line| !line.value.has(Kinds::TIME)).then_some(())?;
    let (graph, nodes) = automaton::build(rules, stepper.assertions, options, stepper.cancelled);
    let (leaves, mut steps) = (graph.settled(false)?, 0);
    for start in [State::first(rules.clone(), stepper.options)].into_iter().chain(nodes) {
        meet_obligations(stepper, requirement, as_it_stands(start), &mut steps)?;
    }
    let settled = |leaf: Leaf| {
        let (end, findings) = (leaf.end.clone(), vec![(*number, Finding::Settled)]);
        Leaf {
            monitored: Some(Arc::new(Monitored { end, findings, cycle: None, horizon: 0.0 })),
            ..leaf
        }
    };
    Some(leaves.into_iter().map(settled).collect())
}

/// The point phase before a family has the values of one member, and gets those of all.
fn as_it_stands<R: Rules>(mut state: State<R>) -> State<R> {
    if let Some(last) = state.path.last() {
        let point = Phase {
            start: state.edge.time.clone(),
            end: Until::Time(state.edge.time.clone()),
            values: state.edge.values.iter().map(|(key, own)| (key, own.clone())).collect(),
            enclosures: state.scope.enclosures.clone(),
            seam: Some(Arc::new(Seam { left: None, facts: state.scope.facts.clone() })),
            ..Phase::clone(last)
        };
        state.path = state.path.without_last().then(point);
    }
    state
}

/// Follows each branch until the first obligations on it are met.
fn meet_obligations<R: Rules>(
    stepper: &Stepper,
    requirement: &Requirement,
    start: State<R>,
    steps: &mut usize,
) -> Option<()> {
    let before = start.path.len();
    let mut pending = vec![start];
    while let Some(state) = pending.pop() {
        *steps += 1;
        if *steps > LARGEST_AUTOMATON
            || state.path.len() > before + LONGEST_OBLIGATION
            || (stepper.cancelled)()
        {
            return None;
        }
        for successor in stepper.step(&state) {
            match successor {
                Successor::Running(next)
                    if next.is_at_point() || next.path.len() < 3.max(before + 2) =>
                {
                    pending.push(*next)
                }
                Successor::Running(next) => {
                    let regions = unmet(stepper, requirement, &next.leaf(End::Skipped), before);
                    pending.extend(regions.iter().map(|region| Stepper::within(&next, region)));
                }
                Successor::Ended(leaf) => {
                    let is_over = leaf.path.last().is_some_and(|last| last.end == Until::Forever)
                        || matches!(leaf.end, End::Inconsistent(_));
                    (is_over && unmet(stepper, requirement, &leaf, before).is_empty())
                        .then_some(())?
                }
                Successor::Open(_) => return None,
            }
        }
    }
    Some(())
}

/// The parts of a branch on which the first obligations after so many phases are not known to be met.
fn unmet(stepper: &Stepper, requirement: &Requirement, leaf: &Leaf, before: usize) -> Vec<Region> {
    let (Stepper { algebra, meter, cancelled, .. }, phases) = (*stepper, leaf.path.to_vec());
    let history = History {
        phases: &phases[before.saturating_sub(1)..],
        possibilities: &[],
        cycle: None,
        is_complete: false,
        region: &leaf.region,
        hull: leaf.region.hull(),
        point: None,
    };
    let settings = Settings { method: Method::Auto, algebra, frozen: None, meter, cancelled };
    let explored = explore(&scope(history), settings, |context| {
        let history = History { region: &context.region, hull: context.region.hull(), ..history };
        let algebra = Some(Algebra { context, focus: ALL_TIME });
        let Some(monitor) = Monitor::new(requirement, history, algebra, FINE_TOLERANCE) else {
            return Ok(vec![false]);
        };
        let is_met = monitor.meets_first(before == 0);
        monitor.clock.finish().map(|()| vec![is_met])
    });
    let parts = explored.parts.into_iter().filter(|(_, is_met)| !matches!(is_met, Ok(true)));
    parts.map(|(scope, _)| scope.region).collect()
}
