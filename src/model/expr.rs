//! Arithmetic over the quantities of a model.

use std::sync::Arc;

use crate::archive::archived;
use crate::flint::Rational;

/// A variable. Those of a model are numbered from zero; locals made during a run follow them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub u32);

archived! { struct VarId { 0 } }

/// A variable or one of its derivatives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Quantity {
    pub var: VarId,
    pub order: u8,
}

archived! { struct Quantity { var, order } }

/// A function of one argument. `Log2`, `Max` and the like are written in terms of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    Floor,
    Sign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// An expression with every definition and list resolved. Its depth is bounded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Number(Rational),
    Pi,
    E,
    /// `t`.
    Time,
    Current(Quantity),
    /// The left limit, `x-`.
    Previous(Quantity),
    Negate(Arc<Expr>),
    Binary(Operator, Arc<Expr>, Arc<Expr>),
    Call(Function, Arc<Expr>),
}
