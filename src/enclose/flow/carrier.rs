//! What the representations of a moving set have in common.

use super::linear::Linear;
use super::step::Stepper;
use super::system::System;
use super::thin::Thin;
use super::tube::Tube;
use super::wide::Wide;
use crate::enclose::form::{Form, Symbols};
use crate::enclose::taylor::{Ball, Series};
use crate::limits::MOST_IN_THIN_POINT;

/// Radii far below this are the work of underflow.
const SMALLEST: f64 = 1e-240;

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

    /// Adds the step, which has this length and this end, to a tube.
    fn record(&mut self, stepper: &Stepper, tube: &mut Tube, _length: f64, end: f64) {
        tube.push(stepper, self.series().as_deref(), end);
    }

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
    let largest = start[1..].iter().fold(0.0, |largest, form| form.centre().abs().max(largest));
    // States that are all zero up to rounding have no scale of their own.
    let largest =
        if start.iter().any(|form| form.centre().abs() > form.error()) { largest } else { 1.0 };
    let (spread, error) = widths(start.iter().chain(in_field.map(|own| &own.form)), largest);
    let (watched_spread, watched_error) = widths(watched.map(|own| &own.form), largest);
    // A mean-value form loses the square of the width, so that is all it may be used for.
    let is_thin = !system.is_disturbed
        && spread.max(watched_spread) <= 1e-9
        && error.max(watched_error) <= 1e-5;
    if let Some(field) = &system.linear
        && start[0].error() == 0.0
        && (!is_thin || start.len() > MOST_IN_THIN_POINT)
    {
        let stepper = Stepper::linear(system, field, if is_thin { 14 } else { 10 });
        return (Box::new(Linear::new(&stepper, field, start)), stepper, is_thin);
    }
    if is_thin {
        let stepper = Stepper::new(system, 20, 1e-17);
        return (Box::new(Thin::new(&stepper, start)), stepper, true);
    }
    let stepper = match system.is_disturbed {
        true => Stepper::new(system, 8, 1e-13),
        false if system.is_affine => Stepper::new(system, 16, 1e-15),
        // A remainder is wrapped within its step, so a set with large ones takes shorter steps.
        false => {
            let terms = if spread > 1e-2 { 9 } else { 12 };
            Stepper::new(system, terms, (2e-8 * spread).clamp(1e-15, 1e-9))
        }
    };
    (Box::new(Wide::new(&stepper, start, symbols)), stepper, false)
}

/// The largest relative radii that the parameters do and do not explain.
///
/// A number near zero may hold the rounding errors of larger ones, so those lend it their scale.
fn widths<'a>(forms: impl Iterator<Item = &'a Form>, largest: f64) -> (f64, f64) {
    let least = largest.min(1.0).max(1e-8 * largest);
    forms.fold((0.0, 0.0), |(spread, error), form| {
        let size = form.centre().abs();
        let (own, shared) = (size.max(1e-6 * least).max(SMALLEST), size.max(least).max(SMALLEST));
        (spread.max(form.spread() / own), error.max(form.error() / shared))
    })
}
