//! Where macros go, and which way up.
//!
//! They are legalized together, by a constraint [`graph`] that keeps their relative order.
//! [`nearest`] then holds each to the real sites, and [`improve`] shortens their wires.

mod graph;
mod improve;
mod nearest;

use std::sync::Arc;

pub(super) use self::improve::{Moves, improve};
use super::design::copied_pair;
use super::measure::Positions;
use super::sites::{SLACK, Sites};
use super::{CellKind, Design, Mirror, Orientation, Rect, Region, RegionKind, verify};
use crate::Result;
use crate::runtime::{Job, memory};

/// A cell taller than a row is a macro if it has this many times the median cell's area, or is
/// taller than this many rows.
const MACRO_AREA: f64 = 30.0;
const MACRO_ROWS: f64 = 4.0;
/// Other macros are kept out of a region if its members would fill more than this of the rest.
const FULLEST_REGION: f64 = 0.7;
/// A placed macro stays where it is if rows run under less than this share of it.
const LEAST_ROWS_UNDER_MACRO: f64 = 0.1;

/// The macros among `cells`, in rising order.
pub(super) fn find(design: &Design, sites: &Sites, cells: &[u32]) -> Result<Vec<u32>> {
    let height = |cell: u32| design.size_of(cell as usize)[1];
    let mut areas = memory::reserved(cells.len())?;
    let short = cells.iter().filter(|&&cell| !sites.is_tall(height(cell)));
    areas.extend(short.map(|&cell| design.area_of(cell as usize)).filter(|&area| area > 0.0));
    let median = match areas.len() {
        0 => f64::INFINITY,
        count => *areas.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    };
    // Only macros can stand on rows of several site widths.
    let is_uneven = sites.segments().any(|(_, segment)| segment.pitch != sites.usual.pitch);
    let is_macro = |&cell: &u32| {
        let (index, area) = (cell as usize, design.area_of(cell as usize));
        let is_large = area > MACRO_AREA * median || sites.is_tall(height(cell) / MACRO_ROWS);
        area > 0.0
            && (design.is_block(index)
                || design.halo(index) != [0.0; 4]
                || sites.is_tall(height(cell)) && (is_large || is_uneven))
    };
    let mut macros = Vec::new();
    cells.iter().copied().filter(is_macro).try_for_each(|cell| memory::push(&mut macros, cell))?;
    macros.sort_unstable();
    Ok(macros)
}

/// The free sites for macros that stand on rows, and for those that need none.
#[derive(Clone)]
struct Ground {
    rows: Sites,
    die: Option<Sites>,
}

impl Ground {
    fn new(design: &Design, rows: &Sites, macros: &[u32]) -> Result<Self> {
        let has_blocks = macros.iter().any(|&cell| design.is_block(cell as usize));
        memory::probe(4 * rows.segments().count() * size_of::<super::sites::Segment>())?;
        Ok(Self {
            rows: rows.clone(),
            die: has_blocks.then(|| Sites::of_die(design, rows)).transpose()?,
        })
    }

    fn under(&self, design: &Design, cell: usize) -> &Sites {
        self.die.as_ref().filter(|_| design.is_block(cell)).unwrap_or(&self.rows)
    }

    fn block(&mut self, design: &Design, cell: usize, rect: Rect) {
        self.rows.block(rect.grown(design.keep_out(cell)));
        self.die.iter_mut().for_each(|die| die.block(rect));
    }
}

/// Makes `macros` legal among themselves and the fixed cells, and cuts them out of `sites`.
/// Macros that are legal already stay as they are, unless they come `from_field` and lie between
/// sites, where they are legal only by chance.
pub(super) fn legalize(
    design: &mut Design,
    sites: &mut Sites,
    macros: &[u32],
    position: &mut Positions,
    from_field: bool,
    job: &Job,
) -> Result<()> {
    let is_between_sites = |&cell: &u32| {
        let site = sites.usual.site_of(position[0][cell as usize]);
        design.is_block(cell as usize) && (site - site.round()).abs() > SLACK
    };
    if from_field && macros.iter().any(is_between_sites)
        || !macros.is_empty() && !are_legal(design, macros, position)?
    {
        orient_to_fit(design, macros)?;
        let (mut strict, mut start) = (design.clone(), copied_pair(position)?);
        separate(design, sites, macros, position, job)?;
        // Macros may enter an inclusive region, but not if its members then lack room.
        if crowd_out_members(design, sites, macros, position) {
            let as_fence = |region: &Region| match region.kind {
                RegionKind::Inclusive => Region::new(RegionKind::Fence, region.rects.clone()),
                _ => region.clone(),
            };
            strict.regions = Arc::new(design.regions().iter().map(as_fence).collect());
            let fenced = Sites::free_in(&strict)?;
            if separate(&mut strict, &fenced, macros, &mut start, job).is_ok() {
                (design.orientations, *position) = (strict.orientations, start);
            }
        }
    }
    macros.iter().for_each(|&cell| sites.block_cell(design, cell as usize, position));
    Ok(())
}

fn separate(
    design: &mut Design,
    sites: &Sites,
    macros: &[u32],
    position: &mut Positions,
    job: &Job,
) -> Result<()> {
    let ground = Ground::new(design, sites, macros)?;
    graph::separate(design, &ground, macros, position, job)?;
    nearest::place(design, ground, macros, position, job)
}

/// True if the macros that are no members of some inclusive region leave too little of it.
fn crowd_out_members(design: &Design, sites: &Sites, macros: &[u32], position: &Positions) -> bool {
    let mut inclusive = design
        .regions()
        .iter()
        .enumerate()
        .filter(|(_, region)| region.kind == RegionKind::Inclusive);
    inclusive.any(|(index, region)| {
        let is_member = |&cell: &usize| design.cell_region(cell) == Some(index);
        let others = macros.iter().map(|&cell| cell as usize).filter(|cell| !is_member(cell));
        let others = others.map(|cell| design.rect_of(cell, position).grown(design.keep_out(cell)));
        let covered =
            others.flat_map(|rect| region.rects.iter().filter_map(move |own| own.common(&rect)));
        let taken: f64 = covered.map(|rect| sites.free_area_in(rect)).sum();
        let own = sites.segments().filter(|(_, segment)| sites.admits(segment, Some(index as u32)));
        let free: f64 = own.map(|(y, segment)| segment.rect(y).area()).sum();
        let needed: f64 = design.movable().filter(is_member).map(|cell| design.area_of(cell)).sum();
        taken > 0.0 && needed > FULLEST_REGION * (free - taken)
    })
}

/// Fixes each placed macro that lies legally where there are hardly any rows: they were cut around
/// it, and anywhere else it would take the cells' room.
pub(super) fn fix_those_without_rows(design: &mut Design, position: &Positions) -> Result<()> {
    let mut blocks = Vec::new();
    let placed = design.movable().filter(|&cell| design.is_block(cell) && design.is_placed(cell));
    placed.into_iter().try_for_each(|cell| memory::push(&mut blocks, cell as u32))?;
    if blocks.is_empty() {
        return Ok(());
    }
    let rows = Sites::of_rows(design.rows())?;
    let rect_of = |cell: u32| design.rect_of(cell as usize, position);
    blocks.retain(|&cell| {
        rows.free_area_in(rect_of(cell)) < LEAST_ROWS_UNDER_MACRO * rect_of(cell).area()
    });
    if !blocks.is_empty() && are_legal(design, &blocks, position)? {
        let mut cells = design.cells.try_clone()?;
        for cell in blocks.into_iter().map(|cell| cell as usize) {
            (cells.kind[cell], cells.position[0][cell], cells.position[1][cell]) =
                (CellKind::Fixed, position[0][cell], position[1][cell]);
        }
        design.cells = Arc::new(cells);
    }
    Ok(())
}

/// True if the placement would be legal with no other movable cells than these, in rising order.
fn are_legal(design: &Design, macros: &[u32], position: &Positions) -> Result<bool> {
    let mut cells = design.cells.try_clone()?;
    for (cell, kind) in (0..).zip(&mut cells.kind) {
        if *kind != CellKind::Fixed && macros.binary_search(&cell).is_err() {
            *kind = CellKind::FixedNonBlocking;
        }
    }
    let alone = Design { cells: Arc::new(cells), ..design.clone() };
    Ok(verify::first_violation(&alone, position)?.is_none())
}

/// Gives each macro that needs no rows an orientation that it may have and that fits the die.
fn orient_to_fit(design: &mut Design, macros: &[u32]) -> Result<()> {
    let (mut orientations, die) = (design.all_orientations()?, design.die_area().extent());
    for cell in macros.iter().map(|&cell| cell as usize).filter(|&cell| design.is_block(cell)) {
        let symmetry = design.master_of(cell).expect("a block has a master").symmetry;
        let drawn = design.cell_sizes().map(|sizes| sizes[cell]);
        let fits =
            |o: &Orientation| (0..2).all(|i| drawn[i ^ usize::from(o.is_turned())] <= die[i]);
        let choices = [orientations[cell], Orientation::N, Orientation::W];
        orientations[cell] =
            choices.into_iter().filter(|&o| symmetry.allows(o)).find(fits).unwrap_or_default();
    }
    design.orientations = Arc::new(orientations);
    Ok(())
}

impl Design {
    /// The clearance that the solvers keep around a cell. Tools differ on whether a halo turns
    /// with its macro, so an uneven one is kept both ways.
    pub(super) fn keep_out(&self, cell: usize) -> [f64; 4] {
        let (halo, orientation) = (self.halo(cell), self.orientation(cell));
        if halo == [0.0; 4] || self.cells.kind[cell] != CellKind::Movable {
            return halo;
        }
        let [a, b] =
            [[-halo[0], -halo[1]], [halo[2], halo[3]]].map(|corner| orientation.apply(corner));
        let turned = [-a[0].min(b[0]), -a[1].min(b[1]), a[0].max(b[0]), a[1].max(b[1])];
        std::array::from_fn(|side| halo[side].max(turned[side]))
    }

    /// True if a cell in a row may be mirrored left to right.
    pub(super) fn may_mirror(&self, cell: usize, mirror: Mirror) -> bool {
        match self.master_of(cell) {
            Some(master) => master.symmetry.y && mirror != Mirror::Never,
            None => mirror == Mirror::All,
        }
    }
}
