//! Linear flows, against the signals that push furthest.

use std::f64::consts::PI;

use inari::Interval;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::reference;
use super::setup::{Setup, parameter, points};
use crate::enclose::flow::Stop;
use crate::enclose::form::{Form, condense};
use crate::enclose::taylor::{between, point};

const STATES: &str = "abcdefghijklmnop";

fn state(i: usize) -> &'static str {
    &STATES[i..=i]
}

/// One classical Runge–Kutta step of `x' = field(x)`.
fn runge_kutta(x: &[f64], step: f64, field: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let moved = |by: f64, v: &[f64]| Vec::from_iter(x.iter().zip(v).map(|(x, v)| x + by * v));
    let a = field(x);
    let b = field(&moved(step / 2.0, &a));
    let c = field(&moved(step / 2.0, &b));
    let d = field(&moved(step, &c));
    moved(step / 6.0, &Vec::from_iter((0..x.len()).map(|i| a[i] + 2.0 * (b[i] + c[i]) + d[i])))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

/// `x' = matrix·x + column·u + drive·Sin(t)` with `-1 ≤ u ≤ 3`, from a box about one.
struct Plant {
    matrix: Vec<Vec<f64>>,
    column: Vec<f64>,
    drive: f64,
}

impl Plant {
    const RADIUS: f64 = 0.25;

    fn random(size: usize, drive: f64, random: &mut StdRng) -> Plant {
        let mut entry = |shift: i32| f64::from(random.random_range(-8..=8) + shift) / 4.0;
        let matrix = (0..size)
            .map(|i| (0..size).map(|j| entry(if i == j { -5 } else { 0 })).collect())
            .collect();
        Plant { matrix, column: (0..size).map(|_| entry(0)).collect(), drive }
    }

    fn setup(&self) -> Setup {
        let size = self.column.len();
        let rate = |i: usize| {
            let terms = (0..size).map(|j| format!("({})*{} + ", self.matrix[i][j], state(j)));
            let drive =
                if self.drive == 0.0 { "0".into() } else { format!("{}*Sin(t)", self.drive) };
            format!("{}({})*u + {drive}", String::from_iter(terms), self.column[i])
        };
        let field: Vec<String> = (0..size).map(rate).collect();
        let start = (0..size as u32).map(|i| parameter(i, 1.0 - Self::RADIUS, 1.0 + Self::RADIUS));
        let field = Vec::from_iter(field.iter().map(String::as_str));
        Setup::new(&STATES[..size], &field, start.collect()).input(-1.0, 3.0)
    }

    /// `direction·x` at a time, from the corner and under the bang-bang signal that make it largest.
    fn furthest(&self, direction: &[f64], time: f64) -> f64 {
        const STEPS: usize = 500;
        let (size, step) = (direction.len(), time / STEPS as f64);
        let transposed = |p: &[f64]| {
            Vec::from_iter(
                (0..size).map(|j| (0..size).map(|i| self.matrix[i][j] * p[i]).sum::<f64>()),
            )
        };
        let mut costates = vec![direction.to_vec()];
        (0..STEPS).for_each(|k| costates.push(runge_kutta(&costates[k], step, transposed)));
        let corner = costates[STEPS].iter().map(|p| 1.0 + Self::RADIUS.copysign(*p));
        let mut x: Vec<f64> = corner.chain([0.0]).collect();
        for costate in costates[..STEPS].iter().rev() {
            let u = if dot(costate, &self.column) > 0.0 { 3.0 } else { -1.0 };
            x = runge_kutta(&x, step, |x| {
                let rate = |i: usize| {
                    dot(&self.matrix[i], x) + self.column[i] * u + self.drive * x[size].sin()
                };
                (0..size).map(rate).chain([1.0]).collect()
            });
        }
        dot(direction, &x)
    }

    fn extent(&self, direction: &[f64], time: f64) -> Interval {
        let opposite = Vec::from_iter(direction.iter().map(|x| -x));
        between(-self.furthest(&opposite, time), self.furthest(direction, time))
    }
}

/// The witnesses are in doubles, so they may be off by this share.
#[track_caller]
fn assert_tight(found: Interval, truth: Interval) {
    let slack = 1e-7 * truth.mag();
    assert!(truth.subset(found + between(-slack, slack)), "{found:?} misses {truth:?}");
    assert!(found.wid() < 1.05 * truth.wid(), "{found:?} for {truth:?}");
}

#[test]
fn the_worst_signal_is_enclosed_and_nearly_meets_the_bound() {
    let mut random = StdRng::seed_from_u64(1);
    for trial in 0..16 {
        let size = 1 + trial % 4;
        let plant = Plant::random(size, if trial % 3 == 0 { 2.0 } else { 0.0 }, &mut random);
        let outcome = plant.setup().until(3.0).run();
        assert_eq!(outcome.stop, Stop::Horizon);
        let direction: Vec<f64> = (0..size).map(|_| random.random_range(-1.0..1.0)).collect();
        let terms = outcome.state.iter().zip(&direction).map(|(x, &c)| x * &Form::exact(c));
        let along = terms.fold(Form::default(), |sum, term| &sum + &term);
        assert_tight(along.range(), plant.extent(&direction, 3.0));
        for i in 0..size {
            let axis = Vec::from_iter((0..size).map(|j| f64::from(i == j)));
            let time = random.random_range(0.0..3.0);
            assert_tight(outcome.tube.over(point(time))[i], plant.extent(&axis, time));
        }
    }
}

#[test]
fn an_atom_is_bounded_in_its_own_direction() {
    // Both states swing by ±10, and their difference is 1 − e^(−t) at most.
    let setup = || {
        let field = ["10*u - a", "9*u - b"];
        Setup::new("ab", &field, points(&[0.0, 0.0])).input(-1.0, 1.0).until(5.0)
    };
    assert_eq!(setup().forbid("a - b - 1.01", "=>").run().stop, Stop::Horizon);
    assert_ne!(setup().forbid("a - b - 0.99", "=>").run().stop, Stop::Horizon);
}

#[test]
fn the_share_of_inputs_is_not_wrapped_from_flow_to_flow() {
    // Over any whole number of half periods, x'' = u − x reaches 2 for each, in every direction.
    let mut setup = Setup::new("ab", &["b", "u - a"], points(&[0.0, 0.0])).input(-1.0, 1.0);
    setup = setup.until(PI / 5.0);
    for _ in 0..100 {
        setup.problem.start = setup.run().state;
        condense(&mut setup.problem.start, &mut setup.symbols);
    }
    setup.problem.start.iter().for_each(|form| assert_tight(form.range(), between(-40.0, 40.0)));
}

#[test]
fn a_large_system_keeps_its_parameters_and_finds_its_event() {
    // Eight masses on springs, of which the first two start anywhere in a range.
    let rate = |i: usize| match i {
        0..8 => state(i + 8).to_string(),
        8 => format!("{} - 2*a", state(1)),
        15 => format!("{} - {}", state(6), state(7)),
        _ => format!("{} - 2*{} + {}", state(i - 9), state(i - 8), state(i - 7)),
    };
    let field: Vec<String> = (0..16).map(rate).collect();
    let mut start = points(&[0.0; 16]);
    (start[0], start[1]) = (parameter(0, 0.875, 1.125), parameter(1, -0.125, 0.125));
    let setup =
        || Setup::new(STATES, &Vec::from_iter(field.iter().map(String::as_str)), start.clone());
    let outcome = setup().until(6.0).run();
    let mut corner = [0.0; 16];
    (corner[0], corner[1]) = (1.125, -0.125);
    let truth = reference::solve(&setup().problem, &corner, 6.0, 48, |_| 0.0);
    for (form, truth) in outcome.state.iter().zip(truth) {
        let range = form.range_over(&[(0, point(1.0)), (1, point(-1.0))]);
        assert!(!range.disjoint(truth) && range.wid() < 1e-9, "{range:?} for {truth:?}");
    }
    let outcome = setup().until(6.0).guard("a - 0.5", "=").run();
    assert_eq!(outcome.stop, Stop::Crossing { atom: 0, watches: vec![0] });
    let time = outcome.elapsed.range_over(&[(0, point(1.0)), (1, point(-1.0))]);
    let first = |time| reference::solve(&setup().problem, &corner, time, 8, |_| 0.0)[0];
    assert!(time.wid() < 1e-3 && first(time.inf()).sup() >= 0.5 && first(time.sup()).inf() <= 0.5);
}
