//! Parallel loops that the current context's workers share with the calling thread.
//!
//! Work is split by its size alone and combined in a fixed order, so results do not depend on the
//! number of threads. Only [`map`] allocates, apart from the few bytes that wake a worker.

use std::ops::Range;

use super::scheduler;

/// How many threads share the current work. It may size scratch, but must never change a result.
pub(crate) fn threads() -> usize {
    scheduler::threads()
}

/// Runs both closures, at once if a thread is free.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second, mut a, mut b) = (Some(first), Some(second), None, None);
    scheduler::join(&mut || a = first.take().map(|work| work()), &mut || {
        b = second.take().map(|work| work());
    });
    a.zip(b).expect("a join runs both closures")
}

/// Items that can be cut in two: a range, a mutable slice, or a tuple or array of equally long ones.
pub(crate) trait Split: Send + Sized {
    fn count(&self) -> usize;
    fn split(self, at: usize) -> (Self, Self);
}

impl Split for Range<usize> {
    fn count(&self) -> usize {
        self.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        (self.start..self.start + at, self.start + at..self.end)
    }
}

impl<T: Send> Split for &mut [T] {
    fn count(&self) -> usize {
        self.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        self.split_at_mut(at)
    }
}

impl<A: Split, B: Split> Split for (A, B) {
    fn count(&self) -> usize {
        self.0.count()
    }

    fn split(self, at: usize) -> (Self, Self) {
        let (a, b) = (self.0.split(at), self.1.split(at));
        ((a.0, b.0), (a.1, b.1))
    }
}

impl<T: Send, const N: usize> Split for [&mut [T]; N] {
    fn count(&self) -> usize {
        self[0].len()
    }

    fn split(mut self, at: usize) -> (Self, Self) {
        let heads = self.each_mut().map(|rest| rest.split_off_mut(..at).expect("equal lengths"));
        (heads, self)
    }
}

/// Calls `work(offset, chunk)` on chunks of `size` items, and combines the results pairwise.
pub(crate) fn reduce<S: Split, R: Send>(
    items: S,
    size: usize,
    work: impl Fn(usize, S) -> R + Sync,
    combine: impl Fn(R, R) -> R + Sync,
) -> R {
    fn halve<S: Split, R: Send>(
        items: S,
        offset: usize,
        size: usize,
        work: &(impl Fn(usize, S) -> R + Sync),
        combine: &(impl Fn(R, R) -> R + Sync),
    ) -> R {
        let chunks = items.count().div_ceil(size);
        if chunks <= 1 {
            return work(offset, items);
        }
        let middle = chunks / 2 * size;
        let (low, high) = items.split(middle);
        let (low, high) = join(
            || halve(low, offset, size, work, combine),
            || halve(high, offset + middle, size, work, combine),
        );
        combine(low, high)
    }
    halve(items, 0, size.max(1), &work, &combine)
}

/// Calls `work(offset, chunk)` on chunks of `size` items.
pub(crate) fn chunks<S: Split>(items: S, size: usize, work: impl Fn(usize, S) + Sync) {
    reduce(items, size, work, |(), ()| ());
}

/// Calls `work(index, item)` on each item as a task of its own.
pub(crate) fn for_each<T: Send>(items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
    chunks(items, 1, |index, chunk| chunk.iter_mut().for_each(|item| work(index, item)));
}

/// The results of `work(0)` to `work(count - 1)`, each a task of its own.
pub(crate) fn map<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let mut results: Vec<Option<R>> = (0..count).map(|_| None).collect();
    for_each(&mut results, |index, result| *result = Some(work(index)));
    results.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use crate::Context;

    #[test]
    fn a_float_sum_has_the_same_bits_on_any_number_of_threads() {
        let sum = |threads| {
            Context::new(threads).unwrap().install(|| {
                let part = |_, range: std::ops::Range<usize>| range.map(|i| 1.0 / i as f32).sum();
                super::reduce(1..100_000, 77, part, |a: f32, b| a + b)
            })
        };
        assert!((sum(1) - 12.0901).abs() < 1e-3);
        assert_eq!([sum(2), sum(5)], [sum(1); 2]);
    }

    #[test]
    fn chunks_cover_every_item_once_with_its_offset() {
        let (mut a, mut b) = (vec![0; 1000], vec![0; 1000]);
        Context::new(2).unwrap().install(|| {
            super::chunks([&mut a[..], &mut b[..]], 64, |offset, [a, b]| {
                for i in 0..a.len() {
                    a[i] += offset + i;
                    b[i] += 1;
                }
            })
        });
        assert_eq!((a, b), ((0..1000).collect(), vec![1; 1000]));
    }
}
