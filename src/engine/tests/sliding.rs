//! Flows along surfaces, against closed forms.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::generated::{contains, seeds};
use super::*;
use crate::engine::Status;
use crate::solve::Method;

/// Ways to say that `v' = force - mu*Sign(v)`.
fn frictions(force: &str, mu: &str) -> [String; 4] {
    let guards = format!("[](v > 0 => f = {mu}), [](v < 0 => f = -{mu})");
    [
        format!("[](v' = {force} - f), {guards}"),
        format!("[](v > 0 => v' = {force} - {mu}), [](v < 0 => v' = {force} + {mu})"),
        format!("[](v' = {force} - {mu}*Sign(v))"),
        format!("[](v' = {force} - f), {guards}, [](v = 0 => -{mu} <= f <= {mu})"),
    ]
}

fn by(method: Method, text: &str, time: i64) -> Case {
    let mut cases = run_with(text, &Options { method, ..until(time) }).cases;
    let ends: Vec<_> = cases.iter().map(|case| &case.end).collect();
    assert_eq!(ends, [&End::TimeLimit], "{text}");
    cases.remove(0)
}

/// Where a mass on a unit spring comes to rest, and after how many half swings.
fn rest(mut x: f64, mu: f64) -> (f64, usize) {
    let mut swings = 0;
    while x.abs() > mu {
        (x, swings) = (2.0 * mu * x.signum() - x, swings + 1);
    }
    (x, swings)
}

#[test]
fn a_relay_reaches_its_surface_and_decays_along_it() {
    for seed in seeds(4) {
        let random = &mut StdRng::seed_from_u64(seed);
        let (start, gain) = (random.random_range(1..4), random.random_range(3..6));
        // x = start − gain·t²/2 meets x + x' = 0, and then x' = −x.
        let (a, k) = (f64::from(start), f64::from(gain));
        let meets = (1.0 + 2.0 * a / k).sqrt() - 1.0;
        for law in [
            format!("[](x'' = u), [](x + x' > 0 => u = -{gain}), [](x + x' < 0 => u = {gain})"),
            format!("[](x + x' > 0 => x'' = -{gain}), [](x + x' < 0 => x'' = {gain})"),
            format!("[](x'' = u & s = x + x'), [](s > 0 => u = -{gain}), [](s < 0 => u = {gain})"),
            format!("[](x'' = u), [](u = {gain}) << [](x + x' > 0 => u = -{gain})"),
            format!("[](x'' = {gain}*Sign(-2*x - 2*x'))"),
        ] {
            for method in [Method::Auto, Method::Interval] {
                let case = by(method, &format!("x = {start} & x' = 0, {law}."), 3);
                assert_events(&case, &[0.0, meets]);
                assert_near(last(&case, "x"), k * meets * (meets - 3.0).exp());
            }
        }
    }
}

#[test]
fn a_mass_on_a_spring_swings_until_it_sticks() {
    for seed in seeds(3) {
        let random = &mut StdRng::seed_from_u64(seed);
        let start = 2 * random.random_range(-8..8) + 1;
        let (x, swings) = rest(f64::from(start), 2.0);
        let events: Vec<_> = (0..=swings).map(|n| n as f64 * std::f64::consts::PI).collect();
        for law in frictions("-x", "2") {
            for method in [Method::Auto, Method::Interval] {
                let case = by(method, &format!("x = {start} & v = 0, [](x' = v), {law}."), 14);
                assert_events(&case, &events);
                assert_near(last(&case, "x"), x);
            }
        }
    }
}

#[test]
fn a_block_slips_when_one_side_stops_pushing() {
    for seed in seeds(3) {
        let random = &mut StdRng::seed_from_u64(seed);
        let (rate, mu) = (random.random_range(2..5), random.random_range(1..6));
        let way = if random.random() { 1 } else { -1 };
        let slips = f64::from(mu) / f64::from(rate);
        for law in frictions("p", &mu.to_string()) {
            let text = format!("x = 0 & v = 0 & p = 0, [](x' = v & p' = {way}*{rate}), {law}.");
            let case = by(Method::Auto, &text, 4);
            assert_events(&case, &[0.0, slips]);
            assert_near(last(&case, "x"), f64::from(way * rate) * (4.0 - slips).powi(3) / 6.0);
        }
    }
}

#[test]
fn a_force_with_no_closed_form_ends_the_sticking() {
    // p = Tan(t) is 1 at π/4, and from there v = Log(Cos(π/4)/Cos(t)) − (t − π/4).
    let slips = std::f64::consts::FRAC_PI_4;
    for law in frictions("p", "1") {
        let case = by(Method::Interval, &format!("v = 0 & p = 0, [](p' = 1 + p^2), {law}."), 1);
        assert_events(&case, &[0.0, slips]);
        assert_near(last(&case, "v"), (slips.cos() / 1f64.cos()).ln() - (1.0 - slips));
    }
}

#[test]
fn a_range_is_split_by_the_number_of_swings() {
    for law in frictions("-x", "mu").into_iter().take(3) {
        let text = format!("1 <= mu <= 5 & x = 4 & v = 0, [](x' = v & mu' = 0), {law}.");
        let cases = run(&text, 8).cases;
        assert!(cases.iter().all(|case| case.end == End::TimeLimit), "{text}");
        for twelfths in [12, 15, 16, 17, 24, 47, 48, 60] {
            let point = [Value::from(twelfths).over(&12.into()).unwrap()];
            let own: Vec<_> = cases.iter().filter(|case| contains(&case.region, &point)).collect();
            let swings = rest(48.0, twelfths as f64).1;
            let counts: Vec<_> = own.iter().map(|case| case.events().len()).collect();
            assert_eq!(counts, [swings + 1], "{text} at {twelfths}/12");
        }
    }
}

#[test]
fn a_side_that_can_be_left_by_is_the_trajectory() {
    let crossing = only("x = -1, [](x > 0 => x' = 1), [](x < 0 => x' = 2).", 2);
    assert_near(last(&crossing, "x"), 1.5);
    let ends = |text| {
        let mut ends: Vec<_> = run(text, 2).cases.iter().map(|own| last(own, "x").mid()).collect();
        ends.sort_by(f64::total_cmp);
        ends
    };
    assert_eq!(ends("x = 0, [](x > 0 => x' = 1), [](x < 0 => x' = -1)."), [-2.0, 2.0]);
    assert_eq!(ends("x = 0, [](x' = Sign(x))."), [-2.0, 0.0, 2.0]);
}

#[test]
fn staying_that_the_model_allows_is_not_left_out() {
    let text = "v = 0, [](v' = t - f), [](v > 0 => f = 1), [](v < 0 => f = -1),
        [](v = 0 => -2 <= f <= 2). ASSERT(t > 3/2 => v > 0).";
    assert_ne!(run(text, 3).verdicts[0].status, Status::Holds);
}

#[test]
fn a_slide_ends_when_the_flow_beside_it_changes() {
    // No guard holds on the surface, before t = 1 or after.
    let text = "x = 0 & c = 0, [](c' = 1), [](x < 0 => x' = 1),
        [](x > 0 & c < 1 => x' = -1), [](x > 0 & c >= 1 => x' = 3).";
    let case = only(text, 2);
    assert_events(&case, &[0.0, 1.0]);
    assert_near(last(&case, "x"), 3.0);
    // Above the surface z would rest. Along it u = 2z − t, so z = 3/4 + t/2 − 3/4·Exp(−2t), and u
    // stays below 3/2.
    let text = "x = 0 & z = 0, [](x' = 2*z - t - u & z' = 2 - u),
        [](x > 0 => u = 2), [](x < 0 => u = -2).";
    assert_near(last(&only(text, 3), "z"), 2.25 - 0.75 * (-6f64).exp());
    // Here u = z + t = 3 − 3·Exp(−t) reaches 2 before t does.
    let text = text.replace("2*z - t", "z + t");
    assert_near(only(&text, 2).events()[1], 3f64.ln());
}

#[test]
fn two_surfaces_are_followed_together() {
    // The lower block is pulled with the force t. It breaks loose at t = 1, and takes the upper
    // one along at the rate (t − 1)/2 until that is 2.
    let blocks = "a = 0 & b = 0, [](a' = t - f - g & b' = g),";
    for law in [
        "[](a > 0 => f = 1), [](a < 0 => f = -1), [](a > b => g = 2), [](a < b => g = -2)",
        "[](f = Sign(a) & g = 2*Sign(a - b))",
    ] {
        let case = only(&format!("{blocks} {law}."), 6);
        assert_events(&case, &[0.0, 1.0, 5.0]);
        assert_near(last(&case, "a"), 6.5);
        assert_near(last(&case, "b"), 6.0);
    }
}

#[test]
fn staying_is_not_claimed_where_a_trajectory_may_spiral_outwards() {
    for text in [
        "x = 0 & y = 0, [](x' = p - 2*q & y' = 2*p + q),
        [](x > 0 => p = 1), [](x < 0 => p = -1), [](y > 0 => q = 1), [](y < 0 => q = -1).",
        "x = 0 & x' = 0 & x'' = 0, [](x > 0 => x''' = -1), [](x < 0 => x''' = 1).",
    ] {
        assert!(run(text, 1).cases.iter().all(|case| cause(case).is_some()), "{text}");
    }
}

#[test]
fn friction_holds_against_every_small_input() {
    for law in frictions("a", "1").into_iter().take(3) {
        let text = format!("v = 0, [](-1/2 <= a <= 1/2), {law}. ASSERT(v = 0).");
        assert_eq!(run(&text, 2).verdicts[0].status, Status::Holds, "{text}");
    }
    for law in frictions("a", "1") {
        let text = format!("v = 0, [](-2 <= a <= 2), {law}. ASSERT(v = 0).");
        assert_ne!(run(&text, 2).verdicts[0].status, Status::Holds, "{text}");
    }
}

#[test]
fn a_guard_that_holds_on_the_surface_leaves_no_trajectory() {
    let case = only("x = 1 & [](x > 0 => x' = -1) & [](x <= 0 => x' = 1).", 3);
    let End::Inconsistent(clash) = &case.end else { panic!("{:?}", case.end) };
    let guards: Vec<_> = clash.on_surface.iter().map(|origin| origin.text()).collect();
    assert_eq!(guards, ["x <= 0 => x' = 1"]);
    let case = only("x = 1 & [](x' = u) & [](x >= 0 => u = -1) & [](x <= 0 => u = 1).", 3);
    assert!(matches!(&case.end, End::Inconsistent(clash) if clash.on_surface.len() == 2));
}

#[test]
fn sign_is_zero_at_zero_wherever_that_is_consistent() {
    let case = only("x = 1, [](x' = -Sign(x) & y = Sign(x) + Sign(-3) + Sign(0)).", 2);
    assert_events(&case, &[0.0, 1.0]);
    assert_near(last(&case, "y"), -1.0);
    // The drag has no jump. v = Tanh(t).
    assert_near(last(&only("v = 0, [](v' = 1 - v^2*Sign(v)).", 1), "v"), 1f64.tanh());
    // A guard sees zero while the equation has one half.
    let text = "v = 0 & n = 0, [](v' = 1/2 - u & u = Sign(v)), [](Sign(v) = 0 => n' = u).";
    assert_near(last(&only(text, 2), "n"), 1.0);
}
