//! Shrinks a box without splitting it, by the cheapest method that still makes progress.

use std::collections::VecDeque;

use inari::Interval;

use super::boxes::{any_has_shrunk, bisect, has_shrunk, hull_of};
use super::linear::Linearisation;
use super::problem::Problem;
use super::relax;
use crate::limits::MOST_RELAXED_VARIABLES;

/// A method has stalled once it shrinks no variable by this fraction.
const PROGRESS: f64 = 0.1;
const MAX_ROUNDS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Propagation and Newton steps.
    Light,
    /// Also a pass of shaving.
    Shaving,
    /// Also shaving to a fixed point, and the linear relaxation.
    Full,
}

/// `None` if the box holds no solution, else whether the equations look regular on what is left.
pub fn contract(
    problem: &Problem,
    values: &mut [Interval],
    effort: Effort,
    cancelled: &(dyn Fn() -> bool + Sync),
) -> Option<bool> {
    let mut regular = false;
    let mut may_shave = effort >= Effort::Shaving;
    for _ in 0..MAX_ROUNDS {
        problem.propagate(values, PROGRESS)?;
        let rules = problem.open_rules(values);
        if rules.is_empty() || cancelled() {
            break;
        }
        let before = values.to_vec();
        let stalled = |values: &[Interval]| !any_has_shrunk(&before, values, PROGRESS);
        let linearisation = Linearisation::new(&rules, values);
        linearisation.narrow_by_rows(values)?;
        let was_regular = regular;
        regular |= linearisation.newton(values)?;
        if regular && (stalled(values) || was_regular && is_sharp(values)) {
            break;
        }
        if stalled(values) && may_shave {
            shave(problem, values, effort, cancelled)?;
            may_shave = effort == Effort::Full;
        }
        if stalled(values) && effort == Effort::Full && values.len() <= MOST_RELAXED_VARIABLES {
            relax::narrow(&rules, values)?;
        }
        if stalled(values) {
            break;
        }
    }
    Some(regular)
}

/// Whether the box is so small that a proof can take over.
fn is_sharp(values: &[Interval]) -> bool {
    values.iter().all(|x| x.wid() <= 1e-13 * x.mag().max(1e-13))
}

/// Shaves each variable; at full effort, again whenever a neighbour has shrunk.
fn shave(
    problem: &Problem,
    values: &mut [Interval],
    effort: Effort,
    cancelled: &(dyn Fn() -> bool + Sync),
) -> Option<()> {
    let mut queue: VecDeque<usize> = (0..values.len()).collect();
    let mut queued = vec![true; values.len()];
    let passes = if effort == Effort::Full { 4 } else { 1 };
    for _ in 0..passes * values.len() {
        let Some(variable) = queue.pop_front().filter(|_| !cancelled()) else { break };
        queued[variable] = false;
        let old = values[variable];
        if old.wid() <= 1e-6 * old.mig() {
            continue;
        }
        shave_variable(problem, values, variable)?;
        if has_shrunk(old, values[variable], PROGRESS) {
            for &rule in &problem.users[variable] {
                for &neighbour in problem.rules[rule].tape.variables() {
                    if !std::mem::replace(&mut queued[neighbour], true) {
                        queue.push_back(neighbour);
                    }
                }
            }
        }
    }
    Some(())
}

/// Refutes slices from both ends of a variable, and keeps the hull of what the rest narrows to.
fn shave_variable(problem: &Problem, values: &mut [Interval], variable: usize) -> Option<()> {
    let narrowed = |slice: Interval| {
        let mut trial = values.to_vec();
        trial[variable] = slice;
        problem.propagate_from(variable, &mut trial, PROGRESS).map(|_| trial)
    };
    let mut slices = bisect(values[variable]).into_iter().flat_map(bisect).flat_map(bisect);
    let lowest = slices.by_ref().find_map(narrowed)?;
    let highest = slices.by_ref().rev().find_map(narrowed);
    let middle = slices.reduce(Interval::convex_hull).and_then(narrowed);
    let hull = hull_of([Some(lowest), middle, highest].iter().flatten());
    values.copy_from_slice(&hull);
    Some(())
}
