//! The canonical cells of a union of boxes with rational bounds, such as bisection leaves behind.

use super::{Cell, End, Extent};
use crate::flint::Rational;

/// The most times that a box may be visited in all.
const MOST_VISITS: usize = 2_000_000;

/// A place on the line between points: minus infinity, just before or after a number, or infinity.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    First,
    Beside(Rational, bool),
    Last,
}

type Stack = Vec<(Gap, Gap)>;

fn gaps(extent: &Extent) -> Option<(Gap, Gap)> {
    let gap = |end: &Option<End>, infinite: Gap| match end {
        Some(end) => Some(Gap::Beside(
            end.value.as_rational()?.clone(),
            end.closed == (infinite == Gap::Last),
        )),
        None => Some(infinite),
    };
    Some((gap(&extent.low, Gap::First)?, gap(&extent.high, Gap::Last)?))
}

fn extent((low, high): (Gap, Gap)) -> Extent {
    let end = |gap, is_high| match gap {
        Gap::Beside(number, after) => {
            Some(End { value: Rational::into(number), closed: after == is_high })
        }
        _ => None,
    };
    Extent { low: end(low, false), high: end(high, true) }
}

/// Cuts along one parameter at every bound, and joins neighbouring slabs that are alike.
fn slabs(boxes: &[&[(Gap, Gap)]], budget: &mut usize) -> Option<Vec<Stack>> {
    if boxes.first().is_none_or(|first| first.is_empty()) {
        return Some(boxes.iter().take(1).map(|_| Stack::new()).collect());
    }
    let mut cuts: Vec<_> = boxes.iter().flat_map(|own| [&own[0].0, &own[0].1]).collect();
    cuts.sort();
    cuts.dedup();
    let mut joined: Vec<((Gap, Gap), Vec<Stack>)> = Vec::new();
    for pair in cuts.windows(2) {
        *budget = budget.checked_sub(boxes.len())?;
        let over: Vec<_> = boxes
            .iter()
            .filter(|own| own[0].0 <= *pair[0] && *pair[1] <= own[0].1)
            .map(|own| &own[1..])
            .collect();
        let rest = slabs(&over, budget)?;
        match joined.last_mut() {
            Some((range, last)) if *last == rest => range.1 = pair[1].clone(),
            _ => joined.push(((pair[0].clone(), pair[1].clone()), rest)),
        }
    }
    let stacks = |(range, rest): ((Gap, Gap), Vec<Stack>)| {
        rest.into_iter().map(move |rest| [range.clone()].into_iter().chain(rest).collect())
    };
    Some(joined.into_iter().flat_map(stacks).collect())
}

/// `None` unless all cells are such boxes and the result has no more of them.
pub(super) fn canonical(cells: &[Cell]) -> Option<Vec<Cell>> {
    let boxes: Vec<Stack> = cells
        .iter()
        .map(|cell| cell.extents().iter().map(gaps).collect())
        .collect::<Option<_>>()?;
    let stacks = slabs(&boxes.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut { MOST_VISITS })?;
    let cell =
        |stack: Stack| cells[0].with_constant_extents(stack.into_iter().map(extent).collect());
    (stacks.len() <= cells.len()).then(|| stacks.into_iter().map(cell).collect())
}
