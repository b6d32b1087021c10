//! Whole powers. One that is too large to multiply out is kept as written, so size never makes a
//! value fail to exist: wherever this folder returns `None` for a value, mathematics says so.

use super::{Generator, Kind, Monomial, Poly, Power, Value};
use crate::flint::Rational;
use crate::limits::{HIGHEST_EXPONENT, MOST_COEFFICIENT_BITS, MOST_PRODUCTS};

fn kept(base: Poly, exponent: &Rational) -> Value {
    Kind::Raised { base, exponent: exponent.clone() }.into()
}

fn number_power(number: &Rational, exponent: &Rational) -> Value {
    let is_unit = number.is_zero() || number.abs().is_one();
    let small = if is_unit { Some(2 - i64::from(exponent.is_odd())) } else { exponent.to_i64() };
    match small.and_then(|small| number.pow(small)) {
        Some(power) => power.into(),
        None => kept(number.clone().into(), exponent),
    }
}

/// A generator to a power that may be beyond what a monomial holds. The product is whole unless
/// the generator is an exponential or a radical.
pub(super) fn generator_power(generator: &Generator, exponent: &Rational) -> Value {
    match generator.kind() {
        Some(Kind::Exp(argument)) => super::functions::plain_exp(&argument.scaled(exponent)),
        Some(Kind::Radical(base)) => {
            let whole = exponent.floor();
            let fraction = Power::from_rational(&(exponent - &whole)).unwrap_or(Power::ZERO);
            &poly_power(base, &whole) * &Monomial::of(generator.clone(), fraction).into()
        }
        Some(Kind::Raised { base, exponent: own }) => kept(base.clone(), &(own * exponent)),
        _ => kept(generator.clone().into(), exponent),
    }
}

fn poly_power(base: &Poly, exponent: &Rational) -> Value {
    Value::from(base.clone()).natural_power(exponent)
}

impl Value {
    /// `None` for a negative power of zero.
    pub fn powi(&self, exponent: i64) -> Option<Self> {
        self.whole_power(&exponent.into())
    }

    pub(super) fn whole_power(&self, exponent: &Rational) -> Option<Self> {
        let power = self.natural_power(&exponent.abs());
        if exponent.is_negative() { Self::ONE.over(&power) } else { Some(power) }
    }

    fn natural_power(&self, exponent: &Rational) -> Self {
        if exponent.is_zero() {
            return Self::ONE;
        }
        if let Some(number) = self.as_rational() {
            return number_power(number, exponent);
        }
        if let Some(power) = exponent.to_i64().and_then(|exponent| self.multiplied_out(exponent)) {
            return power;
        }
        let above = self.numerator();
        if let Some(below) = self.denominator() {
            let (above, below) = (poly_power(&above, exponent), poly_power(below, exponent));
            return Self::joined(above.numerator().into_owned(), below.numerator().into_owned());
        }
        match above.terms() {
            [(monomial, coefficient)] => monomial.factors().iter().fold(
                number_power(coefficient, exponent),
                |product, (generator, own)| {
                    &product * &generator_power(generator, &(&own.to_rational() * exponent))
                },
            ),
            _ => kept(above.into_owned(), exponent),
        }
    }

    /// A positive power term by term, if that is within the budget.
    fn multiplied_out(&self, exponent: i64) -> Option<Self> {
        if exponent == 1 {
            return Some(self.clone());
        }
        let terms = || self.polys().flat_map(Poly::terms);
        let bits = terms().map(|(_, coefficient)| coefficient.bits()).max()?;
        let is_high = |(generator, power): &(Generator, Power)| {
            !generator.is_exponential()
                && power.to_integer().is_some_and(|own| own * exponent > HIGHEST_EXPONENT)
        };
        if exponent > HIGHEST_EXPONENT
            || bits * exponent as u64 > MOST_COEFFICIENT_BITS
            || terms().flat_map(|(monomial, _)| monomial.factors()).any(is_high)
        {
            return None;
        }
        // The k-th power of a sum has over k terms, unless they are roots that fold back.
        let grows = self.numerator().terms().len() > 1
            && !self.generators().all(|own| own.is_algebraic() && own.symbols().is_empty());
        if grows && (exponent * exponent / 2) as usize * self.terms() > MOST_PRODUCTS {
            return None;
        }
        let (mut power, mut budget) = (self.clone(), MOST_PRODUCTS);
        for _ in 1..exponent {
            budget = budget.checked_sub(power.terms() * self.terms())?;
            power = &power * self;
        }
        Some(power)
    }

    /// A value of the same sign as a single term, with its kept powers brought down to the first or
    /// the second. `None` for any other value, and where that changes nothing.
    pub fn without_raised(&self) -> Option<Self> {
        let (above, None) = self.parts()? else { return None };
        let [(monomial, coefficient)] = above.terms() else { return None };
        let lower = |(generator, power): &(Generator, Power)| match generator.kind() {
            Some(Kind::Raised { base, exponent }) => {
                let is_odd = (exponent * &power.to_rational()).is_odd();
                poly_power(base, &(2 - i64::from(is_odd)).into())
            }
            _ => Monomial::of(generator.clone(), *power).into(),
        };
        let factors = monomial.factors().iter().map(lower);
        let lowered = factors.fold(Self::from(coefficient.clone()), |product, own| &product * &own);
        (lowered != *self && lowered.weight() <= self.weight().saturating_pow(2)).then_some(lowered)
    }

    /// The two, each with its sums kept as single factors if multiplying them would take too long.
    pub fn fit_to_multiply(self, other: Self) -> (Self, Self) {
        if self.terms() * other.terms() <= MOST_PRODUCTS {
            return (self, other);
        }
        let factor = |poly: &Poly| match poly.terms() {
            [] | [_] => poly.clone(),
            _ => kept(poly.clone(), &Rational::ONE).numerator().into_owned(),
        };
        let bracketed = |value: Self| {
            let below = value.denominator().map_or_else(Poly::one, factor);
            Self::joined(factor(&value.numerator()), below)
        };
        (bracketed(self), bracketed(other))
    }
}
