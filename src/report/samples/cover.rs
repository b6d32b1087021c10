//! Bounds over all the trajectories of a case.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use inari::Interval;

use super::{Position, hull};
use crate::engine::{Case, Phase, Piece};
use crate::exact::{Kinds, Symbol, between, work};
use crate::region::Cell;
use crate::report::extremes::{self, Candidate, Course, When};
use crate::report::pictures::space::in_box;
use crate::report::pictures::trajectory::{self, Leg};
use crate::report::pictures::variable::Variable;

/// Formulas get no more boxes than this, since the search for their extremes makes its own.
const BOXES_OF_FORMULAS: usize = 32;
/// Heavier formulas are not put into an expression.
const HEAVIEST_OPERAND: u64 = 300;

/// Enclosures that together hold every trajectory of a case.
pub struct Cover<'a> {
    pieces: Vec<Covered<'a>>,
    variables: &'a [Variable],
    /// The work that each value adds for narrowing, and what those before it have left.
    allowance: u64,
    saved: u64,
}

struct Covered<'a> {
    piece: &'a Piece,
    /// For each cell, the trajectories of each of its boxes.
    cells: Vec<Vec<Vec<Leg<'a>>>>,
    /// For each phase, the formulas of the time and of the variables.
    courses: Vec<OnceCell<Vec<Option<Course<'a>>>>>,
}

impl<'a> Cover<'a> {
    /// With about `count` boxes. A single point needs none.
    pub fn new(
        case: &'a Case,
        variables: &'a [Variable],
        count: usize,
        allowance: u64,
    ) -> Option<Self> {
        let cells: usize = case.pieces.iter().map(|piece| piece.region.cells().len()).sum();
        if case.region.dimension() == 0 && cells == 1 {
            return None;
        }
        let mut values = case.phases().iter().flat_map(|phase| phase.expressions());
        let has_formulas = case.is_exact() && !values.any(|value| value.has(Kinds::ROOT));
        let count = if has_formulas { count.min(BOXES_OF_FORMULAS) } else { count };
        let covered = |piece: &'a Piece| {
            let legs = |hull: Vec<_>| trajectory::over_box(piece, &hull, variables);
            let of_cell = |cell| boxes(cell, count / cells).into_iter().map(legs).collect();
            let courses = piece.phases.iter().map(|_| OnceCell::new()).collect();
            Covered { piece, cells: piece.region.cells().iter().map(of_cell).collect(), courses }
        };
        let pieces = case.pieces.iter().map(covered).collect();
        Some(Self { pieces, variables, allowance, saved: 0 })
    }

    /// The time and the variables at a position, given the place of its phase.
    pub fn bounds(&mut self, position: Position, place: usize) -> Option<Vec<Interval>> {
        let mut found = Vec::new();
        for Covered { piece, cells, courses } in &self.pieces {
            for (cell, boxes) in piece.region.cells().iter().zip(cells) {
                let mut by_phase = BTreeMap::new();
                for (own, bounds) in boxes.iter().flat_map(|legs| position.over(legs, place)) {
                    let all = by_phase.remove(&own).into_iter().fold(bounds, hull);
                    by_phase.insert(own, all);
                }
                found.extend(by_phase.into_iter().map(|(own, bounds)| {
                    let formulas = || formulas(&piece.phases[own], self.variables);
                    (cell, courses[own].get_or_init(formulas), bounds)
                }));
            }
        }
        let when = match position {
            Position::Event | Position::After => When::Start,
            Position::Before | Position::End => When::End,
            Position::Sample(time) => When::Time(time),
        };
        let column = |column: usize| {
            let candidates = found.iter().map(|(cell, courses, bounds)| Candidate {
                cell,
                course: courses[column].as_ref(),
                bounds: bounds[column],
            });
            let candidates: Vec<_> = candidates.filter(|own| !own.bounds.is_empty()).collect();
            self.saved += self.allowance;
            let (bounds, done) = work::within(self.saved, || extremes::narrowed(&candidates, when));
            self.saved = self.saved.saturating_sub(done);
            bounds
        };
        (!found.is_empty()).then(|| (0..=self.variables.len()).map(column).collect())
    }
}

fn formulas<'a>(phase: &'a Phase, variables: &[Variable]) -> Vec<Option<Course<'a>>> {
    let time = &phase.start + &Symbol::Elapsed.into();
    let values = variables.iter().map(|variable| variable.formula(phase, HEAVIEST_OPERAND));
    [Some(time)].into_iter().chain(values).map(|value| Course::new(phase, value?)).collect()
}

/// About `count` boxes that cover a cell.
fn boxes(cell: &Cell, count: usize) -> Vec<Vec<Interval>> {
    let parts =
        ((count as f64).powf(1.0 / cell.dimension().max(1) as f64) + 1e-9).max(1.0) as usize;
    let extend = |hulls: Vec<Vec<Interval>>,
                  (extent, known): (&crate::region::Extent, &Interval)| {
        let longer = |hull: Vec<Interval>| -> Vec<_> {
            let [low, high] = [&extent.low, &extent.high].map(|end| {
                end.as_ref().map_or(Interval::ENTIRE, |end| end.value.range(&in_box(&hull)))
            });
            let range = between(low.inf(), high.sup()).intersection(*known);
            let can_split = range.is_common_interval() && extent.point().is_none();
            let parts = if range.is_empty() {
                0
            } else if can_split {
                parts
            } else {
                1
            };
            let edge = |part: usize| match part {
                0 => range.inf(),
                _ if part == parts => range.sup(),
                _ => (range.inf() + range.wid() * part as f64 / parts as f64).min(range.sup()),
            };
            (0..parts)
                .map(|part| [&hull[..], &[between(edge(part), edge(part + 1))]].concat())
                .collect()
        };
        hulls.into_iter().flat_map(longer).collect()
    };
    cell.extents().iter().zip(cell.hull()).fold(vec![Vec::new()], extend)
}
