//! A legal placement as ordered lines of cells, which legalization and detailed placement edit.
//!
//! A line is a run of free sites on one row. A cell has a slot on each line that it covers:
//!
//! ```text
//! level 1   |[ a ][  T  ]  [ b ]   |     T is two rows tall, and its two slots move as one.
//! level 0   |  [c][  T  ][ d ] [e] |     Each line begins and ends with a wall.
//! ```

mod insertion;

use std::ops::Range;

pub(super) use self::insertion::Insertion;
use super::netlist::Frame;
use super::sites::{Footprint, SLACK, Segment, Sites};

/// A cell on the sites from `site` up to `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Slot {
    pub site: i32,
    pub end: i32,
    pub cell: u32,
    /// The sum of those of [`Slot::ABOVE`], [`Slot::BELOW`] and [`Slot::WALL`] that apply.
    pub ties: u32,
}

impl Slot {
    /// The cell goes on in the row above.
    pub const ABOVE: u32 = 1;
    /// The cell goes on in the row below.
    pub const BELOW: u32 = 2;
    /// It cannot move at all.
    pub const WALL: u32 = 4;

    pub fn wall(sites: Range<i32>) -> Self {
        Self { site: sites.start, end: sites.end, cell: u32::MAX, ties: Self::WALL }
    }

    /// The ties of the slot in row `row` of a cell that covers `rows`.
    pub fn ties_of(row: usize, rows: usize) -> u32 {
        (if row + 1 < rows { Self::ABOVE } else { 0 }) + if row > 0 { Self::BELOW } else { 0 }
    }

    #[inline(always)]
    pub fn width(&self) -> i32 {
        self.end - self.site
    }

    /// True for a cell that can move without regard to other lines.
    #[inline(always)]
    pub fn is_loose(&self) -> bool {
        self.ties == 0
    }

    /// True for the lowest slot of a cell that can move.
    #[inline(always)]
    pub fn is_corner(&self) -> bool {
        self.ties & (Self::BELOW | Self::WALL) == 0
    }
}

pub(super) struct Line {
    /// From left to right, between two walls of no width.
    pub slots: Vec<Slot>,
    /// The lower-left corner of site 0, and the sites' width, in a [`Frame`].
    pub origin: [f32; 2],
    pub pitch: f32,
    /// Its index in [`Lines::levels`].
    pub level: usize,
    pub y: f64,
    pub segment: Segment,
}

impl Line {
    /// A line over the whole of `segment`, with `slots` between its walls.
    pub fn new(
        frame: &Frame,
        level: usize,
        y: f64,
        segment: Segment,
        slots: impl Iterator<Item = Slot>,
    ) -> Self {
        let [left, right] = [segment.first, segment.end].map(|site| Slot::wall(site..site));
        Self {
            slots: [left].into_iter().chain(slots).chain([right]).collect(),
            origin: frame.point([segment.origin, y]),
            pitch: (segment.pitch / frame.unit) as f32,
            level,
            y,
            segment,
        }
    }

    pub fn cells(&self) -> &[Slot] {
        &self.slots[1..self.slots.len() - 1]
    }

    /// The sites that no cell takes.
    pub fn spare(&self) -> i32 {
        self.segment.sites() - self.slots.iter().map(Slot::width).sum::<i32>()
    }

    #[inline(always)]
    pub fn corner(&self, site: i32) -> [f32; 2] {
        [self.origin[0] + self.pitch * site as f32, self.origin[1]]
    }

    #[inline(always)]
    pub fn site_at(&self, x: f32) -> i32 {
        ((x - self.origin[0]) / self.pitch).clamp(-1.0, (1 << 30) as f32) as i32
    }

    /// The indices of the slots that reach into `sites`, walls at the ends left out.
    pub fn overlapping(&self, sites: Range<i32>) -> Range<usize> {
        let first = 1 + self.cells().partition_point(|slot| slot.end <= sites.start);
        let last = self.slots.len() - 1;
        first..first + self.slots[first..last].iter().take_while(|s| s.site < sites.end).count()
    }
}

/// A slot, by its line and its index there.
pub(super) type SlotAt = (usize, usize);

enum Change {
    Moved(SlotAt, i32),
    Inserted(SlotAt),
    Removed(SlotAt, Slot),
}

#[derive(Default)]
pub(super) struct Lines {
    pub all: Vec<Line>,
    /// The lines of each level, from left to right. Levels run from the bottom up.
    pub levels: Vec<Range<usize>>,
    /// What has changed since [`Lines::commit`].
    changes: Vec<Change>,
}

impl Lines {
    /// The last line of a level that begins at or before `x`, or else its first.
    pub fn near(&self, level: usize, x: f64) -> Option<usize> {
        let lines = self.levels[level].clone();
        let later = self.all[lines.clone()].get(1..)?;
        Some(lines.start + later.partition_point(|line| line.segment.left() <= x))
    }

    /// The slot of the same tall cell in the next row up or down.
    pub fn next_slot(&self, (line, index): SlotAt, upwards: bool) -> Option<SlotAt> {
        let (line, slot) = (&self.all[line], self.all[line].slots[index]);
        if slot.ties & if upwards { Slot::ABOVE } else { Slot::BELOW } == 0 {
            return None;
        }
        let (x, mut level) = (line.segment.x_of(slot.site) + line.segment.pitch / 2.0, line.level);
        // Rows of other heights elsewhere in the core may put levels in between.
        loop {
            level = if upwards { level + 1 } else { level - 1 };
            let Some(other) = self.near(level, x) else { continue };
            let slots = &self.all[other].slots;
            let index = slots.partition_point(|other| other.end <= slot.site);
            if slots.get(index).is_some_and(|other| other.cell == slot.cell) {
                return Some((other, index));
            }
        }
    }

    /// The lowest slot of the cell at `at`.
    pub fn corner_slot(&self, mut at: SlotAt) -> SlotAt {
        while let Some(lower) = self.next_slot(at, false) {
            at = lower;
        }
        at
    }

    /// Fills `stack` with the lines that a cell covers if it stands on `first` with its centre
    /// near `x`. Returns whether it is upside down there, or `None` if it may not stand there.
    pub fn stack_from(
        &self,
        sites: &Sites,
        first: usize,
        x: f64,
        cell: &Footprint,
        stack: &mut Vec<usize>,
    ) -> Option<bool> {
        let bottom = &self.all[first];
        let (half, segment) = (cell.size[0] / 2.0, &bottom.segment);
        if segment.sites_for(cell.size[0]) > segment.sites() {
            return None;
        }
        let upside_down = sites.way_up(segment, cell)?;
        let x = x.min(segment.right() - half).max(segment.left() + half);
        let slack = SLACK * segment.height + 4.0 * f64::EPSILON * bottom.y.abs();
        let (mut top, mut level) = (bottom.y + segment.height, bottom.level);
        stack.clear();
        stack.push(first);
        while top < bottom.y + cell.size[1] - slack {
            level += 1;
            let Some(index) = self.levels.get(level).map(|_| self.near(level, x))? else {
                continue;
            };
            let line = &self.all[index];
            if line.y < top - slack {
                continue;
            }
            let fits = line.y <= top + slack
                && line.segment.lines_up_with(segment)
                && sites.admits(&line.segment, cell.region);
            if !fits {
                return None;
            }
            stack.push(index);
            top = line.y + line.segment.height;
        }
        Some(upside_down)
    }

    /// Takes a cell out, given its lowest slot. Returns how many lines it covered.
    pub fn remove(&mut self, corner: SlotAt) -> usize {
        let (mut next, mut rows) = (Some(corner), 0);
        while let Some(at) = next {
            (next, rows) = (self.next_slot(at, true), rows + 1);
            self.changes.push(Change::Removed(at, self.all[at.0].slots.remove(at.1)));
        }
        rows
    }

    /// Carries out a plan that was made on the lines as they are.
    pub fn insert(&mut self, cell: u32, plan: &Insertion) {
        for &(at, by) in &plan.pushed {
            self.shift(at, by);
            self.changes.push(Change::Moved(at, by));
        }
        for (row, (&line, &index)) in plan.stack.iter().zip(&plan.gaps).enumerate() {
            let ties = Slot::ties_of(row, plan.stack.len());
            let slot = Slot { site: plan.site, end: plan.site + plan.width, cell, ties };
            self.all[line].slots.insert(index, slot);
            self.changes.push(Change::Inserted((line, index)));
        }
    }

    fn shift(&mut self, (line, index): SlotAt, by: i32) {
        let slot = &mut self.all[line].slots[index];
        (slot.site, slot.end) = (slot.site + by, slot.end + by);
    }

    /// Keeps the changes so far.
    #[inline(always)]
    pub fn commit(&mut self) {
        self.changes.clear();
    }

    /// Takes back all changes since the last commit.
    #[inline(always)]
    pub fn undo(&mut self) {
        if !self.changes.is_empty() {
            self.undo_changes();
        }
    }

    fn undo_changes(&mut self) {
        while let Some(change) = self.changes.pop() {
            match change {
                Change::Moved(at, by) => self.shift(at, -by),
                Change::Inserted((line, index)) => drop(self.all[line].slots.remove(index)),
                Change::Removed((line, index), slot) => self.all[line].slots.insert(index, slot),
            }
        }
    }
}
