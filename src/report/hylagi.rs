//! The report in HyLaGI's layout.

use std::io::{self, Write};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::condition::extent;
use super::decimal::interval;
use super::hydat::global_ranges;
use super::notation::{Writer, hylagi_name};
use super::parts::{Entry, Listing, MOST_SHOWN, Part};
use super::reasons::Ending;
use super::sink::{Closing, Sink, closing};
use super::{Report, cut};
use crate::engine::{Case, Clash, End, Limit, Parameter, Phase, PhaseKind, Until};
use crate::exact::{Style, Value};
use crate::region::{Extent, Region};
use crate::solve::Origin;

/// With `shorthand`, `p[y, 0, 1]` is `y01` inside expressions.
pub fn writer(parameters: &[Parameter], shorthand: bool) -> Writer {
    let short = |own: &Parameter| format!("{}{}{}", own.variable, own.order, own.phase + 1);
    match shorthand {
        true => Writer::with_names(Style::Viewer, parameters.iter().map(short).collect()),
        false => Writer::hylagi(parameters),
    }
}

/// All but the two lines of timings that end HyLaGI's report.
pub fn write(out: &mut dyn Sink, report: &Report, shorthand: bool) -> io::Result<()> {
    let parts = |case| Part::all(case, MOST_SHOWN).into_iter().map(move |part| (case, part));
    let leaves: Vec<_> = report
        .run
        .cases
        .iter()
        .flat_map(Case::outcomes)
        .flat_map(parts)
        .filter(|(case, _)| case.end != End::PhaseLimit || !case.phases().is_empty())
        .collect();
    let mut ids = FxHashMap::default();
    for phase in leaves.iter().flat_map(|(_, part)| part.phases()) {
        let next = ids.len() + 1;
        ids.entry(Arc::as_ptr(phase)).or_insert(next);
    }
    let sheet = |case, part| Sheet::new(report, case, part, shorthand, &ids);
    write_warnings(out, report)?;
    for (case, part) in leaves
        .iter()
        .filter(|(case, _)| matches!(case.end, End::AssertionFailed(_) | End::Inconsistent(_)))
    {
        sheet(case, part).write_failure(out)?;
    }
    if leaves.is_empty() {
        return writeln!(out, "\nNo Result.");
    }
    writeln!(out, "\n------ Result of Simulation ------")?;
    let ranges = global_ranges(report.run);
    if !ranges.is_empty() {
        let writer = Writer::hylagi(&[]);
        writeln!(out, "---------parameter condition(global)---------")?;
        ranges
            .iter()
            .try_for_each(|(name, own)| writeln!(out, "{name}\t: {}", range(&writer, own, None)))?;
        write_roots(out, &writer)?;
    }
    for (index, (case, part)) in leaves.iter().enumerate() {
        let count = leaves.len();
        let closing = &closing(move |stop| {
            format!("# {}\n", cut::sentence(stop, &cut::rest_of_cases(index, count)))
        });
        out.commit(closing)?;
        writeln!(
            out,
            "{}---------Case {}---------",
            if index == 0 { "" } else { "\n" },
            index + 1
        )?;
        sheet(case, part).write_case(out, index + 1, closing)?;
    }
    if let Some(stop) = out.hurry().heeded() {
        writeln!(out, "# {}", cut::sentence(stop, "the phases that are marked so"))?;
    }
    report.notes.iter().try_for_each(|note| writeln!(out, "# {note}"))
}

fn write_warnings(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut seen = FxHashSet::default();
    let parameters = report.run.cases.iter().flat_map(|case| case.parameters.iter());
    for parameter in parameters
        .filter(|own| own.is_unconstrained && seen.insert((own.quantity(), own.phase == 0)))
    {
        let fault = if parameter.phase == 0 {
            "is not initialized!"
        } else {
            "is completely unconstrained"
        };
        writeln!(out, "WARNING: {} {fault}", parameter.quantity())?;
    }
    Ok(())
}

fn range(writer: &Writer, bounds: &Extent, start: Option<&Value>) -> String {
    extent(bounds, |end| writer.course(end, start).text).replace("Infinity", "inf")
}

fn write_roots(out: &mut dyn Write, writer: &Writer) -> io::Result<()> {
    if writer.take_used_start() {
        writeln!(out, "where t0 = the start of this phase")?;
    }
    writer.definitions().iter().try_for_each(|root| writeln!(out, "where {root}"))
}

fn compact(origin: &Origin) -> String {
    origin.text().replace(' ', "")
}

fn write_row(
    out: &mut dyn Write,
    label: &str,
    entries: impl Iterator<Item = String>,
) -> io::Result<()> {
    writeln!(out, "{label}\t: {}", entries.collect::<Vec<_>>().join("\n\t\t  "))
}

fn write_clashes(out: &mut dyn Write, clashes: &[Clash]) -> io::Result<()> {
    if clashes.is_empty() {
        return Ok(());
    }
    let set = |clash: &Clash, name: fn(&Origin) -> String| {
        let names: std::collections::BTreeSet<_> =
            clash.constraints.iter().map(|origin| name(origin)).collect();
        format!("{{{}}}", Vec::from_iter(names).join(", "))
    };
    write_row(
        out,
        "unsat modules",
        clashes.iter().map(|clash| set(clash, |origin| origin.module.to_string())),
    )?;
    write_row(out, "unsat constraints", clashes.iter().map(|clash| set(clash, compact)))
}

/// The guards that hold in one phase and not in another.
fn flipped<'a>(
    holding: Option<&'a Phase>,
    other: Option<&'a Phase>,
) -> impl Iterator<Item = String> {
    let fired = |phase: Option<&'a Phase>| phase.into_iter().flat_map(|phase| &phase.labels.fired);
    let known: FxHashSet<_> = fired(other).map(|origin| (origin.span, origin.text())).collect();
    fired(holding)
        .filter(move |origin| !known.contains(&(origin.span, origin.text())))
        .map(|origin| compact(origin))
}

/// The block of the phase at `place`.
pub fn write_phase(
    out: &mut dyn Write,
    writer: &Writer,
    listing: &Listing,
    part: &Part,
    place: usize,
    id: usize,
) -> io::Result<()> {
    let (phase, start) = (&*part.phases()[place], part.start(place));
    let before = place.checked_sub(1).map(|before| &*part.phases()[before]);
    let text = |entry: &Entry| match entry {
        Entry::Exact(value) => Some(writer.course(value, start.exact()).text),
        Entry::Within(range) => Some(interval(*range)),
        Entry::Bounds(bounds) => Some(range(writer, bounds, start.exact())),
        Entry::Free | Entry::Undefined => None,
    };
    let kind = if phase.kind == PhaseKind::Point { "PP" } else { "IP" };
    writeln!(
        out,
        "---------{kind} {id}---------\nunadopted modules: {{{}}}",
        phase.labels.dropped.join(", ")
    )?;
    write_clashes(out, &phase.clashes)?;
    write_row(out, "positive ", flipped(Some(phase), before))?;
    write_row(out, "negative ", flipped(before, Some(phase)))?;
    write!(out, "t\t: {}", text(&start).unwrap_or_default())?;
    if phase.kind == PhaseKind::Interval {
        let open = if phase.end == Until::Forever { "Infinity" } else { "???" };
        write!(out, "->{}", part.end(place).as_ref().and_then(text).as_deref().unwrap_or(open))?;
    }
    writeln!(out)?;
    for (name, entry) in listing.arrange(part.entries(place)) {
        text(&entry).map_or(Ok(()), |text| writeln!(out, "{name}\t: {text}"))?;
    }
    for row in super::expansion::limits(writer, listing, part, place) {
        writeln!(out, "Limit({}){}\t: {}", row.name, row.side, row.text)?;
    }
    write_roots(out, writer)
}

/// One block for each cell. `case` is the number that their titles carry.
pub fn write_condition(
    out: &mut dyn Write,
    writer: &Writer,
    parameters: &[Parameter],
    region: &Region,
    case: Option<usize>,
) -> io::Result<()> {
    for (index, cell) in region.cells().iter().enumerate().filter(|_| !parameters.is_empty()) {
        let label = match (case, region.cells().len()) {
            (None, _) => String::new(),
            (Some(case), 1) => format!("(Case{case})"),
            (Some(case), _) => format!("(Case{case}_{})", index + 1),
        };
        writeln!(out, "---------parameter condition{label}---------")?;
        for (parameter, extent) in parameters.iter().zip(cell.extents()) {
            writeln!(out, "{}\t: {}", hylagi_name(parameter), range(writer, extent, None))?;
        }
    }
    write_roots(out, writer)
}

struct Sheet<'a> {
    report: &'a Report<'a>,
    case: &'a Case,
    part: &'a Part<'a>,
    writer: Writer,
    listing: Listing<'a>,
    ids: &'a FxHashMap<*const Phase, usize>,
}

impl<'a> Sheet<'a> {
    fn new(
        report: &'a Report,
        case: &'a Case,
        part: &'a Part,
        shorthand: bool,
        ids: &'a FxHashMap<*const Phase, usize>,
    ) -> Self {
        let (writer, listing) =
            (writer(&case.parameters, shorthand), Listing::new(&case.names, report.directives));
        Self { report, case, part, writer, listing, ids }
    }

    fn id(&self, place: usize) -> usize {
        self.ids[&Arc::as_ptr(&self.part.phases()[place])]
    }

    fn write_phase(&self, out: &mut dyn Write, place: usize) -> io::Result<()> {
        write_phase(out, &self.writer, &self.listing, self.part, place, self.id(place))
    }

    /// The phase after the last, in which no set of modules is consistent.
    fn write_stuck_phase(&self, out: &mut dyn Write, clash: &Clash) -> io::Result<()> {
        let count = self.part.phases().len();
        let last = count.checked_sub(1);
        let time = match last.and_then(|last| self.part.end(last)) {
            Some(Entry::Exact(time)) => self.writer.value(&time),
            Some(Entry::Within(time)) => interval(time),
            _ => "0".into(),
        };
        let (kind, end) = if count.is_multiple_of(2) { ("PP", "") } else { ("IP", "->???") };
        let id = last.map_or(0, |last| self.id(last)) + 1;
        writeln!(out, "---------{kind} {id}---------\nunadopted modules: {{}}")?;
        write_clashes(out, std::slice::from_ref(clash))?;
        writeln!(out, "positive \t: \nnegative \t: \nt\t: {time}{end}")
    }

    fn write_failure(&self, out: &mut dyn Write) -> io::Result<()> {
        let End::Inconsistent(clash) = &self.case.end else {
            writeln!(out, "Assertion failed!\n")?;
            self.part
                .phases()
                .len()
                .checked_sub(1)
                .map_or(Ok(()), |last| self.write_phase(out, last))?;
            return write_condition(
                out,
                &self.writer,
                &self.case.parameters,
                self.part.region,
                None,
            );
        };
        writeln!(out, "Execution stuck! (unsatisfiable constraints)\n")?;
        self.write_stuck_phase(out, clash)?;
        write_condition(out, &self.writer, &self.case.parameters, self.part.region, None)?;
        writeln!(out, "Possible causes...")?;
        clash.constraints.iter().try_for_each(|origin| {
            writeln!(out, "* {{{}}} in {{{}}}", compact(origin), origin.module)
        })
    }

    fn write_case(&self, out: &mut dyn Sink, number: usize, closing: &Closing) -> io::Result<()> {
        let phases = self.part.phases();
        let is_stuck = matches!(self.case.end, End::Inconsistent(_));
        for (place, phase) in phases.iter().enumerate() {
            if out.hurry().is_due() {
                writeln!(out, "{}", cut::phases(place, phases.len()))?;
                break;
            }
            if phase.kind == PhaseKind::Point && (is_stuck || place + 1 < phases.len()) {
                writeln!(out, "---------{}---------", place / 2 + 1)?;
            }
            self.write_phase(out, place)?;
            out.commit(closing)?;
        }
        if let End::Inconsistent(clash) = &self.case.end {
            self.write_stuck_phase(out, clash)?;
        }
        write_condition(out, &self.writer, &self.case.parameters, self.part.region, Some(number))?;
        if matches!(
            self.case.end,
            End::Undecided(_) | End::ResourceLimit(Limit::Phases | Limit::Cases | Limit::Lost)
        ) {
            writeln!(out, "# {}", Ending::of(self.report, self.case).headline)?;
        }
        let ending = match self.case.end {
            End::TimeLimit => "time reached limit",
            End::PhaseLimit | End::ResourceLimit(Limit::Phases) => "number of phases reached limit",
            End::AssertionFailed(_) => "assertion failed",
            End::Inconsistent(_) => "execution stuck",
            End::Interrupted => "simulation was interrupted",
            End::ResourceLimit(Limit::Time) => "time out",
            End::Undecided(_) | End::ResourceLimit(_) | End::Skipped | End::Joined => {
                "some error occurred"
            }
        };
        writeln!(out, "# {ending}")
    }
}
