//! One phase further: the successors of a state.

mod interval;
mod point;

use std::sync::Arc;

use super::rules::{Assertion, Resolution, Rules};
use super::state::{Edge, Leaf, State};
use super::{End, Limit, Options, Phase};
use crate::exact::Value;
use crate::solve::{Cause, Context, Freedom, Halt, Known, Scope, Settings, Solved};

/// Bisections made just for narrower enclosures, on any one branch.
const MOST_REFINEMENTS: u32 = 4;

pub enum Successor<R> {
    Running(Box<State<R>>),
    /// The same branch on a part of its box.
    Half(Box<State<R>>),
    Ended(Box<Leaf>),
}

/// What a computation on one region gives.
#[derive(PartialEq)]
enum Outcome<T> {
    Went(T),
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

pub struct Stepper<'a> {
    pub options: &'a Options,
    pub assertions: &'a [Assertion],
    pub may_bisect: bool,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// An outcome, and whether it has alternatives on the same region.
#[derive(PartialEq)]
struct Among<T>(T, bool);

impl Stepper<'_> {
    pub fn step<R: Rules>(&self, state: &State<R>) -> Vec<Successor<R>> {
        if state.is_at_point() { self.point(state) } else { self.interval(state) }
    }

    fn settings<R>(&self, state: &State<R>) -> Settings<'_> {
        let may_refine = state.retrace.bisections < MOST_REFINEMENTS;
        Settings {
            method: self.options.method,
            may_bisect: self.may_bisect,
            may_refine,
            cancelled: self.cancelled,
        }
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
    ) -> Solved<Vec<Among<Outcome<T>>>> {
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
                        (_, Ok(went)) => Outcome::Went(went),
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
            if let [.., Outcome::Went(before), Outcome::Went(last)] = outcomes.as_mut_slice()
                && phase_of(before).labels.dropped != phase_of(last).labels.dropped
            {
                first_alike = outcomes.len() - 1;
            }
        }
        let mut phases: Vec<_> =
            outcomes
                .iter_mut()
                .filter_map(|outcome| {
                    if let Outcome::Went(went) = outcome { Some(phase_of(went)) } else { None }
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
        let has_alternatives = outcomes.len() > 1;
        if let Some((_, taken)) =
            state.retrace.route.iter().find(|(place, _)| *place == state.path.len())
        {
            // The other alternatives are branches of their own already.
            let is_taken = |outcome: &mut Outcome<T>| match outcome {
                Outcome::Went(went) => phase_of(went).is_like(taken),
                Outcome::Ended(..) => false,
            };
            if outcomes.iter_mut().any(is_taken) {
                outcomes.retain_mut(is_taken);
            }
        }
        Ok(outcomes.into_iter().map(|outcome| Among(outcome, has_alternatives)).collect())
    }

    /// The state on a part of its region.
    fn within<R: Rules>(state: &State<R>, scope: &Scope) -> State<R> {
        State {
            scope: Scope { region: scope.region.clone(), ..state.scope.clone() },
            ..state.clone()
        }
    }

    fn halted<R: Rules>(state: State<R>, halt: Halt) -> Vec<Successor<R>> {
        let end = match halt {
            Halt::Ambiguous(reason, mut parameters) => {
                let (region, count) = (&state.scope.region, parameters.len());
                parameters.sort_by(|&a, &b| {
                    region.coarseness(b, count).total_cmp(&region.coarseness(a, count))
                });
                if let Some(halves) =
                    parameters.into_iter().find_map(|parameter| state.halves(parameter))
                {
                    return halves
                        .into_iter()
                        .map(|half| Successor::Half(Box::new(half)))
                        .collect();
                }
                End::Undecided(reason)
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
        let (names, mut sorted) = (state.rules.names(), freedom.clone());
        sorted.quantities.sort_by_key(|quantity| (&names[quantity.var.0 as usize], quantity.order));
        let context = Context::new(
            state.scope.clone(),
            Known::default(),
            Settings { may_bisect: false, ..self.settings(state) },
        );
        let (region, values) = context.parameters_for(&sorted, &state.scope.region)?;
        state.scope = Scope { region, ..context.finish().0 };
        state.name_parameters(&sorted, phase);
        let value = |quantity| {
            sorted
                .quantities
                .iter()
                .position(|own| own == quantity)
                .map(|place| values[place].clone())
        };
        Ok(freedom.quantities.iter().filter_map(value).collect())
    }

    /// The state after a phase. `before` is the one that the phase was computed from.
    fn advanced<R: Rules>(
        &self,
        before: &State<R>,
        mut scope: Scope,
        advance: Advance<R>,
        has_alternatives: bool,
    ) -> Successor<R> {
        let Advance { mut phase, next, edge, end } = advance;
        let is_enclosed = scope.enclosures.made() > 0;
        if is_enclosed {
            phase.enclosures = scope.enclosures.clone();
            scope.enclosures.retain(edge.values.iter().map(|(_, value)| value).chain([&edge.time]));
        }
        scope.retain_facts();
        let mut state = State {
            scope,
            rules: next,
            edge: Arc::new(edge),
            given: Vec::new(),
            path: before.path.then(phase),
            ..before.clone()
        };
        state.has_alternatives |= has_alternatives;
        if is_enclosed && state.retrace.checkpoint.is_none() {
            state.retrace.checkpoint = Some(Arc::new(before.clone()));
        }
        if is_enclosed
            && has_alternatives
            && state.retrace.route.last().is_none_or(|(place, _)| *place < before.path.len())
        {
            state
                .retrace
                .route
                .extend(state.path.last().map(|phase| (before.path.len(), phase.clone())));
        }
        let at_limit = match self.options.phase_limit {
            Some(limit) => (state.path.len() >= limit).then_some(End::PhaseLimit),
            None => (state.path.len() >= self.options.phase_cap)
                .then_some(End::ResourceLimit(Limit::Phases)),
        };
        match end.or(at_limit) {
            Some(end) => Successor::Ended(Box::new(state.leaf(end))),
            None => Successor::Running(Box::new(state)),
        }
    }
}
