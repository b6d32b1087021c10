//! From tells to an explicit differential equation, or to the conflict among them.

use std::cell::Cell;
use std::sync::Arc;

use inari::Interval;

use super::dynamics::{MOVING, Order};
use super::levels::Level;
use super::{Dynamics, Signal};
use crate::exact::{Generator, Kinds, Sign, Signs, Symbol, Value};
use crate::limits::HIGHEST_INDEX;
use crate::model::Quantity;
use crate::region::Oracle;
use crate::solve::eliminate::{Row, Support, System, Unknowns, connected_groups};
use crate::solve::{
    Assumptions, Cause, Conflict, Context, Formula, Freedom, Halt, Origin, Role, Solved, Solver,
    Table, Tell, defined, quantities_of,
};

/// The moment just after a point phase.
pub struct Onset<'a> {
    pub(super) time: &'a Value,
    pub(super) values: &'a Table<Value>,
    pub(super) ranges: Table<Interval>,
    /// The signals that inputs are to follow, and the names by which those know them.
    pub(super) signals: (&'a [Signal], &'a [String]),
    /// Whether to keep the corners of the states that inputs move, and not just those of inputs.
    pub keeps_corners: bool,
}

impl<'a> Onset<'a> {
    pub fn new(
        context: &Context,
        time: &'a Value,
        values: &'a Table<Value>,
        signals: (&'a [Signal], &'a [String]),
    ) -> Self {
        Self {
            signals,
            keeps_corners: false,
            time,
            values,
            ranges: values
                .iter()
                .map(|(quantity, value)| (quantity, context.range(value)))
                .collect(),
        }
    }
}

type Outcome<T> = Solved<Result<T, Vec<Conflict>>>;

/// The unknowns of a flow are the highest derivatives.
struct Highest<'a, 'b> {
    dynamics: &'a Dynamics<'b>,
    bounded: &'a Table<()>,
}

impl Unknowns for Highest<'_, '_> {
    fn rank(&self, quantity: Quantity) -> Option<u32> {
        let is_highest =
            self.dynamics.order(quantity).is_some_and(|order| order.highest == quantity.order);
        is_highest.then(|| {
            2 * u32::from(!self.bounded.contains(quantity)) + u32::from(quantity.order > 0)
        })
    }

    /// An input is never solved for, and the integrator notices if it makes a divisor zero.
    fn may_divide_by(&self, coefficient: &Value) -> bool {
        let is_input = |quantity| self.rank(quantity).is_none() || self.bounded.contains(quantity);
        coefficient.evident_sign().is_some_and(Sign::is_ne)
            || quantities_of(coefficient).into_iter().all(is_input)
    }

    fn vanishes(&self, context: &Context, system: &System, coefficient: &Value) -> Solved<bool> {
        if !context.holds(&self.dynamics.at_start(coefficient)?, Signs::ZERO)? {
            return Ok(false);
        }
        // A coefficient that is zero only for an instant makes the equation singular.
        let is_fixed =
            |quantity: &Quantity| system.value(quantity.derivative()).is_some_and(Value::is_zero);
        // What rests beside a surface may move along it.
        let varying = if self.dynamics.is_side() { MOVING } else { Kinds::TIME };
        match quantities_of(coefficient).into_iter().find(|quantity| !is_fixed(quantity)) {
            None if !coefficient.has(varying) => Ok(true),
            moving => {
                Err(crate::solve::Reason { quantity: moving, ..Cause::Unsolved.into() }.into())
            }
        }
    }
}

/// Every quantity is an unknown, as at an instant.
struct Any;

impl Unknowns for Any {
    fn rank(&self, _: Quantity) -> Option<u32> {
        Some(0)
    }
}

impl<'o> Solver for Onset<'o> {
    type Store<'a>
        = Dynamics<'a>
    where
        Self: 'a;
    const IS_POINT: bool = false;

    fn solve<'a>(
        &'a self,
        context: &Context,
        tells: &[&Tell],
        assumptions: &Assumptions,
    ) -> Outcome<Dynamics<'a>> {
        let mut assembly = Assembly {
            dynamics: Dynamics::new(self, assumptions),
            system: System::default(),
            bounded: Table::default(),
            stepped: Vec::new(),
            tells,
        };
        assembly.read();
        loop {
            context.check_cancelled()?;
            assembly.eliminate(context)?;
            if assembly.resolve_step(context)? || assembly.reduce_index()? {
                continue;
            }
            match assembly.make_explicit(context)? {
                Ok(true) => {}
                Ok(false) => return assembly.check(context),
                Err(conflicts) => return Ok(Err(conflicts)),
            }
        }
    }

    fn foregone(&self, _: &Context, _: &Formula) -> Solved<Option<bool>> {
        Ok(None)
    }
}

pub(super) struct Assembly<'a, 't> {
    pub dynamics: Dynamics<'a>,
    pub system: System,
    pub bounded: Table<()>,
    /// Rows that wait for a `Floor` or a unit step to be worked out.
    pub stepped: Vec<Row>,
    pub tells: &'t [&'t Tell],
}

impl<'a> Assembly<'a, '_> {
    fn read(&mut self) {
        let stated = || self.tells.iter().enumerate().filter(|(_, tell)| tell.role == Role::Stated);
        let equations = stated().filter(|(_, tell)| tell.atom.signs == Signs::ZERO);
        self.dynamics.equations = equations.map(|(_, tell)| tell.atom.clone()).collect();
        for (index, tell) in stated() {
            for quantity in tell.atom.mentioned() {
                if self.dynamics.order(quantity).is_none_or(|order| order.highest < quantity.order)
                {
                    self.dynamics.orders.set(
                        quantity.of_order(0),
                        Order { highest: quantity.order, stated: quantity.order, tell: index },
                    );
                }
                if tell.atom.signs != Signs::ZERO {
                    self.bounded.set(quantity, ());
                }
            }
        }
        self.dynamics.add_held_states();
        for surface in &self.dynamics.sliding.held {
            self.system.add(Some(surface.value.clone()), Signs::ZERO, Support::default());
        }
        for (index, tell) in self.tells.iter().enumerate() {
            let row = || Row {
                value: Some(tell.atom.flowing.clone()),
                signs: tell.atom.signs,
                support: Support::of(index),
            };
            match &tell.assignment {
                Some((quantity, value)) if !self.dynamics.is_state(*quantity) => {
                    self.system.equate(*quantity, value, Support::of(index))
                }
                _ if tell.atom.flowing.has(Kinds::STEP) => self.stepped.push(row()),
                _ => self.system.add(row().value, tell.atom.signs, Support::of(index)),
            }
        }
    }

    fn eliminate(&mut self, context: &Context) -> Solved<()> {
        self.system
            .eliminate(context, &Highest { dynamics: &self.dynamics, bounded: &self.bounded })?;
        self.dynamics.take_solution(&self.system);
        Ok(())
    }

    /// Fixes the level of one step, by the flow so far or else by a guess that is checked later.
    fn resolve_step(&mut self, context: &Context) -> Solved<bool> {
        let Some(waiting) = self.stepped.first() else { return Ok(false) };
        let stuck = self.located(Cause::Unsolved.into(), waiting);
        let disturbance = self.disturbance(context)?;
        if self.keep_corners(context, &disturbance)? {
            return Ok(true);
        }
        let first_step = |value: &Value| {
            let has_level = |argument: &Value| !self.is_crossed(context, argument, &disturbance);
            value.innermost_step(&has_level).or_else(|| value.innermost_step(&|_| true))
        };
        let steps: Vec<Generator> =
            self.stepped.iter().filter_map(|row| first_step(row.value.as_ref()?)).collect();
        for guess in [false, true] {
            for step in &steps {
                let level = match self.lasting_level(context, step, &disturbance) {
                    None => self.level(context, step, guess)?,
                    level => level,
                };
                let Some((level, bounds)) = level else { continue };
                for mut row in std::mem::take(&mut self.stepped) {
                    let used = Cell::new(false);
                    let replace = |other: &Generator| {
                        (other == step).then(|| level.clone()).inspect(|_| used.set(true))
                    };
                    row.value = row.value.and_then(|value| value.replace(Kinds::STEP, replace));
                    if used.get() {
                        // The level rests on the tells that move its argument.
                        let operands = step.clone().into();
                        row.support
                            .steps
                            .extend(self.dynamics.support(&self.system, &operands).steps);
                        bounds.iter().for_each(|(value, signs)| {
                            self.system.add(Some(value.clone()), *signs, row.support.clone())
                        });
                    }
                    match row.value.as_ref().is_some_and(|value| value.has(Kinds::STEP)) {
                        true => self.stepped.push(row),
                        false => self.system.add(row.value, row.signs, row.support),
                    }
                }
                self.dynamics.levels.borrow_mut().push((step.clone(), level, bounds));
                return Ok(true);
            }
        }
        Err(stuck)
    }

    /// A `Sign` that is solved for holds its argument at zero, and is zero outside the equations.
    fn level(&mut self, context: &Context, step: &Generator, guess: bool) -> Solved<Option<Level>> {
        let count = self.dynamics.sliding.held.len();
        if !self.dynamics.frees_sign(context, step, &mut self.stepped, guess)? {
            return self.dynamics.level(context, step, guess);
        }
        for surface in &self.dynamics.sliding.held[count..] {
            self.system.add(Some(surface.value.clone()), Signs::ZERO, Support::default());
        }
        Ok(Some((Value::ZERO, Vec::new())))
    }

    /// Differentiates a constraint on the states until it bears on a derivative that is still free.
    fn reduce_index(&mut self) -> Solved<bool> {
        if !self.system.checks.iter().any(|row| row.signs == Signs::ZERO)
            || self.dynamics.free().next().is_none()
        {
            return Ok(false);
        }
        for index in 0..self.system.checks.len() {
            let row = self.system.checks[index].clone();
            let Some(value) = row.value.as_ref().filter(|_| row.signs == Signs::ZERO) else {
                continue;
            };
            let mut chain = vec![self.dynamics.express(value)?];
            while let Some(last) = chain.last().filter(|last| {
                chain.len() <= HIGHEST_INDEX && last.weight() < 500 && last.has(Kinds::CURRENT)
            }) && let Some(next) = self.dynamics.differentiate(last, &[])?
            {
                chain.push(next);
            }
            let Some(last) =
                chain.pop_if(|last| self.dynamics.has_free(last)).filter(|_| !chain.is_empty())
            else {
                continue;
            };
            let mut support = self.dynamics.support(&self.system, value);
            support.steps.extend(self.system.joint_support([&row].into_iter()).steps);
            self.system.checks.remove(index);
            for hidden in chain {
                let at_start = self.dynamics.start_from(&hidden)?;
                self.system.add(Some(at_start), Signs::ZERO, support.clone());
                self.dynamics.invariants.push(hidden);
            }
            self.system.add(Some(last), Signs::ZERO, support);
            return Ok(true);
        }
        Ok(false)
    }

    /// Turns the unknowns of nonlinear equations into states: they start at a solution, and the
    /// equations' derivatives, which are linear, keep them on it.
    fn make_explicit(&mut self, context: &Context) -> Outcome<bool> {
        let highest = Highest { dynamics: &self.dynamics, bounded: &self.bounded };
        let pending = &self.system.pending;
        let Some(group) = connected_groups(pending.iter().map(|row| row.value.as_ref()), |q| {
            highest.rank(q).is_some()
        })
        .into_iter()
        .next() else {
            return Ok(Ok(false));
        };
        let mut unknowns: Vec<_> = group
            .iter()
            .flat_map(|&index| System::unknowns_of(&pending[index], &highest))
            .collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        let rows: Vec<_> =
            group.iter().rev().map(|&index| self.system.pending.remove(index)).collect();
        if unknowns.len() > rows.len()
            || unknowns.iter().any(|&quantity| {
                self.dynamics.order(quantity).is_some_and(|order| order.highest > order.stated)
            })
        {
            // A guard may yet bring the equation that is missing.
            if let Halt::Undecided(reason) =
                self.located(Cause::Unsolved.about(unknowns[0]).into(), &rows[0])
            {
                self.dynamics.unsolved.get_or_insert(reason);
            }
            return Ok(Ok(true));
        }
        let mut support = self.system.joint_support(rows.iter());
        let Some(starts) = self.starting_solution(context, &rows, &unknowns)? else {
            rows.iter().flat_map(|row| &row.value).for_each(|value| {
                support.steps.extend(self.dynamics.support(&self.system, value).steps)
            });
            return Ok(Err(vec![self.system.trace(&support)]));
        };
        for (&quantity, start) in unknowns.iter().zip(starts) {
            self.dynamics.raise(quantity, start);
        }
        for row in rows {
            let value = self.dynamics.express(&defined(row.value.clone())?)?;
            let rate = self.dynamics.differentiate(&value, &[])?;
            let rate =
                rate.ok_or_else(|| self.located(Cause::Unsolved.about(unknowns[0]).into(), &row))?;
            self.system.add(Some(rate), Signs::ZERO, support.clone());
            self.dynamics.invariants.push(value);
        }
        Ok(Ok(true))
    }

    /// The point phase's values if they solve the equations, and else any solution.
    fn starting_solution(
        &self,
        context: &Context,
        rows: &[Row],
        unknowns: &[Quantity],
    ) -> Solved<Option<Vec<Value>>> {
        let mut start = System::default();
        for row in rows {
            start.add(
                Some(self.dynamics.at_start(&defined(row.value.clone())?)?),
                Signs::ZERO,
                Support::default(),
            );
        }
        let before = |symbol| {
            if let Symbol::Current(quantity) = symbol {
                self.dynamics.onset.values.get(quantity).cloned()
            } else {
                None
            }
        };
        let is_solved = |row: &Row| {
            let value =
                row.value.as_ref().and_then(|value| value.substitute(Kinds::CURRENT, before));
            value.is_some_and(|value| {
                !value.has(Kinds::CURRENT) && context.holds(&value, Signs::ZERO).unwrap_or(false)
            })
        };
        if start.pending.iter().all(is_solved) {
            return Ok(unknowns
                .iter()
                .map(|&quantity| before(Symbol::Current(quantity)))
                .collect());
        }
        // Bounds narrow the search here; whether they hold just after the start is checked later.
        for row in self
            .system
            .checks
            .iter()
            .filter(|row| row.signs != Signs::ZERO && row.signs != Signs::NOT_ZERO)
        {
            let Some(value) = row.value.as_ref().filter(|value| {
                value.symbols().iter().all(|s| unknowns.iter().any(|&q| *s == Symbol::Current(q)))
            }) else {
                continue;
            };
            let closed = if row.signs.contains(Sign::Less) {
                Signs::NOT_POSITIVE
            } else {
                Signs::NOT_NEGATIVE
            };
            start.add(Some(value.clone()), closed, Support::default());
        }
        start.solve(context, &Any)?;
        for mut row in std::mem::take(&mut start.checks) {
            start.reduce(context, &mut row)?;
            match row.value {
                Some(value) if value.has(Kinds::CURRENT) || context.holds(&value, row.signs)? => {}
                _ => return Ok(None),
            }
        }
        let value = |&quantity: &Quantity| {
            start
                .value(quantity)
                .filter(|value| !value.has(Kinds::CURRENT))
                .cloned()
                .ok_or(Cause::Unsolved.about(quantity).into())
        };
        unknowns.iter().map(value).collect::<Solved<_>>().map(Some)
    }

    fn origin(&self, support: &Support) -> Option<&Arc<Origin>> {
        let tell = support.tell.or_else(|| self.system.trace(support).tells.first().copied());
        tell.map(|tell| &self.tells[tell].origin)
    }

    fn located(&self, halt: Halt, row: &Row) -> Halt {
        self.origin(&row.support).into_iter().fold(halt, Halt::within)
    }

    fn conflict(&self, row: &Row) -> Conflict {
        let mut conflict = self.system.trace(&row.support);
        if let Some(value) = &row.value {
            let moving = self.dynamics.trace(&self.system, value);
            conflict.tells.extend(moving.tells);
            conflict.continuity = conflict.continuity.or(moving.continuity);
        }
        conflict
    }

    /// Whether the rows that solved for nothing hold just after the start.
    fn check(mut self, context: &Context) -> Outcome<Dynamics<'a>> {
        self.dynamics.rest_on_edges(context)?;
        self.dynamics.measure(context);
        let (mut conflicts, mut halt, mut bounds) = (Vec::new(), None, Vec::new());
        let mut open = Vec::new();
        for mut row in std::mem::take(&mut self.system.checks) {
            self.system.reduce(context, &mut row)?;
            let role = row.support.tell.map_or(Role::Stated, |tell| self.tells[tell].role);
            let Some(value) =
                row.value.as_ref().and_then(|value| self.dynamics.express(value).ok())
            else {
                conflicts.push(self.conflict(&row));
                continue;
            };
            if value.has(Kinds::STEP) && role == Role::Stated {
                halt = halt.or(Some(self.located(Cause::Unsolved.into(), &row)));
                continue;
            }
            if self.dynamics.has_free(&value) {
                bounds.extend(
                    (role == Role::Stated)
                        .then_some((Row { value: Some(value), ..row.clone() }, row)),
                );
                continue;
            }
            match self.dynamics.holds_after(context, &value, row.signs, &[]) {
                Ok(Some(false)) => conflicts.push(self.conflict(&row)),
                Ok(Some(true)) if row.signs == Signs::ZERO && value.has(Kinds::CURRENT) => {
                    self.dynamics.invariants.push(value)
                }
                Ok(None) if row.signs == Signs::ZERO => {
                    halt = halt.or(Some(self.located(Cause::Unsolved.into(), &row)))
                }
                Ok(None) => open.push((value, row)),
                Ok(_) => {}
                Err(own) => halt = halt.or(Some(self.located(own, &row))),
            }
        }
        for group in connected_groups(bounds.iter().map(|(row, _)| row.value.as_ref()), |q| {
            !self.dynamics.is_state(q)
        }) {
            let (expressed, original): (Vec<_>, Vec<_>) =
                group.iter().map(|&index| (&bounds[index].0, &bounds[index].1)).unzip();
            match self.bound_input(context, &expressed) {
                Ok(true) => {}
                Ok(false) => conflicts.push(Conflict {
                    tells: original.iter().flat_map(|row| self.conflict(row).tells).collect(),
                    continuity: None,
                }),
                Err(own) => halt = halt.or(Some(self.located(own, original[0]))),
            }
        }
        // The ranges of the inputs may decide what was open without them.
        for (value, row) in open.iter().filter(|_| !self.dynamics.inputs.is_empty()) {
            match self.dynamics.holds_after(context, value, row.signs, &[]) {
                Ok(Some(false)) => conflicts.push(self.conflict(row)),
                Ok(_) => {}
                Err(own) => halt = halt.or(Some(self.located(own, row))),
            }
        }
        if !conflicts.is_empty() {
            return Ok(Err(conflicts));
        }
        for (divisor, support) in std::mem::take(&mut self.system.divisors) {
            let origin = self.origin(&support).cloned();
            // The integrator itself notices if an input makes a divisor zero.
            let is_watched = |own: &Value| {
                own.has(MOVING) && !self.dynamics.has_free(own) && own.evident_sign().is_none()
            };
            let divisor = self.dynamics.express(&divisor).ok().filter(is_watched);
            self.dynamics.divisors.extend(divisor.map(|divisor| (divisor, origin)));
        }
        self.dynamics.confirm_relays(context)?;
        self.dynamics.forget_relays();
        self.dynamics.system = self.system;
        halt.map_or(Ok(Ok(self.dynamics)), Err)
    }

    /// Takes inequalities on free quantities as the bounds of an input. False if they leave it no room.
    fn bound_input(&mut self, context: &Context, rows: &[&Row]) -> Solved<bool> {
        let conditions: Vec<_> =
            rows.iter().filter_map(|row| Some((row.value.clone()?, row.signs))).collect();
        let mut quantities: Vec<_> =
            conditions.iter().flat_map(|(value, _)| quantities_of(value)).collect();
        quantities.sort_unstable();
        quantities.dedup();
        if quantities.iter().any(|&quantity| self.dynamics.is_state(quantity))
            || conditions.iter().any(|(value, _)| value.has(Kinds::TIME))
        {
            // One plain bound that moves always leaves room; of several that is not known.
            let has_room = |quantity: &Quantity| {
                !self.dynamics.is_state(*quantity)
                    && System::linear(rows[0], *quantity)
                        .is_some_and(|(slope, _)| slope.is_constant())
            };
            return if rows.len() == 1 && quantities.iter().any(has_room) {
                Ok(true)
            } else {
                Err(Cause::Unsolved.about(quantities[0]).into())
            };
        }
        if let [quantity] = quantities[..]
            && let Some(extent) = context.extent(quantity, &conditions)?
        {
            self.dynamics.inputs.push((quantity, extent));
        }
        let freedom = Freedom { quantities, conditions };
        let feasible = context.is_feasible(&freedom)?;
        self.dynamics.bounds.push(freedom);
        Ok(feasible)
    }
}
