//! Where the reports of a run go.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::arguments::{Format, Simulation};
use super::{Outcome, files, terminal};
use crate::report::hydat::{self, Fidelity};
use crate::report::{Report, automaton, hylagi, json, summary};

#[derive(Clone, Copy)]
pub struct Timings {
    pub began: Instant,
    pub simulation: Duration,
}

pub struct Outputs<'a> {
    arguments: &'a Simulation,
    is_hylagi: bool,
}

impl<'a> Outputs<'a> {
    /// Fails if a file plainly cannot be written.
    pub fn new(arguments: &'a Simulation, is_hylagi: bool) -> Outcome<Self> {
        let targets = [arguments.hylagi.output_name.as_deref(), arguments.hylagi.profile_file()];
        for target in targets.into_iter().flatten().chain(arguments.pictures.targets()) {
            files::check_target(target, arguments.input.model.as_deref())?;
        }
        arguments.pictures.check(arguments.output.format == Some(Format::Csv))?;
        Ok(Self { arguments, is_hylagi })
    }

    pub fn format(&self) -> Format {
        let is_hylagi = self.is_hylagi && !self.arguments.output.summary;
        self.arguments.output.format.unwrap_or(if is_hylagi {
            Format::Hylagi
        } else {
            Format::Hyrose
        })
    }

    /// Tries every output, so that one failure loses no other.
    pub fn write(&self, report: &Report, modules: &[&str], timings: Timings) -> Outcome<()> {
        let written = [
            self.write_hydat_file(report),
            self.print(report, timings),
            self.arguments.pictures.write(report, modules),
        ];
        written.into_iter().collect()
    }

    fn print(&self, report: &Report, timings: Timings) -> Outcome<()> {
        // The table may be refused, which is no fault of standard output.
        let table =
            (self.format() == Format::Csv).then(|| self.arguments.pictures.table(report.run));
        let table = table.transpose()?.unwrap_or_default();
        files::to_stdout(|out| self.write_report(out, report, &table, timings))
    }

    fn write_report(
        &self,
        out: &mut dyn Write,
        report: &Report,
        table: &str,
        timings: Timings,
    ) -> io::Result<()> {
        match self.format() {
            Format::Hyrose if self.arguments.output.summary => summary::write(out, report),
            Format::Hylagi if let Some(own) = &report.run.automaton => {
                automaton::write_hylagi(out, report, own)
            }
            Format::Hyrose => report.write_text(out),
            Format::Json => json::write(out, report),
            Format::Csv => out.write_all(table.as_bytes()),
            Format::Hydat => self.write_hydat(out, report),
            Format::Hylagi => {
                let truncated = report.run.truncated();
                let shown = &Report { run: truncated.as_ref().unwrap_or(report.run), ..*report };
                hylagi::write(out, shown, self.arguments.hylagi.use_shorthand == Some(true))?;
                writeln!(out, "\n\n\nSimulation Time : {:.6} s", timings.simulation.as_secs_f64())?;
                writeln!(out, "Finish Time : {:.6} s\n", timings.began.elapsed().as_secs_f64())
            }
        }
    }

    fn stem(&self) -> Option<String> {
        Some(
            files::named(self.arguments.input.model.as_deref())?
                .file_stem()?
                .to_string_lossy()
                .into(),
        )
    }

    fn write_hydat(&self, out: &mut dyn Write, report: &Report) -> io::Result<()> {
        let truncated = report.run.truncated_for_drawing(false);
        if let Some(expansion) = &report.run.expansion {
            terminal::note(format!(
                "the hydat file is an expansion to order {} in eps",
                expansion.order
            ));
        }
        let report = &Report { run: truncated.as_ref().unwrap_or(report.run), ..*report };
        if hydat::write(out, report, self.stem().as_deref().unwrap_or("unknown"))?
            == Fidelity::Approximate
        {
            terminal::note(
                "the hydat file is approximate: values that the viewer cannot read are replaced by numbers and piecewise polynomials",
            );
        }
        Ok(())
    }

    fn write_hydat_file(&self, report: &Report) -> Outcome<()> {
        if let Some(path) = &self.arguments.hylagi.output_name {
            self.write_deviations(path, report);
            return files::to_file(path, |out| self.write_hydat(out, report));
        }
        if self.is_hylagi && report.run.automaton.is_none() {
            let path = Path::new("hydat").join(self.stem().unwrap_or("no_name".into()) + ".hydat");
            let written = std::fs::create_dir_all("hydat")
                .and_then(|()| files::replace(&path, |out| self.write_hydat(out, report)));
            // Nobody asked for this file, so its loss does not fail the run.
            written.unwrap_or_else(|error| {
                terminal::warn(format!("cannot write {}: {error}", path.display()))
            });
            self.write_deviations(&path, report);
        }
        Ok(())
    }

    /// HyLaGI's second file of epsilon mode, beside the first: each value less its limit.
    fn write_deviations(&self, first: &Path, report: &Report) {
        let run = self.is_hylagi.then(|| report.run.truncated_for_drawing(true)).flatten();
        // A device such as `/dev/null` has no file beside it.
        let stem = first.file_stem().filter(|_| first.is_file() || !first.exists());
        let (Some(run), Some(stem)) = (&run, stem) else { return };
        let name = format!("{}_diff", stem.to_string_lossy());
        let path = first.with_file_name(format!("{name}.hydat"));
        files::replace(&path, |out| hydat::write(out, &Report { run, ..*report }, &name).map(drop))
            .unwrap_or_else(|error| {
                terminal::warn(format!("cannot write {}: {error}", path.display()))
            });
    }
}
