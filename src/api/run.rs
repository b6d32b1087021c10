//! The result of a simulation.

use std::fmt;
use std::io::{self, Write};
use std::sync::OnceLock;

use super::stack::{Deep, deeply};
use super::{Case, Model, Verdict};
use crate::engine;
use crate::report::palette::Palette;
use crate::report::volume::Shares;
use crate::report::{self, Report, json};

/// The trajectories of a model, as cases, and the verdicts on its assertions.
pub struct Run {
    model: Model,
    result: Deep<engine::Run>,
    variables: Vec<String>,
    command: Vec<String>,
    notes: Vec<String>,
    shares: OnceLock<Deep<Shares>>,
}

impl Run {
    pub(super) fn new(model: Model, result: engine::Run, command: Vec<String>) -> Self {
        let (variables, notes) = (model.loaded.variables(&result), report::notes(&result));
        let result = Deep::new(result);
        Self { model, result, variables, command, notes, shares: OnceLock::new() }
    }

    /// The cases, in the order of their regions.
    pub fn cases(&self) -> impl ExactSizeIterator<Item = Case<'_>> + DoubleEndedIterator {
        self.result.cases.iter().map(|case| Case::new(self, case))
    }

    /// One verdict for each assertion: the model's own, then those that were added.
    pub fn verdicts(&self) -> impl ExactSizeIterator<Item = Verdict> + DoubleEndedIterator {
        self.result.verdicts.iter().map(|verdict| deeply(|| Verdict::new(self, verdict)))
    }

    /// Writes the report that the `hydla` program prints by default. Its layout may change.
    pub fn write_text(&self, mut out: impl Write) -> io::Result<()> {
        deeply(|| self.report().write_text(&mut out))
    }

    /// Writes the JSON that `docs/json.md` describes, which has every detail of the run.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        deeply(|| json::write(&mut out, &self.report()))
    }

    pub(super) fn report(&self) -> Report<'_> {
        Report {
            run: &self.result,
            source: &self.model.source,
            variables: &self.variables,
            directives: self.model.loaded.directives(),
            command: &self.command,
            notes: &self.notes,
            palette: Palette::default(),
        }
    }

    pub(super) fn shares(&self) -> &Shares {
        self.shares.get_or_init(|| Deep::new(Shares::new(&self.result)))
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cases: Vec<_> = self.cases().collect();
        f.debug_struct("Run").field("model", &self.model).field("cases", &cases).finish()
    }
}
