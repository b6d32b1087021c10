use super::*;
use crate::engine::Status;
use crate::exact::point;
use crate::solve::Method;

const WALL: &str = "x = 1 & x' = 0, [](x'' = -Sin(x)) << [](x- = -1/2 => x' = -x'-).";

#[test]
fn energy_stays_enclosed_through_elastic_impacts() {
    let case = only(WALL, 60);
    assert!(case.events().len() > 10 && !case.is_exact());
    assert_near(last(&case, "x'").sqr() / point(2.0) - last(&case, "x").cos(), -(1f64.cos()));
}

#[test]
fn an_untouched_component_stays_exact() {
    let case = only(&format!("{WALL} z = 1 & [](z' = -z)."), 10);
    let flow = case.phases().last().unwrap();
    let z = &flow
        .values
        .iter()
        .find(|(quantity, _)| case.names[quantity.var.0 as usize] == "z")
        .unwrap()
        .1;
    let at_end = z.at(crate::exact::Symbol::Elapsed, &(flow.end_time().unwrap() - &flow.start));
    assert_eq!(at_end, Some(Value::from(-10).exp()));
}

#[test]
fn an_exact_clock_samples_an_enclosed_flow() {
    // The logistic curve 1/(1 + 9·e^(-t)) passes one half at Log(9), between the second tick and the third.
    let text = "x = 1/10 & c = 0 & n = 0 & [](x' = x*(1 - x)), [](c' = 1) << [](c- = 1 => c = 0),
        [](n' = 0) << [](c- = 1 & x- > 1/2 => n = n- + 1).";
    let case = run_with(text, &integrated(5)).cases.remove(0);
    assert_events(&case, &[0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_near(last(&case, "n"), 2.0);
    assert_near(last(&case, "x"), 1.0 / (1.0 + 9.0 * (-5f64).exp()));
}

#[test]
fn the_exact_method_refuses_what_has_no_closed_form() {
    assert_eq!(
        cause(&run_with(WALL, &Options { method: Method::Exact, ..until(1) }).cases[0]),
        Some(Cause::NoClosedForm)
    );
}

#[test]
fn an_input_is_no_constant() {
    // A constant input keeps |x| below 2; one that follows the sign of x' brings it to 2 more each half turn.
    let case = only("x = 0 & x' = 0 & [](x'' = u - x & -1 <= u <= 1).", 10);
    assert!(last(&case, "x").sup() > 6.0 && last(&case, "x").inf() < -6.0);
    let verdict = |bound| {
        run(&format!("x = 0 & [](x' = u - x & 0.9 < u < 1.1). ASSERT(x < {bound})."), 2).verdicts[0]
            .status
    };
    assert_eq!(
        [verdict("1.2"), verdict("0.9"), verdict("0.5")],
        [Status::Holds, Status::Violated, Status::Violated]
    );
}

#[test]
fn blow_up_keeps_what_was_proved_before() {
    let case = run_with("x = 1 & [](x' = x^2).", &integrated(2)).cases.remove(0);
    assert_eq!(cause(&case), Some(Cause::BlowUp));
    assert!((0.99..1.0).contains(&case.pieces[0].end_time().unwrap().sup()));
}

#[test]
fn implicit_equations_and_redundant_ones_flow() {
    // x = y³ + y and x' = -y give 3y²/2 + Log(y) = 3/2 - t.
    let y = last(&only("x = 2 & [](x' = -y & y^3 + y = x).", 2), "y");
    assert_near(point(1.5) * y.sqr() + y.ln(), -0.5);
    let case = only(
        "x = 1 & x' = 0 & [](x'^2/2 - Cos(x) = -Cos(1)), [](x'' = -Sin(x)) << [](x- = 0 => x' = -x'-).",
        20,
    );
    assert_eq!(case.end, End::TimeLimit);
}

#[test]
fn a_box_is_bisected_down_to_a_thin_band() {
    // The swing reaches 1/2 if x'²/2 ≥ 1 - Cos(1/2).
    let run = run("x = 0 & 1/4 <= x' <= 1 & [](x'' = -Sin(x)). ASSERT(x < 1/2).", 3);
    let band = run.verdicts[0].undecided[0].region.tight_hull()[0];
    assert!(band.contains((2.0 - 2.0 * 0.5f64.cos()).sqrt()) && band.wid() < 1e-3, "{band}");
}

#[test]
fn alternatives_are_not_repeated_by_bisection() {
    let text = "x = 0 & 1/4 <= x' <= 1 & s = 0 & [](x'' = -Sin(x)), [](s' = 0) << [](t = 1/10 => s^2 = 1). ASSERT(x < 1/2).";
    let run = run(text, 3);
    let width = |case: &Case| {
        case.pieces
            .iter()
            .flat_map(|piece| piece.region.cells())
            .map(|cell| cell.hull()[0].wid())
            .sum::<f64>()
    };
    assert!((run.cases.iter().map(width).sum::<f64>() - 2.0 * 0.75).abs() < 1e-9);
}

#[test]
fn an_undecided_flow_ends_before_the_exact_events_of_its_box() {
    // The pendulum touches Pi/3 at t = K(1/2) = 1.6858, after the tick at 2 - c for c > 0.3143.
    let text = "x = 0 & x' = 1 & 0 <= c <= 1 & [](x'' = -Sin(x)),
        [](c' = 1) << [](c- = 2 => c = 0). ASSERT(x <= Pi/3).";
    let cases = run_with(text, &Options { resolution: Some(0.25), ..until(2) }).cases;
    let early: Vec<_> = cases.iter().filter(|case| case.events().len() == 1).collect();
    assert!(!early.is_empty());
    for case in early {
        assert_eq!(cause(case), Some(Cause::Grazing));
        assert!(last(case, "c").sup() <= 2.0 + 1e-12, "{}", last(case, "c"));
    }
}

#[test]
fn opposite_inequalities_select_different_enclosed_roots() {
    let text = "A <=> x = 3*Sin(x). B <=> x > 1. C <=> x < 1. D <=> x < -1 | x > 1 => y = 1.
        A, D, (B, C) << A.";
    let roots = |text: &str| {
        let cases = run_with(text, &Options { phase_limit: Some(1), ..until(1) }).cases;
        let mut roots: Vec<_> = cases.iter().map(|case| last(case, "x")).collect();
        roots.sort_by(|a, b| a.inf().total_cmp(&b.inf()));
        roots
    };
    // Newton's method on x - 3·sin x.
    let root = (0..20).fold(2.0_f64, |x, _| x - (x - 3.0 * x.sin()) / (1.0 - 3.0 * x.cos()));
    let guarded = "x = 3*Sin(x) & (x > 1 => x > 2) & (x < -1 => x < -2).";
    for found in [roots(text), roots(guarded)] {
        assert_eq!(found.len(), 3);
        found
            .into_iter()
            .zip([-root, 0.0, root])
            .for_each(|(found, root)| assert_near(found, root));
    }
}

#[test]
fn guards_with_a_common_factor_fire_together() {
    // x = Tan(t) is 1 at Pi/4.
    for other in ["x-^2 = 1", "2*x- = k- + 1", "(x- - 1)*(x- + k-) >= 0"] {
        let text = format!(
            "x = 0 & k = 1 & [](x' = 1 + x^2 & k' = 0) & [](x- = 1 => a = 1) & [](({other}) => b = 1)."
        );
        let case = run_with(&text, &integrated(1)).cases.remove(0);
        assert_eq!(case.end, End::TimeLimit, "{other}");
        assert_events(&case, &[0.0, std::f64::consts::FRAC_PI_4]);
        assert_eq!(case.phases()[2].labels.fired.len(), 2, "{other}");
    }
    // The quotient has a zero of its own, at x = 3/2.
    let text =
        "x = 0 & [](x' = 1 + x^2) & [](x- = 1 => a = 1) & []((x- - 1)*(2*x- - 3) = 0 => b = 1).";
    assert_events(&run_with(text, &integrated(1)).cases[0], &[0.0, 1f64.atan(), 1.5f64.atan()]);
}

#[test]
fn an_equilibrium_is_never_reached() {
    let text = "x = 1/2 & [](x' = x*(1 - x)*(2 + Sin(x))). ASSERT(0 < x & x < 1).";
    for time_limit in [Some(Value::from(100)), None] {
        let run = run_with(text, &Options { time_limit, ..until(0) });
        assert_eq!(run.verdicts[0].status, Status::Holds);
    }
    // This one stays below (1 - t/2)², so it does reach its equilibrium, where the field is not smooth.
    let run = run("x = 1 & [](x' = -Sqrt(x)*(1 + Sin(x)^2)). ASSERT(x > 0).", 3);
    assert_ne!(run.verdicts[0].status, Status::Holds);
}

/// The hull of the first parameter over the cases that reach the time limit after so many point phases.
fn reach_of(cases: &[Case], events: usize) -> Interval {
    let chosen = cases.iter().filter(|case| {
        case.end == End::TimeLimit && case.possibilities.is_empty() && case.events().len() == events
    });
    let pieces = chosen.flat_map(|case| &case.pieces);
    pieces.fold(Interval::EMPTY, |hull, piece| hull.convex_hull(piece.region.hull()[0]))
}

#[test]
fn the_bounds_of_an_input_are_bisected() {
    // x reaches a at most.
    let text = "0 <= a <= 1 & x = 0 & [](a' = 0 & x' = u & -1 <= u <= a). ASSERT(x < 0.6).";
    let cases = run_with(text, &Options { resolution: Some(0.125), ..until(1) }).cases;
    assert!((0.45..0.6).contains(&reach_of(&cases, 1).sup()));
}

#[test]
fn a_parameter_is_still_bisected_after_a_later_one_arises() {
    // x = 1/(1/x(0) + t) is 1/2 by t = 5/4 just if x(0) < 4/3.
    let text = "1 <= x <= 2 & c = 0 & [](x' = -x^2 & c' = 1) & [](x- = 1/2 => a = 1),
        y = 0, [](y' = 0) << [](c- = 1/8 => 1 <= y <= 2).";
    let time_limit = Value::from(5).over(&Value::from(4));
    let cases =
        run_with(text, &Options { time_limit, resolution: Some(0.03), ..integrated(0) }).cases;
    let (with, without) = (reach_of(&cases, 3), reach_of(&cases, 2));
    assert!(with.inf() == 1.0 && (1.28..4.0 / 3.0).contains(&with.sup()), "{with}");
    assert!(without.sup() == 2.0 && (4.0 / 3.0..1.39).contains(&without.inf()), "{without}");
}

#[test]
fn a_flow_is_enclosed_for_one_parameter_point() {
    let case = run_with("1 <= x <= 2 & [](x' = -x^2).", &integrated(1)).cases.remove(0);
    for start in [1.0, 1.3, 2.0] {
        let piece =
            case.pieces.iter().find(|piece| piece.region.hull()[0].contains(start)).unwrap();
        let flow = &piece.phases[1];
        for time in [0.0, 0.01, 0.37, 1.0] {
            let range = flow.enclose(&flow.values[0].1, point(time), &[point(start)]);
            let truth = (point(start).recip() + point(time)).recip();
            assert!(!range.disjoint(truth) && range.wid() < 5e-3, "{range} for {truth}");
        }
    }
}

#[test]
fn an_equilibrium_stays_on_its_boundary() {
    let at_rest = only("x = 0 & x' = 0, [](x'' = -Sin(x)) << [](x- = 0 => x' = -x'-).", 2);
    assert_eq!(at_rest.end, End::TimeLimit);
    // Both ends of the range are equilibria, and nothing passes one.
    let between = run("0 <= x <= 1 & [](x' = x*(1 - x)*(2 + Sin(x))). ASSERT(0 <= x <= 1).", 1);
    assert!(between.cases.iter().all(|case| !matches!(case.end, End::AssertionFailed(_))));
    assert_eq!(between.cases[0].end, End::TimeLimit);
}
