//! How things flow: the differential equations of a phase, and their solution.

mod assemble;
mod departure;
mod dynamics;
mod guards;
mod linear;
mod quasi;
mod signal;
mod solution;

pub use assemble::Onset;
pub use dynamics::Dynamics;
pub(super) use quasi::Quasi;
pub use signal::Signal;
pub use solution::Flow;
