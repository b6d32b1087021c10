//! A model, and the options of its runs.

use std::path::PathBuf;

use hydla::{Dump, Input, Method, Options};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::run::Run;
use crate::watch::{Watcher, compute, watch};

#[pyclass(frozen, module = "hydla._native")]
pub struct Model(pub hydla::Model);

/// A file, or a name and a text.
#[derive(FromPyObject)]
pub enum Source {
    Text(String, String),
    File(PathBuf),
}

impl Source {
    pub fn input(&self) -> Input {
        match self {
            Self::Text(name, text) => Input::bytes(name, text),
            Self::File(path) => Input::file(path),
        }
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        py: Python<'_>,
        source: Source,
        settings: Vec<String>,
        assertions: Vec<String>,
    ) -> PyResult<Self> {
        let input = settings.iter().fold(source.input(), |input, text| input.setting(text));
        let input = assertions.iter().fold(input, |input, text| input.assertion(text));
        compute(py, move || hydla::Model::load(&input)).map(Self)
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn text(&self) -> &str {
        self.0.text()
    }

    #[getter]
    fn settings(&self) -> Vec<String> {
        self.0.settings().to_vec()
    }

    #[getter]
    fn assertions(&self) -> Vec<String> {
        self.0.added_assertions().to_vec()
    }

    fn contents(&self) -> String {
        self.0.contents()
    }

    fn diagnostics(&self) -> String {
        crate::diagnostics(&self.0.diagnostics())
    }

    fn dump(&self, py: Python<'_>, kind: &str) -> PyResult<String> {
        let dump = match kind {
            "parse_tree" => Dump::ParseTree,
            "parse_tree_json" => Dump::ParseTreeJson,
            "module_set_graph" => Dump::ModuleSetGraph,
            "module_priority_graph" => Dump::ModulePriorityGraph,
            "relation_graph" => Dump::RelationGraph,
            _ => return Err(unknown("dump", kind)),
        };
        let model = self.0.clone();
        compute(py, move || model.dump(dump))
    }

    fn simulate(
        &self,
        options: &Bound<'_, PyDict>,
        timeout: Option<f64>,
        watcher: Watcher,
    ) -> PyResult<(Run, bool)> {
        let (py, options) = (options.py(), read_options(options)?);
        watch(py, timeout, watcher, |own| self.0.simulate_under(&options, own).map(Run))
    }
}

pub fn unknown(what: &str, name: &str) -> PyErr {
    PyValueError::new_err(format!("there is no {what} `{name}`"))
}

/// Each key is the name of a method of [`Options`].
pub fn read_options(given: &Bound<'_, PyDict>) -> PyResult<Options> {
    given.iter().try_fold(Options::new(), |options, (key, value)| {
        let texts = || value.extract::<Vec<String>>();
        Ok(match key.extract::<String>()?.as_str() {
            "time_limit" => options.time_limit(&value.extract::<String>()?),
            "phase_limit" => options.phase_limit(value.extract::<Option<usize>>()?),
            "method" => options.method(method(&value.extract::<String>()?)?),
            "resolution" => options.resolution(value.extract()?),
            "input" => texts()?.iter().fold(options, |own, text| own.input(text)),
            "range" => texts()?.iter().fold(options, |own, text| own.range(text)),
            "window" => options.window(&value.extract::<String>()?),
            "gap" => options.gap(value.extract()?),
            "max_cases" => options.max_cases(value.extract()?),
            "max_phases" => options.max_phases(value.extract()?),
            "jobs" => options.jobs(value.extract()?),
            "automaton" => options.automaton(value.extract()?),
            "all_branches" => options.all_branches(value.extract()?),
            "stop_at_failure" => options.stop_at_failure(value.extract()?),
            "epsilon" => options.epsilon(value.extract::<Option<u32>>()?),
            other => return Err(unknown("option", other)),
        })
    })
}

fn method(name: &str) -> PyResult<Method> {
    let all = [Method::Auto, Method::Exact, Method::Interval];
    all.into_iter().find(|method| method.name() == name).ok_or_else(|| unknown("method", name))
}
