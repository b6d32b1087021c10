//! The slots of a tape as affine functions of its variables, where they are.

use super::tape::Operation;
use super::{Ball, Number, Slot, Tape};

/// `Σ coefficient·variable + constant`, perhaps plus a forcing.
#[derive(Clone, Debug)]
pub struct Affine {
    /// In rising order of variables.
    pub terms: Vec<(Slot, Ball)>,
    pub constant: Ball,
    /// Whether a function of the given variables alone, such as the time, is to be added.
    pub is_forced: bool,
}

/// What is known of a variable beforehand.
#[derive(Clone, Copy)]
pub enum Given {
    /// It is a constant that is known closely enough to serve as a coefficient.
    Sharp(Ball),
    /// Its course depends on no state and no input.
    Course,
    Nothing,
}

impl Affine {
    fn constant(constant: Ball) -> Affine {
        Affine { terms: Vec::new(), constant, is_forced: false }
    }

    fn scaled(&self, factor: Ball) -> Affine {
        let terms = self.terms.iter().map(|&(slot, own)| (slot, own * factor)).collect();
        let constant = if is_zero(self.constant) { self.constant } else { self.constant * factor };
        Affine { terms, constant, is_forced: self.is_forced }
    }

    fn negated(&self) -> Affine {
        let terms = self.terms.iter().map(|&(slot, own)| (slot, -own)).collect();
        Affine { terms, constant: -self.constant, is_forced: self.is_forced }
    }

    fn plus(&self, other: &Affine) -> Affine {
        let mut terms = [&self.terms[..], &other.terms].concat();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            let is_twin = later.0 == kept.0;
            if is_twin {
                kept.1 = kept.1 + later.1;
            }
            is_twin
        });
        let constant = match (self.constant, other.constant) {
            (zero, only) | (only, zero) if is_zero(zero) => only,
            (a, b) => a + b,
        };
        Affine { terms, constant, is_forced: self.is_forced || other.is_forced }
    }

    /// The value, if all its variables are sharp.
    fn value(&self, given: &impl Fn(Slot) -> Given) -> Option<Ball> {
        let start = Some(self.constant).filter(|_| !self.is_forced)?;
        let value = self.terms.iter().try_fold(start, |sum, &(slot, factor)| match given(slot) {
            Given::Sharp(value) => Some(sum + factor * value),
            _ => None,
        });
        value.filter(|value| value.is_finite())
    }

    fn is_given(&self, given: &impl Fn(Slot) -> Given) -> bool {
        self.terms.iter().all(|&(slot, _)| !matches!(given(slot), Given::Nothing))
    }
}

fn is_zero(ball: Ball) -> bool {
    ball.mid() == 0.0 && ball.rad() == 0.0
}

impl Tape {
    /// Each slot as an affine function with constant coefficients, or `None` if it is none.
    pub fn affine_slots(&self, given: impl Fn(Slot) -> Given) -> Vec<Option<Affine>> {
        let mut slots: Vec<Option<Affine>> = Vec::with_capacity(self.operations.len());
        for (slot, &operation) in self.operations.iter().enumerate() {
            let of = |slot: Slot| slots[slot].as_ref();
            let value = |slot: Slot| of(slot)?.value(&given);
            let plain = || {
                Some(match operation {
                    Operation::Variable => Affine {
                        terms: vec![(slot, Ball::exact(1.0))],
                        ..Affine::constant(Ball::ZERO)
                    },
                    Operation::Constant(value) => Affine::constant(value),
                    Operation::Negate(a) => of(a)?.negated(),
                    Operation::Add(a, b) => of(a)?.plus(of(b)?),
                    Operation::Subtract(a, b) => of(a)?.plus(&of(b)?.negated()),
                    Operation::Scale(a, b) | Operation::Multiply(a, b) => match value(a) {
                        Some(factor) => of(b)?.scaled(factor),
                        None => of(a)?.scaled(value(b)?),
                    },
                    Operation::Square(a) => Affine::constant(value(a)?.squared()),
                    Operation::Apply { function, argument, .. } => {
                        Affine::constant(value(argument)?.apply(function))
                    }
                    Operation::Rate(_) => return None,
                })
            };
            let is_given = |operand| of(operand).is_some_and(|own| own.is_given(&given));
            let forcing = Affine { is_forced: true, ..Affine::constant(Ball::ZERO) };
            let affine = plain().or_else(|| operation.operands().all(is_given).then_some(forcing));
            slots.push(affine);
        }
        slots
    }
}
