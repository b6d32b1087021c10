//! Whether a point lies in a region, decided exactly.

use std::fmt;

use super::stack::{Deep, deeply};
use super::{Error, Run, Status};
use crate::engine::{Area, Parameter};
use crate::exact::{Sign, Value};
use crate::model;
use crate::region::{Cell, Region, at_point};
use crate::report::notation::{parameter_keys, parameter_names};
use crate::solve::translate;

/// The exact set of parameter points that a [`Region`](super::Region) describes.
pub struct Points {
    /// For each parameter, its key and its name in formulas.
    names: Vec<(String, String)>,
    region: Deep<Region>,
}

impl Points {
    pub(super) fn new(run: &Run, parameters: &[Parameter], region: &Region) -> Self {
        let names = parameter_names(parameters, run.report().variables);
        let names = parameter_keys(parameters).into_iter().zip(names).collect();
        Self { names, region: Deep::new(region.clone()) }
    }

    /// Whether it holds a point; `None` if that is neither proved nor refuted.
    ///
    /// The point gives each parameter, by its key (`x'`) or its name (`px'`), a constant such as
    /// `11/10` or `Pi/4`. The last parameters may be left out, and may then have any value.
    pub fn contains(&self, point: &[(&str, &str)]) -> Result<Option<bool>, Error> {
        deeply(|| {
            let point = self.coordinates(point)?;
            let answers: Vec<_> =
                self.region.cells().iter().map(|cell| is_in_cell(cell, &point)).collect();
            Ok([Some(true), None]
                .into_iter()
                .find(|own| answers.contains(own))
                .unwrap_or(Some(false)))
        })
    }

    fn coordinates(&self, point: &[(&str, &str)]) -> Result<Vec<Value>, Error> {
        let mut values = vec![None; self.names.len()];
        for &(name, text) in point {
            let place = (self.names.iter().position(|own| own.0 == name))
                .or_else(|| self.names.iter().position(|own| own.1 == name));
            let place = place.ok_or_else(|| {
                let keys: Vec<_> = self.names.iter().map(|own| own.0.as_str()).collect();
                let known = if keys.is_empty() { "none".into() } else { keys.join(", ") };
                Error::option(format!("`{name}` is no parameter of this region, which has {known}"))
            })?;
            let refuse = |fault: &str| Error::option(format!("invalid value of `{name}`: {fault}"));
            let constant = model::constant(text).map_err(|fault| refuse(&fault))?;
            let value = constant.as_ref().and_then(translate::constant);
            values[place] = Some(value.ok_or_else(|| refuse("it is no real number"))?);
        }
        let given = values.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let required = |(value, names): (Option<Value>, &(String, String))| {
            value.ok_or_else(|| Error::option(format!("the point has no value for `{}`", names.0)))
        };
        values.into_iter().zip(&self.names).take(given).map(required).collect()
    }
}

/// An end has a meaning only over the ranges of the earlier parameters, so those come first.
fn is_in_cell(cell: &Cell, point: &[Value]) -> Option<bool> {
    for (extent, value) in cell.extents().iter().zip(point) {
        for (end, inside) in [(&extent.low, Sign::Greater), (&extent.high, Sign::Less)] {
            let Some(end) = end else { continue };
            let side = (value - &at_point(&end.value, point)?).constant_sign()?;
            if side != inside && !(side.is_eq() && end.closed) {
                return Some(false);
            }
        }
    }
    Some(true)
}

impl Run {
    /// The sets behind a verdict's `safe`, `violated` or `undecided` regions, in their order.
    pub fn verdict_points(&self, verdict: usize, status: Status) -> Vec<Points> {
        let areas = self.report().run.verdicts.get(verdict).map(|verdict| match status {
            Status::Holds => &verdict.safe,
            Status::Violated => &verdict.violated,
            Status::Undecided => &verdict.undecided,
        });
        let points = |Area { parameters, region }: &Area| Points::new(self, parameters, region);
        areas.into_iter().flatten().map(points).collect()
    }
}

impl fmt::Debug for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Points").field("names", &self.names).finish_non_exhaustive()
    }
}
