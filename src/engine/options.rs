//! What a run may be asked, and how it is watched and stopped.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::run::Findings;
use super::{Parameter, Piece, Query, Selection};
use crate::archive::archived;
use crate::exact::Value;
use crate::region::Extent;
use crate::solve::{Method, Signal};

/// The settings of a run.
#[derive(Clone, Debug)]
pub struct Options {
    /// A constant. An event at exactly this time is not simulated.
    pub time_limit: Option<Value>,
    /// The phases of each case, points and flows counted alike.
    pub phase_limit: Option<usize>,
    /// Ends a case as cut short, if there is no phase limit.
    pub phase_cap: usize,
    /// The most branches and boxes.
    pub case_cap: usize,
    /// Whether to follow every branch, or only the first.
    pub all_branches: bool,
    pub stop_at_failure: bool,
    pub method: Method,
    /// Whether a state that inputs move is followed across the corners of its equation, with no event.
    pub keeps_corners: bool,
    /// Inputs that follow one signal.
    pub signals: Arc<[Signal]>,
    pub choices: Arc<[Choice]>,
    /// How finely boxes are bisected, as a fraction of each parameter's range.
    pub resolution: Option<f64>,
    /// Follows only the branches next to `eps = 0`, and expands their values to this order.
    pub epsilon: Option<u32>,
    /// Whether to close loops into an automaton, which may prove assertions for all time.
    pub automaton: bool,
    /// In a sweep, the part of the parameter space to cover.
    pub selection: Option<Arc<Selection>>,
    pub ranges: Vec<Query>,
}

archived! {
    struct Options {
        time_limit, phase_limit, phase_cap, case_cap, all_branches, stop_at_failure, method,
        keeps_corners, signals, choices, resolution, epsilon, automaton, selection; ranges
    }
}

/// The values to follow of a quantity that one point phase leaves open, in place of all of them.
#[derive(Clone, Debug)]
pub struct Choice {
    /// Such as `x'`.
    pub quantity: String,
    /// The place of the phase in its path, from zero.
    pub phase: usize,
    pub extent: Extent,
}

archived! { struct Choice { quantity, phase, extent } }

impl Default for Options {
    fn default() -> Self {
        Self {
            time_limit: None,
            phase_limit: None,
            phase_cap: 1000,
            case_cap: 20_000,
            all_branches: true,
            stop_at_failure: false,
            method: Method::Auto,
            keeps_corners: false,
            signals: Arc::default(),
            choices: Arc::default(),
            resolution: None,
            epsilon: None,
            automaton: false,
            selection: None,
            ranges: Vec::new(),
        }
    }
}

/// Why work is stopped from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout,
    Interrupt,
}

/// A handle for watching and stopping one run from another thread.
#[derive(Clone, Default)]
pub struct Control(Arc<Shared>);

#[derive(Default)]
struct Shared {
    stop: OnceLock<Stop>,
    is_over_budget: AtomicBool,
    findings: Mutex<Option<Findings>>,
    phases: AtomicU64,
    branches: AtomicU64,
    /// In units of `1 / WHOLE`.
    settled: AtomicU64,
    observer: Option<Observer>,
}

struct Observer(Box<dyn Fn(&Computed) + Send + Sync>);

/// A phase that a worker has just finished.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Computed {
    /// Its place in its path, from zero.
    pub place: usize,
    pub parameters: Arc<Vec<Parameter>>,
    /// Only this phase, after the one before it if there is one.
    pub piece: Piece,
    /// The time of the step that made it, shared among the phases of that step.
    pub took: Duration,
}

const WHOLE: f64 = (1u64 << 52) as f64;

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The phases computed so far, on all branches.
    pub phases: u64,
    /// The branches and boxes that have ended.
    pub branches: u64,
    /// An estimate of the share of the parameter space whose branches have ended.
    pub settled: f64,
}

impl Control {
    /// A handle whose run tells `observer` of each phase, from any thread and in no fixed order.
    pub fn observing(observer: impl Fn(&Computed) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared { observer: Some(Observer(Box::new(observer))), ..Shared::default() }))
    }

    pub(super) fn observer(&self) -> Option<&(dyn Fn(&Computed) + Send + Sync)> {
        self.0.observer.as_ref().map(|observer| &*observer.0)
    }

    /// Asks the run to end with the phases that are finished. The first reason counts.
    pub fn stop(&self, reason: Stop) {
        self.0.stop.get_or_init(|| reason);
    }

    pub fn stopped(&self) -> Option<Stop> {
        self.0.stop.get().copied()
    }

    /// Stops a run that has used the budget of its [`Selection`].
    pub(super) fn exceed_budget(&self) {
        self.0.is_over_budget.store(true, Ordering::Relaxed);
        self.stop(Stop::Timeout);
    }

    pub fn is_over_budget(&self) -> bool {
        self.0.is_over_budget.load(Ordering::Relaxed)
    }

    /// Leaves what is known so far where [`Loaded::salvage`](super::Loaded::salvage) finds it.
    pub(super) fn post(&self, findings: &Findings) {
        *self.0.findings.lock().unwrap_or_else(PoisonError::into_inner) = Some(findings.clone());
    }

    pub(super) fn take_findings(&self) -> Option<Findings> {
        self.0.findings.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// The counts so far.
    pub fn progress(&self) -> Progress {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        Progress {
            phases: read(&self.0.phases),
            branches: read(&self.0.branches),
            settled: (read(&self.0.settled) as f64 / WHOLE).min(1.0),
        }
    }

    pub(super) fn count_phase(&self) {
        self.0.phases.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) fn count_branch(&self, share: f64) {
        self.0.branches.fetch_add(1, Ordering::Relaxed);
        self.0.settled.fetch_add((share * WHOLE) as u64, Ordering::Relaxed);
    }
}
