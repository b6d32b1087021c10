//! Errors and warnings with their place in the source.

use std::ops::Range;

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, termcolor::Buffer};
use serde::{Deserialize, Serialize};

use super::{Source, Span};

/// Of a longer line, only this many bytes on each side of the place are shown.
const SHOWN_BYTES: usize = 120;

/// How grave a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// The work is refused.
    Error,
    /// It is legal, but probably not meant.
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub hints: Vec<String>,
    /// The edits that carry out the hint, in the order of the source.
    pub fix: Box<[Edit]>,
}

/// New text for a span. An empty span inserts it.
pub type Edit = (Span, String);

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        let (message, hints, fix) = (message.into(), Vec::new(), Box::default());
        Self { severity: Severity::Error, span, message, hints, fix }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message) }
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    pub fn fix(mut self, edits: impl IntoIterator<Item = Edit>) -> Self {
        self.fix = edits.into_iter().collect();
        self.fix.sort_by_key(|(span, _)| *span);
        self
    }

    /// Adds "did you mean" if one of the candidates is close to `name`.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(candidate) => self.hint(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    /// [`Self::suggest`], with the fix for each mention of the name within the span.
    pub fn respell<'a>(
        self,
        source: &Source,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let Some(candidate) = closest(name, candidates) else { return self };
        let mentions = source.mentions(name, self.span);
        self.suggest(name, [candidate]).fix(mentions.map(|span| (span, candidate.into())))
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    #[cfg(test)]
    pub fn render(&self, source: &Source, colour: bool) -> String {
        let place = Place::new(source, self.span);
        render(self.severity, &self.message, Some(&place), &self.hints, colour) + "\n"
    }
}

/// The message, `file:line:column`, the source line and the hints.
pub fn render(
    severity: Severity,
    message: &str,
    place: Option<&Place>,
    hints: &[String],
    colour: bool,
) -> String {
    let severity = match severity {
        Severity::Error => codespan::Severity::Error,
        Severity::Warning => codespan::Severity::Warning,
    };
    // A place that was read back from a file may be at odds with its excerpt.
    let place = place.filter(|place| place.excerpt.get(place.marked.clone()).is_some());
    let label = place.map(|place| codespan::Label::primary((), place.marked.clone()));
    let diagnostic = codespan::Diagnostic::new(severity)
        .with_message(message)
        .with_labels_iter(label)
        .with_notes(hints.iter().map(|hint| format!("hint: {hint}")).collect());
    let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
    let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(&mut buffer, &config, &Excerpt(place), &diagnostic) {
        Ok(()) => String::from_utf8_lossy(buffer.as_slice()).trim_end().into(),
        Err(_) => message.into(),
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = name.to_lowercase();
    let allowed = name.len().div_ceil(3);
    candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}

/// Where in a model a diagnostic points.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The model's name, or `--set` or `--assert` for the text of a change.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// The line, or the part of a long one that lies around the place.
    pub excerpt: String,
    /// The bytes of the excerpt that are meant.
    pub marked: Range<usize>,
}

impl Place {
    pub(crate) fn new(source: &Source, span: Span) -> Self {
        let line = source.line(span);
        let from = line.text.floor_char_boundary(line.at.saturating_sub(SHOWN_BYTES));
        let to = line.text.floor_char_boundary(line.at + SHOWN_BYTES);
        let end = (line.at + source.snippet(span).len()).min(to);
        // Control characters would act on the user's terminal.
        let shown = |range: Range<usize>| {
            line.text[range].replace(|c: char| c.is_control() && c != '\t', "\u{fffd}")
        };
        let mut text = String::from(if from > 0 { "..." } else { "" }) + &shown(from..line.at);
        let start = text.len();
        text += &shown(line.at..end);
        let marked = start..text.len();
        text += &shown(end..to);
        text += if to < line.text.len() { "..." } else { "" };
        let (file, column) = (line.name.into(), source.locate(span).1);
        Self { file, line: line.number, column, excerpt: text, marked }
    }
}

/// A place, presented to codespan as a file of one line.
struct Excerpt<'a>(Option<&'a Place>);

impl Excerpt<'_> {
    fn place(&self) -> Result<&Place, files::Error> {
        self.0.ok_or(files::Error::FileMissing)
    }
}

impl<'a> Files<'a> for Excerpt<'_> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.place()?.file)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.place()?.excerpt)
    }

    fn line_index(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(self.place()?.line)
    }

    fn column_number(&'a self, (): (), _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.place()?.column)
    }

    fn line_range(&'a self, (): (), _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.place()?.excerpt.len())
    }
}
