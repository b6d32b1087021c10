//! Zeno points in words.

use super::Report;
use super::decimal::{interval, nearest};
use super::notation::{Writer, counted, rough};
use super::parts::{Entry, Part};
use crate::engine::{Case, Phase, Tail, Zeno};

/// The ratio and the time of a phase that stands for endless cycles.
pub fn figures(part: &Part, place: usize) -> [Entry; 2] {
    [
        part.still(place, |phase| Some(&phase.tail.as_ref()?.ratio)),
        part.still(place, |phase| Some(&phase.tail.as_ref()?.time)),
    ]
}

/// What such a phase stands for.
pub fn cycles(writer: &Writer, part: &Part, place: usize) -> Option<String> {
    let tail = part.phases()[place].tail.as_ref()?;
    let [ratio, time] = figures(part, place).map(|entry| match entry {
        Entry::Exact(value) if value.is_constant() && value.as_rational().is_none() => {
            format!("{} ≈ {}", writer.value(&value), rough(writer, &value))
        }
        Entry::Exact(value) => writer.value(&value),
        Entry::Within(range) => interval(range),
        _ => "?".into(),
    });
    let end = match tail.is_passed {
        true => "the events accumulate at",
        false => "any number of them come before the time limit, and they would accumulate at",
    };
    Some(format!(
        "a cycle of {} repeats, shrinking by the factor {ratio}; {end} t = {time}",
        counted(tail.flows, "flow")
    ))
}

/// The lines of a case's ending that are about Zeno behaviour.
pub fn details(report: &Report, case: &Case) -> Vec<String> {
    let (part, phases, mut lines) = (Part::whole(case), case.phases(), Vec::new());
    let writer = Writer::new(&case.parameters, report.variables);
    for (place, phase) in phases.iter().enumerate() {
        let Some(tail) = phase.tail.as_deref().filter(|_| lines.is_empty()) else { continue };
        lines.extend(cycles(&writer, &part, place).map(|text| format!("Zeno point: {text}")));
        let Some(point) = phases.get(place + 1) else { continue };
        if !tail.without_limit.is_empty() {
            let names = tail.without_limit.iter().map(|own| own.show(&phase.names).to_string());
            lines.push(format!("no left limit there: {}", names.collect::<Vec<_>>().join(", ")));
        }
        if point.labels.fired.iter().all(|own| tail.fired.contains(own)) {
            lines.extend(rule_for_rest(&writer, phase, tail).into_iter().flatten());
        }
    }
    let estimate = case.zeno.as_ref().filter(|_| lines.is_empty());
    lines.extend(estimate.map(|own| guess(&writer, own)));
    lines
}

fn rule_for_rest(writer: &Writer, phase: &Phase, tail: &Tail) -> Option<[String; 2]> {
    let equations = |mark: &str, highest: u8| {
        let own = tail.resting.iter().filter(|(quantity, _)| quantity.order <= highest);
        let text = own.map(|(quantity, limit)| {
            format!("{}{mark} = {}", quantity.show(&phase.names), writer.value(limit))
        });
        text.collect::<Vec<_>>().join(" & ")
    };
    let (guard, rest) = (equations("-", u8::MAX), equations("", 0));
    (!rest.is_empty()).then(|| {
        [
            "no rule takes over there, so the flow goes on through the guard, as a ball falls \
             through the floor"
                .into(),
            format!("hint: to stay at rest, add a strongest module: []({guard} => []({rest}))"),
        ]
    })
}

fn guess(writer: &Writer, zeno: &Zeno) -> String {
    let values = writer.parameters().iter().zip(&zeno.at);
    let point: Vec<_> =
        values.map(|(name, value)| format!("{name} = {}", rough(writer, value))).collect();
    let place = if point.is_empty() { String::new() } else { format!(" for {}", point.join(", ")) };
    format!(
        "this looks like Zeno behaviour: the flows shrink by a factor of about {}, so events would \
         accumulate near t ≈ {}{place} (an estimate, not a proof)",
        nearest(zeno.ratio, 3),
        nearest(zeno.time, 6)
    )
}
