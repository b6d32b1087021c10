//! A system made ready for narrowing, and the queue that relaxes it to a fixed point.

use std::collections::VecDeque;

use inari::Interval;

use super::boxes::{NOT_NEGATIVE, ZERO, has_shrunk};
use super::system::System;
use super::tape::Tape;
use crate::model::Comparison;

/// `tape comparison 0`.
pub struct Rule {
    pub tape: Tape,
    pub comparison: Comparison,
}

impl Rule {
    pub fn is_equation(&self) -> bool {
        self.comparison == Comparison::Equal
    }

    /// The closure of the set of values that the term may take.
    pub fn target(&self) -> Interval {
        match self.comparison {
            Comparison::Less | Comparison::LessOrEqual => -NOT_NEGATIVE,
            Comparison::Equal => ZERO,
            Comparison::NotEqual => Interval::ENTIRE,
            Comparison::GreaterOrEqual | Comparison::Greater => NOT_NEGATIVE,
        }
    }

    fn is_strict(&self) -> bool {
        matches!(self.comparison, Comparison::Less | Comparison::NotEqual | Comparison::Greater)
    }

    /// Whether no value in `range` satisfies the rule.
    pub fn rejects(&self, range: Interval) -> bool {
        let allowed = range.intersection(self.target());
        allowed.is_empty() || self.is_strict() && allowed == ZERO
    }

    /// Whether every point of the box satisfies the rule. `slots` is left evaluated.
    pub fn holds(&self, values: &[Interval], slots: &mut Vec<Interval>) -> bool {
        let range = self.tape.evaluate(values, slots);
        range.subset(self.target())
            && !(self.is_strict() && range.contains(0.0))
            && self.tape.is_defined(slots)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Propagation {
    Settled,
    /// The queue was still busy when its allowance ran out.
    Crawling,
}

pub struct Problem {
    pub rules: Vec<Rule>,
    /// For each variable, the rules that mention it.
    pub users: Vec<Vec<usize>>,
}

impl Problem {
    pub fn new(system: &System) -> Self {
        let mut problem = Self { rules: Vec::new(), users: vec![Vec::new(); system.variables] };
        for (index, condition) in system.conditions.iter().enumerate() {
            let tape = Tape::new(&system.graph, condition.term);
            tape.variables().iter().for_each(|&variable| problem.users[variable].push(index));
            problem.rules.push(Rule { tape, comparison: condition.comparison });
        }
        problem
    }

    /// A copy of the domain, unless it is empty.
    pub fn admit(&self, domain: &[Interval]) -> Option<Vec<Interval>> {
        assert_eq!(domain.len(), self.users.len(), "a domain has one interval for each variable");
        domain.iter().all(|x| !x.is_empty()).then(|| domain.to_vec())
    }

    /// The rules that are not proved all over the box.
    pub fn open_rules(&self, values: &[Interval]) -> Vec<&Rule> {
        let mut slots = Vec::new();
        self.rules.iter().filter(|rule| !rule.holds(values, &mut slots)).collect()
    }

    /// Narrows by every rule until no variable shrinks by more than `fraction`. `None`: empty.
    pub fn propagate(&self, values: &mut [Interval], fraction: f64) -> Option<Propagation> {
        self.relax(values, (0..self.rules.len()).collect(), fraction)
    }

    /// The same, for a box in which only one variable has changed.
    pub fn propagate_from(
        &self,
        variable: usize,
        values: &mut [Interval],
        fraction: f64,
    ) -> Option<Propagation> {
        self.relax(values, self.users[variable].iter().copied().collect(), fraction)
    }

    fn relax(
        &self,
        values: &mut [Interval],
        mut queue: VecDeque<usize>,
        fraction: f64,
    ) -> Option<Propagation> {
        let mut queued = vec![false; self.rules.len()];
        queue.iter().for_each(|&index| queued[index] = true);
        let (mut slots, mut narrowed) = (Vec::new(), Vec::new());
        let rounds = if fraction == 0.0 { 200 } else { 30 };
        for _ in 0..=rounds * self.rules.len() {
            let Some(index) = queue.pop_front() else { return Some(Propagation::Settled) };
            queued[index] = false;
            let rule = &self.rules[index];
            if rule.rejects(rule.tape.evaluate(values, &mut slots)) {
                return None;
            }
            rule.tape.project(rule.target(), &mut slots, &mut narrowed)?;
            for (variable, range) in rule.tape.ranges(&slots) {
                if has_shrunk(values[variable], range, fraction) {
                    for &user in &self.users[variable] {
                        if !std::mem::replace(&mut queued[user], true) {
                            queue.push_back(user);
                        }
                    }
                }
                values[variable] = range;
            }
        }
        Some(Propagation::Crawling)
    }
}
