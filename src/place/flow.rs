//! The stages of a 2D placement, as one call of the placer runs them.

use super::global::{Global, Start};
use super::measure::Positions;
use super::sites::Sites;
use super::{Design, Options, Sample, Stage, detail, legalize, verify};
use crate::error::fail;
use crate::runtime::Job;
use crate::{Progress, Result, Stop};

/// One call's work. It changes copies, which the placer takes over if the call succeeds.
pub(super) struct Flow<'a> {
    pub design: &'a Design,
    pub options: &'a Options,
    pub job: &'a Job,
    pub position: Positions,
    pub global: Option<Global>,
    pub history: Vec<Sample>,
    pub density: f64,
    pub overflow: f64,
    pub legal: bool,
}

impl Flow<'_> {
    /// Refuses a design that cannot fit, and raises a target density that cannot be met.
    pub fn settle_density(&mut self) -> Result<()> {
        let sites = Sites::free_in(self.design)?;
        legalize::check_fit(self.design, &sites)?;
        let (asked, least) =
            (self.options.target_density, super::global::least_density(self.design, &sites));
        let density = if asked < least { (least + 0.005).min(1.0) } else { asked };
        if density != asked && density != self.density {
            self.job.warn(format!(
                "the target density {asked} is below the design's utilisation of {least:.3}; using {density:.3}"
            ));
        }
        self.density = density;
        Ok(())
    }

    pub fn initialize(&mut self, start: Start<'_>) -> Result<()> {
        let Self { design, options, job, density, .. } = *self;
        let global =
            Global::start(design, &mut self.position, start, density, &options.search, job)?;
        (self.overflow, self.global, self.legal) = (global.overflow(), Some(global), false);
        self.history.clear();
        Ok(())
    }

    pub fn spread(&mut self, iterations: u32) -> Result<Stop> {
        let Self { design, options, job, .. } = *self;
        let global = self.global.as_mut().expect("an initial placement comes first");
        global.keep_up(design, &self.position, self.density)?;
        let goal = (options.target_overflow > 0.0).then_some(options.target_overflow);
        let mut stop = Stop::IterationLimit;
        for _ in 0..iterations {
            if job.should_stop() {
                stop = job.outcome();
                break;
            }
            let last = global.iterate(design, &mut self.position, goal, job)?;
            let (hpwl, overflow) = (global.length(), global.overflow());
            self.history.push(Sample { stage: Stage::Global, hpwl, overflow });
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
        global.store(design, &mut self.position)?;
        Ok(stop)
    }

    pub fn legalize(&mut self) -> Result<()> {
        let overflow = self.global.take().map_or(0.0, |global| global.overflow());
        self.job.report(Progress::new("legalize", 0, 0.0, 0.0));
        if verify::first_violation(self.design, &self.position)?.is_some() {
            legalize::legalize(self.design, &mut self.position, overflow, self.job)?;
        }
        let hpwl = self.design.hpwl_at(&self.position).weighted;
        self.history.push(Sample { stage: Stage::Legalize, hpwl, overflow: 0.0 });
        self.job.report(Progress::new("legalize", 1, 1.0, hpwl));

        self.legal = true;
        Ok(())
    }

    pub fn refine(&mut self) -> Result<()> {
        if !self.legal
            && let Some(why) = verify::first_violation(self.design, &self.position)?
        {
            fail!(State, "only a legal placement can be refined, but {why}; legalize it first");
        }
        (self.global, self.legal) = (None, true);
        let record = |hpwl| self.history.push(Sample { stage: Stage::Refine, hpwl, overflow: 0.0 });
        detail::refine(
            self.design,
            &mut self.position,
            self.density,
            &self.options.search,
            self.job,
            record,
        )
    }
}

/// The density that flows spread a chip to, which leaves room for routing and buffers.
const CHIP_DENSITY: f64 = 0.7;
/// How far above the utilisation a chip that is fuller than that is spread.
const CHIP_HEADROOM: f64 = 0.02;

impl Design {
    /// The target density that the command line uses unless told otherwise. For a design with
    /// masters it is 0.7, or a little above the utilisation if that is more; for any other, 1.
    pub fn default_density(&self) -> Result<f64> {
        if self.masters().is_empty() || self.rows().is_empty() {
            return Ok(1.0);
        }
        let least = super::global::least_density(self, &Sites::free_in(self)?);
        Ok((least + CHIP_HEADROOM).clamp(CHIP_DENSITY, 1.0))
    }
}
