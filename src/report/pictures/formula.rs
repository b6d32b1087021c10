//! Exact values made quick to evaluate many times.
//!
//! All that stays fixed is worked out once, in an arithmetic that can be precise enough to survive
//! the cancellation in large values. What is left is small, and is evaluated in intervals.

use std::rc::Rc;
use std::sync::Arc;

use inari::Interval;

use crate::exact::{
    Arithmetic, Compound, Evaluator, Generator, Intervals, Poly, Power, Symbol, Value,
};
use crate::flint::Rational;
use crate::model::Function;

/// A function of the symbols that move.
pub enum Formula {
    Number(Interval),
    Symbol(Symbol),
    Sum(Rc<Self>, Rc<Self>),
    Product(Rc<Self>, Rc<Self>),
    Quotient(Rc<Self>, Rc<Self>),
    Power(Rc<Self>, Rational),
    Call(Function, Rc<Self>),
    /// A root or a step. It looks up the fixed symbols too.
    Special(Value),
}

impl Formula {
    /// An enclosure, which is the whole line where the formula is not defined.
    pub fn range(&self, symbols: &dyn Fn(Symbol) -> Interval) -> Interval {
        let range = match self {
            Self::Number(number) => Some(*number),
            Self::Symbol(symbol) => Some(symbols(*symbol)),
            Self::Sum(a, b) => Some(a.range(symbols) + b.range(symbols)),
            Self::Product(a, b) => Some(a.range(symbols) * b.range(symbols)),
            Self::Quotient(a, b) => Intervals(symbols).div(&a.range(symbols), &b.range(symbols)),
            Self::Power(base, exponent) => Intervals(symbols).pow(&base.range(symbols), exponent),
            Self::Call(function, x) => Intervals(symbols).call(*function, &x.range(symbols)),
            Self::Special(value) => Some(value.range(symbols)),
        };
        range.filter(|range| !range.is_empty()).unwrap_or(Interval::ENTIRE)
    }
}

/// Turns values into formulas, sharing the work on their generators.
pub struct Compiler<A: Arithmetic>(Evaluator<Folding<A>>);

impl<A: Arithmetic> Compiler<A> {
    /// `fixed` computes with the symbols that do not move, and `enclose` rounds its numbers.
    pub fn new(fixed: A, enclose: fn(&A::Number) -> Interval, moves: fn(Symbol) -> bool) -> Self {
        Self(Evaluator::new(Folding { fixed, enclose, moves }))
    }

    pub fn compile(&mut self, value: &Value) -> Rc<Formula> {
        match self.term(value) {
            Some(term) => self.0.arithmetic.formula(&term),
            None => Rc::new(Formula::Special(value.clone())),
        }
    }

    fn term(&mut self, value: &Value) -> Option<Term<A::Number>> {
        let Some((above, below)) = value.parts() else { return self.0.value(value) };
        let above = self.poly(above)?;
        let Some(below) = below else { return Some(above) };
        let below = self.poly(below)?;
        self.0.arithmetic.div(&above, &below)
    }

    /// Gathers the fixed coefficient of each moving product, so that it is rounded only once.
    fn poly(&mut self, poly: &Poly) -> Option<Term<A::Number>> {
        let moves = self.0.arithmetic.moves;
        let is_moving = |generator: &Generator| generator.symbols().iter().copied().any(moves);
        let mut sum = self.0.arithmetic.rational(&Rational::ZERO);
        for (product, coefficient) in poly.grouped(is_moving) {
            let (product, coefficient) =
                (self.0.value(&product.into())?, self.0.poly(&coefficient)?);
            let term = self.0.arithmetic.mul(&coefficient, &product);
            sum = self.0.arithmetic.add(&sum, &term);
        }
        Some(sum)
    }
}

#[derive(Clone)]
enum Term<N> {
    Fixed(N),
    Moving(Rc<Formula>),
}

struct Folding<A: Arithmetic> {
    fixed: A,
    enclose: fn(&A::Number) -> Interval,
    moves: fn(Symbol) -> bool,
}

fn moving<N>(formula: Formula) -> Term<N> {
    Term::Moving(Rc::new(formula))
}

impl<A: Arithmetic> Folding<A> {
    fn formula(&self, term: &Term<A::Number>) -> Rc<Formula> {
        match term {
            Term::Fixed(number) => Rc::new(Formula::Number((self.enclose)(number))),
            Term::Moving(formula) => formula.clone(),
        }
    }
}

impl<A: Arithmetic> Arithmetic for Folding<A> {
    type Number = Term<A::Number>;

    fn rational(&mut self, number: &Rational) -> Self::Number {
        Term::Fixed(self.fixed.rational(number))
    }

    fn pi(&mut self) -> Self::Number {
        Term::Fixed(self.fixed.pi())
    }

    fn symbol(&mut self, symbol: Symbol) -> Option<Self::Number> {
        match (self.moves)(symbol) {
            true => Some(moving(Formula::Symbol(symbol))),
            false => self.fixed.symbol(symbol).map(Term::Fixed),
        }
    }

    fn add(&mut self, a: &Self::Number, b: &Self::Number) -> Self::Number {
        match (a, b) {
            (Term::Fixed(a), Term::Fixed(b)) => Term::Fixed(self.fixed.add(a, b)),
            _ => moving(Formula::Sum(self.formula(a), self.formula(b))),
        }
    }

    fn mul(&mut self, a: &Self::Number, b: &Self::Number) -> Self::Number {
        match (a, b) {
            (Term::Fixed(a), Term::Fixed(b)) => Term::Fixed(self.fixed.mul(a, b)),
            _ => moving(Formula::Product(self.formula(a), self.formula(b))),
        }
    }

    fn div(&mut self, a: &Self::Number, b: &Self::Number) -> Option<Self::Number> {
        match (a, b) {
            (Term::Fixed(a), Term::Fixed(b)) => self.fixed.div(a, b).map(Term::Fixed),
            _ => Some(moving(Formula::Quotient(self.formula(a), self.formula(b)))),
        }
    }

    fn pow(&mut self, base: &Self::Number, exponent: &Rational) -> Option<Self::Number> {
        match base {
            Term::Fixed(base) => self.fixed.pow(base, exponent).map(Term::Fixed),
            Term::Moving(base) => Some(moving(Formula::Power(base.clone(), exponent.clone()))),
        }
    }

    fn call(&mut self, function: Function, argument: &Self::Number) -> Option<Self::Number> {
        match argument {
            Term::Fixed(argument) => self.fixed.call(function, argument).map(Term::Fixed),
            Term::Moving(argument) => Some(moving(Formula::Call(function, argument.clone()))),
        }
    }

    fn special(&mut self, compound: &Arc<Compound>) -> Option<Self::Number> {
        let generator = Generator::Compound(compound.clone());
        match generator.symbols().iter().copied().any(self.moves) {
            true => Some(moving(Formula::Special(generator.into()))),
            false => self.fixed.special(compound).map(Term::Fixed),
        }
    }

    fn constant(&mut self, compound: &Arc<Compound>, power: Power) -> Option<Self::Number> {
        self.fixed.constant(compound, power).map(Term::Fixed)
    }
}
