//! One phase further: the successors of a state.

mod interval;
mod point;
mod tail;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::explore::{self, Explored, Fork, Part};
use super::rules::{Assertion, Resolution, Rules};
use super::state::{Edge, Leaf, State};
use super::temporal::Seam;
use super::{End, Limit, Options, Phase};
use crate::exact::Value;
use crate::limits::MOST_REFINEMENTS;
use crate::region::Region;
use crate::solve::{Cause, Context, Freedom, Frozen, Halt, Known, Meter, Scope, Settings, Solved};

#[derive(Clone)]
pub enum Successor<R> {
    Running(Box<State<R>>),
    Ended(Box<Leaf>),
    Open(Box<Open<R>>),
}

impl<R> Successor<R> {
    pub fn region(&self) -> &Region {
        match self {
            Self::Ended(leaf) => &leaf.region,
            Self::Running(state) => &state.scope.region,
            Self::Open(open) => &open.leaf.region,
        }
    }
}

/// The end of a branch that more work may improve on.
#[derive(Clone)]
pub struct Open<R> {
    /// How it ends as things stand.
    pub leaf: Leaf,
    /// The state to compute again on smaller boxes, and the parameters to cut, best first.
    pub state: State<R>,
    pub parameters: Vec<usize>,
    /// False if the state is in the middle of a phase that makes parameters, and would make them twice.
    pub can_restart: bool,
    /// About where the verdict changes, if there is only one such parameter.
    pub focus: Option<f64>,
    /// Each of its members goes on in one of these ways, if those are known.
    pub possibilities: Option<Vec<Successor<R>>>,
}

/// What a computation on one region gives.
#[derive(PartialEq)]
enum Outcome<T> {
    /// Boxed, since it is large and is passed on many times.
    Phase(Box<T>),
    Ended(End, Arc<Vec<String>>),
}

/// A finished phase.
#[derive(PartialEq)]
struct Advance<R> {
    phase: Phase,
    next: R,
    edge: Edge,
    end: Option<End>,
}

#[derive(Clone, Copy)]
pub struct Stepper<'a> {
    pub options: &'a Options,
    pub assertions: &'a [Assertion],
    pub algebra: u64,
    pub frozen: Option<&'a Frozen>,
    pub meter: &'a Meter,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

#[derive(PartialEq)]
struct Alternative<T> {
    outcome: Outcome<T>,
    /// Whether the same parameter points have other outcomes too.
    has_others: bool,
}

impl<T: explore::Outcome> explore::Outcome for Alternative<T> {
    fn stands_for(&self, other: &Self, context: &Context) -> bool {
        match (&self.outcome, &other.outcome) {
            (Outcome::Phase(own), Outcome::Phase(other)) => own.stands_for(other, context),
            _ => self == other,
        }
    }

    fn absorb(&mut self, other: Self) {
        if let (Outcome::Phase(own), Outcome::Phase(other)) = (&mut self.outcome, other.outcome) {
            own.absorb(*other);
        }
    }
}

impl Stepper<'_> {
    pub fn step<R: Rules>(&self, state: &State<R>) -> Vec<Successor<R>> {
        let step =
            || if state.is_at_point() { self.point(state) } else { self.flow_or_tail(state) };
        self.meter.count(8 * state.rules.names().len() as u64);
        let successors = catch_unwind(AssertUnwindSafe(step)).ok().filter(|all| !all.is_empty());
        successors.unwrap_or_else(|| Self::halted(state.clone(), Cause::Internal.into()))
    }

    fn settings<R>(&self, state: &State<R>) -> Settings<'_> {
        let Self { algebra, frozen, meter, cancelled, .. } = *self;
        Settings { method: state.method, algebra, frozen, meter, cancelled }
    }

    /// The successors of what was explored. `origin` gives the state to bisect for a region.
    fn successors<R: Rules, T>(
        explored: Explored<T>,
        origin: impl Fn(&Region) -> State<R>,
        of_part: impl Fn(Part<T>) -> Vec<Successor<R>>,
    ) -> Vec<Successor<R>> {
        let open = |Fork { region, reason, parameters, possibilities }| {
            let (state, possibilities): (_, Vec<_>) = (origin(&region), possibilities);
            let possibilities = Some(possibilities.into_iter().flat_map(&of_part).collect());
            let leaf = state.leaf(End::Undecided(reason));
            Successor::Open(Box::new(Open {
                leaf,
                state,
                parameters,
                can_restart: true,
                focus: None,
                possibilities,
            }))
        };
        let parts = explored.parts.into_iter().flat_map(&of_part);
        parts.chain(explored.forks.into_iter().map(open)).collect()
    }

    fn most_resolutions(&self) -> usize {
        if self.options.all_branches { self.options.case_cap.saturating_add(1) } else { 1 }
    }

    /// Works each resolution out, numbering those with equal labels and leaving out repeats.
    fn outcomes<R: Rules, S, T: PartialEq>(
        state: &State<R>,
        resolutions: Vec<Resolution<R, S>>,
        phase_of: fn(&mut T) -> &mut Phase,
        mut work: impl FnMut(super::rules::Adopted<R, S>) -> Solved<T>,
    ) -> Solved<Vec<Alternative<T>>> {
        let mut outcomes = Vec::new();
        // Those with equal labels are adjacent, and begin here.
        let mut first_alike = 0;
        for resolution in resolutions {
            let outcome = match resolution {
                Resolution::Stuck(clash) => {
                    Outcome::Ended(End::Inconsistent(clash), state.rules.names().clone())
                }
                Resolution::Undecided(reason, names) => {
                    Outcome::Ended(End::Undecided(reason), names)
                }
                Resolution::Adopted(adopted) => {
                    match (adopted.next.names().clone(), work(*adopted)) {
                        (_, Ok(phase)) => Outcome::Phase(Box::new(phase)),
                        (names, Err(Halt::Undecided(reason))) => {
                            Outcome::Ended(End::Undecided(reason), names)
                        }
                        (_, Err(halt)) => return Err(halt),
                    }
                }
            };
            if !outcomes[first_alike..].contains(&outcome) {
                outcomes.push(outcome);
            }
            if let [.., Outcome::Phase(before), Outcome::Phase(last)] = outcomes.as_mut_slice()
                && phase_of(before).labels.dropped != phase_of(last).labels.dropped
            {
                first_alike = outcomes.len() - 1;
            }
        }
        let mut phases: Vec<_> = outcomes
            .iter_mut()
            .filter_map(|outcome| {
                if let Outcome::Phase(phase) = outcome { Some(phase_of(phase)) } else { None }
            })
            .collect();
        for index in 1..phases.len() {
            let earlier = phases[..index]
                .iter()
                .rev()
                .take_while(|other| other.labels.dropped == phases[index].labels.dropped);
            phases[index].branch =
                earlier.filter(|other| other.labels == phases[index].labels).count();
        }
        let has_others = outcomes.len() > 1;
        Ok(outcomes.into_iter().map(|outcome| Alternative { outcome, has_others }).collect())
    }

    /// The state on a part of its region.
    pub fn within<R: Rules>(state: &State<R>, region: &Region) -> State<R> {
        State { scope: Scope { region: region.clone(), ..state.scope.clone() }, ..state.clone() }
    }

    /// The same, for computing again just the alternative that has this phase.
    fn towards<R: Rules>(state: &State<R>, scope: &Scope, phase: Option<&Phase>) -> State<R> {
        let mut again = Self::within(state, &scope.region);
        let phase =
            phase.map(|phase| Phase { enclosures: scope.enclosures.clone(), ..phase.clone() });
        again.retrace.route.extend(phase.map(|phase| (state.path.len(), Arc::new(phase))));
        again
    }

    fn halted<R: Rules>(mut state: State<R>, halt: Halt) -> Vec<Successor<R>> {
        let end = match halt {
            Halt::Ambiguous(reason, _)
                if matches!(reason.cause, Cause::Costly | Cause::NearBoundary)
                    && state.give_up_formulas() =>
            {
                return vec![Successor::Running(Box::new(state))];
            }
            Halt::Ambiguous(reason, ambiguity) => {
                let (leaf, parameters) = (state.leaf(End::Undecided(reason)), ambiguity.parameters);
                let open = Open {
                    leaf,
                    state,
                    parameters,
                    can_restart: true,
                    focus: None,
                    possibilities: None,
                };
                return vec![Successor::Open(Box::new(open))];
            }
            Halt::Undecided(reason) => End::Undecided(reason),
            Halt::Cancelled => End::Interrupted,
            Halt::Split { .. } | Halt::Needs(_) => End::Undecided(Cause::Internal.into()),
        };
        vec![Successor::Ended(Box::new(state.leaf(end)))]
    }

    fn ended<R: Rules>(
        state: &State<R>,
        scope: &Scope,
        end: End,
        names: Arc<Vec<String>>,
        has_alternatives: bool,
    ) -> Successor<R> {
        let (region, has_alternatives) =
            (scope.region.clone(), has_alternatives || state.has_alternatives);
        Successor::Ended(Box::new(Leaf { region, names, has_alternatives, ..state.leaf(end) }))
    }

    /// Gives free quantities their parameters, in the order of their names.
    fn introduce<R: Rules>(
        &self,
        state: &mut State<R>,
        freedom: &Freedom,
        phase: usize,
    ) -> Solved<Vec<Value>> {
        if let Some(quantity) = state.doubles_cases(freedom, phase) {
            return Err(Cause::Undetermined.about(quantity).into());
        }
        let (names, mut sorted) = (state.rules.names(), freedom.clone());
        sorted.quantities.sort_by_key(|quantity| (&names[quantity.var.0 as usize], quantity.order));
        let context = Context::new(state.scope.clone(), Known::default(), self.settings(state));
        let mut chosen = Vec::new();
        // A node of an automaton stands for many phases.
        let choices = self.options.choices.iter().filter(|_| !self.options.automaton);
        for choice in choices.filter(|choice| choice.phase == phase) {
            let mut open = sorted.quantities.iter().copied();
            if let Some(quantity) = open.find(|own| own.show(names).to_string() == choice.quantity)
                && let Some(rest) = context.narrowed(&sorted, quantity, &choice.extent)
            {
                sorted = rest;
                chosen.extend(choice.extent.point().map(|value| (quantity, value.clone())));
            }
        }
        let (region, values) =
            context.parameters_for(&sorted, &state.scope.region).map_err(|halt| match halt {
                Halt::Ambiguous(reason, _) => Halt::Undecided(reason),
                halt => halt,
            })?;
        state.scope = Scope { region, ..context.finish().0 };
        state.name_parameters(&sorted, phase);
        chosen.extend(sorted.quantities.into_iter().zip(values));
        let value = |quantity| chosen.iter().find(|own| own.0 == quantity).map(|own| own.1.clone());
        Ok(freedom.quantities.iter().copied().filter_map(value).collect())
    }

    /// The state after a phase, unless that is an alternative that another branch follows.
    /// `before` is the state that the phase was computed from.
    fn advanced<R: Rules>(
        &self,
        before: &State<R>,
        mut scope: Scope,
        advance: Advance<R>,
        has_alternatives: bool,
    ) -> Option<(State<R>, Option<End>)> {
        let Advance { mut phase, next, edge, end } = advance;
        let (is_enclosed, place) = (scope.enclosures.made() > 0, before.path.len());
        let edge = Arc::new(edge);
        if self.assertions.iter().any(|own| own.temporal.is_some()) {
            let left = (place > 0)
                .then(|| if before.is_at_point() { &before.edge } else { &edge }.clone());
            phase.seam = Some(Arc::new(Seam { left, facts: scope.facts.clone() }));
        }
        if is_enclosed {
            phase.enclosures = scope.enclosures.clone();
            scope.enclosures.retain(edge.values.iter().map(|(_, value)| value).chain([&edge.time]));
        }
        // Solutions come in any order on a smaller box, so they are known by their values.
        let mut taken = before.retrace.route.iter().filter(|own| own.0 == place).map(|own| &own.1);
        if !taken.clone().all(|taken| taken.may_be(&phase, scope.region.hull())) {
            return None;
        }
        let taken = taken.next().inspect(|taken| phase.branch = taken.branch);
        if before.method != self.options.method && phase.handover.is_some() {
            phase.handover = Some(Cause::Costly);
        }
        scope.retain_facts();
        let mut state = State {
            scope,
            rules: next,
            edge,
            boundary: Vec::new(),
            given: Vec::new(),
            path: before.path.then(phase),
            ..before.clone()
        };
        state.has_alternatives |= has_alternatives;
        if is_enclosed && state.retrace.checkpoint.is_none() {
            state.retrace.checkpoint = Some(Arc::new(before.clone()));
        }
        if is_enclosed && has_alternatives && taken.is_none() {
            state.retrace.route.extend(state.path.last().map(|phase| (place, phase.clone())));
        }
        let at_limit = match self.options.phase_limit {
            Some(limit) => (state.path.len() >= limit).then_some(End::PhaseLimit),
            None => (state.path.len() >= self.options.phase_cap)
                .then_some(End::ResourceLimit(Limit::Phases)),
        };
        Some((state, end.or(at_limit)))
    }

    /// A branch that ends with loose enclosures stays open, since a smaller box narrows them.
    fn successor<R: Rules>((state, end): (State<R>, Option<End>)) -> Successor<R> {
        let Some(end) = end else { return Successor::Running(Box::new(state)) };
        let (leaf, retrace) = (state.leaf(end), &state.retrace);
        if state.loose.is_empty()
            || retrace.checkpoint.is_none()
            || retrace.bisections >= MOST_REFINEMENTS
        {
            return Successor::Ended(Box::new(leaf));
        }
        let parameters = state.loose.clone();
        Successor::Open(Box::new(Open {
            leaf,
            state,
            parameters,
            can_restart: true,
            focus: None,
            possibilities: None,
        }))
    }
}
