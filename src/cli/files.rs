//! Names the model, and writes results so that none is silently lost.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::target::Target;
use super::{Failed, Outcome, terminal};
use crate::{Error, ErrorKind, Input};

/// The path, unless it stands for standard input.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

pub fn input(path: Option<&Path>) -> Input {
    if named(path).is_none() && io::stdin().is_terminal() {
        terminal::note(
            "reading a model from standard input; Ctrl-D ends it, and `hydla --help` says more",
        );
    }
    named(path).map_or_else(Input::stdin, Input::file)
}

pub fn to_file<T: Default>(
    target: &Target,
    write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
) -> Outcome<T> {
    target.write(write).or_else(|error| match error.kind() {
        // A reader that has gone wants no more.
        ErrorKind::Io(io::ErrorKind::BrokenPipe) => Ok(T::default()),
        ErrorKind::Io(_) => Err(terminal::fail(target.complaint(error.message()))),
        _ => Err(Failed::from(error)),
    })
}

pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> Result<(), Error>) -> Outcome<()> {
    to_file(&Target::stdout(), write)
}

pub fn print(text: &str) -> Outcome<()> {
    to_stdout(|out| Ok(out.write_all(text.as_bytes())?))
}
