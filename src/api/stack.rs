//! Room for recursion, whatever the stack of the caller's thread.

use std::ops::Deref;

use crate::report::STACK_BYTES;

pub fn deeply<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}

/// A value that is dropped with that room.
pub struct Deep<T>(Option<T>);

impl<T> Deep<T> {
    pub fn new(value: T) -> Self {
        Self(Some(value))
    }
}

impl<T> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` takes the value")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        deeply(|| self.0 = None);
    }
}
