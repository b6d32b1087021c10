//! Why a computation stops short of an answer.

use std::sync::Arc;

use super::Origin;
use crate::archive::archived;
use crate::exact::{Signs, Value};
use crate::model::Quantity;
use crate::region::{Doubt, Parts};

/// What keeps a case from being decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// A constant is neither proved zero nor told apart from it.
    ZeroTest,
    /// The points lie close to a boundary between cases that has no formula.
    NearBoundary,
    /// Exact algebra is over its budget.
    Costly,
    /// A flow has no closed form.
    NoClosedForm,
    /// An enclosure does not show the sign that a decision needs.
    TooWide,
    /// A guard comes close to its boundary without a proved crossing.
    Grazing,
    /// The order of two events is unknown.
    Simultaneous,
    /// An event may come before or after the time limit or another event.
    NearLimit,
    /// The solution grows beyond bounds.
    BlowUp,
    /// A function leaves its domain, or the part of it where it is smooth.
    Domain,
    /// No choice of guards agrees with the flow that it causes.
    Chattering,
    /// No constraint determines a quantity that is needed.
    Undetermined,
    /// A guard or an assertion depends on an input that may vary.
    VaryingInput,
    /// The equations cannot be solved for their unknowns.
    Unsolved,
    /// A parameter has no bounds, so it cannot be enclosed.
    Unbounded,
    /// No event was found, and none was ruled out for all time.
    Endless,
    /// One phase needs too many local variables or alternatives.
    TooLarge,
    /// The run reached an agent that has no meaning.
    Malformed,
    /// A fault in the simulator.
    Internal,
    /// A root's argument starts at zero, and may stay there or leave at any time.
    NotUnique,
    /// The enclosures show neither that a temporal assertion is met, nor that it fails.
    Temporal,
}

archived! {
    enum Cause {
        ZeroTest, NearBoundary, Costly, NoClosedForm, TooWide, Grazing, Simultaneous, NearLimit,
        BlowUp, Domain, Chattering, Undetermined, VaryingInput, Unsolved, Unbounded, Endless,
        TooLarge, Malformed, Internal, NotUnique, Temporal
    }
}

/// A cause, with the quantity and the constraint that it concerns.
#[derive(Clone, Debug, PartialEq)]
pub struct Reason {
    pub cause: Cause,
    pub quantity: Option<Quantity>,
    pub origin: Option<Arc<Origin>>,
    /// The limit that was met: how many there may be, and of what.
    pub limit: Option<Arc<(usize, String)>>,
}

archived! { struct Reason { cause, quantity, origin, limit } }

impl From<Cause> for Reason {
    fn from(cause: Cause) -> Self {
        Self { cause, quantity: None, origin: None, limit: None }
    }
}

impl Reason {
    pub(crate) fn beyond(&(most, what): &(usize, &str)) -> Self {
        Self { limit: Some(Arc::new((most, what.into()))), ..Cause::TooLarge.into() }
    }
}

impl Cause {
    /// Whether it may lie in how the model was computed, and not in the model.
    pub(crate) fn is_of_method(self) -> bool {
        use Cause::*;
        matches!(
            self,
            ZeroTest
                | NearBoundary
                | Costly
                | TooWide
                | Grazing
                | Simultaneous
                | NearLimit
                | Domain
                | Endless
                | Temporal
        )
    }

    pub(crate) fn about(self, quantity: Quantity) -> Reason {
        Reason { quantity: Some(quantity), ..self.into() }
    }
}

impl From<Doubt> for Cause {
    fn from(doubt: Doubt) -> Self {
        match doubt {
            Doubt::Constant => Self::ZeroTest,
            Doubt::Band => Self::NearBoundary,
            Doubt::Costly => Self::Costly,
            Doubt::Undefined => Self::Domain,
        }
    }
}

/// Quantities that no equation fixes, and what they must satisfy.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Freedom {
    pub quantities: Vec<Quantity>,
    pub conditions: Vec<(Value, Signs)>,
}

/// What may settle a question that an enclosure leaves open.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ambiguity {
    /// The parameters to bisect, the most promising first.
    pub parameters: Vec<usize>,
    /// A value, and the sets of signs to suppose for it in turn. None is left if what has been
    /// supposed cannot hold.
    pub question: Option<(Value, Vec<Signs>)>,
}

pub enum Halt {
    /// The answer differs over the region. Each part comes with the signs that `about` has there.
    Split {
        about: Option<Value>,
        parts: Box<Parts<Signs>>,
    },
    Ambiguous(Reason, Box<Ambiguity>),
    Undecided(Reason),
    /// These quantities must become parameters first.
    Needs(Box<Freedom>),
    Cancelled,
}

pub type Solved<T> = Result<T, Halt>;

impl Halt {
    /// Names the constraint that was being worked on, unless one is named already.
    pub fn within(mut self, origin: &Arc<Origin>) -> Self {
        if let Self::Ambiguous(reason, _) | Self::Undecided(reason) = &mut self {
            reason.origin.get_or_insert_with(|| origin.clone());
        }
        self
    }
}

impl From<Reason> for Halt {
    fn from(reason: Reason) -> Self {
        Self::Undecided(reason)
    }
}

impl From<Cause> for Halt {
    fn from(cause: Cause) -> Self {
        Self::Undecided(cause.into())
    }
}

impl From<Doubt> for Halt {
    fn from(doubt: Doubt) -> Self {
        Cause::from(doubt).into()
    }
}

/// Turns a plainly undefined result into a halt.
pub fn defined<T>(value: Option<T>) -> Solved<T> {
    value.ok_or_else(|| Cause::Domain.into())
}
