//! Inserts cells of any height where they add the least squared displacement, their own and that
//! of the neighbours they push, after MGL (Li et al., 2018). A cell with no place nearby evicts
//! others, and each eviction makes a cell look further and cost more to evict again.

use std::collections::BinaryHeap;

use rand::RngExt;

use super::Item;
use crate::Result;
use crate::place::lines::{Insertion, Line, Lines, Slot, SlotAt};
use crate::place::sites::Sites;
use crate::runtime::random::{self, Random};
use crate::runtime::{Job, memory};

/// How far a cell looks at first, in rows.
const REACH: f64 = 3.0;
/// A push goes through at most this many cells; more for a cell that has been evicted.
const PUSH_DEPTH: usize = 24;
/// The most places that are tried for one cell, once one has been found.
const MOST_TRIALS: usize = 400;
/// The most places that are tried on one level, until the whole core has had none.
const MOST_TRIALS_A_LEVEL: usize = 32;
/// The price of evicting a cell as large as the new one, in squared row heights.
const EVICTION_PRICE: f64 = 16.0;
/// After this many setbacks a cell looks at random places and pays random prices, or the same few
/// cells would evict each other for ever.
const STUCK: u16 = 6;
/// The evictions allowed for each cell that waits at the start, and beyond those.
const MOST_EVICTIONS: (usize, usize) = (20, 5000);

/// A place for a cell: its bottom line and site, and the cells that must leave first.
#[derive(Clone, Copy)]
struct Place {
    line: usize,
    site: i32,
    evicts: Eviction,
}

#[derive(Clone, Copy, PartialEq)]
enum Eviction {
    None,
    One(SlotAt),
    /// All the cells that it would overlap.
    All,
}

pub(super) struct Inserter<'a> {
    sites: &'a Sites,
    items: &'a [Item],
    /// Whether a cell of n rows starts only on every nth level, where rails allow.
    aligned: bool,
    /// How often each cell has had to wait again.
    setbacks: Vec<u16>,
    /// True once a cell must try every place there is.
    is_thorough: bool,
    /// While a cell is stuck, the seed of a random price for each size of cell.
    shuffle: Option<u64>,
    plan: Insertion,
    evicted: Vec<u32>,
    random: Random,
}

impl<'a> Inserter<'a> {
    pub fn new(sites: &'a Sites, items: &'a [Item], aligned: bool) -> Result<Self> {
        let (setbacks, random) = (memory::filled(items.len(), 0)?, random::stream(0, 0));
        Ok(Self {
            sites,
            items,
            aligned,
            setbacks,
            is_thorough: false,
            shuffle: None,
            plan: Insertion::default(),
            evicted: Vec::new(),
            random,
        })
    }

    /// Inserts `cells`, largest first. The inner error is a cell for which there is no room.
    pub fn insert_all(
        &mut self,
        lines: &mut Lines,
        cells: Vec<u32>,
        job: &Job,
    ) -> Result<Result<(), u32>> {
        let entry = |cell: u32| {
            let [width, height] = self.items[cell as usize].footprint.size;
            (height.to_bits(), width.to_bits(), cell)
        };
        let mut waiting =
            BinaryHeap::from(memory::collected(cells.iter().map(|&cell| entry(cell)))?);
        let mut evictions_left = MOST_EVICTIONS.0 * cells.len() + MOST_EVICTIONS.1;
        while let Some((_, _, cell)) = waiting.pop() {
            job.fail_if_overdue()?;
            let Some(place) = self.best_place(lines, cell, evictions_left > 0) else {
                return Ok(Err(cell));
            };
            self.try_place(lines, cell, place).expect("the place has been tried");
            lines.insert(cell, &self.plan);
            lines.commit();
            evictions_left = evictions_left.saturating_sub(self.evicted.len());
            // The count is handed down a chain of evictions, so that a long one ends in a free place.
            let inherited = self.setbacks[cell as usize];
            for &evicted in &self.evicted {
                let setbacks = &mut self.setbacks[evicted as usize];
                *setbacks = inherited.max(*setbacks).saturating_add(1);
                waiting.push(entry(evicted));
            }
        }
        Ok(Ok(()))
    }

    /// The best free place within reach, or a better one that evicts. It looks further only if
    /// there is neither, as for a cell whose target is on a macro.
    fn best_place(&mut self, lines: &mut Lines, cell: u32, may_evict: bool) -> Option<Place> {
        let core = self.sites.bounds.extent();
        self.shuffle = (self.setbacks[cell as usize] > STUCK).then(|| self.random.random());
        let mut reach =
            REACH * self.sites.row_height() * (1.0 + f64::from(self.setbacks[cell as usize]));
        loop {
            let free = self.search(lines, cell, reach, f64::INFINITY, false);
            let price = self.eviction_price(cell, cell) / 2.0;
            let best = match free {
                _ if !may_evict => free,
                Some((cost, _)) if cost <= price => free,
                _ => self
                    .search(lines, cell, reach, free.map_or(f64::INFINITY, |free| free.0), true)
                    .or(free),
            };
            if best.is_some() || self.is_thorough {
                self.is_thorough = false;
                return best.map(|(_, place)| place);
            }
            (self.is_thorough, reach) = (reach > core[0] + core[1], 4.0 * reach);
        }
    }

    /// The cheapest place within `reach` that costs less than `least`.
    fn search(
        &mut self,
        lines: &mut Lines,
        cell: u32,
        reach: f64,
        mut least: f64,
        evicting: bool,
    ) -> Option<(f64, Place)> {
        let (sites, Item { target: [x, y], footprint, .. }) =
            (self.sites, self.items[cell as usize]);
        let [x, y] = match evicting && self.setbacks[cell as usize] > STUCK {
            true => [(0, x), (1, y)].map(|(axis, at)| {
                let (lo, hi) = (sites.bounds.lo[axis], sites.bounds.hi[axis]);
                (at - reach).max(lo) + self.random.random::<f64>() * (2.0 * reach).min(hi - lo)
            }),
            false => [x, y],
        };
        let most_trials = if evicting { MOST_TRIALS / 4 } else { MOST_TRIALS };
        let (width, mut best, mut trials) = (footprint.size[0], None, 0);
        // Adding up a line pays only when many of its places would be tried.
        let (mut places, is_far) = (Vec::new(), reach > 2.0 * REACH * sites.row_height());
        for level in sites.levels_near(y) {
            let rise = (sites.levels[level].y - y).powi(2);
            if rise >= least.min(reach * reach) || trials > most_trials && best.is_some() {
                break;
            }
            let within = (least.min(reach * reach) - rise).sqrt();
            let Some(first) = lines.near(level, x - within) else { continue };
            places.clear();
            for index in first..lines.levels[level].end {
                let line = &lines.all[index];
                if line.segment.left() > x + within {
                    break;
                }
                let has_room = || line.spare() >= line.segment.sites_for(width);
                if sites.way_up(&line.segment, &footprint).is_some()
                    && (evicting || !is_far || has_room())
                {
                    sites_to_try(line, x, width, within, |site| places.push((index, site)));
                    // An obstacle in a higher row may spoil those few sites for a tall cell.
                    if self.is_thorough && sites.is_tall(footprint.size[1]) {
                        let (segment, own) = (&line.segment, line.segment.sites_for(width));
                        let all = (segment.first..=segment.end - own).step_by(own.max(1) as usize);
                        places.extend(all.map(|site| (index, site)));
                    }
                }
            }
            let distance = |lines: &Lines, &(line, site): &(usize, i32)| {
                (lines.all[line].segment.x_of(site) - x).powi(2)
            };
            places.sort_by(|a, b| distance(lines, a).total_cmp(&distance(lines, b)));
            places.dedup();
            for &(line, site) in
                places.iter().take(if self.is_thorough { usize::MAX } else { MOST_TRIALS_A_LEVEL })
            {
                if rise + distance(lines, &(line, site)) >= least
                    || trials > most_trials && best.is_some()
                {
                    break;
                }
                let mut evictions = [Some(Eviction::None), None];
                if evicting {
                    let own = &lines.all[line];
                    let middle = site + own.segment.sites_for(width) / 2;
                    let hit = own.overlapping(middle..middle + 1).next();
                    evictions =
                        [hit.map(|index| Eviction::One((line, index))), Some(Eviction::All)];
                }
                for evicts in evictions.into_iter().flatten() {
                    let place = Place { line, site, evicts };
                    if let Some(cost) =
                        self.try_place(lines, cell, place).filter(|&cost| cost < least)
                    {
                        (best, least) = (Some((cost, place)), cost);
                    }
                    lines.undo();
                    trials += 1;
                }
            }
        }
        best
    }

    fn eviction_price(&self, evicted: u32, by: u32) -> f64 {
        let area = |cell: u32| self.items[cell as usize].footprint.size.iter().product::<f64>();
        let setbacks =
            f64::from(self.setbacks[evicted as usize]) + f64::from(self.setbacks[by as usize]);
        let factor = self.shuffle.map_or(1.0, |seed| {
            random::stream(seed, area(evicted).to_bits()).random_range(1.0..3.0)
        });
        factor * EVICTION_PRICE * self.sites.row_height().powi(2) * area(evicted) / area(by)
            * (1.0 + setbacks).powi(2)
    }

    /// Evicts what the place asks for, plans the insertion, and returns its cost.
    fn try_place(&mut self, lines: &mut Lines, cell: u32, place: Place) -> Option<f64> {
        let (footprint, segment) =
            (&self.items[cell as usize].footprint, lines.all[place.line].segment);
        let (width, center) = (
            segment.sites_for(footprint.size[0]),
            segment.x_of(place.site) + footprint.size[0] / 2.0,
        );
        lines.stack_from(self.sites, place.line, center, footprint, &mut self.plan.stack)?;
        let (level, rows) = (lines.all[place.line].level, self.plan.stack.len());
        if self.aligned && footprint.ignores_rails() && !level.is_multiple_of(rows) {
            return None;
        }
        self.evicted.clear();
        let mut evict = |lines: &mut Lines, at: SlotAt| {
            self.evicted.push(lines.all[at.0].slots[at.1].cell);
            lines.remove(lines.corner_slot(at));
        };
        match place.evicts {
            Eviction::None => {}
            Eviction::One(at) => evict(lines, at),
            Eviction::All => {
                for &line in &self.plan.stack {
                    while let Some(index) =
                        lines.all[line].overlapping(place.site..place.site + width).next()
                    {
                        evict(lines, (line, index));
                    }
                }
            }
        }
        let depth = PUSH_DEPTH * (1 + usize::from(self.setbacks[cell as usize])).min(8);
        if !self.plan.plan(lines, width, place.site, depth) {
            return None;
        }
        let (mut cost, better) = self.cost(lines, cell);
        let planned = self.plan.site;
        if better != planned {
            match self.plan.slide(lines, better, depth).then(|| self.cost(lines, cell).0) {
                Some(slid) if slid <= cost => cost = slid,
                _ => assert!(self.plan.slide(lines, planned, depth), "it had room before"),
            }
        }
        Some(
            cost + self
                .evicted
                .iter()
                .map(|&evicted| self.eviction_price(evicted, cell))
                .sum::<f64>(),
        )
    }

    /// The squared displacement that the plan adds, and the site that would be best if the cells
    /// that it pushes moved along.
    fn cost(&self, lines: &Lines, cell: u32) -> (f64, i32) {
        let (bottom, [x, y]) = (&lines.all[self.plan.stack[0]], self.items[cell as usize].target);
        let segment = &bottom.segment;
        let mut offset = segment.x_of(self.plan.site) - x;
        let (mut cost, mut count) = (offset.powi(2) + (bottom.y - y).powi(2), 1.0);
        for &((line, index), by) in &self.plan.pushed {
            let slot = &lines.all[line].slots[index];
            if slot.is_corner() {
                let wanted = self.items[slot.cell as usize].target[0];
                let [old, new] = [0, by].map(|by| segment.x_of(slot.site + by) - wanted);
                (cost, offset, count) = (cost + new * new - old * old, offset + new, count + 1.0);
            }
        }
        let better = f64::from(self.plan.site) - (offset / count / segment.pitch).round();
        (cost, better.clamp(segment.first.into(), segment.end.into()) as i32)
    }
}

/// The sites within `within` of `x` that are worth trying on a line: the nearest, and those that
/// put the cell against either side of another.
fn sites_to_try(line: &Line, x: f64, width: f64, within: f64, mut offer: impl FnMut(i32)) {
    let (segment, sites) = (&line.segment, line.segment.sites_for(width));
    if sites > segment.sites() {
        return;
    }
    let site_at =
        |x: f64| (segment.site_of(x).round() as i32).clamp(segment.first, segment.end - sites);
    let (nearest, near) = (site_at(x), site_at(x - within)..=site_at(x + within));
    let beside = |slot: &Slot| [slot.site - sites, slot.end];
    let others = line.slots[line.overlapping(*near.start() - 1..near.end() + sites + 1)].iter();
    offer(nearest);
    others.flat_map(beside).filter(|site| near.contains(site)).for_each(offer);
}
