//! The parameter points whose trajectories are drawn.

use inari::Interval;
use rayon::prelude::*;

use super::scale::round_numbers;
use super::space::{Axis, Space, in_box, sharpened};
use crate::engine::{Case, Run};
use crate::exact::{Balls, Symbol, Value, point};
use crate::flint::{Ball, Rational};
use crate::region::{Cell, End, Extent, at_point};

/// A grid spans at most this many axes, and keeps to the middle of the others.
const MOST_GRID_AXES: usize = 6;
/// How far a point on an open edge of the space moves inward, as a share of the window.
const NUDGE: f64 = 1e-4;

/// A point of a case, in the case's own parameters.
#[derive(Clone)]
pub struct Sample<'a> {
    pub case: usize,
    pub piece: usize,
    cell: &'a Cell,
    pub point: Vec<f64>,
    /// Its place on each axis of the grid, if it belongs to that.
    pub node: Option<Vec<usize>>,
}

impl Sample<'_> {
    /// The coordinates as exact values. A float stands for the simplest fraction beside it.
    pub fn values(&self) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        for (extent, &coordinate) in self.cell.extents().iter().zip(&self.point) {
            let [low, high] =
                [coordinate.next_down(), coordinate.next_up()].map(Rational::from_f64);
            values.push(match extent.point() {
                Some(value) => at_point(value, &values)?,
                None if coordinate == 0.0 => Value::ZERO,
                None => low?.simplest_between(&high?).into(),
            });
        }
        Some(values)
    }

    /// The coordinates, with those that the cell determines worked out to the precision.
    pub fn balls(&self, precision: i64) -> Option<Vec<Ball>> {
        let mut balls: Vec<Ball> = Vec::new();
        for (extent, &coordinate) in self.cell.extents().iter().zip(&self.point) {
            let symbols = |symbol| match symbol {
                Symbol::Parameter(index) => balls.get(index as usize).cloned(),
                _ => None,
            };
            let ball = match extent.point() {
                Some(value) => Balls { precision, symbols: &symbols }.evaluate(value)?,
                None => Ball::float(coordinate, precision),
            };
            balls.push(ball);
        }
        Some(balls)
    }
}

/// Values along each axis, round ones where there is room, for about `most` points in all.
pub fn grid(space: &Space, most: usize) -> Vec<Vec<f64>> {
    let free = space.axes.iter().filter(|axis| axis.fixed.is_none()).count();
    let room = MOST_GRID_AXES.min(most.max(2).ilog2() as usize);
    let each = ((most as f64).powf(1.0 / free.clamp(1, room) as f64) + 1e-9).max(2.0) as usize;
    let mut spanned = 0;
    let values = |axis: &Axis| {
        spanned += usize::from(axis.fixed.is_none());
        let ([low, high], width) = (axis.window, axis.width());
        if axis.fixed.is_some() || spanned > room {
            return vec![axis.fixed.unwrap_or(axis.middle())];
        }
        if each < 7 {
            return (0..each).map(|step| low + width * step as f64 / (each - 1) as f64).collect();
        }
        let margin = width / (4 * each) as f64;
        let inner = round_numbers(low + margin, high - margin, each - 1).0;
        [low].into_iter().chain(inner).chain([high]).collect()
    };
    space.axes.iter().map(values).collect()
}

/// Every choice of one place on each of some axes, given their lengths.
pub fn nodes(lengths: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    lengths.fold(vec![Vec::new()], |nodes, length| {
        let longer = |node: Vec<usize>| (0..length).map(move |at| [&node[..], &[at]].concat());
        nodes.into_iter().flat_map(longer).collect()
    })
}

pub struct Sampler<'a, 's> {
    pub run: &'a Run,
    pub space: &'s Space,
}

impl<'a> Sampler<'a, '_> {
    /// The points of the grid in each case that has them, and more for cases with under `fewest`.
    pub fn spread(&self, grid: &[Vec<f64>], fewest: usize) -> Vec<Sample<'a>> {
        let nodes = nodes(grid.iter().map(Vec::len));
        let at_nodes: Vec<_> = nodes.par_iter().flat_map(|node| self.at_node(grid, node)).collect();
        let mut by_case = vec![Vec::new(); self.run.cases.len()];
        at_nodes.into_iter().for_each(|sample| by_case[sample.case].push(sample));
        by_case.par_iter_mut().enumerate().for_each(|(case, samples)| {
            // A case that lacks an axis has the same point at every place on it.
            let mut seen = rustc_hash::FxHashSet::default();
            let mut is_new = |sample: &Sample| {
                seen.insert(sample.point.iter().map(|x| x.to_bits()).collect::<Vec<_>>())
            };
            samples.retain(&mut is_new);
            let wanted = fewest.saturating_sub(samples.len());
            samples.extend(self.within(case).filter(is_new).take(wanted));
        });
        by_case.concat()
    }

    /// The middle of each piece of the enclosed cases, thinned out evenly to at most `most`.
    pub fn of_enclosed_pieces(&self, most: usize) -> Vec<Sample<'a>> {
        let cases = self.run.cases.iter().enumerate();
        let enclosed = cases.filter(|(_, case)| case.pieces.len() > 1 && !case.is_exact());
        let pieces: Vec<_> = enclosed
            .flat_map(|(index, case)| (0..case.pieces.len()).map(move |piece| (index, piece)))
            .collect();
        let middle = |&(case, piece): &(usize, usize)| {
            let cell = &self.run.cases[case].pieces[piece].region.cells()[0];
            self.in_cell(case, piece, cell, 1)
        };
        pieces.iter().step_by(pieces.len().div_ceil(most).max(1)).filter_map(middle).collect()
    }

    /// The sample at a point, if the case has that point.
    pub fn at(&self, case: usize, point: Vec<f64>) -> Option<Sample<'a>> {
        let (piece, cell) =
            cells(&self.run.cases[case]).find(|(_, cell)| contains(cell, &point))?;
        Some(Sample { case, piece, cell, point, node: None })
    }

    fn at_node(&self, grid: &[Vec<f64>], node: &[usize]) -> Vec<Sample<'a>> {
        let find = |nudges: &[f64]| -> Vec<_> {
            let coordinate = |index: usize| grid[index][node[index]] + nudges[index];
            let sample = |case: usize| {
                let at = self.space.places[case].iter().copied().map(coordinate).collect();
                self.at(case, at).map(|sample| Sample { node: Some(node.to_vec()), ..sample })
            };
            (0..self.run.cases.len()).filter_map(sample).collect()
        };
        let found = find(&vec![0.0; node.len()]);
        if !found.is_empty() {
            return found;
        }
        // The node may lie on open edges of the space. It moves in from those, and from no others.
        let inward = |(index, axis): (usize, &Axis)| {
            let value = grid[index][node[index]];
            let side = f64::from(value == axis.window[0]) - f64::from(value == axis.window[1]);
            side * NUDGE * axis.width()
        };
        let mut nudges: Vec<_> = self.space.axes.iter().enumerate().map(inward).collect();
        for index in 0..nudges.len() {
            let nudge = std::mem::take(&mut nudges[index]);
            if nudge != 0.0 && find(&nudges).is_empty() {
                nudges[index] = nudge;
            }
        }
        find(&nudges)
    }

    /// Points spread over the largest cells of a case, beginning with a middle.
    pub fn within(&self, case: usize) -> impl Iterator<Item = Sample<'a>> {
        const TRIES: usize = 48;
        let size = |cell: &Cell| {
            let widths = cell.hull().iter().map(|range| range.wid().clamp(1e-12, 1e12).log2());
            (cell.dimension(), widths.sum::<f64>() as i64)
        };
        let mut cells: Vec<_> = cells(&self.run.cases[case]).collect();
        cells.sort_by_cached_key(|(_, cell)| std::cmp::Reverse(size(cell)));
        (0..TRIES).filter_map(move |turn| {
            let (piece, cell) = cells[turn % cells.len()];
            self.in_cell(case, piece, cell, 1 + turn / cells.len())
        })
    }

    /// Point `turn` of a sequence that fills a cell evenly, if it lies in the slice.
    fn in_cell(
        &self,
        case: usize,
        piece: usize,
        cell: &'a Cell,
        turn: usize,
    ) -> Option<Sample<'a>> {
        let mut at = Vec::new();
        for (index, extent) in cell.extents().iter().enumerate() {
            let axis = &self.space.axes[self.space.places[case][index]];
            let bound = |end: &Option<End>| end.as_ref().map(|end| bound(end, &at).mid());
            let low = bound(&extent.low).map_or(axis.window[0], |low| low.max(axis.window[0]));
            let high = bound(&extent.high).map_or(axis.window[1], |high| high.min(axis.window[1]));
            let stride = (2.0 + 3.0 * index as f64).sqrt();
            let share = 0.02 + 0.96 * (0.5 + (turn - 1) as f64 * stride).fract();
            let value = axis.fixed.unwrap_or(low + share * (high - low));
            if low > high + 1e-9 * axis.width() || !admits(extent, &at, value) {
                return None;
            }
            at.push(value);
        }
        Some(Sample { case, piece, cell, point: at, node: None })
    }
}

fn cells(case: &Case) -> impl Iterator<Item = (usize, &Cell)> {
    let pieces = case.pieces.iter().enumerate();
    pieces.flat_map(|(index, piece)| piece.region.cells().iter().map(move |cell| (index, cell)))
}

fn bound(end: &End, at: &[f64]) -> Interval {
    let at: Vec<_> = at.iter().copied().map(point).collect();
    sharpened(end.value.range(&in_box(&at)), &end.value, &at)
}

/// A float stands for the decimal that it is nearest to, so one that touches a bound is on it.
fn admits(extent: &Extent, earlier: &[f64], value: f64) -> bool {
    let is_within = |end: &Option<End>, sign: f64| {
        end.as_ref().is_none_or(|end| {
            let gap = (point(value) - bound(end, earlier)) * point(sign);
            let slack = 4.0 * f64::EPSILON * value.abs();
            gap.is_common_interval()
                && if end.closed { gap.sup() >= -slack } else { gap.inf() > slack }
        })
    };
    is_within(&extent.low, 1.0) && is_within(&extent.high, -1.0)
}

fn contains(cell: &Cell, at: &[f64]) -> bool {
    let mut extents = cell.extents().iter().enumerate();
    cell.hull().iter().zip(at).all(|(range, &value)| range.contains(value))
        && extents.all(|(index, extent)| admits(extent, &at[..index], at[index]))
}
