//! Upright rectangles.

/// An upright rectangle, by its lower-left and upper-right corners.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    /// The lower-left corner.
    pub lo: [f64; 2],
    /// The upper-right corner.
    pub hi: [f64; 2],
}

impl Rect {
    /// The rectangle of `size` with its lower-left corner at `corner`.
    pub fn at(corner: [f64; 2], size: [f64; 2]) -> Self {
        Self { lo: corner, hi: [corner[0] + size[0], corner[1] + size[1]] }
    }

    /// Its width and height.
    pub fn extent(&self) -> [f64; 2] {
        [self.hi[0] - self.lo[0], self.hi[1] - self.lo[1]]
    }

    pub(crate) fn area(&self) -> f64 {
        self.extent()[0] * self.extent()[1]
    }

    /// Larger by a margin on the left, bottom, right and top.
    pub(crate) fn grown(&self, [left, bottom, right, top]: [f64; 4]) -> Self {
        Self {
            lo: [self.lo[0] - left, self.lo[1] - bottom],
            hi: [self.hi[0] + right, self.hi[1] + top],
        }
    }

    /// The least rectangle that holds both.
    pub(crate) fn joined(&self, other: &Self) -> Self {
        Self {
            lo: [0, 1].map(|axis| self.lo[axis].min(other.lo[axis])),
            hi: [0, 1].map(|axis| self.hi[axis].max(other.hi[axis])),
        }
    }

    /// The area that both cover, if there is any.
    pub(crate) fn common(&self, other: &Self) -> Option<Self> {
        let common = Self {
            lo: [0, 1].map(|axis| self.lo[axis].max(other.lo[axis])),
            hi: [0, 1].map(|axis| self.hi[axis].min(other.hi[axis])),
        };
        (common.lo[0] < common.hi[0] && common.lo[1] < common.hi[1]).then_some(common)
    }

    /// The gap between the two, along x plus along y.
    pub(crate) fn distance_to(&self, other: &Self) -> f64 {
        (0..2).map(|i| (self.lo[i] - other.hi[i]).max(other.lo[i] - self.hi[i]).max(0.0)).sum()
    }

    /// True if each reaches into the other by more than `tolerance`, on both axes.
    pub(crate) fn overlaps(&self, other: &Self, tolerance: f64) -> bool {
        (0..2).all(|i| self.lo[i] < other.hi[i] - tolerance && other.lo[i] < self.hi[i] - tolerance)
    }

    pub(crate) fn contains(&self, other: &Self, tolerance: f64) -> bool {
        (0..2)
            .all(|i| other.lo[i] >= self.lo[i] - tolerance && other.hi[i] <= self.hi[i] + tolerance)
    }

    /// What none of `others` covers of it, as rectangles that do not overlap.
    pub(crate) fn without(&self, others: &[Self]) -> Vec<Self> {
        let mut left = vec![*self];
        for other in others {
            for index in (0..left.len()).rev() {
                let Some(hole) = left[index].common(other) else { continue };
                let Self { lo, hi } = left.swap_remove(index);
                let around = [
                    Self { lo, hi: [hi[0], hole.lo[1]] },
                    Self { lo: [lo[0], hole.hi[1]], hi },
                    Self { lo: [lo[0], hole.lo[1]], hi: [hole.lo[0], hole.hi[1]] },
                    Self { lo: [hole.hi[0], hole.lo[1]], hi: [hi[0], hole.hi[1]] },
                ];
                left.extend(around.into_iter().filter(|piece| piece.area() > 0.0));
            }
        }
        left
    }

    /// True if `others` together leave nothing of it that is wider and taller than `tolerance`.
    pub(crate) fn is_covered_by(&self, others: &[Self], tolerance: f64) -> bool {
        others.iter().any(|other| other.contains(self, tolerance))
            || (self.without(others).iter())
                .all(|piece| piece.extent().iter().any(|&side| side <= tolerance))
    }
}
