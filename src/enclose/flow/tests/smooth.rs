//! Flows with no events.

use inari::Interval;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::reference;
use super::setup::{FUNCTIONS, Setup, assert_encloses, decimal, parameter, points};
use crate::enclose::flow::{Failure, Stop};
use crate::enclose::form::Form;
use crate::enclose::taylor::{between, point};

#[test]
fn closed_forms_are_enclosed_tightly() {
    let cases = [
        ("-x", 1.0, 50.0, point(-50.0).exp()),
        ("1 + x^2", 0.0, 1.5, point(1.5).tan()),
        ("Cos(t)", 0.0, 30.0, point(30.0).sin()),
        ("1/x", 1.0, 4.0, point(3.0)),
        ("-Sqrt(x)", 4.0, 3.0, point(0.25)),
        ("x^-1:2", 1.0, 42.0, point(16.0)),
        ("Exp(-x)", 0.0, 9.0, point(10.0).ln()),
        ("30*t^29", 0.0, 1.0, point(1.0)),
    ];
    for (field, start, duration, truth) in cases {
        let outcome = Setup::new("x", &[field], points(&[start])).until(duration).run();
        assert_eq!(outcome.stop, Stop::Horizon, "{field}");
        assert_encloses(&outcome.state[0], truth, 1e-12 * truth.mag());
    }
}

#[test]
fn the_classic_systems_stay_narrow() {
    let cases: [(&[&str], &[f64], _, _, _); 4] = [
        (&["y", "(1 - x^2)*y - x"], &[2.0, 0.0], 20.0, 400, 4.9e-13),
        (&["10*(y - x)", "x*(28 - z) - y", "x*y - 8/3*z"], &[15.0, 15.0, 36.0], 10.0, 1000, 2.3e-7),
        (&["y", "-Sin(x)"], &[1.0, 0.0], 100.0, 600, 3.3e-12),
        (&["2*x*(1 - y)", "-y*(1 - x)"], &[1.0, 3.0], 50.0, 800, 1e-11),
    ];
    for (field, start, duration, steps, width) in cases {
        let mut setup = Setup::new(&"xyz"[..start.len()], field, points(start)).until(duration);
        let truth = reference::solve(&setup.problem, start, duration, steps, |_| 0.0);
        for (form, truth) in setup.run().state.iter().zip(truth) {
            assert_encloses(form, truth, width);
        }
    }
}

/// A bounded expression that may use any function, within its domain.
fn random_expression(random: &mut StdRng, depth: u32) -> String {
    if depth == 0 {
        return ["x", "y", "k", "t", "x", "y", "0.75"][random.random_range(0..7)].to_string();
    }
    let [a, b] = [(); 2].map(|_| random_expression(random, depth - 1));
    match random.random_range(0..7) {
        0 => format!("({a} - {b})"),
        1 => format!("({a}*{b}/2)"),
        2 => format!("({a}/(2 + {b}^2))"),
        3 => format!("((2 + {a}^2)^-2:3)"),
        _ => match FUNCTIONS[random.random_range(0..FUNCTIONS.len())].0 {
            name @ ("Sqrt" | "Log" | "Acosh") => format!("{name}(2 + {a}^2)"),
            name => format!("{name}(Sin({a})/2)"),
        },
    }
}

#[test]
fn generated_systems_hold_the_reference_solution() {
    let mut random = StdRng::seed_from_u64(1);
    for round in 0..36 {
        let field =
            ["x", "y"].map(|own| format!("{} - {own}/4", random_expression(&mut random, 2)));
        let radius = [0.0, 2_f64.powi(-33), 2_f64.powi(-16), 0.0625][round % 4];
        let centre = [(); 3].map(|_| f64::from(random.random_range(-16..16)) / 16.0);
        let side = |i: usize| between(centre[i] - radius, centre[i] + radius);
        let as_noise = round % 3 == 0;
        let start = (0..3).map(|i| {
            if as_noise { Form::constant(side(i)) } else { Form::parameter(i as u32, side(i)) }
        });
        let mut setup = Setup::new("xyk", &[&field[0], &field[1], ""], start.collect()).until(1.0);
        let outcome = setup.run();
        assert_eq!(outcome.stop, Stop::Horizon, "{field:?}");

        let symbols = [(); 3].map(|_| f64::from(random.random_range(-2..=2)) / 2.0);
        let sample = [0, 1, 2].map(|i| centre[i] + radius * symbols[i]);
        let parts = [0, 1, 2].map(|i| (i as u32, point(symbols[i])));
        let truth = reference::solve(&setup.problem, &sample, 1.0, 16, |_| 0.0);
        for (form, truth) in outcome.state.iter().zip(truth) {
            assert!(!form.range_over(&parts).disjoint(truth), "{field:?}");
            assert!(
                form.error() <= 1e-13 + radius * if as_noise { 20.0 } else { 0.01 },
                "{field:?}"
            );
        }
        let earlier = reference::solve(&setup.problem, &sample, 0.3, 5, |_| 0.0);
        for (range, truth) in outcome.tube.over(point(0.3)).into_iter().zip(earlier) {
            assert!(!range.disjoint(truth) && range.wid() <= 1e-12 + 20.0 * radius, "{field:?}");
        }
    }
}

#[test]
fn a_wide_box_goes_round_the_van_der_pol_cycle() {
    let start = vec![parameter(0, 1.25, 1.55), parameter(7, 2.35, 2.45)];
    let mut setup =
        Setup::new("xy", &["y", "(1 - x^2)*y - x"], start).forbid("y - 2.75", "=>").until(7.0);
    let outcome = setup.run();
    assert_eq!(outcome.stop, Stop::Horizon);
    for corner in [[1.25, 2.35], [1.55, 2.45]] {
        let truth = reference::solve(&setup.problem, &corner, 7.0, 100, |_| 0.0);
        assert_encloses(&outcome.state[0], truth[0], 0.12);
        assert_encloses(&outcome.state[1], truth[1], 0.46);
    }
}

#[test]
fn a_linear_system_keeps_nine_wide_parameters_exactly() {
    let names = "abcdefghi";
    let letter = |i: usize| &names[i % 9..][..1];
    let field: Vec<String> = (0..9)
        .map(|i| format!("2*{} - 2*{} - {}/8", letter(i + 1), letter(i + 8), letter(i)))
        .collect();
    let start = (0..9).map(|i| parameter(i, 0.0, 2.0)).collect();
    let mut setup =
        Setup::new(names, &Vec::from_iter(field.iter().map(String::as_str)), start).until(12.0);
    let corner = [2.0, 0.0, 0.0, 2.0, 2.0, 2.0, 0.0, 2.0, 0.0];
    let parts: Vec<(u32, Interval)> = (0..).zip(corner.map(|value| point(value - 1.0))).collect();
    let truth = reference::solve(&setup.problem, &corner, 12.0, 120, |_| 0.0);
    for (form, truth) in setup.run().state.iter().zip(truth) {
        assert!(
            !form.range_over(&parts).disjoint(truth) && form.error() < 1e-10,
            "{:e}",
            form.error()
        );
    }
}

#[test]
fn energy_stays_enclosed_and_narrows_the_result() {
    let run = |is_declared: bool| {
        let start = vec![Form::constant(between(0.999, 1.001)), Form::exact(0.0)];
        let mut setup = Setup::new("xy", &["y", "-x"], start).until(6.0);
        if is_declared {
            let invariant = setup.term("x^2 + y^2 - 1");
            setup.problem.invariants.push(invariant);
        }
        setup.run().state.remove(0)
    };
    assert!(run(false).range().wid() > 1e-3);
    assert_encloses(&run(true), point(6.0).cos(), 1e-5);

    let state = Setup::new("xy", &["y", "-x^3"], vec![parameter(0, 0.9, 1.1), Form::exact(0.0)])
        .until(5.0)
        .run()
        .state;
    let twice = |form: Form| &form + &form;
    let energy = &state[0].powi(4).unwrap() + &twice(state[1].powi(2).unwrap());
    assert_encloses(&(&energy - &parameter(0, 0.9, 1.1).powi(4).unwrap()), point(0.0), 1e-5);
}

#[test]
fn each_member_stops_at_its_own_horizon() {
    let mut setup = Setup::new("xy", &["y", "-x"], points(&[0.0, 1.0]));
    setup.problem.horizon = Some(parameter(3, 1.0, 5.0));
    let outcome = setup.run();
    assert_eq!(outcome.stop, Stop::Horizon);
    for symbol in [-1.0, -0.25, 1.0] {
        let range = outcome.state[0].range_over(&[(3, point(symbol))]);
        assert!(
            !range.disjoint(point(3.0 + 2.0 * symbol).sin()) && range.wid() < 1e-4,
            "{range:?}"
        );
    }
}

#[test]
fn failures_name_their_cause_and_keep_what_was_proved() {
    let cases = [
        ("x^2", 1.0, Failure::BlowUp, 1.0),
        ("Exp(x)", 0.0, Failure::BlowUp, 1.0),
        ("1 + x^2", 0.0, Failure::BlowUp, std::f64::consts::FRAC_PI_2),
        ("-1/x", 1.0, Failure::Domain, 0.5),
        ("-Sqrt(x)", 1.0, Failure::Domain, 2.0),
        ("Log(1 - t)", 0.0, Failure::Domain, 1.0),
        ("Sqrt(x)", -1.0, Failure::Domain, 0.0),
    ];
    for (field, start, failure, time) in cases {
        let outcome = Setup::new("x", &[field], points(&[start])).until(3.0).run();
        assert_eq!(outcome.stop, Stop::Failed(failure), "{field}");
        assert!(outcome.elapsed.range().subset(between(time - 1e-3, time)), "{field}");
    }
    let lorenz = ["10*(y - x)", "x*(28 - z) - y", "x*y - 8/3*z"];
    let mut setup = Setup::new("xyz", &lorenz, points(&[15.0, 15.0, 36.0])).until(100.0);
    assert_eq!(setup.run().stop, Stop::Failed(Failure::TooWide));
    setup.problem.start[0] = parameter(0, 10.0, 20.0);
    assert_eq!(setup.run().stop, Stop::Failed(Failure::TooWide));
    setup.problem.max_steps = 3;
    assert_eq!(setup.run().stop, Stop::Failed(Failure::StepLimit));
    setup.problem.cancelled = &|| true;
    assert_eq!(setup.run().stop, Stop::Failed(Failure::Cancelled));
}

#[test]
fn errors_do_not_wrap_on_a_stretched_orbit() {
    let state = Setup::new("xy", &["y", "-10000*x"], points(&[1.0, 0.0])).until(30.0).run().state;
    assert_encloses(&state[0], point(3000.0).cos(), 3e-12);
}

#[test]
fn a_long_tube_is_thinned_but_still_encloses() {
    let tube = Setup::new("xy", &["y", "-x"], points(&[0.0, 1.0])).until(30_000.0).run().tube;
    assert!(tube.steps() < 17_000);
    for time in ["0", "0.1", "777.7", "29999.5", "30000"].map(decimal) {
        assert!(!tube.over(time)[0].disjoint(time.sin()));
    }
    assert!(tube.over(point(29_999.5))[0].wid() < 1e-9);
    assert!(between(-1.0, 1.0).subset(tube.over(between(29_990.0, 30_000.0))[0]));
}

#[test]
fn a_fast_lag_stops_at_an_uncertain_time_with_its_parameter() {
    // x has settled at the start of y by then, to within e^(−40).
    let start = vec![Form::exact(0.0), Form::parameter(0, between(1.0, 2.0))];
    let mut setup = Setup::new("xy", &["20*(y - x)", "0"], start);
    setup.problem.horizon = Some(Form::parameter(1, between(2.0, 8.0)));
    let outcome = setup.run();
    assert_eq!(outcome.stop, Stop::Horizon);
    let gap = (&outcome.state[0] - &outcome.state[1]).range();
    assert!(gap.contains(0.0) && gap.mag() < 1e-6, "{gap:?}");
}
