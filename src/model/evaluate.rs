//! From a node to the value that it stands for, and from values to arithmetic.

use std::sync::Arc;

use smallvec::SmallVec;

use super::expander::Expander;
use super::functions::Builtin;
use super::library::is_upper;
use super::term::Term;
use super::value::{Scope, Value, Values};
use super::{Expanded, Expr, Operator, Quantity, calculus};
use crate::syntax::{Diagnostic, Infix, Kind, Level, Name, Node, Span, Unary};

pub(super) fn expected(wanted: &str, found: &Value, span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("expected {wanted}, found {}", found.noun()))
}

/// The built-in constant of this name.
pub(super) fn named_constant(name: &str, has_time: bool) -> Option<Value> {
    Some(Value::Term(Term::leaf(match name {
        "t" | "$t" if has_time => Expr::Time,
        "Pi" => Expr::Pi,
        "E" => Expr::E,
        "Infinity" => return Some(Value::Infinity { negative: false }),
        _ => return None,
    })))
}

impl Expander<'_> {
    pub fn value(&mut self, node: &Node, scope: &Scope) -> Expanded<Value> {
        let span = node.span;
        match &node.kind {
            Kind::Number(value) => Ok(Value::Term(Term::number(value.clone()))),
            Kind::Name(name) => match scope.get(name) {
                Some(value) => Ok(value.clone()),
                None => self.free_name(name, span),
            },
            _ => self.deeper(span, |this| this.compound(node, scope)),
        }
    }

    pub fn term(&mut self, node: &Node, scope: &Scope) -> Expanded<Term> {
        let value = self.value(node, scope)?;
        self.term_of(value, node.span)
    }

    /// A name that no parameter, generator or binder claims.
    pub fn free_name(&mut self, name: &Name, span: Span) -> Expanded<Value> {
        let library = self.library;
        if let Some(value) = library.replaced_macros.get(name) {
            return Ok(value.clone());
        }
        if is_upper(name) {
            if let Some(index) = library.callable(name, 0) {
                return Ok(Value::Call(index, Values::new(Vec::new(), span)?, span));
            }
            if let Some(index) = library.list(name) {
                return self.named_list(index, span).map(Value::List);
            }
        }
        if let Some(constant) = named_constant(name, library.has_time) {
            return Ok(constant);
        }
        match &**name {
            "$TRUE" | "$FALSE" => {
                let node = Node::new(Kind::Name(name.clone()), span);
                Ok(Value::Constraint(Arc::new(node), Scope::default()))
            }
            _ if name.starts_with('$') => Err(library.undefined(name, 0, span)),
            _ => Ok(Value::variable(name.clone())),
        }
    }

    fn compound(&mut self, node: &Node, scope: &Scope) -> Expanded<Value> {
        let span = node.span;
        Ok(match &node.kind {
            Kind::Call(name, arguments) => {
                let arguments = self.values(arguments.iter(), scope, span)?;
                match self.library.callable(name, arguments.len()) {
                    Some(index) => Value::Call(index, arguments, span),
                    None => Value::Term(self.builtin(name, &arguments, span)?),
                }
            }
            Kind::Unary(Unary::Size, list) => {
                Value::Term(Term::number(self.list(list, scope)?.len() as i64))
            }
            Kind::Unary(unary @ (Unary::Negate | Unary::Derivative | Unary::Previous), operand) => {
                let operand = self.value(operand, scope)?;
                self.unary(*unary, operand, span)?
            }
            Kind::Chain(level @ (Level::Sum | Level::Product | Level::Power), links) => {
                Value::Term(self.arithmetic(*level, links, scope, span)?)
            }
            Kind::Chain(level @ (Level::Parallel | Level::Priority), links) => {
                let parts = self.values(links.iter().map(|(_, part)| part), scope, span)?;
                if *level == Level::Parallel {
                    Value::List(parts)
                } else {
                    Value::Priority(parts, span)
                }
            }
            Kind::Chain(level @ (Level::Union | Level::Intersection), links) => {
                Value::List(self.combine_lists(*level, links, scope, span)?)
            }
            Kind::Chain(Level::Range, _) => {
                return Err(Diagnostic::error(span, "a range belongs in braces, as in `{1..5}`"));
            }
            Kind::Chain(Level::Member, _) => {
                return Err(Diagnostic::error(
                    span,
                    "`in` belongs after the bar of a comprehension",
                )
                .hint("as in `{FALL(y) | y in Y}`"));
            }
            Kind::Index(list, position) => self.element(list, position, scope)?,
            Kind::List(elements) => Value::List(self.enumeration(elements, scope, span)?),
            Kind::Comprehension(body, conditions) => {
                let mut elements = Vec::new();
                self.comprehension(body, conditions, scope, &mut elements)?;
                Value::List(Values::new(elements, span)?)
            }
            _ => Value::Constraint(Arc::new(node.clone()), scope.clone()),
        })
    }

    fn values<'n>(
        &mut self,
        nodes: impl ExactSizeIterator<Item = &'n Node>,
        scope: &Scope,
        span: Span,
    ) -> Expanded<Values> {
        self.spend(2 + nodes.len(), span)?;
        let mut values = Vec::with_capacity(nodes.len());
        for node in nodes {
            values.push(self.value(node, scope)?);
        }
        Values::new(values, span)
    }

    fn unary(&mut self, unary: Unary, operand: Value, span: Span) -> Expanded<Value> {
        Ok(match (unary, operand) {
            (Unary::Negate, Value::Infinity { negative }) => {
                Value::Infinity { negative: !negative }
            }
            (Unary::Negate, operand) => Value::Term(self.term_of(operand, span)?.negate(span)?),
            (Unary::Derivative, Value::Variable { name, order, previous }) => {
                Value::Variable { name, order: calculus::next_order(order, span)?, previous }
            }
            (_, Value::Variable { name, order, .. }) => {
                Value::Variable { name, order, previous: true }
            }
            (Unary::Previous, infinity @ Value::Infinity { .. }) => infinity,
            (_, operand) => {
                let term = self.term_of(operand, span)?;
                self.spend(term.size(), span)?;
                Value::Term(match unary {
                    Unary::Derivative => calculus::derivative(&term.expr, span)?,
                    _ => calculus::left_limit(&term.expr, span)?,
                })
            }
        })
    }

    fn arithmetic(
        &mut self,
        level: Level,
        links: &[(Infix, Node)],
        scope: &Scope,
        span: Span,
    ) -> Expanded<Term> {
        let result = if let [(_, left), (infix, right)] = links {
            let operator = match infix {
                Infix::Plus => Operator::Add,
                Infix::Minus => Operator::Subtract,
                Infix::Times => Operator::Multiply,
                Infix::Over => Operator::Divide,
                _ => Operator::Power,
            };
            self.term(left, scope)?.apply(operator, self.term(right, scope)?, span)?
        } else {
            self.spend(links.len(), span)?;
            let mut terms: SmallVec<[_; 4]> = SmallVec::with_capacity(links.len());
            for (infix, operand) in links {
                let inverted = !terms.is_empty() && matches!(infix, Infix::Minus | Infix::Over);
                terms.push((inverted, self.term(operand, scope)?));
            }
            if level == Level::Sum {
                Term::sum(&terms, span)?
            } else {
                Term::product(&terms, span)?
            }
        };
        self.spend(cost(&result), span)?;
        Ok(result)
    }

    fn builtin(&mut self, name: &str, arguments: &[Value], span: Span) -> Expanded<Term> {
        let builtin = Builtin::named(name)
            .filter(|builtin| builtin.arity().contains(&arguments.len()))
            .ok_or_else(|| self.library.undefined(name, arguments.len(), span))?;
        let mut terms = Vec::new();
        for argument in arguments {
            let list = if builtin.takes_lists() { self.as_list(argument, span)? } else { None };
            let elements = list.as_deref().unwrap_or(std::slice::from_ref(argument));
            self.spend(2 * elements.len(), span)?;
            for element in elements {
                terms.push(self.term_of(element.clone(), span)?);
            }
        }
        builtin.apply(terms, span)
    }

    pub fn term_of(&mut self, value: Value, span: Span) -> Expanded<Term> {
        match value {
            Value::Term(term) => {
                self.spend(cost(&term), span)?;
                Ok(term)
            }
            Value::Variable { name, order, previous } => {
                let quantity = Quantity { var: self.global(&name, span)?, order };
                Ok(Term::leaf(if previous {
                    Expr::Previous(quantity)
                } else {
                    Expr::Current(quantity)
                }))
            }
            Value::Infinity { .. } => {
                Err(Diagnostic::error(span, "`Infinity` can only be one side of a relation")
                    .hint("as in `0 < x < Infinity`"))
            }
            // A module may share its name with a constant or a function.
            Value::Call(index, arguments, _) => {
                let name = &self.library.entries[index].name;
                match named_constant(name, true) {
                    Some(constant) if arguments.is_empty() => self.term_of(constant, span),
                    _ if Builtin::named(name).is_some() => self.builtin(name, &arguments, span),
                    _ => {
                        Err(Diagnostic::error(span, format!("`{name}` is a module, not a number"))
                            .hint("the name of a variable starts in lower case"))
                    }
                }
            }
            Value::List(_) => Err(expected("a number", &value, span)
                .hint("take one element with `L[i]`, or add them with `sum(L)`")),
            _ => Err(expected("a number", &value, span)),
        }
    }
}

/// The steps that arithmetic on a long number is worth.
fn cost(term: &Term) -> usize {
    term.as_number().map_or(0, |number| number.bits() as usize / 64)
}
