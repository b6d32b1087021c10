//! How other languages end statements, define names and declare variables.

use super::Found;
use super::tokens::Sentence;
use crate::model::library::is_upper;

const TYPES: [&str; 15] = [
    "var",
    "let",
    "double",
    "float",
    "int",
    "real",
    "Real",
    "Integer",
    "Boolean",
    "discrete",
    "const",
    "constant",
    "parameter",
    "param",
    "final",
];

pub fn terminator(s: &Sentence, at: usize) -> Option<Found> {
    let rule = "a statement ends in a full stop";
    match &s[at] {
        "." if at + 1 < s.len() && s.is_number(at.wrapping_sub(1)) => Found::new(
            at..at + 1,
            "",
            "this full stop ends the statement too early",
            "a whole number has no point",
        ),
        "." if at + 1 < s.len() => Found::new(
            at..at + 1,
            "",
            "this full stop ends the statement too early",
            "only the last line of a statement has one",
        ),
        _ if at + 1 < s.len() => None,
        "." => None,
        ";" | "," => {
            Found::new(at..at + 1, ".", format!("`{}` ends no statement in HydLa", &s[at]), rule)
        }
        _ => Found::new(
            at + 1..at + 1,
            ".",
            "missing full stop",
            "every statement ends in `.`; if this one goes on, an operator such as `&` or `,` is missing",
        ),
    }
}

/// A `[](` or an `ASSERT(` that is left open, and a `)` too many.
pub fn unbalanced(s: &Sentence, at: usize) -> Option<Found> {
    let count = |token: &str| (0..s.len()).filter(|&own| &s[own] == token).count();
    let rule = "each `(` has its `)`";
    match &s[at] {
        "(" if matches!(s.before(at), "[]" | "ASSERT")
            && s.close(at).is_none()
            && count("(") == count(")") + 1 =>
        {
            let is_module = |own: usize| &s[own] == "[]" || s.vocabulary.defined.contains(&s[own]);
            let is_next = |&own: &usize| {
                (&s[own] == "<<" || &s[own] == "," && is_module(own + 1))
                    && s.rfind(own, &[]) == at + 1
            };
            let end = (at..s.len()).find(is_next).unwrap_or(s.len() - 1);
            Found::new(end..end, ")", "this `(` is not closed", rule)
        }
        ")" if s.find(0, &[]) == at && count(")") == count("(") + 1 => {
            Found::new(at..at + 1, "", "this `)` closes no bracket", rule)
        }
        _ => None,
    }
}

/// `model Ball`, `equation`, `end Ball;` and `import math`.
pub fn heading(s: &Sentence, at: usize) -> Option<Found> {
    let is_heading = match &s[at] {
        _ if at > 0 || s.compares(0..s.len()) => false,
        "model" | "import" | "from" | "initial" => s.is_name(1),
        "end" => s.len() <= 3,
        "equation" | "equations" | "clear" | "clc" => s.len() == 2,
        _ => false,
    };
    is_heading.then_some(())?;
    Found::new(
        0..s.len(),
        "",
        format!("HydLa has no `{}`", &s[at]),
        "a model is only its constraints, with no frame around them",
    )
}

/// `INIT = ...`, `INIT: ...` and `g := 9.81`.
pub fn definition(s: &Sentence, at: usize) -> Option<Found> {
    s.is(at, &["=", "==", ":=", ":", ":-", "<->", "<=", "=>", "<>", "<=>"]).then_some(())?;
    (s.head_end(0) == Some(at) && !s.vocabulary.is_macro(&s[0])).then_some(())?;
    let (name, body) = (&s[0], at + 1..s.len() - 1);
    let is_constraint =
        s.compares(s.sides(at)[1].clone()) || s.is(at + 1, &["[]", "always", "if", "when"]);
    if s.is(at, &[":=", "<=>"])
        && at == 1
        && body.clone().any(|own| s.is_number(own))
        && !s.compares(body.clone())
        && body.clone().all(|own| !s.is_name(own) || s.is_callable(own) && !is_upper(&s[own]))
        && &s[at + 1] != "{"
    {
        return Found::new(
            0..body.end,
            format!("[]({name} = {})", s.text(body)),
            format!("`{}` defines no constant", &s[at]),
            "a constant is an equation under `[]`",
        );
    }
    let is_definition = match &s[at] {
        ":=" => &s[at + 1] != "{" && s.find(at, &["{", "or", "and"]) == s.len(),
        "<=>" => false,
        "=>" => !s.vocabulary.defined.contains(name),
        "=" | "==" | "<=" => name.len() > 2 || &s[at + 1] == "[]",
        _ => true,
    };
    (is_upper(name) && is_constraint && is_definition).then_some(())?;
    Found::new(
        at..at + 1,
        " <=> ",
        format!("`{}` does not define a constraint", &s[at]),
        "a definition reads `NAME <=> constraint.`",
    )
}

/// A definition in lower case, and its mentions as a module.
pub fn lower_case_module(s: &Sentence, at: usize) -> Option<Found> {
    let name = &s[at];
    (!is_upper(name)
        && s.vocabulary.defined.contains(name)
        && name.starts_with(char::is_alphabetic))
    .then_some(())?;
    let is_module = matches!(s.before(at), "" | "," | "<<" | "(" | "&" | "{" | "<=>")
        && s.is(s.head_end(at)?, &["<=>", ",", "<<", ")", "&", "}", "."]);
    (is_module && (at == 0 || !s.compares(s.sides(s.rfind(at, &[]).saturating_sub(1))[0].clone())))
        .then_some(())?;
    let message = format!(
        "the name of a definition starts in upper case, unlike `{name}`: write `{}`",
        name.to_uppercase()
    );
    Found::new(at..at + 1, name.to_uppercase(), message, "lower case is for variables")
}

/// `assert(c)` and `ASSERT c`.
pub fn assertion(s: &Sentence, at: usize) -> Option<Found> {
    (at == 0 && s[0].eq_ignore_ascii_case("assert") && !s.vocabulary.defined.contains(&s[0]))
        .then_some(())?;
    let (end, rule) = (s.len() - 1, "an assertion is a statement `ASSERT(condition).`");
    match s.close(1) == Some(end - 1) {
        true if &s[0] != "ASSERT" => {
            Found::new(0..1, "ASSERT", format!("`{}` is not defined", &s[0]), rule)
        }
        false
            if s.starts_operand(1)
                && s.find(0, &[]) == s.len()
                && (&s[1] != "(" || s.close(1).is_some()) =>
        {
            Found::new(
                0..end,
                format!("ASSERT({})", s.text(1..end)),
                "the condition needs parentheses",
                rule,
            )
        }
        _ => None,
    }
}

/// `double x = 1`, `parameter Real g = 9.81` and `Real h(start = 1)`.
pub fn declaration(s: &Sentence, at: usize) -> Option<Found> {
    (matches!(s.before(at), "" | "<=>") && s.is(at, &TYPES) && s.is_name(at + 1)).then_some(())?;
    let (name, end) = ((at..s.len()).find(|&own| !s.is(own, &TYPES))?, s.len() - 1);
    let is_constant = (at..name).any(|own| s.is(own, &TYPES[10..]));
    let (message, rule) = (
        format!("HydLa has no `{}`", &s[at]),
        "a variable needs no declaration; a constant is an equation under `[]`",
    );
    if &s[name + 1] == "(" {
        let start = s.arguments(name + 1)?.0.into_iter().find(|part| &s[part.start] == "start")?;
        return Found::new(
            at..end,
            format!("{} {}", &s[name], s.text(start.start + 1..start.end))
                .replacen(" =", " = ", 1)
                .replace("=  ", "= "),
            message,
            rule,
        );
    }
    match (s.compares(name..end), is_constant) {
        (false, _) if at == 0 => Found::new(0..s.len(), "", message, rule),
        (false, _) => None,
        (true, true) => Found::new(at..end, format!("[]({})", s.text(name..end)), message, rule),
        (true, false) => Found::new(at..name + 1, &s[name], message, rule),
    }
}
