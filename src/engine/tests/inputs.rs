//! Corners that inputs cross, and what instants know of inputs and of derivatives.

use super::*;
use crate::engine::Status::{self, Holds, Undecided, Violated};

fn status(model: &str, assertion: &str, time: i64) -> Status {
    run(&format!("{model} ASSERT({assertion})."), time).verdicts[0].status
}

/// The final value covers what the extreme signals reach, and is at most `slack` wider.
#[track_caller]
fn assert_reaches(text: &str, time: i64, (low, high): (f64, f64), slack: f64) {
    let case = only(text, time);
    let x = last(&case, "x");
    assert_eq!(case.end, End::TimeLimit);
    assert!(x.inf() <= low && high <= x.sup() && x.wid() < high - low + slack, "{x}");
}

#[test]
fn a_corner_of_an_input_alone_becomes_its_range() {
    let rise = 1.0 - (-2f64).exp();
    let model = |drive| format!("x = 0 & [](-2 <= u <= 3 & x' = {drive} - x).");
    assert_reaches(&model("Abs(u)"), 2, (0.0, 3.0 * rise), 0.02);
    assert_reaches(&model("Max(-1, Min(1/2, u))"), 2, (-rise, rise / 2.0), 0.02);
    assert_reaches(&model("Max(0, u)*2"), 2, (0.0, 6.0 * rise), 0.04);
}

#[test]
fn inputs_that_never_reach_a_corner_keep_their_bounds() {
    let text = "x = 0 & [](-1 <= u <= 1 & 0 <= w <= 1 & x' = Max(-5, Min(5, u + w))).";
    assert_reaches(text, 1, (-1.0, 2.0), 0.01);
}

#[test]
fn a_saturated_loop_with_noise_is_followed_across_its_corner() {
    // Under a constant u the rate is 1 until x = (2 + u)/3, and x then tends to 1 + u/3.
    let end = |u: f64| 1.0 + u / 3.0 - (-3.0 * (2.0 - (2.0 + u) / 3.0)).exp() / 3.0;
    let text = "x = 0 & [](-0.1 <= u <= 0.1 & x' = Max(-1, Min(1, 3*(1 - x) + u))).";
    assert_reaches(text, 2, (end(-0.1), end(0.1)), 0.02);
}

#[test]
fn a_disturbed_state_is_followed_from_the_corner_of_its_drag() {
    let text = "x = 0 & [](-1 <= u <= 1 & x' = u - x*Abs(x)).";
    assert_reaches(text, 2, (-2f64.tanh(), 2f64.tanh()), 0.8);
    assert_eq!(status("x = 1 & [](-1 <= u <= 1 & x' = u - x*Abs(x)).", "x < 3/2", 2), Holds);
}

#[test]
fn a_signal_makes_the_corner_an_event_and_refutes() {
    let model = "x = 0 & [](-2 <= u <= 2 & x' = Min(1, u - x)).";
    assert_eq!(status(model, "x < 3/2", 2), Violated);
}

#[test]
fn a_corner_that_may_be_undefined_gives_no_verdict() {
    let model = "x = 0 & [](-1 <= u <= 1 & x' = Sqrt(Abs(u) - 1/2)).";
    assert_ne!(status(model, "x < 9", 1), Holds);
}

#[test]
fn an_absolute_value_is_asserted_of_a_disturbed_state() {
    // The extreme signals give ±(1 - exp(-t)).
    let model = "x = 0 & [](-1 <= u <= 1 & x' = u - x).";
    assert_eq!(status(model, "Abs(x) < 0.9", 2), Holds);
    assert_eq!(status(model, "Abs(x) < 0.8", 2), Violated);
}

#[test]
fn what_an_input_drives_has_its_range_at_an_instant() {
    let model = "x = 0 & n = 0 & [](1 <= u <= 2 & x' = u & y = x + u),
        [](n' = 0) << [](x- = 1 => n = 1).";
    assert_eq!(status(model, "n > n- => x' < 0", 2), Violated);
    assert_eq!(status(model, "t = 0 => <>[0, 2] (x = 1 & x' > 0)", 3), Holds);
    assert_eq!(status(model, "x' = u & y < 7", 2), Holds);
}

#[test]
fn regions_that_tie_an_output_differently_stay_apart() {
    let model = "-1 <= p <= 1 & [](p' = 0 & 1 <= u <= 2 & y = Abs(p)*u).";
    assert_eq!(status(model, "y >= 0", 1), Holds);
}

#[test]
fn a_signal_may_differ_from_its_left_limit() {
    let model = "x = 0 & [](-1 <= u <= 1 & x' = u).";
    for assertion in ["t > 0 => u- = u", "[][0, 1] u- = u"] {
        assert_ne!(status(model, assertion, 2), Holds, "{assertion}");
    }
}

#[test]
fn an_unrelated_event_leaves_a_derivative_its_value() {
    let model = "[](x = t^2), z = 0 & [](z' = 1), n = 0, [](n' = 0) << [](z- = 1 => n = 1).";
    assert_eq!(status(model, "x' != 2", 4), Violated);
    assert_eq!(status(model, "t = 0 => <>[0, 3] (x' = 2 & z'' = 0)", 4), Holds);
}

#[test]
fn a_relation_has_a_value_where_another_on_its_boundary_has_none() {
    let model = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-).";
    assert_eq!(status(model, "Max(y, y'') >= 0 & [][0, 1] y > 0", 4), Violated);
    assert_eq!(status(model, "Max(y, y'') >= 0 & <>[0, 3] y = 0", 4), Holds);
}

#[test]
fn a_deadline_that_is_undefined_gives_no_verdict() {
    let model = |d| format!("d = {d} & x = 0 & [](d' = 0 & x' = 1).");
    let assertion = "t = 0 => <>[0, Sqrt(d - 3)^2] x >= 0";
    assert_eq!([1, 4].map(|d| status(&model(d), assertion, 2)), [Undecided, Holds]);
}
