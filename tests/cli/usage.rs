//! Arguments, subcommands and the exit status.

use crate::program::{RACE, SAWTOOTH, assert_has, example, hydla};

#[test]
fn the_status_tells_the_worst_outcome() {
    for (model, arguments, status) in [
        (SAWTOOTH, "-p 4", 0),
        (SAWTOOTH, "-t 3 --assert f<=1", 0),
        (SAWTOOTH, "-t 3 --assert f<1/2", 1),
        (SAWTOOTH, "--max-phases 10", 3),
        (RACE, "-t 1 --max-cases 1", 3),
        (RACE, "-t 3 --fno-nd --assert x<=2", 0),
        ("x = 1 & x = 2.", "", 3),
        ("x = 1 & [](x' = -Sin(x)).", "-t 1 --method exact", 3),
        ("[](x > y).", "-t 1 --assert x>0", 3),
        ("x = .", "", 2),
    ] {
        assert_eq!(hydla(model, arguments).status, status, "{model} {arguments}");
    }
}

#[test]
fn bad_usage_is_refused_with_its_reason() {
    for (arguments, wanted) in [
        ("-t -1", "cannot be negative"),
        ("-t x", "`x` is a variable"),
        ("-p many", "invalid value"),
        ("--resolution 0", "above zero"),
        ("--timeout NaN", "above zero"),
        ("--jobs 0", "invalid value"),
        ("--fnothing", "unexpected argument"),
        ("--set g=1", "--set:1:1"),
        ("--assert f<", "--assert:1:"),
        ("missing.hydla", "cannot read missing.hydla"),
        ("example nothing", "lists them"),
        ("--fltl", "--assert"),
    ] {
        let ran = hydla(SAWTOOTH, arguments);
        assert_eq!((ran.status, ran.out.as_str()), (2, ""), "{arguments}");
        assert_has(&ran.err, wanted);
    }
}

#[test]
fn check_counts_a_model_or_places_its_fault() {
    assert_eq!(hydla(SAWTOOTH, "check").out, "<stdin>: ok (3 modules, 1 variable, 0 assertions)\n");
    let ran = hydla("INIT <=> x = 0.\nINTI.", "check -");
    assert_eq!(ran.status, 2);
    assert_has(&ran.err, "<stdin>:2:1");
}

#[test]
fn solve_has_a_status_for_each_outcome() {
    for (problem, arguments, status, wanted) in [
        ("x^2 = 4.", "solve", 0, "2 unique solutions"),
        ("x^2 = -4.", "solve", 1, "No solution"),
        ("0<=x<=2 & 1<=y<=3 & 4<=z<=6 & x+y=z.", "solve --narrow", 0, "z in [4, 5]"),
        ("x^2 + y^2 <= 1.", "solve --max-boxes 3 --resolution 1e-6", 3, "Cut short"),
        ("x = 1.", "solve --format csv", 0, "unique,1.0,1.0"),
        ("x = 1. ASSERT(x > 0).", "solve", 2, ""),
    ] {
        let ran = hydla(problem, arguments);
        assert_eq!(ran.status, status, "{problem}");
        assert_has(&ran.out, wanted);
    }
}

#[test]
fn every_file_in_models_is_an_example() {
    let listing = hydla("", "example").out;
    let files: Vec<_> =
        std::fs::read_dir("models").unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(listing.lines().count(), files.len());
    for file in files {
        let name = file.file_name().unwrap().to_str().unwrap();
        assert_eq!(example(name), std::fs::read_to_string(&file).unwrap());
    }
}

#[test]
fn help_completions_and_the_manual_name_the_options() {
    for arguments in ["--help", "completions bash", "completions zsh", "man"] {
        assert_has(&hydla("", arguments).out, "resolution");
    }
    assert_has(&hydla("", "--help").out, "[default: 1000]");
}
