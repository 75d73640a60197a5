//! Grids: density, potential and force, for a placer of your own
//!
//! A grid divides a region into bins on 1, 2 or 3 axes. Give it fixed terminals and base once, then
//! call plk_grid_step each iteration; or bring your own density to plk_grid_solve.
//!
//! The potential phi obeys laplacian(phi) = -(rho - mean rho), with no flux through the walls and a
//! mean of 0. The field E = -grad phi points away from crowded bins. Both are given at bin centres,
//! in the units of `lo` and `hi`: rho = cos(w x) gives phi = cos(w x) / w^2 and Ex = sin(w x) / w.
//!
//! Arrays of bins are ordered [x][y][z]. A cell is given by its CENTRE (x, y, z) and its size
//! (width, height, depth). On axes that the grid lacks, inputs are ignored and may be NULL, and
//! outputs are zero. An output must not overlap another array of the same call. The first call of
//! each kind makes its plans and scratch; later ones reuse them. Counts of bins with no
//! prime factor above 5 are the fastest; one above 127 is many times slower.
//! Limits: 2^22 bins on an axis, 2^28 in all, 2^28 cells, and lengths within 1e15 of zero.

use std::ffi::c_char;
use std::sync::RwLock;

use super::context::{context_or_default, plk_context};
use super::grid_arguments::{self as call, CellArrays, HeldGrid};
use super::guard::{create, destroy, exclusive, guard, handle, shared};
use super::pointers::{array, output};
use super::sized::{self, ResultSlot, sized_struct};
use super::status::plk_status;
use crate::grid::{Grid, Shape};

/// A grid, its density layers, and the plans of its transforms.
pub struct plk_grid(RwLock<HeldGrid>);
handle!(plk_grid, HeldGrid, "grid");

/// How a cell counts towards the density: a PLK_CHARGE_ value.
pub type plk_charge_kind = u32;

/// A movable cell.
pub const PLK_CHARGE_STANDARD: plk_charge_kind = 0;
/// A movable block, whose charge is scaled by the target density.
pub const PLK_CHARGE_MACRO: plk_charge_kind = 1;
/// Takes up free space: it repels like any cell, but does not count towards overflow.
pub const PLK_CHARGE_FILLER: plk_charge_kind = 2;

/// A value for each bin: a PLK_MAP_ value. The first four are the layers, in area or volume.
pub type plk_map = u32;

/// Standard cells, and macros scaled by the target density.
pub const PLK_MAP_MOVABLE: plk_map = 0;
/// Fillers.
pub const PLK_MAP_FILLER: plk_map = 1;
/// Fixed terminals, up to a full bin, scaled by the target density.
pub const PLK_MAP_FIXED: plk_map = 2;
/// Space outside the rows, up to what terminals leave, scaled by the target density.
pub const PLK_MAP_BASE: plk_map = 3;
/// rho: the sum of the four layers over the bin's volume.
pub const PLK_MAP_DENSITY: plk_map = 4;
/// phi.
pub const PLK_MAP_POTENTIAL: plk_map = 5;
/// E along x.
pub const PLK_MAP_FIELD_X: plk_map = 6;
/// E along y.
pub const PLK_MAP_FIELD_Y: plk_map = 7;
/// E along z.
pub const PLK_MAP_FIELD_Z: plk_map = 8;

/// A transform of lines of n values: a PLK_TRANSFORM_ value. Below, t = pi k (i + 1/2) / n.
pub type plk_transform = u32;

/// The DCT-II: out[k] = sum of in[i] cos t.
pub const PLK_TRANSFORM_DCT: plk_transform = 0;
/// Its exact inverse: out[i] = (in[0] + 2 sum of in[k] cos t) / n, with k from 1.
pub const PLK_TRANSFORM_IDCT: plk_transform = 1;
/// The sum of sines that gives the field: out[i] = sum of in[k] sin t.
pub const PLK_TRANSFORM_IDXST: plk_transform = 2;

/// A grid's shape. Axes that it lacks have one bin, from 0 to 1.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_grid_info {
    /// Set by plk_grid_info_init.
    pub size: u32,
    /// The number of axes.
    pub ndim: u32,
    /// The bins in all: the length of every array of bins.
    pub bin_count: u32,
    /// The bins on each axis.
    pub bins: [u32; 3],
    /// Where the region starts.
    pub lo: [f64; 3],
    /// Where it ends.
    pub hi: [f64; 3],
}
sized_struct!(plk_grid_info);

/// Prepares `info` for plk_grid_get_info. `size` is sizeof(plk_grid_info).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_info_init(info: *mut plk_grid_info, size: usize) -> plk_status {
    unsafe { sized::init("info", info, size) }
}

/// Makes an empty grid. `ndim` is 1, 2 or 3, and `bins`, `lo` and `hi` hold that many values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_new(
    context: *const plk_context,
    ndim: u32,
    bins: *const u32,
    lo: *const f64,
    hi: *const f64,
    out: *mut *mut plk_grid,
) -> plk_status {
    unsafe {
        create(out, || {
            let ndim = ndim as usize;
            Shape::check_ndim(ndim)?;
            let bins: Vec<_> = array("bins", bins, ndim)?.iter().map(|&n| n as usize).collect();
            let (lo, hi) = (array("lo", lo, ndim)?, array("hi", hi, ndim)?);
            Grid::new(&context_or_default(context)?, &bins, lo, hi).map(HeldGrid::new)
        })
    }
}

/// Frees a grid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_free(grid: *mut plk_grid) {
    unsafe { destroy(grid) }
}

/// Gives the grid's shape.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_get_info(
    grid: *const plk_grid,
    info: *mut plk_grid_info,
) -> plk_status {
    guard(|| unsafe {
        let shape = *shared(grid)?.grid.shape();
        ResultSlot::required("info", info)?.fill(plk_grid_info {
            size: 0,
            ndim: shape.ndim as u32,
            bin_count: shape.len() as u32,
            bins: shape.bins.map(|count| count as u32),
            lo: shape.lo,
            hi: shape.hi,
        });
        Ok(())
    })
}

/// Solves for the potential and field of your own density `rho`, and leaves the grid's layers
/// alone. Each array holds `len` values, one for each bin. A NULL output is not computed.
/// It fails with PLK_ERROR_ARGUMENT if `rho` is so large that a result would not be finite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_solve_f32(
    grid: *mut plk_grid,
    rho: *const f32,
    len: usize,
    phi: *mut f32,
    ex: *mut f32,
    ey: *mut f32,
    ez: *mut f32,
) -> plk_status {
    unsafe { call::solve(grid, rho, len, [phi, ex, ey, ez]) }
}

/// As plk_grid_solve_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_solve_f64(
    grid: *mut plk_grid,
    rho: *const f64,
    len: usize,
    phi: *mut f64,
    ex: *mut f64,
    ey: *mut f64,
    ez: *mut f64,
) -> plk_status {
    unsafe { call::solve(grid, rho, len, [phi, ex, ey, ez]) }
}

/// Transforms every line of `values` along `axis` (0 is x), in place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_transform_f32(
    grid: *mut plk_grid,
    transform: plk_transform,
    axis: u32,
    values: *mut f32,
    len: usize,
) -> plk_status {
    unsafe { call::transform(grid, transform, axis, values, len) }
}

/// As plk_grid_transform_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_transform_f64(
    grid: *mut plk_grid,
    transform: plk_transform,
    axis: u32,
    values: *mut f64,
    len: usize,
) -> plk_status {
    unsafe { call::transform(grid, transform, axis, values, len) }
}

/// Replaces the fixed terminals. They count by their exact overlap with each bin, so what lies
/// outside the region is dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_set_fixed_f32(
    grid: *mut plk_grid,
    x: *const f32,
    y: *const f32,
    z: *const f32,
    width: *const f32,
    height: *const f32,
    depth: *const f32,
    cell_count: usize,
) -> plk_status {
    unsafe { call::set_fixed(grid, [x, y, z, width, height, depth], cell_count) }
}

/// As plk_grid_set_fixed_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_set_fixed_f64(
    grid: *mut plk_grid,
    x: *const f64,
    y: *const f64,
    z: *const f64,
    width: *const f64,
    height: *const f64,
    depth: *const f64,
    cell_count: usize,
) -> plk_status {
    unsafe { call::set_fixed(grid, [x, y, z, width, height, depth], cell_count) }
}

/// Replaces the base: the share of each bin, from 0 to 1, that lies outside the rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_set_base_f32(
    grid: *mut plk_grid,
    fraction: *const f32,
    len: usize,
) -> plk_status {
    unsafe { call::set_base(grid, fraction, len) }
}

/// As plk_grid_set_base_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_set_base_f64(
    grid: *mut plk_grid,
    fraction: *const f64,
    len: usize,
) -> plk_status {
    unsafe { call::set_base(grid, fraction, len) }
}

/// Replaces the movable cells and fillers. `kind` may be NULL for all standard; `target_density`
/// is above 0 and at most 1. A cell thinner than a bin is stretched to one, and a cell that
/// reaches outside the region counts as if moved just inside it. Either way it keeps its charge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_update_f32(
    grid: *mut plk_grid,
    x: *const f32,
    y: *const f32,
    z: *const f32,
    width: *const f32,
    height: *const f32,
    depth: *const f32,
    kind: *const plk_charge_kind,
    cell_count: usize,
    target_density: f64,
) -> plk_status {
    let cells = CellArrays { values: [x, y, z, width, height, depth], kind, count: cell_count };
    unsafe { call::step(grid, cells, Some(target_density), [std::ptr::null_mut(); 3]) }
}

/// As plk_grid_update_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_update_f64(
    grid: *mut plk_grid,
    x: *const f64,
    y: *const f64,
    z: *const f64,
    width: *const f64,
    height: *const f64,
    depth: *const f64,
    kind: *const plk_charge_kind,
    cell_count: usize,
    target_density: f64,
) -> plk_status {
    let cells = CellArrays { values: [x, y, z, width, height, depth], kind, count: cell_count };
    unsafe { call::step(grid, cells, Some(target_density), [std::ptr::null_mut(); 3]) }
}

/// Gives each cell's density gradient in the field of the last update: minus the sum of E times
/// its charge in each bin. Cells spread when they move against it. The cells are usually those of
/// the update, but need not be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_gather_f32(
    grid: *mut plk_grid,
    x: *const f32,
    y: *const f32,
    z: *const f32,
    width: *const f32,
    height: *const f32,
    depth: *const f32,
    kind: *const plk_charge_kind,
    cell_count: usize,
    gx: *mut f32,
    gy: *mut f32,
    gz: *mut f32,
) -> plk_status {
    let cells = CellArrays { values: [x, y, z, width, height, depth], kind, count: cell_count };
    unsafe { call::step(grid, cells, None, [gx, gy, gz]) }
}

/// As plk_grid_gather_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_gather_f64(
    grid: *mut plk_grid,
    x: *const f64,
    y: *const f64,
    z: *const f64,
    width: *const f64,
    height: *const f64,
    depth: *const f64,
    kind: *const plk_charge_kind,
    cell_count: usize,
    gx: *mut f64,
    gy: *mut f64,
    gz: *mut f64,
) -> plk_status {
    let cells = CellArrays { values: [x, y, z, width, height, depth], kind, count: cell_count };
    unsafe { call::step(grid, cells, None, [gx, gy, gz]) }
}

/// One iteration: update, solve and gather in one call, which is faster than two.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_step_f32(
    grid: *mut plk_grid,
    x: *const f32,
    y: *const f32,
    z: *const f32,
    width: *const f32,
    height: *const f32,
    depth: *const f32,
    kind: *const plk_charge_kind,
    cell_count: usize,
    target_density: f64,
    gx: *mut f32,
    gy: *mut f32,
    gz: *mut f32,
) -> plk_status {
    let cells = CellArrays { values: [x, y, z, width, height, depth], kind, count: cell_count };
    unsafe { call::step(grid, cells, Some(target_density), [gx, gy, gz]) }
}

/// As plk_grid_step_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_step_f64(
    grid: *mut plk_grid,
    x: *const f64,
    y: *const f64,
    z: *const f64,
    width: *const f64,
    height: *const f64,
    depth: *const f64,
    kind: *const plk_charge_kind,
    cell_count: usize,
    target_density: f64,
    gx: *mut f64,
    gy: *mut f64,
    gz: *mut f64,
) -> plk_status {
    let cells = CellArrays { values: [x, y, z, width, height, depth], kind, count: cell_count };
    unsafe { call::step(grid, cells, Some(target_density), [gx, gy, gz]) }
}

/// Gives a map of the last update, solving for it first if need be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_get_map_f32(
    grid: *mut plk_grid,
    map: plk_map,
    values: *mut f32,
    len: usize,
) -> plk_status {
    unsafe { call::get_map(grid, map, values, len) }
}

/// As plk_grid_get_map_f32, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_get_map_f64(
    grid: *mut plk_grid,
    map: plk_map,
    values: *mut f64,
    len: usize,
) -> plk_status {
    unsafe { call::get_map(grid, map, values, len) }
}

/// Gives the share of the movable charge that is above the target density, from 0 to 1. Fillers
/// do not count, and a bin's target shrinks by the share that is fixed or base.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_get_overflow(
    grid: *const plk_grid,
    overflow: *mut f64,
) -> plk_status {
    guard(|| unsafe {
        output("overflow", overflow)?.write(shared(grid)?.grid.overflow());
        Ok(())
    })
}

/// Gives half the sum over all bins of charge times potential, solving for that if need be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_get_energy(grid: *mut plk_grid, energy: *mut f64) -> plk_status {
    guard(|| unsafe {
        output("energy", energy)?.write(exclusive(grid)?.grid.energy()?);
        Ok(())
    })
}

/// Draws heat maps of the density and the potential, with the field as arrows, to a .svg or .png
/// file. In 3D it shows the middle slice; in 1D, curves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_plot(grid: *mut plk_grid, path: *const c_char) -> plk_status {
    unsafe { call::plot(grid, path, None) }
}

/// As plk_grid_plot, for the bins whose z index is `slice`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_grid_plot_slice(
    grid: *mut plk_grid,
    path: *const c_char,
    slice: u32,
) -> plk_status {
    unsafe { call::plot(grid, path, Some(slice as usize)) }
}
