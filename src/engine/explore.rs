//! Runs a computation on a region, again on each part where it splits, and joins equal outcomes.

use rayon::prelude::*;

use crate::exact::Signs;
use crate::limits::{COVER_WORK, MOST_SUPPOSED_ZEROS, MOST_SUPPOSITIONS};
use crate::region::{Doubt, Region};
use crate::solve::{
    Ambiguity, Cause, Context, Halt, Known, Method, Reason, Scope, Settings, Solved,
};

/// An outcome with the scope on which it holds. No halt in it is a split.
pub type Part<T> = (Scope, Solved<T>);

/// A region on which a sign stays open. Each of its members has one of the outcomes.
pub struct Fork<T> {
    pub region: Region,
    pub reason: Reason,
    pub parameters: Vec<usize>,
    pub possibilities: Vec<Part<T>>,
}

pub struct Explored<T> {
    pub parts: Vec<Part<T>>,
    pub forks: Vec<Fork<T>>,
}

/// An outcome of a step.
pub trait Outcome: PartialEq + Send {
    /// Whether this one can also stand for another, on the scope of the context.
    fn stands_for(&self, other: &Self, _: &Context) -> bool {
        self == other
    }

    /// Takes note that it does.
    fn absorb(&mut self, _other: Self)
    where
        Self: Sized,
    {
    }
}

impl Outcome for bool {}

/// The alternatives of a computation on one scope.
type Computed<T> = (Scope, Solved<Vec<T>>);

struct Explorer<'a, F> {
    settings: Settings<'a>,
    compute: F,
    algebra_before: u64,
    work_before: u64,
}

/// A part of a region, with what is known there or why nothing can be.
type Subregion = (Scope, Result<Known, Cause>);

enum Attempt<T> {
    Done((Computed<T>, Known)),
    Split(Vec<Subregion>),
}

/// Each part with its place in the tree of splits.
fn numbered(parent: &[usize], parts: Vec<Subregion>) -> Vec<(Vec<usize>, Subregion)> {
    parts.into_iter().enumerate().map(|(index, part)| ([parent, &[index]].concat(), part)).collect()
}

pub fn explore<T: Outcome>(
    scope: &Scope,
    settings: Settings,
    compute: impl Fn(&Context) -> Solved<Vec<T>> + Sync,
) -> Explored<T> {
    let (algebra_before, work_before) = (settings.meter.algebra(), settings.meter.all());
    let explorer = Explorer { settings, compute, algebra_before, work_before };
    let pieces = explorer.on_parts(scope.clone(), Known::default());
    let (is_split, mut parts, mut forks) = (pieces.len() > 1, Vec::new(), Vec::new());
    for (computed, known) in pieces {
        let (region, halt) = (computed.0.region.clone(), open_sign(scope, &computed.1));
        let Some((reason, Ambiguity { parameters, .. })) =
            halt.map(|own| (own.0.clone(), own.1.clone()))
        else {
            parts.extend(alternatives(computed));
            continue;
        };
        match explorer.suppose(scope, computed, known, 0, &mut { MOST_SUPPOSITIONS }) {
            Some(mut possibilities) if possibilities.len() == 1 && possibilities[0].1.is_ok() => {
                parts.extend(alternatives(possibilities.remove(0)))
            }
            Some(possibilities) => {
                let possibilities = possibilities.into_iter().flat_map(alternatives).collect();
                forks.push(Fork { region, reason, parameters, possibilities });
            }
            None => {
                let halt =
                    Halt::Ambiguous(reason, Box::new(Ambiguity { parameters, question: None }));
                parts.push((Scope { region, ..scope.clone() }, Err(halt)));
            }
        }
    }
    Explored { parts: if is_split { joined(scope, parts) } else { parts }, forks }
}

fn alternatives<T>((scope, computed): Computed<T>) -> Vec<Part<T>> {
    match computed {
        Ok(outcomes) => outcomes.into_iter().map(|outcome| (scope.clone(), Ok(outcome))).collect(),
        Err(halt) => vec![(scope, Err(halt))],
    }
}

/// The question that a computation halted at, if its answers can be supposed. A symbol that the
/// computation made itself may stand for something else when it is run again.
fn open_sign<'h, T>(scope: &Scope, computed: &'h Solved<T>) -> Option<(&'h Reason, &'h Ambiguity)> {
    let Err(Halt::Ambiguous(reason, ambiguity)) = computed else { return None };
    let (value, _) = ambiguity.question.as_ref()?;
    scope.enclosures.covers(value).then_some((reason, ambiguity))
}

impl<T: Outcome, F: Fn(&Context) -> Solved<Vec<T>> + Sync> Explorer<'_, F> {
    /// The computation on each part that the region splits into, or one halt if that takes too
    /// much algebra. The parts run in lots, so that the count is the same for any number of threads.
    fn on_parts(&self, scope: Scope, known: Known) -> Vec<(Computed<T>, Known)> {
        let mut pending = match self.attempt(scope.clone(), known) {
            Attempt::Done(done) => return vec![done],
            Attempt::Split(parts) => numbered(&[], parts),
        };
        let spent = || self.settings.meter.algebra() - self.algebra_before;
        let may_give_up = self.settings.method != Method::Interval && scope.region.is_bounded();
        let mut finished = Vec::new();
        while !pending.is_empty() {
            if may_give_up && spent() > self.settings.algebra / 2 {
                let halt = Halt::Ambiguous(Cause::Costly.into(), Box::default());
                return vec![((scope, Err(halt)), Known::default())];
            }
            let lot = if may_give_up && spent() > 0 { 8 } else { 256 };
            let lot = pending.split_off(pending.len().saturating_sub(lot));
            let attempt = |(place, part): (Vec<usize>, Subregion)| match part {
                (scope, Ok(known)) => (place, self.attempt(scope, known)),
                (scope, Err(cause)) => {
                    (place, Attempt::Done(((scope, Err(cause.into())), Known::default())))
                }
            };
            for (place, attempt) in lot.into_par_iter().map(attempt).collect::<Vec<_>>() {
                match attempt {
                    Attempt::Done(done) => finished.push((place, done)),
                    Attempt::Split(parts) => pending.extend(numbered(&place, parts)),
                }
            }
        }
        finished.sort_by(|a, b| a.0.cmp(&b.0));
        finished.into_iter().map(|(_, done)| done).collect()
    }

    fn attempt(&self, scope: Scope, known: Known) -> Attempt<T> {
        let context = Context::new(scope.clone(), known, self.settings);
        self.settings.meter.count(60);
        let computed = (self.compute)(&context);
        let (after, mut known) = context.finish();
        if computed.is_err() {
            // What was learnt of enclosed symbols goes with them.
            known.retain(|value, _| scope.enclosures.covers(value));
        }
        let (about, parts) = match computed {
            // A true flow may pass from part to part of its frozen coefficients.
            Err(Halt::Split { .. }) if self.settings.frozen.is_some() => {
                return Attempt::Done(((scope, Err(Cause::TooWide.into())), Known::default()));
            }
            Err(Halt::Split { about, parts }) => (about, parts),
            Err(halt @ Halt::Ambiguous(..)) => return Attempt::Done(((scope, Err(halt)), known)),
            computed => return Attempt::Done(((after, computed), Known::default())),
        };
        let part = |(region, answer)| {
            let (scope, mut known) = (Scope { region, ..scope.clone() }, known.clone());
            match (answer, &about) {
                (Ok(signs), Some(value)) => {
                    let own = known.entry(value.clone()).or_insert(signs);
                    *own = own.intersection(signs);
                }
                (Ok(_), None) => {}
                // Asked again on its own, such a part is enclosed.
                (Err(Doubt::Costly | Doubt::Band), _) if self.settings.method != Method::Exact => {}
                (Err(doubt), _) => return (scope, Err(Cause::from(doubt))),
            }
            (scope, Ok(known))
        };
        Attempt::Split(parts.into_iter().map(part).collect())
    }

    /// The outcomes under each answer to an open sign, and to those that follow from it.
    /// `None` if there are too many.
    fn suppose(
        &self,
        root: &Scope,
        computed: Computed<T>,
        known: Known,
        zeros: usize,
        budget: &mut usize,
    ) -> Option<Vec<Computed<T>>> {
        let Some((value, mut answers)) =
            open_sign(root, &computed.1).and_then(|own| own.1.question.clone())
        else {
            return Some(vec![computed]);
        };
        let (scope, mut possibilities) = (computed.0, Vec::new());
        // Zero leads to the most questions, so it shows soonest if they are too many.
        answers.sort_by_key(|&signs| signs != Signs::ZERO);
        for signs in answers {
            // Long flows are worth few suppositions, since a smaller box may need none.
            let is_dear = self.settings.meter.all() - self.work_before > COVER_WORK;
            *budget = budget.checked_sub(if is_dear { MOST_SUPPOSITIONS / 8 } else { 1 })?;
            let zeros = Some(zeros + usize::from(signs == Signs::ZERO))
                .filter(|&own| own <= MOST_SUPPOSED_ZEROS)?;
            let mut supposed = scope.clone();
            supposed.suppose(&value, signs);
            for (computed, known) in self.on_parts(supposed, known.clone()) {
                possibilities.extend(self.suppose(root, computed, known, zeros, budget)?);
            }
        }
        Some(self.merged(scope, possibilities))
    }

    /// One outcome on the whole scope if it stands for all the possibilities, which are then no
    /// doubt at all: a reset that may equal the old value gives the new one either way.
    fn merged(&self, scope: Scope, mut possibilities: Vec<Computed<T>>) -> Vec<Computed<T>> {
        fn only<'c, T>(scope: &Scope, (own, computed): &'c Computed<T>) -> Option<&'c T> {
            let is_plain = own.enclosures.made() == scope.enclosures.made()
                && own.region.cells().iter().map(|cell| cell.extents()).eq(scope
                    .region
                    .cells()
                    .iter()
                    .map(|cell| cell.extents()));
            computed.as_ref().ok().filter(|all| all.len() == 1 && is_plain)?.first()
        }
        let stands_for_all = |general: &Computed<T>| {
            let stands_for = |other: &Computed<T>| {
                let context = Context::new(other.0.clone(), Known::default(), self.settings);
                let both = only(&scope, general).zip(only(&scope, other));
                both.is_some_and(|(general, other)| general.stands_for(other, &context))
            };
            // A fact that only this possibility has may be what its values rest on.
            general.0.facts == scope.facts && possibilities.iter().all(stands_for)
        };
        let Some(place) =
            possibilities.iter().position(stands_for_all).filter(|_| possibilities.len() > 1)
        else {
            return possibilities;
        };
        let mut general = possibilities.remove(place).1;
        for other in possibilities.into_iter().flat_map(|own| own.1).flatten() {
            general
                .iter_mut()
                .flatten()
                .take(1)
                .zip([other])
                .for_each(|(own, other)| own.absorb(other));
        }
        vec![(scope, general)]
    }
}

fn joined<T: PartialEq>(parent: &Scope, outcomes: Vec<Part<T>>) -> Vec<Part<T>> {
    // Enclosures hold only for the box that they were computed on.
    let is_plain = |scope: &Scope| scope.enclosures.made() == parent.enclosures.made();
    let mut groups: Vec<(Scope, Solved<T>, Vec<Region>)> = Vec::new();
    for (scope, outcome) in outcomes {
        let is_same = |group: &&mut (Scope, Solved<T>, Vec<Region>)| match (&group.1, &outcome) {
            (Ok(a), Ok(b)) => {
                is_plain(&scope) && is_plain(&group.0) && scope.facts == group.0.facts && a == b
            }
            (Err(Halt::Undecided(a)), Err(Halt::Undecided(b))) => a == b,
            _ => false,
        };
        match groups.iter_mut().find(is_same) {
            Some(group) => group.2.push(scope.region),
            None => groups.push((scope.clone(), outcome, vec![scope.region])),
        }
    }
    let unite =
        |(scope, outcome, regions): (Scope, Solved<T>, Vec<Region>)| match Region::union(&regions)
            .filter(|_| regions.len() > 1)
        {
            Some(region) => (
                Scope { region, enclosures: parent.enclosures.clone(), facts: scope.facts },
                outcome,
            ),
            None => (scope, outcome),
        };
    groups.into_iter().map(unite).collect()
}
