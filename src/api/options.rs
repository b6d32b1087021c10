//! The limits and the method of a run.

use std::time::Duration;

use super::Error;
use crate::cli::arguments::{self, MOST_JOBS, MethodName, Simulation};

/// How flows and events are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Exactly as far as that goes, and in enclosures from there.
    #[default]
    Auto,
    /// Exactly. A case that needs an enclosure ends as undecided.
    Exact,
    /// In enclosures from the start.
    Interval,
}

/// The settings of a run. [`Model::simulate`](super::Model::simulate) checks them.
///
/// As on the command line, what is not set here is taken from the model's `#hylagi` comment, and
/// otherwise has its default.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    time_limit: Option<String>,
    phase_limit: Option<i64>,
    method: Option<Method>,
    resolution: Option<f64>,
    max_cases: Option<usize>,
    timeout: Option<Duration>,
    jobs: Option<usize>,
    automaton: Option<bool>,
}

impl Options {
    /// Options with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops at a time such as `30` or `2*Pi`; `Infinity` is no limit. An event at exactly that
    /// time is not simulated.
    pub fn time_limit(self, time: &str) -> Self {
        Self { time_limit: Some(time.into()), ..self }
    }

    /// Stops after this many phases of each case, points and flows counted alike.
    ///
    /// With `None` there is no limit, and a case is cut short at the cap of 1,000 phases.
    pub fn phase_limit(self, phases: impl Into<Option<usize>>) -> Self {
        let limit = phases.into().map_or(-1, |phases| phases.try_into().unwrap_or(i64::MAX));
        Self { phase_limit: Some(limit), ..self }
    }

    /// Chooses between formulas and enclosures.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// How finely an enclosed run bisects, as a fraction of each parameter's range.
    pub fn resolution(self, fraction: f64) -> Self {
        Self { resolution: Some(fraction), ..self }
    }

    /// Cuts the run short at this many branches and boxes. The default is 20,000.
    pub fn max_cases(self, count: usize) -> Self {
        Self { max_cases: Some(count), ..self }
    }

    /// Stops within a second of this time, and keeps the phases that are finished.
    ///
    /// A thread that is inside a long algebra call runs on in the background until that call ends.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// The number of threads; by default one for each core. The result does not depend on it.
    pub fn jobs(self, threads: usize) -> Self {
        Self { jobs: Some(threads), ..self }
    }

    /// Whether to close loops into an automaton, which may prove assertions for all time (`--fha`).
    pub fn automaton(self, is_wanted: bool) -> Self {
        Self { automaton: Some(is_wanted), ..self }
    }

    pub(super) fn apply(&self, settings: &mut Simulation) -> Result<(), Error> {
        self.check().map_err(Error::new)?;
        if let Some(text) = &self.time_limit {
            let refuse = |fault| Error::new(format!("invalid time limit `{text}`: {fault}"));
            settings.time = Some(arguments::time_limit(text).map_err(refuse)?);
        }
        settings.method = self.method.map_or(settings.method, |method| match method {
            Method::Auto => MethodName::Auto,
            Method::Exact => MethodName::Exact,
            Method::Interval => MethodName::Interval,
        });
        settings.phase = self.phase_limit.or(settings.phase);
        settings.resolution = self.resolution.or(settings.resolution);
        settings.max_cases = self.max_cases.unwrap_or(settings.max_cases);
        settings.resources.timeout = self.timeout;
        settings.resources.jobs = self.jobs;
        settings.hylagi.ha = self.automaton.or(settings.hylagi.ha);
        Ok(())
    }

    fn check(&self) -> Result<(), String> {
        if self.resolution.is_some_and(|fraction| !(fraction.is_finite() && fraction > 0.0)) {
            Err("the resolution must be a number above zero".into())
        } else if self.max_cases == Some(0) {
            Err("the cap on cases must be at least 1".into())
        } else if self.jobs.is_some_and(|jobs| !(1..=MOST_JOBS).contains(&(jobs as u64))) {
            Err(format!("the number of jobs must be from 1 to {MOST_JOBS}"))
        } else {
            Ok(())
        }
    }
}
