//! The phase loop and the search through its branches.

mod cases;
mod explore;
mod hydla;
mod options;
mod phase;
mod rules;
mod run;
mod search;
mod state;
mod step;
mod verdict;
mod zeno;

pub use cases::{Case, Piece};
pub use options::{Control, Options, Progress};
pub use phase::{Clash, End, Labels, Limit, Parameter, Phase, PhaseKind, Until};
pub use run::{Run, simulate};
pub use verdict::{Area, Status, Verdict, Witness};
pub use zeno::Zeno;
