//! The search for the stable extensions of one phase.

use std::sync::Arc;

use super::Hcc;
use super::closure::{Closure, Guess, Status};
use super::task::Agent;
use super::test::Test;
use crate::engine::Clash;
use crate::engine::blame::blame;
use crate::engine::rules::{Adopted, Resolution};
use crate::exact::{Sign, Signs};
use crate::limits::{DEEPEST_CALL, MOST_EXTENSIONS, MOST_REDUCTIONS};
use crate::model::hcc::{Fault, Lexicon};
use crate::solve::{
    Atom, Cause, Conflict, Context, Formula, Halt, Origin, Reason, Solved, Solver, Store,
};
use crate::syntax::{Diagnostic, Span, with_stack};

/// Why the search ends early.
pub enum Stop {
    Halt(Halt),
    /// It must begin again, knowing the vectors of this lexicon.
    Reshaped(Arc<Lexicon>),
}

pub type Searched<T> = Result<T, Stop>;

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

/// What became of an attempt to go on.
#[derive(PartialEq)]
pub enum Progress {
    /// There was nothing to do.
    None,
    /// The closure has changed.
    Made,
    /// The branch has failed, or its branches have been followed.
    Done,
}

pub struct Search<'r, 's, S: Solver> {
    pub rules: &'r Hcc,
    pub context: &'r Context<'r>,
    solver: &'s S,
    most: usize,
    /// Whether a variable is taken to jump only where an equation gives it a value outright.
    pub trusts_continuity: bool,
    pub found: Vec<Adopted<Hcc, S::Store<'s>>>,
    /// The first failure, or the first that a default caused.
    failure: Option<Clash>,
    /// An ask that no sign of its condition agrees with.
    pub chatter: Option<Arc<Origin>>,
    pub refuted_guesses: usize,
    /// The condition that last defeated its default. It is tried first, so that a failure which
    /// depends on no other default is not met again under each of their combinations.
    pub culprit: Option<Arc<Origin>>,
    work: usize,
    /// The place that was last worked on, and the lexicon of the closure that halted.
    pub place: Span,
    halted: Option<Arc<Lexicon>>,
}

impl<'r, 's, S: Solver> Search<'r, 's, S> {
    pub fn new(rules: &'r Hcc, context: &'r Context<'r>, solver: &'s S, most: usize) -> Self {
        Self {
            rules,
            context,
            solver,
            most,
            trusts_continuity: true,
            found: Vec::new(),
            failure: None,
            chatter: None,
            refuted_guesses: 0,
            culprit: None,
            work: 0,
            place: Span::default(),
            halted: None,
        }
    }

    pub fn resolutions(mut self) -> Solved<Vec<Resolution<Hcc, S::Store<'s>>>> {
        let undecided = match self.run() {
            Err(Halt::Undecided(reason)) => Some(reason),
            Err(halt) => return Err(halt),
            Ok(()) => (self.chatter.take().filter(|_| self.found.is_empty()))
                .map(|origin| Reason { origin: Some(origin), ..Cause::Chattering.into() }),
        };
        let names = self.halted.as_ref().unwrap_or(&self.rules.lexicon).names.clone();
        let adopted = self.found.into_iter().map(|own| Resolution::Adopted(Box::new(own)));
        let mut resolutions: Vec<_> = adopted.collect();
        resolutions.extend(undecided.map(|reason| Resolution::Undecided(reason, names)));
        if resolutions.is_empty() {
            resolutions.push(Resolution::Stuck(self.failure.unwrap_or_default()));
        }
        Ok(resolutions)
    }

    pub fn lexicon_at_halt(mut self) -> Arc<Lexicon> {
        self.run().err().and(self.halted).unwrap_or_else(|| self.rules.lexicon.clone())
    }

    fn run(&mut self) -> Solved<()> {
        let (context, mut lexicon) = (self.context, self.rules.lexicon.clone());
        loop {
            let mut reshaped = None;
            context.alternatives(|| match self.attempt(&lexicon) {
                Err(Stop::Halt(halt)) => Err(halt),
                Err(Stop::Reshaped(later)) => {
                    reshaped = Some(later);
                    Ok(())
                }
                Ok(()) => Ok(()),
            })?;
            match reshaped {
                Some(later) => {
                    lexicon = Arc::new(lexicon.with_shapes_of(&later));
                    (self.found, self.failure, self.halted) = (Vec::new(), None, None);
                }
                None if self.found.is_empty() && self.trusts_continuity => {
                    self.trusts_continuity = false
                }
                None => return Ok(()),
            }
        }
    }

    fn attempt(&mut self, lexicon: &Arc<Lexicon>) -> Searched<()> {
        let mut closure = Closure::new(self.rules, lexicon.clone(), S::IS_POINT);
        closure.apply_settings().map_err(|fault| self.invalid(fault))?;
        self.explore(closure)
    }

    fn undecided(&self, cause: Cause, fault: Diagnostic) -> Stop {
        let origin = Some(self.rules.script.fault(fault));
        Halt::from(Reason { origin, ..cause.into() }).into()
    }

    pub fn invalid(&self, fault: Diagnostic) -> Stop {
        self.undecided(Cause::Malformed, fault)
    }

    fn too_large(&self, message: String) -> Stop {
        self.undecided(Cause::TooLarge, Diagnostic::error(self.place, message))
    }

    pub fn spend(&mut self, work: usize) -> Searched<()> {
        self.context.check_cancelled()?;
        self.work += work;
        if self.work > MOST_REDUCTIONS {
            return Err(self.too_large(format!(
                "recursion or guessing of defaults takes over {MOST_REDUCTIONS} steps in one phase"
            )));
        }
        Ok(())
    }

    /// Follows one branch of the guesses.
    pub fn explore(&mut self, mut closure: Closure<'r>) -> Searched<()> {
        if self.found.len() >= self.most {
            return Ok(());
        }
        if self.found.len() >= MOST_EXTENSIONS {
            let message = format!("the defaults have over {MOST_EXTENSIONS} stable extensions");
            return Err(self.too_large(message));
        }
        let result = with_stack(|| self.settle(&mut closure));
        if result.is_err() {
            self.halted.get_or_insert(closure.lexicon);
        }
        result
    }

    fn settle(&mut self, closure: &mut Closure<'r>) -> Searched<()> {
        let (mut store, mut solved) = (None, 0);
        loop {
            self.reduce(closure)?;
            self.spend(closure.size())?;
            if let Some(constraints) = closure.clash.take() {
                self.fail(closure, Clash { constraints, ..Clash::default() });
                return Ok(());
            }
            store = store.filter(|_| solved == closure.tells.len() + closure.pins);
            match self.advance(closure, store.as_ref())? {
                Progress::Made => continue,
                Progress::Done => return Ok(()),
                Progress::None => {}
            }
            if let Some(store) = store {
                return self.conclude(closure, store);
            }
            let tells: Vec<_> = closure.tells.iter().map(|tell| &**tell).collect();
            solved = tells.len() + closure.pins;
            self.spend(4 * solved)?;
            match self.solver.solve(self.context, &tells, &closure.assumptions)? {
                Ok(own) => store = Some(own),
                Err(conflicts) => {
                    self.conflict(closure, conflicts.into_iter().next().unwrap_or_default());
                    return Ok(());
                }
            }
        }
    }

    fn reduce(&mut self, closure: &mut Closure) -> Searched<()> {
        while let Some(job) = closure.agenda.pop() {
            if let Agent::Run(node) = &job.task.agent {
                self.place = node.span;
            }
            if job.depth > DEEPEST_CALL {
                let message = format!("recursion goes over {DEEPEST_CALL} calls deep in one phase");
                return Err(self.too_large(message));
            }
            self.spend(1 + job.task.frames.len())?;
            let result = closure.step(job);
            self.check(result, closure)?;
        }
        Ok(())
    }

    fn check(&self, result: Result<(), Fault>, closure: &Closure) -> Searched<()> {
        result.map_err(|fault| match fault {
            Fault::Invalid(fault) => self.invalid(fault),
            Fault::Reshaped => Stop::Reshaped(closure.lexicon.clone()),
            Fault::Unbound => Halt::from(Cause::Internal).into(),
        })
    }

    /// Takes the first step that there is, from the most certain to the last resort.
    fn advance(
        &mut self,
        closure: &mut Closure<'r>,
        store: Option<&S::Store<'s>>,
    ) -> Searched<Progress> {
        let progress = self.examine(closure, store)?;
        if progress != Progress::None {
            return Ok(progress);
        }
        let Some(store) = store else {
            let has_default = closure.questions.iter().any(|own| own.has_pending_default());
            let bound = has_default.then(|| self.bound(closure, None)).transpose()?;
            return Ok(bound.map_or(Progress::None, |bound| self.apply_bound(closure, &bound)));
        };
        let open = self.open_atoms(closure, store);
        if self.split_ranges(closure, store, &open)? {
            return Ok(Progress::Made);
        }
        let progress = self.choose(closure, store, &open)?;
        if progress != Progress::None {
            return Ok(progress);
        }
        if !closure.parked.is_empty() {
            let result = closure.release();
            return self.check(result, closure).map(|()| Progress::Made);
        }
        Ok(if self.complete(closure, store, &open)? { Progress::Made } else { Progress::None })
    }

    /// The truth of an atom by the store or a guess, or by the past alone if there is no store.
    pub fn known(
        &self,
        closure: &Closure,
        store: Option<&S::Store<'s>>,
        atom: &Arc<Atom>,
    ) -> Solved<Option<bool>> {
        let Some(store) = store else {
            return match atom.mentioned().next() {
                None if atom.value.is_constant() => {
                    Ok(atom.value.constant_sign().map(|sign| atom.signs.contains(sign)))
                }
                // The store may decide it without the split that this asks for.
                _ => Ok(self
                    .solver
                    .foregone(self.context, &Formula::Atom(atom.clone()))
                    .ok()
                    .flatten()),
            };
        };
        let guess = || Self::guess_for(closure, atom)?.sign.map(|sign| atom.signs.contains(sign));
        Ok(store.holds(self.context, atom, &[])?.or_else(guess))
    }

    pub fn guess_for<'c>(closure: &'c Closure, atom: &Atom) -> Option<&'c Guess> {
        closure.guesses.iter().find(|guess| match S::IS_POINT {
            true => guess.atom.value == atom.value,
            false => guess.atom.flowing == atom.flowing,
        })
    }

    pub fn truth(
        &self,
        closure: &Closure,
        store: Option<&S::Store<'s>>,
        place: usize,
    ) -> Solved<Option<bool>> {
        let question = &closure.questions[place];
        let formula = closure.formula(question);
        let truth = match formula.quick_truth(|atom| store?.quick(atom, &[])) {
            None => formula.truth(&mut |atom| self.known(closure, store, atom)),
            known => Ok(known),
        };
        truth.map_err(|halt| halt.within(&question.origin))
    }

    /// Decides the questions that the store decides.
    fn examine(
        &mut self,
        closure: &mut Closure,
        store: Option<&S::Store<'s>>,
    ) -> Searched<Progress> {
        if let Some(store) = store
            && self.weigh_guesses(closure, store)? == Some(false)
        {
            self.refuted_guesses += 1;
            return Ok(Progress::Done);
        }
        for place in 0..closure.questions.len() {
            let (status, test) = (closure.questions[place].status, &closure.questions[place].test);
            let is_numeric = matches!(**test, Test::Numeric(_));
            if matches!(status, Status::Entailed | Status::Refuted) {
                continue;
            }
            match (self.truth(closure, store, place)?, status) {
                (Some(true), Status::Denied) => return Ok(self.unstable(closure, place)),
                (Some(true), _) => closure.decide(place, Status::Entailed),
                (Some(false), Status::Promised) if is_numeric => {
                    return Ok(self.unstable(closure, place));
                }
                (Some(false), _) if is_numeric => closure.decide(place, Status::Refuted),
                _ => {}
            }
        }
        Ok(if closure.agenda.is_empty() { Progress::None } else { Progress::Made })
    }

    /// Whether the store bears the guessed signs out; `None` if it leaves some open.
    pub fn weigh_guesses(&self, closure: &Closure, store: &S::Store<'s>) -> Solved<Option<bool>> {
        let claim = |guess: &Guess| Some(Formula::Atom(with_sign(&guess.atom, guess.sign?)));
        let claims = Formula::All(closure.guesses.iter().filter_map(claim).collect());
        claims.truth(&mut |atom| store.holds(self.context, atom, &[]))
    }

    fn conflict(&mut self, closure: &Closure, Conflict { mut tells, continuity }: Conflict) {
        tells.sort_unstable();
        // Only the first failure is reported.
        if self.failure.is_none() {
            let tells = tells.iter().map(|&own| &*closure.tells[own]).collect();
            self.fail(closure, blame(self.context, self.solver, tells, continuity));
        }
    }

    /// The defaults that stand around the clashing tells share the blame.
    fn fail(&mut self, closure: &Closure, mut clash: Clash) {
        let is_around = |default: &&Arc<Origin>| {
            clash.constraints.iter().any(|own| default.span.to(own.span) == default.span)
        };
        let applied = closure
            .questions
            .iter()
            .filter(|own| matches!(own.status, Status::Denied | Status::Refuted));
        clash.default = applied.filter_map(|own| own.default.as_ref()).rfind(is_around).cloned();
        self.failure.get_or_insert(clash);
    }

    /// A default has defeated itself, or was withheld without cause.
    pub fn unstable(&mut self, closure: &Closure, place: usize) -> Progress {
        let question = &closure.questions[place];
        if question.status == Status::Denied {
            self.culprit = Some(question.origin.clone());
        }
        if question.status == Status::Denied || self.failure.is_none() {
            self.failure.take_if(|known| known.default.is_none());
            self.failure
                .get_or_insert(Clash { default: question.default.clone(), ..Clash::default() });
        }
        Progress::Done
    }
}

pub fn with_sign(atom: &Atom, sign: Sign) -> Arc<Atom> {
    Atom::new(&atom.value, Signs::only(sign), atom.current.to_vec(), atom.previous.to_vec())
}
