//! A count of the exact work done on this thread, in products of two terms or their equivalent.
//!
//! Budgets read it in place of a clock, so the count must not depend on what happens to be cached:
//! work that fills a cache is left out, and its users are charged by size alone.

use std::cell::Cell;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
    static LIMIT: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// The limits of a run are in units of roughly a microsecond.
const PRODUCTS_PER_UNIT: u64 = 10;
/// What an elementary function, and each term that goes through FLINT, count as.
pub(super) const FUNCTION: usize = 16;
pub(super) const FLINT_TERM: usize = 16;

pub(super) fn charge(units: usize) {
    DONE.set(DONE.get().saturating_add(units as u64));
}

/// Charges for isolating the roots of a polynomial with so many coefficients.
pub fn charge_roots(coefficients: usize) {
    charge(64 * coefficients * coefficients);
}

/// Runs work whose result is cached.
pub(super) fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let (done, limit) = (DONE.get(), LIMIT.replace(u64::MAX));
    let result = work();
    DONE.set(done);
    LIMIT.set(limit);
    result
}

/// Runs work that should give up once [`is_spent`], and tells how much it did. Both that and the
/// budget are in the units of a run's limits.
pub fn within<T>(budget: u64, work: impl FnOnce() -> T) -> (T, u64) {
    let start = DONE.get();
    let limit = start.saturating_add(budget.saturating_mul(PRODUCTS_PER_UNIT));
    let outer = LIMIT.replace(LIMIT.get().min(limit));
    let result = work();
    LIMIT.set(outer);
    (result, (DONE.get() - start) / PRODUCTS_PER_UNIT)
}

/// Whether the work is over its budget. Outside [`within`] there is none.
pub fn is_spent() -> bool {
    DONE.get() > LIMIT.get()
}
