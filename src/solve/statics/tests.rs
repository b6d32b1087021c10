use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, PI, SQRT_2};

use super::*;
use crate::model::load_static;
use crate::syntax::Source;

fn answer_with(text: &str, options: &Options) -> Answer {
    solve(&load_static(&Source::new("test", text)).unwrap(), options).unwrap()
}

fn answer(text: &str) -> Answer {
    answer_with(text, &Options::default())
}

/// Allows for the rounding of the expected point.
fn holds(found: &Found, point: &[f64]) -> bool {
    let slack = |x: f64| 2.0 * f64::EPSILON * x.abs();
    found
        .values
        .iter()
        .zip(point)
        .all(|(to, &x)| to.inf() <= x + slack(x) && x - slack(x) <= to.sup())
}

/// Expects one box of the given kind for each point, in order, and no other box.
#[track_caller]
fn expect(text: &str, kind: Kind, width: f64, points: &[&[f64]]) {
    let Answer { boxes, outcome, .. } = answer(text);
    assert_eq!(
        outcome,
        if points.is_empty() { Outcome::NoSolution } else { Outcome::Solved },
        "{text}"
    );
    assert_eq!(boxes.len(), points.len(), "{text} {boxes:?}");
    for point in points {
        let found = boxes.iter().find(|found| holds(found, point));
        let is_right =
            |found: &Found| found.kind == kind && found.values.iter().all(|x| x.wid() <= width);
        assert!(found.is_some_and(is_right), "{text} {boxes:?}");
    }
}

#[track_caller]
fn unique(text: &str, points: &[&[f64]]) {
    expect(text, Kind::Unique, 1e-12, points);
}

#[test]
fn narrowing_alone_stops_at_the_fixed_point() {
    let options = Options { narrow_only: true, ..Options::default() };
    let answer = answer_with("0<=x<=2 & 1<=y<=3 & 4<=z<=6 & x+y=z.", &options);
    let ends: Vec<_> = answer.boxes[0].values.iter().map(|x| (x.inf(), x.sup())).collect();
    assert_eq!(
        (answer.outcome, ends),
        (Outcome::Narrowed, vec![(1.0, 2.0), (2.0, 3.0), (4.0, 5.0)])
    );
}

#[test]
fn variables_need_no_bounds() {
    unique("x^3 - 7*x^2 + 14*x - 8 = 0.", &[&[1.0], &[2.0], &[4.0]]);
    unique("x + y = 3 & x - y = 0.2.", &[&[1.6, 1.4]]);
    unique("x^2 = y & y = x + 2.", &[&[-1.0, 1.0], &[2.0, 4.0]]);
    unique("x*y = 1 & x*y^2 = 2.", &[&[0.5, 2.0]]);
    unique("x^2 = 2^x.", &[&[-0.766_664_695_962_123], &[2.0], &[4.0]]);
    unique("x = Cos(x).", &[&[0.739_085_133_215_160_6]]);
}

#[test]
fn a_common_asymptote_is_no_solution() {
    unique("x^2 + x*y + 1 = 0 & 3*x^2 - 3*x*y = 1.", &[]);
    unique("x + y = 0 & x*y + y^2 + y = 0.", &[&[0.0, 0.0]]);
    unique("x*y = 1 & x*y^2 + Exp(-y^2) = 1 + Exp(-1) & y > 0.9.", &[&[1.0, 1.0]]);
}

#[test]
fn a_root_on_a_splitting_plane_is_reported_once() {
    unique("x^3 = x & -2 <= x <= 2.", &[&[-1.0], &[0.0], &[1.0]]);
    unique("x*y - 2*x + y^2 = 1 & 3*x*y + y + 1 = 0.", &[&[0.0, -1.0]]);
    unique("x + Sin(y) = 0 & y = x^3 & -1 <= y <= 1.", &[&[0.0, 0.0]]);
}

#[test]
fn a_root_on_a_bound_counts_unless_the_bound_is_strict() {
    unique("0 <= x <= 1 & x^2 = x.", &[&[0.0], &[1.0]]);
    unique("0 < x <= 1 & x^2 = x.", &[&[1.0]]);
    unique("x >= 0.1 & x^2 = 0.01.", &[&[0.1]]);
    unique("x > 0.1 & x^2 = 0.01.", &[]);
    unique("x^2 = 0.01 & x != 0.1.", &[&[-0.1]]);
    unique("0 < x <= Pi & Sin(x) = 0 & y = Cos(y) + x - Pi.", &[&[PI, 0.739_085_133_215_160_6]]);
    unique("Exp(x) = 2 & x <= Log(2).", &[&[LN_2]]);
    unique("0.1 <= x <= 0.1.", &[&[0.1]]);
}

#[test]
fn periodic_functions_give_every_root() {
    unique("Sin(x) = 0 & -4 <= x <= 7.", &[&[-PI], &[0.0], &[PI], &[2.0 * PI]]);
    unique("Tan(x) = 1 & 0 <= x <= 5.", &[&[FRAC_PI_4], &[5.0 * FRAC_PI_4]]);
}

#[test]
fn a_pole_is_no_root() {
    unique("1/x = 0.", &[]);
    unique("1/x - 1/x^2 = 0.", &[&[1.0]]);
    unique("(x^2 - 1)/(x - 1) = 0.", &[&[-1.0]]);
    unique("Sin(x)/x = 2/Pi.", &[&[-FRAC_PI_2], &[FRAC_PI_2]]);
    unique("x^2 = x & 1/x - 1/x = 0.", &[&[1.0]]);
}

#[test]
fn a_multiple_root_is_one_cluster() {
    expect("x^2 - 2*x + 1 = 0.", Kind::Possible, 1e-6, &[&[1.0]]);
    expect("x^3 - 3*x^2 + 3*x - 1 = 0.", Kind::Possible, 1e-3, &[&[1.0]]);
    expect("Exp(x) = 1 + x.", Kind::Possible, 1e-6, &[&[0.0]]);
    expect("x^2 + y^2 = 2 & x + y = 2.", Kind::Possible, 1e-6, &[&[1.0, 1.0]]);
}

#[test]
fn close_roots_are_told_apart() {
    unique("x^2 - 2.000001*x + 1.000001 = 0.", &[&[1.0], &[1.000_001]]);
}

#[test]
fn surplus_equations_are_checked_exactly() {
    unique("x^2 + y^2 = 13 & x*y = 6 & x + y = 5.", &[&[2.0, 3.0], &[3.0, 2.0]]);
    unique("x^2 = 2 & x^4 = 4.", &[&[-SQRT_2], &[SQRT_2]]);
    unique("x^2 = 2 & x^4 = 4 + 10^(-30).", &[]);
    unique("x = Cos(x) & 3*x = 3*Cos(x).", &[&[0.739_085_133_215_160_6]]);
}

#[test]
fn what_cannot_be_proved_is_undecided() {
    let answer = answer("x = Cos(x) & x^2 + Sin(x)^2 = 1.");
    assert_eq!((answer.outcome, answer.boxes[0].kind), (Outcome::Undecided, Kind::AtMostOne));
}

#[test]
fn contradictions_are_proved() {
    for text in [
        "x^2 + 1 = 0.",
        "x < x.",
        "x < y & y < z & z < x.",
        "0 <= x <= 100 & x <= y - 10^(-20) & y <= x.",
        "x^2 + y^2 < 1 & x + y > 1.4143.",
        "x^2 + y^2 = 1 & x*y = 1.",
    ] {
        unique(text, &[]);
    }
}

#[test]
fn guards_make_cases() {
    unique("x^2 = 4 & (x > 0 => y = 1) & (x <= 0 => y = x).", &[&[-2.0, -2.0], &[2.0, 1.0]]);
    unique("x^3 = x & (x < 0 | x = 1 => x = 1).", &[&[0.0], &[1.0]]);
}

#[test]
fn a_paving_brackets_the_area_of_a_disc() {
    let options = Options { resolution: Some(0.02), ..Options::default() };
    let answer = answer_with("x^2 + y^2 <= 1.", &options);
    let of_kind = |kind| answer.boxes.iter().filter(move |found| found.kind == kind);
    let area = |kind| of_kind(kind).map(|to| to.values[0].wid() * to.values[1].wid()).sum::<f64>();
    let (inner, boundary) = (area(Kind::Inner), area(Kind::Boundary));
    assert_eq!(answer.outcome, Outcome::Solved);
    assert!(inner < PI && PI < inner + boundary && boundary < 0.2);
    assert!(of_kind(Kind::Boundary).all(|found| found.values.iter().all(|x| x.wid() <= 0.02)));
}

#[test]
fn a_paving_covers_a_curve() {
    let answer = answer("x^2 + y^2 = 1.");
    assert_eq!(answer.outcome, Outcome::Solved);
    for (sin, cos) in (0..100).map(|angle| f64::from(angle).sin_cos()) {
        assert!(answer.boxes.iter().any(|found| holds(found, &[cos, sin])));
    }
}

#[test]
fn a_search_that_is_cut_short_covers_the_rest() {
    let answer =
        answer_with("Sin(x) = 0.", &Options { max_boxes: Some(500), ..Options::default() });
    assert_eq!(answer.outcome, Outcome::CutShort);
    for turns in [0.0, -1.0, 7.0, 300.0, -1e9] {
        assert!(answer.boxes.iter().any(|found| holds(found, &[turns * PI])));
    }
}

#[test]
fn threads_do_not_change_the_answer() {
    let options = Options { max_boxes: Some(700), ..Options::default() };
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| answer_with("Sin(9*x) = y & Cos(7*y) = x.", &options))
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn what_has_no_static_meaning_is_an_error() {
    for (text, word) in [("x = 1. ASSERT(x > 0).", "ASSERT"), ("x^0.12345678901 = 1.", "exponent")]
    {
        let model = load_static(&Source::new("test", text)).unwrap();
        assert!(solve(&model, &Options::default()).unwrap_err().message.contains(word));
    }
}

/// The midpoints of the only solution of a model.
fn only_solution(text: &str) -> Vec<f64> {
    let answer = answer(text);
    assert_eq!(answer.boxes.iter().map(|found| found.kind).collect::<Vec<_>>(), [Kind::Unique]);
    answer.boxes[0].values.iter().map(|x| x.mid()).collect()
}

#[test]
fn the_broyden_model_satisfies_its_formula() {
    let x = only_solution(include_str!("../../../models/broyden.icl"));
    assert_eq!(x.len(), 160);
    for i in 0..x.len() {
        let band = (i.saturating_sub(5)..x.len().min(i + 2)).filter(|&j| j != i);
        let pull: f64 = band.map(|j| x[j] * (1.0 + x[j])).sum();
        assert!((x[i] * (2.0 + 5.0 * x[i] * x[i]) + 1.0 - pull).abs() < 1e-13);
    }
}

#[test]
fn the_more_cosnard_model_satisfies_its_formula() {
    let x = only_solution(include_str!("../../../models/more_cosnard.icl"));
    assert_eq!(x.len(), 80);
    let t = |index: usize| (index + 1) as f64 / 81.0;
    for i in 0..x.len() {
        let share = |j: usize| t(i.min(j)) * (1.0 - t(i.max(j))) * (x[j] + t(j) + 1.0).powi(3);
        assert!((x[i] + (0..x.len()).map(share).sum::<f64>() / 162.0).abs() < 1e-13);
    }
}
