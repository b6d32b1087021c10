//! One row for each case.

use std::io::{self, Write};

use rayon::prelude::*;

use super::condition::Condition;
use super::notation::Writer;
use super::palette::Tone;
use super::reasons::{Ending, counted_possibilities, end_label, tone};
use super::volume::{Shares, initial, percent};
use super::{Report, verdicts};
use crate::engine::{Case, End, PhaseKind};

/// The longest cycle of events that is folded, and the most groups that a row shows.
const LONGEST_CYCLE: usize = 6;
const MOST_GROUPS: usize = 12;
/// A longer condition does not widen its column.
const WIDEST_COLUMN: usize = 72;

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let shares = Shares::new(report.run);
    for space in shares.spaces() {
        let writer = Writer::new(&space.parameters, report.variables);
        // How the run cut the space up is of no interest here.
        let mut condition = Condition::of(&writer, &space.region);
        let within = if condition.summarised.take().is_some() { " within" } else { "" };
        writeln!(out, "parameters{within}: {}", condition.inline())?;
        writer.definitions().iter().try_for_each(|root| writeln!(out, "  where {root}"))?;
        writeln!(out)?;
    }
    let cases = &report.run.cases;
    let row =
        |case| (condition_lines(report, &shares, case), shares.of_cases(&[case]), events(case));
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
    writeln!(out)?;
    for (index, case) in cases.iter().enumerate() {
        let ending = Ending::of(report, case);
        let is_told_below = matches!(case.end, End::AssertionFailed(_)) && case.zeno.is_none();
        if !is_told_below && !ending.details.is_empty() {
            writeln!(out, "case {}: {}", index + 1, ending.headline)?;
            ending.details.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        }
    }
    verdicts::write(out, report, &shares)
}

fn condition_lines(report: &Report, shares: &Shares, case: &Case) -> Vec<String> {
    if case.parameters.is_empty() {
        return vec!["-".into()];
    }
    let writer = Writer::new(&case.parameters, report.variables);
    let mut condition = Condition::of(&writer, &case.region);
    if let Some(space) = shares.spaces().find(|space| space.parameters == initial(&case.parameters))
    {
        condition = condition.given(&Condition::of(&writer, &space.region));
    }
    let roots = writer.definitions().into_iter().map(|root| format!("where {root}"));
    condition.lines().into_iter().chain(roots).collect()
}

/// A name for each point phase after the first: the modules whose guards come to hold in it or
/// just after it, or else those whose guards cease to.
pub fn event_names(case: &Case) -> Vec<String> {
    let phases = case.phases();
    let changed = |from: usize, to: usize| {
        let before: rustc_hash::FxHashSet<_> =
            phases[from].labels.fired.iter().map(|own| (own.span, &own.module)).collect();
        let new = phases[to]
            .labels
            .fired
            .iter()
            .filter(move |own| !before.contains(&(own.span, &own.module)));
        new.map(|origin| &*origin.module)
    };
    let is_violation =
        |place| matches!(case.end, End::AssertionFailed(_)) && place + 2 >= phases.len();
    let name = |place: usize| {
        let (before, after) = (place - 1, (place + 1).min(phases.len() - 1));
        if phases[before].tail.is_some() {
            return "Zeno point".into();
        }
        let joined = |mut names: Vec<&str>| {
            names.sort_unstable();
            names.dedup();
            Some(names.join("+")).filter(|text| !text.is_empty())
        };
        let signals = phases[place].labels.signals.iter().map(|signal| &**signal);
        joined(signals.collect())
            .or_else(|| joined(changed(before, place).chain(changed(before, after)).collect()))
            .or_else(|| {
                joined(changed(after, before).chain(changed(place, before)).collect())
                    .map(|ended| format!("end of {ended}"))
            })
            .unwrap_or_else(|| if is_violation(place) { "violation" } else { "boundary" }.into())
    };
    (1..phases.len()).filter(|&place| phases[place].kind == PhaseKind::Point).map(name).collect()
}

/// The events with repeats folded, as in `(FALL, BURN) x3, FALL`.
pub fn events(case: &Case) -> String {
    let names = event_names(case);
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
            (cycle, 1, _) => format!("{cycle} x{count}"),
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
