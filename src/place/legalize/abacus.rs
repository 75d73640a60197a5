//! Cells one row high, after Abacus (Spindler et al., 2008): from left to right, each joins the
//! segment where it adds the least squared displacement, its own and that of the cells it pushes.

use super::repair;
use crate::Result;
use crate::place::Design;
use crate::place::measure::Positions;
use crate::place::sites::{Segment, Sites};
use crate::runtime::{Job, par};

/// In a badly overfull area every row is dear, and looking at all of them would gain little.
const MOST_LEVELS: usize = 64;

/// Cells that abut and move as one. Distances are in sites.
#[derive(Clone, Copy)]
struct Cluster {
    cells: u32,
    width: i32,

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

    fn seated(self, sites: i32) -> Self {
        Self { left: self.wanted.min(f64::from(sites - self.width)).max(0.0), ..self }
    }

    fn followed_by(&self, next: &Self) -> Self {
        let (cells, apart) =
            (self.cells + next.cells, next.wanted - f64::from(self.width) - self.wanted);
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

/// A segment and the cells given to it.
pub(super) struct Lane {
    pub level: usize,
    pub segment: Segment,
    pub cells: Vec<u32>,
    /// Negative only during repair.
    pub spare: i64,
    clusters: Vec<Cluster>,
}

impl Lane {
    /// The last cluster if a cell were appended, how many it would swallow, and the added cost.
    fn trial(&self, x: f64, width: i32) -> (Cluster, usize, f64) {
        let (wanted, sites) = (self.segment.site_of(x), self.segment.sites);
        let mut last = Cluster { cells: 1, width, wanted, strain: 0.0, left: 0.0 }.seated(sites);
        let (mut swallowed, mut before) = (0, 0.0);
        for previous in self.clusters.iter().rev() {
            if previous.left + f64::from(previous.width) <= last.left {
                break;
            }
            last = previous.followed_by(&last).seated(sites);
            (swallowed, before) = (swallowed + 1, before + previous.cost());
        }
        (last, swallowed, (last.cost() - before) * self.segment.pitch.powi(2))
    }

    fn append(&mut self, cell: u32, x: f64, width: i32) {
        let (last, swallowed, _) = self.trial(x, width);
        self.clusters.truncate(self.clusters.len() - swallowed);
        self.clusters.push(last);
        self.cells.push(cell);
        self.spare -= i64::from(width);
    }

    /// Forms the clusters again after repair has changed the cells.
    fn rebuild(&mut self, design: &Design, position: &Positions) {
        let mut cells = std::mem::take(&mut self.cells);
        sort_by_center(design, position, &mut cells);
        (self.spare, self.clusters) = (self.segment.sites.into(), Vec::new());
        for cell in cells {
            let width = self.segment.sites_for(design.size_of(cell as usize)[0]);
            self.append(cell, position[0][cell as usize], width);
        }
    }
}

/// The lanes of every level, in order.
pub(super) struct Lanes<'a> {
    pub sites: &'a Sites,
    pub all: Vec<Lane>,
    first_of_level: Vec<usize>,
}

impl<'a> Lanes<'a> {
    fn new(sites: &'a Sites) -> Self {
        let (mut all, mut first_of_level) = (Vec::new(), Vec::new());
        for (level, contents) in sites.levels.iter().enumerate() {
            first_of_level.push(all.len());
            all.extend(contents.segments.iter().map(|&segment| Lane {
                level,
                segment,
                cells: Vec::new(),
                spare: segment.sites.into(),
                clusters: Vec::new(),
            }));
        }
        Self { sites, all, first_of_level }
    }

    /// The lane of least `cost` for a cell at `corner`. The cost comes on top of the squared
    /// distance to the lane's level, and must be at least the squared distance along it.
    pub fn cheapest(
        &self,
        [x, y]: [f64; 2],
        [width, height]: [f64; 2],
        mut cost: impl FnMut(&Lane) -> Option<f64>,
    ) -> Option<usize> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for (tried, index) in self.sites.levels_near(y).enumerate() {
            let level = &self.sites.levels[index];
            let rise = (level.y - y).powi(2);
            if rise >= least || tried >= MOST_LEVELS && best.is_some() {
                break;
            }
            if !level.holds(height) {
                continue;
            }
            let first = self.first_of_level[index];
            let split = first + level.segment_after(x + width / 2.0);
            let mut consider = |lane: usize| {
                let segment = self.all[lane].segment;
                let gap = (segment.x - x).max(x + width - segment.end()).max(0.0);
                if rise + gap * gap >= least {
                    return false;
                }
                if let Some(cost) = cost(&self.all[lane]).filter(|cost| rise + cost < least) {
                    (best, least) = (Some(lane), rise + cost);
                }
                true
            };
            (split..first + level.segments.len()).all(&mut consider);
            (first..split).rev().all(&mut consider);
        }
        best
    }
}

fn sort_by_center(design: &Design, position: &Positions, cells: &mut [u32]) {
    cells.sort_by_cached_key(|&cell| {
        let center = position[0][cell as usize] + design.size_of(cell as usize)[0] / 2.0;
        // Orders as the floats do.
        let bits = center.to_bits() as i64;
        bits ^ ((bits >> 63) as u64 >> 1) as i64
    });
}

pub(super) fn place_cells(
    design: &Design,
    sites: &Sites,
    mut cells: Vec<u32>,
    position: &mut Positions,
    job: &Job,
) -> Result<()> {
    sort_by_center(design, position, &mut cells);
    let (mut lanes, mut homeless) = (Lanes::new(sites), Vec::new());

    for (index, &cell) in cells.iter().enumerate() {
        if index % 256 == 0 {
            job.fail_if_overdue()?;
        }
        let rect = design.rect_of(cell as usize, position);
        let (x, size) = (rect.lo[0], design.size_of(cell as usize));
        let chosen = lanes.cheapest(rect.lo, size, |lane| {
            let width = lane.segment.sites_for(size[0]);
            (i64::from(width) <= lane.spare).then(|| lane.trial(x, width).2)
        });
        match chosen.map(|lane| &mut lanes.all[lane]) {
            Some(lane) => lane.append(cell, x, lane.segment.sites_for(size[0])),
            None => homeless.push(cell),
        }
    }
    if !homeless.is_empty() {
        repair::make_room(design, position, &mut lanes, &homeless, job)?;
        par::for_each(&mut lanes.all, |_, lane| lane.rebuild(design, position));
    }
    for lane in &lanes.all {
        let (mut cells, mut site) = (lane.cells.iter().map(|&cell| cell as usize), 0);
        for cluster in &lane.clusters {
            site = site.max(cluster.left.round() as i32);
            for cell in cells.by_ref().take(cluster.cells as usize) {
                position[0][cell] = lane.segment.x_of(site);
                position[1][cell] = sites.levels[lane.level].y;
                site += lane.segment.sites_for(design.size_of(cell)[0]);
            }
        }
    }
    Ok(())
}
