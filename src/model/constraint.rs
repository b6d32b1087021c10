//! Relations, guards and the constraints that modules are made of.

use std::sync::Arc;

use super::{Expr, Template, Temporal};
pub use crate::syntax::Comparison;
use crate::syntax::Span;

/// `left comparison right`. A chain is a conjunction of these.
#[derive(Clone, Debug)]
pub struct Relation {
    pub left: Expr,
    pub comparison: Comparison,
    pub right: Expr,
    pub span: Span,
}

/// A condition, with negations pushed into the relations. `All` of nothing is true.
#[derive(Clone, Debug)]
pub enum Guard {
    Relation(Relation),
    All(Vec<Guard>),
    Any(Vec<Guard>),
}

#[derive(Clone, Debug)]
pub enum Constraint {
    /// A relation that is imposed.
    Tell(Relation),
    /// A conjunction. `All` of nothing is `$TRUE`.
    All(Vec<Constraint>),
    /// `[]body`.
    Always(Box<Constraint>),
    /// `guard => consequent`.
    Ask { guard: Guard, consequent: Box<Constraint>, span: Span },
    /// `\x. body` under a guard, expanded afresh each time that guard becomes true.
    Local(Arc<Template>),
}

/// The unit that is adopted or dropped.
#[derive(Clone, Debug)]
pub struct Module {
    /// As shown to the user, such as `FALL(y1)`. Distinct modules have distinct names.
    pub name: String,
    pub constraint: Constraint,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Assertion {
    /// True, if the assertion is temporal.
    pub guard: Guard,
    pub temporal: Option<Temporal<Guard>>,
    /// The condition as the user wrote it.
    pub text: String,
    pub span: Span,
}
