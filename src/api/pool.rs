//! The worker threads.

use std::sync::{Mutex, PoisonError};
use std::{io, thread};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::stack::WORKER_STACK_BYTES;

/// A rayon pool that starts with one thread, since most work is over before others could help.
///
/// Its threads end when it is dropped and their work is done.
pub struct Pool {
    /// The number of threads that was asked for; `None` is one for each core.
    pub jobs: Option<usize>,
    threads: ThreadPool,
    unstarted: Mutex<Vec<ThreadBuilder>>,
}

fn start(worker: ThreadBuilder) -> io::Result<()> {
    let run = || {
        crate::flint::free_caches_with_thread();
        worker.run()
    };
    thread::Builder::new().stack_size(WORKER_STACK_BYTES).spawn(run).map(drop)
}

impl Pool {
    pub fn new(jobs: Option<usize>) -> io::Result<Self> {
        let mut unstarted = Vec::new();
        let threads = ThreadPoolBuilder::new()
            .num_threads(jobs.unwrap_or(0))
            // A panic shows as a job that ends without a result.
            .panic_handler(drop)
            .spawn_handler(|worker| {
                unstarted.push(worker);
                Ok(())
            })
            .build()
            .map_err(io::Error::other)?;
        unstarted.pop().map_or(Ok(()), start)?;
        Ok(Self { jobs, threads, unstarted: unstarted.into() })
    }

    pub fn spawn(&self, job: impl FnOnce() + Send + 'static) {
        self.threads.spawn(job);
    }

    /// Starts the other threads, or as many as the system allows.
    pub fn widen(&self) {
        let mut unstarted = self.unstarted.lock().unwrap_or_else(PoisonError::into_inner);
        let _ = unstarted.drain(..).try_for_each(start);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use rayon::prelude::*;

    use super::*;

    #[test]
    fn one_thread_does_parallel_work_until_the_pool_is_widened() {
        let (pool, (sender, results)) = (Pool::new(Some(3)).unwrap(), mpsc::channel());
        let threads = |ids: Vec<thread::ThreadId>| rustc_hash::FxHashSet::from_iter(ids).len();
        let own = sender.clone();
        pool.spawn(move || {
            own.send((0..1000).into_par_iter().map(|_| thread::current().id()).collect()).unwrap()
        });
        assert_eq!(threads(results.recv().unwrap()), 1);
        pool.widen();
        pool.spawn(move || sender.send(rayon::broadcast(|_| thread::current().id())).unwrap());
        assert_eq!(threads(results.recv().unwrap()), 3);
    }
}
