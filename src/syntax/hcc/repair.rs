//! What went wrong where the grammar stopped, and an edit after which it can read on.

use std::ops::Range;

use super::parser::Rule;
use crate::syntax::{Cleaned, Diagnostic, closest, is_word_byte, leading_word};

/// New text for a range of the cleaned text.
pub(super) type Repair = (Range<usize>, String);

/// What stands in for text that cannot be read.
const NOTHING: &str = " (true) ";
/// The keywords that a combinator goes on with, and the form that it has.
const FORMS: [(Rule, &str, &str); 5] = [
    (Rule::k_then, "then", "write `if c then A`, `if c else A` or `if (c) A`"),
    (Rule::k_watching, "watching", "write `do A watching c`"),
    (Rule::k_on, "on", "write `time A on c`"),
    (Rule::k_in, "in", "write `new X in A`"),
    (Rule::k_do, "do", "`whenever c`, `wait T` and `forall X : c` go on with `do A`"),
];
/// What other languages write, what Hybrid cc does, and why.
const SPELLINGS: [(&str, &str, &str); 9] = [
    ("<=>", "::", "a procedure reads `name :: agents.`"),
    (":-", "::", "a procedure reads `name :: agents.`"),
    ("==", "=", "equality is written `=`"),
    (":=", "=", "a new value is an equation, in which the old one is `prev(x)`"),
    ("~=", "!=", "inequality is written `!=`"),
    ("<>", "!=", "inequality is written `!=`"),
    ("=<", "<=", "\"at most\" is written `<=`"),
    ("->", "=>", "an ask is written `if c then A`"),
    ("<<", ",", "there are no priorities; a default is written `if c else A`"),
];

/// The place after the bracket that `text` starts with, or 0 if it starts with none.
fn past_bracket(text: &str) -> usize {
    let mut depth = 0;
    let closes = |symbol| {
        depth += i32::from("({[".contains(symbol)) - i32::from(")}]".contains(symbol));
        depth <= 0
    };
    if text.starts_with(['(', '{', '[']) { text.find(closes).map_or(0, |at| at + 1) } else { 0 }
}

fn starts_procedure(text: &str) -> bool {
    let rest = text[leading_word(text).len()..].trim_start();
    let rest = rest[past_bracket(rest)..].trim_start();
    !leading_word(text).is_empty() && (rest.starts_with("::") || rest.starts_with("<=>"))
        || text.starts_with("ASSERT")
}

fn is_stop(text: &str, at: usize) -> bool {
    text[at..].starts_with('.') && text[at + 1..].chars().next().is_none_or(char::is_whitespace)
}

/// Where the agent that goes on at `from` ends.
fn agent_end(text: &str, from: usize) -> usize {
    let mut at = from;
    while let Some(symbol) =
        text[at..].chars().next().filter(|own| !",;)}]".contains(*own) && !is_stop(text, at))
    {
        at += past_bracket(&text[at..]).max(symbol.len_utf8());
    }
    at
}

/// The body of the statement around a place, replaced by one that says nothing.
pub(super) fn emptied(text: &str, at: usize) -> Repair {
    let stops = || text.match_indices('.').map(|(dot, _)| dot).filter(|&dot| is_stop(text, dot));
    let start = stops().take_while(|&dot| dot < at).last().map_or(0, |dot| dot + 1);
    let start = text[start..at].find("::").map_or(start, |head| start + head + 2);
    (start..stops().find(|&dot| dot >= at).unwrap_or(text.len()), NOTHING.into())
}

/// In the interpreter's spelling a block needs no separator after it, so this adds one.
pub(super) fn separators_after_blocks(text: &str) -> Vec<Repair> {
    let (mut repairs, mut is_quoted, has_semicolon) = (Vec::new(), false, text.contains(';'));
    for (at, symbol) in text.char_indices() {
        is_quoted ^= symbol == '"';
        let starts_agent = symbol == '}'
            && !is_quoted
            && match leading_word(text[at + 1..].trim_start()) {
                "" | "then" | "else" | "watching" | "on" | "and" | "or" => false,
                // `whenever {c} do A` is older.
                "do" => has_semicolon,
                _ => true,
            };
        repairs.extend(starts_agent.then(|| (at + 1..at + 1, ";".into())));
    }
    repairs
}

/// What was meant as a keyword at the start of the agent that `before` ends in: its place, the
/// rule, and the keyword.
fn keyword(before: &str) -> Option<(Range<usize>, &'static str, &'static str)> {
    let agent = before.rsplit([',', ';', '{', '\n', ':']).next()?.trim_start_matches([' ', '(']);
    let (word, start) = (leading_word(agent), before.len() - agent.len());
    let rest = agent[word.len()..].trim_start();
    (past_bracket(rest) == rest.len()).then_some(())?;
    let (rule, keyword) = match word {
        "when" => ("to react each time, write `always if (c) A`", "always if"),
        "while" => ("to run while a condition holds, write `always if (c) A`", "always if"),
        _ if rest.is_empty() => ("this keyword is misspelt", closest(word, ["always", "hence"])?),
        _ => return None,
    };
    Some((start..start + word.len(), rule, keyword))
}

/// A slip whose correction is known: its place, the rule, and the repair.
fn slip(text: &str, at: usize, expected: &[Rule]) -> Option<(Range<usize>, &'static str, Repair)> {
    let (before, rest) = (text[..at].trim_end(), &text[at..]);
    let (word, end) = (leading_word(rest), before.len());
    let token = at..at + word.len().max(rest.chars().next().map_or(0, char::len_utf8));
    for (old, new, rule) in SPELLINGS {
        let mut starts = (end.saturating_sub(old.len())..end).chain([at]);
        if let Some(start) =
            starts.find(|&start| text.get(start..).is_some_and(|own| own.starts_with(old)))
        {
            return Some((start..start + old.len(), rule, (start..start + old.len(), new.into())));
        }
    }
    let name = |end: usize| {
        let stem = text[..end].trim_end_matches('\'');
        stem.bytes().rposition(|byte| !is_word_byte(byte)).map_or(0, |own| own + 1)..end
    };
    let starts_agent = !word.is_empty() || rest.starts_with(['(', '{']);
    let follows_term = expected.contains(&Rule::comparison);
    let form = FORMS.iter().find(|(rule, ..)| expected.contains(rule));
    let (rule, repair) = match rest.chars().next()? {
        '#' | '%' => (
            "a comment starts with `//`",
            (at..at + rest.find('\n').unwrap_or(rest.len()), String::new()),
        ),
        _ if before.ends_with('-') && !name(end - 1).is_empty() && !starts_agent => {
            let name = name(end - 1);
            (
                "the left limit is written `prev(x)`",
                (name.start..end, format!("prev({})", &text[name])),
            )
        }
        '=' if before.ends_with(['+', '*'])
            && !name(text[..end - 1].trim_end().len()).is_empty() =>
        {
            let name = &text[name(text[..end - 1].trim_end().len())];
            (
                "a new value is an equation, in which the old one is `prev(x)`",
                (end - 1..at + 1, format!("= prev({name}) {}", &before[end - 1..])),
            )
        }
        ':' if rest.starts_with("::") => {
            let comma = before[..before.rfind('\n')?].trim_end().strip_suffix(',')?.len();
            return Some((
                comma..comma + 1,
                "a full stop ends a procedure",
                (comma..comma + 1, ".".into()),
            ));
        }
        ':' if form.is_some_and(|own| own.0 == Rule::k_then) => {
            (FORMS[0].2, (token.clone(), " then".into()))
        }
        ':' if form.is_none() => {
            ("a procedure reads `name :: agents.`", (token.clone(), "::".into()))
        }
        '.' | ')' | '}' if before.ends_with(',') => {
            ("a comma stands only between two agents", (end - 1..end, String::new()))
        }
        _ if word == "in" && rest[2..].trim_start().starts_with('[') && !name(end).is_empty() => {
            let list = rest[2..].trim_start();
            let (length, name) = (past_bracket(list), name(end));
            let (low, high) = list.get(1..length.checked_sub(1)?)?.split_once(',')?;
            let chain = format!("{} <= {} <= {}", low.trim(), &text[name.clone()], high.trim());
            (
                "a range is a chain of inequalities",
                (name.start..text.len() - list.len() + length, chain),
            )
        }
        _ if word == "then" && form.is_some_and(|own| own.0 == Rule::k_do) => {
            (FORMS[4].2, (token.clone(), "do".into()))
        }
        _ if word == "do" && form.is_some_and(|own| own.0 == Rule::k_then) => {
            (FORMS[0].2, (token.clone(), "then".into()))
        }
        _ if !starts_agent || !follows_term || matches!(word, "then" | "else" | "watching") => {
            return None;
        }
        _ if end == at && text[name(end)].starts_with(|c: char| c.is_ascii_digit()) => {
            ("a product is written with `*`", (at..at, "*".into()))
        }
        _ if word.starts_with(|c: char| c.is_ascii_digit()) => return None,
        _ if let Some((name, rule, keyword)) = keyword(before) => {
            return Some((name.clone(), rule, (name, keyword.into())));
        }
        _ if &text[name(end)] == "unless" => return None,
        _ if starts_procedure(rest) => ("a full stop ends a procedure", (end..end, ".".into())),
        _ => match form {
            Some((Rule::k_then | Rule::k_do, keyword, rule)) => {
                (*rule, (at..at, format!("{keyword} ")))
            }
            _ => {
                ("commas separate agents, and a full stop ends a procedure", (end..end, ",".into()))
            }
        },
    };
    Some((token, rule, repair))
}

/// The error for text that could not be read beyond `at`.
pub(super) fn explain(cleaned: &Cleaned, at: usize, expected: &[Rule]) -> (Diagnostic, Repair) {
    let text = cleaned.text();
    if let Some((place, rule, (range, new))) = slip(text, at, expected) {
        let start = text[..range.start].rfind('\n').map_or(0, |own| own + 1);
        let end = text[range.end..].find('\n').map_or(text.len(), |own| range.end + own);
        let line = [&text[start..range.start], &new, &text[range.end..end]].concat();
        let fault = Diagnostic::error(
            cleaned.span(place.clone()),
            format!("unexpected `{}`", &text[place]),
        )
        .hint(rule);
        let span = match range.is_empty() && range.start > 0 {
            true if !text[..range.start].ends_with([' ', '\n']) => {
                cleaned.span(range.start - 1..range.start).after()
            }
            _ => cleaned.span(range.clone()),
        };
        let fault = match text[range.clone()].starts_with(['#', '%']) {
            true => fault.fix([(cleaned.span(at..at + 1), "//".into())]),
            false if line.len() > 200 || line.contains(NOTHING) => fault.fix([(span, new.clone())]),
            false => fault.hint(format!("write `{}`", line.trim())).fix([(span, new.clone())]),
        };
        return (fault, (range, new));
    }
    let rest = &text[at..];
    let found = match leading_word(rest) {
        "" if rest.starts_with("::") => "::",
        "" => &rest[..rest.chars().next().map_or(0, char::len_utf8)],
        word => word,
    };
    let message = if found.is_empty() {
        "the text ends too early".into()
    } else {
        format!("unexpected `{found}`")
    };
    let follows_term = expected.contains(&Rule::comparison);
    let hint = match FORMS.iter().find(|(rule, ..)| expected.contains(rule)) {
        Some((.., form)) => form,
        None if text[..at].trim_end().ends_with("unless") => "write `unless (c) A`",
        None if follows_term => "commas separate agents, and a full stop ends a procedure",
        None => "an agent or a term is missing here",
    };
    let repair = (at..agent_end(text, at), if follows_term { " " } else { NOTHING }.into());
    (Diagnostic::error(cleaned.span(at..at + found.len()), message).hint(hint), repair)
}
