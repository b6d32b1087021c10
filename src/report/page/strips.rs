//! Where each subformula of the temporal assertions holds, along the page's own trajectories.

use rayon::prelude::*;
use serde_json::{Value as Json, json};

use crate::engine::{Subformula, timeline_at};
use crate::exact::work;
use crate::limits::STRIP_WORK;
use crate::report::pictures::Subject;
use crate::report::pictures::samples::Sample;

/// How many samples are monitored side by side, and the work that a phase counts as at least.
const LOT: usize = 8;
const PHASE_WORK: u64 = 200;

/// For each sample its strips, or null if there is no work left for it. `first` go before all others.
pub fn strips(
    Subject { run, source, .. }: Subject,
    samples: &[Sample],
    first: &[usize],
) -> Vec<Json> {
    let requirements: Vec<_> = run.verdicts.iter().flat_map(|own| &own.temporal).collect();
    let mut strips = vec![Json::Null; samples.len()];
    if requirements.is_empty() {
        return strips;
    }
    let row = |Subformula { span, depth, stretches }| {
        let stretch = |([from, to], holds): ([f64; 2], _)| json!([from, to.min(f64::MAX), holds]);
        let text = source.snippet(span).split_whitespace().collect::<Vec<_>>().join(" ");
        let stretches: Json = stretches.into_iter().map(stretch).collect();
        json!({ "text": text, "depth": depth, "stretches": stretches })
    };
    let monitored = |&index: &usize| {
        let (sample, case) = (&samples[index], &run.cases[samples[index].case]);
        let (rows, done) = work::within(u64::MAX, || {
            let (piece, point) = (&case.pieces[sample.piece], sample.values()?);
            let each =
                requirements.iter().map(|own| timeline_at(&own.requirement, case, piece, &point));
            Some(each.collect::<Option<Vec<_>>>()?.into_iter().flatten().map(row).collect())
        });
        (index, rows.unwrap_or(Json::Null), done + PHASE_WORK * case.phases().len() as u64)
    };
    // Then one of each case, and the rest in an order that spreads them evenly.
    let mut order: Vec<_> = (0..samples.len()).collect();
    let leads_case = |index: usize| index == 0 || samples[index - 1].case != samples[index].case;
    order.sort_by_key(|index| (!first.contains(index), !leads_case(*index), index.reverse_bits()));
    let mut spent = 0;
    for lot in order.chunks(LOT) {
        for (index, rows, done) in lot.par_iter().map(monitored).collect::<Vec<_>>() {
            (strips[index], spent) = (rows, spent + done);
        }
        if spent > STRIP_WORK {
            break;
        }
    }
    strips
}
