//! The initial placement: clusters are spread first, then opened level by level.
//!
//! The coarsest netlists are small enough to place many times, and the best tries go on. That
//! finds the overall shape even of a netlist with no fixed pins to hold it.

use rand::RngExt;

use super::descent::{Descent, Layout};
use super::model::Model;
use super::space::Space;
use crate::place::effort::Effort;
use crate::runtime::random::{self, Random};
use crate::runtime::{Job, memory, par};
use crate::{Progress, Result};

const COARSEST: f64 = 300.0;
/// The first penalty, as a share of the one that parts single cells over the number of cells.
const FIRST_PENALTY: f32 = 0.1;
/// A finer level resumes a little earlier in the schedule, which gives it time to rearrange.
const PENALTY_KEPT: f32 = 0.6;
const JUDGING_OVERFLOW: f64 = 0.15;
const JUDGING_GROWTH: f32 = 1.07;
/// A level that keeps more than this share of its cells is not worth having.
const LEAST_SHRINK: f64 = 0.8;
const MOST_ITERATIONS: usize = 2000;
/// Levels this small take milliseconds, and are finished even in a run that is cut short: without
/// them its placement would be a random one.
const QUICK_TO_CLUSTER: usize = 100_000;
const QUICK_TO_SPREAD: usize = 3000;

/// A model, and the cluster in it of each cell of the next finer one.
struct Level {
    model: Model,
    cluster_of: Vec<u32>,
}

pub(in crate::place) struct Starter<'a> {
    /// One for each of the model's planes.
    pub spaces: &'a [Space],
    pub effort: &'a Effort,
    /// Each level hands on the penalty that it had at this overflow. The higher it is, the more
    /// finer levels can change.
    pub overflow: f64,
    pub job: &'a Job,
}

impl Starter<'_> {
    /// A layout of `model` in which cells are near their final places but still overlap.
    pub fn layout(&self, model: &Model, seed: u64) -> Result<Layout> {
        let (mut levels, effort) = (self.coarsen(model, seed)?, self.effort);
        let (depth, mut layouts) = (levels.len(), Vec::new());
        while let Some(level) = levels.pop() {
            let finer = levels.last().map_or(model, |level| &level.model);
            let affordable =
                effort.start_work * model.count() as f64 / level.model.count().max(1) as f64;
            let most =
                if layouts.is_empty() { effort.most_starts } else { layouts.len().div_ceil(2) };
            let tries = (affordable as usize).clamp(1, most);
            let results = par::map(tries, |index| {
                if index > 0 && self.job.should_stop() {
                    return Ok(None);
                }
                let mut random =
                    random::stream(seed, (1 + levels.len() * effort.most_starts + index) as u64);
                let (layout, length) =
                    self.spread(&level.model, layouts.get(index), tries > 1, &mut random)?;
                Ok(Some((open_clusters(&level, finer, layout, &mut random)?, length)))
            });
            let mut results =
                results.into_iter().filter_map(Result::transpose).collect::<Result<Vec<_>>>()?;
            results.sort_by(|a, b| a.1.total_cmp(&b.1));
            layouts = results.into_iter().map(|(layout, _)| layout).collect();
            self.job.info(format!("placed {} clusters; tries: {tries}", level.model.count()));
            let done = depth - levels.len();
            self.job.report(Progress::new("initial", done, done as f64 / depth as f64, 0.0));
        }
        Ok(layouts.swap_remove(0))
    }

    /// Ever coarser levels, of which there is at least one.
    fn coarsen(&self, model: &Model, seed: u64) -> Result<Vec<Level>> {
        let (mut levels, mut random) = (Vec::<Level>::new(), random::stream(seed, 0));
        let cells = |model: &Model| model.load(0..model.count()).cells as f64;
        loop {
            let finer = levels.last().map_or(model, |level| &level.model);
            if cells(finer) <= COARSEST
                || finer.count() > QUICK_TO_CLUSTER && self.job.should_stop()
            {
                break;
            }
            let (coarse, cluster_of) = finer.coarsened(&mut random)?;
            if cells(&coarse) > LEAST_SHRINK * cells(finer) {
                break;
            }
            levels.push(Level { model: coarse, cluster_of });
        }
        if levels.is_empty() {
            levels.push(Level {
                model: model.clone(),
                cluster_of: (0..model.count() as u32).collect(),
            });
        }
        Ok(levels)
    }

    /// Spreads one level from `start`, or from a heap at the centre. A try that `competes` is
    /// spread further, since its wires say little while much still overlaps; their length is returned.
    fn spread(
        &self,
        model: &Model,
        start: Option<&Layout>,
        competes: bool,
        random: &mut Random,
    ) -> Result<(Layout, f64)> {
        let heap;
        let from = match start {
            Some(start) => start,
            None => {
                let mut centers = memory::reserved(model.count())?;
                for (cells, Space { bounds: [lo, hi], .. }) in model.planes().zip(self.spaces) {
                    let near_center = |_| {
                        [0, 1].map(|i| lo[i] + (hi[i] - lo[i]) * random.random_range(0.48..0.52))
                    };
                    centers.extend(cells.map(near_center));
                }
                heap = Layout { centers, ..Layout::default() };
                &heap
            }
        };
        let gives_up = || model.count() > QUICK_TO_SPREAD && self.job.should_stop();
        if gives_up() {
            return Ok((from.clone(), f64::INFINITY));
        }
        let mut descent = Descent::new(model, self.spaces, from, 1.0, random)?;
        if start.is_none() {
            descent.schedule.penalty *= FIRST_PENALTY / model.count().max(10) as f32;
        }
        descend(&mut descent, self.effort.coarse_growth, self.overflow, gives_up)?;
        let penalty = descent.schedule.penalty;
        if competes {
            descend(&mut descent, JUDGING_GROWTH, JUDGING_OVERFLOW, gives_up)?;
        }
        // Tries stop at slightly different overflows, and less overflow costs length.
        let reading = descent.schedule.reading;
        Ok((Layout { penalty, ..descent.layout()? }, reading.length * (1.0 + reading.overflow)))
    }
}

fn descend(
    descent: &mut Descent,
    growth: f32,
    goal: f64,
    gives_up: impl Fn() -> bool,
) -> Result<()> {
    for _ in 0..MOST_ITERATIONS {
        if gives_up() || descent.iterate(growth, Some(goal))?.is_some() {
            break;
        }
    }
    Ok(())
}

/// Scatters each cluster's cells over its middle.
fn open_clusters(
    level: &Level,
    finer: &Model,
    layout: Layout,
    random: &mut Random,
) -> Result<Layout> {
    let centers =
        memory::collected(level.cluster_of.iter().enumerate().map(|(cell, &cluster)| {
            let (center, size) =
                (layout.centers[cluster as usize], level.model.size[cluster as usize]);
            let reach = if finer.is_macro[cell] { 0.0 } else { 0.25 };
            [0, 1].map(|axis| center[axis] + reach * size[axis] * random.random_range(-1.0..1.0))
        }))?;
    Ok(Layout { centers, penalty: layout.penalty * PENALTY_KEPT, ..layout })
}
