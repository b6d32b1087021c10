//! Notices when a file is saved.
//!
//! It looks at the name again and again, which works alike for editors that write in place, for
//! those that rename a new file over the old, and on network drives.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::time::SystemTime;

/// The time of change alone would miss a save on a file system with a coarse clock. A model is
/// seldom longer than this, and a longer one would be costly to read so often.
const COMPARED_BYTES: u64 = 256 << 10;
/// For how many looks a file must stay the same, and stay missing or empty, before that counts.
/// In the middle of a save it may be any of these.
const SETTLED: u32 = 1;
const SETTLED_WITHOUT_TEXT: u32 = 10;

#[derive(Clone, PartialEq)]
struct Version {
    changed: Option<SystemTime>,
    length: u64,
    start: Vec<u8>,
}

impl Version {
    fn of(path: &Path) -> io::Result<Self> {
        let (metadata, mut start) = (fs::metadata(path)?, Vec::new());
        if !metadata.is_file() {
            return Err(io::Error::other("it is no regular file"));
        }
        File::open(path)?.take(COMPARED_BYTES).read_to_end(&mut start)?;
        Ok(Self { changed: metadata.modified().ok(), length: metadata.len(), start })
    }
}

pub struct Saves<'a> {
    path: &'a Path,
    /// The version that was last reported. `None` stands for a file that cannot be read.
    reported: Option<Version>,
    /// The version that was last seen, and how often since the first time.
    seen: (Option<Version>, u32),
}

impl<'a> Saves<'a> {
    pub fn of(path: &'a Path) -> io::Result<Self> {
        let version = Some(Version::of(path)?);
        Ok(Self { path, reported: version.clone(), seen: (version, 0) })
    }

    /// Looks once, and says whether a save has been completed since the last yes.
    pub fn has_new(&mut self) -> bool {
        let version = Version::of(self.path).ok();
        let repeats = if version == self.seen.0 { self.seen.1.saturating_add(1) } else { 0 };
        let has_text = version.as_ref().is_some_and(|own| own.length > 0);
        let is_new = version != self.reported
            && repeats >= if has_text { SETTLED } else { SETTLED_WITHOUT_TEXT };
        if is_new {
            self.reported = version.clone();
        }
        self.seen = (version, repeats);
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_counts_once_and_the_gap_within_it_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let (path, old) = (folder.path().join("model"), folder.path().join("model~"));
        fs::write(&path, "one").unwrap();
        let mut saves = Saves::of(&path).unwrap();
        let mut count = |looks| (0..looks).filter(|_| saves.has_new()).count();
        assert_eq!(count(20), 0);
        fs::rename(&path, old).unwrap();
        assert_eq!(count(3), 0);
        fs::write(&path, "").unwrap();
        assert_eq!(count(3), 0);
        fs::write(&path, "two").unwrap();
        assert_eq!(count(20), 1);
        fs::remove_file(&path).unwrap();
        assert_eq!(count(20), 1);
    }
}
