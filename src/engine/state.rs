//! Where a branch stands between two phases.

use std::sync::Arc;

use inari::Interval;

use super::phase::Path;
use super::rules::Rules;
use super::temporal::Monitored;
use super::{End, Options, Parameter, Phase};
use crate::archive::archived;
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::limits::{MOST_SPLITS_BY_ONE_UNKNOWN, MOST_SPLITS_BY_UNKNOWNS, MOST_STALLS};
use crate::model::Quantity;
use crate::region::Region;
use crate::solve::{Boundary, Cause, Enclosures, Freedom, Given, Method, Scope, Signal, Table};

/// What a phase leaves for the next: its values or left limits, and their time.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub time: Value,
    pub values: Table<Value>,
}

archived! { struct Edge { time, values } }

impl Edge {
    /// A quantity's value, or for `None` the time.
    pub fn get(&self, key: Option<Quantity>) -> Option<&Value> {
        key.map_or(Some(&self.time), |quantity| self.values.get(quantity))
    }

    pub fn set(&mut self, key: Option<Quantity>, value: Value) {
        match key {
            Some(quantity) => self.values.set(quantity, value),
            None => self.time = value,
        }
    }
}

/// When to look for a Zeno point. Failed proofs come in pairs, since a cycle may begin at a better
/// place one flow later, and the wait between pairs doubles.
#[derive(Clone, Copy, Default)]
pub struct Patience {
    failures: u32,
    until: usize,
}

impl Patience {
    pub fn is_due(self, phases: usize) -> bool {
        phases >= self.until && (phases % 8 == 3 || self.failures % 2 == 1)
    }

    pub fn after(self, phases: usize) -> Self {
        let wait =
            if self.failures.is_multiple_of(2) { 0 } else { 4 << (self.failures / 2).min(24) };
        Self { failures: self.failures + 1, until: phases + wait }
    }
}

#[derive(Clone)]
pub struct State<R> {
    pub scope: Scope,
    pub rules: R,
    pub parameters: Arc<Vec<Parameter>>,
    pub edge: Arc<Edge>,
    /// What ended the last flow, if that was the last phase.
    pub boundary: Boundary,
    /// Parameters for the coming point phase.
    pub given: Vec<Given>,
    pub path: Path,
    /// The length of the last flow, roughly.
    pub last_length: f64,
    /// How many flows in a row may have taken no time at all.
    pub stalls: u8,
    pub patience: Patience,
    /// The run's method, or `Interval` once formulas have become too costly on this branch.
    pub method: Method,
    /// The parameters whose bisection would narrow an enclosure that has grown loose.
    pub loose: Vec<usize>,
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
    /// Of a band: each of its members goes on from the path in one of these ways.
    pub possibilities: Vec<Leaf>,
    /// The signals that the search for a counterexample chose for its inputs.
    pub signals: Vec<Signal>,
    /// What is found of the temporal assertions.
    pub monitored: Option<Arc<Monitored>>,
}

impl Leaf {
    pub fn has_inputs(&self) -> bool {
        self.path.backwards().any(|phase| phase.tail.is_none() && !phase.ranges.is_empty())
    }

    /// Whether a smaller box is of no use to a verdict.
    pub fn is_settled(&self) -> bool {
        let is_cut = matches!(self.end, End::ResourceLimit(super::Limit::Cases) | End::Interrupted);
        let is_band = !self.possibilities.is_empty() && !self.is_close();
        !is_cut && (!matches!(self.end, End::Undecided(_)) || is_band)
    }

    /// Whether it is undecided only in whether it meets a temporal assertion.
    pub fn is_close(&self) -> bool {
        matches!(&self.end, End::Undecided(reason) if reason.cause == Cause::Temporal)
    }

    /// How its trajectories end, whatever the temporal assertions come to.
    pub fn own_end(&self) -> &End {
        self.monitored.as_ref().map_or(&self.end, |own| &own.end)
    }
}

impl<R: Rules> State<R> {
    pub fn first(rules: R, options: &Options) -> Self {
        Self {
            scope: Scope {
                region: Region::origin(options.resolution),
                enclosures: Enclosures::default(),
                facts: Vec::new(),
            },
            rules,
            parameters: Arc::default(),
            edge: Arc::new(Edge { time: Value::ZERO, values: Table::default() }),
            boundary: Vec::new(),
            given: Vec::new(),
            path: Path::default(),
            last_length: 1.0,
            stalls: 0,
            patience: Patience::default(),
            method: options.method,
            loose: Vec::new(),
            has_alternatives: false,
            retrace: Retrace { checkpoint: None, route: Vec::new(), bisections: 0 },
        }
    }

    pub fn is_at_point(&self) -> bool {
        self.path.len().is_multiple_of(2)
    }

    pub fn time(&self) -> Interval {
        self.scope.enclosures.range(&self.edge.time, self.scope.region.hull())
    }

    pub fn is_stalled(&self) -> bool {
        self.stalls > MOST_STALLS
    }

    /// Leaves the flows from here on to the integrator, unless they are its already or cannot be.
    pub fn give_up_formulas(&mut self) -> bool {
        let gives_up = self.method == Method::Auto && self.scope.region.is_bounded();
        if gives_up {
            self.method = Method::Interval;
        }
        gives_up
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
            possibilities: Vec::new(),
            signals: Vec::new(),
            monitored: None,
        }
    }

    /// A quantity that nothing constrains, if such quantities have split this branch often enough.
    /// States without initial values are parameters that the user may well mean.
    pub fn doubles_cases(&self, freedom: &Freedom, phase: usize) -> Option<Quantity> {
        let quantity = *freedom.quantities.first().filter(|_| freedom.conditions.is_empty())?;
        let name = self.rules.names().get(quantity.var.0 as usize)?;
        let has_split = |(index, own): &(usize, &Parameter)| {
            let mut extents =
                self.scope.region.cells().iter().filter_map(|cell| cell.extents().get(*index));
            own.is_unconstrained && extents.any(|extent| extent.ends().next().is_some())
        };
        let split: Vec<_> = self.parameters.iter().enumerate().filter(has_split).collect();
        let same = split.iter().filter(|(_, own)| own.variable == *name).count();
        let is_start = phase == 0 && quantity.order < self.rules.highest(quantity);
        let is_spent = same >= MOST_SPLITS_BY_ONE_UNKNOWN || split.len() >= MOST_SPLITS_BY_UNKNOWNS;
        (is_spent && !is_start).then_some(quantity)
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

    /// Widens the state to a family, by a parameter for a quantity or else for the time.
    pub fn add_parameter(&mut self, key: Option<Quantity>) -> Value {
        let (variable, order) = key.map_or(("t".to_owned(), 0), |quantity| {
            (self.rules.names()[quantity.var.0 as usize].clone(), quantity.order)
        });
        let phase = self.path.len() - 1;
        let parameter = Parameter { variable, order, phase, is_unconstrained: false };
        Arc::make_mut(&mut self.parameters).push(parameter);
        self.scope.region = self.scope.region.extended();
        Symbol::Parameter(self.scope.region.parameters() as u32 - 1).into()
    }

    /// Keeps all the members for which a value has one of these signs, if they can be told.
    pub fn keep_to(&mut self, value: &Value, signs: Signs) -> Option<()> {
        self.scope.region = self.scope.region.part(value, signs)?;
        Some(())
    }

    /// The state from which to compute this one again, on a part of its region.
    pub fn restart(&self, region: Region) -> Self {
        let start = self.retrace.checkpoint.as_deref().unwrap_or(self);
        let enclosures = start.scope.enclosures.zoomed(region.hull());
        Self {
            scope: Scope { enclosures, region, facts: start.scope.facts.clone() },
            retrace: Retrace {
                checkpoint: None,
                route: self.retrace.route.clone(),
                bisections: self.retrace.bisections + 1,
            },
            method: self.method,
            loose: Vec::new(),
            ..start.clone()
        }
    }

    /// The same state on a region in which some parameters have these values.
    pub fn at_point(
        &self,
        region: Region,
        values: &dyn Fn(Symbol) -> Option<Value>,
    ) -> Option<Self> {
        let fixed = |value: &Value| value.substitute(Kinds::PARAMETER, values);
        let mut state = self.restart(region);
        let left =
            state.edge.values.iter().map(|(quantity, value)| Some((quantity, fixed(value)?)));
        state.edge =
            Arc::new(Edge { time: fixed(&state.edge.time)?, values: left.collect::<Option<_>>()? });
        state.scope.facts = state.scope.facts.iter().filter_map(fixed).collect();
        state.give_up_formulas();
        Some(state)
    }
}
