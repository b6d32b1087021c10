//! Where a value stops being analytic.
//!
//! Every argument about signs (one sample decides a cell, a sign lasts until the next zero, what
//! starts flat stays zero) needs an analytic function. A value is analytic, or else undefined
//! throughout, on any connected set where each of its breaks keeps one sign.

use rustc_hash::FxHashSet;

use super::{Generator, Kind, Kinds, Poly, Signs, Symbol, Value};
use crate::flint::Rational;

/// A radicand heavier than this is not searched for squares.
const HEAVIEST_FACTORED: u64 = 2000;

/// A value at whose zeros another has a pole, a corner, a jump or the edge of its domain.
#[derive(Clone, Debug, PartialEq)]
pub struct Break {
    pub value: Value,
    /// The signs for which the other is defined.
    pub domain: Signs,
}

struct Collector {
    varying: Kinds,
    seen: FxHashSet<Generator>,
    found: Vec<Break>,
}

impl Collector {
    fn add(&mut self, value: Value, domain: Signs) {
        let is_clear =
            || value.evident_sign().is_some_and(|sign| sign.is_ne() && domain.contains(sign));
        if !value.has(self.varying) || is_clear() {
            return;
        }
        match self.found.iter_mut().find(|own| own.value == value) {
            Some(own) => own.domain = own.domain.intersection(domain),
            None => self.found.push(Break { value, domain }),
        }
    }

    fn visit(&mut self, value: &Value) {
        for generator in value.generators() {
            let Some(kind) = generator.kind() else { continue };
            // A root without a formula is made on a set where it is analytic, and used only there.
            if !generator.kinds().meets(self.varying)
                || matches!(kind, Kind::Root { .. } | Kind::Zero { .. })
                || !self.seen.insert(generator.clone())
            {
                continue;
            }
            if let Kind::Acos { cos, .. } = kind {
                self.visit(cos);
                self.add(&Value::ONE - cos, Signs::NOT_NEGATIVE);
                self.add(&Value::ONE + cos, Signs::NOT_NEGATIVE);
                continue;
            }
            kind.operands().iter().for_each(|operand| self.visit(operand));
            match kind {
                Kind::Radical(base) => self.add(base.clone().into(), Signs::NOT_NEGATIVE),
                Kind::Log(argument) => self.add(argument.clone(), Signs::POSITIVE),
                Kind::Floor(argument) => {
                    self.add((argument * &Value::pi()).cos_sin().1, Signs::ANY)
                }
                _ => {
                    let conditions = kind.pieces().into_iter().flat_map(|piece| piece.conditions);
                    conditions.for_each(|(value, _)| self.add(value, Signs::ANY));
                }
            }
        }
        if let Some(below) = value.denominator() {
            self.add(below.clone().into(), Signs::NOT_ZERO);
        }
    }
}

/// `(a, b)` such that `1 ± Cos(θ)` or `1 ± Sin(θ)`, or its negation, is `a²·b` with `b` a number.
fn half_angle_square(factor: &Poly) -> Option<(Value, Value)> {
    let [(one, level), (wave, size)] = factor.terms() else { return None };
    let angle = match wave.as_generator()?.kind()? {
        _ if !one.is_one() || level.abs() != size.abs() => return None,
        Kind::Cos(angle) => angle.clone(),
        Kind::Sin(angle) => angle - &Value::pi().scaled(&Rational::HALF),
        _ => return None,
    };
    let (cos, sin) = angle.scaled(&Rational::HALF).cos_sin();
    Some((if level == size { cos } else { sin }, (level + level).into()))
}

/// The same of a quadratic whose discriminant vanishes only through the relations among generators.
fn quadratic_square(factor: &Poly, varying: Kinds) -> Option<(Value, Value)> {
    let mut symbols = Value::from(factor.clone()).symbols();
    symbols.retain(|symbol| Kinds::of(*symbol).meets(varying));
    let [symbol] = symbols[..] else { return None };
    let [c, b, a] = <[Poly; 3]>::try_from(factor.coefficients(symbol)?).ok()?.map(Value::from);
    a.evident_sign().filter(|sign| sign.is_ne())?;
    let offset = b.over(&(&a + &a))?;
    (&(&(&offset * &offset) * &a) - &c).is_zero().then(|| (&Value::from(symbol) + &offset, a))
}

impl Value {
    /// The breaks that depend on some kinds of symbol. Each is defined where those before it allow.
    pub fn breaks(&self, varying: Kinds) -> Vec<Break> {
        let mut collector = Collector { varying, seen: FxHashSet::default(), found: Vec::new() };
        collector.visit(self);
        collector.found
    }

    /// `(g, h)` such that a polynomial is `g²·h` and `g` varies. Its square root is `|g|·√h`, with a
    /// corner where `g` changes sign. Where `g` is zero, `h` may have any sign.
    pub fn square_part(&self, varying: Kinds) -> Option<(Self, Self)> {
        if self.denominator().is_some() || self.weight() > HEAVIEST_FACTORED {
            return None;
        }
        let factors = self.numerator().factors();
        let (mut outside, mut inside) =
            (Self::ONE, Self::from(Poly::term(factors.unit, factors.constant)));
        for (factor, multiplicity) in factors.factors {
            let pairs = if factor.kinds().meets(varying) { multiplicity / 2 } else { 0 };
            let hidden = (multiplicity % 2 == 1 && factor.kinds().meets(varying))
                .then(|| half_angle_square(&factor).or_else(|| quadratic_square(&factor, varying)));
            let factor = Self::from(factor);
            let (root, rest) = match hidden.flatten() {
                Some(parts) => parts,
                None => (Self::ONE, factor.powi((multiplicity - 2 * pairs).into())?),
            };
            outside = &(&outside * &root) * &factor.powi(pairs.into())?;
            inside = &inside * &rest;
        }
        outside.has(varying).then_some((outside, inside))
    }

    /// Whether it holds a fractional power of this radicand, at any depth.
    pub fn has_radical(&self, radicand: &Self) -> bool {
        self.with_square_root(radicand, &Symbol::Scratch(4).into())
            .is_none_or(|marked| marked != *self)
    }

    /// The value with `root` for the square root of a radicand, in each of its fractional powers.
    pub fn with_square_root(&self, radicand: &Self, root: &Self) -> Option<Self> {
        let radicand = radicand.numerator();
        self.replace(radicand.kinds(), |generator| {
            matches!(generator.kind(), Some(Kind::Radical(base)) if *base == *radicand)
                .then(|| root.clone())
        })
    }
}
