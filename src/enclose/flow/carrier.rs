//! What the two representations of a moving set have in common.

use super::step::Stepper;
use super::system::System;
use super::thin::Thin;
use super::wide::Wide;
use crate::enclose::form::{Form, Symbols};
use crate::enclose::taylor::{Ball, Series};

/// The set of points at the start of the current step.
pub trait Carrier {
    /// Fills in a box about the set, with the error of each side.
    fn hull(&self, time: f64, sides: &mut Vec<(Ball, f64)>);

    /// The set itself.
    fn point(&self, time: f64, symbols: &mut Symbols) -> Vec<Form>;

    /// Prepares the step that the stepper has accepted. The methods below need this.
    fn expand(&mut self, stepper: &Stepper, time: f64);

    /// The series of the step with their dependence on the symbols, if a box is too coarse.
    fn series(&mut self) -> Option<&mut Series<Form>>;

    /// The set `offset` into the step.
    fn point_at(
        &mut self,
        stepper: &Stepper,
        time: f64,
        offset: f64,
        symbols: &mut Symbols,
    ) -> Vec<Form>;

    /// Moves to the end of the step.
    fn advance(&mut self, stepper: &Stepper, length: f64, symbols: &mut Symbols);
}

/// The representation and the order that suit a starting set. Tells too whether the set is thin.
pub fn choose<'a>(
    system: &'a System,
    start: Vec<Form>,
    symbols: &Symbols,
) -> (Box<dyn Carrier + 'a>, Stepper<'a>, bool) {
    let constants = system.constants.iter().map(|constant| &constant.form);
    let (mut spread, mut error) = (0.0_f64, 0.0_f64);
    for form in start.iter().chain(constants) {
        let scale = form.centre().abs().max(1.0);
        spread = spread.max(form.spread() / scale);
        error = error.max(form.error() / scale);
    }
    // A mean-value form loses the square of the width, so that is all it may be used for.
    if !system.is_disturbed && spread <= 1e-9 && error <= 1e-5 {
        let stepper = Stepper::new(system, 20, 1e-17);
        return (Box::new(Thin::new(&stepper, start)), stepper, true);
    }
    let stepper = match system.is_disturbed {
        true => Stepper::new(system, 8, 1e-13),
        false if system.is_affine => Stepper::new(system, 16, 1e-15),
        false => Stepper::new(system, 12, (1e-9 * spread).clamp(1e-15, 1e-10)),
    };
    (Box::new(Wide::new(&stepper, start, symbols)), stepper, false)
}
