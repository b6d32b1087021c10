//! Where an assertion holds and where it fails.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Region, Run, Status, Value, data};
use crate::engine::{self, Area};
use crate::report::notation::parameter_keys;
use crate::report::{describe, ranges, verdicts};

/// The result for one assertion.
///
/// Its regions are of the parameters that arise at time zero. There is one for each list of such
/// parameters, so usually one or none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The condition as written.
    pub assertion: String,
    /// Whether it holds.
    pub status: Status,
    /// The status in words, with how far the run looked, such as `holds up to t = 30`.
    pub message: String,
    /// Whether an automaton proves it beyond the limits: for all time, up to any Zeno point.
    pub is_proved_by_automaton: bool,
    /// Of a temporal assertion: where it is safe, the obligations that arise before this time are
    /// met, and later ones may not be due when the run ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pending_from: Option<f64>,
    /// Where every trajectory keeps it.
    pub safe: Vec<Region>,
    /// Where some trajectory fails it.
    pub violated: Vec<Region>,
    /// The rest.
    pub undecided: Vec<Region>,
    /// A counterexample.
    pub witness: Option<Witness>,
    /// If it holds and this came cheaply: the least distance between the sides of its inequalities.
    #[serde(default)]
    pub margin: Option<data::Extreme>,
}

/// A parameter point on whose trajectory an assertion fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Witness {
    /// The value of each parameter, with the keys of [`Region::bounds`].
    pub point: BTreeMap<String, Value>,
    /// The assertion fails at this time, or just after it. For a temporal one, that is when the
    /// failing obligation arises.
    pub time: Value,
}

impl Verdict {
    pub(super) fn new(run: &Run, verdict: &engine::Verdict) -> Self {
        let report = run.report();
        let region = |Area { parameters, region }: &Area| {
            Region::new(parameters, report.variables, region, run.shares().of(parameters, region))
        };
        Self {
            assertion: verdict.origin.text().into(),
            status: describe::status(verdict.status),
            message: verdicts::statement(report.run, verdict).1,
            is_proved_by_automaton: verdict.is_for_all_time,
            pending_from: crate::report::temporal::pending(verdict),
            safe: verdict.safe.iter().map(region).collect(),
            violated: verdict.violated.iter().map(region).collect(),
            undecided: verdict.undecided.iter().map(region).collect(),
            witness: verdict.witness.as_ref().map(Witness::new),
            margin: verdict.margin.as_ref().map(|own| ranges::margin(&report, own)),
        }
    }
}

impl Witness {
    fn new(witness: &engine::Witness) -> Self {
        let (parameters, values): (Vec<_>, Vec<_>) = witness.point.iter().cloned().unzip();
        let keys = parameter_keys(&parameters).into_iter();
        let enclosed = || Value::new(None, witness.time);
        Self {
            point: keys.zip(values.iter().map(Value::constant)).collect(),
            time: witness.exact_time.as_ref().map_or_else(enclosed, Value::constant),
        }
    }
}
