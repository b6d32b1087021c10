//! Walks over expressions, guards and constraints.

use super::{Constraint, Expr, Guard, Quantity, Relation};

impl Expr {
    /// Visits this expression and then every one inside it, from left to right.
    pub fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match self {
            Self::Negate(inner) | Self::Call(_, inner) => inner.for_each(visit),
            Self::Binary(_, left, right) => {
                left.for_each(visit);
                right.for_each(visit);
            }
            _ => {}
        }
    }

    /// Visits each mention of a quantity, saying whether it is the left limit.
    pub fn for_each_quantity(&self, mut visit: impl FnMut(Quantity, bool)) {
        self.for_each(&mut |expr| match expr {
            Self::Current(quantity) => visit(*quantity, false),
            Self::Previous(quantity) => visit(*quantity, true),
            _ => {}
        });
    }

    /// Whether it mentions neither a quantity nor the time.
    pub fn is_constant(&self) -> bool {
        match self {
            Self::Number(_) | Self::Pi | Self::E => true,
            Self::Time | Self::Current(_) | Self::Previous(_) => false,
            Self::Negate(inner) | Self::Call(_, inner) => inner.is_constant(),
            Self::Binary(_, left, right) => left.is_constant() && right.is_constant(),
        }
    }
}

impl Relation {
    /// Visits each mention of a quantity, saying whether it is the left limit.
    pub fn for_each_quantity(&self, mut visit: impl FnMut(Quantity, bool)) {
        self.left.for_each_quantity(&mut visit);
        self.right.for_each_quantity(visit);
    }
}

impl Guard {
    pub fn for_each_relation<'a>(&'a self, visit: &mut impl FnMut(&'a Relation)) {
        match self {
            Self::Relation(relation) => visit(relation),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_relation(visit))
            }
        }
    }

    /// Visits each mention of a quantity, saying whether it is the left limit.
    pub fn for_each_quantity(&self, mut visit: impl FnMut(Quantity, bool)) {
        self.for_each_relation(&mut |relation| relation.for_each_quantity(&mut visit));
    }
}

impl Constraint {
    /// Visits this constraint and then every one inside it. Templates are not entered.
    pub fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Constraint)) {
        visit(self);
        match self {
            Self::All(parts) => parts.iter().for_each(|part| part.for_each(visit)),
            Self::Always(inner) | Self::Ask { consequent: inner, .. } => inner.for_each(visit),
            Self::Tell(_) | Self::Local(_) => {}
        }
    }
}
