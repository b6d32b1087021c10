//! The derivative and the left limit of a parameter that is bound to an expression.

use super::Operator::{Add, Divide, Multiply, Power, Subtract};
use super::term::Term;
use super::{Expanded, Expr, Function, Operator, Quantity};
use crate::syntax::limits::MAX_DERIVATIVE_ORDER;
use crate::syntax::{Diagnostic, Span, with_stack};

pub(super) fn next_order(order: u8, span: Span) -> Expanded<u8> {
    if order < MAX_DERIVATIVE_ORDER {
        return Ok(order + 1);
    }
    let message = format!("this derivative is above the limit of order {MAX_DERIVATIVE_ORDER}");
    Err(Diagnostic::error(span, message))
}

/// `expr` with each quantity replaced by its left limit.
pub(super) fn left_limit(expr: &Expr, span: Span) -> Expanded<Term> {
    with_stack(|| match expr {
        Expr::Current(quantity) => Ok(Term::leaf(Expr::Previous(*quantity))),
        Expr::Negate(inner) => left_limit(inner, span)?.negate(span),
        Expr::Call(function, inner) => left_limit(inner, span)?.call(*function, span),
        Expr::Binary(operator, left, right) => {
            left_limit(left, span)?.apply(*operator, left_limit(right, span)?, span)
        }
        leaf => Ok(Term::leaf(leaf.clone())),
    })
}

/// The derivative of `expr` with respect to time.
pub(super) fn derivative(expr: &Expr, span: Span) -> Expanded<Term> {
    Ok(Calculus(span).differentiate(expr)?.1)
}

struct Calculus(Span);

fn is_zero(term: &Term) -> bool {
    term.as_number().is_some_and(|value| value.is_zero())
}

impl Calculus {
    /// The expression and its derivative.
    fn differentiate(&self, expr: &Expr) -> Expanded<(Term, Term)> {
        let span = self.0;
        let higher = |q: &Quantity| next_order(q.order, span).map(|order| Quantity { order, ..*q });
        let leaf = |rate: Term| Ok((Term::leaf(expr.clone()), rate));
        with_stack(|| match expr {
            Expr::Number(_) | Expr::Pi | Expr::E => leaf(Term::number(0)),
            Expr::Time => leaf(Term::number(1)),
            Expr::Current(quantity) => leaf(Term::leaf(Expr::Current(higher(quantity)?))),
            Expr::Previous(quantity) => leaf(Term::leaf(Expr::Previous(higher(quantity)?))),
            Expr::Negate(inner) => {
                let (u, du) = self.differentiate(inner)?;
                Ok((u.negate(span)?, du.negate(span)?))
            }
            Expr::Call(function, inner) => {
                let (u, du) = self.differentiate(inner)?;
                let rate = match is_zero(&du) {
                    true => du,
                    false => self.op(&self.slope(*function, &u)?, Multiply, &du)?,
                };
                Ok((u.call(*function, span)?, rate))
            }
            Expr::Binary(operator, left, right) => {
                let ((u, du), (v, dv)) = (self.differentiate(left)?, self.differentiate(right)?);
                let rate = self.rule(*operator, [&u, &du, &v, &dv])?;
                Ok((u.apply(*operator, v, span)?, rate))
            }
        })
    }

    fn rule(&self, operator: Operator, [u, du, v, dv]: [&Term; 4]) -> Expanded<Term> {
        let times = |a: &Term, b: &Term| self.op(a, Multiply, b);
        match operator {
            _ if is_zero(du) && is_zero(dv) => Ok(Term::number(0)),
            Add | Subtract => self.op(du, operator, dv),
            Multiply => self.op(&times(du, v)?, Add, &times(u, dv)?),
            Divide if is_zero(dv) => self.op(du, Divide, v),
            Divide => {
                let numerator = self.op(&times(du, v)?, Subtract, &times(u, dv)?)?;
                self.op(&numerator, Divide, &self.op(v, Power, &Term::number(2))?)
            }
            // (u^v)' = v u^(v-1) u' + u^v log(u) v'
            Power => {
                let lower = self.op(u, Power, &self.op(v, Subtract, &Term::number(1))?)?;
                let log = u.clone().call(Function::Log, self.0)?;
                let by_exponent = times(&times(&self.op(u, Power, v)?, &log)?, dv)?;
                self.op(&times(&times(v, &lower)?, du)?, Add, &by_exponent)
            }
        }
    }

    /// The derivative of a function at `u`.
    fn slope(&self, function: Function, u: &Term) -> Expanded<Term> {
        let span = self.0;
        let one = &Term::number(1);
        let of = |function| u.clone().call(function, span);
        let square = |term: &Term| self.op(term, Power, &Term::number(2));
        let inverse = |term: Term| self.op(one, Divide, &term);
        let inverse_root = |term: Term| inverse(term.call(Function::Sqrt, span)?);
        match function {
            Function::Sqrt => inverse(self.op(&Term::number(2), Multiply, &of(Function::Sqrt)?)?),
            Function::Exp => of(Function::Exp),
            Function::Log => inverse(u.clone()),
            Function::Sin => of(Function::Cos),
            Function::Cos => of(Function::Sin)?.negate(span),
            Function::Tan => inverse(square(&of(Function::Cos)?)?),
            Function::Asin => inverse_root(self.op(one, Subtract, &square(u)?)?),
            Function::Acos => self.slope(Function::Asin, u)?.negate(span),
            Function::Atan => inverse(self.op(one, Add, &square(u)?)?),
            Function::Sinh => of(Function::Cosh),
            Function::Cosh => of(Function::Sinh),
            Function::Tanh => inverse(square(&of(Function::Cosh)?)?),
            Function::Asinh => inverse_root(self.op(&square(u)?, Add, one)?),
            Function::Acosh => inverse_root(self.op(&square(u)?, Subtract, one)?),
            Function::Atanh => inverse(self.op(one, Subtract, &square(u)?)?),
            Function::Abs | Function::Floor | Function::Sign => {
                let message =
                    format!("the argument here holds `{function:?}`, which has no derivative");
                Err(Diagnostic::error(span, message))
            }
        }
    }

    /// `left operator right`, without the zeros and ones that the rules produce.
    fn op(&self, left: &Term, operator: Operator, right: &Term) -> Expanded<Term> {
        let is_one = |term: &Term| term.as_number().is_some_and(|value| value.is_one());
        match operator {
            Multiply if is_zero(left) || is_zero(right) => Ok(Term::number(0)),
            Add | Subtract if is_zero(right) => Ok(left.clone()),
            Multiply | Power if is_one(right) => Ok(left.clone()),
            Add if is_zero(left) => Ok(right.clone()),
            Multiply if is_one(left) => Ok(right.clone()),
            Subtract if is_zero(left) => right.clone().negate(self.0),
            _ => left.clone().apply(operator, right.clone(), self.0),
        }
    }
}
