//! The phase loop and the search through its branches.

mod automaton;
mod bisect;
mod blame;
mod board;
mod cases;
mod cover;
mod epsilon;
mod explore;
mod hcc;
mod hydla;
mod join;
mod language;
mod margin;
mod merge;
mod methods;
mod options;
mod phase;
mod range;
mod refute;
mod rules;
mod run;
mod search;
mod selection;
mod state;
mod step;
mod temporal;
mod trials;
mod verdict;
mod zeno;

pub use automaton::{Automaton, Node, Transition};
pub use cases::{Case, Piece};
pub use epsilon::{Expanded, Expansion, Limits};
pub use language::Loaded;
pub use options::{Choice, Computed, Control, Options, Stop};
pub use phase::{Clash, End, Labels, Limit, Parameter, Phase, PhaseKind, Until};
pub use range::{Closest, Extreme, Query, Range, Window};
pub use run::Run;
pub use selection::{Selection, SubBox};
pub use temporal::{Doubt, Monitoring, Subformula, timeline, timeline_at};
pub use verdict::{Area, Status, Verdict, Witness};
pub use zeno::{Tail, Zeno};

#[cfg(test)]
mod tests;
