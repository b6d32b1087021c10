//! An upper bound on the objective along some phases, by branch and bound over the time.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use inari::Interval;
use rustc_hash::FxHashSet;

use super::objective::Objective;
use super::stretch::{Lacking, Stretch};
use crate::engine::state::Leaf;
use crate::exact::{between, point};
use crate::limits::LAST_TIME;
use crate::solve::Meter;

/// Cells that together cover the stretches, each with a bound.
#[derive(Clone)]
pub struct Survey {
    pub objective: Arc<Objective>,
    pub stretches: Vec<Stretch>,
    cells: BinaryHeap<Cell>,
    /// A bound on the stretches that were left behind as too low to matter.
    rest: f64,
    /// The highest bound at a single time. Finer cells cannot get below it.
    pub peak: f64,
    pub peak_time: f64,
    /// Whether to keep [`Self::sample`].
    is_sampled: bool,
    /// The highest value that every member of the box is known to take.
    pub sample: Option<Sample>,
    pub lacks_values: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Cell {
    pub bound: f64,
    pub stretch: usize,
    pub range: Interval,
    /// Whether it has had no more than intervals.
    is_rough: bool,
}

#[derive(Clone, Copy)]
pub struct Sample {
    pub stretch: usize,
    pub elapsed: Interval,
    pub value: Interval,
}

impl Eq for Cell {}

impl Ord for Cell {
    /// Of equal bounds the earliest phase goes first, and then the narrowest cell, so that a search
    /// that cannot gain soon finds that out.
    fn cmp(&self, other: &Self) -> Ordering {
        let bounds = self.bound.total_cmp(&other.bound).then(other.stretch.cmp(&self.stretch));
        bounds.then(other.range.wid().total_cmp(&self.range.wid()))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Cell {
    /// Where it is halved; further out if it has no end.
    pub fn middle(&self) -> f64 {
        let (low, high) = (self.range.inf(), self.range.sup());
        if high.is_finite() { self.range.mid() } else { (2.0 * low).max(low + 1.0) }
    }
}

impl Survey {
    /// Over all phases of a leaf and of its possibilities.
    pub fn of_leaf(objective: &Arc<Objective>, leaf: &Leaf, meter: &Meter) -> Self {
        let (mut stretches, mut seen, mut lacks_values) = (Vec::new(), FxHashSet::default(), false);
        for own in [leaf].into_iter().chain(&leaf.possibilities) {
            let (hull, phases) = (own.region.hull().into(), own.path.to_vec());
            let ends = own.region.hull().iter().flat_map(|own| [own.inf(), own.sup()]);
            let ends: Arc<[u64]> = ends.map(f64::to_bits).collect();
            for (place, phase) in phases.iter().enumerate() {
                // Possibilities share most of their phases.
                if seen.insert((Arc::as_ptr(phase), ends.clone())) {
                    match Stretch::new(objective, (place, phase), &hull) {
                        Ok(stretch) => stretches.extend(stretch),
                        Err(Lacking) => lacks_values = true,
                    }
                }
            }
        }
        let stretches = stretches.into_iter().map(|own| (own.whole(), own));
        Self { lacks_values, ..Self::new(objective, stretches, meter) }
    }

    /// Over the phases that all trajectories of a leaf have, for a box about one of its points.
    pub fn of_point(
        objective: &Arc<Objective>,
        leaf: &Leaf,
        hull: &Arc<[Interval]>,
        meter: &Meter,
    ) -> Self {
        let phases = leaf.path.to_vec();
        let stretches =
            phases.iter().enumerate().filter_map(|own| Stretch::new(objective, own, hull).ok()?);
        let stretches = stretches.map(Stretch::in_plain_time).map(|own| (own.whole(), own));
        Self { is_sampled: true, ..Self::new(objective, stretches, meter) }
    }

    /// The same on a smaller box, for the stretches that may rise above `floor`.
    pub fn within(&self, hull: &[Interval], floor: f64, meter: &Meter) -> Self {
        let (live, rest) = self.live(floor);
        let within = |&(place, cells): &(usize, Interval)| {
            let (old, new) = (&self.stretches[place], self.stretches[place].within(hull)?);
            let cells = if new.has_cells_of(old) { cells } else { Interval::ENTIRE };
            Some((new.whole().intersection(cells), new)).filter(|own| !own.0.is_empty())
        };
        let survey = Self::new(&self.objective, live.iter().filter_map(within), meter);
        Self { rest, lacks_values: self.lacks_values, ..survey }
    }

    /// From stretches, each with its first cell.
    fn new(
        objective: &Arc<Objective>,
        stretches: impl Iterator<Item = (Interval, Stretch)>,
        meter: &Meter,
    ) -> Self {
        let (ranges, stretches): (Vec<_>, Vec<_>) = stretches.unzip();
        let cell = |(stretch, (own, range)): (usize, (&Stretch, Interval))| {
            meter.count(4 + 8 * own.hull.len() as u64);
            Cell { bound: own.rough(range, meter).range.sup(), stretch, range, is_rough: true }
        };
        Self {
            objective: objective.clone(),
            cells: stretches.iter().zip(ranges).enumerate().map(cell).collect(),
            stretches,
            rest: f64::NEG_INFINITY,
            peak: f64::NEG_INFINITY,
            peak_time: 0.0,
            is_sampled: false,
            sample: None,
            lacks_values: false,
        }
    }

    pub fn bound(&self) -> f64 {
        self.top().map_or(self.rest, |cell| cell.bound.max(self.rest))
    }

    /// The bound on what it has no stretch for.
    pub fn rest(&self) -> f64 {
        self.rest
    }

    /// Takes note that the objective may reach a bound beyond its stretches.
    pub fn allow(&mut self, bound: f64) {
        self.rest = self.rest.max(bound);
    }

    pub fn top(&self) -> Option<Cell> {
        self.cells.peek().copied()
    }

    /// In order, each stretch that may rise above `floor` with the hull of its cells that may; and
    /// a bound on all else.
    pub fn live(&self, floor: f64) -> (Vec<(usize, Interval)>, f64) {
        let (mut hulls, mut rest) = (vec![Interval::EMPTY; self.stretches.len()], self.rest);
        for cell in &self.cells {
            match cell.bound > floor {
                true => hulls[cell.stretch] = hulls[cell.stretch].convex_hull(cell.range),
                false => rest = rest.max(cell.bound),
            }
        }
        (hulls.into_iter().enumerate().filter(|(_, hull)| !hull.is_empty()).collect(), rest)
    }

    pub fn cells_above(&self, floor: f64) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(move |cell| cell.bound > floor)
    }

    /// The bound on each stretch.
    pub fn bounds(&self) -> Vec<f64> {
        let mut bounds = vec![f64::NEG_INFINITY; self.stretches.len()];
        self.cells.iter().for_each(|own| bounds[own.stretch] = bounds[own.stretch].max(own.bound));
        bounds
    }

    /// The greater of `floor` and what the sample proves.
    pub fn floor(&self, floor: f64) -> f64 {
        self.sample.map_or(floor, |sample| sample.value.inf().max(floor))
    }

    /// Halves cells until the bound is within `slack` of `floor`, or the time is no longer what
    /// keeps it from there, or `must_stop`.
    pub fn refine(&mut self, floor: f64, slack: f64, meter: &Meter, must_stop: &dyn Fn() -> bool) {
        while let Some(cell) = self.top().filter(|_| !must_stop()) {
            let floor = self.floor(floor);
            let excess = Some(self.peak - floor).filter(|own| own.is_finite()).unwrap_or(0.0);
            let is_close = cell.bound <= self.peak.max(floor) + slack.max(excess / 4.0);
            let (middle, range) = (cell.middle(), cell.range);
            let is_finest = middle <= range.inf() || middle >= range.sup().min(LAST_TIME);
            if is_close || is_finest && !cell.is_rough {
                return;
            }
            self.cells.pop();
            let parts = match cell.is_rough {
                true => vec![range],
                false => vec![between(range.inf(), middle), between(middle, range.sup())],
            };
            for range in parts {
                let bound = self.stretches[cell.stretch].close(range, floor, meter).range.sup();
                self.cells.push(Cell {
                    bound: bound.min(cell.bound),
                    range,
                    is_rough: false,
                    ..cell
                });
            }
            match cell.is_rough {
                true if is_finest => self.look(cell.stretch, point(middle), floor, meter),
                true if self.is_sampled => [range.inf(), range.sup().min(LAST_TIME)]
                    .into_iter()
                    .for_each(|end| self.look(cell.stretch, point(end), floor, meter)),
                true => {}
                // A sliver has the errors that a cell's form has in the parameters, and a point has not.
                false => {
                    let sliver = (middle + (middle - range.inf()) / 256.0).min(range.sup());
                    self.look(cell.stretch, between(middle, sliver), floor, meter)
                }
            }
        }
    }

    /// Takes note of the objective at one place of a stretch.
    fn look(&mut self, stretch: usize, place: Interval, floor: f64, meter: &Meter) {
        let own = &self.stretches[stretch];
        let certain = own.certain_time(place.inf()).filter(|_| self.is_sampled);
        let image = own.close(certain.unwrap_or(place), floor, meter);
        // A wide sliver of a long flow says little, and beside a pole nor does one time.
        let thin =
            (place.wid() > 0.0 && certain.is_none()).then(|| own.rough(point(place.inf()), meter));
        let peak = thin.map_or(image.range.sup(), |own| own.range.sup().min(image.range.sup()));
        if peak > self.peak && (peak < f64::INFINITY || !self.is_sampled) {
            (self.peak, self.peak_time) = (peak, (own.start + own.times(place)).mid());
        }
        let best = self.floor(f64::NEG_INFINITY);
        if let Some(elapsed) = certain.filter(|_| image.is_defined && image.range.inf() > best) {
            self.sample = Some(Sample { stretch, elapsed, value: image.range });
        }
    }
}
