//! Nonlinear constraints, solved by interval narrowing.
//!
//! A point is a solution when every term is defined there and every condition holds. A wide
//! constant stands for one unknown real, and each answer holds whichever real that is.

mod boxes;
mod contract;
pub mod forward;
mod gather;
mod infinity;
mod linear;
mod poles;
mod problem;
mod proof;
mod relax;
mod reverse;
mod search;
mod substitute;
mod system;
mod tape;
#[cfg(test)]
mod tests;

use inari::Interval;

pub use boxes::{compare, hull_of, touching_groups};
pub use system::{Condition, Kind, Settings, SolutionBox, Solutions, System};

use contract::Effort;
use problem::{Problem, Propagation};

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
