//! Why a case ends, in sentences.

use super::decimal::{interval, nearest};
use super::hints::hint;
use super::notation::{DIGITS, counted};
use super::palette::{Tone, harmless};
use super::{Report, band, summary};
use crate::engine::{Case, Clash, End, Limit, PhaseKind, Piece, Until};
use crate::solve::{Cause, Origin, Reason};
use crate::syntax::Source;
use crate::syntax::hcc::is_hybrid_cc;

/// The most constraints of a conflict that are listed.
const MOST_LISTED: usize = 40;

/// Whether the case's last flow goes on for ever.
pub fn is_endless(case: &Case) -> bool {
    band::endings(case)
        .all(|own| own.phases().last().is_some_and(|last| last.end == Until::Forever))
        && case.end != End::Joined
}

/// An ending in two or three words.
pub fn end_label(case: &Case) -> &'static str {
    match case.end {
        End::TimeLimit if is_endless(case) => "no further event",
        End::TimeLimit if case.is_loop => "closed loop",
        End::TimeLimit => "time limit",
        End::PhaseLimit => "phase limit",
        End::AssertionFailed(_) => "assertion failed",
        End::Inconsistent(_) => "stuck",
        End::Undecided(_) => "undecided",
        End::ResourceLimit(Limit::Phases) => "cap on phases",
        End::ResourceLimit(Limit::Cases) => "cap on cases",
        End::ResourceLimit(Limit::Time) => "timeout",
        End::ResourceLimit(Limit::Lost) => "not explored",
        End::Interrupted => "interrupted",
        End::Skipped => "not followed",
        End::Joined => "joined",
    }
}

pub fn tone(end: &End) -> Tone {
    match end {
        End::TimeLimit | End::PhaseLimit | End::Joined => Tone::Good,
        End::AssertionFailed(_) | End::Inconsistent(_) => Tone::Bad,
        _ => Tone::Doubtful,
    }
}

/// A cause in words.
pub struct Wording {
    /// Its name in JSON.
    pub key: &'static str,
    /// What happened, as a clause.
    pub what: &'static str,
}

pub fn wording(cause: Cause) -> Wording {
    let (key, what) = match cause {
        Cause::ZeroTest => {
            ("zero_test", "a constant is neither proved zero nor told apart from zero")
        }
        Cause::NearBoundary => (
            "near_boundary",
            "these values lie close to a boundary between cases that has no formula",
        ),
        Cause::Costly => ("costly", "the exact formulas have grown too large"),
        Cause::NoClosedForm => ("no_closed_form", "the flow has no closed form"),
        Cause::TooWide => ("too_wide", "an enclosure is too wide to decide a condition"),
        Cause::Grazing => (
            "grazing",
            "a condition comes close to its boundary, and is neither proved to cross it nor to miss it",
        ),
        Cause::Simultaneous => {
            ("simultaneous", "two events are too close for their order to be proved")
        }
        Cause::NearLimit => (
            "near_limit",
            "an event may come just before or just after the time limit or another event",
        ),
        Cause::BlowUp => ("blow_up", "the solution, or its enclosure, grows beyond all bounds"),
        Cause::Domain => (
            "domain",
            "an expression may be undefined or not smooth here, as with a division by zero or the root or logarithm of a value that is not positive",
        ),
        Cause::NotUnique => (
            "not_unique",
            "the solution is not unique: the argument of a root is zero, and may stay so or grow from any time on",
        ),
        Cause::Temporal => (
            "temporal",
            "the enclosures show neither that a temporal assertion is met nor that it fails",
        ),
        Cause::Chattering => (
            "chattering",
            "the model chatters: each choice of guards causes a flow that contradicts it at once",
        ),
        Cause::Undetermined => {
            ("undetermined", "no constraint determines a quantity that is needed")
        }
        Cause::VaryingInput => (
            "varying_input",
            "a guard or an assertion depends on an input that may vary, and may hold for some of its signals only",
        ),
        Cause::Unsolved => ("unsolved", "the equations cannot be solved for their unknowns"),
        Cause::Unbounded => ("unbounded", "a parameter has no bounds, so it cannot be enclosed"),
        Cause::Endless => {
            ("endless", "no further event was found, but none is ruled out for all time")
        }
        Cause::TooLarge => ("too_large", "one phase goes beyond a limit on its size"),
        Cause::Malformed => ("malformed", "the run has reached an agent that has no meaning"),
        Cause::Internal => ("internal", "the simulator met a fault of its own"),
    };
    Wording { key, what }
}

/// Why enclosures took over in a phase.
pub fn handover(report: &Report, cause: Cause) -> &'static str {
    match report.run.options.method {
        crate::solve::Method::Interval => "--method interval asks for them",
        _ => wording(cause).what,
    }
}

/// `x = 1 in INIT (ball.hydla:3:10)`.
pub fn cite(source: &Source, origin: &Origin) -> String {
    let module = if origin.module.is_empty() { "an assertion" } else { &origin.module };
    harmless(&format!("`{}` in {module} ({})", origin.text(), source.place(origin.span)))
}

/// How a case ends, in full.
pub struct Ending {
    pub headline: String,
    pub details: Vec<String>,
}

impl Ending {
    pub fn of(report: &Report, case: &Case) -> Self {
        let (options, at) = (&report.run.options, end_time(case));
        let rest = "the rest is not explored";
        let (headline, mut details) = match &case.end {
            End::TimeLimit if is_endless(case) => {
                ("no further event: the last flow goes on for ever".into(), vec![])
            }
            End::TimeLimit if case.is_loop => {
                ("closed loop: the automaton shows how it goes on".into(), vec![])
            }
            End::TimeLimit => ("time limit reached".into(), vec![]),
            End::PhaseLimit => ("phase limit reached".into(), vec![]),
            End::AssertionFailed(failed) => {
                let verdicts = failed.iter().filter_map(|&number| report.run.verdicts.get(number));
                let place = |origin: &Origin| {
                    harmless(&format!(
                        "ASSERT({}) ({})",
                        origin.text(),
                        report.source.place(origin.span)
                    ))
                };
                let is_after =
                    case.phases().last().is_some_and(|phase| phase.end == Until::Unknown);
                let when = if is_after { "just after" } else { "at" };
                (
                    super::temporal::headline(report, failed, &at)
                        .unwrap_or_else(|| format!("assertion failed {when} {at}")),
                    verdicts.map(|verdict| place(&verdict.origin)).collect(),
                )
            }
            End::Inconsistent(clash) if is_hybrid_cc(report.source) => {
                let what = match clash.default {
                    Some(_) => "a default has no stable extension",
                    None => "the store is inconsistent",
                };
                (format!("stuck at {at}: {what}"), inconsistent_store(report, case, clash))
            }
            End::Inconsistent(clash) if !clash.on_surface.is_empty() => (
                format!("stuck at {at}: no trajectory exists from here"),
                deadlock(report, case, clash),
            ),
            End::Inconsistent(clash) => (
                format!("stuck at {at}: no set of modules is consistent"),
                conflict(report, case, clash),
            ),
            End::Undecided(_) if !case.possibilities.is_empty() => {
                ("undecided: its possibilities end in different ways".into(), vec![])
            }
            End::Undecided(reason) => (
                format!("undecided from {at}: {}", wording(reason.cause).what),
                doubt(report, case, reason),
            ),
            End::ResourceLimit(Limit::Phases) => (
                format!(
                    "cut short at {at} by the cap of {}; {rest}",
                    counted(options.phase_cap, "phase")
                ),
                vec![match options.time_limit {
                    Some(_) => "hint: raise --max-phases, or stop earlier".into(),
                    None => "hint: choose a limit with -t or -p, or raise --max-phases".into(),
                }],
            ),
            End::ResourceLimit(Limit::Cases) => (
                format!(
                    "cut short at {at} by the cap of {}; {rest}",
                    counted(options.case_cap, "case")
                ),
                vec!["hint: raise --max-cases, narrow a range, or stop earlier".into()],
            ),
            End::ResourceLimit(Limit::Time) => {
                (format!("cut short at {at} by --timeout; {rest}"), vec![])
            }
            End::ResourceLimit(Limit::Lost) => {
                ("not explored: this piece of the sweep was lost".into(), vec![])
            }
            End::Interrupted => (format!("interrupted at {at}; {rest}"), vec![]),
            End::Skipped => ("not followed".into(), vec![]),
            End::Joined => (format!("from {at} it is a part of another possibility"), vec![]),
        };
        details.extend(
            case.signals.iter().map(|own| format!("this is one trajectory, with --input {own}")),
        );
        details.extend(possibilities(case));
        details.extend(super::zeno::details(report, case));
        Self { headline, details }
    }
}

/// What a band stands for.
fn possibilities(band: &Case) -> Vec<String> {
    const MOST_NAMED: usize = 6;
    if band.possibilities.is_empty() {
        return Vec::new();
    }
    let mut lines = vec![format!(
        "this is a band: enclosures do not tell {} apart, so each was followed",
        counted_possibilities(band.possibilities.len())
    )];
    let line = |own: &Case| format!("  events: {}; {}", summary::events(own), end_label(own));
    lines.extend(band::endings(band).take(MOST_NAMED).map(line));
    let more = band.possibilities.len() + 1 - lines.len();
    lines.extend((more > 0).then(|| format!("  and {more} more, which may join these")));
    lines
}

pub fn counted_possibilities(count: usize) -> String {
    if count == 1 { "1 possibility".into() } else { format!("{count} possibilities") }
}

/// `t = 2`, `t ≈ 1.414214` or `t in [1, 2]`: how far the case is known.
fn end_time(case: &Case) -> String {
    let last = case.phases().last().map(|phase| phase.end_time().unwrap_or(&phase.start));
    let last = last.filter(|_| case.possibilities.is_empty());
    let is_last = |own: &&Case| own.end != End::Joined || case.end == End::Joined;
    let times =
        case.outcomes().filter(is_last).flat_map(|own| &own.pieces).filter_map(Piece::end_time);
    let time = times.reduce(inari::Interval::convex_hull).unwrap_or(inari::Interval::ENTIRE);
    match last.and_then(|time| time.as_rational()) {
        Some(time) if case.pieces.len() == 1 && time.bits() <= 40 => format!("t = {time}"),
        _ if time.is_singleton() => format!("t = {}", interval(time)),
        _ if time.is_common_interval() && time.wid() < 1e-8 * time.mag() => {
            format!("t ≈ {}", nearest(time.mid(), DIGITS))
        }
        _ => format!("t in {}", interval(time)),
    }
}

fn clashing(report: &Report, clash: &Clash) -> Vec<String> {
    let count = clash.constraints.len();
    let heading = if count == 1 && clash.continuity.is_none() {
        "this constraint cannot hold:"
    } else {
        "these constraints conflict:"
    };
    let mut lines = vec![heading.to_owned()];
    let listed = clash.constraints.iter().take(MOST_LISTED);
    lines.extend(listed.map(|origin| format!("  {}", cite(report.source, origin))));
    lines.extend((count > MOST_LISTED).then(|| format!("  and {} more", count - MOST_LISTED)));
    lines
}

fn inconsistent_store(report: &Report, case: &Case, clash: &Clash) -> Vec<String> {
    let default =
        clash.default.as_ref().map(|own| format!("default: {}", cite(report.source, own)));
    let mut lines = Vec::from_iter(default);
    if clash.constraints.is_empty() {
        lines.push("its condition is entailed if it runs, and is not if it does not".into());
        let watched = clash.default.as_ref().and_then(|own| own.text().rsplit_once(" watching "));
        lines.push(match watched {
            Some((_, condition)) => {
                let condition = condition.split(" where ").next().unwrap_or(condition);
                harmless(&format!(
                    "hint: to react to a value that it governs, watch `prev({condition})`"
                ))
            }
            None => {
                "hint: to react to a value that it governs, put its condition in `prev(...)`".into()
            }
        });
    } else {
        lines.extend(clashing(report, clash));
    }
    lines.extend(clash.continuity.map(|own| {
        let quantity = own.show(&case.names);
        format!("{quantity} has to jump, but a constraint on its derivative keeps it continuous")
    }));
    lines.extend(clash.jump.first().map(|flow| {
        harmless(&format!(
            "hint: let the flow pause at the jump, as the `else` of its condition: `else {}`",
            flow.text()
        ))
    }));
    lines
}

fn conflict(report: &Report, case: &Case, clash: &Clash) -> Vec<String> {
    let mut lines = clashing(report, clash);
    let quantity = clash.continuity.map(|quantity| quantity.show(&case.names));
    let hint = match (quantity, &clash.jump[..], &clash.constraints[..]) {
        (Some(quantity), [flow, jump], _) => {
            lines.push(format!("this is a jump with no priority over its flow: {quantity} has to jump, but a constraint on its derivative keeps it continuous"));
            match flow.module == jump.module {
                true => format!(
                    "a module gives way as a whole, so move `[]({})` to one of its own, and make that weaker with `<<`",
                    flow.text()
                ),
                false => format!(
                    "make the flow's module weaker than the jump's: `{} << {}`",
                    flow.module, jump.module
                ),
            }
        }
        (Some(quantity), ..) => format!(
            "a constraint does not stop or reset {quantity} by itself: add a guard that does, or state the bound as an ASSERT"
        ),
        (None, _, [first, .., last]) if first.module != last.module => {
            let other =
                clash.constraints.iter().rfind(|own| own.module != last.module).unwrap_or(first);
            format!(
                "if one of them should give way, make its module weaker, as in `{} << {}`",
                other.module, last.module
            )
        }
        (None, _, [first, _, ..]) => format!(
            "they are all in {}, which gives way only as a whole: correct one, or move it to a weaker module",
            first.module
        ),
        _ => return lines,
    };
    lines.push(harmless(&format!("hint: {hint}")));
    lines
}

fn deadlock(report: &Report, case: &Case, clash: &Clash) -> Vec<String> {
    let guarded = &clash.on_surface;
    let why = match case.phases().last() {
        Some(last) if last.kind == PhaseKind::Point => {
            "the flows on both sides push towards a surface, and the flow on it leaves it:"
        }
        _ => "the guards of both sides hold on a surface, where their constraints conflict:",
    };
    let mut lines = vec![why.to_owned()];
    lines.extend(guarded.iter().map(|origin| format!("  {}", cite(report.source, origin))));
    let strict: Option<Vec<_>> = guarded.iter().map(|origin| made_strict(origin.text())).collect();
    lines.push(match strict {
        Some(strict) => harmless(&format!(
            "hint: to slide along it, leave the flow open there by writing `{}`",
            strict.join("` and `")
        )),
        None => "hint: to slide along it, let no guard hold there: use `<` and `>`".into(),
    });
    lines
}

/// A guarded constraint with its guard made strict, if only one relation there can hold at equality.
fn made_strict(text: &str) -> Option<String> {
    let (guard, consequent) = text.split_once(" => ")?;
    let strict = guard.replace(" <= ", " < ").replace(" >= ", " > ");
    (strict.len() + 1 == guard.len() && !guard.contains(" = "))
        .then(|| format!("{strict} => {consequent}"))
}

fn doubt(report: &Report, case: &Case, reason: &Reason) -> Vec<String> {
    let quantity =
        reason.quantity.map(|quantity| format!("quantity: {}", quantity.show(&case.names)));
    let origin =
        reason.origin.as_ref().map(|origin| format!("constraint: {}", cite(report.source, origin)));
    let hint = format!("hint: {}", hint(report, case, reason));
    let limit = reason.limit.as_deref().map(|(most, what)| format!("limit: {most} {what}"));
    quantity.into_iter().chain(limit).chain(origin).chain([hint]).collect()
}

/// The quantities that the model leaves under-constrained, each named once.
pub fn under_constrained(report: &Report) -> Vec<String> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut lines = Vec::new();
    for case in &report.run.cases {
        for parameter in case.parameters.iter().filter(|parameter| parameter.is_unconstrained) {
            let quantity = parameter.quantity();
            if seen.insert((quantity.clone(), parameter.phase.min(1))) {
                lines.push(match parameter.phase {
                    0 => format!("{quantity} has no initial value, so every value is considered; give it one in the model or with --set"),
                    phase => format!("nothing determines {quantity} in phase {}, so every value is considered from there on", phase + 1),
                });
            }
        }
        for (place, phase) in case.phases().iter().enumerate() {
            for quantity in
                phase.free.iter().map(|quantity| quantity.show(&phase.names).to_string())
            {
                if seen.insert((quantity.clone(), 2)) {
                    lines.push(format!(
                        "{quantity} is under-constrained: nothing determines it in phase {}",
                        place + 1
                    ));
                }
            }
        }
    }
    if lines.len() > MOST_LISTED {
        let more = lines.split_off(MOST_LISTED).len();
        lines.push(format!("{more} more quantities are under-constrained"));
    }
    lines
}
