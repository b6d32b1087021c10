//! One run from two that cover disjoint parts of the parameter space.

use std::ptr;

use rustc_hash::FxHashMap;

use super::cases::{self, Care};
use super::state::Leaf;
use super::{Area, Case, End, Options, Piece, Run, Status, Verdict, Witness};
use crate::exact::Value;

impl Run {
    /// The two have the same model and limits, and neither an automaton nor an expansion.
    pub fn merged(&self, other: &Self) -> Self {
        let all = [self, other].into_iter().flat_map(|run| run.cases.iter().chain(&run.skipped));
        let merged = merged_cases(all, self.options.time_limit.as_ref());
        let (skipped, cases) = merged.into_iter().partition(|case| case.end == End::Skipped);
        Self {
            cases,
            skipped,
            verdicts: self.verdicts.iter().zip(&other.verdicts).map(|(a, b)| a.merged(b)).collect(),
            ranges: self.ranges.iter().zip(&other.ranges).map(|(a, b)| a.merged(b)).collect(),
            options: Options { selection: None, ..self.options.clone() },
            expansion: None,
            automaton: None,
        }
    }
}

/// Cases are grouped and joined just as the leaves of one run are.
fn merged_cases<'a>(all: impl Iterator<Item = &'a Case>, limit: Option<&Value>) -> Vec<Case> {
    let leaves: Vec<_> = all.map(leaves).collect();
    let firsts: Vec<_> = leaves.iter().map(|own| &own[0]).collect();
    let whole: FxHashMap<_, _> = leaves.iter().map(|own| (own.as_ptr(), own)).collect();
    let groups = cases::alike(&firsts).into_iter();
    let groups = groups.map(|own| own.into_iter().flat_map(|first| whole[&ptr::from_ref(first)]));
    cases::of_groups(groups.map(Vec::from_iter).collect(), limit, Care::Full)
}

/// A leaf for each piece. The first has all the possibilities.
fn leaves(case: &Case) -> Vec<Leaf> {
    let mut possibilities: Vec<_> = case.possibilities.iter().flat_map(leaves).collect();
    let leaf = |piece: &Piece| Leaf {
        region: piece.region.clone(),
        parameters: case.parameters.clone(),
        path: piece.phases.iter().cloned().collect(),
        end: case.end.clone(),
        edge: piece.edge.clone(),
        enclosures: piece.enclosures.clone(),
        names: case.names.clone(),
        has_alternatives: case.has_alternatives,
        possibilities: std::mem::take(&mut possibilities),
        signals: case.signals.clone(),
        monitored: None,
    };
    case.pieces.iter().map(leaf).collect()
}

impl Verdict {
    fn merged(&self, other: &Self) -> Self {
        let is_either = |status: &Status| [self.status, other.status].contains(status);
        let worst = [Status::Violated, Status::Undecided].into_iter().find(is_either);
        Self {
            origin: self.origin.clone(),
            status: worst.unwrap_or(Status::Holds),
            safe: united(&self.safe, &other.safe),
            violated: united(&self.violated, &other.violated),
            undecided: united(&self.undecided, &other.undecided),
            witness: self.witness.iter().chain(&other.witness).min_by_key(|own| cost(own)).cloned(),
            lacked_values: self.lacked_values || other.lacked_values,
            margin: self.margin.as_ref().zip(other.margin.as_ref()).map(|(a, b)| a.merged(b)),
            is_for_all_time: self.is_for_all_time && other.is_for_all_time,
            temporal: match (&self.temporal, &other.temporal) {
                (Some(own), Some(other)) => Some(own.merged(other)),
                (own, other) => own.clone().or_else(|| other.clone()),
            },
        }
    }
}

fn united(first: &[Area], second: &[Area]) -> Vec<Area> {
    let mut areas = first.to_vec();
    for area in second {
        match areas.iter_mut().find(|own| own.parameters == area.parameters) {
            Some(own) => Care::Full
                .union([&own.region, &area.region])
                .into_iter()
                .for_each(|union| own.region = union),
            None => areas.push(area.clone()),
        }
    }
    areas
}

/// The simplest point is the easiest to replay.
fn cost(witness: &Witness) -> u64 {
    let cost = |value: &Value| value.as_rational().map_or(1000 + value.weight(), |own| own.bits());
    witness.point.iter().map(|(_, value)| cost(value)).sum()
}
