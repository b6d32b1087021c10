//! Proofs that there is no solution far from the origin, where intervals only see `∞ - ∞`.
//!
//! With `s` the largest magnitude among the far variables, write each as `s·u` and divide each
//! rule by its highest power of `s`. What is left is a bounded problem in `u` and `w = 1/s`.

use inari::Interval;

use super::boxes::{FAR, ONE, UNIT, ZERO, between, meet, point, remoteness};
use super::forward::{self, power};
use super::problem::{Problem, Rule};
use super::substitute::eliminate;
use super::system::{Condition, System};
use super::tape::map_operands;
use crate::enclose::graph::{Graph, Node, Term};
use crate::model::Function;

/// A variable is far if it reaches this magnitude.
const HUGE: f64 = 1e12;
/// The power that an exponential is known to outgrow.
const EXPONENTIAL_DEGREE: i32 = 16;
const MAX_DEGREE: i32 = 1 << 12;

/// Whether a search of at most so many boxes proves that a box holds no solution of a problem.
pub type Refuter<'a> = &'a dyn Fn(&Problem, Vec<Interval>, usize) -> bool;

/// Cuts the far variables down to a radius beyond which no solution lies. `None`: empty.
pub fn bound(
    rules: &[&Rule],
    values: &mut [Interval],
    is_root: bool,
    refutes: Refuter,
) -> Option<()> {
    if values.iter().all(|x| x.mag() < HUGE) {
        return Some(());
    }
    let budget = if is_root { (20_000 / values.len().pow(2)).clamp(4, 2000) } else { 24 };
    let radii: &[f64] = if is_root { &[FAR, HUGE / 2.0] } else { &[FAR] };
    // A variable that outgrows the others, or dwindles as they grow, makes curves seem to meet
    // at infinity: `y` in `y = x²` or in `x·y = 1`. Substituting it tells them apart.
    let substitutions: [fn(Interval) -> bool; 3] =
        [|_| false, |x| x.mag() >= HUGE, |x| x.mag() < 1.0];
    for (attempt, is_wanted) in substitutions.into_iter().enumerate() {
        let reduced = eliminate(rules, values, is_wanted);
        if reduced.is_none() && attempt > 0 {
            continue;
        }
        let rules = &reduced.as_ref().map_or(rules.to_vec(), |to| to.rules.iter().collect());
        let mut far: Vec<_> =
            rules.iter().flat_map(|rule| rule.tape.variables()).copied().collect();
        far.retain(|&index| values[index].mag() >= HUGE);
        far.sort_unstable();
        far.dedup();
        let nearest = remoteness(&far.iter().map(|&index| values[index]).collect::<Vec<_>>());
        let view = View { rules, values, far: &far, budget, refutes };
        if let Some(radius) = radii.iter().map(|r| r.max(nearest)).find(|&r| view.is_clear(r)) {
            if nearest >= radius {
                return None;
            }
            for index in far {
                values[index] = meet(values[index], between(-radius, radius))?;
            }
        }
    }
    Some(())
}

struct View<'a> {
    rules: &'a [&'a Rule],
    values: &'a [Interval],
    far: &'a [usize],
    budget: usize,
    refutes: Refuter<'a>,
}

impl View<'_> {
    /// Whether it is proved that no solution has `s ≥ radius`.
    fn is_clear(&self, radius: f64) -> bool {
        self.far.iter().all(|&largest| {
            [ONE, -ONE].into_iter().all(|sign| {
                let beyond = between(radius, f64::INFINITY);
                meet(sign * self.values[largest], beyond)
                    .is_none_or(|size| self.is_face_clear(largest, sign, size))
            })
        })
    }

    /// The same, where `s` lies in `size` and is the magnitude of one given variable.
    fn is_face_clear(&self, largest: usize, sign: Interval, size: Interval) -> bool {
        let mut values = self.values.to_vec();
        values[largest] = sign * size;
        let mut scaled = values.clone();
        for &index in self.far {
            let Some(ratio) = meet(values[index] / size, UNIT) else { return true };
            scaled[index] = ratio;
        }
        scaled[largest] = sign;
        scaled.push(size.recip());
        let mut scaler = Scaler { graph: Graph::default(), far: self.far, values: &values };
        let conditions = self.rules.iter().filter_map(|rule| scaler.rule(rule)).collect();
        let system = System { graph: scaler.graph, variables: scaled.len(), conditions };
        (self.refutes)(&Problem::new(&system), scaled, self.budget)
    }
}

/// The value `term · s^degree`.
#[derive(Clone, Copy)]
struct Scaled {
    term: Term,
    degree: i32,
}

struct Scaler<'a> {
    graph: Graph,
    far: &'a [usize],
    values: &'a [Interval],
}

impl Scaler<'_> {
    /// `None` if the degree is out of range. Leaving a rule out loses no solution.
    fn rule(&mut self, rule: &Rule) -> Option<Condition> {
        let mut ranges = Vec::new();
        rule.tape.evaluate(self.values, &mut ranges);
        let mut steps: Vec<Scaled> = Vec::new();
        for &step in rule.tape.steps() {
            let scaled = self.step(step, &steps, &ranges)?;
            steps
                .push(Some(scaled).filter(|_| (-MAX_DEGREE..MAX_DEGREE).contains(&scaled.degree))?);
        }
        Some(Condition { term: steps.last()?.term, comparison: rule.comparison })
    }

    /// The term that gives the same value with another degree.
    fn at_degree(&mut self, value: Scaled, degree: i32) -> Term {
        if degree == value.degree {
            return value.term;
        }
        let w = self.graph.add(Node::Variable(self.values.len() as u32));
        let factor = self.graph.add(Node::IntegerPower(w, degree - value.degree));
        self.graph.add(Node::Multiply(value.term, factor))
    }

    fn step(&mut self, step: Node, steps: &[Scaled], ranges: &[Interval]) -> Option<Scaled> {
        let at = |term: Term| steps[term.0 as usize];
        let direct = map_operands(step, |operand| at(operand).term);
        let (node, degree) = match step {
            Node::Constant(_) => (step, 0),
            Node::Variable(index) => (step, self.far.contains(&(index as usize)).into()),
            Node::Negate(a) | Node::Call(Function::Abs, a) => (direct, at(a).degree),
            Node::Add(a, b) | Node::Subtract(a, b) => {
                let degree = at(a).degree.max(at(b).degree);
                (map_operands(step, |operand| self.at_degree(at(operand), degree)), degree)
            }
            Node::Multiply(a, b) => (direct, at(a).degree + at(b).degree),
            Node::Divide(a, b) => (direct, at(a).degree - at(b).degree),
            Node::IntegerPower(a, n) => (direct, at(a).degree.checked_mul(n)?),
            Node::RationalPower(a, p, q) => self.rational_power(at(a), p, q)?,
            Node::Call(Function::Sqrt, a) => self.rational_power(at(a), 1, 2)?,
            Node::Call(function, a) => match growth(function, ranges[a.0 as usize]) {
                Some((factor, n)) if at(a).degree > 0 => {
                    let factor = self.graph.add(Node::Constant(factor));
                    let raised = self.graph.add(Node::IntegerPower(at(a).term, n));
                    (Node::Multiply(factor, raised), at(a).degree * n)
                }
                _ => (Node::Call(function, self.at_degree(at(a), 0)), 0),
            },
        };
        Some(Scaled { term: self.graph.add(node), degree })
    }

    fn rational_power(&mut self, base: Scaled, p: i32, q: u32) -> Option<(Node, i32)> {
        let whole = i32::try_from(q).ok().filter(|q| (1..MAX_DEGREE).contains(q))?;
        let root_degree = (base.degree + whole - 1).div_euclid(whole);
        let term = self.at_degree(base, root_degree * whole);
        Some((Node::RationalPower(term, p, q), root_degree.checked_mul(p)?))
    }
}

/// `(c, n)` such that `function(x) ∈ c·x^n` for each `x` in a range far from zero.
fn growth(function: Function, range: Interval) -> Option<(Interval, i32)> {
    let near = range.mig();
    if !(2.0 * f64::from(EXPONENTIAL_DEGREE)..=f64::MAX).contains(&near) {
        return None;
    }
    // Each quotient below is monotone from `near` on, so any smaller point bounds it.
    let start = point(near.min(500.0));
    let steep = || {
        let quotient = start.sinh() / power(start, EXPONENTIAL_DEGREE.into());
        between(quotient.inf(), f64::INFINITY)
    };
    match function {
        Function::Exp if range.sup() < 0.0 => {
            let product = (-start).exp() * power(start, EXPONENTIAL_DEGREE.into());
            Some((product.convex_hull(ZERO), -EXPONENTIAL_DEGREE))
        }
        Function::Exp | Function::Cosh => Some((steep(), EXPONENTIAL_DEGREE)),
        Function::Sinh => Some((steep() * range.sign(), EXPONENTIAL_DEGREE)),
        Function::Log | Function::Asinh | Function::Acosh => {
            let quotient = forward::call(function, point(near)) / point(near);
            Some((quotient.convex_hull(ZERO), 1))
        }
        Function::Floor => Some((ONE + UNIT / point(near), 1)),
        _ => None,
    }
}
