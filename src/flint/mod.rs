//! Safe owners of FLINT values.
//!
//! FLINT aborts the process on a broken precondition, so each wrapper checks it first.

mod ball;
pub mod calcium;
mod integer;
pub mod multivariate;
mod rational;

pub use ball::Ball;
pub use integer::coprime_powers;
pub use rational::Rational;
