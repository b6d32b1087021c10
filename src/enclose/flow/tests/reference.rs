//! An independent solver: the extrapolated midpoint rule on 128-bit floats.

use inari::Interval;
use rug::Float;
use rug::float::Round;
use rug::ops::Pow;

use crate::enclose::flow::Problem;
use crate::enclose::graph::Node;
use crate::enclose::taylor::between;
use crate::model::Function;

const STAGES: u32 = 7;

fn real(value: f64) -> Float {
    Float::with_val(128, value)
}

/// The states after `duration`, between neighbouring doubles. The input is `input(step)`.
pub fn solve(
    problem: &Problem,
    start: &[f64],
    duration: f64,
    steps: u32,
    input: impl Fn(u32) -> f64,
) -> Vec<Interval> {
    let mut point: Vec<Float> = [0.0].iter().chain(start).copied().map(real).collect();
    for step in 0..steps {
        let mut table: Vec<Vec<Float>> = Vec::new();
        for stage in 1..=STAGES {
            let mut entry =
                midpoint(problem, &point, real(duration) / steps, 2 * stage, input(step));
            for (column, older) in (1..).zip(&mut table) {
                let weight = (real(stage.into()) / (stage - column)).square() - 1_u32;
                let better =
                    entry.iter().zip(&*older).map(|(a, b)| (a.clone() - b) / &weight + a).collect();
                *older = std::mem::replace(&mut entry, better);
            }
            table.push(entry);
        }
        point = table.pop().unwrap();
    }
    let rounded = |x: &Float| between(x.to_f64_round(Round::Down), x.to_f64_round(Round::Up));
    point[1..].iter().map(rounded).collect()
}

fn midpoint(
    problem: &Problem,
    start: &[Float],
    duration: Float,
    parts: u32,
    input: f64,
) -> Vec<Float> {
    let moved = |from: &[Float], slope_at: &[Float], by: Float| -> Vec<Float> {
        field(problem, slope_at, input).into_iter().zip(from).map(|(v, x)| v * &by + x).collect()
    };
    let part = duration / parts;
    let (mut before, mut now) = (start.to_vec(), moved(start, start, part.clone()));
    for _ in 1..parts {
        let next = moved(&before, &now, part.clone() * 2_u32);
        before = std::mem::replace(&mut now, next);
    }
    now
}

fn field(problem: &Problem, point: &[Float], input: f64) -> Vec<Float> {
    let mut values: Vec<Float> = Vec::new();
    for &node in problem.graph.nodes() {
        let of = |term: crate::enclose::graph::Term| values[term.0 as usize].clone();
        values.push(match node {
            Node::Constant(value) => real(value.mid()),
            Node::Variable(i) => point.get(i as usize).cloned().unwrap_or(real(input)),
            Node::Negate(a) => -of(a),
            Node::Add(a, b) => of(a) + of(b),
            Node::Subtract(a, b) => of(a) - of(b),
            Node::Multiply(a, b) => of(a) * of(b),
            Node::Divide(a, b) => of(a) / of(b),
            Node::IntegerPower(a, exponent) => of(a).pow(exponent),
            Node::RationalPower(a, p, q) => of(a).pow(real(p.into()) / q),
            Node::Call(function, a) => call(function, of(a)),
        });
    }
    let states =
        problem.field.iter().map(|term| term.map_or(real(0.0), |t| values[t.0 as usize].clone()));
    [real(1.0)].into_iter().chain(states).collect()
}

fn call(function: Function, x: Float) -> Float {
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
        Function::Sign => unreachable!("a flow holds no step"),
    }
}
