//! The guard around every exported function, and the lock inside every handle.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError, TryLockResult};

use super::pointers::{c_string, reference};
use super::status::{PLK_OK, plk_status, status_of};
use crate::Result;
use crate::error::fail;
use crate::runtime::{float_mode, panics};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function in the default floating-point mode. An error or a panic
/// becomes a status and a message.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> plk_status {
    let Err(error) = float_mode::with_default(|| panics::catch(body)) else { return PLK_OK };
    // This fails only while the thread is exiting, when no one is left to read the message.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_string(error.message())));
    status_of(error.kind())
}

pub(super) fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// An opaque C type that wraps a Rust value. The lock is only ever tried, so a call from a
/// callback or from a second thread is refused rather than left to deadlock or race.
pub(super) trait Handle: Sized {
    type Value: Send + Sync;
    /// The argument's name in messages.
    const NAME: &'static str;
    fn wrap(lock: RwLock<Self::Value>) -> Self;
    fn lock(&self) -> &RwLock<Self::Value>;
}

/// Implements [`Handle`] for `pub struct plk_x(RwLock<Value>)`.
macro_rules! handle {
    ($handle:ident, $value:ty, $name:literal) => {
        impl $crate::ffi::guard::Handle for $handle {
            type Value = $value;
            const NAME: &'static str = $name;
            fn wrap(lock: std::sync::RwLock<$value>) -> Self {
                Self(lock)
            }
            fn lock(&self) -> &std::sync::RwLock<$value> {
                &self.0
            }
        }
    };
}
pub(super) use handle;

/// The whole body of a function that makes a handle.
///
/// # Safety
/// `out` is NULL or writable.
pub(super) unsafe fn create<H: Handle>(
    out: *mut *mut H,
    make: impl FnOnce() -> Result<H::Value>,
) -> plk_status {
    guard(|| {
        let out = unsafe { super::pointers::output("out", out) }?;
        out.write(Box::into_raw(Box::new(H::wrap(RwLock::new(make()?)))));
        Ok(())
    })
}

/// The whole body of a `_free` function. A handle that is in use is left alone.
///
/// # Safety
/// `handle` is NULL, or came from [`create`] and has not been freed.
pub(super) unsafe fn destroy<H: Handle>(handle: *mut H) {
    if !handle.is_null() {
        guard(|| {
            drop(unsafe { exclusive(handle) }?);
            drop(unsafe { Box::from_raw(handle) });
            Ok(())
        });
    }
}

/// A handle's value, to read.
///
/// # Safety
/// `handle` is NULL or a live handle.
pub(super) unsafe fn shared<'a, H: Handle + 'a>(
    handle: *const H,
) -> Result<RwLockReadGuard<'a, H::Value>> {
    acquired(H::NAME, unsafe { reference(H::NAME, handle) }?.lock().try_read())
}

/// A handle's value, to change.
///
/// # Safety
/// `handle` is NULL or a live handle.
pub(super) unsafe fn exclusive<'a, H: Handle + 'a>(
    handle: *mut H,
) -> Result<RwLockWriteGuard<'a, H::Value>> {
    acquired(H::NAME, unsafe { reference(H::NAME, handle) }?.lock().try_write())
}

fn acquired<G>(name: &str, attempt: TryLockResult<G>) -> Result<G> {
    match attempt {
        Ok(guard) => Ok(guard),
        // Engines store a result only once it is whole, so a panic leaves the value sound.
        Err(TryLockError::Poisoned(poisoned)) => Ok(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => {
            fail!(
                Busy,
                "{name} is in use, by another thread or by the call that runs this callback"
            )
        }
    }
}
