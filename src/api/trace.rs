//! A phase as it is computed, before it belongs to a case.

use std::io::{self, Write};
use std::time::Duration;

use super::PhaseKind;
use crate::engine::Computed;
use crate::report::hylagi;
use crate::report::parts::{Listing, Part};
use crate::syntax::Directives;

/// A phase that a worker has just finished. See [`Supervisor::trace`](super::Supervisor::trace).
pub struct ComputedPhase<'a> {
    pub(super) computed: &'a Computed,
    pub(super) directives: &'a Directives,
}

impl ComputedPhase<'_> {
    /// Its place in its path, from zero.
    pub fn place(&self) -> usize {
        self.computed.place
    }

    /// Whether it is an instant or a flow.
    pub fn kind(&self) -> PhaseKind {
        if self.place().is_multiple_of(2) { PhaseKind::Point } else { PhaseKind::Interval }
    }

    /// The time of the step that made it, shared among the phases of that step.
    pub fn took(&self) -> Duration {
        self.computed.took
    }

    /// Writes it in HyLaGI's layout, under a number. With `shorthand`, `p[y, 0, 1]` is `y01`.
    pub fn write(&self, mut out: impl Write, number: usize, shorthand: bool) -> io::Result<()> {
        let Computed { parameters, piece, .. } = self.computed;
        let Some(phase) = piece.phases.last() else { return Ok(()) };
        let writer = hylagi::writer(parameters, shorthand);
        let listing = Listing::new(&phase.names, self.directives);
        let part = Part::new(&piece.region, std::slice::from_ref(piece));
        hylagi::write_phase(&mut out, &writer, &listing, &part, piece.phases.len() - 1, number)?;
        hylagi::write_condition(&mut out, &writer, parameters, &piece.region, None)
    }
}
