//! `hydla solve FILE`.

use super::arguments::{self, AnswerFormat};
use super::target::{Claims, Target};
use super::{Exit, Outcome, files, terminal};
use crate::{Format, Problem, SolveOptions, data};

pub fn run(arguments: &arguments::Problem) -> Outcome<Exit> {
    let (supervisor, path) =
        (terminal::supervisor(&arguments.resources), arguments.file.as_deref());
    Claims::new(path).map_err(terminal::fail)?;
    let input = files::input(path);
    let problem = supervisor.load(move || Problem::load(&input))?;
    terminal::diagnose(&problem.diagnostics());
    let options = SolveOptions::new()
        .narrow_only(arguments.narrow)
        .resolution(arguments.resolution)
        .max_boxes(arguments.max_boxes);
    let solutions = problem.solve_under(&options, &supervisor)?;
    let format = match arguments.format {
        AnswerFormat::Text => Format::Text,
        AnswerFormat::Json => Format::Json,
        AnswerFormat::Csv => Format::Csv,
    };
    let stdout = Target::stdout();
    if files::to_file(&stdout, |out| solutions.write(format, out, &supervisor))?.is_cut {
        terminal::warn(stdout.cut_short());
        return Ok(Exit::Unsettled);
    }
    Ok(match solutions.outcome() {
        data::Outcome::Solved | data::Outcome::Narrowed => Exit::Success,
        data::Outcome::NoSolution => Exit::Refuted,
        data::Outcome::Undecided | data::Outcome::CutShort => Exit::Unsettled,
    })
}
