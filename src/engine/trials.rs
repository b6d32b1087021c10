//! What the search for a counterexample varies: the parameters, and the signals of the inputs.
//!
//! A trial is a point of a grid, with a coordinate for each range and for each piece of a signal.

use inari::Interval;
use rustc_hash::FxHashMap;

use super::rules::Rules;
use super::state::{Leaf, State};
use crate::exact::{Signs, Symbol, Value, between};
use crate::flint::Rational;
use crate::region::{End, Region};
use crate::solve::Signal;

/// Each coordinate runs from zero to this.
pub const GRID: u32 = 256;

pub struct Trials<R> {
    start: State<R>,
    /// The parameters that have a range.
    axes: Vec<usize>,
    inputs: Vec<(String, Interval)>,
}

/// The signals are cut into this many pieces of equal length up to a time.
#[derive(Clone, Copy)]
pub struct Pieces {
    pub count: usize,
    pub until: f64,
}

/// Simple rationals at a place of the grid over a range. An end that is open gives way to the second.
fn rationals(range: Interval, place: u32) -> impl Iterator<Item = Rational> {
    let at =
        move |place: f64| Rational::from_f64(range.inf() + range.wid() * place / f64::from(GRID));
    let (inwards, slack) = (
        if place == 0 { 0.25 } else { -0.25 },
        if place.is_multiple_of(GRID) { 1e-9 } else { 0.5 },
    );
    let tries = [(f64::from(place), slack), (f64::from(place) + inwards, 0.2)].into_iter();
    tries.filter_map(move |(centre, slack)| {
        Some(at(centre - slack)?.simplest_between(&at(centre + slack)?))
    })
}

fn slice(region: &Region, symbol: Symbol, value: &Value) -> Option<Region> {
    let parts = region.split_by(&(&Value::from(symbol) - value), Signs::ZERO);
    parts.into_iter().find(|(_, is_equal)| *is_equal == Ok(true)).map(|(part, _)| part)
}

impl<R: Rules> Trials<R> {
    /// For a box that began as `start` and ended as `leaf`.
    pub fn new(start: State<R>, leaf: &Leaf, given: &[Signal]) -> Self {
        let hull = start.scope.region.hull();
        let is_range = |&index: &usize| hull[index].wid() > 1e-12 * hull[index].mag();
        let axes =
            (0..hull.len()).filter(|_| start.scope.region.is_bounded()).filter(is_range).collect();
        let mut inputs: Vec<(String, Interval)> = Vec::new();
        for phase in leaf.path.backwards().filter(|phase| phase.tail.is_none()) {
            for (quantity, extent) in &phase.ranges {
                let range = |end: &End| phase.enclosures.range(&end.value, leaf.region.hull());
                let Some((low, high)) = extent.low.as_ref().zip(extent.high.as_ref()) else {
                    continue;
                };
                // Values that the bounds allow at every parameter point.
                let (least, most) = (range(low).sup(), range(high).inf());
                let inner = (least < most)
                    .then(|| between(least, most))
                    .filter(|own| own.is_common_interval());
                let inset =
                    |own: Interval, end: &End| if end.closed { 0.0 } else { own.wid() / 1000.0 };
                let inner = inner
                    .map(|own| between(own.inf() + inset(own, low), own.sup() - inset(own, high)));
                let name = quantity.show(&phase.names).to_string();
                if inputs.iter().all(|own| own.0 != name)
                    && given.iter().all(|own| own.quantity != name)
                {
                    inputs.extend(inner.map(|range| (name, range)));
                }
            }
        }
        Self { start, axes, inputs }
    }

    pub fn parameters(&self) -> usize {
        self.axes.len()
    }

    pub fn inputs(&self) -> usize {
        self.inputs.len()
    }

    /// The start at simple rational values close to the first coordinates, if that lies in its region.
    pub fn state(&self, point: &[u32]) -> Option<State<R>> {
        let (mut region, mut values) = (self.start.scope.region.clone(), FxHashMap::default());
        for (&axis, &place) in self.axes.iter().zip(point) {
            let (range, symbol) =
                (self.start.scope.region.hull()[axis], Symbol::Parameter(axis as u32));
            let fixed = |value: Value| Some((slice(&region, symbol, &value)?, value));
            let value;
            (region, value) = rationals(range, place).map(Value::from).find_map(fixed)?;
            values.insert(symbol, value);
        }
        self.start.at_point(region, &|symbol| values.get(&symbol).cloned())
    }

    /// The signals of the other coordinates, which go piece by piece, and by input within each.
    pub fn signals(&self, point: &[u32], Pieces { count, until }: Pieces) -> Vec<Signal> {
        let length = until / count as f64;
        let length = Rational::from_f64(length).zip(Rational::from_f64(1.001 * length));
        let length = length.map_or(Rational::ONE, |(least, most)| least.simplest_between(&most));
        let signal = |(index, (quantity, range)): (usize, &(String, Interval))| {
            let places = point[self.axes.len()..].iter().skip(index).step_by(self.inputs.len());
            let piece = |(piece, &place): (i64, &u32)| {
                Some((&length * &piece.into(), rationals(*range, place).next()?))
            };
            let mut pieces: Vec<_> = (0..).zip(places).filter_map(piece).collect();
            pieces.dedup_by(|later, earlier| later.1 == earlier.1);
            Signal { quantity: quantity.clone(), pieces }
        };
        self.inputs.iter().enumerate().map(signal).collect()
    }
}
