//! The functions of one argument, with their domains.

use inari::Interval;

use super::{Ball, between, point};
use crate::model::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elementary {
    Reciprocal,
    /// `base^(numerator/denominator)` for a base that is not negative.
    Power(i32, u32),
    Call(Function),
}

impl Elementary {
    /// The range over `x`, or `None` unless the function is defined and bounded on all of it.
    pub fn of_interval(self, x: Interval) -> Option<Interval> {
        if !x.is_common_interval() {
            return None;
        }
        let range = match self {
            Elementary::Reciprocal => x.recip(),
            Elementary::Power(numerator, denominator) => power(x, numerator, denominator)?,
            Elementary::Call(function) => call(function, x)?,
        };
        range.is_common_interval().then_some(range)
    }

    pub fn of_ball(self, x: Ball) -> Ball {
        self.of_interval(x.interval()).map_or(Ball::UNDEFINED, Ball::enclosing)
    }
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
        Function::Log => within(0.0, f64::INFINITY)?.ln(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => within(-1.0, 1.0)?.asin(),
        Function::Acos => within(-1.0, 1.0)?.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Asinh => x.asinh(),
        Function::Acosh => within(1.0, f64::INFINITY)?.acosh(),
        Function::Atanh => within(-1.0, 1.0)?.atanh(),
        Function::Abs => x.abs(),
        Function::Floor => x.floor(),
    })
}
