//! The tells and asks of a model in flat lists, and what each variable has to do with them.

use std::ops::{Index, Range};

use smallvec::SmallVec;

use crate::model::expander::Expander;
use crate::model::{Comparison, Constraint, Expr, Guard, Model, Module, Quantity, Relation, VarId};
use crate::syntax::{Span, with_stack};

/// When a tell holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Life {
    /// At time zero.
    Start,
    Always,
    /// While a guard holds, which may be for long.
    Guarded,
    /// At the instants at which a guard holds.
    Event,
    /// For ever, once a guard has held.
    Latched,
}

pub struct Tell<'m> {
    pub relation: &'m Relation,
    pub module: usize,
    /// The innermost ask around it.
    pub ask: Option<usize>,
    pub life: Life,
    /// The quantities whose present values it mentions, sorted.
    pub current: SmallVec<[Quantity; 4]>,
    pub previous: SmallVec<[Quantity; 2]>,
}

pub struct Ask<'m> {
    pub guard: &'m Guard,
    pub span: Span,
    pub module: usize,
    parent: Option<usize>,
    /// Those of nested asks included.
    pub tells: Range<usize>,
    /// Whether it is tested after time zero, or was plainly meant to be.
    pub is_repeated: bool,
    pub lacks_always: bool,
    pub is_event: bool,
}

#[derive(Clone, Default)]
pub struct Variable {
    /// The tells that mention it.
    pub tells: SmallVec<[usize; 4]>,
    /// The asks whose guards do.
    pub asks: SmallVec<[usize; 2]>,
    pub is_asserted: bool,
    /// It may stand in constraints that are expanded only during the run, or in none that is used.
    pub is_hidden: bool,
    /// Some tell gives it a rate other than zero.
    pub is_moving: bool,
    /// It is the subject of an equation that holds in flows.
    pub is_subject: bool,
    /// One such equation has no guard.
    pub is_defined: bool,
    /// Its highest order in the tells that hold in flows.
    pub highest: u8,
}

pub struct Facts<'m> {
    /// The model's, followed by the spare ones.
    pub modules: Vec<&'m Module>,
    declared: usize,
    pub tells: Vec<Tell<'m>>,
    pub asks: Vec<Ask<'m>>,
    pub variables: Vec<Variable>,
}

impl Index<VarId> for Facts<'_> {
    type Output = Variable;

    fn index(&self, var: VarId) -> &Variable {
        &self.variables[var.0 as usize]
    }
}

impl<'m> Tell<'m> {
    pub fn is_equation(&self) -> bool {
        self.relation.comparison == Comparison::Equal
    }

    pub fn is_lasting(&self) -> bool {
        matches!(self.life, Life::Always | Life::Guarded | Life::Latched)
    }

    /// The two sides of `quantity = value`.
    pub fn assignment(&self) -> Option<(Quantity, &'m Expr)> {
        match self.relation.left {
            Expr::Current(quantity) if self.is_equation() => Some((quantity, &self.relation.right)),
            _ => None,
        }
    }

    /// The quantity that a reader would take the equation to be for.
    pub fn subject(&self) -> Option<Quantity> {
        let derivatives = self.current.iter().copied().filter(|own| own.order > 0);
        match (&self.relation.left, &self.relation.right) {
            _ if !self.is_equation() => None,
            (Expr::Current(quantity), _) => Some(*quantity),
            (_, Expr::Current(quantity)) if derivatives.clone().next().is_none() => Some(*quantity),
            _ => derivatives.max_by_key(|own| own.order),
        }
    }

    /// The highest order of the variable's present values in it.
    pub fn order_of(&self, var: VarId) -> Option<u8> {
        let after = self.current.partition_point(|own| own.var <= var);
        self.current[..after].last().filter(|own| own.var == var).map(|own| own.order)
    }
}

pub fn is_zero(expr: &Expr) -> bool {
    matches!(expr, Expr::Number(number) if number.is_zero())
}

pub fn has_time(relation: &Relation) -> bool {
    let mut found = false;
    for side in [&relation.left, &relation.right] {
        side.for_each(&mut |expr| found |= matches!(expr, Expr::Time));
    }
    found
}

pub fn has_left_limit(relation: &Relation) -> bool {
    let mut found = false;
    relation.for_each_quantity(|_, is_previous| found |= is_previous);
    found
}

/// Whether the guard can hold only where a relation that passes the test does.
pub fn needs(guard: &Guard, test: &impl Fn(&Relation) -> bool) -> bool {
    match guard {
        Guard::Relation(relation) => test(relation),
        Guard::All(parts) => parts.iter().any(|part| needs(part, test)),
        Guard::Any(parts) => !parts.is_empty() && parts.iter().all(|part| needs(part, test)),
    }
}

impl<'m> Ask<'m> {
    pub fn relations(&self) -> Vec<&'m Relation> {
        let mut relations = Vec::new();
        self.guard.for_each_relation(&mut |relation| relations.push(relation));
        relations
    }

    /// Whether the guard compares the quantity with this very value, so that setting it is no jump.
    pub fn stops_at(&self, quantity: Quantity, value: &Expr) -> bool {
        let is_it = |side: &Expr| matches!(side, Expr::Current(own) | Expr::Previous(own) if *own == quantity);
        needs(self.guard, &|Relation { left, right, .. }| {
            is_it(left) && right == value || is_it(right) && left == value
        })
    }
}

impl<'m> Facts<'m> {
    pub fn new(model: &'m Model, spares: &'m [Module], variables: usize, by: &Expander) -> Self {
        let mut facts = Self {
            modules: model.modules.iter().chain(spares).collect(),
            declared: model.modules.len(),
            tells: Vec::new(),
            asks: Vec::new(),
            variables: vec![Variable::default(); variables],
        };
        for module in 0..facts.modules.len() {
            facts.add(&facts.modules[module].constraint, module, None, Life::Start);
        }
        for assertion in &model.assertions {
            let timed = assertion.temporal.iter().flat_map(|formula| formula.conditions());
            for guard in timed.chain([&assertion.guard]) {
                guard.for_each_quantity(|own, _| {
                    facts.variables[own.var.0 as usize].is_asserted = true
                });
            }
        }
        for (var, variable) in facts.variables.iter_mut().enumerate() {
            variable.is_hidden = by.names.get(var).is_none_or(|name| {
                let is_in = |all: &rustc_hash::FxHashSet<_>| all.contains(&VarId(var as u32));
                by.in_templates.as_ref().is_some_and(|all| is_in(all) || name.ends_with('$'))
            });
        }
        facts.find_events();
        facts
    }

    pub fn is_declared(&self, module: usize) -> bool {
        module < self.declared
    }

    pub fn tells_of(&self, var: VarId) -> impl DoubleEndedIterator<Item = &Tell<'m>> + Clone {
        self[var].tells.iter().map(|&tell| &self.tells[tell])
    }

    /// The tells of the declared modules.
    pub fn declared_tells(&self) -> impl Iterator<Item = &Tell<'m>> + Clone {
        self.tells.iter().take_while(|tell| self.is_declared(tell.module))
    }

    /// Whether every present value in it has an equation of its own, so that none can adapt.
    pub fn is_settled(&self, expr: &Expr) -> bool {
        let mut is_settled = true;
        expr.for_each_quantity(|own, is_previous| {
            let variable = &self[own.var];
            is_settled &= is_previous
                || variable.is_defined
                || variable.is_subject && own.order < variable.highest;
        });
        is_settled
    }

    fn add(&mut self, constraint: &'m Constraint, module: usize, ask: Option<usize>, life: Life) {
        match constraint {
            Constraint::All(parts) => parts.iter().for_each(|own| self.add(own, module, ask, life)),
            Constraint::Always(body) => {
                let life = if ask.is_some() { Life::Latched } else { Life::Always };
                with_stack(|| self.add(body, module, ask, life));
            }
            Constraint::Tell(relation) => self.add_tell(relation, module, ask, life),
            Constraint::Ask { guard, consequent, span } => {
                let lacks_always = life == Life::Start && looks_repeated(guard, consequent);
                let (own, first) = (self.asks.len(), self.tells.len());
                let is_repeated = lacks_always || life != Life::Start;
                guard.for_each_quantity(|quantity, _| {
                    let asks = &mut self.variables[quantity.var.0 as usize].asks;
                    asks.extend((asks.last() != Some(&own)).then_some(own));
                });
                self.asks.push(Ask {
                    guard,
                    span: *span,
                    module,
                    parent: ask.filter(|_| life != Life::Latched),
                    tells: first..first,
                    is_repeated,
                    lacks_always,
                    is_event: false,
                });
                let life = if is_repeated { Life::Guarded } else { Life::Start };
                with_stack(|| self.add(consequent, module, Some(own), life));
                self.asks[own].tells.end = self.tells.len();
            }
            Constraint::Local(_) => {}
        }
    }

    fn add_tell(&mut self, relation: &'m Relation, module: usize, ask: Option<usize>, life: Life) {
        let (current, previous) = (SmallVec::new(), SmallVec::new());
        let (mut tell, own) =
            (Tell { relation, module, ask, life, current, previous }, self.tells.len());
        let is_still =
            tell.assignment().is_some_and(|(rate, value)| rate.order == 1 && is_zero(value));
        relation.for_each_quantity(|quantity, is_previous| {
            let variable = &mut self.variables[quantity.var.0 as usize];
            variable.tells.extend((variable.tells.last() != Some(&own)).then_some(own));
            variable.is_moving |= quantity.order > 0 && !is_still;
            if is_previous { tell.previous.push(quantity) } else { tell.current.push(quantity) }
        });
        tell.current.sort_unstable();
        tell.current.dedup();
        self.tells.push(tell);
    }

    /// A guard holds for an instant if it needs something that moves to have one value, or if it
    /// tests a value that its consequent changes, or if that is a reset such as `v = -v-`.
    fn find_events(&mut self) {
        for own in 0..self.asks.len() {
            let ask = &self.asks[own];
            let is_passed = |relation: &Relation| {
                let mut moves = has_time(relation);
                relation.for_each_quantity(|quantity, _| moves |= self[quantity.var].is_moving);
                moves && relation.comparison == Comparison::Equal
            };
            let defeats_it = |tell: &Tell| {
                tell.assignment().is_some_and(|(quantity, value)| {
                    let tests = |own: &Relation| {
                        [&own.left, &own.right].contains(&&Expr::Previous(quantity))
                    };
                    let is_reset =
                        tell.previous.contains(&quantity) && *value != Expr::Previous(quantity);
                    tell.ask == Some(own)
                        && (is_reset || needs(ask.guard, &tests) && !ask.stops_at(quantity, value))
                })
            };
            self.asks[own].is_event = ask.parent.is_some_and(|parent| self.asks[parent].is_event)
                || needs(ask.guard, &is_passed)
                || self.tells[ask.tells.clone()].iter().take(MOST_EXAMINED).any(defeats_it);
        }
        for tell in &mut self.tells {
            if tell.life == Life::Guarded && tell.ask.is_some_and(|ask| self.asks[ask].is_event) {
                tell.life = Life::Event;
            }
            if !tell.is_lasting() {
                continue;
            }
            for quantity in &tell.current {
                let highest = &mut self.variables[quantity.var.0 as usize].highest;
                *highest = quantity.order.max(*highest);
            }
            if let Some(subject) = tell.subject() {
                self.variables[subject.var.0 as usize].is_subject = true;
                self.variables[subject.var.0 as usize].is_defined |= tell.life == Life::Always;
            }
        }
    }
}

/// Where each of many things would be compared with each of many others, only so many of those are.
pub const MOST_EXAMINED: usize = 16;

/// Whether a guarded constraint makes sense only after time zero.
fn looks_repeated(guard: &Guard, consequent: &Constraint) -> bool {
    let is_later = |relation: &Relation| {
        has_left_limit(relation) || has_time(relation) && !is_zero(&relation.right)
    };
    let mut tested = Vec::new();
    guard.for_each_quantity(|quantity, _| tested.push(quantity));
    tested.truncate(MOST_EXAMINED);
    let parts = match consequent {
        Constraint::All(parts) => &parts[..],
        only => std::slice::from_ref(only),
    };
    let is_reset = |part: &Constraint| match part {
        Constraint::Tell(relation) => {
            let retells = matches!(relation.left, Expr::Current(own) if tested.contains(&own));
            has_left_limit(relation) || retells && relation.comparison == Comparison::Equal
        }
        _ => false,
    };
    needs(guard, &is_later) || parts.iter().any(is_reset)
}
