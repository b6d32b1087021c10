//! What a branch knows of its symbols.

use super::{Boundary, Enclosures, Table, at_end};
use crate::exact::{Kinds, Poly, Signs, Value};
use crate::region::Region;

/// What the symbols of a branch stand for.
#[derive(Clone, Debug)]
pub struct Scope {
    pub region: Region,
    pub enclosures: Enclosures,
    /// Values that are zero by construction, though their normal forms do not show it.
    pub facts: Vec<Value>,
}

pub(super) fn add_fact(facts: &mut Vec<Value>, value: &Value) {
    let fact = Value::from(value.numerator().primitive());
    if fact.as_rational().is_none() && !facts.contains(&fact) {
        facts.push(fact);
    }
}

pub(super) fn is_fact(facts: &[Value], value: &Value) -> bool {
    let numerator = value.numerator();
    let follows = |poly: &Poly| {
        facts.iter().any(|fact| {
            (fact.is_constant() && value.is_constant() || value.has(fact.kinds()))
                && poly.is_multiple_of(&fact.numerator())
        })
    };
    follows(&numerator)
        || value.has(Kinds::ROOT)
            && !facts.is_empty()
            && numerator.unfoldings().any(|poly| follows(&poly))
}

impl Scope {
    /// Records that a value is zero for every member of the branch.
    pub fn add_fact(&mut self, value: &Value) {
        add_fact(&mut self.facts, value);
    }

    /// Keeps to the members for which a value has one of these signs.
    pub fn suppose(&mut self, value: &Value, signs: Signs) {
        if signs == Signs::ZERO {
            self.add_fact(value);
        }
        if !value.is_constant() {
            self.enclosures.suppose(value, signs, self.region.hull());
        }
    }

    /// Supposes what is known of the end of a flow, where the forms do not show it.
    pub fn impose(&mut self, boundary: &Boundary, time: &Value, left: &Table<Value>) {
        for (value, signs) in boundary.iter().filter(|(_, signs)| *signs != Signs::ZERO) {
            if let Some(value) = at_end(value, time, left)
                && Signs::within(self.enclosures.range(&value, self.region.hull())).decide(*signs)
                    != Some(true)
            {
                self.suppose(&value, *signs);
            }
        }
    }

    /// Keeps the newest facts that still have a meaning.
    pub fn retain_facts(&mut self) {
        const MOST_FACTS: usize = 64;
        self.facts.retain(|fact| self.enclosures.covers(fact));
        self.facts.drain(..self.facts.len().saturating_sub(MOST_FACTS));
    }
}
