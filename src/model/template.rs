//! Local variables under a guard, which are made afresh each time that the guard becomes true.

use std::fmt;
use std::sync::Arc;

use super::check::{self, Role};
use super::expander::{Expander, Stage};
use super::library::Library;
use super::value::{Scope, Value, Values};
use super::{Constraint, Expanded, VarId};
use crate::syntax::{DefinitionKind, Diagnostic, Kind, Level, Name, Node, Span};

/// The unexpanded body of a `\x.` with the names that were in scope there.
pub struct Template {
    library: Arc<Library>,
    node: Node,
    scope: Scope,
}

/// A template expanded once.
#[derive(Clone, Debug)]
pub struct Instance {
    pub constraint: Constraint,
    /// The names in the source of the new variables, in the order of their numbers.
    pub locals: Vec<String>,
}

impl Template {
    /// Expands the body with new variables numbered from `first_free`.
    pub fn instantiate(&self, first_free: VarId) -> Result<Instance, Diagnostic> {
        let mut expander = Expander::new(&self.library, Stage::Run(first_free));
        let constraint = expander.constraint(&self.node, &self.scope, false)?;
        Ok(Instance { constraint, locals: expander.locals })
    }

    pub fn span(&self) -> Span {
        self.node.span
    }

    /// The body as text, with the arguments substituted.
    pub(super) fn text(&self, names: &[String]) -> String {
        let mut expander = Expander::new(&self.library, Stage::Run(VarId(0)));
        expander.names = names.to_vec();
        let value = Value::Constraint(Arc::new(self.node.clone()), self.scope.clone());
        expander.label(&value, self.node.span).unwrap_or_else(|_| "\\...".into())
    }
}

impl fmt::Debug for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Template").field(&self.node.span).finish()
    }
}

impl Expander<'_> {
    /// Defers `node`. During the load it is tried once, to find its faults and its variables.
    pub fn template(&mut self, node: &Node, scope: &Scope) -> Expanded<Constraint> {
        if !self.library.has_time {
            let message = "a static problem cannot have a local variable under a guard";
            return Err(
                Diagnostic::error(node.span, message).hint("put the `\\x.` before the guard")
            );
        }
        if !matches!(self.stage, Stage::Run(_)) {
            let saved = (self.stage, self.outside_template);
            (self.stage, self.outside_template) = (Stage::Trial, self.active.len());
            let trial = self.constraint(node, scope, false);
            (self.stage, self.outside_template) = saved;
            trial?;
        }
        let (library, node, scope) = (self.library.clone(), node.clone(), scope.clone());
        Ok(Constraint::Local(Arc::new(Template { library, node, scope })))
    }

    /// Adds to the model every variable that a recursive call could come to mention.
    pub fn declare_variables(
        &mut self,
        index: usize,
        arguments: &Values,
        span: Span,
    ) -> Expanded<()> {
        let library = self.library;
        let mut values = arguments.to_vec();
        let mut pending = vec![index];
        while !(pending.is_empty() && values.is_empty()) {
            self.spend(1, span)?;
            match values.pop() {
                Some(Value::Variable { name, .. }) => drop(self.global(&name, span)?),
                Some(Value::List(inner) | Value::Priority(inner, _)) => {
                    values.extend_from_slice(&inner)
                }
                Some(Value::Call(index, inner, _)) => {
                    pending.push(index);
                    values.extend_from_slice(&inner);
                }
                Some(Value::Constraint(node, scope)) => {
                    self.mentions(&node, &[], &scope, &mut values, &mut pending)?;
                }
                Some(Value::Term(_) | Value::Infinity { .. }) => {}
                None => {
                    let Some(index) = pending.pop().filter(|&index| self.declared.insert(index))
                    else {
                        continue;
                    };
                    let entry = &library.entries[index];
                    self.used.insert(index);
                    if entry.kind == DefinitionKind::List {
                        values.push(Value::List(self.named_list(index, span)?));
                    } else {
                        let scope = Scope::default();
                        self.mentions(
                            &entry.body,
                            &entry.parameters,
                            &scope,
                            &mut values,
                            &mut pending,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Collects the values and the definitions that the text of `node` refers to.
    fn mentions(
        &mut self,
        node: &Node,
        parameters: &[Name],
        scope: &Scope,
        values: &mut Vec<Value>,
        definitions: &mut Vec<usize>,
    ) -> Expanded<()> {
        let mut free = Vec::new();
        check::walk(node, Role::Any, parameters, &mut |node, _, bound| {
            let is_free =
                |node: &Node| matches!(&node.kind, Kind::Name(name) if !bound.contains(&&**name));
            match &node.kind {
                Kind::Call(name, arguments) => {
                    definitions.extend(self.library.callable(name, arguments.len()))
                }
                Kind::Chain(Level::Range, ends) if ends.iter().all(|(_, end)| is_free(end)) => {
                    free.push(Node::new(Kind::List(Arc::new([node.clone()])), node.span));
                }
                _ if is_free(node) => free.push(node.clone()),
                _ => {}
            }
        });
        for node in free {
            match &node.kind {
                Kind::Name(name) if name.starts_with('$') => {}
                Kind::Name(name) if self.library.list(name).is_some() => {
                    definitions.extend(self.library.named(name))
                }
                _ => values.push(self.value(&node, scope)?),
            }
        }
        Ok(())
    }
}
