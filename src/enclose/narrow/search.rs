//! Branch and prune, in batches of a fixed size so that threads cannot change the result.

use std::collections::{BTreeMap, VecDeque};

use inari::Interval;
use rayon::prelude::*;

use super::boxes::{FAR, bisect, remoteness};
use super::contract::{Effort, contract};
use super::infinity;
use super::linear::Linearisation;
use super::problem::{Problem, Rule};
use super::proof::{Verdict, certify};
use super::system::SolutionBox;

const BATCH: usize = 64;
/// What the proof of a root counts for against the cap on boxes.
const BOXES_PER_PROOF: usize = 8;
/// The costly methods run once in this many levels of splitting.
const FULL_EFFORT_PERIOD: u32 = 12;

/// Where the boxes of a search ended up.
#[derive(Default)]
pub struct Harvest {
    pub isolated: Vec<SolutionBox>,
    pub inner: Vec<Vec<Interval>>,
    /// Undecided, and as narrow as was asked.
    pub small: Vec<Vec<Interval>>,
    /// Undecided, and out at the end of the floats.
    pub remote: Vec<Vec<Interval>>,
    /// Not examined, for the search was cut short.
    pub pending: Vec<Vec<Interval>>,
    pub examined: usize,
}

enum Outcome {
    Isolated(SolutionBox),
    Inner(Vec<Interval>),
    Small(Vec<Interval>),
    Remote(Vec<Interval>),
    Split([Vec<Interval>; 2]),
}

pub struct Search<'a> {
    pub problem: &'a Problem,
    pub domain: &'a [Interval],
    /// No variable is split once it is this narrow.
    pub width: f64,
    pub max_boxes: usize,
    /// The most that is spent on one box.
    pub effort: Effort,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// Whether there are enough open equations to expect isolated solutions.
pub fn is_determined(open_rules: &[&Rule], values: &[Interval]) -> bool {
    let equations = open_rules.iter().filter(|rule| rule.is_equation()).count();
    equations >= values.iter().filter(|x| !x.is_singleton()).count()
}

/// Whether splitting `x` can still tell anything apart.
pub fn is_wider(x: Interval, width: f64) -> bool {
    !x.is_common_interval() || x.wid() > width.max(16.0 * f64::EPSILON * x.mag())
}

impl Search<'_> {
    /// Takes large boxes first, and those near the origin before those far from it.
    pub fn run(&self, boxes: Vec<Vec<Interval>>) -> Harvest {
        type Queues = BTreeMap<u32, VecDeque<(u32, Vec<Interval>)>>;
        fn enqueue(queues: &mut Queues, depth: u32, values: Vec<Interval>) {
            let shell = (remoteness(&values) / 16.0).log2().max(0.0) as u32;
            queues.entry(shell).or_default().push_back((depth, values));
        }
        let mut harvest = Harvest::default();
        let mut queues = Queues::new();
        boxes.into_iter().for_each(|values| enqueue(&mut queues, 0, values));
        while harvest.examined < self.max_boxes && !(self.cancelled)() {
            let Some(mut nearest) = queues.first_entry() else { break };
            let count = nearest.get().len().min(BATCH).min(self.max_boxes - harvest.examined);
            let batch: Vec<_> = nearest.get_mut().drain(..count).collect();
            if nearest.get().is_empty() {
                nearest.remove();
            }
            harvest.examined += count;
            let examine = |(depth, values)| Some((depth, self.examine(values, depth)?));
            for (depth, outcome) in batch.into_par_iter().filter_map(examine).collect::<Vec<_>>() {
                match outcome {
                    Outcome::Isolated(found) => {
                        harvest.examined += BOXES_PER_PROOF;
                        harvest.isolated.push(found);
                    }
                    Outcome::Inner(values) => harvest.inner.push(values),
                    Outcome::Small(values) => harvest.small.push(values),
                    Outcome::Remote(values) => harvest.remote.push(values),
                    Outcome::Split(parts) => {
                        parts.into_iter().for_each(|part| enqueue(&mut queues, depth + 1, part));
                    }
                }
            }
        }
        harvest.pending = queues.into_values().flatten().map(|(_, values)| values).collect();
        harvest
    }

    /// `None` if the box holds no solution.
    fn examine(&self, mut values: Vec<Interval>, depth: u32) -> Option<Outcome> {
        let problem = self.problem;
        let effort = match depth % FULL_EFFORT_PERIOD {
            0 => Effort::Full,
            _ if values.len() > 3 && depth.is_multiple_of(2) => Effort::Shaving,
            _ => Effort::Light,
        };
        let effort = effort.min(self.effort);
        let mut regular = contract(problem, &mut values, effort, self.cancelled)?;
        let rules = problem.open_rules(&values);
        let is_point = values.iter().all(|x| x.is_singleton());
        if rules.is_empty() && !is_point {
            return Some(Outcome::Inner(values));
        }
        let looks_far = depth == 0 || remoteness(&values) >= FAR;
        if self.effort == Effort::Full && looks_far && !regular && !is_point {
            let before = values.clone();
            let refutes =
                |scaled: &Problem, values, most| refutes(scaled, values, most, self.cancelled);
            infinity::bound(&rules, &mut values, depth == 0, &refutes)?;
            if values != before {
                regular = contract(problem, &mut values, effort, self.cancelled)?;
            }
        }
        if regular && !(self.cancelled)() || is_point {
            match certify(problem, self.domain, &values, self.cancelled) {
                Verdict::Empty => return None,
                Verdict::Isolated(found) => return Some(Outcome::Isolated(found)),
                Verdict::Unknown => {}
            }
        }
        if values.iter().any(|x| x.mig() > 1e150 && x.mag() > 1e300) {
            return Some(Outcome::Remote(values));
        }
        let Some(variable) = self.choose(&rules, &values) else {
            return Some(Outcome::Small(values));
        };
        Some(Outcome::Split(bisect(values[variable]).map(|half| {
            let mut part = values.clone();
            part[variable] = half;
            part
        })))
    }

    /// The variable to split: an unbounded one, else the one that blurs the open rules most.
    fn choose(&self, rules: &[&Rule], values: &[Interval]) -> Option<usize> {
        let mentioned = rules.iter().flat_map(|rule| rule.tape.variables()).copied();
        let mut candidates: Vec<_> =
            mentioned.filter(|&index| is_wider(values[index], self.width)).collect();
        candidates.sort_unstable();
        candidates.dedup();
        let best = |score: &dyn Fn(usize) -> f64| {
            candidates.iter().copied().min_by(|&a, &b| score(b).total_cmp(&score(a)))
        };
        if candidates.iter().any(|&index| !values[index].is_common_interval()) {
            return best(&|index| match values[index] {
                x if x.is_common_interval() => f64::NEG_INFINITY,
                x => -x.mig(),
            });
        }
        let mut blur = vec![0.0; values.len()];
        if candidates.len() > 1 && is_determined(rules, values) {
            let rows = Linearisation::new(rules, values).rows;
            if rows.len() == rules.len() && rows.iter().all(|row| row.is_bounded()) {
                for row in &rows {
                    let smear = |entry: &(usize, Interval)| entry.1.mag() * values[entry.0].wid();
                    let total: f64 = row.slopes.iter().map(smear).sum();
                    if total.is_normal() {
                        row.slopes.iter().for_each(|entry| blur[entry.0] += smear(entry) / total);
                    }
                }
            }
        }
        match blur.iter().any(|&share| share > 0.0) {
            true => best(&|index| blur[index]),
            false => best(&|index| values[index].wid()),
        }
    }
}

/// Whether a short search proves that the box holds no solution.
pub fn refutes(
    problem: &Problem,
    values: Vec<Interval>,
    max_boxes: usize,
    cancelled: &(dyn Fn() -> bool + Sync),
) -> bool {
    let domain = values.clone();
    let effort = Effort::Light;
    let search = Search { problem, domain: &domain, width: 0.0, max_boxes, effort, cancelled };
    let mut stack = vec![values];
    for _ in 0..max_boxes {
        let Some(values) = stack.pop() else { break };
        match search.examine(values, 1) {
            None => {}
            Some(Outcome::Split(parts)) if !cancelled() => stack.extend(parts),
            Some(_) => return false,
        }
    }
    stack.is_empty()
}
