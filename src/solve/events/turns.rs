//! The times at which a function of the elapsed time may be highest or lowest, exactly.
//!
//! Time is cut at the edges of its domain, at its steps and at its breaks. On each piece it is
//! analytic, so an extreme is a limit at an end or lies at a zero of the derivative.

use super::pieces::{is_inside, sample};
use super::zeros::Zeros;
use crate::archive::archived;
use crate::exact::{Kinds, Near, Sign, Signs, Symbol, Tendency, Value};
use crate::limits::MOST_TURNS;
use crate::region::Oracle;
use crate::solve::flow::Quasi;
use crate::solve::{Cause, Context, Solved, defined};

const TIME: Symbol = Symbol::Elapsed;

/// Whether a value is taken at a time, or is a limit there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    At,
    /// The limit from the left.
    Before,
    /// The limit from the right.
    After,
}

archived! { enum Approach { At, Before, After } }

pub struct Turn {
    /// `None` is the end of a flow that goes on for ever.
    pub elapsed: Option<Value>,
    pub approach: Approach,
    pub value: Tendency,
}

/// A function with no symbol but the elapsed time, and the candidates for its extremes so far.
pub struct Turns<'a> {
    pub context: &'a Context<'a>,
    pub function: &'a Value,
    /// The signs that it needs of other functions in order to be defined. Inner ones come first.
    pub domain: &'a [(Value, Signs)],
    pub found: Vec<Turn>,
}

/// An open stretch of time.
type Piece = (Value, Option<Value>);

impl Turns<'_> {
    /// Adds its value at a time, if it has one.
    pub fn at(&mut self, time: &Value) -> Solved<()> {
        if self.is_defined(time)? {
            let value = self.context.without_steps(defined(self.function.at(TIME, time))?)?;
            self.add(Some(time), Approach::At, Tendency::To(value))?;
        }
        Ok(())
    }

    /// Adds all candidates strictly between two times. After a failure, those found are still true.
    pub fn between(&mut self, low: &Value, high: Option<&Value>) -> Solved<()> {
        let edges: Vec<_> = self.domain.iter().map(|(value, _)| value.clone()).collect();
        for piece in self.cut(&edges, (low.clone(), high.cloned()))? {
            if self.is_defined(&self.inside(&piece))? {
                self.within_domain(self.function, piece)?;
            }
        }
        Ok(())
    }

    fn within_domain(&mut self, function: &Value, piece: Piece) -> Solved<()> {
        let breaks = |value: &Value| {
            Vec::from_iter(value.breaks(Kinds::ELAPSED).into_iter().map(|own| own.value))
        };
        let Some(step) = function.innermost_step(&|_| true) else {
            let pieces = self.cut(&breaks(function), piece)?;
            return pieces.into_iter().try_for_each(|piece| self.analytic(function, piece));
        };
        let alone = Value::from(step.clone());
        for piece in self.cut(&breaks(&alone), piece)? {
            let level =
                self.context.without_steps(defined(alone.at(TIME, &self.inside(&piece)))?)?;
            self.within_domain(&defined(function.with_level(&step, &level))?, piece)?;
        }
        Ok(())
    }

    fn analytic(&mut self, function: &Value, piece: Piece) -> Solved<()> {
        if !function.mentions(TIME) {
            let time = self.inside(&piece);
            return self.add(Some(&time), Approach::At, Tendency::To(function.clone()));
        }
        let (low, high) = (&piece.0, piece.1.as_ref());
        self.add(Some(low), Approach::After, self.limit(function, low, Sign::Greater)?)?;
        let last = match high {
            Some(high) => self.limit(function, high, Sign::Less)?,
            None => self.final_limit(function)?,
        };
        // A wave has no limit, but its turns are still worth having.
        let has_limit = self.add(high, Approach::Before, last);
        let (slope, reach) = (defined(function.derivative(TIME))?, self.reach(&piece));
        let (mut zeros, mut last) =
            (Zeros::candidates(self.context, &slope, low, reach)?, low.clone());
        while let Some(zero) = self.next_zero(&mut zeros, &last, &piece)? {
            self.add(Some(&zero), Approach::At, Tendency::To(defined(function.at(TIME, &zero))?))?;
            last = zero;
        }
        has_limit
    }

    /// The pieces between the zeros of some functions. The values at those zeros are added.
    fn cut(&mut self, functions: &[Value], piece: Piece) -> Solved<Vec<Piece>> {
        let mut cuts = Vec::new();
        for function in functions {
            if function.has(Kinds::STEP) {
                return Err(Cause::Costly.into());
            }
            let mut zeros =
                Zeros::candidates(self.context, function, &piece.0, self.reach(&piece))?;
            let mut last = piece.0.clone();
            while let Some(zero) = self.next_zero(&mut zeros, &last, &piece)? {
                if cuts.len() >= MOST_TURNS {
                    return Err(Cause::Costly.into());
                }
                cuts.push(zero.clone());
                last = zero;
            }
        }
        let cuts = self.context.sorted(cuts)?;
        cuts.iter().try_for_each(|cut| self.at(cut))?;
        let highs = cuts.iter().cloned().map(Some).chain([piece.1]);
        Ok([piece.0].into_iter().chain(cuts.iter().cloned()).zip(highs).collect())
    }

    fn next_zero(&self, zeros: &mut Zeros, last: &Value, piece: &Piece) -> Solved<Option<Value>> {
        match (zeros.next_after(self.context, last, self.reach(piece))?, &piece.1) {
            (Some(zero), Some(high)) if self.context.compare(&zero, high)?.is_ge() => Ok(None),
            (zero, _) => Ok(zero),
        }
    }

    fn add(&mut self, time: Option<&Value>, approach: Approach, value: Tendency) -> Solved<()> {
        if value == Tendency::Unknown || self.found.len() >= MOST_TURNS {
            return Err(Cause::Costly.into());
        }
        self.found.push(Turn { elapsed: time.cloned(), approach, value });
        Ok(())
    }

    fn reach(&self, piece: &Piece) -> f64 {
        piece.1.as_ref().map_or(f64::INFINITY, |high| self.context.range(high).sup())
    }

    fn inside(&self, (low, high): &Piece) -> Value {
        sample(self.context, low, high.as_ref(), f64::INFINITY)
    }

    fn is_defined(&self, time: &Value) -> Solved<bool> {
        for (value, signs) in self.domain {
            let value = self.context.without_steps(defined(value.at(TIME, time))?)?;
            if !self.context.holds(&value, *signs)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn limit(&self, function: &Value, time: &Value, side: Sign) -> Solved<Tendency> {
        if is_inside(self.context, &function.breaks(Kinds::ELAPSED), time, Signs::ANY)? {
            return defined(function.at(TIME, time)).map(Tendency::To);
        }
        Ok(self.near_zero(&defined(function.at(TIME, &(time + &TIME.into())))?, side))
    }

    /// The limit as the time grows beyond all bounds.
    fn final_limit(&self, function: &Value) -> Solved<Tendency> {
        let Some(quasi) = Quasi::parse(function) else {
            let inverse = defined(Value::ONE.over(&TIME.into()))?;
            return Ok(self.near_zero(&defined(function.at(TIME, &inverse))?, Sign::Greater));
        };
        let modes = quasi.normalised(self.context)?.modes;
        let Some(last) = modes.last() else { return Ok(Tendency::To(Value::ZERO)) };
        let mut leading =
            modes.iter().filter(|mode| (&mode.rate, mode.degree) == (&last.rate, last.degree));
        Ok(match self.context.sign(&last.rate)? {
            Sign::Less => Tendency::To(Value::ZERO),
            _ if leading.any(|mode| mode.oscillates()) => Tendency::Unknown,
            Sign::Equal if last.degree == 0 => Tendency::To(last.cos.clone()),
            _ => Tendency::Infinite(self.context.sign(&last.cos)?),
        })
    }

    fn near_zero(&self, function: &Value, side: Sign) -> Tendency {
        Near { symbol: TIME, side, sign: &|value| self.context.sign(value).ok() }.limit(function)
    }
}
