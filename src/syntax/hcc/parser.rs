//! Runs the grammar, and explains what it refuses.

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pairs;

use super::builder::Builder;
use super::{Kind, Node, Statements, Tree, repair};
use crate::syntax::limits::{MAX_BRACKET_DEPTH, MAX_COMBINATORS, MAX_DIAGNOSTICS};
use crate::syntax::{Cleaned, Diagnostic};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../hcc.pest"]
    pub struct Grammar;
}

pub(super) use grammar::Rule;

/// The words that open a level of the grammar without a bracket.
const OPENERS: [&str; 10] =
    ["always", "do", "forall", "hence", "if", "new", "time", "unless", "wait", "whenever"];
const STACK_PER_LEVEL: usize = 16 << 10;

/// Reads all that can be read, and adds an error for each fault. The text is left repaired.
pub fn parse(
    cleaned: &mut Cleaned,
    drops_samples: bool,
    errors: &mut Vec<Diagnostic>,
) -> Result<Statements, Diagnostic> {
    cleaned.replace(repair::separators_after_blocks(cleaned.text()));
    // A fault up to here is due to the last repair.
    let mut repaired = None;
    for _ in 0..2 * MAX_DIAGNOSTICS {
        let builder = Builder { cleaned, drops_samples };
        let (at, expected) =
            match read(Rule::program, cleaned, |pairs| statements(&builder, pairs, errors))? {
                Ok(statements) => return Ok(statements),
                Err(refusal) => refusal,
            };
        let (range, text) = if repaired.is_some_and(|end| at <= end) {
            repair::emptied(cleaned.text(), at)
        } else {
            let (fault, repair) = repair::explain(cleaned, at, &expected);
            errors.push(fault);
            repair
        };
        repaired = Some(range.start + text.len());
        cleaned.replace([(range, text)]);
    }
    Err(errors.pop().unwrap_or_else(|| Diagnostic::error(cleaned.span(0..0), "too many errors")))
}

fn statements(
    builder: &Builder,
    pairs: Pairs<'_, Rule>,
    errors: &mut Vec<Diagnostic>,
) -> Statements {
    let mut statements = Statements::default();
    for pair in pairs {
        let added = match pair.as_rule() {
            Rule::procedure => builder.procedure(pair).map(|own| statements.procedures.push(own)),
            Rule::list => pair
                .into_inner()
                .try_for_each(|agent| classify(builder.tree(agent)?, &mut statements)),
            _ => Ok(()),
        };
        errors.extend(added.err());
    }
    statements
}

/// Reads one expression, such as the value of an option.
pub fn parse_fragment(cleaned: &Cleaned) -> Result<Tree, Diagnostic> {
    let builder = Builder { cleaned, drops_samples: false };
    read(Rule::fragment, cleaned, |mut pairs| builder.next(&mut pairs))?
        .map_err(|(at, expected)| repair::explain(cleaned, at, &expected).0)?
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

/// Where the grammar stopped, and what it expected there.
type Refusal = (usize, Vec<Rule>);

fn read<T>(
    rule: Rule,
    cleaned: &Cleaned,
    build: impl FnOnce(Pairs<'_, Rule>) -> T,
) -> Result<Result<T, Refusal>, Diagnostic> {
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
        Ok(grammar::Grammar::parse(rule, text).map(build).map_err(|error| {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            match error.variant {
                ErrorVariant::ParsingError { positives, .. } => (at, positives),
                ErrorVariant::CustomError { .. } => (at, Vec::new()),
            }
        }))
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
