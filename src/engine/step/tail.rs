//! All the cycles before a Zeno point, as one phase.

use std::sync::Arc;

use super::{Advance, Stepper, Successor};
use crate::engine::explore::explore;
use crate::engine::rules::Rules;
use crate::engine::state::{Edge, Patience, State};
use crate::engine::temporal::is_told_by_tail;
use crate::engine::zeno::{self, Accumulation, Tail, Turns};
use crate::engine::{End, Phase, Until};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::limits::PHASES_BEFORE_MONITORED_TAIL;
use crate::region::Oracle;
use crate::solve::Scope;

impl Stepper<'_> {
    /// The next flow, or all that are left if they are proved to accumulate.
    pub(super) fn flow_or_tail<R: Rules>(&self, state: &State<R>) -> Vec<Successor<R>> {
        let options = self.options;
        let may_fold =
            options.phase_limit.is_none() && options.epsilon.is_none() && !options.automaton;
        // One cycle stands for all the later ones only if none of them has a choice of its own.
        let is_past_choices = options.choices.iter().all(|own| own.phase < state.path.len());
        let is_due = may_fold && is_past_choices && state.patience.is_due(state.path.len());
        let cycles = if is_due { Turns::all(state) } else { Vec::new() };
        if cycles.is_empty() {
            return self.interval(state);
        }
        let waiting = State { patience: state.patience.after(state.path.len()), ..state.clone() };
        let Some(accumulation) = cycles.iter().find_map(|turns| zeno::prove(self, state, turns))
        else {
            return self.interval(&waiting);
        };
        // The monitor reads only the ranges of a tail, and each further cycle narrows them.
        if state.path.len() < PHASES_BEFORE_MONITORED_TAIL
            && !is_told_by_tail(self.assertions, &accumulation.phase)
        {
            return self.interval(&waiting);
        }
        let gap = options.time_limit.as_ref().map(|limit| &accumulation.tail.time - limit);
        let Scope { region, enclosures, .. } = &accumulation.scope;
        // A finite number of phases reaches the limit, and says more.
        if gap.as_ref().is_some_and(|gap| {
            gap.has(Kinds::ENCLOSED) && enclosures.range(gap, region.hull()).inf() > 0.0
        }) {
            return self.interval(&waiting);
        }
        let passes = explore(&accumulation.scope, self.settings(state), |context| {
            Ok(vec![gap.as_ref().map_or(Ok(true), |gap| context.holds(gap, Signs::NEGATIVE))?])
        });
        let within = |region: &_| Self::within(state, region);
        let mut successors = Self::successors(passes, within, |(scope, passes)| match passes {
            Ok(passes) => self.folded(state, scope, &accumulation, passes).into_iter().collect(),
            Err(halt) => Self::halted(within(&scope.region), halt),
        });
        for region in &accumulation.unproved {
            successors.extend(self.interval(&Self::within(&waiting, region)));
        }
        successors
    }

    fn folded<R: Rules>(
        &self,
        before: &State<R>,
        scope: Scope,
        Accumulation { tail, phase, limits, .. }: &Accumulation,
        is_passed: bool,
    ) -> Option<Successor<R>> {
        let mut phase =
            Phase { tail: Some(Arc::new(Tail { is_passed, ..tail.clone() })), ..phase.clone() };
        let mut edge = limits.clone();
        let limit = self.options.time_limit.as_ref();
        if let Some(limit) = limit.filter(|&limit| !is_passed && *limit != edge.time) {
            let at_limit = |(quantity, course): &(_, Value)| {
                Some((*quantity, course.at(Symbol::Elapsed, &(limit - &phase.start))?))
            };
            let values = phase.values.iter().filter_map(at_limit).collect();
            (edge, phase.end) = (Edge { time: limit.clone(), values }, Until::Time(limit.clone()));
        }
        let end = (!is_passed).then_some(End::TimeLimit);
        let advance = Advance { phase, next: before.rules.clone(), edge, end };
        let (state, end) = self.advanced(before, scope, advance, false)?;
        let state = State { last_length: 1.0, stalls: 0, patience: Patience::default(), ..state };
        Some(Self::successor((state, end)))
    }
}
