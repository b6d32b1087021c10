//! A whole run: the search, and the cases and verdicts that are made of its leaves.
//!
//! It runs on the caller's rayon pool and knows no clock. A thread that is inside a long algebra call
//! cannot be stopped, so each stage posts its [`Findings`], of which another thread can make a result.

use std::sync::{Arc, OnceLock};

use super::automaton::{self, Graph};
use super::board::Board;
use super::cases::Care;
use super::hydla::Hydla;
use super::rules::{Assertion, Rules};
use super::state::{Edge, Leaf};
use super::step::Stepper;
use super::{
    Automaton, Case, Control, Doubt, End, Expansion, Extreme, Limit, Options, Range, Status, Stop,
    Verdict, cases, epsilon, methods, range, temporal,
};
use crate::archive::archived;
use crate::exact::Value;
use crate::limits::SECOND_OPINION;
use crate::model::Model;
use crate::region::Region;
use crate::solve::{Cause, Meter};
use crate::syntax::Diagnostic;

#[derive(Clone, Debug)]
pub struct Run {
    pub cases: Vec<Case>,
    /// The branches that the options said not to follow.
    pub skipped: Vec<Case>,
    /// One for each assertion.
    pub verdicts: Vec<Verdict>,
    /// One for each query of the options.
    pub ranges: Vec<Range>,
    pub options: Options,
    /// In epsilon mode. The cases above keep their true values.
    pub expansion: Option<Expansion>,
    pub automaton: Option<Automaton>,
}

archived! { struct Run { cases, skipped, verdicts, ranges, options, expansion, automaton } }

/// Computes every trajectory of a HydLa model.
pub fn simulate(model: &Model, options: &Options, control: &Control) -> Result<Run, Diagnostic> {
    let (rules, assertions) = Hydla::new(model);
    simulate_rules(rules, &assertions, options, control)
}

/// Computes every trajectory of a Hybrid cc program.
pub fn simulate_hcc(
    program: &Arc<crate::model::hcc::Program>,
    options: &Options,
    control: &Control,
) -> Result<Run, Diagnostic> {
    let (rules, assertions) = super::hcc::Hcc::new(program);
    simulate_rules(rules, &assertions, options, control)
}

fn simulate_rules<R: Rules>(
    rules: R,
    assertions: &[Assertion],
    options: &Options,
    control: &Control,
) -> Result<Run, Diagnostic> {
    epsilon::check_start(options, rules.names())?;
    let runner = Runner { rules, options, control };
    let mut findings = Findings::new(options, assertions.to_vec());
    let graph = options.automaton.then(|| runner.graph(assertions));
    findings.automaton = graph.as_ref().map(|graph| graph.automaton.clone());
    control.post(&findings);

    let tree = findings.tree.clone();
    let mut work = 0;
    match graph.as_ref().and_then(|graph| graph.settled(runner.must_stop())) {
        Some(leaves) => tree.board.divide(leaves.into_iter().map(Board::new).collect()),
        None => work = runner.search(assertions, options, &tree.board),
    }
    let leaves = tree.leaves(control, options);
    epsilon::check_leaves(options, leaves)?;

    // The leaves of a closed automaton end where their loops close, and no monitor has seen them.
    let is_closed = graph.as_ref().is_some_and(|graph| graph.automaton.is_closed);
    for assertion in assertions {
        let is_unseen = is_closed && assertion.temporal.is_some();
        let looped = options.automaton.then(|| runner.looped(assertion)).flatten();
        findings
            .verdicts
            .push(looped.unwrap_or_else(|| runner.verdict(assertion, leaves, is_unseen)));
        control.post(&findings);
    }
    if let Some(graph) = &graph {
        runner.prove(assertions, graph, &mut findings.verdicts);
        control.post(&findings);
    }
    for (assertion, verdict) in assertions.iter().zip(&mut findings.verdicts) {
        verdict.margin = runner.margin(assertion, verdict, leaves, work);
    }
    if !options.ranges.is_empty() {
        control.post(&findings);
        findings.ranges = range::ranges(&runner.rules, options, &|| runner.must_stop());
        control.post(&findings);
    }
    Ok(findings.conclude(control, Care::Full))
}

/// What a run has found so far.
#[derive(Clone)]
pub(super) struct Findings {
    options: Options,
    assertions: Vec<Assertion>,
    tree: Arc<Tree>,
    /// Those of the first assertions.
    verdicts: Vec<Verdict>,
    /// All or none.
    ranges: Vec<Range>,
    automaton: Option<Automaton>,
}

impl Findings {
    /// Before the first phase.
    pub fn new(options: &Options, assertions: Vec<Assertion>) -> Self {
        let start = Leaf {
            region: Region::origin(options.resolution),
            parameters: Arc::default(),
            path: Default::default(),
            end: End::Interrupted,
            edge: Arc::new(Edge { time: Value::ZERO, values: Default::default() }),
            enclosures: Default::default(),
            names: Arc::default(),
            has_alternatives: false,
            possibilities: Vec::new(),
            signals: Vec::new(),
            monitored: None,
        };
        Self {
            options: options.clone(),
            assertions,
            tree: Arc::new(Tree { board: Board::new(start), leaves: OnceLock::new() }),
            verdicts: Vec::new(),
            ranges: Vec::new(),
            automaton: options.automaton.then(Automaton::default),
        }
    }

    /// The result. In haste there are no series, and the cases stand as they are.
    pub fn conclude(self, control: &Control, care: Care) -> Run {
        let Self { options, assertions, tree, mut verdicts, mut ranges, automaton } = self;
        let unknown = |query| Range::unknown(query, unfinished(control, &options));
        ranges.extend(options.ranges[ranges.len()..].iter().map(unknown));
        let (leaves, open) = (tree.leaves(control, &options), &assertions[verdicts.len()..]);
        verdicts.extend(open.iter().map(|assertion| Verdict::of(assertion, leaves, care)));
        let merged = cases::cases(leaves, options.time_limit.as_ref(), care);
        let (skipped, mut cases): (_, Vec<_>) =
            merged.into_iter().partition(|case| case.end == End::Skipped);
        let expansion = options.epsilon.map(|order| match care {
            Care::Full => Expansion::of(&cases, order),
            Care::Hasty => Expansion { order, cases: cases.clone() },
        });
        automaton.iter().for_each(|automaton| automaton.mark_loops(&mut cases));
        Run { cases, skipped, verdicts, ranges, options, expansion, automaton }
    }
}

/// The board of a search, and its leaves once any thread has taken them off it.
#[derive(Default)]
struct Tree {
    board: Board,
    leaves: OnceLock<Vec<Leaf>>,
}

impl Tree {
    fn leaves(&self, control: &Control, options: &Options) -> &[Leaf] {
        self.leaves.get_or_init(|| {
            let unfinished = unfinished(control, options);
            let mut leaves = self.board.take_leaves();
            let stopped = leaves.iter_mut().filter(|leaf| leaf.end == End::Interrupted);
            stopped.for_each(|leaf| leaf.end = unfinished.clone());
            leaves
        })
    }
}

/// The ending of what is left when a run concludes.
fn unfinished(control: &Control, options: &Options) -> End {
    if let Some(end) = options.selection.as_ref().and_then(|own| own.unexplored.clone()) {
        return end;
    }
    match control.stopped() {
        Some(Stop::Interrupt) => End::Interrupted,
        Some(Stop::Timeout) => End::ResourceLimit(Limit::Time),
        None => End::Undecided(Cause::Internal.into()),
    }
}

struct Runner<'a, R> {
    rules: R,
    options: &'a Options,
    control: &'a Control,
}

impl<R: Rules> Runner<'_, R> {
    fn must_stop(&self) -> bool {
        self.control.stopped().is_some()
    }

    fn search(&self, assertions: &[Assertion], options: &Options, board: &Board) -> u64 {
        methods::search(&self.rules, assertions, options, self.control, board)
    }

    fn margin(
        &self,
        own: &Assertion,
        verdict: &Verdict,
        leaves: &[Leaf],
        work: u64,
    ) -> Option<Extreme> {
        // The leaves must be all the trajectories that the verdict is about.
        let is_whole = !Verdict::needs_own_run(own, leaves)
            && !self.options.automaton
            && self.options.epsilon.is_none();
        let is_due = verdict.status == Status::Holds && is_whole && !own.excesses.is_empty();
        is_due.then(|| {
            range::margin::<R>(&own.excesses, leaves, self.options, work, &|| self.must_stop())
        })?
    }

    fn verdict(&self, assertion: &Assertion, leaves: &[Leaf], is_unseen: bool) -> Verdict {
        let (own, mut leaves) = (Tree::default(), leaves);
        if (is_unseen || Verdict::needs_own_run(assertion, leaves)) && !self.must_stop() {
            self.search(std::slice::from_ref(assertion), self.options, &own.board);
            leaves = own.leaves(self.control, self.options);
        }
        let verdict = Verdict::of(assertion, leaves, Care::Full);
        let is_endless =
            verdict.temporal.as_ref().is_some_and(|own| own.doubt == Some(Doubt::Endless));
        is_endless.then(|| self.up_to_deadlines(assertion, leaves)).flatten().unwrap_or(verdict)
    }

    /// The integrator stops once no event is left, unless it has a time limit. A run with one
    /// counts where it settles a temporal assertion for good.
    fn up_to_deadlines(&self, assertion: &Assertion, leaves: &[Leaf]) -> Option<Verdict> {
        temporal::deadlines(assertion, leaves).filter(|_| !self.must_stop()).find_map(|limit| {
            let (options, own) =
                (&Options { time_limit: Some(limit), ..self.options.clone() }, Tree::default());
            self.search(std::slice::from_ref(assertion), options, &own.board);
            let leaves: Vec<_> =
                own.leaves(self.control, options).iter().map(temporal::for_all_time).collect();
            Some(Verdict::of(assertion, &leaves, Care::Full))
                .filter(|own| own.status != Status::Undecided)
        })
    }

    /// The verdict for all time on a temporal assertion, if every branch loops or ends for good.
    fn looped(&self, assertion: &Assertion) -> Option<Verdict> {
        let Options { method, resolution, .. } = *self.options;
        let options =
            &Options { method, resolution, phase_limit: Some(usize::MAX), ..Options::default() };
        let (assertions, meter, cancelled) =
            (std::slice::from_ref(assertion), &Meter::default(), &|| self.must_stop());
        let stepper = &Stepper {
            options,
            assertions,
            algebra: SECOND_OPINION,
            frozen: None,
            meter,
            cancelled,
        };
        let leaves = temporal::lassos(stepper, &self.rules)
            .or_else(|| temporal::proved(stepper, &self.rules, self.options))?;
        Some(Verdict { is_for_all_time: true, ..Verdict::of(assertion, &leaves, Care::Full) })
    }

    fn graph(&self, assertions: &[Assertion]) -> Graph {
        automaton::build(&self.rules, assertions, self.options, &|| self.must_stop()).0
    }

    /// One assertion may keep the automaton open, while another has a closed one of its own.
    fn prove(&self, all: &[Assertion], graph: &Graph, verdicts: &mut [Verdict]) {
        for (assertion, verdict) in all.iter().zip(verdicts).filter(|own| own.0.temporal.is_none())
        {
            let is_open = !graph.automaton.is_closed && verdict.status != Status::Violated;
            let own = (is_open && all.len() > 1 && !self.must_stop())
                .then(|| self.graph(std::slice::from_ref(assertion)));
            if let Some(leaves) = own.as_ref().unwrap_or(graph).settled(false) {
                *verdict = Verdict {
                    is_for_all_time: true,
                    ..Verdict::of(assertion, &leaves, Care::Full)
                };
            }
        }
    }
}
