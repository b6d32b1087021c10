//! The page's account of each case, in the words of the text reports.

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use crate::engine::{Case, Phase, PhaseKind, Run};
use crate::report::condition::Condition;
use crate::report::notation::Writer;
use crate::report::pictures::style::{Outcome, Style};
use crate::report::reasons::Ending;
use crate::report::{Report, hyrose};

/// The most phases, of all cases together, whose times and values are written out.
const MOST_SPELLED: usize = 20_000;
const MOST_ROWS: usize = 40;
const LONGEST_ROW: usize = 400;

pub fn outcomes(run: &Run) -> Json {
    let entry = |outcome: Outcome| {
        let style = Style::typical(outcome);
        json!({
            "key": outcome.key(), "label": outcome.label(run), "ink": style.ink(),
            "tint": style.tint(), "textured": outcome.texture().is_some(), "mark": outcome.mark(),
        })
    };
    Outcome::ALL.into_iter().map(entry).collect()
}

/// The cases, and the phases that they refer to.
pub fn cases(report: &Report) -> (Json, Json) {
    let mut phases = Phases::default();
    let spelled = (MOST_SPELLED / report.run.cases.len().max(1)).max(1);
    let entry = |(case, style): (&Case, Style)| {
        let writer = Writer::new(&case.parameters, report.variables);
        let mut condition = match case.parameters.is_empty() {
            true => Vec::new(),
            false => Condition::of(&writer, &case.region).lines(),
        };
        condition.extend(writer.definitions().iter().map(|root| format!("where {root}")));
        let mut sheets = hyrose::phase_rows(report, case, &writer, spelled).into_iter();
        let places: Vec<_> =
            case.phases().iter().map(|phase| phases.place(phase, sheets.next())).collect();
        let Ending { headline, details } = Ending::of(report, case);
        let pieces = format!("An interval covers all {} pieces of this case.", case.pieces.len());
        let cut = format!("The text report has the values beyond phase {spelled}.");
        let remarks = [(case.pieces.len() > 1, pieces), (places.len() > spelled, cut)];
        json!({
            "outcome": Outcome::ALL.iter().position(|outcome| *outcome == style.outcome),
            "ink": style.ink(),
            "condition": condition.join("\n"),
            "ending": ([vec![headline], details].concat().join("\n  ")),
            "remarks": remarks.into_iter().filter(|own| own.0).map(|own| own.1).collect::<Vec<_>>(),
            "phases": places,
        })
    };
    let cases = report.run.cases.iter().zip(Style::of(report.run)).map(entry).collect();
    (cases, phases.entries.into())
}

/// A kind of phase, its branch, and the modules that it drops and the guards that hold in it.
type Course = (PhaseKind, usize, Vec<String>, Vec<String>);

/// Each distinct phase, once.
#[derive(Default)]
struct Phases {
    entries: Vec<Json>,
    courses: FxHashMap<Course, usize>,
    places: FxHashMap<(usize, String, Vec<String>), usize>,
}

impl Phases {
    fn place(&mut self, phase: &Phase, sheet: Option<(String, Vec<String>)>) -> usize {
        let dropped: Vec<_> = phase.labels.dropped.iter().map(|name| name.to_string()).collect();
        let guards = phase.labels.fired.iter().map(|own| format!("{}: {}", own.module, own.text()));
        let fired: Vec<_> = guards.collect();
        let (course, next) = ((phase.kind, phase.branch, dropped, fired), self.courses.len());
        let number = *self.courses.entry(course.clone()).or_insert(next);
        let (time, values) = sheet.unwrap_or_default();
        let key = (number, clipped(time), abridged(values));
        *self.places.entry(key).or_insert_with_key(|(_, time, values)| {
            self.entries.push(json!({
                "isPoint": phase.kind == PhaseKind::Point, "course": number, "time": time,
                "values": values, "dropped": course.2, "fired": abridged(course.3),
            }));
            self.entries.len() - 1
        })
    }
}

fn abridged(rows: Vec<String>) -> Vec<String> {
    let more = (rows.len() > MOST_ROWS).then(|| format!("and {} more", rows.len() - MOST_ROWS));
    rows.into_iter().take(MOST_ROWS).map(clipped).chain(more).collect()
}

/// A long formula loses its middle, since its decimal stands at the end.
fn clipped(row: String) -> String {
    if row.len() <= LONGEST_ROW {
        return row;
    }
    let head = &row[..row.floor_char_boundary(LONGEST_ROW / 2)];
    let tail = &row[row.floor_char_boundary(row.len() - LONGEST_ROW / 4)..];
    format!("{head} … {tail}")
}
