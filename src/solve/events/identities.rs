//! Identities that decide what no enclosure can: a shared zero, and a zero that is never reached.

use super::timeline::Timeline;
use crate::enclose::flow::Formula;
use crate::exact::{Generator, Kinds, Sign, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::solve::quantities_of;

const SIGNS: [Sign; 3] = [Sign::Less, Sign::Equal, Sign::Greater];

/// A line that is another times a quotient, which the integrator watches in its place.
struct Multiple {
    line: usize,
    divisor: usize,
    quotient: Value,
}

/// The lines that are multiples of others. No divisor is a multiple itself.
#[derive(Default)]
pub struct Factors(Vec<Multiple>);

impl Factors {
    /// The place of a line's divisor among the `watched` lines, and the quotient.
    pub fn of(&self, line: usize, watched: &[usize]) -> Option<(usize, &Value)> {
        let own = self.0.iter().find(|own| own.line == line)?;
        Some((watched.iter().position(|&line| line == own.divisor)?, &own.quotient))
    }

    /// The watched lines that are zero wherever this one is.
    pub fn multiples(&self, line: usize, watched: &[usize]) -> Vec<usize> {
        let others = self.0.iter().filter(|own| own.divisor == line && watched.contains(&own.line));
        [line].into_iter().chain(others.map(|own| own.line)).collect()
    }

    /// Notes those of the suspects that are multiples of another, and tells whether any is new.
    pub fn find(&mut self, lines: &[Timeline], suspects: &[usize]) -> bool {
        let known = self.0.len();
        let mut suspects = suspects.to_vec();
        suspects.sort_by_key(|&line| lines[line].function.weight());
        for &divisor in &suspects {
            for &line in suspects.iter().filter(|&&line| line != divisor) {
                let is_taken =
                    |own: &Multiple| own.line == line || own.divisor == line || own.line == divisor;
                let (above, below) = (&lines[line].function, &lines[divisor].function);
                if !self.0.iter().any(is_taken)
                    && above.numerator().is_multiple_of(&below.numerator())
                    && let Some(quotient) = above.over(below)
                {
                    self.0.push(Multiple { line, divisor, quotient });
                }
            }
        }
        self.0.len() > known
    }
}

/// The formula that holds where an atom, perhaps times another, has one of these signs.
pub fn product(atom: usize, other: Option<usize>, signs: Signs) -> Formula {
    let has = |atom: usize, is_wanted: &dyn Fn(Sign) -> bool| {
        let [negative, zero, positive] = SIGNS.map(is_wanted);
        Formula::Atom { atom, negative, zero, positive }
    };
    let Some(other) = other else { return has(atom, &|own| signs.contains(own)) };
    let given = |sign: Sign| {
        let fits = |own: Sign| signs.contains((own as i8 * sign as i8).cmp(&0));
        Formula::All(vec![has(other, &|own| own == sign), has(atom, &fits)])
    };
    Formula::Any(SIGNS.map(given).into())
}

/// Whether a polynomial `g` in the integrated states obeys `g' = h·g`, so that `g = g(0)·exp ∫h`.
///
/// `h` is made of the parts of the field, which the integrator proves smooth along the flow.
pub fn keeps_its_sign(function: &Value, field: &[(Quantity, Value)]) -> bool {
    let moving = Kinds::CURRENT | Kinds::ELAPSED;
    let is_plain = |generator: &Generator| {
        matches!(generator, Generator::Symbol(_)) || !generator.kinds().meets(moving)
    };
    let derivative = || {
        let by_time = function.derivative(Symbol::Elapsed)?;
        quantities_of(function).into_iter().try_fold(by_time, |sum, quantity| {
            let (_, rate) = field.iter().find(|(state, _)| *state == quantity)?;
            Some(&sum + &(&function.derivative(Symbol::Current(quantity))? * rate))
        })
    };
    function.has(Kinds::CURRENT)
        && function.denominator().is_none()
        && function.numerator().generators().all(is_plain)
        && derivative().is_some_and(|derivative| {
            derivative.is_zero() || derivative.numerator().is_multiple_of(&function.numerator())
        })
}
