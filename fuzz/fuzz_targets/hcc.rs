//! Any bytes are refused as Hybrid cc, or run for a few phases, without a panic or a hang.
//!
//! ```sh
//! mkdir -p fuzz/corpus/hcc
//! RUSTFLAGS=-Ctarget-cpu=haswell cargo +nightly fuzz run hcc fuzz/corpus/hcc models
//! ```

#![no_main]

use std::time::Duration;

use hydla::engine::{Control, Options, simulate_hcc};
use hydla::model::{Overrides, hcc};
use hydla::syntax::Source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut source) = Source::decode("fuzz.hcc", bytes) else { return };
    let options = Options {
        phase_limit: Some(4),
        case_cap: 16,
        jobs: Some(1),
        timeout: Some(Duration::from_secs(2)),
        ..Options::default()
    };
    let run = hcc::load(&mut source, &Overrides::default()).and_then(|program| {
        simulate_hcc(&program, &options, &Control::default()).map_err(|fault| vec![fault])
    });
    match run {
        Ok(run) => assert!(run.cases.iter().all(|case| case.phases().len() <= 5)),
        Err(errors) => assert!(errors[0].render(&source, false).starts_with("error")),
    }
});
