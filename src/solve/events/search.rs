//! The earliest change of any watch. Intervals dismiss most; exact work goes to those that are left.

use inari::Interval;

use super::change::{Change, first_change};
use super::timeline::{Stop, Timelines};
use super::{Purpose, Watch};
use crate::exact::{Sign, Symbol, Value, between};
use crate::solve::{Atom, Cause, Halt, Solved, Table};

/// So few watches are worked out exactly without further sifting.
const FEW: usize = 3;
/// How often the window of time grows fourfold before it becomes unbounded.
const MOST_WINDOWS: usize = 10;

/// The first exact event, or the time limit.
pub struct Earliest {
    /// The elapsed time, the lines that are zero then, and the watches that change.
    pub stop: Option<Stop>,
    pub watches: Vec<usize>,
    pub is_limit: bool,
    /// The watches that only the integrator can follow.
    pub enclosed: Vec<usize>,
}

impl Earliest {
    pub fn time(&self) -> Option<&Value> {
        self.stop.as_ref().map(|stop| &stop.time)
    }
}

/// The ranges of the quantities over the first stretch of a flow.
pub struct Window {
    ranges: Table<Interval>,
    time: Interval,
}

impl Window {
    pub fn new(timelines: &Timelines, courses: &Table<Value>, reach: f64) -> Self {
        let (context, dynamics, elapsed) =
            (timelines.context, timelines.flow.dynamics, between(0.0, reach));
        let symbols = |symbol| match symbol {
            Symbol::Elapsed => elapsed,
            Symbol::Current(quantity) => {
                dynamics.input_range(context, quantity).unwrap_or(Interval::ENTIRE)
            }
            _ => context.symbol_range(symbol),
        };
        let ranges =
            courses.iter().map(|(quantity, course)| (quantity, course.range(&symbols))).collect();
        Self { ranges, time: context.range(dynamics.start_time()) + elapsed }
    }

    pub fn truth(&self, atom: &Atom) -> Option<bool> {
        atom.truth_over(&|symbol| match symbol {
            Symbol::Current(quantity) | Symbol::Previous(quantity) => {
                self.ranges.get(quantity).copied().unwrap_or(Interval::ENTIRE)
            }
            Symbol::Time => self.time,
            _ => Interval::ENTIRE,
        })
    }

    fn may_change(&self, watch: &Watch) -> bool {
        watch.formula.quick_truth(|atom| self.truth(atom)) != Some(watch.holds)
    }
}

pub struct Search<'a, 'b> {
    pub timelines: &'b mut Timelines<'a>,
    pub watches: &'b [Watch],
    pub courses: &'b Table<Value>,
    pub earliest: Earliest,
}

impl Search<'_, '_> {
    fn reach(&self) -> f64 {
        self.earliest.time().map_or(f64::INFINITY, |time| self.timelines.context.range(time).sup())
    }

    fn suspects(&self, among: &[usize], reach: f64) -> Vec<usize> {
        let window = Window::new(self.timelines, self.courses, reach);
        among.iter().copied().filter(|&index| window.may_change(&self.watches[index])).collect()
    }

    /// `guess` is a likely length of the flow; it affects only the order of the work.
    pub fn run(mut self, guess: f64) -> Solved<Earliest> {
        let mut pending: Vec<_> = (0..self.watches.len()).collect();
        let (mut window, mut endless) = (guess, Vec::new());
        for round in 0.. {
            let is_last = pending.len() <= FEW || round >= MOST_WINDOWS || window >= self.reach();
            let reach = if is_last { self.reach() } else { window };
            let mut suspects =
                if pending.len() > 1 { self.suspects(&pending, reach) } else { pending.clone() };
            let mut narrowed = reach;
            while !suspects.is_empty() {
                // The likeliest go first, since a near event dismisses the rest.
                let mut first = suspects.clone();
                while first.len() > FEW && narrowed.is_finite() && narrowed > reach / 4096.0 {
                    narrowed /= 4.0;
                    first = Some(self.suspects(&first, narrowed))
                        .filter(|fewer| !fewer.is_empty())
                        .unwrap_or_else(|| {
                            narrowed = 0.0;
                            first
                        });
                }
                // Past the edge of a domain, the other watches need not have a meaning.
                let (edges, others): (Vec<_>, Vec<_>) = first
                    .iter()
                    .partition(|&&index| self.watches[index].purpose == Purpose::Domain);
                for index in edges.into_iter().chain(others) {
                    endless.extend(self.examine(index)?.map(|_| index));
                }
                pending.retain(|index| first.binary_search(index).is_err());
                suspects.retain(|index| first.binary_search(index).is_err());
                if !suspects.is_empty() && self.reach() < reach {
                    suspects = self.suspects(&suspects, self.reach());
                }
                narrowed = 0.0;
            }
            if is_last || self.reach() <= reach {
                break;
            }
            window *= 4.0;
        }
        for index in endless {
            self.examine(index)?.map_or(Ok(()), Err)?;
        }
        self.earliest.enclosed.sort_unstable();
        Ok(self.earliest)
    }

    /// Works one watch out. Gives the halt back if a nearer bound on the time might prevent it.
    fn examine(&mut self, index: usize) -> Solved<Option<Halt>> {
        let (context, watch) = (self.timelines.context, &self.watches[index]);
        context.check_cancelled()?;
        let stop = match first_change(self.timelines, watch, self.earliest.time())
            .map_err(|halt| watch.origin.iter().fold(halt, Halt::within))
        {
            Err(Halt::Undecided(reason)) if reason.cause == Cause::Endless => {
                return Ok(Some(reason.into()));
            }
            Err(halt) => return Err(halt),
            Ok(Change::Never) => return Ok(None),
            Ok(Change::Enclosed) => {
                self.earliest.enclosed.push(index);
                return Ok(None);
            }
            Ok(Change::At(stop)) => stop,
        };
        let order = self
            .earliest
            .time()
            .map_or(Ok(Sign::Less), |time| context.compare(&stop.time, time))?;
        match &mut self.earliest.stop {
            Some(earliest) if order.is_eq() => earliest.lines.extend(stop.lines),
            _ => {
                (self.earliest.stop, self.earliest.watches, self.earliest.is_limit) =
                    (Some(stop), Vec::new(), false)
            }
        }
        self.earliest.watches.push(index);
        Ok(None)
    }
}
