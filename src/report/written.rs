//! Constraints as their model spells them: `4.2e-6` and `Max(a, b)`, not what those expand to.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::events::{Events, guard, is_named};
use crate::engine::Case;
use crate::model::{self, Expr, Module};
use crate::solve::Origin;
use crate::syntax::{Cleaned, Source, Span};

pub struct Spelling<'a> {
    source: &'a Source,
    /// For a fraction, the first decimal of the model that equals it.
    decimals: OnceLock<FxHashMap<String, String>>,
}

impl<'a> Spelling<'a> {
    pub fn of(source: &'a Source) -> Self {
        Self { source, decimals: OnceLock::new() }
    }

    pub fn constraint(&self, origin: &Origin) -> String {
        match is_named(&origin.module) && origin.module.contains('(') {
            true => self.with_decimals(origin.text()),
            false => self.at(origin.span, origin.text()),
        }
    }

    pub fn module(&self, module: &Module) -> String {
        match is_named(&module.name) {
            true => self.with_decimals(&module.name),
            false => self.at(module.span, &module.name),
        }
    }

    /// What to call a guarded constraint: its module, or its guard if the module has no name.
    pub fn cause(&self, origin: &Origin) -> String {
        match is_named(&origin.module) {
            true => self.with_decimals(&origin.module),
            false => self.guard(origin),
        }
    }

    pub fn guard(&self, origin: &Origin) -> String {
        origin.label(|| guard(&self.constraint(origin))).into()
    }

    /// The events of a case, with repeats folded.
    pub fn events(&self, case: &Case) -> String {
        let events = super::summary::folded(case, &Events::new(case).spelt(self));
        if events == "none" { String::from("no events") } else { events }
    }

    /// The text at a place, unless its expansion has other variables, as a definition's may.
    pub fn at(&self, span: Span, expanded: &str) -> String {
        let cleaned = Cleaned::of(self.source, span);
        let text = cleaned.as_ref().map_or("", Cleaned::text);
        let is_balanced = text.matches('(').count() == text.matches(')').count();
        match is_balanced && !text.trim().is_empty() && variables(text) == variables(expanded) {
            true => text.split_whitespace().collect::<Vec<_>>().join(" "),
            false => self.with_decimals(expanded),
        }
    }

    /// An expansion with the model's own decimals in place of fractions.
    pub fn with_decimals(&self, expanded: &str) -> String {
        let is_inner = |letter: char| letter.is_ascii_alphanumeric() || "_$/^".contains(letter);
        let respelt = |piece: &str| {
            let run = piece.strip_suffix(|last| !is_inner(last)).unwrap_or(piece);
            let decimal = run.contains('/').then(|| self.decimals().get(run)).flatten();
            decimal.map_or(piece.into(), |decimal| format!("{decimal}{}", &piece[run.len()..]))
        };
        expanded.split_inclusive(|letter| !is_inner(letter)).map(respelt).collect()
    }

    fn decimals(&self) -> &FxHashMap<String, String> {
        self.decimals.get_or_init(|| {
            let mut decimals = FxHashMap::default();
            for word in words(self.source.text()).map(|(word, _)| word) {
                if word.starts_with(|first: char| first.is_ascii_digit())
                    && word.contains(['.', '-'])
                    && let Ok(Some(Expr::Number(number))) = model::constant(word)
                {
                    decimals.entry(number.to_string()).or_insert_with(|| word.into());
                }
            }
            decimals
        })
    }
}

/// The names and the numbers of a text, each with what follows it.
fn words(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    let is_letter = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    std::iter::from_fn(move || {
        text = &text[text.find(is_letter)?..];
        let bytes = text.as_bytes();
        let goes_on = |&at: &usize| {
            let is_in_number = bytes[0].is_ascii_digit()
                && bytes.get(at + 1).is_some_and(u8::is_ascii_digit)
                && match bytes[at] {
                    b'-' | b'+' => bytes[at - 1].eq_ignore_ascii_case(&b'e'),
                    other => other == b'.',
                };
            is_in_number || is_letter(bytes[at].into())
        };
        let word;
        (word, text) = text.split_at((0..bytes.len()).take_while(goes_on).count());
        Some((word, text))
    })
}

/// In the order of their first mention.
fn variables(text: &str) -> Vec<&str> {
    let mut seen = rustc_hash::FxHashSet::default();
    let is_variable = |(word, rest): &(&str, &str)| {
        word.starts_with(char::is_lowercase) && !rest.starts_with('(')
    };
    words(text).filter(is_variable).map(|own| own.0).filter(|word| seen.insert(*word)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_fractions_become_decimals() {
        let source = Source::new("", "x = 0.4 & y = 4.2e-6 & z = 1/2.");
        let spelt = Spelling::of(&source).with_decimals("x^2/5 + x/2/5 + 2/5*y < 21/5000000 + 1/2");
        assert_eq!(spelt, "x^2/5 + x/2/5 + 0.4*y < 4.2e-6 + 1/2");
    }

    #[test]
    fn a_definition_is_not_shown_with_its_own_names() {
        let source = Source::new("", "x < 0.5 => /* then */ y = Max(x, 0)");
        let at = |expanded| Spelling::of(&source).at(source.span(), expanded);
        assert_eq!(at("x < 1/2 => y = (x + Abs(x))/2"), "x < 0.5 => y = Max(x, 0)");
        assert_eq!(at("y < 1/2 => x = Abs(y)"), "y < 0.5 => x = Abs(y)");
    }
}
