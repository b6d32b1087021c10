//! The guard closure of one set of modules: tells decide guards, whose consequents add tells.

use std::cell::RefCell;
use std::sync::Arc;

use typed_arena::Arena;

use super::Hydla;
use super::program::{Ask, Body, Items, Lexicon};
use crate::engine::rules::Adopted;
use crate::engine::{Clash, Labels};
use crate::exact::Signs;
use crate::model::{Quantity, Template};
use crate::solve::{
    Assumptions, Cause, Conflict, Context, Formula, Halt, Purpose, Reason, Role, Solved, Solver,
    Store, Tell, Verification, Watch,
};

/// The most local scopes that one phase may open.
const MOST_INSTANCES: usize = 1000;

/// What the closures of one phase share, so that a local variable is the same in all of them.
pub struct Problem<'p, 's, S> {
    pub rules: &'p Hydla,
    pub context: &'p Context<'p>,
    pub solver: &'s S,
    pub lexicon: RefCell<Arc<Lexicon>>,
    pub bodies: &'p Arena<Arc<Body>>,
    pub instances: RefCell<Vec<(Arc<Template>, &'p Arc<Body>)>>,
}

/// Tells that cannot hold together, and the modules that bring them in.
#[derive(Clone)]
pub struct Failure<'p> {
    pub modules: Vec<usize>,
    pub tells: Vec<&'p Tell>,
    pub continuity: Option<Quantity>,
    /// Why it does not prove that there is no trajectory.
    pub doubt: Option<Reason>,
}

impl Failure<'_> {
    pub fn clash(&self) -> Clash {
        let mut constraints: Vec<_> = self.tells.iter().map(|tell| tell.origin.clone()).collect();
        constraints.dedup_by(|a, b| Arc::ptr_eq(a, b));
        Clash { constraints, continuity: self.continuity, default: None }
    }
}

pub enum Closed<'p, S> {
    Consistent(Box<Adopted<Hydla, S>>),
    Failed(Vec<Failure<'p>>),
    /// A guard's truth was supposed, and nothing bears it out or refutes it.
    Open(Reason),
    /// A state was supposed to jump, and no tell makes it.
    Abandoned(Reason),
}

/// An ask whose guard holds.
struct Fired<'p> {
    ask: &'p Ask,
    /// The place of the fired ask that it stands in.
    parent: Option<usize>,
    /// The tells that decide its guard.
    support: Vec<usize>,
}

pub struct Closure<'c, 'p, 's, S> {
    problem: &'c Problem<'p, 's, S>,
    dropped: &'c [usize],
    tells: Vec<&'p Tell>,
    /// For each tell, the fired ask that it stands in.
    parents: Vec<Option<usize>>,
    waiting: Vec<(&'p Ask, Option<usize>)>,
    fired: Vec<Fired<'p>>,
    resting: Vec<&'p Ask>,
    /// The live items of dropped modules, which are watched all the same.
    idle_tells: Vec<&'p Tell>,
    idle_asks: Vec<&'p Ask>,
    new_standing: Vec<&'p Arc<Items>>,
    instances: Vec<(Arc<Template>, Arc<Body>)>,
    assumptions: Assumptions,
}

impl<'p, S> Problem<'p, '_, S> {
    fn instance(&self, template: &Arc<Template>, always: bool, ask: &Ask) -> Solved<&'p Arc<Body>> {
        let held = self.rules.instances.iter().map(|(own, body)| (own, body));
        let instances = &mut *self.instances.borrow_mut();
        if let Some((_, body)) = held
            .chain(instances.iter().map(|(own, body)| (own, *body)))
            .find(|(own, _)| Arc::ptr_eq(own, template))
        {
            return Ok(self.bodies.alloc(body.clone()));
        }
        let too_large = || Halt::from(Cause::TooLarge).within(&ask.origin);
        if instances.len() >= MOST_INSTANCES {
            return Err(too_large());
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

fn own<S: Solver>(ask: &Ask) -> &[Quantity] {
    if S::IS_POINT { &ask.own_at_point } else { &ask.own_in_flow }
}

impl<'c, 'p, 's, S: Solver> Closure<'c, 'p, 's, S> {
    /// `dropped` is sorted.
    pub fn of(
        problem: &'c Problem<'p, 's, S>,
        dropped: &'c [usize],
    ) -> Solved<Closed<'p, S::Store<'s>>> {
        let mut closure = Self {
            problem,
            dropped,
            tells: Vec::new(),
            parents: Vec::new(),
            waiting: Vec::new(),
            fired: Vec::new(),
            resting: Vec::new(),
            idle_tells: Vec::new(),
            idle_asks: Vec::new(),
            new_standing: Vec::new(),
            instances: Vec::new(),
            assumptions: Assumptions::default(),
        };
        for items in problem.rules.initial.iter().chain(problem.rules.standing.iter()) {
            closure.activate(items, None)?;
        }
        closure.run()
    }

    fn activate(&mut self, items: &'p Items, parent: Option<usize>) -> Solved<()> {
        for tell in &items.tells {
            if self.dropped.binary_search(&tell.owner).is_ok() {
                self.idle_tells.push(tell);
            } else {
                self.tells.push(tell);
                self.parents.push(parent);
            }
        }
        for ask in &items.asks {
            if self.dropped.binary_search(&ask.owner).is_ok() {
                self.idle_asks.push(ask);
                continue;
            }
            match self
                .problem
                .solver
                .foregone(self.problem.context, &ask.guard)
                .map_err(|halt| halt.within(&ask.origin))?
            {
                Some(true) => self.fire(ask, parent, Vec::new())?,
                Some(false) => self.resting.push(ask),
                None => self.waiting.push((ask, parent)),
            }
        }
        Ok(())
    }

    fn fire(&mut self, ask: &'p Ask, parent: Option<usize>, support: Vec<usize>) -> Solved<()> {
        self.fired.push(Fired { ask, parent, support });
        self.enter(&ask.body, ask, self.fired.len() - 1)
    }

    fn enter(&mut self, body: &'p Body, ask: &Ask, place: usize) -> Solved<()> {
        self.activate(&body.now, Some(place))?;
        let is_empty = body.always.tells.is_empty() && body.always.asks.is_empty();
        if !is_empty
            && !self.problem.rules.standing.iter().any(|items| Arc::ptr_eq(items, &body.always))
        {
            self.new_standing.push(&body.always);
            self.activate(&body.always, Some(place))?;
        }
        for (template, always) in &body.templates {
            let instance = self.problem.instance(template, *always, ask)?;
            self.instances.push((template.clone(), instance.clone()));
            crate::syntax::with_stack(|| self.enter(instance, ask, place))?;
        }
        Ok(())
    }

    fn run(mut self) -> Solved<Closed<'p, S::Store<'s>>> {
        let context = self.problem.context;
        loop {
            context.check_cancelled()?;
            let store = match self.problem.solver.solve(context, &self.tells, &self.assumptions)? {
                Ok(store) => store,
                Err(conflicts) => {
                    return Ok(Closed::Failed(
                        conflicts.iter().map(|conflict| self.failure(conflict)).collect(),
                    ));
                }
            };
            // A consequent's own continuity is a last resort, since another may yet make the quantity jump.
            let (count, mut open) = (self.tells.len(), Vec::new());
            while self.tells.len() == count
                && (self.examine(&store, false, &mut open)?
                    || self.examine(&store, true, &mut open)?)
            {}
            if self.tells.len() > count {
                continue;
            }
            let open_atoms = |&ask: &&'p Ask| {
                let known = |atom: &_| store.holds(context, atom, own::<S>(ask)).ok().flatten();
                ask.guard.open_atoms(&known).into_iter().map(move |atom| (ask, atom))
            };
            let atoms: Vec<_> = open.iter().flat_map(open_atoms).collect();
            if atoms
                .iter()
                .any(|(_, atom)| store.suppose_continuity(context, atom, &mut self.assumptions))
            {
                continue;
            }
            match (atoms.first(), self.assumptions.released()) {
                (None, _) if open.is_empty() => return self.conclude(store),
                (None, _) => return Err(Cause::Internal.into()),
                (Some((ask, _)), Some(quantity)) => {
                    return Ok(Closed::Abandoned(Reason {
                        origin: Some(ask.origin.clone()),
                        ..Cause::Undetermined.about(quantity)
                    }));
                }
                (Some((ask, atom)), None) => store
                    .assume(context, atom, &mut self.assumptions)
                    .map_err(|halt| halt.within(&ask.origin))?,
            }
        }
    }

    /// Tests the waiting guards, and tells whether any fired. Those that stay open are put in `open`.
    fn examine(
        &mut self,
        store: &S::Store<'s>,
        with_own: bool,
        open: &mut Vec<&'p Ask>,
    ) -> Solved<bool> {
        let (context, count) = (self.problem.context, self.fired.len());
        open.clear();
        for (ask, parent) in std::mem::take(&mut self.waiting) {
            let test = |own| {
                store.truth(context, &ask.guard, own).map_err(|halt| halt.within(&ask.origin))
            };
            let mut truth = test(if with_own { own::<S>(ask) } else { &[] })?;
            if S::IS_POINT && !with_own && truth == Some(true) && !ask.own_at_point.is_empty() {
                truth = test(&ask.own_at_point)?;
            }
            match truth {
                Some(true) => self.fire(
                    ask,
                    parent,
                    ask.guard.atoms().into_iter().flat_map(|atom| store.support(atom)).collect(),
                )?,
                Some(false) if !with_own => self.resting.push(ask),
                _ => {
                    open.extend(truth.is_none().then_some(ask));
                    self.waiting.push((ask, parent));
                }
            }
        }
        Ok(self.fired.len() > count)
    }

    fn failure(&self, conflict: &Conflict) -> Failure<'p> {
        let (mut modules, mut pending) = (Vec::new(), conflict.tells.clone());
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(tell) = pending.pop() {
            modules.push(self.tells[tell].owner);
            let ancestors =
                std::iter::successors(self.parents[tell], |&place| self.fired[place].parent);
            pending.extend(
                ancestors
                    .filter(|&place| seen.insert(place))
                    .flat_map(|place| &self.fired[place].support),
            );
        }
        let mut places = conflict.tells.clone();
        for list in [&mut modules, &mut places] {
            list.sort_unstable();
            list.dedup();
        }
        Failure {
            modules,
            tells: places.into_iter().map(|place| self.tells[place]).collect(),
            continuity: conflict.continuity,
            doubt: None,
        }
    }

    fn conclude(mut self, store: S::Store<'s>) -> Solved<Closed<'p, S::Store<'s>>> {
        let context = self.problem.context;
        match store.verify(context, &self.assumptions)? {
            Verification::Confirmed => {}
            Verification::Refuted(tells) => {
                let failure = self.failure(&Conflict { tells, continuity: None });
                let origin = self.fired.last().map(|fired| fired.ask.origin.clone());
                return Ok(Closed::Failed(vec![Failure {
                    doubt: Some(Reason { origin, ..Cause::Chattering.into() }),
                    ..failure
                }]));
            }
            Verification::Open(reason) => return Ok(Closed::Open(reason)),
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
            Arc::make_mut(&mut standing).extend(self.new_standing.into_iter().cloned());
        }
        let lexicon = self.problem.lexicon.borrow().clone();
        let next = Hydla {
            program: rules.program.clone(),
            initial: None,
            standing,
            instances: self.instances,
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
