//! Cuts a board into tiles, at different places in each round.

use rustc_hash::FxHashMap;

use super::board::{Board, Lane};
use super::crowding::Crowding;
use super::tile::{LineInfo, Tile};
use crate::place::lines::{Line, Slot};
use crate::runtime::par;

/// With its nets, a tile of this many cells fits the second-level cache.
const CELLS_A_TILE: f32 = 1000.0;
/// Steps of two irrational numbers spread the tiles' edges evenly over the rounds.
const SHIFTS: [f64; 2] = [0.754_877_7, 0.569_840_3];

impl Board {
    /// The tiles of a round, with no empty ones. Their edges fall on those of the density bins.
    pub(super) fn cut(&mut self, round: usize) -> Vec<Tile> {
        let bin = Crowding::bin_side(&self.frame, self.typical_side);
        let side = (CELLS_A_TILE / self.tiers.len() as f32).sqrt() * self.typical_side;
        let width = side * side / side.min(self.frame.extent[1]);
        let bins = [width, side].map(|length| f64::from((length / bin).round().max(2.0)));
        let shift = [0, 1].map(|axis| ((round as f64 * SHIFTS[axis]).fract() * bins[axis]).floor());
        let (origin, unit) = (self.frame.origin, self.frame.unit * f64::from(bin));
        let index_of =
            |axis: usize, at: f64| (((at - origin[axis]) / unit + shift[axis]) / bins[axis]) as i64;
        let edge = |column: i64| origin[0] + (column as f64 * bins[0] - shift[0]) * unit;

        let mut levels = Vec::new();
        for (tier, contents) in self.tiers.iter().enumerate() {
            let all = contents.sites.levels.iter().enumerate();
            levels.extend(
                all.map(|(index, level)| (index_of(1, level.y + level.height / 2.0), tier, index)),
            );
        }
        levels.sort_unstable();
        let bands: Vec<_> = levels.chunk_by(|a, b| a.0 == b.0).collect();
        let tiles = par::map(bands.len(), |band| {
            let levels = bands[band].iter().map(|&(_, tier, level)| (tier, level));
            let lanes = levels.clone().flat_map(|(tier, level)| {
                &self.lanes[self.tiers[tier].lanes_of_level[level].clone()]
            });
            let mut columns: Vec<i64> = Vec::new();
            for lane in lanes {
                columns.extend(
                    lane.slots.iter().map(|slot| index_of(0, lane.segment.x_of(slot.site))),
                );
            }
            columns.dedup();
            columns.sort_unstable();
            columns.dedup();
            let tile = |&column: &i64| self.tile(levels.clone(), [edge(column), edge(column + 1)]);
            columns.iter().map(tile).filter(|tile| !tile.cells.is_empty()).collect::<Vec<_>>()
        });
        let mut tiles: Vec<Tile> = tiles.into_iter().flatten().collect();
        // Small shares of the spare area would be of use to no tile, so few tiles get one each.
        let cell_area = (f64::from(self.typical_side) * self.frame.unit).powi(2);
        let count = tiles.len();
        let takers = self
            .spare_area
            .map(|spare| ((spare / (4.0 * cell_area)) as usize).clamp(1, count.max(1)));
        for (number, tile) in tiles.iter_mut().enumerate() {
            tile.allowed_area = [0, 1].map(|tier| {
                let takes = (number + round * takers[tier]) % count < takers[tier];
                if takes { self.spare_area[tier] / takers[tier] as f64 } else { 0.0 }
            });
        }
        self.number(&mut tiles);
        tiles
    }

    /// One tile of everything, on a board of one tier.
    pub(super) fn whole(&mut self) -> Tile {
        let levels = (0..self.tiers[0].sites.levels.len()).map(|level| (0, level));
        let mut tile = self.tile(levels, [f64::NEG_INFINITY, f64::INFINITY]);
        self.number(std::slice::from_mut(&mut tile));
        tile
    }

    fn number(&mut self, tiles: &mut [Tile]) {
        self.home.fill((u32::MAX, 0));
        for (tile, number) in tiles.iter_mut().zip(0..) {
            tile.number = number;
            tile.cells
                .iter()
                .zip(0..)
                .for_each(|(&cell, local)| self.home[cell as usize] = (number, local));
        }
    }

    /// The cells of some levels that lie wholly between two edges, and the sites they may use.
    /// A tall cell that reaches into other levels is a wall.
    fn tile(&self, levels: impl Iterator<Item = (usize, usize)> + Clone, edges: [f64; 2]) -> Tile {
        let mut tile = Tile { tiers: vec![0..0; self.tiers.len()], ..Tile::default() };
        let mut pieces = Vec::new();
        for (tier, index) in levels {
            let level = &self.tiers[tier].sites.levels[index];
            let first_line = pieces.len();
            for lane in
                self.tiers[tier].lanes_of_level[index].clone().skip(level.segment_after(edges[0]))
            {
                let Lane { mut segment, ref slots, .. } = self.lanes[lane];
                if segment.left() >= edges[1] {
                    break;
                }
                let [from, to] = edges
                    .map(|x| (segment.site_of(x).round() as i32).clamp(segment.first, segment.end));
                let first = slots.partition_point(|slot| slot.site < from);
                let last = slots.partition_point(|slot| slot.end <= to);
                segment.first =
                    first.checked_sub(1).map_or(from, |before| from.max(slots[before].end));
                segment.end = slots.get(last).map_or(to, |after| to.min(after.site));
                if segment.first < segment.end {
                    pieces.push((lane, tile.heights.len(), level.y, segment, &slots[first..last]));
                }
            }
            let own = &mut tile.tiers[tier];
            *own = if own.start == own.end { tile.heights.len() } else { own.start }
                ..tile.heights.len() + 1;
            tile.lines.levels.push(first_line..pieces.len());
            tile.heights.push(self.frame.point([0.0, level.y])[1]);
        }
        // A tall cell is the tile's if both its lowest and its highest slot are.
        let mut tall: FxHashMap<u32, (u32, Option<u32>)> = FxHashMap::default();
        for slot in pieces.iter().flat_map(|piece| piece.4).filter(|slot| !slot.is_loose()) {
            tall.entry(slot.cell).or_default().0 +=
                u32::from(slot.ties != Slot::ABOVE | Slot::BELOW);
        }
        for (lane, level, y, segment, slots) in pieces {
            let mut number = |cell: u32| {
                tile.cells.push(cell);
                tile.cells.len() as u32 - 1
            };
            let own = slots.iter().map(|&slot| {
                match tall.get_mut(&slot.cell).filter(|_| !slot.is_loose()) {
                    None => Slot { cell: number(slot.cell), ..slot },
                    Some((2, local)) => {
                        Slot { cell: *local.get_or_insert_with(|| number(slot.cell)), ..slot }
                    }
                    Some(_) => Slot::wall(slot.site..slot.end),
                }
            });
            tile.lines.all.push(Line::new(&self.frame, level, y, segment, own));
            let (tier, sites) = (self.lanes[lane].tier, &self.tiers[self.lanes[lane].tier].sites);
            tile.info.push(LineInfo {
                lane,
                tier,
                class: sites.class_of(&segment),
                upside_down: sites.is_upside_down(&segment),
            });
        }
        tile.mirrors = tile.cells.iter().map(|&cell| self.mirrors[cell as usize]).collect();
        tile.is_uneven =
            !tall.is_empty() || tile.info.iter().any(|info| info.class != tile.info[0].class);
        tile
    }
}
