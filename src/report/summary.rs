//! A run for people: one row for each case, or the events and the final values of a single one.

use std::io::{self, Write};

use rayon::prelude::*;

use super::events::Events;
use super::notation::Writer;
use super::palette::Tone;
use super::reasons::{Ending, counted_possibilities, end_label, tone};
use super::volume::{Shares, initial, percent};
use super::written::Spelling;
use super::{Report, brief, timetable, verdicts};
use crate::engine::{Case, End};

/// The longest cycle of events that is folded, and the most groups that a row shows.
const LONGEST_CYCLE: usize = 6;
const MOST_GROUPS: usize = 12;
/// A longer condition does not widen its column.
const WIDEST_COLUMN: usize = 72;

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let (shares, cases) = (Shares::new(report.run), &report.run.cases);
    // A single case also has the parameters of its later phases to show.
    let spaces: Vec<_> = match &cases[..] {
        [only] if !only.parameters.is_empty() => vec![(&only.parameters[..], &only.region)],
        _ => shares.spaces().map(|space| (&space.parameters[..], &space.region)).collect(),
    };
    for (parameters, region) in spaces {
        let writer = Writer::new(parameters, report.variables);
        // How the run cut the space up is of no interest here.
        let within = if brief::is_legible(&writer, region) { "" } else { " within" };
        writeln!(out, "parameters{within}: {}\n", brief::condition(&writer, region).inline())?;
    }
    match &cases[..] {
        [only] => timetable::write_outline(out, report, only)?,
        _ => write_cases(out, report, &shares)?,
    }
    write_endings(out, report)?;
    verdicts::write(out, report, &shares)
}

/// The endings that need more words than a row has. One case speaks for all with the same trouble.
fn write_endings(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut told: Vec<(&Case, Ending, Vec<String>)> = Vec::new();
    for (index, case) in report.run.cases.iter().enumerate() {
        let (number, is_good) = ((index + 1).to_string(), tone(&case.end) == Tone::Good);
        let is_in_row = is_good && !case.possibilities.is_empty();
        let is_in_verdict = matches!(case.end, End::AssertionFailed(_)) && case.zeno.is_none();
        match told.iter_mut().take_while(|_| !is_good).find(|own| own.0.end == case.end) {
            _ if is_in_verdict || is_in_row && report.run.cases.len() > 1 => {}
            Some((.., numbers)) => numbers.push(number),
            None => {
                let ending = Some(Ending::of(report, case)).filter(|own| !own.details.is_empty());
                told.extend(ending.map(|ending| (case, ending, vec![number])));
            }
        }
    }
    for (_, Ending { headline, details }, numbers) in &told {
        writeln!(out, "case {}: {headline}", numbers[0])?;
        details.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        match &numbers[1..] {
            [] => {}
            [other] => writeln!(out, "  case {other} ends for the same reason")?,
            others if others.len() > MOST_GROUPS => {
                writeln!(out, "  {} more cases end for the same reason", others.len())?
            }
            others => writeln!(out, "  cases {} end for the same reason", others.join(", "))?,
        }
    }
    if told.is_empty() { Ok(()) } else { writeln!(out) }
}

fn write_cases(out: &mut dyn Write, report: &Report, shares: &Shares) -> io::Result<()> {
    let (cases, spelling) = (&report.run.cases, Spelling::of(report.source));
    let events = |case| folded(case, &Events::by_module(case).spelt(&spelling));
    let row =
        |case| (condition_lines(report, shares, case), shares.of_cases(&[case]), events(case));
    let rows: Vec<_> = cases.par_iter().map(row).collect();
    let lengths = rows.iter().map(|(lines, ..)| lines[0].chars().count());
    let width =
        lengths.filter(|&length| length <= WIDEST_COLUMN).fold("condition".len(), usize::max);
    let ending_width =
        cases.iter().map(|case| end_label(case).len()).fold("ending".len(), usize::max);
    let title =
        format!("case     share  {:ending_width$}  {:width$}  events", "ending", "condition");
    writeln!(out, "{}", report.palette.paint(Tone::Heading, title))?;
    for (index, (case, (lines, share, events))) in cases.iter().zip(&rows).enumerate() {
        let share = share.map_or("-".into(), percent);
        let ending =
            report.palette.paint(tone(&case.end), format!("{:ending_width$}", end_label(case)));
        writeln!(out, "{:4}  {share:>8}  {ending}  {:width$}  {events}", index + 1, lines[0])?;
        lines[1..].iter().try_for_each(|line| {
            writeln!(out, "{:indent$}{line}", "", indent = ending_width + 18)
        })?;
    }
    writeln!(out)
}

fn condition_lines(report: &Report, shares: &Shares, case: &Case) -> Vec<String> {
    if case.parameters.is_empty() {
        return vec!["-".into()];
    }
    let writer = Writer::new(&case.parameters, report.variables);
    let space = shares.spaces().find(|space| space.parameters == initial(&case.parameters));
    let known = space.map(|space| brief::condition(&writer, &space.region));
    brief::lines(&writer, &case.region, known.as_ref())
}

/// The events with repeats folded, as in `(FALL, BURN) x3, FALL`.
pub fn events(case: &Case) -> String {
    folded(case, &Events::by_module(case))
}

/// The same with the names that `events` gives.
pub fn folded(case: &Case, events: &Events) -> String {
    let names: Vec<_> = events.points().skip(1).map(|place| events.name(place)).collect();
    let (mut rest, mut groups) = (names.as_slice(), Vec::new());
    while !rest.is_empty() && groups.len() < MOST_GROUPS {
        let repeats = |size: usize| {
            rest.chunks_exact(size).take_while(|cycle| *cycle == &rest[..size]).count()
        };
        let cycles = (1..=LONGEST_CYCLE)
            .rev()
            .map(|size| (size, repeats(size)))
            .filter(|(_, count)| *count > 1);
        let (size, count) = cycles.max_by_key(|(size, count)| size * count).unwrap_or((1, 1));
        groups.push(match (rest[..size].join(", "), size, count) {
            (cycle, _, 1) => cycle,
            (cycle, 1, _) if !cycle.contains(' ') => format!("{cycle} x{count}"),
            (cycle, ..) => format!("({cycle}) x{count}"),
        });
        rest = &rest[size * count..];
    }
    groups.extend((!rest.is_empty()).then(|| format!("and {} more", rest.len())));
    let is_folded = case.phases().last().is_some_and(|last| last.tail.is_some());
    groups.extend(is_folded.then(|| "and any number more".into()));
    if !case.possibilities.is_empty() {
        let then = if groups.is_empty() { "" } else { "then " };
        groups.push(format!("{then}one of {}", counted_possibilities(case.possibilities.len())));
    }
    if groups.is_empty() { "none".into() } else { groups.join(", ") }
}
