//! Corners that an input may cross at any time, as in `Max(-1, x + u)`.
//!
//! No level of such a step lasts, so it stays in the equations, and the integrator covers both pieces.
//! Only `Abs` makes unit steps, so these equations are continuous.

use inari::Interval;

use super::assemble::Assembly;
use super::levels::Level;
use crate::exact::{Generator, Kind, Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::Extent;
use crate::solve::eliminate::{Row, Support, System};
use crate::solve::{Context, Role, Solved, Table, quantities_of};

/// Whether it holds a `Floor`, a `Sign` or an open power.
fn may_jump(value: &Value) -> bool {
    let kinds = value.generators().filter(|own| own.kinds().meets(Kinds::STEP));
    kinds.filter_map(|own| own.kind()).any(|kind| {
        matches!(kind, Kind::Floor(_) | Kind::Sign(_) | Kind::Power { .. } | Kind::HasPower { .. })
            || kind.operands().iter().any(may_jump)
    })
}

/// What may carry a flow across a corner.
pub(super) struct Disturbance {
    inputs: Vec<(Quantity, Extent)>,
    /// The variables that they move, each by its order zero.
    variables: Table<()>,
}

impl Assembly<'_, '_> {
    pub(super) fn disturbance(&self, context: &Context) -> Solved<Disturbance> {
        let inputs = self.inputs(context)?;
        let mut variables: Table<()> = inputs.iter().map(|own| (own.0.of_order(0), ())).collect();
        let mut is_growing = self.dynamics.onset.keeps_corners;
        while std::mem::take(&mut is_growing) {
            for equation in &self.dynamics.equations {
                if equation.mentioned().any(|own| variables.contains(own.of_order(0))) {
                    for moved in equation.mentioned().filter(|&own| !self.dynamics.is_state(own)) {
                        is_growing |= !variables.contains(moved.of_order(0));
                        variables.set(moved.of_order(0), ());
                    }
                }
            }
        }
        Ok(Disturbance { inputs, variables })
    }

    fn is_free(&self, quantity: Quantity) -> bool {
        !self.dynamics.is_state(quantity) && !self.dynamics.highest.contains(quantity)
    }

    /// The quantities that are free so far, and have plain bounds on both sides.
    fn inputs(&self, context: &Context) -> Solved<Vec<(Quantity, Extent)>> {
        let mut inputs = Vec::new();
        for (quantity, ()) in self.bounded.iter().filter(|own| self.is_free(own.0)) {
            let bound = |row: &Row| {
                let is_stated = self.tells[row.support.tell?].role == Role::Stated;
                let value = self.dynamics.express(row.value.as_ref()?).ok()?;
                (is_stated && row.signs != Signs::ZERO && quantities_of(&value) == [quantity])
                    .then_some((value, row.signs))
            };
            let bounds: Vec<_> = self.system.checks.iter().filter_map(bound).collect();
            let extent = context.extent(quantity, &bounds)?;
            let extent = extent.filter(|own| context.extent_range(own).is_common_interval());
            inputs.extend(extent.map(|extent| (quantity, extent)));
        }
        Ok(inputs)
    }

    /// `None` unless inputs move a step's argument. Then whether it is never negative, if their
    /// bounds settle that.
    fn side_of(
        &self,
        context: &Context,
        argument: &Value,
        Disturbance { inputs, variables }: &Disturbance,
    ) -> Option<Option<bool>> {
        let value = (!inputs.is_empty()).then(|| self.dynamics.express(argument).ok())??;
        let is_moved = |own: Quantity| match self.dynamics.onset.keeps_corners {
            true => variables.contains(own.of_order(0)),
            false => inputs.iter().any(|input| input.0 == own),
        };
        let range = value.range(&|symbol| match symbol {
            Symbol::Current(quantity) => (inputs.iter().find(|own| own.0 == quantity))
                .map_or(Interval::ENTIRE, |own| context.extent_range(&own.1)),
            Symbol::Time => Interval::ENTIRE,
            _ => context.symbol_range(symbol),
        });
        let side = Signs::within(range).decide(Signs::NOT_NEGATIVE);
        quantities_of(&value).into_iter().any(is_moved).then_some(side)
    }

    /// Whether the inputs may decide the sign of a step's argument.
    pub(super) fn is_crossed(
        &self,
        context: &Context,
        argument: &Value,
        disturbance: &Disturbance,
    ) -> bool {
        self.side_of(context, argument, disturbance) == Some(None)
    }

    /// The level of a corner that the inputs' bounds keep them from crossing.
    pub(super) fn lasting_level(
        &self,
        context: &Context,
        step: &Generator,
        disturbance: &Disturbance,
    ) -> Option<Level> {
        let Kind::Step(argument) = step.kind()? else { return None };
        let is_above = self.side_of(context, argument, disturbance)??;
        Some((i64::from(is_above).into(), Vec::new()))
    }

    /// Passes on one equation with only such corners, if it gives a quantity outright. An input in it
    /// that has a signal takes that first, since its corners are then events.
    pub(super) fn keep_corners(
        &mut self,
        context: &Context,
        disturbance: &Disturbance,
    ) -> Solved<bool> {
        let is_kept = |row: &Row| {
            let gives = |quantity| {
                self.is_free(quantity)
                    && !self.bounded.contains(quantity)
                    && System::linear(row, quantity).is_some_and(|own| !own.0.has(Kinds::STEP))
            };
            row.value.as_ref().is_some_and(|value| {
                !may_jump(value)
                    && value
                        .innermost_step(&|own| !self.is_crossed(context, own, disturbance))
                        .is_none()
                    && quantities_of(value).into_iter().any(gives)
            })
        };
        let are_equations = self.stepped.iter().all(|row| row.signs == Signs::ZERO);
        let Some(place) = self.stepped.iter().position(is_kept).filter(|_| are_equations) else {
            return Ok(false);
        };
        for (input, extent) in &disturbance.inputs {
            if let Some(value) = self.dynamics.signal_value(context, *input, extent)? {
                self.system.equate(*input, &value, Support::default());
                return Ok(true);
            }
        }
        let row = self.stepped.remove(place);
        self.system.add(row.value, row.signs, row.support);
        Ok(true)
    }
}
