//! Real functions of numbered variables, as a graph with shared subexpressions.

use inari::Interval;
use rustc_hash::FxHashMap;

use crate::model::Function;

/// A node's place in its graph. Operands come before their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// One real number that lies in the interval.
    Constant(Interval),
    Variable(u32),
    Negate(Term),
    Add(Term, Term),
    Subtract(Term, Term),
    Multiply(Term, Term),
    Divide(Term, Term),
    IntegerPower(Term, i32),
    /// `base^(numerator/denominator)` for a base that is not negative.
    RationalPower(Term, i32, u32),
    Call(Function, Term),
}

impl Node {
    pub fn with_operands(self, image: impl Fn(Term) -> Term) -> Node {
        match self {
            Node::Constant(_) | Node::Variable(_) => self,
            Node::Negate(a) => Node::Negate(image(a)),
            Node::Add(a, b) => Node::Add(image(a), image(b)),
            Node::Subtract(a, b) => Node::Subtract(image(a), image(b)),
            Node::Multiply(a, b) => Node::Multiply(image(a), image(b)),
            Node::Divide(a, b) => Node::Divide(image(a), image(b)),
            Node::IntegerPower(a, n) => Node::IntegerPower(image(a), n),
            Node::RationalPower(a, n, d) => Node::RationalPower(image(a), n, d),
            Node::Call(function, a) => Node::Call(function, image(a)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    places: FxHashMap<Node, Term>,
}

impl Graph {
    /// Adds a node, or finds its twin.
    ///
    /// Two different numbers may share a constant's interval, so equal terms prove no equality.
    pub fn add(&mut self, node: Node) -> Term {
        *self.places.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Term(self.nodes.len() as u32 - 1)
        })
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }
}
