//! Which modules are dropped, and what stays continuous when they are.

use super::*;

const BALL: &str = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2).";
const FIRST_ORDER_BALL: &str = "y = 5 & v = 0, [](y' = v & v' = -10) << [](y- = 0 => v = -v-/2).";
const BALL_IN_PARTS: &str = "y = 5 & v = 0, [](y' = v), [](v' = -10) << [](y- = 0 => v = -v-/2).";

/// The one case of a run, which reaches the time limit without a parameter.
#[track_caller]
fn settled(text: &str, time: &str) -> Case {
    let (above, below) = time.split_once('/').unwrap_or((time, "1"));
    let [above, below] = [above, below].map(|part| Value::from(part.parse::<i64>().unwrap()));
    let mut cases = run_with(text, &Options { time_limit: above.over(&below), ..until(0) }).cases;
    let ends: Vec<_> = cases.iter().map(|case| (&case.end, case.parameters.len())).collect();
    assert_eq!(ends, [(&End::TimeLimit, 0)], "{text}");
    cases.remove(0)
}

#[test]
fn a_weak_default_gives_way_and_the_flow_that_it_reads_does_not() {
    // The ball lands at t = 1, and then y = 5s - 5s² for s = t - 1.
    let totals = [
        ("y > 0 => z' = 1", 1.5),
        ("y >= 0 => z' = y", 10.0 / 3.0 + 5.0 / 12.0),
        ("y- > 0 => z' = y + 1", 5.25),
        ("t > 1/2 => z' = y'", -2.5),
        ("t >= 1/2 => z' = y'", -2.5),
        ("y' > 0 => z' = 1", 0.5),
        ("y != 0 & t > 1/2 => z' = Abs(y')", 5.0),
    ];
    for (rule, total) in totals {
        for (ball, speed) in [(BALL, "y'"), (FIRST_ORDER_BALL, "v"), (BALL_IN_PARTS, "v")] {
            let rule = rule.replace("y'", speed);
            let case = settled(&format!("{ball} z = 0, [](z' = 0) << []({rule})."), "3/2");
            assert_near(last(&case, "y"), 1.25);
            assert_near(last(&case, "z"), total);
        }
    }
}

#[test]
fn a_module_comes_back_when_the_guard_against_it_falls() {
    // x falls to 18 at t = 2, rises to 22 at t = 4, and is at most 19 from t = 1 to 5/2.
    let text = "x = 20 & m = 0 & c = 0, [](x' = -1) << [](m = 1 => x' = 2),
                [](m' = 0) << ([](x <= 18 => m = 1), [](x >= 22 => m = 0)),
                [](c' = 0) << [](x > 19 => c' = 1).";
    let case = settled(text, "5");
    assert_near(last(&case, "x"), 21.0);
    assert_near(last(&case, "c"), 3.5);
    let flagged = format!("{text} [](k = 0) << [](m = 1 & x > 19 => k = 1), [](k = 1 => w = 1).");
    assert_near(last(&settled(&flagged, "5"), "k"), 0.0);
}

#[test]
fn a_state_may_jump_to_a_rate_if_its_flow_is_declared_weaker() {
    for guard in ["t = 1", "t > 1"] {
        let text =
            format!("y = 0 & v = 0, [](y' = 3) << $TRUE, [](v' = 0) << []({guard} => v = y').");
        assert!(run(&text, 2).cases.iter().any(|case| last(case, "v").contains(3.0)));
    }
}

#[test]
fn a_guard_that_sustains_itself_does_not_displace_a_flow() {
    for rule in ["x > 0 => z' = x", "x >= 0 => z' = x"] {
        let text = format!(
            "x = 0 & z = 0, [](x' = 1) << [](x = 0 & t > 0 => x' = 0), [](z' = 0) << []({rule})."
        );
        assert_near(last(&settled(&text, "2"), "z"), 2.0);
    }
}

#[test]
fn a_bounce_does_not_stick_where_the_flow_is_guarded() {
    let text = "y = 5 & v = 0, [](y' = v), [](y > 0 => v' = -10), [](y- = 0 => v = -v-/2).";
    assert_near(last(&settled(text, "3/2"), "y"), 1.25);
}

#[test]
fn a_guard_may_still_decide_its_own_flow() {
    let stopped = "x = 1, [](x' = -1) << ([](x < 0 => x' = 1), [](x = 0 => x' = 0)).";
    assert_near(last(&settled(stopped, "2"), "x"), 0.0);
    let either = run("x = 0, ([](x' = 1), [](x > 0 => x' = 2)) << $TRUE.", 1);
    let mut ends: Vec<_> = either.cases.iter().map(|case| last(case, "x").mid()).collect();
    ends.sort_by(f64::total_cmp);
    assert_eq!(ends, [1.0, 2.0]);
}

#[test]
fn many_counters_need_no_power_set() {
    let text = "B(y, z) { y = 5 & y' = 0 & z = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2),
                          [](z' = 0) << [](y > 0 => z' = 1) }.
                Y := {y1..y30}. Z := {z1..z30}. { B(Y[i], Z[i]) | i in {1..30} }.";
    assert_near(last(&settled(text, "3/2"), "z30"), 1.5);
}

#[test]
fn a_state_keeps_its_left_limit_when_its_flow_is_dropped() {
    for beside in ["", "[](y >= 0).", "[](e = 10*y + v^2/2).", "[](y >= 0 & r = Sqrt(y + 1))."] {
        let case = settled(&format!("{FIRST_ORDER_BALL} {beside}"), "3/2");
        assert_near(last(&case, "y"), 1.25);
    }
    let lifted = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y = 20).";
    assert_near(last(&settled(lifted, "2"), "y"), 5.0);
    let clocks = "a = 0 & b = 0, [](a' = 1 & b' = 1) << [](a- = 1 => a = 0).";
    assert_near(last(&settled(clocks, "5/2"), "b"), 2.5);
}

#[test]
fn a_state_keeps_its_left_limit_when_no_guard_holds() {
    let text = "x = 0, [](t < 1 => x' = 1), [](t > 1 => x' = 2).";
    assert_near(last(&settled(text, "2"), "x"), 3.0);
}

#[test]
fn a_reset_to_a_range_chooses_anew() {
    let text = "c = 0 & d = 1, [](c' = 1 & d' = 0) << [](c- = 1 => c = -5 & 0 <= d <= 2).";
    let range = last(&only(text, 2), "d");
    assert_eq!((range.inf(), range.sup()), (0.0, 2.0));
}

#[test]
fn a_variable_without_a_differential_constraint_keeps_nothing() {
    let case = only("[](t < 1 => y = 1), [](t > 1 => y = 2). ASSERT(y' = 0).", 2);
    assert!(case.phases()[2].values.is_empty());
}

#[test]
fn equations_determine_derivatives_at_time_zero() {
    let rates = [
        ("[](y = 3*t)", 3.0),
        ("x = 2 & [](x' = 1 & y = x^2)", 4.0),
        ("x = 2 & m = 1 & [](x' = 1 & m' = 0) & [](m = 1 => y = x^3)", 12.0),
        ("[](x = Sin(2*t) & y' = x'' + x') & y = 0", 2.0),
        ("[](x = t^2 & y = x')", 2.0),
        ("x = 0 & [](x' = -1 & y = Abs(x))", 1.0),
        ("x = 3 & y > 0 & [](x' = 1/4 & x^2 + y^2 = 25)", -3.0 / 16.0),
    ];
    for (equations, rate) in rates {
        let case = settled(&format!("{equations}, [](k = 0) << [](y' < -1 => k = 1)."), "1");
        let start = &case.phases()[0];
        let is_rate =
            |(own, _): &&(crate::model::Quantity, _)| own.show(&start.names).to_string() == "y'";
        assert_near(start.values.iter().find(is_rate).unwrap().1.enclosure(), rate);
    }
}

#[test]
fn equations_determine_derivatives_at_later_instants() {
    let text = "x = -1 & n = 0 & [](x' = 1 & y = x^2), [](n' = 0) << [](y' = 1 => n = 1).";
    assert_events(&settled(text, "2"), &[0.0, 1.5]);
}

#[test]
fn an_initial_value_determines_no_derivative() {
    let case = only("[](t = 0 => y = 5), [](y'' = 0).", 1);
    assert!(case.parameters[0].is_unconstrained && case.parameters[0].order == 1);
}

#[test]
fn guards_on_ranges_scale() {
    for x in ["x", "x-"] {
        let text = format!(
            "x = 5/2, [](x' = -1) << [](x- = 0 => x = 295).
             k = 2, [](k' = 0) << {{ [](i <= {x} < i + 1 => k = i) | i in {{0..299}} }}."
        );
        assert_near(last(&settled(&text, "10"), "k"), 287.0);
    }
    // Cell i takes 1/(i + 1) to cross, and 1/2 + 1/2 + 1/3 + 1/4 = 19/12.
    let text = "x = 1/2, { [](i <= x < i + 1 => x' = i + 1) | i in {0..299} }.";
    assert_near(last(&settled(text, "20/12"), "x"), 4.0 + 5.0 / 12.0);
}

#[test]
fn a_grid_of_guards_scales() {
    let text = "x = 1/2 & y = 1/2, [](x' = 0 & y' = 0)
        << { [](i <= x < i + 1 & j <= y < j + 1 => x' = 1 & y' = i + 1) | i in {0..11}, j in {0..11} }.";
    assert_near(last(&settled(text, "2"), "y"), 0.5 + 0.5 + 2.0 + 1.5);
}

#[test]
fn thresholds_on_a_quantity_without_continuity_are_guessed_in_order() {
    // Only in the cell i = 13 is 20 - i/2 itself in that cell.
    let text = "{ [](t > 0 & i <= x < i + 1 => x = 20 - i/2) | i in {1..29} },
                [](t > 0 & x < 1 => x = 20), [](t > 0 & x >= 30 => x = 0).";
    assert_near(last(&settled(text, "1"), "x"), 13.5);
}

#[test]
fn each_set_records_only_its_own_conflicts() {
    let run = run("{ (z = 0, z = 1) << $TRUE | z in {z1..z6} }.", 0);
    assert_eq!(run.cases.len(), 64);
    assert!(run.cases.iter().all(|case| case.phases()[0].clashes.len() == 6));
}

#[test]
fn a_guard_on_a_derivative_is_false_at_a_jump() {
    let text = "x = 0, [](x' = 1) << [](x- = 1 => x = 0), [](k = 0) << [](x' < 0 => k = 1). ASSERT(k = 0).";
    let case = only(text, 2);
    assert!(case.end == End::TimeLimit && case.parameters.is_empty());
}

#[test]
fn a_weak_default_does_not_pin_a_ball_to_the_floor() {
    let text = "x = 1 & v = 0, [](x' = v & v' = -2) << [](x- = 0 => v = -v-).
        z = 0, [](z' = 0) << [](x >= 0 => z' = x).";
    // Each half flight gathers the integral of 1 - t^2.
    assert_near(last(&only(text, 2), "z"), 4.0 / 3.0);
}
