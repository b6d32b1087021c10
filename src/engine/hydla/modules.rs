//! The maximal consistent sets of modules, found from the full set by resolving conflicts.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use typed_arena::Arena;

use super::closure::{Closed, Closure, Failure};
use super::problem::Problem;
use super::{Hydla, Program};
use crate::engine::Clash;
use crate::engine::blame::blame;
use crate::engine::rules::Resolution;
use crate::limits::{MOST_KEPT_VALUES, MOST_MODULE_SETS};
use crate::model::Quantity;
use crate::solve::{Cause, Context, Halt, Reason, Solved, Solver, Tell};

/// A set of modules, by those that it drops. Its descendants in the search drop more.
#[derive(Clone, Default)]
struct Candidate {
    /// Sorted, and closed under being weaker.
    dropped: Vec<usize>,
    /// Those dropped to resolve a conflict.
    chosen: Vec<usize>,
    /// Those that an earlier branch of the search drops, and that this one therefore keeps.
    kept: Vec<usize>,
}

/// The modules that a maximal set drops, and how it goes on.
type Found<S> = (Vec<usize>, Vec<Resolution<Hydla, S>>);

enum Tried<'p, S> {
    /// With the number of its [escapes](Closure::escapes). Only sets with the fewest count.
    Possible(usize, Vec<Resolution<Hydla, S>>),
    Failed(Vec<Failure<'p>>),
    /// Dropping modules has left a guard without a value. That resolves no conflict, so the set
    /// counts only if there is no other.
    Loose(Solved<Vec<Resolution<Hydla, S>>>),
    /// It can go on only if a state jumps as the flow starts.
    Discontinuous,
}

impl<S> Tried<'_, S> {
    /// `None` for a set that is not consistent. A loose one ranks below all others.
    fn escapes(&self) -> Option<usize> {
        match self {
            Self::Possible(escapes, _) => Some(*escapes),
            Self::Loose(_) => Some(usize::MAX),
            Self::Failed(_) | Self::Discontinuous => None,
        }
    }
}

struct Search<'c, 'p, 's, S> {
    problem: &'c Problem<'p, 's, S>,
    /// Whether guards are guessed where the continuity of states would decide them.
    allows_jumps: bool,
    needs_jumps: bool,
    /// Each failure once, and what tells them apart.
    failures: Vec<Failure<'p>>,
    seen: FxHashSet<(Vec<*const Tell>, Vec<usize>, Option<Quantity>)>,
    /// For each module, the failures of the first set in which it had a part in one.
    first_failures: FxHashMap<usize, Range<usize>>,
    /// The numbers of the asks that fired in sets that failed.
    entailed: FxHashSet<usize>,
    /// Why states gave way in the set that was tried last, if they did so in all its alternatives.
    yielded: Vec<Failure<'p>>,
}

pub fn maximal_sets<'s, S: Solver>(
    rules: &Hydla,
    context: &Context,
    solver: &'s S,
    most: usize,
) -> Solved<Vec<Resolution<Hydla, S::Store<'s>>>> {
    let bodies = Arena::with_capacity(0);
    Search::new(&Problem::new(rules, context, solver, &bodies), false).run(most)
}

impl<'c, 'p, 's, S: Solver> Search<'c, 'p, 's, S> {
    fn new(problem: &'c Problem<'p, 's, S>, allows_jumps: bool) -> Self {
        Self {
            problem,
            allows_jumps,
            needs_jumps: false,
            failures: Vec::new(),
            seen: FxHashSet::default(),
            first_failures: FxHashMap::default(),
            entailed: FxHashSet::default(),
            yielded: Vec::new(),
        }
    }

    fn run(mut self, most: usize) -> Solved<Vec<Resolution<Hydla, S::Store<'s>>>> {
        let (mut pending, mut found, mut loose) = (vec![Candidate::default()], Vec::new(), None);
        let (mut tried, mut kept, mut fewest) = (0, 0, usize::MAX);
        let mut reached = FxHashSet::default();
        while let Some(candidate) = pending.pop().filter(|_| found.len() < most || fewest > 0) {
            tried += 1;
            if tried > MOST_MODULE_SETS {
                return Err(Reason::beyond(&(MOST_MODULE_SETS, "sets of modules")).into());
            }
            if found.len() > 1 && kept > MOST_KEPT_VALUES {
                return Err(Reason::beyond(&(MOST_KEPT_VALUES, "values in all solutions")).into());
            }
            let outcome = self.attempt(&candidate.dropped)?;
            // A flow that was dropped for another conflict leaves its states to any default that reads them.
            let yielded = std::mem::take(&mut self.yielded);
            if S::IS_POINT && !yielded.is_empty() && !reached.contains(&candidate.dropped) {
                pending.extend(self.successors(candidate.clone(), &yielded).into_iter().rev());
            }
            if let Some(escapes) = outcome.escapes() {
                if escapes > fewest || !reached.insert(candidate.dropped.clone()) {
                    continue;
                }
                let larger = self.larger_sets(&candidate, escapes)?;
                if !larger.is_empty() {
                    pending
                        .extend(larger.into_iter().filter(|own| !reached.contains(&own.dropped)));
                    continue;
                }
            }
            match outcome {
                Tried::Possible(escapes, resolutions) => {
                    if escapes < fewest {
                        (found, kept, fewest) = (Vec::new(), 0, escapes);
                    }
                    if found.len() < most {
                        kept += resolutions.len() * self.problem.lexicon.borrow().names.len();
                        found.push((candidate.dropped, resolutions));
                    }
                }
                Tried::Loose(resolutions) => loose = loose.or(Some(resolutions)),
                Tried::Discontinuous => self.needs_jumps = true,
                Tried::Failed(failures) => {
                    pending.extend(self.successors(candidate, &failures).into_iter().rev());
                    self.record(failures);
                }
            }
        }
        match loose {
            _ if !found.is_empty() => Ok(self.finish(found)),
            _ if self.needs_jumps => Self::new(self.problem, true).run(most),
            Some(resolutions) => resolutions,
            None => Ok(vec![self.stuck()?]),
        }
    }

    fn record(&mut self, failures: Vec<Failure<'p>>) {
        let first = self.failures.len();
        for failure in failures {
            let tells = failure.tells.iter().map(|&tell| std::ptr::from_ref(tell)).collect();
            if self.seen.insert((tells, failure.modules.clone(), failure.continuity))
                || failure.doubt.is_some()
            {
                self.failures.push(failure);
            }
        }
        for &module in self.failures[first..].iter().flat_map(|failure| &failure.modules) {
            self.first_failures.entry(module).or_insert(first..self.failures.len());
        }
    }

    fn attempt(&mut self, dropped: &[usize]) -> Solved<Tried<'p, S::Store<'s>>> {
        let (mut escapes, mut entailed, mut jumps) = (usize::MAX, Vec::new(), Vec::new());
        let mut yielded: Option<Vec<_>> = None;
        let alternatives = self.problem.context.alternatives(|| {
            let mut closure = Closure::new(self.problem, dropped, self.allows_jumps);
            let closed = match closure.run() {
                Err(Halt::Undecided(reason)) => Err(reason),
                closed => Ok(closed?),
            };
            match closed {
                Ok(Closed::Failed(_)) => entailed.extend(closure.entailed()),
                Ok(Closed::Consistent(_)) | Err(_) => {
                    escapes = escapes.min(closure.escapes(&self.entailed))
                }
                Ok(_) => {}
            }
            let is_consistent = matches!(closed, Ok(Closed::Consistent(_)));
            jumps.push(is_consistent.then(|| closure.forced_changes()));
            if is_consistent && yielded.as_ref().is_none_or(|own| closure.yielded.len() < own.len())
            {
                yielded = Some(closure.yielded);
            }
            // A closure that ran out of work ends the search, and not just itself.
            self.problem.spend(0).map(|()| closed)
        });
        self.yielded = yielded.unwrap_or_default();
        let mut alternatives = match alternatives {
            Err(Halt::Needs(freedom))
                if !dropped.is_empty() && freedom.conditions.is_empty() && S::IS_POINT =>
            {
                return Ok(Tried::Loose(Err(Halt::Needs(freedom))));
            }
            alternatives => alternatives?,
        };
        self.entailed.extend(entailed);
        if let [Ok(Closed::Failed(failures))] = alternatives.as_mut_slice() {
            return Ok(Tried::Failed(std::mem::take(failures)));
        }
        // Dropping a module frees its quantities; that alone is no further trajectory.
        let goes_on = alternatives.iter().any(|closed| matches!(closed, Ok(Closed::Consistent(_))));
        let ignores_open = !dropped.is_empty() && goes_on;
        let (mut resolutions, mut reasons) = (Vec::new(), Vec::<Reason>::new());
        let (mut joint, mut is_discontinuous) = (Failure::default(), false);
        let fewest_jumps = jumps.iter().flatten().min().copied();
        for (closed, jumps) in alternatives.into_iter().zip(jumps) {
            match closed {
                Ok(Closed::Consistent(_)) if jumps > fewest_jumps => {}
                Ok(Closed::Consistent(adopted)) => resolutions.push(Resolution::Adopted(adopted)),
                Ok(Closed::Open(_)) if ignores_open => {}
                Ok(Closed::Left(_)) if goes_on => {}
                Ok(Closed::Discontinuous) => is_discontinuous = true,
                Ok(Closed::Abandoned(reason)) => joint.doubt = joint.doubt.or(Some(reason)),
                Ok(Closed::Open(reason) | Closed::Left(reason)) | Err(reason) => {
                    reasons.extend((!reasons.contains(&reason)).then_some(reason))
                }
                Ok(Closed::Failed(failures)) => {
                    failures.into_iter().take(1).for_each(|failure| joint.absorb(failure))
                }
            }
        }
        let names = || self.problem.lexicon.borrow().names.clone();
        resolutions
            .extend(reasons.into_iter().map(|reason| Resolution::Undecided(reason, names())));
        Ok(match escapes {
            usize::MAX if is_discontinuous => Tried::Discontinuous,
            _ if resolutions.is_empty() => Tried::Failed(vec![joint]),
            _ if dropped.is_empty() => Tried::Possible(self.yielded.len(), resolutions),
            usize::MAX => Tried::Loose(Ok(resolutions)),
            _ => Tried::Possible(escapes, resolutions),
        })
    }

    /// The least modules whose dropping resolves a conflict, each with those that drop with it.
    ///
    /// A module that only makes a guard hold is spared, if a tell of the conflict can give way.
    fn corrections(&self, candidate: &Candidate, failure: &Failure) -> Vec<(usize, Vec<usize>)> {
        let Program { modules, priorities } = &*self.problem.rules.program;
        let optional = failure.modules.iter().filter(|&&module| !priorities.is_required(module));
        let mut corrections: Vec<_> =
            optional.map(|&module| (module, priorities.weaker_than(module))).collect();
        let owners: FxHashSet<_> = failure.tells.iter().map(|tell| tell.owner).collect();
        let yielding: FxHashSet<_> = (corrections.iter())
            .filter(|(module, _)| owners.contains(module))
            .flat_map(|(module, weaker)| weaker.iter().chain([module]).copied())
            .collect();
        corrections.retain(|(module, weaker)| {
            let mut others = failure.modules.iter().chain(&candidate.kept);
            (yielding.is_empty() || yielding.contains(module))
                && !candidate.kept.contains(module)
                && !others.any(|other| weaker.binary_search(other).is_ok())
        });
        corrections.sort_by_key(|(module, weaker)| (weaker.len(), &modules[*module]));
        corrections
    }

    /// Takes every correction that is forced, or else branches on the conflict with the fewest.
    fn successors(&self, candidate: Candidate, failures: &[Failure]) -> Vec<Candidate> {
        let corrections: Vec<_> =
            failures.iter().map(|failure| self.corrections(&candidate, failure)).collect();
        let dropping = |corrections: &mut dyn Iterator<Item = &(usize, Vec<usize>)>| {
            let mut next = candidate.clone();
            for (module, weaker) in corrections {
                next.chosen.push(*module);
                next.dropped.extend(weaker.iter().chain([module]));
            }
            for list in [&mut next.dropped, &mut next.chosen] {
                list.sort_unstable();
                list.dedup();
            }
            next
        };
        match corrections.iter().min_by_key(|corrections| corrections.len()) {
            Some(fewest) if fewest.len() == 1 => vec![dropping(
                &mut corrections.iter().filter(|corrections| corrections.len() == 1).flatten(),
            )],
            Some(fewest) => {
                let branch = |index: usize| {
                    let mut next = dropping(&mut [&fewest[index]].into_iter());
                    next.kept.extend(fewest[..index].iter().map(|(module, _)| module));
                    next
                };
                (0..fewest.len()).map(branch).collect()
            }
            None => Vec::new(),
        }
    }

    /// Consistent sets with more modules; none if this one is maximal. The search may never come
    /// to them by itself, since it spares modules.
    ///
    /// Subsets of a consistent set are consistent, so one module at a time is enough to tell.
    fn larger_sets(&mut self, candidate: &Candidate, escapes: usize) -> Solved<Vec<Candidate>> {
        if candidate.chosen.is_empty() {
            return Ok(Vec::new());
        }
        let priorities = &self.problem.rules.program.priorities;
        let mut barred: FxHashSet<_> =
            candidate.chosen.iter().flat_map(|&module| priorities.weaker_than(module)).collect();
        // A glance at a failure is a small part of the work on a constraint.
        self.problem.spend(self.failures.len() / 16)?;
        for failure in &self.failures {
            let mut dropped = failure
                .modules
                .iter()
                .filter(|module| candidate.dropped.binary_search(module).is_ok());
            barred.extend(dropped.next().filter(|_| dropped.next().is_none()));
        }
        let adopting = |modules: &[usize]| {
            let mut larger = candidate.clone();
            larger.chosen.extend(modules.iter().flat_map(|&module| priorities.weaker_than(module)));
            for list in [&mut larger.dropped, &mut larger.chosen] {
                list.retain(|module| modules.binary_search(module).is_err());
                list.sort_unstable();
                list.dedup();
            }
            larger
        };
        let mut returning = Vec::new();
        for &module in candidate.chosen.iter().filter(|module| !barred.contains(module)) {
            if self.is_possible(&adopting(&[module]), escapes)? {
                returning.push(module);
            }
        }
        if returning.len() > 1 && self.is_possible(&adopting(&returning), escapes)? {
            return Ok(vec![adopting(&returning)]);
        }
        Ok(returning.into_iter().map(|module| adopting(&[module])).collect())
    }

    fn is_possible(&mut self, candidate: &Candidate, most_escapes: usize) -> Solved<bool> {
        let outcome = self.attempt(&candidate.dropped)?;
        let is_possible = outcome.escapes().is_some_and(|escapes| escapes <= most_escapes);
        if let Tried::Failed(failures) = outcome {
            self.record(failures);
        }
        Ok(is_possible)
    }

    fn finish(self, mut found: Vec<Found<S::Store<'s>>>) -> Vec<Resolution<Hydla, S::Store<'s>>> {
        let program = &self.problem.rules.program;
        found.sort_by_cached_key(|(dropped, _)| {
            let mut names: Vec<_> =
                dropped.iter().map(|&module| &program.modules[module]).collect();
            names.sort();
            (names.len(), names)
        });
        for (dropped, resolutions) in &mut found {
            let mut batches: Vec<_> =
                dropped.iter().filter_map(|module| self.first_failures.get(module)).collect();
            batches.sort_by_key(|batch| batch.start);
            batches.dedup();
            let is_resolved = |failure: &&Failure| {
                failure.modules.iter().any(|module| dropped.binary_search(module).is_ok())
            };
            let causes = batches.into_iter().flat_map(|batch| &self.failures[batch.clone()]);
            let clashes: Vec<_> = causes.filter(is_resolved).map(Failure::clash).collect();
            for resolution in resolutions {
                if let Resolution::Adopted(adopted) = resolution {
                    adopted.clashes = clashes.clone();
                }
            }
        }
        found.into_iter().flat_map(|(_, resolutions)| resolutions).collect()
    }

    /// A minimal conflict, among required modules if there is one.
    fn stuck(&self) -> Solved<Resolution<Hydla, S::Store<'s>>> {
        let (context, priorities) = (self.problem.context, &self.problem.rules.program.priorities);
        let is_required = |failure: &&Failure| {
            failure.modules.iter().all(|&module| priorities.is_required(module))
        };
        let failure = self
            .failures
            .iter()
            .find(is_required)
            .or(self.failures.last())
            .ok_or(Cause::Internal)?
            .clone();
        if let Some(reason) = failure.doubt {
            return Ok(Resolution::Undecided(reason, self.problem.lexicon.borrow().names.clone()));
        }
        let blamed = blame(context, self.problem.solver, failure.tells, failure.continuity);
        Ok(Resolution::Stuck(Clash { on_surface: failure.deadlock.on_surface(), ..blamed }))
    }
}
