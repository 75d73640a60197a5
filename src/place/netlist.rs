//! The compact netlist that the optimisers work on: movable cells only, in single precision.

use std::ops::Range;

use super::Design;
use super::measure::Positions;
use super::sites::Sites;
use crate::Result;
use crate::runtime::memory;

/// The cell of a pin that cannot move; its offset is then its position. Where tiers matter, such
/// a pin's tier is subtracted from this.
pub(super) const ANCHOR: u32 = u32::MAX;

/// Coordinates with the core's corner as origin and a row's height as unit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub origin: [f64; 2],
    pub unit: f64,
    /// The size of the core.
    pub extent: [f32; 2],
}

impl Frame {
    pub fn of(sites: &Sites) -> Self {
        Self::spanning(std::slice::from_ref(sites))
    }

    /// The frame of several tiers; the first gives the unit.
    pub fn spanning(tiers: &[Sites]) -> Self {
        let unit = tiers[0].row_height();
        let origin =
            [0, 1].map(|axis| tiers.iter().map(|t| t.bounds.lo[axis]).fold(f64::MAX, f64::min));
        let end =
            [0, 1].map(|axis| tiers.iter().map(|t| t.bounds.hi[axis]).fold(f64::MIN, f64::max));
        Self { origin, unit, extent: [0, 1].map(|axis| ((end[axis] - origin[axis]) / unit) as f32) }
    }

    /// Points far outside the core pull no harder than near ones, so they are drawn in.
    pub fn point(&self, point: [f64; 2]) -> [f32; 2] {
        [0, 1].map(|axis| {
            let value = ((point[axis] - self.origin[axis]) / self.unit) as f32;
            value.clamp(-self.extent[axis], 2.0 * self.extent[axis])
        })
    }

    pub fn lengths(&self, lengths: [f64; 2]) -> [f32; 2] {
        [0, 1].map(|axis| {
            let most = 2.0 * self.extent[axis];
            ((lengths[axis] / self.unit) as f32).clamp(-most, most)
        })
    }

    pub fn center_of(&self, design: &Design, cell: usize, position: &Positions) -> [f32; 2] {
        self.point([0, 1].map(|axis| position[axis][cell] + design.size_of(cell)[axis] / 2.0))
    }

    /// Moves `cell` so that its centre is at `center`.
    #[inline]
    pub fn put(&self, design: &Design, cell: usize, center: [f32; 2], position: &mut Positions) {
        let size = design.size_of(cell);
        for axis in 0..2 {
            let middle = self.origin[axis] + f64::from(center[axis]) * self.unit;
            position[axis][cell] = middle - size[axis] / 2.0;
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pin<const N: usize = 2> {
    pub cell: u32,
    /// From the cell's centre.
    pub offset: [f32; N],
}

/// Nets whose pins have `N` coordinates.
#[derive(Clone, Debug)]
pub(super) struct Netlist<const N: usize = 2> {
    pub cell_count: usize,
    offsets: Vec<u32>,
    pub pins: Vec<Pin<N>>,
    pub weight: Vec<f32>,
    /// The design's net that each came from.
    pub source: Vec<u32>,
}

impl<const N: usize> Netlist<N> {
    pub fn with_capacity(cell_count: usize, nets: usize, pins: usize) -> Result<Self> {
        let mut offsets = memory::reserved(nets + 1)?;
        offsets.push(0);
        Ok(Self {
            cell_count,
            offsets,
            pins: memory::reserved(pins)?,
            weight: memory::reserved(nets)?,
            source: memory::reserved(nets)?,
        })
    }

    /// Ends a net made of the pins pushed since the last. One that no move can change is dropped.
    pub fn close_net(&mut self, weight: f32, source: u32) {
        let start = self.offsets[self.weight.len()] as usize;
        let pins = &self.pins[start..];
        let matters = weight > 0.0
            && pins.iter().any(|pin| pin.cell != pins[0].cell)
            && pins.iter().any(|pin| (pin.cell as usize) < self.cell_count);
        if matters {
            self.offsets.push(self.pins.len() as u32);
            self.weight.push(weight);
            self.source.push(source);
        } else {
            self.pins.truncate(start);
        }
    }

    pub fn net_count(&self) -> usize {
        self.weight.len()
    }

    pub fn pin_range(&self, net: usize) -> Range<usize> {
        self.offsets[net] as usize..self.offsets[net + 1] as usize
    }

    pub fn net(&self, net: usize) -> &[Pin<N>] {
        &self.pins[self.pin_range(net)]
    }

    /// The nets of each cell, once for each of its pins.
    pub fn nets_by_cell(&self) -> Result<Groups> {
        let pairs = (0..self.net_count())
            .flat_map(|net| self.net(net).iter().map(move |pin| (pin.cell, net as u32)));
        Groups::new(self.cell_count, pairs)
    }

    /// The same nets, sorted so that near cells have near nets.
    pub fn sorted(&self) -> Result<Self> {
        self.reordered(&memory::collected(0..self.cell_count as u32)?)
    }

    /// As [`Self::sorted`], with cell `order[i]` renamed `i`. An [`ANCHOR`] in `order` stands for
    /// a new cell with no pins.
    pub fn reordered(&self, order: &[u32]) -> Result<Self> {
        let mut rank = memory::filled(self.cell_count, 0)?;
        for (new, &old) in order.iter().enumerate().filter(|&(_, &old)| old != ANCHOR) {
            rank[old as usize] = new as u32;
        }
        let renamed = |cell: u32| rank.get(cell as usize).copied().unwrap_or(cell);
        let first_cells =
            memory::collected((0..self.net_count()).map(|net| {
                self.net(net).iter().map(|pin| renamed(pin.cell)).min().unwrap_or(ANCHOR)
            }))?;
        let nets = Groups::new(order.len(), first_cells.iter().copied().zip(0..))?;
        let mut sorted = Self::with_capacity(order.len(), self.net_count(), self.pins.len())?;
        for net in nets.items.iter().map(|&net| net as usize) {
            sorted
                .pins
                .extend(self.net(net).iter().map(|&pin| Pin { cell: renamed(pin.cell), ..pin }));
            sorted.close_net(self.weight[net], self.source[net]);
        }
        Ok(sorted)
    }
}

impl Netlist {
    /// The nets of `cells`, numbered in that order; all other cells stay at `position`.
    /// Weights are divided by [`weight_unit`].
    pub fn of(design: &Design, frame: &Frame, cells: &[u32], position: &Positions) -> Result<Self> {
        Self::with_tiers(design, frame, cells, position, &[])
    }

    /// As [`Self::of`], with each anchor marked by its cell's entry in `tier_of`.
    pub fn with_tiers(
        design: &Design,
        frame: &Frame,
        cells: &[u32],
        position: &Positions,
        tier_of: &[u8],
    ) -> Result<Self> {
        let mut index = memory::filled(design.cell_count(), ANCHOR)?;
        index.iter_mut().zip(tier_of).for_each(|(anchor, &tier)| *anchor -= u32::from(tier));
        cells.iter().enumerate().for_each(|(new, &cell)| index[cell as usize] = new as u32);
        let (nets, unit) = (&*design.nets, weight_unit(design));
        let mut netlist =
            Self::with_capacity(cells.len(), design.net_count(), nets.pin_cell.len())?;
        for net in 0..design.net_count() {
            // A cell that neither moves nor has a position yet pulls on nothing.
            let counts = |&pin: &usize| {
                let cell = nets.pin_cell[pin] as usize;
                design.is_placed(cell) || (index[cell] as usize) < cells.len()
            };
            netlist.pins.extend(nets.pins(net).filter(counts).map(|pin| {
                let cell = index[nets.pin_cell[pin] as usize];
                let offset = if (cell as usize) < cells.len() {
                    frame.lengths(design.offset_of(pin))
                } else {
                    frame.point(design.pin_at(pin, position))
                };
                Pin { cell, offset }
            }));
            netlist.close_net((nets.weight[net] / unit) as f32, net as u32);
        }
        Ok(netlist)
    }
}

/// The mean weight of the nets that have one.
pub(super) fn weight_unit(design: &Design) -> f64 {
    let weights = design.nets.weight.iter().filter(|&&weight| weight > 0.0);
    let count = weights.clone().count();
    if count == 0 { 1.0 } else { weights.sum::<f64>() / count as f64 }
}

/// Items sorted into numbered groups, each in the order it came.
#[derive(Clone, Debug)]
pub(super) struct Groups {
    starts: Vec<u32>,
    pub items: Vec<u32>,
}

impl Groups {
    /// From pairs of group and item. Pairs whose group is `count` or more are left out.
    pub fn new(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Result<Self> {
        let pairs = pairs.filter(|&(group, _)| (group as usize) < count);
        let mut starts = memory::filled(count + 2, 0u32)?;
        pairs.clone().for_each(|(group, _)| starts[group as usize + 2] += 1);
        for group in 2..count + 2 {
            starts[group] += starts[group - 1];
        }
        let mut items = memory::filled(starts[count + 1] as usize, 0)?;
        pairs.for_each(|(group, item)| {
            let next = &mut starts[group as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Ok(Self { starts, items })
    }

    #[inline(always)]
    pub fn of(&self, group: usize) -> &[u32] {
        &self.items[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}

/// The cells in Z-curve order of their centres, so that neighbours in space are near in memory.
pub(super) fn spatial_order(centers: &[[f32; 2]], extent: [f32; 2]) -> Result<Vec<u32>> {
    let scale = 65535.0 / extent[0].max(extent[1]);
    let spread = |value: f32| {
        let bits = u64::from((value * scale) as u16);
        [(8, 0x00ff_00ff), (4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)]
            .iter()
            .fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    let key =
        |(cell, at): (usize, &[f32; 2])| (spread(at[0]) << 1 | spread(at[1])) << 32 | cell as u64;
    let mut keys = memory::collected(centers.iter().enumerate().map(key))?;
    keys.sort_unstable();
    memory::collected(keys.iter().map(|&key| key as u32))
}
