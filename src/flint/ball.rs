//! Real balls of any precision (Arb). An operation outside its domain gives the whole line.

use std::cmp::Ordering;
use std::mem::MaybeUninit;

use flint_sys::arb_types::arb_struct;
use flint_sys::arf_types::arf_struct;
use flint_sys::{acb, acb_poly, arb, arf};
use inari::Interval;

use super::Rational;

/// A midpoint and a radius, with the precision in bits at which its operations round.
pub struct Ball {
    raw: arb_struct,
    precision: i64,
}

// SAFETY: a ball owns its limbs, and shared references only read them.
unsafe impl Send for Ball {}
// SAFETY: as above.
unsafe impl Sync for Ball {}

type Unary = unsafe extern "C" fn(*mut arb_struct, *const arb_struct, i64);
type Binary = unsafe extern "C" fn(*mut arb_struct, *const arb_struct, *const arb_struct, i64);

macro_rules! operations {
    (unary: $($unary:ident $u:ident),*; binary: $($binary:ident $b:ident),*) => {
        $(pub fn $unary(&self) -> Self {
            self.unary(arb::$u)
        })*
        $(pub fn $binary(&self, other: &Self) -> Self {
            self.binary(other, arb::$b)
        })*
    };
}

impl Ball {
    fn build(precision: i64, fill: impl FnOnce(&mut arb_struct)) -> Self {
        // SAFETY: all-zero bytes are the ball 0 ± 0, which is what `arb_init` writes.
        let mut ball = Self { raw: unsafe { MaybeUninit::zeroed().assume_init() }, precision };
        fill(&mut ball.raw);
        ball
    }

    fn unary(&self, operation: Unary) -> Self {
        // SAFETY: Arb's elementary functions accept every ball.
        Self::build(self.precision, |out| unsafe { operation(out, &self.raw, self.precision) })
    }

    fn binary(&self, other: &Self, operation: Binary) -> Self {
        let precision = self.precision.max(other.precision);
        // SAFETY: Arb's arithmetic accepts every ball.
        Self::build(precision, |out| unsafe { operation(out, &self.raw, &other.raw, precision) })
    }

    operations! {
        unary: neg arb_neg_round, exp arb_exp, log arb_log, sin arb_sin, cos arb_cos,
            acos arb_acos, atan arb_atan, floor arb_floor;
        binary: add arb_add, sub arb_sub, mul arb_mul, div arb_div, hull arb_union
    }

    pub fn rational(value: &Rational, precision: i64) -> Self {
        // SAFETY: a read of a canonical rational.
        value
            .with(|q| Self::build(precision, |out| unsafe { arb::arb_set_fmpq(out, q, precision) }))
    }

    pub fn float(value: f64, precision: i64) -> Self {
        // SAFETY: Arb represents infinities and NaN too.
        Self::build(precision, |out| unsafe { arb::arb_set_d(out, value) })
    }

    pub fn interval(bounds: Interval, precision: i64) -> Self {
        Self::float(bounds.inf(), precision).hull(&Self::float(bounds.sup(), precision))
    }

    pub fn pi(precision: i64) -> Self {
        // SAFETY: a write to an initialised ball.
        Self::build(precision, |out| unsafe { arb::arb_const_pi(out, precision) })
    }

    pub fn precision(&self) -> i64 {
        self.precision
    }

    pub fn powi(&self, exponent: u64) -> Self {
        // SAFETY: every ball has natural powers.
        Self::build(self.precision, |out| unsafe {
            arb::arb_pow_ui(out, &self.raw, exponent, self.precision)
        })
    }

    /// A positive power of a number that is known not to be negative.
    pub fn pow_nonnegative(&self, exponent: &Rational) -> Self {
        let precision = self.precision;
        // SAFETY: Arb gives the whole line outside the domain.
        let power = |base: &Self| {
            exponent.with(|q| {
                Self::build(precision, |out| unsafe {
                    arb::arb_pow_fmpq(out, &base.raw, q, precision)
                })
            })
        };
        match self.sign() {
            Some(Ordering::Greater) => power(self),
            _ if self.upper().sign() == Some(Ordering::Equal) => Self::float(0.0, precision),
            _ => power(&self.upper()).hull(&Self::float(0.0, precision)),
        }
    }

    pub fn is_finite(&self) -> bool {
        // SAFETY: a read.
        unsafe { arb::arb_is_finite(&self.raw) != 0 }
    }

    /// The sign that all points of the ball share.
    pub fn sign(&self) -> Option<Ordering> {
        // SAFETY: reads.
        unsafe {
            if arb::arb_is_positive(&self.raw) != 0 {
                Some(Ordering::Greater)
            } else if arb::arb_is_negative(&self.raw) != 0 {
                Some(Ordering::Less)
            } else {
                (arb::arb_is_zero(&self.raw) != 0).then_some(Ordering::Equal)
            }
        }
    }

    /// Whether every point is below every point of the other.
    pub fn is_below(&self, other: &Self) -> bool {
        // SAFETY: reads.
        unsafe { arb::arb_lt(&self.raw, &other.raw) != 0 }
    }

    pub fn accurate_bits(&self) -> i64 {
        // SAFETY: a read.
        unsafe { arb::arb_rel_accuracy_bits(&self.raw) }
    }

    pub fn middle(&self) -> Self {
        // SAFETY: a copy.
        Self::build(self.precision, |out| unsafe { arb::arb_get_mid_arb(out, &self.raw) })
    }

    fn end(&self, bound: unsafe extern "C" fn(*mut arf_struct, *const arb_struct, i64)) -> Self {
        // SAFETY: the bound is written to the midpoint of a ball whose radius is zero.
        Self::build(self.precision, |out| unsafe { bound(&mut out.mid, &self.raw, self.precision) })
    }

    /// A point at or below the ball.
    pub fn lower(&self) -> Self {
        self.end(arb::arb_get_lbound_arf)
    }

    /// A point at or above the ball.
    pub fn upper(&self) -> Self {
        self.end(arb::arb_get_ubound_arf)
    }

    /// The midpoint, unless its size is out of all proportion.
    pub fn to_rational(&self) -> Option<Rational> {
        const REACH: i64 = 1 << 20;
        let middle = &self.raw.mid;
        // SAFETY: only a finite midpoint of moderate exponent is converted.
        unsafe {
            let moderate = self.is_finite()
                && arf::arf_cmpabs_2exp_si(middle, REACH) < 0
                && (arf::arf_is_zero(middle) != 0 || arf::arf_cmpabs_2exp_si(middle, -REACH) > 0);
            moderate.then(|| Rational::build(|out| arf::arf_get_fmpq(out, middle)))
        }
    }

    /// Rounded outward.
    pub fn to_interval(&self) -> Interval {
        if !self.is_finite() {
            return Interval::ENTIRE;
        }
        // SAFETY: reads.
        let (low, high) = unsafe {
            (
                arf::arf_get_d(&self.lower().raw.mid, arf::arf_rnd_t_ARF_RND_FLOOR),
                arf::arf_get_d(&self.upper().raw.mid, arf::arf_rnd_t_ARF_RND_CEIL),
            )
        };
        Interval::try_from((low, high)).unwrap_or(Interval::ENTIRE)
    }

    /// The real roots in rising order, if all roots are simple and this precision separates them.
    ///
    /// The coefficients come lowest first.
    pub fn real_roots(coefficients: &[Self]) -> Option<Vec<Self>> {
        let leading = coefficients.last()?;
        if coefficients.len() < 2
            || !coefficients.iter().all(Self::is_finite)
            || leading.sign().is_none_or(Ordering::is_eq)
        {
            return None;
        }
        let (length, precision) = (coefficients.len() as i64, leading.precision);
        // SAFETY: the vectors have the lengths that are passed, and the leading term is not zero.
        let mut real = unsafe {
            let (polynomial, roots) = (acb::_acb_vec_init(length), acb::_acb_vec_init(length - 1));
            for (index, coefficient) in coefficients.iter().enumerate() {
                acb::acb_set_arb(polynomial.add(index), &coefficient.raw);
            }
            let (no_guess, rounds) = (std::ptr::null(), 4 * length + precision);
            let isolated = acb_poly::_acb_poly_find_roots(
                roots, polynomial, no_guess, length, rounds, precision,
            );
            let valid = isolated == length - 1
                && acb_poly::_acb_poly_validate_real_roots(roots, polynomial, length, precision)
                    != 0;
            let real = valid.then(|| {
                (0..length as usize - 1)
                    .map(|index| &*roots.add(index))
                    .filter(|root| arb::arb_contains_zero(&root.imag) != 0)
                    .map(|root| Self::build(precision, |out| arb::arb_set(out, &root.real)))
                    .collect::<Vec<_>>()
            });
            acb::_acb_vec_clear(polynomial, length);
            acb::_acb_vec_clear(roots, length - 1);
            real
        }?;
        // SAFETY: reads.
        real.sort_by(|a, b| unsafe { arf::arf_cmp(&a.raw.mid, &b.raw.mid) }.cmp(&0));
        Some(real)
    }
}

impl Clone for Ball {
    fn clone(&self) -> Self {
        // SAFETY: a copy.
        Self::build(self.precision, |out| unsafe { arb::arb_set(out, &self.raw) })
    }
}

impl Drop for Ball {
    fn drop(&mut self) {
        // SAFETY: the ball is initialised.
        unsafe { arb::arb_clear(&mut self.raw) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn roots(coefficients: &[i64]) -> Option<Vec<Interval>> {
        let balls: Vec<_> = coefficients.iter().map(|&c| Ball::rational(&c.into(), 128)).collect();
        Some(Ball::real_roots(&balls)?.iter().map(Ball::to_interval).collect())
    }

    #[test]
    fn real_roots_leave_out_complex_ones() {
        // (x - 2)(x + 3)(x^2 + 1)
        let found = roots(&[-6, 1, -5, 1, 1]).unwrap();
        assert!(found.len() == 2 && found[0].contains(-3.0) && found[1].contains(2.0));
    }

    #[test]
    fn a_double_root_is_declined() {
        assert!(roots(&[1, -2, 1]).is_none());
    }
}
