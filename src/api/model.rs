//! Loading a model, and starting a run.

use std::fmt;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use super::error::render;
use super::stack::{Deep, deeply};
use super::{Error, Options, Run};
use crate::cli::comment;
use crate::engine::{Control, Loaded};
use crate::model::Overrides;
use crate::syntax::Source;

/// A checked model in HydLa or Hybrid cc. Cloning it is cheap.
///
/// A name that ends in `.hydla` or `.hcc` chooses the language. Under any other name, a text with
/// `::` is Hybrid cc.
#[derive(Clone)]
pub struct Model {
    /// Without the text of the overrides.
    file: Arc<Source>,
    overrides: Overrides,
    pub(super) source: Arc<Source>,
    pub(super) loaded: Arc<Deep<Loaded>>,
}

impl Model {
    /// Reads a model from text. Messages call it `name`.
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        Self::from_bytes(name, text.as_bytes())
    }

    /// Reads a model in UTF-8, UTF-16, UTF-32, Shift_JIS, EUC-JP or Windows-1252.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let file = Source::decode(name, bytes)
            .map_err(|fault| Error::of(&Source::new(name, ""), &[fault]))?;
        Self::load(Arc::new(file), Overrides::default())
    }

    /// Reads a file, in any encoding that [`Self::from_bytes`] knows.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let bytes = File::open(path)
            .and_then(Source::read_bytes)
            .map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
        Self::from_bytes(&name, &bytes)
    }

    /// The model with an initial value or a constant replaced, as by `--set NAME=VALUE`.
    ///
    /// `value` is a constant such as `3/2`, or a range such as `1..2*Pi`.
    pub fn with_setting(&self, name: &str, value: &str) -> Result<Self, Error> {
        let mut overrides = self.overrides.clone();
        overrides.settings.push(format!("{name}={value}"));
        Self::load(self.file.clone(), overrides)
    }

    /// The model with one more condition that must hold at all times, as by `--assert`.
    pub fn with_assertion(&self, condition: &str) -> Result<Self, Error> {
        let mut overrides = self.overrides.clone();
        overrides.assertions.push(condition.into());
        Self::load(self.file.clone(), overrides)
    }

    fn load(file: Arc<Source>, overrides: Overrides) -> Result<Self, Error> {
        let mut source = Source::clone(&file);
        let loaded = deeply(|| Loaded::load(&mut source, &overrides))
            .map_err(|faults| Error::of(&source, &faults))?;
        Ok(Self { file, overrides, source: Arc::new(source), loaded: Arc::new(Deep::new(loaded)) })
    }

    /// What is legal but probably not meant, each with its place.
    pub fn warnings(&self) -> Vec<String> {
        let (_, ignored) = deeply(|| comment::options(self.loaded.directives()));
        let warnings = self.loaded.warnings().iter().chain(&ignored);
        warnings.map(|warning| render(&self.source, warning)).collect()
    }

    /// Computes every trajectory, on threads of its own.
    ///
    /// A violated assertion, a stuck case and an undecided one are results, not errors.
    pub fn simulate(&self, options: &Options) -> Result<Run, Error> {
        deeply(|| {
            let mut settings = comment::settings(self.loaded.directives()).map_err(Error::new)?;
            options.apply(&mut settings)?;
            settings.input.model = Some(self.file.name().into());
            settings.input.set.clone_from(&self.overrides.settings);
            settings.input.assert.clone_from(&self.overrides.assertions);
            let run = self.loaded.simulate(&settings.options(false), &Control::default());
            let run = run.map_err(|fault| Error::of(&self.source, &[fault]))?;
            Ok(Run::new(self.clone(), run, settings.replay()))
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("name", &self.file.name()).finish_non_exhaustive()
    }
}
