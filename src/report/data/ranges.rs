//! The lowest and highest values of expressions.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Interval, Root, Value};

/// The values that an expression takes, over all trajectories.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Range {
    /// As written.
    pub expression: String,
    /// The first time that counts.
    pub from: Value,
    /// The last, unless that is as far as the run goes.
    pub to: Option<Value>,
    /// Holds every value that it takes within `covers`. It is empty if there is none, and the whole
    /// line unless `complete`.
    pub bounds: Interval,
    /// The greatest lower bound of those values.
    pub lowest: Extreme,
    /// Their least upper bound.
    pub highest: Extreme,
    /// The times that it is about, such as `for 2 <= t < 30`.
    pub covers: String,
    /// Whether every trajectory was followed through those times, with a value for each quantity.
    #[serde(rename = "complete")]
    pub is_complete: bool,
    /// Only if it is not complete: what is proved all the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub followed: Option<Followed>,
    /// All this as a sentence.
    pub message: String,
}

/// The part of a range that could be followed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Followed {
    /// The time before which every trajectory was followed, if some were not followed further.
    pub until: Option<f64>,
    /// Holds every value before then, in the phases in which its quantities have values.
    pub bounds: Interval,
    /// Why there is no more, as a clause.
    pub reason: String,
}

/// One end of a range.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Extreme {
    /// A formula for it, which may be `Infinity` or `-Infinity`, if one is proved.
    pub exact: Option<String>,
    /// Holds it. No trajectory passes the outer end, and `closest` reaches the inner one. It is
    /// empty if the expression never has a value, or is proved to be unbounded.
    pub range: Interval,
    /// At least the width of `range`, if that is bounded; zero if it is exact.
    pub gap: Option<f64>,
    /// The trajectory that comes closest, of those that were tried.
    pub closest: Option<Closest>,
    /// The meaning of each name such as `r1`.
    pub roots: BTreeMap<String, Root>,
}

/// A value that one trajectory is proved to take, or to tend to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Closest {
    /// The value. It is the formula `Infinity` or `-Infinity` if it grows beyond all bounds.
    pub value: Value,
    /// A value for each key of a parameter.
    pub point: BTreeMap<String, Value>,
    /// Whether the point is an open end of the parameters, and the value a limit of those beside it.
    #[serde(rename = "at_open_end")]
    pub is_at_open_end: bool,
    /// Signals for the inputs, as `--input` reads them, unless the value holds whatever they do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<String>,
    /// When. It is the formula `Infinity` for a limit as time goes on for ever.
    pub time: Value,
    /// Whether the value is taken at that time, or is a limit there.
    pub approach: Approach,
    /// A command for a POSIX shell that runs the point, unless that is an open end.
    pub replay: Option<String>,
}

/// How a value relates to its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Approach {
    /// It is taken then.
    At,
    /// It is the limit from the left, as before a jump or the time limit.
    Before,
    /// It is the limit from the right.
    After,
}
