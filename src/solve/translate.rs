//! Expressions of a model as exact values, with the conditions under which they are defined.

use std::sync::Arc;

use super::{Atom, Formula, Role};
use crate::exact::{Kind, Kinds, Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::model::{Expr, Function, Guard, Operator, Relation};

/// An expression has no value anywhere.
struct Undefined;

type Translated = Result<Value, Undefined>;

#[derive(Default)]
struct Translation {
    /// The conditions of the domain. Inner ones come first.
    conditions: Vec<(Value, Signs)>,
}

impl Translation {
    fn require(&mut self, value: &Value, signs: Signs) -> Result<(), Undefined> {
        let known = match value.is_constant() {
            true => value.constant_sign().map(|sign| signs.contains(sign)),
            false => Signs::within(value.enclosure()).decide(signs),
        };
        let condition = (value.clone(), signs);
        match known {
            Some(false) => return Err(Undefined),
            None if !self.conditions.contains(&condition) => self.conditions.push(condition),
            _ => {}
        }
        Ok(())
    }

    fn quotient(&mut self, above: &Value, below: &Value) -> Translated {
        self.require(below, Signs::NOT_ZERO)?;
        above.over(below).ok_or(Undefined)
    }

    /// `source` is the base as written, whose shape may show a sign that its normal form hides.
    fn power(&mut self, source: &Expr, base: Value, exponent: Value) -> Translated {
        let domain = exponent.as_rational().map(|number| (number, base.domain_of_power(number)));
        match domain {
            Some((number, domain)) if number.is_negative() || domain.contains(Sign::Equal) => {
                let is_inside = match domain {
                    Signs::ANY => true,
                    Signs::NOT_NEGATIVE => source.is_never_negative(),
                    _ => source.is_positive(),
                };
                if !is_inside {
                    self.require(&base, domain)?;
                }
                match *number == Rational::HALF {
                    true => square_root(&base),
                    false => base.pow(number),
                }
                .ok_or(Undefined)
            }
            _ if source.is_positive() => Ok((&exponent * &base.log().ok_or(Undefined)?).exp()),
            _ => {
                let exists = Kind::HasPower { base: base.clone(), exponent: exponent.clone() };
                self.require(&exists.settled(), Signs::POSITIVE)?;
                Ok(Kind::Power { base, exponent }.settled())
            }
        }
    }

    fn log(&mut self, argument: &Value) -> Translated {
        self.require(argument, Signs::POSITIVE)?;
        argument.log().ok_or(Undefined)
    }

    fn value(&mut self, expr: &Expr) -> Translated {
        Ok(match expr {
            Expr::Number(number) => number.clone().into(),
            Expr::Pi => Value::pi(),
            Expr::E => Value::ONE.exp(),
            Expr::Time => Symbol::Time.into(),
            Expr::Current(quantity) => Symbol::Current(*quantity).into(),
            Expr::Previous(quantity) => Symbol::Previous(*quantity).into(),
            Expr::Negate(inner) => -&self.value(inner)?,
            Expr::Call(function, inner) => {
                let argument = self.value(inner)?;
                self.call(*function, inner, &argument)?
            }
            Expr::Binary(operator, left, right) => {
                let (mut a, mut b) = (self.value(left)?, self.value(right)?);
                if matches!(operator, Operator::Multiply | Operator::Divide)
                    || a.denominator().or(b.denominator()).is_some()
                {
                    (a, b) = a.fit_to_multiply(b);
                }
                match operator {
                    Operator::Add => &a + &b,
                    Operator::Subtract => &a - &b,
                    Operator::Multiply => &a * &b,
                    Operator::Divide if right.is_positive() => a.over(&b).ok_or(Undefined)?,
                    Operator::Divide => self.quotient(&a, &b)?,
                    Operator::Power => self.power(left, a, b)?,
                }
            }
        })
    }

    fn call(&mut self, function: Function, source: &Expr, x: &Value) -> Translated {
        let (one, half) = (&Value::ONE, &Rational::HALF);
        Ok(match function {
            Function::Sqrt => self.power(source, x.clone(), half.clone().into())?,
            Function::Exp => x.exp(),
            Function::Log if source.is_positive() => x.log().ok_or(Undefined)?,
            Function::Log => self.log(x)?,
            Function::Sin => x.cos_sin().1,
            Function::Cos => x.cos_sin().0,
            Function::Tan => self.quotient(&x.cos_sin().1, &x.cos_sin().0)?,
            Function::Asin => &Value::pi().scaled(half) - &self.call(Function::Acos, source, x)?,
            Function::Acos => {
                self.require(&(one - &(x * x)), Signs::NOT_NEGATIVE)?;
                x.acos().ok_or(Undefined)?
            }
            Function::Atan => x.atan(),
            Function::Sinh => (&x.exp() - &(-x).exp()).scaled(half),
            Function::Cosh => (&x.exp() + &(-x).exp()).scaled(half),
            Function::Tanh => one - &self.quotient(&2.into(), &(&(x + x).exp() + one))?,
            Function::Asinh => {
                (&(x * x) + one).sqrt().and_then(|root| (x + &root).log()).ok_or(Undefined)?
            }
            Function::Acosh => {
                self.require(&(x - one), Signs::NOT_NEGATIVE)?;
                (&(x * x) - one).sqrt().and_then(|root| (x + &root).log()).ok_or(Undefined)?
            }
            Function::Atanh => (&self.log(&(one + x))? - &self.log(&(one - x))?).scaled(half),
            Function::Abs => x.abs(),
            Function::Floor => x.floor(),
            Function::Sign => x.signum(),
        })
    }
}

/// The root of a square has a corner, which shows as a step.
fn square_root(radicand: &Value) -> Option<Value> {
    let square = radicand.split_square().filter(|(_, inside)| inside.is_constant());
    match square.or_else(|| radicand.square_part(Kinds::SYMBOL)) {
        Some((outside, inside)) if inside.evident_sign().is_some_and(Sign::is_gt) => {
            Some(&outside.abs() * &inside.sqrt()?)
        }
        _ => radicand.sqrt(),
    }
}

/// The value of an expression wherever it is defined.
pub fn value(expr: &Expr) -> Option<Value> {
    Translation::default().value(expr).ok()
}

/// The same, with the signs that other values must have for it to be defined. Inner ones come first.
pub fn function(expr: &Expr) -> Option<(Value, Vec<(Value, Signs)>)> {
    let mut translation = Translation::default();
    Some((translation.value(expr).ok()?, translation.conditions))
}

/// The value of an expression without variables, if it has one.
pub fn constant(expr: &Expr) -> Option<Value> {
    let mut translation = Translation::default();
    translation
        .value(expr)
        .ok()
        .filter(|value| value.is_constant() && translation.conditions.is_empty())
}

/// The conditions of a relation's domain, and then the relation. One that is never defined is false.
pub fn relation(relation: &Relation) -> Vec<(Arc<Atom>, Role)> {
    let (mut current, mut previous) = (Vec::new(), Vec::new());
    relation.for_each_quantity(|quantity, is_previous| {
        if is_previous { &mut previous } else { &mut current }.push(quantity)
    });
    for quantities in [&mut current, &mut previous] {
        quantities.sort_unstable();
        quantities.dedup();
    }
    let mut translation = Translation::default();
    let sides = translation
        .value(&relation.left)
        .and_then(|left| Ok(&left - &translation.value(&relation.right)?));
    match sides {
        Err(Undefined) => {
            vec![(Atom::new(&Value::ONE, Signs::ZERO, current, previous), Role::Stated)]
        }
        Ok(difference) => {
            let conditions = translation
                .conditions
                .iter()
                .map(|(value, signs)| (Atom::plain(value, *signs), Role::Domain));
            let stated = Atom::new(&difference, relation.comparison.into(), current, previous);
            let atoms: Vec<_> = conditions.chain([(stated, Role::Stated)]).collect();
            super::written::attach(relation, &atoms);
            atoms
        }
    }
}

/// A guard as a formula.
pub fn guard(source: &Guard) -> Formula {
    match source {
        Guard::All(parts) => Formula::All(parts.iter().map(guard).collect()),
        Guard::Any(parts) => Formula::Any(parts.iter().map(guard).collect()),
        Guard::Relation(own) => {
            let mut atoms: Vec<_> =
                relation(own).into_iter().map(|(atom, _)| Formula::Atom(atom)).collect();
            if atoms.len() == 1 { atoms.remove(0) } else { Formula::All(atoms.into()) }
        }
    }
}
