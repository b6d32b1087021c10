//! An interval phase.

use std::sync::Arc;

use super::{Advance, Among, Outcome, Stepper, Successor};
use crate::engine::explore::explore;
use crate::engine::rules::{Adopted, Rules};
use crate::engine::state::{Edge, State};
use crate::engine::{End, Phase, PhaseKind, Until};
use crate::exact::Value;
use crate::model::Quantity;
use crate::solve::{
    Cause, Context, Dynamics, Finish, Formula, Freedom, Halt, Onset, Purpose, Scope, Solved, Store,
    Table, Watch,
};

/// A flow, and the assertion whose failure ends it at a time that is only enclosed.
#[derive(PartialEq)]
struct Flowed<R> {
    advance: Advance<R>,
    violated: Option<usize>,
}

impl Stepper<'_> {
    pub(super) fn interval<R: Rules>(&self, state: &State<R>) -> Vec<Successor<R>> {
        let flows = explore(&state.scope, self.settings(state), |context| {
            let onset = Onset::new(context, &state.edge.time, &state.edge.values);
            let resolutions = state.rules.resolve(context, &onset, self.most_resolutions())?;
            Self::outcomes(
                state,
                resolutions,
                |flowed: &mut Flowed<R>| &mut flowed.advance.phase,
                |adopted| self.follow(context, state, adopted),
            )
        });
        let successors = |(scope, outcome): (Scope, Solved<_>)| match outcome {
            Ok(Among(Outcome::Went(flowed), has_alternatives)) => {
                vec![self.flowed(state, scope, flowed, has_alternatives)]
            }
            Ok(Among(Outcome::Ended(end, names), has_alternatives)) => {
                vec![Self::ended(state, &scope, end, names, has_alternatives)]
            }
            Err(Halt::Needs(freedom)) => self.with_start(Self::within(state, &scope), &freedom),
            Err(halt) => Self::halted(Self::within(state, &scope), halt),
        };
        flows.into_iter().flat_map(successors).collect()
    }

    fn flowed<R: Rules>(
        &self,
        before: &State<R>,
        scope: Scope,
        flowed: Flowed<R>,
        has_alternatives: bool,
    ) -> Successor<R> {
        let range = |value: &Value| {
            value.range(&|symbol| scope.enclosures.symbol_range(symbol, scope.region.hull()))
        };
        let length = (range(&flowed.advance.edge.time) - range(&before.edge.time)).sup();
        let mut successor = self.advanced(before, scope, flowed.advance, has_alternatives);
        if let Successor::Running(state) = &mut successor {
            state.last_length = if length.is_normal() && length > 0.0 { length } else { 1.0 };
            if let (Some(assertion), Some(flow)) = (flowed.violated, state.path.last()) {
                // The state there is enclosed, so the rules could decide no guard on it.
                let values = state
                    .edge
                    .values
                    .iter()
                    .map(|(quantity, value)| (quantity, value.clone()))
                    .collect();
                let (labels, enclosures) = (flow.labels.clone(), state.scope.enclosures.clone());
                state.path = state.path.then(Phase {
                    values,
                    labels,
                    enclosures,
                    ..Phase::new(PhaseKind::Point, &state.edge.time, &flow.names)
                });
                return Successor::Ended(Box::new(
                    state.leaf(End::AssertionFailed(vec![assertion])),
                ));
            }
        }
        successor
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
        let Adopted { store, next, labels, clashes, mut watches } = adopted;
        let flow = store.flow(context)?;
        let courses = flow.courses(&next);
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
        if !failed.is_empty() {
            phase.handover = context.take_handover();
            let advance = Advance {
                phase,
                next,
                edge: Edge::clone(&state.edge),
                end: Some(End::AssertionFailed(failed)),
            };
            return Ok(Flowed { advance, violated: None });
        }
        let ending = flow.run(
            context,
            watches,
            &courses,
            &next,
            self.options.time_limit.as_ref(),
            state.last_length,
        )?;

        phase.end = ending.time.clone().map_or(Until::Forever, Until::Time);
        (phase.handover, phase.track) = (context.take_handover(), ending.track);
        let (end, violated) = match ending.finish {
            Finish::Event => (None, None),
            Finish::Limit | Finish::Never => (Some(End::TimeLimit), None),
            Finish::Violated(assertion) => (None, Some(assertion)),
            Finish::Stopped(reason) => (Some(End::Undecided(reason)), None),
        };
        let edge = Edge {
            time: ending.time.unwrap_or_else(|| state.edge.time.clone()),
            values: ending.left,
        };
        Ok(Flowed { advance: Advance { phase, next, edge, end }, violated })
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
        for assertion in self.assertions {
            let truth = |formula: &Formula| {
                store.truth(context, formula, &[]).map_err(|halt| halt.within(&assertion.origin))
            };
            let watch = |formula, purpose| Watch {
                formula,
                holds: true,
                purpose,
                origin: Some(assertion.origin.clone()),
            };
            for proviso in assertion.provisos.iter().cloned().map(Formula::Atom) {
                if truth(&proviso)? == Some(false) {
                    return Err(Halt::from(Cause::Domain).within(&assertion.origin));
                }
                watches.push(watch(proviso, Purpose::Domain));
            }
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
        let value_in = |phase: &Phase, quantity| {
            phase
                .values
                .binary_search_by_key(&quantity, |(own, _)| *own)
                .ok()
                .map(|place| phase.values[place].1.clone())
        };
        let top = quantity.of_order(stated.get(quantity.of_order(0)).copied().unwrap_or(0));
        point.labels == flow.labels
            && value_in(flow, quantity).is_some()
            && value_in(point, top).is_some()
            && value_in(point, top.derivative()).is_none()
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
