//! Which constraints a stuck case is due to.

use std::sync::Arc;

use super::Clash;
use crate::exact::{Signs, Symbol};
use crate::model::Quantity;
use crate::solve::{Assumptions, Context, Solver, Tell};

/// Each tell that is tried costs one solution of the others.
const MOST_MINIMISED: usize = 200;

/// A minimal conflict among tells that cannot hold together. `continuity` is a quantity whose
/// continuity the solver used, which may have been only to read it.
pub fn blame<S: Solver>(
    context: &Context,
    solver: &S,
    mut tells: Vec<&Tell>,
    continuity: Option<Quantity>,
) -> Clash {
    for index in (0..tells.len()).rev().take(MOST_MINIMISED) {
        let mut fewer = tells.clone();
        fewer.remove(index);
        let fails = || Ok(solver.solve(context, &fewer, &Assumptions::default())?.is_err());
        if context.alternatives(fails).is_ok_and(|all| all.into_iter().all(|fails| fails)) {
            tells = fewer;
        }
    }
    let jump = continuity.and_then(|suspect| jump(&tells, suspect));
    let all = tells.clone();
    // What only hands on a value from before is as little to blame as a left limit is.
    let hands_on = |tell: &Tell| {
        let is_still = |rate: Quantity| tell.atom.value == Symbol::Current(rate).into();
        let is_shared = |rate: Quantity| {
            let mut others = all.iter().filter(|other| !Arc::ptr_eq(&other.origin, &tell.origin));
            others.any(|other| other.atom.current.contains(&rate))
        };
        let mut rates = tell.atom.current.iter().copied().filter(|own| own.order > 0).peekable();
        let keeps = |quantity: Quantity| jump.is_some_and(|own| own.0 == quantity);
        rates.peek().is_some()
            && rates.all(|rate| {
                (S::IS_POINT && continuity.is_some() || is_still(rate))
                    && !is_shared(rate)
                    && !rate
                        .lower_orders()
                        .any(|own| keeps(own) || setter(&all, tell, own).is_some())
            })
    };
    if all.len() <= MOST_MINIMISED && all.iter().filter(|tell| !hands_on(tell)).count() > 1 {
        tells.retain(|tell| !hands_on(tell));
    }
    let mut constraints: Vec<_> = tells.iter().map(|tell| tell.origin.clone()).collect();
    constraints.dedup_by(|a, b| Arc::ptr_eq(a, b));
    let by_equation = jump.filter(|(_, _, reset)| reset.atom.signs == Signs::ZERO);
    Clash {
        constraints,
        continuity: jump.map(|(quantity, ..)| quantity),
        jump: by_equation
            .iter()
            .flat_map(|own| [own.1.origin.clone(), own.2.origin.clone()])
            .collect(),
        ..Clash::default()
    }
}

/// Another tell than the flow that constrains the quantity, and does not just read it.
fn setter<'t>(tells: &[&'t Tell], flow: &Tell, quantity: Quantity) -> Option<&'t Tell> {
    let others = tells.iter().copied().filter(|own| !std::ptr::eq(*own, flow));
    let mut mentions = others.filter(|own| own.atom.current.contains(&quantity));
    let is_named = |own: &&Tell| own.subject == Some(quantity);
    mentions.clone().find(is_named).or_else(|| mentions.find(|own| own.subject.is_none()))
}

/// A quantity that one tell keeps continuous and another makes jump, with those two.
fn jump<'t>(tells: &[&'t Tell], suspect: Quantity) -> Option<(Quantity, &'t Tell, &'t Tell)> {
    let kept = tells.iter().take(MOST_MINIMISED).flat_map(|&flow| {
        let states = flow.atom.current.iter().flat_map(|rate| rate.lower_orders());
        states.filter_map(move |state| Some((state, flow, setter(tells, flow, state)?)))
    });
    kept.min_by_key(|(state, _, reset)| (reset.subject.is_none(), *state != suspect))
}
