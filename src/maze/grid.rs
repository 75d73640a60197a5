//! The cells, and the moves that are open from each. One byte a cell.

use super::Point;
use crate::Result;
use crate::runtime::memory;

/// Twice the axis, plus 1 for the way that counts up. So `direction ^ 1` leads back.
pub(super) type Direction = u32;

const MOVES: u8 = 0x3f;
const OBSTACLE: u8 = 0x40;
/// A net's pin or wire, where a cell holds one net.
const TAKEN: u8 = 0x80;

/// The positions of the bits that are set, lowest first.
#[inline]
pub(super) fn bits(mut mask: u8) -> impl Iterator<Item = Direction> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros());
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// The grid's size, and its numbering of cells: x fastest, then y, then the layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub size: [u32; 3],
    /// What a move adds to a cell's number, wrapping.
    offsets: [u32; 8],
}

impl Shape {
    pub fn new(size: [u32; 3]) -> Self {
        let (row, plane) = (size[0], size[0] * size[1]);
        let offsets = [u32::MAX, 1, row.wrapping_neg(), row, plane.wrapping_neg(), plane, 0, 0];
        Self { size, offsets }
    }

    pub fn cell_count(&self) -> usize {
        self.offsets[5] as usize * self.size[2] as usize
    }

    pub fn contains(&self, point: Point) -> bool {
        (0..3).all(|axis| point[axis] < self.size[axis])
    }

    pub fn cell(&self, [x, y, layer]: Point) -> u32 {
        (layer * self.size[1] + y) * self.size[0] + x
    }

    #[inline]
    pub fn layer(&self, cell: u32) -> u32 {
        if self.size[2] == 1 { 0 } else { cell / self.offsets[5] }
    }

    #[inline]
    pub fn point(&self, cell: u32) -> Point {
        let layer = self.layer(cell);
        let rest = cell - layer * self.offsets[5];
        [rest % self.size[0], rest / self.size[0], layer]
    }

    #[inline]
    pub fn offset(&self, direction: Direction) -> u32 {
        self.offsets[direction as usize & 7]
    }

    #[inline]
    pub fn step(&self, cell: u32, direction: Direction) -> u32 {
        cell.wrapping_add(self.offset(direction))
    }

    /// The moves from `point` that stay on the grid.
    pub fn inside(&self, point: Point) -> u8 {
        let along = |axis: usize| {
            u8::from(point[axis] > 0) | u8::from(point[axis] + 1 < self.size[axis]) << 1
        };
        along(0) | along(1) << 2 | along(2) << 4
    }

    /// A point as messages give it.
    pub fn describe(&self, [x, y, layer]: Point) -> String {
        match (self.size[2], layer) {
            (1, 0) => format!("({x}, {y})"),
            _ => format!("({x}, {y}) on layer {layer}"),
        }
    }
}

pub(super) struct Grid {
    pub shape: Shape,
    /// A bit for each move that leads to a cell that can be entered, and the cell's own flags.
    state: Vec<u8>,
    /// The moves that each layer allows.
    allowed: Vec<u8>,
}

impl Grid {
    pub fn new(shape: Shape, allowed: Vec<u8>, is_obstacle: impl Fn(u32) -> bool) -> Result<Self> {
        let mut state = memory::reserved(shape.cell_count())?;
        let [width, height, layers] = shape.size;
        for (y, layer) in (0..layers).flat_map(|layer| (0..height).map(move |y| (y, layer))) {
            state.extend((0..width).map(|x| shape.inside([x, y, layer]) & allowed[layer as usize]));
        }
        let mut grid = Self { shape, state, allowed };
        for cell in (0..shape.cell_count() as u32).filter(|&cell| is_obstacle(cell)) {
            grid.state[cell as usize] |= OBSTACLE;
            grid.update_entrances(cell);
        }
        Ok(grid)
    }

    pub fn try_clone(&self) -> Result<Self> {
        let state = memory::copied(&self.state)?;
        Ok(Self { shape: self.shape, state, allowed: self.allowed.clone() })
    }

    #[inline]
    pub fn moves(&self, cell: u32) -> u8 {
        self.state[cell as usize] & MOVES
    }

    /// The moves from `cell` that would be open if the grid were empty.
    pub fn tracks(&self, cell: u32) -> u8 {
        let point = self.shape.point(cell);
        self.shape.inside(point) & self.allowed[point[2] as usize]
    }

    pub fn is_obstacle(&self, cell: u32) -> bool {
        self.state[cell as usize] & OBSTACLE != 0
    }

    pub fn is_taken(&self, cell: u32) -> bool {
        self.state[cell as usize] & TAKEN != 0
    }

    pub fn set_taken(&mut self, cell: u32, taken: bool) {
        let state = &mut self.state[cell as usize];
        *state = if taken { *state | TAKEN } else { *state & !TAKEN };
        self.update_entrances(cell);
    }

    /// Runs `work` with those of `cells` that are taken set free, and takes them again after.
    pub fn with_open<R>(
        &mut self,
        cells: &[u32],
        work: impl FnOnce(&Self) -> Result<R>,
    ) -> Result<R> {
        struct Opened<'a>(&'a mut Grid, Vec<u32>);
        impl Drop for Opened<'_> {
            fn drop(&mut self) {
                self.1.iter().for_each(|&cell| self.0.set_taken(cell, true));
            }
        }
        let mut taken = memory::copied(cells)?;
        taken.retain(|&cell| self.is_taken(cell));
        taken.iter().for_each(|&cell| self.set_taken(cell, false));
        let opened = Opened(self, taken);
        work(opened.0)
    }

    fn update_entrances(&mut self, cell: u32) {
        let closed = self.state[cell as usize] & (OBSTACLE | TAKEN) != 0;
        for direction in bits(self.tracks(cell)) {
            let neighbour = &mut self.state[self.shape.step(cell, direction) as usize];
            let entrance = 1 << (direction ^ 1);
            *neighbour = if closed { *neighbour & !entrance } else { *neighbour | entrance };
        }
    }
}
