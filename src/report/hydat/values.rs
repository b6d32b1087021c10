//! The times and values of one phase: formulas where the viewer reads them, and else numbers.

use std::fmt::Write;

use inari::Interval;
use serde_json::json;

use super::{Changes, fit};
use crate::engine::{Phase, PhaseKind, Until};
use crate::exact::{Kinds, Value, point};
use crate::flint::Rational;
use crate::region::{Region, at_point};
use crate::report::notation::Writer;
use crate::report::parts::TimeSlice;

/// The viewer reads integers into doubles, and the product of two must not overflow.
const MOST_DIGITS: usize = 150;
/// How long the viewer draws a flow that has no end.
const DRAWN_LENGTH: f64 = 2.0;
/// The viewer adds a part of a flow's length to the time until it reaches the end, which it never
/// does if that part is lost in rounding. A flow is short if it is 2^-SHORT_BITS of its start.
const SHORT_BITS: i32 = 40;

/// The value as the viewer reads it, if it can.
pub fn formula(writer: &Writer, value: &Value, start: Option<&Value>) -> Option<String> {
    let is_readable = |value: &Value| !value.has(Kinds::ROOT | Kinds::ENCLOSED | Kinds::CURRENT);
    if !is_readable(value) || value.has(Kinds::ELAPSED) && !start.is_some_and(is_readable) {
        return None;
    }
    let text = writer.course(value, start).text;
    text.split(|c: char| !c.is_ascii_digit())
        .all(|digits| digits.len() <= MOST_DIGITS)
        .then_some(text)
}

pub(super) struct Speller<'a> {
    pub writer: &'a Writer,
    pub region: &'a Region,
    pub most_segments: usize,
    /// A quantity whose value is repeated, and the name that it then has.
    pub alias: Option<&'a [String; 2]>,
    pub changes: &'a mut Changes,
}

fn middle(range: Interval) -> Option<f64> {
    range.is_common_interval().then(|| range.mid())
}

impl Speller<'_> {
    /// Appends the members `time` and `variable_map`.
    pub fn phase(&mut self, text: &mut String, phase: &Phase) {
        let start = self.time(phase, &phase.start);
        let _ = match (phase.kind, &phase.end) {
            (PhaseKind::Point, _) => write!(text, r#""time":{{"time_point":"{start}"}}"#),
            (_, Until::Unknown) => write!(text, r#""time":{{"start_time":"{start}"}}"#),
            (_, _) => {
                let end =
                    phase.end_time().map_or("Infinity".into(), |end| self.end(phase, &start, end));
                write!(text, r#""time":{{"start_time":"{start}","end_time":"{end}"}}"#)
            }
        };
        *text += r#","variable_map":{"#;
        let values = phase.values.iter().zip(self.values(phase));
        let values = values.filter_map(|((quantity, _), value)| Some((quantity, value?)));
        for (index, (quantity, value)) in values.enumerate() {
            let (comma, name) =
                (if index == 0 { "" } else { "," }, quantity.show(&phase.names).to_string());
            let _ = write!(text, r#"{comma}{}:{{"unique_value":"{value}"}}"#, json!(name));
            if let Some([_, alias]) = self.alias.filter(|[own, _]| *own == name) {
                let _ = write!(text, r#","{alias}":{{"unique_value":"{value}"}}"#);
            }
        }
        *text += "}";
    }

    /// The same for the phase that could not be computed after `last`.
    pub fn empty_phase(&mut self, text: &mut String, last: Option<&Phase>, is_point: bool) {
        let time =
            last.map_or("0".into(), |last| self.time(last, last.end_time().unwrap_or(&last.start)));
        let key = if is_point { "time_point" } else { "start_time" };
        let _ = write!(text, r#""time":{{"{key}":"{time}"}},"variable_map":{{}}"#);
    }

    fn time(&mut self, phase: &Phase, time: &Value) -> String {
        formula(self.writer, time, None).unwrap_or_else(|| {
            self.changes.is_approximate = true;
            self.estimate(phase, time).map_or("Infinity".into(), fit::number)
        })
    }

    /// The end of a flow, or its start wherever the flow is short.
    fn end(&mut self, phase: &Phase, start: &str, end: &Value) -> String {
        let text = self.time(phase, end);
        let is_open = [&phase.start, end]
            .iter()
            .any(|time| time.has(Kinds::PARAMETER) && formula(self.writer, time, None).is_some());
        if !is_open {
            let times = self.estimate(phase, &phase.start).zip(self.estimate(phase, end));
            let is_short =
                times.is_some_and(|(from, to)| to - from < from * 0.5f64.powi(SHORT_BITS));
            self.changes.has_short_flows |= is_short;
            return if is_short { start.into() } else { text };
        }
        let share =
            Value::from(Rational::from(2).pow(-i64::from(SHORT_BITS)).unwrap_or(Rational::ONE));
        let margin = &(end - &phase.start) - &(&phase.start * &share);
        let is_long = |margin: Interval| margin.inf() >= 0.0;
        let is_long = phase.start.is_zero()
            || is_long(phase.enclose(&margin, point(0.0), self.region.hull()))
            || !margin.has(Kinds::ENCLOSED) && is_long(self.region.range(&margin));
        if is_long {
            return text;
        }
        self.changes.has_short_flows = true;
        // The factor is -1 where the flow is short, and 0 elsewhere.
        let length = format!("({text})-({start})");
        format!("({text})+Floor[ArcTan[{length}-({start})/2^{SHORT_BITS}]/4]*({length})")
    }

    /// An exact value at a point of the region. An enclosed one stays as it is, for the whole region.
    fn sampled(&self, value: &Value) -> Value {
        let is_open = value.has(Kinds::PARAMETER) && !value.has(Kinds::ENCLOSED | Kinds::CURRENT);
        let sampled = is_open.then(|| at_point(value, &self.region.sample()?));
        sampled.flatten().unwrap_or_else(|| value.clone())
    }

    fn centre(&self) -> Vec<Interval> {
        self.region.hull().iter().map(|range| point(range.mid())).collect()
    }

    fn estimate(&self, phase: &Phase, value: &Value) -> Option<f64> {
        match self.sampled(value) {
            value if value.is_constant() => middle(value.tight_enclosure()),
            value => middle(phase.enclose(&value, point(0.0), &self.centre())),
        }
    }

    /// A value of which no finite estimate is known is left out.
    fn values(&mut self, phase: &Phase) -> Vec<Option<String>> {
        let (mut texts, mut moving) = (Vec::new(), Vec::new());
        for (index, (_, value)) in phase.values.iter().enumerate() {
            texts.push(formula(self.writer, value, Some(&phase.start)));
            if texts[index].is_none() {
                self.changes.is_approximate = true;
                match value.has(Kinds::ELAPSED | Kinds::CURRENT) {
                    true => moving.push((index, self.sampled(value))),
                    false => texts[index] = self.estimate(phase, value).map(fit::number),
                }
            }
        }
        if !moving.is_empty() {
            let curves = self.curves(phase, &moving).unwrap_or_default();
            moving.iter().zip(curves).for_each(|((index, _), curve)| texts[*index] = curve);
        }
        texts
    }

    fn curves(&self, phase: &Phase, moving: &[(usize, Value)]) -> Option<Vec<Option<String>>> {
        let start = self.estimate(phase, &phase.start)?;
        let length = match &phase.end {
            Until::Time(end) => self.estimate(phase, &(end - &phase.start))?.max(0.0),
            Until::Forever => DRAWN_LENGTH,
            Until::Unknown => 0.0,
        };
        let centre = self.centre();
        let sample = |elapsed: f64| {
            let slice = TimeSlice::of(phase, point(elapsed), &centre);
            moving.iter().map(|(_, value)| middle(slice.range(value)).unwrap_or(f64::NAN)).collect()
        };
        Some(fit::curves(start, length, self.most_segments, sample))
    }
}
