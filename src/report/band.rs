//! The possibilities of a band, as a tree, so that each phase is told once.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::{Case, End, Phase, Piece};

/// A possibility, and where it leaves an earlier one.
pub struct Branch<'a> {
    pub case: &'a Case,
    /// The place of the possibility that it leaves, or `None` for the band itself.
    pub parent: Option<usize>,
    /// How many of that one's phases it has too.
    pub shared: usize,
}

pub fn branches(band: &Case) -> Vec<Branch<'_>> {
    let mut owners = FxHashMap::<*const Phase, usize>::default();
    let mut sets: Vec<FxHashSet<*const Phase>> = Vec::new();
    let (mut branches, own) = (Vec::new(), band.phases().len());
    for (place, case) in band.possibilities.iter().enumerate() {
        let known = case.phases()[own..].iter().map_while(|phase| owners.get(&Arc::as_ptr(phase)));
        let parent = known.last().copied();
        let is_shared = |phase: &&Arc<Phase>| {
            parent.is_some_and(|parent| sets[parent].contains(&Arc::as_ptr(phase)))
        };
        let count = |piece: &Piece| piece.phases[own..].iter().take_while(is_shared).count();
        let more = case.pieces.iter().map(count).min().unwrap_or(0);
        branches.push(Branch { case, parent: parent.filter(|_| more > 0), shared: own + more });
        sets.push(
            case.pieces.iter().flat_map(|piece| &piece.phases[own..]).map(Arc::as_ptr).collect(),
        );
        for phase in &case.phases()[own..] {
            owners.entry(Arc::as_ptr(phase)).or_insert(place);
        }
    }
    branches
}

/// The possibilities that were followed to their own end, or the case itself if it is no band.
pub fn endings(case: &Case) -> impl Iterator<Item = &Case> {
    case.outcomes().filter(|own| own.end != End::Joined)
}
