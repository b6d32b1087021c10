//! The quantities that a picture or a table shows.

use std::collections::BTreeMap;
use std::fmt;

use crate::engine::{Phase, PhaseKind, Run};
use crate::exact::{Kinds, Symbol, Value};
use crate::model::{Quantity, VarId};

/// The most panels of a plot whose variables are not chosen.
const MOST_PANELS: usize = 4;

/// A quantity by its name, since each branch numbers its local variables in its own way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    name: String,
    order: u8,
}

impl Variable {
    pub fn within(&self, names: &[String]) -> Option<Quantity> {
        let place = names.iter().position(|name| *name == self.name)?;
        Some(Quantity { var: VarId(place as u32), order: self.order })
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, "'".repeat(self.order.into()))
    }
}

/// One chart: a variable against another, or against time.
#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    pub across: Option<Variable>,
    pub up: Variable,
}

/// How much there is to see in a variable, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Motion {
    Constant,
    Clock,
    Other,
}

/// Every quantity that has a value or bounds in some phase, in the model's order.
pub struct Variables(Vec<(Variable, Motion)>);

impl Variables {
    pub fn of(run: &Run) -> Self {
        let mut found = BTreeMap::new();
        for case in run.cases.iter().flat_map(crate::engine::Case::outcomes) {
            let mut first = BTreeMap::new();
            for phase in case.phases() {
                let moving = phase.values.iter().map(|(quantity, value)| {
                    (*quantity, motion(phase, value, first.entry(*quantity).or_insert(value)))
                });
                let ranging = phase.ranges.iter().map(|(quantity, _)| (*quantity, Motion::Other));
                for (quantity, own) in moving.chain(ranging) {
                    let Some(name) = phase.names.get(quantity.var.0 as usize) else { continue };
                    let most = found.entry((quantity.var, name, quantity.order)).or_insert(own);
                    *most = own.max(*most);
                }
            }
        }
        let mut variables: Vec<(Variable, Motion)> = Vec::new();
        let mut seen = std::collections::BTreeSet::new();
        for ((_, name, order), motion) in found {
            if seen.insert((name, order)) {
                variables.push((Variable { name: name.clone(), order }, motion));
            }
        }
        Self(variables)
    }

    pub fn all(&self) -> Vec<Variable> {
        self.0.iter().map(|(variable, _)| variable.clone()).collect()
    }

    /// Those that move first, and lower derivatives before higher ones.
    pub fn by_interest(&self) -> Vec<Variable> {
        let mut sorted = self.0.clone();
        sorted.sort_by_key(|(variable, motion)| (std::cmp::Reverse(*motion), variable.order));
        sorted.into_iter().map(|(variable, _)| variable).collect()
    }

    /// Reads choices such as `y` and `x:y`. Without any, takes the variables that move.
    pub fn panels(&self, choices: &[String]) -> Result<Vec<Panel>, String> {
        if !choices.is_empty() {
            return choices.iter().map(|choice| self.panel(choice)).collect();
        }
        let plain = || self.0.iter().filter(|(variable, _)| variable.order == 0);
        let most = plain().map(|(_, motion)| *motion).max();
        let shown = plain().filter(|(_, motion)| Some(*motion) == most).take(MOST_PANELS);
        Ok(shown.map(|(up, _)| Panel { across: None, up: up.clone() }).collect())
    }

    fn panel(&self, choice: &str) -> Result<Panel, String> {
        let (across, up) = choice.split_once(':').unwrap_or(("t", choice));
        let across = (across.trim() != "t").then(|| self.find(across)).transpose()?;
        Ok(Panel { across, up: self.find(up)? })
    }

    fn find(&self, name: &str) -> Result<Variable, String> {
        let all = self.all();
        all.iter().find(|variable| variable.to_string() == name.trim()).cloned().ok_or_else(|| {
            format!("--vars: `{name}` has no value in this run; {}", super::on_offer(&all))
        })
    }
}

fn motion(phase: &Phase, value: &Value, first: &Value) -> Motion {
    let is_clock = || {
        value
            .coefficients(Symbol::Elapsed)
            .is_some_and(|terms| terms.get(1..) == Some(&[Value::ONE]))
    };
    if phase.kind == PhaseKind::Point {
        Motion::Constant
    } else if !value.has(Kinds::ELAPSED | Kinds::CURRENT) {
        // On the boundary of a region, a parameter may have given way to its value.
        let is_kept = value == first || first.has(Kinds::PARAMETER);
        if is_kept { Motion::Constant } else { Motion::Other }
    } else if !value.has(Kinds::CURRENT) && is_clock() {
        Motion::Clock
    } else {
        Motion::Other
    }
}

/// The variables of some panels, each once.
pub fn shown_in(panels: &[Panel]) -> Vec<Variable> {
    let mut shown = Vec::new();
    for variable in panels.iter().flat_map(|panel| panel.across.iter().chain([&panel.up])) {
        if !shown.contains(variable) {
            shown.push(variable.clone());
        }
    }
    shown
}
