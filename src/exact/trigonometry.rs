//! Sines, cosines and their inverses in normal form.
//!
//! Products of waves become sums, so that two waves are equal when their angles are.

use super::{Generator, Kind, Kinds, Monomial, Poly, Power, Symbol, Value};
use crate::flint::Rational;

/// A cosine and a sine.
type Turn = (Value, Value);

/// The largest multiple of an inverse function whose cosine is multiplied out.
const LARGEST_MULTIPLE: i64 = 16;

fn compose((a, b): &Turn, (c, d): &Turn) -> Turn {
    (&(a * c) - &(b * d), &(a * d) + &(b * c))
}

/// The cosine of `twelfths · Pi/12`.
fn known_cos(twelfths: i64) -> Value {
    let root = |n: i64| Value::from(n).sqrt().unwrap_or(Value::ZERO);
    let quarter = Rational::new(1, 4);
    match twelfths.rem_euclid(24) {
        0 => Value::ONE,
        1 => (&root(6) + &root(2)).scaled(&quarter),
        2 => root(3).scaled(&Rational::HALF),
        3 => root(2).scaled(&Rational::HALF),
        4 => Rational::HALF.into(),
        5 => (&root(6) - &root(2)).scaled(&quarter),
        6 => Value::ZERO,
        n @ 7..=12 => -&known_cos(12 - n),
        n => known_cos(24 - n),
    }
}

/// The turn by an angle, with its sign and its multiples of Pi taken out. It has no denominators.
fn plain_turn(angle: &Value) -> Turn {
    if angle.is_zero() {
        return (Value::ONE, Value::ZERO);
    }
    let numerator = angle.numerator();
    let pi = Monomial::of(Generator::Pi, Power::ONE);
    let is_pi = |monomial: &Monomial| *monomial == pi && angle.denominator().is_none();
    if numerator
        .terms()
        .iter()
        .rfind(|(monomial, _)| !is_pi(monomial))
        .is_some_and(|(_, c)| c.is_negative())
    {
        let (cos, sin) = plain_turn(&-angle);
        return (cos, -&sin);
    }
    let multiple = numerator
        .terms()
        .iter()
        .find(|(monomial, _)| is_pi(monomial))
        .map_or(Rational::ZERO, |term| term.1.clone());
    let twelfths = match &multiple * &12.into() {
        exact if exact.is_integer() => exact,
        _ => &(&multiple * &2.into()).floor() * &6.into(),
    };
    let rest = angle - &Value::pi().scaled(&(&twelfths / &12.into()));
    let wave = match rest.is_zero() {
        true => (Value::ONE, Value::ZERO),
        false => (Kind::Cos(rest.clone()).into(), Kind::Sin(rest).into()),
    };
    match (&twelfths - &(&(&twelfths / &24.into()).floor() * &24.into())).to_i64() {
        Some(0) | None => wave,
        Some(n) => compose(&wave, &(known_cos(n), known_cos(n - 6))),
    }
}

/// The product of two sines or cosines, as a sum.
pub(super) fn wave_product(first: &Kind, second: &Kind) -> Poly {
    let parts = |kind: &Kind| match kind {
        Kind::Sin(angle) => (true, angle.clone()),
        Kind::Cos(angle) => (false, angle.clone()),
        _ => unreachable!("only waves are multiplied here"),
    };
    let ((first_is_sine, a), (second_is_sine, b)) = (parts(first), parts(second));
    let (sum, difference) = (plain_turn(&(&a + &b)), plain_turn(&(&a - &b)));
    let twice = match (first_is_sine, second_is_sine) {
        (false, false) => &difference.0 + &sum.0,
        (true, true) => &difference.0 - &sum.0,
        (true, false) => &sum.1 + &difference.1,
        (false, true) => &sum.1 - &difference.1,
    };
    twice.numerator().scaled(&Rational::HALF)
}

/// The turn by the angle that an inverse function gives.
fn inverse_turn(kind: &Kind) -> Option<Turn> {
    match kind {
        Kind::Acos { cos, sin } => Some((cos.clone(), sin.clone())),
        Kind::Atan(slope) => {
            let cos = Value::ONE.over(&(&Value::ONE + &(slope * slope)).sqrt()?)?;
            Some((cos.clone(), &cos * slope))
        }
        _ => None,
    }
}

/// The angle in `(0, Pi)` whose cosine is a wave of a constant, if its half turn is evident.
fn unwound(cos: &Value) -> Option<Value> {
    let angle = match cos.as_generator().filter(|_| cos.is_constant())?.kind()? {
        Kind::Cos(angle) => angle.clone(),
        Kind::Sin(angle) => angle - &Value::pi().scaled(&Rational::HALF),
        _ => return None,
    };
    let halves = (angle.enclosure() / inari::Interval::PI).floor();
    let whole = Rational::from_f64(halves.inf()).filter(|_| halves.is_singleton())?;
    let rest = &angle - &Value::pi().scaled(&whole);
    Some(if whole.is_odd() { &Value::pi() - &rest } else { rest })
}

/// Two values whose waves are harmonics of one angle, as rational functions of a symbol, and what
/// that stands for: the tangent of half the angle. Common factors show only in this form.
pub(super) fn in_half_angle(values: &[Value; 2], symbol: Symbol) -> Option<([Value; 2], Value)> {
    let angle_of = |generator: &Generator| match generator.kind()? {
        Kind::Sin(angle) | Kind::Cos(angle) if angle.has(Kinds::ROOT) => Some(angle.clone()),
        _ => None,
    };
    let angles: Vec<_> = values.iter().flat_map(Value::generators).filter_map(angle_of).collect();
    let ratio = |angle: &Value, base: &Value| angle.over(base)?.as_rational().cloned();
    let first = angles.first()?;
    let unit = angles
        .iter()
        .try_fold(Rational::ONE, |unit, angle| Some(unit.gcd(&ratio(angle, first)?)))?;
    let (base, u) = (first.scaled(&unit), Value::from(symbol));
    let below = &Value::ONE + &(&u * &u);
    let step = ((&Value::from(2) - &below).over(&below)?, (&u + &u).over(&below)?);
    let term = |(monomial, coefficient): (Monomial, Poly)| {
        let Some(wave) = monomial.as_generator() else { return Some(coefficient.into()) };
        let multiple = ratio(&angle_of(wave)?, &base)?
            .to_i64()
            .filter(|n| (1..=LARGEST_MULTIPLE).contains(n))?;
        let (cos, sin) = (1..multiple).fold(step.clone(), |turn, _| compose(&turn, &step));
        Some(
            &Value::from(coefficient)
                * if matches!(wave.kind()?, Kind::Cos(_)) { &cos } else { &sin },
        )
    };
    let [a, b] = values.each_ref().map(|value| {
        let groups = value.numerator().grouped(|generator| angle_of(generator).is_some());
        groups.into_iter().map(term).sum::<Option<Value>>()
    });
    let (cos, sin) = base.cos_sin();
    Some(([a?, b?], sin.over(&(&Value::ONE + &cos))?))
}

impl Value {
    pub fn cos_sin(&self) -> (Self, Self) {
        let (mut rest, mut turn) = (self.clone(), (Self::ONE, Self::ZERO));
        if let Some((angle, None)) = self.parts() {
            for (monomial, coefficient) in angle.terms() {
                if let Some(multiple) = coefficient.to_i64().filter(|n| n.abs() <= LARGEST_MULTIPLE)
                    && let Some((cos, sin)) =
                        monomial.as_generator().and_then(Generator::kind).and_then(inverse_turn)
                {
                    let step = (cos, sin.scaled(&multiple.signum().into()));
                    turn = (0..multiple.abs()).fold(turn, |turn, _| compose(&turn, &step));
                    rest = &rest - &Poly::term(monomial.clone(), coefficient.clone()).into();
                }
            }
        }
        compose(&turn, &plain_turn(&rest))
    }

    /// The angle in `[0, Pi]` of a point on the upper half of the unit circle.
    pub fn angle(cos: &Self, sin: &Self) -> Self {
        if cos.is_constant()
            && cos.depth() <= 1
            && let Some(twelfths) = (0..=12).find(|&twelfths| known_cos(twelfths) == *cos)
        {
            return Self::pi().scaled(&Rational::new(twelfths, 12));
        }
        if cos.numerator().signed_content().is_negative() {
            return &Self::pi() - &Self::angle(&-cos, sin);
        }
        if let Some(angle) = unwound(cos) {
            return angle;
        }
        Kind::Acos { cos: cos.clone(), sin: sin.clone() }.into()
    }

    /// For a value in `[-1, 1]`.
    pub fn acos(&self) -> Option<Self> {
        Some(Self::angle(self, &(&Self::ONE - &(self * self)).sqrt()?))
    }

    pub fn atan(&self) -> Self {
        if self.numerator().signed_content().is_negative() {
            return -&(-self).atan();
        }
        let is_slope = |twelfths: &i64| self * &known_cos(*twelfths) == known_cos(twelfths - 6);
        match self.is_constant().then(|| (0..6).find(is_slope)).flatten() {
            Some(twelfths) => Self::pi().scaled(&Rational::new(twelfths, 12)),
            None => Kind::Atan(self.clone()).into(),
        }
    }
}
