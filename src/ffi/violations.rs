//! The rules that a placement breaks
//!
//! These calls judge a placer's current 2D placement, wherever it came from. Only movable cells and
//! IO pins are judged. Where the design's lengths are whole numbers the check is exact. For a 3D
//! placement, which was checked when it was made, they fail with PLK_ERROR_STATE.

use super::guard::{guard, shared};
use super::placer::plk_placer;
use super::pointers::{self, Destination};
use super::status::plk_status;
use crate::place::{NONE, ViolationKind};
use crate::runtime::check;

/// A rule that a cell breaks: a PLK_VIOLATION_ value. Later versions may add rules.
pub type plk_violation_kind = u32;

/// The cell has no position.
pub const PLK_VIOLATION_UNPLACED: plk_violation_kind = 0;
/// Its bottom edge is that of no row.
pub const PLK_VIOLATION_OFF_ROW: plk_violation_kind = 1;
/// Its left edge is that of no site.
pub const PLK_VIOLATION_OFF_SITE: plk_violation_kind = 2;
/// Part of it lies where there is no row.
pub const PLK_VIOLATION_OUTSIDE_ROWS: plk_violation_kind = 3;
/// Its row is not one of its master's site.
pub const PLK_VIOLATION_WRONG_SITE: plk_violation_kind = 4;
/// Its row does not take its orientation, or a macro's symmetry does not allow it.
pub const PLK_VIOLATION_ORIENTATION: plk_violation_kind = 5;
/// The supply pin along its bottom edge lies on the other rail.
pub const PLK_VIOLATION_RAIL: plk_violation_kind = 6;
/// A macro reaches past the die.
pub const PLK_VIOLATION_OUTSIDE_DIE: plk_violation_kind = 7;
/// It overlaps the cell `other`, or shares a slot with it.
pub const PLK_VIOLATION_OVERLAP: plk_violation_kind = 8;
/// It overlaps the halo of the cell `other`.
pub const PLK_VIOLATION_IN_HALO: plk_violation_kind = 9;
/// It overlaps the hard blockage `other`.
pub const PLK_VIOLATION_IN_BLOCKAGE: plk_violation_kind = 10;
/// It is not wholly inside its region, `other`.
pub const PLK_VIOLATION_OUTSIDE_REGION: plk_violation_kind = 11;
/// It overlaps the fence `other`, of which it is no member.
pub const PLK_VIOLATION_IN_FENCE: plk_violation_kind = 12;
/// An IO pin is at none of the slots.
pub const PLK_VIOLATION_OFF_SLOT: plk_violation_kind = 13;

const VIOLATION_KINDS: [ViolationKind; 14] = [
    ViolationKind::Unplaced,
    ViolationKind::OffRow,
    ViolationKind::OffSite,
    ViolationKind::OutsideRows,
    ViolationKind::WrongSite,
    ViolationKind::Orientation,
    ViolationKind::Rail,
    ViolationKind::OutsideDie,
    ViolationKind::Overlap,
    ViolationKind::InHalo,
    ViolationKind::InBlockage,
    ViolationKind::OutsideRegion,
    ViolationKind::InFence,
    ViolationKind::OffSlot,
];

/// Checks the placement, and gives the number of violations: 0 if it is legal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_violation_count(
    placer: *const plk_placer,
    count: *mut usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for a count.
    guard(|| unsafe {
        let (placer, count) = (shared(placer)?, pointers::output("count", count)?);
        count.write(placer.violations()?.len());
        Ok(())
    })
}

/// Gives the violations in the order of their cells, with a cell listed once for each rule that it
/// breaks. `other` receives the cell, blockage or region that the rule names, or PLK_DESIGN_NONE;
/// of several, it is one. `violation_count` is what plk_placer_get_violation_count gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_violations(
    placer: *const plk_placer,
    cell: *mut u32,
    kind: *mut plk_violation_kind,
    other: *mut u32,
    violation_count: usize,
) -> plk_status {
    // SAFETY: the caller gives a live handle, and room for `violation_count` values or NULL.
    guard(|| unsafe {
        let found = shared(placer)?.violations()?;
        check::count("violation_count", violation_count, found.len())?;
        let [cell, other] = Destination::pair(["cell", "other"], [cell, other], violation_count)?;
        let kind = Destination::new("kind", kind, violation_count)?;
        cell.fill(found.iter().map(|each| each.cell));
        kind.fill(found.iter().map(|each| pointers::code(&each.kind, &VIOLATION_KINDS)));
        other.fill(found.iter().map(|each| each.other.unwrap_or(NONE)));
        Ok(())
    })
}
