//! The options for plots, maps and the page, and the files that they ask for.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::{Outcome, target, terminal};
use crate::{Format, View};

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
    /// What to plot or tabulate, such as y,y',Abs(x-y); x:y is y against x
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    vars: Vec<String>,
    /// The parameters across and up the map [default: the first two]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    axes: Vec<String>,
    /// Show only part of a parameter's range: NAME=VALUE or NAME=LO..HI
    #[arg(long, value_name = "SETTING")]
    slice: Vec<String>,
    /// The time between the samples of --format csv [default: a power of ten]
    #[arg(long, value_name = "DT", allow_hyphen_values = true)]
    step: Option<String>,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn picture_file(text: &str) -> Result<PathBuf, &'static str> {
    let is_known = |path: &PathBuf| {
        has_extension(path, "svg") || has_extension(path, "png") || target::is_standard_stream(path)
    };
    Some(text.into()).filter(is_known).ok_or("the name must end in .svg or .png")
}

/// The parts of a list between those commas that no bracket encloses.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |letter| {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        letter == ',' && depth <= 0
    })
}

impl Pictures {
    pub fn files(&self) -> impl Iterator<Item = (&Path, Format)> {
        let files = [
            (&self.html, [Format::Html; 2]),
            (&self.plot, [Format::PlotSvg, Format::PlotPng]),
            (&self.map, [Format::MapSvg, Format::MapPng]),
        ];
        files.into_iter().filter_map(|(path, formats)| {
            let path = path.as_deref()?;
            Some((path, formats[usize::from(has_extension(path, "png"))]))
        })
    }

    /// Refuses options that would do nothing.
    pub fn check(&self, format: Format) -> Outcome<()> {
        let (is_csv, is_table) = (format == Format::Csv, format == Format::Events);
        let [html, plot, map] = [&self.html, &self.plot, &self.map].map(Option::is_some);
        let faults = [
            (self.step.is_some() && !is_csv, "--step needs --format csv"),
            (
                !(self.vars.is_empty() || html || plot || is_csv || is_table),
                "--vars needs --plot, --html, --events or --format csv",
            ),
            (!(self.axes.is_empty() || html || map), "--axes needs --map or --html"),
            (
                !(self.slice.is_empty() || html || plot || map),
                "--slice needs --map, --plot or --html",
            ),
        ];
        faults
            .into_iter()
            .find(|fault| fault.0)
            .map_or(Ok(()), |fault| Err(terminal::fail(fault.1)))
    }

    pub fn view(&self) -> View {
        let variables = self.vars.iter().flat_map(|list| items(list));
        let view = View::new().variables(variables).axes(&self.axes).slices(&self.slice);
        self.step.iter().fold(view, |view, step| view.step(step))
    }
}
