//! What a report says when a stop cuts it, and what stands for one of which nothing was made.

use super::notation::counted;
use super::palette::harmless;
use super::pictures::svg::{INK, WIDTH, escaped};
use super::{Report, verdicts};
use crate::engine::Stop;

/// `what` is left out.
pub fn sentence(stop: Stop, what: &str) -> String {
    let cause = match stop {
        Stop::Timeout => "--timeout",
        Stop::Interrupt => "an interrupt",
    };
    format!("This report is cut short by {cause}. Left out: {what}.")
}

/// The cases from the one at `place` on, of which that one is begun.
pub fn rest_of_cases(place: usize, count: usize) -> String {
    match count - place - 1 {
        0 => format!("the rest of case {}", place + 1),
        more => format!("the rest of case {}, and {}", place + 1, counted(more, "more case")),
    }
}

/// A remark in place of the phases from `place` on.
pub fn phases(place: usize, count: usize) -> String {
    format!(
        "# left out: {} of {count}, from phase {} on",
        counted(count - place, "phase"),
        place + 1
    )
}

/// The verdicts without their regions.
pub fn text(report: &Report, stop: Stop) -> String {
    let what = format!("all of {}, and any regions", counted(report.run.cases.len(), "case"));
    let statements = report.run.verdicts.iter().map(|verdict| {
        let (assertion, place) = (verdict.origin.text(), report.source.place(verdict.origin.span));
        let statement = verdicts::statement(report.run, verdict).1;
        harmless(&format!("ASSERT({assertion}) ({place}) {statement}.")) + "\n"
    });
    [format!("# {}\n", sentence(stop, &what))].into_iter().chain(statements).collect()
}

/// For an automaton.
pub fn graph(report: &Report, stop: Stop) -> String {
    let comments: String = text(report, stop).lines().map(|line| format!("// {line}\n")).collect();
    format!("digraph automaton {{\n}}\n{comments}")
}

pub fn page(report: &Report, stop: Stop) -> String {
    let (name, text) = (escaped(report.source.name()), escaped(&text(report, stop)));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head><meta charset=\"utf-8\"><title>{name}</title>\
         </head>\n<body><pre>{text}</pre></body>\n</html>\n"
    )
}

pub fn picture(stop: Stop) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"40\">\
         <text x=\"12\" y=\"24\" font-family=\"sans-serif\" font-size=\"12\" fill=\"{INK}\">{}\
         </text></svg>\n",
        sentence(stop, "the whole picture")
    )
}
