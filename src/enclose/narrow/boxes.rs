//! The geometry of intervals and of boxes, which are slices of intervals.

use std::cmp::Ordering;

use inari::{Interval, const_interval};

pub const ZERO: Interval = const_interval!(0.0, 0.0);
pub const ONE: Interval = const_interval!(1.0, 1.0);
pub const UNIT: Interval = const_interval!(-1.0, 1.0);
pub const NOT_NEGATIVE: Interval = const_interval!(0.0, f64::INFINITY);

/// Beyond this magnitude an interval is split by its logarithm.
pub const FAR: f64 = 1024.0;

/// The whole line if `x` is not finite.
pub fn point(x: f64) -> Interval {
    between(x, x)
}

/// The whole line if the ends make no interval, so that an overflow loses nothing.
pub fn between(low: f64, high: f64) -> Interval {
    Interval::try_from((low, high)).unwrap_or(Interval::ENTIRE)
}

/// The intersection, unless it is empty.
pub fn meet(x: Interval, y: Interval) -> Option<Interval> {
    Some(x.intersection(y)).filter(|both| !both.is_empty())
}

/// The midpoint, or the point nearest to zero if `x` is unbounded.
pub fn centre(x: Interval) -> f64 {
    if x.is_common_interval() { x.mid() } else { 0.0_f64.max(x.inf()).min(x.sup()) }
}

pub fn widen(x: Interval, margin: f64) -> Interval {
    x + between(-margin, margin)
}

/// Two parts that cover `x`: halves, or halves of its orders of magnitude if it spans many.
pub fn bisect(x: Interval) -> [Interval; 2] {
    let near = x.mig().max(1.0);
    let cut = if x.mag() / FAR <= near {
        x.mid()
    } else if x.inf() < -1.0 && x.sup() > 1.0 {
        0.0
    } else {
        let size = match x.is_common_interval() {
            true => near.sqrt() * x.mag().sqrt(),
            false => (near * near).clamp(FAR, f64::MAX),
        };
        if x.sup() > 1.0 { size } else { -size }
    };
    [between(x.inf(), cut), between(cut, x.sup())]
}

/// Whether `new` is smaller than `old` by more than the given fraction.
pub fn has_shrunk(old: Interval, new: Interval, fraction: f64) -> bool {
    if old == new || fraction == 0.0 {
        return old != new;
    }
    if old.is_common_interval() {
        return new.sup() - new.inf() < (1.0 - fraction) * (old.sup() - old.inf());
    }
    let moved = |from: f64, to: f64| from != to && (from - to).abs() >= fraction * to.abs();
    moved(old.inf(), new.inf()) || moved(old.sup(), new.sup())
}

pub fn any_has_shrunk(old: &[Interval], new: &[Interval], fraction: f64) -> bool {
    old.iter().zip(new).any(|(&old, &new)| has_shrunk(old, new, fraction))
}

pub fn is_subset(inner: &[Interval], outer: &[Interval]) -> bool {
    inner.iter().zip(outer).all(|(x, &y)| x.subset(y))
}

pub fn touch(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(x, &y)| !x.disjoint(y))
}

pub fn widest(values: &[Interval]) -> f64 {
    values.iter().map(|x| x.wid()).fold(0.0, f64::max)
}

/// The distance from the origin in the maximum norm.
pub fn remoteness(values: &[Interval]) -> f64 {
    values.iter().map(|x| x.mig()).fold(0.0, f64::max)
}

/// The least box around the given ones.
pub fn hull_of<'a>(boxes: impl IntoIterator<Item = &'a Vec<Interval>>) -> Vec<Interval> {
    let mut boxes = boxes.into_iter();
    let mut hull = boxes.next().cloned().unwrap_or_default();
    for values in boxes {
        hull.iter_mut().zip(values).for_each(|(x, &y)| *x = x.convex_hull(y));
    }
    hull
}

pub fn compare(a: &[Interval], b: &[Interval]) -> Ordering {
    let by_ends = |(x, y): (&Interval, &Interval)| {
        x.inf().total_cmp(&y.inf()).then(x.sup().total_cmp(&y.sup()))
    };
    a.iter().zip(b).map(by_ends).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// The connected components of a union of boxes, as lists of indices.
pub fn touching_groups(boxes: &[Vec<Interval>]) -> Vec<Vec<usize>> {
    fn leader(leaders: &mut [usize], mut index: usize) -> usize {
        while leaders[index] != index {
            leaders[index] = leaders[leaders[index]];
            index = leaders[index];
        }
        index
    }
    let mut leaders: Vec<usize> = (0..boxes.len()).collect();
    let axis = most_varied_axis(boxes);
    let extent = |index: usize| boxes[index].get(axis).copied().unwrap_or(ZERO);
    let mut order = leaders.clone();
    order.sort_by(|&a, &b| extent(a).inf().total_cmp(&extent(b).inf()));
    let mut open: Vec<(usize, f64)> = Vec::new();
    for index in order {
        let start = extent(index).inf();
        open.retain(|&(_, end)| end >= start);
        for &(other, _) in &open {
            let (a, b) = (leader(&mut leaders, index), leader(&mut leaders, other));
            if a != b && touch(&boxes[index], &boxes[other]) {
                leaders[a.max(b)] = a.min(b);
            }
        }
        open.push((index, extent(index).sup()));
    }
    let mut groups = vec![Vec::new(); boxes.len()];
    for index in 0..boxes.len() {
        groups[leader(&mut leaders, index)].push(index);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

/// The axis along which a sweep meets the fewest boxes at once.
fn most_varied_axis(boxes: &[Vec<Interval>]) -> usize {
    let distinct_ends = |&axis: &usize| {
        let mut ends: Vec<_> = boxes.iter().map(|values| values[axis].inf().to_bits()).collect();
        ends.sort_unstable();
        ends.dedup();
        ends.len()
    };
    (0..boxes.first().map_or(0, Vec::len)).max_by_key(distinct_ends).unwrap_or(0)
}

/// Joins boxes that share a whole face. Their union stays the same.
pub fn join_neighbours(mut boxes: Vec<Vec<Interval>>) -> Vec<Vec<Interval>> {
    for axis in 0..boxes.first().map_or(0, Vec::len) {
        let across = |a: &[Interval], b: &[Interval]| {
            compare(&a[..axis], &b[..axis]).then_with(|| compare(&a[axis + 1..], &b[axis + 1..]))
        };
        boxes.sort_by(|a, b| across(a, b).then(a[axis].inf().total_cmp(&b[axis].inf())));
        boxes.dedup_by(|next, kept| {
            let joins = across(next, kept).is_eq() && !next[axis].disjoint(kept[axis]);
            if joins {
                kept[axis] = kept[axis].convex_hull(next[axis]);
            }
            joins
        });
    }
    boxes
}
