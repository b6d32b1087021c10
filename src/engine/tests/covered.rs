//! Verdicts where enclosures cannot part the cases.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::generated::{contains, seeds};
use super::*;
use crate::engine::{Area, Status};
use crate::flint::Rational;
use crate::solve::Method;

/// The run holds, and no case of it is left undecided.
#[track_caller]
fn settled(text: &str, time: i64) -> Run {
    settled_with(text, &until(time))
}

#[track_caller]
fn settled_with(text: &str, options: &Options) -> Run {
    let run = run_with(text, options);
    let ends: Vec<_> = run.cases.iter().map(|case| &case.end).collect();
    assert!(ends.iter().all(|end| **end == End::TimeLimit), "{ends:?}");
    assert!(run.verdicts.iter().all(|verdict| verdict.status == Status::Holds));
    run
}

fn event_counts(band: &Case) -> Vec<usize> {
    let ends = band.possibilities.iter().filter(|own| own.end != End::Joined);
    let mut counts: Vec<_> = ends.map(|own| own.events().len() - 1).collect();
    counts.sort_unstable();
    counts.dedup();
    counts
}

#[test]
fn an_event_near_the_limit_leaves_a_band_with_both_possibilities() {
    // x = Tan(t + Atan(x(0))) is 2 at t = 1 from x(0) = Tan(Atan(2) - 1).
    let run = settled_with(
        "0 <= x <= 1/2, [](x' = 1 + x^2) << [](x- = 2 => x = 0). ASSERT(x < 3).",
        &integrated(1),
    );
    let band = run.cases.iter().find(|case| !case.possibilities.is_empty()).unwrap();
    let range = band.region.hull()[0];
    assert!(range.contains((2f64.atan() - 1.0).tan()) && range.wid() < 0.01, "{range}");
    assert_eq!(event_counts(band), [0, 1]);
    assert!(last(band, "x").contains(0.0) && last(band, "x").contains(2.0));
}

#[test]
fn a_touch_may_fire_or_not() {
    // The swing's energy takes it to Pi/3 exactly, and the wall changes nothing at zero speed.
    let text =
        "x = 0 & x' = 1, [](x'' = -Sin(x)) << [](x- = Pi/3 => x' = -x'-). ASSERT(x > -1.05).";
    let band = settled(text, 6).cases.remove(0);
    assert_eq!(event_counts(&band), [0, 1]);
    let energy = last(&band, "x'").sqr() / crate::exact::point(2.0) - last(&band, "x").cos();
    assert!(energy.contains(-0.5) && energy.wid() < 1e-3, "{energy}");
}

#[test]
fn two_events_may_come_in_either_order() {
    // Both are Tan(t), though nothing shows that.
    let text = "x = 0 & y = 0, [](x' = 1 + x^2) << [](x- = 1 => x = 0),
        [](y' = 1 + y^2) << [](y- = 1 => y = 0). ASSERT(x + y < 2.1).";
    let band = settled_with(text, &integrated(6)).cases.remove(0);
    let end = (6.0 - 7.0 * std::f64::consts::FRAC_PI_4).tan();
    assert!(last(&band, "x").contains(end) && last(&band, "x").wid() < 1e-6);
    // Without joining, seven rounds would make 3^7 of them.
    assert!(band.possibilities.len() < 100, "{}", band.possibilities.len());
}

#[test]
fn a_reset_that_may_change_nothing_is_no_doubt() {
    let text = "-1 <= x <= 1 & u = 0 & c = 0 & [](x' = u - x^3),
        ([](c' = 1), [](u' = 0)) << [](c- = 1/2 => c = 0 & u = -x-/4). ASSERT(x < 1.5).";
    let run = settled_with(text, &integrated(2));
    assert!(run.cases.iter().all(|case| case.possibilities.is_empty()));
    assert!(run.cases.iter().any(|case| !case.phases()[2].variants.is_empty()));
}

#[test]
fn a_disturbed_switch_keeps_its_band_but_no_narrower_one() {
    let text = |bound| {
        format!(
            "h = 3 & pump = 1 & [](1 <= drain <= 2 & h' = 3*pump - drain),
            [](pump' = 0) << ([](h- = 2 => pump = 1), [](h- = 4 => pump = 0)). ASSERT({bound})."
        )
    };
    let band = settled(&text("2 <= h <= 4"), 5).cases.remove(0);
    // The first switch takes 1/2 to 1, and each later one 1 to 2.
    let counts = event_counts(&band);
    assert!(counts.starts_with(&[2, 3, 4, 5]) && counts.len() < 7, "{counts:?}");
    assert_eq!(run(&text("h > 2.1"), 5).verdicts[0].status, Status::Violated);
}

#[test]
fn a_box_fails_if_all_its_possibilities_do() {
    let text = "x = 0 & x' = 1, [](x'' = -Sin(x)) << [](x- = Pi/3 => x' = -x'-). ASSERT(x > -1).";
    assert_eq!(run(text, 6).verdicts[0].status, Status::Violated);
    // Whether this one fails turns on the touch itself.
    let text = "x = 0 & x' = 1 & n = 0 & [](x'' = -Sin(x)),
        [](n' = 0) << [](x- = Pi/3 => n = 1). ASSERT(n = 0). ASSERT(x < 2).";
    let statuses: Vec<_> = run(text, 3).verdicts.iter().map(|verdict| verdict.status).collect();
    assert_eq!(statuses, [Status::Undecided, Status::Holds]);
}

#[test]
fn a_violation_in_one_corner_is_found_by_descent() {
    // s = Tan(t·m/6) with m the sum, which is 6 in one corner only.
    let text = "X := {a1..a6}. { 0 <= a <= 1 & [](a' = 0) | a in X },
        s = 0 & [](s' = (1 + s^2)*(a1 + a2 + a3 + a4 + (1 - a5) + a6)/6). ASSERT(s < Tan(0.999)).";
    let verdict = run(text, 1).verdicts.remove(0);
    assert_eq!(verdict.status, Status::Violated);
    let point: Vec<_> = verdict.witness.unwrap().point.into_iter().map(|own| own.1).collect();
    assert_eq!(point, [1, 1, 1, 1, 0, 1].map(Value::from));
}

#[test]
fn a_signal_is_found_that_no_constant_input_matches() {
    // A constant keeps x within 1, and a square wave gains 1 with each half period of Pi/2.
    let text = "x = 0 & x' = 0 & [](-2 < u < 2 & x'' = u - 4*x). ASSERT(x < 5/2).";
    let witness = run(text, 8).verdicts.remove(0).witness.unwrap();
    // The response to a step of size d at time s is d·(1 - cos 2(t - s))/4.
    let (mut before, mut response) = (0.0, crate::exact::point(0.0));
    for (time, value) in &witness.signals[0].pieces {
        let (since, value) = (witness.time - time.enclosure(), value.enclosure().mid());
        assert!(value.abs() < 2.0);
        let swing = crate::exact::point(1.0) - (since + since).cos();
        if since.inf() > 0.0 {
            response += swing * crate::exact::point((value - before) / 4.0);
        }
        before = value;
    }
    assert_near(response, 2.5);
    let replay = run_with(text, &Options { signals: witness.signals.into(), ..until(8) });
    assert!(replay.cases[0].is_exact() && replay.verdicts[0].status == Status::Violated);
}

#[test]
fn a_signal_beyond_its_bounds_is_not_followed() {
    let pieces = vec![(Rational::ZERO, Rational::ONE), (Rational::ONE, Rational::from(5))];
    let signals = [crate::solve::Signal { quantity: "u".into(), pieces }].into();
    let cases =
        run_with("x = 0 & [](x' = u & -2 <= u <= 2).", &Options { signals, ..until(2) }).cases;
    let x = last(&cases[0], "x");
    assert!(x.contains(-1.0) && x.contains(3.0) && x.wid() < 4.01, "{x}");
}

#[test]
fn only_the_parameter_that_matters_is_bisected() {
    let text = "x = 0 & 1/4 <= x' <= 1 & 0 <= y <= 1 & 0 <= z <= 1
        & [](x'' = -Sin(x) & y' = -y^3 & z' = y - z). ASSERT(x < 1/2).";
    let verdict = run(text, 3).verdicts.remove(0);
    let band = verdict.undecided[0].region.hull();
    assert!(band[0].contains((2.0 - 2.0 * 0.5f64.cos()).sqrt()) && band[0].wid() < 1e-3);
    assert_eq!(verdict.undecided[0].region.cells().len(), 1);
}

#[test]
fn each_enclosed_solution_is_followed_on_every_half() {
    // b is ±Log(2), and y = b·Tan(t - 1) from then on. So each sign breaks one assertion.
    let text =
        "-1/10 <= p <= 1/5 & a = 0 & b = 0 & s = 0 & [](p' = 0 & s' = b^2*(1 + s^2)/Log(2)^2),
        [](a' = 0 & b' = 0) << [](t = 1 => a + Sinh(a) = p*Sinh(b) & Cosh(b) = 5/4).
        ASSERT(b*s > -1 - p). ASSERT(b*s < 1 + p).";
    let edge = 2f64.ln() * 1f64.tan() - 1.0;
    for verdict in run(text, 2).verdicts {
        let (violated, safe) =
            (verdict.violated[0].region.hull()[0], verdict.safe[0].region.hull()[0]);
        assert!(
            violated.inf() <= -0.1 && (edge - 1e-3..edge).contains(&violated.sup()),
            "{violated}"
        );
        assert!((edge..edge + 1e-3).contains(&safe.inf()), "{safe}");
    }
}

/// A switched model in a constant `a` from 1 to 2, whose events run into each other and the limit.
fn model(random: &mut StdRng, laws: &[&str]) -> String {
    let mut pick = |options: &[&str]| options.choose(random).unwrap().to_string();
    let (start, law) =
        (pick(&["x = 0 & x' = a", "x = 1 - a & x' = 1", "x = 0 & x' = 3/2"]), pick(laws));
    let guard =
        pick(&["x- = 1", "x- = 1 & x'- > 0", "x- = a - 1/2", "x- + x'- = -1", "x- = 1 & c- > 1/2"]);
    let reset = pick(&["x' = -x'-", "x' = -x'-/2", "x' = -1", "x' = x'- - 1/2"]);
    let (tick, held) = (pick(&["1", "a", "3/4"]), pick(&["-x-/2", "x'-/4", "u-", "1/4 - u-"]));
    let mode =
        pick(&["[](x > 1/2 => w' = 1) & [](x <= 1/2 => w' = 0)", "[](w' = x)", "[](w' = 0)"]);
    let bound = f64::from(random.random_range(5..40)) / 16.0;
    let checks = ["x < B", "x > -B", "w < B", "t >= 2 => x' < B - 1", "c > 1/2 | x + u < B"];
    let check = checks.choose(random).unwrap().replace('B', &bound.to_string());
    format!(
        "{start} & c = 0 & u = 0 & w = 0 & [](a' = 0) & {mode},
        [](x'' = {law}) << [](({guard}) => {reset}),
        ([](c' = 1), [](u' = 0)) << [](c- = {tick} => c = 0 & u = {held}). ASSERT({check})."
    )
}

#[test]
fn a_verdict_from_covering_agrees_with_point_runs() {
    let options = Options { resolution: Some(1.0 / 6.0), method: Method::Interval, ..until(3) };
    let (mut judged, mut bands) = (0, 0);
    for seed in seeds(4) {
        let mut random = StdRng::seed_from_u64(seed);
        let text = model(&mut random, &["u - Sin(x)", "u - x - x^3/4", "u - a*x", "u - 1"]);
        let whole = run_with(&format!("1 <= a <= 2, {text}"), &options);
        for place in 0..=7 {
            let point = [Value::from(Rational::new(7 + place, 7))];
            let alone = run(&format!("a = {:?}, {text}", point[0]), 3);
            let context = format!("seed {seed} at {point:?}: {text}");
            let has = |areas: &[Area]| areas.iter().any(|area| contains(&area.region, &point));
            let (verdict, truth) = (&whole.verdicts[0], alone.verdicts[0].status);
            assert!(truth != Status::Violated || !has(&verdict.safe), "{context}");
            assert!(truth != Status::Holds || !has(&verdict.violated), "{context}");
            judged += u64::from(has(&verdict.safe) || has(&verdict.violated));
            let mut cases = whole.cases.iter().filter(|case| contains(&case.region, &point));
            let (case, own) = (cases.next().expect(&context), &alone.cases[0]);
            if case.end == End::TimeLimit && own.end == End::TimeLimit {
                bands += usize::from(!case.possibilities.is_empty());
                for name in ["x", "x'", "u", "w"] {
                    assert!(!last(case, name).disjoint(last(own, name)), "{name}; {context}");
                }
            }
        }
    }
    assert!(judged >= 5 * seeds(4).end && bands > 0, "{judged} points judged, {bands} in bands");
}

#[test]
fn the_three_methods_never_contradict_each_other() {
    for seed in seeds(6) {
        let mut random = StdRng::seed_from_u64(seed);
        let text = format!("1 <= a <= 2, {}", model(&mut random, &["u - 1", "u - a", "-1/2"]));
        let verdicts = [Method::Auto, Method::Exact, Method::Interval].map(|method| {
            let options =
                Options { resolution: Some(0.125), phase_limit: Some(7), method, ..until(2) };
            run_with(&text, &options).verdicts.remove(0)
        });
        let is_decided = verdicts.each_ref().map(|verdict| verdict.status != Status::Undecided);
        assert!(is_decided[0] || is_decided == [false; 3], "seed {seed}: {text}");
        for point in (0..=32).map(|place| [Value::from(Rational::new(32 + place, 32))]) {
            let has = |areas: &[Area]| areas.iter().any(|area| contains(&area.region, &point));
            assert!(
                !verdicts.iter().any(|own| has(&own.safe))
                    || !verdicts.iter().any(|own| has(&own.violated)),
                "seed {seed} at {point:?}: {text}"
            );
        }
    }
}

#[test]
fn members_that_have_fired_do_not_blow_the_set_up() {
    // x = Tan(p·t) reaches 50 only 1/(50·p) before its pole, and then starts again.
    let text = "1 <= p <= 9/8 & x = 0 & [](p' = 0), [](x' = p*(1 + x^2)) << [](x- = 50 => x = 0).";
    let run = run_with(text, &Options { resolution: Some(0.25), ..integrated(2) });
    let [case] = &run.cases[..] else { panic!("{} cases", run.cases.len()) };
    let (event, first) = (case.events()[1], 50_f64.atan());
    assert!(case.end == End::TimeLimit && (event.sup() - first).abs() < 0.01, "{event}");
    assert!((event.inf() - first / 1.125).abs() < 0.01, "{event}");
    assert!([1.001, 1.124].iter().all(|p| last(case, "x").contains((2.0 * p - first).tan())));
}

#[test]
fn a_doubt_at_time_zero_keeps_the_initial_values() {
    // The sign is open on the whole box as its parameter arises, so no trial may start from there.
    let text = "-2*10^200 <= p <= 2*10^200 & [](p' = 0).
        x = 10^160*(p/10^200) & x' = 2*10^160, [](x'' = -2*10^160).
        ASSERT((x/10^160 - 1/2)/(x/10^160 - p/10^200)^2 >= 3/2
            | ((x/10^160)^2 - 1)*Sqrt(x/10^160 + 2) != 1/4).";
    let run = run_with(text, &integrated(3));
    assert!(run.cases.iter().all(|case| case.parameters.len() == 1));
}
