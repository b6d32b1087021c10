//! The slices of the page's map: one for each point that the page can be made to show.

use serde_json::{Value as Json, json};

use crate::report::pictures::map::Plane;
use crate::report::pictures::samples::{Sample, Sampler, nodes};
use crate::report::pictures::section::Role;

/// The most slices that sliders choose among, and the most cells in all of them. Points off the
/// sliders' steps get as many again.
const MOST_SLICES: usize = 81;
const MOST_CELLS: usize = 60_000;
const FEWEST_SLICES: usize = 5;
/// With more cases than this, a case may have no sample in a slice that shows it.
const MOST_CASES: usize = 100;

pub struct Atlas<'a, 'b> {
    sampler: &'b Sampler<'a, 'b>,
    plane: &'b Plane<'b>,
    /// The axes that have one value in each slice.
    sliced: Vec<usize>,
    room: usize,
}

impl<'a, 'b> Atlas<'a, 'b> {
    pub fn new(sampler: &'b Sampler<'a, 'b>, plane: &'b Plane<'b>) -> Self {
        let cells: usize = sampler.run.cases.iter().map(|case| case.region.cells().len()).sum();
        let roles = plane.default_slice();
        let sliced = (0..roles.len()).filter(|&axis| matches!(roles[axis], Role::Fixed(_)));
        let room = (MOST_CELLS / cells.max(1)).clamp(FEWEST_SLICES, MOST_SLICES);
        Self { sampler, plane, sliced: sliced.collect(), room }
    }

    /// Takes steps off the sliders of the sliced axes, until every choice of them has its slice.
    pub fn thin_out(&self, grid: &mut [Vec<f64>]) {
        while self.sliced.iter().map(|&axis| grid[axis].len()).product::<usize>() > self.room {
            let longest = self.sliced.iter().copied().max_by_key(|&axis| grid[axis].len());
            let values = &mut grid[longest.unwrap_or(0)];
            *values = match values[..] {
                [low, high] => vec![low.midpoint(high)],
                [ref rest @ .., high] => rest.iter().step_by(2).copied().chain([high]).collect(),
                [] => return,
            };
        }
    }

    /// The value of each sliced axis at a sample; `None` where its case has no such parameter.
    fn place_of(&self, sample: &Sample) -> Vec<Option<f64>> {
        let axes = &self.sampler.space.places[sample.case];
        let value = |axis| Some(sample.point[axes.iter().position(|own| own == axis)?]);
        self.sliced.iter().map(value).collect()
    }

    /// Where to slice: at the sliders' steps, at counterexamples, and in the cases that those miss.
    fn places(&self, grid: &[Vec<f64>], first: &[usize], samples: &[Sample]) -> Vec<Vec<f64>> {
        let mut places: Vec<Vec<f64>> = Vec::new();
        let mut add = |place: Vec<Option<f64>>| {
            if places.len() < 2 * self.room && !places.iter().any(|own| lies_in(&place, own)) {
                let middle = |axis: usize| self.sampler.space.axes[axis].middle();
                let values = place.into_iter().zip(&self.sliced);
                places.push(values.map(|(value, &axis)| value.unwrap_or(middle(axis))).collect());
            }
        };
        for steps in nodes(self.sliced.iter().map(|&axis| grid[axis].len())) {
            let steps = || self.sliced.iter().copied().zip(&steps);
            let is_there = |node: &Vec<usize>| steps().all(|(axis, at)| node[axis] == *at);
            // On an open edge of the space, its samples lie a little inside.
            let there = samples.iter().find(|sample| sample.node.as_ref().is_some_and(is_there));
            let moved = there.map(|sample| self.place_of(sample)).unwrap_or_default();
            let value = |(side, (axis, at)): (usize, (usize, &usize))| {
                moved.get(side).copied().flatten().or(Some(grid[axis][*at]))
            };
            add(steps().enumerate().map(value).collect());
        }
        first.iter().for_each(|&sample| add(self.place_of(&samples[sample])));
        let on_grid = samples.iter().filter(|sample| sample.node.is_some());
        on_grid.for_each(|sample| add(self.place_of(sample)));
        // The samples of a case are adjacent, and those on the grid come first.
        let of_cases = samples.chunk_by(|a, b| a.case == b.case);
        of_cases.for_each(|own| add(self.place_of(&own[0])));
        places
    }

    /// The slices. Adds samples, so that a click on a case can stay in its slice.
    pub fn slices(
        &self,
        grid: &[Vec<f64>],
        counterexamples: &[usize],
        samples: &mut Vec<Sample<'a>>,
    ) -> Json {
        let (run, mut roles) = (self.sampler.run, self.plane.default_slice());
        let (places, mut space) =
            (self.places(grid, counterexamples, samples), self.sampler.space.clone());
        let mut room = samples.len();
        let slice = |place: Vec<f64>| {
            for (&axis, &value) in self.sliced.iter().zip(&place) {
                (roles[axis], space.axes[axis].fixed) = (Role::Fixed(value), Some(value));
            }
            let map = self.plane.cut(&roles);
            for case in map.shown().into_iter().filter(|_| run.cases.len() <= MOST_CASES) {
                let is_here =
                    |own: &Sample| own.case == case && lies_in(&self.place_of(own), &place);
                if room > 0 && !samples.iter().any(is_here) {
                    samples.extend(Sampler { run, space: &space }.within(case).next());
                    room -= 1;
                }
            }
            let pixels = [map.frame.across.pixels, map.frame.up.pixels];
            json!({ "place": place, "svg": map.bare(), "note": map.note(), "pixels": pixels })
        };
        let slices: Json = places.into_iter().map(slice).collect();
        json!({ "shown": self.plane.shown, "sliced": self.sliced, "slices": slices })
    }
}

fn lies_in(place: &[Option<f64>], slice: &[f64]) -> bool {
    place.iter().zip(slice).all(|(own, value)| own.is_none_or(|own| own == *value))
}
