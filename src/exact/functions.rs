//! Powers, exponentials and logarithms in normal form. The caller checks each domain.

use super::{Generator, Kind, Kinds, Monomial, Poly, Power, Sign, Value};
use crate::flint::{Rational, coprime_powers};

/// `base^exponent` for a base that is not taken apart any further.
fn radical(base: Poly, exponent: &Rational) -> Option<Value> {
    let whole = exponent.floor();
    let whole_part = Value::from(base.clone()).whole_power(&whole)?;
    let fraction = exponent - &whole;
    Some(match Power::from_rational(&fraction) {
        Some(power) => &whole_part * &Monomial::of(Kind::Radical(base).into(), power).into(),
        None => &whole_part * &plain_exp(&Value::from(base).log()?.scaled(&fraction)),
    })
}

/// The exponential of a single term, with as much of its coefficient as fits in the power.
pub(super) fn plain_exp(argument: &Value) -> Value {
    let content = argument.numerator().signed_content();
    let fitting = content.denominator().gcd(&Power::UNIT.into());
    let (outside, power) = [&content.numerator() / &fitting, (content.sign() as i64).into()]
        .into_iter()
        .find_map(|outside| Power::from_rational(&outside).map(|power| (outside, power)))
        .unwrap_or((Rational::ONE, Power::ONE));
    Monomial::of(Kind::Exp(argument.scaled(&(&Rational::ONE / &outside))).into(), power).into()
}

/// Splits a polynomial into its content, a monomial that is never negative, and the rest.
fn positive_part(poly: &Poly) -> (Rational, Monomial, Poly) {
    let content = poly.content();
    let never_negative = |generator: &Generator| match generator.kind() {
        Some(Kind::Exp(_)) => true,
        // Where a radical is zero, the other factor might be negative.
        Some(Kind::Radical(_)) => {
            poly.terms().len() == 1
                && poly
                    .generators()
                    .all(|g| g.is_exponential() || matches!(g.kind(), Some(Kind::Radical(_))))
                || !generator.kinds().meets(Kinds::SYMBOL)
        }
        _ => false,
    };
    let monomial = poly.common_monomial().partition(never_negative).0;
    let rest = poly.shifted(&monomial.inverse()).scaled(&(&Rational::ONE / &content));
    (content, monomial, rest)
}

/// `√(a + b√r) = √((a + d)/2) ± √((a − d)/2)`, where `d = √(a² − b²r)` is rational.
fn denested(radicand: &Poly) -> Option<Value> {
    let [(one, a), (root, b)] = radicand.terms() else { return None };
    let surd = Value::from(Poly::term(root.clone(), b.clone()));
    if !one.is_one() || a.is_negative() || !surd.is_constant() {
        return None;
    }
    let square = &(a * a) - (&surd * &surd).as_rational()?;
    let d = Value::from(square).sqrt()?.as_rational()?.clone();
    let half_root = |sum: Rational| Value::from(&sum * &Rational::HALF).sqrt();
    Some(&half_root(a + &d)? + &half_root(a - &d)?.scaled(&(surd.evident_sign()? as i64).into()))
}

fn poly_power(base: &Poly, exponent: &Rational) -> Option<Value> {
    if base.is_zero() {
        return (!exponent.is_negative()).then_some(Value::ZERO);
    }
    let (content, monomial, rest) = positive_part(base);
    let mut power = match rest.as_rational() {
        Some(sign) if sign.is_negative() => return None,
        Some(_) => Value::ONE,
        None if exponent.denominator() == 2.into() => match denested(&rest) {
            Some(root) => root.whole_power(&exponent.numerator())?,
            None => radical(rest, exponent)?,
        },
        None => radical(rest, exponent)?,
    };
    for (prime, multiplicity) in coprime_powers(&content) {
        power = &power * &radical(prime.into(), &(exponent * &multiplicity.into()))?;
    }
    for (generator, own) in monomial.factors() {
        let exponent = exponent * &own.to_rational();
        power = &power
            * &match generator.kind()? {
                Kind::Radical(base) => radical(base.clone(), &exponent)?,
                Kind::Exp(argument) => argument.scaled(&exponent).exp(),
                _ => return None,
            };
    }
    Some(power)
}

fn poly_log(argument: &Poly) -> Option<Value> {
    let (content, monomial, rest) = positive_part(argument);
    let mut terms = match rest.as_rational() {
        Some(sign) if sign.is_one() => Vec::new(),
        Some(_) => return None,
        None => vec![Kind::Log(rest.into()).into()],
    };
    for (prime, multiplicity) in coprime_powers(&content) {
        terms.push(Value::from(Kind::Log(prime.into())).scaled(&multiplicity.into()));
    }
    for (generator, power) in monomial.factors() {
        let logarithm = match generator.kind()? {
            Kind::Radical(base) => poly_log(base)?,
            Kind::Exp(argument) => argument.clone(),
            _ => return None,
        };
        terms.push(logarithm.scaled(&power.to_rational()));
    }
    Some(terms.into_iter().sum())
}

impl Value {
    /// Numerator and denominator, if the denominator is evidently of one sign, made positive.
    fn with_positive_denominator(&self) -> Option<(Poly, Poly)> {
        let Some(denominator) = self.denominator() else {
            return Some((self.numerator().into_owned(), Poly::one()));
        };
        let sign = Rational::from(Self::from(denominator.clone()).evident_sign()? as i64);
        Some((self.numerator().scaled(&sign), denominator.scaled(&sign)))
    }

    pub fn sqrt(&self) -> Option<Self> {
        self.pow(&Rational::HALF)
    }

    /// The base must lie in [`Self::domain_of_power`].
    pub fn pow(&self, exponent: &Rational) -> Option<Self> {
        if exponent.is_integer() {
            return self.whole_power(exponent);
        }
        if let Some((above, below)) = self.with_positive_denominator() {
            return poly_power(&above, exponent)?.over(&poly_power(&below, exponent)?);
        }
        // n/d = n·d / d², and neither of those is negative.
        let below = self.denominator()?;
        poly_power(&self.numerator().times(below), exponent)?
            .over(&poly_power(&below.times(below), exponent)?)
    }

    /// One of the two square roots, which needs no knowledge of any sign.
    pub fn either_sqrt(&self) -> Option<Self> {
        if self.as_rational().is_some() {
            return self.sqrt();
        }
        let (outside, inside) = self.split_square()?;
        Some(&outside * &inside.sqrt()?)
    }

    /// `(a, b)` such that the value is `a²·b`, where `b` is a polynomial with no square factor.
    ///
    /// Where `a` is zero, `b` may have any sign.
    pub fn split_square(&self) -> Option<(Self, Self)> {
        let below = self.denominator().cloned().unwrap_or_else(Poly::one);
        let (mut outside, mut inside) = (Self::ONE.over(&below.clone().into())?, Self::ONE);
        for part in [self.numerator().factors(), below.factors()] {
            inside = &inside * &Poly::term(part.unit, part.constant).into();
            for (factor, multiplicity) in part.factors {
                let factor = Self::from(factor);
                outside = &outside * &factor.powi((multiplicity / 2).into())?;
                inside = &inside * &factor.powi((multiplicity % 2).into())?;
            }
        }
        Some((outside, inside))
    }

    pub fn exp(&self) -> Self {
        let below = self.denominator();
        let factor = |(monomial, coefficient): &(Monomial, Rational)| {
            let term = Poly::term(monomial.clone(), coefficient.clone());
            let term = below
                .and_then(|below| Self::quotient(term.clone(), below.clone()))
                .unwrap_or_else(|| term.into());
            if let Some((above, None)) = term.parts()
                && let [(monomial, coefficient)] = above.terms()
                && let Some(Kind::Log(base)) = monomial.as_generator().and_then(Generator::kind)
                && Power::from_rational(coefficient).is_some()
                && let Some(power) = base.pow(coefficient)
            {
                return power;
            }
            plain_exp(&term)
        };
        self.numerator()
            .terms()
            .iter()
            .map(factor)
            .fold(Self::ONE, |product, factor| &product * &factor)
    }

    /// The natural logarithm of a positive value.
    pub fn log(&self) -> Option<Self> {
        match self.with_positive_denominator() {
            Some((above, below)) => Some(&poly_log(&above)? - &poly_log(&below)?),
            None => Some(Kind::Log(self.clone()).into()),
        }
    }

    pub fn floor(&self) -> Self {
        self.as_rational()
            .map_or_else(|| Kind::Floor(self.clone()).into(), |number| number.floor().into())
    }

    /// One where the value is not negative, and zero elsewhere.
    pub fn step(&self) -> Self {
        match self.evident_sign() {
            Some(Sign::Less) => Self::ZERO,
            Some(_) => Self::ONE,
            None => Kind::Step(self.clone()).into(),
        }
    }

    /// `Sign`. Its argument is primitive, so that those of one surface are one generator.
    pub fn signum(&self) -> Self {
        if let Some(sign) = self.evident_sign() {
            return (sign as i64).into();
        }
        let content = self.numerator().signed_content();
        let primitive = self.scaled(&(&Rational::ONE / &content));
        Self::from(Kind::Sign(primitive)).scaled(&(content.sign() as i64).into())
    }

    pub fn abs(&self) -> Self {
        self * &(&self.step().scaled(&2.into()) - &Self::ONE)
    }
}
