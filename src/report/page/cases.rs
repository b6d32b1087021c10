//! The page's account of each case, in the words of the text reports.

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use crate::engine::{Case, Loaded, Phase, PhaseKind, Run};
use crate::report::condition::Condition;
use crate::report::events::is_named;
use crate::report::notation::Writer;
use crate::report::pictures::style::{Outcome, Style};
use crate::report::reasons::Ending;
use crate::report::written::Spelling;
use crate::report::{Report, hyrose};
use crate::solve::Origin;
use crate::syntax::Span;

/// The most phases, of all cases together, whose times and values are written out.
const MOST_SPELLED: usize = 20_000;
const MOST_ROWS: usize = 40;
const LONGEST_ROW: usize = 400;

pub fn outcomes(run: &Run) -> Json {
    let entry = |outcome: Outcome| {
        let style = Style::typical(outcome);
        json!({
            "key": outcome.key(), "label": outcome.label(run), "ink": style.ink(),
            "tint": style.tint(), "texture": outcome.texture(), "mark": outcome.mark(),
        })
    };
    Outcome::ALL.into_iter().map(entry).collect()
}

/// The cases, the phases that they refer to, and the modules that those refer to.
pub fn cases<'a>(report: &Report<'a>, loaded: &'a Loaded) -> (Json, Json, Json) {
    let (mut phases, spelling) = (Phases::default(), &Spelling::of(report.source));
    let names = loaded.modules();
    phases.modules = names.iter().copied().zip(0..).collect();
    let spelled = (MOST_SPELLED / report.run.cases.len().max(1)).max(1);
    let entry = |(case, style): (&'a Case, Style)| {
        let writer = Writer::new(&case.parameters, report.variables);
        let mut condition = match case.parameters.is_empty() {
            true => Vec::new(),
            false => Condition::of(&writer, &case.region).lines(),
        };
        condition.extend(writer.definitions().iter().map(|root| format!("where {root}")));
        let mut sheets = hyrose::phase_rows(report, case, &writer, spelled).into_iter();
        let places: Vec<_> = case
            .phases()
            .iter()
            .map(|phase| phases.place(phase, sheets.next(), spelling))
            .collect();
        let Ending { headline, details } = Ending::of(report, case);
        let pieces = format!("An interval covers all {} pieces of this case.", case.pieces.len());
        let cut = format!("The text report has the values beyond phase {spelled}.");
        let remarks = [(case.pieces.len() > 1, pieces), (places.len() > spelled, cut)];
        json!({
            "outcome": Outcome::ALL.iter().position(|outcome| *outcome == style.outcome),
            "ink": style.ink(),
            "tint": style.tint(),
            "events": spelling.events(case),
            "condition": condition.join("\n"),
            "ending": ([vec![headline], details].concat().join("\n  ")),
            "remarks": remarks.into_iter().filter(|own| own.0).map(|own| own.1).collect::<Vec<_>>(),
            "phases": places,
        })
    };
    let cases = report.run.cases.iter().zip(Style::of(report.run)).map(entry).collect();
    let modules = match loaded {
        Loaded::Hydla(model) => model.modules.iter().map(|own| spelling.module(own)).collect(),
        Loaded::HybridCc(_) => Vec::new(),
    };
    (cases, phases.entries.into(), modules.into())
}

/// A kind of phase, its branch, and the modules that it drops and the guards that hold in it.
type Course = (PhaseKind, usize, Vec<usize>, Vec<usize>);

/// Each distinct phase, once.
#[derive(Default)]
struct Phases<'a> {
    modules: FxHashMap<&'a str, usize>,
    /// The place of each guarded constraint, and its cause and its text as written.
    guards: FxHashMap<(Span, &'a str, &'a str), usize>,
    spelt: Vec<(String, String)>,
    entries: Vec<Json>,
    courses: FxHashMap<Course, usize>,
    places: FxHashMap<(usize, String, Vec<String>), usize>,
}

impl<'a> Phases<'a> {
    fn place(
        &mut self,
        phase: &'a Phase,
        sheet: Option<(String, Vec<String>)>,
        spelling: &Spelling,
    ) -> usize {
        let dropped = phase.labels.dropped.iter().filter_map(|name| self.modules.get(&**name));
        let dropped: Vec<_> = dropped.copied().collect();
        let guard = |own: &'a std::sync::Arc<Origin>| {
            *self.guards.entry((own.span, &own.module, own.text())).or_insert_with(|| {
                let (cause, text) = (spelling.cause(own), spelling.constraint(own));
                let row = if is_named(&own.module) { format!("{cause}: {text}") } else { text };
                self.spelt.push((cause, row));
                self.spelt.len() - 1
            })
        };
        let fired: Vec<_> = phase.labels.fired.iter().map(guard).collect();
        let (course, next) = ((phase.kind, phase.branch, dropped, fired), self.courses.len());
        let number = *self.courses.entry(course.clone()).or_insert(next);
        let (time, values) = sheet.unwrap_or_default();
        let key = (number, clipped(time), abridged(values));
        *self.places.entry(key).or_insert_with_key(|(_, time, values)| {
            let guards = course.3.iter().map(|&own| self.spelt[own].clone());
            let (mut causes, fired): (Vec<_>, Vec<_>) = guards.unzip();
            causes.dedup();
            self.entries.push(json!({
                "isPoint": phase.kind == PhaseKind::Point, "course": number, "time": time,
                "values": values, "dropped": course.2, "fired": abridged(fired),
                "causes": abridged(causes),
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
