//! The rows as levels of free segments, from which obstacles can be cut.

mod build;
mod room;
mod rules;
mod segment;

use std::ops::Range;

pub(super) use self::room::Room;
pub(super) use self::rules::Footprint;
use self::rules::RowKinds;
use self::segment::Cover;
pub(super) use self::segment::{Level, SLACK, Segment, sites_for};
use super::measure::Positions;
use super::{BlockageKind, Design, Rect};

/// Where cells may go.
#[derive(Clone, Debug)]
pub(super) struct Sites {
    /// From the bottom up.
    pub levels: Vec<Level>,
    pub bounds: Rect,
    tallest: f64,
    row_height: f64,
    /// A row from the middle of the core, whose grid stands for all.
    pub usual: Segment,
    kinds: RowKinds,
    /// The sites that some row has, in order.
    row_sites: Vec<u32>,
}

impl Sites {
    fn edit(
        &mut self,
        rect: Rect,
        cover: Cover,
        mut change: impl FnMut(&mut RowKinds, Segment) -> Option<Segment>,
    ) {
        for level in self.crossed(rect.lo[1], rect.hi[1]).collect::<Vec<_>>() {
            self.levels[level].edit(rect, cover, &mut |segment| change(&mut self.kinds, segment));
        }
    }

    /// Removes every site that `rect` touches.
    pub fn block(&mut self, rect: Rect) {
        self.edit(rect, Cover::Touched, |_, _| None);
    }

    /// Removes the sites under a cell and its halo.
    pub fn block_cell(&mut self, design: &Design, cell: usize, position: &Positions) {
        self.block(design.rect_of(cell, position).grown(design.keep_out(cell)));
    }

    /// Lowers the `cap` of the sites under soft and partial blockages.
    pub fn cap_by_blockages(&mut self, design: &Design) {
        for blockage in design.blockages().iter().filter(|each| each.rect.area() > 0.0) {
            let cap = match blockage.kind {
                BlockageKind::Hard => continue,
                BlockageKind::Soft => 0.0,
                BlockageKind::Partial => blockage.density as f32,
            };
            self.edit(blockage.rect, Cover::Touched, |_, segment| {
                Some(Segment { cap: segment.cap.min(cap), ..segment })
            });
        }
    }

    /// Lets cells span rows that touch end to end. True if there are any.
    pub fn join_rows(&mut self) -> bool {
        let before = self.segments().count();
        self.levels.iter_mut().for_each(|level| level.join_segments(true));
        self.segments().count() < before
    }

    /// The levels that reach between two heights.
    pub fn crossed(&self, bottom: f64, top: f64) -> impl Iterator<Item = usize> {
        let first = self.level_from(bottom - self.tallest);
        (first..self.level_from(top)).filter(move |&index| {
            let level = &self.levels[index];
            let slack = level.slack();
            top > bottom && level.y + level.height > bottom + slack && level.y < top - slack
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

    /// Calls `visit` with the level, segment and sites under each row of a cell at `corner`, from
    /// the bottom up. False as soon as a part of the cell is not on free sites that take it.
    pub fn walk(
        &self,
        corner: [f64; 2],
        cell: &Footprint,
        mut visit: impl FnMut(usize, usize, Range<i32>),
    ) -> bool {
        let ([x, mut y], [width, height]) = (corner, cell.size);
        loop {
            let Some(index) = self.level_at(y) else { return false };
            let level = &self.levels[index];
            let at = level.segment_after(x + width / 2.0);
            let Some(segment) = level.segments.get(at) else { return false };
            let (site, sites) = (segment.site_of(x).round(), segment.sites_for(width));
            let fits = (segment.site_of(x) - site).abs() <= 4.0 * segment.slack()
                && site >= segment.first.into()
                && site + f64::from(sites) <= segment.end.into()
                && self.admits(segment, cell.region)
                && (y > corner[1] || self.way_up(segment, cell).is_some());
            if !fits {
                return false;
            }
            visit(index, at, site as i32..site as i32 + sites);
            y = level.y + segment.height;
            if y >= corner[1] + height - level.slack() {
                return true;
            }
        }
    }

    /// True if no level holds a cell of this height alone.
    pub fn is_tall(&self, height: f64) -> bool {
        height > self.tallest * (1.0 + SLACK)
    }

    /// The median height of the levels.
    pub fn row_height(&self) -> f64 {
        self.row_height
    }

    /// Every free segment, with its bottom edge.
    pub fn segments(&self) -> impl Iterator<Item = (f64, &Segment)> + Clone {
        self.levels.iter().flat_map(|level| level.segments.iter().map(|segment| (level.y, segment)))
    }

    pub fn free_area_in(&self, rect: Rect) -> f64 {
        let on_level = |level: &Level| {
            let segments = level.segments[level.segment_after(rect.lo[0])..].iter();
            (segments.take_while(|s| s.left() < rect.hi[0]))
                .map(|s| s.height * (s.right().min(rect.hi[0]) - s.left().max(rect.lo[0])))
                .sum::<f64>()
        };
        self.crossed(rect.lo[1], rect.hi[1]).map(|level| on_level(&self.levels[level])).sum()
    }

    pub fn free_area(&self) -> f64 {
        self.segments().map(|(y, segment)| segment.rect(y).area()).sum()
    }
}
