//! The context: threads and callbacks, shared by the handles made from it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use once_cell::sync::Lazy;

use super::pool::Pool;
use super::scheduler::{self, Scheduler};
use super::{Flow, Job, LogLevel, Progress, Search};
use crate::Result;
use crate::error::ensure;

const MAX_THREADS: u32 = 1024;

type LogCallback = Arc<dyn Fn(LogLevel, &str) + Send + Sync>;
type ProgressCallback = Arc<dyn Fn(&Progress) -> Flow + Send + Sync>;

#[derive(Clone, Default)]
pub(super) struct Callbacks {
    pub log: Option<LogCallback>,
    pub progress: Option<ProgressCallback>,
}

struct Shared {
    pool: Option<Pool>,
    callbacks: Mutex<Callbacks>,
}

/// A thread pool, and a log and a progress callback. Clones share all three.
///
/// A solver and its callbacks run on the thread that called it, and the pool's workers help with
/// its parallel loops. So any number of threads may call at once, and none waits for another.
#[derive(Clone)]
pub struct Context(Arc<Shared>);

impl Default for Context {
    /// A context with no callbacks, on one process-wide pool with a thread for every core.
    fn default() -> Self {
        Self(Arc::new(Shared { pool: default_pool(), callbacks: Mutex::default() }))
    }
}

fn default_pool() -> Option<Pool> {
    // Where threads cannot be had, working on the caller's is better than failing.
    static POOL: Lazy<Option<Pool>> = Lazy::new(|| Pool::start(core_count()).unwrap_or(None));
    POOL.clone()
}

fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").field("threads", &self.threads()).finish()
    }
}

impl Context {
    /// A context with its own pool. `threads` includes the caller's: 0 means one for every core,
    /// and 1 starts no thread.
    pub fn new(threads: u32) -> Result<Self> {
        ensure!(threads <= MAX_THREADS, Limit, "threads is {threads}; the limit is {MAX_THREADS}");
        let pool = Pool::start(if threads == 0 { core_count() } else { threads as usize })?;
        Ok(Self(Arc::new(Shared { pool, callbacks: Mutex::default() })))
    }

    /// How many threads do the work.
    pub fn threads(&self) -> u32 {
        self.scheduler().map_or(1, |scheduler| scheduler.threads() as u32)
    }

    /// Sends warnings and details to `callback`, from the next call on.
    pub fn set_log(&self, callback: impl Fn(LogLevel, &str) + Send + Sync + 'static) {
        self.callbacks().log = Some(Arc::new(callback));
    }

    /// Removes the log callback.
    pub fn clear_log(&self) {
        self.callbacks().log = None;
    }

    /// Sends solvers' progress to `callback`, which may cancel them, from the next call on.
    pub fn set_progress(&self, callback: impl Fn(&Progress) -> Flow + Send + Sync + 'static) {
        self.callbacks().progress = Some(Arc::new(callback));
    }

    /// Removes the progress callback.
    pub fn clear_progress(&self) {
        self.callbacks().progress = None;
    }

    /// Logs from outside a run; inside one, use [`Job::warn`].
    pub(crate) fn warn(&self, message: &str) {
        let log = self.callbacks().log.clone();
        if let Some(log) = log {
            scheduler::outside(|| log(LogLevel::Warning, message));
        }
    }

    /// Runs short work that reports nothing, with [`par`](super::par) on this context's threads.
    pub(crate) fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.share(&|| (), work)
    }

    /// Runs a solver on the calling thread, with [`par`](super::par) on this context's threads.
    pub(crate) fn run<R: Send>(
        &self,
        search: &Search,
        work: impl FnOnce(&Job) -> Result<R> + Send,
    ) -> Result<R> {
        super::memory::check_headroom()?;
        self.run_serial(search, |job| self.share(&|| job.serve_callbacks(), || work(job)))
    }

    /// Runs a solver that has no parallel loops, at the least cost to a short call.
    pub(crate) fn run_serial<R>(
        &self,
        search: &Search,
        work: impl FnOnce(&Job) -> Result<R>,
    ) -> Result<R> {
        search.check()?;
        let job = Job::new(self.callbacks().clone(), search.time_limit);
        let result = work(&job);
        job.deliver_messages();
        result
    }

    fn share<R>(&self, while_waiting: &dyn Fn(), work: impl FnOnce() -> R) -> R {
        match self.scheduler() {
            Some(scheduler) => scheduler::install(scheduler, while_waiting, work),
            None => work(),
        }
    }

    fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        self.0.pool.as_ref()?.scheduler()
    }

    fn callbacks(&self) -> MutexGuard<'_, Callbacks> {
        self.0.callbacks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
