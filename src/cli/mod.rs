//! Arguments, progress and exit status.

pub(crate) mod arguments;
pub(crate) mod comment;
mod examples;
mod files;
mod hylagi;
mod language;
mod output;
mod pictures;
mod simulate;
mod solve;
mod terminal;
mod trace;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::report::STACK_BYTES;
use arguments::{Arguments, Command};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    /// An assertion is violated, or a static problem has no solution.
    Refuted = 1,
    /// Bad input or usage, or a result that cannot be written.
    Error = 2,
    /// Something is inconsistent, undecided or cut short.
    Unsettled = 3,
}

/// A failure whose message has been printed.
pub(crate) struct Failed;

type Outcome<T> = Result<T, Failed>;

/// How the program was called.
struct Invocation {
    /// The arguments after the program's name, with HyLaGI's toggles in one spelling.
    words: Vec<OsString>,
    is_hylagi: bool,
}

/// Runs the program on the arguments of the process, and exits.
#[inline(never)]
pub fn main() -> ! {
    terminal::shorten_panics();
    let mut words = std::env::args_os();
    let name = std::path::PathBuf::from(words.next().unwrap_or_default());
    let is_hylagi = name.file_stem().is_some_and(|stem| stem == "hylagi");
    let invocation = Invocation { words: hylagi::respell(words), is_hylagi };
    let outcome = std::panic::catch_unwind(|| stacker::grow(STACK_BYTES, || run(&invocation)));
    let exit = outcome.map_or(Exit::Unsettled, |outcome| outcome.unwrap_or(Exit::Error));
    std::process::exit(exit as i32)
}

/// Exits on bad usage, and after the help.
fn parse<'a>(words: impl IntoIterator<Item = &'a OsString>) -> Arguments {
    Arguments::parse_from([OsString::from("hydla")].into_iter().chain(words.into_iter().cloned()))
}

fn run(invocation: &Invocation) -> Outcome<Exit> {
    let arguments = parse(&invocation.words);
    match arguments.command {
        None if arguments.version => {
            let own = concat!("hydla ", env!("CARGO_PKG_VERSION"));
            files::print(&if invocation.is_hylagi {
                format!("HyLaGI v0.9.5(stand-in: {own})\n")
            } else {
                format!("{own}\n")
            })?
        }
        None => return simulate::run(invocation, arguments.simulation),
        Some(Command::Check(input)) => simulate::check(&input)?,
        Some(Command::Solve(problem)) => return solve::run(&problem),
        Some(Command::Example { name }) => examples::show(name.as_deref())?,
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "hydla", &mut script);
            files::to_stdout(|out| out.write_all(&script))?
        }
        Some(Command::Man) => {
            files::to_stdout(|out| clap_mangen::Man::new(Arguments::command()).render(out))?
        }
    }
    Ok(Exit::Success)
}

/// Sets up the threads for all that is parallel outside the engine, which has its own.
fn use_threads(jobs: Option<usize>) -> Outcome<()> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0));
    let started = threads.stack_size(STACK_BYTES / 4).build_global();
    started.map_err(|error| terminal::fail(format!("cannot start the worker threads: {error}")))
}
