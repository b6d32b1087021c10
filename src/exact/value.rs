//! Quotients of polynomials, in lowest terms.

use std::hash::{Hash, Hasher};
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use super::{Generator, Kind, Kinds, Monomial, Poly, Power, Sign, Symbol, algebra};
use crate::archive::archived;
use crate::flint::Rational;

/// An exact real value, immutable and cheap to clone.
///
/// Values that compare equal are equal. The converse can fail, so decisions use signs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Value(Repr);

archived! { struct Value { 0 } }

#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Rational(Rational),
    Quotient(Arc<Quotient>),
}

archived! { enum Repr { Rational(a), Quotient(a) } }

#[derive(PartialEq, Eq)]
struct Quotient {
    numerator: Poly,
    /// Primitive, and `None` for one.
    denominator: Option<Poly>,
    kinds: Kinds,
}

archived! { struct Quotient { numerator, denominator, kinds } }

impl Hash for Quotient {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.numerator, &self.denominator).hash(state);
    }
}

impl From<Rational> for Value {
    fn from(number: Rational) -> Self {
        Self(Repr::Rational(number))
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Rational::from(number).into()
    }
}

impl From<Poly> for Value {
    fn from(numerator: Poly) -> Self {
        match numerator.as_rational() {
            Some(number) => number.into(),
            None => Self::raw(numerator, None),
        }
    }
}

impl From<Generator> for Value {
    fn from(generator: Generator) -> Self {
        Poly::from(generator).into()
    }
}

impl From<Symbol> for Value {
    fn from(symbol: Symbol) -> Self {
        Generator::Symbol(symbol).into()
    }
}

impl From<Kind> for Value {
    fn from(kind: Kind) -> Self {
        Generator::from(kind).into()
    }
}

impl From<Monomial> for Value {
    fn from(monomial: Monomial) -> Self {
        Poly::term(monomial, Rational::ONE).into()
    }
}

impl Value {
    pub const ZERO: Self = Self(Repr::Rational(Rational::ZERO));
    pub const ONE: Self = Self(Repr::Rational(Rational::ONE));

    pub fn pi() -> Self {
        Generator::Pi.into()
    }

    fn raw(numerator: Poly, denominator: Option<Poly>) -> Self {
        let kinds = numerator.kinds() | denominator.as_ref().map(Poly::kinds).unwrap_or_default();
        Self(Repr::Quotient(Arc::new(Quotient { numerator, denominator, kinds })))
    }

    /// `None` if the denominator is the zero polynomial.
    pub fn quotient(numerator: Poly, denominator: Poly) -> Option<Self> {
        if denominator.is_zero() {
            return None;
        }
        if numerator.is_zero() {
            return Some(Self::ZERO);
        }
        let (mut numerator, mut denominator) = (numerator, denominator);
        while let Some(factor) = rationalising_factor(&denominator) {
            (numerator, denominator) = (numerator.times(&factor), denominator.times(&factor));
        }
        if denominator.as_rational().is_none() {
            (numerator, denominator) = algebra::cancel(numerator, denominator);
            let units =
                denominator.common_monomial().partition(Generator::is_exponential).0.inverse();
            (numerator, denominator) = (numerator.shifted(&units), denominator.shifted(&units));
        }
        if denominator.is_zero() {
            return None;
        }
        let numerator = numerator.scaled(&(&Rational::ONE / &denominator.signed_content()));
        Some(match denominator.as_rational() {
            Some(_) => numerator.into(),
            None => Self::raw(numerator, Some(denominator.primitive())),
        })
    }

    /// A quotient whose denominator is a product of denominators.
    pub(super) fn joined(numerator: Poly, denominator: Poly) -> Self {
        // Relations can only turn such a product into zero where a factor was zero all along.
        Self::quotient(numerator.clone(), denominator.clone())
            .unwrap_or_else(|| Self::raw(numerator, Some(denominator)))
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        match &self.0 {
            Repr::Rational(number) => Some(number),
            Repr::Quotient(_) => None,
        }
    }

    /// The generator, if the value is just that.
    pub fn as_generator(&self) -> Option<&Generator> {
        match self.parts()? {
            (numerator, None) => match numerator.terms() {
                [(monomial, coefficient)] if coefficient.is_one() => monomial.as_generator(),
                _ => None,
            },
            _ => None,
        }
    }

    /// Numerator and denominator of a value that is not rational.
    pub fn parts(&self) -> Option<(&Poly, Option<&Poly>)> {
        match &self.0 {
            Repr::Rational(_) => None,
            Repr::Quotient(quotient) => Some((&quotient.numerator, quotient.denominator.as_ref())),
        }
    }

    pub fn numerator(&self) -> std::borrow::Cow<'_, Poly> {
        match &self.0 {
            Repr::Rational(number) => std::borrow::Cow::Owned(number.clone().into()),
            Repr::Quotient(quotient) => std::borrow::Cow::Borrowed(&quotient.numerator),
        }
    }

    pub fn denominator(&self) -> Option<&Poly> {
        self.parts()?.1
    }

    /// Whether the normal form is zero. A value can be zero without that.
    pub fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(Rational::is_zero)
    }

    pub fn kinds(&self) -> Kinds {
        match &self.0 {
            Repr::Rational(_) => Kinds::default(),
            Repr::Quotient(quotient) => quotient.kinds,
        }
    }

    pub fn has(&self, kinds: Kinds) -> bool {
        self.kinds().meets(kinds)
    }

    pub fn is_constant(&self) -> bool {
        !self.has(Kinds::SYMBOL)
    }

    pub(super) fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.parts()
            .into_iter()
            .flat_map(|(numerator, denominator)| [numerator].into_iter().chain(denominator))
    }

    /// Each occurrence of a generator, not counting those inside other generators.
    pub fn generators(&self) -> impl Iterator<Item = &Generator> {
        self.polys().flat_map(Poly::generators)
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.has(Kinds::of(symbol)) && self.generators().any(|generator| generator.mentions(symbol))
    }

    /// The distinct symbols at any depth, in their order.
    pub fn symbols(&self) -> Vec<Symbol> {
        let mut symbols: Vec<_> = self.generators().flat_map(Generator::symbols).copied().collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    /// How deeply generators nest.
    pub fn depth(&self) -> u32 {
        let depth = |generator: &Generator| match generator {
            Generator::Compound(compound) => compound.depth,
            _ => 0,
        };
        self.generators().map(depth).max().unwrap_or(0)
    }

    /// The number of terms above and below the line.
    pub fn terms(&self) -> usize {
        self.polys().map(|poly| poly.terms().len()).sum::<usize>().max(1)
    }

    /// Roughly the number of words that the value takes when written out.
    pub fn weight(&self) -> u64 {
        if let Some(number) = self.as_rational() {
            return 1 + number.bits() / 64;
        }
        let term = |(monomial, coefficient): &(Monomial, Rational)| {
            let factors = monomial.factors().iter().map(|(generator, power)| match generator {
                Generator::Compound(compound) => compound.weight,
                _ => 1 + (power.0 / Power::UNIT / 8).unsigned_abs(),
            });
            factors.fold(1 + coefficient.bits() / 64, u64::saturating_add)
        };
        self.polys().flat_map(Poly::terms).map(term).fold(0, u64::saturating_add)
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        match &self.0 {
            Repr::Rational(number) => (number * factor).into(),
            _ if factor.is_zero() => Self::ZERO,
            _ if factor.is_one() => self.clone(),
            Repr::Quotient(quotient) => Self(Repr::Quotient(Arc::new(Quotient {
                numerator: quotient.numerator.scaled(factor),
                denominator: quotient.denominator.clone(),
                kinds: quotient.kinds,
            }))),
        }
    }

    /// `None` if the divisor's normal form is zero; the caller rules out other zeros.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        if let Some(number) = divisor.as_rational() {
            return (!number.is_zero()).then(|| self.scaled(&(&Rational::ONE / number)));
        }
        Self::quotient(
            product(&self.numerator(), divisor.denominator()),
            product(&divisor.numerator(), self.denominator()),
        )
    }

    /// The coefficients, lowest first, if the value is a polynomial in the symbol.
    pub fn coefficients(&self, symbol: Symbol) -> Option<Vec<Self>> {
        if !self.mentions(symbol) {
            return Some(vec![self.clone()]);
        }
        let coefficients = self.numerator().coefficients(symbol)?.into_iter();
        match self.denominator() {
            None => Some(coefficients.map(Self::from).collect()),
            Some(below) if below.mentions(symbol) => None,
            Some(below) => coefficients.map(|above| Self::quotient(above, below.clone())).collect(),
        }
    }

    /// The polynomial with these coefficients, lowest first, at this value.
    pub fn plug_into(&self, coefficients: &[Self]) -> Self {
        coefficients.iter().rev().fold(Self::ZERO, |sum, coefficient| &(&sum * self) + coefficient)
    }

    fn sum(&self, other: &Self, join: fn(&Poly, &Poly) -> Poly) -> Self {
        let (a, b) = (self.numerator(), other.numerator());
        match (self.denominator(), other.denominator()) {
            (None, None) => join(&a, &b).into(),
            (Some(c), Some(d)) if c == d => Self::joined(join(&a, &b), c.clone()),
            (Some(c), Some(d)) => {
                let (c_only, d_only) = algebra::cancel(c.clone(), d.clone());
                Self::joined(join(&a.times(&d_only), &b.times(&c_only)), c.times(&d_only))
            }
            (Some(c), None) => Self::joined(join(&a, &b.times(c)), c.clone()),
            (None, Some(d)) => Self::joined(join(&a.times(d), &b), d.clone()),
        }
    }
}

fn product(poly: &Poly, factor: Option<&Poly>) -> Poly {
    factor.map_or_else(|| poly.clone(), |factor| poly.times(factor))
}

/// A factor that removes a radical from a denominator, and is not zero where that is not.
fn rationalising_factor(denominator: &Poly) -> Option<Poly> {
    let is_radical = |generator: &Generator| matches!(generator.kind(), Some(Kind::Radical(_)));
    let last = denominator.generators().filter(|generator| is_radical(generator)).max()?;
    if let Some((radical, power)) =
        denominator.common_monomial().partition(is_radical).0.factors().last()
    {
        return Some(Poly::term(
            Monomial::of(radical.clone(), Power(Power::UNIT - power.0)),
            Rational::ONE,
        ));
    }
    // A conjugate with symbols in it may vanish where the denominator does not.
    if denominator.terms().len() > 8
        || denominator.kinds().meets(Kinds::SYMBOL)
        || !denominator.generators().all(is_radical)
    {
        return None;
    }
    let terms = denominator.terms().iter().map(|(monomial, coefficient)| {
        match monomial.power_of(last).0 * 2 {
            0 => Some((monomial.clone(), coefficient.clone())),
            Power::UNIT => Some((monomial.clone(), -coefficient)),
            _ => None,
        }
    });
    let conjugate = Poly::collect(terms.collect::<Option<_>>()?);
    Value::from(conjugate.clone()).evident_sign().is_some_and(Sign::is_ne).then_some(conjugate)
}

impl Add for &Value {
    type Output = Value;
    fn add(self, other: Self) -> Value {
        match (self.as_rational(), other.as_rational()) {
            (Some(a), Some(b)) => (a + b).into(),
            _ if self.is_zero() => other.clone(),
            _ if other.is_zero() => self.clone(),
            _ => self.sum(other, Poly::plus),
        }
    }
}

impl Sub for &Value {
    type Output = Value;
    fn sub(self, other: Self) -> Value {
        match (self.as_rational(), other.as_rational()) {
            (Some(a), Some(b)) => (a - b).into(),
            _ if other.is_zero() => self.clone(),
            _ if self == other => Value::ZERO,
            _ => self.sum(other, Poly::minus),
        }
    }
}

impl Mul for &Value {
    type Output = Value;
    fn mul(self, other: Self) -> Value {
        match (self.as_rational(), other.as_rational()) {
            (Some(factor), _) => other.scaled(factor),
            (_, Some(factor)) => self.scaled(factor),
            _ => {
                let numerator = self.numerator().times(&other.numerator());
                match (self.denominator(), other.denominator()) {
                    (None, None) => numerator.into(),
                    (Some(below), other) | (other, Some(below)) => {
                        Value::joined(numerator, product(below, other))
                    }
                }
            }
        }
    }
}

impl Neg for &Value {
    type Output = Value;
    fn neg(self) -> Value {
        self.scaled(&(-1).into())
    }
}

impl std::iter::Sum for Value {
    fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
        // Terms over one denominator are added first, which spares most divisor searches.
        let mut constant = Rational::ZERO;
        let mut groups: Vec<(Option<Poly>, Vec<_>)> = Vec::new();
        for value in values {
            let Some((above, below)) = value.parts() else {
                constant = &constant + value.as_rational().unwrap_or(&Rational::ZERO);
                continue;
            };
            match groups.iter_mut().find(|group| group.0.as_ref() == below) {
                Some(group) => group.1.extend_from_slice(above.terms()),
                None => groups.push((below.cloned(), above.terms().to_vec())),
            }
        }
        groups.into_iter().fold(constant.into(), |sum, (below, terms)| match below {
            None => &sum + &Poly::collect(terms).into(),
            Some(below) => &sum + &Self::joined(Poly::collect(terms), below),
        })
    }
}
