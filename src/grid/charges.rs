//! Cells as the grid sees them.

use std::ops::Range;

use super::kernels::sums;
use super::real::Real;
use crate::runtime::check::{self, MAX_COORDINATE, MAX_ITEMS};
use crate::runtime::par;
use crate::{Result, simd};

/// The values that one task checks.
const CHECKED_TOGETHER: usize = 1 << 16;

/// How a cell counts towards the density.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
#[non_exhaustive]
pub enum ChargeKind {
    /// A movable cell.
    #[default]
    Standard,
    /// A movable block, whose charge is scaled by the target density.
    Macro,
    /// Takes up free space: it repels like any cell, but does not count towards overflow.
    Filler,
}

/// Cells by axis. Axes that the grid lacks are empty; all other slices are equally long, but
/// `kind` may be empty for standard cells only.
#[derive(Clone, Copy)]
pub(crate) struct Charges<'a, T> {
    pub center: [&'a [T]; 3],
    pub size: [&'a [T]; 3],
    pub kind: &'a [ChargeKind],
}

impl<T> Charges<'_, T> {
    pub fn len(&self) -> usize {
        self.center[0].len()
    }
}

/// The cells that a [`Grid`](super::Grid) is given: an array of centres and one of sizes for each
/// of its axes.
#[derive(Clone, Copy, Debug)]
pub struct Cells<'a, T> {
    center: &'a [&'a [T]],
    size: &'a [&'a [T]],
    kind: Option<&'a [ChargeKind]>,
}

impl<'a, T: Real> Cells<'a, T> {
    /// Standard cells.
    pub fn new(center: &'a [&'a [T]], size: &'a [&'a [T]]) -> Self {
        Self { center, size, kind: None }
    }

    /// The same cells, with a kind for each.
    #[must_use]
    pub fn with_kinds(self, kind: &'a [ChargeKind]) -> Self {
        Self { kind: Some(kind), ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.center.first().map_or(0, |xs| xs.len())
    }

    pub(super) fn checked(&self, ndim: usize) -> Result<Charges<'a, T>> {
        check::count("the number of arrays of centres", self.center.len(), ndim)?;
        check::count("the number of arrays of sizes", self.size.len(), ndim)?;
        check::at_most("the number of cells", self.len(), MAX_ITEMS)?;
        self.kind.map_or(Ok(()), |kind| check::length("kind", kind.len(), self.len()))?;
        let most = T::of(MAX_COORDINATE);
        for (name, values) in ["x", "y", "z"].into_iter().zip(self.center) {
            check::length(name, values.len(), self.len())?;
            check_range(name, values, [-most, most], "a number from -1e15 to 1e15")?;
        }
        for (name, values) in ["width", "height", "depth"].into_iter().zip(self.size) {
            check::length(name, values.len(), self.len())?;
            check_range(name, values, [T::ZERO, most], "a number from 0 to 1e15")?;
        }
        let [center, size] = [self.center, self.size]
            .map(|arrays| [0, 1, 2].map(|axis| arrays.get(axis).copied().unwrap_or_default()));
        Ok(Charges { center, size, kind: self.kind.unwrap_or_default() })
    }
}

/// As [`check::each`], but at the speed of memory while all is well: it runs every iteration.
pub(super) fn check_range<T: Real>(
    name: &str,
    values: &[T],
    [least, most]: [T; 2],
    must_be: &str,
) -> Result<()> {
    if are_within(values, [least, most]) {
        return Ok(());
    }
    check::each(name, values, must_be, |value| least <= value && value <= most)
}

pub(super) fn are_within<T: Real>(values: &[T], [least, most]: [T; 2]) -> bool {
    let part =
        |_, range: Range<usize>| sums::are_within(simd::level(), &values[range], least, most);
    par::reduce(0..values.len(), CHECKED_TOGETHER, part, |a, b| a && b)
}
