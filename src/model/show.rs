//! Expressions and constraints as HydLa text.
//!
//! `names` is indexed by [`VarId`](super::VarId). With `{:#}`, an expression has no spaces.

use std::fmt::{self, Display, Formatter};

use super::{Constraint, Expr, Guard, Operator, Quantity, Relation};
use crate::syntax::Level;

pub(super) fn level(expr: &Expr) -> Level {
    match expr {
        Expr::Number(value) if !value.is_integer() => Level::Product,
        Expr::Number(value) if value.is_negative() => Level::Sign,
        Expr::Negate(_) => Level::Sign,
        Expr::Binary(Operator::Add | Operator::Subtract, ..) => Level::Sum,
        Expr::Binary(Operator::Multiply | Operator::Divide, ..) => Level::Product,
        Expr::Binary(Operator::Power, ..) => Level::Power,
        _ => Level::Atom,
    }
}

pub(super) fn starts_with_sign(expr: &Expr) -> bool {
    match expr {
        Expr::Number(value) => value.is_negative(),
        Expr::Negate(_) => true,
        Expr::Binary(Operator::Power, ..) => false,
        Expr::Binary(_, left, _) => level(left) >= level(expr) && starts_with_sign(left),
        _ => false,
    }
}

impl Quantity {
    pub fn show(self, names: &[String]) -> impl Display {
        fmt::from_fn(move |f| {
            match names.get(self.var.0 as usize) {
                Some(name) => f.write_str(name)?,
                None => write!(f, "local{}$", self.var.0)?,
            }
            (0..self.order).try_for_each(|_| f.write_str("'"))
        })
    }
}

impl Expr {
    pub fn show(&self, names: &[String]) -> impl Display {
        fmt::from_fn(move |f| self.write(names, f))
    }

    fn write(&self, names: &[String], f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => write!(f, "{value}"),
            Self::Pi => f.write_str("Pi"),
            Self::E => f.write_str("E"),
            Self::Time => f.write_str("t"),
            Self::Current(quantity) => quantity.show(names).fmt(f),
            Self::Previous(quantity) => write!(f, "{}-", quantity.show(names)),
            Self::Negate(inner) => {
                f.write_str("-")?;
                inner.write_in(level(inner) < Level::Power, names, f)
            }
            Self::Call(function, argument) => {
                write!(f, "{function:?}")?;
                argument.write_in(true, names, f)
            }
            Self::Binary(operator, left, right) => {
                let (own, is_power) = (level(self), *operator == Operator::Power);
                left.write_in(level(left) < own || is_power && level(left) == own, names, f)?;
                let symbol = match operator {
                    Operator::Add => " + ",
                    Operator::Subtract => " - ",
                    Operator::Multiply => "*",
                    Operator::Divide => "/",
                    Operator::Power => "^",
                };
                f.write_str(if f.alternate() { symbol.trim() } else { symbol })?;
                right.write_in(level(right) <= own || starts_with_sign(right), names, f)
            }
        }
    }

    fn write_in(&self, parentheses: bool, names: &[String], f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if parentheses { "(" } else { "" })?;
        self.write(names, f)?;
        f.write_str(if parentheses { ")" } else { "" })
    }
}

impl Relation {
    pub fn show(&self, names: &[String]) -> impl Display {
        let (left, right) = (self.left.show(names), self.right.show(names));
        fmt::from_fn(move |f| write!(f, "{left} {} {right}", self.comparison.symbol()))
    }
}

/// Writes the parts between separators, with parentheses around those that are `loose`.
fn write_row<T>(
    parts: &[T],
    separator: &str,
    loose: impl Fn(&T) -> bool,
    f: &mut Formatter<'_>,
    write: impl Fn(&T, &mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    parts.iter().enumerate().try_for_each(|(position, part)| {
        f.write_str(if position == 0 { "" } else { separator })?;
        f.write_str(if loose(part) { "(" } else { "" })?;
        write(part, f)?;
        f.write_str(if loose(part) { ")" } else { "" })
    })
}

impl Guard {
    pub fn show(&self, names: &[String]) -> impl Display {
        fmt::from_fn(move |f| self.write(names, f))
    }

    fn write(&self, names: &[String], f: &mut Formatter<'_>) -> fmt::Result {
        let write = |part: &Self, f: &mut Formatter<'_>| part.write(names, f);
        match self {
            Self::Relation(relation) => relation.show(names).fmt(f),
            Self::All(parts) if parts.is_empty() => f.write_str("$TRUE"),
            Self::Any(parts) if parts.is_empty() => f.write_str("$FALSE"),
            Self::All(parts) => {
                write_row(parts, " & ", |part| matches!(part, Self::Any(_)), f, write)
            }
            Self::Any(parts) => write_row(parts, " | ", |_| false, f, write),
        }
    }
}

impl Constraint {
    pub fn show(&self, names: &[String]) -> impl Display {
        fmt::from_fn(move |f| self.write(names, f))
    }

    fn write(&self, names: &[String], f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tell(relation) => relation.show(names).fmt(f),
            Self::All(parts) if parts.is_empty() => f.write_str("$TRUE"),
            Self::All(parts) => {
                let loose = |part: &Self| matches!(part, Self::Ask { .. } | Self::Local(_));
                write_row(parts, " & ", loose, f, |part, f| part.write(names, f))
            }
            Self::Always(body) => {
                f.write_str("[](")?;
                body.write(names, f)?;
                f.write_str(")")
            }
            Self::Ask { guard, consequent, .. } => {
                write!(f, "{} => ", guard.show(names))?;
                consequent.write(names, f)
            }
            Self::Local(template) => f.write_str(&template.text(names)),
        }
    }
}
