//! The annealer's general move: a cell of any height goes to any place in the tile. It pushes its
//! new neighbours aside, or trades places with the cells that it lands on.

use super::board::Board;
use super::tile::Tile;
use crate::place::lines::{Insertion, Slot, SlotAt};

/// A push goes through at most this many cells.
const PUSH_DEPTH: usize = 3;
/// The most cells that one cell trades places with.
const MOST_DISPLACED: usize = 6;
/// The search for a gap looks at no more than this many cells.
const MOST_SEARCHED: usize = 2000;

/// Where a relocation has put a cell.
#[derive(Clone, Copy)]
pub(super) struct Moved {
    pub cell: u32,
    pub line: usize,
    pub site: i32,
    /// `None` for a cell that was only pushed.
    pub upside_down: Option<bool>,
}

/// A cell that has been taken off the lines.
#[derive(Clone, Copy)]
struct Lifted {
    cell: u32,
    level: isize,
    rows: isize,
    x: f64,
    width: f64,
}

#[derive(Default)]
pub(super) struct Relocator {
    /// In order, so a cell's last entry counts.
    pub moved: Vec<Moved>,
    displaced: Vec<Lifted>,
    plan: Insertion,
}

impl Relocator {
    /// Moves the cell whose lowest slot is `from` to `x` on `level`. The caller then commits or
    /// undoes the changes to the tile's lines, and must undo them if this returns `None`.
    pub fn relocate(
        &mut self,
        tile: &mut Tile,
        board: &Board,
        from: SlotAt,
        (level, x): (usize, f64),
        trades: bool,
    ) -> Option<()> {
        self.moved.clear();
        self.displaced.clear();
        let own = lift(tile, from);
        let (upside_down, width, site) = self.aim(tile, board, own.cell, level, x)?;
        for row in (0..self.plan.stack.len()).filter(|_| trades) {
            let line = self.plan.stack[row];
            for index in tile.lines.all[line].overlapping(site..site + width).rev() {
                let slot = tile.lines.all[line].slots[index];
                let overlap = slot.end.min(site + width) - slot.site.max(site);
                if overlap > slot.width().min(width) / 2 {
                    if slot.ties == Slot::WALL || self.displaced.len() == MOST_DISPLACED {
                        return None;
                    }
                    self.displaced.push(lift(tile, tile.lines.corner_slot((line, index))));
                }
            }
        }
        let rise = level as isize - own.level;
        let run = tile.lines.all[self.plan.stack[0]].segment.x_of(site) - own.x;
        self.put(tile, own.cell, upside_down, width, site)?;
        // The displaced cells take the rows and sites that the cell has left.
        let (overlaps_x, overlaps_y) = (run.abs() < own.width, rise.abs() < own.rows);
        self.displaced.sort_unstable_by(|a, b| b.rows.cmp(&a.rows).then(a.x.total_cmp(&b.x)));
        for index in 0..self.displaced.len() {
            let other = self.displaced[index];
            let (level, x) = match overlaps_x && overlaps_y {
                false => (other.level - rise, other.x - run),
                true if rise == 0 => (other.level, other.x - own.width.copysign(run)),
                true => (other.level - rise.signum() * own.rows, other.x - run),
            };
            let level = usize::try_from(level).ok().filter(|&level| level < tile.heights.len())?;
            let (upside_down, width, site) = self.aim(tile, board, other.cell, level, x)?;
            self.put(tile, other.cell, upside_down, width, site)?;
        }
        Some(())
    }

    /// The level and x of the nearest gap that takes `cell`, within `reach` of `target`, along x
    /// plus along y.
    pub fn nearest_gap(
        &mut self,
        tile: &Tile,
        board: &Board,
        cell: u32,
        target: [f32; 2],
        mut reach: f32,
    ) -> Option<(usize, f32)> {
        let width = board.technologies[0].size[tile.cells[cell as usize] as usize][0];
        let (start, mut best, mut searched) = (tile.level_near(0, target[1])?, None, 0);
        for step in 0..2 * tile.heights.len() {
            let level = if step % 2 == 0 {
                start.checked_add(step / 2)
            } else {
                start.checked_sub(step / 2 + 1)
            };
            let Some((level, y)) = level.and_then(|level| Some((level, tile.heights.get(level)?)))
            else {
                continue;
            };
            let rise = (y - target[1]).abs();
            if searched > MOST_SEARCHED || rise >= reach && step > 1 {
                break;
            }
            searched += 1;
            // The window widens with the rise, so that the cells searched form a patch and not a row.
            let within = (reach - rise).min(8.0 * width + 2.0 * rise);
            let Some(first) = tile.line_near(level, target[0] - within).filter(|_| within > 0.0)
            else {
                continue;
            };
            let lines = tile.lines.all[first..tile.lines.levels[level].end].iter();
            for line in
                lines.take_while(|line| line.corner(line.segment.first)[0] < target[0] + within)
            {
                let near = line.overlapping(
                    line.site_at(target[0] - within)..line.site_at(target[0] + width + within),
                );
                searched += near.len();
                for pair in line.slots[near.start - 1..=near.end].windows(2) {
                    let (left, right) =
                        (line.corner(pair[0].end)[0], line.corner(pair[1].site)[0] - width);
                    let x = target[0].min(right).max(left);
                    if left <= right + 0.5 * line.pitch && rise + (x - target[0]).abs() < reach {
                        searched += 1;
                        let place = self.aim(
                            tile,
                            board,
                            cell,
                            level,
                            board.frame.origin[0] + f64::from(x) * board.frame.unit,
                        );
                        if place.is_some_and(|(_, width, site)| {
                            self.plan.plan(&tile.lines, width, site, PUSH_DEPTH)
                        }) {
                            (best, reach) = (Some((level, x)), rise + (x - target[0]).abs());
                        }
                    }
                }
            }
        }
        best
    }

    /// Chooses the lines for a cell, and returns its way up, its width and its site there.
    fn aim(
        &mut self,
        tile: &Tile,
        board: &Board,
        cell: u32,
        level: usize,
        x: f64,
    ) -> Option<(bool, i32, i32)> {
        let footprint = &board.footprints[tile.cells[cell as usize] as usize];
        let center = x + footprint.size[0] / 2.0;
        let line = tile.lines.near(level, center)?;
        let upside_down = tile.lines.stack_from(
            &board.tiers[0].sites,
            line,
            center,
            footprint,
            &mut self.plan.stack,
        )?;
        let segment = &tile.lines.all[line].segment;
        let width = segment.sites_for(footprint.size[0]);
        Some((
            upside_down,
            width,
            ((segment.site_of(x) + 0.5) as i32).clamp(segment.first, segment.end - width),
        ))
    }

    fn put(
        &mut self,
        tile: &mut Tile,
        cell: u32,
        upside_down: bool,
        width: i32,
        site: i32,
    ) -> Option<()> {
        if !self.plan.plan(&tile.lines, width, site, PUSH_DEPTH) {
            return None;
        }
        for &((line, index), by) in &self.plan.pushed {
            let slot = &tile.lines.all[line].slots[index];
            if slot.is_corner() {
                self.moved.push(Moved {
                    cell: slot.cell,
                    line,
                    site: slot.site + by,
                    upside_down: None,
                });
            }
        }
        self.moved.push(Moved {
            cell,
            line: self.plan.stack[0],
            site: self.plan.site,
            upside_down: Some(upside_down),
        });
        tile.lines.insert(cell, &self.plan);
        Some(())
    }
}

fn lift(tile: &mut Tile, at: SlotAt) -> Lifted {
    let line = &tile.lines.all[at.0];
    let (slot, level, segment) = (line.slots[at.1], line.level as isize, line.segment);
    let (x, width) = (segment.x_of(slot.site), segment.pitch * f64::from(slot.width()));
    Lifted { cell: slot.cell, level, rows: tile.lines.remove(at) as isize, x, width }
}
