//! The values at which a variable would just meet a relation of an assertion.

use std::sync::Arc;

use super::variable::Variable;
use super::variables::Variables;
use crate::engine::Loaded;
use crate::flint::Rational;
use crate::model::hcc::Condition;
use crate::model::{Comparison, Expr, Function, Guard, Operator, Relation, Temporal};
use crate::report::written::Spelling;

/// The most thresholds of one variable, and the most that move in a whole plot.
const MOST_EACH: usize = 8;
const MOST_MOVING: usize = 6;
const ALWAYS: [f64; 2] = [0.0, f64::INFINITY];

/// A relation of an assertion.
pub(super) struct Requirement {
    pub sides: [Expr; 2],
    text: String,
    /// It does not matter outside these times, as in `t >= 5 => x < 1`.
    times: [f64; 2],
}

pub struct Threshold {
    /// The place of the variable that it bounds.
    pub variable: usize,
    pub level: Level,
    /// The relation, as written.
    pub text: String,
    pub times: [f64; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Fixed(f64),
    /// It changes with the time or the parameters, as the variable at this place does.
    Moving(usize),
}

impl Variables<'_> {
    /// The thresholds of some variables. The levels that move are added to those variables.
    pub fn thresholds(&self, variables: &mut Vec<Variable>) -> Vec<Threshold> {
        let (requirements, count) = (self.requirements(), variables.len());
        let mut all: Vec<Threshold> = Vec::new();
        for variable in 0..count {
            let (first, wanted) = (all.len(), variables[variable].expression.expr.clone());
            for Requirement { sides: [left, right], text, times } in &requirements {
                let levels = [solved(&wanted, left, right), solved(&wanted, right, left)];
                for expr in levels.concat().into_iter().filter(|own| !contains(own, &wanted)) {
                    let known = variables.iter().position(|own| own.expression.expr == expr);
                    let level = match (self.number(&expr), known) {
                        _ if all.len() == first + MOST_EACH => break,
                        (Some(number), _) => Level::Fixed(number),
                        (None, Some(place)) => Level::Moving(place),
                        _ if expr.is_constant() || variables.len() == count + MOST_MOVING => {
                            continue;
                        }
                        _ => {
                            variables.push(self.variable(text.clone(), expr));
                            Level::Moving(variables.len() - 1)
                        }
                    };
                    if !all[first..].iter().any(|own| (own.level, own.times) == (level, *times)) {
                        all.push(Threshold { variable, level, text: text.clone(), times: *times });
                    }
                }
            }
        }
        all
    }

    /// The relations whose quantities have values in the run.
    pub(super) fn requirements(&self) -> Vec<Requirement> {
        let (guards, names): (Vec<_>, &[String]) = match self.subject.loaded {
            Loaded::Hydla(model) => {
                let temporal = model.assertions.iter().flat_map(|own| &own.temporal);
                let plain = model.assertions.iter().map(|own| &own.guard);
                let guards = plain.chain(temporal.flat_map(Temporal::conditions));
                (guards.cloned().collect(), &model.variables)
            }
            Loaded::HybridCc(program) => {
                let guards = program.assertions.iter().flat_map(|own| own.0.conditions());
                (guards.map(numeric_part).collect(), &program.lexicon.names)
            }
        };
        let mut relations = Vec::new();
        guards.iter().for_each(|guard| self.gather(guard, names, ALWAYS, &mut relations));
        let spelling = Spelling::of(self.subject.source);
        let requirement = |(relation, times): (&Relation, _)| {
            let [left, right] = self.sides(relation, names)?;
            let text = spelling.at(relation.span, &relation.show(names).to_string());
            Some(Requirement { sides: [left, right], text, times })
        };
        relations.into_iter().filter_map(requirement).collect()
    }

    fn sides(&self, relation: &Relation, names: &[String]) -> Option<[Expr; 2]> {
        let side = |expr| self.adopted(expr, names).ok();
        Some([side(&relation.left)?, side(&relation.right)?])
    }

    fn gather<'g>(
        &self,
        guard: &'g Guard,
        names: &[String],
        [from, to]: [f64; 2],
        found: &mut Vec<(&'g Relation, [f64; 2])>,
    ) {
        match guard {
            Guard::Relation(relation) => found.push((relation, [from, to])),
            Guard::All(parts) => {
                parts.iter().for_each(|part| self.gather(part, names, [from, to], found))
            }
            Guard::Any(parts) => {
                let failing = parts.iter().filter_map(|part| self.times_of_failure(part, names));
                let times = failing.fold([from, to], |[a, b], [c, d]| [a.max(c), b.min(d)]);
                if times[0] <= times[1] {
                    parts.iter().for_each(|part| self.gather(part, names, times, found));
                }
            }
        }
    }

    /// The times at which a comparison of the time with a number fails.
    fn times_of_failure(&self, guard: &Guard, names: &[String]) -> Option<[f64; 2]> {
        let Guard::Relation(relation) = guard else { return None };
        let (moment, is_time_first) = match self.sides(relation, names)? {
            [Expr::Time, other] => (self.number(&other)?, true),
            [other, Expr::Time] => (self.number(&other)?, false),
            _ => return None,
        };
        let is_less = matches!(relation.comparison, Comparison::Less | Comparison::LessOrEqual);
        match relation.comparison {
            Comparison::Equal => None,
            Comparison::NotEqual => Some([moment; 2]),
            _ if is_less == is_time_first => Some([moment, f64::INFINITY]),
            _ => Some([0.0, moment]),
        }
    }
}

fn numeric_part(condition: &Condition) -> Guard {
    match condition {
        Condition::Relation(relation) => Guard::Relation(relation.clone()),
        Condition::All(parts) => Guard::All(parts.iter().map(numeric_part).collect()),
        Condition::Any(parts) => Guard::Any(parts.iter().map(numeric_part).collect()),
        _ => Guard::All(Vec::new()),
    }
}

fn contains(expr: &Expr, part: &Expr) -> bool {
    let mut is_found = false;
    expr.for_each(&mut |own| is_found |= own == part);
    is_found
}

/// The values of `wanted` that make `side` equal `other`, by undoing the operations around it.
fn solved(wanted: &Expr, side: &Expr, other: &Expr) -> Vec<Expr> {
    use Operator::{Add, Divide, Multiply, Power, Subtract};
    let binary = |operator, a: &Expr, b: &Expr| {
        Expr::Binary(operator, Arc::new(a.clone()), Arc::new(b.clone()))
    };
    let call = |function, a: &Expr| Expr::Call(function, Arc::new(a.clone()));
    let negated = |a: &Expr| Expr::Negate(Arc::new(a.clone()));
    let either_sign = |size: Expr| vec![negated(&size), size];
    // It has no value where `other` is below zero, which no size can equal.
    let size = || binary(Power, &call(Function::Sqrt, other), &Expr::Number(2.into()));
    let (inner, values) = match side {
        _ if side == wanted => return vec![other.clone()],
        Expr::Negate(a) => (a, vec![negated(other)]),
        Expr::Call(Function::Abs, a) => (a, either_sign(size())),
        Expr::Call(Function::Sqrt, a) => (a, vec![binary(Multiply, &size(), other)]),
        Expr::Call(Function::Exp, a) => (a, vec![call(Function::Log, other)]),
        Expr::Call(Function::Log, a) => (a, vec![call(Function::Exp, other)]),
        Expr::Binary(operator, a, b) => match (operator, contains(a, wanted)) {
            (Add, true) => (a, vec![binary(Subtract, other, b)]),
            (Add, false) => (b, vec![binary(Subtract, other, a)]),
            (Subtract, true) => (a, vec![binary(Add, other, b)]),
            (Subtract, false) => (b, vec![binary(Subtract, a, other)]),
            (Multiply, true) => (a, vec![binary(Divide, other, b)]),
            (Multiply, false) => (b, vec![binary(Divide, other, a)]),
            (Divide, true) => (a, vec![binary(Multiply, other, b)]),
            (Divide, false) => (b, vec![binary(Divide, a, other)]),
            (Power, true) if **b == Expr::Number(Rational::from(2)) => {
                (a, either_sign(call(Function::Sqrt, other)))
            }
            (Power, _) => return Vec::new(),
        },
        _ => return Vec::new(),
    };
    match contains(inner, wanted) && values.iter().all(is_small) {
        true => values.iter().flat_map(|value| solved(wanted, inner, value)).collect(),
        false => Vec::new(),
    }
}

/// Each sign that is undone doubles the solutions, so the depth of that must end.
fn is_small(expr: &Expr) -> bool {
    const MOST_PARTS: usize = 40;
    let mut count = 0;
    expr.for_each(&mut |_| count += 1);
    count <= MOST_PARTS
}
