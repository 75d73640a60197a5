//! The rows as levels of free segments, from which blockages can be cut.

use std::ops::Range;

use super::{CellKind, Design, Rect, Row};
use crate::Result;
use crate::error::ensure;
use crate::runtime::memory;

/// Lengths closer than this share of a site or a row's height are equal.
pub(super) const SLACK: f64 = 1e-7;

/// A run of free sites.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Segment {
    pub x: f64,
    pub pitch: f64,
    pub sites: i32,
}

impl Segment {
    pub fn x_of(&self, site: i32) -> f64 {
        self.x + self.pitch * f64::from(site)
    }

    pub fn end(&self) -> f64 {
        self.x_of(self.sites)
    }

    /// `x` in sites from the segment's start.
    pub fn site_of(&self, x: f64) -> f64 {
        (x - self.x) / self.pitch
    }

    /// How far rounding may have moved a coordinate here, in sites.
    pub fn slack(&self) -> f64 {
        SLACK + 4.0 * f64::EPSILON * self.x.abs().max(self.end().abs()) / self.pitch
    }

    /// The sites that a cell of this width takes.
    pub fn sites_for(&self, width: f64) -> i32 {
        sites_for(width, self.pitch)
    }
}

#[inline]
pub(super) fn sites_for(width: f64, pitch: f64) -> i32 {
    ((width / pitch - SLACK).ceil() as i32).max(1)
}

/// All the rows that share a bottom edge.
#[derive(Clone, Debug)]
pub(super) struct Level {
    pub y: f64,
    /// The least height of its rows, which a cell must fit.
    pub height: f64,
    /// The top of its tallest row.
    reach: f64,
    /// From left to right.
    pub segments: Vec<Segment>,
}

impl Level {
    pub fn slack(&self) -> f64 {
        SLACK * self.height + 4.0 * f64::EPSILON * self.y.abs()
    }

    pub fn holds(&self, height: f64) -> bool {
        height <= self.height + self.slack()
    }

    /// The first segment that ends after `x`.
    pub fn segment_after(&self, x: f64) -> usize {
        self.segments.partition_point(|segment| segment.end() <= x)
    }

    fn block(&mut self, left: f64, right: f64) {
        let first = self.segment_after(left);
        let count = self.segments[first..]
            .partition_point(|segment| segment.x < right || segment.x <= left);
        let Some(&tail) = self.segments[first..first + count].last() else { return };
        let head = self.segments[first];
        let kept = (head.site_of(left) + head.slack()).floor().max(0.0) as i32;
        // However thin, it takes the site that it stands on.
        let least = (tail.site_of(left) + tail.slack()).floor() + 1.0;
        let skipped =
            ((tail.site_of(right) - tail.slack()).ceil().max(least) as i32).clamp(0, tail.sites);
        let pieces = [
            Segment { sites: kept, ..head },
            Segment { x: tail.x_of(skipped), sites: tail.sites - skipped, ..tail },
        ];
        self.segments.splice(first..first + count, pieces.into_iter().filter(|p| p.sites > 0));
    }
}

/// Where cells may go.
#[derive(Clone, Debug)]
pub(super) struct Sites {
    /// From the bottom up.
    pub levels: Vec<Level>,
    pub bounds: Rect,
    tallest: f64,
}

impl Sites {
    /// The rows with nothing blocked.
    pub fn of_rows(rows: &[Row]) -> Result<Self> {
        memory::probe(rows.len() * 4 * (size_of::<Level>() + size_of::<Segment>()))?;
        let mut rows: Vec<&Row> = rows.iter().filter(|row| row.site_count > 0).collect();
        ensure!(!rows.is_empty(), State, "the design has no rows");
        rows.sort_by(|a, b| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
        let mut bounds = Rect { lo: [f64::MAX, rows[0].y], hi: [f64::MIN; 2] };
        let mut levels = Vec::new();
        for same_y in rows.chunk_by(|a, b| a.y == b.y) {
            let (y, heights) = (same_y[0].y, same_y.iter().map(|row| row.height));
            let segment = |row: &&Row| Segment {
                x: row.x,
                pitch: row.site_width,
                sites: row.site_count as i32,
            };
            let level = Level {
                y,
                height: heights.clone().fold(f64::MAX, f64::min),
                reach: y + heights.fold(0.0, f64::max),
                segments: same_y.iter().map(segment).collect(),
            };
            bounds.lo[0] = bounds.lo[0].min(same_y[0].x);
            bounds.hi[0] = bounds.hi[0].max(same_y[same_y.len() - 1].end());
            bounds.hi[1] = bounds.hi[1].max(level.reach);
            levels.push(level);
        }
        let tallest = levels.iter().map(|level| level.reach - level.y).fold(0.0, f64::max);
        let sites = Self { levels, bounds, tallest };
        sites.check_rows().map(|()| sites)
    }

    /// The rows less the design's fixed cells.
    pub fn free_in(design: &Design) -> Result<Self> {
        let mut sites = Self::of_rows(design.rows())?;
        let blocks = |&cell: &usize| {
            design.cells.kind[cell] == CellKind::Fixed && design.area_of(cell) > 0.0
        };
        for cell in (0..design.cell_count()).filter(blocks) {
            sites.block(design.rect_of(cell, &design.cells.position));
        }
        Ok(sites)
    }

    fn check_rows(&self) -> Result<()> {
        for (index, level) in self.levels.iter().enumerate() {
            let y = level.y;
            for (at, segment) in level.segments.iter().enumerate() {
                let (x, slack) = (segment.x, segment.slack() * segment.pitch);
                ensure!(
                    segment.slack() < 1e-3 && level.slack() < 1e-3 * level.height,
                    Limit,
                    "the row at ({x}, {y}) is too far from the origin for sites so small"
                );
                let beside = level.segments.get(at + 1);
                let above = self.levels[index + 1..]
                    .iter()
                    .take_while(|above| above.y < y + level.height - level.slack())
                    .filter_map(|above| above.segments.get(above.segment_after(x + slack)));
                let clear = above.chain(beside).all(|other| other.x >= segment.end() - slack);
                ensure!(clear, Argument, "the row at ({x}, {y}) overlaps another");
            }
        }
        Ok(())
    }

    /// Removes every site that `rect` touches.
    pub fn block(&mut self, rect: Rect) {
        for level in self.crossed(rect.lo[1], rect.hi[1]).collect::<Vec<_>>() {
            self.levels[level].block(rect.lo[0], rect.hi[0]);
        }
    }

    /// The levels that reach between two heights.
    pub fn crossed(&self, bottom: f64, top: f64) -> impl Iterator<Item = usize> {
        let first = self.level_from(bottom - self.tallest);
        (first..self.level_from(top)).filter(move |&index| {
            let level = &self.levels[index];
            top > bottom && level.reach > bottom + level.slack() && level.y < top - level.slack()
        })
    }

    /// The first level at or above `y`.
    pub fn level_from(&self, y: f64) -> usize {
        self.levels.partition_point(|level| level.y < y)
    }

    /// The level whose bottom edge is `y`.
    pub fn level_at(&self, y: f64) -> Option<usize> {
        let nearest = self.levels_near(y).next()?;
        ((self.levels[nearest].y - y).abs() <= self.levels[nearest].slack()).then_some(nearest)
    }

    /// Every level, nearest to `y` first.
    pub fn levels_near(&self, y: f64) -> impl Iterator<Item = usize> {
        let split = self.level_from(y);
        let (mut below, mut above): (Range<usize>, _) = (0..split, split..self.levels.len());
        std::iter::from_fn(move || {
            let go_down = above.is_empty()
                || !below.is_empty()
                    && y - self.levels[below.end - 1].y < self.levels[above.start].y - y;
            if go_down { below.next_back() } else { above.next() }
        })
    }

    /// Fills `stack` with the levels that a cell of `height` standing on `first` covers.
    /// False if they have a gap or end too soon.
    pub fn stack_from(&self, first: usize, height: f64, stack: &mut Vec<usize>) -> bool {
        stack.clear();
        let (mut index, top) = (first, self.levels[first].y + height);
        loop {
            stack.push(index);
            let level = &self.levels[index];
            let edge = level.y + level.height;
            if top <= edge + level.slack() {
                return true;
            }
            let next = self.levels.get(index + 1).filter(|next| next.y == edge);
            match next.map(|_| index + 1).or_else(|| self.level_at(edge)) {
                Some(next) if next > index => index = next,
                _ => return false,
            }
        }
    }

    /// True if no level holds a cell of this height alone.
    pub fn is_tall(&self, height: f64) -> bool {
        height > self.tallest * (1.0 + SLACK)
    }

    /// The median height of the levels.
    pub fn row_height(&self) -> f64 {
        let mut heights: Vec<f64> = self.levels.iter().map(|level| level.height).collect();
        *heights.select_nth_unstable_by(self.levels.len() / 2, f64::total_cmp).1
    }

    /// Every free segment as a rectangle.
    pub fn free_rects(&self) -> impl Iterator<Item = Rect> {
        self.levels.iter().flat_map(|level| {
            let rect =
                |s: &Segment| Rect { lo: [s.x, level.y], hi: [s.end(), level.y + level.height] };
            level.segments.iter().map(rect)
        })
    }

    pub fn free_area_in(&self, rect: Rect) -> f64 {
        let on_level = |level: &Level| {
            let segments = level.segments[level.segment_after(rect.lo[0])..]
                .iter()
                .take_while(|s| s.x < rect.hi[0]);
            level.height
                * segments.map(|s| s.end().min(rect.hi[0]) - s.x.max(rect.lo[0])).sum::<f64>()
        };
        self.crossed(rect.lo[1], rect.hi[1]).map(|level| on_level(&self.levels[level])).sum()
    }

    pub fn free_area(&self) -> f64 {
        self.free_rects().map(|rect| rect.extent()[0] * rect.extent()[1]).sum()
    }
}
