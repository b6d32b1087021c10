//! Sparse polynomials in generators, reduced by the relations among those.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::powers::generator_power;
use super::trigonometry::wave_product;
use super::{Generator, Kind, Kinds, Symbol, work};
use crate::archive::archived;
use crate::flint::Rational;

/// An exponent, in fixed units so that fractional ones add as integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Power(pub(super) i64);

archived! { struct Power { 0 } }

impl Power {
    /// 2^6 · 3^3 · 5^4 · 7 · 11 · 13, which the usual denominators divide.
    pub(super) const UNIT: i64 = 1_081_080_000;
    /// Keeps sums of many exponents far from overflow.
    const LARGEST: i64 = Self::UNIT << 20;
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(Self::UNIT);

    pub fn whole(exponent: usize) -> Self {
        Self(exponent as i64 * Self::UNIT)
    }

    pub fn from_rational(exponent: &Rational) -> Option<Self> {
        let units = (exponent * &Self::UNIT.into()).to_i64()?;
        (units.abs() <= Self::LARGEST).then_some(Self(units))
    }

    pub fn to_rational(self) -> Rational {
        Rational::new(self.0, Self::UNIT)
    }

    pub fn to_integer(self) -> Option<i64> {
        (self.0 % Self::UNIT == 0).then_some(self.0 / Self::UNIT)
    }
}

/// A product of powers of distinct generators, in their order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Monomial(pub(super) SmallVec<[(Generator, Power); 2]>);

archived! { struct Monomial { 0 } }

impl Monomial {
    pub fn of(generator: Generator, power: Power) -> Self {
        Self((power != Power::ZERO).then_some((generator, power)).into_iter().collect())
    }

    pub fn factors(&self) -> &[(Generator, Power)] {
        &self.0
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    /// The generator, if the monomial is its first power.
    pub fn as_generator(&self) -> Option<&Generator> {
        match self.factors() {
            [(generator, Power::ONE)] => Some(generator),
            _ => None,
        }
    }

    pub fn power_of(&self, generator: &Generator) -> Power {
        self.0.iter().find(|(own, _)| own == generator).map_or(Power::ZERO, |(_, power)| *power)
    }

    /// The factors whose generators pass the test, and the others.
    pub fn partition(&self, test: impl Fn(&Generator) -> bool) -> (Self, Self) {
        let (passed, others) = self.0.iter().cloned().partition(|(generator, _)| test(generator));
        (Self(passed), Self(others))
    }

    pub(super) fn inverse(&self) -> Self {
        Self(self.0.iter().map(|(generator, power)| (generator.clone(), Power(-power.0))).collect())
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        self.combine(other, i64::strict_add)
    }

    fn combine(&self, other: &Self, join: impl Fn(i64, i64) -> i64) -> Self {
        let mut product = SmallVec::new();
        let (mut left, mut right) = (self.factors(), other.factors());
        loop {
            let order = match (left.first(), right.first()) {
                (None, None) => return Self(product),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (Some(a), Some(b)) => a.0.cmp(&b.0),
            };
            let generator = if order.is_le() { &left[0].0 } else { &right[0].0 };
            let mut powers = (0, 0);
            if order.is_le() {
                (powers.0, left) = (left[0].1.0, &left[1..]);
            }
            if order.is_ge() {
                (powers.1, right) = (right[0].1.0, &right[1..]);
            }
            match join(powers.0, powers.1) {
                0 => {}
                power => product.push((generator.clone(), Power(power))),
            }
        }
    }

    /// The lower power of each generator.
    pub(super) fn common(&self, other: &Self) -> Self {
        self.combine(other, i64::min)
    }

    /// Part of the monomial that a relation rewrites, and what that part equals.
    fn rewrite(&self) -> Option<(Self, Poly)> {
        if let Some((generator, power)) = self.0.iter().find(|own| own.1.0.abs() > Power::LARGEST) {
            let kept = generator_power(generator, &power.to_rational());
            return Some((Self::of(generator.clone(), *power), kept.numerator().into_owned()));
        }
        let mut first_wave = None;
        for (generator, power) in self.0.iter().rev() {
            let Some(kind) = generator.kind() else { break };
            let part = |power| Self::of(generator.clone(), power);
            match kind {
                Kind::Radical(base) if *power >= Power::ONE => {
                    return Some((part(Power::ONE), base.clone()));
                }
                Kind::Root { coefficients, .. }
                    if *power >= Power::whole(coefficients.len() - 1) =>
                {
                    let (leading, lower) = coefficients.split_last()?;
                    let Some(leading) = leading.as_rational() else { continue };
                    let terms = lower.iter().enumerate().flat_map(|(degree, coefficient)| {
                        let (power, leading) = (part(Power::whole(degree)), &leading);
                        coefficient
                            .terms
                            .iter()
                            .map(move |(m, c)| (m.times(&power), -&(c / leading)))
                    });
                    return Some((part(Power::whole(lower.len())), Poly::collect(terms.collect())));
                }
                Kind::Sin(_) | Kind::Cos(_) if *power > Power::ONE => {
                    return Some((part(Power::whole(2)), wave_product(kind, kind)));
                }
                Kind::Sin(_) | Kind::Cos(_) => match first_wave {
                    None => first_wave = Some((part(Power::ONE), kind)),
                    Some((first, first_kind)) => {
                        return Some((
                            first.times(&part(Power::ONE)),
                            wave_product(first_kind, kind),
                        ));
                    }
                },
                _ => {}
            }
        }
        None
    }
}

/// A sum of distinct monomials in their order, with coefficients that are not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Poly {
    terms: Vec<(Monomial, Rational)>,
}

archived! { struct Poly { terms } }

impl From<Rational> for Poly {
    fn from(constant: Rational) -> Self {
        Self::collect(vec![(Monomial::default(), constant)])
    }
}

impl From<Generator> for Poly {
    fn from(generator: Generator) -> Self {
        Self { terms: vec![(Monomial::of(generator, Power::ONE), Rational::ONE)] }
    }
}

impl Poly {
    pub fn one() -> Self {
        Rational::ONE.into()
    }

    pub fn term(monomial: Monomial, coefficient: Rational) -> Self {
        Self::reduce(vec![(monomial, coefficient)])
    }

    /// Sorts and adds terms that need no rewriting.
    pub(super) fn collect(mut terms: Vec<(Monomial, Rational)>) -> Self {
        work::charge(terms.len());
        if terms.len() > 1 {
            terms.sort_by(|a, b| a.0.cmp(&b.0));
            terms.dedup_by(|later, kept| {
                let same = later.0 == kept.0;
                if same {
                    kept.1 = &kept.1 + &later.1;
                }
                same
            });
        }
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self { terms }
    }

    /// The normal form of any sum of terms.
    pub fn reduce(terms: Vec<(Monomial, Rational)>) -> Self {
        let mut poly = Self::collect(terms);
        loop {
            let mut rewritten = Vec::new();
            poly.terms.retain(|(monomial, coefficient)| {
                let Some((part, equal)) = monomial.rewrite() else { return true };
                let rest = monomial.times(&part.inverse());
                rewritten
                    .extend(equal.terms.iter().map(|(m, c)| (m.times(&rest), c * coefficient)));
                false
            });
            if rewritten.is_empty() {
                return poly;
            }
            poly.terms.append(&mut rewritten);
            poly = Self::collect(poly.terms);
        }
    }

    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.terms
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn as_rational(&self) -> Option<Rational> {
        match self.terms() {
            [] => Some(Rational::ZERO),
            [(monomial, coefficient)] if monomial.is_one() => Some(coefficient.clone()),
            _ => None,
        }
    }

    /// Each occurrence of a generator, not counting those inside other generators.
    pub fn generators(&self) -> impl Iterator<Item = &Generator> {
        self.terms
            .iter()
            .flat_map(|(monomial, _)| monomial.0.iter().map(|(generator, _)| generator))
    }

    pub fn kinds(&self) -> Kinds {
        self.generators().fold(Kinds::default(), |kinds, generator| kinds | generator.kinds())
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.generators().any(|generator| generator.mentions(symbol))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::collect(self.terms.iter().chain(&other.terms).cloned().collect())
    }

    pub fn minus(&self, other: &Self) -> Self {
        let negated = other.terms.iter().map(|(m, c)| (m.clone(), -c));
        Self::collect(self.terms.iter().cloned().chain(negated).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        work::charge(self.terms.len() * other.terms.len());
        let mut terms = Vec::with_capacity(self.terms.len() * other.terms.len());
        for (a, x) in &self.terms {
            terms.extend(other.terms.iter().map(|(b, y)| (a.times(b), x * y)));
        }
        Self::reduce(terms)
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        Self { terms: self.terms.iter().map(|(m, c)| (m.clone(), c * factor)).collect() }
    }

    pub(super) fn shifted(&self, factor: &Monomial) -> Self {
        Self::reduce(self.terms.iter().map(|(m, c)| (m.times(factor), c.clone())).collect())
    }

    /// The positive rational that leaves coprime integers as coefficients; one for zero.
    pub fn content(&self) -> Rational {
        self.terms.iter().map(|(_, c)| c.abs()).reduce(|a, b| a.gcd(&b)).unwrap_or(Rational::ONE)
    }

    /// The content, with the sign of the last term.
    pub fn signed_content(&self) -> Rational {
        let content = self.content();
        if self.terms.last().is_some_and(|(_, c)| c.is_negative()) { -&content } else { content }
    }

    /// The multiple with coprime integer coefficients, of which the last is positive.
    pub fn primitive(&self) -> Self {
        self.scaled(&(&Rational::ONE / &self.signed_content()))
    }

    /// The lowest power of each generator over all terms.
    pub fn common_monomial(&self) -> Monomial {
        let mut monomials = self.terms.iter().map(|(monomial, _)| monomial);
        let first = monomials.next().cloned().unwrap_or_default();
        monomials.fold(first, |common, monomial| common.common(monomial))
    }

    /// The coefficient of each monomial in the generators that pass the test, in their order.
    pub fn grouped(&self, test: impl Fn(&Generator) -> bool) -> Vec<(Monomial, Self)> {
        let mut groups = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (monomial, coefficient) in &self.terms {
            let (key, rest) = monomial.partition(&test);
            groups.entry(key).or_default().push((rest, coefficient.clone()));
        }
        groups.into_iter().map(|(key, terms)| (key, Self::collect(terms))).collect()
    }

    /// `(a, b)` if the polynomial is `a·generator + b`. Other generators may hold that one.
    pub fn linear_in(&self, generator: &Generator) -> Option<(Self, Self)> {
        let mut groups = self.grouped(|other| other == generator);
        let (_, slope) = groups.pop_if(|(monomial, _)| monomial.as_generator().is_some())?;
        let rest = groups.pop_if(|(monomial, _)| monomial.is_one()).unwrap_or_default().1;
        groups.is_empty().then_some((slope, rest))
    }

    /// The coefficients, lowest first, unless the symbol also occurs inside a generator.
    pub fn coefficients(&self, symbol: Symbol) -> Option<Vec<Self>> {
        let mut groups: Vec<Vec<_>> = Vec::new();
        for (monomial, coefficient) in &self.terms {
            let (own, rest) = monomial.partition(|generator| generator.mentions(symbol));
            let degree = match own.factors() {
                [] => 0,
                [(Generator::Symbol(_), power)] => usize::try_from(power.to_integer()?).ok()?,
                _ => return None,
            };
            groups.resize(groups.len().max(degree + 1), Vec::new());
            groups[degree].push((rest, coefficient.clone()));
        }
        Some(groups.into_iter().map(Self::collect).collect())
    }

    /// The polynomial in `variable` that has these coefficients, lowest first.
    pub fn from_coefficients(coefficients: &[Self], variable: Symbol) -> Self {
        let terms = coefficients.iter().enumerate().flat_map(|(degree, coefficient)| {
            let power = Monomial::of(Generator::Symbol(variable), Power::whole(degree));
            coefficient.terms.iter().map(move |(m, c)| (m.times(&power), c.clone()))
        });
        Self::collect(terms.collect())
    }
}
