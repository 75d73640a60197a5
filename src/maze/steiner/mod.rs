//! Steiner trees around obstacles: grown from the whole tree so far, then improved part by part.

mod exact;
mod grow;
mod pieces;
mod rework;
mod tree;

use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::Method;
use super::goal::Bounds;
use super::graph::Graph;
use super::meter::{Meter, allow_stop};
use super::route::Route;
use super::wave::Wave;
use crate::runtime::memory;
use crate::runtime::random::Random;
use crate::{Progress, Result};

/// The pieces that the first pass joins at a time. Each later pass takes two more.
const FIRST_WIDTH: usize = 4;

/// How hard to try for one net.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// Nets of up to this many pins are solved exactly.
    pub exact_pins: usize,
    /// The most pieces joined at a time; 0 leaves the tree as it has grown.
    pub width: usize,
    /// How many passes at full width may gain nothing.
    pub patience: u32,
    /// How many trees are grown, from different pins.
    pub starts: u32,
    /// The work after which no more is begun, except to finish the first pass.
    pub work: u64,
    pub reports_progress: bool,
}

impl Depth {
    pub const GROW_ONLY: Self =
        Self { exact_pins: 0, width: 0, patience: 0, starts: 1, work: 0, reports_progress: false };

    /// For a net that has the call to itself.
    pub fn alone(effort: u32) -> Self {
        let index = effort as usize - 1;
        Self {
            exact_pins: [8, 9, 10, 11, 12, 13, 14, 15, 16][index],
            width: [4, 6, 8, 9, 10, 10, 11, 12, 12][index],
            patience: [1, 2, 3, 3, 4, 4, 5, 5, 6][index],
            starts: [1, 2, 4, 6, 8, 12, 16, 24, 32][index],
            work: [3, 8, 20, 40, 70, 120, 200, 300, 500][index] * 1_000_000,
            reports_progress: true,
        }
    }

    /// For one net of many, which gets the given share of the work.
    pub fn shared(effort: u32, share: f64) -> Self {
        let alone = Self::alone(effort);
        let work = (alone.work as f64 * share) as u64;
        let exact_pins = alone.exact_pins - 4;
        Self { exact_pins, work, patience: 1, starts: 1, reports_progress: false, ..alone }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub graph: &'a Graph<'a>,
    /// Sorted cells, each once.
    pub pins: &'a [u32],
    pub method: Method,
    pub depth: Depth,
}

impl Task<'_> {
    /// No tree costs less.
    pub fn floor(&self) -> u64 {
        Bounds::around(&self.graph.grid.shape, self.pins.iter().copied()).span(self.graph.rates)
    }
}

/// The state that is kept from net to net, so that each costs only what it visits.
#[derive(Default)]
pub(super) struct Steiner {
    pub wave: Wave,
    tree: tree::Tree,
    pieces: pieces::Pieces,
    exact: exact::Exact,
    /// The nodes of a growing tree.
    members: Vec<u32>,
}

/// One tree's improvement.
struct Descent {
    cost: u64,
    is_optimal: bool,
    /// Until the net proves too large for the exact solver.
    may_solve_whole: bool,
    first_work: u64,
}

impl Steiner {
    /// A tree that joins the pins, or a pin that cannot be reached. A tree that is not going to
    /// be improved may also be given up once it would cost `limit`.
    pub fn connect(
        &mut self,
        task: &Task,
        limit: u64,
        random: &mut Random,
        meter: &mut Meter,
    ) -> Result<Result<Route, u32>> {
        let Task { graph, pins, depth, .. } = *task;
        if pins.len() < 2 {
            return Ok(Ok(Route::default()));
        }
        let is_final = pins.len() == 2 || depth.width == 0;
        let root = if depth.width == 0 { random.random_range(0..pins.len()) } else { 0 };
        let cost = match self.grow(task, root, if is_final { limit } else { u64::MAX }, meter)? {
            Ok(cost) => cost,
            Err(pin) => return Ok(Err(pin)),
        };
        if is_final {
            return self.tree.route(graph, pins).map(Ok);
        }
        let may_solve_whole = pins.len() <= depth.exact_pins;
        let mut descent =
            Descent { cost, is_optimal: false, may_solve_whole, first_work: meter.work };
        allow_stop(self.improve(task, &mut descent, random, meter))?;
        let mut best = self.tree.route(graph, pins)?;
        let mut restart = || {
            for _ in 1..depth.starts {
                // Another start is worth making only if it can get as far as the first.
                if descent.is_optimal || 2 * (meter.work - descent.first_work) > depth.work {
                    break;
                }
                let root = random.random_range(0..pins.len());
                let Ok(cost) = self.grow(task, root, u64::MAX, meter)? else { break };
                descent.cost = cost;
                self.improve(task, &mut descent, random, meter)?;
                let route = self.tree.route(graph, pins)?;
                if graph.route_cost(&route) < graph.route_cost(&best) {
                    best = route;
                }
            }
            Ok(())
        };
        allow_stop(restart())?;
        self.exact.release();
        Ok(Ok(best))
    }

    fn improve(
        &mut self,
        task: &Task,
        descent: &mut Descent,
        random: &mut Random,
        meter: &mut Meter,
    ) -> Result<()> {
        let Task { graph, pins, depth, .. } = *task;
        let (root, floor) = (graph.nodes_of(pins[0]).start, task.floor());
        let (mut widest, mut idle_passes) = (depth.width, 0);
        for pass in 0.. {
            descent.is_optimal |= descent.cost <= floor;
            // One pass first lowers the bound that prunes the exact solver.
            if descent.may_solve_whole
                && !descent.is_optimal
                && (pass > 0 || pins.len() <= FIRST_WIDTH)
            {
                let whole = self.rework(task, root, pins.len(), random, meter)?;
                descent.cost -= whole.gain;
                (descent.is_optimal, descent.may_solve_whole) = (whole.is_optimal, false);
            }
            let spent = |meter: &Meter| meter.work - descent.first_work;
            if depth.reports_progress {
                let fraction = spent(meter) as f64 / depth.work as f64;
                meter.job.report(Progress::new("steiner", pass, fraction, descent.cost as f64));
                meter.job.fail_if_stopped()?;
            }
            let is_spent = |meter: &Meter| pass > 0 && spent(meter) > depth.work;
            if descent.is_optimal || idle_passes == depth.patience || is_spent(meter) {
                break;
            }
            let (cost_before, mut width) = (descent.cost, widest.min(FIRST_WIDTH + 2 * pass));
            let mut covered = FxHashSet::default();
            for centre in self.key_nodes(graph, root, random)? {
                if descent.is_optimal || is_spent(meter) {
                    break;
                }
                if self.tree.is_key(centre) && !covered.contains(&centre) {
                    let part = self.rework(task, centre, width, random, meter)?;
                    descent.cost = descent.cost.saturating_sub(part.gain);
                    descent.is_optimal = part.is_optimal;
                    memory::reserve_members(&mut covered, part.middle.len())?;
                    covered.extend(part.middle);
                    if part.was_too_large {
                        width = width.saturating_sub(1);
                        widest = width;
                    }
                }
            }
            idle_passes = if descent.cost < cost_before {
                0
            } else {
                idle_passes + u32::from(width == widest)
            };
        }
        Ok(())
    }

    /// The tree's pins and branching points, in random order.
    fn key_nodes(&self, graph: &Graph, root: u32, random: &mut Random) -> Result<Vec<u32>> {
        let mut nodes = vec![root];
        self.tree.walk(graph, root, |node, _| match self.tree.is_key(node) {
            true => memory::push(&mut nodes, node),
            false => Ok(()),
        })?;
        nodes.shuffle(random);
        Ok(nodes)
    }
}
