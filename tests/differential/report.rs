//! Runs the program, and reads its JSON.

use std::process::{Command, Stdio};

use rug::Float;
use serde_json::Value as Json;

use crate::expression::{Point, Tree, difference};

/// The exit status and the report.
pub fn run(arguments: &[&str]) -> Result<(i32, Json), String> {
    let output = Command::new(env!("CARGO_BIN_EXE_hydla"))
        .args(arguments)
        .args(["--format", "json", "--jobs", "1", "--timeout", "5"])
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    match (output.status.code(), serde_json::from_slice(&output.stdout)) {
        (Some(status), Ok(report)) if !errors.contains("panicked") => Ok((status, report)),
        _ => Err(format!("{}: {errors}", output.status)),
    }
}

/// The arguments of a command whose only quotes are whole words in `'` or `"`.
pub fn arguments(command: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), command);
    while let Some(first) = rest.chars().next() {
        let (text, end) = if "'\"".contains(first) { (&rest[1..], first) } else { (rest, ' ') };
        let (word, after) = text.split_once(end).unwrap_or((text, ""));
        words.push(word);
        rest = after.trim_start();
    }
    words.split_off(1)
}

pub fn list(json: &Json) -> &[Json] {
    json.as_array().unwrap()
}

pub fn interval(json: &Json, precision: u32) -> [Float; 2] {
    [(0, f64::NEG_INFINITY), (1, f64::INFINITY)]
        .map(|(end, infinity)| Float::with_val(precision, json[end].as_f64().unwrap_or(infinity)))
}

/// The value of a formula in the parameters. `None` if it needs a root that has no formula.
pub fn exact(json: &Json, point: &Point) -> Option<Float> {
    let mut named = point.clone();
    named.values.extend(point.values.iter().map(|(key, value)| (format!("p{key}"), value.clone())));
    Tree::parse(json["exact"].as_str()?).value(&named)
}

/// The least and the greatest value that a formula may have.
fn enclosure(json: &Json, roots: &Json, point: &Point) -> Option<[Float; 2]> {
    if let Some(value) = exact(json, point) {
        return Some([value.clone(), value]);
    }
    let range = &roots[json["exact"].as_str()?]["range"];
    range.is_array().then(|| interval(range, point.precision))
}

/// Whether a point lies in a region. `None` if the formulas do not show it.
pub fn contains(region: &Json, point: &Point) -> Option<bool> {
    let is_within = |key: &str, end: &Json, side| {
        if end.is_null() {
            return Some(true);
        }
        let [low, high] = enclosure(end, &region["roots"], point)?
            .map(|bound| difference(&point.values[key], &bound).cmp0().unwrap());
        (low == high).then(|| low == side || low.is_eq() && end["closed"] == true)
    };
    let in_cell = |cell: &Json| {
        let ends = cell.as_object().unwrap().iter().flat_map(|(key, range)| {
            [
                is_within(key, &range["low"], std::cmp::Ordering::Greater),
                is_within(key, &range["high"], std::cmp::Ordering::Less),
            ]
        });
        decided_by(false, ends)
    };
    decided_by(true, list(&region["cells"]).iter().map(in_cell))
}

/// A conjunction or a disjunction in three values.
pub fn decided_by(decisive: bool, truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let truths: Vec<_> = truths.collect();
    match truths.contains(&Some(decisive)) {
        true => Some(decisive),
        false => (!truths.contains(&None)).then_some(!decisive),
    }
}
