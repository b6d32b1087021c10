//! Sweeps, archives and tests of points, through the public library.

use hydla::data::{self, End, Reason};
use hydla::{
    Answer, Format, Model, Options, Piece, Run, Status, Supervisor, Sweep, SweepOptions, View,
};

fn bundled(name: &str) -> Model {
    Model::from_file(format!("{}/models/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn text(text: &str) -> Model {
    Model::from_text("model", text).unwrap()
}

fn until(time: &str) -> Options {
    Options::new().time_limit(time)
}

/// The run, and how many pieces were handed out. Each goes through bytes, and some get no answer.
fn swept(model: &Model, options: &Options, cuts: &SweepOptions, lost: &[usize]) -> (Run, usize) {
    let supervisor = &Supervisor::new();
    let (mut sweep, mut count) = (Sweep::new(model, options, cuts, supervisor).unwrap(), 0);
    while let Some(piece) = sweep.next_piece() {
        if !lost.contains(&count) {
            let answer = Piece::from_archive(&piece.to_archive()).unwrap().simulate(supervisor);
            sweep.add(Answer::from_archive(&answer.unwrap().to_archive()).unwrap()).unwrap();
        }
        count += 1;
    }
    (sweep.finish(None, supervisor).unwrap(), count)
}

fn pieces(count: usize) -> SweepOptions {
    SweepOptions::new().pieces(count)
}

/// The endings, conditions and shares of the cases, and the verdicts with their regions.
fn outline(run: &Run) -> Vec<String> {
    let region = |own: &data::Region| format!("{} {:.5?}", own.shape.condition, own.share);
    let data = run.data();
    let cases = (data.cases.iter())
        .map(|case| format!("{:?} {} {}", case.end, case.phases.len(), region(&case.region)));
    let verdicts = data.verdicts.iter().map(|own| {
        let lists = [&own.safe, &own.violated, &own.undecided];
        format!("{} {:?}", own.message, lists.map(|list| Vec::from_iter(list.iter().map(region))))
    });
    cases.chain(verdicts).collect()
}

#[test]
fn an_exact_sweep_has_the_cases_and_verdicts_of_a_run_alone() {
    let branching = "0 <= a < 2 & x^2 = 1 & [](a' = 0 & x' = -a). ASSERT(x > -2).";
    let triangle = "0 < a <= 1 & a <= x < 2 - a & [](a' = 0 & x' = a). ASSERT(x < 2).";
    let unbounded = "x >= 0 & [](x' = -1). ASSERT(x > -1/2).";
    let later = "1 <= x <= 2, [](x' = -1) << [](x- = 0 => 1 <= x <= 3). ASSERT(x < 5/2).";
    for (model, time) in [
        (bundled("balloon_design.hydla"), "5"),
        (bundled("balloon_design.hydla").with_setting("volume", "1..3").unwrap(), "5"),
        (bundled("ball_with_hole.hydla"), "3"),
        (text(branching), "1"),
        (text(triangle), "1"),
        (text(unbounded), "1"),
        (text(later), "3/2"),
    ] {
        let alone = outline(&model.simulate(&until(time)).unwrap());
        for wanted in [3, 16] {
            let (run, count) = swept(&model, &until(time), &pieces(wanted), &[]);
            assert_eq!((outline(&run), count), (alone.clone(), wanted), "{}", model.text());
        }
    }
}

#[test]
fn a_failure_at_a_cut_or_at_a_closed_end_is_kept_once_and_an_open_end_stays_out() {
    let model = text("0 < a <= 4 & [](a' = 0). ASSERT(a != 0 & a != 2 & a != 4).");
    let verdict = swept(&model, &until("1"), &pieces(4), &[]).0.verdicts().next().unwrap();
    assert_eq!(verdict.safe[0].condition, "pa in (0, 2) or (2, 4)");
    let alone = model.simulate(&until("1")).unwrap().verdicts().next().unwrap();
    assert_eq!((verdict.status, verdict.violated), (Status::Violated, alone.violated));
}

#[test]
fn a_lost_piece_is_not_explored_and_leaves_the_verdict_open() {
    let model = text("0 <= x <= 4 & [](x' = -x). ASSERT(x < 5).");
    let run = swept(&model, &until("1"), &pieces(4), &[1]).0;
    let data = run.data();
    let lost = data.cases.iter().find(|case| case.end == End::ResourceLimit).unwrap();
    assert!(matches!(&lost.reason, Some(Reason::ResourceLimit { limit, .. }) if limit == "lost"));
    assert_eq!((&*lost.region.shape.condition, lost.region.share), ("px in [1, 2)", Some(0.25)));
    let verdict = run.verdicts().next().unwrap();
    assert_eq!((verdict.status, verdict.safe[0].share), (Status::Undecided, Some(0.75)));
    assert!(!run.is_successful());
}

#[test]
fn a_slow_piece_is_cut_further() {
    let (model, options) = (bundled("ball_with_hole.hydla"), until("3"));
    let (run, count) = swept(&model, &options, &pieces(1).piece_work(1), &[]);
    assert!(count >= 5, "{count}");
    assert_eq!(outline(&run), outline(&model.simulate(&options).unwrap()));
}

#[test]
fn an_enclosed_sweep_puts_the_boundary_where_the_integral_does() {
    // x(t) = 1/(1/x0 - t) reaches 2 before t = 1 just where x0 > 2/3.
    let model = text("1/2 <= x <= 3/4 & [](x' = x^2). ASSERT(x < 2).");
    let options = until("1").method(hydla::Method::Interval).resolution(1.0 / 64.0);
    let verdict = swept(&model, &options, &pieces(4), &[]).0.verdicts().next().unwrap();
    let (safe, violated) = (verdict.safe[0].bounds["x"], verdict.violated[0].bounds["x"]);
    assert!((0.66..=2.0 / 3.0).contains(&safe.high) && (2.0 / 3.0..0.675).contains(&violated.low));
    let regions = [verdict.safe, verdict.violated, verdict.undecided].concat();
    assert!((regions.iter().map(|own| own.share.unwrap()).sum::<f64>() - 1.0).abs() < 1e-12);
}

#[test]
fn what_needs_the_whole_box_is_one_piece() {
    let hole = bundled("ball_with_hole.hydla");
    for (model, options) in [
        (&bundled("ball.hydla"), until("3")),
        (&hole, until("3").all_branches(false)),
        (&hole, until("0")),
        (&bundled("sawtooth.hydla"), Options::new().automaton(true)),
    ] {
        let (run, count) = swept(model, &options, &pieces(8), &[]);
        assert_eq!((run.data(), count), (model.simulate(&options).unwrap().data(), 1));
    }
}

#[test]
fn the_answer_of_another_sweep_is_refused() {
    let (model, supervisor) = (text("0 <= x <= 4 & [](x' = -x)."), &Supervisor::new());
    let sweep = |time| Sweep::new(&model, &until(time), &pieces(2), supervisor).unwrap();
    let answer = sweep("1").next_piece().unwrap().simulate(supervisor).unwrap();
    assert!(sweep("2").add(answer).is_err());
}

#[test]
fn an_archive_reads_back_as_a_run_with_the_same_reports() {
    let eps = text("-1 < eps < 1 & x = 1 + eps & [](eps' = 0 & x' = -x^2).");
    for (model, options) in [
        (bundled("ball_with_hole.hydla").with_assertion("y < 20").unwrap(), until("3")),
        (bundled("ball_at_rest.hydla"), Options::new()),
        (bundled("pendulum_and_wall.hydla"), until("2")),
        (bundled("varying_input.hydla"), until("1")),
        (bundled("furnace.hcc"), until("3")),
        (bundled("sawtooth.hydla"), Options::new().automaton(true)),
        (eps, until("1").epsilon(1)),
    ] {
        let run = model.simulate(&options).unwrap();
        let read = Run::from_archive(&run.to_archive()).unwrap();
        for format in [Format::Json, Format::Hylagi, Format::Csv] {
            let [before, after] = [&run, &read].map(|run| {
                let mut bytes = Vec::new();
                run.write(format, &View::new(), &mut bytes, &Supervisor::new()).unwrap();
                String::from_utf8(bytes).unwrap()
            });
            assert_eq!(before, after, "{}", model.name());
        }
    }
}

#[test]
fn a_point_on_a_boundary_lies_on_the_side_that_is_closed() {
    // The violated region is a^2 + b^2 >= 1, whose edge has rational points.
    let model = text("0 <= a <= 1 & 0 <= b <= 1 & [](a' = 0 & b' = 0). ASSERT(a^2 + b^2 < 1).");
    let run = model.simulate(&until("1")).unwrap();
    let [safe, violated] =
        [Status::Holds, Status::Violated].map(|status| run.verdict_points(0, status).remove(0));
    for (a, b, is_violated) in [
        ("3/5", "4/5", true),
        ("3/5", "4/5 - 1/10^40", false),
        ("2^(-1/2)", "2^(-1/2)", true),
        ("0", "0", false),
    ] {
        let point = [("pb", b), ("a", a)];
        assert_eq!(violated.contains(&point).unwrap(), Some(is_violated), "{a}, {b}");
        assert_eq!(safe.contains(&point).unwrap(), Some(!is_violated), "{a}, {b}");
    }
    assert_eq!(violated.contains(&[("a", "2"), ("b", "1")]).unwrap(), Some(false));
    assert!(safe.contains(&[("b", "1")]).is_err() && safe.contains(&[("c", "1")]).is_err());
}
