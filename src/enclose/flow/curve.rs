//! A function of the time within one step: a polynomial and a remainder.

use inari::Interval;

use super::signs::Signs;
use crate::enclose::form::Form;
use crate::enclose::taylor::{Ball, Quad, above, between, point, tail};

pub struct Curve {
    balls: Vec<Ball>,
    /// The same coefficients with their dependence on the symbols, for a wide set.
    forms: Option<Vec<Form>>,
    /// The first omitted coefficient on the quarters of the step.
    omitted: Quad,
}

impl Curve {
    /// `None` if the function may have no series somewhere on the step.
    pub fn new(balls: &[Ball], forms: Option<&[Form]>, omitted: Quad) -> Option<Curve> {
        let forms = forms.filter(|forms| forms.iter().all(Form::is_finite));
        let balls = forms.map_or(balls.to_vec(), |forms| forms.iter().map(Form::bound).collect());
        let is_finite =
            balls.iter().all(|ball| ball.is_finite()) && omitted.hull().is_common_interval();
        is_finite.then(|| Curve { balls, forms: forms.map(<[Form]>::to_vec), omitted })
    }

    /// The signs of the derivative of this order from offset `a` to offset `b`.
    pub fn signs(&self, order: usize, a: f64, b: f64) -> Signs {
        let terms = self.balls.len();
        if order > terms {
            return Signs::ANY;
        }
        let remainder = above(binomial(terms, order) * tail(self.omitted, terms - order, b), 1);
        let margin = sag(&self.balls, order, a, b) + between(-remainder, remainder);
        let at = |offset: f64| {
            let rough = derivative(&self.balls, order, Ball::exact(offset));
            let signs = Signs::of(rough.interval() + margin);
            match &self.forms {
                Some(forms)
                    if !signs.is_strict() && Signs::of(point(rough.mid()) + margin).is_strict() =>
                {
                    let scaled = |k: usize| &forms[k] * &Form::exact(binomial(k, order));
                    let value = match order {
                        0 => Form::horner(forms, &Form::exact(offset)),
                        _ => Form::horner(
                            &Vec::from_iter((order..terms).map(scaled)),
                            &Form::exact(offset),
                        ),
                    };
                    Signs::of(value.range_for_sign(margin))
                }
                _ => signs,
            }
        };
        let last = at(b);
        if a == b || !last.is_strict() || at(a) == last { last } else { Signs::ANY }
    }

    /// About where the middle of the curve loses the sign `before`, if it has done so by `b`.
    pub fn estimate_zero(&self, before: Signs, mut a: f64, mut b: f64) -> Option<f64> {
        let is_before = |offset: f64| {
            let value =
                self.balls.iter().rev().fold(0.0, |sum: f64, c| sum.mul_add(offset, c.mid()));
            if before == Signs::POSITIVE { value > 0.0 } else { value < 0.0 }
        };
        if is_before(b) {
            return None;
        }
        for _ in 0..60 {
            let middle = 0.5 * (a + b);
            *(if is_before(middle) { &mut a } else { &mut b }) = middle;
        }
        Some(b)
    }
}

/// Exact for the orders in use.
fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1_u64, |product, i| product * (n - i) as u64 / (i + 1) as u64) as f64
}

/// A polynomial's derivative divided by the factorial of its order.
pub fn derivative(coefficients: &[Ball], order: usize, at: Ball) -> Ball {
    let scaled = |k: usize| match order {
        0 => coefficients[k],
        _ => coefficients[k] * Ball::exact(binomial(k, order)),
    };
    Ball::horner((order..coefficients.len()).map(scaled), at)
}

/// How far such a [`derivative`] is from its chord between `a` and `b`: `−f''·(t − a)(b − t)/2`.
pub fn sag(coefficients: &[Ball], order: usize, a: f64, b: f64) -> Interval {
    if a == b {
        return point(0.0);
    }
    let bend = derivative(coefficients, order + 2, Ball::enclosing(between(a, b))).interval();
    let area = (point(b) - point(a)).sqr() * point(((order + 1) * (order + 2)) as f64 / 8.0);
    -bend * between(0.0, area.sup())
}
