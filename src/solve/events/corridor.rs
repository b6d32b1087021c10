//! Bounds on all solutions of a field that is continuous but not smooth, by differential inequalities.

use inari::Interval;

use super::integrate::Integration;
use crate::enclose::form::Form;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value, between, point};
use crate::flint::Rational;
use crate::model::Quantity;
use crate::solve::flow::Term;
use crate::solve::{Context, quantities_of};

/// The fewest steps of a corridor.
pub(super) const STEPS: usize = 16;
/// How often a box is widened in search of one that holds a step, and a line's slope is bisected.
const MOST_WIDENINGS: usize = 60;
const BISECTIONS: usize = 5;

/// A power of the part of a range that is not negative. Beyond its edge a root counts as zero.
pub(super) fn root(range: Interval, exponent: &Rational) -> Interval {
    let inside = range.max(point(0.0));
    match exponent {
        _ if exponent.is_zero() => point(1.0),
        _ if *exponent == Rational::HALF => inside.sqrt(),
        _ => inside.pow(exponent.enclosure()),
    }
}

pub(super) fn strict(range: Interval) -> Option<Sign> {
    Signs::within(range).single().filter(|sign| sign.is_ne())
}

pub(super) fn shifted(states: &[Form], by: &[Interval]) -> Vec<Form> {
    states.iter().zip(by).map(|(form, &shift)| form + &Form::constant(shift)).collect()
}

/// A box in the elapsed time and the states.
#[derive(Clone)]
pub(super) struct Sides {
    pub time: Interval,
    pub states: Vec<Interval>,
}

/// What the solutions do over some duration.
pub(super) struct Corridor {
    /// A box about them all along.
    pub hull: Sides,
    /// How far each state is from its start, all along and at the end.
    pub swept: Vec<Interval>,
    pub moved: Vec<Interval>,
}

pub(super) struct Field<'a> {
    pub context: &'a Context<'a>,
    pub states: &'a [Quantity],
    inputs: &'a [(Quantity, Interval)],
    pub rates: Vec<Value>,
    terms: Vec<Vec<Term>>,
}

impl Integration<'_, '_> {
    pub(super) fn rates(&self) -> impl Iterator<Item = &Value> {
        self.timelines.flow.solution.integrated.iter().map(|(_, rate)| rate)
    }

    pub(super) fn field(&self, rates: Vec<Value>) -> Field<'_> {
        Field {
            context: self.timelines.context,
            states: &self.track.states,
            inputs: &self.track.inputs,
            terms: rates.iter().map(Term::all).collect(),
            rates,
        }
    }
}

impl Field<'_> {
    /// The rate of a value, unless it holds an input or a corner.
    pub fn rate_of(&self, value: &Value) -> Option<Value> {
        Some(()).filter(|()| !value.has(Kinds::STEP))?;
        quantities_of(value).into_iter().try_fold(value.derivative(Symbol::Elapsed)?, |sum, own| {
            let rate = &self.rates[self.states.iter().position(|&state| state == own)?];
            Some(&sum + &(&value.derivative(Symbol::Current(own))? * rate))
        })
    }

    pub fn range(&self, value: &Value, sides: &Sides) -> Interval {
        value.range(&|symbol| match symbol {
            Symbol::Elapsed => sides.time,
            Symbol::Current(quantity) => {
                let state = self.states.iter().position(|&own| own == quantity);
                let input = || Some(self.inputs.iter().find(|own| own.0 == quantity)?.1);
                state.map(|place| sides.states[place]).or_else(input).unwrap_or(Interval::ENTIRE)
            }
            _ => self.context.symbol_range(symbol),
        })
    }

    fn rate(&self, state: usize, sides: &Sides) -> Interval {
        let term = |term: &Term| {
            let roots = term.roots.iter().map(|(own, power)| root(self.range(own, sides), power));
            roots.fold(self.range(&term.coefficient, sides), |product, root| product * root)
        };
        self.terms[state].iter().map(term).fold(point(0.0), |sum, term| sum + term)
    }

    /// Follows a box in so many equal steps. `None` if the field may be unbounded on the way.
    pub fn follow(&self, start: &Sides, step: f64, steps: usize) -> Option<Corridor> {
        let mut moved = vec![point(0.0); start.states.len()];
        let mut swept = moved.clone();
        let after = |steps: usize| point(step) * between(0.0, steps as f64);
        for done in 0..steps {
            let time = start.time + point(step) * between(done as f64, done as f64 + 1.0);
            let (mut sides, speeds) = self.enclose(start, time, &moved, step)?;
            for (i, speed) in speeds.into_iter().enumerate() {
                let from = start.states[i] + point(moved[i].inf());
                let low = -self.slope(&mut sides, i, from, -1.0, -speed, step);
                let from = start.states[i] + point(moved[i].sup());
                let high = self.slope(&mut sides, i, from, 1.0, speed, step);
                let end = |from: f64, slope: f64| point(from) + point(slope) * point(step);
                let next = between(end(moved[i].inf(), low).inf(), end(moved[i].sup(), high).sup());
                let during = moved[i].convex_hull(next);
                sides.states[i] = sides.states[i].intersection(start.states[i] + during);
                (moved[i], swept[i]) = (next, swept[i].convex_hull(during));
            }
        }
        let states = start.states.iter().zip(&swept).map(|(&first, &own)| first + own).collect();
        Some(Corridor { hull: Sides { time: start.time + after(steps), states }, swept, moved })
    }

    /// A box that no solution leaves during a step, and the rates on it.
    fn enclose(
        &self,
        start: &Sides,
        time: Interval,
        moved: &[Interval],
        step: f64,
    ) -> Option<(Sides, Vec<Interval>)> {
        let first: Vec<_> = start.states.iter().zip(moved).map(|(&x, &own)| x + own).collect();
        let mut sides = Sides { time, states: first.clone() };
        for _ in 0..MOST_WIDENINGS + first.len() {
            let (mut speeds, mut is_enclosed) = (Vec::new(), true);
            for (i, &first) in first.iter().enumerate() {
                let speed = Some(self.rate(i, &sides)).filter(|own| own.is_common_interval())?;
                let shift = between(0.0, step) * speed;
                if !(first + shift).interior(sides.states[i]) {
                    let wider = sides.states[i].convex_hull(first + shift * point(1.25));
                    sides.states[i] = between(wider.inf().next_down(), wider.sup().next_up());
                    is_enclosed = false;
                }
                speeds.push(speed);
            }
            if is_enclosed {
                return Some((sides, speeds));
            }
        }
        None
    }

    /// The slope of a line from `from` that `sign` times state `i` stays below during a step.
    /// `speed` bounds that one's rate on the whole box, and the line needs it only on itself.
    fn slope(
        &self,
        sides: &mut Sides,
        i: usize,
        from: Interval,
        sign: f64,
        speed: Interval,
        step: f64,
    ) -> f64 {
        let (side, mut refused, mut proved) = (sides.states[i], speed.inf(), speed.sup());
        for _ in 0..BISECTIONS {
            let slope = 0.5 * (refused + proved);
            sides.states[i] = from + between(0.0, step) * point(sign * slope);
            match (self.rate(i, sides) * point(sign)).sup() < slope {
                true => proved = slope,
                false => refused = slope,
            }
        }
        sides.states[i] = side;
        proved
    }
}
