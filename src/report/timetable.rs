//! The events of each case as a table of numbers.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Events, Reading, Row};
use super::notation::{Writer, counted};
use super::palette::{Tone, harmless};
use super::parts::{Listing, Part};
use super::reasons::{Ending, is_endless, tone};
use super::sink::{Sink, closing};
use super::volume::{Shares, percent};
use super::written::Spelling;
use super::{Report, brief, cut, verdicts};
use crate::engine::Case;
use crate::exact::{Kinds, Symbol, Value};
use crate::model::Quantity;

/// How many of its first and of its last events a summary lists, and how many final values.
const FIRST_EVENTS: usize = 12;
const LAST_EVENTS: usize = 4;
const MOST_VALUES: usize = 40;

/// A table for each case, and the verdicts. Its columns are the `chosen` quantities, if there are
/// any. Gives a note for each choice that is no quantity.
pub fn write(out: &mut dyn Sink, report: &Report, chosen: &[String]) -> io::Result<Vec<String>> {
    let (shares, cases) = (Shares::new(report.run), &report.run.cases);
    // The result comes last, and is made first so that no cut loses it.
    let mut result = Vec::new();
    verdicts::write(&mut result, report, &shares)?;
    let spelling = Spelling::of(report.source);
    let (result, mut found) = (Arc::new(result), FxHashSet::default());
    for (index, case) in cases.iter().enumerate() {
        let (result, count) = (result.clone(), cases.len());
        out.commit(&closing(move |stop| {
            let sentence = cut::sentence(stop, &cut::rest_of_cases(index, count));
            [format!("# {sentence}\n\n").as_bytes(), &result].concat()
        }))?;
        if cases.len() > 1 || !case.parameters.is_empty() {
            write_heading(out, report, &shares, index)?;
        }
        let mut columns = chosen_columns(case, chosen);
        found.extend(columns.iter().map(|(name, _)| name.clone()));
        if columns.is_empty() {
            columns = default_columns(report, case);
        }
        write_rows(out, report, case, &spelling, &columns)?;
        let Ending { headline, details } = Ending::of(report, case);
        if tone(&case.end) != Tone::Good || !details.is_empty() {
            writeln!(out, "{}", report.palette.paint(tone(&case.end), headline))?;
            details.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        }
        writeln!(out)?;
    }
    if let Some(stop) = out.hurry().heeded() {
        writeln!(out, "# {}\n", cut::sentence(stop, "the phases that are marked so"))?;
    }
    out.write_all(&result)?;
    let missing = chosen.iter().filter(|name| !found.contains(name.trim()));
    let note = |name: &String| {
        format!("the table of events leaves out `{}`: it is no quantity of the run", harmless(name))
    };
    Ok(missing.map(note).collect())
}

fn write_heading(
    out: &mut dyn Write,
    report: &Report,
    shares: &Shares,
    index: usize,
) -> io::Result<()> {
    let (case, count) = (&report.run.cases[index], report.run.cases.len());
    let share = shares.of_cases(&[case]).map(|share| format!(" ({})", percent(share)));
    let title = format!("case {} of {count}{}", index + 1, share.unwrap_or_default());
    write!(out, "{}", report.palette.paint(Tone::Heading, title))?;
    if case.parameters.is_empty() {
        return writeln!(out);
    }
    let writer = Writer::new(&case.parameters, report.variables);
    writeln!(out, ": {}", brief::lines(&writer, &case.region, None).join("\n  "))
}

fn write_rows(
    out: &mut dyn Sink,
    report: &Report,
    case: &Case,
    spelling: &Spelling,
    columns: &[(String, Quantity)],
) -> io::Result<()> {
    let events = Events::new(case).spelt(spelling);
    let wanted = FxHashSet::from_iter(columns.iter().map(|(_, quantity)| *quantity));
    let line = |row: Row| {
        let values: FxHashMap<_, _> = row.values.iter().map(|(own, value)| (own, value)).collect();
        let cell = |(_, own): &(_, Quantity)| values.get(own).map_or("-".into(), |own| text(own));
        Vec::from_iter(first_cells(&row).into_iter().chain(columns.iter().map(cell)))
    };
    let places = events.points().take_while(|_| !out.hurry().is_due());
    let mut lines: Vec<_> =
        places.map(|place| line(events.row(place, &|own| wanted.contains(&own)))).collect();
    let left_out = events.points().nth(lines.len());
    // A case that ends just after an event has nothing to add to it, as a rule.
    let is_new = |end: &Vec<String>| {
        lines.last().is_none_or(|last| last[1] != end[1] || last[3..] != end[3..])
    };
    lines.extend(events.end().map(line).filter(is_new));
    if !lines.is_empty() {
        write_table(out, report, columns.iter().map(|(name, _)| name.as_str()), lines)?;
    }
    left_out.map_or(Ok(()), |place| writeln!(out, "{}", cut::phases(place, case.phases().len())))
}

/// For the summary of a single case: its first and last events, and its final values.
pub fn write_outline(out: &mut dyn Write, report: &Report, case: &Case) -> io::Result<()> {
    let spelling = Spelling::of(report.source);
    let events = Events::new(case).spelt(&spelling);
    let line = |place| first_cells(&events.row(place, &|_| false)).to_vec();
    let count = events.points().len() - events.points().len().min(1);
    if count > 0 {
        let skipped = Some(count.saturating_sub(FIRST_EVENTS + LAST_EVENTS)).filter(|own| *own > 1);
        let first = if skipped.is_some() { FIRST_EVENTS } else { count };
        let mut lines: Vec<_> = events.points().skip(1).take(first).map(line).collect();
        if let Some(skipped) = skipped {
            let rest = format!("{}; --events lists all", counted(skipped, "more event"));
            lines.push(vec!["…".into(), "…".into(), rest]);
            lines.extend(events.points().skip(1 + first + skipped).map(line));
        }
        write_table(out, report, std::iter::empty(), lines)?;
        writeln!(out)?;
    }
    let last_point = || events.points().next_back().map(|place| events.row(place, &|_| true));
    let Some(last) = events.end().or_else(last_point) else { return Ok(()) };
    let values: FxHashMap<_, _> = last.values.iter().map(|(own, value)| (own, value)).collect();
    let columns = default_columns(report, case).into_iter();
    let columns: Vec<_> =
        columns.filter_map(|(name, own)| Some((name, own, values.get(&own)?))).collect();
    if columns.is_empty() {
        return Ok(());
    }
    let title = match is_endless(case) {
        true => "values over the last flow, which never ends:".into(),
        false => format!("final values, at {}:", brief::relation("t", &text(&last.time))),
    };
    writeln!(out, "{}", report.palette.paint(Tone::Heading, title))?;
    let shown = &columns[..columns.len().min(MOST_VALUES)];
    let width = shown.iter().map(|(name, ..)| name.len()).max().unwrap_or(0);
    for (name, quantity, value) in shown {
        let course = endless_course(report, case, *quantity);
        let line =
            brief::relation(&format!("{name:width$}"), &course.unwrap_or_else(|| text(value)));
        writeln!(out, "  {line}")?;
    }
    if columns.len() > shown.len() {
        writeln!(out, "  and {} more", columns.len() - shown.len())?;
    }
    writeln!(out)
}

/// A short formula for a quantity that moves in a last flow without end.
fn endless_course(report: &Report, case: &Case, quantity: Quantity) -> Option<String> {
    let place =
        case.phases().len().checked_sub(1).filter(|_| is_endless(case) && case.is_exact())?;
    let (part, writer) = (Part::whole(case), Writer::new(&case.parameters, report.variables));
    let (_, entry) = part.entries(place).into_iter().find(|own| own.0 == quantity)?;
    let value = entry.exact().filter(|value| value.has(Kinds::ELAPSED))?;
    brief::course(&writer, value, part.start(place).exact()?)
}

fn text(reading: &Reading) -> String {
    let exact = reading.exact.as_ref().and_then(brief::number);
    exact.unwrap_or_else(|| brief::enclosure(reading.range))
}

fn first_cells(row: &Row) -> [String; 3] {
    [(row.place + 1).to_string(), text(&row.time), row.name.clone()]
}

/// Each line has the [`first_cells`], and then a cell for each name.
fn write_table<'a>(
    out: &mut dyn Write,
    report: &Report,
    names: impl Iterator<Item = &'a str>,
    lines: Vec<Vec<String>>,
) -> io::Result<()> {
    let titles =
        Vec::from_iter(["phase", "time", "event"].into_iter().chain(names).map(String::from));
    let width = |column: usize| {
        lines.iter().chain([&titles]).map(|line| line[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..titles.len()).map(width).collect();
    let aligned = |line: &[String]| {
        let rest =
            line.iter().zip(&widths).skip(1).map(|(cell, &width)| format!("  {cell:width$}"));
        format!("{:>1$}{2}", line[0], widths[0], rest.collect::<String>().trim_end())
    };
    writeln!(out, "{}", report.palette.paint(Tone::Heading, aligned(&titles)))?;
    lines.iter().try_for_each(|line| writeln!(out, "{}", aligned(line)))
}

fn quantities(case: &Case) -> BTreeSet<Quantity> {
    let own = case.phases().iter().flat_map(|phase| {
        phase.values.iter().map(|own| own.0).chain(phase.ranges.iter().map(|own| own.0))
    });
    let mut all = BTreeSet::new();
    all.extend(own);
    all
}

fn chosen_columns(case: &Case, chosen: &[String]) -> Vec<(String, Quantity)> {
    let all = if chosen.is_empty() { BTreeSet::new() } else { quantities(case) };
    let named: FxHashMap<_, _> =
        all.into_iter().map(|own| (own.show(&case.names).to_string(), own)).collect();
    chosen.iter().filter_map(|name| Some((name.trim().into(), *named.get(name.trim())?))).collect()
}

/// What `#output` lists, or else the variables and the states. A parameter that never changes is
/// left out, since the case's condition gives it.
fn default_columns(report: &Report, case: &Case) -> Vec<(String, Quantity)> {
    let all = quantities(case);
    let parameters: Vec<Value> =
        (0..case.parameters.len() as u32).map(|index| Symbol::Parameter(index).into()).collect();
    let is_parameter = |own: Quantity| {
        let first = case.phases()[0].value(own).filter(|value| parameters.contains(value));
        let mut phases = case.outcomes().flat_map(|outcome| outcome.phases());
        first.is_some() && phases.all(|phase| phase.value(own) == first)
    };
    let is_shown = |&own: &Quantity| {
        let is_state = all.contains(&Quantity { order: own.order + 1, ..own });
        // A signal of Hybrid cc that an assertion mentions has a variable such as `[alarm]`.
        let is_signal = case.names.get(own.var.0 as usize).is_none_or(|name| name.starts_with('['));
        !report.directives.output.is_empty()
            || (own.order == 0 || is_state) && !is_signal && !is_parameter(own)
    };
    let shown = all.iter().copied().filter(is_shown).map(|own| (own, own)).collect();
    Listing::new(&case.names, report.directives).arrange(shown).collect()
}
