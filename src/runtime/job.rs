//! One run of a solver: its clock, its stop flag, and its line to the caller's callbacks.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use super::context::Callbacks;
use super::{Flow, LogLevel, Progress, Stop, scheduler};
use crate::Result;
use crate::error::fail;

/// The longest the progress callback goes uncalled, so that it can always cancel promptly.
const HEARTBEAT: Duration = Duration::from_millis(50);
/// How long a stopped run may spend on making its result legal.
const GRACE: Duration = Duration::from_secs(3);

/// What a solver holds while it runs. Any of its threads may use it.
pub(crate) struct Job {
    start: Instant,
    deadline: Option<Instant>,
    stop: OnceLock<(Stop, Instant)>,
    callbacks: Callbacks,
    /// The only thread that may run the callbacks; `None` if there are none.
    caller: Option<ThreadId>,
    pending: Mutex<Pending>,
}

/// What the callbacks hear next. Workers leave it here, and never wait for the caller.
struct Pending {
    messages: Vec<(LogLevel, String)>,
    progress: Progress,
    /// When `progress` is to be reported.
    due: Instant,
}

impl Job {
    pub(super) fn new(callbacks: Callbacks, time_limit: f64) -> Self {
        let start = Instant::now();
        let limit = Duration::try_from_secs_f64(time_limit).ok().filter(|_| time_limit > 0.0);
        let is_heard = callbacks.log.is_some() || callbacks.progress.is_some();
        let progress = Progress { repeated: true, ..Progress::new("start", 0, 0.0, 0.0) };
        Self {
            start,
            deadline: limit.and_then(|limit| start.checked_add(limit)),
            stop: OnceLock::new(),
            callbacks,
            caller: is_heard.then(|| thread::current().id()),
            pending: Mutex::new(Pending { messages: Vec::new(), progress, due: start + HEARTBEAT }),
        }
    }

    /// A job that reports to no one and never stops, for tests of an engine's parts.
    #[cfg(test)]
    pub fn silent() -> Self {
        Self::new(Callbacks::default(), 0.0)
    }

    /// Tells the caller how far the work is. Report from serial code, so that the order repeats
    /// and a cancel lands on this very report.
    pub fn report(&self, progress: Progress) {
        if self.callbacks.progress.is_some() {
            let mut pending = self.pending();
            (pending.progress, pending.due) = (progress, self.start);
            drop(pending);
            self.serve_callbacks();
        }
    }

    /// True once the run is cancelled or out of time. Poll it every few milliseconds of work:
    /// it costs about one reading of the clock.
    pub fn should_stop(&self) -> bool {
        if self.stop.get().is_some() {
            return true;
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            let _ = self.stop.set((Stop::TimeLimit, Instant::now()));
        } else {
            self.serve_callbacks();
        }
        self.stop.get().is_some()
    }

    /// The cancellation or time limit that cut the run short, or else [`Stop::Finished`].
    pub fn outcome(&self) -> Stop {
        self.stop.get().map_or(Stop::Finished, |&(stop, _)| stop)
    }

    /// True once the run has had a while to wrap up since it should have stopped.
    pub fn is_overdue(&self) -> bool {
        self.should_stop() && self.stop.get().is_some_and(|(_, since)| since.elapsed() > GRACE)
    }

    /// For stages that have no legal result to fall back on: an error once the run should stop.
    pub fn fail_if_stopped(&self) -> Result<()> {
        match self.should_stop().then(|| self.outcome()) {
            None => Ok(()),
            Some(Stop::TimeLimit) => fail!(Cancelled, "out of time before any legal result"),
            Some(_) => fail!(Cancelled, "cancelled before any legal result"),
        }
    }

    /// For making a result legal, which a stopped run still needs and which is normally quick:
    /// an error only once that drags on.
    pub fn fail_if_overdue(&self) -> Result<()> {
        if self.is_overdue() { self.fail_if_stopped() } else { Ok(()) }
    }

    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    pub fn warn(&self, message: String) {
        self.log(LogLevel::Warning, message);
    }

    pub fn info(&self, message: String) {
        self.log(LogLevel::Info, message);
    }

    fn log(&self, level: LogLevel, message: String) {
        if self.callbacks.log.is_some() {
            self.pending().messages.push((level, message));
            if self.is_on_caller() {
                self.deliver_messages();
            }
        }
    }

    /// On the caller's thread, runs the callbacks that are due. Elsewhere it does nothing.
    pub(super) fn serve_callbacks(&self) {
        if !self.is_on_caller() {
            return;
        }
        self.deliver_messages();
        let Some(callback) = &self.callbacks.progress else { return };
        let mut pending = self.pending();
        if Instant::now() < pending.due {
            return;
        }
        let progress = Progress { seconds: self.seconds(), ..pending.progress };
        pending.progress.repeated = true;
        drop(pending);
        if scheduler::outside(|| callback(&progress)) == Flow::Cancel {
            let _ = self.stop.set((Stop::Cancelled, Instant::now()));
        }
        // A callback that takes longer than a heartbeat must still leave the solver time to work.
        let mut pending = self.pending();
        if pending.progress.repeated {
            pending.due = Instant::now() + HEARTBEAT;
        }
    }

    /// For the caller's thread only.
    pub(super) fn deliver_messages(&self) {
        if let Some(log) = &self.callbacks.log {
            let messages = std::mem::take(&mut self.pending().messages);
            for (level, message) in messages {
                scheduler::outside(|| log(level, &message));
            }
        }
    }

    fn is_on_caller(&self) -> bool {
        self.caller.is_some_and(|caller| caller == thread::current().id())
    }

    fn pending(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Barrier, Mutex};

    use crate::runtime::par;
    use crate::{Context, ErrorKind, Flow, Progress, Search, Stop};

    #[test]
    fn callbacks_run_on_the_calling_thread_and_a_cancel_lands_on_its_report() {
        for threads in [1, 3] {
            let context = Context::new(threads).unwrap();
            let caller = std::thread::current().id();
            let heard = Arc::new(Mutex::new(Vec::new()));
            let log = heard.clone();
            context.set_log(move |_, message| {
                assert_eq!(std::thread::current().id(), caller);
                log.lock().unwrap().push(message.to_owned());
            });
            context.set_progress(move |progress| {
                assert_eq!(std::thread::current().id(), caller);
                if progress.step == 7 { Flow::Cancel } else { Flow::Continue }
            });
            let ended = context.run(&Search::default(), |job| {
                job.warn("careful".into());
                let last = (0..100).find(|&step| {
                    job.report(Progress::new("test", step, 0.0, 0.0));
                    job.should_stop()
                });
                Ok((last, job.outcome()))
            });
            assert_eq!(ended, Ok((Some(7), Stop::Cancelled)));
            assert_eq!(*heard.lock().unwrap(), ["careful"]);
        }
    }

    #[test]
    fn a_stage_that_never_reports_can_be_cancelled() {
        for threads in [1, 2] {
            let context = Context::new(threads).unwrap();
            context.set_progress(|_| Flow::Cancel);
            let ended = context.run(&Search::default(), |job| {
                while !job.should_stop() {}
                job.fail_if_stopped()
            });
            assert_eq!(ended.unwrap_err().kind(), ErrorKind::Cancelled);
        }
    }

    #[test]
    fn a_caller_that_waits_for_a_worker_still_serves_its_callbacks() {
        let (context, both) = (Context::new(2).unwrap(), Barrier::new(2));
        let caller = std::thread::current().id();
        let heard = Arc::new(Mutex::new(Vec::new()));
        let log = heard.clone();
        context.set_log(move |_, _| log.lock().unwrap().push(std::thread::current().id()));
        context.set_progress(|_| Flow::Cancel);
        let ended = context.run(&Search::default(), |job| {
            let on_worker = || {
                both.wait();
                job.warn("before".into());
                while !job.should_stop() {}
                job.warn("after".into());
            };
            par::join(|| both.wait(), on_worker);
            Ok(job.outcome())
        });
        assert_eq!(ended, Ok(Stop::Cancelled));
        assert_eq!(*heard.lock().unwrap(), [caller; 2]);
    }

    #[test]
    fn a_time_limit_stops_the_run() {
        let search = Search { time_limit: 1e-3, ..Search::default() };
        let ended = Context::new(1).unwrap().run(&search, |job| {
            while !job.should_stop() {}
            Ok(job.outcome())
        });
        assert_eq!(ended, Ok(Stop::TimeLimit));
    }
}
