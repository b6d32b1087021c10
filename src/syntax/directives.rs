//! `#hylagi`, `#define`, `#omit` and `#output`.

use super::limits::MAX_DIAGNOSTICS;
use super::{Cleaned, Diagnostic, Macros, Source, Span, leading_word};

const KEYWORDS: [&str; 4] = ["hylagi", "define", "omit", "output"];

/// What the comments of a model ask for.
#[derive(Clone, Debug, Default)]
pub struct Directives {
    /// The words of the first `#hylagi` line.
    pub options: Vec<String>,
    /// That line, if there is one.
    pub options_span: Option<Span>,
    /// The quantities to hide, such as `y'`.
    pub omit: Vec<String>,
    /// The only quantities to show. Empty if there is no `#output`, or if `#omit` overrides it.
    pub output: Vec<String>,
}

pub(super) fn starts_directive(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|rest| KEYWORDS.contains(&leading_word(rest)))
}

impl Directives {
    /// Reads the directives, and the macros that they define. A faulty one gives a warning, or
    /// past a limit an error.
    pub fn read(
        source: &Source,
        cleaned: &Cleaned,
        warnings: &mut Vec<Diagnostic>,
    ) -> (Self, Macros) {
        let (mut directives, mut macros) = (Self::default(), Macros::default());
        for (line, span) in cleaned.comments().iter().flat_map(|&span| lines(source, span)) {
            let keyword = leading_word(&line[1..]);
            let rest = &line[1 + keyword.len()..];
            // A directive may hold pasted symbols and end in a comment of its own.
            let cleaned = Cleaned::new(rest, 0);
            let rest = cleaned.as_ref().map_or(rest, Cleaned::text);
            let names = rest.split([',', ' ']).filter(|name| !name.is_empty()).map(String::from);
            match keyword {
                "define" => {
                    let fault = macros.define(rest, span).err();
                    warnings.extend(
                        fault.filter(|own| own.is_error() || warnings.len() < MAX_DIAGNOSTICS),
                    );
                }
                "omit" => directives.omit.extend(names),
                "output" => directives.output.extend(names),
                _ if directives.options_span.is_none() => {
                    directives.options = rest.split_whitespace().map(String::from).collect();
                    directives.options_span = Some(span);
                }
                _ => {}
            }
        }
        if !directives.omit.is_empty() {
            directives.output.clear();
        }
        (directives, macros)
    }
}

/// The directives in a comment, each from its `#` to the end of its line.
fn lines(source: &Source, comment: Span) -> impl Iterator<Item = (&str, Span)> {
    let mut end = comment.start as usize;
    source.snippet(comment).split_inclusive('\n').filter_map(move |line| {
        end += line.len();
        let mut tails = line.match_indices('#').map(|(at, _)| &line[at..]);
        let directive = tails.find(|tail| starts_directive(tail))?;
        let start = end - directive.len();
        let directive = directive.trim_end();
        Some((directive, Span::new(start, start + directive.len())))
    })
}
