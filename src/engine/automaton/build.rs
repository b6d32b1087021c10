//! The search that closes loops, one state at a time so that the graph is always the same.

use std::collections::VecDeque;
use std::sync::Arc;

use super::cover::States;
use super::family::families;
use super::{Automaton, Node, Transition};
use crate::engine::rules::{Assertion, Rules};
use crate::engine::state::{Leaf, State};
use crate::engine::step::{Stepper, Successor};
use crate::engine::{End, Limit, Options, Phase, PhaseKind, Until};
use crate::exact::{Kinds, Value};
use crate::limits::{LARGEST_AUTOMATON, LARGEST_FAMILY, MOST_FAMILIES};
use crate::solve::{Meter, Method, Origin, Settings};

/// How deep exact loops are sought before states are generalised.
const SHALLOW: usize = 40;
const MOST_NESTED: usize = 2;
/// The most earlier phases that one phase is solved against.
const MOST_COMPARED: usize = 12;

/// An automaton, and the ends of the true trajectories in it.
#[derive(Clone, Default)]
pub struct Graph {
    pub automaton: Automaton,
    /// A loop ends as if no event remained.
    leaves: Vec<Leaf>,
    /// Whether a true trajectory fails an assertion.
    has_failure: bool,
}

impl Graph {
    /// Its leaves if it is closed, or if no time is left for a bounded run. A loop of an open graph
    /// may lead to what was not followed, so it says nothing of the future.
    pub fn settled(&self, is_stopped: bool) -> Option<Vec<Leaf>> {
        let mut leaves = self.leaves.clone();
        if !self.automaton.is_closed {
            let open =
                leaves.iter_mut().filter(|own| matches!(own.end, End::TimeLimit | End::PhaseLimit));
            open.for_each(|leaf| leaf.end = End::Interrupted);
        }
        (self.automaton.is_closed || is_stopped && !leaves.is_empty()).then_some(leaves)
    }
}

/// The graph, and the states of its point phases if a temporal assertion may need them.
///
/// Exact loops are preferred, then generalised ones, and then long exact ones.
pub fn build<R: Rules>(
    rules: &R,
    assertions: &[Assertion],
    options: &Options,
    cancelled: &(dyn Fn() -> bool + Sync),
) -> (Graph, Vec<State<R>>) {
    let deepest = options.phase_limit.unwrap_or(options.phase_cap);
    // A time limit would make the future depend on the time.
    let unlimited = Options {
        method: options.method,
        phase_limit: Some(usize::MAX),
        case_cap: LARGEST_AUTOMATON,
        ..Options::default()
    };
    let meter = &Meter::default();
    let stepper = Stepper {
        options: &unlimited,
        assertions,
        algebra: u64::MAX,
        frozen: None,
        meter,
        cancelled,
    };
    let attempt = |depth: usize, families, is_shown| {
        let mut builder = Builder {
            stepper: &stepper,
            options,
            families,
            is_shown,
            work: Work::default(),
            first_names: rules.names().len(),
        };
        let first = State::first(rules.clone(), options);
        let budget = Budget { depth, size: LARGEST_AUTOMATON.min(options.case_cap), nesting: 0 };
        let is_closed =
            builder.follow(Task { state: first, node: None, turns: Vec::new() }, budget);
        builder.work.finish(is_closed)
    };
    let exact = attempt(deepest.min(SHALLOW), 0, true);
    if exact.0.automaton.is_closed || exact.0.has_failure || cancelled() {
        return exact;
    }
    let mut later = [(deepest.min(SHALLOW), MOST_FAMILIES)]
        .into_iter()
        .chain((deepest > SHALLOW).then_some((deepest, 0)))
        .map(|(depth, families)| attempt(depth, families, false));
    later.find(|(graph, _)| graph.automaton.is_closed).unwrap_or(exact)
}

struct Task<R> {
    state: State<R>,
    /// The node of its last phase.
    node: Option<usize>,
    /// The covers on its path.
    turns: Vec<usize>,
}

/// States from which every branch is followed.
struct Cover<R> {
    node: usize,
    rules: R,
    phase: Arc<Phase>,
    states: States,
}

#[derive(Clone, Copy)]
struct Budget {
    depth: usize,
    size: usize,
    /// How many families hold the states that are being followed.
    nesting: usize,
}

struct Work<R> {
    graph: Graph,
    covers: Vec<Cover<R>>,
    /// Flows that go on as other flows do.
    aliases: Vec<(usize, usize)>,
    states: Vec<State<R>>,
}

impl<R> Default for Work<R> {
    fn default() -> Self {
        Self {
            graph: Graph::default(),
            covers: Vec::new(),
            aliases: Vec::new(),
            states: Vec::new(),
        }
    }
}

impl<R> Work<R> {
    fn lengths(&self) -> [usize; 5] {
        let Automaton { nodes, transitions, .. } = &self.graph.automaton;
        [nodes.len(), transitions.len(), self.covers.len(), self.aliases.len(), self.states.len()]
    }

    fn size(&self) -> usize {
        self.lengths()[0].max(self.lengths()[1])
    }

    fn go_back(&mut self, [nodes, transitions, covers, aliases, states]: [usize; 5]) {
        self.graph.automaton.nodes.truncate(nodes);
        self.graph.automaton.transitions.truncate(transitions);
        self.covers.truncate(covers);
        self.aliases.truncate(aliases);
        self.states.truncate(states);
    }

    fn link(&mut self, from: Option<usize>, to: usize, guards: Vec<(String, bool)>) {
        self.graph.automaton.transitions.push(Transition { from, to, guards });
    }

    fn add(&mut self, from: Option<usize>, leaf: &Leaf, node: Node) -> usize {
        let guards = if node.phase.is_some() { changed_guards(leaf) } else { Vec::new() };
        self.graph.automaton.nodes.push(node);
        let to = self.graph.automaton.nodes.len() - 1;
        self.link(from, to, guards);
        to
    }

    fn finish(mut self, is_closed: bool) -> (Graph, Vec<State<R>>) {
        let own = std::mem::take(&mut self.graph.automaton.transitions);
        let borrowed = self.aliases.iter().flat_map(|&(flow, model)| {
            let theirs = own.iter().filter(move |transition| transition.from == Some(model));
            theirs.map(move |transition| Transition { from: Some(flow), ..transition.clone() })
        });
        for transition in own.iter().cloned().chain(borrowed) {
            if !self.graph.automaton.transitions.contains(&transition) {
                self.graph.automaton.transitions.push(transition);
            }
        }
        self.graph.automaton.is_closed = is_closed;
        (self.graph, self.states)
    }
}

struct Builder<'a, R> {
    stepper: &'a Stepper<'a>,
    options: &'a Options,
    /// How many more families may be tried.
    families: usize,
    /// Whether the graph is of use even if it stays open.
    is_shown: bool,
    first_names: usize,
    work: Work<R>,
}

impl<R: Rules> Builder<'_, R> {
    /// Follows every branch from a state, and tells whether all close or end for good.
    fn follow(&mut self, first: Task<R>, budget: Budget) -> bool {
        let (mut tasks, mut is_closed) = (VecDeque::from([first]), true);
        while let Some(task) = tasks.pop_front() {
            let is_monitored = self.stepper.assertions.iter().any(|own| own.temporal.is_some());
            if is_monitored && !task.state.is_at_point() {
                self.work.states.push(task.state.clone());
            }
            let successors = match self.reason_to_stop(&task.state, budget) {
                Some(end) => vec![Successor::Ended(Box::new(task.state.leaf(end)))],
                None => self.stepper.step(&task.state),
            };
            // The rules give up listing alternatives at this many.
            is_closed &= successors.len() <= LARGEST_AUTOMATON;
            for successor in successors {
                match successor {
                    Successor::Ended(leaf) => is_closed &= self.end(&task, *leaf, budget),
                    Successor::Open(open) => is_closed &= self.end(&task, open.leaf, budget),
                    Successor::Running(state) => {
                        is_closed &= state.path.last().is_none_or(|own| own.unchecked.is_empty());
                        tasks.extend(self.enter(&task, *state, budget));
                    }
                }
            }
            if !is_closed && !self.is_shown {
                break;
            }
        }
        is_closed
    }

    fn reason_to_stop(&self, state: &State<R>, budget: Budget) -> Option<End> {
        let is_late = |limit: &Value| {
            let time = state.scope.enclosures.range(&state.edge.time, state.scope.region.hull());
            budget.nesting == 0 && state.path.len() > 0 && time.inf() >= limit.enclosure().inf()
        };
        if (self.stepper.cancelled)() {
            Some(End::Interrupted)
        } else if state.path.len() >= budget.depth || self.is_hopeless(state) {
            Some(End::PhaseLimit)
        } else if self.work.size() > budget.size {
            Some(End::ResourceLimit(Limit::Cases))
        } else {
            self.options.time_limit.as_ref().is_some_and(is_late).then_some(End::TimeLimit)
        }
    }

    /// Far down a path, values that have grown large or enclosed are unlikely to come round again.
    fn is_hopeless(&self, state: &State<R>) -> bool {
        let is_unwieldy = |value: &Value| value.has(Kinds::ENCLOSED) || value.weight() > 100;
        state.path.len() > SHALLOW
            && !state.is_at_point()
            && state.edge.values.iter().any(|(_, value)| is_unwieldy(value))
    }

    /// Records an ending, and tells whether it is one for good.
    fn end(&mut self, task: &Task<R>, leaf: Leaf, budget: Budget) -> bool {
        let phase = leaf.path.last().filter(|_| leaf.path.len() > task.state.path.len());
        let is_final = match leaf.end {
            End::TimeLimit => {
                phase.is_some_and(|own| own.end == Until::Forever && own.unchecked.is_empty())
            }
            // In a family, that may or may not be a fault of the model.
            End::Inconsistent(_) => budget.nesting == 0,
            _ => false,
        };
        let node =
            Node { phase: phase.cloned(), end: Some(leaf.end.clone()), ..node(&leaf, budget) };
        self.work.add(task.node, &leaf, node);
        if budget.nesting == 0 {
            self.work.graph.has_failure |= matches!(leaf.end, End::AssertionFailed(_));
            self.work.graph.leaves.push(leaf);
        }
        is_final
    }

    /// The task for a successor, unless it closes a loop.
    fn enter(&mut self, parent: &Task<R>, state: State<R>, budget: Budget) -> Option<Task<R>> {
        let mut task = Task { state, node: parent.node, turns: parent.turns.clone() };
        let leaf = task.state.leaf(End::TimeLimit);
        if leaf.path.len() <= parent.state.path.len() {
            // The same phase, with parameters for what it had left without a value.
            if let Some(own) = task.node.filter(|_| !task.state.is_at_point()) {
                self.work.graph.automaton.nodes[own] = node(&leaf, budget);
                self.offer(&mut task);
            }
            return Some(task);
        }
        if let Some(states) = self.states(&task.state)
            && (self.close(&task, &states, budget) || self.generalise(&task, &states, budget))
        {
            self.work.graph.leaves.extend((budget.nesting == 0).then_some(leaf));
            return None;
        }
        task.node = Some(self.work.add(parent.node, &leaf, node(&leaf, budget)));
        self.offer(&mut task);
        Some(task)
    }

    /// Loops close at point phases. Local variables are new in each of those, so then flows serve too.
    fn states(&self, state: &State<R>) -> Option<States> {
        let is_eligible = !state.is_at_point() || state.rules.names().len() > self.first_names;
        let mut is_timed = state.rules.mentions_time();
        for assertion in self.stepper.assertions {
            let mut atoms = assertion.formula.atoms().into_iter();
            is_timed |= atoms.any(|atom| atom.value.has(Kinds::TIME));
        }
        is_eligible.then(|| States::of(state, is_timed))?
    }

    /// Lets later phases close on a state that is about to be followed.
    fn offer(&mut self, task: &mut Task<R>) {
        if let (Some(node), Some(phase), Some(states)) =
            (task.node, task.state.path.last(), self.states(&task.state))
        {
            task.turns.push(self.work.covers.len());
            let (rules, phase) = (task.state.rules.clone(), phase.clone());
            self.work.covers.push(Cover { node, rules, phase, states });
        }
    }

    fn settings(&self) -> Settings<'_> {
        let Stepper { algebra, meter, cancelled, .. } = *self.stepper;
        Settings { method: Method::Exact, algebra, frozen: None, meter, cancelled }
    }

    fn close(&mut self, task: &Task<R>, states: &States, budget: Budget) -> bool {
        let candidates: Vec<_> = (self.work.covers.iter())
            .filter(|cover| cover.states.may_cover(states) && cover.is_peer(&task.state, states))
            .collect();
        // The first are the widest as a rule, and the last the most alike.
        let is_compared =
            |place: &usize| *place.min(&(candidates.len() - 1 - place)) < MOST_COMPARED / 2;
        let mut compared = (0..candidates.len()).filter(is_compared).map(|place| candidates[place]);
        let Some(cover) = compared.find(|cover| cover.states.covers(states, self.settings()))
        else {
            return false;
        };
        let (to, leaf) = (cover.node, task.state.leaf(End::TimeLimit));
        if task.state.is_at_point() {
            let flow = self.work.add(task.node, &leaf, node(&leaf, budget));
            self.work.aliases.push((flow, to));
        } else {
            self.work.link(task.node, to, changed_guards(&leaf));
        }
        true
    }

    /// Puts a family in the state's place, if all its paths close and keep the assertions.
    fn generalise(&mut self, task: &Task<R>, states: &States, budget: Budget) -> bool {
        let Some(phase) = task.state.path.last() else { return false };
        let earlier = task.turns.iter().rev().map(|&turn| &self.work.covers[turn]);
        let alike =
            earlier.filter(|own| own.is_peer(&task.state, states) && own.phase.is_like(phase));
        let turns: Vec<_> = [states].into_iter().chain(alike.map(|cover| &cover.states)).collect();
        if self.families == 0 || budget.nesting >= MOST_NESTED {
            return false;
        }
        let inner = Budget {
            depth: task.state.path.len() + SHALLOW / 2,
            size: self.work.size() + LARGEST_FAMILY,
            nesting: budget.nesting + 1,
        };
        for family in families(&turns).into_iter().take(self.families) {
            self.families = self.families.saturating_sub(1);
            let Some(state) = family.widen(&task.state, states) else { continue };
            if !self.states(&state).is_some_and(|wide| wide.covers(states, self.settings())) {
                continue;
            }
            let (lengths, leaf) = (self.work.lengths(), state.leaf(End::TimeLimit));
            let mut shown = Phase::clone(phase);
            if shown.kind == PhaseKind::Point {
                shown.values =
                    state.edge.values.iter().map(|(key, own)| (key, own.clone())).collect();
            }
            let shown = Node { phase: Some(Arc::new(shown)), ..node(&leaf, inner) };
            let node = Some(self.work.add(task.node, &leaf, shown));
            let mut first = Task { state, node, turns: Vec::new() };
            self.offer(&mut first);
            if self.follow(first, inner) {
                return true;
            }
            self.work.go_back(lengths);
        }
        false
    }
}

impl<R: Rules> Cover<R> {
    /// Whether the same program goes on from the same quantities.
    fn is_peer(&self, state: &State<R>, states: &States) -> bool {
        let is_used_alike = |&quantity: &_| {
            self.rules.highest(quantity) == state.rules.highest(quantity)
                && self.rules.recalls(quantity) == state.rules.recalls(quantity)
        };
        (self.phase.kind == PhaseKind::Interval) == state.is_at_point()
            && self.states.keys == states.keys
            && self.rules == state.rules
            && states.keys.iter().flatten().all(is_used_alike)
    }
}

fn node(leaf: &Leaf, budget: Budget) -> Node {
    Node {
        phase: leaf.path.last().cloned(),
        parameters: leaf.parameters.clone(),
        region: leaf.region.clone(),
        is_generalised: budget.nesting > 0,
        end: None,
        names: leaf.names.clone(),
    }
}

/// The guards that come to hold in the last phase, and those that cease after holding in a flow.
fn changed_guards(leaf: &Leaf) -> Vec<(String, bool)> {
    let recent: Vec<_> = leaf.path.backwards().take(3).collect();
    let fired = |back: usize| recent.get(back).map_or(&[][..], |phase| &phase.labels.fired);
    let last_flow = if recent[0].kind == PhaseKind::Point { fired(1) } else { fired(2) };
    let gained = fired(0).iter().filter(|own| !fired(1).contains(own)).map(|own| (own, true));
    let lost = fired(1).iter().filter(|own| !fired(0).contains(own) && last_flow.contains(own));
    let guard = |origin: &Origin| origin.text().split(" => ").next().unwrap_or_default().to_owned();
    let mut guards = Vec::new();
    for change in gained.chain(lost.map(|own| (own, false))).map(|(own, truth)| (guard(own), truth))
    {
        if !guards.contains(&change) {
            guards.push(change);
        }
    }
    guards
}
