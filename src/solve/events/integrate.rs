//! The part of a flow that the validated integrator follows.

use std::sync::Arc;

use super::remedies::{Factors, keeps_its_sign, product};
use super::search::Window;
use super::timeline::{Course, Stop, Timelines, Walk};
use super::{Purpose, Track, Watch};
use crate::enclose::flow::{self, Failure};
use crate::enclose::form::Form;
use crate::enclose::graph::{Graph, Node, Term};
use crate::exact::{Kinds, Sign, Symbol, Value};
use crate::region::Oracle;
use crate::solve::lower::{Leaves, Lowering};
use crate::solve::{Atom, Cause, Formula, Halt, Reason, Solved, defined, quantities_of};

/// The most steps of one flow, with a bound on the time and without.
const MOST_STEPS: usize = 1_000_000;
const MOST_STEPS_UNBOUNDED: usize = 5_000;

/// Where the integrator got to.
pub enum Reached {
    /// The bound, with no enclosed watch changing before it.
    Bound,
    /// A zero of exact lines, at which these watches change.
    Stop(Stop, Vec<usize>),
    /// A zero of these enclosed lines, at which these watches change.
    Crossing(Form, Vec<usize>, Vec<usize>),
    Violated(Form, usize),
    Never,
    Failed(Form, Reason),
}

/// How one stretch of the integration ends.
enum Stretch {
    /// Nothing happens before its end.
    Quiet,
    /// It failed, and algebra has since removed a cause.
    Again,
    Ended(Reached),
}

pub struct Integration<'a, 'b> {
    timelines: &'b mut Timelines<'a>,
    watches: &'b [Watch],
    /// The watches to follow.
    chosen: &'b [usize],
    window: Window,
    walk: Walk,
    factors: Factors,
    /// The elapsed time at which the present stretch begins, and the states there.
    begin: Value,
    pub states: Vec<Form>,
    pub track: Track,
}

/// Variable 0 is the time in the stretch; then come the states, the constants and the inputs.
struct Variables<'a, 'b> {
    integration: &'b Integration<'a, 'b>,
    constants: Vec<Form>,
    begin: Option<Term>,
    first_input: usize,
}

impl Leaves for Variables<'_, '_> {
    fn variable(&mut self, graph: &mut Graph, symbol: Symbol) -> Solved<Term> {
        let Symbol::Current(quantity) = symbol else {
            let time = graph.add(Node::Variable(0));
            return Ok(self.begin.map_or(time, |begin| graph.add(Node::Add(begin, time))));
        };
        let track = &self.integration.track;
        let state = track.states.iter().position(|&state| state == quantity).map(|place| 1 + place);
        let input = || {
            track
                .inputs
                .iter()
                .position(|&(input, _)| input == quantity)
                .map(|place| self.first_input + place)
        };
        Ok(graph.add(Node::Variable(
            state.or_else(input).ok_or(Cause::Undetermined.about(quantity))? as u32,
        )))
    }

    fn fixed(&mut self, graph: &mut Graph, value: &Value) -> Solved<Term> {
        self.constants.push(self.integration.timelines.context.form(value)?);
        Ok(graph.add(Node::Variable((self.integration.states.len() + self.constants.len()) as u32)))
    }
}

/// A watch's formula as the integrator sees it, in the making.
enum Reduced {
    Known(bool),
    Formula(flow::Formula),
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
        let forms = states
            .iter()
            .map(|&state| context.form(defined(dynamics.start(state))?))
            .collect::<Solved<_>>()?;
        for (_, extent) in &dynamics.inputs {
            for end in extent.low.iter().chain(&extent.high) {
                context.enclosures.borrow_mut().depend_on(&end.value, context.region.hull());
            }
        }
        let inputs =
            dynamics.inputs.iter().map(|(input, extent)| (*input, context.extent_range(extent)));
        let track = Track {
            states,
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
            track,
        })
    }

    /// Follows the flow from one zero of the watches' exact lines to the next, up to the bound.
    pub fn run(&mut self, bound: Option<&Value>) -> Solved<Reached> {
        let context = self.timelines.context;
        for _ in 0..MOST_STEPS_UNBOUNDED {
            let (exact, enclosed) = self.lines(bound)?;
            let stop = self.walk.next_stop(self.timelines, &exact, bound)?;
            match self.stretch(&enclosed, stop.as_ref().map(|stop| &stop.time).or(bound))? {
                Stretch::Quiet => {}
                Stretch::Again => continue,
                Stretch::Ended(reached) => return Ok(reached),
            }
            let Some(stop) = stop else { return Ok(Reached::Bound) };
            let changed = self.changed_at(&stop)?;
            let is_bound = bound
                .map(|bound| context.compare(&stop.time, bound))
                .transpose()?
                .is_some_and(Sign::is_eq);
            if is_bound || !changed.is_empty() {
                return Ok(Reached::Stop(stop, changed));
            }
            self.begin = stop.time;
        }
        Err(Cause::Endless.into())
    }

    /// The truth of an atom that keeps it all along.
    fn lasting_truth(&self, atom: &Atom) -> Option<bool> {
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

    /// The formula that holds where the watch has changed, in terms of the enclosed lines.
    fn reduce(&mut self, formula: &Formula, negated: bool, enclosed: &[usize]) -> Solved<Reduced> {
        if let Some(truth) = formula.quick_truth(|atom| self.lasting_truth(atom)) {
            return Ok(Reduced::Known(truth != negated));
        }
        let (parts, is_any) = match formula {
            Formula::All(parts) => (parts, negated),
            Formula::Any(parts) => (parts, !negated),
            Formula::Atom(atom) => {
                let (line, signs) = (
                    self.timelines.place(atom)?,
                    if negated { atom.signs.complement() } else { atom.signs },
                );
                return Ok(match enclosed.iter().position(|&own| own == line) {
                    Some(atom) => {
                        let divisor = self.factors.of(line, enclosed).map(|(divisor, _)| divisor);
                        Reduced::Formula(product(atom, divisor, signs))
                    }
                    None => Reduced::Known(signs.contains(
                        self.walk.sign(self.timelines, line)?.ok_or(Cause::Undetermined)?,
                    )),
                });
            }
        };
        let mut open = Vec::new();
        for part in parts.iter() {
            match self.reduce(part, negated, enclosed)? {
                Reduced::Known(truth) if truth == is_any => return Ok(Reduced::Known(truth)),
                Reduced::Known(_) => {}
                Reduced::Formula(formula) => open.push(formula),
            }
        }
        Ok(match (open.is_empty(), is_any) {
            (true, _) => Reduced::Known(!is_any),
            (false, true) => Reduced::Formula(flow::Formula::Any(open)),
            (false, false) => Reduced::Formula(flow::Formula::All(open)),
        })
    }

    /// A line's strict sign just after the start of the flow, and how many derivatives are zero there.
    fn departure(&self, line: usize) -> Option<(Sign, u32)> {
        let (context, expressed) = (self.timelines.context, &self.timelines.lines[line].expressed);
        let start = self.timelines.flow.dynamics.sign_after(context, expressed, &[]).ok()?;
        start.filter(|(sign, _)| sign.is_ne())
    }

    fn problem(
        &self,
        enclosed: &[usize],
        watches: Vec<flow::Watch>,
        first_input: usize,
    ) -> Solved<flow::Problem<'a>> {
        let (context, flow) = (self.timelines.context, self.timelines.flow);
        let mut lowering = Lowering::new(Variables {
            integration: self,
            constants: Vec::new(),
            begin: None,
            first_input,
        });
        lowering.leaves.begin =
            (!self.begin.is_zero()).then(|| lowering.term(&self.begin)).transpose()?;
        let mut field = flow
            .solution
            .integrated
            .iter()
            .map(|(_, rate)| lowering.term(rate).map(Some))
            .collect::<Solved<Vec<_>>>()?;
        let mut atoms = Vec::new();
        for &line in enclosed {
            let departure = |line| self.begin.is_zero().then(|| self.departure(line)).flatten();
            let (function, start) = match self.factors.of(line, enclosed) {
                None => (&self.timelines.lines[line].function, departure(line)),
                Some((divisor, quotient)) => {
                    let both = departure(line).zip(departure(enclosed[divisor]));
                    let start = both.and_then(|((sign, flat), (by, by_flat))| {
                        Some(((sign as i8 * by as i8).cmp(&0), flat.checked_sub(by_flat)?))
                    });
                    (quotient, start)
                }
            };
            atoms.push(flow::Atom {
                term: lowering.term(function)?,
                sign: start.map(|start| start.0),
                flat: start.map_or(0, |start| start.1),
            });
        }
        let mut invariants = Vec::new();
        for invariant in &flow.dynamics.invariants {
            if let Some(along) = flow.along(invariant)?.filter(|along| along.has(Kinds::CURRENT)) {
                invariants.push(lowering.term(&along)?);
            }
        }
        let start: Vec<_> = self.states.iter().cloned().chain(lowering.leaves.constants).collect();
        field.resize(start.len(), None);
        let inputs = self.track.inputs.iter().map(|(_, range)| *range).collect();
        let cancelled = context.settings.cancelled;
        Ok(flow::Problem {
            graph: lowering.graph,
            start,
            field,
            inputs,
            atoms,
            watches,
            invariants,
            horizon: None,
            max_steps: 0,
            cancelled,
        })
    }

    /// Integrates up to a time.
    fn stretch(&mut self, enclosed: &[usize], until: Option<&Value>) -> Solved<Stretch> {
        let context = self.timelines.context;
        let (mut places, mut watches) = (Vec::new(), Vec::new());
        for &index in self.chosen {
            let watch = &self.watches[index];
            if let Reduced::Formula(formula) = self.reduce(&watch.formula, watch.holds, enclosed)? {
                places.push(index);
                watches.push(flow::Watch {
                    formula,
                    assertion: matches!(watch.purpose, Purpose::Assertion(_)),
                });
            }
        }
        if watches.is_empty() && self.states.is_empty() {
            return Ok(until.map_or(Stretch::Ended(Reached::Never), |_| Stretch::Quiet));
        }
        let mut problem = self.problem(enclosed, watches, 0)?;
        if !problem.inputs.is_empty() {
            // The inputs' numbers follow those of the constants, which are only now known.
            problem = self.problem(enclosed, problem.watches, 1 + problem.start.len())?;
        }
        problem.horizon = until.map(|until| context.form(&(until - &self.begin))).transpose()?;
        problem.max_steps = if until.is_some() { MOST_STEPS } else { MOST_STEPS_UNBOUNDED };
        let begin = context.form(&self.begin)?;
        let mut outcome = flow::advance(&problem, &mut context.enclosures.borrow_mut().noise);
        if matches!(&outcome.stop, flow::Stop::Failed(failure) if self.remedy(failure, enclosed)) {
            return Ok(Stretch::Again);
        }
        outcome.state.truncate(self.states.len());
        self.states = outcome.state;
        self.track.tubes.push((begin.range(), Arc::new(outcome.tube)));
        let elapsed = &begin + &outcome.elapsed;
        Ok(Stretch::Ended(match outcome.stop {
            flow::Stop::Horizon => return Ok(Stretch::Quiet),
            flow::Stop::Never => Reached::Never,
            flow::Stop::Crossing { atom, watches } => Reached::Crossing(
                elapsed,
                self.factors.multiples(enclosed[atom], enclosed),
                watches.into_iter().map(|watch| places[watch]).collect(),
            ),
            flow::Stop::Violated { watch } => Reached::Violated(elapsed, places[watch]),
            flow::Stop::Failed(failure) => {
                Reached::Failed(elapsed, self.reason(&failure, enclosed)?)
            }
        }))
    }

    /// Looks for an identity that settles what the enclosures could not, and tells if it found one.
    fn remedy(&mut self, failure: &Failure, enclosed: &[usize]) -> bool {
        let suspects: Vec<_> = match failure {
            Failure::Grazing { atom } => vec![enclosed[*atom]],
            Failure::Simultaneous { atoms } => atoms.iter().map(|&atom| enclosed[atom]).collect(),
            Failure::StepLimit => enclosed.to_vec(),
            _ => return false,
        };
        let mut is_found = false;
        for &line in &suspects {
            let field = &self.timelines.flow.solution.integrated;
            if keeps_its_sign(&self.timelines.lines[line].function, field)
                && let Some((sign, 0)) = self.departure(line)
            {
                self.timelines.lines[line].course = Course::Fixed(sign);
                is_found = true;
            }
        }
        is_found
            || matches!(failure, Failure::Simultaneous { .. })
                && self.factors.find(&self.timelines.lines, &suspects)
    }

    fn reason(&self, failure: &Failure, enclosed: &[usize]) -> Solved<Reason> {
        let (cause, atom) = match failure {
            Failure::Grazing { atom } => (Cause::Grazing, Some(atom)),
            Failure::Simultaneous { atoms } => (Cause::Simultaneous, atoms.first()),
            Failure::NearHorizon { atom } => (Cause::NearLimit, Some(atom)),
            Failure::BlowUp => (Cause::BlowUp, None),
            Failure::Domain => (Cause::Domain, None),
            Failure::TooWide => (Cause::TooWide, None),
            Failure::StepLimit => (Cause::Endless, None),
            Failure::Cancelled => return Err(Halt::Cancelled),
        };
        let line = atom.map(|&atom| enclosed[atom]);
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
        Ok(match input.filter(|_| line.is_some()) {
            Some(input) => Reason { origin, ..Cause::VaryingInput.about(input) },
            None => Reason { origin, ..cause.into() },
        })
    }

    /// The watches that differ at a stop or just after it. The walk passes the stop.
    fn changed_at(&mut self, stop: &Stop) -> Solved<Vec<usize>> {
        let context = self.timelines.context;
        let states: Vec<_> = self.states.iter().map(|form| context.enclose(form.clone())).collect();
        let mut changed = Vec::new();
        for zero in [stop.lines.as_slice(), &[]] {
            if zero.is_empty() {
                self.walk.pass(stop);
            }
            for &index in self.chosen {
                let watch = &self.watches[index];
                let truth = watch.formula.truth(&mut |atom| {
                    if let Some(truth) = self.lasting_truth(atom) {
                        return Ok(Some(truth));
                    }
                    let Some(line) = self.timelines.find(atom) else { return Ok(None) };
                    let sign = match self.timelines.lines[line].course {
                        _ if zero.contains(&line) => Some(Sign::Equal),
                        Course::Enclosed => {
                            let value = defined(self.timelines.lines[line].function.substitute(
                                Kinds::CURRENT | Kinds::ELAPSED,
                                |symbol| {
                                    match symbol {
                                        Symbol::Current(quantity) => Some(
                                            states[self
                                                .track
                                                .states
                                                .iter()
                                                .position(|&state| state == quantity)?]
                                            .clone(),
                                        ),
                                        _ => Some(stop.time.clone()),
                                    }
                                },
                            ))?;
                            (!value.has(Kinds::CURRENT))
                                .then(|| context.sign(&value))
                                .transpose()?
                                .filter(|sign| sign.is_ne())
                        }
                        _ => self.walk.sign(self.timelines, line)?,
                    };
                    Ok::<_, Halt>(sign.map(|sign| atom.signs.contains(sign)))
                });
                if !changed.contains(&index) && truth?.ok_or(Cause::Simultaneous)? != watch.holds {
                    changed.push(index);
                }
            }
        }
        Ok(changed)
    }
}
