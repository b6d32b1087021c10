//! The monitor in the search: it judges each branch that ends, cuts its region where the finding
//! changes, and asks for smaller boxes where that is open.

use std::sync::Arc;

use inari::Interval;
use rustc_hash::FxHashSet;

use super::envelope::Possibility;
use super::instant::Algebra;
use super::monitor::{History, Monitor, Pass};
use super::{Doubt, Finding, Monitored, Requirement};
use crate::engine::explore::{self, explore};
use crate::engine::rules::{Assertion, Rules};
use crate::engine::state::{Leaf, State};
use crate::engine::step::{Open, Stepper, Successor};
use crate::engine::{End, Limit, Phase};
use crate::exact::{Kinds, Signs, Symbol, Value, between};
use crate::limits::{ALGEBRA_WORK, COARSE_TOLERANCE, FINE_TOLERANCE};
use crate::region::Region;
use crate::solve::{Cause, Context, Known, Meter, Method, Reason, Scope, Settings};

impl explore::Outcome for Finding {}

pub(super) const ALL_TIME: Interval = inari::const_interval!(0.0, f64::INFINITY);

fn requirements(assertions: &[Assertion]) -> impl Iterator<Item = (&Assertion, &Requirement)> {
    assertions.iter().filter_map(|own| Some((own, own.temporal.as_deref()?)))
}

fn is_complete(end: &End) -> bool {
    matches!(end, End::TimeLimit | End::PhaseLimit | End::Inconsistent(_))
}

/// The successors of a state, with findings on those that end.
pub fn monitored<R: Rules>(
    stepper: &Stepper,
    before: &State<R>,
    successors: Vec<Successor<R>>,
) -> Vec<Successor<R>> {
    if requirements(stepper.assertions).next().is_none() {
        return successors;
    }
    // Formulas were of no help on the box around this one.
    let is_exact = |region: &Region| before.retrace.bisections == 0 || region.dimension() == 0;
    let of_successor = |successor| {
        let (leaf, open) = match successor {
            Successor::Running(_) => return vec![successor],
            Successor::Ended(ref leaf) if leaf.monitored.is_some() => return vec![successor],
            Successor::Ended(leaf) => (*leaf, None),
            Successor::Open(open) => (open.leaf.clone(), Some(open)),
        };
        let may_cut = leaf.possibilities.is_empty() && is_exact(&leaf.region);
        let parts = judged(stepper, leaf, None, may_cut).into_iter();
        parts.map(|leaf| reopened(stepper, before, open.as_deref(), leaf)).collect()
    };
    successors.into_iter().flat_map(of_successor).collect()
}

/// Ends a branch that has no limit to stop it if an assertion has failed. The waits double, so
/// that all the looks together cost no more than twice the last.
pub fn end_if_failed<R: Rules>(stepper: &Stepper, successor: &mut Successor<R>) {
    if let Successor::Running(state) = successor
        && stepper.options.time_limit.is_none()
        && stepper.options.phase_limit.is_none()
        && requirements(stepper.assertions).next().is_some()
        && state.path.len() >= 4
        && state.path.len().is_power_of_two()
        && let Some(leaf) =
            judged(stepper, state.leaf(End::ResourceLimit(Limit::Phases)), None, false).pop()
        && matches!(leaf.end, End::AssertionFailed(_))
    {
        *successor = Successor::Ended(Box::new(leaf));
    }
}

/// A leaf as a successor, which is open if it was or if a finding is close.
fn reopened<R: Rules>(
    stepper: &Stepper,
    before: &State<R>,
    open: Option<&Open<R>>,
    leaf: Leaf,
) -> Successor<R> {
    let is_cut = leaf.is_close() && stepper.options.method != Method::Exact;
    let (state, mut parameters, can_restart) = match open {
        Some(open) => {
            (Stepper::within(&open.state, &leaf.region), open.parameters.clone(), open.can_restart)
        }
        None if is_cut => {
            // The other alternatives of the last phase are branches of their own.
            let is_chosen = leaf.has_alternatives && leaf.path.len() == before.path.len() + 1;
            let mut state = Stepper::within(before, &leaf.region);
            let taken = leaf.path.last().filter(|_| is_chosen);
            state.retrace.route.extend(taken.map(|own| (before.path.len(), own.clone())));
            (state, Vec::new(), leaf.parameters.len() == before.parameters.len())
        }
        None => return Successor::Ended(Box::new(leaf)),
    };
    if is_cut {
        parameters = influential(stepper.assertions, &leaf);
        parameters.retain(|&index| index < state.parameters.len());
    }
    Successor::Open(Box::new(Open {
        leaf,
        state,
        parameters,
        can_restart,
        focus: None,
        possibilities: None,
    }))
}

/// The ranges on which the findings may depend, the coarsest first.
fn influential(assertions: &[Assertion], leaf: &Leaf) -> Vec<usize> {
    let read: FxHashSet<_> =
        requirements(assertions).flat_map(|own| own.1.quantities()).map(|own| own.var).collect();
    let mut found = FxHashSet::default();
    for phase in [leaf].into_iter().chain(&leaf.possibilities).flat_map(|own| own.path.backwards())
    {
        let values = phase.values.iter().filter(|own| read.contains(&own.0.var)).map(|own| &own.1);
        let ranges = phase.ranges.iter().flat_map(|own| own.1.ends()).map(|end| &end.value);
        let symbols = values.chain(ranges).chain(phase.end_time()).flat_map(Value::symbols);
        found.extend(symbols.filter_map(|own| {
            if let Symbol::Parameter(index) = own { Some(index as usize) } else { None }
        }));
        found.extend(phase.enclosures.parameters());
    }
    let (region, hull) = (&leaf.region, leaf.region.hull());
    let is_range = |&index: &usize| {
        hull[index].is_common_interval()
            && hull[index].wid() > 16.0 * f64::EPSILON * hull[index].mag()
    };
    let mut found: Vec<_> =
        (0..hull.len()).filter(|index| found.contains(index)).filter(is_range).collect();
    found.sort_by(|&a, &b| region.coarseness(b, 1).total_cmp(&region.coarseness(a, 1)));
    found
}

/// The parts of a leaf, each with its findings. A failure or a close call takes the place of its end.
pub fn judged(stepper: &Stepper, leaf: Leaf, cycle: Option<usize>, may_cut: bool) -> Vec<Leaf> {
    if matches!(leaf.end, End::Interrupted | End::Skipped)
        || requirements(stepper.assertions).next().is_none()
    {
        return vec![leaf];
    }
    let (mut parts, mut horizon) = (vec![(leaf.region.clone(), Vec::new())], 0.0);
    for (assertion, requirement) in requirements(stepper.assertions) {
        let mut judge = Judge { stepper, requirement, horizon };
        let finer = |(region, findings): (Region, Vec<_>)| {
            let with = |(region, finding)| {
                (region, [&findings[..], &[(assertion.number, finding)]].concat())
            };
            judge.leaf(&leaf, region, cycle, may_cut).into_iter().map(with).collect::<Vec<_>>()
        };
        parts = parts.into_iter().flat_map(finer).collect();
        horizon = judge.horizon;
    }
    let part = |(region, findings): (Region, Vec<(usize, Finding)>)| {
        let mut failed: Vec<_> = findings
            .iter()
            .filter(|own| matches!(own.1, Finding::Fails(_)))
            .map(|own| own.0)
            .collect();
        let close = findings.iter().find(|own| own.1 == Finding::Open(Doubt::Close));
        let close =
            close.and_then(|own| stepper.assertions.iter().find(|other| other.number == own.0));
        let end = match (&leaf.end, close) {
            (End::AssertionFailed(plain), _) => {
                failed.extend(plain);
                failed.sort_unstable();
                End::AssertionFailed(failed)
            }
            _ if !failed.is_empty() => End::AssertionFailed(failed),
            (_, Some(own)) => End::Undecided(Reason {
                origin: Some(own.origin.clone()),
                ..Cause::Temporal.into()
            }),
            (end, None) => end.clone(),
        };
        let monitored =
            Some(Arc::new(Monitored { end: leaf.end.clone(), findings, cycle, horizon }));
        Leaf { region, end, monitored, ..leaf.clone() }
    };
    parts.into_iter().map(part).collect()
}

struct Judge<'a> {
    stepper: &'a Stepper<'a>,
    requirement: &'a Requirement,
    /// The greatest sum of finite bounds so far.
    horizon: f64,
}

/// A pass without algebra, and what might improve on it.
struct Glance {
    pass: Pass,
    lack: Option<Doubt>,
    wants_algebra: bool,
    is_coarse: bool,
    /// How far the formula looks ahead.
    horizon: f64,
}

/// A close call that a smaller box would not settle is told by its true reason.
fn explained(finding: Finding, lack: Option<Doubt>) -> Finding {
    match (finding, lack) {
        (Finding::Open(Doubt::Close), Some(doubt)) => Finding::Open(doubt),
        _ => finding,
    }
}

impl Judge<'_> {
    fn leaf(
        &mut self,
        leaf: &Leaf,
        region: Region,
        cycle: Option<usize>,
        may_cut: bool,
    ) -> Vec<(Region, Finding)> {
        let phases = leaf.path.to_vec();
        let history = History {
            phases: &phases,
            possibilities: &[],
            cycle,
            is_complete: is_complete(&leaf.end),
            region: &region,
            hull: region.hull(),
            point: None,
        };
        if leaf.possibilities.is_empty() {
            return self.history(history, may_cut);
        }
        let possibility = |own: &Leaf| Possibility {
            phases: own.path.to_vec(),
            is_joined: own.end == End::Joined,
        };
        let all: Vec<_> = leaf.possibilities.iter().map(possibility).collect();
        let mut whole = |history: History| self.history(history, false)[0].1;
        let finding = if all.iter().any(|own| own.is_joined) {
            let is_complete = leaf
                .possibilities
                .iter()
                .all(|own| own.end == End::Joined || is_complete(&own.end));
            match whole(History { is_complete: false, ..history }) {
                finding @ (Finding::Fails(_) | Finding::Settled) => finding,
                _ => whole(History { possibilities: &all, is_complete, ..history }),
            }
        } else {
            let each = leaf.possibilities.iter().zip(&all);
            let mut each = each.map(|(own, Possibility { phases, .. })| {
                whole(History { phases, is_complete: is_complete(&own.end), ..history })
            });
            let close = Finding::Open(Doubt::Close);
            let first = each.next().filter(|first| *first != close);
            let rest = |first| {
                each.try_fold(first, |all: Finding, own| {
                    Some(all.or(own)).filter(|all| *all != close)
                })
            };
            first.and_then(rest).unwrap_or(close)
        };
        vec![(region.clone(), finding)]
    }

    fn glance(&mut self, history: History, tolerance: f64) -> Option<Glance> {
        let monitor = Monitor::new(self.requirement, history, None, tolerance)?;
        let pass = monitor.pass(ALL_TIME);
        self.stepper.meter.count(monitor.clock.work.get());
        self.horizon = self.horizon.max(monitor.horizon(0.0));
        Some(Glance {
            pass,
            lack: monitor.lack(),
            wants_algebra: monitor.clock.wants_algebra.get(),
            is_coarse: monitor.is_coarse,
            horizon: monitor.horizon(f64::INFINITY),
        })
    }

    /// Intervals go first, since they settle most. Algebra is spent only on the times that they leave open.
    fn history(&mut self, history: History, may_cut: bool) -> Vec<(Region, Finding)> {
        let (Stepper { options, algebra, meter, cancelled, .. }, region) =
            (*self.stepper, history.region);
        let Some(mut glance) = self.glance(history, COARSE_TOLERANCE) else {
            let doubt = if history.is_complete && !history.possibilities.is_empty() {
                Doubt::Close
            } else {
                Doubt::Unfollowed
            };
            return vec![(region.clone(), Finding::Open(doubt))];
        };
        let is_close = glance.pass.finding == Finding::Open(Doubt::Close);
        if !(is_close && may_cut && glance.wants_algebra) {
            if is_close && glance.is_coarse && glance.lack.is_none() {
                glance = self.glance(history, FINE_TOLERANCE).unwrap_or(glance);
            }
            return vec![(region.clone(), explained(glance.pass.finding, glance.lack))];
        }
        let Glance { pass: Pass { open, met, .. }, lack, horizon, .. } = glance;
        let focus = if history.cycle.is_some() { ALL_TIME } else { open + between(0.0, horizon) };
        let method = if options.method == Method::Exact { Method::Exact } else { Method::Auto };
        let settings = Settings { method, algebra, frozen: None, meter, cancelled };
        let explored = explore(&scope(history), settings, |context| {
            let history =
                History { region: &context.region, hull: context.region.hull(), ..history };
            let algebra = Some(Algebra { context, focus });
            let Some(monitor) = Monitor::new(self.requirement, history, algebra, FINE_TOLERANCE)
            else {
                return Ok(vec![Finding::Open(Doubt::Close)]);
            };
            monitor.clock.finish()?;
            let finding = match monitor.pass(open).finding {
                Finding::Holds(pending) => Finding::Holds(pending.map(|own| own.max(met))),
                finding => explained(finding, monitor.lack()),
            };
            meter.count(monitor.clock.work.get());
            monitor.clock.finish().map(|()| vec![finding])
        });
        let open = explained(Finding::Open(Doubt::Close), lack);
        explored
            .parts
            .into_iter()
            .map(|(scope, finding)| (scope.region, finding.unwrap_or(open)))
            .collect()
    }
}

/// The region of a history, with the exact facts of all its phases.
pub(super) fn scope(history: History) -> Scope {
    let facts = history.phases.iter().flat_map(|phase| &phase.seam).flat_map(|seam| &seam.facts);
    let mut scope =
        Scope { region: history.region.clone(), enclosures: Default::default(), facts: Vec::new() };
    for fact in facts.filter(|fact| !fact.has(Kinds::ENCLOSED)) {
        match history.point {
            Some(point) => {
                crate::region::at_point(fact, point).iter().for_each(|own| scope.add_fact(own))
            }
            None => scope.add_fact(fact),
        }
    }
    scope
}

/// Looks at the monitor of one member, with algebra for the times in focus.
pub(super) fn at_member<T>(
    requirement: &Requirement,
    history: History,
    focus: Interval,
    look: impl FnOnce(&Monitor) -> Option<T>,
) -> Option<T> {
    let (meter, hull): (_, Vec<_>) =
        (&Meter::default(), history.point?.iter().map(Value::tight_enclosure).collect());
    let settings = Settings {
        method: Method::Auto,
        algebra: ALGEBRA_WORK,
        frozen: None,
        meter,
        cancelled: &|| false,
    };
    let scope = Scope { region: Region::origin(None), ..scope(history) };
    let context = &Context::new(scope, Known::default(), settings);
    let history = History { hull: &hull, ..history };
    look(&Monitor::new(requirement, history, Some(Algebra { context, focus }), FINE_TOLERANCE)?)
}

/// When the first obligation arises that fails at one point of a leaf: exactly if that is known, and enclosed.
pub fn obligation(
    requirement: &Requirement,
    leaf: &Leaf,
    point: &[Value],
    about: Interval,
) -> (Option<Value>, Interval) {
    let (phases, monitored) = (leaf.path.to_vec(), leaf.monitored.as_ref());
    let history = History {
        phases: &phases,
        possibilities: &[],
        cycle: monitored.and_then(|own| own.cycle),
        is_complete: true,
        region: &leaf.region,
        hull: leaf.region.hull(),
        point: Some(point),
    };
    let focus = between(0.0, about.sup() + monitored.map_or(0.0, |own| own.horizon));
    let found = at_member(requirement, history, focus, |monitor| {
        let first = monitor.first_failure()?;
        let exact = first.value().map(|own| monitor.clock.fixed(&own)).filter(Value::is_constant);
        Some((exact.clone(), exact.map_or(first.range, |own| own.tight_enclosure())))
    });
    found.unwrap_or((None, about))
}

/// Whether the ranges of a Zeno tail show a side for each relation that reads them.
pub fn is_told_by_tail(assertions: &[Assertion], tail: &Phase) -> bool {
    let range = |symbol| {
        let extent =
            tail.ranges.iter().find(|own| Symbol::Current(own.0) == symbol).map(|own| &own.1);
        let ends = extent.and_then(|own| own.low.as_ref().zip(own.high.as_ref()));
        ends.map_or(Interval::ENTIRE, |(low, high)| {
            low.value.enclosure().convex_hull(high.value.enclosure())
        })
    };
    requirements(assertions).flat_map(|own| &own.1.lines).all(|line| {
        line.current.iter().chain(&line.previous).all(|&own| tail.value(own).is_some())
            || Signs::within(line.flowing.range(&range)) != Signs::ANY
    })
}
