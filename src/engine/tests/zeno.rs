//! Runs through points at which events accumulate.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::generated::seeds;
use super::*;
use crate::engine::{Status, Tail};

const REST: &str = "[](y- = 0 & y'- = 0 => [](y = 0))";

fn tail(case: &Case) -> Option<&Tail> {
    case.phases().iter().find_map(|phase| phase.tail.as_deref())
}

fn zeno_time(case: &Case) -> Interval {
    let place = case.phases().iter().position(|phase| phase.tail.is_some()).unwrap();
    case.events()[place.div_ceil(2)]
}

#[test]
fn a_ball_comes_to_rest_at_the_sum_of_its_flights() {
    for seed in seeds(8) {
        let mut random = StdRng::seed_from_u64(seed);
        let [height, gravity, kept, wind] = [9, 12, 9, 4].map(|most| random.random_range(1..=most));
        let text = format!(
            "y = {height} & y' = 0 & x = 0, [](x' = {wind}), [](y'' = -{gravity})
            << [](y- = 0 => y' = -{kept}/10*y'-) << {REST}. ASSERT(0 <= y <= {height})."
        );
        let (case, ratio) = (only(&text, 100), f64::from(kept) / 10.0);
        let fall = (2.0 * f64::from(height) / f64::from(gravity)).sqrt();
        assert!(case.end == End::TimeLimit && case.is_exact(), "{text}");
        assert_near(zeno_time(&case), fall * (1.0 + ratio) / (1.0 - ratio));
        assert_near(last(&case, "x"), 100.0 * f64::from(wind));
        assert_near(last(&case, "y"), 0.0);
    }
}

#[test]
fn without_a_rule_for_rest_it_falls_through() {
    let case = only("y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2).", 5);
    assert_near(last(&case, "y"), -20.0);
}

#[test]
fn a_ball_with_drag_has_its_zeno_time_enclosed() {
    for seed in seeds(3) {
        let mut random = StdRng::seed_from_u64(seed);
        let [drag, kept] = [9, 8].map(|most| random.random_range(1..=most));
        let text = format!(
            "y = 5 & y' = 0, [](y'' = -10 - {drag}/100*y'*Abs(y'))
            << [](y- = 0 => y' = -{kept}/10*y'-) << {REST}. ASSERT(y >= 0)."
        );
        // A fall from a height, and a rise at a speed, each have a closed form.
        let (k, mut height, mut time) = (f64::from(drag) / 100.0, 5.0, 0.0);
        let (terminal, rate) = ((10.0 / k).sqrt(), (10.0 * k).sqrt());
        for _ in 0..400 {
            let landing = (-(-2.0 * k * height).exp_m1()).sqrt();
            let leaving = landing * f64::from(kept) / 10.0;
            time += (landing.atanh() + leaving.atan()) / rate;
            height = (leaving * leaving).ln_1p() * terminal * terminal / 20.0;
        }
        let case = only(&text, 20);
        let enclosed = zeno_time(&case);
        assert!(enclosed.contains(time) && enclosed.wid() < 1e-4, "{text}: {time} and {enclosed}");
        assert!(case.end == End::TimeLimit && last(&case, "y").mag() == 0.0);
    }
}

#[test]
fn a_range_of_ratios_has_one_formula() {
    let text = format!(
        "y = 5 & y' = 0 & 1/4 <= e <= 3/4 & [](e' = 0),
        [](y'' = -10) << [](y- = 0 => y' = -e*y'-) << {REST}."
    );
    let time = zeno_time(&only(&text, 8));
    assert!((time.inf() - 5.0 / 3.0).abs() < 1e-6 && (time.sup() - 7.0).abs() < 1e-6, "{time}");
}

#[test]
fn heights_that_straddle_the_limit_give_few_cases() {
    // The bounces from the height h end at 3·√(h/5).
    let text = format!(
        "4 <= y <= 6 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2) << {REST}. ASSERT(y >= 0)."
    );
    let run = run(&text, 3);
    assert!(run.verdicts[0].status == Status::Holds && run.cases.len() < 6);
    assert!(tail(&run.cases[0]).unwrap().is_passed && !tail(&run.cases[1]).unwrap().is_passed);
    assert_eq!(run.cases[0].region.hull()[0].sup(), 5.0);
    // At the height 5.3 the sixth flight is under way: it began at 2.875·√1.06.
    let (speed, elapsed) = (1.06_f64.sqrt() * 0.3125, 3.0 - 2.875 * 1.06_f64.sqrt());
    assert!(last(&run.cases[1], "y").contains(speed * elapsed - 5.0 * elapsed * elapsed));
}

#[test]
fn a_limit_before_the_zeno_point_leaves_every_phase_exact() {
    let case = only("y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -0.9*y'-).", 18);
    // The bounce n is at 19 - 18·0.9^(n - 1).
    assert!(tail(&case).is_none() && case.events().len() == 29);
}

#[test]
fn counters_and_alternating_modes_have_no_limit() {
    let text = format!(
        "y = 5 & y' = 0 & n = 0 & s = 1 & x = 1, [](x' = -x), ([](y'' = -10), [](n' = 0 & s' = 0))
        << [](y- = 0 & y'- < 0 => y' = -y'-/2 & n = n- + 1 & s = -s-) << {REST}."
    );
    let case = only(&text, 4);
    let lacking = tail(&case).unwrap().without_limit.iter();
    let mut names: Vec<_> = lacking.map(|own| own.show(&case.names).to_string()).collect();
    names.sort();
    assert_eq!(names, ["n", "s"]);
    assert_near(last(&case, "x"), (-4.0_f64).exp());
}

#[test]
fn what_happens_in_a_late_cycle_is_not_folded_away() {
    let ball = "y = 5 & y' = 0 & n = 0, ([](y'' = -10), [](n' = 0))
        << [](y- = 0 & y'- < 0 => y' = -y'-/2 & n = n- + 1)";
    // The bounce n is at 3 - 2^(2 - n).
    for assertion in ["n < 20", "t < 3 - 1/2^18", "y > 0 | y' > 10/2^20"] {
        let run = run(&format!("{ball}. ASSERT({assertion})."), 5);
        let witness = run.verdicts[0].witness.as_ref().unwrap();
        assert_near(witness.time, 3.0 - 0.5_f64.powi(18));
    }
}

#[test]
fn two_tanks_run_dry_together() {
    // The inflow of 3/4 is 1/4 short of what drains, so the two units of water last for 8.
    let text = "a = 1 & b = 1 & m = 1, [](a' = 3*m/4 - 1/2 & b' = 3*(1 - m)/4 - 1/2),
        [](m' = 0) << ([](b- = 0 & a- > 0 => m = 0), [](a- = 0 & b- > 0 => m = 1)).";
    assert_near(zeno_time(&only(text, 9)), 8.0);
}
