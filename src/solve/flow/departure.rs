//! The signs of values just after a flow starts.

use std::cell::RefCell;

use inari::Interval;

use super::dynamics::MOVING;
use super::{Dynamics, Inversion, is_identically_zero};
use crate::exact::{Generator, Kinds, Near, Poly, Sign, Signs, Symbol, Value, between};
use crate::limits::{FLATTEST_START, HEAVIEST_DERIVATIVE};
use crate::model::Quantity;
use crate::region::{Oracle, product};
use crate::solve::{Cause, Context, Halt, Solved};

/// A sign, and how many derivatives from order zero are known to vanish at the start.
/// `None` if it depends on a free quantity.
type Departure = Option<(Sign, u32)>;

/// After this many derivatives that vanish at the start, a closed form is consulted.
const FLAT_ENOUGH: u32 = 3;

/// Whether it is a root of something that varies.
fn is_rough(generator: &Generator) -> bool {
    generator.is_algebraic() && generator.kinds().meets(MOVING)
}

impl Dynamics<'_> {
    /// How an expressed value leaves the start. If it stays zero, it does so for the whole flow.
    pub(in crate::solve) fn sign_after(
        &self,
        context: &Context,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<Departure> {
        let departure = self.departure(context, value, own)?;
        if departure.is_some_and(|(sign, _)| sign.is_eq()) {
            self.confine(context, &self.inverted(context, value), own)?;
        }
        Ok(departure)
    }

    /// A value with the sign of an expressed one wherever that is defined, and with fewer breaks.
    pub(in crate::solve) fn inverted(&self, context: &Context, value: &Value) -> Value {
        let range = |value: &Value| context.range(value);
        let is_at_risk = |argument: &Value| {
            !self.at_start_with(argument, &[]).is_ok_and(|start| range(&start).inf() > 0.0)
        };
        Inversion { moving: MOVING, range: &range, is_at_risk: &is_at_risk }.apply(value)
    }

    /// How an expressed value leaves the start. That says nothing past its first break.
    pub(in crate::solve) fn departure(
        &self,
        context: &Context,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<Departure> {
        let (written, value) = (value, &self.inverted(context, value));
        // The event before may have put the value on zero, by a fact that the other form does not show.
        if written != value
            && let Ok(start) = self.at_start_with(written, own)
            && context.is_fact(&start)
        {
            context.add_fact(&self.at_start_with(value, own)?);
        }
        // A root is continuous at its edge, so that matters only if the value is zero there.
        let mut edges = Vec::new();
        for edge in value.breaks(MOVING) {
            let start = self.at_start_with(&edge.value, own)?;
            if start.has(Kinds::CURRENT) {
                continue;
            } else if edge.domain.contains(Sign::Equal) {
                edges.push(start);
            } else if context.holds(&start, Signs::ZERO)? {
                return self.departure_from_break(context, value, own);
            }
        }
        let (mut derivative, mut lower) = (value.clone(), value.clone());
        for order in 0..FLATTEST_START {
            let start = self.at_start_with(&derivative, own)?;
            if start.has(Kinds::CURRENT) {
                self.at_start(&start)?;
                let range = start.range(&|symbol| match symbol {
                    Symbol::Current(quantity) => {
                        self.input_range(context, quantity).unwrap_or(Interval::ENTIRE)
                    }
                    _ => context.symbol_range(symbol),
                });
                return Ok(Signs::within(range)
                    .single()
                    .filter(|sign| sign.is_ne())
                    .map(|sign| (sign, order)));
            }
            let sign = context.sign(&start)?;
            if sign.is_ne() || !derivative.has(Kinds::CURRENT | Kinds::TIME) {
                return Ok(Some((sign, order)));
            }
            for edge in edges.drain(..) {
                if context.holds(&edge, Signs::ZERO)? {
                    return self.departure_from_break(context, value, own);
                }
            }
            // The next derivative need not exist, though its formula may have a value.
            if order > 0 && self.starts_on_edge(context, &derivative, own)? {
                let sign = match self.stays_zero(context, &lower, &derivative, own) {
                    true => Ok(Some(Sign::Equal)),
                    false => self.sign_from_edge(context, &lower, &derivative, own),
                };
                return match sign {
                    Err(Halt::Undecided(_))
                        if self.waiting.borrow().is_empty()
                            && self.vanishes(context, value, own)? =>
                    {
                        Ok(Some((Sign::Equal, order)))
                    }
                    sign => Ok(sign?.map(|sign| (sign, order))),
                };
            }
            let Some(next) = self.differentiate(&derivative, own)? else { return Ok(None) };
            if next.is_zero()
                // Most guards leave zero at the first order, so this is not tried before the second.
                || order == 1 && self.stays_zero(context, value, &derivative, own)
                || order > 0 && self.stays_zero(context, &derivative, &next, own)
                || order + 1 == FLAT_ENOUGH && self.vanishes(context, value, own)?
            {
                return Ok(Some((Sign::Equal, order)));
            }
            if next.weight() > HEAVIEST_DERIVATIVE {
                break;
            }
            lower = std::mem::replace(&mut derivative, next);
        }
        Err(Cause::ZeroTest.into())
    }

    /// Whether `rate = h·value` with `h` smooth, which keeps a value at zero.
    fn stays_zero(&self, context: &Context, value: &Value, rate: &Value, own: &[Quantity]) -> bool {
        let is_apart_from_zero = |below: &Poly| {
            let start = self.at_start_with(&below.clone().into(), own);
            start.is_ok_and(|start| !Signs::within(context.range(&start)).contains(Sign::Equal))
        };
        rate.denominator().is_none_or(is_apart_from_zero)
            && !rate.generators().any(|own| is_rough(own) && own.kinds().meets(Kinds::CURRENT))
            && !self.has_free(rate)
            && rate.numerator().is_multiple_of(&value.numerator())
    }

    /// Where derivatives do not exist, the sign follows from those of the parts, or from a series.
    fn departure_from_break(
        &self,
        context: &Context,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<Departure> {
        if let Some((smooth, _)) = self.corner(context, value, own)? {
            return self.departure(context, &smooth, own);
        }
        let sign = |poly: &Poly| {
            let departure = self.departure(context, &poly.clone().into(), own)?;
            Solved::Ok(departure.map(|(sign, _)| sign))
        };
        let (numerator, factors) = (value.numerator(), value.numerator().factors());
        let parts: Vec<_> = factors
            .factors
            .into_iter()
            .chain(value.denominator().map(|below| (below.clone(), 1)))
            .collect();
        if !matches!(parts[..], [(_, 1)]) || value.denominator().is_some() {
            let mut whole = factors.constant.sign();
            for (factor, multiplicity) in &parts {
                let Some(own) = sign(factor)? else { return Ok(None) };
                whole = product(whole, if multiplicity % 2 == 0 { product(own, own) } else { own });
            }
            return Ok(Some((whole, 0)));
        }
        let roots = numerator.generators().filter(|own| is_rough(own));
        if let Some((a, b, radicand)) =
            roots.max().and_then(|root| numerator.around_square_root(root))
        {
            // Where the parts of a + b√r differ in sign, their squares decide.
            let [Some(first), Some(second), Some(inner)] = [sign(&a)?, sign(&b)?, sign(&radicand)?]
            else {
                return Ok(None);
            };
            let whole = match product(second, inner) {
                _ if inner.is_lt() => return Err(Cause::Domain.into()),
                second if first.is_eq() || second != first.reverse() => Some(first.then(second)),
                _ => sign(&a.times(&a).minus(&b.times(&b).times(&radicand)))?
                    .map(|own| product(first, own)),
            };
            return Ok(whole.map(|sign| (sign, 0)));
        }
        let function = self.closed_form(context, value)?.ok_or(Cause::Domain)?;
        // Intervals see past an essential singularity, where there is no series.
        let first = function.range(&|symbol| match symbol {
            Symbol::Elapsed => between(0.0, f64::EPSILON),
            _ => context.symbol_range(symbol),
        });
        if let Some(sign) = Signs::within(first).single() {
            return Ok(Some((sign, 0)));
        }
        let halt = RefCell::new(None);
        let sign = |value: &Value| context.sign(value).map_err(|own| halt.replace(Some(own))).ok();
        let near = Near { symbol: Symbol::Elapsed, side: Sign::Greater, sign: &sign };
        match if function.is_zero() { Some(Sign::Equal) } else { near.leading_sign(&function) } {
            Some(sign) => Ok(Some((sign, 0))),
            None => Err(halt.take().unwrap_or_else(|| Cause::Domain.into())),
        }
    }

    /// An expressed value as a function of the elapsed time alone.
    fn closed_form(&self, context: &Context, value: &Value) -> Solved<Option<Value>> {
        let along = match self.is_solving.get() {
            true => value.at(Symbol::Time, &(self.start_time() + &Symbol::Elapsed.into())),
            false => self.solution(context)?.along(self, value)?,
        };
        Ok(along.filter(|along| !along.has(Kinds::CURRENT)))
    }

    /// Whether a value that starts flat is zero up to its first break, as its closed form or its parts show.
    fn vanishes(&self, context: &Context, value: &Value, own: &[Quantity]) -> Solved<bool> {
        if let Some(along) = self.closed_form(context, value)?
            && is_identically_zero(context, &along)?
        {
            return Ok(true);
        }
        if !value.generators().any(is_rough) {
            return Ok(false);
        }
        match self.departure_from_break(context, value, own) {
            Err(Halt::Undecided(_) | Halt::Ambiguous(..)) => Ok(false),
            departure => Ok(departure?.is_some_and(|(sign, _)| sign.is_eq())),
        }
    }

    /// Whether an expressed value has one of the signs just after the start.
    pub(super) fn holds_after(
        &self,
        context: &Context,
        value: &Value,
        signs: Signs,
        own: &[Quantity],
    ) -> Solved<Option<bool>> {
        if !value.has(Kinds::CURRENT | Kinds::TIME) {
            return context.holds(value, signs).map(Some);
        }
        // An equation fails as soon as the start does, whichever its sign.
        if let Ok(start) = self.at_start_with(value, own)
            && (signs == Signs::ZERO || signs == Signs::NOT_ZERO)
            && !start.has(Kinds::CURRENT)
            && context.holds(&start, Signs::NOT_ZERO)?
        {
            return Ok(Some(signs == Signs::NOT_ZERO));
        }
        Ok(self.sign_after(context, value, own)?.map(|(sign, _)| signs.contains(sign)))
    }
}
