//! One state for two possibilities that have come to the same event in the same mode.

use std::sync::Arc;

use super::rules::Rules;
use super::state::{Edge, State};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::solve::{Boundary, Enclosures, Scope, Table, at_end, place_on_boundary};

/// Whether the two are no further apart than they are wide, so that joining them loses little.
pub fn are_close<R>(a: &State<R>, b: &State<R>) -> bool {
    let range = |value: &Value, state: &State<R>| {
        value
            .range(&|symbol| state.scope.enclosures.symbol_range(symbol, state.scope.region.hull()))
    };
    let is_close = |(own, other): (&Value, &Value)| {
        let (own, other) = (range(own, a), range(other, b));
        (own - other).mig() <= own.wid() + other.wid() + 1e-9 * own.mag()
    };
    let values =
        a.edge.values.iter().zip(b.edge.values.iter()).map(|(own, other)| (own.1, other.1));
    [(&a.edge.time, &b.edge.time)].into_iter().chain(values).all(is_close)
}

/// A state that holds the members of both, with the path of the first.
pub fn join<R: Rules>(a: &State<R>, b: &State<R>) -> Option<State<R>> {
    if !is_same_event(a, b) {
        return None;
    }
    // Values that are the same function of the event's time stay so, as clocks do.
    let is_timed = |own: &Value, other: &Value| {
        let [own, other] = [(own, a), (other, b)].map(|(value, state)| by_time(value, state));
        own.filter(|own| Some(own) == other.as_ref())
    };
    let times = [&a.edge.time, &b.edge.time];
    let (mut pairs, mut timed) = (vec![times], Table::default());
    for ((quantity, own), (_, other)) in a.edge.values.iter().zip(b.edge.values.iter()) {
        match is_timed(own, other) {
            Some(function) => timed.set(quantity, function),
            None if pairs.contains(&[own, other]) => {}
            None => pairs.push([own, other]),
        }
    }
    let region = a.scope.region.clone();
    let (enclosures, symbols) =
        Enclosures::joined([&a.scope.enclosures, &b.scope.enclosures], &pairs, region.hull())?;
    let time = is_timed(times[0], times[1]).filter(|time| !time.has(Kinds::TIME));
    let time = time.unwrap_or_else(|| symbols[0].clone());
    let mut values = Table::default();
    for ((quantity, own), (_, other)) in a.edge.values.iter().zip(b.edge.values.iter()) {
        let value = match timed.get(quantity) {
            Some(function) => function.at(Symbol::Time, &time)?,
            None => symbols[pairs.iter().position(|pair| *pair == [own, other])?].clone(),
        };
        values.set(quantity, value);
    }
    let boundary = common_boundary(a, b);
    zeros(&boundary).for_each(|zero| place_on_boundary(zero, &time, &mut values));
    let mut joined = State {
        scope: Scope { region, enclosures, facts: Vec::new() },
        edge: Arc::new(Edge { time, values }),
        stalls: a.stalls.min(b.stalls),
        boundary,
        ..a.clone()
    };
    let edge = &joined.edge;
    for zero in zeros(&joined.boundary).filter_map(|zero| at_end(zero, &edge.time, &edge.values)) {
        joined.scope.add_fact(&zero);
    }
    joined.scope.impose(&joined.boundary, &edge.time, &edge.values);
    Some(joined)
}

fn zeros(boundary: &Boundary) -> impl Iterator<Item = &Value> {
    boundary.iter().filter(|(_, signs)| *signs == Signs::ZERO).map(|(value, _)| value)
}

/// A value with the time in place of the symbol for it, if it has no other enclosed symbol.
fn by_time<R>(value: &Value, state: &State<R>) -> Option<Value> {
    let symbol = |symbol| (Value::from(symbol) == state.edge.time).then(|| Symbol::Time.into());
    value.substitute(Kinds::ENCLOSED, symbol).filter(|value| !value.has(Kinds::ENCLOSED))
}

fn is_same_event<R: Rules>(a: &State<R>, b: &State<R>) -> bool {
    let is_same_mode = || {
        let is_alike = |((p, x), (q, y)): ((_, &Value), (_, &Value))| {
            p == q && x.as_rational().zip(y.as_rational()).is_none_or(|(x, y)| x == y)
        };
        a.edge.values.iter().count() == b.edge.values.iter().count()
            && a.edge.values.iter().zip(b.edge.values.iter()).all(is_alike)
    };
    let is_same_region = || {
        let [own, other] = [a, b].map(|state| state.scope.region.cells());
        own.iter().map(|cell| cell.extents()).eq(other.iter().map(|cell| cell.extents()))
    };
    a.is_at_point()
        && b.is_at_point()
        && a.given.is_empty()
        && b.given.is_empty()
        && a.path.last().zip(b.path.last()).is_some_and(|(own, other)| own.labels == other.labels)
        && zeros(&a.boundary).all(|own| zeros(&b.boundary).any(|other| own == other))
        && zeros(&b.boundary).all(|own| zeros(&a.boundary).any(|other| own == other))
        && (a.rules == b.rules && a.rules.names() == b.rules.names())
        && a.parameters == b.parameters
        && is_same_mode()
        && (a.time() - b.time()).mig() <= a.last_length.max(b.last_length) / 2.0
        && is_same_region()
}

/// What either state knows of its boundary, as far as it is true of both.
fn common_boundary<R: Rules>(a: &State<R>, b: &State<R>) -> Boundary {
    let signs = |value: &Value, state: &State<R>| {
        let end = at_end(value, &state.edge.time, &state.edge.values);
        let range = end.map(|end| state.scope.enclosures.range(&end, state.scope.region.hull()));
        let listed = state.boundary.iter().filter(|own| own.0 == *value).map(|own| own.1);
        listed.fold(range.map_or(Signs::ANY, Signs::within), Signs::intersection)
    };
    let mut common = Boundary::new();
    for (value, _) in a.boundary.iter().chain(&b.boundary) {
        // The symbols of the two states have other meanings in the joined one.
        if !value.has(Kinds::ENCLOSED) && common.iter().all(|own| own.0 != *value) {
            let neither = signs(value, a).complement().intersection(signs(value, b).complement());
            common.push((value.clone(), neither.complement()));
        }
    }
    common
}
