//! Looks for a counterexample among single trajectories, by descent on the assertions' margin.
//!
//! Each trial is a validated run, so a failure that it finds is proved.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cover::cover;
use super::margin::margin;
use super::rules::Rules;
use super::state::Leaf;
use super::step::{Open, Stepper, Successor};
use super::trials::{GRID, Pieces, Trials};
use super::{End, Options, temporal};
use crate::limits::{MOST_PIECES, MOST_TRIAL_BRANCHES};

type Point = Vec<u32>;

pub struct Refuter<R> {
    trials: Trials<R>,
    /// The times up to which signals are varied: a little beyond the first doubt, and the limit.
    spans: Vec<f64>,
    /// By the place of the span, and the point.
    margins: FxHashMap<(usize, Point), f64>,
    is_finished: bool,
    pub counterexample: Option<Leaf>,
    /// Whether a single trajectory was undecided, so that no bisection can prove the assertions.
    pub has_met_doubt: bool,
}

/// One turn of the search. Its steps give `None` once it is cut short or has found a failure.
struct Descent<'d, R> {
    refuter: &'d mut Refuter<R>,
    stepper: &'d Stepper<'d>,
    work: u64,
    span: usize,
}

impl<R: Rules> Refuter<R> {
    pub fn new(open: &Open<R>, options: &Options) -> Self {
        let trials = Trials::new(open.state.clone(), &open.leaf, &options.signals);
        let doubt = open.leaf.enclosures.range(&open.leaf.edge.time, open.leaf.region.hull()).sup();
        let limit =
            options.time_limit.as_ref().map_or(8.0 * doubt, |limit| limit.enclosure().sup());
        let mut spans = Vec::from_iter(
            Some(1.25 * doubt).filter(|&own| own < limit / 2.0 && trials.inputs() > 0),
        );
        spans.retain(|span| span.is_normal());
        spans.push(if limit.is_normal() { limit } else { 1.0 });
        let (is_finished, margins) =
            (trials.parameters() + trials.inputs() == 0, FxHashMap::default());
        Self { trials, spans, margins, is_finished, counterexample: None, has_met_doubt: false }
    }

    /// Goes on until the stepper's meter shows this much work. Known points cost nothing.
    pub fn advance(&mut self, stepper: &Stepper, work: u64) {
        if !self.is_finished {
            let outcome = Descent { refuter: self, stepper, work, span: 0 }.search();
            self.is_finished = outcome.is_some() || self.counterexample.is_some();
        }
    }
}

impl<R: Rules> Descent<'_, R> {
    fn search(&mut self) -> Option<()> {
        let (parameters, inputs) = (self.refuter.trials.parameters(), self.refuter.trials.inputs());
        let size = parameters + inputs;
        let first =
            self.descend(vec![GRID / 2; size], if inputs > 0 { 1 } else { GRID.ilog2() })?;
        // Each piece of the signals is halved in turn. An extreme is reached at the bounds.
        let mut best = vec![first; self.refuter.spans.len()];
        for _ in 0..if inputs > 0 { MOST_PIECES.ilog2() } else { 0 } {
            for (span, point) in best.iter_mut().enumerate() {
                let pieces = point[parameters..].chunks(inputs).flat_map(|piece| piece.repeat(2));
                self.span = span;
                *point =
                    self.descend(point[..parameters].iter().copied().chain(pieces).collect(), 1)?;
            }
        }
        let corner = |bits: u32| (0..size).map(|axis| GRID * (bits >> (axis % 32) & 1)).collect();
        // Multiples of irrational numbers spread evenly.
        let scattered = |k: u32| {
            let turn = |axis| (f64::from(k) * (4.0 * axis as f64 + 2.0).sqrt()).fract();
            (0..size).map(|axis| (turn(axis) * f64::from(GRID)) as u32).collect()
        };
        let starts: Vec<Point> =
            (0..1 << size.min(4)).map(corner).chain((1..17).map(scattered)).collect();
        starts.chunks(2).try_for_each(|pair| self.evaluate(pair))?;
        self.descend(self.lowest(starts)?, GRID.ilog2()).map(drop)
    }

    fn lowest(&self, points: impl IntoIterator<Item = Point>) -> Option<Point> {
        let margin = |point: &Point| self.refuter.margins[&(self.span, point.clone())];
        points.into_iter().min_by(|a, b| margin(a).total_cmp(&margin(b)))
    }

    /// A compass search, whose stride begins as the whole range and is halved for each sweep.
    fn descend(&mut self, mut best: Point, sweeps: u32) -> Option<Point> {
        self.evaluate(std::slice::from_ref(&best))?;
        for stride in (0..sweeps).map(|sweep| GRID >> sweep) {
            for axis in 0..best.len() {
                let moved = [best[axis].saturating_sub(stride), GRID.min(best[axis] + stride)];
                let moved =
                    moved.map(|place| [&best[..axis], &[place], &best[axis + 1..]].concat());
                self.evaluate(&moved)?;
                best = self.lowest([best].into_iter().chain(moved))?;
            }
        }
        Some(best)
    }

    fn evaluate(&mut self, points: &[Point]) -> Option<()> {
        let is_new =
            |point: &&Point| !self.refuter.margins.contains_key(&(self.span, (*point).clone()));
        let new: Vec<_> = points.iter().filter(is_new).collect();
        if !new.is_empty() && (self.stepper.meter.all() > self.work || (self.stepper.cancelled)()) {
            return None;
        }
        let runs: Vec<_> = new.par_iter().map(|point| self.run(point)).collect();
        let refuter = &mut *self.refuter;
        for (point, (margin, leaves)) in new.into_iter().zip(runs) {
            refuter.margins.insert((self.span, point.clone()), margin);
            let is_failure = |leaf: &Leaf| matches!(leaf.end, End::AssertionFailed(_));
            let is_single = |leaf: &Leaf| leaf.region.dimension() == 0;
            refuter.has_met_doubt |= leaves.iter().any(|own| is_single(own) && !own.is_settled());
            refuter.counterexample =
                refuter.counterexample.take().or(leaves.into_iter().find(is_failure));
        }
        refuter.counterexample.is_none().then_some(())
    }

    fn run(&self, point: &Point) -> (f64, Vec<Leaf>) {
        let (trials, given) = (&self.refuter.trials, self.stepper.options);
        let count = (point.len() - trials.parameters()).checked_div(trials.inputs()).unwrap_or(1);
        let signals = trials.signals(point, Pieces { count, until: self.refuter.spans[self.span] });
        let options = &Options {
            signals: given.signals.iter().chain(&signals).cloned().collect(),
            ..given.clone()
        };
        let stepper = &Stepper { options, ..*self.stepper };
        let (mut pending, mut leaves) = (Vec::from_iter(trials.state(point)), Vec::new());
        while let Some(state) = pending.pop().filter(|_| leaves.len() < MOST_TRIAL_BRANCHES) {
            let mut successors = stepper.step(&state);
            for successor in &mut successors {
                match successor {
                    Successor::Open(open) => cover(stepper, open, 0),
                    other => temporal::end_if_failed(stepper, other),
                }
            }
            for successor in temporal::monitored(stepper, &state, successors) {
                match successor {
                    Successor::Running(state) => pending.push(*state),
                    Successor::Ended(leaf) => leaves.push(*leaf),
                    Successor::Open(open) => leaves.push(open.leaf),
                }
            }
        }
        for leaf in leaves.iter_mut().filter(|_| !signals.is_empty()) {
            (leaf.signals, leaf.has_alternatives) = (signals.clone(), true);
        }
        let margins = leaves.iter().map(|leaf| margin(leaf, stepper.assertions));
        (margins.fold(f64::INFINITY, f64::min), leaves)
    }
}
