//! Midpoint-radius arithmetic in round-to-nearest, on lanes that compile to vector instructions.

use std::array::from_fn;
use std::ops::{Add, Mul, Neg, Sub};

use inari::Interval;

use super::{Elementary, Number};

/// Covers whatever underflow loses in one operation on balls or forms.
pub const TINY: f64 = 1e-300;
const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// An upper bound on a sum of products of non-negative numbers that was computed as `value`,
/// with at most `roundings` roundings on the way from any operand.
#[inline(always)]
pub fn above(value: f64, roundings: usize) -> f64 {
    value.mul_add(1.0 + (roundings + 2) as f64 * f64::EPSILON, TINY)
}

/// An upper bound on `base^exponent`, for a base that is not negative.
pub fn power_above(base: f64, exponent: usize) -> f64 {
    above((0..exponent).fold(1.0, |power, _| power * base), exponent)
}

/// The largest power of two that is at most `size`, kept to where it and its inverse are normal.
pub fn power_of_two(size: f64) -> f64 {
    f64::from_bits(size.clamp(1e-307, 1e307).to_bits() & f64::INFINITY.to_bits())
}

/// The rounded sum and its exact error.
#[inline(always)]
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// `[low, high]`, or the whole line if those are not the ends of an interval.
pub fn between(low: f64, high: f64) -> Interval {
    Interval::try_from((low, high)).unwrap_or(Interval::ENTIRE)
}

pub fn point(value: f64) -> Interval {
    between(value, value)
}

/// `N` independent sets `mid ± rad`. A lane that is not finite stands for "perhaps undefined",
/// and stays so through every operation.
#[derive(Clone, Copy, Debug)]
pub struct Balls<const N: usize> {
    mid: [f64; N],
    rad: [f64; N],
}

pub type Ball = Balls<1>;
pub type Quad = Balls<4>;

impl Ball {
    pub const UNDEFINED: Ball = Ball::new(f64::NAN, f64::NAN);

    pub const fn new(mid: f64, rad: f64) -> Ball {
        Ball { mid: [mid], rad: [rad] }
    }

    pub const fn exact(value: f64) -> Ball {
        Ball::new(value, 0.0)
    }

    pub fn enclosing(interval: Interval) -> Ball {
        if !interval.is_common_interval() {
            return Ball::UNDEFINED;
        }
        let mid = interval.mid();
        Ball::new(mid, (interval - point(mid)).mag())
    }

    pub fn mid(self) -> f64 {
        self.mid[0]
    }

    pub fn rad(self) -> f64 {
        self.rad[0]
    }

    pub fn is_finite(self) -> bool {
        (self.mid().abs() + self.rad()).is_finite()
    }

    /// An upper bound on the absolute value; never NaN.
    pub fn mag(self) -> f64 {
        if self.is_finite() { above(self.mid().abs() + self.rad(), 1) } else { f64::INFINITY }
    }

    pub fn interval(self) -> Interval {
        point(self.mid()) + between(-self.rad(), self.rad())
    }

    /// Whether midpoint-radius products would be noticeably wider than interval products.
    fn is_wide(self) -> bool {
        self.rad() > 0.125 * self.mid().abs() && self.rad() > 1e-280
    }
}

impl<const N: usize> Balls<N> {
    pub const ZERO: Self = Balls { mid: [0.0; N], rad: [0.0; N] };

    #[inline(always)]
    pub fn from_lanes(lane: impl FnMut(usize) -> Ball) -> Self {
        let lanes: [Ball; N] = from_fn(lane);
        Balls { mid: from_fn(|i| lanes[i].mid()), rad: from_fn(|i| lanes[i].rad()) }
    }

    #[inline(always)]
    pub fn splat(ball: Ball) -> Self {
        Balls { mid: [ball.mid(); N], rad: [ball.rad(); N] }
    }

    #[inline(always)]
    pub fn lane(self, index: usize) -> Ball {
        Ball::new(self.mid[index], self.rad[index])
    }

    pub fn hull(self) -> Interval {
        (0..N).fold(Interval::EMPTY, |hull, i| hull.convex_hull(self.lane(i).interval()))
    }

    #[inline(always)]
    pub fn widened(self, radius: f64) -> Self {
        Balls { mid: self.mid, rad: from_fn(|i| above(self.rad[i] + radius, 1)) }
    }

    /// Each fused step errs by at most a unit roundoff of its own result.
    #[inline(always)]
    pub fn sum_of_products(pairs: impl Iterator<Item = (Self, Self)>) -> Self {
        let (mut mid, mut partial_sums) = ([0.0; N], [0.0; N]);
        let (mut left, mut right) = ([0.0; N], [0.0; N]);
        let mut count = 0;
        for (a, b) in pairs {
            for i in 0..N {
                mid[i] = a.mid[i].mul_add(b.mid[i], mid[i]);
                partial_sums[i] += mid[i].abs();
                left[i] = a.mid[i].abs().mul_add(b.rad[i], left[i]);
                right[i] = a.rad[i].mul_add(b.mid[i].abs() + b.rad[i], right[i]);
            }
            count += 1;
        }
        let rad = |i: usize| partial_sums[i].mul_add(UNIT_ROUNDOFF, left[i] + right[i]);
        Balls { mid, rad: from_fn(|i| above(rad(i), count + 3)) }
    }

    /// The polynomial with these coefficients, lowest first, at `at`.
    #[inline(always)]
    pub fn horner(coefficients: impl DoubleEndedIterator<Item = Self>, at: Self) -> Self {
        coefficients.rev().reduce(|sum, coefficient| sum * at + coefficient).unwrap_or(Self::ZERO)
    }
}

impl<const N: usize> Add for Balls<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let mut sum = Self::ZERO;
        for i in 0..N {
            let (mid, error) = two_sum(self.mid[i], other.mid[i]);
            sum.mid[i] = mid;
            sum.rad[i] = above(self.rad[i] + other.rad[i] + error.abs(), 2);
        }
        sum
    }
}

impl<const N: usize> Neg for Balls<N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Balls { mid: from_fn(|i| -self.mid[i]), rad: self.rad }
    }
}

impl<const N: usize> Sub for Balls<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<const N: usize> Mul for Balls<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut product = Self::ZERO;
        for i in 0..N {
            let (a, b) = (self.mid[i], other.mid[i]);
            product.mid[i] = a * b;
            let error = a.mul_add(b, -product.mid[i]).abs();
            let spread = a.abs().mul_add(other.rad[i], error);
            product.rad[i] = above(self.rad[i].mul_add(b.abs() + other.rad[i], spread), 3);
        }
        product
    }
}

impl<const N: usize> Number for Balls<N> {
    #[inline(always)]
    fn from_ball(ball: Ball) -> Self {
        Self::splat(ball)
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        *self - *other
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        -*self
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        *self * *other
    }

    fn tight_product(&self, other: &Self) -> Self {
        Self::from_lanes(|i| match (self.lane(i), other.lane(i)) {
            (a, b) if a.is_wide() && b.is_wide() => Ball::enclosing(a.interval() * b.interval()),
            (a, b) => a * b,
        })
    }

    fn squared(&self) -> Self {
        Self::from_lanes(|i| match self.lane(i) {
            a if a.is_wide() => Ball::enclosing(a.interval().sqr()),
            a => a * a,
        })
    }

    #[inline(always)]
    fn over(&self, divisor: usize) -> Self {
        let mut quotient = Self::ZERO;
        let divisor = divisor as f64;
        let inverse = 1.0 / divisor;
        for i in 0..N {
            quotient.mid[i] = self.mid[i] / divisor;
            let residual = quotient.mid[i].mul_add(divisor, -self.mid[i]).abs();
            quotient.rad[i] = above((self.rad[i] + residual) * inverse, 4);
        }
        quotient
    }

    #[inline(always)]
    fn convolution(a: &[Self], b: &[Self]) -> Self {
        Self::sum_of_products(a.iter().copied().zip(b.iter().rev().copied()))
    }

    fn apply(&self, function: Elementary) -> Self {
        Self::from_lanes(|i| function.of_ball(self.lane(i)))
    }
}
