//! The last steps of a branch: what no agent tells, and then the phase that it makes.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::closure::{Closure, Status, is_range};
use super::locals::locals_in;
use super::reduce::CLOCK;
use super::script::bound;
use super::search::{Search, Searched};
use super::task::{Agent, Frame, Task};
use super::test::constant;
use super::{Hcc, Past};
use crate::engine::Labels;
use crate::engine::rules::Adopted;
use crate::exact::{Signs, Symbol};
use crate::model::hcc::{Env, Lexicon, Value};
use crate::model::{Comparison, Expr, Quantity, Relation};
use crate::solve::{Atom, Cause, Formula, Halt, Purpose, Reason, Role, Solver, Store, Tell, Watch};
use crate::syntax::{Diagnostic, Span};

impl<'r, 's, S: Solver> Search<'r, 's, S> {
    /// Makes a parameter of a quantity that is asked about and has only a range.
    pub fn split_ranges(
        &self,
        closure: &mut Closure,
        store: &S::Store<'s>,
        open: &[(usize, Arc<Atom>)],
    ) -> Searched<bool> {
        for (place, atom) in open.iter().filter(|_| S::IS_POINT) {
            if store.support(atom).into_iter().any(|tell| is_range(&closure.tells[tell]))
                && self.pin(closure, store, *place, atom)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives a quantity of the atom its parameter or its left limit. False if it has neither.
    fn pin(
        &self,
        closure: &mut Closure,
        store: &S::Store<'s>,
        place: usize,
        atom: &Arc<Atom>,
    ) -> Searched<bool> {
        match store.assume(self.context, atom, &mut closure.assumptions) {
            Ok(()) => closure.pins += 1,
            Err(Halt::Needs(freedom)) if freedom.conditions.is_empty() => return Ok(false),
            Err(halt) => return Err(halt.within(&closure.questions[place].origin).into()),
        }
        Ok(true)
    }

    /// Adds what holds because nothing else was told. False if there is no more of that.
    pub fn complete(
        &self,
        closure: &mut Closure,
        store: &S::Store<'s>,
        open: &[(usize, Arc<Atom>)],
    ) -> Searched<bool> {
        let count = closure.tells.len();
        self.hold_input(closure, store).map_err(|fault| self.invalid(fault))?;
        if closure.tells.len() > count {
            return Ok(true);
        }
        for (place, atom) in open.iter().filter(|_| S::IS_POINT) {
            if self.pin(closure, store, *place, atom)? {
                return Ok(true);
            }
        }
        closure.tell_bookkeeping().map_err(|fault| self.invalid(fault))?;
        Ok(closure.tells.len() > count)
    }

    /// A variable that equations only read keeps its last value: at an instant, and through a flow
    /// if it is the argument of a call.
    fn hold_input(&self, closure: &mut Closure, store: &S::Store<'s>) -> Result<(), Diagnostic> {
        let is_held = |(quantity, _): &&(Quantity, _)| {
            let is_open = || {
                let atom = Atom::plain(&Symbol::Current(*quantity).into(), Signs::ZERO);
                matches!(store.holds(self.context, &atom, &[]), Ok(None))
            };
            let lexicon = &closure.lexicon;
            !closure.subjects.contains(*quantity)
                && self.rules.was_constrained(*quantity)
                && (S::IS_POINT
                    || lexicon.is_argument(quantity.var) && !lexicon.is_moved(quantity.var))
                && is_open()
        };
        let Some((quantity, origin)) = closure.inputs.iter().find(is_held).cloned() else {
            return Ok(());
        };
        let relation = match S::IS_POINT {
            true => Relation {
                right: Expr::Previous(quantity),
                ..bound(quantity, Comparison::Equal, 0, origin.span)
            },
            false => bound(quantity.derivative(), Comparison::Equal, 0, origin.span),
        };
        closure.impose(&relation, &origin)
    }

    pub fn conclude(&mut self, closure: &mut Closure<'r>, store: S::Store<'s>) -> Searched<()> {
        if self.weigh_guesses(closure, &store)? != Some(true) {
            return Ok(());
        }
        for (place, question) in closure.questions.iter().enumerate() {
            // A later round may have taken another root than the one that decided a question.
            let is_overturned = || -> Searched<bool> {
                let is_entailed = self.truth(closure, Some(&store), place)? == Some(true);
                Ok(is_entailed != (question.status == Status::Entailed))
            };
            if question.status == Status::Promised || self.context.has_chosen() && is_overturned()?
            {
                self.unstable(closure, place);
                return Ok(());
            }
        }
        let watches = if S::IS_POINT { Vec::new() } else { self.watches(closure, &store)? };
        let entailed = closure.questions.iter().filter(|own| own.status == Status::Entailed);
        let mut fired: Vec<_> = entailed.map(|question| question.origin.clone()).collect();
        fired.sort_by_key(|origin| origin.span);
        let signals = closure.facts.shown(&closure.lexicon.names);
        let labels = Labels { fired, signals, ..Labels::default() };
        let next = closure.successor();
        self.found.push(Adopted { store, next, labels, clashes: Vec::new(), watches });
        Ok(())
    }

    /// Every condition that was asked, and every inequality.
    fn watches(&self, closure: &Closure, store: &S::Store<'s>) -> Searched<Vec<Watch>> {
        for (place, atom) in self.open_atoms(closure, store) {
            let is_bounded = |quantity: &Quantity| {
                let bounds =
                    |tell: &Arc<Tell>| is_range(tell) && tell.atom.current.contains(quantity);
                closure.tells.iter().any(|tell| bounds(tell) && !store.determines(&tell.atom))
            };
            if let Some(quantity) = atom.mentioned().find(is_bounded) {
                let origin = Some(closure.questions[place].origin.clone());
                return Err(
                    Halt::from(Reason { origin, ..Cause::VaryingInput.about(quantity) }).into()
                );
            }
        }
        let mut watches = Vec::new();
        for question in &closure.questions {
            let formula = self.followed(&closure.formula(question), store);
            if formula.quick_truth(|_| None).is_none() {
                let (holds, origin) =
                    (question.status == Status::Entailed, Some(question.origin.clone()));
                watches.push(Watch { formula, holds, purpose: Purpose::Event, origin });
            }
        }
        for tell in &closure.tells {
            if tell.atom.signs != Signs::ZERO && store.determines(&tell.atom) {
                let purpose =
                    if tell.role == Role::Stated { Purpose::Event } else { Purpose::Domain };
                let (formula, origin) =
                    (Formula::Atom(tell.atom.clone()), Some(tell.origin.clone()));
                watches.push(Watch { formula, holds: true, purpose, origin });
            }
        }
        Ok(watches)
    }

    /// An atom that the store leaves open is not entailed for as long as the flow lasts.
    fn followed(&self, formula: &Formula, store: &S::Store<'s>) -> Formula {
        let each =
            |parts: &[Formula]| parts.iter().map(|part| self.followed(part, store)).collect();
        match formula {
            Formula::All(parts) => Formula::All(each(parts)),
            Formula::Any(parts) => Formula::Any(each(parts)),
            Formula::Atom(atom)
                if !store.determines(atom)
                    && matches!(store.holds(self.context, atom, &[]), Ok(None)) =>
            {
                constant(false)
            }
            Formula::Atom(_) => formula.clone(),
        }
    }
}

impl Closure<'_> {
    fn carried(&self) -> impl Iterator<Item = &Task> {
        self.questions
            .iter()
            .filter(|own| own.status != Status::Entailed)
            .flat_map(|own| &own.carried)
    }

    /// Stops the clocks whose time stands still, and sets the variables that assertions read.
    fn tell_bookkeeping(&mut self) -> Result<(), Diagnostic> {
        let timers = self.carried().filter_map(|task| match &task.agent {
            Agent::Timer(node, clock) => Some((node.clone(), clock.clone())),
            _ => None,
        });
        for (node, clock) in timers.collect::<Vec<_>>() {
            self.set_clock(&node, &clock, 0)?;
        }
        let script = &self.rules.script;
        for (fact, quantity) in &script.indicators {
            if !self.subjects.contains(*quantity) {
                let (level, span) = ((self.holds(fact) == Some(true)).into(), Span::default());
                let relation = bound(*quantity, Comparison::Equal, level, span);
                self.impose(&relation, &script.origin(span, &Env::default()))?;
            }
        }
        Ok(())
    }

    /// The agents of the next phase, each once.
    #[allow(clippy::mutable_key_type, reason = "what a node caches is no part of its hash")]
    fn continuation(&self) -> Vec<Task> {
        let mut seen = FxHashSet::default();
        let mut tasks: Vec<_> = self
            .next
            .iter()
            .chain(self.carried())
            .filter(|task| seen.insert(*task))
            .cloned()
            .collect();
        let owner =
            |task: &Task| task.frames.iter().find(|own| matches!(own, Frame::Owner(..))).cloned();
        if !self.created.is_empty() {
            let mut active: FxHashSet<_> = tasks.iter().map(owner).collect();
            tasks.extend(self.created.iter().filter(|idle| active.insert(owner(idle))).cloned());
        }
        tasks
    }

    fn successor(&mut self) -> Hcc {
        // An argument may be held through the flow, so its range must become a parameter now.
        for quantity in self.ranged.iter().filter(|own| own.order == 0) {
            if self.lexicon.is_argument(quantity.var) {
                Lexicon::mention(&mut self.lexicon, quantity.derivative());
            }
        }
        let (tasks, mut definitions) = (self.continuation(), self.rules.definitions.clone());
        for (path, value) in &self.facts.bindings {
            let value = value.resolved(&self.facts.bindings);
            if matches!(value, Value::Closure(..)) && definitions.get(path) != Some(value) {
                Arc::make_mut(&mut definitions).insert(path.clone(), value.clone());
            }
        }
        if !self.locals.is_idle() {
            let (names, mut held) = (&self.lexicon.names, FxHashSet::<String>::default());
            for task in &tasks {
                task.for_each_path(names, &mut |path| {
                    held.extend(locals_in(path).map(String::from))
                });
            }
            // A definition that can be reached holds on to what its closure mentions.
            let is_reached = |held: &FxHashSet<String>, path: &str| {
                locals_in(path).all(|own| held.contains(own))
            };
            let mut count = usize::MAX;
            while std::mem::replace(&mut count, held.len()) != held.len() {
                for (path, value) in definitions.iter() {
                    if is_reached(&held, path) {
                        value.for_each_path(names, &mut |own| {
                            held.extend(locals_in(own).map(String::from))
                        });
                    }
                }
            }
            if definitions.keys().any(|path| !is_reached(&held, path)) {
                Arc::make_mut(&mut definitions).retain(|path, _| is_reached(&held, path));
            }
            Arc::make_mut(&mut self.locals).sweep(&held, CLOCK);
        }
        let stated = self.tells.iter().filter(|tell| tell.role == Role::Stated);
        let variables = stated.flat_map(|tell| &tell.atom.current).map(|own| (own.of_order(0), ()));
        let past = Past { variables: variables.collect(), facts: std::mem::take(&mut self.facts) };
        Hcc {
            script: self.rules.script.clone(),
            tasks: Arc::new(tasks),
            lexicon: self.lexicon.clone(),
            locals: self.locals.clone(),
            definitions,
            past: Some(Arc::new(past)),
        }
    }
}
