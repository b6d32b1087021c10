//! `hydla solve FILE`.

use std::time::Instant;

use super::arguments::{AnswerFormat, Problem};
use super::{Exit, Outcome, files, terminal};
use crate::engine::Control;
use crate::model::{self, Model};
use crate::report::solutions;
use crate::solve::statics::{self, Options};
use crate::syntax::Source;

pub fn load(source: &Source) -> Outcome<Model> {
    let model = model::load_static(source).map_err(|faults| terminal::refuse(source, &faults))?;
    terminal::diagnose(source, &model.warnings);
    Ok(model)
}

pub fn run(problem: &Problem) -> Outcome<Exit> {
    let deadline =
        problem.resources.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let source = files::read(problem.file.as_deref())?;
    let model = load(&source)?;
    let control = Control::default();
    terminal::stop_on_interrupt(&control);
    let options = Options {
        narrow_only: problem.narrow,
        resolution: problem.resolution,
        max_boxes: problem.max_boxes,
        cancelled: &|| {
            control.is_interrupted() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
        },
    };
    super::use_threads(problem.resources.jobs)?;
    let answer =
        statics::solve(&model, &options).map_err(|fault| terminal::refuse(&source, &[fault]))?;
    files::print(&match problem.format {
        AnswerFormat::Text => solutions::text(&answer),
        AnswerFormat::Json => format!("{}\n", solutions::json(&answer)),
        AnswerFormat::Csv => solutions::csv(&answer),
    })?;
    Ok(match answer.outcome {
        statics::Outcome::Solved | statics::Outcome::Narrowed => Exit::Success,
        statics::Outcome::NoSolution => Exit::Refuted,
        statics::Outcome::Undecided | statics::Outcome::CutShort => Exit::Unsettled,
    })
}
