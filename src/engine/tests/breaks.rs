//! Poles, corners, gaps in domains and powers of any size, in time and in parameters.
//!
//! `x' = 1 + x^2` has a closed form, so `w' = x` is added where the integrator is to follow it.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, PI, TAU};

use super::{assert_events, assert_near, cause, last, only, run, run_with, until};
use crate::engine::{End, Options, Status};
use crate::report::volume::Shares;
use crate::solve::Method;

#[track_caller]
fn holds(text: &str, time: i64) {
    assert_eq!(run(text, time).verdicts[0].status, Status::Holds);
}

/// The assertion holds before a time, and fails at it or just after it.
#[track_caller]
fn fails_from(text: &str, time: i64, expected: f64) {
    let verdict = run(text, time).verdicts.remove(0);
    assert_eq!(verdict.status, Status::Violated);
    assert_near(verdict.witness.unwrap().time, expected);
}

/// The share of a curved region is an estimate by quadrature.
#[track_caller]
fn fails_on_share(text: &str, time: i64, expected: f64) {
    let run = run(text, time);
    let (verdict, shares) = (&run.verdicts[0], Shares::new(&run));
    let area = &verdict.violated[0];
    let share = shares.of(&area.parameters, &area.region).unwrap();
    assert!(verdict.undecided.is_empty() && (share - expected).abs() < 1e-3, "{share}");
}

#[track_caller]
fn stops(text: &str, time: i64) {
    assert!(cause(&only(text, time)).is_some());
}

#[track_caller]
fn reaches_the_limit(text: &str, time: i64) {
    assert!(run(text, time).cases.iter().all(|case| case.end == End::TimeLimit));
}

#[test]
fn no_sign_is_kept_across_a_gap_in_time() {
    fails_from("x = 8 & x' = -6 & [](x'' = 2). ASSERT(x < 0 | Sqrt(x) > t - 3).", 5, 4.0);
    fails_from("x = 3 & x' = -4 & [](x'' = 2). ASSERT(x < 0 | Sqrt(x) + Exp(-t) > t - 2).", 5, 3.0);
    fails_from(
        "x = 3 & x' = -4 & [](x'' = 2). ASSERT(x <= 0 | Log(x) + 100*(t - 2) < 0 | Log(x) > 0).",
        5,
        3.0,
    );
    fails_from("x = 0 & [](x' = 1). ASSERT((x - 2)^2 < 1 | Acosh((x - 2)^2) > x - 2).", 4, 3.0);
    fails_from("x = -2 & [](x' = 1). ASSERT(!(Atanh(x) > 1/2)).", 4, 2.0 + 0.5f64.tanh());
    fails_from("x = 0 & [](x' = 1). ASSERT(!(Sqrt(Sqrt(x - 1) - 1) < x)).", 6, 2.0);
    fails_from("x = -1 & [](x' = 1). ASSERT(!(Log(Log(t)) >= 0)).", 6, E);
    fails_from("x = 0 & [](x' = 1). ASSERT(Sin(x) < 0 | Sqrt(Sin(x)) > x - 4).", 9, TAU);
}

#[test]
fn no_sign_is_kept_across_a_pole_in_time() {
    fails_from("x = -3 & [](x' = 1). ASSERT(Tan(x) >= -1).", 4, 3.0 - FRAC_PI_2);
    fails_from("x = -1 & [](x' = 1). ASSERT(1/x < 100).", 3, 1.0);
    fails_from("x = -1 & [](x' = 1). ASSERT(x = 0 | Atan(1/x) < 0).", 3, 1.0);
    fails_from("x = -1 & [](x' = 1). ASSERT(x = 0 | Atan(1/x) + x/10 < 0).", 3, 1.0);
    fails_from("x = -1 & [](x' = 1). ASSERT(x = 0 | Exp(1/x) < 2 + x).", 3, 1.0);
    fails_from("x = 0 & [](x' = -1). ASSERT(x = 0 | Atan(1/x) > 0).", 3, 0.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(Cos(x) = 0 | Tan(x) >= 0).", 3, FRAC_PI_2);
    fails_from("x = 0 & [](x' = 1). ASSERT(Cos(x) = 0 | Tan(x) >= x - 1).", 3, FRAC_PI_2);
}

#[test]
fn a_relation_is_decided_from_the_edge_of_its_domain() {
    fails_from("x = -1 & [](x' = 1). ASSERT(Acos(x) > 2).", 3, 1.0 + 2f64.cos());
    fails_from("x = 0 & [](x' = 1). ASSERT(x = 0 | Log(x) < 1/2).", 3, 0.5f64.exp());
    fails_from("x = 0 & [](x' = 1). ASSERT(Sqrt(x) >= x).", 3, 1.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(Sqrt(x) <= x).", 3, 0.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(x^(1/3) >= x).", 3, 1.0);
    holds("x = 0 & [](x' = 1). ASSERT(Sqrt(x) >= Sin(x)).", 3);
    holds("x = 0 & [](x' = 1). ASSERT(x = 0 | Log(x) < x).", 3);
    fails_from("x = 0 & [](x' = 1). ASSERT(x = 0 | x*Log(x) < 0).", 3, 1.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(x = 0 | x*Log(x) < 1).", 3, 1.763_222_834_351_897);
    fails_from("x = -1 & [](x' = 1). ASSERT(Asin(x) < 2).", 3, 2.0);
    fails_from("x = -1 & [](x' = 1). ASSERT(Asin(x) < 1).", 3, 1.0 + 1f64.sin());
    holds("x = -2 & [](x' = 1). ASSERT(x^2 > 1 | Acos(x) + x > 1/2).", 4);
}

#[test]
fn what_starts_flat_does_not_stay_zero_past_a_corner() {
    fails_from(
        "x = 0 & y = 0 & [](x' = 3 & y' = 4). ASSERT(Sqrt((x - 3)^2 + (y - 4)^2) <= 5 - 5*t).",
        3,
        1.0,
    );
    fails_from("x = 0 & [](x' = 1). ASSERT(Sqrt(1 - Cos(x)^2) <= Sin(x)).", 5, PI);
    fails_from("x = 0 & x' = 1 & [](x'' = -x). ASSERT(Sqrt(1 - x'^2) <= x).", 5, PI);
    fails_from(
        "x = -1 & u = 0 & [](x' = 1 & u' = 0 & d = Sqrt(x^2 + u^2)). ASSERT(d = 1 - t).",
        3,
        1.0,
    );
    assert_eq!(run("-1 <= p <= 1 & x = -1 & [](p' = 0 & x' = 1). ASSERT(p != 0 | Sqrt(x^2 + p^2) <= 1 - t).", 3).verdicts[0].status, Status::Violated);
}

#[test]
fn steps_wait_for_their_arguments_to_be_defined() {
    fails_from("x = -1 & [](x' = 1). ASSERT(x <= 0 | Abs(Log(x)) < 5).", 3, 1.0);
    fails_from("x = -1 & [](x' = 1). ASSERT(x <= 1/2 | Abs(Log(x)) < 1).", 5, 1.0 + E);
    fails_from("x = -1 & [](x' = 1). ASSERT(x < 0 | Floor(Sqrt(x)) < 2).", 6, 5.0);
}

#[test]
fn the_negation_of_an_undefined_relation_is_true() {
    fails_from("x = -1 & [](x' = 1). ASSERT(!(Log(x) >= 1/2)).", 3, 1.0 + 0.5f64.exp());
    fails_from("x = 0 & [](x' = 1). ASSERT(!(Sqrt(Sqrt(x - 1) - 1) >= 1)).", 6, 5.0);
    holds("x = -1 & [](x' = 1). ASSERT(!(Sqrt(x) < 0)).", 2);
    holds("x = -1 & [](x' = 1). ASSERT(Log(x) < 5 => x > 0).", 2);
    fails_from("x = -1 & [](x' = 1). ASSERT(Sqrt(x) < 5 | Sqrt(x) >= 5).", 2, 0.0);
    fails_from("x = -1 & [](x' = 1). ASSERT(!(!(1/x^2 > 0))).", 2, 1.0);
    holds("x = 0 & [](x' = 1). ASSERT(Tan(x) < 0 => Cos(x) < 0).", 3);
}

#[test]
fn powers_are_defined_wherever_mathematics_defines_them() {
    holds("x = -1 & k = 1/2 & [](x' = 1 & k' = 0). ASSERT(x^k >= 0 => x >= 0).", 3);
    fails_from("x = -1 & k = 3 & [](x' = 1 & k' = 0). ASSERT(x^k < 8).", 4, 3.0);
    fails_from("x = -1 & k = -2 & [](x' = 1 & k' = 0). ASSERT(x^k > 0).", 4, 1.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(!((-2)^x < 0)).", 4, 1.0);
    holds("x = 1 & z = 0 & [](x' = 1 & z' = 0). ASSERT(z^x = 0 & 0^x = 0).", 4);
    fails_from("x = 1 & [](x' = -1). ASSERT(0^x = 0).", 4, 1.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(x^Pi < 1).", 4, 1.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(x^1.41 < 1).", 4, 1.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(x^(1/17) < 1).", 4, 1.0);
    fails_on_share("-2 <= a <= 2 & n = 3 & [](a' = 0 & n' = 0). ASSERT(a^n > 0).", 1, 0.5);
    fails_on_share("-2 <= a <= 2 & [](a' = 0). ASSERT(a^4097 < 1).", 1, 0.25);
    assert_near(last(&only("x = -1 & n = 2 & [](x' = 1 & n' = 0 & y = x^n).", 3), "y"), 4.0);
    assert_near(last(&only("x = 1 & [](x' = 1/3 & y = x^t).", 3), "y"), 8.0);
    assert_near(
        last(&only("x = -1 & n = 2 & y^n = 4 & y > 0 & [](y' = 0 & n' = 0).", 3), "y"),
        2.0,
    );
    reaches_the_limit("x = 0 & k = 3/2 & [](1 < a < 2 & k' = 0 & x' = a^k).", 1);
    reaches_the_limit("x = 1 & 1 <= k <= 2 & [](k' = 0 & x' = -x^k).", 1);
}

#[test]
fn a_power_too_large_to_multiply_out_still_has_its_value() {
    fails_from("x = 0 & [](x' = 1). ASSERT(x^4097 < 1).", 4, 1.0);
    fails_from("x = 0 & [](x' = 1). ASSERT(x^100000 < 2 - x).", 4, 1.0);
    holds("x = 0 & [](x' = 1). ASSERT((x - 2)^5000 >= 0).", 4);
    fails_from("x = 0 & [](x' = 1 & y = x^4097). ASSERT(y < 2).", 4, 2f64.powf(1.0 / 4097.0));
    holds("x = 3^20000 & [](x' = 0). ASSERT(x^4000 > 1).", 4);
    holds("x = 1/3^20000 & [](x' = 0). ASSERT(x^4001 > 0 & (-x)^4001 < 0).", 4);
    holds("x = 2 & n = 10^30 & [](x' = 0 & n' = 0). ASSERT((-x)^n > 1 & (-x)^(n + 1) < 0).", 4);
    holds(
        "x = E & c = 0, ([](x' = 0), [](c' = 1)) << [](c- = 1 => c = 0 & x = x-*x-). ASSERT(x > 1).",
        50,
    );
    holds("x = 0 & [](x' = 1 & y = (x + Pi + E + 1)^3000). ASSERT(y > 1).", 1);
    fails_on_share(
        "-3 <= a <= 9 & [](a' = 0). ASSERT(a^2 < 4 | -a + Sqrt(a^2 - 4) < 0).",
        1,
        1.0 / 12.0,
    );
    fails_on_share("10^20 <= a <= 10^20 + 1 & [](a' = 0). ASSERT(a < 10^20 + 1/2).", 1, 0.5);
}

#[test]
fn regions_are_cut_at_breaks() {
    // Sin(2a) exceeds Cos(1/2) where 2a is within 1/2 of Pi/2.
    fails_on_share("0 <= a <= 2 & [](a' = 0). ASSERT(!(Acos(Sin(2*a)) <= 1/2)).", 1, 0.25);
    fails_on_share("-5 <= a <= 5 & [](a' = 0). ASSERT(a^2 < 9 | Sqrt(a^2 - 9) < a).", 1, 0.2);
    fails_on_share("-1 <= a <= 3 & [](a' = 0). ASSERT(a = 0 | Atan(1/a) + a/10 > 0).", 1, 0.25);
    fails_on_share(
        "-1 <= a <= 3 & b = 0 & [](a' = 0 & b' = 0). ASSERT(Sqrt(a^2 + b^2) = a).",
        1,
        0.25,
    );
    fails_on_share("0 <= a <= 3 & [](a' = 0). ASSERT(Tan(a) >= a - 1).", 1, 1.0 - FRAC_PI_2 / 3.0);
    fails_on_share(
        "-4 <= a <= 4 & [](a' = 0). ASSERT(a^2 <= 4 | Log(a^2 - 4) + 5*a < 0).",
        1,
        0.25,
    );
    fails_on_share("-2 <= a <= 2 & [](a' = 0). ASSERT(!(Asin(a) + a < 5)).", 1, 0.5);
    fails_on_share(
        "-2 <= a <= 2 & 1 <= b <= 2 & [](a' = 0 & b' = 0). ASSERT(a^2 < 1 | Sqrt(a^2 - 1) < a*b).",
        1,
        0.25,
    );
    fails_on_share(
        "-2 <= a <= 2 & 1 <= b <= 2 & [](a' = 0 & b' = 0). ASSERT(Atan(b/a) + a*b > 0).",
        1,
        0.5,
    );
    fails_on_share("-2 <= a <= 2 & [](a' = 0). ASSERT(0^a = 0).", 1, 0.5);
    fails_on_share(
        "-1 <= p <= 1 & x = 3 & x' = -4 & [](p' = 0 & x'' = 2). ASSERT(x < 0 | Sqrt(x) > t - 3 + p | t > 3).",
        4,
        0.5,
    );
}

#[test]
fn shares_survive_cancellation_and_underflow() {
    fails_on_share(
        "0 <= a <= 1e-200 & 0 <= b <= 1e-200 & [](a' = 0 & b' = 0). ASSERT(a < b).",
        1,
        0.5,
    );
    fails_on_share(
        "0 <= a <= 1 & 0 <= b <= 1 & [](a' = 0 & b' = 0). ASSERT(b < a + (3 - 2*2^(1/2))^30).",
        1,
        0.5,
    );
    fails_on_share(
        "0 <= p <= 2 & x = -p & [](p' = 0 & x' = 1). ASSERT(x <= 0 | Log(x) < Log(2)).",
        3,
        0.5,
    );
}

#[test]
fn breaks_are_respected_in_integrated_flows() {
    fails_from(
        "x = -1 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(x <= 0 | Log(x) < 1/2).",
        3,
        FRAC_PI_4 + 0.5f64.exp().atan(),
    );
    fails_from(
        "x = -1 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(x < 0 | Sqrt(x) < 1).",
        3,
        FRAC_PI_2,
    );
    holds("x = -1 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(x <= 0 | Log(x) < t).", 2);
    holds("x = 0 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(Sqrt(x) >= x/2).", 1);
    holds("x = -1 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(x < 0 | Sqrt(x) < 1 + t).", 2);
    holds("x = -1 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(x^2 > 1 | Asin(x) < 2).", 2);
    fails_from(
        "x = -1 & u = 0 & w = 0 & [](w' = x & x' = 1 + x^2 & u' = 0). ASSERT(Sqrt(x^2 + u^2) <= -x).",
        2,
        FRAC_PI_4,
    );
    fails_from(
        "x = -1 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(x = 0 | Atan(1/x) < 0).",
        2,
        FRAC_PI_4,
    );
    holds("x = -1 & w = 0 & [](w' = x & x' = 1 + x^2). ASSERT(1/x > 2 => x > 0).", 2);
}

#[test]
fn a_flow_stops_where_an_equation_was_divided_by_zero() {
    stops("x = 2 & [](x' = -1 & y*x = 3).", 3);
    stops("x = 0 & [](x' = 1 & y*Cos(x) = Sin(x)).", 3);
    stops("x = 1 & [](x'*(1 - t) = -x).", 3);
    stops("x = 0 & [](x' = 1 & u + x*v = 1 & u + v = 2).", 3);
    stops("x = -1 & w = 0 & [](w' = x & x' = 1 + x^2 & y*x = 1).", 2);
    stops("x = 1 & [](x' = -1 & y^2 = x & y >= 0).", 3);
    reaches_the_limit("x = 1 & [](x' = 1 & y*x = 1).", 3);
}

#[test]
fn a_small_forcing_is_no_equilibrium() {
    holds("x = 0 & [](x' = t/10^12 - x^3). ASSERT(x < 1e-12).", 1);
}

#[test]
fn floor_works_after_events_that_depend_on_parameters() {
    reaches_the_limit(
        "1 <= h <= 2 & y = h & y' = 0 & n = 0 & [](h' = 0), ([](y'' = -10), [](n' = 0)) << [](y- = 0 => y' = -y'- & n = Floor(-y'-)).",
        6,
    );
    reaches_the_limit(
        "0 <= v <= 3 & x = 0 & n = 0 & [](v' = 0), ([](x' = v), [](n' = 0)) << [](x- = 4 => x = 0 & n = Floor(t)).",
        5,
    );
    reaches_the_limit(
        "0 <= v <= 3 & 0 <= w <= 1 & x = 0 & n = 0 & [](v' = 0 & w' = 0), ([](x' = v - w), [](n' = 0)) << [](x- = 4 => x = 0 & n = Floor(t)).",
        3,
    );
    reaches_the_limit(
        "1 <= v <= 3 & x = 0 & [](v' = 0 & n = Floor(t)), [](x' = v) << [](x- = 2 => x = 0).",
        3,
    );
    reaches_the_limit(
        "0 <= v <= 3 & 0 <= w <= 1 & x = 0 & [](v' = 0 & w' = 0 & n = Floor(t)), [](x' = v - w) << [](x- = 4 => x = 0).",
        3,
    );
}

#[test]
fn the_root_of_a_square_turns_like_an_absolute_value() {
    // The speed is 5·|1 - t|, which shows only once the velocities are solved.
    let thrown = "x = 0 & y = 0 & x' = 3 & y' = 4 & s = 0 & [](x'' = -3 & y'' = -4 & s' = Sqrt(x'^2 + y'^2)).";
    let case = only(thrown, 3);
    assert_events(&case, &[0.0, 1.0]);
    assert_near(last(&case, "s"), 12.5);
    // An arch of the cycloid is 8 long.
    let wheel =
        "x = 0 & y = 0 & s = 0 & [](x' = 1 - Cos(t) & y' = Sin(t) & s' = Sqrt(x'^2 + y'^2)).";
    assert_near(last(&only(wheel, 7), "s"), 12.0 + 4.0 * 3.5f64.cos());
    // Here x = Tan(t - Pi/4), which only the integrator follows.
    let case = only(
        "x = -1 & u = 0 & s = 0 & w = 0 & [](w' = x & x' = 1 + x^2 & u' = 0 & s' = Sqrt(x^2 + u^2)).",
        2,
    );
    assert_near(last(&case, "s"), -(FRAC_PI_4.cos() * (2.0 - FRAC_PI_4).cos()).ln());
}

#[test]
fn a_guard_fires_on_the_far_side_of_a_gap() {
    let text =
        "x = 8 & x' = -6 & n = 0 & [](x'' = 2), [](n' = 0) << [](Sqrt(x-) = t - 4 => n = n- + 1).";
    assert_events(&only(text, 5), &[0.0, 4.0]);
    // Here x = Tan(t - Pi/4) starts outside the domain.
    let text = "x = -1 & n = 0 & w = 0 & [](w' = x & x' = 1 + x^2), [](n' = 0) << [](Sqrt(x-) = 1 + Pi/2 - t => n = n- + 1).";
    assert_events(&only(text, 2), &[0.0, FRAC_PI_2]);
}

#[test]
fn an_integrated_flow_goes_on_from_a_guard_on_a_root() {
    // Here x = Tan(t/2 + Pi/4), and the guard holds where x is 2.
    let text = "x = 1 & n = 0 & w = 0 & [](w' = x & x' = (1 + x^2)/2), [](n' = 0) << [](Sqrt(x-^2 + 5) = 3 => n = n- + 1).";
    let case = only(text, 1);
    assert_events(&case, &[0.0, 2.0 * (2f64.atan() - FRAC_PI_4)]);
    assert_eq!(case.end, End::TimeLimit);
}

#[test]
fn a_constant_with_a_name_stays_as_exact_as_its_number() {
    let blocks = |constants: &str, e: &str| {
        let text = format!(
            "2 < m < 9 & [](m' = 0 {constants}), p = 0 & p' = 2 & q = 1 & q' = 0.
             HIT <=> [](p- = q- => p' = p'- + (1 + {e})*(q'- - p'-)/(m + 1)
                                 & q' = q'- + (1 + {e})*(p'- - q'-)/(1/m + 1)).
             [](p'' = 0) << HIT, [](q'' = 0) << (HIT, [](q- = 3 => q' = -q'-))."
        );
        let options = Options { phase_limit: Some(12), ..until(20) };
        run_with(&text, &options).cases.iter().map(|case| case.end.clone()).collect::<Vec<_>>()
    };
    assert_eq!(blocks("& e = 1", "e"), blocks("", "1"));
}

#[test]
fn zeros_before_a_relation_matters_are_not_needed() {
    // The zeros of this sum have no formula, and three parameters are too many to isolate them.
    let text = "0 <= a <= 1 & 0 <= b <= 1 & 0 <= c <= 1 & [](a' = 0 & b' = 0 & c' = 0).
                ASSERT(t >= 4 => a*Exp(-t) + b*Exp(-2*t)*Sin(t) + c*t*Exp(-3*t) < 1/10).";
    let run = run_with(text, &Options { method: Method::Exact, ..until(6) });
    assert_eq!((run.cases.len(), run.verdicts[0].status), (1, Status::Holds));
}

#[test]
fn a_left_limit_exists_where_the_formula_has_no_value() {
    let ending = |formula: &str| {
        let text = format!(
            "x = 1 & z = 5 & [](x > 0 => y = {formula}),
             ([](x' = -1), [](z' = 0)) << [](x- = 0 => x = 1 & z = y-)."
        );
        let run = run_with(&text, &Options { phase_limit: Some(4), ..until(2) });
        last(&run.cases[0], "z")
    };
    assert_near(ending("Sin(x)/x"), 1.0);
    assert_near(ending("Atan(1/x)"), FRAC_PI_2);
    assert_near(ending("2 + x^1.41"), 2.0);
}
