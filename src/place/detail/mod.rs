//! Detailed placement: annealing at a low temperature, over moves that keep the placement legal.
//!
//! Each round cuts the core into tiles, at new places, and anneals every tile with the rest held
//! still. Tiles fit in cache, run in parallel, and give the same result in any order. Before the
//! first round, cells that are too far from their nets for any tile are fetched.

mod anneal;
mod board;
mod crowding;
mod edit;
mod metric;
mod moves;
mod relocate;
mod tile;
mod tiling;
mod wires;

pub(super) use self::board::Board;
use self::metric::Flat;
pub(super) use self::metric::{Bonded, Metric, Tiered};
use super::effort::{Annealing, Effort};
use super::measure::Positions;
use super::netlist::weight_unit;
use super::sites::Sites;
use super::{Design, Mirror, Options, macros};
use crate::runtime::{Job, par, random};
use crate::{Progress, Result};

/// The share of the schedule, at its end, in which only improvements are taken.
const QUENCH: f32 = 0.03;

pub(super) struct Limits {
    /// Bins are kept from filling past this.
    pub density: f64,
    /// False if relieving overfull bins is worth longer wires.
    pub never_longer: bool,
}

/// Shortens the wires of a legal placement, with `macros` held still on the free `sites`.
/// `after_round` gets each round's weighted wirelength.
pub(super) fn refine(
    (design, position): (&mut Design, &mut Positions),
    (sites, macros): (Sites, &[u32]),
    limits: Limits,
    options: &Options,
    job: &Job,
    mut after_round: impl FnMut(f64),
) -> Result<()> {
    let (mut plan, seed) =
        (Effort::of(options.search.effort, design).annealing, options.search.seed);
    let mut board = Board::flat(design, (sites, macros), position, options.mirror)?;
    board.limit_density(design, limits.density)?;
    // Mirrors are one more choice for each cell.
    plan.rounds += if board.has_mirrors { plan.rounds / 3 } else { 0 };
    let (before, unit) = (design.hpwl_at(position).weighted, weight_unit(design));
    let (constant, excess) = (before - board.length() * unit, board.excess());
    let mut whole = [board.whole()];
    anneal::fetch_far_cells(&mut whole[0], &board, job);
    board.take_back(&whole);
    drop(whole);
    for round in (0..plan.rounds).take_while(|_| !job.should_stop()) {
        match board.has_mirrors {
            true => board.anneal(&Flat::<true>, &plan, round, seed, job),
            false => board.anneal(&Flat::<false>, &plan, round, seed, job),
        }
        let (length, done) = (board.length() * unit + constant, round + 1);
        after_round(length);
        job.report(Progress::new("refine", done, done as f64 / plan.rounds as f64, length));
    }
    let (mut at, mut orientations) =
        (super::design::copied_pair(position)?, design.all_orientations()?);
    board.store(&mut at, &mut []);
    board.store_orientations(&mut orientations);
    let refined = Design { orientations: orientations.into(), ..design.clone() };
    if refined.hpwl_at(&at).weighted <= before
        || !limits.never_longer && board.excess() < 0.9 * excess
    {
        (*design, *position) = (refined, at);
    }
    Ok(())
}

/// The share of a legal placement's cell area by which bins are past `density`.
pub(super) fn share_past_density(
    design: &Design,
    position: &Positions,
    density: f64,
) -> Result<f64> {
    let sites = Sites::free_in(design)?;
    let macros = macros::find(design, &sites, &design.movable_cells()?)?;
    let mut board = Board::flat(design, (sites, &macros), position, Mirror::Never)?;
    board.limit_density(design, density)?;
    Ok(board.excess())
}

impl Board {
    /// One round of `plan`, over which the temperature falls in a straight line.
    pub fn anneal<M: Metric<N>, const N: usize>(
        &mut self,
        metric: &M,
        plan: &Annealing,
        round: usize,
        seed: u64,
        job: &Job,
    ) {
        let mut tiles = self.cut(round);
        let temperature = |sweep: usize| {
            let done =
                (round * plan.sweeps + sweep + 1) as f32 / (plan.rounds * plan.sweeps) as f32;
            plan.temperature * self.typical_side * (1.0 - QUENCH - done).max(0.0)
        };
        par::for_each(&mut tiles, |index, tile| {
            if !job.should_stop() {
                let mut random = random::stream(seed, (round as u64) << 32 | index as u64);
                let mut temperatures =
                    (0..plan.sweeps).take_while(|_| !job.should_stop()).map(temperature);
                anneal::anneal(tile, self, metric, &mut temperatures, &mut random);
            }
        });
        self.take_back(&tiles);
    }
}
