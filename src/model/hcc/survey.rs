//! How a program uses each name, which a run must know before it reaches those uses.
//!
//! Fields and locals of one name count as one. What is done to a parameter is done to its arguments.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::functions::Builtin;
use crate::syntax::hcc::{Kind, Procedure, Statements, Tree};
use crate::syntax::{Comparison, Name, Span, with_stack};

/// The calls whose arguments are numbers, beside the functions that HydLa has.
const NUMERIC: [&str; 7] = ["cont", "lcont", "rcont", "constant", "distance", "lb", "ub"];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Usage {
    pub highest: u8,
    pub is_recalled: bool,
    pub is_numeric: bool,
    /// It is the left side of a told equation.
    pub is_assigned: bool,
    /// It stands in a tell, or may do so.
    pub is_told: bool,
}

impl Usage {
    pub fn include(&mut self, other: Self) {
        self.highest = self.highest.max(other.highest);
        self.is_recalled |= other.is_recalled;
        self.is_numeric |= other.is_numeric;
        self.is_assigned |= other.is_assigned;
        self.is_told |= other.is_told;
    }
}

#[derive(Debug, Default)]
pub(super) struct Survey {
    slots: BTreeMap<Name, usize>,
    usages: Vec<Usage>,
    /// The slot of one side of each comparison between two bare paths.
    comparisons: FxHashMap<Tree, usize>,
    /// For each name that is given a closure, how many places outside classes do that.
    pub closures: FxHashMap<Name, usize>,
    /// The first place of each global name.
    pub globals: BTreeMap<Name, Span>,
    /// The calls and signals that stand as agents, and those that are asked, with their arities.
    pub told: BTreeMap<(Name, usize), Span>,
    pub asked: BTreeMap<(Name, usize), Span>,
}

impl Survey {
    pub fn of(statements: &Statements) -> Self {
        let procedures = statements.procedures.iter().map(|own| own.name.clone()).collect();
        let mut walk = Walk { procedures, ..Walk::default() };
        for Procedure { name, parameters, body, .. } in &statements.procedures {
            walk.procedure(name, parameters, 0, body);
        }
        statements.agents.iter().for_each(|agent| walk.agent(agent));
        statements.assertions.iter().for_each(|condition| walk.ask(condition, Usage::default()));
        walk.finish()
    }

    pub fn usage(&self, name: &str) -> Usage {
        self.slots.get(name).map_or_else(Usage::default, |&slot| self.usages[slot])
    }

    /// Counts the uses of one name as those of another too.
    pub fn merge(&mut self, from: &str, into: &str) {
        let usage = self.usage(from);
        self.slots.get(into).into_iter().for_each(|&slot| self.usages[slot].include(usage));
    }

    pub fn knows(&self, name: &str) -> bool {
        self.slots.contains_key(name)
    }

    /// Whether a comparison is between two paths that no arithmetic reaches.
    pub fn is_symbolic(&self, comparison: &Tree) -> bool {
        self.comparisons.get(comparison).is_some_and(|&slot| !self.usages[slot].is_numeric)
    }

    /// Whether the store may bind the name to a symbol, a string or a closure.
    pub fn is_bindable(&self, name: &str) -> bool {
        let usage = self.usage(name);
        usage.is_assigned && !usage.is_numeric
    }
}

#[derive(Default)]
struct Walk {
    survey: Survey,
    procedures: FxHashSet<Name>,
    scope: Vec<(Name, usize)>,
    /// Each parameter with an argument of it.
    arguments: Vec<(usize, usize)>,
    /// Slots that are numbers if either is.
    peers: Vec<(usize, usize)>,
    /// The arguments of the calls of parameters, by their places.
    indirect: Vec<(usize, usize)>,
    /// The parameters of everything that can be called, by their places.
    formals: Vec<(usize, usize)>,
    /// Each base class with a class that is derived from it, and the latter's arity.
    bases: Vec<(Name, Name, usize)>,
    classes: usize,
}

impl Walk {
    fn fresh(&mut self) -> usize {
        self.survey.usages.push(Usage::default());
        self.survey.usages.len() - 1
    }

    fn named(&mut self, name: &str) -> usize {
        if let Some(&slot) = self.survey.slots.get(name) {
            return slot;
        }
        let slot = self.fresh();
        self.survey.slots.insert(name.into(), slot);
        slot
    }

    fn bound(&self, name: &str) -> Option<usize> {
        self.scope.iter().rev().find(|(own, _)| &**own == name).map(|(_, slot)| *slot)
    }

    fn place(&mut self, callee: &str, place: usize) -> usize {
        self.named(&format!("{callee}/{place}"))
    }

    /// Walks with some names bound: as parameters, or else as locals.
    fn binding(&mut self, names: &[Name], are_parameters: bool, walk: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        for name in names {
            let slot = if are_parameters { self.fresh() } else { self.named(name) };
            self.scope.push((name.clone(), slot));
        }
        walk(self);
        self.scope.truncate(outer);
    }

    fn procedure(&mut self, name: &str, parameters: &[Name], first: usize, body: &Tree) {
        self.binding(parameters, true, |walk| {
            for (place, parameter) in (first..).zip(parameters) {
                let (formal, actual) = (walk.bound(parameter), walk.place(name, place));
                walk.arguments.extend(formal.map(|formal| (formal, actual)));
                walk.formals.push((place, actual));
            }
            walk.agent(body);
        });
    }

    fn closure(&mut self, name: &str, node: &Tree) {
        let Kind::Closure(closure) = &node.kind else { return };
        let is_class = usize::from(closure.properties.is_some());
        let derived = |base: &Name| (base.clone(), name.into(), closure.parameters.len());
        self.bases.extend(closure.base.iter().map(derived));
        self.classes += is_class;
        self.binding(closure.properties.as_deref().unwrap_or_default(), false, |walk| {
            walk.procedure(name, &closure.parameters, is_class, &closure.body)
        });
        self.classes -= is_class;
    }

    fn agent(&mut self, node: &Tree) {
        let (told, asked) = (Usage { is_told: true, ..Usage::default() }, Usage::default());
        with_stack(|| match &node.kind {
            Kind::All(_) | Kind::Hence(_) | Kind::Always(_) => {
                node.children().into_iter().for_each(|part| self.agent(part))
            }
            Kind::New(names, body) => self.binding(names, false, |walk| walk.agent(body)),
            Kind::If { condition, then, otherwise } => {
                self.ask(condition, asked);
                then.iter().chain(otherwise).for_each(|branch| self.agent(branch));
            }
            Kind::Whenever { condition, body }
            | Kind::Watching { body, condition }
            | Kind::Time { body, condition } => {
                self.ask(condition, asked);
                self.agent(body);
            }
            Kind::Wait { delay, body } => {
                self.term(delay, Usage { is_numeric: true, ..asked });
                self.agent(body);
            }
            Kind::Forall { variables, condition, body } => self.binding(variables, true, |walk| {
                walk.generator(variables, condition);
                walk.agent(body);
            }),
            _ => self.ask(node, told),
        })
    }

    /// What is done to the variables is done to the arguments of the signals that they match.
    fn generator(&mut self, variables: &[Name], condition: &Tree) {
        self.ask(condition, Usage::default());
        for (callee, arguments) in condition.conjuncts().into_iter().map(|part| part.as_call()) {
            for (place, argument) in arguments.iter().enumerate() {
                if let (Some(callee), Kind::Name(name)) = (callee.last_name(), &argument.kind)
                    && let Some(formal) = self.bound(name).filter(|_| variables.contains(name))
                {
                    let actual = self.place(callee, place);
                    self.arguments.push((formal, actual));
                }
            }
        }
    }

    /// A constraint, which `usage` says to be told or not.
    fn ask(&mut self, node: &Tree, usage: Usage) {
        with_stack(|| match &node.kind {
            Kind::All(_) | Kind::Any(_) | Kind::Not(_) | Kind::Always(_) => {
                node.children().into_iter().for_each(|part| self.ask(part, usage))
            }
            Kind::Timed(_, bounds, operands) => {
                for bound in bounds.iter().filter(|own| !super::temporal::is_infinity(own)) {
                    self.term(bound, Usage { is_numeric: true, ..usage });
                }
                operands.iter().for_each(|part| self.ask(part, usage))
            }
            Kind::Previous(inner) => self.ask(inner, Usage { is_recalled: true, ..usage }),
            Kind::Exists(variables, condition) => {
                self.binding(variables, true, |walk| walk.generator(variables, condition))
            }
            Kind::Compare(left, comparison, right) => {
                let is_assigned = usage.is_told && *comparison == Comparison::Equal;
                let a = self.term(left, Usage { is_assigned, ..usage });
                if let (Kind::Closure(_), Some(name)) = (&right.kind, left.last_name()) {
                    *self.survey.closures.entry(name.clone()).or_default() +=
                        usize::from(self.classes == 0);
                    return self.closure(name, right);
                }
                let b = self.term(right, usage);
                self.peers.push((a, b));
                self.survey.comparisons.insert(node.clone(), a);
            }
            _ => {
                self.term(node, usage);
                let (callee, arguments) = node.as_call();
                if let Kind::Name(name) = &callee.kind
                    && self.bound(name).is_none()
                {
                    let survey = &mut self.survey;
                    let uses = if usage.is_told { &mut survey.told } else { &mut survey.asked };
                    uses.entry((name.clone(), arguments.len())).or_insert(node.span);
                }
            }
        })
    }

    /// Gives the slot that the term stands for.
    fn term(&mut self, node: &Tree, usage: Usage) -> usize {
        let (plain, numeric) = (Usage::default(), Usage { is_numeric: true, ..usage });
        let slot = with_stack(|| match &node.kind {
            Kind::Name(name) => self.bound(name).unwrap_or_else(|| {
                self.survey.globals.entry(name.clone()).or_insert(node.span);
                self.named(name)
            }),
            Kind::Field(object, name) => {
                self.term(object, Usage { is_told: usage.is_told, ..plain });
                self.named(name)
            }
            Kind::Member(object, key) => {
                self.term(key, plain);
                self.term(object, usage)
            }
            Kind::Previous(inner) => self.term(inner, Usage { is_recalled: true, ..usage }),
            Kind::Call(callee, arguments) => self.call(callee, arguments, usage),
            Kind::Record(base, fields) => {
                base.iter().for_each(|base| _ = self.term(base, plain));
                for (name, value) in fields {
                    let pair = (self.named(name), self.term(value, plain));
                    self.arguments.push(pair);
                }
                self.fresh()
            }
            Kind::Closure(_) => {
                self.closure("", node);
                self.fresh()
            }
            Kind::Text(_) => self.fresh(),
            kind => {
                let raise = u8::from(matches!(kind, Kind::Derivative(_)));
                let highest = usage.highest.saturating_add(raise);
                self.operands(&node.children(), Usage { highest, is_assigned: false, ..numeric })
            }
        });
        if !matches!(node.kind, Kind::Previous(_)) {
            self.survey.usages[slot].include(usage);
        }
        slot
    }

    /// The slot of an arithmetic result.
    fn operands(&mut self, operands: &[&Tree], usage: Usage) -> usize {
        let slot = self.fresh();
        self.survey.usages[slot].is_numeric = true;
        for operand in operands {
            let own = self.term(operand, usage);
            self.arguments.push((slot, own));
        }
        slot
    }

    fn call(&mut self, callee: &Tree, arguments: &[Tree], usage: Usage) -> usize {
        let name = callee.last_name().cloned().unwrap_or_default();
        let is_procedure = self.procedures.contains(&name);
        if !is_procedure
            && matches!(callee.kind, Kind::Name(_))
            && (NUMERIC.contains(&&*name) || Builtin::named(&name).is_some())
        {
            let highest = usage.highest.max((&*name == "constant").into());
            let usage = Usage { highest, is_numeric: true, is_assigned: false, ..usage };
            return self.operands(&arguments.iter().collect::<Vec<_>>(), usage);
        }
        for (place, argument) in arguments.iter().enumerate() {
            let own = Usage { is_recalled: usage.is_recalled, ..Usage::default() };
            let (formal, actual) = (self.place(&name, place), self.term(argument, own));
            self.arguments.push((formal, actual));
            self.indirect.extend(self.bound(&name).map(|_| (place, actual)));
        }
        self.term(callee, Usage { is_numeric: usage.is_numeric || is_procedure, ..usage })
    }

    fn finish(mut self) -> Survey {
        for (base, derived, arity) in std::mem::take(&mut self.bases) {
            for place in 0..=arity {
                let pair = (self.place(&base, place), self.place(&derived, place));
                self.arguments.push(pair);
            }
        }
        // Each use flows along these, and is cut down to being a number where that is marked.
        let mut edges: FxHashMap<usize, Vec<(usize, bool)>> = FxHashMap::default();
        let mut link = |from, to, only_kind| edges.entry(from).or_default().push((to, only_kind));
        for (place, formal) in std::mem::take(&mut self.formals) {
            link(formal, self.place("?", place), false);
        }
        for (place, actual) in std::mem::take(&mut self.indirect) {
            link(self.place("?", place), actual, false);
        }
        for (pairs, only_kind) in [(&self.arguments, false), (&self.peers, true)] {
            for &(from, to) in pairs {
                link(from, to, only_kind);
                link(to, from, true);
            }
        }
        let usages = &mut self.survey.usages;
        let mut pending: Vec<_> = (0..usages.len()).collect();
        while let Some(from) = pending.pop() {
            for &(to, only_kind) in edges.get(&from).into_iter().flatten() {
                let (usage, before) = (usages[from], usages[to]);
                let kind = Usage { is_numeric: usage.is_numeric, ..Usage::default() };
                usages[to].include(if only_kind { kind } else { usage });
                pending.extend((usages[to] != before).then_some(to));
            }
        }
        self.survey
    }
}
