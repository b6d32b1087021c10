//! A relation on a monotonic function, as one on its argument: `Log(x) - 1` has the sign of `x - E`.
//!
//! The new value has the old one's sign wherever that is defined, and none of its breaks, so it can
//! be followed up to the edge of the domain and across a gap in it.

use inari::Interval;

use crate::exact::{Generator, Kind, Kinds, Monomial, Power, Sign, Signs, Value};
use crate::flint::Rational;

/// The highest power that a sum of logarithms may raise an argument to.
const HIGHEST_WEIGHT: i64 = 4;

pub struct Inversion<'a> {
    /// The kinds of symbol that vary.
    pub moving: Kinds,
    /// The range of a value that does not vary.
    pub range: &'a dyn Fn(&Value) -> Interval,
    /// Whether a logarithm of this is worth the exponential of all that it is compared with.
    pub is_at_risk: &'a dyn Fn(&Value) -> bool,
}

impl Inversion<'_> {
    pub fn apply(&self, value: &Value) -> Value {
        let mut value = value.clone();
        while (value.has(Kinds::RAISED) || !value.breaks(self.moving).is_empty())
            && let Some(inner) = self.outermost(&value)
        {
            value = inner;
        }
        value
    }

    fn sign(&self, value: &Value) -> Option<Sign> {
        Signs::within((self.range)(value)).single()
    }

    fn outermost(&self, value: &Value) -> Option<Value> {
        let below = value.denominator().map_or(Value::ONE, |below| below.clone().into());
        let outer = self.sign(&below).filter(|sign| sign.is_ne() && !below.has(self.moving))?;
        let groups = value.numerator().grouped(|generator| generator.kinds().meets(self.moving));
        let terms: Vec<_> = groups.into_iter().map(|(own, c)| (own, Value::from(c))).collect();
        let (slope, gap) = self.logarithms(&terms).or_else(|| self.single(&terms))?;
        let sign = self.sign(&slope).filter(|sign| sign.is_ne())?;
        Some(gap.scaled(&(outer as i64 * sign as i64).into()))
    }

    /// `a·Σ nᵢ·Log(uᵢ) + b`, as `a` and a value with the sign of the sum over `a`.
    fn logarithms(&self, terms: &[(Monomial, Value)]) -> Option<(Value, Value)> {
        let (mut logarithms, mut rest) = (Vec::new(), Value::ZERO);
        for (monomial, coefficient) in terms {
            match monomial.as_generator().and_then(Generator::kind) {
                Some(Kind::Log(argument)) => logarithms.push((argument, coefficient)),
                _ => rest = &rest + &(coefficient * &monomial.clone().into()),
            }
        }
        let first = logarithms.first()?.1;
        let is_worthwhile = || {
            rest.breaks(self.moving).is_empty()
                && logarithms.iter().any(|(argument, _)| (self.is_at_risk)(argument))
        };
        if rest.has(self.moving) && !is_worthwhile() {
            return None;
        }
        let ratios = logarithms.iter().map(|(_, own)| own.over(first)?.as_rational().cloned());
        let ratios: Vec<_> = ratios.collect::<Option<_>>()?;
        let unit = ratios.iter().fold(Rational::ZERO, |unit, ratio| unit.gcd(ratio));
        let slope = first.scaled(&unit);
        let mut sides = [Value::ONE, (-&rest).over(&slope)?.exp()];
        for ((argument, _), ratio) in logarithms.iter().zip(&ratios) {
            let weight = (ratio / &unit).to_i64().filter(|n| n.abs() <= HIGHEST_WEIGHT)?;
            let side = &mut sides[usize::from(weight < 0)];
            *side = &*side * &argument.powi(weight.abs())?;
        }
        Some((slope, &sides[0] - &sides[1]))
    }

    /// `a·f(u) + b` where only `u` varies, as `a` and a value with the sign of `f(u) + b/a`.
    fn single(&self, terms: &[(Monomial, Value)]) -> Option<(Value, Value)> {
        let (rest, (monomial, slope)) = match terms {
            [term] => (&Value::ZERO, term),
            [(one, rest), term] if one.is_one() => (rest, term),
            _ => return None,
        };
        let [(generator, power)] = monomial.factors() else { return None };
        let (level, exponent) = ((-rest).over(slope)?, power.to_rational());
        let side_of = |end: &Value| self.sign(&(&level - end));
        let root = |level: &Value, exponent: &Rational| level.pow(&(&Rational::ONE / exponent));
        let half_turn = Value::pi().scaled(&Rational::HALF);
        let gap = match (generator.kind()?, *power == Power::ONE) {
            (Kind::Radical(base), _) => match self.sign(&level)? {
                Sign::Less => Value::ONE,
                _ => &Value::from(base.clone()) - &root(&level, &exponent)?,
            },
            (Kind::Exp(argument), _) => match self.sign(&level)? {
                Sign::Greater => &argument.scaled(&exponent) - &level.log()?,
                _ => Value::ONE,
            },
            (Kind::Raised { base, exponent: own }, _) => {
                let (base, exponent) = (Value::from(base.clone()), own * &exponent);
                match (self.sign(&level)?, exponent.is_odd()) {
                    (Sign::Less, true) => &base + &root(&-&level, &exponent)?,
                    (_, true) => &base - &root(&level, &exponent)?,
                    (Sign::Less, false) => Value::ONE,
                    (_, false) => &base.powi(2)? - &root(&level, &(&exponent * &Rational::HALF))?,
                }
            }
            (Kind::Acos { cos, .. }, true) => {
                match (side_of(&Value::ZERO)?, side_of(&Value::pi())?) {
                    (Sign::Less, _) => Value::ONE,
                    (_, Sign::Greater) => -&Value::ONE,
                    _ => &level.cos_sin().0 - cos,
                }
            }
            (Kind::Atan(tangent), true) => match (side_of(&-&half_turn)?, side_of(&half_turn)?) {
                (Sign::Greater, Sign::Less) => {
                    let (cos, sin) = level.cos_sin();
                    &(tangent * &cos) - &sin
                }
                (_, Sign::Less) => Value::ONE,
                _ => -&Value::ONE,
            },
            _ => return None,
        };
        Some((slope.clone(), gap))
    }
}
