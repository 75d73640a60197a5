//! Wirelength and area of a placement, exactly and in the design's own units.

use super::{CellKind, Design, Orientation, Rect};
use crate::Result;
use crate::runtime::{memory, par};

/// Lower-left corners, by axis and then by cell.
pub(crate) type Positions = [Vec<f64>; 2];

/// Half-perimeter wirelength.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Hpwl {
    pub plain: f64,
    pub weighted: f64,
}

impl Design {
    /// A cell's width and height in its orientation.
    #[inline]
    pub(crate) fn size_of(&self, cell: usize) -> [f64; 2] {
        let [width, height] = [self.cells.size[0][cell], self.cells.size[1][cell]];
        if self.orientation(cell).is_turned() { [height, width] } else { [width, height] }
    }

    pub(crate) fn area_of(&self, cell: usize) -> f64 {
        self.cells.size[0][cell] * self.cells.size[1][cell]
    }

    pub(crate) fn rect_of(&self, cell: usize, position: &Positions) -> Rect {
        Rect::at([position[0][cell], position[1][cell]], self.size_of(cell))
    }

    pub(crate) fn movable(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.cell_count()).filter(|&cell| self.cells.kind[cell] == CellKind::Movable)
    }

    pub(crate) fn movable_cells(&self) -> Result<Vec<u32>> {
        let mut cells = memory::reserved(self.cell_count())?;
        cells.extend(self.movable().map(|cell| cell as u32));
        Ok(cells)
    }

    pub(crate) fn all_orientations(&self) -> Result<Vec<Orientation>> {
        memory::collected((0..self.cell_count()).map(|cell| self.orientation(cell)))
    }

    pub(crate) fn area_of_all(&self, cells: &[u32]) -> f64 {
        cells.iter().fold(0.0, |sum, &cell| sum + self.area_of(cell as usize))
    }

    pub(crate) fn io_pins(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.cell_count()).filter(|&cell| self.cells.kind[cell] == CellKind::IoPin)
    }

    pub(crate) fn movable_area(&self) -> f64 {
        self.movable().map(|cell| self.area_of(cell)).sum()
    }

    /// From the centre of the pin's cell, in the cell's orientation.
    #[inline]
    pub(crate) fn offset_of(&self, pin: usize) -> [f64; 2] {
        let drawn = [self.nets.pin_offset[0][pin], self.nets.pin_offset[1][pin]];
        self.orientation(self.nets.pin_cell[pin] as usize).apply(drawn)
    }

    #[inline]
    pub(crate) fn pin_at(&self, pin: usize, position: &Positions) -> [f64; 2] {
        let cell = self.nets.pin_cell[pin] as usize;
        let (size, offset) = (self.size_of(cell), self.offset_of(pin));
        [0, 1].map(|axis| position[axis][cell] + size[axis] / 2.0 + offset[axis])
    }

    pub(crate) fn hpwl_at(&self, position: &Positions) -> Hpwl {
        let part = |_, nets: std::ops::Range<usize>| {
            let mut sum = Hpwl::default();
            for net in nets.filter(|&net| self.nets.pins(net).len() > 1) {
                let (mut lo, mut hi) = ([f64::MAX; 2], [f64::MIN; 2]);
                for at in self.nets.pins(net).map(|pin| self.pin_at(pin, position)) {
                    lo = [lo[0].min(at[0]), lo[1].min(at[1])];
                    hi = [hi[0].max(at[0]), hi[1].max(at[1])];
                }
                let length = (hi[0] - lo[0]) + (hi[1] - lo[1]);
                sum.plain += length;
                sum.weighted += length * self.nets.weight[net];
            }
            sum
        };
        par::reduce(0..self.net_count(), 4096, part, |a, b| Hpwl {
            plain: a.plain + b.plain,
            weighted: a.weighted + b.weighted,
        })
    }
}
