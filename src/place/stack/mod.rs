//! Placement on a stack: two bonded dies, or any design folded into tiers.
//!
//! A 3D field chooses tiers and positions together. The tiers are then fixed, settled side by
//! side with their terminals, legalized, and annealed with moves between them.

mod capacity;
mod cut;
mod lattice;
mod options;
mod overlap;
mod problem;
mod refine;
mod settle;
mod shrink;
mod terminals;
mod verify;
mod volume;

use self::capacity::Capacity;
use self::lattice::Lattice;

/// Beyond its price, the field charges a crossing this many cell sides, and this many for each
/// cell's worth of area that its terminal takes.
const BASE_TOLL: f32 = 0.1;
const PITCH_TOLL: f32 = 1.0;

pub use self::options::{StackMethod, StackOptions, StackOutcome, Stacked, Terminal};
pub(crate) use self::problem::{Arrangement, Stack};
use self::volume::Cloud;
use super::effort::Effort;
use super::global::spreader::Reading;
use super::netlist::{Frame, weight_unit};
use super::sites::Sites;
use super::{Design, Sample, Stage};
use crate::error::fail;
use crate::runtime::random::{self, Random};
use crate::runtime::{Job, memory};
use crate::{Error, ErrorKind, Progress, Result, Stop};

/// The overflows at which runs of the field take over from the initial placement. Some netlists
/// gain from choosing tiers early, and some from finding their shape first.
const HANDOVERS: [f64; 3] = [0.48, 0.58, 0.38];
/// Terminals are crowded once they take more than this share of their room.
const ROOMY: f64 = 0.6;
/// How often the field is tried again, with dearer crossings, when too many nets cross.
const MOST_RESPREADS: usize = 2;
/// Other divisions are tried when one cannot be made legal: as many as keep the cells handled
/// below the first figure, but no fewer than the second and no more than the third.
const DIVISIONS: (usize, usize, usize) = (100_000, 12, 3000);
const MOST_ITERATIONS: usize = 50_000;

/// One call's work on a stack.
struct Run<'a> {
    stack: &'a Stack,
    job: &'a Job,
    search: crate::Search,
    effort: Effort,
    frame: Frame,
    /// By tier, less the fixed cells.
    sites: Vec<Sites>,
    /// The movable cells.
    cells: Vec<u32>,
    capacity: Capacity,
    history: Vec<Sample>,
    overflow: f64,
    stop: Stop,
}

/// Places `design` on a stack; with `finish` false, only as far as the 3D field goes.
pub(super) fn place(
    design: &Design,
    options: &StackOptions,
    finish: bool,
    job: &Job,
) -> Result<(Stacked, Vec<Sample>)> {
    let stack = Stack::new(design, options)?;
    let (sites, cells) =
        (stack.free_sites()?, design.movable().map(|cell| cell as u32).collect::<Vec<_>>());
    let mut run = Run {
        stack: &stack,
        job,
        search: options.search,
        effort: Effort::of(options.search.effort, design),
        frame: Frame::spanning(&sites),
        capacity: Capacity::new(&stack, &sites, &cells)?,
        sites,
        cells,
        history: Vec::new(),
        overflow: 1.0,
        stop: Stop::Finished,
    };
    let mut random = random::stream(options.search.seed, 0);
    let cloud = run.first_cloud(options.method, &mut random)?;
    let mut arrangement = run.arrangement_of(&cloud, &cloud.nearest_tiers(stack.tier_count));
    let centers = run.centers_of(&cloud)?;
    if finish {
        arrangement = run.make_legal(&cloud, options.method, &mut random)?;
        run.history.push(Sample {
            stage: Stage::Legalize,
            hpwl: stack.cost(&arrangement)?,
            overflow: 0.0,
        });
        run.refine(&mut arrangement, &mut random)?;
        if let Some(why) = verify::first_violation(&stack, &arrangement)? {
            fail!(Internal, "a bug in placekit: in the placement it made, {why}");
        }
    } else {
        terminals::put_where_best(&stack, &mut arrangement);
    }
    let (hpwl, Run { history, overflow, stop, .. }) = (stack.hpwl(&arrangement)?, run);
    let outcome = StackOutcome {
        stop: if job.outcome() == Stop::Finished { stop } else { job.outcome() },
        hpwl: hpwl.plain,
        weighted_hpwl: hpwl.weighted,
        crossings: stack.crossings(&arrangement.tier).map(|(_, span)| u64::from(span)).sum(),
        overflow,
        iterations: history.iter().filter(|sample| sample.stage == Stage::Global).count() as u32,
        legal: finish,
        seconds: job.seconds(),
    };
    Ok((Stacked { stack, arrangement, centers, outcome }, history))
}

impl Cloud {
    fn nearest_tiers(&self, tier_count: usize) -> Vec<u8> {
        self.centers.iter().map(|center| (center[2] as usize).min(tier_count - 1) as u8).collect()
    }
}

impl Run<'_> {
    /// The price of a crossing in the frame's units. One dearer than any net can be changes
    /// nothing but the rounding.
    fn via(&self) -> f32 {
        ((self.stack.via_weight / self.frame.unit) as f32)
            .min(4.0 * (self.frame.extent[0] + self.frame.extent[1]))
    }

    /// Notes an iteration of global placement; true if it is the last.
    fn record(
        &mut self,
        stage: &'static str,
        reading: Reading,
        unit: f64,
        stop: Option<Stop>,
    ) -> bool {
        let (hpwl, overflow) = (reading.length * unit, reading.overflow);
        self.history.push(Sample { stage: Stage::Global, hpwl, overflow });
        let fraction = overflow.max(1e-9).ln() / 0.1f64.ln();
        self.job.report(
            Progress::new(stage, self.history.len(), fraction, hpwl).with_overflow(overflow),
        );
        let stop = stop.or((self.history.len() >= MOST_ITERATIONS).then_some(Stop::IterationLimit));
        (self.overflow, self.stop) = (overflow, stop.unwrap_or(self.stop));
        stop.is_some() || self.job.should_stop()
    }

    /// The cells' places and depths.
    fn first_cloud(&mut self, method: StackMethod, random: &mut Random) -> Result<Cloud> {
        if method == StackMethod::Partition {
            return self.cloud_by_cut(random);
        }
        let stack = self.stack;
        let area: f64 = self.capacity.total_on(0);
        let side = ((area / self.cells.len().max(1) as f64).sqrt() / self.frame.unit) as f32;
        let lattice = stack.rules.as_ref().map(Lattice::of);
        let pitch =
            lattice.map_or([0.0; 2], |lattice| self.frame.lengths(lattice.point_of(lattice.pitch)));
        // Terminals that are large beside the cells get in each other's way.
        let mut toll = BASE_TOLL * side + PITCH_TOLL * pitch[0] * pitch[1] / side.max(1e-3);
        let mut respreads = 0;
        loop {
            let (cloud, crossing) = self.best_cloud(self.via() + toll, random)?;
            let is_roomy =
                lattice.is_none_or(|lattice| crossing as f64 <= ROOMY * lattice.capacity() as f64);
            if is_roomy || respreads == MOST_RESPREADS || self.job.should_stop() {
                return Ok(cloud);
            }
            (toll, respreads) = (4.0 * toll, respreads + 1);
        }
    }

    /// The cheapest of a few runs of the field, and how many of its nets cross.
    fn best_cloud(&mut self, via: f32, random: &mut Random) -> Result<(Cloud, usize)> {
        let (stack, mut best) = (self.stack, None::<(f64, _, _)>);
        for &overflow in HANDOVERS.iter().cycle().take(self.effort.clouds) {
            self.history.clear();
            let cloud = self.spread_in_volume(via, overflow, random)?;
            let tiers = self.arrangement_of(&cloud, &cloud.nearest_tiers(stack.tier_count)).tier;
            let (nets, spans) = stack
                .crossings(&tiers)
                .fold((0, 0.0), |sum, (_, span)| (sum.0 + 1, sum.1 + f64::from(span)));
            let length = self.history.last().map_or(0.0, |sample| sample.hpwl);
            let cost =
                length + f64::from(via) * spans * self.frame.unit * weight_unit(&stack.designs[0]);
            // A run that was cut short has short wires only because its cells still overlap.
            let stopped = self.job.should_stop();
            if best.as_ref().is_none_or(|(least, ..)| cost < *least && !stopped) {
                best =
                    Some((cost, (cloud, nets), (self.history.clone(), self.overflow, self.stop)));
            }
            if stopped {
                break;
            }
        }
        let (_, found, state) = best.expect("the field runs at least once");
        (self.history, self.overflow, self.stop) = state;
        Ok(found)
    }

    /// A legal arrangement near the cloud, or failing that any.
    fn make_legal(
        &mut self,
        cloud: &Cloud,
        method: StackMethod,
        random: &mut Random,
    ) -> Result<Arrangement> {
        let mut z: Vec<f32> = cloud.centers.iter().map(|center| center[2]).collect();
        let mut failure = Error::new(
            ErrorKind::Infeasible,
            format!("no way was found to divide the cells: {}", self.capacity.shortage()),
        );
        let (mut has_cut, mut fill) = (method == StackMethod::Partition, 1.0);
        let resume = if has_cut { 0.1 / self.cells.len().max(10) as f32 } else { settle::RESUME };
        let (mut desperation, mut least_crossing) = (0, usize::MAX);
        for _ in 0..(DIVISIONS.0 / self.cells.len().max(1)).clamp(DIVISIONS.1, DIVISIONS.2) {
            self.job.fail_if_overdue()?;
            let tiers = self.capacity.assign(&z, fill, desperation, random);
            desperation += 1;
            let Some(tiers) = tiers else {
                fill = 1.0;
                continue;
            };
            let mut arrangement = self.arrangement_of(cloud, &tiers);
            let crossing = self.stack.crossings(&arrangement.tier).count();
            least_crossing = least_crossing.min(crossing);
            if terminals::check_room(self.stack, crossing).is_err() {
                failure =
                    terminals::check_room(self.stack, least_crossing).err().unwrap_or(failure);
                if !has_cut {
                    (z, has_cut, desperation) = (self.depths_by_cut(false)?, true, 0);
                }
                continue;
            }

            let kept = self.history.len();
            match self.settle(&mut arrangement, cloud.fillers.clone(), resume, random) {
                Err(error) if error.kind() == ErrorKind::Infeasible => failure = error,
                settled => return settled.map(|()| arrangement),
            }
            self.history.truncate(kept);
            // Rows that are filled to the brim are hard to pack, so first try leaving more room.
            if desperation == 1 && fill > 0.9 {
                (fill, desperation) = (fill - 0.03, 0);
            }
        }
        Err(failure)
    }

    fn arrangement_of(&self, cloud: &Cloud, tiers: &[u8]) -> Arrangement {
        let mut arrangement = self.stack.fixed.clone();
        for ((&cell, &[x, y, _]), &tier) in self.cells.iter().zip(&cloud.centers).zip(tiers) {
            arrangement.tier[cell as usize] = tier;
            self.frame.put(
                self.stack.design_on(tier.into()),
                cell as usize,
                [x, y],
                &mut arrangement.position,
            );
        }
        arrangement
    }

    fn centers_of(&self, cloud: &Cloud) -> Result<[Vec<f64>; 3]> {
        let (design, fixed) = (&self.stack.designs[0], &self.stack.fixed);
        let middles = |axis: usize| {
            memory::collected(
                fixed.position[axis]
                    .iter()
                    .enumerate()
                    .map(|(cell, at)| at + design.size_of(cell)[axis] / 2.0),
            )
        };
        let mut centers = [
            middles(0)?,
            middles(1)?,
            memory::collected(fixed.tier.iter().map(|&tier| f64::from(tier) + 0.5))?,
        ];
        for (&cell, center) in self.cells.iter().zip(&cloud.centers) {
            (0..2).for_each(|axis| {
                centers[axis][cell as usize] =
                    self.frame.origin[axis] + f64::from(center[axis]) * self.frame.unit
            });
            centers[2][cell as usize] = center[2].into();
        }
        Ok(centers)
    }
}
