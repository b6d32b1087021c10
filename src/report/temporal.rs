//! What a report says of temporal assertions, and of no others.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Report;
use super::decimal::nearest;
use super::notation::{Writer, parameter_keys};
use crate::engine::{self, Case, Doubt, Monitoring, Status, Verdict};

/// Where the parts of one temporal assertion hold, along one trajectory of a case.
///
/// Its times are for display: they are rounded, where a verdict's are enclosed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timeline {
    /// The assertion's place among the verdicts.
    pub assertion: usize,
    /// The sample point of the case that it is of: an exact value for each parameter's key.
    pub point: BTreeMap<String, String>,
    /// The whole formula first, and each part before its own parts. A part without temporal
    /// operators is not divided.
    pub subformulas: Vec<Subformula>,
}

/// A row of a [`Timeline`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subformula {
    /// As written.
    pub text: String,
    /// How many others it is a part of.
    pub depth: usize,
    /// In order, from time zero and without a gap.
    pub stretches: Vec<Stretch>,
}

/// Times at which a [`Subformula`] has one truth.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stretch {
    /// Where it begins.
    pub from: f64,
    /// Where it ends: at `from` if it is a single instant, and at infinity in a flow without end.
    pub to: f64,
    /// `None` where it is not yet due, or the enclosures do not show it.
    pub holds: Option<bool>,
}

/// One for each temporal assertion.
pub fn timelines(report: &Report, case: &Case) -> Vec<Timeline> {
    let row = |engine::Subformula { span, depth, stretches }| Subformula {
        text: report.source.snippet(span).split_whitespace().collect::<Vec<_>>().join(" "),
        depth,
        stretches: stretches
            .into_iter()
            .map(|([from, to], holds)| Stretch { from, to, holds })
            .collect(),
    };
    let timeline = |(assertion, verdict): (usize, &Verdict)| {
        let (point, rows) = engine::timeline(&verdict.temporal.as_ref()?.requirement, case)?;
        let values = point.iter().map(|value| Writer::new(&[], &[]).value(value));
        let point = parameter_keys(&case.parameters).into_iter().zip(values).collect();
        Some(Timeline { assertion, point, subformulas: rows.into_iter().map(row).collect() })
    };
    report.run.verdicts.iter().enumerate().filter_map(timeline).collect()
}

/// The time from which obligations may not be due yet, rounded down to four digits.
pub fn pending(verdict: &Verdict) -> Option<f64> {
    let time = verdict.temporal.as_ref()?.pending?.abs();
    let rounded = |time: f64| format!("{time:.3e}").parse().unwrap_or(0.0);
    let unit = 10f64.powf(time.log10().floor() - 3.0);
    Some(if rounded(time) <= time { rounded(time) } else { rounded(time - unit / 2.0) })
}

/// What follows the reach of the run, as in `for t < 30, …`.
pub fn reach(verdict: &Verdict) -> String {
    match pending(verdict) {
        None => String::new(),
        Some(0.0) => ", but what it asks at t = 0 may not be due yet".into(),
        Some(time) => {
            format!(", but what it asks from t = {} on may not be due yet", nearest(time, 4))
        }
    }
}

/// Why it is undecided, unless that is as for any assertion.
pub fn doubt(verdict: &Verdict) -> Option<&'static str> {
    let Monitoring { doubt, .. } =
        verdict.temporal.as_ref().filter(|_| verdict.status == Status::Undecided)?;
    Some(match (*doubt)? {
        Doubt::Unfollowed => return None,
        Doubt::Close => "the enclosures do not show whether it is met on every trajectory",
        Doubt::Unbounded => {
            "an operator without bounds is still open where the run ends; give it bounds, or try without limits or with --fha"
        }
        Doubt::Endless => {
            "it depends on a flow without end that has no formula; give a time limit with -t"
        }
        Doubt::NoValue => "a quantity in it has no value in some phase",
        Doubt::Bound => "a bound of a window is negative, has no value or does not stay constant",
    })
}

/// How a case ends if only temporal assertions fail on it, which need not be where it ends.
pub fn headline(report: &Report, failed: &[usize], at: &str) -> Option<String> {
    let is_temporal =
        |&number: &usize| report.run.verdicts.get(number).is_some_and(|own| own.temporal.is_some());
    failed.iter().all(is_temporal).then(|| format!("assertion failed on the way to {at}"))
}

/// What a counterexample does at its time.
pub fn failure(verdict: &Verdict) -> &'static str {
    if verdict.temporal.is_some() { "fails the obligation that arises" } else { "fails" }
}
