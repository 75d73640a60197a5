//! Sweeps over one tile, accepting moves by the Metropolis rule.

use fearless_simd::Simd;
use rand::Rng;

use super::board::Board;
use super::crowding::Crowding;
use super::metric::{Flat, Metric};
use super::moves::{Mover, NO_CELL, RandomBits};
use super::relocate::Relocator;
use super::tile::Tile;
use super::wires::{Pose, Wires};
use crate::place::lines::SlotAt;
use crate::runtime::Job;
use crate::runtime::random::Random;
use crate::simd::{self, dispatch};

/// The price of a cell's worth of area past the target density, in cell sides of wire.
const EXCESS_PRICE: f32 = 20.0;
/// A cell this many cell sides from where its nets are shortest is beyond the reach of a tile.
const FAR: f32 = 8.0;
/// Far cells are fetched again while a pass saves this share of the length.
const WORTH_ANOTHER_PASS: f32 = 0.005;
const MOST_FETCHING_PASSES: usize = 8;
/// The most cells that one move may shift.
const MOST_MOVED: usize = 48;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Shift,
    Reorder,
    Mirror,
    /// To a level nearby.
    Hop,
    /// The same by the general move, which can push tall cells.
    Relocate,
    /// To another tier.
    Climb,
    /// Towards where the cell's nets are shortest.
    Seek,
}

struct Annealer<'a, M: Metric<N>, const N: usize> {
    mover: Mover<'a>,
    relocator: Relocator,
    wires: Wires<'a, M, N>,
    crowding: Option<Crowding>,
    /// The cells of the move in hand, and their old poses.
    moved: [(u32, Pose<N>); MOST_MOVED],
    edges: [Vec<f32>; 2],
}

/// Tries one move for each cell at each temperature.
pub(super) fn anneal<M: Metric<N>, const N: usize>(
    tile: &mut Tile,
    board: &Board,
    metric: &M,
    temperatures: &mut dyn Iterator<Item = f32>,
    random: &mut Random,
) {
    let mut annealer = Annealer::new(tile, board, metric);
    dispatch!(simd::level(), simd => annealer.run(simd, temperatures, random));
    annealer.finish();
}

/// Takes each cell that is far from its nets to the nearest gap there, if that is no longer.
pub(super) fn fetch_far_cells(tile: &mut Tile, board: &Board, job: &Job) {
    let mut annealer = Annealer::new(tile, board, &Flat::<true>);
    let worthwhile = WORTH_ANOTHER_PASS * (board.length() / board.frame.unit) as f32;
    for _ in 0..MOST_FETCHING_PASSES {
        if dispatch!(simd::level(), simd => annealer.fetch_far_cells(simd, job)) <= worthwhile {
            break;
        }
    }
    annealer.finish();
}

impl<'a, M: Metric<N>, const N: usize> Annealer<'a, M, N> {
    fn new(tile: &'a mut Tile, board: &'a Board, metric: &'a M) -> Self {
        Self {
            wires: Wires::new(tile, board, metric),
            crowding: board.crowding.as_ref().map(|all| all.part(tile.bounds())),
            mover: Mover::new(tile, board),
            relocator: Relocator::default(),
            moved: [(0, Pose::ORIGIN); MOST_MOVED],
            edges: Default::default(),
        }
    }

    fn finish(self) {
        let poses = (0..).map(|cell| self.wires.pose(cell));
        self.mover
            .tile
            .mirrors
            .iter_mut()
            .zip(poses)
            .for_each(|(mirrors, pose)| *mirrors = pose.mirrors);
    }

    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        temperatures: &mut dyn Iterator<Item = f32>,
        random: &mut Random,
    ) {
        self.wires.measure(simd);
        // A move is taken if it costs less than the temperature times one of these.
        let thresholds: [f32; 256] =
            std::array::from_fn(|index| -((index as f32 + 0.5) / 256.0).ln());
        let is_uneven = !M::HAS_TIERS && self.mover.tile.is_uneven;
        for (sweep, temperature) in temperatures.enumerate() {
            for line in 0..self.mover.tile.lines.all.len() {
                // One kind of move for a whole line keeps the branches predictable.
                let kind = match RandomBits(random.next_u64()).below(32, 5) {
                    _ if sweep == 0 => Kind::Seek,
                    0..5 => Kind::Shift,
                    5..12 => Kind::Reorder,
                    12..22 if M::HAS_TIERS => Kind::Climb,
                    12..15 if M::MIRRORS => Kind::Mirror,
                    28.. if is_uneven => Kind::Relocate,
                    _ => Kind::Hop,
                };
                let mut index = 0;
                while index + 2 < self.mover.tile.lines.all[line].slots.len() {
                    index += 1;
                    let (at, slot) = ((line, index), self.mover.tile.lines.all[line].slots[index]);
                    let bits = &mut RandomBits(random.next_u64());
                    let allowance = temperature * thresholds[bits.below(256, 8)];
                    if !slot.is_corner() {
                        continue;
                    }
                    // A quarter of the moves to another place mirror the cell as well.
                    let mirrors = M::MIRRORS
                        && (kind == Kind::Mirror || kind != Kind::Shift && bits.below(8, 3) < 2);
                    let mirrored = if mirrors && self.mover.may_mirror(slot.cell) {
                        slot.cell
                    } else {
                        NO_CELL
                    };
                    let count = if kind == Kind::Mirror {
                        (mirrored != NO_CELL)
                            .then(|| self.stage(0, mirrored, at.0, slot.site, None, mirrored))
                    } else if !M::HAS_TIERS && (kind == Kind::Relocate || !slot.is_loose()) {
                        self.relocate(kind, at, mirrored, bits)
                    } else {
                        self.edit(kind, at, mirrored, bits)
                    };
                    self.decide(simd, count, allowance);
                }
            }
        }
    }

    /// Returns the length that it saves.
    #[inline(always)]
    fn fetch_far_cells<S: Simd>(&mut self, simd: S, job: &Job) -> f32 {
        self.wires.measure(simd);
        let (far, mut saved) = (FAR * self.mover.board.typical_side, 0.0);
        for line in (0..self.mover.tile.lines.all.len())
            .take_while(|line| line % 16 > 0 || !job.should_stop())
        {
            for index in (1..self.mover.tile.lines.all[line].slots.len()).rev() {
                let Some(&slot) = self.mover.tile.lines.all[line]
                    .slots
                    .get(index)
                    .filter(|slot| slot.is_corner())
                else {
                    continue;
                };
                let at = (line, index);
                // Two stray cells on one net hide each other from its box, but not from its median.
                let targets = [
                    Some(self.best_corner(at)),
                    self.wires.median_neighbour(slot.cell, &mut self.edges),
                ];
                let corner = self.mover.corner_of(at);
                for target in targets.into_iter().flatten() {
                    let distance = (target[0] - corner[0]).abs() + (target[1] - corner[1]).abs();
                    let gap = (distance > far).then(|| {
                        self.relocator.nearest_gap(
                            self.mover.tile,
                            self.mover.board,
                            slot.cell,
                            target,
                            distance / 2.0,
                        )
                    });
                    let count =
                        gap.flatten().and_then(|gap| self.relocate_to(at, gap, false, NO_CELL));
                    if let Some(cost) = self.decide(simd, count, 0.0) {
                        saved -= cost;
                        break;
                    }
                }
            }
        }
        saved
    }

    /// Plans a move of loose cells, and stages them. Returns how many they are.
    #[inline(always)]
    fn edit(
        &mut self,
        kind: Kind,
        at: SlotAt,
        mirrored: u32,
        bits: &mut RandomBits,
    ) -> Option<usize> {
        let edits = match kind {
            Kind::Shift => self.mover.shift(at, bits),
            Kind::Reorder => self.mover.reorder(at, bits),
            _ => {
                let target = match kind {
                    Kind::Climb => self.mover.climb(at, bits),
                    Kind::Seek => self.seek(at, bits),
                    _ => self.mover.hop(at, bits),
                }?;
                match M::HAS_TIERS {
                    true => self.mover.exchange::<true>(at, target, bits),
                    false => self.mover.exchange::<false>(at, target, bits),
                }
            }
        }?;
        let mut count = 0;
        for edit in 0..edits {
            let line = self.mover.edits[edit].line;
            let upside_down =
                if M::MIRRORS { self.mover.tile.info[line].upside_down } else { None };
            for index in 0..self.mover.edits[edit].slots().len() {
                let slot = self.mover.edits[edit].slots()[index];
                count = self.stage(count, slot.cell, line, slot.site, upside_down, mirrored);
            }
        }
        self.mover.planned = edits;
        Some(count)
    }

    /// Makes a general move, and stages its cells. Returns how many they are.
    #[inline(never)]
    fn relocate(
        &mut self,
        kind: Kind,
        at: SlotAt,
        mirrored: u32,
        bits: &mut RandomBits,
    ) -> Option<usize> {
        let target = match kind {
            Kind::Seek => self.seek(at, bits)?,
            Kind::Shift | Kind::Reorder => self.mover.along_row(at, kind == Kind::Reorder, bits),
            _ => self.mover.hop(at, bits)?,
        };
        let trades = kind != Kind::Shift && bits.below(4, 2) > 0;
        self.relocate_to(at, target, trades, mirrored)
    }

    #[inline(never)]
    fn relocate_to(
        &mut self,
        at: SlotAt,
        (level, x): (usize, f32),
        trades: bool,
        mirrored: u32,
    ) -> Option<usize> {
        let Mover { tile, board, .. } = &mut self.mover;
        let x = board.frame.origin[0] + f64::from(x) * board.frame.unit;
        if self.relocator.relocate(tile, board, at, (level, x), trades).is_none()
            || self.relocator.moved.len() > MOST_MOVED
        {
            tile.lines.undo();
            return None;
        }
        let mut count = 0;
        for index in 0..self.relocator.moved.len() {
            let super::relocate::Moved { cell, line, site, upside_down } =
                self.relocator.moved[index];
            // A cell that moves twice keeps its first entry, which has its old pose.
            if self.moved[..count].iter().any(|&(other, _)| other == cell) {
                self.stage(count, cell, line, site, upside_down, NO_CELL);
            } else {
                count = self.stage(count, cell, line, site, upside_down, mirrored);
            }
        }
        Some(count)
    }

    /// Gives a cell its new pose as entry `index` of the move, and returns the next index.
    #[inline(always)]
    fn stage(
        &mut self,
        index: usize,
        cell: u32,
        line: usize,
        site: i32,
        upside_down: Option<bool>,
        mirrored: u32,
    ) -> usize {
        let old = self.wires.pose(cell);
        let tier = if M::HAS_TIERS { self.mover.tile.info[line].tier } else { 0 };
        let mirrors = upside_down.map_or(old.mirrors, |down| old.mirrors & 1 | u8::from(down) << 1)
            ^ u8::from(cell == mirrored);
        let size = if M::MIRRORS { self.mover.size_of(cell) } else { [0.0; 2] };
        let corner = self.mover.tile.lines.all[line].corner(site);
        self.wires.set_pose(cell, Pose::new(self.wires.metric, (corner, size), tier, mirrors));
        self.moved[index] = (cell, old);
        index + 1
    }

    fn best_corner(&mut self, at: SlotAt) -> [f32; 2] {
        let cell = self.mover.tile.lines.all[at.0].slots[at.1].cell;
        self.wires.best_corner(
            cell,
            (self.mover.corner_of(at), self.mover.size_of(cell)),
            &mut self.edges,
        )
    }

    fn seek(&mut self, at: SlotAt, bits: &mut RandomBits) -> Option<(usize, f32)> {
        let [x, y] = self.best_corner(at).map(|at| at + bits.signed());
        Some((self.mover.tile.level_near(self.mover.tile.info[at.0].tier, y)?, x))
    }

    /// Keeps a move of `count` staged cells if it lengthens the wires by no more than `allowance`,
    /// and then returns its cost.
    #[inline(always)]
    fn decide<S: Simd>(&mut self, simd: S, count: Option<usize>, allowance: f32) -> Option<f32> {
        let count = count?;
        let mut cost = self.wires.price(simd, &self.moved[..count]);
        let price = EXCESS_PRICE / self.mover.board.typical_side;
        // Most moves lose whatever they do to the density, and need not be counted in the bins.
        let is_counted = self.crowding.as_ref().is_some_and(|crowding| {
            let relief = |&(cell, old): &(u32, Pose<N>)| {
                let size = self.mover.size_of(cell);
                crowding.most_relief(old.corner(size), size)
            };
            cost <= allowance
                || cost - price * self.moved[..count].iter().map(relief).sum::<f32>() <= allowance
        });
        if is_counted {
            cost += self.crowd(count, 1.0) * price;
        }
        if cost <= allowance {
            self.wires.accept(simd, &self.moved[..count]);
            self.mover.commit();
            return Some(cost);
        }
        if is_counted {
            self.crowd(count, -1.0);
        }
        self.moved[..count].iter().for_each(|&(cell, old)| self.wires.set_pose(cell, old));
        self.mover.undo();
        None
    }

    /// Counts the move of `count` cells in the density bins, or with a `sign` of -1 takes it
    /// back. Returns the excess it adds.
    fn crowd(&mut self, count: usize, sign: f32) -> f32 {
        let Some(crowding) = &mut self.crowding else { return 0.0 };
        let added = |&(cell, old): &(u32, Pose<N>)| {
            let size @ [width, height] = self.mover.size_of(cell);
            crowding.give(old.corner(size), width, sign * height, height)
                + crowding.give(self.wires.pose(cell).corner(size), width, -sign * height, height)
        };
        self.moved[..count].iter().map(added).sum()
    }
}
