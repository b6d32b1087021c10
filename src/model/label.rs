//! The text of a value, which names a module and is its identity.

use std::fmt::Write;

use super::expander::Expander;
use super::value::{Scope, Value};
use super::{Expanded, show};
use crate::syntax::{Infix, Kind, Level, Name, Node, Span, Unary};

struct Labeller<'e, 'a> {
    expander: &'e mut Expander<'a>,
    text: String,
    span: Span,
    /// The binders and generators around the node being written.
    bound: Vec<Name>,
}

impl Expander<'_> {
    /// HydLa text without spaces, with arguments and list elements substituted.
    pub fn label(&mut self, value: &Value, span: Span) -> Expanded<String> {
        let text = String::with_capacity(24);
        let mut labeller = Labeller { expander: self, text, span, bound: Vec::new() };
        labeller.value(value, Level::Parallel)?;
        Ok(labeller.text)
    }
}

impl Labeller<'_, '_> {
    /// Writes an item that binds at `level`, in parentheses if its place needs a tighter one.
    fn item(
        &mut self,
        level: Level,
        needed: Level,
        write: impl FnOnce(&mut Self) -> Expanded<()>,
    ) -> Expanded<()> {
        self.expander.spend(1, self.span)?;
        self.text.extend((level < needed).then_some('('));
        crate::syntax::with_stack(|| write(self))?;
        self.text.extend((level < needed).then_some(')'));
        Ok(())
    }

    fn push(&mut self, text: &str) -> Expanded<()> {
        self.text.push_str(text);
        self.expander.spend(text.len() / 8, self.span)
    }

    fn value(&mut self, value: &Value, needed: Level) -> Expanded<()> {
        match value {
            Value::Variable { name, order, previous } => {
                self.push(name)?;
                self.text.extend(std::iter::repeat_n('\'', usize::from(*order)));
                self.push(if *previous { "-" } else { "" })
            }
            Value::Term(term) => {
                let (level, start) = (show::level(&term.expr), self.text.len());
                let level =
                    if show::starts_with_sign(&term.expr) { level.min(Level::Sum) } else { level };
                self.item(level, needed, |this| {
                    this.expander.spend(term.size(), this.span)?;
                    let _ = write!(this.text, "{:#}", term.expr.show(&this.expander.names));
                    this.expander.spend((this.text.len() - start) / 8, this.span)
                })
            }
            Value::Infinity { negative: false } => self.push("Infinity"),
            Value::Infinity { negative: true } => {
                self.item(Level::Sum, needed, |this| this.push("-Infinity"))
            }
            Value::List(elements) => self.row(["{", ",", "}"], elements, Level::Member),
            Value::Priority(parts, _) => self.row(["(", "<<", ")"], parts, Level::Range),
            Value::Call(index, arguments, _) => {
                self.push(&self.expander.library.entries[*index].name)?;
                if arguments.is_empty() {
                    Ok(())
                } else {
                    self.row(["(", ",", ")"], arguments, Level::Member)
                }
            }
            Value::Constraint(node, scope) => {
                let outer = std::mem::take(&mut self.bound);
                self.node(node, scope, needed)?;
                self.bound = outer;
                Ok(())
            }
        }
    }

    fn row(
        &mut self,
        [open, between, close]: [&str; 3],
        values: &[Value],
        needed: Level,
    ) -> Expanded<()> {
        self.push(open)?;
        for (position, value) in values.iter().enumerate() {
            self.push(if position == 0 { "" } else { between })?;
            self.item(Level::Atom, needed, |this| this.value(value, needed))?;
        }
        self.push(close)
    }

    fn nodes(&mut self, [open, close]: [&str; 2], nodes: &[Node], scope: &Scope) -> Expanded<()> {
        self.push(open)?;
        for (position, node) in nodes.iter().enumerate() {
            self.push(if position == 0 { "" } else { "," })?;
            self.node(node, scope, Level::Member)?;
        }
        self.push(close)
    }

    fn node(&mut self, node: &Node, scope: &Scope, needed: Level) -> Expanded<()> {
        match &node.kind {
            // The mark keeps a bound name apart from a substituted global that is spelt alike.
            Kind::Name(name) if self.bound.contains(name) => self.push(&format!("{name}$")),
            Kind::Name(name) => match scope.get(name) {
                Some(value) => self.value(value, needed),
                None => self.push(name),
            },
            Kind::Index(..) if self.bound.is_empty() => match self.expander.value(node, scope) {
                Ok(element @ (Value::Variable { .. } | Value::Term(_) | Value::Call(..))) => {
                    self.value(&element, needed)
                }
                _ => self.operator(node, scope),
            },
            Kind::Number(number) if !number.is_integer() || number.is_negative() => {
                self.item(Level::Product, needed, |this| this.operator(node, scope))
            }
            // After a minus, a bare sign would read as the end of a left limit.
            Kind::Unary(Unary::Negate, _)
                if needed > Level::Sign || self.text.ends_with(['-', '+']) =>
            {
                self.item(Level::Sign, Level::Atom, |this| this.operator(node, scope))
            }
            _ => self.item(node.level(), needed, |this| this.operator(node, scope)),
        }
    }

    fn operator(&mut self, node: &Node, scope: &Scope) -> Expanded<()> {
        match &node.kind {
            Kind::Number(number) => self.push(&number.to_string()),
            Kind::Name(name) => self.push(name),
            Kind::Call(name, arguments) => {
                self.push(name)?;
                if arguments.is_empty() { Ok(()) } else { self.nodes(["(", ")"], arguments, scope) }
            }
            Kind::Unary(unary, operand) => {
                let (before, needed, after) = match unary {
                    Unary::Always => ("[]", Level::Atom, ""),
                    Unary::Not => ("!", Level::Atom, ""),
                    Unary::Negate => ("-", Level::Power, ""),
                    Unary::Derivative => ("", Level::Atom, "'"),
                    Unary::Previous => ("", Level::Atom, "-"),
                    Unary::Size => ("|", Level::Union, "|"),
                };
                self.push(before)?;
                self.node(operand, scope, needed)?;
                self.push(after)
            }
            Kind::Chain(level, links) => self.chain(*level, links, scope),
            Kind::Timed(modality, bounds, operands) => {
                self.push(modality.symbol())?;
                if !bounds.is_empty() {
                    self.nodes(["[", "]"], bounds, scope)?;
                }
                self.nodes(["(", ")"], operands, scope)
            }
            Kind::Local(name, body) => {
                self.push(&format!("\\{name}$."))?;
                self.bound.push(name.clone());
                self.node(body, scope, Level::Atom)?;
                self.bound.pop();
                Ok(())
            }
            Kind::Index(list, position) => {
                self.node(list, scope, Level::Atom)?;
                self.nodes(["[", "]"], std::slice::from_ref(position), scope)
            }
            Kind::List(elements) => self.nodes(["{", "}"], elements, scope),
            Kind::Comprehension(body, conditions) => self.comprehension(body, conditions, scope),
        }
    }

    fn chain(&mut self, level: Level, links: &[(Infix, Node)], scope: &Scope) -> Expanded<()> {
        for (position, (infix, operand)) in links.iter().enumerate() {
            let space = if matches!(infix, Infix::In | Infix::Union | Infix::Intersection) {
                " "
            } else {
                ""
            };
            if position > 0 {
                self.text.extend([space, infix.symbol(), space]);
            }
            let needed = match level {
                Level::Sum if position == 0 => Level::Sum,
                Level::Product if position == 0 => Level::Product,
                Level::Sum => Level::Product,
                Level::Product => Level::Sign,
                Level::Power => Level::Atom,
                Level::Implies
                    if position == 0
                        && operand.parenthesised
                        && operand.level() <= Level::Modal =>
                {
                    Level::Atom
                }
                Level::Implies => Level::Or,
                Level::Or => Level::And,
                Level::And => Level::Modal,
                _ => Level::Sum,
            };
            self.node(operand, scope, needed)?;
        }
        Ok(())
    }

    /// Conditions are written first, as each generator binds its name only from there on.
    fn comprehension(&mut self, body: &Node, conditions: &[Node], scope: &Scope) -> Expanded<()> {
        let (outer, start) = (self.bound.len(), self.text.len());
        for (position, condition) in conditions.iter().enumerate() {
            self.push(if position == 0 { "|" } else { "," })?;
            match condition.as_generator() {
                Some((name, list)) => {
                    self.push(&format!("{name}$ in "))?;
                    self.node(list, scope, Level::Union)?;
                    self.bound.push(name.clone());
                }
                None => self.node(condition, scope, Level::Relation)?,
            }
        }
        let conditions = self.text.split_off(start);
        self.push("{")?;
        self.node(body, scope, Level::Parallel)?;
        self.bound.truncate(outer);
        self.push(&(conditions + "}"))
    }
}
