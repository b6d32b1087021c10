//! Exact values as function graphs for the interval solvers.

use rustc_hash::FxHashMap;

use super::rounding::rounded;
use super::{Cause, Solved, defined};
use crate::enclose::graph::{Graph, Node, Term};
use crate::exact::{Generator, Kind, Kinds, Poly, Power, Symbol, Value};
use crate::model::Function;

/// What varies in a graph. The rest of a value is worked out beforehand.
pub(super) const MOVING: [Kinds; 2] = [Kinds::CURRENT, Kinds::ELAPSED];

pub trait Leaves {
    fn variable(&mut self, graph: &mut Graph, symbol: Symbol) -> Solved<Term>;
    /// A value of parameters and enclosed symbols.
    fn fixed(&mut self, graph: &mut Graph, value: &Value) -> Solved<Term>;

    /// Whether all that moves in a value is inputs.
    fn is_of_inputs(&self, _value: &Value) -> bool {
        false
    }

    /// A new input that can take the course of such a value.
    fn covering_input(&mut self, _graph: &mut Graph, _value: &Value) -> Solved<Term> {
        Err(Cause::Unsolved.into())
    }

    /// A smooth term with a new input, which can take the course of the unit step of `argument`.
    fn smooth_step(&mut self, _graph: &mut Graph, _argument: (&Value, Term)) -> Solved<Term> {
        Err(Cause::Unsolved.into())
    }
}

pub struct Lowering<L> {
    pub graph: Graph,
    pub leaves: L,
    known: FxHashMap<Value, Term>,
    /// Unit steps by their arguments.
    steps: FxHashMap<Value, Term>,
}

impl<L: Leaves> Lowering<L> {
    pub fn new(leaves: L) -> Self {
        Self {
            graph: Graph::default(),
            leaves,
            known: FxHashMap::default(),
            steps: FxHashMap::default(),
        }
    }

    pub fn term(&mut self, value: &Value) -> Solved<Term> {
        if let Some(term) = self.known.get(value) {
            return Ok(*term);
        }
        let term = if value.is_constant() {
            self.graph.add(Node::Constant(rounded(value)))
        } else if !value.has(MOVING[0] | MOVING[1]) {
            self.leaves.fixed(&mut self.graph, value)?
        } else if value.has(Kinds::STEP) && self.leaves.is_of_inputs(value) {
            self.leaves.covering_input(&mut self.graph, value)?
        } else {
            let above = self.poly(&value.numerator())?;
            match value.denominator() {
                None => above,
                Some(below) => {
                    let below = self.divisor(below)?;
                    self.graph.add(Node::Divide(above, below))
                }
            }
        };
        self.known.insert(value.clone(), term);
        Ok(term)
    }

    /// A power that is multiplied out cancels near its zero, and would seem to vanish long before it.
    fn divisor(&mut self, poly: &Poly) -> Solved<Term> {
        let is_long = poly.terms().len() > 2
            && poly.generators().any(|own| own.kinds().meets(MOVING[0] | MOVING[1]));
        let factored = is_long.then(|| poly.factors());
        let Some(factored) = factored.filter(|own| own.factors.iter().any(|factor| factor.1 > 1))
        else {
            return self.term(&poly.clone().into());
        };
        let mut product = self.term(&Poly::term(factored.unit, factored.constant).into())?;
        for (factor, multiplicity) in factored.factors {
            let base = self.term(&factor.into())?;
            let exponent = multiplicity.try_into().map_err(|_| Cause::Costly)?;
            let power = self.graph.add(Node::IntegerPower(base, exponent));
            product = self.graph.add(Node::Multiply(product, power));
        }
        Ok(product)
    }

    fn poly(&mut self, poly: &Poly) -> Solved<Term> {
        let has_steps = poly.kinds().meets(Kinds::STEP);
        let is_factor = |generator: &Generator| {
            generator.kinds().meets(MOVING[0] | MOVING[1])
                && !(has_steps && self.leaves.is_of_inputs(&generator.clone().into()))
        };
        let steps = poly.generators().filter(|own| matches!(own.kind(), Some(Kind::Step(_))));
        let steps = steps.filter(|own| is_factor(own));
        if let Some(step) = steps.max_by_key(|&own| Value::from(own.clone()).depth()) {
            return self.around_step(poly, step);
        }
        let mut sum = None;
        for (monomial, coefficient) in poly.grouped(is_factor) {
            let negative = sum.is_some()
                && coefficient.as_rational().is_some_and(|number| number.is_negative());
            let coefficient =
                if negative { -&Value::from(coefficient) } else { coefficient.into() };
            let mut product = None;
            for (generator, power) in monomial.factors() {
                let factor = self.factor(generator, *power)?;
                product = Some(
                    product
                        .map_or(factor, |product| self.graph.add(Node::Multiply(product, factor))),
                );
            }
            let term = match product {
                Some(product) if coefficient == Value::ONE => product,
                Some(product) if coefficient == Value::from(-1) => {
                    self.graph.add(Node::Negate(product))
                }
                Some(product) => {
                    let coefficient = self.term(&coefficient)?;
                    self.graph.add(Node::Multiply(coefficient, product))
                }
                None => self.term(&coefficient)?,
            };
            sum = Some(sum.map_or(term, |sum| {
                self.graph.add(if negative {
                    Node::Subtract(sum, term)
                } else {
                    Node::Add(sum, term)
                })
            }));
        }
        sum.map_or_else(|| self.term(&Value::ZERO), Ok)
    }

    /// The unit step of a value that inputs may carry across zero.
    pub fn unit_step(&mut self, argument: &Value) -> Solved<Term> {
        if let Some(&level) = self.steps.get(argument) {
            return Ok(level);
        }
        let term = self.term(argument)?;
        let level = self.leaves.smooth_step(&mut self.graph, (argument, term))?;
        self.steps.insert(argument.clone(), level);
        Ok(level)
    }

    /// As `low + step·rise`. At a corner the rise is zero, which its terms apart would not show.
    fn around_step(&mut self, poly: &Poly, step: &Generator) -> Solved<Term> {
        let Some(Kind::Step(argument)) = step.kind() else { return Err(Cause::Internal.into()) };
        let whole = Value::from(poly.clone());
        let low = defined(whole.with_level(step, &Value::ZERO))?;
        let rise = &defined(whole.with_level(step, &Value::ONE))? - &low;
        let level = self.unit_step(argument)?;
        let (low, rise) = (self.term(&low)?, self.term(&rise)?);
        let product = self.graph.add(Node::Multiply(level, rise));
        Ok(self.graph.add(Node::Add(low, product)))
    }

    fn call(&mut self, function: Function, argument: &Value) -> Solved<Term> {
        let argument = self.term(argument)?;
        Ok(self.graph.add(Node::Call(function, argument)))
    }

    fn factor(&mut self, generator: &Generator, power: Power) -> Solved<Term> {
        let exponent = power.to_rational();
        let base = match (generator, generator.kind()) {
            (Generator::Symbol(symbol), _) => self.leaves.variable(&mut self.graph, *symbol)?,
            (_, Some(Kind::Exp(x))) => return self.call(Function::Exp, &x.scaled(&exponent)),
            (_, Some(Kind::Radical(base))) => self.term(&base.clone().into())?,
            (_, Some(Kind::Log(x))) => self.call(Function::Log, x)?,
            (_, Some(Kind::Sin(x))) => self.call(Function::Sin, x)?,
            (_, Some(Kind::Cos(x))) => self.call(Function::Cos, x)?,
            (_, Some(Kind::Atan(x))) => self.call(Function::Atan, x)?,
            (_, Some(Kind::Acos { cos, .. })) => self.call(Function::Acos, cos)?,
            (_, Some(Kind::Floor(x))) => self.call(Function::Floor, x)?,
            (_, Some(Kind::Raised { base, exponent })) => {
                let base = self.term(&base.clone().into())?;
                let whole = exponent.to_i64().and_then(|whole| whole.try_into().ok());
                self.graph.add(Node::IntegerPower(base, whole.ok_or(Cause::Costly)?))
            }
            _ => return Err(Cause::Unsolved.into()),
        };
        let small = |number: crate::flint::Rational| {
            number.to_i64().and_then(|n| i32::try_from(n).ok()).ok_or(Cause::Costly)
        };
        Ok(match (small(exponent.numerator())?, small(exponent.denominator())?) {
            (1, 1) => base,
            (whole, 1) => self.graph.add(Node::IntegerPower(base, whole)),
            (1, 2) => self.graph.add(Node::Call(Function::Sqrt, base)),
            (above, below) => {
                self.graph.add(Node::RationalPower(base, above, below.unsigned_abs()))
            }
        })
    }
}
