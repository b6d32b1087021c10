//! States that give way, once their flows are dropped, to constraints that rank below continuity.

use super::closure::Closure;
use crate::exact::{Signs, Symbol};
use crate::model::Quantity;
use crate::region::Oracle;
use crate::solve::{Atom, Conflict, Solved, Solver, Store, Table, Tell, is_below};

const NO_MODULE: usize = usize::MAX;

fn mentions(tell: &Tell, state: Quantity) -> bool {
    tell.atom.mentioned().any(|own| own.var == state.var)
}

/// Whether it has the state's variable on its right, and another alone on its left.
fn only_reads(tell: &Tell, state: Quantity) -> bool {
    mentions(tell, state) && tell.subject.is_some_and(|own| own.var != state.var)
}

impl<'s, S: Solver> Closure<'_, '_, 's, S> {
    /// Finds the states that jump to suit a default, and the quantities that take their course from one.
    pub(super) fn note_yielding(&mut self, store: &S::Store<'s>) -> Solved<()> {
        let (mut states, mut solved) = (Vec::new(), Vec::new());
        for tell in &self.idle_tells {
            let own = tell.atom.mentioned().flat_map(Quantity::lower_orders);
            states.extend(own.map(|state| (state, tell.owner)));
            solved.extend(tell.subject.map(|subject| (subject, tell.owner)));
        }
        // A state also lacks a flow where no guard of one holds.
        let guarded = self.tells.iter().zip(&self.tell_places).filter(|own| own.1.parent.is_some());
        for (tell, _) in guarded.filter(|_| S::IS_POINT) {
            let is_read = |own: &&Quantity| {
                only_reads(tell, **own) && is_below(&self.assumptions.continuous, **own)
            };
            for &state in tell.atom.current.iter().filter(is_read) {
                if states.iter().all(|own| own.0 != state) {
                    states.push((state, NO_MODULE));
                }
            }
        }
        for list in [&mut states, &mut solved] {
            list.sort_unstable();
            list.dedup();
        }
        self.yielded.clear();
        for (state, flow) in states {
            if let Some(tells) = self.forced_jump(store, state, flow)? {
                self.yielded.push(self.failure(&Conflict { tells, continuity: Some(state) }));
                solved.retain(|own| own.0.var != state.var);
            }
        }
        let mut read = Table::default();
        for tell in self.tells.iter().filter(|tell| !solved.is_empty() && tell.subject.is_some()) {
            let others = tell.atom.mentioned().filter(|&own| only_reads(tell, own));
            others.for_each(|own| read.set(own.of_order(0), ()));
        }
        solved.retain(|own| read.contains(own.0.of_order(0)));
        let is_reversed = |own: &&(Quantity, usize)| self.is_solved_backwards(store, own.0, own.1);
        self.reversed = solved.iter().filter(is_reversed).count();
        Ok(())
    }

    fn outranks(&self, tell: &Tell, flow: usize) -> bool {
        self.problem.rules.program.priorities.weaker_than(tell.owner).contains(&flow)
    }

    /// Whether it is an optional constraint on other variables, and is not declared above the flow.
    fn is_default(&self, tell: &Tell, state: Quantity, flow: usize) -> bool {
        !self.problem.rules.program.priorities.is_required(tell.owner)
            && !mentions(tell, state)
            && !self.outranks(tell, flow)
    }

    /// The places of the tells that make a state jump to suit a default. That is a differential one,
    /// or any one if the other tells only read the state.
    fn forced_jump(
        &self,
        store: &S::Store<'s>,
        state: Quantity,
        flow: usize,
    ) -> Solved<Option<Vec<usize>>> {
        let Some((size, places)) = store.jump(state) else { return Ok(None) };
        let causes = || places.iter().map(|&place| self.tells[place]);
        let is_only_read = causes().all(|tell| !mentions(tell, state) || only_reads(tell, state));
        let is_differential = |tell: &Tell| tell.atom.current.iter().any(|own| own.order > 0);
        let is_forced = causes().any(|tell| {
            (is_only_read || is_differential(tell)) && self.is_default(tell, state, flow)
        }) && causes()
            .all(|tell| only_reads(tell, state) || !self.outranks(tell, flow));
        // A default may also hold a guard on its boundary, and so keep a reset in force.
        let around = places.iter().flat_map(|&place| self.places(self.tell_places[place]));
        let guards = around.filter_map(|place| place.parent.filter(|_| !S::IS_POINT));
        let mut holders = guards
            .flat_map(|parent| self.fired[parent].ask.guard.atoms())
            .flat_map(|atom| store.support(atom))
            .map(|place| self.tells[place]);
        let is_forced = is_forced
            || holders.any(|tell| is_differential(tell) && self.is_default(tell, state, flow));
        Ok((is_forced && self.problem.context.holds(&size, Signs::NOT_ZERO)?).then_some(places))
    }

    /// Whether a quantity of a dropped module suits a default, by tells that only read it.
    fn is_solved_backwards(&self, store: &S::Store<'s>, quantity: Quantity, module: usize) -> bool {
        let places = store.support(&Atom::plain(&Symbol::Current(quantity).into(), Signs::ZERO));
        let mut causes = places.iter().map(|&place| self.tells[place]);
        causes.clone().any(|tell| self.is_default(tell, quantity, module))
            && causes.all(|tell| {
                !self.outranks(tell, module)
                    && (!mentions(tell, quantity) || only_reads(tell, quantity))
            })
    }
}
