//! What the fuzz targets share. To run one of `load`, `hcc` and `engine`:
//!
//! ```sh
//! mkdir -p fuzz/corpus/load
//! RUSTFLAGS=-Ctarget-cpu=haswell cargo +nightly fuzz run load fuzz/corpus/load models
//! ```
//!
//! cargo-fuzz sets its own compiler flags, so the processor must be named again. Without a nightly
//! toolchain, set `RUSTC_BOOTSTRAP=1` and add `--sanitizer none`.

use std::time::Duration;

use hydla::{Error, Interval, Options, Run, Status};

pub fn small_limits(phases: usize) -> Options {
    Options::new().phase_limit(phases).max_cases(16).jobs(1).timeout(Duration::from_secs(2))
}

/// A result, unless it is a refusal that reads as one.
pub fn accepted<T>(result: Result<T, Error>) -> Option<T> {
    result.inspect_err(|error| assert!(error.to_string().starts_with("error"), "{error}")).ok()
}

/// Walks and writes all of a run, and checks what must be true of any.
pub fn walk(run: &Run) {
    for case in run.cases() {
        assert!(!case.explanation().is_empty());
        let mut ranges: Vec<Interval> = case.events();
        ranges.extend(case.region().bounds.into_values().chain(case.final_values().into_values()));
        ranges.extend(case.phases().flat_map(|own| own.values.into_values()).map(|own| own.range));
        assert!(ranges.iter().all(|range| range.low <= range.high), "{ranges:?}");
    }
    for verdict in run.verdicts() {
        assert!(verdict.status == Status::Violated || verdict.witness.is_none());
    }
    let mut json = Vec::new();
    run.write_text(std::io::sink()).and_then(|()| run.write_json(&mut json)).unwrap();
    serde_json::from_slice::<serde_json::Value>(&json).unwrap();
}
