//! Why a model or an option is refused.

use std::fmt;

use crate::syntax::{Diagnostic, Source};

/// A model that cannot be read or run, or an option that is not valid.
///
/// It displays as on the command line: each fault with `file:line:column`, the line and hints.
#[derive(Clone)]
pub struct Error(String);

impl Error {
    pub(super) fn new(message: impl fmt::Display) -> Self {
        Self(format!("error: {message}"))
    }

    pub(super) fn of(source: &Source, faults: &[Diagnostic]) -> Self {
        let rendered: Vec<_> = faults.iter().map(|fault| render(source, fault)).collect();
        Self(rendered.join("\n\n"))
    }
}

pub(super) fn render(source: &Source, diagnostic: &Diagnostic) -> String {
    diagnostic.render(source, false).trim_end().into()
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// As it displays, so that `unwrap` and a failing `main` are readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
