//! Results and faults as plain data.

use std::fs;

use hydla::data::{self, Outcome, SampleKind};
use hydla::{
    ErrorKind, Format, Input, Interval, Model, Options, Problem, Severity, SolveOptions,
    Supervisor, View,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{BALL, SAWTOOTH, model, run, written};

/// Whether `new` has all of `old`.
fn extends(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| extends(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| extends(new, old))
        }
        _ => new == old,
    }
}

/// `tests/released/` holds what version 0.1.0 wrote. Never write those files again.
fn released<T: Serialize + DeserializeOwned>(name: &str) -> T {
    let text = fs::read_to_string(format!("tests/released/{name}.json")).unwrap();
    let read = serde_json::from_str(&text).unwrap_or_else(|error| panic!("{name}: {error}"));
    let again = serde_json::to_value(&read).unwrap();
    assert!(extends(&again, &serde_json::from_str(&text).unwrap()), "{name} became {again}");
    read
}

#[test]
fn released_json_reads_back_and_loses_no_key() {
    let read = released::<data::Run>;
    for name in ["root", "enclosed", "undecided", "stuck", "expansion", "automaton", "pieces"] {
        assert!(!read(name).cases.is_empty());
    }
    // The flights last 1, 1, 1/2, 1/4, ...
    assert!(
        (read("zeno").cases[0].zeno.as_ref().unwrap().estimated_time.unwrap() - 3.0).abs() < 1e-6
    );
    // From the height y the ball lands at the speed √(20·y).
    let verdict = &read("parameters").verdicts[0];
    assert_eq!(verdict.violated[0].shape.hull["y"], Interval { low: 5.0, high: 6.0 });
    assert_eq!(released::<data::Solutions>("solutions").outcome, Outcome::Narrowed);
}

#[test]
fn the_stream_of_json_is_the_data() {
    let short = || Options::new().phase_limit(4).time_limit("3");
    for (text, options) in [
        (&*BALL.replace("y = 5", "0 < y <= 6"), short()),
        (&format!("{BALL} ASSERT(y' > -9)."), short()),
        ("-1 <= a <= 1 & [](a' = 0) & x = Abs(a) & [](x' = 0).", short()),
        ("x = 0, [](x' = 1) << [](x- = Cos(x-) => x = 0). [](0 < u < 1).", short()),
        ("x = 1 & x' = 0, [](x'' = -Sin(x)).", short()),
        ("x = 1 & x = 2.", short()),
        ("x = 0 & [](x' = x^2 + 1/10).", Options::new().phase_limit(0)),
        ("0 < eps < 1 & [](eps' = 0) & x = 1 & [](x' = -eps*x).", short().epsilon(1)),
        (SAWTOOTH, Options::new().automaton(true)),
    ] {
        let run = model(text).simulate(&options).unwrap();
        let read: data::Run = serde_json::from_slice(&written(&run, Format::Json)).unwrap();
        assert_eq!(read, run.data(), "{text}");
    }
}

#[test]
fn an_interval_reads_back_with_the_same_ends() {
    let mut low = 1e-300_f64;
    while low < 1e300 {
        for high in [low.next_up(), f64::INFINITY] {
            let text = serde_json::to_string(&Interval { low, high }).unwrap();
            assert_eq!(serde_json::from_str::<Interval>(&text).unwrap(), Interval { low, high });
        }
        low *= std::f64::consts::E;
    }
    assert!(serde_json::from_str::<Interval>("[2, 1]").is_err());
}

#[test]
fn epsilon_mode_gives_series() {
    let model = model("0 < eps < 1 & [](eps' = 0) & x = 1/(1 - eps) & [](x' = 0).");
    let run = model.simulate(&Options::new().epsilon(1).phase_limit(1)).unwrap();
    let expansion = run.data().expansion.unwrap();
    let x = &expansion.cases[0].pieces[0].phases[0].as_ref().unwrap().values["x"];
    assert!(["peps + 1", "1 + peps"].contains(&x.series.as_str()), "{}", x.series);
    assert_eq!(x.above.as_deref(), Some("1"));
}

#[test]
fn samples_follow_the_trajectory() {
    let view = View::new().variables(["y"]).step("1/4");
    let samples = run(BALL, 2).samples(&view, &Supervisor::new()).unwrap();
    assert_eq!(samples.variables, ["t", "y"]);
    let inner = samples.rows.iter().filter(|row| row.kind == SampleKind::Sample);
    assert_eq!(inner.clone().count(), 3);
    for (row, time) in inner.zip([0.25, 0.5, 0.75]) {
        let height = 5.0 - 5.0 * time * time;
        assert_eq!(row.values, [Some(time), Some(height)]);
        assert!(row.bounds[1].contains(height));
    }
}

#[test]
fn every_report_and_picture_can_be_written() {
    let run = run(&BALL.replace("y = 5", "4 <= y <= 6"), 2);
    for (format, start) in [
        (Format::Text, &b"#=====case 1"[..]),
        (Format::Summary, b"parameters: py in [4, 6]"),
        (Format::Hylagi, b"\n------ Result"),
        (Format::Hydat, b"{\"name\":\"model\""),
        (Format::Csv, b"case,phase,kind,t,y,"),
        (Format::Html, b"<!"),
        (Format::PlotSvg, b"<"),
        (Format::MapPng, b"\x89PNG"),
    ] {
        assert!(written(&run, format).starts_with(start), "{format:?}");
    }
    let view = View::new().variables(["height"]);
    let refusal = run.write(Format::PlotSvg, &view, Vec::new(), &Supervisor::new()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Option);
}

#[test]
fn a_problem_is_solved() {
    let problem = Problem::from_text("problem", "x^2 = 4 & y = x + 1.").unwrap();
    let solutions = problem.solve(&SolveOptions::new()).unwrap();
    let (data, mut json) = (solutions.data(), Vec::new());
    assert_eq!((data.outcome, data.solutions.len()), (Outcome::Solved, 2));
    assert!(
        data.solutions[0].values["y"].contains(-1.0) && data.solutions[1].values["y"].contains(3.0)
    );
    solutions.write(Format::Json, &mut json, &Supervisor::new()).unwrap();
    assert_eq!(serde_json::from_slice::<data::Solutions>(&json).unwrap(), data);
    assert!(problem.solve(&SolveOptions::new().max_boxes(0)).is_err());
}

#[test]
fn a_fault_has_its_place_and_hints() {
    let error = Model::from_text("a.hydla", "INIT <=> x = 0.\n  INTI.").unwrap_err();
    let fault = &error.diagnostics()[0];
    let place = fault.place.as_ref().unwrap();
    assert_eq!((error.kind(), fault.severity), (ErrorKind::Model, Severity::Error));
    assert_eq!((place.file.as_str(), place.line, place.column), ("a.hydla", 2, 3));
    assert_eq!(&place.excerpt[place.marked.clone()], "INTI");
    assert_eq!(fault.hints, ["did you mean `INIT`?"]);
    let read: hydla::Diagnostic = serde_json::from_value(serde_json::json!(fault)).unwrap();
    assert_eq!(read.to_string(), fault.to_string());
    let missing = Model::load(&Input::file("no/such.hydla")).unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::Io(std::io::ErrorKind::NotFound));
    assert_eq!(model(&format!("A <=> x = 1. {BALL}")).diagnostics()[0].severity, Severity::Warning);
}

#[test]
fn the_comment_sets_every_mode() {
    let model = model(&format!("// #hylagi --fha -p3 --max-cases 7 -s 1 --tm s\n{SAWTOOTH}"));
    assert_eq!(model.comment_options(), ["--ha=y", "--phase=3", "--max-cases=7", "--tm=s"]);
    assert!(model.simulate(&Options::new()).unwrap().has_automaton());
    assert!(!model.simulate(&Options::new().automaton(false)).unwrap().has_automaton());
}
