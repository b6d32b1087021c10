//! Guesses at a family of states that holds the present one and those of all later cycles.
//!
//! Its members have a *scale* that tends to zero. A poor guess can only make the proof fail.

use std::sync::Arc;

use inari::Interval;

use super::Turns;
use crate::engine::rules::Rules;
use crate::engine::state::{Edge, Retrace, State};
use crate::exact::{Kinds, Signs, Symbol, Value, between};
use crate::flint::Rational;
use crate::limits::HEAVIEST_IN_FAMILY;
use crate::model::Quantity;
use crate::region::Region;
use crate::solve::{Enclosures, Method, Scope};

/// How a value changes from cycle to cycle.
#[derive(Clone)]
pub enum Role {
    /// It is this function of the scale.
    Scaled(Value),
    /// It grows by this step.
    Counter(Rational),
    /// It moves by at most a multiple of the scale.
    Drifting,
}

pub struct Family {
    pub flows: usize,
    /// The symbol for the scale, which is the first parameter after the branch's own.
    pub scale: Symbol,
    /// The scale of the present state.
    pub present: Value,
    /// The next cycle's scale is this multiple of it, if that is known.
    pub ratio: Option<Value>,
    /// Each state, and the time as `None`, with its present value.
    pub members: Vec<(Option<Quantity>, Value, Role)>,
}

fn keys<R: Rules>(state: &State<R>) -> impl Iterator<Item = (Option<Quantity>, &Value)> {
    let states = state.edge.values.iter().filter(|own| own.0.order < state.rules.highest(own.0));
    states.map(|(quantity, value)| (Some(quantity), value)).chain([(None, &state.edge.time)])
}

fn scale<R>(state: &State<R>) -> Symbol {
    Symbol::Parameter(state.scope.region.parameters() as u32)
}

fn is_light(value: &Value) -> bool {
    !value.has(Kinds::ENCLOSED | Kinds::ROOT) && value.weight() <= HEAVIEST_IN_FAMILY
}

/// The role of a value that stays, or that grows by a constant step.
fn plain_role(turns: &Turns, key: Option<Quantity>) -> Option<Role> {
    let [now, last, earlier] = [0, 1, 2].map(|turn| turns.value(turn, key).filter(|v| is_light(v)));
    let step = now? - last?;
    let is_steady = step == last? - earlier?;
    match step.as_rational().filter(|_| is_steady)? {
        _ if step.is_zero() => Some(Role::Scaled(now?.clone())),
        step => Some(Role::Counter(step.clone())),
    }
}

/// A family whose times are exactly geometric, and whose states are exact functions of them.
pub fn geometric<R: Rules>(state: &State<R>, turns: &Turns) -> Option<Family> {
    let history = |key| -> Option<Vec<&Value>> {
        (0..4).map(|turn| turns.value(turn, key).filter(|value| is_light(value))).collect()
    };
    let times = history(None)?;
    let length = |turn: usize| times[turn] - times[turn + 1];
    let before = length(1).over(&length(2))?;
    let ratio = length(0).over(&length(1)).filter(|ratio| *ratio == before)?;
    let growth = Value::ONE.over(&ratio)?;
    let scales: Vec<_> =
        std::iter::successors(Some(Value::ONE), |own| Some(own * &growth)).take(4).collect();
    let scale = scale(state);
    let time = interpolate(&scales, &times, scale)?;
    let flow = state.path.backwards().nth(1)?;
    // What the events do not touch keeps the course that it has.
    let untouched = |quantity: Quantity, last: &Value| {
        let course = flow.value(quantity).filter(|course| !course.has(Kinds::CURRENT))?;
        let at = |time: &Value| course.at(Symbol::Elapsed, &(time - &flow.start));
        let is_kept = at(times[0])? == *last && at(times[2])? == *turns.value(2, Some(quantity))?;
        at(&time).filter(|_| is_kept)
    };
    let member = |(key, now): (Option<Quantity>, &Value)| {
        let role = plain_role(turns, key).or_else(|| {
            let course = key.and_then(|quantity| untouched(quantity, now));
            course.or_else(|| interpolate(&scales, &history(key)?, scale)).map(Role::Scaled)
        })?;
        Some((key, now.clone(), role))
    };
    let members = keys(state).map(member).collect::<Option<_>>()?;
    Some(Family { flows: turns.flows, scale, present: Value::ONE, ratio: Some(ratio), members })
}

/// The polynomial through some points, by Newton's divided differences.
fn interpolate(places: &[Value], values: &[&Value], symbol: Symbol) -> Option<Value> {
    let mut differences: Vec<Value> = values.iter().copied().cloned().collect();
    let (mut sum, mut product) = (Value::ZERO, Value::ONE);
    for (order, place) in (1..).zip(places) {
        sum = &sum + &(&differences[0] * &product);
        product = &product * &(&Value::from(symbol) - place);
        let divided = |(index, pair): (usize, &[Value])| {
            (&pair[1] - &pair[0]).over(&(&places[index + order] - &places[index])).filter(is_light)
        };
        differences = differences.windows(2).enumerate().map(divided).collect::<Option<_>>()?;
    }
    Some(sum).filter(is_light)
}

/// A family whose scale is the one state that shrinks as the cycles do.
pub fn contracting<R: Rules>(state: &State<R>, turns: &Turns) -> Option<Family> {
    let mismatch = |key| {
        let ratio = turns.estimate(0, key)? / turns.estimate(1, key)?;
        Some(((ratio - turns.ratio).abs() / (1.0 - turns.ratio).min(turns.ratio), key))
    };
    let candidates = keys(state).filter_map(|(key, _)| mismatch(Some(key?)));
    let (_, shrinking) =
        candidates.filter(|own| own.0 < 0.25).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let sign = Rational::from(turns.estimate(0, shrinking)?.signum() as i64);
    let scale = scale(state);
    let member = |(key, now): (Option<Quantity>, &Value)| {
        let role = match key == shrinking {
            true => Role::Scaled(Value::from(scale).scaled(&sign)),
            false => plain_role(turns, key).unwrap_or(Role::Drifting),
        };
        (key, now.clone(), role)
    };
    let (present, members) = (turns.value(0, shrinking)?.scaled(&sign), keys(state).map(member));
    Some(Family { flows: turns.flows, scale, present, ratio: None, members: members.collect() })
}

/// A short rational that is no less than a number.
pub fn above(number: f64) -> Option<Value> {
    let [low, high] = [number, number + 1e-3 * number.abs()].map(Rational::from_f64);
    let (low, high) = (low?, high?);
    Some(if low < high { low.simplest_between(&high) } else { low }.into())
}

/// Gives the state a parameter that sweeps at least a range.
pub fn sweep<R: Rules>(state: &mut State<R>, range: Interval) -> Option<Value> {
    let own = state.add_parameter(None);
    let [low, high] =
        [range.inf(), range.sup()].map(|end| Rational::from_f64(end).map(Value::from));
    state.keep_to(&(&own - &low?), Signs::NOT_NEGATIVE)?;
    state.keep_to(&(&high? - &own), Signs::NOT_NEGATIVE)?;
    Some(own)
}

impl Family {
    /// The state of all members on a region, with scales up to `largest`. `room` has the range of
    /// each drifting value.
    pub fn state<R: Rules>(
        &self,
        state: &State<R>,
        region: &Region,
        largest: &Value,
        room: &dyn Fn(Option<Quantity>) -> Interval,
    ) -> Option<State<R>> {
        let facts = state.scope.facts.iter().filter(|fact| !fact.has(Kinds::ENCLOSED));
        let (region, facts) = (region.clone(), facts.cloned().collect());
        let mut wide = State {
            scope: Scope { region, enclosures: Enclosures::default(), facts },
            method: Method::Exact,
            loose: Vec::new(),
            has_alternatives: false,
            retrace: Retrace { checkpoint: None, route: Vec::new(), bisections: 0 },
            ..state.clone()
        };
        let scale = wide.add_parameter(None);
        wide.keep_to(&scale, Signs::POSITIVE)?;
        wide.keep_to(&(largest - &scale), Signs::NOT_NEGATIVE)?;
        let mut edge = Edge { time: Value::ZERO, values: Default::default() };
        for (key, now, role) in &self.members {
            let value = match role {
                Role::Scaled(value) => value.clone(),
                Role::Drifting => sweep(&mut wide, room(*key))?,
                Role::Counter(step) => {
                    let count = wide.add_parameter(*key);
                    wide.keep_to(&(&count - now).scaled(step), Signs::NOT_NEGATIVE)?;
                    count
                }
            };
            edge.set(*key, value);
        }
        wide.scope.region = wide.scope.region.with_scales_from(state.scope.region.parameters());
        wide.edge = Arc::new(edge);
        Some(wide)
    }
}

/// A range with room to spare on both sides.
pub fn padded(range: Interval) -> Interval {
    let pad = 0.25 * range.wid() + 1e-9 * range.mag() + 1e-100;
    range + between(-pad, pad)
}
