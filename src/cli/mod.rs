//! Arguments, files, progress and exit status. It uses only what the library makes public.

mod arguments;
mod draft;
mod examples;
mod files;
mod hylagi;
mod output;
mod pictures;
mod processor;
mod simulate;
mod solve;
mod stall;
mod target;
mod terminal;
mod trace;
mod watch;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::{Error, ErrorKind};
use arguments::{Arguments, Command};
pub use processor::has_instructions;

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
struct Failed(Exit);

impl From<Error> for Failed {
    fn from(error: Error) -> Self {
        terminal::diagnose(error.diagnostics());
        Self(match error.kind() {
            ErrorKind::Stopped | ErrorKind::Internal => Exit::Unsettled,
            _ => Exit::Error,
        })
    }
}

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
    main_with(std::env::args_os().collect())
}

/// The same for a launcher that has the arguments, of which the first is the program's name.
pub fn main_with(words: Vec<OsString>) -> ! {
    terminal::shorten_panics();
    let mut words = words.into_iter();
    let name = std::path::PathBuf::from(words.next().unwrap_or_default());
    let is_hylagi = name.file_stem().is_some_and(|stem| stem == "hylagi");
    let invocation = Invocation { words: hylagi::respell(words), is_hylagi };
    let outcome = std::panic::catch_unwind(|| run(&invocation));
    let exit = outcome.map_or(Exit::Unsettled, |outcome| outcome.unwrap_or_else(|failed| failed.0));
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
        None => {
            let simulation = arguments.simulation;
            match &simulation.output.watched {
                Some(messages) => watch::join(messages),
                None if simulation.output.watch => return watch::run(invocation, &simulation),
                None => {}
            }
            return simulate::run(invocation, simulation);
        }
        Some(Command::Check { input, timeout }) => simulate::check(&input, timeout)?,
        Some(Command::Solve(problem)) => return solve::run(&problem),
        Some(Command::Example { name }) => examples::show(name.as_deref())?,
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "hydla", &mut script);
            files::to_stdout(|out| Ok(out.write_all(&script)?))?
        }
        Some(Command::Man) => {
            files::to_stdout(|out| Ok(clap_mangen::Man::new(Arguments::command()).render(out)?))?
        }
    }
    Ok(Exit::Success)
}
