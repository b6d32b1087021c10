//! The last moment of a flow to the edge of a root's domain, which the integrator only comes close to.
//!
//! `docs/roots.md` has the arguments.

use inari::Interval;

use super::corridor::{Corridor, Field, STEPS, Sides, root, shifted, strict};
use super::integrate::{Exit, Integration, Reached};
use super::timeline::Stop;
use crate::enclose::flow::{Tube, Watch};
use crate::enclose::form::Form;
use crate::exact::{Sign, Signs, Symbol, Value, between, point};
use crate::flint::Rational;
use crate::limits::MOST_TOGETHER;
use crate::region::{Oracle, product};
use crate::solve::flow::{Balance, Term, combination_sign, radicands};

/// How often the bounds on the ratios of roots are widened, and by what factor.
const MOST_WIDENINGS: usize = 100;
const WIDENING: f64 = 1.06;

/// A radicand, with its range where the integrator stopped.
type Height = (Value, Interval);

/// How some radicands, which are positive until then, reach zero at one instant.
struct Landing {
    heights: Vec<Value>,
    corridor: Corridor,
    /// The longest that it takes.
    duration: f64,
    arrival: Arrival,
}

enum Arrival {
    /// The flow would go on past the edge.
    Crosses,
    Touches,
    /// It is the elapsed time at which a radicand with a closed form is zero.
    At(Value),
}

/// Within what time `g' ≤ speed·g^exponent` brings `g` from a height to zero.
fn fall_time(height: Interval, speed: Interval, exponent: &Rational) -> Option<f64> {
    let degree = &Rational::ONE - exponent;
    (speed.is_common_interval() && speed.sup() < 0.0)
        .then(|| (root(height, &degree) / (point(-speed.sup()) * degree.enclosure())).sup())
}

/// The search for a landing from a box.
struct Approach<'a> {
    field: Field<'a>,
    start: Sides,
}

impl Approach<'_> {
    fn follow(&self, duration: f64) -> Option<Corridor> {
        self.field.follow(&self.start, (point(duration) / point(STEPS as f64)).sup(), STEPS)
    }

    /// A corridor, and a duration within it that `time` gives for a box that holds it.
    fn within(&self, time: impl Fn(&Sides) -> Option<f64>) -> Option<(Corridor, f64)> {
        let mut guess = time(&self.start)?;
        for _ in 0..3 {
            let duration = time(&self.follow(2.0 * guess)?.hull)?;
            if duration <= 2.0 * guess {
                return Some((self.follow(duration)?, duration));
            }
            guess = duration;
        }
        None
    }

    /// A radicand that is pushed over the edge, or that its own lowest root drains.
    fn alone(&self, (height, first): &Height) -> Option<Landing> {
        let rate = self.field.rate_of(height)?;
        let crossing =
            |sides: &Sides| fall_time(*first, self.field.range(&rate, sides), &Rational::ZERO);
        let draining = || {
            let Balance { push, leak, mut roots, .. } =
                Balance::of(height, &rate).filter(|own| own.height == *height)?;
            let lowest = roots.iter().map(|(_, exponent)| exponent).min()?.clone();
            roots.push((leak.over(height)?, Rational::ONE));
            self.within(|sides| {
                let range = |value| self.field.range(value, sides);
                let terms =
                    roots.iter().map(|(c, e)| range(c) * root(range(height), &(e - &lowest)));
                let speed = terms.fold(point(0.0), |sum, term| sum + term);
                fall_time(*first, speed, &lowest).filter(|_| range(&push).sup() <= 0.0)
            })
        };
        let ((corridor, duration), arrival) = (self.within(crossing))
            .map(|found| (found, Arrival::Crosses))
            .or_else(|| Some((draining()?, Arrival::Touches)))?;
        Some(Landing { heights: vec![height.clone()], corridor, duration, arrival })
    }

    /// A height's rate as factors of the square roots of all, after one of `base` if there is that.
    fn factors(&self, own: &Value, all: &[Height], base: Option<&Value>) -> Option<Vec<Value>> {
        let (mut factors, mut rest) = (vec![Value::ZERO; all.len()], Value::ZERO);
        for mut term in Term::all(&self.field.rate_of(own)?) {
            let place = |(radicand, exponent): &(Value, Rational)| {
                all.iter().position(|own| own.0 == *radicand && *exponent == Rational::HALF)
            };
            let found = term.roots.iter().enumerate().find_map(|(i, own)| Some((i, place(own)?)));
            let sum = found.map_or(&mut rest, |(i, place)| {
                term.roots.remove(i);
                &mut factors[place]
            });
            *sum = &*sum + &term.value()?;
        }
        match base {
            Some(base) => Some([rest.over(base)?].into_iter().chain(factors).collect()),
            None => rest.is_zero().then_some(factors),
        }
    }

    /// If `gᵢ' = Σ factorsᵢⱼ·√gⱼ` on a box: bounds on each `√(gᵢ/g₀)` that last while `g₀` is
    /// positive. Gives the range of `g₀'/√g₀` within them.
    fn cone(&self, factors: &[Vec<Value>], roots: &[Interval], sides: &Sides) -> Option<Interval> {
        let ranges =
            |row: &Vec<Value>| row.iter().map(|own| self.field.range(own, sides)).collect();
        let factors: Vec<Vec<Interval>> = factors.iter().map(ranges).collect();
        let mut ratios: Vec<_> = roots.iter().map(|&own| own / roots[0]).collect();
        ratios[0] = point(1.0);
        let mut all = factors.iter().flatten().chain(&ratios);
        if !all.all(|own| own.is_common_interval()) || roots.iter().any(|own| own.inf() <= 0.0) {
            return None;
        }
        let sum = |ratios: &[Interval], factor: &dyn Fn(usize) -> Interval| {
            ratios.iter().enumerate().fold(point(0.0), |sum, (j, &ratio)| sum + factor(j) * ratio)
        };
        for _ in 0..MOST_WIDENINGS {
            let before = ratios.clone();
            for i in 1..ratios.len() {
                let drift = |face: f64| {
                    let mut ratios = ratios.clone();
                    ratios[i] = point(face);
                    sum(&ratios, &|j| factors[i][j] - point(face).sqr() * factors[0][j])
                };
                let (low, high) = (ratios[i].inf(), ratios[i].sup());
                ratios[i] = between(
                    if drift(low).inf() > 0.0 { low } else { low / WIDENING },
                    if drift(high).sup() < 0.0 { high } else { high * WIDENING },
                );
            }
            if ratios == before {
                return Some(sum(&ratios, &|j| factors[0][j]));
            }
        }
        None
    }

    /// Radicands that feed one another, and fall in proportion to the first.
    fn together(&self, all: &[Height]) -> Option<Landing> {
        let factors = all.iter().map(|own| self.factors(&own.0, all, None));
        let factors: Vec<_> = factors.collect::<Option<_>>()?;
        let roots: Vec<_> = all.iter().map(|own| root(own.1, &Rational::HALF)).collect();
        let (corridor, duration) = self.within(|sides| {
            fall_time(all[0].1, self.cone(&factors, &roots, sides)?, &Rational::HALF)
        })?;
        let heights = all.iter().map(|own| own.0.clone()).collect();
        Some(Landing { heights, corridor, duration, arrival: Arrival::Touches })
    }

    /// Radicands that fall in proportion to the square of a base, whose first zero is at `end`.
    fn behind(&self, base: &Value, end: &Value, all: &[Height]) -> Option<Landing> {
        let mut leader = vec![Value::ZERO; all.len() + 1];
        leader[0] = base.derivative(Symbol::Elapsed)?.scaled(&2.into());
        let factors = all.iter().map(|own| self.factors(&own.0, all, Some(base)));
        let factors: Vec<_> = [Some(leader)].into_iter().chain(factors).collect::<Option<_>>()?;
        let roots = all.iter().map(|own| root(own.1, &Rational::HALF));
        let roots: Vec<_> =
            [self.field.range(base, &self.start)].into_iter().chain(roots).collect();
        let duration = (self.field.context.range(end) - self.start.time).sup();
        let corridor = self.follow(Some(duration).filter(|&own| own > 0.0)?)?;
        self.cone(&factors, &roots, &corridor.hull)?;
        let heights = all.iter().map(|own| own.0.clone()).collect();
        Some(Landing { heights, corridor, duration, arrival: Arrival::At(end.clone()) })
    }
}

impl Integration<'_, '_> {
    /// Takes the flow from a point near an edge to that edge, by the time `until`. The watches have
    /// these `places` among all.
    pub(super) fn land(
        &self,
        lines: &[usize],
        (watches, places): (&[Watch], &[usize]),
        (elapsed, states): (&Form, &[Form]),
        until: Option<&Value>,
    ) -> Option<(Exit, Tube)> {
        let context = self.timelines.context;
        let function = |line: usize| &self.timelines.lines[line].function;
        let height = |radicand: Value| {
            let ratio = |line: usize| radicand.over(function(line))?.as_rational().cloned();
            let (line, ratio) = lines.iter().find_map(|&line| Some((line, ratio(line)?)))?;
            let range = self.line_at(line, elapsed, states)?.range() * ratio.enclosure();
            (range.sup() > 0.0).then_some((radicand, range))
        };
        let mut heights: Vec<_> = radicands(self.rates()).into_iter().filter_map(height).collect();
        heights.sort_by(|a, b| a.1.sup().total_cmp(&b.1.sup()));
        heights.first()?;
        let start =
            Sides { time: elapsed.range(), states: states.iter().map(Form::range).collect() };
        let approach = &Approach { field: self.field(self.rates().cloned().collect()), start };
        let lowest = || (1..=heights.len().min(MOST_TOGETHER)).map(|count| &heights[..count]);
        let led_by_each = |all: &[Height]| {
            (0..all.len())
                .find_map(|first| approach.together(&[&all[first..], &all[..first]].concat()))
        };
        let emptied = self.timelines.flow.solution.roots.iter().filter_map(|root| {
            let last = root.base.at(Symbol::Elapsed, until?)?;
            (last.is_zero()
                || context.range(&last).contains(0.0)
                    && matches!(context.holds(&last, Signs::ZERO), Ok(true)))
            .then_some((&root.base, until?))
        });
        let mut landings = (heights.iter().filter_map(|height| approach.alone(height)))
            .chain(lowest().skip(1).filter_map(led_by_each))
            .chain(emptied.flat_map(|(base, end)| {
                lowest().filter_map(move |all| approach.behind(base, end, all))
            }));
        let bound = until.map_or(f64::INFINITY, |until| context.range(until).inf());
        landings.find_map(|Landing { heights, corridor, duration, arrival }| {
            let sides: Vec<_> =
                lines.iter().map(|&line| combination_sign(function(line), &heights)).collect();
            let signs = |side: Sign| {
                let sign = |(&line, own): (&usize, &Option<Sign>)| match own {
                    Some(own) => Some(product(side, *own)),
                    None => strict(approach.field.range(function(line), &corridor.hull)),
                };
                lines.iter().zip(&sides).map(sign).collect::<Vec<_>>()
            };
            let [before, at, beyond] = [Sign::Greater, Sign::Equal, Sign::Less].map(signs);
            let (mut changed, crosses) = (Vec::new(), matches!(arrival, Arrival::Crosses));
            for (Watch { formula, .. }, &place) in watches.iter().zip(places) {
                formula.holds(&before).filter(|fires| !fires)?;
                if formula.holds(&at)? || crosses && formula.holds(&beyond)? {
                    changed.push(place);
                }
            }
            let zero = lines.iter().zip(&sides).filter(|own| own.1.is_some()).map(|own| *own.0);
            let reached = match arrival {
                Arrival::At(time) => {
                    Reached::Stop(Stop { time, lines: zero.collect() }, changed, true)
                }
                _ if corridor.hull.time.sup() >= bound => return None,
                _ => {
                    let end = elapsed + &Form::constant(between(0.0, duration));
                    Reached::Crossing(end, zero.collect(), changed)
                }
            };
            let tube = Tube::of_box(states, &corridor.swept, duration);
            Some((Exit::new(reached, shifted(states, &corridor.swept)), tube))
        })
    }
}
