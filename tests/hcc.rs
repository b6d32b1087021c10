//! Hybrid cc programs, run through the command line.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

fn hydla(arguments: &[&str], input: &str) -> Output {
    let mut child = Command::new(env!("CARGO_BIN_EXE_hydla"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

fn cases(arguments: &[&str], program: &str) -> Vec<Value> {
    let output = hydla(&[arguments, &["--format", "json"]].concat(), program);
    let report: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    report["cases"].as_array().unwrap().clone()
}

fn only(mut cases: Vec<Value>) -> Value {
    assert_eq!(cases.len(), 1, "{cases:?}");
    cases.remove(0)
}

fn run(program: &str, time: &str) -> Value {
    only(cases(&["-t", time], program))
}

fn model(name: &str) -> Vec<Value> {
    cases(&[&format!("models/{name}.hcc")], "")
}

fn middle(interval: &Value) -> f64 {
    (interval[0].as_f64().unwrap() + interval[1].as_f64().unwrap()) / 2.0
}

fn assert_near(interval: &Value, expected: f64) {
    assert!((middle(interval) - expected).abs() < 1e-7, "{interval} is not {expected}");
}

fn assert_events(case: &Value, expected: &[f64]) {
    let events = case["events"].as_array().unwrap();
    assert_eq!(events.len(), expected.len(), "{events:?}");
    events.iter().zip(expected).for_each(|(event, &time)| assert_near(event, time));
}

fn signals(case: &Value, phase: usize) -> &Value {
    &case["phases"][phase]["signals"]
}

/// Checks the times of the point phases that hold a signal.
fn assert_told(case: &Value, signal: &str, expected: &[f64]) {
    let has_signal = |(point, _): &(usize, &Value)| {
        signals(case, 2 * point).as_array().unwrap().contains(&json!(signal))
    };
    let events = case["events"].as_array().unwrap().iter().enumerate();
    let times: Vec<_> = events.filter(has_signal).map(|(_, time)| time).collect();
    assert_events(&json!({ "events": times }), expected);
}

fn many(count: usize, agent: impl Fn(usize) -> String) -> String {
    (1..=count).map(agent).collect::<Vec<_>>().join(", ")
}

#[test]
fn small_models_give_their_reports() {
    for name in ["sawtooth", "furnace", "cat_wins", "mouse_wins", "uncertain_chase"] {
        let output = hydla(&[&format!("models/{name}.hcc")], "");
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        insta::with_settings!({snapshot_path => "../snapshots", omit_expression => true}, {
            insta::assert_snapshot!(name, String::from_utf8_lossy(&output.stdout));
        });
    }
}

#[test]
fn the_furnace_switches_at_2_10_and_12() {
    let case = only(model("furnace"));
    assert_told(&case, "switch_off", &[2.0, 12.0]);
    assert_told(&case, "switch_on", &[0.0, 10.0]);
    assert_near(&case["final"]["temp"], 29.5);
}

#[test]
fn the_outer_watchdog_wins_a_tie() {
    for (name, winner) in [("cat_wins", "wincat"), ("mouse_wins", "winmouse")] {
        let case = only(model(name));
        assert_events(&case, &[0.0, 5.0, 10.0]);
        assert_eq!(signals(&case, 4), &json!([winner]));
    }
}

#[test]
fn the_mouse_always_wins_if_the_cat_is_less_than_twice_as_fast() {
    for (speeds, status) in [("vm=11.1..12", 0), ("vm=11..12", 1)] {
        let arguments = ["models/uncertain_chase.hcc", "--assert", "!wincat", "--set", speeds];
        assert_eq!(hydla(&arguments, "").status.code(), Some(status));
    }
}

#[test]
fn billiard_balls_collide_rebound_and_drop() {
    // Under drag, a ball that starts at speed v has gone d at the time -10 log(1 - d / 10 v).
    let time = |left: f64| -10.0 * left.ln();
    let (impact, case) = (time(1.0 - 8.0 / 100.0), only(model("billiards")));
    assert_told(&case, "cue.Hit", &[impact, impact + time(1.0 - 5.8 / 44.16)]);
    assert_told(&case, "red.Pocketed", &[impact + time(1.0 - 17.0 / 73.6)]);
    assert_eq!(case["end"], "time_limit");
}

#[test]
fn predators_keep_the_invariant_of_each_mode() {
    let case = only(model("predator_prey"));
    assert_eq!((&case["end"], signals(&case, 3)), (&json!("time_limit"), &json!(["famine"])));
    let first = only(cases(&["models/predator_prey.hcc", "-p", "3"], ""));
    let invariant = |x: f64, y: f64| 0.02 * x - 0.1 * x.ln() + 0.04 * y - 0.08 * y.ln();
    assert_near(&first["final"]["prey"], 4.0);
    assert!(
        (invariant(4.0, middle(&first["final"]["predators"])) - invariant(8.0, 2.0)).abs() < 1e-9
    );
}

#[test]
fn sheets_wait_at_the_clutch_and_leave() {
    let case = only(model("paper_path"));
    assert_eq!(case["end"], "time_limit");
    // 0.8 until the clutch starts, 30 at speed 30 to the fuser, and a sheet's length at speed 35.
    for (sheet, start) in [(1, 0.0), (2, 2.5), (3, 5.0)] {
        assert_told(&case, &format!("S${sheet}.done"), &[start + 0.8 + 1.0 + 0.6]);
    }
}

#[test]
fn each_stable_extension_is_a_case() {
    let found = cases(&[], "main :: if a else b, if b else a, if c else d, if d then e.");
    let mut stores: Vec<_> = found.iter().map(|case| signals(case, 0).to_string()).collect();
    stores.sort();
    assert_eq!(stores, [r#"["a","d","e"]"#, r#"["b","d","e"]"#]);
}

#[test]
fn a_default_without_an_extension_is_named() {
    let choices = many(30, |n| format!("if a{n} else b{n}, if b{n} else a{n}"));
    for (rest, default) in [
        ("true", "if z else z"),
        (&choices, "if z else z"),
        ("x = 1", "if z else x = 2"),
        ("x = 0", "do always x' = 1 watching x = 1"),
    ] {
        let case = run(&format!("main :: {rest}, {default}."), "2");
        assert_eq!(case["end"], "inconsistent");
        assert!(case["details"][0].as_str().unwrap().contains(default), "{case}");
    }
}

#[test]
fn a_default_is_not_a_negation() {
    let case = run("main :: if x > 0 then a, if x <= 0 then b, if x > 0 else c.", "1");
    assert_eq!(signals(&case, 0), &json!(["c"]));
}

#[test]
fn independent_defaults_need_no_guesses() {
    let ramp = "ramp(Top) :: new x in (x = 0, hence if prev(x = Top) then x = 0 else x' = 1).";
    let case = run(&format!("{ramp} main :: {}.", many(60, |n| format!("ramp({n})"))), "5/2");
    assert_events(&case, &[0.0, 1.0, 2.0]);
}

#[test]
fn endless_work_ends_with_a_reason() {
    let choices = many(30, |n| format!("if a{n} else b{n}, if b{n} else a{n}"));
    for program in
        ["p :: p. main :: p.", "main :: if a else (main, main).", &format!("main :: {choices}.")]
    {
        let found = cases(&["-p", "1"], program);
        assert!(found.iter().any(|case| case["end"] == "undecided"), "{program}");
    }
}

#[test]
fn recursion_computes_within_an_instant() {
    let factorial = "f(N, R) :: if N = 0 then R = 1 else new q in (f(N - 1, q), R = N * q).";
    assert_near(&run(&format!("{factorial} main :: always f(5, x)."), "1")["final"]["x"], 120.0);
}

#[test]
fn a_bounce_has_one_trajectory() {
    for flow in [
        "if prev(y = 0) then y' = -prev(y') / 2 else y'' = -2",
        "if y = 0 then y' = -prev(y') / 2, if y > 0 then y'' = -2",
        "y' = v, if y = 0 then v = -prev(v) / 2, if y > 0 then v' = -2",
    ] {
        let case = run(&format!("main :: y = 4, y' = 0, always (cont(y), {flow})."), "9/2");
        assert_events(&case, &[0.0, 2.0, 4.0]);
    }
}

#[test]
fn asks_may_select_their_own_flow() {
    let case = run("main :: x = 0, always (if x < 5 then x' = 1, if x >= 5 then x' = 0).", "7");
    assert_near(&case["final"]["x"], 5.0);
    let chatter = "main :: x = 1, always (cont(x), if x > 0 then x' = -1, if x < 0 then x' = 1).";
    assert_eq!(run(chatter, "2")["end"], "undecided");
}

#[test]
fn whenever_needs_a_first_instant() {
    let case = run("main :: x = 0, always x' = 1, whenever x > 1 do a, whenever x >= 2 do b.", "3");
    assert_told(&case, "a", &[]);
    assert_told(&case, "b", &[2.0]);
}

#[test]
fn a_wait_counts_only_its_own_time() {
    let case = run("main :: x = 0, always x' = 1, time wait 2 do ring on x < 1 or x > 3.", "5");
    assert_told(&case, "ring", &[4.0]);
}

#[test]
fn a_range_splits_an_ask_even_in_a_new_object() {
    let program = "main :: wait 1 do new S in (1 <= S.v <= 3, if S.v > 2 then fast else slow).";
    let found = cases(&["-t", "2"], program);
    assert_eq!(found.len(), 2);
    for case in &found {
        let expected = if signals(case, 2) == &json!(["fast"]) { 2.5 } else { 1.5 };
        assert_near(&case["box"]["S$1.v"], expected);
    }
}

#[test]
fn an_argument_keeps_its_range() {
    let case = run("runner(V) :: x = 0, always x' = V. main :: 9 <= v <= 11, runner(v).", "2");
    assert_eq!(case["final"]["x"], json!([18.0, 22.0]));
}

#[test]
fn new_covers_the_rest_of_a_list_unless_bracketed() {
    assert_eq!(signals(&run("main :: new a in b, a.", "1"), 0), &json!(["a$1", "b"]));
    assert_eq!(signals(&run("main :: new a in (b), a.", "1"), 0), &json!(["a", "b"]));
}

#[test]
fn strings_and_symbols_are_in_the_store() {
    let case =
        run(r#"main :: mode = "up", gear = low, if mode = "up", gear != high then go."#, "1");
    assert_eq!(signals(&case, 0), &json!(["gear = low", "go", r#"mode = "up""#]));
    assert_eq!(run(r#"main :: mode = "up", mode = "down"."#, "1")["end"], "inconsistent");
}

#[test]
fn forall_sees_later_instances_and_overridden_methods() {
    let program = "Pet = () [Speak] { Speak = () { hum(Self) } }.
        Dog = Pet() [] { Speak = () { bark(Self) } }.
        main :: Pet(tom), wait 1 do Dog(rex), wait 2 do forall Pet(P) do P.Speak().";
    let case = run(program, "3");
    assert_told(&case, "hum(tom)", &[2.0]);
    assert_told(&case, "bark(rex)", &[2.0]);
    assert_told(&case, "hum(rex)", &[]);
}

#[test]
fn a_procedure_restarts_itself_with_a_vector() {
    let program = "puck(P, V) :: do hence P.vel = V watching Turn, hence P.pos' = P.vel,
          whenever Turn do puck(P, P.next).
        main :: p.pos = (0, 0), puck(p, (2, 1)),
          always if |p.pos.x| = 4 then (Turn, p.next = (-p.vel.x, p.vel.y)).";
    let case = run(program, "7");
    assert_told(&case, "Turn", &[2.0, 6.0]);
    assert_near(&case["final"]["p.pos.x"], -2.0);
}

#[test]
fn dead_locals_are_reused() {
    let case = run("main :: always new y in y = 1, tick. tick :: wait 1 do tick.", "200");
    let text = case.to_string();
    assert!(text.contains("wait$2") && !text.contains("wait$4") && !text.contains("y$4"));
}

#[test]
fn settings_replace_starts_and_constants() {
    let program = "#define K 2\nmain :: x = 0, always (x' = K + v, v = 1).";
    let settings = ["-t", "1", "--set", "K=3", "--set", "x=10", "--set", "v=0..2"];
    assert_eq!(only(cases(&settings, program))["final"]["x"], json!([13.0, 15.0]));
}

#[test]
fn faults_have_their_place() {
    for (program, place, message) in [
        ("main :: x = 0 always x' = 1.", "1:15", "unexpected `always`"),
        ("main :: (a, b.", "1:9", "never closed"),
        ("p(X) :: a. main :: p.", "1:20", "takes 1 argument"),
        ("main :: a.\nmain :: b.", "2:1", "defined twice"),
        ("p(X) :: a.", "1:1", "no `main`"),
        ("main :: forall X : X > 0. a.", "1:20", "lists the values"),
        (&format!("main :: {}a.", "hence ".repeat(5000)), "1:", "nested deeper"),
    ] {
        let output = hydla(&["check", "-"], program);
        let text = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{text}");
        assert!(text.contains(place) && text.contains(message), "{text}");
    }
}

#[test]
fn the_negation_of_an_undefined_relation_holds() {
    let case = run("main :: x = -1, always dot(x) = 1, always if !(sqrt(x) >= 0) then Below.", "2");
    assert_eq!(case["phases"][1]["signals"], json!(["Below"]));
    assert_eq!(case["phases"][3]["signals"], json!([]));
}
