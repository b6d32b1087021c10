//! Branch and bound over the parameters, for the highest value of an objective.
//!
//! Each box has an upper bound, and the best witness gives a lower one. The box with the highest
//! bound is worked on until the two meet, or are within the tolerance, or the budget is spent.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::branches::{Branch, Runs};
use super::corner::highest_corner;
use super::level::{is_proved_below, level_within};
use super::objective::Objective;
use super::points::{Guess, Point};
use super::signals::best_signals;
use super::survey::{Cell, Survey};
use super::witness::{Finding, Inspection, order};
use super::{Closest, Extreme};
use crate::engine::rules::Rules;
use crate::engine::state::{Patience, State};
use crate::exact::{Symbol, Value};
use crate::limits::{
    ALGEBRA_WORK, FINEST_RANGE_BOX, HEAVIEST_WITH_TURNS, PHASES_BEFORE_TAIL, SIDE_QUESTION,
};
use crate::region::Region;
use crate::solve::Method;

/// A part of a branch's region.
struct Node<R> {
    branch: Arc<Branch<R>>,
    region: Region,
    survey: Survey,
    bound: f64,
    /// The objective stays at or below the greater of these.
    ceiling: Option<(Value, f64)>,
    depth: u32,
    /// How much each parameter changes the objective. `None` until a witness has been sought.
    effects: Option<Vec<f64>>,
    /// The last exact level, and the highest other one, that no run proved.
    failed_exactly: Option<Value>,
    failed: f64,
}

impl<R> PartialEq for Node<R> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<R> Eq for Node<R> {}

impl<R> Ord for Node<R> {
    /// Of equal bounds the smallest box goes first, so that a dead end shows early.
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound).then(self.depth.cmp(&other.depth))
    }
}

impl<R> PartialOrd for Node<R> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<R> Node<R> {
    fn new(branch: Arc<Branch<R>>, region: Region, survey: Survey, bound: f64, depth: u32) -> Self {
        let (ceiling, effects, failed_exactly, failed) = (None, None, None, f64::NEG_INFINITY);
        Self { branch, region, survey, bound, ceiling, depth, effects, failed_exactly, failed }
    }

    fn is_at_most(&self, level: &Value) -> bool {
        let least = level.tight_enclosure().inf();
        let is_below = |(ceiling, rest): &(Value, f64)| {
            *rest <= least && order(ceiling, level).is_some_and(Ordering::is_le)
        };
        self.bound <= least || self.ceiling.as_ref().is_some_and(is_below)
    }

    fn set_ceiling(&mut self, level: Value, rest: f64) {
        self.bound = self.bound.min(level.tight_enclosure().sup().max(rest));
        self.ceiling = Some((level, rest));
    }
}

pub struct Search<'a, R> {
    runs: Runs<'a>,
    open: BinaryHeap<Node<R>>,
    /// The boxes on which no more work is worth while.
    closed: Vec<Node<R>>,
    best: Option<Closest>,
    /// A bound that the enclosures of single points reach, so that no bisection can get below it.
    reach: f64,
    tolerance: f64,
    /// The reading of the meter at which it stops.
    budget: u64,
    /// The work of proving levels, and about that of one run.
    proof_work: u64,
    run_work: u64,
    /// The runs of single points so far, and whether formulas have been worth their cost in them.
    tried: Vec<(Arc<State<R>>, Vec<Value>)>,
    formulas_pay: bool,
    /// The highest enclosure of a point for which signals were sought.
    signals_reach: f64,
    /// The reading of the meter when the gap came within the tolerance.
    near_since: Option<u64>,
}

impl<'a, R: Rules> Search<'a, R> {
    pub fn new(runs: Runs<'a>, run_work: u64) -> Self {
        Self {
            runs,
            open: BinaryHeap::new(),
            closed: Vec::new(),
            best: None,
            reach: f64::NEG_INFINITY,
            tolerance: 0.0,
            budget: 0,
            proof_work: 0,
            run_work,
            tried: Vec::new(),
            formulas_pay: true,
            signals_reach: f64::NEG_INFINITY,
            near_since: None,
        }
    }

    /// Takes in a branch, on which the objective is known not to pass `bound`. Tells whether the
    /// objective lacks a value in some phase.
    pub fn add(&mut self, objective: &Arc<Objective>, branch: &Arc<Branch<R>>, bound: f64) -> bool {
        let survey = Survey::of_leaf(objective, &branch.leaf, self.runs.meter);
        let (region, lacks_values) = (branch.leaf.region.clone(), survey.lacks_values);
        let bound = survey.bound().min(bound);
        self.open.push(Node::new(branch.clone(), region, survey, bound, 0));
        lacks_values
    }

    /// A number that the highest value is not below.
    pub fn least(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, Closest::least)
    }

    /// A number that it is not above.
    pub fn bound(&self) -> f64 {
        let bounds = self.open.peek().into_iter().chain(&self.closed).map(|node| node.bound);
        bounds.fold(f64::NEG_INFINITY, f64::max)
    }

    fn must_stop(&self) -> bool {
        self.runs.meter.all() > self.budget || (self.runs.cancelled)()
    }

    /// Goes on until the meter shows `budget`.
    pub fn run(&mut self, tolerance: f64, budget: u64) {
        (self.tolerance, self.budget) = (tolerance, budget);
        while self.open.peek().is_some_and(|top| top.bound > self.least()) && !self.must_stop() {
            let Some(node) = self.open.pop() else { return };
            if !self.improve(node) {
                return;
            }
        }
    }

    /// About the highest value, from one point of the box with the highest bound.
    pub fn estimate(&mut self, tolerance: f64, budget: u64) -> Option<f64> {
        (self.tolerance, self.budget, self.signals_reach) = (tolerance, budget, f64::INFINITY);
        let mut node = self.open.pop()?;
        self.sharpen(&mut node);
        self.seek_witness(&mut node);
        let estimate = self.least().max(self.reach);
        // The witness is sought again, and more closely.
        (node.effects, self.reach, self.signals_reach) =
            (None, f64::NEG_INFINITY, f64::NEG_INFINITY);
        self.tried.clear();
        self.open.push(node);
        [estimate, self.bound()].into_iter().find(|own| own.is_finite())
    }

    pub fn finish(self) -> Extreme {
        let level = self.best.as_ref().and_then(|best| best.exact.as_ref());
        let is_met = |level| self.open.iter().chain(&self.closed).all(|own| own.is_at_most(level));
        let is_exact = self.least() == f64::INFINITY || level.is_some_and(is_met);
        Extreme { bound: self.bound().max(self.least()), closest: self.best, is_exact }
    }

    /// Does one thing for the box with the highest bound. False if the search is over.
    fn improve(&mut self, mut node: Node<R>) -> bool {
        self.sharpen(&mut node);
        let is_highest = self.open.peek().is_none_or(|next| next.bound <= node.bound);
        if is_highest && node.effects.is_none() {
            self.seek_witness(&mut node);
        } else if is_highest && node.bound > self.least() {
            return self.settle(node);
        }
        self.open.push(node);
        true
    }

    fn sharpen(&self, node: &mut Node<R>) {
        // Until there is a witness, nothing says how close a bound must be.
        let share = if self.best.is_some() { 4 } else { 16 };
        let (meter, slack) = (self.runs.meter, self.tolerance / 2.0);
        let limit = meter.all() + self.budget.saturating_sub(meter.all()) / share;
        let (least, bound) = (self.least(), node.bound);
        // A bound that was proved in another way would be dear to find again.
        if bound >= node.survey.bound() || node.ceiling.is_none() {
            node.survey.refine(least, slack, meter, &|| meter.all() > limit || self.must_stop());
        }
        node.bound = bound.min(node.survey.bound());
    }

    /// Proves a level for the box, or divides it, or gives it up.
    fn settle(&mut self, mut node: Node<R>) -> bool {
        let (least, exact) = (self.least(), self.best.as_ref().and_then(|own| own.exact.clone()));
        if exact.as_ref().is_some_and(|level| node.is_at_most(level)) {
            self.closed.push(node);
            return true;
        }
        let is_near = node.bound <= least + self.tolerance;
        let (live, _) = node.survey.live(least);
        let is_exact = node.branch.leaf.possibilities.is_empty()
            && live.iter().all(|(own, _)| node.survey.stretches[*own].phase.is_exact());
        // Proofs may take as much work as all else, so that those which fail do not starve it.
        let has_credit = 2 * self.proof_work <= self.runs.meter.all() + ALGEBRA_WORK;
        if let Some(level) = exact.clone().filter(|own| node.failed_exactly.as_ref() != Some(own)) {
            let is_proved = is_exact && self.prove_corner(&mut node)
                || (is_near || has_credit)
                    && self.may_be_asserted(&node, &level, is_exact)
                    && self.prove(&mut node, &level, is_exact);
            if !is_proved || !node.is_at_most(&level) {
                node.failed_exactly = Some(level);
            }
            self.open.push(node);
            return true;
        }
        // A formula is worth a few more boxes, on which the slopes may show their signs.
        let done = self.runs.meter.all();
        let patience = is_near.then(|| *self.near_since.get_or_insert(done) + 16 * SIDE_QUESTION);
        if patience.is_some_and(|until| !is_exact || exact.is_none() || done > until) {
            self.closed.push(node);
            return false;
        }
        let reach = self.reach.max(least);
        let margin = Some((reach - least) / 8.0).filter(|own| own.is_finite()).unwrap_or(0.0);
        let may_divide = is_near || node.bound > reach + self.tolerance.max(margin);
        let parameter = self.parameter_to_cut(&node).filter(|_| may_divide);
        let may_prove =
            !is_exact && (parameter.is_none() || has_credit && node.failed.is_infinite());
        let level =
            level_within(least, node.failed, node.bound, self.tolerance).filter(|_| may_prove);
        let parts = if let Some(parts) = self.unfolded(&node) {
            Some(parts)
        } else if let Some(level) = level.filter(|_| node.branch.root.is_some()) {
            if !self.prove(&mut node, &level, is_exact) {
                node.failed = level.tight_enclosure().sup();
            }
            self.open.push(node);
            return true;
        } else {
            let integrated = || self.integrated(&node).filter(|_| is_exact);
            parameter.and_then(|own| integrated().or_else(|| self.halves(&node, own, is_exact)))
        };
        match parts {
            Some(parts) => self.open.extend(parts),
            None => {
                self.reach = self.reach.max(node.bound);
                self.closed.push(node);
            }
        }
        self.bound().is_finite() || self.reach.is_finite() || self.reach < 0.0
    }

    /// Whether a run could prove an exact level for little work. It cannot show that an enclosed
    /// flow only touches one, and is slow to find the zeros of transcendental functions.
    fn may_be_asserted(&self, node: &Node<R>, level: &Value, is_exact: bool) -> bool {
        let is_polynomial = |cell: &Cell| {
            let stretch = &node.survey.stretches[cell.stretch];
            let formula = stretch.formula(|own| Some(own.clone()), HEAVIEST_WITH_TURNS);
            formula.is_some_and(|own| own.value.coefficients(Symbol::Elapsed).is_some())
        };
        level.as_rational().is_some()
            || is_exact && node.survey.top().as_ref().is_some_and(is_polynomial)
    }

    /// Bounds a box of formulas by the trajectory at one corner.
    fn prove_corner(&mut self, node: &mut Node<R>) -> bool {
        let objective = node.survey.objective.clone();
        let corner = highest_corner(&node.survey, &node.region, self.least(), self.runs.meter);
        let Some((corner, rest)) = corner.filter(|_| node.region.dimension() > 0) else {
            return false;
        };
        let finding = self.inspection(&objective).of(&node.branch.leaf, &corner);
        let ceiling = finding.ceiling.clone();
        self.take(finding);
        ceiling.map(|(level, own)| node.set_ceiling(level, own.max(rest))).is_some()
    }

    fn prove(&mut self, node: &mut Node<R>, level: &Value, is_exact: bool) -> bool {
        let Some(root) = &node.branch.root else { return false };
        let method =
            node.branch.last.as_ref().filter(|_| !is_exact).map_or(root.method, |own| own.method);
        let start = State { method, ..root.restart(node.region.clone()) };
        let (before, work) = (self.runs.meter.all(), ALGEBRA_WORK + 4 * self.run_work);
        let is_proved = is_proved_below(self.runs, &node.survey, start, level, work);
        self.proof_work += self.runs.meter.all() - before;
        if is_proved {
            node.set_ceiling(level.clone(), f64::NEG_INFINITY);
        }
        is_proved
    }

    /// The one that changes the objective most, or the coarsest if the slack lies elsewhere.
    fn parameter_to_cut(&self, node: &Node<R>) -> Option<usize> {
        let excess = Some(node.bound - self.least()).filter(|own| own.is_finite());
        let finest = if excess.is_some() { FINEST_RANGE_BOX } else { 1.0 };
        let hull = node.region.hull();
        let coarse = (0..hull.len()).map(|own| (own, node.region.coarseness(own, 1).min(1e9)));
        let coarse: Vec<_> = coarse
            .filter(|(own, size)| *size > finest && hull[*own].wid() > 1e-13 * hull[*own].mig())
            .collect();
        let coarsest = coarse.iter().map(|own| own.1).fold(0.0, f64::max);
        let score = |&(own, size): &(usize, f64)| match (excess, &node.effects) {
            (Some(excess), Some(effects)) => effects[own] + excess * size / coarsest / 4.0,
            _ => size,
        };
        coarse.iter().max_by(|a, b| score(a).total_cmp(&score(b))).map(|own| own.0)
    }

    /// Formulas hold on the halves as they are, and enclosures are computed again.
    fn halves(&self, node: &Node<R>, parameter: usize, is_exact: bool) -> Option<Vec<Node<R>>> {
        let (branch, window) = (&node.branch, &node.survey.objective.window);
        let last =
            branch.last.as_ref().filter(|_| !is_exact && branch.covers(window) || branch.is_retry);
        self.runs.meter.count(40);
        let on_half = |half: Region| match last {
            Some(last) => self.again(
                node,
                self.runs.follow(last.restart(half), branch.root.clone(), self.spare()),
            ),
            None => {
                let survey = node.survey.within(half.hull(), self.least(), self.runs.meter);
                let bound = node.bound.min(survey.bound());
                vec![Node::new(branch.clone(), half, survey, bound, node.depth + 1)]
            }
        };
        Some(node.region.halves(parameter)?.into_iter().flat_map(on_half).collect())
    }

    fn spare(&self) -> u64 {
        self.budget.saturating_sub(self.runs.meter.all()) + self.run_work
    }

    /// The nodes of branches that cover a part of a box. One that ends early keeps the box's bound.
    fn again(&self, node: &Node<R>, branches: Vec<Branch<R>>) -> Vec<Node<R>> {
        let objective = &node.survey.objective;
        let of_branch = |mut branch: Branch<R>| {
            let mut survey = Survey::of_leaf(objective, &branch.leaf, self.runs.meter);
            if !branch.covers(&objective.window) || survey.lacks_values && !node.survey.lacks_values
            {
                branch.is_retry = true;
                survey.allow(node.bound);
            }
            let (region, bound) = (branch.leaf.region.clone(), node.bound.min(survey.bound()));
            Node::new(Arc::new(branch), region, survey, bound, node.depth + 1)
        };
        branches.into_iter().map(of_branch).collect()
    }

    /// A box whose highest cell stands for endless cycles, with more of those followed one by one.
    fn unfolded(&self, node: &Node<R>) -> Option<Vec<Node<R>>> {
        let stretch = &node.survey.stretches[node.survey.top()?.stretch];
        let is_early = |_: &_| stretch.phase.tail.is_some() && stretch.place < PHASES_BEFORE_TAIL;
        let root = node.branch.root.as_ref().filter(is_early)?;
        let patience = Patience::default().after(2 * stretch.place);
        // A later Zeno point does not wait for its turn.
        if node.branch.waits >= 2 * stretch.place {
            return None;
        }
        let root = Arc::new(State { patience, ..root.restart(root.scope.region.clone()) });
        let mut branches =
            self.runs.follow(root.restart(node.region.clone()), Some(root), self.spare());
        branches.iter_mut().for_each(|branch| branch.waits = 2 * stretch.place);
        let window = &node.survey.objective.window;
        branches.iter().all(|own| own.covers(window)).then(|| self.again(node, branches))
    }

    /// A small box on which a closed form divides by zero, by the integrator.
    fn integrated(&self, node: &Node<R>) -> Option<Vec<Node<R>>> {
        let (branch, objective) = (&node.branch, &node.survey.objective);
        let is_due = node.bound.is_infinite() && node.depth % 4 == 2 && node.region.is_bounded();
        Some(()).filter(|()| is_due && branch.covers(&objective.window))?;
        let branches =
            self.runs.by_method(branch, &node.region, Method::Interval, &objective.window)?;
        Some(self.again(node, branches))
            .filter(|parts| parts.iter().all(|own| own.bound.is_finite()))
    }

    fn inspection<'s>(&'s self, objective: &'s Arc<Objective>) -> Inspection<'s> {
        let done = self.runs.meter.all();
        Inspection {
            runs: self.runs,
            objective,
            floor: self.least(),
            slack: self.tolerance / 8.0,
            seeks_formula: true,
            budget: done + self.budget.saturating_sub(done) / 2,
        }
    }

    /// Tries the point of the box that the enclosures suggest.
    fn seek_witness(&mut self, node: &mut Node<R>) {
        let guess = Guess::of(&node.survey, node.region.hull(), self.runs.meter);
        let blank = || vec![0.0; node.region.parameters()];
        node.effects = Some(guess.as_ref().map_or_else(blank, |own| own.effects.clone()));
        let gain = if node.depth == 0 { -self.tolerance } else { self.tolerance / 4.0 };
        let is_single = node.region.dimension() == 0 && node.region.cells().len() == 1;
        let Some(guess) = guess.filter(|own| is_single || own.value >= self.least() + gain) else {
            return;
        };
        let (leaf, objective) = (&node.branch.leaf, node.survey.objective.clone());
        let is_exact =
            leaf.possibilities.is_empty() && leaf.path.backwards().all(|own| own.is_exact());
        let is_direct = is_exact || is_single || node.branch.root.is_none();
        let Some(edge) = Point::near(&node.region, &guess.coordinates, true) else { return };
        let mut points = vec![edge];
        // An open end of this box may belong to the next, and a limit needs a formula.
        if points[0].is_limit && !self.run_at(node, &points[0]) {
            points.extend(Point::near(&node.region, &guess.coordinates, false));
        }
        for point in points {
            if is_exact || is_direct && !point.is_limit {
                let finding = self.inspection(&objective).of(&node.branch.leaf, &point);
                if let Some((level, rest)) =
                    finding.ceiling.clone().filter(|_| is_single && !node.branch.is_retry)
                {
                    node.set_ceiling(level, rest);
                }
                self.take(finding);
            }
            if !point.is_limit && (!is_direct || node.branch.leaf.has_inputs()) {
                self.run_at(node, &point);
            }
        }
    }

    /// Runs a single point, unless it is none of the model's.
    fn run_at(&mut self, node: &Node<R>, point: &Point) -> bool {
        let Some(root) = &node.branch.root else { return false };
        if self.tried.iter().any(|own| Arc::ptr_eq(&own.0, root) && own.1 == point.coordinates) {
            return true;
        }
        let Some(mut start) = point.state(root) else { return false };
        self.tried.push((root.clone(), point.coordinates.clone()));
        if !self.formulas_pay {
            start.give_up_formulas();
        }
        let (objective, before) = (&node.survey.objective, self.runs.meter.all());
        let branches = self.runs.follow(start.clone(), None, self.spare());
        let work = self.runs.meter.all() - before;
        for Branch { leaf, .. } in branches {
            // Parameters may have arisen that the box did not have.
            let own = match leaf.parameters.len() == point.coordinates.len() {
                true => Some(point.coordinates.clone()),
                false => leaf.region.sample(),
            };
            let Some(coordinates) = own.filter(|_| !self.must_stop()) else { continue };
            let point = Point { coordinates, is_limit: false };
            let finding = self.inspection(objective).of(&leaf, &point);
            let is_exact = finding.closest.as_ref().is_some_and(|own| own.exact.is_some());
            self.formulas_pay &= work < 8 * SIDE_QUESTION || is_exact && work < ALGEBRA_WORK / 2;
            let Finding { peak, peak_time: until, .. } = finding;
            self.take(finding);
            if peak > self.signals_reach + self.tolerance {
                self.signals_reach = self.signals_reach.max(peak);
                let found = best_signals(&self.inspection(objective), &start, &leaf, &point, until);
                found.into_iter().for_each(|own| own.compete(&mut self.best));
            }
        }
        true
    }

    fn take(&mut self, finding: Finding) {
        self.reach = self.reach.max(finding.peak);
        finding.closest.into_iter().for_each(|own| own.compete(&mut self.best));
    }
}
