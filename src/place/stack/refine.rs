//! Detailed placement of a stack, with moves between tiers.

use rand::RngExt;

use super::{Arrangement, Run, terminals};
use crate::place::detail::{Board, Bonded, Tiered};
use crate::place::effort::Annealing;
use crate::place::{Sample, Stage};
use crate::runtime::random::Random;
use crate::{Progress, Result};

/// The moves tried for each terminal after a round of the cells' moves, and after the last.
const TERMINAL_SWEEPS: (usize, usize) = (20, 100);

impl Run<'_> {
    /// Improves a legal arrangement. Cells and terminals take turns to move.
    pub(super) fn refine(
        &mut self,
        arrangement: &mut Arrangement,
        random: &mut Random,
    ) -> Result<()> {
        if self.job.should_stop() {
            return Ok(());
        }
        let (stack, job, via, seed) = (self.stack, self.job, self.via(), random.random());
        // There are more kinds of move than in a plane, and the terminals need their turns.
        let plan = Annealing { rounds: 3 * self.effort.annealing.rounds, ..self.effort.annealing };
        let mut board = Board::of_tiers(
            &stack.designs,
            stack.free_sites()?,
            &arrangement.position,
            &arrangement.tier,
        )?;
        if let Some(rules) = stack.rules {
            board.spare_area =
                [0, 1].map(|die| rules.allowed_area(die) - stack.used_area(die, &arrangement.tier));
        }
        let (mut trial, mut least) = (arrangement.clone(), stack.cost(arrangement)?);
        for round in (0..plan.rounds).take_while(|_| !job.should_stop()) {
            if stack.rules.is_none() {
                board.anneal(&Tiered { via }, &plan, round, seed, job);
            } else {
                let mut terminals = vec![None; stack.designs[0].net_count()];
                for terminal in &trial.terminals {
                    terminals[terminal.net as usize] = Some(board.frame.point(terminal.center));
                }
                board.anneal(&Bonded { price: via, terminals }, &plan, round, seed, job);
            }
            board.store(&mut trial.position, &mut trial.tier);
            // Nets that the annealer does not see can begin to cross, and there may be no room.
            if terminals::update(stack, &mut trial).is_err() {
                break;
            }
            let done = round + 1;
            let sweeps = if done < plan.rounds { TERMINAL_SWEEPS.0 } else { TERMINAL_SWEEPS.1 };
            terminals::improve(stack, &mut trial, sweeps, random, job);
            let cost = stack.cost(&trial)?;
            self.history.push(Sample { stage: Stage::Refine, hpwl: cost, overflow: 0.0 });
            job.report(Progress::new("refine", done, done as f64 / plan.rounds as f64, cost));
            if cost < least {
                (*arrangement, least) = (trial.clone(), cost);
            }
        }
        Ok(())
    }
}
