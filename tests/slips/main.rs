//! The slips of beginners: each is named at its place, and its fix gives back the right model.
//!
//! A table has sections. Each is a right model, a line `---`, and rows of the form
//! `right text ¦ slip ¦ marked text ¦ words of the message`. A fifth column says `no fix` where only
//! the user knows what was meant, and `other values` where the fix has to choose them.

use std::collections::BTreeMap;
use std::fs;

use hydla::{Diagnostic, Ending, Interval, Model, Options, Run};

const MOST_FIXES: usize = 16;

fn diagnostics(name: &str, text: &str) -> Vec<Diagnostic> {
    match Model::from_text(name, text) {
        Ok(model) => model.diagnostics(),
        Err(error) => error.diagnostics().to_vec(),
    }
}

fn run(name: &str, text: &str, time: &str) -> Run {
    Model::from_text(name, text).unwrap().simulate(&Options::new().time_limit(time)).unwrap()
}

/// The values at the end of the first case, if every case gets there.
fn final_values(name: &str, text: &str) -> Option<BTreeMap<String, Interval>> {
    let run = run(name, text, "7/2");
    run.cases().all(|case| case.ending() == Ending::TimeLimit).then_some(())?;
    run.cases().next().map(|case| case.final_values())
}

fn judge(
    name: &str,
    right: &str,
    expected: &BTreeMap<String, Interval>,
    row: &str,
) -> Result<(), String> {
    let columns: Vec<_> = row.split('¦').map(|own| own.trim().replace("\\n", "\n")).collect();
    let (old, new, marked, words) = (&columns[0], &columns[1], &columns[2], &columns[3]);
    assert!(old == "*" || right.contains(old), "{row}");
    let mut text = if old == "*" { new.clone() } else { right.replacen(old, new, 1) };
    let first = diagnostics(name, &text).into_iter().next().ok_or("it passes")?;
    let place = first.place.as_ref().unwrap();
    if place.excerpt[place.marked.clone()] != **marked || !first.to_string().contains(words) {
        return Err(first.to_string());
    }
    let remark = columns.get(4).map_or("", String::as_str);
    if remark == "no fix" {
        return if first.fix.is_empty() { Ok(()) } else { Err(format!("it has a fix: {first}")) };
    }
    for _ in 0..MOST_FIXES {
        let Some(next) = diagnostics(name, &text).into_iter().next() else {
            let values = final_values(name, &text).ok_or(format!("this does not run:\n{text}"))?;
            // A fix may rename a variable, so values are matched whatever they are called.
            let is_kept = |own: &Interval| values.values().any(|other| own == other);
            let is_same = expected.iter().all(|(name, own)| name.ends_with('\'') || is_kept(own));
            return if is_same || remark == "other values" {
                Ok(())
            } else {
                Err(format!("this differs:\n{text}"))
            };
        };
        text = next.corrected(&text).ok_or(format!("no fix in\n{text}\n{next}"))?;
    }
    Err(format!("the fixes do not end:\n{text}"))
}

fn check_table(file: &str, name: &str) {
    let (table, mut faults) =
        (fs::read_to_string(format!("tests/slips/{file}")).unwrap(), Vec::new());
    for section in table.split("\n===\n") {
        let (right, rows) = section.split_once("---\n").unwrap();
        assert_eq!(diagnostics(name, right), [], "{right}");
        let expected = final_values(name, right).expect(right);
        for row in rows.lines().filter(|row| !row.is_empty()) {
            faults.extend(
                judge(name, right, &expected, row).err().map(|why| format!("{row}\n{why}")),
            );
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn legal_slips_get_warnings_and_fixes() {
    check_table("meaning.txt", "m.hydla");
}

#[test]
fn habits_of_other_languages_are_translated() {
    check_table("habits.txt", "m.hydla");
}

#[test]
fn hybrid_cc_gets_the_same_care() {
    check_table("hybrid_cc.txt", "m.hcc");
}

#[test]
fn valid_models_stay_quiet() {
    let folders = ["models", "benches/models/engineering", "benches/models/reach"];
    for path in
        folders.iter().flat_map(|own| fs::read_dir(own).unwrap()).map(|own| own.unwrap().path())
    {
        if path.extension().is_some_and(|own| own == "hydla" || own == "hcc") {
            assert_eq!(Model::from_file(&path).unwrap().warnings(), [""; 0]);
        }
    }
    for text in fs::read_to_string("tests/slips/quiet.txt").unwrap().lines() {
        assert_eq!(Model::from_text("m", text).unwrap().warnings(), [""; 0], "{text}");
    }
}

#[test]
fn a_definition_gets_one_warning_for_all_its_instances() {
    let text = "FALL(y) <=> y'' = -10. { y = 1 & y' = 0, FALL(y) | y in {y1..y5000} }.";
    assert_eq!(diagnostics("m", text).len(), 1);
}

fn explanation(name: &str, text: &str) -> String {
    run(name, text, "3").cases().next().unwrap().explanation()
}

#[test]
fn a_stuck_case_blames_what_disagrees() {
    let resets = "RISE <=> [](h' = 1). LOW <=> [](h- = 1 => h = low). ZERO <=> [](h- = 1 => h = 0).
        h = 0 & low = 1/2, [](low' = 0), RISE << (LOW, ZERO).";
    let text = explanation("m", resets);
    assert!(text.contains("`h = low`") && text.contains("`h = 0`"), "{text}");
    assert!(
        text.contains("`LOW << ZERO`") && !text.contains("low' = 0") && !text.contains("jump"),
        "{text}"
    );

    let text = explanation("m", &resets.replace("RISE << (LOW, ZERO)", "RISE, LOW"));
    assert!(text.contains("h has to jump") && text.contains("`RISE << LOW`"), "{text}");
    assert!(!text.contains("low' = 0"), "{text}");

    let program = "main :: h = 0, low = 1/2, constant(low),
        always if prev(h = 1) then (h = low, h = 0) else h' = 1.";
    let text = explanation("m", program);
    assert!(text.contains("`h = low`") && !text.contains("constant(low)"), "{text}");
}

#[test]
fn an_undetermined_variable_leads_to_few_cases() {
    let text = "c = 0 & n = 0.
        ([](c' = 1), [](n' = 0)) << ([](c- = 1 => c = 0), [](c- = 1 & vote > 0 => n = n- + 1)).";
    // The first two votes give two cases each.
    let run = run("m", text, "40");
    assert_eq!(run.cases().len(), 4);
    assert!(run.cases().all(|case| case.explanation().contains("`[](vote' = 0)`")));
}

#[test]
fn hybrid_cc_reads_its_interpreters_spelling() {
    for (program, expected) in [
        ("h = 0; always { if (h < 2) h' = 1; if (h >= 2) h' = 0; } sample(h);", 2.0),
        ("h = 0; always { if (h < 2) { h' = 1; } else { h' = 0; } }", 2.0),
        ("h = 0; always { if (prev(h) = 1) h = 0; else h' = 1; }", 0.5),
        ("h = 0; hence { if (prev(h) = 1) { top; h = 0 } unless (top) { h' = 1 } }", 0.5),
        ("rise(X) :: always X' = 2; main :: h = 0; rise(h); ASSERT(h < 9); sample(h, t)", 7.0),
        ("h = 0; always { cont(h); } do { always h' = 1; } watching (t = 5);", 3.5),
        ("unless(X) :: always X' = 1. sample(X) :: X = 1. main :: unless(h), sample(h).", 4.5),
    ] {
        assert_eq!(diagnostics("m.hcc", program), [], "{program}");
        let value = final_values("m.hcc", program).expect(program)["h"];
        assert_eq!(value, Interval { low: expected, high: expected }, "{program}");
    }
}

#[test]
fn hybrid_cc_reports_each_error_once() {
    let program = "rise(X) :: always X' == 1\nfall(X) :: X = * 2, always X' = -1.\nmain :: a = 0 rise(a, a), fall(b).";
    let places = diagnostics("m.hcc", program).into_iter().map(|own| own.place.unwrap());
    let places: Vec<_> = places.map(|own| (own.line, own.column)).collect();
    assert_eq!(places, [(1, 22), (2, 1), (2, 16), (3, 15), (3, 15)]);
}

/// Whatever is typed, there is no panic, and each fix fits the text.
#[test]
fn damaged_slips_are_survived() {
    use rand::prelude::*;
    let mut random = StdRng::seed_from_u64(7);
    let rounds = std::env::var("HYDLA_SEEDS").map_or(300, |own| own.parse().unwrap());
    for (file, name) in
        [("habits.txt", "m.hydla"), ("meaning.txt", "m.hydla"), ("hybrid_cc.txt", "m.hcc")]
    {
        let table = fs::read_to_string(format!("tests/slips/{file}")).unwrap().replace("\\n", "\n");
        let models: Vec<_> =
            table.split("===\n").map(|own| own.split("---").next().unwrap()).collect();
        let pieces: Vec<Vec<char>> = table.split('¦').map(|own| own.chars().collect()).collect();
        for _ in 0..rounds {
            let mut text: Vec<char> = models.choose(&mut random).unwrap().chars().collect();
            for _ in 0..random.random_range(1..4) {
                let (start, piece) =
                    (random.random_range(0..=text.len()), pieces.choose(&mut random).unwrap());
                let (end, from) = (
                    text.len().min(start + random.random_range(0..8)),
                    random.random_range(0..piece.len()),
                );
                text.splice(
                    start..end,
                    piece[from..].iter().copied().take(random.random_range(0..30)),
                );
            }
            let text = String::from_iter(text);
            let found = std::panic::catch_unwind(|| diagnostics(name, &text)).expect(&text);
            for own in found.iter().filter(|own| !own.fix.is_empty()) {
                assert!(own.corrected(&text).is_some(), "{text}\n{own}");
            }
        }
    }
}
