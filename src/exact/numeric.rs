//! Enclosures of exact values, as intervals of floats and as balls of any precision.

use std::sync::{Arc, PoisonError};

use inari::Interval;

use super::{Arithmetic, Compound, Evaluator, Kind, Power, Sign, Signs, Symbol, Value, work};
use crate::flint::{Ball, Rational};
use crate::model::Function;

/// The precision, in bits, that is tried first.
pub(super) const FIRST_PRECISION: i64 = 128;

/// The interval from `low` to `high`, or the whole line if there is none.
pub fn between(low: f64, high: f64) -> Interval {
    Interval::try_from((low, high)).unwrap_or(Interval::ENTIRE)
}

pub fn point(number: f64) -> Interval {
    between(number, number)
}

/// The sign that all numbers of the interval share.
pub fn interval_sign(range: Interval) -> Option<Sign> {
    Signs::within(range).single()
}

/// Interval arithmetic, given the range of each symbol. It covers the points where a value is defined.
pub struct Intervals<'a>(pub &'a dyn Fn(Symbol) -> Interval);

fn known(range: Interval) -> Option<Interval> {
    (!range.is_empty()).then_some(range)
}

impl Arithmetic for Intervals<'_> {
    type Number = Interval;

    fn rational(&mut self, number: &Rational) -> Interval {
        number.enclosure()
    }

    fn pi(&mut self) -> Interval {
        Interval::PI
    }

    fn symbol(&mut self, symbol: Symbol) -> Option<Interval> {
        Some(self.0(symbol))
    }

    fn add(&mut self, a: &Interval, b: &Interval) -> Interval {
        *a + *b
    }

    fn mul(&mut self, a: &Interval, b: &Interval) -> Interval {
        *a * *b
    }

    fn div(&mut self, a: &Interval, b: &Interval) -> Option<Interval> {
        known(*a / *b)
    }

    fn pow(&mut self, base: &Interval, exponent: &Rational) -> Option<Interval> {
        known(match exponent.to_i64() {
            Some(2) => base.sqr(),
            Some(whole) => {
                // Powers of the two ends by squaring, which is far quicker than MPFR's `pown`.
                let power = |end: f64| {
                    let bits = (0..64 - whole.leading_zeros()).rev();
                    bits.fold(point(1.0), |x, bit| {
                        if whole >> bit & 1 == 1 { x.sqr() * point(end) } else { x.sqr() }
                    })
                };
                let base = if whole % 2 == 0 { base.abs() } else { *base };
                let low = if whole % 2 == 0 {
                    power(base.inf()).inf().max(0.0)
                } else {
                    power(base.inf()).inf()
                };
                between(low, power(base.sup()).sup())
            }
            None if exponent.is_integer() => {
                let size = base.abs().pow(exponent.enclosure());
                match exponent.is_odd() && base.inf() < 0.0 {
                    true if base.sup() <= 0.0 => -size,
                    true => size.convex_hull(-size),
                    false => size,
                }
            }
            None if *exponent == Rational::HALF => base.sqrt(),
            None => base.pow(exponent.enclosure()),
        })
    }

    fn call(&mut self, function: Function, x: &Interval) -> Option<Interval> {
        known(match function {
            Function::Exp => x.exp(),
            Function::Log => x.ln(),
            Function::Sin => x.sin(),
            Function::Cos => x.cos(),
            Function::Atan => x.atan(),
            Function::Acos => x.acos(),
            Function::Floor => x.floor(),
            _ => return None,
        })
    }

    fn is_unbounded(&self, number: &Interval) -> bool {
        !number.is_common_interval()
    }

    /// It falls from zero to `-1/e` at `1/e`, and then rises.
    fn x_log_x(&mut self, x: &Interval) -> Option<Interval> {
        (x.inf() <= 0.0 && 0.0 < x.sup() && x.sup() < f64::INFINITY).then_some(())?;
        let (last, turn) = (point(x.sup()), Interval::E.recip());
        let ends = (last * last.ln()).convex_hull(point(0.0));
        Some(if last.strict_precedes(turn) { ends } else { ends.convex_hull(-turn) })
    }

    fn special(&mut self, compound: &Arc<Compound>) -> Option<Interval> {
        if let Kind::Sign(argument) = &compound.kind {
            return Some(argument.range(self.0).sign());
        }
        if let Kind::Step(argument) = &compound.kind {
            let holds = Signs::within(argument.range(self.0)).decide(Signs::NOT_NEGATIVE);
            return Some(holds.map_or(between(0.0, 1.0), |holds| point(f64::from(holds))));
        }
        if let Kind::Power { base, exponent } | Kind::HasPower { base, exponent } = &compound.kind {
            let base = Some(base.range(self.0)).filter(|base| base.inf() > 0.0);
            return match compound.kind {
                Kind::Power { .. } => known(base?.pow(exponent.range(self.0))),
                _ => Some(between(f64::from(base.is_some()), 1.0)),
            };
        }
        let symbols = |symbol| Some(Ball::interval(self.0(symbol), 64));
        let found = Balls { precision: 64, symbols: &symbols }
            .special(compound)
            .map(|ball| ball.to_interval());
        let Kind::Zero { low, high, .. } = &compound.kind else { return found };
        let bracket = between(
            low.range(self.0).inf(),
            high.as_ref().map_or(f64::INFINITY, |high| high.range(self.0).sup()),
        );
        known(found.unwrap_or(bracket).intersection(bracket))
    }

    fn constant(&mut self, compound: &Arc<Compound>, power: Power) -> Option<Interval> {
        // The cache holds the argument of an exponential, the base of a radical, or the generator.
        let cached = *compound.enclosure.get_or_init(|| {
            work::uncounted(|| match &compound.kind {
                Kind::Exp(argument) => argument.tight_enclosure(),
                Kind::Radical(base) => Value::from(base.clone()).tight_enclosure(),
                _ => Value::from(super::Generator::Compound(compound.clone()))
                    .ball(FIRST_PRECISION)
                    .map_or(Interval::ENTIRE, |ball| ball.to_interval()),
            })
        });
        match &compound.kind {
            Kind::Exp(_) => Some((cached * power.to_rational().enclosure()).exp()),
            _ if power == Power::ONE => Some(cached),
            _ => self.pow(&cached, &power.to_rational()),
        }
    }
}

/// Ball arithmetic, given a ball for each symbol.
pub struct Balls<'a> {
    pub precision: i64,
    pub symbols: &'a dyn Fn(Symbol) -> Option<Ball>,
}

fn finite(ball: Ball) -> Option<Ball> {
    ball.is_finite().then_some(ball)
}

impl Balls<'_> {
    pub fn evaluate(&self, value: &Value) -> Option<Ball> {
        Evaluator::new(Balls { precision: self.precision, symbols: self.symbols }).value(value)
    }

    /// The value with one more symbol given.
    pub fn evaluate_at(&self, value: &Value, symbol: Symbol, at: &Ball) -> Option<Ball> {
        let symbols =
            |other| if other == symbol { Some(at.clone()) } else { (self.symbols)(other) };
        Balls { precision: self.precision, symbols: &symbols }.evaluate(value)
    }

    /// Narrows the bracket of a [`Kind::Zero`], by interval Newton where that gains and else by bisection.
    fn zero(
        &self,
        function: &Value,
        slope: &Value,
        low: &Value,
        high: Option<&Value>,
        rising: bool,
    ) -> Option<Ball> {
        let at = |value: &Value, x: &Ball| self.evaluate_at(value, Symbol::Bound, x);
        let number = |x: f64| Ball::float(x, self.precision);
        let low = self.evaluate(low)?;
        let high = high.map(|high| self.evaluate(high).ok_or(())).transpose().ok()?;
        // The function's sign tells the side of the zero only inside the bracket.
        let is_past = |x: &Ball| {
            let inside = low.is_below(x) && high.as_ref().is_none_or(|high| x.is_below(high));
            let sign =
                inside.then(|| at(function, x)?.sign()).flatten().filter(|sign| sign.is_ne())?;
            Some(sign.is_gt() == rising)
        };
        let far = || {
            (0..200)
                .map(|n| low.upper().add(&number(2f64.powi(n))).middle())
                .find(|x| is_past(x) == Some(true))
        };
        let (mut a, mut b) = (low.lower(), high.as_ref().map(Ball::upper).or_else(far)?);
        for _ in 0..self.precision + 200 {
            let (width, whole) = (b.sub(&a), a.hull(&b));
            let middle = whole.middle();
            if let Some(newton) = at(slope, &whole)
                .and_then(|slope| finite(middle.sub(&at(function, &middle)?.div(&slope))))
            {
                if a.is_below(&newton.lower()) {
                    a = newton.lower();
                }
                if newton.upper().is_below(&b) {
                    b = newton.upper();
                }
                if b.sub(&a).is_below(&width.mul(&number(0.5))) {
                    continue;
                }
            }
            let (start, span, mut moved) = (a.clone(), b.sub(&a), false);
            for fraction in [0.5, 0.25, 0.75] {
                let x = start.add(&span.mul(&number(fraction))).middle();
                if a.is_below(&x)
                    && x.is_below(&b)
                    && let Some(past) = is_past(&x)
                {
                    *(if past { &mut b } else { &mut a }) = x;
                    moved = true;
                    break;
                }
            }
            if !moved {
                break;
            }
        }
        finite(a.hull(&b))
    }
}

impl Arithmetic for Balls<'_> {
    type Number = Ball;

    fn rational(&mut self, number: &Rational) -> Ball {
        Ball::rational(number, self.precision)
    }

    fn pi(&mut self) -> Ball {
        Ball::pi(self.precision)
    }

    fn symbol(&mut self, symbol: Symbol) -> Option<Ball> {
        (self.symbols)(symbol)
    }

    fn add(&mut self, a: &Ball, b: &Ball) -> Ball {
        a.add(b)
    }

    fn mul(&mut self, a: &Ball, b: &Ball) -> Ball {
        a.mul(b)
    }

    fn div(&mut self, a: &Ball, b: &Ball) -> Option<Ball> {
        finite(a.div(b))
    }

    fn pow(&mut self, base: &Ball, exponent: &Rational) -> Option<Ball> {
        finite(match exponent.to_i64() {
            Some(whole) => base.powi(whole.try_into().ok()?),
            None if exponent.is_integer() && base.sign()?.is_lt() => {
                let size = base.neg().pow_nonnegative(exponent);
                if exponent.is_odd() { size.neg() } else { size }
            }
            None => base.pow_nonnegative(exponent),
        })
    }

    fn call(&mut self, function: Function, x: &Ball) -> Option<Ball> {
        finite(match function {
            Function::Exp => x.exp(),
            Function::Log => x.log(),
            Function::Sin => x.sin(),
            Function::Cos => x.cos(),
            Function::Atan => x.atan(),
            Function::Acos => finite(x.acos())
                .unwrap_or_else(|| Ball::interval(x.to_interval().acos(), self.precision)),
            Function::Floor => x.floor(),
            _ => return None,
        })
    }

    fn special(&mut self, compound: &Arc<Compound>) -> Option<Ball> {
        match &compound.kind {
            Kind::Root { coefficients, index } => {
                let balls: Option<Vec<_>> =
                    coefficients.iter().map(|c| self.evaluate(&c.clone().into())).collect();
                work::charge_roots(coefficients.len());
                Ball::real_roots(&balls?)?.into_iter().nth(*index)
            }
            Kind::Zero { function, low, high, rising } => {
                let slope = compound
                    .slope
                    .get_or_init(|| work::uncounted(|| function.derivative(Symbol::Bound)));
                self.zero(function, slope.as_ref()?, low, high.as_ref(), *rising)
            }
            Kind::Named(value) => self.evaluate(value),
            Kind::Sign(argument) => {
                Some(Ball::float(f64::from(self.evaluate(argument)?.sign()? as i8), self.precision))
            }
            Kind::Step(argument) => Some(Ball::float(
                f64::from(self.evaluate(argument)?.sign()?.is_ge()),
                self.precision,
            )),
            _ => None,
        }
    }

    fn constant(&mut self, compound: &Arc<Compound>, power: Power) -> Option<Ball> {
        if matches!(compound.kind, Kind::Exp(_)) && power != Power::ONE {
            return None;
        }
        // One entry for each precision, so that a result never depends on what was asked before.
        let cache = || compound.balls.lock().unwrap_or_else(PoisonError::into_inner);
        let cached = cache().iter().find(|ball| ball.precision() == self.precision).cloned();
        let base = cached.unwrap_or_else(|| {
            let mut evaluator =
                Evaluator::new(Balls { precision: self.precision, symbols: &|_| None });
            let ball = crate::syntax::with_stack(|| {
                work::uncounted(|| evaluator.compound(compound, Power::ONE))
            })
            .unwrap_or_else(|| Ball::float(f64::NAN, self.precision));
            cache().push(ball.clone());
            ball
        });
        if power == Power::ONE {
            Some(base)
        } else {
            Some(
                self.pow(&base, &power.to_rational())
                    .unwrap_or_else(|| Ball::float(f64::NAN, self.precision)),
            )
        }
    }
}

impl Value {
    /// An enclosure over the given ranges of the symbols.
    pub fn range(&self, symbols: &dyn Fn(Symbol) -> Interval) -> Interval {
        match self.as_rational() {
            Some(number) => number.enclosure(),
            None => Evaluator::new(Intervals(symbols))
                .value(self)
                .and_then(known)
                .unwrap_or(Interval::ENTIRE),
        }
    }

    /// A quick enclosure that holds whatever the symbols stand for.
    pub fn enclosure(&self) -> Interval {
        self.range(&|_| Interval::ENTIRE)
    }

    /// A ball around a constant.
    pub fn ball(&self, precision: i64) -> Option<Ball> {
        Balls { precision, symbols: &|_| None }.evaluate(self).and_then(finite)
    }

    /// An enclosure of a constant that is a few ulps wide, unless the constant is close to zero.
    pub fn tight_enclosure(&self) -> Interval {
        if self.as_rational().is_some() || !self.is_constant() {
            return self.enclosure();
        }
        let mut range = Interval::ENTIRE;
        for ball in [1, 4, 16].into_iter().filter_map(|scale| self.ball(scale * FIRST_PRECISION)) {
            range = ball.to_interval();
            if ball.accurate_bits() > 55 || range.mag() < 1e-100 {
                break;
            }
        }
        range
    }

    /// The sign, if a quick enclosure shows it.
    pub fn evident_sign(&self) -> Option<Sign> {
        self.as_rational().map(Rational::sign).or_else(|| interval_sign(self.enclosure()))
    }
}
