//! `if`, `when` and their kin, as guards.

use std::ops::Range;

use super::Found;
use super::tokens::{COMPARISONS, Sentence};

const RULE: &str = "write `guard => constraint`";
const OPPOSITES: [(&str, &str); 3] = [("=", "!="), ("<", ">="), (">", "<=")];
const KEYWORDS: [&str; 4] = ["if", "when", "whenever", "while"];

fn found(s: &Sentence, at: usize, range: Range<usize>, text: String) -> Option<Found> {
    Found::new(range, text, format!("HydLa has no `{}`", &s[at]), RULE)
}

/// Brings `c ? a : b`, `a if c else b`, `If(c, a, b)` and `elseif` to `if c then a else b`.
pub fn other_forms(s: &Sentence, at: usize) -> Option<Found> {
    let value_start = || {
        let start = s.rfind(at, &["&", "=>", "<=>", ",", "then", "else", ":"]);
        let equals = s.find(start, &["="]);
        let is_assignment = s.before(start) != "else"
            && equals < at
            && (&s[at] == "if" || s.compares(equals + 1..at));
        if is_assignment { equals + 1 } else { start }
    };
    match &s[at] {
        "elseif" | "elif" => found(s, at, at..at + 1, "else if".into()),
        "elsewhen" => found(s, at, at..at + 1, "& when".into()),
        "?" => {
            let (start, colon) =
                (value_start(), Some(s.find(at, &[":"])).filter(|&colon| &s[colon] == ":")?);
            found(
                s,
                at,
                start..colon + 1,
                format!("if {} then {} else ", s.text(start..at), s.text(at + 1..colon)),
            )
        }
        "if" if (s.ends_operand(at.wrapping_sub(1)) || s.before(at) == "-")
            && !s.starts_line(at) =>
        {
            let (start, end) = (value_start(), s.find(at, &["else", "then", ",", "."]));
            let start = if &s[end] == "else" { start } else { s.rfind(at, &["<=>", ","]) };
            (&s[end] != "then").then(|| {
                found(
                    s,
                    at,
                    start..end,
                    format!("if {} then {} ", s.text(at + 1..end), s.text(start..at)),
                )
            })?
        }
        "if" | "If" | "ifelse" | "WhenEvent" if &s[at + 1] == "(" && !s.is_callable(at) => {
            let (arguments, end) = s.arguments(at + 1)?;
            let parts: Vec<_> = arguments.into_iter().map(|part| s.text(part)).collect();
            let text = match (&s[at], &parts[..]) {
                ("WhenEvent", [guard, reset]) => {
                    format!("when {guard} then {} end", reset.replace("->", "="))
                }
                (_, [guard, then]) => format!("if {guard} then {then} end"),
                (_, [guard, then, otherwise]) => {
                    format!("if {guard} then {then} else {otherwise} end")
                }
                _ => return None,
            };
            found(s, at, at..end, text)
        }
        _ => None,
    }
}

/// The range without a bracket around all of it.
fn unwrapped(s: &Sentence, range: Range<usize>) -> Range<usize> {
    let is_wrapped = !range.is_empty() && s.close(range.start) == Some(range.end - 1);
    if is_wrapped { range.start + 1..range.end - 1 } else { range }
}

fn negated(s: &Sentence, guard: Range<usize>) -> String {
    let at = s.find(guard.start, &COMPARISONS);
    let is_simple = at < guard.end && s.find(guard.start, &["&", "|", "!"]) >= guard.end;
    let opposite =
        OPPOSITES.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).find(|pair| pair.0 == &s[at]);
    match opposite.filter(|_| is_simple && s.find(at + 1, &COMPARISONS) >= guard.end) {
        Some((_, opposite)) => {
            format!("{} {opposite} {}", s.text(guard.start..at), s.text(at + 1..guard.end))
        }
        None => format!("!({})", s.text(guard)),
    }
}

/// The guard after the keyword at `at`, and the place where its body starts.
fn guard(s: &Sentence, at: usize) -> Option<(Range<usize>, usize)> {
    if let Some(close) =
        s.close(at + 1).filter(|&close| s.is_name(close + 1) || s.is(close + 1, &["{", "(", "if"]))
    {
        return Some((at + 2..close, close + 1));
    }
    let end = s.find(at + 1, &["then", "do", ":", "{", ",", "=>"]);
    let is_body = |&own: &usize| s.starts_line(own) && s.ends_operand(own - 1) && s.is_name(own);
    match (at + 2..end).find(is_body) {
        Some(body) => Some((at + 1..body, body)),
        None => s
            .is(end, &["then", "do", ":", "{", ",", "=>"])
            .then(|| (unwrapped(s, at + 1..end), end + usize::from(&s[end] != "{"))),
    }
}

pub fn conditional(s: &Sentence, at: usize) -> Option<Found> {
    (s.is(at, &KEYWORDS)
        && !s.is_callable(at)
        && !s.is_comparison(at + 1)
        && s.before(at) != "end")
        .then_some(())?;
    let (guard, start) = guard(s, at)?;
    // `x = if c then a else b` has its equation in each branch.
    let first = if s.before(at) == "=" { s.sides(at - 1)[0].start } else { at };
    let subject = if first < at { s.text(first..at) + " " } else { String::new() };
    let body_end = |start: usize, ends: &[&str]| {
        let end = s.find(start, &[ends, &["end", "endif", "fi", ",", "<<", "."]].concat());
        let is_next = |&own: &usize| {
            &s[own] == "&"
                && (first < at && !s.is(start, &KEYWORDS) || s.is(own + 1, &KEYWORDS))
                && s.rfind(own, &[]) == s.rfind(start, &[])
        };
        let block = s.close(start).filter(|_| &s[start] == "{");
        block.map(|close| close + 1).or_else(|| (start..end).find(is_next)).unwrap_or(end)
    };
    let branch = |guard: String, body: Range<usize>| {
        let body = if first < at { body } else { unwrapped(s, body) };
        format!("{guard} => {subject}{}", s.text(body))
    };
    let mut end = body_end(start, &["else"]);
    let mut text = branch(s.text(guard.clone()), start..end);
    let has_else = &s[end] == "else";
    if has_else {
        let start = end + 1 + usize::from(&s[end + 1] == ":");
        end = body_end(start, &[]);
        text = format!("({text}) & ({})", branch(negated(s, guard), start..end));
    }
    if s.is(end, &["end", "endif", "fi"]) {
        end += 1 + usize::from(&s[end] == "end" && s.is(end + 1, &KEYWORDS));
    }
    let is_alone = matches!(s.before(first), "(" | "=>") && s.closes(end);
    let text = match s.is_under_always(first) || &s[0] == "ASSERT" {
        false => format!("[]({text})"),
        true if is_alone || has_else && s.before(first) != "[]" => text,
        true => format!("({text})"),
    };
    found(s, at, first..end, text)
}
