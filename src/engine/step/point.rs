//! A point phase.

use super::{Advance, Alternative, Outcome, Stepper, Successor};
use crate::engine::explore::{self, explore};
use crate::engine::rules::{Adopted, Rules};
use crate::engine::state::{Edge, State};
use crate::engine::{End, Phase, PhaseKind};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::{Extent, Oracle, Region};
use crate::solve::{
    Cause, Context, Freedom, Given, Halt, Instant, Method, PointValues, Scope, Settings, Signal,
    Solved, Table, defined, within_budget,
};

/// A point phase whose free quantities have no parameters yet.
#[derive(PartialEq)]
struct Draft<R> {
    phase: Phase,
    next: R,
    values: Table<Value>,
    free: Vec<Freedom>,
    /// Its quantities that a flow may start from or that an assertion mentions.
    needed: Vec<Quantity>,
}

impl<R: Rules> explore::Outcome for Draft<R> {
    /// The other may adopt more modules, as long as that changes no value that matters.
    fn stands_for(&self, other: &Self, context: &Context) -> bool {
        let agrees = |(quantity, own): (Quantity, &Value)| {
            other.values.get(quantity).is_some_and(|value| {
                own == value
                    || !own.has(Kinds::CURRENT)
                        && !value.has(Kinds::CURRENT)
                        && matches!(context.holds(&(own - value), Signs::ZERO), Ok(true))
            })
        };
        let [own, theirs] = [self, other].map(|draft| &draft.phase);
        (&own.labels.fired, &own.labels.signals, &own.ranges, &own.tied)
            == (&theirs.labels.fired, &theirs.labels.signals, &theirs.ranges, &theirs.tied)
            && (&self.next, &self.free, &self.needed) == (&other.next, &other.free, &other.needed)
            && self.values.iter().all(agrees)
    }

    fn absorb(&mut self, other: Self) {
        for dropped in other.phase.variants.into_iter().chain([other.phase.labels.dropped]) {
            if dropped != self.phase.labels.dropped && !self.phase.variants.contains(&dropped) {
                self.phase.variants.push(dropped);
            }
        }
    }
}

/// The assertions that fail at an instant, and those that lack a value.
#[derive(PartialEq)]
struct Checked {
    failed: Vec<usize>,
    unchecked: Vec<usize>,
}

impl explore::Outcome for Checked {}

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
        let atoms = self.assertions.iter().flat_map(|assertion| assertion.formula.atoms());
        let monitored =
            self.assertions.iter().flat_map(|own| &own.temporal).flat_map(|own| own.quantities());
        let asserted: Vec<_> = atoms.flat_map(|atom| atom.mentioned()).chain(monitored).collect();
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
                        let PointValues { mut values, parameters, ranges, mut tied } = store
                            .into_values(context, &|quantity| {
                                quantity.order < next.highest(quantity)
                            })?;
                        for value in values.values_mut().filter(|value| !value.has(Kinds::CURRENT))
                        {
                            *value = within_budget(context, value.clone())?;
                        }
                        values.iter().for_each(|(_, value)| self.meter.count_formula(value));
                        self.follow_signals(context, state, &ranges, &mut tied)?;
                        let handover = handover.or(context.take_handover());
                        let phase = Phase {
                            ranges,
                            tied,
                            labels,
                            clashes,
                            handover,
                            ..Phase::new(PhaseKind::Point, &state.edge.time, next.names())
                        };
                        let needed = values.iter().map(|(quantity, _)| quantity).filter(|&own| {
                            own.order < next.highest(own).max(1) || asserted.contains(&own)
                        });
                        Ok(Draft {
                            needed: needed.collect(),
                            phase,
                            next,
                            values,
                            free: parameters,
                        })
                    },
                )
            })
        });
        let within = |region: &_| Self::within(state, region);
        Self::successors(drafts, within, |(scope, outcome)| match outcome {
            Ok(Alternative { outcome: Outcome::Phase(draft), has_others }) => {
                self.complete(state, scope, *draft, has_others)
            }
            Ok(Alternative { outcome: Outcome::Ended(end, names), has_others }) => {
                vec![Self::ended(state, &scope, end, names, has_others)]
            }
            Err(Halt::Needs(freedom)) => self.with_given(within(&scope.region), *freedom),
            Err(halt) => Self::halted(within(&scope.region), halt),
        })
    }

    /// At an instant, an input that has a signal takes the value that holds from then on.
    fn follow_signals<R: Rules>(
        &self,
        context: &Context,
        state: &State<R>,
        ranges: &[(Quantity, Extent)],
        tied: &mut Vec<(Quantity, Value)>,
    ) -> Solved<()> {
        for (input, extent) in ranges {
            let Some(signal) = Signal::of(&self.options.signals, *input, state.rules.names())
            else {
                continue;
            };
            let Some(value) = signal.after(context, &state.edge.time, extent)?.0 else { continue };
            for (_, own) in tied.iter_mut() {
                *own = defined(own.at(Symbol::Current(*input), &value))?;
            }
            tied.push((*input, value));
        }
        Ok(())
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
            let end = match failed.is_empty() {
                true => is_over.then_some(End::TimeLimit),
                false => Some(End::AssertionFailed(failed)),
            };
            let advance = Advance { phase, next: next.clone(), edge, end };
            let from = if has_new_parameters { &state } else { before };
            let mut after = self.advanced(from, scope, advance, has_alternatives)?;
            if has_new_parameters {
                // This phase cannot be computed again, since it would make its parameters twice.
                (after.0.retrace.checkpoint, after.0.retrace.route) = (None, Vec::new());
            }
            Some(Self::successor(after))
        };
        if self.assertions.iter().all(|own| own.temporal.is_some()) {
            return advanced(state.scope.clone(), phase, edge, Vec::new()).into_iter().collect();
        }
        // Nothing flows here, so enclosures cost no formula: they only take the signs that algebra leaves.
        let method = if before.method == Method::Exact { Method::Exact } else { Method::Interval };
        let checked =
            explore(&state.scope, Settings { method, ..self.settings(before) }, |context| {
                with_instant(before, context, |instant| {
                    Ok(vec![self.check(context, instant, &phase)?])
                })
            });
        let origin = |region: &Region| match has_new_parameters {
            true => Self::within(&state, region),
            false => {
                let scope = Scope { region: region.clone(), ..state.scope.clone() };
                Self::towards(before, &scope, has_alternatives.then_some(&phase))
            }
        };
        let mut successors = Self::successors(checked, origin, |(scope, outcome)| match outcome {
            Ok(Checked { failed, unchecked }) => {
                let phase = Phase { unchecked, ..phase.clone() };
                advanced(scope, phase, edge.clone(), failed).into_iter().collect()
            }
            Err(Halt::Ambiguous(reason, _)) if has_new_parameters => {
                Self::halted(origin(&scope.region), reason.into())
            }
            Err(halt) => Self::halted(origin(&scope.region), halt),
        });
        for successor in successors.iter_mut().filter(|_| has_new_parameters) {
            if let Successor::Open(open) = successor {
                open.can_restart = false;
            }
        }
        successors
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
        for value in
            draft.values.values_mut().chain(draft.phase.tied.iter_mut().map(|own| &mut own.1))
        {
            *value = defined(value.substitute(Kinds::CURRENT, parameter))?;
        }
        parameters.iter().for_each(|(quantity, value)| draft.values.set(quantity, value.clone()));
        Ok(())
    }

    fn check(&self, context: &Context, instant: &Instant, phase: &Phase) -> Solved<Checked> {
        let (mut failed, mut unchecked) = (Vec::new(), Vec::new());
        for assertion in self.assertions {
            let judge = |atom: &_| {
                instant
                    .judge(context, atom, &|own| phase.reading(own).cloned(), &phase.ranges)
                    .map_err(|halt| halt.within(&assertion.origin))
            };
            // A derivative has no value at a jump, and a left limit none at time zero: there is nothing to check.
            let lacks_value = |quantity: &Quantity| match phase.reading(*quantity) {
                Some(value) => value.has(Kinds::CURRENT),
                None => quantity.order == 0 || phase.ranges.iter().any(|(own, _)| own == quantity),
            };
            let unfolded = (!phase.ranges.is_empty()).then(|| assertion.formula.unfolded());
            match unfolded.as_ref().unwrap_or(&assertion.formula).truth(&mut |atom| judge(atom))? {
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
        Ok(Checked { failed, unchecked })
    }
}
