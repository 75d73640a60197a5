//! What each effort spends on each stage.

use super::Design;

/// A design with fewer cells gets the work of one this large, up to a point: it is over in an
/// instant anyway.
const SMALL_DESIGN: f64 = 4000.0;
const MOST_SMALL_DESIGN_BOOST: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Annealing {
    pub rounds: usize,
    /// The moves tried for each cell in a round.
    pub sweeps: usize,
    /// The first round's temperature, in cell sides of wire.
    pub temperature: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// The clusters placed on each level of the initial placement, over all tries, per cell.
    pub start_work: f64,
    pub most_starts: usize,
    /// The penalty's growth per iteration, on clusters and on cells.
    pub coarse_growth: f32,
    pub growth: f32,
    /// Bins to a typical cell.
    pub fineness: f64,
    pub annealing: Annealing,
    /// Runs of the 3D field, of which the best goes on.
    pub clouds: usize,
}

impl Effort {
    pub fn of(effort: u32, design: &Design) -> Self {
        let (start_work, most_starts, coarse_growth, growth, fineness, rounds, sweeps, temperature) =
            match effort {
                1 => (0.15, 6, 1.08, 1.08, 1.0, 2, 8, 0.15),
                2 => (0.4, 12, 1.06, 1.05, 1.5, 4, 14, 0.3),
                3 => (0.8, 20, 1.045, 1.035, 2.0, 6, 26, 0.45),
                4 => (1.5, 32, 1.04, 1.03, 2.0, 10, 32, 0.5),
                5 => (2.5, 40, 1.035, 1.025, 2.0, 16, 40, 0.5),
                6 => (4.0, 48, 1.03, 1.02, 2.0, 24, 50, 0.55),
                7 => (6.0, 64, 1.03, 1.02, 3.0, 36, 60, 0.55),
                8 => (8.0, 96, 1.03, 1.015, 3.0, 50, 80, 0.6),
                _ => (12.0, 128, 1.03, 1.015, 3.0, 70, 100, 0.6),
            };
        let boost = (SMALL_DESIGN / design.cell_count() as f64).clamp(1.0, MOST_SMALL_DESIGN_BOOST);
        let clouds = if effort < 3 { 1 } else { effort as usize };
        let annealing =
            Annealing { rounds: (f64::from(rounds) * boost) as usize, sweeps, temperature };
        Self {
            start_work: start_work * boost,
            most_starts,
            coarse_growth,
            growth,
            fineness,
            annealing,
            clouds,
        }
    }

    /// Tiers take longer to sort themselves out than cells in a plane do.
    pub fn stack_growth(&self) -> f32 {
        self.growth.sqrt()
    }
}
