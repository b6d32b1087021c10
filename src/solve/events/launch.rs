//! The first moment of a flow from the edge of a root's domain, where the integrator has no series.
//!
//! `docs/roots.md` has the argument.

use std::cell::Cell;

use inari::Interval;

use super::corridor::{Corridor, Field, STEPS, Sides, shifted, strict};
use super::integrate::Integration;
use crate::enclose::flow::{Tube, Watch};
use crate::enclose::form::Form;
use crate::exact::{Break, Kinds, Sign, Signs, Symbol, Value, point};
use crate::flint::Rational;
use crate::limits::MOST_PROOFS;
use crate::region::Oracle;
use crate::solve::flow::{Balance, Term, radicands};

/// The lengths that a launch tries, as powers of a half. The shorter, the smaller is its error.
const LAUNCHES: [i32; 5] = [38, 32, 26, 20, 14];
/// After a launch, each radicand exceeds the uncertainty of its states this many times.
const CLEARANCE: f64 = 64.0;

/// The first moment of a flow, in which no watch fires.
pub(super) struct Launch {
    pub duration: Value,
    pub states: Vec<Form>,
    /// The strict sign of each enclosed line after the start, where it has one.
    pub signs: Vec<Option<Sign>>,
    pub tube: Tube,
}

/// Proves strict signs on a launch, without its first instant. States count from their starts.
struct Departures<'a> {
    field: &'a Field<'a>,
    hull: &'a Sides,
    proofs_left: Cell<usize>,
}

impl Departures<'_> {
    fn starts_at_zero(&self, value: &Value) -> bool {
        let is_own = |symbol| match symbol {
            Symbol::Current(quantity) => self.field.states.contains(&quantity),
            _ => true,
        };
        let origin = |symbol| is_own(symbol).then_some(Value::ZERO);
        let start = value.substitute(Kinds::CURRENT | Kinds::ELAPSED, origin);
        start
            .filter(|start| !start.has(Kinds::CURRENT))
            .is_some_and(|start| matches!(self.field.context.holds(&start, Signs::ZERO), Ok(true)))
    }

    /// `waiting` has the values whose proofs need this one.
    fn sign(&self, value: &Value, waiting: &mut Vec<Value>) -> Option<Sign> {
        if let Some(sign) = strict(self.field.range(value, self.hull)) {
            return Some(sign);
        }
        self.proofs_left.set(self.proofs_left.get().checked_sub(1)?);
        let terms = Term::all(value);
        if terms.iter().any(|term| !term.roots.is_empty()) {
            return self.sign_of_sum(&terms, waiting);
        }
        let is_smooth = |own: &Break| {
            strict(self.field.range(&own.value, self.hull)).is_some_and(|s| own.domain.contains(s))
        };
        if value.is_zero()
            || waiting.contains(value)
            || waiting.len() > 2 * self.field.states.len() + 4
            || !value.breaks(Kinds::CURRENT | Kinds::ELAPSED).iter().all(is_smooth)
            || !self.starts_at_zero(value)
        {
            return None;
        }
        let rate = self.field.rate_of(value)?;
        if let Some(sign) = strict(self.field.range(&rate, self.hull)) {
            return Some(sign);
        }
        let balance = Balance::of(value, &rate)?;
        waiting.push(value.clone());
        let push = self.sign(&balance.push, waiting);
        waiting.pop();
        let sign = push.filter(|push| push.is_gt() || balance.roots.is_empty())?;
        Some(if balance.is_mirrored { sign.reverse() } else { sign })
    }

    /// The sign that all coefficients share, if some term's radicands are all positive.
    fn sign_of_sum(&self, terms: &[Term], waiting: &mut Vec<Value>) -> Option<Sign> {
        let signs = terms.iter().map(|term| self.sign(&term.coefficient, waiting));
        let signs: Vec<_> = signs.collect::<Option<_>>()?;
        let is_strict = |term: &Term| {
            term.roots.iter().all(|(own, _)| self.sign(own, waiting) == Some(Sign::Greater))
        };
        (signs.iter().all(|&sign| sign == signs[0]) && terms.iter().any(is_strict))
            .then(|| signs[0])
    }
}

impl Integration<'_, '_> {
    /// Takes the flow from its start until each radicand is clear of zero, before the time `until`,
    /// if the integrator has not got as far by itself.
    pub(super) fn launch(
        &self,
        lines: &[usize],
        watches: &[Watch],
        reached: &Form,
        until: Option<&Value>,
    ) -> Option<Launch> {
        if reached.range().inf() > 0.5_f64.powi(LAUNCHES[LAUNCHES.len() - 1]) {
            return None;
        }
        let (dynamics, states) = (self.timelines.flow.dynamics, &self.track.states);
        // Counted from their starts, states that begin level have a difference of exactly zero.
        let centred = |value: &Value| {
            value.substitute(Kinds::CURRENT, |symbol| {
                let state = states.iter().find(|&&own| Symbol::Current(own) == symbol)?;
                Some(dynamics.start(*state)? + &symbol.into())
            })
        };
        let rates: Vec<_> = self.rates().map(centred).collect::<Option<_>>()?;
        let field = self.field(rates.clone());
        let start = Sides { time: point(0.0), states: vec![point(0.0); states.len()] };
        let mut edges = radicands(&rates);
        edges.retain(|radicand| field.range(radicand, &start).contains(0.0));
        let steps = (STEPS * (2 + edges.len())).next_power_of_two();
        let bound = until.map_or(f64::INFINITY, |until| field.context.range(until).inf());
        let durations = LAUNCHES.into_iter().map(|halvings| 0.5_f64.powi(halvings));
        for duration in durations.filter(|&duration| duration < bound && !edges.is_empty()) {
            let Corridor { hull, swept, moved } =
                field.follow(&start, duration / steps as f64, steps)?;
            let end = Sides { time: point(duration), states: moved };
            let is_clear = |radicand: &Value| {
                let own = states.iter().zip(&self.states);
                let own = own.filter(|(state, _)| radicand.mentions(Symbol::Current(**state)));
                let blur = |range: Interval| range.wid() + f64::EPSILON * range.mag();
                let blur: f64 = own.map(|(_, form)| blur(form.range())).sum();
                let range = field.range(radicand, &end);
                range.inf() > CLEARANCE * blur && range.sup() < 4.0 * range.inf()
            };
            if !edges.iter().all(is_clear) {
                continue;
            }
            let sign = |&line: &usize| {
                let proofs_left = Cell::new(MOST_PROOFS);
                Departures { field: &field, hull: &hull, proofs_left }
                    .sign(&centred(&self.timelines.lines[line].function)?, &mut Vec::new())
            };
            let signs: Vec<_> = lines.iter().map(sign).collect();
            let tube = Tube::of_box(&self.states, &swept, duration);
            let (states, duration) =
                (shifted(&self.states, &end.states), Rational::from_f64(duration)?);
            return watches
                .iter()
                .all(|watch| watch.formula.holds(&signs) == Some(false))
                .then(|| Launch { duration: duration.into(), states, signs, tube });
        }
        None
    }
}
