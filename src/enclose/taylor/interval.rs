//! Plain intervals as Taylor coefficients: slow, but with exact ends, which may be infinite.
//! The empty interval stands for "perhaps undefined".

use inari::Interval;

use super::{Ball, Elementary, Number, point};

impl Number for Interval {
    fn from_ball(ball: Ball) -> Interval {
        if ball.is_finite() { ball.interval() } else { Interval::EMPTY }
    }

    fn plus(&self, other: &Interval) -> Interval {
        *self + *other
    }

    fn minus(&self, other: &Interval) -> Interval {
        *self - *other
    }

    fn negated(&self) -> Interval {
        -*self
    }

    fn times(&self, other: &Interval) -> Interval {
        *self * *other
    }

    fn squared(&self) -> Interval {
        self.sqr()
    }

    fn over(&self, divisor: usize) -> Interval {
        *self / point(divisor as f64)
    }

    fn convolution(a: &[Interval], b: &[Interval]) -> Interval {
        a.iter().zip(b.iter().rev()).fold(point(0.0), |sum, (&x, &y)| sum + x * y)
    }

    fn apply(&self, function: Elementary) -> Interval {
        function.image(*self).unwrap_or(Interval::EMPTY)
    }
}
