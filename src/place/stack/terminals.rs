//! Places the bonding terminals for cells that stay where they are.

use rand::RngExt;

use super::lattice::{Lattice, Occupancy, Spot};
use super::{Arrangement, Stack, Terminal};
use crate::Result;
use crate::error::ensure;
use crate::place::Rect;
use crate::runtime::Job;
use crate::runtime::random::Random;

/// At the start, in pitches of wire.
const TEMPERATURE: f64 = 0.03;
/// The most terminals that one move shoves aside.
const MOST_SHOVED: usize = 8;

/// The boxes of a net's pins on both dies.
struct Pull {
    boxes: [Rect; 2],
    weight: f64,
}

impl Pull {
    fn of(stack: &Stack, arrangement: &Arrangement, net: usize) -> Self {
        let (nets, mut boxes) =
            (&stack.designs[0].nets, [Rect { lo: [f64::MAX; 2], hi: [f64::MIN; 2] }; 2]);
        for pin in nets.pins(net) {
            let die = usize::from(arrangement.tier[nets.pin_cell[pin] as usize]);
            let (at, Rect { lo, hi }) =
                (stack.designs[die].pin_at(pin, &arrangement.position), &mut boxes[die]);
            (*lo, *hi) = (
                [0, 1].map(|axis| lo[axis].min(at[axis])),
                [0, 1].map(|axis| hi[axis].max(at[axis])),
            );
        }
        Self { boxes, weight: nets.weight[net] }
    }

    /// Where a terminal adds the least wire: the boxes' overlap, or the space between them.
    fn best(&self) -> Rect {
        let [a, b] = self.boxes;
        let inner = [0, 1].map(|axis| [a.lo[axis].max(b.lo[axis]), a.hi[axis].min(b.hi[axis])]);
        Rect { lo: inner.map(|[u, v]| u.min(v)), hi: inner.map(|[u, v]| u.max(v)) }
    }

    fn cost(&self, at: [f64; 2]) -> f64 {
        let outside = |rect: &Rect, axis: usize| {
            (rect.lo[axis] - at[axis]).max(at[axis] - rect.hi[axis]).max(0.0)
        };
        self.weight * self.boxes.iter().map(|rect| outside(rect, 0) + outside(rect, 1)).sum::<f64>()
    }
}

/// Gives every crossing net a terminal where it is best, near its old one if it had one.
/// They may overlap.
pub(super) fn put_where_best(stack: &Stack, arrangement: &mut Arrangement) {
    if stack.rules.is_none() {
        return;
    }
    let terminal = |(net, _): (usize, u8)| {
        let (best, old) = (Pull::of(stack, arrangement, net).best(), &arrangement.terminals);
        let old =
            old.binary_search_by_key(&(net as u32), |old| old.net).map(|index| old[index].center);
        let near = old.unwrap_or([0, 1].map(|axis| (best.lo[axis] + best.hi[axis]) / 2.0));
        Terminal {
            net: net as u32,
            center: [0, 1].map(|axis| near[axis].clamp(best.lo[axis], best.hi[axis])),
        }
    };
    arrangement.terminals = stack.crossings(&arrangement.tier).map(terminal).collect();
}

pub(super) fn check_room(stack: &Stack, crossing: usize) -> Result<()> {
    let room = stack.rules.map_or(usize::MAX, |rules| Lattice::of(&rules).capacity());
    ensure!(
        crossing <= room,
        Infeasible,
        "{crossing} nets cross between the dies in the best division found, and there is room for {room} terminals"
    );
    Ok(())
}

/// Spaces the terminals legally. Those with the least leeway choose first.
pub(super) fn legalize(stack: &Stack, arrangement: &mut Arrangement) -> Result<()> {
    let Some(lattice) = stack.rules.as_ref().map(Lattice::of) else { return Ok(()) };
    check_room(stack, arrangement.terminals.len())?;
    let leeway = |terminal: &Terminal| {
        Pull::of(stack, arrangement, terminal.net as usize).best().extent().iter().sum()
    };
    let mut order: Vec<(f64, usize)> = arrangement.terminals.iter().map(leeway).zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut spots: Vec<Spot> = order
        .iter()
        .map(|&(_, index)| lattice.spot_of(arrangement.terminals[index].center))
        .collect();
    lattice.pack(&mut spots);
    for ((_, index), spot) in order.into_iter().zip(spots) {
        arrangement.terminals[index].center = lattice.point_of(spot);
    }
    Ok(())
}

/// After cells have changed dies: drops the terminals that are no longer needed, and spaces all
/// anew if any is missing.
pub(super) fn update(stack: &Stack, arrangement: &mut Arrangement) -> Result<()> {
    if stack.rules.is_none() {
        return Ok(());
    }
    let crossing: Vec<u32> =
        stack.crossings(&arrangement.tier).map(|(net, _)| net as u32).collect();
    arrangement.terminals.retain(|terminal| crossing.binary_search(&terminal.net).is_ok());
    if arrangement.terminals.len() < crossing.len() {
        put_where_best(stack, arrangement);
        legalize(stack, arrangement)?;
    }
    Ok(())
}

/// Anneals legally spaced terminals, trying about `sweeps` moves for each.
pub(super) fn improve(
    stack: &Stack,
    arrangement: &mut Arrangement,
    sweeps: usize,
    random: &mut Random,
    job: &Job,
) {
    let Some(lattice) = stack.rules.as_ref().map(Lattice::of) else { return };
    let terminals = arrangement.terminals.iter();
    let mut crowd = Crowd {
        lattice,
        pulls: terminals
            .clone()
            .map(|terminal| Pull::of(stack, arrangement, terminal.net as usize))
            .collect(),
        spots: terminals.map(|terminal| lattice.spot_of(terminal.center)).collect(),
        occupancy: Occupancy::new(&lattice),
        moved: Vec::new(),
    };
    crowd
        .spots
        .iter()
        .zip(0..)
        .for_each(|(&spot, terminal)| crowd.occupancy.insert(terminal, spot));
    let pitch = lattice.point_of(lattice.pitch);
    for sweep in (0..sweeps).take_while(|_| !job.should_stop()) {
        let cooling = (1.0 - 1.3 * (sweep + 1) as f64 / sweeps as f64).max(0.0);
        for terminal in 0..crowd.spots.len() {
            let (pull, at) = (&crowd.pulls[terminal], lattice.point_of(crowd.spots[terminal]));
            let best = pull.best();
            let nearest = [0, 1].map(|axis| at[axis].clamp(best.lo[axis], best.hi[axis]));
            if nearest == at && random.random_ratio(3, 4) {
                continue;
            }
            let (kind, part) = (random.random_range(0..4), random.random::<f64>());
            let target = [0, 1].map(|axis| match kind {
                0 => at[axis] + (nearest[axis] - at[axis]) * f64::from(random.random_range(0..2)),
                1 => {
                    at[axis]
                        + (nearest[axis] - at[axis]) * part * f64::from(random.random_range(0..2))
                }
                2 => best.lo[axis] + best.extent()[axis] * random.random::<f64>(),
                _ => nearest[axis] + pitch[axis] * random.random_range(-1.2..1.2),
            });
            let temperature = TEMPERATURE * cooling * pull.weight * pitch[0].min(pitch[1]);
            let allowance = -temperature * (1.0 - random.random::<f64>()).ln();
            crowd.attempt(
                terminal as u32,
                lattice.spot_of(target),
                kind > 1 && part < 0.4,
                allowance,
            );
        }
    }
    for (terminal, &spot) in arrangement.terminals.iter_mut().zip(&crowd.spots) {
        terminal.center = lattice.point_of(spot);
    }
}

struct Crowd {
    lattice: Lattice,
    pulls: Vec<Pull>,
    spots: Vec<Spot>,
    occupancy: Occupancy,
    /// The move in hand: terminals and their new spots.
    moved: Vec<(u32, Spot)>,
}

impl Crowd {
    /// Moves `terminal` to `target`, if that and what it displaces cost no more than `allowance`.
    /// It either trades places with one that is in the way, or shoves all such aside.
    fn attempt(&mut self, terminal: u32, target: Spot, trades: bool, allowance: f64) {
        let target =
            [0, 1].map(|axis| target[axis].clamp(self.lattice.lo[axis], self.lattice.hi[axis]));
        let here = self.spots[terminal as usize];
        self.moved.clear();
        match self.occupancy.in_the_way(target).find(|other| trades && other.0 != terminal) {
            Some((other, there)) => self.moved.extend([(terminal, there), (other, here)]),
            None => self.moved.push((terminal, target)),
        }
        if target == here || self.moved.len() == 1 && !self.shove() {
            return;
        }
        let cost = |terminal: u32, spot: Spot| {
            self.pulls[terminal as usize].cost(self.lattice.point_of(spot))
        };
        let change = self
            .moved
            .iter()
            .map(|&(moved, spot)| cost(moved, spot) - cost(moved, self.spots[moved as usize]));
        if change.sum::<f64>() <= allowance {
            self.moved
                .iter()
                .for_each(|&(moved, _)| self.occupancy.remove(self.spots[moved as usize]));
            for &(moved, spot) in &self.moved {
                self.occupancy.insert(moved, spot);
                self.spots[moved as usize] = spot;
            }
        }
    }

    /// Extends the move with everything it pushes, each by the shortest way. False if that fails.
    fn shove(&mut self) -> bool {
        let (pitch, mut next) = (self.lattice.pitch, 0);
        while let Some(&(_, spot)) = self.moved.get(next) {
            for (other, mut at) in self.occupancy.in_the_way(spot) {
                if self.moved.iter().all(|moved| moved.0 != other) {
                    let depth = |axis: usize| pitch[axis] - (at[axis] - spot[axis]).abs();
                    let axis = usize::from(depth(1) < depth(0));
                    at[axis] =
                        spot[axis] + if at[axis] < spot[axis] { -pitch[axis] } else { pitch[axis] };
                    self.moved.push((other, at));
                }
            }
            let clashes = |&(_, other): &(u32, Spot)| {
                (0..2).all(|axis| (other[axis] - spot[axis]).abs() < pitch[axis])
            };
            if self.moved.len() > MOST_SHOVED
                || !self.lattice.holds(spot)
                || self.moved[..next].iter().any(clashes)
            {
                return false;
            }
            next += 1;
        }
        true
    }
}
