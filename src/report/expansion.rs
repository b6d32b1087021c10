//! What epsilon mode adds to the reports.

use super::condition::Condition;
use super::notation::Writer;
use super::parts::{Listing, Part};
use super::{Report, data};
use crate::engine::{Case, Expansion, Limits, Phase, Piece, Run};
use crate::exact::{Sign, Tendency, Value};

/// That the report is an expansion, and for which values of `eps` it speaks.
pub fn notes(run: &Run) -> Vec<String> {
    let Some(Expansion { order, cases }) = &run.expansion else { return Vec::new() };
    let mut notes = vec![
        format!(
            "This is an expansion to order {order} in eps: higher orders are left out, so it is \
             close to the true values only for small eps."
        ),
        "Only the cases next to eps = 0 were followed. Each was decided on the true values, for \
         the eps of its parameter condition."
            .into(),
    ];
    let mut phases = cases.iter().flat_map(|case| &case.pieces).flat_map(|piece| &piece.phases);
    if phases.any(|phase| phase.expanded.as_ref().is_none_or(|own| own.is_partial)) {
        notes
            .push("Where no series was found, the true value or an enclosure of it stands.".into());
    }
    notes
}

/// One row of limits.
pub struct Row {
    /// A quantity, or `t`.
    pub name: String,
    /// `+` or `-` where the two sides differ.
    pub side: &'static str,
    pub text: String,
    /// Whether the value does not depend on `eps`.
    pub is_plain: bool,
}

fn tendency(writer: &Writer, tendency: &Tendency) -> String {
    match tendency {
        Tendency::To(value) => writer.value(value),
        Tendency::Infinite(Sign::Less) => "-Infinity".into(),
        Tendency::Infinite(_) => "Infinity".into(),
        Tendency::Unknown => "unknown".into(),
    }
}

/// The limits from below and from above, where one side stands for both if it is alone.
fn sides(writer: &Writer, limits: &Limits) -> [String; 2] {
    let Limits { below, above } = limits;
    [below.as_ref().or(above.as_ref()), above.as_ref().or(below.as_ref())]
        .map(|own| tendency(writer, own.unwrap_or(&Tendency::Unknown)))
}

fn is_plain(limits: &Limits, value: &Value) -> bool {
    let is_value = |own: &Tendency| matches!(own, Tendency::To(limit) if limit == value);
    limits.below.iter().chain(&limits.above).all(is_value)
}

/// The limits of the times and the values of a phase, if all of the part's pieces agree on them.
pub fn limits(writer: &Writer, listing: &Listing, part: &Part, place: usize) -> Vec<Row> {
    let phase = &part.phases()[place];
    let is_shared = part.across(place).all(|(_, own)| own.expanded == phase.expanded);
    let Some(expanded) = phase.expanded.as_ref().filter(|_| is_shared) else { return Vec::new() };
    let (mut time, mut is_fixed) =
        (sides(writer, &expanded.start), is_plain(&expanded.start, &phase.start));
    if phase.kind == crate::engine::PhaseKind::Interval
        && let Some((limits, end)) = expanded.end.as_ref().zip(phase.end_time())
    {
        let arrow = if writer.is_plain() { " -> " } else { "->" };
        time.iter_mut()
            .zip(sides(writer, limits))
            .for_each(|(own, end)| *own += &format!("{arrow}{end}"));
        is_fixed &= is_plain(limits, end);
    }
    let values = expanded.values.iter().zip(&phase.values);
    let values = values.map(|((quantity, own), (_, value))| (*quantity, (own, value)));
    let named = listing
        .arrange(values.collect())
        .map(|(name, (own, value))| (name, sides(writer, own), is_plain(own, value)));
    let rows = |(name, [below, above], is_plain): (String, [String; 2], bool)| {
        let sided =
            if below == above { vec![("", above)] } else { vec![("+", above), ("-", below)] };
        sided.into_iter().map(move |(side, text)| Row { name: name.clone(), side, text, is_plain })
    };
    [("t".to_owned(), time, is_fixed)].into_iter().chain(named).flat_map(rows).collect()
}

/// For each case, in the order of the true ones, its pieces.
pub fn describe(report: &Report, expansion: &Expansion) -> data::Expansion {
    let case = |case: &Case| {
        let writer = Writer::new(&case.parameters, report.variables);
        let piece = |piece: &Piece| data::ExpandedPiece {
            phases: piece.phases.iter().map(|own| describe_phase(&writer, own)).collect(),
            condition: Condition::of(&writer, &piece.region).inline(),
        };
        let pieces = case.pieces.iter().map(piece).collect();
        let roots = writer.definitions().into_iter().map(|root| (root.name, root.meaning));
        data::ExpandedCase { pieces, roots: roots.collect() }
    };
    data::Expansion { order: expansion.order, cases: expansion.cases.iter().map(case).collect() }
}

fn describe_phase(writer: &Writer, phase: &Phase) -> Option<data::ExpandedPhase> {
    let expanded = phase.expanded.as_ref()?;
    let entry = |value: &Value, limits: &Limits| {
        let side = |own: &Option<Tendency>| own.as_ref().map(|own| tendency(writer, own));
        let series = writer.value(value);
        data::Series { series, below: side(&limits.below), above: side(&limits.above) }
    };
    let values =
        phase.values.iter().zip(&expanded.values).map(|((quantity, value), (_, limits))| {
            (quantity.show(&phase.names).to_string(), entry(value, limits))
        });
    Some(data::ExpandedPhase {
        start: entry(&phase.start, &expanded.start),
        end: phase.end_time().zip(expanded.end.as_ref()).map(|(end, limits)| entry(end, limits)),
        values: values.collect(),
    })
}
