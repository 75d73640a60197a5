//! The target density in detailed placement: how much room each bin has left.

use std::ops::Range;

use crate::Result;
use crate::place::netlist::Frame;
use crate::place::sites::{Room, Sites};
use crate::runtime::memory;

/// The side of a bin, in rows or in cells, whichever is larger.
const BIN_SIDE: f32 = 8.0;
const MOST_BINS: f32 = (1 << 22) as f32;

#[derive(Clone)]
pub(super) struct Crowding {
    side: f32,
    /// The bins held, on each axis.
    window: [Range<usize>; 2],
    capacity: Vec<f32>,
    /// Negative where a bin is past the target.
    room: Vec<f32>,
}

impl Crowding {
    /// A whole number of rows.
    pub fn bin_side(frame: &Frame, typical_side: f32) -> f32 {
        let [width, height] = frame.extent;
        let coarsest = (width * height / MOST_BINS).sqrt().max(width.max(height) / MOST_BINS);
        (BIN_SIDE * (0.5 * typical_side).max(1.0)).max(coarsest).round()
    }

    pub fn new(sites: &Sites, frame: &Frame, density: f64, typical_side: f32) -> Result<Self> {
        let side = Self::bin_side(frame, typical_side);
        let window = frame.extent.map(|length| 0..((length / side).ceil() as usize).max(1));
        let room = memory::filled(window[0].len() * window[1].len(), 0.0)?;
        let mut crowding = Self { side, window, capacity: Vec::new(), room };
        for patch in Room::capped(sites, density)?.patches {
            let [width, height] = frame.lengths(patch.rect.extent());
            crowding.give(
                frame.point(patch.rect.lo),
                width,
                height * (patch.share * density) as f32,
                height,
            );
        }
        crowding.capacity = memory::copied(&crowding.room)?;
        Ok(crowding)
    }

    pub fn count(&mut self, corners: &[[f32; 2]], sizes: &[[f32; 2]]) {
        self.room.copy_from_slice(&self.capacity);
        for (&corner, &[width, height]) in corners.iter().zip(sizes) {
            self.give(corner, width, -height, height);
        }
    }

    pub fn excess(&self) -> f64 {
        self.room.iter().map(|&room| f64::from(-room.min(0.0))).sum()
    }

    /// A copy of the bins that cells with corners between `lo` and `hi` count in.
    pub fn part(&self, [lo, hi]: [[f32; 2]; 2]) -> Self {
        let hi = [hi[0], hi[1] + 0.5];
        let window = [0, 1].map(|axis| self.bin(axis, lo[axis])..self.bin(axis, hi[axis]) + 1);
        let rows = window[1].clone().flat_map(|y| window[0].clone().map(move |x| (x, y)));
        let room = rows.map(|(x, y)| self.room[y * self.window[0].len() + x]).collect();
        Self { side: self.side, window, capacity: Vec::new(), room }
    }

    fn bin(&self, axis: usize, at: f32) -> usize {
        // A cast to 32 bits is much quicker than one to 64.
        let bin = (at / self.side) as u32 as usize;
        bin.max(self.window[axis].start).min(self.window[axis].end - 1)
    }

    /// Where the bins at half of `height` above `corner` begin in `room`.
    fn row(&self, corner: [f32; 2], height: f32) -> usize {
        (self.bin(1, corner[1] + 0.5 * height) - self.window[1].start) * self.window[0].len()
    }

    /// The most that the excess can fall when a cell leaves this place.
    #[inline]
    pub fn most_relief(&self, corner: [f32; 2], [width, height]: [f32; 2]) -> f32 {
        let row = self.row(corner, height);
        let [first, last] =
            [corner[0], corner[0] + width].map(|x| row + self.bin(0, x) - self.window[0].start);
        let excess: f32 = self.room[first..last + 1].iter().map(|room| -room.min(0.0)).sum();
        excess.min(width * height)
    }

    /// Adds `room` for each unit of `width` from `corner` on, to the bins at half of `height`.
    /// Returns how much that adds to the excess.
    #[inline]
    pub fn give(&mut self, corner: [f32; 2], width: f32, room: f32, height: f32) -> f32 {
        let row = self.row(corner, height);
        let (mut left, right, mut added) = (corner[0], corner[0] + width, 0.0);
        let last = self.bin(0, right);
        for x in self.bin(0, left)..=last {
            let edge = if x == last { right } else { (x + 1) as f32 * self.side };
            let bin = &mut self.room[row + x - self.window[0].start];
            let before = bin.min(0.0);
            *bin += room * (edge - left);
            (left, added) = (edge, added + before - bin.min(0.0));
        }
        added
    }
}
