//! A count of the work that this thread has spent on the ranges of forms and of tubes.
//!
//! Their cost grows steeply with the parameters, and depends on the values, so it cannot be told
//! in advance.

use std::cell::Cell;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
}

/// The limits of a run are in units of roughly a microsecond.
const OPERATIONS_PER_UNIT: u64 = 1000;

/// Counts so many multiplications of doubles, or their equivalent.
pub(super) fn charge(operations: usize) {
    DONE.set(DONE.get().wrapping_add(operations as u64));
}

/// Runs work, and tells how much of it went into ranges, in the units of a run's limits.
pub fn of<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let start = DONE.get();
    let result = work();
    (result, DONE.get().wrapping_sub(start) / OPERATIONS_PER_UNIT)
}
