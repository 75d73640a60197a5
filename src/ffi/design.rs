//! Designs: cells, nets and rows
//!
//! A design is a placement problem. Read one from files, or make an empty one and set its cells,
//! then its nets and rows; the next sections add what a real chip has beside those.
//! Lengths are in any one unit, within 1e15 of zero. A position is a cell's lower-left corner; a
//! pin's offset counts from the centre of its cell as drawn, before any orientation.
//! Limits: 2^28 cells, 2^28 nets, 2^31 - 1 pins, 2^24 rows, and 2^30 sites in a row.

use std::borrow::Cow;
use std::ffi::c_char;
use std::sync::RwLock;

use super::context::{context_or_default, plk_context};
use super::guard::{create, destroy, exclusive, guard, handle, shared};
use super::pointers::{self, Destination, array, optional_array, optional_pair};
use super::sized::{self, ResultSlot, sized_struct};
use super::status::plk_status;
use crate::error::ensure;
use crate::format::bookshelf;
use crate::place::{CellKind, Design, MAX_ROWS, Row};
use crate::runtime::check::{self, MAX_ITEMS};
use crate::runtime::memory;
use crate::{ErrorKind, Result};

/// A netlist, and the rows to place it in.
pub struct plk_design(RwLock<Design>);
handle!(plk_design, Design, "design");

/// Whether a cell may move, and whether it blocks others: a PLK_CELL_ value.
pub type plk_cell_kind = u32;

/// The placer chooses its position. Macros are movable cells that are large.
pub const PLK_CELL_MOVABLE: plk_cell_kind = 0;
/// It stays where it is, and nothing may overlap it.
pub const PLK_CELL_FIXED: plk_cell_kind = 1;
/// It stays where it is and blocks nothing, like a pin above the cells.
pub const PLK_CELL_FIXED_NON_BLOCKING: plk_cell_kind = 2;
/// An IO pin, which the placer puts on one of the design's slots. It blocks nothing.
pub const PLK_CELL_IO_PIN: plk_cell_kind = 3;

const CELL_KINDS: [CellKind; 4] =
    [CellKind::Movable, CellKind::Fixed, CellKind::FixedNonBlocking, CellKind::IoPin];

/// A design's counts, which are the lengths of the arrays that its getters fill.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_design_info {
    /// Set by plk_design_info_init.
    pub size: u32,
    /// All cells, fixed ones included.
    pub cell_count: u32,
    /// The cells that are PLK_CELL_MOVABLE.
    pub movable_count: u32,
    /// All nets, whatever their number of pins.
    pub net_count: u32,
    /// The pins of all nets.
    pub pin_count: u32,
    /// Rows; one that a gap divides counts once for each part.
    pub row_count: u32,
    /// 2 for a design of two bonded dies, whose other figures here are the bottom's; otherwise 1.
    pub die_count: u32,
    /// All other cells, IO pins included.
    pub fixed_count: u32,
    /// The area of the movable cells.
    pub movable_area: f64,
    /// The area of the rows, with whatever fixed cells cover of them.
    pub row_area: f64,
    /// The masters, used or not.
    pub master_count: u32,
    /// The pins of all masters.
    pub master_pin_count: u32,
    /// The regions of every kind.
    pub region_count: u32,
    /// The rectangles of all regions.
    pub region_rect_count: u32,
    /// The placement blockages of every kind.
    pub blockage_count: u32,
    /// The points that IO pins may take.
    pub slot_count: u32,
    /// How many of the design's units make a micron; 0 if that is not known.
    pub units_per_micron: f64,
    /// The target_density that the command line would use. For a design with masters it is 0.7,
    /// which leaves room for routing, or a little above the utilisation if that is more. For any
    /// other, and for one whose rows a placer would refuse, it is 1.
    pub default_density: f64,
}
sized_struct!(plk_design_info);

/// Prepares `info` for plk_design_get_info. `size` is sizeof(plk_design_info).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_info_init(
    info: *mut plk_design_info,
    size: usize,
) -> plk_status {
    unsafe { sized::init("info", info, size) }
}

/// Makes an empty design.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_new(
    context: *const plk_context,
    out: *mut *mut plk_design,
) -> plk_status {
    unsafe { create(out, || Ok(Design::new(&context_or_default(context)?))) }
}

/// Makes a design from the Bookshelf files that an .aux file names, or from a file of two dies in
/// the ICCAD 2022 format. Files may be compressed with gzip or xz. Doubts go to the context's log.
/// For a DEF file, call plk_design_read_lefdef.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_read(
    context: *const plk_context,
    path: *const c_char,
    out: *mut *mut plk_design,
) -> plk_status {
    unsafe {
        create(out, || {
            crate::format::read_design(&context_or_default(context)?, pointers::path("path", path)?)
        })
    }
}

/// Frees a design. Placers made from it are not affected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_free(design: *mut plk_design) {
    unsafe { destroy(design) }
}

/// Replaces the cells. Sizes may be 0, as a pad's often are. `x` and `y` may both be NULL for all
/// zeros, and `kind` for all movable. Every cell then counts as placed. If the count changes, the
/// nets and all else that was set for each cell are dropped, and so is the text of a DEF file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_cells(
    design: *mut plk_design,
    width: *const f64,
    height: *const f64,
    x: *const f64,
    y: *const f64,
    kind: *const plk_cell_kind,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::at_most("cell_count", cell_count, MAX_ITEMS)?;
        let size = [array("width", width, cell_count)?, array("height", height, cell_count)?];
        let position = optional_pair(["x", "y"], [x, y], cell_count)?;
        let kind = optional_array("kind", kind, cell_count)?;
        let kind = kind.map(|codes| pointers::choices("kind", codes, &CELL_KINDS)).transpose()?;
        design.set_cells(size, position, kind.as_deref())
    })
}

/// Replaces the nets. `offsets` holds net_count + 1 values, from 0 up to pin_count. `weight` may
/// be NULL for all ones, and `pin_dx` and `pin_dy` may both be NULL for pins at cells' centres.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_nets(
    design: *mut plk_design,
    offsets: *const u32,
    weight: *const f64,
    net_count: usize,
    pin_cell: *const u32,
    pin_dx: *const f64,
    pin_dy: *const f64,
    pin_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        let (offsets, end) = pointers::offsets("offsets", offsets, net_count)?;
        ensure!(end == pin_count, Argument, "offsets ends at {end}, but pin_count is {pin_count}");
        design.set_nets(
            offsets,
            array("pin_cell", pin_cell, pin_count)?,
            optional_pair(["pin_dx", "pin_dy"], [pin_dx, pin_dy], pin_count)?,
            optional_array("weight", weight, net_count)?,
        )
    })
}

/// Replaces the rows. Row i has site_count[i] sites, site_width[i] apart, and its lower-left
/// corner at (x[i], y[i]). Rows come in any order and may share a level, but must not overlap
/// unless plk_design_set_row_attributes gives them different sites.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_rows(
    design: *mut plk_design,
    x: *const f64,
    y: *const f64,
    height: *const f64,
    site_width: *const f64,
    site_count: *const u32,
    row_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::at_most("row_count", row_count, MAX_ROWS)?;
        let (x, y) = (array("x", x, row_count)?, array("y", y, row_count)?);
        let height = array("height", height, row_count)?;
        let site_width = array("site_width", site_width, row_count)?;
        let site_count = array("site_count", site_count, row_count)?;
        let row = |i| Row::new(x[i], y[i], height[i], site_width[i], site_count[i]);
        design.set_rows(&memory::collected((0..row_count).map(row))?)
    })
}

/// Names the cells, for files and messages. Names are distinct UTF-8 words with no white space or
/// `#`. Until then cell 7 is called c7.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_cell_names(
    design: *mut plk_design,
    names: *const *const c_char,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        design.set_cell_names(&pointers::texts("names", names, cell_count)?)
    })
}

/// Names the nets in UTF-8, for messages and for the host's own use. Names may repeat.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_net_names(
    design: *mut plk_design,
    names: *const *const c_char,
    net_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `net_count` strings.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("net_count", net_count, design.net_count())?;
        design.set_net_names(&pointers::texts("names", names, net_count)?)
    })
}

/// Says which cells have a position yet (1) and which have none (0). Fixed cells always have one.
/// A warm start puts a cell with none at the centre of the cells it is connected to, and
/// plk_placer_legalize refuses a movable one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_placed(
    design: *mut plk_design,
    placed: *const u32,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `cell_count` values.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let flags = array("placed", placed, cell_count)?;
        design.set_placed(&pointers::choices("placed", flags, &[false, true])?)
    })
}

/// Says how many of the design's units make a micron: above 0 and at most 1e15, or 0 for not known.
/// Pictures use it. Every length in the API stays in the design's units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_units_per_micron(
    design: *mut plk_design,
    units: f64,
) -> plk_status {
    // SAFETY: the caller gives a live handle.
    guard(|| unsafe { exclusive(design) }?.set_units_per_micron((units != 0.0).then_some(units)))
}

/// Gives the design's counts and areas.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_info(
    design: *const plk_design,
    info: *mut plk_design_info,
) -> plk_status {
    guard(|| unsafe {
        let design = shared(design)?;
        ResultSlot::required("info", info)?.fill(info_of(&design)?);
        Ok(())
    })
}

/// Gives the cells, as plk_design_set_cells takes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_cells(
    design: *const plk_design,
    width: *mut f64,
    height: *mut f64,
    x: *mut f64,
    y: *mut f64,
    kind: *mut plk_cell_kind,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let size = Destination::pair(["width", "height"], [width, height], cell_count)?;
        let position = Destination::pair(["x", "y"], [x, y], cell_count)?;
        let kind = Destination::new("kind", kind, cell_count)?;
        Destination::copy_pair(size, design.cell_sizes());
        Destination::copy_pair(position, design.cell_positions());
        kind.fill(design.cell_kinds().iter().map(|kind| pointers::code(kind, &CELL_KINDS)));
        Ok(())
    })
}

/// Gives 1 for each cell that has a position, and 0 for each that has none yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_placed(
    design: *const plk_design,
    placed: *mut u32,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `cell_count` values or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let flags = (0..cell_count).map(|cell| design.is_placed(cell).into());
        Destination::new("placed", placed, cell_count).map(|placed| placed.fill(flags))
    })
}

/// Gives the nets, as plk_design_set_nets takes them: `offsets` receives net_count + 1 values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_nets(
    design: *const plk_design,
    offsets: *mut u32,
    weight: *mut f64,
    net_count: usize,
    pin_cell: *mut u32,
    pin_dx: *mut f64,
    pin_dy: *mut f64,
    pin_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("net_count", net_count, design.net_count())?;
        check::count("pin_count", pin_count, design.pin_cells().len())?;
        let offsets = Destination::new("offsets", offsets, net_count + 1)?;
        let weight = Destination::new("weight", weight, net_count)?;
        let pin_cell = Destination::new("pin_cell", pin_cell, pin_count)?;
        let pin_offset = Destination::pair(["pin_dx", "pin_dy"], [pin_dx, pin_dy], pin_count)?;
        offsets.copy(design.net_offsets());
        weight.copy(design.net_weights());
        pin_cell.copy(design.pin_cells());
        Destination::copy_pair(pin_offset, design.pin_offsets());
        Ok(())
    })
}

/// Gives the rows, as plk_design_set_rows takes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_rows(
    design: *const plk_design,
    x: *mut f64,
    y: *mut f64,
    height: *mut f64,
    site_width: *mut f64,
    site_count: *mut u32,
    row_count: usize,
) -> plk_status {
    guard(|| unsafe {
        give_rows(shared(design)?.rows(), [x, y, height, site_width], site_count, row_count)
    })
}

pub(super) unsafe fn give_rows(
    rows: &[Row],
    [x, y, height, site_width]: [*mut f64; 4],
    site_count: *mut u32,
    row_count: usize,
) -> Result<()> {
    unsafe {
        check::count("row_count", row_count, rows.len())?;
        let [x, y] = Destination::pair(["x", "y"], [x, y], row_count)?;
        let height = Destination::new("height", height, row_count)?;
        let site_width = Destination::new("site_width", site_width, row_count)?;
        let site_count = Destination::new("site_count", site_count, row_count)?;
        let rows = || rows.iter();
        x.fill(rows().map(|row| row.x));
        y.fill(rows().map(|row| row.y));
        height.fill(rows().map(|row| row.height));
        site_width.fill(rows().map(|row| row.site_width));
        site_count.fill(rows().map(|row| row.site_count));
        Ok(())
    }
}

/// Gives all cells' names in UTF-8, one after another, each ending in a NUL. `length` receives the
/// bytes they take: ask for it alone with a NULL `names`, then pass at least that `capacity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_cell_names(
    design: *const plk_design,
    names: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> plk_status {
    guard(|| unsafe {
        let design = shared(design)?;
        let all = (0..design.cell_count()).map(|cell| design.cell_name(cell));
        copy_names(all, names, capacity, length)
    })
}

/// As plk_design_get_cell_names, for nets. Net 7 is called n7 until it is named.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_net_names(
    design: *const plk_design,
    names: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> plk_status {
    guard(|| unsafe {
        let design = shared(design)?;
        let all = (0..design.net_count()).map(|net| design.net_name(net));
        copy_names(all, names, capacity, length)
    })
}

/// Reads positions for the design's cells from a Bookshelf .pl file, with NaN for cells that it
/// does not list. The design is not changed. plk_placer_read_placement takes orientations too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_read_placement(
    design: *const plk_design,
    path: *const c_char,
    x: *mut f64,
    y: *mut f64,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let position = Destination::pair(["x", "y"], [x, y], cell_count)?;
        let [x, y] = bookshelf::read_placement(&design, pointers::path("path", path)?)?;
        Destination::copy_pair(position, [&x, &y]);
        Ok(())
    })
}

/// Writes a Bookshelf .pl file that puts the design's cells at the given positions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_write_placement(
    design: *const plk_design,
    path: *const c_char,
    x: *const f64,
    y: *const f64,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let position = [array("x", x, cell_count)?, array("y", y, cell_count)?];
        bookshelf::write_placement(&design, position, pointers::path("path", path)?)
    })
}

fn info_of(design: &Design) -> Result<plk_design_info> {
    let [width, height] = design.cell_sizes();
    let is_movable = |&cell: &usize| design.cell_kinds()[cell] == CellKind::Movable;
    let movable = (0..design.cell_count()).filter(is_movable);
    let row_areas = design.rows().iter().map(|row| (row.end() - row.x) * row.height);
    let default_density = match design.default_density() {
        Err(error) if error.kind() != ErrorKind::Memory => 1.0,
        density => density?,
    };
    Ok(plk_design_info {
        size: 0,
        cell_count: design.cell_count() as u32,
        movable_count: movable.clone().count() as u32,
        net_count: design.net_count() as u32,
        pin_count: design.pin_cells().len() as u32,
        row_count: design.rows().len() as u32,
        die_count: 1 + u32::from(design.die_rules().is_some()),
        fixed_count: (design.cell_count() - movable.clone().count()) as u32,
        movable_area: movable.fold(0.0, |sum, cell| sum + width[cell] * height[cell]),
        row_area: row_areas.fold(0.0, |sum, area| sum + area),
        master_count: design.masters().len() as u32,
        master_pin_count: design.master_pins().len() as u32,
        region_count: design.regions().len() as u32,
        region_rect_count: design.regions().iter().map(|region| region.rects.len() as u32).sum(),
        blockage_count: design.blockages().len() as u32,
        slot_count: design.pin_slots().len() as u32,
        units_per_micron: design.units_per_micron().unwrap_or(0.0),
        default_density,
    })
}

pub(super) unsafe fn copy_names<'a>(
    all: impl Iterator<Item = Cow<'a, str>> + Clone,
    names: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> Result<()> {
    let needed: usize = all.clone().map(|name| name.len() + 1).sum();
    let fits = names.is_null() || capacity >= needed;
    ensure!(fits, Argument, "capacity is {capacity}; the names take {needed} bytes");
    let names = unsafe { Destination::new("names", names.cast::<u8>(), needed) }?;
    let length = unsafe { Destination::new("length", length, 1) }?;
    names.fill(all.flat_map(|name| name.into_owned().into_bytes().into_iter().chain([0])));
    length.copy(&[needed]);
    Ok(())
}
