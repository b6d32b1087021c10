//! Source text without comments, and with ASCII in place of pasted symbols.

use std::ops::Range;

use super::{Diagnostic, Source, Span, decode};

/// Text for a parser, with the way back to what the user sees.
///
/// It has no white space or control character but the space and the line feed.
#[derive(Debug)]
pub struct Cleaned {
    /// Each rewrites the one before it, and the first rewrites the source.
    passes: Vec<Rewrite>,
    comments: Vec<Span>,
}

/// A text made from another by copying and replacing.
#[derive(Debug, Default)]
pub(super) struct Rewrite {
    pub text: String,
    pieces: Vec<Segment>,
}

#[derive(Debug)]
struct Segment {
    at: usize,
    origin: Span,
    copied: bool,
}

impl Rewrite {
    /// Appends text that stood at `offset`.
    pub fn copy(&mut self, text: &str, offset: usize) {
        let origin = Span::new(offset, offset + text.len());
        self.pieces.push(Segment { at: self.text.len(), origin, copied: true });
        self.text.push_str(text);
    }

    /// Appends text that stands for `origin`.
    pub fn replace(&mut self, text: &str, origin: Span) {
        self.pieces.push(Segment { at: self.text.len(), origin, copied: false });
        self.text.push_str(text);
    }

    fn origin(&self, span: Span) -> Span {
        let byte = |at: usize| {
            let piece = &self.pieces[self.pieces.partition_point(|piece| piece.at <= at) - 1];
            let start = piece.origin.start as usize + at - piece.at;
            if piece.copied { Span::new(start, start + 1) } else { piece.origin }
        };
        let start = byte(span.start as usize).start;
        let end = if span.end > span.start { byte(span.end as usize - 1).end } else { start };
        Span { start, end }
    }
}

impl Cleaned {
    /// Cleans a part of the source.
    pub fn of(source: &Source, span: Span) -> Result<Self, Diagnostic> {
        let text = source.snippet(span);
        decode::check_size(text.len())?;
        Self::new(text, span.start as usize)
    }

    pub(super) fn new(text: &str, offset: usize) -> Result<Self, Diagnostic> {
        let (mut rewrite, mut comments) = (Rewrite::default(), Vec::new());
        let (mut copied, mut at) = (0, 0);
        let span = |start: usize, end: usize| Span::new(offset + start, offset + end);
        let mut buffer = [0; 4];
        while let Some(&byte) = text.as_bytes().get(at) {
            if matches!(byte, b' '..=b'~' | b'\n') && !matches!(byte, b'/' | b'\\' | b'#') {
                at += 1;
                continue;
            }
            let rest = &text[at..];
            let (length, replacement) = if rest.starts_with("/\\") || rest.starts_with("\\/") {
                (2, None)
            } else if let Some(body) = rest.strip_prefix("/*") {
                let inside = body.find("*/").ok_or_else(|| unclosed(span(at, at + 2)))?;
                comments.push(span(at + 2, at + 2 + inside));
                (inside + 4, Some(if body[..inside].contains('\n') { "\n" } else { " " }))
            } else if rest.starts_with("//") || super::directives::starts_directive(rest) {
                let length = rest.find('\n').unwrap_or(rest.len());
                comments.push(span(at, at + length));
                (length, Some(" "))
            } else if let Some(length) = continuation(rest).or_else(|| colour_code(rest)) {
                (length, Some(""))
            } else {
                let symbol = rest.chars().next().unwrap_or(' ');
                (symbol.len_utf8(), ascii(symbol, &mut buffer))
            };
            if let Some(replacement) = replacement {
                rewrite.copy(&text[copied..at], offset + copied);
                rewrite.replace(replacement, span(at, at + length));
                copied = at + length;
            }
            at += length;
        }
        rewrite.copy(&text[copied..], offset + copied);
        Ok(Self { passes: vec![rewrite], comments })
    }

    pub fn text(&self) -> &str {
        self.passes.last().map_or("", |pass| &pass.text)
    }

    /// Where a range of the cleaned text came from.
    pub fn span(&self, range: Range<usize>) -> Span {
        let span = Span::new(range.start, range.end);
        self.passes.iter().rev().fold(span, |span, pass| pass.origin(span))
    }

    /// The comments, and the directives that stand outside any.
    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    /// Replaces ranges of the text, which are in order and do not overlap.
    pub fn replace(&mut self, edits: impl IntoIterator<Item = (Range<usize>, String)>) {
        let (mut rewrite, mut at) = (Rewrite::default(), 0);
        for (range, text) in edits {
            rewrite.copy(&self.text()[at..range.start], at);
            rewrite.replace(&text, Span::new(range.start, range.end));
            at = range.end;
        }
        rewrite.copy(&self.text()[at..], at);
        self.push(rewrite);
    }

    pub(super) fn push(&mut self, pass: Rewrite) {
        self.passes.push(pass);
    }
}

fn unclosed(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this comment is never closed").hint("end it with `*/`")
}

/// The length of a backslash that joins two lines, with its line feed.
fn continuation(text: &str) -> Option<usize> {
    let rest = text.strip_prefix('\\')?.trim_start_matches([' ', '\t']).strip_prefix('\n')?;
    Some(text.len() - rest.len())
}

/// The length of a terminal's code for a colour, which text that is saved from a pager may hold.
fn colour_code(text: &str) -> Option<usize> {
    let code = text.strip_prefix("\x1b[")?;
    let rest =
        code.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix('m')?;
    Some(text.len() - rest.len())
}

/// What to write for a symbol from a paper, a word processor or a Japanese keyboard.
fn ascii(symbol: char, buffer: &mut [u8; 4]) -> Option<&str> {
    Some(match symbol {
        '∧' | '⋀' => "&",
        '∨' | '⋁' => "\\/",
        '¬' | '￢' => "!",
        '⇒' | '⟹' | '→' => "=>",
        '⇔' | '⟺' => "<=>",
        '□' | '◻' | '☐' | '⬜' | '▢' => "[]",
        '◇' | '◊' | '⋄' | '♢' | '⬦' => "<>",
        '≪' | '«' => "<<",
        '≤' | '≦' | '⩽' => "<=",
        '≥' | '≧' | '⩾' => ">=",
        '≠' => "!=",
        '≔' => ":=",
        '−' | '‐' | '‑' | '‒' | '–' | '—' | '⁻' | '₋' => "-",
        '′' | '’' | '‘' | 'ʹ' | 'ʼ' | '´' => "'",
        '″' | '”' => "''",
        '‴' => "'''",
        '×' | '·' | '⋅' | '∗' => "*",
        '÷' | '∕' => "/",
        '∣' => "|",
        '∃' | '¥' | '￥' => "\\",
        '∈' => " in ",
        'π' => " Pi ",
        '∞' => " Infinity ",
        '…' | '‥' => "..",
        '。' => ".",
        '、' => ",",
        // The end-of-file mark of DOS, and characters with no width.
        '\u{1a}' | '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' => " ",
        '！'..='～' => char::from((symbol as u32 - 0xfee0) as u8).encode_utf8(buffer),
        _ if symbol.is_whitespace() => " ",
        _ if symbol.is_control() => "\u{fffd}",
        _ => return None,
    })
}
