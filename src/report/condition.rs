//! Regions of parameters as conditions.

use super::decimal::interval;
use super::notation::{Writer, decimal, rough};
use crate::exact::Value;
use crate::region::{Cell, Extent, Region};

/// More boxes than this are a staircase along some boundary, and tell a reader nothing.
const MOST_BOXES: usize = 12;
const MOST_CELLS: usize = 48;

/// The values that one parameter takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    pub name: String,
    /// Such as `[9/2, 21/4)`, `3` or `(0, 1) or (2, 3)`.
    pub range: String,
    /// The same in decimals, if an end is irrational or a long fraction.
    pub decimals: Option<String>,
    pub is_point: bool,
}

/// A region in the form in which it is shown.
#[derive(Clone, Debug)]
pub struct Condition {
    /// Joined by "or"; the bounds in each are joined by "and".
    pub alternatives: Vec<Vec<Bound>>,
    /// For a region of too many cells, their number. The one alternative is then its hull.
    pub summarised: Option<usize>,
}

/// `[0, 1)`, or the value alone if there is only one.
pub fn extent(extent: &Extent, show: impl Fn(&Value) -> String) -> String {
    if let Some(point) = extent.point() {
        return show(point);
    }
    let low = extent.low.as_ref().map_or("(-Infinity".into(), |end| {
        format!("{}{}", if end.closed { '[' } else { '(' }, show(&end.value))
    });
    let high = extent.high.as_ref().map_or("Infinity)".into(), |end| {
        format!("{}{}", show(&end.value), if end.closed { ']' } else { ')' })
    });
    format!("{low}, {high}")
}

/// Whether no range of the cell depends on another parameter.
pub fn is_box(cell: &Cell) -> bool {
    cell.extents().iter().flat_map(Extent::ends).all(|end| end.value.is_constant())
}

/// The parameters whose ranges differ from cell to cell.
pub fn varying(region: &Region) -> Vec<usize> {
    let cells = region.cells();
    let varies = |&index: &usize| {
        cells.iter().any(|cell| cell.extents()[index] != cells[0].extents()[index])
    };
    (0..region.parameters()).filter(varies).collect()
}

impl Bound {
    fn of(writer: &Writer, parameter: usize, extents: &[&Extent]) -> Self {
        let spell = |show: &dyn Fn(&Value) -> String| {
            extents.iter().map(|own| extent(own, show)).collect::<Vec<_>>().join(" or ")
        };
        let mut ends = extents.iter().flat_map(|extent| extent.ends());
        let needs_decimals = ends.any(|end| decimal(&end.value).is_some());
        Self {
            name: writer.parameters()[parameter].clone(),
            range: spell(&|value| writer.value(value)),
            decimals: needs_decimals.then(|| spell(&|value| rough(writer, value))),
            is_point: extents.iter().all(|extent| extent.point().is_some()),
        }
    }

    /// The range, followed by its decimals.
    pub fn text(&self) -> String {
        match &self.decimals {
            Some(decimals) => format!("{} ≈ {decimals}", self.range),
            None => self.range.clone(),
        }
    }

    fn clause(&self) -> String {
        match self.range.strip_prefix('≈') {
            Some(decimal) if self.is_point => format!("{} ≈ {decimal}", self.name),
            _ => {
                format!("{} {} {}", self.name, if self.is_point { "=" } else { "in" }, self.text())
            }
        }
    }
}

impl Condition {
    pub fn of(writer: &Writer, region: &Region) -> Self {
        let (cells, varying) = (region.cells(), varying(region));
        let is_staircase =
            varying.len() > 1 && cells.len() > MOST_BOXES && cells.iter().all(is_box);
        if is_staircase || cells.len() > MOST_CELLS {
            return Self::hull(writer, region, &varying);
        }
        Self::listing(region, |index, extents| Bound::of(writer, index, extents))
    }

    /// Every cell, in order. `bound` spells the ranges of one parameter.
    pub fn listing(region: &Region, bound: impl Fn(usize, &[&Extent]) -> Bound) -> Self {
        let mut cells: Vec<_> = region.cells().iter().collect();
        let corner = |cell: &Cell| {
            cell.hull().iter().map(|range| (range.inf(), range.sup())).collect::<Vec<_>>()
        };
        cells
            .sort_by(|a, b| corner(a).partial_cmp(&corner(b)).unwrap_or(std::cmp::Ordering::Equal));
        let bounds = |cells: &[&Cell]| {
            let bound = |index| {
                let mut extents: Vec<_> = cells.iter().map(|cell| &cell.extents()[index]).collect();
                extents.dedup();
                bound(index, &extents)
            };
            (0..region.parameters()).map(bound).collect()
        };
        // Cells that differ in one parameter alone share the rows of the others.
        let together = if varying(region).len() == 1 { cells.len() } else { 1 };
        Self { alternatives: cells.chunks(together).map(bounds).collect(), summarised: None }
    }

    fn hull(writer: &Writer, region: &Region, varying: &[usize]) -> Self {
        let bound = |(index, &range): (usize, _)| match varying.contains(&index) {
            true => Bound {
                name: writer.parameters()[index].clone(),
                range: interval(range),
                decimals: None,
                is_point: false,
            },
            false => Bound::of(writer, index, &[&region.cells()[0].extents()[index]]),
        };
        let bounds = region.hull().iter().enumerate().map(bound).collect();
        Self { alternatives: vec![bounds], summarised: Some(region.cells().len()) }
    }

    /// Leaves out the bounds that say no more than a condition that holds anyway.
    pub fn given(mut self, known: &Self) -> Self {
        if let [known] = known.alternatives.as_slice() {
            for bounds in &mut self.alternatives {
                let mut known = known.iter();
                bounds.retain(|bound| known.next() != Some(bound));
            }
        }
        self
    }

    /// One row for each bound, as in `pvolume : [9/2, 21/4)`.
    pub fn rows(&self) -> Vec<String> {
        let names = self.alternatives.iter().flatten().map(|bound| bound.name.len());
        let width = names.max().unwrap_or(0);
        let row = |bound: &Bound| format!("{:width$} : {}", bound.name, bound.text());
        let blocks: Vec<Vec<_>> =
            self.alternatives.iter().map(|bounds| bounds.iter().map(row).collect()).collect();
        let heading = self.summarised.map(|count| format!("{count} cells within"));
        heading.into_iter().chain(blocks.join(&"or".to_owned())).collect()
    }

    /// One line for each alternative, as in `pa in [0, 1) and pb = 2`.
    pub fn lines(&self) -> Vec<String> {
        let line = |(index, bounds): (usize, &Vec<Bound>)| {
            let clauses: Vec<_> = bounds.iter().map(Bound::clause).collect();
            let text = if clauses.is_empty() { "everywhere".into() } else { clauses.join(" and ") };
            match self.summarised {
                Some(count) if clauses.is_empty() => format!("{count} cells"),
                Some(count) => format!("{count} cells within {text}"),
                None if index > 0 => format!("or {text}"),
                None => text,
            }
        };
        self.alternatives.iter().enumerate().map(line).collect()
    }

    /// The whole condition on one line.
    pub fn inline(&self) -> String {
        self.lines().join(", ")
    }
}
