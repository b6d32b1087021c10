//! Numbers and regions as plain data.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Interval;
use crate::engine::Parameter;
use crate::report::condition::Condition;
use crate::report::notation::{Writer, parameter_keys};
use crate::{exact, region};

/// A time, or the value of a quantity in a phase. It displays as its formula, or else as its range.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Value {
    /// The exact value, if one formula holds on the whole region. Its spelling may change.
    ///
    /// It may mention parameters such as `px'`, the time `t`, the phase's start `t0`, and roots
    /// such as `r1`, which a closing `where` then defines.
    pub formula: Option<String>,
    /// An enclosure over the region and, in a flow, over all its times. It need not be tight.
    pub range: Interval,
}

impl Value {
    pub(super) fn new(formula: Option<String>, range: inari::Interval) -> Self {
        Self { formula, range: Interval::of(range) }
    }

    pub(super) fn constant(value: &exact::Value) -> Self {
        Self::new(Some(text(&[], &[], |writer| writer.value(value))), value.tight_enclosure())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.formula {
            Some(formula) => f.pad(formula),
            None => self.range.fmt(f),
        }
    }
}

/// A set of values of the parameters, which are the values that a model leaves open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Region {
    /// The set as text, such as `px' in (12/5, 16/5) or (6, 8)`. One of very many cells is
    /// summarised by its hull.
    pub condition: String,
    /// Its hull, by the quantity that each parameter stands for: `x'`, and `x'@5` for a further
    /// one that arises in phase 5.
    pub bounds: BTreeMap<String, Interval>,
    /// Its part of the volume of the initial parameters, from 0 to 1, if they have a volume. It is
    /// an estimate unless the region is made of boxes.
    pub share: Option<f64>,
}

impl Region {
    pub(super) fn new(
        parameters: &[Parameter],
        variables: &[String],
        region: &region::Region,
        share: Option<f64>,
    ) -> Self {
        let hull = region.tight_hull().into_iter().map(Interval::of);
        Self {
            condition: text(parameters, variables, |writer| Condition::of(writer, region).inline()),
            bounds: parameter_keys(parameters).into_iter().zip(hull).collect(),
            share,
        }
    }
}

/// What `write` gives, followed by the meaning of the roots that it names.
pub(super) fn text(
    parameters: &[Parameter],
    variables: &[String],
    write: impl FnOnce(&Writer) -> String,
) -> String {
    let writer = Writer::new(parameters, variables);
    let text = write(&writer);
    let roots: Vec<_> = writer.definitions().iter().map(ToString::to_string).collect();
    if roots.is_empty() { text } else { format!("{text} where {}", roots.join("; ")) }
}
