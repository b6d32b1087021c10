//! Results as text, hydat, JSON, CSV and pictures.

pub mod automaton;
pub mod condition;
pub mod csv;
pub mod decimal;
pub mod expansion;
pub mod hydat;
pub mod hylagi;
pub mod hyrose;
pub mod json;
pub mod notation;
pub mod page;
pub mod palette;
pub mod parts;
pub mod pictures;
pub mod reasons;
pub mod solutions;
pub mod summary;
pub mod verdicts;
pub mod volume;

use std::io::{self, Write};

use crate::engine::Run;
use crate::syntax::{Directives, Source};
use palette::Palette;

/// The reports walk values as deep as those that the workers made.
pub const STACK_BYTES: usize = 64 << 20;

/// A run, with all that its reports need to know of the model and the command.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub run: &'a Run,
    pub source: &'a Source,
    /// The model's own variables, without locals.
    pub variables: &'a [String],
    /// For `#omit` and `#output`.
    pub directives: &'a Directives,
    /// The words of a command that repeats the run. A counterexample adds its `--set` to them.
    pub command: &'a [String],
    /// Sentences that qualify the whole result.
    pub notes: &'a [String],
    pub palette: Palette,
}

impl Report<'_> {
    /// The default report: the phases of each case, or the automaton if one was built.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(own) = &self.run.automaton {
            return automaton::write(out, self, own);
        }
        let truncated = self.run.truncated();
        hyrose::write(out, &Report { run: truncated.as_ref().unwrap_or(self.run), ..*self })
    }
}

/// The sentences by which a run's modes qualify its result.
pub fn notes(run: &Run) -> Vec<String> {
    [expansion::notes(run), automaton::notes(run)].concat()
}
