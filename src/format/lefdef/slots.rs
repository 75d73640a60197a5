//! Where unplaced IO pins may go: on tracks that cross the die's edge.

use super::clauses::Point;
use super::layers::{Layer, Tracks};
use crate::Result;
use crate::place::Rect;
use crate::runtime::{Job, memory};

/// The lowest layers serve the cells' own pins and rails, so IO pins take them last.
const LOCAL_LAYERS: usize = 2;
/// An edge needs no more slots than this, unless there are more pins.
const SLOTS_PER_EDGE: usize = 1 << 14;

/// A line of slots just inside one edge of the die.
#[derive(Clone, Copy)]
pub(super) struct Line {
    /// `None` if the library has no routing layers, and pins are then bare points.
    pub layer: Option<usize>,
    /// The axis across the edge, and the slots' coordinate on it.
    pub axis: usize,
    pub at: f64,
    /// Half the width and height of a pin's rectangle.
    pub half: Point,
}

#[derive(Default)]
pub(super) struct Slots {
    pub lines: Vec<Line>,
    pub points: [Vec<f64>; 2],
}

/// What pins must keep clear of, on one layer or on all.
pub(super) type Obstacle = (Option<usize>, Rect);

pub(super) struct Planner<'a> {
    pub layers: &'a [Layer],
    pub die: Rect,
    pub obstacles: &'a [Obstacle],
    /// The whole number of units that every corner of a shape is a multiple of.
    pub grid: f64,
    /// The distance between bare points.
    pub site_width: f64,
    pub pin_count: usize,
    pub job: &'a Job,
}

impl Planner<'_> {
    /// Every other track of one layer for each edge, if that leaves the placer a choice. Failing
    /// that every track, and then further layers. The result may still have too few slots.
    pub fn plan(&self) -> Result<Slots> {
        let choices = [0, 1].map(|axis| self.layers_along(axis));
        let sparse = self.on(choices.each_ref().map(|list| &list[..list.len().min(1)]), 2.0)?;
        if sparse.points[0].len() >= 2 * self.pin_count {
            return Ok(sparse);
        }
        let (mut count, most) = (1, choices[0].len().max(choices[1].len()));
        loop {
            let slots =
                self.on(choices.each_ref().map(|list| &list[..list.len().min(count)]), 1.0)?;
            if slots.points[0].len() >= self.pin_count || count >= most {
                return Ok(slots);
            }
            count += 1;
        }
    }

    /// The layers whose wires run along `axis`, the best for pins first.
    fn layers_along(&self, axis: usize) -> Vec<usize> {
        let all = (LOCAL_LAYERS..self.layers.len()).chain((0..LOCAL_LAYERS).rev());
        let suits = |layer: &Layer| layer.axis == Some(axis) && !layer.tracks[1 - axis].is_empty();
        all.filter(|&index| self.layers.get(index).is_some_and(suits)).collect()
    }

    /// Slots on these layers for each axis, `pitches` apart.
    fn on(&self, layers: [&[usize]; 2], pitches: f64) -> Result<Slots> {
        let mut slots = Slots::default();
        for axis in 0..2 {
            if layers.iter().all(|list| list.is_empty()) {
                self.add_lines(&mut slots.lines, None, axis, [0.0; 2])?;
            }
            let mut half_depth: f64 = 0.0;
            for &index in layers[axis] {
                let on_grid = |length: f64| (length / self.grid).ceil().max(1.0) * self.grid;
                let half_width = on_grid(self.layers[index].width / 2.0);
                // A pin is as deep as the layer's least area asks. Each layer's pins are deeper
                // than those before, so that no two slots coincide.
                let needed = (self.layers[index].area / (4.0 * half_width)).max(2.0 * half_width);
                half_depth = on_grid(needed).max(half_depth + self.grid);
                let half =
                    if axis == 0 { [half_depth, half_width] } else { [half_width, half_depth] };
                self.add_lines(&mut slots.lines, Some(index), axis, half)?;
            }
        }
        let corner = slots.lines.iter().map(|line| 4.0 * line.half[line.axis]).fold(0.0, f64::max);
        for line in &slots.lines {
            self.fill(line, corner, pitches, &mut slots.points)?;
        }
        Ok(slots)
    }

    fn add_lines(
        &self,
        lines: &mut Vec<Line>,
        layer: Option<usize>,
        axis: usize,
        half: Point,
    ) -> Result<()> {
        if self.die.extent()[axis] <= 8.0 * half[axis] {
            return Ok(());
        }
        let ends = [self.die.lo[axis].ceil() + half[axis], self.die.hi[axis].floor() - half[axis]];
        ends.into_iter().try_for_each(|at| memory::push(lines, Line { layer, axis, at, half }))
    }

    /// Adds the slots of one line, which stay `corner` away from its ends.
    fn fill(
        &self,
        line: &Line,
        corner: f64,
        pitches: f64,
        points: &mut [Vec<f64>; 2],
    ) -> Result<()> {
        let (along, layer) = (1 - line.axis, line.layer.map(|index| &self.layers[index]));
        let width = 2.0 * line.half[along];
        let spacing =
            layer.map(|layer| layer.spacing).filter(|&gap| gap > 0.0).unwrap_or(width).max(1.0);
        let pitch = layer.map_or(self.site_width, |layer| layer.pitch[along]).max(width + spacing);
        let least_gap = self.die.extent()[along] / SLOTS_PER_EDGE.max(self.pin_count) as f64;
        let gap = (pitches * pitch).max(least_gap);
        let anywhere =
            [Tracks { start: self.die.lo[along].ceil(), step: gap.ceil(), count: u32::MAX }];
        let tracks = layer.map_or(&anywhere[..], |layer| &layer.tracks[along]);
        let mut blocked = self.blocked(line, spacing)?.into_iter().peekable();
        let (mut from, last) =
            (self.die.lo[along] + corner + spacing, self.die.hi[along] - corner - spacing);
        while let Some(at) = tracks.iter().filter_map(|each| each.first_from(from)).reduce(f64::min)
            && at <= last
        {
            self.job.fail_if_stopped()?;
            if let Some([_, end]) = blocked.next_if(|&[start, _]| start < at) {
                from = from.max(end);
                continue;
            }
            memory::push(&mut points[along], at.round())?;
            memory::push(&mut points[line.axis], line.at)?;
            from = at + gap;
        }
        Ok(())
    }

    /// The open intervals of a line in which a pin would come too near an obstacle, in order.
    fn blocked(&self, line: &Line, spacing: f64) -> Result<Vec<[f64; 2]>> {
        let ([dx, dy], along) = (line.half.map(|half| half + spacing), 1 - line.axis);
        let mut intervals = Vec::new();
        for (_, rect) in
            self.obstacles.iter().filter(|(layer, _)| layer.is_none() || *layer == line.layer)
        {
            let Rect { lo, hi } = rect.grown([dx, dy, dx, dy]);
            if lo[line.axis] < line.at && line.at < hi[line.axis] {
                memory::push(&mut intervals, [lo[along], hi[along]])?;
            }
        }
        intervals.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        Ok(intervals)
    }
}
