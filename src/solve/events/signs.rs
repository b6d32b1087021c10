//! All the signs of a closed form along a flow, where an event would need only the first change.

use super::pieces::Pieces;
use super::timeline::sign_from;
use super::waves::common_measure;
use super::zeros::Zeros;
use crate::exact::{Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::limits::{MOST_STOPS, MOST_STOPS_UNBOUNDED};
use crate::solve::{Cause, Context, Solved, defined};

/// An elapsed time with the signs there and after it. Where a function is undefined, it may have any.
pub type Turn = (Value, Signs, Signs);

/// The signs of a function of the elapsed time just after zero, and its zeros and breaks before a time.
pub fn exact_signs(
    context: &Context,
    function: &Value,
    length: Option<&Value>,
) -> Solved<(Signs, Vec<Turn>)> {
    let reach = length.map_or(f64::INFINITY, |length| context.range(length).sup());
    let most = if length.is_some() { MOST_STOPS } else { MOST_STOPS_UNBOUNDED };
    let is_within = |time: &Value, turns: &[Turn]| {
        context.check_cancelled()?;
        if turns.len() > most {
            return Err(Cause::Endless.into());
        }
        length.map_or(Ok(true), |length| context.compare(time, length).map(Sign::is_lt))
    };
    let (signs, mut turns) =
        (|sign: Option<Sign>| sign.map_or(Signs::ANY, Signs::only), Vec::new());
    if let Some(mut pieces) = Pieces::of(context, function, &Value::ZERO, reach)? {
        let mut piece = pieces.next(context, reach)?;
        let first = signs(piece.sign);
        while let Some((time, there)) = piece.end
            && is_within(&time, &turns)?
        {
            piece = pieces.next(context, reach)?;
            turns.push((time, signs(there), signs(piece.sign)));
        }
        return Ok((first, turns));
    }
    let first = sign_from(context, function.clone(), &Value::ZERO)?;
    if first.is_ne() {
        let (mut zeros, slope) =
            (Zeros::of(context, function)?, defined(function.derivative(Symbol::Elapsed))?);
        while let Some(time) = zeros.next(context, reach)?
            && is_within(&time, &turns)?
        {
            let after = sign_from(context, slope.clone(), &time)?;
            turns.push((time, Signs::ZERO, Signs::only(after)));
        }
    }
    Ok((Signs::only(first), turns))
}

/// An elapsed time from which the signs of all the functions repeat, and their period. `None` if
/// they all settle, or have no period in common.
pub fn repetition(context: &Context, functions: &[Value]) -> Solved<Option<(Value, Value)>> {
    let (mut frequencies, mut others) = (Vec::new(), Vec::new());
    for function in functions.iter().filter(|own| own.mentions(Symbol::Elapsed)) {
        let is_regular = Pieces::of(context, function, &Value::ZERO, f64::INFINITY)?.is_none()
            && sign_from(context, function.clone(), &Value::ZERO)?.is_ne();
        let zeros = is_regular.then(|| Zeros::of(context, function)).transpose()?;
        match zeros.as_ref().and_then(Zeros::period) {
            Some(period) => frequencies.push(defined(Value::ONE.over(period))?),
            None => others.push(function),
        }
    }
    let Some((frequency, _)) = common_measure(&frequencies) else { return Ok(None) };
    let mut last = 0.0;
    for function in others {
        let turns = exact_signs(context, function, None)?.1;
        last = turns.last().map_or(last, |turn| context.range(&turn.0).sup().max(last));
    }
    Ok(Rational::from_f64(last.floor() + 1.0).map(Value::from).zip(Value::ONE.over(&frequency)))
}
