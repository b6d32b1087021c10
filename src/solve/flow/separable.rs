//! Closed forms for nonlinear equations in one state, by a substitution that makes them linear.

use super::linear;
use super::roots::{Affine, Resolved, radicands};
use crate::exact::{Generator, Kind, Kinds, Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::limits::{HEAVIEST_SEPARATED, MOST_SEPARATED_PARAMETERS};
use crate::region::Oracle;
use crate::solve::{Context, Method, Solved, defined, quantities_of};

/// A state as a function of the elapsed time.
pub struct Separated {
    pub function: Value,
    /// An entire function that starts positive. The state is unbounded before its first zero.
    pub escape: Option<Value>,
}

/// Whether a closed form from these values is likely to serve better than the integrator.
pub fn is_worthwhile(context: &Context, rates: &[Value], start: &[Value]) -> bool {
    let values = || rates.iter().chain(start);
    let mut parameters: Vec<_> = values().flat_map(Value::symbols).collect();
    parameters.retain(|symbol| matches!(symbol, Symbol::Parameter(_)));
    parameters.sort_unstable();
    parameters.dedup();
    match context.settings.method {
        Method::Exact => true,
        Method::Interval => false,
        Method::Auto => {
            parameters.len() <= MOST_SEPARATED_PARAMETERS
                && values()
                    .all(|value| value.weight() <= HEAVIEST_SEPARATED && !value.has(Kinds::ROOT))
        }
    }
}

/// The solution of `w' = slope·w + forcing(τ)`, which is entire.
fn affine(context: &Context, slope: Value, forcing: Value, start: Value) -> Solved<Option<Value>> {
    if slope.has(Kinds::CURRENT | Kinds::ELAPSED) || forcing.has(Kinds::CURRENT) {
        return Ok(None);
    }
    Ok(linear::solve(context, &[vec![slope]], &[forcing], &[start])?.and_then(|mut all| all.pop()))
}

/// `u' = linear·u + factor·u^power`, where `u^(1 - power)` obeys a linear equation.
struct Bernoulli {
    linear: Value,
    factor: Value,
    power: Rational,
}

impl Bernoulli {
    /// The equation for an affine function of the states, given its rate, if that needs no other.
    fn of(unknown: &Affine, rate: &Value) -> Option<Self> {
        let u = Value::from(unknown.state);
        let rate = rate.at(unknown.state, &unknown.state_at(&u)?)?;
        let exponent = |(generator, power): &(Generator, crate::exact::Power)| {
            let is_plain = match generator.kind() {
                Some(Kind::Radical(base)) => *base == *u.numerator(),
                Some(_) => false,
                None => *generator == Generator::Symbol(unknown.state),
            };
            is_plain.then(|| power.to_rational())
        };
        let terms = |poly: &crate::exact::Poly| {
            let groups = poly.grouped(|generator| generator.kinds().meets(Kinds::CURRENT));
            let terms = groups.into_iter().map(|(monomial, coefficient)| {
                let mut factors = monomial.factors().iter();
                let sum = factors.try_fold(Rational::ZERO, |sum, own| Some(&sum + &exponent(own)?));
                Some((sum?, Value::from(coefficient)))
            });
            terms.collect::<Option<Vec<_>>>()
        };
        let below = rate.denominator().map_or(Some(vec![(Rational::ZERO, Value::ONE)]), terms)?;
        let [(lowered, below)] = &below[..] else { return None };
        let (mut linear, mut others) = (Value::ZERO, Vec::new());
        for (power, coefficient) in terms(&rate.numerator())? {
            match (&power - lowered, coefficient.over(below)?) {
                (power, coefficient) if power.is_one() => linear = coefficient,
                other => others.push(other),
            }
        }
        let [(power, factor)] = others.try_into().ok()?;
        Some(Self { linear, factor, power })
    }

    /// `1 - power`.
    fn degree(&self) -> Rational {
        &Rational::ONE - &self.power
    }

    /// `u^(1 - power)`, from a positive start.
    fn base(&self, context: &Context, start: &Value) -> Solved<Option<Value>> {
        if !context.holds(start, Signs::POSITIVE)? {
            return Ok(None);
        }
        let degree = self.degree();
        let [slope, forcing] = [&self.linear, &self.factor].map(|own| own.scaled(&degree));
        affine(context, slope, forcing, defined(start.pow(&degree))?)
    }

    /// For a power that is whole or above one. A whole one allows a start of either sign.
    fn solve(&self, context: &Context, start: &Value) -> Solved<Option<Separated>> {
        let (degree, is_whole) = (self.degree(), self.power.is_integer());
        if !(is_whole || degree.is_negative() && context.holds(start, Signs::POSITIVE)?) {
            return Ok(None);
        }
        // The equation for `(u/start)^(1 - power)`.
        let Some(scale) = start.pow(&-&degree) else { return Ok(None) };
        let (slope, forcing) =
            (self.linear.scaled(&degree), (&self.factor * &scale).scaled(&degree));
        let Some(ratio) = affine(context, slope, forcing, Value::ONE)? else { return Ok(None) };
        let growth = ratio.pow(&(&Rational::ONE / &degree.abs()));
        Ok(growth.and_then(|growth| match degree.is_negative() {
            true => Some(Separated { function: start.over(&growth)?, escape: Some(ratio) }),
            false => Some(Separated { function: start * &growth, escape: None }),
        }))
    }
}

/// The one radicand of a block's rates, if it obeys an equation of its own that may bring it to zero.
pub fn radicand(
    context: &Context,
    states: &[Symbol],
    rates: &[Value],
    start: &[Value],
) -> Solved<Option<Resolved>> {
    let mut found = radicands(rates);
    found.retain(|radicand| radicand.has(Kinds::CURRENT));
    let equation = |radicand: &Value| {
        let unknown =
            Affine::of(radicand).filter(|own| !context.range(&own.slope).contains(0.0))?;
        let parts = states.iter().zip(rates);
        let rate = parts.map(|(&state, rate)| Some(&radicand.derivative(state)? * rate));
        let equation = Bernoulli::of(&unknown, &rate.sum::<Option<_>>()?)?;
        (equation.power > Rational::ZERO && equation.power < Rational::ONE).then_some(equation)
    };
    let Ok([radicand]) = <[Value; 1]>::try_from(found) else { return Ok(None) };
    let Some(equation) = equation(&radicand).filter(|_| !radicand.has(Kinds::ELAPSED)) else {
        return Ok(None);
    };
    let first = radicand.substitute(Kinds::CURRENT, |symbol| {
        Some(start[states.iter().position(|&state| state == symbol)?].clone())
    });
    let exponent = &Rational::ONE / &equation.degree();
    let base = equation.base(context, &defined(first)?)?;
    Ok(base.map(|base| Resolved { radicand, base, exponent }))
}

/// The state of a block of one, from the radicand that is affine in it.
pub fn state_of(root: &Resolved) -> Option<Value> {
    Affine::of(&root.radicand)?.state_at(&root.base.pow(&root.exponent)?)
}

/// The solution of `x' = rate(x, τ)`, where the rate is smooth.
pub fn solve(
    context: &Context,
    x: Symbol,
    rate: &Value,
    start: &Value,
) -> Solved<Option<Separated>> {
    if !rate.mentions(x) || quantities_of(rate).len() > 1 {
        return Ok(None);
    }
    for method in [riccati, bernoulli, exponential, logarithmic, with_own_clock] {
        if let Some(solution) = method(context, x, rate, start)? {
            return Ok(Some(solution));
        }
    }
    Ok(None)
}

/// `x' = a·x² + b·x + c` has `x = -(D'/D + b/2)/a`, where `D'' = (b²/4 - a·c)·D`.
fn riccati(context: &Context, x: Symbol, rate: &Value, start: &Value) -> Solved<Option<Separated>> {
    let Some([c, b, a]) = rate.coefficients(x).and_then(|all| <[Value; 3]>::try_from(all).ok())
    else {
        return Ok(None);
    };
    if rate.has(Kinds::ELAPSED) || c.is_zero() {
        return Ok(None);
    }
    if context.holds(&a, Signs::ZERO)? {
        let function = affine(context, b, c, start.clone())?;
        return Ok(function.map(|function| Separated { function, escape: None }));
    }
    let (half, time) = (b.scaled(&Rational::HALF), Value::from(Symbol::Elapsed));
    let square = &(&half * &half) - &(&a * &c);
    let (even, odd) = match context.sign(&square)? {
        Sign::Equal => (Value::ONE, time),
        Sign::Less => {
            let frequency = defined((-&square).either_sqrt())?;
            let (cos, sin) = (&frequency * &time).cos_sin();
            (cos, defined(sin.over(&frequency))?)
        }
        Sign::Greater => {
            let growth = defined(square.either_sqrt())?;
            let [up, down] = [&growth, &-&growth].map(|own| (own * &time).exp());
            let [sum, gap] = [&up + &down, &up - &down].map(|own| own.scaled(&Rational::HALF));
            (sum, defined(gap.over(&growth))?)
        }
    };
    let below = &even - &(&(&(&a * start) + &half) * &odd);
    let above = &(start * &even) + &(&(&(&half * start) + &c) * &odd);
    Ok(above.over(&below).map(|function| Separated { function, escape: Some(below) }))
}

/// A power of the state, or of its distance from a level, beside a multiple of the same.
fn bernoulli(
    context: &Context,
    x: Symbol,
    rate: &Value,
    start: &Value,
) -> Solved<Option<Separated>> {
    let polys = [Some(rate.numerator().into_owned()), rate.denominator().cloned()];
    let factors = polys.into_iter().flatten().flat_map(|poly| poly.factors().factors);
    let factors = factors.map(|(factor, _)| Value::from(factor));
    for candidate in [x.into()].into_iter().chain(radicands([rate])).chain(factors) {
        if let Some(unknown) = Affine::of(&candidate).filter(|_| !candidate.has(Kinds::ELAPSED))
            && !context.range(&unknown.slope).contains(0.0)
            && let Some(equation) = Bernoulli::of(&unknown, &(rate * &unknown.slope))
            && let Some(own) = equation.solve(context, &defined(candidate.at(x, start))?)?
        {
            return Ok(unknown
                .state_at(&own.function)
                .map(|function| Separated { function, ..own }));
        }
    }
    Ok(None)
}

/// `x' = a + b·Exp(k·x)`, where `Exp(-k·x)` obeys a linear equation.
fn exponential(
    context: &Context,
    x: Symbol,
    rate: &Value,
    start: &Value,
) -> Solved<Option<Separated>> {
    let parts = || {
        let slope = rate.derivative(x)?;
        let k = slope.derivative(x)?.over(&slope)?;
        if k.has(Kinds::CURRENT | Kinds::ELAPSED) || context.range(&k).contains(0.0) {
            return None;
        }
        Some((&slope - &(&k * rate), -&slope.at(x, start)?, k))
    };
    let Some((slope, forcing, k)) = parts() else { return Ok(None) };
    let ratio = affine(context, slope, forcing, Value::ONE)?;
    Ok(ratio.and_then(|ratio| {
        Some(Separated { function: start - &ratio.log()?.over(&k)?, escape: Some(ratio) })
    }))
}

/// `x' = x·(a·Log(x) + b)`, where `Log(x)` obeys a linear equation.
fn logarithmic(
    context: &Context,
    x: Symbol,
    rate: &Value,
    start: &Value,
) -> Solved<Option<Separated>> {
    let state = Value::from(x);
    let parts = || {
        let relative = rate.over(&state)?;
        let slope = Some(&relative.derivative(x)? * &state).filter(|own| !own.mentions(x))?;
        Some((&relative - &(&slope * &state.log()?), slope, start.log()?))
    };
    let Some((forcing, slope, first)) = parts().filter(|_| context.range(start).inf() > 0.0) else {
        return Ok(None);
    };
    let logarithm = affine(context, slope, forcing, first)?;
    Ok(logarithm.map(|logarithm| Separated { function: logarithm.exp(), escape: None }))
}

/// `x' = g(τ)·f(x)` is `x' = f(x)` on the clock `∫g`.
fn with_own_clock(
    context: &Context,
    x: Symbol,
    rate: &Value,
    start: &Value,
) -> Solved<Option<Separated>> {
    let parts = || {
        let (_, pace) = rate.numerator().grouped(|generator| generator.mentions(x)).pop()?;
        let pace = Some(Value::from(pace)).filter(|pace| pace.has(Kinds::ELAPSED))?;
        Some((rate.over(&pace).filter(|field| !field.has(Kinds::ELAPSED))?, pace))
    };
    let Some((field, pace)) = parts() else { return Ok(None) };
    let Some(clock) = affine(context, Value::ZERO, pace, Value::ZERO)? else { return Ok(None) };
    let steady = match field.coefficients(x).as_deref() {
        Some([forcing, slope]) => affine(context, slope.clone(), forcing.clone(), start.clone())?
            .map(|function| Separated { function, escape: None }),
        _ => solve(context, x, &field, start)?,
    };
    let on_clock = |value: &Value| defined(value.at(Symbol::Elapsed, &clock));
    let Some(Separated { function, escape }) = steady else { return Ok(None) };
    let escape = escape.as_ref().map(on_clock).transpose()?;
    Ok(Some(Separated { function: on_clock(&function)?, escape }))
}
