//! Wide sets, moved by running the Taylor recurrences on forms.

use super::carrier::Carrier;
use super::step::Stepper;
use super::system::Inputs;
use crate::enclose::form::{Form, Symbols, condense_since, name_remainders};
use crate::enclose::taylor::{Ball, Series, point};

pub struct Wide {
    states: Vec<Form>,
    series: Series<Form>,
    /// The symbols that came in. Forms elsewhere may hold them, so they are never retired.
    incoming: Symbols,
}

impl Wide {
    pub fn new(stepper: &Stepper, mut start: Vec<Form>, symbols: &Symbols) -> Wide {
        let series = stepper.system.form_series(stepper.terms - 1, Inputs::Middle);
        Wide { states: start.split_off(1), series, incoming: symbols.clone() }
    }

    fn states_at(&self, stepper: &Stepper, offset: f64) -> Vec<Form> {
        image(stepper, &self.series, stepper.terms, &Form::exact(offset), offset).skip(1).collect()
    }
}

impl Carrier for Wide {
    fn hull(&self, time: f64, sides: &mut Vec<(Ball, f64)>) {
        sides.push((Ball::exact(time), 0.0));
        sides.extend(self.states.iter().map(side));
    }

    fn point(&self, time: f64, _: &mut Symbols) -> Vec<Form> {
        [Form::exact(time)].into_iter().chain(self.states.iter().cloned()).collect()
    }

    fn expand(&mut self, stepper: &Stepper, time: f64) {
        let point = [Form::exact(time)].into_iter().chain(self.states.iter().cloned());
        stepper.system.solve(&mut self.series, point, stepper.terms - 1);
    }

    fn series(&mut self) -> Option<&mut Series<Form>> {
        Some(&mut self.series)
    }

    fn point_at(
        &mut self,
        stepper: &Stepper,
        time: f64,
        offset: f64,
        _: &mut Symbols,
    ) -> Vec<Form> {
        let time = &Form::exact(time) + &Form::exact(offset);
        [time].into_iter().chain(self.states_at(stepper, offset)).collect()
    }

    fn advance(&mut self, stepper: &Stepper, length: f64, symbols: &mut Symbols) {
        self.states = self.states_at(stepper, length);
        condense_since(&mut self.states, &self.incoming, symbols);
    }
}

fn side(form: &Form) -> (Ball, f64) {
    (Ball::enclosing(form.quick_range()), form.error())
}

/// The point after `duration`, whose size is at most `reach`, in a step that has been accepted.
fn image<'a>(
    stepper: &'a Stepper,
    series: &'a Series<Form>,
    terms: usize,
    duration: &'a Form,
    reach: f64,
) -> impl Iterator<Item = Form> + 'a {
    stepper.system.moving.iter().enumerate().map(move |(i, &slot)| {
        Form::horner(&series.of(slot)[..terms], duration).widened(stepper.error(i, terms, reach))
    })
}

/// Moves each member of a set by its own duration, which may be negative. Watches are ignored.
pub fn travel(
    stepper: &mut Stepper,
    start: Vec<Form>,
    duration: &Form,
    symbols: &mut Symbols,
) -> Option<Vec<Form>> {
    const MOST_ATTEMPTS: usize = 4000;
    // The duration that is left travels as the last entry, to stay related to the others.
    let mut forms = start;
    forms.push(duration.clone());
    name_remainders(&mut forms, symbols);
    let older = symbols.clone();
    let mut reach = f64::INFINITY;
    for _ in 0..MOST_ATTEMPTS {
        let (left, current) = forms.split_last()?;
        if left.is_zero() {
            forms.pop();
            return Some(forms);
        }
        let whole = left.quick_range().convex_hull(point(0.0));
        let share = (reach / whole.mag()).min(1.0);
        if share < 1e-4 || !stepper.begin(&current.iter().map(side).collect::<Vec<_>>()) {
            return None;
        }
        let span = whole * point(share);
        let fit = stepper.attempt(span);
        reach = span.mag() * fit.factor;
        if fit.accepted {
            let terms = stepper.terms_needed();
            let mut series = stepper.system.form_series(terms - 1, Inputs::Middle);
            stepper.system.solve(&mut series, current.iter().cloned(), terms - 1);
            let part = left * &Form::exact(share);
            let left = if share == 1.0 { Form::default() } else { left - &part };
            forms = image(stepper, &series, terms, &part, span.mag()).chain([left]).collect();
            condense_since(&mut forms, &older, symbols);
        }
    }
    None
}
