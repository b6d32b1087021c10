//! One cycle of phases from every member of a family, and the check that it ends in the family.

use std::collections::BTreeMap;

use inari::Interval;

use super::Accumulation;
use super::family::{Family, Role, above, padded, sweep};
use super::fold::{Cycles, swept};
use crate::engine::Options;
use crate::engine::rules::Rules;
use crate::engine::state::State;
use crate::engine::step::{Stepper, Successor};
use crate::exact::{Signs, Symbol, Value, between, point};
use crate::limits::{ALGEBRA_WORK, MOST_CYCLE_PARTS};
use crate::model::Quantity;
use crate::region::Region;
use crate::solve::{Frozen, Meter, Scope, Table};

/// The states after one cycle, and the regions on which it is not simply followed.
fn follow<R: Rules>(
    stepper: &Stepper,
    start: &State<R>,
    flows: usize,
    frozen: &[Frozen],
) -> Option<(Vec<State<R>>, Vec<Region>)> {
    let options = &Options {
        time_limit: None,
        phase_limit: Some(usize::MAX),
        all_branches: true,
        method: start.method,
        ..stepper.options.clone()
    };
    let (meter, mut states, mut lost) = (&Meter::default(), vec![start.clone()], Vec::new());
    for phase in 0..2 * flows {
        let frozen = frozen.get(phase / 2);
        let own = Stepper { options, meter, frozen, algebra: ALGEBRA_WORK, ..*stepper };
        for successor in std::mem::take(&mut states).iter().flat_map(|state| own.step(state)) {
            match successor {
                Successor::Running(state)
                    if !state.has_alternatives
                        && state.parameters.len() == start.parameters.len()
                        && state.path.len() == start.path.len() + phase + 1 =>
                {
                    states.push(*state)
                }
                other => lost.push(other.region().clone()),
            }
        }
        if states.len() > MOST_CYCLE_PARTS {
            break;
        }
    }
    stepper.meter.count(meter.all());
    (states.len() <= MOST_CYCLE_PARTS).then_some((states, lost))
}

impl Family {
    /// Whether a state after the cycle is the member of this scale, but for its drifting values.
    fn has<R: Rules>(&self, start: &State<R>, end: &State<R>, scale: &Value) -> bool {
        let agrees = |(key, _, role): &(Option<Quantity>, Value, Role)| {
            let (before, after) = (start.edge.get(*key)?, end.edge.get(*key)?);
            let gap = match role {
                Role::Scaled(value) => after - &value.at(self.scale, scale)?,
                Role::Counter(step) => &(after - before) - &step.clone().into(),
                Role::Drifting => Value::ZERO,
            };
            Some(gap.is_zero() || end.scope.region.is_all(&gap, Signs::ZERO))
        };
        let is_known = |quantity: Quantity| {
            quantity.order >= end.rules.highest(quantity) || start.edge.values.contains(quantity)
        };
        end.rules == start.rules
            && end.rules.names() == start.rules.names()
            && end.edge.values.iter().all(|(quantity, _)| is_known(quantity))
            && self.members.iter().all(|member| agrees(member) == Some(true))
    }
}

/// The proof for a family with an exact ratio.
pub fn geometric<R: Rules>(
    stepper: &Stepper,
    state: &State<R>,
    family: &Family,
) -> Option<Accumulation> {
    let (ratio, whole) = (family.ratio.as_ref()?, &state.scope.region);
    let is_present = |(_, now, role): &(_, Value, Role)| match role {
        Role::Scaled(value) => value.at(family.scale, &family.present).as_ref() == Some(now),
        _ => true,
    };
    let Some((None, _, Role::Scaled(time))) = family.members.last() else { return None };
    let end = time.at(family.scale, &Value::ZERO)?;
    let is_late = |limit: &Value| whole.range(&(&end - limit)).inf() > 0.0;
    if stepper.options.time_limit.as_ref().is_some_and(is_late)
        || !family.members.iter().all(is_present)
    {
        return None;
    }
    let (shrinking, mut unproved) =
        divided(whole.split_by(&(ratio * &(&Value::ONE - ratio)), Signs::POSITIVE), true)?;
    let start = family.state(state, &shrinking, &Value::ONE, &|_| Interval::EMPTY)?;
    let (ends, mut lost) = follow(stepper, &start, family.flows, &[])?;
    let next = ratio * &family.scale.into();
    let (ends, others): (Vec<_>, _) =
        ends.into_iter().partition(|end| family.has(&start, end, &next));
    lost.extend(others.into_iter().map(|end| end.scope.region));
    let region = match Region::shadow(&lost, whole.parameters()) {
        Some(lost) => {
            let (region, rest) = divided(shrinking.split_by_shadow(&lost), false)?;
            unproved.extend(rest);
            region
        }
        None => shrinking,
    };
    let cycles = Cycles { family, start: &start, ends: &ends, drifted: Vec::new() };
    let accumulation =
        cycles.fold(state, Scope { region, ..state.scope.clone() }, ratio.clone())?;
    Some(Accumulation { unproved, ..accumulation })
}

/// The part that has an answer, and the others.
fn divided(mut parts: crate::region::Parts<bool>, wanted: bool) -> Option<(Region, Vec<Region>)> {
    let (own, _) = parts.remove(parts.iter().position(|part| part.1 == Ok(wanted))?);
    Some((own, parts.into_iter().map(|part| part.0).collect()))
}

/// The proof for a family whose cycles are only enclosed. The box that its flows are frozen on
/// grows until it holds them.
pub fn contracting<R: Rules>(
    stepper: &Stepper,
    state: &State<R>,
    family: &Family,
) -> Option<Accumulation> {
    const ROUNDS: usize = 4;
    let range = |value: &Value| state.scope.enclosures.range(value, state.scope.region.hull());
    let present = Some(range(&family.present)).filter(|scale| scale.inf() > 0.0)?;
    let largest = above(present.sup())?;
    let first = |(key, now, role): &(Option<Quantity>, Value, Role)| match role {
        Role::Scaled(value) if value.mentions(family.scale) => {
            (*key, padded(range(now).convex_hull(-range(now))))
        }
        _ => (*key, padded(range(now))),
    };
    let mut room: BTreeMap<_, _> = family.members.iter().map(first).collect();
    for _ in 0..ROUNDS {
        let mut start = family.state(state, &state.scope.region, &largest, &|key| room[&key])?;
        // Within a cycle a value goes further than it does from turn to turn.
        let around = |key: &Option<Quantity>| padded(padded(room[key]));
        let frozen = (0..family.flows).map(|_| freeze(&mut start, &room, around));
        let frozen = frozen.collect::<Option<Vec<_>>>()?;
        let (ends, lost) = follow(stepper, &start, family.flows, &frozen)?;
        let ([end], []) = (&ends[..], &lost[..]) else { return None };
        let Contraction { ratio, drifts } = Contraction::of(family, &start, end)?;
        let (before, mut is_held) = (room.clone(), true);
        let mut include = |key, reach: Interval, limit: Interval| {
            if !reach.interior(limit) {
                is_held = false;
                room.entry(key).and_modify(|own| *own = own.convex_hull(padded(reach)));
            }
        };
        for (key, now, drift) in &drifts {
            let reach = range(now) + (present * *drift).convex_hull(point(0.0));
            include(*key, reach, before[key]);
        }
        for flow in end.path.backwards().take(2 * family.flows).skip(1).step_by(2) {
            include(None, swept(&end.scope.region, flow, &flow.time())?, frozen[0].time);
            for (quantity, limit) in frozen[0].states.iter() {
                let Some(course) = flow.value(quantity).filter(|own| own.mentions(Symbol::Elapsed))
                else {
                    continue;
                };
                include(Some(quantity), swept(&end.scope.region, flow, course)?, limit.0);
            }
        }
        if is_held {
            let mut scope = state.scope.clone();
            let mut limit = |(key, now, drift): &(Option<Quantity>, Value, Interval)| {
                let total = match drift.mag() == 0.0 {
                    true => Value::ZERO,
                    false => &family.present * &scope.enclosures.anywhere_in(*drift),
                };
                Some((start.edge.get(*key)?.clone(), now + &total))
            };
            let drifted = drifts.iter().map(&mut limit).collect::<Option<_>>()?;
            let ratio = scope.enclosures.anywhere_in(ratio);
            return Cycles { family, start: &start, ends: &ends, drifted }
                .fold(state, scope, ratio);
        }
    }
    None
}

/// The box for one flow, with a new parameter for the remainder of each state.
fn freeze<R: Rules>(
    start: &mut State<R>,
    room: &BTreeMap<Option<Quantity>, Interval>,
    around: impl Fn(&Option<Quantity>) -> Interval,
) -> Option<Frozen> {
    let mut states = Table::default();
    for quantity in room.keys().flatten() {
        states.set(*quantity, (around(&Some(*quantity)), sweep(start, between(-1.0, 1.0))?));
    }
    Some(Frozen { states, time: around(&None) })
}

struct Contraction {
    ratio: Interval,
    /// Each drifting value, and how far it moves in all cycles as a multiple of the present scale.
    drifts: Vec<(Option<Quantity>, Value, Interval)>,
}

impl Contraction {
    fn of<R: Rules>(family: &Family, start: &State<R>, end: &State<R>) -> Option<Self> {
        let scale = Value::from(family.scale);
        let next = family.members.iter().find_map(|(key, _, role)| match role {
            Role::Scaled(value) if value.mentions(family.scale) => {
                end.edge.get(*key)?.over(&value.over(&scale)?)
            }
            _ => None,
        })?;
        let relative = |value: &Value| {
            Some(end.scope.region.range(&value.over(&scale)?))
                .filter(|own| own.is_common_interval())
        };
        let ratio = relative(&next).filter(|own| own.inf() > 0.0 && own.sup() < 1.0)?;
        let drift = |(key, now, _): &(Option<Quantity>, Value, Role)| {
            let step = relative(&(end.edge.get(*key)? - start.edge.get(*key)?))?;
            Some((*key, now.clone(), step / (point(1.0) - ratio)))
        };
        let drifting = family.members.iter().filter(|own| matches!(own.2, Role::Drifting));
        let drifts = drifting.map(drift).collect::<Option<_>>()?;
        family.has(start, end, &next).then_some(Self { ratio, drifts })
    }
}
