//! One signal for an input, in place of all that its bounds allow.

use std::fmt;

use super::Dynamics;
use crate::archive::archived;
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::model::Quantity;
use crate::region::{Extent, Oracle};
use crate::solve::{Atom, Context, Formula, Purpose, Solved, Watch, defined};

/// A piecewise constant function of the time.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    /// The input, such as `u` or `x'`.
    pub quantity: String,
    /// Each value with the time from which it holds. The times rise from zero.
    pub pieces: Vec<(Rational, Rational)>,
}

archived! { struct Signal { quantity, pieces } }

impl fmt::Display for Signal {
    /// As `--input` reads it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}=", self.quantity)?;
        self.pieces.iter().try_for_each(|(time, value)| match time.is_zero() {
            true => write!(f, "{value}"),
            false => write!(f, ",{time}:{value}"),
        })
    }
}

impl Signal {
    /// The one for an input.
    pub fn of<'a>(signals: &'a [Self], input: Quantity, names: &[String]) -> Option<&'a Self> {
        let is_named = |own: &&Self| {
            (input.var.0 as usize) < names.len() && input.show(names).to_string() == own.quantity
        };
        signals.iter().find(is_named)
    }

    /// Its value from a time on, if the input's bounds allow that, and the time of its next change.
    pub fn after(
        &self,
        context: &Context,
        now: &Value,
        bounds: &Extent,
    ) -> Solved<(Option<Value>, Option<Value>)> {
        let (mut value, mut change) = (None, None);
        for (time, next) in &self.pieces {
            let time = Value::from(time.clone());
            if value.is_some() && context.holds(&(now - &time), Signs::NEGATIVE)? {
                change = Some(time);
                break;
            }
            value = Some(next.clone().into());
        }
        match value {
            Some(value) if allows(context, bounds, &value)? => Ok((Some(value), change)),
            _ => Ok((None, change)),
        }
    }
}

fn allows(context: &Context, extent: &Extent, value: &Value) -> Solved<bool> {
    for (end, side) in [(&extent.low, 1), (&extent.high, -1)] {
        let Some(end) = end else { continue };
        let signs = if end.closed { Signs::NOT_NEGATIVE } else { Signs::POSITIVE };
        if !context.holds(&(value - &end.value).scaled(&side.into()), signs)? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Dynamics<'_> {
    /// Gives each input the present value of its signal, if its bounds allow that. The watches are
    /// those of the signals' next changes.
    pub fn follow_signals(&mut self, context: &Context) -> Solved<Vec<Watch>> {
        for (input, extent) in self.inputs.clone() {
            if let Some(value) = self.signal_value(context, input, &extent)? {
                self.fix_input(input, value)?;
            }
        }
        let watch = |time: &Value| {
            let atom = Atom::plain(&(&Value::from(Symbol::Time) - time), Signs::NEGATIVE);
            Watch {
                formula: Formula::Atom(atom),
                holds: true,
                purpose: Purpose::Event,
                origin: None,
            }
        };
        Ok(self.signal_changes.iter().map(watch).collect())
    }

    /// The value of an input's signal in this flow, if it has one that its bounds allow.
    pub(super) fn signal_value(
        &mut self,
        context: &Context,
        input: Quantity,
        extent: &Extent,
    ) -> Solved<Option<Value>> {
        let (signals, names) = self.onset.signals;
        let Some(signal) = Signal::of(signals, input, names) else { return Ok(None) };
        let (value, change) = signal.after(context, self.start_time(), extent)?;
        self.signal_changes.extend(change);
        Ok(value)
    }

    fn fix_input(&mut self, input: Quantity, value: Value) -> Solved<()> {
        self.inputs.retain(|own| own.0 != input);
        let fixed = |symbol| (symbol == Symbol::Current(input)).then(|| value.clone());
        for rate in self.highest.values_mut() {
            *rate = defined(rate.substitute(Kinds::CURRENT, fixed))?;
        }
        self.highest.set(input, value);
        self.bounds.retain(|freedom| freedom.quantities != [input]);
        self.solution.take();
        Ok(())
    }
}
