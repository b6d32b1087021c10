//! The hydat file, read as the viewer reads it.

use serde_json::Value;

use crate::program::{RACE, assert_has, example, hydla};
use crate::viewer::evaluate;

fn number(text: &Value, time: f64, parameter: &dyn Fn(&str) -> f64) -> f64 {
    evaluate(text.as_str().unwrap(), &|name| if name == "t" { time } else { parameter(name) })
}

fn ends(range: &Value, parameter: &dyn Fn(&str) -> f64) -> [f64; 2] {
    if let Some(only) = range.get("unique_value") {
        return [number(only, 0.0, parameter); 2];
    }
    [("lower_bounds", f64::NEG_INFINITY), ("upper_bounds", f64::INFINITY)].map(|(side, open)| {
        match &range[side].as_array().unwrap()[..] {
            [] => open,
            [bound] => number(&bound["value"], 0.0, parameter),
            _ => panic!("several bounds on one side"),
        }
    })
}

/// The phases that hold at a parameter point, on all branches.
fn drawn<'a>(file: &'a Value, parameter: &dyn Fn(&str) -> f64) -> Vec<&'a Value> {
    let holds = |cell: &Value| {
        cell.as_object().unwrap().iter().all(|(name, range)| {
            let [low, high] = ends(range, parameter);
            (low..=high).contains(&parameter(name))
        })
    };
    let (mut pending, mut found) = (vec![&file["first_phases"]], Vec::new());
    while let Some(phases) = pending.pop() {
        for phase in phases.as_array().unwrap() {
            if phase["parameter_maps"].as_array().unwrap().iter().any(holds) {
                found.push(phase);
                pending.push(&phase["children"]);
            }
        }
    }
    found
}

fn value_at(file: &Value, variable: &str, time: f64, parameter: f64) -> f64 {
    let at = |text: &Value| number(text, time, &|_| parameter);
    let covers = |phase: &&Value| {
        phase["type"] == "IP"
            && (at(&phase["time"]["start_time"])..at(&phase["time"]["end_time"])).contains(&time)
    };
    at(
        &drawn(file, &|_| parameter).into_iter().find(covers).unwrap()["variable_map"][variable]["unique_value"],
    )
}

#[test]
fn the_viewer_can_read_and_draw_every_model() {
    let bundled = hydla("", "example").out;
    let names = bundled
        .lines()
        .filter_map(|line| line.split(' ').next())
        .filter(|name| !name.contains('.'));
    let awkward = [
        "x = 0 & [](x' = -Abs(Sin(t)) - E^(-t^2)*t).",
        "x = 1/7^400 & [](x' = -x).",
        "1 < a < 2 & c = 0 & [](a' = 0). [](c' = 1) << [](c-^5 + c- = a => c = 0).",
        "0 < a < b < 1 & [](a' = 0 & b' = 0) & [](x = -(a + b)^2 * 2^(t^2)).",
        "x = 0 & [](x' = 1) & [](x- = 1 => x = 0).",
    ];
    for model in names.map(example).chain(awkward.map(String::from)) {
        let file = hydla(&model, "-p 6 -t 6 --format hydat").json();
        for fraction in [0.13, 0.58, 0.91] {
            let parameter = |name: &str| {
                let [low, high] =
                    ends(&file["parameters"][name], &|name| panic!("a global bound has {name}"));
                low + (high - low) * if name.starts_with("p[a") { fraction / 2.0 } else { fraction }
            };
            let phases = drawn(&file, &parameter);
            let leaves = phases.iter().filter(|phase| phase["simulation_state"] != "SIMULATED");
            assert!(leaves.count() > 0, "nothing at {fraction} of {model}");
            for phase in phases {
                let times = phase["time"]
                    .as_object()
                    .unwrap()
                    .values()
                    .map(|time| number(time, 0.0, &parameter));
                let time = times.fold(f64::INFINITY, f64::min) + 1e-3;
                for (name, range) in phase["variable_map"].as_object().unwrap() {
                    assert!(file["variables"].as_array().unwrap().contains(&name.as_str().into()));
                    assert!(
                        number(&range["unique_value"], time, &parameter).is_finite(),
                        "{name} of {model}"
                    );
                }
            }
        }
    }
}

#[test]
fn exact_values_survive_the_viewers_grammar() {
    let ran = hydla(&example("ball"), "--format hydat");
    assert_eq!(ran.err, "");
    let since = 2.0 - 2f64.sqrt();
    let height = 8.0 * 2f64.sqrt() * since - 5.0 * since * since;
    assert!((value_at(&ran.json(), "y", 2.0, 0.0) - height).abs() < 1e-12);
    let race = hydla(RACE, "-t 1 --format hydat").json();
    assert_eq!([1.5, 4.0].map(|speed| value_at(&race, "x", 0.75, speed)), [1.125, 2.0]);
}

#[test]
fn an_enclosed_flow_is_approximated_closely_and_says_so() {
    let ran = hydla("x = 0 & [](x' = 1 - x^2).", "-t 4 --method interval --format hydat");
    assert_has(&ran.err, "approximate");
    let file = ran.json();
    for time in (0..40).map(|step| f64::from(step) / 10.0) {
        assert!((value_at(&file, "x", time, 0.0) - time.tanh()).abs() < 1e-5, "at {time}");
    }
}

#[test]
fn a_stuck_case_and_a_skipped_branch_have_their_states() {
    let stuck = hydla("x = 0 & [](x' = 1) & [](x- = 1 => x = 0).", "--format hydat").json();
    let states: Vec<_> =
        drawn(&stuck, &|_| 0.0).iter().map(|phase| &phase["simulation_state"]).collect();
    assert_eq!(states, ["SIMULATED", "SIMULATED", "INCONSISTENCY"]);
    assert_has(&hydla(&example("ball_with_hole"), "--fno-nd --format hydat").out, "NOT_SIMULATED");
}

#[test]
fn a_parameter_with_one_value_has_equal_global_bounds() {
    let ran = hydla("0 <= a <= 1 & a^2 >= 1 & [](a' = 0).", "-t 1 --format hydat");
    let range = &ran.json()["parameters"]["p[a, 0, 1]"];
    assert_eq!((range.get("unique_value"), ends(range, &|_| f64::NAN)), (None, [1.0, 1.0]));
    assert_has(&ran.err, "equal bounds");
}

#[test]
fn the_first_variable_can_be_plotted() {
    for (model, first, note) in [
        ("x = 0 & [](x' = 1).", "x", ""),
        ("x = 0 & [](x' = 1) & [](x- > 1 => a = 1).", "x", "lists `x` first"),
        ("a_b = 0 & z = 0 & [](a_b' = 1 & z' = 2).", "z", "cannot plot `a_b`"),
        ("a_1 = 3 & [](a_1' = 1).", "a1", "repeats `a_1` as `a1`"),
        ("\\c.(c = 3 & [](c' = 1)).", "c1", "repeats"),
        ("[](t > 1 => a = 1).", "t", "lists `t` first"),
    ] {
        let ran = hydla(model, "-t 2 --format hydat");
        let file = ran.json();
        assert_eq!(file["variables"][0], first, "{model}");
        assert!(
            ran.err.contains(note) && ran.err.contains("hydat") != note.is_empty(),
            "{}",
            ran.err
        );
        let has_value = |phase: &&Value| phase["variable_map"].get(first).is_some();
        assert!(first == "t" || drawn(&file, &|_| 0.0).iter().all(has_value), "{model}");
    }
}

#[test]
fn the_viewer_can_step_through_every_flow() {
    // Each flight is a thousandth of the one before.
    let ball = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/1000).";
    let open = ball.replace("y = 5 & y' = 0", "y = 0 & 4 <= y' <= 6");
    for model in [ball, &open] {
        let ran = hydla(model, "-p 18 --format hydat");
        assert_has(&ran.err, "too short for the viewer");
        let (file, mut lengths) = (ran.json(), Vec::new());
        for phase in drawn(&file, &|_| 5.0).iter().filter(|phase| phase["type"] == "IP") {
            let [start, end] =
                ["start_time", "end_time"].map(|key| number(&phase["time"][key], 0.0, &|_| 5.0));
            assert!(end == start || start + (end - start) / 1000.0 > start, "{start} to {end}");
            lengths.push(end - start);
        }
        assert!(lengths[0] == 1.0 && lengths[3] > 0.0 && lengths[8] == 0.0, "{lengths:?}");
    }
}
