//! What holds at an instant, how it flows, and what happens first.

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
mod nonlinear;
mod snapshot;
pub mod statics;
mod store;
mod table;
pub mod translate;

pub use context::{Context, Known, Method, Scope, Settings};
pub use enclosures::Enclosures;
pub use events::{Finish, Purpose, Track, Vocabulary, Watch, within_budget};
pub use flow::{Dynamics, Flow, Onset};
pub use formula::{Atom, Formula, Origin, Role, Tell, quantities_of};
pub use halt::{Cause, Freedom, Halt, Reason, Solved, defined};
pub use instant::Instant;
pub use snapshot::PointValues;
pub use store::{Assumptions, Borne, Conflict, Given, Moment, Store};
pub use table::Table;
