//! The limits and the method of a run.

use std::ffi::OsString;
use std::sync::Arc;
use std::time::Duration;

use super::stack::deeply;
use super::supervisor::check_jobs;
use super::{Error, Input};
use crate::archive::archived;
use crate::exact::{Sign, Value};
use crate::flint::Rational;
use crate::report::shell;
use crate::solve::translate;
use crate::{engine, model, solve};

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

archived! { enum Method { Auto, Exact, Interval } }

impl Method {
    pub(super) const ALL: [Self; 3] = [Self::Auto, Self::Exact, Self::Interval];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Interval => "interval",
        }
    }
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
    inputs: Vec<String>,
    max_cases: Option<usize>,
    max_phases: Option<usize>,
    pub(super) timeout: Option<Duration>,
    pub(super) jobs: Option<usize>,
    all_branches: Option<bool>,
    pub(super) stop_at_failure: Option<bool>,
    epsilon: Option<Option<u32>>,
    automaton: Option<bool>,
    pub(super) ranges: Vec<String>,
    pub(super) window: Option<String>,
    pub(super) gap: Option<f64>,
    pub(super) selection: Option<Arc<engine::Selection>>,
}

archived! {
    struct Options {
        time_limit, phase_limit, method, resolution, inputs, max_cases, max_phases, timeout, jobs,
        all_branches, stop_at_failure, epsilon, automaton, ranges, window, gap, selection
    }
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
    /// With `None` there is no limit, and a case is cut short at [`Self::max_phases`].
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

    /// Makes an input follow one signal, as by `--input`: `u=1,5/2:-1` is 1, and -1 from time 5/2.
    ///
    /// In a flow whose bounds do not allow its value, the input is still any signal.
    pub fn input(mut self, signal: &str) -> Self {
        self.inputs.push(signal.into());
        self
    }

    /// Asks for the lowest and highest value of an expression over all trajectories, as by `--range`.
    /// It may end in a window of its own: `x - y @ 2..5`. [`Run::ranges`](super::Run::ranges) has the answers.
    pub fn range(mut self, expression: &str) -> Self {
        self.ranges.push(expression.into());
        self
    }

    /// The times that ranges are about, both ends included: `2..5`, `2..`, `..5` or the instant `2`.
    pub fn window(self, times: &str) -> Self {
        Self { window: Some(times.into()), ..self }
    }

    /// Refines each end of a range until it is known to within this, with a larger budget. The
    /// default is a millionth of the range's width.
    pub fn gap(self, gap: f64) -> Self {
        Self { gap: Some(gap), ..self }
    }

    /// Cuts the run short at this many branches and boxes. The default is 20,000.
    pub fn max_cases(self, count: usize) -> Self {
        Self { max_cases: Some(count), ..self }
    }

    /// Without a phase limit, cuts a case short after this many phases. The default is 1,000.
    pub fn max_phases(self, count: usize) -> Self {
        Self { max_phases: Some(count), ..self }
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

    /// Whether to follow every branch, which is the default, or only the first (`--fno-nd`).
    pub fn all_branches(self, is_wanted: bool) -> Self {
        Self { all_branches: Some(is_wanted), ..self }
    }

    /// Whether to stop exploring at the first failed assertion (`--ffail_on_stop`).
    pub fn stop_at_failure(self, is_wanted: bool) -> Self {
        Self { stop_at_failure: Some(is_wanted), ..self }
    }

    /// Follows only the branches next to `eps = 0`, and expands their values to this order (`-e`).
    ///
    /// The cases keep their true values. The series are in the reports and in
    /// [`data::Run::expansion`](crate::data::Run::expansion).
    pub fn epsilon(self, order: impl Into<Option<u32>>) -> Self {
        Self { epsilon: Some(order.into()), ..self }
    }

    /// Refuses what is wrong for any model.
    pub fn check(&self) -> Result<(), Error> {
        deeply(|| self.settings().map(drop))
    }

    /// These options, and those of `other` for what they leave unset.
    pub(super) fn or(&self, other: &Self) -> Self {
        Self {
            time_limit: self.time_limit.clone().or_else(|| other.time_limit.clone()),
            phase_limit: self.phase_limit.or(other.phase_limit),
            method: self.method.or(other.method),
            resolution: self.resolution.or(other.resolution),
            inputs: [&other.inputs[..], &self.inputs].concat(),
            max_cases: self.max_cases.or(other.max_cases),
            max_phases: self.max_phases.or(other.max_phases),
            timeout: self.timeout.or(other.timeout),
            jobs: self.jobs.or(other.jobs),
            all_branches: self.all_branches.or(other.all_branches),
            stop_at_failure: self.stop_at_failure.or(other.stop_at_failure),
            epsilon: self.epsilon.or(other.epsilon),
            automaton: self.automaton.or(other.automaton),
            ranges: [&other.ranges[..], &self.ranges].concat(),
            window: self.window.clone().or_else(|| other.window.clone()),
            gap: self.gap.or(other.gap),
            selection: self.selection.clone(),
        }
    }

    pub(super) fn settings(&self) -> Result<engine::Options, Error> {
        check_resolution(self.resolution)?;
        check_cap(self.max_cases, "cases")?;
        check_cap(self.max_phases, "phases")?;
        check_jobs(self.jobs)?;
        self.window.as_deref().map(super::range::window).transpose()?;
        if self.gap.is_some_and(|gap| !gap.is_finite() || gap <= 0.0) {
            return Err(Error::option("the gap must be a number above zero"));
        }
        let limit = |text: &str| {
            time_limit(text)
                .map_err(|fault| Error::option(format!("invalid time limit `{text}`: {fault}")))
        };
        let read = |text: &String| {
            signal(text).map_err(|fault| Error::option(format!("invalid input `{text}`: {fault}")))
        };
        let defaults = engine::Options::default();
        Ok(engine::Options {
            keeps_corners: false,
            time_limit: self.time_limit.as_deref().map_or(Ok(None), limit)?,
            phase_limit: self.phase_limit.and_then(|limit| limit.try_into().ok()),
            phase_cap: self.max_phases.unwrap_or(defaults.phase_cap),
            case_cap: self.max_cases.unwrap_or(defaults.case_cap),
            all_branches: self.all_branches.unwrap_or(defaults.all_branches),
            stop_at_failure: self.stop_at_failure.unwrap_or(defaults.stop_at_failure),
            method: match self.method.unwrap_or_default() {
                Method::Auto => solve::Method::Auto,
                Method::Exact => solve::Method::Exact,
                Method::Interval => solve::Method::Interval,
            },
            // Of two signals for one input, the later counts.
            signals: self.inputs.iter().rev().map(read).collect::<Result<_, _>>()?,
            choices: defaults.choices,
            resolution: self.resolution,
            epsilon: self.epsilon.flatten(),
            automaton: self.automaton.unwrap_or(defaults.automaton),
            ranges: Vec::new(),
            selection: self.selection.clone(),
        })
    }

    /// A shell command that computes the same trajectories, on every branch.
    pub(super) fn command(&self, input: &Input) -> shell::Command {
        let defaults = engine::Options::default();
        let changed = |own: Option<usize>, default: usize| {
            own.filter(|own| *own != default).map(|own| own.to_string())
        };
        // Formulas that suit a range may not suit one of its points, so enclosures stay allowed.
        let method = self.method.filter(|method| *method == Method::Interval);
        let options = [
            ("-t", self.time_limit.clone()),
            ("-p", self.phase_limit.map(|limit| limit.to_string())),
            ("-e", self.epsilon.map(|order| order.map_or(-1, i64::from).to_string())),
            ("--method", method.map(|method| method.name().into())),
            ("--resolution", self.resolution.map(|width| width.to_string())),
            ("--max-phases", changed(self.max_phases, defaults.phase_cap)),
            ("--max-cases", changed(self.max_cases, defaults.case_cap)),
            ("--nd", (self.all_branches == Some(false)).then(|| "y".into())),
        ];
        let model::Overrides { assertions, settings } = &input.overrides;
        let assertions = assertions.iter().map(|text| ("--assert", Some(text.clone())));
        let pairs = options.into_iter().chain(assertions);
        let words = pairs.filter_map(|(option, value)| Some([option.into(), value?])).flatten();
        let words = ["hydla".into(), input.argument()].into_iter().chain(words.map(OsString::from));
        let (settings, inputs) = (settings.clone(), self.inputs.clone());
        shell::Command { start: shell::line(words), settings, inputs }
    }
}

/// `None` for `Infinity`.
pub(super) fn time_limit(text: &str) -> Result<Option<Value>, String> {
    let value = model::constant(text)?
        .map(|expr| translate::constant(&expr).ok_or("it has no real value"))
        .transpose()?;
    match value.as_ref().map(Value::constant_sign) {
        Some(Some(Sign::Less) | None) => Err("a time limit cannot be negative".into()),
        _ => Ok(value),
    }
}

fn signal(text: &str) -> Result<solve::Signal, String> {
    const FORM: &str = "expected NAME=VALUE, and then ,TIME:VALUE for each change";
    let number = |text: &str| {
        let value = model::constant(text)?.and_then(|expr| translate::constant(&expr));
        value
            .and_then(|own| own.as_rational().cloned())
            .ok_or(format!("`{text}` is no rational number"))
    };
    let (name, rest) = text.split_once('=').ok_or(FORM)?;
    let mut parts = rest.split(',');
    let mut pieces = vec![(Rational::ZERO, number(parts.next().ok_or(FORM)?)?)];
    for part in parts {
        let (time, value) = part.split_once(':').ok_or(FORM)?;
        pieces.push((number(time)?, number(value)?));
    }
    match pieces.is_sorted_by(|earlier, later| earlier.0 < later.0) {
        true => Ok(solve::Signal { quantity: name.trim().into(), pieces }),
        false => Err("the times must rise from zero".into()),
    }
}

pub(super) fn check_resolution(width: Option<f64>) -> Result<(), Error> {
    match width.is_none_or(|width| width.is_finite() && width > 0.0) {
        true => Ok(()),
        false => Err(Error::option("the resolution must be a number above zero")),
    }
}

pub(super) fn check_cap(cap: Option<usize>, things: &str) -> Result<(), Error> {
    match cap {
        Some(0) => Err(Error::option(format!("the cap on {things} must be at least 1"))),
        _ => Ok(()),
    }
}
