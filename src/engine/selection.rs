//! A run on a part of the parameter space, as a sweep asks for.
//!
//! The first phase is computed as in a whole run, and its branches are then confined. So the
//! parameters keep their names, their open and closed ends, and the scale of their resolution.

use inari::Interval;

use super::rules::Rules;
use super::step::Successor;
use super::{Case, End, Parameter, Run};
use crate::archive::archived;
use crate::exact::{Signs, Symbol, Value};
use crate::flint::Rational;
use crate::region::{Region, middle};

/// The points below a value of one parameter, or else those at it and above.
#[derive(Clone, Debug, PartialEq)]
struct Side {
    parameter: Parameter,
    at: Rational,
    is_below: bool,
}

archived! { struct Side { parameter, at, is_below } }

/// The initial parameter points that lie on all of some sides. The default is the whole space.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SubBox(Vec<Side>);

archived! { struct SubBox { 0 } }

/// The part of the space that a run covers.
#[derive(Clone, Debug)]
pub struct Selection {
    /// Disjoint.
    pub boxes: Vec<SubBox>,
    /// Ends each branch in this way after its first phase.
    pub unexplored: Option<End>,
    /// The work after which a search that has several branches gives up, to be cut further.
    pub budget: Option<u64>,
}

archived! { struct Selection { boxes, unexplored, budget } }

impl Side {
    /// The part of a region on this side, and whether that is certain. What is in doubt lies on
    /// both sides, so that no point is ever left out.
    fn part(&self, region: &Region, parameters: &[Parameter]) -> (Option<Region>, bool) {
        let Some(place) = parameters.iter().position(|own| *own == self.parameter) else {
            return (Some(region.clone()), false);
        };
        let offset = &Value::from(Symbol::Parameter(place as u32)) - &self.at.clone().into();
        let parts = region.split_by(&offset, Signs::NEGATIVE);
        let kept = parts.iter().filter(|(_, is_below)| *is_below != Ok(!self.is_below));
        (Region::union(kept.map(|(part, _)| part)), parts.iter().all(|(_, own)| own.is_ok()))
    }
}

impl SubBox {
    fn part(&self, region: &Region, parameters: &[Parameter]) -> Option<Region> {
        self.0.iter().try_fold(region.clone(), |rest, side| side.part(&rest, parameters).0)
    }

    /// How many times the space was halved to give it.
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    /// Whether a run on it got far enough to be confined to it.
    pub fn confines(&self, run: &Run) -> bool {
        let is_unstarted = |case: &Case| {
            case.phases().is_empty()
                && matches!(case.end, End::Interrupted | End::ResourceLimit(_) | End::Skipped)
        };
        let is_confined = |case: &Case| {
            self.0
                .iter()
                .all(|side| case.parameters.contains(&side.parameter) && !is_unstarted(case))
        };
        run.cases.iter().chain(&run.skipped).all(is_confined)
    }

    /// Its halves across the parameter that was cut least, of those in which every branch of the
    /// first phase can be cut without doubt.
    pub fn halves(&self, first_phase: &[Case]) -> Option<[Self; 2]> {
        let parts: Vec<_> = (first_phase.iter())
            .filter_map(|case| {
                Some((self.part(&case.region, &case.parameters)?, &*case.parameters))
            })
            .collect();
        let hulls: Vec<_> = parts.iter().map(|(region, _)| region.tight_hull()).collect();
        let mut candidates: Vec<_> = parts.first()?.1.iter().collect();
        candidates.sort_by_key(|own| self.0.iter().filter(|side| side.parameter == **own).count());
        candidates.into_iter().find_map(|parameter| {
            let range =
                parts.iter().zip(&hulls).try_fold(Interval::EMPTY, |all, (own, hull)| {
                    Some(all.convex_hull(hull[own.1.iter().position(|own| own == parameter)?]))
                })?;
            let at = middle(range)?;
            let half = |is_below| {
                let side = Side { parameter: parameter.clone(), at: at.clone(), is_below };
                let cut: Vec<_> = parts.iter().map(|own| side.part(&own.0, own.1)).collect();
                let is_good = cut.iter().any(|own| own.0.is_some()) && cut.iter().all(|own| own.1);
                is_good.then(|| Self([&self.0[..], &[side]].concat()))
            };
            Some([half(true)?, half(false)?])
        })
    }
}

impl Selection {
    /// What is selected of the successors of a state that has no phase yet.
    pub(super) fn confine<R: Rules>(&self, successors: Vec<Successor<R>>) -> Vec<Successor<R>> {
        let mut selected = Vec::new();
        for successor in successors {
            match successor {
                // The first phase starts again, and may make more parameters.
                Successor::Running(ref state) if state.path.len() == 0 => selected.push(successor),
                _ => selected.extend(self.boxes.iter().filter_map(|own| within(own, &successor))),
            }
        }
        let stop = |successor| match (successor, &self.unexplored) {
            (Successor::Running(state), Some(end)) if state.path.len() > 0 => {
                Successor::Ended(Box::new(state.leaf(end.clone())))
            }
            (other, _) => other,
        };
        selected.into_iter().map(stop).collect()
    }
}

fn within<R: Rules>(sub_box: &SubBox, successor: &Successor<R>) -> Option<Successor<R>> {
    let mut successor = successor.clone();
    match &mut successor {
        Successor::Running(state) => {
            state.scope.region = sub_box.part(&state.scope.region, &state.parameters)?
        }
        Successor::Ended(leaf) => leaf.region = sub_box.part(&leaf.region, &leaf.parameters)?,
        Successor::Open(open) => {
            let state = &mut open.state;
            state.scope.region = sub_box.part(&state.scope.region, &state.parameters)?;
            open.leaf.region = sub_box.part(&open.leaf.region, &open.leaf.parameters)?;
            if let Some(all) = &mut open.possibilities {
                *all = all.iter().filter_map(|own| within(sub_box, own)).collect();
            }
        }
    }
    Some(successor)
}
