//! The left limit of a quantity whose formula has no value where the flow ends.

use crate::exact::{Kinds, Near, Sign, Symbol, Tendency, Value};
use crate::model::Quantity;
use crate::region::Oracle;
use crate::solve::{Cause, Context, Flow, Solved};

impl Flow<'_> {
    /// `Sin(x)/x` has a limit where `x` reaches zero, and `1/x` has none. A relation that needs a
    /// missing limit is false, so one that is merely not found must leave the case undecided.
    pub(super) fn limit_at_break(
        &self,
        context: &Context,
        quantity: Quantity,
        time: &Value,
    ) -> Solved<Option<Value>> {
        let before = &(time - self.dynamics.start_time()) - &Symbol::Elapsed.into();
        let course = self.course(quantity).filter(|course| !course.has(Kinds::CURRENT));
        let sign = |value: &Value| context.sign(value).ok();
        let near = Near { symbol: Symbol::Elapsed, side: Sign::Greater, sign: &sign };
        match course
            .and_then(|course| course.at(Symbol::Elapsed, &before))
            .map(|own| near.limit(&own))
        {
            Some(Tendency::To(limit)) => Ok(Some(limit)),
            Some(Tendency::Infinite(_)) => Ok(None),
            _ => Err(Cause::Domain.about(quantity).into()),
        }
    }
}
