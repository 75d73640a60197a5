//! Where cells may go: the die, regions, blockages, halos and slots for IO pins
//!
//! A rectangle is given by its left, bottom, right and top edges, in four arrays. Every call here
//! fails with PLK_ERROR_ARGUMENT if a count is not the design's, if a value is out of range, or if
//! a rectangle's edges are in the wrong order. A getter gives what its setter takes, with defaults
//! for what was never set. Limit: 2^16 regions.

use std::ffi::c_char;

use super::design::{copy_names, plk_design};
use super::guard::{exclusive, guard, shared};
use super::masters::{ORIENTATIONS, RAILS, chosen, index_or_none, plk_orientation, plk_rail};
use super::pointers::{self, Destination, array, optional_array, optional_pair};
use super::status::plk_status;
use crate::Result;
use crate::error::ensure;
use crate::place::{Blockage, BlockageKind, NONE, Rect, Region, RegionKind};
use crate::runtime::check::{self, MAX_ITEMS};
use crate::runtime::memory;

/// How strictly a region binds: a PLK_REGION_ value.
pub type plk_region_kind = u32;

/// It holds its members, and no other cells.
pub const PLK_REGION_FENCE: plk_region_kind = 0;
/// It holds its members, and admits other cells.
pub const PLK_REGION_INCLUSIVE: plk_region_kind = 1;
/// Global placement puts its members there if they fit. It is no rule of legality.
pub const PLK_REGION_GUIDE: plk_region_kind = 2;

const REGION_KINDS: [RegionKind; 3] = [RegionKind::Fence, RegionKind::Inclusive, RegionKind::Guide];

/// What a placement blockage forbids: a PLK_BLOCKAGE_ value.
pub type plk_blockage_kind = u32;

/// No movable cell may overlap it.
pub const PLK_BLOCKAGE_HARD: plk_blockage_kind = 0;
/// Global placement keeps cells out, if they fit elsewhere. It is no rule of legality.
pub const PLK_BLOCKAGE_SOFT: plk_blockage_kind = 1;
/// Cells should take no more of it than its density. It is no rule of legality.
pub const PLK_BLOCKAGE_PARTIAL: plk_blockage_kind = 2;

const BLOCKAGE_KINDS: [BlockageKind; 3] =
    [BlockageKind::Hard, BlockageKind::Soft, BlockageKind::Partial];

const SIDES: [&str; 4] = ["left", "bottom", "right", "top"];

/// Says more about the rows that plk_design_set_rows gave, until that is called again. Each array
/// may be NULL for all PLK_DESIGN_NONE, or for `rail` all PLK_RAIL_ANY.
/// - `orientation` is N or FN for a row of upright cells, and FS or S for one of cells upside
///   down. In a row with PLK_DESIGN_NONE, cells keep the way up that they have.
/// - `site` is the number that masters ask for. Rows of different sites may overlap.
/// - `rail` is the supply rail along the row's bottom edge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_row_attributes(
    design: *mut plk_design,
    orientation: *const plk_orientation,
    site: *const u32,
    rail: *const plk_rail,
    row_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and arrays of `row_count` values or NULL.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("row_count", row_count, design.rows().len())?;
        let orientation = optional_array("orientation", orientation, row_count)?.unwrap_or(&[]);
        let upright =
            |code: u32| ORIENTATIONS.get(code as usize).copied().filter(|way| !way.is_turned());
        let must_be = "N, FN, FS, S or PLK_DESIGN_NONE";
        check::each("orientation", orientation, must_be, |code| {
            code == NONE || upright(code).is_some()
        })?;
        let site = optional_array("site", site, row_count)?.unwrap_or(&[]);
        let rail = chosen("rail", rail, row_count, &RAILS)?;
        let mut rows = memory::copied(design.rows())?;
        for (index, row) in rows.iter_mut().enumerate() {
            row.orientation = orientation.get(index).and_then(|&code| upright(code));
            row.site = site.get(index).copied().filter(|&site| site != NONE);
            row.rail = rail[index];
        }
        design.set_rows(&rows)
    })
}

/// Sets the outline that macros must stay in. `lo` and `hi` each hold an x and a y. With both NULL
/// it is the box around the rows, as it is at first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_die_area(
    design: *mut plk_design,
    lo: *const f64,
    hi: *const f64,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and two values for each corner or NULL.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        let Some([lo, hi]) = optional_pair(["lo", "hi"], [lo, hi], 2)? else {
            return design.set_die_area(None);
        };
        check::coordinates("lo", lo, 2)?;
        check::coordinates("hi", hi, 2)?;
        ensure!(
            lo[0] <= hi[0] && lo[1] <= hi[1],
            Argument,
            "hi is {hi:?}, which is below lo, {lo:?}"
        );
        design.set_die_area(Some(Rect { lo: [lo[0], lo[1]], hi: [hi[0], hi[1]] }))
    })
}

/// Replaces the regions. They then have no names and no members. Region i covers the rectangles
/// from offsets[i] up to offsets[i + 1]: at least one, and they may touch, overlap or lie apart.
/// `offsets` holds region_count + 1 values. `kind` may be NULL for all PLK_REGION_FENCE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_regions(
    design: *mut plk_design,
    offsets: *const u32,
    kind: *const plk_region_kind,
    region_count: usize,
    left: *const f64,
    bottom: *const f64,
    right: *const f64,
    top: *const f64,
    region_rect_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and arrays of the lengths above or NULL.
    guard(|| unsafe {
        let (mut design, count) = (exclusive(design)?, region_rect_count);
        check::at_most("region_count", region_count, MAX_ITEMS)?;
        let (offsets, end) = pointers::offsets("offsets", offsets, region_count)?;
        ensure!(end == count, Argument, "offsets ends at {end}, but region_rect_count is {count}");
        let rects = rects([left, bottom, right, top], count)?;
        let mut regions = memory::reserved(region_count)?;
        for (kind, own) in
            chosen("kind", kind, region_count, &REGION_KINDS)?.into_iter().zip(offsets.windows(2))
        {
            regions
                .push(Region::new(kind, memory::copied(&rects[own[0] as usize..own[1] as usize])?));
        }
        design.set_regions(&regions)
    })
}

/// Names the regions in UTF-8, for messages and pictures. Until then region 7 is called r7.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_region_names(
    design: *mut plk_design,
    names: *const *const c_char,
    region_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `region_count` strings.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("region_count", region_count, design.regions().len())?;
        design.set_region_names(&pointers::texts("names", names, region_count)?)
    })
}

/// Gives each cell the index of the region that it is a member of, or PLK_DESIGN_NONE. Only
/// movable cells are bound by it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_cell_regions(
    design: *mut plk_design,
    region: *const u32,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and `cell_count` values.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        design.set_cell_regions(array("region", region, cell_count)?)
    })
}

/// Replaces the placement blockages. `kind` may be NULL for all PLK_BLOCKAGE_HARD. `density` is the
/// share of a partial blockage that cells may take, from 0 to 1, and may be NULL for all zeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_blockages(
    design: *mut plk_design,
    left: *const f64,
    bottom: *const f64,
    right: *const f64,
    top: *const f64,
    kind: *const plk_blockage_kind,
    density: *const f64,
    blockage_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and arrays of `blockage_count` values or NULL.
    guard(|| unsafe {
        let (mut design, count) = (exclusive(design)?, blockage_count);
        check::at_most("blockage_count", count, MAX_ITEMS)?;
        let rects = rects([left, bottom, right, top], count)?;
        let kind = chosen("kind", kind, count, &BLOCKAGE_KINDS)?;
        let density = optional_array("density", density, count)?;
        let blockage = |i: usize| Blockage {
            density: density.map_or(0.0, |density| density[i]),
            ..Blockage::new(kind[i], rects[i])
        };
        design.set_blockages(&memory::collected((0..count).map(blockage))?)
    })
}

/// Sets a clearance of 0 or more on each side of each cell. The sides are those of the die, however
/// the cell is turned. A halo moves with its cell, and keeps standard cells away but not macros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_halos(
    design: *mut plk_design,
    left: *const f64,
    bottom: *const f64,
    right: *const f64,
    top: *const f64,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and four arrays of `cell_count` values.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        design.set_halos(sides([left, bottom, right, top], cell_count)?)
    })
}

/// Replaces the points that IO pins may take. The placer puts the centre of each PLK_CELL_IO_PIN
/// on a point of its own, near its nets. It fails if two points are the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_pin_slots(
    design: *mut plk_design,
    x: *const f64,
    y: *const f64,
    slot_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and two arrays of `slot_count` values.
    guard(|| unsafe {
        let mut design = exclusive(design)?;
        check::at_most("slot_count", slot_count, MAX_ITEMS)?;
        design.set_pin_slots([array("x", x, slot_count)?, array("y", y, slot_count)?])
    })
}

/// Gives each row's orientation, site and rail.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_row_attributes(
    design: *const plk_design,
    orientation: *mut plk_orientation,
    site: *mut u32,
    rail: *mut plk_rail,
    row_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `row_count` values or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("row_count", row_count, design.rows().len())?;
        let orientation = Destination::new("orientation", orientation, row_count)?;
        let [site, rail] = Destination::pair(["site", "rail"], [site, rail], row_count)?;
        let (rows, code) = (|| design.rows().iter(), |way| pointers::code(&way, &ORIENTATIONS));
        orientation.fill(rows().map(|row| row.orientation.map_or(NONE, code)));
        site.fill(rows().map(|row| row.site.unwrap_or(NONE)));
        rail.fill(rows().map(|row| pointers::code(&row.rail, &RAILS)));
        Ok(())
    })
}

/// Gives the die's corners, or those of the box around the rows if none were set. `lo` and `hi`
/// each receive an x and a y.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_die_area(
    design: *const plk_design,
    lo: *mut f64,
    hi: *mut f64,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for two values for each corner or NULL.
    guard(|| unsafe {
        let die = shared(design)?.die_area();
        Destination::copy_pair(Destination::pair(["lo", "hi"], [lo, hi], 2)?, [&die.lo, &die.hi]);
        Ok(())
    })
}

/// Gives the regions: `offsets` receives region_count + 1 values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_regions(
    design: *const plk_design,
    offsets: *mut u32,
    kind: *mut plk_region_kind,
    region_count: usize,
    left: *mut f64,
    bottom: *mut f64,
    right: *mut f64,
    top: *mut f64,
    region_rect_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for the lengths above or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        let rects = design.regions().iter().flat_map(|region| &region.rects);
        check::count("region_count", region_count, design.regions().len())?;
        check::count("region_rect_count", region_rect_count, rects.clone().count())?;
        let offsets = Destination::new("offsets", offsets, region_count + 1)?;
        let kind = Destination::new("kind", kind, region_count)?;
        give_sides([left, bottom, right, top], region_rect_count, rects.map(edges))?;
        let ends = design.regions().iter().scan(0, |end, region| {
            *end += region.rects.len() as u32;
            Some(*end)
        });
        offsets.fill([0].into_iter().chain(ends));
        kind.fill(
            design.regions().iter().map(|region| pointers::code(&region.kind, &REGION_KINDS)),
        );
        Ok(())
    })
}

/// As plk_design_get_cell_names, for regions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_region_names(
    design: *const plk_design,
    names: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `capacity` bytes and a length, or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        let all = (0..design.regions().len()).map(|region| design.region_name(region));
        copy_names(all, names, capacity, length)
    })
}

/// Gives each cell's region, or PLK_DESIGN_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_cell_regions(
    design: *const plk_design,
    region: *mut u32,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `cell_count` values or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let all = (0..cell_count).map(|cell| index_or_none(design.cell_region(cell)));
        Destination::new("region", region, cell_count).map(|region| region.fill(all))
    })
}

/// Gives the placement blockages.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_blockages(
    design: *const plk_design,
    left: *mut f64,
    bottom: *mut f64,
    right: *mut f64,
    top: *mut f64,
    kind: *mut plk_blockage_kind,
    density: *mut f64,
    blockage_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `blockage_count` values or NULL.
    guard(|| unsafe {
        let (design, count) = (shared(design)?, blockage_count);
        check::count("blockage_count", count, design.blockages().len())?;
        let kind = Destination::new("kind", kind, count)?;
        let density = Destination::new("density", density, count)?;
        let all = || design.blockages().iter();
        give_sides([left, bottom, right, top], count, all().map(|blockage| edges(&blockage.rect)))?;
        kind.fill(all().map(|blockage| pointers::code(&blockage.kind, &BLOCKAGE_KINDS)));
        density.fill(all().map(|blockage| blockage.density));
        Ok(())
    })
}

/// Gives each cell's halo.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_halos(
    design: *const plk_design,
    left: *mut f64,
    bottom: *mut f64,
    right: *mut f64,
    top: *mut f64,
    cell_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `cell_count` values or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("cell_count", cell_count, design.cell_count())?;
        let halos = (0..cell_count).map(|cell| design.halo(cell));
        give_sides([left, bottom, right, top], cell_count, halos)
    })
}

/// Gives the points that IO pins may take.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_pin_slots(
    design: *const plk_design,
    x: *mut f64,
    y: *mut f64,
    slot_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `slot_count` values or NULL.
    guard(|| unsafe {
        let design = shared(design)?;
        check::count("slot_count", slot_count, design.pin_slots().len())?;
        for (axis, out) in
            Destination::pair(["x", "y"], [x, y], slot_count)?.into_iter().enumerate()
        {
            out.fill(design.pin_slots().iter().map(|slot| slot[axis]));
        }
        Ok(())
    })
}

fn edges(&Rect { lo, hi }: &Rect) -> [f64; 4] {
    [lo[0], lo[1], hi[0], hi[1]]
}

/// # Safety
/// Each pointer is NULL, or points at `count` values that outlive the result.
unsafe fn sides<'a>(pointers: [*const f64; 4], count: usize) -> Result<[&'a [f64]; 4]> {
    // SAFETY: the caller's promise.
    let side = |index: usize| unsafe { array(SIDES[index], pointers[index], count) };
    Ok([side(0)?, side(1)?, side(2)?, side(3)?])
}

/// # Safety
/// Each pointer is NULL, or points at `count` values.
unsafe fn rects(pointers: [*const f64; 4], count: usize) -> Result<Vec<Rect>> {
    // SAFETY: the caller's promise.
    let sides = unsafe { sides(pointers, count) }?;
    (0..4).try_for_each(|side| check::coordinates(SIDES[side], sides[side], count))?;
    for (index, axis) in (0..count).flat_map(|index| [(index, 0), (index, 1)]) {
        let [(low, lo), (high, hi)] =
            [axis, axis + 2].map(|side| (SIDES[side], sides[side][index]));
        ensure!(
            lo <= hi,
            Argument,
            "{high}[{index}] is {hi}, which is less than {low}[{index}], {lo}"
        );
    }
    let [left, bottom, right, top] = sides;
    memory::collected((0..count).map(|i| Rect { lo: [left[i], bottom[i]], hi: [right[i], top[i]] }))
}

/// Fills all four arrays, or none if one of the pointers is refused.
///
/// # Safety
/// Each pointer is NULL, or has room for `count` values.
unsafe fn give_sides(
    pointers: [*mut f64; 4],
    count: usize,
    values: impl Iterator<Item = [f64; 4]> + Clone,
) -> Result<()> {
    // SAFETY: the caller's promise.
    let side = |index: usize| unsafe { Destination::new(SIDES[index], pointers[index], count) };
    for (index, out) in [side(0)?, side(1)?, side(2)?, side(3)?].into_iter().enumerate() {
        out.fill(values.clone().map(|sides| sides[index]));
    }
    Ok(())
}
