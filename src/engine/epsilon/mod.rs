//! Epsilon mode. The run is exact, and follows only the branches next to `eps = 0`; series come
//! afterwards, for the report, so that no truncation ever decides a guard.

mod expansion;
mod prune;

pub use expansion::{Expanded, Expansion, Limits};
pub(super) use prune::{drop_apart, keep_near_zero};

use super::state::Leaf;
use super::{End, Options, Parameter};
use crate::limits::HIGHEST_EXPANSION;
use crate::syntax::{Diagnostic, Span};

const NAME: &str = "eps";

/// The place of the parameter that `eps` has become.
fn place(parameters: &[Parameter]) -> Option<usize> {
    parameters.iter().position(|parameter| parameter.variable == NAME && parameter.order == 0)
}

fn unfit(message: &str) -> Diagnostic {
    Diagnostic::error(Span::default(), format!("epsilon mode needs {message}"))
        .hint("add a module such as `EPS <=> 0 < eps < 1/10 & [](eps' = 0)`, or leave out `-e`")
}

pub(super) fn check_start(options: &Options, names: &[String]) -> Result<(), Diagnostic> {
    match options.epsilon {
        Some(_) if options.automaton => {
            Err(Diagnostic::error(Span::default(), "epsilon mode and `--fha` exclude each other"))
        }
        Some(order) if order > HIGHEST_EXPANSION => {
            let message = format!("epsilon mode expands to order {HIGHEST_EXPANSION} at most");
            Err(Diagnostic::error(Span::default(), message))
        }
        Some(_) if !names.iter().any(|name| name == NAME) => {
            Err(unfit("a variable named `eps`, and the model has none"))
        }
        _ => Ok(()),
    }
}

/// A run that was cut short may not have come to the parameter.
pub(super) fn check_leaves(options: &Options, leaves: &[Leaf]) -> Result<(), Diagnostic> {
    let lacks_it = |leaf: &Leaf| {
        place(&leaf.parameters).is_none()
            && leaf.path.len() > 1
            && matches!(leaf.end, End::TimeLimit | End::PhaseLimit)
    };
    if options.epsilon.is_none() {
        Ok(())
    } else if leaves.is_empty() {
        Err(unfit("a range of `eps` that reaches 0"))
    } else if leaves.iter().all(lacks_it) {
        Err(unfit("`eps` to be a constant with a range of values"))
    } else {
        Ok(())
    }
}
