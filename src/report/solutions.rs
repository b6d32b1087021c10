//! The answer of `hydla solve` as text, JSON and CSV.

use inari::Interval;
use serde_json::{Map, Value, json};

use super::decimal::{interval, interval_json};
use crate::enclose::narrow::Kind;
use crate::solve::statics::{Answer, Found, Outcome};

/// Each box with what is proved about it, and then a summary.
pub fn text(answer: &Answer) -> String {
    let mut lines = Vec::new();
    for (index, found) in answer.boxes.iter().enumerate() {
        let values = answer.variables.iter().zip(&found.values).map(|(name, &x)| binding(name, x));
        if found.is_tile() {
            lines.push(format!(
                "{:8} {}",
                kind_name(found.kind),
                values.collect::<Vec<_>>().join(", ")
            ));
        } else if answer.outcome == Outcome::Narrowed {
            lines.extend(values);
        } else {
            lines.push(format!("Box {}: {}", index + 1, meaning(found)));
            lines.extend(values.map(|value| format!("  {value}")));
        }
    }
    lines.push(summary(answer));
    lines.join("\n") + "\n"
}

fn binding(name: &str, x: Interval) -> String {
    let text = interval(x);
    format!("{name} {} {text}", if text.starts_with('[') { "in" } else { "=" })
}

fn meaning(found: &Found) -> &'static str {
    match found.kind {
        Kind::Unique => "exactly one solution",
        Kind::AtMostOne => "at most one solution; existence is not proved",
        _ if found.inhabited => "at least one solution; uniqueness is not proved",
        _ => "undecided",
    }
}

fn summary(answer: &Answer) -> String {
    let count = |kinds: &[Kind], one: &str, many: &str| match answer
        .boxes
        .iter()
        .filter(|found| kinds.contains(&found.kind))
        .count()
    {
        0 => None,
        1 => Some(format!("1 {one}")),
        count => Some(format!("{count} {many}")),
    };
    let counts = [
        count(&[Kind::Unique], "unique solution", "unique solutions"),
        count(
            &[Kind::AtMostOne, Kind::Possible],
            "box not proved unique",
            "boxes not proved unique",
        ),
        count(&[Kind::Inner], "inner box", "inner boxes"),
        count(&[Kind::Boundary], "boundary box", "boundary boxes"),
    ];
    let counts = counts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    match answer.outcome {
        Outcome::NoSolution => "No solution.".into(),
        Outcome::Narrowed => "Narrowed: any solution lies in this box.".into(),
        Outcome::Solved => format!("Solved: {counts}. There is no solution elsewhere."),
        Outcome::Undecided => format!("Undecided: {counts}. There is no solution elsewhere."),
        Outcome::CutShort => format!(
            "Cut short: {counts}. There is no solution elsewhere.\n\
             Tighter bounds, a coarser --resolution or a larger --max-boxes may let the search end."
        ),
    }
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Unique => "unique",
        Kind::AtMostOne => "at_most_one",
        Kind::Possible => "possible",
        Kind::Inner => "inner",
        Kind::Boundary => "boundary",
    }
}

pub fn json(answer: &Answer) -> Value {
    let solution = |found: &Found| {
        let values = found.values.iter().map(|&x| interval_json(x));
        json!({
            "values": answer.variables.iter().cloned().zip(values).collect::<Map<_, _>>(),
            "unique": found.kind == Kind::Unique,
            "exists": found.inhabited,
            "kind": kind_name(found.kind),
        })
    };
    let outcome = match answer.outcome {
        Outcome::Solved => "solved",
        Outcome::Narrowed => "narrowed",
        Outcome::NoSolution => "no_solution",
        Outcome::Undecided => "undecided",
        Outcome::CutShort => "cut_short",
    };
    json!({
        "version": 1,
        "outcome": outcome,
        "variables": answer.variables,
        "solutions": answer.boxes.iter().map(solution).collect::<Vec<_>>(),
    })
}

/// One row for each box: its kind, then the two ends of each variable.
pub fn csv(answer: &Answer) -> String {
    let mut table = String::from("kind");
    table.extend(answer.variables.iter().map(|name| format!(",{name}_low,{name}_high")));
    for found in &answer.boxes {
        table.extend(["\n", kind_name(found.kind)]);
        for ends in found.values.iter().map(|&x| interval_json(x)) {
            for (end, infinity) in [(&ends[0], ",-inf"), (&ends[1], ",inf")] {
                table += &if end.is_null() { infinity.into() } else { format!(",{end}") };
            }
        }
    }
    table + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::load_static;
    use crate::solve::statics::{Options, solve};
    use crate::syntax::Source;

    fn answer(text: &str) -> Answer {
        solve(&load_static(&Source::new("test", text)).unwrap(), &Options::default()).unwrap()
    }

    #[test]
    fn each_format_shows_the_same_solution() {
        let answer = answer("x^2 = 4 & x > 0 & y = x/4.");
        assert_eq!(
            text(&answer),
            "Box 1: exactly one solution\n  x = 2\n  y = 0.5\n\
             Solved: 1 unique solution. There is no solution elsewhere.\n"
        );
        assert_eq!(csv(&answer), "kind,x_low,x_high,y_low,y_high\nunique,2.0,2.0,0.5,0.5\n");
        let solution = &json(&answer)["solutions"][0];
        assert_eq!(solution["values"], json!({"x": [2.0, 2.0], "y": [0.5, 0.5]}));
        assert_eq!(solution["unique"], true);
    }

    #[test]
    fn an_infinite_end_is_spelled_for_each_format() {
        let answer = answer("x >= 1.");
        assert!(text(&answer).starts_with("inner    x in [1, Infinity]\n"));
        assert_eq!(csv(&answer), "kind,x_low,x_high\ninner,1.0,inf\n");
        assert_eq!(json(&answer)["solutions"][0]["values"]["x"], json!([1.0, null]));
    }
}
