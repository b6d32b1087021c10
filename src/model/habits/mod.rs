//! The habits of other languages in a file that has errors, each with its translation.
//!
//! A habit is a pattern of tokens that HydLa gives no meaning. The statement is rewritten until
//! none is left, and the result is offered only if the grammar reads it.

mod conditionals;
mod notation;
mod operators;
mod statements;
mod tokens;

use std::ops::Range;

use tokens::{Sentence, Vocabulary};

use crate::syntax::limits::{MAX_CORRECTED_BYTES, MAX_CORRECTED_TOKENS, MAX_DIAGNOSTICS};
use crate::syntax::{Cleaned, Diagnostic, Macros, Source, Span, is_statement, leading_word};

/// A habit at some token, and the text for a range of tokens around it.
struct Found {
    range: Range<usize>,
    text: String,
    message: String,
    rule: &'static str,
}

impl Found {
    fn new(
        range: Range<usize>,
        text: impl Into<String>,
        message: impl Into<String>,
        rule: &'static str,
    ) -> Option<Self> {
        Some(Self { range, text: text.into(), message: message.into(), rule })
    }
}

/// Looks at one token of a sentence.
type Habit = fn(&Sentence, usize) -> Option<Found>;

/// Those that change a few tokens come before those that move many, so that each keeps its place.
const HABITS: &[Habit] = &[
    statements::terminator,
    statements::unbalanced,
    statements::heading,
    statements::definition,
    statements::lower_case_module,
    statements::assertion,
    notation::symbol,
    notation::square_call,
    notation::power_of_function,
    notation::time_argument,
    notation::derivative,
    notation::left_limit,
    operators::spelling,
    operators::connective,
    operators::assignment,
    operators::priority,
    operators::remainder,
    notation::bars,
    notation::range,
    statements::declaration,
    operators::semicolon,
    operators::always,
    conditionals::other_forms,
    conditionals::conditional,
    operators::square_brackets,
    operators::comma,
    operators::truth_value,
    operators::juxtaposition,
];

/// Rewrites the text into HydLa as far as it can, and gives an error for each habit.
pub(super) fn correct(source: &Source, cleaned: &mut Cleaned, macros: &Macros) -> Vec<Diagnostic> {
    if cleaned.text().len() > MAX_CORRECTED_BYTES {
        return Vec::new();
    }
    let mut faults = comments(cleaned);
    faults.extend(cleaned.comments().iter().filter_map(|&span| macro_as_statement(source, span)));
    let tokens = tokens::tokens(cleaned.text());
    let (vocabulary, mut edits) = (Vocabulary::new(&tokens, macros), Vec::new());
    let mut attempts = 0;
    for mut sentence in tokens::sentences(tokens, &vocabulary) {
        if sentence.len() > MAX_CORRECTED_TOKENS || attempts > 2 * MAX_DIAGNOSTICS {
            continue;
        }
        let (whole, found) = (sentence.origin(0..sentence.len()), translate(&mut sentence));
        attempts += usize::from(!found.is_empty());
        let text = sentence.text(0..sentence.len());
        if found.is_empty() || !text.is_empty() && !is_statement(&text) {
            continue;
        }
        let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let advice = if line.is_empty() { "remove it".into() } else { format!("write `{line}`") };
        for (place, Found { message, rule, .. }) in found {
            let span = if place.is_empty() {
                cleaned.span(whole.clone()).after()
            } else {
                cleaned.span(place)
            };
            let fault = Diagnostic::error(span, message).hint(rule).hint(&advice);
            faults.push(fault.fix([(cleaned.span(whole.clone()), text.clone())]));
        }
        edits.push((whole, text));
    }
    cleaned.replace(edits);
    faults
}

/// The first place of each kind of habit in the sentence, which is left without them.
fn translate(sentence: &mut Sentence) -> Vec<(Range<usize>, Found)> {
    let (mut all, mut steps) = (Vec::<(_, Found)>::new(), 0);
    loop {
        let before = steps;
        for habit in HABITS {
            let mut at = 0;
            while at < sentence.len() && steps < MAX_CORRECTED_TOKENS {
                let Some(found) = habit(sentence, at) else {
                    at += 1;
                    continue;
                };
                let is_added = found.range.start == sentence.len();
                let place = if is_added { 0..0 } else { sentence.origin(at..at + 1) };
                sentence.replace(found.range.clone(), &found.text);
                if all.iter().all(|(_, other)| other.rule != found.rule) {
                    all.push((place, found));
                }
                // A rewriting may repeat a part, so the sentence can grow.
                steps += 1 + sentence.len().saturating_sub(2 * MAX_CORRECTED_TOKENS);
            }
        }
        if steps == before {
            return all;
        }
    }
}

/// `# ...`, `% ...`, `-- ...` and `(* ... *)`, which it removes.
fn comments(cleaned: &mut Cleaned) -> Vec<Diagnostic> {
    let (text, mut faults, mut edits, mut at) = (cleaned.text(), Vec::new(), Vec::new(), 0);
    while let Some(start) = text[at..].find(['#', '%', '(', '-']).map(|found| at + found) {
        let (rest, before) = (&text[start..], text[..start].trim_end_matches(' '));
        let line = start..start + rest.find('\n').unwrap_or(rest.len());
        let is_between = before.is_empty() || before.ends_with(['\n', '.', ';']);
        let is_comment = match rest.as_bytes()[0] {
            b'#' => !rest.starts_with("#include"),
            b'%' => {
                is_between
                    || before.ends_with([',', '&'])
                    || !text[line.clone()].contains(['=', '<', '>', '.', ')'])
            }
            _ => is_between && rest.starts_with("-- "),
        };
        let edit = |range: Range<usize>, new: &str| (cleaned.span(range), new.to_owned());
        let (whole, fix) = match rest.strip_prefix("(*").map(|body| body.find("*)")) {
            Some(Some(length)) => {
                let end = start + length + 4;
                (start..end, vec![edit(start..start + 2, "/*"), edit(end - 2..end, "*/")])
            }
            Some(None) => break,
            None if is_comment => {
                (line, vec![edit(start..start + 1 + usize::from(rest.starts_with('-')), "//")])
            }
            None => {
                at = start + 1;
                continue;
            }
        };
        at = whole.end;
        // One error stands for all the comments of a file.
        let message = format!(
            "`{}` starts no comment in HydLa",
            &rest[..1 + usize::from(rest.starts_with(['(', '-']))]
        );
        faults.push((message, fix));
        edits.push((whole, " ".to_owned()));
    }
    let fault = faults.first().map(|(message, fix)| {
        Diagnostic::error(fix[0].0, message)
            .hint("a comment starts with `//`, or stands between `/*` and `*/`")
            .fix(faults.iter().flat_map(|(_, fix)| fix.clone()))
    });
    cleaned.replace(edits);
    Vec::from_iter(fault)
}

/// `#define g = 9.81` and `#define g 9.81;`.
fn macro_as_statement(source: &Source, comment: Span) -> Option<Diagnostic> {
    let text = source.snippet(comment);
    let start = text.find("#define ")?;
    let line = text[start..].lines().next()?.trim_end();
    let rest = line.strip_prefix("#define")?.trim_start();
    let (name, body) = rest.split_at(leading_word(rest).len());
    let value = body.trim_start_matches([' ', '=', ':']).trim_end_matches([';', '.', ' ']);
    (body.starts_with([' ', '=']) && value != body.trim() && !value.contains('=')).then_some(())?;
    let start = comment.start as usize + start;
    let (span, new) = (Span::new(start, start + line.len()), format!("#define {name} {value}"));
    let message = format!(
        "all of `{}` takes the place of `{name}`",
        source.quote(Span { start: span.end - body.len() as u32, ..span })
    );
    Some(
        Diagnostic::error(span, message)
            .hint(format!("write `{}`", new.replace(char::is_control, " ")))
            .fix([(span, new)]),
    )
}
