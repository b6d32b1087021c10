//! Nonlinear constraints, solved by interval narrowing.
//!
//! A point is a solution when every term is defined there and every condition holds. A wide
//! constant stands for one unknown real, and each answer holds whichever real that is.

mod boxes;
mod contract;
mod forward;
mod gather;
mod horizon;
mod linear;
mod poles;
mod problem;
mod proof;
mod relax;
mod reverse;
mod search;
mod substitute;
mod tape;
#[cfg(test)]
mod tests;

use inari::Interval;

pub use boxes::{compare, hull_of, touching_groups};

use super::graph::{Graph, Term};
use crate::model::Comparison;
use contract::Effort;
use problem::{Problem, Propagation};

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

/// Narrows the domain to a fixed point, losing no solution. `None` proves that there is none.
///
/// Where narrowing crawls, shaving, Newton steps and a linear relaxation take over.
pub fn narrow(system: &System, domain: &[Interval]) -> Option<Vec<Interval>> {
    let problem = Problem::new(system);
    let mut values = problem.admit(domain)?;
    if problem.propagate(&mut values, 0.0)? == Propagation::Crawling {
        contract::contract(&problem, &mut values, Effort::Full, &|| false)?;
        problem.propagate(&mut values, 0.0)?;
    }
    Some(values)
}

/// Finds every solution in the domain. The result does not depend on the number of threads.
pub fn solve(system: &System, domain: &[Interval], settings: &Settings) -> Solutions {
    gather::solve(&Problem::new(system), domain, settings)
}

/// Whether a solution is proved to exist in the domain close to the middle of `near`.
pub fn has_solution_near(system: &System, domain: &[Interval], near: &[Interval]) -> bool {
    proof::has_solution_near(&Problem::new(system), domain, near)
}

/// Shrinks a box around a root with Newton steps whose residuals come from elsewhere.
///
/// `residuals` encloses the term of each condition at a point, more tightly than floats can.
/// Every condition must be an equation.
pub fn sharpen(
    system: &System,
    values: &mut Vec<Interval>,
    residuals: impl Fn(&[f64]) -> Option<Vec<Interval>>,
) {
    proof::sharpen(&Problem::new(system), values, residuals);
}
