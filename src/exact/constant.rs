//! The sign of a constant. Only algebra proves a zero; numerics only prove its absence.

use std::sync::Arc;

use super::numeric::FIRST_PRECISION;
use super::trigonometry::in_half_angle;
use super::{
    Arithmetic, Balls, Compound, Evaluator, Generator, Kind, Kinds, Poly, Sign, Symbol, Value,
    algebra,
};
use crate::flint::calcium::{Field, Number};
use crate::flint::{Ball, Rational};
use crate::limits::HEAVIEST_FOR_CALCIUM;
use crate::model::Function;

/// How many names are multiplied out in search of a factor of a defining equation.
const MOST_SHARED: usize = 4;

impl Value {
    /// The sign of a value without symbols, or `None` if it could not be settled.
    pub fn constant_sign(&self) -> Option<Sign> {
        if let Some(sign) = self.evident_sign() {
            return Some(sign);
        }
        if self.has(Kinds::RAISED)
            && let Some(sign) = self.without_raised().and_then(|value| value.constant_sign())
        {
            return Some(sign);
        }
        let numeric = |scales: &[i64]| {
            scales.iter().find_map(|scale| self.ball(scale * FIRST_PRECISION)?.sign())
        };
        let finest: &[i64] = if self.has(Kinds::ROOT) { &[16] } else { &[16, 64, 256] };
        numeric(&[1, 4])
            .or_else(|| is_proved_zero(&self.numerator()).then_some(Sign::Equal))
            .or_else(|| numeric(finest))
    }

    /// Whether an equation that defines one of its generators makes the value zero.
    pub fn is_zero_by_definition(&self) -> bool {
        if !self.has(Kinds::ROOT) {
            return false;
        }
        let numerator = self.numerator();
        self.zeros().into_iter().any(|zero| {
            let Some(Kind::Zero { function, .. }) = zero.kind() else { return false };
            function
                .at(Symbol::Bound, &zero.clone().into())
                .is_some_and(|fact| numerator.is_multiple_of(&fact.numerator()))
        })
    }

    /// The zeros in the value, but not those inside other zeros or names.
    pub fn zeros(&self) -> Vec<Generator> {
        let (mut zeros, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut pending = vec![self.clone()];
        while let Some(value) = pending.pop() {
            let rooted =
                value.generators().filter(|generator| generator.kinds().meets(Kinds::ROOT));
            for generator in rooted {
                let Generator::Compound(compound) = generator else { continue };
                match &compound.kind {
                    _ if !seen.insert(compound.identity) => {}
                    Kind::Zero { .. } => zeros.push(generator.clone()),
                    Kind::Named(_) => {}
                    kind => pending.extend(kind.operands()),
                }
            }
        }
        zeros
    }
}

fn is_proved_zero(poly: &Poly) -> bool {
    let value = Value::from(poly.clone());
    let vanishes = |poly: Poly| poly.is_zero() || Value::from(poly).is_zero_by_definition();
    if value.is_zero_by_definition()
        || poly.unfoldings().any(vanishes)
        || shares_a_definition(poly)
        || poly.unfoldings().take(MOST_SHARED).any(|poly| shares_a_definition(&poly))
        || solves_a_definition(poly).is_some()
    {
        return true;
    }
    if let Some(verdict) = square_root_verdict(poly).or_else(|| separation_verdict(poly)) {
        return verdict;
    }
    value.weight() <= HEAVIEST_FOR_CALCIUM
        && !value.has(Kinds::RAISED)
        && Evaluator::new(Calcium(Field::default()))
            .value(&value)
            .is_some_and(|number| number.is_proved_zero())
}

/// A factor that the polynomial shares with a defining equation is zero if the rest of that is not.
fn shares_a_definition(poly: &Poly) -> bool {
    let shares = |zero: Generator| {
        let Kind::Zero { function, .. } = zero.kind()? else { return None };
        let fact = function.at(Symbol::Bound, &zero.clone().into())?;
        let fact = fact.numerator().norm(|generator| generator.kinds().meets(Kinds::ROOT))?;
        let (u, pair) = (Symbol::Scratch(3), [poly.clone().into(), fact.into()]);
        let ([own, fact], tangent) = in_half_angle(&pair, u).unwrap_or((pair, Value::ZERO));
        let rest = algebra::cancel(own.numerator().into_owned(), fact.numerator().into_owned()).1;
        let balls = Balls { precision: 2 * FIRST_PRECISION, symbols: &|_| None };
        balls
            .evaluate_at(&rest.into(), u, &balls.evaluate(&tangent)?)?
            .sign()
            .filter(|sign| sign.is_ne())
    };
    Value::from(poly.clone()).zeros().into_iter().find_map(shares).is_some()
}

/// `a·z + b` is zero if `-b/a` lies in the bracket of the zero `z` and solves its equation.
fn solves_a_definition(poly: &Poly) -> Option<()> {
    let zero = poly
        .generators()
        .filter(|generator| matches!(generator.kind(), Some(Kind::Zero { .. })))
        .max()?;
    let Kind::Zero { function, low, high, .. } = zero.kind()? else { return None };
    let (slope, rest) = poly.linear_in(zero)?;
    let candidate = (-&Value::from(rest)).over(&slope.into())?;
    let is_below = |a: &Value, b: &Value| {
        (b - a).ball(FIRST_PRECISION).and_then(|gap| gap.sign()) == Some(Sign::Greater)
    };
    let inside =
        is_below(low, &candidate) && high.as_ref().is_none_or(|high| is_below(&candidate, high));
    (inside
        && candidate.zeros().iter().all(|other| other < zero)
        && function.at(Symbol::Bound, &candidate)?.constant_sign()?.is_eq())
    .then_some(())
}

/// `a + b√r` is zero exactly when `a² = b²r` and the two parts do not share a sign.
fn square_root_verdict(poly: &Poly) -> Option<bool> {
    let last = poly.generators().filter(|generator| generator.is_algebraic()).max()?;
    let (a, b, radicand) = poly.around_square_root(last)?;
    let sign = |poly: &Poly| Value::from(poly.clone()).constant_sign();
    let (a_sign, b_sign) =
        (sign(&a)?, if sign(&radicand)?.is_eq() { Sign::Equal } else { sign(&b)? });
    if a_sign.is_eq() || b_sign.is_eq() || a_sign == b_sign {
        return Some(a_sign.is_eq() && b_sign.is_eq());
    }
    Some(sign(&poly.norm(|generator| generator == last)?)?.is_eq())
}

/// The value is a root of its norm `z^k · (c₀ + c₁z + …)`, whose other roots exceed
/// `|c₀| / (|c₀| + Σ|cᵢ|)` in size. So a value below that is zero.
fn separation_verdict(poly: &Poly) -> Option<bool> {
    poly.generators().find(|generator| generator.is_algebraic())?;
    let z = Symbol::Scratch(1);
    let coefficients =
        Poly::from(Generator::Symbol(z)).minus(poly).norm(|_| true)?.coefficients(z)?;
    let mut sizes = Vec::new();
    for coefficient in coefficients.into_iter().map(Value::from) {
        sizes.push(coefficient.scaled(&(coefficient.constant_sign()? as i64).into()));
    }
    let lowest = sizes.iter().position(|size| !size.is_zero())?;
    if lowest == 0 {
        return Some(false);
    }
    let bound = sizes[lowest].over(&sizes.iter().cloned().sum())?;
    let is_below = |precision: i64| {
        let (value, bound): (Ball, Ball) =
            (Value::from(poly.clone()).ball(precision)?, bound.ball(precision)?);
        (value.is_below(&bound) && bound.neg().is_below(&value)).then_some(true)
    };
    [4, 16, 64].into_iter().find_map(|scale| is_below(scale * FIRST_PRECISION))
}

struct Calcium(Field);

impl Arithmetic for Calcium {
    type Number = Number;

    fn rational(&mut self, number: &Rational) -> Number {
        self.0.rational(number)
    }

    fn pi(&mut self) -> Number {
        self.0.pi()
    }

    fn symbol(&mut self, _: Symbol) -> Option<Number> {
        None
    }

    fn add(&mut self, a: &Number, b: &Number) -> Number {
        a.add(b)
    }

    fn mul(&mut self, a: &Number, b: &Number) -> Number {
        a.mul(b)
    }

    fn div(&mut self, a: &Number, b: &Number) -> Option<Number> {
        Some(a.div(b))
    }

    fn pow(&mut self, base: &Number, exponent: &Rational) -> Option<Number> {
        Some(base.pow(&self.0.rational(exponent)))
    }

    fn call(&mut self, function: Function, x: &Number) -> Option<Number> {
        Some(match function {
            Function::Exp => x.exp(),
            Function::Log => x.log(),
            Function::Sin => x.sin(),
            Function::Cos => x.cos(),
            Function::Atan => x.atan(),
            Function::Acos => x.acos(),
            _ => return None,
        })
    }

    fn special(&mut self, _: &Arc<Compound>) -> Option<Number> {
        None
    }
}
