//! What a term stands for, and the names that are bound to such values.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::model::term::Term;
use crate::syntax::Name;
use crate::syntax::hcc::{Node, Tree};

/// An arithmetic expression.
#[derive(Clone, Debug)]
pub struct Scalar(pub(super) Term);

impl PartialEq for Scalar {
    fn eq(&self, other: &Self) -> bool {
        self.0.expr == other.0.expr
    }
}

impl Eq for Scalar {}

impl Hash for Scalar {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.expr.hash(state);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A full name such as `B1.pos`. Its use makes it a variable, a signal, an object or a symbol.
    Path(Name),
    Text(Name),
    Scalar(Scalar),
    Vector(Vec<Scalar>),
    Record(Env),
    Closure(Tree, Env),
}

/// What the store says of the paths that are not numbers.
pub type Bindings = BTreeMap<Name, Value>;

/// The name that a path ends in, without arguments or the number of a local.
pub fn last_name(path: &str) -> &str {
    let mut depth = 0;
    let is_last_dot = |symbol| {
        depth += i32::from(symbol == ')') - i32::from(symbol == '(');
        symbol == '.' && depth == 0
    };
    let last = path.rsplit(is_last_dot).next().unwrap_or(path);
    last.split(['(', '$']).next().unwrap_or(last)
}

impl Value {
    /// Its size as a tree.
    pub(super) fn weight(&self) -> usize {
        match self {
            Self::Path(text) | Self::Text(text) => text.len(),
            Self::Scalar(scalar) => scalar.0.size(),
            Self::Vector(parts) => parts.iter().map(|part| part.0.size()).sum(),
            Self::Record(env) | Self::Closure(_, env) => {
                1 + env.iter().map(|(_, value)| value.weight()).sum::<usize>()
            }
        }
    }

    /// The end of the chain of bindings that starts here.
    pub fn resolved<'a>(&'a self, bindings: &'a Bindings) -> &'a Self {
        let next = |value: &&'a Self| match value {
            Self::Path(path) => bindings.get(path),
            _ => None,
        };
        std::iter::successors(Some(self), next).last().unwrap_or(self)
    }

    /// `names` are those of the variables.
    pub fn show(&self, names: &[String]) -> String {
        let scalar = |scalar: &Scalar| format!("{:#}", scalar.0.expr.show(names));
        let field = |(name, value): &(Name, Self)| format!("{name} = {}", value.show(names));
        match self {
            Self::Path(path) => path.to_string(),
            Self::Text(text) => format!("\"{text}\""),
            Self::Scalar(own) => scalar(own),
            Self::Vector(parts) => {
                format!("({})", parts.iter().map(scalar).collect::<Vec<_>>().join(", "))
            }
            Self::Record(env) => {
                format!("[{}]", env.iter().map(field).collect::<Vec<_>>().join(", "))
            }
            Self::Closure(..) => "{...}".into(),
        }
    }

    /// Whether it can be shown without the names of the variables.
    pub fn is_plain(&self) -> bool {
        match self {
            Self::Scalar(scalar) => scalar.0.expr.is_constant(),
            _ => matches!(self, Self::Path(_) | Self::Text(_)),
        }
    }

    /// Visits each path in it, and the name of each variable.
    pub fn for_each_path(&self, names: &[String], visit: &mut impl FnMut(&str)) {
        let scalars = match self {
            Self::Path(path) => return visit(path),
            Self::Text(_) => return,
            Self::Record(env) | Self::Closure(_, env) => return env.for_each_path(names, visit),
            Self::Scalar(scalar) => std::slice::from_ref(scalar),
            Self::Vector(parts) => parts,
        };
        for scalar in scalars {
            scalar.0.expr.for_each_quantity(|quantity, _| visit(&names[quantity.var.0 as usize]));
        }
    }
}

/// The values of the parameters and locals in scope, sorted by name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Env(Arc<Vec<(Name, Value)>>);

impl Env {
    /// A name that begins so is a note from the interpreter, which no program can mention.
    pub const NOTE: char = '!';

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.binary_search_by(|(own, _)| (**own).cmp(name)).ok().map(|place| &self.0[place].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Name, Value)> {
        self.0.iter()
    }

    pub fn with(&self, bound: impl IntoIterator<Item = (Name, Value)>) -> Self {
        let mut entries = Vec::clone(&self.0);
        for (name, value) in bound {
            match entries.binary_search_by(|(own, _)| own.cmp(&name)) {
                Ok(place) => entries[place].1 = value,
                Err(place) => entries.insert(place, (name, value)),
            }
        }
        Self(Arc::new(entries))
    }

    /// Only what a node can see, so that agents which behave alike compare equal.
    pub fn seen_by(&self, node: &Node) -> Self {
        let is_seen =
            |(name, _): &&(Name, Value)| name.starts_with(Self::NOTE) || node.mentions(name);
        if self.iter().all(|entry| is_seen(&entry)) {
            return self.clone();
        }
        Self(Arc::new(self.iter().filter(is_seen).cloned().collect()))
    }

    pub fn for_each_path(&self, names: &[String], visit: &mut impl FnMut(&str)) {
        self.iter().for_each(|(_, value)| value.for_each_path(names, visit));
    }
}
