//! The signs of a value along one flow, by interval arithmetic.

use std::cell::Cell;

use inari::Interval;

use super::instant::{Clock, Instant, Mark, Place};
use super::stretch::{End, Stretch};
use super::trace::{Flow, Piece, Trend};
use crate::engine::Phase;
use crate::exact::{Break, Kinds, Sign, Signs, Symbol, Value, between, point};
use crate::limits::{FARTHEST_SCAN, FLATTEST_MONITORED_START, MOST_SCANNED_CELLS};
use crate::solve::quantities_of;

const MOVING: Kinds = Kinds::CURRENT.with(Kinds::ELAPSED);

/// The derivative of a function of the elapsed time and the integrated states.
pub fn rate(phase: &Phase, function: &Value) -> Option<Value> {
    if function.has(Kinds::STEP) {
        return (!function.has(MOVING)).then_some(Value::ZERO);
    }
    let through =
        |state| Some(&function.derivative(Symbol::Current(state))? * phase.track.rate(state)?);
    quantities_of(function)
        .into_iter()
        .map(through)
        .chain([function.derivative(Symbol::Elapsed)])
        .sum()
}

/// The value of such a function where the flow starts.
pub fn at_start(phase: &Phase, function: &Value) -> Option<Value> {
    let start = |symbol| match symbol {
        Symbol::Current(state) => phase.track.start(state).cloned(),
        _ => Some(Value::ZERO),
    };
    function.substitute(MOVING, start).filter(|start| !start.has(Kinds::CURRENT))
}

/// The derivative of a function, wherever none of that function's breaks is zero.
struct Slope {
    value: Value,
    breaks: Vec<Break>,
}

impl Slope {
    fn of(phase: &Phase, function: &Value) -> Option<Self> {
        Some(Self { value: rate(phase, function)?, breaks: function.breaks(MOVING) })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Finding {
    Signs(Signs),
    /// It rises or falls strictly.
    Monotonic(Sign),
    /// These signs, which halves may improve on.
    Coarse(Signs),
    /// The flow has ended before, for every member.
    Over,
}

/// A closed interval of the elapsed time. What is found holds for as long as the flow lasts.
#[derive(Clone, Copy)]
struct Slice {
    from: f64,
    to: f64,
    finding: Finding,
}

pub struct Scan<'a> {
    pub clock: &'a Clock<'a>,
    pub flow: &'a Flow<'a>,
    pub function: &'a Value,
    /// Its signs where the flow starts, and those of its left limit where that ends.
    pub ends: [&'a dyn Fn() -> Signs; 2],
    /// The share of the flow to which changes of the sign are placed.
    pub tolerance: f64,
    /// Set if a finer tolerance would show more.
    pub is_coarse: &'a Cell<bool>,
}

impl Scan<'_> {
    /// `whole` holds the signs that it has anywhere in the flow.
    pub fn pieces(&self, whole: Signs) -> Vec<Piece> {
        let slope = Slope::of(self.flow.phase, self.function);
        if slope.as_ref().is_some_and(|own| own.value.is_zero() && own.breaks.is_empty()) {
            let signs = whole.intersection(self.ends[0]());
            return vec![self.piece(0.0, f64::INFINITY, signs, Trend::Unknown)];
        }
        let slices = self.slices(slope.as_ref());
        let runs: Vec<_> = slices.chunk_by(|a, b| a.finding == b.finding).collect();
        let mut pieces = Vec::new();
        for (place, run) in runs.iter().enumerate() {
            let (from, to, is_last) = (run[0].from, run[run.len() - 1].to, place + 1 == runs.len());
            let beside = |place: Option<usize>| match place.and_then(|own| runs.get(own)) {
                Some([Slice { finding: Finding::Signs(signs), .. }, ..]) => *signs,
                _ => Signs::ANY,
            };
            match run[0].finding {
                Finding::Monotonic(sign) => {
                    let sides = [beside(place.checked_sub(1)), beside(Some(place + 1))];
                    pieces.extend(self.monotonic([from, to], sides, sign, is_last));
                }
                Finding::Signs(signs) | Finding::Coarse(signs) => {
                    let to = if is_last { f64::INFINITY } else { to };
                    pieces.push(self.piece(from, to, signs, Trend::Unknown));
                }
                Finding::Over => {}
            }
        }
        pieces
    }

    fn signs(&self, elapsed: Interval) -> Signs {
        Signs::within(self.range(elapsed))
    }

    fn range(&self, elapsed: Interval) -> Interval {
        let ranges = self.flow.ranges(self.clock, self.function, elapsed);
        ranges.map_or(Interval::ENTIRE, |ranges| self.function.range(&ranges))
    }

    /// The strict sign of the last of some successive derivatives.
    fn direction(&self, slopes: &[&Slope], elapsed: Interval) -> Option<Sign> {
        let range =
            |value: &Value| Some(value.range(&self.flow.ranges(self.clock, value, elapsed)?));
        let is_clear = |own: &Break| {
            let inside = own.domain.intersection(Signs::NOT_ZERO);
            range(&own.value).is_some_and(|range| Signs::within(range).decide(inside) == Some(true))
        };
        let sign =
            Signs::within(range(&slopes.last()?.value)?).single().filter(|sign| sign.is_ne());
        sign.filter(|_| slopes.iter().flat_map(|slope| &slope.breaks).all(is_clear))
    }

    /// The first slice of a function whose slope starts at zero: the first derivative that does
    /// not has its sign for a while, and so have all the lower ones.
    fn departure(&self, slope: &Slope) -> Option<Slice> {
        let (phase, mut higher) = (self.flow.phase, Vec::<Slope>::new());
        let start = |slope: &Slope| self.flow.signs(self.clock, at_start(phase, &slope.value));
        while start(higher.last().unwrap_or(slope)) == Signs::ZERO {
            (higher.len() < FLATTEST_MONITORED_START).then_some(())?;
            higher.push(Slope::of(phase, &higher.last().unwrap_or(slope).value)?);
        }
        higher.first()?;
        let slopes: Vec<_> = [slope].into_iter().chain(&higher).collect();
        let ends = std::iter::successors(Some(self.flow.length.sup().min(FARTHEST_SCAN)), |to| {
            Some(to / 2.0)
        });
        ends.take(f64::MANTISSA_DIGITS as usize).find_map(|to| {
            let finding = Finding::Monotonic(self.direction(&slopes, between(0.0, to))?);
            Some(Slice { from: 0.0, to, finding })
        })
    }

    /// Halves all the coarse slices in each round, so that the budget is spread over the flow.
    fn slices(&self, slope: Option<&Slope>) -> Vec<Slice> {
        let longest = self.flow.length.sup();
        let mut slices = vec![self.slice(slope, 0.0, longest)];
        if matches!(slices[0].finding, Finding::Coarse(_) | Finding::Signs(_))
            && let Some(first) = slope.and_then(|slope| self.departure(slope))
        {
            let rest = (first.to < longest).then(|| self.slice(slope, first.to, longest));
            slices = [first].into_iter().chain(rest).collect();
        }
        let is_coarse = |slice: &Slice| matches!(slice.finding, Finding::Coarse(_));
        while slices.len() <= MOST_SCANNED_CELLS && slices.iter().any(is_coarse) {
            let mut finer = Vec::new();
            for slice in slices {
                let Slice { from, to, .. } = slice;
                let middle = if to.is_finite() { from.midpoint(to) } else { 2.0 * from + 1.0 };
                match is_coarse(&slice) {
                    true => finer
                        .extend([self.slice(slope, from, middle), self.slice(slope, middle, to)]),
                    false => finer.push(slice),
                }
            }
            slices = finer;
        }
        slices.truncate(slices.iter().take_while(|own| own.finding != Finding::Over).count());
        slices
    }

    fn slice(&self, slope: Option<&Slope>, from: f64, to: f64) -> Slice {
        let (elapsed, found) = (between(from, to), |finding| Slice { from, to, finding });
        let Some(ranges) = self.flow.ranges(self.clock, self.function, elapsed) else {
            let is_over = from > self.flow.length.inf();
            return found(if is_over { Finding::Over } else { Finding::Signs(Signs::ANY) });
        };
        let range = self.function.range(&ranges);
        let signs = Signs::within(range);
        if signs.single().is_some() || to.is_infinite() && from >= FARTHEST_SCAN {
            return found(Finding::Signs(signs));
        }
        if to.is_infinite() {
            return found(Finding::Coarse(signs));
        }
        if let Some(sign) = slope.and_then(|slope| self.direction(&[slope], elapsed)) {
            return found(Finding::Monotonic(sign));
        }
        // Halving the time is of no use where the width is that of the set.
        let is_useful = range.wid() > 1.125 * self.range(point(from.midpoint(to))).wid();
        // But an end that has a sign shares it with the times nearby.
        let has_clear_end =
            || [from, to].iter().any(|&end| self.signs(point(end)).single().is_some());
        let is_halved = match is_useful {
            true => !self.is_fine(to - from, self.tolerance.powi(2)),
            false => has_clear_end() && !self.is_fine(to - from, self.tolerance),
        };
        found(if is_halved { Finding::Coarse(signs) } else { Finding::Signs(signs) })
    }

    fn is_fine(&self, width: f64, tolerance: f64) -> bool {
        let length =
            self.flow.length.sup().min(if self.flow.end.is_some() { f64::MAX } else { 1.0 });
        let is_fine = width <= length * tolerance.max(256.0 * f64::EPSILON);
        self.is_coarse.set(self.is_coarse.get() || is_fine);
        is_fine
    }

    /// The pieces of a stretch on which the function rises, or falls if `sign` is negative.
    fn monotonic(
        &self,
        [from, to]: [f64; 2],
        sides: [Signs; 2],
        sign: Sign,
        is_last: bool,
    ) -> Vec<Piece> {
        let (before, after) = (Signs::only(sign.reverse()), Signs::only(sign));
        let (end, shortest) = (if is_last { f64::INFINITY } else { to }, self.flow.length.inf());
        let piece = |from, to, signs| self.piece(from, to, signs, Trend::Strict(sign));
        let first = match from == 0.0 {
            true => self.ends[0](),
            false => self.signs(point(from)).intersection(sides[0]),
        };
        if first == after || from == 0.0 && !first.contains(sign.reverse()) {
            return vec![piece(from, end, after)];
        }
        if is_last && !self.ends[1]().contains(sign) {
            return vec![piece(from, end, before)];
        }
        // A later time says nothing of the members that have stopped by then.
        let side = |time: f64| match self.signs(point(time)) {
            signs if signs == before && time > shortest => {
                self.signs(between(from.max(shortest), time))
            }
            signs => signs,
        };
        let last = if sides[1] == after { after } else { side(to) };
        if last == before {
            return vec![piece(from, end, before)];
        }
        // The last time that is known to be before the zero, and the first that is known to be after it.
        let (mut low, mut high) = ([from, if first == before { to } else { from }], [from, to]);
        let (mut has_low, mut has_high) = (first == before && from > 0.0, last == after);
        loop {
            let [left, right] = if low[1] - low[0] > high[1] - high[0] { low } else { high };
            if right - left <= (high[1] - low[0]) / 16.0
                || self.is_fine(right - left, self.tolerance)
            {
                break;
            }
            let middle = left.midpoint(right);
            if middle <= left || middle >= right {
                break;
            }
            let signs = side(middle);
            if low[0] < middle && middle < low[1] {
                (low[usize::from(signs != before)], has_low) = (middle, has_low || signs == before);
            }
            if high[0] < middle && middle < high[1] {
                (high[usize::from(signs == after)], has_high) =
                    (middle, has_high || signs == after);
            }
        }
        let open = piece(low[0], if has_high { high[1] } else { end }, Signs::ANY);
        let pieces = [
            has_low.then(|| piece(from, low[0], before)),
            Some(Piece { zero: self.linear_zero(), ..open }),
            has_high.then(|| piece(high[1], end, after)),
        ];
        pieces.into_iter().flatten().collect()
    }

    /// The time at which a clock reaches its bound.
    fn linear_zero(&self) -> Option<Value> {
        let function = Some(self.function).filter(|own| !own.has(Kinds::CURRENT))?;
        let [offset, slope] = function.coefficients(Symbol::Elapsed)?.try_into().ok()?;
        Some(&self.flow.phase.start - &offset.over(&slope)?)
    }

    /// Infinity stands for the end of the flow.
    fn piece(&self, from: f64, to: f64, signs: Signs, trend: Trend) -> Piece {
        let end = |elapsed: f64| {
            let (Flow { start, length, number, .. }, is_apart) =
                (self.flow, elapsed < self.flow.length.inf());
            // For a member that has stopped by then, it is the end of the flow.
            let elapsed = between(elapsed.min(length.inf()), elapsed);
            let place = Some(Place { phase: *number, elapsed, is_apart, zero: None });
            let instant = Instant::new(Mark { range: start.range + elapsed, value: None, place });
            End { instant, is_closed: is_apart }
        };
        let from = if from == 0.0 { End::open(&self.flow.start) } else { end(from) };
        let to = if to.is_finite() { Some(end(to)) } else { self.flow.end.as_ref().map(End::open) };
        Piece { stretch: Stretch { from, to }, signs: Some(signs), trend, zero: None }
    }
}
