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
    let case = only(text, 5);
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
        [Status::Holds, Status::Undecided, Status::Violated]
    );
}

#[test]
fn blow_up_keeps_what_was_proved_before() {
    let case = only("x = 1 & [](x' = x^2).", 2);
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
