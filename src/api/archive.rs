//! Whole results as bytes, for another process or for later.

use super::stack::deeply;
use super::{Error, Run};
use crate::archive::{self, Archived};

pub(super) fn write(value: &impl Archived) -> Vec<u8> {
    deeply(|| archive::to_bytes(value))
}

pub(super) fn read<T: Archived>(bytes: &[u8]) -> Result<T, Error> {
    deeply(|| archive::from_bytes(bytes)).ok_or_else(|| {
        let message = "the archive is damaged, or was written by another version of hydla";
        std::io::Error::new(std::io::ErrorKind::InvalidData, message).into()
    })
}

impl Run {
    /// All of it as bytes, its model included. Unlike its JSON, they read back as a run that can
    /// be sampled and drawn, but only by a build of the same source. To keep a result, store its JSON.
    pub fn to_archive(&self) -> Vec<u8> {
        write(self)
    }

    /// Reads what [`Self::to_archive`] wrote. Damage is detected, but forgery is not.
    pub fn from_archive(bytes: &[u8]) -> Result<Self, Error> {
        read(bytes)
    }
}
