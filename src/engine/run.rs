//! A whole run: the search on worker threads, and its result.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::hydla::Hydla;
use super::rules::{Assertion, Rules};
use super::search::{Board, Search};
use super::state::Leaf;
use super::{Case, Control, End, Limit, Options, Verdict, cases};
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
}

/// Computes every trajectory of a HydLa model.
pub fn simulate(model: &Model, options: &Options, control: &Control) -> Result<Run, Diagnostic> {
    let (rules, assertions) = Hydla::new(model)?;
    simulate_rules(rules, &assertions, options, control)
}

pub(super) fn simulate_rules<R: Rules>(
    rules: R,
    assertions: &[Assertion],
    options: &Options,
    control: &Control,
) -> Result<Run, Diagnostic> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(options.jobs.unwrap_or(0))
        .stack_size(STACK_BYTES)
        .build();
    let pool = pool.map_err(|error| {
        Diagnostic::error(Span::default(), format!("cannot start the worker threads: {error}"))
    })?;
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let runner = Runner { pool, options, control, deadline };
    let leaves = runner.search(rules.clone(), assertions);
    let verdict = |assertion: &Assertion| match Verdict::needs_own_run(assertion, &leaves)
        && !runner.must_stop()
    {
        true => {
            Verdict::of(assertion, &runner.search(rules.clone(), std::slice::from_ref(assertion)))
        }
        false => Verdict::of(assertion, &leaves),
    };
    let verdicts = assertions.iter().map(verdict).collect();
    // After an interruption the workers may still be busy, so the global threads do this.
    let merged = if runner.must_stop() {
        cases::cases(&leaves)
    } else {
        runner.pool.install(|| cases::cases(&leaves))
    };
    let (skipped, cases) = merged.into_iter().partition(|case| case.end == End::Skipped);
    Ok(Run { cases, skipped, verdicts, options: options.clone() })
}

struct Runner<'a> {
    pool: rayon::ThreadPool,
    options: &'a Options,
    control: &'a Control,
    deadline: Option<Instant>,
}

impl Runner<'_> {
    fn must_stop(&self) -> bool {
        self.control.is_interrupted()
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// A worker that is inside a long algebra call cannot be stopped, so it is left behind.
    fn search<R: Rules>(&self, rules: R, assertions: &[Assertion]) -> Vec<Leaf> {
        let (board, stop, (done, finished)) =
            (Arc::new(Board::default()), Arc::new(AtomicBool::new(false)), mpsc::channel());
        let shared = (
            board.clone(),
            stop.clone(),
            self.options.clone(),
            assertions.to_vec(),
            self.control.clone(),
        );
        self.pool.spawn(move || {
            let (board, stop, options, assertions, control) = &shared;
            Search {
                options,
                assertions,
                control,
                cancelled: &|| stop.load(Ordering::Relaxed),
                board,
            }
            .run(rules);
            // The caller may have stopped waiting.
            let _ = done.send(());
        });
        while finished.recv_timeout(POLL) == Err(mpsc::RecvTimeoutError::Timeout) {
            if self.must_stop() {
                stop.store(true, Ordering::Relaxed);
                let _ = finished.recv_timeout(GRACE);
                break;
            }
        }
        let mut leaves = board.leaves();
        if !self.control.is_interrupted() {
            leaves
                .iter_mut()
                .filter(|leaf| leaf.end == End::Interrupted)
                .for_each(|leaf| leaf.end = End::ResourceLimit(Limit::Time));
        }
        leaves
    }
}
