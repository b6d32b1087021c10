//! The levels of `Floor` and of unit steps on a region.

use inari::Interval;

use super::{Cause, Context, Reason, Solved, defined};
use crate::exact::{Kind, Kinds, Signs, Value};
use crate::flint::Rational;
use crate::limits::MOST_FLOORS;
use crate::region::{Oracle, at_point};

impl Context<'_> {
    /// An enclosure that holds few integers. One over the hull may hold a pole that the region does not.
    fn narrow_range(&self, value: &Value) -> Option<Interval> {
        let is_narrow = |range: &Interval| range.wid() < MOST_FLOORS;
        let close = match value.has(Kinds::ENCLOSED) {
            true => self.enclosures.borrow().range(value, self.region.hull()),
            false if value.is_constant() => value.tight_enclosure(),
            false => Some(self.range(value))
                .filter(is_narrow)
                .unwrap_or_else(|| self.region.range(value)),
        };
        if is_narrow(&close) || value.has(Kinds::ENCLOSED) {
            return Some(close).filter(is_narrow);
        }
        let centre = at_point(value, &self.region.sample()?)?.tight_enclosure().mid().floor();
        let is_beyond = |bound: &f64, signs| {
            Rational::from_f64(*bound).is_some_and(|bound| {
                matches!(self.region.split_by(&(value - &bound.into()), signs)[..], [(_, Ok(true))])
            })
        };
        let radii = || [2.0, 16.0, MOST_FLOORS].into_iter();
        let low =
            radii().map(|radius| centre - radius).find(|low| is_beyond(low, Signs::POSITIVE))?;
        let high =
            radii().map(|radius| centre + radius).find(|high| is_beyond(high, Signs::NEGATIVE))?;
        Some(crate::exact::between(low, high))
    }

    pub(super) fn floor(&self, value: &Value) -> Solved<Value> {
        if let Some(number) = value.as_rational() {
            return Ok(number.floor().into());
        }
        // Doubles cannot tell the integers apart beside a large constant.
        let is_large = value.is_constant() && self.range(value).wid() >= 1.0;
        let middle = is_large.then(|| value.ball(4096)?.to_rational()).flatten();
        let offset = Value::from(middle.map_or(Rational::ZERO, |middle| middle.floor()));
        let range = self.narrow_range(&(value - &offset)).ok_or_else(|| {
            let is_bounded = |symbol| self.symbol_range(symbol).is_common_interval();
            match value.symbols().into_iter().all(is_bounded) {
                true if value.has(Kinds::ENCLOSED) => self.ambiguous(Cause::TooWide, value),
                true => Reason::beyond(&(MOST_FLOORS as usize, "integers for one Floor")).into(),
                false => Cause::Unbounded.into(),
            }
        })?;
        let mut floor = &offset + &defined(Rational::from_f64(range.inf().floor()))?.into();
        // By halves, so that a region is split evenly among the integers that it takes.
        for bit in (0..u64::BITS - ((range.wid() + 1.0) as u64).leading_zeros()).rev() {
            let higher = &floor + &(1i64 << bit).into();
            if self.holds(&(value - &higher), Signs::NOT_NEGATIVE)? {
                floor = higher;
            }
        }
        Ok(floor)
    }

    /// The level of the piece whose conditions hold.
    fn level(&self, kind: &Kind) -> Solved<Value> {
        'pieces: for piece in kind.pieces() {
            for (value, signs) in &piece.conditions {
                if !self.holds(value, *signs)? {
                    continue 'pieces;
                }
            }
            return Ok(piece.level);
        }
        Err(Cause::Internal.into())
    }

    /// The value with each `Floor` and unit step of a known argument worked out.
    pub(super) fn without_steps(&self, mut value: Value) -> Solved<Value> {
        let is_known =
            |argument: &Value| !argument.has(Kinds::CURRENT | Kinds::PREVIOUS | Kinds::TIME);
        while value.has(Kinds::STEP)
            && let Some(step) = value.innermost_step(&is_known)
        {
            let level = match step.kind().ok_or(Cause::Internal)? {
                Kind::Floor(argument) => self.floor(argument)?,
                kind => self.level(kind)?,
            };
            value = defined(value.with_level(&step, &level))?;
        }
        Ok(value)
    }
}
