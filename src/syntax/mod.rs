//! Text to a tree with spans, and diagnostics.
//!
//! Bytes are decoded into a [`Source`], [`Cleaned`] of comments and pasted symbols, expanded by
//! the macros of their [`Directives`], and then parsed. Only the last step is particular to HydLa.

mod clean;
mod decode;
mod diagnostic;
mod directives;
pub mod hcc;
pub mod limits;
mod macros;
mod parser;
mod precedence;
mod slips;
mod source;
mod tree;

pub use clean::Cleaned;
pub use diagnostic::{Diagnostic, Edit, Place, Severity, closest, render};
pub use directives::Directives;
pub use macros::Macros;
pub use parser::{is_statement, parse, parse_fragment};
pub use source::Source;
pub use tree::*;

use crate::archive::archived;

/// A range of bytes in the decoded source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

archived! { struct Span { start, end } }

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The empty span at its start.
    pub fn before(self) -> Self {
        Self { end: self.start, ..self }
    }

    /// The empty span at its end.
    pub fn after(self) -> Self {
        Self { start: self.end, ..self }
    }

    pub fn contains(self, other: Self) -> bool {
        self.to(other) == self
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// Runs one level of a recursion that may be too deep for the stack of a worker thread.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The letters, digits and underscores that `text` starts with.
pub fn leading_word(text: &str) -> &str {
    &text[..text.bytes().take_while(|&byte| is_word_byte(byte)).count()]
}
