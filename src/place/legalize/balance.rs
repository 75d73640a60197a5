//! Moves cells from overfull areas towards free ones, and leaves all others where they are.
//!
//! On a grid of bins it solves for the flow of least energy that leaves no bin overfull, and then
//! carries each cell along that flow. Neighbours move together, so their order is kept.

use super::Item;
use crate::Result;
use crate::place::Rect;
use crate::place::sites::{Room, Sites};
use crate::runtime::{Job, memory, par};

/// Smaller bins would chase the noise of single cells, which the rows absorb anyway.
const CELLS_A_BIN: f64 = 16.0;
const MOST_BINS_A_CELL: f64 = 2.0;
/// A heap is spread on coarser grids first, each with bins this many times as wide.
const COARSENING: f64 = 4.0;
/// A coarse grid is used, and any grid is used again, if this share of the cells' area overflows.
const HEAP_OVERFLOW: f64 = 0.1;
const MOST_REPEATS: usize = 4;
/// The cells of a bin this many times overfull are first spread evenly over it.
const HEAP_FILL: f64 = 2.0;
/// How well flow passes through blocked bins, so that closed pockets can drain.
const LEAST_CONDUCTANCE: f64 = 0.05;
/// The solver stops when no bin is off by more than this share of its area.
const TOLERANCE: f64 = 0.002;
const MOST_UPDATES: usize = 200_000_000;
/// A cell is carried at most this far at a time, in bins.
const STEP: f64 = 0.3;
const MOST_STEPS: usize = 400;

/// Values are shares of a bin's area, ordered by y and then by x.
struct Bins {
    bounds: Rect,
    count: [usize; 2],
    size: [f64; 2],
}

/// `held` are cells that stay where they are, and take their part of the room.
pub(super) fn balance(
    sites: &Sites,
    room: &Room,
    items: &mut [Item],
    held: &[Item],
    job: &Job,
) -> Result<()> {
    let Some(bounds) = room.bounds() else { return Ok(()) };
    let (count, area) =
        (items.len() as f64, items.iter().map(|item| item.rect().area()).sum::<f64>());
    let finest =
        (CELLS_A_BIN * area / count).max(bounds.area() / (MOST_BINS_A_CELL * count + 64.0));
    let finest = finest.max(4.0 * sites.row_height().powi(2));
    let mut bin_areas = vec![finest];
    while bin_areas[bin_areas.len() - 1] * COARSENING.powi(2) < area / 4.0 {
        bin_areas.push(bin_areas[bin_areas.len() - 1] * COARSENING.powi(2));
    }
    let fine = Bins::new(bounds, finest);
    let capacity = fine.capacity(room, &[])?;
    let leave_obstacles = |items: &mut [Item]| {
        par::chunks(items, 4096, |_, items| {
            for item in items.iter_mut().filter(|item| {
                capacity[fine.bin_of(item).0] <= 0.0 || !bounds.contains(&item.rect(), 0.0)
            }) {
                item.target = nearest_free_place(sites, item).unwrap_or(item.target);
            }
        })
    };
    leave_obstacles(items);
    for &bin_area in bin_areas.iter().rev() {
        let bins = Bins::new(bounds, bin_area);
        let mut capacity = bins.capacity(room, held)?;
        let mut load = bins.load(items)?;
        let total = load.iter().sum::<f64>();
        let scale = (1.001 * total / capacity.iter().sum::<f64>()).max(1.0);
        capacity.iter_mut().for_each(|capacity| *capacity *= scale);
        for repeat in 0..MOST_REPEATS {
            job.fail_if_overdue()?;
            let excess: f64 =
                load.iter().zip(&capacity).map(|(load, room)| (load - room).max(0.0)).sum();
            let is_needed = excess > HEAP_OVERFLOW * total || bin_area == finest && repeat == 0;
            if !is_needed || excess <= 1e-9 * total || !scale.is_finite() {
                break;
            }
            if bins.spread_heaps(items, &load)? {
                load = bins.load(items)?;
            }
            let flow = bins.solve(&load, &capacity, job)?;
            par::chunks(&mut *items, 1024, |_, items| {
                items.iter_mut().for_each(|item| bins.carry(item, &load, &flow));
            });
            if bin_area == finest {
                leave_obstacles(items);
            }
            load = bins.load(items)?;
        }
    }
    Ok(())
}

impl Item {
    fn rect(&self) -> Rect {
        Rect::at(self.target, self.footprint.size)
    }
}

/// The nearest corner on a segment that is wide enough and in the cell's region.
fn nearest_free_place(sites: &Sites, item: &Item) -> Option<[f64; 2]> {
    let ([x, y], width) = (item.target, item.footprint.size[0]);
    let (mut best, mut least) = (None, f64::INFINITY);
    for level in sites.levels_near(y).map(|level| &sites.levels[level]) {
        let rise = (level.y - y).powi(2);
        if rise >= least {
            break;
        }
        let (left, right) = level.segments.split_at(level.segment_after(x + width / 2.0));
        let takes = |segment: &&crate::place::sites::Segment| {
            segment.sites_for(width) <= segment.sites()
                && sites.admits(segment, item.footprint.region)
        };
        for segment in left.iter().rev().find(takes).into_iter().chain(right.iter().find(takes)) {
            let at = x.min(segment.right() - width).max(segment.left());
            if rise + (at - x).powi(2) < least {
                (best, least) = (Some([at, level.y]), rise + (at - x).powi(2));
            }
        }
    }
    best
}

impl Bins {
    fn new(bounds: Rect, bin_area: f64) -> Self {
        let (extent, total) = (bounds.extent(), (bounds.area() / bin_area).max(1.0));
        let count = extent.map(|length| (length / bin_area.sqrt()).min(total).round().max(1.0));
        Self {
            bounds,
            count: count.map(|count| count as usize),
            size: [0, 1].map(|i| extent[i] / count[i]),
        }
    }

    fn len(&self) -> usize {
        self.count[0] * self.count[1]
    }

    /// A point in bins from the grid's corner, drawn just inside the grid.
    fn locate(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|i| {
            ((point[i] - self.bounds.lo[i]) / self.size[i]).clamp(0.0, self.count[i] as f64 - 1e-6)
        })
    }

    /// The bin of a cell's centre, and that centre in bins.
    fn bin_of(&self, item: &Item) -> (usize, [f64; 2]) {
        let at = self.locate([0, 1].map(|i| item.target[i] + item.footprint.size[i] / 2.0));
        (at[1] as usize * self.count[0] + at[0] as usize, at)
    }

    fn put(&self, item: &mut Item, center: [f64; 2]) {
        item.target = [0, 1]
            .map(|i| self.bounds.lo[i] + center[i] * self.size[i] - item.footprint.size[i] / 2.0);
    }

    /// Adds `share` of a rectangle's area to the bins that it covers, or is nearest to.
    fn add(&self, values: &mut [f64], rect: Rect, share: f64) {
        let extent = rect.extent();
        let lo =
            [0, 1].map(|i| rect.lo[i].min(self.bounds.hi[i] - extent[i]).max(self.bounds.lo[i]));
        let (lo, hi) = (self.locate(lo), self.locate(Rect::at(lo, extent).hi));
        let covered = |axis: usize| {
            (lo[axis] as usize..=hi[axis] as usize)
                .map(move |bin| (bin, hi[axis].min(bin as f64 + 1.0) - lo[axis].max(bin as f64)))
        };
        for (y, up) in covered(1) {
            covered(0).for_each(|(x, across)| values[y * self.count[0] + x] += share * up * across);
        }
    }

    fn capacity(&self, room: &Room, held: &[Item]) -> Result<Vec<f64>> {
        let mut values = memory::filled(self.len(), 0.0)?;
        room.patches.iter().for_each(|patch| self.add(&mut values, patch.rect, patch.share));
        held.iter().for_each(|item| self.add(&mut values, item.rect(), -1.0));
        values.iter_mut().for_each(|value| *value = value.max(0.0));
        Ok(values)
    }

    fn load(&self, items: &[Item]) -> Result<Vec<f64>> {
        let mut values = memory::filled(self.len(), 0.0)?;
        items.iter().for_each(|item| self.add(&mut values, item.rect(), 1.0));
        Ok(values)
    }

    /// Cells on one spot would follow the same path for ever, so they are first parted, in their
    /// order, by halving their bin again and again. True if there was such a heap.
    fn spread_heaps(&self, items: &mut [Item], load: &[f64]) -> Result<bool> {
        if load.iter().all(|&load| load <= HEAP_FILL) {
            return Ok(false);
        }
        let mut heaped = memory::reserved(items.len())?;
        let located = items.iter().map(|item| self.bin_of(item)).zip(0usize..);
        heaped.extend(located.filter(|((bin, _), _)| load[*bin] > HEAP_FILL));
        heaped.sort_unstable_by_key(|&((bin, _), item)| (bin, item));
        for heap in heaped.chunk_by_mut(|a, b| a.0.0 == b.0.0) {
            let bin = Rect::at(heap[0].0.1.map(f64::floor), [1.0; 2]);
            let mut parts = vec![(heap, bin)];
            while let Some((heap, rect)) = parts.pop() {
                if let [(_, item)] = heap {
                    self.put(&mut items[*item], [0, 1].map(|i| rect.lo[i].midpoint(rect.hi[i])));
                    continue;
                }
                let (axis, half) =
                    (usize::from(rect.extent()[1] > rect.extent()[0]), heap.len() / 2);
                heap.select_nth_unstable_by(half, |a, b| {
                    a.0.1[axis].total_cmp(&b.0.1[axis]).then(a.1.cmp(&b.1))
                });
                let cut = rect.lo[axis] + rect.extent()[axis] * half as f64 / heap.len() as f64;
                let ((low, high), mut rects) = (heap.split_at_mut(half), [rect; 2]);
                (rects[0].hi[axis], rects[1].lo[axis]) = (cut, cut);
                parts.extend([(low, rects[0]), (high, rects[1])]);
            }
        }
        Ok(true)
    }

    /// The flow out of each bin to the right and upwards. It follows a pressure that is zero
    /// wherever a bin ends up with room, which projected over-relaxation finds.
    fn solve(&self, load: &[f64], capacity: &[f64], job: &Job) -> Result<Vec<[f64; 2]>> {
        let ([columns, rows], len) = (self.count, self.len());
        let (steps, aspect) = ([1, columns], self.size[1] / self.size[0]);
        // A border of bins that conduct nothing spares the loop any test for edges.
        let mut conductance = memory::filled(len + 2 * columns, [0.0; 2])?;
        for bin in 0..len {
            let has_next = [bin % columns + 1 < columns, bin + columns < len];
            for axis in (0..2).filter(|&axis| has_next[axis]) {
                let open = capacity[bin].min(capacity[bin + steps[axis]]).max(LEAST_CONDUCTANCE);
                conductance[columns + bin][axis] = open * [aspect, 1.0 / aspect][axis];
            }
        }
        let links = |at: usize| {
            [
                conductance[at - 1][0],
                conductance[at][0],
                conductance[at - columns][1],
                conductance[at][1],
            ]
        };
        let totals = memory::collected(
            (0..len).map(|bin| links(columns + bin).iter().sum::<f64>().max(1e-9)),
        )?;
        let mut pressure = memory::filled(len + 2 * columns, 0.0)?;
        let side = columns.max(rows);
        let relaxation = 2.0 / (1.0 + 4.0 / side.max(4) as f64);
        let gains = memory::collected(totals.iter().map(|total| relaxation / total))?;
        for sweep in 0..(20 * side).min(MOST_UPDATES / len) {
            let mut worst = 0.0f64;
            // Bins of one colour of a chessboard do not wait for each other's results.
            for (colour, row) in (0..2).flat_map(|colour| (0..rows).map(move |row| (colour, row))) {
                for bin in (row * columns + (row + colour) % 2..(row + 1) * columns).step_by(2) {
                    let (at, [left, right, down, up]) = (columns + bin, links(columns + bin));
                    let inflow = left * pressure[at - 1]
                        + right * pressure[at + 1]
                        + down * pressure[at - columns]
                        + up * pressure[at + columns];
                    let excess = load[bin] - capacity[bin] + inflow - totals[bin] * pressure[at];
                    let new = (pressure[at] + gains[bin] * excess).max(0.0);
                    worst = worst.max((new - pressure[at]).abs() * totals[bin]);
                    pressure[at] = new;
                }
            }
            if worst < TOLERANCE {
                break;
            }
            if sweep % 64 == 0 {
                job.fail_if_overdue()?;
            }
        }
        let flow = |at: usize| {
            [0, 1].map(|i| conductance[at][i] * (pressure[at] - pressure[at + steps[i]]))
        };
        memory::collected((columns..columns + len).map(flow))
    }

    /// While the flow lasts, each bin's load changes at a steady rate, and a cell's speed is the
    /// flow over the load. So cells cross empty and blocked bins in no time.
    fn carry(&self, item: &mut Item, load: &[f64], flow: &[[f64; 2]]) {
        let (mut at, mut time, columns) = (self.bin_of(item).1, 0.0, self.count[0]);
        for step in 0..MOST_STEPS {
            let [x, y] = at.map(|at| at as usize);
            let bin = y * columns + x;
            let inflow = [
                if x > 0 { flow[bin - 1][0] } else { 0.0 },
                if y > 0 { flow[bin - columns][1] } else { 0.0 },
            ];
            if step == 0 && inflow == [0.0; 2] && flow[bin] == [0.0; 2] {
                return;
            }
            let gained = inflow[0] + inflow[1] - flow[bin][0] - flow[bin][1];
            let held = (load[bin] + time * gained).max(1e-7);
            let speed =
                [0, 1].map(|i| (inflow[i] + at[i].fract() * (flow[bin][i] - inflow[i])) / held);
            let span = (STEP / speed[0].abs().max(speed[1].abs()))
                .min(STEP * held / gained.abs())
                .max(1e-12)
                .min(1.0 - time);
            at = [0, 1].map(|i| (at[i] + span * speed[i]).clamp(0.0, self.count[i] as f64 - 1e-6));
            time += span;
            if time >= 1.0 {
                break;
            }
        }
        self.put(item, at);
    }
}
