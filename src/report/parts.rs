//! What a report shows of a case: formulas where its pieces agree on one, and hulls elsewhere.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use inari::Interval;
use rustc_hash::{FxHashMap, FxHashSet};

use super::extremes::{self, Candidate, Course, When};
use crate::engine::{Case, Phase, PhaseKind, Piece, Until};
use crate::exact::{Kinds, Symbol, Value, between, work};
use crate::model::Quantity;
use crate::region::{Extent, Region};
use crate::syntax::Directives;

/// The most pieces whose formulas a text shows one by one.
pub const MOST_SHOWN: usize = 8;
/// A flow's range is taken over this many stretches of time, shared among the pieces.
const STRETCHES: usize = 32;

/// What is known of a quantity in a phase, or of a time.
#[derive(Clone, Debug)]
pub enum Entry {
    /// In a flow, a function of [`Symbol::Elapsed`].
    Exact(Value),
    /// At every parameter point and, in a flow, at all of its times.
    Within(Interval),
    /// Any value or signal within these bounds.
    Bounds(Extent),
    /// Constraints mention it and leave it open.
    Free,
    /// It has no value at this instant, like the derivative at a jump.
    Undefined,
}

impl Entry {
    pub fn exact(&self) -> Option<&Value> {
        if let Self::Exact(value) = self { Some(value) } else { None }
    }
}

/// Pieces of one case that are shown as one sequence of phases.
pub struct Part<'a> {
    pub region: &'a Region,
    pieces: &'a [Piece],
    /// The parameters that have one value all over the region.
    fixed: FxHashMap<Symbol, Value>,
    /// The work that is left for narrowing the ranges of formulas over flows.
    narrowing: AtomicU64,
}

fn is_formula(value: &Value) -> bool {
    !value.has(Kinds::ENCLOSED | Kinds::CURRENT)
}

fn bounds_in(phase: &Phase, quantity: Quantity) -> Option<&Extent> {
    phase.ranges.iter().find(|(own, _)| *own == quantity).map(|(_, extent)| extent)
}

impl<'a> Part<'a> {
    pub fn whole(case: &'a Case) -> Self {
        Self::new(&case.region, &case.pieces)
    }

    /// One part for each piece if they are exact and at most `most`, and otherwise the whole.
    pub fn all(case: &'a Case, most: usize) -> Vec<Self> {
        if !(2..=most).contains(&case.pieces.len()) || !case.is_exact() {
            return vec![Self::whole(case)];
        }
        case.pieces
            .iter()
            .map(|piece| Self::new(&piece.region, std::slice::from_ref(piece)))
            .collect()
    }

    pub fn new(region: &'a Region, pieces: &'a [Piece]) -> Self {
        let cells = region.cells();
        let mut part = Self { region, pieces, fixed: FxHashMap::default(), narrowing: 0.into() };
        for (index, extent) in cells[0].extents().iter().enumerate() {
            if let Some(point) = extent.point().map(|point| part.reduced(point))
                && point.is_constant()
                && cells.iter().all(|cell| cell.extents()[index] == *extent)
            {
                part.fixed.insert(Symbol::Parameter(index as u32), point);
            }
        }
        part
    }

    /// Spends up to this much work on closer ranges.
    pub fn narrowing(self, work: u64) -> Self {
        Self { narrowing: work.into(), ..self }
    }

    /// The phases of the first piece, whose kinds and labels are those of all.
    pub fn phases(&self) -> &'a [Arc<Phase>] {
        &self.pieces[0].phases
    }

    /// The phase at one place, in each piece.
    pub fn across(&self, place: usize) -> impl Iterator<Item = (&'a Piece, &'a Phase)> {
        self.pieces.iter().map(move |piece| (piece, &*piece.phases[place]))
    }

    /// The other sets of dropped modules that some points may have in a phase.
    pub fn variants(&self, place: usize) -> impl Iterator<Item = &'a [Arc<str>]> {
        let sets = self.across(place).flat_map(|(_, phase)| &phase.variants);
        sets.map(Vec::as_slice).collect::<std::collections::BTreeSet<_>>().into_iter()
    }

    fn reduced(&self, value: &Value) -> Value {
        let substituted =
            || value.substitute(Kinds::PARAMETER, |symbol| self.fixed.get(&symbol).cloned());
        (!self.fixed.is_empty()).then(substituted).flatten().unwrap_or_else(|| value.clone())
    }

    /// The formula that all pieces have, if there is one.
    fn shared(&self, place: usize, pick: impl Fn(&'a Phase) -> Option<&'a Value>) -> Option<Entry> {
        let first = pick(&self.phases()[place]).filter(|value| is_formula(value))?;
        let is_shared = self.across(place).skip(1).all(|(_, phase)| pick(phase) == Some(first));
        is_shared.then(|| Entry::Exact(self.reduced(first)))
    }

    pub fn still(&self, place: usize, pick: impl Fn(&'a Phase) -> Option<&'a Value>) -> Entry {
        self.shared(place, &pick).unwrap_or_else(|| Entry::Within(self.hull(place, pick)))
    }

    /// An enclosure over the part of a time, or of a value that does not move.
    pub fn hull(&self, place: usize, pick: impl Fn(&'a Phase) -> Option<&'a Value>) -> Interval {
        let range = |(piece, phase): (&Piece, &'a Phase)| {
            pick(phase).map_or(Interval::ENTIRE, |value| piece.range(phase, value))
        };
        self.across(place).map(range).fold(Interval::EMPTY, Interval::convex_hull)
    }

    /// An enclosure of one of [`Self::entries`], over the part and the whole of the phase.
    pub fn range(&self, place: usize, quantity: Quantity, entry: &Entry) -> Interval {
        match entry {
            Entry::Exact(value) if value.is_constant() => value.tight_enclosure(),
            Entry::Exact(value) if value.has(Kinds::ELAPSED) => self.swept(place, &[quantity])[0],
            Entry::Exact(_) => self.hull(place, |phase: &'a Phase| phase.value(quantity)),
            Entry::Within(range) => *range,
            Entry::Bounds(_) => self.hull_of_bounds(place, quantity),
            Entry::Free | Entry::Undefined => Interval::ENTIRE,
        }
    }

    pub fn start(&self, place: usize) -> Entry {
        self.still(place, |phase| Some(&phase.start))
    }

    /// `None` for a flow without end, and for one in which the case ended at once.
    pub fn end(&self, place: usize) -> Option<Entry> {
        self.phases()[place].end_time().map(|_| self.still(place, Phase::end_time))
    }

    /// Every quantity of the phase, in no particular order.
    pub fn entries(&self, place: usize) -> Vec<(Quantity, Entry)> {
        let phase = &self.phases()[place];
        let (mut entries, mut moving) = (Vec::with_capacity(phase.values.len() + 1), Vec::new());
        for &(quantity, _) in &phase.values {
            let pick = |phase: &'a Phase| phase.value(quantity);
            match phase.kind {
                PhaseKind::Point => entries.push((quantity, self.still(place, pick))),
                PhaseKind::Interval => match self.shared(place, pick) {
                    Some(entry) => entries.push((quantity, entry)),
                    None => moving.push(quantity),
                },
            }
        }
        if !moving.is_empty() {
            let ranges = self.swept(place, &moving).into_iter().map(Entry::Within);
            entries.extend(moving.into_iter().zip(ranges));
        }
        let bounded = phase
            .ranges
            .iter()
            .map(|(quantity, extent)| (*quantity, self.bounds(place, *quantity, extent)));
        let open = bounded.chain(phase.free.iter().map(|&quantity| (quantity, Entry::Free)));
        entries.extend(open.filter(|(quantity, _)| phase.value(*quantity).is_none()));
        if phase.kind == PhaseKind::Point {
            // A point phase lacks what the flow next to it has.
            let beside = self.phases().get(place.checked_sub(1).unwrap_or(1));
            let lacks = |quantity: &Quantity| {
                phase.value(*quantity).is_none()
                    && !phase.ranges.iter().any(|(own, _)| own == quantity)
            };
            let lacking = beside
                .iter()
                .flat_map(|flow| &flow.values)
                .map(|(quantity, _)| *quantity)
                .filter(lacks);
            entries.extend(lacking.map(|quantity| (quantity, Entry::Undefined)));
        }
        entries
    }

    fn bounds(&self, place: usize, quantity: Quantity, extent: &Extent) -> Entry {
        let own = |phase| bounds_in(phase, quantity);
        let is_shared = self.across(place).skip(1).all(|(_, phase)| own(phase) == Some(extent));
        let is_input = self.phases()[place].tail.is_none();
        if is_input && is_shared && extent.ends().all(|end| is_formula(&end.value)) {
            return Entry::Bounds(extent.clone());
        }
        Entry::Within(self.hull_of_bounds(place, quantity))
    }

    fn hull_of_bounds(&self, place: usize, quantity: Quantity) -> Interval {
        let range = |(piece, phase): (&Piece, &'a Phase)| {
            let Some(Extent { low, high }) = bounds_in(phase, quantity) else {
                return Interval::ENTIRE;
            };
            let [low, high] = [low, high].map(|end| {
                end.as_ref().map_or(Interval::ENTIRE, |end| {
                    phase.enclose(&end.value, duration(piece, phase), piece.region.hull())
                })
            });
            between(low.inf(), high.sup())
        };
        self.across(place).map(range).fold(Interval::EMPTY, Interval::convex_hull)
    }

    /// The ranges of quantities over the whole of a flow.
    fn swept(&self, place: usize, quantities: &[Quantity]) -> Vec<Interval> {
        let mut ranges = vec![Interval::EMPTY; quantities.len()];
        for (piece, phase) in self.across(place) {
            let length = duration(piece, phase).sup();
            let count = if length.is_normal() { STRETCHES.div_ceil(self.pieces.len()) } else { 1 };
            let cut = |index: usize| {
                if index == 0 { 0.0 } else { length * (index as f64 / count as f64) }
            };
            for index in 0..count {
                let slice =
                    TimeSlice::of(phase, between(cut(index), cut(index + 1)), piece.region.hull());
                for (range, &quantity) in ranges.iter_mut().zip(quantities) {
                    let own = match phase.value(quantity) {
                        // What was integrated says nothing of the time beyond it.
                        Some(value) if value.has(Kinds::CURRENT) && phase.end == Until::Forever => {
                            Interval::ENTIRE
                        }
                        Some(value) if value.has(Kinds::CURRENT | Kinds::ELAPSED) => {
                            slice.range(value)
                        }
                        Some(_) if index > 0 => continue,
                        Some(value) => piece.range(phase, value),
                        None => Interval::ENTIRE,
                    };
                    *range = range.convex_hull(own);
                }
            }
        }
        let narrowed = |(range, &quantity): (Interval, _)| match range.is_empty() {
            true => Interval::ENTIRE,
            false => self.narrowed(place, quantity, range).unwrap_or(range),
        };
        ranges.into_iter().zip(quantities).map(narrowed).collect()
    }

    /// A range over the whole of a flow, made closer if every piece has a formula.
    fn narrowed(&self, place: usize, quantity: Quantity, bounds: Interval) -> Option<Interval> {
        let left = Some(self.narrowing.load(Relaxed)).filter(|left| *left > 0)?;
        let (range, done) = work::within(left.div_ceil(8), || {
            let course =
                |(_, phase): (_, &'a Phase)| Course::new(phase, phase.value(quantity)?.clone());
            let courses: Vec<_> = self.across(place).map(course).collect::<Option<_>>()?;
            let candidates = self.pieces.iter().zip(&courses).flat_map(|(piece, course)| {
                let cells = piece.region.cells().iter();
                cells.map(move |cell| Candidate { cell, course: Some(course), bounds })
            });
            Some(extremes::narrowed(&candidates.collect::<Vec<_>>(), When::Throughout))
        });
        self.narrowing.store(left.saturating_sub(done), Relaxed);
        range
    }
}

/// The elapsed times that a phase may reach.
fn duration(piece: &Piece, phase: &Phase) -> Interval {
    match &phase.end {
        Until::Time(end) => between(0.0, piece.range(phase, &(end - &phase.start)).sup().max(0.0)),
        Until::Forever => between(0.0, f64::INFINITY),
        Until::Unknown => between(0.0, 0.0),
    }
}

/// A flow at some of its elapsed times. The track is read once for all of its values.
pub struct TimeSlice<'a> {
    phase: &'a Phase,
    elapsed: Interval,
    hull: &'a [Interval],
    tracked: FxHashMap<Quantity, Interval>,
}

impl<'a> TimeSlice<'a> {
    pub fn of(phase: &'a Phase, elapsed: Interval, hull: &'a [Interval]) -> Self {
        Self { phase, elapsed, hull, tracked: phase.tracked(elapsed, hull).into_iter().collect() }
    }

    pub fn range(&self, value: &Value) -> Interval {
        value.range(&|symbol| match symbol {
            Symbol::Elapsed => self.elapsed,
            Symbol::Current(quantity) => {
                self.tracked.get(&quantity).copied().unwrap_or(Interval::ENTIRE)
            }
            _ => self.phase.enclosures.symbol_range(symbol, self.hull),
        })
    }
}

/// Which quantities a text shows, and in what order: by derivative, and then by name.
pub struct Listing<'a> {
    names: &'a [String],
    ranks: Vec<usize>,
    listed: FxHashSet<&'a str>,
    lists_shown: bool,
}

impl<'a> Listing<'a> {
    pub fn new(names: &'a [String], directives: &'a Directives) -> Self {
        let mut sorted: Vec<_> = (0..names.len()).collect();
        sorted.sort_by_key(|&index| name_order(&names[index]));
        let mut ranks = vec![0; names.len()];
        sorted.into_iter().enumerate().for_each(|(rank, index)| ranks[index] = rank);
        let listed = directives.omit.iter().chain(&directives.output).map(String::as_str).collect();
        Self { names, ranks, listed, lists_shown: !directives.output.is_empty() }
    }

    /// The entries that are shown, with their names.
    pub fn arrange<T>(&self, mut entries: Vec<(Quantity, T)>) -> impl Iterator<Item = (String, T)> {
        entries
            .sort_by_key(|(quantity, _)| (quantity.order, self.ranks.get(quantity.var.0 as usize)));
        let named = entries
            .into_iter()
            .map(|(quantity, entry)| (quantity.show(self.names).to_string(), entry));
        named.filter(|(name, _)| self.listed.contains(name.as_str()) == self.lists_shown)
    }
}

/// Puts `x2` before `x10`.
pub fn name_order(name: &str) -> (&str, usize, &str) {
    (name.trim_end_matches(|c: char| c.is_ascii_digit()), name.len(), name)
}
