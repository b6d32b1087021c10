//! What the closures of one phase share: their local variables and their budget.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use typed_arena::Arena;

use super::Hydla;
use super::program::{Ask, Body, Lexicon};
use crate::limits::{MOST_CONSTRAINTS_SOLVED, MOST_LOCAL_SCOPES};
use crate::model::Template;
use crate::solve::{Cause, Context, Halt, Reason, Solved};

pub struct Problem<'p, 's, S> {
    pub rules: &'p Hydla,
    pub context: &'p Context<'p>,
    pub solver: &'s S,
    pub lexicon: RefCell<Arc<Lexicon>>,
    bodies: &'p Arena<Arc<Body>>,
    instances: RefCell<Vec<(Arc<Template>, &'p Arc<Body>)>>,
    work: Cell<usize>,
}

impl<'p, 's, S> Problem<'p, 's, S> {
    pub fn new(
        rules: &'p Hydla,
        context: &'p Context<'p>,
        solver: &'s S,
        bodies: &'p Arena<Arc<Body>>,
    ) -> Self {
        let (lexicon, instances, work) =
            (rules.lexicon.clone().into(), RefCell::default(), Cell::new(0));
        Self { rules, context, solver, lexicon, bodies, instances, work }
    }

    pub fn spend(&self, work: usize) -> Solved<()> {
        self.context.check_cancelled()?;
        self.work.set(self.work.get() + work);
        if self.work.get() > MOST_CONSTRAINTS_SOLVED {
            Err(Reason::beyond(&(MOST_CONSTRAINTS_SOLVED, "constraints solved")).into())
        } else {
            Ok(())
        }
    }

    /// The template's body, with the same local variables in every set of modules.
    pub fn instance(
        &self,
        template: &Arc<Template>,
        always: bool,
        ask: &Ask,
    ) -> Solved<&'p Arc<Body>> {
        let held = self.rules.instances.iter().map(|(own, body)| (own, body));
        let instances = &mut *self.instances.borrow_mut();
        if let Some((_, body)) = held
            .chain(instances.iter().map(|(own, body)| (own, *body)))
            .find(|(own, _)| Arc::ptr_eq(own, template))
        {
            return Ok(self.bodies.alloc(body.clone()));
        }
        let too_large = || Halt::from(Cause::TooLarge).within(&ask.origin);
        if instances.len() >= MOST_LOCAL_SCOPES {
            let reason = Reason::beyond(&(MOST_LOCAL_SCOPES, "local scopes"));
            return Err(Halt::from(reason).within(&ask.origin));
        }
        let body = Arc::make_mut(&mut self.lexicon.borrow_mut()).instantiate(
            template,
            always,
            ask.owner,
            &ask.origin.module,
        );
        let body = &*self.bodies.alloc(Arc::new(body.map_err(|_| too_large())?));
        instances.push((template.clone(), body));
        Ok(body)
    }
}
