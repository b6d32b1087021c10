//! The sign of one wave whose angle depends on a parameter.

use super::{Cell, Cut, Doubt, Oracle};
use crate::exact::{Generator, Kind, Poly, Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::limits::{HEAVIEST_WAVE, MOST_WAVE_TURNS};

pub fn full_turn() -> Value {
    Value::pi().scaled(&2.into())
}

/// The angle in `(0, 2·Pi]` of a point on the unit circle.
pub fn angle<O: Oracle>(oracle: &O, cos: &Value, sin: &Value) -> Result<Value, O::Halt> {
    Ok(match oracle.sign(sin)? {
        Sign::Greater => Value::angle(cos, sin),
        Sign::Less => &full_turn() - &Value::angle(cos, &-sin),
        Sign::Equal if oracle.holds(cos, Signs::POSITIVE)? => full_turn(),
        Sign::Equal => Value::pi(),
    })
}

/// `θ` and `[a, b, c]` of `a·Cos(θ) + b·Sin(θ) + c`, where only `θ` holds the symbol.
fn as_wave(poly: &Poly, symbol: Symbol) -> Option<(Value, [Value; 3])> {
    let (mut theta, mut parts) = (None, [Value::ZERO; 3]);
    for (monomial, coefficient) in poly.grouped(|generator| generator.mentions(symbol)) {
        let place = match monomial.as_generator().and_then(Generator::kind) {
            Some(Kind::Cos(own)) if theta.get_or_insert_with(|| own.clone()) == own => 0,
            Some(Kind::Sin(own)) if theta.get_or_insert_with(|| own.clone()) == own => 1,
            _ if monomial.is_one() => 2,
            _ => return None,
        };
        parts[place] = coefficient.into();
    }
    let is_light = parts.iter().map(Value::weight).sum::<u64>() <= HEAVIEST_WAVE;
    theta.filter(|_| is_light).map(|theta| (theta, parts))
}

impl Cell {
    /// A wave is positive from each rising zero to the next falling one.
    pub(super) fn by_wave(&self, poly: &Poly, symbol: Symbol) -> Result<Option<Sign>, Cut> {
        let Some((theta, [a, b, c])) = as_wave(poly, symbol) else { return Ok(None) };
        let size = &(&a * &a) + &(&b * &b);
        let room = &size - &(&c * &c);
        let slope = match self.sign(&room)? {
            Sign::Greater => room.sqrt().ok_or(Doubt::Costly)?,
            Sign::Equal if self.sign(&c)?.is_ne() => Value::ZERO,
            _ => return self.sign(&c).map(Some),
        };
        // The last zero of this slope that is not beyond θ.
        let last = |slope: &Value| {
            let part = |above: Value| above.over(&size).ok_or(Doubt::Costly);
            let cos = part(&(&b * slope) - &(&a * &c))?;
            let sin = part(-&(&(&a * slope) + &(&b * &c)))?;
            self.last_turn(&theta, &angle(self, &cos, &sin)?)
        };
        let (rising, falling) = (last(&slope)?, last(&-&slope)?);
        Ok(Some(match rising.zip(falling) {
            None => Sign::Equal,
            Some(_) if slope.is_zero() => self.sign(&c)?,
            Some((rising, falling)) => self.sign(&(&rising - &falling))?,
        }))
    }

    /// The highest of `base + 2·Pi·n` that is below `theta`, or `None` if one is equal to it.
    fn last_turn(&self, theta: &Value, base: &Value) -> Result<Option<Value>, Cut> {
        let turns = self.range(theta) / self.range(&full_turn());
        let highest =
            Rational::from_f64(turns.sup().floor()).filter(|_| turns.wid() <= MOST_WAVE_TURNS);
        let mut zero = base + &full_turn().scaled(&highest.ok_or(Doubt::Costly)?);
        loop {
            match self.sign(&(theta - &zero))? {
                Sign::Less => zero = &zero - &full_turn(),
                side => return Ok(side.is_gt().then_some(zero)),
            }
        }
    }
}
