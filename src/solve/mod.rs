//! What holds at an instant, how it flows, and what happens first.

mod choices;
mod context;
mod eliminate;
mod enclosures;
mod events;
mod flow;
mod formula;
mod freedom;
mod halt;
mod instant;
mod lower;
mod meter;
mod nonlinear;
mod pantelides;
mod point;
mod rounding;
mod scope;
mod sensitivity;
mod snapshot;
pub mod statics;
mod steps;
mod store;
mod table;
pub mod translate;
mod unfold;
mod written;

pub use context::{Context, Known, Method, Settings};
pub use enclosures::Enclosures;
pub use events::{
    Approach, Boundary, Ending, Finish, Purpose, Track, Turn, Turns, Vocabulary, Watch, at_end,
    exact_signs, place_on_boundary, repetition, within_budget,
};
pub use flow::{Drift, Dynamics, Flow, Frozen, Onset, Side, Signal, Surface};
pub use formula::{Atom, Formula, Origin, Role, Tell, quantities_of};
pub use halt::{Ambiguity, Cause, Freedom, Halt, Reason, Solved, defined};
pub use instant::Instant;
pub use meter::Meter;
pub use pantelides::{hidden_constraints, rate};
pub use scope::Scope;
pub use snapshot::PointValues;
pub use store::{Assumptions, Conflict, Given, Solver, Store, Verification, is_below};
pub use table::Table;
