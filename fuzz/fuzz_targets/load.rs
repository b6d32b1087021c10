//! Any bytes are decoded, parsed and expanded, or refused, without a panic or a hang.
//!
//! cargo-fuzz sets its own compiler flags, so the processor must be named again:
//!
//! ```sh
//! mkdir -p fuzz/corpus/load
//! RUSTFLAGS=-Ctarget-cpu=haswell cargo +nightly fuzz run load fuzz/corpus/load models
//! ```

#![no_main]

use hydla::model::{self, Constraint, Model, Overrides, VarId};
use hydla::syntax::Source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut source) = Source::decode("fuzz.hydla", bytes) else { return };
    // The first two lines double as the text of options.
    let mut lines = source.text().lines().map(|line| line.trim_start_matches('/').to_owned());
    let overrides = Overrides {
        settings: lines.next().into_iter().collect(),
        assertions: lines.next().into_iter().collect(),
    };
    let results = [
        model::load(&mut source, &Overrides::default()),
        model::load(&mut source, &overrides),
        model::load_static(&source),
    ];
    for result in results {
        match result {
            Ok(model) => exercise(&model),
            Err(errors) => assert!(errors[0].render(&source, false).starts_with("error")),
        }
    }
});

fn exercise(model: &Model) {
    let first_free = VarId(model.variables.len() as u32);
    for (index, module) in model.modules.iter().enumerate().take(100) {
        assert!(!model.priorities.weaker_than(index).contains(&index));
        assert!(!module.constraint.show(&model.variables).to_string().is_empty());
        module.constraint.for_each(&mut |part| {
            if let Constraint::Local(template) = part {
                let instance = template.instantiate(first_free);
                assert!(instance.is_err() || instance.is_ok_and(|it| !it.locals.is_empty()));
            }
        });
    }
}
