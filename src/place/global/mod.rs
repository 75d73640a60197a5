//! Global placement (ePlace): cells are charges that repel, while their nets pull them together.

pub(super) mod coarsen;
pub(super) mod descent;
pub(super) mod model;
pub(super) mod schedule;
pub(super) mod space;
pub(super) mod spreader;
pub(super) mod start;
mod warm;
pub(super) mod wirelength;

use std::sync::Arc;

use self::descent::{Descent, Layout};
use self::model::Model;
use self::space::Space;
use self::start::Starter;
use super::effort::Effort;
use super::legalize::fence_of;
use super::macros::{self, Moves};
use super::measure::{Hpwl, Positions};
use super::netlist::{Frame, weight_unit};
use super::sites::{Room, Sites};
use super::{CellKind, Design, Mirror, Options, io_pins};
use crate::runtime::random::{self, Random};
use crate::runtime::{Job, memory};
use crate::{Result, Stop};

/// The overflow at which each level of the initial placement hands over to the next.
const START_OVERFLOW: f64 = 0.55;
/// A warm start's penalty, as a share of the one that parts single cells.
const WARM_PENALTY: f32 = 0.1;
/// The share of the penalty that is kept when macros are fixed, so that cells can flow round them.
const PENALTY_AFTER_MACROS: f32 = 0.06;
/// The overflow at which macros are made legal.
pub(super) const MACRO_GOAL: f64 = 0.15;
/// While macros move, each row of one is taken to waste this many mean cell widths. More widens
/// the channels between macros, and less lets them close up on the cells that need them.
const WASTE_PER_MACRO_ROW: f64 = 1.5;
/// IO pins choose their slots again each time that the overflow has fallen by this much.
const IO_PIN_PERIOD: f64 = 0.15;
/// Soft and partial blockages are heeded only if the cells then fill no more than this.
const MOST_DENSITY_BESIDE_BLOCKAGES: f64 = 0.95;

/// A global placement in progress.
pub(super) struct Global {
    frame: Frame,
    /// The sites left by fixed cells, and by macros once they are legal.
    sites: Sites,
    density: f64,
    effort: Effort,
    /// Which macros may be mirrored, and whether any may be turned.
    freedom: (Mirror, bool),
    random: Random,
    /// The design's cell for each of the model's. Members of one fence are together.
    cells: Vec<u32>,
    /// Those that still move.
    macros: Vec<u32>,
    descent: Descent,
    /// The design's length for a unit of the descent's weighted one.
    length_unit: f64,
    /// What the descent does not see, such as nets among fixed cells.
    unseen: Hpwl,
    /// The overflow at which IO pins next choose their slots.
    next_io_pins: Option<f64>,
}

impl Global {
    /// Makes the initial placement, or with a warm start takes the one in `position`.
    pub fn start(
        design: &mut Design,
        position: &mut Positions,
        options: &Options,
        (density, may_turn): (f64, bool),
        job: &Job,
    ) -> Result<Self> {
        let (sites, seed) = (Sites::free_in(design)?, options.search.seed);
        let (frame, effort) = (Frame::of(&sites), Effort::of(options.search.effort, design));
        let mut cells = design.movable_cells()?;
        let macros = macros::find(design, &sites, &cells)?;
        sort_by_fence(design, &mut cells)?;
        let has_io_pins = design.io_pins().next().is_some();
        if has_io_pins && !options.warm_start {
            let is_placed = |&kind| kind != CellKind::IoPin;
            design.placed = Arc::new(memory::collected(design.cells.kind.iter().map(is_placed))?);
        }
        let mut model = Model::of(design, &frame, &cells, &macros, position)?;
        let spaces = spaces_of(design, &sites, &frame, (&cells, &model), density)?;
        let mut random = random::stream(seed, u64::MAX);
        let layout = if options.warm_start {
            let center = |&cell: &u32| frame.center_of(design, cell as usize, position);
            let mut centers = memory::collected(cells.iter().map(center))?;
            let known =
                memory::collected(cells.iter().map(|&cell| design.is_placed(cell as usize)))?;
            warm::place_new_cells(&model, frame.extent, known, &mut centers, &mut random)?;
            Layout { centers, ..Layout::default() }
        } else {
            Starter { spaces: &spaces, effort: &effort, overflow: START_OVERFLOW, job }
                .layout(&model, seed)?
        };
        for (&cell, &center) in cells.iter().zip(&layout.centers) {
            frame.put(design, cell as usize, center, position);
        }
        io_pins::assign(design, position, !options.warm_start, job)?;
        design.placed = Arc::default();
        let before = design.orientations.clone();
        if options.mirror == Mirror::All
            || options.mirror == Mirror::Masters && !design.masters().is_empty()
        {
            let freedom = (Moves::Orient, options.mirror, may_turn);
            macros::improve((design, position), &sites, &macros, freedom, &mut random, job)?;
        }
        if has_io_pins || !Arc::ptr_eq(&before, &design.orientations) {
            model = Model::of(design, &frame, &cells, &macros, position)?;
        }
        let mut descent = Descent::new(&model, &spaces, &layout, effort.fineness, &mut random)?;
        if options.warm_start {
            // The more the cells overlap, the earlier in a descent they are taken to be.
            let crowding = (descent.schedule.reading.overflow as f32).clamp(0.0, 1.0);
            descent.schedule.penalty *=
                WARM_PENALTY * (cells.len().max(10) as f32).powf(-crowding.powi(2));
            descent.settle_fillers()?;
        }
        let mut global = Self {
            frame,
            sites,
            density,
            effort,
            freedom: (options.mirror, may_turn),
            random,
            cells,
            macros,
            descent,
            length_unit: 0.0,
            unseen: Hpwl::default(),
            next_io_pins: has_io_pins.then_some(START_OVERFLOW - IO_PIN_PERIOD),
        };
        global.calibrate(design, position);
        Ok(global)
    }

    /// Stores the positions, and relates the descent's lengths to the design's.
    fn calibrate(&mut self, design: &Design, position: &mut Positions) {
        self.store(design, position);
        self.length_unit = self.frame.unit * weight_unit(design);
        let (exact, seen) = (design.hpwl_at(position), self.descent.lengths());
        self.unseen = Hpwl {
            plain: exact.plain - seen.plain * self.frame.unit,
            weighted: exact.weighted - seen.weighted * self.length_unit,
        };
    }

    /// Takes up changed net weights, cell sizes, IO pins or target density. The cells keep their
    /// places and their momentum, and the schedule goes on where it was.
    pub fn update(
        &mut self,
        design: &Design,
        position: &mut Positions,
        density: f64,
        may_turn: bool,
    ) -> Result<()> {
        (self.density, self.freedom.1) = (density, may_turn);
        let model = Model::of(design, &self.frame, &self.cells, &self.macros, position)?;
        let spaces = spaces_of(design, &self.sites, &self.frame, (&self.cells, &model), density)?;
        self.descent.update(&model, &spaces, self.effort.fineness, &mut self.random)?;
        self.calibrate(design, position);
        Ok(())
    }

    /// One iteration towards an overflow of `goal`. Returns why it was the last.
    pub fn iterate(
        &mut self,
        design: &mut Design,
        position: &mut Positions,
        goal: Option<f64>,
        job: &Job,
    ) -> Result<Option<Stop>> {
        let has_macros = !self.macros.is_empty();
        let goal = if has_macros { Some(goal.unwrap_or(0.0).max(self.macro_goal())) } else { goal };
        let stop = self.descent.iterate(self.effort.growth, goal)?;
        if stop.is_some() && has_macros {
            self.fix_macros(design, position, job)?;
            return Ok(None);
        }
        if self.next_io_pins.is_some_and(|next| self.overflow() < next) {
            self.next_io_pins = Some(self.overflow() - IO_PIN_PERIOD);
            self.store(design, position);
            io_pins::assign(design, position, true, job)?;
            self.update(design, position, self.density, self.freedom.1)?;
        }
        Ok(stop)
    }

    /// Overflow counts against all the movable area, so where macros take most of that it must be
    /// lower before the cells have found their room.
    fn macro_goal(&self) -> f64 {
        MACRO_GOAL * self.descent.cell_share.max(0.1).sqrt()
    }

    /// Makes the macros legal and blocks their sites; the cells then settle around them.
    fn fix_macros(
        &mut self,
        design: &mut Design,
        position: &mut Positions,
        job: &Job,
    ) -> Result<()> {
        // It works on copies, so that a failure leaves the caller's as they were.
        let (mut moved, mut at) = (design.clone(), super::design::copied_pair(position)?);
        self.store(&moved, &mut at);
        let macros = std::mem::take(&mut self.macros);
        macros::legalize(&mut moved, &mut self.sites.clone(), &macros, &mut at, true, job)?;
        let freedom = (Moves::All, self.freedom.0, self.freedom.1);
        macros::improve(
            (&mut moved, &mut at),
            &self.sites,
            &macros,
            freedom,
            &mut self.random,
            job,
        )?;
        macros.iter().for_each(|&cell| self.sites.block_cell(&moved, cell as usize, &at));
        self.cells.retain(|cell| macros.binary_search(cell).is_err());

        let model = Model::of(&moved, &self.frame, &self.cells, &[], &at)?;
        let spaces =
            spaces_of(&moved, &self.sites, &self.frame, (&self.cells, &model), self.density)?;
        let center = |&cell: &u32| self.frame.center_of(&moved, cell as usize, &at);
        let mut layout = Layout {
            centers: memory::collected(self.cells.iter().map(center))?,
            ..self.descent.layout()?
        };
        layout.penalty *= PENALTY_AFTER_MACROS;
        if layout.fillers.len() != spaces.len() {
            layout.fillers.clear();
        }
        self.descent =
            Descent::new(&model, &spaces, &layout, self.effort.fineness, &mut self.random)?;
        (*design, *position) = (moved, at);
        self.calibrate(design, position);
        Ok(())
    }

    /// Writes the cells' positions.
    pub fn store(&self, design: &Design, position: &mut Positions) {
        for (cell, center) in self.descent.centers() {
            self.frame.put(design, self.cells[cell] as usize, center, position);
        }
    }

    pub fn overflow(&self) -> f64 {
        self.descent.schedule.reading.overflow
    }

    /// The design's weighted wirelength before the last iteration's move.
    pub fn length(&self) -> f64 {
        self.descent.schedule.reading.length * self.length_unit + self.unseen.weighted
    }

    /// The wirelength at the cells' current places, in single precision. The next iteration needs
    /// that measurement anyway, so it costs nothing. It misses nets of no weight.
    pub fn look_ahead(&mut self) -> Result<Hpwl> {
        let seen = self.descent.look_ahead()?;
        Ok(Hpwl {
            plain: seen.plain * self.frame.unit + self.unseen.plain,
            weighted: seen.weighted * self.length_unit + self.unseen.weighted,
        })
    }
}

/// Puts the members of each fence together. The largest group comes first, as it sets the pace.
fn sort_by_fence(design: &Design, cells: &mut [u32]) -> Result<()> {
    if design.regions().is_empty() {
        return Ok(());
    }
    let group = |cell: u32| fence_of(design, cell as usize).map_or(0, |fence| fence as usize + 1);
    let mut counts = memory::filled(design.regions().len() + 1, 0usize)?;
    cells.iter().for_each(|&cell| counts[group(cell)] += 1);
    cells.sort_unstable_by_key(|&cell| (std::cmp::Reverse(counts[group(cell)]), group(cell), cell));
    Ok(())
}

/// A space for each of the model's planes: the cells of one fence, or those outside all fences.
fn spaces_of(
    design: &Design,
    sites: &Sites,
    frame: &Frame,
    (cells, model): (&[u32], &Model),
    density: f64,
) -> Result<Vec<Space>> {
    let mut capped;
    let sites = if design.blockages().is_empty() {
        sites
    } else {
        capped = sites.clone();
        capped.cap_by_blockages(design);
        &capped
    };
    let space_of = |plane: std::ops::Range<usize>| {
        let fence = cells[plane.clone()].first().and_then(|&cell| fence_of(design, cell as usize));
        let mut members = memory::reserved(plane.len())?;
        members.extend(
            plane.clone().filter(|&index| !model.is_macro[index]).map(|index| cells[index]),
        );
        let macros = plane.clone().filter(|&index| model.is_macro[index]);
        let macro_rows: f64 = macros.map(|index| f64::from(model.size[index][1])).sum();
        let wasted = WASTE_PER_MACRO_ROW * macro_rows / members.len().max(1) as f64;
        let macro_area = model.load(plane).macro_area * frame.unit * frame.unit;
        // A fence may be fuller than the design as a whole.
        let free = (Room::free(sites, fence)?.area() - macro_area).max(f64::MIN_POSITIVE);
        let least = design.area_of_all(&members) / free;
        let wanted = if members.is_empty() { density } else { density.min(1.0 / (1.0 + wasted)) };
        let density = wanted.max(least).min(1.0);
        let room = Room::usable(design, sites, fence, &members, (density, macro_area))?;
        Space::new(&room, frame, density, fence.is_some())
    };
    model.planes().map(space_of).collect()
}

/// The share that cells take of the space beside the macros, and outside soft blockages if they fit there.
pub(super) fn least_density(design: &Design, sites: &Sites) -> Result<f64> {
    let macros = macros::find(design, sites, &design.movable_cells()?)?;
    let cell_area = design.movable_area() - design.area_of_all(&macros);
    let with_halo = |&cell: &u32| {
        super::Rect::at([0.0; 2], design.size_of(cell as usize))
            .grown(design.keep_out(cell as usize))
            .area()
    };
    let taken: f64 = macros.iter().map(with_halo).sum();
    let share_of =
        |room: f64| if room > taken { (cell_area / (room - taken)).clamp(0.0, 1.0) } else { 1.0 };
    if cell_area <= 0.0 {
        return Ok(0.0);
    }
    if !design.blockages().is_empty() {
        let mut capped = sites.clone();
        capped.cap_by_blockages(design);
        let share = share_of(Room::capped(&capped, MOST_DENSITY_BESIDE_BLOCKAGES)?.area());
        if share <= MOST_DENSITY_BESIDE_BLOCKAGES {
            return Ok(share);
        }
    }
    Ok(share_of(sites.free_area()))
}
