//! Temporal assertions. Each expected value is worked out by hand, or by the monitor in `grid.rs`.

mod generated;
mod grid;
mod syntax;
mod verdicts;

use hydla::{Model, Options, Run, Verdict};

fn until(time: &str) -> Options {
    Options::new().time_limit(time)
}

#[track_caller]
fn run(model: &str, assertion: &str, options: &Options) -> Run {
    let model = Model::from_text("model", model).unwrap().with_assertion(assertion).unwrap();
    model.simulate(options).unwrap()
}

#[track_caller]
fn verdict(model: &str, assertion: &str, options: &Options) -> Verdict {
    run(model, assertion, options).verdicts().next_back().unwrap()
}
