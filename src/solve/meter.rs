//! The count of work done, in units of roughly a microsecond. It is the same on every machine.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::exact::Value;

/// Formulas up to this weight cost no more than enclosures do.
const LIGHT: u64 = 24;

#[derive(Debug, Default)]
pub struct Meter {
    all: AtomicU64,
    algebra: AtomicU64,
}

impl Meter {
    pub fn count(&self, work: u64) {
        self.all.fetch_add(work, Ordering::Relaxed);
    }

    /// Counts the work that went into a formula.
    pub fn count_formula(&self, value: &Value) {
        self.count_algebra(6 * value.weight().saturating_sub(LIGHT));
    }

    /// Counts exact work that enclosures would spare.
    pub(super) fn count_algebra(&self, work: u64) {
        self.count(work);
        self.algebra.fetch_add(work, Ordering::Relaxed);
    }

    pub fn all(&self) -> u64 {
        self.all.load(Ordering::Relaxed)
    }

    pub fn algebra(&self) -> u64 {
        self.algebra.load(Ordering::Relaxed)
    }
}
