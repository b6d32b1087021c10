//! Runs whose leaves remember how to be computed again, on a smaller box or at a point.

use std::sync::Arc;

use super::Window;
use crate::engine::cover::cover;
use crate::engine::rules::{Assertion, Rules};
use crate::engine::state::{Leaf, State};
use crate::engine::step::{Stepper, Successor};
use crate::engine::{End, Limit, Options};
use crate::limits::{ALGEBRA_WORK, RANGE_COVER_WORK};
use crate::region::Region;
use crate::solve::{Meter, Method};

pub struct Branch<R> {
    pub leaf: Leaf,
    /// The state once all its parameters had arisen.
    pub root: Option<Arc<State<R>>>,
    /// The state to restart for closer enclosures.
    pub last: Option<State<R>>,
    /// The parameters whose bisection may settle it, best first.
    doubtful: Vec<usize>,
    /// Whether it stops short, though the box that it is a part of did not.
    pub is_retry: bool,
    /// How many phases it has waited for before it looked for a Zeno point.
    pub waits: usize,
}

/// The leaf's possibilities if it is a band, and else itself; but none that goes on as another.
pub fn endings(leaf: &Leaf) -> impl Iterator<Item = &Leaf> {
    let all = leaf.possibilities.iter().chain(leaf.possibilities.is_empty().then_some(leaf));
    all.filter(|own| own.end != End::Joined)
}

/// All trajectories of an ending were followed up to this time.
pub fn followed_time(leaf: &Leaf) -> f64 {
    leaf.enclosures.range(&leaf.edge.time, leaf.region.hull()).inf().max(0.0)
}

/// The endings that may come before the window closes.
pub fn early_endings<'l>(leaf: &'l Leaf, window: &Window) -> impl Iterator<Item = &'l Leaf> {
    let closes = window.to.as_ref().map(|to| to.tight_enclosure().sup());
    endings(leaf).filter(move |own| closes.is_none_or(|closes| followed_time(own) <= closes))
}

/// Whether there is nothing beyond it within the limits of the run.
pub fn is_final(end: &End) -> bool {
    matches!(end, End::TimeLimit | End::PhaseLimit | End::Inconsistent(_))
}

impl<R> Branch<R> {
    /// One that cannot be computed again.
    pub fn fixed(leaf: Leaf) -> Self {
        Self { leaf, root: None, last: None, doubtful: Vec::new(), is_retry: false, waits: 0 }
    }

    pub fn covers(&self, window: &Window) -> bool {
        early_endings(&self.leaf, window).all(|own| is_final(&own.end))
    }
}

#[derive(Clone, Copy)]
pub struct Runs<'a> {
    pub options: &'a Options,
    pub meter: &'a Meter,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Runs<'_> {
    /// Every branch from a state. Those that `work` does not suffice for are cut short.
    pub fn follow<R: Rules>(
        &self,
        start: State<R>,
        root: Option<Arc<State<R>>>,
        work: u64,
    ) -> Vec<Branch<R>> {
        let mut branches = Vec::new();
        self.visit(start, root, &[], work, &mut |branch| {
            branches.push(branch);
            true
        });
        branches
    }

    /// Whether an assertion is proved for all phases after a state.
    pub fn proves<R: Rules>(&self, start: State<R>, assertion: Assertion, work: u64) -> bool {
        self.visit(start, None, &[assertion], work, &mut |Branch { leaf, .. }| {
            let all = [&leaf].into_iter().chain(&leaf.possibilities);
            all.flat_map(|own| own.path.backwards()).all(|phase| phase.unchecked.is_empty())
                && endings(&leaf).all(|own| is_final(&own.end))
        })
    }

    /// Goes on for as long as `accepts` takes the branches, and tells whether it took all.
    fn visit<R: Rules>(
        &self,
        start: State<R>,
        root: Option<Arc<State<R>>>,
        assertions: &[Assertion],
        work: u64,
        accepts: &mut dyn FnMut(Branch<R>) -> bool,
    ) -> bool {
        let (Self { options, cancelled, .. }, meter) = (*self, &Meter::default());
        let is_exact = options.method == Method::Exact && assertions.is_empty();
        let algebra = if is_exact { u64::MAX } else { ALGEBRA_WORK };
        let stepper = Stepper { options, assertions, algebra, frozen: None, meter, cancelled };
        let (mut pending, mut count, mut has_all) = (vec![(start, root)], 0, true);
        while let Some((mut state, root)) = pending.pop().filter(|_| has_all) {
            let end = match () {
                _ if options.phase_limit == Some(0) => Some(End::PhaseLimit),
                _ if cancelled() => Some(End::Interrupted),
                _ => (meter.all() > work || count + pending.len() >= options.case_cap)
                    .then_some(End::ResourceLimit(Limit::Cases)),
            };
            if meter.algebra() > algebra {
                state.give_up_formulas();
            }
            let mut successors = match end {
                Some(end) => vec![Successor::Ended(Box::new(state.leaf(end)))],
                None => stepper.step(&state),
            };
            if let Some(selection) = options.selection.as_ref().filter(|_| state.path.len() == 0) {
                successors = selection.confine(successors);
            }
            for successor in successors.into_iter().rev() {
                let (leaf, last, doubtful) = match successor {
                    Successor::Running(next) => {
                        let is_root = next.parameters.len() > state.parameters.len()
                            || !state.given.is_empty()
                            || next.path.len() <= 1;
                        let root =
                            if is_root { Some(Arc::new(*next.clone())) } else { root.clone() };
                        pending.push((*next, root));
                        continue;
                    }
                    Successor::Ended(leaf) => (*leaf, Some(state.clone()), Vec::new()),
                    Successor::Open(mut open) => {
                        if 3 * meter.algebra() > algebra {
                            open.state.give_up_formulas();
                        }
                        cover(&stepper, &mut open, meter.all() / (count as u64 + 1));
                        let last = open.can_restart.then_some(open.state);
                        (open.leaf, last, open.parameters)
                    }
                };
                // A state knows nothing of the parameters that arise after it.
                let fits = |state: &State<R>| state.parameters.len() == leaf.parameters.len();
                let (root, last) = (root.clone().filter(|own| fits(own)), last.filter(fits));
                count += 1;
                has_all &= accepts(Branch { root, last, doubtful, ..Branch::fixed(leaf) });
            }
        }
        self.meter.count(meter.all());
        has_all
    }

    /// All branches of a model, with boxes bisected until each is followed through the window, or
    /// until one shows that this cannot be done.
    pub fn cover_all<R: Rules>(&self, rules: R, window: &Window) -> Vec<Branch<R>> {
        let mut pending = self.follow(State::first(rules.clone(), self.options), None, u64::MAX);
        // Formulas that fail in the first flow, as they do near their poles, fail on small boxes too.
        let fails_at_once = |Branch { leaf, .. }: &Branch<R>| {
            leaf.path.len() <= 2
                && matches!(&leaf.end, End::Undecided(own) if own.cause.is_of_method())
        };
        if self.options.method == Method::Auto
            && pending.iter().any(|own| fails_at_once(own) && !own.covers(window))
            && pending.iter().all(|own| own.leaf.region.is_bounded())
        {
            let first = State { method: Method::Interval, ..State::first(rules, self.options) };
            pending = self.follow(first, None, u64::MAX);
        }
        let (mut done, mut is_hopeless) = (Vec::new(), false);
        let budget = self.meter.all() + RANGE_COVER_WORK;
        while let Some(branch) = pending.pop() {
            is_hopeless |= self.meter.all() > budget
                || done.len() + pending.len() >= self.options.case_cap
                || (self.cancelled)();
            if is_hopeless || branch.covers(window) {
                done.push(branch);
                continue;
            }
            match self.bisected(&branch).or_else(|| self.by_other_method(&branch, window)) {
                Some(parts) => pending.extend(parts),
                None => {
                    is_hopeless = true;
                    done.push(branch);
                }
            }
        }
        done
    }

    fn bisected<R: Rules>(&self, branch: &Branch<R>) -> Option<Vec<Branch<R>>> {
        let (last, region) = (branch.last.as_ref()?, &branch.leaf.region);
        let parameter = branch.doubtful.iter().find(|&&own| region.coarseness(own, 1) > 1.0)?;
        let again = |half| self.follow(last.restart(half), branch.root.clone(), RANGE_COVER_WORK);
        Some(region.halves(*parameter)?.into_iter().flat_map(again).collect())
    }

    fn by_other_method<R: Rules>(
        &self,
        branch: &Branch<R>,
        window: &Window,
    ) -> Option<Vec<Branch<R>>> {
        let may_help = matches!(&branch.leaf.end, End::Undecided(own) if own.cause.is_of_method());
        let mut methods = [Method::Interval, Method::Exact].into_iter().filter(|_| may_help);
        methods.find_map(|method| self.by_method(branch, &branch.leaf.region, method, window))
    }

    /// A part of a branch by one method alone, if the run may choose and that covers the window.
    pub fn by_method<R: Rules>(
        &self,
        branch: &Branch<R>,
        region: &Region,
        method: Method,
        window: &Window,
    ) -> Option<Vec<Branch<R>>> {
        let root = branch.root.as_ref().filter(|_| self.options.method == Method::Auto)?;
        let start = State { method, ..root.restart(region.clone()) };
        let parts = self.follow(start, Some(root.clone()), RANGE_COVER_WORK / 8);
        Some(parts).filter(|parts| parts.iter().all(|part| part.covers(window)))
    }
}
