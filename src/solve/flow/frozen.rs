//! Short flows as Taylor polynomials whose last coefficient is a parameter.
//!
//! While a solution stays in a box, it agrees at each time with one of these polynomials. They keep
//! a flow's length as a factor, which an enclosure would lose.

use inari::Interval;

use super::Dynamics;
use super::dynamics::MOVING;
use crate::exact::{Kinds, Symbol, Value, point};
use crate::flint::Rational;
use crate::model::Quantity;
use crate::solve::{Cause, Context, Solved, Table, defined};

pub struct Frozen {
    /// The range that each state is taken to keep to, and a parameter that sweeps `[-1, 1]`.
    pub states: Table<(Interval, Value)>,
    pub time: Interval,
}

impl Frozen {
    /// The course of each state that moves.
    pub(super) fn courses(&self, context: &Context, dynamics: &Dynamics) -> Solved<Table<Value>> {
        if !dynamics.invariants.is_empty() || !dynamics.inputs.is_empty() {
            return Err(Cause::NoClosedForm.into());
        }
        let moving = dynamics.states().filter(|&state| !dynamics.constants.contains(state));
        moving.map(|state| Ok((state, self.course(context, dynamics, state)?))).collect()
    }

    fn course(&self, context: &Context, dynamics: &Dynamics, state: Quantity) -> Solved<Value> {
        let (_, slack) = self.states.get(state).ok_or(Cause::Undetermined)?;
        let start = dynamics.at_start(&Symbol::Current(state).into())?;
        let rate = dynamics.smooth_rate(context, state, |rate| Ok(rate.clone()))?;
        let coefficients = if rate.has(MOVING) && self.range(context, dynamics, &rate).contains(0.0)
        {
            let bend = dynamics.smooth_rate(context, state, |rate| {
                dynamics.differentiate(rate, &[])?.ok_or_else(|| Cause::Undetermined.into())
            })?;
            let bend = self.anywhere(context, dynamics, &bend, slack)?;
            vec![start, dynamics.at_start(&rate)?, bend.scaled(&Rational::new(1, 2))]
        } else {
            vec![start, self.anywhere(context, dynamics, &rate, slack)?]
        };
        Ok(Value::from(Symbol::Elapsed).plug_into(&coefficients))
    }

    fn symbol_range(&self, context: &Context, dynamics: &Dynamics, symbol: Symbol) -> Interval {
        match symbol {
            Symbol::Current(quantity) => {
                let own = self.states.get(quantity).filter(|_| dynamics.is_state(quantity));
                own.map_or(Interval::ENTIRE, |own| own.0)
            }
            Symbol::Time => self.time,
            _ => context.symbol_range(symbol),
        }
    }

    fn range(&self, context: &Context, dynamics: &Dynamics, value: &Value) -> Interval {
        value.range(&|symbol| self.symbol_range(context, dynamics, symbol))
    }

    /// A formula that takes every value that this one has on the box, as `slack` sweeps its range.
    fn anywhere(
        &self,
        context: &Context,
        dynamics: &Dynamics,
        value: &Value,
        slack: &Value,
    ) -> Solved<Value> {
        if !value.has(MOVING) {
            return Ok(value.clone());
        }
        // The terms that do not move keep their dependence on the parameters.
        let still = value.substitute(MOVING, |_| Some(Value::ZERO));
        let still = still.filter(|own| own.has(Kinds::PARAMETER)).unwrap_or(Value::ZERO);
        let rest = self.range(context, dynamics, &(value - &still));
        if !rest.is_common_interval() || value.has(Kinds::STEP) {
            return Err(Cause::TooWide.into());
        }
        // Few bits keep the algebra light.
        let unit = (rest.rad().max(1e-12 * rest.mag()).max(1e-100).log2().floor() - 4.0).exp2();
        let centre = (rest.mid() / unit).round() * unit;
        let radius = (((rest - point(centre)).mag() / unit).ceil() + 1.0) * unit;
        let [centre, radius] = [centre, radius].map(Rational::from_f64);
        Ok(&(&still + &defined(centre)?.into()) + &slack.scaled(&defined(radius)?))
    }
}
