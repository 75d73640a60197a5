//! Makes room for a cell of any height by pushing its neighbours along their rows, after MLL
//! (Chow et al., 2016). A tall neighbour passes the push on to every row that it covers.

use std::collections::BinaryHeap;

use super::{Lines, Slot, SlotAt};

/// A push that has yet to be passed on. The greatest is the one nearest to the new cell.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    nearness: i32,
    cell: u32,
    by: i64,
    /// How many more cells the push may go through.
    depth: usize,
    at: SlotAt,
}

/// A plan to put a cell on the lines of `stack`, and the scratch space for making one.
#[derive(Default)]
pub(in crate::place) struct Insertion {
    pub stack: Vec<usize>,
    pub site: i32,
    pub width: i32,
    /// The slots that give way, and by how many sites to the right.
    pub pushed: Vec<(SlotAt, i32)>,
    /// The index that the cell takes on each line.
    pub(super) gaps: Vec<usize>,
    pending: BinaryHeap<Pending>,
}

impl Insertion {
    /// Plans a cell of `width` as near to `site` as walls allow, between the cells whose centres
    /// lie on either side of its own. No push goes through more than `depth` cells.
    pub fn plan(&mut self, lines: &Lines, width: i32, site: i32, depth: usize) -> bool {
        let segments = self.stack.iter().map(|&line| &lines.all[line].segment);
        let (first, end) = segments.fold((0, i32::MAX), |(a, b), s| (a.max(s.first), b.min(s.end)));
        if width > end - first {
            return false;
        }
        let site = site.clamp(first, end - width);
        let center = 2 * i64::from(site) + i64::from(width);
        let is_left = |slot: &Slot| i64::from(slot.site) + i64::from(slot.end) < center;
        self.width = width;
        self.gaps.clear();
        self.gaps.extend(
            self.stack.iter().map(|&line| 1 + lines.all[line].cells().partition_point(is_left)),
        );
        self.slide(lines, site, depth)
    }

    /// Plans the same cell between the same neighbours, as near to `site` as walls allow.
    pub fn slide(&mut self, lines: &Lines, site: i32, depth: usize) -> bool {
        let site = i64::from(site);
        match self.push_both_ways(lines, site, depth) {
            [0, 0] => true,
            [left, 0] => self.push_both_ways(lines, site + left, depth) == [0, 0],
            [0, right] => self.push_both_ways(lines, site - right, depth) == [0, 0],
            _ => false,
        }
    }

    /// Returns the sites that are lacking on the left and on the right.
    fn push_both_ways(&mut self, lines: &Lines, site: i64, depth: usize) -> [i64; 2] {
        self.site = site as i32;
        self.pushed.clear();
        [
            self.push::<false>(lines, site, depth),
            self.push::<true>(lines, site + i64::from(self.width), depth),
        ]
    }

    fn push<const RIGHT: bool>(&mut self, lines: &Lines, edge: i64, depth: usize) -> i64 {
        let mut lacking = 0;
        let mut reach = |pending: &mut BinaryHeap<Pending>, at: SlotAt, edge: i64, depth: usize| {
            let slot = &lines.all[at.0].slots[at.1];
            let by = if RIGHT { edge - i64::from(slot.site) } else { i64::from(slot.end) - edge };
            if by > 0 && (slot.ties == Slot::WALL || depth == 0) {
                lacking = lacking.max(by);
            } else if by > 0 {
                let nearness = if RIGHT { -slot.site } else { slot.site };
                pending.push(Pending { nearness, cell: slot.cell, by, depth: depth - 1, at });
            }
        };
        for (&line, &gap) in self.stack.iter().zip(&self.gaps) {
            reach(&mut self.pending, (line, if RIGHT { gap } else { gap - 1 }), edge, depth);
        }
        let mut last = u32::MAX;
        while let Some(Pending { cell, by, depth, at, .. }) = self.pending.pop() {
            // A tall cell may be pushed on several rows, and the longest push comes first.
            if std::mem::replace(&mut last, cell) == cell {
                continue;
            }
            let slot = &lines.all[at.0].slots[at.1];
            let edge = if RIGHT { i64::from(slot.end) + by } else { i64::from(slot.site) - by };
            let mut next = Some(lines.corner_slot(at));
            while let Some((line, index)) = next {
                self.pushed.push(((line, index), if RIGHT { by } else { -by } as i32));
                reach(
                    &mut self.pending,
                    (line, if RIGHT { index + 1 } else { index - 1 }),
                    edge,
                    depth,
                );
                next = lines.next_slot((line, index), true);
            }
        }
        lacking
    }
}
