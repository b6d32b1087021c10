//! Looks for a counterexample among single parameter points, by descent on the assertions' margin.
//!
//! Each point is a validated run, so a failure that it finds is proved.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::End;
use super::margin::margin;
use super::rules::Rules;
use super::state::{Leaf, State};
use super::step::{Stepper, Successor};
use crate::exact::{Signs, Symbol, Value};
use crate::flint::Rational;
use crate::region::Region;

/// Each range is searched on a grid of this many steps.
const GRID: u32 = 256;
/// The most branches of one point that are looked at.
const MOST_BRANCHES: usize = 16;

type Point = Vec<u32>;

pub struct Refuter<R> {
    start: State<R>,
    /// The parameters that have a bounded range.
    axes: Vec<usize>,
    margins: FxHashMap<Point, f64>,
    is_finished: bool,
    pub counterexample: Option<Leaf>,
    /// Whether a single point was undecided, so that no bisection can prove the assertions.
    pub has_met_doubt: bool,
}

impl<R: Rules> Refuter<R> {
    pub fn new(start: State<R>) -> Self {
        let hull = start.scope.region.hull();
        let is_range = |&index: &usize| hull[index].wid() > 1e-12 * hull[index].mag();
        let axes: Vec<_> = (0..hull.len()).filter(is_range).collect();
        let is_finished = axes.is_empty() || !start.scope.region.is_bounded();
        let margins = FxHashMap::default();
        Self { start, axes, margins, is_finished, counterexample: None, has_met_doubt: false }
    }

    /// Goes on until the stepper's meter shows this much work. Known points cost nothing.
    pub fn advance(&mut self, stepper: &Stepper, work: u64) {
        if !self.is_finished {
            self.is_finished =
                self.search(stepper, work).is_some() || self.counterexample.is_some();
        }
    }

    /// A compass search from the centre, and then from the best of the corners and of some scattered
    /// points. `None` if it was cut short.
    fn search(&mut self, stepper: &Stepper, work: u64) -> Option<()> {
        let size = self.axes.len();
        self.descend(stepper, work, vec![GRID / 2; size])?;
        let corner = |bits: u32| (0..size).map(|axis| GRID * (bits >> (axis % 32) & 1)).collect();
        // Multiples of irrational numbers spread evenly.
        let scattered = |k: u32| {
            let turn = |axis| (f64::from(k) * (4.0 * axis as f64 + 2.0).sqrt()).fract();
            (0..size).map(|axis| (turn(axis) * f64::from(GRID)) as u32).collect()
        };
        let starts: Vec<Point> =
            (0..1 << size.min(4)).map(corner).chain((1..17).map(scattered)).collect();
        for pair in starts.chunks(2) {
            self.evaluate(stepper, work, pair)?;
        }
        let best = starts.into_iter().min_by(|a, b| self.margins[a].total_cmp(&self.margins[b]))?;
        self.descend(stepper, work, best)
    }

    fn descend(&mut self, stepper: &Stepper, work: u64, mut best: Point) -> Option<()> {
        self.evaluate(stepper, work, std::slice::from_ref(&best))?;
        for stride in (1..=GRID.ilog2()).rev().map(|power| 1 << power) {
            for axis in 0..best.len() {
                let moved = [best[axis].saturating_sub(stride), GRID.min(best[axis] + stride)];
                let moved =
                    moved.map(|place| [&best[..axis], &[place], &best[axis + 1..]].concat());
                self.evaluate(stepper, work, &moved)?;
                let margin = |point: &Point| self.margins[point];
                best = [best]
                    .into_iter()
                    .chain(moved)
                    .min_by(|a, b| margin(a).total_cmp(&margin(b)))?;
            }
        }
        Some(())
    }

    fn evaluate(&mut self, stepper: &Stepper, work: u64, points: &[Point]) -> Option<()> {
        let new: Vec<_> = points.iter().filter(|own| !self.margins.contains_key(*own)).collect();
        if !new.is_empty() && (stepper.meter.all() > work || (stepper.cancelled)()) {
            return None;
        }
        let runs: Vec<_> = new.par_iter().map(|point| self.run(stepper, point)).collect();
        for (point, leaves) in new.into_iter().zip(runs) {
            let margins = leaves.iter().map(|leaf| margin(leaf, stepper.assertions));
            self.margins.insert(point.clone(), margins.fold(f64::INFINITY, f64::min));
            let is_failure = |leaf: &Leaf| matches!(leaf.end, End::AssertionFailed(_));
            let is_single = |leaf: &Leaf| leaf.region.dimension() == 0;
            self.has_met_doubt |= leaves.iter().any(|own| is_single(own) && !own.is_settled());
            self.counterexample =
                self.counterexample.take().or(leaves.into_iter().find(is_failure));
        }
        self.counterexample.is_none().then_some(())
    }

    fn run(&self, stepper: &Stepper, point: &Point) -> Vec<Leaf> {
        let (mut pending, mut leaves) = (Vec::from_iter(self.state_at(point)), Vec::new());
        while let Some(state) = pending.pop().filter(|_| leaves.len() < MOST_BRANCHES) {
            for successor in stepper.step(&state) {
                match successor {
                    Successor::Running(state) => pending.push(*state),
                    Successor::Ended(leaf) => leaves.push(*leaf),
                    Successor::Open(mut open) => {
                        super::cover::cover(stepper, &mut open);
                        leaves.push(open.leaf);
                    }
                }
            }
        }
        leaves
    }

    /// The start at simple rational values close to a grid point, if that lies in its region.
    fn state_at(&self, point: &Point) -> Option<State<R>> {
        let (mut region, mut values) = (self.start.scope.region.clone(), FxHashMap::default());
        for (&axis, &place) in self.axes.iter().zip(point) {
            let (range, symbol) =
                (self.start.scope.region.hull()[axis], Symbol::Parameter(axis as u32));
            let at = |place: f64| {
                Rational::from_f64(range.inf() + range.wid() * place / f64::from(GRID))
            };
            // An end that is open gives way to a point just inside it.
            let inwards = if place == 0 { 0.25 } else { -0.25 };
            let fixed = |(centre, slack): (f64, f64)| {
                let value = Value::from(at(centre - slack)?.simplest_between(&at(centre + slack)?));
                Some((slice(&region, symbol, &value)?, value))
            };
            let (place, is_end) = (f64::from(place), place % GRID == 0);
            let tries = [(place, if is_end { 1e-9 } else { 0.5 }), (place + inwards, 0.2)];
            let value;
            (region, value) = tries.into_iter().find_map(fixed)?;
            values.insert(symbol, value);
        }
        self.start.at_point(region, &|symbol| values.get(&symbol).cloned())
    }
}

fn slice(region: &Region, symbol: Symbol, value: &Value) -> Option<Region> {
    let parts = region.split_by(&(&Value::from(symbol) - value), Signs::ZERO);
    parts.into_iter().find(|(_, is_equal)| *is_equal == Ok(true)).map(|(part, _)| part)
}
