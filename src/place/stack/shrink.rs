//! Folds a flat design's core into several smaller tiers of the same total area.

use std::sync::Arc;

use crate::Result;
use crate::place::Rect;
use crate::place::sites::Sites;
use crate::place::{CellKind, Design, MAX_ROWS, MAX_SITES, Row};
use crate::runtime::{check, memory};

/// The design with one tier's rows and its fixed cells moved in, and each fixed cell's tier.
///
/// A tier is a rectangle of rows like the design's tallest, with the old core's lower-left corner
/// and proportions, and large enough for the largest cell.
pub(super) fn onto_tiers(design: &Design, tier_count: usize) -> Result<(Design, Vec<u8>)> {
    let old = Sites::of_rows(design.rows())?;
    let area = old.free_area() / tier_count as f64;
    let rows = design.rows().iter().filter(|row| row.site_count > 0);
    let model = *rows.max_by(|a, b| a.height.total_cmp(&b.height)).expect("there are rows");
    let is_inside = |cell: usize| {
        let rect = design.rect_of(cell, &design.cells.position);
        let meets = |axis: usize| {
            rect.lo[axis] < old.bounds.hi[axis] && rect.hi[axis] > old.bounds.lo[axis]
        };
        design.cells.kind[cell] == CellKind::Fixed
            && design.area_of(cell) > 0.0
            && meets(0)
            && meets(1)
    };
    let largest = [0, 1].map(|axis| {
        let cells = design.movable().map(|cell| design.size_of(cell)[axis]);
        cells.fold(0.0, f64::max).min(old.bounds.extent()[axis])
    });
    let [width, height] = old.bounds.extent();
    let whole = |count: f64| (count * (1.0 - 1e-12)).ceil().max(1.0);
    let row_count = ((area * height / width).sqrt() / model.height)
        .round()
        .max(whole(largest[1] / model.height));
    let site_count = whole((area / (row_count * model.height)).max(largest[0]) / model.site_width);
    check::at_most("the number of rows in a tier", row_count as usize, MAX_ROWS)?;
    check::at_most("the number of sites in a tier's row", site_count as usize, MAX_SITES as usize)?;
    let [x, y] = old.bounds.lo;
    let row = |index| {
        Row::new(
            x,
            y + index as f64 * model.height,
            model.height,
            model.site_width,
            site_count as u32,
        )
    };
    let mut shrunk = design.clone();
    shrunk.set_rows(&memory::collected((0..row_count as usize).map(row))?)?;

    // Within the core places shrink with it; outside, a cell keeps its distance from the edge.
    let (extent, step) = (
        [site_count * model.site_width, row_count * model.height],
        [model.site_width, model.height],
    );
    let cells = Arc::make_mut(&mut shrunk.cells);
    for cell in
        (0..design.cell_count()).filter(|&cell| design.cells.kind[cell] != CellKind::Movable)
    {
        for axis in 0..2 {
            let (size, at) =
                (design.size_of(cell)[axis], cells.position[axis][cell] - old.bounds.lo[axis]);
            let (before, after) =
                ((old.bounds.extent()[axis] - size).max(0.0), (extent[axis] - size).max(0.0));
            let within = at.clamp(0.0, before);
            let mut moved = if before > 0.0 { within / before * after } else { 0.0 };
            if is_inside(cell) && within < before {
                moved = (moved / step[axis]).floor() * step[axis];
            }
            cells.position[axis][cell] = old.bounds.lo[axis] + moved + (at - within);
        }
    }
    let mut blocks: Vec<usize> = (0..design.cell_count()).filter(|&cell| is_inside(cell)).collect();
    blocks.sort_by(|&a, &b| design.area_of(b).total_cmp(&design.area_of(a)));
    let tier_of = deal_blocks(&shrunk, &blocks, tier_count)?;
    Ok((shrunk, tier_of))
}

/// Each fixed block goes to the tier where it overlaps the others least, or else the emptiest.
fn deal_blocks(design: &Design, blocks: &[usize], tier_count: usize) -> Result<Vec<u8>> {
    let mut tier_of = memory::filled(design.cell_count(), 0)?;
    let mut tiers = vec![(Sites::of_rows(design.rows())?, 0.0); tier_count];
    for &cell in blocks {
        let rect: Rect = design.rect_of(cell, &design.cells.position);
        let merit = |(sites, taken): &(Sites, f64)| (sites.free_area_in(rect), -taken);
        let by_merit = |a: &usize, b: &usize| {
            merit(&tiers[*a]).partial_cmp(&merit(&tiers[*b])).expect("areas are finite")
        };
        let best = (0..tier_count).rev().max_by(by_merit).unwrap_or(0);
        tiers[best].0.block(rect);
        tiers[best].1 += design.area_of(cell);
        tier_of[cell] = best as u8;
    }
    Ok(tier_of)
}
