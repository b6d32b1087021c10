//! Where a cell meets the plane of a map.
//!
//! The cell is scanned in columns along whichever axis comes first among its parameters. In a
//! column, its own bounds give the range of the other axis, and the bounds of the parameters
//! after that cut this into runs.

use std::rc::Rc;

use inari::Interval;

use super::formula::{Compiler, Formula};
use super::patch::Patch;
use super::space::{Axis, in_box, sharpened};
use crate::exact::{Balls, Kinds, Value, point};
use crate::flint::Ball;
use crate::region::{Cell, End};

/// A column that spans the map is searched at this many places, and so is a row.
const PROBES: f64 = 48.0;
/// How often a step between columns may be halved.
const DEPTH: usize = 9;
/// The error allowed in an outline, as a share of the window.
const TOLERANCE: f64 = 3e-4;
/// Bounds are evaluated this far inside their ranges, at whose ends they may be undefined.
const INSET: f64 = 1e-9;

/// What a map does with one parameter.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It is shown: across if 0, and up if 1.
    Shown(usize),
    Fixed(f64),
    /// It may have any value.
    Projected,
}

struct Bound<'a> {
    value: &'a Value,
    formula: Rc<Formula>,
    closed: bool,
}

struct Column {
    at: f64,
    runs: Vec<[f64; 2]>,
}

struct Scan<'a> {
    cell: &'a Cell,
    roles: &'a [Role],
    bounds: Vec<[Option<Bound<'a>>; 2]>,
    /// For the outer axis and the inner one: the window, and the cell's parameter if it has it.
    windows: [[f64; 2]; 2],
    places: [Option<usize>; 2],
}

/// The patches of a cell, given the role of each of its parameters. A strip runs from 0 to 1 upward.
pub fn section(cell: &Cell, roles: &[Role], axes: [Option<&Axis>; 2]) -> Vec<Patch> {
    let mut windows = axes.map(|axis| axis.map_or([0.0, 1.0], |axis| axis.window));
    let is_near = |(role, range): (&Role, &Interval)| match *role {
        Role::Shown(side) => range.inf() <= windows[side][1] && windows[side][0] <= range.sup(),
        Role::Fixed(value) => range.contains(value),
        Role::Projected => true,
    };
    if !roles.iter().zip(cell.hull()).all(is_near) {
        return Vec::new();
    }
    let mut places = [0, 1].map(|side| roles.iter().position(|role| *role == Role::Shown(side)));
    let is_turned = places[1].is_some_and(|up| places[0].is_none_or(|across| up < across));
    if is_turned {
        places.reverse();
        windows.reverse();
    }
    let arithmetic = Balls { precision: 256, symbols: &|_| None };
    let mut compiler = Compiler::new(arithmetic, Ball::to_interval, |_| true);
    let bounds = cell.extents().iter().map(|extent| {
        [&extent.low, &extent.high].map(|end| {
            let End { value, closed } = end.as_ref()?;
            Some(Bound { value, formula: compiler.compile(value), closed: *closed })
        })
    });
    let mut patches = Scan { cell, roles, bounds: bounds.collect(), windows, places }.patches();
    if is_turned {
        let points = patches.iter_mut().flat_map(|patch| &mut patch.sides).flatten();
        points.for_each(|point| point.reverse());
    }
    patches
}

impl Scan<'_> {
    fn patches(&self) -> Vec<Patch> {
        let Some([low, high]) = self.range(0, [0.0; 2]) else { return Vec::new() };
        let later = &self.bounds[self.places[0].map_or(self.bounds.len(), |place| place + 1)..];
        let (steps, depth) = match varies(later) && low < high {
            true => (self.probes(0, high - low), DEPTH),
            false => (1, 0),
        };
        let column = |at: f64| Column { at, runs: self.runs(inside(at, [low, high])) };
        let mut columns = vec![column(low)];
        for step in 1..=steps {
            let next = column(low + (high - low) * step as f64 / steps as f64);
            self.advance(&mut columns, next, depth);
        }
        let is_wide = |side: usize| {
            self.places[side].is_none_or(|place| self.cell.extents()[place].point().is_none())
        };
        let dimension = usize::from(is_wide(0)) + usize::from(is_wide(1));
        let patches = |group: &[Column]| -> Vec<Patch> {
            let side = |run: usize, end: usize| {
                group.iter().map(|column| [column.at, column.runs[run][end]]).collect()
            };
            let patch = |run| Patch { sides: [side(run, 0), side(run, 1)], dimension };
            (0..group[0].runs.len()).map(patch).collect()
        };
        columns.chunk_by(|a, b| a.runs.len() == b.runs.len()).flat_map(patches).collect()
    }

    fn probes(&self, side: usize, width: f64) -> usize {
        let [low, high] = self.windows[side];
        ((PROBES * width / (high - low)).ceil() as usize).max(6)
    }

    /// Adds a column, after as many others as it takes to follow the outline up to it.
    fn advance(&self, columns: &mut Vec<Column>, next: Column, depth: usize) {
        if let Some(last) = columns.last().filter(|_| depth > 0) {
            let at = last.at.midpoint(next.at);
            let middle = Column { at, runs: self.runs(at) };
            let tolerance = TOLERANCE * (self.windows[1][1] - self.windows[1][0]);
            let [a, m, b] = [last, &middle, &next].map(|column| column.runs.as_flattened());
            let is_straight = a.len() == m.len()
                && m.len() == b.len()
                && (0..m.len()).all(|end| (a[end].midpoint(b[end]) - m[end]).abs() <= tolerance);
            if !is_straight {
                self.advance(columns, middle, depth - 1);
                return self.advance(columns, next, depth - 1);
            }
        }
        columns.push(next);
    }

    fn runs(&self, outer: f64) -> Vec<[f64; 2]> {
        let Some([low, high]) = self.range(1, [outer, 0.0]) else { return Vec::new() };
        let holds =
            |inner: f64| self.walk(self.roles.len(), [outer, inside(inner, [low, high])]).is_some();
        if self.places[1].is_none_or(|place| !varies(&self.bounds[place + 1..])) {
            return holds(low.midpoint(high)).then_some([low, high]).into_iter().collect();
        }
        let steps = self.probes(1, high - low);
        let (mut edges, mut last) = (Vec::new(), low);
        edges.extend(holds(low).then_some(low));
        for next in (1..=steps).map(|step| low + (high - low) * step as f64 / steps as f64) {
            let was_inside = edges.len() % 2 == 1;
            if holds(next) != was_inside {
                let halve = |(a, b): (f64, f64), _| match a.midpoint(b) {
                    middle if holds(middle) == was_inside => (middle, b),
                    middle => (a, middle),
                };
                edges.push((0..DEPTH).fold((last, next), halve).1);
            }
            last = next;
        }
        edges.push(high);
        edges.as_chunks().0.to_vec()
    }

    /// The range of the outer or the inner axis within its window, if the cell has one there.
    fn range(&self, side: usize, shown: [f64; 2]) -> Option<[f64; 2]> {
        let window = self.windows[side];
        let Some(place) = self.places[side] else { return Some(window) };
        let [low, high] = self.ends(place, &self.walk(place, shown)?)?;
        let (low, high) = (low.max(window[0]), high.min(window[1]));
        (low <= high + TOLERANCE * (window[1] - window[0])).then_some([low.min(high), high])
    }

    fn ends(&self, place: usize, at: &[Interval]) -> Option<[f64; 2]> {
        let end = |side: usize, infinite: f64| match &self.bounds[place][side] {
            Some(bound) => Some(sharpened(bound.formula.range(&in_box(at)), bound.value, at))
                .filter(|range| range.is_common_interval())
                .map(Interval::mid),
            None => Some(infinite),
        };
        Some([end(0, f64::NEG_INFINITY)?, end(1, f64::INFINITY)?])
    }

    /// The first `count` coordinates of a point of the plane, if the fixed ones lie in the cell.
    fn walk(&self, count: usize, shown: [f64; 2]) -> Option<Vec<Interval>> {
        let mut at = Vec::with_capacity(count);
        for (place, role) in self.roles[..count].iter().enumerate() {
            at.push(point(match *role {
                Role::Shown(_) => shown[usize::from(self.places[0] != Some(place))],
                Role::Fixed(value) => Some(value).filter(|_| self.admits(place, &at, value))?,
                Role::Projected if self.roles[place..].iter().all(|own| own == role) => 0.0,
                Role::Projected => self.ends(place, &at).map(|[low, high]| {
                    [low.midpoint(high), low + 1.0, high - 1.0]
                        .into_iter()
                        .find(|value| value.is_finite())
                        .unwrap_or(0.0)
                })?,
            }));
        }
        Some(at)
    }

    fn admits(&self, place: usize, at: &[Interval], value: f64) -> bool {
        let slack = |side: usize| {
            let is_closed = self.bounds[place][side].as_ref().is_some_and(|bound| bound.closed);
            4.0 * f64::EPSILON * value.abs() * if is_closed { 1.0 } else { -1.0 }
        };
        self.ends(place, at)
            .is_some_and(|[low, high]| low - slack(0) <= value && value <= high + slack(1))
    }
}

fn varies(bounds: &[[Option<Bound>; 2]]) -> bool {
    bounds.iter().flatten().flatten().any(|bound| bound.value.has(Kinds::PARAMETER))
}

fn inside(value: f64, [low, high]: [f64; 2]) -> f64 {
    let inset = INSET * (high - low);
    value.max(low + inset).min(high - inset)
}
