//! A netlist as the descent sees it: cells or clusters with shapes, in planes and regions.

use std::ops::Range;
use std::sync::Arc;

use super::space::Load;
use crate::Result;
use crate::place::legalize::fence_of;
use crate::place::measure::Positions;
use crate::place::netlist::{Frame, Netlist};
use crate::place::{Design, NONE, RegionKind};
use crate::runtime::memory;

/// A guide that its members would fill past this share is ignored.
const FULLEST_GUIDE: f64 = 0.9;

/// The lower-left and upper-right corners of the rectangles that a region's cells are kept in.
pub(in crate::place) type Outline = Vec<[[f32; 2]; 2]>;

#[derive(Clone)]
pub(in crate::place) struct Model {
    pub netlist: Netlist,
    pub size: Vec<[f32; 2]>,
    pub is_macro: Vec<bool>,
    /// Each cell's index in `outlines`, or [`NONE`].
    pub region: Vec<u32>,
    pub outlines: Arc<Vec<Outline>>,
    /// Where each plane's cells end. Only nets tie them to the cells of other planes.
    pub plane_ends: Vec<usize>,
}

impl Model {
    /// The model of `cells`, among which the members of a fence are together and make a plane.
    pub fn of(
        design: &Design,
        frame: &Frame,
        cells: &[u32],
        macros: &[u32],
        position: &Positions,
    ) -> Result<Self> {
        let size_of = |&cell: &u32| {
            let ([width, height], halo) =
                (design.size_of(cell as usize), design.keep_out(cell as usize));
            let [width, height] =
                frame.lengths([width + halo[0] + halo[2], height + halo[1] + halo[3]]);
            if halo == [0.0; 4] {
                [width, height]
            } else {
                [width.min(frame.extent[0]), height.min(frame.extent[1])]
            }
        };
        let mut spare =
            memory::collected(design.regions().iter().map(|region| match region.kind {
                RegionKind::Guide => {
                    FULLEST_GUIDE * region.rects.iter().map(|rect| rect.area()).sum::<f64>()
                }
                _ => f64::INFINITY,
            }))?;
        for &cell in cells {
            design
                .cell_region(cell as usize)
                .into_iter()
                .for_each(|region| spare[region] -= design.area_of(cell as usize));
        }
        let region_of = |&cell: &u32| {
            design
                .cell_region(cell as usize)
                .filter(|&region| spare[region] >= 0.0)
                .map_or(NONE, |region| region as u32)
        };
        // A fence has a field of its own, which shares its cells out among its rectangles.
        let outlines = design.regions().iter().map(|region| {
            let bounds = [region.rects.iter().fold(region.rects[0], |all, rect| all.joined(rect))];
            let rects = if region.kind == RegionKind::Fence { &bounds[..] } else { &region.rects };
            rects.iter().map(|rect| [frame.point(rect.lo), frame.point(rect.hi)]).collect()
        });
        let fence = |index: usize| fence_of(design, cells[index] as usize);
        let breaks = (1..cells.len()).filter(|&index| fence(index) != fence(index - 1));
        Ok(Self {
            netlist: Netlist::of(design, frame, cells, position)?,
            size: memory::collected(cells.iter().map(size_of))?,
            is_macro: memory::collected(
                cells.iter().map(|cell| macros.binary_search(cell).is_ok()),
            )?,
            region: memory::collected(cells.iter().map(region_of))?,
            outlines: Arc::new(memory::collected(outlines)?),
            plane_ends: breaks.chain([cells.len()]).collect(),
        })
    }

    pub fn count(&self) -> usize {
        self.size.len()
    }

    pub fn area(&self, cell: usize) -> f32 {
        self.size[cell][0] * self.size[cell][1]
    }

    pub fn planes(&self) -> impl Iterator<Item = Range<usize>> {
        [0].iter().chain(&self.plane_ends).zip(&self.plane_ends).map(|(&start, &end)| start..end)
    }

    pub fn load(&self, cells: Range<usize>) -> Load {
        let mut load = Load { bodies: cells.len(), ..Load::default() };
        for cell in cells {
            if self.is_macro[cell] {
                load.macro_area += f64::from(self.area(cell));
            } else {
                load.cells += 1;
                load.cell_area += f64::from(self.area(cell));
            }
        }
        load
    }
}
