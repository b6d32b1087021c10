//! Results as text, hydat, JSON, CSV and pictures.

pub mod automaton;
pub mod band;
pub mod brief;
pub mod condition;
pub mod csv;
pub mod cut;
pub mod data;
pub mod decimal;
pub mod describe;
pub mod events;
pub mod expansion;
mod extremes;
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
pub mod ranges;
pub mod reasons;
pub mod samples;
pub mod shell;
pub mod sink;
pub mod solutions;
mod streaming;
pub mod summary;
pub mod temporal;
pub mod timetable;
pub mod verdicts;
pub mod volume;
pub mod written;
mod zeno;

use crate::engine::{Case, Choice, Run};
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
    /// What repeats the run. A counterexample adds its `--set` to it.
    pub command: &'a shell::Command,
    /// Sentences that qualify the whole result.
    pub notes: &'a [String],
    pub palette: Palette,
    /// Whether numbers are written as [`brief`] does.
    pub is_brief: bool,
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
    let choices = run.options.choices.iter().filter_map(|choice| choice_note(run, choice));
    [expansion::notes(run), automaton::notes(run), signals.collect(), choices.collect()].concat()
}

/// That a `--set NAME@PHASE` was not followed everywhere.
fn choice_note(run: &Run, choice: &Choice) -> Option<String> {
    let [low, high] = [&choice.extent.low, &choice.extent.high]
        .map(|end| end.as_ref().map_or(inari::Interval::ENTIRE, |end| end.value.enclosure()));
    let is_followed = |case: &Case| {
        let phase = case.phases().get(choice.phase)?;
        let is_named = |own: &&(_, _)| {
            crate::model::Quantity::show(own.0, &phase.names).to_string() == choice.quantity
        };
        let value = phase.values.iter().find(is_named).map(|own| &own.1);
        Some(value.is_some_and(|value| {
            Some(value) == choice.extent.point()
                || case.pieces[0].range(phase, value).subset(low.convex_hull(high))
        }))
    };
    let followed: Vec<_> = run.cases.iter().filter_map(is_followed).collect();
    let cases = match followed.contains(&true) {
        true if !followed.contains(&false) => return None,
        true => " in some cases",
        false => "",
    };
    let why = match run.options.automaton {
        true => "an automaton covers every value",
        false => "the model does not leave that value open in that phase",
    };
    let key = palette::harmless(&format!("{}@{}", choice.quantity, choice.phase + 1));
    Some(format!("--set {key} has no effect{cases}: {why}."))
}
