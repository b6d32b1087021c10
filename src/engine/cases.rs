//! Leaves merged into cases: all the parameter points that share one course and one ending.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use inari::Interval;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHasher};

use super::state::{Edge, Leaf};
use super::{End, Parameter, Phase, PhaseKind, Until, Zeno};
use crate::archive::archived;
use crate::exact::{Kinds, Sign, Symbol, Value, between};
use crate::model::Quantity;
use crate::region::{Extent, Oracle, Region};
use crate::solve::{Enclosures, Signal};

/// A part of a case on which one set of formulas, or of enclosures, holds.
#[derive(Clone, Debug)]
pub struct Piece {
    pub region: Region,
    /// Pieces of any case share the phases that they have in common.
    pub phases: Vec<Arc<Phase>>,
    pub(super) edge: Arc<Edge>,
    pub(super) enclosures: Enclosures,
    /// Holds every time of the run.
    span: Interval,
}

archived! { struct Piece { region, phases, edge, enclosures, span } }

#[derive(Clone, Debug)]
pub struct Case {
    pub end: End,
    /// Parameter `i` of the regions and the values.
    pub parameters: Arc<Vec<Parameter>>,
    pub region: Region,
    /// Not empty, and those of the highest dimension first. All have the same number of phases.
    pub pieces: Vec<Piece>,
    /// The variables' names, locals included.
    pub names: Arc<Vec<String>>,
    pub zeno: Option<Zeno>,
    /// Whether it goes on as an earlier phase of a closed automaton does.
    pub is_loop: bool,
    /// Whether some of its parameter points may have another trajectory too.
    pub has_alternatives: bool,
    /// Of a band: each of its trajectories has the phases of the case, and goes on as one of these.
    pub possibilities: Vec<Case>,
    /// If it is just the one trajectory that these signals of the inputs give.
    pub signals: Vec<Signal>,
}

archived! {
    struct Case {
        end, parameters, region, pieces, names, zeno, is_loop, has_alternatives, possibilities,
        signals
    }
}

impl Piece {
    /// The phase at one place of a branch, after the one before it.
    pub(super) fn glimpse(leaf: &Leaf, place: usize) -> Self {
        let recent = leaf.path.backwards().skip(leaf.path.len() - 1 - place);
        let mut phases: Vec<_> = recent.take(2).cloned().collect();
        phases.reverse();
        let (region, edge) = (leaf.region.clone(), leaf.edge.clone());
        Self { region, phases, edge, enclosures: leaf.enclosures.clone(), span: span(None) }
    }

    /// An enclosure over the piece of a value without time, in one of its phases or at its end.
    fn range_with(&self, enclosures: &Enclosures, value: &Value) -> Interval {
        match value.has(Kinds::ENCLOSED) {
            true => enclosures.range(value, self.region.hull()),
            false => self.region.range(value),
        }
    }

    /// An enclosure over the piece of one of a phase's times, or of a value that does not move.
    pub fn range(&self, phase: &Phase, value: &Value) -> Interval {
        let range = self.range_with(&phase.enclosures, value);
        let is_time = *value == phase.start || phase.end_time() == Some(value);
        if is_time { range.intersection(self.span) } else { range }
    }

    /// The time up to which the piece is known; `None` for all time.
    pub fn end_time(&self) -> Option<Interval> {
        self.phases
            .last()
            .is_none_or(|last| last.end != Until::Forever)
            .then(|| self.range_with(&self.enclosures, &self.edge.time).intersection(self.span))
    }

    /// A formula for one of [`Self::final_values`], if there is one.
    pub fn final_value(&self, quantity: Quantity) -> Option<&Value> {
        let last = self.phases.last()?;
        match last.end {
            Until::Time(_) => self.edge.values.get(quantity),
            _ => last.value(quantity).filter(|own| !own.has(Kinds::ELAPSED | Kinds::CURRENT)),
        }
    }

    /// The values where the last phase ends. Of a flow without end, they are the ranges over all of it.
    pub fn final_values(&self) -> Vec<(Quantity, Interval)> {
        let Some(last) = self.phases.last() else { return Vec::new() };
        let during = |value: &Value, elapsed| match value.has(Kinds::ELAPSED | Kinds::CURRENT) {
            true => last.enclose(value, elapsed, self.region.hull()),
            false => self.range(last, value),
        };
        let at_end = |(quantity, value): &(Quantity, Value)| {
            let range = match (&last.end, self.edge.values.get(*quantity)) {
                // What was integrated says nothing of the time beyond it.
                (Until::Forever, _) if value.has(Kinds::CURRENT) => Interval::ENTIRE,
                (Until::Forever, _) => during(value, between(0.0, f64::INFINITY)),
                (Until::Time(_), Some(limit)) => self.range_with(&self.enclosures, limit),
                (Until::Time(end), None) => during(value, self.range(last, &(end - &last.start))),
                (Until::Unknown, _) => {
                    let start = |symbol| match symbol {
                        Symbol::Current(state) => self.edge.values.get(state).cloned(),
                        _ => Some(Value::ZERO),
                    };
                    self.range_with(
                        &self.enclosures,
                        &value.substitute(Kinds::ELAPSED | Kinds::CURRENT, start)?,
                    )
                }
            };
            Some((*quantity, range)).filter(|_| !range.is_empty())
        };
        let in_tail = |(quantity, extent): &(Quantity, Extent)| {
            let end = |end: &Option<crate::region::End>| {
                end.as_ref().map_or(Interval::ENTIRE, |end| end.value.enclosure())
            };
            let range = match self.edge.values.get(*quantity) {
                Some(limit) => self.range_with(&self.enclosures, limit),
                None => between(end(&extent.low).inf(), end(&extent.high).sup()),
            };
            (*quantity, range)
        };
        let folded = last.ranges.iter().filter(|_| last.tail.is_some()).map(in_tail);
        last.values.iter().filter_map(at_end).chain(folded).collect()
    }

    /// Whether this piece's formulas also give the values of another, on the other's region.
    fn extends_to(&self, other: &Self) -> bool {
        let is_equal = |a: &Value, b: &Value| {
            a == b
                || !a.has(Kinds::ROOT | Kinds::ENCLOSED | Kinds::CURRENT)
                    && !b.has(Kinds::ENCLOSED | Kinds::CURRENT)
                    && other.region.cells().iter().all(|cell| {
                        let Some((a, b)) = cell.reduce(a).zip(cell.reduce(b)) else { return false };
                        let is_defined = a.denominator().is_none_or(|below| {
                            below.mentions(Symbol::Elapsed)
                                || cell.sign(&below.clone().into()).is_ok_and(Sign::is_ne)
                        });
                        let gap = &a - &b;
                        let parts = gap
                            .numerator()
                            .grouped(|generator| generator.kinds().meets(Kinds::ELAPSED));
                        is_defined
                            && parts.into_iter().all(|(_, coefficient)| {
                                matches!(cell.sign(&coefficient.into()), Ok(Sign::Equal))
                            })
                    })
        };
        let agrees = |(own, theirs): (&Arc<Phase>, &Arc<Phase>)| {
            Arc::ptr_eq(own, theirs)
                || own.is_exact()
                    && theirs.is_exact()
                    && (&own.ranges, &own.tail) == (&theirs.ranges, &theirs.tail)
                    && own.unchecked == theirs.unchecked
                    && own.end_time().is_some() == theirs.end_time().is_some()
                    && own
                        .values
                        .iter()
                        .map(|(quantity, _)| quantity)
                        .eq(theirs.values.iter().map(|(quantity, _)| quantity))
                    && own.expressions().zip(theirs.expressions()).all(|(a, b)| is_equal(a, b))
        };
        let has_same_edge = || {
            self.edge.values.iter().count() == other.edge.values.iter().count()
                && self
                    .edge
                    .values
                    .iter()
                    .zip(other.edge.values.iter())
                    .all(|(a, b)| a.0 == b.0 && is_equal(a.1, b.1))
        };
        self.phases.iter().zip(&other.phases).all(agrees) && has_same_edge()
    }
}

impl Case {
    /// The phases of the first piece, which stand for all.
    pub fn phases(&self) -> &[Arc<Phase>] {
        &self.pieces[0].phases
    }

    /// Whether no phase needed an enclosure.
    pub fn is_exact(&self) -> bool {
        self.possibilities.is_empty()
            && self.pieces.iter().flat_map(|piece| &piece.phases).all(|phase| phase.is_exact())
    }

    /// Its possibilities if it is a band, and else itself.
    pub fn outcomes(&self) -> impl Iterator<Item = &Self> {
        self.possibilities.iter().chain(self.possibilities.is_empty().then_some(self))
    }

    /// The time of each point phase, over the region.
    pub fn events(&self) -> Vec<Interval> {
        let time = |place: usize| {
            self.pieces
                .iter()
                .map(|piece| piece.range(&piece.phases[place], &piece.phases[place].start))
                .fold(Interval::EMPTY, Interval::convex_hull)
        };
        let mut times: Vec<_> = (0..self.phases().len())
            .filter(|&place| self.phases()[place].kind == PhaseKind::Point)
            .map(time)
            .collect();
        // No event comes before an earlier one, or after a later one.
        for place in 1..times.len() {
            times[place] = times[place].max(times[place - 1]).intersection(times[place]);
        }
        for place in (1..times.len()).rev() {
            times[place - 1] = times[place - 1].min(times[place]).intersection(times[place - 1]);
        }
        times
    }

    /// The values where the last phase ends, over the region.
    pub fn final_values(&self) -> Vec<(Quantity, Interval)> {
        let mut values = std::collections::BTreeMap::new();
        let is_final = |own: &&Self| own.end != End::Joined || self.possibilities.is_empty();
        let pieces = self.outcomes().filter(is_final).flat_map(|own| &own.pieces);
        // The locals of a band's possibilities are their own.
        let is_named = |own: &(Quantity, Interval)| (own.0.var.0 as usize) < self.names.len();
        for (quantity, range) in pieces.flat_map(Piece::final_values).filter(is_named) {
            let own: &mut Interval = values.entry(quantity).or_insert(range);
            *own = own.convex_hull(range);
        }
        values.into_iter().collect()
    }
}

/// How much work goes into simplifying a result. After an interruption there may be no time for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Care {
    Full,
    Hasty,
}

impl Care {
    pub fn union<'a>(self, regions: impl IntoIterator<Item = &'a Region>) -> Option<Region> {
        match self {
            Self::Full => Region::union(regions).map(Region::tidied),
            Self::Hasty => Region::gathered(regions),
        }
    }
}

/// Leaves with equal digests are compared in full.
fn digest(leaf: &Leaf) -> u64 {
    let mut hasher = FxHasher::default();
    std::mem::discriminant(&leaf.end).hash(&mut hasher);
    for phase in leaf.path.backwards() {
        (phase.branch, &phase.labels.dropped, &phase.labels.signals).hash(&mut hasher);
        phase
            .labels
            .fired
            .iter()
            .for_each(|origin| (origin.span, &origin.module).hash(&mut hasher));
    }
    let possibilities: std::collections::BTreeSet<_> =
        leaf.possibilities.iter().map(digest).collect();
    possibilities.hash(&mut hasher);
    hasher.finish()
}

fn is_same_case(a: &Leaf, b: &Leaf) -> bool {
    a.end == b.end
        && a.possibilities.is_empty() == b.possibilities.is_empty()
        && (&a.parameters, &a.signals) == (&b.parameters, &b.signals)
        && a.path.len() == b.path.len()
        && a.path
            .backwards()
            .zip(b.path.backwards())
            .all(|(a, b)| Arc::ptr_eq(a, b) || a.is_like(b))
}

/// An integer that orders floats as they order themselves.
fn rank(number: f64) -> i64 {
    let magnitude = number.abs().to_bits() as i64;
    if number < 0.0 { -magnitude } else { magnitude }
}

/// The cases, in the order of their regions and then of the tree.
pub(super) fn cases(leaves: &[Leaf], limit: Option<&Value>, care: Care) -> Vec<Case> {
    of_groups(alike(&Vec::from_iter(leaves)), limit, care)
}

/// A case for each group of leaves that are alike, in the same order as [`cases`] gives.
pub(super) fn of_groups(groups: Vec<Vec<&Leaf>>, limit: Option<&Value>, care: Care) -> Vec<Case> {
    let is_hurried = groups
        .iter()
        .flatten()
        .any(|leaf| matches!(leaf.end, End::Interrupted | End::ResourceLimit(super::Limit::Time)));
    let mut cases: Vec<_> = groups
        .into_par_iter()
        .filter_map(|group| case(&group, span(limit), care, is_hurried))
        .collect();
    let key = |case: &Case| {
        let initial = case.parameters.iter().take_while(|parameter| parameter.phase == 0).count();
        case.region.hull()[..initial]
            .iter()
            .flat_map(|range| [range.inf(), range.sup()].map(rank))
            .collect::<Vec<_>>()
    };
    cases.sort_by_cached_key(key);
    cases
}

/// The leaves in groups that share one course and one ending.
pub(super) fn alike<'l>(leaves: &[&'l Leaf]) -> Vec<Vec<&'l Leaf>> {
    let (mut groups, mut places) =
        (Vec::<Vec<&Leaf>>::new(), FxHashMap::<u64, Vec<usize>>::default());
    let digests: Vec<_> =
        leaves.par_iter().map(|leaf| if leaves.len() > 1 { digest(leaf) } else { 0 }).collect();
    for (&leaf, digest) in leaves.iter().zip(digests) {
        let candidates = places.entry(digest).or_default();
        match candidates.iter().find(|&&place| is_same_case(groups[place][0], leaf)) {
            Some(&place) => groups[place].push(leaf),
            None => {
                candidates.push(groups.len());
                groups.push(vec![leaf]);
            }
        }
    }
    groups
}

fn span(limit: Option<&Value>) -> Interval {
    between(0.0, limit.map_or(f64::INFINITY, |limit| limit.tight_enclosure().sup()))
}

fn case(leaves: &[&Leaf], span: Interval, care: Care, is_hurried: bool) -> Option<Case> {
    const MOST_COMPARED: usize = 64;
    let piece = |leaf: &&Leaf| Piece {
        region: leaf.region.clone(),
        phases: leaf.path.to_vec(),
        edge: leaf.edge.clone(),
        enclosures: leaf.enclosures.clone(),
        span,
    };
    let mut found: Vec<_> = leaves.iter().map(piece).collect();
    found.sort_by_key(|piece| std::cmp::Reverse(piece.region.dimension()));
    let mut pieces: Vec<Piece> = Vec::new();
    for piece in found {
        match pieces
            .iter_mut()
            .take(if care == Care::Full { MOST_COMPARED } else { 0 })
            .find(|own| own.extends_to(&piece))
        {
            Some(own) => own.region = Region::union([&own.region, &piece.region])?,
            None => pieces.push(piece),
        }
    }
    let (first, regions) = (leaves.first()?, pieces.iter().map(|piece| &piece.region));
    let region = care.union(regions)?;
    let possibilities: Vec<_> = leaves.iter().flat_map(|leaf| &leaf.possibilities).collect();
    let possibilities = alike(&possibilities)
        .into_iter()
        .filter_map(|group| case(&group, span, Care::Hasty, is_hurried));
    let region = if is_hurried { region.hurried() } else { region };
    for piece in pieces.iter_mut().filter(|_| is_hurried) {
        piece.region = piece.region.hurried();
    }
    let zeno = (care == Care::Full || first.parameters.is_empty())
        .then(|| Zeno::of(&first.end, &pieces[0]))
        .flatten();
    Some(Case {
        end: first.end.clone(),
        parameters: first.parameters.clone(),
        region,
        pieces,
        names: first.names.clone(),
        zeno,
        is_loop: false,
        signals: first.signals.clone(),
        possibilities: possibilities.collect(),
        has_alternatives: leaves.iter().any(|leaf| leaf.has_alternatives),
    })
}
