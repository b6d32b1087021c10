//! Roughly how far a trajectory stays from failing its assertions. It only guides a search.

use std::sync::Arc;

use inari::Interval;

use super::Phase;
use super::rules::Assertion;
use super::state::Leaf;
use crate::exact::{Sign, Symbol, between};
use crate::solve::{Formula, Table};

/// About how many stretches of time are looked at on one trajectory.
const SAMPLES: usize = 64;

pub fn margin(leaf: &Leaf, assertions: &[Assertion]) -> f64 {
    let samples = (2 * SAMPLES / leaf.path.len().max(1)).max(1);
    let own =
        leaf.path.backwards().map(|phase| in_phase(phase, leaf.region.hull(), assertions, samples));
    let others = leaf.possibilities.iter().map(|possibility| margin(possibility, assertions));
    let temporal =
        assertions.iter().flat_map(|own| &own.temporal).filter(|_| leaf.possibilities.is_empty());
    let temporal = temporal.map(|requirement| super::temporal::robustness(requirement, leaf));
    own.chain(others).chain(temporal).fold(f64::INFINITY, f64::min)
}

/// About where the margin of a box's enclosures changes its sign along one parameter.
pub fn boundary(leaf: &Leaf, assertions: &[Assertion], parameter: usize) -> Option<f64> {
    let (hull, samples) = (leaf.region.hull(), 4);
    let is_close = |phase: &&Arc<Phase>| in_phase(phase, hull, assertions, samples) <= 0.0;
    let close: Vec<_> = leaf.path.backwards().filter(is_close).collect();
    let is_safe = |place: f64| {
        let mut hull = hull.to_vec();
        hull[parameter] = between(place, place);
        let samples = SAMPLES.div_ceil(close.len().max(1));
        close.iter().all(|phase| in_phase(phase, &hull, assertions, samples) > 0.0)
    };
    let mut ends = [hull[parameter].inf(), hull[parameter].sup()];
    let is_safe_below = is_safe(ends[0]);
    if is_safe(ends[1]) == is_safe_below {
        return None;
    }
    for _ in 0..7 {
        let middle = 0.5 * (ends[0] + ends[1]);
        ends[usize::from(is_safe(middle) != is_safe_below)] = middle;
    }
    Some(0.5 * (ends[0] + ends[1]))
}

fn in_phase(phase: &Phase, hull: &[Interval], assertions: &[Assertion], samples: usize) -> f64 {
    let start = phase.enclosures.range(&phase.start, hull);
    let length =
        phase.end_time().map_or(0.0, |end| (phase.enclosures.range(end, hull) - start).mid());
    if length.is_nan() || length <= 0.0 || length.is_infinite() {
        return f64::INFINITY;
    }
    let atoms = || assertions.iter().flat_map(|assertion| assertion.formula.atoms());
    let is_mentioned = |quantity| atoms().any(|atom| atom.mentioned().any(|own| own == quantity));
    let values: Vec<_> = phase.values.iter().filter(|own| is_mentioned(own.0)).collect();
    let over = |sample: usize| {
        let [first, last] = [sample, sample + 1].map(|end| length * end as f64 / samples as f64);
        let elapsed = between(first, last);
        let ranges: Table<_> =
            values.iter().map(|(own, value)| (*own, phase.enclose(value, elapsed, hull))).collect();
        let range = |symbol| match symbol {
            Symbol::Current(own) | Symbol::Previous(own) => {
                ranges.get(own).copied().unwrap_or(Interval::ENTIRE)
            }
            _ => start + elapsed,
        };
        let margins = assertions.iter().map(|assertion| robustness(&assertion.formula, &range));
        margins.fold(f64::INFINITY, f64::min)
    };
    (0..samples).map(over).filter(|own| own.is_finite()).fold(f64::INFINITY, f64::min)
}

/// By how much the relations would have to change for the formula to fail.
fn robustness(formula: &Formula, ranges: &impl Fn(Symbol) -> Interval) -> f64 {
    let each =
        |parts: &[Formula]| parts.iter().map(|part| robustness(part, ranges)).collect::<Vec<_>>();
    match formula {
        Formula::All(parts) => each(parts).into_iter().fold(f64::INFINITY, f64::min),
        Formula::Any(parts) => each(parts).into_iter().fold(f64::NEG_INFINITY, f64::max),
        Formula::Atom(atom) => {
            let range = atom.range_over(ranges);
            let is_fixed = atom.current.is_empty() && atom.previous.is_empty()
                || range.is_singleton()
                    && atom.signs.contains(Sign::Less) == atom.signs.contains(Sign::Greater);
            match [Sign::Less, Sign::Greater].map(|sign| atom.signs.contains(sign)) {
                // A condition on the time or on a mode only selects where the others count.
                _ if is_fixed => match atom.truth_over(ranges) {
                    Some(true) => f64::INFINITY,
                    _ => f64::NEG_INFINITY,
                },
                [true, false] => -range.sup(),
                [false, true] => range.inf(),
                [true, true] => range.mig(),
                [false, false] => -range.mag(),
            }
        }
    }
}
