//! Close enclosures of a value over a region.

use inari::Interval;

use super::cell::{in_box, parameters_of};
use super::{Cell, Oracle, Region};
use crate::exact::{Kinds, Sign, Signs, Symbol, Value, between, point};

/// How many boxes the search for one extreme may try.
const MOST_BOXES: usize = 60;
/// Heavier values are not differentiated.
const HEAVIEST: u64 = 600;
const HEAVIEST_BESIDE_POLE: u64 = 30;

/// Whether the parameters occur only in sums, products and quotients.
fn is_rational(value: &Value) -> bool {
    value.generators().all(|generator| generator.kind().is_none() || generator.symbols().is_empty())
}

impl Region {
    /// An enclosure of a value of the parameters. It is tight where the value is monotonic in each.
    pub fn range(&self, value: &Value) -> Interval {
        if value.is_constant() {
            return value.tight_enclosure();
        }
        let on_cell = |cell: &Cell| match self.cells().len() > 200 || self.is_hurried() {
            true => cell.range(value),
            false => {
                between(-cell.highest(&-value), cell.highest(value)).intersection(cell.range(value))
            }
        };
        self.cells().iter().map(on_cell).fold(Interval::EMPTY, Interval::convex_hull)
    }

    /// The smallest box around the region, as closely as it can be found.
    pub fn tight_hull(&self) -> Vec<Interval> {
        (0..self.parameters())
            .map(|index| self.range(&Symbol::Parameter(index as u32).into()))
            .collect()
    }
}

impl Cell {
    /// An upper bound of the value over the cell.
    fn highest(&self, value: &Value) -> f64 {
        let value = self.reduce(value).unwrap_or_else(|| value.clone());
        let Some(&last) = parameters_of(&value).last() else {
            return value.tight_enclosure().sup();
        };
        if value.weight() > HEAVIEST {
            return self.range(&value).sup();
        }
        self.highest_at_end(&value, last).unwrap_or_else(|| self.highest_by_boxes(&value))
    }

    /// Where the value is monotonic in its last parameter, the bound on that end of its range.
    fn highest_at_end(&self, value: &Value, last: usize) -> Option<f64> {
        let symbol = Symbol::Parameter(last as u32);
        let slope = value.derivative(symbol)?;
        let rises = Signs::within(self.range(&slope))
            .decide(Signs::NOT_NEGATIVE)
            .or_else(|| Signs::within(self.range(&slope)).decide(Signs::POSITIVE))
            .or_else(|| self.sign_by_boxes(&slope, MOST_BOXES).map(|sign| sign.is_gt()))
            .or_else(|| self.sign_beside_pole(value, &slope).map(|sign| sign.is_gt()))?;
        let extent = &self.extents()[last];
        let end = if rises { &extent.high } else { &extent.low }.as_ref()?;
        // On an open end the value is a limit, which substitution gives only where it is continuous.
        let is_continuous = end.closed
            || !value.has(Kinds::ROOT)
                && (is_rational(value) || self.range(value).is_common_interval());
        let at_end = value.at(symbol, &end.value).filter(|_| {
            is_continuous || value.as_generator() == Some(&crate::exact::Generator::Symbol(symbol))
        })?;
        Some(self.highest(&at_end))
    }

    /// The exact sign of a light slope, where a pole in the hull leaves intervals with no bound.
    fn sign_beside_pole(&self, value: &Value, slope: &Value) -> Option<Sign> {
        let is_needed = value.weight() <= HEAVIEST_BESIDE_POLE
            && is_rational(value)
            && !self.range(value).is_common_interval();
        is_needed.then(|| self.sign(slope).ok())?
    }

    /// Branch and bound over the hull, always splitting the box with the highest bound.
    fn highest_by_boxes(&self, value: &Value) -> f64 {
        let parameters = parameters_of(value);
        let slopes: Option<Vec<_>> = parameters
            .iter()
            .map(|&index| value.derivative(Symbol::Parameter(index as u32)))
            .collect();
        let bound = |part: &[Interval]| {
            let plain = value.range(&in_box(part)).sup();
            let centre: Vec<_> = part.iter().map(|range| point(range.mid())).collect();
            let Some(slopes) =
                slopes.as_ref().filter(|_| !value.has(Kinds::ROOT) && self.is_box(&parameters))
            else {
                return plain;
            };
            let spread = parameters
                .iter()
                .zip(slopes)
                .map(|(&i, slope)| slope.range(&in_box(part)) * (part[i] - centre[i]));
            plain.min(spread.fold(value.range(&in_box(&centre)), |sum, term| sum + term).sup())
        };
        let mut parts = vec![(bound(self.hull()), self.hull().to_vec())];
        for _ in 0..MOST_BOXES / 2 {
            let Some((old, part)) = parts.pop() else { break };
            let share =
                |index: usize| part[index].wid() / self.hull()[index].wid().max(f64::MIN_POSITIVE);
            let widest = parameters
                .iter()
                .copied()
                .filter(|&i| part[i].is_common_interval())
                .max_by(|&a, &b| share(a).total_cmp(&share(b)));
            let Some(widest) = widest else { return old };
            let range = part[widest];
            for half in [between(range.inf(), range.mid()), between(range.mid(), range.sup())] {
                let mut part = part.clone();
                part[widest] = half;
                parts.push((bound(&part).min(old), part));
            }
            parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        parts.last().map_or(f64::INFINITY, |part| part.0)
    }

    /// Whether the cell is a bounded box in these parameters.
    pub(super) fn is_box(&self, parameters: &[usize]) -> bool {
        parameters.iter().all(|&index| {
            self.hull()[index].is_common_interval()
                && self.extents()[index].ends().all(|end| end.value.is_constant())
        })
    }
}
