//! The equations that follow from others by differentiation, chosen by Pantelides' algorithm.
//!
//! Each equation is matched with a highest derivative that it mentions. Where some equations
//! compete for too few of those, all of them are differentiated.

use super::{Table, quantities_of};
use crate::exact::{Symbol, Value};
use crate::limits::{HEAVIEST_DERIVATIVE, MOST_HIDDEN_ROUNDS};
use crate::model::Quantity;

/// The total derivative in time.
pub fn rate(value: &Value) -> Option<Value> {
    let term = |quantity: Quantity| {
        let slope = value.derivative(Symbol::Current(quantity))?;
        Some(&slope * &Symbol::Current(quantity.derivative()).into())
    };
    quantities_of(value).into_iter().map(term).chain([value.derivative(Symbol::Time)]).sum()
}

/// The derivatives of the equations that bear on each variable up to its `highest` order, each
/// with the label of its equation.
pub fn hidden_constraints(
    equations: &[(usize, Value)],
    highest: impl Fn(Quantity) -> u8,
) -> Vec<(usize, Value)> {
    let mentions: Vec<_> = equations.iter().map(|(_, value)| quantities_of(value)).collect();
    let variable = |own: &Quantity| (own.of_order(0), (usize::from(highest(*own)), None));
    let mut matching = Matching {
        variables: mentions.iter().flatten().map(variable).collect(),
        differentiations: vec![0; equations.len()],
        mentions: &mentions,
    };
    (0..equations.len()).filter(|&own| !mentions[own].is_empty()).for_each(|own| matching.add(own));
    let mut hidden = Vec::new();
    for ((label, value), count) in equations.iter().zip(matching.differentiations) {
        let mut value = value.clone();
        for _ in 0..count {
            match rate(&value) {
                Some(next) if next.weight() <= HEAVIEST_DERIVATIVE => value = next,
                _ => break,
            }
            hidden.push((*label, value.clone()));
        }
    }
    hidden
}

struct Matching<'a> {
    mentions: &'a [Vec<Quantity>],
    differentiations: Vec<usize>,
    /// Under each variable's order zero: its highest order, and the equation that gives that.
    variables: Table<(usize, Option<usize>)>,
}

impl Matching<'_> {
    fn add(&mut self, equation: usize) {
        let mut rounds: Vec<Vec<Quantity>> = Vec::new();
        while rounds.iter().filter(|rivals| !rivals.is_empty()).count() < MOST_HIDDEN_ROUNDS {
            let mut visited = Vec::new();
            if self.augment(equation, &mut visited) {
                return;
            }
            self.shift(equation, &visited, 1);
            rounds.push(visited);
        }
        rounds.iter().for_each(|visited| self.shift(equation, visited, -1));
    }

    /// Differentiates an equation and those that give the variables, or takes that back.
    fn shift(&mut self, equation: usize, variables: &[Quantity], by: isize) {
        let mut equations = vec![equation];
        for &variable in variables {
            if let Some(&(order, rival)) = self.variables.get(variable) {
                self.variables.set(variable, (order.saturating_add_signed(by), rival));
                equations.extend(rival);
            }
        }
        for own in equations {
            self.differentiations[own] = self.differentiations[own].saturating_add_signed(by);
        }
    }

    /// Finds the equation a highest derivative, if need be by finding its holder another.
    fn augment(&mut self, equation: usize, visited: &mut Vec<Quantity>) -> bool {
        let if_highest =
            |quantity: &Quantity| {
                let &(order, rival) = self.variables.get(quantity.of_order(0))?;
                (usize::from(quantity.order) + self.differentiations[equation] == order)
                    .then_some((rival, quantity.of_order(0), order))
            };
        let mut candidates: Vec<_> =
            self.mentions[equation].iter().filter_map(if_highest).collect();
        candidates.sort_by_key(|(rival, ..)| rival.is_some());
        for (rival, variable, order) in candidates {
            if visited.contains(&variable) {
                continue;
            }
            visited.push(variable);
            if rival.is_none_or(|rival| crate::syntax::with_stack(|| self.augment(rival, visited)))
            {
                self.variables.set(variable, (order, Some(equation)));
                return true;
            }
        }
        false
    }
}
