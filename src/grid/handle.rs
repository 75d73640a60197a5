//! The public grid: checked arguments, either precision, and nothing computed until it is needed.

use std::any::Any;

use once_cell::sync::OnceCell;

use super::charges::{Cells, Charges, are_within, check_range};
use super::crew::BINS_PER_THREAD;
use super::density::CELLS_PER_THREAD;
use super::maps::{Map, State};
use super::plan::Scaling;
use super::real::Real;
use super::shape::Shape;
use super::solver::Solver;
use super::transform::{AxisTransform, Transform};
use crate::error::ensure;
use crate::runtime::{check, memory};
use crate::{Context, Result, simd};

/// Waking a worker costs about as much as this many cells.
const CELLS_PER_WAKING: usize = 32 * CELLS_PER_THREAD;

/// A region divided into bins, on which cells repel like charges.
///
/// Arrays of bins are ordered `[x][y][z]`. Plans and scratch are made by the first call that needs
/// them, in that call's precision; later calls allocate nothing.
///
/// ```
/// use placekit::Context;
/// use placekit::grid::{Cells, Grid};
///
/// let mut grid = Grid::new(&Context::default(), &[32, 32], &[0.0, 0.0], &[100.0, 100.0])?;
/// let (x, y, side) = ([48.0, 52.0], [50.0, 50.0], [10.0, 10.0]);
/// let (center, size) = ([&x[..], &y[..]], [&side[..], &side[..]]);
/// let mut gx = [0.0; 2];
/// grid.step(&Cells::new(&center, &size), 1.0, [Some(&mut gx), None, None])?;
/// // Descending the gradient moves the two cells apart.
/// assert!(gx[0] > 0.0 && gx[1] < 0.0 && grid.overflow() > 0.0);
/// # Ok::<(), placekit::Error>(())
/// ```
pub struct Grid {
    context: Context,
    shape: Shape,
    single: Plans<f32>,
    double: Plans<f64>,
    state: Option<Precision>,
}

/// What serves the caller's own arrays.
#[derive(Default)]
struct Plans<T> {
    solver: OnceCell<Solver<T>>,
    transforms: [OnceCell<AxisTransform<T>>; 3],
}

/// The layers are kept in the precision of the last call that gave movable cells.
enum Precision {
    Single(Box<State<f32>>),
    Double(Box<State<f64>>),
}

/// Evaluates the same code for a [`Precision`] of either kind.
macro_rules! either {
    ($precision:expr, $state:ident => $body:expr) => {
        match $precision {
            Precision::Single($state) => $body,
            Precision::Double($state) => $body,
        }
    };
}

impl Precision {
    fn new<T: Real>(shape: &Shape) -> Result<Self> {
        Ok(match size_of::<T>() {
            4 => Self::Single(Box::new(State::new(shape)?)),
            _ => Self::Double(Box::new(State::new(shape)?)),
        })
    }

    fn as_mut<T: Real>(&mut self) -> Option<&mut State<T>> {
        either!(self, state => (&mut **state as &mut dyn Any).downcast_mut())
    }
}

impl std::fmt::Debug for Grid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Grid").field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl Grid {
    /// A grid from `lo` to `hi` on 1, 2 or 3 axes, with up to 2²² bins on each and 2²⁸ in all.
    pub fn new(context: &Context, bins: &[usize], lo: &[f64], hi: &[f64]) -> Result<Self> {
        let shape = Shape::new(bins, lo, hi)?;
        // The least that a solve needs.
        memory::probe(shape.len().saturating_mul(2 * size_of::<f32>()))?;
        let (single, double) = Default::default();
        Ok(Self { context: context.clone(), shape, single, double, state: None })
    }

    /// The number of bins on each axis.
    pub fn bins(&self) -> &[usize] {
        &self.shape.bins[..self.shape.ndim]
    }

    /// The number of bins in all.
    pub fn bin_count(&self) -> usize {
        self.shape.len()
    }

    /// Where the region starts on each axis.
    pub fn lo(&self) -> &[f64] {
        &self.shape.lo[..self.shape.ndim]
    }

    /// Where it ends.
    pub fn hi(&self) -> &[f64] {
        &self.shape.hi[..self.shape.ndim]
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Solves for the potential and the field of the caller's own density, and leaves the grid's
    /// layers alone. Along an axis that the grid lacks, the field is zero.
    pub fn solve<T: Real>(
        &mut self,
        rho: &[T],
        phi: Option<&mut [T]>,
        field: [Option<&mut [T]>; 3],
    ) -> Result<()> {
        let [ex, ey, ez] = field;
        let mut outputs = [phi, ex, ey, ez];
        check::length("rho", rho.len(), self.shape.len())?;
        check_outputs(&["phi", "ex", "ey", "ez"], &outputs, rho.len())?;
        self.run(0, |grid| {
            let shape = grid.shape;
            let solver = planned(&mut grid.plans().solver, || Solver::new(simd::level(), &shape))?;
            // The potential grows with the square of the region's side.
            let side = (0..3).map(|axis| shape.hi[axis] - shape.lo[axis]).fold(1.0, f64::max);
            let limit = Some(safe_magnitude(shape.len() as f64 * side * side));
            if solver.solve(rho, limit, outputs.each_mut().map(Option::as_deref_mut)) {
                return Ok(());
            }
            check_finite("rho", rho)?;
            write_if_finite("rho", outputs, |copies| solver.solve(rho, None, copies))
        })
    }

    /// Transforms every line of `values` along one axis, in place.
    pub fn transform<T: Real>(
        &mut self,
        transform: Transform,
        axis: usize,
        values: &mut [T],
    ) -> Result<()> {
        let shape = self.shape;
        ensure!(axis < shape.ndim, Argument, "axis is {axis}; it must be below {}", shape.ndim);
        check::length("values", values.len(), shape.len())?;
        self.run(0, |grid| {
            let plan = || AxisTransform::new(simd::level(), &shape, axis, Scaling::Plain);
            let plan = planned(&mut grid.plans().transforms[axis], plan)?;
            let limit: T = safe_magnitude(shape.bins[axis] as f64);
            if are_within(values, [-limit, limit]) {
                plan.apply(transform, values);
                return Ok(());
            }
            check_finite("values", values)?;
            write_if_finite("values", [Some(values)], |copies| {
                copies.into_iter().flatten().for_each(|copy| plan.apply(transform, copy));
                true
            })
        })
    }

    /// Replaces the fixed terminals. They count by their exact overlap with each bin, so what lies
    /// outside the region is dropped. Their kinds are ignored.
    pub fn set_fixed<T: Real>(&mut self, terminals: &Cells<T>) -> Result<()> {
        self.run(terminals.len(), |grid| {
            let Charges { center, size, .. } = terminals.checked(grid.shape.ndim)?;
            either!(grid.any_state::<T>()?, state => state.edit().set_fixed(center, size))
        })
    }

    /// Replaces the base: the share of each bin, from 0 to 1, that lies outside the rows.
    pub fn set_base<T: Real>(&mut self, fraction: &[T]) -> Result<()> {
        check::length("fraction", fraction.len(), self.shape.len())?;
        let is_share = |share| T::ZERO <= share && share <= T::ONE;
        check::each("fraction", fraction, "a number from 0 to 1", is_share)?;
        self.run(
            0,
            |grid| either!(grid.any_state::<T>()?, state => state.edit().set_base(fraction)),
        )
    }

    /// Replaces the movable cells and fillers. A cell that reaches outside the region is moved in.
    pub fn update<T: Real>(&mut self, cells: &Cells<T>, target_density: f64) -> Result<()> {
        self.step(cells, target_density, [None, None, None])
    }

    /// Writes each cell's density gradient, which is minus the force on it, in the field of the
    /// last update. Along an axis that the grid lacks, it is zero.
    pub fn gather<T: Real>(
        &mut self,
        cells: &Cells<T>,
        gradient: [Option<&mut [T]>; 3],
    ) -> Result<()> {
        check_outputs(&["gx", "gy", "gz"], &gradient, cells.len())?;
        self.run(cells.len(), |grid| {
            let cells = cells.checked(grid.shape.ndim)?;
            grid.state()?.gather(&cells, gradient)
        })
    }

    /// [`update`](Self::update) and [`gather`](Self::gather) in one call, which is faster.
    pub fn step<T: Real>(
        &mut self,
        cells: &Cells<T>,
        target_density: f64,
        gradient: [Option<&mut [T]>; 3],
    ) -> Result<()> {
        ensure!(
            target_density > 0.0 && target_density <= 1.0,
            Argument,
            "target_density is {target_density}; it must be above 0 and at most 1"
        );
        check_outputs(&["gx", "gy", "gz"], &gradient, cells.len())?;
        self.run(cells.len(), |grid| {
            let cells = cells.checked(grid.shape.ndim)?;
            grid.state()?.step(&cells, target_density, gradient)
        })
    }

    /// The share of the movable charge that is above the target density; fillers do not count.
    pub fn overflow(&self) -> f64 {
        self.state.as_ref().map_or(0.0, |state| either!(state, state => state.overflow()))
    }

    /// Half the sum over all bins of charge times potential.
    pub fn energy(&mut self) -> Result<f64> {
        self.run(0, |grid| match &mut grid.state {
            Some(state) => either!(state, state => state.energy()),
            None => Ok(0.0),
        })
    }

    /// Copies out a map, solving for it first if need be.
    pub fn read_map<T: Real>(&mut self, map: Map, values: &mut [T]) -> Result<()> {
        check::length("values", values.len(), self.shape.len())?;
        self.run(0, |grid| either!(grid.any_state::<T>()?, state => state.read(map, values)))
    }

    /// Runs on the context's threads, unless the work is too small to be worth waking them.
    fn run<R: Send>(
        &mut self,
        cells: usize,
        work: impl FnOnce(&mut Self) -> Result<R> + Send,
    ) -> Result<R> {
        if self.shape.len() < 4 * BINS_PER_THREAD && cells < CELLS_PER_WAKING {
            return work(self);
        }
        self.context.clone().install(|| work(self))
    }

    fn plans<T: Real>(&mut self) -> &mut Plans<T> {
        let both: [&mut dyn Any; 2] = [&mut self.single, &mut self.double];
        both.into_iter().find_map(|plans| plans.downcast_mut()).expect("f32 or f64")
    }

    /// The layers as they are, or empty ones in this precision.
    fn any_state<T: Real>(&mut self) -> Result<&mut Precision> {
        let state = self.state.take().map_or_else(|| Precision::new::<T>(&self.shape), Ok)?;
        Ok(self.state.insert(state))
    }

    /// The layers, converted to this precision if they are in the other.
    fn state<T: Real>(&mut self) -> Result<&mut State<T>> {
        let shape = self.shape;
        let current = self.any_state::<T>()?;
        if current.as_mut::<T>().is_none() {
            let old = std::mem::replace(current, Precision::new::<T>(&shape)?);
            either!(old, old => either!(&mut *current, new => new.inherit(*old)));
        }
        Ok(current.as_mut().expect("just converted"))
    }
}

fn planned<P>(cell: &mut OnceCell<P>, plan: impl FnOnce() -> Result<P>) -> Result<&mut P> {
    cell.get_or_try_init(plan)?;
    Ok(cell.get_mut().expect("just planned"))
}

fn check_outputs<T>(names: &[&str], outputs: &[Option<&mut [T]>], len: usize) -> Result<()> {
    let mut given = names.iter().zip(outputs).filter_map(|(name, all)| Some((name, all.as_ref()?)));
    given.try_for_each(|(name, values)| check::length(name, values.len(), len))
}

fn check_finite<T: Real>(name: &str, values: &[T]) -> Result<()> {
    check_range(name, values, [-T::LARGEST, T::LARGEST], "a finite number")
}

/// The largest input that cannot overflow in a computation that multiplies it by about `gain`.
fn safe_magnitude<T: Real>(gain: f64) -> T {
    const MARGIN: f64 = 1024.0;
    T::of(T::LARGEST.into() / (MARGIN * gain))
}

/// For an `input` so large that the results may overflow: `compute` works on copies of the outputs,
/// which are written only if it succeeds and all its values are finite.
#[cold]
fn write_if_finite<T: Real, const N: usize>(
    input: &str,
    outputs: [Option<&mut [T]>; N],
    compute: impl FnOnce([Option<&mut [T]>; N]) -> bool,
) -> Result<()> {
    let mut copies = [const { None }; N];
    for (copy, output) in copies.iter_mut().zip(&outputs) {
        *copy = output.as_deref().map(memory::copied).transpose()?;
    }
    let is_finite = compute(copies.each_mut().map(Option::as_deref_mut))
        && copies.iter().flatten().all(|copy| are_within(copy, [-T::LARGEST, T::LARGEST]));
    let precision = std::any::type_name::<T>();
    ensure!(is_finite, Argument, "{input} is too large: the result overflows {precision}");
    for (output, copy) in outputs.into_iter().flatten().zip(copies.iter().flatten()) {
        output.copy_from_slice(copy);
    }
    Ok(())
}
