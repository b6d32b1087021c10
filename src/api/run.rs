//! The result of a simulation.

use std::fmt;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use super::stack::{Deep, deeply};
use super::{Case, Error, Format, Model, Supervisor, Verdict, View, data};
use crate::archive::{Archived, Reader, Writer};
use crate::engine::{self, End, Status};
use crate::report::palette::Palette;
use crate::report::shell::Command;
use crate::report::volume::Shares;
use crate::report::{self, Report, describe, reasons, verdicts};

/// The trajectories of a model, as cases, and the verdicts on its assertions. Cloning it is cheap.
#[derive(Clone)]
pub struct Run(Arc<Parts>);

struct Parts {
    model: Model,
    result: Deep<engine::Run>,
    variables: Vec<String>,
    command: Command,
    notes: Vec<String>,
    shares: OnceLock<Deep<Shares>>,
}

impl Run {
    pub(super) fn new(model: &Model, result: engine::Run, command: &Command) -> Self {
        let (variables, notes) = (model.0.loaded.variables(&result), report::notes(&result));
        let (model, result, command) = (model.clone(), Deep::new(result), command.clone());
        Self(Arc::new(Parts { model, result, variables, command, notes, shares: OnceLock::new() }))
    }

    /// The model that was run.
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    /// The cases, in the order of their regions.
    pub fn cases(&self) -> impl ExactSizeIterator<Item = Case<'_>> + DoubleEndedIterator {
        self.0.result.cases.iter().map(|case| Case::new(self, case))
    }

    /// One verdict for each assertion: the model's own, then those that were added.
    pub fn verdicts(&self) -> impl ExactSizeIterator<Item = Verdict> + DoubleEndedIterator {
        self.0.result.verdicts.iter().map(|verdict| deeply(|| Verdict::new(self, verdict)))
    }

    /// The lowest and highest value of each expression that [`Options::range`](super::Options::range) named.
    ///
    /// ```
    /// use hydla::{Model, Options};
    ///
    /// let model = Model::from_text("throw", "y = 0 & 1 <= y' <= 2 & [](y'' = -1).")?;
    /// let run = model.simulate(&Options::new().time_limit("3").range("y"))?;
    /// let highest = run.ranges().next().unwrap().highest;
    /// assert_eq!(highest.exact.as_deref(), Some("2"));
    /// assert_eq!(highest.closest.unwrap().point["y'"].exact.as_deref(), Some("2"));
    /// # Ok::<(), hydla::Error>(())
    /// ```
    pub fn ranges(&self) -> impl ExactSizeIterator<Item = data::Range> + DoubleEndedIterator {
        let ranges = self.0.result.ranges.iter();
        ranges.map(|range| deeply(|| report::ranges::describe(&self.report(), range)))
    }

    /// Whether some assertion fails. The program then exits with status 1.
    pub fn is_violated(&self) -> bool {
        let run = &*self.0.result;
        run.cases.iter().any(|case| matches!(case.end, End::AssertionFailed(_)))
            || run.verdicts.iter().any(|verdict| verdict.status == Status::Violated)
    }

    /// Whether every case that was followed reached a limit of the options or has no further event,
    /// every assertion holds on them, and every range is complete. The program then exits with status 0.
    pub fn is_successful(&self) -> bool {
        let run = &*self.0.result;
        run.cases.iter().all(|case| matches!(case.end, End::TimeLimit | End::PhaseLimit))
            && run.ranges.iter().all(engine::Range::is_settled)
            && run.verdicts.iter().all(|verdict| {
                verdict.status == Status::Holds || verdicts::holds_on_followed_branch(run, verdict)
            })
    }

    /// Sentences that qualify the whole result.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// A sentence for each quantity that the model leaves under-constrained.
    pub fn warnings(&self) -> Vec<String> {
        deeply(|| reasons::under_constrained(&self.report()))
    }

    /// Whether it has an automaton, which the text reports then show in place of the cases.
    pub fn has_automaton(&self) -> bool {
        self.0.result.automaton.is_some()
    }

    /// Whether it is a run in epsilon mode.
    pub fn has_expansion(&self) -> bool {
        self.0.result.expansion.is_some()
    }

    /// All of it as plain data: what [`Self::write_json`] writes, but in memory at once.
    pub fn data(&self) -> data::Run {
        deeply(|| describe::run(&self.report(), self.shares()))
    }

    /// The same without its cases and their expansion, which may be long.
    pub fn data_without_cases(&self) -> data::Run {
        deeply(|| describe::head(&self.report(), self.shares()))
    }

    /// Writes the report that the `hydla` program prints by default. Its layout may change.
    pub fn write_text(&self, out: impl Write) -> io::Result<()> {
        Ok(self.write_whole(Format::Text, out)?)
    }

    /// Writes the JSON that `docs/json.md` describes, which has every detail of the run.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        Ok(self.write_whole(Format::Json, out)?)
    }

    fn write_whole(&self, format: Format, out: impl Write) -> Result<(), Error> {
        self.write(format, &View::new(), out, &Supervisor::new()).map(drop)
    }

    pub(super) fn report(&self) -> Report<'_> {
        Report {
            run: &self.0.result,
            source: &self.model().0.source,
            variables: &self.0.variables,
            directives: self.model().0.loaded.directives(),
            command: &self.0.command,
            notes: &self.0.notes,
            palette: Palette::default(),
            is_brief: false,
        }
    }

    pub(super) fn shares(&self) -> &Shares {
        self.0.shares.get_or_init(|| Deep::new(Shares::new(&self.0.result)))
    }
}

impl Archived for Run {
    fn write(&self, writer: &mut Writer) {
        self.0.model.write(writer);
        self.0.result.write(writer);
        self.0.command.write(writer);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let (model, result, command): (_, _, Command) = Archived::read(reader)?;
        Some(Self::new(&model, result, &command))
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cases: Vec<_> = self.cases().collect();
        f.debug_struct("Run").field("model", self.model()).field("cases", &cases).finish()
    }
}
