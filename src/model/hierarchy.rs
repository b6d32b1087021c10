//! Declarations to modules and the links of `<<` between them.

use rustc_hash::FxHashMap;

use super::expander::Expander;
use super::priorities::Link;
use super::value::{Scope, Value};
use super::{Constraint, Expanded, Module};
use crate::syntax::limits::MAX_DIAGNOSTICS;
use crate::syntax::{DefinitionKind, Diagnostic, Node, Span};

/// The steps that storing one module is worth.
const MODULE_COST: usize = 10;

#[derive(Default)]
pub(super) struct Hierarchy {
    pub modules: Vec<Module>,
    pub links: Vec<Link>,
    pub errors: Vec<Diagnostic>,
    /// How many faults there were, repeats included.
    faults: usize,
    by_name: FxHashMap<String, usize>,
    /// The modules of the declaration being read, in order and with repeats.
    mentioned: Vec<usize>,
}

impl Hierarchy {
    pub fn declare_all(expander: &mut Expander<'_>, declarations: &[Node]) -> Self {
        let mut hierarchy = Self::default();
        for node in declarations {
            hierarchy.mentioned.clear();
            let declared = expander
                .value(node, &Scope::default())
                .and_then(|value| hierarchy.declare(expander, &value, node.span));
            if let Err(fault) = declared
                && hierarchy.record(expander, fault).is_err()
            {
                break;
            }
        }
        hierarchy
    }

    fn declare(&mut self, expander: &mut Expander<'_>, value: &Value, span: Span) -> Expanded<()> {
        let library = expander.library;
        expander.deeper(span, |expander| match value {
            Value::List(parts) => {
                parts.iter().try_for_each(|part| self.declare(expander, part, span))
            }
            Value::Priority(parts, span) => self.rank(expander, parts, *span),
            Value::Call(index, arguments, span)
                if library.entries[*index].kind == DefinitionKind::Hierarchy =>
            {
                let entry = &library.entries[*index];
                expander.inside(*index, false, *span, |expander| {
                    let body = expander
                        .value(&entry.body, &Scope::of_call(&entry.parameters, arguments))?;
                    self.declare(expander, &body, entry.body.span)
                })
            }
            Value::Call(_, _, span) => self.module(expander, value, *span),
            Value::Constraint(node, _) => self.module(expander, value, node.span),
            _ => Err(expander.not_a_constraint(value, span)),
        })
    }

    /// Links each operand of `<<` to the next one that is not empty.
    fn rank(&mut self, expander: &mut Expander<'_>, parts: &[Value], span: Span) -> Expanded<()> {
        let mut weaker = 0..0;
        for part in parts {
            let start = self.mentioned.len();
            self.declare(expander, part, span)?;
            let stronger = start..self.mentioned.len();
            if stronger.is_empty() {
                continue;
            }
            if !weaker.is_empty() {
                expander.spend(weaker.len() + stronger.len(), span)?;
                let weaker = self.mentioned[weaker].to_vec();
                self.links.push(Link { weaker, stronger: self.mentioned[start..].to_vec(), span });
            }
            weaker = stronger;
        }
        Ok(())
    }

    fn module(&mut self, expander: &mut Expander<'_>, value: &Value, span: Span) -> Expanded<()> {
        let name = expander.label(value, span)?;
        if let Some(&index) = self.by_name.get(&name) {
            self.mentioned.push(index);
            return Ok(());
        }
        expander.spend(MODULE_COST, span)?;
        let constraint = match expander.constraint_of(value, span) {
            Ok(constraint) => constraint,
            Err(mut fault) => {
                if matches!(value, Value::Call(_, arguments, _) if !arguments.is_empty())
                    && name.len() < 80
                {
                    fault = fault.hint(format!("this is in the module `{name}`"));
                }
                self.record(expander, fault)?;
                Constraint::All(Vec::new())
            }
        };
        self.mentioned.push(self.modules.len());
        self.by_name.insert(name.clone(), self.modules.len());
        self.modules.push(Module { name, constraint, span });
        Ok(())
    }

    /// Keeps the first fault at each place. Returns it if there is no point in going on.
    fn record(&mut self, expander: &Expander<'_>, fault: Diagnostic) -> Expanded<()> {
        let repeats = |known: &Diagnostic| known.span == fault.span;
        if !self.errors.iter().any(repeats) {
            self.errors.push(fault.clone());
        }
        self.faults += 1;
        if self.faults < MAX_DIAGNOSTICS && !expander.is_exhausted() { Ok(()) } else { Err(fault) }
    }
}
