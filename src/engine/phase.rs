//! The record of one phase, and of how a case ends.

use std::sync::Arc;

use inari::Interval;

use crate::archive::archived;
use crate::exact::{Kinds, Symbol, Value};
use crate::model::Quantity;
use crate::region::Extent;
use crate::solve::{Cause, Enclosures, Origin, Reason, Track};

/// A value that the model leaves open.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Parameter {
    pub variable: String,
    pub order: u8,
    /// The place in its path, from zero, of the point phase where it arose.
    pub phase: usize,
    /// Whether no constraint bounded it there.
    pub is_unconstrained: bool,
}

archived! { struct Parameter { variable, order, phase, is_unconstrained } }

impl Parameter {
    /// The quantity that it stands for, such as `x'`.
    pub fn quantity(&self) -> String {
        format!("{}{}", self.variable, "'".repeat(self.order.into()))
    }
}

/// Constraints that cannot hold together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clash {
    pub constraints: Vec<Arc<Origin>>,
    /// A quantity that would have to jump while a constraint on its derivative keeps it continuous.
    pub continuity: Option<Quantity>,
    /// The constraint that keeps it so, and the equation that makes it jump, if one does.
    pub jump: Vec<Arc<Origin>>,
    /// A default of Hybrid cc that has no stable extension.
    pub default: Option<Arc<Origin>>,
    /// The guarded constraints that hold on a surface, and so forbid sliding along it.
    pub on_surface: Vec<Arc<Origin>>,
}

archived! { struct Clash { constraints, continuity, jump, default, on_surface } }

/// What the language's rules chose in a phase.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels {
    /// The names of the modules that are not adopted, sorted.
    pub dropped: Vec<Arc<str>>,
    /// The guarded constraints whose guards hold.
    pub fired: Vec<Arc<Origin>>,
    /// The signals that are present, sorted.
    pub signals: Vec<Arc<str>>,
}

archived! { struct Labels { dropped, fired, signals } }

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PhaseKind {
    Point,
    Interval,
}

archived! { enum PhaseKind { Point, Interval } }

/// Where a phase ends.
#[derive(Clone, Debug, PartialEq)]
pub enum Until {
    Time(Value),
    Forever,
    /// The case ended as the phase began.
    Unknown,
}

archived! { enum Until { Time(a), Forever, Unknown } }

#[derive(Clone, Debug)]
pub struct Phase {
    pub kind: PhaseKind,
    pub start: Value,
    pub end: Until,
    /// By variable and order. In a flow these are functions of [`Symbol::Elapsed`], and of
    /// [`Symbol::Current`] for the quantities that `track` encloses.
    pub values: Vec<(Quantity, Value)>,
    /// Quantities that have bounds and no value.
    pub ranges: Vec<(Quantity, Extent)>,
    /// At an instant: quantities in terms of those of `ranges`, and inputs that follow a signal.
    pub tied: Vec<(Quantity, Value)>,
    /// Quantities that constraints mention and leave without a value or bounds.
    pub free: Vec<Quantity>,
    pub labels: Labels,
    /// Other sets of dropped modules that some members may have at this instant, with the same values.
    pub variants: Vec<Vec<Arc<str>>>,
    /// The conflicts that made modules drop.
    pub clashes: Vec<Clash>,
    /// Which of several solutions under the same labels this is, from zero.
    pub branch: usize,
    /// The assertions that could not be checked here, for want of a value.
    pub unchecked: Vec<usize>,
    /// Why an enclosure took over in this phase.
    pub handover: Option<Cause>,
    pub track: Track,
    pub enclosures: Enclosures,
    /// The variables' names, locals included.
    pub names: Arc<Vec<String>>,
    /// If it stands for endless cycles. It then has ranges for the quantities that those change.
    pub tail: Option<Arc<super::Tail>>,
    /// In an [`Expansion`](super::Expansion), the limits of its times and values.
    pub expanded: Option<Arc<super::Expanded>>,
    /// If there is a temporal assertion.
    pub(super) seam: Option<Arc<super::temporal::Seam>>,
}

archived! {
    struct Phase {
        kind, start, end, values, ranges, tied, free, labels, variants, clashes, branch, unchecked,
        handover, track, enclosures, names, tail, expanded, seam
    }
}

impl Phase {
    pub(super) fn new(kind: PhaseKind, start: &Value, names: &Arc<Vec<String>>) -> Self {
        Self {
            kind,
            start: start.clone(),
            end: if kind == PhaseKind::Point { Until::Time(start.clone()) } else { Until::Unknown },
            values: Vec::new(),
            ranges: Vec::new(),
            tied: Vec::new(),
            free: Vec::new(),
            labels: Labels::default(),
            variants: Vec::new(),
            clashes: Vec::new(),
            branch: 0,
            unchecked: Vec::new(),
            handover: None,
            track: Track::default(),
            enclosures: Enclosures::default(),
            names: names.clone(),
            tail: None,
            expanded: None,
            seam: None,
        }
    }

    pub fn end_time(&self) -> Option<&Value> {
        if let Until::Time(time) = &self.end { Some(time) } else { None }
    }

    pub fn value(&self, quantity: Quantity) -> Option<&Value> {
        let place = self.values.binary_search_by_key(&quantity, |(own, _)| *own).ok()?;
        Some(&self.values[place].1)
    }

    /// A quantity's value, or else what it is tied to.
    pub(super) fn reading(&self, quantity: Quantity) -> Option<&Value> {
        self.value(quantity).or_else(|| Some(&self.tied.iter().find(|own| own.0 == quantity)?.1))
    }

    /// The time within it.
    pub(super) fn time(&self) -> Value {
        match self.kind {
            PhaseKind::Point => self.start.clone(),
            PhaseKind::Interval => &self.start + &Symbol::Elapsed.into(),
        }
    }

    /// Its times and its values.
    pub fn expressions(&self) -> impl Iterator<Item = &Value> {
        [&self.start]
            .into_iter()
            .chain(self.end_time())
            .chain(self.values.iter().map(|(_, value)| value))
    }

    /// Whether it needed no enclosure.
    pub fn is_exact(&self) -> bool {
        self.handover.is_none()
            && !self.expressions().any(|value| value.has(Kinds::ENCLOSED | Kinds::CURRENT))
    }

    /// An enclosure of one of its expressions, for the parameter points in `hull` and, in a flow,
    /// at those of the elapsed times that it lasts for.
    pub fn enclose(&self, value: &Value, elapsed: Interval, hull: &[Interval]) -> Interval {
        if !value.has(Kinds::ELAPSED | Kinds::CURRENT) {
            return self.enclosures.range(value, hull);
        }
        let tracked =
            if value.has(Kinds::CURRENT) { self.tracked(elapsed, hull) } else { Vec::new() };
        value.range(&|symbol| match symbol {
            Symbol::Elapsed => elapsed,
            Symbol::Current(quantity) => tracked
                .iter()
                .find(|(own, _)| *own == quantity)
                .map_or(Interval::ENTIRE, |(_, range)| *range),
            _ => self.enclosures.symbol_range(symbol, hull),
        })
    }

    /// The integrated states and the inputs at those elapsed times, for the parameter points in `hull`.
    pub fn tracked(&self, elapsed: Interval, hull: &[Interval]) -> Vec<(Quantity, Interval)> {
        self.track.over_parts(elapsed, &self.enclosures.parts(hull))
    }

    /// Whether two enclosures of a phase may be of the same alternative, for the points in `hull`.
    pub(super) fn may_be(&self, other: &Self, hull: &[Interval]) -> bool {
        let start =
            |phase: &Self, value: &Value| phase.enclose(value, crate::exact::point(0.0), hull);
        let is_apart = |(quantity, value): &(Quantity, Value)| {
            let place = other.values.binary_search_by_key(quantity, |own| own.0);
            place.is_ok_and(|place| {
                let (a, b) = (start(self, value), start(other, &other.values[place].1));
                !a.is_empty() && !b.is_empty() && a.disjoint(b)
            })
        };
        let sets = |phase: &Self| {
            [&phase.variants[..], std::slice::from_ref(&phase.labels.dropped)].concat()
        };
        (&self.labels.fired, &self.labels.signals) == (&other.labels.fired, &other.labels.signals)
            && sets(self).iter().any(|dropped| sets(other).contains(dropped))
            && !self.values.iter().any(is_apart)
    }

    /// Whether the two take the same course through the model, whatever their values.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let passes = |phase: &Self| phase.tail.as_ref().map(|tail| tail.is_passed);
        (self.kind, self.branch, passes(self)) == (other.kind, other.branch, passes(other))
            && self.labels == other.labels
    }
}

impl PartialEq for Phase {
    fn eq(&self, other: &Self) -> bool {
        self.is_like(other)
            && (&self.start, &self.end, &self.values, &self.ranges)
                == (&other.start, &other.end, &other.values, &other.ranges)
            && (&self.tied, &self.unchecked, &self.track, &self.names)
                == (&other.tied, &other.unchecked, &other.track, &other.names)
    }
}

/// A cap that cut a case short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The default cap on phases.
    Phases,
    /// The cap on branches and boxes.
    Cases,
    /// The timeout.
    Time,
    /// No worker of a sweep gave an answer for these points.
    Lost,
}

archived! { enum Limit { Phases, Cases, Time, Lost } }

/// Why a case ends.
#[derive(Clone, Debug, PartialEq)]
pub enum End {
    /// The time limit is reached, or no event remains.
    TimeLimit,
    PhaseLimit,
    /// These assertions fail in the last phase.
    AssertionFailed(Vec<usize>),
    /// No set of modules is consistent in the phase after the last. The clash is a minimal one.
    Inconsistent(Clash),
    Undecided(Reason),
    ResourceLimit(Limit),
    Interrupted,
    /// The branch was not followed, as the options asked.
    Skipped,
    /// A possibility of a band that goes on as a part of another.
    Joined,
}

archived! {
    enum End {
        TimeLimit, PhaseLimit, AssertionFailed(a), Inconsistent(a), Undecided(a), ResourceLimit(a),
        Interrupted, Skipped, Joined
    }
}

/// The phases from the root to some point, shared among the branches that follow it.
#[derive(Clone, Default)]
pub(super) struct Path(Option<Arc<Link>>);

struct Link {
    phase: Arc<Phase>,
    length: usize,
    before: Path,
}

impl Path {
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.length)
    }

    pub fn last(&self) -> Option<&Arc<Phase>> {
        self.0.as_ref().map(|link| &link.phase)
    }

    pub fn without_last(&self) -> Self {
        self.0.as_ref().map(|link| link.before.clone()).unwrap_or_default()
    }

    pub fn then(&self, phase: Phase) -> Self {
        self.then_shared(Arc::new(phase))
    }

    fn then_shared(&self, phase: Arc<Phase>) -> Self {
        Self(Some(Arc::new(Link { phase, length: self.len() + 1, before: self.clone() })))
    }

    /// From the last phase back to the first.
    pub fn backwards(&self) -> impl Iterator<Item = &Arc<Phase>> {
        std::iter::successors(self.0.as_deref(), |link| link.before.0.as_deref())
            .map(|link| &link.phase)
    }

    pub fn to_vec(&self) -> Vec<Arc<Phase>> {
        let mut phases: Vec<_> = self.backwards().cloned().collect();
        phases.reverse();
        phases
    }
}

impl FromIterator<Arc<Phase>> for Path {
    fn from_iter<I: IntoIterator<Item = Arc<Phase>>>(phases: I) -> Self {
        phases.into_iter().fold(Self::default(), |path, phase| path.then_shared(phase))
    }
}

impl Drop for Path {
    /// Link by link, since recursion would overflow the stack on a long path.
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next.and_then(Arc::into_inner) {
            next = link.before.0.take();
        }
    }
}
