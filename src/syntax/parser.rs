//! Statements, read one at a time so that a fault in one hides none in the others.

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pairs;

use super::limits::{MAX_BRACKET_DEPTH, MAX_DIAGNOSTICS, MAX_PARAMETERS, MAX_STATEMENT_BYTES};
use super::precedence::Builder;
use super::tree::{Definition, DefinitionKind, Infix, Kind, Name, Node, Program};
use super::{Cleaned, Diagnostic, leading_word, slips};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../hydla.pest"]
    pub struct Grammar;
}

pub(super) use grammar::Rule;

/// Reads every statement that can be read, and adds a diagnostic for each fault.
pub fn parse(cleaned: &Cleaned, diagnostics: &mut Vec<Diagnostic>) -> Result<Program, Diagnostic> {
    check_brackets(cleaned)?;
    let text = cleaned.text();
    let mut reader = Reader { cleaned, diagnostics, program: Program::default(), faults: 0 };
    let mut at = 0;
    loop {
        at = text.len() - text[at..].trim_start().len();
        if at == text.len() {
            return Ok(reader.program);
        }
        if reader.faults > MAX_DIAGNOSTICS {
            return Err(Diagnostic::error(cleaned.span(at..at), "too many errors to read on"));
        }
        at = reader.statement(at)?;
    }
}

/// Reads one expression, such as the value of an option.
pub fn parse_fragment(
    cleaned: &Cleaned,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Node, Diagnostic> {
    check_brackets(cleaned)?;
    let mut pairs =
        run(Rule::fragment, cleaned.text()).map_err(|at| slips::explain(cleaned, 0, at))?;
    Builder::new(cleaned, 0, diagnostics).next_expression(&mut pairs)
}

/// Whether the grammar reads the text as one statement.
pub fn is_statement(text: &str) -> bool {
    let end = |mut pairs: Pairs<'_, Rule>| pairs.next_back().map(|stop| stop.as_span().end());
    run(Rule::statement, text).ok().and_then(end) == Some(text.len())
}

/// The pairs, or the offset beyond which nothing could be read.
fn run(rule: Rule, text: &str) -> Result<Pairs<'_, Rule>, usize> {
    grammar::Grammar::parse(rule, text).map_err(|error| match error.location {
        InputLocation::Pos(at) | InputLocation::Span((at, _)) => at,
    })
}

fn check_brackets(cleaned: &Cleaned) -> Result<(), Diagnostic> {
    let mut depth = 0_usize;
    for (at, byte) in cleaned.text().bytes().enumerate() {
        match byte {
            b'(' | b'{' | b'[' => depth += 1,
            b')' | b'}' | b']' => depth = depth.saturating_sub(1),
            _ => continue,
        }
        if depth > MAX_BRACKET_DEPTH {
            let message =
                format!("brackets are nested deeper than the limit of {MAX_BRACKET_DEPTH}");
            return Err(Diagnostic::error(cleaned.span(at..at + 1), message));
        }
    }
    Ok(())
}

struct Reader<'a> {
    cleaned: &'a Cleaned,
    diagnostics: &'a mut Vec<Diagnostic>,
    program: Program,
    faults: usize,
}

impl Reader<'_> {
    /// Reads the statement at `start` and returns where the next one begins.
    fn statement(&mut self, start: usize) -> Result<usize, Diagnostic> {
        let text = self.cleaned.text();
        // The grammar looks a few bytes ahead.
        let limit = text.floor_char_boundary(start + MAX_STATEMENT_BYTES + 16);
        let outcome = run(Rule::statement, &text[start..limit]);
        let reached = start
            + match &outcome {
                Ok(pairs) => pairs.clone().next_back().map_or(0, |stop| stop.as_span().end()),
                Err(at) => *at,
            };
        if reached - start > MAX_STATEMENT_BYTES {
            let message = format!(
                "this statement is longer than the limit of {} MiB",
                MAX_STATEMENT_BYTES >> 20
            );
            return Err(Diagnostic::error(self.cleaned.span(start..start + 1), message));
        }
        if let Ok(pairs) = outcome {
            self.add(pairs, start);
            return Ok(reached);
        }
        if let Some(end) = slips::missing_stop(text, start, reached)
            && let Ok(pairs) = run(Rule::statement, &format!("{} .", &text[start..end]))
        {
            self.faults += 1;
            self.diagnostics.push(slips::no_full_stop(self.cleaned, end));
            self.add(pairs, start);
            return Ok(end);
        }
        self.give_up(start, slips::explain(self.cleaned, start, reached));
        Ok(slips::next_statement(text, start, reached))
    }

    fn give_up(&mut self, start: usize, fault: Diagnostic) {
        self.faults += 1;
        self.diagnostics.push(fault);
        self.program.unreadable.push(leading_word(&self.cleaned.text()[start..]).into());
    }

    fn add(&mut self, pairs: Pairs<'_, Rule>, start: usize) {
        if let Err(fault) = self.classify(pairs, start) {
            self.give_up(start, fault);
        }
    }

    fn classify(&mut self, mut pairs: Pairs<'_, Rule>, start: usize) -> Result<(), Diagnostic> {
        let mut builder = Builder::new(self.cleaned, start, self.diagnostics);
        let head = builder.next_expression(&mut pairs)?;
        let (kind, body) = match pairs.next() {
            Some(pair) if pair.as_rule() == Rule::braces => {
                (DefinitionKind::Hierarchy, builder.braces(pair)?)
            }
            Some(pair) if pair.as_rule() == Rule::defines => {
                let is_list = pair.as_str() == ":=";
                let kind = if is_list { DefinitionKind::List } else { DefinitionKind::Constraint };
                (kind, builder.next_expression(&mut pairs)?)
            }
            _ => {
                match &head.kind {
                    Kind::Call(name, conditions) if &**name == "ASSERT" => {
                        let condition =
                            Node::joined(Infix::Comma, conditions).ok_or_else(|| {
                                Diagnostic::error(head.span, "ASSERT needs a condition")
                            })?;
                        self.program.assertions.push(condition);
                    }
                    _ => self.program.declarations.push(head),
                }
                return Ok(());
            }
        };
        self.program.definitions.push(definition(kind, &head, body)?);
        Ok(())
    }
}

fn definition(kind: DefinitionKind, head: &Node, body: Node) -> Result<Definition, Diagnostic> {
    let fault = |message: String| Diagnostic::error(head.span, message);
    let (name, formals) = match &head.kind {
        Kind::Name(name) => (name, &[][..]),
        Kind::Call(name, formals) => (name, &formals[..]),
        _ => {
            return Err(fault("expected the name of a definition".into())
                .hint("a definition reads `NAME(a, b) <=> constraint.`"));
        }
    };
    if !name.starts_with(|c: char| c.is_ascii_uppercase()) {
        return Err(fault(format!(
            "the name of a definition starts in upper case, unlike `{name}`"
        ))
        .hint(format!("write `{}`", name.to_uppercase())));
    }
    if kind == DefinitionKind::List && !formals.is_empty() {
        return Err(fault(format!("the list `{name}` cannot take arguments")));
    }
    if formals.len() > MAX_PARAMETERS {
        return Err(fault(format!(
            "`{name}` has more than the limit of {MAX_PARAMETERS} parameters"
        )));
    }
    let mut parameters: Vec<Name> = Vec::with_capacity(formals.len());
    for formal in formals {
        let Kind::Name(parameter) = &formal.kind else {
            return Err(Diagnostic::error(formal.span, "a parameter must be a plain name"));
        };
        if parameters.contains(parameter) {
            let message = format!("`{name}` has two parameters named `{parameter}`");
            return Err(Diagnostic::error(formal.span, message));
        }
        parameters.push(parameter.clone());
    }
    Ok(Definition { kind, name: name.clone(), parameters, body, span: head.span })
}
