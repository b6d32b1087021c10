//! What a language's rules may ask of a phase, be it an instant or the start of a flow.

use std::sync::Arc;

use super::flow::{Dynamics, Sliding};
use super::{Atom, Cause, Context, Formula, Freedom, Reason, Solved, Tell};
use crate::exact::{Sign, Value};
use crate::model::Quantity;

/// Tells that cannot hold together, by their places in the list that was solved.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conflict {
    pub tells: Vec<usize>,
    /// A quantity whose continuity takes part.
    pub continuity: Option<Quantity>,
}

/// What has been supposed so that guards could be decided.
#[derive(Clone, Default)]
pub struct Assumptions {
    /// Derivatives whose lower orders keep their left limits unless a tell makes them jump.
    pub continuous: Arc<Vec<Quantity>>,
    /// At an instant: the places of the tells whose bounds choose a value anew.
    pub resets: Vec<usize>,
    /// At an instant: derivatives of tells, by their places. They only give values to what has none.
    pub hidden: Vec<(usize, Value)>,
    /// At an instant: values for quantities that no tell fixes.
    pub(super) pins: Vec<(Quantity, Value)>,
    /// At an instant: states that were not supposed to stay continuous, so a tell must give them a value.
    pub(super) released: Vec<Quantity>,
    /// At an instant: states that follow an equation that only reads them. Each tells whether that
    /// leaves it open, which is a last resort.
    pub(super) followers: Vec<(Quantity, bool)>,
    /// In a flow: signs just after the start, which the flow must bear out.
    pub(super) signs: Vec<(Arc<Atom>, Sign)>,
    /// In a flow: the surfaces that it is held on.
    pub sliding: Sliding,
}

impl Assumptions {
    /// How many states were let go to suit quantities that are themselves free.
    pub fn loose_states(&self) -> usize {
        self.followers.iter().filter(|own| own.1).count()
    }
}

/// Whether a quantity is a lower order of one of the derivatives.
pub fn is_below(derivatives: &[Quantity], quantity: Quantity) -> bool {
    derivatives.iter().any(|own| own.var == quantity.var && own.order > quantity.order)
}

/// How the assumptions stand once no more tells come.
pub enum Verification {
    Confirmed,
    /// These tells give an atom another sign than was supposed.
    Refuted(Vec<usize>),
    /// Nothing determines the atom.
    Open(Reason),
}

/// The constraint solver of one phase.
pub trait Solver {
    type Store<'a>: Store
    where
        Self: 'a;
    const IS_POINT: bool;

    /// Solves tells together with the continuity that they imply.
    fn solve<'a>(
        &'a self,
        context: &Context,
        tells: &[&Tell],
        assumptions: &Assumptions,
    ) -> Solved<Result<Self::Store<'a>, Vec<Conflict>>>;

    /// The truth of a guard that depends on no tell.
    fn foregone(&self, context: &Context, guard: &Formula) -> Solved<Option<bool>>;
}

/// What some tells determine.
///
/// `own` lists quantities of a guard's consequent, whose lower orders count as continuous in its test.
pub trait Store {
    /// A truth that intervals show at once.
    fn quick(&self, atom: &Atom, own: &[Quantity]) -> Option<bool>;

    /// `None` if the tells leave it open.
    fn holds(&self, context: &Context, atom: &Arc<Atom>, own: &[Quantity]) -> Solved<Option<bool>>;

    /// The places of the tells that give the atom its value.
    fn support(&self, atom: &Atom) -> Vec<usize>;

    /// Whether the atom has a course of its own, and is not just a bound on a free quantity.
    fn determines(&self, _atom: &Atom) -> bool {
        true
    }

    /// Why an atom is open.
    fn blame(&self, _atom: &Atom) -> Reason {
        Cause::Undetermined.into()
    }

    /// Supposes something that brings an open atom closer to a value.
    fn assume(
        &self,
        context: &Context,
        atom: &Arc<Atom>,
        assumptions: &mut Assumptions,
    ) -> Solved<()>;

    /// Decides whether a state that an open atom needs stays continuous, though no tell yet says so.
    /// Tells whether there was such a state. Try this on every open atom before [`Self::assume`].
    fn suppose_continuity(
        &self,
        _context: &Context,
        _atom: &Atom,
        _assumptions: &mut Assumptions,
    ) -> bool {
        false
    }

    /// At an instant: a state that was let go, and that no tell has given a value.
    fn released(&self, _assumptions: &Assumptions) -> Option<Quantity> {
        None
    }

    /// At an instant: gives the continuous states that have no value their left limits. Tells
    /// whether there were any.
    fn keep_states(&self, _context: &Context, _assumptions: &mut Assumptions) -> bool {
        false
    }

    /// At an instant: whether a derivative has no value, though nothing below it is known to jump.
    fn lacks_rate(&self, _context: &Context, _quantity: Quantity) -> bool {
        false
    }

    /// If equations alone give a state its value: how far that is from the one just before, and
    /// their places.
    fn jump(&self, state: Quantity) -> Option<(Value, Vec<usize>)>;

    /// The equations of the flow, unless this is an instant.
    fn dynamics(&self) -> Option<&Dynamics<'_>> {
        None
    }

    fn verify(&self, context: &Context, assumptions: &Assumptions) -> Solved<Verification>;

    fn truth(&self, context: &Context, guard: &Formula, own: &[Quantity]) -> Solved<Option<bool>> {
        match guard.quick_truth(|atom| self.quick(atom, own)) {
            Some(truth) => Ok(Some(truth)),
            None => guard.truth(&mut |atom| self.holds(context, atom, own)),
        }
    }
}

/// A parameter that stands for a quantity if the tells leave that free in just this way.
#[derive(Clone, Debug)]
pub struct Given {
    pub freedom: Freedom,
    pub values: Vec<Value>,
}
