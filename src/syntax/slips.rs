//! Says what went wrong where the grammar stopped, in terms of the slips that people make.

use super::tree::{Kind, Node, Unary};
use super::{Cleaned, Diagnostic, Span, is_word_byte, leading_word};

fn ends_operand(text: &str) -> bool {
    text.bytes().next_back().is_some_and(|byte| is_word_byte(byte) || b")]}'-".contains(&byte))
        && !text.ends_with("[]")
}

fn starts_operand(text: &str) -> bool {
    text.bytes().next().is_some_and(|byte| is_word_byte(byte) || b"({[$\\!".contains(&byte))
}

fn starts_body(text: &str) -> bool {
    text.starts_with("<=>") || text.starts_with(":=")
}

/// The offset of the innermost bracket that `text` leaves open.
fn open_bracket(text: &str) -> Option<usize> {
    let mut open = Vec::new();
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' | b'{' | b'[' => open.push(at),
            b')' | b'}' | b']' => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}

/// Where the statement from `start` probably ends, if what stopped it at `at` begins another.
pub(super) fn missing_stop(text: &str, start: usize, at: usize) -> Option<usize> {
    let read = &text[start..at];
    let rest = &text[at..];
    let end = if starts_body(rest) {
        // The head of the next definition was taken for an operand, as after `x-`.
        read[..read.trim_end().rfind('\n')?].trim_end().len()
    } else {
        let end = read.trim_end().len();
        let defines = starts_body(rest[leading_word(rest).len()..].trim_start());
        let begins = starts_operand(rest) && (read[end..].contains('\n') || defines);
        (rest.is_empty() || begins).then_some(end)?
    };
    (end > 0).then_some(start + end)
}

pub(super) fn no_full_stop(cleaned: &Cleaned, end: usize) -> Diagnostic {
    let end = cleaned.span(end - 1..end).end;
    Diagnostic::error(Span { start: end, end }, "missing full stop")
        .hint("every statement ends in `.`; if this one goes on, an operator such as `&` or `,` is missing")
        .fix([(Span { start: end, end }, ".".into())])
}

/// Where to resume after the statement from `start` failed at `at`.
pub(super) fn next_statement(text: &str, start: usize, at: usize) -> usize {
    let is_stop = |&dot: &usize| {
        let before =
            text[start..dot].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let spaced = text[dot + 1..].chars().next().is_none_or(char::is_whitespace);
        spaced && !text[..dot].ends_with('.') && !before.ends_with('\\')
    };
    let mut dots = text[at..].match_indices('.').map(|(dot, _)| at + dot);
    dots.find(is_stop).map_or(text.len(), |dot| dot + 1)
}

/// The error for text from `start` that could not be read beyond `at`.
pub(super) fn explain(cleaned: &Cleaned, start: usize, at: usize) -> Diagnostic {
    let text = cleaned.text();
    let (read, rest) = (text[start..at].trim_end(), &text[at..]);
    let token = token(rest);
    let span = match token {
        "" => cleaned.span(start + read.len()..start + read.len()),
        _ => cleaned.span(at..at + token.len()),
    };
    if let Some(fault) = foreign(token, rest, span) {
        return fault;
    }
    let found = if token.is_empty() { "the end".into() } else { format!("`{token}`") };
    if !ends_operand(read) {
        let fault = Diagnostic::error(span, format!("expected an expression, found {found}"));
        return match token {
            "." if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                fault.hint("a number starts with a digit, as in `0.5`")
            }
            "\\" => fault.hint("a local variable is written `\\x.(constraint)`"),
            ">" | ">>" if read.ends_with('>') => {
                fault.hint("priorities run from weak to strong: `WEAK << STRONG`")
            }
            _ if read.is_empty() && start > 0 => {
                fault.hint("the full stop before this ended a statement")
            }
            _ => fault,
        };
    }
    let on_new_line = text[start + read.len()..at].contains('\n');
    match open_bracket(read) {
        Some(open) if !starts_operand(rest) || on_new_line => {
            let bracket = &read[open..=open];
            let closer = match bracket {
                "(" => ')',
                "{" => '}',
                _ => ']',
            };
            let span = cleaned.span(start + open..start + open + 1);
            Diagnostic::error(span, format!("this `{bracket}` is not closed"))
                .hint(format!("expected an operator or `{closer}` before {found}"))
        }
        None if matches!(token, ")" | "}" | "]") => {
            Diagnostic::error(span, format!("this {found} closes no bracket"))
        }
        _ if starts_body(rest) => Diagnostic::error(span, format!("unexpected {found}"))
            .hint("a full stop may be missing before this definition"),
        _ => Diagnostic::error(span, format!("expected an operator, found {found}"))
            .hint("write a product with `*`, and join constraints with `&` and modules with `,`"),
    }
}

fn token(rest: &str) -> &str {
    let word = leading_word(rest);
    let length = match rest.chars().next() {
        _ if !word.is_empty() => word.len().min(40),
        _ if rest.starts_with("<=>") => 3,
        _ if rest.starts_with(":=") => 2,
        first => first.map_or(0, char::len_utf8),
    };
    &rest[..length]
}

/// The error for a character that HydLa never uses.
fn foreign(token: &str, rest: &str, span: Span) -> Option<Diagnostic> {
    let first = token.chars().next()?;
    let hint = match first {
        ';' => "a statement ends in a full stop",
        '#' if rest.starts_with("#include") => "HydLa has no `#include`; a model is one file",
        '#' | '%' => "a comment starts with `//`",
        '"' => "a second derivative is written with two apostrophes, `x''`",
        '\u{fffd}' => "this is a control character or a stray byte; type the line again",
        '~' => "negation is written `!`",
        '²' | '³' => "a power is written `x^2`",
        '√' => "a square root is written `Sqrt(x)`",
        '@' | '?' | '`' => "this character has no meaning in HydLa",
        _ if !first.is_ascii_graphic() => {
            "outside comments, names are ASCII letters, digits and `_`"
        }
        _ => return None,
    };
    Some(Diagnostic::error(span, format!("unexpected character `{first}`")).hint(hint))
}

/// The error for `'` or a left limit, with which `rest` starts, on something that is no variable.
pub(super) fn misplaced_postfix(operand: &Node, rest: &str, span: Span) -> Diagnostic {
    if rest.starts_with("->") {
        return Diagnostic::error(span, "HydLa has no `->`").hint("write `=>`");
    }
    if rest.starts_with('-') {
        return Diagnostic::error(span, "only a variable or its derivative has a left limit")
            .hint("write `x- + y-` for `(x + y)-`, and `a - (-b)` to subtract a negative");
    }
    let fault = Diagnostic::error(span, "only a variable has a derivative");
    match operand.kind {
        Kind::Unary(Unary::Previous, _) => fault.hint("the left limit comes last: `x'-`"),
        _ => fault.hint("give the expression a name, as in `[](y = x^2)`, and use `y'`"),
    }
}
