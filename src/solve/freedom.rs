//! Quantities that only inequalities constrain: whether they can be satisfied, and their parameters.

use inari::Interval;

use super::{Cause, Context, Freedom, Solved, defined};
use crate::enclose::form::Form;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value, between};
use crate::limits::MOST_CORNER_SIDES;
use crate::model::Quantity;
use crate::region::{End, Extent, Oracle, Region};

impl Freedom {
    pub(super) fn within(quantity: Quantity, extent: &Extent) -> Self {
        let above = |end: &End| {
            (
                &Value::from(Symbol::Current(quantity)) - &end.value,
                if end.closed { Signs::NOT_NEGATIVE } else { Signs::POSITIVE },
            )
        };
        let below = extent.high.iter().map(above).map(|(value, signs)| (value, signs.mirrored()));
        Self {
            quantities: vec![quantity],
            conditions: extent.low.iter().map(above).chain(below).collect(),
        }
    }
}

impl Context<'_> {
    /// The range of one quantity, if each condition is a plain bound on it.
    pub(super) fn extent(
        &self,
        quantity: Quantity,
        conditions: &[(Value, Signs)],
    ) -> Solved<Option<Extent>> {
        let mut extent = Extent::default();
        for (value, signs) in conditions {
            let coefficients = value.coefficients(Symbol::Current(quantity)).unwrap_or_default();
            let [rest, slope] = coefficients.as_slice() else { return Ok(None) };
            let direction = Signs::within(self.range(slope)).single().filter(|sign| sign.is_ne());
            let Some(direction) = direction
                .filter(|_| !rest.has(Kinds::CURRENT | Kinds::TIME) && *signs != Signs::NOT_ZERO)
            else {
                return Ok(None);
            };
            let signs = if direction.is_lt() { signs.mirrored() } else { *signs };
            let end =
                End { value: defined((-rest).over(slope))?, closed: signs.contains(Sign::Equal) };
            for (own, excluded) in
                [(&mut extent.low, Sign::Less), (&mut extent.high, Sign::Greater)]
            {
                let order = match own {
                    _ if signs.contains(excluded) => continue,
                    Some(old) => self.compare(&old.value, &end.value)?,
                    None => excluded,
                };
                if order == excluded || order.is_eq() && !end.closed {
                    *own = Some(end.clone());
                }
            }
        }
        Ok(Some(extent))
    }

    pub(super) fn extent_range(&self, extent: &Extent) -> Interval {
        let range =
            |end: &Option<End>| end.as_ref().map_or(Interval::ENTIRE, |end| self.range(&end.value));
        between(range(&extent.low).inf(), range(&extent.high).sup())
    }

    /// Whether some values of the quantities satisfy the conditions.
    pub(super) fn is_feasible(&self, freedom: &Freedom) -> Solved<bool> {
        if let [quantity] = freedom.quantities[..]
            && let Some(extent) = self.extent(quantity, &freedom.conditions)?
        {
            let (Some(low), Some(high)) = (extent.low, extent.high) else { return Ok(true) };
            let room =
                if low.closed && high.closed { Signs::NOT_NEGATIVE } else { Signs::POSITIVE };
            return self.holds(&(&high.value - &low.value), room);
        }
        let is_alone = freedom.conditions.iter().all(|(value, _)| !value.has(Kinds::PARAMETER));
        let base = if is_alone { Region::origin(None) } else { self.region.clone() };
        match restricted(&base, freedom)?.0 {
            Some(feasible) if !is_alone => {
                self.decided(base.split_by_shadow(&feasible), &Value::ZERO)
            }
            feasible => Ok(feasible.is_some()),
        }
    }

    /// What is left of a freedom if one quantity keeps to a range, provided that it can at every
    /// parameter point. With a single value, the quantity is no longer free.
    pub fn narrowed(&self, free: &Freedom, quantity: Quantity, range: &Extent) -> Option<Freedom> {
        let mut rest = free.clone();
        rest.conditions.extend(Freedom::within(quantity, range).conditions);
        self.is_feasible(&rest).ok().filter(|is_feasible| *is_feasible)?;
        if let Some(value) = range.point() {
            for (condition, _) in &mut rest.conditions {
                *condition = condition.at(Symbol::Current(quantity), value)?;
            }
            rest.conditions.retain(|(condition, _)| condition.has(Kinds::CURRENT));
            rest.quantities.retain(|own| *own != quantity);
        }
        Some(rest)
    }

    /// The truth of a relation on free quantities, if their conditions leave it no choice.
    pub(super) fn entailed<'f>(
        &self,
        mut groups: impl Iterator<Item = &'f Freedom>,
        value: &Value,
        signs: Signs,
    ) -> Solved<Option<bool>> {
        let quantities = super::quantities_of(value);
        let group = groups.find(|freedom| {
            quantities.iter().all(|quantity| freedom.quantities.contains(quantity))
        });
        let Some(freedom) = group.filter(|_| {
            !quantities.is_empty() && !value.has(Kinds::STEP | Kinds::ENCLOSED | Kinds::TIME)
        }) else {
            return Ok(None);
        };
        for (own, verdict) in [(signs, false), (signs.complement(), true)] {
            let conditions =
                freedom.conditions.iter().cloned().chain([(value.clone(), own)]).collect();
            if !self.is_feasible(&Freedom { quantities: freedom.quantities.clone(), conditions })? {
                return Ok(Some(verdict));
            }
        }
        Ok(None)
    }

    /// Whether a value has one of the signs all over a box of free quantities, or nowhere on it.
    pub(super) fn on_box(
        &self,
        sides: &[(Quantity, Extent)],
        value: &Value,
        signs: Signs,
    ) -> Solved<Option<bool>> {
        let side = |quantity| sides.iter().find(|own| own.0 == quantity).map(|own| &own.1);
        let range = value.range(&|symbol| match symbol {
            Symbol::Current(own) => {
                side(own).map_or(Interval::ENTIRE, |own| self.extent_range(own))
            }
            _ => self.symbol_range(symbol),
        });
        let (truth, quantities) = (Signs::within(range).decide(signs), super::quantities_of(value));
        if truth.is_some() || [Signs::ZERO, Signs::NOT_ZERO].contains(&signs) {
            return Ok(truth);
        }
        let Some(&quantity) = quantities.first() else {
            return self.holds(&self.without_steps(value.clone())?, signs).map(Some);
        };
        // What is linear in a quantity lies between its values at the ends.
        let symbol = Symbol::Current(quantity);
        let is_linear = value.coefficients(symbol).is_some_and(|own| own.len() <= 2);
        let Some(Extent { low: Some(low), high: Some(high) }) =
            side(quantity).filter(|_| is_linear && quantities.len() <= MOST_CORNER_SIDES)
        else {
            return Ok(None);
        };
        let at = |end: &End| self.on_box(sides, &defined(value.at(symbol, &end.value))?, signs);
        let (low, high) = (at(low)?, at(high)?);
        Ok(low.filter(|_| low == high))
    }

    /// Values for free quantities: new parameters with the region that they range over, or an
    /// enclosure of the whole range where the bounds are themselves enclosed.
    pub fn parameters_for(
        &self,
        freedom: &Freedom,
        region: &Region,
    ) -> Solved<(Region, Vec<Value>)> {
        if let [quantity] = freedom.quantities[..]
            && freedom.conditions.iter().any(|(value, _)| value.has(Kinds::ENCLOSED))
            && let Some(extent) = self.extent(quantity, &freedom.conditions)?
        {
            let range = Some(self.extent_range(&extent)).filter(|range| range.is_common_interval());
            let range = range.ok_or(Cause::Unbounded.about(quantity))?;
            return Ok((region.clone(), vec![self.enclose(Form::constant(range))]));
        }
        let (extended, values) = restricted(region, freedom)?;
        Ok((extended.ok_or(Cause::Internal)?.with_scales_from(region.parameters()), values))
    }
}

/// The region with a parameter for each quantity, where the conditions hold, and those parameters.
fn restricted(base: &Region, freedom: &Freedom) -> Solved<(Option<Region>, Vec<Value>)> {
    let first = base.parameters();
    let values: Vec<Value> = (first..first + freedom.quantities.len())
        .map(|index| Symbol::Parameter(index as u32).into())
        .collect();
    let mut region = values.iter().fold(base.clone(), |region, _| region.extended());
    let parameter = |symbol| {
        Some(values[freedom.quantities.iter().position(|&q| Symbol::Current(q) == symbol)?].clone())
    };
    // Plain bounds go first, since they make the other conditions cheaper.
    let mut conditions: Vec<_> = freedom.conditions.iter().collect();
    conditions.sort_by_key(|(value, _)| (value.depth(), value.symbols().len()));
    for (value, signs) in conditions {
        let value = defined(value.substitute(Kinds::CURRENT, parameter))?;
        if value.has(Kinds::ENCLOSED | Kinds::CURRENT | Kinds::STEP) {
            return Err(Cause::Unsolved.about(freedom.quantities[0]).into());
        }
        let mut kept = None;
        for (part, holds) in region.split_by(&value, *signs) {
            kept = kept.or(holds?.then_some(part));
        }
        let Some(part) = kept else { return Ok((None, values)) };
        region = part;
    }
    Ok((Some(region), values))
}
