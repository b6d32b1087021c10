//! Reads the model, and writes results so that none is half written or silently lost.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;

use super::{Outcome, terminal};
use crate::syntax::Source;

const BUFFER_BYTES: usize = 64 << 10;

/// The path, unless it stands for standard input.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

pub fn read(path: Option<&Path>) -> Outcome<Source> {
    let name = named(path).map_or("<stdin>".into(), |path| path.display().to_string());
    let bytes = match named(path) {
        Some(path) => File::open(path).and_then(Source::read_bytes),
        None => {
            if io::stdin().is_terminal() {
                terminal::note(
                    "reading a model from standard input; Ctrl-D ends it, and `hydla --help` says more",
                );
            }
            Source::read_bytes(io::stdin())
        }
    };
    let bytes = bytes.map_err(|error| terminal::fail(format!("cannot read {name}: {error}")))?;
    Source::decode(&name, &bytes)
        .map_err(|fault| terminal::refuse(&Source::new(&name, ""), &[fault]))
}

fn buffered(
    target: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, target);
    match write(&mut out).and_then(|()| out.flush()) {
        // A reader that has gone wants no more.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome<()> {
    buffered(io::stdout().lock(), write)
        .map_err(|error| terminal::fail(format!("cannot write to standard output: {error}")))
}

pub fn print(text: &str) -> Outcome<()> {
    to_stdout(|out| out.write_all(text.as_bytes()))
}

/// Replaces a file in one step, so that a failure leaves the old one as it was.
pub fn to_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome<()> {
    replace(path, write)
        .map_err(|error| terminal::fail(format!("cannot write {}: {error}", path.display())))
}

pub fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    let is_stream =
        ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name));
    if is_stream || existing.as_ref().is_some_and(|old| !old.is_file()) {
        return buffered(File::options().append(true).open(path)?, write);
    }
    // A link stays, and its target is replaced.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let create = |name: &Path| File::create_new(name);
    let folder = path.parent().unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new().prefix(".hydla-").make_in(folder, create)?;
    buffered(draft.as_file(), write)?;
    existing.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Refuses, before the work is done, a file that is the model or that has no folder to go in.
pub fn check_target(target: &Path, model: Option<&Path>) -> Outcome<()> {
    let real = |path: &Path| fs::canonicalize(path).ok();
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let fault = match folder {
        _ if target.is_file() && real(target) == named(model).and_then(real) => "it is the model",
        _ if target.is_dir() => "it is a folder",
        Some(folder) if !folder.is_dir() => "its folder does not exist",
        _ => return Ok(()),
    };
    Err(terminal::fail(format!("cannot write {}: {fault}", target.display())))
}
