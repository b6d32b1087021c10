//! The cases of an exact run, cut to an order in `eps`.

use std::sync::Arc;

use rayon::prelude::*;

use super::place;
use super::prune::near_zero;
use crate::archive::archived;
use crate::engine::{Case, Phase, Piece, Run, Until};
use crate::exact::{Kinds, Near, Sign, Symbol, Tendency, Value};
use crate::model::Quantity;
use crate::region::Region;

/// What a value tends to from each side of `eps = 0` that its case has.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Limits {
    pub below: Option<Tendency>,
    pub above: Option<Tendency>,
}

archived! { struct Limits { below, above } }

/// What an exact phase gains by being expanded. In a flow, its values and their limits are then
/// functions of [`Symbol::Time`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expanded {
    pub start: Limits,
    /// Of a flow that ends.
    pub end: Option<Limits>,
    pub values: Vec<(Quantity, Limits)>,
    /// Whether some value or time stands as it is, since no series was found for it.
    pub is_partial: bool,
}

archived! { struct Expanded { start, end, values, is_partial } }

/// A run as epsilon mode shows it.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub order: u32,
    /// Those of the run, with truncated values and times in their phases.
    pub cases: Vec<Case>,
}

archived! { struct Expansion { order, cases } }

impl Expansion {
    pub(in crate::engine) fn of(cases: &[Case], order: u32) -> Self {
        let expanded = |case: &Case| {
            let pieces = case.pieces.iter().flat_map(|piece| pieces(case, piece, order));
            Case { pieces: pieces.collect(), ..case.clone() }
        };
        Self { order, cases: cases.par_iter().map(expanded).collect() }
    }
}

impl Run {
    /// The run with the values that epsilon mode shows, which are not the true ones.
    pub fn truncated(&self) -> Option<Self> {
        Some(Self { cases: self.expansion.as_ref()?.cases.clone(), ..self.clone() })
    }

    /// The truncated run with its flows in [`Symbol::Elapsed`], like those of any other run, and
    /// if asked less the limit of each value, where that is finite.
    pub fn truncated_for_drawing(&self, less_limits: bool) -> Option<Self> {
        let mut run = self.truncated()?;
        for case in &mut run.cases {
            for phase in case.pieces.iter_mut().flat_map(|piece| &mut piece.phases) {
                for_drawing(Arc::make_mut(phase), less_limits);
            }
        }
        Some(run)
    }
}

fn for_drawing(phase: &mut Phase, less_limits: bool) {
    let Some(expanded) = phase.expanded.clone() else { return };
    let time = &Value::from(Symbol::Elapsed) + &phase.start;
    for ((_, value), (_, limits)) in phase.values.iter_mut().zip(&expanded.values) {
        let drawn = match limits.above.as_ref().or(limits.below.as_ref()) {
            Some(Tendency::To(limit)) if less_limits => &*value - limit,
            _ => value.clone(),
        };
        *value = drawn.at(Symbol::Time, &time).unwrap_or(drawn);
    }
}

/// One piece if a single series serves all of it, and else one for each sign of `eps`.
fn pieces(case: &Case, piece: &Piece, order: u32) -> Vec<Piece> {
    let Some(place) = place(&case.parameters) else { return vec![piece.clone()] };
    let symbol = Symbol::Parameter(place as u32);
    let mut sides = Vec::new();
    for (region, side) in piece.region.split_by_sign(&symbol.into()) {
        let Ok(side) = side else { return vec![piece.clone()] };
        let Some(region) = near_zero(&region, &case.parameters) else { continue };
        let cutter = Cutter { symbol, side, order, region: &region };
        let phases: Vec<_> = piece.phases.iter().map(|phase| cutter.phase(phase)).collect();
        sides.push((side, region, phases));
    }
    let with = |region, phases: Vec<Phase>| {
        let mut own = piece.clone();
        (own.region, own.phases) = (region, phases.into_iter().map(Arc::new).collect());
        own
    };
    // The side that has room to vary stands for zero too.
    sides.sort_by_key(|(side, ..)| (side.is_eq(), side.reverse()));
    let Some(((_, _, first), others)) = sides.split_first() else { return vec![piece.clone()] };
    let agrees = |(side, _, phases): &(Sign, Region, Vec<Phase>)| {
        let is_same = |(own, theirs): (&Value, &Value)| match side {
            Sign::Equal => own.at(symbol, &Value::ZERO).as_ref() == Some(theirs),
            _ => own == theirs,
        };
        first.iter().zip(phases).all(|(a, b)| a.expressions().zip(b.expressions()).all(is_same))
    };
    if !others.iter().all(agrees) {
        return sides.into_iter().map(|(_, region, phases)| with(region, phases)).collect();
    }
    let mut phases = first.clone();
    for (_, _, below) in others.iter().filter(|(side, ..)| side.is_lt()) {
        phases.iter_mut().zip(below).for_each(|(own, below)| join_limits(own, below));
    }
    vec![with(piece.region.clone(), phases)]
}

fn join_limits(phase: &mut Phase, below: &Phase) {
    let (Some(own), Some(theirs)) = (&mut phase.expanded, &below.expanded) else { return };
    let own = Arc::make_mut(own);
    let values = own.values.iter_mut().zip(&theirs.values).map(|(a, b)| (&mut a.1, &b.1));
    let times = [(&mut own.start, &theirs.start)].into_iter();
    for (own, theirs) in times.chain(own.end.iter_mut().zip(&theirs.end)).chain(values) {
        own.below.clone_from(&theirs.below);
    }
}

/// Expands phases on a region where `eps` has one sign.
struct Cutter<'a> {
    symbol: Symbol,
    side: Sign,
    order: u32,
    region: &'a Region,
}

impl Cutter<'_> {
    fn phase(&self, phase: &Phase) -> Phase {
        if !phase.is_exact() {
            return phase.clone();
        }
        let mut is_partial = false;
        let mut cut = |value: &Value, span: Option<&Span>| {
            let (short, limit) = self.expand(value, span);
            is_partial |= short.is_none();
            (short, limit)
        };
        let (start, from) = cut(&phase.start, None);
        let start = start.unwrap_or_else(|| phase.start.clone());
        let (end, to) = match &phase.end {
            Until::Time(time) => {
                let (end, to) = cut(time, None);
                (Until::Time(end.unwrap_or_else(|| time.clone())), Some(to))
            }
            other => (other.clone(), None),
        };
        let span = Span { from, to };
        let (mut values, mut limits) = (Vec::new(), Vec::new());
        // A flow is expanded at a fixed time, which is not a fixed time since its start.
        let since_start = &Value::from(Symbol::Time) - &phase.start;
        for (quantity, value) in &phase.values {
            let course = value.at(Symbol::Elapsed, &since_start).unwrap_or_else(|| value.clone());
            let (short, limit) = cut(&course, Some(&span));
            values.push((*quantity, short.unwrap_or(course)));
            limits.push((*quantity, self.sided(limit)));
        }
        let expanded = Expanded {
            start: self.sided(span.from),
            end: span.to.map(|to| self.sided(to)),
            values: limits,
            is_partial,
        };
        Phase { start, end, values, expanded: Some(Arc::new(expanded)), ..phase.clone() }
    }

    /// At `eps = 0` itself the value stands for its limit.
    fn sided(&self, limit: Tendency) -> Limits {
        match self.side {
            Sign::Less => Limits { below: Some(limit), above: None },
            _ => Limits { below: None, above: Some(limit) },
        }
    }

    fn expand(&self, value: &Value, span: Option<&Span>) -> (Option<Value>, Tendency) {
        if value.has(Kinds::ELAPSED) {
            return (None, Tendency::Unknown);
        }
        if self.side.is_eq() || !value.mentions(self.symbol) {
            let value = value.at(self.symbol, &Value::ZERO);
            return (value.clone(), value.map_or(Tendency::Unknown, Tendency::To));
        }
        let sign = |value: &Value| self.sign(value, span);
        let near = Near { symbol: self.symbol, side: self.side, sign: &sign };
        let (short, limit) = (near.truncated(value, self.order), near.limit(value));
        // No fixed time stays within a flow that shrinks to an instant.
        let is_fleeting = value.has(Kinds::TIME) && span.is_some_and(Span::is_instant);
        if is_fleeting && !self.is_regular(value) {
            return (None, Tendency::Unknown);
        }
        (short, limit)
    }

    /// Whether the value is plainly defined at `eps = 0`.
    fn is_regular(&self, value: &Value) -> bool {
        value.at(self.symbol, &Value::ZERO).is_some()
    }

    /// The one sign of a coefficient over the region, and within a flow if it is linear in time.
    fn sign(&self, value: &Value, span: Option<&Span>) -> Option<Sign> {
        if value.is_constant() {
            return value.constant_sign();
        }
        if !value.has(Kinds::TIME) {
            let parts = self.region.split_by_sign(value);
            return if let [(_, sign)] = parts[..] { sign.ok() } else { None };
        }
        let [_, slope] = value.coefficients(Symbol::Time)?.try_into().ok()?;
        let at = |end: Option<&Tendency>| match end {
            Some(Tendency::To(time)) => self.sign(&value.at(Symbol::Time, time)?, None),
            Some(Tendency::Unknown) => None,
            _ => self.sign(&slope, None).filter(|sign| sign.is_ne()),
        };
        let (first, last) = (at(Some(&span?.from))?, at(span?.to.as_ref())?);
        (first != last.reverse()).then_some(first.then(last))
    }
}

/// The limits of a phase's times.
struct Span {
    from: Tendency,
    to: Option<Tendency>,
}

impl Span {
    fn is_instant(&self) -> bool {
        match (&self.from, &self.to) {
            (Tendency::To(from), Some(Tendency::To(to))) => {
                let length = to - from;
                length.is_constant() && length.constant_sign().is_none_or(Sign::is_eq)
            }
            (Tendency::To(_), _) => false,
            // A flow whose start runs away has no fixed time in it either.
            _ => true,
        }
    }
}
