//! An explicit differential equation with its start, and the signs that it gives just after that.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use inari::Interval;

use super::solution::Solution;
use super::{Onset, Quasi};
use crate::exact::{Generator, Kind, Kinds, Sign, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::{Extent, Oracle};
use crate::solve::eliminate::{Support, System};
use crate::solve::{
    Assumptions, Atom, Borne, Cause, Conflict, Context, Freedom, Halt, Solved, Store, Table,
    defined, quantities_of,
};

/// After this many derivatives that vanish at the start, a closed form is consulted.
const FLAT_ENOUGH: u32 = 3;
const FLATTEST: u32 = 40;
const HEAVIEST_DERIVATIVE: u64 = 20_000;

#[derive(Clone, Copy)]
pub(super) struct Order {
    /// The orders below this one are states.
    pub highest: u8,
    /// The highest order that a tell mentions, and that tell.
    pub stated: u8,
    pub tell: usize,
}

/// A value and the signs that it must keep.
pub(super) type Bound = (Value, Signs);

/// A flow's states with their rates and starts. A highest derivative without a value is *free*.
pub struct Dynamics<'a> {
    pub(super) onset: &'a Onset<'a>,
    /// Under each variable's order zero.
    pub(super) orders: Table<Order>,
    /// The highest derivatives in terms of the states, the time and the free quantities.
    highest: Table<Value>,
    /// The states whose rate is zero, with their values.
    pub(super) constants: Table<Value>,
    /// Starts that the equations gave, in place of the point phase.
    starts: Table<Value>,
    ranges: Table<Interval>,
    pub(super) system: System,
    /// The conditions on free quantities, and the ranges of those that have plain bounds.
    pub(super) bounds: Vec<Freedom>,
    pub(in crate::solve) inputs: Vec<(Quantity, Extent)>,
    /// Values of the states that stay zero.
    pub(in crate::solve) invariants: Vec<Value>,
    /// Each step that was worked out, with its level and the bounds within which it keeps that.
    pub(in crate::solve) levels: RefCell<Vec<(Generator, Value, Vec<Bound>)>>,
    assumed: Vec<(Arc<Atom>, Sign)>,
    /// Why some equations were left aside.
    pub(super) unsolved: Option<crate::solve::Reason>,
    pub(super) solution: OnceCell<Solution>,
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
            invariants: Vec::new(),
            levels: RefCell::default(),
            assumed: assumptions.signs.clone(),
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
        self.constants = self.highest.iter().filter_map(constant).collect();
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

    /// The rate of an expressed value, or `None` if it holds a free quantity.
    pub(super) fn differentiate(&self, value: &Value, own: &[Quantity]) -> Solved<Option<Value>> {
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

    fn at_start_with(&self, value: &Value, own: &[Quantity]) -> Solved<Value> {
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

    /// The sign of an expressed value just after the start, and how many of its derivatives,
    /// from order zero, vanish at the start. `None` if it depends on a free quantity.
    pub(in crate::solve) fn sign_after(
        &self,
        context: &Context,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<Option<(Sign, u32)>> {
        let mut derivative = value.clone();
        for order in 0..FLATTEST {
            let start = self.at_start_with(&derivative, own)?;
            if start.has(Kinds::CURRENT) {
                self.at_start(&start)?;
                let range = start.range(&|symbol| match symbol {
                    Symbol::Current(quantity) => {
                        self.input_range(context, quantity).unwrap_or(Interval::ENTIRE)
                    }
                    _ => context.symbol_range(symbol),
                });
                return Ok(Signs::within(range)
                    .single()
                    .filter(|sign| sign.is_ne())
                    .map(|sign| (sign, order)));
            }
            let sign = context.sign(&start)?;
            if sign.is_ne() || !derivative.has(Kinds::CURRENT | Kinds::TIME) {
                return Ok(Some((sign, order)));
            }
            let Some(next) = self.differentiate(&derivative, own)? else { return Ok(None) };
            // g' = h·g with h smooth keeps g at zero.
            let keeps = || {
                next.denominator().is_none_or(|below| {
                    !Signs::within(context.range(
                        &self.at_start_with(&below.clone().into(), own).unwrap_or(Value::ZERO),
                    ))
                    .contains(Sign::Equal)
                }) && !next.generators().any(|generator| {
                    generator.is_algebraic() && generator.kinds().meets(Kinds::CURRENT)
                }) && !self.has_free(&next)
                    && next.numerator().is_multiple_of(&derivative.numerator())
            };
            if next.is_zero()
                || order > 0 && keeps()
                || order + 1 == FLAT_ENOUGH && self.vanishes_along_flow(context, value)?
            {
                return Ok(Some((Sign::Equal, order)));
            }
            if next.weight() > HEAVIEST_DERIVATIVE {
                break;
            }
            derivative = next;
        }
        Err(Cause::ZeroTest.into())
    }

    fn vanishes_along_flow(&self, context: &Context, value: &Value) -> Solved<bool> {
        let Some(along) =
            self.solution(context)?.along(self, value)?.filter(|along| !along.has(Kinds::CURRENT))
        else {
            return Ok(false);
        };
        Ok(along.is_zero()
            || Quasi::parse(&along.numerator().into_owned().into())
                .map(|quasi| quasi.normalised(context))
                .transpose()?
                .is_some_and(|quasi| quasi.modes.is_empty()))
    }

    /// Whether an expressed value has one of the signs just after the start.
    pub(super) fn holds_after(
        &self,
        context: &Context,
        value: &Value,
        signs: Signs,
        own: &[Quantity],
    ) -> Solved<Option<bool>> {
        if !value.has(Kinds::CURRENT | Kinds::TIME) {
            return context.holds(value, signs).map(Some);
        }
        // An equation fails as soon as the start does, whichever its sign.
        if let Ok(start) = self.at_start_with(value, own)
            && (signs == Signs::ZERO || signs == Signs::NOT_ZERO)
            && !start.has(Kinds::CURRENT)
            && context.holds(&start, Signs::NOT_ZERO)?
        {
            return Ok(Some(signs == Signs::NOT_ZERO));
        }
        Ok(self.sign_after(context, value, own)?.map(|(sign, _)| signs.contains(sign)))
    }

    /// The level of a step just after the start, and the bounds within which it stays there.
    pub(super) fn level(
        &self,
        context: &Context,
        step: &Generator,
        guess: bool,
    ) -> Solved<Option<(Value, Vec<Bound>)>> {
        let Some(kind @ (Kind::Floor(argument) | Kind::Step(argument))) = step.kind() else {
            return Ok(None);
        };
        let expressed = self.express(argument)?;
        let start = self.at_start(&expressed)?;
        let is_floor = matches!(kind, Kind::Floor(_));
        if start.has(Kinds::CURRENT) && (is_floor || !guess) {
            return Ok(None);
        }
        let edge = if is_floor { context.floor(&start)? } else { Value::ZERO };
        let falls = match self.holds_after(context, &(&expressed - &edge), Signs::NEGATIVE, &[])? {
            Some(falls) => falls,
            None if guess => context.choose(&step.clone().into(), 2) == 1,
            None => return Ok(None),
        };
        let level = &(if is_floor { edge } else { Value::ONE }) - &i64::from(falls).into();
        let bounds = match is_floor {
            true => vec![
                (argument - &level, Signs::NOT_NEGATIVE),
                (&(argument - &level) - &Value::ONE, Signs::NEGATIVE),
            ],
            false => {
                vec![(argument.clone(), if falls { Signs::NEGATIVE } else { Signs::NOT_NEGATIVE })]
            }
        };
        Ok(Some((level, bounds)))
    }

    /// An atom's value, expressed and with its steps worked out. `None` if one of them is open.
    pub(in crate::solve) fn atom_value(
        &self,
        context: &Context,
        atom: &Atom,
    ) -> Solved<Option<Value>> {
        let mut value = atom.flowing.clone();
        while value.has(Kinds::STEP)
            && let Some(step) = value.innermost_step(&|_| true)
        {
            let known = self
                .levels
                .borrow()
                .iter()
                .find(|level| level.0 == step)
                .map(|level| level.1.clone());
            let level = match known {
                Some(level) => level,
                None => {
                    let Some((level, bounds)) = self.level(context, &step, false)? else {
                        return Ok(None);
                    };
                    self.levels.borrow_mut().push((step.clone(), level.clone(), bounds));
                    level
                }
            };
            value = defined(
                value.replace(Kinds::STEP, |other| (*other == step).then(|| level.clone())),
            )?;
        }
        self.express(&value).map(Some)
    }

    /// Whether the formula's truth can be followed along the flow, given the atoms that can.
    pub fn follows(&self, context: &Context, formula: &crate::solve::Formula) -> Solved<bool> {
        let truth = formula.truth(&mut |atom| {
            let Some(value) = self
                .atom_value(context, atom)?
                .filter(|value| !self.has_free(value) || !self.is_entailed(context, atom))
            else {
                return Ok(None);
            };
            match self.solution(context)?.along(self, &value)? {
                Some(_) => self.holds(context, atom, &[]),
                None => Ok(None),
            }
        });
        Ok(truth?.is_some())
    }

    fn is_entailed(&self, context: &Context, atom: &Atom) -> bool {
        self.express(&atom.flowing).is_ok_and(|value| {
            matches!(context.entailed(self.bounds.iter(), &value, atom.signs), Ok(Some(_)))
        })
    }

    /// Whether the bounds of the free quantities make the formula true all along.
    pub fn entails(&self, context: &Context, formula: &crate::solve::Formula) -> Solved<bool> {
        let truth = formula.truth(&mut |atom| {
            context.entailed(self.bounds.iter(), &self.express(&atom.flowing)?, atom.signs)
        });
        Ok(truth? == Some(true))
    }

    /// The variables that move a value, each by its order zero.
    fn movers(&self, system: &System, value: &Value) -> Vec<(Quantity, Order)> {
        let (mut found, mut seen, mut pending) =
            (Vec::new(), rustc_hash::FxHashSet::default(), quantities_of(value));
        while let Some(quantity) = pending.pop() {
            if let Some(&order) = self.order(quantity).filter(|_| seen.insert(quantity.var)) {
                pending.extend(
                    system
                        .value(quantity.of_order(order.highest))
                        .map(quantities_of)
                        .unwrap_or_default(),
                );
                found.push((quantity.of_order(0), order));
            }
        }
        found
    }

    pub(super) fn support(&self, system: &System, value: &Value) -> Support {
        let steps = self
            .movers(system, value)
            .into_iter()
            .filter_map(|(variable, order)| system.step_of(variable.of_order(order.highest)));
        Support { steps: steps.collect(), ..Support::default() }
    }

    /// The tells that give a value its course.
    pub(super) fn trace(&self, system: &System, value: &Value) -> Conflict {
        let mut conflict = system.trace(&self.support(system, value));
        conflict.tells.extend(
            self.movers(system, value)
                .into_iter()
                .filter(|(_, order)| order.stated > 0)
                .map(|(_, order)| order.tell),
        );
        conflict
    }

    fn actual_sign(
        &self,
        context: &Context,
        atom: &Atom,
        own: &[Quantity],
    ) -> Solved<Option<Sign>> {
        let Some(value) = self.atom_value(context, atom)? else { return Ok(None) };
        Ok(self.sign_after(context, &value, own)?.map(|(sign, _)| sign))
    }

    /// The free quantity on which an atom depends.
    fn blame(&self, atom: &Atom) -> crate::solve::Reason {
        let movers = self
            .movers(&self.system, &atom.flowing)
            .into_iter()
            .map(|(variable, order)| variable.of_order(order.highest));
        let unmentioned = atom.mentioned().filter(|&quantity| self.order(quantity).is_none());
        match unmentioned.chain(movers.filter(|&quantity| !self.highest.contains(quantity))).next()
        {
            Some(quantity) if self.inputs.iter().any(|(input, _)| *input == quantity) => {
                Cause::VaryingInput.about(quantity)
            }
            Some(quantity) => Cause::Undetermined.about(quantity),
            None => Cause::Undetermined.into(),
        }
    }
}

impl Store for Dynamics<'_> {
    fn quick(&self, atom: &Atom) -> Option<bool> {
        if atom.kinds.meets(Kinds::STEP | Kinds::TIME) {
            return None;
        }
        // Only a strict sign at the start lasts beyond it.
        let ranges = |symbol| match symbol {
            Symbol::Current(quantity) | Symbol::Previous(quantity) => {
                self.ranges.get(quantity).copied().unwrap_or(Interval::ENTIRE)
            }
            _ => Interval::ENTIRE,
        };
        Signs::within(atom.range_over(&ranges))
            .single()
            .filter(|sign| sign.is_ne())
            .map(|sign| atom.signs.contains(sign))
    }

    fn holds(&self, context: &Context, atom: &Arc<Atom>, own: &[Quantity]) -> Solved<Option<bool>> {
        if let Some(truth) = self.quick(atom) {
            return Ok(Some(truth));
        }
        let Some(value) = self.atom_value(context, atom)? else { return Ok(None) };
        if let Some(truth) = self.holds_after(context, &value, atom.signs, own)? {
            return Ok(Some(truth));
        }
        if let Some(truth) = context.entailed(self.bounds.iter(), &value, atom.signs)? {
            return Ok(Some(truth));
        }
        Ok(self
            .assumed
            .iter()
            .find(|(assumed, _)| assumed.flowing == atom.flowing)
            .map(|(_, sign)| atom.signs.contains(*sign)))
    }

    fn support(&self, atom: &Atom) -> Vec<usize> {
        self.trace(&self.system, &atom.flowing).tells
    }

    fn determines(&self, atom: &Atom) -> bool {
        self.express(&atom.flowing).is_ok_and(|value| !self.has_free(&value))
    }

    fn assume(
        &self,
        context: &Context,
        atom: &Arc<Atom>,
        assumptions: &mut Assumptions,
    ) -> Solved<()> {
        if assumptions.signs.iter().any(|(assumed, _)| assumed.flowing == atom.flowing) {
            return Err(self.blame(atom).into());
        }
        assumptions.signs.push((
            atom.clone(),
            [Sign::Equal, Sign::Greater, Sign::Less][context.choose(&atom.flowing, 3)],
        ));
        Ok(())
    }

    fn bear_out(&self, context: &Context, assumptions: &Assumptions) -> Solved<Borne> {
        let mut verdict = Borne::Out;
        for (atom, assumed) in &assumptions.signs {
            match self.actual_sign(context, atom, &[])? {
                Some(sign) if sign == *assumed => {}
                Some(_) => return Ok(Borne::Refuted(Store::support(self, atom))),
                None => verdict = Borne::Open(self.blame(atom)),
            }
        }
        Ok(verdict)
    }
}
