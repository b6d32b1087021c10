//! [`data::Run`] as JSON, a phase at a time.

use std::io;
use std::sync::Arc;

use super::notation::Writer;
use super::parts::Part;
use super::sink::{Closing, Sink, closing};
use super::streaming::{Members, opening, separator, write_item};
use super::volume::Shares;
use super::{Report, data, describe, expansion};
use crate::engine::{Case, Stop};

/// The members of a case that follow its phases and its pieces.
const AFTER_PIECES: [&str; 3] = ["events", "roots", "cut"];

pub fn write(out: &mut dyn Sink, report: &Report, shares: &Shares) -> io::Result<()> {
    let (run, head) = (report.run, Arc::new(describe::head(report, shares)));
    let (own, total) = (head.clone(), run.cases.len());
    let lacking = match run.expansion {
        Some(_) => {
            "the cases that are not listed, part of those that have `cut`, and the expansion"
        }
        None => "the cases that are not listed, and part of those that have `cut`",
    };
    let cut = closing(move |stop| ending(&own, Some(describe::cut(stop, lacking, total))));
    out.write_all(beginning(&head).as_bytes())?;
    out.commit(&cut)?;
    for (place, case) in run.cases.iter().enumerate() {
        out.write_all(separator(place).as_bytes())?;
        write_case(out, report, shares, case, &cut)?;
        out.commit(&cut)?;
    }
    let expansion = run.expansion.as_ref().filter(|_| !out.hurry().is_due());
    let expansion = expansion.map(|own| expansion::describe(report, own));
    match out.hurry().heeded() {
        Some(stop) => out.write_all(&cut(stop)),
        None => out.write_all(ending(&data::Run { expansion, ..(*head).clone() }, None).as_bytes()),
    }
}

/// Stands for a report of which nothing was made in time.
pub fn stub(report: &Report, stop: Stop) -> Vec<u8> {
    let outline = describe::outline(report);
    let cut = describe::cut(stop, "all but the status of each verdict", report.run.cases.len());
    (beginning(&outline) + &ending(&outline, Some(cut))).into()
}

fn beginning(head: &data::Run) -> String {
    Members::of(head).take(&["version"]).opening("cases")
}

fn ending(head: &data::Run, cut: Option<data::Cut>) -> String {
    let mut run = head.clone();
    run.notes.extend(cut.as_ref().map(|cut| cut.message.clone()));
    let mut rest = Members::of(&data::Run { cut, ..run });
    rest.take(&["version", "cases"]);
    format!("\n{}\n", rest.ending())
}

/// Ends a list and its object with `text`, and then all that is around them.
fn nested(text: String, outer: &Closing) -> Closing {
    let outer = outer.clone();
    closing(move |stop| [text.as_bytes(), &outer(stop)].concat())
}

fn write_case(
    out: &mut dyn Sink,
    report: &Report,
    shares: &Shares,
    case: &Case,
    outer: &Closing,
) -> io::Result<()> {
    let (writer, pieces) =
        (&Writer::new(&case.parameters, report.variables), describe::pieces(case));
    let totals = data::Totals { phases: case.phases().len(), pieces: pieces.len() };
    let mut head =
        data::Case { cut: Some(totals), ..describe::case_head(report, shares, writer, case) };
    let mut early = Members::of(&head);
    let mut late = early.take(&[&AFTER_PIECES[..], &["pieces"]].concat());
    out.write_all(early.opening("phases").as_bytes())?;
    let in_phases = nested(late.ending(), outer);
    let mut is_whole = write_phases(out, writer, &Part::whole(case), &in_phases)?;

    write!(out, "]{}", opening("pieces"))?;
    let in_pieces = nested(late.take(&AFTER_PIECES).ending(), outer);
    let in_piece = nested("]}".into(), &in_pieces);
    for (place, part) in pieces.iter().enumerate() {
        is_whole = is_whole && !out.hurry().is_due();
        if !is_whole {
            break;
        }
        let piece = Members::of(&describe::piece_head(writer, case, part));
        write!(out, "{}{}", separator(place), piece.opening("phases"))?;
        is_whole = write_phases(out, writer, part, &in_piece)?;
        out.write_all(b"]}")?;
    }
    if is_whole {
        (head.events, head.cut) = (describe::events(case), None);
    }
    head.region.roots = describe::roots(writer);
    out.write_all(Members::of(&head).take(&AFTER_PIECES).ending().as_bytes())
}

/// Whether there was time for all.
fn write_phases(
    out: &mut dyn Sink,
    writer: &Writer,
    part: &Part,
    closing: &Closing,
) -> io::Result<bool> {
    out.commit(closing)?;
    for place in 0..part.phases().len() {
        if out.hurry().is_due() {
            return Ok(false);
        }
        write_item(out, place, &describe::phase(writer, part, place))?;
        out.commit(closing)?;
    }
    Ok(true)
}
