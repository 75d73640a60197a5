//! The placer's handle: a design, its current placement, and the calls that improve it.

use std::sync::Arc;

use super::flow::Flow;
use super::global::{Global, Start};
use super::measure::Positions;
use super::padding::Padding;
use super::stack::{self, StackOptions, StackOutcome, Stacked};
use super::{CellKind, Design, Options, Orientation, Outcome, Sample, Stage, Violation, verify};
use crate::error::{ensure, fail};
use crate::runtime::{check, memory};
use crate::{Result, Stop};

/// A generous bound on a run's working memory, for each cell, pin and row.
const BYTES_A_CELL: usize = 400;
const BYTES_A_PIN: usize = 80;
const BYTES_A_ROW: usize = 1000;

/// Places a [`Design`]. [`run`](Self::run) does everything; each stage can also be run alone, on
/// the positions that the last one left or that [`set_positions`](Self::set_positions) gave.
pub struct Placer {
    design: Design,
    padding: Padding,
    position: Positions,
    /// The global placement that [`Placer::step`] goes on with.
    global: Option<Global>,
    history: Vec<Sample>,
    last: Outcome,
    /// The result of a 3D call, which hides the flat placement until a 2D call is made.
    stacked: Option<Stacked>,
}

impl Placer {
    /// A placer for the design as it is now, with the cells where the design has them.
    pub fn new(design: &Design) -> Result<Self> {
        super::sites::Sites::of_rows(design.rows())?;
        Ok(Self {
            design: design.clone(),
            padding: Padding::default(),
            position: copied(design.cell_positions())?,
            global: None,
            history: Vec::new(),
            last: Outcome::default(),
            stacked: None,
        })
    }

    /// The design, with any net weights that have been set since, and the cells' current
    /// orientations.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Every cell's lower-left corner, in x and in y.
    pub fn positions(&self) -> [&[f64]; 2] {
        self.stacked.as_ref().map_or_else(|| self.flat_positions(), Stacked::positions)
    }

    fn flat_positions(&self) -> [&[f64]; 2] {
        self.position.each_ref().map(Vec::as_slice)
    }

    /// The 3D placement, if the last call made one.
    pub fn stacked(&self) -> Option<&Stacked> {
        self.stacked.as_ref()
    }

    /// The wirelength and overflow after each step since the last initial placement.
    pub fn history(&self) -> &[Sample] {
        &self.history
    }

    /// Moves the movable cells, and ends any global placement in progress. Cells that are false
    /// in `placed` are new: their coordinates are ignored, and a warm start seats them by their nets.
    pub fn set_positions(&mut self, position: [&[f64]; 2], placed: Option<&[bool]>) -> Result<()> {
        let (count, cells) = (self.design.cell_count(), &self.design.cells);
        placed.map_or(Ok(()), |placed| check::length("placed", placed.len(), count))?;
        let is_given =
            |cell: usize| cells.kind[cell] == CellKind::Movable && placed.is_none_or(|p| p[cell]);
        let mut merged = copied(self.design.cell_positions())?;
        for (axis, name) in ["x", "y"].into_iter().enumerate() {
            check::length(name, position[axis].len(), count)?;
            (0..count)
                .filter(|&cell| is_given(cell))
                .for_each(|cell| merged[axis][cell] = position[axis][cell]);
            check::coordinates(name, &merged[axis], count)?;
        }
        match placed {
            Some(placed) => self.design.set_placed(placed)?,
            None => self.design.placed = Arc::default(),
        }
        (self.position, self.global, self.stacked) = (merged, None, None);
        Ok(())
    }

    /// Turns and mirrors the movable cells, and ends any global placement in progress. Their
    /// lower-left corners stay where they are.
    pub fn set_orientations(&mut self, orientations: &[Orientation]) -> Result<()> {
        check::length("orientation", orientations.len(), self.design.cell_count())?;
        let mut merged =
            memory::collected((0..orientations.len()).map(|c| self.design.orientation(c)))?;
        self.design.movable().for_each(|cell| merged[cell] = orientations[cell]);
        (self.design.orientations, self.global, self.stacked) = (Arc::new(merged), None, None);
        Ok(())
    }

    /// Changes the nets' weights. A global placement in progress goes on with the new ones.
    pub fn set_net_weights(&mut self, weight: &[f64]) -> Result<()> {
        check::sizes("weight", weight, self.design.net_count())?;
        Arc::make_mut(&mut self.design.nets).weight.copy_from_slice(weight);
        self.global.iter_mut().for_each(Global::mark_stale);
        Ok(())
    }

    /// Keeps a clearance, rounded up to whole sites, to the left and right of each movable cell,
    /// in every stage. A global placement in progress goes on with the new sizes.
    pub fn set_padding(&mut self, padding: &[f64]) -> Result<()> {
        self.padding = Padding::new(&self.design, padding)?;
        self.global.iter_mut().for_each(Global::mark_stale);
        Ok(())
    }

    /// Runs every stage, and leaves a legal placement.
    pub fn run(&mut self, options: &Options) -> Result<Outcome> {
        self.call(options, false, |flow, start| {
            flow.initialize(start)?;
            let stop = flow.spread(options.max_iterations)?;
            flow.legalize()?;
            flow.refine().map(|()| stop)
        })
    }

    /// Makes the initial placement, which begins a new global placement.
    pub fn initialize(&mut self, options: &Options) -> Result<Outcome> {
        self.call(options, false, |flow, start| flow.initialize(start).map(|()| Stop::Finished))
    }

    /// Runs global placement to its end, beginning one first if none is in progress.
    pub fn spread(&mut self, options: &Options) -> Result<Outcome> {
        self.step(options.max_iterations, options)
    }

    /// As [`spread`](Self::spread), but stops with [`Stop::IterationLimit`] after `iterations`.
    /// Steps with nothing changed between them give the same result as one long call.
    pub fn step(&mut self, iterations: u32, options: &Options) -> Result<Outcome> {
        self.call(options, true, |flow, start| {
            if flow.global.is_none() {
                flow.initialize(start)?;
            }
            flow.spread(iterations.min(options.max_iterations))
        })
    }

    /// Moves the cells onto sites, with no overlap, as little as it can.
    pub fn legalize(&mut self, options: &Options) -> Result<Outcome> {
        self.check_all_placed()?;
        self.call(options, false, |flow, _| flow.legalize().map(|()| Stop::Finished))
    }

    /// Shortens the wires of a legal placement, and keeps it legal.
    pub fn refine(&mut self, options: &Options) -> Result<Outcome> {
        self.check_all_placed()?;
        self.call(options, false, |flow, _| flow.refine().map(|()| Stop::Finished))
    }

    /// Chooses each cell's tier and position, on the design's two dies or else on tiers that it is
    /// folded into, and leaves a legal placement. It starts from the netlist alone.
    pub fn run_3d(&mut self, options: &StackOptions) -> Result<StackOutcome> {
        self.call_3d(options, true)
    }

    /// Runs 3D global placement alone. Each cell is then on its nearest tier, and not legal.
    pub fn spread_3d(&mut self, options: &StackOptions) -> Result<StackOutcome> {
        self.call_3d(options, false)
    }

    fn call_3d(&mut self, options: &StackOptions, finish: bool) -> Result<StackOutcome> {
        ensure!(self.padding.is_empty(), State, "3D placement takes no padding; set it to 0 first");
        self.probe_memory(2)?;
        let design = &self.design;
        let (stacked, history) = design
            .context
            .run(&options.search, |job| stack::place(design, options, finish, job))?;
        (self.global, self.history) = (None, history);
        Ok(self.stacked.insert(stacked).outcome())
    }

    fn probe_memory(&self, copies: usize) -> Result<()> {
        let (cells, pins) = (self.design.cell_count(), self.design.pin_cells().len());
        let rows = self.design.rows().len();
        memory::probe(copies * (BYTES_A_CELL * cells + BYTES_A_PIN * pins + BYTES_A_ROW * rows))
    }

    /// Measures and checks the current 2D placement, and changes nothing.
    pub fn evaluate(&self) -> Result<Outcome> {
        ensure!(
            self.stacked.is_none(),
            State,
            "the placement is in 3D, and its figures came with it"
        );
        self.design.context.install(|| {
            let hpwl = self.design.hpwl_at(&self.position);
            let legal = verify::first_violation(&self.design, &self.position)?.is_none();
            Ok(Outcome {
                hpwl: hpwl.plain,
                weighted_hpwl: hpwl.weighted,
                legal,
                stop: Stop::Finished,
                seconds: 0.0,
                ..self.last
            })
        })
    }

    /// The rules that the current 2D placement breaks, in the order of the cells. A cell is listed
    /// once for each rule.
    pub fn violations(&self) -> Result<Vec<Violation>> {
        ensure!(self.stacked.is_none(), State, "the placement is in 3D, and was checked when made");
        self.design.context.install(|| verify::violations(&self.design, &self.position, false))
    }

    fn check_all_placed(&self) -> Result<()> {
        match self.design.movable().find(|&cell| !self.design.is_placed(cell)) {
            None => Ok(()),
            Some(cell) => fail!(
                State,
                "{} has no position; run global placement first",
                self.design.cell_name(cell)
            ),
        }
    }

    /// Runs `stages` on copies, and keeps their result only if all goes well.
    fn call(
        &mut self,
        options: &Options,
        resumes: bool,
        stages: impl FnOnce(&mut Flow<'_>, Start<'_>) -> Result<Stop> + Send,
    ) -> Result<Outcome> {
        options.check()?;
        ensure!(
            self.design.die_rules().is_none(),
            State,
            "the design has two dies, so it takes 3D placement"
        );
        self.probe_memory(1)?;
        let (context, widened) = (self.design.context.clone(), self.padding.widen(&self.design));
        let widened = Design { placed: Arc::default(), ..widened };
        context.run(&options.search, |job| {
            let mut flow = Flow {
                design: &widened,
                options,
                job,
                position: copied(self.flat_positions())?,
                global: None,
                history: self.history.clone(),
                density: self.last.target_density,
                overflow: self.last.overflow,
                legal: false,
            };
            self.padding.apply(&mut flow.position);
            flow.settle_density()?;
            if resumes {
                flow.global = self.global.take();
            }
            let start =
                if options.warm_start { Start::Warm(&self.design.placed) } else { Start::Fresh };
            let stop = stages(&mut flow, start)?;
            self.padding.remove(&mut flow.position);
            if flow.legal
                && let Some(why) = verify::first_violation(
                    &Design { placed: Arc::default(), ..self.design.clone() },
                    &flow.position,
                )?
            {
                fail!(Internal, "a bug in placekit: in the placement it made, {why}");
            }
            let hpwl = self.design.hpwl_at(&flow.position);
            self.last = Outcome {
                stop: if job.outcome() == Stop::Finished { stop } else { job.outcome() },
                hpwl: hpwl.plain,
                weighted_hpwl: hpwl.weighted,
                overflow: flow.overflow,
                target_density: flow.density,
                iterations: flow
                    .history
                    .iter()
                    .filter(|sample| sample.stage == Stage::Global)
                    .count() as u32,
                legal: flow.legal,
                seconds: job.seconds(),
                ..Outcome::default()
            };
            (self.position, self.global, self.history) = (flow.position, flow.global, flow.history);
            (self.design.placed, self.stacked) = (Arc::default(), None);
            Ok(self.last)
        })
    }
}

fn copied([x, y]: [&[f64]; 2]) -> Result<Positions> {
    Ok([memory::copied(x)?, memory::copied(y)?])
}
