//! Verdicts on models whose answers follow from their closed forms.

use hydla::Status::{Holds, Undecided, Violated};
use hydla::{Method, Options, Status, Verdict};

use crate::{run, until, verdict};

/// It lands at t = 1, 3, 5 and so on, and is 5 high in between.
const BALL: &str = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-).";
/// It lands at t = 1, 2, 5/2 and so on, and rests from t = 3.
const DAMPED: &str = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2)";
/// It takes `10*Log(3/2)`, about 4.05, from 18 up to 22.
const THERMOSTAT: &str = "x = 20 & on = 1, [](x' = -x/10 + 3*on),
    [](on' = 0) << [](x- = 22 => on = 0) & [](x- = 18 => on = 1).";

#[track_caller]
fn assert_statuses(model: &str, options: &Options, expected: &[(&str, Status)]) {
    for &(assertion, status) in expected {
        let found = verdict(model, assertion, options);
        assert_eq!(found.status, status, "{assertion} {}", found.message);
    }
}

/// The shares that are safe and violated.
fn shares(verdict: &Verdict) -> [f64; 2] {
    [&verdict.safe, &verdict.violated].map(|all| all.iter().filter_map(|own| own.share).sum())
}

#[test]
fn single_instants_count() {
    let expected = [
        ("y = 0 => <>[0, 1] y >= 5", Holds),
        ("y = 0 => <>[0, 1] y > 5", Violated),
        ("y = 0 => <>[0, 99/100] y >= 5", Violated),
        ("<>[0, 2] y = 0", Holds),
        ("t = 0 => [][0, 1] y > 0", Violated),
        ("t = 0 => y > 0 U[1, 1] y = 0", Holds),
        ("t = 0 => y > 0 U[2, 4] y = 0", Violated),
    ];
    assert_statuses(BALL, &until("10"), &expected);
}

#[test]
fn an_instant_without_a_value_breaks_nothing_and_reaches_nothing() {
    let expected = [
        ("[][0, 2] y'' < 0", Holds),
        ("t = 0 => <>[0, 2] y'' > 0", Violated),
        ("[][0, 1] y- >= 0", Holds),
    ];
    assert_statuses(BALL, &until("6"), &expected);
    assert_statuses(BALL, &until("6"), &[("<>[0, 1] w > 0", Undecided)]);
}

#[test]
fn an_undefined_relation_is_false() {
    let expected = [
        ("t = 0 => <>[0, 1] Log(x) < 0", Violated),
        ("t = 0 => [][0, 1] !(Log(x) >= 0)", Holds),
        ("t = 0 => <>[0, 3/2] Log(x) < 0", Holds),
        ("t = 0 => [][0, 2] 1/x^2 > 0", Violated),
    ];
    assert_statuses("x = -1 & [](x' = 1).", &until("3"), &expected);
}

#[test]
fn corners_and_jumps_are_placed_exactly() {
    let expected = [
        ("t = 0 => <>[0, 1] Sign(x) = 0", Holds),
        ("t = 0 => <>[0, 1] Sign(x) = 1", Violated),
        ("t = 0 => Abs(x) > 1/2 U[1/2, 1/2] [][0, 1] Abs(x) <= 1/2", Holds),
        ("t = 0 => <> [][0, 1] Abs(x) < 1/2", Violated),
        ("t = 0 => <>[2, 2] Max(x, -3*x) = 1 & [][0, 2] Min(x, -x) != 1", Holds),
    ];
    assert_statuses("x = -1 & [](x' = 1).", &Options::new(), &expected);
}

#[test]
fn events_keep_their_order_where_their_times_are_only_enclosed() {
    let expected = [
        ("on = 1 => on = 1 U[0, 5] x >= 22", Holds),
        ("x < 20 => x < 20 U[0, 9] x = 20", Holds),
        ("[][0, 1] 18 <= x <= 22", Holds),
        ("x = 18 => <>[0, 4.06] x = 22", Holds),
        ("x = 18 => <>[0, 4.05] x = 22", Violated),
    ];
    assert_statuses(THERMOSTAT, &until("20").method(Method::Interval), &expected);
}

#[test]
fn a_timer_meets_its_deadline_exactly_after_an_enclosed_event() {
    let model = "x = 0 & c = 0 & on = 0, [](x' = 1 + Sin(x)/2 + x^3/50 & c' = on),
        [](on' = 0) << [](x- = 1 => on = 1) & [](c- = 1 => on = 0).";
    let expected =
        [("on = 1 => <>[0, 1] on = 0", Holds), ("on = 1 => <>[0, 0.999] on = 0", Violated)];
    assert_statuses(model, &until("3"), &expected);
}

#[test]
fn regions_are_exact_with_a_parameter_as_a_bound() {
    let model = "x = 0 & 1 <= d <= 5 & [](d' = 0 & x' = x + 1).";
    let found = verdict(model, "t = 0 => <>[0, d] x >= 9", &until("6"));
    assert!(found.safe[0].condition.starts_with("pd in [Log("), "{}", found.safe[0].condition);
    assert!(
        (found.safe[0].bounds["d"].low - 10f64.ln()).abs() < 1e-12 && found.undecided.is_empty()
    );
    assert_statuses(model, &until("6"), &[("<>[0, x] x > 1", Undecided)]);
}

#[test]
fn enclosed_regions_leave_a_thin_band() {
    // x = Tan(k*t) reaches 1 by t = 1 if k >= Pi/4.
    let model = "x = 0 & 1/2 <= k <= 1 & [](k' = 0 & x' = k*(1 + x^2)).";
    let found = verdict(model, "t = 0 => <>[0, 1] x >= 1", &until("1.2").method(Method::Interval));
    let (truth, [safe, violated]) = (std::f64::consts::FRAC_PI_2 - 1.0, shares(&found));
    assert!(
        violated <= truth && safe <= 1.0 - truth && safe + violated > 0.999,
        "{safe}, {violated}"
    );
    assert!(found.witness.unwrap().point["k"].range.high < std::f64::consts::FRAC_PI_4);
}

#[test]
fn a_crossing_that_may_fall_on_the_limit_blocks_no_verdict() {
    // x = Tan(k*t) reaches 1 at the limit if k = Pi/4.
    let model = "x = 0 & 0.7 <= k <= 0.9 & [](k' = 0 & x' = k*(1 + x^2)).";
    assert_statuses(
        model,
        &until("1").method(Method::Interval),
        &[("x < 1 => x < 1 U[0, 2] x = 1", Holds)],
    );
}

#[test]
fn joined_possibilities_are_all_monitored() {
    // The two events coincide for a = 1, so a band follows both orders.
    let model = "x = 0 & y = 0 & 0.9 <= a <= 1.1 & [](a' = 0),
        [](x' = 1 + x^2) << [](x- = 1 => x = 0), [](y' = a*(1 + y^2)) << [](y- = 1 => y = 0).";
    let options = until("2").method(Method::Interval).resolution(0.25);
    assert_statuses(
        model,
        &options,
        &[("<>[0, 0.5] y < 1/2", Holds), ("t = 1 => [][0, 0.8] y < 0.9", Violated)],
    );
}

#[test]
fn what_is_not_due_is_no_violation() {
    let found = verdict(BALL, "y = 0 => <>[1, 2] y = 0", &until("6"));
    assert_eq!((found.status, found.pending_from), (Holds, Some(5.0)));
    assert_eq!(found.message, "holds for t < 6, but what it asks from t = 5 on may not be due yet");
    assert_eq!(verdict(BALL, "t = 0 => <>[0, 9] y = 0", &until("2")).pending_from, None);
    assert_eq!(
        verdict(BALL, "t = 0 => <>[0, 9] y = 7", &Options::new().phase_limit(3)).pending_from,
        Some(0.0)
    );
}

#[test]
fn an_operator_without_bounds_needs_all_time_or_a_finite_proof() {
    let expected =
        [("t = 0 => <> y = 0", Holds), ("y = 0 => [] y < 5", Violated), ("<> y = 0", Undecided)];
    assert_statuses(BALL, &until("6"), &expected);
    let expected =
        [("<> [] x > 5", Holds), ("<> x < 5", Violated), ("x < 3 U x = 3 | x > 3", Holds)];
    assert_statuses("x = 0 & [](x' = 1).", &Options::new(), &expected);
    let expected =
        [("x > 0 => <>[0, Pi] x = 0", Holds), ("<> x = 1", Holds), ("<> [] x > -1", Violated)];
    assert_statuses("x = 0 & x' = 1 & [](x'' = -x).", &Options::new(), &expected);
}

#[test]
fn a_run_without_limits_reaches_the_deadlines() {
    // x < E^(-9*t/10), and x > E^(-21*t/10).
    let expected = [
        ("t = 0 => <>[0, 3] [][0, 2] Abs(x) < 1/10", Holds),
        ("t = 0 => <>[0, 1] x < 1/10", Violated),
    ];
    assert_statuses("x = 1 & [](x' = -x - x^3 + Sin(x)/10).", &Options::new(), &expected);
    let run = run(BALL, "y = 0 => <>[0, 1/2] y = 5", &Options::new());
    assert!(run.is_violated() && run.cases().all(|case| case.phases().len() < 10));
}

#[test]
fn a_closed_automaton_settles_it_for_all_time() {
    let options = Options::new().automaton(true);
    assert_statuses(BALL, &options, &[("<> y = 5", Holds), ("t = 0 => <> [] y > 0", Violated)]);
    let damped = format!("{DAMPED}.");
    for assertion in ["y > 0 => <> y = 0", "y = 0 => <>[0, 1/2] y' = 0"] {
        let found = verdict(&damped, assertion, &options);
        assert!(
            found.status == Holds && found.is_proved_by_automaton,
            "{assertion} {}",
            found.message
        );
    }
    assert_statuses(
        &damped,
        &options.clone().time_limit("2.9"),
        &[("y = 0 => <>[0, 1/4] y' = 0", Violated)],
    );
    assert_ne!(verdict(&damped, "y = 0 => <> y > 1/100", &options.time_limit("2.9")).status, Holds);
}

#[test]
fn a_loop_with_a_choice_proves_nothing_of_the_other_choices() {
    // It may keep to either sign for ever, or change at will.
    let model = "c = 0 & s = 1, [](c' = 1 & s' = 0) << [](c- = 1 => c = 0 & s^2 = 1).";
    let options = Options::new().automaton(true).time_limit("3");
    assert_ne!(verdict(model, "<> [] s = 1 | <> [] s = -1", &options).status, Holds);
    assert_statuses(model, &options, &[("<>[0, 1] s = 1", Violated), ("<>[0, 1] c = 0", Holds)]);
}

#[test]
fn it_reads_through_a_zeno_point() {
    let model = format!("{DAMPED} << [](y- = 0 & y'- = 0 => [](y = 0)).");
    // The apexes are 5/4^k high, so the last above 1/100 is the one at t = 45/16.
    let expected = [
        ("t = 0 => <>[0, 2.9] [][0, 2] y < 1/100", Holds),
        ("t = 0 => <>[0, 2.8] [][0, 2] y < 1/100", Violated),
    ];
    assert_statuses(&model, &until("6"), &expected);
}

#[test]
fn an_input_is_covered_or_refuted_by_a_signal() {
    // With u = 1, x = 1 - E^(-t) stays above 1/2 from t = Log(2) on.
    let model = "x = 0 & [](x' = -x + u & -1 <= u <= 1).";
    assert_statuses(
        model,
        &until("4"),
        &[("<>[0, 1] x < 1.01", Holds), ("x > 1/2 => <>[0, 1] x < 1/2", Violated)],
    );
}

#[test]
fn a_disturbed_decay_settles_in_time() {
    // With u = 1, x = 1 + 4·E^(-t) falls below 1.3 at t = Log(40/3) ≈ 2.59.
    let model = "x = 5 & [](x' = u - x & -1 <= u <= 1).";
    assert_statuses(model, &until("10"), &[("t = 0 => <>[0, 3] [][0, 5] x < 1.3", Holds)]);
}

#[test]
fn each_assertion_gets_its_own_verdict() {
    let model = format!("{BALL} ASSERT(t < 2). ASSERT(y <= 5). ASSERT(t = 3 => <>[0, 1/2] y = 5).");
    let run = run(&model, "y = 0 => <>[0, 1] y = 5", &until("6"));
    assert_eq!(
        run.verdicts().map(|own| own.status).collect::<Vec<_>>(),
        [Violated, Holds, Violated, Holds]
    );
}

#[test]
fn hybrid_cc_has_them_for_signals_too() {
    let program =
        "main :: x = 0, always dot(x) = 1, always if x = 1 then (request, wait 2 do answer).";
    let expected = [
        ("request => <>[0, 2] answer", Holds),
        ("request => <>[0, 1.9] answer", Violated),
        ("t = 0 => !answer U[0, 5] request", Holds),
    ];
    assert_statuses(program, &until("6"), &expected);
}
