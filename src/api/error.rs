//! Why work is refused, and what deserves a warning.

use std::ops::Range;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

use super::{Place, Severity};
use crate::report::palette::harmless;
use crate::syntax::{self, Source};

/// One fault or warning.
///
/// It displays as on the command line: with `file:line:column`, the line and the hints.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it is an error.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where, if it concerns the text of a model.
    pub place: Option<Place>,
    /// What might put it right.
    pub hints: Vec<String>,
    /// The edits that carry out the first hint that gives corrected text, in the order of the text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fix: Vec<Edit>,
}

/// One change to the text of a model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edit {
    /// The bytes to replace, in the text as UTF-8 with `\n` line endings.
    pub range: Range<usize>,
    /// What takes their place.
    pub text: String,
}

impl Diagnostic {
    pub(super) fn of(source: &Source, own: &syntax::Diagnostic) -> Self {
        let syntax::Diagnostic { severity, span, message, hints, fix } = own.clone();
        // The text of an option is no part of the file.
        let is_in_file = fix.iter().all(|(span, _)| source.span().contains(*span));
        let edit =
            |(span, text): syntax::Edit| Edit { range: span.start as _..span.end as _, text };
        let fix = fix.into_iter().filter(|_| is_in_file).map(edit).collect();
        Self { severity, message, place: Some(Place::new(source, span)), hints, fix }
    }

    /// The text of the model with [`Self::fix`] applied. `None` if there is no fix, or if it does
    /// not fit the text.
    ///
    /// ```
    /// let text = "y = 10 & y' = 0, y'' = -10.";
    /// let warning = &hydla::Model::from_text("ball", text)?.diagnostics()[0];
    /// assert_eq!(warning.corrected(text).unwrap(), "y = 10 & y' = 0, [](y'' = -10).");
    /// # Ok::<(), hydla::Error>(())
    /// ```
    pub fn corrected(&self, text: &str) -> Option<String> {
        let (source, mut corrected, mut at) = (Source::new("", text), String::new(), 0);
        for edit in &self.fix {
            corrected.extend([source.text().get(at..edit.range.start)?, &edit.text]);
            at = edit.range.end;
        }
        Some(corrected + source.text().get(at..).filter(|_| !self.fix.is_empty())?)
    }

    /// As it displays, but in the colours of a terminal.
    pub fn coloured(&self) -> String {
        self.render(true)
    }

    fn render(&self, colour: bool) -> String {
        syntax::render(self.severity, &self.message, self.place.as_ref(), &self.hints, colour)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text of a model, or a change to it.
    Model,
    /// An option or a view.
    Option,
    /// The system could not read, write or start a thread.
    Io(io::ErrorKind),
    /// A timeout or an interrupt came before there was anything to give.
    Stopped,
    /// A fault of the simulator.
    Internal,
}

/// A model that cannot be read or run, or an option that is not valid.
///
/// It displays as on the command line: each fault with `file:line:column`, the line and hints.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let (severity, message) = (Severity::Error, harmless(&message.to_string()));
        let only =
            Diagnostic { severity, message, place: None, hints: Vec::new(), fix: Vec::new() };
        Self { kind, diagnostics: vec![only] }
    }

    pub(super) fn option(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Option, message)
    }

    pub(super) fn of(source: &Source, faults: &[syntax::Diagnostic]) -> Self {
        let diagnostics = faults.iter().map(|fault| Diagnostic::of(source, fault)).collect();
        Self { kind: ErrorKind::Model, diagnostics }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message of the first fault, without its place.
    pub fn message(&self) -> &str {
        self.diagnostics.first().map_or("", |first| &first.message)
    }

    /// The faults in the order of the source, and then any warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<_> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&rendered.join("\n\n"))
    }
}

/// As it displays, so that `unwrap` and a failing `main` are readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error.kind {
            ErrorKind::Io(kind) => Self::new(kind, error.message()),
            _ => Self::other(error),
        }
    }
}
