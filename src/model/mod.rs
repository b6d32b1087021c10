//! Definitions and lists expanded into modules, guards and a priority order.

mod assignment;
mod calculus;
mod check;
mod constraint;
mod domain;
pub mod dump;
mod evaluate;
mod expander;
mod expr;
mod expression;
mod functions;
mod habits;
pub mod hcc;
mod hierarchy;
mod label;
mod library;
mod lint;
mod lists;
mod load;
mod logic;
mod numbers;
mod overrides;
mod priorities;
mod show;
mod template;
mod temporal;
mod term;
#[cfg(test)]
mod tests;
mod value;
mod visit;

pub use constraint::*;
pub use expr::*;
pub use expression::Expression;
pub use load::{Model, constant, load, load_static};
pub use overrides::Overrides;
pub use priorities::Priorities;
pub use template::Template;
pub use temporal::{Connective, Temporal, Window};

pub use crate::syntax::Directives;

type Expanded<T> = Result<T, crate::syntax::Diagnostic>;
