//! Interval narrowing and validated integration.

pub mod flow;
pub mod graph;
pub mod narrow;
