//! The loop over steps, and the outcome at its end.

use inari::Interval;

use super::carrier::{self, Carrier};
use super::exits::{Arrival, Exits};
use super::health::Health;
use super::launch::{self, launch};
use super::probe::Probe;
use super::scan::{Finding, Scanner, StepTime, View};
use super::signs::Signs;
use super::step::{Fit, Stepper};
use super::system::System;
use super::trap::is_trapped;
use super::{Exit, Failure, Outcome, Problem, Stop, Tube};
use crate::enclose::form::{Form, Symbols};
use crate::enclose::taylor::{Ball, between};
use crate::limits::LAST_TIME;

/// How often one step is shortened for the sake of its atoms.
const MOST_RETRIES_FOR_ATOMS: usize = 8;

/// How far the survivors were followed.
enum Reach {
    /// None is left at this time.
    Until(Interval),
    Horizon,
    ForEver,
}

pub struct Run<'a> {
    problem: &'a Problem<'a>,
    system: &'a System,
    symbols: &'a mut Symbols,
    carrier: Box<dyn Carrier + 'a>,
    stepper: Stepper<'a>,
    scanner: Scanner<'a>,
    probe: Probe<'a>,
    health: Health,
    tube: Tube,
    hull: Vec<(Ball, f64)>,
    horizon: Interval,
    /// The start and the length of the current step. Their sum is exact.
    time: f64,
    length: f64,
    next_length: f64,
    /// A step shorter than this share of the time is no progress.
    least_progress: f64,
    /// Points kept from earlier steps: at the last proved time, and among the horizons.
    at_proved: Option<Vec<Form>>,
    at_horizon: Option<Vec<Form>>,
    /// The point at the earliest of the members' horizons, if they differ.
    at_first_horizon: Option<(StepTime, Vec<Form>)>,
}

impl<'a> Run<'a> {
    pub fn new(
        problem: &'a Problem,
        system: &'a System,
        start: Vec<Form>,
        symbols: &'a mut Symbols,
    ) -> Run<'a> {
        let horizon =
            problem.horizon.as_ref().map_or(between(f64::MAX, f64::INFINITY), Form::range);
        let mut tube = Tube::new(system, &problem.start);
        let (start, time, signs) = match launch(problem, system, &start) {
            Some(launch) => {
                tube.push_box(&launch.sides[1..], launch::DURATION);
                (launch.end, launch::DURATION, Some(launch.signs))
            }
            None => (start, 0.0, None),
        };
        let (carrier, stepper, is_thin) = carrier::choose(system, start, symbols);
        Run {
            scanner: Scanner::new(problem, signs, horizon.inf(), is_thin),
            probe: Probe::new(&stepper),
            health: Health::default(),
            tube,
            hull: Vec::new(),
            time,
            length: 0.0,
            next_length: 1.0,
            least_progress: if is_thin { 1e-14 } else { 1e-8 },
            at_proved: None,
            at_horizon: None,
            at_first_horizon: None,
            problem,
            system,
            symbols,
            carrier,
            stepper,
            horizon,
        }
    }

    pub fn finish(mut self) -> Outcome {
        let (exit, possibilities) = match self.follow().map(|reach| self.exits(reach)) {
            Ok((mut exits, _)) if exits.len() == 1 => (exits.remove(0), exits),
            Ok((exits, _)) if exits.is_empty() => (self.common_exit(Stop::Vacuous), exits),
            Ok((exits, doubt)) => (self.common_exit(Stop::Failed(doubt)), exits),
            Err(failure) => (self.common_exit(Stop::Failed(failure)), Vec::new()),
        };
        self.tube.close();
        let Exit { stop, elapsed, state, sides } = exit;
        let work = self.work(&state);
        Outcome { stop, elapsed, state, sides, tube: self.tube, possibilities, work }
    }

    /// About how many microseconds the steps and the cells take with forms as large as these.
    fn work(&self, state: &[Form]) -> u64 {
        let size = state.iter().map(Form::monomials).max().unwrap_or(0) as u64;
        let operations = 4 * self.system.moving.len() as u64;
        50 + self.stepper.steps * operations * (4 + size * 3 / 4) + self.scanner.cells * (2 + size)
    }

    fn exits(&mut self, reach: Reach) -> (Vec<Exit>, Failure) {
        let end = match reach {
            Reach::Until(time) => time.sup(),
            Reach::Horizon | Reach::ForEver => self.horizon.sup().max(0.0),
        };
        let may_arrive = matches!(reach, Reach::Horizon)
            || matches!(reach, Reach::Until(_)) && end > self.horizon.inf();
        let arrival = may_arrive.then(|| Arrival {
            near: (self.at_horizon.take())
                .or_else(|| Some(self.at_first_horizon.as_ref()?.1.clone()))
                .filter(|_| self.horizon.sup() <= 2.0 * end),
            times: between(self.horizon.inf().max(0.0), end.min(self.horizon.sup()).max(0.0)),
            signs: std::mem::take(&mut self.scanner.at_horizon),
        });
        let (problem, tube, scale) = (self.problem, &self.tube, self.length);
        let (mut exits, doubt) =
            Exits { problem, stepper: &mut self.stepper, symbols: self.symbols, tube, scale }
                .of(std::mem::take(&mut self.scanner.windows), arrival);
        if matches!(reach, Reach::ForEver) {
            let (elapsed, state) = self.system.unpack(self.carrier.point(self.time, self.symbols));
            exits.push(Exit { stop: Stop::Never, elapsed, state, sides: Vec::new() });
        }
        (exits, doubt)
    }

    fn common_exit(&mut self, stop: Stop) -> Exit {
        let mut point = self.last_common_point();
        self.system.narrow(&mut point, None, self.symbols);
        let (elapsed, state) = self.system.unpack(point);
        Exit { stop, elapsed, state, sides: Vec::new() }
    }

    /// The latest point that every member reaches: no watch has fired, and no horizon has passed.
    fn last_common_point(&mut self) -> Vec<Form> {
        match self.at_first_horizon.take() {
            Some((time, point)) if time <= self.scanner.proved => point,
            _ => (self.at_proved.take())
                .unwrap_or_else(|| self.carrier.point(self.time, self.symbols)),
        }
    }

    fn follow(&mut self) -> Result<Reach, Failure> {
        if self.horizon.sup() <= 0.0 {
            self.at_horizon = Some(self.carrier.point(0.0, self.symbols));
            return Ok(Reach::Horizon);
        }
        for step in 0..self.problem.max_steps {
            if (self.problem.cancelled)() {
                return Err(Failure::Cancelled);
            }
            if self.problem.horizon.is_none() && self.time > LAST_TIME {
                break;
            }
            self.choose_step()?;
            if step >= 8 && step.is_power_of_two() && self.never_fires() {
                return Ok(Reach::ForEver);
            }
            match self.scan_step() {
                Some(Finding::NoSurvivors(time)) => return Ok(Reach::Until(time.time())),
                Some(Finding::Failed(failure)) => return Err(failure),
                None if self.time + self.length >= self.horizon.sup() => return Ok(Reach::Horizon),
                None => {}
            }
            self.carrier.advance(&self.stepper, self.length, self.symbols);
            self.time += self.length;
        }
        Err(Failure::StepLimit)
    }

    fn never_fires(&self) -> bool {
        self.problem.horizon.is_none()
            && !self.scanner.windows.iter().any(|window| window.is_open)
            && is_trapped(self.system, &self.problem.watches, &self.hull, self.length)
    }

    /// Finds a step that the stepper accepts, and surveys the watches over it.
    fn choose_step(&mut self) -> Result<(), Failure> {
        self.hull.clear();
        self.carrier.hull(self.time, &mut self.hull);
        let is_useless = !self.health.admits(self.system, &self.hull);
        if is_useless || !self.stepper.begin(&self.hull) {
            return Err(self.health.diagnose(self.system, &self.hull, is_useless));
        }
        self.health.note_speed(self.system, &self.stepper.origin);
        let least = (self.least_progress * self.time).max(1e-60);
        let mut retries = 0;
        while self.next_length >= least {
            self.length = self.exact_length();
            let mut fit = self.stepper.attempt(between(0.0, self.length));
            if fit.accepted {
                let for_atoms = self.survey();
                let may_insist = retries < MOST_RETRIES_FOR_ATOMS && self.length > 1e4 * least;
                if for_atoms.accepted || may_insist {
                    fit = fit.and(Fit {
                        factor: for_atoms.factor.max(1e3 * least / self.length),
                        ..for_atoms
                    });
                    retries += 1;
                }
            }
            self.next_length = self.length * fit.factor;
            if fit.accepted {
                return Ok(());
            }
        }
        Err(self.health.diagnose(self.system, &self.hull, false))
    }

    /// A step no longer than the time so far, so that the difference of its ends is exact.
    fn exact_length(&self) -> f64 {
        let mut length =
            if self.time > 0.0 { self.next_length.min(self.time) } else { self.next_length };
        if self.system.is_disturbed {
            // Inputs are bounded over whole steps, however smooth the solutions are.
            length = length.min(self.horizon.sup() / 64.0);
        }
        (self.time + length).min(self.horizon.sup()) - self.time
    }

    fn survey(&mut self) -> Fit {
        let (system, sweep) = (self.system, &mut self.stepper.sweep);
        self.scanner.survey(|atom| match &system.atoms[atom] {
            atom if atom.input_depth.is_some() => Signs::ANY,
            atom => Signs::of(system.observe(sweep, atom, 0)[0].hull()),
        });
        let fits = self
            .scanner
            .live_atoms
            .iter()
            .map(|&atom| self.stepper.expand_atom(&system.atoms[atom]));
        fits.fold(Fit { accepted: true, factor: f64::INFINITY }, Fit::and)
    }

    /// Records and scans the step, and keeps those of its points that the ending may need.
    fn scan_step(&mut self) -> Option<Finding> {
        self.carrier.expand(&self.stepper, self.time);
        self.carrier.record(&self.stepper, &mut self.tube, self.length, self.time + self.length);
        self.probe.symbols = self.symbols.clone();
        self.probe.load(&self.stepper, self.carrier.series(), &self.scanner.live_atoms, self.time);
        let finding =
            self.scanner.scan(&mut View { probe: &mut self.probe, tube: &self.tube }, self.length);

        let proved = self.scanner.proved;
        if proved.step == self.time {
            let is_stuck = finding.is_some() || !self.scanner.windows.is_empty();
            self.at_proved = is_stuck.then(|| self.point_at(proved.offset));
        }
        (0..self.scanner.windows.len()).for_each(|window| self.approach(window));
        // Going back through many steps would magnify the errors as much as a stable flow shrinks them.
        let is_long = self.horizon.wid() > 4.0 * self.length;
        let near = if is_long { self.horizon.inf() } else { self.horizon.mid() };
        if self.at_horizon.is_none() && near <= self.time + self.length {
            self.at_horizon = Some(self.point_at((near - self.time).clamp(0.0, self.length)));
        }
        if self.at_first_horizon.is_none()
            && !self.horizon.is_singleton()
            && self.horizon.inf() <= self.time + self.length
        {
            let offset = (self.horizon.inf() - self.time).clamp(0.0, self.length);
            self.at_first_horizon =
                Some((StepTime { step: self.time, offset }, self.point_at(offset)));
        }
        finding
    }

    fn point_at(&mut self, offset: f64) -> Vec<Form> {
        self.carrier.point_at(&self.stepper, self.time, offset, self.symbols)
    }

    /// Keeps the point of this step that is nearest to where the centre crosses in a window.
    fn approach(&mut self, place: usize) {
        let window = &self.scanner.windows[place];
        let is_event = |&watch: &usize| !self.problem.watches[watch].assertion;
        let is_needed = window.is_monotone || window.watches.iter().any(is_event);
        if !is_needed || window.last.step != self.time || matches!(window.near, Some((_, true))) {
            return;
        }
        let first = if window.first.step == self.time { window.first.offset } else { 0.0 };
        let (last, curve) = (window.last.offset, self.probe.curve(window.atom));
        let zero = match window.is_monotone {
            true => curve.and_then(|curve| curve.estimate_zero(window.before, first, last)),
            false => Some(0.5 * (first + last)),
        };
        let near = (self.point_at(zero.unwrap_or(last)), zero.is_some());
        let window = &mut self.scanner.windows[place];
        let former = window.near.replace(near).map(|near| near.0);
        window.earliest = window.earliest.take().or(former);
    }
}
