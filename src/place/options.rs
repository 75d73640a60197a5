//! What a caller asks of the placer, and what it hears back.

use crate::error::ensure;
use crate::{Result, Search, Stop};

/// Options for every stage of a [`Placer`](super::Placer).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The seed, effort and time limit.
    pub search: Search,
    /// The greatest share of any neighbourhood's free area that cells should take, up to 1.
    /// A value below the design's utilisation is raised to it, with a warning.
    pub target_density: f64,
    /// Global placement ends when no more than this share of the cells' area overlaps.
    /// 0 leaves the choice to the placer.
    pub target_overflow: f64,
    /// The most iterations of global placement in one call.
    pub max_iterations: u32,
    /// Start from the cells' current positions rather than from the netlist alone.
    pub warm_start: bool,
    /// Which cells may be mirrored or turned to shorten their wires.
    pub mirror: Mirror,
}

/// Which cells the placer may mirror or turn to shorten their wires. Whatever the choice, a cell
/// takes the way up that its row needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mirror {
    /// Those that have a master, as far as its symmetry allows.
    #[default]
    Masters,
    /// Also those that have none, as in a Bookshelf design: cells left to right, and macros both ways.
    All,
    /// None.
    Never,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            search: Search::default(),
            target_density: 1.0,
            target_overflow: 0.0,
            max_iterations: 10_000,
            warm_start: false,
            mirror: Mirror::default(),
        }
    }
}

impl Options {
    pub(super) fn check(&self) -> Result<()> {
        let Self { target_density: density, target_overflow: overflow, .. } = *self;
        ensure!(
            density > 0.0 && density <= 1.0,
            Argument,
            "target_density is {density}; it must be above 0 and at most 1"
        );
        ensure!(
            (0.0..=1.0).contains(&overflow),
            Argument,
            "target_overflow is {overflow}; it must be from 0 to 1"
        );
        ensure!(self.max_iterations > 0, Argument, "max_iterations is 0; it must be 1 or more");
        Ok(())
    }
}

/// The state of the placement after a call.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why the call ended; for a whole run that was not cut short, why global placement did.
    pub stop: Stop,
    /// The half-perimeter wirelength, with every net counting once.
    pub hpwl: f64,
    /// The same with each net counting by its weight. This is what the placer minimises.
    pub weighted_hpwl: f64,
    /// The overflow that global placement last measured.
    pub overflow: f64,
    /// The target density that was used.
    pub target_density: f64,
    /// The iterations of global placement since the initial placement.
    pub iterations: u32,
    /// True when the placement has been checked and is legal.
    pub legal: bool,
    /// How long the call took.
    pub seconds: f64,
    /// How far the call moved the movable cells that had a position, along x plus along y: the mean.
    pub mean_displacement: f64,
    /// The largest such distance.
    pub max_displacement: f64,
}

/// A stage of placement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Global placement.
    Global,
    /// Legalization.
    Legalize,
    /// Detailed placement.
    Refine,
}

/// One point of the convergence history.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The stage that it was taken in.
    pub stage: Stage,
    /// The weighted wirelength.
    pub hpwl: f64,
    /// The overflow; 0 once the placement is legal.
    pub overflow: f64,
}
