//! Values next to the zero of one symbol, as series with negative and fractional orders.

mod arithmetic;
mod functions;

use rustc_hash::FxHashMap;

use super::{Generator, Kind, Kinds, Monomial, Poly, Sign, Symbol, Value};
use crate::archive::archived;
use crate::flint::Rational;
use arithmetic::Series;

/// Stands in a coefficient for the logarithm of the distance from zero.
const LOGARITHM: Symbol = Symbol::Scratch(9);
/// How many orders are added, in turn, to make up for those that cancel or are divided away.
const SPARE_ORDERS: [i64; 6] = [1, 2, 4, 8, 16, 32];
/// Newton's method gains some order in each round, if only a fraction.
const MOST_ROUNDS: usize = 64;

/// What a value tends to.
#[derive(Clone, Debug, PartialEq)]
pub enum Tendency {
    To(Value),
    /// Without bound, in this direction.
    Infinite(Sign),
    /// There is no limit, or none was found.
    Unknown,
}

archived! { enum Tendency { To(a), Infinite(a), Unknown } }

/// One side of a symbol's zero, with all other symbols held fixed.
pub struct Near<'a> {
    pub symbol: Symbol,
    pub side: Sign,
    /// The sign of a value of the other symbols, if it has just one.
    pub sign: &'a dyn Fn(&Value) -> Option<Sign>,
}

impl Near<'_> {
    /// The terms up to an order. `None` if the value has no series here, or none was found.
    pub fn truncated(&self, value: &Value, order: u32) -> Option<Value> {
        let order = Rational::from(i64::from(order));
        let distance = Value::from(self.symbol).scaled(&(self.side as i64).into());
        let terms = self.series(value, &order)?.terms.into_iter().filter(|(own, _)| *own <= order);
        let logarithm = distance.log()?;
        terms.map(|(own, c)| Some(&c.at(LOGARITHM, &logarithm)? * &distance.pow(&own)?)).sum()
    }

    /// The sign close by, which is that of the leading term. `None` if none was found.
    pub fn leading_sign(&self, value: &Value) -> Option<Sign> {
        SPARE_ORDERS[..4].iter().find_map(|&order| {
            let order = Rational::from(order);
            let series = self.trimmed(&self.series(value, &order)?, Some(&order))?;
            let (_, leading) = series.terms.first().filter(|(own, _)| *own < order)?;
            self.sign_of(leading)
        })
    }

    pub fn limit(&self, value: &Value) -> Tendency {
        let found = || {
            let series = self.series(value, &Rational::ZERO)?;
            Some(match self.trimmed(&series, Some(&Rational::ZERO))?.terms.first() {
                Some((order, c)) if order.is_zero() && !c.mentions(LOGARITHM) => {
                    Tendency::To(c.clone())
                }
                Some((order, c)) if order.sign().is_le() => {
                    Tendency::Infinite(self.sign_of(c).filter(|sign| sign.is_ne())?)
                }
                _ => Tendency::To(Value::ZERO),
            })
        };
        found().unwrap_or(Tendency::Unknown)
    }

    fn series(&self, value: &Value, order: &Rational) -> Option<Series> {
        SPARE_ORDERS.into_iter().find_map(|spare| {
            let mut expander = Expander::new(self, order + &spare.into(), None);
            expander.value(value).filter(|series| series.reaches(order))
        })
    }

    /// The sign of a coefficient, in which the highest power of the logarithm prevails.
    fn sign_of(&self, coefficient: &Value) -> Option<Sign> {
        let powers = coefficient.coefficients(LOGARITHM)?;
        let sign = (self.sign)(powers.last()?)?;
        let sign = if powers.len() % 2 == 0 { sign.reverse() } else { sign };
        (powers.len() == 1 || sign.is_ne()).then_some(sign)
    }

    /// The series without the leading terms, below some order, whose coefficients are zero.
    /// `None` if that is not known of one. A function of time counts as zero only if it always is.
    fn trimmed(&self, series: &Series, below: Option<&Rational>) -> Option<Series> {
        let mut series = series.clone();
        while let Some((order, coefficient)) = series.terms.first()
            && below.is_none_or(|below| order < below)
        {
            let parts = coefficient.numerator().grouped(|own| own.kinds().meets(Kinds::TIME));
            let signs: Vec<_> = parts.into_iter().map(|(_, c)| self.sign_of(&c.into())).collect();
            if signs.iter().any(|sign| sign.is_some_and(Sign::is_ne)) {
                break;
            }
            signs.into_iter().collect::<Option<Vec<_>>>()?;
            series.terms.remove(0);
        }
        Some(series)
    }
}

/// Expands values, keeping a span of orders from the lowest of each.
struct Expander<'a> {
    near: &'a Near<'a>,
    span: Rational,
    /// What [`Symbol::Bound`] stands for.
    bound: Option<Series>,
    known: FxHashMap<(Generator, Rational), Option<Series>>,
}

impl<'a> Expander<'a> {
    fn new(near: &'a Near<'a>, span: Rational, bound: Option<Series>) -> Self {
        Self { near, span, bound, known: FxHashMap::default() }
    }

    fn value(&mut self, value: &Value) -> Option<Series> {
        let above = self.poly(&value.numerator())?;
        let Some(below) = value.denominator() else { return Some(above) };
        let below = self.poly(below)?;
        self.quotient(&above, &below)
    }

    fn poly(&mut self, poly: &Poly) -> Option<Series> {
        let symbol = self.near.symbol;
        let groups = poly.grouped(|own| own.mentions(symbol) || own.mentions(Symbol::Bound));
        groups.into_iter().try_fold(Series::default(), |sum, (monomial, coefficient)| {
            Some(sum.plus(&self.monomial(&monomial)?.scaled(&coefficient.into())))
        })
    }

    fn monomial(&mut self, monomial: &Monomial) -> Option<Series> {
        // The exponentials go together, since one of them alone may grow beyond every power.
        let (mut product, mut exponent) = (Series::constant(Value::ONE), Value::ZERO);
        for (generator, power) in monomial.factors() {
            let power = power.to_rational();
            if let Some(Kind::Exp(argument)) = generator.kind() {
                exponent = &exponent + &argument.scaled(&power);
            } else {
                product = product.times(&self.factor(generator, power)?, &self.span);
            }
        }
        let exponent = self.value(&exponent)?;
        Some(product.times(&self.exp(&exponent)?, &self.span))
    }

    fn factor(&mut self, generator: &Generator, power: Rational) -> Option<Series> {
        let key = (generator.clone(), power.clone());
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let base = match generator.kind() {
            Some(Kind::Radical(base)) => self.poly(base),
            _ if !power.is_one() => self.factor(generator, Rational::ONE),
            Some(kind) => self.compound(generator, kind),
            None if generator.mentions(Symbol::Bound) => self.bound.clone(),
            None => Some(Series::term((self.near.side as i64).into(), Rational::ONE)),
        };
        let series = base.and_then(|base| self.power(&base, &power));
        self.known.insert(key, series.clone());
        series
    }

    fn compound(&mut self, generator: &Generator, kind: &Kind) -> Option<Series> {
        match kind {
            Kind::Root { coefficients, .. } => {
                // Roots keep their places only if none escapes and no two meet.
                let polynomial = Poly::from_coefficients(coefficients, Symbol::Bound);
                let slope = Value::from(polynomial.clone()).derivative(Symbol::Bound)?;
                let apart = polynomial.resultant(&slope.numerator(), Symbol::Bound)?;
                self.near.sign_of(&self.at_zero(&apart.into())?).filter(|sign| sign.is_ne())?;
                return self.implicit(generator, &polynomial.into());
            }
            Kind::Zero { function, .. } => return self.implicit(generator, function),
            _ => {}
        }
        let operands: Option<Vec<_>> = kind.operands().iter().map(|own| self.value(own)).collect();
        match (kind, operands?.as_slice()) {
            (Kind::Log(_), [x]) => self.log(x),
            (Kind::Cos(_), [x]) => Some(self.cos_sin(x)?.0),
            (Kind::Sin(_), [x]) => Some(self.cos_sin(x)?.1),
            (Kind::Step(_), [x]) => Some(Series::constant(i64::from(self.sign(x)?.is_ge()).into())),
            (Kind::Sign(_), [x]) => Some(Series::constant((self.sign(x)? as i64).into())),
            (Kind::Floor(_), [x]) => self.floor(x).map(Series::constant),
            (Kind::Atan(_), [x]) => self.atan(x),
            (Kind::Acos { .. }, [cos, sin]) => self.angle(cos, sin),
            _ => None,
        }
    }

    /// The value at zero, if it is plainly continuous there.
    fn at_zero(&mut self, value: &Value) -> Option<Value> {
        let series = self.value(value)?;
        Some(self.centred(&series)?.0)
    }

    /// A simple zero of a function, by Newton's method with the slope at the limit.
    fn implicit(&mut self, zero: &Generator, function: &Value) -> Option<Series> {
        for operand in zero.kind()?.operands().iter().filter(|own| !own.has(Kinds::BOUND)) {
            self.at_zero(operand)?;
        }
        let mut start = Value::from(zero.clone()).at(self.near.symbol, &Value::ZERO)?;
        if start.is_constant() {
            // This shows that the zero is still there.
            let ball = start.ball(128)?;
            let simple = ball.lower().to_rational()?.simplest_between(&ball.upper().to_rational()?);
            if simple.bits() < 32 && (&start - &simple.clone().into()).constant_sign()?.is_eq() {
                start = simple.into();
            }
        }
        let at = |bound: &Series| Expander::new(self.near, self.span.clone(), Some(bound.clone()));
        let mut series = Series::constant(start);
        let slope = at(&series).at_zero(&function.derivative(Symbol::Bound)?)?;
        self.near.sign_of(&slope).filter(|sign| sign.is_ne())?;
        let (gain, mut solved) = (Value::ONE.over(&slope)?, Rational::ZERO);
        for _ in 0..MOST_ROUNDS {
            let mut residue = at(&series).value(function)?.plus(&Series::beyond(self.span.clone()));
            if residue.lowest()?.is_negative() {
                return None;
            }
            // These are zero by the equation and by the earlier rounds, if not in their normal form.
            residue.terms.retain(|(order, _)| *order > solved);
            let Some((order, coefficient)) = residue.terms.first().cloned() else {
                return Some(series.plus(&residue));
            };
            series = series.minus(&Series::term(&coefficient * &gain, order.clone()));
            solved = order;
        }
        None
    }
}

#[cfg(test)]
mod tests;
