//! A part of the placement that one thread anneals.

use std::ops::Range;

use crate::place::lines::{Line, Lines};

/// What the annealer knows of a line beside its slots.
#[derive(Clone, Copy)]
pub(super) struct LineInfo {
    pub lane: usize,
    pub tier: usize,
    /// One-row cells move freely between lines of one class.
    pub class: u64,
    /// Whether its cells are upside down; `None` if they stay as they are.
    pub upside_down: Option<bool>,
}

#[derive(Default)]
pub(super) struct Tile {
    pub number: u32,
    /// Their levels run tier by tier, and their cells are indices into `cells`.
    pub lines: Lines,
    pub info: Vec<LineInfo>,
    /// Each level's bottom edge.
    pub heights: Vec<f32>,
    /// The levels of each tier.
    pub tiers: Vec<Range<usize>>,
    /// The area that moves have added to each of two technologies' tiers, and the most they may.
    pub added_area: [f64; 2],
    pub allowed_area: [f64; 2],
    /// The board's cell for each of the tile's.
    pub cells: Vec<u32>,
    /// Whether each cell is mirrored in x (1) and in y (2).
    pub mirrors: Vec<u8>,
    /// True if some moves are possible only as relocations: past tall cells, or between classes.
    pub is_uneven: bool,
}

impl Tile {
    #[inline(always)]
    pub fn level_near(&self, tier: usize, y: f32) -> Option<usize> {
        let levels = self.tiers[tier].clone();
        let heights = &self.heights[levels.clone()];
        let above =
            heights.partition_point(|&height| height < y).min(heights.len().checked_sub(1)?);
        let below = above.saturating_sub(1);
        Some(levels.start + if y - heights[below] < heights[above] - y { below } else { above })
    }

    #[inline(always)]
    pub fn line_near(&self, level: usize, x: f32) -> Option<usize> {
        let lines = self.lines.levels[level].clone();
        let later = self.lines.all[lines.clone()].get(1..)?;
        Some(lines.start + later.partition_point(|line| line.corner(line.segment.first)[0] <= x))
    }

    /// The least and greatest corner that a cell can have.
    pub fn bounds(&self) -> [[f32; 2]; 2] {
        let walls =
            |line: &Line| [line.segment.first, line.segment.end].map(|site| line.corner(site));
        self.lines.all.iter().flat_map(walls).fold(
            [[f32::MAX; 2], [f32::MIN; 2]],
            |[lo, hi], at| {
                [[lo[0].min(at[0]), lo[1].min(at[1])], [hi[0].max(at[0]), hi[1].max(at[1])]]
            },
        )
    }
}
