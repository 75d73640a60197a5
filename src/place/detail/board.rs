//! A whole legal placement, on one tier or several, as ordered lanes of cells.

use std::ops::Range;

use super::crowding::Crowding;
use super::tile::Tile;
use crate::Result;
use crate::place::lines::Slot;
use crate::place::measure::Positions;
use crate::place::netlist::{ANCHOR, Frame, Groups, Netlist, spatial_order};
use crate::place::sites::{Footprint, Segment, Sites};
use crate::place::{Design, Mirror, Orientation, Rail};
use crate::runtime::{memory, par};

/// A free segment and the cells on it, from left to right.
pub(super) struct Lane {
    pub tier: usize,
    pub level: usize,
    pub segment: Segment,
    pub slots: Vec<Slot>,
}

pub(super) struct Tier {
    pub sites: Sites,
    pub lanes_of_level: Vec<Range<usize>>,
}

/// The cells as one technology draws them.
pub(super) struct Technology {
    /// Pin offsets count from the corners of cells that are not mirrored.
    netlist: Netlist,
    pub size: Vec<[f32; 2]>,
    /// The exact sizes.
    pub drawn: Vec<[f64; 2]>,
}

pub(in crate::place) struct Board {
    pub frame: Frame,
    pub(super) tiers: Vec<Tier>,
    /// One for all tiers, or one for each of two.
    pub(super) technologies: Vec<Technology>,
    pub(super) lanes: Vec<Lane>,
    /// The design's cell for each of the netlist's: those that are movable and no macros.
    cells: Vec<u32>,
    pub(super) footprints: Vec<Footprint>,
    pub(super) nets_of: Groups,
    pub(super) corner: Vec<[f32; 2]>,
    tier_of: Vec<u8>,
    /// False if no cell's orientation can change. `mirrors` are then 0, and the netlist has the pins
    /// where the orientations put them.
    pub(super) has_mirrors: bool,
    /// Whether each cell is mirrored in x (1) and in y (2).
    pub(super) mirrors: Vec<u8>,
    pub(super) may_mirror: Vec<bool>,
    /// Each cell's tile in this round, and its number there.
    pub(super) home: Vec<(u32, u32)>,
    pub(super) crowding: Option<Crowding>,
    /// The area that each of two technologies' tiers may still take.
    pub spare_area: [f64; 2],
    /// The side of a square of a cell's mean area.
    pub typical_side: f32,
}

impl Board {
    /// A board of one tier, on the free `sites` that are left beside `macros`.
    pub fn flat(
        design: &Design,
        (mut sites, macros): (Sites, &[u32]),
        position: &Positions,
        mirror: Mirror,
    ) -> Result<Self> {
        macros.iter().for_each(|&cell| sites.block_cell(design, cell as usize, position));
        Self::new(std::slice::from_ref(design), (vec![sites], macros), position, &[], mirror)
    }

    /// `designs` holds each technology, and `sites` each tier's free ones. Only cells of one row move.
    pub fn of_tiers(
        designs: &[Design],
        sites: Vec<Sites>,
        position: &Positions,
        tier_of: &[u8],
    ) -> Result<Self> {
        Self::new(designs, (sites, &[]), position, tier_of, Mirror::Never)
    }

    fn new(
        designs: &[Design],
        (mut sites, macros): (Vec<Sites>, &[u32]),
        position: &Positions,
        tier_of: &[u8],
        mirror: Mirror,
    ) -> Result<Self> {
        let design_on = |tier: usize| &designs[tier.min(designs.len() - 1)];
        let tier = |cell: usize| tier_of.get(cell).map_or(0, |&tier| usize::from(tier));
        let corner_at = |cell: usize| [position[0][cell], position[1][cell]];
        let (frame, most_rows) =
            (Frame::spanning(&sites), if sites.len() == 1 { usize::MAX } else { 1 });
        let mut cells = Vec::new();
        for cell in
            designs[0].movable().filter(|&cell| macros.binary_search(&(cell as u32)).is_err())
        {
            let (design, sites, mut rows) = (design_on(tier(cell)), &mut sites[tier(cell)], 0);
            if design.area_of(cell) == 0.0 {
                continue;
            }
            // A legal cell may still lie across two segments, or share a site with a fixed cell.
            let mut grid = None;
            let mut is_even = true;
            let fits =
                sites.walk(corner_at(cell), &sites.footprint(design, cell), |level, segment, _| {
                    let segment = &sites.levels[level].segments[segment];
                    (rows, is_even) =
                        (rows + 1, is_even && segment.lines_up_with(grid.get_or_insert(*segment)));
                });
            if fits && is_even && rows <= most_rows {
                memory::push(&mut cells, cell as u32)?;
            } else {
                sites.block(design.rect_of(cell, position));
            }
        }
        let corner_of = |&cell: &u32| frame.point(corner_at(cell as usize));
        let order = spatial_order(&memory::collected(cells.iter().map(corner_of))?, frame.extent)?;
        let cells = memory::collected(order.iter().map(|&index| cells[index as usize]))?;
        let indices = || cells.iter().map(|&cell| cell as usize);
        let footprints = memory::collected(
            indices().map(|cell| sites[tier(cell)].footprint(design_on(tier(cell)), cell)),
        )?;

        let (mut lanes, mut tiers) = (Vec::new(), Vec::new());
        for (tier, sites) in sites.into_iter().enumerate() {
            let lanes_of_level = sites.levels.iter().enumerate().map(|(level, contents)| {
                let lane = |&segment| Lane { tier, level, segment, slots: Vec::new() };
                lanes.extend(contents.segments.iter().map(lane));
                lanes.len() - contents.segments.len()..lanes.len()
            });
            tiers.push(Tier { lanes_of_level: lanes_of_level.collect(), sites });
        }
        let mut covered = Vec::new();
        for (index, cell) in indices().enumerate() {
            let home = &tiers[tier(cell)];
            let visit = |level: usize, segment, sites| {
                covered.push((home.lanes_of_level[level].start + segment, sites))
            };
            assert!(
                home.sites.walk(corner_at(cell), &footprints[index], visit),
                "it is on free sites"
            );
            let rows = covered.len();
            for (row, (lane, Range { start: site, end })) in covered.drain(..).enumerate() {
                lanes[lane].slots.push(Slot {
                    site,
                    end,
                    cell: index as u32,
                    ties: Slot::ties_of(row, rows),
                });
            }
        }
        par::for_each(&mut lanes, |_, lane| lane.slots.sort_unstable_by_key(|slot| slot.site));

        let first = &designs[0];
        let may_mirror = memory::collected(indices().map(|cell| first.may_mirror(cell, mirror)))?;
        let has_mirrors = may_mirror.contains(&true)
            || first.rows().iter().any(|row| row.orientation.is_some() || row.rail != Rail::Any);
        let mirrors_of =
            |cell: usize| if has_mirrors { first.orientation(cell) as u8 & 3 } else { 0 };
        let mirrors = memory::collected(indices().map(mirrors_of))?;
        let technology = |design: &Design| {
            let mut netlist =
                Netlist::with_tiers(design, &frame, &cells, position, tier_of)?.sorted()?;
            let drawn = memory::collected(indices().map(|cell| design.size_of(cell)))?;
            let size = memory::collected(drawn.iter().map(|&size| frame.lengths(size)))?;
            for pin in netlist.pins.iter_mut().filter(|pin| (pin.cell as usize) < cells.len()) {
                let (size, mirrors) = (size[pin.cell as usize], mirrors[pin.cell as usize]);
                pin.offset = [0, 1].map(|i| {
                    0.5 * size[i]
                        + if mirrors >> i & 1 == 1 { -pin.offset[i] } else { pin.offset[i] }
                });
            }
            Ok(Technology { netlist, size, drawn })
        };
        let technologies = designs.iter().map(technology).collect::<Result<Vec<_>>>()?;
        let area: f64 =
            footprints.iter().map(|footprint| footprint.size[0] * footprint.size[1]).sum();
        Ok(Self {
            frame,
            tiers,
            lanes,
            footprints,
            nets_of: technologies[0].netlist.nets_by_cell()?,
            technologies,
            corner: memory::collected(cells.iter().map(corner_of))?,
            tier_of: memory::collected(indices().map(|cell| tier(cell) as u8))?,
            has_mirrors,
            mirrors,
            may_mirror,
            home: memory::filled(cells.len(), (0, 0))?,
            crowding: None,
            spare_area: [f64::INFINITY; 2],
            typical_side: ((area / cells.len().max(1) as f64).sqrt() / frame.unit) as f32,
            cells,
        })
    }

    /// Keeps the bins of a board of one tier from filling past `density`, or past what the
    /// design's soft and partial blockages allow.
    pub fn limit_density(&mut self, design: &Design, density: f64) -> Result<()> {
        let mut sites = self.tiers[0].sites.clone();
        sites.cap_by_blockages(design);
        if density < 1.0 || sites.segments().any(|(_, segment)| segment.cap < 1.0) {
            self.crowding = Some(Crowding::new(&sites, &self.frame, density, self.typical_side)?);
            self.count_crowding();
        }
        Ok(())
    }

    fn count_crowding(&mut self) {
        if let Some(crowding) = &mut self.crowding {
            crowding.count(&self.corner, &self.technologies[0].size);
        }
    }

    /// The share of the cells' area by which bins are past the target density.
    pub fn excess(&self) -> f64 {
        let area = f64::from(self.typical_side).powi(2) * self.cells.len() as f64;
        self.crowding
            .as_ref()
            .filter(|_| area > 0.0)
            .map_or(0.0, |crowding| crowding.excess() / area)
    }

    pub(super) fn netlist(&self) -> &Netlist {
        &self.technologies[0].netlist
    }

    pub(super) fn pin_offsets(&self, pin: usize) -> [[f32; 2]; 2] {
        [0, self.technologies.len() - 1]
            .map(|index| self.technologies[index].netlist.pins[pin].offset)
    }

    /// The corner and tier of a pin's cell, which for an anchor is the origin, and the pin's
    /// offsets from there as the cell is mirrored now.
    pub(super) fn place_of(&self, pin: usize) -> ([f32; 2], usize, [[f32; 2]; 2]) {
        let (cell, mut offsets) = (self.netlist().pins[pin].cell, self.pin_offsets(pin));
        let Some(&corner) = self.corner.get(cell as usize) else {
            return ([0.0; 2], (ANCHOR - cell) as usize, offsets);
        };
        for axis in
            (0..2).filter(|axis| self.has_mirrors && self.mirrors[cell as usize] >> axis & 1 == 1)
        {
            offsets[0][axis] = self.technologies[0].size[cell as usize][axis] - offsets[0][axis];
        }
        (corner, self.tier_of[cell as usize].into(), offsets)
    }

    /// Takes over what the tiles have done.
    pub(super) fn take_back(&mut self, tiles: &[Tile]) {
        for lane in &mut self.lanes {
            lane.slots.retain(|slot| self.home[slot.cell as usize].0 == u32::MAX);
        }
        for tile in tiles {
            (0..2).for_each(|tier| self.spare_area[tier] -= tile.added_area[tier]);
            for (line, info) in tile.lines.all.iter().zip(&tile.info) {
                for &slot in line.cells().iter().filter(|slot| slot.ties != Slot::WALL) {
                    let cell = tile.cells[slot.cell as usize];
                    self.lanes[info.lane].slots.push(Slot { cell, ..slot });
                    if slot.is_corner() {
                        self.corner[cell as usize] = line.corner(slot.site);
                        self.tier_of[cell as usize] = info.tier as u8;
                        self.mirrors[cell as usize] = tile.mirrors[slot.cell as usize];
                    }
                }
            }
        }
        par::chunks(&mut self.lanes[..], 16, |_, lanes| {
            lanes.iter_mut().for_each(|lane| lane.slots.sort_by_key(|slot| slot.site));
        });
        self.count_crowding();
    }

    /// The weighted half-perimeters of the nets that can change, on a board of one tier.
    pub fn length(&self) -> f64 {
        let netlist = self.netlist();
        let net_length = |net: usize| {
            let (mut lo, mut hi) = ([f32::MAX; 2], [f32::MIN; 2]);
            for (corner, _, [offset, _]) in netlist.pin_range(net).map(|pin| self.place_of(pin)) {
                let at = [corner[0] + offset[0], corner[1] + offset[1]];
                (lo, hi) =
                    ([lo[0].min(at[0]), lo[1].min(at[1])], [hi[0].max(at[0]), hi[1].max(at[1])]);
            }
            f64::from(netlist.weight[net] * (hi[0] - lo[0] + hi[1] - lo[1]))
        };
        let part = |_, nets: Range<usize>| nets.map(net_length).sum::<f64>();
        par::reduce(0..netlist.net_count(), 4096, part, |a, b| a + b) * self.frame.unit
    }

    /// Writes the cells' positions, and their tiers unless `tier_of` is empty.
    pub fn store(&self, position: &mut Positions, tier_of: &mut [u8]) {
        for lane in &self.lanes {
            let y = self.tiers[lane.tier].sites.levels[lane.level].y;
            for slot in lane.slots.iter().filter(|slot| slot.is_corner()) {
                let cell = self.cells[slot.cell as usize] as usize;
                (position[0][cell], position[1][cell]) = (lane.segment.x_of(slot.site), y);
                tier_of.get_mut(cell).into_iter().for_each(|tier| *tier = lane.tier as u8);
            }
        }
    }

    pub(super) fn store_orientations(&self, orientations: &mut [Orientation]) {
        for (&cell, &mirrors) in self.cells.iter().zip(&self.mirrors).filter(|_| self.has_mirrors) {
            let orientation = &mut orientations[cell as usize];
            *orientation = orientation.with_mirrors([mirrors & 1 != 0, mirrors & 2 != 0]);
        }
    }
}
