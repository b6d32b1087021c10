//! Validated integration, with events. `docs/enclosures.md` has the argument for soundness.

mod carrier;
mod cell;
mod comparison;
mod crossing;
mod curve;
mod drift;
mod exits;
mod health;
mod launch;
mod linear;
mod pace;
mod probe;
mod run;
mod scan;
mod signs;
mod step;
mod system;
#[cfg(test)]
mod tests;
mod thin;
mod trap;
mod tube;
mod units;
mod wide;

use std::cmp::Ordering;

use inari::Interval;

use super::form::{Form, Symbols};
use super::graph::{Graph, Term};
pub use signs::Signs;
pub use tube::Tube;

/// A flow from a set of starting points, and the reasons to stop it.
///
/// Variable 0 of the graph is the elapsed time, variable `1 + i` is state `i`, and the inputs follow.
pub struct Problem<'a> {
    pub graph: Graph,
    pub start: Vec<Form>,
    /// The derivative of each state, or `None` for a constant.
    pub field: Vec<Option<Term>>,
    /// The bounds of signals that may vary in any measurable way.
    pub inputs: Vec<Interval>,
    pub atoms: Vec<Atom>,
    pub watches: Vec<Watch>,
    /// Terms that are known to stay exactly zero.
    pub invariants: Vec<Term>,
    /// The elapsed time at which to stop.
    pub horizon: Option<Form>,
    pub max_steps: usize,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// A term whose sign is watched.
#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub term: Term,
    /// The sign just after the start, where that is known.
    pub sign: Option<Ordering>,
    /// How many of the term's value, first derivative and so on are known to be zero at the start.
    pub flat: u32,
}

/// A formula that is false just after the start. It fires at the infimum of the times when it holds.
#[derive(Clone, Debug)]
pub struct Watch {
    pub formula: Formula,
    pub assertion: bool,
}

#[derive(Clone, Debug)]
pub enum Formula {
    /// True when the atom has one of the marked signs.
    Atom {
        atom: usize,
        negative: bool,
        zero: bool,
        positive: bool,
    },
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// Where a flow stopped. Every claim holds for all starting points and all inputs.
#[derive(Debug)]
pub struct Outcome {
    pub stop: Stop,
    pub elapsed: Form,
    pub state: Vec<Form>,
    pub sides: Vec<Side>,
    pub tube: Tube,
    /// If it failed only in telling what happens first: every member ends in one of these.
    pub possibilities: Vec<Exit>,
    /// The steps that were taken, weighted by the size of their forms.
    pub work: u64,
}

/// A way in which members of a set may stop. Every claim holds for those that stop in this way.
#[derive(Clone, Debug)]
pub struct Exit {
    pub stop: Stop,
    pub elapsed: Form,
    pub state: Vec<Form>,
    pub sides: Vec<Side>,
}

/// The signs of an atom or its first derivative at a stop, which the forms there may not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    pub atom: usize,
    pub order: usize,
    pub signs: Signs,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// No watch fires strictly before the horizon. The state is the one at the horizon.
    Horizon,
    /// The first watches to fire include one of these. They do so strictly before the horizon, at a
    /// zero of the atom, which is where the state is.
    Crossing { atom: usize, watches: Vec<usize> },
    /// This assertion fires strictly before the horizon, and no watch fires before it.
    Violated { watch: usize },
    /// There is no horizon, and no watch ever fires. The state is the last one that was computed.
    Never,
    /// What was given about the start is false for every member.
    Vacuous,
    /// No watch fires up to the elapsed time, which is not beyond the horizon. Nothing more is known.
    Failed(Failure),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The atom comes close to zero, but is not proved to cross it.
    Grazing {
        atom: usize,
    },
    /// The order in which these atoms reach zero is unknown.
    Simultaneous {
        atoms: Vec<usize>,
    },
    /// The atom may cross zero before, at or after the horizon.
    NearHorizon {
        atom: usize,
    },
    /// The solution or its derivative grows beyond bounds.
    BlowUp,
    /// An argument may reach the edge of the domain in which its function is smooth.
    Domain,
    /// The enclosure has grown too wide to be of use.
    TooWide,
    StepLimit,
    Cancelled,
}

/// Follows the flow until a watch fires, the horizon is reached, or nothing more can be proved.
pub fn advance(problem: &Problem, symbols: &mut Symbols) -> Outcome {
    let mut plain = integrate(problem, symbols);
    let Some(pace) = pace::Pace::after(&mut plain, problem, integrate) else { return plain };
    let Some(mut paced) = pace.applied_to(problem).map(|own| integrate(&own, symbols)) else {
        return plain;
    };
    let work = plain.work + paced.work;
    if matches!(paced.stop, Stop::Failed(_)) && paced.possibilities.is_empty() {
        return Outcome { work, ..plain };
    }
    pace.restore(problem, &mut paced);
    Outcome { work, ..paced }
}

fn integrate(problem: &Problem, symbols: &mut Symbols) -> Outcome {
    let (system, start) = system::System::new(problem, symbols);
    let Some(units) = units::Units::of(problem, &system, &start) else {
        return run::Run::new(problem, &system, start, symbols).finish();
    };
    let scaled = units.applied_to(problem);
    let (system, start) = system::System::new(&scaled, symbols);
    let mut outcome = run::Run::new(&scaled, &system, start, symbols).finish();
    units.restore(problem, &mut outcome);
    outcome
}
