//! Where each part of a formula holds and where it fails, along one history.

use std::cell::Cell;
use std::sync::Arc;

use inari::Interval;

use super::envelope::{Envelope, Possibility};
use super::instant::{Algebra, Clock, Instant, Mark};
use super::requirement::{Bound, Node, Requirement, Test};
use super::stretch::{Bounds, End, Set, Stretch};
use super::trace::{Piece, Trace, Trend, finished};
use super::{Doubt, Finding};
use crate::engine::Phase;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value, between};
use crate::flint::Rational;
use crate::limits::MOST_UNROLLED_TURNS;
use crate::model::{Connective, Window};
use crate::region::Region;
use crate::solve::repetition;
use crate::syntax::{Modality, with_stack};

/// What the members of a branch have been through.
#[derive(Clone, Copy)]
pub struct History<'a> {
    pub phases: &'a [Arc<Phase>],
    /// Of a band in which some were joined: how it goes on after those phases.
    pub possibilities: &'a [Possibility],
    /// The place of the point phase that the last one repeats.
    pub cycle: Option<usize>,
    /// Whether it reaches a limit of the options or its own end.
    pub is_complete: bool,
    pub region: &'a Region,
    pub hull: &'a [Interval],
    /// The parameters' values, if just one member is meant.
    pub point: Option<&'a [Value]>,
}

/// What is supposed of the time after the history.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    /// Nothing.
    Known,
    /// Whatever is wanted. A formula holds in this view unless it is known to fail.
    Hoped,
    /// The same for operators with bounds, and nothing for the others.
    Due,
    /// The reverse. A formula fails in this view unless it holds in that one.
    Overdue,
}

/// A question about a formula.
#[derive(Clone, Copy)]
pub struct Query {
    pub truth: bool,
    pub view: View,
    /// The truth of a relation at an instant where it has no value. Such an instant neither
    /// breaks what must be kept nor is a goal.
    pub lacking: bool,
}

impl Query {
    pub fn known(truth: bool) -> Self {
        Self { truth, view: View::Known, lacking: true }
    }

    /// The question that it puts to one operand of a formula.
    pub fn of_operand(self, formula: &Node, place: usize) -> Self {
        match (&formula.connective, place) {
            (Connective::Not, _) | (Connective::Implies, 0) => {
                Self { truth: !self.truth, lacking: !self.lacking, ..self }
            }
            (Connective::Timed(Modality::Always, _), _)
            | (Connective::Timed(Modality::Until, _), 0) => Self { lacking: true, ..self },
            (Connective::Timed(..), _) => Self { lacking: false, ..self },
            _ => self,
        }
    }
}

/// A stretch whose signs repeat for ever.
struct Cycle {
    stretch: Stretch,
    period: Value,
    /// By this time every formula has been through a whole period.
    settled: Value,
}

pub struct Monitor<'a> {
    pub requirement: &'a Requirement,
    history: History<'a>,
    pub clock: Clock<'a>,
    pieces: Vec<Vec<Piece>>,
    envelope: Option<Envelope>,
    cycle: Option<Cycle>,
    /// The times at which obligations are looked at.
    pub span: Stretch,
    /// The point phase after the first, if there is one.
    next_event: Option<Instant>,
    lack: Cell<Option<Doubt>>,
    /// Whether a finer tolerance would show more.
    pub is_coarse: bool,
}

/// The finding of one pass.
pub struct Pass {
    pub finding: Finding,
    /// Where the finding is open, all obligations outside these times are met.
    pub open: Interval,
    /// The obligations before this time are met whatever follows.
    pub met: f64,
}

impl<'a> Monitor<'a> {
    /// `None` if there is no phase to look at.
    pub fn new(
        requirement: &'a Requirement,
        history: History<'a>,
        algebra: Option<Algebra<'a>>,
        tolerance: f64,
    ) -> Option<Self> {
        let (phases, mut clock) =
            (finished(history.phases), Clock::new(history.hull, history.point, algebra));
        let repeats = endless_repetition(requirement, phases, &clock);
        let trace = Trace::new(
            &mut clock,
            phases,
            repeats.as_ref().map(|(stem, period)| stem + period).as_ref(),
        );
        let of_line = |(number, line): (usize, &super::requirement::Line)| match line.date() {
            Some((date, sign)) => around(&exactly(&clock, date), sign),
            None => [Sign::Less, Sign::Greater]
                .into_iter()
                .fold(trace.pieces(&clock, number, line, tolerance), |pieces, sign| {
                    trace.with_crossings(&clock, pieces, sign)
                }),
        };
        let pieces = requirement.lines.iter().enumerate().map(of_line).collect();
        let envelope = match history.possibilities {
            [] => None,
            all => Some(Envelope::new(requirement, all, &clock, tolerance)?),
        };
        let mut span = envelope.as_ref().map(|own| own.span.clone()).or_else(|| trace.span())?;
        let from = match (history.cycle, repeats) {
            (Some(place), _) => Some(End::open(trace.event(place / 2)?)),
            (_, Some((stem, _))) => {
                Some(End::closed(&exactly(&clock, &phases.last()?.start + &stem)))
            }
            _ => None,
        };
        let mut cycle = None;
        if let Some(from) = from {
            let (start, end) = (from.instant.value()?, span.to.as_ref()?.instant.value()?);
            let settled = &end + &Rational::from_f64(requirement.last_date().ceil())?.into();
            let to = span.to.replace(End::closed(&exactly(&clock, settled.clone())));
            cycle = Some(Cycle { stretch: Stretch { from, to }, period: &end - &start, settled });
        }
        let lack = trace.lack.get().max(envelope.as_ref().and_then(|own| own.lack)).into();
        let is_coarse = trace.is_coarse.get() || envelope.is_some();
        let next_event = trace.event(1).cloned();
        Some(Self {
            requirement,
            history,
            clock,
            pieces,
            envelope,
            cycle,
            span,
            next_event,
            lack,
            is_coarse,
        })
    }

    /// Judges the obligations that arise within some times, given that the others are met.
    pub fn pass(&self, within: Interval) -> Pass {
        let (clock, formula) = (&self.clock, &self.requirement.formula);
        let set = |truth, view| self.set(formula, Query { truth, view, lacking: true });
        let pass = |finding| Pass { finding, open: within, met: 0.0 };
        if let Some(first) = self.first_failure() {
            return pass(Finding::Fails(first.range));
        }
        let known = set(true, View::Known);
        let from = End::closed(&Instant::at(within.inf()));
        let is_inside =
            self.span.to.as_ref().is_none_or(|to| within.sup() < to.instant.range.inf());
        let to = (is_inside && within.sup().is_finite())
            .then(|| End::closed(&Instant::at(within.sup())));
        let wanted = Stretch { from, to: to.clone().or_else(|| self.span.to.clone()) };
        let whole = if self.cycle.is_some() { self.span.clone() } else { Stretch::all_time() };
        if clock.covers(&known, &whole) {
            return pass(Finding::Settled);
        }
        let (met, is_endless) = (self.gaps(&known).inf(), self.beyond().is_none());
        let due = if is_endless { known.clone() } else { set(true, View::Due) };
        let finding = if clock.covers(&due, &wanted) {
            match self.history.is_complete {
                true if is_endless => Finding::Settled,
                true => Finding::Holds((!self.evidently_covers(&known)).then_some(met)),
                false => Finding::Open(Doubt::Unfollowed),
            }
        } else if !is_endless
            && formula.windows().any(|window| window.high.is_none())
            && clock.covers(&set(true, View::Hoped), &wanted)
            && !clock.intersection(&set(false, View::Overdue), &vec![self.span.clone()]).is_empty()
        {
            Finding::Open(Doubt::Unbounded)
        } else {
            Finding::Open(Doubt::Close)
        };
        Pass { finding, open: self.gaps(&due), met }
    }

    /// Whether the obligations of the first flow and of the event that ends it are known to be met.
    pub fn meets_first(&self, includes_start: bool) -> bool {
        let from = End { is_closed: includes_start, ..self.span.from.clone() };
        let to = self.next_event.as_ref().map(End::closed).or_else(|| self.span.to.clone());
        let known = self.set(&self.requirement.formula, Query::known(true));
        self.clock.covers(&known, &Stretch { from, to })
    }

    /// Why no smaller box is likely to settle it.
    pub fn lack(&self) -> Option<Doubt> {
        self.lack.get().or((!self.history.is_complete).then_some(Doubt::Unfollowed))
    }

    /// When the first obligation arises that is known to fail, or just before.
    pub fn first_failure(&self) -> Option<Instant> {
        let failing = self.set(&self.requirement.formula, Query::known(false));
        let failing = self.clock.intersection(&failing, &vec![self.span.clone()]).into_iter();
        failing.map(|own| own.from.instant).min_by(|a, b| a.range.inf().total_cmp(&b.range.inf()))
    }

    /// The stretch of a set that evidently begins at time zero or before.
    fn first<'s>(&self, set: &'s Set) -> Option<&'s Stretch> {
        let zero = Stretch::instant(&Instant::at(0.0));
        set.iter().find(|own| self.clock.evidently_covers(own, &zero))
    }

    fn evidently_covers(&self, set: &Set) -> bool {
        self.first(set).is_some_and(|first| self.clock.evidently_covers(first, &self.span))
    }

    /// Holds the times of the span that a set may leave out, and a little more.
    fn gaps(&self, set: &Set) -> Interval {
        let first = self.first(set).and_then(|own| own.to.as_ref());
        let reaches_end = |own: &&Stretch| {
            self.clock
                .evidently_covers(own, &Stretch { from: own.from.clone(), ..self.span.clone() })
        };
        let last = set.iter().filter(reaches_end).map(|own| own.from.instant.range.sup());
        let low = first.map_or(0.0, |to| to.instant.range.inf().max(0.0));
        between(low, last.fold(f64::INFINITY, f64::min).max(low))
    }

    /// The times after the history, if it has an end.
    fn beyond(&self) -> Option<Stretch> {
        let end = self.span.to.as_ref().filter(|_| self.cycle.is_none())?;
        Some(Stretch { from: end.flipped(), to: None })
    }

    /// How far the formula looks ahead. An operator without bounds counts as `endless`.
    pub fn horizon(&self, endless: f64) -> f64 {
        fn of(formula: &Node, length: &impl Fn(&Window<Bound>) -> f64) -> f64 {
            let inner = formula.operands.iter().map(|own| with_stack(|| of(own, length)));
            let own =
                if let Connective::Timed(_, own) = &formula.connective { length(own) } else { 0.0 };
            own + inner.fold(0.0, f64::max)
        }
        let most = |bound: &Bound| {
            self.bound(bound).map_or(0.0, |own| self.clock.range(&own).sup().max(0.0))
        };
        of(&self.requirement.formula, &|window| {
            window.high.as_ref().map_or_else(|| most(&window.low) + endless, most)
        })
    }

    /// The value of a bound, if its quantities keep theirs all along.
    fn bound(&self, bound: &Bound) -> Option<Value> {
        let others = self.history.possibilities.iter().flat_map(|own| finished(&own.phases));
        let phases = finished(self.history.phases).iter().chain(others);
        let constant = |symbol| {
            let Symbol::Current(quantity) = symbol else { return None };
            let first = phases.clone().next()?.value(quantity)?;
            let is_same = |own: &Value| {
                let mut cells = self.history.region.cells().iter();
                own == first
                    || cells
                        .all(|cell| cell.reduce(&(own - first)).is_some_and(|gap| gap.is_zero()))
            };
            phases
                .clone()
                .all(|phase| phase.value(quantity).is_some_and(is_same))
                .then(|| first.clone())
        };
        let value = bound.as_ref()?.substitute(Kinds::CURRENT, constant);
        value.filter(|own| !own.has(Kinds::CURRENT | Kinds::ENCLOSED))
    }

    /// The bounds of a window, or none if it is empty. `None` if that is open.
    fn bounds(&self, window: &Window<Bound>) -> Option<Option<Bounds>> {
        let refuse = || self.lack.set(Some(Doubt::Bound));
        let value = |bound| self.bound(bound).ok_or_else(refuse).ok();
        for (argument, signs) in &self.requirement.domain {
            let argument = self.bound(&Some(argument.clone())).ok_or_else(refuse).ok()?;
            self.clock.holds(&argument, *signs)?.then_some(()).ok_or_else(refuse).ok()?;
        }
        let low = value(&window.low)?;
        self.clock.holds(&low, Signs::NOT_NEGATIVE)?.then_some(()).ok_or_else(refuse).ok()?;
        let Some(high) = &window.high else {
            // What does not come within a whole period never comes.
            let high = self.cycle.as_ref().map(|cycle| &low + &cycle.settled);
            return Some(Some(Bounds { low, high }));
        };
        let high = value(high)?;
        Some(
            self.clock
                .holds(&(&high - &low), Signs::NOT_NEGATIVE)?
                .then_some(Bounds { low, high: Some(high) }),
        )
    }

    /// Times at which a formula has a truth.
    pub fn set(&self, formula: &Node, query: Query) -> Set {
        let (clock, Query { truth, view, .. }) = (&self.clock, query);
        let operand = |place: usize| {
            with_stack(|| self.set(&formula.operands[place], query.of_operand(formula, place)))
        };
        let all = (0..formula.operands.len()).map(operand);
        let (modality, window) = match &formula.connective {
            Connective::Now(test) => return self.tested(test, query),
            Connective::Not => return operand(0),
            Connective::All => return self.joined(all, truth),
            Connective::Any | Connective::Implies => return self.joined(all, !truth),
            Connective::Timed(modality, window) => (*modality, window),
        };
        match (view, &window.high) {
            (View::Due, None) => {
                let known = self.set(formula, Query { view: View::Known, ..query });
                return clock.union(known.into_iter().chain(self.beyond()).collect());
            }
            (View::Overdue, None) => {
                let hoped = self.set(formula, Query { view: View::Hoped, ..query });
                return clock.intersection(&hoped, &vec![self.span.clone()]);
            }
            _ => {}
        }
        let is_universal = (modality == Modality::Always) == truth;
        match (self.bounds(window), modality) {
            (None, _) => Set::new(),
            (Some(None), _) => is_universal.then(Stretch::all_time).into_iter().collect(),
            (Some(Some(own)), Modality::Until) if truth => {
                clock.until(&operand(0), &operand(1), &own)
            }
            (Some(Some(own)), Modality::Until) => clock.released(&operand(0), &operand(1), &own),
            (Some(Some(own)), _) if is_universal => clock.always(&operand(0), &own),
            (Some(Some(own)), _) => clock.eventually(&operand(0), &own),
        }
    }

    /// The intersection of the sets, or else their union.
    fn joined(&self, mut sets: impl Iterator<Item = Set>, is_common: bool) -> Set {
        if !is_common {
            return self.clock.union(sets.flatten().collect());
        }
        let mut common = sets.next().unwrap_or_else(|| vec![Stretch::all_time()]);
        while !common.is_empty()
            && let Some(next) = sets.next()
        {
            common = self.clock.intersection(&common, &next);
        }
        common
    }

    fn tested(&self, test: &Test, query: Query) -> Set {
        let (parts, is_common) = match test {
            Test::Sign(line, signs) => return self.signed(*line, *signs, query),
            Test::All(parts) => (parts, query.truth),
            Test::Any(parts) => (parts, !query.truth),
        };
        self.joined(parts.iter().map(|part| with_stack(|| self.tested(part, query))), is_common)
    }

    fn signed(&self, line: usize, signs: Signs, Query { truth, view, lacking }: Query) -> Set {
        let (clock, wanted) = (&self.clock, if truth { signs } else { signs.complement() });
        let is_hoped = matches!(view, View::Hoped | View::Due);
        let passes = |piece: &Piece| {
            (piece.trend != Trend::Cut
                || is_hoped && self.envelope.is_none() && self.cycle.is_none())
                && (piece.trend != Trend::Intermittent || lacking == truth)
                && piece.signs.map_or(lacking == truth, |own| own.decide(wanted) == Some(true))
        };
        let runs = self.pieces[line].split(|piece| !passes(piece));
        let mut set: Set = runs.filter_map(|run| self.stretch_of(run)).collect();
        if self.requirement.lines[line].date().is_some() {
            return set;
        }
        if let Some(Cycle { stretch, period, settled }) = &self.cycle {
            let length = clock.range(settled).sup();
            let turns = (length + self.horizon(length)) / clock.range(period).inf().max(0.0);
            return clock.repeated(
                set,
                stretch,
                period,
                (turns.ceil() as usize).min(MOST_UNROLLED_TURNS),
            );
        }
        let before = set.len();
        set.extend(self.envelope.iter().flat_map(|own| own.set(clock, line, passes)));
        set.extend(self.beyond().filter(|_| is_hoped));
        if set.len() > before { clock.union(set) } else { set }
    }

    /// The stretch of adjacent pieces. Those at its ends go if they may leave it empty.
    fn stretch_of(&self, run: &[Piece]) -> Option<Stretch> {
        let whole = |run: &[Piece]| {
            let (from, to) = (run.first()?.stretch.from.clone(), run.last()?.stretch.to.clone());
            Some(Stretch { from, to }).filter(|own| self.clock.is_inhabited(own))
        };
        whole(run).or_else(|| {
            let is_inhabited = |piece: &Piece| self.clock.is_inhabited(&piece.stretch);
            let [first, last] =
                [run.iter().position(is_inhabited)?, run.iter().rposition(is_inhabited)?];
            Some(Stretch {
                from: run[first].stretch.from.clone(),
                to: run[last].stretch.to.clone(),
            })
        })
    }
}

fn exactly(clock: &Clock, time: Value) -> Instant {
    Instant::new(Mark { range: clock.range(&time), value: Some(time), place: None })
}

/// The pieces of a line that passes zero at a date, and has this sign after it.
fn around(date: &Instant, sign: Sign) -> Vec<Piece> {
    let stretches = [
        (Stretch { to: Some(End::open(date)), ..Stretch::all_time() }, sign.reverse()),
        (Stretch::instant(date), Sign::Equal),
        (Stretch { from: End::open(date), to: None }, sign),
    ];
    let piece = |(stretch, sign)| Piece {
        stretch,
        signs: Some(Signs::only(sign)),
        trend: Trend::Unknown,
        zero: None,
    };
    stretches.map(piece).into()
}

/// If the last flow has no end: an elapsed time from which the signs of all lines repeat, and their period.
fn endless_repetition(
    requirement: &Requirement,
    phases: &[Arc<Phase>],
    clock: &Clock,
) -> Option<(Value, Value)> {
    phases.last().filter(|last| last.end == crate::engine::Until::Forever)?;
    let trace =
        Trace::new(&mut Clock::new(clock.hull, None, None), &phases[phases.len() - 2..], None);
    let lines = requirement.lines.iter().filter(|line| line.date().is_none());
    let function = |line| trace.flows[0].along(line).map(|own| clock.fixed(&own));
    let functions: Vec<_> = lines.map(function).collect::<Option<_>>()?;
    let is_exact = |value: &Value| !value.has(Kinds::ENCLOSED | Kinds::CURRENT | Kinds::STEP);
    functions.iter().chain([&phases.last()?.start]).all(is_exact).then_some(())?;
    clock.ask(Interval::ENTIRE, |context| repetition(context, &functions))?
}
