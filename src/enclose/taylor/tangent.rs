//! Derivatives of Taylor coefficients by the initial values, four directions at a time.

use super::tape::Operation;
use super::{Ball, Number, Quad, Series, Slot, Tape};

pub struct Tangents {
    series: Series<Quad>,
    /// The operations that the field's value needs and that depend on a variable of interest.
    program: Vec<Slot>,
    active: Vec<bool>,
}

impl Tangents {
    /// Room to differentiate by any of `variables`, which hold all moving ones but the time.
    pub fn new(tape: &Tape, order: usize, variables: &[Slot]) -> Tangents {
        let mut active = vec![false; tape.operations.len()];
        let mut needed = active.clone();
        variables.iter().for_each(|&variable| active[variable] = true);
        tape.field.iter().for_each(|&(_, derivative)| needed[derivative] = true);
        for &slot in &tape.field_program {
            active[slot] |= tape.operations[slot].operands().any(|operand| active[operand]);
        }
        for &slot in tape.field_program.iter().rev() {
            if needed[slot] {
                tape.operations[slot].operands().for_each(|operand| needed[operand] = true);
            }
        }
        let program = tape.field_program.iter().copied().filter(|&s| active[s] && needed[s]);
        Tangents { series: Series::new(tape, order), program: program.collect(), active }
    }

    /// Lane `i` is the derivative by the `i`-th variable of the last call to [`Self::solve`].
    /// Coefficient zero, which is a column of the identity, reads as zero.
    pub fn of(&self, variable: Slot) -> &[Quad] {
        self.series.of(variable)
    }

    /// Differentiates `values`, which are solved up to `order`, by up to four variables.
    pub fn solve(&mut self, tape: &Tape, values: &Series<Ball>, by: &[Slot], order: usize) {
        for (lane, &variable) in by.iter().enumerate() {
            let seed = Quad::from_lanes(|i| Ball::exact(if i == lane { 1.0 } else { 0.0 }));
            self.series.set(variable, 0, seed);
        }
        for k in 0..order {
            for &slot in &self.program {
                if (k == 0 || !tape.steady[slot])
                    && let Some(value) = self.coefficient(tape.operations[slot], values, k)
                {
                    self.series.set(slot, k, value);
                }
            }
            for &(variable, derivative) in &tape.field {
                self.series.set(variable, k + 1, self.series.of(derivative)[k].over(k + 1));
            }
        }
        by.iter().for_each(|&variable| self.series.set(variable, 0, Quad::ZERO));
    }

    #[inline(always)]
    fn coefficient(&self, operation: Operation, values: &Series<Ball>, k: usize) -> Option<Quad> {
        let of = |slot| self.series.of(slot);
        let product = |value: Slot, tangent: Slot| {
            if !self.active[tangent] {
                return Quad::ZERO;
            }
            let values = values.of(value)[..=k].iter().map(|&ball| Quad::splat(ball));
            Quad::sum_of_products(values.zip(of(tangent)[..=k].iter().rev().copied()))
        };
        Some(match operation {
            Operation::Variable | Operation::Constant(_) | Operation::Rate(_) => return None,
            Operation::Negate(a) => -of(a)[k],
            Operation::Add(a, b) => of(a)[k] + of(b)[k],
            Operation::Subtract(a, b) => of(a)[k] - of(b)[k],
            Operation::Scale(a, b) => {
                Quad::splat(values.of(a)[0]) * of(b)[k] + Quad::splat(values.of(b)[k]) * of(a)[0]
            }
            Operation::Multiply(a, b) => product(a, b) + product(b, a),
            Operation::Square(a) => {
                let half = product(a, a);
                half + half
            }
            Operation::Apply { argument, slope, .. } => product(slope, argument),
        })
    }
}
