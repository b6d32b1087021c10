//! Quotients and logarithms of exponentials, compiled to primitives that do not overflow.

use inari::Interval;

use super::tape::Operation;
use super::{Elementary, Slot, Tape, point};
use crate::model::Function;

/// `constant + factor·Exp(argument)`, where the two numbers have the same sign.
#[derive(Clone, Copy)]
pub(super) struct ExponentialSum {
    constant: Interval,
    factor: Interval,
    argument: Slot,
}

impl Tape {
    pub(super) fn reciprocal(&mut self, slot: Slot) -> Slot {
        if let Some(sum) = self.exponential_sum(slot) {
            return self.scaled_sigmoid(sum.constant.recip(), Elementary::FallingLogistic, sum);
        }
        match self.operations[slot] {
            Operation::Square(root) if self.is_exponential_like(root) => {
                let inverse = self.reciprocal(root);
                self.power(inverse, 2)
            }
            Operation::Apply { function: Elementary::Call(Function::Cosh), argument, .. } => {
                self.apply(Elementary::Sech, argument)
            }
            Operation::Apply {
                function: exp @ Elementary::Call(Function::Exp), argument, ..
            } => {
                let opposite = self.push(Operation::Negate(argument));
                self.apply(exp, opposite)
            }
            _ => self.apply(Elementary::Reciprocal, slot),
        }
    }

    /// The logarithm of a sum, which is undefined if the sum is negative.
    pub(super) fn softplus(&mut self, sum: ExponentialSum) -> Slot {
        let curve = self.scaled_sigmoid(point(1.0), Elementary::Softplus, sum);
        let level = self.constant(sum.constant.ln());
        self.push(Operation::Add(level, curve))
    }

    pub(super) fn exponential_sum(&self, slot: Slot) -> Option<ExponentialSum> {
        let Operation::Add(a, b) = self.operations[slot] else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(constant, term)| {
            let Operation::Constant(constant) = self.operations[constant] else { return None };
            let (constant, (factor, argument)) = (constant.interval(), self.exponential(term)?);
            ((constant * factor).inf() > 0.0).then_some(ExponentialSum {
                constant,
                factor,
                argument,
            })
        })
    }

    /// `scale·function(argument + ln(factor/constant))`.
    fn scaled_sigmoid(
        &mut self,
        scale: Interval,
        function: Elementary,
        sum: ExponentialSum,
    ) -> Slot {
        let mut argument = sum.argument;
        if sum.factor / sum.constant != point(1.0) {
            let shift = self.constant((sum.factor / sum.constant).ln());
            argument = self.push(Operation::Add(argument, shift));
        }
        let curve = self.apply(function, argument);
        if scale == point(1.0) {
            return curve;
        }
        let scale = self.constant(scale);
        self.multiply(scale, curve)
    }

    /// The factor and the argument of `factor·Exp(argument)`.
    fn exponential(&self, slot: Slot) -> Option<(Interval, Slot)> {
        match self.operations[slot] {
            Operation::Apply { function: Elementary::Call(Function::Exp), argument, .. } => {
                Some((point(1.0), argument))
            }
            Operation::Scale(a, b) if let Operation::Constant(scale) = self.operations[a] => {
                self.exponential(b).map(|(factor, argument)| (scale.interval() * factor, argument))
            }
            _ => None,
        }
    }

    fn is_exponential_like(&self, slot: Slot) -> bool {
        let is_cosh = matches!(
            self.operations[slot],
            Operation::Apply { function: Elementary::Call(Function::Cosh), .. }
        );
        is_cosh || self.exponential_sum(slot).is_some()
    }
}
