//! The signs of values, and the levels of steps, just after a flow starts.

use inari::Interval;

use super::dynamics::Bound;
use super::{Dynamics, Quasi};
use crate::exact::{Generator, Kind, Kinds, Poly, Sign, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::Oracle;
use crate::solve::{Atom, Cause, Context, Solved, defined};

/// After this many derivatives that vanish at the start, a closed form is consulted.
const FLAT_ENOUGH: u32 = 3;
const FLATTEST: u32 = 40;
const HEAVIEST_DERIVATIVE: u64 = 20_000;

impl Dynamics<'_> {
    /// The sign of an expressed value just after the start, and how many of its derivatives,
    /// from order zero, vanish at the start. `None` if it depends on a free quantity.
    pub(in crate::solve) fn sign_after(
        &self,
        context: &Context,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<Option<(Sign, u32)>> {
        let mut derivative = value.clone();
        for order in 0..FLATTEST {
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
            let Some(next) = self.differentiate(&derivative, own)? else { return Ok(None) };
            if next.is_zero()
                // Most guards leave zero at the first order, so this is not tried before the second.
                || order == 1 && self.stays_zero(context, value, &derivative, own)
                || order > 0 && self.stays_zero(context, &derivative, &next, own)
                || order + 1 == FLAT_ENOUGH && self.vanishes_along_flow(context, value)?
            {
                return Ok(Some((Sign::Equal, order)));
            }
            if next.weight() > HEAVIEST_DERIVATIVE {
                break;
            }
            derivative = next;
        }
        Err(Cause::ZeroTest.into())
    }

    /// Whether `rate = h·value` with `h` smooth, which keeps a value at zero.
    fn stays_zero(&self, context: &Context, value: &Value, rate: &Value, own: &[Quantity]) -> bool {
        let is_apart_from_zero = |below: &Poly| {
            let start = self.at_start_with(&below.clone().into(), own);
            start.is_ok_and(|start| !Signs::within(context.range(&start)).contains(Sign::Equal))
        };
        let is_rough = |generator: &Generator| {
            generator.is_algebraic() && generator.kinds().meets(Kinds::CURRENT)
        };
        rate.denominator().is_none_or(is_apart_from_zero)
            && !rate.generators().any(is_rough)
            && !self.has_free(rate)
            && rate.numerator().is_multiple_of(&value.numerator())
    }

    fn vanishes_along_flow(&self, context: &Context, value: &Value) -> Solved<bool> {
        let Some(along) =
            self.solution(context)?.along(self, value)?.filter(|along| !along.has(Kinds::CURRENT))
        else {
            return Ok(false);
        };
        Ok(along.is_zero()
            || Quasi::parse(&along.numerator().into_owned().into())
                .map(|quasi| quasi.normalised(context))
                .transpose()?
                .is_some_and(|quasi| quasi.modes.is_empty()))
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

    /// The level of a step just after the start, and the bounds within which it stays there.
    pub(super) fn level(
        &self,
        context: &Context,
        step: &Generator,
        guess: bool,
    ) -> Solved<Option<(Value, Vec<Bound>)>> {
        let Some(kind @ (Kind::Floor(argument) | Kind::Step(argument))) = step.kind() else {
            return Ok(None);
        };
        let expressed = self.express(argument)?;
        let start = self.at_start(&expressed)?;
        let is_floor = matches!(kind, Kind::Floor(_));
        if start.has(Kinds::CURRENT) && (is_floor || !guess) {
            return Ok(None);
        }
        let edge = if is_floor { context.floor(&start)? } else { Value::ZERO };
        let falls = match self.holds_after(context, &(&expressed - &edge), Signs::NEGATIVE, &[])? {
            Some(falls) => falls,
            None if guess => context.choose(&step.clone().into(), 2) == 1,
            None => return Ok(None),
        };
        let level = &(if is_floor { edge } else { Value::ONE }) - &i64::from(falls).into();
        let bounds = match is_floor {
            true => vec![
                (argument - &level, Signs::NOT_NEGATIVE),
                (&(argument - &level) - &Value::ONE, Signs::NEGATIVE),
            ],
            false => {
                vec![(argument.clone(), if falls { Signs::NEGATIVE } else { Signs::NOT_NEGATIVE })]
            }
        };
        Ok(Some((level, bounds)))
    }

    /// An atom's value, expressed and with its steps worked out. `None` if one of them is open.
    pub(in crate::solve) fn atom_value(
        &self,
        context: &Context,
        atom: &Atom,
    ) -> Solved<Option<Value>> {
        let mut value = atom.flowing.clone();
        while value.has(Kinds::STEP)
            && let Some(step) = value.innermost_step(&|_| true)
        {
            let known = self
                .levels
                .borrow()
                .iter()
                .find(|level| level.0 == step)
                .map(|level| level.1.clone());
            let level = match known {
                Some(level) => level,
                None => {
                    let Some((level, bounds)) = self.level(context, &step, false)? else {
                        return Ok(None);
                    };
                    self.levels.borrow_mut().push((step.clone(), level.clone(), bounds));
                    level
                }
            };
            value = defined(
                value.replace(Kinds::STEP, |other| (*other == step).then(|| level.clone())),
            )?;
        }
        self.express(&value).map(Some)
    }
}
