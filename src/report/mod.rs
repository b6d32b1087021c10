//! Results as text, hydat, JSON, CSV and pictures.

pub mod automaton;
pub mod band;
pub mod condition;
pub mod csv;
pub mod cut;
pub mod data;
pub mod decimal;
pub mod describe;
pub mod expansion;
mod hints;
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
pub mod samples;
pub mod shell;
pub mod sink;
pub mod solutions;
mod streaming;
pub mod summary;
pub mod verdicts;
pub mod volume;
mod zeno;

use crate::engine::Run;
use crate::syntax::{Directives, Source};
use palette::Palette;

/// A run, with all that its reports need to know of the model and the command.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub run: &'a Run,
    pub source: &'a Source,
    /// The model's own variables, without locals.
    pub variables: &'a [String],
    /// For `#omit` and `#output`.
    pub directives: &'a Directives,
    /// A shell command that repeats the run. A counterexample adds its `--set` to it.
    pub command: &'a str,
    /// Sentences that qualify the whole result.
    pub notes: &'a [String],
    pub palette: Palette,
}

/// The sentences by which a run's modes qualify its result.
pub fn notes(run: &Run) -> Vec<String> {
    let is_input = |name: &String| {
        let mut phases =
            run.cases.iter().flat_map(|case| case.outcomes()).flat_map(|case| case.phases());
        phases.any(|phase| {
            phase.ranges.iter().any(|own| own.0.show(&phase.names).to_string() == *name)
        })
    };
    let signals = run.options.signals.iter().map(|signal| match is_input(&signal.quantity) {
        true => format!(
            "{} follows the signal of --input wherever its bounds allow that.",
            signal.quantity
        ),
        false => format!("--input has no effect: {} is no input of this run.", signal.quantity),
    });
    [expansion::notes(run), automaton::notes(run), signals.collect()].concat()
}
