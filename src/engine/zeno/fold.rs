//! All the cycles of a family as one flow: what each quantity keeps to, and what it tends to.

use std::collections::BTreeSet;

use inari::Interval;

use super::family::{Family, Role};
use super::{Accumulation, Tail};
use crate::engine::rules::Rules;
use crate::engine::state::{Edge, State};
use crate::engine::{Phase, PhaseKind, Until};
use crate::exact::{Kinds, Signs, Symbol, Value, between};
use crate::flint::Rational;
use crate::model::Quantity;
use crate::region::{End, Extent, Region};
use crate::solve::{Scope, Table};

/// One cycle from every member of a family that contracts.
pub struct Cycles<'a, R> {
    pub family: &'a Family,
    pub start: &'a State<R>,
    pub ends: &'a [State<R>],
    /// The parameter for each drifting value, and its limit.
    pub drifted: Vec<(Value, Value)>,
}

/// A quantity in one phase of the cycle.
struct Stretch<'a> {
    region: &'a Region,
    phase: &'a Phase,
    value: &'a Value,
}

/// The range of a value over a region and all the times of a phase.
pub fn swept(region: &Region, phase: &Phase, value: &Value) -> Option<Interval> {
    if !value.mentions(Symbol::Elapsed) {
        return Some(region.range(value));
    }
    let share = Value::from(Symbol::Parameter(region.parameters() as u32));
    let region = region.extended().part(&share, Signs::NOT_NEGATIVE)?;
    let region = region.part(&(&Value::ONE - &share), Signs::NOT_NEGATIVE)?;
    let elapsed = &(phase.end_time()? - &phase.start) * &share;
    let value = value.at(Symbol::Elapsed, &elapsed)?;
    let range = region.range(&value);
    // A bound at zero is usually the guard's, and should not be lost to slack.
    let is_slack = |end: f64, signs| end.abs() < 0.2 * range.wid() && region.is_all(&value, signs);
    let low = if is_slack(range.inf(), Signs::NOT_NEGATIVE) { 0.0 } else { f64::NEG_INFINITY };
    let high = if is_slack(range.sup(), Signs::NOT_POSITIVE) { 0.0 } else { f64::INFINITY };
    Some(range.intersection(between(low, high)))
}

fn extent(range: Interval) -> Extent {
    let end = |end| Rational::from_f64(end).map(|end| End { value: end.into(), closed: true });
    Extent { low: end(range.inf()), high: end(range.sup()) }
}

impl<R: Rules> Cycles<'_, R> {
    pub fn fold(&self, state: &State<R>, scope: Scope, ratio: Value) -> Option<Accumulation> {
        let (now, flows) = (&state.edge.time, self.family.flows);
        let mut phase = Phase::new(PhaseKind::Interval, now, state.rules.names());
        let time = self.at_limit(&self.start.edge.time)?;
        let mut limits = Edge { time: time.clone(), values: Table::default() };
        let (mut fired, mut resting, mut without_limit) = (Vec::new(), Vec::new(), Vec::new());
        let mut quantities = BTreeSet::new();
        for (_, own) in self.phases() {
            if !own.ranges.is_empty() {
                return None;
            }
            let moving = own.values.iter().filter(|_| own.kind == PhaseKind::Interval);
            quantities.extend(moving.map(|(quantity, _)| *quantity));
            extend_once(&mut phase.unchecked, &own.unchecked);
            extend_once(&mut phase.free, &own.free);
            extend_once(&mut fired, &own.labels.fired);
        }
        for quantity in quantities {
            let Some(stretches) = self.stretches(quantity) else {
                extend_once(&mut phase.free, &[quantity]);
                without_limit.push(quantity);
                continue;
            };
            let limit = self.limit(&stretches)?;
            match self.single_course(&stretches, now) {
                Some(course) => phase.values.push((quantity, course)),
                None => {
                    let ranges =
                        stretches.iter().map(|own| swept(own.region, own.phase, own.value));
                    let range = ranges.collect::<Option<Vec<_>>>()?.into_iter();
                    phase.ranges.push((quantity, extent(range.reduce(Interval::convex_hull)?)));
                    let is_state = quantity.order < state.rules.highest(quantity);
                    let rest = limit.clone().filter(|own| is_state && own.as_rational().is_some());
                    resting.extend(rest.map(|rest| (quantity, rest)));
                }
            }
            match limit {
                Some(limit) => limits.values.set(quantity, limit),
                None => without_limit.push(quantity),
            }
        }
        phase.end = Until::Time(time.clone());
        let tail = Tail { flows, ratio, time, is_passed: true, fired, resting, without_limit };
        Some(Accumulation { scope, unproved: Vec::new(), tail, phase, limits })
    }

    fn phases(&self) -> impl Iterator<Item = (&Region, &Phase)> {
        self.ends.iter().flat_map(|end| {
            let phases = end.path.backwards().take(2 * self.family.flows);
            phases.map(|phase| (&end.scope.region, &**phase))
        })
    }

    /// `None` if a flow leaves the quantity without a value.
    fn stretches(&self, quantity: Quantity) -> Option<Vec<Stretch<'_>>> {
        let has_say = |(_, phase): &(_, &Phase)| {
            phase.kind == PhaseKind::Interval || phase.value(quantity).is_some()
        };
        let stretch =
            |(region, phase)| Some(Stretch { region, phase, value: phase.value(quantity)? });
        self.phases().filter(has_say).map(stretch).collect()
    }

    /// Whether a value mentions the scale, or another parameter that only the family has.
    fn varies(&self, value: &Value) -> bool {
        let is_added = |symbol: &Symbol| {
            matches!(symbol, Symbol::Parameter(_)) && *symbol >= self.family.scale
        };
        value.symbols().iter().any(is_added)
    }

    /// The course from `now` on, if no event touches it.
    fn single_course(&self, stretches: &[Stretch], now: &Value) -> Option<Value> {
        let since = |phase: &Phase| &(now - &phase.start) + &Symbol::Elapsed.into();
        let flow = stretches.iter().find(|own| own.phase.kind == PhaseKind::Interval)?;
        let course = flow.value.at(Symbol::Elapsed, &since(flow.phase))?;
        let agrees = |own: &Stretch| {
            course.at(Symbol::Elapsed, &(&own.phase.time() - now)).as_ref() == Some(own.value)
        };
        (!self.varies(&course) && stretches.iter().all(agrees)).then_some(course)
    }

    /// The limit, if there is one. `None` if that cannot be told.
    fn limit(&self, stretches: &[Stretch]) -> Option<Option<Value>> {
        let mut limits = Vec::new();
        for own in stretches {
            if self.counts(own.value) {
                return Some(None);
            }
            let is_polynomial = [self.family.scale, Symbol::Elapsed]
                .into_iter()
                .all(|symbol| own.value.coefficients(symbol).is_some());
            let is_continuous = is_polynomial && self.drifted.is_empty()
                || !own.value.has(Kinds::STEP | Kinds::ROOT)
                    && swept(own.region, own.phase, own.value)?.is_common_interval();
            limits.push(self.at_limit(own.value).filter(|_| is_continuous)?);
        }
        let (first, region) = (limits.first()?, &self.start.scope.region);
        let differs = |other: &Value| {
            let gap = other - first;
            !gap.has(Kinds::ENCLOSED) && region.is_all(&gap, Signs::NOT_ZERO)
        };
        match limits.iter().all(|other| other == first) {
            true => Some(Some(first.clone())),
            // With several parts, the two values may be of different parameter points.
            false => (self.ends.len() == 1 && limits.iter().any(differs)).then_some(None),
        }
    }

    /// Whether a value is a counter, or a multiple of one plus a constant.
    fn counts(&self, value: &Value) -> bool {
        let counters = self.family.members.iter().filter(|own| matches!(own.2, Role::Counter(_)));
        counters.flat_map(|own| self.start.edge.get(own.0)).flat_map(Value::symbols).any(
            |counter| {
                matches!(value.coefficients(counter).as_deref(), Some([rest, slope])
                if slope.as_rational().is_some() && !self.varies(rest))
            },
        )
    }

    /// A continuous value where the scale, and with it the length of each flow, is zero.
    fn at_limit(&self, value: &Value) -> Option<Value> {
        let image = |symbol: Symbol| match symbol == Symbol::Elapsed || symbol == self.family.scale
        {
            true => Some(Value::ZERO),
            false => {
                let drifted = self.drifted.iter().find(|(own, _)| *own == Value::from(symbol));
                drifted.map(|(_, limit)| limit.clone())
            }
        };
        value.substitute(Kinds::ELAPSED | Kinds::PARAMETER, image).filter(|own| !self.varies(own))
    }
}

fn extend_once<T: Clone + PartialEq>(list: &mut Vec<T>, more: &[T]) {
    for item in more {
        if !list.contains(item) {
            list.push(item.clone());
        }
    }
}
