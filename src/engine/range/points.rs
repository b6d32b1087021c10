//! Exact points of a region, near where the enclosures put the highest value.

use std::sync::Arc;

use inari::Interval;

use super::survey::Survey;
use crate::engine::rules::Rules;
use crate::engine::state::State;
use crate::exact::{Kinds, Signs, Symbol, Value, point};
use crate::flint::Rational;
use crate::region::{Cell, End, Region, at_point};
use crate::solve::Meter;

/// A point that stands in for an open end lies about this share of the range inside it.
const INSET: f64 = 1e-8;

#[derive(Clone, PartialEq)]
pub struct Point {
    pub coordinates: Vec<Value>,
    /// Whether it lies on an open end of its region, and so is only a limit of that region's points.
    pub is_limit: bool,
}

/// What the enclosures suggest about the highest cell of a survey. Nothing here bears on soundness.
pub struct Guess {
    pub coordinates: Vec<f64>,
    /// About the most that the cell takes there.
    pub value: f64,
    /// How much each parameter changes the objective.
    pub effects: Vec<f64>,
}

/// The middle and the ends of a range; finite places near its end if it is unbounded.
fn places(range: Interval) -> [f64; 3] {
    let beyond = |end: f64| 1.0 + end.abs();
    match (range.inf(), range.sup()) {
        (low, high) if range.is_common_interval() => [range.mid(), low, high],
        (low, _) if low.is_finite() => [low + beyond(low), low, low + 2.0 * beyond(low)],
        (_, high) if high.is_finite() => [high - beyond(high), high - 2.0 * beyond(high), high],
        _ => [0.0, -1.0, 1.0],
    }
}

impl Guess {
    /// Moves one parameter at a time to the best of its middle and its ends.
    pub fn of(survey: &Survey, hull: &[Interval], meter: &Meter) -> Option<Self> {
        let cell = survey.top()?;
        let (stretch, middle) = (&survey.stretches[cell.stretch], cell.middle());
        let whole = stretch.whole();
        let value = |coordinates: &[f64], range: Interval| {
            let hull: Vec<_> = coordinates.iter().copied().map(point).collect();
            meter.count(8 + 8 * hull.len() as u64);
            let own = stretch.within(&hull).map(|own| own.in_plain_time());
            let image = own.map(|own| {
                let times = own.whole();
                // A cell that is a share of the flow stays that share of it.
                let scaled = point(times.inf()) + range * point(times.wid());
                let range = if stretch.times(whole) == whole { range } else { scaled };
                let range = range.max(point(times.inf())).min(point(times.sup().min(f64::MAX)));
                own.rough(range, meter).range.sup()
            });
            image.unwrap_or(f64::NEG_INFINITY)
        };
        let mut coordinates: Vec<_> = hull.iter().map(|range| places(*range)[0]).collect();
        let mut effects = vec![0.0; hull.len()];
        for (axis, range) in hull.iter().enumerate().filter(|(_, range)| !range.is_singleton()) {
            let mut trials = Vec::new();
            for place in places(*range) {
                coordinates[axis] = place;
                trials.push((value(&coordinates, point(middle)), place));
            }
            let is_better = |a: f64, b: f64| a > b + 1e-12 * b.abs() || a > b && b.is_infinite();
            let best = trials.iter().fold(trials[0], |best, own| match is_better(own.0, best.0) {
                true => *own,
                false => best,
            });
            let changes = trials.iter().map(|own| best.0 - own.0).filter(|own| own.is_finite());
            (coordinates[axis], effects[axis]) = (best.1, changes.fold(0.0, f64::max));
        }
        Some(Self { value: value(&coordinates, cell.range), coordinates, effects })
    }
}

impl Point {
    /// An end of each parameter's range if the target lies there, and else a simple number near it.
    /// Without `may_be_limit`, a number just inside stands in for an open end.
    pub fn near(region: &Region, targets: &[f64], may_be_limit: bool) -> Option<Self> {
        let distance = |cell: &&Cell| -> f64 {
            let gaps = cell.hull().iter().zip(targets);
            gaps.map(|(range, target)| (*range - point(*target)).mig()).sum()
        };
        let cell = region.cells().iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let mut own = Self { coordinates: Vec::new(), is_limit: false };
        for (extent, &target) in cell.extents().iter().zip(targets) {
            let end = |end: &Option<End>| match end {
                Some(end) => Some(Some(End { value: own.fix(&end.value)?, closed: end.closed })),
                None => Some(None),
            };
            let (low, high) = (end(&extent.low)?, end(&extent.high)?);
            let [least, most] = [(&low, f64::NEG_INFINITY), (&high, f64::INFINITY)]
                .map(|(end, far)| end.as_ref().map_or([far; 2], |end| bracket(&end.value)));
            let (least, most) = (least[1], most[0]);
            let width = Some(most - least).filter(|own| own.is_finite());
            let width = width.unwrap_or(1.0 + target.abs());
            let end = match () {
                _ if extent.point().is_some() || target <= least + INSET * width => low,
                _ => high.filter(|_| target >= most - INSET * width),
            };
            let coordinate = match end {
                Some(end) if end.closed || may_be_limit => {
                    own.is_limit |= !end.closed;
                    end.value
                }
                end => {
                    let slack = width * if end.is_some() { 2.0 * INSET } else { 0.125 };
                    let target = target.max(least).min(most);
                    let low = (target - slack).max(least + INSET * width);
                    let high = (target + slack).min(most - INSET * width);
                    Some(()).filter(|()| least < low && low < high && high < most)?;
                    Rational::from_f64(low)?.simplest_between(&Rational::from_f64(high)?).into()
                }
            };
            own.coordinates.push(coordinate);
        }
        Some(own)
    }

    /// A value at the point. At a limit, only one that is sure to be continuous there.
    pub fn fix(&self, value: &Value) -> Option<Value> {
        if self.is_limit && value.has(Kinds::PARAMETER) {
            let is_plain = |own: &crate::exact::Generator| {
                !own.kinds().meets(Kinds::PARAMETER)
                    || !own.kinds().meets(Kinds::ROOT | Kinds::STEP)
            };
            let is_inside = |own: crate::exact::Break| {
                at_point(&own.value, &self.coordinates).is_some_and(|there| {
                    !there.is_constant()
                        || there.constant_sign().is_some_and(|sign| own.domain.contains(sign))
                })
            };
            if !value.generators().all(is_plain)
                || !value.breaks(Kinds::PARAMETER).into_iter().all(is_inside)
            {
                return None;
            }
        }
        at_point(value, &self.coordinates)
    }

    pub fn hull(&self) -> Arc<[Interval]> {
        self.coordinates.iter().map(Value::tight_enclosure).collect()
    }

    /// A state at this point alone, if that lies in its region.
    pub fn state<R: Rules>(&self, state: &State<R>) -> Option<State<R>> {
        let mut region = state.scope.region.clone();
        for (index, value) in (0..).zip(&self.coordinates) {
            let offset = &Value::from(Symbol::Parameter(index)) - value;
            let mut parts = region.split_by(&offset, Signs::ZERO).into_iter();
            region = parts.find(|(_, is_equal)| *is_equal == Ok(true))?.0;
        }
        let value = |symbol| match symbol {
            Symbol::Parameter(index) => self.coordinates.get(index as usize).cloned(),
            _ => None,
        };
        Some(State { method: state.method, ..state.at_point(region, &value)? })
    }
}

fn bracket(constant: &Value) -> [f64; 2] {
    let range = constant.tight_enclosure();
    [range.inf(), range.sup()]
}
