//! Constraints that have no time.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use super::options::{check_cap, check_resolution};
use super::stack::{Deep, deeply};
use super::supervisor::Lost;
use super::{Diagnostic, Error, Format, Input, Stage, Supervisor, Written, data, pipe};
use crate::engine::Control;
use crate::model::{self, Model};
use crate::report::sink::Sink;
use crate::report::solutions::{self, Layout};
use crate::solve::statics::{self, Answer};
use crate::syntax::Source;

/// HydLa constraints that have no time, as `hydla solve` reads them. Cloning it is cheap.
///
/// ```
/// use hydla::{Problem, SolveOptions};
///
/// let solutions = Problem::from_text("roots", "x^2 = 2.")?.solve(&SolveOptions::new())?.data();
/// assert_eq!(solutions.solutions.len(), 2);
/// assert!(solutions.solutions[1].values["x"].contains(2f64.sqrt()));
/// # Ok::<(), hydla::Error>(())
/// ```
#[derive(Clone)]
pub struct Problem(Arc<(Source, Deep<Model>)>);

/// The settings of a search for solutions.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SolveOptions {
    narrow_only: bool,
    resolution: Option<f64>,
    max_boxes: Option<usize>,
}

/// Boxes that together hold every solution of a [`Problem`], whatever the outcome.
#[derive(Clone, Debug)]
pub struct Solutions(Arc<Answer>);

impl SolveOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to stop at the fixed point of narrowing, and split nothing.
    pub fn narrow_only(self, narrow_only: bool) -> Self {
        Self { narrow_only, ..self }
    }

    /// The width down to which a continuum is paved. By default it follows the size of the set.
    pub fn resolution(self, width: impl Into<Option<f64>>) -> Self {
        Self { resolution: width.into(), ..self }
    }

    /// How many boxes may be examined. By default, fewer the larger the system is.
    pub fn max_boxes(self, count: impl Into<Option<usize>>) -> Self {
        Self { max_boxes: count.into(), ..self }
    }
}

impl Problem {
    /// Reads a problem from text. Messages call it `name`.
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        Self::load(&Input::bytes(name, text))
    }

    /// Reads a problem, which takes no settings and no assertions.
    pub fn load(input: &Input) -> Result<Self, Error> {
        if !(input.overrides.settings.is_empty() && input.overrides.assertions.is_empty()) {
            return Err(Error::option("a static problem takes neither --set nor --assert"));
        }
        let source = input.read()?;
        let model = deeply(|| model::load_static(&source));
        let model = model.map_err(|faults| Error::of(&source, &faults))?;
        Ok(Self(Arc::new((source, Deep::new(model)))))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        self.0.0.name()
    }

    /// Its parts, counted: `3 modules, 1 variable, 0 assertions`.
    pub fn contents(&self) -> String {
        super::model::contents(&self.0.1)
    }

    /// What is legal but probably not meant.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let (source, model) = &*self.0;
        model.warnings.iter().map(|warning| Diagnostic::of(source, warning)).collect()
    }

    /// Refuses what [`Self::solve`] would.
    pub fn check(&self) -> Result<(), Error> {
        let (source, model) = &*self.0;
        deeply(|| statics::check(model)).map_err(|fault| Error::of(source, &[fault]))
    }

    /// Finds every real solution, on threads of its own.
    pub fn solve(&self, options: &SolveOptions) -> Result<Solutions, Error> {
        self.solve_under(options, &Supervisor::new())
    }

    /// [`Self::solve`], which a supervisor may stop. The boxes then still hold every solution.
    pub fn solve_under(
        &self,
        options: &SolveOptions,
        supervisor: &Supervisor,
    ) -> Result<Solutions, Error> {
        let SolveOptions { narrow_only, resolution, max_boxes } = *options;
        check_resolution(resolution)?;
        check_cap(max_boxes, "boxes")?;
        let (problem, control) = (self.clone(), Control::default());
        let own = control.clone();
        let solve = move || {
            let ((source, model), cancelled) = (&*problem.0, &|| own.stopped().is_some());
            statics::solve(
                model,
                &statics::Options { narrow_only, resolution, max_boxes, cancelled },
            )
            .map_err(|fault| Error::of(source, &[fault]))
        };
        let answer = match supervisor.compute(Stage::Solving, &control, solve)? {
            Ok(answer) => answer?,
            Err(Lost::Late(_)) => Answer::unsearched(&self.0.1),
            Err(lost) => return Err(lost.error("the search ended")),
        };
        Ok(Solutions(Arc::new(answer)))
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem").field("name", &self.name()).finish_non_exhaustive()
    }
}

impl Solutions {
    /// How the search ended.
    pub fn outcome(&self) -> data::Outcome {
        solutions::outcome(self.0.outcome)
    }

    /// All of it as plain data.
    pub fn data(&self) -> data::Solutions {
        solutions::data(&self.0)
    }

    /// Writes it as [`Format::Text`], [`Format::Json`] or [`Format::Csv`].
    ///
    /// A stop of the supervisor puts one box in place of all that are not yet written.
    pub fn write(
        &self,
        format: Format,
        mut out: impl Write,
        supervisor: &Supervisor,
    ) -> Result<Written, Error> {
        let layout = match format {
            Format::Text => Layout::Text,
            Format::Json => Layout::Json,
            Format::Csv => Layout::Csv,
            _ => return Err(Error::option("solutions are written as text, JSON or CSV")),
        };
        let answer = self.0.clone();
        let make =
            move |sink: &mut dyn Sink| Ok(layout.write(sink, &answer).map(|()| Vec::new())?);
        pipe::write(supervisor, &mut out, make, |stop| layout.stub(&self.0, stop))
    }
}
