//! Finds movable cells that overlap cells, halos, blockages or fences, by a sweep along each row.

use super::{Violation, ViolationKind, concatenated};
use crate::Result;
use crate::place::design::measure::Positions;
use crate::place::{BlockageKind, CellKind, Design, Rect, RegionKind};
use crate::runtime::{memory, par};

/// Something that cells must keep out of: the cell, blockage or region `index`.
#[derive(Clone, Copy)]
struct Solid {
    rect: Rect,
    /// The rule that overlapping it breaks.
    kind: ViolationKind,
    index: u32,
    is_movable: bool,
}

pub(super) fn find(
    design: &Design,
    position: &Positions,
    tolerance: f64,
) -> Result<Vec<Violation>> {
    let solids = solids(design, position)?;
    // The plane is cut into strips at the rows' bottom edges.
    let mut cuts = memory::collected(design.rows().iter().map(|row| row.y))?;
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.dedup();
    let mut strips: Vec<Vec<u32>> = memory::filled(cuts.len() + 1, Vec::new())?;
    for (index, Solid { rect, .. }) in solids.iter().enumerate() {
        let first = cuts.partition_point(|&cut| cut <= rect.lo[1] + tolerance);
        let crossed = cuts[first..].iter().take_while(|&&cut| cut < rect.hi[1] - tolerance).count();
        for strip in &mut strips[first..=first + crossed] {
            memory::push(strip, index as u32)?;
        }
    }
    let sweep_all = |_, strips: &mut [Vec<u32>]| {
        let mut found = Vec::new();
        for strip in strips {
            sweep(design, &solids, strip, tolerance, &mut found)?;
        }
        Ok(found)
    };
    par::reduce(&mut strips[..], 8, sweep_all, concatenated)
}

/// Those that cannot move come first.
fn solids(design: &Design, position: &Positions) -> Result<Vec<Solid>> {
    let mut solids = memory::reserved(design.cell_count())?;
    let mut add = |rect: Rect, kind, index: usize, is_movable| match rect.area() > 0.0 {
        true => memory::push(&mut solids, Solid { rect, kind, index: index as u32, is_movable }),
        false => Ok(()),
    };
    for (index, blockage) in design.blockages().iter().enumerate() {
        if blockage.kind == BlockageKind::Hard {
            add(blockage.rect, ViolationKind::InBlockage, index, false)?;
        }
    }
    for (index, region) in design.regions().iter().enumerate() {
        for &rect in region.rects.iter().filter(|_| region.kind == RegionKind::Fence) {
            add(rect, ViolationKind::InFence, index, false)?;
        }
    }
    for kind in [CellKind::Fixed, CellKind::Movable] {
        let cells = (0..design.cell_count()).filter(|&cell| design.cells.kind[cell] == kind);
        for cell in cells.filter(|&cell| design.is_placed(cell)) {
            let (rect, halo) = (design.rect_of(cell, position), design.halo(cell));
            add(rect, ViolationKind::Overlap, cell, kind == CellKind::Movable)?;
            if halo != [0.0; 4] {
                add(rect.grown(halo), ViolationKind::InHalo, cell, false)?;
            }
        }
    }
    Ok(solids)
}

fn sweep(
    design: &Design,
    solids: &[Solid],
    strip: &mut [u32],
    tolerance: f64,
    found: &mut Vec<Violation>,
) -> Result<()> {
    let left = |&index: &u32| solids[index as usize].rect.lo[0];
    strip.sort_unstable_by(|a, b| left(a).total_cmp(&left(b)).then(a.cmp(b)));
    let clash = |cell: &Solid, other: &Solid| {
        let index = cell.index as usize;
        let applies = match other.kind {
            ViolationKind::InHalo => other.index != cell.index && !design.is_block(index),
            ViolationKind::InFence => design.cell_region(index) != Some(other.index as usize),
            _ => true,
        };
        (applies && cell.rect.overlaps(&other.rect, tolerance))
            .then(|| Violation::new(index, other.kind).with(other.index as usize))
    };
    // The solids that the sweep is inside of, in three groups.
    let mut open: [Vec<&Solid>; 3] = Default::default();
    let [immovable, clear, overlapped] = [0, 1, 2];
    let is_overlap =
        |found: Option<Violation>| found.is_some_and(|found| found.kind == ViolationKind::Overlap);
    for solid in strip.iter().map(|&index| &solids[index as usize]) {
        let mut own_group = if solid.is_movable { clear } else { immovable };
        for group in [immovable, overlapped, clear] {
            let mut at = if solid.is_movable || group != immovable { open[group].len() } else { 0 };
            while at > 0 {
                at -= 1;
                let other = open[group][at];
                if other.rect.hi[0] <= solid.rect.lo[0] + tolerance {
                    open[group].swap_remove(at);
                    continue;
                }
                let ours = clash(solid, other).filter(|_| solid.is_movable);
                let theirs = clash(other, solid).filter(|_| other.is_movable);
                ours.into_iter().chain(theirs).try_for_each(|each| memory::push(found, each))?;
                if group == clear && is_overlap(theirs) {
                    open[clear].swap_remove(at);
                    memory::push(&mut open[overlapped], other)?;
                }
                if is_overlap(ours) {
                    own_group = overlapped;
                    // One partner is enough, which keeps a heap of cells from taking quadratic
                    // time. Cells that were clear so far must each be listed, though.
                    if group != clear {
                        break;
                    }
                }
            }
        }
        memory::push(&mut open[own_group], solid)?;
    }
    Ok(())
}
