//! Evaluation of a value in another arithmetic.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Compound, Generator, Kind, Monomial, Poly, Power, Symbol, Value, work};
use crate::flint::Rational;
use crate::model::Function;

/// A way to compute with real numbers. `None` means that it cannot represent a result.
pub trait Arithmetic {
    type Number: Clone;

    fn rational(&mut self, number: &Rational) -> Self::Number;
    fn pi(&mut self) -> Self::Number;
    fn symbol(&mut self, symbol: Symbol) -> Option<Self::Number>;
    fn add(&mut self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    fn mul(&mut self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    fn div(&mut self, a: &Self::Number, b: &Self::Number) -> Option<Self::Number>;
    /// A positive power. Unless it is whole, the base is known not to be negative.
    fn pow(&mut self, base: &Self::Number, exponent: &Rational) -> Option<Self::Number>;
    /// Called with `Exp`, `Log`, `Sin`, `Cos`, `Atan`, `Acos` and `Floor`.
    fn call(&mut self, function: Function, argument: &Self::Number) -> Option<Self::Number>;
    /// A generator that has no formula: a root, a zero, a name, or one defined by cases.
    fn special(&mut self, compound: &Arc<Compound>) -> Option<Self::Number>;

    /// Whether a result is so wide that it is worth another try.
    fn is_unbounded(&self, _number: &Self::Number) -> bool {
        false
    }

    /// `x·Log(x)` as one function, where its factors apart would give zero times infinity.
    fn x_log_x(&mut self, _x: &Self::Number) -> Option<Self::Number> {
        None
    }

    /// A shortcut for a factor that holds no symbol.
    fn constant(&mut self, _compound: &Arc<Compound>, _power: Power) -> Option<Self::Number> {
        None
    }
}

/// Evaluates values, sharing the work on their generators.
pub struct Evaluator<A: Arithmetic> {
    pub arithmetic: A,
    known: FxHashMap<(u128, Power), Option<A::Number>>,
}

impl<A: Arithmetic> Evaluator<A> {
    pub fn new(arithmetic: A) -> Self {
        Self { arithmetic, known: FxHashMap::default() }
    }

    pub fn value(&mut self, value: &Value) -> Option<A::Number> {
        let Some((above, below)) = value.parts() else {
            return value.as_rational().map(|number| self.arithmetic.rational(number));
        };
        let above = self.poly(above)?;
        match below {
            None => Some(above),
            Some(below) => {
                let below = self.poly(below)?;
                self.arithmetic.div(&above, &below)
            }
        }
    }

    pub fn poly(&mut self, poly: &Poly) -> Option<A::Number> {
        let number = self.terms(poly.terms(), 0)?;
        let closer = self.arithmetic.is_unbounded(&number).then(|| self.beside_log_edge(poly));
        closer.flatten().filter(|own| !self.arithmetic.is_unbounded(own)).or(Some(number))
    }

    /// A polynomial as `rest + factor·(g·Log(g))`, for a `g` that comes down to zero.
    fn beside_log_edge(&mut self, poly: &Poly) -> Option<A::Number> {
        let (product, argument, (slope, rest)) = poly.generators().find_map(|generator| {
            let Kind::Log(argument) = generator.kind()? else { return None };
            let range = self.value(argument)?;
            Some((self.arithmetic.x_log_x(&range)?, argument, poly.linear_in(generator)?))
        })?;
        let factor = Value::from(slope).over(argument).filter(|own| own.denominator().is_none())?;
        let (factor, rest) = (self.value(&factor)?, self.poly(&rest)?);
        let term = self.arithmetic.mul(&factor, &product);
        Some(self.arithmetic.add(&rest, &term))
    }

    /// The sum of terms that agree in their first `shared` factors, without those. Terms with a
    /// common next factor are adjacent, and it is taken out, which keeps enclosures narrower.
    fn terms(&mut self, terms: &[(Monomial, Rational)], shared: usize) -> Option<A::Number> {
        work::charge(terms.len());
        let mut sum = None;
        for run in terms.chunk_by(|a, b| a.0.factors().get(shared) == b.0.factors().get(shared)) {
            let (monomial, coefficient) = &run[0];
            let part = match monomial.factors().get(shared) {
                None => self.arithmetic.rational(coefficient),
                Some((generator, power)) => {
                    let factor = self.factor(generator, *power)?;
                    if run.len() == 1
                        && monomial.factors().len() == shared + 1
                        && coefficient.is_one()
                    {
                        factor
                    } else {
                        let rest = self.terms(run, shared + 1)?;
                        self.arithmetic.mul(&rest, &factor)
                    }
                }
            };
            sum = Some(match sum {
                None => part,
                Some(sum) => self.arithmetic.add(&sum, &part),
            });
        }
        Some(sum.unwrap_or_else(|| self.arithmetic.rational(&Rational::ZERO)))
    }

    fn factor(&mut self, generator: &Generator, power: Power) -> Option<A::Number> {
        let base = match generator {
            Generator::Pi => self.arithmetic.pi(),
            Generator::Symbol(symbol) => self.arithmetic.symbol(*symbol)?,
            Generator::Compound(compound) => {
                if compound.symbols.is_empty()
                    && let Some(known) = self.arithmetic.constant(compound, power)
                {
                    return Some(known);
                }
                if let Some(known) = self.known.get(&(compound.identity, power)) {
                    return known.clone();
                }
                let number = self.compound(compound, power);
                self.known.insert((compound.identity, power), number.clone());
                return number;
            }
        };
        self.raised(base, power)
    }

    fn raised(&mut self, base: A::Number, power: Power) -> Option<A::Number> {
        if power == Power::ONE {
            Some(base)
        } else {
            self.arithmetic.pow(&base, &power.to_rational())
        }
    }

    /// A power of a generator, worked out from its operands.
    pub(super) fn compound(&mut self, compound: &Arc<Compound>, power: Power) -> Option<A::Number> {
        work::charge(work::FUNCTION);
        let mut call = |function, argument: &Value| {
            let argument = self.value(argument)?;
            self.arithmetic.call(function, &argument)
        };
        let base = match &compound.kind {
            Kind::Exp(x) => return call(Function::Exp, &x.scaled(&power.to_rational())),
            Kind::Log(x) => call(Function::Log, x)?,
            Kind::Sin(x) => call(Function::Sin, x)?,
            Kind::Cos(x) => call(Function::Cos, x)?,
            Kind::Atan(x) => call(Function::Atan, x)?,
            Kind::Acos { cos, .. } => call(Function::Acos, cos)?,
            Kind::Floor(x) => call(Function::Floor, x)?,
            Kind::Radical(base) => self.poly(base)?,
            Kind::Raised { base, exponent } => {
                let base = self.poly(base)?;
                self.arithmetic.pow(&base, exponent)?
            }
            Kind::Root { .. }
            | Kind::Zero { .. }
            | Kind::Named(_)
            | Kind::Step(_)
            | Kind::Sign(_)
            | Kind::Power { .. }
            | Kind::HasPower { .. } => self.arithmetic.special(compound)?,
        };
        self.raised(base, power)
    }
}
