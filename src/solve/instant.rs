//! What holds at one instant.

use std::sync::Arc;

use inari::Interval;

use super::eliminate::{Row, Support, System, Unknowns, connected_groups};
use super::{
    Assumptions, Atom, Borne, Cause, Conflict, Context, Formula, Freedom, Given, Halt, Moment,
    Role, Solved, Store, Table, Tell, quantities_of,
};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::{Extent, Oracle};

/// A point in time, and what came just before it.
pub struct Instant<'a> {
    time: &'a Value,
    /// The left limits; `None` at time zero.
    left: Option<&'a Table<Value>>,
    left_ranges: Table<Interval>,
    time_range: Interval,
    given: &'a [Given],
    /// Whether a flow may start from a quantity.
    is_state: &'a dyn Fn(Quantity) -> bool,
}

/// The solution of some tells at an instant.
pub struct Snapshot<'a> {
    instant: &'a Instant<'a>,
    system: System,
    ranges: Table<Interval>,
    /// The groups of free quantities that conditions tie together, each with the tells behind it.
    free: Vec<(Freedom, Vec<usize>)>,
    /// The quantities that take their left limits if nothing else fixes them.
    mentioned: Table<()>,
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
}

struct Ranks<'a> {
    bounded: Table<()>,
    is_state: &'a dyn Fn(Quantity) -> bool,
}

impl Unknowns for Ranks<'_> {
    /// What has bounds of its own stays free if anything does, and failing that a state.
    fn rank(&self, quantity: Quantity) -> Option<u32> {
        Some(
            2 * u32::from(!self.bounded.contains(quantity)) + u32::from(!(self.is_state)(quantity)),
        )
    }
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

    fn left(&self, quantity: Quantity) -> Option<&Value> {
        self.left?.get(quantity)
    }

    /// Whether the atom needs a left limit that does not exist. It is then false, and imposes nothing.
    pub fn lacks_past(&self, atom: &Atom) -> bool {
        atom.previous.iter().any(|&quantity| !self.left_ranges.contains(quantity))
    }

    /// The value with the time and the left limits substituted.
    fn present(&self, value: &Value) -> Option<Value> {
        value.substitute(Kinds::PREVIOUS | Kinds::TIME, |symbol| match symbol {
            Symbol::Previous(quantity) => self.left(quantity).cloned(),
            _ => Some(self.time.clone()),
        })
    }

    fn quick(&self, atom: &Atom, current: Option<&Table<Interval>>) -> Option<bool> {
        if self.lacks_past(atom) {
            return Some(false);
        }
        atom.truth_over(&|symbol| {
            match symbol {
                Symbol::Previous(quantity) => self.left_ranges.get(quantity).copied(),
                Symbol::Current(quantity) => {
                    current.and_then(|ranges| ranges.get(quantity).copied())
                }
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
        values: &Table<Value>,
        ranges: &[(Quantity, Extent)],
    ) -> Solved<Option<bool>> {
        let known = |symbol| {
            if let Symbol::Current(quantity) = symbol {
                values.get(quantity).cloned()
            } else {
                None
            }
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
                context.entailed(bounded.iter(), &value, atom.signs)
            }
            value => holds(context, value, atom.signs),
        }
    }

    /// Gives free quantities the parameters that stand for them, or asks for those.
    fn pin_parameters(&self, freedom: &Freedom, assumptions: &mut Assumptions) -> Solved<()> {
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
    if let Some(tell) = failed
        .iter()
        .filter_map(|row| row.support.tell)
        .find(|&tell| tells[tell].role == Role::Proviso)
    {
        return Err(Halt::from(Cause::Domain).within(&tells[tell].origin));
    }
    halt.filter(|_| failed.is_empty()).map_or(Ok(failed), Err)
}

impl<'i> Moment for Instant<'i> {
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
        let (mut system, mut mentioned) = (System::default(), Table::default());
        let mut ranks = Ranks { bounded: Table::default(), is_state: self.is_state };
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
        let failed = failures(context, &closed, tells)?;
        if !failed.is_empty() {
            return Ok(Err(failed.into_iter().map(|row| system.trace(&row.support)).collect()));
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
            if !context.is_feasible(&range)? {
                return Ok(Err(vec![system.trace(&support)]));
            }
            // Where a divisor is zero or a step changes, the range is split and not cut short.
            let is_stepped = |(_, value): (_, &Value)| {
                value.has(Kinds::STEP)
                    && quantities_of(value).iter().any(|q| range.quantities.contains(q))
            };
            if range.quantities.iter().any(|&quantity| (self.is_state)(quantity))
                && (!derived.is_empty() || system.values().any(is_stepped))
            {
                let mut assumptions = assumptions.clone();
                self.pin_parameters(&range, &mut assumptions)?;
                return self.solve(context, tells, &assumptions);
            }
            free.push((range, system.trace(&support).tells));
        }
        let ranges =
            system.values().map(|(quantity, value)| (quantity, context.range(value))).collect();
        Ok(Ok(Snapshot { instant: self, system, ranges, free, mentioned }))
    }

    fn foregone(&self, context: &Context, guard: &Formula) -> Solved<Option<bool>> {
        if let Some(truth) = guard.quick_truth(|atom| self.quick(atom, None)) {
            return Ok(Some(truth));
        }
        let mut is_past = true;
        guard.for_each_atom(&mut |atom| is_past &= atom.current.is_empty());
        if !is_past {
            return Ok(None);
        }
        guard.truth(&mut |atom| match self.quick(atom, None) {
            Some(truth) => Ok(Some(truth)),
            None => holds(context, self.present(&atom.value), atom.signs),
        })
    }
}

/// An undefined relation is false, and one with unknowns is open.
fn holds(context: &Context, value: Option<Value>, signs: Signs) -> Solved<Option<bool>> {
    match value.map(|value| context.without_steps(value)).transpose()? {
        None => Ok(Some(false)),
        Some(value) if value.has(Kinds::CURRENT) => Ok(None),
        Some(value) => context.holds(&value, signs).map(Some),
    }
}

impl Snapshot<'_> {
    fn value_of(&self, atom: &Atom) -> Option<Value> {
        self.system.substituted(&self.instant.present(&atom.value)?, &mut Default::default())
    }

    fn group_of(&self, quantity: Quantity) -> Option<&(Freedom, Vec<usize>)> {
        self.free.iter().find(|(freedom, _)| freedom.quantities.contains(&quantity))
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
        needed.extend(self.free.iter().flat_map(|(freedom, _)| {
            freedom.quantities.iter().copied().filter(|&quantity| is_state(quantity))
        }));
        for (_, value) in dependent.iter().filter(|(quantity, _)| is_state(*quantity)) {
            needed.extend(quantities_of(value));
        }
        let (mut parameters, mut ranges) = (Vec::<Freedom>::new(), Vec::new());
        for (freedom, _) in &self.free {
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
        for (quantity, value) in dependent {
            if quantities_of(&value).into_iter().all(|free| is_parameter(&parameters, free)) {
                values.set(quantity, value);
            }
        }
        Ok(PointValues { values, parameters, ranges })
    }
}

impl Store for Snapshot<'_> {
    fn quick(&self, atom: &Atom) -> Option<bool> {
        self.instant.quick(atom, Some(&self.ranges))
    }

    fn holds(&self, context: &Context, atom: &Arc<Atom>, own: &[Quantity]) -> Solved<Option<bool>> {
        if let Some(truth) = self.quick(atom) {
            return Ok(Some(truth));
        }
        let continuous = |symbol| match symbol {
            Symbol::Current(quantity)
                if own.iter().any(|own| own.var == quantity.var && own.order > quantity.order) =>
            {
                self.instant.left(quantity).cloned()
            }
            _ => None,
        };
        let value =
            self.value_of(atom).and_then(|value| value.substitute(Kinds::CURRENT, continuous));
        if let Some(value) = value.as_ref().filter(|value| value.has(Kinds::CURRENT))
            && let Some(truth) =
                context.entailed(self.free.iter().map(|(freedom, _)| freedom), value, atom.signs)?
        {
            return Ok(Some(truth));
        }
        holds(context, value, atom.signs)
    }

    /// A consequent cannot make a quantity continuous that jumps, so its guard fails on that quantity.
    fn truth(&self, context: &Context, guard: &Formula, own: &[Quantity]) -> Solved<Option<bool>> {
        let truth = match guard.quick_truth(|atom| self.quick(atom)) {
            None => guard.truth(&mut |atom| self.holds(context, atom, own))?,
            known => known,
        };
        if truth == Some(true) && self.instant.left.is_some() {
            let tested = guard.atoms().into_iter().flat_map(|atom| &atom.current);
            for &quantity in
                tested.filter(|q| own.iter().any(|own| own.var == q.var && own.order > q.order))
            {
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
        let free = self.value_of(atom).as_ref().map(quantities_of).unwrap_or_default();
        tells.extend(
            free.into_iter()
                .filter_map(|quantity| self.group_of(quantity))
                .flat_map(|(_, tells)| tells),
        );
        tells
    }

    fn assume(&self, _: &Context, atom: &Arc<Atom>, assumptions: &mut Assumptions) -> Solved<()> {
        let quantity = *self
            .value_of(atom)
            .as_ref()
            .map(quantities_of)
            .unwrap_or_default()
            .first()
            .ok_or(Cause::Internal)?;
        if let Some(left) = self.fallback(quantity) {
            assumptions.pins.push((quantity, left.clone()));
            return Ok(());
        }
        let unbounded = Freedom { quantities: vec![quantity], conditions: Vec::new() };
        let freedom = self.group_of(quantity).map_or(&unbounded, |(freedom, _)| freedom);
        self.instant.pin_parameters(freedom, assumptions)
    }

    fn suppose_continuity(
        &self,
        context: &Context,
        atom: &Atom,
        assumptions: &mut Assumptions,
    ) -> bool {
        let is_candidate = |quantity: &Quantity| {
            (self.instant.is_state)(*quantity)
                && self.group_of(*quantity).is_none()
                && !assumptions.released.contains(quantity)
        };
        let free = self.value_of(atom).as_ref().map(quantities_of).unwrap_or_default();
        let Some((quantity, left)) = free
            .into_iter()
            .filter(is_candidate)
            .find_map(|quantity| Some((quantity, self.instant.left(quantity)?)))
        else {
            return false;
        };
        if self.fallback(quantity).is_some()
            || context.choose(&Symbol::Previous(quantity).into(), 2) == 0
        {
            assumptions.pins.push((quantity, left.clone()));
        } else {
            assumptions.released.push(quantity);
        }
        true
    }

    fn bear_out(&self, _: &Context, _: &Assumptions) -> Solved<Borne> {
        Ok(Borne::Out)
    }
}
