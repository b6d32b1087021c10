//! A first-order step off the edge of a root's domain, where there is no Taylor series.

use inari::Interval;

use super::signs::{Signs, Truth};
use super::system::{Inputs, System};
use super::{Atom, Problem};
use crate::enclose::form::Form;
use crate::enclose::taylor::{Ball, Series, between, point};

/// So short that the step's error, which a square root makes `DURATION^1.5`, is lost in rounding.
pub const DURATION: f64 = 1.0 / (1_u64 << 38) as f64;

/// A step of [`DURATION`] in which no watch fires.
pub struct Launch {
    pub end: Vec<Form>,
    /// A box about all points of the step.
    pub sides: Vec<Interval>,
    /// The signs of the atoms after the start.
    pub signs: Vec<Signs>,
}

/// `None` if the start needs no such step, or if it cannot be proved.
pub fn launch(problem: &Problem, system: &System, start: &[Form]) -> Option<Launch> {
    let mut balls = system.series(2, Inputs::Any);
    system.solve(&mut balls, start.iter().map(|form| Ball::enclosing(form.quick_range())), 2);
    let has_series = system.moving.iter().all(|&slot| balls.of(slot)[2].is_finite());
    if has_series
        || problem.horizon.as_ref().is_some_and(|horizon| horizon.range().inf() <= DURATION)
    {
        return None;
    }
    let mut series = system.series(1, Inputs::Any);
    let sides = enclose(system, &mut series, &Vec::from_iter(start.iter().map(Form::range)))?;
    let velocities = system.moving.iter().map(|&slot| series.of(slot)[1]);
    let end = start
        .iter()
        .zip(velocities)
        .map(|(x, v)| x + &Form::constant(v * point(DURATION)))
        .collect();
    let sign = |(atom, function): (&Atom, _)| {
        let &[value, slope] = system.observe(&mut series, function, 1) else { return Signs::ANY };
        let given = Signs::given(atom.sign);
        let departs = (atom.flat > 0 || given.is_strict())
            && function.input_depth != Some(0)
            && Signs::of(slope).is_within(given);
        if departs && !Signs::of(value).is_strict() { Signs::of(slope) } else { Signs::of(value) }
    };
    let signs: Vec<Signs> = problem.atoms.iter().zip(&system.atoms).map(sign).collect();
    let is_quiet =
        problem.watches.iter().all(|w| w.formula.truth(&|atom| signs[atom]) == Truth::False);
    is_quiet.then_some(Launch { end, sides, signs })
}

/// A box on which the field is continuous and that no solution leaves during the step: each face
/// is either out of reach, or one from which the whole box moves strictly away.
fn enclose(
    system: &System,
    series: &mut Series<Interval>,
    start: &[Interval],
) -> Option<Vec<Interval>> {
    let mut sides = start.to_vec();
    for _ in 0..start.len() + 8 {
        system.solve(series, sides.iter().copied(), 1);
        let mut is_enclosed = true;
        for ((side, &slot), &first) in sides.iter_mut().zip(&system.moving).zip(start) {
            let velocity = Some(series.of(slot)[1]).filter(|v| v.is_common_interval())?;
            let shift = between(0.0, DURATION) * velocity;
            let (mut low, mut high) = (side.inf(), side.sup());
            if velocity.inf() <= 0.0 && (first + shift).inf() <= low {
                low = (first + shift + shift).inf().min(low).next_down();
            }
            if velocity.sup() >= 0.0 && (first + shift).sup() >= high {
                high = (first + shift + shift).sup().max(high).next_up();
            }
            is_enclosed &= *side == between(low, high);
            *side = between(low, high);
        }
        if is_enclosed {
            return Some(sides);
        }
    }
    None
}
