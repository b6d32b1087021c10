//! What the text and JSON reports say.

use serde_json::json;

use crate::program::{RACE, SAWTOOTH, assert_has, example, hydla};

#[test]
fn json_has_the_conditions_phases_and_verdict() {
    let result = hydla(RACE, "-t 1 --assert x<2 --format json").json();
    let [slow, fast] = &result["cases"].as_array().unwrap()[..] else { panic!("{result}") };
    assert_eq!((&slow["end"], &fast["end"]), (&json!("time_limit"), &json!("assertion_failed")));
    assert_eq!(slow["box"], json!({"x'": [1.0, 2.0]}));
    assert_eq!(slow["final"]["x"], json!([1.0, 2.0]));
    assert_eq!((&slow["share"], &fast["share"]), (&json!(0.25), &json!(0.75)));
    assert_eq!(fast["cells"][0]["x'"]["low"], json!({"exact": "2", "closed": false}));
    assert_eq!(fast["phases"][1]["values"]["x"]["exact"], "px'*t");
    assert_eq!(fast["phases"][1]["end"]["exact"], "2/px'");
    let verdict = &result["verdicts"][0];
    assert_eq!(verdict["status"], "violated");
    assert_eq!(verdict["safe"][0]["condition"], "px' in [1, 2]");
    assert_eq!(verdict["counterexample"]["point"]["x'"]["exact"], "3");
    assert_eq!(verdict["counterexample"]["time"]["exact"], "2/3");
}

#[test]
fn a_later_parameter_of_the_same_quantity_has_its_own_name() {
    let model = "c = 0 & 0 < x < 1. [](c' = 1). [](x' = 0) << [](c- = 1 => 2 < x < 3).";
    let boxes = &hydla(model, "-t 2 --format json").json()["cases"][0]["box"];
    assert_eq!(*boxes, json!({"x": [0.0, 1.0], "x@3": [2.0, 3.0]}));
    assert_has(&hydla(model, "-t 2").out, "px   : (0, 1)\npx_3 : (2, 3)");
}

#[cfg(unix)]
#[test]
fn the_replay_line_runs_the_counterexample_in_a_shell() {
    use std::process::Command;

    use crate::program::{HYDLA, Ran};

    let folder = tempfile::tempdir().unwrap();
    let file = "it's a $race.hydla";
    std::fs::write(folder.path().join(file), RACE).unwrap();
    let arguments = [file, "-t", "2 * Pi", "--assert", "-x' != 0 | t > 1", "--set", "x'=1..4"];
    let first = Ran::of(Command::new(HYDLA).current_dir(&folder).args(arguments).output().unwrap());
    let line = first.out.lines().find_map(|line| line.strip_prefix("  replay: hydla")).unwrap();
    let script = format!("\"$0\" {line} --format json");
    let again = Ran::of(
        Command::new("sh").current_dir(&folder).args(["-c", &script, HYDLA]).output().unwrap(),
    );
    let cases = &again.json()["cases"];
    assert_eq!((again.status, cases.as_array().unwrap().len()), (1, 1));
    assert_eq!((&cases[0]["end"], &cases[0]["box"]), (&json!("assertion_failed"), &json!({})));
}

#[test]
fn shares_follow_the_area_and_an_unbounded_range_has_none() {
    let disc = "0 < a < 1 & 0 < b < 1 & [](a' = 0 & b' = 0). ASSERT(a^2 + b^2 < 1).";
    let share = hydla(disc, "--format json").json()["verdicts"][0]["safe"][0]["share"].as_f64();
    assert!((share.unwrap() - std::f64::consts::FRAC_PI_4).abs() < 1e-3);
    let ray = hydla("a > 0 & [](a' = 0). ASSERT(a < 1).", "--format json").json();
    assert_eq!(ray["verdicts"][0]["safe"][0]["share"], json!(null));
}

#[test]
fn each_ending_is_explained() {
    let ball = example("ball");
    for (model, arguments, wanted) in [
        (
            "x = 0.\n[](x' = 1).\n[](x- = 1 => x = 0).",
            "",
            &["stuck at t = 1", "<stdin>:2:4", "<stdin>:3:14", "no priority over its flow"][..],
        ),
        ("x = 1 & [](x' = x^2).", "-t 2", &["undecided from t", "beyond all bounds", "hint:"]),
        (&ball, "-p 20", &["Zeno", "12.7279", "an estimate"]),
        (SAWTOOTH, "--max-phases 8", &["cap of 8 phases", "--max-phases"]),
        (RACE, "-t 3 --fno-nd --set x'=1/2..5 --assert x<=2", &["on the followed branch"]),
        ("x = 0 & [](x' = 1). ASSERT(x >= 0).", "", &["holds for all time"]),
    ] {
        let out = hydla(model, arguments).out;
        wanted.iter().for_each(|wanted| assert_has(&out, wanted));
    }
}

#[test]
fn under_constrained_quantities_are_named() {
    let err = hydla("[](x' = 1). [](y > z).", "-t 1").err;
    assert_has(&err, "x has no initial value");
    assert_has(&err, "y is under-constrained");
}

#[test]
fn a_root_without_a_formula_is_defined_once() {
    let out = hydla("c = 0. [](c' = 1) << [](c- = Cos(c-) => c = 0).", "-p 7").out;
    assert_eq!(out.matches("r1 = the zero of").count(), 1, "{out}");
    // The fixed point of the cosine is 0.7390851.
    assert_has(&out, "time : 3*r1 ≈ 2.217255");
}

#[test]
fn a_parameter_that_a_case_fixes_is_substituted() {
    let model = "0 <= a <= 2 & x = a & [](a' = 0). [](x' = a) << [](a = 1 => x' = 5).";
    assert_has(&hydla(model, "-t 1").out, "x    : 1 + 5*t");
}

#[test]
fn comments_choose_the_quantities_that_are_shown() {
    let shown = |comment: &str| {
        let out = hydla(&format!("// {comment}\n{SAWTOOTH}"), "-p 2").out;
        (out.contains("\nf    :"), out.contains("\nf'   :"))
    };
    assert_eq!(shown("#omit f'"), (true, false));
    assert_eq!(shown("#output f'"), (false, true));
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let model = example("balloon_design");
    for format in ["hyrose", "json", "hydat"] {
        let with = |jobs| hydla(&model, &format!("--format {format} --jobs {jobs}")).out;
        assert_eq!(with(1), with(4));
    }
}
