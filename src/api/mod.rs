//! The public library. No type of another folder, or of a dependency, appears in it.

mod case;
mod error;
mod model;
mod options;
mod run;
mod stack;
mod value;
mod verdict;

pub use case::{Case, Ending, Phase, PhaseKind};
pub use error::Error;
pub use model::Model;
pub use options::{Method, Options};
pub use run::Run;
pub use value::{Interval, Region, Value};
pub use verdict::{Status, Verdict, Witness};
