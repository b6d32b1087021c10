//! Proves that the objective is highest at one corner of a box, by the signs of its slopes.
//!
//! If it rises towards the corner in each parameter, wherever it may be above a floor, then no other
//! point of the box has a value that is above both the floor and the corner's highest.

use super::points::Point;
use super::survey::Survey;
use crate::exact::{Kinds, Sign, Signs, Symbol};
use crate::limits::HEAVIEST_WITH_TURNS;
use crate::region::Region;
use crate::solve::Meter;

/// The corner, and a bound on the cells that were too low to be looked at.
pub fn highest_corner(
    survey: &Survey,
    region: &Region,
    floor: f64,
    meter: &Meter,
) -> Option<(Point, f64)> {
    let [cell] = region.cells() else { return None };
    let is_box = cell
        .extents()
        .iter()
        .all(|own| own.ends().filter(|end| end.value.is_constant()).count() == 2);
    Some(()).filter(|()| is_box && survey.objective.is_total())?;
    let (live, rest) = survey.live(floor);
    // The signs that each slope is known not to have anywhere.
    let mut absent = vec![Signs::NOT_ZERO; region.parameters()];
    for (place, _) in live {
        let stretch = &survey.stretches[place];
        let formula = stretch.formula(|own| Some(own.clone()), HEAVIEST_WITH_TURNS)?;
        let function = Some(formula.value).filter(|own| !own.has(Kinds::STEP))?;
        let function = stretch.over_cells(&function)?;
        for (index, absent) in (0..).zip(&mut absent) {
            if cell.extents()[index as usize].point().is_some() {
                continue;
            }
            let slope = function.derivative(Symbol::Parameter(index))?;
            meter.count(8 * slope.weight());
            for own in survey.cells_above(floor).filter(|own| own.stretch == place) {
                let range = stretch.range_on(&slope, own.range, meter);
                *absent = absent.intersection(Signs::within(range).complement());
                Some(())
                    .filter(|()| range.is_common_interval() && absent.complement() != Signs::ANY)?;
            }
        }
    }
    let mut corner = Point { coordinates: Vec::new(), is_limit: false };
    for (absent, extent) in absent.iter().zip(cell.extents()) {
        let end = if absent.contains(Sign::Less) { &extent.high } else { &extent.low }.as_ref()?;
        corner.coordinates.push(end.value.clone());
        corner.is_limit |= !end.closed;
    }
    Some((corner, rest))
}
