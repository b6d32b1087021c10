use std::f64::consts::{LN_2, PI};

use super::*;
use crate::engine::Status;

/// Each case's ending, with the ends of its first parameter's range.
fn ranges(text: &str, time: i64) -> Vec<(&'static str, f64, f64)> {
    let name = |end: &End| match end {
        End::TimeLimit => "runs",
        End::AssertionFailed(_) => "fails",
        End::Inconsistent(_) => "stuck",
        _ => "other",
    };
    let rounded = |x: f64| (x * 1e9).round() / 1e9;
    let row = |case: &Case| {
        (
            name(&case.end),
            rounded(case.region.tight_hull()[0].inf()),
            rounded(case.region.tight_hull()[0].sup()),
        )
    };
    run(text, time).cases.iter().map(row).collect()
}

fn nine_places(x: f64) -> f64 {
    (x * 1e9).round() / 1e9
}

#[test]
fn boundaries_in_rates_and_frequencies_are_exact() {
    let decay = ranges("x = 1 & 0 <= k <= 2 & [](k' = 0 & x' = -k*x). ASSERT(x > 1/2).", 1);
    assert_eq!(decay, [("runs", 0.0, nine_places(LN_2)), ("fails", nine_places(LN_2), 2.0)]);
    let spring =
        ranges("x = 1 & x' = 0 & -1 <= k <= 4 & [](k' = 0 & x'' = -k*x). ASSERT(x > 0).", 2);
    let boundary = nine_places(PI * PI / 16.0);
    assert_eq!(spring, [("runs", -1.0, boundary), ("fails", boundary, 4.0)]);
}

#[test]
fn a_discriminant_changes_the_formulas_and_not_the_case() {
    let case = only("x = 1 & x' = 0 & 0 <= c <= 3 & [](c' = 0 & x'' + c*x' + x = 0).", 5);
    assert!(case.is_exact() && case.pieces.len() == 3);
}

#[test]
fn critical_damping_leaves_no_undecided_band() {
    let rows =
        ranges("x = 1 & x' = 0 & 0 <= c <= 3 & [](c' = 0 & x'' + c*x' + x = 0). ASSERT(x > 0).", 5);
    assert_eq!(rows.iter().map(|row| row.0).collect::<Vec<_>>(), ["fails", "runs"]);
    // The first zero comes at (Pi - Acos(c/2)) / √(1 - c²/4).
    let c = rows[0].2;
    assert!(((PI - (c / 2.0).acos()) / (1.0 - c * c / 4.0).sqrt() - 5.0).abs() < 1e-7);
}

#[test]
fn a_zero_divisor_has_its_own_case() {
    for law in ["x' = 1/k", "k*x' = 1"] {
        assert_eq!(
            ranges(&format!("x = 1 & -1 <= k <= 1 & [](k' = 0 & {law})."), 1),
            [("runs", -1.0, 1.0), ("stuck", 0.0, 0.0)]
        );
    }
}

#[test]
fn ranges_may_be_unbounded_and_depend_on_each_other() {
    let run = run("0 < a < b & x = 0 & [](a' = 0 & b' = 0 & x' = a). ASSERT(x < b).", 2);
    let failing = &run.verdicts[0].violated[0].region;
    assert_eq!(
        format!("{:?}", failing.cells()[0].extents()[1].high.as_ref().unwrap().value),
        "2*p0"
    );
    assert_eq!((run.cases.len(), failing.cells().len()), (2, 1));
}

#[test]
fn a_parameter_may_arise_later() {
    let text =
        "x = 0 & c = 0 & [](c' = 1), [](x' = 0) << [](c- = 1 => 0 < x < 2). ASSERT(x*c < 5).";
    assert_eq!(ranges(text, 4), [("runs", 0.0, 1.25), ("fails", 1.25, 2.0)]);
}

#[test]
fn a_guard_at_time_zero_splits_a_range() {
    let rows = ranges("0 < x < 2 & [](x' = 0), [](y = 1) << [](x = 1 => y = 2).", 1);
    assert_eq!(rows, [("runs", 0.0, 2.0), ("runs", 1.0, 1.0)]);
}

#[test]
fn each_assertion_is_judged_beyond_the_failure_of_another() {
    let run = run(
        "x = 0 & 0 < v < 2 & [](x' = v & v' = 0). ASSERT(x < 1). ASSERT(x < 2). ASSERT(x < 9).",
        4,
    );
    assert_eq!(
        run.verdicts.iter().map(|verdict| verdict.status).collect::<Vec<_>>(),
        [Status::Violated, Status::Violated, Status::Holds]
    );
    assert_eq!(run.verdicts[1].safe[0].region.tight_hull()[0].sup(), 0.5);
    let witness = run.verdicts[1].witness.as_ref().unwrap();
    assert_eq!(
        (&witness.point[0].1, witness.exact_time.as_ref()),
        (&Value::ONE, Some(&Value::from(2)))
    );
}

#[test]
fn an_assertion_on_a_variable_without_a_value_is_undecided() {
    assert_eq!(run("x = 0 & [](x' = 1). ASSERT(y > 0).", 1).verdicts[0].status, Status::Undecided);
}

#[test]
fn a_point_is_unsafe_if_any_of_its_branches_fails() {
    let run =
        run("x = 0 & 0 < v < 2 & s^2 = 1 & [](x' = s*v & v' = 0 & s' = 0). ASSERT(x < 1).", 1);
    assert_eq!(run.verdicts[0].safe[0].region.tight_hull()[0].sup(), 1.0);
}

#[test]
fn the_balloon_has_the_five_regions_of_the_paper() {
    let text = "h = 10 & h' = 0 & c = 0 & 2 < rest < 4 & 1 < burn < 3 & [](rest' = 0 & burn' = 0),
        [](c- < burn => h'' = 1), [](c- >= burn => h'' = -2), [](c' = 1) << [](c- >= burn + rest => c = 0).
        ASSERT(h >= 0).";
    let wide: Vec<_> =
        run(text, 5).cases.into_iter().filter(|case| case.region.dimension() == 2).collect();
    assert_eq!(
        (
            wide.len(),
            wide.iter().filter(|case| matches!(case.end, End::AssertionFailed(_))).count()
        ),
        (5, 2)
    );
}
