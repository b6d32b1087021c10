//! A run as JSON. `docs/json.md` describes it.

use std::io::{self, Write};

use inari::Interval;
use serde_json::{Map, Value as Json, json};

use super::Report;
use super::condition::Condition;
use super::decimal::interval_json;
use super::notation::{Writer, parameter_keys};
use super::parts::{Entry, Part};
use super::reasons::{self, Ending, end_key};
use super::verdicts;
use super::volume::Shares;
use crate::engine::{Area, Case, End, Parameter, PhaseKind, Status, Until, Verdict, Witness};
use crate::exact::Value;
use crate::region::{Extent, Region};
use crate::solve::Origin;

/// Phases are streamed, since there may be very many.
pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let (run, shares) = (report.run, Shares::new(report.run));
    out.write_all(b"{\"version\":1,\"cases\":")?;
    list(out, &run.cases, |out, case| write_case(out, report, &shares, case))?;
    let verdict = |verdict| verdict_json(report, &shares, verdict);
    let limit = run.options.time_limit.as_ref().map(|limit| exact(&Writer::new(&[], &[]), limit));
    let rest = json!({
        "verdicts": run.verdicts.iter().map(verdict).collect::<Vec<_>>(),
        "limits": {"time": limit, "phases": run.options.phase_limit},
        "skipped": run.skipped.len(),
        "notes": report.notes,
        "expansion": run.expansion.as_ref().map(|own| super::expansion::json(report, own)),
        "automaton": run.automaton.as_ref().map(|own| super::automaton::json(report, own)),
    });
    out.write_all(b",\n")?;
    members(out, &rest)?;
    out.write_all(b"}\n")
}

/// An array with an item on each line.
fn list<T>(
    out: &mut dyn Write,
    items: impl IntoIterator<Item = T>,
    mut write_item: impl FnMut(&mut dyn Write, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, item) in items.into_iter().enumerate() {
        out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        write_item(out, item)?;
    }
    out.write_all(b"]")
}

/// An object without its braces.
fn members(out: &mut dyn Write, object: &Json) -> io::Result<()> {
    let text = serde_json::to_vec(object)?;
    out.write_all(&text[1..text.len() - 1])
}

fn write_case(
    out: &mut dyn Write,
    report: &Report,
    shares: &Shares,
    case: &Case,
) -> io::Result<()> {
    let writer = Writer::new(&case.parameters, report.variables);
    let finals = case
        .final_values()
        .into_iter()
        .map(|(quantity, range)| (quantity.show(&case.names).to_string(), interval_json(range)));
    let ending = Ending::of(report, case);
    let head = json!({
        "end": end_key(&case.end),
        "exact": case.is_exact(),
        "loop": case.is_loop,
        "final": finals.collect::<Map<_, _>>(),
        "message": ending.headline,
        "details": ending.details,
        "reason": reason(report, case),
        "share": shares.of_cases(&[case]),
        "zeno": case.zeno.as_ref().map(|zeno| json!({"estimated_time": zeno.time, "ratio": zeno.ratio})),
        "parameters": parameters(&writer, &case.parameters),
    });
    out.write_all(b"{")?;
    members(out, &head)?;
    out.write_all(b",\"events\":[")?;
    for (index, time) in case.events().into_iter().enumerate() {
        write!(out, "{}{}", if index == 0 { "" } else { "," }, interval_json(time))?;
    }
    out.write_all(b"],")?;
    write_part(out, &writer, case, &Part::whole(case))?;
    let parts = Part::all(case, usize::MAX);
    out.write_all(b",\"pieces\":")?;
    list(out, parts.iter().filter(|_| parts.len() > 1), |out, part| {
        out.write_all(b"{")?;
        write_part(out, &writer, case, part)?;
        out.write_all(b"}")
    })?;
    write!(out, ",\"roots\":{}}}", roots(&writer))
}

fn write_part(out: &mut dyn Write, writer: &Writer, case: &Case, part: &Part) -> io::Result<()> {
    members(out, &region(writer, &case.parameters, part.region))?;
    out.write_all(b",\"phases\":")?;
    let mut line = Vec::new();
    list(out, 0..part.phases().len(), |out, place| {
        line.clear();
        write_phase(&mut line, writer, part, place)?;
        out.write_all(&line)
    })
}

fn write_phase(out: &mut Vec<u8>, writer: &Writer, part: &Part, place: usize) -> io::Result<()> {
    let (phase, start) = (&part.phases()[place], part.start(place));
    out.extend(match phase.kind {
        PhaseKind::Point => &b"{\"kind\":\"point\",\"start\":"[..],
        PhaseKind::Interval => b"{\"kind\":\"interval\",\"start\":",
    });
    write_entry(out, writer, &start, None)?;
    if phase.kind == PhaseKind::Interval {
        out.extend(b",\"end\":");
        match part.end(place) {
            Some(end) => write_entry(out, writer, &end, None)?,
            None if phase.end == Until::Forever => out.extend(b"{\"exact\":\"Infinity\"}"),
            None => out.extend(b"null"),
        }
    }
    out.extend(b",\"values\":{");
    let entries =
        part.entries(place).into_iter().filter(|(_, entry)| !matches!(entry, Entry::Undefined));
    for (index, (quantity, entry)) in entries.enumerate() {
        out.extend((index > 0).then_some(b','));
        serde_json::to_writer(&mut *out, &quantity.show(&phase.names).to_string())?;
        out.push(b':');
        write_entry(out, writer, &entry, start.exact())?;
    }
    let labels = &phase.labels;
    write_names(out, "},\"dropped\":", labels.dropped.iter().map(|name| &**name))?;
    write_names(out, ",\"fired\":", labels.fired.iter().map(|origin| origin.text()))?;
    write_names(out, ",\"signals\":", labels.signals.iter().map(|name| &**name))?;
    if let Some(cause) = part.across(place).find_map(|(_, phase)| phase.handover) {
        write!(out, ",\"handover\":\"{}\"", reasons::wording(cause).key)?;
    }
    out.write_all(b"}")
}

fn write_names<'a>(
    out: &mut Vec<u8>,
    key: &str,
    names: impl Iterator<Item = &'a str>,
) -> io::Result<()> {
    out.extend(key.as_bytes());
    Ok(serde_json::to_writer(out, &names.collect::<Vec<_>>())?)
}

fn write_entry(
    out: &mut Vec<u8>,
    writer: &Writer,
    entry: &Entry,
    start: Option<&Value>,
) -> io::Result<()> {
    match entry {
        Entry::Exact(value) => {
            out.extend(b"{\"exact\":");
            serde_json::to_writer(&mut *out, &writer.course(value, start).text)?;
            if value.is_constant() {
                out.extend(b",\"range\":");
                serde_json::to_writer(&mut *out, &interval_json(value.tight_enclosure()))?;
            }
            out.write_all(b"}")
        }
        Entry::Within(range) => write!(out, "{{\"range\":{}}}", interval_json(*range)),
        Entry::Bounds(bounds) => {
            write!(out, "{{\"bounds\":{}}}", extent(bounds, |end| writer.course(end, start).text))
        }
        Entry::Free | Entry::Undefined => out.write_all(b"{}"),
    }
}

fn exact(writer: &Writer, value: &Value) -> Json {
    json!({"exact": writer.value(value), "range": interval_json(value.tight_enclosure())})
}

fn extent(extent: &Extent, show: impl Fn(&Value) -> String) -> Json {
    let [low, high] = [&extent.low, &extent.high].map(|end| {
        end.as_ref().map(|end| json!({"exact": show(&end.value), "closed": end.closed}))
    });
    json!({"low": low, "high": high})
}

fn keyed(parameters: &[Parameter], values: impl Iterator<Item = Json>) -> Json {
    Json::Object(parameter_keys(parameters).into_iter().zip(values).collect())
}

fn parameters(writer: &Writer, parameters: &[Parameter]) -> Json {
    let describe = |(own, name): (&Parameter, &String)| json!({"name": name, "phase": own.phase + 1, "unconstrained": own.is_unconstrained});
    keyed(parameters, parameters.iter().zip(writer.parameters()).map(describe))
}

fn region(writer: &Writer, parameters: &[Parameter], region: &Region) -> Json {
    let bounds = |extents: &[Extent]| {
        keyed(parameters, extents.iter().map(|own| extent(own, |end| writer.value(end))))
    };
    let hull: Vec<Interval> = region.tight_hull();
    json!({
        "box": keyed(parameters, hull.into_iter().map(interval_json)),
        "condition": Condition::of(writer, region).inline(),
        "cells": region.cells().iter().map(|cell| bounds(cell.extents())).collect::<Vec<_>>(),
    })
}

fn roots(writer: &Writer) -> Json {
    let roots = writer.definitions().into_iter().map(|root| {
        let range = root.value.is_constant().then(|| interval_json(root.value.tight_enclosure()));
        (root.name, json!({"meaning": root.meaning, "range": range}))
    });
    Json::Object(roots.collect())
}

fn constraint(report: &Report, origin: &Origin) -> Json {
    json!({"text": origin.text(), "module": &*origin.module, "place": report.source.place(origin.span)})
}

fn reason(report: &Report, case: &Case) -> Json {
    let name = |quantity: Option<crate::model::Quantity>| {
        quantity.map(|own| own.show(&case.names).to_string())
    };
    match &case.end {
        End::AssertionFailed(failed) => json!({"assertions": failed}),
        End::Inconsistent(clash) => json!({
            "conflict": clash.constraints.iter().map(|origin| constraint(report, origin)).collect::<Vec<_>>(),
            "continuity": name(clash.continuity),
            "default": clash.default.as_ref().map(|origin| constraint(report, origin)),
        }),
        End::Undecided(reason) => json!({
            "cause": reasons::wording(reason.cause).key,
            "quantity": name(reason.quantity),
            "constraint": reason.origin.as_ref().map(|origin| constraint(report, origin)),
        }),
        End::ResourceLimit(limit) => json!({"limit": format!("{limit:?}").to_lowercase()}),
        _ => Json::Null,
    }
}

fn verdict_json(report: &Report, shares: &Shares, verdict: &Verdict) -> Json {
    let area = |area: &Area| {
        let writer = Writer::new(&area.parameters, report.variables);
        let mut object = region(&writer, &area.parameters, &area.region);
        object["share"] = shares.of(&area.parameters, &area.region).into();
        object["parameters"] = parameters(&writer, &area.parameters);
        object["roots"] = roots(&writer);
        object
    };
    let areas = |areas: &[Area]| areas.iter().map(area).collect::<Vec<_>>();
    json!({
        "assertion": verdict.origin.text(),
        "place": report.source.place(verdict.origin.span),
        "status": match verdict.status {
            Status::Holds => "holds",
            Status::Violated => "violated",
            Status::Undecided => "undecided",
        },
        "message": verdicts::statement(report.run, verdict).1,
        "bounds": verdicts::bounds(report.run, verdict),
        "for_all_time": verdict.is_for_all_time,
        "safe": areas(&verdict.safe),
        "violated": areas(&verdict.violated),
        "undecided": areas(&verdict.undecided),
        "counterexample": verdict.witness.as_ref().map(|witness| counterexample(report, witness)),
    })
}

fn counterexample(report: &Report, witness: &Witness) -> Json {
    let (parameters, values): (Vec<_>, Vec<_>) = witness.point.iter().cloned().unzip();
    let writer = Writer::new(&parameters, report.variables);
    json!({
        "point": keyed(&parameters, values.iter().map(|value| exact(&writer, value))),
        "time": witness.exact_time.as_ref().map_or_else(|| json!({"range": interval_json(witness.time)}), |time| exact(&writer, time)),
        "replay": verdicts::replay(report, witness),
        "roots": roots(&writer),
    })
}
