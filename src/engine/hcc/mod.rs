//! The rules of Hybrid cc: reduction of agents, and the stable extensions of their defaults.

mod bound;
mod choice;
mod closure;
mod conclude;
mod facts;
mod locals;
mod objects;
mod reduce;
mod script;
mod search;
mod task;
mod test;

use std::sync::Arc;

use facts::Facts;
use locals::Locals;
use script::Script;
use search::Search;
use task::{Agent, Task};

use super::rules::{Assertion, Resolution, Rules};
use crate::model::Quantity;
use crate::model::hcc::{Bindings, Env, Lexicon, Program};
use crate::solve::{Context, Solved, Solver, Table, Vocabulary};

/// A Hybrid cc program between two phases.
#[derive(Clone)]
pub struct Hcc {
    script: Arc<Script>,
    /// What runs in the next phase.
    tasks: Arc<Vec<Task>>,
    lexicon: Arc<Lexicon>,
    locals: Arc<Locals>,
    /// The closures and classes told so far, which last.
    definitions: Arc<Bindings>,
    /// `None` before the first phase.
    past: Option<Arc<Past>>,
}

/// What the store of the last phase held.
#[derive(PartialEq)]
struct Past {
    facts: Facts,
    /// The variables that it constrained, by their order zero.
    variables: Table<()>,
}

impl Hcc {
    pub fn new(program: &Arc<Program>) -> (Self, Vec<Assertion>) {
        let mut lexicon = program.lexicon.clone();
        let (script, assertions) = Script::new(program, &mut lexicon);
        let start = |node: &Arc<_>| Task::new(Agent::Run(Arc::clone(node)), Env::default());
        let rules = Self {
            script: Arc::new(script),
            tasks: Arc::new(program.start.iter().map(start).collect()),
            lexicon,
            locals: Arc::default(),
            definitions: Arc::default(),
            past: None,
        };
        (rules, assertions)
    }

    fn was_constrained(&self, quantity: Quantity) -> bool {
        self.past.as_ref().is_some_and(|past| past.variables.contains(quantity.of_order(0)))
    }
}

impl PartialEq for Hcc {
    fn eq(&self, other: &Self) -> bool {
        (&self.tasks, &self.locals, &self.definitions, &self.past, self.names())
            == (&other.tasks, &other.locals, &other.definitions, &other.past, other.names())
    }
}

impl Vocabulary for Hcc {
    fn highest(&self, quantity: Quantity) -> u8 {
        self.lexicon.highest(quantity)
    }

    fn recalls(&self, quantity: Quantity) -> bool {
        self.lexicon.recalls(quantity)
    }
}

impl Rules for Hcc {
    fn names(&self) -> &Arc<Vec<String>> {
        &self.lexicon.names
    }

    fn resolve<'s, S: Solver>(
        &self,
        context: &Context,
        solver: &'s S,
        most: usize,
    ) -> Solved<Vec<Resolution<Self, S::Store<'s>>>> {
        Search::new(self, context, solver, most).resolutions()
    }

    fn with_variables<S: Solver>(&self, context: &Context, solver: &S, most: usize) -> Self {
        let lexicon = Search::new(self, context, solver, most).lexicon_at_halt();
        Self { lexicon, ..self.clone() }
    }
}
