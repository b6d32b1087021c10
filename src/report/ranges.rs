//! Ranges and margins, as text and as data.

use std::io::{self, Write};

use inari::Interval;

use super::decimal::{bound, nearest};
use super::notation::{Writer, counted, parameter_keys};
use super::palette::{Tone, harmless};
use super::{Report, brief, data, describe, reasons, verdicts};
use crate::engine::{Closest, End, Extreme, Limit, Parameter, Range, Run, Witness};
use crate::exact::{Value, between};
use crate::solve::Approach;

/// A longer formula is left to JSON.
const LONGEST_FORMULA: usize = 48;
const DIGITS: usize = 7;

/// An extreme of the expression itself, or else of its negation turned back.
struct Side<'a> {
    extreme: &'a Extreme,
    is_lowest: bool,
    /// Whether its bound covers all trajectories.
    is_complete: bool,
    is_brief: bool,
    writer: Writer,
}

impl<'a> Side<'a> {
    fn new(report: &Report, extreme: &'a Extreme, is_lowest: bool, is_complete: bool) -> Self {
        let writer = Writer::new(&parameters(extreme.closest.as_ref()), report.variables);
        Self { extreme, is_lowest, is_complete, is_brief: report.is_brief, writer }
    }

    fn both(report: &Report, range: &'a Range) -> [Self; 2] {
        let is_complete = range.coverage.is_complete();
        [0, 1].map(|side| Self::new(report, &range.extremes[side], side == 0, is_complete))
    }

    fn oriented(&self, range: Interval) -> Interval {
        if self.is_lowest { -range } else { range }
    }

    fn infinity(&self) -> String {
        if self.is_lowest { "-Infinity" } else { "Infinity" }.into()
    }

    fn is_unbounded(&self) -> bool {
        self.extreme.closest.as_ref().is_some_and(|own| own.value.is_none())
    }

    fn value(&self, closest: &Closest) -> Option<Value> {
        closest.exact.as_ref().map(|own| if self.is_lowest { -own } else { own.clone() })
    }

    fn exact(&self) -> Option<Value> {
        self.value(
            self.extreme.closest.as_ref().filter(|_| self.extreme.is_exact && self.is_complete)?,
        )
    }

    /// Holds the extreme.
    fn range(&self) -> Interval {
        let least = self.extreme.closest.as_ref().map_or(f64::NEG_INFINITY, Closest::least);
        let most = if self.is_complete { self.extreme.bound } else { f64::INFINITY };
        let range = || self.oriented(Interval::try_from((least, most)).unwrap_or(Interval::EMPTY));
        self.exact().map_or_else(range, |own| own.tight_enclosure())
    }

    /// `t = 1/2`, or with a decimal too. A formula that is long is left out.
    fn equation(&self, name: &str, value: &Value) -> String {
        let is_long = Writer::new(&[], &[]).value(value).len() > LONGEST_FORMULA;
        match brief::number(value).filter(|_| is_long) {
            Some(number) => brief::relation(name, &number),
            None if self.is_brief => brief::equation(name, value),
            None => format!("{name} = {}", self.writer.with_decimal(value)),
        }
    }

    fn number(&self, value: &Value) -> String {
        self.equation("", value).trim_start_matches([' ', '=']).into()
    }

    /// Such as `1/2, at t = 3 with px = 2`.
    fn sentence(&self) -> String {
        let (range, closest) = (self.range(), self.extreme.closest.as_ref());
        let place = closest.map(|own| self.place(own)).unwrap_or_default();
        let (beyond, inner) =
            if self.is_lowest { ("at most", range.sup()) } else { ("at least", range.inf()) };
        match (self.exact(), closest) {
            _ if self.is_unbounded() => format!("{}, {place}", self.infinity()),
            (Some(exact), _) => format!("{}, {place}", self.number(&exact)),
            (_, Some(_)) if !range.is_common_interval() => {
                format!("{beyond} {}, {place}", bound(inner, DIGITS, self.is_lowest))
            }
            (_, Some(closest)) => {
                let reached = self.value(closest).map(|own| format!("is {} ", self.number(&own)));
                let (gap, reached) = (bound(range.wid(), 2, true), reached.unwrap_or_default());
                format!("{} (gap {gap}), closest {reached}{place}", interval(range))
            }
            (_, None) => format!("{}, with no trajectory proved to come close", interval(range)),
        }
    }

    fn place(&self, closest: &Closest) -> String {
        let time = match (&closest.exact_time, closest.time) {
            (Some(time), _) => self.equation("t", time),
            (_, Some(time)) if time.wid() <= 1e-8 * (1.0 + time.mag()) => {
                format!(
                    "t ≈ {}",
                    nearest(if time.mag() < 1e-300 { 0.0 } else { time.mid() }, DIGITS)
                )
            }
            (_, Some(time)) => format!("t in {}", interval(time)),
            (_, None) => String::new(),
        };
        let time = match closest.approach {
            _ if closest.time.is_none() => "as t grows without end".into(),
            Approach::At => format!("at {time}"),
            Approach::Before => format!("as a limit just before {time}"),
            Approach::After => format!("as a limit just after {time}"),
        };
        let values = self.writer.parameters().iter().zip(&closest.point);
        let point: Vec<_> = values
            .map(|(name, (_, value))| self.equation(name, value))
            .chain(
                closest.signals.iter().map(|own| format!("the signal for {} below", own.quantity)),
            )
            .collect();
        match (point.is_empty(), closest.is_on_edge) {
            (true, _) => time,
            (_, false) => format!("{time} with {}", point.join(", ")),
            (_, true) => format!("{time} in the limit towards {}", point.join(", ")),
        }
    }

    fn replay(&self, report: &Report) -> Option<String> {
        let closest = self.extreme.closest.clone().filter(|own| !own.is_on_edge)?;
        let Closest { point, signals, .. } = closest;
        Some(verdicts::replay(
            report,
            &Witness { point, signals, exact_time: None, time: Interval::ENTIRE },
        ))
    }

    fn write(&self, out: &mut dyn Write, label: &str) -> io::Result<()> {
        writeln!(out, "  {label}: {}", self.sentence())?;
        self.writer.definitions().iter().try_for_each(|root| writeln!(out, "    where {root}"))
    }

    fn data(&self, report: &Report) -> data::Extreme {
        let infinite = |text: String| data::Value { exact: Some(text), ..Default::default() };
        let value = |exact: Option<&Value>, range| data::Value {
            exact: exact.map(|own| self.writer.value(own)),
            range: Some(data::Interval::around(range)),
            bounds: None,
        };
        let closest = self.extreme.closest.as_ref().map(|own| {
            let point = own.point.iter().map(|(_, own)| value(Some(own), own.tight_enclosure()));
            let known =
                own.value.map(|range| value(self.value(own).as_ref(), self.oriented(range)));
            let time = own.time.map(|time| value(own.exact_time.as_ref(), time));
            data::Closest {
                value: known.unwrap_or_else(|| infinite(self.infinity())),
                point: parameter_keys(&parameters(Some(own))).into_iter().zip(point).collect(),
                is_at_open_end: own.is_on_edge,
                inputs: own.signals.iter().map(ToString::to_string).collect(),
                time: time.unwrap_or_else(|| infinite("Infinity".into())),
                approach: match own.approach {
                    Approach::At => data::Approach::At,
                    Approach::Before => data::Approach::Before,
                    Approach::After => data::Approach::After,
                },
                replay: self.replay(report),
            }
        });
        let exact = self.exact().map(|own| self.writer.value(&own));
        let exact = exact.or_else(|| self.is_unbounded().then(|| self.infinity()));
        let range = data::Interval::around(self.range());
        let width = Some((range.high - range.low).next_up()).filter(|own| own.is_finite());
        let gap = if exact.is_some() { Some(0.0) } else { width };
        data::Extreme { exact, range, gap, closest, roots: describe::roots(&self.writer) }
    }
}

fn parameters(closest: Option<&Closest>) -> Vec<Parameter> {
    closest.iter().flat_map(|own| &own.point).map(|(parameter, _)| parameter.clone()).collect()
}

/// Holds the values on the trajectories as far as they were followed.
fn followed(range: &Range) -> Interval {
    let outer = |own: &Extreme| {
        let exact = own.closest.as_ref().filter(|_| own.is_exact).and_then(|own| own.value);
        exact.map_or(own.bound, Interval::sup)
    };
    let [low, high] = range.extremes.each_ref().map(outer);
    if low.min(high) == f64::NEG_INFINITY { Interval::EMPTY } else { between(-low, high) }
}

/// The times that a range is about, as in `for 2 <= t < 30`.
fn covers(run: &Run, range: &Range) -> String {
    let (writer, window, coverage) = (Writer::new(&[], &[]), &range.window, &range.coverage);
    let is_limited = coverage.has_time_limit || coverage.has_phase_limit || !coverage.is_complete();
    let is_sooner = |limit: &&Value| {
        window
            .to
            .as_ref()
            .is_none_or(|to| (*limit - to).constant_sign().is_none_or(|own| own.is_le()))
    };
    let limit = run.options.time_limit.as_ref().filter(|_| is_limited).filter(is_sooner);
    let from = writer.value(&window.from);
    let last = match (limit, &window.to) {
        (Some(limit), _) => Some(format!("t < {}", writer.value(limit))),
        (_, to) => to.as_ref().map(|to| format!("t <= {}", writer.value(to))),
    };
    let mut text = match last {
        _ if window.is_instant() || limit.is_some_and(Value::is_zero) => format!("at t = {from}"),
        Some(last) if window.from.is_zero() => format!("for {last}"),
        Some(last) => format!("for {from} <= {last}"),
        None if !window.from.is_zero() => format!("for t >= {from}"),
        None if coverage.has_phase_limit || coverage.has_stuck => "from t = 0".into(),
        None => "for all time".into(),
    };
    if let Some(limit) = run.options.phase_limit.filter(|_| coverage.has_phase_limit) {
        text += &format!(", in the first {}", counted(limit, "phase"));
    }
    text += if coverage.has_stuck { ", until a case gets stuck" } else { "" };
    text + if coverage.is_partial { ", wherever it is defined" } else { "" }
}

/// Why a range is not complete.
fn shortfall(range: &Range) -> Option<String> {
    let lacking =
        range.coverage.lacks_values.then(|| "a quantity in it has no value in some phase".into());
    let short = range.coverage.shortfall.as_ref().map(|(time, end)| {
        let why = match end {
            End::Undecided(reason) => reasons::wording(reason.cause).what,
            End::ResourceLimit(Limit::Phases) => "it has too many phases; give -t or -p",
            End::ResourceLimit(Limit::Cases) => "there are too many cases",
            _ => "the run was stopped",
        };
        format!(
            "some trajectory was not followed beyond t = {} ({why})",
            bound(*time, DIGITS, false)
        )
    });
    let reasons: Vec<String> = short.into_iter().chain(lacking).collect();
    Some(reasons.join(", and ")).filter(|text| !text.is_empty())
}

/// The result as the rest of a sentence that starts with the expression.
fn statement(run: &Run, range: &Range) -> (Tone, String) {
    let (covers, bounds) = (covers(run, range), followed(range));
    let tone = if range.is_settled() { Tone::Good } else { Tone::Doubtful };
    let text = match shortfall(range) {
        Some(reason) => format!("has no proved bounds {covers}: {reason}"),
        None if bounds.is_empty() => format!("has no value {covers}"),
        None => format!("stays in {} {covers}", ends(range)),
    };
    (tone, text)
}

/// With enough digits to tell its ends apart.
fn interval(range: Interval) -> String {
    let digits = DIGITS.max(2 + (range.mag() / range.wid()).log10().clamp(0.0, 15.0) as usize);
    format!("[{}, {}]", bound(range.inf(), digits, false), bound(range.sup(), digits, true))
}

/// The bounds of what was followed: short fractions as they are, and other numbers rounded outward.
fn ends(range: &Range) -> String {
    let bounds = followed(range);
    let digits = DIGITS + (bounds.mag() / bounds.wid()).log10().clamp(0.0, 9.0) as usize;
    let end = |side: usize, number: f64| {
        let Extreme { closest, is_exact, .. } = &range.extremes[side];
        let exact = closest.as_ref().and_then(|own| own.exact.as_ref()?.as_rational());
        match exact.filter(|own| *is_exact && own.bits() <= 32) {
            Some(exact) if side == 0 => (-exact).to_string(),
            Some(exact) => exact.to_string(),
            None => bound(number, digits, side == 1),
        }
    };
    format!("[{}, {}]", end(0, bounds.inf()), end(1, bounds.sup()))
}

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    for range in &report.run.ranges {
        let ((tone, statement), bounds) = (statement(report.run, range), followed(range));
        writeln!(out, "\n{} {}.", harmless(&range.text), report.palette.paint(tone, statement))?;
        if bounds.is_empty() {
            continue;
        }
        if !range.coverage.is_complete() {
            writeln!(out, "  as far as it was followed: within {}", ends(range))?;
        }
        for (side, label) in Side::both(report, range).iter().zip(["lowest", "highest"]) {
            side.write(out, label)?;
            let has_choices = |own: &Closest| !own.point.is_empty() || !own.signals.is_empty();
            let replay =
                side.replay(report).filter(|_| side.extreme.closest.iter().any(has_choices));
            replay.iter().try_for_each(|line| writeln!(out, "    replay: {line}"))?;
        }
        if range.coverage.is_complete() && !range.is_settled() {
            let hint = "it may be unbounded; give -t, a window or narrower parameters";
            writeln!(out, "  One end has no proved bound: {hint}.")?;
        }
    }
    Ok(())
}

/// The line for the highest excess of an assertion that holds.
pub fn write_margin(out: &mut dyn Write, report: &Report, excess: &Extreme) -> io::Result<()> {
    Side::new(report, excess, true, true).write(out, "margin")
}

pub fn margin(report: &Report, excess: &Extreme) -> data::Extreme {
    Side::new(report, excess, true, true).data(report)
}

pub fn describe(report: &Report, range: &Range) -> data::Range {
    let time = |own: &Value| describe::exact(&Writer::new(&[], &[]), own);
    let [lowest, highest] = Side::both(report, range).map(|side| side.data(report));
    let (is_complete, bounds) = (range.coverage.is_complete(), followed(range));
    data::Range {
        expression: range.text.clone(),
        from: time(&range.window.from),
        to: range.window.to.as_ref().map(time),
        bounds: data::Interval::around(if is_complete { bounds } else { Interval::ENTIRE }),
        lowest,
        highest,
        covers: covers(report.run, range),
        is_complete,
        followed: shortfall(range).map(|reason| data::Followed {
            until: range.coverage.shortfall.as_ref().map(|(time, _)| *time),
            bounds: data::Interval::around(bounds),
            reason,
        }),
        message: format!("{} {}", range.text, statement(report.run, range).1),
    }
}
