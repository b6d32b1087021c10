//! What the monitor finds on one branch, and on all of them together.

use std::sync::Arc;

use inari::Interval;

use super::Requirement;
use crate::archive::archived;
use crate::engine::rules::Assertion;
use crate::engine::state::Leaf;
use crate::engine::{End, Status};
use crate::exact::Value;
use crate::flint::Rational;
use crate::limits::LONGER_DEADLINE;

/// Why a temporal assertion is neither proved nor refuted, from the least telling reason up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    /// The enclosures do not show it, or the members differ. A smaller box may help.
    Close,
    /// The branch was cut short.
    Unfollowed,
    /// An operator without bounds is still open where the run ends.
    Unbounded,
    /// It depends on a flow without end that has no formula.
    Endless,
    /// A quantity in it has no value.
    NoValue,
    /// A bound varies, is negative or has no value.
    Bound,
}

/// What is proved of every member of a branch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// No obligation fails at any time, whatever follows.
    Settled,
    /// None fails as far as the branch goes. Those from this time on may not be due yet.
    Holds(Option<f64>),
    /// One that arises at about this time fails.
    Fails(Interval),
    Open(Doubt),
}

/// The findings on a leaf, whose end they may have replaced.
#[derive(Debug)]
pub struct Monitored {
    /// How the trajectories end.
    pub end: End,
    /// By the numbers of the assertions.
    pub findings: Vec<(usize, Finding)>,
    /// The place of the point phase that the last one repeats, if the branch is a loop.
    pub cycle: Option<usize>,
    /// The sum of the finite bounds, at most.
    pub horizon: f64,
}

/// What a verdict on a temporal assertion has beyond that on a plain one.
#[derive(Clone, Debug)]
pub struct Monitoring {
    pub requirement: Arc<Requirement>,
    /// Where it is safe, the obligations before this time are met, and later ones may not be due yet.
    pub pending: Option<f64>,
    pub doubt: Option<Doubt>,
}

archived! { enum Doubt { Close, Unfollowed, Unbounded, Endless, NoValue, Bound } }
archived! { struct Monitoring { requirement, pending, doubt } }

impl Finding {
    pub fn of(leaf: &Leaf, number: usize) -> Self {
        let mut findings = leaf.monitored.iter().flat_map(|own| &own.findings);
        findings.find(|own| own.0 == number).map_or(Self::Open(Doubt::Unfollowed), |own| own.1)
    }

    pub fn status(self) -> Status {
        match self {
            Self::Settled | Self::Holds(_) => Status::Holds,
            Self::Fails(_) => Status::Violated,
            Self::Open(_) => Status::Undecided,
        }
    }

    pub(super) fn pending(self) -> Option<f64> {
        if let Self::Holds(pending) = self { pending } else { None }
    }

    fn doubt(self) -> Option<Doubt> {
        if let Self::Open(doubt) = self { Some(doubt) } else { None }
    }

    /// What is true of a member that takes one of two possibilities. Either may have no member.
    pub(super) fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Settled, Self::Settled) => self,
            (Self::Fails(a), Self::Fails(b)) => Self::Fails(a.convex_hull(b)),
            _ if [self, other].map(Self::status) == [Status::Holds; 2] => {
                Self::Holds(earlier(self.pending(), other.pending()))
            }
            (Self::Open(a), Self::Open(b)) if a != Doubt::Close && b != Doubt::Close => {
                Self::Open(a.max(b))
            }
            _ => Self::Open(Doubt::Close),
        }
    }
}

fn earlier(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::min)
}

impl Monitoring {
    pub(in crate::engine) fn of(
        requirement: &Arc<Requirement>,
        number: usize,
        leaves: &[Leaf],
    ) -> Self {
        let findings = || leaves.iter().map(|leaf| Finding::of(leaf, number));
        Self {
            requirement: requirement.clone(),
            pending: findings().filter_map(Finding::pending).reduce(f64::min),
            doubt: findings().filter_map(Finding::doubt).max(),
        }
    }

    /// For two parts of the parameter space together.
    pub(in crate::engine) fn merged(&self, other: &Self) -> Self {
        let (pending, doubt) = (earlier(self.pending, other.pending), self.doubt.max(other.doubt));
        Self { pending, doubt, ..self.clone() }
    }
}

/// Time limits that may reach the deadlines of a temporal assertion, the nearer first.
pub fn deadlines(assertion: &Assertion, leaves: &[Leaf]) -> impl Iterator<Item = Value> {
    let start = |leaf: &Leaf| leaf.enclosures.range(&leaf.edge.time, leaf.region.hull()).sup();
    let ends =
        leaves.iter().filter_map(|leaf| Some(start(leaf) + leaf.monitored.as_ref()?.horizon));
    let dates = assertion.temporal.as_ref().map_or(0.0, |own| own.last_date());
    let first = (ends.fold(0.0, f64::max) + dates).floor() + 1.0;
    [first, LONGER_DEADLINE * first].into_iter().filter_map(Rational::from_f64).map(Value::from)
}

/// A leaf of a run with a time limit, with only those findings that later times cannot change.
pub fn for_all_time(leaf: &Leaf) -> Leaf {
    let lasting = |&(number, finding): &(usize, Finding)| match finding {
        Finding::Holds(_) => (number, Finding::Open(Doubt::Endless)),
        _ => (number, finding),
    };
    let monitored = leaf.monitored.as_ref().map(|own| {
        let findings = own.findings.iter().map(lasting).collect();
        Arc::new(Monitored { end: own.end.clone(), findings, ..**own })
    });
    Leaf { monitored, ..leaf.clone() }
}
