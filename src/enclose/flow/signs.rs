//! Sets of signs, and formulas over them in three-valued logic.

use std::cmp::Ordering;

use inari::Interval;

use super::Formula;

/// The signs that a number may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signs(u8);

impl Signs {
    pub const NEGATIVE: Signs = Signs(1);
    pub const ZERO: Signs = Signs(2);
    pub const POSITIVE: Signs = Signs(4);
    pub const ANY: Signs = Signs(7);

    fn new(negative: bool, zero: bool, positive: bool) -> Signs {
        Signs(u8::from(negative) | u8::from(zero) << 1 | u8::from(positive) << 2)
    }

    /// A strict sign, or all signs.
    pub fn of(range: Interval) -> Signs {
        match (range.inf() > 0.0, range.sup() < 0.0) {
            (true, false) => Signs::POSITIVE,
            (false, true) => Signs::NEGATIVE,
            _ => Signs::ANY,
        }
    }

    pub fn given(sign: Option<Ordering>) -> Signs {
        match sign {
            Some(Ordering::Less) => Signs::NEGATIVE,
            Some(Ordering::Greater) => Signs::POSITIVE,
            _ => Signs::ANY,
        }
    }

    pub fn is_strict(self) -> bool {
        self == Signs::NEGATIVE || self == Signs::POSITIVE
    }

    pub fn opposite(self) -> Signs {
        Signs(self.0 & 2 | (self.0 & 1) << 2 | self.0 >> 2)
    }

    pub fn is_within(self, other: Signs) -> bool {
        self.0 & !other.0 == 0
    }
}

/// Ordered so that conjunction is the minimum and disjunction the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    False,
    Unknown,
    True,
}

impl Formula {
    pub(super) fn truth(&self, signs: &impl Fn(usize) -> Signs) -> Truth {
        match self {
            &Formula::Atom { atom, negative, zero, positive } => {
                let (actual, wanted) = (signs(atom), Signs::new(negative, zero, positive));
                match actual.0 & wanted.0 {
                    0 => Truth::False,
                    shared if shared == actual.0 => Truth::True,
                    _ => Truth::Unknown,
                }
            }
            Formula::All(parts) => {
                parts.iter().map(|p| p.truth(signs)).min().unwrap_or(Truth::True)
            }
            Formula::Any(parts) => {
                parts.iter().map(|p| p.truth(signs)).max().unwrap_or(Truth::False)
            }
        }
    }

    /// Appends the atoms whose unknown signs leave this formula unknown.
    pub(super) fn unsettled_atoms(&self, signs: &impl Fn(usize) -> Signs, atoms: &mut Vec<usize>) {
        match self {
            _ if self.truth(signs) != Truth::Unknown => {}
            Formula::Atom { atom, .. } => atoms.push(*atom),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| part.unsettled_atoms(signs, atoms));
            }
        }
    }
}
