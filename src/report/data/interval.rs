//! Intervals as plain data.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::report::decimal;

/// A closed interval that contains a true value.
///
/// It is serialised as `[low, high]`, with `null` for an infinite end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The lower end, which may be minus infinity.
    pub low: f64,
    /// The upper end, which may be infinity.
    pub high: f64,
}

/// `None` is the empty interval.
type Ends = Option<[Option<f64>; 2]>;

impl Interval {
    pub(crate) fn of(range: inari::Interval) -> Self {
        // Adding zero turns -0 into 0.
        Self { low: range.inf() + 0.0, high: range.sup() + 0.0 }
    }

    /// One that holds `range` whether its ends are read as doubles or as their shortest decimals.
    pub(crate) fn around(range: inari::Interval) -> Self {
        let [low, high] = decimal::outward(range);
        Self { low, high }
    }

    /// Whether a number lies between the ends, or on one.
    pub fn contains(&self, number: f64) -> bool {
        self.low <= number && number <= self.high
    }
}

/// In decimals that are rounded outward. `1.2345[67, 89]` means from 1.234567 to 1.234589.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match inari::Interval::try_from((self.low, self.high)) {
            Ok(range) => f.pad(&decimal::interval(range)),
            Err(_) => f.pad("empty"),
        }
    }
}

impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let ends = [self.low, self.high].map(|end| end.is_finite().then_some(end));
        (self.low <= self.high).then_some(ends).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Interval {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Some([low, high]) = Ends::deserialize(deserializer)? else {
            return Ok(Self::of(inari::Interval::EMPTY));
        };
        let (low, high) = (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY));
        match low <= high {
            true => Ok(Self { low, high }),
            false => {
                Err(serde::de::Error::custom("the ends of an interval are in the wrong order"))
            }
        }
    }
}

#[cfg(test)]
impl schemars::JsonSchema for Interval {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Interval".into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let mut schema = Ends::json_schema(generator);
        let meaning = "`[low, high]`, with `null` for an infinite end; `null` if it is empty.";
        schema.insert("description".into(), meaning.into());
        schema
    }
}
