//! Models whose normal forms, or whose scales, are hard on floating point.

use super::*;
use crate::engine::Status;
use crate::solve::Method;

fn holds(text: &str, time: i64) -> bool {
    let holds = |options: Options| {
        run_with(text, &options).verdicts.iter().all(|verdict| verdict.status == Status::Holds)
    };
    holds(until(time)) && holds(integrated(time))
}

fn by_intervals(text: &str, time: i64) -> Case {
    run_with(text, &Options { method: Method::Interval, ..until(time) }).cases.remove(0)
}

#[track_caller]
fn assert_relative(range: Interval, expected: f64) {
    assert_near(range / crate::exact::point(expected), 1.0);
}

#[test]
fn a_shifted_power_is_evaluated_as_written() {
    // d' = -d^9 has d = (1 + 8t)^(-1/8).
    for flow in [
        "[](x' = -(x - 300)^9)",
        "[](2*x' + 2*(x - 300)^9 = 0)",
        "[](x' = -y & y = d^9 & d = x - 300)",
        "k = 300 & [](k' = 0) & [](x' = -Abs(k - x)^9)",
    ] {
        let text = format!("x = 301 & {flow}.");
        for case in [only(&text, 2), by_intervals(&text, 2)] {
            assert_near(last(&case, "x"), 300.0 + 17f64.powf(-0.125));
        }
    }
}

#[test]
fn a_guard_and_an_assertion_are_evaluated_as_written() {
    // x − 300 = 1/(1 + t), whose ninth power is 1/512 at t = 1.
    let text = "x = 301 & n = 0 & [](x' = -(x - 300)^2),
        [](n' = 0) << [](512*(x- - 300)^9 = 1 => n = 1). ASSERT((300 - x)^7 < 0).";
    assert_events(&only(text, 2), &[0.0, 1.0]);
    assert!(holds(text, 2));
}

#[test]
fn the_domain_of_a_root_is_watched_as_written() {
    // d' = -d^5·√(1 + d^8)/4 has √(1 + 1/d^8) = √2 + t.
    let case = only("x = 301 & [](x' = -(x - 300)^5*Sqrt(1 + (x - 300)^8)/4).", 1);
    assert_near(last(&case, "x"), 300.0 + ((2f64.sqrt() + 1.0).powi(2) - 1.0).powf(-0.125));
}

#[test]
fn steep_sigmoids_do_not_overflow() {
    // Each rate is −1, to far below a double's precision, while x falls from 4 to 3.
    for rate in [
        "-Tanh(1000*x)",
        "-1/(1 + Exp(-500*x))",
        "-E^(500*x)/(3 + E^(500*x))",
        "1/(2 + 5*Exp(500*(x - 1))) + 1/Cosh(400*x)^2 - 1",
        "x - 1 - Log(1 + Exp(400*x))/400",
    ] {
        let case = only(&format!("x = 4 & [](x' = y & y = {rate})."), 1);
        assert_near(last(&case, "x"), 3.0);
        assert_near(last(&case, "y"), -1.0);
    }
}

#[test]
fn a_steep_switch_is_crossed() {
    // x = t, and the odd function sums to what is left of it: 3 − 1.
    let case = only("x = -1 & s = 0 & [](x' = 1 & s' = Tanh(200*x)).", 4);
    assert_near(last(&case, "s"), 2.0);
}

#[test]
fn a_narrow_pulse_gives_its_whole_area() {
    let case = only("x = 0 & [](x' = Exp(-100*(t - 5)^2)).", 10);
    assert_near(last(&case, "x"), std::f64::consts::PI.sqrt() / 10.0);
}

#[test]
fn a_thin_set_survives_a_fall_through_the_range_of_floats() {
    let case = by_intervals("1e150 <= x <= 1.0000000001e150, [](x' = -x).", 800);
    let low = (-400f64).exp() * 1e150 * (-400f64).exp();
    let found = last(&case, "x") / crate::exact::point(low);
    assert!(found.inf() < 1.0 + 1e-13 && found.sup() > 1.0 + 0.999e-10 && found.wid() < 2e-10);
}

#[test]
fn the_scale_of_a_state_does_not_matter() {
    for exponent in [-200, -100, 100, 200] {
        let (unit, size) = (format!("1e{exponent}"), 10f64.powi(exponent));
        // In that unit, x = 1/(1 + t) and y = Log(1 + t).
        let text = format!("x = {unit} & y = 0 & [](x' = -x*(x/{unit}) & y' = x).");
        let case = only(&text, 3);
        assert_relative(last(&case, "x"), size / 4.0);
        assert_relative(last(&case, "y"), size * 4f64.ln());
    }
}

#[test]
fn a_square_may_leave_the_range_of_floats() {
    for exponent in [-200, 200] {
        let (unit, size) = (format!("1e{exponent}"), 10f64.powi(exponent));
        // In that unit x = 1/(1 + t), and it is 1/3 at t = 2.
        let case = only(
            &format!(
                "x = {unit} & n = 0 & [](x' = -x^2/{unit}),
                [](n' = 0) << [](3*x- = {unit} => n = 1)."
            ),
            3,
        );
        assert_events(&case, &[0.0, 2.0]);
        assert_relative(last(&case, "x"), size / 4.0);
    }
}

#[test]
fn the_scale_of_the_time_does_not_matter() {
    for exponent in [-150_i32, -20, 20, 150] {
        // In that unit of time, x = Tan(t) passes 1 at π/4.
        let unit = Value::from(10).powi(exponent.into()).unwrap();
        let text = format!(
            "x = 0 & n = 0 & [](x' = (1 + x^2)/1e{exponent}), [](n' = 0) << [](x- = 1 => n = 1)."
        );
        let case = run_with(&text, &Options { time_limit: Some(unit), ..until(1) }).cases.remove(0);
        assert_relative(case.events()[1], std::f64::consts::FRAC_PI_4 * 10f64.powi(exponent));
        assert_near(last(&case, "x"), 1f64.tan());
    }
}

#[test]
fn a_decay_beyond_the_range_of_floats_keeps_its_sign() {
    assert!(holds("x = 1, [](x' = -100*x - x^2). ASSERT(x > 0).", 10));
    let ticking = "x = 1 & c = 0, [](x' = -100*x - x^2), [](c' = 1) << [](c- = 8 => c = 0).";
    assert!(holds(&format!("{ticking} ASSERT(x > 0)."), 17));
}

#[test]
fn coefficients_that_cancel_keep_their_precision() {
    // (√2 − 1)^60 is a difference of two numbers near 1e22.
    let case = only("x = 1 & [](x' = -x^2 & y = x*(Sqrt(2) - 1)^60).", 1);
    assert_relative(last(&case, "y"), (2f64.sqrt() - 1.0).powi(60) / 2.0);
}

#[test]
fn a_divisor_that_is_a_power_is_followed_close_to_its_zero() {
    // The base is zero at t = Log(1/(16·p))/2 ≈ 2.6854, and is below 0.01 from t = 1 on.
    let text = "x = 1/4 & p = 0.00029074373730180948 & [](x' = -x & p' = 0).
        ASSERT(t < 1 | (x^2 - p)^(-p - 3) >= 10).";
    let limit = Value::from(crate::flint::Rational::new(2685, 1000));
    let run = run_with(text, &Options { time_limit: Some(limit), ..integrated(3) });
    assert_eq!(run.verdicts[0].status, Status::Holds);
}

#[test]
fn a_long_line_of_lags_follows_its_exponential() {
    // The k-th lag of an impulse is t^(k−1)·e^(−t)/(k − 1)!.
    let text = "X := {x1..x70}. x1 = 1, { X[i] = 0 | i in {2..70} }, [](x1' = -x1),
        { [](X[i]' = X[i - 1] - X[i]) | i in {2..70} }.";
    let expected = (1..10).fold((-8f64).exp(), |term, k| term * 8.0 / f64::from(k));
    assert_near(last(&by_intervals(text, 8), "x10"), expected);
}

#[test]
fn a_root_is_taken_before_elimination_spoils_it() {
    // a + Exp(a) = 1 at zero, and it is -1 at -1 - W(1/e).
    let text = "a = 5 & b = 0, [](a' = 0 & b' = 0) << [](t = 1 => a + Exp(a) = b & b^2 = 1).";
    let cases = run(text, 2).cases;
    assert_eq!(cases.len(), 2);
    assert_near(last(&cases[0], "a"), -1.278464542761074);
    assert_near(last(&cases[1], "a"), 0.0);
}

#[test]
fn x_log_x_is_bounded_beside_zero() {
    // Its least value is -1/e, and the entropy's greatest is Log(2).
    use crate::engine::Status::{Holds, Violated};
    let status = |text: &str| run(text, 3).verdicts[0].status;
    let line = |bound| format!("x = -1 & [](x' = 1). ASSERT(x > 0 => x*Log(x) > {bound}).");
    assert_eq!([status(&line("-1")), status(&line("-0.36"))], [Holds, Violated]);
    assert_eq!(
        status("0 < a < 1 & [](a' = 0). ASSERT(-a*Log(a) - (1 - a)*Log(1 - a) < 1)."),
        Holds
    );
}
