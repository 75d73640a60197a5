//! Random chips with every kind of constraint, and a naive judge of their placements.

use placekit::Context;
use placekit::place::{
    Blockage, BlockageKind, CellKind, Design, Master, MasterKind, NONE, Orientation, Placer, Rail,
    Rect, Region, RegionKind, Symmetry,
};
use rand::RngExt;

use crate::designs::{ROW, Sketch, random};

/// The width of a site.
pub const PITCH: f64 = 2.0;

#[derive(Clone, Default)]
pub struct Chip {
    pub sketch: Sketch,
    /// Each cell has a master of its own.
    pub masters: Vec<Master>,
    pub regions: Vec<Region>,
    pub region_of: Vec<u32>,
    pub blockages: Vec<Blockage>,
    pub halos: Vec<f64>,
    pub slots: Vec<[f64; 2]>,
}

fn overlap(a: &Rect, b: &Rect) -> f64 {
    (0..2).map(|i| (a.hi[i].min(b.hi[i]) - a.lo[i].max(b.lo[i])).max(0.0)).product()
}

impl Chip {
    /// Rows that alternate between upright and upside down, with slots all round them.
    pub fn core(rows: usize, sites: u32) -> Self {
        let mut chip = Self { sketch: Sketch::core(rows, sites), ..Self::default() };
        for (index, row) in chip.sketch.rows.iter_mut().enumerate() {
            (row.site_width, row.site) = (PITCH, Some(0));
            row.orientation = Some([Orientation::N, Orientation::FS][index % 2]);
            row.rail = [Rail::Ground, Rail::Power][index % 2];
        }
        let [width, height] = chip.extent();
        for step in (0..width.max(height) as usize / 6).map(|step| 3.0 + 6.0 * step as f64) {
            chip.slots.extend([[step, -2.0], [step, height + 2.0]].iter().filter(|_| step < width));
            chip.slots.extend([[-2.0, step], [width + 2.0, step]].iter().filter(|_| step < height));
        }
        chip
    }

    pub fn extent(&self) -> [f64; 2] {
        let rows = self.sketch.rows.iter();
        rows.fold([0.0; 2], |all, row| [row.end().max(all[0]), (row.y + row.height).max(all[1])])
    }

    pub fn add(&mut self, master: Master, at: [f64; 2], kind: CellKind) -> usize {
        self.masters.push(master);
        self.region_of.push(NONE);
        self.halos.push(0.0);
        self.sketch.add(master.size, at, kind) as usize
    }

    /// A cell that may be mirrored, with `rail` along its bottom edge.
    pub fn cell(&mut self, sites: u32, rows: u32, rail: Rail) -> usize {
        let mut master = Master::new(f64::from(sites) * PITCH, f64::from(rows) * ROW);
        let other = if rail == Rail::Ground { Rail::Power } else { Rail::Ground };
        master.rails =
            [rail, if rows.is_multiple_of(2) || rail == Rail::Any { rail } else { other }];
        (master.symmetry, master.site) = (Symmetry { x: true, y: true, r90: false }, Some(0));
        self.add(master, [0.0; 2], CellKind::Movable)
    }

    pub fn block(&mut self, size: [f64; 2], symmetry: Symmetry, halo: f64) -> usize {
        let mut master = Master::new(size[0], size[1]);
        (master.kind, master.symmetry) = (MasterKind::Block, symmetry);
        let cell = self.add(master, [0.0; 2], CellKind::Movable);
        self.halos[cell] = halo;
        cell
    }

    pub fn io_pin(&mut self) -> usize {
        self.add(Master::new(0.0, 0.0), [0.0; 2], CellKind::IoPin)
    }

    /// Taps, tall cells, macros with halos, regions with edges off the sites, blockages and IO pins.
    pub fn random(seed: u64) -> Self {
        let mut random = random(seed);
        let mut chip = Self::core(random.random_range(16..26), random.random_range(100..160));
        let [width, height] = chip.extent();
        let mut share = |lo: f64, hi: f64, of: f64| (random.random_range(lo..hi) * of).round();
        let left = Rect {
            lo: [share(0.0, 0.1, width), share(0.0, 0.1, height)],
            hi: [0.4 * width, 0.45 * height].map(f64::round),
        };
        let arm = Rect {
            lo: [left.lo[0], left.hi[1]],
            hi: [share(0.25, 0.3, width), share(0.6, 0.7, height)],
        };
        let right =
            Rect { lo: [share(0.6, 0.7, width), 0.0], hi: [width, share(0.3, 0.4, height)] };
        let clear = Rect::at([share(0.45, 0.5, width), share(0.0, 0.8, height)], [15.0, 27.0]);
        let kinds = [RegionKind::Fence, RegionKind::Inclusive, RegionKind::Guide];
        for rects in [vec![left, arm], vec![right]].into_iter().take(random.random_range(0..3)) {
            chip.regions.push(Region::new(kinds[random.random_range(0..4) % 3], rects));
        }
        let kind = [BlockageKind::Hard, BlockageKind::Soft, BlockageKind::Partial]
            [random.random_range(0..3)];
        chip.blockages.push(Blockage::new(kind, clear));
        let macros = random.random_range(0..4);
        for _ in 0..macros {
            let symmetry =
                Symmetry { x: random.random(), y: random.random(), r90: random.random() };
            let size = [0; 2].map(|_| random.random_range(21..48).into());
            chip.block(size, symmetry, random.random_range(0..4).into());
        }
        for (row, tap) in (0..(height / ROW) as u32)
            .flat_map(|row| (0..3).map(move |tap| (row, tap)))
            .filter(|_| macros == 0)
        {
            let at = [f64::from(35 * tap + 17 * (row % 2)) * PITCH, f64::from(row) * ROW];
            chip.add(Master::new(PITCH, ROW), at, CellKind::Fixed);
        }
        let mut rooms: Vec<f64> =
            chip.regions.iter().map(|r| r.rects.iter().map(|r| overlap(r, r)).sum()).collect();
        rooms.push(width * height - rooms.iter().sum::<f64>() - f64::from(macros) * 2500.0);
        // A region loses the rows that its edges run through.
        rooms[..chip.regions.len()].iter_mut().for_each(|room| *room *= 0.8);
        let (fill, tall) = (random.random_range(0.2..0.75), random.random_range(0.0..0.4));
        for (region, mut area) in rooms.into_iter().map(|room| fill * room).enumerate() {
            while area > 0.0 {
                let rows = if random.random_bool(tall) {
                    [2, 2, 2, 3, 4][random.random_range(0..5)]
                } else {
                    1
                };
                let rail = if rows == 2 {
                    [Rail::Ground, Rail::Power, Rail::Any][random.random_range(0..3)]
                } else {
                    Rail::Ground
                };
                let cell = chip.cell(random.random_range(1..8), rows, rail);
                chip.region_of[cell] =
                    if region < chip.regions.len() { region as u32 } else { NONE };
                area -= chip.masters[cell].size.iter().product::<f64>();
            }
        }
        (0..random.random_range(0..20)).for_each(|_| _ = chip.io_pin());
        chip.sketch.tangle(seed);
        chip
    }

    /// Pins lie at random inside their cells.
    pub fn build(&self, threads: u32) -> Design {
        let (mut design, mut random) =
            (self.sketch.build_in(&Context::new(threads).unwrap()), random(9));
        let (offsets, cells) = (design.net_offsets().to_vec(), design.pin_cells().to_vec());
        let [dx, dy] = [0, 1].map(|axis| {
            let sides = cells.iter().map(|&cell| self.sketch.size[cell as usize][axis]);
            sides.map(|side| (side * random.random_range(-0.5..0.5)).round()).collect::<Vec<_>>()
        });
        design.set_nets(&offsets, &cells, Some([&dx, &dy]), None).unwrap();
        design.set_masters(&self.masters, &vec![0; self.masters.len() + 1], &[]).unwrap();
        design.set_cell_masters(&(0..self.masters.len() as u32).collect::<Vec<_>>()).unwrap();
        design.set_regions(&self.regions).unwrap();
        design.set_cell_regions(&self.region_of).unwrap();
        design.set_blockages(&self.blockages).unwrap();
        design.set_halos([&self.halos; 4]).unwrap();
        let [x, y] =
            [0, 1].map(|axis| self.slots.iter().map(|slot| slot[axis]).collect::<Vec<_>>());
        design.set_pin_slots([&x, &y]).unwrap();
        design
    }

    pub fn rect(&self, placer: &Placer, cell: usize) -> Rect {
        let [width, height] = self.masters[cell].size;
        let is_turned = placer.design().orientation(cell).is_turned();
        Rect::at(
            placer.positions().map(|at| at[cell]),
            if is_turned { [height, width] } else { [width, height] },
        )
    }

    /// The area of the movable cells inside `rect`.
    pub fn area_in(&self, placer: &Placer, rect: &Rect) -> f64 {
        (0..self.masters.len()).map(|cell| overlap(&self.rect(placer, cell), rect)).sum()
    }

    /// The cells that break a rule, each checked against everything else.
    pub fn offenders(&self, placer: &Placer) -> Vec<u32> {
        let count = self.masters.len();
        let rects: Vec<Rect> = (0..count).map(|cell| self.rect(placer, cell)).collect();
        let is_legal = |cell: usize| {
            let (rect, master, orientation) =
                (&rects[cell], &self.masters[cell], placer.design().orientation(cell));
            let is_block = master.kind == MasterKind::Block;
            let stands = if is_block {
                let is_allowed = master.symmetry.allows(orientation)
                    || master.symmetry.r90 && orientation == Orientation::S;
                is_allowed
                    && overlap(rect, &Rect::at([0.0; 2], self.extent())) == overlap(rect, rect)
            } else {
                self.stands_on_rows(rect, master, orientation)
            };
            let is_clear = (0..count).filter(|&other| other != cell).all(|other| {
                let (Rect { lo, hi }, halo) =
                    (rects[other], if is_block { 0.0 } else { self.halos[other] });
                overlap(rect, &Rect { lo: lo.map(|at| at - halo), hi: hi.map(|at| at + halo) })
                    == 0.0
            });
            let keeps_regions = self.regions.iter().zip(0..).all(|(region, index)| {
                let inside: f64 = region.rects.iter().map(|other| overlap(rect, other)).sum();
                match (region.kind, self.region_of[cell] == index) {
                    (RegionKind::Fence | RegionKind::Inclusive, true) => {
                        inside == overlap(rect, rect)
                    }
                    (RegionKind::Fence, false) => inside == 0.0,
                    _ => true,
                }
            });
            let mut hard =
                self.blockages.iter().filter(|blockage| blockage.kind == BlockageKind::Hard);
            stands
                && is_clear
                && keeps_regions
                && hard.all(|blockage| overlap(rect, &blockage.rect) == 0.0)
        };
        let has_slot = |cell: usize| {
            let is_pin_here = |other: usize| {
                self.sketch.kind[other] == CellKind::IoPin && rects[other] == rects[cell]
            };
            self.slots.contains(&rects[cell].lo) && !(0..cell).any(is_pin_here)
        };
        let offends = |&cell: &usize| match self.sketch.kind[cell] {
            CellKind::Movable => !is_legal(cell),
            CellKind::IoPin => !has_slot(cell),
            _ => rects[cell].lo != self.sketch.position[cell],
        };
        (0..count).filter(offends).map(|cell| cell as u32).collect()
    }

    fn stands_on_rows(&self, rect: &Rect, master: &Master, orientation: Orientation) -> bool {
        let Some(row) = self.sketch.rows.iter().find(|row| row.y == rect.lo[1]) else {
            return false;
        };
        let is_upside_down = matches!(orientation, Orientation::FS | Orientation::S);
        let is_right_way_up = match (master.size[1] / ROW) % 2.0 == 1.0 {
            true => is_upside_down == (row.orientation == Some(Orientation::FS)),
            false => [Rail::Any, row.rail].contains(&master.rails[usize::from(is_upside_down)]),
        };
        let is_inside = overlap(rect, &Rect::at([0.0; 2], self.extent())) == overlap(rect, rect);
        is_right_way_up && !orientation.is_turned() && is_inside && rect.lo[0] % PITCH == 0.0
    }
}
