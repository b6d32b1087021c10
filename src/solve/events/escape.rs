//! The time at which a closed form grows beyond all bounds.

use super::zeros::Zeros;
use super::{Ending, Finish, Track};
use crate::exact::{Symbol, Value, between};
use crate::model::Quantity;
use crate::solve::{Cause, Context, Flow, Solved};

/// A state that is unbounded just before an elapsed time.
pub(super) struct Escape {
    state: Quantity,
    pub elapsed: Value,
}

impl Flow<'_> {
    /// The first escape, unless that is after the elapsed time `bound`.
    pub(super) fn escape(
        &self,
        context: &Context,
        bound: Option<&Value>,
    ) -> Solved<Option<Escape>> {
        let mut first: Option<Escape> = None;
        for (state, function) in &self.solution.escapes {
            let bound = first.as_ref().map(|first| &first.elapsed).or(bound);
            let reach = bound.map_or(f64::INFINITY, |bound| context.range(bound).sup());
            let range = function.range(&|symbol| match symbol {
                Symbol::Elapsed => between(0.0, reach),
                _ => context.symbol_range(symbol),
            });
            if range.contains(0.0)
                && let Some(elapsed) = Zeros::of(context, function)?.next(context, reach)?
                && bound.map_or(Ok(true), |bound| {
                    context.compare(&elapsed, bound).map(|order| order.is_le())
                })?
            {
                first = Some(Escape { state: *state, elapsed });
            }
        }
        Ok(first)
    }

    /// The end of a flow that lasts until an escape. No trajectory goes on from there.
    pub(super) fn escaped(&self, escape: &Escape, track: Track) -> Ending {
        Ending {
            finish: Finish::Stopped(Cause::BlowUp.about(escape.state)),
            time: Some(self.dynamics.start_time() + &escape.elapsed),
            left: self.constants().clone(),
            track,
            facts: Vec::new(),
            boundary: Vec::new(),
            parameters: Vec::new(),
            possibilities: Vec::new(),
        }
    }
}
