//! Replaces a file in one step, so that a failure leaves the old one and nothing else.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{Builder, TempPath};

/// The draft that has a name, for [`exit`] to remove. Files are written one at a time.
static NAMED: Mutex<Option<TempPath>> = Mutex::new(None);

fn named() -> MutexGuard<'static, Option<TempPath>> {
    NAMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the process from any thread.
pub fn exit(status: i32) -> ! {
    let mut named = named();
    *named = None;
    std::process::exit(status)
}

/// Where the system allows, it has no name until it is whole, so that even a kill leaves nothing.
pub struct Draft {
    pub file: File,
    target: PathBuf,
}

fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let folder = target.parent().unwrap_or(Path::new("."));
    Ok(Builder::new().prefix(".hydla-").make_in(folder, make)?.into_parts())
}

impl Draft {
    pub fn new(target: &Path) -> io::Result<Self> {
        let file = unnamed::create(target.parent().unwrap_or(Path::new("."))).or_else(|_| {
            let mut named = named();
            let (file, name) = beside(target, |name| File::create_new(name))?;
            *named = Some(name);
            io::Result::Ok(file)
        })?;
        Ok(Self { file, target: target.into() })
    }

    pub fn publish(self) -> io::Result<()> {
        if let Ok(old) = fs::metadata(&self.target) {
            self.file.set_permissions(old.permissions())?;
        }
        self.file.sync_all()?;
        let mut named = named();
        let name = match named.take() {
            Some(name) => name,
            None => beside(&self.target, |name| unnamed::link(&self.file, name))?.1,
        };
        name.persist(&self.target).map_err(|failure| failure.error)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        *named() = None;
    }
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::*;

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from(0o666))?.into();
        fs::metadata(handle(&file)).map(|_| file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::*;

    pub fn create(_: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
