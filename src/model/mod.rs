//! Definitions and lists expanded into modules, guards and a priority order.

mod constraint;
mod expr;

pub use constraint::*;
pub use expr::*;
