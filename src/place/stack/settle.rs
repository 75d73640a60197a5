//! With every cell's tier chosen: global placement of all tiers and terminals together, each in a
//! 2D field of its own, and then legalization.

use super::{Arrangement, Run, terminals};
use crate::Result;
use crate::place::global::descent::{Descent, Layout, Plane};
use crate::place::global::model::Model;
use crate::place::global::space::{Fillers, Space};
use crate::place::legalize::legalize;
use crate::place::macros;
use crate::place::netlist::weight_unit;
use crate::place::sites::Sites;
use crate::runtime::random::Random;

/// The penalty that settling resumes at, as a share of the one that parts single cells.
pub(super) const RESUME: f32 = 0.3;
const BINS_A_CELL: f64 = 3.0;
/// The moves tried for each terminal once all are legally spaced.
const TERMINAL_SWEEPS: usize = 60;

impl Run<'_> {
    /// `resume` is the penalty to start from, as a share of the one that parts single cells.
    pub(super) fn settle(
        &mut self,
        arrangement: &mut Arrangement,
        mut fillers: Vec<Fillers>,
        mut resume: f32,
        random: &mut Random,
    ) -> Result<()> {
        let (stack, mut sites) = (self.stack, self.sites.clone());
        let mut planes: Vec<Vec<u32>> = vec![Vec::new(); stack.tier_count];
        self.cells
            .iter()
            .for_each(|&cell| planes[usize::from(arrangement.tier[cell as usize])].push(cell));
        let macros_of =
            |tier: usize| macros::find(stack.design_on(tier), &sites[tier], &planes[tier]);
        let macros: Vec<Vec<u32>> = (0..stack.tier_count).map(macros_of).collect::<Result<_>>()?;
        terminals::put_where_best(stack, arrangement);
        if macros.iter().any(|macros| !macros.is_empty()) {
            let mut all = macros.concat();
            all.sort_unstable();
            self.descend(arrangement, (&planes, &all), &sites, &mut fillers, resume, random)?;
            for (tier, macros) in macros.iter().enumerate() {
                macros::legalize(
                    &mut stack.tier_design(tier, &arrangement.tier),
                    &mut sites[tier],
                    macros,
                    &mut arrangement.position,
                    false,
                    self.job,
                )?;
                planes[tier].retain(|cell| macros.binary_search(cell).is_err());
            }
            resume = RESUME;
        }
        self.descend(arrangement, (&planes, &[]), &sites, &mut fillers, resume, random)?;

        self.job.report(crate::Progress::new("legalize", 0, 0.0, 0.0));
        for tier in 0..stack.tier_count {
            legalize(
                &mut stack.tier_design(tier, &arrangement.tier),
                &mut arrangement.position,
                true,
                self.job,
            )?;
        }
        terminals::legalize(stack, arrangement)?;
        terminals::improve(stack, arrangement, TERMINAL_SWEEPS, random, self.job);
        Ok(())
    }

    fn descend(
        &mut self,
        arrangement: &mut Arrangement,
        (tiers, macros): (&[Vec<u32>], &[u32]),
        sites: &[Sites],
        fillers: &mut Vec<Fillers>,
        resume: f32,
        random: &mut Random,
    ) -> Result<()> {
        if self.job.should_stop() {
            return Ok(());
        }
        let (frame, count) = (self.frame, arrangement.tier.len());
        let (design, mut position) = self.stack.flattened(arrangement)?;
        let bonds: Vec<u32> = (count as u32..design.cell_count() as u32).collect();
        let mut spaces: Vec<Space> =
            sites.iter().map(|sites| Space::of_sites(sites, &frame)).collect::<Result<_>>()?;
        spaces.push(Space::open(&frame));
        let members: Vec<&[u32]> = tiers.iter().map(Vec::as_slice).chain([&bonds[..]]).collect();
        // The fullest tier goes first, as it sets the pace.
        let mut order: Vec<usize> =
            (0..members.len()).filter(|&plane| !members[plane].is_empty()).collect();
        order.sort_by_key(|&plane| (plane == tiers.len(), std::cmp::Reverse(members[plane].len())));
        if order.is_empty() {
            return Ok(());
        }
        fillers.resize(members.len(), Fillers::default());
        let (mut cells, mut planes) = (Vec::new(), Vec::new());
        for &plane in &order {
            planes.push(Plane {
                cells: cells.len()..cells.len() + members[plane].len(),
                space: &spaces[plane],
            });
            cells.extend(members[plane]);
        }
        let model = Model::of(&design, &frame, &cells, macros, &position)?;
        let layout = Layout {
            centers: cells
                .iter()
                .map(|&cell| frame.center_of(&design, cell as usize, &position))
                .collect(),
            fillers: order.iter().map(|&plane| std::mem::take(&mut fillers[plane])).collect(),
            penalty: 0.0,
        };
        let mut descent = Descent::in_planes(&model, &planes, &layout, BINS_A_CELL, random)?;
        descent.schedule.penalty *= resume;
        descent.settle_fillers()?;
        let goal = (!macros.is_empty()).then_some(crate::place::global::MACRO_GOAL);
        loop {
            let stop = descent.iterate(self.effort.stack_growth(), goal)?;
            if self.record(
                "settle",
                descent.schedule.reading,
                frame.unit * weight_unit(&design),
                stop,
            ) {
                break;
            }
        }
        let layout = descent.layout()?;
        order.iter().zip(layout.fillers).for_each(|(&plane, own)| fillers[plane] = own);
        for (&cell, &center) in cells.iter().zip(&layout.centers) {
            frame.put(&design, cell as usize, center, &mut position);
        }
        for (terminal, cell) in arrangement.terminals.iter_mut().zip(count..) {
            terminal.center =
                [0, 1].map(|axis| position[axis][cell] + design.size_of(cell)[axis] / 2.0);
        }
        position.iter_mut().for_each(|axis| axis.truncate(count));
        arrangement.position = position;
        Ok(())
    }
}
