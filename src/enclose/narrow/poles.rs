//! Equations cleared of their denominators, to rule out the boxes that cling to a pole.

use super::boxes::ONE;
use super::problem::Problem;
use super::system::{Condition, System};
use super::tape::map_operands;
use crate::enclose::graph::{Graph, Node, Term};
use crate::model::{Comparison, Function};

#[derive(Clone, Copy)]
struct Fraction {
    above: Term,
    below: Term,
}

/// A problem with the same solutions and no division outside calls. `None` if there was none.
pub fn clear_denominators(problem: &Problem) -> Option<Problem> {
    let mut graph = Graph::default();
    let mut clearer = Clearer { one: graph.add(Node::Constant(ONE)), graph, divisors: Vec::new() };
    let mut conditions = Vec::new();
    for rule in &problem.rules {
        let mut steps: Vec<Fraction> = Vec::new();
        for &step in rule.tape.steps() {
            steps.push(clearer.step(step, &steps));
        }
        let Fraction { above, below } = *steps.last()?;
        let term = if rule.is_equation() { above } else { clearer.product(above, below) };
        conditions.push(Condition { term, comparison: rule.comparison });
    }
    if clearer.divisors.is_empty() {
        return None;
    }
    let not_zero = |&term: &Term| Condition { term, comparison: Comparison::NotEqual };
    conditions.extend(clearer.divisors.iter().map(not_zero));
    Some(Problem::new(&System { graph: clearer.graph, variables: problem.users.len(), conditions }))
}

struct Clearer {
    graph: Graph,
    one: Term,
    divisors: Vec<Term>,
}

impl Clearer {
    fn product(&mut self, a: Term, b: Term) -> Term {
        match (a == self.one, b == self.one) {
            (true, _) => b,
            (_, true) => a,
            _ => self.graph.add(Node::Multiply(a, b)),
        }
    }

    fn power(&mut self, base: Term, n: i32) -> Term {
        if base == self.one { base } else { self.graph.add(Node::IntegerPower(base, n)) }
    }

    fn quotient(&mut self, value: Fraction) -> Term {
        match value.below == self.one {
            true => value.above,
            false => self.graph.add(Node::Divide(value.above, value.below)),
        }
    }

    fn step(&mut self, step: Node, steps: &[Fraction]) -> Fraction {
        let at = |term: Term| steps[term.0 as usize];
        let (above, below) = match step {
            Node::Negate(a) => (self.graph.add(Node::Negate(at(a).above)), at(a).below),
            Node::Add(a, b) | Node::Subtract(a, b) => {
                let left = self.product(at(a).above, at(b).below);
                let right = self.product(at(b).above, at(a).below);
                let sum = match step {
                    Node::Add(..) => Node::Add(left, right),
                    _ => Node::Subtract(left, right),
                };
                (self.graph.add(sum), self.product(at(a).below, at(b).below))
            }
            Node::Multiply(a, b) => {
                (self.product(at(a).above, at(b).above), self.product(at(a).below, at(b).below))
            }
            Node::Divide(a, b) => {
                self.divisors.push(at(b).above);
                (self.product(at(a).above, at(b).below), self.product(at(a).below, at(b).above))
            }
            Node::IntegerPower(a, n @ 0..) => {
                (self.power(at(a).above, n), self.power(at(a).below, n))
            }
            Node::IntegerPower(a, n) if n > i32::MIN => {
                self.divisors.push(at(a).above);
                (self.power(at(a).below, -n), self.power(at(a).above, -n))
            }
            Node::Call(Function::Tan, a) => {
                let angle = self.quotient(at(a));
                let cosine = self.graph.add(Node::Call(Function::Cos, angle));
                self.divisors.push(cosine);
                (self.graph.add(Node::Call(Function::Sin, angle)), cosine)
            }
            _ => {
                let node = map_operands(step, |operand| self.quotient(at(operand)));
                (self.graph.add(node), self.one)
            }
        };
        Fraction { above, below }
    }
}
