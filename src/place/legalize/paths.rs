//! Empties overfull stretches along shortest augmenting paths, after BonnPlaceLegal (Brenner, 2013).
//!
//! Stretches are cut into bins. A path leads from an overfull stretch to one with room. At each
//! step a cell goes on to the next bin, or is swapped there for a narrower one, so that many cells
//! move a little and none moves far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::abacus::{Stretch, Stretches};
use crate::Result;
use crate::place::Rect;
use crate::runtime::{Job, memory, par};

/// A bin's width, in mean cell widths.
const BIN_CELLS: f64 = 8.0;
/// The most cells of one bin that a step chooses from.
const MOST_OFFERED: usize = 16;
/// The most bins that a search expands in all directions, and then on its way to distant room.
const MOST_EXPANDED: (usize, usize) = (40, 1500);
/// A stretch with room for this many mean cells is worth a long path.
const ROOMY: f64 = 2.0;
/// What a long path is expected to cost for each row's height that is left to go. It is an
/// overestimate, which keeps the search narrow.
const DISTANCE_COST: f64 = 3.0;
/// All searches together expand at most this many bins for each cell, and a few more.
const EXPANSIONS: (usize, usize) = (4, 100_000);
/// Costs in squared row heights: the least of a step, and of passing a mean cell's width along
/// a stretch by one bin.
const LEAST_STEP_COST: f64 = 0.1;
const SHIFT_COST: f64 = 1.0;
/// The search prefers paths that have less width still to place, by this much for a mean cell.
const CARRY_COST: f64 = 2.0;
const NO_CELL: u32 = u32::MAX;

struct Bin {
    stretch: usize,
    /// Its left and right edges.
    edges: [f64; 2],
    cells: Vec<u32>,
}

/// How the search has reached a bin.
#[derive(Clone, Copy)]
struct Label {
    search: u32,
    is_expanded: bool,
    cost: f64,
    /// The sites that must still leave the bin's stretch.
    excess: i64,
    /// The bin before; its own index at a path's start.
    from: usize,
    /// The cell that comes here from there, and the one that goes back.
    cells: [u32; 2],
}

/// A cell that could change bins.
#[derive(Clone, Copy)]
struct Offer {
    cell: u32,
    /// Its sites in the bin that has too much, and in the other.
    widths: [i64; 2],
    cost: f64,
}

struct Search<'a, 'b> {
    stretches: &'a mut Stretches<'b>,
    bins: Vec<Bin>,
    bins_of_stretch: Vec<Range<usize>>,
    /// Each cell's left edge.
    x: Vec<f64>,
    mean_width: f64,
    /// A squared row height.
    unit: f64,
    labels: Vec<Label>,
    search: u32,
    /// Where the search is heading.
    goal: Option<Rect>,
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    expansions_left: usize,
    offers: [Vec<Offer>; 2],
    neighbours: Vec<usize>,
}

/// Leaves no stretch overfull. Cells for which no path is found are added to `left_over`.
pub(super) fn relieve(
    stretches: &mut Stretches<'_>,
    left_over: &mut Vec<u32>,
    among_tall_cells: bool,
    job: &Job,
) -> Result<()> {
    let mut overfull = memory::collected(0..stretches.all.len())?;
    overfull.retain(|&index| stretches.all[index].spare < 0);
    if overfull.is_empty() {
        return Ok(());
    }
    let mut search = Search::new(stretches)?;
    while let Some(stretch) = overfull.pop() {
        while let excess @ 1.. = -search.stretches.all[stretch].spare {
            job.fail_if_overdue()?;
            let typical =
                i64::from(search.stretches.all[stretch].segment.sites_for(search.mean_width));
            let amount = excess.min(typical);
            search.goal = None;
            let mut end = search.find_path(stretch, amount, MOST_EXPANDED.0);
            // Among tall cells, pushing those aside is better than a long path.
            if end.is_none() && !among_tall_cells {
                search.goal = search.nearest_room(stretch);
                end = search.find_path(stretch, amount, MOST_EXPANDED.1);
            }
            match end {
                Some(end) => search.follow_path(end, &mut overfull)?,
                None => memory::push(left_over, search.evict(stretch))?,
            }
        }
    }
    let Search { bins, bins_of_stretch, .. } = search;
    let items = stretches.items;
    par::chunks(&mut stretches.all[..], 64, |first, stretches| {
        for (stretch, own) in stretches.iter_mut().zip(&bins_of_stretch[first..]) {
            stretch.cells.clear();
            stretch.cells.extend(bins[own.clone()].iter().flat_map(|bin| &bin.cells));
            stretch.rebuild(items);
        }
    });
    Ok(())
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(stretches: &'a mut Stretches<'b>) -> Result<Self> {
        let items = stretches.items;
        let mean_width =
            items.iter().map(|item| item.footprint.size[0]).sum::<f64>() / items.len() as f64;
        let (mut bins, mut x) = (Vec::new(), memory::filled(items.len(), 0.0)?);
        let mut bins_of_stretch = memory::reserved(stretches.all.len())?;
        memory::probe(items.len() * 4 * size_of::<u32>())?;
        for (index, stretch) in stretches.all.iter().enumerate() {
            let (left, length) =
                (stretch.segment.left(), stretch.segment.right() - stretch.segment.left());
            // An empty stretch of any length needs few bins.
            let count =
                ((length / (BIN_CELLS * mean_width)) as usize).clamp(1, stretch.cells.len() + 4);
            let (first, width) = (bins.len(), length / count as f64);
            for bin in 0..count {
                let edges = [bin, bin + 1].map(|edge| left + edge as f64 * width);
                memory::push(&mut bins, Bin { stretch: index, edges, cells: Vec::new() })?;
            }
            // What an overfull stretch has too much is shared between its ends.
            let overhang = (-stretch.spare).max(0) as f64 / 2.0;
            for (cell, site) in stretch.sites(items) {
                let at = stretch.segment.origin + (site as f64 - overhang) * stretch.segment.pitch;
                x[cell as usize] = at;
                let center = at + items[cell as usize].footprint.size[0] / 2.0;
                bins[first + (((center - left) / width) as usize).min(count - 1)].cells.push(cell);
            }
            bins_of_stretch.push(first..bins.len());
        }
        let unreached = Label {
            search: 0,
            is_expanded: false,
            cost: 0.0,
            excess: 0,
            from: 0,
            cells: [NO_CELL; 2],
        };
        Ok(Self {
            labels: memory::filled(bins.len(), unreached)?,
            unit: stretches.sites.row_height().powi(2),
            expansions_left: EXPANSIONS.0 * items.len() + EXPANSIONS.1,
            stretches,
            bins,
            bins_of_stretch,
            x,
            mean_width,
            search: 0,
            goal: None,
            queue: BinaryHeap::new(),
            offers: Default::default(),
            neighbours: Vec::new(),
        })
    }

    fn stretch_of(&self, bin: usize) -> &Stretch {
        &self.stretches.all[self.bins[bin].stretch]
    }

    fn rect_of(&self, bin: usize) -> Rect {
        let ([left, right], y) = (self.bins[bin].edges, self.stretch_of(bin).y);
        Rect { lo: [left, y], hi: [right, y] }
    }

    /// The nearest stretch in the same fence that has plenty of room.
    fn nearest_room(&self, index: usize) -> Option<Rect> {
        let Stretches { sites, all, levels, .. } = &*self.stretches;
        let (own, fence) =
            (all[index].segment.rect(all[index].y), sites.fence_of(&all[index].segment));
        let (mut best, mut least) = (None, f64::INFINITY);
        for level in sites.levels_near(own.lo[1]).filter(|_| self.expansions_left > 0) {
            if (sites.levels[level].y - own.lo[1]).abs() >= least {
                break;
            }
            for other in &all[levels[level].clone()] {
                let (rect, room) =
                    (other.segment.rect(other.y), other.spare as f64 * other.segment.pitch);
                if room >= ROOMY * self.mean_width
                    && own.distance_to(&rect) < least
                    && sites.fence_of(&other.segment) == fence
                {
                    (best, least) = (Some(rect), own.distance_to(&rect));
                }
            }
        }
        best
    }

    /// The last bin of a cheap path that takes `excess` sites off a stretch, or failing that one site.
    fn find_path(&mut self, stretch: usize, excess: i64, most: usize) -> Option<usize> {
        self.search_from(stretch, excess, most)
            .or_else(|| (excess > 1).then(|| self.search_from(stretch, 1, most))?)
    }

    fn search_from(&mut self, stretch: usize, excess: i64, most: usize) -> Option<usize> {
        self.search += 1;
        self.queue.clear();
        let sources = self.bins_of_stretch[stretch].clone();
        let mut allowed = (most + sources.len()).min(self.expansions_left);
        for bin in sources {
            self.reach(bin, bin, 0.0, excess, [NO_CELL; 2]);
        }
        while let Some(Reverse((_, bin))) = self.queue.pop() {
            if self.labels[bin].excess <= 0 {
                return Some(bin);
            }
            if !std::mem::replace(&mut self.labels[bin].is_expanded, true) {
                allowed = allowed.checked_sub(1)?;
                self.expansions_left -= 1;
                self.expand(bin);
            }
        }
        None
    }

    fn priority(&self, bin: usize, cost: f64, excess: i64) -> f64 {
        let carried = excess.max(0) as f64 * self.stretch_of(bin).segment.pitch / self.mean_width;
        let to_go = self
            .goal
            .filter(|_| excess > 0)
            .map_or(0.0, |goal| self.rect_of(bin).distance_to(&goal));
        cost + CARRY_COST * self.unit * carried + DISTANCE_COST * self.unit.sqrt() * to_go
    }

    fn reach(&mut self, bin: usize, from: usize, cost: f64, excess: i64, cells: [u32; 2]) {
        let (old, priority) = (self.labels[bin], self.priority(bin, cost, excess));
        if old.search != self.search
            || !old.is_expanded && priority < self.priority(bin, old.cost, old.excess)
        {
            self.labels[bin] =
                Label { search: self.search, is_expanded: false, cost, excess, from, cells };
            // The bits of floats that are not negative order as the floats do.
            self.queue.push(Reverse((priority.to_bits(), bin)));
        }
    }

    fn expand(&mut self, bin: usize) {
        let (label, own) = (self.labels[bin], self.bins[bin].stretch);
        let carried = label.excess as f64 * self.stretch_of(bin).segment.pitch / self.mean_width;
        for next in [bin.wrapping_sub(1), bin + 1] {
            if self.bins_of_stretch[own].contains(&next) {
                let cost = label.cost + self.unit * (LEAST_STEP_COST + SHIFT_COST * carried);
                self.reach(next, bin, cost, label.excess, [NO_CELL; 2]);
            }
        }
        self.find_neighbours(bin);
        for index in 0..self.neighbours.len() {
            let next = self.neighbours[index];
            if self.labels[next].search != self.search || !self.labels[next].is_expanded {
                self.step(bin, next);
            }
        }
    }

    /// The bins of other stretches that cells may go to: beside it, and on the next levels that
    /// have any near it.
    fn find_neighbours(&mut self, bin: usize) {
        self.neighbours.clear();
        let Bin { stretch, edges, .. } = self.bins[bin];
        let (level, own) =
            (self.stretches.all[stretch].level, self.bins_of_stretch[stretch].clone());
        let beside = [
            (bin == own.start).then(|| bin.wrapping_sub(1)),
            (bin + 1 == own.end).then_some(bin + 1),
        ];
        for next in beside.into_iter().flatten() {
            if next < self.bins.len() && self.stretch_of(next).level == level {
                self.neighbours.push(next);
            }
        }
        let (left, right) = (edges[0] - self.mean_width, edges[1] + self.mean_width);
        for step in [-1, 1] {
            let (mut other, mut found) = (level, 0);
            while let Some(next) = other
                .checked_add_signed(step)
                .filter(|&next| next < self.stretches.levels.len() && found < 2)
            {
                other = next;
                let before = self.neighbours.len();
                for near in self.stretches.after(other, left)..self.stretches.levels[other].end {
                    if self.stretches.all[near].segment.left() >= right {
                        break;
                    }
                    let bins = self.bins_of_stretch[near].clone();
                    let first = bins.start
                        + self.bins[bins.clone()].partition_point(|bin| bin.edges[1] <= left);
                    self.neighbours.extend(
                        (first..bins.end).take_while(|&bin| self.bins[bin].edges[0] < right),
                    );
                }
                found += usize::from(self.neighbours.len() > before);
            }
        }
    }

    /// Where a cell's left edge would be in a bin.
    fn x_in(&self, cell: u32, bin: usize) -> f64 {
        let (item, segment) = (&self.stretches.items[cell as usize], &self.stretch_of(bin).segment);
        let (width, [left, right]) = (item.footprint.size[0], self.bins[bin].edges);
        let x = item.target[0].min(right - width / 2.0).max(left - width / 2.0);
        x.min(segment.right() - width).max(segment.left())
    }

    /// Finds the best move or swap between two bins that takes the excess of the first.
    fn step(&mut self, bin: usize, next: usize) {
        let (label, mut offers) = (self.labels[bin], std::mem::take(&mut self.offers));
        let stretches = [bin, next].map(|bin| self.stretch_of(bin));
        for (side, (from, to)) in [(bin, next), (next, bin)].into_iter().enumerate() {
            let cells = self.bins[from].cells.iter().filter(|&&cell| cell != label.cells[1]);
            offers[side].clear();
            offers[side].extend(cells.take(MOST_OFFERED).filter_map(|&cell| {
                let item = &self.stretches.items[cell as usize];
                let squared =
                    |x: f64, y: f64| (x - item.target[0]).powi(2) + (y - item.target[1]).powi(2);
                self.stretches.takes(stretches[1 - side], item).then(|| Offer {
                    cell,
                    widths: stretches.map(|stretch| stretch.width_of(item).into()),
                    cost: squared(self.x_in(cell, to), stretches[1 - side].y)
                        - squared(self.x[cell as usize], stretches[side].y),
                })
            }));
        }
        offers[1].push(Offer { cell: NO_CELL, widths: [0; 2], cost: 0.0 });
        let (spare, mut best) = (stretches[1].spare.max(0), None::<(f64, f64, i64, [u32; 2])>);
        let per_site = CARRY_COST * self.unit * stretches[1].segment.pitch / self.mean_width;
        for given in offers[0].iter().filter(|given| given.widths[0] >= label.excess) {
            for taken in
                offers[1].iter().filter(|taken| given.widths[0] - taken.widths[0] >= label.excess)
            {
                let cost = label.cost + (given.cost + taken.cost).max(LEAST_STEP_COST * self.unit);
                let excess = given.widths[1] - taken.widths[1] - spare;
                let priority = cost + per_site * excess.max(0) as f64;
                if best.is_none_or(|best| priority < best.0) {
                    best = Some((priority, cost, excess, [given.cell, taken.cell]));
                }
            }
        }
        self.offers = offers;
        if let Some((_, cost, excess, cells)) = best {
            self.reach(next, bin, cost, excess, cells);
        }
    }

    /// A path that visits a stretch twice counts its room twice, and may leave it overfull.
    fn follow_path(&mut self, mut bin: usize, overfull: &mut Vec<usize>) -> Result<()> {
        let mut visited = Vec::new();
        while let Label { from, cells, .. } = self.labels[bin]
            && from != bin
        {
            for (cell, ends) in cells.into_iter().zip([[from, bin], [bin, from]]) {
                if cell != NO_CELL {
                    self.take_out(cell, ends[0]);
                    self.x[cell as usize] = self.x_in(cell, ends[1]);
                    let Bin { stretch, cells, .. } = &mut self.bins[ends[1]];
                    let stretch = &mut self.stretches.all[*stretch];
                    stretch.spare -=
                        i64::from(stretch.width_of(&self.stretches.items[cell as usize]));
                    cells.push(cell);
                }
            }
            visited.push(self.bins[bin].stretch);
            bin = from;
        }
        visited.retain(|&stretch| self.stretches.all[stretch].spare < 0);
        visited.into_iter().try_for_each(|stretch| memory::push(overfull, stretch))
    }

    fn take_out(&mut self, cell: u32, bin: usize) {
        self.bins[bin].cells.retain(|&other| other != cell);
        let stretch = &mut self.stretches.all[self.bins[bin].stretch];
        stretch.spare += i64::from(stretch.width_of(&self.stretches.items[cell as usize]));
    }

    /// Takes out the narrowest cell that ends a stretch's excess, or else its widest.
    fn evict(&mut self, index: usize) -> u32 {
        let stretch = &self.stretches.all[index];
        let bins = self.bins_of_stretch[index].clone();
        let cells = bins.flat_map(|bin| self.bins[bin].cells.iter().map(move |&cell| (cell, bin)));
        let (cell, bin) = cells
            .min_by_key(|&(cell, _)| {
                let left = i64::from(stretch.width_of(&self.stretches.items[cell as usize]))
                    + stretch.spare;
                (left < 0, left.abs())
            })
            .expect("an overfull stretch has cells");
        self.take_out(cell, bin);
        cell
    }
}
