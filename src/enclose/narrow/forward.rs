//! The range, the domain and the derivative of each operation over intervals.

use inari::{DecInterval, Interval};

use super::boxes::{NOT_NEGATIVE, ONE, UNIT, ZERO, between, point};
use crate::enclose::graph::{Node, Term};
use crate::model::Function;

/// The range of a node, given those of its operands in `slots`.
pub fn value(node: Node, slots: &[Interval], variables: &[Interval]) -> Interval {
    let at = |term: Term| slots[term.0 as usize];
    match node {
        Node::Constant(constant) => constant,
        Node::Variable(index) => variables[index as usize],
        Node::Negate(a) => -at(a),
        Node::Add(a, b) => at(a) + at(b),
        Node::Subtract(a, b) => at(a) - at(b),
        Node::Multiply(a, b) => at(a) * at(b),
        Node::Divide(a, b) => at(a) / at(b),
        Node::IntegerPower(a, n) => power(at(a), n.into()),
        Node::RationalPower(a, p, q) => power(root(at(a), q.into()), p.into()),
        Node::Call(function, a) => call(function, at(a)),
    }
}

/// The range of a function on the part of `x` that lies in its domain.
pub fn call(function: Function, x: Interval) -> Interval {
    decorated(function, DecInterval::new(x)).interval().unwrap_or(Interval::ENTIRE)
}

/// The same, with a decoration that tells whether that part is all of `x`.
pub fn decorated(function: Function, x: DecInterval) -> DecInterval {
    match function {
        Function::Sqrt => x.sqrt(),
        Function::Exp => x.exp(),
        Function::Log => x.ln(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Asinh => x.asinh(),
        Function::Acosh => x.acosh(),
        Function::Atanh => x.atanh(),
        Function::Abs => x.abs(),
        Function::Floor => x.floor(),
        Function::Sign => x.sign(),
    }
}

/// Whether a node with the range `result` is defined for all values of its operands.
pub fn is_defined(node: Node, result: Interval, slots: &[Interval]) -> bool {
    let at = |term: Term| slots[term.0 as usize];
    match node {
        Node::Divide(_, a) | Node::IntegerPower(a, ..0) => !at(a).contains(0.0),
        Node::RationalPower(a, ..0, _) | Node::Call(Function::Log, a) => at(a).inf() > 0.0,
        Node::RationalPower(a, ..) | Node::Call(Function::Sqrt, a) => at(a).inf() >= 0.0,
        Node::Call(Function::Tan, _) => result.is_common_interval(),
        Node::Call(Function::Asin | Function::Acos, a) => at(a).subset(UNIT),
        Node::Call(Function::Acosh, a) => at(a).inf() >= 1.0,
        Node::Call(Function::Atanh, a) => at(a).mag() < 1.0,
        _ => true,
    }
}

/// Encloses the slopes of a function that is continuous on `x` and has the range `y` there.
pub fn slope(function: Function, x: Interval, y: Interval) -> Interval {
    match function {
        Function::Sqrt => (y + y).recip(),
        Function::Exp => y,
        Function::Log => x.recip(),
        Function::Sin => x.cos(),
        Function::Cos => -x.sin(),
        Function::Tan => ONE + y.sqr(),
        Function::Asin => (ONE - x.sqr()).sqrt().recip(),
        Function::Acos => -(ONE - x.sqr()).sqrt().recip(),
        Function::Atan => (ONE + x.sqr()).recip(),
        Function::Sinh => x.cosh(),
        Function::Cosh => x.sinh(),
        Function::Tanh => ONE - y.sqr(),
        Function::Asinh => (ONE + x.sqr()).sqrt().recip(),
        Function::Acosh => (x.sqr() - ONE).sqrt().recip(),
        Function::Atanh => (ONE - x.sqr()).recip(),
        Function::Abs if x.inf() >= 0.0 => ONE,
        Function::Abs if x.sup() <= 0.0 => -ONE,
        Function::Abs => UNIT,
        Function::Floor | Function::Sign => ZERO,
    }
}

/// `x^n` by repeated squaring, which is many times faster than inari's correctly rounded power.
pub fn power(x: Interval, n: i64) -> Interval {
    match n {
        _ if x.is_empty() => x,
        ..0 => power(x, -n).recip(),
        0 => ONE,
        1 => x,
        _ if n % 2 == 0 => power(x.sqr(), n / 2),
        _ if x.inf() < 0.0 && x.sup() > 0.0 => {
            power(between(x.inf(), 0.0), n).convex_hull(power(between(0.0, x.sup()), n))
        }
        _ => x * power(x.sqr(), n / 2),
    }
}

/// The `n`th root of the part of `x` that is not negative, for `n ≥ 1`.
pub fn root(x: Interval, n: i64) -> Interval {
    let x = x.intersection(NOT_NEGATIVE);
    match n {
        _ if x.is_empty() => x,
        ..=1 => x,
        _ if n % 2 == 0 => root(x.sqrt(), n / 2),
        _ => between(root_bound(x.inf(), n, false), root_bound(x.sup(), n, true)),
    }
}

/// Guesses a root in floating point, and moves it outward until its power proves it a bound.
fn root_bound(x: f64, n: i64, upper: bool) -> f64 {
    if x == 0.0 || x.is_infinite() {
        return x;
    }
    let mut bound = if n == 3 { x.cbrt() } else { x.powf(1.0 / n as f64) };
    let mut step = f64::EPSILON;
    loop {
        let back = power(point(bound), n);
        if bound.is_infinite() || if upper { back.inf() >= x } else { back.sup() <= x } {
            return bound;
        }
        bound = if upper { bound * (1.0 + step) } else { bound / (1.0 + step) };
        step *= 2.0;
    }
}
