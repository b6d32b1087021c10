//! Loading a model, and starting a run.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::comment::Comment;
use super::stack::{Deep, deeply};
use super::{ComputedPhase, Diagnostic, Error, Input, Options, Run, Stage, Supervisor, choice};
use crate::archive::{Archived, Reader, Writer};
use crate::engine::{self, Choice, Control, Loaded};
use crate::model::{self, dump};
use crate::report::notation::counted;
use crate::syntax::Source;

/// A checked model in HydLa or Hybrid cc. Cloning it is cheap.
///
/// A name that ends in `.hydla` or `.hcc` chooses the language. Under any other name, a text with
/// `::` is Hybrid cc.
#[derive(Clone)]
pub struct Model(pub(super) Arc<Parts>);

pub(super) struct Parts {
    pub input: Input,
    pub source: Source,
    pub loaded: Deep<Loaded>,
    comment: Comment,
    choices: Arc<[Choice]>,
}

/// The structure of a HydLa model, as HyLaGI's `--dump` options print it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dump {
    /// The expanded tree, for Graphviz.
    ParseTree,
    /// The expanded tree, as JSON.
    ParseTreeJson,
    /// The candidate sets of modules, for Graphviz.
    ModuleSetGraph,
    /// The priorities, for Graphviz.
    ModulePriorityGraph,
    /// The links of constraints to variables, for Graphviz.
    RelationGraph,
}

impl Model {
    /// Reads a model from text. Messages call it `name`.
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        Self::from_bytes(name, text.as_bytes())
    }

    /// Reads a model in UTF-8, UTF-16, UTF-32, Shift_JIS, EUC-JP or Windows-1252.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        Self::load(&Input::bytes(name, bytes))
    }

    /// Reads a file, in any encoding that [`Self::from_bytes`] knows.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load(&Input::file(path))
    }

    /// Reads a model with all its changes at once. [`Supervisor::load`] can limit the wait.
    pub fn load(input: &Input) -> Result<Self, Error> {
        Self::expand(input.clone(), input.read()?)
    }

    /// The model with an initial value or a constant replaced, as by `--set NAME=VALUE`.
    ///
    /// `value` is a constant such as `3/2`, or a range such as `1..2*Pi`. A `name` such as `d@3`
    /// sets what the model leaves open in phase 3.
    pub fn with_setting(&self, name: &str, value: &str) -> Result<Self, Error> {
        self.changed(self.0.input.clone().setting(&format!("{name}={value}")))
    }

    /// The model with one more condition that must hold at all times, as by `--assert`.
    pub fn with_assertion(&self, condition: &str) -> Result<Self, Error> {
        self.changed(self.0.input.clone().assertion(condition))
    }

    fn changed(&self, input: Input) -> Result<Self, Error> {
        Self::expand(input, Source::new(self.name(), self.text()))
    }

    fn expand(input: Input, mut source: Source) -> Result<Self, Error> {
        deeply(|| {
            let mut overrides = input.overrides.clone();
            overrides.settings.retain(|setting| !choice::is_choice(setting));
            let loaded = Loaded::load(&mut source, &overrides)
                .map_err(|faults| Error::of(&source, &faults))?;
            let comment = Comment::read(loaded.directives());
            let choices = choice::read_all(&input.overrides.settings, &loaded)?.into();
            Ok(Self(Arc::new(Parts { input, source, loaded: Deep::new(loaded), comment, choices })))
        })
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        self.0.source.name()
    }

    /// Its text, decoded and without the changes.
    pub fn text(&self) -> &str {
        self.0.source.text()
    }

    /// Its settings, each as `NAME=VALUE`.
    pub fn settings(&self) -> &[String] {
        &self.0.input.overrides.settings
    }

    /// The assertions that were added to it.
    pub fn added_assertions(&self) -> &[String] {
        &self.0.input.overrides.assertions
    }

    /// The options of its `#hylagi` comment that count, each as `--name=value` or `--name`.
    pub fn comment_options(&self) -> &[String] {
        &self.0.comment.words
    }

    /// Its parts, counted: `3 modules, 1 variable, 0 assertions`.
    pub fn contents(&self) -> String {
        match &*self.0.loaded {
            Loaded::Hydla(model) => contents(model),
            Loaded::HybridCc(program) => [
                counted(program.procedures.len(), "procedure"),
                counted(program.assertions.len(), "assertion"),
            ]
            .join(", "),
        }
    }

    /// What is legal but probably not meant.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let warnings = self.0.loaded.warnings().iter().chain(&self.0.comment.warning);
        warnings.map(|warning| Diagnostic::of(&self.0.source, warning)).collect()
    }

    /// [`Self::diagnostics`] as text, each with its place.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics().iter().map(Diagnostic::to_string).collect()
    }

    /// Refuses what a run with these options would refuse before its first phase.
    pub fn check(&self, options: &Options) -> Result<(), Error> {
        deeply(|| {
            let settings = self.engine_options(&self.with_comment(options))?;
            self.0.loaded.check(&settings).map_err(|fault| Error::of(&self.0.source, &[fault]))
        })
    }

    /// Its structure as text.
    pub fn dump(&self, dump: Dump) -> Result<String, Error> {
        let Loaded::Hydla(model) = &*self.0.loaded else {
            return Err(Error::option("the --dump options are for HydLa, and this is Hybrid cc"));
        };
        deeply(|| match dump {
            Dump::ParseTree => Ok(dump::parse_tree(model)),
            Dump::ParseTreeJson => Ok(dump::parse_tree_json(model)),
            Dump::ModuleSetGraph => dump::module_set_graph(model).map_err(Error::option),
            Dump::ModulePriorityGraph => Ok(dump::module_priority_graph(model)),
            Dump::RelationGraph => Ok(dump::relation_graph(model)),
        })
    }

    /// Computes every trajectory, on threads of its own.
    ///
    /// A violated assertion, a stuck case and an undecided one are results, not errors.
    pub fn simulate(&self, options: &Options) -> Result<Run, Error> {
        self.simulate_under(options, &Supervisor::new())
    }

    /// [`Self::simulate`], which a supervisor watches and may stop. A stopped run is a result too.
    pub fn simulate_under(&self, options: &Options, supervisor: &Supervisor) -> Result<Run, Error> {
        self.simulate_with(options, supervisor, self.control(supervisor))
    }

    /// The options, and those of its comment for what they leave unset.
    pub(super) fn with_comment(&self, options: &Options) -> Options {
        options.or(&self.0.comment.options)
    }

    /// The options as the engine takes them, with the settings that are for one phase, and the ranges.
    pub(super) fn engine_options(&self, options: &Options) -> Result<engine::Options, Error> {
        let settings = options.settings()?;
        let ranges = self.queries(options, settings.time_limit.as_ref())?;
        Ok(engine::Options { choices: self.0.choices.clone(), ranges, ..settings })
    }

    pub(super) fn simulate_with(
        &self,
        options: &Options,
        supervisor: &Supervisor,
        control: Control,
    ) -> Result<Run, Error> {
        let supervisor = supervisor.clone().timeout(options.timeout).jobs(options.jobs);
        let options = self.with_comment(options);
        let settings = Deep::new(deeply(|| self.engine_options(&options))?);
        let command = options.command(&self.0.input);
        let task = Arc::new((self.clone(), settings, Deep::new(control), command));
        let own = task.clone();
        let simulate = move || {
            let (model, settings, control, command) = &*own;
            let run = model.0.loaded.simulate(settings, control);
            let run = run.map_err(|fault| Error::of(&model.0.source, &[fault]))?;
            Ok(Run::new(model, run, command))
        };
        supervisor.compute(Stage::Simulating, &task.2, simulate)?.or_else(|_| {
            supervisor.finish(move || {
                let (model, settings, control, command) = &*task;
                Ok(Run::new(model, model.0.loaded.salvage(settings, control), command))
            })
        })?
    }

    fn control(&self, supervisor: &Supervisor) -> Control {
        let Some(tracer) = supervisor.tracer.clone() else { return Control::default() };
        let model = self.clone();
        Control::observing(move |computed| {
            tracer(&ComputedPhase { computed, directives: model.0.loaded.directives() })
        })
    }
}

pub(super) fn contents(model: &model::Model) -> String {
    let counts = [
        counted(model.modules.len(), "module"),
        counted(model.variables.len(), "variable"),
        counted(model.assertions.len(), "assertion"),
    ];
    counts.join(", ")
}

/// It is loaded anew from its text.
impl Archived for Model {
    fn write(&self, writer: &mut Writer) {
        self.0.input.write(writer);
        writer.text(self.name());
        writer.text(self.text());
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let (input, name, text): (_, String, String) = Archived::read(reader)?;
        Self::expand(input, Source::new(name, text)).ok()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("name", &self.name()).finish_non_exhaustive()
    }
}
