//! Masters and orientations
//!
//! A master is a library cell, and a design's cells may be instances of masters. A design needs
//! none, but they tell the placer which cells are macros, how each may be mirrored, and which
//! rails it needs. Set the cells and nets first, and then, in this order, the masters, their pins,
//! each cell's master, and the master's pin for each pin of the nets.
//!
//!   masters          0: INV       1: NAND2
//!   offsets          0            2                 5
//!   master pins      0: A  1: Y   2: A  3: B  4: Y
//!
//! Every call here fails with PLK_ERROR_ARGUMENT if a count is not the design's, or if a value is
//! out of range. A getter gives what its setter takes, with defaults for what was never set.

use std::ffi::c_char;

use super::design::{copy_names, plk_design};
use super::guard::{exclusive, guard, shared};
use super::pointers::{self, Destination, array, optional_array};
use super::status::plk_status;
use crate::Result;
use crate::error::ensure;
use crate::place::{
    Design, Direction, Master, MasterKind, MasterPin, NONE, Orientation, Rail, Symmetry,
};
use crate::runtime::check::{self, MAX_ITEMS};
use crate::runtime::memory;

/// In place of an index or a number: no master, pin, site, region or orientation.
pub const PLK_DESIGN_NONE: u32 = 4294967295;
const _: () = assert!(PLK_DESIGN_NONE == NONE);

/// How a cell or a row is turned and mirrored: a PLK_ORIENTATION_ value, named as in DEF. A cell's
/// position is the lower-left corner of its box after the change.
pub type plk_orientation = u32;

/// As drawn.
pub const PLK_ORIENTATION_N: plk_orientation = 0;
/// A quarter turn anticlockwise.
pub const PLK_ORIENTATION_W: plk_orientation = 1;
/// Half a turn.
pub const PLK_ORIENTATION_S: plk_orientation = 2;
/// A quarter turn clockwise.
pub const PLK_ORIENTATION_E: plk_orientation = 3;
/// Mirrored left to right.
pub const PLK_ORIENTATION_FN: plk_orientation = 4;
/// W, and then mirrored left to right.
pub const PLK_ORIENTATION_FW: plk_orientation = 5;
/// Mirrored top to bottom.
pub const PLK_ORIENTATION_FS: plk_orientation = 6;
/// E, and then mirrored left to right.
pub const PLK_ORIENTATION_FE: plk_orientation = 7;

pub(super) const ORIENTATIONS: [Orientation; 8] = {
    use Orientation::{E, FE, FN, FS, FW, N, S, W};
    [N, W, S, E, FN, FW, FS, FE]
};

/// Where the instances of a master may stand: a PLK_MASTER_ value.
pub type plk_master_kind = u32;

/// A standard cell, which stands on the sites of rows.
pub const PLK_MASTER_CORE: plk_master_kind = 0;
/// A macro, which stands anywhere in the die, whether or not rows run under it.
pub const PLK_MASTER_BLOCK: plk_master_kind = 1;

const MASTER_KINDS: [MasterKind; 2] = [MasterKind::Core, MasterKind::Block];

/// How a master may be laid down beside N, as in LEF: PLK_SYMMETRY_ bits joined with |, or 0.
/// A standard cell is turned upside down where its row asks for that, whatever its symmetry.
pub type plk_symmetry = u32;

/// Mirrored top to bottom: FS.
pub const PLK_SYMMETRY_X: plk_symmetry = 1;
/// Mirrored left to right: FN. With X, also S.
pub const PLK_SYMMETRY_Y: plk_symmetry = 2;
/// A macro may take a quarter turn: W and E. With X or Y, also FW and FE.
pub const PLK_SYMMETRY_R90: plk_symmetry = 4;

/// A supply rail: a PLK_RAIL_ value.
pub type plk_rail = u32;

/// Not known, so it matches either.
pub const PLK_RAIL_ANY: plk_rail = 0;
/// The power rail.
pub const PLK_RAIL_POWER: plk_rail = 1;
/// The ground rail.
pub const PLK_RAIL_GROUND: plk_rail = 2;

pub(super) const RAILS: [Rail; 3] = [Rail::Any, Rail::Power, Rail::Ground];

/// Which way a signal passes through a pin: a PLK_DIRECTION_ value.
pub type plk_direction = u32;

/// Not given.
pub const PLK_DIRECTION_UNKNOWN: plk_direction = 0;
/// The pin receives its net's signal.
pub const PLK_DIRECTION_INPUT: plk_direction = 1;
/// The pin drives its net.
pub const PLK_DIRECTION_OUTPUT: plk_direction = 2;
/// Either way.
pub const PLK_DIRECTION_INOUT: plk_direction = 3;

const DIRECTIONS: [Direction; 4] =
    [Direction::Unknown, Direction::Input, Direction::Output, Direction::Inout];

/// Replaces the masters. They then have no pins and no names, and no cell has a master.
/// Each array but `width` and `height` may be NULL:
/// - `kind`, for all PLK_MASTER_CORE;
/// - `symmetry`, for all 0;
/// - `site`, for all PLK_DESIGN_NONE. A site is any number that you also give to rows. If some row
///   has a master's site, its cells stand only on such rows;
/// - `bottom_rail` and `top_rail`, for all PLK_RAIL_ANY. They are the supply pins along the edges
///   of the master as drawn. A cell an even number of rows tall stands only where the one at its
///   bottom meets the same rail.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_masters(
    design: *mut plk_design,
    width: *const f64,
    height: *const f64,
    kind: *const plk_master_kind,
    symmetry: *const plk_symmetry,
    site: *const u32,
    bottom_rail: *const plk_rail,
    top_rail: *const plk_rail,
    master_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and arrays of `master_count` values or NULL.
    guard(|| unsafe {
        let (mut design, count) = (exclusive(design)?, master_count);
        check::at_most("master_count", count, MAX_ITEMS)?;
        let (width, height) = (array("width", width, count)?, array("height", height, count)?);
        check::sizes("width", width, count)?;
        check::sizes("height", height, count)?;
        let kind = chosen("kind", kind, count, &MASTER_KINDS)?;
        let symmetry = chosen("symmetry", symmetry, count, &symmetries())?;
        let site = optional_array("site", site, count)?;
        let bottom = chosen("bottom_rail", bottom_rail, count, &RAILS)?;
        let top = chosen("top_rail", top_rail, count, &RAILS)?;
        let masters = memory::collected((0..count).map(|i| Master {
            kind: kind[i],
            symmetry: symmetry[i],
            site: site.map(|site| site[i]).filter(|&site| site != NONE),
            rails: [bottom[i], top[i]],
            ..Master::new(width[i], height[i])
        }))?;
        design.set_masters(&masters, &memory::filled(count + 1, 0)?, &[])
    })
}

/// Replaces the masters' pins. Master i owns those from offsets[i] up to offsets[i + 1], so
/// `offsets` holds master_count + 1 values. `pin_dx` and `pin_dy` count from the centre of the
/// master as drawn. `direction` may be NULL for all PLK_DIRECTION_UNKNOWN. The pins' names and what
/// plk_design_set_net_pins gave are dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_master_pins(
    design: *mut plk_design,
    offsets: *const u32,
    master_count: usize,
    pin_dx: *const f64,
    pin_dy: *const f64,
    direction: *const plk_direction,
    master_pin_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and arrays of the lengths above or NULL.
    guard(|| unsafe {
        let (mut design, count) = (exclusive(design)?, master_pin_count);
        check::count("master_count", master_count, design.masters().len())?;
        let (offsets, end) = pointers::offsets("offsets", offsets, master_count)?;
        ensure!(end == count, Argument, "offsets ends at {end}, but master_pin_count is {count}");
        let (dx, dy) = (array("pin_dx", pin_dx, count)?, array("pin_dy", pin_dy, count)?);
        check::coordinates("pin_dx", dx, count)?;
        check::coordinates("pin_dy", dy, count)?;
        let direction = chosen("direction", direction, count, &DIRECTIONS)?;
        let pins =
            memory::collected((0..count).map(|i| MasterPin::new(dx[i], dy[i], direction[i])))?;
        let before = design.clone();
        design.set_masters(before.masters(), offsets, &pins)?;
        (design.master_names, design.cell_masters) = (before.master_names, before.cell_masters);
        Ok(())
    })
}

/// Names the masters, in UTF-8. Until then master 7 is called m7.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_master_names(
    design: *mut plk_design,
    names: *const *const c_char,
    master_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `master_count` strings.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("master_count", master_count, design.masters().len())?;
        design.set_master_names(&pointers::texts("names", names, master_count)?)
    })
}

/// Names the pins of all masters, in UTF-8. Until then pin 7 is called p7.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_master_pin_names(
    design: *mut plk_design,
    names: *const *const c_char,
    master_pin_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `master_pin_count` strings.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("master_pin_count", master_pin_count, design.master_pins().len())?;
        design.set_master_pin_names(&pointers::texts("names", names, master_pin_count)?)
    })
}

/// Gives each cell the index of its master, or PLK_DESIGN_NONE. A cell takes its master's width
/// and height. What plk_design_set_net_pins gave is dropped, but the nets' pins keep their offsets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_cell_masters(
    design: *mut plk_design,
    master: *const u32,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `cell_count` values.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        design.set_cell_masters(array("master", master, cell_count)?)
    })
}

/// Says which pin of its cell's master each pin of the nets is, as an index among the pins of all
/// masters, and gives it that pin's offset. A pin with PLK_DESIGN_NONE keeps the offset it has.
/// It fails if a pin belongs to another master than its cell's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_net_pins(
    design: *mut plk_design,
    master_pin: *const u32,
    pin_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `pin_count` values.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("pin_count", pin_count, design.pin_cells().len())?;
        design.set_net_pins(array("master_pin", master_pin, pin_count)?)
    })
}

/// Turns and mirrors the cells, which are all N until then. Their widths, heights and pin offsets
/// stay those of the cells as drawn. The placer may change those of movable cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_orientations(
    design: *mut plk_design,
    orientation: *const plk_orientation,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `cell_count` values.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let codes = array("orientation", orientation, cell_count)?;
        design.set_orientations(&pointers::choices("orientation", codes, &ORIENTATIONS)?)
    })
}

/// Gives the masters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_masters(
    design: *const plk_design,
    width: *mut f64,
    height: *mut f64,
    kind: *mut plk_master_kind,
    symmetry: *mut plk_symmetry,
    site: *mut u32,
    bottom_rail: *mut plk_rail,
    top_rail: *mut plk_rail,
    master_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `master_count` values or NULL.
    guard(|| unsafe {
        let (design, count) = (shared(design)?, master_count);
        check::count("master_count", count, design.masters().len())?;
        let size = Destination::pair(["width", "height"], [width, height], count)?;
        let [kind, symmetry] = Destination::pair(["kind", "symmetry"], [kind, symmetry], count)?;
        let site = Destination::new("site", site, count)?;
        let rails = Destination::pair(["bottom_rail", "top_rail"], [bottom_rail, top_rail], count)?;
        let masters = || design.masters().iter();
        for (index, (side, rail)) in size.into_iter().zip(rails).enumerate() {
            side.fill(masters().map(|master| master.size[index]));
            rail.fill(masters().map(|master| pointers::code(&master.rails[index], &RAILS)));
        }
        kind.fill(masters().map(|master| pointers::code(&master.kind, &MASTER_KINDS)));
        symmetry.fill(masters().map(|master| pointers::code(&master.symmetry, &symmetries())));
        site.fill(masters().map(|master| master.site.unwrap_or(NONE)));
        Ok(())
    })
}

/// Gives the masters' pins: `offsets` receives master_count + 1 values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_master_pins(
    design: *const plk_design,
    offsets: *mut u32,
    master_count: usize,
    pin_dx: *mut f64,
    pin_dy: *mut f64,
    direction: *mut plk_direction,
    master_pin_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for the lengths above or NULL.
    guard(|| unsafe {
        let (design, count) = (shared(design)?, master_pin_count);
        check::count("master_count", master_count, design.masters().len())?;
        check::count("master_pin_count", count, design.master_pins().len())?;
        let offsets = Destination::new("offsets", offsets, master_count + 1)?;
        let [dx, dy] = Destination::pair(["pin_dx", "pin_dy"], [pin_dx, pin_dy], count)?;
        let direction = Destination::new("direction", direction, count)?;
        let pins = || design.master_pins().iter();
        offsets.copy(design.master_pin_offsets());
        dx.fill(pins().map(|pin| pin.offset[0]));
        dy.fill(pins().map(|pin| pin.offset[1]));
        direction.fill(pins().map(|pin| pointers::code(&pin.direction, &DIRECTIONS)));
        Ok(())
    })
}

/// As plk_design_get_cell_names, for masters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_master_names(
    design: *const plk_design,
    names: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `capacity` bytes and a length, or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        let all = (0..design.masters().len()).map(|master| design.master_name(master));
        copy_names(all, names, capacity, length)
    })
}

/// As plk_design_get_cell_names, for the pins of all masters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_master_pin_names(
    design: *const plk_design,
    names: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `capacity` bytes and a length, or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        let all = (0..design.master_pins().len()).map(|pin| design.master_pin_name(pin));
        copy_names(all, names, capacity, length)
    })
}

/// Gives each cell's master, or PLK_DESIGN_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_cell_masters(
    design: *const plk_design,
    master: *mut u32,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `cell_count` values or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let all = (0..cell_count).map(|cell| index_or_none(design.cell_master(cell)));
        Destination::new("master", master, cell_count).map(|master| master.fill(all))
    })
}

/// Gives the master's pin that each pin of the nets is, or PLK_DESIGN_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_net_pins(
    design: *const plk_design,
    master_pin: *mut u32,
    pin_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `pin_count` values or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("pin_count", pin_count, design.pin_cells().len())?;
        let all = (0..pin_count).map(|pin| index_or_none(design.net_pin(pin)));
        Destination::new("master_pin", master_pin, pin_count).map(|pins| pins.fill(all))
    })
}

/// Gives the orientations that the cells came with. plk_placer_get_orientations gives a result's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_orientations(
    design: *const plk_design,
    orientation: *mut plk_orientation,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `cell_count` values or NULL.
    guard(|| unsafe { give_orientations(&*shared(design)?, orientation, cell_count) })
}

/// # Safety
/// `orientation` is NULL, or has room for `cell_count` values.
pub(super) unsafe fn give_orientations(
    design: &Design,
    orientation: *mut plk_orientation,
    cell_count: usize,
) -> Result<()> {
    check::count("cell_count", cell_count, design.cell_count())?;
    let all = (0..cell_count).map(|cell| pointers::code(&design.orientation(cell), &ORIENTATIONS));
    // SAFETY: the caller's promise.
    unsafe { Destination::new("orientation", orientation, cell_count) }.map(|out| out.fill(all))
}

/// The Rust values of `count` C constants, or for NULL as many of the first of `choices`.
///
/// # Safety
/// `codes` is NULL, or points at `count` values.
pub(super) unsafe fn chosen<T: Copy>(
    name: &str,
    codes: *const u32,
    count: usize,
    choices: &[T],
) -> Result<Vec<T>> {
    // SAFETY: the caller's promise.
    match unsafe { optional_array(name, codes, count) }? {
        Some(codes) => pointers::choices(name, codes, choices),
        None => memory::filled(count, choices[0]),
    }
}

pub(super) fn index_or_none(index: Option<usize>) -> u32 {
    index.map_or(NONE, |index| index as u32)
}

/// Every symmetry, at the index that its bits make.
fn symmetries() -> [Symmetry; 8] {
    std::array::from_fn(|bits| {
        let has = |bit: plk_symmetry| bits as u32 & bit != 0;
        Symmetry { x: has(PLK_SYMMETRY_X), y: has(PLK_SYMMETRY_Y), r90: has(PLK_SYMMETRY_R90) }
    })
}
