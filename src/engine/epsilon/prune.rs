//! Drops the parameter points that lie apart from `eps = 0`.

use super::place;
use crate::engine::rules::Rules;
use crate::engine::state::State;
use crate::engine::step::Successor;
use crate::engine::{End, Parameter};
use crate::exact::{Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::region::{Cell, Region};
use crate::solve::Method;

/// Where exact algebra gives out, `eps` is confined to one part in this many.
const CLOSE: i64 = 1_000_000;
/// Heavier values make that algebra slow, while intervals that close to zero decide most signs.
const HEAVIEST: u64 = 1000;

/// Narrows each successor to its cells whose closure meets `eps = 0`, and drops it if it has none.
pub fn keep_near_zero<R: Rules>(state: &State<R>, successors: &mut Vec<Successor<R>>) {
    if successors.iter().any(is_strained)
        && let Some(closer) = closer(state)
    {
        *successors = vec![Successor::Running(Box::new(closer))];
    }
    drop_apart(successors);
}

pub fn drop_apart<R: Rules>(successors: &mut Vec<Successor<R>>) {
    successors.retain_mut(|successor| {
        let narrow = |region: &mut Region, parameters: &[Parameter]| {
            near_zero(region, parameters).map(|near| *region = near).is_some()
        };
        match successor {
            Successor::Ended(leaf) => narrow(&mut leaf.region, &leaf.parameters),
            Successor::Running(state) => narrow(&mut state.scope.region, &state.parameters),
            Successor::Open(open) => {
                // Series need formulas, which a band has not.
                open.possibilities = None;
                narrow(&mut open.leaf.region, &open.leaf.parameters)
                    && narrow(&mut open.state.scope.region, &open.state.parameters)
            }
        }
    });
}

fn is_strained<R>(successor: &Successor<R>) -> bool {
    match successor {
        Successor::Ended(leaf) => {
            leaf.enclosures.made() > 0 || matches!(leaf.end, End::Undecided(_))
        }
        Successor::Running(state) => {
            state.scope.enclosures.made() > 0
                || state.method == Method::Interval
                || state.edge.values.iter().any(|(_, value)| value.weight() > HEAVIEST)
        }
        Successor::Open(_) => true,
    }
}

/// The state for the values of `eps` close to zero, unless it has no others.
fn closer<R: Rules>(state: &State<R>) -> Option<State<R>> {
    let place = place(&state.parameters).filter(|_| state.scope.enclosures.made() == 0)?;
    let (eps, bound) = (Value::from(Symbol::Parameter(place as u32)), Rational::new(1, CLOSE));
    let (mut closer, mut has_shrunk) = (state.clone(), false);
    for size in [eps.clone(), -&eps] {
        let parts = closer.scope.region.split_by(&(&size - &bound.clone().into()), Signs::NEGATIVE);
        has_shrunk |= parts.len() > 1;
        if parts.iter().any(|(_, is_close)| is_close.is_err()) {
            return None;
        }
        closer.scope.region = parts.into_iter().find(|(_, is_close)| *is_close == Ok(true))?.0;
    }
    has_shrunk.then_some(closer)
}

/// A cell is kept unless it is proved to lie apart.
pub(super) fn near_zero(region: &Region, parameters: &[Parameter]) -> Option<Region> {
    let Some(place) = place(parameters) else { return Some(region.clone()) };
    let parts = region.decide(|cell| Ok(is_apart(cell, place)));
    let (near, _) = parts.into_iter().find(|(_, is_apart)| *is_apart == Ok(false))?;
    // Ranges that depend on other parameters have loose hulls.
    near.range(&Value::from(Symbol::Parameter(place as u32))).contains(0.0).then_some(near)
}

fn is_apart(cell: &Cell, place: usize) -> bool {
    let extent = &cell.extents()[place];
    let is_beyond = |(end, side): (&Option<crate::region::End>, Sign)| {
        end.as_ref()
            .is_some_and(|end| end.value.is_constant() && end.value.constant_sign() == Some(side))
    };
    !cell.hull()[place].contains(0.0)
        || [(&extent.low, Sign::Greater), (&extent.high, Sign::Less)].into_iter().any(is_beyond)
}
