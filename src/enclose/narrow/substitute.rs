//! Elimination of the variables that an equation can be solved for.

use inari::Interval;

use super::boxes::ZERO;
use super::problem::{Problem, Rule};
use super::system::{Condition, System};
use super::tape::map_operands;
use crate::enclose::graph::{Graph, Node, Term};
use crate::model::Comparison;

const MAX_ELIMINATED: usize = 16;
/// Substitution multiplies the length of the rules, so it stops at this total.
const MAX_STEPS: usize = 2000;

/// Rules without some of the wanted variables, which every solution in the box satisfies.
pub fn eliminate(
    rules: &[&Rule],
    values: &[Interval],
    is_wanted: fn(Interval) -> bool,
) -> Option<Problem> {
    let mut reduced: Option<Problem> = None;
    for _ in 0..MAX_ELIMINATED {
        let current = reduced.as_ref().map_or(rules.to_vec(), |to| to.rules.iter().collect());
        if current.iter().map(|rule| rule.tape.steps().len()).sum::<usize>() > MAX_STEPS {
            break;
        }
        let equations = current.iter().enumerate().filter(|(_, rule)| rule.is_equation());
        let system = equations
            .flat_map(|(place, rule)| {
                rule.tape.variables().iter().map(move |&index| (place, index))
            })
            .filter(|&(_, variable)| is_wanted(values[variable]))
            .find_map(|(place, variable)| substitute(&current, place, variable, values));
        let Some(system) = system else { break };
        reduced = Some(Problem::new(&system));
    }
    reduced
}

/// Solves one equation for a variable, and puts the result into the other rules.
fn substitute(
    rules: &[&Rule],
    place: usize,
    variable: usize,
    values: &[Interval],
) -> Option<System> {
    let mut graph = Graph::default();
    let definition = solve_for(&mut graph, rules[place], variable, values)?;
    let mut conditions = Vec::new();
    for (_, rule) in rules.iter().enumerate().filter(|&(other, _)| other != place) {
        let term = copy(&mut graph, rule, variable, definition).pop()?;
        conditions.push(Condition { term, comparison: rule.comparison });
    }
    if values[variable].inf() >= 0.0 {
        conditions.push(Condition { term: definition, comparison: Comparison::GreaterOrEqual });
    } else if values[variable].sup() <= 0.0 {
        conditions.push(Condition { term: definition, comparison: Comparison::LessOrEqual });
    }
    Some(System { graph, variables: values.len(), conditions })
}

/// The term of each step of a rule, with a variable replaced.
fn copy(graph: &mut Graph, rule: &Rule, variable: usize, replacement: Term) -> Vec<Term> {
    let mut terms: Vec<Term> = Vec::new();
    for &step in rule.tape.steps() {
        terms.push(match step {
            Node::Variable(index) if index as usize == variable => replacement,
            _ => graph.add(map_operands(step, |operand| terms[operand.0 as usize])),
        });
    }
    terms
}

/// Undoes the arithmetic between the top of an equation and the only use of a variable.
fn solve_for(graph: &mut Graph, rule: &Rule, variable: usize, values: &[Interval]) -> Option<Term> {
    let steps = rule.tape.steps();
    let mut leads_there: Vec<bool> = Vec::new();
    for &step in steps {
        let mut found = step == Node::Variable(variable as u32);
        map_operands(step, |operand| {
            found |= leads_there[operand.0 as usize];
            operand
        });
        leads_there.push(found);
    }
    let mut ranges = Vec::new();
    rule.tape.evaluate(values, &mut ranges);
    rule.tape.project(ZERO, &mut ranges, &mut Vec::new())?;
    let mut value = graph.add(Node::Constant(ZERO));
    let terms = copy(graph, rule, variable, value);
    let is_free = |step: Term| !leads_there[step.0 as usize];
    let term = |step: Term| terms[step.0 as usize];
    let mut here = Term(steps.len() as u32 - 1);
    loop {
        // In a product or quotient that is not zero, no operand is.
        let can_divide =
            |by: Term| [here, by].iter().any(|at| !ranges[at.0 as usize].contains(0.0));
        let (next, inverse) = match steps[here.0 as usize] {
            Node::Variable(_) => return Some(value),
            Node::Negate(a) => (a, Node::Negate(value)),
            Node::Add(a, b) | Node::Add(b, a) if is_free(b) => (a, Node::Subtract(value, term(b))),
            Node::Subtract(a, b) if is_free(b) => (a, Node::Add(value, term(b))),
            Node::Subtract(a, b) if is_free(a) => (b, Node::Subtract(term(a), value)),
            Node::Multiply(a, b) | Node::Multiply(b, a) if is_free(b) && can_divide(b) => {
                (a, Node::Divide(value, term(b)))
            }
            Node::Divide(a, b) if is_free(b) => (a, Node::Multiply(value, term(b))),
            Node::Divide(a, b) if is_free(a) && can_divide(a) => (b, Node::Divide(term(a), value)),
            _ => return None,
        };
        (here, value) = (next, graph.add(inverse));
    }
}
