//! A change of units, for a problem whose numbers would leave the range of floats.
//!
//! Each unit is a power of two, and each node of the graph gets one. The sizes that choose them are
//! estimates, but the new problem is the old one whatever they are.

use inari::Interval;

use super::system::{Inputs, System};
use super::{Atom, Outcome, Problem, Stop};
use crate::enclose::form::Form;
use crate::enclose::graph::{Graph, Node, Term};
use crate::enclose::taylor::{Ball, point};
use crate::model::Function;

/// Sizes are binary logarithms. Beyond this one a float has little room left.
const EDGE: f64 = 900.0;
/// The twentieth power of a step that is longer than this magnifies the allowance for underflow.
const SLOW: f64 = 40.0;
/// A problem whose numbers all lie within this size of one is not looked at.
const ORDINARY: f64 = 24.0;

/// The binary exponent of each variable's unit.
pub struct Units(Vec<i32>);

impl Units {
    /// `None` if the problem can stay as it is.
    pub fn of(problem: &Problem, system: &System, start: &[Form]) -> Option<Units> {
        let horizon = problem.horizon.as_ref().map(|horizon| size(horizon.rough_range()));
        let constants = problem.graph.nodes().iter().filter_map(|node| match node {
            Node::Constant(value) => Some(*value),
            _ => None,
        });
        let numbers = problem.start.iter().map(Form::rough_range).chain(constants);
        let mut sizes = numbers.filter(|own| !own.contains(0.0)).map(size).chain(horizon);
        if sizes.all(|size| size.abs() <= ORDINARY) {
            return None;
        }
        let longest = horizon.unwrap_or(EDGE).clamp(-EDGE, EDGE);
        let time = time_scale(problem, longest)?;
        // Without a horizon or a rate, nothing sets a scale for the time.
        let time = if time == EDGE { 0.0 } else { time };
        let (variables, nodes) = settled_sizes(problem, time)?;
        let mut series = system.series(20, Inputs::Middle);
        system.solve(&mut series, start.iter().map(|form| Ball::exact(form.centre())), 20);
        let overflows = system.moving.iter().any(|&slot| !series.of(slot)[20].is_finite());
        let is_lost = |term: Term| (f64::MIN..-EDGE).contains(&nodes[term.0 as usize]);
        let magnifies_loss = |(node, &size): (&Node, &f64)| match *node {
            Node::Multiply(a, b) | Node::Divide(a, b) => (is_lost(a) || is_lost(b)) && size > -EDGE,
            Node::IntegerPower(a, _) | Node::RationalPower(a, ..) | Node::Call(_, a) => {
                is_lost(a) && size > -EDGE
            }
            _ => false,
        };
        let scales_time = time > SLOW || overflows && time < -ORDINARY;
        let scales_states = overflows
            || nodes.iter().any(|&size| size > EDGE)
            || problem.graph.nodes().iter().zip(&nodes).any(magnifies_loss)
            || scales_time && problem.field.iter().flatten().copied().any(is_lost);
        let exponent = |(variable, &size): (usize, &f64)| match variable {
            0 if scales_time => size as i32,
            1.. if scales_states && size.is_finite() && size.abs() > 4.0 * ORDINARY => {
                size.clamp(-1000.0, 1000.0) as i32
            }
            _ => 0,
        };
        let units = Units(variables.iter().enumerate().map(exponent).collect());
        (units.0.iter().any(|&exponent| exponent != 0)).then_some(units)
    }

    /// The problem in these units. Each atom is a positive multiple of the old one.
    pub fn applied_to<'a>(&self, problem: &Problem<'a>) -> Problem<'a> {
        let mut scaled = Scaled { graph: Graph::default(), terms: Vec::new() };
        problem.graph.nodes().iter().for_each(|&node| scaled.push(node, &self.0));
        let rate =
            |(term, state): (&Option<Term>, &i32)| Some(scaled.at((*term)?, state - self.0[0]));
        let field = problem.field.iter().zip(&self.0[1..]).map(rate).collect();
        let term = |term: Term| scaled.terms[term.0 as usize].0;
        let inputs = problem.inputs.iter().zip(&self.0[1 + problem.start.len()..]);
        Problem {
            start: problem.start.iter().zip(&self.0[1..]).map(|(x, e)| times(x, -e)).collect(),
            inputs: inputs.map(|(&bounds, exponent)| bounds * power(-exponent)).collect(),
            atoms: problem.atoms.iter().map(|own| Atom { term: term(own.term), ..*own }).collect(),
            watches: problem.watches.clone(),
            invariants: problem.invariants.iter().copied().map(term).collect(),
            horizon: problem.horizon.as_ref().map(|horizon| times(horizon, -self.0[0])),
            graph: scaled.graph,
            field,
            ..*problem
        }
    }

    /// Puts an outcome back into the units of the problem.
    pub fn restore(&self, problem: &Problem, outcome: &mut Outcome) {
        let restore = |stop: &Stop, elapsed: &mut Form, state: &mut Vec<Form>| {
            *elapsed = match &problem.horizon {
                Some(horizon) if *stop == Stop::Horizon => horizon.clone(),
                _ => times(elapsed, self.0[0]),
            };
            state.iter_mut().zip(&self.0[1..]).for_each(|(form, &e)| *form = times(form, e));
        };
        restore(&outcome.stop, &mut outcome.elapsed, &mut outcome.state);
        for exit in &mut outcome.possibilities {
            restore(&exit.stop, &mut exit.elapsed, &mut exit.state);
        }
        outcome.tube.set_units(self.0.iter().copied().map(power).collect());
    }
}

fn size(range: Interval) -> f64 {
    range.mag().log2()
}

fn power(exponent: i32) -> Interval {
    point(2.0).powi(exponent)
}

fn times(form: &Form, exponent: i32) -> Form {
    if exponent == 0 { form.clone() } else { form * &Form::constant(power(exponent)) }
}

/// The size of the longest time, up to `longest`, in which no state feeds its own growth.
fn time_scale(problem: &Problem, longest: f64) -> Option<f64> {
    let (mut short, mut long) = (-EDGE, longest);
    if settled_sizes(problem, long).is_some() {
        return Some(long);
    }
    settled_sizes(problem, short)?;
    while long - short > 2.0 {
        let middle = 0.5 * (short + long);
        *(if settled_sizes(problem, middle).is_some() { &mut short } else { &mut long }) = middle;
    }
    Some(short)
}

/// The sizes of the variables and of the nodes within a time of this size, unless they keep growing.
fn settled_sizes(problem: &Problem, time: f64) -> Option<(Vec<f64>, Vec<f64>)> {
    let ranges = problem.start.iter().map(Form::rough_range).chain(problem.inputs.iter().copied());
    let mut variables: Vec<f64> = [time].into_iter().chain(ranges.map(size)).collect();
    for _ in 0..problem.start.len() + 2 {
        let nodes = node_sizes(&problem.graph, &variables);
        let mut is_settled = true;
        for (size, rate) in variables[1..].iter_mut().zip(&problem.field) {
            let reached = rate.map_or(f64::NEG_INFINITY, |rate| nodes[rate.0 as usize] + time);
            if reached > *size + 1.0 {
                (*size, is_settled) = (reached, false);
            }
        }
        if is_settled {
            return Some((variables, nodes));
        }
    }
    None
}

fn node_sizes(graph: &Graph, variables: &[f64]) -> Vec<f64> {
    use Function::{Abs, Asin, Asinh, Atan, Atanh, Sin, Sinh, Sqrt, Tan, Tanh};
    let mut sizes: Vec<f64> = Vec::with_capacity(graph.nodes().len());
    for &node in graph.nodes() {
        let of = |term: Term| sizes[term.0 as usize];
        let size = match node {
            Node::Constant(value) => size(value),
            Node::Variable(index) => variables[index as usize],
            Node::Negate(a) | Node::Call(Abs, a) => of(a),
            Node::Add(a, b) | Node::Subtract(a, b) => of(a).max(of(b)),
            Node::Multiply(a, b) => of(a) + of(b),
            Node::Divide(a, b) => of(a) - of(b),
            Node::IntegerPower(a, exponent) => of(a) * f64::from(exponent),
            Node::RationalPower(a, p, q) => of(a) * f64::from(p) / f64::from(q),
            Node::Call(Sqrt, a) => of(a) / 2.0,
            Node::Call(Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh, a) => of(a).min(0.0),
            Node::Call(..) => 0.0,
        };
        sizes.push(if size < f64::INFINITY { size } else { 0.0 });
    }
    sizes
}

/// A graph in the making. Each old node is a new term times a power of two.
struct Scaled {
    graph: Graph,
    terms: Vec<(Term, i32)>,
}

impl Scaled {
    /// An old node in the unit with this exponent.
    fn at(&mut self, old: Term, exponent: i32) -> Term {
        match self.terms[old.0 as usize] {
            (term, own) if own == exponent => term,
            (term, own) => {
                let factor = self.graph.add(Node::Constant(power(own - exponent)));
                self.graph.add(Node::Multiply(factor, term))
            }
        }
    }

    /// An old node in a unit whose exponent is a multiple of `q`, with the quotient.
    fn radicand(&mut self, old: Term, q: u32) -> (Term, i32) {
        let root = (i64::from(self.terms[old.0 as usize].1) / i64::from(q)) as i32;
        (self.at(old, (i64::from(root) * i64::from(q)) as i32), root)
    }

    fn push(&mut self, node: Node, units: &[i32]) {
        /// No float is this far from one, and sums of a few such exponents do not overflow.
        const FARTHEST: i64 = 1 << 24;
        let of = |term: Term| self.terms[term.0 as usize];
        let raised = |exponent: i32, by: i32| i64::from(exponent) * i64::from(by);
        let (node, exponent) = match node {
            Node::Constant(value) if (4.0 * ORDINARY..1000.0).contains(&size(value).abs()) => {
                let exponent = size(value) as i32;
                (Node::Constant(value * power(-exponent)), exponent.into())
            }
            Node::Constant(_) => (node, 0),
            Node::Variable(index) => (node, units[index as usize].into()),
            Node::Negate(a) => (Node::Negate(of(a).0), of(a).1.into()),
            Node::Add(a, b) | Node::Subtract(a, b) => {
                let exponent = of(a).1.max(of(b).1);
                let sum = if matches!(node, Node::Add(..)) { Node::Add } else { Node::Subtract };
                (sum(self.at(a, exponent), self.at(b, exponent)), exponent.into())
            }
            Node::Multiply(a, b) => (Node::Multiply(of(a).0, of(b).0), (of(a).1 + of(b).1).into()),
            Node::Divide(a, b) => (Node::Divide(of(a).0, of(b).0), (of(a).1 - of(b).1).into()),
            Node::IntegerPower(a, n) => (Node::IntegerPower(of(a).0, n), raised(of(a).1, n)),
            Node::RationalPower(a, p, q) => {
                let (base, root) = self.radicand(a, q);
                (Node::RationalPower(base, p, q), raised(root, p))
            }
            Node::Call(Function::Sqrt, a) => {
                let (base, root) = self.radicand(a, 2);
                (Node::Call(Function::Sqrt, base), root.into())
            }
            Node::Call(function, a) => (Node::Call(function, self.at(a, 0)), 0),
        };
        let term = match exponent.abs() < FARTHEST {
            true => (self.graph.add(node), exponent as i32),
            false => (self.graph.add(Node::Constant(Interval::ENTIRE)), 0),
        };
        self.terms.push(term);
    }
}
