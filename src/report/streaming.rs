//! Writes a serde value as JSON while its long lists are still being made.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value};

/// The members of an object that are still to be written.
#[derive(Clone)]
pub struct Members(Map<String, Value>);

impl Members {
    pub fn of(value: &impl Serialize) -> Self {
        match serde_json::to_value(value) {
            Ok(Value::Object(members)) => Self(members),
            _ => unreachable!("a struct of plain data is an object"),
        }
    }

    /// Takes those with these keys out.
    pub fn take(&mut self, keys: &[&str]) -> Self {
        Self(keys.iter().filter_map(|key| self.0.remove_entry(*key)).collect())
    }

    /// The opening of an object with these members, up to the first item of its list `key`.
    pub fn opening(mut self, key: &str) -> String {
        self.0.remove(key);
        format!("{{{}{}", &self.listed()[1..], opening(key))
    }

    /// The end of an open list, these members, and the end of their object.
    pub fn ending(&self) -> String {
        format!("]{}}}", self.listed())
    }

    /// Each after a comma.
    fn listed(&self) -> String {
        self.0.iter().map(|(key, value)| format!(",{}:{value}", Value::from(&**key))).collect()
    }
}

/// What comes between a member and the first item of the list `key`.
pub fn opening(key: &str) -> String {
    format!(",{}:[", Value::from(key))
}

/// What comes before the item at a place. Each is on a line of its own.
pub fn separator(place: usize) -> &'static str {
    if place == 0 { "\n" } else { ",\n" }
}

pub fn write_item(out: &mut dyn Write, place: usize, item: &impl Serialize) -> io::Result<()> {
    out.write_all(separator(place).as_bytes())?;
    out.write_all(&serde_json::to_vec(item)?)
}
