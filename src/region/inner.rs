//! A box within a region: the simplest true thing to say of a staircase of cells.

use std::cmp::Ordering;

use super::{Cell, End, Extent, Region};

/// The search takes the square of this, so it is made among the largest cells only.
const MOST_JOINED: usize = 200;

fn order(a: &End, b: &End) -> Option<Ordering> {
    if a.value == b.value { Some(Ordering::Equal) } else { (&a.value - &b.value).constant_sign() }
}

/// Of two ends on one side, that which lies further in the direction `inwards`.
fn tighter(a: &Option<End>, b: &Option<End>, inwards: Ordering) -> Option<End> {
    let (a, b) = (a.as_ref()?, b.as_ref()?);
    let order = order(a, b)?;
    Some(if order == inwards || order.is_eq() && !a.closed { a } else { b }.clone())
}

/// The box that spans two, if they meet in the first parameter and overlap in the others.
fn joined(left: &[Extent], right: &[Extent]) -> Option<Vec<Extent>> {
    let (end, start) = (left[0].high.as_ref()?, right[0].low.as_ref()?);
    if end.value != start.value || !end.closed && !start.closed {
        return None;
    }
    let common = |(a, b): (&Extent, &Extent)| {
        let low = tighter(&a.low, &b.low, Ordering::Greater)?;
        let high = tighter(&a.high, &b.high, Ordering::Less)?;
        (a == b || order(&low, &high)?.is_lt())
            .then_some(Extent { low: Some(low), high: Some(high) })
    };
    let first = Extent { low: left[0].low.clone(), high: right[0].high.clone() };
    [Some(first)].into_iter().chain(left.iter().zip(right).skip(1).map(common)).collect()
}

fn size(extents: &[Extent]) -> f64 {
    let width = |extent: &Extent| match (&extent.low, &extent.high) {
        _ if extent.point().is_some() => 1.0,
        (Some(low), Some(high)) => high.value.enclosure().sup() - low.value.enclosure().inf(),
        _ => f64::INFINITY,
    };
    extents.iter().map(width).product()
}

impl Region {
    /// A large box that is made of parts of those cells that are boxes.
    pub fn inner_box(&self) -> Option<Vec<Extent>> {
        let is_box = |cell: &&Cell| {
            let mut ends = cell.extents().iter().flat_map(Extent::ends);
            ends.all(|end| end.value.is_constant())
        };
        let dimension = self.dimension();
        let cells = self.cells().iter().filter(|cell| cell.dimension() == dimension).filter(is_box);
        let mut boxes: Vec<_> = cells.map(|cell| (size(cell.extents()), cell.extents())).collect();
        boxes.sort_by(|a, b| b.0.total_cmp(&a.0));
        boxes.truncate(MOST_JOINED);
        let largest = |a: &Vec<Extent>, b: &Vec<Extent>| size(a).total_cmp(&size(b));
        let grown = |own: &Vec<Extent>| {
            boxes.iter().filter_map(|(_, next)| joined(own, next)).max_by(largest)
        };
        let runs =
            boxes.iter().map(|(_, first)| std::iter::successors(Some(first.to_vec()), grown));
        runs.flat_map(|run| run.take(boxes.len())).max_by(largest)
    }
}
