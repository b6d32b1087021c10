//! The solution of some tells at an instant: what guards see in it, and the values that it gives.

use std::sync::Arc;

use inari::Interval;

use super::eliminate::{Support, System};
use super::instant::holds;
use super::store::is_below;
use super::{
    Assumptions, Atom, Cause, Context, Formula, Freedom, Instant, Solved, Store, Table,
    Verification, quantities_of,
};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::{Extent, Oracle};

/// The solution of some tells at an instant.
pub struct Snapshot<'a> {
    pub(super) instant: &'a Instant<'a>,
    pub(super) system: System,
    pub(super) ranges: Table<Interval>,
    pub(super) free: Vec<Group>,
    /// The quantities that take their left limits if nothing else fixes them.
    pub(super) mentioned: Table<()>,
    /// The quantities that stand alone on the left of an equation.
    pub(super) subjects: Table<()>,
}

/// Free quantities that conditions tie together.
pub(super) struct Group {
    pub range: Freedom,
    /// The places of the tells behind the conditions.
    pub tells: Vec<usize>,
    /// Its states with their left limits, if they stay continuous.
    pub kept: Vec<(Quantity, Value)>,
}

/// The values of a point phase.
#[derive(Clone, Debug, PartialEq)]
pub struct PointValues {
    /// These may hold the quantities of `parameters`.
    pub values: Table<Value>,
    /// Free quantities that a flow may start from, with those tied to them.
    pub parameters: Vec<Freedom>,
    /// Free quantities that no flow starts from.
    pub ranges: Vec<(Quantity, Extent)>,
    /// Quantities in terms of such ones, as a rate that an input drives.
    pub tied: Vec<(Quantity, Value)>,
}

impl Snapshot<'_> {
    fn value_of(&self, value: &Value) -> Option<Value> {
        self.system.substituted(&self.instant.present(value)?, &mut Default::default())
    }

    /// The free quantities on which a value depends.
    pub(super) fn free_in(&self, value: &Value) -> Vec<Quantity> {
        self.value_of(value).as_ref().map(quantities_of).unwrap_or_default()
    }

    pub(super) fn group_of(&self, quantity: Quantity) -> Option<&Group> {
        self.free.iter().find(|group| group.range.quantities.contains(&quantity))
    }

    /// The values that keep a free state continuous, and with it those that are tied to it.
    fn continuation(&self, quantity: Quantity) -> Option<Vec<(Quantity, Value)>> {
        match self.group_of(quantity) {
            None => Some(vec![(quantity, self.instant.left(quantity)?.clone())]),
            Some(Group { kept, .. }) => {
                kept.iter().any(|(own, _)| *own == quantity).then(|| kept.clone())
            }
        }
    }

    /// An equation may have been solved for a state that it only reads. That state is kept in one
    /// alternative, and follows the free quantities in the other. Tells whether there was one.
    fn keep_solved_state(&self, context: &Context, assumptions: &mut Assumptions) -> bool {
        let is_reset = |own: &Quantity| {
            let mut tells = self.group_of(*own).into_iter().flat_map(|group| &group.tells);
            tells.any(|tell| assumptions.resets.contains(tell))
        };
        let kept = |symbol| match symbol {
            Symbol::Current(own) if is_below(&assumptions.continuous, own) => {
                Some(self.continuation(own)?.into_iter().find(|pin| pin.0 == own)?.1)
            }
            _ => None,
        };
        let states = assumptions.continuous.iter().flat_map(|quantity| quantity.lower_orders());
        let mut read = states.filter(|&state| {
            !self.subjects.contains(state) && assumptions.followers.iter().all(|own| own.0 != state)
        });
        let Some((state, left, is_loose)) = read.find_map(|state| {
            let value = self.system.value(state).filter(|own| own.has(Kinds::CURRENT))?;
            let (left, rest) = (self.instant.left(state)?, value.substitute(Kinds::CURRENT, kept)?);
            let is_loose = rest.has(Kinds::CURRENT);
            let stays =
                !is_loose && matches!(context.holds(&(&rest - left), Signs::ZERO), Ok(true));
            (!stays && !quantities_of(value).iter().any(is_reset))
                .then(|| (state, left.clone(), is_loose))
        }) else {
            return false;
        };
        match context.choose(&(&Value::from(Symbol::Previous(state)) + &Value::ONE), 2) {
            0 => assumptions.pins.push((state, left)),
            _ => assumptions.followers.push((state, is_loose)),
        }
        true
    }

    /// Whether it is the derivative of a state that jumps, and so does not exist.
    fn is_rate_of_jump(&self, context: &Context, quantity: Quantity) -> Solved<bool> {
        let is_open = !(self.instant.is_state)(quantity)
            && self.system.value(quantity).is_none()
            && self.group_of(quantity).is_none();
        let state = quantity.order.checked_sub(1).filter(|_| is_open);
        match state.and_then(|order| self.jump(quantity.of_order(order))) {
            Some((jump, _)) => context.holds(&jump, Signs::NOT_ZERO),
            None => Ok(false),
        }
    }

    /// The left limit of a free quantity that a tell mentions and no condition bounds.
    fn fallback(&self, quantity: Quantity) -> Option<&Value> {
        self.instant
            .left(quantity)
            .filter(|_| self.mentioned.contains(quantity) && self.group_of(quantity).is_none())
    }

    /// `is_state` also knows the local variables made at this instant.
    pub fn into_values(
        self,
        context: &Context,
        is_state: &dyn Fn(Quantity) -> bool,
    ) -> Solved<PointValues> {
        let fallback = |symbol| {
            if let Symbol::Current(quantity) = symbol {
                self.fallback(quantity).cloned()
            } else {
                None
            }
        };
        let (mut values, mut dependent, mut needed) = (Table::default(), Vec::new(), Vec::new());
        for (quantity, value) in self.system.values() {
            if !value.has(Kinds::CURRENT) {
                values.set(quantity, value.clone());
            } else if let Some(value) = value.substitute(Kinds::CURRENT, fallback) {
                dependent.push((quantity, context.without_steps(value)?));
            }
        }
        for (quantity, ()) in
            self.mentioned.iter().filter(|(quantity, ())| self.system.value(*quantity).is_none())
        {
            self.fallback(quantity).into_iter().for_each(|left| values.set(quantity, left.clone()));
        }
        needed.extend(self.free.iter().flat_map(|group| {
            group.range.quantities.iter().copied().filter(|&quantity| is_state(quantity))
        }));
        for (_, value) in dependent.iter().filter(|(quantity, _)| is_state(*quantity)) {
            needed.extend(quantities_of(value));
        }
        let (mut parameters, mut ranges) = (Vec::<Freedom>::new(), Vec::new());
        for Group { range: freedom, .. } in &self.free {
            match freedom.quantities[..] {
                _ if freedom.quantities.iter().any(|quantity| needed.contains(quantity)) => {
                    parameters.push(freedom.clone())
                }
                [quantity] => ranges.extend(
                    context.extent(quantity, &freedom.conditions)?.map(|extent| (quantity, extent)),
                ),
                _ => {}
            }
        }
        let is_parameter = |parameters: &[Freedom], quantity| {
            parameters.iter().any(|freedom| freedom.quantities.contains(&quantity))
        };
        for quantity in needed {
            if !is_parameter(&parameters, quantity) {
                parameters.push(Freedom { quantities: vec![quantity], conditions: Vec::new() });
            }
        }
        let mut tied = Vec::new();
        for (quantity, value) in dependent {
            let mut free = quantities_of(&value);
            free.retain(|&own| !is_parameter(&parameters, own));
            if free.is_empty() {
                values.set(quantity, value);
            } else if free.iter().all(|&own| self.group_of(own).is_some()) {
                tied.push((quantity, value));
            }
        }
        Ok(PointValues { values, parameters, ranges, tied })
    }
}

impl Store for Snapshot<'_> {
    fn quick(&self, atom: &Atom, own: &[Quantity]) -> Option<bool> {
        self.instant.quick(atom, |quantity| match self.ranges.get(quantity) {
            None if is_below(own, quantity) => self.instant.left_range(quantity),
            range => range.copied(),
        })
    }

    fn holds(&self, context: &Context, atom: &Arc<Atom>, own: &[Quantity]) -> Solved<Option<bool>> {
        if let Some(truth) = self.quick(atom, own) {
            return Ok(Some(truth));
        }
        for &quantity in &atom.current {
            if !is_below(own, quantity) && self.is_rate_of_jump(context, quantity)? {
                return Ok(Some(false));
            }
        }
        let is_unknown = |&quantity: &Quantity| {
            !self.ranges.contains(quantity)
                && !is_below(own, quantity)
                && self.group_of(quantity).is_none()
        };
        if atom.kinds.meets(Kinds::CURRENT)
            && !atom.kinds.meets(Kinds::PREVIOUS | Kinds::TIME)
            && atom.current.iter().all(is_unknown)
        {
            return Ok(None);
        }
        let continuous = |symbol| match symbol {
            Symbol::Current(quantity) if is_below(own, quantity) => {
                self.instant.left(quantity).cloned()
            }
            _ => None,
        };
        let value = self
            .value_of(&atom.value)
            .and_then(|value| value.substitute(Kinds::CURRENT, continuous));
        if let Some(value) = value.as_ref().filter(|value| value.has(Kinds::CURRENT))
            && let Some(truth) =
                context.entailed(self.free.iter().map(|group| &group.range), value, atom.signs)?
        {
            return Ok(Some(truth));
        }
        holds(context, value, atom.signs)
    }

    /// A consequent cannot make a quantity continuous that jumps, so its guard fails on that quantity.
    fn truth(&self, context: &Context, guard: &Formula, own: &[Quantity]) -> Solved<Option<bool>> {
        let truth = match guard.quick_truth(|atom| self.quick(atom, own)) {
            None => guard.truth(&mut |atom| self.holds(context, atom, own))?,
            known => known,
        };
        if truth == Some(true) && self.instant.left.is_some() {
            let tested = guard.atoms().into_iter().flat_map(|atom| &atom.current);
            for &quantity in tested.filter(|&&quantity| is_below(own, quantity)) {
                if let (Some(value), Some(left)) =
                    (self.system.value(quantity), self.instant.left(quantity))
                    && !value.has(Kinds::CURRENT)
                    && !context.holds(&(value - left), Signs::ZERO)?
                {
                    return Ok(Some(false));
                }
            }
        }
        Ok(truth)
    }

    fn support(&self, atom: &Atom) -> Vec<usize> {
        let steps =
            atom.current.iter().filter_map(|&quantity| self.system.step_of(quantity)).collect();
        let mut tells = self.system.trace(&Support { steps, ..Support::default() }).tells;
        let groups = self.free_in(&atom.value).into_iter().filter_map(|own| self.group_of(own));
        tells.extend(groups.flat_map(|group| &group.tells));
        tells
    }

    fn assume(&self, _: &Context, atom: &Arc<Atom>, assumptions: &mut Assumptions) -> Solved<()> {
        let quantity = *self.free_in(&atom.value).first().ok_or(Cause::Internal)?;
        if let Some(left) = self.fallback(quantity) {
            assumptions.pins.push((quantity, left.clone()));
            return Ok(());
        }
        let unbounded = Freedom { quantities: vec![quantity], conditions: Vec::new() };
        let freedom = self.group_of(quantity).map_or(&unbounded, |group| &group.range);
        self.instant.pin_parameters(freedom, assumptions)
    }

    fn suppose_continuity(
        &self,
        context: &Context,
        atom: &Atom,
        assumptions: &mut Assumptions,
    ) -> bool {
        let is_candidate = |quantity: &Quantity| {
            (self.instant.is_state)(*quantity) && !assumptions.released.contains(quantity)
        };
        let Some((quantity, pins)) = (self.free_in(&atom.value).into_iter())
            .filter(is_candidate)
            .find_map(|quantity| Some((quantity, self.continuation(quantity)?)))
        else {
            return false;
        };
        if self.fallback(quantity).is_some()
            || context.choose(&Symbol::Previous(quantity).into(), 2) == 0
        {
            assumptions.pins.extend(pins);
        } else {
            assumptions.released.push(quantity);
        }
        true
    }

    fn released(&self, assumptions: &Assumptions) -> Option<Quantity> {
        let is_free = |&state: &Quantity| !self.free_in(&Symbol::Current(state).into()).is_empty();
        assumptions.released.iter().copied().find(is_free)
    }

    fn jump(&self, state: Quantity) -> Option<(Value, Vec<usize>)> {
        let value = self.system.value(state).filter(|value| !value.has(Kinds::CURRENT))?;
        let steps = self.system.step_of(state).into_iter().collect();
        let cause = self.system.trace(&Support { steps, ..Support::default() });
        let left = self.instant.left(state).filter(|_| cause.continuity != Some(state))?;
        Some((value - left, cause.tells))
    }

    fn lacks_rate(&self, context: &Context, quantity: Quantity) -> bool {
        let jumps = |lower| {
            let jump = self.jump(lower);
            jump.is_some_and(|own| matches!(context.holds(&own.0, Signs::NOT_ZERO), Ok(true)))
        };
        self.system.value(quantity).is_none()
            && self.group_of(quantity).is_none()
            && !quantity.lower_orders().any(jumps)
    }

    fn keep_states(&self, context: &Context, assumptions: &mut Assumptions) -> bool {
        if self.keep_solved_state(context, assumptions) {
            return true;
        }
        let states = assumptions.continuous.iter().flat_map(|quantity| quantity.lower_orders());
        let free = states.filter(|&state| self.system.value(state).is_none());
        let pins: Vec<_> = free.filter_map(|state| self.continuation(state)).flatten().collect();
        let is_any = !pins.is_empty();
        assumptions.pins.extend(pins);
        is_any
    }

    fn verify(&self, _: &Context, _: &Assumptions) -> Solved<Verification> {
        Ok(Verification::Confirmed)
    }
}
