//! The end of a report: how the cases ended, and the verdict on each assertion.

use std::io::{self, Write};

use super::condition::Condition;
use super::decimal::{interval, interval_json};
use super::notation::{Writer, counted};
use super::palette::{Tone, harmless};
use super::reasons::{end_label, is_endless, tone};
use super::volume::{Shares, percent};
use super::{Report, band, brief, temporal};
use crate::engine::{Area, Case, End, Run, Status, Verdict, Witness};
use crate::exact::{Kinds, Value};

pub fn write(out: &mut dyn Write, report: &Report, shares: &Shares) -> io::Result<()> {
    write_totals(out, report, shares)?;
    report
        .run
        .verdicts
        .iter()
        .try_for_each(|verdict| write_verdict(out, report, verdict, shares))?;
    super::ranges::write(out, report)
}

/// How the cases ended, and what qualifies the whole result.
pub fn write_totals(out: &mut dyn Write, report: &Report, shares: &Shares) -> io::Result<()> {
    let run = report.run;
    writeln!(out, "{}", tally(report))?;
    let unsettled: Vec<_> =
        run.cases.iter().filter(|case| tone(&case.end) == Tone::Doubtful).collect();
    if let Some(share) = shares.of_cases(&unsettled) {
        writeln!(out, "Undecided or cut short: {} of the parameter space.", percent(share))?;
    }
    if !run.cases.iter().all(Case::is_exact) {
        let notation =
            if report.is_brief { "" } else { "; 1.2345[67, 89] means [1.234567, 1.234589]" };
        writeln!(out, "Each interval contains the true value{notation}.")?;
    }
    if !run.skipped.is_empty() {
        writeln!(out, "Only the first branch was followed; --fnd follows all.")?;
    }
    report.notes.iter().try_for_each(|note| writeln!(out, "{note}"))
}

/// `6 cases: time limit (4), assertion failed (2).`
fn tally(report: &Report) -> String {
    let mut endings: Vec<(&Case, usize)> = Vec::new();
    for case in &report.run.cases {
        match endings.iter_mut().find(|(first, _)| end_label(first) == end_label(case)) {
            Some((_, count)) => *count += 1,
            None => endings.push((case, 1)),
        }
    }
    let text = |&(case, count): &(&Case, usize)| {
        let label = report.palette.paint(tone(&case.end), end_label(case));
        if endings.len() == 1 { label.to_string() } else { format!("{label} ({count})") }
    };
    let list: Vec<_> = endings.iter().map(text).collect();
    let colon = if list.is_empty() { "" } else { ": " };
    format!("{}{colon}{}.", counted(report.run.cases.len(), "case"), list.join(", "))
}

/// Whether the verdict is open only because the options left some branches out.
pub fn holds_on_followed_branch(run: &Run, verdict: &Verdict) -> bool {
    let is_settled =
        |case: &Case| matches!(case.end, End::TimeLimit | End::PhaseLimit | End::Inconsistent(_));
    verdict.status == Status::Undecided
        && !verdict.lacked_values
        && temporal::doubt(verdict).is_none()
        && !run.skipped.is_empty()
        && run.cases.iter().all(is_settled)
}

/// How far the run looked, as in `for t < 30` or `for all time`.
pub fn bounds(run: &Run, verdict: &Verdict) -> String {
    let near = if run.expansion.is_some() { ", in the cases next to eps = 0" } else { "" };
    let is_stuck = |case: &Case| matches!(case.end, End::Inconsistent(_));
    let proved = "for all time (up to a Zeno point, if events accumulate at one)";
    match verdict.is_for_all_time {
        true if run.cases.iter().any(is_stuck) => {
            format!("{proved}, or until a case gets stuck{}", temporal::reach(verdict))
        }
        true => proved.into(),
        false => reach(run) + near + &temporal::reach(verdict),
    }
}

fn reach(run: &Run) -> String {
    let is_finished = |case: &Case| is_endless(case) || matches!(case.end, End::Inconsistent(_));
    let writer = Writer::new(&[], &[]);
    // The instant of the limit itself is not simulated, unless it is the first.
    let time = run.options.time_limit.as_ref().map(|limit| match limit.is_zero() {
        true => "at t = 0".into(),
        false => format!("for t < {}", writer.value(limit)),
    });
    let phases =
        run.options.phase_limit.map(|limit| format!("in the first {}", counted(limit, "phase")));
    let all_reach_time = run.cases.iter().all(|case| case.end == End::TimeLimit);
    let reach = match (time, phases) {
        _ if run.cases.iter().all(is_finished) => "for all time".into(),
        (Some(time), Some(_)) if all_reach_time => time,
        (Some(time), Some(phases)) => format!("{time} or {phases}, whichever ends first"),
        (time, phases) => time.or(phases).unwrap_or_else(|| "for all time".into()),
    };
    let ends = || run.cases.iter().flat_map(band::endings).map(|case| &case.end);
    match ends().filter(|end| matches!(end, End::Inconsistent(_))).count() {
        0 => reach,
        stuck if stuck == ends().count() => "until the model gets stuck".into(),
        _ => format!("{reach}, or until a case gets stuck"),
    }
}

/// The verdict as the rest of a sentence that starts with the assertion.
pub fn statement(run: &Run, verdict: &Verdict) -> (Tone, String) {
    if let Some(doubt) = temporal::doubt(verdict) {
        return (Tone::Doubtful, format!("is undecided: {doubt}"));
    }
    match verdict.status {
        Status::Holds => (Tone::Good, format!("holds {}", bounds(run, verdict))),
        Status::Violated => (Tone::Bad, "is violated".into()),
        _ if holds_on_followed_branch(run, verdict) => (
            Tone::Doubtful,
            format!(
                "holds {} on the followed branch; the others are not covered",
                bounds(run, verdict)
            ),
        ),
        _ if verdict.lacked_values => {
            (Tone::Doubtful, "is undecided: a quantity in it has no value in some phase".into())
        }
        _ => (
            Tone::Doubtful,
            "is undecided: no violation was found, but some trajectory was not followed to its end"
                .into(),
        ),
    }
}

pub fn write_verdict(
    out: &mut dyn Write,
    report: &Report,
    verdict: &Verdict,
    shares: &Shares,
) -> io::Result<()> {
    let (origin, (tone, statement)) = (&verdict.origin, statement(report.run, verdict));
    let title =
        harmless(&format!("ASSERT({}) ({})", origin.text(), report.source.place(origin.span)));
    writeln!(out, "\n{title} {}.", report.palette.paint(tone, statement))?;
    let safe = match verdict.status {
        Status::Holds => "safe".into(),
        _ => format!("safe {}", bounds(report.run, verdict)),
    };
    // A summary has already given the whole space.
    let is_told = report.is_brief && verdict.status == Status::Holds;
    for (label, status, areas) in [
        (safe.as_str(), Status::Holds, &verdict.safe),
        ("violated", Status::Violated, &verdict.violated),
        ("undecided", Status::Undecided, &verdict.undecided),
    ] {
        for area in areas.iter().filter(|area| !is_told && !area.parameters.is_empty()) {
            let share = shares
                .of(&area.parameters, &area.region)
                .map(|share| format!(" ({} of the space)", percent(share)));
            writeln!(out, "  {label}{}:", share.unwrap_or_default())?;
            area_lines(report, area, status)
                .iter()
                .try_for_each(|line| writeln!(out, "    {line}"))?;
        }
    }
    if report.is_brief && !is_told {
        write_exact_ends(out, report, verdict)?;
    }
    verdict.margin.iter().try_for_each(|own| super::ranges::write_margin(out, report, own))?;
    verdict.witness.as_ref().map_or(Ok(()), |witness| write_witness(out, report, verdict, witness))
}

fn area_lines(report: &Report, Area { parameters, region }: &Area, status: Status) -> Vec<String> {
    let writer = Writer::new(parameters, report.variables);
    if report.is_brief {
        let is_whole = status == Status::Undecided || brief::is_legible(&writer, region);
        let inner = (!is_whole).then(|| brief::inner_box(&writer, region)).flatten();
        let inner = inner.map(|own| format!("including all of {own}"));
        return brief::lines(&writer, region, None).into_iter().chain(inner).collect();
    }
    let mut lines = Condition::of(&writer, region).lines();
    lines.extend(writer.definitions().iter().map(|root| format!("where {root}")));
    lines
}

/// Says what the brief regions of a verdict have left out, or where to find it.
fn write_exact_ends(out: &mut dyn Write, report: &Report, verdict: &Verdict) -> io::Result<()> {
    let areas = verdict.safe.iter().chain(&verdict.violated).chain(&verdict.undecided);
    let (legible, others): (Vec<_>, Vec<_>) = areas.partition(|area| {
        brief::is_legible(&Writer::new(&area.parameters, report.variables), &area.region)
    });
    // An end beside an undecided band is just where the bisection stopped.
    let legible = legible.iter().filter(|_| verdict.undecided.is_empty());
    if let Some(ends) = brief::exact_ends(legible.map(|area| &area.region)) {
        writeln!(out, "  where {ends}")?;
    }
    if !others.is_empty() {
        writeln!(out, "  --map FILE.svg draws these regions, and --format json has them in full")?;
    }
    Ok(())
}

/// `t = 4/3` with its decimal, in the report's order.
pub fn equation(report: &Report, writer: &Writer, name: &str, value: &Value) -> String {
    match report.is_brief {
        true => brief::equation(name, value),
        false => format!("{name} = {}", writer.with_decimal(value)),
    }
}

fn write_witness(
    out: &mut dyn Write,
    report: &Report,
    verdict: &Verdict,
    witness: &Witness,
) -> io::Result<()> {
    let parameters: Vec<_> = witness.point.iter().map(|(parameter, _)| parameter.clone()).collect();
    let writer = Writer::new(&parameters, report.variables);
    let values = writer.parameters().iter().zip(&witness.point);
    let point: Vec<_> = values
        .map(|(name, (_, value))| equation(report, &writer, name, value))
        .chain(witness.signals.iter().map(|own| format!("{} as in the replay line", own.quantity)))
        .collect();
    let time = match witness
        .exact_time
        .as_ref()
        .filter(|time| time.weight() <= 24 && !time.has(Kinds::ROOT))
    {
        Some(time) => equation(report, &writer, "t", time),
        None if report.is_brief => brief::relation("t", &brief::enclosure(witness.time)),
        None => format!("t in {}", interval(witness.time)),
    };
    let subject =
        if point.is_empty() { "it".into() } else { format!("with {} it", point.join(", ")) };
    writeln!(
        out,
        "  counterexample: {subject} {} at or just after {time}",
        temporal::failure(verdict)
    )?;
    writer.definitions().iter().try_for_each(|root| writeln!(out, "    where {root}"))?;
    writeln!(out, "  replay: {}", replay(report, witness))
}

/// A shell command that runs the witness.
pub fn replay(report: &Report, witness: &Witness) -> String {
    let settings = witness.point.iter().map(|(own, value)| {
        match own.phase == 0 && report.variables.contains(&own.variable) {
            true => format!("{}={}", own.quantity(), setting(value)),
            false => format!("{}@{}={}", own.quantity(), own.phase + 1, setting(value)),
        }
    });
    let signals: Vec<_> = witness.signals.iter().map(ToString::to_string).collect();
    report.command.with(&settings.collect::<Vec<_>>(), &signals)
}

/// The value in HydLa, or a narrow range around one that HydLa cannot spell.
fn setting(value: &Value) -> String {
    if !value.has(Kinds::ROOT | Kinds::STEP) {
        return Writer::new(&[], &[]).value(value);
    }
    let ends = interval_json(value.tight_enclosure());
    format!("{}..{}", ends[0], ends[1])
}
