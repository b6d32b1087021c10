//! What a name can stand for while a model is expanded.

use std::sync::Arc;

use super::Expanded;
use super::term::Term;
use crate::syntax::limits::MAX_EXPANSION_DEPTH;
use crate::syntax::{Diagnostic, Name, Node, Span};

#[derive(Clone, Debug)]
pub(super) enum Value {
    /// A global variable. It joins the model only once an expression uses it.
    Variable {
        name: Name,
        order: u8,
        previous: bool,
    },
    Term(Term),
    Infinity {
        negative: bool,
    },
    /// A list, or modules side by side.
    List(Values),
    /// The operands of `<<`, weakest first.
    Priority(Values, Span),
    /// A call of the constraint or hierarchy with this index in the library.
    Call(usize, Values, Span),
    /// A constraint written in place, not yet expanded.
    Constraint(Arc<Node>, Scope),
}

impl Value {
    pub fn variable(name: Name) -> Self {
        Self::Variable { name, order: 0, previous: false }
    }

    /// What it is, for a message.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Variable { .. } => "a variable",
            Self::Term(term) if term.as_number().is_some() => "a number",
            Self::Term(_) => "an arithmetic expression",
            Self::Infinity { .. } => "`Infinity`",
            Self::List(_) => "a list",
            Self::Priority(..) => "a hierarchy",
            Self::Call(..) => "a module",
            Self::Constraint(..) => "a constraint",
        }
    }

    fn depth(&self) -> usize {
        match self {
            Self::List(values) | Self::Priority(values, _) | Self::Call(_, values, _) => {
                values.0.depth
            }
            Self::Constraint(_, scope) => scope.depth(),
            _ => 0,
        }
    }
}

/// A shared row of values. Rows nest only so deep, so that dropping one is safe.
#[derive(Clone, Debug)]
pub(super) struct Values(Arc<Row>);

#[derive(Debug)]
struct Row {
    items: Vec<Value>,
    depth: usize,
}

impl Values {
    pub fn new(items: Vec<Value>, span: Span) -> Expanded<Self> {
        let depth = 1 + items.iter().map(Value::depth).max().unwrap_or(0);
        if depth > MAX_EXPANSION_DEPTH {
            return Err(too_deep(span));
        }
        Ok(Self(Arc::new(Row { items, depth })))
    }
}

impl std::ops::Deref for Values {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0.items
    }
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    let limit = format!("the limit of {MAX_EXPANSION_DEPTH}");
    Diagnostic::error(span, format!("definitions and lists are nested deeper than {limit}"))
}

/// The parameters, generators and local variables in force. It is cheap to clone.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope(Option<Arc<Frame>>);

#[derive(Debug)]
struct Frame {
    bindings: Bindings,
    outer: Scope,
    depth: usize,
}

#[derive(Debug)]
enum Bindings {
    One(Name, Value),
    Arguments(Arc<[Name]>, Values),
}

impl Scope {
    /// The scope of a definition's body.
    pub fn of_call(parameters: &Arc<[Name]>, arguments: &Values) -> Self {
        if arguments.is_empty() {
            return Self::default();
        }
        let bindings = Bindings::Arguments(parameters.clone(), arguments.clone());
        Self(Some(Arc::new(Frame { bindings, outer: Self::default(), depth: arguments.0.depth })))
    }

    pub fn with(&self, name: &Name, value: Value) -> Self {
        let depth = 1 + self.depth().max(value.depth());
        let bindings = Bindings::One(name.clone(), value);
        Self(Some(Arc::new(Frame { bindings, outer: self.clone(), depth })))
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        let mut frames = std::iter::successors(self.0.as_ref(), |frame| frame.outer.0.as_ref());
        frames.find_map(|frame| match &frame.bindings {
            Bindings::One(bound, value) => (**bound == *name).then_some(value),
            Bindings::Arguments(names, values) => {
                names.iter().position(|bound| **bound == *name).map(|at| &values[at])
            }
        })
    }

    fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |frame| frame.depth)
    }
}
