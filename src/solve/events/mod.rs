//! What happens first in a flow, and the left limits there.

mod boundary;
mod breaks;
mod budget;
mod change;
mod confines;
mod corridor;
mod ending;
mod escape;
mod identities;
mod integrate;
mod landing;
mod launch;
mod limit;
mod pieces;
mod problem;
mod search;
mod signs;
mod stops;
mod timeline;
mod track;
mod turns;
mod variables;
mod waves;
mod zeros;

use std::sync::Arc;

pub use boundary::{Boundary, at_end, place_on_boundary};
pub use budget::within_budget;
pub use ending::{Ending, Finish, Vocabulary};
pub use signs::{exact_signs, repetition};
pub use track::Track;
pub use turns::{Approach, Turn, Turns};

use super::{Formula, Origin};

/// What it means when a watched formula changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// A point phase follows.
    Event,
    /// The assertion of this number fails.
    Assertion(usize),
    /// A function leaves its domain.
    Domain,
}

/// A formula with its truth just after the start of a flow.
#[derive(Clone, Debug)]
pub struct Watch {
    pub formula: Formula,
    pub holds: bool,
    pub purpose: Purpose,
    pub origin: Option<Arc<Origin>>,
}
