//! The levels of `Floor`, `Sign`, `Abs` and open powers in a flow, which ends where one of them changes.

use super::Dynamics;
use super::dynamics::{Bound, MOVING};
use super::sliding::level_at;
use crate::exact::{Generator, Kind, Kinds, Signs, Value};
use crate::solve::{Atom, Cause, Context, Solved, defined};

/// A level, and the bounds within which a step stays there.
pub(super) type Level = (Value, Vec<Bound>);

impl Dynamics<'_> {
    /// The level of a step just after the start. `None` if that is open and may not be guessed.
    pub(super) fn level(
        &self,
        context: &Context,
        step: &Generator,
        guess: bool,
    ) -> Solved<Option<Level>> {
        let kind = step.kind().ok_or(Cause::Internal)?;
        if let Kind::Step(argument) | Kind::Sign(argument) = kind
            && let Some(sign) = self.granted_sign(argument)
        {
            return Ok(Some((level_at(kind, sign)?, Vec::new())));
        }
        let guess = guess && !self.is_side();
        // Any level will do for as long as an operand is undefined.
        for own in kind.operands().iter().flat_map(|operand| operand.breaks(MOVING)) {
            let outside = (own.value, own.domain.complement());
            if self.meets(context, &outside)? == Some(true) {
                return Ok(Some((Value::ZERO, vec![outside])));
            }
        }
        // An exponent that is a number in this flow spares cases.
        let fixed = |exponent: &Value| {
            self.express(exponent)
                .ok()
                .filter(|own| own.is_constant())
                .unwrap_or_else(|| exponent.clone())
        };
        let mut pieces = match kind.clone() {
            Kind::Floor(argument) => return self.floor_level(context, step, &argument, guess),
            Kind::Power { base, exponent } => Kind::Power { base, exponent: fixed(&exponent) },
            Kind::HasPower { base, exponent } => {
                Kind::HasPower { base, exponent: fixed(&exponent) }
            }
            kind => kind,
        }
        .pieces();
        let mut open = Vec::new();
        'pieces: while let Some(piece) = pieces.pop() {
            let mut is_certain = true;
            for condition in &piece.conditions {
                match self.meets(context, condition)? {
                    Some(false) => continue 'pieces,
                    truth => is_certain &= truth.is_some(),
                }
            }
            if is_certain {
                return Ok(Some((piece.level, piece.conditions)));
            }
            open.push((piece.level, piece.conditions));
        }
        Ok((guess && !open.is_empty())
            .then(|| open.swap_remove(context.choose(&step.clone().into(), open.len()))))
    }

    fn meets(&self, context: &Context, (value, signs): &Bound) -> Solved<Option<bool>> {
        self.holds_after(context, &self.express(value)?, *signs, &[])
    }

    fn floor_level(
        &self,
        context: &Context,
        step: &Generator,
        argument: &Value,
        guess: bool,
    ) -> Solved<Option<Level>> {
        let start = self.at_start(&self.express(argument)?)?;
        if start.has(Kinds::CURRENT) {
            return Ok(None);
        }
        let edge = context.floor(&start)?;
        let falls = match self.meets(context, &(argument - &edge, Signs::NEGATIVE))? {
            Some(falls) => falls,
            None if guess => context.choose(&step.clone().into(), 2) == 1,
            None => return Ok(None),
        };
        let level = &edge - &i64::from(falls).into();
        let above = argument - &level;
        let below = &above - &Value::ONE;
        Ok(Some((level, vec![(above, Signs::NOT_NEGATIVE), (below, Signs::NEGATIVE)])))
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
            value = defined(value.with_level(&step, &level))?;
        }
        self.express(&value).map(Some)
    }
}
