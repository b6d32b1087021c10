//! The definitions of a program, found by name and number of arguments.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::VarId;
use super::functions::Builtin;
use super::value::{Value, Values};
use crate::syntax::{Definition, DefinitionKind, Diagnostic, Name, Node, Span};

#[derive(Debug)]
pub(super) struct Entry {
    pub kind: DefinitionKind,
    pub name: Name,
    pub parameters: Arc<[Name]>,
    pub body: Node,
    pub span: Span,
    /// The elements of a list, once they are known.
    pub elements: OnceLock<Values>,
}

#[derive(Debug, Default)]
pub(super) struct Library {
    pub entries: Vec<Entry>,
    by_name: FxHashMap<Name, SmallVec<[usize; 1]>>,
    /// Whether the model has time. If not, `t` is a variable like any other.
    pub has_time: bool,
    /// What `--set` put in the place of `#define` constants.
    pub replaced_macros: FxHashMap<Name, Value>,
    /// The variables of the model, once it is loaded.
    pub variables: OnceLock<FxHashMap<Name, VarId>>,
}

impl Library {
    pub fn new(definitions: Vec<Definition>, has_time: bool, errors: &mut Vec<Diagnostic>) -> Self {
        let mut library = Self { has_time, ..Self::default() };
        for Definition { kind, name, parameters, body, span } in definitions {
            let earlier = match kind {
                DefinitionKind::List => library.list(&name),
                _ => library.callable(&name, parameters.len()),
            };
            if earlier.is_some() {
                let fault = Diagnostic::error(span, format!("`{name}` is defined twice"));
                errors.push(fault.hint("rename or remove one of the definitions"));
                continue;
            }
            library.by_name.entry(name.clone()).or_default().push(library.entries.len());
            let (parameters, elements) = (parameters.into(), OnceLock::new());
            library.entries.push(Entry { kind, name, parameters, body, span, elements });
        }
        library
    }

    /// Every definition of this name.
    pub fn named(&self, name: &str) -> &[usize] {
        self.by_name.get(name).map_or(&[], |found| found)
    }

    /// The constraint or hierarchy with this name and number of parameters.
    pub fn callable(&self, name: &str, arity: usize) -> Option<usize> {
        self.named(name).iter().copied().find(|&index| {
            let entry = &self.entries[index];
            entry.kind != DefinitionKind::List && entry.parameters.len() == arity
        })
    }

    pub fn list(&self, name: &str) -> Option<usize> {
        let mut found = self.named(name).iter().copied();
        found.find(|&index| self.entries[index].kind == DefinitionKind::List)
    }

    /// The error for a call, or with no arguments a name, that matches nothing.
    pub fn undefined(&self, name: &str, arity: usize, span: Span) -> Diagnostic {
        let mut arities: Vec<_> =
            self.named(name).iter().map(|&index| self.entries[index].parameters.len()).collect();
        if let Some(builtin) = Builtin::named(name).filter(|_| arities.is_empty() && arity > 0) {
            arities.extend(builtin.arity().take(2));
        }
        if arities.is_empty() {
            let functions = Builtin::names().filter(|_| arity > 0);
            let known = self.entries.iter().map(|entry| &*entry.name).chain(functions);
            let fault = Diagnostic::error(span, format!("`{name}` is not defined"));
            let fault = fault.suggest(name, known.chain(["ASSERT", "$TRUE", "$FALSE"]));
            return match name {
                "ASSERT" => Diagnostic::error(span, "ASSERT must be a statement of its own"),
                _ if !fault.hints.is_empty() => fault,
                _ if is_upper(name) => fault.hint(format!("define it as `{name} <=> constraint.`")),
                _ if arity == 1 => fault
                    .hint(format!("a product is written `{name}*(...)`"))
                    .hint(format!("a function of your own is a macro: `#define {name}(x) (...)`")),
                _ => fault,
            };
        }
        let noun = if arities == [1] { "argument" } else { "arguments" };
        let wanted: Vec<_> = arities.iter().map(usize::to_string).collect();
        let wanted = wanted.join(" or ");
        let fault = Diagnostic::error(span, format!("`{name}` takes {wanted} {noun}, not {arity}"));
        match self.named(name).first().map(|&index| &self.entries[index].parameters) {
            Some(parameters) if !parameters.is_empty() => {
                fault.hint(format!("it is defined as `{name}({})`", parameters.join(", ")))
            }
            _ => fault,
        }
    }
}

pub(super) fn is_upper(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
}
