//! Names for heavy constants.
//!
//! Each event time without a formula is built on all the earlier ones. Multiplied out, the states
//! grow exponentially with the events; with their coefficients named, they keep one size.

use super::numeric::FIRST_PRECISION;
use super::{Generator, Kind, Kinds, Poly, Symbol, Value};
use crate::flint::Rational;

/// A constant up to this weight is not worth a name.
const LIGHT: u64 = 24;
/// A name is given only while nesting has cost fewer bits of precision than this.
const MOST_LOST_BITS: i64 = 88;
/// The budget for multiplying names out again: how many, and to what weight.
const MOST_UNFOLDED: usize = 24;
const HEAVIEST_UNFOLDED: u64 = 4000;

impl Value {
    /// The same function of a symbol, with a name for each heavy constant coefficient that holds a root.
    pub fn with_named_coefficients(self, symbol: Symbol) -> Self {
        if !self.has(Kinds::ROOT) || self.symbols().iter().any(|own| *own != symbol) {
            return self;
        }
        let below = self.denominator().cloned().unwrap_or_else(Poly::one);
        if below.mentions(symbol) {
            return self;
        }
        let term = |(monomial, coefficient)| {
            Some(&Self::from(monomial) * &Self::quotient(coefficient, below.clone())?.named())
        };
        let groups = self.numerator().grouped(|generator| generator.mentions(symbol));
        groups.into_iter().map(term).sum::<Option<_>>().unwrap_or(self)
    }

    /// A name for a constant that holds a root and is heavy, or has a wave that would multiply out
    /// with others. Rational multiples of a constant share its name.
    pub fn named(self) -> Self {
        if !self.has(Kinds::ROOT) || !self.is_constant() {
            return self;
        }
        let is_sharp = |value: &Self| {
            let precision = 2 * FIRST_PRECISION;
            value.ball(precision).is_some_and(|ball| {
                precision - ball.accurate_bits().min(precision) < MOST_LOST_BITS
            })
        };
        let is_light = self.weight() <= LIGHT && !self.generators().any(Generator::is_wave);
        if is_light || !is_sharp(&self) {
            return self;
        }
        let terms = self.numerator();
        let scale = terms.terms().first().map_or(Rational::ONE, |(_, first)| first.clone());
        Self::from(Kind::Named(self.scaled(&(&Rational::ONE / &scale)))).scaled(&scale)
    }
}

impl Poly {
    /// Multiples of the polynomial, each with the newest name of the one before multiplied out.
    pub fn unfoldings(&self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.unfolded(), Self::unfolded).take(MOST_UNFOLDED)
    }

    fn unfolded(&self) -> Option<Self> {
        let is_name = |generator: &&Generator| matches!(generator.kind(), Some(Kind::Named(_)));
        let newest = self.generators().filter(is_name).max()?;
        let Kind::Named(meaning) = newest.kind()? else { return None };
        let term = |(monomial, coefficient): (super::Monomial, Self)| {
            let (power, coefficient) =
                (monomial.power_of(newest).to_integer()?, Value::from(coefficient));
            let terms = (meaning.terms() as u64).saturating_pow(power.try_into().ok()?);
            (terms.saturating_mul(coefficient.weight()) <= HEAVIEST_UNFOLDED)
                .then(|| Some(&coefficient * &meaning.powi(power)?))?
        };
        let groups = self.grouped(|generator| generator == newest);
        let sum: Value = groups.into_iter().map(term).sum::<Option<_>>()?;
        Some(sum.numerator().into_owned())
    }
}
