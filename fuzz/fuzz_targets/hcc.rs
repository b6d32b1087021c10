//! Any bytes are refused as Hybrid cc, or run for a few phases, without a panic or a hang.

#![no_main]

use hydla::Model;
use hydla_fuzz::{accepted, small_limits, walk};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let model = Model::from_bytes("fuzz.hcc", bytes);
    if let Some(run) = accepted(model.and_then(|model| model.simulate(&small_limits(4)))) {
        assert!(run.cases().all(|case| case.phases().len() <= 5));
        walk(&run);
    }
});
