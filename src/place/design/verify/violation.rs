//! A rule that one cell breaks.

use crate::place::Design;

/// The rules of a legal placement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViolationKind {
    /// The cell has no position.
    Unplaced,
    /// Its bottom edge is that of no row.
    OffRow,
    /// Its left edge is that of no site.
    OffSite,
    /// Part of it lies where there is no row.
    OutsideRows,
    /// Its row is not one of its master's site.
    WrongSite,
    /// Its row does not take its orientation, or a macro's symmetry does not allow it.
    Orientation,
    /// The supply pin along its bottom edge lies on the other rail.
    Rail,
    /// A macro reaches past the die.
    OutsideDie,
    /// It overlaps the cell `other`.
    Overlap,
    /// It overlaps the halo of the cell `other`.
    InHalo,
    /// It overlaps the hard blockage `other`.
    InBlockage,
    /// It is not wholly inside its region, `other`.
    OutsideRegion,
    /// It overlaps the fence `other`, of which it is no member.
    InFence,
    /// An IO pin is at none of the slots.
    OffSlot,
}

/// A rule that one movable cell or IO pin breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The cell.
    pub cell: u32,
    /// The rule.
    pub kind: ViolationKind,
    /// The cell, blockage or region that the rule names. Of several, it is one.
    pub other: Option<u32>,
}

impl Violation {
    pub(super) fn new(cell: usize, kind: ViolationKind) -> Self {
        Self { cell: cell as u32, kind, other: None }
    }

    pub(super) fn with(self, other: usize) -> Self {
        Self { other: Some(other as u32), ..self }
    }

    /// A sentence that begins with the cell's name, for the design that it was found in.
    pub fn describe(&self, design: &Design) -> String {
        let (cell, other) = (self.cell as usize, self.other.unwrap_or(0) as usize);
        let orientation = design.orientation(cell).name();
        let what = match self.kind {
            ViolationKind::Unplaced => "has no position".into(),
            ViolationKind::OffRow => "is not on a row".into(),
            ViolationKind::OffSite => "is not on a site".into(),
            ViolationKind::OutsideRows => "reaches past the rows".into(),
            ViolationKind::WrongSite => "is on a row of another site".into(),
            ViolationKind::Orientation if design.is_block(cell) => {
                format!("is {orientation}, which its symmetry does not allow")
            }
            ViolationKind::Orientation => format!("is {orientation}, which its row does not take"),
            ViolationKind::Rail => "has a supply pin on the wrong rail".into(),
            ViolationKind::OutsideDie => "reaches past the die".into(),
            ViolationKind::Overlap => format!("overlaps {}", design.cell_name(other)),
            ViolationKind::InHalo => format!("is in the halo of {}", design.cell_name(other)),
            ViolationKind::InBlockage => format!("overlaps placement blockage {other}"),
            ViolationKind::OutsideRegion => {
                format!("is outside its region {}", design.region_name(other))
            }
            ViolationKind::InFence => format!("is inside the fence {}", design.region_name(other)),
            ViolationKind::OffSlot => "is at none of the slots for IO pins".into(),
        };
        format!("{} {what}", design.cell_name(cell))
    }
}
