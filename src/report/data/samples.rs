//! Samples of a run.

use serde::{Deserialize, Serialize};

use super::Interval;

/// Each case along the trajectory of one of its parameter points, with bounds on all of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Samples {
    /// `t`, and then the quantities.
    pub variables: Vec<String>,
    /// The names of the parameters.
    pub parameters: Vec<String>,
    /// By case, and then in the order of time.
    pub rows: Vec<Sample>,
}

/// One row of samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Sample {
    /// Its case, from 1.
    pub case: usize,
    /// Its phase, from 1.
    pub phase: usize,
    /// Where in the phase it lies.
    pub kind: SampleKind,
    /// An estimate of each variable at the parameter point, if it has a value.
    pub values: Vec<Option<f64>>,
    /// An enclosure of each variable over all of the case's points; empty if it has no value.
    pub bounds: Vec<Interval>,
    /// The parameter point. A case may lack some parameters.
    pub parameters: Vec<Option<f64>>,
}

/// Where in a phase a sample lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SampleKind {
    /// At a point phase.
    Event,
    /// The limit from the right at the start of a flow.
    After,
    /// At a multiple of the step.
    Sample,
    /// The limit from the left at the end of a flow that an event follows.
    Before,
    /// The same where the case ends.
    End,
}
