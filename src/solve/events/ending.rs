//! The end of a flow: its time, its cause, and the left limits there.

use super::integrate::{Integration, Reached, Track};
use super::search::{Earliest, Search, Window};
use super::timeline::{Stop, Timelines};
use super::{Purpose, Watch};
use crate::enclose::form::{Form, name_remainders};
use crate::exact::{Generator, Kinds, Power, Symbol, Value};
use crate::model::Quantity;
use crate::solve::{
    Atom, Cause, Context, Flow, Formula, Halt, Method, Reason, Solved, Table, defined,
    quantities_of,
};

/// The weight up to which a value stays exact; less if it holds a root without a formula, or
/// divides by a sum of functions, since either makes all later algebra dearer.
const HEAVIEST: u64 = 4000;
const HEAVIEST_AWKWARD: u64 = 300;
/// The most terms that a state may come to when a relation of the program raises it to a power.
const MOST_RAISED_TERMS: f64 = 20_000.0;
/// Where no enclosure can take over, values may grow this many times heavier.
const STRETCH: u64 = 25;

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

/// A sum of a few enclosed symbols with exact coefficients, which is worth keeping as it is.
fn is_simple(value: &Value) -> bool {
    let is_linear = |monomial: &crate::exact::Monomial| {
        let enclosed = monomial.partition(|generator| generator.kinds().meets(Kinds::ENCLOSED)).0;
        matches!(enclosed.factors(), [] | [(Generator::Symbol(_), Power::ONE)])
    };
    value.denominator().is_none()
        && value.weight() <= 24
        && value.numerator().terms().iter().all(|(monomial, _)| is_linear(monomial))
}

fn excess(value: &Value) -> u64 {
    let is_awkward = value.has(Kinds::ROOT)
        || value.denominator().is_some_and(|below| {
            below.terms().len() > 1
                && below.generators().any(|generator| generator.kind().is_some())
        });
    let heaviest = if is_awkward { HEAVIEST_AWKWARD } else { HEAVIEST };
    value
        .as_rational()
        .map_or_else(|| value.weight() / heaviest, |number| number.bits() / (64 * HEAVIEST))
}

/// Whether an enclosure takes over from an exact value that has outgrown its budget.
fn outgrown(context: &Context, value: &Value) -> Solved<bool> {
    let excess = excess(value);
    if excess == 0 {
        return Ok(false);
    }
    if context.settings.method != Method::Exact && context.form(value).is_ok() {
        context.hand_over(Cause::Costly)?;
        return Ok(true);
    }
    if excess < STRETCH { Ok(false) } else { Err(Cause::Costly.into()) }
}

/// The value, or an enclosure of it if it has outgrown its budget.
pub fn within_budget(context: &Context, value: Value) -> Solved<Value> {
    if outgrown(context, &value)? { Ok(context.enclose(context.form(&value)?)) } else { Ok(value) }
}

/// Whether a light value holds no enclosed symbols but those of a time.
fn is_function_of(value: &Value, time: &Value) -> bool {
    value.weight() < 200
        && value
            .symbols()
            .iter()
            .all(|symbol| !matches!(symbol, Symbol::Enclosed(_)) || time.mentions(*symbol))
}

/// Whether the program's nonlinear relations would make far too much of a state.
fn would_explode(value: &Value, degree: u32) -> bool {
    // Roots without a formula and denominators bring relations and divisors that cost more again.
    let penalty = 1 + u32::from(value.has(Kinds::ROOT)) + u32::from(value.denominator().is_some());
    degree > 1 && (value.terms() as f64).powf(f64::from(degree * penalty)) > MOST_RAISED_TERMS
}

/// Replaces the states that are not worth keeping as formulas by enclosures.
fn lighten(
    context: &Context,
    vocabulary: &dyn Vocabulary,
    time: &Value,
    states: &mut Table<Value>,
) -> Solved<()> {
    let formulas: Vec<_> = states
        .iter()
        .filter(|(_, value)| value.as_rational().is_none_or(|number| number.bits() > 64))
        .map(|(state, value)| (state, value.clone()))
        .collect();
    let is_nonlinear = |state| vocabulary.degree(state) > 1;
    // Nonlinear relations would mix an enclosure with the formulas that are left, so those go too.
    let explodes = context.settings.method != Method::Exact
        && formulas.iter().any(|(state, value)| {
            would_explode(value, vocabulary.degree(*state))
                || is_nonlinear(*state) && value.has(Kinds::ENCLOSED)
        });
    for (state, value) in formulas {
        let is_mixed =
            value.has(Kinds::ENCLOSED) && !is_simple(&value) && !is_function_of(&value, time);
        let is_doomed = explodes
            && is_nonlinear(state)
            && value.as_rational().is_none()
            && !(is_simple(&value) && value.terms() == 1);
        let lighter = match is_mixed || is_doomed {
            true => context.form(&value).map(|form| context.enclose(form)),
            false => within_budget(context, value.clone()),
        };
        match lighter {
            Ok(lighter) if is_doomed && !value.has(Kinds::ENCLOSED) => {
                context.hand_over(Cause::Costly).map(|()| states.set(state, lighter))?
            }
            Ok(lighter) => states.set(state, lighter),
            Err(Halt::Undecided(reason))
                if reason.cause == Cause::Unbounded && excess(&value) < STRETCH => {}
            Err(halt) => return Err(halt),
        }
    }
    Ok(())
}

/// The length of a flow.
enum Length {
    Exact(Value),
    Enclosed(Form),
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
            Reached::Crossing(elapsed, line, changed) => {
                (earliest.watches, earliest.is_limit) = (changed, false);
                (Some(Length::Enclosed(elapsed)), vec![line], finish_of(&earliest, &watches))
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
                stepped.extend(atom.flowing.has(Kinds::STEP).then_some(atom))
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

    /// The time and the states at the end of the flow.
    fn states_after(
        &self,
        context: &Context,
        vocabulary: &dyn Vocabulary,
        length: Length,
        mut integrated: Vec<Form>,
    ) -> Solved<(Value, Table<Value>)> {
        let start = self.dynamics.start_time();
        let length = match length {
            Length::Exact(length)
                if length.has(Kinds::ENCLOSED) && !is_simple(&(start + &length))
                    || outgrown(context, &length)? =>
            {
                Length::Enclosed(context.form(&length)?)
            }
            length => length,
        };
        let (time, symbolic, enclosed) = match length {
            Length::Exact(length) => (within_budget(context, start + &length)?, length, None),
            Length::Enclosed(form) => {
                integrated.push(form);
                name_remainders(&mut integrated, &mut context.enclosures.borrow_mut().noise);
                let form = defined(integrated.pop())?;
                let time = context.enclose(&context.form(start)? + &form);
                (time.clone(), &time - start, Some(context.enclose(form)))
            }
        };
        let mut left = self.constants().clone();
        for (state, function) in self.solution.closed.iter() {
            // What an enclosed event did not touch stays an exact function of that event's time.
            let is_linear = || {
                function.weight() < 24
                    && function.coefficients(Symbol::Elapsed).is_some_and(|c| c.len() <= 2)
            };
            let is_light = enclosed.is_none() || is_function_of(function, start) || is_linear();
            let exact = is_light.then(|| function.at(Symbol::Elapsed, &symbolic)).flatten();
            let kept = exact.filter(|value| {
                enclosed.is_none() || is_simple(value) || is_function_of(value, &time)
            });
            match (kept, &enclosed) {
                (Some(value), _) => left.set(state, value),
                (None, Some(length)) => function
                    .at(Symbol::Elapsed, length)
                    .into_iter()
                    .for_each(|value| left.set(state, value)),
                (None, None) => {}
            }
        }
        lighten(context, vocabulary, &time, &mut left)?;
        for ((state, _), form) in self.solution.integrated.iter().zip(integrated) {
            left.set(*state, context.enclose(form));
        }
        Ok((time, left))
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
