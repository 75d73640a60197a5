//! Buffers, reserved so that running out of memory is an error and not an abort.
//!
//! Not every allocation can report a failure: a message, a box or a short list cannot. So those
//! that can must also leave some headroom, which is checked after every so many bytes.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::hash::{BuildHasher, Hash};

use crate::{Error, ErrorKind, Result};

const HEADROOM: usize = 2 << 20;
const BYTES_BETWEEN_CHECKS: usize = HEADROOM / 4;
/// About what an allocator adds to a block.
const OVERHEAD: usize = 32;

thread_local! {
    static UNCHECKED: Cell<usize> = const { Cell::new(0) };
}

/// An empty vector with room for `count` items.
pub(crate) fn reserved<T>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    granted(items.try_reserve_exact(count).is_ok(), count.saturating_mul(size_of::<T>()))?;
    Ok(items)
}

/// `count` copies of `value`.
pub(crate) fn filled<T: Clone>(count: usize, value: T) -> Result<Vec<T>> {
    let mut items = reserved(count)?;
    items.resize(count, value);
    Ok(items)
}

/// A copy of `source`.
pub(crate) fn copied<T: Copy>(source: &[T]) -> Result<Vec<T>> {
    let mut items = reserved(source.len())?;
    items.extend_from_slice(source);
    Ok(items)
}

/// The items of an iterator that knows its length.
pub(crate) fn collected<T>(source: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut items = reserved(source.len())?;
    items.extend(source);
    Ok(items)
}

/// Appends to a vector whose final length is not known.
#[inline]
pub(crate) fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    if items.len() == items.capacity() {
        reserve(items, 1)?;
    }
    items.push(item);
    Ok(())
}

/// Makes room for `more` items.
#[inline(never)]
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    let count = items.len().saturating_add(more).max(2 * items.len());
    granted(items.try_reserve(more).is_ok(), count.saturating_mul(size_of::<T>()))
}

/// Makes room for `more` bytes of text.
#[inline]
pub(crate) fn reserve_text(text: &mut String, more: usize) -> Result<()> {
    if text.capacity() - text.len() >= more {
        return Ok(());
    }
    granted(text.try_reserve(more).is_ok(), 2 * text.len() + more)
}

/// A copy of `source`.
pub(crate) fn owned(source: &str) -> Result<String> {
    let mut text = String::new();
    reserve_text(&mut text, source.len())?;
    Ok(text + source)
}

/// Makes room for `more` entries.
#[inline]
pub(crate) fn reserve_entries<K: Eq + Hash, V>(
    map: &mut HashMap<K, V, impl BuildHasher>,
    more: usize,
) -> Result<()> {
    if map.capacity() - map.len() >= more {
        return Ok(());
    }
    granted(map.try_reserve(more).is_ok(), 2 * (map.len() + more + 1) * size_of::<(K, V)>())
}

/// Makes room for `more` members.
pub(crate) fn reserve_members<T: Eq + Hash>(
    set: &mut HashSet<T, impl BuildHasher>,
    more: usize,
) -> Result<()> {
    if set.capacity() - set.len() >= more {
        return Ok(());
    }
    granted(set.try_reserve(more).is_ok(), 2 * (set.len() + more + 1) * size_of::<T>())
}

/// Fails now if `bytes` more could not be had. For solvers whose working memory is many small
/// buffers: call it first with a generous estimate of their total.
pub(crate) fn probe(bytes: usize) -> Result<()> {
    reserved::<u8>(bytes).map(|buffer| drop(std::hint::black_box(buffer)))
}

/// Fails unless there is room now for the small allocations of a long call.
pub(crate) fn check_headroom() -> Result<()> {
    if has_headroom() { Ok(()) } else { Err(exhausted(HEADROOM)) }
}

/// Accounts for an attempt to allocate about `bytes`.
#[inline]
fn granted(succeeded: bool, bytes: usize) -> Result<()> {
    let unchecked = UNCHECKED.get().saturating_add(bytes).saturating_add(OVERHEAD);
    UNCHECKED.set(unchecked);
    if succeeded && (unchecked < BYTES_BETWEEN_CHECKS || has_headroom()) {
        Ok(())
    } else {
        Err(exhausted(bytes))
    }
}

#[cold]
fn has_headroom() -> bool {
    let mut buffer = Vec::<u8>::new();
    let succeeded = buffer.try_reserve_exact(HEADROOM).is_ok();
    drop(std::hint::black_box(buffer));
    if succeeded {
        UNCHECKED.set(0);
    }
    succeeded
}

#[cold]
fn exhausted(bytes: usize) -> Error {
    let mut message = String::new();
    if message.try_reserve(64).is_err() {
        return Error::OUT_OF_MEMORY;
    }
    let _ = write!(message, "out of memory: cannot allocate {bytes} bytes");
    Error::new(ErrorKind::Memory, message)
}
