//! The signs of a value on all the possibilities of a band together.
//!
//! Once two possibilities are joined, a path is no longer the past of all its members. But each
//! member is at each time in some phase of some possibility.

use std::sync::Arc;

use inari::Interval;
use rustc_hash::FxHashSet;

use super::Doubt;
use super::instant::{Clock, Instant, Mark};
use super::requirement::Requirement;
use super::stretch::{End, Set, Stretch};
use super::trace::{Piece, Trace, finished};
use crate::engine::Phase;

/// The phases of a possibility.
pub struct Possibility {
    pub phases: Vec<Arc<Phase>>,
    /// Whether its members go on in another.
    pub is_joined: bool,
}

pub struct Envelope {
    /// For each line, the pieces of all possibilities.
    pieces: Vec<Vec<Piece>>,
    /// The times up to each member's own end.
    pub span: Stretch,
    pub lack: Option<Doubt>,
}

impl Envelope {
    pub fn new(
        requirement: &Requirement,
        all: &[Possibility],
        clock: &Clock,
        tolerance: f64,
    ) -> Option<Self> {
        let (mut pieces, mut seen) =
            (vec![Vec::new(); requirement.lines.len()], FxHashSet::default());
        let (mut ends, mut lack) = (Vec::new(), None);
        for Possibility { phases, is_joined } in all {
            let phases = finished(phases);
            let shared = phases.iter().filter(|phase| !seen.insert(Arc::as_ptr(phase))).count();
            let own = &mut Clock::new(clock.hull, None, None);
            let trace =
                Trace::new(own, &phases[shared.min(phases.len().checked_sub(1)?) & !1..], None);
            for (number, line) in requirement.lines.iter().enumerate() {
                pieces[number].extend(trace.pieces(own, number, line, tolerance));
            }
            ends.extend((!is_joined).then_some(trace.span()?.to));
            lack = lack.max(trace.lack.get());
            clock.count(own.work.get());
        }
        Some(Self { pieces, span: Stretch { to: last(&ends)?, ..Stretch::all_time() }, lack })
    }

    /// The times at which every piece that may be there passes the test.
    pub fn set(&self, clock: &Clock, line: usize, passes: impl Fn(&Piece) -> bool) -> Set {
        let failing = self.pieces[line].iter().filter(|piece| !passes(piece));
        let mut failing: Vec<_> = failing.map(|piece| piece.stretch.hull()).collect();
        failing.sort_by(|a, b| a.inf().total_cmp(&b.inf()));
        let (mut gaps, mut from) = (Vec::new(), Stretch::all_time().from);
        for times in failing {
            if times.inf() > from.instant.range.sup() {
                gaps.push(Stretch {
                    from: from.clone(),
                    to: Some(End::open(&Instant::at(times.inf()))),
                });
            }
            if times.sup().is_infinite() {
                return clock.intersection(&gaps, &vec![self.span.clone()]);
            }
            from = End::open(&Instant::at(times.sup().max(from.instant.range.sup())));
        }
        gaps.push(Stretch { from, to: None });
        clock.intersection(&gaps, &vec![self.span.clone()])
    }
}

/// Each member's own among these ends, if all or none have one and they are of one kind.
fn last(ends: &[Option<End>]) -> Option<Option<End>> {
    if ends.iter().all(Option::is_none) {
        return ends.first().cloned();
    }
    let ends: Vec<_> = ends.iter().map(Option::as_ref).collect::<Option<_>>()?;
    let (first, is_closed) = (ends[0].instant.value(), ends[0].is_closed);
    ends.iter().all(|end| end.is_closed == is_closed).then_some(())?;
    // The enclosed symbols of two possibilities have different meanings.
    let value = first.filter(|first| {
        first.is_constant() && ends.iter().all(|end| end.instant.value().as_ref() == Some(first))
    });
    let range =
        ends.iter().map(|end| end.instant.range).fold(Interval::EMPTY, Interval::convex_hull);
    Some(Some(End { instant: Instant::new(Mark { range, value, place: None }), is_closed }))
}
