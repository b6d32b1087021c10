//! Room for recursion, whatever the stack of the caller's thread.

use std::ops::Deref;

/// Expressions are walked by recursion, to a depth that the front end bounds.
const ROOM_BYTES: usize = 32 << 20;
/// More than that, so that a worker never has to switch to another stack.
pub const WORKER_STACK_BYTES: usize = 48 << 20;

pub fn deeply<T>(work: impl FnOnce() -> T) -> T {
    crate::flint::free_caches_with_thread();
    stacker::maybe_grow(ROOM_BYTES, 2 * ROOM_BYTES, work)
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
