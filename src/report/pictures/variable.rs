//! What a curve or a column shows: a quantity, or an expression in quantities and the time.

use std::fmt;

use inari::Interval;

use crate::enclose::narrow::forward;
use crate::engine::{Phase, PhaseKind};
use crate::exact::{Kinds, Symbol, Value, between, point};
use crate::model::{Expr, Expression, Operator, Quantity};
use crate::solve::translate;

#[derive(Clone, Debug)]
pub struct Variable {
    pub(super) text: String,
    /// Without left limits. All the variables of a run share its names.
    pub(super) expression: Expression,
}

impl Variable {
    pub fn is_time(&self) -> bool {
        self.expression.expr == Expr::Time
    }

    /// Each quantity of the expression, and the same as the phase numbers it.
    pub fn operands(&self, phase: &Phase) -> Option<Vec<(Quantity, Quantity)>> {
        let within = |own| Some((own, self.expression.renumbered(own, &phase.names)?));
        self.expression.quantities().into_iter().map(within).collect()
    }

    /// Its formula in a phase, if its operands have formulas that weigh no more than `heaviest`.
    pub fn formula(&self, phase: &Phase, heaviest: u64) -> Option<Value> {
        let operands = self.operands(phase)?.into_iter();
        let operands = operands.map(|(own, theirs)| Some((own, phase.value(theirs)?)));
        let operands: Vec<_> = operands.collect::<Option<_>>()?;
        if let Expr::Current(_) = self.expression.expr {
            return Some(operands[0].1.clone());
        }
        if operands.iter().any(|(_, value)| value.weight() > heaviest) {
            return None;
        }
        let image = |symbol| match symbol {
            Symbol::Current(own) => Some(operands.iter().find(|pair| pair.0 == own)?.1.clone()),
            _ if phase.kind == PhaseKind::Point => Some(phase.start.clone()),
            _ => Some(&phase.start + &Symbol::Elapsed.into()),
        };
        translate::value(&self.expression.expr)?.substitute(Kinds::CURRENT | Kinds::TIME, image)
    }
}

impl PartialEq for Variable {
    fn eq(&self, other: &Self) -> bool {
        self.expression.expr == other.expression.expr
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// An enclosure of an expression wherever it is defined, so empty if that is nowhere.
pub fn range(expr: &Expr, time: Interval, operand: &dyn Fn(Quantity) -> Interval) -> Interval {
    let of = |inner: &Expr| range(inner, time, operand);
    match expr {
        Expr::Number(number) => number.enclosure(),
        Expr::Pi => Interval::PI,
        Expr::E => Interval::E,
        Expr::Time => time,
        Expr::Current(quantity) | Expr::Previous(quantity) => operand(*quantity),
        Expr::Negate(inner) => -of(inner),
        Expr::Call(function, inner) => forward::call(*function, of(inner)),
        Expr::Binary(operator, left, right) => {
            let (a, b) = (of(left), of(right));
            match operator {
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                Operator::Divide => a / b,
                Operator::Power => power(a, b),
            }
        }
    }
}

/// A base below zero has the whole powers only, and `0^0` is one.
fn power(base: Interval, exponent: Interval) -> Interval {
    let whole = exponent.inf().ceil();
    if exponent == point(whole) && whole.abs() < 1e9 {
        return forward::power(base, whole as i64);
    }
    let mut range = base.pow(exponent);
    if base.inf() <= 0.0 && exponent.contains(whole.max(f64::MIN)) {
        let size = base.intersection(between(f64::NEG_INFINITY, 0.0)).abs().pow(exponent);
        let one = if exponent.contains(0.0) { point(1.0) } else { Interval::EMPTY };
        range = range.convex_hull(size).convex_hull(-size).convex_hull(one);
    }
    range
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negative_base_has_only_whole_powers() {
        assert_eq!(power(point(-2.0), point(3.0)), point(-8.0));
        assert!(power(point(-2.0), point(0.5)).is_empty());
        assert!(power(point(-2.0), between(2.9, 3.1)).contains(-8.0));
        assert_eq!(power(between(-1.0, 4.0), point(0.5)), between(0.0, 2.0));
    }
}
