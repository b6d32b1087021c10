//! The variables that a run offers, and the choice among them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use inari::Interval;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use super::variable::{Variable, range};
use crate::engine::{Case, Phase, PhaseKind};
use crate::exact::{Kinds, Symbol, Value};
use crate::model::{Expr, Expression, Quantity, VarId};

/// The most panels of a plot whose variables are not chosen.
const MOST_PANELS: usize = 4;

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

struct Entry<'a> {
    quantity: Quantity,
    motion: Motion,
    /// The constant that it equals wherever it has a value, if there is one.
    number: Option<&'a Value>,
}

/// Every quantity that has a value or bounds in some phase, in the model's order.
pub struct Variables<'a> {
    pub(super) subject: Subject<'a>,
    names: Arc<Vec<String>>,
    ids: FxHashMap<&'a str, VarId>,
    entries: Vec<Entry<'a>>,
    places: FxHashMap<Quantity, usize>,
}

impl<'a> Variables<'a> {
    pub fn of(subject: Subject<'a>) -> Self {
        let mut found = BTreeMap::new();
        for case in subject.run.cases.iter().flat_map(Case::outcomes) {
            let mut first = BTreeMap::new();
            for phase in case.phases() {
                let moving = phase.values.iter().map(|(quantity, value)| {
                    let motion = motion(phase, value, first.entry(*quantity).or_insert(value));
                    (*quantity, (motion, value.is_constant().then_some(value)))
                });
                let ranging = phase.ranges.iter().map(|own| (own.0, (Motion::Other, None)));
                for (quantity, own) in moving.chain(ranging) {
                    let Some(name) = phase.names.get(quantity.var.0 as usize) else { continue };
                    let all = found.entry((quantity.var, name, quantity.order)).or_insert(own);
                    *all = (own.0.max(all.0), own.1.filter(|_| own.1 == all.1));
                }
            }
        }
        let (mut names, mut ids) = (Vec::new(), FxHashMap::default());
        let (mut entries, mut places) = (Vec::<Entry>::new(), FxHashMap::default());
        for ((_, name, order), (motion, number)) in found {
            let var = *ids.entry(name.as_str()).or_insert_with(|| {
                names.push(name.clone());
                VarId(names.len() as u32 - 1)
            });
            let quantity = Quantity { var, order };
            let place = *places.entry(quantity).or_insert_with(|| {
                entries.push(Entry { quantity, motion, number });
                entries.len() - 1
            });
            entries[place].number.take_if(|old| Some(*old) != number);
        }
        Self { subject, names: names.into(), ids, entries, places }
    }

    pub(super) fn variable(&self, text: String, expr: Expr) -> Variable {
        Variable { text, expression: Expression { expr, names: self.names.clone() } }
    }

    fn plain(&self, entry: &Entry) -> Variable {
        self.variable(entry.quantity.show(&self.names).to_string(), Expr::Current(entry.quantity))
    }

    pub fn all(&self) -> Vec<Variable> {
        self.entries.iter().map(|entry| self.plain(entry)).collect()
    }

    /// Those that move first, and lower derivatives before higher ones.
    pub fn by_interest(&self) -> Vec<Variable> {
        let mut sorted: Vec<_> = self.entries.iter().collect();
        sorted.sort_by_key(|entry| (std::cmp::Reverse(entry.motion), entry.quantity.order));
        sorted.into_iter().map(|entry| self.plain(entry)).collect()
    }

    /// Reads choices such as `y`, `x + y` and `x:y`. Without any, takes the variables that move,
    /// and first those that the assertions bound.
    pub fn panels(&self, choices: &[String]) -> Result<Vec<Panel>, String> {
        if !choices.is_empty() {
            return choices.iter().map(|choice| self.panel(choice)).collect();
        }
        let mut asserted = FxHashSet::default();
        for side in self.requirements().into_iter().flat_map(|relation| relation.sides) {
            side.for_each_quantity(|quantity, _| asserted.extend([quantity]));
        }
        let is_asserted =
            |entry: &Entry| entry.motion != Motion::Constant && asserted.contains(&entry.quantity);
        let is_plain = |entry: &&Entry| entry.quantity.order == 0;
        let most = self.entries.iter().filter(is_plain).map(|entry| entry.motion).max();
        let is_shown =
            |entry: &&Entry| is_asserted(entry) || is_plain(entry) && Some(entry.motion) == most;
        let mut shown: Vec<_> = self.entries.iter().filter(is_shown).collect();
        shown.sort_by_key(|entry| !is_asserted(entry));
        shown.truncate(MOST_PANELS);
        shown.sort_by_key(|entry| self.places[&entry.quantity]);
        Ok(shown.into_iter().map(|entry| Panel { across: None, up: self.plain(entry) }).collect())
    }

    fn panel(&self, choice: &str) -> Result<Panel, String> {
        let (across, up) = choice.split_once(':').unwrap_or(("t", choice));
        let across = (across.trim() != "t").then(|| self.read(across.trim())).transpose()?;
        Ok(Panel { across, up: self.read(up.trim())? })
    }

    fn read(&self, text: &str) -> Result<Variable, String> {
        let all = self.all();
        if let Some(plain) = all.iter().find(|variable| variable.text == text) {
            return Ok(plain.clone());
        }
        let lacking = |name: &dyn Display| {
            format!("--vars: `{name}` has no value in this run; {}", super::on_offer(&all))
        };
        let refused = |fault: &str| format!("--vars: cannot read `{text}`: {fault}");
        let mut source = self.subject.source.clone();
        let span = source.attach("--vars", text);
        let read = self.subject.loaded.expression(&source, span);
        let read = read.map_err(|fault| {
            match text.chars().all(|own| own.is_alphanumeric() || own == '\'') {
                true => lacking(&text),
                false => refused(&[vec![fault.message], fault.hints].concat().join("; ")),
            }
        })?;
        if read.has_left_limit() {
            return Err(refused("a left limit has no values of its own; name the quantity itself"));
        }
        let expr =
            self.adopted(&read.expr, &read.names).map_err(|own| lacking(&own.show(&read.names)))?;
        Ok(self.variable(text.split_whitespace().collect::<Vec<_>>().join(" "), expr))
    }

    /// An expression over other names as one over these, with each left limit as its quantity.
    /// Fails with a quantity that has no value in the run.
    pub(super) fn adopted(&self, expr: &Expr, names: &[String]) -> Result<Expr, Quantity> {
        let inner = |expr: &Expr| self.adopted(expr, names).map(Arc::new);
        Ok(match expr {
            Expr::Current(own) | Expr::Previous(own) => {
                let var = names.get(own.var.0 as usize).and_then(|name| self.ids.get(&**name));
                let quantity = var.map(|&var| Quantity { var, ..*own });
                Expr::Current(quantity.filter(|own| self.places.contains_key(own)).ok_or(*own)?)
            }
            Expr::Negate(a) => Expr::Negate(inner(a)?),
            Expr::Call(function, a) => Expr::Call(*function, inner(a)?),
            Expr::Binary(operator, a, b) => Expr::Binary(*operator, inner(a)?, inner(b)?),
            leaf => leaf.clone(),
        })
    }

    /// The one number that an expression equals throughout the run, if there is one.
    pub(super) fn number(&self, expr: &Expr) -> Option<f64> {
        let operand = |quantity| {
            self.entries[self.places[&quantity]].number.map_or(Interval::EMPTY, Value::enclosure)
        };
        let number = range(expr, Interval::EMPTY, &operand);
        number.is_common_interval().then(|| number.mid())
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
