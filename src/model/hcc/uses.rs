//! When a program tells and reads each global variable, found by following its calls from the start.
//!
//! What it cannot follow, such as closures, objects and signals with arguments, hides its names.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Program;
use crate::model::functions::Builtin;
use crate::syntax::hcc::{Kind, Tree};
use crate::syntax::limits::MAX_LINT_STEPS;
use crate::syntax::{Comparison, Name, with_stack};

/// When an agent runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Life {
    Start,
    /// At single instants after time zero.
    Event,
    Lasting,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Context<'p> {
    pub life: Life,
    /// The condition of the innermost `if ... then` or `whenever`.
    pub condition: Option<&'p Tree>,
    /// Whether any condition, delay or watchdog stands around it.
    pub is_guarded: bool,
    /// Whether it may begin only after time zero.
    pub is_late: bool,
    /// Whether parameters stand for other names here, so that its text means nothing elsewhere.
    pub has_parameters: bool,
}

/// A constraint on a variable, or on its derivative of this order.
#[derive(Clone, Copy)]
pub(super) struct Told<'p> {
    pub node: &'p Tree,
    pub order: u8,
    pub context: Context<'p>,
}

#[derive(Default)]
pub(super) struct Use<'p> {
    pub told: Vec<Told<'p>>,
    /// Where it is first read after time zero.
    pub read: Option<&'p Tree>,
    pub is_argument: bool,
    pub is_hidden: bool,
}

/// The global variable that each parameter or local stands for, if any.
type Scope<'p> = Vec<(&'p Name, Option<&'p Name>)>;

pub(super) struct Uses<'p> {
    program: &'p Program,
    pub variables: BTreeMap<&'p Name, Use<'p>>,
    /// The asks that look back, but run at time zero only.
    pub unrepeated: Vec<&'p Tree>,
    /// Every constraint that is told.
    pub tells: Vec<(&'p Tree, Context<'p>)>,
    calls: FxHashSet<(&'p Name, Scope<'p>, Context<'p>)>,
    hidden_procedures: FxHashSet<&'p Name>,
    steps: usize,
}

/// The name and the order of `x`, `x'` and so on.
pub(super) fn quantity(node: &Tree) -> Option<(&Name, u8)> {
    match &node.kind {
        Kind::Name(name) => Some((name, 0)),
        Kind::Derivative(inner) => {
            quantity(inner).map(|(name, order)| (name, order.saturating_add(1)))
        }
        _ => None,
    }
}

pub(super) fn any_part(node: &Tree, test: &impl Fn(&Tree) -> bool) -> bool {
    test(node) || with_stack(|| node.children().into_iter().any(|part| any_part(part, test)))
}

impl<'p> Uses<'p> {
    /// `None` if the program is too large to follow.
    pub fn of(program: &'p Program, assertions: &'p [Tree]) -> Option<Self> {
        let mut uses = Self {
            program,
            variables: BTreeMap::new(),
            unrepeated: Vec::new(),
            tells: Vec::new(),
            calls: FxHashSet::default(),
            hidden_procedures: FxHashSet::default(),
            steps: 0,
        };
        let start = Context {
            life: Life::Start,
            condition: None,
            is_guarded: false,
            is_late: false,
            has_parameters: false,
        };
        program.start.iter().for_each(|agent| uses.agent(agent, &Vec::new(), start));
        assertions.iter().for_each(|own| uses.read(own, &Vec::new(), Life::Lasting));
        (uses.steps <= MAX_LINT_STEPS).then_some(uses)
    }

    fn global<'n>(scope: &[(&'n Name, Option<&'n Name>)], name: &'n Name) -> Option<&'n Name> {
        scope.iter().rfind(|(own, _)| *own == name).map_or(Some(name), |(_, global)| *global)
    }

    fn variable(&mut self, scope: &Scope<'p>, name: &'p Name) -> Option<&mut Use<'p>> {
        Self::global(scope, name).map(|name| self.variables.entry(name).or_default())
    }

    /// Whether the condition holds only as something that moves passes a value.
    fn is_event(&self, condition: &Tree, scope: &Scope<'p>) -> bool {
        let moves = |node: &Tree| match &node.kind {
            Kind::Name(name) => {
                let global = Self::global(scope, name).map_or(&**name, |own| own);
                global == "t" || self.program.survey.usage(global).highest > 0
            }
            _ => false,
        };
        match &condition.kind {
            Kind::Previous(inner) => self.is_event(inner, scope),
            Kind::All(parts) => parts.iter().any(|part| self.is_event(part, scope)),
            Kind::Any(parts) => parts.iter().all(|part| self.is_event(part, scope)),
            Kind::Compare(_, Comparison::Equal, _) => any_part(condition, &moves),
            _ => false,
        }
    }

    fn agent(&mut self, node: &'p Tree, scope: &Scope<'p>, context: Context<'p>) {
        self.steps += 1 + scope.len();
        if self.steps > MAX_LINT_STEPS {
            return;
        }
        let guarded = Context { is_guarded: true, ..context };
        let later = |condition| Context { life: Life::Event, is_late: true, condition, ..guarded };
        with_stack(|| match &node.kind {
            Kind::All(parts) => parts.iter().for_each(|part| self.agent(part, scope, context)),
            Kind::Always(body) | Kind::Hence(body) => {
                let is_late = context.is_late || context.life != Life::Start && context.is_guarded;
                self.agent(
                    body,
                    scope,
                    Context { life: Life::Lasting, condition: None, is_late, ..context },
                )
            }
            Kind::If { condition, then, otherwise } => {
                let looks_back = |own: &&Tree| {
                    any_part(own, &|own| matches!(own.kind, Kind::Previous(_)))
                        && !matches!(own.kind, Kind::Any(_))
                };
                let is_unrepeated = context.life == Life::Start
                    && condition.conjuncts().iter().any(looks_back)
                    && then.is_some();
                self.unrepeated.extend(is_unrepeated.then_some(node));
                let life = if is_unrepeated { Life::Lasting } else { context.life };
                self.read(condition, scope, life);
                otherwise
                    .iter()
                    .for_each(|body| self.agent(body, scope, Context { life, ..guarded }));
                let life = if life == Life::Lasting && self.is_event(condition, scope) {
                    Life::Event
                } else {
                    life
                };
                then.iter().for_each(|body| {
                    self.agent(body, scope, Context { life, condition: Some(condition), ..guarded })
                });
            }
            Kind::Whenever { condition, body } => {
                self.read(condition, scope, Life::Lasting);
                self.agent(body, scope, later(Some(condition)));
            }
            Kind::Wait { delay, body } => {
                self.read(delay, scope, context.life);
                self.agent(body, scope, later(None));
            }
            Kind::Watching { body, condition } | Kind::Time { body, condition } => {
                self.read(condition, scope, Life::Lasting);
                let is_clocked = matches!(node.kind, Kind::Time { .. });
                let life = if is_clocked && context.life == Life::Start {
                    Life::Event
                } else {
                    context.life
                };
                self.agent(body, scope, Context { life, ..guarded });
            }
            Kind::New(names, body) => {
                let scope =
                    scope.iter().copied().chain(names.iter().map(|name| (name, None))).collect();
                self.agent(body, &scope, Context { has_parameters: true, ..context });
            }
            Kind::Compare(left, comparison, right) => {
                self.tell(node, [left, right], *comparison, scope, context)
            }
            Kind::Name(_) | Kind::Call(..) => self.call(node, scope, context),
            _ => {
                self.tells.push((node, context));
                self.hide(node, scope)
            }
        })
    }

    fn call(&mut self, node: &'p Tree, scope: &Scope<'p>, context: Context<'p>) {
        let (callee, arguments) = node.as_call();
        let Some(name) = quantity(callee).and_then(|(name, _)| Self::global(scope, name)) else {
            return self.hide(node, scope);
        };
        let Some(procedure) = self.program.procedure(name, arguments.len()) else {
            for argument in
                arguments.iter().filter(|_| !matches!(&**name, "cont" | "lcont" | "rcont"))
            {
                match quantity(argument).filter(|_| &**name == "constant") {
                    Some((name, order)) => {
                        let told = Told {
                            node,
                            order: order.saturating_add(1),
                            context: Context { life: Life::Lasting, ..context },
                        };
                        self.variable(scope, name).into_iter().for_each(|own| own.told.push(told));
                    }
                    None => self.hide(argument, scope),
                }
            }
            return;
        };
        let mut inner = Scope::new();
        for (parameter, argument) in procedure.parameters.iter().zip(arguments) {
            let global = quantity(argument)
                .filter(|own| own.1 == 0)
                .and_then(|own| Self::global(scope, own.0));
            match global {
                Some(name) => self.variables.entry(name).or_default().is_argument = true,
                None => self.hide(argument, scope),
            }
            inner.push((parameter, global));
        }
        let context =
            Context { has_parameters: context.has_parameters || !inner.is_empty(), ..context };
        if self.calls.insert((name, inner.clone(), context)) {
            self.agent(&procedure.body, &inner, context);
        }
    }

    fn tell(
        &mut self,
        node: &'p Tree,
        sides: [&'p Tree; 2],
        comparison: Comparison,
        scope: &Scope<'p>,
        context: Context<'p>,
    ) {
        self.tells.push((node, context));
        let mut mentions = Vec::new();
        sides
            .into_iter()
            .for_each(|side| self.quantities(side, scope, context.life, &mut mentions));
        let is_assignment = comparison == Comparison::Equal && quantity(sides[0]).is_some();
        let has_rate = comparison == Comparison::Equal && mentions.iter().any(|own| own.2 > 0);
        for (place, (mention, name, order)) in mentions.into_iter().enumerate() {
            let is_told = if is_assignment { place == 0 } else { order > 0 || !has_rate };
            let Some(variable) = self.variable(scope, name) else { continue };
            if is_told {
                variable.told.push(Told { node, order, context });
            } else if context.life != Life::Start {
                variable.read.get_or_insert(mention);
            } else if !is_assignment || order > 0 {
                variable.is_hidden = true;
            }
        }
    }

    /// The present values in a term. Its left limits count as read.
    fn quantities(
        &mut self,
        node: &'p Tree,
        scope: &Scope<'p>,
        life: Life,
        found: &mut Vec<(&'p Tree, &'p Name, u8)>,
    ) {
        self.steps += 1;
        let is_function = |callee: &Tree, arity| {
            quantity(callee).is_some_and(|(name, _)| {
                self.program.procedure(name, arity).is_none() && Builtin::named(name).is_some()
            })
        };
        let parts = match &node.kind {
            _ if let Some((name, order)) = quantity(node) => {
                return if self.program.procedure(name, 0).is_some() {
                    self.hide(node, scope)
                } else {
                    found.push((node, name, order))
                };
            }
            Kind::Previous(inner) => return self.read(inner, scope, life),
            Kind::Call(callee, arguments) if is_function(callee, arguments.len()) => {
                arguments.iter().collect()
            }
            Kind::Call(..)
            | Kind::Field(..)
            | Kind::Member(..)
            | Kind::Closure(_)
            | Kind::Record(..)
            | Kind::Exists(..) => {
                return self.hide(node, scope);
            }
            _ => node.children(),
        };
        with_stack(|| parts.into_iter().for_each(|part| self.quantities(part, scope, life, found)));
    }

    fn read(&mut self, node: &'p Tree, scope: &Scope<'p>, life: Life) {
        let mut mentions = Vec::new();
        self.quantities(node, scope, life, &mut mentions);
        for (mention, name, _) in mentions.into_iter().filter(|_| life != Life::Start) {
            self.variable(scope, name)
                .into_iter()
                .for_each(|own| _ = own.read.get_or_insert(mention));
        }
    }

    fn hide(&mut self, node: &'p Tree, scope: &Scope<'p>) {
        self.steps += 1;
        let program = self.program;
        if self.steps > MAX_LINT_STEPS {
            return;
        }
        if let Kind::Name(name) = &node.kind
            && let Some(global) = Self::global(scope, name)
        {
            self.variables.entry(global).or_default().is_hidden = true;
            let all =
                if self.hidden_procedures.insert(global) { &program.procedures[..] } else { &[] };
            self.steps += all.len() / 8;
            for procedure in all.iter().filter(|own| own.name == *global) {
                let inner = procedure.parameters.iter().map(|name| (name, None)).collect();
                with_stack(|| self.hide(&procedure.body, &inner));
            }
        }
        with_stack(|| node.children().into_iter().for_each(|part| self.hide(part, scope)));
    }
}
