//! An interval phase.

use std::sync::Arc;

use super::{Advance, Alternative, Open, Outcome, Stepper, Successor};
use crate::engine::explore::{self, explore};
use crate::engine::rules::{Adopted, Rules};
use crate::engine::state::{Edge, State};
use crate::engine::{End, Phase, PhaseKind, Until};
use crate::exact::Value;
use crate::model::Quantity;
use crate::solve::{
    Cause, Context, Dynamics, Ending, Finish, Formula, Freedom, Halt, Onset, Purpose, Scope,
    Solved, Store, Table, Watch,
};

/// A flow, with its ending or else the assertions that fail as it begins.
#[derive(PartialEq)]
struct Flowed<R> {
    phase: Phase,
    next: R,
    ending: Result<Ending, Vec<usize>>,
}

impl<R: Rules> explore::Outcome for Flowed<R> {}

impl Stepper<'_> {
    pub(super) fn interval<R: Rules>(&self, state: &State<R>) -> Vec<Successor<R>> {
        let flows = explore(&state.scope, self.settings(state), |context| {
            let signals = (&self.options.signals[..], &state.rules.names()[..]);
            let mut onset = Onset::new(context, &state.edge.time, &state.edge.values, signals);
            onset.keeps_corners = self.options.keeps_corners;
            let resolutions = state.rules.resolve(context, &onset, self.most_resolutions())?;
            Self::outcomes(
                state,
                resolutions,
                |flowed: &mut Flowed<R>| &mut flowed.phase,
                |adopted| self.follow(context, state, adopted),
            )
        });
        let within = |region: &_| Self::within(state, region);
        Self::successors(flows, within, |(scope, outcome)| match outcome {
            Ok(Alternative { outcome: Outcome::Phase(flowed), has_others }) => {
                self.flowed(state, scope, *flowed, has_others).into_iter().collect()
            }
            Ok(Alternative { outcome: Outcome::Ended(end, names), has_others }) => {
                vec![Self::ended(state, &scope, end, names, has_others)]
            }
            Err(Halt::Needs(freedom)) => self.with_start(within(&scope.region), &freedom),
            Err(halt) => Self::halted(within(&scope.region), halt),
        })
    }

    fn flowed<R: Rules>(
        &self,
        before: &State<R>,
        scope: Scope,
        Flowed { mut phase, next, ending }: Flowed<R>,
        has_others: bool,
    ) -> Option<Successor<R>> {
        let mut ending = match ending {
            Ok(ending) => ending,
            Err(failed) => {
                let (edge, end) = (Edge::clone(&before.edge), Some(End::AssertionFailed(failed)));
                let advance = Advance { phase, next, edge, end };
                return self.advanced(before, scope, advance, has_others).map(Self::successor);
            }
        };
        phase.track = std::mem::take(&mut ending.track);
        let is_open = matches!(ending.finish, Finish::Stopped(_) | Finish::Vacuous);
        if !is_open {
            return self
                .ending(before, scope, (phase, next), ending, has_others)
                .map(Self::successor);
        }
        let possibility = |ending: Ending| {
            let flow = (phase.clone(), next.clone());
            self.ending(before, scope.clone(), flow, ending, has_others).map(Self::successor)
        };
        let is_listed = !ending.possibilities.is_empty() || ending.finish == Finish::Vacuous;
        let possibilities = std::mem::take(&mut ending.possibilities).into_iter();
        let possibilities = possibilities.filter(|own| own.finish != Finish::Vacuous);
        let possibilities = is_listed.then(|| possibilities.filter_map(possibility).collect());
        let state = Self::towards(before, &scope, has_others.then_some(&phase));
        let parameters = std::mem::take(&mut ending.parameters);
        let (last, end) = self.ending(before, scope, (phase, next), ending, has_others)?;
        Some(Successor::Open(Box::new(Open {
            leaf: last.leaf(end?),
            state,
            parameters,
            can_restart: true,
            focus: None,
            possibilities,
        })))
    }

    /// The state at one ending of a flow.
    fn ending<R: Rules>(
        &self,
        before: &State<R>,
        mut scope: Scope,
        (mut phase, next): (Phase, R),
        ending: Ending,
        has_others: bool,
    ) -> Option<(State<R>, Option<End>)> {
        let Ending { finish, time, left, facts, boundary, parameters, .. } = ending;
        phase.end = time.clone().map_or(Until::Forever, Until::Time);
        let edge = Edge { time: time.unwrap_or_else(|| before.edge.time.clone()), values: left };
        facts.iter().for_each(|fact| scope.add_fact(fact));
        scope.impose(&boundary, &edge.time, &edge.values);
        let range = |value: &Value| {
            value.range(&|symbol| scope.enclosures.symbol_range(symbol, scope.region.hull()))
        };
        let (start, end) = (range(&before.edge.time), range(&edge.time));
        let (length, has_moved_on) = ((end - start).sup(), end.inf() > start.inf());
        let end = match finish.clone() {
            Finish::Event => None,
            Finish::Limit | Finish::Never => Some(End::TimeLimit),
            Finish::Violated(assertion) => Some(End::AssertionFailed(vec![assertion])),
            Finish::Stopped(reason) => Some(End::Undecided(reason)),
            Finish::Interrupted => Some(End::Interrupted),
            Finish::Vacuous => {
                phase.end = Until::Unknown;
                Some(End::Undecided(Cause::Internal.into()))
            }
        };
        let is_last = self.options.phase_limit == Some(before.path.len() + 1);
        let is_violated = matches!(finish, Finish::Violated(_));
        let advance = Advance { phase, next, edge, end: end.filter(|_| !(is_violated && is_last)) };
        let (mut state, end) = self.advanced(before, scope, advance, has_others)?;
        state.last_length = if length.is_normal() && length > 0.0 { length } else { 1.0 };
        state.stalls = if has_moved_on { 0 } else { state.stalls.saturating_add(1) };
        state.boundary = boundary;
        if state.loose.is_empty() {
            state.loose = parameters;
        }
        let flow = state.path.last()?.clone();
        if flow.handover == Some(Cause::Costly) {
            state.give_up_formulas();
        }
        if is_violated && !is_last {
            // The state there is enclosed, so the rules could decide no guard on it.
            let values =
                state.edge.values.iter().map(|(key, value)| (key, value.clone())).collect();
            let (labels, enclosures) = (flow.labels.clone(), state.scope.enclosures.clone());
            let point = Phase::new(PhaseKind::Point, &state.edge.time, &flow.names);
            state.path = state.path.then(Phase { values, labels, enclosures, ..point });
        }
        Some((state, end))
    }

    /// Starts the flow again, after giving the point phase a parameter for a start that it lacks.
    fn with_start<R: Rules>(&self, mut state: State<R>, freedom: &Freedom) -> Vec<Successor<R>> {
        let quantity = freedom.quantities[0];
        let Some(mut point) = state
            .path
            .last()
            .map(|point| Phase::clone(point))
            .filter(|_| (quantity.var.0 as usize) < state.rules.names().len())
        else {
            return Self::halted(state, Cause::Undetermined.into());
        };
        let place = state.path.len() - 1;
        match self.introduce(&mut state, freedom, place) {
            Ok(values) => Arc::make_mut(&mut state.edge).values.set(quantity, values[0].clone()),
            Err(halt) => return Self::halted(state, halt),
        }
        point.values =
            state.edge.values.iter().map(|(quantity, value)| (quantity, value.clone())).collect();
        state.path = state.path.without_last().then(point);
        vec![Successor::Running(Box::new(state))]
    }

    fn follow<R: Rules>(
        &self,
        context: &Context,
        state: &State<R>,
        adopted: Adopted<R, Dynamics>,
    ) -> Solved<Flowed<R>> {
        let Adopted { mut store, next, labels, clashes, mut watches } = adopted;
        watches.extend(store.follow_signals(context)?);
        let flow = store.flow(context)?;
        let courses = flow.courses(&next);
        courses.iter().for_each(|(_, course)| self.meter.count_formula(course));
        let mut phase = Phase {
            labels,
            clashes,
            ranges: flow.inputs().to_vec(),
            ..Phase::new(PhaseKind::Interval, &state.edge.time, next.names())
        };
        phase.values = listed(state, &store, &courses);
        phase.free = store
            .free()
            .filter(|quantity| !phase.ranges.iter().any(|(input, _)| input == quantity))
            .collect();
        let failed = self.watch_assertions(context, &store, &mut watches, &mut phase.unchecked)?;
        let limit = self.options.time_limit.as_ref();
        let ending = match failed.is_empty() {
            true => Ok(flow.run(context, watches, &courses, &next, limit, state.last_length)?),
            false => Err(failed),
        };
        phase.handover = context.take_handover();
        Ok(Flowed { phase, next, ending })
    }

    /// Watches the assertions that hold just after the start, and gives those that fail there.
    fn watch_assertions(
        &self,
        context: &Context,
        store: &Dynamics,
        watches: &mut Vec<Watch>,
        unchecked: &mut Vec<usize>,
    ) -> Solved<Vec<usize>> {
        let mut failed = Vec::new();
        for assertion in self.assertions.iter().filter(|own| own.temporal.is_none()) {
            let truth = |formula: &Formula| {
                store.truth(context, formula, &[]).map_err(|halt| halt.within(&assertion.origin))
            };
            let watch = |formula, purpose| Watch {
                formula,
                holds: true,
                purpose,
                origin: Some(assertion.origin.clone()),
            };
            match truth(&assertion.formula)? {
                Some(true) if store.follows(context, &assertion.formula)? => watches
                    .push(watch(assertion.formula.clone(), Purpose::Assertion(assertion.number))),
                Some(true) if store.entails(context, &assertion.formula)? => {}
                Some(false) => failed.push(assertion.number),
                _ => unchecked.push(assertion.number),
            }
        }
        Ok(failed)
    }
}

/// The courses that a flow shows: up to each variable's highest active order, and beyond that in
/// the first flow and for as long as nothing touches the variable.
fn listed<R: Rules>(
    state: &State<R>,
    dynamics: &Dynamics,
    courses: &Table<Value>,
) -> Vec<(Quantity, Value)> {
    let stated: Table<u8> =
        dynamics.stated().map(|quantity| (quantity.of_order(0), quantity.order)).collect();
    let is_untouched = |quantity: Quantity| {
        let mut recent = state.path.backwards();
        let (Some(point), Some(flow)) = (recent.next(), recent.next()) else { return true };
        let top = quantity.of_order(stated.get(quantity.of_order(0)).copied().unwrap_or(0));
        point.labels == flow.labels
            && flow.value(quantity).is_some()
            && point.value(top).is_some()
            && point.value(top.derivative()).is_none()
    };
    let is_listed = |quantity: Quantity| {
        stated.get(quantity.of_order(0)).is_some_and(|&order| quantity.order <= order)
            || is_untouched(quantity)
    };
    courses
        .iter()
        .filter(|(quantity, _)| is_listed(*quantity))
        .map(|(quantity, course)| (quantity, course.clone()))
        .collect()
}
