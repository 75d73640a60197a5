//! Shortens the macros' wires by annealing, with all other cells held still: it changes their
//! orientations, swaps like ones, and shifts them into space that no cells need.

use rand::RngExt;

use super::Ground;
use crate::Result;
use crate::place::measure::Positions;
use crate::place::netlist::Groups;
use crate::place::sites::Sites;
use crate::place::{Design, Mirror, NONE, Orientation, Rect};
use crate::runtime::random::Random;
use crate::runtime::{Job, memory};

/// The moves tried for each macro, as long as the pins and macros visited stay below the budget:
/// so many for each pin of the design, and some more.
const SWEEPS: usize = 2000;
const BUDGET: (usize, usize) = (10, 3_000_000);
/// The first temperature, as a share of what moving a typical macro by its own side costs.
const TEMPERATURE: f64 = 0.02;
/// The cells' area is counted in a grid of this many bins a side.
const COVER_BINS: usize = 128;

/// What may be done to the macros.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::place) enum Moves {
    /// They still overlap, so they only choose orientations about their centres.
    Orient,
    /// They are legal, and so are the cells around them: the area that they cover must not change.
    InPlace,
    /// They are legal, and the cells will settle around them.
    All,
}

#[derive(Clone, Copy, PartialEq)]
struct Pose {
    rect: Rect,
    orientation: Orientation,
}

struct Net {
    weight: f64,
    /// The box of its pins that are on no macro.
    others: Option<Rect>,
    pins: std::ops::Range<usize>,
    length: f64,
}

struct Annealer<'a> {
    design: &'a Design,
    macros: &'a [u32],
    moves: Moves,
    ground: Option<Ground>,
    cover: Option<Cover>,
    poses: Vec<Pose>,
    /// The orientations that each macro may have.
    choices: Vec<Vec<Orientation>>,
    /// The macros that can take each other's places, by their first.
    alike: Groups,
    first_alike: Vec<u32>,
    nets: Vec<Net>,
    /// Each pin's macro, and its offset as drawn.
    pins: Vec<(u32, [f64; 2])>,
    nets_of: Groups,
    work: usize,
}

/// `sites` are the free ones before any macro is cut out. Quarter turns need `may_turn`.
pub(in crate::place) fn improve(
    (design, position): (&mut Design, &mut Positions),
    sites: &Sites,
    macros: &[u32],
    (moves, mirror, may_turn): (Moves, Mirror, bool),
    random: &mut Random,
    job: &Job,
) -> Result<()> {
    if macros.is_empty() || job.should_stop() {
        return Ok(());
    }
    let mut annealer = Annealer::new(design, position, sites, macros, (moves, mirror, may_turn))?;
    let poses = annealer.run(random, job)?;
    let mut orientations = design.all_orientations()?;
    for (cell, pose) in macros.iter().map(|&cell| cell as usize).zip(poses) {
        ([position[0][cell], position[1][cell]], orientations[cell]) =
            (pose.rect.lo, pose.orientation);
    }
    design.orientations = orientations.into();
    Ok(())
}

impl<'a> Annealer<'a> {
    fn new(
        design: &'a Design,
        position: &Positions,
        sites: &Sites,
        macros: &'a [u32],
        (moves, mirror, may_turn): (Moves, Mirror, bool),
    ) -> Result<Self> {
        let mut index_of = memory::filled(design.cell_count(), NONE)?;
        macros.iter().zip(0..).for_each(|(&cell, index)| index_of[cell as usize] = index);
        let (mut nets, mut pins, mut links) = (Vec::new(), Vec::new(), Vec::new());
        let macro_of = |pin: usize| index_of[design.nets.pin_cell[pin] as usize];
        for net in (0..design.net_count())
            .filter(|&net| design.nets.pins(net).any(|pin| macro_of(pin) != NONE))
        {
            let (first, mut others) = (pins.len(), None::<Rect>);
            for pin in design.nets.pins(net) {
                if macro_of(pin) != NONE {
                    memory::push(
                        &mut pins,
                        (macro_of(pin), design.pin_offsets().map(|offsets| offsets[pin])),
                    )?;
                    memory::push(&mut links, (macro_of(pin), nets.len() as u32))?;
                } else if design.is_placed(design.nets.pin_cell[pin] as usize) {
                    let at = Rect::at(design.pin_at(pin, position), [0.0; 2]);
                    others = Some(others.map_or(at, |others| others.joined(&at)));
                }
            }
            memory::push(
                &mut nets,
                Net {
                    weight: design.nets.weight[net],
                    others,
                    pins: first..pins.len(),
                    length: 0.0,
                },
            )?;
        }
        links.sort_unstable();
        links.dedup();

        let cells = || macros.iter().map(|&cell| cell as usize);
        let rows_decide = design.rows().iter().any(|row| row.orientation.is_some());
        let choices = memory::collected(cells().map(|cell| {
            let (own, halo) = (design.orientation(cell), design.halo(cell));
            let is_allowed = |&other: &Orientation| match design.master_of(cell) {
                _ if other == own => true,
                // An uneven halo would come to lie on other cells.
                _ if moves != Moves::Orient && halo.iter().any(|&side| side != halo[0]) => false,
                _ if other.is_turned() != own.is_turned()
                    && !(may_turn && design.is_block(cell)) =>
                {
                    false
                }
                Some(master) if design.is_block(cell) => {
                    mirror != Mirror::Never && master.symmetry.allows(other)
                }
                master => {
                    let keeps_way_up = other.mirrors()[1] == own.mirrors()[1];
                    design.may_mirror(cell, mirror)
                        && (keeps_way_up || master.is_none() && !rows_decide)
                }
            };
            Orientation::ALL.into_iter().filter(is_allowed).collect()
        }))?;
        let shape = |index: u32| {
            let cell = macros[index as usize] as usize;
            let (size, halo) = (design.cell_sizes().map(|sizes| sizes[cell]), design.halo(cell));
            (
                size.map(f64::to_bits),
                halo.map(f64::to_bits),
                design.cell_region(cell),
                design.cell_master(cell),
            )
        };
        let mut by_shape = memory::collected(0..macros.len() as u32)?;
        by_shape.sort_by_key(|&index| shape(index));
        let mut first_alike = memory::filled(macros.len(), 0)?;
        for same in by_shape.chunk_by(|&a, &b| shape(a) == shape(b)) {
            same.iter().for_each(|&index| first_alike[index as usize] = same[0]);
        }
        let shifts = moves == Moves::All;
        let pose = |cell| Pose {
            rect: design.rect_of(cell, position),
            orientation: design.orientation(cell),
        };
        Ok(Self {
            design,
            macros,
            moves,
            ground: shifts.then(|| Ground::new(design, sites, macros)).transpose()?,
            cover: shifts
                .then(|| Cover::new(design, position, sites.bounds, &index_of))
                .transpose()?,
            poses: memory::collected(cells().map(pose))?,
            choices,
            alike: Groups::new(macros.len(), first_alike.iter().copied().zip(0..))?,
            first_alike,
            nets,
            pins,
            nets_of: Groups::new(macros.len(), links.iter().copied())?,
            work: 0,
        })
    }

    /// The best poses that were seen at the end of a sweep.
    fn run(&mut self, random: &mut Random, job: &Job) -> Result<Vec<Pose>> {
        (0..self.nets.len()).for_each(|net| self.nets[net].length = self.length_of(net));
        let count = self.macros.len();
        let mut stakes = memory::collected((0..count).map(|index| {
            let weights = self.nets_of.of(index).iter().map(|&net| self.nets[net as usize].weight);
            weights.sum::<f64>() * self.poses[index].rect.area().sqrt()
        }))?;
        let typical = *stakes.select_nth_unstable_by(count / 2, f64::total_cmp).1;
        let (sweeps, hottest) = match self.moves {
            Moves::All => (SWEEPS, TEMPERATURE * typical),
            Moves::InPlace => (SWEEPS / 20, 0.0),
            Moves::Orient => (16, 0.0),
        };
        let budget = (BUDGET.0 * self.design.pin_cells().len() + BUDGET.1) * sweeps / SWEEPS
            + 8 * self.pins.len() * 16;
        let (mut best, mut least, mut change) = (memory::copied(&self.poses)?, 0.0, 0.0);
        for sweep in (0..sweeps).take_while(|_| !job.should_stop()) {
            let done = (sweep as f64 / sweeps as f64).max(self.work as f64 / budget as f64);
            for index in 0..count {
                let allowance =
                    -hottest * (0.8 - done).max(0.0) * random.random::<f64>().max(1e-9).ln();
                if let Some(moved) = self.propose(index, random).filter(|_| self.work < budget) {
                    change += self.attempt(moved, allowance);
                }
            }
            if change < least {
                least = change;
                best.copy_from_slice(&self.poses);
            }
            if done >= 1.0 {
                break;
            }
        }
        Ok(best)
    }

    fn length_of(&self, net: usize) -> f64 {
        let Net { weight, others, pins, .. } = &self.nets[net];
        let points = self.pins[pins.clone()].iter().map(|&(index, offset)| {
            let Pose { rect, orientation } = &self.poses[index as usize];
            let offset = orientation.apply(offset);
            Rect::at([0, 1].map(|i| (rect.lo[i] + rect.hi[i]) / 2.0 + offset[i]), [0.0; 2])
        });
        points
            .chain(*others)
            .reduce(|a, b| a.joined(&b))
            .map_or(0.0, |all| weight * (all.extent()[0] + all.extent()[1]))
    }

    /// New poses for two macros, or twice the same for one.
    fn propose(&mut self, index: usize, random: &mut Random) -> Option<[(usize, Pose); 2]> {
        let own = self.poses[index];
        self.work += 1;
        let pose = match random.random_range(0..[1, 2, 4][self.moves as usize]) {
            0 => {
                let orientation =
                    self.choices[index][random.random_range(0..self.choices[index].len())];
                if orientation.is_turned() == own.orientation.is_turned() {
                    Pose { orientation, ..own }
                } else {
                    Pose { orientation, rect: self.turned(index, random)? }
                }
            }
            1 => return self.swap(index, random),
            _ => Pose { rect: self.shifted(index, random)?, ..own },
        };
        (pose != own).then_some([(index, pose); 2])
    }

    /// Trades places with the nearest of a few like macros.
    fn swap(&self, index: usize, random: &mut Random) -> Option<[(usize, Pose); 2]> {
        let (alike, own) = (self.alike.of(self.first_alike[index] as usize), self.poses[index]);
        let distance = |&other: &usize| {
            (0..2).map(|i| (self.poses[other].rect.lo[i] - own.rect.lo[i]).abs()).sum::<f64>()
        };
        let picks = random.random_range(1..=alike.len().min(64));
        let others = (0..picks).map(|_| alike[random.random_range(0..alike.len())] as usize);
        let other = others
            .filter(|&other| other != index)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let theirs = self.poses[other];
        // Each takes the other's orientation if it may. Otherwise both must lie the same way.
        if self.choices[index].contains(&theirs.orientation)
            && self.choices[other].contains(&own.orientation)
        {
            return Some([(index, theirs), (other, own)]);
        }
        let lies = |pose: Pose| (pose.orientation.is_turned(), pose.orientation.mirrors()[1]);
        let has_halo = self.design.halo(self.macros[index] as usize) != [0.0; 4];
        (lies(own) == lies(theirs) && !has_halo).then_some([
            (index, Pose { rect: theirs.rect, ..own }),
            (other, Pose { rect: own.rect, ..theirs }),
        ])
    }

    fn turned(&mut self, index: usize, random: &mut Random) -> Option<Rect> {
        let old = self.poses[index].rect;
        let [width, height] = old.extent();
        let spare = [width - height, height - width];
        if self.moves == Moves::Orient {
            let rect = Rect::at([0, 1].map(|i| old.lo[i] + spare[i] / 2.0), [height, width]);
            let die = self.design.die_area().extent();
            return (height <= die[0] && width <= die[1]).then_some(rect);
        }
        let unit = self.grid()?;
        let corner = [0, 1].map(|i| {
            old.lo[i]
                + (spare[i] * f64::from(random.random_range(0..3)) / 2.0 / unit[i]).round()
                    * unit[i]
        });
        let rect = Rect::at(corner, [height, width]);
        self.is_free(index, rect).then_some(rect)
    }

    fn grid(&self) -> Option<[f64; 2]> {
        self.ground.as_ref().map(|ground| [ground.rows.usual.pitch, ground.rows.row_height()])
    }

    /// Slides along an axis, by a random distance or until it meets another macro.
    fn shifted(&mut self, index: usize, random: &mut Random) -> Option<Rect> {
        let (old, axis, forwards) =
            (self.poses[index].rect, random.random_range(0..2), random.random_bool(0.5));
        let (own, unit, across) = (self.spaced(index, old), self.grid()?[axis], 1 - axis);
        let mut distance = (2.0 * old.extent()[axis] * random.random::<f64>().powi(3)).max(unit);
        for other in (0..self.poses.len()).filter(|&other| other != index) {
            let body = &self.poses[other].rect;
            let gap =
                if forwards { body.lo[axis] - own.hi[axis] } else { own.lo[axis] - body.hi[axis] };
            if gap >= 0.0 && body.lo[across] < own.hi[across] && own.lo[across] < body.hi[across] {
                distance = distance.min(gap);
            }
        }
        self.work += self.poses.len() / 4;
        let mut corner = old.lo;
        corner[axis] += (distance / unit + 1e-9).floor() * if forwards { unit } else { -unit };
        let rect = Rect::at(corner, old.extent());
        (corner != old.lo && self.is_free(index, rect)).then_some(rect)
    }

    fn spaced(&self, index: usize, rect: Rect) -> Rect {
        rect.grown(self.design.keep_out(self.macros[index] as usize))
    }

    /// True if a macro may go to `rect`, and would cover no more cells there.
    fn is_free(&mut self, index: usize, rect: Rect) -> bool {
        let (Some(ground), Some(cover)) = (&self.ground, &self.cover) else { return false };
        let (cell, old) = (self.macros[index] as usize, self.poses[index]);
        let (kept, sites) = (self.spaced(index, rect), ground.under(self.design, cell));
        if cover.area_in(kept) > cover.area_in(self.spaced(index, old.rect)) {
            return false;
        }
        self.work += self.poses.len() / 4;
        let clashes = |other: usize| {
            let body = self.poses[other].rect;
            body.overlaps(&kept, 0.0)
                || !self.design.halos.is_empty() && self.spaced(other, body).overlaps(&rect, 0.0)
        };
        let mut footprint = sites.footprint(self.design, cell);
        footprint.size = rect.extent();
        let mut keeps_way_up = true;
        let check_bottom = |level: usize, segment: usize, _| {
            let level = &sites.levels[level];
            keeps_way_up &= level.y > rect.lo[1] + level.slack()
                || sites.way_up(&level.segments[segment], &footprint)
                    == Some(old.orientation.mirrors()[1]);
        };
        !(0..self.poses.len()).any(|other| other != index && clashes(other))
            && sites.walk(rect.lo, &footprint, check_bottom)
            && keeps_way_up
    }

    /// Makes a move that costs less than `allowance`, and returns its cost.
    fn attempt(&mut self, moved: [(usize, Pose); 2], allowance: f64) -> f64 {
        let old = moved.map(|(index, _)| (index, self.poses[index]));
        moved.into_iter().for_each(|(index, pose)| self.poses[index] = pose);
        let [first, second] = moved.map(|(index, _)| self.nets_of.of(index));
        let touched = || {
            let second = second
                .iter()
                .filter(|net| moved[0].0 != moved[1].0 && first.binary_search(net).is_err());
            first.iter().chain(second).map(|&net| net as usize)
        };
        let cost: f64 = touched().map(|net| self.length_of(net) - self.nets[net].length).sum();
        self.work += touched().map(|net| self.nets[net].pins.len()).sum::<usize>();
        if cost >= allowance {
            old.into_iter().for_each(|(index, pose)| self.poses[index] = pose);
            return 0.0;
        }
        for net in touched() {
            self.nets[net].length = self.length_of(net);
        }
        cost
    }
}

/// The area of the cells that are no macros, summed from the core's lower-left corner.
struct Cover {
    bounds: Rect,
    sums: Vec<f64>,
}

impl Cover {
    const SIDE: usize = COVER_BINS + 1;

    fn new(design: &Design, position: &Positions, bounds: Rect, macro_of: &[u32]) -> Result<Self> {
        let mut cover = Self { bounds, sums: memory::filled(Self::SIDE * Self::SIDE, 0.0)? };
        for cell in design.movable().filter(|&cell| macro_of[cell] == NONE) {
            let rect = design.rect_of(cell, position);
            let [x, y] = cover.locate([0, 1].map(|i| rect.lo[i].midpoint(rect.hi[i])));
            cover.sums[(y as usize + 1) * Self::SIDE + x as usize + 1] += rect.area();
        }
        for at in (Self::SIDE..Self::SIDE * Self::SIDE).filter(|at| at % Self::SIDE > 0) {
            cover.sums[at] +=
                cover.sums[at - 1] + cover.sums[at - Self::SIDE] - cover.sums[at - Self::SIDE - 1];
        }
        Ok(cover)
    }

    fn locate(&self, point: [f64; 2]) -> [f64; 2] {
        let share = |i: usize| (point[i] - self.bounds.lo[i]) / self.bounds.extent()[i];
        [0, 1].map(|i| share(i).clamp(0.0, 1.0 - 1e-9) * COVER_BINS as f64)
    }

    fn area_in(&self, Rect { lo, hi }: Rect) -> f64 {
        let sum_to = |point: [f64; 2]| {
            let [x, y] = self.locate(point);
            let along = |at: usize| self.sums[at] + x.fract() * (self.sums[at + 1] - self.sums[at]);
            let at = y as usize * Self::SIDE + x as usize;
            along(at) + y.fract() * (along(at + Self::SIDE) - along(at))
        };
        // Rounding must not tell two empty places apart.
        let area = sum_to(hi) - sum_to([lo[0], hi[1]]) - sum_to([hi[0], lo[1]]) + sum_to(lo);
        if area > 1e-9 * self.sums[Self::SIDE * Self::SIDE - 1] { area } else { 0.0 }
    }
}
