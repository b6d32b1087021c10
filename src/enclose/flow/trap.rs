//! Boxes that no solution leaves, which prove that no watch ever fires.

use inari::Interval;

use super::Watch;
use super::signs::{Signs, Truth};
use super::system::{Inputs, System};
use crate::enclose::taylor::{Ball, Series, between, point};

/// After this many small pushes, a face that still leaks is moved to infinity.
const FINITE_ROUNDS: usize = 100;

/// Grows `hull` until the field points inwards on every face, unless a watch may hold in it first.
/// `step` is a time in which the flow changes moderately.
pub fn is_trapped(system: &System, watches: &[Watch], hull: &[(Ball, f64)], step: f64) -> bool {
    let mut series = system.series(2, Inputs::Any);
    let mut sides: Vec<Interval> = hull.iter().map(|side| side.0.interval()).collect();
    sides[0] = between(sides[0].inf(), f64::INFINITY);
    let mut least_push = 0.0_f64;
    for round in 0..FINITE_ROUNDS + 2 * sides.len() {
        if !is_quiet(system, watches, &mut series, &sides) {
            return false;
        }
        let mut is_closed = true;
        for (i, outwards) in (1..sides.len()).flat_map(|i| [(i, -1.0), (i, 1.0)]) {
            let end = if outwards < 0.0 { sides[i].inf() } else { sides[i].sup() };
            if end.is_infinite() {
                continue;
            }
            let face =
                sides.iter().enumerate().map(|(j, &side)| if j == i { point(end) } else { side });
            system.solve(&mut series, face, 1);
            let leak = (series.of(system.moving[i])[1] * point(outwards)).sup();
            if leak > 0.0 {
                let push = 0.25 * step * leak;
                if round == 0 {
                    least_push = least_push.max(0.1 * push.min(sides[i].mag()));
                }
                let push = if round < FINITE_ROUNDS {
                    push + least_push + 1e-12 * end.abs()
                } else {
                    f64::INFINITY
                };
                let moved = end + outwards * push;
                sides[i] = between(sides[i].inf().min(moved), sides[i].sup().max(moved));
                is_closed = false;
            }
        }
        if is_closed {
            return lasts_for_ever(system, &mut series, &sides);
        }
    }
    false
}

fn is_quiet(
    system: &System,
    watches: &[Watch],
    series: &mut Series<Interval>,
    sides: &[Interval],
) -> bool {
    system.solve(series, sides.iter().copied(), 0);
    let signs: Vec<Signs> =
        system.atoms.iter().map(|atom| Signs::of(system.observe(series, atom, 0)[0])).collect();
    watches.iter().all(|watch| watch.formula.truth(&|atom| signs[atom]) == Truth::False)
}

/// Whether the field is smooth on the box, and no solution reaches infinity in finite time.
fn lasts_for_ever(system: &System, series: &mut Series<Interval>, sides: &[Interval]) -> bool {
    system.solve(series, sides.iter().copied(), 2);
    system.moving.iter().zip(sides).all(|(&slot, side)| {
        let velocity = series.of(slot)[1];
        let stays_finite = (side.sup().is_finite() || velocity.sup().is_finite())
            && (side.inf().is_finite() || velocity.inf().is_finite());
        !series.of(slot)[2].is_empty() && (system.is_affine || stays_finite)
    })
}
