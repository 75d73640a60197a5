//! Legalization: every cell onto sites, with no overlap, as near as can be to where it was.
//!
//! 1. [`balance`] moves cells from overfull areas towards free ones, before any order is fixed.
//! 2. [`insert`] puts tall cells on their rows, where they push each other aside.
//! 3. [`abacus`] gives the other cells their segments, and may overfill some.
//! 4. [`paths`] passes each excess on, from segment to segment, to one that has room.
//! 5. [`insert`] takes whatever is left, pushing and evicting cells of any height.

mod abacus;
mod balance;
mod insert;
mod paths;

use self::insert::Inserter;
use super::lines::{Line, Lines};
use super::measure::Positions;
use super::netlist::Frame;
use super::sites::{Footprint, Room, Sites};
use super::{Design, RegionKind, macros};
use crate::error::ensure;
use crate::runtime::{Job, memory};
use crate::{Error, ErrorKind, Result};

/// With tall cells, a root mean square displacement past this many rows is worth a second try.
const POOR_DISPLACEMENT: f64 = 1.5;

/// With a smaller share of tall cells than this, pushing them seldom makes room.
const FEW_TALL_CELLS: f64 = 0.02;

/// A cell to be legalized.
#[derive(Clone, Copy)]
struct Item {
    cell: u32,
    /// Where its lower-left corner should be.
    target: [f64; 2],
    footprint: Footprint,
}

/// Refuses a design whose cells need more area than is free, in all or in one region.
pub(super) fn check_fit(design: &Design, sites: &Sites) -> Result<()> {
    let on_rows = || design.movable().filter(|&cell| !design.is_block(cell));
    let (needed, free) =
        (on_rows().map(|cell| design.area_of(cell)).sum::<f64>(), sites.free_area());
    ensure!(
        needed <= free * (1.0 + 1e-9),
        Infeasible,
        "the design cannot fit: its movable cells need an area of {needed}, and the rows have {free} free"
    );
    if design.regions().is_empty() {
        return Ok(());
    }
    let outside = design.regions().len();
    let mut needs = memory::filled(outside + 1, 0.0)?;
    on_rows().for_each(|cell| {
        needs[design.binding_region(cell).unwrap_or(outside)] += design.area_of(cell)
    });
    for (index, &needed) in needs.iter().enumerate().filter(|&(_, &needed)| needed > 0.0) {
        let region = (index < outside).then_some(index as u32);
        let own = sites.segments().filter(|(_, segment)| sites.admits(segment, region));
        let free = own.fold(0.0, |sum, (y, segment)| sum + segment.rect(y).area());
        let place = match region {
            Some(_) => format!("in the region {}", design.region_name(index)),
            None => "outside the fences".to_owned(),
        };
        ensure!(
            needed <= free * (1.0 + 1e-9),
            Infeasible,
            "the design cannot fit: the cells {place} need an area of {needed}, and the rows there have {free} free"
        );
    }
    Ok(())
}

/// The fence that a cell is a member of.
pub(super) fn fence_of(design: &Design, cell: usize) -> Option<u32> {
    let is_fence = |&region: &usize| design.regions()[region].kind == RegionKind::Fence;
    design.cell_region(cell).filter(is_fence).map(|region| region as u32)
}

/// Legalizes the movable cells, macros first, and gives them the way up that their rows need.
/// If they come `from_field`, they are spread to the room that global placement aimed for.
/// Otherwise only what does not fit the free area is moved.
pub(super) fn legalize(
    design: &mut Design,
    position: &mut Positions,
    from_field: bool,
    job: &Job,
) -> Result<()> {
    let mut sites = Sites::free_in(design)?;
    check_fit(design, &sites)?;
    let movable = design.movable_cells()?;
    let macros = macros::find(design, &sites, &movable)?;
    macros::legalize(design, &mut sites, &macros, position, from_field, job)?;

    let mut items = memory::reserved(movable.len())?;
    for &cell in movable.iter().filter(|cell| macros.binary_search(cell).is_err()) {
        let footprint = sites.footprint(design, cell as usize);
        let target = [0, 1].map(|axis| {
            let (lo, hi) = (sites.bounds.lo[axis], sites.bounds.hi[axis]);
            position[axis][cell as usize].min(hi - footprint.size[axis]).max(lo)
        });
        if design.area_of(cell as usize) > 0.0 {
            items.push(Item { cell, target, footprint });
        } else {
            [position[0][cell as usize], position[1][cell as usize]] = nearest_site(&sites, target);
        }
    }
    balance_by_region(design, &sites, &mut items, from_field, job)?;

    let lines = match best_of_tries(design, &sites, &items, job) {
        // Not every tool accepts a cell across two rows that touch, so that is a last resort.
        Err(error) if error.kind() == ErrorKind::Infeasible && sites.join_rows() => {
            best_of_tries(design, &sites, &items, job)
        }
        result => result,
    }?;
    let mut orientations = design.all_orientations()?;
    for line in &lines.all {
        for slot in line.cells().iter().filter(|slot| slot.is_corner()) {
            let Item { cell, footprint, .. } = items[slot.cell as usize];
            let (cell, segment) = (cell as usize, &line.segment);
            (position[0][cell], position[1][cell]) = (segment.x_of(slot.site), line.y);
            let upside_down = sites.way_up(segment, &footprint).expect("its row takes it");
            orientations[cell] =
                orientations[cell].with_mirrors([orientations[cell].mirrors()[0], upside_down]);
        }
    }
    design.orientations = orientations.into();
    Ok(())
}

/// Balances the members of each region within it, and then the other cells around them.
fn balance_by_region(
    design: &Design,
    sites: &Sites,
    items: &mut [Item],
    from_field: bool,
    job: &Job,
) -> Result<()> {
    items.sort_unstable_by_key(|item| {
        (item.footprint.region.is_none(), item.footprint.region, item.cell)
    });
    let (members, others) =
        items.split_at_mut(items.partition_point(|item| item.footprint.region.is_some()));
    let balance = |items: &mut [Item], held: &[Item]| {
        let region = items[0].footprint.region;
        let room = if from_field {
            let cells = memory::collected(items.iter().map(|item| item.cell))?;
            Room::usable(design, sites, region, &cells, (1.0, 0.0))?
        } else {
            Room::free(sites, region)?
        };
        balance::balance(sites, &room, items, held, job)
    };
    for same in members.chunk_by_mut(|a, b| a.footprint.region == b.footprint.region) {
        balance(same, &[])?;
    }
    if others.is_empty() {
        Ok(())
    } else {
        let mut held = memory::copied(members)?;
        held.retain(|item| fence_of(design, item.cell as usize).is_none());
        balance(others, &held)
    }
}

/// Tall cells are nearest to their targets on any row, but pack more tightly when those of one
/// height start on the same rows.
fn best_of_tries(design: &Design, sites: &Sites, items: &[Item], job: &Job) -> Result<Lines> {
    let first = place_items(design, sites, items, false, job);
    let limit = (POOR_DISPLACEMENT * sites.row_height()).powi(2) * items.len() as f64;
    let is_settled = match &first {
        Ok(lines) => job.should_stop() || squared_displacement(lines, items) <= limit,
        Err(error) => error.kind() != ErrorKind::Infeasible,
    };
    if is_settled || !items.iter().any(|item| sites.is_tall(item.footprint.size[1])) {
        return first;
    }
    match (first, place_items(design, sites, items, true, job)) {
        (Ok(first), Ok(second)) => {
            let is_better =
                squared_displacement(&second, items) < squared_displacement(&first, items);
            Ok(if is_better { second } else { first })
        }
        (first, second) => first.or(second),
    }
}

/// The lines' cells are indices into `items`.
fn place_items(
    design: &Design,
    sites: &Sites,
    items: &[Item],
    aligned: bool,
    job: &Job,
) -> Result<Lines> {
    let (frame, mut lines) = (Frame::of(sites), Lines::default());
    lines.all = memory::reserved(sites.segments().count())?;
    for (index, level) in sites.levels.iter().enumerate() {
        let empty = |&segment| Line::new(&frame, index, level.y, segment, std::iter::empty());
        lines.all.extend(level.segments.iter().map(empty));
        lines.levels.push(lines.all.len() - level.segments.len()..lines.all.len());
    }
    let no_room = |item: u32| {
        let Item { cell, footprint: Footprint { size: [width, height], .. }, .. } =
            items[item as usize];
        let message = format!(
            "no room was found for {}, which is {width} by {height}; the cells to be put on rows need an \
             area of {}, and the rows have {} free",
            design.cell_name(cell as usize),
            items.iter().map(|item| design.area_of(item.cell as usize)).sum::<f64>(),
            sites.free_area()
        );
        Error::new(ErrorKind::Infeasible, message)
    };
    let (mut tall, mut short) = (Vec::new(), memory::reserved(items.len())?);
    for (item, index) in items.iter().zip(0..) {
        memory::push(
            if sites.is_tall(item.footprint.size[1]) { &mut tall } else { &mut short },
            index,
        )?;
    }
    let has_tall_cells = tall.len() as f64 > FEW_TALL_CELLS * items.len() as f64;
    let mut inserter = Inserter::new(sites, items, aligned)?;
    inserter.insert_all(&mut lines, tall, job)?.map_err(no_room)?;

    let mut stretches = abacus::Stretches::between(sites, &lines, items)?;
    let mut left_over = stretches.assign(short, has_tall_cells, job)?;
    paths::relieve(&mut stretches, &mut left_over, has_tall_cells, job)?;
    stretches.write_to(&mut lines)?;
    inserter.insert_all(&mut lines, left_over, job)?.map_err(no_room)?;
    Ok(lines)
}

fn squared_displacement(lines: &Lines, items: &[Item]) -> f64 {
    let of_line = |line: &Line| {
        let corners = line.cells().iter().filter(|slot| slot.is_corner());
        let squared = |slot: &super::lines::Slot| {
            let [x, y] = items[slot.cell as usize].target;
            (line.segment.x_of(slot.site) - x).powi(2) + (line.y - y).powi(2)
        };
        corners.map(squared).sum::<f64>()
    };
    lines.all.iter().map(of_line).sum()
}

/// A cell with no area takes no room, so the nearest site will do.
fn nearest_site(sites: &Sites, [x, y]: [f64; 2]) -> [f64; 2] {
    let mut levels = sites.levels_near(y).map(|level| &sites.levels[level]);
    levels.find(|level| !level.segments.is_empty()).map_or([x, y], |level| {
        let segment = level.segments[level.segment_after(x).min(level.segments.len() - 1)];
        let site = (segment.site_of(x).round() as i32).clamp(segment.first, segment.end - 1);
        [segment.x_of(site), level.y]
    })
}
