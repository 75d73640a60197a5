//! Placers: global placement, legalization and detailed placement
//!
//! A placer holds a copy of a design and a current placement, at first the design's own.
//! plk_placer_run does everything. Or run the stages one by one, each on the positions that the
//! last one left or that plk_placer_set_positions gave: initialize, spread (or step), legalize,
//! refine. Positions are lower-left corners, for all the design's cells, fixed ones included.

use std::ffi::c_char;
use std::sync::RwLock;

use super::design::plk_design;
use super::guard::{create, destroy, exclusive, guard, handle, shared};
use super::masters::{ORIENTATIONS, give_orientations, plk_orientation};
use super::pointers::{self, Destination, array, optional_array};
use super::sized::{self, ResultSlot, sized_struct};
use super::status::{plk_status, plk_stop, stop_code};

use crate::error::ensure;
use crate::place::{Mirror, Options, Outcome, Placer, Stage};
use crate::runtime::check;
use crate::{Result, Search};

/// A design, its current placement, and the state of a global placement in progress.
pub struct plk_placer(RwLock<Placer>);
handle!(plk_placer, Placer, "placer");

/// The stage in which a point of the history was taken: a PLK_STAGE_ value.
pub type plk_stage = u32;

/// Global placement.
pub const PLK_STAGE_GLOBAL: plk_stage = 0;
/// Legalization.
pub const PLK_STAGE_LEGALIZE: plk_stage = 1;
/// Detailed placement.
pub const PLK_STAGE_REFINE: plk_stage = 2;

const STAGES: [Stage; 3] = [Stage::Global, Stage::Legalize, Stage::Refine];

/// Which cells the placer may mirror or turn to shorten their wires: a PLK_MIRROR_ value. Whatever
/// the choice, a cell takes the way up that its row needs.
pub type plk_mirror = u32;

/// Those that have a master, as far as its symmetry allows.
pub const PLK_MIRROR_MASTERS: plk_mirror = 0;
/// Also those that have none, as in a Bookshelf design: cells left to right, and macros both ways.
pub const PLK_MIRROR_ALL: plk_mirror = 1;
/// None.
pub const PLK_MIRROR_NEVER: plk_mirror = 2;

const MIRRORS: [Mirror; 3] = [Mirror::Masters, Mirror::All, Mirror::Never];

/// Options for every stage.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct plk_placer_options {
    /// Set by plk_placer_options_init.
    pub size: u32,
    /// How much work to do, from 1 to 9. Default 3.
    pub effort: u32,
    /// Default 1.
    pub seed: u64,
    /// Seconds after which a call wraps up with its best result. Default 0: no limit.
    pub time_limit: f64,
    /// The greatest share of any neighbourhood's free area that cells should take. Default 1.
    /// A value below the design's utilisation is raised to it, with a warning. For a chip that is
    /// to be routed, use the default_density of plk_design_info.
    pub target_density: f64,
    /// Global placement ends when no more than this share of the cells' area overlaps.
    /// Default 0: the placer chooses.
    pub target_overflow: f64,
    /// The most iterations of global placement in one call. Default 10000.
    pub max_iterations: u32,
    /// 1 to start from the cells' current positions. Default 0: they are ignored.
    pub warm_start: u32,
    /// Default PLK_MIRROR_MASTERS.
    pub mirror: plk_mirror,
    /// Must be 0.
    pub reserved: u32,
}
sized_struct!(plk_placer_options);

impl Default for plk_placer_options {
    fn default() -> Self {
        let Options { search, target_density, target_overflow, max_iterations, warm_start, .. } =
            Options::default();
        let Search { seed, effort, time_limit } = search;
        let warm_start = warm_start.into();
        Self {
            size: 0,
            effort,
            seed,
            time_limit,
            target_density,
            target_overflow,
            max_iterations,
            warm_start,
            mirror: PLK_MIRROR_MASTERS,
            reserved: 0,
        }
    }
}

impl plk_placer_options {
    fn checked(self) -> Result<Options> {
        let Self {
            effort, seed, time_limit, target_density, target_overflow, max_iterations, ..
        } = self;
        let warm_start = pointers::flag("warm_start", self.warm_start)?;
        let mirror = pointers::choice("mirror", self.mirror, &MIRRORS)?;
        ensure!(self.reserved == 0, Argument, "reserved is {}; it must be 0", self.reserved);
        let search = Search { seed, effort, time_limit };
        Ok(Options { search, target_density, target_overflow, max_iterations, warm_start, mirror })
    }
}

/// The state of the placement after a call.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_placer_result {
    /// Set by plk_placer_result_init.
    pub size: u32,
    /// Why the call ended; for a whole run that was not cut short, why global placement did.
    pub stop: plk_stop,
    /// How long the call took.
    pub seconds: f64,
    /// The half-perimeter wirelength, with every net counting once.
    pub hpwl: f64,
    /// The same with each net counting by its weight. This is what the placer minimises.
    pub weighted_hpwl: f64,
    /// The overflow that global placement last measured.
    pub overflow: f64,
    /// The target density that was used.
    pub target_density: f64,
    /// The iterations of global placement since the initial placement.
    pub iterations: u32,
    /// 1 when the placement has been checked and is legal.
    pub legal: u32,
    /// The mean distance, in x plus in y, that the call moved the movable cells with a position.
    /// It is 0 after plk_placer_spread and plk_placer_step.
    pub mean_displacement: f64,
    /// The largest such distance.
    pub max_displacement: f64,
}
sized_struct!(plk_placer_result);

impl From<Outcome> for plk_placer_result {
    fn from(outcome: Outcome) -> Self {
        let Outcome { hpwl, weighted_hpwl, overflow, target_density, iterations, seconds, .. } =
            outcome;
        let (stop, legal) = (stop_code(outcome.stop), outcome.legal.into());
        Self {
            size: 0,
            stop,
            seconds,
            hpwl,
            weighted_hpwl,
            overflow,
            target_density,
            iterations,
            legal,
            mean_displacement: outcome.mean_displacement,
            max_displacement: outcome.max_displacement,
        }
    }
}

/// A placer's counts, which are the lengths of its arrays.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_placer_info {
    /// Set by plk_placer_info_init.
    pub size: u32,
    /// All the design's cells, fixed ones included.
    pub cell_count: u32,
    /// All the design's nets.
    pub net_count: u32,
    /// The points of the history.
    pub sample_count: u32,
    /// The tiers of a 3D placement; 1 for any other.
    pub tier_count: u32,
    /// The rows on the bottom tier of a 3D placement; otherwise 0.
    pub tier_row_count: u32,
    /// The terminals between two dies.
    pub terminal_count: u32,
}
sized_struct!(plk_placer_info);

/// Sets the defaults. `size` is sizeof(plk_placer_options).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_options_init(
    options: *mut plk_placer_options,
    size: usize,
) -> plk_status {
    unsafe { sized::init("options", options, size) }
}

/// Prepares `result` to be filled. `size` is sizeof(plk_placer_result).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_result_init(
    result: *mut plk_placer_result,
    size: usize,
) -> plk_status {
    unsafe { sized::init("result", result, size) }
}

/// Prepares `info` for plk_placer_get_info. `size` is sizeof(plk_placer_info).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_info_init(
    info: *mut plk_placer_info,
    size: usize,
) -> plk_status {
    unsafe { sized::init("info", info, size) }
}

/// Makes a placer for the design as it is now, on the design's context. The design must have
/// rows; it may then be changed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_new(
    design: *const plk_design,
    out: *mut *mut plk_placer,
) -> plk_status {
    unsafe { create(out, || Placer::new(&*shared(design)?)) }
}

/// Frees a placer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_free(placer: *mut plk_placer) {
    unsafe { destroy(placer) }
}

/// Runs every stage, and leaves a legal placement. A design that cannot fit gets
/// PLK_ERROR_INFEASIBLE. If the run is cut short, what it has is legalized.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_run(
    placer: *mut plk_placer,
    options: *const plk_placer_options,
    result: *mut plk_placer_result,
) -> plk_status {
    unsafe { solve(placer, options, result, Placer::run) }
}

/// Makes the initial placement, which begins a new global placement.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_initialize(
    placer: *mut plk_placer,
    options: *const plk_placer_options,
    result: *mut plk_placer_result,
) -> plk_status {
    unsafe { solve(placer, options, result, Placer::initialize) }
}

/// Runs global placement to its end, beginning one first if none is in progress. Cells end up
/// evenly spread, but not on sites.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_spread(
    placer: *mut plk_placer,
    options: *const plk_placer_options,
    result: *mut plk_placer_result,
) -> plk_status {
    unsafe { solve(placer, options, result, Placer::spread) }
}

/// As plk_placer_spread, but stops with PLK_STOP_ITERATION_LIMIT after `iterations`. Between steps
/// the host may read positions and change net weights, padding and the target density. With
/// nothing changed, steps give the same result as one long call. A step that fails keeps the
/// positions, but may end the global placement.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_step(
    placer: *mut plk_placer,
    iterations: u32,
    options: *const plk_placer_options,
    result: *mut plk_placer_result,
) -> plk_status {
    unsafe { solve(placer, options, result, |placer, options| placer.step(iterations, options)) }
}

/// Moves the cells onto sites, with no overlap, as little as it can. A legal placement stays as
/// it is. This ends any global placement in progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_legalize(
    placer: *mut plk_placer,
    options: *const plk_placer_options,
    result: *mut plk_placer_result,
) -> plk_status {
    unsafe { solve(placer, options, result, Placer::legalize) }
}

/// Shortens the wires of a legal placement, and keeps it legal. Any other gets PLK_ERROR_STATE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_refine(
    placer: *mut plk_placer,
    options: *const plk_placer_options,
    result: *mut plk_placer_result,
) -> plk_status {
    unsafe { solve(placer, options, result, Placer::refine) }
}

/// Measures the current 2D placement and checks whether it is legal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_evaluate(
    placer: *const plk_placer,
    result: *mut plk_placer_result,
) -> plk_status {
    guard(|| unsafe {
        let (placer, result) = (shared(placer)?, ResultSlot::required("result", result)?);
        placer.evaluate().map(|outcome| result.fill(outcome.into()))
    })
}

/// Moves the movable cells, and ends any global placement in progress. `placed` may be NULL for
/// all ones. Cells that have 0 there are new: their x and y are ignored, and a warm start seats
/// them by their nets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_set_positions(
    placer: *mut plk_placer,
    x: *const f64,
    y: *const f64,
    placed: *const u32,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut placer = exclusive(placer)?;
        check::count("cell_count", cell_count, placer.design().cell_count())?;
        let position = [array("x", x, cell_count)?, array("y", y, cell_count)?];
        let placed = optional_array("placed", placed, cell_count)?;
        let placed =
            placed.map(|flags| pointers::choices("placed", flags, &[false, true])).transpose()?;
        placer.set_positions(position, placed.as_deref())
    })
}

/// Turns and mirrors the movable cells, and ends any global placement in progress. Their lower-left
/// corners stay where they are, and the values for other cells change nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_set_orientations(
    placer: *mut plk_placer,
    orientation: *const plk_orientation,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `cell_count` values.
    guard(|| unsafe {
        let mut placer = exclusive(placer)?;
        check::count("cell_count", cell_count, placer.design().cell_count())?;
        let codes = array("orientation", orientation, cell_count)?;
        placer.set_orientations(&pointers::choices("orientation", codes, &ORIENTATIONS)?)
    })
}

/// Gives the movable cells the positions and orientations that a file has for their names: a DEF
/// file if the design came from one, and else a Bookshelf .pl file. Those that it does not place
/// are then new, as in plk_placer_set_positions. It fails with PLK_ERROR_IO or PLK_ERROR_FORMAT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_read_placement(
    placer: *mut plk_placer,
    path: *const c_char,
) -> plk_status {
    // SAFETY: the caller gives a live handle and a string.
    guard(|| unsafe {
        crate::format::read_placement(&mut *exclusive(placer)?, pointers::path("path", path)?)
    })
}

/// Changes the nets' weights. A global placement in progress goes on with the new ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_set_net_weights(
    placer: *mut plk_placer,
    weight: *const f64,
    net_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut placer = exclusive(placer)?;
        check::count("net_count", net_count, placer.design().net_count())?;
        placer.set_net_weights(array("weight", weight, net_count)?)
    })
}

/// Keeps a clearance, rounded up to whole sites, to the left and to the right of each movable
/// cell, in every stage. A global placement in progress goes on with the new sizes. All rows must
/// have one site width.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_set_padding(
    placer: *mut plk_placer,
    padding: *const f64,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut placer = exclusive(placer)?;
        check::count("cell_count", cell_count, placer.design().cell_count())?;
        placer.set_padding(array("padding", padding, cell_count)?)
    })
}

/// Gives the counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_info(
    placer: *const plk_placer,
    info: *mut plk_placer_info,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        let stacked = placer.stacked();
        ResultSlot::required("info", info)?.fill(plk_placer_info {
            size: 0,
            cell_count: placer.design().cell_count() as u32,
            net_count: placer.design().net_count() as u32,
            sample_count: placer.history().len() as u32,
            tier_count: stacked.map_or(1, |stacked| stacked.tier_count() as u32),
            tier_row_count: stacked
                .and_then(|stacked| stacked.rows(0))
                .map_or(0, |rows| rows.len() as u32),
            terminal_count: stacked.map_or(0, |stacked| stacked.terminals().len() as u32),
        });
        Ok(())
    })
}

/// Gives the current positions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_positions(
    placer: *const plk_placer,
    x: *mut f64,
    y: *mut f64,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        check::count("cell_count", cell_count, placer.design().cell_count())?;
        Destination::copy_pair(
            Destination::pair(["x", "y"], [x, y], cell_count)?,
            placer.positions(),
        );
        Ok(())
    })
}

/// Gives the current orientations. Read them with the positions, as every stage may change them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_orientations(
    placer: *const plk_placer,
    orientation: *mut plk_orientation,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `cell_count` values or NULL.
    guard(|| unsafe { give_orientations(shared(placer)?.design(), orientation, cell_count) })
}

/// Gives the stage, weighted wirelength and overflow after each step since the initial placement.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_history(
    placer: *const plk_placer,
    stage: *mut plk_stage,
    hpwl: *mut f64,
    overflow: *mut f64,
    sample_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        let samples = placer.history().iter();
        check::count("sample_count", sample_count, samples.len())?;
        let stage = Destination::new("stage", stage, sample_count)?;
        let [hpwl, overflow] =
            Destination::pair(["hpwl", "overflow"], [hpwl, overflow], sample_count)?;
        stage.fill(samples.clone().map(|sample| pointers::code(&sample.stage, &STAGES)));
        hpwl.fill(samples.clone().map(|sample| sample.hpwl));
        overflow.fill(samples.map(|sample| sample.overflow));
        Ok(())
    })
}

/// Writes the current placement: a flat one as a Bookshelf .pl file, two dies in the ICCAD 2022
/// format, and tiers in placekit's own. A flat placement of a design from a DEF file is written as
/// that file's own text with the new placements, compressed if `path` ends in .gz. The wires of
/// signal nets are then dropped, with a warning, unless nothing has changed. It fails with
/// PLK_ERROR_STATE if the design has been given other masters, or its placed IO pins other places.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_write(
    placer: *const plk_placer,
    path: *const c_char,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        crate::format::write_placement(&placer, pointers::path("path", path)?)
    })
}

/// Draws the current placement beside its convergence. `path` ends in .svg or .png, or for
/// a 3D placement also in .html, which gives a self-contained viewer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_plot(
    placer: *const plk_placer,
    path: *const c_char,
) -> plk_status {
    guard(|| unsafe {
        let (placer, path) = (shared(placer)?, pointers::path("path", path)?);
        crate::plot::save_placement(&placer, path)
    })
}

unsafe fn solve(
    placer: *mut plk_placer,
    options: *const plk_placer_options,
    result: *mut plk_placer_result,
    stages: impl FnOnce(&mut Placer, &Options) -> Result<Outcome>,
) -> plk_status {
    guard(|| unsafe {
        let mut placer = exclusive(placer)?;
        let (options, result) =
            (sized::options(options)?.checked()?, ResultSlot::optional("result", result)?);
        stages(&mut placer, &options).map(|outcome| result.fill(outcome.into()))
    })
}
