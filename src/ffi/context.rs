//! Contexts: threads, logging and progress
//!
//! Every other handle is made from a context and keeps it alive, so the context may be freed
//! first. NULL stands for the default context: a thread for every core, and no callbacks.
//! Callbacks run on the thread that called placekit, in that thread's floating-point mode. They
//! may call placekit with other handles, and must not throw or longjmp.

use std::ffi::{c_char, c_void};
use std::sync::RwLock;

use super::guard::{create, destroy, guard, handle, shared};
use super::pointers::{c_string, output};
use super::status::plk_status;
use crate::runtime::float_mode;
use crate::{Context, Flow, LogLevel, Progress, Result};

/// A thread pool and two callbacks. Any number of threads and handles may share one. A call works
/// on its caller's thread, helped by the workers that are free, so it never waits for another call.
pub struct plk_context(RwLock<Context>);
handle!(plk_context, Context, "context");

/// How much a log message matters: a PLK_LOG_ value.
pub type plk_log_level = u32;

/// The result differs from what was asked for, or the input looks wrong.
pub const PLK_LOG_WARNING: plk_log_level = 0;
/// Detail about a run.
pub const PLK_LOG_INFO: plk_log_level = 1;

/// A report from a running solver, valid during the callback.
#[repr(C)]
pub struct plk_progress {
    /// The size of this struct in the library; later versions add fields at the end.
    pub size: u32,
    /// 1 when this repeats the last report, only so that a long step can be cancelled.
    pub repeated: u32,
    /// The iteration, pass or round within the stage.
    pub step: u64,
    /// An estimate of how much of the stage is done, from 0 to 1.
    pub fraction: f64,
    /// What the solver minimises (wirelength, cut, volume); 0 until it has a value.
    pub cost: f64,
    /// How far the result is from legal, where the stage measures that; otherwise 0.
    pub overflow: f64,
    /// Seconds since the call began.
    pub seconds: f64,
    /// The stage that is running, such as "global" or "legalize".
    pub stage: *const c_char,
}

/// Receives one line of UTF-8, valid during the callback.
pub type plk_log_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, level: plk_log_level, message: *const c_char)>;

/// Returns 0 to go on. Anything else cancels: the solver wraps up, and returns its best result
/// with PLK_STOP_CANCELLED, or PLK_ERROR_CANCELLED if it has none.
pub type plk_progress_callback =
    Option<unsafe extern "C" fn(user: *mut c_void, progress: *const plk_progress) -> i32>;

/// Makes a context with a pool of its own. `threads` is how many work on a call, counting the
/// caller's: 0 means one for every core, and 1 starts no thread. Results do not depend on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_context_new(threads: u32, out: *mut *mut plk_context) -> plk_status {
    unsafe { create(out, || Context::new(threads)) }
}

/// Frees a context. Its threads end once the handles made from it are freed too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_context_free(context: *mut plk_context) {
    unsafe { destroy(context) }
}

/// Gives the number of threads that do the work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_context_get_threads(
    context: *const plk_context,
    threads: *mut u32,
) -> plk_status {
    guard(|| {
        let threads = unsafe { output("threads", threads) }?;
        threads.write(unsafe { context_or_default(context) }?.threads());
        Ok(())
    })
}

/// Sends warnings and details to `callback` from the next call on; NULL silences them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_context_set_log(
    context: *mut plk_context,
    callback: plk_log_callback,
    user: *mut c_void,
) -> plk_status {
    guard(|| {
        let (context, user) = (unsafe { shared(context) }?, UserData(user));
        match callback {
            None => context.clear_log(),
            Some(callback) => context.set_log(move |level, message| {
                let level = match level {
                    LogLevel::Warning => PLK_LOG_WARNING,
                    LogLevel::Info => PLK_LOG_INFO,
                };
                let message = c_string(message);
                // SAFETY: the host gave the callback with its pointer, and the message outlives it.
                float_mode::with_hosts(|| unsafe {
                    callback(user.pointer(), level, message.as_ptr());
                });
            }),
        }
        Ok(())
    })
}

/// Sends solvers' progress to `callback` from the next call on, after each step and about every
/// 50 ms in between; NULL stops the reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_context_set_progress(
    context: *mut plk_context,
    callback: plk_progress_callback,
    user: *mut c_void,
) -> plk_status {
    guard(|| {
        let (context, user) = (unsafe { shared(context) }?, UserData(user));
        match callback {
            None => context.clear_progress(),
            Some(callback) => context.set_progress(move |progress| {
                let Progress { step, fraction, cost, overflow, seconds, .. } = *progress;
                let stage = c_string(progress.stage);
                let report = plk_progress {
                    size: size_of::<plk_progress>() as u32,
                    repeated: progress.repeated.into(),
                    step,
                    fraction,
                    cost,
                    overflow,
                    seconds,
                    stage: stage.as_ptr(),
                };
                // SAFETY: the host gave the callback with its pointer, and the report outlives it.
                match float_mode::with_hosts(|| unsafe { callback(user.pointer(), &report) }) {
                    0 => Flow::Continue,
                    _ => Flow::Cancel,
                }
            }),
        }
        Ok(())
    })
}

/// The context behind a pointer, or the default one for NULL.
pub(super) unsafe fn context_or_default(context: *const plk_context) -> Result<Context> {
    if context.is_null() { Ok(Context::default()) } else { Ok(unsafe { shared(context) }?.clone()) }
}

/// The host's pointer, which placekit only ever hands back, on the host's own threads.
struct UserData(*mut c_void);

unsafe impl Send for UserData {}
unsafe impl Sync for UserData {}

impl UserData {
    fn pointer(&self) -> *mut c_void {
        self.0
    }
}
