//! The processor's floating-point mode: rounding, traps, and the flushing of subnormal numbers.
//!
//! Rust code is compiled for the default mode, but a C host may have set another.

#![allow(unsafe_code)]

use std::cell::Cell;

thread_local! {
    /// The mode in which the host made the call that is running on this thread.
    static HOST_MODE: Cell<u64> = const { Cell::new(register::DEFAULT) };
}

/// Runs `work` in the default mode, and then gives the thread its own mode back. `work` must not
/// unwind.
#[inline]
pub(crate) fn with_default<R>(work: impl FnOnce() -> R) -> R {
    let outer = HOST_MODE.replace(switch_to_default());
    let result = out_of_line(work);
    switch_to(HOST_MODE.replace(outer));
    result
}

/// Runs a callback in the host's mode. If it sets another, that is the host's mode from then on.
pub(crate) fn with_hosts<R>(callback: impl FnOnce() -> R) -> R {
    switch_to(HOST_MODE.get());
    let result = out_of_line(callback);
    HOST_MODE.set(switch_to_default());
    result
}

/// The compiler may move arithmetic across a change of mode, but not out of a call.
#[inline(never)]
fn out_of_line<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Returns the mode that was set. Writing the register is slow, and most hosts never need it.
#[inline]
fn switch_to_default() -> u64 {
    let mode = register::read();
    if mode & !register::FLAGS != register::DEFAULT {
        register::write(register::DEFAULT);
    }
    mode
}

#[inline]
fn switch_to(mode: u64) {
    if register::read() != mode {
        register::write(mode);
    }
}

/// MXCSR. The x87 unit has a mode of its own, but Rust does not compute with it.
#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub const DEFAULT: u64 = 0x1f80;
    /// The bits that only record which exceptions have happened.
    pub const FLAGS: u64 = 0x3f;

    #[inline]
    pub fn read() -> u64 {
        let mut mode = 0u32;
        // SAFETY: the instruction writes four bytes, to `mode`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack, preserves_flags)) };
        mode.into()
    }

    #[inline]
    pub fn write(mode: u64) {
        // SAFETY: the value is the default or came from `read`, and only the host's code computes
        // in any mode but the default.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &(mode as u32), options(nostack)) };
    }
}

/// FPCR.
#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub const DEFAULT: u64 = 0;
    pub const FLAGS: u64 = 0;

    #[inline]
    pub fn read() -> u64 {
        let mode;
        // SAFETY: the instruction only reads the register.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack, preserves_flags)) };
        mode
    }

    #[inline]
    pub fn write(mode: u64) {
        // SAFETY: the value is the default or came from `read`, and only the host's code computes
        // in any mode but the default.
        unsafe { asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

/// On other processors the host must keep the default mode.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub const DEFAULT: u64 = 0;
    pub const FLAGS: u64 = 0;

    pub fn read() -> u64 {
        DEFAULT
    }

    pub fn write(_: u64) {}
}
