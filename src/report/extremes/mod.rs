//! Tight bounds on a formula of a phase over a cell, by branch and bound.
//!
//! The cell is the image of a unit cube, as each parameter runs from its lower end to its upper
//! one. Where a slope keeps its sign over a box of that cube the extreme lies on a face, so a
//! monotonic formula needs no cut at all. Elsewhere the mean value theorem bounds it.

mod dual;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use inari::Interval;

use crate::engine::{Phase, Until};
use crate::exact::{Generator, Kinds, Symbol, Value, between, point, work};
use crate::region::Cell;
use dual::{Dual, Duals};

/// A bound is close enough at this share of the range that it lies in.
const TOLERANCE: f64 = 1e-8;
/// No side of a box is cut below this, and no search cuts more boxes than that.
const NARROWEST: f64 = 1e-9;
const MOST_CUTS: usize = 400;
/// The end of a flow is put into its formula if the product of their weights is below this.
const HEAVIEST_SUBSTITUTION: u64 = 4000;

/// A formula over one phase.
pub struct Course<'a> {
    phase: &'a Phase,
    value: Value,
    /// At the start and at the end, where terms may cancel that intervals would not.
    limits: [Option<Value>; 2],
}

impl<'a> Course<'a> {
    /// `None` unless the value and the phase's times are formulas in the parameters.
    pub fn new(phase: &'a Phase, value: Value) -> Option<Self> {
        let opaque = Kinds::ENCLOSED | Kinds::CURRENT;
        let is_opaque = |own: &Value| {
            let has_root =
                |own: &Generator| own.kinds().meets(Kinds::ROOT) && !own.symbols().is_empty();
            own.has(opaque) || own.generators().any(has_root)
        };
        if [&value, &phase.start].into_iter().chain(phase.end_time()).any(is_opaque) {
            return None;
        }
        let at = |elapsed: Value| {
            let is_light = value.weight().saturating_mul(elapsed.weight()) < HEAVIEST_SUBSTITUTION;
            is_light.then(|| value.at(Symbol::Elapsed, &elapsed))?
        };
        let limits = [at(Value::ZERO), phase.end_time().and_then(|end| at(end - &phase.start))];
        Some(Self { phase, value, limits })
    }
}

#[derive(Clone, Copy)]
pub enum When {
    Start,
    End,
    /// For those parameter points whose phase lasts through this time.
    Time(Interval),
    /// At any time of the phase. The share of it that has passed is one more side of the cube.
    Throughout,
}

/// A part of what is to be bounded.
pub struct Candidate<'a> {
    pub cell: &'a Cell,
    /// Without one, the bounds stay as they are.
    pub course: Option<&'a Course<'a>>,
    pub bounds: Interval,
}

/// The hull of the candidates, narrowed until [`work::is_spent`].
pub fn narrowed(candidates: &[Candidate], when: When) -> Interval {
    let hull = candidates.iter().map(|own| own.bounds).fold(Interval::EMPTY, Interval::convex_hull);
    if hull.is_empty() || hull.wid() <= 16.0 * f64::EPSILON * hull.mag() && hull.mag().is_finite() {
        return hull;
    }
    let [low, high] = [-1.0, 1.0].map(|sign| {
        sign * Search { candidates, when, sign, attained: f64::NEG_INFINITY }.highest(hull.wid())
    });
    between(low, high).intersection(hull)
}

/// The search for the highest value of `sign` times the formulas.
struct Search<'a> {
    candidates: &'a [Candidate<'a>],
    when: When,
    sign: f64,
    /// About the highest value seen at a point. It only tells when to stop.
    attained: f64,
}

/// A box of a candidate's cube, and an upper bound on it.
struct Node {
    bound: f64,
    depth: usize,
    candidate: usize,
    sides: Vec<Interval>,
    /// The side to cut next, if a cut may help.
    cut: Option<usize>,
}

impl Search<'_> {
    fn highest(mut self, width: f64) -> f64 {
        let extra = usize::from(matches!(self.when, When::Throughout));
        let whole = |(candidate, own): (usize, &Candidate)| Node {
            bound: (own.bounds * point(self.sign)).sup(),
            depth: 0,
            candidate,
            sides: vec![between(0.0, 1.0); own.cell.extents().len() + extra],
            cut: None,
        };
        let mut nodes: BinaryHeap<_> = self.candidates.iter().enumerate().map(whole).collect();
        for _ in 0..MOST_CUTS + self.candidates.len() {
            let Some(node) = nodes.pop() else { break };
            let slack = TOLERANCE * width.min(self.attained.abs().max(1e-6 * width)).min(f64::MAX);
            let is_close = node.bound - self.attained <= slack;
            let Some(course) = self.candidates[node.candidate].course else { return node.bound };
            match node.cut {
                _ if work::is_spent() => return node.bound,
                None if node.depth == 0 => nodes.extend(self.node(course, &node, &node.sides)),
                Some(side) if !is_close => {
                    let whole = node.sides[side];
                    for half in [whole.inf(), whole.sup()] {
                        let mut sides = node.sides.clone();
                        sides[side] = point(half).convex_hull(point(whole.mid()));
                        nodes.extend(self.node(course, &node, &sides));
                    }
                }
                _ => return node.bound,
            }
        }
        nodes.peek().map_or(f64::INFINITY, |node| node.bound)
    }

    /// A box within another, unless the phase does not last through the time anywhere on it.
    fn node(&mut self, course: &Course, outer: &Node, sides: &[Interval]) -> Option<Node> {
        let (candidate, depth) = (outer.candidate, outer.depth + 1);
        let (cell, sign) = (self.candidates[candidate].cell, point(self.sign));
        let mut node =
            Node { bound: outer.bound, depth, candidate, sides: sides.into(), cut: None };
        let widest = |sides: &[Interval], matters: &dyn Fn(usize) -> bool| {
            let open = (0..sides.len()).filter(|&at| sides[at].wid() > NARROWEST && matters(at));
            open.max_by(|&a, &b| sides[a].wid().total_cmp(&sides[b].wid()))
        };
        let Some(over) = Reading::over(course, cell, sides, self.when, true) else {
            node.cut = widest(sides, &|_| true);
            return Some(node);
        };
        if over.is_outside {
            return None;
        }
        let slope = |side: usize| over.value.slope(side) * sign;
        let highest_end = |(at, side): (usize, &Interval)| match slope(at) {
            slope if slope.inf() >= 0.0 => point(side.sup()),
            slope if slope.sup() <= 0.0 => point(side.inf()),
            _ => *side,
        };
        let face: Vec<_> = sides.iter().enumerate().map(highest_end).collect();
        let centre: Vec<_> = face.iter().map(|side| point(side.mid())).collect();
        node.bound = node.bound.min((over.value.range * sign).sup());
        if let Some(middle) = Reading::over(course, cell, &centre, self.when, false) {
            let steps = (0..face.len()).map(|at| slope(at) * (face[at] - centre[at]));
            let value = middle.value.range * sign;
            node.bound = node.bound.min(steps.fold(value, |sum, step| sum + step).sup());
            if !middle.is_outside {
                self.attained = self.attained.max(value.inf());
            }
        }
        // Beside an end of the phase, a formula that rises toward that end stays below its limit.
        let rate = slope(sides.len());
        for (limit, is_rising) in over.limits.iter().zip([rate.sup() <= 0.0, rate.inf() >= 0.0]) {
            if let Some(limit) = limit.filter(|_| is_rising) {
                node.bound = node.bound.min((limit * sign).sup());
            }
        }
        if !over.is_at_edge {
            node.sides = face;
        }
        let matters = |at: usize| [&over.value, &over.elapsed].iter().any(|own| own.moves(at));
        node.cut = widest(&node.sides, &matters);
        Some(node)
    }
}

impl Ord for Node {
    /// Of equal bounds the smallest box comes first, so that one of them is followed to its end.
    fn cmp(&self, other: &Self) -> Ordering {
        (self.bound + 0.0).total_cmp(&(other.bound + 0.0)).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// A course over a box. Outside its phase it keeps the value of the nearer end, so it is continuous.
struct Reading {
    /// Its last slope is by the elapsed time.
    value: Dual,
    elapsed: Dual,
    /// Whether the time lies outside the phase on all of the box, and whether it may on some.
    is_outside: bool,
    is_at_edge: bool,
    /// The limit at each end of the phase that the time may reach.
    limits: [Option<Interval>; 2],
}

impl Reading {
    fn over(
        course: &Course,
        cell: &Cell,
        sides: &[Interval],
        when: When,
        has_slopes: bool,
    ) -> Option<Self> {
        let count = if has_slopes { sides.len() + 1 } else { 0 };
        let mut duals = Duals::of_cell(cell, sides, count)?;
        let start = duals.value(&course.phase.start)?;
        let end = match &course.phase.end {
            Until::Time(end) => Some(duals.value(end)?),
            Until::Unknown => Some(start.clone()),
            Until::Forever => None,
        };
        let mut length = end.as_ref().map(|end| end.minus(&start));
        length.iter_mut().for_each(|length| length.range = length.range.max(point(0.0)));
        let (mut is_outside, mut edges) = (false, [false; 2]);
        let (elapsed, limit) = match when {
            When::Start => (Dual::from(point(0.0)), course.limits[0].as_ref()),
            When::End => (length?, course.limits[1].as_ref()),
            When::Throughout => {
                let share = *sides.last()?;
                edges = [share.inf() == 0.0, share.sup() == 1.0];
                (Dual::along(sides.len() - 1, count, share).times(&length?), None)
            }
            When::Time(time) => {
                let mut elapsed = Dual::from(time).minus(&start);
                let rest = end.map_or(point(1.0), |end| end.range - time);
                is_outside = elapsed.range.sup() < 0.0 || rest.sup() < 0.0;
                edges = [elapsed.range.inf() < 0.0, rest.inf() < 0.0];
                if edges[0] {
                    elapsed.include_slopes(&point(0.0).into());
                    elapsed.range = elapsed.range.max(point(0.0));
                }
                if let Some(length) = length.filter(|_| edges[1]) {
                    elapsed.include_slopes(&length);
                    elapsed.range = elapsed.range.min(length.range);
                    if has_slopes {
                        elapsed.range = elapsed.range.convex_hull(length.range);
                    }
                }
                (elapsed, None)
            }
        };
        duals.arithmetic.elapsed = elapsed.plus(&Dual::along(sides.len(), count, point(0.0)));
        let value = duals.value(limit.unwrap_or(&course.value))?;
        let limits = [0, 1].map(|side| {
            let limit = course.limits[side].as_ref().filter(|_| has_slopes && edges[side])?;
            Some(duals.value(limit)?.range)
        });
        let is_at_edge = edges.contains(&true) && matches!(when, When::Time(_));
        Some(Self { value, elapsed, is_outside, is_at_edge, limits })
    }
}
