//! The loop over steps, and the outcome at its end.

use inari::Interval;

use super::carrier::{self, Carrier};
use super::crossing::locate;
use super::health::Health;
use super::launch::{self, launch};
use super::probe::Probe;
use super::scan::{Finding, Moment, Scanner, Suspense, View, Window};
use super::signs::Signs;
use super::step::{Fit, Stepper};
use super::system::System;
use super::trap::is_trapped;
use super::wide::travel;
use super::{Failure, Outcome, Problem, Stop, Tube};
use crate::enclose::form::{Form, Symbols};
use crate::enclose::taylor::{Ball, between};

/// With no horizon, a flow whose steps keep doubling is not followed beyond this time.
const LAST_TIME: f64 = 1e12;
/// How often one step is shortened for the sake of its atoms.
const MOST_RETRIES_FOR_ATOMS: usize = 8;

type Ending = (Stop, Vec<Form>);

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
    /// Points kept from earlier steps: at the last proved time, at the middle of the horizon, and
    /// about where the centre crosses in the open window.
    at_proved: Option<Vec<Form>>,
    at_horizon: Option<Vec<Form>>,
    at_crossing: Option<Vec<Form>>,
    /// The point at the earliest of the members' horizons, if they differ.
    at_first_horizon: Option<(Moment, Vec<Form>)>,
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
            at_crossing: None,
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
        let (stop, mut point) = self.follow().unwrap_or_else(|failure| {
            let failure = match &self.scanner.suspense {
                Some(Suspense::Doubt(cause)) if failure != Failure::Cancelled => cause.clone(),
                _ => failure,
            };
            (Stop::Failed(failure), self.last_common_point())
        });
        let zero_atom = if let Stop::Crossing { atom, .. } = stop { Some(atom) } else { None };
        self.system.narrow(&mut point, zero_atom, self.symbols);
        let (mut elapsed, state) = self.system.unpack(point);
        if let (Stop::Horizon, Some(horizon)) = (&stop, &self.problem.horizon) {
            elapsed = horizon.clone();
        }
        self.tube.close();
        Outcome { stop, elapsed, state, tube: self.tube }
    }

    /// The latest point that every member reaches: no watch has fired, and no horizon has passed.
    fn last_common_point(&mut self) -> Vec<Form> {
        match self.at_first_horizon.take() {
            Some((moment, point)) if moment <= self.scanner.proved => point,
            _ => (self.at_proved.take())
                .unwrap_or_else(|| self.carrier.point(self.time, self.symbols)),
        }
    }

    fn follow(&mut self) -> Result<Ending, Failure> {
        if self.horizon.sup() <= 0.0 {
            self.at_horizon = Some(self.carrier.point(0.0, self.symbols));
            return self.reach_horizon();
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
                return Ok((Stop::Never, self.carrier.point(self.time, self.symbols)));
            }
            match self.scan_step() {
                Some(Finding::Crossed(window)) => return self.cross(window, true),
                Some(Finding::Violated { watch, by }) => {
                    return Ok((Stop::Violated { watch }, self.hull_until(by)));
                }
                Some(Finding::Failed(failure)) => return Err(failure),
                None if self.time + self.length >= self.horizon.sup() => {
                    return self.reach_horizon();
                }
                None => {}
            }
            self.carrier.advance(&self.stepper, self.length, self.symbols);
            self.time += self.length;
        }
        Err(Failure::StepLimit)
    }

    fn never_fires(&self) -> bool {
        self.problem.horizon.is_none()
            && self.scanner.suspense.is_none()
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
        self.tube.push(&self.stepper, self.carrier.series().as_deref(), self.time + self.length);
        self.probe.symbols = self.symbols.clone();
        self.probe.load(&self.stepper, self.carrier.series(), &self.scanner.live_atoms, self.time);
        let was_proved = self.scanner.suspense.is_none();
        if was_proved {
            self.scanner.proved = Moment { step: self.time, offset: 0.0 };
        }
        let finding =
            self.scanner.scan(&mut View { probe: &mut self.probe, tube: &self.tube }, self.length);

        let proved = self.scanner.proved;
        if proved.step == self.time {
            let is_stuck = finding.is_some() || self.scanner.suspense.is_some();
            self.at_proved = is_stuck.then(|| self.point_at(proved.offset));
            self.at_crossing = None;
        }
        if let (Some(Finding::Crossed(window)), _) | (None, Some(Suspense::Window(window))) =
            (&finding, &self.scanner.suspense)
            && self.at_crossing.is_none()
        {
            let (first, last) =
                (if proved.step == self.time { proved.offset } else { 0.0 }, window.end.offset);
            let zero = self
                .probe
                .curve(window.atom)
                .and_then(|c| c.estimate_zero(window.before, first, last));
            let is_last_chance = finding.is_some() || self.time + self.length >= self.horizon.sup();
            self.at_crossing =
                zero.or(is_last_chance.then_some(last)).map(|offset| self.point_at(offset));
        }
        if self.at_horizon.is_none() && self.horizon.mid() <= self.time + self.length {
            self.at_horizon =
                Some(self.point_at((self.horizon.mid() - self.time).clamp(0.0, self.length)));
        }
        if self.at_first_horizon.is_none()
            && !self.horizon.is_singleton()
            && self.horizon.inf() <= self.time + self.length
        {
            let offset = (self.horizon.inf() - self.time).clamp(0.0, self.length);
            self.at_first_horizon =
                Some((Moment { step: self.time, offset }, self.point_at(offset)));
        }
        finding
    }

    fn point_at(&mut self, offset: f64) -> Vec<Form> {
        self.carrier.point_at(&self.stepper, self.time, offset, self.symbols)
    }

    /// A box about all points from the last proved time until `end`.
    fn hull_until(&self, end: Moment) -> Vec<Form> {
        let elapsed = self.scanner.proved.time().convex_hull(end.time());
        self.system.pack(elapsed, &self.tube.over(elapsed))
    }

    /// Each member of the set at its own horizon.
    fn horizon_point(&mut self) -> Option<Vec<Form>> {
        let near = self.at_horizon.clone()?;
        let duration = self.problem.horizon.as_ref()? - &near[0];
        travel(&mut self.stepper, near, &duration, self.symbols)
    }

    fn reach_horizon(&mut self) -> Result<Ending, Failure> {
        let point = self.horizon_point();
        match (self.scanner.suspense.clone(), point) {
            (None, Some(point)) => Ok((Stop::Horizon, point)),
            (Some(Suspense::Window(window)), Some(point))
                if self.system.signs_at(&point, window.atom) == window.before =>
            {
                Ok((Stop::Horizon, point))
            }
            (Some(Suspense::Window(window)), _) => self.cross(window, false),
            (Some(Suspense::Doubt(failure)), _) => Err(failure),
            (None, None) => {
                self.at_proved = self.at_horizon.take();
                Err(Failure::TooWide)
            }
        }
    }

    /// Ends in a window, which is complete if every member of the set crosses within it.
    fn cross(&mut self, window: Window, is_complete: bool) -> Result<Ending, Failure> {
        let (first, last) = (self.scanner.proved.time().sup(), window.end.time().inf());
        let located = self.at_crossing.take().filter(|_| first <= last).and_then(|near| {
            locate(
                &mut self.stepper,
                near,
                &window,
                between(first, last),
                self.length,
                self.symbols,
            )
        });
        let near_horizon = Failure::NearHorizon { atom: window.atom };
        let point = located.or_else(|| is_complete.then(|| self.hull_until(window.end)));
        let Some(point) = point else { return Err(near_horizon) };
        let spare = self.problem.horizon.as_ref().map(|horizon| (horizon - &point[0]).range());
        let is_early = is_complete && window.end.time().sup() <= self.horizon.inf();
        match spare {
            Some(spare) if !is_early && spare.inf() <= 0.0 => {
                let point = if spare.sup() <= 0.0 { self.horizon_point() } else { None };
                point.map(|point| (Stop::Horizon, point)).ok_or(near_horizon)
            }
            _ => Ok((Stop::Crossing { atom: window.atom, watches: window.watches }, point)),
        }
    }
}
