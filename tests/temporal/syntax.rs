//! How temporal operators are read, in both languages.

use hydla::{Model, Status};

use crate::{run, until, verdict};

const RAMP: &str = "x = 0 & [](x' = 1).";

fn parts(model: &str, assertion: &str) -> Vec<(usize, String)> {
    let run = run(model, assertion, &until("1"));
    let rows = run.cases().next().unwrap().timelines().remove(0).subformulas;
    rows.into_iter().skip(1).map(|row| (row.depth, row.text)).collect()
}

fn fault(text: &str) -> String {
    Model::from_text("model", text).err().unwrap().to_string()
}

#[test]
fn operators_bind_alike_in_both_languages() {
    let expected = [
        (1, "x < 9"),
        (1, "<>[0, 1] x > 1 U x > 2 U[1, 2] [] x > 3"),
        (2, "<>[0, 1] x > 1"),
        (3, "x > 1"),
        (2, "x > 2 U[1, 2] [] x > 3"),
        (3, "x > 2"),
        (3, "[] x > 3"),
        (4, "x > 3"),
    ];
    for model in [RAMP, "main :: x = 0, always dot(x) = 1."] {
        let found = parts(model, "x < 9 & <>[0, 1] x > 1 U x > 2 U[1, 2] [] x > 3");
        assert_eq!(found, expected.map(|(depth, text)| (depth, text.to_owned())), "{model}");
    }
}

#[test]
fn u_is_still_a_variable_and_a_list() {
    let model = "U = 0 & [](U' = 1).";
    assert_eq!(verdict(model, "t = 0 => U < 2 U[0, 3] U = 2", &until("4")).status, Status::Holds);
    assert_eq!(verdict(model, "t = 0 => U < 1 U U = 2", &until("4")).status, Status::Violated);
    let model = "U := {a, b}. a = 0 & x = 3 & [](a' = 0 & x' = 1 & b = x- U[1]).";
    assert_eq!(verdict(model, "t = 1 => b = x- U[0, 2] b = 5", &until("4")).status, Status::Holds);
}

#[test]
fn definitions_lists_and_symbols_may_hold_them() {
    let model = "SOON(p, d) <=> ◇[0, d] p. x = 0 & [](x' = 1). ASSERT(t = 0 => {SOON(x = i, i) | i in {1..3}}).";
    let run = run(model, "t = 0 => SOON(x = 3, 2)", &until("4"));
    assert_eq!(
        run.verdicts().map(|own| own.status).collect::<Vec<_>>(),
        [Status::Holds, Status::Violated]
    );
    assert_eq!(
        verdict(RAMP, "t = 0 => □[2, Infinity] x < 3", &until("4")).status,
        Status::Violated
    );
}

#[test]
fn faults_are_named() {
    for (text, message) in [
        ("x = 0 & <>[0, 1] x = 1.", "`<>` is allowed only in an ASSERT"),
        ("[](x' = 1), [](x = 0 U x = 1 => y = 0).", "`U` is allowed only in an ASSERT"),
        ("main :: x = 0, if <> x > 1 then y = 0. ASSERT(<>[2, 1] x > 0).", "ends before it begins"),
        ("x = 0. ASSERT(<>[1] x = 0).", "has two bounds"),
        ("x = 0. ASSERT(<>[-1, 1] x = 0).", "cannot be negative"),
        ("x = 0. ASSERT([][0, t] x = 0).", "a constant or a parameter"),
        ("x = 0. ASSERT(x <> 1).", "write `!=`"),
    ] {
        assert!(fault(text).contains(message), "{text}: {}", fault(text));
    }
}
