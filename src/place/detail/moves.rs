//! The annealer's quick moves, of loose cells: exchange runs between lines, reorder within one, and shift.

use super::board::Board;
use super::edit::{Edit, LONGEST_RUN, MOST_PUSHED, opening, site_for};
use super::tile::Tile;
use crate::place::lines::{Line, Slot, SlotAt};

/// How far a move goes along its line, in cell sides.
const REACH: f32 = 1.5;
const PUSHED_BY_EXCHANGE: usize = 2;
/// More than any line holds, and small enough that a run of such cells does not overflow.
const TOO_WIDE: i32 = (1 << 30) + 1;

/// Random bits, spent a few at a time.
pub(super) struct RandomBits(pub u64);

impl RandomBits {
    /// Below `count`, from `bits` bits.
    #[inline(always)]
    pub fn below(&mut self, count: usize, bits: u32) -> usize {
        let roll = (self.0 & ((1 << bits) - 1)) as usize;
        self.0 >>= bits;
        (roll * count) >> bits
    }

    /// From -1 to 1.
    #[inline(always)]
    pub fn signed(&mut self) -> f32 {
        (self.below(1024, 10) as f32 - 511.5) / 512.0
    }
}

pub(super) const NO_CELL: u32 = u32::MAX;

/// Proposes moves. Each returns how many of the `edits` it has filled.
pub(super) struct Mover<'a> {
    pub tile: &'a mut Tile,
    pub board: &'a Board,
    pub edits: [Edit; 2],
    /// The area that the proposal adds to each of two technologies' tiers.
    added_area: [f64; 2],
    /// How many of the `edits` wait for a decision.
    pub planned: usize,
    reach: f32,
}

impl<'a> Mover<'a> {
    pub fn new(tile: &'a mut Tile, board: &'a Board) -> Self {
        let reach = REACH * board.typical_side;
        Self { tile, board, edits: Default::default(), added_area: [0.0; 2], planned: 0, reach }
    }

    /// Carries out the move in hand.
    #[inline(always)]
    pub fn commit(&mut self) {
        for edit in &self.edits[..std::mem::take(&mut self.planned)] {
            edit.apply(&mut self.tile.lines.all[edit.line].slots);
        }
        let added_area = std::mem::take(&mut self.added_area);
        (0..2).for_each(|tier| self.tile.added_area[tier] += added_area[tier]);
        self.tile.lines.commit();
    }

    #[inline(always)]
    pub fn undo(&mut self) {
        (self.planned, self.added_area) = Default::default();
        self.tile.lines.undo();
    }

    #[inline(always)]
    pub fn size_of(&self, cell: u32) -> [f32; 2] {
        self.board.technologies[0].size[self.tile.cells[cell as usize] as usize]
    }

    #[inline(always)]
    pub fn may_mirror(&self, cell: u32) -> bool {
        self.board.may_mirror[self.tile.cells[cell as usize] as usize]
    }

    /// A random place on a cell's own level: a few sites away, or `past_neighbour`.
    pub fn along_row(
        &self,
        at: SlotAt,
        past_neighbour: bool,
        bits: &mut RandomBits,
    ) -> (usize, f32) {
        let (line, roll) = (&self.tile.lines.all[at.0], bits.signed());
        let (slot, beside) =
            (line.slots[at.1], line.slots[if roll < 0.0 { at.1 - 1 } else { at.1 + 1 }]);
        let site = match past_neighbour {
            true if roll < 0.0 => beside.site,
            true => beside.end - slot.width(),
            false => slot.site.saturating_add(
                (roll * roll.abs() * self.reach / line.pitch + roll.signum()) as i32,
            ),
        };
        (line.level, line.corner(site)[0])
    }

    #[inline(always)]
    pub fn corner_of(&self, (line, index): SlotAt) -> [f32; 2] {
        let line = &self.tile.lines.all[line];
        line.corner(line.slots[index].site)
    }

    /// Slides a cell along its line, pushing its neighbours.
    #[inline(always)]
    pub fn shift(&mut self, (line, index): SlotAt, bits: &mut RandomBits) -> Option<usize> {
        let Line { slots, pitch, .. } = &self.tile.lines.all[line];
        let (slot, hole, roll) = (slots[index], index..index + 1, bits.signed());
        let open = opening(slots, &hole, bits.below(MOST_PUSHED + 1, 4));
        let distance = (roll * roll.abs() * self.reach / pitch) as i32;
        let wanted = slot.site.saturating_add(distance).saturating_add(roll.signum() as i32);
        let site = wanted.clamp(open.start, open.end - slot.width());
        if site == slot.site {
            return None;
        }
        self.edits[0].begin(line, hole);
        self.edits[0].put(slots, [(slot.cell, slot.width())].into_iter(), site);
        Some(1)
    }

    /// Changes the order of a few neighbours, and keeps the gaps where they are in the sequence.
    #[inline(always)]
    pub fn reorder(&mut self, (line, index): SlotAt, bits: &mut RandomBits) -> Option<usize> {
        const ORDERS: [&[usize]; 8] = [
            &[1, 0],
            &[1, 0],
            &[1, 0],
            &[1, 2, 0],
            &[2, 0, 1],
            &[2, 1, 0],
            &[1, 2, 3, 0],
            &[3, 0, 1, 2],
        ];
        let order = ORDERS[bits.below(ORDERS.len(), 3)];
        let window = self.tile.lines.all[line].slots.get(index..=index + order.len())?;
        if !window[..order.len()].iter().all(Slot::is_loose) {
            return None;
        }
        self.edits[0].begin(line, index..index + order.len());
        let mut site = window[0].site;
        for (pair, &from) in window.windows(2).zip(order) {
            let gap = pair[1].site - pair[0].end;
            site = self.edits[0].push(window[from].cell, site, window[from].width()) + gap;
        }
        Some(1)
    }

    /// Sends a cell to a random place on a level nearby.
    #[inline(always)]
    pub fn hop(&self, at: SlotAt, bits: &mut RandomBits) -> Option<(usize, f32)> {
        const RISES: [isize; 8] = [-2, -1, -1, -1, 1, 1, 1, 2];
        let level = self.tile.lines.all[at.0]
            .level
            .checked_add_signed(RISES[bits.below(RISES.len(), 3)])?;
        let x = self.corner_of(at)[0] + bits.signed() * self.reach;
        self.tile.tiers[self.tile.info[at.0].tier].contains(&level).then_some((level, x))
    }

    /// Sends a cell to a random place nearby on the tier above or below.
    #[inline(always)]
    pub fn climb(&self, at: SlotAt, bits: &mut RandomBits) -> Option<(usize, f32)> {
        let tier = self.tile.info[at.0].tier;
        let up = tier == 0 || tier + 1 < self.tile.tiers.len() && bits.below(2, 1) == 0;
        let [x, y] = self.corner_of(at).map(|at| at + bits.signed() * self.reach);
        Some((self.tile.level_near(if up { tier + 1 } else { tier - 1 }, y)?, x))
    }

    /// The sites that the cell of `slot` would take on another tier's line.
    #[inline(always)]
    fn width_on(&self, slot: &Slot, line: usize, redrawn: bool) -> i32 {
        if !redrawn {
            return slot.width();
        }
        let ([width, height], segment) =
            (self.drawn(slot, self.tile.info[line].tier), &self.tile.lines.all[line].segment);
        if width * height > 0.0 && segment.holds(height) {
            segment.sites_for(width)
        } else {
            TOO_WIDE
        }
    }

    #[inline(always)]
    fn drawn(&self, slot: &Slot, tier: usize) -> [f64; 2] {
        self.board.technologies[tier].drawn[self.tile.cells[slot.cell as usize] as usize]
    }

    /// Trades a cell for whatever is at `x` on `level`. Where one side does not fit, the run of
    /// cells that the other gives up grows.
    #[inline(always)]
    pub fn exchange<const HAS_TIERS: bool>(
        &mut self,
        (line, index): SlotAt,
        (level, x): (usize, f32),
        bits: &mut RandomBits,
    ) -> Option<usize> {
        let numbers = [line, self.tile.line_near(level, x)?];
        let lines = [&self.tile.lines.all[numbers[0]], &self.tile.lines.all[numbers[1]]];
        let info = [&self.tile.info[numbers[0]], &self.tile.info[numbers[1]]];
        let redrawn =
            HAS_TIERS && info[0].tier != info[1].tier && self.board.technologies.len() > 1;
        if !redrawn && info[0].class != info[1].class {
            return None;
        }
        let (slots, slot) = ([&lines[0].slots[..], &lines[1].slots[..]], &lines[0].slots[index]);
        let (width, wanted) = (self.width_on(slot, numbers[1], redrawn), lines[1].site_at(x));
        let middle = wanted + width / 2;
        let hit = 1 + lines[1].cells().partition_point(|slot| slot.end <= middle);
        let taken = slots[1][hit].site <= middle && slots[1][hit].is_loose();
        // A cell that lands on a tall one goes to the nearer side of it.
        let hit = hit
            + usize::from(
                !taken
                    && hit + 1 < slots[1].len()
                    && middle - slots[1][hit].site > slots[1][hit].end - middle,
            );
        let mut runs = [index..index + 1, hit..hit + usize::from(taken)];
        // The width of each side's run where it is going.
        let mut widths =
            [width, if taken { self.width_on(&slots[1][hit], numbers[0], redrawn) } else { 0 }];
        let wanted = [slot.site + (slot.width() - widths[1]) / 2, wanted];
        let sites = loop {
            let tight = match site_for(slots[1], &runs[1], widths[0], wanted[1], PUSHED_BY_EXCHANGE)
            {
                None => 1,
                Some(there) => {
                    match site_for(slots[0], &runs[0], widths[1], wanted[0], PUSHED_BY_EXCHANGE) {
                        None => 0,
                        Some(here) => break [here, there],
                    }
                }
            };
            let (total, run) = (runs[0].len() + runs[1].len(), &mut runs[tight]);
            let added = if bits.below(2, 1) == 0 { run.start - 1 } else { run.end };
            if total >= LONGEST_RUN || !slots[tight][added].is_loose() {
                return None;
            }
            *run = run.start.min(added)..run.end.max(added + 1);
            let width = self.width_on(&slots[tight][added], numbers[1 - tight], redrawn);
            widths[tight] = widths[tight].saturating_add(width).min(TOO_WIDE);
        };
        let mut added_area = [0.0; 2];
        for side in 0..2 {
            let mut run = [(0, 0); LONGEST_RUN];
            for (entry, slot) in run.iter_mut().zip(&slots[1 - side][runs[1 - side].clone()]) {
                *entry = (slot.cell, self.width_on(slot, numbers[side], redrawn));
                if redrawn {
                    for (tier, sign) in [(info[side].tier, 1.0), (info[1 - side].tier, -1.0)] {
                        added_area[tier] += sign * self.drawn(slot, tier).iter().product::<f64>();
                    }
                }
            }
            self.edits[side].begin(numbers[side], runs[side].clone());
            self.edits[side].put(
                slots[side],
                run[..runs[1 - side].len()].iter().copied(),
                sites[side],
            );
        }
        if redrawn {
            if (0..2).any(|tier| {
                self.tile.added_area[tier] + added_area[tier] > self.tile.allowed_area[tier]
            }) {
                return None;
            }
            self.added_area = added_area;
        }
        if numbers[0] == numbers[1] {
            // The right-hand edit goes first, so that the other's inbitss stay true.
            if self.edits[0].replaced.start < self.edits[1].replaced.start {
                self.edits.swap(0, 1);
            }
            if self.edits[1].replaced.end >= self.edits[0].replaced.start {
                return None;
            }
        }
        Some(2)
    }
}
