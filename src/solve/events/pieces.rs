//! The signs of a function of the elapsed time that is analytic only between its breaks.
//!
//! Time is cut at the zeros of the breaks and wherever the function itself may be zero. Between two
//! cuts it has one sign or is undefined, which one sample shows.

use super::zeros::{Zeros, bracket_end};
use crate::exact::{Break, Kinds, Sign, Signs, Symbol, Value, between};
use crate::flint::Rational;
use crate::region::Oracle;
use crate::solve::flow::Inversion;
use crate::solve::{Context, Solved, defined};

const TIME: Symbol = Symbol::Elapsed;

pub struct Pieces {
    function: Value,
    cuts: Zeros,
    last: Value,
}

/// The time from one cut to the next. A sign is `None` where the function is undefined.
pub struct Piece {
    pub sign: Option<Sign>,
    /// The next cut within reach, and the sign there.
    pub end: Option<(Value, Option<Sign>)>,
}

/// The breaks that intervals do not keep inside their domains from `begin` up to the end of the bracket.
pub(super) fn live_breaks(
    context: &Context,
    function: &Value,
    begin: &Value,
    reach: f64,
) -> Vec<Break> {
    let mut breaks = function.breaks(Kinds::ELAPSED);
    breaks.retain(|own| {
        let span = between(context.range(begin).inf().max(0.0), bracket_end(reach));
        let range = own
            .value
            .range(&|symbol| if symbol == TIME { span } else { context.symbol_range(symbol) });
        Signs::within(range).decide(own.domain.intersection(Signs::NOT_ZERO)) != Some(true)
    });
    breaks
}

/// A function with this one's sign wherever that is defined, and with as few breaks as can be.
pub(super) fn inverted(context: &Context, function: &Value) -> Value {
    let range = |value: &Value| context.range(value);
    Inversion { moving: Kinds::ELAPSED, range: &range, is_at_risk: &|_| true }.apply(function)
}

/// The times at which any of the values may be zero.
pub(super) fn cuts<'a>(
    context: &Context,
    values: impl Iterator<Item = &'a Value>,
    begin: &Value,
    reach: f64,
) -> Solved<Zeros> {
    let parts = values.map(|value| Ok((Zeros::candidates(context, value, begin, reach)?, None)));
    parts.collect::<Solved<_>>().map(Zeros::Union)
}

/// The next cut after `last` that lies before the end of the bracket.
pub(super) fn next_cut(
    context: &Context,
    cuts: &mut Zeros,
    last: &Value,
    reach: f64,
) -> Solved<Option<Value>> {
    let Some(cut) = cuts.next_after(context, last, bracket_end(reach))? else { return Ok(None) };
    match Rational::from_f64(bracket_end(reach)).map(Value::from) {
        Some(end) if context.compare(&cut, &end)?.is_ge() => Ok(None),
        _ => Ok(Some(cut)),
    }
}

/// A time between a cut and the next, or the end of the bracket if there is none. It is rational if it can be.
pub(super) fn sample(context: &Context, low: &Value, high: Option<&Value>, reach: f64) -> Value {
    let beyond =
        || Rational::from_f64(bracket_end(reach)).map_or_else(|| low + &2.into(), Value::from);
    let high = high.cloned().unwrap_or_else(beyond);
    let (above, below) = (context.range(low).sup(), context.range(&high).inf());
    match Rational::from_f64(above).zip(Rational::from_f64(below)).filter(|_| above < below) {
        Some((above, below)) => {
            let margin = &(&below - &above) / &4.into();
            (&above + &margin).simplest_between(&(&below - &margin)).into()
        }
        None => (low + &high).scaled(&Rational::HALF),
    }
}

/// Whether all the breaks have one of these signs at a time, and one that their domains allow.
pub(super) fn is_inside(
    context: &Context,
    breaks: &[Break],
    time: &Value,
    signs: Signs,
) -> Solved<bool> {
    for own in breaks {
        if !context.holds(&defined(own.value.at(TIME, time))?, own.domain.intersection(signs))? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Pieces {
    /// `None` if the function is analytic from `begin` up to the end of the bracket.
    pub fn of(
        context: &Context,
        function: &Value,
        begin: &Value,
        reach: f64,
    ) -> Solved<Option<Self>> {
        let breaks = live_breaks(context, function, begin, reach);
        let values = || breaks.iter().map(|own| &own.value);
        if breaks.is_empty()
            || is_inside(context, &breaks, begin, Signs::NOT_ZERO)?
                && next_cut(context, &mut cuts(context, values(), begin, reach)?, begin, reach)?
                    .is_none()
        {
            return Ok(None);
        }
        let function = inverted(context, function);
        let cuts = cuts(context, values().chain([&function]), begin, reach)?;
        Ok(Some(Self { function, cuts, last: begin.clone() }))
    }

    pub fn next(&mut self, context: &Context, reach: f64) -> Solved<Piece> {
        let cut = next_cut(context, &mut self.cuts, &self.last, reach)?;
        let sign =
            sign_at(context, &self.function, &sample(context, &self.last, cut.as_ref(), reach))?;
        let Some(cut) = cut else { return Ok(Piece { sign, end: None }) };
        self.last = cut.clone();
        let there = sign_at(context, &self.function, &cut)?;
        Ok(Piece { sign, end: Some((cut, there)) })
    }
}

/// The sign at a time, or `None` if the function is undefined there.
pub(super) fn sign_at(context: &Context, function: &Value, time: &Value) -> Solved<Option<Sign>> {
    match is_inside(context, &function.breaks(Kinds::ELAPSED), time, Signs::ANY)? {
        true => context.sign(&defined(function.at(TIME, time))?).map(Some),
        false => Ok(None),
    }
}
