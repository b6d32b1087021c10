//! The public library, as a program that depends on it sees it.

use std::process::Command;
use std::time::Duration;

use hydla::{Ending, Error, Interval, Method, Model, Options, PhaseKind, Run, Status};

const BALL: &str = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2).";

fn model(text: &str) -> Model {
    Model::from_text("model", text).unwrap()
}

fn phases(count: usize) -> Options {
    Options::new().phase_limit(count)
}

fn between(low: f64, high: f64) -> Interval {
    Interval { low, high }
}

#[test]
fn phases_have_formulas_and_ranges() {
    let run = model(BALL).simulate(&phases(4)).unwrap();
    let case = run.cases().next().unwrap();
    let [_, fall, bounce, _] = &case.phases().collect::<Vec<_>>()[..] else { panic!() };
    assert_eq!((fall.kind, bounce.kind), (PhaseKind::Interval, PhaseKind::Point));
    assert_eq!(fall.values["y'"].to_string(), "-10*t");
    assert_eq!(fall.values["y'"].range, between(-10.0, 0.0));
    assert_eq!(fall.end.as_ref(), Some(&bounce.start));
    assert_eq!(bounce.values["y'"].range, between(5.0, 5.0));
    assert!(!bounce.values.contains_key("y''"));
    assert_eq!((bounce.dropped.len(), bounce.fired.len()), (1, 1));
    assert_eq!(case.events(), [between(0.0, 0.0), between(1.0, 1.0)]);
    assert_eq!(case.final_values()["y'"], between(-5.0, -5.0));
}

#[test]
fn a_verdict_has_regions_and_a_witness() {
    // From the height y the ball lands at the speed √(20·y).
    let model = model(BALL).with_setting("y", "1..9").unwrap().with_assertion("y' >= -10").unwrap();
    let run = model.simulate(&phases(4)).unwrap();
    let endings: Vec<_> = run.cases().map(|case| case.ending()).collect();
    assert_eq!(endings, [Ending::PhaseLimit, Ending::AssertionFailed]);
    let verdict = run.verdicts().next().unwrap();
    assert_eq!(verdict.status, Status::Violated);
    assert_eq!(verdict.violated[0].condition, "py in (5, 9]");
    assert_eq!(verdict.safe[0].bounds["y"], between(1.0, 5.0));
    assert_eq!(verdict.safe[0].share, Some(0.5));
    let witness = verdict.witness.unwrap();
    assert!(witness.point["y"].range.low > 5.0);
    assert_eq!(witness.time.range, between(1.0, 1.0));
    let start = run.cases().next().unwrap().phases().next().unwrap();
    assert_eq!(start.values["y"].to_string(), "py");
    assert_eq!(start.values["y"].range, between(1.0, 5.0));
}

#[test]
fn the_method_decides_what_becomes_of_a_flow_without_a_formula() {
    let pendulum = model("x = 1 & x' = 0, [](x'' = -Sin(x)).");
    let options = Options::new().time_limit("1");
    let run = pendulum.simulate(&options).unwrap();
    let case = run.cases().next().unwrap();
    let x = &case.phases().last().unwrap().values["x"];
    assert!(!case.is_exact() && x.formula.is_none());
    assert!(x.range.contains(1.0) && x.range.contains(0.6001));
    let run = pendulum.simulate(&options.method(Method::Exact)).unwrap();
    let case = run.cases().next().unwrap();
    assert_eq!(case.ending(), Ending::Undecided);
    assert!(case.explanation().contains("no closed form"));
}

#[test]
fn a_formula_defines_its_roots() {
    let run =
        model("x = 0, [](x' = 1) << [](x- = Cos(x-) => x = 0).").simulate(&phases(3)).unwrap();
    let time = run.cases().next().unwrap().phases().last().unwrap().start;
    assert!(time.to_string().starts_with("r1 where r1 = "), "{time}");
    assert!(time.range.low > 0.739_085_133 && time.range.high < 0.739_085_134);
}

#[test]
fn options_win_over_the_comment() {
    let model = model(&format!("// #hylagi -p 3\n{BALL}"));
    let count = |options| model.simulate(&options).unwrap().cases().next().unwrap().phases().len();
    assert_eq!(count(Options::new()), 3);
    assert_eq!(count(phases(5)), 5);
    assert_eq!(count(Options::new().phase_limit(None).time_limit("9/4")), 6);
}

#[test]
fn an_automaton_proves_an_assertion_for_all_time() {
    let model = model(BALL).with_assertion("y <= 5").unwrap();
    let is_proved = |options| {
        model.simulate(&options).unwrap().verdicts().all(|own| own.is_proved_by_automaton)
    };
    assert!(is_proved(phases(20).automaton(true)) && !is_proved(phases(20)));
}

#[test]
fn a_timeout_cuts_a_run_short() {
    let options = phases(usize::MAX).timeout(Duration::from_millis(100));
    let run = model("x = 0, [](x' = 1) << [](x- = 1 => x = 0).").simulate(&options).unwrap();
    assert_eq!(run.cases().next().unwrap().ending(), Ending::ResourceLimit);
}

#[test]
fn the_reports_are_those_of_the_program() {
    for file in ["models/ball_with_hole.hydla", "models/sawtooth.hcc"] {
        let run = Model::from_file(file).unwrap().simulate(&phases(4)).unwrap();
        let (mut text, mut json) = (Vec::new(), Vec::new());
        run.write_text(&mut text).and_then(|()| run.write_json(&mut json)).unwrap();
        for (format, report) in [("hyrose", text), ("json", json)] {
            let mut program = Command::new(env!("CARGO_BIN_EXE_hydla"));
            let printed = program.args([file, "-p4", "--format", format]).output().unwrap().stdout;
            assert_eq!(String::from_utf8(report), String::from_utf8(printed));
        }
    }
}

#[test]
fn faults_are_errors_that_say_where() {
    let ball = model(BALL);
    let refusal = |options| ball.simulate(&options).unwrap_err();
    for (error, expected) in [
        (Model::from_text("a.hydla", "x = 0,\nMISSING.").unwrap_err(), "a.hydla:2:1"),
        (Model::from_file("no/such.hydla").unwrap_err(), "cannot read no/such.hydla"),
        (ball.with_setting("height", "1").unwrap_err(), "height"),
        (ball.with_assertion("y >").unwrap_err(), "--assert:1"),
        (refusal(Options::new().time_limit("-1")), "negative"),
        (refusal(Options::new().resolution(f64::NAN)), "resolution"),
        (refusal(Options::new().jobs(0)), "jobs"),
        (refusal(Options::new().max_cases(0)), "cases"),
    ] {
        assert!(error.to_string().contains(expected), "{error}");
    }
    assert!(model(&format!("SPARE <=> y = 1. {BALL}")).warnings()[0].contains("never used"));
}

#[test]
fn a_deep_model_runs_on_a_small_stack() {
    let deep = format!("[](x = {}t{}).", "Sin(1 + ".repeat(40), ")".repeat(40));
    let walk = move || {
        let run = model(&deep).simulate(&phases(1)).unwrap();
        run.write_json(std::io::sink()).unwrap();
        run.cases().flat_map(|case| case.phases()).count()
    };
    let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(walk).unwrap();
    assert_eq!(thread.join().unwrap(), 1);
}

#[test]
fn models_and_runs_cross_threads() {
    fn shared<T: Send + Sync + 'static>(value: T) -> T {
        std::thread::spawn(|| value).join().unwrap()
    }
    let result: Result<Run, Error> = shared(shared(model(BALL)).simulate(&shared(phases(2))));
    assert_eq!(result.unwrap().cases().len(), 1);
}
