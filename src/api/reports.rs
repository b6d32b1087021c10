//! Every report and picture of a run.

use std::io::Write;

use super::stack::deeply;
use super::supervisor::Lost;
use super::{Error, Run, Stage, Supervisor, Written, data, pipe};
use crate::engine::{Control, Stop};
use crate::exact::{Sign, Value};
use crate::model;
use crate::report::palette::Palette;
use crate::report::sink::Sink;
use crate::report::{
    Report, automaton, csv, cut, hydat, hylagi, hyrose, json, page, pictures, samples, summary,
    timetable,
};
use crate::solve::translate;

/// A report or a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The default report: the phases of each case, or the automaton if one was built.
    Text,
    /// For people: one row for each case, or the events and the final values of a single one.
    Summary,
    /// HyLaGI's layout, without its closing lines of timings.
    Hylagi,
    /// The file of webHydLa, HyLaGI's viewer.
    Hydat,
    /// In epsilon mode, the same with each value less its limit.
    HydatDeviations,
    /// [`data::Run`], or [`data::Solutions`].
    Json,
    /// Samples, or the boxes of a static problem.
    Csv,
    /// One page with the verdicts, the map, the plot and the phases.
    Html,
    /// The trajectories.
    PlotSvg,
    /// The same in pixels.
    PlotPng,
    /// The parameter space, coloured by case.
    MapSvg,
    /// The same in pixels.
    MapPng,
    /// A table for each case: the times of its events, what fired, and the values.
    Events,
}

/// What a report shows. Each format takes what concerns it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct View {
    variables: Vec<String>,
    axes: Vec<String>,
    slices: Vec<String>,
    step: Option<String>,
    name: Option<String>,
    is_coloured: bool,
    has_shorthand: bool,
}

fn strings(texts: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    texts.into_iter().map(Into::into).collect()
}

impl View {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// What to plot or sample, such as `y`, `y'` and `Abs(x - y)`. `x:y` is `y` against `x`.
    pub fn variables(self, choices: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { variables: strings(choices), ..self }
    }

    /// The parameters across and up the map; by default the first two.
    pub fn axes(self, parameters: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { axes: strings(parameters), ..self }
    }

    /// Shows only part of some parameters' ranges, each as `NAME=VALUE` or `NAME=LO..HI`.
    pub fn slices(self, slices: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { slices: strings(slices), ..self }
    }

    /// The time between samples, a constant such as `0.01` or `Pi/8`; by default a power of ten.
    pub fn step(self, time: &str) -> Self {
        Self { step: Some(time.into()), ..self }
    }

    /// The name inside a hydat file; by default the stem of the model's.
    pub fn name(self, name: &str) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Whether text has the colours of a terminal.
    pub fn colour(self, is_coloured: bool) -> Self {
        Self { is_coloured, ..self }
    }

    /// Whether HyLaGI's layout writes `p[y, 0, 1]` as `y01`.
    pub fn shorthand(self, has_shorthand: bool) -> Self {
        Self { has_shorthand, ..self }
    }

    /// Refuses what is wrong for any run.
    pub fn check(&self) -> Result<(), Error> {
        deeply(|| self.chosen().and(self.time_step()).map(drop))
    }

    fn chosen(&self) -> Result<pictures::View, Error> {
        let slice = |text: &String| {
            text.parse()
                .map_err(|fault| Error::option(format!("invalid --slice `{text}`: {fault}")))
        };
        let slices = self.slices.iter().map(slice).collect::<Result<_, _>>()?;
        Ok(pictures::View { variables: self.variables.clone(), axes: self.axes.clone(), slices })
    }

    fn time_step(&self) -> Result<Option<Value>, Error> {
        let Some(text) = &self.step else { return Ok(None) };
        let refuse = |fault: &str| Error::option(format!("invalid --step `{text}`: {fault}"));
        let constant = model::constant(text).map_err(|fault| refuse(&fault))?;
        match constant.as_ref().and_then(translate::constant) {
            Some(step) if step.constant_sign() == Some(Sign::Greater) => Ok(Some(step)),
            _ => Err(refuse("expected a number above zero, such as 0.01 or Pi/8")),
        }
    }
}

impl Run {
    /// Writes a report or a picture. A long one is streamed, and needs no buffer around `out`.
    ///
    /// A stop of the supervisor cuts it so that it stays well formed and says what it left out.
    /// A write that blocks is waited for.
    pub fn write(
        &self,
        format: Format,
        view: &View,
        mut out: impl Write,
        supervisor: &Supervisor,
    ) -> Result<Written, Error> {
        let (run, own) = (self.clone(), view.clone());
        let make = move |sink: &mut dyn Sink| run.make(format, &own, sink);
        pipe::write(supervisor, &mut out, make, |stop| self.stub(format, view, stop))
    }

    /// Samples of each case: the rows of [`Format::Csv`]. A stop gives an error.
    pub fn samples(&self, view: &View, supervisor: &Supervisor) -> Result<data::Samples, Error> {
        const GOAL: &str = "the samples were taken";
        let (run, view, control) = (self.clone(), view.clone(), Control::default());
        let own = control.clone();
        let sample = move || {
            let columns = samples::Columns::new(run.subject(), &view.chosen()?);
            let table = columns.map_err(Error::option)?.table(view.time_step()?.as_ref());
            let samples = table.map_err(Error::option)?.samples(&|| own.stopped());
            samples.map_err(|stop| Lost::Late(stop).error(GOAL))
        };
        supervisor.compute(Stage::Writing, &control, sample)?.map_err(|lost| lost.error(GOAL))?
    }

    fn subject(&self) -> pictures::Subject<'_> {
        let (Report { run, source, .. }, model) = (self.report(), self.model());
        pictures::Subject { run, source, loaded: &model.0.loaded }
    }

    fn name(&self, view: &View) -> String {
        view.name.clone().or_else(|| self.model().0.input.stem()).unwrap_or("unknown".into())
    }

    /// Gives the notes.
    fn make(&self, format: Format, view: &View, out: &mut dyn Sink) -> Result<Vec<String>, Error> {
        let report =
            &Report { palette: Palette { is_coloured: view.is_coloured }, ..self.report() };
        let (run, chosen) = (report.run, &view.chosen()?);
        match format {
            Format::Text if let Some(own) = &run.automaton => automaton::write(out, report, own)?,
            Format::Hylagi if let Some(own) = &run.automaton => {
                automaton::write_hylagi(out, report, own)?
            }
            Format::Text | Format::Hylagi => {
                let truncated = run.truncated();
                let shown = &Report { run: truncated.as_ref().unwrap_or(run), ..*report };
                match format {
                    Format::Text => hyrose::write(out, shown)?,
                    _ => hylagi::write(out, shown, view.has_shorthand)?,
                }
            }
            Format::Summary => summary::write(out, &Report { is_brief: true, ..*report })?,
            Format::Events => {
                let report = &Report { is_brief: true, ..*report };
                return Ok(timetable::write(out, report, &view.variables)?);
            }
            Format::Hydat | Format::HydatDeviations => {
                let truncated = run.truncated_for_drawing(format == Format::HydatDeviations);
                if truncated.is_none() && format == Format::HydatDeviations {
                    return Err(Error::option("only a run in epsilon mode has deviations"));
                }
                return Ok(hydat::write(out, truncated.as_ref().unwrap_or(run), &self.name(view))?);
            }
            Format::Json => json::write(out, report, self.shares())?,
            Format::Csv => {
                let columns =
                    samples::Columns::new(self.subject(), chosen).map_err(Error::option)?;
                csv::prepare(out, &columns)?;
                csv::write(out, &columns.table(view.time_step()?.as_ref()).map_err(Error::option)?)?
            }
            Format::Html => {
                let page = page::page(report, self.subject(), chosen);
                out.write_all(page.map_err(Error::option)?.as_bytes())?
            }
            Format::PlotSvg | Format::PlotPng | Format::MapSvg | Format::MapPng => {
                let is_plot = matches!(format, Format::PlotSvg | Format::PlotPng);
                let svg =
                    if is_plot { pictures::plot } else { pictures::map }(self.subject(), chosen);
                let bytes = match format {
                    Format::PlotPng | Format::MapPng => svg.and_then(|svg| pictures::png(&svg)),
                    _ => svg.map(String::into_bytes),
                };
                out.write_all(&bytes.map_err(Error::option)?)?
            }
        }
        Ok(Vec::new())
    }

    /// What stands for a report of which a stop left nothing.
    fn stub(&self, format: Format, view: &View, stop: Stop) -> Vec<u8> {
        let report = &self.report();
        match format {
            Format::Text | Format::Hylagi if self.has_automaton() => {
                cut::graph(report, stop).into()
            }
            Format::Text | Format::Summary | Format::Events | Format::Hylagi => {
                cut::text(report, stop).into()
            }
            Format::Hydat | Format::HydatDeviations => hydat::stub(&self.name(view), stop).into(),
            Format::Json => json::stub(report, stop),
            Format::Csv => csv::STUB.into(),
            Format::Html => cut::page(report, stop).into(),
            Format::PlotSvg | Format::MapSvg => cut::picture(stop).into(),
            Format::PlotPng | Format::MapPng => {
                pictures::png(&cut::picture(stop)).unwrap_or_default()
            }
        }
    }
}
