//! Separates macros with the least displacement, after Cong and Xie (2008).
//!
//! Two macros that overlap get a constraint: one stays left of the other, or below it, as they
//! were. Each axis is then solved alone, and that is repeated until nothing overlaps. Where a chain
//! of constraints is longer than the core, one of them changes its axis.
//!
//! Lengths here are in sites and rows, so that every result is on the grid.

use rand::RngExt;

use super::Ground;
use crate::Result;
use crate::place::measure::Positions;
use crate::place::sites::{SLACK, Sites};
use crate::place::{Design, Rect, RegionKind};
use crate::runtime::random::{self, Random};
use crate::runtime::{Job, memory, par};

const MOST_ROUNDS: usize = 200;
/// The passes over the constraints each time that an axis is solved.
const SWEEPS: usize = 100;
/// How often constraints that are no longer needed are dropped, and the rest solved again.
const RELAXATIONS: usize = 4;
/// The changes of axis allowed for each macro, and beyond those.
const MOST_CHANGES: (usize, usize) = (4, 400);
/// Few macros are tried several times with noise: this many over their number, within bounds.
const TRIES: (usize, usize) = (1600, 32);

/// A macro, or an obstacle, whose `lo` and `hi` are then equal.
#[derive(Clone, Copy)]
struct Node {
    target: [f64; 2],
    size: [f64; 2],
    /// The least and the greatest corner that it may have.
    lo: [f64; 2],
    hi: [f64; 2],
    /// The inverse of what its displacement costs; 0 for an obstacle.
    mobility: f64,
    /// A macro's region, or the fence that an obstacle stands for.
    region: Option<u32>,
    /// True for a gap in `region`, which stands in the way of its members alone.
    is_gap: bool,
}

/// `to` lies beyond `from` along `axis`.
#[derive(Clone, Copy)]
struct Constraint {
    from: usize,
    to: usize,
    axis: usize,
    /// How hard it pushes the two apart.
    force: f64,
    changes: u32,
}

struct Graph<'a> {
    /// The macros, and after them the obstacles.
    nodes: &'a [Node],
    /// The macros along each axis, in the order that constraints between them follow.
    order: &'a [Vec<usize>; 2],
    /// A site's width and a row's height.
    unit: [f64; 2],
    constraints: Vec<Constraint>,
    /// By axis and node: the corner, and the least and greatest that the constraints allow.
    at: [Vec<f64>; 2],
    earliest: [Vec<f64>; 2],
    latest: [Vec<f64>; 2],
    noise: f64,
    random: Random,
}

/// Moves `macros` apart. If it finds no way to, some still overlap.
pub(super) fn separate(
    design: &Design,
    ground: &Ground,
    macros: &[u32],
    position: &mut Positions,
    job: &Job,
) -> Result<()> {
    let rows = &ground.rows;
    let (origin, unit) =
        ([rows.usual.origin, rows.bounds.lo[1]], [rows.usual.pitch, rows.row_height()]);
    let on_grid = |rect: Rect| {
        let [lo, hi] = [rect.lo, rect.hi].map(|at| [0, 1].map(|i| (at[i] - origin[i]) / unit[i]));
        Rect { lo, hi }
    };
    // Neighbours each keep half of their halo, which leaves a channel as wide as one.
    let margins = |cell: usize| {
        let halo = design.keep_out(cell);
        [0, 1, 2, 3].map(|side| (halo[side] / 2.0 / unit[side % 2]).ceil())
    };
    let mut nodes = memory::collected(macros.iter().map(|&cell| {
        let (cell, region) = (cell as usize, design.binding_region(cell as usize));
        let (rect, margins) = (on_grid(design.rect_of(cell, position)), margins(cell));
        let mut allowed = ground.under(design, cell).bounds;
        if let Some(rects) = region.map(|region| &design.regions()[region].rects) {
            allowed = rects
                .iter()
                .fold(rects[0], |all, rect| all.joined(rect))
                .common(&allowed)
                .unwrap_or(allowed);
        }
        let (allowed, size) = (on_grid(allowed), rect.extent());
        let lo = [0, 1].map(|i| (allowed.lo[i] - SLACK).ceil() - margins[i]);
        let hi =
            [0, 1].map(|i| ((allowed.hi[i] - size[i] + SLACK).floor() - margins[i]).max(lo[i]));
        Node {
            target: [0, 1].map(|i| (rect.lo[i] - margins[i]).clamp(lo[i], hi[i])),
            size: [0, 1].map(|i| (size[i] - SLACK).ceil() + margins[i] + margins[i + 2]),
            lo,
            hi,
            // Of two macros that overlap, the larger gives way less, as it displaces more cells.
            mobility: rect.area().sqrt().recip(),
            region: region.map(|region| region as u32),
            is_gap: false,
        }
    }))?;
    for (rect, region, is_gap) in obstacles(design, ground.die.as_ref().unwrap_or(rows))? {
        let rect = on_grid(rect);
        let lo = rect.lo.map(|at| (at + SLACK).floor());
        let size = [0, 1].map(|i| (rect.hi[i] - SLACK).ceil() - lo[i]);
        memory::push(
            &mut nodes,
            Node { target: lo, size, lo, hi: lo, mobility: 0.0, region, is_gap },
        )?;
    }
    let sorted = |axis: usize| {
        let mut order = memory::collected(0..macros.len())?;
        order.sort_by(|&a, &b| nodes[a].center(axis).total_cmp(&nodes[b].center(axis)));
        Ok::<_, crate::Error>(order)
    };
    let order = [sorted(0)?, sorted(1)?];
    let tries = par::map((TRIES.0 / macros.len()).clamp(1, TRIES.1), |index| {
        let targets = |axis: usize| memory::collected(nodes.iter().map(|node| node.target[axis]));
        let both = || Ok::<_, crate::Error>([targets(0)?, targets(1)?]);
        let mut graph = Graph {
            nodes: &nodes,
            order: &order,
            unit,
            constraints: Vec::new(),
            at: both()?,
            earliest: both()?,
            latest: both()?,
            noise: (index as f64 / 8.0).min(1.0),
            random: random::stream(0, index as u64),
        };
        graph.solve(job)
    });
    let tries = tries.into_iter().collect::<Result<Vec<_>>>()?;
    if let Some((_, at)) = tries.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0)) {
        for (index, &cell) in macros.iter().enumerate() {
            for axis in 0..2 {
                let corner = at[axis][index] + margins(cell as usize)[axis];
                position[axis][cell as usize] = origin[axis] + corner * unit[axis];
            }
        }
    }
    Ok(())
}

/// What is not free of `sites`, joined upwards into tall rectangles; then fences, and regions' gaps.
fn obstacles(design: &Design, sites: &Sites) -> Result<Vec<(Rect, Option<u32>, bool)>> {
    let (mut found, mut open) = (Vec::<(Rect, _, _)>::new(), Vec::<usize>::new());
    let ([left, mut reached], right) = (sites.bounds.lo, sites.bounds.hi[0]);
    for level in &sites.levels {
        if level.y > reached + level.slack() {
            memory::push(
                &mut found,
                (Rect { lo: [left, reached], hi: [right, level.y] }, None, false),
            )?;
            open.clear();
        }
        reached = reached.max(level.y + level.height);
        let starts = [left].into_iter().chain(level.segments.iter().map(|segment| segment.right()));
        let ends = level.segments.iter().map(|segment| segment.left()).chain([right]);
        let below = std::mem::take(&mut open);
        for (start, end) in
            starts.zip(ends).filter(|(start, end)| end - start > SLACK * sites.usual.pitch)
        {
            let same = below.get(below.partition_point(|&index| found[index].0.lo[0] < start));
            match same
                .filter(|&&index| [found[index].0.lo[0], found[index].0.hi[0]] == [start, end])
            {
                Some(&index) => {
                    found[index].0.hi[1] = reached;
                    open.push(index);
                }
                None => {
                    open.push(found.len());
                    memory::push(
                        &mut found,
                        (Rect { lo: [start, level.y], hi: [end, reached] }, None, false),
                    )?;
                }
            }
        }
    }
    for (region, index) in design.regions().iter().zip(0..) {
        let bounds = region.rects.iter().fold(region.rects[0], |all, rect| all.joined(rect));
        let fence = region.rects.iter().filter(|_| region.kind == RegionKind::Fence);
        found.extend(fence.map(|&rect| (rect, Some(index), false)));
        found.extend(bounds.without(&region.rects).into_iter().map(|gap| (gap, Some(index), true)));
    }
    Ok(found)
}

impl Node {
    fn center(&self, axis: usize) -> f64 {
        self.target[axis] + self.size[axis] / 2.0
    }

    fn is_fixed(&self) -> bool {
        self.mobility == 0.0
    }

    fn must_avoid(&self, other: &Self) -> bool {
        let (obstacle, cell) = if self.is_fixed() { (self, other) } else { (other, self) };
        !cell.is_fixed()
            && (!obstacle.is_fixed()
                || obstacle.region.is_none()
                || (obstacle.region == cell.region) == obstacle.is_gap)
    }
}

impl Graph<'_> {
    /// The least cost of an arrangement with no overlap, and its corners.
    fn solve(&mut self, job: &Job) -> Result<Option<(f64, [Vec<f64>; 2])>> {
        let mut changes_left = MOST_CHANGES.0 * self.order[0].len() + MOST_CHANGES.1;
        let (mut best, mut relaxations) = (None::<(f64, _)>, 0);
        for _ in 0..MOST_ROUNDS {
            loop {
                if job.is_overdue() {
                    return Ok(best);
                }
                self.sort_constraints();
                let chains = [self.find_ranges(0)?, self.find_ranges(1)?];
                if chains.iter().all(Option::is_none) {
                    break;
                }
                let Some(left) = changes_left.checked_sub(1) else { return Ok(best) };
                changes_left = left;
                chains.into_iter().flatten().for_each(|chain| self.break_chain(&chain));
            }
            (0..2).for_each(|axis| self.solve_axis(axis));
            let overlaps = self.overlaps()?;
            if overlaps.is_empty() {
                let cost = self.cost();
                if best.as_ref().is_none_or(|best| cost < best.0) {
                    best = Some((cost, self.at.clone()));
                }
                relaxations += 1;
                if relaxations > RELAXATIONS || !self.relax() {
                    break;
                }
            }
            for [a, b] in overlaps {
                let constraint = self.best_constraint(a, b, None).1;
                memory::push(&mut self.constraints, constraint)?;
            }
        }
        Ok(best)
    }

    fn cost(&self) -> f64 {
        let of = |&index: &usize| {
            let node = &self.nodes[index];
            let moved = [0, 1].map(|i| (self.at[i][index] - node.target[i]) * self.unit[i]);
            (moved[0].powi(2) + moved[1].powi(2)) / node.mobility
        };
        self.order[0].iter().map(of).sum()
    }

    /// By axis, and then so that all constraints into a macro come before those out of it.
    fn sort_constraints(&mut self) {
        let key = |c: &Constraint| {
            let from = &self.nodes[c.from];
            (c.axis, if from.is_fixed() { f64::MIN } else { from.center(c.axis) }, c.from)
        };
        self.constraints.sort_by(|a, b| key(a).partial_cmp(&key(b)).expect("centres are finite"));
    }

    /// Finds each macro's earliest and latest corner. If the constraints cannot all hold, returns
    /// the chain of them that is most too long.
    fn find_ranges(&mut self, axis: usize) -> Result<Option<Vec<usize>>> {
        let nodes = self.nodes;
        let (earliest, latest) = (&mut self.earliest[axis], &mut self.latest[axis]);
        for &node in &self.order[axis] {
            (earliest[node], latest[node]) = (nodes[node].lo[axis], nodes[node].hi[axis]);
        }
        let own = || self.constraints.iter().enumerate().filter(|(_, c)| c.axis == axis);
        let mut pushed_by = memory::filled(self.order[axis].len(), None::<usize>)?;
        let (mut worst, mut last) = (0.0, None);
        for (index, &Constraint { from, to, .. }) in own() {
            let least = earliest[from] + nodes[from].size[axis];
            if least - nodes[to].hi[axis] > worst {
                (worst, last) = (least - nodes[to].hi[axis], Some(index));
            }
            if least > earliest[to] && !nodes[to].is_fixed() {
                (earliest[to], pushed_by[to]) = (least, Some(index));
            }
        }
        for (_, &Constraint { from, to, .. }) in
            own().rev().filter(|(_, c)| !nodes[c.from].is_fixed())
        {
            latest[from] = latest[from].min(latest[to] - nodes[from].size[axis]);
        }
        let before =
            |&index: &usize| pushed_by.get(self.constraints[index].from).copied().flatten();
        Ok(last.map(|last| std::iter::successors(Some(last), before).collect()))
    }

    /// Replaces the constraint of a chain that has the cheapest alternative.
    fn break_chain(&mut self, chain: &[usize]) {
        let alternatives = chain.iter().map(|&index| {
            let old = self.constraints[index];
            let (cost, new) = self.best_constraint(old.from, old.to, Some(old));
            (
                cost * 4f64.powi(old.changes as i32),
                index,
                Constraint { changes: old.changes + 1, ..new },
            )
        });
        if let Some((_, index, new)) = alternatives.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.constraints[index] = new;
        }
    }

    /// The way to separate two nodes that takes the least movement, and above all fits the core.
    fn best_constraint(
        &mut self,
        a: usize,
        b: usize,
        not: Option<Constraint>,
    ) -> (f64, Constraint) {
        let mut best = None::<(f64, Constraint)>;
        for (axis, [from, to]) in
            [0, 1].into_iter().flat_map(|axis| [(axis, [a, b]), (axis, [b, a])])
        {
            let (first, second) = (&self.nodes[from], &self.nodes[to]);
            let keeps_order = first.is_fixed()
                || second.is_fixed()
                || (first.center(axis), from) < (second.center(axis), to);
            if !keeps_order || not.is_some_and(|not| (not.axis, not.from) == (axis, from)) {
                continue;
            }
            let overlap = self.at[axis][from] + first.size[axis] - self.at[axis][to];
            let too_long = self.earliest[axis][from] + first.size[axis] - self.latest[axis][to];
            let misfit = if too_long > 0.0 {
                4.0 * too_long + first.size[axis] + second.size[axis]
            } else {
                0.0
            };
            let noise = 1.0 + self.noise * self.random.random::<f64>();
            let cost = (overlap.max(0.0) + misfit + 1e-3) * self.unit[axis] * noise;
            if best.is_none_or(|best| cost < best.0) {
                best = Some((cost, Constraint { from, to, axis, force: 0.0, changes: 0 }));
            }
        }
        best.expect("each axis has an order")
    }

    /// Hildreth's method finds the least squared displacement, which is then rounded to the grid.
    fn solve_axis(&mut self, axis: usize) {
        let (nodes, at) = (self.nodes, &mut self.at[axis]);
        let (earliest, latest) = (&self.earliest[axis], &self.latest[axis]);
        let first = self.constraints.partition_point(|c| c.axis < axis);
        let last = self.constraints.partition_point(|c| c.axis <= axis);
        let own = &mut self.constraints[first..last];
        self.order[axis].iter().for_each(|&node| at[node] = nodes[node].target[axis]);
        let push = |at: &mut [f64], c: &Constraint, force: f64| {
            at[c.from] -= force * nodes[c.from].mobility;
            at[c.to] += force * nodes[c.to].mobility;
        };
        own.iter().for_each(|c| push(at, c, c.force));
        let allowed = |at: &[f64], node: usize| at[node].max(earliest[node]).min(latest[node]);
        for _ in 0..SWEEPS {
            let mut worst = 0.0f64;
            for c in own.iter_mut() {
                let mobility = nodes[c.from].mobility + nodes[c.to].mobility;
                let overlap = allowed(at, c.from) + nodes[c.from].size[axis] - allowed(at, c.to);
                let added = (1.5 * overlap / mobility).max(-c.force);
                push(at, c, added);
                (c.force, worst) = (c.force + added, worst.max(added.abs() * mobility));
            }
            if worst < 0.01 {
                break;
            }
        }
        self.order[axis].iter().for_each(|&node| at[node] = allowed(at, node).round());
        for c in own.iter() {
            at[c.to] = at[c.to].max(at[c.from] + nodes[c.from].size[axis]);
        }
    }

    fn rect(&self, node: usize) -> Rect {
        Rect::at([self.at[0][node], self.at[1][node]], self.nodes[node].size)
    }

    fn overlaps(&self) -> Result<Vec<[usize; 2]>> {
        let mut by_left = memory::collected(0..self.nodes.len())?;
        by_left.sort_by(|&a, &b| self.at[0][a].total_cmp(&self.at[0][b]));
        let mut found = Vec::new();
        for (rank, &a) in by_left.iter().enumerate() {
            let (rect, node) = (self.rect(a), &self.nodes[a]);
            let beside = by_left[rank + 1..].iter().take_while(|&&b| self.at[0][b] < rect.hi[0]);
            let clashing = beside.filter(|&&b| {
                let other = &self.nodes[b];
                rect.overlaps(&self.rect(b), 0.0) && node.must_avoid(other)
            });
            // In a heap, a few constraints for each macro are enough to part it by the next round.
            for &b in clashing.take(if node.is_fixed() { usize::MAX } else { 32 }) {
                memory::push(&mut found, [a, b])?;
            }
        }
        Ok(found)
    }

    /// Drops the constraints that push on two nodes which have come to pass each other.
    fn relax(&mut self) -> bool {
        let (before, mut constraints) =
            (self.constraints.len(), std::mem::take(&mut self.constraints));
        constraints.retain(|c| {
            let ([a, b], across) = ([self.rect(c.from), self.rect(c.to)], 1 - c.axis);
            c.force == 0.0 || a.lo[across] < b.hi[across] && b.lo[across] < a.hi[across]
        });
        self.constraints = constraints;
        self.constraints.len() < before
    }
}
