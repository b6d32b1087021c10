//! Which boxes to halve next: first for the verdict, then for its regions, and last for the cases.

use super::Options;
use super::board::Board;
use super::rules::Rules;
use super::step::Open;
use crate::limits::{BOXES_AT_A_TIME, CASE_WORK, FOCUS, REGION_WORK};
use crate::region::Region;

/// A box whose run has ended, and that a smaller box may improve on.
pub struct Candidate<R> {
    pub open: Box<Open<R>>,
    pub board: Board,
    /// Its estimated part of the whole search.
    pub share: f64,
    /// Whether it, or a box around it, has a verdict already.
    pub is_optional: bool,
    /// The work of its own run.
    pub work: u64,
}

impl<R: Rules> Candidate<R> {
    /// The best parameter that is still coarser than bisecting `count` of them may leave it.
    fn parameter(&self, count: usize) -> Option<usize> {
        let region = &self.open.state.scope.region;
        self.open.parameters.iter().copied().find(|&index| region.coarseness(index, count) > 1.0)
    }

    /// The halves of the box, or three parts with a thin one about where a boundary seems to lie.
    pub fn cut(&self, parameter: usize) -> Vec<Region> {
        let region = &self.open.state.scope.region;
        let about = |focus: f64| {
            let range = region.hull()[parameter];
            let finest = 0.9 / region.coarseness(parameter, 1);
            let radius = range.wid() * FOCUS.max(finest).min(0.5) / 2.0;
            let (mut parts, mut rest) = (Vec::new(), region.clone());
            for place in
                [focus - radius, focus + radius].into_iter().filter(|&own| range.contains(own))
            {
                let [below, above] = rest.cut_near(parameter, place, radius / 16.0)?;
                rest = above;
                parts.push(below);
            }
            parts.push(rest);
            Some(parts).filter(|parts| parts.len() > 1)
        };
        // A guess that keeps missing would make slow progress.
        let focus = self.open.focus.filter(|_| self.open.state.retrace.bisections < 8);
        focus.and_then(about).or_else(|| region.halves(parameter)).unwrap_or_default()
    }

    /// Whether bisection has run out without a verdict.
    pub fn is_dead_end(&self) -> bool {
        !self.is_optional && self.parameter(1).is_none()
    }
}

/// Boxes to halve, each with its parameter.
pub type Round<R> = Vec<(Candidate<R>, usize)>;

pub struct Plan<R> {
    pub candidates: Vec<Candidate<R>>,
    /// A resolution that was asked for is met whatever it takes.
    has_budget: bool,
    proof: u64,
    has_assertions: bool,
    regions: Stage,
    cases: Stage,
}

/// Rounds that halve all the boxes of one kind.
#[derive(Default)]
struct Stage {
    /// The work of the whole search when it began.
    start: Option<u64>,
    /// The share of the space that was left before each round.
    shares: Vec<f64>,
    is_over: bool,
}

impl Stage {
    /// Whether the boxes lie along a boundary in a plane or on a line. They are then few at any
    /// resolution, and their share keeps falling.
    fn closes_in<R>(&self, round: &Round<R>) -> bool {
        let is_falling = match self.shares[..] {
            [.., earlier, _, _, now] => now < 0.75 * earlier,
            _ => true,
        };
        is_falling && round.iter().all(|(candidate, _)| candidate.open.parameters.len() <= 2)
    }
}

impl<R: Rules> Plan<R> {
    pub fn new(options: &Options, proof: u64, has_assertions: bool) -> Self {
        Self {
            candidates: Vec::new(),
            has_budget: options.resolution.is_none(),
            proof,
            has_assertions,
            regions: Stage::default(),
            cases: Stage::default(),
        }
    }

    /// `may_hold` tells whether every box may yet be shown to keep the assertions.
    pub fn next_round(&mut self, work: u64, may_hold: bool) -> Round<R> {
        if may_hold && self.candidates.iter().any(|candidate| !candidate.is_optional) {
            return if self.has_budget && work > self.proof { Vec::new() } else { self.smallest() };
        }
        Some(self.all(false, work))
            .filter(|own| !own.is_empty())
            .unwrap_or_else(|| self.all(true, work))
    }

    /// Depth first, so that boxes get finished, and a true boundary shows early.
    fn smallest(&mut self) -> Round<R> {
        self.candidates.sort_by_key(|own| (!own.is_optional, own.open.state.retrace.bisections));
        let needed = self.candidates.iter().filter(|own| !own.is_optional).count();
        let chosen = self.candidates.drain(self.candidates.len() - needed.min(BOXES_AT_A_TIME)..);
        chosen.filter_map(|own| own.parameter(1).map(|parameter| (own, parameter))).collect()
    }

    fn all(&mut self, is_optional: bool, work: u64) -> Round<R> {
        let stage = if is_optional { &mut self.cases } else { &mut self.regions };
        let chosen = self.candidates.extract_if(.., |own| own.is_optional == is_optional);
        let with_parameter = |own: Candidate<R>| {
            own.parameter(own.open.parameters.len()).map(|parameter| (own, parameter))
        };
        let round: Round<R> = chosen.filter_map(with_parameter).collect();
        if round.is_empty() {
            return round;
        }
        stage.shares.push(round.iter().map(|(candidate, _)| candidate.share).sum());
        let next: u64 = round.iter().map(|(candidate, _)| 2 * candidate.work).sum();
        let spent = work - *stage.start.get_or_insert(work) + next;
        // With no assertion, the cases are what the run is for.
        let is_worthwhile = match is_optional && self.has_assertions {
            true => spent <= CASE_WORK,
            false => spent <= REGION_WORK || spent <= self.proof && stage.closes_in(&round),
        };
        stage.is_over |= self.has_budget && !is_worthwhile;
        if stage.is_over { Vec::new() } else { round }
    }
}
