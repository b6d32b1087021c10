//! The condition of an ask, in the form that is tested against a store.

use crate::model::Comparison;
use crate::model::hcc::Operand;
use crate::solve::Formula;
use crate::syntax::Name;

/// A condition that is not about numbers.
#[derive(Clone, Debug)]
pub enum Fact {
    Signal { name: Name, is_past: bool },
    Symbolic(Operand, Comparison, Operand),
}

#[derive(Clone, Debug)]
pub enum Test {
    Numeric(Formula),
    Fact(Fact),
    All(Vec<Test>),
    Any(Vec<Test>),
}

/// A formula without atoms.
pub fn constant(truth: bool) -> Formula {
    if truth { Formula::All([].into()) } else { Formula::Any([].into()) }
}

impl Test {
    /// A conjunction or a disjunction, which is one formula if all its parts are.
    pub fn joined(parts: Vec<Self>, is_all: bool) -> Self {
        let is_numeric = parts.iter().all(|part| matches!(part, Self::Numeric(_)));
        let test = if is_all { Self::All(parts) } else { Self::Any(parts) };
        if is_numeric { Self::Numeric(test.formula(&mut |_| false)) } else { test }
    }

    /// What is left to ask of the numbers, once the facts are known.
    pub fn formula(&self, holds: &mut impl FnMut(&Fact) -> bool) -> Formula {
        match self {
            Self::Numeric(formula) => formula.clone(),
            Self::Fact(fact) => constant(holds(fact)),
            Self::All(parts) => {
                Formula::All(parts.iter().map(|part| part.formula(holds)).collect())
            }
            Self::Any(parts) => {
                Formula::Any(parts.iter().map(|part| part.formula(holds)).collect())
            }
        }
    }
}
