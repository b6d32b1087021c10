//! What is known of the states where a flow ends, beyond their values.

use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::solve::{Table, quantities_of};

/// Values of the quantities and the time, each with the signs that it has where a flow ends.
pub type Boundary = Vec<(Value, Signs)>;

/// A value of the quantities and the time at the end of a flow, if they all have left limits.
pub fn at_end(value: &Value, time: &Value, left: &Table<Value>) -> Option<Value> {
    let limit = |symbol| {
        if let Symbol::Current(quantity) = symbol {
            left.get(quantity).cloned()
        } else {
            Some(time.clone())
        }
    };
    value.substitute(Kinds::CURRENT | Kinds::TIME, limit).filter(|value| !value.has(Kinds::CURRENT))
}

/// Makes a value that ended a flow zero by construction, by solving it for a state.
pub fn place_on_boundary(value: &Value, time: &Value, left: &mut Table<Value>) {
    if at_end(value, time, left).is_none_or(|end| end.is_zero()) {
        return;
    }
    let solve_for = |state: Quantity| {
        let [rest, slope] = value.coefficients(Symbol::Current(state))?.try_into().ok()?;
        let solved = (-&rest).over(&slope).filter(|_| slope.as_rational().is_some())?;
        let (old, new) = (left.get(state)?.clone(), at_end(&solved, time, left)?);
        let is_gain =
            old.has(Kinds::ENCLOSED) && old.as_generator().is_some() && new.weight() < 100
                || new.weight() < old.weight()
                    && (old.has(Kinds::ENCLOSED) || !new.has(Kinds::ENCLOSED));
        is_gain.then_some((old, new))
    };
    let solutions = quantities_of(value).into_iter().filter_map(solve_for);
    if let Some((old, new)) = solutions.min_by_key(|(_, new)| new.weight()) {
        left.values_mut().filter(|value| **value == old).for_each(|value| *value = new.clone());
    }
}
