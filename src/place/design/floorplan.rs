//! Where cells may go: rows, the die, regions, blockages, halos, and slots for IO pins.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Design, Names, Orientation, Rail, Rect};
use crate::Result;
use crate::error::ensure;
use crate::runtime::check::{self, MAX_COORDINATE, MAX_ITEMS};
use crate::runtime::memory;

/// The most rows in a design, and the most sites in a row.
pub(crate) const MAX_ROWS: usize = 1 << 24;
pub(crate) const MAX_SITES: u32 = 1 << 30;
const MAX_REGIONS: usize = 1 << 16;

/// A run of equally spaced sites. Several rows may share a level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The left edge of the first site.
    pub x: f64,
    /// The bottom edge.
    pub y: f64,
    /// The height.
    pub height: f64,
    /// The distance from one site to the next.
    pub site_width: f64,
    /// The number of sites.
    pub site_count: u32,
    /// `N` or `FN` for a row of upright cells, and `FS` or `S` for one of cells upside down.
    /// With `None`, cells keep the way up that they have.
    pub orientation: Option<Orientation>,
    /// The number of its site, which masters ask for.
    pub site: Option<u32>,
    /// The supply rail along its bottom edge.
    pub rail: Rail,
}

impl Row {
    /// A row with its lower-left corner at (`x`, `y`), and no orientation, site or rail.
    pub fn new(x: f64, y: f64, height: f64, site_width: f64, site_count: u32) -> Self {
        Self {
            x,
            y,
            height,
            site_width,
            site_count,
            orientation: None,
            site: None,
            rail: Rail::Any,
        }
    }

    /// The right edge of the last site.
    pub fn end(&self) -> f64 {
        self.x + self.site_width * f64::from(self.site_count)
    }

    pub(crate) fn rect(&self) -> Rect {
        Rect { lo: [self.x, self.y], hi: [self.end(), self.y + self.height] }
    }
}

/// How strictly a region binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RegionKind {
    /// It holds its members, and no other cells.
    Fence,
    /// It holds its members, and admits other cells.
    Inclusive,
    /// Global placement puts its members there if they fit. It is no rule of legality.
    Guide,
}

/// An area that some cells belong in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// How strictly it binds.
    pub kind: RegionKind,
    /// Its area, as rectangles that may touch, overlap or lie apart.
    pub rects: Vec<Rect>,
}

impl Region {
    /// A region that covers `rects`.
    pub fn new(kind: RegionKind, rects: Vec<Rect>) -> Self {
        Self { kind, rects }
    }
}

/// What a placement blockage forbids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockageKind {
    /// No movable cell may overlap it.
    Hard,
    /// Global placement keeps cells out, if they fit elsewhere.
    Soft,
    /// Cells should take no more of it than its `density`.
    Partial,
}

/// A rectangle that is kept clear of cells, wholly or in part.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blockage {
    /// What it forbids.
    pub kind: BlockageKind,
    /// Where it is.
    pub rect: Rect,
    /// For a partial blockage, the share of its area that cells may take, from 0 to 1.
    pub density: f64,
}

impl Blockage {
    /// A blockage with a `density` of 0.
    pub fn new(kind: BlockageKind, rect: Rect) -> Self {
        Self { kind, rect, density: 0.0 }
    }
}

fn check_rects(name: &str, rects: &[Rect]) -> Result<()> {
    let must_be = "within 1e15 of the origin, with no negative width or height";
    check::each(name, rects, must_be, |Rect { lo, hi }| {
        (0..2).all(|i| -MAX_COORDINATE <= lo[i] && lo[i] <= hi[i] && hi[i] <= MAX_COORDINATE)
    })
}

impl Design {
    /// Replaces the rows, which may come in any order. Only rows of different sites may overlap.
    pub fn set_rows(&mut self, rows: &[Row]) -> Result<()> {
        check::at_most("row_count", rows.len(), MAX_ROWS)?;
        let must_be = "a row of at most 2^30 sites with a positive height and site width, \
                       within 1e15 of the origin";
        check::each("row", rows, must_be, |row| {
            let edges = [row.x, row.y, row.end(), row.y + row.height];
            let sized = row.height > 0.0 && row.site_width > 0.0 && row.site_count <= MAX_SITES;
            sized && edges.iter().all(|edge| edge.abs() <= MAX_COORDINATE)
        })?;
        check::each("row", rows, "N, FN, FS or S, if it has an orientation", |row| {
            !row.orientation.is_some_and(Orientation::is_turned)
        })?;
        (self.rows, self.dies) = (Arc::new(memory::copied(rows)?), None);
        Ok(())
    }

    /// Sets the outline that macros must stay in. With `None` it is the box around the rows.
    pub fn set_die_area(&mut self, die: Option<Rect>) -> Result<()> {
        check_rects("die", die.as_slice())?;
        self.die_area = die;
        Ok(())
    }

    /// Replaces the regions. Their names are dropped, and no cell is in a region afterwards.
    pub fn set_regions(&mut self, regions: &[Region]) -> Result<()> {
        check::at_most("region_count", regions.len(), MAX_REGIONS)?;
        let mut copies = memory::reserved(regions.len())?;
        for (index, region) in regions.iter().enumerate() {
            ensure!(!region.rects.is_empty(), Argument, "region {index} has no rectangle");
            check_rects(&format!("region {index}: rect"), &region.rects)?;
            copies.push(Region::new(region.kind, memory::copied(&region.rects)?));
        }
        self.regions = Arc::new(copies);
        (self.region_names, self.cell_regions) = Default::default();
        Ok(())
    }

    /// Names the regions, for messages and pictures.
    pub fn set_region_names(&mut self, names: &[&str]) -> Result<()> {
        check::length("names", names.len(), self.regions.len())?;
        self.region_names = Arc::new(Names::of(names)?);
        Ok(())
    }

    /// Makes each cell a member of a region, or of [`NONE`](super::NONE). It binds movable cells.
    pub fn set_cell_regions(&mut self, region: &[u32]) -> Result<()> {
        check::length("region", region.len(), self.cell_count())?;
        super::check_indices_or_none("region", region, self.regions.len())?;
        self.cell_regions = Arc::new(memory::copied(region)?);
        Ok(())
    }

    /// Replaces the placement blockages.
    pub fn set_blockages(&mut self, blockages: &[Blockage]) -> Result<()> {
        check::at_most("blockage_count", blockages.len(), MAX_ITEMS)?;
        check_rects("blockage", &memory::collected(blockages.iter().map(|each| each.rect))?)?;
        let densities = memory::collected(blockages.iter().map(|each| each.density))?;
        check::each("density", &densities, "from 0 to 1", |share| (0.0..=1.0).contains(&share))?;
        self.blockages = Arc::new(memory::copied(blockages)?);
        Ok(())
    }

    /// Sets the clearance to the left of, below, to the right of and above each cell as it is
    /// placed. A halo moves with its cell and keeps standard cells away, but not macros.
    pub fn set_halos(&mut self, [left, bottom, right, top]: [&[f64]; 4]) -> Result<()> {
        let count = self.cell_count();
        for (name, side) in [("left", left), ("bottom", bottom), ("right", right), ("top", top)] {
            check::sizes(name, side, count)?;
        }
        let mut halos = Vec::new();
        for cell in 0..count {
            let halo = [left[cell], bottom[cell], right[cell], top[cell]];
            if halo != [0.0; 4] {
                memory::push(&mut halos, (cell as u32, halo))?;
            }
        }
        self.halos = Arc::new(halos);
        Ok(())
    }

    /// Replaces the points at which cells of the kind [`IoPin`](super::CellKind::IoPin) may have
    /// their centres, one to a point. The points must be distinct.
    pub fn set_pin_slots(&mut self, [x, y]: [&[f64]; 2]) -> Result<()> {
        check::at_most("slot_count", x.len(), MAX_ITEMS)?;
        check::coordinates("x", x, x.len())?;
        check::coordinates("y", y, x.len())?;
        let slots = memory::collected(x.iter().zip(y).map(|(&x, &y)| [x, y]))?;
        let mut sorted = memory::copied(&slots)?;
        sorted.sort_unstable_by(|a, b| a.partial_cmp(b).expect("the points are finite"));
        if let Some(twins) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            crate::error::fail!(Argument, "x and y hold {:?} twice", twins[0]);
        }
        self.pin_slots = Arc::new(slots);
        Ok(())
    }

    /// The rows, in the order they were given.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The outline that macros must stay in: the one that was set, or else the box around the rows.
    pub fn die_area(&self) -> Rect {
        let rows = || self.rows.iter().filter(|row| row.site_count > 0).map(Row::rect);
        self.die_area.or_else(|| rows().reduce(|a, b| a.joined(&b))).unwrap_or_default()
    }

    /// The regions.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// A region's name; `r` and its index if it has none.
    pub fn region_name(&self, region: usize) -> Cow<'_, str> {
        self.region_names.get_or_numbered('r', region)
    }

    /// The index of the region that a cell is a member of, if there is one.
    pub fn cell_region(&self, cell: usize) -> Option<usize> {
        super::index_in(&self.cell_regions, cell)
    }

    /// The placement blockages.
    pub fn blockages(&self) -> &[Blockage] {
        &self.blockages
    }

    /// A cell's halo: left, bottom, right and top.
    pub fn halo(&self, cell: usize) -> [f64; 4] {
        let found = self.halos.binary_search_by_key(&(cell as u32), |&(cell, _)| cell);
        found.map_or([0.0; 4], |index| self.halos[index].1)
    }

    /// The points that IO pins may take.
    pub fn pin_slots(&self) -> &[[f64; 2]] {
        &self.pin_slots
    }

    /// The region that a cell must stay in: its own, unless that is a guide.
    pub(crate) fn binding_region(&self, cell: usize) -> Option<usize> {
        self.cell_region(cell).filter(|&region| self.regions[region].kind != RegionKind::Guide)
    }
}
