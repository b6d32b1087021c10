//! Samples as comma-separated values. A row of the kind `cut` stands for rows that are left out.

use std::io;

use rayon::prelude::*;

use super::data::{Interval, Sample, SampleKind, Samples};
use super::samples::{Columns, Table};
use super::sink::{Hurry, Sink, closing};

/// Stands for a table of which not even the columns were found in time.
pub const STUB: &str = "case,phase,kind\n,,cut\n";
/// How many cases are sampled side by side.
const LOT: usize = 64;

/// Makes sure of the header, and writes nothing, since the table may yet be refused.
pub fn prepare(out: &mut dyn Sink, columns: &Columns) -> io::Result<()> {
    let names = columns.names();
    out.commit(&closing(move |_| header(&names) + &cut_row(&names, "")))
}

pub fn write(out: &mut dyn Sink, table: &Table) -> io::Result<()> {
    let names = table.columns.names();
    let rest = cut_row(&names, "");
    let closing = closing(move |_| rest.clone());
    let mark = |case: usize| cut_row(&names, &(case + 1).to_string());
    out.write_all(header(&names).as_bytes())?;
    out.commit(&closing)?;
    if table.cases() == 1 {
        // With nothing to do beside it, a case is streamed. An error of `None` is the hurry.
        let take = |own: Sample| match out.hurry().is_due() {
            true => Err(None),
            false => out.write_all(row(own).as_bytes()).and(out.commit(&closing)).map_err(Some),
        };
        let written = table.case(0, take);
        return written.or_else(|error| error.map_or_else(|| write!(out, "{}", mark(0)), Err));
    }
    let text = |case: usize, hurry: &Hurry| {
        let mut text = String::new();
        let take = |own: Sample| (!hurry.is_due()).then(|| text.push_str(&row(own))).ok_or(());
        let is_whole = !hurry.is_due() && table.case(case, take).is_ok();
        if is_whole { text } else { text + &mark(case) }
    };
    for first in (0..table.cases()).step_by(LOT) {
        let (lot, hurry) = (first..table.cases().min(first + LOT), out.hurry());
        for text in lot.into_par_iter().map(|case| text(case, hurry)).collect::<Vec<_>>() {
            out.write_all(text.as_bytes())?;
            out.commit(&closing)?;
        }
    }
    Ok(())
}

fn header(Samples { variables: values, parameters, .. }: &Samples) -> String {
    let bounds = values.iter().flat_map(|name| [format!("{name}_low"), format!("{name}_high")]);
    let rest = values.iter().cloned().chain(bounds).chain(parameters.iter().cloned());
    let mut names: Vec<String> = Vec::new();
    // The model's own names come first, and a column that would repeat one gets a suffix.
    let own = ["case", "phase", "kind"].map(String::from);
    for (place, mut name) in own.into_iter().chain(rest).enumerate() {
        let is_value = (3..3 + values.len()).contains(&place);
        while !is_value && (values.contains(&name) || names.contains(&name)) {
            name.push('_');
        }
        names.push(name);
    }
    names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(",") + "\n"
}

fn cut_row(names: &Samples, case: &str) -> String {
    format!("{case},,cut{}\n", ",".repeat(3 * names.variables.len() + names.parameters.len()))
}

fn row(Sample { case, phase, kind, values, bounds, parameters }: Sample) -> String {
    let kind = match kind {
        SampleKind::Event => "event",
        SampleKind::After => "after",
        SampleKind::Sample => "sample",
        SampleKind::Before => "before",
        SampleKind::End => "end",
    };
    let ends = |Interval { low, high }| [low, high].map(|end| (low <= high).then_some(end));
    let numbers = values.into_iter().chain(bounds.into_iter().flat_map(ends)).chain(parameters);
    let cells: Vec<_> = numbers.map(|own| own.map(number).unwrap_or_default()).collect();
    format!("{case},{phase},{kind},{}\n", cells.join(","))
}

fn number(x: f64) -> String {
    if x == 0.0 || (1e-5..1e16).contains(&x.abs()) {
        format!("{}", x + 0.0)
    } else {
        format!("{x:e}")
    }
}

fn quoted(name: &str) -> String {
    match name.contains([',', '"', '\n']) {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name.into(),
    }
}
