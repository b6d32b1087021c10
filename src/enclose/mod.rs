//! Interval narrowing and validated integration.

pub mod flow;
pub mod form;
pub mod graph;
pub mod narrow;
pub mod taylor;
pub mod work;
