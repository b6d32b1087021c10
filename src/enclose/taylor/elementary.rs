//! The functions of one argument, with their domains.

use inari::Interval;

use super::{Ball, Number, between, point};
use crate::model::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elementary {
    Reciprocal,
    /// `base^(numerator/denominator)` for a base that is not negative.
    Power(i32, u32),
    Call(Function),
    /// `1/(1 + Exp(-x))`. This and the next three stay in range, and keep their relative accuracy,
    /// where their formulas overflow or cancel.
    Logistic,
    /// `1/(1 + Exp(x))`.
    FallingLogistic,
    /// `Log(1 + Exp(x))`.
    Softplus,
    /// `1/Cosh(x)`.
    Sech,
}

impl Elementary {
    /// The range over `x`, or `None` unless the function is defined and bounded on all of it.
    pub fn of_interval(self, x: Interval) -> Option<Interval> {
        self.image(x).filter(|range| x.is_common_interval() && range.is_common_interval())
    }

    /// The range over `x`, which may be unbounded, or `None` unless `x` lies in the domain.
    pub fn image(self, x: Interval) -> Option<Interval> {
        match self {
            _ if x.is_empty() => None,
            Elementary::Reciprocal => (!x.contains(0.0)).then(|| x.recip()),
            Elementary::Power(numerator, denominator) => power(x, numerator, denominator),
            Elementary::Call(function) => call(function, x),
            Elementary::Logistic => Some((point(1.0) + (-x).exp()).recip()),
            Elementary::FallingLogistic => Some((point(1.0) + x.exp()).recip()),
            Elementary::Softplus => Some(softplus(x)),
            Elementary::Sech => Some(x.cosh().recip()),
        }
    }

    pub fn of_ball(self, x: Ball) -> Ball {
        let is_moderate = (1e-6..0.25).contains(&x.rad()) && x.mid().abs() < 1e6;
        let is_wide = x.rad() >= 1e-6 && x.is_finite();
        let (one, two, range) = (point(1.0), point(2.0), x.interval());
        let image = match self {
            Elementary::Call(Function::Sin) if is_moderate => Some(rough_sine(x, 0)),
            Elementary::Call(Function::Cos) if is_moderate => Some(rough_sine(x, 1)),
            Elementary::Call(Function::Exp) if is_wide && range.sup() < LARGEST_EXPONENT => {
                Some(rough_exp(range))
            }
            Elementary::Call(Function::Tanh) if is_wide => {
                Some(one - two / (one + rough_exp(two * range)))
            }
            Elementary::Logistic if is_wide => Some((one + rough_exp(-range)).recip()),
            Elementary::FallingLogistic if is_wide => Some((one + rough_exp(range)).recip()),
            Elementary::Sech if is_wide => {
                let at = |end: f64| two / (rough_exp(point(end)) + rough_exp(point(-end)));
                Some(at(range.mag()).convex_hull(at(range.mig())))
            }
            _ => self.of_interval(range),
        };
        image.map_or(Ball::UNDEFINED, Ball::enclosing)
    }
}

/// Up to this size, the exponential of a double is a normal one.
const LARGEST_EXPONENT: f64 = 700.0;

/// The exponential to about 1e-13, many times faster than the correctly rounded one.
fn rough_exp(x: Interval) -> Interval {
    let at = |end: f64| {
        let end = end.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
        let doublings = (end / std::f64::consts::LN_2).round();
        let rest = Ball::exact(end) - Ball::enclosing(Interval::LN_2) * Ball::exact(doublings);
        // The terms from the thirteenth power on are below 1e-15 for a rest up to 0.35.
        let one = Ball::exact(1.0);
        let series = (1..13).rev().fold(one, |sum, k| one + (rest * sum).over(k)).widened(1e-15);
        series.interval() * point(f64::from_bits(((doublings as i64 + 1023) as u64) << 52))
    };
    let low = if x.inf() < -LARGEST_EXPONENT { 0.0 } else { at(x.inf()).inf() };
    between(low, if x.sup() > LARGEST_EXPONENT { f64::INFINITY } else { at(x.sup()).sup() })
}

/// `sin(x + quarter_turns·π/2)` to about 1e-10, many times faster than the correctly rounded sine.
fn rough_sine(x: Ball, quarter_turns: i64) -> Interval {
    let turns = (x.mid() / std::f64::consts::FRAC_PI_2).round();
    let angle = Ball::exact(x.mid()) - Ball::enclosing(Interval::FRAC_PI_2) * Ball::exact(turns);
    let (one, square) = (Ball::exact(1.0), angle * angle);
    // Seven terms of an alternating series, whose eighth is below 1e-12 for angles up to 0.79.
    let series = |odd: usize| {
        let nest =
            |sum: Ball, k: usize| one - (square * sum).over((2 * k + odd) * (2 * k + odd - 1));
        (1..7).rev().fold(one, nest).widened(1e-12)
    };
    let (sine, cosine) = (angle * series(1), series(0));
    let (value, slope) = match (turns as i64 + quarter_turns).rem_euclid(4) {
        0 => (sine, cosine),
        1 => (cosine, -sine),
        2 => (-sine, -cosine),
        _ => (-cosine, sine),
    };
    // sin(m + d) = sin m·cos d + cos m·sin d.
    let offset = between(-x.rad(), x.rad());
    let range =
        value.interval() * (point(1.0) - offset.sqr() * point(0.5)) + slope.interval() * offset;
    range.intersection(between(-1.0, 1.0))
}

fn softplus(x: Interval) -> Interval {
    let at = |end: f64| {
        let small = point(-end.abs()).exp();
        // e/(1 + e) ≤ Log(1 + e) ≤ e, which is the narrower where 1 + e rounds.
        let bounds = (small / (point(1.0) + small)).convex_hull(small);
        point(end.max(0.0)) + (point(1.0) + small).ln().intersection(bounds)
    };
    let low = if x.inf().is_finite() { at(x.inf()).inf() } else { 0.0 };
    between(low, if x.sup().is_finite() { at(x.sup()).sup() } else { f64::INFINITY })
}

fn power(base: Interval, numerator: i32, denominator: u32) -> Option<Interval> {
    if base.inf() < 0.0 || (numerator < 0 && base.inf() == 0.0) {
        return None;
    }
    Some(match (numerator, denominator) {
        (0, _) => point(1.0),
        (1, 2) => base.sqrt(),
        (_, 2) => base.sqrt().powi(numerator),
        _ => base.pow(point(numerator.into()) / point(denominator.into())),
    })
}

fn call(function: Function, x: Interval) -> Option<Interval> {
    let within = |low, high| x.subset(between(low, high)).then_some(x);
    Some(match function {
        Function::Sqrt => within(0.0, f64::INFINITY)?.sqrt(),
        Function::Exp => x.exp(),
        Function::Log => (x.inf() > 0.0).then(|| x.ln())?,
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => Some(x.tan()).filter(|range| range.is_common_interval())?,
        Function::Asin => within(-1.0, 1.0)?.asin(),
        Function::Acos => within(-1.0, 1.0)?.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Asinh => x.asinh(),
        Function::Acosh => within(1.0, f64::INFINITY)?.acosh(),
        Function::Atanh => (x.mag() < 1.0).then(|| x.atanh())?,
        Function::Abs => x.abs(),
        Function::Floor => x.floor(),
        Function::Sign => x.sign(),
    })
}
