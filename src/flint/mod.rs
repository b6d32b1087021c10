//! Safe owners of FLINT values.
//!
//! FLINT aborts the process on a broken precondition, so each wrapper checks it first.

mod rational;

pub use rational::Rational;
