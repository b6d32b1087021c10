//! The event map: each member of a set, moved to the time at which an atom is zero for it.

use inari::Interval;

use super::scan::Window;
use super::signs::Signs;
use super::step::Stepper;
use super::system::{Inputs, Observable, System};
use super::wide::travel;
use crate::enclose::form::{Form, Symbols, name_remainders};
use crate::enclose::taylor::{TINY, above, point};

const MOST_NEWTON_STEPS: usize = 8;

/// Moves `near` to the zero of a window's atom. The atom is monotone over all of `span`, and
/// `scale` is the length of a step there.
///
/// The members that cross early are reached backwards, which magnifies the errors of a stable flow.
/// So if that leaves much error, the way forwards from the window's start is tried too.
pub fn locate(
    stepper: &mut Stepper,
    near: Vec<Form>,
    window: &Window,
    span: Interval,
    scale: f64,
    symbols: &mut Symbols,
) -> Option<Vec<Form>> {
    let error = |point: &Vec<Form>| point.iter().map(Form::error).sum::<f64>();
    let first = locate_from(stepper, near, window, span, scale, symbols);
    let is_close = first
        .as_ref()
        .is_some_and(|point| error(point) <= 1e-4 * point.iter().map(Form::spread).sum::<f64>());
    let earliest = window.earliest.as_ref().filter(|_| !is_close && span.wid() > 4.0 * scale);
    let second =
        earliest.and_then(|near| locate_from(stepper, near.clone(), window, span, scale, symbols));
    first.into_iter().chain(second).min_by(|a, b| error(a).total_cmp(&error(b)))
}

fn locate_from(
    stepper: &mut Stepper,
    near: Vec<Form>,
    window: &Window,
    span: Interval,
    scale: f64,
    symbols: &mut Symbols,
) -> Option<Vec<Form>> {
    let system = stepper.system;
    let atom = &system.atoms[window.atom];
    let mut near = approach(stepper, near, atom, span.wid() + scale, 1e-8 * scale, symbols)?;
    name_remainders(&mut near, symbols);
    // The zero found is the window's own if the stretch of monotony about it meets the window.
    let times = near[0].range();
    let overshoot = (point(span.inf()) - times).sup().max((times - point(span.sup())).sup());
    if overshoot > 0.0 {
        correct(system, &near, atom, window.before, overshoot)?;
    }
    correct(system, &near, atom, window.before, 0.0)
}

/// Newton's method on the time. Any durations would be sound; these leave little to correct.
fn approach(
    stepper: &mut Stepper,
    mut near: Vec<Form>,
    atom: &Observable,
    mut longest: f64,
    negligible: f64,
    symbols: &mut Symbols,
) -> Option<Vec<Form>> {
    let system = stepper.system;
    let mut series = system.form_series(1, Inputs::Middle);
    for _ in 0..MOST_NEWTON_STEPS {
        name_remainders(&mut near, symbols);
        system.solve(&mut series, near.iter().cloned(), 1);
        let [value, slope] = system.observe(&mut series, atom, 1) else { return None };
        let by_centre = || value.divide(&Form::exact(slope.centre()));
        let quotient =
            value.divide(slope).filter(|q| q.quick_range().mag() < longest).or_else(by_centre)?;
        let duration = (-&quotient).approximation();
        let size = duration.quick_range().mag();
        if size <= negligible || size > longest {
            break;
        }
        longest = 0.8 * size;
        near = travel(stepper, near, &duration, symbols)?;
    }
    Some(near)
}

/// One interval Newton step, over at least `least_reach` to either side of each member's time.
///
/// The padded set holds each path for that long, the atom is monotone on it, and so it has a zero
/// after `−value/slope`. The slope and the velocities are means over the path.
fn correct(
    system: &System,
    near: &[Form],
    atom: &Observable,
    before: Signs,
    least_reach: f64,
) -> Option<Vec<Form>> {
    let mut series = system.form_series(1, Inputs::Any);
    system.solve(&mut series, near.iter().cloned(), 0);
    let value = system.observe(&mut series, atom, 0)[0].clone();
    let distance = point(value.quick_range().mag());
    let mut margins = vec![0.0; near.len()];
    for _ in 0..near.len() + 8 {
        let padded = near.iter().zip(&margins).map(|(form, &margin)| form.clone().widened(margin));
        system.solve(&mut series, padded, 1);
        let slope = system.observe(&mut series, atom, 1)[1].clone();
        let slopes = slope.range();
        if Signs::of(slopes) != before.opposite() {
            return None;
        }
        let reach = (distance / slopes).mag().max(least_reach);
        let velocities = system.moving.iter().map(|&slot| &series.of(slot)[1]);
        let mut is_enclosed = true;
        for (margin, velocity) in margins.iter_mut().zip(velocities.clone()) {
            let needed = above(reach * velocity.bound().mag(), 1);
            if needed.is_nan() || needed >= *margin {
                (*margin, is_enclosed) = (1.2 * needed + TINY, false);
            }
        }
        if is_enclosed {
            let delay = value.divide(&slope)?;
            return Some(
                near.iter().zip(velocities).map(|(x, velocity)| x - &(velocity * &delay)).collect(),
            );
        }
    }
    None
}
