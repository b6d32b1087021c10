//! Work that releases the GIL, and takes it back only to heed signals and to report progress.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use hydla::{Error, Progress, Supervisor};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::exception;

/// Is told the phases, the branches and the settled share, and answers whether to stop.
pub type Watcher = Option<Py<PyAny>>;

/// Runs work that has no partial result. Any exception of a signal handler is raised.
pub fn wait<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Supervisor) -> Result<T, Error> + Send,
) -> PyResult<T> {
    match supervised(py, None, None, work) {
        (_, Some(raised)) => Err(raised),
        (result, None) => result.map_err(exception),
    }
}

/// The same for work that takes no supervisor. It is left behind if an exception ends the wait.
pub fn compute<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    wait(py, |supervisor| supervisor.load(work))
}

/// Runs work that keeps what it has when it is stopped, and tells whether Ctrl-C did that.
pub fn watch<T: Send>(
    py: Python<'_>,
    timeout: Option<f64>,
    watcher: Watcher,
    work: impl FnOnce(&Supervisor) -> Result<T, Error> + Send,
) -> PyResult<(T, bool)> {
    match supervised(py, timeout, watcher, work) {
        (Ok(result), Some(raised)) if raised.is_instance_of::<PyKeyboardInterrupt>(py) => {
            Ok((result, true))
        }
        (_, Some(raised)) => Err(raised),
        (result, None) => Ok((result.map_err(exception)?, false)),
    }
}

fn supervised<T: Send>(
    py: Python<'_>,
    timeout: Option<f64>,
    watcher: Watcher,
    work: impl FnOnce(&Supervisor) -> T + Send,
) -> (T, Option<PyErr>) {
    let raised = Arc::new(Mutex::new(None));
    let own = raised.clone();
    let look = move |supervisor: &Supervisor| {
        if supervisor.is_stopped() {
            return;
        }
        match Python::attach(|py| must_stop(py, &watcher, supervisor.progress())) {
            Ok(false) => return,
            Ok(true) => {}
            Err(error) => *own.lock().unwrap_or_else(PoisonError::into_inner) = Some(error),
        }
        supervisor.interrupt();
    };
    let timeout = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
    let supervisor = Supervisor::new().timeout(timeout).watch(look);
    let result = py.detach(|| work(&supervisor));
    (result, raised.lock().unwrap_or_else(PoisonError::into_inner).take())
}

fn must_stop(py: Python<'_>, watcher: &Watcher, progress: Progress) -> PyResult<bool> {
    py.check_signals()?;
    let Some(watcher) = watcher else { return Ok(false) };
    watcher.bind(py).call1((progress.phases, progress.branches, progress.settled))?.is_truthy()
}
