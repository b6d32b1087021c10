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
    let mut is_watched = vec![false; system.moving.len() + system.constants.len()];
    for &slot in system.atoms.iter().flat_map(|atom| &atom.program) {
        if let Some(flag) = is_watched.get_mut(slot) {
            *flag = true;
        }
    }
    let in_field = system.constants.iter().filter(|constant| constant.in_field);
    let watched = system.constants.iter().filter(|constant| is_watched[constant.slot]);
    let (spread, error) = widths(start.iter().chain(in_field.map(|constant| &constant.form)));
    let (watched_spread, watched_error) = widths(watched.map(|constant| &constant.form));
    // A mean-value form loses the square of the width, so that is all it may be used for.
    if !system.is_disturbed
        && spread.max(watched_spread) <= 1e-9
        && error.max(watched_error) <= 1e-5
    {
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

/// The largest relative radii that the parameters do and do not explain.
fn widths<'a>(forms: impl Iterator<Item = &'a Form>) -> (f64, f64) {
    forms.fold((0.0, 0.0), |(spread, error), form| {
        let scale = form.centre().abs().max(1.0);
        (spread.max(form.spread() / scale), error.max(form.error() / scale))
    })
}
