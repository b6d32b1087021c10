//! The examples of the README and the manual.
//!
//! Each page has a folder of its own, with `models/` in it. A `hydla` or `hcc` block must load
//! without a warning, and is saved there if its first line is a comment with a file's name. The
//! commands of a `console` block must print the lines shown, where `...` stands for any lines.
//! A `hydla` block with a comment `// → TEXT` must have that text in its summary for `-t 3`.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use hydla::Model;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<PathBuf> {
    let files = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|own| own.unwrap().path());
    let manual = files.filter(|path| path.extension().is_some_and(|own| own == "md"));
    manual.chain([Path::new(ROOT).join("README.md")]).collect()
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn is_match(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| is_match(rest, &printed[skip..])),
        [line, rest @ ..] => printed.first() == Some(line) && is_match(rest, &printed[1..]),
    }
}

fn model_fault(language: &str, text: &str, folder: &Path) -> Option<String> {
    if let Some((_, claim)) = text.split_once("// → ") {
        fs::write(folder.join("rule.hydla"), text).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_hydla"));
        let output =
            command.args(["rule.hydla", "-t", "3", "--summary"]).current_dir(folder).output();
        let printed = String::from_utf8(output.unwrap().stdout).unwrap();
        let words = printed.split_whitespace().collect::<Vec<_>>().join(" ");
        return (!words.contains(claim.trim()))
            .then(|| format!("{text}\nbut it prints\n{printed}"));
    }
    let comment = text.lines().next()?.strip_prefix("// ");
    if let Some(name) = comment.filter(|name| name.ends_with(&format!(".{language}"))) {
        fs::write(folder.join(name), text).unwrap();
    }
    match Model::from_text(&format!("block.{language}"), text) {
        Ok(model) => model.warnings().into_iter().next(),
        Err(error) => Some(error.to_string()),
    }
}

/// `example` is a command on one line, and then its output.
fn command_fault(example: &str, folder: &Path) -> Option<String> {
    let lines: Vec<_> = example.lines().collect();
    let programs = Path::new(env!("CARGO_BIN_EXE_hydla")).parent().unwrap();
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1; {}", lines[0])])
        .env("PATH", format!("{}:{}", programs.display(), env::var("PATH").unwrap()))
        .current_dir(folder)
        .output();
    let printed = String::from_utf8(output.unwrap().stdout).unwrap();
    let is_right = is_match(&lines[1..], &printed.lines().collect::<Vec<_>>());
    (!is_right).then(|| format!("$ {example}\nbut it prints\n{printed}"))
}

#[test]
fn the_examples_do_what_the_pages_say() {
    let mut results = Vec::new();
    for page in pages() {
        let folder = tempfile::tempdir().unwrap();
        let (text, folder) = (fs::read_to_string(&page).unwrap(), folder.path());
        std::os::unix::fs::symlink(Path::new(ROOT).join("models"), folder.join("models")).unwrap();
        for (language, block) in blocks(&text) {
            let faults = match language {
                "hydla" | "hcc" => vec![model_fault(language, block, folder)],
                "console" => (block.strip_prefix("$ ").unwrap().split("\n$ "))
                    .map(|example| command_fault(example, folder))
                    .collect(),
                _ => Vec::new(),
            };
            let placed = |fault| format!("{}: {fault}", page.display());
            results.extend(faults.into_iter().map(|fault| fault.map(placed)));
        }
    }
    assert!(results.len() >= 10, "the examples were not found");
    let faults: Vec<_> = results.into_iter().flatten().collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn only_dots_stand_for_other_lines() {
    assert!(is_match(&["...", "b", "...", "c"], &["a", "b", "c"]));
    assert!(!is_match(&["...", "a", "c"], &["a", "b", "c"]));
    assert!(!is_match(&["a"], &["a", "b"]));
}
