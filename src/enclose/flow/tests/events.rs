//! Crossings, and what must not be taken for one.

use std::cmp::Ordering::{Greater, Less};

use inari::Interval;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::setup::{Setup, assert_encloses, decimal, is, parameter, points};
use crate::enclose::flow::signs::{Signs, Truth};
use crate::enclose::flow::{Failure, Formula, Stop};
use crate::enclose::form::{Form, condense};
use crate::enclose::taylor::{between, point};
use crate::model::Function;

fn crossing(atom: usize, watches: &[usize]) -> Stop {
    Stop::Crossing { atom, watches: watches.to_vec() }
}

/// `x = sin t`.
fn oscillator() -> Setup {
    Setup::new("xy", &["y", "-x"], points(&[0.0, 1.0])).until(10.0)
}

/// Runs to `horizon`, with a reset at each zero of the only atom. Gives the event times and the end.
fn bounce(mut setup: Setup, horizon: f64, reset: impl Fn(&mut [Form])) -> (Vec<Form>, Vec<Form>) {
    let (mut now, mut times) = (Form::default(), Vec::new());
    loop {
        setup.problem.horizon = Some(&Form::exact(horizon) - &now);
        let outcome = setup.run();
        if outcome.stop == Stop::Horizon {
            return (times, outcome.state);
        }
        assert_eq!(outcome.stop, crossing(0, &[0]), "after {} events", times.len());
        let mut state = outcome.state;
        reset(&mut state);
        state.push(&now + &outcome.elapsed);
        condense(&mut state, &mut setup.symbols);
        now = state.pop().unwrap();
        times.push(now.clone());
        setup.problem.start = state;
        (setup.problem.atoms[0].sign, setup.problem.atoms[0].flat) = (Some(Greater), 1);
    }
}

/// An elastic impact of `[x, y, x', y']` on a floor of this slope.
fn reflect(state: &mut [Form], slope: &Form) {
    let normal = &state[3] - &(slope * &state[2]);
    let impulse = (&normal + &normal).divide(&(&Form::exact(1.0) + &(slope * slope))).unwrap();
    state[2] = &state[2] + &(slope * &impulse);
    state[3] = &state[3] - &impulse;
}

#[test]
fn a_pendulum_between_elastic_impacts_keeps_its_period() {
    // The swing from 1 to the wall at 0 is a quarter period, K(sin ½) = π / (2·AGM(1, cos ½)).
    let mean = (0..6)
        .fold((point(1.0), point(0.5).cos()), |(a, b), _| ((a + b) / point(2.0), (a * b).sqrt()));
    let quarter = Interval::FRAC_PI_2 / mean.0.convex_hull(mean.1);
    let setup = Setup::new("xy", &["y", "-Sin(x)"], points(&[1.0, 0.0])).guard("x", "=");
    let (times, _) = bounce(setup, 100.0, |state| state[1] = -&state[1]);
    assert_eq!(times.len(), 30);
    for (k, time) in (0..).zip(&times) {
        assert_encloses(time, quarter * point(f64::from(2 * k + 1)), 1e-10);
    }
}

#[test]
fn a_ball_on_a_curved_floor_stays_narrow_and_keeps_its_energy() {
    type Slope = fn(&Form) -> Form;
    let floors: [(&str, Slope, [f64; 2], f64, usize); 2] = [
        ("y - Sin(x)", |x| x.call(Function::Cos).unwrap(), [2.0, 5.0], 10.0, 7),
        ("y - x^4/4", |x| x.powi(3).unwrap(), [0.5, 1.0], 8.0, 10),
    ];
    for (floor, slope, [x, y], horizon, impacts) in floors {
        let setup = Setup::new("xyvw", &["v", "w", "0", "-10"], points(&[x, y, 0.0, 0.0]))
            .guard(floor, "=");
        let (times, state) = bounce(setup, horizon, |state| reflect(state, &slope(&state[0])));
        assert_eq!(times.len(), impacts);
        assert!(state.iter().chain(&times).all(|form| form.range().wid() < 1e-7), "{floor}");
        let speed = &(&state[2] * &state[2]) + &(&state[3] * &state[3]);
        assert_encloses(&(&speed + &(&state[1] * &Form::exact(20.0))), point(20.0 * y), 1e-10);
    }
}

#[test]
fn impacts_of_a_wide_box_follow_the_closed_form() {
    // Dropped from h under gravity 2, an elastic ball lands at the odd multiples of √h.
    let start = vec![parameter(0, 3.75, 4.25), Form::exact(0.0)];
    let setup = Setup::new("xy", &["y", "-2"], start).guard("x", "=");
    let (times, _) = bounce(setup, 40.0, |state| state[1] = -&state[1]);
    assert_eq!(times.len(), 10);
    for (k, time) in (0..).zip(&times) {
        let truth = point(4.25).sqrt() * point(f64::from(2 * k + 1));
        assert!(
            !time.range_over(&[(0, point(1.0))]).disjoint(truth) && time.error() < 1e-8,
            "{:e}",
            time.error()
        );
    }
}

#[test]
fn an_event_time_may_spread_over_many_steps() {
    let mut setup =
        Setup::new("x", &["-x"], vec![parameter(0, 2.0, 6.0)]).guard("x - 1", "<").until(9.0);
    let outcome = setup.run();
    assert_eq!(outcome.stop, crossing(0, &[0]));
    for symbol in [-1.0, 0.25, 1.0] {
        let time = outcome.elapsed.range_over(&[(0, point(symbol))]);
        assert!(!time.disjoint(point(4.0 + 2.0 * symbol).ln()) && time.wid() < 1e-2, "{time:?}");
    }
    assert_encloses(&outcome.state[0], point(1.0), 1e-2);
}

#[test]
fn only_crossings_that_fire_a_watch_are_events() {
    let falling = Formula::All(vec![is(0, "="), is(1, "<")]);
    let mut setup = (oscillator().atom("x - 0.5", None, 0).atom("y", None, 0))
        .watch(falling, false)
        .watch(Formula::All(vec![is(0, "<"), is(1, "<")]), true)
        .watch(Formula::All(vec![is(0, "<="), is(0, ">")]), false);
    let outcome = setup.run();
    assert_eq!(outcome.stop, crossing(0, &[0, 1]));
    assert_encloses(&outcome.elapsed, Interval::PI * point(5.0) / point(6.0), 1e-14);
}

#[test]
fn an_atom_that_cannot_matter_may_be_ambiguous_or_undefined() {
    for atom in ["x^2 + y^2 - 1", "Log(x)"] {
        let formula = Formula::All(vec![is(0, "="), is(1, ">")]);
        let mut setup =
            oscillator().atom(atom, None, 0).atom("x - 1.01", None, 0).watch(formula, false);
        assert_eq!(setup.run().stop, Stop::Horizon);
    }
}

#[test]
fn a_flat_start_neither_fires_nor_stalls() {
    let cases = [
        ("x", Some(Greater), 1),
        ("y - 1", Some(Less), 2),
        ("y - 1", None, 2),
        ("x*(y - 1)", Some(Less), 3),
    ];
    for (atom, sign, flat) in cases {
        let mut setup = oscillator().atom(atom, sign, flat).watch(is(0, "="), false).until(3.0);
        setup.problem.start[0] = Form::constant(between(-1e-9, 1e-9));
        assert_eq!(setup.run().stop, Stop::Horizon, "{atom}");
    }
    let mut hop = Setup::new("", &[], Vec::new())
        .atom("t*(0.000000001 - t)", Some(Greater), 1)
        .watch(is(0, "="), false);
    assert_encloses(&hop.run().elapsed, decimal("1e-9"), 1e-22);
}

#[test]
fn near_misses_and_near_hits_are_told_apart() {
    assert_eq!(oscillator().guard("x - 1.000000000001", "=").run().stop, Stop::Horizon);
    let outcome = oscillator().guard("x - 0.999999999999", "=").run();
    assert_eq!(outcome.stop, crossing(0, &[0]));
    assert_encloses(&outcome.elapsed, decimal("0.999999999999").asin(), 1e-8);
    let outcome = oscillator().guard("x - 0.500000000001", "=").guard("x - 0.5", "=").run();
    assert_eq!(outcome.stop, crossing(1, &[1]));
}

#[test]
fn a_fast_atom_is_not_stepped_over() {
    let outcome =
        Setup::new("", &[], Vec::new()).guard("Sin(50*t) + t - 20", ">").until(40.0).run();
    assert_eq!(outcome.stop, crossing(0, &[0]));
    // The first peak after t = 19 is at (π/2 + 302π)/50 = 19.0066.
    assert!(outcome.elapsed.range().subset(between(19.0, 19.0066)));
}

#[test]
fn what_cannot_be_decided_fails_with_its_cause() {
    let half_pi = Interval::FRAC_PI_2.sup();
    let cases = [
        (oscillator().guard("x - 1", "="), Failure::Grazing { atom: 0 }, half_pi),
        (oscillator().forbid("x - 1", ">"), Failure::Grazing { atom: 0 }, half_pi),
        (
            oscillator().guard("y", "=").guard("2*y", "<"),
            Failure::Simultaneous { atoms: vec![0, 1] },
            half_pi,
        ),
        (oscillator().guard("x - Sin(1)", "=").until(1.0), Failure::NearHorizon { atom: 0 }, 1.0),
        (oscillator().guard("Sqrt(y) - 2", "="), Failure::Domain, half_pi),
    ];
    for (mut setup, failure, time) in cases {
        let outcome = setup.run();
        assert_eq!(outcome.stop, Stop::Failed(failure));
        assert!(
            outcome.elapsed.range().subset(between(time - 1e-5, time)),
            "{:?}",
            outcome.elapsed
        );
        assert_encloses(&outcome.state[0], outcome.elapsed.range().sin(), 1e-13);
    }
}

#[test]
fn an_assertion_may_fail_with_no_transversal_crossing() {
    let outcome = Setup::new("", &[], Vec::new()).forbid("(t - 1)^3", ">").until(2.0).run();
    assert_eq!(outcome.stop, Stop::Violated { watch: 0 });
    assert_encloses(&outcome.elapsed, point(1.0), 0.1);
    let outcome = Setup::new("", &[], Vec::new())
        .forbid("(t - 1)^3", ">")
        .guard("t - 1", "=")
        .until(2.0)
        .run();
    assert!(matches!(outcome.stop, Stop::Failed(_)));
}

#[test]
fn a_swing_is_judged_on_either_side_of_its_limit() {
    let limit = (2.0 - 2.0 * 1_f64.cos()).sqrt();
    let stop = |low: f64, high: f64| {
        let start = vec![Form::exact(0.0), parameter(0, low, high)];
        Setup::new("xy", &["y", "-Sin(x)"], start).forbid("x - 1", "=>").until(3.0).run().stop
    };
    for (near, far) in [(1e-6, 2e-6), (1e-3, 0.01), (0.02, 0.4)] {
        assert_eq!(stop(limit - far, limit - near), Stop::Horizon);
        let above = stop(limit + near, limit + far);
        assert!(above == crossing(0, &[0]) || above == Stop::Violated { watch: 0 }, "{above:?}");
        assert!(matches!(stop(limit - near, limit + far), Stop::Failed(_)));
    }
}

#[test]
fn a_horizon_is_compared_with_the_event_member_by_member() {
    let stop = |lead: f64, slope: f64| {
        let mut setup = Setup::new("x", &["-1"], vec![parameter(0, 1.0, 3.0)]).guard("x", "=");
        setup.problem.horizon = Some(parameter(0, 2.0 + lead - slope, 2.0 + lead + slope));
        setup.run().stop
    };
    assert_eq!(stop(0.125, 1.0), crossing(0, &[0]));
    assert_eq!(stop(-0.125, 1.0), Stop::Horizon);
    assert_eq!(stop(0.0, 0.5), Stop::Failed(Failure::NearHorizon { atom: 0 }));
}

#[test]
fn what_would_happen_only_after_the_event_does_not_count() {
    let falling = || {
        Setup::new("xy", &["y", "-2"], vec![parameter(0, 3.0, 5.0), Form::exact(0.0)]).until(9.0)
    };
    assert_eq!(falling().guard("x", "=").forbid("x + 0.001", "<").run().stop, crossing(0, &[0]));
    assert_eq!(falling().guard("x", "=").forbid("x - 0.001", "<").run().stop, crossing(1, &[1]));
    // The second atom is zero first for high starts, and last for low ones.
    let stop = falling().guard("x", "=").guard("y + 4", "=").run().stop;
    assert_eq!(stop, Stop::Failed(Failure::Simultaneous { atoms: vec![0, 1] }));
    let mut filling = Setup::new("x", &["u"], points(&[0.0])).input(0.9, 1.1).until(20.0);
    filling = filling.guard("x - 10", "=").forbid("x - 10.1", ">");
    assert_eq!(filling.run().stop, crossing(0, &[0]));
}

#[test]
fn a_trapped_or_escaping_flow_never_fires() {
    let stop = |field: [&str; 2], atom| {
        Setup::new("xy", &field, points(&[1.0, 1.0])).guard(atom, "=").run().stop
    };
    assert_eq!(
        stop(["1 - Sqrt(x - y + 0.5)", "Sqrt(x - y + 0.5) - 0.8*Sqrt(y)"], "y - 0.5"),
        Stop::Never
    );
    assert_eq!(stop(["y", "1"], "x - Sin(t)/2"), Stop::Never);
    assert_eq!(stop(["1", "2 - y^3"], "y - 1.5"), Stop::Never);
    assert_eq!(stop(["y", "-0.000001"], "x"), crossing(0, &[0]));
    assert_eq!(stop(["x^2", "0"], "x"), Stop::Failed(Failure::BlowUp));
    assert_eq!(stop(["Sqrt(1000 - t)", "0"], "x"), Stop::Failed(Failure::Domain));
}

#[test]
fn a_flow_may_start_on_the_edge_of_a_root() {
    // x' = 1 − √x reaches 1/4 at 2·log 2 − 1.
    let tank = Setup::new("x", &["1 - Sqrt(x)"], points(&[0.0])).guard("x - 0.25", "=");
    let outcome = tank.atom("x", Some(Greater), 1).watch(is(1, "<="), false).run();
    assert_eq!(outcome.stop, crossing(0, &[0]));
    assert_encloses(&outcome.elapsed, point(4.0).ln() - point(1.0), 1e-13);
    // Drag from rest: y' = 1 − y·|y| gives tanh t.
    let mut drag =
        Setup::new("xy", &["-x*Sqrt(x^2 + y^2)", "1 - y*Sqrt(x^2 + y^2)"], points(&[0.0, 0.0]))
            .until(2.0);
    assert_encloses(&drag.run().state[1], point(2.0).tanh(), 1e-13);
    for field in ["Sqrt(x)", "Sqrt(x) - 1"] {
        assert_eq!(
            Setup::new("x", &[field], points(&[0.0])).until(1.0).run().stop,
            Stop::Failed(Failure::Domain)
        );
    }
}

/// When each watch fires for atoms `p·x + q·y + r` along `x = a·sin t`, `y = a·cos t`.
fn true_firings(setup: &Setup, lines: &[[f64; 3]], amplitude: f64) -> Vec<f64> {
    use std::f64::consts::{PI, TAU};
    let zeros = |&[p, q, r]: &[f64; 3]| {
        let angle = (-r / (amplitude * p.hypot(q))).asin();
        [angle, PI - angle].map(|angle| (angle - q.atan2(p)).rem_euclid(TAU))
    };
    let times: Vec<f64> =
        lines.iter().flat_map(zeros).chain([0.0]).filter(|&time| time < 6.0).collect();
    let holds = |formula: &Formula, time: f64| {
        let value = |[p, q, r]: [f64; 3]| amplitude * (p * time.sin() + q * time.cos()) + r;
        formula.truth(&|atom| Signs::of(point(value(lines[atom])))) == Truth::True
    };
    let first =
        |formula| times.iter().copied().filter(|time| holds(formula, time + 1e-9)).reduce(f64::min);
    setup
        .problem
        .watches
        .iter()
        .map(|watch| first(&watch.formula).unwrap_or(f64::INFINITY))
        .collect()
}

#[test]
fn generated_watches_fire_when_the_closed_form_says() {
    let mut random = StdRng::seed_from_u64(3);
    let (mut tried, mut decided, mut covered) = (0, 0, 0);
    while tried < 150 {
        let radius = [0.0, 0.015625, 0.25][tried % 3];
        let mut setup = oscillator().until(6.0);
        setup.problem.start[1] = parameter(0, 1.0 - radius, 1.0 + radius);
        let lines =
            [(); 3].map(|_| [(); 3].map(|_| f64::from(random.random_range(-99..99)) / 64.0));
        for [p, q, r] in lines {
            setup = setup.atom(&format!("{p}*x + {q}*y + {r}"), None, 0);
        }
        for atoms in [[0, 1], [1, 2]] {
            let leaves =
                atoms.map(|atom| is(atom, ["<", ">", "<=", "=>"][random.random_range(0..4)]));
            let join = if random.random_bool(0.7) { Formula::All } else { Formula::Any };
            setup = setup.watch(join(leaves.to_vec()), random.random());
        }
        let samples = [-1.0, 0.0, 1.0].map(|p| (p, true_firings(&setup, &lines, 1.0 + radius * p)));
        if samples.iter().any(|(_, firings)| firings.iter().any(|&time| time < 1e-6)) {
            continue;
        }
        let outcome = setup.run();
        tried += 1;
        decided += usize::from(!matches!(outcome.stop, Stop::Failed(_)));
        let has_exits = !outcome.possibilities.is_empty();
        covered += usize::from(has_exits || !matches!(outcome.stop, Stop::Failed(_)));
        for (symbol, firings) in samples {
            let first = firings[0].min(firings[1]);
            let agrees = |stop: &Stop, elapsed: &Form| {
                let times = elapsed.range_over(&[(0, point(symbol))]) + between(-1e-12, 1e-12);
                match stop {
                    Stop::Crossing { watches, .. } => {
                        times.contains(first) && watches.iter().any(|&w| firings[w] == first)
                    }
                    &Stop::Violated { watch } => times.contains(first) && firings[watch] == first,
                    _ => first >= times.inf(),
                }
            };
            assert!(agrees(&outcome.stop, &outcome.elapsed), "{outcome:?}, truly {firings:?}");
            let mut exits = outcome.possibilities.iter();
            assert!(
                !has_exits || exits.any(|exit| agrees(&exit.stop, &exit.elapsed)),
                "{:?}, truly {firings:?}",
                outcome.possibilities
            );
        }
    }
    assert!(decided > 120 && covered == tried, "{decided} and {covered}");
}

#[test]
fn a_fast_lag_stays_narrow_through_a_long_window() {
    // x lags behind y = y₀ − t/4 by 1/80, whatever y₀ is, once e^(−20t) has died away.
    let start = vec![Form::exact(0.0), parameter(0, 1.0, 2.0)];
    let outcome =
        Setup::new("xy", &["20*(y - x)", "-0.25"], start).guard("y", "=").until(9.0).run();
    assert_eq!(outcome.stop, crossing(0, &[0]));
    let range = outcome.state[0].range();
    assert!(range.contains(0.0125) && range.wid() < 1e-6, "{range:?}");
}
