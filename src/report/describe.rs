//! A run as plain data, part by part, so that a long one need not be in memory twice.

use std::collections::BTreeMap;

use super::band::{self, Branch};
use super::condition::Condition;
use super::data::{self, Interval};
use super::notation::{Writer, parameter_keys};
use super::parts::{Entry, Part};
use super::reasons::{self, Ending};
use super::volume::Shares;
use super::{Report, automaton, cut, expansion, ranges, verdicts};
use crate::engine::{Area, Case, End, Parameter, PhaseKind, Status, Stop, Until, Verdict, Witness};
use crate::exact::Value;
use crate::region::{Extent, Region};
use crate::solve::Origin;

pub fn run(report: &Report, shares: &Shares) -> data::Run {
    data::Run {
        cases: report.run.cases.iter().map(|own| whole_case(report, shares, own)).collect(),
        expansion: report.run.expansion.as_ref().map(|own| expansion::describe(report, own)),
        ..head(report, shares)
    }
}

/// A run without its cases and their expansion.
pub fn head(report: &Report, shares: &Shares) -> data::Run {
    data::Run {
        verdicts: report.run.verdicts.iter().map(|own| verdict(report, shares, own)).collect(),
        ranges: report.run.ranges.iter().map(|own| ranges::describe(report, own)).collect(),
        automaton: report.run.automaton.as_ref().map(|own| automaton::describe(report, own)),
        ..outline(report)
    }
}

/// What takes no time to tell: neither cases nor regions.
pub fn outline(report: &Report) -> data::Run {
    let run = report.run;
    let time = run.options.time_limit.as_ref().map(|limit| exact(&Writer::new(&[], &[]), limit));
    data::Run {
        version: data::VERSION,
        cases: Vec::new(),
        verdicts: run.verdicts.iter().map(|own| statement(report, own)).collect(),
        ranges: Vec::new(),
        limits: data::Limits { time, phases: run.options.phase_limit },
        skipped: run.skipped.len(),
        notes: report.notes.to_vec(),
        expansion: None,
        automaton: None,
        cut: None,
    }
}

/// That `what` is left out of a report which would list `total` items.
pub fn cut(stop: Stop, what: &str, total: usize) -> data::Cut {
    let cause = match stop {
        Stop::Timeout => data::Stop::Timeout,
        Stop::Interrupt => data::Stop::Interrupt,
    };
    data::Cut { cause, message: cut::sentence(stop, what), total }
}

fn whole_case(report: &Report, shares: &Shares, case: &Case) -> data::Case {
    let writer = &Writer::new(&case.parameters, report.variables);
    let phases = |part: &Part| (0..part.phases().len()).map(|at| phase(writer, part, at)).collect();
    let mut whole = case_head(report, shares, writer, case);
    whole.phases = phases(&Part::whole(case));
    let piece = |part: &Part| {
        let head = piece_head(writer, case, part);
        data::Piece { phases: phases(part), ..head }
    };
    whole.pieces = pieces(case).iter().map(piece).collect();
    (whole.events, whole.region.roots) = (events(case), roots(writer));
    whole
}

/// A case without its phases, pieces, events and roots.
pub fn case_head(report: &Report, shares: &Shares, writer: &Writer, case: &Case) -> data::Case {
    let Ending { headline, details } = Ending::of(report, case);
    let finite = |number: f64| number.is_finite().then_some(number);
    data::Case {
        end: end(&case.end),
        message: headline,
        details,
        reason: reason(report, case),
        is_exact: case.is_exact(),
        is_loop: case.is_loop,
        zeno: (case.zeno.as_ref())
            .map(|own| data::Zeno { estimated_time: finite(own.time), ratio: finite(own.ratio) }),
        region: region(writer, &case.parameters, &case.region, shares.of_cases(&[case])),
        events: Vec::new(),
        final_values: final_values(case),
        possibilities: band::branches(case).iter().map(|own| possibility(report, own)).collect(),
        phases: Vec::new(),
        pieces: Vec::new(),
        cut: None,
    }
}

fn final_values(case: &Case) -> BTreeMap<String, Interval> {
    let finals = case.final_values().into_iter();
    finals.map(|(own, x)| (own.show(&case.names).to_string(), Interval::around(x))).collect()
}

fn possibility(report: &Report, branch: &Branch) -> data::Possibility {
    let (&Branch { case, parent, shared }, part) = (branch, &Part::whole(branch.case));
    let writer = &Writer::new(&case.parameters, report.variables);
    data::Possibility {
        end: end(&case.end),
        message: Ending::of(report, case).headline,
        parent,
        shared,
        phases: (shared..part.phases().len()).map(|place| phase(writer, part, place)).collect(),
        final_values: final_values(case),
        roots: roots(writer),
    }
}

pub fn events(case: &Case) -> Vec<Interval> {
    case.events().into_iter().map(Interval::around).collect()
}

/// The parts that are listed beside the whole.
pub fn pieces(case: &Case) -> Vec<Part<'_>> {
    Some(Part::all(case, usize::MAX)).filter(|parts| parts.len() > 1).unwrap_or_default()
}

/// A piece without its phases.
pub fn piece_head(writer: &Writer, case: &Case, part: &Part) -> data::Piece {
    data::Piece { shape: shape(writer, &case.parameters, part.region), phases: Vec::new() }
}

pub fn end(end: &End) -> data::End {
    match end {
        End::TimeLimit => data::End::TimeLimit,
        End::PhaseLimit => data::End::PhaseLimit,
        End::AssertionFailed(_) => data::End::AssertionFailed,
        End::Inconsistent(_) => data::End::Inconsistent,
        End::Undecided(_) => data::End::Undecided,
        End::ResourceLimit(_) => data::End::ResourceLimit,
        End::Interrupted => data::End::Interrupted,
        End::Skipped => data::End::Skipped,
        End::Joined => data::End::Joined,
    }
}

pub fn kind(kind: PhaseKind) -> data::PhaseKind {
    match kind {
        PhaseKind::Point => data::PhaseKind::Point,
        PhaseKind::Interval => data::PhaseKind::Interval,
    }
}

pub fn status(status: Status) -> data::Status {
    match status {
        Status::Holds => data::Status::Holds,
        Status::Violated => data::Status::Violated,
        Status::Undecided => data::Status::Undecided,
    }
}

pub fn phase(writer: &Writer, part: &Part, place: usize) -> data::Phase {
    let (phase, start) = (&part.phases()[place], part.start(place));
    let end = || match part.end(place) {
        Some(end) => Some(entry(writer, &end, None)),
        None => (phase.end == Until::Forever)
            .then(|| data::Value { exact: Some("Infinity".into()), ..Default::default() }),
    };
    let entries = part.entries(place).into_iter();
    let values =
        entries.filter(|(_, own)| !matches!(own, Entry::Undefined)).map(|(quantity, own)| {
            (quantity.show(&phase.names).to_string(), entry(writer, &own, start.exact()))
        });
    let (labels, handover) = (&phase.labels, part.across(place).find_map(|own| own.1.handover));
    data::Phase {
        kind: kind(phase.kind),
        start: entry(writer, &start, None),
        end: (phase.kind == PhaseKind::Interval).then(end),
        values: values.collect(),
        dropped: labels.dropped.iter().map(|name| String::from(&**name)).collect(),
        or_dropped: part
            .variants(place)
            .map(|set| set.iter().map(|name| String::from(&**name)).collect())
            .collect(),
        fired: labels.fired.iter().map(|origin| origin.text().into()).collect(),
        signals: labels.signals.iter().map(|name| String::from(&**name)).collect(),
        cycles: phase.tail.as_ref().map(|tail| {
            let [ratio, limit] =
                super::zeno::figures(part, place).map(|own| entry(writer, &own, None));
            let names = tail.without_limit.iter().map(|own| own.show(&phase.names).to_string());
            data::Cycles { flows: tail.flows, ratio, limit, without_limit: names.collect() }
        }),
        handover: handover.map(|cause| reasons::wording(cause).key.into()),
    }
}

fn entry(writer: &Writer, entry: &Entry, start: Option<&Value>) -> data::Value {
    let (any, text) = (data::Value::default(), |value: &Value| writer.course(value, start).text);
    match entry {
        Entry::Exact(value) => {
            data::Value { exact: Some(text(value)), range: constant_range(value), ..any }
        }
        Entry::Within(range) => within(*range),
        Entry::Bounds(bounds) => data::Value { bounds: Some(extent(bounds, text)), ..any },
        Entry::Free | Entry::Undefined => any,
    }
}

fn constant_range(value: &Value) -> Option<Interval> {
    value.is_constant().then(|| Interval::around(value.tight_enclosure()))
}

fn within(range: inari::Interval) -> data::Value {
    let range = (!range.is_empty()).then(|| Interval::around(range));
    data::Value { range, ..Default::default() }
}

pub fn exact(writer: &Writer, value: &Value) -> data::Value {
    data::Value { exact: Some(writer.value(value)), ..within(value.tight_enclosure()) }
}

fn extent(extent: &Extent, show: impl Fn(&Value) -> String) -> data::Extent {
    let [low, high] = [&extent.low, &extent.high].map(|end| {
        end.as_ref().map(|end| data::Bound { exact: show(&end.value), is_closed: end.closed })
    });
    data::Extent { low, high }
}

fn keyed<T>(parameters: &[Parameter], values: impl Iterator<Item = T>) -> BTreeMap<String, T> {
    parameter_keys(parameters).into_iter().zip(values).collect()
}

/// Without its roots.
fn region(
    writer: &Writer,
    parameters: &[Parameter],
    region: &Region,
    share: Option<f64>,
) -> data::Region {
    let describe = |(own, name): (&Parameter, &String)| data::Parameter {
        name: name.clone(),
        phase: own.phase + 1,
        is_unconstrained: own.is_unconstrained,
    };
    data::Region {
        parameters: keyed(parameters, parameters.iter().zip(writer.parameters()).map(describe)),
        shape: shape(writer, parameters, region),
        share,
        roots: BTreeMap::new(),
    }
}

fn shape(writer: &Writer, parameters: &[Parameter], region: &Region) -> data::Shape {
    let bounds = |extents: &[Extent]| {
        keyed(parameters, extents.iter().map(|own| extent(own, |end| writer.value(end))))
    };
    data::Shape {
        hull: keyed(parameters, region.tight_hull().into_iter().map(Interval::around)),
        condition: Condition::of(writer, region).inline(),
        cells: region.cells().iter().map(|cell| bounds(cell.extents())).collect(),
    }
}

/// Those that the writer has named.
pub fn roots(writer: &Writer) -> BTreeMap<String, data::Root> {
    let roots = writer.definitions().into_iter().map(|root| {
        (root.name, data::Root { range: constant_range(&root.value), meaning: root.meaning })
    });
    roots.collect()
}

fn reason(report: &Report, case: &Case) -> Option<data::Reason> {
    let name = |quantity: crate::model::Quantity| quantity.show(&case.names).to_string();
    let constraint = |origin: &Origin| data::Constraint {
        text: origin.text().into(),
        module: origin.module.to_string(),
        place: report.source.place(origin.span),
    };
    Some(match &case.end {
        End::AssertionFailed(failed) => {
            data::Reason::AssertionFailed { assertions: failed.to_vec() }
        }
        End::Inconsistent(clash) => data::Reason::Inconsistent {
            conflict: clash.constraints.iter().map(|origin| constraint(origin)).collect(),
            continuity: clash.continuity.map(name),
            default: clash.default.as_deref().map(constraint),
        },
        End::Undecided(reason) => data::Reason::Undecided {
            cause: reasons::wording(reason.cause).key.into(),
            quantity: reason.quantity.map(name),
            constraint: reason.origin.as_deref().map(constraint),
        },
        End::ResourceLimit(limit) => {
            data::Reason::ResourceLimit { limit: format!("{limit:?}").to_lowercase() }
        }
        _ => return None,
    })
}

/// A verdict without its regions and its counterexample.
fn statement(report: &Report, verdict: &Verdict) -> data::Verdict {
    data::Verdict {
        assertion: verdict.origin.text().into(),
        place: report.source.place(verdict.origin.span),
        status: status(verdict.status),
        message: verdicts::statement(report.run, verdict).1,
        bounds: verdicts::bounds(report.run, verdict),
        is_for_all_time: verdict.is_for_all_time,
        pending_from: super::temporal::pending(verdict),
        safe: Vec::new(),
        violated: Vec::new(),
        undecided: Vec::new(),
        counterexample: None,
        margin: None,
    }
}

fn verdict(report: &Report, shares: &Shares, verdict: &Verdict) -> data::Verdict {
    let area = |Area { parameters, region: own }: &Area| {
        let writer = Writer::new(parameters, report.variables);
        let region = region(&writer, parameters, own, shares.of(parameters, own));
        data::Region { roots: roots(&writer), ..region }
    };
    data::Verdict {
        safe: verdict.safe.iter().map(area).collect(),
        violated: verdict.violated.iter().map(area).collect(),
        undecided: verdict.undecided.iter().map(area).collect(),
        counterexample: verdict.witness.as_ref().map(|witness| counterexample(report, witness)),
        margin: verdict.margin.as_ref().map(|own| ranges::margin(report, own)),
        ..statement(report, verdict)
    }
}

fn counterexample(report: &Report, witness: &Witness) -> data::Counterexample {
    let (parameters, values): (Vec<_>, Vec<_>) = witness.point.iter().cloned().unzip();
    let writer = Writer::new(&parameters, report.variables);
    data::Counterexample {
        point: keyed(&parameters, values.iter().map(|value| exact(&writer, value))),
        time: (witness.exact_time.as_ref())
            .map_or_else(|| within(witness.time), |time| exact(&writer, time)),
        inputs: witness.signals.iter().map(ToString::to_string).collect(),
        replay: verdicts::replay(report, witness),
        roots: roots(&writer),
    }
}
