//! The variables that a run has met so far.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::last_name;
use super::survey::{Survey, Usage};
use crate::model::{Quantity, VarId};
use crate::syntax::Name;

/// The fields that are the components of a vector.
pub(super) const AXES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Debug, Default)]
pub struct Lexicon {
    pub names: Arc<Vec<String>>,
    ids: FxHashMap<Name, VarId>,
    usages: Vec<Usage>,
    /// The highest orders, with those that the interpreter has brought in.
    orders: Vec<u8>,
    /// The dimensions of the paths that are vectors.
    pub(super) shapes: FxHashMap<Name, usize>,
    /// The paths that have been arguments of calls.
    passed: FxHashSet<Name>,
}

impl Lexicon {
    pub(super) fn has(&self, path: &str) -> bool {
        self.ids.contains_key(path)
    }

    /// The vector of which a path is a component.
    fn vector_of<'a>(&self, path: &'a str) -> Option<&'a str> {
        let (vector, axis) = path.rsplit_once('.')?;
        (AXES.contains(&axis) && self.shapes.contains_key(vector)).then_some(vector)
    }

    pub(super) fn variable(this: &mut Arc<Self>, path: &str, survey: &Survey) -> VarId {
        if let Some(&var) = this.ids.get(path) {
            return var;
        }
        let mut usage = survey.usage(last_name(path));
        if let Some(vector) = this.vector_of(path) {
            usage.include(survey.usage(last_name(vector)));
        }
        let (var, this) = (VarId(this.names.len() as u32), Arc::make_mut(this));
        Arc::make_mut(&mut this.names).push(path.into());
        this.ids.insert(path.into(), var);
        this.usages.push(usage);
        this.orders.push(usage.highest);
        var
    }

    /// Notes that the quantity is in use.
    pub fn mention(this: &mut Arc<Self>, quantity: Quantity) {
        if this.highest(quantity) < quantity.order {
            Arc::make_mut(this).orders[quantity.var.0 as usize] = quantity.order;
        }
    }

    pub fn note_argument(this: &mut Arc<Self>, path: &Name) {
        if !this.passed.contains(path) {
            Arc::make_mut(this).passed.insert(path.clone());
        }
    }

    pub fn is_argument(&self, var: VarId) -> bool {
        let path = self.names[var.0 as usize].as_str();
        self.passed.contains(self.vector_of(path).unwrap_or(path))
    }

    /// Whether the program itself may mention a derivative of the variable.
    pub fn is_moved(&self, var: VarId) -> bool {
        self.usages[var.0 as usize].highest > 0
    }

    /// This lexicon with the vectors that a later one knows.
    pub fn with_shapes_of(&self, later: &Self) -> Self {
        Self { shapes: later.shapes.clone(), ..self.clone() }
    }

    /// The highest order of the quantity's variable that the program may mention.
    pub fn highest(&self, quantity: Quantity) -> u8 {
        self.orders.get(quantity.var.0 as usize).copied().unwrap_or(0)
    }

    /// Whether the program may mention the quantity's left limit.
    pub fn recalls(&self, quantity: Quantity) -> bool {
        self.usages.get(quantity.var.0 as usize).is_some_and(|usage| usage.is_recalled)
    }
}
