//! The signs that a value takes along the phases of a branch.

use std::cell::Cell;
use std::sync::Arc;

use inari::Interval;

use super::Doubt;
use super::instant::{Clock, Instant, Mark, Place};
use super::requirement::Line;
use super::scan::{Scan, at_start, rate};
use super::stretch::{End, Stretch};
use crate::archive::archived;
use crate::engine::state::Edge;
use crate::engine::{Phase, PhaseKind, Until};
use crate::exact::{Kinds, Sign, Signs, Symbol, Value, between, point};
use crate::model::Quantity;
use crate::region::Extent;
use crate::solve::{at_end, exact_signs, quantities_of};

/// What a monitor needs of a phase beyond its values.
#[derive(Debug)]
pub struct Seam {
    /// The left limits where it ends. There are none at time zero.
    pub left: Option<Arc<Edge>>,
    pub facts: Vec<Value>,
}

archived! { struct Seam { left, facts } }

#[derive(Clone, Copy, PartialEq)]
pub enum Trend {
    Unknown,
    Strict(Sign),
    /// Of an instant at which the value does not jump.
    Continuous,
    /// The piece has its signs only as far as it lies before the end of the trace.
    Cut,
    /// Of a Zeno tail, at whose events the value may not exist.
    Intermittent,
}

/// A stretch with the signs that a value may have on it. It may be empty for some members. The
/// pieces of a trace leave no time out between them.
#[derive(Clone)]
pub struct Piece {
    pub stretch: Stretch,
    /// `None` at an instant where a derivative or a left limit does not exist.
    pub signs: Option<Signs>,
    pub trend: Trend,
    /// The time of its zero, if it has one.
    pub zero: Option<Value>,
}

pub struct Flow<'a> {
    pub phase: &'a Phase,
    /// Its place in the trace.
    pub number: usize,
    pub start: Instant,
    pub end: Option<Instant>,
    pub length: Interval,
    /// The length, if it has one.
    pub exact_length: Option<Value>,
    parts: Vec<(u32, Interval)>,
}

/// Point phases and flows in turn, from a point phase on.
pub struct Trace<'a> {
    points: Vec<(&'a Phase, Instant)>,
    pub flows: Vec<Flow<'a>>,
    /// Why a value was not followed somewhere.
    pub lack: Cell<Option<Doubt>>,
    /// Whether a finer tolerance would show more.
    pub is_coarse: Cell<bool>,
}

/// The phases that were computed in full. The last of a branch that is cut short may not be.
pub fn finished(phases: &[Arc<Phase>]) -> &[Arc<Phase>] {
    let is_finished = |phase: &&Arc<Phase>| phase.seam.is_some() && phase.end != Until::Unknown;
    &phases[..phases.iter().take_while(is_finished).count()]
}

fn range(phase: &Phase, value: &Value, hull: &[Interval]) -> Interval {
    let range =
        if value.is_constant() { value.enclosure() } else { phase.enclosures.range(value, hull) };
    Some(range.intersection(between(0.0, f64::INFINITY)))
        .filter(|own| !own.is_empty())
        .unwrap_or(between(0.0, f64::INFINITY))
}

fn extent_range(phase: &Phase, quantity: Quantity, hull: &[Interval]) -> Interval {
    let Some((_, Extent { low, high })) = phase.ranges.iter().find(|own| own.0 == quantity) else {
        return Interval::ENTIRE;
    };
    let [low, high] = [low, high].map(|end| {
        let symbols = |symbol| phase.enclosures.symbol_range(symbol, hull);
        end.as_ref().map_or(Interval::ENTIRE, |end| end.value.range(&symbols))
    });
    between(low.inf(), high.sup())
}

/// The signs of a value without time or quantities, which is one of a phase at about these times.
fn signs(clock: &Clock, phase: &Phase, times: Interval, value: Option<Value>) -> Signs {
    let Some(value) = value else { return Signs::ANY };
    let facts = phase.seam.as_ref().map_or(&[][..], |seam| &seam.facts);
    clock.count(2);
    let signs = phase.enclosures.signs(&value, facts, clock.hull);
    let is_open = signs.single().is_none() && !value.has(Kinds::ENCLOSED);
    let exact = is_open.then(|| clock.ask(times, |context| context.sign_of(clock.fixed(&value))));
    exact.flatten().map_or(signs, Signs::only)
}

impl Flow<'_> {
    fn hull(&self) -> Interval {
        let last = self.end.as_ref().map_or(f64::INFINITY, |end| end.range.sup());
        between(self.start.range.inf(), last)
    }

    pub fn signs(&self, clock: &Clock, value: Option<Value>) -> Signs {
        signs(clock, self.phase, self.hull(), value)
    }

    /// The ranges of a function's symbols at some elapsed times. `None` if no member gets there.
    pub fn ranges(
        &self,
        clock: &Clock,
        function: &Value,
        elapsed: Interval,
    ) -> Option<impl Fn(Symbol) -> Interval> {
        let (phase, hull) = (self.phase, clock.hull);
        let tracked = match function.has(Kinds::CURRENT) {
            true => phase.track.over_parts(elapsed, &self.parts),
            false => Vec::new(),
        };
        clock.count(1 + (tracked.len() + function.terms()) as u64 / 2);
        tracked.iter().all(|own| !own.1.is_empty()).then_some(move |symbol| match symbol {
            Symbol::Elapsed => elapsed,
            Symbol::Current(quantity) => (tracked.iter().find(|own| own.0 == quantity))
                .map_or_else(|| extent_range(phase, quantity, hull), |own| own.1),
            _ => phase.enclosures.symbol_range(symbol, hull),
        })
    }

    fn course(&self, quantity: Quantity) -> Option<Value> {
        let lower = || self.course(quantity.of_order(quantity.order.checked_sub(1)?));
        self.phase.value(quantity).cloned().or_else(|| rate(self.phase, &lower()?))
    }

    /// A line as a function of the elapsed time, the integrated states and the quantities without a course.
    pub fn along(&self, line: &Line) -> Option<Value> {
        // A left limit differs from the value at the events that a tail stands for.
        let is_flowing = self.phase.tail.is_none() || line.previous.is_empty();
        // It also differs wherever the signal of an input jumps.
        let has_input = |&quantity: &Quantity| {
            let sources = self.course(quantity).as_ref().map_or(vec![quantity], quantities_of);
            self.phase.ranges.iter().any(|own| sources.contains(&own.0))
        };
        let sees_jumps = line.previous.iter().any(has_input) && line.current.iter().any(has_input);
        (is_flowing && !sees_jumps).then_some(())?;
        line.flowing.substitute(Kinds::CURRENT | Kinds::TIME, |symbol| match symbol {
            Symbol::Current(quantity) => self.course(quantity),
            _ => Some(self.phase.time()),
        })
    }

    fn left_limit(&self, line: &Line) -> Option<Value> {
        let left = self.phase.seam.as_ref()?.left.as_ref()?;
        at_end(&line.flowing, &left.time, &left.values).filter(|_| self.phase.end_time().is_some())
    }

    fn piece(&self, signs: Signs) -> Piece {
        let stretch =
            Stretch { from: End::open(&self.start), to: self.end.as_ref().map(End::open) };
        Piece { stretch, signs: Some(signs), trend: Trend::Unknown, zero: None }
    }

    /// The pieces between the exact zeros of a closed form.
    fn exact_pieces(&self, clock: &Clock, line: usize, function: &Value) -> Option<Vec<Piece>> {
        let is_exact = |value: &Value| !value.has(Kinds::ENCLOSED | Kinds::CURRENT | Kinds::STEP);
        [function].into_iter().chain(&self.exact_length).all(is_exact).then_some(())?;
        let length = self.exact_length.as_ref().map(|length| clock.fixed(length));
        let (first, changes) = clock.ask(self.hull(), |context| {
            exact_signs(context, &clock.fixed(function), length.as_ref())
        })?;
        let mut pieces = vec![self.piece(first)];
        for (number, (elapsed, there, after)) in changes.into_iter().enumerate() {
            let value = Some(&self.phase.start + &elapsed);
            let elapsed = range(self.phase, &elapsed, clock.hull)
                .intersection(between(0.0, self.length.sup()));
            let place =
                Place { phase: self.number, elapsed, is_apart: true, zero: Some((line, number)) };
            let instant =
                Instant::new(Mark { range: self.start.range + elapsed, value, place: Some(place) });
            let [mut there, mut after] = [there, after].map(|signs| self.piece(signs));
            (there.stretch, after.stretch.from) = (Stretch::instant(&instant), End::open(&instant));
            pieces.last_mut()?.stretch.to = Some(End::open(&instant));
            pieces.extend([there, after]);
        }
        Some(pieces)
    }
}

impl<'a> Trace<'a> {
    /// `cut` is the length at which to end a last flow that has no end of its own.
    pub fn new(clock: &mut Clock, phases: &'a [Arc<Phase>], cut: Option<&Value>) -> Self {
        let hull = clock.hull;
        let exact_length =
            |phase: &Phase| phase.end_time().map(|end| end - &phase.start).or(cut.cloned());
        let lengths: Vec<_> = (phases
            .iter()
            .skip(1)
            .step_by(2)
            .map(|phase| (phase, exact_length(phase))))
        .map(|(phase, exact)| match &exact {
            Some(length) => {
                let own = range(phase, length, hull);
                (between(own.inf(), own.sup().min(phase.track.reach().max(own.inf()))), exact)
            }
            None => (between(f64::MAX, f64::INFINITY), None),
        })
        .collect();
        let event = |number: usize, phase: &Phase, time: &Value| {
            // A flow that stops the branch may take no time.
            let is_apart = number + 2 < phases.len()
                || lengths.get(number / 2).is_none_or(|own| own.0.inf() > 0.0);
            let place = Some(Place { phase: number, elapsed: point(0.0), is_apart, zero: None });
            Instant::new(Mark { range: range(phase, time, hull), value: Some(time.clone()), place })
        };
        let points = phases.iter().enumerate().step_by(2);
        let points: Vec<_> =
            points.map(|(number, phase)| (&**phase, event(number, phase, &phase.start))).collect();
        let flow = |(index, (length, exact_length)): (usize, &(Interval, Option<Value>))| {
            let (number, phase) = (2 * index + 1, &*phases[2 * index + 1]);
            debug_assert_eq!(phase.kind, PhaseKind::Interval);
            let last = || Some(event(number + 1, phase, &(&phase.start + exact_length.as_ref()?)));
            let end = points.get(index + 1).map(|next| next.1.clone()).or_else(last);
            let (start, parts) = (points[index].1.clone(), phase.enclosures.parts(hull));
            Flow {
                phase,
                number,
                start,
                end,
                length: *length,
                exact_length: exact_length.clone(),
                parts,
            }
        };
        let flows: Vec<_> = lengths.iter().enumerate().map(flow).collect();
        flows.iter().for_each(|flow| clock.add_flow(flow.length));
        Self { points, flows, lack: Cell::default(), is_coarse: Cell::default() }
    }

    pub fn event(&self, number: usize) -> Option<&Instant> {
        self.points.get(number).map(|own| &own.1)
    }

    /// The times that it covers.
    pub fn span(&self) -> Option<Stretch> {
        let to = match self.flows.last().filter(|_| self.flows.len() == self.points.len()) {
            Some(flow) => flow.end.as_ref().map(End::open),
            None => Some(End::closed(&self.points.last()?.1)),
        };
        Some(Stretch { from: End::closed(&self.points.first()?.1), to })
    }

    /// The pieces of the line of this number.
    pub fn pieces(&self, clock: &Clock, number: usize, line: &Line, tolerance: f64) -> Vec<Piece> {
        let (mut pieces, mut left, mut has_lacked) = (Vec::new(), None, false);
        for (index, (phase, instant)) in self.points.iter().enumerate() {
            let flow = self.flows.get(index);
            let function = flow.and_then(|flow| flow.along(line));
            let start =
                flow.zip(function.as_ref()).and_then(|(flow, own)| at_start(flow.phase, own));
            let (value, signs) = self.at_point(clock, phase, instant, line);
            let is_continuous = value.is_some()
                && (index == 0 || left == value)
                && (flow.is_none() || start == value);
            let trend = if is_continuous { Trend::Continuous } else { Trend::Unknown };
            pieces.push(Piece { stretch: Stretch::instant(instant), signs, trend, zero: None });
            has_lacked |= index > 0 && signs.is_none();
            let Some(flow) = flow else { break };
            left = flow.left_limit(line);
            let Some(function) = function.filter(|own| self.is_followed(flow, own)) else {
                pieces.push(flow.piece(Signs::ANY));
                continue;
            };
            if flow.phase.tail.is_some() && has_lacked {
                let ranges = flow.ranges(clock, &function, between(0.0, flow.length.sup()));
                let signs = match function.has(Kinds::CURRENT | Kinds::ELAPSED) {
                    true => ranges.map_or(Signs::ANY, |own| Signs::within(function.range(&own))),
                    false => flow.signs(clock, Some(function.clone())),
                };
                pieces.push(Piece { trend: Trend::Intermittent, ..flow.piece(signs) });
                continue;
            }
            if !function.has(Kinds::CURRENT | Kinds::ELAPSED) {
                pieces.push(flow.piece(flow.signs(clock, Some(function))));
                continue;
            }
            let whole = flow.ranges(clock, &function, between(0.0, flow.length.sup()));
            let whole = whole.map_or(Signs::ANY, |ranges| Signs::within(function.range(&ranges)));
            let [start, end] = [&start, &left].map(|own| move || flow.signs(clock, own.clone()));
            let (function, is_coarse) = (&function, &self.is_coarse);
            let scan = Scan { clock, flow, function, ends: [&start, &end], tolerance, is_coarse };
            match whole.single() {
                Some(_) => pieces.push(flow.piece(whole)),
                None => pieces.extend(
                    flow.exact_pieces(clock, number, function)
                        .unwrap_or_else(|| scan.pieces(whole)),
                ),
            }
        }
        pieces
    }

    fn is_followed(&self, flow: &Flow, function: &Value) -> bool {
        let phase = flow.phase;
        let (states, others): (Vec<_>, Vec<_>) =
            quantities_of(function).into_iter().partition(|&own| phase.track.rate(own).is_some());
        if others.iter().any(|own| phase.ranges.iter().all(|(ranged, _)| ranged != own)) {
            self.lack.set(Some(Doubt::NoValue));
        }
        // What was integrated says nothing of the time beyond it.
        let is_beyond = phase.end == Until::Forever && !states.is_empty();
        if is_beyond {
            self.lack.set(self.lack.get().or(Some(Doubt::Endless)));
        }
        !is_beyond
    }

    /// A line's value at a point phase, if it has one, and its signs.
    fn at_point(
        &self,
        clock: &Clock,
        phase: &Phase,
        instant: &Instant,
        line: &Line,
    ) -> (Option<Value>, Option<Signs>) {
        let left = phase.seam.as_ref().and_then(|seam| seam.left.as_ref());
        let is_ranged = |quantity: Quantity| phase.ranges.iter().any(|own| own.0 == quantity);
        let mut missing =
            line.current.iter().filter(|&&own| phase.reading(own).is_none() && !is_ranged(own));
        if missing.clone().any(|own| own.order == 0) {
            self.lack.set(Some(Doubt::NoValue));
        } else if missing.next().is_some() {
            return (None, None);
        }
        if line.previous.iter().any(|&own| left.is_none_or(|left| !left.values.contains(own))) {
            return (None, None);
        }
        let value =
            line.value.substitute(Kinds::CURRENT | Kinds::PREVIOUS | Kinds::TIME, |symbol| {
                match symbol {
                    Symbol::Current(quantity) => phase.reading(quantity).cloned(),
                    Symbol::Previous(quantity) => left?.values.get(quantity).cloned(),
                    _ => Some(phase.start.clone()),
                }
            });
        let Some(open) = value.as_ref().filter(|own| own.has(Kinds::CURRENT)) else {
            return (value.clone(), Some(signs(clock, phase, instant.range, value)));
        };
        let range = open.range(&|symbol| match symbol {
            Symbol::Current(quantity) => extent_range(phase, quantity, clock.hull),
            _ => phase.enclosures.symbol_range(symbol, clock.hull),
        });
        (None, Some(Signs::within(range)))
    }

    /// Gives each passage through zero its instant. A value that is continuous and rises strictly
    /// from below zero to above it is zero just once, in whichever phase that may be.
    pub fn with_crossings(&self, clock: &Clock, pieces: Vec<Piece>, sign: Sign) -> Vec<Piece> {
        let (mut done, mut below) = (Vec::<Piece>::with_capacity(pieces.len()), None);
        for mut piece in pieces {
            let has =
                |sign| piece.signs == Some(Signs::only(sign)) && clock.is_inhabited(&piece.stretch);
            if ![Trend::Strict(sign), Trend::Continuous].contains(&piece.trend)
                || piece.signs == Some(Signs::ZERO)
            {
                below = None;
            } else if has(sign.reverse()) {
                below = Some(done.len());
            } else if has(sign)
                && let Some(last) = below.take()
                && let Some(before) = done[last].stretch.to.clone()
            {
                let value = done.drain(last + 1..).filter_map(|own| own.zero).next();
                let instant = self.crossing(clock, &before, &piece.stretch.from, value);
                (done[last].stretch.to, piece.stretch.from) =
                    (Some(End::open(&instant)), End::open(&instant));
                done.push(Piece {
                    stretch: Stretch::instant(&instant),
                    signs: Some(Signs::ZERO),
                    ..piece.clone()
                });
            }
            done.push(piece);
        }
        if let Some(last) = below.filter(|last| last + 1 < done.len())
            && let Some(before) = done[last].stretch.to.clone()
            && let Some(instant) = self.crossing_or_end(&before)
        {
            done.truncate(last + 1);
            done[last].stretch.to = Some(End::open(&instant));
            let after = Stretch { from: End::open(&instant), to: None };
            let piece = |(stretch, sign)| Piece {
                stretch,
                signs: Some(Signs::only(sign)),
                trend: Trend::Cut,
                zero: None,
            };
            done.extend([(Stretch::instant(&instant), Sign::Equal), (after, sign)].map(piece));
        }
        done
    }

    /// The earlier of a crossing after this end of a piece and the end of the last flow. A range of
    /// parameters often has a point at which they coincide, and no box around that parts them.
    fn crossing_or_end(&self, from: &End) -> Option<Instant> {
        let flow = self.flows.last().filter(|_| self.flows.len() == self.points.len())?;
        let range = between(from.instant.range.inf(), flow.end.as_ref()?.range.sup());
        let place =
            from.instant.mark.place.filter(|own| own.phase == flow.number).map(|own| Place {
                elapsed: between(own.elapsed.inf(), flow.length.sup()),
                is_apart: false,
                zero: None,
                ..own
            });
        Some(Instant::new(Mark { range, value: None, place }))
    }

    /// An instant between the end of one piece and the start of another. `zero` is its value if that is in one flow.
    fn crossing(&self, clock: &Clock, from: &End, to: &End, zero: Option<Value>) -> Instant {
        let (before, after) = (&from.instant, &to.instant);
        let place = before.mark.place.zip(after.mark.place).and_then(|(first, last)| {
            let flow =
                self.flows.get(first.phase / 2).filter(|flow| last.phase <= flow.number + 1)?;
            // An event that is an open end may itself be the zero.
            let is_inside = |place: Place, end: &End| place.phase == flow.number || end.is_closed;
            (is_inside(first, from) && is_inside(last, to)).then_some(())?;
            let latest = if last.phase == flow.number { last.elapsed } else { flow.length };
            let elapsed = between(first.elapsed.inf(), latest.sup());
            Some(Place { phase: flow.number, elapsed, is_apart: true, zero: None })
        });
        let value = zero.filter(|_| place.is_some());
        let range = between(before.range.inf(), after.range.sup());
        let closer = value.as_ref().map(|value| clock.range(value).intersection(range));
        Instant::new(Mark {
            range: closer.filter(|own| !own.is_empty()).unwrap_or(range),
            value,
            place,
        })
    }
}
