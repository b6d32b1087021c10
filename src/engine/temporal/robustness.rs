//! Roughly how far a trajectory stays from failing a temporal assertion, by the quantitative
//! semantics on a grid of times. It only guides a search.

use super::instant::Clock;
use super::requirement::{Bound, Line, Node, Requirement, Test};
use super::trace::{Trace, finished};
use crate::engine::state::Leaf;
use crate::exact::{Kinds, Sign, Signs, Symbol, point};
use crate::model::Connective;
use crate::syntax::{Modality, with_stack};

const SAMPLES: usize = 128;

struct Grid<'a> {
    leaf: &'a Leaf,
    step: f64,
    /// Each line's value at each time, and whether it only selects: a date, or a mode.
    lines: Vec<Vec<(f64, bool)>>,
}

pub fn robustness(requirement: &Requirement, leaf: &Leaf) -> f64 {
    let (phases, clock) = (leaf.path.to_vec(), &mut Clock::new(leaf.region.hull(), None, None));
    let trace = Trace::new(clock, finished(&phases), None);
    let Some(end) = trace.flows.last().and_then(|last| last.end.as_ref()) else {
        return f64::INFINITY;
    };
    let step = end.range.mid() / SAMPLES as f64;
    let samples = |line: &Line| {
        let functions: Vec<_> = trace.flows.iter().map(|flow| flow.along(line)).collect();
        let at = |time: f64| {
            if let Some((date, sign)) = line.date() {
                return Some((
                    ((time - date.enclosure().mid()) / step).round() * f64::from(sign as i8),
                    true,
                ));
            }
            let place =
                trace.flows.partition_point(|flow| flow.start.range.mid() <= time).max(1) - 1;
            let (flow, function) = (&trace.flows[place], functions[place].as_ref()?);
            let ranges =
                flow.ranges(clock, function, point((time - flow.start.range.mid()).max(0.0)))?;
            Some((function.range(&ranges).mid(), !function.has(Kinds::CURRENT | Kinds::ELAPSED)))
        };
        (0..SAMPLES).map(|index| at(index as f64 * step).unwrap_or((0.0, false))).collect()
    };
    let grid = Grid { leaf, step, lines: requirement.lines.iter().map(samples).collect() };
    grid.of(&requirement.formula).into_iter().fold(f64::INFINITY, f64::min)
}

fn pointwise(parts: impl Iterator<Item = Vec<f64>>, is_all: bool) -> Vec<f64> {
    let (start, pick): (_, fn(f64, f64) -> f64) =
        if is_all { (f64::INFINITY, f64::min) } else { (f64::NEG_INFINITY, f64::max) };
    parts.fold(vec![start; SAMPLES], |all, own| {
        all.into_iter().zip(own).map(|(a, b)| pick(a, b)).collect()
    })
}

fn negated(values: Vec<f64>) -> Vec<f64> {
    values.into_iter().map(|own| -own).collect()
}

impl Grid<'_> {
    fn of(&self, formula: &Node) -> Vec<f64> {
        let operand = |place: usize| with_stack(|| self.of(&formula.operands[place]));
        let all = (0..formula.operands.len()).map(operand);
        let (modality, window) = match &formula.connective {
            Connective::Now(test) => return self.tested(test),
            Connective::Not => return negated(operand(0)),
            Connective::All => return pointwise(all, true),
            Connective::Any => return pointwise(all, false),
            Connective::Implies => {
                return pointwise([negated(operand(0)), operand(1)].into_iter(), false);
            }
            Connective::Timed(modality, window) => (modality, window),
        };
        let (low, high) =
            (self.steps(&window.low), window.high.as_ref().map_or(SAMPLES, |own| self.steps(own)));
        let until = |kept: Vec<f64>, goal: Vec<f64>, beyond: f64| -> Vec<f64> {
            let from = |now: usize| {
                let (mut best, mut least) = (f64::NEG_INFINITY, f64::INFINITY);
                for then in now..=SAMPLES.min(now + high) {
                    if then >= SAMPLES.min(now + low) {
                        best = best.max(least.min(*goal.get(then).unwrap_or(&beyond)));
                    }
                    least = least.min(*kept.get(then).unwrap_or(&least));
                }
                best
            };
            (0..SAMPLES).map(from).collect()
        };
        // What is not yet due fails nothing.
        let truth = vec![f64::INFINITY; SAMPLES];
        match modality {
            Modality::Eventually => until(truth, operand(0), f64::INFINITY),
            Modality::Always => negated(until(truth, negated(operand(0)), f64::NEG_INFINITY)),
            Modality::Until => until(operand(0), operand(1), f64::INFINITY),
        }
    }

    fn steps(&self, bound: &Bound) -> usize {
        let (first, hull) = (self.leaf.path.backwards().last(), self.leaf.region.hull());
        let range = |symbol| match (symbol, first) {
            (Symbol::Current(own), Some(first)) => {
                first.value(own).map_or(point(0.0), |own| first.enclosures.range(own, hull))
            }
            _ => point(0.0),
        };
        bound
            .as_ref()
            .map_or(0, |own| ((own.range(&range).mid() / self.step).round() as usize).min(SAMPLES))
    }

    fn tested(&self, test: &Test) -> Vec<f64> {
        let (line, signs) = match test {
            Test::All(parts) => return pointwise(parts.iter().map(|own| self.tested(own)), true),
            Test::Any(parts) => return pointwise(parts.iter().map(|own| self.tested(own)), false),
            Test::Sign(line, signs) => (*line, *signs),
        };
        let margin = |&(value, selects): &(f64, bool)| match [Sign::Less, Sign::Greater]
            .map(|own| signs.contains(own))
        {
            _ if selects && Signs::within(point(value)).decide(signs) == Some(true) => {
                f64::INFINITY
            }
            _ if selects => f64::NEG_INFINITY,
            [true, false] => -value,
            [false, true] => value,
            [true, true] => value.abs(),
            [false, false] => -value.abs(),
        };
        self.lines[line].iter().map(margin).collect()
    }
}
