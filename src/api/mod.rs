//! The public library. No type of a dependency appears in it, and only plain data of other folders.

mod archive;
mod case;
mod choice;
mod comment;
mod error;
mod input;
mod model;
mod options;
mod pipe;
mod points;
mod pool;
mod problem;
mod range;
mod reports;
mod run;
pub mod spelling;
mod stack;
mod supervisor;
mod sweep;
mod trace;
mod value;
mod verdict;

pub use case::{Case, Ending, Event, Phase};
pub use error::{Diagnostic, Edit, Error, ErrorKind};
pub use input::Input;
pub use model::{Dump, Model};
pub use options::{Method, Options};
pub use pipe::Written;
pub use points::Points;
pub use problem::{Problem, Solutions, SolveOptions};
pub use reports::{Format, View};
pub use run::Run;
pub use supervisor::{Progress, Stage, Supervisor};
pub use sweep::{Answer, Piece, Sweep, SweepOptions};
pub use trace::ComputedPhase;
pub use value::{Region, Value};
pub use verdict::{Verdict, Witness};

pub use crate::report::data::{self, Interval, PhaseKind, Status};
pub use crate::report::temporal::{Stretch, Subformula, Timeline};
pub use crate::syntax::{Place, Severity};
