//! Elementary functions of a series. `None` where the result has no series, or too few terms are known.

use super::{Expander, LOGARITHM, Series};
use crate::exact::{Sign, Value};
use crate::flint::Rational;

/// `1/k!` for `k = 0, 1, …` in turn, each times the factor for its place in a cycle.
fn factorials(cycle: [i64; 4]) -> impl FnMut(i64) -> Rational {
    let mut last = Rational::ONE;
    move |k| {
        last = &last / &k.max(1).into();
        &last * &cycle[k as usize % 4].into()
    }
}

impl Expander<'_> {
    /// `(c, k, u)` such that the series is `c·hᵏ·(1 + u)`, and `u` tends to zero.
    fn factored(&self, series: &Series) -> Option<(Value, Rational, Series)> {
        let mut rest = self.near.trimmed(series, None)?;
        let (order, leading) = rest.terms.first()?.clone();
        rest.terms.remove(0);
        let rest = rest.shifted(&Value::ONE.over(&leading)?, &-&order);
        Some((leading, order, rest))
    }

    /// The limit and the rest, of a series that has a finite limit.
    pub(super) fn centred(&self, series: &Series) -> Option<(Value, Series)> {
        let mut rest = self.near.trimmed(series, Some(&Rational::ZERO))?;
        let centre = match rest.terms.first() {
            Some((order, _)) if order.is_negative() => return None,
            Some((order, _)) if order.is_zero() => rest.terms.remove(0).1,
            _ => Value::ZERO,
        };
        (series.reaches(&Rational::ZERO) && !centre.mentions(LOGARITHM)).then_some((centre, rest))
    }

    /// The sign of a series that grows like a negative power.
    fn pole(&self, series: &Series) -> Option<Sign> {
        let (leading, order, _) = self.factored(series)?;
        order.is_negative().then(|| self.near.sign_of(&leading))?
    }

    pub(super) fn sign(&self, series: &Series) -> Option<Sign> {
        match series.lowest() {
            Some(_) => self.near.sign_of(&self.factored(series)?.0),
            None => Some(Sign::Equal),
        }
    }

    pub(super) fn floor(&self, series: &Series) -> Option<Value> {
        let nearest = Rational::from_f64(self.centred(series)?.0.ball(128)?.to_interval().mid())?;
        let nearest = Value::from((&nearest + &Rational::HALF).floor());
        let is_below = self.sign(&series.minus(&Series::constant(nearest.clone())))?.is_lt();
        // Beyond this, a float no longer tells the nearest integer.
        (nearest.enclosure().mag() < 1e12).then(|| &nearest - &i64::from(is_below).into())
    }

    pub(super) fn power(&self, base: &Series, exponent: &Rational) -> Option<Series> {
        if let Some(count) = exponent.to_i64().filter(|count| *count > 0) {
            return Some((1..count).fold(base.clone(), |power, _| power.times(base, &self.span)));
        }
        let (leading, order, rest) = self.factored(base)?;
        let root = match self.near.sign_of(&leading) {
            Some(Sign::Less) if !exponent.is_integer() => return None,
            _ if leading.mentions(LOGARITHM) && !exponent.is_integer() => return None,
            _ => leading.pow(exponent)?,
        };
        let mut binomial = Rational::ONE;
        let unit = rest.compose(&self.span, |k| {
            if k > 0 {
                binomial = &(&binomial * &(exponent - &(k - 1).into())) / &k.into();
            }
            binomial.clone()
        })?;
        Some(unit.shifted(&root, &(&order * exponent)))
    }

    pub(super) fn quotient(&self, above: &Series, below: &Series) -> Option<Series> {
        Some(above.times(&self.power(below, &(-1).into())?, &self.span))
    }

    pub(super) fn exp(&self, argument: &Series) -> Option<Series> {
        match self.centred(argument) {
            Some((centre, rest)) => {
                Some(rest.compose(&self.span, factorials([1; 4]))?.scaled(&centre.exp()))
            }
            // e^(-1/h) is below every power.
            None => self.pole(argument)?.is_lt().then(|| Series::beyond(self.span.clone())),
        }
    }

    pub(super) fn log(&self, argument: &Series) -> Option<Series> {
        let (leading, order, rest) = self.factored(argument)?;
        if leading.mentions(LOGARITHM) || self.near.sign_of(&leading) == Some(Sign::Less) {
            return None;
        }
        let alternating = |k: i64| Rational::new(k.min(1) * (2 * (k % 2) - 1), k.max(1));
        let constant = &leading.log()? + &Value::from(LOGARITHM).scaled(&order);
        Some(rest.compose(&self.span, alternating)?.plus(&Series::constant(constant)))
    }

    pub(super) fn cos_sin(&self, angle: &Series) -> Option<(Series, Series)> {
        let (centre, rest) = self.centred(angle)?;
        let (c, s) = centre.cos_sin();
        let cos = rest.compose(&self.span, factorials([1, 0, -1, 0]))?;
        let sin = rest.compose(&self.span, factorials([0, 1, 0, -1]))?;
        Some((cos.scaled(&c).minus(&sin.scaled(&s)), cos.scaled(&s).plus(&sin.scaled(&c))))
    }

    /// `offset + atan(above / below)`, where the quotient tends to zero.
    fn turned(&self, offset: Value, above: &Series, below: &Series) -> Option<Series> {
        let odd = |k: i64| Rational::new([0, 1, 0, -1][k as usize % 4], k.max(1));
        let turn = self.quotient(above, below)?.compose(&self.span, odd)?;
        Some(turn.plus(&Series::constant(offset)))
    }

    pub(super) fn atan(&self, slope: &Series) -> Option<Series> {
        let one = Series::constant(Value::ONE);
        match self.centred(slope) {
            Some((centre, rest)) => {
                self.turned(centre.atan(), &rest, &one.plus(&slope.scaled(&centre)))
            }
            None => {
                let upright = Value::pi().scaled(&Rational::new(self.pole(slope)? as i64, 2));
                self.turned(upright, &one.scaled(&(-1).into()), slope)
            }
        }
    }

    /// The angle of a point on the upper half of the unit circle, measured from its limit.
    pub(super) fn angle(&self, cos: &Series, sin: &Series) -> Option<Series> {
        let ((c, cos_rest), (s, sin_rest)) = (self.centred(cos)?, self.centred(sin)?);
        let across = sin_rest.scaled(&c).minus(&cos_rest.scaled(&s));
        self.turned(Value::angle(&c, &s), &across, &cos.scaled(&c).plus(&sin.scaled(&s)))
    }
}
