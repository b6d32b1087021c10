//! What a client such as the command line takes from the library.

mod data;
mod layers;
mod supervisor;

use hydla::{Format, Model, Options, Run, Supervisor, View};

const BALL: &str = "y = 5 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2).";
const SAWTOOTH: &str = "f = 0. [](f' = 1) << [](f- = 1 => f = 0).";

fn model(text: &str) -> Model {
    Model::from_text("model", text).unwrap()
}

fn run(text: &str, phases: usize) -> Run {
    model(text).simulate(&Options::new().phase_limit(phases)).unwrap()
}

fn written(run: &Run, format: Format) -> Vec<u8> {
    let mut out = Vec::new();
    assert!(!run.write(format, &View::new(), &mut out, &Supervisor::new()).unwrap().is_cut);
    out
}
