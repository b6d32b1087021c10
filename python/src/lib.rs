//! `hydla._native`: the public library as Python sees it. Results cross as JSON, and the package
//! around it gives them their classes. `hydla/_native.pyi` has the signatures.

mod model;
mod run;
mod solve;
mod sweep;
mod watch;

use std::io;

use hydla::ErrorKind;
use pyo3::prelude::*;

/// Exact values are many small allocations, made on all threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Called through `ctypes` before the import, which may already use the instructions in question.
#[unsafe(no_mangle)]
pub extern "C" fn hydla_has_instructions() -> bool {
    hydla::cli::has_instructions()
}

#[pymodule(name = "_native")]
mod native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{model::Model, run::Run, solve::solve, sweep::Sweep, sweep::simulate_piece};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `hydla` program, and ends the process.
    #[pyfunction]
    fn main(py: Python<'_>, words: Vec<OsString>) {
        py.detach(|| hydla::cli::main_with(words))
    }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("results have only strings as keys")
}

/// The exception for an error: an `OSError`, or else one of the package's own.
fn exception(error: hydla::Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Model => "ModelError",
        ErrorKind::Option => "OptionError",
        ErrorKind::Stopped => "StoppedError",
        ErrorKind::Io(io::ErrorKind::InvalidData) => "ArchiveError",
        ErrorKind::Io(_) => return io::Error::from(error).into(),
        _ => "HydlaError",
    };
    Python::attach(|py| {
        let class = py.import("hydla._errors")?.getattr(class)?;
        class.call1((error.to_string(), diagnostics(error.diagnostics()))).map(PyErr::from_value)
    })
    .unwrap_or_else(|failure| failure)
}

/// JSON for a list of pairs: how each displays, and its parts.
fn diagnostics(all: &[hydla::Diagnostic]) -> String {
    json(&Vec::from_iter(all.iter().map(|own| (own.to_string(), own))))
}
