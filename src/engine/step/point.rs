//! A point phase.

use super::{Advance, Among, Outcome, Stepper, Successor};
use crate::engine::explore::explore;
use crate::engine::rules::{Adopted, Rules};
use crate::engine::state::{Edge, State};
use crate::engine::{End, Phase, PhaseKind};
use crate::exact::{Kinds, Symbol, Value};
use crate::model::Quantity;
use crate::solve::{
    Cause, Context, Freedom, Given, Halt, Instant, PointValues, Scope, Solved, Table, defined,
    within_budget,
};

/// A point phase whose free quantities have no parameters yet.
#[derive(PartialEq)]
struct Draft<R> {
    phase: Phase,
    next: R,
    values: Table<Value>,
    free: Vec<Freedom>,
}

fn with_instant<R: Rules, T>(
    state: &State<R>,
    context: &Context,
    compute: impl FnOnce(&Instant) -> T,
) -> T {
    let is_state = |quantity: Quantity| quantity.order < state.rules.highest(quantity);
    let left = (state.path.len() > 0).then_some(&state.edge.values);
    compute(&Instant::new(context, &state.edge.time, left, &state.given, &is_state))
}

impl Stepper<'_> {
    pub(super) fn point<R: Rules>(&self, state: &State<R>) -> Vec<Successor<R>> {
        let drafts = explore(&state.scope, self.settings(state), |context| {
            with_instant(state, context, |instant| {
                let resolutions = state.rules.resolve(context, instant, self.most_resolutions())?;
                let handover = context.take_handover();
                Self::outcomes(
                    state,
                    resolutions,
                    |draft: &mut Draft<R>| &mut draft.phase,
                    |adopted| {
                        let Adopted { store, next, labels, clashes, .. } = adopted;
                        let PointValues { mut values, parameters, ranges } = store
                            .into_values(context, &|quantity| {
                                quantity.order < next.highest(quantity)
                            })?;
                        for value in values.values_mut().filter(|value| !value.has(Kinds::CURRENT))
                        {
                            *value = within_budget(context, value.clone())?;
                        }
                        let handover = handover.or(context.take_handover());
                        let phase = Phase {
                            ranges,
                            labels,
                            clashes,
                            handover,
                            ..Phase::new(PhaseKind::Point, &state.edge.time, next.names())
                        };
                        Ok(Draft { phase, next, values, free: parameters })
                    },
                )
            })
        });
        let successors = |(scope, outcome): (Scope, Solved<_>)| match outcome {
            Ok(Among(Outcome::Went(draft), has_alternatives)) => {
                self.complete(state, scope, draft, has_alternatives)
            }
            Ok(Among(Outcome::Ended(end, names), has_alternatives)) => {
                vec![Self::ended(state, &scope, end, names, has_alternatives)]
            }
            Err(Halt::Needs(freedom)) => self.with_given(Self::within(state, &scope), *freedom),
            Err(halt) => Self::halted(Self::within(state, &scope), halt),
        };
        drafts.into_iter().flat_map(successors).collect()
    }

    /// Starts the phase again, with parameters for the quantities that a guard needs.
    fn with_given<R: Rules>(&self, mut state: State<R>, freedom: Freedom) -> Vec<Successor<R>> {
        // A variable of this very phase must keep its number when the phase starts again.
        let is_unnamed = |rules: &R| {
            freedom.quantities.iter().any(|quantity| quantity.var.0 as usize >= rules.names().len())
        };
        if is_unnamed(&state.rules) {
            let context =
                Context::new(state.scope.clone(), Default::default(), self.settings(&state));
            state.rules = with_instant(&state, &context, |instant| {
                state.rules.with_variables(&context, instant, self.most_resolutions())
            });
        }
        if is_unnamed(&state.rules) {
            return Self::halted(state, Cause::Undetermined.into());
        }
        let place = state.path.len();
        match self.introduce(&mut state, &freedom, place) {
            Ok(values) => {
                state.given.push(Given { freedom, values });
                vec![Successor::Running(Box::new(state))]
            }
            Err(halt) => Self::halted(state, halt),
        }
    }

    /// Gives the draft its parameters and checks the assertions.
    fn complete<R: Rules>(
        &self,
        before: &State<R>,
        scope: Scope,
        mut draft: Draft<R>,
        has_alternatives: bool,
    ) -> Vec<Successor<R>> {
        let mut state = State { scope, rules: draft.next.clone(), ..before.clone() };
        if let Err(halt) = self.fill(&mut state, &mut draft) {
            return Self::halted(state, halt);
        }
        draft.phase.values =
            draft.values.iter().map(|(quantity, value)| (quantity, value.clone())).collect();
        let Draft { phase, next, values, .. } = draft;
        let edge = Edge { time: before.edge.time.clone(), values };
        let is_over = self.options.time_limit.as_ref().is_some_and(|limit| limit.is_zero());
        let has_new_parameters = state.parameters.len() > before.parameters.len();
        let advanced = |scope, phase, edge, failed: Vec<usize>| {
            let end = if failed.is_empty() {
                is_over.then_some(End::TimeLimit)
            } else {
                Some(End::AssertionFailed(failed))
            };
            let advance = Advance { phase, next: next.clone(), edge, end };
            match has_new_parameters {
                true => {
                    self.advanced(&state, scope, advance, has_alternatives).without_checkpoint()
                }
                false => self.advanced(before, scope, advance, has_alternatives),
            }
        };
        if self.assertions.is_empty() {
            return vec![advanced(state.scope.clone(), phase, edge, Vec::new())];
        }
        let settings = crate::solve::Settings {
            may_bisect: self.may_bisect && !has_new_parameters,
            ..self.settings(before)
        };
        let checked = explore(&state.scope, settings, |context| {
            with_instant(before, context, |instant| {
                Ok(vec![self.check(context, instant, &phase, &edge)?])
            })
        });
        let successors = |(scope, outcome): (Scope, Solved<_>)| match outcome {
            Ok((failed, unchecked)) => {
                vec![advanced(scope, Phase { unchecked, ..phase.clone() }, edge.clone(), failed)]
            }
            Err(halt) if has_new_parameters => Self::halted(Self::within(&state, &scope), halt),
            Err(halt) => {
                // On a smaller box, only this alternative is to be computed again.
                let mut again = Self::within(before, &scope);
                again.retrace.route.extend(
                    has_alternatives
                        .then(|| (before.path.len(), std::sync::Arc::new(phase.clone()))),
                );
                Self::halted(again, halt)
            }
        };
        checked.into_iter().flat_map(successors).collect()
    }

    fn fill<R: Rules>(&self, state: &mut State<R>, draft: &mut Draft<R>) -> Solved<()> {
        if draft.free.is_empty() {
            return Ok(());
        }
        let (names, place) = (draft.next.names(), state.path.len());
        draft.free.sort_by_key(|freedom| {
            freedom
                .quantities
                .iter()
                .map(|quantity| (&names[quantity.var.0 as usize], quantity.order))
                .min()
        });
        let mut parameters = Table::default();
        for freedom in &draft.free {
            freedom
                .quantities
                .iter()
                .zip(self.introduce(state, freedom, place)?)
                .for_each(|(quantity, value)| parameters.set(*quantity, value));
        }
        let parameter = |symbol| {
            if let Symbol::Current(quantity) = symbol {
                parameters.get(quantity).cloned()
            } else {
                None
            }
        };
        for value in draft.values.values_mut() {
            *value = defined(value.substitute(Kinds::CURRENT, parameter))?;
        }
        parameters.iter().for_each(|(quantity, value)| draft.values.set(quantity, value.clone()));
        Ok(())
    }

    /// The assertions that fail, and those that lack a value.
    fn check(
        &self,
        context: &Context,
        instant: &Instant,
        phase: &Phase,
        edge: &Edge,
    ) -> Solved<(Vec<usize>, Vec<usize>)> {
        let (mut failed, mut unchecked) = (Vec::new(), Vec::new());
        for assertion in self.assertions {
            let judge = |atom: &_| {
                instant
                    .judge(context, atom, &edge.values, &phase.ranges)
                    .map_err(|halt| halt.within(&assertion.origin))
            };
            for proviso in &assertion.provisos {
                if judge(proviso)? == Some(false) {
                    return Err(Halt::from(Cause::Domain).within(&assertion.origin));
                }
            }
            // A derivative has no value at a jump, and a left limit none at time zero: there is nothing to check.
            let lacks_value = |quantity: &Quantity| {
                !edge.values.contains(*quantity)
                    && (quantity.order == 0 || phase.ranges.iter().any(|(own, _)| own == quantity))
            };
            match assertion.formula.truth(&mut |atom| judge(atom))? {
                Some(false) => failed.push(assertion.number),
                None if assertion
                    .formula
                    .atoms()
                    .into_iter()
                    .flat_map(|atom| &atom.current)
                    .any(lacks_value) =>
                {
                    unchecked.push(assertion.number)
                }
                _ => {}
            }
        }
        Ok((failed, unchecked))
    }
}

impl<R> Successor<R> {
    /// A phase that made parameters cannot be computed again, since it would make them twice.
    fn without_checkpoint(mut self) -> Self {
        if let Self::Running(state) = &mut self {
            (state.retrace.checkpoint, state.retrace.route) = (None, Vec::new());
        }
        self
    }
}
