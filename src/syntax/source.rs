//! The text that spans refer to.

use std::io::{self, Read};

use super::limits::MAX_FILE_BYTES;
use super::{Cleaned, Diagnostic, Edit, Span, decode, is_word_byte};

/// A decoded file, and any command-line text that belongs to the same model.
#[derive(Clone, Debug)]
pub struct Source {
    /// The file comes first. Each part has its own range of offsets.
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
struct Part {
    name: String,
    text: String,
    offset: usize,
    line_starts: Vec<u32>,
}

/// The line on which a span starts.
pub(super) struct Line<'a> {
    pub name: &'a str,
    pub number: usize,
    pub text: &'a str,
    /// Where the span starts in `text`.
    pub at: usize,
}

impl Part {
    fn new(name: String, text: String, offset: usize) -> Self {
        // A name is shown in every message, and control characters would act on a terminal.
        let name = name.replace(char::is_control, "\u{fffd}");
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        Self { name, offset, line_starts: std::iter::once(0).chain(breaks).collect(), text }
    }

    fn local(&self, offset: u32) -> usize {
        self.text.floor_char_boundary((offset as usize).saturating_sub(self.offset))
    }
}

impl Source {
    /// Takes text with any kind of line ending.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { parts: vec![Part::new(name.into(), decode::unify_lines(text.into()), 0)] }
    }

    /// Reads up to one byte more than the limit, which is enough for [`Self::decode`] to refuse.
    pub fn read_bytes(input: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        input.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Reads UTF-8, UTF-16, UTF-32, Shift_JIS, EUC-JP or Windows-1252.
    ///
    /// An error concerns the whole file: render it against `Source::new(name, "")`.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        Ok(Self::new(name, decode::decode(bytes)?))
    }

    /// Adds text from outside the file, such as an option's, and returns its span.
    pub fn attach(&mut self, name: &str, text: &str) -> Span {
        let offset = self.parts.last().map_or(0, |last| last.offset + last.text.len() + 1);
        let part = Part::new(name.into(), decode::unify_lines(text.into()), offset);
        let span = Span::new(offset, offset + part.text.len());
        self.parts.push(part);
        span
    }

    pub fn name(&self) -> &str {
        &self.parts[0].name
    }

    pub fn text(&self) -> &str {
        &self.parts[0].text
    }

    /// The span of the whole file.
    pub fn span(&self) -> Span {
        Span::new(0, self.text().len())
    }

    /// The line and the column, in characters, where a span starts. Both count from 1.
    pub fn locate(&self, span: Span) -> (usize, usize) {
        let line = self.line(span);
        (line.number, line.text[..line.at].chars().count() + 1)
    }

    /// `file:line:column`, with an option's name in place of the file's for attached text.
    pub fn place(&self, span: Span) -> String {
        let (line, column) = self.locate(span);
        format!("{}:{line}:{column}", self.part(span).name)
    }

    pub fn snippet(&self, span: Span) -> &str {
        let part = self.part(span);
        &part.text[part.local(span.start)..part.local(span.end.max(span.start))]
    }

    /// The text at a place, on one line and without comments.
    pub fn quote(&self, span: Span) -> String {
        let cleaned = Cleaned::of(self, span);
        let text = cleaned.as_ref().map_or(self.snippet(span), Cleaned::text);
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// [`Self::quote`] after those of some sorted edits that lie within the span.
    pub fn edited(&self, span: Span, edits: &[Edit]) -> String {
        let (mut text, mut at) = (String::new(), span.start);
        for (old, new) in edits.iter().filter(|(old, _)| span.contains(*old)) {
            text.extend([self.snippet(Span { start: at, end: old.start }), new]);
            at = old.end;
        }
        let edited = Self::new("", text + self.snippet(Span { start: at, ..span }));
        edited.quote(edited.span())
    }

    /// The places within a span where a name, with any primes, stands as a whole.
    pub fn mentions(&self, name: &str, within: Span) -> impl Iterator<Item = Span> {
        let (text, offset) = (self.snippet(within), within.start as usize);
        let is_word = |byte: Option<u8>| byte.is_some_and(is_word_byte);
        text.match_indices(name).filter_map(move |(start, _)| {
            let end = start + name.len();
            (!is_word(text[..start].bytes().next_back()) && !is_word(text[end..].bytes().next()))
                .then(|| Span::new(offset + start, offset + end))
        })
    }

    pub(super) fn line(&self, span: Span) -> Line<'_> {
        let part = self.part(span);
        let at = part.local(span.start);
        let number = part.line_starts.partition_point(|&start| start as usize <= at);
        let start = part.line_starts[number - 1] as usize;
        let end = part.line_starts.get(number).map_or(part.text.len(), |&next| next as usize - 1);
        Line { name: &part.name, number, text: &part.text[start..end], at: at - start }
    }

    fn part(&self, span: Span) -> &Part {
        &self.parts[self.parts.partition_point(|part| part.offset <= span.start as usize) - 1]
    }
}
