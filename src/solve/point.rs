//! Solves tells at an instant.

use std::cell::RefCell;

use super::eliminate::{Row, Support, System, Unknowns, connected_groups};
use super::instant::holds;
use super::snapshot::{Group, Snapshot};
use super::store::is_below;
use super::{
    Assumptions, Atom, Conflict, Context, Formula, Freedom, Instant, Role, Solved, Solver, Table,
    Tell, quantities_of,
};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::Oracle;

struct Ranks<'a> {
    bounded: Table<()>,
    /// After time zero, the quantities that stand alone on the left of an equation.
    subjects: Table<()>,
    is_state: &'a dyn Fn(Quantity) -> bool,
    context: &'a Context<'a>,
    tells: &'a [&'a Tell],
    /// The tells whose bounds allowed a division, on which any conflict may then rest.
    relied_on: RefCell<Vec<usize>>,
}

impl Unknowns for Ranks<'_> {
    /// So `m*x'' = -k*x` with bounds on `m` and `k` gives `x''`, and leaves those two free.
    fn may_divide_by(&self, coefficient: &Value) -> bool {
        if coefficient.evident_sign().is_some_and(|sign| sign.is_ne()) {
            return true;
        }
        let quantities = quantities_of(coefficient);
        let is_bound = |atom: &Atom| {
            atom.signs != Signs::ZERO
                && !atom.value.has(Kinds::PREVIOUS | Kinds::TIME | Kinds::STEP)
                && atom.current.iter().all(|own| quantities.contains(own))
        };
        let bounds = (0..self.tells.len()).filter(|&index| {
            self.tells[index].role == Role::Stated && is_bound(&self.tells[index].atom)
        });
        let bounds: Vec<_> = bounds.collect();
        let condition =
            |&index: &usize| (self.tells[index].atom.value.clone(), self.tells[index].atom.signs);
        let conditions =
            bounds.iter().map(condition).chain([(coefficient.clone(), Signs::ZERO)]).collect();
        let is_safe = !bounds.is_empty()
            && !coefficient.has(Kinds::PARAMETER)
            && matches!(self.context.is_feasible(&Freedom { quantities, conditions }), Ok(false));
        if is_safe {
            self.relied_on.borrow_mut().extend(bounds);
        }
        is_safe
    }

    /// What has bounds of its own stays free if anything does, and failing that a state that is only read.
    fn rank(&self, quantity: Quantity) -> Option<u32> {
        let own =
            if (self.is_state)(quantity) { u32::from(self.subjects.contains(quantity)) } else { 2 };
        Some(3 * u32::from(!self.bounded.contains(quantity)) + own)
    }
}

impl Instant<'_> {
    fn solve_with<'a>(
        &'a self,
        context: &Context,
        tells: &[&Tell],
        assumptions: &Assumptions,
        hidden: &[&(usize, Value)],
    ) -> Solved<Result<Snapshot<'a>, Vec<Conflict>>> {
        let (mut system, mut mentioned) = (System::default(), Table::default());
        let equations =
            tells.iter().filter(|tell| tell.assignment.is_none() && self.left.is_some());
        let subjects = equations.filter_map(|tell| tell.subject);
        let mut ranks = Ranks {
            bounded: Table::default(),
            subjects: subjects.map(|subject| (subject, ())).collect(),
            is_state: self.is_state,
            context,
            tells,
            relied_on: RefCell::default(),
        };
        if self.left.is_some() {
            self.add_continuity(&mut system, tells, &mut mentioned);
        }
        for (quantity, value) in &assumptions.pins {
            system.equate(*quantity, value, Support::default());
        }
        for (index, tell) in tells.iter().enumerate() {
            let atom = &tell.atom;
            match &tell.assignment {
                Some((quantity, value)) => system.equate(*quantity, value, Support::of(index)),
                None if self.lacks_past(atom) => {}
                None => system.add(self.present(&atom.value), atom.signs, Support::of(index)),
            }
            if atom.signs != Signs::ZERO && tell.role == Role::Stated {
                atom.current.iter().for_each(|&quantity| ranks.bounded.set(quantity, ()));
            }
        }
        system.solve(context, &ranks)?;
        if !hidden.is_empty() {
            let stated = (std::mem::take(&mut system.pending), std::mem::take(&mut system.checks));
            for (tell, value) in hidden {
                system.add(self.present(value), Signs::ZERO, Support::of(*tell));
            }
            system.eliminate(context, &ranks)?;
            (system.pending, system.checks) = stated;
            system.solve(context, &ranks)?;
        }
        let mut rows: Vec<_> = std::mem::take(&mut system.checks)
            .into_iter()
            .chain(std::mem::take(&mut system.pending))
            .collect();
        for row in &mut rows {
            system.reduce(context, row)?;
        }
        let (open, closed): (Vec<_>, Vec<_>) = rows
            .into_iter()
            .partition(|row| row.value.as_ref().is_some_and(|value| value.has(Kinds::CURRENT)));
        let conflict = |system: &System, support: &Support| {
            let mut conflict = system.trace(support);
            conflict.tells.extend(ranks.relied_on.borrow().iter());
            conflict
        };
        let failed = failures(context, &closed, tells)?;
        if !failed.is_empty() {
            return Ok(Err(failed
                .into_iter()
                .map(|row| conflict(&system, &row.support))
                .collect()));
        }
        let mut free = Vec::new();
        for group in connected_groups(open.iter().map(|row| row.value.as_ref()), |_| true) {
            let rows: Vec<_> = group.iter().map(|&index| &open[index]).collect();
            let (stated, derived): (Vec<_>, Vec<_>) =
                rows.iter().partition(|row| is_stated(row, tells));
            // The domain of an expression bounds no quantity that nothing else constrains.
            if stated.is_empty() {
                continue;
            }
            let (range, support) =
                (freedom_of(&stated), system.joint_support(rows.iter().copied()));
            let behind = system.trace(&support).tells;
            let kept = match behind.iter().any(|tell| assumptions.resets.contains(tell)) {
                true => Vec::new(),
                false => self.left_limits_within(context, &range, &assumptions.continuous)?,
            };
            if kept.is_empty() && !context.is_feasible(&range)? {
                return Ok(Err(vec![conflict(&system, &support)]));
            }
            let group = Group { range, tells: behind, kept };
            let range = &group.range;
            // Where a divisor is zero or a step changes, the range is split and not cut short.
            let is_stepped = |(_, value): (_, &Value)| {
                value.has(Kinds::STEP)
                    && quantities_of(value).iter().any(|q| range.quantities.contains(q))
            };
            if range.quantities.iter().any(|&quantity| (self.is_state)(quantity))
                && (!derived.is_empty() || system.values().any(is_stepped))
            {
                let mut assumptions = assumptions.clone();
                self.pin_group(&group, &mut assumptions)?;
                return self.solve_with(context, tells, &assumptions, hidden);
            }
            free.push(group);
        }
        let ranges =
            system.values().map(|(quantity, value)| (quantity, context.range(value))).collect();
        Ok(Ok(Snapshot {
            instant: self,
            system,
            ranges,
            free,
            mentioned,
            subjects: ranks.subjects,
        }))
    }

    fn pin_group(&self, group: &Group, assumptions: &mut Assumptions) -> Solved<()> {
        assumptions.pins.extend(group.kept.iter().cloned());
        if group.kept.is_empty() { self.pin_parameters(&group.range, assumptions) } else { Ok(()) }
    }

    /// The continuous states of a range with their left limits, if the range allows those.
    fn left_limits_within(
        &self,
        context: &Context,
        range: &Freedom,
        continuous: &[Quantity],
    ) -> Solved<Vec<(Quantity, Value)>> {
        let limit = |quantity| self.left(quantity).filter(|_| is_below(continuous, quantity));
        let (kept, quantities): (Vec<_>, Vec<_>) =
            range.quantities.iter().partition(|&&quantity| limit(quantity).is_some());
        if kept.is_empty() {
            return Ok(Vec::new());
        }
        let mut rest = Freedom { quantities, conditions: Vec::new() };
        for (value, signs) in &range.conditions {
            let value = value.substitute(Kinds::CURRENT, |symbol| match symbol {
                Symbol::Current(quantity) => limit(quantity).cloned(),
                _ => None,
            });
            match holds(context, value.clone(), *signs)? {
                Some(true) => {}
                Some(false) => return Ok(Vec::new()),
                None => rest.conditions.extend(value.map(|value| (value, *signs))),
            }
        }
        if !rest.conditions.is_empty() && !context.is_feasible(&rest)? {
            return Ok(Vec::new());
        }
        Ok(kept.into_iter().filter_map(|own| Some((own, limit(own)?.clone()))).collect())
    }

    /// Each tell makes the orders below those that it mentions continuous.
    fn add_continuity(&self, system: &mut System, tells: &[&Tell], mentioned: &mut Table<()>) {
        for (index, tell) in tells.iter().enumerate().filter(|(_, tell)| tell.role == Role::Stated)
        {
            for quantity in tell.atom.current.iter().flat_map(|quantity| quantity.lower_orders()) {
                if system.value(quantity).is_none()
                    && let Some(left) = self.left(quantity)
                {
                    system.equate(
                        quantity,
                        left,
                        Support { continuity: Some(quantity), ..Support::of(index) },
                    );
                }
            }
            for quantity in
                tell.atom.mentioned().flat_map(|quantity| quantity.derivative().lower_orders())
            {
                mentioned.set(quantity, ());
            }
        }
    }
}

/// Whether a row is what a tell says, and not a condition that solving it brought along.
fn is_stated(row: &Row, tells: &[&Tell]) -> bool {
    row.support.tell.is_none_or(|tell| {
        tells[tell].role == Role::Stated
            && (tells[tell].atom.signs != Signs::ZERO || row.signs == Signs::ZERO)
    })
}

fn freedom_of(rows: &[&Row]) -> Freedom {
    // Numerator times denominator has the sign of the quotient, and no poles.
    let whole = |value: &Value| {
        Value::from(
            value
                .denominator()
                .map_or(value.numerator().into_owned(), |below| value.numerator().times(below)),
        )
    };
    let conditions: Vec<_> =
        rows.iter().filter_map(|row| Some((whole(row.value.as_ref()?), row.signs))).collect();
    let mut quantities: Vec<_> =
        conditions.iter().flat_map(|(value, _)| quantities_of(value)).collect();
    quantities.sort_unstable();
    quantities.dedup();
    Freedom { quantities, conditions }
}

/// The rows that are false. One that cannot be decided counts only if no other is false.
fn failures<'r>(context: &Context, rows: &'r [Row], tells: &[&Tell]) -> Solved<Vec<&'r Row>> {
    let is_plainly_false = |row: &&Row| {
        row.value.as_ref().is_none_or(|value| {
            Signs::within(context.range(value)).decide(row.signs) == Some(false)
        })
    };
    let mut failed: Vec<_> = rows.iter().filter(is_plainly_false).collect();
    let mut halt = None;
    for row in rows {
        let Some(value) = row.value.as_ref().filter(|_| failed.is_empty()) else { break };
        match context.holds(value, row.signs) {
            Ok(holds) => failed.extend((!holds).then_some(row)),
            Err(own) => {
                halt = halt.or(Some(
                    row.support
                        .tell
                        .into_iter()
                        .fold(own, |halt, tell| halt.within(&tells[tell].origin)),
                ))
            }
        }
    }
    halt.filter(|_| failed.is_empty()).map_or(Ok(failed), Err)
}

impl<'i> Solver for Instant<'i> {
    type Store<'a>
        = Snapshot<'a>
    where
        Self: 'a;
    const IS_POINT: bool = true;

    fn solve<'a>(
        &'a self,
        context: &Context,
        tells: &[&Tell],
        assumptions: &Assumptions,
    ) -> Solved<Result<Snapshot<'a>, Vec<Conflict>>> {
        let stated = match self.solve_with(context, tells, assumptions, &[])? {
            Ok(stated) if !assumptions.hidden.is_empty() => stated,
            other => return Ok(other),
        };
        let (mut hidden, mut unknowns) = (Vec::new(), Vec::new());
        for own in &assumptions.hidden {
            let free = stated.free_in(&own.1);
            hidden.extend((!free.is_empty()).then_some(own));
            unknowns.extend(free);
        }
        // A range of starts is the model's own, and no derivative may narrow it.
        let is_start = |quantity: &Quantity| quantity.order == 0 && (self.is_state)(*quantity);
        if let Some(group) = unknowns.into_iter().filter(is_start).find_map(|q| stated.group_of(q))
        {
            let mut assumptions = assumptions.clone();
            self.pin_group(group, &mut assumptions)?;
            return self.solve(context, tells, &assumptions);
        }
        Ok(self.solve_with(context, tells, assumptions, &hidden)?.or(Ok(stated)))
    }

    fn foregone(&self, context: &Context, guard: &Formula) -> Solved<Option<bool>> {
        if let Some(truth) = guard.quick_truth(|atom| self.quick(atom, |_| None)) {
            return Ok(Some(truth));
        }
        let mut is_past = true;
        guard.for_each_atom(&mut |atom| is_past &= atom.current.is_empty());
        if !is_past {
            return Ok(None);
        }
        guard.truth(&mut |atom| match self.quick(atom, |_| None) {
            Some(truth) => Ok(Some(truth)),
            None => holds(context, self.present(&atom.value), atom.signs),
        })
    }
}
