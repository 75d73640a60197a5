//! Passes over whole layers.

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::{MAX_LANES, load, store};
use crate::grid::real::Real;
use crate::simd::dispatch;

/// Writes `movable + filler + target * blocked`. Returns the sum of what `movable` has above
/// `target * (1 - blocked)`, and the sum of `movable`.
pub(in crate::grid) fn total<T: Real>(
    level: Level,
    layers: [&[T]; 3],
    target: T,
    density: &mut [T],
) -> [f64; 2] {
    let whole = density.len() / MAX_LANES * MAX_LANES;
    let [movable, filler, blocked] = layers.map(|layer| &layer[..density.len()]);
    let mut sums = dispatch!(level, simd => unsafe {
        total_vectors(simd, [movable, filler, blocked], target, &mut density[..whole])
    });
    for bin in whole..density.len() {
        let filled = movable[bin] + blocked[bin] * target;
        density[bin] = filled + filler[bin];
        sums = [sums[0] + (filled - target).into().max(0.0), sums[1] + movable[bin].into()];
    }
    sums
}

/// # Safety
/// The layers are as long as `density`.
#[inline(always)]
unsafe fn total_vectors<S: Simd, T: Real>(
    simd: S,
    layers: [&[T]; 3],
    target: T,
    density: &mut [T],
) -> [f64; 2] {
    let (lanes, zero) = (T::Vector::<S>::LEN, T::Vector::<S>::splat(simd, T::ZERO));
    let (mut excess, mut charge) = (zero, zero);
    for vector in 0..density.len() / lanes {
        let mut values = [zero; 3];
        for layer in 0..3 {
            values[layer] = unsafe { load(simd, layers[layer].as_ptr(), vector * lanes) };
        }
        let [movable, filler, blocked] = values;
        let filled = blocked.mul_add(target, movable);
        unsafe { store(filled + filler, density.as_mut_ptr(), vector * lanes) };
        excess += (filled - target).max(zero);
        charge += movable;
    }
    [excess.reduce_sum().into(), charge.reduce_sum().into()]
}

/// Writes two layers side by side.
pub(in crate::grid) fn pair<T: Real>(
    level: Level,
    [first, second]: [&[T]; 2],
    pairs: &mut [[T; 2]],
) {
    dispatch!(level, _ => {
        for ((pair, &first), &second) in pairs.iter_mut().zip(first).zip(second) {
            *pair = [first, second];
        }
    });
}

/// Whether every value is from `least` to `most`, which NaN is not.
pub(in crate::grid) fn are_within<T: Real>(level: Level, values: &[T], least: T, most: T) -> bool {
    dispatch!(level, _ => {
        // With no early exit, this vectorises.
        let mut all = true;
        for &value in values {
            all &= (least <= value) & (value <= most);
        }
        all
    })
}

/// Whether every value is within `limit` of zero, if there is a limit.
pub(in crate::grid) fn are_small<T: Real>(level: Level, values: &[T], limit: Option<T>) -> bool {
    limit.is_none_or(|limit| are_within(level, values, -limit, limit))
}
