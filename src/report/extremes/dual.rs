//! Intervals with their slopes over a cell: forward differentiation of exact values.

use std::sync::Arc;

use inari::Interval;
use smallvec::SmallVec;

use crate::enclose::narrow::forward;
use crate::exact::{Arithmetic, Compound, Evaluator, Intervals, Power, Symbol, point};
use crate::flint::Rational;
use crate::model::Function;
use crate::region::Cell;

/// A range, and the ranges of its slopes. Those that are left out are zero.
#[derive(Clone)]
pub struct Dual {
    pub range: Interval,
    slopes: SmallVec<[Interval; 4]>,
}

impl From<Interval> for Dual {
    fn from(range: Interval) -> Self {
        Self { range, slopes: SmallVec::new() }
    }
}

impl Dual {
    /// One of `count` coordinates.
    pub fn along(side: usize, count: usize, range: Interval) -> Self {
        Self { range, slopes: (0..count).map(|at| point(f64::from(at == side))).collect() }
    }

    pub fn slope(&self, side: usize) -> Interval {
        self.slopes.get(side).copied().unwrap_or(point(0.0))
    }

    pub fn moves(&self, side: usize) -> bool {
        self.slope(side) != point(0.0)
    }

    fn zipped(
        &self,
        other: &Self,
        range: Interval,
        slope: impl Fn(Interval, Interval) -> Interval,
    ) -> Self {
        let sides = 0..self.slopes.len().max(other.slopes.len());
        Self { range, slopes: sides.map(|at| slope(self.slope(at), other.slope(at))).collect() }
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.zipped(other, self.range + other.range, |a, b| a + b)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.zipped(other, self.range - other.range, |a, b| a - b)
    }

    pub fn times(&self, other: &Self) -> Self {
        self.zipped(other, self.range * other.range, |a, b| a * other.range + b * self.range)
    }

    pub fn include_slopes(&mut self, other: &Self) {
        *self = self.zipped(other, self.range, Interval::convex_hull);
    }

    /// A function of it, with that function's slope if it is smooth on the whole range.
    fn chained(&self, range: Interval, slope: impl FnOnce() -> Option<Interval>) -> Self {
        let slope = (!self.slopes.is_empty()).then(slope).flatten();
        let slope = slope.filter(|slope| !slope.is_empty()).unwrap_or(Interval::ENTIRE);
        Self { range, slopes: self.slopes.iter().map(|own| *own * slope).collect() }
    }
}

/// Interval arithmetic that carries `count` slopes along.
pub struct Duals {
    parameters: Vec<Dual>,
    pub elapsed: Dual,
    count: usize,
}

impl Duals {
    /// With the parameters of a box of the cell's cube. `None` if the cell is unbounded.
    pub fn of_cell(cell: &Cell, sides: &[Interval], count: usize) -> Option<Evaluator<Self>> {
        let elapsed = Interval::ENTIRE.into();
        let mut duals = Evaluator::new(Self { parameters: Vec::new(), elapsed, count });
        for (side, extent) in cell.extents().iter().enumerate() {
            let mut parameter = duals.value(&extent.low.as_ref()?.value)?;
            if extent.point().is_none() {
                let high = duals.value(&extent.high.as_ref()?.value)?;
                // Linear in the coordinate, so its range lies between those at the side's ends.
                let at = |share| (point(1.0) - share) * parameter.range + share * high.range;
                let range = at(point(sides[side].inf())).convex_hull(at(point(sides[side].sup())));
                let (share, whole) =
                    (Dual::along(side, count, sides[side]), Dual::from(point(1.0)));
                parameter = whole.minus(&share).times(&parameter).plus(&share.times(&high));
                parameter.range = range;
            }
            parameter.range = parameter.range.intersection(cell.hull()[side]);
            duals.arithmetic.parameters.push(Some(parameter).filter(|own| !own.range.is_empty())?);
        }
        Some(duals)
    }

    fn plain<T>(&self, compute: impl FnOnce(&mut Intervals) -> T) -> T {
        let range = |symbol| self.of(symbol).map_or(Interval::ENTIRE, |own| own.range);
        compute(&mut Intervals(&range))
    }

    fn of(&self, symbol: Symbol) -> Option<&Dual> {
        match symbol {
            Symbol::Parameter(index) => self.parameters.get(index as usize),
            Symbol::Elapsed => Some(&self.elapsed),
            _ => None,
        }
    }
}

impl Arithmetic for Duals {
    type Number = Dual;

    fn rational(&mut self, number: &Rational) -> Dual {
        number.enclosure().into()
    }

    fn pi(&mut self) -> Dual {
        Interval::PI.into()
    }

    fn symbol(&mut self, symbol: Symbol) -> Option<Dual> {
        self.of(symbol).cloned()
    }

    fn add(&mut self, a: &Dual, b: &Dual) -> Dual {
        a.plus(b)
    }

    fn mul(&mut self, a: &Dual, b: &Dual) -> Dual {
        a.times(b)
    }

    fn div(&mut self, a: &Dual, b: &Dual) -> Option<Dual> {
        let inverse = Some(b.range.recip()).filter(|range| !range.is_empty())?;
        Some(a.times(&b.chained(inverse, || (!b.range.contains(0.0)).then(|| -inverse.sqr()))))
    }

    fn pow(&mut self, base: &Dual, exponent: &Rational) -> Option<Dual> {
        let range = self.plain(|own| own.pow(&base.range, exponent))?;
        Some(base.chained(range, || {
            let lower = match exponent.to_i64() {
                Some(whole) => forward::power(base.range, whole - 1),
                None => (base.range.inf() > 0.0).then(|| range / base.range)?,
            };
            Some(exponent.enclosure() * lower)
        }))
    }

    fn call(&mut self, function: Function, x: &Dual) -> Option<Dual> {
        let range = self.plain(|own| own.call(function, &x.range))?;
        let is_smooth = match function {
            Function::Log => x.range.inf() > 0.0,
            Function::Acos => x.range.mag() < 1.0,
            Function::Floor => range.is_singleton(),
            _ => true,
        };
        Some(x.chained(range, || is_smooth.then(|| forward::slope(function, x.range, range))))
    }

    fn special(&mut self, compound: &Arc<Compound>) -> Option<Dual> {
        let range = self.plain(|own| own.special(compound))?;
        let count = if range.is_singleton() { 0 } else { self.count };
        Some(Dual { range, slopes: std::iter::repeat_n(Interval::ENTIRE, count).collect() })
    }

    fn constant(&mut self, compound: &Arc<Compound>, power: Power) -> Option<Dual> {
        self.plain(|own| own.constant(compound, power)).map(Dual::from)
    }
}
