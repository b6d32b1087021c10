//! The ranges of parameters, with one bound a side.

use inari::Interval;
use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use super::values::formula;
use super::{Changes, fit};
use crate::engine::{Case, Run};
use crate::flint::Rational;
use crate::region::{End, Extent, Region};
use crate::report::notation::{Writer, hylagi_name};

fn spell(writer: &Writer, end: &End, instead: f64, changes: &mut Changes) -> Option<String> {
    formula(writer, &end.value, None).or_else(|| {
        changes.is_approximate = true;
        instead.is_finite().then(|| fit::number(instead))
    })
}

/// An end that the viewer cannot read is replaced by that of `hull`.
pub(super) fn bounds(
    writer: &Writer,
    extent: &Extent,
    hull: Interval,
    changes: &mut Changes,
) -> Json {
    let [low, high] =
        [(&extent.low, hull.inf()), (&extent.high, hull.sup())].map(|(end, instead)| {
            let bound = end.as_ref().and_then(|end| {
                Some(json!({"closed": end.closed, "value": spell(writer, end, instead, changes)?}))
            });
            Json::Array(bound.into_iter().collect())
        });
    json!({"lower_bounds": low, "upper_bounds": high})
}

/// In a cell, unlike among the global ranges, the viewer reads a `unique_value` too.
fn range(writer: &Writer, extent: &Extent, hull: Interval, changes: &mut Changes) -> Json {
    match extent.low.as_ref().filter(|_| extent.point().is_some()) {
        Some(end) => {
            json!({"unique_value": spell(writer, end, hull.mid(), changes).unwrap_or("0".into())})
        }
        None => bounds(writer, extent, hull, changes),
    }
}

/// One object for each cell.
pub(super) fn maps(writer: &Writer, region: &Region, changes: &mut Changes) -> Vec<Json> {
    let mut maps = Vec::new();
    for cell in region.cells() {
        let ranges = cell
            .extents()
            .iter()
            .zip(cell.hull())
            .map(|(extent, &hull)| range(writer, extent, hull, changes));
        maps.push(Json::Object(writer.parameters().iter().cloned().zip(ranges).collect()));
    }
    maps
}

/// Each parameter by its name in HyLaGI, with constant bounds around all its values.
pub fn global_ranges(run: &Run) -> Vec<(String, Extent)> {
    let (mut ranges, mut places) = (Vec::<(String, Extent)>::new(), FxHashMap::default());
    for case in run.cases.iter().flat_map(crate::engine::Case::outcomes).chain(&run.skipped) {
        for (parameter, extent) in case.parameters.iter().zip(constant_ranges(case)) {
            let place = *places.entry(parameter).or_insert(ranges.len());
            match ranges.get_mut(place) {
                Some((_, known)) => *known = joined(known.clone(), extent),
                None => ranges.push((hylagi_name(parameter), extent)),
            }
        }
    }
    ranges
}

fn constant_ranges(case: &Case) -> impl Iterator<Item = Extent> {
    let hull = std::cell::LazyCell::new(|| case.region.tight_hull());
    (0..case.parameters.len()).map(move |index| {
        let constant = |end: &Option<End>, side: fn(Interval) -> f64| match end {
            Some(end) if !end.value.is_constant() => {
                Some(End { value: Rational::from_f64(side(hull[index]))?.into(), closed: true })
            }
            _ => end.clone(),
        };
        let extents = case.region.cells().iter().map(|cell| &cell.extents()[index]);
        let extents = extents.map(|own| Extent {
            low: constant(&own.low, Interval::inf),
            high: constant(&own.high, Interval::sup),
        });
        extents.reduce(joined).unwrap_or_default()
    })
}

fn joined(a: Extent, b: Extent) -> Extent {
    let outer = |a: Option<End>, b: Option<End>, outward: f64| {
        let reach = |end: &End| (outward * end.value.tight_enclosure().mid(), end.closed);
        a.zip(b).map(|(a, b)| if reach(&b) > reach(&a) { b } else { a })
    };
    Extent { low: outer(a.low, b.low, -1.0), high: outer(a.high, b.high, 1.0) }
}
