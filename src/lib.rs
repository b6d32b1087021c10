//! A simulator for HydLa, the constraint language for hybrid systems.

pub mod cli;
pub mod enclose;
pub mod engine;
pub mod exact;
pub mod flint;
pub mod model;
pub mod region;
pub mod report;
pub mod solve;
pub mod syntax;
