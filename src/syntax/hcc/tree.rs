//! The tree of a Hybrid cc program.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use crate::flint::Rational;
use crate::syntax::{Comparison, Modality, Name, Span};

pub type Tree = Arc<Node>;

/// An agent, a constraint or a term. A node equals only itself.
#[derive(Debug)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
    pub(super) depth: usize,
    names: OnceLock<Vec<Name>>,
}

#[derive(Debug)]
pub enum Kind {
    Number(Rational),
    Text(Name),
    Name(Name),
    /// `object.name`
    Field(Tree, Name),
    /// `object.(key)`
    Member(Tree, Tree),
    Call(Tree, Vec<Tree>),
    /// `[a = 1]`, or `base[a = 1]`.
    Record(Option<Tree>, Vec<(Name, Tree)>),
    Closure(Closure),
    Derivative(Tree),
    Previous(Tree),
    Negate(Tree),
    Norm(Tree),
    /// The terms that are marked are subtracted.
    Sum(Vec<(bool, Tree)>),
    /// The factors that are marked divide.
    Product(Vec<(bool, Tree)>),
    Power(Tree, Tree),
    /// The intersection of two intervals.
    Meet(Tree, Tree),
    Compare(Tree, Comparison, Tree),
    Not(Tree),
    /// Agents in parallel, a conjunction, or a vector.
    All(Vec<Tree>),
    Any(Vec<Tree>),
    Exists(Vec<Name>, Tree),
    /// A temporal operator with its two bounds or none, and its operands.
    Timed(Modality, Vec<Tree>, Vec<Tree>),
    If {
        condition: Tree,
        then: Option<Tree>,
        otherwise: Option<Tree>,
    },
    New(Vec<Name>, Tree),
    Hence(Tree),
    Always(Tree),
    Whenever {
        condition: Tree,
        body: Tree,
    },
    Watching {
        body: Tree,
        condition: Tree,
    },
    Time {
        body: Tree,
        condition: Tree,
    },
    Wait {
        delay: Tree,
        body: Tree,
    },
    Forall {
        variables: Vec<Name>,
        condition: Tree,
        body: Tree,
    },
}

/// `(parameters) { body }`, or the class `base(parameters)[properties] { body }`.
#[derive(Debug)]
pub struct Closure {
    pub base: Option<Name>,
    pub parameters: Vec<Name>,
    pub properties: Option<Vec<Name>>,
    pub body: Tree,
}

/// `name(parameters) :: body.`
#[derive(Debug)]
pub struct Procedure {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Tree,
    /// The place of its name.
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Statements {
    pub procedures: Vec<Procedure>,
    /// The agents that stand outside any procedure.
    pub agents: Vec<Tree>,
    pub assertions: Vec<Tree>,
}

impl Node {
    pub fn new(kind: Kind, span: Span) -> Tree {
        let mut node = Self { kind, span, depth: 0, names: OnceLock::new() };
        node.depth = 1 + node.children().iter().map(|child| child.depth).max().unwrap_or(0);
        Arc::new(node)
    }

    pub fn children(&self) -> Vec<&Tree> {
        match &self.kind {
            Kind::Number(_) | Kind::Text(_) | Kind::Name(_) => Vec::new(),
            Kind::Field(inner, _)
            | Kind::Closure(Closure { body: inner, .. })
            | Kind::Derivative(inner)
            | Kind::Previous(inner)
            | Kind::Negate(inner)
            | Kind::Norm(inner)
            | Kind::Not(inner)
            | Kind::Exists(_, inner)
            | Kind::New(_, inner)
            | Kind::Hence(inner)
            | Kind::Always(inner) => vec![inner],
            Kind::Member(a, b)
            | Kind::Power(a, b)
            | Kind::Meet(a, b)
            | Kind::Compare(a, _, b)
            | Kind::Whenever { condition: a, body: b }
            | Kind::Watching { body: a, condition: b }
            | Kind::Time { body: a, condition: b }
            | Kind::Wait { delay: a, body: b }
            | Kind::Forall { condition: a, body: b, .. } => vec![a, b],
            Kind::Call(callee, arguments) => [callee].into_iter().chain(arguments).collect(),
            Kind::Timed(_, bounds, operands) => bounds.iter().chain(operands).collect(),
            Kind::Record(base, fields) => {
                base.iter().chain(fields.iter().map(|(_, value)| value)).collect()
            }
            Kind::Sum(parts) | Kind::Product(parts) => parts.iter().map(|(_, part)| part).collect(),
            Kind::All(parts) | Kind::Any(parts) => parts.iter().collect(),
            Kind::If { condition, then, otherwise } => {
                [condition].into_iter().chain(then).chain(otherwise).collect()
            }
        }
    }

    /// Whether the name stands anywhere in it, other than as a field.
    pub fn mentions(&self, name: &str) -> bool {
        self.names().binary_search_by(|own| (**own).cmp(name)).is_ok()
    }

    fn names(&self) -> &[Name] {
        self.names.get_or_init(|| {
            let mut names: Vec<_> =
                self.children().into_iter().flat_map(|child| child.names()).cloned().collect();
            if let Kind::Name(name) | Kind::Closure(Closure { base: Some(name), .. }) = &self.kind {
                names.push(name.clone());
            }
            names.sort();
            names.dedup();
            names
        })
    }

    /// The name that a path or a call ends in.
    pub fn last_name(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Name(name) | Kind::Field(_, name) => Some(name),
            Kind::Call(inner, _) | Kind::Member(inner, _) => inner.last_name(),
            _ => None,
        }
    }

    /// The callee and the arguments, where a bare name is a call without any.
    pub fn as_call(self: &Arc<Self>) -> (&Tree, &[Tree]) {
        match &self.kind {
            Kind::Call(callee, arguments) => (callee, arguments),
            _ => (self, &[]),
        }
    }

    /// The parts of a conjunction, however it is bracketed.
    pub fn conjuncts(self: &Arc<Self>) -> Vec<&Tree> {
        match &self.kind {
            Kind::All(parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// The first conjunct that is a signal with one of the variables as an argument.
    pub fn generator<'a>(self: &'a Tree, variables: &[Name]) -> Option<&'a Tree> {
        let is_variable =
            |node: &Tree| matches!(&node.kind, Kind::Name(name) if variables.contains(name));
        self.conjuncts().into_iter().find(|part| part.as_call().1.iter().any(is_variable))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.span.hash(state);
    }
}
