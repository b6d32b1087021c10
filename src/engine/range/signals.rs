//! Signals for the inputs that drive the objective high, by descent over their pieces.
//!
//! Each trial is a validated run. A piece is at one bound or the other, as the best signals of a
//! linear system are.

use super::branches::Runs;
use super::objective::Objective;
use super::points::Point;
use super::witness::{Inspection, simple_within};
use super::{Closest, Window};
use crate::engine::Options;
use crate::engine::rules::Rules;
use crate::engine::state::{Leaf, State};
use crate::engine::trials::{GRID, Pieces, Trials};
use crate::exact::between;
use crate::limits::{ALGEBRA_WORK, MOST_RANGE_PIECES};

/// Up to this many pieces each is tried both ways. With more, only the switches are moved.
const FEW_PIECES: usize = 16;

/// For the trajectories of one point, which began as `start`, up to the time at which their
/// enclosure is highest.
pub fn best_signals<R: Rules>(
    inspection: &Inspection,
    start: &State<R>,
    leaf: &Leaf,
    point: &Point,
    until: f64,
) -> Option<Closest> {
    let runs = inspection.runs;
    let trials = Trials::new(start.clone(), leaf, &runs.options.signals);
    let inputs = Some(trials.inputs()).filter(|count| *count > 0 && trials.parameters() == 0)?;
    // Judged at one instant, the pieces of a linear system do not bear on one another.
    let (window, near) = (&inspection.objective.window, between(0.999 * until, 0.9999 * until));
    let instant = simple_within(near).filter(|own| window.contains(own));
    let instant = instant.unwrap_or_else(|| window.from.clone());
    let until = instant.tight_enclosure().mid().max(1e-9);
    let window = Window { from: instant.clone(), to: Some(instant) };
    let at_instant = &Objective::new(inspection.objective.expression.clone(), window);
    let trial = |places: &[u32], objective, seeks_formula: bool| {
        let count = places.len() / inputs;
        let signals = trials.signals(places, Pieces { count, until });
        let all = runs.options.signals.iter().chain(&signals).cloned().collect();
        let runs = Runs { options: &Options { signals: all, ..runs.options.clone() }, ..runs };
        let mut start = start.clone();
        if !seeks_formula {
            start.give_up_formulas();
        }
        let (floor, budget) =
            (f64::NEG_INFINITY, inspection.budget.max(runs.meter.all() + ALGEBRA_WORK));
        let inspection =
            Inspection { runs, objective, floor, seeks_formula, budget, ..*inspection };
        let (mut best, work) = (None, inspection.budget.saturating_sub(runs.meter.all()));
        let branches = runs.follow(start, None, work).into_iter();
        let branches = branches.filter(|own| own.leaf.parameters.len() == point.coordinates.len());
        for closest in branches.filter_map(|own| inspection.of(&own.leaf, point).closest) {
            Closest { signals: signals.clone(), ..closest }.compete(&mut best);
        }
        best
    };
    let value =
        |places: &[u32]| trial(places, at_instant, false).map_or(f64::MIN, |own| own.least());
    let must_stop = || runs.meter.all() > inspection.budget || (runs.cancelled)();
    let mut places = vec![GRID; inputs];
    let (mut best, mut is_new) = (value(&places), true);
    while places.len() <= inputs * MOST_RANGE_PIECES && !must_stop() {
        let mut has_gained = false;
        for axis in 0..places.len() {
            let mut neighbours = [axis.wrapping_sub(inputs), axis + inputs].into_iter();
            let is_at_switch =
                neighbours.any(|own| places.get(own).is_some_and(|own| *own != places[axis]));
            let is_due = is_at_switch || is_new && places.len() <= inputs * FEW_PIECES;
            if !is_due || must_stop() {
                continue;
            }
            places[axis] = GRID - places[axis];
            match value(&places) {
                own if own > best + inspection.slack => (best, has_gained) = (own, true),
                _ => places[axis] = GRID - places[axis],
            }
        }
        is_new = !has_gained;
        if is_new {
            places = places.chunks(inputs).flat_map(|piece| piece.repeat(2)).collect();
        }
    }
    let is_constant = places.chunks(inputs).all(|piece| *piece == places[..inputs]);
    trial(&places, inspection.objective, is_constant)
}
