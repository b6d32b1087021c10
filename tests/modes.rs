//! Epsilon mode and hybrid automata, through the command line.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::{Value as Json, json};

const POSITIVE: &str = "0 < eps < 1 & [](eps' = 0)";
const BOTH_SIDES: &str = "-1 < eps < 1 & [](eps' = 0)";
const SAWTOOTH: &str = "x = 0, [](x' = 1) << [](x- = 1 => x = 0).";

fn hydla(model: &str, arguments: &[&str]) -> Output {
    let mut child = Command::new(env!("CARGO_BIN_EXE_hydla"))
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(model.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

fn text(model: &str, arguments: &[&str]) -> String {
    String::from_utf8(hydla(model, arguments).stdout).unwrap()
}

fn run(model: &str, arguments: &[&str]) -> Json {
    serde_json::from_str(&text(model, &[arguments, &["--format", "json"]].concat())).unwrap()
}

fn ball(start: &str) -> String {
    format!("{start} & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -4/5 * y'-).")
}

fn expanded(run: &Json, case: usize, phase: usize) -> &Json {
    &run["expansion"]["cases"][case]["pieces"][0]["phases"][phase]
}

/// The status of an assertion, and whether it is proved for all time.
fn verdict(model: &str, assertion: &str, phases: &str) -> (String, bool) {
    let run = run(model, &["--fha", "--assert", assertion, "-p", phases]);
    let verdict = &run["verdicts"][0];
    (verdict["status"].as_str().unwrap().into(), verdict["for_all_time"] == true)
}

fn is_proved(model: &str, assertion: &str) -> bool {
    verdict(model, assertion, "40") == ("holds".into(), true)
}

#[test]
fn times_and_values_are_cut_to_the_order() {
    // From the height 5·(1 + eps) the ball lands at √(1 + eps), at ten times that speed.
    let run = run(&format!("{POSITIVE}, {}", ball("y = 5 + 5*eps")), &["-e2", "-p3"]);
    let bounce = expanded(&run, 0, 2);
    assert_eq!(
        bounce["start"],
        json!({"series": "1 + peps/2 - peps^2/8", "below": null, "above": "1"})
    );
    assert_eq!(bounce["values"]["y'"]["series"], "8 + 4*peps - peps^2");
}

#[test]
fn a_flow_is_expanded_at_a_fixed_time() {
    // After the reset at 1 + eps, x = (t - 1 - eps)².
    let model = format!("{POSITIVE}, z = 0, [](x = z^2), [](z' = 1) << [](z- = 1 + eps => z = 0).");
    let run = run(&model, &["-e0", "-p4"]);
    assert_eq!(expanded(&run, 0, 3)["values"]["x"]["series"], "1 - 2*t + t^2");
}

#[test]
fn an_order_above_the_cut_still_decides() {
    let model = format!(
        "{POSITIVE}, x = 0 & y = 0, [](x' = 1), \
         [](y' = 0) << ([](x- = 1 + eps^3 => y = 1), [](x- = 1 => y = 2))."
    );
    let run = run(&model, &["-e1"]);
    assert_eq!(expanded(&run, 0, 2)["values"]["y"]["series"], "2");
    assert_eq!(expanded(&run, 0, 4)["values"]["y"]["series"], "1");
    assert_eq!(expanded(&run, 0, 4)["start"]["series"], "1");
}

#[test]
fn only_the_branches_next_to_zero_are_followed() {
    let model = format!(
        "{BOTH_SIDES}, [](eps < -1/2 => x = 1), [](-1/2 <= eps < 0 => x = 2), \
         [](eps = 0 => x = 3), [](0 < eps < 1/4 => x = 4), [](eps >= 1/4 => x = 5)."
    );
    let run = run(&model, &["-e1"]);
    let boxes: Vec<_> =
        run["cases"].as_array().unwrap().iter().map(|case| &case["box"]["eps"]).collect();
    let ends: Vec<_> =
        boxes.iter().map(|own| [0, 1].map(|end| own[end].as_f64().unwrap())).collect();
    assert_eq!(ends, [[-0.5, 0.0], [0.0, 0.0], [0.0, 0.25]]);
}

#[test]
fn singular_values_have_singular_limits() {
    let model = format!("{POSITIVE}, [](x = 1/(eps + eps^2) & y = (4*eps + eps^2)^(1/2)).");
    let run = run(&model, &["-e1"]);
    let values = &expanded(&run, 0, 0)["values"];
    assert_eq!(
        values["x"],
        json!({"series": "(1 - peps + peps^2)/peps", "below": null, "above": "Infinity"})
    );
    assert_eq!(values["y"], json!({"series": "2*peps^(1/2)", "below": null, "above": "0"}));
}

#[test]
fn limits_that_differ_are_given_for_each_side() {
    let report =
        text(&format!("{BOTH_SIDES}, [](x = Floor(eps))."), &["-e1", "-p1", "--format", "hylagi"]);
    assert!(report.contains("Limit(x)\t: -1\n") && report.contains("Limit(x)\t: 0\n"), "{report}");
    let report = text(
        &format!("{BOTH_SIDES} & eps != 0, [](x = 1/eps)."),
        &["-e1", "-p1", "--format", "hylagi"],
    );
    assert!(report.contains("Limit(x)+\t: Infinity\nLimit(x)-\t: -Infinity\n"), "{report}");
    assert!(report.contains("expansion to order 1"));
}

#[test]
fn epsilon_mode_says_what_a_model_lacks() {
    for (start, message) in [
        ("z = 1", "a variable named `eps`"),
        ("1 < eps < 2 & [](eps' = 0)", "reaches 0"),
        ("[](eps = 1)", "a range of values"),
    ] {
        let output = hydla(&format!("{start}, {SAWTOOTH}"), &["-e1", "-p4"]);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(message), "{start}");
    }
}

#[test]
fn a_ball_stays_below_its_start_for_all_time() {
    for start in ["0 < y <= 10", "5 <= y <= 10", "y = 10"] {
        assert!(is_proved(&ball(start), "[](y <= 10)"), "{start}");
    }
    let report = text(&ball("0 < y <= 10"), &["--fha", "--assert", "y <= 10"]);
    assert!(
        report.starts_with("digraph") && report.contains("n4 -> n3 [label=\"y- = 0\"]"),
        "{report}"
    );
    assert!(report.contains("holds for all time") && report.contains("Zeno"), "{report}");
}

#[test]
fn periodic_models_close_without_generalising() {
    let triangle = "x = 0 & v = 1, [](x' = v), [](v' = 0) << [](x-^2 = 1 => v = -v-).";
    let thermostat = "0 <= x <= 1 & on = 1, [](x' = 3*on - 1 - x), \
                      [](on' = 0) << ([](x- = 3/2 => on = 0), [](x- = -1/2 => on = 1)).";
    let redrawn = "x = 0, [](x' = 1) << [](x- = 1 => 0 <= x <= 1/2).";
    for model in [SAWTOOTH, triangle, thermostat, redrawn] {
        let run = run(model, &["--fha", "--assert", "-1 <= x <= 3/2"]);
        assert_eq!(run["verdicts"][0]["for_all_time"], true, "{model}");
        assert_eq!(
            (&run["cases"][0]["end"], &run["cases"][0]["loop"]),
            (&json!("time_limit"), &json!(true))
        );
        assert!(
            run["automaton"]["nodes"]
                .as_array()
                .unwrap()
                .iter()
                .all(|node| node["generalised"] == false)
        );
    }
}

#[test]
fn what_fails_beyond_the_limit_is_not_proved() {
    let counter = "x = 0 & n = 0, ([](x' = 1), [](n' = 0)) << [](x- = 1 => x = 0 & n = n- + 1).";
    let gaining = "0 < y <= 1 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -101/100 * y'-).";
    let timed = "x = 0, [](x' = 1) << ([](x- = 1 & t < 50 => x = 0)).";
    let delayed = "x = 0, [](x' = 1) << [](x- = 1 => \\z.(z = Floor(t/50) & x = 2*z)).";
    let latched = "x = 0 & n = 0, ([](x' = 1), [](n' = 0)) << [](x- = 1 => x = 0 & n = n-/2 + 1).";
    for (model, assertion) in [
        (counter, "n < 100"),
        (gaining, "y <= 10"),
        (timed, "x <= 1"),
        (delayed, "x <= 1"),
        (SAWTOOTH, "x + t < 100"),
        (latched, "n < 2 - 1/2^60"),
        (&ball("y = 10"), "y > 0 | y'^2 > 1/10^9"),
    ] {
        assert_eq!(verdict(model, assertion, "20"), ("holds".into(), false), "{model}");
        assert_eq!(verdict(model, assertion, "400"), ("violated".into(), false), "{model}");
    }
    assert!(is_proved(latched, "n < 2") && is_proved(counter, "n >= 0"));
}

#[test]
fn a_family_never_refutes() {
    // The count is whole, which no range of it shows.
    let counter = "x = 0 & n = 0, ([](x' = 1), [](n' = 0)) << [](x- = 1 => x = 0 & n = n- + 1).";
    assert_eq!(verdict(counter, "n != 100 + 1/2", "30"), ("holds".into(), false));
}

#[test]
fn an_enclosed_state_closes_no_loop() {
    let pendulum = "x = 1 & x' = 0, [](x'' = -Sin(x)) << [](x- = 0 => x' = -x'-).";
    assert_eq!(verdict(pendulum, "x < 2", "8"), ("holds".into(), false));
}

#[test]
fn each_assertion_has_its_own_proof() {
    let run =
        run(&ball("0 < y <= 10"), &["--fha", "-p9", "--assert", "y <= 9", "--assert", "y >= 0"]);
    assert_eq!(run["verdicts"][0]["status"], "violated");
    assert_eq!(run["verdicts"][1]["for_all_time"], true);
}
