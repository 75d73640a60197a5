//! Statuses, messages and versions
//!
//! A call that can fail returns a plk_status. When that is not PLK_OK, the call's outputs and its
//! handle are as they were, and plk_last_error() says what went wrong.

use std::ffi::c_char;

use crate::{ErrorKind, Stop};

/// The version of this header. plk_version() gives the library's.
pub const PLK_VERSION_MAJOR: u32 = 0;
/// Rises when the API grows.
pub const PLK_VERSION_MINOR: u32 = 2;
/// Rises with fixes.
pub const PLK_VERSION_PATCH: u32 = 0;

/// PLK_OK or a PLK_ERROR_ value. Later versions may add errors.
pub type plk_status = i32;

/// Success. A solver returns it only with a result that it has checked.
pub const PLK_OK: plk_status = 0;
/// An argument is NULL, out of range or inconsistent.
pub const PLK_ERROR_ARGUMENT: plk_status = 1;
/// The call needs an earlier one that has not been made.
pub const PLK_ERROR_STATE: plk_status = 2;
/// The handle is in use, by another thread or by the call that runs this callback.
pub const PLK_ERROR_BUSY: plk_status = 3;
/// A file cannot be opened, read or written.
pub const PLK_ERROR_IO: plk_status = 4;
/// A file is malformed or ambiguous.
pub const PLK_ERROR_FORMAT: plk_status = 5;
/// The problem is well formed, but no legal result exists or none was found.
pub const PLK_ERROR_INFEASIBLE: plk_status = 6;
/// A size or count is past a documented limit.
pub const PLK_ERROR_LIMIT: plk_status = 7;
/// Memory or a thread could not be had.
pub const PLK_ERROR_MEMORY: plk_status = 8;
/// The run was cancelled or timed out before it had any legal result.
pub const PLK_ERROR_CANCELLED: plk_status = 9;
/// A bug in placekit. The handle is still safe to use and to free.
pub const PLK_ERROR_INTERNAL: plk_status = 10;

/// Why a successful run ended: a PLK_STOP_ value. Its result is usable in every case.
pub type plk_stop = u32;

/// It reached its goal, or did all the work its effort asks for.
pub const PLK_STOP_FINISHED: plk_stop = 0;
/// It used the iterations it was given.
pub const PLK_STOP_ITERATION_LIMIT: plk_stop = 1;
/// It ran out of time.
pub const PLK_STOP_TIME_LIMIT: plk_stop = 2;
/// The progress callback cancelled it.
pub const PLK_STOP_CANCELLED: plk_stop = 3;
/// It stopped improving short of its goal.
pub const PLK_STOP_STALLED: plk_stop = 4;
/// It diverged, and fell back to its best snapshot.
pub const PLK_STOP_DIVERGED: plk_stop = 5;

/// The message of this thread's latest failed call, in UTF-8; "" if there was none. It names the
/// argument, or the file and line, and is valid until the next call that fails on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn plk_last_error() -> *const c_char {
    super::guard::last_error()
}

/// The library's version as "major.minor.patch". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn plk_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A status in a word or two, such as "infeasible". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn plk_status_name(status: plk_status) -> *const c_char {
    let name = match status {
        PLK_OK => c"ok",
        PLK_ERROR_ARGUMENT => c"bad argument",
        PLK_ERROR_STATE => c"wrong order",
        PLK_ERROR_BUSY => c"busy",
        PLK_ERROR_IO => c"file error",
        PLK_ERROR_FORMAT => c"malformed file",
        PLK_ERROR_INFEASIBLE => c"infeasible",
        PLK_ERROR_LIMIT => c"too large",
        PLK_ERROR_MEMORY => c"out of memory",
        PLK_ERROR_CANCELLED => c"cancelled",
        PLK_ERROR_INTERNAL => c"internal error",
        _ => c"unknown",
    };
    name.as_ptr()
}

/// A reason for stopping in a word or two, such as "time limit". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn plk_stop_name(stop: plk_stop) -> *const c_char {
    let name = match stop {
        PLK_STOP_FINISHED => c"finished",
        PLK_STOP_ITERATION_LIMIT => c"iteration limit",
        PLK_STOP_TIME_LIMIT => c"time limit",
        PLK_STOP_CANCELLED => c"cancelled",
        PLK_STOP_STALLED => c"stalled",
        PLK_STOP_DIVERGED => c"diverged",
        _ => c"unknown",
    };
    name.as_ptr()
}

pub(super) fn status_of(kind: ErrorKind) -> plk_status {
    match kind {
        ErrorKind::Argument => PLK_ERROR_ARGUMENT,
        ErrorKind::State => PLK_ERROR_STATE,
        ErrorKind::Busy => PLK_ERROR_BUSY,
        ErrorKind::Io => PLK_ERROR_IO,
        ErrorKind::Format => PLK_ERROR_FORMAT,
        ErrorKind::Infeasible => PLK_ERROR_INFEASIBLE,
        ErrorKind::Limit => PLK_ERROR_LIMIT,
        ErrorKind::Memory => PLK_ERROR_MEMORY,
        ErrorKind::Cancelled => PLK_ERROR_CANCELLED,
        ErrorKind::Internal => PLK_ERROR_INTERNAL,
    }
}

pub(super) fn stop_code(stop: Stop) -> plk_stop {
    match stop {
        Stop::Finished => PLK_STOP_FINISHED,
        Stop::IterationLimit => PLK_STOP_ITERATION_LIMIT,
        Stop::TimeLimit => PLK_STOP_TIME_LIMIT,
        Stop::Cancelled => PLK_STOP_CANCELLED,
        Stop::Stalled => PLK_STOP_STALLED,
        Stop::Diverged => PLK_STOP_DIVERGED,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_version_macros_agree_with_the_manifest() {
        let version = format!("{PLK_VERSION_MAJOR}.{PLK_VERSION_MINOR}.{PLK_VERSION_PATCH}");
        assert_eq!(version, crate::VERSION);
    }
}
