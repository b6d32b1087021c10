//! Where a branch stands between two phases.

use std::sync::Arc;

use super::phase::Path;
use super::rules::Rules;
use super::{End, Parameter, Phase};
use crate::exact::Value;
use crate::region::Region;
use crate::solve::{Enclosures, Freedom, Given, Scope, Table};

/// What a phase leaves for the next: its values or left limits, and their time.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub time: Value,
    pub values: Table<Value>,
}

#[derive(Clone)]
pub struct State<R> {
    pub scope: Scope,
    pub rules: R,
    pub parameters: Arc<Vec<Parameter>>,
    pub edge: Arc<Edge>,
    /// Parameters for the coming point phase.
    pub given: Vec<Given>,
    pub path: Path,
    /// The length of the last flow, roughly.
    pub last_length: f64,
    /// Whether some phase so far had alternatives for the same parameter points.
    pub has_alternatives: bool,
    pub retrace: Retrace<R>,
}

/// How to compute a branch again on a smaller box.
#[derive(Clone)]
pub struct Retrace<R> {
    /// The last state that held no enclosure, if this one does.
    pub checkpoint: Option<Arc<State<R>>>,
    /// The phases since then that were one of several alternatives, by their places.
    pub route: Vec<(usize, Arc<Phase>)>,
    pub bisections: u32,
}

/// The end of a branch.
#[derive(Clone)]
pub struct Leaf {
    pub region: Region,
    pub parameters: Arc<Vec<Parameter>>,
    pub path: Path,
    pub end: End,
    pub edge: Arc<Edge>,
    pub enclosures: Enclosures,
    pub names: Arc<Vec<String>>,
    pub has_alternatives: bool,
}

impl<R: Rules> State<R> {
    pub fn first(rules: R, resolution: Option<f64>) -> Self {
        Self {
            scope: Scope {
                region: Region::origin(resolution),
                enclosures: Enclosures::default(),
                facts: Vec::new(),
            },
            rules,
            parameters: Arc::default(),
            edge: Arc::new(Edge { time: Value::ZERO, values: Table::default() }),
            given: Vec::new(),
            path: Path::default(),
            last_length: 1.0,
            has_alternatives: false,
            retrace: Retrace { checkpoint: None, route: Vec::new(), bisections: 0 },
        }
    }

    pub fn is_at_point(&self) -> bool {
        self.path.len().is_multiple_of(2)
    }

    pub fn leaf(&self, end: End) -> Leaf {
        Leaf {
            region: self.scope.region.clone(),
            parameters: self.parameters.clone(),
            path: self.path.clone(),
            end,
            edge: self.edge.clone(),
            enclosures: self.scope.enclosures.clone(),
            names: self.rules.names().clone(),
            has_alternatives: self.has_alternatives,
        }
    }

    /// Names the parameters that the region has gained for some free quantities.
    pub fn name_parameters(&mut self, freedom: &Freedom, phase: usize) {
        if self.scope.region.parameters() == self.parameters.len() {
            return;
        }
        let names = self.rules.names();
        Arc::make_mut(&mut self.parameters).extend(freedom.quantities.iter().map(|quantity| {
            Parameter {
                variable: names[quantity.var.0 as usize].clone(),
                order: quantity.order,
                phase,
                is_unconstrained: freedom.conditions.is_empty(),
            }
        }));
        // An earlier state knows nothing of these parameters.
        self.retrace = Retrace { checkpoint: None, route: Vec::new(), ..self.retrace };
    }

    /// The states from which to compute this one again, on the halves of a parameter's range.
    pub fn halves(&self, parameter: usize) -> Option<Vec<Self>> {
        let start = self.retrace.checkpoint.as_deref().unwrap_or(self);
        let retrace = Retrace {
            checkpoint: None,
            route: self.retrace.route.clone(),
            bisections: self.retrace.bisections + 1,
        };
        let half = |region: Region| Self {
            scope: Scope {
                enclosures: start.scope.enclosures.zoomed(region.hull()),
                region,
                facts: start.scope.facts.clone(),
            },
            retrace: retrace.clone(),
            ..start.clone()
        };
        Some(self.scope.region.halves(parameter)?.into_iter().map(half).collect())
    }
}
