//! Signs, and sets of them.

use std::cmp::Ordering;

use crate::archive::archived;
use crate::model::Comparison;

/// How a value compares with zero.
pub type Sign = Ordering;

/// The signs of a value for which a relation holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signs(u8);

archived! { struct Signs { 0 } }

impl Signs {
    pub const NEGATIVE: Self = Self(1);
    pub const ZERO: Self = Self(2);
    pub const POSITIVE: Self = Self(4);
    pub const NOT_POSITIVE: Self = Self(3);
    pub const NOT_ZERO: Self = Self(5);
    pub const NOT_NEGATIVE: Self = Self(6);
    pub const ANY: Self = Self(7);

    pub fn only(sign: Sign) -> Self {
        Self(1 << (sign as i8 + 1))
    }

    /// The signs of the numbers in an interval.
    pub fn within(range: inari::Interval) -> Self {
        if range.is_empty() {
            return Self::ANY;
        }
        Self(
            u8::from(range.inf() < 0.0)
                | u8::from(range.contains(0.0)) << 1
                | u8::from(range.sup() > 0.0) << 2,
        )
    }

    pub fn contains(self, sign: Sign) -> bool {
        self.0 & Self::only(sign).0 != 0
    }

    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn complement(self) -> Self {
        Self(self.0 ^ 7)
    }

    /// The signs of the negated value.
    pub fn mirrored(self) -> Self {
        Self(self.0 & 2 | (self.0 & 1) << 2 | self.0 >> 2)
    }

    /// Whether a value that has one of these signs is wanted, if that does not depend on which.
    pub fn decide(self, wanted: Self) -> Option<bool> {
        match self.0 & wanted.0 {
            0 => Some(false),
            common => (common == self.0).then_some(true),
        }
    }

    /// The sign, if there is just one.
    pub fn single(self) -> Option<Sign> {
        [Sign::Less, Sign::Equal, Sign::Greater].into_iter().find(|&sign| Self::only(sign) == self)
    }
}

impl From<Comparison> for Signs {
    fn from(comparison: Comparison) -> Self {
        match comparison {
            Comparison::Less => Self::NEGATIVE,
            Comparison::LessOrEqual => Self::NOT_POSITIVE,
            Comparison::Equal => Self::ZERO,
            Comparison::NotEqual => Self::NOT_ZERO,
            Comparison::GreaterOrEqual => Self::NOT_NEGATIVE,
            Comparison::Greater => Self::POSITIVE,
        }
    }
}
