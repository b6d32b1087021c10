//! The states at the end of a flow: formulas while those are worth keeping, and else enclosures.
//!
//! Every budget here counts size, never time, so that results repeat.

use super::Vocabulary;
use crate::enclose::form::{Form, name_remainders};
use crate::exact::{Generator, Kinds, Monomial, Power, Symbol, Value};
use crate::limits::{
    COSTLIEST_SUBSTITUTION, HEAVIER_WITHOUT_ENCLOSURES, HEAVIEST_NESTED_STATE, HEAVIEST_STATE,
    MOST_RAISED_TERMS,
};
use crate::solve::{Cause, Context, Flow, Method, Solved, Table, defined};

/// The length of a flow.
pub enum Length {
    Exact(Value),
    Enclosed(Form),
}

/// A sum of a few enclosed symbols with exact coefficients.
fn is_simple(value: &Value) -> bool {
    let is_linear = |monomial: &Monomial| {
        let enclosed = monomial.partition(|generator| generator.kinds().meets(Kinds::ENCLOSED)).0;
        matches!(enclosed.factors(), [] | [(Generator::Symbol(_), Power::ONE)])
    };
    value.denominator().is_none()
        && value.weight() <= 24
        && value.numerator().terms().iter().all(|(monomial, _)| is_linear(monomial))
}

/// Whether a light value holds no enclosed symbols but those of a time.
fn is_function_of(value: &Value, time: &Value) -> bool {
    value.weight() < 200
        && value
            .symbols()
            .iter()
            .all(|symbol| !matches!(symbol, Symbol::Enclosed(_)) || time.mentions(*symbol))
}

/// A root without a formula, or a sum of functions as a divisor, makes all later algebra dearer.
fn is_nested(value: &Value) -> bool {
    value.has(Kinds::ROOT)
        || value.denominator().is_some_and(|below| {
            below.terms().len() > 1
                && below.generators().any(|generator| generator.kind().is_some())
        })
}

/// How many times over its budget a value is.
fn excess(value: &Value) -> u64 {
    match value.as_rational() {
        Some(number) => number.bits() / (64 * HEAVIEST_STATE),
        None => {
            value.weight() / if is_nested(value) { HEAVIEST_NESTED_STATE } else { HEAVIEST_STATE }
        }
    }
}

/// Whether nonlinear relations of this degree would make far too much of a state.
fn would_explode(value: &Value, degree: u32) -> bool {
    let penalty = 1 + u32::from(value.has(Kinds::ROOT)) + u32::from(value.denominator().is_some());
    degree > 1 && (value.terms() as f64).powf(f64::from(degree * penalty)) > MOST_RAISED_TERMS
}

fn can_enclose(context: &Context, value: &Value) -> bool {
    let is_bounded =
        |symbol| symbol == Symbol::Elapsed || context.symbol_range(symbol).is_common_interval();
    context.settings.method != Method::Exact && value.symbols().into_iter().all(is_bounded)
}

/// The value, or an enclosure of it if it has outgrown its budget.
pub fn within_budget(context: &Context, value: Value) -> Solved<Value> {
    match excess(&value) {
        0 => Ok(value),
        _ if can_enclose(context, &value) => enclosed(context, &value),
        excess if excess < HEAVIER_WITHOUT_ENCLOSURES => Ok(value),
        _ => Err(Cause::Costly.into()),
    }
}

fn enclosed(context: &Context, value: &Value) -> Solved<Value> {
    if !value.has(Kinds::ENCLOSED) {
        context.hand_over(Cause::Costly)?;
    }
    Ok(context.enclose(context.form(value)?))
}

impl Flow<'_> {
    /// The time and the states at the end of the flow, given the integrated ones.
    pub(super) fn states_after(
        &self,
        context: &Context,
        vocabulary: &dyn Vocabulary,
        length: Length,
        mut integrated: Vec<Form>,
    ) -> Solved<(Value, Table<Value>)> {
        let (time, mut states) = match length {
            Length::Enclosed(length) => self.after_enclosed(context, length, &mut integrated)?,
            Length::Exact(length) => match self.after_exact(context, vocabulary, &length)? {
                Some(exact) => exact,
                None => self.after_enclosed(context, context.form(&length)?, &mut integrated)?,
            },
        };
        enclose_heavy_states(context, vocabulary, &time, &mut states)?;
        for ((state, _), form) in self.solution.integrated.iter().zip(integrated) {
            states.set(*state, context.enclose(form));
        }
        Ok((within_budget(context, time)?, states))
    }

    /// `None` if the formula for the length is what makes the states too heavy.
    fn after_exact(
        &self,
        context: &Context,
        vocabulary: &dyn Vocabulary,
        length: &Value,
    ) -> Solved<Option<(Value, Table<Value>)>> {
        let time = self.dynamics.start_time() + length;
        if time.has(Kinds::ENCLOSED) && length.has(Kinds::ENCLOSED) && !is_simple(&time) {
            return Ok(None);
        }
        let closed = || self.solution.closed.iter();
        let may_give_up = length.depth() > 0
            && can_enclose(context, &time)
            && closed().all(|(_, function)| can_enclose(context, function));
        let give_up = || context.hand_over(Cause::Costly).map(|()| None);
        let is_costly = |function: &Value| {
            let is_polynomial = function.numerator().coefficients(Symbol::Elapsed).is_some();
            !is_polynomial
                && length.has(Kinds::PARAMETER)
                && length.depth() > 1
                && function.terms() as u64 * length.weight() > COSTLIEST_SUBSTITUTION
        };
        if may_give_up && (excess(length) > 0 || closed().any(|(_, function)| is_costly(function)))
        {
            return give_up();
        }
        let mut states = self.constants().clone();
        for (state, function) in closed() {
            let Some(value) = function.at(Symbol::Elapsed, length) else { continue };
            if may_give_up
                && (excess(&value) > 0 || would_explode(&value, vocabulary.degree(state)))
            {
                return give_up();
            }
            states.set(state, value);
        }
        Ok(Some((time, states)))
    }

    fn after_enclosed(
        &self,
        context: &Context,
        length: Form,
        integrated: &mut Vec<Form>,
    ) -> Solved<(Value, Table<Value>)> {
        integrated.push(length);
        name_remainders(integrated, &mut context.enclosures.borrow_mut().noise);
        let (start, length) = (self.dynamics.start_time(), defined(integrated.pop())?);
        let time = context.enclose(&context.form(start)? + &length);
        let mut states = self.constants().clone();
        for (state, function) in self.solution.closed.iter() {
            // What the event did not touch stays an exact function of the event's time.
            let is_linear = || {
                function.weight() < 24
                    && function.coefficients(Symbol::Elapsed).is_some_and(|c| c.len() <= 2)
            };
            let is_light = start.weight() < 24 && (is_function_of(function, start) || is_linear());
            let exact = is_light.then(|| function.at(Symbol::Elapsed, &(&time - start))).flatten();
            let is_untouched = |value: &Value| {
                is_function_of(value, &time)
                    && (!value.has(Kinds::PARAMETER) || !can_enclose(context, value))
            };
            states.set(
                state,
                match exact.filter(|value| is_simple(value) || is_untouched(value)) {
                    Some(value) => value,
                    None => context.enclose(context.form_after(function, Some(&length))?),
                },
            );
        }
        Ok((time, states))
    }
}

/// Replaces the states that are not worth keeping as formulas by enclosures.
fn enclose_heavy_states(
    context: &Context,
    vocabulary: &dyn Vocabulary,
    time: &Value,
    states: &mut Table<Value>,
) -> Solved<()> {
    let is_formula = |value: &Value| value.as_rational().is_none_or(|number| number.bits() > 64);
    let formulas: Vec<_> = states
        .iter()
        .filter(|(_, value)| is_formula(value))
        .map(|(state, value)| (state, value.clone()))
        .collect();
    let is_nonlinear = |state| vocabulary.degree(state) > 1;
    // Nonlinear relations would mix an enclosure with the formulas that are left, so those go too.
    let explodes = formulas.iter().any(|(state, value)| {
        would_explode(value, vocabulary.degree(*state))
            || is_nonlinear(*state) && value.has(Kinds::ENCLOSED)
    });
    for (state, value) in formulas {
        let is_mixed =
            value.has(Kinds::ENCLOSED) && !is_simple(&value) && !is_function_of(&value, time);
        let is_doomed = explodes
            && is_nonlinear(state)
            && value.as_rational().is_none()
            && (value.terms() > 1 || !is_simple(&value));
        let lighter = match (is_mixed || is_doomed) && can_enclose(context, &value) {
            true => enclosed(context, &value)?,
            false => within_budget(context, value)?,
        };
        states.set(state, lighter);
    }
    Ok(())
}
