//! Each operation read as a relation: which values of `x` can give a result in `z`?

use inari::Interval;

use super::boxes::{NOT_NEGATIVE, ONE, between, point};
use super::forward::{power, root};
use crate::model::Function;

/// `x · factor = z`. A factor that holds zero leaves two pieces, each of which is cut to `x`.
pub fn multiply(z: Interval, factor: Interval, x: Interval) -> Interval {
    within(factor.mul_rev_to_pair(z), x)
}

/// `x^n = z`.
pub fn integer_power(z: Interval, n: i64, x: Interval) -> Interval {
    match n {
        ..0 => within(z.mul_rev_to_pair(ONE).map(|piece| integer_power(piece, -n, x)), x),
        0 => x,
        _ if n % 2 == 0 => either_sign(root(z, n), x),
        _ => within([root(z, n), -root(-z, n)], x),
    }
}

/// `x^(p/q) = z`.
pub fn rational_power(z: Interval, p: i64, q: i64, x: Interval) -> Interval {
    power(integer_power(z, p, NOT_NEGATIVE), q).intersection(x)
}

/// `function(x) = z`, where `z` is within the function's range as it is enclosed.
pub fn call(function: Function, z: Interval, x: Interval) -> Interval {
    let preimage = match function {
        Function::Sqrt => z.sqr(),
        Function::Exp => z.ln(),
        Function::Log => z.exp(),
        Function::Sin => {
            let angle = z.asin();
            periodic(&[angle, Interval::PI - angle], Interval::TAU, x)
        }
        Function::Cos => {
            let angle = z.acos();
            periodic(&[angle, -angle], Interval::TAU, x)
        }
        Function::Tan => periodic(&[z.atan()], Interval::PI, x),
        Function::Asin => z.sin(),
        Function::Acos => z.cos(),
        Function::Atan => principal_tangent(z),
        Function::Sinh => z.asinh(),
        Function::Cosh => either_sign(z.acosh(), x),
        Function::Tanh => z.atanh(),
        Function::Asinh => z.sinh(),
        Function::Acosh => z.cosh(),
        Function::Atanh => z.tanh(),
        Function::Abs => either_sign(z, x),
        Function::Sign => {
            let pieces = [(-1.0, -NOT_NEGATIVE), (0.0, point(0.0)), (1.0, NOT_NEGATIVE)];
            let possible = pieces.into_iter().filter(|(level, _)| z.contains(*level));
            possible.fold(Interval::EMPTY, |hull, (_, piece)| hull.convex_hull(piece))
        }
        Function::Floor => match (z.inf().ceil(), z.sup().floor()) {
            (low, high) if low > high => Interval::EMPTY,
            (low, high) => between(low, high) + between(0.0, 1.0),
        },
    };
    preimage.intersection(x)
}

fn within(pieces: [Interval; 2], x: Interval) -> Interval {
    pieces[0].intersection(x).convex_hull(pieces[1].intersection(x))
}

fn either_sign(magnitude: Interval, x: Interval) -> Interval {
    within([-magnitude, magnitude], x)
}

/// The tangent of the part of `z` between -π/2 and π/2.
fn principal_tangent(z: Interval) -> Interval {
    let limit = Interval::FRAC_PI_2.inf();
    let tangent = |angle: f64| point(angle.clamp(-limit, limit)).tan();
    if z.inf() > limit || z.sup() < -limit {
        return between(tangent(limit).inf(), f64::INFINITY) * z.sign();
    }
    let low = if z.inf() < -limit { f64::NEG_INFINITY } else { tangent(z.inf()).inf() };
    let high = if z.sup() > limit { f64::INFINITY } else { tangent(z.sup()).sup() };
    between(low, high)
}

/// The hull of `x ∩ (piece + k·period)` over all integers `k` and pieces within a period of zero.
fn periodic(pieces: &[Interval], period: Interval, x: Interval) -> Interval {
    // Further out, floats are too sparse to count periods.
    const COUNTABLE: f64 = 1e14;
    if pieces.iter().all(|piece| piece.is_empty()) {
        return Interval::EMPTY;
    }
    let near = |end: f64| {
        let turns = (end / period.inf()).round();
        let shifts = (-2..=2).map(|offset| point(turns + f64::from(offset)) * period);
        let copies = shifts.flat_map(|shift| pieces.iter().map(move |&piece| piece + shift));
        copies.fold(Interval::EMPTY, |hull, copy| hull.convex_hull(copy.intersection(x)))
    };
    let low = if x.inf().abs() < COUNTABLE { near(x.inf()).inf() } else { x.inf() };
    let high = if x.sup().abs() < COUNTABLE { near(x.sup()).sup() } else { x.sup() };
    Interval::try_from((low, high)).unwrap_or(Interval::EMPTY)
}
