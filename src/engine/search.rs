//! The search through all branches, in waves so that its caps cut it alike for any number of threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::board::Board;
use super::rules::{Assertion, Rules};
use super::state::{Leaf, State};
use super::step::{Stepper, Successor};
use super::{Computed, Control, End, Limit, Options, Piece};
use crate::solve::Cause;

/// A boundary keeps only a thin line of boxes ambiguous. When this many are, for one parameter and
/// for more, the cause is no boundary, and bisecting stops unless a resolution was asked for.
const CROWD: [usize; 2] = [128, 2048];

struct Task<R> {
    board: Board,
    /// Its estimated part of the whole search.
    share: f64,
    is_half: bool,
    state: Box<State<R>>,
}

/// What the branches that have ended came to.
#[derive(Default)]
struct Tally {
    ended: AtomicUsize,
    has_failure: AtomicBool,
}

pub struct Search<'a> {
    pub options: &'a Options,
    pub assertions: &'a [Assertion],
    pub control: &'a Control,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Search<'_> {
    pub fn run<R: Rules>(&self, rules: R, board: &Board) {
        let state = Box::new(State::first(rules, self.options.resolution));
        board.post(state.leaf(End::Interrupted));
        let mut tasks = vec![Task { board: board.clone(), share: 1.0, is_half: false, state }];
        let tally = Tally::default();
        while !tasks.is_empty() {
            if let Some(end) = self.reason_to_stop(&tally, tasks.len()) {
                tasks.iter().for_each(|task| task.board.post(task.state.leaf(end.clone())));
                return;
            }
            let crowd = CROWD[usize::from(tasks[0].state.parameters.len() > 1)];
            let may_bisect = self.options.resolution.is_some()
                || tasks.iter().filter(|task| task.is_half).count() < 2 * crowd;
            let stepper = Stepper {
                options: self.options,
                assertions: self.assertions,
                may_bisect,
                cancelled: self.cancelled,
            };
            // Tasks differ widely in cost, so they are shared out in small lots.
            let lot = (tasks.len() / 256).max(1);
            tasks = tasks
                .into_par_iter()
                .with_max_len(lot)
                .flat_map_iter(|task| self.follow(&stepper, &tally, task))
                .collect();
        }
    }

    fn reason_to_stop(&self, tally: &Tally, running: usize) -> Option<End> {
        if self.options.phase_limit == Some(0) {
            Some(End::PhaseLimit)
        } else if (self.cancelled)() {
            Some(End::Interrupted)
        } else if self.options.stop_at_failure && tally.has_failure.load(Relaxed) {
            Some(End::Skipped)
        } else {
            (tally.ended.load(Relaxed) + running > self.options.case_cap)
                .then_some(End::ResourceLimit(Limit::Cases))
        }
    }

    /// The successors of a state that the options say to follow.
    fn successors<R: Rules>(&self, stepper: &Stepper, state: &State<R>) -> Vec<Successor<R>> {
        let failed = |_| {
            vec![Successor::Ended(Box::new(state.leaf(End::Undecided(Cause::Internal.into()))))]
        };
        let observed = self.control.observer().map(|observer| (observer, Instant::now()));
        let mut successors =
            catch_unwind(AssertUnwindSafe(|| stepper.step(state))).unwrap_or_else(failed);
        self.control.count_phase();
        if self.options.epsilon.is_some() {
            super::epsilon::keep_near_zero(state, &mut successors);
        }
        if !self.options.all_branches {
            keep_first(&mut successors);
        }
        if let Some((observer, began)) = observed {
            computed(state, &successors, began.elapsed()).iter().for_each(observer);
        }
        successors
    }

    /// Follows one branch until it ends or divides, and gives the tasks that it divides into.
    fn follow<R: Rules>(
        &self,
        stepper: &Stepper,
        tally: &Tally,
        mut task: Task<R>,
    ) -> Vec<Task<R>> {
        let successors = loop {
            let mut successors = self.successors(stepper, &task.state);
            let goes_on = successors.len() == 1 && !(self.cancelled)();
            match successors.pop_if(|only| goes_on && matches!(only, Successor::Running(_))) {
                Some(Successor::Running(state)) => task.state = state,
                _ => break successors,
            }
            task.board.post(task.state.leaf(End::Interrupted));
        };
        let (whole, mut tasks) = (successors.iter().map(size).sum::<f64>(), Vec::new());
        let open = |successor: Successor<R>| {
            let (share, is_half) =
                (task.share * size(&successor) / whole, matches!(successor, Successor::Half(_)));
            match successor {
                Successor::Ended(leaf) => {
                    self.control.count_branch(share);
                    tally.ended.fetch_add(1, Relaxed);
                    tally
                        .has_failure
                        .fetch_or(matches!(leaf.end, End::AssertionFailed(_)), Relaxed);
                    Board::new(*leaf)
                }
                Successor::Running(state) | Successor::Half(state) => {
                    let board = Board::new(state.leaf(End::Interrupted));
                    tasks.push(Task { board: board.clone(), share, is_half, state });
                    board
                }
            }
        };
        task.board.divide(successors.into_iter().map(open).collect());
        tasks
    }
}

/// The phases that a step added to the branches that are followed.
fn computed<R: Rules>(
    before: &State<R>,
    successors: &[Successor<R>],
    took: Duration,
) -> Vec<Computed> {
    let leaves = successors.iter().filter_map(|successor| match successor {
        Successor::Running(state) => Some(state.leaf(End::Interrupted)),
        Successor::Ended(leaf) if leaf.end != End::Skipped => Some(Leaf::clone(leaf)),
        _ => None,
    });
    let new: Vec<_> = leaves
        .flat_map(|leaf| {
            (before.path.len()..leaf.path.len())
                .map(move |place| (place, leaf.parameters.clone(), Piece::glimpse(&leaf, place)))
        })
        .collect();
    let took = took / new.len().max(1) as u32;
    new.into_iter()
        .map(|(place, parameters, piece)| Computed { place, parameters, piece, took })
        .collect()
}

/// The volume of the boxes around a successor's cells, kept from zero and from infinity.
fn size<R>(successor: &Successor<R>) -> f64 {
    let region = match successor {
        Successor::Ended(leaf) => &leaf.region,
        Successor::Running(state) | Successor::Half(state) => &state.scope.region,
    };
    region
        .cells()
        .iter()
        .map(|cell| cell.hull().iter().map(|range| range.wid().clamp(1e-12, 1e12)).product::<f64>())
        .sum()
}

/// Skips all but one branch; a failing one if there is one. The halves of a box are one branch.
fn keep_first<R: Rules>(successors: &mut [Successor<R>]) {
    let fails = |successor: &Successor<R>| matches!(successor, Successor::Ended(leaf) if matches!(leaf.end, End::AssertionFailed(_)));
    let first = successors.iter().position(fails).unwrap_or(0);
    for (_, successor) in successors.iter_mut().enumerate().filter(|(index, _)| *index != first) {
        match successor {
            Successor::Running(state) => {
                *successor = Successor::Ended(Box::new(state.leaf(End::Skipped)))
            }
            Successor::Ended(leaf) => leaf.end = End::Skipped,
            Successor::Half(_) => {}
        }
    }
}
