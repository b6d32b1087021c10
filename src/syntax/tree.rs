//! The tree of a HydLa program. Numbers, constraints, lists and hierarchies share one node type.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Span;
use crate::flint::Rational;

pub type Name = Arc<str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::GreaterOrEqual => ">=",
            Self::Greater => ">",
        }
    }

    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::GreaterOrEqual => Self::Less,
            Self::Greater => Self::LessOrEqual,
        }
    }

    /// Whether it holds when the left side compares with the right side as given.
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::GreaterOrEqual => ordering.is_ge(),
            Self::Greater => ordering.is_gt(),
        }
    }
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Parallel,
    Member,
    Priority,
    Range,
    Implies,
    Or,
    And,
    Until,
    Modal,
    Relation,
    Union,
    Intersection,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

/// An operator between two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Comma,
    In,
    Weaker,
    Through,
    Implies,
    Or,
    And,
    Compare(Comparison),
    Union,
    Intersection,
    Plus,
    Minus,
    Times,
    Over,
    Power,
}

impl Infix {
    pub fn level(self) -> Level {
        match self {
            Self::Comma => Level::Parallel,
            Self::In => Level::Member,
            Self::Weaker => Level::Priority,
            Self::Through => Level::Range,
            Self::Implies => Level::Implies,
            Self::Or => Level::Or,
            Self::And => Level::And,
            Self::Compare(_) => Level::Relation,
            Self::Union => Level::Union,
            Self::Intersection => Level::Intersection,
            Self::Plus | Self::Minus => Level::Sum,
            Self::Times | Self::Over => Level::Product,
            Self::Power => Level::Power,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Comma => ",",
            Self::In => "in",
            Self::Weaker => "<<",
            Self::Through => "..",
            Self::Implies => "=>",
            Self::Or => "|",
            Self::And => "&",
            Self::Compare(comparison) => comparison.symbol(),
            Self::Union => "or",
            Self::Intersection => "and",
            Self::Plus => "+",
            Self::Minus => "-",
            Self::Times => "*",
            Self::Over => "/",
            Self::Power => "^",
        }
    }
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Always,
    Not,
    Negate,
    Derivative,
    Previous,
    /// `|L|`.
    Size,
}

/// A temporal operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modality {
    Eventually,
    Always,
    Until,
}

impl Modality {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Eventually => "<>",
            Self::Always => "[]",
            Self::Until => "U",
        }
    }
}

/// A piece of a program. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
    pub parenthesised: bool,
    height: u16,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Number(Rational),
    Name(Name),
    Call(Name, Arc<[Node]>),
    Unary(Unary, Arc<Node>),
    /// Two or more operands with operators of one level between them. Each operand comes with the
    /// operator before it, and the first with that of the second. `=>`, `^`, `..` and `in` have
    /// exactly two.
    Chain(Level, Arc<[(Infix, Node)]>),
    /// A temporal operator with its two bounds or none, and its operands. `[]` without bounds is
    /// [`Unary::Always`].
    Timed(Modality, Arc<[Node]>, Arc<[Node]>),
    /// `\name. body`.
    Local(Name, Arc<Node>),
    /// `list[position]`.
    Index(Arc<Node>, Arc<Node>),
    /// `{a, b, m..n}`.
    List(Arc<[Node]>),
    /// `{body | conditions}`.
    Comprehension(Arc<Node>, Arc<[Node]>),
}

impl Node {
    pub fn new(kind: Kind, span: Span) -> Self {
        let mut below = 0;
        kind.for_each_child(|child| below = child.height.max(below));
        Self { kind, span, parenthesised: false, height: below.saturating_add(1) }
    }

    /// The operands joined by one operator. A single operand stands for itself.
    pub fn joined(infix: Infix, operands: &[Node]) -> Option<Self> {
        let span = operands.first()?.span.to(operands.last()?.span);
        let links = operands.iter().map(|operand| (infix, operand.clone()));
        Some(match operands {
            [only] => only.clone(),
            _ => Self::new(Kind::Chain(infix.level(), links.collect()), span),
        })
    }

    /// The operands of a chain at this level that is not in parentheses, or else the node itself.
    pub fn split(&self, level: Level) -> Vec<Node> {
        match &self.kind {
            Kind::Chain(found, links) if *found == level && !self.parenthesised => {
                links.iter().map(|(_, operand)| operand.clone()).collect()
            }
            _ => vec![self.clone()],
        }
    }

    pub fn height(&self) -> usize {
        self.height.into()
    }

    /// How tightly the outermost operator binds.
    pub fn level(&self) -> Level {
        match &self.kind {
            Kind::Chain(level, _) => *level,
            Kind::Local(..) => Level::Implies,
            Kind::Timed(Modality::Until, ..) => Level::Until,
            Kind::Unary(Unary::Always | Unary::Not, _) | Kind::Timed(..) => Level::Modal,
            Kind::Unary(Unary::Negate, _) => Level::Sign,
            _ => Level::Atom,
        }
    }

    /// The variable and the list of `variable in list`.
    pub fn as_generator(&self) -> Option<(&Name, &Node)> {
        match &self.kind {
            Kind::Chain(Level::Member, links) => match &links[0].1.kind {
                Kind::Name(name) => Some((name, &links[1].1)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Kind {
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Node)) {
        match self {
            Self::Number(_) | Self::Name(_) => {}
            Self::Call(_, nodes) | Self::List(nodes) => nodes.iter().for_each(visit),
            Self::Unary(_, node) | Self::Local(_, node) => visit(node),
            Self::Chain(_, links) => links.iter().for_each(|(_, node)| visit(node)),
            Self::Timed(_, bounds, operands) => bounds.iter().chain(&**operands).for_each(visit),
            Self::Index(list, position) => [&**list, position].into_iter().for_each(visit),
            Self::Comprehension(body, conditions) => {
                std::iter::once(&**body).chain(conditions.iter()).for_each(visit);
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefinitionKind {
    /// `NAME(a) <=> body.`
    Constraint,
    /// `NAME(a) { body }.`
    Hierarchy,
    /// `NAME := body.`
    List,
}

#[derive(Debug)]
pub struct Definition {
    pub kind: DefinitionKind,
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Node,
    /// The name and the parameters.
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Program {
    pub definitions: Vec<Definition>,
    pub declarations: Vec<Node>,
    /// The condition of each ASSERT.
    pub assertions: Vec<Node>,
    /// The first word of each statement that could not be read. It may have been a definition.
    pub unreadable: Vec<Name>,
}
