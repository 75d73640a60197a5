//! Checks a placement against the design alone. It shares no code or data with the solvers.
//!
//! Where the design's lengths are whole numbers, as a DEF's are, the check is exact. Other designs
//! get a tolerance that is far below a site.

mod overlaps;
mod rows;
mod violation;

pub use self::violation::{Violation, ViolationKind};
use super::measure::Positions;
use super::{CellKind, Design, Orientation};
use crate::Result;
use crate::runtime::{memory, par};

/// Where lengths are not whole, those closer than this share of a site are equal.
const TOLERANCE: f64 = 2e-7;
const CELLS_PER_TASK: usize = 16384;

/// The first rule that the placement breaks, in words; `None` if it is legal.
pub(crate) fn first_violation(design: &Design, position: &Positions) -> Result<Option<String>> {
    Ok(violations(design, position, true)?.first().map(|first| first.describe(design)))
}

/// The rules that the placement breaks, by cell. With `any_will_do`, it may stop after one.
pub(crate) fn violations(
    design: &Design,
    position: &Positions,
    any_will_do: bool,
) -> Result<Vec<Violation>> {
    let (tolerance, die) = (tolerance_of(design), design.die_area());
    let rows = rows::RowIndex::new(design, tolerance)?;
    let check_cell = |cell: usize| {
        let (rect, broken) = (design.rect_of(cell, position), |kind| Violation::new(cell, kind));
        if !design.is_placed(cell) || !rect.lo.iter().all(|at| at.is_finite()) {
            return [Some(broken(ViolationKind::Unplaced)), None];
        }
        if design.area_of(cell) == 0.0 {
            return [None; 2];
        }
        let misfit = match design.master_of(cell).filter(|_| design.is_block(cell)) {
            None => rows.misfit(cell, rect),
            Some(_) if !die.contains(&rect, tolerance) => Some(ViolationKind::OutsideDie),
            Some(master) => {
                let (symmetry, orientation) = (master.symmetry, design.orientation(cell));
                let allowed =
                    symmetry.allows(orientation) || symmetry.r90 && orientation == Orientation::S;
                (!allowed).then_some(ViolationKind::Orientation)
            }
        };
        let left = (design.binding_region(cell))
            .filter(|&region| !rect.is_covered_by(&design.regions()[region].rects, tolerance));
        [misfit.map(broken), left.map(|region| broken(ViolationKind::OutsideRegion).with(region))]
    };
    let check_cells = |_, cells: std::ops::Range<usize>| {
        let movable = cells.filter(|&cell| design.cells.kind[cell] == CellKind::Movable);
        let most = if any_will_do { 1 } else { usize::MAX };
        Ok(movable.flat_map(check_cell).flatten().take(most).collect())
    };
    let mut found = par::reduce(0..design.cell_count(), CELLS_PER_TASK, check_cells, concatenated)?;
    check_io_pins(design, position, &mut found)?;
    if found.is_empty() || !any_will_do {
        found = concatenated(Ok(found), overlaps::find(design, position, tolerance))?;
    }
    found.sort_unstable_by_key(|found| (found.cell, found.kind as u8, found.other));
    found.dedup_by_key(|found| (found.cell, found.kind));
    Ok(found)
}

fn concatenated(
    first: Result<Vec<Violation>>,
    second: Result<Vec<Violation>>,
) -> Result<Vec<Violation>> {
    let (mut first, second) = (first?, second?);
    memory::reserve(&mut first, second.len())?;
    first.extend(second);
    Ok(first)
}

/// Sums and differences of whole numbers within the coordinates' limit are exact in an `f64`.
fn tolerance_of(design: &Design) -> f64 {
    let is_whole = |length: f64| length == length.trunc();
    let rows_are_whole = (design.rows().iter())
        .all(|row| [row.x, row.y, row.height, row.site_width].into_iter().all(is_whole));
    let is_solid = |&cell: &usize| design.area_of(cell) > 0.0;
    let cell_is_whole = |cell: usize| match design.cells.kind[cell] {
        CellKind::Movable => design.size_of(cell).into_iter().all(is_whole),
        CellKind::Fixed => {
            let rect = design.rect_of(cell, &design.cells.position);
            rect.lo.into_iter().chain(rect.hi).all(is_whole)
        }
        CellKind::FixedNonBlocking | CellKind::IoPin => true,
    };
    let rects = design.regions().iter().flat_map(|region| &region.rects);
    let rects = rects.chain(design.blockages().iter().map(|blockage| &blockage.rect));
    let mut edges = (rects.flat_map(|rect| rect.lo.into_iter().chain(rect.hi)))
        .chain(design.halos.iter().flat_map(|&(_, halo)| halo));
    if rows_are_whole
        && edges.all(is_whole)
        && (0..design.cell_count()).filter(is_solid).all(cell_is_whole)
    {
        return 0.0;
    }
    let of_row = |row: &super::Row| {
        let reach =
            row.rect().lo.into_iter().chain(row.rect().hi).map(f64::abs).fold(0.0, f64::max);
        TOLERANCE * row.site_width.max(row.height) + 8.0 * f64::EPSILON * reach
    };
    let finest = design.rows().iter().map(|row| row.site_width.min(row.height));
    let limit = 0.01 * finest.fold(f64::MAX, f64::min);
    design.rows().iter().map(of_row).fold(0.0, f64::max).min(limit)
}

/// Each IO pin has a slot to itself.
fn check_io_pins(design: &Design, position: &Positions, found: &mut Vec<Violation>) -> Result<()> {
    if design.io_pins().next().is_none() {
        return Ok(());
    }
    // Slots become corners as the placer makes them, so that equality is exact at any size.
    let mut slots = memory::collected(design.pin_slots().iter().map(|&at| (at, None::<usize>)))?;
    slots.sort_unstable_by(|a, b| a.0.partial_cmp(&b.0).expect("slots are finite"));
    for pin in design.io_pins() {
        let (corner, size) = ([position[0][pin], position[1][pin]], design.size_of(pin));
        let corner_of = |slot: [f64; 2]| [0, 1].map(|axis| slot[axis] - size[axis] / 2.0);
        let index = slots.partition_point(|&(slot, _)| corner_of(slot) < corner);
        let violation = match slots.get_mut(index).filter(|slot| corner_of(slot.0) == corner) {
            _ if !design.is_placed(pin) => Some(Violation::new(pin, ViolationKind::Unplaced)),
            None => Some(Violation::new(pin, ViolationKind::OffSlot)),
            Some((_, holder)) => (holder.replace(pin))
                .map(|other| Violation::new(pin, ViolationKind::Overlap).with(other)),
        };
        violation.into_iter().try_for_each(|violation| memory::push(found, violation))?;
    }
    Ok(())
}
