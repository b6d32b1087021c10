//! Any bytes are decoded, parsed and expanded, or refused, without a panic or a hang.

#![no_main]

use hydla::Model;
use hydla_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(model) = accepted(Model::from_bytes("fuzz.hydla", bytes)) else { return };
    assert!(model.warnings().iter().all(|warning| warning.starts_with("warning")));
    // The first two lines double as the text of options.
    let text = String::from_utf8_lossy(bytes);
    let mut lines = text.lines().map(|line| line.trim_start_matches('/'));
    if let Some((name, value)) = lines.next().and_then(|line| line.split_once('=')) {
        accepted(model.with_setting(name, value));
    }
    accepted(model.with_assertion(lines.next().unwrap_or_default()));
});
