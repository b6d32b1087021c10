//! Constraints that have no time.

use hydla::{Problem, SolveOptions};
use pyo3::prelude::*;

use crate::model::Source;
use crate::watch::watch;
use crate::{diagnostics, json};

/// The solutions and the warnings as JSON, and whether Ctrl-C stopped the search.
#[pyfunction]
pub fn solve(
    py: Python<'_>,
    source: Source,
    narrow_only: bool,
    resolution: Option<f64>,
    max_boxes: Option<usize>,
    timeout: Option<f64>,
    jobs: Option<usize>,
) -> PyResult<((String, String), bool)> {
    let input = source.input();
    let options =
        SolveOptions::new().narrow_only(narrow_only).resolution(resolution).max_boxes(max_boxes);
    watch(py, timeout, None, |supervisor| {
        let supervisor = supervisor.clone().jobs(jobs);
        let problem = supervisor.load(move || Problem::load(&input))?;
        let solutions = problem.solve_under(&options, &supervisor)?;
        Ok((json(&solutions.data()), diagnostics(&problem.diagnostics())))
    })
}
