//! An upper bound on what a phase may still come to entail.
//!
//! A default whose condition lies beyond it runs without a guess, and a promise beyond it is broken
//! at once. So only defaults that depend on one another make the search branch.

use std::sync::Arc;

use petgraph::unionfind::UnionFind;

use super::closure::{Closure, Status};
use super::facts::open_path;
use super::search::{Search, Searched, Stop};
use super::test::Fact;
use crate::exact::Signs;
use crate::model::hcc::Fault;
use crate::solve::{Atom, Formula, Role, Solver, Store, Table};

/// The reductions, beyond a multiple of the closure's size, after which anything counts as possible.
const SPARE_STEPS: usize = 20_000;

/// The variables that further tells may bear on.
#[derive(Default)]
pub struct Reach {
    is_total: bool,
    variables: Table<()>,
    /// The quantities that a further equation may give a value of their own.
    jumps: Table<()>,
}

impl Reach {
    /// `base` is the closure that `widest` has grown from.
    fn of(base: &Closure, widest: &Closure) -> Self {
        let count = widest.lexicon.names.len();
        let (mut groups, mut jumps, mut seeds) =
            (UnionFind::new(count), Table::default(), Vec::new());
        for (place, tell) in widest.tells.iter().enumerate() {
            let (atom, is_further) = (&tell.atom, place >= base.tells.len());
            let Some(first) = atom.mentioned().next().filter(|_| tell.role == Role::Stated) else {
                continue;
            };
            atom.mentioned().for_each(|other| _ = groups.union(first.var.0, other.var.0));
            // A range may yet become a parameter.
            seeds.extend((is_further || atom.signs != Signs::ZERO).then_some(first.var.0));
            let top = atom.current.iter().map(|quantity| quantity.order).max();
            for &quantity in atom.current.iter().filter(|own| is_further && Some(own.order) == top)
            {
                jumps.set(quantity, ());
            }
        }
        let mut is_reached = vec![false; count];
        seeds.into_iter().for_each(|seed| is_reached[groups.find_mut(seed) as usize] = true);
        let variables = (0..count as u32)
            .filter(|&var| is_reached[groups.find(var) as usize])
            .map(|var| (crate::model::Quantity { var: crate::model::VarId(var), order: 0 }, ()));
        Self { is_total: false, variables: variables.collect(), jumps }
    }

    pub fn touches(&self, atom: &Atom) -> bool {
        self.is_total || atom.mentioned().any(|own| self.variables.contains(own.of_order(0)))
    }

    fn may_jump(&self, atom: &Atom) -> bool {
        let mut orders = atom.mentioned().flat_map(|own| own.derivative().lower_orders());
        orders.any(|quantity| self.jumps.contains(quantity))
    }
}

pub struct Bound {
    /// For each question.
    pub is_possible: Vec<bool>,
    pub reach: Reach,
}

impl<'r, 's, S: Solver> Search<'r, 's, S> {
    /// Runs every pending default and every ask that may hold, whatever conflicts that gives.
    pub fn bound(&mut self, base: &Closure<'r>, store: Option<&S::Store<'s>>) -> Searched<Bound> {
        let mut widest = base.clone();
        let mut steps = SPARE_STEPS + 20 * base.size();
        let mut is_possible = Vec::new();
        loop {
            self.spend(widest.size())?;
            if !self.exhaust(&mut widest, &mut steps)? {
                let reach = Reach { is_total: true, ..Reach::default() };
                return Ok(Bound { is_possible: vec![true; base.questions.len()], reach });
            }
            let reach = Reach::of(base, &widest);
            is_possible.resize(widest.questions.len(), false);
            for (place, is_known) in is_possible.iter_mut().enumerate() {
                let question = &widest.questions[place];
                if question.has_pending_default() && !self.is_certain(base, store, question) {
                    let jobs = std::mem::take(&mut widest.questions[place].otherwise);
                    widest.agenda.extend(jobs);
                }
                let question = &widest.questions[place];
                if !question.is_undecided() {
                    continue;
                }
                if !*is_known {
                    let formula = question.test.formula(&mut |fact| may_hold(base, &widest, fact));
                    let truth =
                        formula.quick_truth(|atom| Some(self.may_hold(base, store, &reach, atom)));
                    *is_known = truth == Some(true);
                }
                if *is_known {
                    widest.agenda.append(&mut widest.questions[place].then);
                }
            }
            if widest.agenda.is_empty() && widest.parked.is_empty() {
                return Ok(Bound { is_possible, reach });
            }
            if widest.agenda.is_empty() {
                self.forgive(widest.release(), &widest)?;
            }
            steps = steps.saturating_sub(10);
        }
    }

    fn is_certain(
        &self,
        base: &Closure,
        store: Option<&S::Store<'s>>,
        question: &super::closure::Question,
    ) -> bool {
        question.status == Status::Open
            && base.formula(question).quick_truth(|atom| self.known(base, store, atom).ok()?)
                == Some(true)
    }

    /// A fault in an agent that may never run is none.
    fn forgive(&mut self, result: Result<(), Fault>, closure: &Closure) -> Searched<()> {
        match result {
            Err(Fault::Reshaped) => Err(Stop::Reshaped(closure.lexicon.clone())),
            _ => Ok(()),
        }
    }

    /// False if the steps run out.
    fn exhaust(&mut self, closure: &mut Closure, steps: &mut usize) -> Searched<bool> {
        while *steps > 0 {
            let Some(job) = closure.agenda.pop() else { return Ok(true) };
            *steps -= 1;
            self.spend(1)?;
            self.forgive(closure.step(job), closure)?;
        }
        Ok(false)
    }

    fn may_hold(
        &self,
        base: &Closure,
        store: Option<&S::Store<'s>>,
        reach: &Reach,
        atom: &Arc<Atom>,
    ) -> bool {
        let store = match (self.known(base, store, atom), store) {
            (Ok(None), Some(store)) => store,
            (truth, _) => return !matches!(truth, Ok(Some(false))),
        };
        match self.presumed(base, store, atom) {
            Some(Ok(Some(false))) if self.trusts_continuity => reach.may_jump(atom),
            None | Some(Ok(Some(false))) => reach.touches(atom),
            Some(_) => true,
        }
    }

    /// The truth of an atom if its variables go on from their last values; `None` if they have none.
    pub fn presumed(
        &self,
        closure: &Closure,
        store: &S::Store<'s>,
        atom: &Arc<Atom>,
    ) -> Option<crate::solve::Solved<Option<bool>>> {
        let is_state = |own: &crate::model::Quantity| own.order < closure.lexicon.highest(*own);
        let own: Vec<_> = atom.mentioned().filter(is_state).map(|own| own.derivative()).collect();
        let has_past = atom.mentioned().all(|quantity| self.rules.was_constrained(quantity));
        (has_past && !own.is_empty()).then(|| store.holds(self.context, atom, &own))
    }

    /// The open atoms of the undecided questions.
    pub fn open_atoms(&self, closure: &Closure, store: &S::Store<'s>) -> Vec<(usize, Arc<Atom>)> {
        let mut atoms = Vec::new();
        for (place, question) in closure.questions.iter().enumerate() {
            if question.is_undecided() || question.status == Status::Denied {
                let formula: Formula = closure.formula(question);
                let known = |atom: &_| self.known(closure, Some(store), atom).ok().flatten();
                atoms
                    .extend(formula.open_atoms(&known).into_iter().map(|own| (place, own.clone())));
            }
        }
        atoms
    }
}

/// The widest closure keeps only the first of several bindings, so any binding counts.
fn may_hold(base: &Closure, widest: &Closure, fact: &Fact) -> bool {
    base.holds(fact).unwrap_or_else(|| match fact {
        Fact::Signal { .. } => widest.holds(fact) == Some(true),
        Fact::Symbolic(a, _, b) => [a, b].into_iter().any(|side| {
            let path =
                base.resolved(side).and_then(|own| open_path(&base.rules.script.program, own));
            path.is_some_and(|path| widest.facts.bindings.contains_key(path))
        }),
    })
}
