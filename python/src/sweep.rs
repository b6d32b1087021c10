//! A run in pieces. Pieces and their answers cross as bytes, which any executor can carry.

use hydla::data::Stop;
use hydla::{Answer, Piece, SweepOptions};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::exception;
use crate::model::{Model, read_options};
use crate::run::Run;
use crate::watch::{Watcher, wait, watch};

#[pyclass(module = "hydla._native")]
pub struct Sweep {
    unfinished: Option<hydla::Sweep>,
    /// Whether Ctrl-C came before the box was cut.
    #[pyo3(get)]
    is_interrupted: bool,
}

fn finished() -> PyErr {
    PyRuntimeError::new_err("the sweep is finished")
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(
        model: &Model,
        options: &Bound<'_, PyDict>,
        pieces: Option<usize>,
        piece_work: Option<u64>,
        timeout: Option<f64>,
    ) -> PyResult<Self> {
        let cuts = SweepOptions::new().pieces(pieces).piece_work(piece_work);
        let (py, options) = (options.py(), read_options(options)?);
        let cut = |own: &_| hydla::Sweep::new(&model.0, &options, &cuts, own);
        let (sweep, is_interrupted) = watch(py, timeout, None, cut)?;
        Ok(Self { unfinished: Some(sweep), is_interrupted })
    }

    fn next_piece(&mut self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        let sweep = self.unfinished.as_mut().ok_or_else(finished)?;
        Ok(py.detach(|| sweep.next_piece().map(|piece| piece.to_archive())))
    }

    fn add(&mut self, py: Python<'_>, answer: &[u8]) -> PyResult<()> {
        let sweep = self.unfinished.as_mut().ok_or_else(finished)?;
        py.detach(|| sweep.add(Answer::from_archive(answer)?)).map_err(exception)
    }

    fn settled(&self) -> f64 {
        self.unfinished.as_ref().map_or(1.0, hydla::Sweep::settled)
    }

    fn has_ended(&self) -> bool {
        self.unfinished.as_ref().is_none_or(hydla::Sweep::has_ended)
    }

    fn finish(&mut self, py: Python<'_>, stop: Option<&str>) -> PyResult<Run> {
        let sweep = self.unfinished.take().ok_or_else(finished)?;
        let stop = stop.map(|own| if own == "timeout" { Stop::Timeout } else { Stop::Interrupt });
        wait(py, |supervisor| sweep.finish(stop, supervisor)).map(Run)
    }
}

/// The answer to a piece, with what was finished if it is stopped.
#[pyfunction]
pub fn simulate_piece(
    py: Python<'_>,
    piece: &[u8],
    timeout: Option<f64>,
    watcher: Watcher,
) -> PyResult<Vec<u8>> {
    let simulate = |own: &_| Ok(Piece::from_archive(piece)?.simulate(own)?.to_archive());
    watch(py, timeout, watcher, simulate).map(|(answer, _)| answer)
}
