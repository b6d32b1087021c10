//! Enclosures of a piece's trajectories, at one parameter point or over a box of them.

use std::cell::Cell;
use std::rc::Rc;

use inari::Interval;
use rustc_hash::FxHashSet;

use super::formula::{Compiler, Formula};
use super::variable::{self, Variable};
use crate::engine::{Case, Phase, PhaseKind, Piece, Until};
use crate::exact::{Arithmetic, Balls, Intervals, Kinds, Symbol, Value, between, point};
use crate::flint::Ball;
use crate::model::{Expr, Quantity};
use crate::region::End;

/// In bits. The next is tried while an exact value comes out blurred.
const PRECISIONS: [i64; 3] = [128, 1024, 8192];

/// One phase of a trajectory.
pub struct Leg<'a> {
    pub phase: &'a Phase,
    pub start: Interval,
    /// `None` if it lasts for ever.
    pub end: Option<Interval>,
    courses: Vec<Option<Course>>,
    hull: Rc<[Interval]>,
}

/// A variable over one phase.
struct Course {
    expr: Expr,
    operands: Vec<(Quantity, Rc<Formula>)>,
}

impl Leg<'_> {
    pub fn is_point(&self) -> bool {
        self.phase.kind == PhaseKind::Point
    }

    /// How long it lasts.
    pub fn length(&self) -> Interval {
        let positive = between(0.0, f64::INFINITY);
        match self.end {
            Some(_) if self.is_point() => point(0.0),
            Some(end) => (end - self.start).intersection(positive),
            None => positive,
        }
    }

    /// Each variable at those of the elapsed times that the leg lasts for; empty if it has no value.
    pub fn values(&self, elapsed: Interval) -> Vec<Interval> {
        let symbols = self.symbols(elapsed);
        let value = |Course { expr, operands }: &Course| {
            let operand = |quantity| {
                let formula = operands.iter().find(|(own, _)| *own == quantity);
                formula.map_or(Interval::EMPTY, |(_, formula)| formula.range(&symbols))
            };
            variable::range(expr, self.start + elapsed, &operand)
        };
        self.courses.iter().map(|course| course.as_ref().map_or(Interval::EMPTY, value)).collect()
    }

    fn symbols(&self, elapsed: Interval) -> impl Fn(Symbol) -> Interval {
        let mut tracked = self.phase.tracked(elapsed, &self.hull);
        if self.end.is_none() {
            // What was integrated of a flow without end says nothing of the time beyond it.
            let last = self.phase.tracked(point(elapsed.sup()), &self.hull);
            tracked
                .retain(|own| last.iter().any(|end| end.0 == own.0 && end.1.is_common_interval()));
        }
        move |symbol| match symbol {
            Symbol::Elapsed => elapsed,
            Symbol::Current(quantity) => tracked
                .iter()
                .find(|(own, _)| *own == quantity)
                .map_or(Interval::ENTIRE, |(_, range)| *range),
            _ => self.phase.enclosures.symbol_range(symbol, &self.hull),
        }
    }

    fn is_blurred(&self) -> bool {
        let is_wide = |range: Interval| range.wid() > 1e-11 * range.mig().max(1.0);
        let mut operands = self.courses.iter().flatten().flat_map(|course| &course.operands);
        self.phase.is_exact()
            && self.phase.ranges.is_empty()
            && (is_wide(self.start)
                || operands.any(|own| is_wide(own.1.range(&self.symbols(point(0.0))))))
    }
}

fn moves(symbol: Symbol) -> bool {
    matches!(symbol, Symbol::Elapsed | Symbol::Current(_))
}

/// The trajectory of a parameter point, which is given at any precision that is asked for.
pub fn at_point<'a>(
    piece: &'a Piece,
    coordinates: impl Fn(i64) -> Option<Vec<Ball>>,
    variables: &[Variable],
) -> Vec<Leg<'a>> {
    let mut legs = Vec::new();
    for precision in PRECISIONS {
        let Some(balls) = coordinates(precision) else { continue };
        let builder = Builder::new(piece, balls.iter().map(Ball::to_interval).collect());
        let symbols = |symbol| match symbol {
            Symbol::Parameter(index) => balls.get(index as usize).cloned(),
            _ => Some(builder.range(symbol))
                .filter(|range| range.is_common_interval())
                .map(|range| Ball::interval(range, precision)),
        };
        let arithmetic = Balls { precision, symbols: &symbols };
        legs = builder.legs(Compiler::new(arithmetic, Ball::to_interval, moves), variables);
        if !legs.iter().any(Leg::is_blurred) {
            break;
        }
    }
    legs
}

/// The trajectories of all the piece's points within a box.
pub fn over_box<'a>(piece: &'a Piece, hull: &[Interval], variables: &[Variable]) -> Vec<Leg<'a>> {
    let builder = Builder::new(piece, hull.into());
    let symbols = |symbol| builder.range(symbol);
    builder.legs(Compiler::new(Intervals(&symbols), |range| *range, moves), variables)
}

/// The phases of all possibilities of a band, for the parameter points in a box.
pub struct Envelope<'a> {
    legs: Vec<Leg<'a>>,
    variables: usize,
}

impl<'a> Envelope<'a> {
    pub fn new(band: &'a Case, hull: &[Interval], variables: &[Variable]) -> Self {
        let (mut legs, mut seen) = (Vec::new(), FxHashSet::default());
        for piece in band.possibilities.iter().flat_map(|own| &own.pieces) {
            // A possibility may have parameters of its own.
            let asked = hull.iter().chain(std::iter::repeat(&Interval::ENTIRE));
            let own: Rc<[_]> =
                piece.region.hull().iter().zip(asked).map(|(a, b)| a.intersection(*b)).collect();
            if own.iter().any(|range| range.is_empty()) {
                continue;
            }
            let builder = Builder::new(piece, own.clone());
            let symbols = |symbol| builder.range(symbol);
            let mut compiler = Compiler::new(Intervals(&symbols), |range| *range, moves);
            for (place, phase) in piece.phases.iter().enumerate().skip(band.phases().len()) {
                if seen.insert((
                    std::sync::Arc::as_ptr(phase),
                    own.iter().map(|range| range.mid().to_bits()).collect::<Vec<_>>(),
                )) {
                    builder.place.set(place);
                    legs.push(builder.leg(phase, &mut compiler, variables));
                }
            }
        }
        Self { legs, variables: variables.len() }
    }

    /// The times that it covers, where a flow without end is left at `final_time`.
    pub fn times(&self, final_time: f64) -> Interval {
        let times = |leg: &Leg| leg.start.convex_hull(leg.end.unwrap_or(point(final_time)));
        self.legs.iter().map(times).fold(Interval::EMPTY, Interval::convex_hull)
    }

    /// Each variable at these times, on any possibility.
    pub fn values(&self, times: Interval) -> Vec<Interval> {
        let mut hull = vec![Interval::EMPTY; self.variables];
        for leg in self.legs.iter().filter(|leg| leg.end.is_none_or(|end| times.inf() <= end.sup()))
        {
            let elapsed =
                (times - leg.start).intersection(between(0.0, leg.length().sup().max(0.0)));
            if !elapsed.is_empty() {
                hull.iter_mut()
                    .zip(leg.values(elapsed))
                    .for_each(|(all, own)| *all = all.convex_hull(own));
            }
        }
        hull
    }
}

struct Builder<'a> {
    piece: &'a Piece,
    hull: Rc<[Interval]>,
    /// The phase that is being compiled, which knows its enclosed symbols.
    place: Cell<usize>,
}

impl<'a> Builder<'a> {
    fn new(piece: &'a Piece, hull: Rc<[Interval]>) -> Self {
        Self { piece, hull, place: Cell::new(0) }
    }

    fn range(&self, symbol: Symbol) -> Interval {
        let enclosures = &self.piece.phases[self.place.get()].enclosures;
        match symbol {
            Symbol::Enclosed(_) if !self.hull.is_empty() => {
                enclosures.range(&symbol.into(), &self.hull)
            }
            _ => enclosures.symbol_range(symbol, &self.hull),
        }
    }

    fn legs<A: Arithmetic>(&self, mut compiler: Compiler<A>, shown: &[Variable]) -> Vec<Leg<'a>> {
        let leg = |(place, phase): (usize, &'a std::sync::Arc<Phase>)| {
            self.place.set(place);
            self.leg(phase, &mut compiler, shown)
        };
        self.piece.phases.iter().enumerate().map(leg).collect()
    }

    fn leg<A: Arithmetic>(
        &self,
        phase: &'a Phase,
        compiler: &mut Compiler<A>,
        variables: &[Variable],
    ) -> Leg<'a> {
        let start = self.number(phase, compiler, &phase.start);
        let end = match &phase.end {
            Until::Time(time) if *time != phase.start => Some(self.number(phase, compiler, time)),
            Until::Time(_) | Until::Unknown => Some(start),
            Until::Forever => None,
        };
        let mut formula = |quantity: Quantity| {
            let range = match phase.values.iter().find(|(own, _)| *own == quantity) {
                Some((_, value)) if value.has(Kinds::ELAPSED | Kinds::CURRENT) => {
                    return Some(compiler.compile(value));
                }
                Some((_, value)) => self.number(phase, compiler, value),
                None => {
                    let (_, extent) = phase.ranges.iter().find(|(own, _)| *own == quantity)?;
                    let mut range = |end: &Option<End>| match end {
                        Some(end) => self.number(phase, compiler, &end.value),
                        None => Interval::ENTIRE,
                    };
                    between(range(&extent.low).inf(), range(&extent.high).sup())
                }
            };
            Some(Rc::new(Formula::Number(range)))
        };
        let course = |variable: &Variable| {
            let operands = variable.operands(phase)?.into_iter();
            let operands = operands.map(|(own, theirs)| Some((own, formula(theirs)?)));
            Some(Course {
                expr: variable.expression.expr.clone(),
                operands: operands.collect::<Option<_>>()?,
            })
        };
        let courses = variables.iter().map(course).collect();
        Leg { phase, start, end, courses, hull: self.hull.clone() }
    }

    /// A value that does not move.
    fn number<A: Arithmetic>(
        &self,
        phase: &Phase,
        compiler: &mut Compiler<A>,
        value: &Value,
    ) -> Interval {
        match value.has(Kinds::ENCLOSED) {
            true => phase.enclosures.range(value, &self.hull),
            false => compiler
                .compile(value)
                .range(&|symbol| phase.enclosures.symbol_range(symbol, &self.hull)),
        }
    }
}

/// The time at which to leave a flow that lasts for ever, given the latest time that is finite.
pub fn final_time(time_limit: Option<&Value>, latest: f64) -> f64 {
    const WITHOUT_EVENTS: f64 = 10.0;
    let beyond = if latest > 0.0 { 1.25 * latest } else { WITHOUT_EVENTS };
    time_limit.map_or(beyond, |limit| limit.tight_enclosure().mid())
}

/// The latest finite time that a trajectory names.
pub fn latest(legs: &[Leg]) -> f64 {
    let times = legs.iter().map(|leg| leg.end.unwrap_or(leg.start));
    times.filter(|time| time.is_common_interval()).map(Interval::mid).fold(0.0, f64::max)
}
