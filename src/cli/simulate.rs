//! `hydla MODEL` and `hydla check MODEL`.

use std::time::Instant;

use super::arguments::{Format, Input, Simulation};
use super::output::{Outputs, Timings};
use super::trace::Trace;
use super::{Exit, Invocation, Outcome, comment, files, terminal};
use crate::engine::{End, Loaded, Run, Status};
use crate::report::{self, Report, reasons, verdicts};

pub fn check(input: &Input) -> Outcome<()> {
    let mut source = files::read(input.model.as_deref())?;
    let model = match source.name().ends_with(".icl") {
        true => Loaded::Hydla(Box::new(super::solve::load(&source)?)),
        false => Loaded::read(&mut source, input)?,
    };
    terminal::diagnose(&source, comment::options(model.directives()).1.as_slice());
    files::print(&format!("{}: ok ({})\n", source.name(), model.contents()))
}

pub fn run(invocation: &Invocation, given: Simulation) -> Outcome<Exit> {
    let began = Instant::now();
    let mut source = files::read(given.input.model.as_deref())?;
    let model = Loaded::read(&mut source, &given.input)?;
    let (words, warning) = comment::options(model.directives());
    terminal::diagnose(&source, warning.as_slice());
    // Of an option that is given twice, the later counts, so the command line wins.
    let arguments = if words.is_empty() {
        given
    } else {
        super::parse(words.iter().chain(&invocation.words)).simulation
    };
    if let Some(dump) = model.dump(&arguments) {
        files::print(&format!("{}\n", dump.map_err(terminal::fail)?.trim_end()))?;
        return Ok(Exit::Success);
    }
    if arguments.hylagi.ltl == Some(true) {
        return Err(terminal::fail(
            "--fltl is not supported: in HyLaGI it checks one property that is compiled in. \
             State yours with --assert 'EXPR' or with ASSERT(EXPR) in the model",
        ));
    }
    let outputs = Outputs::new(&arguments, invocation.is_hylagi)?;
    let trace =
        Trace::new(&arguments.hylagi, model.directives(), outputs.format() == Format::Hylagi);
    let (mut options, control) = (arguments.options(invocation.is_hylagi), trace.control());
    super::use_threads(options.jobs)?;
    options.jobs = if trace.needs_one_thread() { Some(1) } else { options.jobs };
    options.timeout = options.timeout.map(|timeout| timeout.saturating_sub(began.elapsed()));
    terminal::stop_on_interrupt(&control);
    let started = Instant::now();
    let simulate = || model.simulate(&options, &control);
    let run = if trace.dumps() { simulate() } else { terminal::with_progress(&control, simulate) };
    let traced = trace.finish();
    // Freeing a long run takes time, and the process is about to end.
    let run = &*Box::leak(Box::new(run.map_err(|fault| terminal::refuse(&source, &[fault]))?));
    let report = Report {
        run,
        source: &source,
        variables: &model.variables(run),
        directives: model.directives(),
        command: &arguments.replay(),
        notes: &report::notes(run),
        palette: terminal::palette(&std::io::stdout()),
    };
    let modules = model.modules();
    let written =
        outputs.write(&report, &modules, Timings { began, simulation: started.elapsed() });
    reasons::under_constrained(&report).iter().for_each(terminal::warn);
    written.and(traced)?;
    Ok(if invocation.is_hylagi { Exit::Success } else { status(run) })
}

fn status(run: &Run) -> Exit {
    let is_violated = run.cases.iter().any(|case| matches!(case.end, End::AssertionFailed(_)))
        || run.verdicts.iter().any(|verdict| verdict.status == Status::Violated);
    let is_settled =
        run.cases.iter().all(|case| matches!(case.end, End::TimeLimit | End::PhaseLimit))
            && run.verdicts.iter().all(|verdict| {
                verdict.status == Status::Holds || verdicts::holds_on_followed_branch(run, verdict)
            });
    match (is_violated, is_settled) {
        (true, _) => Exit::Refuted,
        (false, true) => Exit::Success,
        (false, false) => Exit::Unsettled,
    }
}
