//! One signal for an input, in place of all that its bounds allow.

use std::fmt;

use super::Dynamics;
use crate::archive::archived;
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::model::Quantity;
use crate::region::Oracle;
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

impl Dynamics<'_> {
    /// Gives each input the present value of its signal, if its bounds allow that. The watches are
    /// those of the signals' next changes.
    pub fn follow_signals(
        &mut self,
        context: &Context,
        signals: &[Signal],
        names: &[String],
    ) -> Solved<Vec<Watch>> {
        let mut watches = Vec::new();
        for signal in signals {
            let is_named = |own: &(Quantity, _)| own.0.show(names).to_string() == signal.quantity;
            let Some(place) = self.inputs.iter().position(is_named) else { continue };
            let mut pieces = signal
                .pieces
                .iter()
                .map(|(time, value)| [time, value].map(|own| Value::from(own.clone())));
            let Some([_, mut value]) = pieces.next() else { continue };
            for [time, next] in pieces {
                if context.holds(&(self.start_time() - &time), Signs::NEGATIVE)? {
                    let atom = Atom::plain(&(&Value::from(Symbol::Time) - &time), Signs::NEGATIVE);
                    let formula = Formula::Atom(atom);
                    watches.push(Watch {
                        formula,
                        holds: true,
                        purpose: Purpose::Event,
                        origin: None,
                    });
                    break;
                }
                value = next;
            }
            if self.allows(context, place, &value)? {
                self.fix_input(place, value)?;
            }
        }
        Ok(watches)
    }

    fn allows(&self, context: &Context, input: usize, value: &Value) -> Solved<bool> {
        let extent = &self.inputs[input].1;
        for (end, side) in [(&extent.low, 1), (&extent.high, -1)] {
            let Some(end) = end else { continue };
            let signs = if end.closed { Signs::NOT_NEGATIVE } else { Signs::POSITIVE };
            if !context.holds(&(value - &end.value).scaled(&side.into()), signs)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn fix_input(&mut self, place: usize, value: Value) -> Solved<()> {
        let (input, _) = self.inputs.remove(place);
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
