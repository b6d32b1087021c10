//! The two methods back each other: what `Auto` leaves undecided is offered to each on its own.
//! So is a run that inputs carry across corners to and fro, with no event at those.

use super::board::Board;
use super::rules::{Assertion, Rules};
use super::search::{Search, Tally};
use super::{Control, Options};
use crate::limits::{ALGEBRA_WORK, PROOF_WORK, SECOND_OPINION};
use crate::solve::Method;

/// Posts the branches of the method that answers most, and gives the work that they took.
pub fn search<R: Rules>(
    rules: &R,
    assertions: &[Assertion],
    options: &Options,
    control: &Control,
    board: &Board,
) -> u64 {
    let cancelled = &|| control.stopped().is_some();
    let algebra = if options.method == Method::Exact { u64::MAX } else { ALGEBRA_WORK };
    let first = Search { options, assertions, control, cancelled, algebra, proof: PROOF_WORK };
    let mut best = first.run(rules.clone(), board);
    let (work, is_auto) = (best.work.max(SECOND_OPINION), options.method == Method::Auto);
    let by = |method| Options { method, ..options.clone() };
    let others = [
        (best.doubts_inputs && rules.has_corners())
            .then(|| Options { keeps_corners: true, ..options.clone() }),
        (is_auto && best.doubts_enclosures).then(|| by(Method::Exact)),
        (is_auto && best.doubts_formulas).then(|| by(Method::Interval)),
    ];
    for options in others.iter().flatten().filter(|own| own.epsilon.is_none()) {
        if best.is_good_enough() || cancelled() {
            break;
        }
        let own = Board::default();
        let tally =
            Search { options, algebra: work, proof: work, ..first }.run(rules.clone(), &own);
        if tally.beats(&best) {
            board.divide(vec![own]);
            best = tally;
        }
    }
    best.work
}

impl Tally {
    fn has_verdict(&self) -> bool {
        self.has_failure || self.open == 0
    }

    /// A boundary between the safe and the failing leaves a thin band with any enclosure.
    fn is_good_enough(&self) -> bool {
        self.open == 0 || self.has_failure && self.open_share < 0.1
    }

    fn beats(&self, other: &Self) -> bool {
        let is_ahead = match self.has_verdict() == other.has_verdict() {
            true => self.open == 0 || self.open_share < 0.5 * other.open_share,
            false => self.has_verdict(),
        };
        is_ahead && !self.is_cut_short
    }
}
