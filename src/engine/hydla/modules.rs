//! The maximal consistent sets of modules, found from the full set by resolving conflicts.

use std::cell::RefCell;

use typed_arena::Arena;

use super::Hydla;
use super::closure::{Closed, Closure, Failure, Problem};
use crate::engine::rules::Resolution;
use crate::solve::{Assumptions, Cause, Context, Halt, Reason, Solved, Solver};

/// The most closures that one phase may try, and the most tells of a conflict that is minimised.
const MOST_CANDIDATES: usize = 100_000;
const MOST_MINIMISED: usize = 200;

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
    Possible(Vec<Resolution<Hydla, S>>),
    Failed(Vec<Failure<'p>>),
    /// Dropping modules has left a guard without a value. That resolves no conflict, so the set
    /// counts only if there is no other.
    Loose(Solved<Vec<Resolution<Hydla, S>>>),
}

struct Search<'c, 'p, 's, S> {
    problem: &'c Problem<'p, 's, S>,
    failures: Vec<Failure<'p>>,
}

pub fn maximal_sets<'s, S: Solver>(
    rules: &Hydla,
    context: &Context,
    solver: &'s S,
    most: usize,
) -> Solved<Vec<Resolution<Hydla, S::Store<'s>>>> {
    let bodies = Arena::with_capacity(0);
    let problem = Problem {
        rules,
        context,
        solver,
        lexicon: rules.lexicon.clone().into(),
        bodies: &bodies,
        instances: RefCell::default(),
    };
    let mut search = Search { problem: &problem, failures: Vec::new() };
    let (mut pending, mut found) = (vec![Candidate::default()], Vec::<(Vec<usize>, Vec<_>)>::new());
    let mut loose = None;
    for _ in 0..MOST_CANDIDATES {
        let Some(candidate) = pending.pop().filter(|_| found.len() < most) else {
            return loose.filter(|_| found.is_empty()).unwrap_or_else(|| search.finish(found));
        };
        match search.attempt(&candidate.dropped)? {
            Tried::Possible(resolutions) if search.is_maximal(&candidate)? => {
                found.push((candidate.dropped, resolutions))
            }
            Tried::Possible(_) => {}
            Tried::Loose(resolutions) => loose = loose.or(Some(resolutions)),
            Tried::Failed(failures) => {
                pending.extend(search.successors(candidate, &failures).into_iter().rev());
                search.failures.extend(failures);
            }
        }
    }
    Err(Cause::TooLarge.into())
}

impl<'p, 's, S: Solver> Search<'_, 'p, 's, S> {
    fn attempt(&self, dropped: &[usize]) -> Solved<Tried<'p, S::Store<'s>>> {
        let alternatives =
            self.problem.context.alternatives(|| match Closure::of(self.problem, dropped) {
                Err(Halt::Undecided(reason)) => Ok(Err(reason)),
                closed => closed.map(Ok),
            });
        let mut alternatives = match alternatives {
            Err(Halt::Needs(freedom))
                if !dropped.is_empty() && freedom.conditions.is_empty() && S::IS_POINT =>
            {
                return Ok(Tried::Loose(Err(Halt::Needs(freedom))));
            }
            alternatives => alternatives?,
        };
        let is_open = |closed: &Result<_, _>| matches!(closed, Ok(Closed::Open(_)));
        let is_loose = !dropped.is_empty()
            && alternatives.iter().any(is_open)
            && alternatives
                .iter()
                .all(|closed| is_open(closed) || matches!(closed, Ok(Closed::Failed(_))));
        if let [Ok(Closed::Failed(failures))] = alternatives.as_mut_slice() {
            return Ok(Tried::Failed(std::mem::take(failures)));
        }
        // Dropping a module frees its quantities; that alone is no further trajectory.
        let ignores_open = !dropped.is_empty()
            && alternatives.iter().any(|closed| matches!(closed, Ok(Closed::Consistent(_))));
        let (mut resolutions, mut reasons) = (Vec::new(), Vec::<Reason>::new());
        let mut joint =
            Failure { modules: Vec::new(), tells: Vec::new(), continuity: None, doubt: None };
        for closed in alternatives {
            match closed {
                Ok(Closed::Consistent(adopted)) => resolutions.push(Resolution::Adopted(adopted)),
                Ok(Closed::Open(_)) if ignores_open => {}
                Ok(Closed::Abandoned(reason)) => joint.doubt = joint.doubt.or(Some(reason)),
                Ok(Closed::Open(reason)) | Err(reason) => {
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
        Ok(match resolutions.is_empty() {
            true => Tried::Failed(vec![joint]),
            false if is_loose => Tried::Loose(Ok(resolutions)),
            false => Tried::Possible(resolutions),
        })
    }

    /// The least modules whose dropping resolves a conflict, each with those that drop with it.
    fn corrections(&self, candidate: &Candidate, failure: &Failure) -> Vec<(usize, Vec<usize>)> {
        let program = &self.problem.rules.program;
        let optional = failure.modules.iter().copied().filter(|&module| {
            !program.priorities.is_required(module) && !candidate.kept.contains(&module)
        });
        let mut corrections: Vec<_> =
            optional.map(|module| (module, program.priorities.weaker_than(module))).collect();
        corrections.retain(|(_, weaker)| {
            !failure
                .modules
                .iter()
                .chain(&candidate.kept)
                .any(|other| weaker.binary_search(other).is_ok())
        });
        corrections.sort_by_key(|(module, weaker)| (weaker.len(), &program.modules[*module]));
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

    /// Whether no dropped module can come back. Subsets of a consistent set are consistent, so one at a time is enough.
    fn is_maximal(&mut self, candidate: &Candidate) -> Solved<bool> {
        if candidate.chosen.len() <= 1 {
            return Ok(true);
        }
        let priorities = &self.problem.rules.program.priorities;
        let mut barred: rustc_hash::FxHashSet<_> =
            candidate.chosen.iter().flat_map(|&module| priorities.weaker_than(module)).collect();
        for failure in &self.failures {
            let mut dropped = failure
                .modules
                .iter()
                .filter(|module| candidate.dropped.binary_search(module).is_ok());
            barred.extend(dropped.next().filter(|_| dropped.next().is_none()));
        }
        for &module in candidate.chosen.iter().filter(|module| !barred.contains(module)) {
            let fewer: Vec<_> =
                candidate.dropped.iter().copied().filter(|&other| other != module).collect();
            match self.attempt(&fewer)? {
                Tried::Possible(_) => return Ok(false),
                Tried::Loose(_) => {}
                Tried::Failed(failures) => self.failures.extend(failures),
            }
        }
        Ok(true)
    }

    fn finish<S>(self, mut found: Vec<Found<S>>) -> Solved<Vec<Resolution<Hydla, S>>> {
        let program = &self.problem.rules.program;
        if found.is_empty() {
            return self.stuck().map(|stuck| vec![stuck]);
        }
        found.sort_by_cached_key(|(dropped, _)| {
            let mut names: Vec<_> =
                dropped.iter().map(|&module| &program.modules[module]).collect();
            names.sort();
            (names.len(), names)
        });
        for (dropped, resolutions) in &mut found {
            let is_resolved = |failure: &&Failure| {
                failure.modules.iter().any(|module| dropped.binary_search(module).is_ok())
            };
            for resolution in resolutions {
                if let Resolution::Adopted(adopted) = resolution {
                    adopted.clashes =
                        self.failures.iter().filter(is_resolved).map(Failure::clash).collect();
                }
            }
        }
        Ok(found.into_iter().flat_map(|(_, resolutions)| resolutions).collect())
    }

    /// A minimal conflict, among required modules if there is one.
    fn stuck<S>(&self) -> Solved<Resolution<Hydla, S>> {
        let (context, priorities) = (self.problem.context, &self.problem.rules.program.priorities);
        let is_required = |failure: &&Failure| {
            failure.modules.iter().all(|&module| priorities.is_required(module))
        };
        let mut failure = self
            .failures
            .iter()
            .find(is_required)
            .or(self.failures.last())
            .ok_or(Cause::Internal)?
            .clone();
        if let Some(reason) = failure.doubt {
            return Ok(Resolution::Undecided(reason, self.problem.lexicon.borrow().names.clone()));
        }
        for index in (0..failure.tells.len()).rev().take(MOST_MINIMISED) {
            let mut fewer = failure.tells.clone();
            fewer.remove(index);
            let fails = || {
                Ok(self.problem.solver.solve(context, &fewer, &Assumptions::default())?.is_err())
            };
            if context
                .alternatives(fails)
                .is_ok_and(|alternatives| alternatives.into_iter().all(|fails| fails))
            {
                failure.tells = fewer;
            }
        }
        Ok(Resolution::Stuck(failure.clash()))
    }
}

impl<'p> Failure<'p> {
    /// Every alternative fails, so only all their causes together are a conflict.
    fn absorb(&mut self, other: Self) {
        self.modules.extend(other.modules);
        self.modules.sort_unstable();
        self.modules.dedup();
        for tell in other.tells {
            self.tells
                .extend((!self.tells.iter().any(|own| std::ptr::eq(*own, tell))).then_some(tell));
        }
        self.continuity = self.continuity.or(other.continuity);
        self.doubt = self.doubt.take().or(other.doubt);
    }
}
