//! Where an expression has no value. A relation is false there, so its negation is true.

use std::sync::Arc;

use super::{Comparison, Expr, Function, Guard, Operator, Relation};
use crate::flint::Rational;

impl Expr {
    /// Whether its shape shows that it is positive wherever it is defined.
    pub fn is_positive(&self) -> bool {
        match self {
            Self::Number(number) => number.sign().is_gt(),
            Self::Pi | Self::E | Self::Call(Function::Exp | Function::Cosh, _) => true,
            Self::Call(Function::Sqrt | Function::Abs, a) | Self::Binary(Operator::Power, a, _) => {
                a.is_positive()
            }
            Self::Binary(Operator::Multiply | Operator::Divide, a, b) => {
                a.is_positive() && b.is_positive()
            }
            Self::Binary(Operator::Add, a, b) => {
                self.is_never_negative() && (a.is_positive() || b.is_positive())
            }
            _ => false,
        }
    }

    /// Whether its shape shows that it is nowhere negative, as that of a sum of squares does.
    pub fn is_never_negative(&self) -> bool {
        match self {
            Self::Number(number) => !number.is_negative(),
            Self::Pi | Self::E => true,
            Self::Call(function, _) => {
                use Function::*;
                matches!(function, Exp | Cosh | Sqrt | Abs | Acos | Acosh)
            }
            Self::Binary(Operator::Power, a, b) => {
                matches!(&**b, Self::Number(n) if !n.is_odd()) || a.is_never_negative()
            }
            Self::Binary(Operator::Multiply, a, b) if a == b => true,
            Self::Binary(Operator::Add | Operator::Multiply | Operator::Divide, a, b) => {
                a.is_never_negative() && b.is_never_negative()
            }
            _ => false,
        }
    }
}

impl Relation {
    /// The conditions under each of which a side is undefined.
    pub(super) fn gaps(&self) -> Vec<Guard> {
        let mut found: Vec<Vec<Condition>> = Vec::new();
        for side in [&self.left, &self.right] {
            side.for_each(&mut |expr| found.extend(own_gaps(expr)));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let relation = |(left, comparison, bound): Condition| {
            let right = Expr::Number(bound.into());
            Guard::Relation(Relation { left, comparison, right, span: self.span })
        };
        let guard = |conditions: Vec<Condition>| match <[_; 1]>::try_from(conditions) {
            Ok([single]) => relation(single),
            Err(several) => Guard::All(several.into_iter().map(relation).collect()),
        };
        // Reversed, the inner operations come first.
        found.into_iter().rev().filter(|gap| seen.insert(gap.clone())).map(guard).collect()
    }
}

type Condition = (Expr, Comparison, i64);

/// Where the outermost operation fails though its operands have values, as alternative conjunctions.
fn own_gaps(expr: &Expr) -> Vec<Vec<Condition>> {
    use Comparison::*;
    let call = |function, argument: Expr| Expr::Call(function, Arc::new(argument));
    let when = |x: &Expr, comparison, bound| vec![(x.clone(), comparison, bound)];
    let mut gaps = match expr {
        Expr::Call(Function::Sqrt, x) => vec![when(x, Less, 0)],
        Expr::Call(Function::Log, x) => vec![when(x, LessOrEqual, 0)],
        Expr::Call(Function::Tan, x) => vec![when(&call(Function::Cos, (**x).clone()), Equal, 0)],
        Expr::Call(Function::Asin | Function::Acos, x) => {
            vec![when(x, Less, -1), when(x, Greater, 1)]
        }
        Expr::Call(Function::Acosh, x) => vec![when(x, Less, 1)],
        Expr::Call(Function::Atanh, x) => {
            vec![when(x, LessOrEqual, -1), when(x, GreaterOrEqual, 1)]
        }
        Expr::Binary(Operator::Divide, _, x) => vec![when(x, Equal, 0)],
        Expr::Binary(Operator::Power, x, exponent) => match &**exponent {
            Expr::Number(number) => match (number.is_integer(), number < &Rational::ZERO) {
                (true, false) => Vec::new(),
                (true, true) => vec![when(x, Equal, 0)],
                (false, false) => vec![when(x, Less, 0)],
                (false, true) => vec![when(x, LessOrEqual, 0)],
            },
            _ => {
                let turns = Expr::Binary(Operator::Multiply, Arc::new(Expr::Pi), exponent.clone());
                vec![
                    [when(x, Equal, 0), when(exponent, Less, 0)].concat(),
                    [when(x, Less, 0), when(&call(Function::Sin, turns), NotEqual, 0)].concat(),
                ]
            }
        },
        _ => Vec::new(),
    };
    let is_impossible = |(x, comparison, bound): &Condition| match (x, comparison, bound) {
        (Expr::Number(number), ..) => !comparison.holds(number.cmp(&(*bound).into())),
        (_, Less, 0) => x.is_never_negative(),
        (_, LessOrEqual | Equal, 0) => x.is_positive(),
        _ => false,
    };
    gaps.retain(|conditions| !conditions.iter().any(is_impossible));
    gaps
}
