//! How the density penalty rises and the smoothing falls, and when a descent is over.

use super::space::Resolution;
use super::spreader::{Reading, Spreader, Wires};
use crate::{Result, Stop};

/// The smoothing at an overflow of 0.1, in cell sides, and its decades for each unit of overflow.
const FINAL_GAMMA: f32 = 0.7;
const GAMMA_DECADES: f32 = 2.3;
const GOAL: f64 = 0.08;
/// A start must not pass for finished before the cells have had time to move.
const FEWEST_ITERATIONS: usize = 10;
/// Past this many times the penalty that parts single cells, more of it only lengthens wires, and
/// the loose goal will do. What is left is cells that are out of step with the bins.
const SPENT: f32 = 14.0;
const LOOSE_GOAL: f64 = 0.2;
/// With no progress in overflow while the penalty grows this much, more of it will not help.
const STALL_GROWTH: f32 = 30.0;
/// Beyond this many times the penalty that spreads single cells, wires no longer count.
const SATURATED: f32 = 3.0;
/// Wires this many times longer than the snapshot's, at a worse overflow, have diverged.
const DIVERGED_LENGTH: f64 = 2.0;

/// The best state so far, to fall back on.
struct Snapshot<const D: usize> {
    center: [Vec<f32>; D],
    reading: Reading,
    penalty: f32,
}

pub(in crate::place) struct Schedule<const D: usize> {
    pub penalty: f32,
    cell_penalty: f32,
    /// The smoothing at the end of a descent.
    least_gamma: f32,
    pub reading: Reading,
    best: Option<Snapshot<D>>,
    age: usize,
    /// A measurement that was made early, and that the next iteration takes for its own.
    ahead: Option<Reading>,
}

impl<const D: usize> Schedule<D> {
    pub fn new(penalty: f32, scale: &Resolution, reading: Reading) -> Self {
        let least_gamma = FINAL_GAMMA * scale.side;
        Self {
            penalty,
            cell_penalty: scale.cell_penalty,
            least_gamma,
            reading,
            best: None,
            age: 0,
            ahead: None,
        }
    }

    /// Wires are smoothed over the distance that cells have still to travel.
    pub fn gamma(&self) -> f32 {
        let overflow = self.reading.overflow.min(1.0) as f32;
        self.least_gamma * 10f32.powf(GAMMA_DECADES * (overflow - 0.1))
    }

    /// Measures the bodies where they are now, once.
    pub fn look_ahead(
        &mut self,
        spreader: &mut Spreader<D>,
        wires: &mut impl Wires<D>,
    ) -> Result<Reading> {
        let reading = self.ahead.map_or_else(|| spreader.measure(wires, self.gamma()), Ok)?;
        Ok(*self.ahead.insert(reading))
    }

    /// Goes on after the problem has changed, and with it the length by this factor.
    pub fn rescale(&mut self, factor: f64) {
        self.ahead = None;
        self.reading.length *= factor;
        self.best.iter_mut().for_each(|best| best.reading.length *= factor);
    }

    /// Goes on where a schedule for other bodies was.
    pub fn continue_from(&mut self, earlier: &Self) {
        (self.penalty, self.age, self.least_gamma) =
            (earlier.penalty, earlier.age, earlier.least_gamma);
    }

    /// One iteration towards an overflow of `goal`, or the usual one. It multiplies the penalty
    /// by `growth`, and returns why it was the last.
    pub fn iterate(
        &mut self,
        spreader: &mut Spreader<D>,
        wires: &mut impl Wires<D>,
        growth: f32,
        goal: Option<f64>,
    ) -> Result<Option<Stop>> {
        let reading = self.look_ahead(spreader, wires)?;
        self.ahead = None;
        let finite = spreader.is_sound() && (reading.length + reading.overflow).is_finite();
        self.age += 1;
        if finite && self.age > FEWEST_ITERATIONS && self.has_reached(goal, reading.overflow) {
            self.reading = reading;
            return Ok(Some(Stop::Finished));
        }
        if let Some(stop) = self.judge(reading, finite) {
            if let Some(best) = self.best.take() {
                (spreader.bodies.center, self.reading, self.penalty) =
                    (best.center, best.reading, best.penalty);
            }
            spreader.restart();
            return Ok(Some(stop));
        }
        self.reading = reading;
        self.remember(spreader);
        spreader.advance(self.penalty);
        self.penalty *= growth;
        Ok(None)
    }

    fn has_reached(&self, goal: Option<f64>, overflow: f64) -> bool {
        let is_spent = self.penalty > SPENT * self.cell_penalty;
        overflow <= goal.unwrap_or(if is_spent { LOOSE_GOAL } else { GOAL })
    }

    fn judge(&self, reading: Reading, finite: bool) -> Option<Stop> {
        if !finite {
            return Some(Stop::Diverged);
        }
        let best = self.best.as_ref().filter(|_| self.penalty > SATURATED * self.cell_penalty)?;
        if reading.overflow > best.reading.overflow
            && reading.length > DIVERGED_LENGTH * best.reading.length
        {
            return Some(Stop::Diverged);
        }
        (self.penalty > STALL_GROWTH * best.penalty).then_some(Stop::Stalled)
    }

    fn remember(&mut self, spreader: &Spreader<D>) {
        let (center, reading, penalty) = (&spreader.bodies.center, self.reading, self.penalty);
        match &mut self.best {
            None => self.best = Some(Snapshot { center: center.clone(), reading, penalty }),
            // A warm start may begin with less overflow than any later iteration has.
            Some(best)
                if self.age <= FEWEST_ITERATIONS
                    || reading.overflow < 0.95 * best.reading.overflow =>
            {
                best.center.clone_from(center);
                (best.reading, best.penalty) = (reading, penalty);
            }
            Some(_) => {}
        }
    }
}
