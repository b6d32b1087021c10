//! The guard closure of one set of modules: tells decide guards, whose consequents add tells.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Hydla;
use super::problem::Problem;
use super::program::{Ask, Body, Items};
use super::sliding::Deadlock;
use crate::engine::Clash;
use crate::engine::rules::Adopted;
use crate::exact::Signs;
use crate::model::{Quantity, Template};
use crate::solve::{
    Assumptions, Atom, Cause, Conflict, Halt, Reason, Solved, Solver, Store, Surface, Tell,
    Verification,
};

/// Tells that cannot hold together.
#[derive(Clone, Default)]
pub struct Failure<'p> {
    pub tells: Vec<&'p Tell>,
    /// The modules of the tells, and those that make the guards around them hold. Sorted.
    pub modules: Vec<usize>,
    pub continuity: Option<Quantity>,
    /// Why it does not prove that there is no trajectory.
    pub doubt: Option<Reason>,
    pub deadlock: Deadlock,
}

impl Failure<'_> {
    pub fn clash(&self) -> Clash {
        let mut constraints: Vec<_> = self.tells.iter().map(|tell| tell.origin.clone()).collect();
        constraints.dedup_by(|a, b| Arc::ptr_eq(a, b));
        let on_surface = self.deadlock.on_surface();
        Clash { constraints, continuity: self.continuity, on_surface, ..Clash::default() }
    }

    /// Every alternative fails, so only all their causes together are a conflict.
    pub fn absorb(&mut self, other: Self) {
        self.modules.extend(other.modules);
        self.modules.sort_unstable();
        self.modules.dedup();
        for tell in other.tells {
            self.tells
                .extend((!self.tells.iter().any(|own| std::ptr::eq(*own, tell))).then_some(tell));
        }
        self.continuity = self.continuity.or(other.continuity);
        self.doubt = self.doubt.take().or(other.doubt);
        self.deadlock.absorb(other.deadlock);
    }
}

pub enum Closed<'p, S> {
    Consistent(Box<Adopted<Hydla, S>>),
    Failed(Vec<Failure<'p>>),
    /// A guard's truth was supposed, and nothing confirms it or refutes it.
    Open(Reason),
    /// It was supposed to stay on a surface where it is open, and a side leads away from that.
    Left(Reason),
    /// A state was supposed to jump, and no tell makes it.
    Abandoned(Reason),
    /// A guard was decided by a state's continuity, and the flow makes that state jump.
    Discontinuous,
}

/// Where a tell or an ask stands.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The fired ask around it.
    pub parent: Option<usize>,
    /// Whether it stands under `[]` there.
    pub is_always: bool,
}

/// An ask whose guard holds.
pub(super) struct Fired<'p> {
    pub ask: &'p Ask,
    place: Place,
    /// The tells that decide its guard.
    support: Vec<usize>,
}

/// Which quantities count as continuous in the test of a guard, though no tell makes them so.
#[derive(Clone, Copy, PartialEq)]
enum Continuity {
    None,
    /// Those that its own consequent would.
    Own,
    /// All states. Only as a flow starts, which must then confirm the result.
    States,
}

pub struct Closure<'c, 'p, 's, S> {
    pub(super) problem: &'c Problem<'p, 's, S>,
    pub(super) dropped: &'c [usize],
    /// The last resort before a guess.
    continuity: Continuity,
    pub(super) tells: Vec<&'p Tell>,
    pub(super) tell_places: Vec<Place>,
    pub(super) waiting: Vec<(&'p Ask, Place)>,
    /// As a flow starts, the guards that the states' values plainly refute. They are tested last,
    /// so that thousands of them cost nothing in each guess. `None` from then on.
    deferred: Option<Vec<(&'p Ask, Place)>>,
    pub(super) fired: Vec<Fired<'p>>,
    pub(super) resting: Vec<&'p Ask>,
    /// The live items of dropped modules, which are watched all the same.
    pub(super) idle_tells: Vec<&'p Tell>,
    pub(super) idle_asks: Vec<&'p Ask>,
    pub(super) new_standing: Vec<&'p Arc<Items>>,
    pub(super) instances: Vec<(Arc<Template>, Arc<Body>)>,
    pub(super) assumptions: Assumptions,
    /// The surfaces on which it was guessed to stay, and was found to be open.
    pub(super) open_surfaces: Vec<Surface>,
    /// The guards that only the continuity of all states has decided.
    pub(super) presumed: Vec<(&'p Ask, bool)>,
    /// That the values in those that hold are not zero: `x >= 0` may hold on, and yet `x` be stopped.
    pub(super) presumed_nonzero: Vec<Arc<Atom>>,
    /// The guards with an atom whose sign in the flow was guessed.
    guessed: Vec<&'p Ask>,
    /// For each state that jumps to suit a default, the tells behind that.
    pub(super) yielded: Vec<Failure<'p>>,
    /// How many other quantities of dropped modules suit a default.
    pub(super) reversed: usize,
}

pub(super) fn own<S: Solver>(ask: &Ask) -> &[Quantity] {
    if S::IS_POINT { &ask.own_at_point } else { &ask.own_in_flow }
}

impl<'c, 'p, 's, S: Solver> Closure<'c, 'p, 's, S> {
    /// `dropped` is sorted. Unless `allows_jumps`, states are taken to enter a flow continuously.
    pub fn new(problem: &'c Problem<'p, 's, S>, dropped: &'c [usize], allows_jumps: bool) -> Self {
        let mut assumptions = Assumptions::default();
        assumptions.continuous = problem.rules.lexicon.differentiated.clone();
        Self {
            problem,
            dropped,
            continuity: if S::IS_POINT || allows_jumps {
                Continuity::Own
            } else {
                Continuity::States
            },
            tells: Vec::new(),
            tell_places: Vec::new(),
            waiting: Vec::new(),
            deferred: (!S::IS_POINT && !allows_jumps).then(Vec::new),
            fired: Vec::new(),
            resting: Vec::new(),
            idle_tells: Vec::new(),
            idle_asks: Vec::new(),
            new_standing: Vec::new(),
            instances: Vec::new(),
            assumptions,
            open_surfaces: Vec::new(),
            presumed: Vec::new(),
            presumed_nonzero: Vec::new(),
            guessed: Vec::new(),
            yielded: Vec::new(),
            reversed: 0,
        }
    }

    /// The numbers of the asks that have fired, if no guess had a part in that.
    pub fn entailed(&self) -> impl Iterator<Item = usize> {
        self.fired.iter().map(|fired| fired.ask.number).filter(|_| self.guessed.is_empty())
    }

    /// In how many ways the set has escaped the conflicts of larger ones, in which the asks of
    /// `entailed` had fired: by guessing a guard otherwise, or by forcing a state to give way.
    pub fn escapes(&self, entailed: &FxHashSet<usize>) -> usize {
        let fired: FxHashSet<_> = self.fired.iter().map(|fired| fired.ask.number).collect();
        let guessed: FxHashSet<_> = self.guessed.iter().map(|ask| ask.number).collect();
        let is_flipped = |number: &&usize| fired.contains(number) != entailed.contains(number);
        guessed.iter().filter(is_flipped).count() + self.forced_changes()
    }

    pub fn forced_changes(&self) -> usize {
        self.yielded.len() + self.reversed + self.assumptions.loose_states()
    }

    /// A place, and those of the asks around it.
    pub(super) fn places(&self, place: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(place), |place| Some(self.fired[place.parent?].place))
    }

    fn activate(&mut self, items: &'p Items, place: Place) -> Solved<()> {
        let is_reset = S::IS_POINT
            && items.tells.iter().any(|tell| tell.atom.signs != Signs::ZERO)
            && (self.places(place).filter_map(|place| place.parent))
                .any(|parent| self.fired[parent].ask.is_trigger);
        for tell in &items.tells {
            if self.dropped.binary_search(&tell.owner).is_ok() {
                self.idle_tells.push(tell);
            } else {
                self.assumptions.resets.extend(is_reset.then_some(self.tells.len()));
                self.tells.push(tell);
                self.tell_places.push(place);
            }
        }
        for ask in &items.asks {
            if self.dropped.binary_search(&ask.owner).is_ok() {
                self.idle_asks.push(ask);
                continue;
            }
            let truth = self.problem.solver.foregone(self.problem.context, &ask.guard);
            match truth.map_err(|halt| halt.within(&ask.origin))? {
                Some(true) => self.fire(ask, place, Vec::new())?,
                Some(false) => self.resting.push(ask),
                None => self.waiting.push((ask, place)),
            }
        }
        Ok(())
    }

    pub(super) fn fire(&mut self, ask: &'p Ask, place: Place, support: Vec<usize>) -> Solved<()> {
        self.fired.push(Fired { ask, place, support });
        self.enter(&ask.body, ask, Some(self.fired.len() - 1))
    }

    fn enter(&mut self, body: &'p Body, ask: &Ask, parent: Option<usize>) -> Solved<()> {
        self.activate(&body.now, Place { parent, is_always: false })?;
        let is_empty = body.always.tells.is_empty() && body.always.asks.is_empty();
        if !is_empty
            && !self.problem.rules.standing.iter().any(|items| Arc::ptr_eq(items, &body.always))
        {
            self.new_standing.push(&body.always);
            self.activate(&body.always, Place { parent, is_always: true })?;
        }
        for (template, always) in &body.templates {
            let instance = self.problem.instance(template, *always, ask)?;
            self.instances.push((template.clone(), instance.clone()));
            crate::syntax::with_stack(|| self.enter(instance, ask, parent))?;
        }
        Ok(())
    }

    pub fn run(&mut self) -> Solved<Closed<'p, S::Store<'s>>> {
        self.begin()?;
        let closed = self.close()?;
        self.slide(closed)
    }

    pub(super) fn begin(&mut self) -> Solved<()> {
        let rules = self.problem.rules;
        let initial = rules.initial.iter().map(|items| (items, false));
        for (items, is_always) in initial.chain(rules.standing.iter().map(|items| (items, true))) {
            self.activate(items, Place { parent: None, is_always })?;
        }
        self.problem.spend(self.resting.len() + self.idle_tells.len() + self.idle_asks.len())
    }

    pub(super) fn close(&mut self) -> Solved<Closed<'p, S::Store<'s>>> {
        let Problem { rules, context, solver, .. } = *self.problem;
        loop {
            self.assumptions.sliding.spare = Some(self.spare_variable());
            self.problem.spend(1 + self.tells.len() + self.waiting.len())?;
            let store = match solver.solve(context, &self.tells, &self.assumptions)? {
                Ok(store) => store,
                Err(conflicts) => {
                    return Ok(Closed::Failed(
                        conflicts.iter().map(|conflict| self.failure(conflict)).collect(),
                    ));
                }
            };
            let unconfirmed = match store.verify(context, &self.assumptions)? {
                Verification::Confirmed => None,
                Verification::Open(reason) => Some(reason),
                Verification::Refuted(tells) => return self.refuted(&store, tells),
            };
            let count = self.tells.len();
            let open = self.settle(&store)?;
            if self.tells.len() > count {
                self.assumptions.hidden.clear();
                continue;
            }
            let atoms = self.open_atoms(&store, &open);
            if atoms
                .iter()
                .any(|(_, atom)| store.suppose_continuity(context, atom, &mut self.assumptions))
            {
                continue;
            }
            if S::IS_POINT
                && self.assumptions.hidden.is_empty()
                && (rules.initial.is_some()
                    || !open.is_empty()
                    || rules.lexicon.observed.iter().any(|&own| store.lacks_rate(context, own)))
            {
                self.assumptions.hidden = self.hidden_constraints(&store)?;
                if !self.assumptions.hidden.is_empty() {
                    continue;
                }
            }
            match (atoms.first(), store.released(&self.assumptions)) {
                (None, _) if !open.is_empty() => return Err(Cause::Internal.into()),
                (None, _) if self.resume_deferred() => {}
                (None, _) if store.keep_states(context, &mut self.assumptions) => {}
                (None, _) => {
                    let Some(reason) = unconfirmed else { return self.conclude(store) };
                    if let Some(flow) = store.dynamics() {
                        self.open_surfaces = flow.open_surfaces(context)?;
                    }
                    return Ok(Closed::Open(reason));
                }
                (Some((ask, _)), Some(quantity)) => {
                    return Ok(Closed::Abandoned(Reason {
                        origin: Some(ask.origin.clone()),
                        ..Cause::Undetermined.about(quantity)
                    }));
                }
                (Some(_), None) => self.assume(&store, &atoms)?,
            }
        }
    }

    fn resume_deferred(&mut self) -> bool {
        let count = self.waiting.len();
        self.waiting.extend(self.deferred.take().into_iter().flatten());
        self.waiting.len() > count
    }

    /// Fires guards until one adds a tell. If none does, gives those that stay open.
    fn settle(&mut self, store: &S::Store<'s>) -> Solved<Vec<&'p Ask>> {
        let (count, mut open) = (self.tells.len(), Vec::new());
        // Continuity is a last resort, since another consequent may yet make the quantity jump.
        while self.tells.len() == count
            && (self.examine(store, Continuity::None, &mut open)?
                || self.examine(store, Continuity::Own, &mut open)?
                || self.continuity == Continuity::States
                    && !open.is_empty()
                    && self.examine(store, Continuity::States, &mut open)?)
        {}
        Ok(open)
    }

    /// Tests the waiting guards, and tells whether any fired. Those that stay open are put in `open`.
    fn examine(
        &mut self,
        store: &S::Store<'s>,
        continuity: Continuity,
        open: &mut Vec<&'p Ask>,
    ) -> Solved<bool> {
        let (context, count) = (self.problem.context, self.fired.len());
        let states = self.assumptions.continuous.clone();
        open.clear();
        self.presumed.retain(|(_, truth)| *truth);
        for (ask, place) in std::mem::take(&mut self.waiting) {
            if let Some(deferred) = &mut self.deferred
                && ask.guard.quick_truth(|atom| store.quick(atom, &states)) == Some(false)
                && ask.guard.quick_truth(|atom| store.quick(atom, &[])).is_none()
            {
                deferred.push((ask, place));
                continue;
            }
            let test = |own| {
                store.truth(context, &ask.guard, own).map_err(|halt| halt.within(&ask.origin))
            };
            let mut truth = test(if continuity == Continuity::None { &[] } else { own::<S>(ask) })?;
            match (continuity, truth) {
                (Continuity::None, Some(true)) if S::IS_POINT && !ask.own_at_point.is_empty() => {
                    truth = test(&ask.own_at_point)?
                }
                (Continuity::States, None) => {
                    truth = test(&states)?;
                    self.presumed.extend(truth.map(|truth| (ask, truth)));
                    for atom in ask.guard.atoms().into_iter().filter(|_| truth == Some(true)) {
                        let nonzero = Atom::plain(&atom.flowing, Signs::NOT_ZERO);
                        if matches!(store.holds(context, &nonzero, &states), Ok(Some(true))) {
                            self.presumed_nonzero.push(nonzero);
                        }
                    }
                }
                _ => {}
            }
            match truth {
                Some(true) => {
                    let atoms = ask.guard.atoms().into_iter();
                    self.fire(ask, place, atoms.flat_map(|atom| store.support(atom)).collect())?
                }
                Some(false) if continuity == Continuity::None => self.resting.push(ask),
                _ => {
                    open.extend(truth.is_none().then_some(ask));
                    self.waiting.push((ask, place));
                }
            }
        }
        Ok(self.fired.len() > count)
    }

    /// The atoms that keep the guards open.
    fn open_atoms(&self, store: &S::Store<'s>, open: &[&'p Ask]) -> Vec<(&'p Ask, &'p Arc<Atom>)> {
        let of_ask = |&ask: &&'p Ask| {
            let known = |atom: &_| {
                let test = |own| store.holds(self.problem.context, atom, own).ok().flatten();
                test(own::<S>(ask)).or_else(|| {
                    let is_presumed = self.continuity == Continuity::States;
                    is_presumed.then(|| test(&self.assumptions.continuous))?
                })
            };
            ask.guard.open_atoms(&known).into_iter().map(move |atom| (ask, atom))
        };
        open.iter().flat_map(of_ask).collect()
    }

    /// Supposes something of the first open atom, or of the middle one on the same quantities:
    /// of a row of thresholds, that one's sign settles half.
    fn assume(&mut self, store: &S::Store<'s>, atoms: &[(&'p Ask, &Arc<Atom>)]) -> Solved<()> {
        let is_alike = |own: &&(_, &Arc<Atom>)| own.1.mentioned().eq(atoms[0].1.mentioned());
        let alike: Vec<_> = atoms.iter().filter(is_alike).collect();
        let (ask, atom) = alike[(alike.len() - 1) / 2];
        let sharing = atoms.iter().filter(|own| !S::IS_POINT && own.1.flowing == atom.flowing);
        self.guessed.extend(sharing.map(|own| own.0));
        let assumed = store.assume(self.problem.context, atom, &mut self.assumptions);
        assumed.map_err(|halt| halt.within(&ask.origin))
    }

    /// These tells give an atom another sign than was guessed.
    fn refuted(&self, store: &S::Store<'s>, tells: Vec<usize>) -> Solved<Closed<'p, S::Store<'s>>> {
        let mut failure = self.failure(&Conflict { tells, continuity: None });
        match self.deadlock(store) {
            Ok(Some(deadlock)) => failure.deadlock = deadlock,
            Ok(None) | Err(Halt::Undecided(_) | Halt::Needs(_)) => {
                let origin = self.fired.last().map(|fired| fired.ask.origin.clone());
                failure.doubt = Some(Reason { origin, ..Cause::Chattering.into() });
            }
            Err(halt) => return Err(halt),
        }
        Ok(Closed::Failed(vec![failure]))
    }

    pub(super) fn failure(&self, conflict: &Conflict) -> Failure<'p> {
        let (mut modules, mut pending) = (Vec::new(), conflict.tells.clone());
        let mut seen = FxHashSet::default();
        while let Some(tell) = pending.pop() {
            modules.push(self.tells[tell].owner);
            let around = self.places(self.tell_places[tell]).filter_map(|place| place.parent);
            pending.extend(
                around
                    .filter(|&parent| seen.insert(parent))
                    .flat_map(|parent| &self.fired[parent].support),
            );
        }
        let mut places = conflict.tells.clone();
        for list in [&mut modules, &mut places] {
            list.sort_unstable();
            list.dedup();
        }
        let mut around: Vec<_> = seen.into_iter().filter(|_| S::IS_POINT).collect();
        around.sort_unstable();
        let around: Vec<_> = around.into_iter().map(|own| self.fired[own].ask).collect();
        Failure {
            deadlock: Deadlock::of_overlap(&around),
            modules,
            tells: places.into_iter().map(|place| self.tells[place]).collect(),
            continuity: conflict.continuity,
            doubt: None,
        }
    }
}
