//! The default report, in the layout of Hyrose, the first HydLa simulator.

use std::io::{self, Write};
use std::sync::Arc;

use rayon::prelude::*;

use super::condition::{Condition, extent};
use super::decimal::interval;
use super::notation::{Writer, decimal, rough};
use super::palette::Tone;
use super::parts::{Entry, Listing, MOST_SHOWN, Part};
use super::reasons::{self, Ending};
use super::sink::{Closing, Hurry, Sink, closing};
use super::volume::Shares;
use super::{Report, band, cut, verdicts};
use crate::engine::{Case, Phase, PhaseKind, Until};
use crate::exact::{Kinds, Value};
use crate::limits::NARROWING_WORK;

pub fn write(out: &mut dyn Sink, report: &Report) -> io::Result<()> {
    // The result comes last, and is made first so that no cut loses it.
    let mut result = Vec::new();
    writeln!(result, "{}", report.palette.paint(Tone::Heading, "#=====result====="))?;
    verdicts::write(&mut result, report, &Shares::new(report.run))?;
    let (cases, result) = (&report.run.cases, Arc::new(result));
    if let Some(expansion) = &report.run.expansion {
        writeln!(
            out,
            "# expansion to order {} in eps; lim is the limit as eps tends to 0\n",
            expansion.order
        )?;
    }
    for (index, case) in cases.iter().enumerate() {
        let (result, count) = (result.clone(), cases.len());
        let closing = &closing(move |stop| {
            let sentence = cut::sentence(stop, &cut::rest_of_cases(index, count));
            [format!("# {sentence}\n\n").as_bytes(), &result].concat()
        });
        out.commit(closing)?;
        let parts = Part::all(case, MOST_SHOWN);
        let writer = Writer::new(&case.parameters, report.variables);
        let listing = Listing::new(&case.names, report.directives);
        for (number, part) in parts.iter().enumerate() {
            let which = match parts.len() {
                1 => String::new(),
                count => format!(", part {} of {count}", number + 1),
            };
            let title = format!("#=====case {} of {}{which}=====", index + 1, cases.len());
            writeln!(out, "{}", report.palette.paint(Tone::Heading, title))?;
            if parts.len() == 1 && case.pieces.len() > 1 {
                writeln!(
                    out,
                    "# each interval covers all {} pieces of this case",
                    case.pieces.len()
                )?;
            }
            Sheet {
                out,
                report,
                case,
                part,
                writer: &writer,
                listing: &listing,
                handed_over: Vec::new(),
            }
            .write(closing)?;
        }
        let ending = Ending::of(report, case);
        writeln!(out, "# {}", report.palette.paint(reasons::tone(&case.end), &ending.headline))?;
        ending.details.iter().try_for_each(|line| writeln!(out, "#   {line}"))?;
        writeln!(out)?;
    }
    if let Some(stop) = out.hurry().heeded() {
        writeln!(out, "# {}\n", cut::sentence(stop, "the phases that are marked so"))?;
    }
    out.write_all(&result)
}

/// The time and the other lines of a case's first `count` phases, for the page.
pub fn phase_rows(
    report: &Report,
    case: &Case,
    writer: &Writer,
    count: usize,
) -> Vec<(String, Vec<String>)> {
    let part = &Part::whole(case).narrowing(NARROWING_WORK / report.run.cases.len() as u64);
    let listing = &Listing::new(&case.names, report.directives);
    let rows = |place: usize| {
        let mut out = Vec::new();
        let mut sheet =
            Sheet { out: &mut out, report, case, part, writer, listing, handed_over: Vec::new() };
        sheet.phase(place).ok()?;
        let text = String::from_utf8(out).ok()?;
        let mut lines = text.trim_end().lines().skip_while(|line| line.starts_with(['#', '-']));
        let time = lines.next()?.split_once(": ")?.1.into();
        Some((
            time,
            lines.filter(|line| !line.starts_with("# dropped")).map(String::from).collect(),
        ))
    };
    (0..part.phases().len().min(count)).map_while(rows).collect()
}

/// The phases and the condition of one part.
struct Sheet<'a, 'b> {
    out: &'b mut dyn Sink,
    report: &'a Report<'a>,
    case: &'a Case,
    part: &'a Part<'a>,
    writer: &'a Writer,
    listing: &'a Listing<'a>,
    /// The reasons for enclosures that have been given.
    handed_over: Vec<&'static str>,
}

impl Sheet<'_, '_> {
    fn write(&mut self, closing: &Closing) -> io::Result<()> {
        let (written, count) = (self.phases(closing)?, self.part.phases().len());
        if written < count {
            writeln!(self.out, "{}\n", cut::phases(written, count))?;
        }
        self.possibilities(closing)?;
        self.final_values()?;
        if self.case.parameters.is_empty() {
            return Ok(());
        }
        writeln!(self.out, "#-----parameter condition-----")?;
        for row in Condition::of(self.writer, self.part.region).rows() {
            writeln!(self.out, "{row}")?;
        }
        self.definitions()?;
        writeln!(self.out)
    }

    fn possibilities(&mut self, closing: &Closing) -> io::Result<()> {
        let Self { report, case: band, .. } = *self;
        let branches = band::branches(band);
        for (index, &band::Branch { case, parent, shared }) in branches.iter().enumerate() {
            if self.out.hurry().is_due() {
                return writeln!(self.out, "# the other possibilities are left out\n");
            }
            let title = format!("#=====possibility {} of {}=====", index + 1, branches.len());
            writeln!(self.out, "{}", report.palette.paint(Tone::Heading, title))?;
            if let Some(parent) = parent {
                writeln!(self.out, "# until here it is possibility {}", parent + 1)?;
            }
            let (part, listing) =
                (&Part::whole(case), &Listing::new(&case.names, report.directives));
            let writer = &Writer::new(&case.parameters, report.variables);
            let handed_over = std::mem::take(&mut self.handed_over);
            let mut sheet =
                Sheet { out: self.out, report, case, part, writer, listing, handed_over };
            for place in shared..case.phases().len() {
                sheet.phase(place)?;
                sheet.out.commit(closing)?;
            }
            self.handed_over = sheet.handed_over;
            writeln!(self.out, "# {}\n", Ending::of(report, case).headline)?;
        }
        Ok(())
    }

    /// Long runs are written in lots side by side, unless a phase may refer to what an earlier one said.
    /// Gives the number of phases that there was time for.
    fn phases(&mut self, closing: &Closing) -> io::Result<usize> {
        const LOT: usize = 512;
        const LOTS_AT_ONCE: usize = 32;
        let Self { report, case, part, listing, .. } = *self;
        let phases = part.phases();
        let stands_alone = |phase: &Arc<Phase>| {
            phase.is_exact() && !phase.expressions().any(|value| value.has(Kinds::ROOT))
        };
        if phases.len() <= LOT
            || !case.parameters.is_empty()
            || !phases.par_iter().all(stands_alone)
        {
            for place in 0..phases.len() {
                if self.out.hurry().is_due() {
                    return Ok(place);
                }
                self.phase(place)?;
                self.out.commit(closing)?;
            }
            return Ok(phases.len());
        }
        // Each lot has the phases that there was time for.
        let text = |first: usize, hurry: &Hurry| {
            let (mut out, writer) = (Vec::new(), &Writer::new(&case.parameters, report.variables));
            let mut sheet = Sheet {
                out: &mut out,
                report,
                case,
                part,
                writer,
                listing,
                handed_over: Vec::new(),
            };
            let places = (first..phases.len().min(first + LOT)).take_while(|_| !hurry.is_due());
            let count =
                places.map(|place| sheet.phase(place).map(|()| 1)).sum::<io::Result<_>>()?;
            Ok((out, count))
        };
        let (firsts, mut written) = (Vec::from_iter((0..phases.len()).step_by(LOT)), 0);
        for lots in firsts.chunks(LOTS_AT_ONCE) {
            let hurry = self.out.hurry();
            let texts: io::Result<Vec<(Vec<u8>, usize)>> =
                lots.par_iter().map(|first| text(*first, hurry)).collect();
            for (text, count) in texts? {
                self.out.write_all(&text)?;
                self.out.commit(closing)?;
                written += count;
                if count < LOT {
                    return Ok(written);
                }
            }
        }
        Ok(written)
    }

    fn phase(&mut self, place: usize) -> io::Result<()> {
        let (phase, start) = (&self.part.phases()[place], self.part.start(place));
        writeln!(self.out, "#-----{}-----", place + 1)?;
        let time = match phase.kind {
            PhaseKind::Point => {
                self.out.write_all(b"-----PP-----\n")?;
                self.entry(&start, None)
            }
            PhaseKind::Interval => {
                self.out.write_all(b"-----IP-----\n")?;
                self.span(&start, place)
            }
        };
        let mut rows = vec![("time".to_owned(), time)];
        for (name, entry) in self.listing.arrange(self.part.entries(place)) {
            rows.push(match (&entry, phase.kind) {
                (Entry::Within(range), PhaseKind::Interval) => {
                    (name, format!("within {}", interval(*range)))
                }
                _ => (name, self.entry(&entry, start.exact())),
            });
        }
        let limits = super::expansion::limits(self.writer, self.listing, self.part, place);
        let limits = limits.into_iter().filter(|row| !row.is_plain);
        rows.extend(limits.map(|row| (format!("lim{} {}", row.side, row.name), row.text)));
        self.rows(&rows)?;
        if self.writer.take_used_start() {
            writeln!(self.out, "# t0 = the start of this phase")?;
        }
        self.definitions()?;
        self.remarks(place)?;
        self.out.write_all(b"\n")
    }

    fn rows(&mut self, rows: &[(String, String)]) -> io::Result<()> {
        let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0).max("time ".len());
        let mut block = String::with_capacity(rows.len() * 32);
        for (name, text) in rows {
            block.push_str(name);
            block.extend(std::iter::repeat_n(' ', width - name.len()));
            block.extend([": ", text, "\n"]);
        }
        self.out.write_all(block.as_bytes())
    }

    fn entry(&self, entry: &Entry, start: Option<&Value>) -> String {
        match entry {
            Entry::Exact(value) => {
                let course = self.writer.course(value, start);
                match self.writer.approximation(&course) {
                    Some(decimal) => format!("{} ≈ {decimal}", course.text),
                    None => course.text,
                }
            }
            Entry::Within(range) => interval(*range),
            Entry::Bounds(bounds) => format!(
                "any value in {}",
                extent(bounds, |end| self.writer.course(end, start).text)
            ),
            Entry::Free => "any value".into(),
            Entry::Undefined => "UNDEF".into(),
        }
    }

    fn span(&self, start: &Entry, place: usize) -> String {
        let end = self.part.end(place);
        let spell = |show: &dyn Fn(&Value) -> String| {
            let text = |time: &Entry| time.exact().map_or_else(|| self.entry(time, None), show);
            let open =
                if self.part.phases()[place].end == Until::Forever { "Infinity" } else { "?" };
            [text(start), end.as_ref().map_or_else(|| open.into(), text)].join(" -> ")
        };
        let exact = spell(&|time| self.writer.value(time));
        match [start]
            .into_iter()
            .chain(&end)
            .filter_map(Entry::exact)
            .any(|time| decimal(time).is_some())
        {
            true => format!("{exact} ≈ {}", spell(&|time| rough(self.writer, time))),
            false => exact,
        }
    }

    fn definitions(&mut self) -> io::Result<()> {
        self.writer
            .definitions()
            .iter()
            .try_for_each(|definition| writeln!(self.out, "# {definition}"))
    }

    fn remarks(&mut self, place: usize) -> io::Result<()> {
        let labels = &self.part.phases()[place].labels;
        for (what, names) in [("dropped", &labels.dropped), ("signals", &labels.signals)] {
            if !names.is_empty() {
                writeln!(self.out, "# {what}: {}", names.join(", "))?;
            }
        }
        if let Some(cycles) = super::zeno::cycles(self.writer, self.part, place) {
            writeln!(self.out, "# {cycles}")?;
        }
        for set in self.part.variants(place) {
            let names = if set.is_empty() { "none".into() } else { set.join(", ") };
            writeln!(self.out, "# or, where a reset changes nothing: {names}")?;
        }
        for cause in self.part.across(place).filter_map(|(_, phase)| phase.handover) {
            let why = reasons::handover(self.report, cause);
            if !self.handed_over.contains(&why) {
                self.handed_over.push(why);
                writeln!(self.out, "# enclosures take over here: {why}")?;
            }
        }
        Ok(())
    }

    /// An enclosed flow shows only its ranges, so the values at its end are added if nothing follows.
    fn final_values(&mut self) -> io::Result<()> {
        let ends_in_flow = self
            .part
            .phases()
            .last()
            .is_some_and(|last| last.kind == PhaseKind::Interval && last.end_time().is_some());
        match self.case.possibilities.is_empty() {
            true if !ends_in_flow || self.case.is_exact() => return Ok(()),
            true => writeln!(self.out, "#-----at the end of this flow-----")?,
            false => writeln!(self.out, "#=====at the end of all possibilities=====")?,
        }
        let values = self.listing.arrange(self.case.final_values());
        self.rows(&values.map(|(name, range)| (name, interval(range))).collect::<Vec<_>>())?;
        writeln!(self.out)
    }
}
