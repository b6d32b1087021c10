//! The search for the first time at which a watch fires.
//!
//! Each step is cut into cells `(a, b]`, which are settled from left to right.

use inari::Interval;

use super::probe::Probe;
use super::signs::{Signs, Truth};
use super::tube::Tube;
use super::{Failure, Problem, Watch};
use crate::enclose::taylor::point;

const MOST_CELLS_IN_A_STEP: usize = 3000;
/// How often a step is halved in search of a time at which an assertion surely fails.
const VIOLATION_DEPTH: u32 = 5;

/// A time, as the start of its step and the offset into it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Moment {
    pub step: f64,
    pub offset: f64,
}

impl Moment {
    pub fn time(self) -> Interval {
        point(self.step) + point(self.offset)
    }
}

/// A stretch of time in which one atom moves strictly towards zero and beyond it, no watch fires
/// before it reaches zero, and exactly `watches` fire when it does.
#[derive(Clone, Debug)]
pub struct Window {
    pub atom: usize,
    pub before: Signs,
    pub watches: Vec<usize>,
    /// Whether all this holds only for members that have not yet crossed.
    is_conditional: bool,
    pub end: Moment,
}

/// What has been going on since the last time up to which no watch fires.
#[derive(Clone, Debug)]
pub enum Suspense {
    Window(Window),
    /// Only assertions may have fired. Unless one surely does, the flow fails for this reason.
    Doubt(Failure),
}

pub enum Finding {
    /// The atom of the window has crossed zero for every member of the set.
    Crossed(Window),
    Violated {
        watch: usize,
        by: Moment,
    },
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
        Trend { signs, level: usize::from(signs.is_strict()) }
    }
}

/// How one cell relates to a window for one atom.
enum Passage {
    Quiet,
    Open(Window),
    Crossed(Window),
}

pub struct Scanner<'a> {
    watches: &'a [Watch],
    /// No assertion counts from this time on.
    deadline: f64,
    /// How often a step may be halved to settle a cell, and to place the start of a window.
    depths: (u32, u32),
    trends: Vec<Trend>,
    /// The signs over the present cell, and the trends after it.
    signs: Vec<Signs>,
    next_trends: Vec<Trend>,
    /// The watches that may hold somewhere in this step, and the atoms that they hinge on.
    live_watches: Vec<usize>,
    pub live_atoms: Vec<usize>,
    cells_left: usize,
    pub suspense: Option<Suspense>,
    /// No watch fires up to here.
    pub proved: Moment,
}

/// The step that is being scanned.
pub struct View<'v, 'a> {
    pub probe: &'v mut Probe<'a>,
    pub tube: &'v Tube,
}

impl View<'_, '_> {
    fn signs(&mut self, atom: usize, order: usize, a: f64, b: f64) -> Signs {
        self.probe.signs(self.tube, atom, order, a, b)
    }

    fn moment(&self, offset: f64) -> Moment {
        Moment { step: self.probe.time, offset }
    }
}

impl<'a> Scanner<'a> {
    /// `launched` has the atoms' signs if the flow has already left its start.
    pub fn new(
        problem: &'a Problem,
        launched: Option<Vec<Signs>>,
        deadline: f64,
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
            deadline,
            depths: if is_thin { (90, 20) } else { (30, 4) },
            signs: vec![Signs::ANY; trends.len()],
            next_trends: trends.clone(),
            trends,
            live_watches: Vec::new(),
            live_atoms: Vec::new(),
            cells_left: 0,
            suspense: None,
            proved: Moment { step: 0.0, offset: 0.0 },
        }
    }

    /// Finds what needs a closer look, given rough signs of each atom over the whole step.
    pub fn survey(&mut self, mut rough: impl FnMut(usize) -> Signs) {
        self.signs.iter_mut().enumerate().for_each(|(atom, signs)| *signs = rough(atom));
        self.live_atoms.clear();
        if let Some(Suspense::Window(window)) = &self.suspense {
            self.signs[window.atom] = Signs::ANY;
            self.live_atoms.push(window.atom);
        }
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
        for atom in 0..self.trends.len() {
            if self.live_atoms.binary_search(&atom).is_err() {
                self.trends[atom] = Trend::of(self.signs[atom]);
            } else if self.trends[atom].level == 0 {
                self.trends[atom] = Trend::of(view.signs(atom, 0, 0.0, 0.0));
            }
        }
        self.cells_left = MOST_CELLS_IN_A_STEP;
        self.cell(view, 0.0, length, 0)
    }

    fn cell(&mut self, view: &mut View, a: f64, b: f64, depth: u32) -> Option<Finding> {
        self.measure(view, a, b);
        self.cells_left = self.cells_left.saturating_sub(1);
        let middle = 0.5 * (a + b);
        let may_halve = |limit| depth < limit && a < middle && middle < b && self.cells_left > 0;
        let limits = [self.depths.0, self.depths.1, VIOLATION_DEPTH].map(may_halve);
        let settled = match self.suspense {
            Some(Suspense::Doubt(_)) => self.settle_doubt(view, b, depth == 0, limits),
            _ => self.settle(view, a, b, limits),
        };
        match settled {
            Ok(true) => {
                self.live_atoms.iter().for_each(|&atom| self.trends[atom] = self.next_trends[atom]);
                None
            }
            Ok(false) => (self.cell(view, a, middle, depth + 1))
                .or_else(|| self.cell(view, middle, b, depth + 1)),
            Err(finding) => Some(finding),
        }
    }

    /// Finds the signs of the live atoms on a cell.
    fn measure(&mut self, view: &mut View, a: f64, b: f64) {
        for &atom in &self.live_atoms {
            let trend = self.trends[atom];
            // A derivative that keeps its sign carries all the lower ones away from zero.
            let kept = (0..=trend.level).find_map(|order| {
                let signs = view.signs(atom, order, a, b);
                let holds = signs.is_strict() && (order == 0 || signs.is_within(trend.signs));
                holds.then_some(Trend { signs, level: order.max(1) })
            });
            self.signs[atom] = kept.map_or(Signs::ANY, |kept| kept.signs);
            self.next_trends[atom] = kept.unwrap_or_else(|| Trend::of(view.signs(atom, 0, b, b)));
        }
    }

    /// Tells whether the cell is settled; if not, it must be halved.
    fn settle(
        &mut self,
        view: &mut View,
        a: f64,
        b: f64,
        may_halve: [bool; 3],
    ) -> Result<bool, Finding> {
        let [to_settle, to_place, _] = may_halve;
        let passage = match &self.suspense {
            Some(Suspense::Window(window)) => self.passage(view, window.atom, Some(window), a, b),
            _ if self.undecided().next().is_none() => Some(Passage::Quiet),
            _ => self.suspects().into_iter().find_map(|atom| self.passage(view, atom, None, a, b)),
        };
        match passage {
            Some(Passage::Quiet) => (self.suspense, self.proved) = (None, view.moment(b)),
            Some(Passage::Open(_)) if self.suspense.is_none() && to_place => return Ok(false),
            Some(Passage::Open(window)) => self.suspense = Some(Suspense::Window(window)),
            Some(Passage::Crossed(window)) => return Err(Finding::Crossed(window)),
            None if to_settle => return Ok(false),
            None => {
                let failure = self.diagnose(view, a, b);
                let is_assertion = |watch: usize| self.watches[watch].assertion;
                let spoils = matches!(&self.suspense, Some(Suspense::Window(window))
                    if window.is_conditional || !window.watches.iter().copied().all(is_assertion));
                if spoils || !self.undecided().all(is_assertion) {
                    return Err(Finding::Failed(failure));
                }
                self.suspense = Some(Suspense::Doubt(failure));
                self.cells_left = MOST_CELLS_IN_A_STEP;
                return self.settle_doubt(view, b, false, [false; 3]);
            }
        }
        Ok(true)
    }

    /// Explains a cell by the crossing of one atom, in a new window or in the one that is open.
    fn passage(
        &self,
        view: &mut View,
        atom: usize,
        open: Option<&Window>,
        a: f64,
        b: f64,
    ) -> Option<Passage> {
        let before = open.map_or(self.trends[atom].signs, |window| window.before);
        if !before.is_strict() || view.signs(atom, 1, a, b) != before.opposite() {
            return None;
        }
        let after = view.signs(atom, 0, b, b);
        let plain = self.fired(atom, before, after, [&self.signs, &self.signs]);
        let is_conditional = plain.is_none();
        let watches = plain.or_else(|| {
            let [earlier, at_zero] = self.signs_given(view, atom, before, a, b)?;
            // Members that cross and go on are not covered by these signs.
            self.fired(atom, before, after, [&earlier, &at_zero])
                .filter(|w| after == before || !w.is_empty())
        })?;
        if after != before && open.is_some_and(|window| window.watches != watches) {
            return None;
        }
        let is_conditional = is_conditional || open.is_some_and(|window| window.is_conditional);
        let window = Window { atom, before, watches, is_conditional, end: view.moment(b) };
        Some(match after.is_strict() {
            _ if window.watches.is_empty() => Passage::Quiet,
            true => Passage::Crossed(window),
            false => Passage::Open(window),
        })
    }

    /// The watches that fire as an atom goes from `before` to `after`, if none holds earlier and
    /// each is decided. The other atoms have the first signs before its zero, and the second at it.
    fn fired(
        &self,
        atom: usize,
        before: Signs,
        after: Signs,
        others: [&[Signs]; 2],
    ) -> Option<Vec<usize>> {
        let mut watches = Vec::new();
        for &watch in &self.live_watches {
            let truth = |sign: Signs, others: &[Signs]| {
                self.watches[watch].formula.truth(&|i| if i == atom { sign } else { others[i] })
            };
            let crossing = truth(Signs::ZERO, others[1]).max(truth(before.opposite(), others[1]));
            match (truth(before, others[0]), if after == before { Truth::False } else { crossing })
            {
                (Truth::False, Truth::True) => watches.push(watch),
                (Truth::False, Truth::False) => {}
                _ => return None,
            }
        }
        Some(watches)
    }

    /// The signs on a cell for the members that have not reached an atom's zero, and for those at it.
    fn signs_given(
        &self,
        view: &View,
        atom: usize,
        before: Signs,
        a: f64,
        b: f64,
    ) -> Option<[Vec<Signs>; 2]> {
        let mut others = self.suspects();
        others.retain(|&other| other != atom);
        let given = view.probe.signs_given(atom, before, &others, a, b)?;
        let mut signs = [self.signs.clone(), self.signs.clone()];
        for (other, [earlier, at_zero]) in others.into_iter().zip(given) {
            (signs[0][other], signs[1][other]) = (earlier, at_zero);
        }
        Some(signs)
    }

    fn settle_doubt(
        &self,
        view: &mut View,
        b: f64,
        is_whole_step: bool,
        may_halve: [bool; 3],
    ) -> Result<bool, Finding> {
        let [to_settle, _, to_search] = may_halve;
        let Some(Suspense::Doubt(failure)) = &self.suspense else { return Ok(true) };
        if self.undecided().any(|watch| !self.watches[watch].assertion) {
            return if to_settle { Ok(false) } else { Err(Finding::Failed(failure.clone())) };
        }
        if self.undecided().next().is_none() {
            return if is_whole_step { Err(Finding::Failed(failure.clone())) } else { Ok(true) };
        }
        let at_end = |atom| match self.live_atoms.binary_search(&atom) {
            Ok(_) => self.next_trends[atom].signs,
            Err(_) => self.signs[atom],
        };
        let by = view.moment(b);
        match self
            .undecided()
            .find(|&watch| self.watches[watch].formula.truth(&at_end) == Truth::True)
        {
            Some(watch) if !to_search && by.time().sup() < self.deadline => {
                Err(Finding::Violated { watch, by })
            }
            _ => Ok(!to_search),
        }
    }

    /// The watches that may hold somewhere on the cell.
    fn undecided(&self) -> impl Iterator<Item = usize> {
        let may_hold =
            |&watch: &usize| self.watches[watch].formula.truth(&|i| self.signs[i]) != Truth::False;
        self.live_watches.iter().copied().filter(may_hold)
    }

    /// The atoms that leave a watch undecided on the cell.
    fn suspects(&self) -> Vec<usize> {
        let mut atoms = Vec::new();
        for watch in self.undecided() {
            self.watches[watch].formula.unsettled_atoms(&|i| self.signs[i], &mut atoms);
        }
        if let Some(Suspense::Window(window)) = &self.suspense {
            atoms.push(window.atom);
        }
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    fn diagnose(&self, view: &mut View, a: f64, b: f64) -> Failure {
        let atoms = self.suspects();
        if atoms.iter().any(|&atom| view.probe.may_be_undefined(view.tube, atom, a, b)) {
            return Failure::Domain;
        }
        match atoms[..] {
            [atom] => Failure::Grazing { atom },
            _ => Failure::Simultaneous { atoms },
        }
    }
}
