//! How things flow: the differential equations of a phase, and their solution.

mod assemble;
mod corners;
mod departure;
mod dynamics;
mod edge;
mod frozen;
mod guards;
mod inputs;
mod inversion;
mod levels;
mod linear;
mod quasi;
mod roots;
mod separable;
mod signal;
mod sliding;
mod solution;

pub use assemble::Onset;
pub use dynamics::Dynamics;
pub use frozen::Frozen;
pub(super) use inversion::Inversion;
pub(super) use quasi::{Quasi, is_identically_zero};
pub(super) use roots::{Balance, Term, combination_sign, radicands};
pub use signal::Signal;
pub use sliding::{Drift, Side, Sliding, Surface};
pub use solution::Flow;
