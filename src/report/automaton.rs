//! A hybrid automaton as Graphviz and as data.

use std::io::{self, Write};

use super::condition::{Condition, extent};
use super::decimal::interval;
use super::notation::{Writer, counted};
use super::parts::Listing;
use super::reasons::wording;
use super::volume::Shares;
use super::{Report, data, describe, verdicts};
use crate::engine::{Automaton, End, Limit, Node, PhaseKind, Run, Transition, Until};
use crate::exact::{Kinds, Value, point};

/// What a node says.
struct Caption {
    title: String,
    rows: Vec<(String, String)>,
    remarks: Vec<String>,
}

impl Caption {
    fn of(report: &Report, place: usize, node: &Node, writer: &Writer) -> Self {
        let (mut rows, mut remarks) = (Vec::new(), Vec::new());
        if let Some(phase) = &node.phase {
            let text = |value: &Value| match value.has(Kinds::ENCLOSED | Kinds::CURRENT) {
                false => writer.value(value),
                true if phase.kind == PhaseKind::Interval => "enclosed".into(),
                true => interval(phase.enclose(value, point(0.0), node.region.hull())),
            };
            let values = phase.values.iter().map(|(quantity, value)| (*quantity, text(value)));
            let ranges = phase.ranges.iter().map(|(quantity, own)| (*quantity, extent(own, text)));
            let listing = Listing::new(&node.names, report.directives);
            rows.extend(listing.arrange(values.chain(ranges).collect()));
            let dropped = &phase.labels.dropped;
            remarks
                .extend((!dropped.is_empty()).then(|| format!("dropped: {}", dropped.join(", "))));
        }
        if !node.parameters.is_empty() {
            remarks.extend(Condition::of(writer, &node.region).lines());
        }
        remarks.extend(writer.definitions().iter().map(ToString::to_string));
        remarks.extend(ending(node));
        let kind = match node.phase.as_ref().map(|phase| phase.kind) {
            Some(PhaseKind::Point) => "PP",
            Some(PhaseKind::Interval) => "IP",
            None => "End",
        };
        let note = if node.is_generalised { " (generalised)" } else { "" };
        Self { title: format!("{kind} {}{note}", place + 1), rows, remarks }
    }
}

fn is_endless(node: &Node) -> bool {
    node.phase.as_ref().is_some_and(|phase| phase.end == Until::Forever)
}

/// Whether the path through the node neither closes nor ends for good.
fn is_open(node: &Node) -> bool {
    let is_unchecked = node.phase.as_ref().is_some_and(|phase| !phase.unchecked.is_empty());
    match node.end {
        None | Some(End::Inconsistent(_)) => is_unchecked,
        Some(End::TimeLimit) => is_unchecked || !is_endless(node),
        Some(_) => true,
    }
}

fn ending(node: &Node) -> Option<String> {
    Some(match &node.end {
        Some(End::AssertionFailed(_)) => "an assertion fails".into(),
        Some(End::Inconsistent(_)) => "stuck".into(),
        Some(End::Undecided(reason)) => format!("undecided: {}", wording(reason.cause).what),
        Some(End::TimeLimit) if !is_endless(node) => "no loop closes within the time limit".into(),
        Some(End::PhaseLimit) => "no loop closes within the limit on phases".into(),
        Some(End::ResourceLimit(Limit::Cases)) => "the graph grows too large".into(),
        Some(End::TimeLimit) | None if is_open(node) => "an assertion lacks a value".into(),
        Some(End::TimeLimit) => "no further event".into(),
        Some(_) => "the search was stopped".into(),
        None => return None,
    })
}

fn guard(transition: &Transition) -> String {
    let change = |(guard, holds): &(String, bool)| match holds {
        true if transition.guards.len() > 1 && guard.contains(" | ") => format!("({guard})"),
        true => guard.clone(),
        false => format!("!({guard})"),
    };
    transition.guards.iter().map(change).collect::<Vec<_>>().join(" & ")
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}

/// What the automaton of a run shows.
pub fn notes(run: &Run) -> Vec<String> {
    let Some(automaton) = &run.automaton else { return Vec::new() };
    let size = counted(automaton.nodes.len(), "node");
    if !automaton.is_closed {
        let mut reasons: Vec<_> =
            automaton.nodes.iter().filter(|node| is_open(node)).filter_map(ending).collect();
        reasons.sort();
        reasons.dedup();
        let reasons = if reasons.is_empty() { "it was stopped".into() } else { reasons.join("; ") };
        return vec![
            format!("The automaton ({size}) is not closed: {reasons}."),
            "The cases are those of a bounded run.".into(),
        ];
    }
    let closed = format!("The automaton ({size}) is closed: every path loops or ends for good.");
    let generalised = automaton.nodes.iter().any(|node| node.is_generalised).then(|| {
        "A generalised node holds the states that are reached there, and perhaps more.".into()
    });
    [closed].into_iter().chain(generalised).collect()
}

/// A Graphviz file, with the verdicts as comments at its end.
pub fn write(out: &mut dyn Write, report: &Report, automaton: &Automaton) -> io::Result<()> {
    writeln!(out, "digraph automaton {{\n  node [shape=box];\n  start [shape=point];")?;
    for (place, node) in automaton.nodes.iter().enumerate() {
        let writer = Writer::new(&node.parameters, report.variables);
        let Caption { title, rows, remarks } = Caption::of(report, place, node, &writer);
        let rows = rows.into_iter().map(|(name, text)| format!("{name} : {text}"));
        let lines: String = rows.chain(remarks).map(|line| escaped(&line) + "\\l").collect();
        let is_flow = node.phase.as_ref().is_some_and(|phase| phase.kind == PhaseKind::Interval);
        let style = match (is_flow, node.is_generalised) {
            (false, false) => "",
            (false, true) => ", style=dashed",
            (true, false) => ", style=rounded",
            (true, true) => ", style=\"rounded,dashed\"",
        };
        let colour = if is_open(node) { ", color=red" } else { "" };
        writeln!(out, "  n{} [label=\"{title}\\n{lines}\"{style}{colour}];", place + 1)?;
    }
    for transition in &automaton.transitions {
        let from = transition.from.map_or("start".into(), |from| format!("n{}", from + 1));
        let label = match escaped(&guard(transition)) {
            guard if guard.is_empty() => guard,
            guard => format!(" [label=\"{guard}\"]"),
        };
        writeln!(out, "  {from} -> n{}{label};", transition.to + 1)?;
    }
    writeln!(out, "}}\n// In a flow, t0 is the time at which it begins.")?;
    write_verdicts(out, report)
}

/// In HyLaGI's layout, where a node is named by its values. One graph holds all the paths.
pub fn write_hylagi(out: &mut dyn Write, report: &Report, automaton: &Automaton) -> io::Result<()> {
    let name = |(place, node): (usize, &Node)| {
        let caption = Caption::of(report, place, node, &Writer::hylagi(&node.parameters));
        let rows = caption.rows.into_iter().map(|(name, text)| format!("{name} <=> {text}"));
        let lines: String = rows.chain(caption.remarks).map(|line| escaped(&line) + "\n").collect();
        format!("\"Phase {}\n{lines}\"", place + 1)
    };
    let names: Vec<_> = automaton.nodes.iter().enumerate().map(name).collect();
    writeln!(out, "===== Automaton1 =====\ndigraph g{{\n\"init\" [color=\"#000000\"];")?;
    names.iter().try_for_each(|name| writeln!(out, "{name} [color=\"#000000\"];"))?;
    for transition in &automaton.transitions {
        let from = transition.from.map_or("\"init\"", |from| &names[from]);
        let (to, label) = (&names[transition.to], escaped(&guard(transition)));
        writeln!(out, "{from} -> {to}[color=\"#000000\", label=\"{label}\"];")?;
    }
    writeln!(out, "}}")?;
    write_verdicts(out, report)
}

fn write_verdicts(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut text = Vec::new();
    verdicts::write(&mut text, report, &Shares::new(report.run))?;
    let text = String::from_utf8_lossy(&text);
    text.lines().try_for_each(|line| writeln!(out, "{}", format!("// {line}").trim_end()))
}

pub fn describe(report: &Report, automaton: &Automaton) -> data::Automaton {
    let node = |(place, node): (usize, &Node)| {
        let writer = Writer::new(&node.parameters, report.variables);
        let Caption { title, rows, remarks } = Caption::of(report, place, node, &writer);
        data::Node {
            title,
            values: rows.into_iter().collect(),
            remarks,
            is_generalised: node.is_generalised,
            is_open: is_open(node),
            end: node.end.as_ref().map(describe::end),
        }
    };
    let edge = |own: &Transition| data::Edge { from: own.from, to: own.to, guard: guard(own) };
    data::Automaton {
        is_closed: automaton.is_closed,
        nodes: automaton.nodes.iter().enumerate().map(node).collect(),
        edges: automaton.transitions.iter().map(edge).collect(),
    }
}
