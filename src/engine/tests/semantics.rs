use std::f64::consts::{PI, SQRT_2};

use super::*;

#[test]
fn a_guard_holds_on_its_closed_boundary_and_not_on_its_open_one() {
    let count = |relation| {
        let text = format!(
            "x = 0 & n = 0 & [](x' = 1), [](n' = 0) << [](x- {relation} 1 & x- <= 1 => n = 1)."
        );
        last(&only(&text, 2), "n")
    };
    assert_near(count(">="), 1.0);
    assert_near(count(">"), 0.0);
}

#[test]
fn a_tangential_touch_is_an_event() {
    assert_events(
        &only("x = 1 & x' = 0 & [](x'' = -x), [](x- = -1 => y = 1).", 10),
        &[0.0, PI, 3.0 * PI],
    );
    // t·e^(-t) peaks at 1/e.
    assert_events(
        &only("x = 0 & x' = 1 & [](x'' + 2*x' + x = 0), [](x- = 1/E => y = 1).", 3),
        &[0.0, 1.0],
    );
}

#[test]
fn a_guard_on_the_time_alone_fires() {
    assert_near(last(&only("[](t > 0 => x = 1).", 1), "x"), 1.0);
}

#[test]
fn priorities_are_transitive() {
    let case = only(
        "A <=> [](a = 1). B <=> [](b = 1). C <=> [](c = 1). D <=> [](c = 2). A << B, B << C, C << D.",
        1,
    );
    assert_eq!(case.phases()[0].labels.dropped, ["A".into(), "B".into(), "C".into()]);
}

#[test]
fn each_maximal_set_is_a_branch() {
    let run = run("([](x = 1), [](x = 2), [](y = 1), [](y = 2)) << [](z = 0).", 0);
    assert_eq!(run.cases.len(), 4);
    assert!(run.cases.iter().all(|case| case.phases()[0].labels.dropped.len() == 2));
}

#[test]
fn independent_conflicts_need_no_power_set() {
    let case = only("X := {x1..x200}. { [](x = 0) << [](x = 1) | x in X }.", 1);
    assert_eq!(case.phases()[1].labels.dropped.len(), 200);
}

#[test]
fn dropping_what_decides_a_guard_resolves_no_conflict() {
    let text = "x = 0 & m = 0, [](x' = 1) << [](m = 1 => x' = 2), [](m' = 0) << [](x- = 1 & m- = 0 => m = 1).";
    assert_near(last(&only(text, 2), "x"), 3.0);
}

#[test]
fn guards_that_depend_on_each_other_find_their_fixed_point() {
    let text = "x = 0 & m = 1, [](m = 1 => x' = 1), [](m = 2 => x' = 3), [](m' = 0) << [](m- = 1 & x = 1 => m = 2).";
    assert_near(last(&only(text, 2), "x"), 4.0);
}

#[test]
fn an_inequality_is_watched_during_a_flow() {
    let case = only("x = 1, [](x' = -1), [](x >= 0), [](y = 7).", 5);
    assert_events(&case, &[0.0, 1.0]);
    let End::Inconsistent(clash) = &case.end else { panic!("{:?}", case.end) };
    assert_eq!(
        clash.constraints.iter().map(|origin| origin.text()).collect::<Vec<_>>(),
        ["x' = -1", "x >= 0"]
    );
}

#[test]
fn a_jump_without_priority_names_the_quantity() {
    let case = only("x = 0, [](x' = 1), [](x- = 1 => x = 0).", 5);
    assert!(
        matches!(&case.end, End::Inconsistent(clash) if clash.continuity.is_some() && clash.constraints.len() == 2)
    );
}

#[test]
fn each_solution_of_a_point_phase_is_a_branch() {
    let starts =
        |text| run(text, 1).cases.iter().map(|case| last(case, "x").mid()).collect::<Vec<_>>();
    assert_eq!(starts("x^2 = 1, [](x' = 0)."), [-1.0, 1.0]);
    assert_eq!(starts("x^2 = 1 & x > 0, [](x' = 0)."), [1.0]);
    assert_eq!(starts("Abs(x) = 2, [](x' = 0)."), [-2.0, 2.0]);
    assert_eq!(starts("x^(1/2) = x - 2, [](x' = 0)."), [4.0]);
    assert_near(last(&only("x = Cos(x), [](x' = 0).", 1), "x"), 0.739_085_133_215_160_7);
}

#[test]
fn floor_jumps_and_corners_are_events() {
    let case = only("x = 1/2 & [](x' = 1 + Floor(x)).", 1);
    assert_events(&case, &[0.0, 0.5]);
    assert_near(last(&case, "x"), 2.0);
    assert_near(last(&only("x = -1 & y = 0 & [](x' = 1 & y' = Abs(x)).", 3), "y"), 2.5);
}

#[test]
fn linear_systems_need_no_solved_form() {
    let case = only("x = 1 & y = 0 & [](x' + y' = x - y & x' - y' = -x - y).", 1);
    assert!(case.is_exact());
    assert_near(last(&case, "x"), 1f64.cos());
    assert_near(last(&case, "y"), 1f64.sin());
    assert_near(last(&only("[](x = t^3), [](x'' = a).", 2), "a"), 12.0);
}

#[test]
fn coupled_springs_and_repeated_roots_have_closed_forms() {
    let springs = only("a = 1 & a' = 0 & b = 0 & b' = 0 & [](a'' = b - 2*a & b'' = a - 2*b).", 2);
    assert_near(last(&springs, "a"), (2f64.cos() + (2.0 * 3f64.sqrt()).cos()) / 2.0);
    let driven = only("x = 0 & [](x' = -x + t*E^(-t)).", 2);
    assert_near(last(&driven, "x"), 2.0 * (-2f64).exp());
    assert!(springs.is_exact() && driven.is_exact());
}

#[test]
fn no_event_is_proved_for_all_time() {
    let texts = [
        "x = 1 & x' = 0 & [](x'' = -x - x'/5), [](x- = -2 => y = 1).",
        "x = 1 & x' = 0 & [](x'' = -x), [](x- = 1/2 & x'- = 3 => y = 1).",
        "x = 0 & [](x' = 1), [](x- + 2 = E^(-x-) => y = 1).",
    ];
    for text in texts {
        let run = run_with(text, &Options::default());
        assert_eq!(
            (&run.cases[0].end, run.cases[0].phases().len()),
            (&End::TimeLimit, 2),
            "{text}"
        );
    }
}

#[test]
fn a_root_without_a_formula_is_used_by_later_phases() {
    // c = Cos(c) restarts the clock, and so does a timer that is set to twice that root.
    let case = only("c = 0, [](c' = 1) << [](c- = Cos(c-) => c = 0).", 2);
    assert!(case.is_exact());
    assert_events(&case, &[0.0, 0.739_085_133_215_160_7, 1.478_170_266_430_321_3]);
}

#[test]
fn a_distance_under_a_root_is_solved_exactly() {
    let case = only("x = 0 & [](x' = 1), [](((x-)^2 + 2)^(1/2) = 2 => y = 1).", 3);
    assert!(case.is_exact());
    assert_events(&case, &[0.0, SQRT_2]);
}

#[test]
fn local_variables_recurse() {
    let text = "F(a, n) <=> (n = 0 => a = 1) & (n > 0 => \\b.(a = n*b & F(b, n - 1))). F(x, 6) & [](x' = 0).";
    assert_near(last(&only(text, 1), "x"), 720.0);
    assert_eq!(
        cause(&only("F(n) <=> (n > 0 => \\b.(b = n & F(b))). F(1).", 1)),
        Some(Cause::TooLarge)
    );
}

#[test]
fn what_cannot_be_decided_says_why() {
    assert_eq!(
        cause(&only("x = 0 & x' = 0 & [](x > 0 => x'' = -1) & [](x <= 0 => x'' = 1).", 3)),
        Some(Cause::Chattering)
    );
    assert_eq!(cause(&only("x = 1 & [](x' = -1 & y = 1/x).", 3)), Some(Cause::Domain));
    assert_eq!(
        cause(&only("x = 0 & [](x' = 1) & [](x- = d- => y = 1).", 3)),
        Some(Cause::Undetermined)
    );
}

#[test]
fn shrinking_flows_are_taken_for_zeno() {
    let options = Options { phase_limit: Some(40), ..Options::default() };
    let run = run_with("y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2).", &options);
    // 1 + 2·(1/2 + 1/4 + …)
    assert!((run.cases[0].zeno.as_ref().unwrap().time - 3.0).abs() < 1e-9);
}
