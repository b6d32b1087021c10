//! For each assertion: where it holds, where it fails, and a counterexample.

use std::sync::Arc;

use inari::Interval;

use super::cases::Care;
use super::rules::Assertion;
use super::state::Leaf;
use super::temporal::{self, Finding, Monitoring};
use super::{End, Extreme, Parameter};
use crate::archive::archived;
use crate::exact::{Kinds, Value};
use crate::region::{Region, at_point};
use crate::solve::{Origin, Reason, Signal};

/// Whether an assertion holds within the limits of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// On every trajectory.
    Holds,
    /// It fails on some trajectory.
    Violated,
    /// No trajectory is known to fail it, and some are not known to keep it.
    Undecided,
}

archived! { enum Status { Holds, Violated, Undecided } }

/// A set of values of the parameters that arise at time zero.
#[derive(Clone, Debug)]
pub struct Area {
    pub parameters: Vec<Parameter>,
    pub region: Region,
}

archived! { struct Area { parameters, region } }

/// A parameter point on whose trajectory an assertion fails.
#[derive(Clone, Debug)]
pub struct Witness {
    /// With simple rational values where the region has room for them.
    pub point: Vec<(Parameter, Value)>,
    /// What the inputs do, if it does not fail whatever they do.
    pub signals: Vec<Signal>,
    /// When it fails or the failing obligation arises, or just before: exactly if that is known, and enclosed.
    pub exact_time: Option<Value>,
    pub time: Interval,
}

archived! { struct Witness { point, signals, exact_time, time } }

#[derive(Clone, Debug)]
pub struct Verdict {
    pub origin: Arc<Origin>,
    pub status: Status,
    /// Where every trajectory keeps it, where one fails it, and the rest. There is one area for
    /// each list of initial parameters, so usually one or none.
    pub safe: Vec<Area>,
    pub violated: Vec<Area>,
    pub undecided: Vec<Area>,
    pub witness: Option<Witness>,
    /// Whether some phase left a quantity of the assertion without a value.
    pub lacked_values: bool,
    /// Whether an automaton proves it beyond the limits: for all time, up to any Zeno point.
    pub is_for_all_time: bool,
    pub temporal: Option<Monitoring>,
    /// If it holds and this came cheaply: the highest value of what it keeps at or below zero.
    pub margin: Option<Extreme>,
}

archived! {
    struct Verdict {
        origin, status, safe, violated, undecided, witness, lacked_values, is_for_all_time, temporal,
        margin
    }
}

/// The leaf's possibilities if it is a band, and else itself.
fn outcomes(leaf: &Leaf) -> &[Leaf] {
    if leaf.possibilities.is_empty() { std::slice::from_ref(leaf) } else { &leaf.possibilities }
}

fn is_unchecked(leaf: &Leaf, number: usize) -> bool {
    let mut phases = outcomes(leaf).iter().flat_map(|own| own.path.backwards());
    phases.any(|phase| phase.unchecked.contains(&number))
}

fn status(leaf: &Leaf, assertion: &Assertion) -> Status {
    let number = assertion.number;
    let ends = || outcomes(leaf).iter().map(Leaf::own_end).filter(|end| **end != End::Joined);
    if assertion.temporal.is_some() {
        Finding::of(leaf, number).status()
    } else if ends()
        .all(|end| matches!(end, End::AssertionFailed(failed) if failed.contains(&number)))
    {
        Status::Violated
    } else if ends()
        .all(|end| matches!(end, End::TimeLimit | End::PhaseLimit | End::Inconsistent(_)))
        && !is_unchecked(leaf, number)
    {
        Status::Holds
    } else {
        Status::Undecided
    }
}

fn initial_parameters(leaf: &Leaf) -> &[Parameter] {
    &leaf.parameters[..leaf.parameters.iter().take_while(|parameter| parameter.phase == 0).count()]
}

impl Verdict {
    /// Whether another assertion ended some branch before this one was settled there.
    pub(super) fn needs_own_run(assertion: &Assertion, leaves: &[Leaf]) -> bool {
        let is_of_another = |leaf: &Leaf| match &leaf.end {
            End::AssertionFailed(failed) => !failed.contains(&assertion.number),
            End::Undecided(Reason { origin: Some(origin), .. }) => {
                origin.module.is_empty() && *origin != assertion.origin
            }
            _ => false,
        };
        let mut open = leaves.iter().filter(|leaf| status(leaf, assertion) == Status::Undecided);
        open.any(|leaf| {
            outcomes(leaf).iter().any(is_of_another)
                || leaf.monitored.is_some() && is_of_another(leaf)
        })
    }

    pub(super) fn of(assertion: &Assertion, leaves: &[Leaf], care: Care) -> Self {
        let temporal =
            assertion.temporal.as_ref().map(|own| Monitoring::of(own, assertion.number, leaves));
        let leaves: Vec<_> = leaves.iter().map(|leaf| (leaf, status(leaf, assertion))).collect();
        let worst = [Status::Violated, Status::Undecided]
            .into_iter()
            .find(|status| leaves.iter().any(|(_, own)| own == status));
        let failing =
            leaves.iter().filter(|(_, status)| *status == Status::Violated).map(|(leaf, _)| *leaf);
        let mut verdict = Self {
            origin: assertion.origin.clone(),
            status: worst.unwrap_or(Status::Holds),
            safe: Vec::new(),
            violated: Vec::new(),
            undecided: Vec::new(),
            witness: witness(
                failing.take(if care == Care::Full { usize::MAX } else { 1 }).collect(),
                assertion,
                care,
            ),
            temporal,
            is_for_all_time: false,
            margin: None,
            lacked_values: leaves.iter().any(|(leaf, _)| is_unchecked(leaf, assertion.number)),
        };
        let mut spaces = Vec::new();
        leaves.iter().for_each(|(leaf, _)| {
            spaces.extend(Some(initial_parameters(leaf)).filter(|own| !spaces.contains(own)))
        });
        for parameters in spaces {
            let own = || leaves.iter().filter(|(leaf, _)| initial_parameters(leaf) == parameters);
            let overlap = own()
                .any(|(leaf, _)| leaf.has_alternatives || leaf.parameters.len() > parameters.len());
            let mut worse: Vec<Region> = Vec::new();
            for (status, areas) in [
                (Status::Violated, &mut verdict.violated),
                (Status::Undecided, &mut verdict.undecided),
                (Status::Holds, &mut verdict.safe),
            ] {
                let regions = own().filter(|(_, own)| *own == status).map(|(leaf, _)| &leaf.region);
                let region = match overlap {
                    true if care == Care::Hasty => None,
                    true => Region::shadow(regions, parameters.len()).and_then(|shadow| {
                        worse.iter().try_fold(shadow, |rest, other| rest.without(other))
                    }),
                    false => care.union(regions),
                };
                worse.extend(region.clone());
                areas.extend(region.map(|region| Area { parameters: parameters.to_vec(), region }));
            }
        }
        verdict
    }
}

/// The simplest point of the failing leaves.
fn witness(mut failing: Vec<&Leaf>, assertion: &Assertion, care: Care) -> Option<Witness> {
    failing.sort_by_key(|leaf| std::cmp::Reverse(leaf.region.dimension()));
    let cost =
        |value: &Value| value.as_rational().map_or(1000 + value.weight(), |number| number.bits());
    let samples =
        failing.into_iter().take(64).filter_map(|leaf| Some((leaf, leaf.region.sample()?)));
    let (leaf, point) = samples.min_by_key(|(leaf, point)| {
        (point.len() - leaf.region.dimension(), point.iter().map(cost).sum::<u64>())
    })?;
    let exact_time = at_point(&leaf.edge.time, &point)
        .filter(|time| !time.has(Kinds::ENCLOSED) && leaf.possibilities.is_empty());
    let hull: Vec<_> = point.iter().map(Value::tight_enclosure).collect();
    let enclosed = || {
        let failures = outcomes(leaf).iter().filter(|own| own.end != End::Joined);
        let times = failures.map(|own| own.enclosures.range(&own.edge.time, &hull));
        times.fold(Interval::EMPTY, Interval::convex_hull)
    };
    let time = exact_time.as_ref().map_or_else(enclosed, Value::tight_enclosure);
    let (exact_time, time) = match (&assertion.temporal, Finding::of(leaf, assertion.number)) {
        (Some(own), Finding::Fails(about)) if care == Care::Full => {
            temporal::obligation(own, leaf, &point, about)
        }
        (_, Finding::Fails(about)) => (None, about),
        _ => (exact_time, time),
    };
    let point = leaf.parameters.iter().cloned().zip(point).collect();
    Some(Witness { point, signals: leaf.signals.clone(), exact_time, time })
}
