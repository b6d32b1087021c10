//! Joins neighbouring cells, so that a region is described as simply as it can be.

use rustc_hash::FxHashMap;

use super::{Cell, Cut, End, Extent, Oracle};
use crate::exact::{Kinds, Sign, Symbol, Value};

/// Beyond this many cells, only those whose bounds are spelt alike are joined.
const MOST_COMPARED: usize = 400;
const HEAVIEST_COMPARED: u64 = 400;

/// Up to this many cells are cut along each other's bounds in search of a simpler union.
const MOST_ALIGNED: usize = 40;

/// Merges cells that were cut at different times, and so need not line up.
pub(super) fn united(cells: Vec<Cell>) -> Vec<Cell> {
    let plain = merged(cells);
    if plain.len() > 1
        && let Some(slabs) = super::slabs::canonical(&plain)
    {
        return slabs;
    }
    let base = plain[0].extents().len().saturating_sub(1);
    if base == 0 || !(2..=MOST_ALIGNED).contains(&plain.len()) {
        return plain;
    }
    let (mut pending, mut aligned) = (plain.clone(), Vec::new());
    while let Some(cell) = pending.pop() {
        let touches =
            |other: &&Cell| other.hull().iter().zip(cell.hull()).all(|(a, b)| !a.disjoint(*b));
        match plain
            .iter()
            .filter(touches)
            .find_map(|other| cell.lies_in(&other.extents()[..base]).err())
        {
            Some(Cut::Into(pieces)) => pending.extend(pieces),
            _ => aligned.push(cell),
        }
        if pending.len() + aligned.len() > MOST_COMPARED {
            return plain;
        }
    }
    Some(merged(aligned)).filter(|aligned| aligned.len() <= plain.len()).unwrap_or(plain)
}

pub(super) fn merged(mut cells: Vec<Cell>) -> Vec<Cell> {
    let parameters = cells[0].extents().len();
    loop {
        let count = cells.len();
        for parameter in (0..parameters).rev() {
            if cells.len() > 1 {
                cells = join_alike(cells, parameter);
            }
            if cells.len() <= MOST_COMPARED {
                join_equal(&mut cells, parameter);
            }
        }
        if cells.len() == count {
            break;
        }
    }
    let key = |cell: &Cell| {
        cell.hull().iter().flat_map(|range| [range.inf(), range.sup()]).collect::<Vec<_>>()
    };
    cells.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(Sign::Equal));
    cells
}

/// Gives each seam that fits both of its neighbours to the upper one. Which of them has it otherwise
/// depends on the order of the cuts.
pub(super) fn with_seams_above(cells: &[Cell]) -> Option<Vec<Cell>> {
    let base = cells[0].extents().len().saturating_sub(1);
    let mut cells =
        (base > 0 && (2..=MOST_ALIGNED).contains(&cells.len())).then(|| cells.to_vec())?;
    for (below, parameter) in (0..cells.len()).flat_map(|own| (0..base).map(move |at| (own, at))) {
        let extent = &cells[below].extents()[parameter];
        if extent.point().is_none()
            && extent.high.as_ref().is_some_and(|end| end.closed)
            && let Cut::Into(parts) = cells[below].cut_end(parameter, Sign::Greater)
            && let Ok([rest, seam]) = <[Cell; 2]>::try_from(parts)
            && let Some((above, cell)) = (0..cells.len())
                .filter(|&above| above != below)
                .find_map(|above| Some((above, joined(&seam, &cells[above], parameter)?)))
        {
            (cells[below], cells[above]) = (rest, cell);
        }
    }
    Some(cells)
}

/// The cell whose range in one parameter runs from the low end of one to the high end of the
/// other, and which is otherwise like `model`.
fn span(model: &Cell, below: &Cell, above: &Cell, parameter: usize) -> Cell {
    let extent = Extent {
        low: below.extents()[parameter].low.clone(),
        high: above.extents()[parameter].high.clone(),
    };
    let hull: Vec<_> =
        below.hull().iter().zip(above.hull()).map(|(a, b)| a.convex_hull(*b)).collect();
    model.with_extent(parameter, extent, &hull)
}

/// Joins cells that touch in one parameter and are spelt alike in all the others.
fn join_alike(cells: Vec<Cell>, parameter: usize) -> Vec<Cell> {
    let key = |cell: &Cell, end: End| {
        let mut others = cell.extents().to_vec();
        others[parameter] = Extent { low: Some(end), high: None };
        others
    };
    let starts: FxHashMap<_, _> = (cells.iter().enumerate())
        .filter_map(|(index, cell)| {
            Some((key(cell, cell.extents()[parameter].low.clone()?), index))
        })
        .collect();
    let follower = |cell: &Cell| {
        let End { value, closed } = cell.extents()[parameter].high.clone()?;
        starts.get(&key(cell, End { value, closed: !closed })).copied()
    };
    let next: Vec<_> = cells.iter().map(follower).collect();
    let mut follows = vec![false; cells.len()];
    next.iter().flatten().for_each(|&index| follows[index] = true);
    let chain = |first: usize| {
        let rest = std::iter::successors(next[first], |&index| next[index]);
        rest.fold(cells[first].clone(), |joined, index| {
            span(&joined, &joined, &cells[index], parameter)
        })
    };
    (0..cells.len()).filter(|&index| !follows[index]).map(chain).collect()
}

/// Joins pairs whose bounds are equal though spelt differently.
fn join_equal(cells: &mut Vec<Cell>, parameter: usize) {
    let mut first = 0;
    while first < cells.len() {
        let partner = (0..cells.len())
            .filter(|&second| second != first)
            .find_map(|second| Some((second, joined(&cells[first], &cells[second], parameter)?)));
        match partner {
            Some((second, cell)) => {
                cells[first] = cell;
                cells.remove(second);
                first -= usize::from(second < first);
            }
            None => first += 1,
        }
    }
}

fn is_equal(on: &Cell, a: &Value, b: &Value) -> bool {
    // On the edge of its own region a root without a formula may be another root.
    let is_continuous = |value: &Value| {
        value.is_constant() || !value.has(Kinds::ROOT) && value.weight() <= HEAVIEST_COMPARED
    };
    let reduced = |value: &Value| on.reduce(value).filter(|_| is_continuous(value));
    a == b
        || !on.range(a).disjoint(on.range(b))
            && reduced(a).zip(reduced(b)).is_some_and(|(a, b)| {
                is_defined(on, &a) && matches!(on.sign(&(&a - &b)), Ok(Sign::Equal))
            })
}

fn is_defined(on: &Cell, value: &Value) -> bool {
    on.range(value).is_common_interval()
        || value
            .denominator()
            .is_none_or(|below| on.sign(&below.clone().into()).is_ok_and(Sign::is_ne))
}

/// Whether `model`'s extent, taken on the cell, is the cell's own.
fn fits(on: &Cell, model: &Extent, own: &Extent) -> bool {
    let same = |model: &Option<End>, own: &Option<End>| match (model, own) {
        (Some(model), Some(own)) => {
            model.closed == own.closed && is_equal(on, &model.value, &own.value)
        }
        (model, own) => model.is_none() && own.is_none(),
    };
    model.point().is_some() == own.point().is_some()
        && same(&model.low, &own.low)
        && same(&model.high, &own.high)
}

fn joined(below: &Cell, above: &Cell, parameter: usize) -> Option<Cell> {
    if below.hull().iter().zip(above.hull()).any(|(a, b)| a.disjoint(*b)) {
        return None;
    }
    let (lower, upper) = (&below.extents()[parameter], &above.extents()[parameter]);
    let (top, bottom) = (lower.high.as_ref()?, upper.low.as_ref()?);
    let symbol = Symbol::Parameter(parameter as u32);
    let mut earlier = below.extents().iter().zip(above.extents()).take(parameter);
    if top.closed == bottom.closed
        || !earlier.all(|(a, b)| fits(above, a, b))
        || !is_equal(above, &top.value, &bottom.value)
    {
        return None;
    }
    // The later bounds come from the cell that has width, and must be right on the other.
    let (model, other) = if lower.point().is_some() { (above, below) } else { (below, above) };
    let has_width = other.extents()[parameter].point().is_none();
    let mut later = model.extents().iter().zip(other.extents()).skip(parameter + 1);
    let agrees = |(a, b): (&Extent, &Extent)| {
        a == b
            || !(has_width && a.ends().any(|end| end.value.mentions(symbol))) && fits(other, a, b)
    };
    later.all(agrees).then(|| span(model, below, above, parameter))
}
