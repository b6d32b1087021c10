//! Differential inclusions.

use std::cmp::Ordering::Greater;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::reference;
use super::setup::{Setup, is, points};
use crate::enclose::flow::Stop;
use crate::enclose::taylor::{between, point};

#[test]
fn a_resonant_input_reaches_further_than_any_constant() {
    // Pushing along the velocity adds 2 to the amplitude in each half period.
    let duration = 4.0 * std::f64::consts::PI;
    let mut setup =
        Setup::new("xy", &["y", "u - x"], points(&[0.0, 0.0])).input(-1.0, 1.0).until(duration);
    let range = setup.run().state[0].range();
    assert!(between(-7.999, 7.999).subset(range) && range.subset(between(-9.5, 9.5)), "{range:?}");
}

#[test]
fn switching_signals_stay_enclosed() {
    let mut random = StdRng::seed_from_u64(2);
    for field in [["y", "-u*Sin(x) - y/2"], ["u*y - x^3", "Cos(u*t) - x"]] {
        let mut setup =
            Setup::new("xy", &field, points(&[1.0, 0.0])).input(0.9375, 1.0625).until(2.0);
        let outcome = setup.run();
        assert_eq!(outcome.stop, Stop::Horizon);
        for switch in 0..=8 {
            let first: bool = random.random();
            let signal = |step| if (step < 2 * switch) == first { 0.9375 } else { 1.0625 };
            let truth = reference::solve(&setup.problem, &[1.0, 0.0], 2.0, 16, signal);
            for (form, truth) in outcome.state.iter().zip(truth) {
                assert!(
                    truth.subset(form.range()) && form.range().wid() < 0.6,
                    "{:?}",
                    form.range()
                );
            }
        }
    }
}

#[test]
fn an_event_under_an_input_covers_all_signals() {
    let mut setup =
        Setup::new("x", &["u"], points(&[0.0])).input(0.9, 1.1).guard("x - 10", "=").until(20.0);
    let outcome = setup.run();
    assert_eq!(outcome.stop, Stop::Crossing { atom: 0, watches: vec![0] });
    let times = outcome.elapsed.range();
    assert!(between(9.091, 11.111).subset(times) && times.subset(between(8.8, 11.2)), "{times:?}");
    assert!(outcome.state[0].range().contains(10.0) && outcome.state[0].error() < 1e-3);
    assert!(between(4.5001, 5.4999).subset(outcome.tube.over(point(5.0))[0]));
}

#[test]
fn a_flat_start_holds_under_an_input() {
    let setup = Setup::new("xy", &["y", "u"], points(&[0.0, 0.0])).input(1.0, 2.0).until(1.0);
    assert_eq!(
        setup.atom("x", Some(Greater), 2).watch(is(0, "<="), false).run().stop,
        Stop::Horizon
    );
}

#[test]
fn an_atom_that_holds_an_input_has_no_transversal_zero() {
    let setup = || Setup::new("x", &["1"], points(&[0.0])).input(1.0, 2.0).until(5.0);
    assert!(matches!(setup().guard("x - u", "=>").run().stop, Stop::Failed(_)));
    let outcome = setup().forbid("x - u", "=>").run();
    assert_eq!(outcome.stop, Stop::Violated { watch: 0 });
    assert!(between(1.0, 2.0).subset(outcome.elapsed.range()));
}

#[test]
fn contraction_bounds_a_set_that_forms_cannot() {
    // A constant input of ±1 brings x to within 1e-9 of ±1, and none takes it further.
    let setup = || Setup::new("x", &["u - x^3"], points(&[0.0])).input(-1.0, 1.0).until(10.0);
    let outcome = setup().forbid("x - 1.02", "=>").run();
    assert_eq!(outcome.stop, Stop::Horizon);
    assert!(between(-0.999_999_999, 0.999_999_999).subset(outcome.state[0].range()));
    assert_ne!(setup().forbid("x - 0.999", "=>").run().stop, Stop::Horizon);
}

#[test]
fn bang_bang_signals_stay_within_the_compared_bounds() {
    let mut random = StdRng::seed_from_u64(3);
    for (field, low, high) in [
        (["u - Sqrt(x)", "Sqrt(x) - Sqrt(y)"], 0.5, 1.5),
        (["u - x^3 - y/4", "x*Cos(t)/2 - y - y^3"], -1.0, 1.0),
        (["u*(2 - x) - x*y", "x^2 - 2*y"], 0.25, 2.0),
    ] {
        let mut setup = Setup::new("xy", &field, points(&[1.0, 1.0])).input(low, high).until(4.0);
        let outcome = setup.run();
        assert_eq!(outcome.stop, Stop::Horizon);
        assert!(outcome.state.iter().all(|form| form.range().wid() < 3.0), "{field:?}");
        for trial in 0..8 {
            // The first two signals are constant, and the others switch at random.
            let bits: u32 = [0, u32::MAX].get(trial).copied().unwrap_or_else(|| random.random());
            let signal = |step: u32| if bits >> (step / 4) & 1 == 1 { high } else { low };
            for steps in [random.random_range(1..32), 32] {
                let time = f64::from(steps) / 8.0;
                let truth = reference::solve(&setup.problem, &[1.0, 1.0], time, steps, signal);
                for (i, side) in outcome.tube.over(point(time)).into_iter().enumerate() {
                    assert!(!truth[i].disjoint(side), "{field:?} at {time}");
                    assert!(steps < 32 || !truth[i].disjoint(outcome.state[i].range()));
                }
            }
        }
    }
}
