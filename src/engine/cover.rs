//! Follows every possibility of a box that enclosures cannot part. If all end alike, so does the box.

use super::End;
use super::join::{are_close, join};
use super::margin::boundary;
use super::rules::Rules;
use super::state::{Leaf, State};
use super::step::{Open, Stepper, Successor};
use crate::limits::{COVER_WORK, MOST_PENDING, MOST_STEPS_FOR_A_PHASE};
use crate::solve::Reason;

struct Cover<R> {
    pending: Vec<Box<State<R>>>,
    ended: Vec<Leaf>,
    /// The doubt that is likeliest to matter: the last one, or the last before a failure.
    reason: Reason,
    parameters: Vec<usize>,
    /// Where some possibilities fail, one that does not.
    safe: Option<Leaf>,
}

/// Replaces an open box's leaf by a band, or else its reason by the one that prevents that.
/// `work` is what the box has taken so far.
pub fn cover<R: Rules>(stepper: &Stepper, open: &mut Open<R>, work: u64) {
    let (Some(possibilities), End::Undecided(reason)) = (open.possibilities.take(), &open.leaf.end)
    else {
        return;
    };
    let mut cover = Cover {
        pending: Vec::new(),
        ended: Vec::new(),
        reason: reason.clone(),
        parameters: Vec::new(),
        safe: None,
    };
    let (State { scope, path, retrace, .. }, before) = (&open.state, stepper.meter.all());
    let can_be_cut = open.parameters.iter().any(|&own| scope.region.coarseness(own, 1) > 1.0);
    let is_dear = |phases: usize| {
        let usual = work / (path.len() as u64 + 1) * (MOST_PENDING / 4 * phases) as u64;
        let least = COVER_WORK << retrace.bisections.min(20);
        can_be_cut && stepper.meter.all() - before > usual.max(least)
    };
    match cover.follow(stepper, possibilities, path.len(), is_dear) {
        Ok(()) => {
            let end = common_end(&cover.ended).unwrap_or_else(|| open.leaf.end.clone());
            let has_alternatives = open.leaf.has_alternatives;
            let possibilities = cover.ended;
            open.leaf = Leaf { possibilities, has_alternatives, ..open.state.leaf(end) };
        }
        Err(end) => {
            open.leaf.end = end;
            cover.parameters.retain(|&index| index < open.state.parameters.len());
            open.parameters.retain(|index| !cover.parameters.contains(index));
            open.parameters.splice(0..0, cover.parameters);
            if let ([parameter], Some(safe)) = (&open.parameters[..], &cover.safe) {
                open.focus = boundary(safe, stepper.assertions, *parameter);
            }
        }
    }
}

impl<R: Rules> Cover<R> {
    fn follow(
        &mut self,
        stepper: &Stepper,
        first: Vec<Successor<R>>,
        start: usize,
        is_dear: impl Fn(usize) -> bool,
    ) -> Result<(), End> {
        self.take(stepper, first)?;
        let (mut steps, mut longest) = (0, 1);
        while let Some(state) = self.next(stepper) {
            (steps, longest) = (steps + 1, longest.max(state.path.len() + 1 - start));
            if self.pending.len() > MOST_PENDING
                || steps > MOST_STEPS_FOR_A_PHASE * longest
                || is_dear(longest)
                || state.is_stalled()
            {
                return Err(End::Undecided(self.reason.clone()));
            }
            self.take(stepper, stepper.step(&state))?;
        }
        if self.ended.is_empty() { Err(End::Undecided(self.reason.clone())) } else { Ok(()) }
    }

    fn take(&mut self, stepper: &Stepper, successors: Vec<Successor<R>>) -> Result<(), End> {
        for successor in successors {
            match successor {
                Successor::Running(state) => self.pending.push(state),
                Successor::Ended(leaf) => self.end(stepper, *leaf)?,
                Successor::Open(open) => {
                    let Open { leaf, parameters, possibilities, .. } = *open;
                    let has_failed =
                        self.ended.iter().any(|own| matches!(own.end, End::AssertionFailed(_)));
                    if let (End::Undecided(reason), false) = (&leaf.end, has_failed) {
                        (self.reason, self.parameters) = (reason.clone(), parameters);
                    }
                    match possibilities {
                        Some(possibilities) => self.take(stepper, possibilities)?,
                        None => self.end(stepper, leaf)?,
                    }
                }
            }
        }
        Ok(())
    }

    /// Fails as soon as the box can have no verdict.
    fn end(&mut self, stepper: &Stepper, leaf: Leaf) -> Result<(), End> {
        let failure = |leaf: &Leaf| match &leaf.end {
            End::AssertionFailed(failed) => failed.first().copied(),
            _ => None,
        };
        if matches!(leaf.end, End::Undecided(_) | End::Interrupted | End::Skipped) {
            return Err(leaf.end);
        }
        let earlier = self.ended.iter().find(|own| own.end != End::Joined).map(failure);
        if let (Some(Some(number)), None) | (Some(None), Some(number)) = (earlier, failure(&leaf)) {
            let assertion = stepper.assertions.iter().find(|own| own.number == number);
            let origin = assertion.map(|assertion| assertion.origin.clone());
            let mut leaves = self.ended.drain(..).chain([leaf]);
            self.safe = leaves.find(|own| own.end != End::Joined && failure(own).is_none());
            return Err(End::Undecided(Reason { origin, ..self.reason.clone() }));
        }
        self.ended.push(leaf);
        Ok(())
    }

    /// The state that lags most, joined with those that have come to the same event. Flows go
    /// first, so that all possibilities wait at events.
    fn next(&mut self, stepper: &Stepper) -> Option<Box<State<R>>> {
        let keys = self.pending.iter().map(|state| (state.is_at_point(), state.time().inf()));
        let earliest =
            keys.enumerate().min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut state = self.pending.remove(earliest?.0);
        let is_crowded = self.pending.len() > MOST_PENDING / 2;
        for other in std::mem::take(&mut self.pending) {
            // With a limit on phases, each possibility has to count its own.
            let counts_alike =
                stepper.options.phase_limit.is_none() || state.path.len() == other.path.len();
            let [long, short] = if state.path.len() >= other.path.len() {
                [&state, &other]
            } else {
                [&other, &state]
            };
            match (counts_alike && (is_crowded || are_close(long, short)))
                .then(|| join(long, short))
                .flatten()
            {
                Some(joined) => {
                    self.ended.push(short.leaf(End::Joined));
                    *state = joined;
                }
                None => self.pending.push(other),
            }
        }
        Some(state)
    }
}

/// The ending that is true of every possibility.
fn common_end(leaves: &[Leaf]) -> Option<End> {
    let mut ends = leaves.iter().map(|leaf| leaf.end.clone()).filter(|end| *end != End::Joined);
    let first = ends.next()?;
    ends.try_fold(first, |common, end| match (common, end) {
        (End::AssertionFailed(mut common), End::AssertionFailed(failed)) => {
            common.retain(|number| failed.contains(number));
            (!common.is_empty()).then_some(End::AssertionFailed(common))
        }
        (End::TimeLimit, End::PhaseLimit) | (End::PhaseLimit, End::TimeLimit) => {
            Some(End::PhaseLimit)
        }
        (cut @ End::ResourceLimit(_), _) | (_, cut @ End::ResourceLimit(_)) => Some(cut),
        (common, end) => (common == end).then_some(common),
    })
}
