//! Expressions over the variables of a loaded model, such as the value of an option.

use std::sync::Arc;

use super::expander::{Expander, Stage};
use super::value::Scope;
use super::{Expanded, Expr, Model, Quantity, VarId, overrides};
use crate::syntax::{Diagnostic, Level, Source, Span};

/// Arithmetic over named variables. A run may number them otherwise, so they are known by name.
#[derive(Clone, Debug)]
pub struct Expression {
    pub expr: Expr,
    /// By the [`VarId`]s of `expr`.
    pub names: Arc<Vec<String>>,
}

impl Expression {
    /// The quantities that it mentions, in rising order.
    pub fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = Vec::new();
        self.expr.for_each_quantity(|quantity, _| quantities.push(quantity));
        quantities.sort_unstable();
        quantities.dedup();
        quantities
    }

    pub fn has_left_limit(&self) -> bool {
        let mut has_one = false;
        self.expr.for_each_quantity(|_, is_previous| has_one |= is_previous);
        has_one
    }

    /// One of its quantities as these names number it, if they have its variable.
    pub fn renumbered(&self, quantity: Quantity, names: &[String]) -> Option<Quantity> {
        let place = quantity.var.0 as usize;
        let name = self.names.get(place)?;
        if names.get(place) == Some(name) {
            return Some(quantity);
        }
        let place = names.iter().position(|own| own == name)?;
        Some(Quantity { var: VarId(place as u32), ..quantity })
    }
}

impl Model {
    /// Reads text that was attached to the model's source. Its lists and macros may be used.
    pub fn expression(&self, source: &Source, span: Span) -> Expanded<Expression> {
        let node = overrides::fragment(source, span, &self.macros)?;
        if node.level() == Level::Parallel {
            return Err(Diagnostic::error(node.span, "expected one expression, found a comma"));
        }
        let mut expander = Expander::new(&self.library, Stage::Load);
        expander.names = self.variables.clone();
        expander.ids = self.library.variables.get().cloned().unwrap_or_default();
        let expr = expander.term(&node, &Scope::default())?.expr;
        match expander.names.get(self.variables.len()) {
            Some(name) => {
                Err(Diagnostic::error(span, format!("the model has no variable `{name}`"))
                    .suggest(name, self.variables.iter().map(String::as_str)))
            }
            None => Ok(Expression { expr, names: Arc::new(expander.names) }),
        }
    }
}
