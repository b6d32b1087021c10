//! Reads `--assert` and `--set`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::assignment::{Assignment, Extent};
use super::expander::{Expander, Stage};
use super::library::Library;
use super::term::Term;
use super::value::{Scope, Value};
use super::{Expanded, Expr, Quantity, calculus};
use crate::archive::archived;
use crate::syntax::{self, Cleaned, Diagnostic, Kind, Level, Macros, Name, Node, Source, Span};

/// Changes to a model from the command line.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// Further conditions to assert.
    pub assertions: Vec<String>,
    /// `NAME=VALUE` or `NAME=LO..HI`. Of two for one name, the later counts.
    pub settings: Vec<String>,
}

archived! { struct Overrides { assertions, settings } }

/// Parses text from an option.
pub(super) fn fragment(source: &Source, span: Span, macros: &Macros) -> Expanded<Node> {
    let mut cleaned = Cleaned::of(source, span)?;
    macros.expand(&mut cleaned)?;
    let mut slips = Vec::new();
    let node = syntax::parse_fragment(&cleaned, &mut slips)?;
    slips.into_iter().find(Diagnostic::is_error).map_or(Ok(node), Err)
}

/// A term without variables or time, or an infinity.
pub(super) fn constant_value(node: &Node) -> Expanded<Value> {
    let library = Arc::new(Library::default());
    let mut expander = Expander::new(&library, Stage::Load);
    if node.level() == Level::Parallel {
        return Err(Diagnostic::error(node.span, "expected one number, found a comma")
            .hint("write a decimal with a point, as in `0.5`"));
    }
    let value = match expander.value(node, &Scope::default())? {
        infinity @ Value::Infinity { .. } => infinity,
        value => Value::Term(expander.term_of(value, node.span)?),
    };
    match expander.names.first() {
        Some(name) => Err(Diagnostic::error(
            node.span,
            format!("expected a constant, but `{name}` is a variable"),
        )
        .suggest(name, ["Pi", "E", "Infinity"])),
        None => Ok(value),
    }
}

/// One `--set`, before its name is looked up.
pub(super) struct Setting {
    name: Name,
    order: u8,
    extent: Extent<Term>,
    /// It stands for a `#define` constant, so it must not change with time.
    is_macro: bool,
    name_span: Span,
    span: Span,
}

impl Setting {
    pub fn read(source: &Source, span: Span, macros: &Macros) -> Expanded<Self> {
        let malformed = || {
            Diagnostic::error(span, "expected `NAME=VALUE` or `NAME=LO..HI`")
                .hint("as in `--set \"x'=2\"` or `--set 'g=9..10'`")
        };
        let equals = span.start + source.snippet(span).find('=').ok_or_else(malformed)? as u32;
        let name_span = Span { end: equals, ..span };
        let cleaned = Cleaned::of(source, name_span)?;
        let quantity = cleaned.text().trim();
        let name = quantity.trim_end_matches('\'');
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_$".contains(c)) {
            return Err(malformed());
        }
        let order = (name.len()..quantity.len())
            .try_fold(0, |order, _| calculus::next_order(order, span))?;
        let extent = extent(&fragment(source, Span { start: equals + 1, ..span }, macros)?)?;
        Ok(Self { name: name.into(), order, extent, is_macro: false, name_span, span })
    }

    pub fn resolve(&self, expander: &Expander<'_>, macros: &Macros) -> Expanded<Assignment> {
        let name = &*self.name;
        let &var = expander.ids.get(name).ok_or_else(|| {
            let message = match self.is_macro {
                true => format!("the model never uses the constant `{name}`"),
                false => format!("the model has no variable or `#define` constant named `{name}`"),
            };
            let known = expander.names.iter().map(String::as_str).chain(macros.constants());
            Diagnostic::error(self.name_span, message).suggest(name, known)
        })?;
        let expr = |term: &Term| term.expr.clone();
        let extent: Extent<Expr> = match &self.extent {
            Extent::Point(value) => Extent::Point(expr(value)),
            Extent::Range(low, high) => {
                Extent::Range(low.as_ref().map(expr), high.as_ref().map(expr))
            }
        };
        let quantity = Quantity { var, order: self.order };
        Ok(Assignment { quantity, extent, is_macro: self.is_macro, span: self.span })
    }
}

fn extent(node: &Node) -> Expanded<Extent<Term>> {
    let fault = |message: &str| Diagnostic::error(node.span, message);
    let Kind::Chain(Level::Range, ends) = &node.kind else {
        return match constant_value(node)? {
            Value::Term(value) => Ok(Extent::Point(value)),
            _ => Err(fault("a value must be finite")
                .hint("an open-ended range is written `0..Infinity`")),
        };
    };
    let empty = || fault("this range is empty").hint("write the lower end first");
    let end = |node: &Node, lower: bool| match constant_value(node)? {
        Value::Term(value) => Ok(Some(value)),
        Value::Infinity { negative } if negative == lower => Ok(None),
        _ => Err(empty()),
    };
    match (end(&ends[0].1, true)?, end(&ends[1].1, false)?) {
        (Some(low), Some(high)) if low.expr == high.expr => Ok(Extent::Point(low)),
        (Some(low), Some(high))
            if low.as_number().zip(high.as_number()).is_some_and(|(a, b)| a > b) =>
        {
            Err(empty())
        }
        (low, high) => Ok(Extent::Range(low, high)),
    }
}

/// Drops the settings that a later one repeats, and takes out of `macros` those that are set.
/// Returns what their names stand for: a value, or for a range a variable, whose setting stays.
pub(super) fn replace_macros(
    settings: &mut Vec<Setting>,
    macros: &mut Macros,
) -> FxHashMap<Name, Value> {
    let mut replaced = FxHashMap::default();
    let mut seen = rustc_hash::FxHashSet::default();
    settings.reverse();
    settings.retain_mut(|setting| {
        if !seen.insert((setting.name.clone(), setting.order)) {
            return false;
        }
        if setting.order > 0 || !macros.constants().any(|name| *name == *setting.name) {
            return true;
        }
        macros.remove(&setting.name);
        setting.is_macro = true;
        let (value, stays) = match &setting.extent {
            Extent::Point(value) => (Value::Term(value.clone()), false),
            Extent::Range(..) => (Value::variable(setting.name.clone()), true),
        };
        replaced.insert(setting.name.clone(), value);
        stays
    });
    settings.reverse();
    replaced
}
