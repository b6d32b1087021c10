use super::*;

#[track_caller]
fn refuses(cases: &[(&str, &[&str])]) {
    for (text, words) in cases {
        assert_mentions(&refusal(text), words);
    }
}

#[test]
fn an_error_shows_its_place_line_and_hint() {
    let expected = "\
error: `FAL` is not defined
  --> m.hydla:2:8
  |
2 | y = 1, FAL.
  |        ^^^
  |
  = hint: did you mean `FALL`?
";
    assert_eq!(refusal("FALL <=> [](y' = 1).\ny = 1, FAL.\n"), expected);
}

#[test]
fn slips_are_named() {
    refuses(&[
        ("A <=> x = 1\nB <=> y = 1.\nA, B.", &["missing full stop", ":1:12"]),
        ("A <=> x = y-\nB <=> y = 1.\nA, B.", &["missing full stop", ":1:13"]),
        ("x = 1 // no stop\n", &["missing full stop", ":1:6"]),
        ("x == 1 && y = 1.", &["no `==`", "no `&&`"]),
        ("x = 1 || x = 2 => y = 1.", &["no `||`"]),
        ("x = 1 -> y = 1.", &["write `=>`"]),
        ("x = 1 and y = 1.", &["write `&`"]),
        ("A <=> x = 0,5. A.", &["decimal comma", ":1:12"]),
        ("x = 9,81 & y = 0.", &["decimal comma"]),
        ("0,5 < x.", &["decimal comma"]),
        ("F(a) <=> x = a. F(0,5).", &["takes 1 argument, not 2", "decimal comma"]),
        ("A <=> x = 1, y = 1. A.", &["`,` separates modules"]),
        ("x = 2y.", &["expected an operator", "`*`"]),
        ("x = .5.", &["`0.5`"]),
        ("x = 1;", &["`;`", "full stop"]),
        ("[](x = (1 + 2).", &["`(` is not closed", ":1:3"]),
        ("x = 1).", &["closes no bracket"]),
        ("x = 1 & .", &["expected an expression"]),
        ("/* x = 1.", &["never closed"]),
        ("x = y-'.", &["`x'-`"]),
        ("x = (a + b)-.", &["left limit"]),
        ("x = Sine(y).", &["`Sine` is not defined", "`Sin`"]),
        ("x = Sin(y, z).", &["`Sin` takes 1 argument, not 2"]),
        ("init <=> x = 1. init.", &["upper case", "`INIT`"]),
        ("A <=> x = 1.", &["declares no constraint"]),
        ("", &["declares no constraint"]),
    ]);
}

#[test]
fn faults_of_meaning_are_named() {
    refuses(&[
        ("x = y/(2 - 2).", &["division by zero", ":1:5"]),
        ("F(a) <=> x = a^-1. F(0).", &["division by zero", "`F(0)`"]),
        ("A <=> x = 1. A <=> x = 2. A.", &["defined twice"]),
        ("F(a, a) <=> a = 1. F(x, y).", &["two parameters"]),
        ("A <=> B. B <=> [](A). A.", &["A -> B -> A"]),
        ("L := M. M := L or {1}. x = |L|.", &["L -> M -> L"]),
        ("H { H }. H.", &["in terms of itself"]),
        ("x = 1 | x = 2.", &["disjunction"]),
        ("([](x = 1)) => y = 1.", &["`[]` is not allowed"]),
        ("H { x = 1 }. H & y = 1.", &["the hierarchy `H`"]),
        ("A <=> y = 1. x = A.", &["`A` is a module"]),
        ("x = {a, b}[0].", &["index 0"]),
        ("x = {a, b}[1/2].", &["constant integer"]),
        ("x = sum({a1..b3}).", &["ends of a range"]),
        ("{x = i | i in LIST}.", &["`LIST` is not defined"]),
        ("x = Infinity + 1.", &["one side of a relation"]),
        ("x = 1 << y = 1.\ny = 1 << x = 1.", &["cycle", "x=1", "y=1", ":2:"]),
        ("x = 1 << x = 1.", &["x=1 << x=1"]),
    ]);
}

#[test]
fn one_run_reports_several_errors_and_invents_none() {
    let report = refusal("A <=> x == 1\nBALL <=> y = 1.\nC <=> [](z = 2 3).\nA, BAL, C.");
    assert_mentions(&report, &[":1:9", ":1:13", ":3:16", ":4:4"]);
    assert_eq!(report.matches("error:").count(), 4, "{report}");
}

#[test]
fn doubtful_text_gets_a_warning() {
    for (text, word) in [
        ("[](Mass = 2).", "`Mass` starts in upper case"),
        ("t = 0 & [](t' = 1).", "`t` is the time"),
        ("A <=> x = 1. y = 1.", "`A` is defined but never used"),
        ("x = y - -1.", "read as a left limit"),
        ("speed = 1. ASSERT(sped > 0).", "no module mentions `sped`"),
        ("x = 1. //#define 3 4", "malformed"),
    ] {
        assert_mentions(&model(text).warnings[0].message, &[word]);
    }
    assert_eq!(model(&format!("{BALL} [](t = 5 => z = 1).")).warnings, []);
}

#[test]
fn each_limit_ends_in_an_error() {
    let doubling = |first: &str, step: &str, last: &str| {
        let step = |n: usize| step.replace('%', &n.to_string()).replace('@', &(n - 1).to_string());
        format!("{first}\n{}\n{last}", (1..60).map(step).collect::<Vec<_>>().join("\n"))
    };
    let chain: String = (1..2000).map(|n| format!("A{n} <=> []A{}.", n - 1)).collect();
    for text in [
        format!("x = {}1.", "(".repeat(10_000)),
        format!("x = {}1.", "-".repeat(10_000)),
        format!("x = {}1.", "y^".repeat(10_000)),
        format!("{}x = 1.", "y = 1 => ".repeat(10_000)),
        format!("x{} = 1.", "'".repeat(100)),
        format!("{} = 1.", "x".repeat(1000)),
        format!("A0 <=> x = 1. {chain} A1999."),
        "x = 10^10^10.".into(),
        "x = Pi^(10^10).".into(),
        "x = 1e999999999.".into(),
        "x = |{1..10^12}|.".into(),
        doubling("A0(a) <=> x = a.", "A%(a) <=> A@(a*a).", "A59(y)."),
        doubling("A0 { x = 1 }.", "A% { A@, A@ }.", "A59."),
        doubling("//#define A0 xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx", "//#define A% A@+A@", "y = A59."),
    ] {
        let report = refusal(&text);
        assert_mentions(&report, &["limit"]);
        assert!(report.len() < 1000, "{report}");
    }
    means(&[(&format!("x = {}1{}.", "(".repeat(200), ")".repeat(200)), "x = 1")]);
}
