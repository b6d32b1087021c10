//! The search through all branches, in waves so that its caps cut it alike for any number of threads.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::bisect::{Candidate, Plan};
use super::board::Board;
use super::cover::cover;
use super::refute::Refuter;
use super::rules::{Assertion, Rules};
use super::state::{Leaf, State};
use super::step::{Stepper, Successor};
use super::{Computed, Control, End, Limit, Options, Piece, temporal};
use crate::limits::{LAST_REFUTATION, LEAST_REFUTATION};
use crate::region::Region;
use crate::solve::{Cause, Meter, Method};

struct Task<R> {
    board: Board,
    /// Its estimated part of the whole search.
    share: f64,
    /// Whether a box around it has a verdict already.
    is_optional: bool,
    /// The work since its box was last cut.
    work: u64,
    state: Box<State<R>>,
}

/// What some branches came to.
struct Yield<R> {
    tasks: Vec<Task<R>>,
    candidates: Vec<Candidate<R>>,
    tally: Tally,
}

#[derive(Default)]
pub struct Tally {
    ended: usize,
    pub has_failure: bool,
    /// The ended branches that have no verdict, and their part of the whole search.
    pub open: usize,
    pub open_share: f64,
    /// Whether bisection cannot help one of them.
    has_dead_end: bool,
    /// Whether one of them may be due to a handover that was only to save work, or to closed forms.
    pub doubts_enclosures: bool,
    pub doubts_formulas: bool,
    /// Whether one of them is undecided under inputs.
    pub doubts_inputs: bool,
    pub is_cut_short: bool,
    pub work: u64,
    algebra: u64,
}

impl Tally {
    fn add(&mut self, other: Self) {
        (self.ended, self.open) = (self.ended + other.ended, self.open + other.open);
        (self.work, self.algebra) = (self.work + other.work, self.algebra + other.algebra);
        self.open_share += other.open_share;
        self.has_failure |= other.has_failure;
        self.has_dead_end |= other.has_dead_end;
        self.doubts_enclosures |= other.doubts_enclosures;
        self.doubts_formulas |= other.doubts_formulas;
        self.doubts_inputs |= other.doubts_inputs;
    }

    /// Counts a branch without a verdict.
    fn add_open(&mut self, leaf: &Leaf, share: f64) {
        (self.open, self.open_share) = (self.open + 1, self.open_share + share);
        self.doubts_inputs |= matches!(leaf.end, End::Undecided(_)) && leaf.has_inputs();
        if matches!(&leaf.end, End::Undecided(reason) if reason.cause.is_of_method()) {
            let mut handovers = leaf.path.backwards().filter_map(|phase| phase.handover);
            let first = handovers.by_ref().last();
            self.doubts_enclosures |= matches!(first, None | Some(Cause::Costly));
            self.doubts_formulas |= first != Some(Cause::NoClosedForm);
        }
    }
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub options: &'a Options,
    pub assertions: &'a [Assertion],
    pub control: &'a Control,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
    /// The exact work on large formulas after which `Auto` leaves the flows to the integrator.
    pub algebra: u64,
    /// The most work for a verdict.
    pub proof: u64,
}

impl Search<'_> {
    /// Posts the branches to the board.
    pub fn run<R: Rules>(&self, rules: R, board: &Board) -> Tally {
        let state = Box::new(State::first(rules, self.options));
        let (tree, found) = (Board::new(state.leaf(End::Interrupted)), Board::default());
        board.divide(vec![tree.clone(), found.clone()]);
        let mut tasks = vec![Task { board: tree, share: 1.0, is_optional: false, work: 0, state }];
        let mut plan = Plan::new(self.options, self.proof, !self.assertions.is_empty());
        let (mut tally, mut refuter, refutation) = (Tally::default(), None, Meter::default());
        let mut is_refuted = false;
        let budget = self.options.selection.as_ref().and_then(|selection| selection.budget);
        while !tasks.is_empty() {
            // A single branch would be as slow in each part of its box.
            if tasks.len() > 1 && budget.is_some_and(|budget| tally.work > budget) {
                self.control.exceed_budget();
            }
            if let Some(end) = self.reason_to_stop(&tally, tasks.len(), is_refuted) {
                tasks.iter().for_each(|task| task.board.post(task.state.leaf(end.clone())));
                tally.is_cut_short = true;
                break;
            }
            let algebra = self.algebra.saturating_sub(tally.algebra).div_ceil(tasks.len() as u64);
            // Tasks differ widely in cost, so they are shared out in small lots.
            let lot = (tasks.len() / 256).max(1);
            let wave = std::mem::take(&mut tasks).into_par_iter().with_max_len(lot);
            for own in wave.map(|task| self.follow(task, algebra)).collect::<Vec<_>>() {
                tasks.extend(own.tasks);
                plan.candidates.extend(own.candidates);
                tally.add(own.tally);
            }
            if tally.has_failure {
                // A region of failures says more than one point.
                found.divide(Vec::new());
            }
            if !tasks.is_empty() {
                continue;
            }
            let needed = plan.candidates.iter().filter(|candidate| !candidate.is_optional);
            if let Some(largest) = needed.reduce(|a, b| if b.share > a.share { b } else { a })
                && !self.assertions.is_empty()
                && self.options.method != Method::Exact
                && self.options.epsilon.is_none()
            {
                refuter.get_or_insert_with(|| Refuter::new(&largest.open, self.options));
            }
            if let Some(refuter) =
                refuter.as_mut().filter(|_| tally.open > 0 && !tally.has_failure && !is_refuted)
            {
                let least = if tally.has_dead_end { LAST_REFUTATION } else { LEAST_REFUTATION };
                refuter.advance(&self.stepper(&refutation), tally.work.max(least));
                tally.has_dead_end |= refuter.has_met_doubt;
                is_refuted = refuter.counterexample.take().map(|leaf| found.post(leaf)).is_some();
            }
            let may_hold = !(tally.has_failure || tally.has_dead_end || is_refuted);
            let round = plan.next_round(tally.work, may_hold);
            let is_over = self.reason_to_stop(&tally, round.len(), is_refuted).is_some();
            for (candidate, parameter) in round.into_iter().filter(|_| !is_over) {
                let was_open = !candidate.is_optional;
                let share = candidate.share;
                let parts = parts(candidate, parameter);
                if !parts.is_empty() {
                    (tally.ended, tally.open) =
                        (tally.ended - 1, tally.open - usize::from(was_open));
                    tally.open_share -= if was_open { share } else { 0.0 };
                }
                tasks.extend(parts);
            }
        }
        tally.has_failure |= is_refuted;
        tally.work += refutation.all();
        tally
    }

    fn stepper<'s>(&'s self, meter: &'s Meter) -> Stepper<'s> {
        let Self { options, assertions, algebra, cancelled, .. } = *self;
        Stepper { options, assertions, algebra, frozen: None, meter, cancelled }
    }

    fn reason_to_stop(&self, tally: &Tally, running: usize, is_refuted: bool) -> Option<End> {
        if self.options.phase_limit == Some(0) {
            Some(End::PhaseLimit)
        } else if (self.cancelled)() {
            Some(End::Interrupted)
        } else if self.options.method == Method::Exact && tally.algebra >= self.algebra {
            Some(End::Undecided(Cause::Costly.into()))
        } else if self.options.stop_at_failure && (tally.has_failure || is_refuted) {
            Some(End::Skipped)
        } else {
            (tally.ended + running > self.options.case_cap)
                .then_some(End::ResourceLimit(Limit::Cases))
        }
    }

    /// The successors of a state that the options say to follow.
    fn successors<R: Rules>(&self, stepper: &Stepper, state: &State<R>) -> Vec<Successor<R>> {
        let observed = self.control.observer().map(|observer| (observer, Instant::now()));
        let mut successors = stepper.step(state);
        self.control.count_phase();
        if let Some(selection) = self.options.selection.as_ref().filter(|_| state.path.len() == 0) {
            successors = selection.confine(successors);
        }
        successors.iter_mut().for_each(|own| temporal::end_if_failed(stepper, own));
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

    /// Follows one branch until it ends, divides or has used its share of the exact work.
    fn follow<R: Rules>(&self, mut task: Task<R>, algebra: u64) -> Yield<R> {
        let meter = Meter::default();
        let stepper = self.stepper(&meter);
        let mut successors = loop {
            let mut successors = self.successors(&stepper, &task.state);
            let is_spent = meter.algebra() > algebra && task.state.method != Method::Interval;
            let goes_on = successors.len() == 1 && !is_spent && !(self.cancelled)();
            match successors.pop_if(|only| goes_on && matches!(only, Successor::Running(_))) {
                Some(Successor::Running(state)) => task.state = state,
                _ => break successors,
            }
            task.board.post(task.state.leaf(End::Interrupted));
        };
        let work = task.work + meter.all();
        for successor in &mut successors {
            match successor {
                Successor::Running(state) if algebra == 0 && meter.algebra() > 0 => {
                    state.give_up_formulas();
                }
                Successor::Open(open) => {
                    // Each part of the box would spend as much again.
                    if 3 * meter.algebra() > algebra {
                        open.state.give_up_formulas();
                    }
                    cover(&stepper, open, work)
                }
                _ => {}
            }
        }
        let mut successors = temporal::monitored(&stepper, &task.state, successors);
        if self.options.epsilon.is_some() {
            super::epsilon::drop_apart(&mut successors);
        }
        let tally = Tally { work: meter.all(), algebra: meter.algebra(), ..Tally::default() };
        let mut own = Yield { tasks: Vec::new(), candidates: Vec::new(), tally };
        let whole: f64 = successors.iter().map(|successor| volume(successor.region())).sum();
        let work = task.work + meter.all();
        let place = |successor: Successor<R>| {
            let share = task.share * volume(successor.region()) / whole;
            let (leaf, open) = match successor {
                Successor::Running(state) => {
                    let board = Board::new(state.leaf(End::Interrupted));
                    own.tasks.push(Task { board: board.clone(), share, work, state, ..task });
                    return board;
                }
                Successor::Ended(leaf) => (*leaf, None),
                Successor::Open(open) => (open.leaf.clone(), open.can_restart.then_some(open)),
            };
            let is_optional = task.is_optional || leaf.is_settled();
            own.tally.ended += 1;
            if !is_optional {
                own.tally.add_open(&leaf, share);
            }
            own.tally.has_failure |= matches!(leaf.end, End::AssertionFailed(_));
            let board = Board::new(leaf);
            let candidate =
                open.map(|open| Candidate { open, board: board.clone(), share, is_optional, work });
            own.tally.has_dead_end |=
                candidate.as_ref().map_or(!is_optional, Candidate::is_dead_end);
            let is_final = candidate.is_none() || is_optional;
            self.control.count_branch(if is_final && !task.is_optional { share } else { 0.0 });
            own.candidates.extend(candidate);
            board
        };
        task.board.divide(successors.into_iter().map(place).collect());
        own
    }
}

/// The tasks for the parts of a box. They take its place on the board.
fn parts<R: Rules>(candidate: Candidate<R>, parameter: usize) -> Vec<Task<R>> {
    let regions = candidate.cut(parameter);
    let Candidate { open, board, share, is_optional, .. } = candidate;
    let whole: f64 = regions.iter().map(volume).sum();
    let task = |region: Region| {
        let share = share * volume(&region) / whole;
        let state = Box::new(open.state.restart(region));
        Task { board: Board::new(state.leaf(End::Interrupted)), share, is_optional, work: 0, state }
    };
    let tasks: Vec<_> = regions.into_iter().map(task).collect();
    let boards = tasks.iter().map(|task| task.board.clone()).collect();
    match (tasks.is_empty(), open.leaf.is_settled()) {
        (true, _) => {}
        (false, true) => board.refine(open.leaf, boards),
        (false, false) => board.divide(boards),
    }
    tasks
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
        Successor::Open(open) => Some(open.leaf.clone()),
        Successor::Ended(_) => None,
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

/// The volume of the boxes around a region's cells, kept from zero and from infinity.
fn volume(region: &Region) -> f64 {
    region
        .cells()
        .iter()
        .map(|cell| cell.hull().iter().map(|range| range.wid().clamp(1e-12, 1e12)).product::<f64>())
        .sum()
}

/// Skips all but one branch; a failing one if there is one.
fn keep_first<R: Rules>(successors: &mut [Successor<R>]) {
    let fails = |successor: &Successor<R>| matches!(successor, Successor::Ended(leaf) if matches!(leaf.end, End::AssertionFailed(_)));
    let first = successors.iter().position(fails).unwrap_or(0);
    for (_, successor) in successors.iter_mut().enumerate().filter(|(index, _)| *index != first) {
        match successor {
            Successor::Running(state) => {
                *successor = Successor::Ended(Box::new(state.leaf(End::Skipped)))
            }
            Successor::Ended(leaf) => leaf.end = End::Skipped,
            Successor::Open(open) => {
                *successor = Successor::Ended(Box::new(open.state.leaf(End::Skipped)))
            }
        }
    }
}
