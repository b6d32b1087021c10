//! Keeps a flow to one analytic piece of the functions that need it: a root of a square, which is
//! an absolute value, and a value that was found to stay zero.

use super::Dynamics;
use super::dynamics::{Bound, MOVING};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::solve::{Cause, Context, Solved, defined};

impl Dynamics<'_> {
    /// The value with `±g·√h` for one `√(g²·h)`, and the bound on `g` within which the two agree.
    pub(super) fn corner(
        &self,
        context: &Context,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<Option<(Value, Bound)>> {
        let varying = MOVING | Kinds::ELAPSED;
        for radicand in value.breaks(varying).into_iter().map(|own| own.value) {
            if !value.has_radical(&radicand) {
                continue;
            }
            let Some((outside, inside)) = radicand.square_part(varying) else { continue };
            let Some(rest) = inside.sqrt() else { continue };
            let elapsed = &Value::from(Symbol::Time) - self.start_time();
            let expressed = defined(outside.at(Symbol::Elapsed, &elapsed))?;
            let Some((sign, _)) = self.departure(context, &expressed, own)? else { continue };
            let root = &outside.scaled(&(sign as i64).into()) * &rest;
            let smooth = defined(value.with_square_root(&radicand, &root))?;
            return Ok(Some((smooth, (expressed, Signs::only(sign)))));
        }
        Ok(None)
    }

    /// The value without the roots of squares, at whose corners the flow will end.
    pub(in crate::solve) fn without_corners(
        &self,
        context: &Context,
        value: &Value,
    ) -> Solved<Value> {
        let mut value = value.clone();
        while let Some((smooth, bound)) = self.corner(context, &value, &[])?
            && self.keeps_within(bound)
        {
            value = smooth;
        }
        Ok(value)
    }

    /// A state's rate, with `along` putting in the closed forms that are known. A square may show
    /// before that or only after it.
    pub(super) fn smooth_rate(
        &self,
        context: &Context,
        state: Quantity,
        along: impl FnOnce(&Value) -> Solved<Value>,
    ) -> Solved<Value> {
        self.is_solving.set(true);
        let rate = self
            .without_corners(context, &self.expressed(state.derivative()))
            .and_then(|rate| self.without_corners(context, &along(&rate)?));
        self.is_solving.set(false);
        rate
    }

    /// Makes the flow end at the first break of a value, past which it need not stay zero.
    pub(super) fn confine(&self, context: &Context, value: &Value, own: &[Quantity]) -> Solved<()> {
        for edge in Value::from(value.numerator().into_owned()).breaks(MOVING) {
            // A factor crosses zero where its square only touches it.
            for (factor, _) in edge.value.numerator().factors().factors {
                let factor = Value::from(factor);
                if factor.has(MOVING)
                    && let Some((sign, _)) = self.departure(context, &factor, own)?
                    && !self.keeps_within((factor, Signs::only(sign)))
                {
                    return Err(Cause::Domain.into());
                }
            }
        }
        Ok(())
    }

    /// Adds a bound to those that end the flow, unless it is too late for that.
    pub(super) fn keeps_within(&self, bound: Bound) -> bool {
        let corners = &mut *self.corners.borrow_mut();
        if !corners.contains(&bound) && !self.is_watched.get() {
            corners.push(bound.clone());
        }
        corners.contains(&bound)
    }

    /// The bounds whose failure is an event. No more can be added afterwards.
    pub(in crate::solve) fn close_bounds(&self) -> Vec<Bound> {
        self.is_watched.set(true);
        let levels = self.levels.borrow();
        levels.iter().flat_map(|level| &level.2).chain(&*self.corners.borrow()).cloned().collect()
    }
}
