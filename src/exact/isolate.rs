//! The first zero of a smooth function without parameters, isolated in ball arithmetic.

use super::numeric::FIRST_PRECISION;
use super::{Balls, Kind, Sign, Symbol, Value};
use crate::flint::{Ball, Rational};

/// The highest order of a zero at an end of the search.
const FLATTEST: usize = 8;
const MOST_STEPS: usize = 20_000;
/// A step is halved at most this many times in a row.
const MOST_HALVINGS: usize = 110;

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
        derivative.at(Symbol::Bound, end)?.constant_sign().filter(|sign| sign.is_eq())?;
        derivative = derivative.derivative(Symbol::Bound)?;
    }
    None
}

impl Value {
    /// The lowest zero strictly between two constants, of a function of [`Symbol::Bound`] alone.
    pub fn first_zero(&self, low: &Self, high: &Self) -> Result<Option<Self>, NotIsolated> {
        search(self, low, high).ok_or(NotIsolated)
    }
}

fn search(function: &Value, low: &Value, high: &Value) -> Option<Option<Value>> {
    let span =
        (high - low).ball(BALLS.precision).filter(|span| span.sign() == Some(Sign::Greater))?;
    let reach = Rational::from_f64((span.to_interval().inf() / 4.0).min(0.25))?;
    let (mut start, end) = (step_off(function, low, &reach)?, step_off(function, high, &-&reach)?);
    let slope = function.derivative(Symbol::Bound)?;
    let (mut step, mut halvings) = (Rational::new(1, 4), 0);
    for _ in 0..MOST_STEPS {
        if start >= end {
            return Some(None);
        }
        let stop = (&(&(&start / &step).floor() + &Rational::ONE) * &step).min(end.clone());
        let whole = ball(&start).hull(&ball(&stop));
        let slopes = over(&slope, &whole);
        let centred = || {
            Some(
                over(function, &whole.middle())?
                    .add(&slopes.as_ref()?.mul(&whole.sub(&whole.middle()))),
            )
        };
        if strict_sign(over(function, &whole)).or_else(|| strict_sign(centred())).is_none() {
            let Some(direction) = over(function, &whole).and(strict_sign(slopes)) else {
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
