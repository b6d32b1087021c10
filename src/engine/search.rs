//! The search through all branches, in waves so that its caps cut it alike for any number of threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::rules::{Assertion, Rules};
use super::state::{Leaf, State};
use super::step::{Stepper, Successor};
use super::{Computed, Control, End, Limit, Options, Piece};
use crate::solve::Cause;

/// A boundary keeps only a thin line of boxes ambiguous. When this many are, for one parameter and
/// for more, the cause is no boundary, and bisecting stops unless a resolution was asked for.
const CROWD: [usize; 2] = [128, 2048];

/// A place in the tree: the child taken at each branching.
type Key = Vec<u32>;

struct Task<R> {
    key: Key,
    /// Its estimated part of the whole search.
    share: f64,
    is_half: bool,
    state: Box<State<R>>,
}

/// What one task has ended, and how its running branches would end if they were stopped now.
#[derive(Default)]
struct Slot {
    ended: Vec<(Key, Leaf)>,
    running: Vec<(Key, Leaf)>,
}

#[derive(Default)]
struct Sheet {
    ended: Vec<(Key, Leaf)>,
    slots: Vec<Arc<Mutex<Slot>>>,
}

/// The results so far, which can be read even while a thread is deep in algebra.
#[derive(Default)]
pub struct Board(Mutex<Sheet>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Board {
    /// The leaves in the order of the tree. Branches that still run end as interrupted.
    pub fn leaves(&self) -> Vec<Leaf> {
        let sheet = lock(&self.0);
        let mut leaves = sheet.ended.clone();
        for slot in &sheet.slots {
            let slot = lock(slot);
            leaves.extend(slot.ended.iter().chain(&slot.running).cloned());
        }
        leaves.sort_by(|a, b| a.0.cmp(&b.0));
        leaves.into_iter().map(|(_, leaf)| leaf).collect()
    }

    /// Files the last wave's results, and opens a slot for each task of the next.
    fn open<R: Rules>(&self, tasks: &[Task<R>]) -> Vec<Arc<Mutex<Slot>>> {
        let sheet = &mut *lock(&self.0);
        for slot in sheet.slots.drain(..) {
            sheet.ended.append(&mut lock(&slot).ended);
        }
        let slot = |task: &Task<R>| Slot {
            ended: Vec::new(),
            running: vec![(task.key.clone(), task.state.leaf(End::Interrupted))],
        };
        sheet.slots = tasks.iter().map(|task| Arc::new(Mutex::new(slot(task)))).collect();
        sheet.slots.clone()
    }
}

pub struct Search<'a> {
    pub options: &'a Options,
    pub assertions: &'a [Assertion],
    pub control: &'a Control,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
    pub board: &'a Board,
}

impl Search<'_> {
    pub fn run<R: Rules>(&self, rules: R) {
        let first = State::first(rules, self.options.resolution);
        let mut tasks =
            vec![Task { key: Key::new(), share: 1.0, is_half: false, state: Box::new(first) }];
        let mut checked = 0;
        while !tasks.is_empty() {
            let slots = self.board.open(&tasks);
            if let Some(end) = self.reason_to_stop(tasks.len(), &mut checked) {
                slots.iter().for_each(|slot| {
                    lock(slot).running.iter_mut().for_each(|(_, leaf)| leaf.end = end.clone())
                });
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
            let work =
                |(task, slot): (Task<R>, Arc<Mutex<Slot>>)| self.follow(&stepper, task, &slot);
            tasks = tasks.into_par_iter().zip(slots).with_max_len(1).flat_map_iter(work).collect();
        }
    }

    /// `checked` counts the leaves that were searched for a failure before.
    fn reason_to_stop(&self, running: usize, checked: &mut usize) -> Option<End> {
        let sheet = lock(&self.board.0);
        let new = &sheet.ended[std::mem::replace(checked, sheet.ended.len())..];
        if self.options.phase_limit == Some(0) {
            Some(End::PhaseLimit)
        } else if (self.cancelled)() {
            Some(End::Interrupted)
        } else if self.options.stop_at_failure
            && new.iter().any(|(_, leaf)| matches!(leaf.end, End::AssertionFailed(_)))
        {
            Some(End::Skipped)
        } else {
            (sheet.ended.len() + running > self.options.case_cap)
                .then_some(End::ResourceLimit(Limit::Cases))
        }
    }

    /// Follows one branch until it ends or divides, and gives the tasks that it divides into.
    fn follow<R: Rules>(
        &self,
        stepper: &Stepper,
        mut task: Task<R>,
        slot: &Mutex<Slot>,
    ) -> Vec<Task<R>> {
        loop {
            let failed = |_| {
                vec![Successor::Ended(Box::new(
                    task.state.leaf(End::Undecided(Cause::Internal.into())),
                ))]
            };
            let observed = self.control.observer().map(|observer| (observer, Instant::now()));
            let mut successors =
                catch_unwind(AssertUnwindSafe(|| stepper.step(&task.state))).unwrap_or_else(failed);
            self.control.count_phase();
            if self.options.epsilon.is_some() {
                super::epsilon::keep_near_zero(&task.state, &mut successors);
            }
            if !self.options.all_branches {
                keep_first(&mut successors);
            }
            if let Some((observer, began)) = observed {
                computed(&task.state, &successors, began.elapsed()).iter().for_each(observer);
            }
            let (count, mut tasks, slot) = (successors.len(), Vec::new(), &mut *lock(slot));
            let sizes: Vec<_> = successors
                .iter()
                .map(|successor| if count > 1 { size(successor) } else { 1.0 })
                .collect();
            slot.running.clear();
            for (index, successor) in successors.into_iter().enumerate() {
                let (mut key, share) =
                    (task.key.clone(), task.share * sizes[index] / sizes.iter().sum::<f64>());
                key.extend((count > 1).then_some(index as u32));
                let is_half = matches!(successor, Successor::Half(_));
                match successor {
                    Successor::Ended(leaf) => {
                        self.control.count_branch(share);
                        slot.ended.push((key, *leaf));
                    }
                    Successor::Running(state) | Successor::Half(state) => {
                        slot.running.push((key.clone(), state.leaf(End::Interrupted)));
                        tasks.push(Task { key, share, is_half, state });
                    }
                }
            }
            match tasks.pop() {
                Some(only) if count == 1 && !(self.cancelled)() => task = only,
                last => return tasks.into_iter().chain(last).collect(),
            }
        }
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
        if let Successor::Running(state) = successor {
            *successor = Successor::Ended(Box::new(state.leaf(End::Skipped)));
        }
    }
}
