//! Drops the parameter points that lie apart from `eps = 0`.

use super::place;
use crate::engine::Parameter;
use crate::engine::step::Successor;
use crate::exact::{Sign, Symbol, Value};
use crate::region::{Cell, Region};

/// Narrows each successor to its cells whose closure meets `eps = 0`, and drops it if it has none.
pub fn keep_near_zero<R>(successors: &mut Vec<Successor<R>>) {
    successors.retain_mut(|successor| {
        let (region, parameters) = match successor {
            Successor::Ended(leaf) => (&mut leaf.region, &leaf.parameters),
            Successor::Running(state) | Successor::Half(state) => {
                (&mut state.scope.region, &state.parameters)
            }
        };
        near_zero(region, parameters).map(|near| *region = near).is_some()
    });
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
