//! The stages of a 2D placement, as one call of the placer runs them.

use std::sync::Arc;

use super::design::copied_pair;
use super::global::{Global, least_density};
use super::macros::{self, Moves};
use super::measure::Positions;
use super::sites::Sites;
use super::{Design, Options, Sample, Stage, detail, io_pins, legalize, verify};
use crate::error::fail;
use crate::runtime::{Job, memory, random};
use crate::{Progress, Result, Stop};

/// The density that flows spread a chip to, which leaves room for routing and buffers.
const CHIP_DENSITY: f64 = 0.7;
/// How far above the utilisation a chip that is fuller than that is spread.
const CHIP_HEADROOM: f64 = 0.02;
/// A warm start with more than this share of its cells' area past the target density has to
/// spread, even if that lengthens its wires.
const TOO_DENSE_TO_KEEP: f64 = 0.1;

/// One call's work.
pub(super) struct Flow<'a> {
    /// With any padding. The stages change its cells' orientations.
    pub design: &'a mut Design,
    pub position: &'a mut Positions,
    pub history: &'a mut Vec<Sample>,
    pub options: &'a Options,
    pub job: &'a Job,
    pub global: Option<Global>,
    /// True if the positions are those of a global placement that an earlier call made.
    pub follows_field: bool,
    /// False while there is padding, which lies to the left and right whatever the turn.
    pub may_turn: bool,
    pub density: f64,
    pub overflow: f64,
    pub legal: bool,
}

impl Flow<'_> {
    /// Refuses a design that cannot fit, and raises a target density that cannot be met.
    pub fn settle_density(&mut self) -> Result<()> {
        let sites = Sites::free_in(self.design)?;
        legalize::check_fit(self.design, &sites)?;
        let (asked, least) = (self.options.target_density, least_density(self.design, &sites)?);
        let density = if asked < least { (least + 0.005).min(1.0) } else { asked };
        if density != asked && density != self.density {
            self.job.warn(format!(
                "the target density {asked} is below the design's utilisation of {least:.3}; using {density:.3}"
            ));
        }
        self.density = density;
        Ok(())
    }

    /// Every stage. A legal warm start is refined in place of a result with longer wires.
    pub fn run(&mut self) -> Result<Stop> {
        let is_legal = self.options.warm_start
            && verify::first_violation(self.design, self.position)?.is_none();
        let start = is_legal
            .then(|| copied_pair(self.position).map(|at| (self.design.clone(), at)))
            .transpose()?;
        self.initialize()?;
        let stop = self.spread(self.options.max_iterations)?;
        let finished = self.legalize().and_then(|()| self.refine(false));
        let Some((design, position)) = start else { return finished.map(|()| stop) };
        let is_better = match finished {
            Err(error) if error.kind() != crate::ErrorKind::Infeasible => return Err(error),
            Err(_) => false,
            Ok(()) => {
                self.design.hpwl_at(self.position).weighted <= design.hpwl_at(&position).weighted
                    || detail::share_past_density(&design, &position, self.density)?
                        > TOO_DENSE_TO_KEEP
            }
        };
        if !is_better {
            (*self.design, *self.position, self.legal) = (design, position, true);
            self.refine(true)?;
        }
        Ok(stop)
    }

    pub fn initialize(&mut self) -> Result<()> {
        let limits = (self.density, self.may_turn);
        let global = Global::start(self.design, self.position, self.options, limits, self.job)?;
        (self.overflow, self.global, self.legal) = (global.overflow(), Some(global), false);
        self.history.clear();
        Ok(())
    }

    pub fn spread(&mut self, iterations: u32) -> Result<Stop> {
        let Self { options, job, .. } = *self;
        let global = self.global.as_mut().expect("an initial placement comes first");
        let goal = (options.target_overflow > 0.0).then_some(options.target_overflow);
        let mut stop = Stop::IterationLimit;
        for _ in 0..iterations {
            if job.should_stop() {
                stop = job.outcome();
                break;
            }
            let last = global.iterate(self.design, self.position, goal, job)?;
            let (hpwl, overflow) = (global.length(), global.overflow());
            memory::push(self.history, Sample { stage: Stage::Global, hpwl, overflow })?;
            let fraction = overflow.max(1e-9).ln() / goal.unwrap_or(0.1).min(0.99).ln();
            job.report(
                Progress::new("global", self.history.len(), fraction, hpwl).with_overflow(overflow),
            );
            if let Some(last) = last {
                stop = last;
                break;
            }
        }
        (self.overflow, self.legal) = (global.overflow(), false);
        global.store(self.design, self.position);
        Ok(stop)
    }

    pub fn legalize(&mut self) -> Result<()> {
        let from_field = self.global.take().is_some() || self.follows_field;
        self.job.report(Progress::new(
            "legalize",
            0,
            0.0,
            self.design.hpwl_at(self.position).weighted,
        ));
        io_pins::assign(self.design, self.position, false, self.job)?;
        self.design.placed = Arc::default();
        if verify::first_violation(self.design, self.position)?.is_some() {
            legalize::legalize(self.design, self.position, from_field, self.job)?;
        }
        let hpwl = self.design.hpwl_at(self.position).weighted;
        self.history.push(Sample { stage: Stage::Legalize, hpwl, overflow: 0.0 });
        self.job.report(Progress::new("legalize", 1, 1.0, hpwl));
        self.legal = true;
        Ok(())
    }

    /// With `never_longer`, not even the target density is a reason to lengthen the wires.
    pub fn refine(&mut self, never_longer: bool) -> Result<()> {
        if !self.legal
            && let Some(why) = verify::first_violation(self.design, self.position)?
        {
            fail!(State, "only a legal placement can be refined, but {why}; legalize it first");
        }
        (self.global, self.legal) = (None, true);
        let Self { options, job, .. } = *self;
        if job.should_stop() {
            return Ok(());
        }
        let sites = Sites::free_in(self.design)?;
        let macros = macros::find(self.design, &sites, &self.design.movable_cells()?)?;
        let (freedom, mut random) = (
            (Moves::InPlace, options.mirror, false),
            random::stream(options.search.seed, u64::MAX - 1),
        );
        macros::improve((self.design, self.position), &sites, &macros, freedom, &mut random, job)?;
        io_pins::assign(self.design, self.position, true, job)?;
        let record = |hpwl| self.history.push(Sample { stage: Stage::Refine, hpwl, overflow: 0.0 });
        let limits = detail::Limits { density: self.density, never_longer };
        detail::refine(
            (self.design, self.position),
            (sites, &macros),
            limits,
            options,
            job,
            record,
        )?;
        io_pins::assign(self.design, self.position, true, job)
    }
}

impl Design {
    /// The target density that the command line uses unless told otherwise. For a design with
    /// masters it is 0.7, or a little above the utilisation if that is more; for any other, 1.
    pub fn default_density(&self) -> Result<f64> {
        if self.masters().is_empty() || self.rows().is_empty() {
            return Ok(1.0);
        }
        let least = least_density(self, &Sites::free_in(self)?)?;
        Ok((least + CHIP_HEADROOM).clamp(CHIP_DENSITY, 1.0))
    }
}
