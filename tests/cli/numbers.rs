//! The reports for people, the numbers of phases, and replay lines.

use crate::program::{RACE, Ran, SAWTOOTH, assert_has, example, hydla};

/// Each period takes a time of its own, and then adds that to `sum`.
const JITTER: &str = "c = 0 & d = 1 & sum = 0.
    [](c' = 1 & d' = 0 & sum' = 0) << [](c- = d- => c = 0 & sum = sum- + d- & 1 <= d <= 2).";

/// The cells of each line of a table.
fn cells(text: &str) -> Vec<Vec<&str>> {
    let cells = text.lines().map(|line| line.split("  ").map(str::trim));
    cells.map(|line| line.filter(|cell| !cell.is_empty()).collect()).collect()
}

fn replay(ran: &Ran) -> &str {
    ran.out.lines().find_map(|line| line.strip_prefix("  replay: hydla ")).unwrap()
}

#[test]
fn the_table_has_the_times_what_fired_and_the_values() {
    // It lands at √2 and leaves at 8·√2. At t = 2, y = 36·√2 - 46 and y' = 18·√2 - 20.
    let out = hydla(&example("ball"), "-t 2 --events").out;
    let expected = [
        ["phase", "time", "event", "y", "y'"],
        ["1", "0", "start", "10", "0"],
        ["3", "≈1.414214", "BOUNCE", "0", "≈11.31371"],
        ["4", "2", "time limit", "≈4.911688", "≈5.455844"],
    ];
    assert_eq!(cells(&out)[..4], expected);
    let chosen = hydla(&example("ball"), "-t 2 --events --vars y'',z");
    assert_eq!(cells(&chosen.out)[2], ["3", "≈1.414214", "BOUNCE", "-"]);
    assert_has(&chosen.err, "leaves out `z`");
}

#[test]
fn a_table_covers_all_the_points_of_its_case() {
    // A speed in (2, 5] reaches 2 at a time in [2/5, 1).
    let out = hydla(RACE, "-t 1 --events").out;
    assert_has(&out, "case 2 of 2 (75%): px' in (2, 5]");
    assert!(cells(&out).contains(&vec!["3", "[≈0.4, 1]", "x- = 2", "2", "0"]), "{out}");
}

#[test]
fn a_summary_of_one_case_has_its_events_and_final_values() {
    let out = hydla(SAWTOOTH, "-t 100.25 --summary").out;
    let lines = cells(&out);
    assert_eq!(lines[1], ["3", "1", "f- = 1"]);
    assert!(lines.contains(&vec!["201", "100", "f- = 1"]) && lines.len() < 30, "{out}");
    assert_has(&out, "84 more events");
    assert_has(&out, "final values, at t = 100.25:\n  f = 0.25\n");
}

#[test]
fn a_summary_has_decimals_and_defines_no_root() {
    // The fixed point of the cosine is 0.7390851.
    let model = "0 <= a <= 1 & [](a' = 0). ASSERT(a < Cos(a)).";
    let out = hydla(model, "--summary").out;
    assert_has(&out, "pa in [0, ≈0.7390851)");
    assert!(!out.contains("r1"), "{out}");
    assert_has(&hydla(RACE, "-t 7/10 --assert x<2 --summary").out, "where 2.857143 ≈ 20/7");
}

#[test]
fn a_phase_has_one_number_everywhere() {
    let out = |arguments: &str| hydla(JITTER, &format!("-p 4 {arguments}")).out;
    let text = out("");
    assert_has(&text, "#-----3-----\n-----PP-----\ntime : 1\n");
    assert_has(&text, "#-----4-----\n-----IP-----\n");
    assert_has(&text, "pd_3 : [1, 2]");
    assert!(cells(&out("--events")).iter().any(|line| line.starts_with(&["3", "1"])));
    assert!(out("--format csv").contains("\n1,3,event,1"));
    let json = hydla(JITTER, "-p 4 --format json").json();
    assert_eq!(json["cases"][0]["parameters"]["d"]["phase"], 3);
}

#[test]
fn a_replay_line_has_no_overridden_setting() {
    let ran = hydla(RACE, "-t 1 --assert x!=2 --set x=1 --set x'=1..4 --set x=0");
    assert_eq!(replay(&ran), "- -t 1 --assert 'x!=2' --set x=0 --set \"x'=3\"");
}

#[test]
fn a_replay_line_fixes_later_parameters_and_locals() {
    let local = r"\k.(1 <= k <= 2 & [](k' = 0 & sum' = k)) & sum = 0.";
    for (model, arguments) in [(JITTER, "-p 8"), (local, "-t 3")] {
        let ran = hydla(&format!("{model} ASSERT(sum < 9/2)."), arguments);
        let line = replay(&ran).replace('\'', "");
        let again = hydla(&format!("{model} ASSERT(sum < 9/2)."), &format!("{line} --format json"));
        let json = again.json();
        let [case] = &json["cases"].as_array().unwrap()[..] else { panic!("{line}: {json}") };
        assert_eq!((again.status, case["box"].to_string().as_str()), (1, "{}"), "{line}");
        assert_eq!(json["notes"].to_string(), "[]");
    }
}

#[test]
fn a_later_setting_counts_only_where_the_model_allows_it() {
    let boxes = |setting: &str| {
        let json = hydla(JITTER, &format!("-p 4 --format json --set {setting}")).json();
        (json["cases"][0]["box"].to_string(), json["notes"].to_string().contains("no effect"))
    };
    assert_eq!(boxes("d@3=3/2"), ("{}".into(), false));
    assert_eq!(boxes("d@3=3/2..4"), (r#"{"d":[1.5,2.0]}"#.into(), false));
    assert_eq!(boxes("d@3=4"), (r#"{"d":[1.0,2.0]}"#.into(), true));
    assert_eq!(boxes("d@5=2"), (r#"{"d":[1.0,2.0]}"#.into(), true));
    for (setting, wanted) in [
        ("d@2=1", "point phases"),
        ("e@3=1", "no variable named `e`"),
        ("d@x=1", "NAME@PHASE=VALUE"),
        ("d@3=2..1", "empty"),
    ] {
        let ran = hydla(JITTER, &format!("--set {setting}"));
        assert_eq!(ran.status, 2);
        assert_has(&ran.err, wanted);
    }
}

#[test]
fn a_staircase_is_told_by_a_box_around_it_and_a_box_within() {
    // The boxes within the safe region are [n, 8) by [0, n), and that for n = 4 is the largest.
    let model = "1 <= a < 8 & 0 <= b <= 8 & [](a' = 0 & b' = 0). ASSERT(b < Floor(a)).";
    let out = hydla(model, "--summary").out;
    assert_has(&out, "part of pa in [1, 8) and pb in [0, 7)\n");
    assert_has(&out, "including all of pa in [4, 8) and pb in [0, 4)\n");
}

#[test]
fn a_flow_without_end_is_told_by_its_formula() {
    let out = hydla("x = 1 & y = 3 & [](x' = 2 & y' = 0).", "--summary").out;
    assert_has(&out, "never ends:\n  x = 1 + 2*t\n  y = 3\n");
}

#[test]
fn an_event_of_hybrid_cc_is_named_by_the_signals_that_are_new() {
    let out = hydla("main :: always alive, wait 2 do ring.", "-t 3 --summary").out;
    assert_eq!(cells(&out)[1], ["3", "2", "ring"]);
}

#[test]
fn a_limit_in_a_comment_that_defeats_the_time_limit_is_pointed_out() {
    let err = |arguments| hydla(&format!("// #hylagi -p 4\n{SAWTOOTH}"), arguments).err;
    assert_has(&err("-t 10"), "`-p -1` lifts it");
    assert_eq!([err(""), err("-t 1"), err("-t 10 -p 4")], [""; 3]);
}

#[test]
fn a_guard_names_its_event_as_the_model_writes_it() {
    let model = "f = 0. [](f' = 1) << [](f- = 4.2e-6 => f = 0).";
    for arguments in ["-p 4 --events", "-p 4 --summary", "-t 5e-6 --set f=-2e-6..0 --summary"] {
        assert_has(&hydla(model, arguments).out, "  f- = 4.2e-6");
    }
}
