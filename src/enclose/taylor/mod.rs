//! Taylor coefficients of solutions and of functions along them, with rigorous rounding.

mod ball;
mod elementary;
mod interval;
mod series;
mod tangent;
mod tape;
#[cfg(test)]
mod tests;

pub use ball::{Ball, Quad, TINY, above, between, point, power_above, two_sum};
pub use elementary::Elementary;
pub use series::{Number, Series, quarters, tail};
pub use tangent::Tangents;
pub use tape::{Slot, Tape};
