//! The options for plots, maps and the page, and the files that they ask for.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::{Outcome, files, terminal};
use crate::engine::Run;
use crate::exact::{Sign, Value};
use crate::model;
use crate::report::pictures::{self, Slice, View};
use crate::report::{Report, csv, page};
use crate::solve::translate;

#[derive(Args)]
pub struct Pictures {
    /// Write one page with the verdict, the map, the plot and the phases
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Draw the trajectories, as .svg or .png
    #[arg(long, value_name = "FILE", value_parser = picture_file, value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
    /// Draw the parameter space, coloured by case, as .svg or .png
    #[arg(long, value_name = "FILE", value_parser = picture_file, value_hint = ValueHint::FilePath)]
    map: Option<PathBuf>,
    /// What to plot or tabulate, such as y,y'; x:y is y against x
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    vars: Vec<String>,
    /// The parameters across and up the map [default: the first two]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    axes: Vec<String>,
    /// Show only part of a parameter's range: NAME=VALUE or NAME=LO..HI
    #[arg(long, value_name = "SETTING")]
    slice: Vec<Slice>,
    /// The time between the samples of --format csv [default: a power of ten]
    #[arg(long, value_name = "DT", value_parser = step, allow_hyphen_values = true)]
    step: Option<Value>,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn picture_file(text: &str) -> Result<PathBuf, &'static str> {
    let is_known = |path: &PathBuf| has_extension(path, "svg") || has_extension(path, "png");
    Some(text.into()).filter(is_known).ok_or("the name must end in .svg or .png")
}

fn step(text: &str) -> Result<Value, String> {
    let value = model::constant(text)?.as_ref().and_then(translate::constant);
    let positive = value.filter(|value| value.constant_sign() == Some(Sign::Greater));
    positive.ok_or("expected a number above zero, such as 0.01 or Pi/8".into())
}

impl Pictures {
    pub fn targets(&self) -> impl Iterator<Item = &Path> {
        [&self.html, &self.plot, &self.map].into_iter().filter_map(Option::as_deref)
    }

    /// Refuses options that would do nothing, or undo each other.
    pub fn check(&self, is_csv: bool) -> Outcome<()> {
        let [html, plot, map] = [&self.html, &self.plot, &self.map].map(Option::is_some);
        let distinct: std::collections::BTreeSet<_> = self.targets().collect();
        let faults = [
            (self.step.is_some() && !is_csv, "--step needs --format csv"),
            (
                !(self.vars.is_empty() || html || plot || is_csv),
                "--vars needs --plot, --html or --format csv",
            ),
            (!(self.axes.is_empty() || html || map), "--axes needs --map or --html"),
            (
                !(self.slice.is_empty() || html || plot || map),
                "--slice needs --map, --plot or --html",
            ),
            (distinct.len() < self.targets().count(), "each picture needs a file of its own"),
        ];
        faults
            .into_iter()
            .find(|fault| fault.0)
            .map_or(Ok(()), |fault| Err(terminal::fail(fault.1)))
    }

    /// The text of `--format csv`.
    pub fn table(&self, run: &Run) -> Outcome<String> {
        csv::csv(run, &self.view(), self.step.as_ref()).map_err(terminal::fail)
    }

    fn view(&self) -> View {
        View { variables: self.vars.clone(), axes: self.axes.clone(), slices: self.slice.clone() }
    }

    /// Tries every file, so that one failure loses no other.
    pub fn write(&self, report: &Report, modules: &[&str]) -> Outcome<()> {
        let (run, view) = (report.run, &self.view());
        let picture = |path: &Path, draw: fn(&Run, &View) -> Result<String, String>| {
            let svg = draw(run, view);
            match has_extension(path, "png") {
                true => save(path, svg.and_then(|svg| pictures::png(&svg))),
                false => save(path, svg.map(String::into_bytes)),
            }
        };
        let page = || page::page(report, modules, view).map(String::into_bytes);
        let written = [
            self.html.as_ref().map(|path| save(path, page())),
            self.plot.as_ref().map(|path| picture(path, pictures::plot)),
            self.map.as_ref().map(|path| picture(path, pictures::map)),
        ];
        written.into_iter().flatten().collect()
    }
}

fn save(path: &Path, content: Result<Vec<u8>, String>) -> Outcome<()> {
    let content = content.map_err(terminal::fail)?;
    files::to_file(path, |out| out.write_all(&content))
}
