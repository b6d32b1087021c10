//! The end of a flow: its time, its cause, and the left limits there.

use super::budget::Length;
use super::integrate::{Integration, Reached};
use super::search::{Earliest, Search, Window};
use super::timeline::{Stop, Timelines};
use super::{Purpose, Track, Watch};
use crate::enclose::form::Form;
use crate::exact::{Kinds, Symbol, Value};
use crate::model::Quantity;
use crate::solve::{
    Atom, Cause, Context, Flow, Formula, Halt, Reason, Solved, Table, quantities_of,
};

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
}

#[derive(Clone, Debug, PartialEq)]
pub struct Ending {
    pub finish: Finish,
    /// `None` if the flow never ends.
    pub time: Option<Value>,
    pub left: Table<Value>,
    pub track: Track,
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
        self.watch_steps(context, &mut watches)?;
        let mut timelines = Timelines::new(context, self);
        let stop =
            limit.map(|limit| Stop { time: limit - self.dynamics.start_time(), lines: Vec::new() });
        let earliest =
            Earliest { is_limit: stop.is_some(), stop, watches: Vec::new(), enclosed: Vec::new() };
        let mut earliest =
            Search { timelines: &mut timelines, watches: &watches, courses, earliest }
                .run(guess)?;
        let reach = earliest.time().map_or(f64::INFINITY, |time| context.range(time).sup());
        let (mut reached, mut states, mut track) = (Reached::Bound, Vec::new(), Track::default());
        if !earliest.enclosed.is_empty()
            || !self.solution.integrated.is_empty()
            || !self.dynamics.inputs.is_empty()
        {
            let window = Window::new(&timelines, courses, reach);
            let mut integration =
                Integration::new(&mut timelines, &watches, &earliest.enclosed, window)?;
            reached = integration.run(earliest.time())?;
            (states, track) = (integration.states, integration.track);
        }
        let (length, zero, finish) = match reached {
            Reached::Never => (None, Vec::new(), Finish::Never),
            Reached::Violated(elapsed, watch) => {
                let Purpose::Assertion(assertion) = watches[watch].purpose else {
                    return Err(Cause::Internal.into());
                };
                (Some(Length::Enclosed(elapsed)), Vec::new(), Finish::Violated(assertion))
            }
            Reached::Failed(elapsed, reason) => match context.ambiguous(reason, &Value::ZERO) {
                Halt::Ambiguous(reason, _) | Halt::Undecided(reason)
                    if reason.cause == Cause::Endless =>
                {
                    (Some(Length::Enclosed(elapsed)), Vec::new(), Finish::Stopped(reason))
                }
                Halt::Undecided(reason) => {
                    (Some(Length::Enclosed(elapsed)), Vec::new(), Finish::Stopped(reason))
                }
                halt => return Err(halt),
            },
            Reached::Crossing(elapsed, lines, changed) => {
                (earliest.watches, earliest.is_limit) = (changed, false);
                (Some(Length::Enclosed(elapsed)), lines, finish_of(&earliest, &watches))
            }
            Reached::Stop(..) | Reached::Bound => {
                if let Reached::Stop(stop, changed) = reached {
                    join(context, &mut earliest, stop, changed)?;
                }
                let finish = finish_of(&earliest, &watches);
                earliest.stop.map_or((None, Vec::new(), Finish::Never), |stop| {
                    (Some(Length::Exact(stop.time)), stop.lines, finish)
                })
            }
        };
        let Some(length) = length else {
            return Ok(Ending { finish, time: None, left: Table::default(), track });
        };
        self.ask_for_finer_box(context, &states)?;
        let (time, mut left) = self.states_after(context, vocabulary, length, states)?;
        let zero: Vec<_> = zero.into_iter().map(|line| &timelines.lines[line].expressed).collect();
        self.place_on_boundaries(context, &zero, &time, &mut left);
        self.add_derived(context, courses, vocabulary, &time, &mut left)?;
        Ok(Ending { finish, time: Some(time), left, track })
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
            at_end(&value, time, left).into_iter().for_each(|value| left.set(quantity, value));
        }
        Ok(())
    }

    /// The jumps of `Floor` and the corners of `Abs` are events.
    fn watch_steps(&self, context: &Context, watches: &mut Vec<Watch>) -> Solved<()> {
        let mut stepped = Vec::new();
        watches.iter().for_each(|watch| {
            watch.formula.for_each_atom(&mut |atom| {
                stepped.extend(atom.kinds.meets(Kinds::STEP).then_some(atom))
            })
        });
        for atom in stepped {
            self.dynamics.atom_value(context, atom)?;
        }
        for (value, signs) in self.dynamics.levels.borrow().iter().flat_map(|level| &level.2) {
            watches.push(Watch {
                formula: Formula::Atom(Atom::plain(value, *signs)),
                holds: true,
                purpose: Purpose::Event,
                origin: None,
            });
        }
        Ok(())
    }

    /// Asks for bisection if much of a state's width is error, and not dependence on parameters.
    fn ask_for_finer_box(&self, context: &Context, states: &[Form]) -> Solved<()> {
        let is_loose = |form: &Form| {
            form.error() > 0.2 * form.range().rad()
                && form.error() > 1e-2 * (1.0 + form.range().mig())
        };
        if context.settings.may_refine
            && self.dynamics.inputs.is_empty()
            && states.iter().any(is_loose)
            && let halt @ Halt::Ambiguous(..) = context.ambiguous(Cause::TooWide, &Value::ZERO)
        {
            return Err(halt);
        }
        Ok(())
    }

    /// Makes the values that ended the flow zero by construction, where the normal form does not show it.
    fn place_on_boundaries(
        &self,
        context: &Context,
        zero: &[&Value],
        time: &Value,
        left: &mut Table<Value>,
    ) {
        for &value in zero {
            if at_end(value, time, left).is_none_or(|end| end.is_zero()) {
                continue;
            }
            let solve_for = |state: Quantity| {
                let [rest, slope] = value.coefficients(Symbol::Current(state))?.try_into().ok()?;
                let (old, new) = (
                    left.get(state)?.clone(),
                    at_end(
                        &(-&rest).over(&slope).filter(|_| slope.as_rational().is_some())?,
                        time,
                        left,
                    )?,
                );
                let is_gain =
                    old.has(Kinds::ENCLOSED) && old.as_generator().is_some() && new.weight() < 100
                        || new.weight() < old.weight()
                            && (old.has(Kinds::ENCLOSED) || !new.has(Kinds::ENCLOSED));
                is_gain.then_some((old, new))
            };
            if let Some((old, new)) = quantities_of(value)
                .into_iter()
                .filter_map(solve_for)
                .min_by_key(|(_, new)| new.weight())
            {
                left.values_mut()
                    .filter(|value| **value == old)
                    .for_each(|value| *value = new.clone());
            }
        }
        for value in zero.iter().copied().chain(&self.dynamics.invariants) {
            at_end(value, time, left).inspect(|end| context.add_fact(end));
        }
    }
}

/// An expressed value at the end of a flow.
fn at_end(value: &Value, time: &Value, left: &Table<Value>) -> Option<Value> {
    let limit = |symbol| {
        if let Symbol::Current(quantity) = symbol {
            left.get(quantity).cloned()
        } else {
            Some(time.clone())
        }
    };
    value.substitute(Kinds::CURRENT | Kinds::TIME, limit).filter(|value| !value.has(Kinds::CURRENT))
}

fn finish_of(earliest: &Earliest, watches: &[Watch]) -> Finish {
    match earliest.left_domain(watches) {
        _ if earliest.is_limit => Finish::Limit,
        Some(watch) => {
            Finish::Stopped(Reason { origin: watch.origin.clone(), ..Cause::Domain.into() })
        }
        None => Finish::Event,
    }
}

/// Takes in a stop of the integrator, which is no later than the earliest exact one.
fn join(context: &Context, earliest: &mut Earliest, stop: Stop, changed: Vec<usize>) -> Solved<()> {
    match &mut earliest.stop {
        Some(own) if context.compare(&stop.time, &own.time)?.is_eq() => {
            own.lines.extend(stop.lines);
            earliest.watches.extend(changed);
        }
        _ => (earliest.stop, earliest.watches, earliest.is_limit) = (Some(stop), changed, false),
    }
    Ok(())
}
