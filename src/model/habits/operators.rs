//! Operators that other languages spell otherwise, or leave out.

use super::Found;
use super::tokens::{LOGICAL, Sentence};
use crate::model::functions::Builtin;
use crate::model::library::is_upper;

fn respelt(s: &Sentence, at: usize, text: &str, rule: &'static str) -> Option<Found> {
    Found::new(at..at + 1, text, format!("HydLa has no `{}`", &s[at]), rule)
}

fn is_in_braces(s: &Sentence, at: usize) -> bool {
    s.around(at).any(|open| &s[open] == "{")
}

/// Whether the text may be a constraint: it compares, or calls a definition.
fn is_logical(s: &Sentence, mut side: std::ops::Range<usize>) -> bool {
    side.any(|at| {
        s.is_comparison(at)
            || s.vocabulary.defined.contains(&s[at]) && &s[at + 1] != "["
            || s.is_parameter(&s[at]) && s.sides(at).iter().all(|own| own.is_empty())
    })
}

pub fn spelling(s: &Sentence, at: usize) -> Option<Found> {
    let follows_operand = s.ends_operand(at.wrapping_sub(1)) || s.before(at) == "-";
    match &s[at] {
        "==" | "===" => respelt(s, at, "=", "write `=`"),
        "~=" | "=/=" | "!==" | "<>" if follows_operand => respelt(s, at, "!=", "write `!=`"),
        "/=" if s.rfind(at, &["=>", "then"]) == s.rfind(at, &[]) => {
            respelt(s, at, "!=", "write `!=`")
        }
        "=<" => respelt(s, at, "<=", "write `<=`"),
        "&&" => respelt(s, at, "&", "write `&`"),
        "||" if s.compares(s.sides(at)[0].clone()) && s.compares(s.sides(at)[1].clone()) => {
            respelt(s, at, "|", "write `|`")
        }
        "~" if !follows_operand => respelt(s, at, "!", "negation is written `!`"),
        ".*" | "./" | ".^" => respelt(s, at, &s[at][1..], "every value is a single number"),
        "==>" => respelt(s, at, "=>", "write `=>`"),
        "->" | "-->" | "implies" if s.compares(s.sides(at)[0].clone()) && follows_operand => {
            respelt(s, at, "=>", "write `=>`")
        }
        "=>" if follows_operand
            && s.sides(at).into_iter().all(|side| {
                !side.is_empty()
                    && !is_logical(s, side.clone())
                    && !s[side.start].starts_with(['$', '\\'])
            }) =>
        {
            Found::new(
                at..at + 1,
                ">=",
                "`=>` follows a guard, and compares nothing",
                "\"at least\" is written `>=`",
            )
        }
        _ => None,
    }
}

/// `and`, `or` and `not` between relations.
pub fn connective(s: &Sentence, at: usize) -> Option<Found> {
    s.is(at, &["and", "AND", "or", "OR", "not", "NOT"]).then_some(())?;
    let [left, right] = s.sides(at);
    let goes_on = s.compares(right.clone()) && &s[right.start] != "{" && !s.is_comparison(at + 1)
        || s.is(at + 1, &["not", "!", "[]"]);
    let follows = s.compares(left.clone())
        && (s.before(at) != "}" && !is_in_braces(s, at) || s.is_under_always(at));
    let lists = format!("`{}` joins lists, not relations", &s[at]);
    match &*s[at].to_lowercase() {
        "and" if follows && goes_on => Found::new(at..at + 1, "&", lists, "write `&`"),
        "or" if follows && goes_on => Found::new(at..at + 1, "|", lists, "write `|`"),
        "not" if left.is_empty() && goes_on && s.starts_operand(at + 1) && !s.is_callable(at) => {
            respelt(s, at, "!", "negation is written `!`")
        }
        _ => None,
    }
}

/// `x := 0`, `n += 1` and `n++`.
pub fn assignment(s: &Sentence, at: usize) -> Option<Found> {
    s.is(at, &[":=", "+=", "*=", "/=", "++"]).then_some(())?;
    let (start, value) = (s.quantity_before(at)?, s.sides(at)[1].clone());
    let (name, rule) =
        (s.text(start..at), "a new value is an equation, in which the old one is `x-`");
    let (text, end) = match &s[at] {
        ":=" if start == 0 && (is_upper(&name) || &s[at + 1] == "{") => return None,
        ":=" => {
            let recalled = |own: usize| {
                s.quantity_before(own + 1).is_some_and(|first| s.text(first..own + 1) == name)
                    && &s[own + 1] != "'"
                    && (&s[own + 1] != "-" || s.starts_operand(own + 2))
            };
            let word = |own: usize| {
                format!(
                    "{}{}{}",
                    if s.is_spaced(own) { " " } else { "" },
                    &s[own],
                    if recalled(own) { "-" } else { "" }
                )
            };
            (value.clone().map(word).collect::<String>().trim_start().to_owned(), value.end)
        }
        "++" if value.is_empty() => (format!("{name}- + 1"), value.end),
        "++" => return None,
        "+=" => (format!("{name}- + {}", s.text(value.clone())), value.end),
        other => (
            format!(
                "{name}- {} {}",
                &other[..1],
                s.bracketed(value.clone(), &["+", "*", "/", "-"])
            ),
            value.end,
        ),
    };
    Found::new(
        at..end,
        format!(" = {text}"),
        format!("HydLa has no `{}` for variables", &s[at]),
        rule,
    )
}

/// `BOUNCE >> FALL` and `FALL < BOUNCE`.
pub fn priority(s: &Sentence, at: usize) -> Option<Found> {
    let is_named = |own: usize| {
        s.vocabulary.defined.contains(&s[own]) && !s.vocabulary.lists.contains(&s[own])
    };
    if s.is(at, &["+", "and"]) && is_named(at.wrapping_sub(1)) && is_named(at + 1) {
        let text = if s.find(0, &["<=>"]) < at { "&" } else { "," };
        return Found::new(
            at - 1..at + 1,
            format!("{}{text}", s.before(at)),
            format!("`{}` does not join modules", &s[at]),
            "modules are separated by `,`",
        );
    }
    s.is(at, &[">>", ">", "<"]).then_some(())?;
    let (start, end) = (s.rfind(at, &[",", "<<", ">>"]), s.find(at + 1, &[",", "<<", ".", "|"]));
    let is_module = |first: usize| {
        let first = first + usize::from(&s[first] == "(");
        &s[first] == "[]"
            || s.vocabulary.defined.contains(&s[first])
                && s.head_end(first).is_some_and(|end| &s[end] != "[")
    };
    let is_declaration =
        s.find(0, &["<=>"]) == s.len() && &s[0] != "ASSERT" && !s.is_under_always(at);
    (is_declaration
        && (&s[at] == ">>"
            || is_module(start) && is_module(at + 1) && s.sides(at)[0].start == start))
        .then_some(())?;
    let rule = "priorities run from weak to strong: `WEAK << STRONG`";
    let message = format!("`{}` does not rank modules", &s[at]);
    match &s[at] {
        "<" => Found::new(at..at + 1, "<<", message, rule),
        _ => {
            let (mut ranks, mut from) = (vec![s.text(start..at)], at + 1);
            while from < end {
                let to = s.find(from, &[">>", ">"]).min(end);
                ranks.insert(0, s.text(from..to));
                from = to + 1;
            }
            Found::new(start..end, ranks.join(" << "), message, rule)
        }
    }
}

/// `t % 2`.
pub fn remainder(s: &Sentence, at: usize) -> Option<Found> {
    (s.is(at, &["%", "mod"])
        && s.starts_operand(at + 1)
        && (&s[at] == "%" || s.ends_operand(at.wrapping_sub(1))))
    .then_some(())?;
    let ends: Vec<_> = LOGICAL.into_iter().chain(super::tokens::COMPARISONS).chain(["+"]).collect();
    let is_minus = |own: &usize| {
        &s[*own] == "-" && s.starts_operand(own + 1) && s.rfind(*own, &[]) == s.rfind(at, &[])
    };
    let start =
        (s.rfind(at, &ends)..at).rev().find(is_minus).map_or(s.rfind(at, &ends), |minus| minus + 1);
    let end = s.find(at + 1, &[&ends[..], &["-", "*", "/"]].concat());
    let text = format!("Mod({}, {})", s.text(start..at), s.text(at + 1..end));
    Found::new(
        start..end,
        text,
        format!("HydLa has no `{}`", &s[at]),
        "a remainder is written `Mod(x, y)`",
    )
}

/// `;` within a statement.
pub fn semicolon(s: &Sentence, at: usize) -> Option<Found> {
    (&s[at] == ";").then_some(())?;
    let is_last =
        s.closes(at + 1) || s.is(at + 1, &["end", "endif", "else", "elseif", "elsewhen", "."]);
    respelt(s, at, if is_last { "" } else { " & " }, "constraints are joined by `&`")
}

/// `always (...)`, `always x' = 1` and `[x' = 1]`.
pub fn always(s: &Sentence, at: usize) -> Option<Found> {
    let rule = "\"always\" is written `[](constraint)`";
    if &s[0] == "ASSERT" {
        return None;
    }
    if s.close(at) == Some(at + 1) && &s[at + 2] == "(" && !s.ends_operand(at.wrapping_sub(1)) {
        return Found::new(
            at..at + 2,
            "[]",
            format!("HydLa has no `{}`", s.text(at..at + 2)),
            rule,
        );
    }
    if &s[at] == "[" && !s.ends_operand(at.wrapping_sub(1)) {
        let close = s.close(at).filter(|&close| s.compares(at..close) && !s.is_under_always(at))?;
        return Found::new(
            at..close + 1,
            format!("[]({})", s.text(at + 1..close)),
            "square brackets take an element of a list",
            rule,
        );
    }
    (s[at].eq_ignore_ascii_case("always")
        && !s.is_callable(at)
        && (s.starts_operand(at + 1) || s.is(at + 1, &["{", ":", "if", "when"])))
    .then_some(())?;
    let start = at + 1 + usize::from(&s[at + 1] == ":");
    let (body, end) = match s.close(start).filter(|&close| s.compares(start..close)) {
        Some(close) => (start + 1..close, close + 1),
        None => {
            let end = s.find(start, &[",", "<<", "."]);
            (start..end, end)
        }
    };
    Found::new(at..end, format!("[]({})", s.text(body)), format!("HydLa has no `{}`", &s[at]), rule)
}

/// `2*[x + 1]`.
pub fn square_brackets(s: &Sentence, at: usize) -> Option<Found> {
    (&s[at] == "[" && !s.ends_operand(at.wrapping_sub(1)) && &s[0] != "ASSERT").then_some(())?;
    let close = s.close(at).filter(|&close| close > at + 1 && s.find(at + 1, &[","]) == close)?;
    Found::new(
        at..close + 1,
        format!("({})", s.text(at + 1..close)),
        "square brackets take an element of a list",
        "only parentheses group",
    )
}

/// A comma between the relations of one constraint.
pub fn comma(s: &Sentence, at: usize) -> Option<Found> {
    (&s[at] == ",").then_some(())?;
    let is_in_constraint = match s.around(at).next() {
        None => s.find(0, &["<=>"]) < at,
        Some(1) if &s[0] == "ASSERT" => true,
        Some(open) => &s[open] == "(" && !s.is_name(open.wrapping_sub(1)) && s.is_under_always(at),
    };
    let is_decimal = s.is_number(at.wrapping_sub(1)) && s.is_number(at + 1) && !s.is_spaced(at + 1);
    (is_in_constraint && !is_decimal && (s.compares(s.sides(at)[1].clone()) || &s[at + 1] == "[]"))
        .then_some(())?;
    Found::new(
        at..at + 1,
        " & ",
        "`,` separates modules, and cannot be used here",
        "join constraints with `&`, or define a hierarchy as `NAME { A, B }.`",
    )
}

/// `on => ...` and `!on => ...`.
pub fn truth_value(s: &Sentence, at: usize) -> Option<Found> {
    let name = &s[at];
    let is_variable = s.is_name(at)
        && name.starts_with(|c: char| c.is_ascii_lowercase())
        && s.vocabulary.plain_uses(name) > 1;
    let stands_alone = matches!(s.before(at), "(" | "&" | "|" | "!" | "=>")
        && s.is(at + 1, &["=>", "&", "|", ")"])
        && (s.before(at) != "(" || &s[at + 1] != ")");
    (is_variable && stands_alone && !(s.before(at) == "|" && &s[at + 1] == "|")).then_some(())?;
    let is_argument = s.around(at).next().is_some_and(|open| s.is_name(open.wrapping_sub(1)));
    (s.is_under_always(at)
        && !is_argument
        && !is_in_braces(s, at)
        && !s.is_parameter(name)
        && !s.is_callable(at))
    .then_some(())?;
    let (start, value) = if s.before(at) == "!" { (at - 1, 0) } else { (at, 1) };
    Found::new(
        start..at + 1,
        format!("{name} = {value}"),
        format!("`{name}` is a number, not a truth value"),
        "a constraint compares two sides",
    )
}

/// Two operands with nothing between them: `2x`, `k(x + 1)`, `sin x`, or a missing `&` or `,`.
pub fn juxtaposition(s: &Sentence, at: usize) -> Option<Found> {
    let last = at
        .checked_sub(1)
        .filter(|&last| s.ends_operand(last) && (s.starts_operand(at) || &s[at] == "[]"))?;
    let found = |text: &str, rule| {
        Found::new(at..at, text, format!("expected an operator, found `{}`", &s[at]), rule)
    };
    let is_function =
        |own: usize| Builtin::named(&s[own]).is_some() && s.vocabulary.plain_uses(&s[own]) <= 1;
    let (is_call, is_macro) = (
        s.is_name(last) && &s[at] == "(",
        [last, at].iter().any(|&own| s.vocabulary.is_macro(&s[own])),
    );
    let is_module = |own: usize| s.vocabulary.defined.contains(&s[own]) || &s[own] == "[]";
    let primed = (at + 1..).find(|&own| !s.is(own, &["'", "-"]))?;
    let is_delay = &s[at + 1] == "t" && s.vocabulary.differentiated.contains(&s[last]);
    if &s[0] == "ASSERT" && (&s[last] == "]" || s.is_spaced(at))
        || is_call && (is_delay || s.is_callable(last) || s.vocabulary.plain_uses(&s[last]) == 0)
        || is_macro && !s.is_number(last)
    {
        None
    } else if is_module(at)
        || s.is_name(at)
            && s.is_spaced(at)
            && s.is_comparison(primed)
            && s.compares(s.sides(at)[0].clone())
    {
        match s.find(0, &["<=>"]) < at || s.is_under_always(last) {
            true => found(" &", "constraints are joined by `&`"),
            false => found(",", "modules are separated by `,`"),
        }
    } else if is_function(last) && &s[at] != "(" {
        Found::new(
            last..at + 1,
            format!("{}({})", &s[last], &s[at]),
            format!("`{}` has no argument", &s[last]),
            "the arguments of a function stand in parentheses",
        )
    } else {
        // A name that stands nowhere else is rather a unit, as in `9.81 m/s^2`.
        let is_known = s.vocabulary.plain_uses(&s[at]) > 1
            || s.is(at, &["(", "t", "Pi", "pi"])
            || is_function(at)
            || is_macro;
        (is_known && !s.is_number(at)).then(|| found("*", "a product is written with `*`"))?
    }
}
