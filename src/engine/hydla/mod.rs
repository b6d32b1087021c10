//! HydLa's rules: guard closure and maximal consistent sets of modules.

mod closure;
mod conclude;
mod hidden;
mod modules;
mod problem;
mod program;
mod sliding;
mod time;
mod yielding;

use std::sync::Arc;

use program::{Body, Items, Lexicon};

use super::rules::{Assertion, Resolution, Rules};
use crate::model::{Model, Priorities, Quantity, Template};
use crate::solve::{Context, Solved, Solver, Vocabulary};

struct Program {
    modules: Vec<Arc<str>>,
    priorities: Priorities,
}

/// A HydLa program, with what its run has added so far.
#[derive(Clone)]
pub struct Hydla {
    program: Arc<Program>,
    /// What is live at time zero only.
    initial: Option<Arc<Items>>,
    /// What is live for ever.
    standing: Arc<Vec<Arc<Items>>>,
    /// The local variables of the guards that held in the last phase.
    instances: Vec<(Arc<Template>, Arc<Body>)>,
    lexicon: Arc<Lexicon>,
}

impl Hydla {
    pub fn new(model: &Model) -> (Self, Vec<Assertion>) {
        let modules: Vec<Arc<str>> =
            model.modules.iter().map(|module| module.name.as_str().into()).collect();
        let (body, assertions, lexicon) = program::compile(model, &modules);
        let program = Arc::new(Program { modules, priorities: model.priorities.clone() });
        let standing = Arc::new(vec![body.always]);
        (
            Self {
                program,
                initial: Some(body.now),
                standing,
                instances: Vec::new(),
                lexicon: Arc::new(lexicon),
            },
            assertions,
        )
    }
}

impl PartialEq for Hydla {
    fn eq(&self, other: &Self) -> bool {
        self.standing.iter().map(Arc::as_ptr).eq(other.standing.iter().map(Arc::as_ptr))
            && self
                .instances
                .iter()
                .map(|own| Arc::as_ptr(&own.1))
                .eq(other.instances.iter().map(|own| Arc::as_ptr(&own.1)))
    }
}

impl Vocabulary for Hydla {
    fn highest(&self, quantity: Quantity) -> u8 {
        self.lexicon.highest(quantity)
    }

    fn degree(&self, quantity: Quantity) -> u32 {
        self.lexicon.degrees.get(quantity.of_order(0)).copied().unwrap_or(1)
    }

    fn recalls(&self, quantity: Quantity) -> bool {
        self.lexicon.recalled.contains(quantity)
    }
}

impl Rules for Hydla {
    fn names(&self) -> &Arc<Vec<String>> {
        &self.lexicon.names
    }

    fn mentions_time(&self) -> bool {
        let mut live = self.initial.iter().chain(self.standing.iter());
        live.any(|items| items.mentions_time(self.names()))
            || self.instances.iter().any(|(_, body)| body.mentions_time(self.names()))
    }

    fn has_corners(&self) -> bool {
        self.lexicon.has_steps
    }

    fn observing(mut self, quantity: Quantity) -> Self {
        Arc::make_mut(&mut self.lexicon).observe(quantity, false);
        self
    }

    fn resolve<'s, S: Solver>(
        &self,
        context: &Context,
        solver: &'s S,
        most: usize,
    ) -> Solved<Vec<Resolution<Self, S::Store<'s>>>> {
        modules::maximal_sets(self, context, solver, most)
    }
}
