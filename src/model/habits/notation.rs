//! How mathematics and other languages write numbers, functions, derivatives and ranges.

use super::Found;
use super::tokens::{LOGICAL, Sentence};
use crate::model::functions::Builtin;
use crate::model::library::is_upper;

const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta κkappa λlambda μmu µmu νnu ξxi ρrho σsigma τtau φphi ϕphi χchi ψpsi ωomega Δdelta_ Ωomega";
const DOTTED: &str = "ẋx' ẏy' żz' ḣh' ṡs' ṙr' ṁm' ẍx'' ÿy''";

fn translation<'t>(table: &'t str, symbol: &str) -> Option<&'t str> {
    table.split(' ').find_map(|entry| entry.strip_prefix(symbol).filter(|_| !symbol.is_ascii()))
}

/// One token that HydLa spells otherwise.
pub fn symbol(s: &Sentence, at: usize) -> Option<Found> {
    let token = &s[at];
    let unknown = || format!("HydLa has no `{token}`");
    let one = |text: &str, rule| Found::new(at..at + 1, text, unknown(), rule);
    match token {
        "²" | "³" => one(if token == "²" { "^2" } else { "^3" }, "a power is written with `^`"),
        "\"" if s.quantity_before(at).is_some()
            && !s.is_spaced(at)
            && s.before(at.saturating_sub(1)) != "\"" =>
        {
            one("''", "a second derivative is written with two apostrophes")
        }
        "`" | "\u{307}" if s.ends_operand(at.wrapping_sub(1)) => {
            one("'", "a derivative is written with an apostrophe")
        }
        "√" if &s[at + 1] == "(" => one("Sqrt", "a square root is written `Sqrt(x)`"),
        "√" => Found::new(
            at..at + 2,
            format!("Sqrt({})", &s[at + 1]),
            unknown(),
            "a square root is written `Sqrt(x)`",
        ),
        "true" | "false" | "True" | "False" | "TRUE" | "FALSE"
            if !s.is_callable(at)
                && s.sides(at).iter().all(|side| side.is_empty())
                && s.around(at).all(|open| !s.is_name(open.wrapping_sub(1))) =>
        {
            one(
                &format!("${}", token.to_uppercase()),
                "the constant constraints are `$TRUE` and `$FALSE`",
            )
        }
        "fabs" | "fmax" | "fmin" | "fmod" | "sgn" | "maximum" | "minimum" | "ceilf"
            if &s[at + 1] == "(" && !s.is_callable(at) =>
        {
            let name = match token {
                "sgn" => "sign",
                _ => token.trim_matches('f').trim_end_matches("imum"),
            };
            one(&(name[..1].to_uppercase() + &name[1..]), "this function has another name")
        }
        _ if token.starts_with('.') && s.is_number(at) => Found::new(
            at..at + 1,
            format!("0{token}"),
            format!("`{token}` is no number"),
            "a number starts with a digit, as in `0.5`",
        ),
        _ if s.is_name(at) && token.contains(['.', ':']) => {
            let name = match token.rsplit(['.', ':']).next()? {
                "pi" | "PI" => "Pi",
                "e" => "E",
                "inf" => "Infinity",
                name => name,
            };
            one(name, "functions and constants need no prefix")
        }
        _ if let Some(name) = translation(DOTTED, token) => {
            one(name, "a derivative is written with an apostrophe")
        }
        _ => {
            let is_joined = (s.is_name(at + 1) && token == "Δ"
                || s.is_number(at + 1)
                || s[at + 1].starts_with('_'))
                && !s.is_spaced(at + 1);
            let name =
                translation(GREEK, token)?.to_owned() + if is_joined { &s[at + 1] } else { "" };
            let name = if s.ends_operand(at.wrapping_sub(1)) { format!("*{name}") } else { name };
            let name = if s.starts_operand(at + 1)
                && !is_joined
                && !s.is_spaced(at + 1)
                && &s[at + 1] != "("
            {
                name + "*"
            } else {
                name
            };
            Found::new(
                at..at + 1 + usize::from(is_joined),
                name,
                unknown(),
                "outside comments, names are ASCII letters, digits and `_`",
            )
        }
    }
}

/// `Sin[x]`.
pub fn square_call(s: &Sentence, at: usize) -> Option<Found> {
    let is_function = Builtin::named(s.before(at)).is_some()
        || matches!(s.before(at), "D" | "If" | "WhenEvent" | "ASSERT");
    (&s[at] == "["
        && is_function
        && !s.vocabulary.defined.contains(s.before(at))
        && !s.is_parameter(s.before(at)))
    .then_some(())?;
    let close = s.close(at)?;
    Found::new(
        at..close + 1,
        format!("({})", s.text(at + 1..close)),
        "square brackets take an element of a list",
        "the arguments of a function stand in parentheses",
    )
}

/// `sin^2(x)`.
pub fn power_of_function(s: &Sentence, at: usize) -> Option<Found> {
    (&s[at] == "^"
        && s.is_number(at + 1)
        && &s[at + 2] == "("
        && Builtin::named(s.before(at)).is_some())
    .then_some(())?;
    let end = s.close(at + 2)? + 1;
    let message = format!("`{}` has no argument", s.before(at));
    Found::new(
        at..end,
        s.text(at + 2..end) + &s.text(at..at + 2),
        message,
        "the exponent comes after the argument",
    )
}

/// `x(t)` and `x(0)`, also with primes or square brackets.
pub fn time_argument(s: &Sentence, at: usize) -> Option<Found> {
    (s.is(at, &["(", "["]) && s.is(at + 1, &["t", "0"])).then_some(())?;
    let is_left_limit = &s[at + 2] == "-";
    let end = at + 3 + usize::from(is_left_limit || &s[at + 2] == "+");
    let name = s.quantity_before(at).filter(|&name| {
        s.closes(end - 1) && !s.is_callable(name) && s.vocabulary.uses(&s[name]) > 1
    })?;
    let (written, variable) = (s.text(name..end), s.text(name..at));
    if &s[at + 1] == "t" {
        let message = format!("a variable takes no argument, unlike `{written}`");
        return Found::new(
            at..end,
            if is_left_limit { "-" } else { "" },
            message,
            "every variable is a function of the time, and is written without `(t)`",
        );
    }
    let [left, right] = s.sides(name);
    let is_bound = left.is_empty() && s.is_comparison(end)
        || s.is_comparison(name.wrapping_sub(1)) && s.before(name) != "=" && s.is_comparison(end);
    (is_bound && !is_upper(&s[name])).then_some(())?;
    let (message, rule) = (
        format!("HydLa has no `{written}`"),
        "an initial value is written without `(0)`, and with no `[]`",
    );
    let Some(open) = s.around(at).next().filter(|&open| s.before(open) == "[]") else {
        return Found::new(at..end, "", message, rule);
    };
    let start =
        format!("{} {variable} {}", s.text(left.clone()), s.text(end..right.end)).trim().to_owned();
    let (close, rest) =
        (s.close(open)?, [open + 1..left.start.max(open + 2) - 1, right.end + 1..s.close(open)?]);
    let rest: Vec<_> =
        rest.into_iter().map(|part| s.text(part)).filter(|part| !part.is_empty()).collect();
    let text = if rest.is_empty() { start } else { format!("{start} & []({})", rest.join(" & ")) };
    Found::new(open - 1..close + 1, text, message, rule)
}

/// `der(x)`, `diff(x, t, 2)`, `d/dt x` and `d^2x/dt^2`.
pub fn derivative(s: &Sentence, at: usize) -> Option<Found> {
    let found = |end: usize, quantity: String, order: usize| {
        let message = format!("HydLa has no `{}`", s.text(at..end));
        Found::new(
            at..end,
            quantity + &"'".repeat(order),
            message,
            "a derivative is written with an apostrophe",
        )
    };
    let is_quantity =
        |range: &std::ops::Range<usize>| s.quantity_before(range.end) == Some(range.start);
    match [&s[at], &s[at + 1], &s[at + 2]] {
        ["d", "/", "dt"] if s.is_name(at + 3) => found(at + 4, s[at + 3].into(), 1),
        ["d", "/", "dt"] => {
            let inner = at + 4..s.close(at + 3)?;
            is_quantity(&inner).then(|| found(inner.end + 1, s.text(inner.clone()), 1))?
        }
        ["d", "^", "2"] if s.text(at + 4..at + 8) == "/dt^2" => found(at + 8, s[at + 3].into(), 2),
        [
            "der" | "dot" | "ddot" | "diff" | "deriv" | "derivative" | "Derivative" | "D" | "d"
            | "ddt",
            "(",
            _,
        ] if !s.is_callable(at) => {
            let (arguments, end) = s.arguments(at + 1)?;
            let (quantity, rest) = arguments.split_first()?;
            let is_over_dt = s.text(end..end + 2) == "/dt";
            let given = rest
                .iter()
                .flat_map(Clone::clone)
                .find_map(|own| s[own].parse().ok().filter(|order| *order < 10));
            let order = given.unwrap_or(rest.len().max(1 + usize::from(&s[at] == "ddot")));
            let is_meant = is_over_dt || s.vocabulary.plain_uses(&s[at]) == 0;
            (is_quantity(quantity) && is_meant).then(|| {
                found(end + 2 * usize::from(is_over_dt), s.text(quantity.clone()), order)
            })?
        }
        _ => None,
    }
}

/// `pre(x)`, `x^-`, `x-'`, `x+` and `reinit(x, e)`.
pub fn left_limit(s: &Sentence, at: usize) -> Option<Found> {
    let rule = "the value just before now is `x-`, and the new one is plain `x`";
    let unknown = |end: usize| format!("HydLa has no `{}`", s.text(at..end));
    let is_last = |end: usize| {
        s.quantity_before(at).is_some()
            && (s.is_comparison(end) || s.closes(end) || s.is(end, &["&", ".", "*", "/", "=>"]))
    };
    match [&s[at], &s[at + 1]] {
        ["pre" | "prev" | "previous" | "old" | "last", "("] if !s.is_callable(at) => {
            let close =
                s.close(at + 1).filter(|&close| s.quantity_before(close) == Some(at + 2))?;
            Found::new(at..close + 1, s.text(at + 2..close) + "-", unknown(at + 1), rule)
        }
        ["reinit", "("] if !s.is_callable(at) => {
            let (arguments, end) = s.arguments(at + 1)?;
            let [name, value] = &arguments[..] else { return None };
            let text = format!("{} = {}", s.text(name.clone()), s.text(value.clone()));
            Found::new(at..end, text, unknown(at + 1), "a reset is an equation for the new value")
        }
        ["^", sign @ ("-" | "+")] if is_last(at + 2) => {
            Found::new(at..at + 2, sign.replace('+', ""), unknown(at + 2), rule)
        }
        ["+" | "⁺", _] if is_last(at + 1) && !s.is_spaced(at) => {
            Found::new(at..at + 1, "", unknown(at + 1), rule)
        }
        ["-", "'"] => {
            let end = (at + 1..).find(|&own| &s[own] != "'")?;
            Found::new(
                at..end,
                s.text(at + 1..end) + "-",
                "only a variable has a derivative",
                "the left limit comes last: `x'-`",
            )
        }
        _ => None,
    }
}

/// `|x - y|`.
pub fn bars(s: &Sentence, at: usize) -> Option<Found> {
    let opens = &s[at] == "|"
        && !s.ends_operand(at.wrapping_sub(1))
        && (s.before(at) != "-"
            || s.is_spaced(at) && !s.is_spaced(at + 1)
            || !s.ends_operand(at.wrapping_sub(2)));
    let close = opens
        .then(|| s.find(at + 1, &LOGICAL))
        .filter(|&close| &s[close] == "|" && close > at + 1)?;
    let is_list = (at + 1..close)
        .any(|own| &s[own] == "{" || is_upper(&s[own]) && !s.is(own + 1, &["(", "["]))
        || close == at + 2 && s.is_parameter(&s[at + 1]);
    (!is_list && !s.compares(at..close)).then_some(())?;
    Found::new(
        at..close + 1,
        format!("Abs({})", s.text(at + 1..close)),
        "bars give the length of a list",
        "an absolute value is written `Abs(x)`",
    )
}

/// `x in [1, 2)`, `x = 1..2` and `x = 10 ± 1`.
pub fn range(s: &Sentence, at: usize) -> Option<Found> {
    (s.is(at, &["in", "="]) && s.around(at).all(|open| &s[open] != "{" || s.is(at + 1, &["["])))
        .then_some(())?;
    let [left, right] = s.sides(at);
    (!left.is_empty() && !s.compares(left.clone())).then_some(())?;
    let is_bracketed =
        s.close(at + 1) == Some(right.end - 1) && (&s[at] == "in" || &s[at + 1] == "[");
    let inner = if is_bracketed { right.start + 1..right.end - 1 } else { right.clone() };
    let middle = Some(s.find(inner.start, &[",", "..", "±", "+/-", ";"]))
        .filter(|&middle| middle < inner.end)?;
    (s.find(middle + 1, &[","]) >= inner.end && (&s[at + 1] != "{" || &s[middle] == ".."))
        .then_some(())?;
    let (mut low, mut high) = (s.text(inner.start..middle), s.text(middle + 1..inner.end));
    if s.is(middle, &["±", "+/-"]) {
        let radius = s.bracketed(middle + 1..inner.end, &["+", "-"]);
        (low, high) = (format!("{low} - {radius}"), format!("{low} + {radius}"));
    }
    let sign = |end: usize| if is_bracketed && s.is(end, &["(", ")"]) { "<" } else { "<=" };
    let text = format!(
        "{low} {} {} {} {high}",
        sign(right.start),
        s.text(left.clone()),
        sign(right.end - 1)
    );
    Found::new(
        left.start..right.end,
        text,
        "HydLa has no intervals",
        "a range is a chain of inequalities",
    )
}
