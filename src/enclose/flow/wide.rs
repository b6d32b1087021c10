//! Wide sets, moved by running the Taylor recurrences on forms.

use inari::Interval;

use super::carrier::Carrier;
use super::comparison::Comparison;
use super::step::Stepper;
use super::system::Inputs;
use super::tube::Tube;
use crate::enclose::form::{Form, Symbols, condense_since, name_remainders};
use crate::enclose::taylor::{Ball, Series, point};

/// A form gives way to a plain bound that is narrower than this share of its range.
const FAR_NARROWER: f64 = 0.8;
/// Each coefficient may lose this share of what the last step lost, if that makes it cheaper.
const SHARE_OF_LOSS: f64 = 0.01;

pub struct Wide {
    states: Vec<Form>,
    /// A box about the set, which may be narrower than the forms' ranges.
    sides: Vec<Interval>,
    /// The remainder of each state in the last step.
    losses: Vec<f64>,
    series: Series<Form>,
    comparison: Comparison,
    /// What the comparison gave for the step that was recorded, with its length.
    bounds: Option<(f64, Vec<[Interval; 5]>)>,
    /// The symbols that came in. Forms elsewhere may hold them, so they are never retired.
    incoming: Symbols,
}

impl Wide {
    pub fn new(stepper: &Stepper, mut start: Vec<Form>, symbols: &Symbols) -> Wide {
        let states = start.split_off(1);
        Wide {
            sides: states.iter().map(Form::quick_range).collect(),
            losses: vec![0.0; states.len()],
            series: stepper.system.form_series(stepper.terms - 1, Inputs::Middle),
            comparison: Comparison::new(stepper),
            bounds: None,
            incoming: symbols.clone(),
            states,
        }
    }

    fn states_at(&self, stepper: &Stepper, offset: f64) -> Vec<Form> {
        image(stepper, &self.series, stepper.terms, &Form::exact(offset), offset).skip(1).collect()
    }

    /// Whether so much of the set is error that a comparison might do better than the forms.
    fn is_loose(&self, stepper: &Stepper) -> bool {
        let is_loose = |(form, side): (&Form, &Interval)| {
            form.error() > 0.1 * side.rad() && side.rad() > 1e-3 * side.mag()
        };
        !stepper.system.is_affine && self.states.iter().zip(&self.sides).any(is_loose)
    }
}

impl Carrier for Wide {
    fn hull(&self, time: f64, sides: &mut Vec<(Ball, f64)>) {
        sides.push((Ball::exact(time), 0.0));
        let balls = self.sides.iter().copied().map(Ball::enclosing);
        sides.extend(balls.zip(self.states.iter().map(Form::error)));
    }

    fn point(&self, time: f64, _: &mut Symbols) -> Vec<Form> {
        [Form::exact(time)].into_iter().chain(self.states.iter().cloned()).collect()
    }

    fn expand(&mut self, stepper: &Stepper, time: f64) {
        let system = stepper.system;
        let point = [Form::exact(time)].into_iter().chain(self.states.iter().cloned());
        system.solve(&mut self.series, point, 0);
        // Coefficient k counts with the k-th power of the step, so the later ones need less detail.
        let allowed = |i: usize, k: usize| {
            let loss = if i == 0 { 0.0 } else { SHARE_OF_LOSS * self.losses[i - 1] };
            (0.1 * stepper.tolerance(i)).max(loss) / stepper.reach.powi(k as i32)
        };
        let mut is_plain = false;
        for k in 1..stepper.terms {
            let ball = |slot| stepper.origin.of(slot)[k];
            let mut entries = system.moving.iter().enumerate();
            is_plain = is_plain || entries.all(|(i, &slot)| ball(slot).rad() <= allowed(i, k));
            if !is_plain {
                self.series.raise(&system.tape, k - 1);
            }
            for (i, &slot) in system.moving.iter().enumerate() {
                match is_plain {
                    true => self.series.set(slot, k, Form::ball(ball(slot))),
                    false => self.series.at(slot, k).coarsen(allowed(i, k)),
                }
            }
        }
        self.bounds = None;
    }

    fn series(&mut self) -> Option<&mut Series<Form>> {
        Some(&mut self.series)
    }

    fn record(&mut self, stepper: &Stepper, tube: &mut Tube, length: f64, end: f64) {
        tube.push(stepper, Some(&self.series), end);
        if self.is_loose(stepper) {
            let bounds = self.comparison.follow(stepper, &self.sides, length);
            tube.narrow_last(&bounds);
            self.bounds = Some((length, bounds));
        }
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
        let bounds = self.bounds.take().filter(|bounds| bounds.0 == length);
        for (i, form) in self.states.iter_mut().enumerate() {
            let drift = stepper.error(i + 1, stepper.terms, length);
            self.losses[i] = (form.remainder() - drift).max(0.0);
            let range = form.quick_range();
            self.sides[i] = bounds.as_ref().map_or(range, |own| range.intersection(own.1[i][4]));
            if self.sides[i].wid() < FAR_NARROWER * range.wid() {
                *form = Form::constant(self.sides[i]);
            }
        }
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
        Form::horner_about_centre(&series.of(slot)[..terms], duration)
            .widened(stepper.error(i, terms, reach))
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
        let share = (reach.min(stepper.longest_with_inputs()) / whole.mag()).min(1.0);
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
