//! Makes the sites from a design's rows, fixed cells, blockages and regions.

use super::rules::{RowKind, RowKinds};
use super::segment::Cover;
use super::{Level, Segment, Sites};
use crate::Result;
use crate::error::ensure;
use crate::place::{BlockageKind, CellKind, Design, MAX_SITES, Rect, RegionKind, Row};
use crate::runtime::memory;

/// A row is tried against this many of the latest site grids before it begins a new one.
const GRIDS_TRIED: usize = 8;
/// The die's own rows grow taller rather than more numerous than this.
const MOST_DIE_ROWS: f64 = 65536.0;

impl Sites {
    /// The rows with nothing blocked.
    pub fn of_rows(rows: &[Row]) -> Result<Self> {
        memory::probe(rows.len() * 4 * (size_of::<Level>() + size_of::<Segment>()))?;
        let mut rows: Vec<&Row> = rows.iter().filter(|row| row.site_count > 0).collect();
        ensure!(!rows.is_empty(), State, "the design has no rows");
        rows.sort_by(|a, b| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
        let mut row_sites: Vec<u32> = rows.iter().filter_map(|row| row.site).collect();
        row_sites.sort_unstable();
        row_sites.dedup();
        let is_overlay = |index: usize| row_sites.len() > 1 && lies_over_another(&rows, index);
        let (overlays, base): (Vec<usize>, Vec<usize>) =
            (0..rows.len()).partition(|&i| is_overlay(i));
        let base: Vec<&Row> = base.into_iter().map(|index| rows[index]).collect();

        let mut kinds = RowKinds::default();
        let mut segments = segments_of(&base, &mut kinds).into_iter();
        let levels = base.chunk_by(|a, b| a.y == b.y).map(|same_y| Level {
            y: same_y[0].y,
            height: same_y.iter().map(|row| row.height).fold(0.0, f64::max),
            segments: segments.by_ref().take(same_y.len()).collect(),
        });
        let levels: Vec<Level> = levels.collect();
        let bounds = base.iter().fold(base[0].rect(), |bounds, row| bounds.joined(&row.rect()));
        let tallest = levels.iter().map(|level| level.height).fold(0.0, f64::max);
        let mut heights: Vec<f64> = levels.iter().map(|level| level.height).collect();
        let row_height = *heights.select_nth_unstable_by(levels.len() / 2, f64::total_cmp).1;
        let usual = levels[levels.len() / 2].segments[0];
        let mut sites = Self { levels, bounds, tallest, row_height, usual, kinds, row_sites };
        sites.check_rows()?;
        for row in overlays.into_iter().map(|index| rows[index]) {
            if let Some(level) = sites.level_at(row.y) {
                sites.levels[level].edit(row.rect(), Cover::Enclosed, &mut |segment| {
                    Some(sites.kinds.changed(segment, |kind| kind.sites.extend(row.site)))
                });
            }
        }
        Ok(sites)
    }

    /// The rows less the fixed cells, their halos and the hard blockages, cut at regions' edges.
    pub fn free_in(design: &Design) -> Result<Self> {
        Self::of_rows(design.rows())?.less_obstacles(design, true)
    }

    /// Where macros that need no rows may stand: the die, on the grid of the usual row.
    pub fn of_die(design: &Design, rows: &Self) -> Result<Self> {
        let (die, Segment { origin, pitch, .. }) = (design.die_area(), rows.usual);
        let height = rows.row_height * (die.extent()[1] / rows.row_height / MOST_DIE_ROWS).ceil();
        let x = origin + ((die.lo[0] - origin) / pitch - super::SLACK).ceil() * pitch;
        let count = ((die.hi[0] - x) / pitch + super::SLACK).min(MAX_SITES.into()) as u32;
        let base = rows.bounds.lo[1];
        let first = ((die.lo[1] - base) / height).floor();
        let edges = (0..).map(|step| base + (first + f64::from(step)) * height);
        let bands = edges.take_while(|&y| y < die.hi[1]).map(|y| {
            let (bottom, top) = (y.max(die.lo[1]), (y + height).min(die.hi[1]));
            Row::new(x, bottom, top - bottom, pitch, count)
        });
        let bands: Vec<Row> = bands.filter(|row| row.height > 1e-3 * height).collect();
        ensure!(count > 0 && !bands.is_empty(), Infeasible, "the die has no room for a macro");
        Self::of_rows(&bands)?.less_obstacles(design, false)
    }

    fn less_obstacles(mut self, design: &Design, with_halos: bool) -> Result<Self> {
        let is_fixed = |&cell: &usize| design.cells.kind[cell] == CellKind::Fixed;
        let fixed = (0..design.cell_count()).filter(is_fixed).map(|cell| {
            let halo = if with_halos { design.keep_out(cell) } else { [0.0; 4] };
            design.rect_of(cell, &design.cells.position).grown(halo)
        });
        let hard = design.blockages().iter().filter(|each| each.kind == BlockageKind::Hard);
        let obstacles = fixed.chain(hard.map(|each| each.rect)).filter(|rect| rect.area() > 0.0);
        let pieces = |rect: Rect| self.crossed(rect.lo[1], rect.hi[1]).count();
        memory::probe(
            obstacles.clone().map(pieces).sum::<usize>().min(1 << 24) * 2 * size_of::<Segment>(),
        )?;
        obstacles.for_each(|rect| self.block(rect));
        for (index, region) in design.regions().iter().enumerate() {
            if region.kind != RegionKind::Guide {
                self.mark_region(index as u32, &region.rects, region.kind == RegionKind::Fence);
            }
        }
        self.levels.iter_mut().for_each(|level| level.join_segments(false));
        Ok(self)
    }

    /// A site that a fence's edge runs through is of no use to either side.
    fn mark_region(&mut self, region: u32, rects: &[Rect], is_fence: bool) {
        let bounds = rects.iter().fold(rects[0], |bounds, rect| bounds.joined(rect));
        self.edit(bounds, Cover::Enclosed, |kinds, segment| {
            Some(kinds.changed(segment, |kind| {
                kind.regions.push(region);
                kind.fences.extend(is_fence.then_some(region));
            }))
        });
        for hole in bounds.without(rects) {
            self.edit(hole, Cover::Touched, |kinds, segment| {
                Some(kinds.changed(segment, |kind| {
                    kind.regions.retain(|&other| other != region);
                    kind.fences.retain(|&other| other != region);
                }))
            });
        }
        for &rect in rects.iter().filter(|rect| is_fence && rect.area() > 0.0) {
            self.edit(rect, Cover::Touched, |kinds, segment| {
                kinds.of(&segment).regions.contains(&region).then_some(segment)
            });
        }
    }

    fn check_rows(&self) -> Result<()> {
        for (index, level) in self.levels.iter().enumerate() {
            let y = level.y;
            for (at, segment) in level.segments.iter().enumerate() {
                let (x, slack) = (segment.left(), segment.slack() * segment.pitch);
                ensure!(
                    segment.slack() < 1e-3 && level.slack() < 1e-3 * segment.height,
                    Limit,
                    "the row at ({x}, {y}) is too far from the origin for sites so small"
                );
                let beside = level.segments.get(at + 1);
                let above = self.levels[index + 1..]
                    .iter()
                    .take_while(|above| above.y < y + segment.height - level.slack())
                    .filter_map(|above| above.segments.get(above.segment_after(x + slack)));
                let clear =
                    above.chain(beside).all(|other| other.left() >= segment.right() - slack);
                ensure!(clear, Argument, "the row at ({x}, {y}) overlaps another");
            }
        }
        Ok(())
    }
}

/// True for a row that covers lower ones of another site, as a double-height or hybrid row does.
/// Its cells are placed on those. `rows` are in order of their bottom edges.
fn lies_over_another(rows: &[&Row], index: usize) -> bool {
    let row = rows[index];
    let first = rows.partition_point(|other| other.y < row.y);
    let mut others = (first..rows.len()).take_while(|&other| rows[other].y < row.y + row.height);
    others.any(|at| {
        let other = rows[at];
        other.site != row.site
            && (other.height, at) < (row.height, index)
            && other.rect().overlaps(&row.rect(), super::SLACK * row.site_width)
    })
}

/// A segment for each row, on as few site grids as will do.
fn segments_of(rows: &[&Row], kinds: &mut RowKinds) -> Vec<Segment> {
    let mut segments: Vec<Segment> = (rows.iter().zip(0..))
        .map(|(row, index)| Segment {
            origin: row.x,
            pitch: row.site_width,
            height: row.height,
            first: 0,
            end: row.site_count as i32,
            row: index,
            kind: kinds.index_of(RowKind {
                upside_down: row.orientation.map(|orientation| orientation.mirrors()[1]),
                rail: row.rail,
                sites: row.site.into_iter().collect(),
                ..RowKind::default()
            }),
            cap: 1.0,
        })
        .collect();
    // From the left, so that no site's number is negative.
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| rows[a].x.total_cmp(&rows[b].x));
    let mut grids: Vec<Segment> = Vec::new();
    for index in order {
        let own = segments[index];
        let shared = grids.iter().rev().take(GRIDS_TRIED).find_map(|grid| {
            let offset = grid.site_of(own.origin);
            let fits = grid.pitch == own.pitch
                && (offset - offset.round()).abs() <= 0.1 * own.slack()
                && offset + f64::from(own.end) <= f64::from(MAX_SITES);
            let first = offset.round() as i32;
            fits.then(|| Segment { origin: grid.origin, first, end: first + own.end, ..own })
        });
        match shared {
            Some(shared) => segments[index] = shared,
            None => grids.push(own),
        }
    }
    segments
}
