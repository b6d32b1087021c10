//! An explicit differential equation with its start.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use inari::Interval;

use super::Onset;
use super::sliding::{Relays, Sliding};
use super::solution::Solution;
use crate::exact::{Generator, Kinds, Sign, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::Extent;
use crate::solve::eliminate::System;
use crate::solve::{
    Assumptions, Atom, Context, Freedom, Halt, Origin, Solved, Table, defined, quantities_of,
};

#[derive(Clone, Copy)]
pub(super) struct Order {
    /// The orders below this one are states.
    pub highest: u8,
    /// The highest order that a tell mentions, and that tell.
    pub stated: u8,
    pub tell: usize,
}

/// The kinds of symbol that vary in an expressed value.
pub(super) const MOVING: Kinds = Kinds::CURRENT.with(Kinds::TIME);

/// A value and the signs that it must keep.
pub type Bound = (Value, Signs);

/// A flow's states with their rates and starts. A highest derivative without a value is *free*.
pub struct Dynamics<'a> {
    pub(super) onset: &'a Onset<'a>,
    /// Under each variable's order zero.
    pub(super) orders: Table<Order>,
    /// The highest derivatives in terms of the states, the time and the free quantities.
    pub(super) highest: Table<Value>,
    /// The states whose rate is zero, with their values.
    pub(super) constants: Table<Value>,
    /// Starts that the equations gave, in place of the point phase.
    pub(super) starts: Table<Value>,
    pub(super) ranges: Table<Interval>,
    pub(super) system: System,
    /// The conditions on free quantities, and the ranges of those that have plain bounds.
    pub(super) bounds: Vec<Freedom>,
    pub(in crate::solve) inputs: Vec<(Quantity, Extent)>,
    /// The times at which the signals of inputs next change.
    pub(super) signal_changes: Vec<Value>,
    /// The equations that are in force.
    pub(in crate::solve) equations: Vec<Arc<Atom>>,
    /// Values of the states that stay zero.
    pub(in crate::solve) invariants: Vec<Value>,
    /// Each step that was worked out, with its level and the bounds within which it keeps that.
    pub(in crate::solve) levels: RefCell<Vec<(Generator, Value, Vec<Bound>)>>,
    /// Further bounds that end the flow, and whether the list is closed because they are watched.
    pub(super) corners: RefCell<Vec<Bound>>,
    pub(super) is_watched: Cell<bool>,
    /// What the equations were divided by in order to solve them.
    pub(in crate::solve) divisors: Vec<(Value, Option<Arc<Origin>>)>,
    pub(super) assumed: Vec<(Arc<Atom>, Sign)>,
    /// Derivatives whose lower orders are states of the model, if not of this flow.
    pub(super) continuous: Arc<Vec<Quantity>>,
    pub(super) sliding: Sliding,
    pub(super) relays: Relays,
    /// Why some equations were left aside.
    pub(super) unsolved: Option<crate::solve::Reason>,
    pub(super) solution: OnceCell<Solution>,
    /// Whether the solution is being worked out, and so cannot be consulted.
    pub(super) is_solving: Cell<bool>,
    /// The values whose departures from the edge of a root's domain are being worked out.
    pub(super) waiting: RefCell<Vec<Value>>,
    /// Whether a root that stays zero was taken out of the equations.
    pub(super) rests_on_edge: bool,
}

fn is_own_state(own: &[Quantity], quantity: Quantity) -> bool {
    own.iter().any(|own| own.var == quantity.var && own.order > quantity.order)
}

impl<'a> Dynamics<'a> {
    pub(super) fn new(onset: &'a Onset<'a>, assumptions: &Assumptions) -> Self {
        Self {
            onset,
            orders: Table::default(),
            highest: Table::default(),
            constants: Table::default(),
            starts: Table::default(),
            ranges: Table::default(),
            system: System::default(),
            bounds: Vec::new(),
            inputs: Vec::new(),
            signal_changes: Vec::new(),
            equations: Vec::new(),
            invariants: Vec::new(),
            levels: RefCell::default(),
            corners: RefCell::default(),
            is_watched: Cell::new(false),
            divisors: Vec::new(),
            is_solving: Cell::new(false),
            waiting: RefCell::default(),
            rests_on_edge: false,
            assumed: assumptions.signs.clone(),
            continuous: assumptions.continuous.clone(),
            sliding: assumptions.sliding.clone(),
            relays: Relays::default(),
            unsolved: None,
            solution: OnceCell::new(),
        }
    }

    pub(super) fn order(&self, quantity: Quantity) -> Option<&Order> {
        self.orders.get(quantity.of_order(0))
    }

    /// For each variable that a tell mentions, the highest order that one does.
    pub fn stated(&self) -> impl Iterator<Item = Quantity> {
        self.orders.iter().map(|(variable, order)| variable.of_order(order.stated))
    }

    pub(in crate::solve) fn is_state(&self, quantity: Quantity) -> bool {
        self.order(quantity).is_some_and(|order| quantity.order < order.highest)
    }

    pub(super) fn states(&self) -> impl Iterator<Item = Quantity> {
        self.orders
            .iter()
            .flat_map(|(variable, order)| variable.of_order(order.highest).lower_orders())
    }

    /// The highest derivatives that no equation gives.
    pub fn free(&self) -> impl Iterator<Item = Quantity> {
        self.orders
            .iter()
            .map(|(variable, order)| variable.of_order(order.highest))
            .filter(|&quantity| !self.highest.contains(quantity))
    }

    /// Whether the formula for any highest derivative has a break.
    pub(in crate::solve) fn has_breaks(&self) -> bool {
        self.highest.iter().any(|(_, value)| !value.breaks(MOVING).is_empty())
    }

    pub(super) fn has_free(&self, value: &Value) -> bool {
        quantities_of(value).into_iter().any(|quantity| !self.is_state(quantity))
    }

    pub(in crate::solve) fn start(&self, quantity: Quantity) -> Option<&Value> {
        self.starts.get(quantity).or_else(|| self.onset.values.get(quantity))
    }

    pub(in crate::solve) fn start_time(&self) -> &Value {
        self.onset.time
    }

    /// Makes a highest derivative a state.
    pub(super) fn raise(&mut self, quantity: Quantity, start: Value) {
        if let Some(&order) = self.order(quantity) {
            self.orders
                .set(quantity.of_order(0), Order { highest: quantity.derivative().order, ..order });
            self.starts.set(quantity, start);
        }
    }

    pub(super) fn take_solution(&mut self, system: &System) {
        self.highest = system.values().map(|(quantity, value)| (quantity, value.clone())).collect();
        let constant = |(rate, value): (Quantity, &Value)| {
            let state = rate.of_order(rate.order.checked_sub(1).filter(|_| value.is_zero())?);
            Some((state, self.start(state)?.clone()))
        };
        // A side's equations serve wherever a surface is left, so no start may enter them.
        if !self.is_side() {
            self.constants = self.highest.iter().filter_map(constant).collect();
        }
        let constants = &self.constants;
        for value in self.highest.values_mut().filter(|value| value.has(Kinds::CURRENT)) {
            let known = |symbol| {
                if let Symbol::Current(quantity) = symbol {
                    constants.get(quantity).cloned()
                } else {
                    None
                }
            };
            // If that divides by zero, the domain's own check reports it.
            *value = value.substitute(Kinds::CURRENT, known).unwrap_or_else(|| value.clone());
        }
        self.solution = OnceCell::new();
    }

    /// Encloses each quantity's value at the start.
    pub(super) fn measure(&mut self, context: &Context) {
        let start = |quantity| {
            self.starts
                .get(quantity)
                .map(|start| context.range(start))
                .or_else(|| self.onset.ranges.get(quantity).copied())
        };
        let mut ranges: Table<_> =
            self.states().filter_map(|quantity| Some((quantity, start(quantity)?))).collect();
        let time = context.range(self.onset.time);
        for (quantity, value) in self.highest.iter() {
            let range = value.range(&|symbol| match symbol {
                Symbol::Current(other) => ranges.get(other).copied().unwrap_or(Interval::ENTIRE),
                Symbol::Time => time,
                _ => context.symbol_range(symbol),
            });
            ranges.set(quantity, range);
        }
        self.ranges = ranges;
    }

    /// A quantity in terms of the states, the time and the free quantities; `None` if it is one of those.
    fn image(&self, quantity: Quantity) -> Option<Value> {
        let highest = self.order(quantity)?.highest;
        if quantity.order <= highest {
            return self.constants.get(quantity).or_else(|| self.highest.get(quantity)).cloned();
        }
        (highest..quantity.order)
            .try_fold(self.highest.get(quantity.of_order(highest))?.clone(), |value, _| {
                self.differentiate(&value, &[]).ok()?
            })
    }

    pub(in crate::solve) fn expressed(&self, quantity: Quantity) -> Value {
        self.image(quantity).unwrap_or_else(|| Symbol::Current(quantity).into())
    }

    /// The value in terms of the moving states, the time and the free quantities.
    pub(in crate::solve) fn express(&self, value: &Value) -> Solved<Value> {
        defined(value.substitute(Kinds::CURRENT, |symbol| {
            if let Symbol::Current(quantity) = symbol { self.image(quantity) } else { None }
        }))
    }

    /// The rate of an expressed value, or `None` if it holds a free quantity or a corner.
    pub(in crate::solve) fn differentiate(
        &self,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<Option<Value>> {
        if value.has(Kinds::STEP) {
            return Ok(None);
        }
        let mut terms = vec![defined(value.derivative(Symbol::Time))?];
        for quantity in quantities_of(value) {
            if !self.is_state(quantity) && !is_own_state(own, quantity) {
                return Ok(None);
            }
            terms.push(
                &defined(value.derivative(Symbol::Current(quantity)))?
                    * &self.expressed(quantity.derivative()),
            );
        }
        Ok(Some(terms.into_iter().sum()))
    }

    pub(super) fn at_start_with(&self, value: &Value, own: &[Quantity]) -> Solved<Value> {
        defined(value.substitute(Kinds::CURRENT | Kinds::TIME, |symbol| {
            match symbol {
                Symbol::Current(quantity) => self
                    .start(quantity)
                    .filter(|_| self.is_state(quantity) || is_own_state(own, quantity))
                    .cloned(),
                _ => Some(self.onset.time.clone()),
            }
        }))
    }

    pub(super) fn needs(quantity: Quantity) -> Halt {
        Halt::Needs(Box::new(Freedom { quantities: vec![quantity], conditions: Vec::new() }))
    }

    /// An expressed value at the start. Free quantities stay in it.
    pub(super) fn at_start(&self, value: &Value) -> Solved<Value> {
        let value = self.at_start_with(value, &[])?;
        quantities_of(&value)
            .into_iter()
            .find(|&quantity| self.is_state(quantity))
            .map_or(Ok(value), |missing| Err(Self::needs(missing)))
    }

    /// What must vanish for a constraint to hold at the start. A missing start is chosen to suit it.
    pub(super) fn start_from(&mut self, constraint: &Value) -> Solved<Value> {
        let value = self.at_start_with(constraint, &[])?;
        if let [missing] = quantities_of(&value)[..]
            && let Some([rest, slope]) = value.coefficients(Symbol::Current(missing)).as_deref()
            && slope.as_rational().is_some()
        {
            self.starts.set(missing, defined((-rest).over(slope))?);
        }
        self.at_start(constraint)
    }

    pub(in crate::solve) fn input_range(
        &self,
        context: &Context,
        quantity: Quantity,
    ) -> Option<Interval> {
        self.inputs
            .iter()
            .find(|(input, _)| *input == quantity)
            .map(|(_, extent)| context.extent_range(extent))
    }
}
