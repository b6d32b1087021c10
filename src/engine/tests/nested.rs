//! Event times without a formula, on which later ones are built.

use std::f64::consts::{E, PI, SQRT_2};

use super::*;

/// The zero of a function that changes sign once between two times.
fn bisect(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..200 {
        let middle = (low + high) / 2.0;
        *(if (function(middle) > 0.0) == (function(high) > 0.0) { &mut high } else { &mut low }) =
            middle;
    }
    high
}

#[test]
fn a_ball_with_drag_stays_exact() {
    let case = only("y = 10 & y' = 0. [](y'' = -10 - y') << [](y- = 0 => y' = -4/5*y'-).", 5);
    let (mut times, mut height, mut speed) = (vec![0.0], 10.0, 0.0);
    loop {
        let length = bisect(|s| height - 10.0 * s - (speed + 10.0) * (-s).exp_m1(), 1e-3, 5.0);
        match times[times.len() - 1] + length {
            time if time < 5.0 => times.push(time),
            _ => break,
        }
        (height, speed) = (0.0, 0.8 * (10.0 - (speed + 10.0) * (-length).exp()));
    }
    assert!(case.is_exact() && times.len() == 9);
    assert_events(&case, &times);
}

#[test]
fn a_damped_wave_restarts_from_named_values() {
    let text = "x = 0 & x' = 1 & n = 0 & [](x'' = -2*x - x'/5). [](n' = 0) << [](x- = 1/10 => n = n- + 1).";
    let case = only(text, 12);
    let frequency = 1.99f64.sqrt();
    let gap = |t: f64| (-t / 10.0).exp() * (frequency * t).sin() / frequency - 0.1;
    let steps = (0..120).map(|step| (f64::from(step) / 10.0, f64::from(step + 1) / 10.0));
    let zeros = steps.filter(|&(a, b)| gap(a) * gap(b) < 0.0).map(|(a, b)| bisect(gap, a, b));
    assert!(case.is_exact());
    assert_events(&case, &[0.0].into_iter().chain(zeros).collect::<Vec<_>>());
}

#[test]
fn four_complex_exponents_have_a_closed_form() {
    // x = Cos(t/√2)·Cosh(t/√2)
    let text = "x = 1 & x' = 0 & x'' = 0 & x''' = 0 & [](x'''' = -x). ASSERT(x > 0).";
    let case = only(text, 3);
    assert!(case.is_exact());
    assert_events(&case, &[0.0, PI / SQRT_2]);
}

#[test]
fn a_logarithm_touches_its_tangent() {
    let case = only("n = 0. [](n' = 0) << [](Log(t + 1) = (t + 1)/E => n = 1).", 5);
    assert!(case.is_exact());
    assert_events(&case, &[0.0, E - 1.0]);
}

#[test]
fn a_wave_still_touches_its_crest_after_other_events() {
    let text = "x = 0 & x' = 1 & n = 0 & m = 0 & [](x'' = -x).
        [](n' = 0) << [](x- = t/20 => n = n- + 1). [](m' = 0) << [](x- = 1 => m = m- + 1).";
    let case = only(text, 15);
    assert!(case.is_exact());
    assert_near(last(&case, "m"), 3.0);
}

#[test]
fn proportional_waves_cross_together() {
    let text =
        "x = 1 & x' = 0 & y = 2 & y' = 0 & n = 0 & m = 0 & [](x'' = -x - x'/5 & y'' = -y - y'/5).
        [](n' = 0) << [](x- = 1/10 => n = n- + 1). [](m' = 0) << [](y- = 1/5 => m = m- + 1).";
    let case = only(text, 10);
    assert!(case.is_exact() && case.events().len() == 4);
    ["n", "m"].into_iter().for_each(|name| assert_near(last(&case, name), 3.0));
}
