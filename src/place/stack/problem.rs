//! A placement problem on several tiers, and views of it as ordinary designs.

use std::sync::Arc;

use super::{StackOptions, Terminal, shrink};
use crate::Result;
use crate::error::ensure;
use crate::place::measure::{Hpwl, Positions};
use crate::place::sites::Sites;
use crate::place::{CellKind, Cells, Design, DieRules, Nets};
use crate::runtime::memory;

pub(crate) struct Stack {
    /// Every cell as one technology draws it, with that technology's rows: one design that all
    /// tiers share, or one for each of two dies.
    pub designs: Vec<Design>,
    pub tier_count: usize,
    pub rules: Option<DieRules>,
    pub via_weight: f64,
    /// The fixed cells in their places, and the rest at the origin of the bottom tier.
    pub fixed: Arrangement,
}

#[derive(Clone, Default)]
pub(crate) struct Arrangement {
    pub position: Positions,
    pub tier: Vec<u8>,
    pub terminals: Vec<Terminal>,
}

impl Stack {
    pub fn new(design: &Design, options: &StackOptions) -> Result<Self> {
        options.check()?;
        let (tier_count, rules) = (options.tiers as usize, design.die_rules().copied());
        let (designs, tier, default_weight) = match design.try_top_die()? {
            Some(top) => {
                ensure!(
                    tier_count == 2,
                    Argument,
                    "tiers is {tier_count}, but the design has two dies"
                );
                (vec![design.clone(), top], memory::filled(design.cell_count(), 0)?, 0.0)
            }
            None => {
                let (shrunk, tier) = shrink::onto_tiers(design, tier_count)?;
                let row_height = shrunk.rows()[0].height;
                (vec![shrunk], tier, row_height)
            }
        };
        let fixed = Arrangement {
            position: designs[0].cells.position.clone(),
            tier,
            terminals: Vec::new(),
        };
        Ok(Self {
            designs,
            tier_count,
            rules,
            via_weight: options.via_weight.unwrap_or(default_weight),
            fixed,
        })
    }

    pub fn design_on(&self, tier: usize) -> &Design {
        &self.designs[tier.min(self.designs.len() - 1)]
    }

    /// One tier as a design of its own, in which the cells of other tiers block nothing.
    pub fn tier_design(&self, tier: usize, tier_of: &[u8]) -> Design {
        let mut design = Design { dies: None, ..self.design_on(tier).clone() };
        for (kind, &own) in Arc::make_mut(&mut design.cells).kind.iter_mut().zip(tier_of) {
            if usize::from(own) != tier {
                *kind = CellKind::FixedNonBlocking;
            }
        }
        design
    }

    /// The sites that each tier's fixed cells leave.
    pub(in crate::place) fn free_sites(&self) -> Result<Vec<Sites>> {
        (0..self.tier_count)
            .map(|tier| Sites::free_in(&self.tier_design(tier, &self.fixed.tier)))
            .collect()
    }

    /// The nets that have pins on more than one tier, and how many boundaries each spans.
    pub fn crossings<'a>(&'a self, tier_of: &'a [u8]) -> impl Iterator<Item = (usize, u8)> + 'a {
        let nets = &self.designs[0].nets;
        (0..nets.weight.len()).filter_map(move |net| {
            let tiers = nets.pin_cell[nets.pins(net)].iter().map(|&cell| tier_of[cell as usize]);
            let span = tiers.clone().max()? - tiers.min()?;
            (span > 0).then_some((net, span))
        })
    }

    /// The stack as seen from above, and where its cells are. Each cell is drawn as its tier has
    /// it. Each terminal is one more cell, at which its net is cut in two.
    pub fn flattened(&self, arrangement: &Arrangement) -> Result<(Design, Positions)> {
        let (base, Some(rules)) = (&self.designs[0], self.rules) else {
            return Ok((self.designs[0].clone(), arrangement.position.clone()));
        };
        let (count, terminals) = (base.cell_count(), &arrangement.terminals);
        let drawn = |cell: usize| self.design_on(arrangement.tier[cell].into());
        let (mut cells, mut position) = (Cells::clone(&base.cells), arrangement.position.clone());
        for (axis, position) in position.iter_mut().enumerate() {
            let pitch = rules.terminal_size[axis] + rules.terminal_spacing;
            (0..count).for_each(|cell| cells.size[axis][cell] = drawn(cell).cells.size[axis][cell]);
            cells.size[axis].resize(count + terminals.len(), pitch);
            position.extend(terminals.iter().map(|terminal| terminal.center[axis] - pitch / 2.0));
        }
        cells.kind.resize(count + terminals.len(), CellKind::Movable);
        cells.position = position.clone();

        let (mut nets, mut bonds) =
            (Nets::default(), terminals.iter().zip(count as u32..).peekable());
        for net in 0..base.net_count() {
            let bond =
                bonds.next_if(|(terminal, _)| terminal.net as usize == net).map(|(_, cell)| cell);
            for die in 0..if bond.is_some() { 2 } else { 1 } {
                let cell_of = |pin: usize| base.nets.pin_cell[pin] as usize;
                let own = base
                    .nets
                    .pins(net)
                    .filter(|&pin| bond.is_none() || arrangement.tier[cell_of(pin)] == die);
                let offset_of =
                    |pin: usize| [0, 1].map(|axis| drawn(cell_of(pin)).nets.pin_offset[axis][pin]);
                for (cell, offset) in own
                    .map(|pin| (cell_of(pin) as u32, offset_of(pin)))
                    .chain(bond.map(|cell| (cell, [0.0; 2])))
                {
                    memory::push(&mut nets.pin_cell, cell)?;
                    (0..2).try_for_each(|axis| {
                        memory::push(&mut nets.pin_offset[axis], offset[axis])
                    })?;
                }
                nets.offsets.push(nets.pin_cell.len() as u32);
                nets.weight.push(base.nets.weight[net]);
            }
        }
        Ok((
            Design { cells: cells.into(), nets: nets.into(), dies: None, ..base.clone() },
            position,
        ))
    }

    pub fn hpwl(&self, arrangement: &Arrangement) -> Result<Hpwl> {
        self.flattened(arrangement).map(|(design, position)| design.hpwl_at(&position))
    }

    /// What the placer minimises: weighted wirelength, and the price of the nets' crossings.
    pub fn cost(&self, arrangement: &Arrangement) -> Result<f64> {
        let weights = self.designs[0].net_weights();
        let vias: f64 = self
            .crossings(&arrangement.tier)
            .map(|(net, span)| weights[net] * f64::from(span))
            .sum();
        Ok(self.hpwl(arrangement)?.weighted + self.via_weight * vias)
    }

    /// The area of the movable cells on a tier.
    pub fn used_area(&self, tier: usize, tier_of: &[u8]) -> f64 {
        let design = self.design_on(tier);
        design
            .movable()
            .filter(|&cell| usize::from(tier_of[cell]) == tier)
            .map(|cell| design.area_of(cell))
            .sum()
    }
}
