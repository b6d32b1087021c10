//! The first zero of a smooth function without parameters, isolated in ball arithmetic.

use inari::Interval;

use super::numeric::FIRST_PRECISION;
use super::{Balls, Generator, Kind, Kinds, Poly, Sign, Symbol, Value, between, work};
use crate::flint::{Ball, Rational};
use crate::limits::MOST_ISOLATION_STEPS;

/// The highest order of a zero at an end of the search.
const FLATTEST: usize = 8;
/// A step is halved at most this many times in a row.
const MOST_HALVINGS: usize = 110;
/// How many margins are tried beside a break, and how many derivatives and factors deep.
const MOST_MARGINS: usize = 12;
const DEEPEST_BREAK: usize = 4;

/// The search met a point where the function may touch zero or is not smooth.
#[derive(Debug)]
pub struct NotIsolated;

const BALLS: Balls<'static> = Balls { precision: 2 * FIRST_PRECISION, symbols: &|_| None };

fn ball(number: &Rational) -> Ball {
    Ball::rational(number, BALLS.precision)
}

fn over(function: &Value, x: &Ball) -> Option<Ball> {
    BALLS.evaluate_at(function, Symbol::Bound, x).filter(Ball::is_finite)
}

fn strict_sign(ball: Option<Ball>) -> Option<Sign> {
    ball?.sign().filter(|sign| sign.is_ne())
}

/// A rational beside `end`, at most `reach` from it and on that side, with no zero between the two.
fn step_off(function: &Value, end: &Value, reach: &Rational) -> Option<Rational> {
    let centre = end.ball(BALLS.precision)?;
    let mut derivative = function.clone();
    for _ in 0..FLATTEST {
        if strict_sign(over(&derivative, &centre)).is_some() {
            // By Taylor's theorem, there is no other zero while this derivative keeps its sign.
            let mut margin = reach.clone();
            for _ in 0..MOST_HALVINGS {
                let far = centre.middle().add(&ball(&margin)).to_rational()?;
                if strict_sign(over(&derivative, &centre.hull(&ball(&far)))).is_some() {
                    return Some(far.simplest_between(&(&far - &(&margin * &Rational::HALF))));
                }
                margin = &margin * &Rational::HALF;
            }
            return None;
        }
        if work::is_spent() {
            return None;
        }
        derivative.at(Symbol::Bound, end)?.constant_sign().filter(|sign| sign.is_eq())?;
        derivative = derivative.derivative(Symbol::Bound)?;
    }
    None
}

/// The same where the function has a break at the end, so that Taylor's theorem does not apply.
fn step_off_break(function: &Value, end: &Value, reach: &Rational) -> Option<Rational> {
    let distance = Value::from(Symbol::Bound).scaled(&(reach.sign() as i64).into());
    let shifted = function.at(Symbol::Bound, &(end + &distance))?;
    let margins = std::iter::successors(Some(reach.clone()), |margin| Some(margin / &16.into()));
    let margin = margins
        .take(MOST_MARGINS)
        .find(|margin| is_clear(&shifted, between(0.0, margin.enclosure().mag()), DEEPEST_BREAK))?;
    let (centre, half) = (end.ball(BALLS.precision)?.to_rational()?, &margin * &Rational::HALF);
    Some((&centre + &half).simplest_between(&(&centre + &(&half * &Rational::HALF))))
}

/// Whether a function has no zero in a span from zero, but perhaps at zero. No radicand has one there.
fn is_clear(function: &Value, span: Interval, depth: usize) -> bool {
    if !function.range(&|_| span).contains(0.0) {
        return true;
    }
    let is_clear_factor = |factor: &Poly| {
        let value = Value::from(factor.clone());
        let is_root = |own: &Generator| matches!(own.kind(), None | Some(Kind::Radical(_)));
        if !value.range(&|_| span).contains(0.0)
            || value.terms() == 1 && value.generators().all(is_root)
        {
            return true;
        }
        let Some(depth) = depth.checked_sub(1) else { return false };
        // By Rolle's theorem, what starts at zero stays away from it while its slope does.
        let start = || value.at(Symbol::Bound, &Value::ZERO)?.constant_sign();
        factor.radical_factor().is_some_and(|(_, rest)| is_clear(&rest.into(), span, depth))
            || start() == Some(Sign::Equal)
                && value
                    .derivative(Symbol::Bound)
                    .is_some_and(|slope| is_clear(&slope, span, depth))
    };
    !function.is_zero()
        && function.numerator().factors().factors.iter().all(|(factor, _)| is_clear_factor(factor))
}

impl Value {
    /// The lowest zero strictly between two constants, of a function of [`Symbol::Bound`] alone
    /// that has no break strictly between them.
    pub fn first_zero(&self, low: &Self, high: &Self) -> Result<Option<Self>, NotIsolated> {
        search(self, low, high).ok_or(NotIsolated)
    }
}

fn search(function: &Value, low: &Value, high: &Value) -> Option<Option<Value>> {
    let span =
        (high - low).ball(BALLS.precision).filter(|span| span.sign() == Some(Sign::Greater))?;
    let reach = Rational::from_f64((span.to_interval().inf() / 4.0).min(0.25))?;
    // A function that may be zero at an arbitrary point is likely to be so throughout, which no
    // number of derivatives would show.
    let arbitrary = low.ball(BALLS.precision)?.add(&span.mul(&ball(&Rational::new(4_099, 10_007))));
    strict_sign(over(function, &arbitrary))?;
    let inward = |end, reach: &Rational| {
        step_off(function, end, reach).or_else(|| {
            let has_breaks = !function.breaks(Kinds::BOUND).is_empty();
            has_breaks.then(|| step_off_break(function, end, reach))?
        })
    };
    let (mut start, end) = (inward(low, &reach)?, inward(high, &-&reach)?);
    let slope = function.derivative(Symbol::Bound)?;
    let (mut step, mut halvings) = (Rational::new(1, 4), 0);
    for _ in 0..MOST_ISOLATION_STEPS {
        if start >= end {
            return Some(None);
        }
        if work::is_spent() {
            return None;
        }
        let stop = (&(&(&start / &step).floor() + &Rational::ONE) * &step).min(end.clone());
        let whole = ball(&start).hull(&ball(&stop));
        // The slope says nothing across a jump, where the function itself has no enclosure.
        let values = over(function, &whole);
        let slopes = values.as_ref().and_then(|_| over(&slope, &whole));
        let centred = || {
            Some(
                over(function, &whole.middle())?
                    .add(&slopes.as_ref()?.mul(&whole.sub(&whole.middle()))),
            )
        };
        if strict_sign(values).or_else(|| strict_sign(centred())).is_none() {
            let Some(direction) = strict_sign(slopes) else {
                (step, halvings) = (&step * &Rational::HALF, halvings + 1);
                if halvings > MOST_HALVINGS {
                    return None;
                }
                continue;
            };
            let sign_at = |x: &Rational| {
                strict_sign(over(function, &ball(x)))
                    .or_else(|| function.at(Symbol::Bound, &x.clone().into())?.constant_sign())
            };
            let last = sign_at(&stop)?;
            if last.is_eq() {
                return Some(Some(stop.into()));
            }
            if last == direction && sign_at(&start)? != last {
                let (low, high) = (start.into(), Some(stop.into()));
                return Some(Some(
                    Kind::Zero { function: function.clone(), low, high, rising: direction.is_gt() }
                        .into(),
                ));
            }
        }
        (start, step, halvings) = (stop, &step * &2.into(), halvings.saturating_sub(1));
    }
    None
}
