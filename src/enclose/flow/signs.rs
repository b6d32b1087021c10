//! Sets of signs, and formulas over them in three-valued logic.

use std::cmp::Ordering;
use std::ops::{BitAnd, BitOr};

use inari::Interval;

use super::Formula;
use crate::enclose::taylor::between;

/// The signs that a number may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signs(u8);

impl Signs {
    pub const NONE: Signs = Signs(0);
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

    pub fn contains(self, sign: Ordering) -> bool {
        self.0 >> (sign as i8 + 1) & 1 == 1
    }

    /// Those of the single signs in this set that pass a test.
    pub fn filter(self, mut test: impl FnMut(Signs) -> bool) -> Signs {
        let singles = [Signs::NEGATIVE, Signs::ZERO, Signs::POSITIVE].into_iter();
        singles.filter(|&sign| sign.is_within(self) && test(sign)).fold(Signs::NONE, BitOr::bitor)
    }

    pub fn without_zero(self) -> Signs {
        Signs(self.0 & 5)
    }

    /// The least closed range of the numbers that have these signs.
    pub fn closure(self) -> Interval {
        let end = |sign: Signs, infinity| if sign.is_within(self) { infinity } else { 0.0 };
        between(end(Signs::NEGATIVE, f64::NEG_INFINITY), end(Signs::POSITIVE, f64::INFINITY))
    }
}

impl BitOr for Signs {
    type Output = Signs;

    fn bitor(self, other: Signs) -> Signs {
        Signs(self.0 | other.0)
    }
}

impl BitAnd for Signs {
    type Output = Signs;

    fn bitand(self, other: Signs) -> Signs {
        Signs(self.0 & other.0)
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
    /// Its truth, given those signs of the atoms that are known.
    pub fn holds(&self, signs: &[Option<Ordering>]) -> Option<bool> {
        let of_atom = |atom: usize| match signs[atom] {
            Some(Ordering::Equal) => Signs::ZERO,
            sign => Signs::given(sign),
        };
        Some(self.truth(&of_atom))
            .filter(|&own| own != Truth::Unknown)
            .map(|own| own == Truth::True)
    }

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

    /// Whether some relation on the atom can go from false with `before` to true with `after`.
    /// A formula comes to hold only when one of its relations does.
    pub(super) fn gains_by(&self, changing: usize, before: Signs, after: Signs) -> bool {
        match self {
            &Formula::Atom { atom, negative, zero, positive } => {
                let wanted = Signs::new(negative, zero, positive);
                atom == changing && !before.is_within(wanted) && after & wanted != Signs::NONE
            }
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().any(|part| part.gains_by(changing, before, after))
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
