//! From the windows of a scan to the ways in which the members of a set may stop.

use inari::Interval;

use super::crossing::locate;
use super::scan::Window;
use super::signs::Signs;
use super::step::Stepper;
use super::system::Inputs;
use super::wide::travel;
use super::{Exit, Failure, Problem, Side, Stop, Tube};
use crate::enclose::form::{Condition, Form, Symbols};
use crate::enclose::taylor::between;

/// A window, and each member of the set at its own zero in it if the event map is proved.
struct Crossing {
    window: Window,
    located: Option<Vec<Form>>,
}

/// The members that may reach their horizons.
pub struct Arrival {
    /// The set at some time among those horizons, unless most of them lie far beyond the scan.
    pub near: Option<Vec<Form>>,
    pub times: Interval,
    pub signs: Vec<Signs>,
}

pub struct Exits<'r, 'a> {
    pub problem: &'a Problem<'a>,
    pub stepper: &'r mut Stepper<'a>,
    pub symbols: &'r mut Symbols,
    pub tube: &'r Tube,
    /// The length of the last step.
    pub scale: f64,
}

/// Whether one time is earlier than another for every member.
fn precedes(earlier: &Form, later: &Form) -> bool {
    (later - earlier).range().inf() > 0.0
}

impl Crossing {
    fn time(&self) -> Form {
        self.located.as_ref().map_or(Form::constant(self.window.times()), |point| point[0].clone())
    }

    /// Whether no member goes on beyond its time.
    fn stops_all(&self) -> bool {
        self.located.is_some() && self.window.is_barrier && self.window.is_open
    }
}

impl Exits<'_, '_> {
    /// The exits, and the doubt that leaves several.
    pub fn of(mut self, windows: Vec<Window>, arrival: Option<Arrival>) -> (Vec<Exit>, Failure) {
        let mut crossings: Vec<_> = windows.into_iter().map(|own| self.locate(own)).collect();
        let barriers: Vec<Form> =
            crossings.iter().filter(|own| own.stops_all()).map(Crossing::time).collect();
        let is_barred = |time: &Form| barriers.iter().any(|barrier| precedes(barrier, time));
        if crossings.len() > 1 {
            crossings.retain(|crossing| !is_barred(&crossing.time()));
        }
        let horizon = self.problem.horizon.as_ref();
        let arrival = arrival.zip(horizon).filter(|(_, horizon)| !is_barred(horizon));
        let at_horizon = arrival.map(|(arrival, horizon)| {
            let moved = self.move_to(arrival.near.clone(), horizon);
            crossings.retain(|own| !self.comes_too_late(own, horizon, moved.as_deref()));
            let is_spread = !crossings.is_empty() || arrival.times.wid() > self.scale;
            let point = self.narrowest(moved, arrival.times, is_spread);
            let signs = arrival.signs.into_iter().enumerate();
            let exit = self.exit(Stop::Horizon, point, signs.map(|(atom, own)| (atom, 0, own)));
            Exit { elapsed: horizon.clone(), ..exit }
        });
        let doubt = doubt(&crossings, at_horizon.is_some());
        let is_alone = crossings.len() == 1 && at_horizon.is_none();
        let (mut exits, mut violations) =
            (Vec::new(), vec![Interval::EMPTY; self.problem.watches.len()]);
        for crossing in crossings {
            let Window { watches, is_monotone, .. } = &crossing.window;
            let is_event = |&watch: &usize| !self.problem.watches[watch].assertion;
            if watches.iter().any(is_event) || is_alone && *is_monotone {
                exits.push(self.crossing_exit(crossing));
            } else {
                let times = crossing.window.times();
                watches
                    .iter()
                    .for_each(|&own| violations[own] = violations[own].convex_hull(times));
            }
        }
        for (watch, times) in violations.into_iter().enumerate().filter(|own| !own.1.is_empty()) {
            let point = self.narrowest(None, times, true);
            exits.push(self.exit(Stop::Violated { watch }, point, []));
        }
        exits.extend(at_horizon);
        (exits, doubt)
    }

    fn locate(&mut self, window: Window) -> Crossing {
        let (first, last) = (window.first.time().sup(), window.last.time().inf());
        let near = window.near.as_ref().filter(|_| window.is_monotone && first <= last);
        let located = near.and_then(|(near, _)| {
            let span = between(first, last);
            locate(self.stepper, near.clone(), &window, span, self.scale, self.symbols)
        });
        Crossing { window, located }
    }

    fn move_to(&mut self, near: Option<Vec<Form>>, time: &Form) -> Option<Vec<Form>> {
        let near = near?;
        let duration = time - &near[0];
        travel(self.stepper, near, &duration, self.symbols)
    }

    /// Whether no member crosses strictly before its horizon, at which the set is `there`.
    fn comes_too_late(&self, crossing: &Crossing, horizon: &Form, there: Option<&[Form]>) -> bool {
        let Window { atom, before, is_monotone, last, .. } = crossing.window;
        let is_yet_to_cross = |there| self.stepper.system.signs_at(there, atom) == before;
        (horizon - &crossing.time()).range().sup() <= 0.0
            || is_monotone
                && last.time().inf() >= horizon.range().sup()
                && there.is_some_and(is_yet_to_cross)
    }

    /// The point, or the tube's box about those times: where there is no point, and, if the point
    /// is a doubtful one, where a form's error alone is wider than the box.
    fn narrowest(&self, point: Option<Vec<Form>>, times: Interval, is_doubtful: bool) -> Vec<Form> {
        let boxed = || self.stepper.system.pack(times, &self.tube.over(times));
        let narrower = |(form, side): (Form, Form)| match form.error() <= 2.0 * side.error() {
            true => form,
            false => side,
        };
        match point {
            Some(point) if is_doubtful => point.into_iter().zip(boxed()).map(narrower).collect(),
            point => point.unwrap_or_else(boxed),
        }
    }

    fn crossing_exit(&mut self, Crossing { window, located }: Crossing) -> Exit {
        let (times, is_wide) = (window.times(), located.is_none());
        // The time is then a mere noise symbol, which serves only for about a step.
        let near = window.near.map(|near| near.0).filter(|_| times.wid() <= 2.0 * self.scale);
        let point = located.or_else(|| self.move_to(near, &Form::constant(times)));
        let mut point = self.narrowest(point, times, is_wide || !window.is_barrier);
        if let Some(within) = Condition::new(point[0].clone(), times) {
            within.narrow(&mut point, self.symbols);
        }
        let slope = Some(window.before.without_zero()).filter(|side| side.is_strict());
        let slope = slope.map(|side| match window.is_monotone {
            true => (window.atom, 1, side.opposite()),
            false => (window.atom, 1, side.opposite() | Signs::ZERO),
        });
        let others = window.signs.into_iter().enumerate().filter(|own| own.0 != window.atom);
        let sides = others.map(|(atom, signs)| (atom, 0, signs)).chain(slope);
        self.exit(Stop::Crossing { atom: window.atom, watches: window.watches }, point, sides)
    }

    fn exit(
        &mut self,
        stop: Stop,
        mut point: Vec<Form>,
        sides: impl IntoIterator<Item = (usize, usize, Signs)>,
    ) -> Exit {
        let zero = if let Stop::Crossing { atom, .. } = stop { Some(atom) } else { None };
        self.stepper.system.narrow(&mut point, zero, self.symbols);
        let system = self.stepper.system;
        let mut sides: Vec<_> = (sides.into_iter())
            .map(|(atom, order, signs)| Side { atom, order, signs })
            .filter(|side| side.signs != Signs::ANY && side.signs != Signs::NONE)
            .collect();
        if !sides.is_empty() {
            let mut series = system.series(1, Inputs::Any);
            system.solve(&mut series, point.iter().map(Form::bound), 1);
            sides.retain(|&Side { atom, order, .. }| {
                let range = system.observe(&mut series, &system.atoms[atom], 1)[order].interval();
                !Signs::of(range).is_strict()
            });
        }
        let (elapsed, state) = system.unpack(point);
        Exit { stop, elapsed, state, sides }
    }
}

/// What keeps the first of the crossings from being the event of every member.
fn doubt(crossings: &[Crossing], may_arrive: bool) -> Failure {
    let Some(first) = crossings.first().map(|crossing| &crossing.window) else {
        return Failure::TooWide;
    };
    let overlapping = crossings.iter().filter(|own| own.window.first <= first.last);
    let mut atoms: Vec<_> = overlapping.map(|crossing| crossing.window.atom).collect();
    atoms.sort_unstable();
    atoms.dedup();
    match atoms[..] {
        [atom] if first.is_monotone && first.is_open && may_arrive => Failure::NearHorizon { atom },
        [atom] => Failure::Grazing { atom },
        _ => Failure::Simultaneous { atoms },
    }
}
