//! Rationals of any size, with a fast path for those that fit machine words.

use std::cmp::Ordering;
use std::ffi::CStr;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use flint_sys::flint::{flint_free, fmpq};
use flint_sys::{fmpq as q, fmpz as z};
use inari::Interval;

use crate::archive::{Archived, Reader, Writer};

/// FLINT keeps an integer up to this size in the word itself, with no allocation.
const SMALL: i64 = (1 << 62) - 1;

/// An owned, canonical `fmpq`.
pub(super) struct Fmpq(pub(super) fmpq);

impl Fmpq {
    pub(super) fn zero() -> Self {
        Self(fmpq { num: 0, den: 1 })
    }
}

impl Drop for Fmpq {
    fn drop(&mut self) {
        // SAFETY: the value is initialised, and FLINT may free it on any thread.
        unsafe { q::fmpq_clear(&mut self.0) }
    }
}

/// An exact rational number, cheap to clone.
#[derive(Clone)]
pub struct Rational(Repr);

#[derive(Clone)]
enum Repr {
    /// In lowest terms, with a positive denominator and both parts within `SMALL`.
    Small(i64, i64),
    /// Never a value that fits `Small`.
    Big(Arc<Fmpq>),
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    if a == 1 || b == 1 {
        return 1;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl Rational {
    pub const ZERO: Self = Self(Repr::Small(0, 1));
    pub const ONE: Self = Self(Repr::Small(1, 1));
    pub const HALF: Self = Self(Repr::Small(1, 2));

    /// `numerator / denominator`. The denominator must not be zero.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        &Self::from(numerator) / &Self::from(denominator)
    }

    /// Reads a non-empty string of ASCII digits.
    pub fn from_digits(digits: &str) -> Option<Self> {
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let text = std::ffi::CString::new(digits).ok()?;
        // SAFETY: the text is a valid decimal integer.
        Some(Self::build(|out| unsafe {
            z::fmpz_set_str(&mut out.num, text.as_ptr(), 10);
        }))
    }

    /// The exact value of a finite float.
    pub fn from_f64(value: f64) -> Option<Self> {
        if !value.is_finite() {
            return None;
        }
        let bits = value.to_bits();
        let (exponent, fraction) = ((bits >> 52 & 0x7ff) as i64, (bits & ((1 << 52) - 1)) as i64);
        let (mantissa, exponent) = match exponent {
            0 => (fraction, -1074),
            _ => (fraction | 1 << 52, exponent - 1075),
        };
        if mantissa == 0 {
            return Some(Self::ZERO);
        }
        let twos = mantissa.trailing_zeros();
        let signed = (mantissa >> twos) * if value < 0.0 { -1 } else { 1 };
        Some(&Self::from(signed) * &Self::from(2).pow(exponent + i64::from(twos))?)
    }

    /// Takes what `fill` leaves in a zeroed `fmpq`, which must be canonical.
    pub(super) fn build(fill: impl FnOnce(&mut fmpq)) -> Self {
        let mut owned = Fmpq::zero();
        fill(&mut owned.0);
        let fmpq { num, den } = owned.0;
        // A word outside this range is FLINT's tagged pointer to a large integer.
        if (-SMALL..=SMALL).contains(&num) && den <= SMALL {
            Self(Repr::Small(num, den))
        } else {
            Self(Repr::Big(Arc::new(owned)))
        }
    }

    /// Lends the value to FLINT, which must only read it.
    pub(super) fn with<T>(&self, read: impl FnOnce(&fmpq) -> T) -> T {
        match &self.0 {
            &Repr::Small(num, den) => read(&fmpq { num, den }),
            Repr::Big(owned) => read(&owned.0),
        }
    }

    fn apply(
        &self,
        other: &Self,
        operation: unsafe extern "C" fn(*mut fmpq, *const fmpq, *const fmpq),
    ) -> Self {
        // SAFETY: both operands are canonical and the result aliases neither.
        self.with(|a| other.with(|b| Self::build(|out| unsafe { operation(out, a, b) })))
    }

    /// The fast path's result, if it stayed small. The denominator is positive.
    fn reduced(numerator: i128, denominator: i128) -> Option<Self> {
        let limit = i128::from(SMALL);
        if numerator.abs() > limit || denominator > limit {
            return None;
        }
        let (numerator, denominator) = (numerator as i64, denominator as i64);
        Some(Self(match gcd(numerator.unsigned_abs(), denominator as u64) as i64 {
            1 => Repr::Small(numerator, denominator),
            common => Repr::Small(numerator / common, denominator / common),
        }))
    }

    fn small_pair(&self, other: &Self) -> Option<[i128; 4]> {
        match (&self.0, &other.0) {
            (&Repr::Small(a, b), &Repr::Small(c, d)) => Some([a, b, c, d].map(i128::from)),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, 1))
    }

    pub fn is_integer(&self) -> bool {
        self.with(|value| value.den == 1)
    }

    /// Whether it is an odd integer.
    pub fn is_odd(&self) -> bool {
        self.is_integer() && !(self * &Self::HALF).is_integer()
    }

    pub fn is_negative(&self) -> bool {
        self.sign() == Ordering::Less
    }

    /// How the value compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(numerator, _) => numerator.cmp(&0),
            // SAFETY: a read of an initialised value.
            Repr::Big(owned) => unsafe { z::fmpz_sgn(&owned.0.num) }.cmp(&0),
        }
    }

    /// The value, if it is an integer of at most 62 bits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(numerator, 1) => Some(numerator),
            _ => None,
        }
    }

    pub fn numerator(&self) -> Self {
        // SAFETY: a copy between initialised integers.
        self.with(|value| Self::build(|out| unsafe { z::fmpz_set(&mut out.num, &value.num) }))
    }

    pub fn denominator(&self) -> Self {
        // SAFETY: a copy between initialised integers.
        self.with(|value| Self::build(|out| unsafe { z::fmpz_set(&mut out.num, &value.den) }))
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Self {
        if let Repr::Small(numerator, denominator) = self.0 {
            return Self(Repr::Small(numerator.div_euclid(denominator), 1));
        }
        // SAFETY: the denominator is positive.
        self.with(|v| Self::build(|out| unsafe { z::fmpz_fdiv_q(&mut out.num, &v.num, &v.den) }))
    }

    /// The largest rational of which both are integer multiples.
    pub fn gcd(&self, other: &Self) -> Self {
        self.apply(other, q::fmpq_gcd)
    }

    /// The bits of the numerator and the denominator together.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(a, b) => u64::from(128 - a.abs().leading_zeros() - b.leading_zeros()),
            // SAFETY: reads of initialised integers.
            Repr::Big(owned) => unsafe { z::fmpz_bits(&owned.0.num) + z::fmpz_bits(&owned.0.den) },
        }
    }

    /// An integer power. `None` for a negative power of zero, or a result of over 2^24 bits.
    pub fn pow(&self, exponent: i64) -> Option<Self> {
        if self.is_zero() && exponent < 0 {
            return None;
        }
        let exponent = match self.0 {
            Repr::Small(-1..=1, 1) if exponent != 0 => 2 + exponent.rem_euclid(2),
            _ => exponent,
        };
        if self.bits().saturating_mul(exponent.unsigned_abs()) > 1 << 24 {
            return None;
        }
        // SAFETY: zero has no negative exponent here.
        Some(self.with(|base| Self::build(|out| unsafe { q::fmpq_pow_si(out, base, exponent) })))
    }

    /// The simplest fraction in the closed interval between the two.
    pub fn simplest_between(&self, other: &Self) -> Self {
        self.apply(other, q::fmpq_simplest_between)
    }

    /// An interval of floats that holds the value, at most two ulps wide.
    pub fn enclosure(&self) -> Interval {
        let point = |x: f64| Interval::try_from((x, x)).unwrap_or(Interval::ENTIRE);
        match self.0 {
            Repr::Small(a, 1) if a.abs() < 1 << 53 => point(a as f64),
            Repr::Small(a, b) if a.abs().max(b) < 1 << 53 => point(a as f64) / point(b as f64),
            _ => {
                // SAFETY: a read of a canonical value. FLINT rounds towards zero.
                let near = self.with(|value| unsafe { q::fmpq_get_d(value) });
                let near = near.clamp(f64::MIN, f64::MAX);
                if Self::from_f64(near).as_ref() == Some(self) {
                    return point(near);
                }
                Interval::try_from((near.next_down(), near.next_up())).unwrap_or(Interval::ENTIRE)
            }
        }
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self::reduced(value.into(), 1)
            // SAFETY: a write to an initialised integer.
            .unwrap_or_else(|| Self::build(|out| unsafe { z::fmpz_set_si(&mut out.num, value) }))
    }
}

impl Add for &Rational {
    type Output = Rational;
    fn add(self, other: Self) -> Rational {
        self.small_pair(other)
            .and_then(|[a, b, c, d]| Rational::reduced(a * d + c * b, b * d))
            .unwrap_or_else(|| self.apply(other, q::fmpq_add))
    }
}

impl Sub for &Rational {
    type Output = Rational;
    fn sub(self, other: Self) -> Rational {
        self.small_pair(other)
            .and_then(|[a, b, c, d]| Rational::reduced(a * d - c * b, b * d))
            .unwrap_or_else(|| self.apply(other, q::fmpq_sub))
    }
}

impl Mul for &Rational {
    type Output = Rational;
    fn mul(self, other: Self) -> Rational {
        self.small_pair(other)
            .and_then(|[a, b, c, d]| Rational::reduced(a * c, b * d))
            .unwrap_or_else(|| self.apply(other, q::fmpq_mul))
    }
}

impl Div for &Rational {
    type Output = Rational;
    /// Panics on a zero divisor, as integer division does.
    fn div(self, other: Self) -> Rational {
        assert!(!other.is_zero(), "division of a rational by zero");
        self.small_pair(other)
            .and_then(|[a, b, c, d]| Rational::reduced(a * d * c.signum(), b * c.abs()))
            .unwrap_or_else(|| self.apply(other, q::fmpq_div))
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        match self.0 {
            Repr::Small(numerator, denominator) => Rational(Repr::Small(-numerator, denominator)),
            Repr::Big(_) => &Rational::ZERO - self,
        }
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.small_pair(other) {
            Some([a, b, c, d]) => (a * d).cmp(&(c * b)),
            // SAFETY: reads of canonical values.
            None => self.with(|a| other.with(|b| unsafe { q::fmpq_cmp(a, b) })).cmp(&0),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rational {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => a == c && b == d,
            // SAFETY: reads of canonical values.
            (Repr::Big(a), Repr::Big(b)) => unsafe { q::fmpq_equal(&a.0, &b.0) != 0 },
            _ => false,
        }
    }
}

impl Eq for Rational {}

impl Hash for Rational {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Small(numerator, denominator) => (numerator, denominator).hash(state),
            Repr::Big(owned) => [&owned.0.num, &owned.0.den]
                // SAFETY: the modulus is not zero.
                .map(|part| unsafe { z::fmpz_fdiv_ui(part, (1 << 61) - 1) })
                .hash(state),
        }
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(numerator, 1) => write!(f, "{numerator}"),
            Repr::Small(numerator, denominator) => write!(f, "{numerator}/{denominator}"),
            // SAFETY: FLINT allocates a NUL-terminated string, which is freed after its last use.
            Repr::Big(owned) => unsafe {
                let text = q::fmpq_get_str(std::ptr::null_mut(), 10, &owned.0);
                let written = f.write_str(&CStr::from_ptr(text).to_string_lossy());
                flint_free(text.cast());
                written
            },
        }
    }
}

impl Archived for Rational {
    fn write(&self, writer: &mut Writer) {
        writer.text(&self.to_string());
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let text = String::read(reader)?;
        let (above, below) = text.split_once('/').unwrap_or((&text, "1"));
        let below = Self::from_digits(below).filter(|below| !below.is_zero())?;
        let size = &Self::from_digits(above.trim_start_matches('-'))? / &below;
        Some(if above.starts_with('-') { -&size } else { size })
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_cross_the_word_size_both_ways() {
        let large = Rational::from(3).pow(50).unwrap();
        assert_eq!(large.to_string(), "717897987691852588770249");
        assert_eq!(&large / &Rational::from(3).pow(49).unwrap(), Rational::from(3));
        assert_eq!(&(&large + &Rational::HALF) - &large, Rational::HALF);
        assert_eq!(Rational::from(i64::MIN).to_string(), i64::MIN.to_string());
    }

    #[test]
    fn enclosures_hold_tiny_and_huge_values() {
        for exponent in [-400, -310, -1, 30, 400] {
            let value = Rational::from(10).pow(exponent).unwrap();
            let bounds = value.enclosure();
            assert!(Rational::from_f64(bounds.inf()).unwrap() <= value);
            assert!(Rational::from_f64(bounds.sup()).is_none_or(|high| value <= high));
        }
    }
}
