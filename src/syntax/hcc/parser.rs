//! Runs the grammar, and explains what it refuses.

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pairs;

use super::builder::Builder;
use super::{Kind, Node, Statements, Tree};
use crate::syntax::limits::{MAX_BRACKET_DEPTH, MAX_COMBINATORS};
use crate::syntax::{Cleaned, Diagnostic, leading_word};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../hcc.pest"]
    pub struct Grammar;
}

pub(super) use grammar::Rule;

/// The words that open a level of the grammar without a bracket.
const OPENERS: [&str; 9] =
    ["always", "do", "forall", "hence", "if", "new", "time", "wait", "whenever"];
const STACK_PER_LEVEL: usize = 16 << 10;

pub fn parse(cleaned: &Cleaned) -> Result<Statements, Diagnostic> {
    read(Rule::program, cleaned, |pairs| {
        let (builder, mut statements) = (Builder(cleaned), Statements::default());
        for pair in pairs {
            match pair.as_rule() {
                Rule::procedure => statements.procedures.push(builder.procedure(pair)?),
                Rule::list => classify(builder.tree(pair)?, &mut statements)?,
                _ => {}
            }
        }
        Ok(statements)
    })
}

/// Reads one expression, such as the value of an option.
pub fn parse_fragment(cleaned: &Cleaned) -> Result<Tree, Diagnostic> {
    read(Rule::fragment, cleaned, |mut pairs| Builder(cleaned).next(&mut pairs))
}

fn classify(tree: Tree, statements: &mut Statements) -> Result<(), Diagnostic> {
    match tree.as_call() {
        (callee, conditions) if matches!(&callee.kind, Kind::Name(name) if &**name == "ASSERT") => {
            let (Some(first), Some(last)) = (conditions.first(), conditions.last()) else {
                return Err(Diagnostic::error(tree.span, "ASSERT needs a condition"));
            };
            let span = first.span.to(last.span);
            statements.assertions.push(Node::new(Kind::All(conditions.to_vec()), span));
        }
        _ => statements.agents.push(tree),
    }
    Ok(())
}

fn read<T>(
    rule: Rule,
    cleaned: &Cleaned,
    build: impl FnOnce(Pairs<'_, Rule>) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    check_brackets(cleaned)?;
    let text = cleaned.text();
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let levels =
        words.filter(|word| OPENERS.contains(word)).count() + text.matches(['|', '∀']).count();
    if levels > MAX_COMBINATORS {
        let message = format!("the file has more than the limit of {MAX_COMBINATORS} combinators");
        return Err(Diagnostic::error(cleaned.span(0..0), message));
    }
    // The generated parser recurses once for each level, and checks no depth.
    stacker::grow((levels + 2 * MAX_BRACKET_DEPTH) * STACK_PER_LEVEL, || {
        build(grammar::Grammar::parse(rule, text).map_err(|error| explain(cleaned, &error))?)
    })
}

fn check_brackets(cleaned: &Cleaned) -> Result<(), Diagnostic> {
    let fault =
        |at: usize, message: String| Err(Diagnostic::error(cleaned.span(at..at + 1), message));
    let (mut open, mut quote) = (Vec::new(), None);
    for (at, symbol) in cleaned.text().char_indices().chain([(0, '\n')]) {
        match (symbol, quote) {
            ('"', _) => quote = quote.xor(Some(at)),
            ('\n', Some(start)) => return fault(start, "this string is never closed".into()),
            (_, Some(_)) => {}
            ('(' | '{' | '[', _) if open.len() == MAX_BRACKET_DEPTH => {
                let limit = format!("the limit of {MAX_BRACKET_DEPTH}");
                return fault(at, format!("brackets are nested deeper than {limit}"));
            }
            ('(' | '{' | '[', _) => open.push((at, symbol)),
            (')' | '}' | ']', _) => match (open.pop(), symbol) {
                (Some((_, '(')), ')') | (Some((_, '{')), '}') | (Some((_, '[')), ']') => {}
                (Some((_, other)), _) => {
                    return fault(at, format!("this `{symbol}` does not match the open `{other}`"));
                }
                (None, _) => return fault(at, format!("this `{symbol}` closes nothing")),
            },
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |(at, symbol)| fault(at, format!("this `{symbol}` is never closed")))
}

fn explain(cleaned: &Cleaned, error: &pest::error::Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let rest = &cleaned.text()[at..];
    let found = match leading_word(rest) {
        "" if rest.starts_with("::") => "::",
        "" => &rest[..rest.chars().next().map_or(0, char::len_utf8)],
        word => word,
    };
    let message = match found {
        "" => "the text ends too early".into(),
        _ => format!("unexpected `{found}`"),
    };
    let expects = |rule| match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives.contains(&rule),
        ErrorVariant::CustomError { .. } => false,
    };
    let hints = [
        (Rule::k_then, "write `if c then A` or `if c else A`"),
        (Rule::k_watching, "write `do A watching c`"),
        (Rule::k_on, "write `time A on c`"),
        (Rule::k_in, "write `new X in A`"),
        (Rule::k_do, "`whenever c`, `wait T` and `forall X : c` go on with `do A`"),
        (Rule::comparison, "commas separate agents, and a full stop ends a procedure"),
    ];
    let hint = hints.into_iter().find(|(rule, _)| expects(*rule));
    Diagnostic::error(cleaned.span(at..at + found.len()), message)
        .hint(hint.map_or("an agent or a term is missing here", |(_, hint)| hint))
}
