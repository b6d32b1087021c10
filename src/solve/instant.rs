//! One instant: its time, the left limits there, and relations on those.

use inari::Interval;

use super::{Assumptions, Atom, Cause, Context, Freedom, Given, Halt, Solved, Table};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::{Extent, Oracle};

/// A point in time, and what came just before it.
pub struct Instant<'a> {
    time: &'a Value,
    /// The left limits; `None` at time zero.
    pub(super) left: Option<&'a Table<Value>>,
    left_ranges: Table<Interval>,
    time_range: Interval,
    given: &'a [Given],
    /// Whether a flow may start from a quantity.
    pub(super) is_state: &'a dyn Fn(Quantity) -> bool,
}

impl<'a> Instant<'a> {
    pub fn new(
        context: &Context,
        time: &'a Value,
        left: Option<&'a Table<Value>>,
        given: &'a [Given],
        is_state: &'a dyn Fn(Quantity) -> bool,
    ) -> Self {
        let left_ranges = left
            .iter()
            .flat_map(|left| left.iter())
            .map(|(quantity, value)| (quantity, context.range(value)))
            .collect();
        Self { time, left, left_ranges, time_range: context.range(time), given, is_state }
    }

    pub(super) fn left(&self, quantity: Quantity) -> Option<&Value> {
        self.left?.get(quantity)
    }

    /// Whether the atom needs a left limit that does not exist. It is then false, and imposes nothing.
    pub fn lacks_past(&self, atom: &Atom) -> bool {
        atom.previous.iter().any(|&quantity| !self.left_ranges.contains(quantity))
    }

    /// The value with the time and the left limits substituted.
    pub(super) fn present(&self, value: &Value) -> Option<Value> {
        value.substitute(Kinds::PREVIOUS | Kinds::TIME, |symbol| match symbol {
            Symbol::Previous(quantity) => self.left(quantity).cloned(),
            _ => Some(self.time.clone()),
        })
    }

    pub(super) fn left_range(&self, quantity: Quantity) -> Option<Interval> {
        self.left_ranges.get(quantity).copied()
    }

    /// A truth that intervals show, given those of the present values.
    pub(super) fn quick(
        &self,
        atom: &Atom,
        current: impl Fn(Quantity) -> Option<Interval>,
    ) -> Option<bool> {
        if self.lacks_past(atom) {
            return Some(false);
        }
        atom.truth_over(&|symbol| {
            match symbol {
                Symbol::Previous(quantity) => self.left_range(quantity),
                Symbol::Current(quantity) => current(quantity),
                _ => Some(self.time_range),
            }
            .unwrap_or(Interval::ENTIRE)
        })
    }

    /// The truth of an atom, given the final values of this instant.
    pub fn judge(
        &self,
        context: &Context,
        atom: &Atom,
        values: &dyn Fn(Quantity) -> Option<Value>,
        ranges: &[(Quantity, Extent)],
    ) -> Solved<Option<bool>> {
        let known = |symbol| {
            if let Symbol::Current(quantity) = symbol { values(quantity) } else { None }
        };
        let value =
            self.present(&atom.value).and_then(|value| value.substitute(Kinds::CURRENT, known));
        match value {
            _ if self.lacks_past(atom) => Ok(None),
            Some(value) if value.has(Kinds::CURRENT) => {
                let bounded: Vec<_> = ranges
                    .iter()
                    .map(|(quantity, extent)| Freedom::within(*quantity, extent))
                    .collect();
                match context.entailed(bounded.iter(), &value, atom.signs)? {
                    None => context.on_box(ranges, &value, atom.signs),
                    truth => Ok(truth),
                }
            }
            value => holds(context, value, atom.signs),
        }
    }

    /// Gives free quantities the parameters that stand for them, or asks for those.
    pub(super) fn pin_parameters(
        &self,
        freedom: &Freedom,
        assumptions: &mut Assumptions,
    ) -> Solved<()> {
        let overlaps = |given: &&Given| {
            given.freedom.quantities.iter().any(|quantity| freedom.quantities.contains(quantity))
        };
        match self.given.iter().find(overlaps) {
            None => Err(Halt::Needs(Box::new(freedom.clone()))),
            Some(given) if given.freedom == *freedom => {
                assumptions
                    .pins
                    .extend(freedom.quantities.iter().copied().zip(given.values.iter().cloned()));
                Ok(())
            }
            Some(_) => Err(Cause::Undetermined.about(freedom.quantities[0]).into()),
        }
    }
}

/// An undefined relation is false, and one with unknowns is open.
pub(super) fn holds(context: &Context, value: Option<Value>, signs: Signs) -> Solved<Option<bool>> {
    match value.map(|value| context.without_steps(value)).transpose()? {
        None => Ok(Some(false)),
        Some(value) if value.has(Kinds::CURRENT) => Ok(None),
        Some(value) => context.holds(&value, signs).map(Some),
    }
}
