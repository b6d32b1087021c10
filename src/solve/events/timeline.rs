//! The signs that atoms take along a flow, and a walk through the times at which they change.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::waves::common_measure;
use super::zeros::Zeros;
use crate::exact::{Kinds, Sign, Symbol, Value};
use crate::region::Oracle;
use crate::solve::{Atom, Cause, Context, Flow, Halt, Solved, defined};

/// The highest order of a zero after which the sign is looked for.
const FLATTEST: usize = 32;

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
    /// In terms of the states, and of the elapsed time.
    pub expressed: Value,
    pub function: Value,
    zeros: Option<Zeros>,
    /// The zeros found so far, and `None` after the last.
    found: Vec<Option<Value>>,
    /// The sign before each zero.
    signs: Vec<Sign>,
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
        let is_costly = expressed.as_ref().is_some_and(|value| self.flow.is_costly(value));
        let along = |value| match is_costly {
            true => self
                .context
                .hand_over(Cause::Costly)
                .and_then(|()| self.flow.roughly_along(self.context, value)),
            false => self.flow.along(value),
        };
        let function = expressed.as_ref().map(along).transpose()?.flatten();
        let course = match &function {
            None => Course::Unknown,
            Some(function) if is_costly || function.has(Kinds::CURRENT) => Course::Enclosed,
            Some(function) if function.has(Kinds::ELAPSED) => Course::Exact,
            Some(function) => Course::Fixed(self.context.sign(function)?),
        };
        let [expressed, function] = [expressed, function].map(|value| value.unwrap_or(Value::ZERO));
        let twin = self
            .lines
            .iter()
            .rposition(|line| course == Course::Enclosed && line.function == function);
        let place = twin.unwrap_or_else(|| {
            self.lines.push(Timeline {
                course,
                expressed,
                function,
                zeros: None,
                found: Vec::new(),
                signs: Vec::new(),
            });
            self.lines.len() - 1
        });
        self.places.insert(atom.flowing.clone(), place);
        Ok(place)
    }

    /// The sign of an exact line before its zero of this number.
    pub fn sign_before(&mut self, line: usize, zero: usize) -> Solved<Sign> {
        while self.lines[line].signs.len() <= zero {
            let own = &self.lines[line];
            let sign = match own.signs.len().checked_sub(1) {
                None => {
                    self.flow
                        .dynamics
                        .sign_after(self.context, &own.expressed, &[])?
                        .ok_or(Cause::Internal)?
                        .0
                }
                Some(last) => sign_after(
                    self.context,
                    &own.function,
                    own.found[last].as_ref().ok_or(Cause::Internal)?,
                )?,
            };
            self.lines[line].signs.push(sign);
        }
        Ok(self.lines[line].signs[zero])
    }

    /// An exact line's zero of this number. Where that is out of exact reach, the line becomes enclosed.
    pub fn zero(&mut self, line: usize, number: usize, reach: f64) -> Solved<Option<Value>> {
        match self.search(line, number, reach) {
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
                (own.zeros, own.found) = (None, Vec::new());
                Err(halt)
            }
            found => found,
        }
    }

    fn search(&mut self, line: usize, number: usize, reach: f64) -> Solved<Option<Value>> {
        if self.sign_before(line, 0)?.is_eq() {
            return Ok(None);
        }
        let own = &mut self.lines[line];
        while own.found.len() <= number && own.found.last() != Some(&None) {
            let zeros = match &mut own.zeros {
                Some(zeros) => zeros,
                empty => empty.insert(Zeros::of(self.context, &own.function)?),
            };
            own.found.push(zeros.next(self.context, reach)?);
        }
        Ok(own.found.get(number).cloned().flatten())
    }

    /// A period that all these lines share.
    pub fn common_period(&self, lines: impl Iterator<Item = usize>) -> Option<Value> {
        let frequencies: Vec<_> = lines
            .map(|line| Value::ONE.over(self.lines[line].zeros.as_ref()?.period()?))
            .collect::<Option<_>>()?;
        Value::ONE.over(&common_measure(&frequencies)?.0)
    }
}

/// The sign just after a zero: that of the first derivative that does not vanish there.
fn sign_after(context: &Context, function: &Value, zero: &Value) -> Solved<Sign> {
    let mut derivative = function.clone();
    for _ in 0..FLATTEST {
        derivative = defined(derivative.derivative(Symbol::Elapsed))?;
        let sign = context.sign(&defined(derivative.at(Symbol::Elapsed, zero))?)?;
        if sign.is_ne() {
            return Ok(sign);
        }
    }
    Err(Cause::ZeroTest.into())
}

/// A position among the zeros of some exact lines.
#[derive(Default)]
pub struct Walk {
    /// How many zeros of each line lie behind.
    passed: FxHashMap<usize, usize>,
}

/// A time at which some lines are zero.
pub struct Stop {
    pub time: Value,
    pub lines: Vec<usize>,
}

impl Walk {
    fn passed(&self, line: usize) -> usize {
        self.passed.get(&line).copied().unwrap_or(0)
    }

    /// The line's sign between the last stop and the next.
    pub fn sign(&self, timelines: &mut Timelines, line: usize) -> Solved<Option<Sign>> {
        Ok(match timelines.lines[line].course {
            Course::Fixed(sign) => Some(sign),
            Course::Exact => Some(timelines.sign_before(line, self.passed(line))?),
            Course::Unknown | Course::Enclosed => None,
        })
    }

    pub fn next_zero(
        &self,
        timelines: &mut Timelines,
        line: usize,
        reach: f64,
    ) -> Solved<Option<Value>> {
        timelines.zero(line, self.passed(line), reach)
    }

    /// The earliest of the lines' next zeros, unless that is after `bound`.
    pub fn next_stop(
        &self,
        timelines: &mut Timelines,
        lines: &[usize],
        bound: Option<&Value>,
    ) -> Solved<Option<Stop>> {
        let context = timelines.context;
        let reach = bound.map_or(f64::INFINITY, |bound| context.range(bound).sup());
        let mut stop: Option<Stop> = None;
        for &line in lines {
            let Some(time) = self.next_zero(timelines, line, reach)? else { continue };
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
        Ok(stop)
    }

    pub fn pass(&mut self, stop: &Stop) {
        stop.lines.iter().for_each(|&line| *self.passed.entry(line).or_default() += 1);
    }
}
