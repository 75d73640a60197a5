//! One iteration of an electrostatic placer: deposit, solve, gather.

use fearless_simd::Level;

use super::charges::Charges;
use super::crew::BINS_PER_THREAD;
use super::density::{CELLS_PER_THREAD, Density};
use super::kernels::cells::{self, Frame};
use super::kernels::sums;
use super::obstacles::Obstacles;
use super::order::Order;
use super::real::{Aligned, Real};
use super::shape::Shape;
use super::solver::{Outputs, Solver};
use crate::Result;
use crate::runtime::par;

/// With more bins than this for each cell, copying the field into pairs costs more than it saves.
const PAIRED_BINS_PER_CELL: usize = 2;

/// The density of a set of cells and its field. It runs on its caller's pool, and checks no cell:
/// one that is not a number, or far away, lands at the region's edge.
pub(crate) struct Field<T> {
    level: Level,
    pub(super) shape: Shape,
    order: Order<T>,
    pub(super) obstacles: Obstacles,
    pub(super) density: Density<T>,
    solver: Solver<T>,
    /// E along each axis that the grid has.
    pub(super) components: [Aligned<T>; 3],
    /// In 2D, room for both components side by side.
    pairs: Aligned<T>,
}

impl<T: Real> Field<T> {
    /// A field over 1 to 3 axes.
    pub fn new(bins: &[usize], lo: &[f64], hi: &[f64]) -> Result<Self> {
        Self::with_level(crate::simd::level(), &Shape::new(bins, lo, hi)?)
    }

    pub(super) fn with_level(level: Level, shape: &Shape) -> Result<Self> {
        let component =
            |axis| Aligned::staggered(if axis < shape.ndim { shape.len() } else { 0 }, 2 * axis);
        Ok(Self {
            level,
            shape: *shape,
            order: Order::default(),
            obstacles: Obstacles::default(),
            density: Density::new(shape)?,
            solver: Solver::new(level, shape)?,
            components: [component(0)?, component(1)?, component(2)?],
            pairs: Aligned::zeros(if shape.ndim == 2 { 2 * shape.len() } else { 0 })?,
        })
    }

    /// Replaces the fixed terminals, which count by exact overlap, clipped to the region.
    pub fn set_fixed<U: Real>(&mut self, center: [&[U]; 3], size: [&[U]; 3]) -> Result<()> {
        self.obstacles.set_fixed(&self.shape, center, size)?;
        self.block();
        Ok(())
    }

    /// Replaces the share of each bin that is outside the rows.
    pub fn set_base<U: Real>(&mut self, fraction: &[U]) -> Result<()> {
        self.obstacles.set_base(&self.shape, fraction)?;
        self.block();
        Ok(())
    }

    /// Brings the density up to date with the obstacles.
    pub(super) fn block(&mut self) {
        for (bin, blocked) in self.density.blocked.iter_mut().enumerate() {
            *blocked = T::of(self.obstacles.shares(bin).iter().sum());
        }
        self.density.sum(self.level);
    }

    /// Replaces the movable cells and fillers.
    pub fn deposit(&mut self, cells: &Charges<T>, target_density: f64) -> Result<()> {
        self.reorder(cells)?;
        let cells = self.order.sorted(cells).map_or(*cells, |(sorted, _)| sorted);
        self.density.deposit(self.level, &self.shape, &cells, target_density);
        Ok(())
    }

    /// Prepares for the gradient of cells other than those last deposited.
    pub(super) fn reorder(&mut self, cells: &Charges<T>) -> Result<()> {
        self.order.arrange(&self.shape, cells)
    }

    /// The share of the movable charge that is above the target density. Fillers do not count.
    pub fn overflow(&self) -> f64 {
        self.density.overflow
    }

    /// Solves for E, without the potential.
    pub fn solve_field(&mut self) {
        let [ex, ey, ez] =
            self.components.each_mut().map(|e| (!e.is_empty()).then_some(&mut e[..]));
        solve_or_zero(&mut self.solver, &self.density.total, [None, ex, ey, ez]);
    }

    pub(super) fn solve_potential(&mut self, potential: &mut [T]) {
        solve_or_zero(&mut self.solver, &self.density.total, [Some(potential), None, None, None]);
    }

    /// Writes minus the force on each cell of the last deposit. An empty output is not wanted.
    pub fn gradient(&mut self, cells: &Charges<T>, out: [&mut [T]; 3]) {
        let frame = Frame::new(&self.shape, self.shape.stride(0), self.density.target);
        let (level, factor) = (self.level, T::of(-self.shape.bin_volume()));
        let fields = self.components.each_ref().map(|e| &e[..]);
        let wanted = [0, 1, 2].map(|axis| axis < self.shape.ndim && !out[axis].is_empty());
        let pairs = &mut self.pairs[..];
        let pairs_pay = wanted == [true, true, false]
            && self.shape.ndim == 2
            && cells.len() * PAIRED_BINS_PER_CELL >= self.shape.len();
        let mut gather = |cells: &Charges<T>, out: [&mut [T]; 3]| {
            if pairs_pay {
                let ([ex, ey, _], [gx, gy, _]) = (fields, out);
                return gather_pairs(level, &frame, cells, factor, ([ex, ey], pairs), [gx, gy]);
            }
            let mut pairs = fields.into_iter().zip(out).zip(wanted).filter(|&(_, wanted)| wanted);
            let [a, b, c] = [(); 3].map(|()| pairs.next().map(|(pair, _)| pair));
            match (a, b, c) {
                (Some(a), Some(b), Some(c)) => gather(level, &frame, cells, factor, [a, b, c]),
                (Some(a), Some(b), _) => gather(level, &frame, cells, factor, [a, b]),
                (Some(a), ..) => gather(level, &frame, cells, factor, [a]),
                _ => {}
            }
        };
        let Some((sorted, results)) = self.order.sorted(cells) else { return gather(cells, out) };
        gather(&sorted, results);
        for (axis, out) in out.into_iter().enumerate().filter(|&(axis, _)| wanted[axis]) {
            self.order.restore(axis, out);
        }
    }
}

fn solve_or_zero<T: Real>(solver: &mut Solver<T>, density: &[T], mut outputs: Outputs<T>) {
    if !solver.solve(density, None, outputs.each_mut().map(Option::as_deref_mut)) {
        // Only cells many orders of magnitude larger than the region get here.
        outputs.into_iter().flatten().for_each(|values| values.fill(T::ZERO));
    }
}

/// Copies both fields of a 2D grid into `pairs`, and sums them over the cells from there.
fn gather_pairs<T: Real>(
    level: Level,
    frame: &Frame<T>,
    cells: &Charges<T>,
    factor: T,
    (fields, pairs): ([&[T]; 2], &mut [T]),
    outputs: [&mut [T]; 2],
) {
    par::chunks(pairs.as_chunks_mut().0, BINS_PER_THREAD, |first, pairs| {
        sums::pair(level, fields.map(|field| &field[first..]), pairs);
    });
    let (pairs, outputs) = (&*pairs, outputs.map(|output| &mut output[..cells.len()]));
    par::chunks(outputs, CELLS_PER_THREAD, |first, outputs| {
        cells::gather_pairs(level, frame, cells, first, (fields, pairs, factor), outputs);
    });
}

/// Sums each field over the cells into the output paired with it.
fn gather<T: Real, const N: usize>(
    level: Level,
    frame: &Frame<T>,
    cells: &Charges<T>,
    factor: T,
    pairs: [(&[T], &mut [T]); N],
) {
    // With fewer outputs than axes a field is summed twice, which saves kernels.
    let fields = [0, 1, 2].map(|i| pairs[i.min(N - 1)].0);
    let outputs = pairs.map(|(_, output)| &mut output[..cells.len()]);
    par::chunks(outputs, CELLS_PER_THREAD, |first, mut outputs| {
        cells::gather(level, frame, cells, first, (fields, factor), &mut outputs);
    });
}
