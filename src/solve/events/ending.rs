//! The end of a flow: its time, its cause, and the left limits there.

use super::boundary::{Boundary, at_end, place_on_boundary};
use super::budget::Length;
use super::escape::Escape;
use super::integrate::{Exit, Integration, Reached};
use super::search::{Earliest, Search, Window};
use super::timeline::{Stop, Timelines};
use super::{Purpose, Track, Watch};
use crate::enclose::form::Form;
use crate::exact::{Kinds, Signs, Value};
use crate::model::Quantity;
use crate::solve::{Cause, Context, Flow, Halt, Reason, Solved, Table, quantities_of};

/// What the rest of a program may ask about.
pub trait Vocabulary {
    /// The highest order of the quantity's variable that it mentions.
    fn highest(&self, quantity: Quantity) -> u8;
    /// The highest degree of a relation that mentions the quantity's variable.
    fn degree(&self, _quantity: Quantity) -> u32 {
        2
    }
    /// Whether it mentions the quantity's left limit.
    fn recalls(&self, quantity: Quantity) -> bool;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Finish {
    /// A point phase follows.
    Event,
    /// The time limit is reached.
    Limit,
    /// No event remains, and there is no limit.
    Never,
    /// This assertion fails, at a time that is only enclosed.
    Violated(usize),
    /// Nothing is known beyond this time.
    Stopped(Reason),
    /// The run was stopped when the flow had been followed this far.
    Interrupted,
    /// What was supposed of the start holds for no member.
    Vacuous,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Ending {
    pub finish: Finish,
    /// `None` if the flow never ends.
    pub time: Option<Value>,
    pub left: Table<Value>,
    pub track: Track,
    /// Values that are zero there by construction.
    pub facts: Vec<Value>,
    pub boundary: Boundary,
    /// The parameters whose bisection may remove the reason for a stop, or narrow a loose ending.
    pub parameters: Vec<usize>,
    /// If it is stopped only by not knowing what happens first: every member ends in one of these.
    pub possibilities: Vec<Ending>,
}

/// What the endings of one flow share.
struct Followed<'c, 'a> {
    timelines: &'c Timelines<'a>,
    watches: &'c [Watch],
    earliest: &'c Earliest,
    courses: &'c Table<Value>,
    vocabulary: &'c dyn Vocabulary,
    track: Track,
    /// What takes the place of the time limit, if anything does.
    escape: Option<Escape>,
}

impl Flow<'_> {
    /// Follows the flow until the first watch changes, or until the time limit.
    ///
    /// `courses` are those of [`Flow::courses`], and `guess` is a likely length.
    pub fn run(
        &self,
        context: &Context,
        mut watches: Vec<Watch>,
        courses: &Table<Value>,
        vocabulary: &dyn Vocabulary,
        limit: Option<&Value>,
        guess: f64,
    ) -> Solved<Ending> {
        self.watch_breaks(context, &mut watches)?;
        let mut timelines = Timelines::new(context, self);
        let bound = limit.map(|limit| limit - self.dynamics.start_time());
        let escape = self.escape(context, bound.as_ref())?;
        let bound = escape.as_ref().map(|escape| escape.elapsed.clone()).or(bound);
        let stop = bound.map(|time| Stop { time, lines: Vec::new() });
        let earliest =
            Earliest { is_limit: stop.is_some(), stop, watches: Vec::new(), enclosed: Vec::new() };
        let earliest = Search { timelines: &mut timelines, watches: &watches, courses, earliest }
            .run(guess)?;
        let reach = earliest.time().map_or(f64::INFINITY, |time| context.range(time).sup());
        let mut exit = Exit::new(Reached::Bound, Vec::new());
        let (mut possibilities, mut track) = (Vec::new(), Track::default());
        if !earliest.enclosed.is_empty()
            || !self.solution.integrated.is_empty()
            || !self.dynamics.inputs.is_empty()
        {
            let window = Window::new(&timelines, courses, reach);
            let integration =
                Integration::new(&mut timelines, &watches, &earliest.enclosed, window)?;
            (exit, possibilities, track) = integration.run(earliest.time())?;
        }
        let (timelines, watches, earliest) = (&timelines, &watches[..], &earliest);
        let followed =
            Followed { timelines, watches, earliest, courses, vocabulary, track, escape };
        let mut ending = self.ending(context, &followed, exit)?;
        let possibilities =
            possibilities.into_iter().map(|exit| self.ending(context, &followed, exit));
        ending.possibilities = match possibilities.collect() {
            Err(Halt::Ambiguous(..) | Halt::Undecided(_)) => Vec::new(),
            possibilities => possibilities?,
        };
        Ok(ending)
    }

    fn ending(&self, context: &Context, followed: &Followed, exit: Exit) -> Solved<Ending> {
        let Followed { timelines, watches, courses, vocabulary, .. } = *followed;
        let Exit { reached, states, mut boundary, mut parameters } = exit;
        let enclosed = |elapsed, finish| (Some(Length::Enclosed(elapsed)), finish);
        let (mut zero, mut changed) = (Vec::new(), Vec::new());
        let (length, finish) = match reached {
            Reached::Never => (None, Finish::Never),
            Reached::Vacuous => (None, Finish::Vacuous),
            Reached::Violated(elapsed, watch) => match watches[watch].purpose {
                Purpose::Assertion(assertion) => enclosed(elapsed, Finish::Violated(assertion)),
                _ => return Err(Cause::Internal.into()),
            },
            Reached::Failed(elapsed, reason) => enclosed(elapsed, Finish::Stopped(reason)),
            Reached::Interrupted(elapsed) => enclosed(elapsed, Finish::Interrupted),
            Reached::Crossing(elapsed, lines, own) => {
                (zero, changed) = (lines, own);
                enclosed(elapsed, finish_of(&changed, watches))
            }
            Reached::Stop(..) | Reached::Bound => {
                let (earliest, mut time) = (followed.earliest, followed.earliest.time().cloned());
                let mut is_earliest = true;
                if let Reached::Stop(stop, own, is_bound) = reached {
                    (time, zero, changed, is_earliest) =
                        (Some(stop.time), stop.lines, own, is_bound);
                }
                if let Some(stop) = earliest.stop.as_ref().filter(|_| is_earliest) {
                    time = Some(stop.time.clone());
                    zero.extend(&stop.lines);
                    changed.extend(&earliest.watches);
                }
                match time {
                    None => (None, Finish::Never),
                    Some(time) if is_earliest && earliest.is_limit => {
                        if let Some(escape) = &followed.escape {
                            return Ok(self.escaped(escape, followed.track.clone()));
                        }
                        (Some(Length::Exact(time)), Finish::Limit)
                    }
                    Some(time) => (Some(Length::Exact(time)), finish_of(&changed, watches)),
                }
            }
        };
        if !matches!(finish, Finish::Stopped(_)) && self.is_loose(&states) {
            parameters = context.parameters_to_bisect(&[], &states, false);
        }
        let (mut time, mut left, mut facts) = (None, Table::default(), Vec::new());
        if let Some(length) = length {
            let end;
            (end, left) = self.states_after(context, vocabulary, length, states)?;
            let values = || zero.iter().map(|&line| &timelines.lines[line].expressed);
            values().for_each(|value| place_on_boundary(value, &end, &mut left));
            let zeros = values().chain(&self.dynamics.invariants);
            facts.extend(zeros.filter_map(|value| at_end(value, &end, &left)));
            self.add_derived(context, courses, vocabulary, &end, &mut left)?;
            time = Some(end);
        }
        for atom in changed.iter().flat_map(|&watch| watches[watch].formula.atoms()) {
            let is_zero = timelines.find(atom).is_some_and(|line| zero.contains(&line));
            if is_zero && !atom.kinds.meets(Kinds::STEP) {
                boundary.push((atom.flowing.clone(), Signs::ZERO));
            }
        }
        let (track, possibilities) = (followed.track.clone(), Vec::new());
        Ok(Ending { finish, time, left, track, facts, boundary, parameters, possibilities })
    }

    /// The course of each quantity that is determined, up to the highest order that the program mentions.
    pub fn courses(&self, vocabulary: &dyn Vocabulary) -> Table<Value> {
        let orders = |stated: Quantity| {
            stated
                .of_order(stated.order.max(vocabulary.highest(stated)))
                .derivative()
                .lower_orders()
        };
        self.dynamics
            .stated()
            .flat_map(orders)
            .filter_map(|quantity| Some((quantity, self.course(quantity)?)))
            .collect()
    }

    /// Adds the left limits that follow from those of the states.
    fn add_derived(
        &self,
        context: &Context,
        courses: &Table<Value>,
        vocabulary: &dyn Vocabulary,
        time: &Value,
        left: &mut Table<Value>,
    ) -> Solved<()> {
        let derived: Vec<_> = courses
            .iter()
            .filter(|(quantity, _)| !self.dynamics.is_state(*quantity))
            .map(|(quantity, _)| (quantity, self.dynamics.expressed(quantity)))
            .collect();
        for (_, value) in derived.iter().filter(|(quantity, _)| vocabulary.recalls(*quantity)) {
            for input in quantities_of(value) {
                if !left.contains(input)
                    && let Some(range) = self.dynamics.input_range(context, input)
                {
                    context.hand_over(Cause::VaryingInput)?;
                    left.set(input, context.enclose(Form::constant(range)));
                }
            }
        }
        for (quantity, value) in derived {
            let is_needed = || {
                vocabulary.recalls(quantity)
                    && quantities_of(&value).iter().all(|own| left.contains(*own))
            };
            let limit = match at_end(&value, time, left) {
                None if is_needed() => self.limit_at_break(context, quantity, time)?,
                limit => limit,
            };
            limit.into_iter().for_each(|value| left.set(quantity, value));
        }
        Ok(())
    }

    /// Whether much of a state's width is error, and not dependence on parameters or inputs.
    fn is_loose(&self, states: &[Form]) -> bool {
        let is_loose = |form: &Form| {
            form.error() > 0.2 * form.radius() && form.error() > 1e-2 * (1.0 + form.range().mig())
        };
        self.dynamics.inputs.is_empty() && states.iter().any(is_loose)
    }
}

/// An event, unless nothing changes but that a function leaves its domain.
fn finish_of(changed: &[usize], watches: &[Watch]) -> Finish {
    let mut changed = changed.iter().map(|&index| &watches[index]);
    match changed.clone().next().filter(|_| changed.all(|watch| watch.purpose == Purpose::Domain)) {
        Some(watch) => {
            Finish::Stopped(Reason { origin: watch.origin.clone(), ..Cause::Domain.into() })
        }
        None => Finish::Event,
    }
}
