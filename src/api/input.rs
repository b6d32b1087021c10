//! Where the text of a model comes from, and the changes to it.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Error, ErrorKind};
use crate::archive::{Archived, Reader, Writer};
use crate::model::Overrides;
use crate::syntax::Source;

/// Words that the program takes for a command where a model's name would stand.
const COMMANDS: [&str; 5] = ["check", "solve", "example", "completions", "man"];

/// A text to load, with any settings and assertions. Nothing is read until it is loaded.
///
/// The text may be in UTF-8, UTF-16, UTF-32, Shift_JIS, EUC-JP or Windows-1252.
#[derive(Clone, Debug)]
#[must_use]
pub struct Input {
    /// `None` for standard input.
    path: Option<PathBuf>,
    bytes: Option<Arc<[u8]>>,
    pub(super) overrides: Overrides,
}

impl Input {
    /// A file.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self { path: Some(path.as_ref().into()), ..Self::stdin() }
    }

    /// Standard input.
    pub fn stdin() -> Self {
        Self { path: None, bytes: None, overrides: Overrides::default() }
    }

    /// A text in memory. Messages call it `name`.
    pub fn bytes(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        Self { bytes: Some(bytes.as_ref().into()), ..Self::file(name) }
    }

    /// Replaces an initial value or a constant, as `--set` does: `NAME=VALUE` or `NAME=LO..HI`.
    pub fn setting(mut self, setting: &str) -> Self {
        self.overrides.settings.push(setting.into());
        self
    }

    /// Adds a condition that must hold at all times, as `--assert` does.
    pub fn assertion(mut self, condition: &str) -> Self {
        self.overrides.assertions.push(condition.into());
        self
    }

    pub(super) fn read(&self) -> Result<Source, Error> {
        let name = self.path.as_ref().map_or("<stdin>".into(), |path| path.display().to_string());
        let bytes = match (&self.bytes, &self.path) {
            (Some(bytes), _) => Source::read_bytes(&bytes[..]),
            (None, Some(path)) => File::open(path).and_then(Source::read_bytes),
            (None, None) => Source::read_bytes(io::stdin()),
        };
        let bytes = bytes.map_err(|error| {
            Error::new(ErrorKind::Io(error.kind()), format!("cannot read {name}: {error}"))
        })?;
        Source::decode(&name, &bytes).map_err(|fault| Error::of(&Source::new(&name, ""), &[fault]))
    }

    pub(super) fn stem(&self) -> Option<String> {
        Some(
            self.path
                .as_ref()?
                .file_stem()?
                .to_string_lossy()
                .replace(char::is_control, "\u{fffd}"),
        )
    }

    /// The word that names it on a command line.
    pub(super) fn argument(&self) -> OsString {
        let Some(path) = &self.path else { return "-".into() };
        let is_ambiguous = path.as_os_str().as_encoded_bytes().starts_with(b"-")
            || COMMANDS.iter().any(|command| path.as_os_str() == *command);
        if is_ambiguous { Path::new(".").join(path).into() } else { path.into() }
    }
}

/// Without its text, which the model keeps.
impl Archived for Input {
    fn write(&self, writer: &mut Writer) {
        self.path.as_ref().map(|path| path.to_string_lossy().into_owned()).write(writer);
        self.overrides.write(writer);
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let (path, overrides): (Option<String>, _) = Archived::read(reader)?;
        Some(Self { path: path.map(PathBuf::from), bytes: None, overrides })
    }
}
