//! What epsilon mode and the automaton add to a run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::End;

/// The cases as series in `eps`. They are close to the true values only for small `eps`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Expansion {
    /// The highest order that is kept.
    pub order: u32,
    /// In the order of the run's cases.
    pub cases: Vec<ExpandedCase>,
}

/// One case of an expansion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ExpandedCase {
    /// Its parts with one set of series each.
    pub pieces: Vec<ExpandedPiece>,
    /// The meaning of each name such as `r1`.
    pub roots: BTreeMap<String, String>,
}

/// A part of a case on which one set of series holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ExpandedPiece {
    /// Its region as text.
    pub condition: String,
    /// Null for a phase that has no series.
    pub phases: Vec<Option<ExpandedPhase>>,
}

/// The series of one phase.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ExpandedPhase {
    /// The time at which it starts.
    pub start: Series,
    /// Of a flow that ends.
    pub end: Option<Series>,
    /// By quantity.
    pub values: BTreeMap<String, Series>,
}

/// A truncated series, and its limits: each a formula, `Infinity`, `-Infinity` or `unknown`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Series {
    /// A formula.
    pub series: String,
    /// The limit as `eps` rises to 0, if the case has that side.
    pub below: Option<String>,
    /// The limit as `eps` falls to 0, if the case has that side.
    pub above: Option<String>,
}

/// The phases as a graph, in which loops are closed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Automaton {
    /// Whether every path loops or ends for good.
    #[serde(rename = "closed")]
    pub is_closed: bool,
    /// Its phases.
    pub nodes: Vec<Node>,
    /// Its transitions.
    pub edges: Vec<Edge>,
}

/// A phase of an automaton.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Node {
    /// Such as `PP 3`.
    pub title: String,
    /// By quantity, as text.
    pub values: BTreeMap<String, String>,
    /// Its dropped modules, its condition and its ending, as lines of text.
    pub remarks: Vec<String>,
    /// Whether it holds the states that are reached there, and perhaps more.
    #[serde(rename = "generalised")]
    pub is_generalised: bool,
    /// Whether the path through it neither closes nor ends for good.
    #[serde(rename = "open")]
    pub is_open: bool,
    /// If a path ends in it.
    pub end: Option<End>,
}

/// A transition of an automaton.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Edge {
    /// A place among the nodes, from zero; null for the start.
    pub from: Option<usize>,
    /// A place among the nodes.
    pub to: usize,
    /// The guards that change.
    pub guard: String,
}
