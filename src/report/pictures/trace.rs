//! Trajectories as lists of points, closer together where they bend.

use inari::Interval;
use rayon::prelude::*;

use super::samples::Sample;
use super::trajectory::{self, Envelope, Leg};
use super::variable::Variable;
use crate::engine::Run;
use crate::exact::{between, point};

/// A whole trajectory is first cut into about this many steps.
const FIRST_STEPS: f64 = 24.0;
/// Steps are cut off their middle, so as not to fall in with a period.
const CUT: f64 = 0.472;

/// The variables at one time. A variable without a value is empty.
#[derive(Clone)]
pub struct Knot {
    pub time: f64,
    pub values: Vec<Interval>,
}

/// A phase, or all of a band's possibilities.
pub struct Stage {
    /// A point phase has one, and a flow at least two.
    pub knots: Vec<Knot>,
    /// Whether it holds many curves, as with an input or the cycles before a Zeno point. Otherwise
    /// it encloses one, which its middle stands for.
    pub is_set: bool,
}

pub type Trace = Vec<Stage>;

pub fn knots(traces: &[Trace]) -> impl Iterator<Item = &Knot> {
    traces.iter().flatten().flat_map(|stage| &stage.knots)
}

/// How closely traces follow their trajectories.
#[derive(Clone, Copy)]
pub struct Detail {
    /// The error allowed, as a share of a variable's range.
    pub tolerance: f64,
    /// The most knots of all traces together, beside those that every phase needs.
    pub knots: usize,
}

pub fn traces(run: &Run, samples: &[Sample], variables: &[Variable], detail: Detail) -> Vec<Trace> {
    let legs = |sample: &Sample, variables| {
        let piece = &run.cases[sample.case].pieces[sample.piece];
        trajectory::at_point(piece, |precision| sample.balls(precision), variables)
    };
    let limit = run.options.time_limit.as_ref();
    let is_endless = |case: &crate::engine::Case| {
        case.phases().last().is_some_and(|last| last.end == crate::engine::Until::Forever)
    };
    let latest = match limit.is_none() && run.cases.iter().any(is_endless) {
        true => (samples.par_iter().map(|sample| trajectory::latest(&legs(sample, &[]))))
            .reduce(|| 0.0, f64::max),
        false => 0.0,
    };
    let final_time = trajectory::final_time(limit, latest);
    let phases: usize = samples.iter().map(|own| run.cases[own.case].phases().len()).sum();
    let steps = detail.knots as f64 / (samples.len() as f64 * FIRST_STEPS).max(phases as f64 / 2.0);
    let depth = (steps.log2() as usize).clamp(2, 11);
    let trace = |sample| {
        let mut trace = trace(&legs(sample, variables), final_time, detail.tolerance, depth);
        let hull: Vec<_> = sample.point.iter().copied().map(point).collect();
        let envelope = Envelope::new(&run.cases[sample.case], &hull, variables);
        let outline =
            outline(&envelope, limit.map_or(f64::INFINITY, |_| final_time), final_time, depth);
        trace.extend(outline.map(|knots| Stage { knots, is_set: true }));
        trace
    };
    samples.par_iter().map(trace).collect()
}

fn trace(legs: &[Leg], final_time: f64, tolerance: f64, depth: usize) -> Trace {
    let is_placed = |leg: &&Leg| {
        leg.start.is_common_interval() && leg.end.is_none_or(Interval::is_common_interval)
    };
    let legs: Vec<_> = legs.iter().take_while(is_placed).collect();
    let end = |leg: &Leg| leg.end.map_or(final_time, Interval::mid).max(leg.start.mid());
    let total = legs.last().map_or(0.0, |last| end(last));
    let coarse = |leg: &&Leg| -> Vec<Knot> {
        let (start, length) = (leg.start.mid(), end(leg) - leg.start.mid());
        let steps = ((FIRST_STEPS * length / total).ceil() as usize).max(1);
        let count = if leg.is_point() { 1 } else { steps + 1 };
        (0..count).map(|step| knot(leg, start + length * step as f64 / steps as f64)).collect()
    };
    let coarse: Vec<_> = legs.iter().map(coarse).collect();
    let tolerances = spans(&coarse).into_iter().map(|span| span * tolerance).collect();
    let refiner = Refiner { tolerances };
    let mut had_input = false;
    let refined = |(leg, knots): (&&Leg, &Vec<Knot>)| {
        let mut fine = vec![knots[0].clone()];
        knots.windows(2).for_each(|pair| refiner.step(leg, &pair[0], &pair[1], depth, &mut fine));
        let is_tail = leg.phase.tail.is_some();
        had_input |= !is_tail && !leg.phase.ranges.is_empty();
        Stage { knots: refiner.straightened(fine), is_set: had_input || is_tail }
    };
    legs.iter().zip(&coarse).map(refined).collect()
}

/// A band's possibilities as one more flow, which holds them all.
fn outline(envelope: &Envelope, limit: f64, final_time: f64, depth: usize) -> Option<Vec<Knot>> {
    let times = envelope.times(final_time).intersection(between(0.0, limit));
    let steps = FIRST_STEPS as usize * (1 << depth.min(4));
    let knot = |step: usize| {
        let time = (times.inf() + times.wid() * step as f64 / steps as f64).min(times.sup());
        Knot { time, values: envelope.values(point(time)) }
    };
    times.is_common_interval().then(|| (0..=steps).map(knot).collect())
}

fn knot(leg: &Leg, time: f64) -> Knot {
    // An enclosure ends where its flow does, so stay within what the flow surely lasts.
    let length = leg.length();
    let last = if length.wid() < 1e-9 * length.mag() { length.inf() } else { length.sup() };
    Knot { time, values: leg.values(point((time - leg.start.mid()).min(last).max(0.0))) }
}

/// How far each variable moves.
fn spans(trace: &[Vec<Knot>]) -> Vec<f64> {
    let count = trace.first().map_or(0, |knots| knots[0].values.len());
    let span = |variable: usize| {
        let values = trace.iter().flatten().map(|knot| knot.values[variable]);
        let hull = values.filter(|value| value.is_common_interval()).reduce(Interval::convex_hull);
        hull.map_or(f64::INFINITY, |hull| hull.wid().max(1e-9 * hull.mag()))
    };
    (0..count).map(span).collect()
}

struct Refiner {
    tolerances: Vec<f64>,
}

impl Refiner {
    /// Adds the knots after `from`, up to `to`.
    fn step(&self, leg: &Leg, from: &Knot, to: &Knot, depth: usize, knots: &mut Vec<Knot>) {
        if depth > 0 && from.time < to.time {
            let middle = knot(leg, from.time + CUT * (to.time - from.time));
            if self.strays(from, &middle, to, 1.0) {
                self.step(leg, from, &middle, depth - 1, knots);
                return self.step(leg, &middle, to, depth - 1, knots);
            }
        }
        knots.push(to.clone());
    }

    /// A flow that is one straight line needs only its ends.
    fn straightened(&self, mut knots: Vec<Knot>) -> Vec<Knot> {
        if let [first, inner @ .., last] = &knots[..]
            && !inner.iter().any(|knot| self.strays(first, knot, last, 0.1))
        {
            knots.drain(1..knots.len() - 1);
        }
        knots
    }

    /// Whether a knot lies off the chord between two others by this share of the tolerance.
    fn strays(&self, from: &Knot, middle: &Knot, to: &Knot, strictness: f64) -> bool {
        let share = (middle.time - from.time) / (to.time - from.time);
        self.tolerances.iter().enumerate().any(|(variable, tolerance)| {
            let [a, m, b] = [from, middle, to].map(|knot| knot.values[variable]);
            let is_off = |end: fn(Interval) -> f64| {
                (end(a) + share * (end(b) - end(a)) - end(m)).abs() > strictness * tolerance
            };
            match [a, m, b].iter().filter(|value| value.is_common_interval()).count() {
                0 => false,
                3 => is_off(Interval::inf) || is_off(Interval::sup),
                _ => true,
            }
        })
    }
}
