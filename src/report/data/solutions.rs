//! The answer to a static problem.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Cut, Interval};

/// Boxes that together hold every solution, whatever the outcome.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Solutions {
    /// The version of the format: 1.
    pub version: u32,
    /// In the order of their first mention.
    pub variables: Vec<String>,
    /// The boxes.
    pub solutions: Vec<Solution>,
    /// How the search ended.
    pub outcome: Outcome,
    /// Only in a report that a stop has cut. Its last box then holds all that are left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut: Option<Cut>,
}

/// How a search for solutions ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// There are solutions, and each box that is not a tile is proved to hold one.
    Solved,
    /// Narrowing alone was asked for, and it left a box.
    Narrowed,
    /// It is proved that there is no solution.
    NoSolution,
    /// The search ended, but some box may or may not hold a solution.
    Undecided,
    /// The cap on boxes, a timeout or an interrupt ended the search.
    CutShort,
}

/// One box.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Solution {
    /// By variable.
    pub values: BTreeMap<String, Interval>,
    /// What is proved about it.
    pub kind: SolutionKind,
    /// Whether it holds exactly one solution.
    #[serde(rename = "unique")]
    pub is_unique: bool,
    /// Whether it is proved to hold a solution.
    pub exists: bool,
}

/// What is proved about a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SolutionKind {
    /// It holds exactly one solution.
    Unique,
    /// It holds one or none.
    AtMostOne,
    /// Nothing about uniqueness.
    Possible,
    /// Every point of it is a solution.
    Inner,
    /// It is one tile on a curve or surface of solutions, or at the edge of a region of them.
    Boundary,
}
