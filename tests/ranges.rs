//! Ranges and margins. Each expected value comes from a closed form, or from plain Runge-Kutta steps.

use std::f64::consts::PI;

use hydla::data::{Approach, Closest, Extreme, Range};
use hydla::{Method, Model, Options, Run, Supervisor, Sweep, SweepOptions, data};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const BALL: &str = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -4/5*y'-)
    << [](y- = 0 & y'- = 0 => [](y = 0)).";
const SAWTOOTH: &str = "x = 0, [](x' = 1) << [](x- = 1 => x = 0).";

fn until(time: &str) -> Options {
    Options::new().time_limit(time)
}

fn run(text: &str, options: &Options) -> Run {
    Model::from_text("model", text).unwrap().simulate(options).unwrap()
}

fn range(text: &str, options: Options, expression: &str) -> Range {
    run(text, &options.range(expression)).ranges().next().unwrap()
}

fn exact(range: &Range) -> [Option<&str>; 2] {
    [range.lowest.exact.as_deref(), range.highest.exact.as_deref()]
}

fn closest(extreme: &Extreme) -> &Closest {
    extreme.closest.as_ref().unwrap()
}

fn middle(value: &data::Value) -> f64 {
    value.range.map(|own| own.low.midpoint(own.high)).unwrap()
}

/// It holds the number, up to the rounding of the test's own floats, and is no wider than `gap`.
#[track_caller]
fn assert_encloses(extreme: &Extreme, expected: f64, gap: f64) {
    let (range, slack) = (extreme.range, 1e-10 * (1.0 + expected.abs()));
    assert!(
        range.low - slack <= expected && expected <= range.high + slack,
        "{expected}: {extreme:?}"
    );
    assert!(extreme.gap.is_some_and(|own| own <= gap), "{extreme:?}");
}

fn seeds() -> impl Iterator<Item = StdRng> {
    let count = std::env::var("HYDLA_SEEDS").map_or(3, |text| text.parse().unwrap());
    (0..count).map(StdRng::seed_from_u64)
}

/// A number with two decimals.
fn hundredths(random: &mut StdRng, low: u32, high: u32) -> f64 {
    f64::from(random.random_range(low..=high)) / 100.0
}

/// The states of a plane system at 4,000 equal steps.
fn runge_kutta(rate: impl Fn([f64; 2]) -> [f64; 2], start: [f64; 2], time: f64) -> Vec<[f64; 2]> {
    let h = time / 4000.0;
    let moved = |x: [f64; 2], k: [f64; 2], by: f64| [x[0] + by * k[0], x[1] + by * k[1]];
    let step = |&x: &[f64; 2]| {
        let a = rate(x);
        let b = rate(moved(x, a, h / 2.0));
        let c = rate(moved(x, b, h / 2.0));
        let d = rate(moved(x, c, h));
        Some(moved(x, [0, 1].map(|i| a[i] + 2.0 * (b[i] + c[i]) + d[i]), h / 6.0))
    };
    std::iter::successors(Some(start), step).take(4001).collect()
}

#[test]
fn damping_across_the_critical_one_leaves_the_overshoot_bounded() {
    let text = "0.2 <= z <= 1.5 & 1 <= w <= 3 & x = 0 & x' = 0
        & [](z' = 0 & w' = 0 & x'' = w^2*(1 - x) - 2*z*w*x').";
    let peak = 1.0 + (-0.2 * PI / 0.96f64.sqrt()).exp();
    assert_encloses(&range(text, until("10"), "x").highest, peak, 1e-4);
}

#[test]
fn overshoot_is_that_of_the_least_damping() {
    for mut random in seeds() {
        let (low, high) = (hundredths(&mut random, 10, 50), hundredths(&mut random, 55, 90));
        let text = format!(
            "{low} <= z <= {high} & [](z' = 0). x = 0 & x' = 0 & [](x'' + 2*z*x' + x = 1)."
        );
        let (own, turn) = (range(&text, until("12"), "x"), PI / (1.0 - low * low).sqrt());
        assert_encloses(&own.highest, 1.0 + (-low * turn).exp(), 0.0);
        assert_eq!(own.lowest.exact.as_deref(), Some("0"));
        assert!((middle(&closest(&own.highest).time) - turn).abs() < 1e-9);
        assert!((middle(&closest(&own.highest).point["z"]) - low).abs() < 1e-12);
    }
}

#[test]
fn the_peak_of_an_epidemic_is_that_of_its_first_integral() {
    for mut random in seeds() {
        let (low, high) = (hundredths(&mut random, 30, 40), hundredths(&mut random, 41, 50));
        let text = format!(
            "{low} <= b <= {high} & [](b' = 0).
            s = 0.99 & i = 0.01 & [](s' = -b*s*i & i' = b*s*i - i/10)."
        );
        let threshold = 0.1 / high;
        let peak = 1.0 - threshold + threshold * (threshold / 0.99).ln();
        assert_encloses(&range(&text, until("30"), "i").highest, peak, 1e-6);
    }
}

#[test]
fn the_least_distance_is_that_from_a_point_to_a_line() {
    for mut random in seeds() {
        let (a, b) = (hundredths(&mut random, 100, 150), hundredths(&mut random, 40, 70));
        let text = format!(
            "x = -10 & y = -10 & {a} <= x' <= 2 & 0.3 <= y' <= {b} & [](x'' = 0 & y'' = 0)."
        );
        let own = range(&text, until("20"), "Sqrt(x^2 + y^2)");
        assert_encloses(&own.lowest, 10.0 * (a - b) / a.hypot(b), 1e-4);
    }
}

#[test]
fn point_runs_lie_within_the_bounds_and_the_witness_is_one_of_them() {
    for mut random in seeds() {
        let (damping, low) = (hundredths(&mut random, 5, 60), hundredths(&mut random, 50, 150));
        let (weight, from) = (hundredths(&mut random, 0, 200), random.random_range(0..3));
        let text =
            format!("{low} <= x <= {low} + 0.2 & x' = 0 & [](x'' = -Sin(x) - {damping}*x').");
        let own = range(&text, until("5").gap(1e-3), &format!("x + {weight}*x' @ {from}..4"));
        let values = |start: f64, time: f64| {
            let states = runge_kutta(|[x, v]| [v, -x.sin() - damping * v], [start, 0.0], time);
            Vec::from_iter(states.into_iter().map(|[x, v]| x + weight * v))
        };
        let starts = (0..=40).map(|step| low + 0.005 * f64::from(step));
        let all: Vec<_> = starts.flat_map(|own| values(own, 4.0).split_off(1000 * from)).collect();
        for (extreme, sign) in [(&own.lowest, -1.0), (&own.highest, 1.0)] {
            let most = all.iter().map(|own| sign * own).fold(f64::MIN, f64::max);
            let outer = if sign > 0.0 { extreme.range.high } else { -extreme.range.low };
            assert!(most - 1e-9 <= outer && outer <= most + 1.1e-3, "{most}: {extreme:?}");
            let Closest { point, time, value, .. } = closest(extreme);
            let replayed = values(middle(&point["x"]), middle(time))[4000];
            assert!((replayed - middle(value)).abs() < 1e-8, "{replayed}: {extreme:?}");
        }
    }
}

#[test]
fn the_ripple_of_a_switched_filter_is_that_of_its_recurrence() {
    let text = "v = 0 & c = 0 & u = 1 & 1 <= k <= 2 & [](k' = 0 & v' = k*(u - v)),
        [](u' = 0 & c' = 1) << [](c- = 1/2 => c = 0 & u = 1 - u-).";
    let switches = |k: f64| {
        let next = move |v: &mut f64, step: i32| {
            let u = f64::from(1 - step % 2);
            *v = u + (*v - u) * (-k / 2.0).exp();
            Some(*v)
        };
        // Those from t = 3 to t = 4.
        (0..8).scan(0.0, next).skip(5)
    };
    let all = || (0..=1000).flat_map(|step| switches(1.0 + f64::from(step) / 1000.0));
    let own = range(text, until("5").window("3..4"), "v");
    assert_encloses(&own.lowest, all().fold(1.0, f64::min), 1e-6);
    assert_encloses(&own.highest, all().fold(0.0, f64::max), 1e-6);
    assert_eq!(own.covers, "for 3 <= t <= 4");
}

#[test]
fn a_ball_is_bounded_through_its_zeno_point() {
    let options = until("12").range("y").range("y'").range("y @ 8.88..").range("y @ 9..");
    let ranges: Vec<_> = run(BALL, &options).ranges().collect();
    assert_eq!(exact(&ranges[0]), [Some("0"), Some("5")]);
    assert_eq!(exact(&ranges[1]), [Some("-10"), Some("8")]);
    assert_eq!(closest(&ranges[0].lowest).approach, Approach::At);
    assert_eq!(closest(&ranges[1].lowest).approach, Approach::Before);
    // Bounce n is at 9 - 10·(4/5)^n, and the ball then rises to 5·(4/5)^(2n).
    assert_encloses(&ranges[2].highest, 5.0 * 0.8f64.powi(40), 0.0);
    assert_eq!(exact(&ranges[3]), [Some("0"), Some("0")]);
}

#[test]
fn a_window_has_its_own_instants_but_no_limit_from_outside() {
    let of = |window: &str| range(SAWTOOTH, until("3").window(window), "x");
    assert_eq!(exact(&of("1..3/2")), [Some("0"), Some("1/2")]);
    assert_eq!(exact(&of("1/2..1")), [Some("0"), Some("1")]);
    assert_eq!(exact(&of("1")), [Some("0"), Some("0")]);
    assert_eq!(exact(&of("Pi/2")), [Some("Pi/2 - 1"); 2]);
    assert_eq!(closest(&of("1/2..1").highest).approach, Approach::Before);
    // A value that lasts for one instant counts.
    let pulse = "[](x = 0) << [](t = 1 => x = 7).";
    assert_eq!(exact(&range(pulse, until("2"), "x")), [Some("0"), Some("7")]);
    assert_eq!(exact(&range(pulse, until("1"), "x")), [Some("0"), Some("0")]);
}

#[test]
fn a_supremum_that_is_not_attained_is_a_limit() {
    let own = range("y = 0 & 1 < y' < 2 & [](y'' = -1).", until("3"), "y");
    assert_eq!(exact(&own), [Some("-3/2"), Some("2")]);
    assert!(closest(&own.highest).is_at_open_end && closest(&own.highest).replay.is_none());

    let own = range("x = 0 & [](x' = 1 - x).", Options::new(), "x");
    assert_eq!((exact(&own), &*own.covers), ([Some("0"), Some("1")], "for all time"));
    assert_eq!(closest(&own.highest).time.exact.as_deref(), Some("Infinity"));
}

#[test]
fn poles_steps_and_gaps_in_the_domain_are_respected() {
    let of = |expression| range("x = -1 & [](x' = 1).", until("3"), expression);
    assert_eq!(exact(&of("1/x")), [Some("-Infinity"), Some("Infinity")]);
    assert_eq!(exact(&of("Log(x)")), [Some("-Infinity"), Some("Log(2)")]);
    assert_eq!(exact(&of("Sqrt(1 - x^2)")), [Some("0"), Some("1")]);
    assert_eq!(exact(&of("Abs(x - 1/3)")), [Some("0"), Some("5/3")]);
    assert_eq!(exact(&of("x - Floor(x)")), [Some("0"), Some("1")]);
    assert!(of("Log(x)").covers.ends_with("wherever it is defined"));
    let never = of("Sqrt(x - 5)");
    assert!(never.bounds.low > never.bounds.high && never.highest.closest.is_none());
    assert_eq!(
        exact(&range("x = 0 & [](x' = 1).", Options::new(), "x")),
        [Some("0"), Some("Infinity")]
    );
}

#[test]
fn an_input_is_bounded_by_the_integral_of_the_impulse_response() {
    // The response is Sin(t), and the integral of its size up to 5 is 3 + Cos(5).
    let own = range("x = 0 & x' = 0 & [](x'' = u - x & -1 <= u <= 1).", until("6"), "x @ 5");
    assert_encloses(&own.highest, 3.0 + 5f64.cos(), 0.02);
    assert!(closest(&own.highest).inputs[0].starts_with("u=-1,"));
    // The bound grows with the time, so the signal must aim at the end.
    let own = range("x = 0 & x' = 0 & [](x'' = u - x & -1 <= u <= 1).", until("5"), "x");
    assert_encloses(&own.highest, 3.0 + 5f64.cos(), 0.02);
}

#[test]
fn what_was_not_followed_has_no_bound() {
    let blows_up = run("x = 1 & [](x' = 1 + x^3).", &until("2").range("-x"));
    let own = blows_up.ranges().next().unwrap();
    assert!(!own.is_complete && !blows_up.is_successful());
    assert_eq!((own.bounds.high, own.highest.exact), (f64::INFINITY, None));
    // The integral of 1/(1 + x³) from 1 is 0.37355.
    assert!(own.followed.unwrap().until.is_some_and(|time| (0.3..0.3736).contains(&time)));

    let own = range("[](x = 1), [](t > 1 => y = 2).", until("2"), "y");
    assert!(!own.is_complete && own.followed.unwrap().bounds.contains(2.0));

    let supervisor = Supervisor::new();
    supervisor.interrupt();
    let model = Model::from_text("model", SAWTOOTH).unwrap();
    let stopped = model.simulate_under(&until("3").range("x"), &supervisor).unwrap();
    assert!(!stopped.ranges().next().unwrap().is_complete);
}

#[test]
fn it_says_where_the_limits_cut_it() {
    let own = range(BALL, Options::new().phase_limit(2), "y'");
    assert_eq!(exact(&own), [Some("-10"), Some("0")]);
    assert_eq!(own.covers, "from t = 0, in the first 2 phases");
    let own = range("x = 0 & [](x' = 1 & x <= 2).", until("5"), "x");
    assert_eq!(exact(&own), [Some("0"), Some("2")]);
    assert!(own.covers.ends_with("until a case gets stuck"), "{}", own.covers);
}

#[test]
fn neither_a_failed_assertion_nor_a_skipped_branch_cuts_it_short() {
    let text = "x = 0 & (v - 1)*(v + 2) = 0 & [](x' = v & v' = 0). ASSERT(-1 < x < 1).";
    assert_eq!(exact(&range(text, until("3").all_branches(false), "x")), [Some("-6"), Some("3")]);
}

#[test]
fn derivatives_lists_macros_and_hybrid_cc_may_be_used() {
    let text = "#define K 3\nX := {a, b}. a = 0 & [](a' = 1 & b = a^2).";
    assert_eq!(exact(&range(text, until("2"), "K*sum(X)")), [Some("0"), Some("18")]);
    assert_eq!(exact(&range(text, until("2"), "b'")), [Some("0"), Some("4")]);
    let integrated = range(text, until("2").method(Method::Interval), "b''");
    assert_encloses(&integrated.highest, 2.0, 1e-9);
    let program = "main :: x = 0, x' = 2, always x'' = -1.";
    assert_eq!(exact(&range(program, until("3"), "x")), [Some("0"), Some("2")]);
}

#[test]
fn bad_requests_are_refused() {
    let model = Model::from_text("model", SAWTOOTH).unwrap();
    for (expression, expected) in [
        ("xx", "no variable `xx`"),
        ("x - x-", "no left limit"),
        ("x, x", "found a comma"),
        ("x < 1", "expected"),
        ("x @ 2..1", "ends before it begins"),
        ("x @ -1..1", "negative"),
        ("x @ 3..4", "time limit"),
        ("x @", "FROM..TO"),
    ] {
        let error = model.simulate(&until("3").range(expression)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn json_threads_and_sweeps_agree() {
    let (text, options) = ("y = 0 & 1 <= y' <= 2 & [](y'' = -1).", until("3").range("y"));
    let (whole, mut json) = (run(text, &options), Vec::new());
    whole.write_json(&mut json).unwrap();
    let ranges: Vec<_> = whole.ranges().collect();
    assert_eq!(serde_json::from_slice::<data::Run>(&json).unwrap().ranges, ranges);
    assert_eq!(run(text, &options.clone().jobs(1)).data().ranges, ranges);

    let (cuts, supervisor) = (SweepOptions::new().pieces(3), Supervisor::new());
    let mut sweep = Sweep::new(whole.model(), &options, &cuts, &supervisor).unwrap();
    while let Some(piece) = sweep.next_piece() {
        sweep.add(piece.simulate(&supervisor).unwrap()).unwrap();
    }
    let merged = sweep.finish(None, &supervisor).unwrap().ranges().next().unwrap();
    assert_eq!(exact(&merged), [Some("-3/2"), Some("2")]);
}

#[test]
fn an_assertion_that_holds_has_its_margin() {
    let margin = |assertion: &str| {
        let text = format!("y = 0 & y' = 2 & [](y'' = -1). ASSERT({assertion}).");
        run(&text, &until("3")).verdicts().next().unwrap().margin.and_then(|own| own.exact)
    };
    assert_eq!(margin("y < 3").as_deref(), Some("1"));
    assert_eq!(margin("2*y <= 4").as_deref(), Some("0"));
    assert_eq!(margin("-1/4 <= y <= 3").as_deref(), Some("1/4"));
    assert_eq!(margin("t >= 1 => y > 1").as_deref(), Some("1/2"));
    assert_eq!(margin("y < 1"), None);
    assert_eq!(margin("y != 3"), None);
}

#[test]
fn each_of_several_isolated_points_counts() {
    // The counter moves only where the sine is zero: at 1, 2 and 3.
    let text =
        "1/2 <= k <= 7/2 & n = 0 & [](k' = 0), [](n' = 0) << [](t = 1 & Sin(Pi*k-) = 0 => n = 1).";
    let own = range(text, until("2"), "n*(k - 3/2)^2*(4 - k)");
    assert_eq!(exact(&own), [Some("0"), Some("9/4")]);
}
