//! Where an output goes. Each is checked before the run, so that no work and no file is lost.

use std::fmt::Display;
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::files;
use super::stall::{Watched, watched};
use crate::Error;

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

pub struct Target {
    name: String,
    way: Way,
}

enum Way {
    Stdout,
    Stderr,
    /// A device, a pipe or an open descriptor, which is added to.
    Stream(PathBuf),
    /// A file that is replaced in one step. No link is left in its path.
    Replaced(PathBuf),
    /// A file in a folder that takes no draft.
    InPlace(PathBuf),
}

/// What tells one regular file from another, whatever it is called.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Identity {
    #[cfg(unix)]
    fn of(metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        metadata.is_file().then(|| Self::Inode(metadata.dev(), metadata.ino()))
    }

    #[cfg(not(unix))]
    fn of(_: &Metadata) -> Option<Self> {
        None
    }

    fn of_path(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok().filter(Metadata::is_file)?;
        Self::of(&metadata).or_else(|| fs::canonicalize(path).ok().map(Self::Path))
    }

    #[cfg(unix)]
    fn of_stream(stream: impl std::os::fd::AsFd) -> Option<Self> {
        Self::of(&File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?)
    }

    #[cfg(not(unix))]
    fn of_stream<T>(_: T) -> Option<Self> {
        None
    }
}

/// The files that are spoken for, each with what it is.
pub struct Claims(Vec<(Identity, &'static str)>);

impl Claims {
    /// Fails if standard output is the model.
    pub fn new(model: Option<&Path>) -> Result<Self, String> {
        let model = match files::named(model) {
            Some(path) => Identity::of_path(path),
            None => Identity::of_stream(io::stdin()),
        };
        let stdout = Identity::of_stream(io::stdout());
        if stdout.is_some() && stdout == model {
            return Err(Target::stdout().complaint("it is the model"));
        }
        let claims = [
            (model, "the model"),
            (stdout, "standard output"),
            (Identity::of_stream(io::stderr()), "standard error"),
        ];
        Ok(Self(claims.into_iter().filter_map(|(file, what)| Some((file?, what))).collect()))
    }

    /// A file of its own for one more output, or else the complaint.
    pub fn claim(&mut self, path: &Path) -> Result<Target, String> {
        let name = path.display().to_string();
        let refuse = |fault: &dyn Display| format!("cannot write {name}: {fault}");
        let way = resolve(path).map_err(|fault| refuse(&fault))?;
        let identity = match &way {
            Way::Stdout | Way::Stderr => None,
            Way::Stream(path) => Identity::of_path(path),
            Way::Replaced(path) | Way::InPlace(path) => {
                Identity::of_path(path).or_else(|| Some(Identity::Path(path.clone())))
            }
        };
        if let Some((_, what)) = self.0.iter().find(|(own, _)| Some(own) == identity.as_ref()) {
            return Err(refuse(&format!("it is {what}")));
        }
        let way = tried(way).map_err(|fault| refuse(&fault))?;
        self.0.extend(identity.map(|own| (own, "another output; each needs a file of its own")));
        Ok(Target { name, way })
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    matches!(resolve(path), Ok(Way::Stdout | Way::Stderr))
}

/// Follows links one by one, since the last may lead to a file that is yet to be made.
fn resolve(path: &Path) -> io::Result<Way> {
    let descriptors = fs::canonicalize("/dev/fd").ok();
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let is_named = |name: &&std::ffi::OsStr| {
            path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes())
        };
        let name = path.file_name().filter(is_named).filter(|_| !path.is_dir());
        let name = name.ok_or_else(|| io::Error::other("it is a folder"))?;
        let folder = path.parent().filter(|own| *own != Path::new("")).unwrap_or(Path::new("."));
        let folder = match fs::canonicalize(folder) {
            Ok(folder) if folder.is_dir() => folder,
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Err(error),
            _ => return Err(io::Error::other("its folder does not exist")),
        };
        let own = folder.join(name);
        if Some(&folder) == descriptors.as_ref() {
            return match name.to_str() {
                Some("1") => Ok(Way::Stdout),
                Some("2") => Ok(Way::Stderr),
                _ => fs::metadata(&own).map(|_| Way::Stream(own)),
            };
        }
        match fs::symlink_metadata(&own) {
            Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(own)?),
            Ok(found) if !found.is_file() => return Ok(Way::Stream(own)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => return Ok(Way::Replaced(own)),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Does all that writing will need, short of changing anything.
fn tried(way: Way) -> io::Result<Way> {
    let (Way::Replaced(path) | Way::Stream(path)) = &way else { return Ok(way) };
    let existing = fs::metadata(path).ok();
    // The superuser could open such a file, and anyone could rename another over it.
    if existing.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    // Opening a pipe would wait for its reader, and closing it would end the reader's input.
    if existing.as_ref().is_some_and(|old| !is_pipe(old)) {
        File::options().append(true).open(path)?;
    }
    match way {
        Way::Replaced(path) => match Draft::new(&path) {
            Ok(_) => Ok(Way::Replaced(path)),
            Err(_) if existing.is_some() => Ok(Way::InPlace(path)),
            Err(error) => Err(without_path(error)),
        },
        way => Ok(way),
    }
}

/// The name of a draft means nothing to the user.
fn without_path(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("its folder takes no new file ({})", error.kind()))
}

#[cfg(unix)]
fn is_pipe(metadata: &Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
}

#[cfg(not(unix))]
fn is_pipe(metadata: &Metadata) -> bool {
    !metadata.is_file()
}

impl Target {
    pub fn stdout() -> Self {
        Self { name: "to standard output".into(), way: Way::Stdout }
    }

    /// Whether it is a file in a folder, unlike `/dev/null`.
    pub fn is_file(&self) -> bool {
        matches!(self.way, Way::Replaced(_) | Way::InPlace(_))
    }

    pub fn complaint(&self, fault: &str) -> String {
        format!("cannot write {}: {fault}", self.name)
    }

    pub fn cut_short(&self) -> String {
        format!(
            "there was no time to write {} in full; the report says what it left out",
            self.name
        )
    }

    pub fn write<T>(
        &self,
        write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let flushed =
            |out: &mut dyn Write| write(out).and_then(|own| Ok(out.flush().map(|()| own)?));
        match &self.way {
            Way::Stdout => flushed(&mut Watched(io::stdout())),
            Way::Stderr => flushed(&mut Watched(io::stderr())),
            Way::Stream(path) => {
                flushed(&mut Watched(watched(|| File::options().append(true).open(path))?))
            }
            Way::InPlace(path) => {
                // The old text stays until the new one is whole.
                let mut text = Vec::new();
                flushed(&mut text).and_then(|own| Ok(fs::write(path, text).map(|()| own)?))
            }
            Way::Replaced(path) => {
                let mut draft = Draft::new(path).map_err(without_path)?;
                let written = flushed(&mut draft.file)?;
                Ok(draft.publish().map(|()| written)?)
            }
        }
    }
}
