//! The part of a flow that the validated integrator follows.

use std::sync::Arc;

use inari::Interval;

use super::boundary::Boundary;
use super::identities::{Factors, keeps_its_sign};
use super::search::Window;
use super::stops::{LineSigns, Passing};
use super::timeline::{Course, Stop, Timelines, Walk};
use super::{Track, Watch};
use crate::enclose::flow::{self, Failure};
use crate::enclose::form::Form;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value};
use crate::limits::MOST_STEPS_UNBOUNDED;
use crate::solve::{Atom, Cause, Reason, Solved, defined, quantities_of};

/// Where the integrator got to.
pub enum Reached {
    /// The bound, with no enclosed watch changing before it.
    Bound,
    /// A zero of exact lines at which these watches may change, and whether that is the bound.
    Stop(Stop, Vec<usize>, bool),
    /// A zero of these enclosed lines, at which one of these watches changes.
    Crossing(Form, Vec<usize>, Vec<usize>),
    Violated(Form, usize),
    Never,
    Vacuous,
    Failed(Form, Reason),
    Interrupted(Form),
}

/// Where some members of the set get to, and their integrated states there.
pub struct Exit {
    pub reached: Reached,
    pub states: Vec<Form>,
    pub boundary: Boundary,
    /// Of a failure, the parameters to bisect.
    pub parameters: Vec<usize>,
}

impl Exit {
    pub fn new(reached: Reached, states: Vec<Form>) -> Self {
        Self { reached, states, boundary: Vec::new(), parameters: Vec::new() }
    }
}

/// How one stretch of the integration ends.
enum Passage {
    /// Some members reach its end.
    Passed,
    /// It failed, and algebra has since removed a cause.
    Again,
    Ended,
}

pub struct Integration<'a, 'b> {
    pub(super) timelines: &'b mut Timelines<'a>,
    pub(super) watches: &'b [Watch],
    /// The watches to follow.
    pub(super) chosen: &'b [usize],
    window: Window,
    pub(super) walk: Walk,
    pub(super) factors: Factors,
    /// The elapsed time at which the present stretch begins, and the states there.
    pub(super) begin: Value,
    pub(super) states: Vec<Form>,
    /// The signs of enclosed lines there that the states do not show.
    pub(super) sides: LineSigns,
    /// The signs that algebra shows to last, though enclosures come too close to zero to show them.
    lasting: Vec<(Value, Signs)>,
    pub(super) track: Track,
    exits: Vec<Exit>,
    /// The last point that all members reach, once they may part or cannot be followed.
    doubt: Option<Exit>,
}

impl<'a, 'b> Integration<'a, 'b> {
    pub fn new(
        timelines: &'b mut Timelines<'a>,
        watches: &'b [Watch],
        chosen: &'b [usize],
        window: Window,
    ) -> Solved<Self> {
        let (context, dynamics) = (timelines.context, timelines.flow.dynamics);
        let states: Vec<_> =
            timelines.flow.solution.integrated.iter().map(|(state, _)| *state).collect();
        let starts: Vec<_> =
            defined(states.iter().map(|&own| dynamics.start(own).cloned()).collect())?;
        let forms = starts.iter().map(|start| context.form(start)).collect::<Solved<_>>()?;
        for (_, extent) in &dynamics.inputs {
            for end in extent.low.iter().chain(&extent.high) {
                context.enclosures.borrow_mut().depend_on(&end.value, context.region.hull());
            }
        }
        let inputs =
            dynamics.inputs.iter().map(|(input, extent)| (*input, context.extent_range(extent)));
        let track = Track {
            confines: vec![Interval::ENTIRE; states.len()],
            states,
            starts,
            rates: timelines.flow.solution.integrated.iter().map(|own| own.1.clone()).collect(),
            inputs: inputs.filter(|(_, range)| range.is_common_interval()).collect(),
            tubes: Vec::new(),
        };
        Ok(Self {
            timelines,
            watches,
            chosen,
            window,
            walk: Walk::default(),
            factors: Factors::default(),
            begin: Value::ZERO,
            states: forms,
            sides: LineSigns::default(),
            lasting: Vec::new(),
            exits: Vec::new(),
            doubt: None,
            track,
        })
    }

    /// Gives the exit of all members; or else a failure, and the exits that each may take.
    pub fn run(mut self, bound: Option<&Value>) -> Solved<(Exit, Vec<Exit>, Track)> {
        self.follow(bound)?;
        self.confine();
        let exit = self.doubt.or_else(|| self.exits.pop()).ok_or(Cause::Internal)?;
        Ok((exit, self.exits, self.track))
    }

    /// Follows the flow from one zero of the watches' exact lines to the next, up to the bound.
    fn follow(&mut self, bound: Option<&Value>) -> Solved<()> {
        let context = self.timelines.context;
        for _ in 0..MOST_STEPS_UNBOUNDED {
            let (exact, enclosed) = self.lines(bound)?;
            let stop = self.walk.next_stop(self.timelines, &exact, bound)?;
            let is_bound = (stop.as_ref().zip(bound))
                .map(|(stop, bound)| context.compare(&stop.time, bound))
                .transpose()?
                .is_some_and(Sign::is_eq);
            match self.stretch(&enclosed, stop.as_ref().map(|stop| &stop.time).or(bound))? {
                Passage::Passed => {}
                Passage::Again => continue,
                Passage::Ended => return Ok(()),
            }
            let Some(stop) = stop else {
                self.leave(Reached::Bound, &self.sides.clone());
                return Ok(());
            };
            let Passing { changed, is_certain, stopping, passing } = self.pass(&stop)?;
            self.begin = stop.time.clone();
            if is_bound || is_certain {
                self.leave(Reached::Stop(stop, changed, is_bound), &self.sides.clone());
                return Ok(());
            }
            if let Some(&watch) = changed.first() {
                let origin = self.watches[watch].origin.clone();
                let reason = Reason { origin, ..Cause::Simultaneous.into() };
                self.note_doubt(
                    context.form(&stop.time)?,
                    self.states.clone(),
                    reason,
                    &enclosed,
                    None,
                );
                self.leave(Reached::Stop(stop, changed, false), &stopping);
            }
            self.sides = passing;
        }
        Err(Cause::Endless.into())
    }

    /// Adds an exit at the present states.
    fn leave(&mut self, reached: Reached, sides: &LineSigns) {
        let sides = sides.iter().filter_map(|(&line, &signs)| self.side(line, 0, signs));
        let boundary = sides.chain(self.lasting.clone()).collect();
        self.exits.push(Exit { boundary, ..Exit::new(reached, self.states.clone()) });
    }

    /// A line or its derivative with its signs, unless it holds an input.
    fn side(&self, line: usize, order: usize, signs: Signs) -> Option<(Value, Signs)> {
        let (dynamics, expressed) =
            (self.timelines.flow.dynamics, &self.timelines.lines[line].expressed);
        let mut atoms = self.chosen.iter().flat_map(|&watch| self.watches[watch].formula.atoms());
        let value = match order {
            0 => expressed.clone(),
            _ => dynamics.differentiate(expressed, &[]).ok()??,
        };
        quantities_of(&value).into_iter().all(|own| dynamics.is_state(own)).then_some(())?;
        // As the model states it, it is the same value on every branch.
        let stated = atoms.find(|atom| {
            order == 0 && self.timelines.find(atom) == Some(line) && !atom.kinds.meets(Kinds::STEP)
        });
        Some((stated.map_or(value, |atom| atom.flowing.clone()), signs))
    }

    /// Keeps the first point beyond which the members are not known to do the same.
    fn note_doubt(
        &mut self,
        elapsed: Form,
        states: Vec<Form>,
        reason: Reason,
        lines: &[usize],
        horizon: Option<&Form>,
    ) {
        if self.doubt.is_some() {
            return;
        }
        let context = self.timelines.context;
        let doubtful = lines.iter().filter_map(|&line| self.line_at(line, &elapsed, &states));
        let doubtful: Vec<_> = doubtful.chain(horizon.cloned()).collect();
        let parameters = match reason.cause {
            Cause::Endless => Vec::new(),
            _ => context.parameters_to_bisect(&doubtful, &states, !self.track.inputs.is_empty()),
        };
        self.doubt =
            Some(Exit { parameters, ..Exit::new(Reached::Failed(elapsed, reason), states) });
    }

    /// A line's form after some elapsed time.
    pub(super) fn line_at(&self, line: usize, elapsed: &Form, states: &[Form]) -> Option<Form> {
        let context = self.timelines.context;
        let mut scratch = context.enclosures.borrow().clone();
        let symbols: Vec<_> = states.iter().map(|form| scratch.insert(form.clone())).collect();
        let value = self.timelines.lines[line].function.substitute(Kinds::CURRENT, |symbol| {
            let place = self.track.states.iter().position(|&own| Symbol::Current(own) == symbol)?;
            Some(symbols[place].clone())
        })?;
        scratch.form_after(&value, Some(elapsed), context.region.hull())
    }

    /// The truth of an atom that keeps it all along.
    pub(super) fn lasting_truth(&self, atom: &Atom) -> Option<bool> {
        match self.timelines.find(atom).map(|line| self.timelines.lines[line].course) {
            Some(Course::Fixed(sign)) => Some(atom.signs.contains(sign)),
            _ => self.window.truth(atom),
        }
    }

    /// The exact and the enclosed lines on which the watches depend.
    fn lines(&mut self, bound: Option<&Value>) -> Solved<(Vec<usize>, Vec<usize>)> {
        let (context, dynamics) = (self.timelines.context, self.timelines.flow.dynamics);
        let reach = bound.map_or(f64::INFINITY, |bound| context.range(bound).sup());
        let mut lines = Vec::new();
        for watch in self.chosen.iter().map(|&index| &self.watches[index]) {
            for atom in watch.formula.open_atoms(&|atom| self.lasting_truth(atom)) {
                let line = self.timelines.place(atom)?;
                let own = &self.timelines.lines[line];
                match own.course {
                    Course::Exact => drop(self.walk.next_zero(self.timelines, line, reach)?),
                    Course::Enclosed
                        if matches!(
                            dynamics.sign_after(context, &own.expressed, &[]),
                            Ok(Some((Sign::Equal, _)))
                        ) =>
                    {
                        self.timelines.lines[line].course = Course::Fixed(Sign::Equal);
                    }
                    _ => {}
                }
            }
            lines.extend(
                watch
                    .formula
                    .open_atoms(&|atom| self.lasting_truth(atom))
                    .into_iter()
                    .filter_map(|atom| self.timelines.find(atom)),
            );
        }
        lines.sort_unstable();
        lines.dedup();
        let course = |line: &usize| self.timelines.lines[*line].course;
        if lines.iter().any(|line| course(line) == Course::Unknown) {
            return Err(Cause::Undetermined.into());
        }
        Ok(lines.into_iter().partition(|line| course(line) == Course::Exact))
    }

    /// A line's strict sign just after the start of the flow, and how many derivatives are zero there.
    pub(super) fn departure(&self, line: usize) -> Option<(Sign, u32)> {
        let (context, expressed) = (self.timelines.context, &self.timelines.lines[line].expressed);
        let start = self.timelines.flow.dynamics.sign_after(context, expressed, &[]).ok()?;
        start.filter(|(sign, _)| sign.is_ne())
    }

    /// Integrates up to a time.
    fn stretch(&mut self, enclosed: &[usize], until: Option<&Value>) -> Solved<Passage> {
        let context = self.timelines.context;
        let (places, watches) = self.reduced_watches(enclosed)?;
        if watches.is_empty() && self.states.is_empty() {
            self.sides.clear();
            return Ok(Passage::Passed);
        }
        let mut problem = self.problem(enclosed, watches)?;
        problem.horizon = until.map(|until| context.form(&(until - &self.begin))).transpose()?;
        if until.is_none() {
            problem.max_steps = MOST_STEPS_UNBOUNDED;
        }
        let begin = context.form(&self.begin)?;
        let outcome = flow::advance(&problem, &mut context.enclosures.borrow_mut().noise);
        context.settings.meter.count(outcome.work);
        if matches!(&outcome.stop, flow::Stop::Failed(failure) if self.apply_identity(failure, enclosed))
        {
            return Ok(Passage::Again);
        }
        let flow::Outcome { stop, elapsed, mut state, sides, tube, mut possibilities, .. } =
            outcome;
        state.truncate(self.states.len());
        // The edge of a root's domain has no series, so the integrator fails at it or beside it.
        let may_be_at_edge = matches!(&stop, flow::Stop::Failed(own) if *own != Failure::Cancelled)
            && self.doubt.is_none()
            && enclosed.iter().all(|&line| self.factors.of(line, enclosed).is_none());
        if may_be_at_edge
            && self.begin.is_zero()
            && let Some(launch) = self.launch(enclosed, &problem.watches, &elapsed, until)
        {
            let signs = enclosed.iter().zip(launch.signs);
            self.sides =
                signs.filter_map(|(&line, sign)| Some((line, Signs::only(sign?)))).collect();
            self.track.tubes.push((begin.range(), Arc::new(launch.tube)));
            (self.begin, self.states) = (launch.duration, launch.states);
            return Ok(Passage::Again);
        }
        self.track.tubes.push((begin.range(), Arc::new(tube)));
        if may_be_at_edge && possibilities.is_empty() {
            let (near, watches) = (&begin + &elapsed, (&problem.watches[..], &places[..]));
            if let Some((exit, tube)) = self.land(enclosed, watches, (&near, &state), until) {
                self.track.tubes.push((near.range(), Arc::new(tube)));
                self.exits.push(Exit { boundary: self.lasting.clone(), ..exit });
                return Ok(Passage::Ended);
            }
        }
        match stop {
            flow::Stop::Failed(failure) => {
                self.exits.retain(|_| !possibilities.is_empty());
                let (elapsed, lines) = (&begin + &elapsed, suspects(&failure, enclosed));
                if failure == Failure::Cancelled {
                    self.doubt.get_or_insert(Exit::new(Reached::Interrupted(elapsed), state));
                    return Ok(Passage::Ended);
                }
                let is_near = matches!(failure, Failure::NearHorizon { .. });
                let horizon = problem.horizon.as_ref().filter(|_| is_near);
                self.note_doubt(elapsed, state, self.reason(&failure, &lines), &lines, horizon);
            }
            stop => possibilities.push(flow::Exit { stop, elapsed, state, sides }),
        }
        let mut stretch = Passage::Ended;
        let start = self.timelines.flow.dynamics.start_time();
        let spare = until
            .filter(|_| self.doubt.is_some())
            .map(|until| (&(start + until) - &Symbol::Time.into(), Signs::POSITIVE));
        for flow::Exit { stop, elapsed, mut state, sides } in possibilities {
            state.truncate(self.states.len());
            let elapsed = &begin + &elapsed;
            let sides = (sides.iter())
                .map(|side| (enclosed[side.atom], side.order, exact_signs(side.signs)))
                .filter(|(line, ..)| self.factors.of(*line, enclosed).is_none());
            let reached = match stop {
                flow::Stop::Horizon => {
                    self.sides = sides.map(|(line, _, signs)| (line, signs)).collect();
                    (self.states, stretch) = (state, Passage::Passed);
                    continue;
                }
                flow::Stop::Never => Reached::Never,
                flow::Stop::Vacuous => Reached::Vacuous,
                flow::Stop::Crossing { atom, watches } => Reached::Crossing(
                    elapsed,
                    self.factors.multiples(enclosed[atom], enclosed),
                    watches.into_iter().map(|watch| places[watch]).collect(),
                ),
                flow::Stop::Violated { watch } => Reached::Violated(elapsed, places[watch]),
                flow::Stop::Failed(_) => return Err(Cause::Internal.into()),
            };
            let sides = sides.filter_map(|(line, order, signs)| self.side(line, order, signs));
            let boundary = sides.chain(spare.clone()).chain(self.lasting.clone()).collect();
            self.exits.push(Exit { boundary, ..Exit::new(reached, state) });
        }
        Ok(stretch)
    }

    /// Looks for an identity that settles what the enclosures could not, and tells if it found one.
    fn apply_identity(&mut self, failure: &Failure, enclosed: &[usize]) -> bool {
        let suspects = match failure {
            Failure::StepLimit => enclosed.to_vec(),
            Failure::NearHorizon { .. } => return false,
            _ => suspects(failure, enclosed),
        };
        let mut is_found = false;
        for &line in &suspects {
            let field = &self.timelines.flow.solution.integrated;
            if keeps_its_sign(&self.timelines.lines[line].function, field)
                && let Some((sign, 0)) = self.departure(line)
            {
                self.lasting.extend(self.side(line, 0, Signs::only(sign)));
                self.timelines.lines[line].course = Course::Fixed(sign);
                is_found = true;
            }
        }
        is_found
            || matches!(failure, Failure::Simultaneous { .. })
                && self.factors.find(&self.timelines.lines, &suspects)
    }

    fn reason(&self, failure: &Failure, lines: &[usize]) -> Reason {
        let cause = match failure {
            Failure::Grazing { .. } => Cause::Grazing,
            Failure::Simultaneous { .. } => Cause::Simultaneous,
            Failure::NearHorizon { .. } => Cause::NearLimit,
            Failure::BlowUp => Cause::BlowUp,
            Failure::Domain => Cause::Domain,
            Failure::TooWide | Failure::Cancelled => Cause::TooWide,
            Failure::StepLimit => Cause::Endless,
        };
        let line = lines.first().copied();
        let has_line = |watch: &&Watch| {
            line.is_some()
                && watch.formula.atoms().into_iter().any(|atom| self.timelines.find(atom) == line)
        };
        let origin = self
            .chosen
            .iter()
            .map(|&index| &self.watches[index])
            .find(has_line)
            .and_then(|watch| watch.origin.clone());
        let rates = self.timelines.flow.solution.integrated.iter().map(|(_, rate)| rate);
        let values = line.map(|line| &self.timelines.lines[line].function).into_iter().chain(rates);
        let input = values
            .flat_map(quantities_of)
            .find(|quantity| self.track.inputs.iter().any(|(input, _)| input == quantity));
        match input.filter(|_| line.is_some()) {
            Some(input) => Reason { origin, ..Cause::VaryingInput.about(input) },
            None => Reason { origin, ..cause.into() },
        }
    }
}

/// The lines that a failure is about.
fn suspects(failure: &Failure, enclosed: &[usize]) -> Vec<usize> {
    match failure {
        Failure::Grazing { atom } | Failure::NearHorizon { atom } => vec![enclosed[*atom]],
        Failure::Simultaneous { atoms } => atoms.iter().map(|&atom| enclosed[atom]).collect(),
        _ => Vec::new(),
    }
}

fn exact_signs(signs: flow::Signs) -> Signs {
    let absent =
        [Sign::Less, Sign::Equal, Sign::Greater].into_iter().filter(|&own| !signs.contains(own));
    absent.fold(Signs::ANY, |rest, sign| rest.intersection(Signs::only(sign).complement()))
}
