//! A system of conditions, and what a search of it is asked and gives.

use inari::Interval;

use crate::enclose::graph::{Graph, Term};
use crate::model::Comparison;

/// `term comparison 0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    pub term: Term,
    pub comparison: Comparison,
}

/// A conjunction of conditions on the variables `0..variables`.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub graph: Graph,
    pub variables: usize,
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The width down to which a continuum is paved. Isolated solutions are refined further.
    pub resolution: f64,
    /// How many boxes the search may examine before it is cut short.
    pub max_boxes: usize,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self { resolution: 0.01, max_boxes: 200_000, cancelled: &|| false }
    }
}

/// What is proved about a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// It holds exactly one solution.
    Unique,
    /// It holds one solution or none: a surplus equation or a side condition is too close to call.
    AtMostOne,
    /// Nothing: it surrounds a multiple root or a singularity, or was left unsearched.
    Possible,
    /// Every point of it is a solution.
    Inner,
    /// Nothing: it is one tile of a paving, on a curve or surface or at the edge of a region.
    Boundary,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SolutionBox {
    pub values: Vec<Interval>,
    pub kind: Kind,
}

/// Boxes that together hold every solution, ordered by kind and then by position.
#[derive(Clone, Debug, PartialEq)]
pub struct Solutions {
    pub boxes: Vec<SolutionBox>,
    /// False when the cap on boxes or a cancellation cut the search short.
    pub complete: bool,
    /// The work done, in the unit of `max_boxes`. It may pass that cap a little.
    pub examined: usize,
}
