//! Taylor coefficients of solutions and of functions along them, with rigorous rounding.

mod affine;
mod ball;
mod elementary;
mod interval;
mod matrix;
mod series;
mod sigmoid;
mod tangent;
mod tape;
#[cfg(test)]
mod tests;

pub use affine::{Affine, Given};
pub use ball::{Ball, Quad, TINY, above, between, point, power_above, power_of_two, two_sum};
pub use elementary::Elementary;
pub use matrix::{Dense, Sparse, sum_error};
pub use series::{Number, Series, quarters, tail};
pub use tangent::Tangents;
pub use tape::{Slot, Tape};
