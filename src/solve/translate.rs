//! Expressions of a model as exact values, with the conditions under which they are defined.

use std::sync::Arc;

use super::{Atom, Formula, Role};
use crate::exact::{Signs, Symbol, Value};
use crate::flint::Rational;
use crate::model::{Expr, Function, Guard, Operator, Relation};

/// The most pairs of terms that one product may multiply out.
const LARGEST_PRODUCT: usize = 50_000;

/// An expression is too large when multiplied out.
#[derive(Debug)]
pub struct TooLarge;

enum Fault {
    Undefined,
    TooLarge,
}

#[derive(Default)]
struct Translation {
    /// Inner conditions come first.
    conditions: Vec<(Value, Signs, Role)>,
}

impl Translation {
    fn require(&mut self, value: &Value, signs: Signs, role: Role) -> Result<(), Fault> {
        let known = match value.is_constant() {
            true => value.constant_sign().map(|sign| signs.contains(sign)),
            false => Signs::within(value.enclosure()).decide(signs),
        };
        match known {
            Some(true) => {}
            Some(false) if role == Role::Domain => return Err(Fault::Undefined),
            _ if self
                .conditions
                .iter()
                .any(|(own, own_signs, _)| own == value && *own_signs == signs) => {}
            _ => self.conditions.push((value.clone(), signs, role)),
        }
        Ok(())
    }

    fn quotient(&mut self, above: &Value, below: &Value) -> Result<Value, Fault> {
        self.require(below, Signs::NOT_ZERO, Role::Domain)?;
        above.over(below).ok_or(Fault::Undefined)
    }

    fn root(&mut self, base: &Value, exponent: &Rational) -> Result<Value, Fault> {
        match (exponent.is_integer(), exponent.is_negative()) {
            (true, false) => {}
            (true, true) => self.require(base, Signs::NOT_ZERO, Role::Domain)?,
            (false, false) => self.require(base, Signs::NOT_NEGATIVE, Role::Domain)?,
            (false, true) => self.require(base, Signs::POSITIVE, Role::Domain)?,
        }
        // The root of a square has a corner, which must show as a step.
        if *exponent == Rational::HALF
            && let Some((outside, inside)) = base.split_square()
            && inside.is_constant()
            && inside.evident_sign().is_some_and(|sign| sign.is_gt())
        {
            return Ok(&outside.abs() * &inside.sqrt().ok_or(Fault::TooLarge)?);
        }
        base.pow(exponent).ok_or(Fault::TooLarge)
    }

    fn log(&mut self, argument: &Value, role: Role) -> Result<Value, Fault> {
        self.require(argument, Signs::POSITIVE, role)?;
        argument.log().ok_or(Fault::Undefined)
    }

    fn value(&mut self, expr: &Expr) -> Result<Value, Fault> {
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
                self.call(*function, &argument)?
            }
            Expr::Binary(operator, left, right) => {
                let (a, b) = (self.value(left)?, self.value(right)?);
                let multiplies = !matches!(operator, Operator::Add | Operator::Subtract)
                    || a.denominator().or(b.denominator()).is_some();
                if multiplies && a.terms() * b.terms() > LARGEST_PRODUCT {
                    return Err(Fault::TooLarge);
                }
                match (operator, b.as_rational()) {
                    (Operator::Add, _) => &a + &b,
                    (Operator::Subtract, _) => &a - &b,
                    (Operator::Multiply, _) => &a * &b,
                    (Operator::Divide, _) => self.quotient(&a, &b)?,
                    (Operator::Power, Some(exponent)) => self.root(&a, exponent)?,
                    (Operator::Power, None) => (&b * &self.log(&a, Role::Proviso)?).exp(),
                }
            }
        })
    }

    fn call(&mut self, function: Function, x: &Value) -> Result<Value, Fault> {
        let (one, half) = (&Value::ONE, &Rational::HALF);
        Ok(match function {
            Function::Sqrt => self.root(x, half)?,
            Function::Exp => x.exp(),
            Function::Log => self.log(x, Role::Domain)?,
            Function::Sin => x.cos_sin().1,
            Function::Cos => x.cos_sin().0,
            Function::Tan => self.quotient(&x.cos_sin().1, &x.cos_sin().0)?,
            Function::Asin => &Value::pi().scaled(half) - &self.call(Function::Acos, x)?,
            Function::Acos => {
                self.require(&(one - &(x * x)), Signs::NOT_NEGATIVE, Role::Domain)?;
                x.acos().ok_or(Fault::Undefined)?
            }
            Function::Atan => x.atan(),
            Function::Sinh => (&x.exp() - &(-x).exp()).scaled(half),
            Function::Cosh => (&x.exp() + &(-x).exp()).scaled(half),
            Function::Tanh => one - &self.quotient(&2.into(), &(&(x + x).exp() + one))?,
            Function::Asinh => (&(x * x) + one)
                .sqrt()
                .and_then(|root| (x + &root).log())
                .ok_or(Fault::Undefined)?,
            Function::Acosh => {
                self.require(&(x - one), Signs::NOT_NEGATIVE, Role::Domain)?;
                (&(x * x) - one)
                    .sqrt()
                    .and_then(|root| (x + &root).log())
                    .ok_or(Fault::Undefined)?
            }
            Function::Atanh => (&self.log(&(one + x), Role::Domain)?
                - &self.log(&(one - x), Role::Domain)?)
                .scaled(half),
            Function::Abs => x.abs(),
            Function::Floor => x.floor(),
        })
    }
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
pub fn relation(relation: &Relation) -> Result<Vec<(Arc<Atom>, Role)>, TooLarge> {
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
        Err(Fault::TooLarge) => Err(TooLarge),
        Err(Fault::Undefined) => {
            Ok(vec![(Atom::new(&Value::ONE, Signs::ZERO, current, previous), Role::Stated)])
        }
        Ok(difference) => {
            let conditions = translation
                .conditions
                .iter()
                .map(|(value, signs, role)| (Atom::plain(value, *signs), *role));
            let stated = Atom::new(&difference, relation.comparison.into(), current, previous);
            Ok(conditions.chain([(stated, Role::Stated)]).collect())
        }
    }
}

/// A guard as a formula. What the simulator must assume in order to evaluate it is added to `provisos`.
pub fn guard(source: &Guard, provisos: &mut Vec<Arc<Atom>>) -> Result<Formula, TooLarge> {
    let mut each = |parts: &[Guard]| {
        parts.iter().map(|part| guard(part, provisos)).collect::<Result<Arc<[_]>, _>>()
    };
    Ok(match source {
        Guard::All(parts) => Formula::All(each(parts)?),
        Guard::Any(parts) => Formula::Any(each(parts)?),
        Guard::Relation(own) => {
            let (assumed, mut atoms): (Vec<_>, Vec<_>) =
                relation(own)?.into_iter().partition(|(_, role)| *role == Role::Proviso);
            provisos.extend(assumed.into_iter().map(|(atom, _)| atom));
            match atoms.len() {
                1 => Formula::Atom(atoms.remove(0).0),
                _ => Formula::All(atoms.into_iter().map(|(atom, _)| Formula::Atom(atom)).collect()),
            }
        }
    })
}
