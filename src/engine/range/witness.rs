//! The highest value that one trajectory is proved to take, or to tend to.

use std::sync::Arc;

use inari::Interval;

use super::branches::{Runs, endings, followed_time};
use super::objective::Objective;
use super::points::Point;
use super::stretch::Stretch;
use super::survey::Survey;
use super::{Closest, Window};
use crate::engine::state::Leaf;
use crate::engine::{PhaseKind, Until};
use crate::exact::{self, Kinds, Sign, Tendency, Value, between, work};
use crate::flint::Rational;
use crate::limits::{HEAVIEST_WITH_TURNS, SIDE_QUESTION};
use crate::region::Region;
use crate::solve::{Approach, Context, Method, Scope, Settings, Solved, Turn, Turns, defined};

/// What one trajectory shows.
pub struct Finding {
    pub closest: Option<Closest>,
    /// The highest upper bound that its enclosures have at one time, and about when.
    pub peak: f64,
    pub peak_time: f64,
    /// If it is known exactly: the objective stays at or below the greater of these.
    pub ceiling: Option<(Value, f64)>,
}

/// The search along one trajectory.
pub struct Inspection<'a> {
    pub runs: Runs<'a>,
    pub objective: &'a Arc<Objective>,
    /// Values up to this are of no interest, and those within `slack` of one another are as good.
    pub floor: f64,
    pub slack: f64,
    pub seeks_formula: bool,
    /// The reading of the meter at which it stops.
    pub budget: u64,
}

/// The sign of `a - b`, of two constants.
pub fn order(a: &Value, b: &Value) -> Option<Sign> {
    if a == b { Some(Sign::Equal) } else { (a - b).constant_sign() }
}

impl Closest {
    /// A number that the highest value is not below.
    pub fn least(&self) -> f64 {
        self.value.map_or(f64::INFINITY, Interval::inf)
    }

    /// Whether it is higher, or as high and tells more.
    pub(super) fn beats(&self, other: &Self) -> bool {
        let is_taken = |own: &Self| (own.approach == Approach::At, !own.is_on_edge);
        let (Some(own), Some(theirs)) = (self.value, other.value) else {
            return other.value.is_some();
        };
        match (&self.exact, &other.exact) {
            (Some(a), Some(b)) if !own.disjoint(theirs) => order(a, b).is_some_and(|sign| {
                sign.is_gt() || sign.is_eq() && is_taken(self) > is_taken(other)
            }),
            (Some(_), None) => own.sup() >= theirs.inf(),
            (None, Some(_)) => own.inf() > theirs.sup(),
            _ => own.inf() > theirs.inf(),
        }
    }

    /// Takes the place of the best so far, if it is better.
    pub(super) fn compete(self, best: &mut Option<Self>) {
        if best.as_ref().is_none_or(|best| self.beats(best)) {
            *best = Some(self);
        }
    }
}

impl Inspection<'_> {
    fn must_stop(&self) -> bool {
        self.runs.meter.all() > self.budget || (self.runs.cancelled)()
    }

    /// The trajectory that a leaf has at a point of its region, or tends to at a limit of those.
    pub fn of(&self, leaf: &Leaf, point: &Point) -> Finding {
        let meter = self.runs.meter;
        let mut survey = Survey::of_point(self.objective, leaf, &point.hull(), meter);
        // Half of the work is kept for formulas.
        let halfway = meter.all().midpoint(self.budget);
        survey.refine(self.floor, self.slack, meter, &|| meter.all() > halfway || self.must_stop());
        let blank = Closest {
            point: leaf.parameters.iter().cloned().zip(point.coordinates.clone()).collect(),
            is_on_edge: point.is_limit,
            signals: Vec::new(),
            exact_time: None,
            time: None,
            approach: Approach::At,
            exact: None,
            value: None,
        };
        let mut closest = survey.sample.filter(|_| !point.is_limit).map(|sample| {
            let time = Some(survey.stretches[sample.stretch].start + sample.elapsed);
            let exact_time = self.objective.window.to.clone();
            let exact_time = exact_time.filter(|_| self.objective.window.is_instant());
            Closest { time, exact_time, value: Some(sample.value), ..blank.clone() }
        });
        let ceiling =
            self.seeks_formula.then(|| self.exactly(&survey, point, &blank, &mut closest));
        if !leaf.possibilities.is_empty() && !point.is_limit {
            self.in_band(leaf, blank).into_iter().for_each(|own| own.compete(&mut closest));
        }
        if self.seeks_formula && leaf.has_inputs() {
            // Signals are sought for the time of the peak, which the sample need not be near.
            let (peak, least) = (survey.peak, survey.floor(self.floor));
            survey.refine(peak, (peak - least) / 4096.0, meter, &|| self.must_stop());
        }
        Finding {
            closest,
            peak: survey.peak,
            peak_time: survey.peak_time,
            ceiling: ceiling.flatten().filter(|_| leaf.possibilities.is_empty()),
        }
    }

    /// Offers the exact candidates of the stretches that may hold the highest value. If it has
    /// them all, it gives the highest, and a bound on the other stretches.
    fn exactly(
        &self,
        survey: &Survey,
        point: &Point,
        blank: &Closest,
        closest: &mut Option<Closest>,
    ) -> Option<(Value, f64)> {
        let (live, rest) = survey.live(survey.floor(self.floor).next_down());
        let (bounds, mut highest, mut is_complete) = (survey.bounds(), None::<Value>, true);
        for (stretch, cells) in live {
            let (bound, stretch) = (bounds[stretch], &survey.stretches[stretch]);
            // A flow that is at best a tie needs no formula, once there is one.
            let known = highest.as_ref().map(|own| own.tight_enclosure().inf());
            let is_flow = stretch.phase.kind == PhaseKind::Interval;
            if known.is_some_and(|known| bound < known || bound == known && is_flow) {
                continue;
            }
            if self.must_stop() {
                return None;
            }
            let mut found = Vec::new();
            let (outcome, done) = work::within(8 * SIDE_QUESTION, || {
                self.candidates(stretch, cells, point, &mut found)
            });
            self.runs.meter.count(20 + done);
            is_complete &= outcome.is_ok();
            let start = point.fix(&stretch.phase.start).filter(|own| own.is_constant());
            for Turn { elapsed, approach, value } in found {
                let exact = match value {
                    Tendency::To(value) => Some(value),
                    Tendency::Infinite(Sign::Greater) => None,
                    _ => continue,
                };
                let value = exact.as_ref().map(Value::tight_enclosure);
                if value.is_some_and(|own| !own.is_common_interval()) {
                    is_complete = false;
                    continue;
                }
                match (&exact, &highest) {
                    (Some(own), Some(best)) => match order(own, best) {
                        Some(Sign::Greater) => highest = exact.clone(),
                        sign => is_complete &= sign.is_some(),
                    },
                    (Some(_), None) => highest = exact.clone(),
                    (None, _) => is_complete = false,
                }
                let exact_time = start.as_ref().zip(elapsed.as_ref()).map(|(a, b)| a + b);
                let time = exact_time.as_ref().map(Value::tight_enclosure);
                let time = time.or(elapsed.map(|own| stretch.start + own.tight_enclosure()));
                Closest { exact_time, time, approach, exact, value, ..blank.clone() }
                    .compete(closest);
            }
        }
        highest.zip(is_complete.then_some(rest))
    }

    /// Finds the candidates among some elapsed times of a stretch.
    fn candidates(
        &self,
        stretch: &Stretch,
        cells: Interval,
        point: &Point,
        found: &mut Vec<Turn>,
    ) -> Solved<()> {
        let formula = defined(stretch.formula(|own| point.fix(own), HEAVIEST_WITH_TURNS))?;
        // At a limit of the parameters, only a continuous objective has the limit of the values.
        let whole = defined(self.objective.formula.as_ref())?;
        defined(
            (!point.is_limit || whole.domain.is_empty() && !whole.has(Kinds::STEP)).then_some(()),
        )?;
        let Runs { meter, cancelled, .. } = self.runs;
        let settings = Settings {
            method: Method::Exact,
            algebra: SIDE_QUESTION,
            frozen: None,
            meter,
            cancelled,
        };
        let scope = Scope {
            region: Region::origin(None),
            enclosures: Default::default(),
            facts: Vec::new(),
        };
        let context = &Context::new(scope, Default::default(), settings);
        let (function, domain) = (&formula.value, &formula.domain[..]);
        let mut turns = Turns { context, function, domain, found: Vec::new() };
        let outcome = match stretch.certain_time(cells.mid()) {
            // A value that stands still needs no exact times.
            Some(time)
                if !formula.has(Kinds::ELAPSED) && !point.is_limit && !stretch.phase.is_exact() =>
            {
                turns.at(&defined(simple_within(time))?)
            }
            _ => self.in_window(&mut turns, stretch, cells, point),
        };
        *found = turns.found;
        outcome
    }

    fn in_window(
        &self,
        turns: &mut Turns,
        stretch: &Stretch,
        cells: Interval,
        point: &Point,
    ) -> Solved<()> {
        let (context, phase, window) = (turns.context, &stretch.phase, &self.objective.window);
        let exact = |time: &Value| defined(point.fix(time).filter(Value::is_constant));
        let start = exact(&phase.start)?;
        let (opens, closes) = (&window.from - &start, window.to.as_ref().map(|to| to - &start));
        let opening = context.compare(&opens, &Value::ZERO)?;
        if phase.kind == PhaseKind::Point {
            let closing =
                closes.map_or(Ok(Sign::Greater), |own| context.compare(&own, &Value::ZERO))?;
            // An event that tends to an end of the window may do so from outside.
            let may_be_outside = point.is_limit
                && !phase.start.is_constant()
                && (opening.is_eq() && !start.is_zero() || closing.is_eq());
            defined((!may_be_outside).then_some(()))?;
            let is_inside = opening.is_le() && closing.is_ge();
            return if is_inside { turns.at(&Value::ZERO) } else { Ok(()) };
        }
        let length = match &phase.end {
            Until::Time(end) => Some(&exact(end)? - &start),
            _ => None,
        };
        // Each end with whether it belongs to the flow. Beyond the live cells nothing is high enough.
        let mut low = if opening.is_gt() { (opens, true) } else { (Value::ZERO, false) };
        let mut high = length.map(|length| (length, false));
        let (first, last) = (stretch.whole().inf(), stretch.whole().sup());
        let reach = cells.wid().min(cells.inf()) / 2.0;
        let before = (cells.inf() > first).then(|| between(cells.inf() - reach, cells.inf()));
        let after =
            (cells.sup() < last).then(|| exact::point(cells.sup()) + between(0.0, cells.wid()));
        if let Some(later) = before.and_then(simple_within)
            && context.compare(&later, &low.0)?.is_gt()
        {
            low = (later, true);
        }
        for earlier in closes.into_iter().chain(after.and_then(simple_within)) {
            if high
                .as_ref()
                .map_or(Ok(Sign::Less), |own| context.compare(&earlier, &own.0))?
                .is_lt()
            {
                high = Some((earlier, true));
            }
        }
        let order =
            high.as_ref().map_or(Ok(Sign::Less), |high| context.compare(&low.0, &high.0))?;
        let ends = [Some(&low), high.as_ref()];
        match order {
            Sign::Less => {
                ends.into_iter()
                    .flatten()
                    .filter(|end| end.1)
                    .try_for_each(|end| turns.at(&end.0))?;
                turns.between(&low.0, high.as_ref().map(|high| &high.0))
            }
            Sign::Equal if ends.into_iter().flatten().all(|end| end.1) => turns.at(&low.0),
            _ => Ok(()),
        }
    }

    /// A trajectory of a band takes one of its possibilities, so at any one time it has at least
    /// the lowest value that they have.
    fn in_band(&self, leaf: &Leaf, blank: Closest) -> Option<Closest> {
        let (meter, window) = (self.runs.meter, &self.objective.window);
        let mut all = Survey::of_leaf(self.objective, leaf, meter);
        let halfway = meter.all().midpoint(self.budget);
        all.refine(self.floor, self.slack, meter, &|| meter.all() > halfway || self.must_stop());
        let cell = all.top().filter(|_| self.objective.is_total())?;
        let stretch = &all.stretches[cell.stretch];
        let near = stretch.start + stretch.times(exact::point(cell.middle()));
        let time = Value::from(Rational::from_f64(near.mid())?);
        let is_followed = endings(leaf).all(|own| followed_time(own) > near.mid());
        let is_inside = window.contains(&time);
        let instant = Window { from: time.clone(), to: Some(time) };
        let mut opposite = Survey::of_leaf(&self.objective.negated(instant), leaf, meter);
        opposite.refine(f64::NEG_INFINITY, self.slack, meter, &|| self.must_stop());
        let least = -opposite.bound();
        (is_followed && is_inside && !opposite.lacks_values && least.is_finite()).then(|| Closest {
            time: Some(exact::point(near.mid())),
            value: Some(between(least, all.bound().max(least))),
            ..blank
        })
    }
}

pub fn simple_within(range: Interval) -> Option<Value> {
    let (low, high) = (Rational::from_f64(range.inf())?, Rational::from_f64(range.sup())?);
    Some(if low == high { low } else { low.simplest_between(&high) }.into())
}
