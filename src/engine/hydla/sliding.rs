//! Sliding: where guards leave a flow open on a surface and both sides push towards it, the surface
//! is one more equation. See docs/sliding.md.

use std::sync::Arc;

use super::closure::{Closed, Closure};
use super::program::Ask;
use crate::exact::{Sign, Signs};
use crate::limits::MOST_SURFACES;
use crate::model::VarId;
use crate::solve::{
    Atom, Cause, Drift, Dynamics, Halt, Origin, Reason, Side, Solved, Solver, Store, Surface, Watch,
};

/// What the refuted guesses at one surface have shown.
#[derive(Clone, Default)]
pub struct Deadlock {
    /// How many of its sides push towards it.
    pushes: usize,
    /// Whether the guards of both sides hold on it.
    overlaps: bool,
    /// The guarded constraints that hold on it, and that give a flow that leaves it.
    guards: Vec<Arc<Origin>>,
}

impl Deadlock {
    pub fn absorb(&mut self, other: Self) {
        self.pushes += other.pushes;
        self.guards.extend(other.guards);
    }

    /// Those guarded constraints, if both sides push or both hold.
    pub fn on_surface(&self) -> Vec<Arc<Origin>> {
        if self.pushes >= 2 || self.overlaps { self.guards.clone() } else { Vec::new() }
    }

    /// At an instant: two of the asks around a conflict, if their guards meet only at a surface.
    pub(super) fn of_overlap(asks: &[&Ask]) -> Self {
        let with = |signs| {
            let atoms = asks
                .iter()
                .flat_map(|ask| ask.guard.atoms().into_iter().map(move |own| (ask, own)));
            atoms.filter(move |(_, atom)| atom.signs == signs)
        };
        let pair = with(Signs::NOT_NEGATIVE).find_map(|(above, atom)| {
            let (below, _) = with(Signs::NOT_POSITIVE).find(|(_, own)| own.value == atom.value)?;
            Some(vec![above.origin.clone(), below.origin.clone()])
        });
        Self { pushes: 0, overlaps: pair.is_some(), guards: pair.unwrap_or_default() }
    }
}

/// Each way to leave some of the surfaces, by the signs that they then have. Fewer are left first.
fn exits(surfaces: &[Surface]) -> Vec<Vec<(Surface, Sign)>> {
    let mut all = vec![Vec::new()];
    for surface in surfaces {
        let with = |signs: Vec<_>| {
            [Sign::Equal, Sign::Greater, Sign::Less]
                .map(|sign| [signs.clone(), vec![(surface.clone(), sign)]].concat())
        };
        all = all.into_iter().flat_map(with).collect();
    }
    all.sort_by_key(|signs| signs.iter().filter(|(_, sign)| sign.is_ne()).count());
    all.split_off(1)
}

impl<'p, 's, S: Solver> Closure<'_, 'p, 's, S> {
    pub(super) fn spare_variable(&self) -> VarId {
        VarId(self.problem.lexicon.borrow().names.len() as u32)
    }

    /// Goes on from a closure's first result: holds it on the surfaces where it is open, and proves
    /// that it cannot leave those that it is held on.
    pub(super) fn slide(
        &mut self,
        mut closed: Closed<'p, S::Store<'s>>,
    ) -> Solved<Closed<'p, S::Store<'s>>> {
        let mut doubt = None;
        while let Closed::Open(reason) = &closed
            && !self.open_surfaces.is_empty()
        {
            let reason = doubt.get_or_insert_with(|| reason.clone()).clone();
            self.assumptions.sliding.held.append(&mut self.open_surfaces);
            closed = match self.close() {
                Ok(Closed::Failed(_)) => Closed::Left(reason),
                Err(Halt::Undecided(_) | Halt::Needs(_)) | Ok(Closed::Discontinuous) => {
                    return Ok(Closed::Open(reason));
                }
                closed => closed?,
            };
        }
        let Closed::Consistent(adopted) = &mut closed else { return Ok(closed) };
        let Some(slide) = adopted.store.dynamics().filter(|own| !own.surfaces().is_empty()) else {
            return Ok(closed);
        };
        if slide.has_needless_relay(self.problem.context)? {
            return Ok(Closed::Failed(Vec::new()));
        }
        let reason = doubt.unwrap_or_else(|| Cause::Chattering.into());
        let mut watches = std::mem::take(&mut adopted.watches);
        match self.drift(slide, &mut watches) {
            Ok(Ok(Drift::Towards)) => {
                adopted.watches = watches;
                Ok(closed)
            }
            // A model that says what holds on the surface allows staying, for who knows how long.
            Ok(Ok(Drift::Away)) if self.allows_staying(slide) => Ok(Closed::Open(reason)),
            Ok(Ok(Drift::Away)) => Ok(Closed::Left(reason)),
            Ok(Err(cause)) => Ok(Closed::Open(Reason { cause, quantity: None, ..reason })),
            Ok(Ok(Drift::Unknown)) | Err(Halt::Undecided(_) | Halt::Needs(_)) => {
                Ok(Closed::Open(reason))
            }
            Err(halt) => Err(halt),
        }
    }

    fn allows_staying(&self, slide: &Dynamics) -> bool {
        let surfaces = slide.surfaces();
        let is_on_it = |atom: &Arc<Atom>| {
            atom.signs == Signs::ZERO && surfaces.iter().any(|own| own.value == atom.flowing)
        };
        self.fired.iter().flat_map(|fired| fired.ask.guard.atoms()).any(is_on_it)
    }

    /// Whether every side pushes back. If so, `watches` end the flow where one may stop doing that.
    fn drift(&self, slide: &Dynamics, watches: &mut Vec<Watch>) -> Solved<Result<Drift, Cause>> {
        let surfaces = slide.surfaces();
        if surfaces.len() > MOST_SURFACES {
            return Ok(Err(Cause::TooLarge));
        }
        let mut whole = Drift::Towards;
        for signs in exits(&surfaces) {
            let mut drift = self.drift_beside(slide, &signs, self.dropped, watches)?;
            // A default that gives way on the surface may hold beside it, and is then adopted there.
            if drift == Drift::Unknown && !self.dropped.is_empty() {
                drift = self.drift_beside(slide, &signs, &[], watches)?;
            }
            match drift {
                Drift::Towards => {}
                Drift::Away => return Ok(Ok(drift)),
                Drift::Unknown => whole = drift,
            }
        }
        Ok(if whole == Drift::Unknown && surfaces.len() > 1 {
            Err(Cause::Chattering)
        } else {
            Ok(whole)
        })
    }

    /// Closes the guards as they are just after leaving, and sees where their flow goes.
    fn drift_beside(
        &self,
        slide: &Dynamics,
        signs: &[(Surface, Sign)],
        dropped: &[usize],
        watches: &mut Vec<Watch>,
    ) -> Solved<Drift> {
        let mut closure = Closure::new(self.problem, dropped, true);
        closure.begin()?;
        let mut side = loop {
            self.problem.spend(1 + closure.tells.len() + closure.waiting.len())?;
            let (context, count) = (self.problem.context, closure.fired.len());
            let side = Side::new(context, slide, signs, &closure.tells, self.spare_variable())?;
            let Some(mut side) = side else { return Ok(Drift::Unknown) };
            for (ask, place) in std::mem::take(&mut closure.waiting) {
                match side.truth(&ask.guard)? {
                    Some(true) => closure.fire(ask, place, Vec::new())?,
                    _ => closure.waiting.push((ask, place)),
                }
            }
            if closure.fired.len() == count {
                break side;
            }
        };
        side.forget();
        // More tells cannot undo the push of these, unless they make one give way.
        let priorities = &self.problem.rules.program.priorities;
        let may_yield = closure.tells.iter().any(|tell| !priorities.is_required(tell.owner));
        let resting = closure.waiting.iter().filter(|_| may_yield).map(|(ask, _)| (*ask, false));
        for (ask, truth) in closure.fired.iter().map(|fired| (fired.ask, true)).chain(resting) {
            let is_watched = |watch: &Watch| {
                watch.holds == truth
                    && watch.origin.as_ref().is_some_and(|own| Arc::ptr_eq(own, &ask.origin))
            };
            if !(side.is_indifferent_to(&ask.guard)? && watches.iter().any(is_watched))
                && side.truth(&ask.guard)? != Some(truth)
            {
                return Ok(Drift::Unknown);
            }
        }
        if may_yield && !side.stays_consistent(&closure.tells)? {
            return Ok(Drift::Unknown);
        }
        Ok(match side.drift(signs)? {
            Drift::Towards if !side.watch(watches)? => Drift::Unknown,
            drift => drift,
        })
    }

    /// What the refutation of a guess shows, if it rules out trajectories that switch ever faster too.
    pub(super) fn deadlock(&self, store: &S::Store<'s>) -> Solved<Option<Deadlock>> {
        let context = self.problem.context;
        let Some(flow) = store.dynamics() else { return Ok(None) };
        let Some((surface, sign)) = flow.refuted_surface(context)? else { return Ok(None) };
        let asks = || self.fired.iter().map(|fired| fired.ask);
        for atom in asks().flat_map(|ask| ask.guard.atoms()) {
            if atom.flowing != surface && !flow.is_steady(context, atom)? {
                return Ok(None);
            }
        }
        let holds_on_it = |ask: &&Ask| {
            let mut atoms = ask.guard.atoms().into_iter();
            sign.is_eq() && atoms.any(|atom| atom.flowing == surface && atom.signs.contains(sign))
        };
        let guards = asks().filter(holds_on_it).map(|ask| ask.origin.clone()).collect();
        Ok(Some(Deadlock { pushes: sign.is_ne().into(), overlaps: false, guards }))
    }
}
