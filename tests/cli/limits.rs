//! Each limit of `docs/language.md` is the true one, and `check` agrees with a run.

use crate::program::{assert_has, hydla};

fn listed(count: usize, item: impl Fn(usize) -> String, separator: &str) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(separator)
}

fn parameters(count: usize) -> [String; 2] {
    [listed(count, |n| format!("a{n}"), ","), listed(count, |_| "1".into(), ",")]
}

#[test]
fn a_model_at_a_limit_runs_and_one_past_it_is_refused_by_name() {
    type Model = fn(usize) -> String;
    let limits: [(usize, &str, Model); 15] = [
        (8 << 20, "8 MiB", |n| format!("x = 1.{}", " ".repeat(n - 6))),
        (2 << 20, "2 MiB", |n| format!("y = 1. x ={}1. z = 1.", " ".repeat(n - 5))),
        (200, "200 bytes", |n| format!("{} = 1.", "x".repeat(n))),
        (200, "200", |n| format!("x = {}1{}.", "(".repeat(n), ")".repeat(n))),
        (64, "64", |n| {
            let macros = listed(n - 1, |n| format!("#define A{} A{n}\n", n + 1), "");
            format!("#define A1 1\n{macros}x = A{n}.")
        }),
        (500, "500", |n| format!("x = {}1.", "-".repeat(n - 2))),
        (500, "500", |n| {
            let calls = listed(n - 1, |n| format!("F{}(a) <=> F{n}(-a).", n + 1), "");
            format!("F1(a) <=> x = a. {calls} y = 1 & F{n}(y).")
        }),
        (1000, "1000", |n| {
            let calls = listed(n - 2, |n| format!("A{} <=> A{n}.", n + 1), "");
            format!("A1 <=> x = 1. {calls} A{}.", n - 1)
        }),
        (500, "500 parameters", |n| {
            let [formal, actual] = parameters(n);
            format!("F({formal}) <=> x = a1. F({actual}).")
        }),
        (500, "500 parameters", |n| {
            let [formal, actual] = parameters(n);
            format!("#define F({formal}) a1\nx = F({actual}).")
        }),
        (1_000_000, "1000000 elements", |n| format!("x = |{{1..{n}}}|.")),
        // The denominator takes one bit.
        (100_000, "100000 bits", |n| format!("x = 2^{}.", n - 2)),
        // 10^30102 has 99,997 bits, and the next power 100,001.
        (30_102, "100000 bits", |n| format!("x = 1e{n}.")),
        (30_102, "100000 bits", |n| format!("main :: {{x = 1e{n}}}.")),
        (64, "order 64", |n| format!("[](x{} = 0).", "'".repeat(n))),
    ];
    for (limit, name, model) in limits {
        for command in ["check", "-p 1"] {
            let (within, beyond) =
                (hydla(&model(limit), command), hydla(&model(limit + 1), command));
            assert_eq!((within.status, beyond.status), (0, 2), "{name}: {}", within.err);
            assert_has(&beyond.err, &format!("limit of {name}"));
        }
    }
}

#[test]
fn check_refuses_what_a_run_refuses() {
    for (model, run) in [
        ("[](y = (a + b + c + d + e + f + g + h + 1)^100000).", "-p 0"),
        ("y = 1 & x = y^4097.", "-p 0"),
        ("// #hylagi -e 1\nx = 1.", "-p 0"),
        ("// #hylagi -e 1 --fha\n0 < eps < 1.", "-p 0"),
    ] {
        let refusal = |command| Some(hydla(model, command)).filter(|ran| ran.status == 2);
        let [checked, parsed, ran] =
            ["check", "--parse_only", run].map(|own| refusal(own).map(|ran| ran.err));
        assert!(checked == ran && parsed == ran, "{model}: {checked:?} and {ran:?}");
    }
    assert_eq!(hydla("// #hylagi -e 1\nx = 1.", "check").status, 2);
}
