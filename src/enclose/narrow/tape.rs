//! One term as a straight list of steps: evaluated forward, narrowed and differentiated backward.

use inari::Interval;
use rustc_hash::FxHashMap;

use super::boxes::{ONE, ZERO, meet, point};
use super::{forward, reverse};
use crate::enclose::graph::{Graph, Node, Term};
use crate::model::Function;
use crate::syntax::with_stack;

/// How many steps may be spent on copies of shared subterms.
const MAX_COPIES: usize = 1 << 16;

pub struct Tape {
    /// Operands are places in this list. The last step is the term.
    steps: Vec<Node>,
    variables: Vec<usize>,
    variable_steps: Vec<usize>,
    /// Whether each step stands for one value, which the backward passes rely on.
    ///
    /// Twin subterms with a wide constant may differ, so each use gets a copy while there is room.
    faithful: bool,
}

/// The node with each operand replaced.
pub fn map_operands(node: Node, mut map: impl FnMut(Term) -> Term) -> Node {
    match node {
        Node::Constant(_) | Node::Variable(_) => node,
        Node::Negate(a) => Node::Negate(map(a)),
        Node::Add(a, b) => Node::Add(map(a), map(b)),
        Node::Subtract(a, b) => Node::Subtract(map(a), map(b)),
        Node::Multiply(a, b) => Node::Multiply(map(a), map(b)),
        Node::Divide(a, b) => Node::Divide(map(a), map(b)),
        Node::IntegerPower(a, n) => Node::IntegerPower(map(a), n),
        Node::RationalPower(a, p, q) => Node::RationalPower(map(a), p, q),
        Node::Call(function, a) => Node::Call(function, map(a)),
    }
}

struct Recorder<'a> {
    graph: &'a Graph,
    tape: Tape,
    /// For each recorded term, its step and whether all its constants are points.
    recorded: FxHashMap<Term, (Term, bool)>,
    copies: usize,
}

impl Recorder<'_> {
    fn record(&mut self, term: Term) -> (Term, bool) {
        match self.recorded.get(&term) {
            Some(&(step, true)) => return (step, true),
            Some(&known) if self.copies >= MAX_COPIES => {
                self.tape.faithful = false;
                return known;
            }
            Some(_) => self.copies += 1,
            None => {}
        }
        let node = self.graph.nodes()[term.0 as usize];
        let mut sharp = !matches!(node, Node::Constant(constant) if !constant.is_singleton());
        let step = map_operands(node, |operand| {
            let recorded = with_stack(|| self.record(operand));
            sharp &= recorded.1;
            recorded.0
        });
        let place = self.tape.steps.len();
        if let Node::Variable(index) = step {
            self.tape.variables.push(index as usize);
            self.tape.variable_steps.push(place);
        }
        self.tape.steps.push(match step {
            Node::Multiply(a, b) if a == b && sharp => Node::IntegerPower(a, 2),
            _ => step,
        });
        self.recorded.insert(term, (Term(place as u32), sharp));
        (Term(place as u32), sharp)
    }
}

impl Tape {
    pub fn new(graph: &Graph, term: Term) -> Self {
        let tape =
            Self { steps: vec![], variables: vec![], variable_steps: vec![], faithful: true };
        let mut recorder = Recorder { graph, tape, recorded: FxHashMap::default(), copies: 0 };
        recorder.record(term);
        recorder.tape
    }

    pub fn steps(&self) -> &[Node] {
        &self.steps
    }

    /// The variables that the term mentions, each once.
    pub fn variables(&self) -> &[usize] {
        &self.variables
    }

    /// The term's range over a box. `slots` receives the range of each step.
    pub fn evaluate(&self, values: &[Interval], slots: &mut Vec<Interval>) -> Interval {
        slots.clear();
        for &step in &self.steps {
            slots.push(forward::value(step, slots, values));
        }
        slots[slots.len() - 1]
    }

    /// Whether the term is defined all over the box that filled `slots`.
    pub fn is_defined(&self, slots: &[Interval]) -> bool {
        let mut steps = self.steps.iter().zip(slots);
        steps.all(|(&step, &range)| !range.is_empty() && forward::is_defined(step, range, slots))
    }

    /// Narrows evaluated `slots` to where the term is in `target`. `None` if it never is.
    pub fn project(
        &self,
        target: Interval,
        slots: &mut [Interval],
        narrowed: &mut Vec<bool>,
    ) -> Option<()> {
        narrowed.clear();
        narrowed.resize(slots.len(), false);
        let mut pass = Projection { slots, narrowed };
        pass.restrict(Term(self.steps.len() as u32 - 1), target)?;
        if self.faithful {
            for (place, &step) in self.steps.iter().enumerate().rev() {
                let result = pass.slots[place];
                if pass.narrowed[place] || !forward::is_defined(step, result, pass.slots) {
                    pass.restrict_operands(step, result)?;
                }
            }
        }
        Some(())
    }

    /// Each variable with its range in `slots`.
    pub fn ranges<'a>(&'a self, slots: &'a [Interval]) -> impl Iterator<Item = (usize, Interval)> {
        self.variables.iter().zip(&self.variable_steps).map(|(&index, &step)| (index, slots[step]))
    }

    /// Encloses the slopes by each of `variables()`, if the term is continuous all over the box.
    pub fn gradient(&self, slots: &[Interval]) -> Option<Vec<Interval>> {
        if !self.faithful || !self.is_defined(slots) {
            return None;
        }
        let at = |term: Term| slots[term.0 as usize];
        let mut adjoints = vec![ZERO; slots.len()];
        adjoints[slots.len() - 1] = ONE;
        for (place, &step) in self.steps.iter().enumerate().rev() {
            let (adjoint, result) = (adjoints[place], slots[place]);
            let mut add = |term: Term, share: Interval| {
                // An empty share comes from a vertical tangent, as of the square root at zero.
                let share = if share.is_empty() { Interval::ENTIRE } else { share };
                let sum = &mut adjoints[term.0 as usize];
                *sum = if *sum == ZERO { share } else { *sum + share };
            };
            match step {
                Node::Constant(_) | Node::Variable(_) | Node::IntegerPower(_, 0) => {}
                Node::Negate(a) => add(a, -adjoint),
                Node::Add(a, b) => [a, b].into_iter().for_each(|term| add(term, adjoint)),
                Node::Subtract(a, b) => {
                    add(a, adjoint);
                    add(b, -adjoint);
                }
                Node::Multiply(a, b) => {
                    add(a, adjoint * at(b));
                    add(b, adjoint * at(a));
                }
                Node::Divide(a, b) => {
                    add(a, adjoint / at(b));
                    add(b, -adjoint * result / at(b));
                }
                Node::IntegerPower(a, n) => {
                    add(a, adjoint * point(n.into()) * forward::power(at(a), i64::from(n) - 1));
                }
                Node::RationalPower(a, p, q) => {
                    let root = forward::root(at(a), q.into());
                    let lowered = forward::power(root, i64::from(p) - i64::from(q));
                    add(a, adjoint * point(p.into()) / point(q.into()) * lowered);
                }
                Node::Call(Function::Floor | Function::Sign, _) if !result.is_singleton() => {
                    return None;
                }
                Node::Call(function, a) => {
                    add(a, adjoint * forward::slope(function, at(a), result))
                }
            }
        }
        Some(self.variable_steps.iter().map(|&step| adjoints[step]).collect())
    }
}

struct Projection<'a> {
    slots: &'a mut [Interval],
    narrowed: &'a mut [bool],
}

impl Projection<'_> {
    fn at(&self, term: Term) -> Interval {
        self.slots[term.0 as usize]
    }

    fn restrict(&mut self, term: Term, allowed: Interval) -> Option<()> {
        let (place, old) = (term.0 as usize, self.at(term));
        self.slots[place] = meet(old, allowed)?;
        self.narrowed[place] |= self.slots[place] != old;
        Some(())
    }

    fn restrict_operands(&mut self, step: Node, z: Interval) -> Option<()> {
        match step {
            Node::Constant(_) | Node::Variable(_) => Some(()),
            Node::Negate(a) => self.restrict(a, -z),
            Node::Add(a, b) => {
                self.restrict(a, z - self.at(b))?;
                self.restrict(b, z - self.at(a))
            }
            Node::Subtract(a, b) => {
                self.restrict(a, z + self.at(b))?;
                self.restrict(b, self.at(a) - z)
            }
            Node::Multiply(a, b) => {
                self.restrict(a, reverse::multiply(z, self.at(b), self.at(a)))?;
                self.restrict(b, reverse::multiply(z, self.at(a), self.at(b)))
            }
            Node::Divide(a, b) => {
                self.restrict(a, z * self.at(b))?;
                self.restrict(b, reverse::multiply(self.at(a), z, self.at(b)))
            }
            Node::IntegerPower(a, n) => {
                self.restrict(a, reverse::integer_power(z, n.into(), self.at(a)))
            }
            Node::RationalPower(a, p, q) => {
                self.restrict(a, reverse::rational_power(z, p.into(), q.into(), self.at(a)))
            }
            Node::Call(function, a) => self.restrict(a, reverse::call(function, z, self.at(a))),
        }
    }
}
