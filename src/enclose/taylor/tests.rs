use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rug::Float;

use super::*;
use crate::model::Function;

fn random_ball(random: &mut StdRng) -> Ball {
    let scale = 2_f64.powi([0, 0, 0, 30, -30, -530][random.random_range(0..6)]);
    let width = [0.0, 0.0, 1e-16, 1e-3, 2.0][random.random_range(0..5)];
    Ball::new(scale * random.random_range(-1.0..1.0), scale * width * random.random::<f64>())
}

/// One end of the ball, with enough bits for sums of products to be exact.
fn random_end(ball: Ball, random: &mut StdRng) -> Float {
    Float::with_val(3000, ball.mid()) + if random.random() { ball.rad() } else { -ball.rad() }
}

fn holds(ball: Ball, value: Float) -> bool {
    (value - ball.mid()).abs() <= ball.rad()
}

#[test]
fn ball_arithmetic_holds_the_exact_result() {
    let mut random = StdRng::seed_from_u64(1);
    for _ in 0..3000 {
        let balls = [(); 6].map(|_| random_ball(&mut random));
        let ends = balls.map(|ball| random_end(ball, &mut random));
        let ([a, b, ..], [x, y, ..]) = (balls, &ends);
        assert!(holds(a + b, x.clone() + y) && holds(a - b, x.clone() - y));
        assert!(holds(a * b, x.clone() * y) && holds(a.tight_product(&b), x.clone() * y));
        assert!(holds(a.squared(), x.clone() * x) && holds(a.over(7), x.clone() / 7));
        let sum = (0..3).map(|i| ends[i].clone() * &ends[5 - i]).reduce(|a, b| a + b).unwrap();
        let lanes = balls.map(Quad::splat);
        assert!(holds(Quad::convolution(&lanes[..3], &lanes[3..]).lane(3), sum));
    }
}

#[test]
fn balls_are_hardly_wider_than_intervals() {
    let mut random = StdRng::seed_from_u64(2);
    for _ in 0..3000 {
        let (a, b) = (random_ball(&mut random), random_ball(&mut random));
        let (x, y) = (a.interval(), b.interval());
        for (ball, interval) in [(a + b, x + y), (a * b, x * y), (a.squared(), x.sqr())] {
            assert!(!ball.interval().disjoint(interval) && ball.rad() <= interval.wid() + 1e-190);
        }
    }
}

#[test]
fn what_may_be_undefined_stays_so() {
    let logarithm = Ball::new(1.0, 1.0).apply(Elementary::Call(Function::Log));
    let bounded = (logarithm * Ball::ZERO).apply(Elementary::Call(Function::Sin));
    assert!(!bounded.is_finite() && bounded.interval().is_entire());
}

#[test]
fn coefficients_and_tangents_match_a_closed_form() {
    // x' = 1/x has the solution √(x₀² + 2t) = x₀ + t/x₀ − t²/2x₀³ + t³/2x₀⁵ − …
    let mut tape = Tape::new([true].into_iter());
    let derivative = tape.apply(Elementary::Reciprocal, 0);
    tape.set_field(vec![(0, derivative)]);
    let (mut series, mut tangents) = (Series::new(&tape, 3), Tangents::new(&tape, 3, &[0]));
    series.set(0, 0, Ball::exact(2.0));
    series.solve(&tape, 3);
    tangents.solve(&tape, &series, &[0], 3);
    for (k, value, slope) in
        [(1, 0.5, -0.25), (2, -1.0 / 16.0, 3.0 / 32.0), (3, 1.0 / 64.0, -5.0 / 128.0)]
    {
        for (ball, truth) in [(series.of(0)[k], value), (tangents.of(0)[k].lane(0), slope)] {
            assert!(ball.interval().contains(truth) && ball.rad() < 1e-15);
        }
    }
}

#[test]
fn sines_of_balls_hold_those_of_intervals() {
    let mut random = StdRng::seed_from_u64(3);
    for _ in 0..2000 {
        let mid = random.random_range(-1.0..1.0) * 10_f64.powi(random.random_range(0..8));
        let ball = Ball::new(mid, 10_f64.powf(random.random_range(-7.0..0.5)));
        let inner = between(ball.interval().inf().next_up(), ball.interval().sup().next_down());
        for (function, truth) in [(Function::Sin, inner.sin()), (Function::Cos, inner.cos())] {
            let found = ball.apply(Elementary::Call(function)).interval();
            assert!(
                truth.subset(found) && found.wid() <= truth.wid() + ball.rad().powi(2) + 1e-8,
                "{ball:?}"
            );
        }
    }
}

#[test]
fn exponentials_of_balls_hold_those_of_intervals() {
    use Elementary::{Call, FallingLogistic, Logistic, Sech};
    let mut random = StdRng::seed_from_u64(4);
    for _ in 0..2000 {
        let mid = random.random_range(-1.0..1.0) * 10_f64.powi(random.random_range(-3..4));
        let ball = Ball::new(mid, 10_f64.powf(random.random_range(-6.0..2.5)));
        for function in [Call(Function::Exp), Call(Function::Tanh), Logistic, FallingLogistic, Sech]
        {
            let found = ball.apply(function);
            let Some(truth) = function.of_interval(ball.interval()) else {
                assert!(!found.is_finite(), "{function:?} of {ball:?}");
                continue;
            };
            // The reference is itself rounded outwards, a few times.
            let slack = 4.0 * f64::EPSILON * truth.mag();
            let found = found.interval();
            assert!(truth.subset(found + between(-slack, slack)), "{function:?} of {ball:?}");
            assert!(
                found.wid() <= truth.wid() * (1.0 + 1e-5) + 1e-11 * truth.mag() + 1e-290,
                "{ball:?}"
            );
        }
    }
}

#[test]
fn sigmoids_keep_their_relative_accuracy_and_their_slopes() {
    type Formula = fn(Float) -> Float;
    let formulas: [(Elementary, Formula); 5] = [
        (Elementary::Logistic, |x| ((-x).exp() + 1_u32).recip()),
        (Elementary::FallingLogistic, |x| (x.exp() + 1_u32).recip()),
        (Elementary::Softplus, |x| x.exp().ln_1p()),
        (Elementary::Sech, |x| x.sech()),
        (Elementary::Call(Function::Tanh), |x| x.tanh()),
    ];
    for (function, formula) in formulas {
        for x in [-5000.0, -300.0, -40.0, -0.75, 2.0, 40.0, 300.0, 5000.0] {
            let mut tape = Tape::new([true].into_iter());
            let slot = tape.apply(function, 0);
            let mut series = Series::new(&tape, 2);
            series.set(0, 0, Ball::exact(x));
            series.set(0, 1, Ball::exact(1.0));
            series.evaluate(&tape, &tape.program([slot]), 2);
            // Central differences, with a step whose square is lost in any double.
            let step = Float::with_val(2000, 1e-30);
            let [before, at, after] = [-1, 0, 1].map(|n| formula(step.clone() * n + x));
            let slope = (after.clone() - &before) / 2_u32 / &step;
            let bend = (after + before - at.clone() * 2_u32) / 2_u32 / step.square();
            for (&ball, truth) in series.of(slot).iter().zip([at, slope, bend]) {
                let slack = 1e-40 * ball.mag();
                assert!(holds(ball.widened(slack), truth), "{function:?} at {x}");
                assert!(ball.rad() <= 1e-13 * ball.mid().abs() + 1e-290, "{function:?} at {x}");
            }
        }
    }
}

#[test]
fn products_of_matrices_hold_the_exact_result() {
    let mut random = StdRng::seed_from_u64(4);
    for _ in 0..200 {
        let (mut a, mut b, mut sparse) =
            (Dense::zeros(3, 4), Dense::zeros(4, 3), Sparse::default());
        sparse.rows = vec![Vec::new(); 3];
        for (i, j) in (0..3).flat_map(|i| (0..4).map(move |j| (i, j))) {
            a.set(i, j, random_ball(&mut random));
            b.set(j, i, random_ball(&mut random));
            sparse.rows[i].push((j, a.get(i, j)));
        }
        let (i, j) = (random.random_range(0..3), random.random_range(0..3));
        let term = |k| random_end(a.get(i, k), &mut random) * random_end(b.get(k, j), &mut random);
        let truth = (0..4).map(term).reduce(|x, y| x + y).unwrap();
        assert!(holds(a.times(&b).get(i, j), truth.clone()));
        assert!(holds(sparse.times(&b, Ball::exact(3.0)).get(i, j), truth * 3));
    }
}
