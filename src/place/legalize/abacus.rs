//! Cells one row high, after Abacus (Spindler et al., 2008): from left to right, each joins the
//! stretch of free sites where it adds the least squared displacement, its own and that of the
//! cells it pushes. A stretch may be overfilled at a price, so no cell is sent far away.

use std::ops::Range;

use super::Item;
use crate::Result;
use crate::place::lines::{Lines, Slot};
use crate::place::sites::{Segment, Sites};
use crate::runtime::{Job, memory, par};

/// In a badly overfull area every row is dear, and looking at all of them would gain little.
const MOST_LEVELS: usize = 32;
/// The price of overfilling a stretch at all, as a share of its area, and that of the squared excess.
/// Short stretches are cheap to overfill, since paths pack them better than a sweep can.
const OVERFILL_PRICE: (f64, f64) = (0.05, 2.0);
/// A cell whose best stretch is further than this many rows does better to push tall cells aside.
const FURTHEST_AMONG_TALL_CELLS: f64 = 3.0;

/// Cells that abut and move as one. Distances are in sites.
#[derive(Clone, Copy)]
struct Cluster {
    cells: u32,
    width: f64,
    /// The mean of where its cells want its left edge.
    wanted: f64,
    /// Its cost with the edge there.
    strain: f64,
    left: f64,
}

impl Cluster {
    fn cost(&self) -> f64 {
        self.strain + f64::from(self.cells) * (self.left - self.wanted).powi(2)
    }

    fn within(self, segment: &Segment) -> Self {
        Self {
            left: self.wanted.min(f64::from(segment.end) - self.width).max(segment.first.into()),
            ..self
        }
    }

    fn followed_by(&self, next: &Self) -> Self {
        let (cells, apart) = (self.cells + next.cells, next.wanted - self.width - self.wanted);
        let shift = apart * f64::from(next.cells) / f64::from(cells);
        Self {
            cells,
            width: self.width + next.width,
            wanted: self.wanted + shift,
            strain: self.strain + next.strain + f64::from(self.cells) * shift * apart,
            left: 0.0,
        }
    }
}

/// The free sites between two tall cells or walls of a line, and the cells given to them.
pub(super) struct Stretch {
    line: usize,
    pub level: usize,
    pub y: f64,
    pub segment: Segment,
    pub cells: Vec<u32>,
    /// Negative while it is overfull.
    pub spare: i64,
    clusters: Vec<Cluster>,
}

impl Stretch {
    /// The last cluster if a cell were appended, how many it would swallow, and the added cost.
    fn trial(&self, x: f64, width: i32) -> (Cluster, usize, f64) {
        let (wanted, width) = (self.segment.site_of(x), width.into());
        let mut last =
            Cluster { cells: 1, width, wanted, strain: 0.0, left: 0.0 }.within(&self.segment);
        let (mut swallowed, mut before) = (0, 0.0);
        for previous in self.clusters.iter().rev() {
            if previous.left + previous.width <= last.left {
                break;
            }
            last = previous.followed_by(&last).within(&self.segment);
            (swallowed, before) = (swallowed + 1, before + previous.cost());
        }
        (last, swallowed, (last.cost() - before) * self.segment.pitch.powi(2))
    }

    fn append(&mut self, cell: u32, item: &Item) {
        let width = self.width_of(item);
        let (last, swallowed, _) = self.trial(item.target[0], width);
        self.clusters.truncate(self.clusters.len() - swallowed);
        self.clusters.push(last);
        self.cells.push(cell);
        self.spare -= i64::from(width);
    }

    pub fn width_of(&self, item: &Item) -> i32 {
        self.segment.sites_for(item.footprint.size[0])
    }

    /// Forms the clusters again after its cells have changed.
    pub fn rebuild(&mut self, items: &[Item]) {
        let mut cells = std::mem::take(&mut self.cells);
        sort_by_center(items, &mut cells);
        (self.spare, self.clusters) = (self.segment.sites().into(), Vec::new());
        cells.into_iter().for_each(|cell| self.append(cell, &items[cell as usize]));
    }

    /// Its cells from left to right, each with its first site.
    pub fn sites<'a>(&'a self, items: &'a [Item]) -> impl Iterator<Item = (u32, i64)> + 'a {
        let lefts = self
            .clusters
            .iter()
            .flat_map(|c| std::iter::repeat_n(c.left.round() as i64, c.cells as usize));
        self.cells.iter().zip(lefts).scan(0, |next, (&cell, left)| {
            let site = left.max(*next);
            *next = site + i64::from(self.width_of(&items[cell as usize]));
            Some((cell, site))
        })
    }
}

pub(super) struct Stretches<'a> {
    pub sites: &'a Sites,
    pub items: &'a [Item],
    pub all: Vec<Stretch>,
    /// The stretches of each level, from left to right.
    pub levels: Vec<Range<usize>>,
}

impl<'a> Stretches<'a> {
    /// The gaps between the cells that `lines` hold so far.
    pub fn between(sites: &'a Sites, lines: &Lines, items: &'a [Item]) -> Result<Self> {
        let mut all = memory::reserved(lines.all.iter().map(|line| line.slots.len() - 1).sum())?;
        let mut levels = memory::reserved(lines.levels.len())?;
        for (level, own) in lines.levels.iter().enumerate() {
            let first = all.len();
            for (index, line) in own.clone().map(|index| (index, &lines.all[index])) {
                let gaps = line.slots.windows(2).filter(|pair| pair[0].end < pair[1].site);
                all.extend(gaps.map(|pair| {
                    let mut segment = line.segment;
                    (segment.first, segment.end) = (pair[0].end, pair[1].site);
                    let (cells, clusters) = Default::default();
                    Stretch {
                        line: index,
                        level,
                        y: line.y,
                        segment,
                        cells,
                        spare: segment.sites().into(),
                        clusters,
                    }
                }));
            }
            levels.push(first..all.len());
        }
        Ok(Self { sites, items, all, levels })
    }

    /// True if the cell could be alone on the stretch.
    #[inline]
    pub fn takes(&self, stretch: &Stretch, item: &Item) -> bool {
        stretch.segment.holds(item.footprint.size[1])
            && stretch.width_of(item) <= stretch.segment.sites()
            && self.sites.way_up(&stretch.segment, &item.footprint).is_some()
    }

    /// The first stretch of a level that ends after `x`, or the end of the level.
    pub fn after(&self, level: usize, x: f64) -> usize {
        let own = self.levels[level].clone();
        own.start + self.all[own].partition_point(|stretch| stretch.segment.right() <= x)
    }

    /// Gives each of `cells` a stretch, and returns those that none takes.
    pub fn assign(
        &mut self,
        mut cells: Vec<u32>,
        among_tall_cells: bool,
        job: &Job,
    ) -> Result<Vec<u32>> {
        memory::probe(cells.len() * 2 * (size_of::<Cluster>() + size_of::<u32>()))?;
        sort_by_center(self.items, &mut cells);
        let furthest = if among_tall_cells { FURTHEST_AMONG_TALL_CELLS } else { f64::INFINITY };
        let mut left_over = Vec::new();
        for (index, &cell) in cells.iter().enumerate() {
            if index % 256 == 0 {
                job.fail_if_overdue()?;
            }
            let item = &self.items[cell as usize];
            match self.cheapest(item, (furthest * self.sites.row_height()).powi(2)) {
                Some(stretch) => self.all[stretch].append(cell, item),
                None => memory::push(&mut left_over, cell)?,
            }
        }
        Ok(left_over)
    }

    /// The stretch where the cell costs least, if that is below `least`.
    fn cheapest(&self, item: &Item, mut least: f64) -> Option<usize> {
        let ([x, y], width, mut best) = (item.target, item.footprint.size[0], None);
        for (tried, level) in self.sites.levels_near(y).enumerate() {
            let rise = (self.sites.levels[level].y - y).powi(2);
            if rise >= least || tried >= MOST_LEVELS && best.is_some() {
                break;
            }
            let mut consider = |index: usize| {
                let stretch = &self.all[index];
                let gap =
                    (stretch.segment.left() - x).max(x + width - stretch.segment.right()).max(0.0);
                if rise + gap * gap >= least {
                    return false;
                }
                if self.takes(stretch, item) {
                    let sites = stretch.width_of(item);
                    let excess = (i64::from(sites) - stretch.spare) as f64 * stretch.segment.pitch;
                    let mut cost = rise + stretch.trial(x, sites).2;
                    if excess > 0.0 {
                        let length = stretch.segment.right() - stretch.segment.left();
                        cost += OVERFILL_PRICE.0 * length * stretch.segment.height
                            + OVERFILL_PRICE.1 * excess.powi(2);
                    }
                    if cost < least {
                        (best, least) = (Some(index), cost);
                    }
                }
                true
            };
            let (own, split) = (self.levels[level].clone(), self.after(level, x + width / 2.0));
            (split..own.end).all(&mut consider);
            (own.start..split).rev().all(&mut consider);
        }
        best
    }

    /// Puts the cells on their lines. No stretch may be overfull.
    pub fn write_to(&self, lines: &mut Lines) -> Result<()> {
        for stretch in &self.all {
            let slots = &mut lines.all[stretch.line].slots;
            memory::reserve(slots, stretch.cells.len())?;
            slots.extend(stretch.sites(self.items).map(|(cell, site)| {
                let (site, width) = (site as i32, stretch.width_of(&self.items[cell as usize]));
                Slot { site, end: site + width, cell, ties: 0 }
            }));
        }
        par::chunks(&mut lines.all[..], 16, |_, lines| {
            lines
                .iter_mut()
                .for_each(|line| line.slots.sort_unstable_by_key(|slot| (slot.site, slot.end)));
        });
        Ok(())
    }
}

fn sort_by_center(items: &[Item], cells: &mut [u32]) {
    cells.sort_by_cached_key(|&cell| {
        let Item { target, footprint, .. } = &items[cell as usize];
        // Orders as the floats do.
        let bits = (target[0] + footprint.size[0] / 2.0).to_bits() as i64;
        bits ^ ((bits >> 63) as u64 >> 1) as i64
    });
}
