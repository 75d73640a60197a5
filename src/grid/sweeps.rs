//! The Poisson solve of a 2D or 3D grid in three sweeps over memory.
//!
//! 1. Each *slab*, a few neighbouring x, is analysed along z and y while it is in cache.
//! 2. Each *column*, a panel of lines along x, is analysed, divided by |w|², and summed twice:
//!    with cosines, which the potential, Ey and Ez share, and with sines for Ex.
//! 3. Each slab is summed along y and z into the outputs.
//!
//! Between sweeps the data lies as `[slab][column][x in slab][lane]`, with neighbouring y in the
//! lanes. So the caller's arrays are read and written in order, and columns need no transposes.

use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Level;
use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis, ShapeBuilder};

use super::crew::{BINS_PER_THREAD, Crew};
use super::kernels::cache::Region;
use super::kernels::fft::Divisors;
use super::kernels::panel::Rows;
use super::kernels::{MAX_LANES, lanes, sums};
use super::plan::{Plan, Scaling, Work};
use super::real::{Aligned, CACHE_LINE, Real};
use super::shape::Shape;
use super::solver::Outputs;
use super::transform::Transform::{self, Idct, Idxst};
use crate::Result;

/// Scratch may be this large on any grid; past it, it must stay under three grids.
const SMALL_SCRATCH_BYTES: usize = 1 << 17;
/// A grid of up to this size stays in cache, and is not prefetched.
const CACHED_BYTES: usize = 1 << 17;

pub(super) struct Sweeps<T> {
    plans: Plans<T>,
    /// The spectrum, and then its sum of cosines along x.
    cosines: Aligned<T>,
    /// Its sum of sines along x.
    sines: Aligned<T>,
    crew: Crew<Worker<T>>,
}

/// The sizes of everything. A 2D grid has one z.
#[derive(Clone, Copy)]
struct Tiling {
    bins: [usize; 3],
    lanes: usize,
    /// The vectors that cover a line along y. The last may overlap the one before.
    pieces: usize,
    /// The x in a slab.
    thickness: usize,
    /// The distance between slabs: an odd number of cache lines, to spread a column over the cache.
    slab_step: usize,
    prefetches: bool,
}

struct Plans<T> {
    level: Level,
    tiling: Tiling,
    x: Plan<T>,
    y: Plan<T>,
    z: Option<Plan<T>>,
    /// The squared frequencies on each axis, and the least that is not zero.
    squares: [Vec<T>; 3],
    least_square: T,
    /// Where each line along y, in the order `[x][z]`, starts in a slab and in a sheaf.
    slab_starts: Vec<usize>,
    sheaf_starts: Vec<usize>,
}

struct Worker<T> {
    work: Work<T>,
    spectrum: Aligned<T>,
    /// In 3D, slabs between their y and z transforms, as panels along z: `[x][piece][z][lane]`.
    sheaves: [Aligned<T>; 2],
}

impl Tiling {
    fn new<T>(bins: [usize; 3], lanes: usize) -> Self {
        let [nx, ny, nz] = bins;
        let fills_panels =
            |count: &usize| (count * nz).next_multiple_of(lanes) * 7 <= count * nz * 8;
        let thickness = (1..lanes).find(|count| nz > 1 && fills_panels(count));
        let (thickness, pieces) = (thickness.unwrap_or(lanes).min(nx), ny.div_ceil(lanes));
        let line = CACHE_LINE / size_of::<T>();
        let slab_step = ((thickness * pieces * nz * lanes).div_ceil(line) | 1) * line;
        let prefetches = nx * ny * nz * size_of::<T>() > CACHED_BYTES;
        Self { bins, lanes, pieces, thickness, slab_step, prefetches }
    }

    /// For prefetching: a panel of lines along an axis, `start` values into an array or past it.
    fn panel_at<T>(&self, axis: usize, array: &[T], start: usize) -> Region {
        let panel =
            || Region::run(array.as_ptr().wrapping_add(start), self.bins[axis] * self.lanes);
        self.prefetches.then(panel).unwrap_or_default()
    }

    /// For prefetching: the first column that lies in other cache lines than this one.
    fn column_after<T>(&self, column: &ArrayViewMut2<T>) -> Region {
        let next = column.as_ptr().wrapping_add(self.run().max(CACHE_LINE / size_of::<T>()));
        let column = || {
            Region::run(next, self.run()).repeated(self.slabs(), self.slab_step * size_of::<T>())
        };
        self.prefetches.then(column).unwrap_or_default()
    }

    fn slabs(&self) -> usize {
        self.bins[0].div_ceil(self.thickness)
    }

    /// The values of one slab in the caller's arrays.
    fn slab_len(&self) -> usize {
        self.thickness * self.bins[1] * self.bins[2]
    }

    /// The values of one column in one slab.
    fn run(&self) -> usize {
        self.thickness * self.lanes
    }

    fn sheaf_len(&self) -> usize {
        if self.bins[2] > 1 { self.run() * self.pieces * self.bins[2] } else { 0 }
    }

    fn spectrum_len(&self) -> usize {
        self.bins[0].max(self.bins[1]) * self.lanes
    }

    /// About how many values a worker holds. An odd length takes twice the work panel.
    fn worker_len(&self) -> usize {
        let work = self.bins.map(|len| len * (1 + len % 2) + 16).into_iter().fold(0, usize::max);
        work * self.lanes + self.spectrum_len() + 2 * self.sheaf_len()
    }

    /// How far ahead of a panel along z to prefetch, so that the lines arrive in time.
    fn z_lead(&self) -> usize {
        self.bins[2].max(64) * self.lanes
    }

    fn first_y(&self, piece: usize) -> usize {
        (piece * self.lanes).min(self.bins[1] - self.lanes)
    }

    /// For each panel along z of a slab of `len` values, where it starts there and in a sheaf.
    fn z_panels(&self, len: usize) -> impl Iterator<Item = (usize, usize)> {
        let [_, ny, nz] = self.bins;
        (0..len / (ny * nz)).flat_map(move |x| {
            (0..self.pieces).map(move |piece| {
                ((x * ny + self.first_y(piece)) * nz, (x * self.pieces + piece) * nz * self.lanes)
            })
        })
    }

    /// The data between sweeps as `[slab][column][run]`.
    fn columns<'a, T>(&self, values: &'a mut [T]) -> ArrayViewMut3<'a, T> {
        let dims = (self.slabs(), self.pieces * self.bins[2], self.run());
        ArrayViewMut3::from_shape(dims.strides((self.slab_step, self.run(), 1)), values)
            .expect("room for every slab")
    }
}

impl<T: Real> Sweeps<T> {
    /// A solver over the given axes. None if there are not two or three, or if they are so thin
    /// that panels would be mostly padding.
    pub fn new(level: Level, shape: &Shape, axes: &[usize]) -> Result<Option<Self>> {
        let lanes = lanes::<T>(level);
        let bins = [0, 1, 2].map(|i| axes.get(i).map_or(1, |&axis| shape.bins[axis]));
        if bins[1] < lanes {
            return Ok(None);
        }
        let tiling = Tiling::new::<T>(bins, lanes);
        let stored = tiling.slabs() * tiling.slab_step;
        let budget = (shape.len() * 23 / 8).max(SMALL_SCRATCH_BYTES / size_of::<T>());
        let workers = budget.saturating_sub(2 * stored) / tiling.worker_len();
        if workers == 0 {
            return Ok(None);
        }
        let fundamental = [0, 1, 2].map(|i| axes.get(i).map(|&axis| shape.fundamental(axis)));
        let mut plans = Plans::new(level, tiling, fundamental)?;
        let crew = Crew::new(Worker::new(&plans)?, workers.min(shape.len() / BINS_PER_THREAD));
        let (mut cosines, sines) = (Aligned::zeros(stored)?, Aligned::zeros(stored)?);
        plans.x.expect_columns(tiling.columns(&mut cosines).index_axis(Axis(1), 0));
        Ok(Some(Self { plans, cosines, sines, crew }))
    }

    /// As [`Solver::solve`](super::solver::Solver::solve).
    pub fn solve(&mut self, density: &[T], limit: Option<T>, outputs: Outputs<T>) -> bool {
        let Self { plans, cosines, sines, crew } = self;
        let (plans, tiling) = (&*plans, plans.tiling);
        crew.grow(|| Worker::new(plans));

        let (slab_len, slab_step) = (tiling.slab_len(), tiling.slab_step);
        let slabs = crew.per_task(tiling.slabs());

        let tasks = density.chunks(slabs * slab_len).zip(cosines.chunks_mut(slabs * slab_step));
        let is_too_large = AtomicBool::new(false);
        crew.share(tasks, |worker, (density, stored)| {
            for (density, slab) in density.chunks(slab_len).zip(stored.chunks_mut(slab_step)) {
                worker.analyse_slab(plans, density, slab);
                // The slab is in cache now, so this costs no pass over memory.
                if !sums::are_small(plans.level, density, limit) {
                    is_too_large.store(true, Ordering::Relaxed);
                }
            }
        });
        // Whatever is not finite has spread to the mean of its x.
        let mean = |x| {
            cosines[x / tiling.thickness * tiling.slab_step + x % tiling.thickness * tiling.lanes]
        };
        let total = T::of((0..tiling.bins[0]).map(|x| mean(x).into().abs()).sum());
        if is_too_large.into_inner() || !total.into().is_finite() {
            return false;
        }

        let wanted = [[0, 2, 3].iter().any(|&i| outputs[i].is_some()), outputs[1].is_some()];
        let per_task = crew.per_task(tiling.pieces * tiling.bins[2]).next_multiple_of(4);
        let mut columns = [tiling.columns(cosines), tiling.columns(sines)];
        let [first, second] =
            columns.each_mut().map(|all| all.axis_chunks_iter_mut(Axis(1), per_task));
        crew.share(first.zip(second).enumerate(), |worker, (task, (mut cosines, mut sines))| {
            let pairs = cosines.axis_iter_mut(Axis(1)).zip(sines.axis_iter_mut(Axis(1)));
            for (index, pair) in (task * per_task..).zip(pairs) {
                worker.solve_column(plans, index, pair.into(), wanted);
            }
        });

        let mut outputs = outputs.map(|output| output.map(|all| all.chunks_mut(slabs * slab_len)));
        let stored = cosines.chunks(slabs * slab_step).zip(sines.chunks(slabs * slab_step));
        let tasks =
            stored.map(|stored| (stored, outputs.each_mut().map(|all| all.as_mut()?.next())));
        crew.share(tasks, |worker, ((cosines, sines), outputs)| {
            let mut outputs = outputs.map(|output| output.map(|all| all.chunks_mut(slab_len)));
            for (cosines, sines) in cosines.chunks(slab_step).zip(sines.chunks(slab_step)) {
                let [potential, ex, ey, ez] = outputs.each_mut().map(|all| all.as_mut()?.next());
                worker.sum_slab(plans, cosines, [potential, ey, ez]);
                worker.sum_slab(plans, sines, [ex, None, None]);
            }
        });
        true
    }
}

impl<T: Real> Plans<T> {
    fn new(level: Level, tiling: Tiling, fundamental: [Option<f64>; 3]) -> Result<Self> {
        let Tiling { bins, lanes, pieces, thickness, .. } = tiling;
        let least = fundamental.into_iter().flatten().fold(f64::INFINITY, f64::min);
        let fundamental = fundamental.map(Option::unwrap_or_default);
        let plan =
            |i: usize| Plan::new(level, bins[i], Scaling::Series { fundamental: fundamental[i] });
        let squares = |i: usize| (0..bins[i]).map(move |k| (k as f64 * fundamental[i]).powi(2));
        let lines = (0..thickness).flat_map(|x| (0..bins[2]).map(move |z| (x, z)));
        Ok(Self {
            level,
            tiling,
            x: plan(0)?,
            y: plan(1)?,
            z: (bins[2] > 1).then(|| plan(2)).transpose()?,
            squares: [0, 1, 2].map(|i| squares(i).map(T::of).collect()),
            least_square: T::of(least * least),
            slab_starts: lines.clone().map(|(x, z)| (z * pieces * thickness + x) * lanes).collect(),
            sheaf_starts: lines.map(|(x, z)| (x * pieces * bins[2] + z) * lanes).collect(),
        })
    }

    /// For each panel along y of a slab of `len` values: about where it starts in the slab, and its
    /// rows there and in a sheaf. In 2D there is one, and the caller's array stands for the sheaf.
    fn y_panels(&self, len: usize) -> impl Iterator<Item = (usize, Rows<'_>, Rows<'_>)> {
        let Tiling { bins: [_, ny, nz], lanes, .. } = self.tiling;
        let in_slab = self.slab_starts[..len / ny].chunks(lanes);
        in_slab.zip(self.sheaf_starts[..len / ny].chunks(lanes)).enumerate().map(
            move |(index, (slab, sheaf))| {
                let sheaf = Rows::Tiled { starts: sheaf, step: nz * lanes };
                let slab = Rows::Tiled { starts: slab, step: self.tiling.run() };
                (
                    index * self.tiling.pieces * lanes * lanes,
                    slab,
                    if nz > 1 { sheaf } else { Rows::Packed },
                )
            },
        )
    }
}

impl<T: Real> Worker<T> {
    fn new(plans: &Plans<T>) -> Result<Self> {
        let sheaf = || Aligned::zeros(plans.tiling.sheaf_len());
        Ok(Self {
            work: Work::new([&plans.x, &plans.y].into_iter().chain(&plans.z))?,
            spectrum: Aligned::zeros(plans.tiling.spectrum_len())?,
            sheaves: [sheaf()?, sheaf()?],
        })
    }

    fn analyse_slab(&mut self, plans: &Plans<T>, density: &[T], slab: &mut [T]) {
        let Self { work, spectrum, sheaves: [sheaf, _] } = self;
        let (tiling, mut lines) = (&plans.tiling, density);
        if let Some(z) = &plans.z {
            for (in_density, in_sheaf) in tiling.z_panels(density.len()) {
                work.ahead.expect([
                    tiling.panel_at(2, density, in_density + tiling.z_lead()),
                    Region::default(),
                ]);
                z.input().load_rows(&density[in_density..], Rows::Packed, &mut work.panel);
                z.analyse(work, &mut sheaf[in_sheaf..], None);
            }
            lines = sheaf;
        }
        for (start, in_slab, in_sheaf) in plans.y_panels(density.len()) {
            let next = plans.z.is_none().then(|| tiling.panel_at(1, density, density.len()));
            work.ahead.expect([tiling.panel_at(1, slab, start), next.unwrap_or_default()]);
            plans.y.input().load_rows(lines, in_sheaf, &mut work.panel);
            plans.y.analyse(work, spectrum, None);
            plans.y.natural.store_rows(spectrum, T::ONE, slab, in_slab);
        }
    }

    /// From the column in the cosines, makes that and the column in the sines, if `wanted`.
    fn solve_column(
        &mut self,
        plans: &Plans<T>,
        index: usize,
        columns: [ArrayViewMut2<T>; 2],
        wanted: [bool; 2],
    ) {
        let Self { work, spectrum, .. } = self;
        let (tiling, [along, ys, zs]) = (&plans.tiling, &plans.squares);
        let (z, first_y) = (index / tiling.pieces, tiling.first_y(index % tiling.pieces));
        let mut across = [T::ZERO; MAX_LANES];
        let across = &mut across[..tiling.lanes];
        across.iter_mut().zip(&ys[first_y..]).for_each(|(sum, &y)| *sum = y + zs[z]);

        let next = columns.each_ref().map(|column| tiling.column_after(column));
        let divisors = Divisors { along, across, least: plans.least_square };
        plans.x.analyse_column(columns[0].view(), work, spectrum, &divisors);
        if index == 0 {
            spectrum[0] = T::ZERO;
        }
        for (i, (column, waves)) in columns.into_iter().zip([Idct, Idxst]).enumerate() {
            if wanted[i] {
                work.ahead.expect([next[i], Region::default()]);
                plans.x.sum_column(waves, spectrum, work, column);
            }
        }
    }

    /// Sums a slab with cosines on both axes, with sines on y, and with sines on z.
    fn sum_slab(&mut self, plans: &Plans<T>, slab: &[T], outputs: [Option<&mut [T]>; 3]) {
        let Some(len) = outputs.iter().flatten().map(|output| output.len()).next() else { return };
        let Self { work, spectrum, sheaves: [y_cosines, y_sines] } = self;
        let [mut plain, mut along_y, along_z] = outputs;
        let mut targets = match plans.z {
            None => [plain.take(), along_y.take()],
            Some(_) => [
                (plain.is_some() || along_z.is_some()).then_some(&mut y_cosines[..]),
                along_y.is_some().then_some(&mut y_sines[..]),
            ],
        };
        let tiling = &plans.tiling;
        for (start, in_slab, in_sheaf) in plans.y_panels(len) {
            plans.y.natural.load_rows(slab, in_slab, spectrum);
            let mut next =
                tiling.panel_at(1, slab, start + tiling.pieces * tiling.lanes * tiling.lanes);
            for (target, waves) in targets.iter_mut().zip([Idct, Idxst]) {
                if let Some(target) = target {
                    let output = plans.z.is_none().then(|| tiling.panel_at(1, target, 0));
                    work.ahead.expect([output.unwrap_or_default(), std::mem::take(&mut next)]);
                    sum_rows(&plans.y, waves, spectrum, work, target, in_sheaf);
                }
            }
        }
        let Some(z) = &plans.z else { return };
        let mut sums =
            [(plain, &*y_cosines, Idct), (along_z, y_cosines, Idxst), (along_y, y_sines, Idct)];
        for (in_output, in_sheaf) in plans.tiling.z_panels(len) {
            for (output, sheaf, waves) in &mut sums {
                if let Some(output) = output {
                    let output = &mut output[in_output..];
                    work.ahead
                        .expect([tiling.panel_at(2, output, tiling.z_lead()), Region::default()]);
                    sum_rows(z, *waves, &sheaf[in_sheaf..], work, output, Rows::Packed);
                }
            }
        }
    }
}

fn sum_rows<T: Real>(
    plan: &Plan<T>,
    waves: Transform,
    spectrum: &[T],
    work: &mut Work<T>,
    target: &mut [T],
    rows: Rows,
) {
    let (slots, odd_sign) = plan.sum(waves, spectrum, work);
    slots.store_rows(&work.panel, odd_sign, target, rows);
}
