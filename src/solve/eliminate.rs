//! Solves equations for their unknowns by substitution, and remembers what each value rests on.

use smallvec::SmallVec;

use super::{Conflict, Context, Solved, Table, quantities_of};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::Oracle;

/// The relation that a value has one of some signs.
#[derive(Clone, Debug)]
pub struct Row {
    /// `None` once a substitution has made it undefined.
    pub value: Option<Value>,
    pub signs: Signs,
    pub support: Support,
}

/// A tell, and the solved quantities that were substituted in it.
#[derive(Clone, Debug, Default)]
pub struct Support {
    pub tell: Option<usize>,
    /// The tell takes part only by making this quantity continuous.
    pub continuity: Option<Quantity>,
    pub steps: SmallVec<[u32; 4]>,
}

impl Support {
    pub fn of(tell: usize) -> Self {
        Self { tell: Some(tell), ..Self::default() }
    }
}

/// Which quantities to solve for.
pub trait Unknowns {
    /// `None` for a quantity that is no unknown. Those of higher rank are solved for first.
    fn rank(&self, quantity: Quantity) -> Option<u32>;

    /// Whether to divide by a coefficient that has unknowns in it.
    fn may_divide_by(&self, coefficient: &Value) -> bool {
        coefficient.evident_sign().is_some_and(|sign| sign.is_ne())
    }

    /// Whether a coefficient without unknowns is zero.
    fn vanishes(&self, context: &Context, system: &System, coefficient: &Value) -> Solved<bool> {
        let _ = system;
        context.holds(coefficient, Signs::ZERO)
    }
}

#[derive(Default)]
pub struct System {
    /// Each value with its step.
    solved: Table<(Value, u32)>,
    /// The solved quantities whose values still hold unknowns.
    open: Vec<Quantity>,
    steps: Vec<Support>,
    /// Equations with unknowns in them.
    pub pending: Vec<Row>,
    /// Inequalities, and equations without unknowns.
    pub checks: Vec<Row>,
    /// The coefficients that were divided by. The solution holds only while none is zero.
    pub divisors: Vec<(Value, Support)>,
}

impl System {
    pub fn value(&self, quantity: Quantity) -> Option<&Value> {
        self.solved.get(quantity).map(|(value, _)| value)
    }

    pub fn values(&self) -> impl Iterator<Item = (Quantity, &Value)> {
        self.solved.iter().map(|(quantity, (value, _))| (quantity, value))
    }

    pub fn add(&mut self, value: Option<Value>, signs: Signs, support: Support) {
        if signs == Signs::ZERO { &mut self.pending } else { &mut self.checks }.push(Row {
            value,
            signs,
            support,
        });
    }

    /// Adds the equation `quantity = value`, where the value has no unknowns.
    pub fn equate(&mut self, quantity: Quantity, value: &Value, support: Support) {
        match self.value(quantity) {
            None if self.open.is_empty() => self.set(quantity, value.clone(), support),
            Some(known) if known == value => {}
            _ => self.add(
                Some(&Value::from(Symbol::Current(quantity)) - value),
                Signs::ZERO,
                support,
            ),
        }
    }

    fn set(&mut self, quantity: Quantity, value: Value, support: Support) {
        self.steps.push(support);
        self.solved.set(quantity, (value, self.steps.len() as u32 - 1));
    }

    /// Solves for a quantity, and substitutes it in the values that hold it.
    pub fn assign(
        &mut self,
        context: &Context,
        unknowns: &dyn Unknowns,
        quantity: Quantity,
        value: Value,
        support: Support,
    ) -> Solved<()> {
        let is_open =
            |value: &Value| quantities_of(value).into_iter().any(|q| unknowns.rank(q).is_some());
        let stays_open = is_open(&value);
        self.set(quantity, value, support);
        for other in std::mem::take(&mut self.open) {
            let Some((value, step)) = self.solved.get(other).cloned() else { continue };
            if value.mentions(Symbol::Current(quantity)) {
                let mut row = Row {
                    value: Some(value),
                    signs: Signs::ZERO,
                    support: Support { steps: [step][..].into(), ..Support::default() },
                };
                self.reduce(context, &mut row)?;
                match row.value {
                    Some(value) => self.set(other, value, row.support),
                    None => self.checks.push(row),
                }
            }
            if self.value(other).is_some_and(is_open) {
                self.open.push(other);
            }
        }
        if stays_open {
            self.open.push(quantity);
        }
        Ok(())
    }

    /// The value with the solved quantities substituted.
    pub fn substituted(&self, value: &Value, steps: &mut SmallVec<[u32; 4]>) -> Option<Value> {
        value.substitute(Kinds::CURRENT, |symbol| {
            let Symbol::Current(quantity) = symbol else { return None };
            let (value, step) = self.solved.get(quantity)?;
            if !steps.contains(step) {
                steps.push(*step);
            }
            Some(value.clone())
        })
    }

    pub fn reduce(&self, context: &Context, row: &mut Row) -> Solved<()> {
        let value =
            row.value.take().and_then(|value| self.substituted(&value, &mut row.support.steps));
        row.value = value.map(|value| context.without_steps(value)).transpose()?;
        Ok(())
    }

    /// The row's unknowns, best first.
    pub fn unknowns_of(row: &Row, unknowns: &dyn Unknowns) -> Vec<Quantity> {
        let mut found = row.value.as_ref().map(quantities_of).unwrap_or_default();
        found.retain(|&quantity| unknowns.rank(quantity).is_some());
        found.sort_by_key(|&quantity| std::cmp::Reverse(unknowns.rank(quantity)));
        found
    }

    /// `(a, b)` if the row is `a·quantity + b = 0`.
    pub fn linear(row: &Row, quantity: Quantity) -> Option<(Value, Value)> {
        let [rest, slope] = <[_; 2]>::try_from(
            row.value.as_ref()?.numerator().coefficients(Symbol::Current(quantity))?,
        )
        .ok()?;
        Some((slope.into(), rest.into()))
    }

    /// Solves what is linear. Equations with one unknown go first, then those with plain coefficients.
    pub fn eliminate(&mut self, context: &Context, unknowns: &dyn Unknowns) -> Solved<()> {
        let mut daring = 0;
        while !self.pending.is_empty() && daring < 3 {
            context.check_cancelled()?;
            let mut progress = false;
            for mut row in std::mem::take(&mut self.pending) {
                // After one bold step, the careful ones get their turn again.
                let level = if progress && daring == 2 { 1 } else { daring };
                self.reduce(context, &mut row)?;
                match self.pivot(context, unknowns, row, level)? {
                    Some(row) => self.pending.push(row),
                    None => progress = true,
                }
            }
            daring = if progress { 0 } else { daring + 1 };
        }
        Ok(())
    }

    /// Uses the row up, or gives it back.
    fn pivot(
        &mut self,
        context: &Context,
        unknowns: &dyn Unknowns,
        row: Row,
        daring: u8,
    ) -> Solved<Option<Row>> {
        let candidates = Self::unknowns_of(&row, unknowns);
        if candidates.is_empty() {
            if !row.value.as_ref().is_some_and(Value::is_zero) {
                self.checks.push(row);
            }
            return Ok(None);
        }
        if daring == 0 && candidates.len() > 1 {
            return Ok(Some(row));
        }
        for &quantity in &candidates {
            let Some((slope, rest)) = Self::linear(&row, quantity) else { continue };
            let is_plain = slope.as_rational().is_some();
            let is_open = candidates.iter().any(|&other| slope.mentions(Symbol::Current(other)));
            if !is_plain && (daring < 2 || is_open && !unknowns.may_divide_by(&slope)) {
                // A quantity of lower rank is solved for only if this one cannot be.
                if daring < 2
                    && unknowns.rank(quantity)
                        > candidates.last().and_then(|&last| unknowns.rank(last))
                {
                    break;
                }
                continue;
            }
            if !is_plain && !is_open && unknowns.vanishes(context, self, &slope)? {
                self.pending.push(Row { value: Some(rest), ..row });
            } else if let Some(value) = (-&rest).over(&slope) {
                self.divisors.extend((!is_plain).then(|| (slope, row.support.clone())));
                self.assign(context, unknowns, quantity, value, row.support)?;
            }
            return Ok(None);
        }
        Ok(Some(row))
    }

    /// The step that solved for a quantity.
    pub fn step_of(&self, quantity: Quantity) -> Option<u32> {
        self.solved.get(quantity).map(|(_, step)| *step)
    }

    /// All the tells behind a support.
    pub fn trace(&self, support: &Support) -> Conflict {
        let (mut conflict, mut seen, mut pending) =
            (Conflict::default(), rustc_hash::FxHashSet::default(), vec![support]);
        while let Some(support) = pending.pop() {
            conflict.tells.extend(support.tell);
            conflict.continuity = conflict.continuity.or(support.continuity);
            pending.extend(
                support
                    .steps
                    .iter()
                    .filter(|&&step| seen.insert(step))
                    .map(|&step| &self.steps[step as usize]),
            );
        }
        conflict.tells.sort_unstable();
        conflict.tells.dedup();
        conflict
    }

    /// One support for several rows.
    pub fn joint_support<'a>(&mut self, rows: impl Iterator<Item = &'a Row>) -> Support {
        let first = self.steps.len() as u32;
        self.steps.extend(rows.map(|row| row.support.clone()));
        Support { steps: (first..self.steps.len() as u32).collect(), ..Support::default() }
    }
}

/// The places of the values in groups that share no quantity that passes the test.
pub fn connected_groups<'a>(
    values: impl Iterator<Item = Option<&'a Value>>,
    test: impl Fn(Quantity) -> bool,
) -> Vec<Vec<usize>> {
    let mentions: Vec<_> =
        values.map(|value| value.map(quantities_of).unwrap_or_default()).collect();
    let mut sets = petgraph::unionfind::UnionFind::new(mentions.len());
    let mut first = Table::default();
    for (index, quantities) in mentions.iter().enumerate() {
        for &quantity in quantities.iter().filter(|&&quantity| test(quantity)) {
            match first.get(quantity) {
                Some(&other) => drop(sets.union(index, other)),
                None => first.set(quantity, index),
            }
        }
    }
    let mut groups = std::collections::BTreeMap::<_, Vec<_>>::new();
    (0..mentions.len()).for_each(|index| groups.entry(sets.find(index)).or_default().push(index));
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort();
    groups
}
