//! The search for the times at which a watch may be the first to fire.
//!
//! Each step is cut into cells `(a, b]`, which are settled from left to right.

use inari::Interval;

use super::cell::{Cell, Trigger};
use super::probe::Probe;
use super::signs::{Signs, Truth};
use super::tube::Tube;
use super::{Failure, Problem, Watch};
use crate::enclose::form::Form;
use crate::enclose::taylor::point;
use crate::limits::{MOST_CELLS_IN_A_STEP, MOST_WINDOWS};

/// A time, as the start of its step and the offset into it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct StepTime {
    pub step: f64,
    pub offset: f64,
}

impl StepTime {
    pub fn time(self) -> Interval {
        point(self.step) + point(self.offset)
    }
}

/// A run of cells on which one atom may make a watch fire. Its fields sum up their [`Trigger`]s.
#[derive(Clone, Debug)]
pub struct Window {
    pub atom: usize,
    pub before: Signs,
    pub watches: Vec<usize>,
    pub is_monotone: bool,
    pub is_barrier: bool,
    pub is_continuous: bool,
    pub signs: Vec<Signs>,
    pub first: StepTime,
    pub last: StepTime,
    /// Whether it reaches to the latest cell.
    pub is_open: bool,
    /// The set at some time in it, and whether that is about where its centre crosses.
    pub near: Option<(Vec<Form>, bool)>,
    /// The set at the end of the window's first step, if `near` is from a later one.
    pub earliest: Option<Vec<Form>>,
}

impl Window {
    fn new(trigger: Trigger, first: StepTime, last: StepTime) -> Window {
        let Trigger { atom, watches, before, is_monotone, is_barrier, is_continuous, signs } =
            trigger;
        let (is_open, near) = (true, None);
        Window {
            atom,
            before,
            watches,
            is_monotone,
            is_barrier,
            is_continuous,
            signs,
            first,
            last,
            is_open,
            near,
            earliest: None,
        }
    }

    fn extend(&mut self, trigger: Trigger, last: StepTime) {
        self.is_monotone &= trigger.is_monotone && trigger.before == self.before;
        self.is_barrier &= trigger.is_barrier && self.is_monotone;
        (self.before, self.last) = (self.before | trigger.before, last);
        self.signs.iter_mut().zip(trigger.signs).for_each(|(own, more)| *own = *own | more);
        self.watches.extend(trigger.watches);
        self.watches.sort_unstable();
        self.watches.dedup();
    }

    pub fn times(&self) -> Interval {
        self.first.time().convex_hull(self.last.time())
    }
}

/// Why the scan ends.
pub enum Finding {
    /// Every member has stopped by this time.
    NoSurvivors(StepTime),
    Failed(Failure),
}

/// An atom has one sign out of `signs` just after the present, and its first `level` derivatives,
/// counting the value, have that sign or are zero. Level 0 says nothing.
#[derive(Clone, Copy)]
struct Trend {
    signs: Signs,
    level: usize,
}

impl Trend {
    fn of(signs: Signs) -> Trend {
        let side = signs.without_zero();
        match side.is_strict() {
            true => Trend { signs: side, level: 1 },
            false => Trend { signs: Signs::ANY, level: 0 },
        }
    }

    /// The trend after a cell on which this one gives a strict sign. A derivative that keeps its
    /// sign carries all the lower ones away from zero.
    fn kept(self, view: &mut View, atom: usize, a: f64, b: f64) -> Option<Trend> {
        (0..=self.level).find_map(|order| {
            let signs = view.signs(atom, order, a, b);
            let holds = signs.is_strict() && (order == 0 || signs.is_within(self.signs));
            holds.then_some(Trend { signs, level: order.max(1) })
        })
    }
}

/// How often a step may be halved, for each thing that halving can achieve.
#[derive(Clone, Copy)]
struct Depths {
    /// To show a sign that the two ends of a cell have, or to part two events.
    decide: u32,
    /// To place the start of a transversal crossing.
    open: u32,
    /// To place the edge of a doubt.
    place: u32,
    /// To look within a doubt.
    sample: u32,
}

const THIN: Depths = Depths { decide: 90, open: 20, place: 90, sample: 2 };
const WIDE: Depths = Depths { decide: 30, open: 4, place: 5, sample: 2 };

pub struct Scanner<'a> {
    watches: &'a [Watch],
    /// The earliest of the members' horizons.
    first_horizon: f64,
    depths: Depths,
    /// What the survivors do at present.
    trends: Vec<Trend>,
    sides: Vec<Signs>,
    /// The signs over the present cell, and the trends after it.
    signs: Vec<Signs>,
    next_trends: Vec<Trend>,
    /// The watches that may hold somewhere in this step, and the atoms that they hinge on.
    live_watches: Vec<usize>,
    pub live_atoms: Vec<usize>,
    cells_left: usize,
    /// The cells of all steps so far.
    pub cells: u64,
    pub windows: Vec<Window>,
    /// The signs of the atoms where members reach their horizons.
    pub at_horizon: Vec<Signs>,
    /// No watch fires up to here.
    pub proved: StepTime,
}

/// The step that is being scanned.
pub struct View<'v, 'a> {
    pub probe: &'v mut Probe<'a>,
    pub tube: &'v Tube,
}

impl View<'_, '_> {
    pub fn signs(&mut self, atom: usize, order: usize, a: f64, b: f64) -> Signs {
        self.probe.signs(self.tube, atom, order, a, b)
    }

    fn time(&self, offset: f64) -> StepTime {
        StepTime { step: self.probe.time, offset }
    }
}

impl<'a> Scanner<'a> {
    /// `launched` has the atoms' signs if the flow has already left its start.
    pub fn new(
        problem: &'a Problem,
        launched: Option<Vec<Signs>>,
        first_horizon: f64,
        is_thin: bool,
    ) -> Scanner<'a> {
        let trend = |atom: &super::Atom| {
            let signs = Signs::given(atom.sign);
            Trend { signs, level: atom.flat.min(64) as usize + usize::from(signs.is_strict()) }
        };
        let trends: Vec<Trend> = match launched {
            Some(signs) => signs.into_iter().map(Trend::of).collect(),
            None => problem.atoms.iter().map(trend).collect(),
        };
        Scanner {
            watches: &problem.watches,
            first_horizon,
            depths: if is_thin { THIN } else { WIDE },
            sides: trends.iter().map(|trend| trend.signs).collect(),
            signs: vec![Signs::ANY; trends.len()],
            at_horizon: vec![Signs::NONE; trends.len()],
            next_trends: trends.clone(),
            trends,
            live_watches: Vec::new(),
            live_atoms: Vec::new(),
            cells_left: 0,
            cells: 0,
            windows: Vec::new(),
            proved: StepTime { step: 0.0, offset: 0.0 },
        }
    }

    /// Finds what needs a closer look, given rough signs of each atom over the whole step.
    pub fn survey(&mut self, mut rough: impl FnMut(usize) -> Signs) {
        self.signs.iter_mut().enumerate().for_each(|(atom, signs)| *signs = rough(atom));
        self.live_atoms.clear();
        self.live_watches.clear();
        for (index, Watch { formula, .. }) in self.watches.iter().enumerate() {
            if formula.truth(&|atom| self.signs[atom]) != Truth::False {
                self.live_watches.push(index);
                formula.unsettled_atoms(&|atom| self.signs[atom], &mut self.live_atoms);
            }
        }
        self.live_atoms.sort_unstable();
        self.live_atoms.dedup();
    }

    /// Scans the step that was surveyed last.
    pub fn scan(&mut self, view: &mut View, length: f64) -> Option<Finding> {
        if self.windows.is_empty() {
            self.proved = view.time(0.0);
        }
        if self.contradicts_sides(0..self.sides.len()) {
            return Some(Finding::NoSurvivors(view.time(0.0)));
        }
        for atom in 0..self.trends.len() {
            if self.live_atoms.binary_search(&atom).is_err() {
                (self.trends[atom], self.sides[atom]) =
                    (Trend::of(self.signs[atom]), self.signs[atom]);
            } else if self.trends[atom].level == 0 {
                self.sides[atom] = view.signs(atom, 0, 0.0, 0.0);
                self.trends[atom] = Trend::of(self.sides[atom]);
            }
        }
        self.cells_left = MOST_CELLS_IN_A_STEP;
        self.cell(view, 0.0, length, 0)
    }

    /// Whether the signs on a cell leave no room for the survivors at its start.
    fn contradicts_sides(&self, mut atoms: impl Iterator<Item = usize>) -> bool {
        atoms.any(|atom| self.signs[atom] & self.sides[atom] == Signs::NONE)
    }

    fn truths(&self, signs: &[Signs]) -> impl Iterator<Item = Truth> {
        self.live_watches.iter().map(|&own| self.watches[own].formula.truth(&|atom| signs[atom]))
    }

    fn cell(&mut self, view: &mut View, a: f64, b: f64, depth: u32) -> Option<Finding> {
        for &atom in &self.live_atoms {
            let kept = self.trends[atom].kept(view, atom, a, b);
            self.signs[atom] = kept.map_or(Signs::ANY, |kept| kept.signs);
            self.next_trends[atom] = kept.unwrap_or_else(|| Trend::of(view.signs(atom, 0, b, b)));
        }
        (self.cells_left, self.cells) = (self.cells_left.saturating_sub(1), self.cells + 1);
        let worst = self.truths(&self.signs).max();
        if worst == Some(Truth::True) || self.contradicts_sides(self.live_atoms.iter().copied()) {
            return Some(Finding::NoSurvivors(view.time(a)));
        }
        let (mut during, mut triggers) = (None, Vec::new());
        if worst == Some(Truth::Unknown) {
            let cell =
                Cell::new(self.watches, &self.live_watches, &self.signs, &self.sides, view, (a, b));
            let middle = 0.5 * (a + b);
            if a < middle
                && middle < b
                && self.cells_left > 0
                && depth < self.useful_depth(view, &cell, a, b)
            {
                return (self.cell(view, a, middle, depth + 1))
                    .or_else(|| self.cell(view, middle, b, depth + 1));
            }
            let Cell { mut signs, suspects, kept, triggers: found, .. } = cell;
            let mut at_stop = signs.clone();
            for (atom, kept) in suspects.into_iter().zip(kept) {
                (signs[atom], at_stop[atom]) =
                    (signs[atom] & kept, signs[atom] & (kept | Signs::ZERO));
            }
            (during, triggers) = (Some((signs, at_stop)), found);
        }
        if view.time(b).time().sup() >= self.first_horizon {
            let signs = during.as_ref().map_or(&self.signs, |(_, at_stop)| at_stop);
            self.at_horizon.iter_mut().zip(signs).for_each(|(all, &own)| *all = *all | own);
        }
        if let Err(failure) = self.record(view, triggers, a, b) {
            return Some(Finding::Failed(failure));
        }
        self.pass(during.map(|(signs, _)| signs)).then_some(Finding::NoSurvivors(view.time(b)))
    }

    /// Down to which depth halving this cell may tell more.
    fn useful_depth(&self, view: &mut View, cell: &Cell, a: f64, b: f64) -> u32 {
        let Some(first) = cell.triggers.first() else { return 0 };
        if cell.is_plain() {
            let is_new = !self.windows.iter().any(|own| own.is_open && own.atom == first.atom);
            return if is_new && self.next_trends[first.atom].level == 0 {
                self.depths.open
            } else {
                0
            };
        }
        let depth = |&atom: &usize| {
            let is_clear_at_start = self.trends[atom].kept(view, atom, a, a).is_some();
            let is_bent = |view: &mut View| {
                let slope = view.signs(atom, 1, a, a);
                slope.is_strict() && view.signs(atom, 1, b, b) == slope
            };
            let is_turning = cell.triggers.iter().any(|own| own.atom == atom && !own.is_monotone);
            match (is_clear_at_start, self.next_trends[atom].level > 0) {
                (true, true) => self.depths.decide,
                _ if is_turning && is_bent(view) => self.depths.decide,
                (false, false) if cell.suspects.len() == 1 => self.depths.sample,
                (false, false) => 2 * self.depths.sample,
                _ => self.depths.place,
            }
        };
        let open = cell.suspects.iter().filter(|&&atom| !cell.signs[atom].is_strict());
        open.map(depth).max().unwrap_or(0)
    }

    /// Adds a cell's triggers to the windows.
    fn record(
        &mut self,
        view: &View,
        mut triggers: Vec<Trigger>,
        a: f64,
        b: f64,
    ) -> Result<(), Failure> {
        let has_event = |watches: &[usize]| watches.iter().any(|&own| !self.watches[own].assertion);
        // An event is placed by the zero of its atom.
        if let Some(own) = triggers.iter().find(|own| !own.is_continuous && has_event(&own.watches))
        {
            let atom = own.atom;
            return Err(match view.probe.may_jump(atom) {
                true => Failure::Grazing { atom },
                false => Failure::Domain,
            });
        }
        for window in self.windows.iter_mut().filter(|window| window.is_open) {
            let goes_on = |own: &Trigger| {
                own.atom == window.atom && own.is_continuous == window.is_continuous
            };
            match triggers.iter().position(goes_on) {
                Some(place) => window.extend(triggers.remove(place), view.time(b)),
                None => window.is_open = false,
            }
        }
        let opened = triggers.into_iter().map(|own| Window::new(own, view.time(a), view.time(b)));
        self.windows.extend(opened);
        match self.windows.first() {
            None => self.proved = view.time(b),
            Some(first) if self.windows.len() > MOST_WINDOWS => {
                return Err(Failure::Grazing { atom: first.atom });
            }
            Some(_) => {}
        }
        Ok(())
    }

    /// Moves to the end of a cell, and tells whether no survivor is left there. `during` has the
    /// survivors' signs on it, if they say more than those of the whole set.
    fn pass(&mut self, during: Option<Vec<Signs>>) -> bool {
        let signs = during.as_ref().unwrap_or(&self.signs);
        let mut is_empty = false;
        for &atom in &self.live_atoms {
            let next = self.next_trends[atom];
            self.sides[atom] = signs[atom] & next.signs;
            self.trends[atom] = if next.level > 0 { next } else { Trend::of(signs[atom]) };
            is_empty |= self.sides[atom] == Signs::NONE;
        }
        is_empty || during.is_some() && self.truths(&self.sides).any(|truth| truth == Truth::True)
    }
}
