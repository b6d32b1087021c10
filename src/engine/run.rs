//! A whole run: the search on worker threads, and its result.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::automaton::{self, Graph};
use super::board::Board;
use super::cases::Care;
use super::hydla::Hydla;
use super::rules::{Assertion, Rules};
use super::search::Search;
use super::state::Leaf;
use super::{
    Automaton, Case, Control, End, Expansion, Limit, Options, Status, Verdict, cases, epsilon,
};
use crate::model::Model;
use crate::syntax::{Diagnostic, Span};

/// Expressions are walked by recursion, to a depth that the front end bounds.
const STACK_BYTES: usize = 32 << 20;
/// How often the caller looks for an interruption, and how long the workers then have to stop.
const POLL: Duration = Duration::from_millis(50);
const GRACE: Duration = Duration::from_millis(150);

#[derive(Clone, Debug)]
pub struct Run {
    pub cases: Vec<Case>,
    /// The branches that the options said not to follow.
    pub skipped: Vec<Case>,
    /// One for each assertion.
    pub verdicts: Vec<Verdict>,
    pub options: Options,
    /// In epsilon mode. The cases above keep their true values.
    pub expansion: Option<Expansion>,
    pub automaton: Option<Automaton>,
}

/// Computes every trajectory of a HydLa model.
pub fn simulate(model: &Model, options: &Options, control: &Control) -> Result<Run, Diagnostic> {
    let (rules, assertions) = Hydla::new(model)?;
    simulate_rules(rules, &assertions, options, control)
}

/// Computes every trajectory of a Hybrid cc program.
pub fn simulate_hcc(
    program: &Arc<crate::model::hcc::Program>,
    options: &Options,
    control: &Control,
) -> Result<Run, Diagnostic> {
    let (rules, assertions) = super::hcc::Hcc::new(program)?;
    simulate_rules(rules, &assertions, options, control)
}

pub(super) fn simulate_rules<R: Rules>(
    rules: R,
    assertions: &[Assertion],
    options: &Options,
    control: &Control,
) -> Result<Run, Diagnostic> {
    epsilon::check_start(options, rules.names())?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(options.jobs.unwrap_or(0))
        .stack_size(STACK_BYTES)
        .build();
    let pool = pool.map_err(|error| {
        Diagnostic::error(Span::default(), format!("cannot start the worker threads: {error}"))
    })?;
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let runner = Runner { pool, options, control, deadline, is_late: false.into() };
    let graph = options.automaton.then(|| runner.graph(&rules, assertions));
    let leaves = match graph.as_ref().and_then(|graph| graph.settled(runner.must_stop())) {
        Some(leaves) => runner.with_stops(leaves),
        None => runner.search(rules.clone(), assertions),
    };
    epsilon::check_leaves(options, &leaves)?;
    let leaves = Arc::new(leaves);
    let verdict = |assertion: &Assertion| {
        let leaves = match Verdict::needs_own_run(assertion, &leaves) && !runner.must_stop() {
            true => Arc::new(runner.search(rules.clone(), std::slice::from_ref(assertion))),
            false => leaves.clone(),
        };
        let assertion = assertion.clone();
        runner.in_time(move |care| Verdict::of(&assertion, &leaves, care))
    };
    let mut verdicts: Vec<_> = assertions.iter().map(verdict).collect();
    if let Some(graph) = &graph {
        runner.prove(&rules, assertions, graph, &mut verdicts);
    }
    let limit = options.time_limit.clone();
    let merged = runner.in_time(move |care| cases::cases(&leaves, limit.as_ref(), care));
    let (skipped, mut cases): (_, Vec<_>) =
        merged.into_iter().partition(|case| case.end == End::Skipped);
    let expansion = options.epsilon.map(|order| runner.expansion(&cases, order));
    let automaton = graph.map(|graph| graph.automaton);
    automaton.iter().for_each(|automaton| automaton.mark_loops(&mut cases));
    Ok(Run { cases, skipped, verdicts, options: options.clone(), expansion, automaton })
}

struct Runner<'a> {
    pool: rayon::ThreadPool,
    options: &'a Options,
    control: &'a Control,
    deadline: Option<Instant>,
    /// Whether a job has already had to be done in haste.
    is_late: std::cell::Cell<bool>,
}

impl Runner<'_> {
    fn must_stop(&self) -> bool {
        self.control.is_interrupted()
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// A worker that is inside a long algebra call cannot be stopped, so it is left behind.
    fn supervise<T: Send + 'static>(
        &self,
        job: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> T + Send + 'static,
    ) -> Option<T> {
        let (stop, (done, finished)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
        let is_stopped = stop.clone();
        self.pool.spawn(move || {
            let job = std::panic::AssertUnwindSafe(|| job(&|| is_stopped.load(Ordering::Relaxed)));
            // The caller may have stopped waiting.
            let _ = std::panic::catch_unwind(job).map(|result| done.send(result));
        });
        loop {
            match finished.recv_timeout(POLL) {
                Err(mpsc::RecvTimeoutError::Timeout) if self.must_stop() => {
                    stop.store(true, Ordering::Relaxed);
                    return finished.recv_timeout(GRACE).ok();
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                result => return result.ok(),
            }
        }
    }

    /// Does a job with full care, or hastily on this thread if the run is stopped before that is done.
    fn in_time<T: Send + 'static>(&self, job: impl Fn(Care) -> T + Send + Sync + 'static) -> T {
        let job = Arc::new(job);
        let careful = job.clone();
        let done =
            if self.is_late.get() { None } else { self.supervise(move |_| careful(Care::Full)) };
        self.is_late.set(done.is_none());
        done.unwrap_or_else(|| job(Care::Hasty))
    }

    fn graph<R: Rules>(&self, rules: &R, assertions: &[Assertion]) -> Graph {
        let (rules, assertions, options) =
            (rules.clone(), assertions.to_vec(), self.options.clone());
        self.supervise(move |cancelled| automaton::build(&rules, &assertions, &options, cancelled))
            .unwrap_or_default()
    }

    /// One assertion may keep the automaton open, while another has a closed one of its own.
    fn prove<R: Rules>(
        &self,
        rules: &R,
        all: &[Assertion],
        graph: &Graph,
        verdicts: &mut [Verdict],
    ) {
        for (assertion, verdict) in all.iter().zip(verdicts) {
            let is_open = !graph.automaton.is_closed && verdict.status != Status::Violated;
            let own = (is_open && all.len() > 1 && !self.must_stop())
                .then(|| self.graph(rules, std::slice::from_ref(assertion)));
            if let Some(leaves) = own.as_ref().unwrap_or(graph).settled(false) {
                *verdict = Verdict {
                    is_for_all_time: true,
                    ..Verdict::of(assertion, &leaves, Care::Full)
                };
            }
        }
    }

    /// Without time for the series, the cases stand as they are.
    fn expansion(&self, cases: &[Case], order: u32) -> Expansion {
        let own = cases.to_vec();
        self.supervise(move |_| Expansion::of(&own, order))
            .unwrap_or_else(|| Expansion { order, cases: cases.to_vec() })
    }

    fn search<R: Rules>(&self, rules: R, assertions: &[Assertion]) -> Vec<Leaf> {
        let board = Board::default();
        let shared =
            (board.clone(), self.options.clone(), assertions.to_vec(), self.control.clone());
        self.supervise(move |cancelled| {
            let (board, options, assertions, control) = &shared;
            Search { options, assertions, control, cancelled }.run(rules, board);
        });
        self.with_stops(board.take_leaves())
    }

    /// Tells a timeout from an interruption.
    fn with_stops(&self, mut leaves: Vec<Leaf>) -> Vec<Leaf> {
        if !self.control.is_interrupted() {
            leaves
                .iter_mut()
                .filter(|leaf| leaf.end == End::Interrupted)
                .for_each(|leaf| leaf.end = End::ResourceLimit(Limit::Time));
        }
        leaves
    }
}
