//! Flows at the edge of a root's domain, and nonlinear closed forms.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::generated::seeds;
use super::*;
use crate::engine::Status;
use crate::solve::Method;

fn by(method: Method, text: &str, time: i64) -> Case {
    let mut cases = run_with(text, &Options { method, ..until(time) }).cases;
    assert_eq!(cases.len(), 1, "{text}");
    cases.remove(0)
}

/// Numbers from 1/2 to 2 that are exact as floats and as decimals.
fn numbers<const N: usize>(seed: u64) -> [f64; N] {
    let mut random = StdRng::seed_from_u64(seed);
    std::array::from_fn(|_| f64::from(random.random_range(4..=16)) / 8.0)
}

#[track_caller]
fn assert_within(range: Interval, expected: f64, width: f64) {
    let slack = 1e-13 * (1.0 + expected.abs());
    let holds = range.inf() - slack <= expected && expected <= range.sup() + slack;
    assert!(holds && range.wid() < width, "{expected} and {range}");
}

#[track_caller]
fn assert_one_event(case: &Case, time: f64, width: f64) {
    assert_eq!((&case.end, case.events().len()), (&End::TimeLimit, 2), "{:?}", case.events());
    assert_within(case.events()[1], time, width);
}

#[test]
fn a_tank_is_empty_when_its_closed_form_says_by_either_method() {
    for seed in seeds(6) {
        let [h, k] = numbers(seed);
        let (above, below) = [(1, 2), (1, 3), (2, 3)][seed as usize % 3];
        let degree = 1.0 - f64::from(above) / f64::from(below);
        let law = format!("h' = -{k}*h^({above}/{below})");
        let text = match seed % 2 {
            0 => format!("h = {h}, [](h > 0 => {law}), [](h <= 0 => h' = 0)."),
            _ => format!("h = {h}, []({law}). ASSERT(h >= 0)."),
        };
        for method in [Method::Exact, Method::Interval] {
            let case = by(method, &text, 9);
            assert_one_event(&case, h.powf(degree) / (degree * k), 1e-9);
            assert_eq!(last(&case, "h").mag(), 0.0);
        }
    }
}

#[test]
fn levels_equalise_and_keep_the_volume() {
    for seed in seeds(3) {
        let [gap, j, k] = numbers(seed);
        let text = format!(
            "a = 1 + {gap} & b = 1, [](a >= b => f = Sqrt(a - b)), [](a < b => f = -Sqrt(b - a)),
            [](a' = -{j}*f & b' = {k}*f)."
        );
        for method in [Method::Exact, Method::Interval] {
            let case = by(method, &text, 4);
            assert_one_event(&case, 2.0 * gap.sqrt() / (j + k), 1e-5);
            for name in ["a", "b"] {
                assert_near(last(&case, name), 1.0 + gap * k / (j + k));
            }
        }
    }
}

#[test]
fn a_pump_crosses_the_edge() {
    for seed in seeds(3) {
        let [h, q] = numbers(seed);
        let time = 2.0 * (h.sqrt() - q * (h.sqrt() / q).ln_1p());
        let law = format!("h' = -{q} - Sqrt(h)");
        let guarded = only(&format!("h = {h}, [](h > 0 => {law}), [](h <= 0 => h' = 0)."), 4);
        assert_one_event(&guarded, time, 1e-9);
        assert_eq!(cause(&only(&format!("h = {h}, []({law})."), 4)), Some(Cause::Domain));
    }
}

#[test]
fn a_range_of_tanks_splits_where_the_last_one_empties() {
    let run = run("1 <= h <= 9, [](h' = -Sqrt(h)). ASSERT(h > 0).", 5);
    let area = &run.verdicts[0].violated[0];
    let fails = |h: i64| {
        super::generated::contains(&area.region, &[Value::from(h).over(&100.into()).unwrap()])
    };
    assert!(run.verdicts[0].undecided.is_empty() && fails(100) && fails(624) && !fails(625));
}

#[test]
fn a_chain_fills_from_empty() {
    // With the inflow (2a² + ka)·t, the first level is (at)². So is each next one, in its own a.
    for seed in seeds(2) {
        let [a, k, j] = numbers(seed);
        let next = |feed: f64, k: f64| ((k * k + 8.0 * feed).sqrt() - k) / 4.0;
        let b = next(k * a, j);
        let text = format!(
            "x = 0 & y = 0 & z = 0, [](x' = (2*{a}^2 + {k}*{a})*t - {k}*Sqrt(x)
            & y' = {k}*Sqrt(x) - {j}*Sqrt(y) & z' = {j}*Sqrt(y) - Sqrt(z))."
        );
        let case = only(&text, 1);
        assert_eq!(case.end, End::TimeLimit);
        for (name, root) in [("x", a), ("y", b), ("z", next(j * b, 1.0))] {
            assert_near(last(&case, name), root * root);
        }
    }
}

#[test]
fn a_launch_passes_no_event() {
    let text = "a = 0 & b = 0, [](a' = 1 & b' = Sqrt(a) - Sqrt(b)). ASSERT(b < 10^-30).";
    assert_ne!(run(text, 1).verdicts[0].status, Status::Holds);
}

#[test]
fn tanks_run_dry_in_turn_or_together() {
    // With k = 5/2, b = a/4 solves the equation, and attracts the other solutions.
    let cascade = |k| format!("a = 1 & b = 0, [](a' = -Sqrt(a) & b' = Sqrt(a) - {k}*Sqrt(b)).");
    for method in [Method::Auto, Method::Interval] {
        let case = by(method, &cascade("5/2"), 3);
        assert_one_event(&case, 2.0, 1e-9);
        assert_eq!(last(&case, "b").mag(), 0.0);
    }
    // With k = 1, b = u²·a gives ∫ 2u/(u² - u + 1) du = -Log(a), so √b is Exp(-2π/√27) at t = 2.
    let left = (-std::f64::consts::TAU / 27_f64.sqrt()).exp();
    assert_events(&only(&cascade("1"), 3), &[0.0, 2.0, 2.0 + 2.0 * left]);
    // Here a = 2b all along, so b' = -√b.
    let joined =
        "a = 2 & b = 1, [](a' = -2*Sqrt(a - b) & b' = 2*Sqrt(a - b) - 3*Sqrt(b)). ASSERT(a >= 0).";
    let case = only(joined, 3);
    assert_one_event(&case, 2.0, 1e-9);
    assert_eq!(last(&case, "a").mag(), 0.0);
}

#[test]
fn a_root_that_lifts_itself_is_not_unique() {
    let end = |text| cause(&only(text, 3));
    assert_eq!(end("h = 0, [](h' = Sqrt(h))."), Some(Cause::NotUnique));
    assert_eq!(end("h = 1, [](h' = -(1 - h)^(1/3))."), Some(Cause::NotUnique));
    // Each root drains its own radicand, but feeds the other faster.
    let pair = "a = 0 & b = 0, [](a' = 2*Sqrt(b) - Sqrt(a) & b' = 2*Sqrt(a) - Sqrt(b)).";
    assert!(end(pair).is_some());
    let late = only("h = 0, [](h' = (t - 1)*Sqrt(h)).", 3);
    assert_eq!(cause(&late), Some(Cause::NotUnique));
    assert_events(&late, &[0.0, 1.0]);
    for still in ["h' = -Sqrt(h)", "h' = h^(3/2)", "h' = h - Sqrt(h)"] {
        let text = format!("h = 0, []({still}). ASSERT(h = 0 & (t = 0 | h'' = 0)).");
        assert_eq!(run(&text, 3).verdicts[0].status, Status::Holds, "{still}");
    }
}

#[test]
fn closed_forms_agree_with_the_integrator() {
    let laws = [
        "a*x*(1 - x/b)",
        "a - b*x^2",
        "(a + b*x^2)/8",
        "-(x + a)^2",
        "a*x - b*x^3",
        "-a*(x - 1)^5",
        "a/x",
        "-a*x^(3/2)",
        "a*x^(2/3) - b*x",
        "a - b*Exp(x)",
        "-a*x*Log(x/b)",
        "a*x*Cos(t)",
        "t*(a - b*x^2)",
        "x - a*t*x^2",
    ];
    for seed in seeds(2) {
        for (place, law) in (0..).zip(laws) {
            let [a, b, x] = numbers(100 * seed + place);
            let text = format!("x = {x} & a = {a} & b = {b}, [](a' = 0 & b' = 0 & x' = {law}).");
            let [exact, enclosed] = [Method::Exact, Method::Interval].map(|own| by(own, &text, 1));
            assert_eq!((&exact.end, &enclosed.end), (&End::TimeLimit, &End::TimeLimit), "{text}");
            assert_near(last(&enclosed, "x"), last(&exact, "x").mid());
        }
    }
}

#[test]
fn nothing_is_followed_past_a_blow_up() {
    for (law, start, time) in [
        ("x^2", "1/2", 2.0),
        ("1 + x^2", "1", std::f64::consts::FRAC_PI_4),
        ("x^2 - 1", "3", 0.5 * 2_f64.ln()),
        ("x^3", "-1", 0.5),
        ("Exp(x)", "0", 1.0),
        ("t*x^2", "1", 2_f64.sqrt()),
    ] {
        let text = format!("x = {start}, [](x' = {law}) << [](x- * ({start} + 1/9) < 0 => x = 1).");
        let case = by(Method::Exact, &text, 3);
        assert_eq!((cause(&case), case.events().len()), (Some(Cause::BlowUp), 1), "{law}");
        assert_near(case.pieces[0].end_time().unwrap(), time);
    }
    // A reset comes first, each time that Tan(t) is one.
    let case = by(Method::Exact, "x = 0, [](x' = 1 + x^2) << [](x- = 1 => x = 0).", 2);
    assert_events(&case, &[0.0, std::f64::consts::FRAC_PI_4, std::f64::consts::FRAC_PI_2]);
}
