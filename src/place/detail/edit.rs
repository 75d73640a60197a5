//! Changes to the loose cells of one line, and whether there is room for them.

use std::ops::Range;

use crate::place::lines::Slot;

/// The most neighbours that a move pushes aside, on each side.
pub(super) const MOST_PUSHED: usize = 3;
pub(super) const LONGEST_RUN: usize = 4;
pub(super) const MOST_EDITED: usize = LONGEST_RUN + 2 * MOST_PUSHED;

/// New contents for some of a line's slots.
#[derive(Default)]
pub(super) struct Edit {
    pub line: usize,
    pub replaced: Range<usize>,
    slots: [Slot; MOST_EDITED],
    count: usize,
}

impl Edit {
    #[inline(always)]
    pub fn begin(&mut self, line: usize, replaced: Range<usize>) {
        (self.line, self.replaced, self.count) = (line, replaced, 0);
    }

    /// Adds a cell of `width` at `site`, and returns where it ends.
    #[inline(always)]
    pub fn push(&mut self, cell: u32, site: i32, width: i32) -> i32 {
        self.slots[self.count] = Slot { site, end: site + width, cell, ties: 0 };
        self.count += 1;
        site + width
    }

    #[inline(always)]
    pub fn slots(&self) -> &[Slot] {
        &self.slots[..self.count]
    }

    /// Puts `run`, as cells and widths, at `site` in place of the replaced slots, and pushes
    /// their neighbours aside. There must be room.
    #[inline(always)]
    pub fn put(&mut self, slots: &[Slot], run: impl Iterator<Item = (u32, i32)>, site: i32) {
        let (Range { start: mut first, end: mut last }, mut edge) = (self.replaced.clone(), site);
        while slots[first - 1].end > edge {
            first -= 1;
            edge -= slots[first].width();
        }
        for slot in &slots[first..self.replaced.start] {
            edge = self.push(slot.cell, edge, slot.width());
        }
        for (cell, width) in run {
            edge = self.push(cell, edge, width);
        }
        while slots[last].site < edge {
            edge = self.push(slots[last].cell, edge, slots[last].width());
            last += 1;
        }
        self.replaced = first..last;
    }

    #[inline(always)]
    pub fn apply(&self, slots: &mut Vec<Slot>) {
        if self.replaced.len() == self.count {
            slots[self.replaced.clone()].copy_from_slice(self.slots());
        } else {
            slots.splice(self.replaced.clone(), self.slots().iter().copied());
        }
    }
}

/// The sites that open up in place of `hole` if up to `pushed` loose neighbours give way on each side.
#[inline(always)]
pub(super) fn opening(slots: &[Slot], hole: &Range<usize>, pushed: usize) -> Range<i32> {
    let (mut first, mut last, mut widths) = (hole.start, hole.end, [0; 2]);
    while hole.start - first < pushed && slots[first - 1].is_loose() {
        first -= 1;
        widths[0] += slots[first].width();
    }
    while last - hole.end < pushed && slots[last].is_loose() {
        widths[1] += slots[last].width();
        last += 1;
    }
    slots[first - 1].end + widths[0]..slots[last].site - widths[1]
}

/// A site near `wanted` for a run of `width` in place of `hole`, pushing only if it must.
#[inline(always)]
pub(super) fn site_for(
    slots: &[Slot],
    hole: &Range<usize>,
    width: i32,
    wanted: i32,
    pushed: usize,
) -> Option<i32> {
    let (left, right) = (slots[hole.start - 1].end, slots[hole.end].site - width);
    if left <= right {
        return Some(wanted.clamp(left, right));
    }
    let open = opening(slots, hole, pushed);
    let (left, right) = (open.start.max(right), (open.end - width).min(left));
    (left <= right).then(|| wanted.clamp(left, right))
}
