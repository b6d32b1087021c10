//! One self-contained page with the verdicts, the map, the plot, the phases and the source.

mod atlas;
mod cases;
mod figures;
mod strips;

use serde_json::{Value as Json, json};

use super::pictures::svg::escaped;
use super::pictures::{Subject, View};
use super::volume::Shares;
use super::{Report, verdicts};
use crate::engine::Status;

const TEMPLATE: &str = include_str!("template.html");
const STYLES: &str = include_str!("styles.css");
const SCRIPT: &str = concat!(
    include_str!("elements.js"),
    include_str!("scales.js"),
    include_str!("strokes.js"),
    include_str!("thresholds.js"),
    include_str!("strips.js"),
    include_str!("plot.js"),
    include_str!("zoom.js"),
    include_str!("map.js"),
    include_str!("phases.js"),
    include_str!("main.js"),
);

/// The page of a run. `report.d.ts` describes its data.
pub fn page(report: &Report, subject: Subject, view: &View) -> Result<String, String> {
    let report = &Report { palette: super::palette::Palette { is_coloured: false }, ..*report };
    let (mut data, counterexamples) = figures::figures(subject, view)?;
    (data["cases"], data["phases"], data["modules"]) = cases::cases(report, subject.loaded);
    data["outcomes"] = cases::outcomes(report.run);
    data["verdicts"] = verdict_list(report, &counterexamples);
    let shares = Shares::new(report.run);
    data["summary"] = text(|out| verdicts::write_totals(out, report, &shares)).into();
    // Without a `<`, no text of the model can end the element that holds the data.
    let data = data.to_string().replace('<', r"\u003c");
    let (name, source) = (escaped(report.source.name()), escaped(report.source.text()));
    let parts = [
        ("name", &*name),
        ("source", &source),
        ("report", &data),
        ("styles", STYLES),
        ("script", SCRIPT),
    ];
    Ok(filled(TEMPLATE, &parts))
}

/// Replaces each `{{key}}` in one pass, so that a part may hold such text itself.
fn filled(template: &str, parts: &[(&str, &str)]) -> String {
    let pieces = template.split("{{").flat_map(|piece| {
        let (key, rest) = piece.split_once("}}").unwrap_or(("", piece));
        [parts.iter().find(|(own, _)| *own == key).map_or("", |(_, part)| part), rest]
    });
    pieces.collect()
}

/// What a writer of the text reports has to say.
fn text(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    match write(&mut bytes) {
        Ok(()) => String::from_utf8_lossy(&bytes).trim().into(),
        Err(error) => error.to_string(),
    }
}

fn verdict_list(report: &Report, counterexamples: &[Option<usize>]) -> Json {
    let shares = Shares::new(report.run);
    let entries = report.run.verdicts.iter().zip(counterexamples).map(|(verdict, sample)| {
        let text = text(|out| verdicts::write_verdict(out, report, verdict, &shares));
        let (headline, details) = text.split_once('\n').unwrap_or((&text, ""));
        let status = match verdict.status {
            Status::Holds => "holds",
            Status::Violated => "violated",
            Status::Undecided => "undecided",
        };
        json!({ "status": status, "headline": headline, "details": details, "sample": sample })
    });
    entries.collect()
}
