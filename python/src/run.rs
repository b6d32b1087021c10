//! A run: its data, reports, samples and regions.

use hydla::{Format, Status, View};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::json;
use crate::model::{Model, unknown};
use crate::watch::{compute, wait};

#[pyclass(frozen, module = "hydla._native")]
pub struct Run(pub hydla::Run);

/// The variables, the parameters, the kind of each row, and the rows as doubles.
type Samples<'py> = (Vec<String>, Vec<String>, String, Bound<'py, PyByteArray>);

#[pymethods]
impl Run {
    #[staticmethod]
    fn from_archive(py: Python<'_>, archive: &[u8]) -> PyResult<Self> {
        let archive = archive.to_vec();
        compute(py, move || hydla::Run::from_archive(&archive)).map(Self)
    }

    fn to_archive(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| self.0.to_archive())
    }

    fn model(&self) -> Model {
        Model(self.0.model().clone())
    }

    fn is_violated(&self) -> bool {
        self.0.is_violated()
    }

    fn is_successful(&self) -> bool {
        self.0.is_successful()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn data_without_cases(&self, py: Python<'_>) -> PyResult<String> {
        let run = self.0.clone();
        compute(py, move || Ok(json(&run.data_without_cases())))
    }

    fn event_table(&self, py: Python<'_>, case: usize) -> PyResult<String> {
        let run = self.0.clone();
        compute(py, move || Ok(json(&run.cases().nth(case).map(|case| case.event_table()))))
    }

    fn timelines(&self, py: Python<'_>, case: usize) -> PyResult<String> {
        let run = self.0.clone();
        compute(py, move || Ok(json(&run.cases().nth(case).map(|case| case.timelines()))))
    }

    /// The report and its notes.
    fn write(&self, format: &str, view: &Bound<'_, PyDict>) -> PyResult<(Vec<u8>, Vec<String>)> {
        let (py, format, view) = (view.py(), read_format(format)?, read_view(view)?);
        wait(py, |supervisor| {
            let mut bytes = Vec::new();
            let written = self.0.write(format, &view, &mut bytes, supervisor)?;
            Ok((bytes, written.notes))
        })
    }

    /// A row is its case, its phase, the values, their lower and upper bounds, and the parameters.
    fn samples<'py>(&self, view: &Bound<'py, PyDict>) -> PyResult<Samples<'py>> {
        let (py, view) = (view.py(), read_view(view)?);
        let samples = wait(py, |supervisor| self.0.samples(&view, supervisor))?;
        let mut bytes = Vec::new();
        for row in &samples.rows {
            let known = |own: &Option<f64>| own.unwrap_or(f64::NAN);
            let ends = row.bounds.iter().map(|own| (own.low <= own.high).then_some(own));
            let numbers = ([row.case as f64, row.phase as f64].into_iter())
                .chain(row.values.iter().map(known))
                .chain(ends.clone().map(|own| own.map_or(f64::NAN, |own| own.low)))
                .chain(ends.map(|own| own.map_or(f64::NAN, |own| own.high)))
                .chain(row.parameters.iter().map(known));
            bytes.extend(numbers.flat_map(f64::to_ne_bytes));
        }
        let kinds = json(&Vec::from_iter(samples.rows.iter().map(|row| row.kind)));
        Ok((samples.variables, samples.parameters, kinds, PyByteArray::new(py, &bytes)))
    }

    /// Whether a point lies in a region: that of `("case", case, 0)`, or of `("safe", verdict, place)`
    /// and likewise `violated` and `undecided`.
    fn contains(
        &self,
        py: Python<'_>,
        region: (String, usize, usize),
        point: Vec<(String, String)>,
    ) -> PyResult<Option<bool>> {
        let (list, number, place) = region;
        let of_verdict = |status| self.0.verdict_points(number, status).into_iter().nth(place);
        let points = match list.as_str() {
            "case" => self.0.cases().nth(number).map(|case| case.points()),
            "safe" => of_verdict(Status::Holds),
            "violated" => of_verdict(Status::Violated),
            "undecided" => of_verdict(Status::Undecided),
            _ => None,
        };
        let points = points.ok_or_else(|| PyIndexError::new_err("the run has no such region"))?;
        compute(py, move || {
            points.contains(&Vec::from_iter(point.iter().map(|(name, text)| (&**name, &**text))))
        })
    }
}

fn read_format(name: &str) -> PyResult<Format> {
    Ok(match name {
        "text" => Format::Text,
        "summary" => Format::Summary,
        "events" => Format::Events,
        "hylagi" => Format::Hylagi,
        "hydat" => Format::Hydat,
        "hydat_deviations" => Format::HydatDeviations,
        "json" => Format::Json,
        "csv" => Format::Csv,
        "html" => Format::Html,
        "plot_svg" => Format::PlotSvg,
        "plot_png" => Format::PlotPng,
        "map_svg" => Format::MapSvg,
        "map_png" => Format::MapPng,
        _ => return Err(unknown("format", name)),
    })
}

/// Each key is the name of a method of [`View`].
fn read_view(given: &Bound<'_, PyDict>) -> PyResult<View> {
    given.iter().try_fold(View::new(), |view, (key, value)| {
        Ok(match key.extract::<String>()?.as_str() {
            "variables" => view.variables(value.extract::<Vec<String>>()?),
            "axes" => view.axes(value.extract::<Vec<String>>()?),
            "slices" => view.slices(value.extract::<Vec<String>>()?),
            "step" => view.step(&value.extract::<String>()?),
            "name" => view.name(&value.extract::<String>()?),
            "colour" => view.colour(value.extract()?),
            "shorthand" => view.shorthand(value.extract()?),
            other => return Err(unknown("view option", other)),
        })
    })
}
