//! The deadline, the interrupt, the progress and the threads of all work.
//!
//! Work runs on the pool while the caller's thread waits and watches. A stop is first passed on as a
//! request. A thread that is inside a long algebra call cannot heed it, and is then left behind.

use std::fmt;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::pool::Pool;
use super::{ComputedPhase, Error, ErrorKind};
use crate::engine::{Control, Stop};

/// How long work has the pool's first thread alone.
const ALONE: Duration = Duration::from_millis(2);
/// How often the waiting thread looks for an interrupt and reports progress.
const POLL: Duration = Duration::from_millis(20);
/// How long after a stop a run is left behind, which leaves time to conclude it from its findings.
const SIMULATING_ENDS: Duration = Duration::from_millis(250);
/// The same for other computations, which leave nothing to conclude.
const COMPUTING_ENDS: Duration = Duration::from_millis(500);
/// When all reports are closed. The rest of the second is for the last write and the exit.
const WRITING_ENDS: Duration = Duration::from_millis(800);
/// Work that starts late still has this long, which is enough for a small result.
const LEAST: Duration = Duration::from_millis(100);
pub(super) const MOST_JOBS: usize = 1024;

/// What a supervisor is waiting for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// [`Supervisor::load`].
    #[default]
    Loading,
    /// A run.
    Simulating,
    /// A static problem.
    Solving,
    /// A report, a picture or samples.
    Writing,
}

/// How far the work has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// The phases that the latest run has computed, on all branches.
    pub phases: u64,
    /// The branches and boxes of it that have ended.
    pub branches: u64,
    /// An estimate, from 0 to 1, of the share of its parameter space whose branches have ended.
    pub settled: f64,
}

type Watcher = dyn Fn(&Supervisor) + Send + Sync;
pub(super) type Tracer = dyn Fn(&ComputedPhase<'_>) + Send + Sync;

/// One deadline and one interrupt for loading, simulating, solving and writing.
///
/// After either, all work under it ends within a second: a run keeps what it has proved, and a
/// report stays well formed and says what it left out. A stop is final, so take a new supervisor
/// to write a stopped run in full. Clones share the interrupt, the progress and the threads.
///
/// A thread that is inside a long algebra call runs on in the background until that call ends.
///
/// ```
/// use std::time::Duration;
/// use hydla::{Ending, Model, Options, Supervisor};
///
/// let model = Model::from_text("saw", "x = 0, [](x' = 1) << [](x- = 1 => x = 0).")?;
/// let supervisor = Supervisor::new().timeout(Duration::from_secs(60)).watch(|supervisor| {
///     if supervisor.progress().phases > 100 {
///         supervisor.interrupt();
///     }
/// });
/// let run = model.simulate_under(&Options::new().phase_limit(usize::MAX), &supervisor)?;
/// assert_eq!(run.cases().next().unwrap().ending(), Ending::ResourceLimit);
/// # Ok::<(), hydla::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Supervisor {
    deadline: Option<Instant>,
    jobs: Option<usize>,
    later_reports: u32,
    watcher: Option<Arc<Watcher>>,
    pub(super) tracer: Option<Arc<Tracer>>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    interrupted: OnceLock<Instant>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    pool: Option<Arc<Pool>>,
    progress: Progress,
}

impl Supervisor {
    /// A supervisor with no deadline. It starts no thread until it is given work.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops all work this long from now, unless there is an earlier deadline.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        let deadline = timeout.into().and_then(|timeout| Instant::now().checked_add(timeout));
        Self { deadline: self.deadline.into_iter().chain(deadline).min(), ..self }
    }

    /// The number of threads; by default one for each core. No result depends on it.
    pub fn jobs(self, threads: impl Into<Option<usize>>) -> Self {
        Self { jobs: threads.into().or(self.jobs), ..self }
    }

    /// Calls `watcher` about 50 times a second, on the thread that waits for the work.
    pub fn watch(self, watcher: impl Fn(&Self) + Send + Sync + 'static) -> Self {
        Self { watcher: Some(Arc::new(watcher)), ..self }
    }

    /// Tells `tracer` of each phase as it is computed, from any thread and in no fixed order.
    pub fn trace(self, tracer: impl Fn(&ComputedPhase<'_>) + Send + Sync + 'static) -> Self {
        Self { tracer: Some(Arc::new(tracer)), ..self }
    }

    /// A clone for a report that `reports` more will follow. After a stop, it takes only an equal
    /// share of the time that is left.
    pub fn before(&self, reports: u32) -> Self {
        Self { later_reports: reports, ..self.clone() }
    }

    /// Stops all work, from any thread.
    pub fn interrupt(&self) {
        self.shared.interrupted.get_or_init(Instant::now);
    }

    /// Whether it was interrupted, or its deadline has passed.
    pub fn is_stopped(&self) -> bool {
        self.stop().is_some()
    }

    /// The counts so far.
    pub fn progress(&self) -> Progress {
        self.state().progress
    }

    /// Waits for work that has no partial result, such as [`Model::load`](super::Model::load) or
    /// [`Model::check`](super::Model::check). A stop ends the wait with [`ErrorKind::Stopped`].
    pub fn load<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let loaded = self.compute(Stage::Loading, &Control::default(), work)?;
        loaded.map_err(|lost| lost.error("the model was loaded"))?
    }

    /// Waits for work that `control` stops. The error is that no thread could be started.
    pub(super) fn compute<T: Send + 'static>(
        &self,
        stage: Stage,
        control: &Control,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Result<T, Lost>, Error> {
        self.stop().inspect(|(reason, _)| control.stop(*reason));
        let mut job = self.start(stage, move |result| drop(result.send(work())))?;
        let began = job.began;
        Ok(job.receive(|stop| {
            if stage == Stage::Simulating {
                let own = control.progress();
                let (phases, branches, settled) = (own.phases, own.branches, own.settled);
                self.state().progress = Progress { stage, phases, branches, settled };
            }
            let (reason, at) = stop?;
            control.stop(reason);
            let grace = if stage == Stage::Simulating { SIMULATING_ENDS } else { COMPUTING_ENDS };
            Some((at + grace).max(began + LEAST))
        }))
    }

    /// Waits for work that must be done whatever the time.
    pub(super) fn finish<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Error> {
        let mut job = self.start(self.progress().stage, move |result| drop(result.send(work())))?;
        job.receive(|_| None).map_err(|lost| lost.error("there was a result"))
    }

    /// For a report that began at `began`: when it must drop its details, and when it is closed.
    pub(super) fn writing_times(&self, began: Instant, stopped: Instant) -> [Instant; 2] {
        let from = began.max(stopped);
        let left = (stopped + WRITING_ENDS).saturating_duration_since(from);
        let own = left.max(LEAST) / self.later_reports.saturating_add(1);
        [from + own / 2, from + own]
    }

    /// Starts work that sends messages to the caller.
    pub(super) fn start<M: Send + 'static>(
        &self,
        stage: Stage,
        work: impl FnOnce(SyncSender<M>) + Send + 'static,
    ) -> Result<Job<'_, M>, Error> {
        let pool = self.pool()?;
        self.state().progress.stage = stage;
        let ((sender, messages), began) = (mpsc::sync_channel(1), Instant::now());
        pool.spawn(move || work(sender));
        Ok(Job { supervisor: self, pool, messages, began, next_look: began + ALONE })
    }

    fn pool(&self) -> Result<Arc<Pool>, Error> {
        check_jobs(self.jobs)?;
        let mut state = self.state();
        let pool = match state.pool.take().filter(|pool| pool.jobs == self.jobs) {
            Some(pool) => pool,
            None => Arc::new(Pool::new(self.jobs).map_err(|error| {
                Error::new(
                    ErrorKind::Io(error.kind()),
                    format!("cannot start the worker threads: {error}"),
                )
            })?),
        };
        Ok(state.pool.insert(pool).clone())
    }

    /// The first stop, and when it came.
    fn stop(&self) -> Option<(Stop, Instant)> {
        let timeout = self.deadline.filter(|at| *at <= Instant::now());
        let interrupt = self.shared.interrupted.get().map(|at| (Stop::Interrupt, *at));
        timeout.map(|at| (Stop::Timeout, at)).into_iter().chain(interrupt).min_by_key(|stop| stop.1)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.shared.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn check_jobs(jobs: Option<usize>) -> Result<(), Error> {
    match jobs.is_none_or(|jobs| (1..=MOST_JOBS).contains(&jobs)) {
        true => Ok(()),
        false => Err(Error::option(format!("the number of jobs must be from 1 to {MOST_JOBS}"))),
    }
}

impl fmt::Debug for Supervisor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Supervisor")
            .field("is_stopped", &self.is_stopped())
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}

/// Why work gave no result.
pub(super) enum Lost {
    Late(Stop),
    Panicked,
}

impl Lost {
    /// `goal` says what was not reached, as a clause.
    pub fn error(self, goal: &str) -> Error {
        let (kind, what) = match self {
            Self::Late(Stop::Timeout) => (ErrorKind::Stopped, "the timeout came"),
            Self::Late(Stop::Interrupt) => (ErrorKind::Stopped, "an interrupt came"),
            Self::Panicked => (ErrorKind::Internal, "the simulator met a fault of its own"),
        };
        Error::new(kind, format!("{what} before {goal}"))
    }
}

/// Work on the pool.
pub(super) struct Job<'a, M> {
    supervisor: &'a Supervisor,
    pool: Arc<Pool>,
    messages: Receiver<M>,
    pub began: Instant,
    next_look: Instant,
}

impl<M> Job<'_, M> {
    /// The next message. `look` is told of any stop, and says when to leave the work behind.
    pub fn receive(
        &mut self,
        mut look: impl FnMut(Option<(Stop, Instant)>) -> Option<Instant>,
    ) -> Result<M, Lost> {
        let supervisor = self.supervisor;
        loop {
            let wait = self.next_look.saturating_duration_since(Instant::now());
            let received = self.messages.recv_timeout(wait);
            let (now, stop) = (Instant::now(), supervisor.stop());
            let end = look(stop);
            match (received, stop) {
                (Ok(message), _) if now < self.next_look => return Ok(message),
                (Err(RecvTimeoutError::Disconnected), _) => return Err(Lost::Panicked),
                (Err(_), Some((reason, _))) if end.is_some_and(|end| end <= now) => {
                    // Its threads may be busy for long, so later work gets others.
                    supervisor.state().pool.take_if(|pool| Arc::ptr_eq(pool, &self.pool));
                    return Err(Lost::Late(reason));
                }
                (received, _) => {
                    let due = end.or(supervisor.deadline).filter(|due| *due > now);
                    self.next_look = due.map_or(now + POLL, |due| due.min(now + POLL));
                    self.pool.widen();
                    supervisor.watcher.iter().for_each(|watcher| watcher(supervisor));
                    if let Ok(message) = received {
                        return Ok(message);
                    }
                }
            }
        }
    }
}
