//! A function graph compiled into the few operations that have Taylor recurrences.

use inari::Interval;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Ball, Elementary, point};
use crate::enclose::graph::{Graph, Node, Term};
use crate::model::Function;

/// The place of one series. Variable `i` has slot `i`.
pub type Slot = usize;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Variable,
    Constant(Ball),
    Negate(Slot),
    Add(Slot, Slot),
    Subtract(Slot, Slot),
    /// A constant factor, then any factor.
    Scale(Slot, Slot),
    Multiply(Slot, Slot),
    Square(Slot),
    /// `t · d/dt`: coefficient `k` times `k`.
    Rate(Slot),
    /// `f(argument)`, by the chain rule. `slope` holds `f'(argument)`, and may come later.
    Apply {
        function: Elementary,
        argument: Slot,
        rate: Slot,
        slope: Slot,
    },
}

impl Operation {
    /// The slots that the value depends on.
    pub(super) fn operands(self) -> impl Iterator<Item = Slot> {
        use Operation::*;
        let pair = match self {
            Variable | Constant(_) => [None, None],
            Negate(a) | Square(a) | Rate(a) | Apply { argument: a, .. } => [Some(a), None],
            Add(a, b) | Subtract(a, b) | Scale(a, b) | Multiply(a, b) => [Some(a), Some(b)],
        };
        pair.into_iter().flatten()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Tape {
    pub(super) operations: Vec<Operation>,
    /// Whether each slot is constant in time.
    pub(super) steady: Vec<bool>,
    /// Each moving variable with the slot of its derivative.
    pub(super) field: Vec<(Slot, Slot)>,
    pub(super) field_program: Vec<Slot>,
    applications: FxHashMap<(Elementary, Slot), Slot>,
}

impl Tape {
    /// A tape with one variable for each flag, which tells whether it moves.
    pub fn new(moving: impl Iterator<Item = bool>) -> Tape {
        let steady: Vec<bool> = moving.map(|moves| !moves).collect();
        Tape { operations: vec![Operation::Variable; steady.len()], steady, ..Tape::default() }
    }

    /// Compiles every node, and returns the slot of each.
    pub fn compile(&mut self, graph: &Graph) -> Vec<Slot> {
        let mut slots: Vec<Slot> = Vec::with_capacity(graph.nodes().len());
        for &node in graph.nodes() {
            let of = |term: Term| slots[term.0 as usize];
            let slot = match node {
                Node::Call(Function::Log, a) if let Some(sum) = self.exponential_sum(of(a)) => {
                    self.softplus(sum)
                }
                Node::Constant(value) => self.constant(value),
                Node::Variable(index) => index as Slot,
                Node::Negate(a) => self.push(Operation::Negate(of(a))),
                Node::Add(a, b) => self.push(Operation::Add(of(a), of(b))),
                Node::Subtract(a, b) => self.push(Operation::Subtract(of(a), of(b))),
                Node::Multiply(a, b) => self.multiply(of(a), of(b)),
                Node::Divide(a, b) => {
                    let reciprocal = self.reciprocal(of(b));
                    self.multiply(of(a), reciprocal)
                }
                Node::IntegerPower(a, exponent) if exponent < 0 => {
                    let reciprocal = self.reciprocal(of(a));
                    self.power(reciprocal, exponent.unsigned_abs())
                }
                Node::IntegerPower(a, exponent) => self.power(of(a), exponent.unsigned_abs()),
                Node::RationalPower(a, p, q) => self.apply(Elementary::Power(p, q), of(a)),
                Node::Call(function, a) => self.apply(Elementary::Call(function), of(a)),
            };
            slots.push(slot);
        }
        slots
    }

    /// Gives each moving variable the slot of its derivative.
    pub fn set_field(&mut self, field: Vec<(Slot, Slot)>) {
        self.field_program = self.program(field.iter().map(|&(_, derivative)| derivative));
        self.field = field;
    }

    /// The slots to compute, in order, for the series of `results`. Variables are among them.
    pub fn program(&self, results: impl IntoIterator<Item = Slot>) -> Vec<Slot> {
        let mut pending: Vec<Slot> = results.into_iter().collect();
        let (mut seen, mut program) = (FxHashSet::default(), Vec::new());
        while let Some(slot) = pending.pop() {
            if seen.insert(slot) {
                program.push(slot);
                pending.extend(self.operations[slot].operands());
                if let Operation::Apply { rate, slope, .. } = self.operations[slot] {
                    pending.extend([rate, slope]);
                }
            }
        }
        program.sort_unstable();
        program
    }

    /// Whether the field is affine in the variables that `uncertain` picks.
    pub fn is_affine_in(&self, uncertain: impl Fn(Slot) -> bool) -> bool {
        let mut depends = vec![false; self.operations.len()];
        self.field_program.iter().all(|&slot| {
            let operation = self.operations[slot];
            let count = operation.operands().filter(|&operand| depends[operand]).count();
            depends[slot] = count > 0;
            match operation {
                Operation::Variable => depends[slot] = uncertain(slot),
                Operation::Square(_) | Operation::Apply { .. } => return count == 0,
                Operation::Scale(..) | Operation::Multiply(..) => return count < 2,
                _ => {}
            }
            true
        })
    }

    /// For each slot, the lowest time derivative in which one of `inputs` appears, if any does.
    pub fn input_depths(&self, inputs: std::ops::Range<Slot>) -> Vec<Option<usize>> {
        let mut depths = vec![None; self.operations.len()];
        inputs.for_each(|input| depths[input] = Some(0));
        loop {
            for (slot, operation) in self.operations.iter().enumerate() {
                let lowest = operation.operands().filter_map(|operand| depths[operand]).min();
                depths[slot] = lowest.or(depths[slot]);
            }
            let mut settled = true;
            for &(variable, derivative) in &self.field {
                let depth = depths[derivative].map(|depth| depth + 1);
                settled &= depths[variable] == depth;
                depths[variable] = depth;
            }
            if settled {
                return depths;
            }
        }
    }

    pub fn constant(&mut self, value: Interval) -> Slot {
        self.push(Operation::Constant(Ball::enclosing(value)))
    }

    pub fn apply(&mut self, function: Elementary, argument: Slot) -> Slot {
        if let Some(&slot) = self.applications.get(&(function, argument)) {
            return slot;
        }
        let rate = self.push(Operation::Rate(argument));
        let slot = self.push(Operation::Apply { function, argument, rate, slope: argument });
        self.applications.insert((function, argument), slot);
        let slope = self.slope(function, argument, slot);
        self.operations[slot] = Operation::Apply { function, argument, rate, slope };
        slot
    }

    pub(super) fn push(&mut self, operation: Operation) -> Slot {
        self.steady.push(operation.operands().all(|operand| self.steady[operand]));
        self.operations.push(operation);
        self.operations.len() - 1
    }

    pub(super) fn multiply(&mut self, a: Slot, b: Slot) -> Slot {
        // Equal slots may hold different constants from one interval, so this is never a square.
        self.push(match (self.steady[a], self.steady[b]) {
            (true, _) => Operation::Scale(a, b),
            (_, true) => Operation::Scale(b, a),
            _ => Operation::Multiply(a, b),
        })
    }

    pub(super) fn power(&mut self, base: Slot, exponent: u32) -> Slot {
        match exponent {
            0 => self.constant(point(1.0)),
            1 => base,
            _ => {
                let root = self.power(base, exponent / 2);
                let square = self.push(Operation::Square(root));
                if exponent.is_multiple_of(2) { square } else { self.multiply(square, base) }
            }
        }
    }

    /// The derivative of `function` at `x`, where its value is `y`.
    fn slope(&mut self, function: Elementary, x: Slot, y: Slot) -> Slot {
        use Elementary::{Call, FallingLogistic, Logistic, Power, Reciprocal, Sech, Softplus};
        match function {
            Reciprocal => {
                let square = self.push(Operation::Square(y));
                self.push(Operation::Negate(square))
            }
            Call(Function::Sqrt) | Power(1, 2) => {
                let (half, reciprocal) = (self.constant(point(0.5)), self.apply(Reciprocal, y));
                self.multiply(half, reciprocal)
            }
            Power(p, q) => {
                let exponent = self.constant(point(p.into()) / point(q.into()));
                let reciprocal = self.apply(Reciprocal, x);
                let quotient = self.multiply(y, reciprocal);
                self.multiply(exponent, quotient)
            }
            Call(Function::Exp) => y,
            Call(Function::Log) => self.apply(Reciprocal, x),
            Call(Function::Sin) => self.apply(Call(Function::Cos), x),
            Call(Function::Cos) => {
                let sine = self.apply(Call(Function::Sin), x);
                self.push(Operation::Negate(sine))
            }
            Call(Function::Sinh) => self.apply(Call(Function::Cosh), x),
            Call(Function::Cosh) => self.apply(Call(Function::Sinh), x),
            Call(Function::Tan) => self.with_square(Operation::Add, y),
            Call(Function::Tanh) => {
                let sech = self.apply(Sech, x);
                self.push(Operation::Square(sech))
            }
            Sech | FallingLogistic => {
                let other = if function == Sech { Call(Function::Tanh) } else { Logistic };
                let other = self.apply(other, x);
                let product = self.multiply(y, other);
                self.push(Operation::Negate(product))
            }
            Logistic => {
                let falling = self.apply(FallingLogistic, x);
                self.multiply(y, falling)
            }
            Softplus => self.apply(Logistic, x),
            Call(Function::Atan) => self.of_square(Reciprocal, Operation::Add, x),
            Call(Function::Atanh) => self.of_square(Reciprocal, Operation::Subtract, x),
            Call(Function::Asinh) => self.of_square(Power(-1, 2), Operation::Add, x),
            Call(Function::Asin) => self.of_square(Power(-1, 2), Operation::Subtract, x),
            Call(Function::Acos) => {
                let slope = self.of_square(Power(-1, 2), Operation::Subtract, x);
                self.push(Operation::Negate(slope))
            }
            Call(Function::Acosh) => {
                self.of_square(Power(-1, 2), |one, square| Operation::Subtract(square, one), x)
            }
            Call(Function::Abs | Function::Floor | Function::Sign) => {
                self.constant(Interval::ENTIRE)
            }
        }
    }

    /// `combine(1, x²)`.
    fn with_square(&mut self, combine: fn(Slot, Slot) -> Operation, x: Slot) -> Slot {
        let (one, square) = (self.constant(point(1.0)), self.push(Operation::Square(x)));
        self.push(combine(one, square))
    }

    /// `outer(combine(1, x²))`.
    fn of_square(
        &mut self,
        outer: Elementary,
        combine: fn(Slot, Slot) -> Operation,
        x: Slot,
    ) -> Slot {
        let inner = self.with_square(combine, x);
        self.apply(outer, inner)
    }
}
