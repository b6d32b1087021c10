//! The part of a store that is not about numbers.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::model::Comparison;
use crate::model::hcc::{Bindings, Env, Program, Value};
use crate::syntax::Name;

#[derive(Clone, Default, PartialEq)]
pub struct Facts {
    pub signals: BTreeSet<Name>,
    pub bindings: Bindings,
}

/// The path that a value is, if the store may still bind it.
pub fn open_path<'a>(program: &Program, value: &'a Value) -> Option<&'a Name> {
    match value {
        Value::Path(path) if program.is_bindable(path) => Some(path),
        _ => None,
    }
}

/// The truth of a comparison of resolved values. Strings and symbols are ordered as text.
pub fn compare(program: &Program, a: &Value, comparison: Comparison, b: &Value) -> Option<bool> {
    let order = match (a, b) {
        _ if a == b => std::cmp::Ordering::Equal,
        _ if open_path(program, a).or(open_path(program, b)).is_some() => return None,
        (Value::Path(a), Value::Path(b)) | (Value::Text(a), Value::Text(b)) => a.cmp(b),
        _ => return Some(comparison == Comparison::NotEqual),
    };
    Some(crate::exact::Signs::from(comparison).contains(order))
}

impl Facts {
    /// The signals, and the equations that give strings and symbols, as a report shows them.
    pub fn shown(&self, names: &[String]) -> Vec<Arc<str>> {
        let equation = |(path, value): (&Name, &Value)| match value.resolved(&self.bindings) {
            Value::Closure(..) => None,
            value => Some(format!("{path} = {}", value.show(names)).into()),
        };
        let signals = self.signals.iter().filter(|name| !name.starts_with(Env::NOTE)).cloned();
        let mut shown: Vec<_> = signals.chain(self.bindings.iter().filter_map(equation)).collect();
        shown.sort();
        shown
    }
}
