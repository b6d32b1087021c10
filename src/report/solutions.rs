//! The answer of `hydla solve` as data, text, JSON and CSV.

use std::io;
use std::sync::Arc;

use inari::Interval;

use super::decimal::interval;
use super::sink::{Sink, closing};
use super::streaming::{Members, separator};
use super::{data, describe};
use crate::enclose::narrow::{Kind, hull_of};
use crate::engine::Stop;
use crate::solve::statics::{Answer, Found, Outcome};

#[derive(Clone, Copy)]
pub enum Layout {
    /// Each box with what is proved about it, and then a summary.
    Text,
    Json,
    /// One row for each box: its kind, then the two ends of each variable.
    Csv,
}

impl Layout {
    pub fn write(self, out: &mut dyn Sink, answer: &Arc<Answer>) -> io::Result<()> {
        out.write_all(self.beginning(answer).as_bytes())?;
        for (place, found) in answer.boxes.iter().enumerate() {
            let own = answer.clone();
            out.commit(&closing(move |stop| self.cut(&own, place, stop)))?;
            out.write_all(self.item(answer, place, found).as_bytes())?;
        }
        out.write_all(self.ending(answer, None).as_bytes())
    }

    /// Stands for a report of which nothing was made in time.
    pub fn stub(self, answer: &Answer, stop: Stop) -> Vec<u8> {
        let rest = match answer.boxes.is_empty() {
            true => self.ending(answer, None),
            false => self.cut(answer, 0, stop),
        };
        (self.beginning(answer) + &rest).into()
    }

    /// One box around those from `place` on, so that no solution is lost, and the end.
    fn cut(self, answer: &Answer, place: usize, stop: Stop) -> String {
        let rest = &answer.boxes[place..];
        let hull = Found::possible(hull_of(rest.iter().map(|found| &found.values)));
        let what = format!("the boxes from number {} on, all within the last one here", place + 1);
        let cut = describe::cut(stop, &what, answer.boxes.len());
        self.item(answer, place, &hull) + &self.ending(answer, Some(cut))
    }

    fn beginning(self, answer: &Answer) -> String {
        match self {
            Self::Text => String::new(),
            Self::Json => {
                Members::of(&head(answer)).take(&["version", "variables"]).opening("solutions")
            }
            Self::Csv => {
                let names = answer.variables.iter().map(|name| format!(",{name}_low,{name}_high"));
                format!("kind{}\n", names.collect::<String>())
            }
        }
    }

    fn item(self, answer: &Answer, place: usize, found: &Found) -> String {
        let kind = || serde_json::json!(kind(found.kind)).as_str().unwrap_or_default().to_owned();
        let values = answer.variables.iter().zip(&found.values).map(|(name, &x)| binding(name, x));
        match self {
            Self::Text if found.is_tile() => {
                format!("{:8} {}\n", kind(), values.collect::<Vec<_>>().join(", "))
            }
            Self::Text if answer.outcome == Outcome::Narrowed => {
                values.map(|own| own + "\n").collect()
            }
            Self::Text => {
                let lines: String = values.map(|value| format!("  {value}\n")).collect();
                format!("Box {}: {}\n{lines}", place + 1, meaning(found))
            }
            Self::Json => {
                format!("{}{}", separator(place), serde_json::json!(solution(answer, found)))
            }
            Self::Csv => {
                let ends = found.values.iter().flat_map(|&x| super::decimal::outward(x));
                let cells = ends.map(|end| match end.is_finite() {
                    true => format!(",{}", serde_json::json!(end)),
                    false => format!(",{end}"),
                });
                format!("{}{}\n", kind(), cells.collect::<String>())
            }
        }
    }

    fn ending(self, answer: &Answer, cut: Option<data::Cut>) -> String {
        match (self, cut) {
            (Self::Text, None) => summary(answer) + "\n",
            (Self::Text, Some(cut)) => format!("{} There is no solution elsewhere.\n", cut.message),
            (Self::Json, cut) => {
                let outcome =
                    outcome(if cut.is_some() { Outcome::CutShort } else { answer.outcome });
                let whole = data::Solutions { outcome, cut, ..head(answer) };
                Members::of(&whole).take(&["outcome", "cut"]).ending() + "\n"
            }
            (Self::Csv, None) => String::new(),
            (Self::Csv, Some(_)) => format!("cut{}\n", ",,".repeat(answer.variables.len())),
        }
    }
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

fn kind(kind: Kind) -> data::SolutionKind {
    match kind {
        Kind::Unique => data::SolutionKind::Unique,
        Kind::AtMostOne => data::SolutionKind::AtMostOne,
        Kind::Possible => data::SolutionKind::Possible,
        Kind::Inner => data::SolutionKind::Inner,
        Kind::Boundary => data::SolutionKind::Boundary,
    }
}

pub fn outcome(outcome: Outcome) -> data::Outcome {
    match outcome {
        Outcome::Solved => data::Outcome::Solved,
        Outcome::Narrowed => data::Outcome::Narrowed,
        Outcome::NoSolution => data::Outcome::NoSolution,
        Outcome::Undecided => data::Outcome::Undecided,
        Outcome::CutShort => data::Outcome::CutShort,
    }
}

pub fn data(answer: &Answer) -> data::Solutions {
    let solutions = answer.boxes.iter().map(|found| solution(answer, found)).collect();
    data::Solutions { solutions, ..head(answer) }
}

/// Without the boxes.
fn head(answer: &Answer) -> data::Solutions {
    data::Solutions {
        version: data::VERSION,
        variables: answer.variables.clone(),
        solutions: Vec::new(),
        outcome: outcome(answer.outcome),
        cut: None,
    }
}

fn solution(answer: &Answer, found: &Found) -> data::Solution {
    let values = found.values.iter().map(|&x| data::Interval::around(x));
    data::Solution {
        values: answer.variables.iter().cloned().zip(values).collect(),
        kind: kind(found.kind),
        is_unique: found.kind == Kind::Unique,
        exists: found.inhabited,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::model::load_static;
    use crate::solve::statics::{Options, solve};
    use crate::syntax::Source;

    fn answer(text: &str) -> Answer {
        solve(&load_static(&Source::new("test", text)).unwrap(), &Options::default()).unwrap()
    }

    fn written(layout: Layout, answer: &Answer) -> String {
        let mut out = Vec::new();
        layout.write(&mut out, &Arc::new(answer.clone())).unwrap();
        String::from_utf8(out).unwrap()
    }

    fn text(answer: &Answer) -> String {
        written(Layout::Text, answer)
    }

    fn csv(answer: &Answer) -> String {
        written(Layout::Csv, answer)
    }

    fn json(answer: &Answer) -> serde_json::Value {
        serde_json::from_str(&written(Layout::Json, answer)).unwrap()
    }

    #[test]
    fn a_cut_report_loses_no_solution() {
        let answer = answer("x^3 = x.");
        let first =
            Layout::Json.beginning(&answer) + &Layout::Json.item(&answer, 0, &answer.boxes[0]);
        let cut = first + &Layout::Json.cut(&answer, 1, Stop::Timeout);
        let read: data::Solutions = serde_json::from_str(&cut).unwrap();
        assert_eq!((read.outcome, read.cut.unwrap().total), (data::Outcome::CutShort, 3));
        let [first, rest] = &read.solutions[..] else { panic!() };
        assert!(first.values["x"].contains(-1.0) && !rest.is_unique);
        assert!(rest.values["x"].contains(0.0) && rest.values["x"].contains(1.0));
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
