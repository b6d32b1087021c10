//! Faults that show in the text alone, found all at once before anything is expanded.

use super::evaluate::named_constant;
use super::functions::Builtin;
use super::library::{Library, is_upper};
use crate::syntax::limits::MAX_DIAGNOSTICS;
use crate::syntax::{
    DefinitionKind, Diagnostic, Kind, Level, Name, Node, Program, Source, Span, Unary, with_stack,
};

/// What the place of a node calls for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Modules,
    /// A constraint or a guard.
    Constraint,
    Number,
    Any,
}

/// Visits each node with its role and the names that are bound around it.
pub(super) fn walk<'n>(
    node: &'n Node,
    role: Role,
    parameters: &'n [Name],
    visit: &mut impl FnMut(&'n Node, Role, &[&str]),
) {
    descend(node, role, &mut parameters.iter().map(|name| &**name).collect(), visit);
}

fn descend<'n>(
    node: &'n Node,
    role: Role,
    bound: &mut Vec<&'n str>,
    visit: &mut impl FnMut(&'n Node, Role, &[&str]),
) {
    visit(node, role, bound);
    let outer = bound.len();
    let of_elements = if role == Role::Number { Role::Any } else { role };
    let inner = match &node.kind {
        Kind::Name(_) | Kind::Number(_) => return,
        Kind::Comprehension(body, conditions) => {
            for condition in conditions.iter() {
                let generator = condition.as_generator();
                descend(generator.map_or(condition, |(_, list)| list), Role::Any, bound, visit);
                bound.extend(generator.map(|(name, _)| &**name));
            }
            with_stack(|| descend(body, of_elements, bound, visit));
            return bound.truncate(outer);
        }
        Kind::Timed(_, bounds, operands) => {
            bounds.iter().for_each(|own| with_stack(|| descend(own, Role::Number, bound, visit)));
            for operand in operands.iter() {
                with_stack(|| descend(operand, Role::Constraint, bound, visit));
            }
            return;
        }
        Kind::Local(name, _) => {
            bound.push(name);
            Role::Constraint
        }
        Kind::List(_) => of_elements,
        Kind::Chain(Level::Parallel, _) if role != Role::Modules => Role::Any,
        Kind::Chain(Level::Parallel | Level::Priority, _) => Role::Modules,
        Kind::Chain(Level::Implies | Level::Or | Level::And, _)
        | Kind::Unary(Unary::Always | Unary::Not, _) => Role::Constraint,
        Kind::Chain(Level::Relation | Level::Sum | Level::Product | Level::Power, _)
        | Kind::Unary(Unary::Negate, _) => Role::Number,
        _ => Role::Any,
    };
    with_stack(|| node.kind.for_each_child(|child| descend(child, inner, bound, visit)));
    bound.truncate(outer);
}

/// Checks what the declarations can reach, and returns which definitions those are.
pub(super) fn check(
    source: &Source,
    library: &Library,
    program: &Program,
    errors: &mut Vec<Diagnostic>,
) -> Vec<bool> {
    // An unreadable statement may have used any definition.
    let all = !program.unreadable.is_empty();
    let mut checker = Checker {
        source,
        library,
        unreadable: &program.unreadable,
        reached: vec![all; library.entries.len()],
        pending: (0..library.entries.len()).filter(|_| all).collect(),
        errors: Vec::new(),
    };
    program.declarations.iter().for_each(|node| checker.tree(node, Role::Modules, &[]));
    program.assertions.iter().for_each(|node| checker.tree(node, Role::Constraint, &[]));
    while let Some(index) = checker.pending.pop() {
        let entry = &library.entries[index];
        let role = match entry.kind {
            DefinitionKind::Constraint => Role::Constraint,
            DefinitionKind::Hierarchy => Role::Modules,
            DefinitionKind::List => Role::Any,
        };
        checker.tree(&entry.body, role, &entry.parameters);
    }
    errors.append(&mut checker.errors);
    checker.reached
}

struct Checker<'a> {
    source: &'a Source,
    library: &'a Library,
    unreadable: &'a [Name],
    reached: Vec<bool>,
    pending: Vec<usize>,
    errors: Vec<Diagnostic>,
}

impl Checker<'_> {
    fn tree(&mut self, node: &Node, role: Role, parameters: &[Name]) {
        walk(node, role, parameters, &mut |node, role, bound| {
            if self.errors.len() < MAX_DIAGNOSTICS
                && let Some(fault) = self.timeless(node).or_else(|| self.fault(node, role, bound))
            {
                self.errors.push(fault);
            }
        });
    }

    fn reach(&mut self, index: usize) {
        if !std::mem::replace(&mut self.reached[index], true) {
            self.pending.push(index);
        }
    }

    fn fault(&mut self, node: &Node, role: Role, bound: &[&str]) -> Option<Diagnostic> {
        let span = node.span;
        let logical = matches!(role, Role::Modules | Role::Constraint);
        match &node.kind {
            Kind::Name(name) if bound.contains(&&**name) => None,
            Kind::Name(name) | Kind::Call(name, _) if self.unreadable.contains(name) => None,
            Kind::Name(name) => self.name(name, role, span).map(|own| self.respelt(own, name)),
            Kind::Call(name, arguments) => {
                self.call(name, arguments.len(), logical, span).map(|own| self.respelt(own, name))
            }
            Kind::Chain(Level::Parallel, _) if matches!(role, Role::Constraint | Role::Number) => {
                Some(self.decimal_comma(span).unwrap_or_else(|| {
                    Diagnostic::error(span, "`,` separates modules, and cannot be used here")
                        .hint("join constraints with `&`, or define a hierarchy as `NAME { A, B }.`")
                }))
            }
            Kind::Chain(Level::Priority, _) if role == Role::Constraint => Some(
                Diagnostic::error(span, "`<<` ranks modules, and cannot be used in a constraint")
                    .hint("define a hierarchy as `NAME { A << B }.`"),
            ),
            Kind::Chain(level @ (Level::Union | Level::Intersection), _) if role == Role::Number => {
                let (word, symbol) = if *level == Level::Union { ("or", '|') } else { ("and", '&') };
                let fault = Diagnostic::error(span, format!("`{word}` joins lists, not relations"));
                Some(fault.hint(format!("write `{symbol}`")))
            }
            Kind::Index(_, position) if position.level() == Level::Parallel => Some(
                Diagnostic::error(span, "a list takes one index, and a model cannot name a parameter")
                    .hint("in place of `p[x,0,1]`, keep the start value in a variable: `x0 = x & [](x0' = 0)`"),
            ),
            Kind::Number(_)
            | Kind::Chain(Level::Sum | Level::Product | Level::Power, _)
            | Kind::Unary(Unary::Negate | Unary::Derivative | Unary::Previous | Unary::Size, _)
                if logical =>
            {
                let widened = Span { start: span.start.saturating_sub(2), end: span.end + 2 };
                Some(self.decimal_comma(widened).unwrap_or_else(|| not_a_relation(span)))
            }
            _ => None,
        }
    }

    /// Gives "did you mean" its fix.
    fn respelt(&self, fault: Diagnostic, name: &str) -> Diagnostic {
        let meant = fault.hints.iter().find_map(|hint| hint.strip_prefix("did you mean `"));
        let meant = meant.and_then(|rest| rest.strip_suffix("`?")).map(String::from);
        let edit = self.source.mentions(name, fault.span).next().zip(meant);
        fault.fix(edit)
    }

    fn name(&mut self, name: &str, role: Role, span: Span) -> Option<Diagnostic> {
        let library = self.library;
        let logical = matches!(role, Role::Modules | Role::Constraint);
        if name.starts_with('$') {
            let known = matches!(name, "$TRUE" | "$FALSE" | "$t");
            return (!known).then(|| library.undefined(name, 0, span));
        }
        if !is_upper(name) {
            let modules = library.entries.iter().map(|entry| &*entry.name);
            return logical.then(|| not_a_relation(span).suggest(name, modules));
        }
        if role == Role::Number
            && named_constant(name, true).is_some()
            && library.list(name).is_none()
        {
            return None;
        }
        let found = [library.callable(name, 0), library.list(name)];
        found.iter().flatten().for_each(|&index| self.reach(index));
        (logical && found == [None, None]).then(|| library.undefined(name, 0, span))
    }

    fn call(&mut self, name: &str, arity: usize, logical: bool, span: Span) -> Option<Diagnostic> {
        if let Some(index) = self.library.callable(name, arity) {
            self.reach(index);
            return None;
        }
        if !logical && Builtin::named(name).is_some_and(|builtin| builtin.arity().contains(&arity))
        {
            return None;
        }
        if logical
            && self.library.named(name).is_empty()
            && Builtin::named(name).is_some()
            && !is_upper(name)
        {
            return Some(not_a_relation(span));
        }
        let mut fault = self.library.undefined(name, arity, span);
        let too_many = self
            .library
            .named(name)
            .iter()
            .any(|&index| self.library.entries[index].parameters.len() < arity);
        if too_many || Builtin::named(name).is_some() {
            fault.hints.extend(
                self.decimal_comma(span)
                    .map(|comma| format!("if this is a decimal comma, {}", comma.hints[0])),
            );
        }
        Some(fault)
    }

    /// The error for a comma between two digits within `span`.
    fn decimal_comma(&self, span: Span) -> Option<Diagnostic> {
        let text = self.source.snippet(span);
        let digits = |c: char| c.is_ascii_digit();
        text.match_indices(',').find_map(|(at, _)| {
            let before = text[..at].trim_end_matches(digits);
            let (whole, rest) = (&text[before.len()..at], &text[at + 1..]);
            let fraction = &rest[..rest.len() - rest.trim_start_matches(digits).len()];
            let in_name =
                before.ends_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '.');
            let at = span.start as usize + at;
            (!whole.is_empty() && !fraction.is_empty() && !in_name).then(|| {
                Diagnostic::error(Span::new(at, at + 1), "a decimal comma is not allowed")
                    .hint(format!("write the number with a point: `{whole}.{fraction}`"))
                    .fix([(Span::new(at, at + 1), ".".into())])
            })
        })
    }

    /// The error for anything to do with time in a static problem.
    fn timeless(&self, node: &Node) -> Option<Diagnostic> {
        let what = match &node.kind {
            _ if self.library.has_time => return None,
            Kind::Unary(Unary::Always, _) => "`[]`",
            Kind::Timed(..) => "temporal operators",
            Kind::Unary(Unary::Derivative, _) => "derivatives",
            Kind::Unary(Unary::Previous, _) => "left limits",
            Kind::Chain(Level::Priority, _) => "priorities",
            _ => return None,
        };
        let message = format!("a static problem has no time, and so no {what}");
        Some(Diagnostic::error(node.span, message).hint("to simulate a model, run `hydla MODEL`"))
    }
}

fn not_a_relation(span: Span) -> Diagnostic {
    Diagnostic::error(span, "expected a constraint, found an arithmetic expression")
        .hint("a constraint compares two sides, as in `x = 1` or `x >= 1`, or calls a definition")
}
