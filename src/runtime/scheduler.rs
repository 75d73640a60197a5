//! Work stealing in which the calling thread takes part, so that no call depends on a free worker.
//!
//! A solver runs on the thread that called it. At a [`join`] a thread puts the second task in its
//! queue, runs the first, and takes the second back unless another thread has stolen it. So it
//! only ever waits for a task that is already running, and meanwhile it steals only from its own
//! call. With `rayon::join`, a call would have to queue for a worker, and a waiting worker could
//! bury a short call's task under another call's long one.

#![allow(unsafe_code)]

use std::any::Any;
use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::memory;
use crate::Result;

/// Joins that are nested deeper than this run serially, so that a queue never grows.
const QUEUE_CAPACITY: usize = 32;
/// How long a thread looks for work before it sleeps. Waking it takes about as long.
const SPIN: Duration = Duration::from_micros(50);
/// How often a sleeping caller wakes to serve its callbacks.
const POLL: Duration = Duration::from_millis(5);

thread_local! {
    /// Null where work is serial. The lifetime is that of the `enter` that set it.
    static CURRENT: Cell<*const Scope<'static>> = const { Cell::new(std::ptr::null()) };
}

pub(super) struct Scheduler {
    pool: ThreadPool,
    /// One for each of `calls`, and then one for each worker.
    queues: Vec<Queue>,
    /// As many as there are threads. Further callers would find no free core, and work serially.
    calls: Vec<Call>,
    /// The workers that have been woken, and those of them that have no task.
    awake: AtomicUsize,
    searching: AtomicUsize,
}

/// The tasks that one thread offers, oldest first. Each queue has cache lines of its own.
#[repr(align(128))]
struct Queue {
    tasks: Mutex<VecDeque<TaskPointer>>,
    /// Lets thieves skip an empty queue without locking it.
    len: AtomicUsize,
}

/// What the threads that work on one caller's outermost join share.
#[derive(Default)]
#[repr(align(128))]
struct Call {
    in_use: AtomicBool,
    sleepers: AtomicUsize,
    lock: Mutex<()>,
    /// Signalled when the call has a new task, or a stolen one is done.
    changed: Condvar,
}

/// The second half of a join. It lives on the stack of the thread that offers it.
struct Task<'a> {
    work: Mutex<&'a mut (dyn FnMut() + Send)>,
    call: usize,
    depth: usize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
    done: AtomicBool,
}

/// Valid while it is in a queue, and once it is stolen until the thief sets `done`.
#[derive(Clone, Copy, PartialEq)]
struct TaskPointer(*const Task<'static>);

// SAFETY: it stands for a shared reference, and every field of a task is `Sync`.
unsafe impl Send for TaskPointer {}

/// What a thread is working for.
#[derive(Clone, Copy)]
struct Scope<'a> {
    scheduler: &'a Arc<Scheduler>,
    while_waiting: &'a dyn Fn(),
    /// `None` in a call's serial code.
    position: Option<Position>,
}

#[derive(Clone, Copy)]
struct Position {
    queue: usize,
    call: usize,
    /// How many joins enclose the running code.
    depth: usize,
}

/// Runs `work` on this thread, and lets the workers share its joins. `while_waiting` is called on
/// this thread, every few milliseconds, while it has nothing to do but wait for them.
pub(super) fn install<R>(
    scheduler: &Arc<Scheduler>,
    while_waiting: &dyn Fn(),
    work: impl FnOnce() -> R,
) -> R {
    enter(Some(&Scope { scheduler, while_waiting, position: None }), work)
}

/// Runs a callback apart from the current call, so that the calls it makes start afresh.
pub(super) fn outside<R>(callback: impl FnOnce() -> R) -> R {
    enter(None, callback)
}

/// How many threads may share the current work.
#[inline]
pub(super) fn threads() -> usize {
    with_current(|scope| scope.map_or(1, |scope| scope.scheduler.threads()))
}

/// Calls each closure once: `first` on this thread, and `second` on any that is free.
pub(super) fn join(first: &mut dyn FnMut(), second: &mut (dyn FnMut() + Send)) {
    with_current(|scope| {
        if let Some(scope) = scope {
            if let Some(position) = scope.position {
                return scope.join(position, first, second);
            }
            if let Some(claim) = scope.scheduler.claim_call() {
                let position = Position { queue: claim.index, call: claim.index, depth: 0 };
                return scope.join(position, first, second);
            }
        }
        first();
        second();
    });
}

fn enter<R>(scope: Option<&Scope>, work: impl FnOnce() -> R) -> R {
    struct Restore(*const Scope<'static>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0);
        }
    }
    let pointer = scope.map_or(std::ptr::null(), |scope| std::ptr::from_ref(scope).cast());
    let _outer = Restore(CURRENT.replace(pointer));
    work()
}

#[inline]
fn with_current<R>(work: impl FnOnce(Option<&Scope>) -> R) -> R {
    // SAFETY: the pointer is null, or borrowed by an `enter` further up this thread's stack.
    work(unsafe { CURRENT.get().as_ref() })
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tries for a short while, giving way to any thread that wants the core.
fn spin<R>(mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    let mut start = None;
    loop {
        let found = attempt();
        if found.is_some() || start.get_or_insert_with(Instant::now).elapsed() > SPIN {
            return found;
        }
        std::thread::yield_now();
    }
}

impl Scope<'_> {
    fn join(&self, outer: Position, first: &mut dyn FnMut(), second: &mut (dyn FnMut() + Send)) {
        let position = Position { depth: outer.depth + 1, ..outer };
        let task = Task {
            work: Mutex::new(second),
            call: position.call,
            depth: position.depth,
            panic: Mutex::new(None),
            done: AtomicBool::new(false),
        };
        let (queue, pointer) =
            (&self.scheduler.queues[position.queue], TaskPointer((&raw const task).cast()));
        enter(Some(&Scope { position: Some(position), ..*self }), || {
            let offered = queue.push(pointer);
            // Nothing may unwind past the task while another thread can reach it.
            let mut outcome = panic::catch_unwind(AssertUnwindSafe(|| {
                self.scheduler.calls[position.call].signal();
                self.scheduler.wake_worker();
                first();
            }));
            let stolen = offered && !queue.take_back(pointer);
            while stolen && !task.done.load(SeqCst) {
                outcome = outcome.and(panic::catch_unwind(AssertUnwindSafe(|| {
                    self.help_or_sleep(position, &task.done);
                })));
            }
            if let Some(payload) = outcome.err().or_else(|| lock(&task.panic).take()) {
                panic::resume_unwind(payload);
            }
            if !stolen {
                lock(&task.work)();
            }
        });
    }

    /// Runs another task of the same call, or else waits a while for one or for `done`.
    fn help_or_sleep(&self, position: Position, done: &AtomicBool) {
        let (scheduler, call) = (self.scheduler, &self.scheduler.calls[position.call]);
        // A host's stack may be small. Taking only deeper tasks keeps it as low as serial work does.
        let depth = if position.queue == position.call { position.depth } else { 0 };
        let suits = |task: &Task| task.call == position.call && task.depth > depth;
        let attempt = || match done.load(SeqCst) {
            true => Some(None),
            false => scheduler.steal(position.queue + 1, suits).map(Some),
        };
        match spin(attempt).or_else(|| call.sleep_unless(attempt)) {
            Some(Some(stolen)) => self.run_stolen(position.queue, stolen),
            Some(None) => {}
            None => (self.while_waiting)(),
        }
    }

    fn run_stolen(&self, queue: usize, stolen: TaskPointer) {
        // SAFETY: the task's owner waits for `done`, and setting that is the last use of it here.
        let task = unsafe { &*stolen.0 };
        let position = Position { queue, call: task.call, depth: task.depth };
        let outcome = enter(Some(&Scope { position: Some(position), ..*self }), || {
            panic::catch_unwind(AssertUnwindSafe(|| lock(&task.work)()))
        });
        *lock(&task.panic) = outcome.err();
        task.done.store(true, SeqCst);
        self.scheduler.calls[position.call].signal();
    }
}

impl Scheduler {
    pub fn new(pool: ThreadPool) -> Result<Self> {
        let workers = pool.current_num_threads();
        let calls = memory::collected((0..workers + 1).map(|_| Call::default()))?;
        let mut queues = memory::reserved(calls.len() + workers)?;
        for _ in 0..calls.len() + workers {
            let tasks = Mutex::new(memory::reserved(QUEUE_CAPACITY)?.into());
            queues.push(Queue { tasks, len: AtomicUsize::new(0) });
        }
        Ok(Self { pool, queues, calls, awake: AtomicUsize::new(0), searching: AtomicUsize::new(0) })
    }

    /// The workers and the caller.
    pub fn threads(&self) -> usize {
        self.calls.len()
    }

    fn claim_call(&self) -> Option<Claim<'_>> {
        let is_free = |call: &Call| !call.in_use.load(SeqCst) && !call.in_use.swap(true, SeqCst);
        self.calls.iter().position(is_free).map(|index| Claim { call: &self.calls[index], index })
    }

    /// Takes the oldest task of the first queue, counting from `start`, where that task suits.
    fn steal(&self, start: usize, suits: impl Fn(&Task) -> bool) -> Option<TaskPointer> {
        let (before, after) = self.queues.split_at(start % self.queues.len());
        after.iter().chain(before).find_map(|queue| queue.steal(&suits))
    }

    fn has_tasks(&self) -> bool {
        self.queues.iter().any(|queue| queue.len.load(SeqCst) > 0)
    }

    /// Has a worker look for tasks, unless one is looking already or all are busy.
    fn wake_worker(self: &Arc<Self>) {
        let one_more = |awake| (awake + 1 < self.threads()).then_some(awake + 1);
        if self.searching.load(SeqCst) == 0
            && self.awake.fetch_update(SeqCst, SeqCst, one_more).is_ok()
        {
            self.searching.fetch_add(1, SeqCst);
            let scheduler = self.clone();
            self.pool.spawn(move || scheduler.work());
        }
    }

    /// A worker's job in the pool: it runs tasks of any call until there are none.
    fn work(self: &Arc<Self>) {
        let worker = self.pool.current_thread_index().expect("the pool runs its own jobs");
        let scope = Scope { scheduler: self, while_waiting: &|| (), position: None };
        // Whoever offered a task while this worker was searching has woken no other.
        let stop_searching = || {
            if self.searching.fetch_sub(1, SeqCst) == 1 && self.has_tasks() {
                self.wake_worker();
            }
        };
        let mut next_call = 0;
        while let Some(stolen) = spin(|| self.steal(next_call, |_| true)) {
            // SAFETY: a stolen task stays valid until it has been run.
            next_call = unsafe { &*stolen.0 }.call + 1;
            stop_searching();
            scope.run_stolen(self.calls.len() + worker, stolen);
            self.searching.fetch_add(1, SeqCst);
        }
        self.awake.fetch_sub(1, SeqCst);
        stop_searching();
    }
}

impl Queue {
    /// False if the queue is full.
    fn push(&self, task: TaskPointer) -> bool {
        let mut tasks = lock(&self.tasks);
        let has_room = tasks.len() < QUEUE_CAPACITY;
        if has_room {
            tasks.push_back(task);
            self.len.store(tasks.len(), SeqCst);
        }
        has_room
    }

    /// False if the task has been stolen.
    fn take_back(&self, task: TaskPointer) -> bool {
        let mut tasks = lock(&self.tasks);
        let taken = tasks.pop_back_if(|newest| *newest == task);
        self.len.store(tasks.len(), SeqCst);
        taken.is_some()
    }

    fn steal(&self, suits: impl Fn(&Task) -> bool) -> Option<TaskPointer> {
        if self.len.load(SeqCst) == 0 {
            return None;
        }
        let mut tasks = lock(&self.tasks);
        // SAFETY: the task is in the queue, and its owner needs the lock to take it back.
        let stolen = tasks.pop_front_if(|oldest| suits(unsafe { &*oldest.0 }))?;
        self.len.store(tasks.len(), SeqCst);
        Some(stolen)
    }
}

impl Call {
    fn signal(&self) {
        if self.sleepers.load(SeqCst) > 0 {
            drop(lock(&self.lock));
            self.changed.notify_all();
        }
    }

    /// Makes a last attempt under the lock, so that no signal falls between it and the sleep.
    fn sleep_unless<R>(&self, attempt: impl FnOnce() -> Option<R>) -> Option<R> {
        let guard = lock(&self.lock);
        self.sleepers.fetch_add(1, SeqCst);
        let found = attempt();
        if found.is_none() {
            drop(self.changed.wait_timeout(guard, POLL));
        }
        self.sleepers.fetch_sub(1, SeqCst);
        found
    }
}

/// A caller's hold on a [`Call`], and on the queue of the same index.
struct Claim<'a> {
    call: &'a Call,
    index: usize,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.call.in_use.store(false, SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use crate::Context;
    use crate::runtime::par;

    #[test]
    fn every_thread_of_the_context_gets_a_task() {
        let (context, all_four) = (Context::new(4).unwrap(), Barrier::new(4));
        for _ in 0..200 {
            let leaders = context.install(|| par::map(4, |_| all_four.wait().is_leader()));
            assert_eq!(leaders.iter().filter(|&&leader| leader).count(), 1);
        }
    }

    #[test]
    fn a_call_finishes_while_another_holds_every_worker() {
        let (context, gate) = (Context::new(3).unwrap(), Barrier::new(4));
        std::thread::scope(|threads| {
            threads.spawn(|| context.install(|| par::map(3, |_| [gate.wait(), gate.wait()])));
            gate.wait();
            let sum = context.install(|| par::reduce(0..1000, 1, |first, _| first, |a, b| a + b));
            gate.wait();
            assert_eq!(sum, 499_500);
        });
    }

    #[test]
    fn more_callers_than_threads_run_each_nested_task_once() {
        fn count_leaves(depth: u32, leaves: &AtomicUsize) {
            match depth {
                0 => drop(leaves.fetch_add(1, SeqCst)),
                // Past the capacity of a queue, and then wide.
                8.. => drop(par::join(|| count_leaves(depth - 1, leaves), || ())),
                _ => par::chunks(0..3, 1, |_, _| count_leaves(depth - 1, leaves)),
            }
        }
        let context = &Context::new(3).unwrap();
        std::thread::scope(|threads| {
            for caller in 0..6 {
                threads.spawn(move || {
                    let leaves = AtomicUsize::new(0);
                    (0..20).for_each(|_| context.install(|| count_leaves(7 + 8 * caller, &leaves)));
                    assert_eq!(leaves.into_inner(), 20 * 3usize.pow(7));
                });
            }
        });
    }

    #[test]
    fn a_panic_waits_for_the_task_that_borrows_from_its_stack() {
        let (context, both) = (Context::new(2).unwrap(), Barrier::new(2));
        let mut finished = false;
        let outcome = crate::runtime::panics::catch(|| {
            let slow = || {
                both.wait();
                std::thread::sleep(std::time::Duration::from_millis(20));
                finished = true;
            };
            context.install(|| par::join(|| panic!("{:?}", both.wait()), slow));
            Ok(())
        });
        assert!(outcome.is_err() && finished);
    }
}
