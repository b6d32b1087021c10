//! The end of a closure: whether what it supposed is so, and the phase that it makes.

use std::sync::Arc;

use super::Hydla;
use super::closure::{Closed, Closure, own};
use super::program::Ask;
use crate::engine::Labels;
use crate::engine::rules::Adopted;
use crate::exact::Signs;
use crate::solve::{Cause, Formula, Purpose, Role, Solved, Solver, Store, Tell, Watch};

impl<'p, 's, S: Solver> Closure<'_, 'p, 's, S> {
    pub(super) fn conclude(&mut self, store: S::Store<'s>) -> Solved<Closed<'p, S::Store<'s>>> {
        let context = self.problem.context;
        let mut unconfirmed = None;
        for &(ask, presumed) in &self.presumed {
            let truth = store.truth(context, &ask.guard, own::<S>(ask));
            match truth.map_err(|halt| halt.within(&ask.origin))? {
                Some(truth) if truth == presumed => {}
                Some(_) => return Ok(Closed::Discontinuous),
                None => unconfirmed = unconfirmed.or(Some(ask)),
            }
        }
        for atom in &self.presumed_nonzero {
            if store.holds(context, atom, &[])? == Some(false) {
                return Ok(Closed::Discontinuous);
            }
        }
        if let Some(ask) = unconfirmed {
            let known = |atom: &_| store.holds(context, atom, own::<S>(ask)).ok().flatten();
            let atom = *ask.guard.open_atoms(&known).first().ok_or(Cause::Internal)?;
            return Ok(Closed::Open(store.blame(atom)));
        }
        let mut truths: Vec<_> = self.fired.iter().map(|fired| (fired.ask, true)).collect();
        if context.has_chosen() {
            // A later round may have taken another root than the one that decided a guard.
            for (ask, truth) in
                truths.iter().copied().chain(self.resting.iter().map(|&ask| (ask, false)))
            {
                if store.truth(context, &ask.guard, own::<S>(ask))? == Some(!truth) {
                    return Ok(Closed::Failed(Vec::new()));
                }
            }
        }
        self.note_yielding(&store)?;
        while let Some(ask) = self.idle_asks.pop() {
            let Some(truth) = store
                .truth(context, &ask.guard, own::<S>(ask))
                .map_err(|halt| halt.within(&ask.origin))?
            else {
                continue;
            };
            truths.push((ask, truth));
            if truth {
                self.idle_asks.extend(&ask.body.now.asks);
                self.idle_tells.extend(&ask.body.now.tells);
            }
        }
        let mut fired: Vec<_> =
            truths.iter().filter(|(_, truth)| *truth).map(|(ask, _)| *ask).collect();
        fired.sort_by_key(|ask| ask.number);
        let mut dropped: Vec<_> = self
            .dropped
            .iter()
            .map(|&module| self.problem.rules.program.modules[module].clone())
            .collect();
        dropped.sort();
        let labels = Labels {
            dropped,
            fired: fired.into_iter().map(|ask| ask.origin.clone()).collect(),
            signals: Vec::new(),
        };
        let watches = if S::IS_POINT { Vec::new() } else { self.watches(&store, truths)? };
        let rules = self.problem.rules;
        let mut standing = rules.standing.clone();
        if !self.new_standing.is_empty() {
            Arc::make_mut(&mut standing).extend(self.new_standing.iter().copied().cloned());
        }
        let lexicon = self.problem.lexicon.borrow().clone();
        let next = Hydla {
            program: rules.program.clone(),
            initial: None,
            standing,
            instances: std::mem::take(&mut self.instances),
            lexicon,
        };
        Ok(Closed::Consistent(Box::new(Adopted {
            store,
            next,
            labels,
            clashes: Vec::new(),
            watches,
        })))
    }

    /// Every live guard and inequality. One of a dropped module may let that module back in.
    fn watches(&self, store: &S::Store<'s>, truths: Vec<(&Ask, bool)>) -> Solved<Vec<Watch>> {
        let false_asks = self
            .resting
            .iter()
            .copied()
            .chain(self.waiting.iter().map(|(ask, _)| *ask))
            .map(|ask| (ask, false));
        let of_ask = |(ask, holds): (&Ask, bool)| Watch {
            formula: ask.guard.clone(),
            holds,
            purpose: Purpose::Event,
            origin: Some(ask.origin.clone()),
        };
        let mut watches: Vec<_> = truths.into_iter().chain(false_asks).map(of_ask).collect();
        let is_watched =
            |tell: &&&Tell| tell.atom.signs != Signs::ZERO && store.determines(&tell.atom);
        let of_tell = |tell: &Tell, holds| {
            let purpose = if tell.role == Role::Stated { Purpose::Event } else { Purpose::Domain };
            Watch {
                formula: Formula::Atom(tell.atom.clone()),
                holds,
                purpose,
                origin: Some(tell.origin.clone()),
            }
        };
        watches.extend(self.tells.iter().filter(is_watched).map(|tell| of_tell(tell, true)));
        for tell in
            self.idle_tells.iter().filter(is_watched).filter(|tell| tell.role == Role::Stated)
        {
            watches.extend(
                store
                    .holds(self.problem.context, &tell.atom, &[])?
                    .map(|holds| of_tell(tell, holds)),
            );
        }
        Ok(watches)
    }
}
