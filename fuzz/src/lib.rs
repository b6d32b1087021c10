//! What the fuzz targets share. To run one of `load`, `hcc` and `engine`, optimised, from the root:
//!
//! ```sh
//! RUSTFLAGS='-Ctarget-cpu=haswell -Cdebug-assertions -Cpasses=sancov-module '\
//! '-Cllvm-args=-sanitizer-coverage-level=4 -Cllvm-args=-sanitizer-coverage-inline-8bit-counters '\
//! '-Cllvm-args=-sanitizer-coverage-pc-table -Cllvm-args=-sanitizer-coverage-trace-compares' \
//!   cargo build --release --manifest-path fuzz/Cargo.toml --target x86_64-unknown-linux-gnu
//! mkdir -p fuzz/corpus/load
//! fuzz/target/x86_64-unknown-linux-gnu/release/load -max_total_time=600 fuzz/corpus/load models
//! ```
//!
//! This needs no nightly toolchain, and takes GMP and FLINT from the caches of an earlier build.
//! `cargo +nightly fuzz run` works too, with `RUSTFLAGS=-Ctarget-cpu=haswell`.

use std::time::Duration;

use hydla::{Error, Format, Interval, Options, Run, Status, Supervisor, View, data};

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
    let supervisor = Supervisor::new().jobs(1).timeout(Duration::from_secs(2));
    let written = |format| {
        let mut out = Vec::new();
        accepted(run.write(format, &View::new(), &mut out, &supervisor)).map(|_| out)
    };
    serde_json::from_slice::<data::Run>(&written(Format::Json).unwrap()).unwrap();
    serde_json::from_slice::<serde_json::Value>(&written(Format::Hydat).unwrap()).unwrap();
    for format in [Format::Text, Format::Summary, Format::Hylagi] {
        assert!(!written(format).unwrap().is_empty());
    }
    // A table may be refused for its size.
    written(Format::Csv);
}
