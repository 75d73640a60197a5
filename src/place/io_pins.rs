//! Gives each IO pin a slot of its own, near the rest of its nets.

use std::sync::Arc;

use super::measure::Positions;
use super::netlist::Groups;
use super::{CellKind, Design, NONE, Rect};
use crate::Result;
use crate::error::ensure;
use crate::runtime::{Job, memory};

/// Slots are searched in runs of neighbours, and a run that is too far away is passed over whole.
const RUN: usize = 32;
const MOST_PASSES: usize = 6;

struct Assignment<'a> {
    design: &'a Design,
    pins: Vec<usize>,
    /// The nets of each IO pin, as the design's pins.
    links: Groups,
    /// The net of each of the design's pins that is on an IO pin, by that pin.
    net_of: Vec<(u32, u32)>,
    /// For each IO pin, the weight of each of its nets and the box of the net's other pins.
    goals: Vec<Vec<(f64, Rect)>>,
    run_bounds: Vec<Rect>,
    holder: Vec<u32>,
    slot_of: Vec<u32>,
}

/// Puts every IO pin on a slot. Those that are on one already move only if `improve` is set.
pub(super) fn assign(
    design: &mut Design,
    position: &mut Positions,
    improve: bool,
    job: &Job,
) -> Result<()> {
    let count = design.io_pins().count();
    if count == 0 {
        return Ok(());
    }
    let slots = design.pin_slots().len();
    ensure!(
        count <= slots,
        Infeasible,
        "the design has {count} IO pins to place, and {slots} slots for them"
    );
    let mut assignment = Assignment::new(design, position)?;
    let loose = memory::collected(assignment.slot_of.iter().map(|&slot| improve || slot == NONE))?;
    for _ in 0..MOST_PASSES {
        let mut has_changed = false;
        for pin in (0..count).filter(|&pin| loose[pin]) {
            if assignment.slot_of[pin] == NONE || !job.should_stop() {
                has_changed |= assignment.choose_slot(pin, &loose, position);
            }
        }
        if !has_changed {
            break;
        }
    }
    if !design.placed.is_empty() {
        let mut placed = memory::copied(&design.placed)?;
        design.io_pins().for_each(|pin| placed[pin] = true);
        design.placed = Arc::new(placed);
    }
    Ok(())
}

impl<'a> Assignment<'a> {
    fn new(design: &'a Design, position: &Positions) -> Result<Self> {
        let (mut pins, mut net_of, slots) = (Vec::new(), Vec::new(), design.pin_slots());
        design.io_pins().try_for_each(|pin| memory::push(&mut pins, pin))?;
        for net in 0..design.net_count() {
            let is_io = |&pin: &usize| {
                design.cells.kind[design.nets.pin_cell[pin] as usize] == CellKind::IoPin
            };
            for pin in design.nets.pins(net).filter(is_io) {
                memory::push(&mut net_of, (pin as u32, net as u32))?;
            }
        }
        let index_of = |pin: u32| {
            pins.partition_point(|&cell| cell < design.nets.pin_cell[pin as usize] as usize) as u32
        };
        let links = Groups::new(
            pins.len(),
            net_of.iter().zip(0..).map(|(&(pin, _), link)| (index_of(pin), link)),
        )?;
        let bounds_of = |run: &[[f64; 2]]| {
            run.iter()
                .fold(Rect::at(run[0], [0.0; 2]), |all, &at| all.joined(&Rect::at(at, [0.0; 2])))
        };
        let mut assignment = Self {
            design,
            links,
            net_of,
            goals: memory::filled(pins.len(), Vec::new())?,
            run_bounds: memory::collected(slots.chunks(RUN).map(bounds_of))?,
            holder: memory::filled(slots.len(), NONE)?,
            slot_of: memory::filled(pins.len(), NONE)?,
            pins,
        };
        for pin in (0..assignment.pins.len()).filter(|&pin| design.is_placed(assignment.pins[pin]))
        {
            let cell = assignment.pins[pin];
            let corner = [position[0][cell], position[1][cell]];
            let near = Rect::at(corner, design.size_of(cell));
            let runs = (0..assignment.run_bounds.len())
                .filter(|&run| assignment.run_bounds[run].distance_to(&near) == 0.0);
            let mut candidates = runs.flat_map(|run| run * RUN..slots.len().min((run + 1) * RUN));
            if let Some(slot) = candidates.find(|&slot| {
                assignment.holder[slot] == NONE && assignment.corner(pin, slot) == corner
            }) {
                (assignment.holder[slot], assignment.slot_of[pin]) = (pin as u32, slot as u32);
            }
        }
        (0..assignment.pins.len()).for_each(|pin| assignment.find_goals(pin, position));
        Ok(assignment)
    }

    fn corner(&self, pin: usize, slot: usize) -> [f64; 2] {
        [0, 1].map(|i| {
            self.design.pin_slots()[slot][i] - self.design.size_of(self.pins[pin])[i] / 2.0
        })
    }

    fn find_goals(&mut self, pin: usize, position: &Positions) {
        let design = self.design;
        let goals = self.links.of(pin).iter().filter_map(|&link| {
            let net = self.net_of[link as usize].1 as usize;
            let counts = |&other: &usize| {
                let cell = design.nets.pin_cell[other] as usize;
                self.pins
                    .binary_search(&cell)
                    .map_or(true, |index| index != pin && self.slot_of[index] != NONE)
            };
            let others = design
                .nets
                .pins(net)
                .filter(counts)
                .map(|other| Rect::at(design.pin_at(other, position), [0.0; 2]));
            Some((design.nets.weight[net], others.reduce(|a, b| a.joined(&b))?))
        });
        self.goals[pin] = goals.collect();
    }

    /// What a pin adds to its nets at the nearest point of `place`.
    fn cost(&self, pin: usize, place: &Rect) -> f64 {
        self.goals[pin].iter().map(|(weight, others)| weight * others.distance_to(place)).sum()
    }

    /// Moves a pin to the best free slot, or trades with another `loose` pin. True if it moved.
    fn choose_slot(&mut self, pin: usize, loose: &[bool], position: &mut Positions) -> bool {
        self.find_goals(pin, position);
        let slots = self.design.pin_slots();
        let cost_at = |pin: usize, slot: usize| self.cost(pin, &Rect::at(slots[slot], [0.0; 2]));
        let own = (self.slot_of[pin] != NONE).then_some(self.slot_of[pin] as usize);
        let (mut best, mut least) =
            (None, own.map_or(f64::INFINITY, |own| cost_at(pin, own) * (1.0 - 1e-9)));
        for (run, bounds) in self.run_bounds.iter().enumerate() {
            if self.cost(pin, bounds) >= least {
                continue;
            }
            for slot in run * RUN..slots.len().min((run + 1) * RUN) {
                let other = self.holder[slot] as usize;
                let cost = match own {
                    _ if self.holder[slot] == NONE => cost_at(pin, slot),
                    Some(own) if other != pin && loose[other] => {
                        cost_at(pin, slot) + cost_at(other, own) - cost_at(other, slot)
                    }
                    _ => continue,
                };
                if cost < least {
                    (best, least) = (Some(slot), cost);
                }
            }
        }
        let Some(slot) = best else { return false };
        let other = self.holder[slot];
        own.into_iter().for_each(|own| self.holder[own] = NONE);
        let displaced = own.filter(|_| other != NONE).map(|own| (other as usize, own));
        for (pin, slot) in [(pin, slot)].into_iter().chain(displaced) {
            (self.holder[slot], self.slot_of[pin]) = (pin as u32, slot as u32);
            [position[0][self.pins[pin]], position[1][self.pins[pin]]] = self.corner(pin, slot);
        }
        true
    }
}
