//! The seam between the phase loop and a language.

use std::sync::Arc;

use super::range::Excess;
use super::temporal::Requirement;
use super::{Clash, Labels};
use crate::model::Quantity;
use crate::solve::{Context, Formula, Origin, Reason, Solved, Solver, Vocabulary, Watch};

/// A program as it stands at some phase. It decides which tells hold; the solvers do the rest.
///
/// Two that compare equal behave alike from here on.
pub trait Rules: Vocabulary + Clone + PartialEq + Send + Sync + 'static {
    /// The names of the variables made so far.
    fn names(&self) -> &Arc<Vec<String>>;

    /// Whether it may read the time from here on. Loops close sooner if it does not.
    fn mentions_time(&self) -> bool {
        true
    }

    /// Whether an `Abs`, a `Min` or a `Max` may stand in its equations.
    fn has_corners(&self) -> bool {
        false
    }

    /// The ways in which the program can go on in this phase, up to `most` of them.
    fn resolve<'s, S: Solver>(
        &self,
        context: &Context,
        solver: &'s S,
        most: usize,
    ) -> Solved<Vec<Resolution<Self, S::Store<'s>>>>;

    /// The same program, for a run whose results are read for this quantity too.
    fn observing(self, _: Quantity) -> Self {
        self
    }

    /// The same program, knowing the variables that `resolve` makes before it halts.
    fn with_variables<S: Solver>(&self, _: &Context, _: &S, _most: usize) -> Self {
        self.clone()
    }
}

pub enum Resolution<R, S> {
    Adopted(Box<Adopted<R, S>>),
    Stuck(Clash),
    /// With the names of the variables that the reason may mention.
    Undecided(Reason, Arc<Vec<String>>),
}

pub struct Adopted<R, S> {
    pub store: S,
    /// The program for the next phase.
    pub next: R,
    pub labels: Labels,
    pub clashes: Vec<Clash>,
    /// In a flow, the formulas whose change ends it.
    pub watches: Vec<Watch>,
}

/// A condition that must hold at all times.
#[derive(Clone)]
pub struct Assertion {
    /// Its place among all of the model's.
    pub number: usize,
    /// True, if the assertion is temporal. The phase loop then leaves it to the monitor.
    pub formula: Formula,
    pub temporal: Option<Arc<Requirement>>,
    pub origin: Arc<Origin>,
    /// What its margin is made of. There is none if this is empty.
    pub excesses: Vec<Excess>,
}

impl Assertion {
    /// One that the model does not have.
    pub fn unnamed(formula: Formula, origin: Arc<Origin>) -> Self {
        Self { number: 0, formula, temporal: None, origin, excesses: Vec::new() }
    }

    pub fn new(number: usize, source: &crate::model::Assertion) -> Self {
        let (text, formula) = (source.text.clone(), crate::solve::translate::guard(&source.guard));
        let temporal = source.temporal.as_ref().map(|own| Arc::new(Requirement::new(own)));
        Self {
            number,
            formula,
            temporal,
            excesses: Excess::all(&source.guard)
                .filter(|_| source.temporal.is_none())
                .unwrap_or_default(),
            origin: Origin::new("".into(), source.span, move || text),
        }
    }
}
