//! Values as sums of roots, and what moves a radicand at the edge of its domain.

use super::dynamics::MOVING;
use crate::exact::{Generator, Kind, Kinds, Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::solve::quantities_of;

pub(super) const VARYING: Kinds = MOVING.with(Kinds::ELAPSED);

/// A coefficient times powers of radicands that vary. Each exponent lies strictly between 0 and 1.
#[derive(Clone)]
pub struct Term {
    pub coefficient: Value,
    pub roots: Vec<(Value, Rational)>,
}

impl Term {
    /// The terms of a value. A root in a divisor or in an argument stays in the coefficient.
    pub fn all(value: &Value) -> Vec<Self> {
        let radicand = |generator: &Generator| match generator.kind() {
            Some(Kind::Radical(base)) if generator.kinds().meets(VARYING) => {
                Some(Value::from(base.clone()))
            }
            _ => None,
        };
        let below = value.denominator().map_or(Value::ONE, |below| below.clone().into());
        let groups = value.numerator().grouped(|generator| radicand(generator).is_some());
        let terms = groups.into_iter().map(|(monomial, coefficient)| {
            let roots = monomial.factors().iter();
            let roots = roots.map(|(own, power)| Some((radicand(own)?, power.to_rational())));
            let coefficient = Value::from(coefficient).over(&below)?;
            Some(Self { coefficient, roots: roots.collect::<Option<_>>()? })
        });
        let whole = || vec![Self { coefficient: value.clone(), roots: Vec::new() }];
        terms.collect::<Option<_>>().unwrap_or_else(whole)
    }

    pub fn value(&self) -> Option<Value> {
        (self.roots.iter()).try_fold(self.coefficient.clone(), |product, (radicand, exponent)| {
            Some(&product * &radicand.pow(exponent)?)
        })
    }
}

/// The distinct radicands of the values' terms.
pub fn radicands<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<Value> {
    let has_roots = |value: &&Value| value.generators().any(Generator::is_algebraic);
    let mut found = Vec::new();
    for term in values.into_iter().filter(has_roots).flat_map(Term::all) {
        for (radicand, _) in term.roots {
            if !found.contains(&radicand) {
                found.push(radicand);
            }
        }
    }
    found
}

/// A value as `rest + slope·state`, with a slope that does not vary.
pub(super) struct Affine {
    pub state: Symbol,
    pub rest: Value,
    pub slope: Value,
}

impl Affine {
    pub fn of(value: &Value) -> Option<Self> {
        quantities_of(value).into_iter().map(Symbol::Current).find_map(|state| {
            let [rest, slope] = value.coefficients(state)?.try_into().ok()?;
            (!slope.has(VARYING)).then_some(Self { state, rest, slope })
        })
    }

    /// The state at which the value has this level.
    pub fn state_at(&self, level: &Value) -> Option<Value> {
        (level - &self.rest).over(&self.slope)
    }
}

/// The sign that all factors share, if the value is a sum of rational multiples of the heights.
pub fn combination_sign(value: &Value, heights: &[Value]) -> Option<Sign> {
    if let Some(ratio) = heights.iter().find_map(|own| value.over(own)?.as_rational().cloned()) {
        return Some(ratio.sign());
    }
    let (mut value, mut heights) = (value.clone(), heights.to_vec());
    while let Some(height) = heights.pop() {
        let (affine, name) =
            (Affine::of(&height)?, Symbol::Scratch(heights.len().try_into().ok()?));
        let state = affine.state_at(&name.into())?;
        for own in heights.iter_mut().chain([&mut value]) {
            *own = own.at(affine.state, &state)?;
        }
    }
    let (above, None) = value.parts()? else { return None };
    let mut signs = above.terms().iter().map(|(monomial, factor)| {
        matches!(monomial.as_generator()?, Generator::Symbol(Symbol::Scratch(_)))
            .then(|| factor.sign())
    });
    let first = signs.next()??;
    signs.all(|sign| sign == Some(first)).then_some(first)
}

/// The rate of a value `g` as `push + leak + Σ c·g^e`, where the leak is at most a multiple of `g`.
/// So wherever `g` is zero, its rate is the push.
pub struct Balance {
    /// The value or, if the rate holds a root of a multiple of it, that multiple.
    pub height: Value,
    /// Whether that multiple is negative.
    pub is_mirrored: bool,
    pub push: Value,
    pub leak: Value,
    /// Each `c` and `e`.
    pub roots: Vec<(Value, Rational)>,
    edge: Option<(Symbol, Value)>,
}

impl Balance {
    pub fn of(value: &Value, rate: &Value) -> Option<Self> {
        let multiple = |radicand: Value| radicand.over(value)?.as_rational().cloned();
        let ratio = radicands([rate]).into_iter().find_map(multiple).unwrap_or(Rational::ONE);
        let height = value.scaled(&ratio);
        let edge = Affine::of(&height)
            .filter(|affine| affine.slope.evident_sign().is_some_and(|sign| sign.is_ne()))
            .and_then(|affine| Some((affine.state, affine.state_at(&Value::ZERO)?)));
        let (push, leak, roots) = (Value::ZERO, Value::ZERO, Vec::new());
        let mut balance =
            Self { height, is_mirrored: ratio.is_negative(), push, leak, roots, edge };
        for mut term in Term::all(&rate.scaled(&ratio)) {
            match term.roots.iter().position(|(radicand, _)| *radicand == balance.height) {
                Some(place) => {
                    let exponent = term.roots.remove(place).1;
                    balance.roots.push((term.value()?, exponent));
                }
                None => {
                    let whole = term.value()?;
                    term.coefficient = balance.on_edge(&term.coefficient);
                    let push = term.value()?;
                    balance.leak = &balance.leak + &(&whole - &push);
                    balance.push = &balance.push + &push;
                }
            }
        }
        Some(balance)
    }

    /// A value that differs from this one by at most a multiple of the height.
    pub fn on_edge(&self, value: &Value) -> Value {
        let is_smooth = || value.breaks(VARYING).iter().all(|own| own.domain == Signs::NOT_ZERO);
        let edge = self.edge.as_ref().filter(|_| is_smooth());
        edge.and_then(|(state, level)| value.at(*state, level)).unwrap_or_else(|| value.clone())
    }
}

/// A radicand that is a power of a smooth function of the elapsed time, while that is not negative.
#[derive(Clone)]
pub struct Resolved {
    pub radicand: Value,
    pub base: Value,
    pub exponent: Rational,
}

impl Resolved {
    /// The value with each root of the radicand as a power of the base.
    pub(super) fn apply(&self, value: &Value) -> Option<Value> {
        let half = &self.exponent * &Rational::HALF;
        if half.is_one() {
            return value.with_square_root(&self.radicand, &self.base);
        }
        // Powers of an exponential combine, where those of a sum would nest.
        let logarithm = Symbol::Scratch(5);
        let root = Value::from(logarithm).scaled(&half).exp();
        value.with_square_root(&self.radicand, &root)?.at(logarithm, &self.base.log()?)
    }
}
