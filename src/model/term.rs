//! Builds expressions within the limits, and folds rational arithmetic.

use std::sync::Arc;

use super::{Expanded, Expr, Function, Operator};
use crate::flint::Rational;
use crate::syntax::limits::{
    MAX_EXPONENT, MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_SIZE, MAX_NUMBER_BITS,
};
use crate::syntax::{Diagnostic, Span};

/// Sums and products up to this length keep the shape in which they were written.
const SHORT: usize = 16;

/// An expression that knows its size as a tree, however much of it is shared.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub expr: Expr,
    size: u32,
    depth: u16,
}

impl Term {
    /// `expr` must have no operands.
    pub fn leaf(expr: Expr) -> Self {
        Self { expr, size: 1, depth: 1 }
    }

    pub fn number(value: impl Into<Rational>) -> Self {
        Self::leaf(Expr::Number(value.into()))
    }

    pub fn size(&self) -> usize {
        self.size as usize
    }

    pub fn as_number(&self) -> Option<&Rational> {
        match &self.expr {
            Expr::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn negate(self, span: Span) -> Expanded<Self> {
        match self.expr {
            Expr::Number(value) => Ok(Self::number(-&value)),
            expr => Self::above(Expr::Negate(Arc::new(expr)), self.size, self.depth, span),
        }
    }

    pub fn call(self, function: Function, span: Span) -> Expanded<Self> {
        match (function, self.expr) {
            (Function::Abs, Expr::Number(value)) => Ok(Self::number(value.abs())),
            (Function::Floor, Expr::Number(value)) => Ok(Self::number(value.floor())),
            (Function::Sign, Expr::Number(value)) => Ok(Self::number(value.sign() as i64)),
            (_, expr) => {
                Self::above(Expr::Call(function, Arc::new(expr)), self.size, self.depth, span)
            }
        }
    }

    pub fn apply(self, operator: Operator, right: Self, span: Span) -> Expanded<Self> {
        if let Some(number) = right.as_number()
            && let Some(value) = fold(self.as_number(), operator, number, span)?
        {
            return Ok(Self::number(value));
        }
        let (size, depth) = (self.size + right.size, self.depth.max(right.depth));
        let expr = Expr::Binary(operator, Arc::new(self.expr), Arc::new(right.expr));
        Self::above(expr, size, depth, span)
    }

    /// Adds the terms, but subtracts those marked `true`. The first is never marked.
    pub fn sum(terms: &[(bool, Self)], span: Span) -> Expanded<Self> {
        Self::combine(terms, [Operator::Add, Operator::Subtract], 0, span)
    }

    /// Multiplies the terms, but divides by those marked `true`. The first is never marked.
    pub fn product(terms: &[(bool, Self)], span: Span) -> Expanded<Self> {
        Self::combine(terms, [Operator::Multiply, Operator::Divide], 1, span)
    }

    fn combine(
        terms: &[(bool, Self)],
        [direct, inverse]: [Operator; 2],
        neutral: i64,
        span: Span,
    ) -> Expanded<Self> {
        let Some(((_, first), rest)) = terms.split_first() else {
            return Ok(Self::number(neutral));
        };
        if terms.len() <= SHORT {
            return rest.iter().try_fold(first.clone(), |left, (inverted, right)| {
                left.apply(if *inverted { inverse } else { direct }, right.clone(), span)
            });
        }
        let side = |marked: bool| {
            let side = terms.iter().filter(|term| term.0 == marked).map(|term| term.1.clone());
            Self::balance(side.collect(), |left, right| left.apply(direct, right, span))
        };
        let kept = side(false)?.unwrap_or_else(|| Self::number(neutral));
        match side(true)? {
            Some(removed) => kept.apply(inverse, removed, span),
            None => Ok(kept),
        }
    }

    /// Joins neighbours round by round, so that the depth is logarithmic. `None` for no terms.
    pub fn balance(
        mut terms: Vec<Self>,
        join: impl Fn(Self, Self) -> Expanded<Self>,
    ) -> Expanded<Option<Self>> {
        while terms.len() > 1 {
            let mut round = std::mem::take(&mut terms).into_iter();
            while let Some(left) = round.next() {
                terms.push(match round.next() {
                    Some(right) => join(left, right)?,
                    None => left,
                });
            }
        }
        Ok(terms.pop())
    }

    /// `expr`, whose operands have this size in all and this depth at most.
    fn above(expr: Expr, size: u32, depth: u16, span: Span) -> Expanded<Self> {
        let limit = if usize::from(depth) >= MAX_EXPRESSION_DEPTH {
            format!("deeper than the limit of {MAX_EXPRESSION_DEPTH} levels")
        } else if size as usize >= MAX_EXPRESSION_SIZE {
            format!("larger than the limit of {MAX_EXPRESSION_SIZE} terms")
        } else {
            return Ok(Self { expr, size: size + 1, depth: depth + 1 });
        };
        Err(Diagnostic::error(span, format!("this expression grows {limit}")).hint(
            "arguments are substituted as they stand; give a growing one a variable of its own",
        ))
    }
}

/// The value of `left operator right` if it is plainly rational, or an error if it cannot have one.
fn fold(
    left: Option<&Rational>,
    operator: Operator,
    right: &Rational,
    span: Span,
) -> Expanded<Option<Rational>> {
    let by_zero = || Diagnostic::error(span, "division by zero");
    let too_large = || {
        let message = format!("this number is larger than the limit of {MAX_NUMBER_BITS} bits");
        Diagnostic::error(span, message)
    };
    let value = match (left, operator) {
        (_, Operator::Divide) if right.is_zero() => return Err(by_zero()),
        (None, Operator::Power) if right.abs() > MAX_EXPONENT.into() => {
            let message = format!("this exponent is larger than the limit of {MAX_EXPONENT}");
            return Err(Diagnostic::error(span, message));
        }
        (None, _) => return Ok(None),
        (Some(left), Operator::Add) => left + right,
        (Some(left), Operator::Subtract) => left - right,
        (Some(left), Operator::Multiply) => left * right,
        (Some(left), Operator::Divide) => left / right,
        (Some(left), Operator::Power) if left.is_zero() && right.is_negative() => {
            return Err(by_zero());
        }
        (Some(left), Operator::Power) => {
            let whole = right.abs().floor().to_i64().ok_or_else(too_large)?;
            let least_bits = left.bits().saturating_sub(2).saturating_mul(whole as u64);
            if least_bits > MAX_NUMBER_BITS {
                return Err(too_large());
            }
            let Some(exponent) = right.to_i64() else { return Ok(None) };
            left.pow(exponent).ok_or_else(too_large)?
        }
    };
    if value.bits() > MAX_NUMBER_BITS { Err(too_large()) } else { Ok(Some(value)) }
}
