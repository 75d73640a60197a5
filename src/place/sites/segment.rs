//! Runs of free sites, and the levels that hold them.

use crate::place::Rect;

/// Lengths closer than this share of a site or a row's height are equal.
pub(in crate::place) const SLACK: f64 = 1e-7;

/// A run of free sites, from `first` up to `end`.
///
/// Rows whose sites line up share an `origin`, so a site has one number on all of them and a tall
/// cell's place is decided in whole sites.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::place) struct Segment {
    /// The left edge of site 0.
    pub origin: f64,
    pub pitch: f64,
    pub height: f64,
    pub first: i32,
    pub end: i32,
    /// The row that it is part of.
    pub(super) row: u32,
    /// Its entry in the table of row kinds, which says what cells it takes.
    pub kind: u32,
    /// The share of it that soft and partial blockages leave, where those have been applied.
    pub cap: f32,
}

impl Segment {
    pub fn x_of(&self, site: i32) -> f64 {
        self.origin + self.pitch * f64::from(site)
    }

    pub fn left(&self) -> f64 {
        self.x_of(self.first)
    }

    pub fn right(&self) -> f64 {
        self.x_of(self.end)
    }

    pub fn sites(&self) -> i32 {
        self.end - self.first
    }

    pub fn site_of(&self, x: f64) -> f64 {
        (x - self.origin) / self.pitch
    }

    /// How far rounding may have moved a coordinate here, in sites.
    pub fn slack(&self) -> f64 {
        SLACK + 4.0 * f64::EPSILON * self.left().abs().max(self.right().abs()) / self.pitch
    }

    /// The sites that a cell of this width takes.
    pub fn sites_for(&self, width: f64) -> i32 {
        sites_for(width, self.pitch)
    }

    /// True if a cell of this height needs no row above.
    pub fn holds(&self, height: f64) -> bool {
        height <= self.height * (1.0 + SLACK)
    }

    /// True if the sites of both have the same numbers.
    pub fn lines_up_with(&self, other: &Self) -> bool {
        self.origin == other.origin && self.pitch == other.pitch
    }

    pub fn rect(&self, y: f64) -> Rect {
        Rect { lo: [self.left(), y], hi: [self.right(), y + self.height] }
    }
}

/// More sites than any row has, and few enough that sums of two widths do not overflow.
const TOO_WIDE: f64 = (1 << 30) as f64 + 1.0;

#[inline]
pub(in crate::place) fn sites_for(width: f64, pitch: f64) -> i32 {
    (width / pitch - SLACK).ceil().clamp(1.0, TOO_WIDE) as i32
}

/// Which sites a rectangle selects.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cover {
    Touched,
    Enclosed,
}

/// All the segments that share a bottom edge.
#[derive(Clone, Debug)]
pub(in crate::place) struct Level {
    pub y: f64,
    /// The height of its tallest row.
    pub height: f64,
    /// From left to right.
    pub segments: Vec<Segment>,
}

impl Level {
    pub fn slack(&self) -> f64 {
        SLACK * self.height + 4.0 * f64::EPSILON * self.y.abs()
    }

    /// The first segment that ends after `x`.
    pub fn segment_after(&self, x: f64) -> usize {
        self.segments.partition_point(|segment| segment.right() <= x)
    }

    /// Passes the sites that `rect` selects through `change`, which may drop them.
    pub(super) fn edit(
        &mut self,
        rect: Rect,
        cover: Cover,
        change: &mut impl FnMut(Segment) -> Option<Segment>,
    ) {
        let ([left, bottom], [right, top], slack) = (rect.lo, rect.hi, self.slack());
        let mut index = self.segment_after(left);
        while let Some(&segment) = self.segments.get(index)
            && (segment.left() < right || segment.left() <= left)
        {
            let (from, to, margin) =
                (segment.site_of(left), segment.site_of(right), segment.slack());
            let (selected, from, to) = match cover {
                // However thin, it takes the site that it stands on.
                Cover::Touched => (
                    self.y + segment.height > bottom + slack,
                    (from + margin).floor(),
                    (to - margin).ceil().max((from + margin).floor() + 1.0),
                ),
                Cover::Enclosed => (
                    self.y >= bottom - slack && self.y + segment.height <= top + slack,
                    (from - margin).ceil(),
                    (to + margin).floor(),
                ),
            };
            let [first, end] =
                [from, to].map(|site| (site as i32).clamp(segment.first, segment.end));
            if !selected || first >= end {
                index += 1;
                continue;
            }
            let pieces = [
                Some(Segment { end: first, ..segment }),
                change(Segment { first, end, ..segment }),
                Some(Segment { first: end, ..segment }),
            ];
            let pieces = pieces.into_iter().flatten().filter(|piece| piece.sites() > 0);
            let count = pieces.clone().count();
            self.segments.splice(index..=index, pieces);
            index += count;
        }
    }

    /// Joins neighbours that are alike; those of different rows only if `across_rows`.
    pub(super) fn join_segments(&mut self, across_rows: bool) {
        self.segments.dedup_by(|next, last| {
            let row = if across_rows { next.row } else { last.row };
            let joins = Segment { first: last.end, end: next.end, row, ..*last } == *next;
            if joins {
                last.end = next.end;
            }
            joins
        });
    }
}
