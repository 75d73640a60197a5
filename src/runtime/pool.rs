//! A context's workers: a private rayon pool whose threads end with it.

use std::cell::Cell;
use std::sync::Arc;
use std::thread::JoinHandle;

use rayon::ThreadPoolBuilder;

use super::float_mode;
use super::scheduler::Scheduler;
use crate::{Error, ErrorKind, Result};

const WORKER_STACK_BYTES: usize = 8 << 20;

thread_local! {
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// True on a pool's own threads, and false on the host's.
pub(super) fn is_worker() -> bool {
    IS_WORKER.get()
}

#[derive(Clone)]
pub(super) struct Pool(Arc<Workers>);

struct Workers {
    scheduler: Option<Arc<Scheduler>>,
    threads: Vec<JoinHandle<()>>,
    process: u32,
}

impl Pool {
    /// Starts the workers for calls on `size` threads, one of which is the caller's.
    pub fn start(size: usize) -> Result<Option<Self>> {
        if size <= 1 {
            return Ok(None);
        }
        let mut workers =
            Workers { scheduler: None, threads: Vec::new(), process: std::process::id() };
        let pool = ThreadPoolBuilder::new()
            .num_threads(size - 1)
            .spawn_handler(|worker| {
                let builder = std::thread::Builder::new()
                    .name(format!("placekit-{}", worker.index()))
                    .stack_size(WORKER_STACK_BYTES);
                workers.threads.push(builder.spawn(move || {
                    IS_WORKER.set(true);
                    float_mode::with_default(|| worker.run());
                })?);
                Ok(())
            })
            .build()
            .map_err(|cause| {
                Error::new(ErrorKind::Memory, format!("cannot start {size} threads: {cause}"))
            })?;
        workers.scheduler = Some(Arc::new(Scheduler::new(pool)?));
        Ok(Some(Self(Arc::new(workers))))
    }

    /// `None` in a forked child, which has the pool's memory but none of its threads.
    pub fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        self.0.scheduler.as_ref().filter(|_| self.0.process == std::process::id())
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        let (scheduler, threads) = (self.scheduler.take(), std::mem::take(&mut self.threads));
        if self.process != std::process::id() {
            // A forked child could wait for ever on locks that the parent's threads held.
            std::mem::forget((scheduler, threads));
            return;
        }
        drop(scheduler);
        // Joining makes it safe to unload the library afterwards.
        threads.into_iter().for_each(|thread| drop(thread.join()));
    }
}
