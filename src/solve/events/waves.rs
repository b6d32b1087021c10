//! The zeros of a trigonometric polynomial within one period.

use crate::exact::{Generator, Kind, Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::limits::HIGHEST_HARMONIC;
use crate::region::{Oracle, angle, full_turn};
use crate::solve::flow::Quasi;
use crate::solve::{Cause, Context, Halt, Solved, defined};

/// The largest value of which all are rational multiples, with the sign of the last, and those multiples.
pub fn common_measure(values: &[Value]) -> Option<(Value, Vec<i64>)> {
    let reference = values.iter().rfind(|value| !value.is_zero())?;
    let ratios: Vec<Rational> = values
        .iter()
        .map(|value| value.over(reference)?.as_rational().cloned())
        .collect::<Option<_>>()?;
    let unit = ratios.iter().fold(Rational::ZERO, |unit, ratio| unit.gcd(ratio));
    Some((
        reference.scaled(&unit),
        ratios.iter().map(|ratio| (ratio / &unit).to_i64()).collect::<Option<_>>()?,
    ))
}

/// The zeros in `(0, period]` in rising order, and the period, if all modes are harmonics of one wave.
pub fn periodic_zeros(context: &Context, quasi: &Quasi) -> Solved<Option<(Vec<Value>, Value)>> {
    let frequencies: Vec<_> = quasi.modes.iter().map(|mode| mode.frequency.clone()).collect();
    let is_steady =
        quasi.modes.iter().all(|mode| mode.degree == 0 && mode.rate == quasi.modes[0].rate);
    let measure = common_measure(&frequencies)
        .filter(|(_, harmonics)| is_steady && harmonics.iter().all(|n| *n <= HIGHEST_HARMONIC));
    let Some((frequency, harmonics)) = measure else { return Ok(None) };
    // The function is P(c) + s·Q(c), with c and s the cosine and the sine of the angle.
    let x = Symbol::Scratch(2);
    let (c, mut p, mut q) = (Value::from(x), Value::ZERO, Value::ZERO);
    let sine_squared = &Value::ONE - &(&c * &c);
    for (mode, harmonic) in quasi.modes.iter().zip(harmonics) {
        let turn = |(cos, sin): (Value, Value), _| {
            (&(&cos * &c) - &(&sin * &sine_squared), &(&sin * &c) + &cos)
        };
        let (cos, sin) = (0..harmonic).fold((Value::ONE, Value::ZERO), turn);
        (p, q) = (&p + &(&mode.cos * &cos), &q + &(&mode.sin * &sin));
    }
    let weight = p.weight() + q.weight();
    if weight * weight > context.budget_for(&quasi.to_value()) {
        return Err(Cause::Costly.into());
    }
    let both_sines = match (p.is_zero(), q.is_zero()) {
        (_, true) => p.clone(),
        (true, _) => &q * &sine_squared,
        _ => &(&p * &p) - &(&sine_squared * &(&q * &q)),
    };
    let mut angles = Vec::new();
    for (factor, _) in both_sines.numerator().factors().factors {
        let coefficients = defined(factor.coefficients(x))?.into_iter().map(Value::from).collect();
        let Some(roots) = context.roots(coefficients)? else { return Ok(None) };
        for cos in roots {
            let (p, q) = (defined(p.at(x, &cos))?, defined(q.at(x, &cos))?);
            if !context.holds(&q, Signs::ZERO)? {
                angles.push(angle(context, &cos, &defined((-&p).over(&q))?)?);
                continue;
            }
            let square = defined(sine_squared.at(x, &cos))?;
            match context.sign(&square)? {
                Sign::Less => {}
                Sign::Equal => angles.push(angle(context, &cos, &Value::ZERO)?),
                Sign::Greater => {
                    let upper = Value::angle(&cos, &defined(square.sqrt())?);
                    angles.extend([&full_turn() - &upper, upper]);
                }
            }
        }
    }
    let times = context
        .sorted(angles)?
        .iter()
        .map(|angle| defined(angle.over(&frequency)))
        .collect::<Solved<_>>()?;
    Ok(Some((times, defined(full_turn().over(&frequency))?)))
}

/// The same of a function whose waves are all shifted by one time, as those of `Tan(t - 3)` are.
/// Multiplied out, the shift would hide that two such functions share a zero.
pub fn shifted_zeros(context: &Context, function: &Value) -> Solved<Option<(Vec<Value>, Value)>> {
    let shift_of = |generator: &Generator| {
        let (Kind::Sin(angle) | Kind::Cos(angle)) = generator.kind()? else { return None };
        let [phase, frequency] = angle.coefficients(Symbol::Elapsed)?.try_into().ok()?;
        phase.over(&frequency).filter(|_| frequency.evident_sign().is_some_and(Sign::is_ne))
    };
    let mut shifts =
        function.generators().filter(|own| own.mentions(Symbol::Elapsed)).map(shift_of);
    let Some(shift) = shifts.next().flatten().filter(|shift| !shift.is_zero()) else {
        return Ok(None);
    };
    let unshifted = function.at(Symbol::Elapsed, &(&Value::from(Symbol::Elapsed) - &shift));
    let Some(quasi) = unshifted
        .as_ref()
        .and_then(Quasi::parse)
        .filter(|_| shifts.all(|own| own.as_ref() == Some(&shift)))
    else {
        return Ok(None);
    };
    let Some((offsets, period)) = periodic_zeros(context, &quasi.normalised(context)?)? else {
        return Ok(None);
    };
    let mut times = Vec::new();
    for offset in offsets {
        let time = &offset - &shift;
        let turns = match context.floor(&defined((-&time).over(&period))?) {
            Err(Halt::Undecided(_)) => return Ok(None),
            turns => &turns? + &Value::ONE,
        };
        times.push(&time + &(&turns * &period));
    }
    Ok(Some((context.sorted(times)?, period)))
}
