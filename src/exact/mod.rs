//! Exact values: rational functions of symbols and of generators such as roots and logarithms.
//!
//! Every operation here is valid wherever its operands are defined, whatever the symbols stand
//! for. What depends on the sign of a symbol is asked of a region. An operation that gives a
//! value gives `None` only where that is undefined, never because it is large.

mod algebra;
mod breaks;
mod calculus;
mod constant;
mod evaluate;
mod functions;
mod generator;
mod isolate;
mod names;
mod numeric;
mod piecewise;
mod poly;
mod powers;
mod print;
mod series;
mod signs;
mod trigonometry;
mod value;
pub mod work;

pub use breaks::Break;
pub use evaluate::{Arithmetic, Evaluator};
pub use generator::{Compound, Generator, Kind, Kinds, Symbol};
pub use numeric::{Balls, Intervals, between, point};
pub use poly::{Monomial, Poly, Power};
pub use print::{Notation, Style};
pub use series::{Near, Tendency};
pub use signs::{Sign, Signs};
pub use value::Value;

#[cfg(test)]
mod tests;
