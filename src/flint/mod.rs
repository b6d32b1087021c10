//! Safe owners of FLINT values.
//!
//! FLINT aborts the process on a broken precondition, so each wrapper checks it first.

mod ball;
pub mod calcium;
mod integer;
pub mod multivariate;
mod rational;

pub use ball::Ball;
pub use integer::coprime_powers;
pub use rational::Rational;

/// Has FLINT's caches for this thread freed when the thread ends, which FLINT itself never does.
///
/// Call it before any other use of FLINT: thread-local values are dropped in reverse order, and
/// the numbers that others hold go back to those caches.
pub fn free_caches_with_thread() {
    struct Caches;

    impl Drop for Caches {
        fn drop(&mut self) {
            // SAFETY: it frees only this thread's caches. Numbers that are alive keep their blocks.
            unsafe { flint_sys::flint::flint_cleanup() }
        }
    }

    thread_local!(static CACHES: Caches = const { Caches });
    // This fails only while the thread is ending.
    let _ = CACHES.try_with(|_| ());
}
