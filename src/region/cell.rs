//! One cylindrical cell.

use std::sync::{Arc, OnceLock};

use inari::Interval;

use super::Oracle;
use crate::archive::archived;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value, between};
use crate::flint::Rational;

/// An unbounded range is bisected out to this size.
const FARTHEST: f64 = 1e9;

/// One end of a parameter's range: a continuous function of the earlier parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct End {
    pub value: Value,
    pub closed: bool,
}

archived! { struct End { value, closed } }

/// A parameter's range. Unless the two ends are one value, `low < high` all over the cell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    pub low: Option<End>,
    pub high: Option<End>,
}

archived! { struct Extent { low, high } }

impl Extent {
    pub(super) fn only(value: Value) -> Self {
        let end = Some(End { value, closed: true });
        Self { low: end.clone(), high: end }
    }

    /// The value, if the range is a single one.
    pub fn point(&self) -> Option<&Value> {
        self.low.as_ref().filter(|_| self.low == self.high).map(|end| &end.value)
    }

    pub fn ends(&self) -> impl Iterator<Item = &End> {
        self.low.iter().chain(&self.high)
    }
}

/// Why a sign was not settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// A constant is neither proved zero nor told apart from it.
    Constant,
    /// The cell is a thin band around a boundary that has no formula.
    Band,
    /// The algebra is over its budget.
    Costly,
    /// The value is undefined all over the cell.
    Undefined,
}

/// Why a question has no single answer on a cell.
pub enum Cut {
    /// Ask again on each of these.
    Into(Vec<Cell>),
    Doubt(Doubt),
}

impl From<Doubt> for Cut {
    fn from(doubt: Doubt) -> Self {
        Self::Doubt(doubt)
    }
}

#[derive(Debug)]
struct Grain {
    resolution: Option<f64>,
    /// The width of each parameter's full range.
    scales: Vec<f64>,
}

archived! { struct Grain { resolution, scales } }

/// A connected set of points: each parameter ranges between functions of the earlier ones.
#[derive(Clone, Debug)]
pub struct Cell {
    extents: Vec<Extent>,
    hull: Vec<Interval>,
    grain: Arc<Grain>,
    sample: OnceLock<Option<Vec<Value>>>,
}

archived! { struct Cell { extents, hull, grain; sample } }

/// Looks a parameter up in a box.
pub(super) fn in_box(hull: &[Interval]) -> impl Fn(Symbol) -> Interval {
    move |symbol| match symbol {
        Symbol::Parameter(index) => hull.get(index as usize).copied().unwrap_or(Interval::ENTIRE),
        _ => Interval::ENTIRE,
    }
}

/// The places of the parameters that a value mentions, in rising order.
pub(super) fn parameters_of(value: &Value) -> Vec<usize> {
    let place =
        |symbol| if let Symbol::Parameter(index) = symbol { Some(index as usize) } else { None };
    value.symbols().into_iter().filter_map(place).collect()
}

/// A simple rational near the middle of a range, or further out along an unbounded one.
pub fn middle(range: Interval) -> Option<Rational> {
    let (low, high) = (range.inf(), range.sup());
    let (centre, slack) = match (low.is_finite(), high.is_finite()) {
        (true, true) => (range.mid(), range.wid() / 64.0),
        (false, false) => (0.0, 0.0),
        (true, false) => ((4.0 * low).max(low + 1.0), 0.25),
        (false, true) => ((4.0 * high).min(high - 1.0), 0.25),
    };
    Some(Rational::from_f64(centre - slack)?.simplest_between(&Rational::from_f64(centre + slack)?))
}

/// A simple rational strictly between two constants.
fn rational_between(low: Option<&Value>, high: Option<&Value>) -> Option<Rational> {
    let inner = |precision| {
        let low = low.map(|low| low.ball(precision)?.upper().to_rational());
        let high = high.map(|high| high.ball(precision)?.lower().to_rational());
        Some(match (low, high) {
            (None, None) => Rational::ZERO,
            (Some(low), None) => &low?.floor() + &Rational::ONE,
            (None, Some(high)) => &-&(-&high?).floor() - &Rational::ONE,
            (Some(low), Some(high)) => {
                let (low, high) = (low?, high?);
                let margin =
                    Some(&(&high - &low) / &16.into()).filter(|margin| margin.sign().is_gt())?;
                (&low + &margin).simplest_between(&(&high - &margin))
            }
        })
    };
    [128, 512, 4096].into_iter().find_map(inner)
}

impl Cell {
    pub(super) fn origin(resolution: Option<f64>) -> Self {
        let grain = Arc::new(Grain { resolution, scales: Vec::new() });
        Self { extents: Vec::new(), hull: Vec::new(), grain, sample: OnceLock::new() }
    }

    pub fn extents(&self) -> &[Extent] {
        &self.extents
    }

    /// A box around the cell, not always the smallest.
    pub fn hull(&self) -> &[Interval] {
        &self.hull
    }

    /// How many parameters vary.
    pub fn dimension(&self) -> usize {
        self.extents.iter().filter(|extent| extent.point().is_none()).count()
    }

    pub(super) fn extended(&self) -> Self {
        let mut cell = self.clone();
        cell.extents.push(Extent::default());
        cell.hull.push(Interval::ENTIRE);
        cell.sample = OnceLock::new();
        cell
    }

    /// A box in the same space.
    pub(super) fn with_constant_extents(&self, extents: Vec<Extent>) -> Self {
        let range = |end: &Option<End>| {
            end.as_ref().map_or(Interval::ENTIRE, |end| end.value.tight_enclosure())
        };
        let hull = extents
            .iter()
            .map(|extent| between(range(&extent.low).inf(), range(&extent.high).sup()))
            .collect();
        Self { extents, hull, grain: self.grain.clone(), sample: OnceLock::new() }
    }

    pub(super) fn truncated(&self, parameters: usize) -> Self {
        let (extents, hull) =
            (self.extents[..parameters].to_vec(), self.hull[..parameters].to_vec());
        Self { extents, hull, grain: self.grain.clone(), sample: OnceLock::new() }
    }

    pub(super) fn rescaled(cells: &[Self], first: usize, hull: &[Interval]) -> Vec<Self> {
        let old = &cells[0].grain;
        let scale = |(index, range): (usize, &Interval)| match old.scales.get(index) {
            Some(scale) if index < first => *scale,
            _ if range.is_common_interval() => range.wid(),
            _ => 1.0,
        };
        let grain = Arc::new(Grain {
            resolution: old.resolution,
            scales: hull.iter().enumerate().map(scale).collect(),
        });
        cells.iter().map(|cell| Self { grain: grain.clone(), ..cell.clone() }).collect()
    }

    /// A width as a multiple of the finest that bisecting `count` parameters may make it.
    pub(super) fn coarseness(&self, parameter: usize, range: Interval, count: usize) -> f64 {
        if range.mig() > FARTHEST && !range.is_common_interval() {
            return 0.0;
        }
        let default = [1.0 / 8192.0, 1.0 / 64.0, 1.0 / 16.0]
            .get(count.saturating_sub(1))
            .copied()
            .unwrap_or(0.25);
        let resolution = self.grain.resolution.unwrap_or(default);
        let scale = self.grain.scales.get(parameter).copied().unwrap_or(1.0);
        // Far out along an unbounded range, the resolution is relative to the distance.
        let scale = if scale == 1.0 && range.mig() > 1e3 { range.mig() / 1e3 } else { scale };
        range.wid() / (resolution * scale).max(range.mig() * 1e-14).max(f64::MIN_POSITIVE)
    }

    /// The cell with one parameter's range replaced; `known` holds that range.
    pub(super) fn with_extent(&self, parameter: usize, extent: Extent, known: &[Interval]) -> Self {
        let mut cell = Self {
            extents: self.extents.clone(),
            hull: known.to_vec(),
            grain: self.grain.clone(),
            sample: OnceLock::new(),
        };
        cell.extents[parameter] = extent;
        for index in parameter..cell.extents.len() {
            let Extent { low, high } = &cell.extents[index];
            if index == parameter || cell.extents[index].ends().any(|end| !end.value.is_constant())
            {
                let range = |end: &Option<End>| match end {
                    Some(end) if end.value.is_constant() => end.value.tight_enclosure(),
                    Some(end) => cell.range(&end.value),
                    None => Interval::ENTIRE,
                };
                cell.hull[index] =
                    cell.hull[index].intersection(between(range(low).inf(), range(high).sup()));
            }
        }
        cell
    }

    /// The pieces below and above a value that lies strictly inside a parameter's range, and the
    /// piece at it, unless that is to stay with the upper one.
    pub(super) fn cut(&self, parameter: usize, at: &Value, keep_apart: bool) -> Cut {
        let Extent { low, high } = self.extents[parameter].clone();
        let end = |closed| Some(End { value: at.clone(), closed });
        let pieces = [
            Some(Extent { low, high: end(false) }),
            keep_apart.then(|| Extent::only(at.clone())),
            Some(Extent { low: end(!keep_apart), high }),
        ];
        Cut::Into(
            pieces
                .into_iter()
                .flatten()
                .map(|extent| self.with_extent(parameter, extent, &self.hull))
                .collect(),
        )
    }

    /// Splits off the closed end on one side of a parameter's range.
    pub(super) fn cut_end(&self, parameter: usize, side: Sign) -> Cut {
        let mut rest = self.extents[parameter].clone();
        let Some(end) = (if side.is_lt() { &mut rest.low } else { &mut rest.high }) else {
            return Doubt::Costly.into();
        };
        end.closed = false;
        let mut pieces = [Extent::only(end.value.clone()), rest];
        if side.is_gt() {
            pieces.reverse();
        }
        Cut::Into(
            pieces
                .into_iter()
                .map(|extent| self.with_extent(parameter, extent, &self.hull))
                .collect(),
        )
    }

    /// A quick enclosure of a value over the cell.
    pub fn range(&self, value: &Value) -> Interval {
        value.range(&in_box(&self.hull))
    }

    /// The value with each parameter that is fixed here substituted.
    pub fn reduce(&self, value: &Value) -> Option<Value> {
        let mut value = value.clone();
        for (index, extent) in self.extents.iter().enumerate().rev() {
            if let Some(point) = extent.point() {
                value = value.at(Symbol::Parameter(index as u32), point)?;
            }
        }
        Some(value)
    }

    /// A point inside, with simple rational coordinates for the parameters that vary.
    pub fn sample(&self) -> Option<&[Value]> {
        let build = || {
            let mut sample = Vec::new();
            for extent in &self.extents {
                let at = |end: &Option<End>| {
                    end.as_ref().map(|end| at_point(&end.value, &sample).ok_or(())).transpose().ok()
                };
                let (low, high) = (at(&extent.low)?, at(&extent.high)?);
                sample.push(match extent.point() {
                    Some(_) => low?,
                    None => rational_between(low.as_ref(), high.as_ref())?.into(),
                });
            }
            Some(sample)
        };
        self.sample.get_or_init(build).as_deref()
    }

    pub(super) fn at_sample(&self, value: &Value) -> Result<Value, Cut> {
        self.sample().and_then(|sample| at_point(value, sample)).ok_or(Doubt::Costly.into())
    }

    /// Whether the cell's first parameters lie within these extents.
    pub(super) fn lies_in(&self, extents: &[Extent]) -> Result<bool, Cut> {
        for (index, extent) in
            extents.iter().enumerate().filter(|(index, extent)| self.extents[*index] != **extent)
        {
            let parameter = Value::from(Symbol::Parameter(index as u32));
            let sides = [
                (&extent.low, Signs::POSITIVE, Signs::NOT_NEGATIVE),
                (&extent.high, Signs::NEGATIVE, Signs::NOT_POSITIVE),
            ];
            for (end, open, closed) in sides {
                if let Some(end) = end
                    && !self
                        .holds(&(&parameter - &end.value), if end.closed { closed } else { open })?
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The parameters of a value, and those that their ranges depend on.
    pub(super) fn relevant(&self, value: &Value) -> Vec<usize> {
        let mut found = parameters_of(value);
        for index in (0..self.extents.len()).rev() {
            if found.contains(&index) {
                found.extend(self.extents[index].ends().flat_map(|end| parameters_of(&end.value)));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// A value at a parameter point.
pub fn at_point(value: &Value, point: &[Value]) -> Option<Value> {
    value.substitute(Kinds::PARAMETER, |symbol| match symbol {
        Symbol::Parameter(index) => point.get(index as usize).cloned(),
        _ => None,
    })
}
