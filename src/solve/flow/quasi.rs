//! Sums of `τ^k·e^(λτ)·(a·cos ωτ + b·sin ωτ)` in the elapsed time `τ`.

use inari::Interval;

use crate::exact::{Generator, Kind, Sign, Signs, Symbol, Value, point};
use crate::region::Oracle;
use crate::solve::{Context, Solved};

#[derive(Clone, Debug)]
pub struct Mode {
    pub rate: Value,
    pub frequency: Value,
    pub degree: usize,
    pub cos: Value,
    pub sin: Value,
}

impl Mode {
    pub fn oscillates(&self) -> bool {
        !self.frequency.is_zero()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Quasi {
    pub modes: Vec<Mode>,
}

/// `(offset, slope)` of a value that is linear in the elapsed time.
fn line(value: &Value) -> Option<(Value, Value)> {
    let [offset, slope] = value.coefficients(Symbol::Elapsed)?.try_into().ok()?;
    Some((offset, slope))
}

impl Quasi {
    pub fn parse(value: &Value) -> Option<Self> {
        let below = value.denominator().map_or(Value::ONE, |below| below.clone().into());
        if below.mentions(Symbol::Elapsed) {
            return None;
        }
        let mut quasi = Self::default();
        for (monomial, coefficient) in
            value.numerator().grouped(|generator| generator.mentions(Symbol::Elapsed))
        {
            let mut mode = Mode {
                rate: Value::ZERO,
                frequency: Value::ZERO,
                degree: 0,
                cos: Value::ONE,
                sin: Value::ZERO,
            };
            let mut scale = Value::from(coefficient).over(&below)?;
            for (generator, power) in monomial.factors() {
                match (generator, generator.kind()) {
                    (Generator::Symbol(_), _) => {
                        mode.degree = power.to_integer()?.try_into().ok()?
                    }
                    (_, Some(Kind::Exp(argument))) => {
                        let (offset, slope) = line(&argument.scaled(&power.to_rational()))?;
                        (scale, mode.rate) = (&scale * &offset.exp(), &mode.rate + &slope);
                    }
                    (_, Some(kind @ (Kind::Cos(angle) | Kind::Sin(angle)))) => {
                        let (phase, frequency) = line(angle)?;
                        let (cos, sin) = phase.cos_sin();
                        (mode.cos, mode.sin) =
                            if matches!(kind, Kind::Cos(_)) { (cos, -&sin) } else { (sin, cos) };
                        mode.frequency = frequency;
                    }
                    _ => return None,
                }
            }
            quasi.add(Mode { cos: &mode.cos * &scale, sin: &mode.sin * &scale, ..mode });
        }
        Some(quasi)
    }

    fn add(&mut self, mode: Mode) {
        let same = |own: &&mut Mode| {
            own.degree == mode.degree && own.rate == mode.rate && own.frequency == mode.frequency
        };
        match self.modes.iter_mut().find(same) {
            Some(own) => (own.cos, own.sin) = (&own.cos + &mode.cos, &own.sin + &mode.sin),
            None => self.modes.push(mode),
        }
    }

    /// The same function with positive frequencies, one spelling for equal rates and for equal
    /// frequencies, no mode that is zero, and the modes by rising rate and degree.
    pub fn normalised(self, context: &Context) -> Solved<Self> {
        let mut modes = self.modes;
        for mode in &mut modes {
            match context.sign(&mode.frequency)? {
                Sign::Less => (mode.frequency, mode.sin) = (-&mode.frequency, -&mode.sin),
                Sign::Equal => (mode.frequency, mode.sin) = (Value::ZERO, Value::ZERO),
                Sign::Greater => {}
            }
        }
        let rates = context.sorted(modes.iter().map(|mode| mode.rate.clone()).collect())?;
        let frequencies =
            context.sorted(modes.iter().map(|mode| mode.frequency.clone()).collect())?;
        let place = |distinct: &[Value], value: &Value| -> Solved<usize> {
            for (index, other) in distinct.iter().enumerate() {
                if context.compare(value, other)?.is_eq() {
                    return Ok(index);
                }
            }
            Err(crate::solve::Cause::Internal.into())
        };
        let mut placed = Vec::new();
        for mode in modes {
            placed.push((
                place(&rates, &mode.rate)?,
                mode.degree,
                place(&frequencies, &mode.frequency)?,
                mode,
            ));
        }
        placed.sort_by_key(|&(rate, degree, frequency, _)| (rate, degree, frequency));
        let mut joined = Self::default();
        for (rate, _, frequency, mode) in placed {
            joined.add(Mode {
                rate: rates[rate].clone(),
                frequency: frequencies[frequency].clone(),
                ..mode
            });
        }
        let mut kept = Vec::new();
        for mode in joined.modes {
            let is_plain =
                |value: &Value| !Signs::within(context.range(value)).contains(Sign::Equal);
            if is_plain(&mode.cos)
                || is_plain(&mode.sin)
                || !context.holds(&mode.cos, Signs::ZERO)?
                || !context.holds(&mode.sin, Signs::ZERO)?
            {
                kept.push(mode);
            }
        }
        Ok(Self { modes: kept })
    }

    pub fn to_value(&self) -> Value {
        let time = Value::from(Symbol::Elapsed);
        let term = |mode: &Mode| {
            let (cos, sin) = (&mode.frequency * &time).cos_sin();
            let power =
                (0..mode.degree).fold((&mode.rate * &time).exp(), |product, _| &product * &time);
            &power * &(&(&mode.cos * &cos) + &(&mode.sin * &sin))
        };
        self.modes.iter().map(term).sum()
    }

    /// A time after which a normalised function has no zero, because one mode outweighs the others.
    pub fn quiet_after(&self, context: &Context) -> Option<f64> {
        let last = self.modes.last()?;
        let leader = self.modes.iter().position(|mode| {
            mode.rate == last.rate && mode.degree == last.degree && !mode.oscillates()
        })?;
        let size = context.range(&self.modes[leader].cos).mig();
        let mut others = Vec::new();
        for (_, mode) in self.modes.iter().enumerate().filter(|(index, _)| *index != leader) {
            let amplitude =
                (context.range(&mode.cos).sqr() + context.range(&mode.sin).sqr()).sqrt();
            others.push((
                amplitude,
                mode.degree as i32 - last.degree as i32,
                context.range(&(&mode.rate - &last.rate)),
            ));
        }
        // τ^k·e^(μτ) falls from where k + μτ ≤ 0.
        let is_quiet = |time: &f64| {
            let time = point(*time);
            let falls = |&(_, degree, rate): &(Interval, i32, Interval)| {
                rate.sup() <= 0.0 && (point(degree.into()) + rate * time).sup() <= 0.0
            };
            let ratio = |&(amplitude, degree, rate): &(Interval, i32, Interval)| {
                amplitude * time.powi(degree) * (rate * time).exp()
            };
            others.iter().all(falls)
                && others.iter().map(ratio).fold(point(0.0), |sum, term| sum + term).sup() < size
        };
        (0..40).map(|doublings| 2f64.powi(doublings)).find(is_quiet)
    }
}

/// Whether a function of the elapsed time is zero throughout, as far as its modes show.
pub fn is_identically_zero(context: &Context, function: &Value) -> Solved<bool> {
    let numerator = Value::from(function.numerator().into_owned());
    if let Some(coefficients) = numerator.coefficients(Symbol::Elapsed) {
        return Ok(context.trimmed(coefficients)?.is_empty());
    }
    let quasi = Quasi::parse(&numerator).map(|quasi| quasi.normalised(context)).transpose()?;
    Ok(quasi.is_some_and(|quasi| quasi.modes.is_empty()))
}
