//! `hydla MODEL` and `hydla check MODEL`.

use std::ffi::OsString;
use std::time::{Duration, Instant};

use super::arguments::{Input, Resources, Simulation};
use super::output::{self, Outputs, Timings};
use super::target::Claims;
use super::trace::Trace;
use super::{Exit, Invocation, Outcome, files, terminal};
use crate::{Ending, Error, Format, Model, Options, Problem, Supervisor};

pub fn check(arguments: &Input, timeout: Option<Duration>) -> Outcome<()> {
    let path = arguments.model.as_deref();
    Claims::new(path).map_err(terminal::fail)?;
    let is_static = path.and_then(|path| path.extension()).is_some_and(|own| own == "icl");
    let input = if is_static { files::input(path) } else { arguments.for_library() };
    let check = move || -> Result<_, Error> {
        let (name, contents) = if is_static {
            let problem = Problem::load(&input)?;
            terminal::diagnose(&problem.diagnostics());
            problem.check().map(|()| (problem.name().to_owned(), problem.contents()))?
        } else {
            let model = Model::load(&input)?;
            terminal::diagnose(&model.diagnostics());
            model.check(&Options::new()).map(|()| (model.name().to_owned(), model.contents()))?
        };
        Ok(format!("{name}: ok ({contents})\n"))
    };
    files::print(&terminal::supervisor(&Resources { timeout, jobs: Some(1) }).load(check)?)
}

pub fn run(invocation: &Invocation, given: Simulation) -> Outcome<Exit> {
    let (began, supervisor) = (Instant::now(), terminal::supervisor(&given.resources));
    let (input, options, view) =
        (given.input.for_library(), given.options(invocation.is_hylagi), given.pictures.view());
    let model = supervisor.load(move || {
        options.check().and(view.check())?;
        Model::load(&input)
    })?;
    terminal::diagnose(&model.diagnostics());
    // Of an option that is given twice, the later counts, so the command line wins.
    let words: Vec<_> = model.comment_options().iter().map(OsString::from).collect();
    let asks_only_for_time = given.time.is_some() && given.phase.is_none() && !invocation.is_hylagi;
    let arguments = match words.is_empty() {
        true => given,
        false => super::parse(words.iter().chain(&invocation.words)).simulation,
    };
    let options = arguments.options(invocation.is_hylagi);
    if arguments.hylagi.dump().is_some() || arguments.hylagi.parse_only {
        return inspect(&arguments, model, options, &supervisor);
    }
    if arguments.hylagi.ltl == Some(true) {
        return Err(terminal::fail(
            "--fltl is not supported: in HyLaGI it checks one property that is compiled in. \
             State yours with --assert 'EXPR' or with ASSERT(EXPR) in the model, where `<>`, `[]` \
             and `U` speak of later times, as in 'y = 0 => <>[0, 1] y >= 4' (docs/temporal.md)",
        ));
    }
    let outputs = Outputs::new(&arguments, invocation.is_hylagi)?;
    let format = output::format(&arguments, invocation.is_hylagi);
    let (trace, started) =
        (Trace::new(&arguments.hylagi, format == Format::Hylagi), Instant::now());
    let run = model.simulate_under(&options, &trace.attach(supervisor.clone()));
    terminal::clear_bar();
    // Freeing a long run takes time, and the process is about to end.
    let run = std::mem::ManuallyDrop::new(run?);
    let timings = Timings { began, simulation: started.elapsed() };
    let traced = trace.finish(outputs.profile.as_ref());
    let is_cut = outputs.write(&run, &supervisor, timings);
    if !matches!(is_cut, Ok(true)) {
        run.warnings().iter().for_each(terminal::warn);
    }
    if let Some(limit) = arguments.phase.filter(|_| asks_only_for_time)
        && run.cases().any(|case| case.ending() == Ending::PhaseLimit)
    {
        terminal::note(format!(
            "`-p {limit}` in the model's #hylagi comment came before your time limit; `-p -1` lifts it"
        ));
    }
    Ok(match traced.and(is_cut)? {
        _ if invocation.is_hylagi => Exit::Success,
        _ if run.is_violated() => Exit::Refuted,
        false if run.is_successful() => Exit::Success,
        _ => Exit::Unsettled,
    })
}

/// What HyLaGI's options print in place of a run.
fn inspect(
    arguments: &Simulation,
    model: Model,
    options: Options,
    supervisor: &Supervisor,
) -> Outcome<Exit> {
    Claims::new(arguments.input.model.as_deref()).map_err(terminal::fail)?;
    let dump = arguments.hylagi.dump();
    let text = supervisor.load(move || match dump {
        Some(dump) => model.dump(dump),
        None => model.check(&options).map(|()| "successfully parsed".into()),
    })?;
    files::print(&format!("{}\n", text.trim_end())).map(|()| Exit::Success)
}
