//! The placer's handle: a design, its current placement, and the calls that improve it.

use std::sync::Arc;

use super::design::copied_pair;
use super::flow::Flow;
use super::global::Global;
use super::measure::{Hpwl, Positions};
use super::padding::Padding;
use super::stack::{self, StackOptions, StackOutcome, Stacked};
use super::{
    CellKind, Design, Options, Orientation, Outcome, Sample, Stage, Violation, macros, verify,
};
use crate::error::{ensure, fail};
use crate::runtime::{Job, check, memory};
use crate::{Result, Stop};

/// A generous bound on a run's working memory, for each cell, pin and row.
const BYTES_A_CELL: usize = 400;
const BYTES_A_PIN: usize = 80;
const BYTES_A_ROW: usize = 1000;

/// Steps of fewer iterations report a wirelength in single precision, since the exact one would
/// cost as much as an iteration.
const SHORT_STEP: u32 = 10;

/// A global placement between two steps.
struct InProgress {
    global: Global,
    /// The design as the solvers see it.
    design: Design,
    /// The target density that was last asked for.
    asked_density: f64,
    /// True once net weights or padding have changed.
    is_stale: bool,
    /// False if some net has no weight, and so is missing from the descent's wirelength.
    sees_all_nets: bool,
}

/// Places a [`Design`]. [`run`](Self::run) does everything; each stage can also be run alone, on
/// the positions that the last one left or that [`set_positions`](Self::set_positions) gave.
pub struct Placer {
    design: Design,
    padding: Padding,
    position: Positions,
    /// The global placement that [`Placer::step`] goes on with.
    global: Option<InProgress>,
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
            position: copied_pair(&design.cells.position)?,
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
        let is_given = |cell: usize| {
            matches!(cells.kind[cell], CellKind::Movable | CellKind::IoPin)
                && placed.is_none_or(|p| p[cell])
        };
        let mut merged = copied_pair(&cells.position)?;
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
        let mut merged = self.design.all_orientations()?;
        self.design.movable().for_each(|cell| merged[cell] = orientations[cell]);
        (self.design.orientations, self.global, self.stacked) = (Arc::new(merged), None, None);
        Ok(())
    }

    /// Changes the nets' weights. A global placement in progress goes on with the new ones.
    pub fn set_net_weights(&mut self, weight: &[f64]) -> Result<()> {
        check::sizes("weight", weight, self.design.net_count())?;
        if weight != self.design.net_weights() {
            let mut nets = self.design.nets.try_clone()?;
            nets.weight.copy_from_slice(weight);
            self.design.nets = Arc::new(nets);
            self.global.iter_mut().for_each(|global| global.is_stale = true);
        }
        Ok(())
    }

    /// Keeps a clearance, rounded up to whole sites, to the left and right of each movable cell,
    /// in every stage. A global placement in progress goes on with the new sizes.
    pub fn set_padding(&mut self, padding: &[f64]) -> Result<()> {
        let padding = Padding::new(&self.design, padding)?;
        if padding != self.padding {
            self.padding = padding;
            self.global.iter_mut().for_each(|global| global.is_stale = true);
        }
        Ok(())
    }

    /// Runs every stage, and leaves a legal placement.
    pub fn run(&mut self, options: &Options) -> Result<Outcome> {
        self.call(options, false, |flow| flow.run())
    }

    /// Makes the initial placement, which begins a new global placement.
    pub fn initialize(&mut self, options: &Options) -> Result<Outcome> {
        self.call(options, false, |flow| flow.initialize().map(|()| Stop::Finished))
    }

    /// Runs global placement to its end, beginning one first if none is in progress.
    pub fn spread(&mut self, options: &Options) -> Result<Outcome> {
        self.step(options.max_iterations, options)
    }

    /// As [`spread`](Self::spread), but stops with [`Stop::IterationLimit`] after `iterations`.
    /// Steps with nothing changed between them give the same result as one long call.
    pub fn step(&mut self, iterations: u32, options: &Options) -> Result<Outcome> {
        let iterations = iterations.min(options.max_iterations);
        if self
            .global
            .as_ref()
            .is_some_and(|g| !g.is_stale && g.asked_density == options.target_density)
        {
            return self.resume(iterations, options);
        }
        self.call(options, true, |flow| {
            match &mut flow.global {
                Some(global) => {
                    global.update(flow.design, flow.position, flow.density, flow.may_turn)?
                }
                None => flow.initialize()?,
            }
            flow.spread(iterations)
        })
    }

    /// Moves the cells onto sites, with no overlap, as little as it can.
    pub fn legalize(&mut self, options: &Options) -> Result<Outcome> {
        self.check_all_placed()?;
        self.call(options, false, |flow| flow.legalize().map(|()| Stop::Finished))
    }

    /// Shortens the wires of a legal placement, and keeps it legal.
    pub fn refine(&mut self, options: &Options) -> Result<Outcome> {
        self.check_all_placed()?;
        self.call(options, false, |flow| flow.refine(false).map(|()| Stop::Finished))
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
        let design = &Design { placed: Arc::default(), ..self.design.clone() };
        let is_plain = design.masters().is_empty()
            && design.regions().is_empty()
            && design.blockages().is_empty()
            && design.halos.is_empty()
            && design.io_pins().next().is_none()
            && design.rows().iter().all(|row| row.orientation.is_none());
        ensure!(
            is_plain,
            State,
            "3D placement takes no masters, row orientations, regions, blockages, halos or IO pins"
        );
        self.probe_memory(2)?;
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
                mean_displacement: 0.0,
                max_displacement: 0.0,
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

    /// The design as the solvers take it: with padding, and with no cell turned in a row that has
    /// an orientation. A macro that the rows were cut around is fixed, as it has nowhere better.
    fn working_design(&self) -> Result<Design> {
        let mut design = self.design.clone();
        if design.rows().iter().any(|row| row.orientation.is_some()) {
            let mut orientations = design.all_orientations()?;
            for cell in design
                .movable()
                .filter(|&cell| !design.is_block(cell) && design.orientation(cell).is_turned())
            {
                orientations[cell] = Orientation::N;
            }
            design.orientations = Arc::new(orientations);
        }
        macros::fix_those_without_rows(&mut design, &self.position)?;
        self.padding.widen(&mut design)?;
        Ok(design)
    }

    /// Runs `stages` on copies, and keeps their result only if all goes well.
    fn call(
        &mut self,
        options: &Options,
        resumes: bool,
        stages: impl FnOnce(&mut Flow<'_>) -> Result<Stop> + Send,
    ) -> Result<Outcome> {
        options.check()?;
        ensure!(
            self.design.die_rules().is_none(),
            State,
            "the design has two dies, so it takes 3D placement"
        );
        self.probe_memory(1)?;
        self.design.context.clone().run(&options.search, |job| {
            let (mut design, mut position) = (self.working_design()?, copied_pair(&self.position)?);
            let mut history = memory::copied(&self.history)?;
            self.padding.apply(&mut position);
            let mut flow = Flow {
                design: &mut design,
                position: &mut position,
                history: &mut history,
                options,
                job,
                global: None,
                follows_field: self.global.is_some(),
                may_turn: self.padding.is_empty(),
                density: self.last.target_density,
                overflow: self.last.overflow,
                legal: false,
            };
            flow.settle_density()?;
            if resumes && let Some(earlier) = self.global.take() {
                // The same cells must move as before, whatever has become of them since.
                let kind = memory::copied(&earlier.design.cells.kind)?;
                flow.design.cells =
                    Arc::new(super::Cells { kind, ..flow.design.cells.try_clone()? });
                flow.global = Some(earlier.global);
            }
            let stop = stages(&mut flow)?;
            let Flow { global, density, overflow, legal, .. } = flow;
            self.padding.remove(&mut position);
            let result = Design {
                orientations: design.orientations.clone(),
                placed: Arc::default(),
                ..self.design.clone()
            };
            if legal && let Some(why) = verify::first_violation(&result, &position)? {
                fail!(Internal, "a bug in placekit: in the placement it made, {why}");
            }
            let [mean_displacement, max_displacement] =
                if resumes { [0.0; 2] } else { self.displacement_to(&position) };
            (self.design, self.position, self.history, self.stacked) =
                (result, position, history, None);
            self.global = global.map(|global| InProgress {
                global,
                sees_all_nets: design.net_weights().iter().all(|&weight| weight > 1e-30),
                design,
                asked_density: options.target_density,
                is_stale: false,
            });
            self.last = Outcome {
                overflow,
                target_density: density,
                legal,
                mean_displacement,
                max_displacement,
                ..self.last
            };
            Ok(self.conclude(self.design.hpwl_at(&self.position), stop, job))
        })
    }

    /// A step with nothing changed since the last. It copies nothing, so that it costs no more
    /// than its iterations.
    fn resume(&mut self, iterations: u32, options: &Options) -> Result<Outcome> {
        options.check()?;
        self.design.context.clone().run(&options.search, |job| {
            let InProgress { global, mut design, asked_density, sees_all_nets, .. } =
                self.global.take().expect("one is in progress");
            self.padding.apply(&mut self.position);
            let mut flow = Flow {
                design: &mut design,
                position: &mut self.position,
                history: &mut self.history,
                options,
                job,
                global: Some(global),
                follows_field: true,
                may_turn: self.padding.is_empty(),
                density: self.last.target_density,
                overflow: self.last.overflow,
                legal: false,
            };
            let (stop, Flow { global, overflow, .. }) = (flow.spread(iterations), flow);
            self.padding.remove(&mut self.position);
            self.design.orientations = design.orientations.clone();
            let (stop, mut global) = (stop?, global.expect("spreading keeps it"));
            let hpwl =
                match stop == Stop::IterationLimit && iterations < SHORT_STEP && sees_all_nets {
                    true => global.look_ahead()?,
                    false => self.design.hpwl_at(&self.position),
                };
            self.global =
                Some(InProgress { global, design, asked_density, is_stale: false, sees_all_nets });
            self.last =
                Outcome { overflow, mean_displacement: 0.0, max_displacement: 0.0, ..self.last };
            Ok(self.conclude(hpwl, stop, job))
        })
    }

    fn conclude(&mut self, hpwl: Hpwl, stop: Stop, job: &Job) -> Outcome {
        self.last = Outcome {
            stop: if job.outcome() == Stop::Finished { stop } else { job.outcome() },
            hpwl: hpwl.plain,
            weighted_hpwl: hpwl.weighted,
            iterations: self.history.iter().filter(|sample| sample.stage == Stage::Global).count()
                as u32,
            seconds: job.seconds(),
            ..self.last
        };
        self.last
    }

    /// The mean and the largest distance from the current positions, over the cells that have one.
    fn displacement_to(&self, position: &Positions) -> [f64; 2] {
        let placed = self.design.movable().filter(|&cell| self.design.is_placed(cell));
        let moves = placed.map(|cell| {
            (0..2).map(|i| (position[i][cell] - self.position[i][cell]).abs()).sum::<f64>()
        });
        let (count, sum, most) =
            moves.fold((0, 0.0, 0.0), |(count, sum, most), by| (count + 1, sum + by, by.max(most)));
        [sum / f64::from(count.max(1)), most]
    }
}
