//! The report of each model in `models/`, against its snapshot.

use std::path::Path;
use std::process::Command;

/// A longer report is represented by its summary.
const MOST_LINES: usize = 160;

fn report(model: &Path, options: &[&str]) -> String {
    let output =
        Command::new(env!("CARGO_BIN_EXE_hydla")).arg(model).args(options).output().unwrap();
    let (out, err) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    format!("{out}{err}exit status {}", output.status.code().unwrap())
}

/// Drops the digits of an enclosure that depend on the integrator's steps.
fn steadied(line: &str) -> String {
    if let Some((name, range)) = line.split_once("within [") {
        let ends = range.trim_end_matches(']').split(", ");
        let ends: Vec<_> =
            ends.map(|end| (end.parse::<f64>().unwrap() * 100.0).round() / 100.0 + 0.0).collect();
        return format!("{name}within about {ends:?}");
    }
    let (mut text, mut rest) = (String::new(), line);
    while let Some((head, tail)) = rest.split_once('[') {
        let decimals = head.bytes().rev().take_while(u8::is_ascii_digit).count();
        let (kept, mark, after) = match decimals > 9 {
            true => (&head[..head.len() - decimals + 9], "…", tail.split_once(']').unwrap().1),
            false => (head, "[", tail),
        };
        text.extend([kept, mark]);
        rest = after;
    }
    text + rest
}

#[test]
fn each_model_gives_its_report() {
    let mut models: Vec<_> =
        std::fs::read_dir("models").unwrap().map(|entry| entry.unwrap().path()).collect();
    models.retain(|path| path.extension().is_some_and(|extension| extension == "hydla"));
    models.sort();
    for model in models {
        let full = Some(report(&model, &[])).filter(|full| full.lines().count() <= MOST_LINES);
        let text = full.unwrap_or_else(|| report(&model, &["--summary"]));
        let text = text.lines().map(steadied).collect::<Vec<_>>().join("\n");
        insta::with_settings!({snapshot_path => "../snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(model.file_stem().unwrap().to_str().unwrap(), text);
        });
    }
}
