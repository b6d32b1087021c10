//! A run.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};

use super::{Automaton, Expansion, Extreme, Interval, Range};

/// The trajectories of a model, and the verdicts on its assertions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Run {
    /// The version of the format: 1.
    pub version: u32,
    /// In the order of their regions.
    pub cases: Vec<Case>,
    /// One for each assertion: the model's own, then those that were added.
    pub verdicts: Vec<Verdict>,
    /// One for each expression whose range was asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ranges: Vec<Range>,
    /// The limits that were set.
    pub limits: Limits,
    /// How many branches were not followed. They are not among the cases.
    pub skipped: usize,
    /// Sentences that qualify the whole result.
    pub notes: Vec<String>,
    /// In epsilon mode.
    pub expansion: Option<Expansion>,
    /// If an automaton was asked for.
    pub automaton: Option<Automaton>,
    /// Only in a report that a stop has cut.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut: Option<Cut>,
}

/// What stopped work from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// The deadline.
    Timeout,
    /// An interrupt, such as Ctrl-C.
    Interrupt,
}

/// That a report lacks part of its result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Cut {
    /// Why.
    pub cause: Stop,
    /// What is left out, as a sentence.
    pub message: String,
    /// How many cases, or solutions, the whole report would list.
    pub total: usize,
}

/// The limits of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Limits {
    /// On the time.
    pub time: Option<Value>,
    /// On the phases of each case.
    pub phases: Option<usize>,
}

/// All the parameter values that share one sequence of adopted modules, fired guards and ending.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Case {
    /// Why it ends.
    pub end: End,
    /// The ending as a sentence.
    pub message: String,
    /// Further lines about it, such as a conflict or a hint.
    pub details: Vec<String>,
    /// The ending as data, if there is more to say than `end`.
    pub reason: Option<Reason>,
    /// Whether no phase needed an enclosure.
    #[serde(rename = "exact")]
    pub is_exact: bool,
    /// Whether it ends because it closes a loop of the automaton.
    #[serde(rename = "loop")]
    pub is_loop: bool,
    /// If its events seem to accumulate.
    pub zeno: Option<Zeno>,
    /// Its parameter values. The roots are also those of its phases.
    #[serde(flatten)]
    pub region: Region,
    /// The time of each point phase, over the region.
    pub events: Vec<Interval>,
    /// The values where the last phase ends, over the region. Of a flow without end, they are the
    /// ranges over all of it.
    #[serde(rename = "final")]
    pub final_values: BTreeMap<String, Interval>,
    /// Of a band: each of its trajectories has its phases, and goes on in one of these ways. Its
    /// final values are those of them all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub possibilities: Vec<Possibility>,
    /// In the order of time. A value is a formula if one formula holds on the whole region.
    pub phases: Vec<Phase>,
    /// Empty unless the case is exact and its formulas differ over its region.
    pub pieces: Vec<Piece>,
    /// Only if a stop has cut it. Its phases, pieces, events and roots may then be incomplete.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut: Option<Totals>,
}

/// A way in which the trajectories of a band may go on. None need take it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Possibility {
    /// Why it ends.
    pub end: End,
    /// The ending as a sentence.
    pub message: String,
    /// The place, from zero, of the earlier possibility that it leaves; none for the band itself.
    pub parent: Option<usize>,
    /// How many phases it has in common with that one, counted from time zero.
    pub shared: usize,
    /// Its phases after those.
    pub phases: Vec<Phase>,
    /// The values where its last phase ends.
    #[serde(rename = "final")]
    pub final_values: BTreeMap<String, Interval>,
    /// The roots that its formulas name.
    pub roots: BTreeMap<String, Root>,
}

/// How much a case has in full.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Totals {
    /// Its phases.
    pub phases: usize,
    /// Its pieces.
    pub pieces: usize,
}

/// Why a case ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum End {
    /// The time limit is reached, no event remains, or an automaton has closed the loop.
    TimeLimit,
    /// The phase limit is reached.
    PhaseLimit,
    /// An assertion fails in the last phase.
    AssertionFailed,
    /// No set of constraints is consistent in the phase after the last.
    Inconsistent,
    /// What happens next could not be proved.
    Undecided,
    /// The timeout, or the cap on phases or on cases, cut it short.
    ResourceLimit,
    /// An interrupt cut it short.
    Interrupted,
    /// The options said not to follow it.
    Skipped,
    /// A possibility of a band goes on as a part of another.
    Joined,
}

/// The details of an ending.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
#[non_exhaustive]
pub enum Reason {
    /// Of `assertion_failed`.
    #[non_exhaustive]
    AssertionFailed {
        /// Places among the verdicts, from zero.
        assertions: Vec<usize>,
    },
    /// Of `inconsistent`.
    #[non_exhaustive]
    Inconsistent {
        /// A minimal list of constraints that conflict.
        conflict: Vec<Constraint>,
        /// A quantity that would have to jump.
        continuity: Option<String>,
        /// In Hybrid cc, a default without a stable extension.
        default: Option<Constraint>,
    },
    /// Of `undecided`.
    #[non_exhaustive]
    Undecided {
        /// A word such as `grazing` or `no_closed_form`.
        cause: String,
        /// The quantity that it concerns, if that is known.
        quantity: Option<String>,
        /// The constraint that it concerns, if that is known.
        constraint: Option<Constraint>,
    },
    /// Of `resource_limit`.
    #[non_exhaustive]
    ResourceLimit {
        /// `phases`, `cases`, `time`, or `lost` for a piece of a sweep.
        limit: String,
    },
}

/// A constraint of the model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Constraint {
    /// With its arguments substituted.
    pub text: String,
    /// The name of its module.
    pub module: String,
    /// `file:line:column`.
    pub place: String,
}

/// Estimates of Zeno behaviour. A phase has [`Cycles`] where it is proved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Zeno {
    /// When the events accumulate.
    pub estimated_time: Option<f64>,
    /// By which the flows shrink.
    pub ratio: Option<f64>,
}

/// A set of values of the parameters, which are the values that a model leaves open.
///
/// A parameter's key is the quantity that it stands for: `x'`, and `x'@5` for a further one that
/// arises in phase 5.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Region {
    /// What each key stands for.
    pub parameters: BTreeMap<String, Parameter>,
    /// Its points.
    #[serde(flatten)]
    pub shape: Shape,
    /// Its part of the volume of the initial parameters, from 0 to 1, if they have a volume. It is
    /// an estimate unless the cells are boxes, and a run that was stopped may have none.
    pub share: Option<f64>,
    /// The meaning of each name such as `r1`.
    pub roots: BTreeMap<String, Root>,
}

/// The points of a region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Shape {
    /// The hull, by the keys of the parameters.
    #[serde(rename = "box")]
    pub hull: BTreeMap<String, Interval>,
    /// The set as text. One of very many cells is summarised by its hull.
    pub condition: String,
    /// The exact set, as a union. An end may mention parameters that arose before its own.
    pub cells: Vec<BTreeMap<String, Extent>>,
}

/// A value that the model leaves open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in formulas.
    pub name: String,
    /// Where it arose, from 1.
    pub phase: usize,
    /// Whether nothing bounded it there.
    #[serde(rename = "unconstrained")]
    pub is_unconstrained: bool,
}

/// The values between two exact ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Extent {
    /// Unless it is unbounded below.
    pub low: Option<Bound>,
    /// Unless it is unbounded above.
    pub high: Option<Bound>,
}

/// One end of an extent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Bound {
    /// A formula.
    pub exact: String,
    /// Whether the end itself belongs to the extent.
    #[serde(rename = "closed")]
    pub is_closed: bool,
}

/// A number that formulas call by a name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Root {
    /// Such as `the zero of Cos(s) - s for s in (0, 1)`.
    pub meaning: String,
    /// If it is a constant.
    pub range: Option<Interval>,
}

/// A part of a case on which one set of formulas holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Piece {
    /// Its points.
    #[serde(flatten)]
    pub shape: Shape,
    /// Those of the case, with the formulas of this part.
    pub phases: Vec<Phase>,
}

/// Whether a phase is an instant or a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum PhaseKind {
    /// An instant, at which values may jump.
    Point,
    /// The open stretch of time between two instants.
    Interval,
}

/// One phase of a case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Phase {
    /// Points and flows alternate.
    pub kind: PhaseKind,
    /// The time at which it starts.
    pub start: Value,
    /// Only a flow has it. It is the formula `Infinity` if the flow goes on for ever, and null if
    /// the case ended as the flow began.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub end: Option<Option<Value>>,
    /// By quantity, such as `y'`. One without a value here, like a derivative at a jump, is absent.
    pub values: BTreeMap<String, Value>,
    /// The modules that are not adopted.
    pub dropped: Vec<String>,
    /// Other such lists, for the points where a reset may change nothing. The values are the same.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub or_dropped: Vec<Vec<String>>,
    /// The guarded constraints whose guards hold, as written.
    pub fired: Vec<String>,
    /// The signals of Hybrid cc that are present.
    pub signals: Vec<String>,
    /// Only where enclosures take over: the cause.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub handover: Option<String>,
    /// Only if this flow stands for all the cycles that are left before a Zeno point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycles: Option<Cycles>,
}

/// Cycles of phases that are proved to shrink for ever.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Cycles {
    /// The flows of one cycle.
    pub flows: usize,
    /// By which each is smaller than the one before.
    pub ratio: Value,
    /// The time at which the events accumulate. The time limit may come first.
    pub limit: Value,
    /// The quantities that have no left limit there.
    pub without_limit: Vec<String>,
}

/// Tells a null from a key that is absent.
fn present<'de, D: Deserializer<'de>>(own: D) -> Result<Option<Option<Value>>, D::Error> {
    Option::deserialize(own).map(Some)
}

/// A time, or the value of a quantity in a phase. With no field set, it is any value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Value {
    /// A formula in the parameters, the roots, the time `t` and the phase's start `t0`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exact: Option<String>,
    /// An interval around a constant formula. Without a formula, an enclosure over the region and,
    /// in a flow, over all its times.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<Interval>,
    /// Any value between two ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bounds: Option<Extent>,
}

/// Whether an assertion holds, as far as the run looked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// It holds on every trajectory.
    Holds,
    /// It fails on some trajectory.
    Violated,
    /// No trajectory is known to fail it, and some are not known to keep it.
    Undecided,
}

/// The result for one assertion.
///
/// Its regions are of the parameters that arise at time zero. There is one for each list of such
/// parameters, so usually one or none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Verdict {
    /// The condition as written.
    pub assertion: String,
    /// Where, as `file:line:column`.
    pub place: String,
    /// Whether it holds.
    pub status: Status,
    /// The status in words.
    pub message: String,
    /// How far the run looked, such as `for t < 30`.
    pub bounds: String,
    /// Whether an automaton settles it beyond the limits of the run.
    #[serde(rename = "for_all_time")]
    pub is_for_all_time: bool,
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
    /// If it is violated.
    pub counterexample: Option<Counterexample>,
    /// Only if it holds and this came cheaply: the least distance between the sides of its inequalities.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub margin: Option<Extreme>,
}

/// A parameter point on whose trajectory an assertion fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Counterexample {
    /// A value for each key.
    pub point: BTreeMap<String, Value>,
    /// Signals for the inputs, as `--input` reads them, unless it fails whatever they do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<String>,
    /// The assertion fails at this time, or just after it. For a temporal one, that is when the
    /// failing obligation arises.
    pub time: Value,
    /// A command for a POSIX shell that runs it.
    pub replay: String,
    /// The meaning of each name such as `r1`.
    pub roots: BTreeMap<String, Root>,
}
