//! The signs that atoms take along a flow, and a walk through the times at which they change.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pieces::Pieces;
use super::waves::common_measure;
use super::zeros::Zeros;
use crate::exact::{Kinds, Sign, Symbol, Value};
use crate::limits::FLATTEST_ZERO;
use crate::region::Oracle;
use crate::solve::flow::is_identically_zero;
use crate::solve::{Atom, Cause, Context, Flow, Halt, Solved, defined, quantities_of};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Course {
    /// It depends on a quantity that is not determined.
    Unknown,
    Fixed(Sign),
    Exact,
    /// Only the integrator can follow it.
    Enclosed,
}

/// One value along a flow. Atoms on the same boundary share it.
pub struct Timeline {
    pub course: Course,
    /// In terms of the states.
    pub expressed: Value,
    /// A function of the elapsed time with that one's sign, wherever that one is defined.
    pub function: Value,
    /// The elapsed time from which it is followed.
    begin: Value,
    source: Option<Source>,
    /// The stops found so far, each with whether it is a zero or else a break, and `None` after the last.
    found: Vec<Option<(Value, bool)>>,
    /// The sign before each stop. Where the value is undefined, it is that at the stop.
    signs: Vec<Sign>,
    /// How far the stops were last looked for.
    reach: f64,
}

/// Where a line's stops come from.
enum Source {
    /// It is analytic as far as it is followed, and these zeros are found when first asked for.
    Analytic(Option<Zeros>),
    Broken(Pieces),
}

impl Timeline {
    fn new(course: Course, expressed: Value, function: Value, begin: Value) -> Self {
        let (found, signs) = (Vec::new(), Vec::new());
        Self {
            course,
            expressed,
            function,
            begin,
            source: None,
            found,
            signs,
            reach: f64::INFINITY,
        }
    }
}

pub struct Timelines<'a> {
    pub context: &'a Context<'a>,
    pub flow: &'a Flow<'a>,
    pub lines: Vec<Timeline>,
    places: FxHashMap<Value, usize>,
}

impl<'a> Timelines<'a> {
    pub fn new(context: &'a Context<'a>, flow: &'a Flow<'a>) -> Self {
        Self { context, flow, lines: Vec::new(), places: FxHashMap::default() }
    }

    pub fn find(&self, atom: &Atom) -> Option<usize> {
        self.places.get(&atom.flowing).copied()
    }

    pub fn place(&mut self, atom: &Arc<Atom>) -> Solved<usize> {
        if let Some(place) = self.find(atom) {
            return Ok(place);
        }
        let expressed = self.flow.dynamics.atom_value(self.context, atom)?;
        let followed = expressed.as_ref().map(|value| {
            let inverted = self.flow.dynamics.inverted(self.context, value);
            let inverted = self.flow.solution.unsquared(inverted);
            match self.flow.solution.integrated.is_empty() {
                true => Ok(inverted),
                false => self.flow.dynamics.without_corners(self.context, &inverted),
            }
        });
        let followed = followed.transpose()?;
        let is_costly = followed.as_ref().is_some_and(|value| self.flow.is_costly(value));
        let along = |value| match is_costly {
            true => self
                .context
                .hand_over(Cause::Costly)
                .and_then(|()| self.flow.roughly_along(self.context, value)),
            false => self.flow.along(value),
        };
        let function = followed.as_ref().map(along).transpose()?.flatten();
        let course = match &function {
            None => Course::Unknown,
            Some(function) if is_costly || function.has(Kinds::CURRENT) => Course::Enclosed,
            Some(function) if function.has(Kinds::ELAPSED) => Course::Exact,
            Some(function) => Course::Fixed(self.context.sign(function)?),
        };
        let [expressed, function] = [expressed, function].map(|value| value.unwrap_or(Value::ZERO));
        let twin = self.lines.iter().rposition(|line| {
            course == Course::Enclosed && line.function == function && line.begin.is_zero()
        });
        let place = twin.unwrap_or_else(|| {
            self.lines.push(Timeline::new(course, expressed, function, Value::ZERO));
            self.lines.len() - 1
        });
        self.places.insert(atom.flowing.clone(), place);
        Ok(place)
    }

    /// The truth of an atom that does not vary, which may be known where its sign is not.
    pub fn fixed_truth(&mut self, atom: &Arc<Atom>) -> Solved<Option<bool>> {
        let (value, constants) = (&atom.flowing, self.flow.constants());
        if !value.has(Kinds::TIME | Kinds::STEP)
            && quantities_of(value).into_iter().all(|quantity| constants.contains(quantity))
        {
            return self.context.holds(&self.flow.dynamics.express(value)?, atom.signs).map(Some);
        }
        let line = self.place(atom)?;
        Ok(match self.lines[line].course {
            Course::Fixed(sign) => Some(atom.signs.contains(sign)),
            _ => None,
        })
    }

    /// The line, or a copy of it whose zeros up to this time are never computed.
    pub fn beginning_at(&mut self, line: usize, time: &Value) -> usize {
        let own = &self.lines[line];
        if time.is_zero() || own.course != Course::Exact {
            return line;
        }
        let copy =
            Timeline::new(own.course, own.expressed.clone(), own.function.clone(), time.clone());
        self.lines.push(copy);
        self.lines.len() - 1
    }

    /// The result of exact work on a line. Where that is out of reach, the line becomes enclosed.
    pub fn unless_costly<T>(&mut self, line: usize, work: Solved<T>) -> Solved<Option<T>> {
        match work {
            Err(Halt::Ambiguous(reason, _) | Halt::Undecided(reason))
                if reason.cause != Cause::Endless =>
            {
                self.context.hand_over(Cause::Costly)?;
                self.lines[line].course = Course::Enclosed;
                Ok(None)
            }
            // A failed search may be tried again with a nearer bound.
            Err(halt) => {
                let own = &mut self.lines[line];
                (own.source, own.found, own.signs) = (None, Vec::new(), Vec::new());
                Err(halt)
            }
            Ok(result) => Ok(Some(result)),
        }
    }

    /// The sign of an exact line before its stop of this number.
    fn sign_before(&mut self, line: usize, number: usize, reach: f64) -> Solved<Sign> {
        let context = self.context;
        let own = &mut self.lines[line];
        if own.source.is_none() {
            let pieces = Pieces::of(context, &own.function, &own.begin, reach)?;
            (own.source, own.reach) =
                (Some(pieces.map_or(Source::Analytic(None), Source::Broken)), reach);
        }
        while own.signs.len() <= number {
            let sign = match (&mut own.source, own.signs.len().checked_sub(1)) {
                (Some(Source::Broken(pieces)), _) => {
                    let piece = pieces.next(context, reach)?;
                    let at_end = piece.end.as_ref().and_then(|(_, sign)| *sign);
                    own.found.push(piece.end.map(|(time, _)| (time, at_end == Some(Sign::Equal))));
                    piece.sign.or(at_end).unwrap_or(Sign::Greater)
                }
                (_, None) if own.begin.is_zero() => {
                    self.flow
                        .dynamics
                        .departure(context, &own.expressed, &[])?
                        .ok_or(Cause::Internal)?
                        .0
                }
                (_, None) => sign_from(context, own.function.clone(), &own.begin)?,
                (_, Some(last)) => {
                    let slope = defined(own.function.derivative(Symbol::Elapsed))?;
                    sign_from(context, slope, &own.found[last].as_ref().ok_or(Cause::Internal)?.0)?
                }
            };
            own.signs.push(sign);
        }
        Ok(own.signs[number])
    }

    /// An exact line's stop of this number, and whether it is a zero.
    fn stop(&mut self, line: usize, number: usize, reach: f64) -> Solved<Option<(Value, bool)>> {
        let found = self.search(line, number, reach);
        Ok(self.unless_costly(line, found)?.flatten())
    }

    fn search(&mut self, line: usize, number: usize, reach: f64) -> Solved<Option<(Value, bool)>> {
        let first = self.sign_before(line, 0, reach)?;
        let own = &mut self.lines[line];
        own.reach = reach;
        let Some(Source::Analytic(zeros)) = &mut own.source else {
            self.sign_before(line, number, reach)?;
            return Ok(self.lines[line].found[number].clone());
        };
        while first.is_ne() && own.found.len() <= number && own.found.last() != Some(&None) {
            let zeros = match zeros {
                Some(zeros) => zeros,
                None => zeros.insert(
                    Zeros::of(self.context, &own.function)?
                        .skipping_to(self.context, &own.begin)?,
                ),
            };
            let zero = match own.found.is_empty() && !own.begin.is_zero() {
                true => zeros.next_after(self.context, &own.begin, reach)?,
                false => zeros.next(self.context, reach)?,
            };
            own.found.push(zero.map(|zero| (zero, true)));
        }
        Ok(own.found.get(number).cloned().flatten())
    }

    /// A period that all these lines share.
    pub fn common_period(&self, lines: impl Iterator<Item = usize>) -> Option<Value> {
        let frequency = |line: usize| match self.lines[line].source.as_ref()? {
            Source::Analytic(zeros) => Value::ONE.over(zeros.as_ref()?.period()?),
            Source::Broken(_) => None,
        };
        let frequencies: Vec<_> = lines.map(frequency).collect::<Option<_>>()?;
        Value::ONE.over(&common_measure(&frequencies)?.0)
    }
}

/// The sign of an analytic function just after a time: that of the first derivative, from order
/// zero, that does not vanish there.
pub(super) fn sign_from(context: &Context, mut derivative: Value, time: &Value) -> Solved<Sign> {
    for order in 0..FLATTEST_ZERO {
        let sign = context.sign(&defined(derivative.at(Symbol::Elapsed, time))?)?;
        if sign.is_ne() || order == 1 && is_identically_zero(context, &derivative)? {
            return Ok(sign);
        }
        derivative = defined(derivative.derivative(Symbol::Elapsed))?;
    }
    Err(Cause::ZeroTest.into())
}

/// A position among the zeros of some exact lines.
#[derive(Default)]
pub struct Walk {
    /// How many stops of each line lie behind.
    passed: FxHashMap<usize, usize>,
    /// The lines that have a break at the next stop, and are not zero there.
    broken: Vec<usize>,
}

/// A time at which some lines are zero, or have a break.
pub struct Stop {
    pub time: Value,
    /// Those that are zero.
    pub lines: Vec<usize>,
}

impl Walk {
    fn passed(&self, line: usize) -> usize {
        self.passed.get(&line).copied().unwrap_or(0)
    }

    /// The line's sign between the last stop and the next.
    pub fn sign(&self, timelines: &mut Timelines, line: usize) -> Solved<Option<Sign>> {
        self.sign_within(timelines, line, timelines.lines[line].reach)
    }

    /// The same of a line that will not be followed beyond `reach`.
    pub fn sign_within(
        &self,
        timelines: &mut Timelines,
        line: usize,
        reach: f64,
    ) -> Solved<Option<Sign>> {
        match timelines.lines[line].course {
            Course::Fixed(sign) => Ok(Some(sign)),
            Course::Exact => {
                let sign = timelines.sign_before(line, self.passed(line), reach);
                timelines.unless_costly(line, sign)
            }
            Course::Unknown | Course::Enclosed => Ok(None),
        }
    }

    /// The line's next zero or break.
    pub fn next_zero(
        &self,
        timelines: &mut Timelines,
        line: usize,
        reach: f64,
    ) -> Solved<Option<Value>> {
        Ok(timelines.stop(line, self.passed(line), reach)?.map(|(time, _)| time))
    }

    /// The earliest of the lines' next zeros, unless that is after `bound`.
    pub fn next_stop(
        &mut self,
        timelines: &mut Timelines,
        lines: &[usize],
        bound: Option<&Value>,
    ) -> Solved<Option<Stop>> {
        let context = timelines.context;
        let reach = bound.map_or(f64::INFINITY, |bound| context.range(bound).sup());
        let (mut stop, mut breaks): (Option<Stop>, _) = (None, Vec::new());
        for &line in lines {
            let Some((time, is_zero)) = timelines.stop(line, self.passed(line), reach)? else {
                continue;
            };
            breaks.extend((!is_zero).then_some(line));
            if let Some(bound) = bound
                && context.compare(&time, bound)?.is_gt()
            {
                continue;
            }
            match stop
                .as_mut()
                .map(|stop| Ok::<_, Halt>((context.compare(&time, &stop.time)?, stop)))
                .transpose()?
            {
                Some((Sign::Greater, _)) => {}
                Some((Sign::Equal, stop)) => stop.lines.push(line),
                _ => stop = Some(Stop { time, lines: vec![line] }),
            }
        }
        self.broken.clear();
        if let Some(stop) = &mut stop {
            (self.broken, stop.lines) = stop.lines.iter().partition(|line| breaks.contains(line));
        }
        Ok(stop)
    }

    pub fn pass(&mut self, stop: &Stop) {
        for line in stop.lines.iter().copied().chain(self.broken.drain(..)) {
            *self.passed.entry(line).or_default() += 1;
        }
    }
}
