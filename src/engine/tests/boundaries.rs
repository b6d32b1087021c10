//! Transcendental boundaries that leave no undecided band.

use std::f64::consts::PI;

use super::*;
use crate::region::{Oracle, at_point};

/// The cases of a run that must all be exact and settled.
fn settled(text: &str, time: i64) -> Vec<Case> {
    let cases = run(text, time).cases;
    assert!(cases.iter().all(|case| case.is_exact() && cause(case).is_none()));
    cases
}

fn fails(case: &Case) -> bool {
    matches!(case.end, End::AssertionFailed(_))
}

/// Each point of a grid over two parameters lies in one case, which fails as `expected` says.
fn assert_map(cases: &[Case], grid: [[i64; 4]; 2], expected: impl Fn(f64, f64) -> bool) {
    for (a, b) in grid[0].into_iter().flat_map(|a| grid[1].map(|b| (a, b))) {
        let point = [a, b].map(|tenths| Value::from(crate::flint::Rational::new(tenths, 10)));
        let origin = crate::region::Region::origin(None);
        let is_within = |extent: &crate::region::Extent, value: &Value| {
            [(&extent.low, 1), (&extent.high, -1)].into_iter().all(|(end, side)| {
                let end = end.as_ref().unwrap();
                let gap = (value - &at_point(&end.value, &point).unwrap()).scaled(&side.into());
                origin.cells()[0]
                    .sign(&gap)
                    .is_ok_and(|sign| sign.is_gt() || sign.is_eq() && end.closed)
            })
        };
        let holds_point = |case: &&Case| {
            case.region
                .cells()
                .iter()
                .any(|cell| cell.extents().iter().zip(&point).all(|(e, v)| is_within(e, v)))
        };
        let found: Vec<_> = cases.iter().filter(holds_point).map(fails).collect();
        assert_eq!(found, [expected(a as f64 / 10.0, b as f64 / 10.0)], "at {a}, {b}");
    }
}

#[test]
fn a_rate_may_come_after_an_amount() {
    let tank =
        "h = 0 & 1 <= a <= 2 & 1/10 <= k <= 2 & [](a' = 0 & k' = 0 & h' = a - k*h). ASSERT(h < 1).";
    assert_map(&settled(tank, 2), [[10, 13, 17, 20], [7, 8, 12, 19]], |a, k| {
        a / k * -(-2.0 * k).exp_m1() > 1.0
    });
    let doses = "y = 0 & c = 0 & 1 <= d <= 2 & 1/10 <= k <= 2 & [](d' = 0 & k' = 0).
        [](y' = -k*y & c' = 1) << [](c- = 1 => y = y- + d & c = 0). ASSERT(y < 3).";
    assert_map(&settled(doses, 5), [[10, 13, 17, 20], [1, 4, 7, 10]], |d, k| {
        (0..4).map(|age| d * (-k * f64::from(age)).exp()).sum::<f64>() >= 3.0
    });
}

#[test]
fn a_mass_and_a_stiffness_are_the_parameters() {
    let text = "x = 1 & x' = 0 & 1 <= m <= 2 & 1 <= k <= 9 & [](m' = 0 & k' = 0 & m*x'' = -k*x). ASSERT(x > 0).";
    let cases = settled(text, 1);
    assert_eq!(
        cases[0].parameters.iter().map(|own| own.quantity()).collect::<Vec<_>>(),
        ["k", "m"]
    );
    assert_map(&cases, [[10, 30, 45, 90], [10, 13, 17, 20]], |k, m| (k / m).sqrt() > PI / 2.0);
}

#[test]
fn a_bound_that_allows_a_division_is_part_of_a_conflict() {
    // Only r = 0 satisfies the required equations, so the weak bound gives way.
    let case = only("1 <= r <= 2 << (r*x = 0 & s*x = 1 & 1 <= s <= 2).", 0);
    assert!(!matches!(case.end, End::Inconsistent(_)), "{:?}", case.end);
}

#[test]
fn angles_have_exact_boundaries() {
    let throw = "0 < a < Pi/2 & x = 0 & y = 0 & x' = 10*Cos(a) & y' = 10*Sin(a) & [](a' = 0 & x'' = 0 & y'' = -10).";
    let cases = settled(&format!("{throw} ASSERT(!(y = 0 & x > 5))."), 3);
    let far = cases.iter().find(|case| fails(case)).unwrap().region.tight_hull()[0];
    assert!((far.inf() - PI / 12.0).abs() + (far.sup() - 5.0 * PI / 12.0).abs() < 1e-12);
    settled(&format!("{throw} ASSERT(!(x = 5 & 0 <= y <= 1))."), 3);
    assert_eq!(
        settled("0 <= a <= 7 & x = 0 & [](a' = 0 & x' = Sin(a)). ASSERT(x < 1).", 1).len(),
        1
    );
}

#[test]
fn a_root_is_spelt_alike_in_every_phase() {
    let cases =
        settled("c = 0 & 1 <= a <= 2 & [](a' = 0). [](c' = 1) << [](Cos(c-) = a*c- => c = 0).", 2);
    let boundary = cases[0].region.tight_hull()[0].sup();
    assert!(cases.len() == 3 && (boundary - 1.5 * (2.0f64 / 3.0).cos()).abs() < 1e-12);
}

#[test]
fn an_exponential_too_small_for_floats_is_positive() {
    let text =
        "x = 1 & x' = 0 & 1 <= c < 2 & [](c' = 0). [](x'' = -x - c*x') << [](x- = 0 => x' = -x'-).";
    let cases = run_with(text, &Options { phase_limit: Some(4), ..Options::default() }).cases;
    assert_eq!(cases.iter().map(|case| &case.end).collect::<Vec<_>>(), [&End::PhaseLimit]);
}

#[test]
fn a_sliver_beside_a_resonance_is_integrated() {
    let text = "x = 0 & x' = 0 & 1/2 <= w <= 2 & [](w' = 0 & x'' = Sin(w*t) - x). ASSERT(x < 10).";
    assert_eq!(only(text, 3).end, End::TimeLimit);
}

#[test]
fn a_time_is_bounded_where_the_hull_holds_a_pole() {
    let text = "x = 0 & 0 <= a <= 1 & 0 <= b <= 1 & 0 <= c <= 1 & [](a' = 0 & b' = 0 & c' = 0 & x' = a + b^2 + c). ASSERT(x < 3/2).";
    let time = settled(text, 1).into_iter().find(fails).unwrap().events()[1];
    assert_eq!((time.inf(), time.sup()), (0.5, 1.0));
}
