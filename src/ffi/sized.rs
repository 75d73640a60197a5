//! Option and result structs, which begin with their size so that they can grow.

use super::guard::guard;
use super::status::plk_status;
use crate::Result;
use crate::error::ensure;

/// No struct will grow past this, so a larger size is an uninitialised field.
const MAX_SIZE: usize = 4096;

/// A struct that a program built against any version of the header may pass.
///
/// # Safety
/// The type is `repr(C)`, starts with `size: u32`, has no padding, and is valid for any bytes.
pub(super) unsafe trait SizedStruct: Copy + Default {
    /// The C name, for messages.
    const NAME: &'static str;
    /// Where each field starts, which is where an older version of the struct may have ended.
    const OFFSETS: &'static [usize];
}

/// Implements [`SizedStruct`]; the struct must keep the trait's safety contract.
macro_rules! sized_struct {
    ($name:ident) => {
        unsafe impl $crate::ffi::sized::SizedStruct for $name {
            const NAME: &'static str = stringify!($name);
            // `build.rs` writes the list from the struct's definition.
            const OFFSETS: &'static [usize] =
                &include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
        }
    };
}
pub(super) use sized_struct;

fn check_size<T: SizedStruct>(name: &str, size: usize) -> Result<()> {
    ensure!(
        (8..=MAX_SIZE).contains(&size) && size.is_multiple_of(4),
        Argument,
        "{name} has size {size}; call {0}_init with sizeof({0}) first",
        T::NAME
    );
    ensure!(
        size >= size_of::<T>() || T::OFFSETS.contains(&size),
        Argument,
        "{name} has size {size}, which ends inside a field; call {0}_init with sizeof({0}) first",
        T::NAME
    );
    Ok(())
}

unsafe fn stated_size<T: SizedStruct>(name: &str, pointer: *const T) -> Result<usize> {
    let size = unsafe { pointer.cast::<u32>().read_unaligned() } as usize;
    check_size::<T>(name, size).map(|()| size)
}

/// Writes the first `size` bytes of `value`, and zeros for fields this version does not know.
unsafe fn store<T: SizedStruct>(value: &T, target: *mut T, size: usize) {
    let (bytes, known) = (target.cast::<u8>(), size.min(size_of::<T>()));
    unsafe {
        bytes.copy_from(std::ptr::from_ref(value).cast(), known);
        bytes.add(known).write_bytes(0, size - known);
        bytes.cast::<u32>().write_unaligned(size as u32);
    }
}

/// The whole body of an `_init` function.
pub(super) unsafe fn init<T: SizedStruct>(name: &str, target: *mut T, size: usize) -> plk_status {
    guard(|| {
        ensure!(!target.is_null(), Argument, "{name} is NULL");
        check_size::<T>(name, size)?;
        unsafe { store(&T::default(), target, size) };
        Ok(())
    })
}

/// The caller's options, with defaults for NULL and for fields that an older header lacks.
pub(super) unsafe fn options<T: SizedStruct>(pointer: *const T) -> Result<T> {
    let mut options = T::default();
    if pointer.is_null() {
        return Ok(options);
    }
    let size = unsafe { stated_size("options", pointer) }?;
    let bytes = unsafe { std::slice::from_raw_parts(pointer.cast::<u8>(), size) };
    let (known, newer) = bytes.split_at(size.min(size_of::<T>()));
    ensure!(
        newer.iter().all(|&byte| byte == 0),
        Argument,
        "options sets a field that placekit {} does not have",
        crate::VERSION
    );
    unsafe { (&raw mut options).cast::<u8>().copy_from(known.as_ptr(), known.len()) };
    Ok(options)
}

/// Where a result struct goes. Take it before the work, so that a bad size wastes none.
pub(super) struct ResultSlot<T> {
    target: *mut T,
    size: usize,
}

impl<T: SizedStruct> ResultSlot<T> {
    /// A slot for which NULL means "not wanted".
    pub unsafe fn optional(name: &str, target: *mut T) -> Result<Self> {
        let size = if target.is_null() { 0 } else { unsafe { stated_size(name, target) }? };
        Ok(Self { target, size })
    }

    /// A slot for a call whose only output it is.
    pub unsafe fn required(name: &str, target: *mut T) -> Result<Self> {
        ensure!(!target.is_null(), Argument, "{name} is NULL");
        unsafe { Self::optional(name, target) }
    }

    /// Writes as much of `value` as the caller's struct holds, keeping its `size`.
    pub fn fill(self, value: T) {
        if !self.target.is_null() {
            unsafe { store(&value, self.target, self.size) };
        }
    }
}
