//! The lowest and the highest value of an expression over all trajectories.
//!
//! `docs/ranges.md` has the argument. All of it seeks a highest value: the lowest is that of the negation.

mod branches;
mod corner;
mod level;
mod margin;
mod objective;
mod points;
mod search;
mod signals;
mod stretch;
mod survey;
mod witness;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use inari::Interval;
use rayon::prelude::*;

use branches::{Branch, Runs, early_endings, followed_time, is_final};
pub(super) use margin::{Excess, margin};
use objective::Objective;
use search::Search;
use witness::order;

use super::rules::Rules;
use super::{End, Options, Parameter, Until};
use crate::archive::archived;
use crate::exact::Value;
use crate::flint::Rational;
use crate::limits::{PROOF_WORK, RANGE_RUNS, RANGE_TOLERANCE, RANGE_WORK};
use crate::model::Expression;
use crate::solve::{Approach, Cause, Meter, Signal};

/// The times from one constant to another, both included.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub from: Value,
    /// `None` is as far as the run goes.
    pub to: Option<Value>,
}

archived! { struct Window { from, to } }

impl Default for Window {
    fn default() -> Self {
        Self { from: Value::ZERO, to: None }
    }
}

impl Window {
    /// Whether a constant is proved to lie in it.
    fn contains(&self, time: &Value) -> bool {
        let is_ordered = |a, b| order(a, b).is_some_and(|own| own.is_le());
        is_ordered(&self.from, time) && self.to.as_ref().is_none_or(|to| is_ordered(time, to))
    }

    pub fn is_instant(&self) -> bool {
        self.to.as_ref() == Some(&self.from)
    }
}

/// A range that is asked for.
#[derive(Clone, Debug)]
pub struct Query {
    /// The expression as written.
    pub text: String,
    /// Without left limits.
    pub expression: Expression,
    pub window: Window,
    /// The gap to refine to, if not the default.
    pub gap: Option<f64>,
}

/// A value that one trajectory is proved to take, or to tend to.
#[derive(Clone, Debug)]
pub struct Closest {
    pub point: Vec<(Parameter, Value)>,
    /// Whether the point is an open end of a range, so that the value is a limit of those beside it.
    pub is_on_edge: bool,
    /// What the inputs do, unless the value holds whatever they do.
    pub signals: Vec<Signal>,
    pub exact_time: Option<Value>,
    /// `None` is the limit as time goes on for ever.
    pub time: Option<Interval>,
    pub approach: Approach,
    pub exact: Option<Value>,
    /// `None` if it grows beyond all bounds.
    pub value: Option<Interval>,
}

archived! { struct Closest { point, is_on_edge, signals, exact_time, time, approach, exact, value } }

/// The least upper bound of an expression, which lies between the closest value and `bound`.
#[derive(Clone, Debug)]
pub struct Extreme {
    /// Minus infinity if the expression never has a value.
    pub bound: f64,
    pub closest: Option<Closest>,
    /// Whether it is the closest value.
    pub is_exact: bool,
}

archived! { struct Extreme { bound, closest, is_exact } }

/// How the trajectories end within a window.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// If some were not followed through it: the time up to which all were, and what ended one there.
    pub shortfall: Option<(f64, End)>,
    /// Whether a quantity of the expression has no value in some phase.
    pub lacks_values: bool,
    /// Whether the expression may be undefined for some values.
    pub is_partial: bool,
    pub has_stuck: bool,
    pub has_phase_limit: bool,
    pub has_time_limit: bool,
}

archived! {
    struct Coverage { shortfall, lacks_values, is_partial, has_stuck, has_phase_limit, has_time_limit }
}

#[derive(Clone, Debug)]
pub struct Range {
    pub text: String,
    pub window: Window,
    /// The highest values of the negation and of the expression itself, as far as it was followed.
    pub extremes: [Extreme; 2],
    pub coverage: Coverage,
}

archived! { struct Range { text, window, extremes, coverage } }

impl Coverage {
    /// Whether the bounds hold for all trajectories, within the limits of the run.
    pub fn is_complete(&self) -> bool {
        self.shortfall.is_none() && !self.lacks_values
    }

    fn merged(&self, other: &Self) -> Self {
        let shortfalls = self.shortfall.iter().chain(&other.shortfall);
        Self {
            shortfall: shortfalls.min_by(|a, b| a.0.total_cmp(&b.0)).cloned(),
            lacks_values: self.lacks_values || other.lacks_values,
            is_partial: self.is_partial || other.is_partial,
            has_stuck: self.has_stuck || other.has_stuck,
            has_phase_limit: self.has_phase_limit || other.has_phase_limit,
            has_time_limit: self.has_time_limit || other.has_time_limit,
        }
    }

    fn of<R>(branches: &[Arc<Branch<R>>], window: &Window) -> Self {
        let endings = branches.iter().flat_map(|own| early_endings(&own.leaf, window));
        let of_ending = endings.map(|leaf| Self {
            shortfall: (!is_final(&leaf.end)).then(|| (followed_time(leaf), leaf.end.clone())),
            has_stuck: matches!(leaf.end, End::Inconsistent(_)),
            has_phase_limit: leaf.end == End::PhaseLimit,
            has_time_limit: leaf.end == End::TimeLimit
                && leaf.path.last().is_none_or(|last| last.end != Until::Forever),
            ..Self::default()
        });
        of_ending.fold(Self::default(), |all, own| all.merged(&own))
    }
}

impl Extreme {
    /// Over two sets of trajectories together.
    pub(super) fn merged(&self, other: &Self) -> Self {
        let is_ahead = match (&self.closest, &other.closest) {
            (Some(own), Some(theirs)) => !theirs.beats(own),
            (own, _) => own.is_some(),
        };
        let (best, rest) = if is_ahead { (self, other) } else { (other, self) };
        let exact = |own: &Self| own.closest.as_ref().filter(|_| own.is_exact)?.exact.clone();
        let is_above = best.closest.as_ref().is_some_and(|own| rest.bound <= own.least())
            || exact(best)
                .zip(exact(rest))
                .and_then(|(a, b)| order(&a, &b))
                .is_some_and(|own| own.is_ge());
        Self {
            bound: best.bound.max(rest.bound),
            is_exact: best.is_exact && is_above,
            ..best.clone()
        }
    }
}

impl Range {
    /// One of which nothing is known, for this reason.
    pub(super) fn unknown(query: &Query, end: End) -> Self {
        let extreme = Extreme { bound: f64::NEG_INFINITY, closest: None, is_exact: false };
        Self {
            text: query.text.clone(),
            window: query.window.clone(),
            extremes: [extreme.clone(), extreme],
            coverage: Coverage { shortfall: Some((0.0, end)), ..Coverage::default() },
        }
    }

    /// Over two parts of the parameter space together.
    pub(super) fn merged(&self, other: &Self) -> Self {
        Self {
            extremes: [0, 1].map(|side| self.extremes[side].merged(&other.extremes[side])),
            coverage: self.coverage.merged(&other.coverage),
            ..self.clone()
        }
    }

    /// Whether it covers all trajectories, and each end is bounded or is proved not to be.
    pub fn is_settled(&self) -> bool {
        self.coverage.is_complete()
            && self.extremes.iter().all(|own| own.is_exact || own.bound < f64::INFINITY)
    }
}

/// The ranges that the options ask for, from a run of their own: no assertion cuts it short, and it
/// follows every branch.
pub(super) fn ranges<R: Rules>(
    rules: &R,
    options: &Options,
    cancelled: &(dyn Fn() -> bool + Sync),
) -> Vec<Range> {
    let queries = &options.ranges;
    let closes = queries.iter().map(|own| Some(own.window.to.as_ref()?.tight_enclosure().sup()));
    let closes =
        closes.collect::<Option<Vec<_>>>().and_then(|all| all.into_iter().reduce(f64::max));
    // An event at the very end of a window counts, so the run goes a little further.
    let beyond =
        |share: f64| Rational::from_f64(closes? * share + f64::from(closes? == 0.0) * 1e-9);
    let horizon = beyond(1.001).zip(beyond(1.01)).map(|(a, b)| Value::from(a.simplest_between(&b)));
    let is_sooner = |own: &Value| {
        options
            .time_limit
            .as_ref()
            .is_none_or(|limit| order(own, limit).is_some_and(|own| own.is_lt()))
    };
    let options = &Options {
        time_limit: horizon.filter(is_sooner).or(options.time_limit.clone()),
        all_branches: true,
        epsilon: None,
        automaton: false,
        ..options.clone()
    };
    let meter = &Meter::default();
    let window =
        Window { to: closes.and_then(Rational::from_f64).map(Value::from), from: Value::ZERO };
    let read = queries.iter().flat_map(|Query { expression, .. }| {
        expression
            .quantities()
            .into_iter()
            .filter_map(|own| expression.renumbered(own, rules.names()))
    });
    let observed = read.fold(rules.clone(), R::observing);
    let branches = Runs { options, meter, cancelled }.cover_all(observed, &window);
    let branches: Vec<_> = branches.into_iter().map(Arc::new).collect();
    let of_query = |query| {
        let find = || range(query, &branches, Runs { options, meter, cancelled });
        catch_unwind(AssertUnwindSafe(find))
            .unwrap_or_else(|_| Range::unknown(query, End::Undecided(Cause::Internal.into())))
    };
    queries.par_iter().map(of_query).collect()
}

/// `runs` shows the work that the branches took.
fn range<R: Rules>(query: &Query, branches: &[Arc<Branch<R>>], runs: Runs) -> Range {
    let highest = Objective::new(query.expression.clone(), query.window.clone());
    let (objectives, meters) =
        ([highest.negated(query.window.clone()), highest], [Meter::default(), Meter::default()]);
    let mut coverage = Coverage::of(branches, &query.window);
    coverage.is_partial = !objectives[0].is_total();
    let run_work = runs.meter.all();
    let budget =
        if query.gap.is_some() { PROOF_WORK } else { RANGE_WORK.max(RANGE_RUNS * run_work) };
    let mut searches =
        [0, 1].map(|side| Search::new(Runs { meter: &meters[side], ..runs }, run_work));
    for (search, objective) in searches.iter_mut().zip(&objectives) {
        for branch in branches {
            coverage.lacks_values |= search.add(objective, branch, f64::INFINITY);
        }
    }
    // Each guess at the width of the range sets the tolerance of the next step.
    let width = |ends: [Option<f64>; 2]| {
        let [low, high] = ends.map(|own| own.unwrap_or(0.0));
        Some((low + high).max(1e-3 * low.abs().max(high.abs()))).filter(|own| *own > 0.0)
    };
    let rough = searches.each_ref().map(|own| Some(own.bound()).filter(|own| own.is_finite()));
    let coarse = width(rough).map_or(1e-3, |own| own.min(1e3) / 256.0);
    let [lowest, highest] = &mut searches;
    let ends = rayon::join(
        || lowest.estimate(coarse, budget / 4),
        || highest.estimate(coarse, budget / 4),
    );
    let tolerance = query.gap.unwrap_or(RANGE_TOLERANCE * width(ends.into()).unwrap_or(1e-6));
    searches.par_iter_mut().for_each(|search| search.run(tolerance, budget));
    let extremes = searches.map(Search::finish);
    Range { text: query.text.clone(), window: query.window.clone(), extremes, coverage }
}
