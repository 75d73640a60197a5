//! Smaller netlists of clusters, on which the placement's overall shape is found cheaply.

use std::hash::BuildHasher;

use rand::seq::SliceRandom;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::model::Model;
use crate::Result;
use crate::place::netlist::{ANCHOR, Netlist, Pin};

use crate::runtime::memory;
use crate::runtime::random::Random;

/// Larger nets say little about which cells belong together, and cost the square of their size.
const LARGEST_RATED_NET: usize = 24;
/// In mean areas of the level below.
const LARGEST_CLUSTER: f32 = 6.0;
const UNCLUSTERED: u32 = u32::MAX;

impl Model {
    /// A model with a few cells to each cluster, and the cluster of each cell. Macros stay alone.
    pub fn coarsened(&self, random: &mut Random) -> Result<(Self, Vec<u32>)> {
        let (cluster_of, areas) = self.cluster(random)?;
        let mut size = memory::collected(areas.iter().map(|area| [area.sqrt(); 2]))?;
        let mut is_macro = memory::filled(areas.len(), false)?;
        for cell in (0..self.count()).filter(|&cell| self.is_macro[cell]) {
            let cluster = cluster_of[cell] as usize;
            (size[cluster], is_macro[cluster]) = (self.size[cell], true);
        }
        let netlist = self.contract(&cluster_of, areas.len())?;
        let mut region = memory::filled(areas.len(), 0)?;
        cluster_of
            .iter()
            .zip(&self.region)
            .for_each(|(&cluster, &own)| region[cluster as usize] = own);
        // Clusters are numbered in the order of their first cells, so planes stay together.
        let end_of = |plane: std::ops::Range<usize>| {
            cluster_of[plane].iter().max().map_or(0, |&last| last as usize + 1)
        };
        let (plane_ends, outlines) = (self.planes().map(end_of).collect(), self.outlines.clone());
        Ok((Self { netlist, size, is_macro, region, outlines, plane_ends }, cluster_of))
    }

    /// Each lone cell joins the neighbour or cluster that it is most tightly tied to for its area.
    fn cluster(&self, random: &mut Random) -> Result<(Vec<u32>, Vec<f32>)> {
        let (count, nets_of) = (self.count(), self.netlist.nets_by_cell()?);
        let load = self.load(0..count);
        let mean = (load.cell_area / load.cells.max(1) as f64) as f32 + f32::MIN_POSITIVE;
        let largest = LARGEST_CLUSTER * mean;
        // A cluster is known by its first cell until the end.
        let mut leader = memory::collected(0..count as u32)?;
        let mut area = memory::collected((0..count).map(|cell| self.area(cell)))?;
        let (mut joined, mut tie) = (memory::filled(count, false)?, memory::filled(count, 0.0f32)?);
        let mut order = memory::collected(0..count as u32)?;
        order.chunks_mut(256).for_each(|run| run.shuffle(random));
        let (mut touched, mut loner) = (Vec::new(), None);
        for cell in order.iter().map(|&cell| cell as usize) {
            if joined[cell] || self.is_macro[cell] {
                continue;
            }
            for &net in nets_of.of(cell) {
                let pins = self.netlist.net(net as usize);
                if pins.len() > LARGEST_RATED_NET {
                    continue;
                }
                let share = self.netlist.weight[net as usize] / (pins.len() - 1) as f32;
                for pin in pins.iter().filter(|pin| pin.cell != ANCHOR) {
                    let other = leader[pin.cell as usize] as usize;
                    if tie[other] == 0.0 {
                        touched.push(other);
                    }
                    tie[other] += share;
                }
            }
            let (mut best, isolated) = ((0.0, None), touched.is_empty());
            for other in touched.drain(..) {
                let (merged, tie) = (area[cell] + area[other], std::mem::take(&mut tie[other]));
                let score = tie / (merged + f32::MIN_POSITIVE);
                let may_join = other != cell
                    && !self.is_macro[other]
                    && self.region[other] == self.region[cell];
                if may_join && merged <= largest && score > best.0 {
                    best = (score, Some(other));
                }
            }
            // Cells with no small nets pair up with each other, or the netlist would never shrink.
            if isolated && nets_of.of(cell).iter().all(|&net| !self.is_anchored(net as usize)) {
                best.1 =
                    loner.take().filter(|&other: &usize| self.region[other] == self.region[cell]);
                loner = best.1.is_none().then_some(cell);
            }
            if let Some(other) = best.1 {
                (leader[cell], joined[cell], joined[other]) = (other as u32, true, true);
                area[other] += area[cell];
            }
        }
        let (mut number, mut areas) = (memory::filled(count, UNCLUSTERED)?, Vec::new());
        for first in &mut leader {
            if number[*first as usize] == UNCLUSTERED {
                number[*first as usize] = areas.len() as u32;
                memory::push(&mut areas, area[*first as usize])?;
            }
            *first = number[*first as usize];
        }
        Ok((leader, areas))
    }

    fn is_anchored(&self, net: usize) -> bool {
        self.netlist.net(net).iter().take(LARGEST_RATED_NET).any(|pin| pin.cell == ANCHOR)
    }

    /// The nets between clusters; nets over the same clusters become one of their joint weight.
    fn contract(&self, cluster_of: &[u32], count: usize) -> Result<Netlist> {
        let fine = &self.netlist;
        let mut coarse = Netlist::with_capacity(count, fine.net_count(), fine.pins.len())?;
        let mut known: FxHashMap<u64, u32> = FxHashMap::default();
        memory::reserve_entries(&mut known, fine.net_count() / 2)?;
        let (mut clusters, mut offset_pins) = (Vec::new(), Vec::new());
        for net in 0..fine.net_count() {
            clusters.clear();
            for &pin in fine.net(net) {
                match cluster_of.get(pin.cell as usize) {
                    None => offset_pins.push(pin),
                    Some(&cell) if self.is_macro[pin.cell as usize] => {
                        offset_pins.push(Pin { cell, ..pin })
                    }
                    Some(&cell) => clusters.push(cell),
                }
            }
            clusters.sort_unstable();
            clusters.dedup();
            let pins = clusters.iter().map(|&cell| Pin { cell, offset: [0.0; 2] });
            if offset_pins.is_empty() && clusters.len() > 1 {
                let next = coarse.net_count() as u32;
                let twin = *known.entry(FxBuildHasher.hash_one(&clusters)).or_insert(next) as usize;
                if twin < coarse.net_count() && coarse.net(twin).iter().copied().eq(pins.clone()) {
                    coarse.weight[twin] += fine.weight[net];
                    continue;
                }
            }
            coarse.pins.extend(pins.chain(offset_pins.drain(..)));
            coarse.close_net(fine.weight[net], fine.source[net]);
        }
        coarse.pins.shrink_to_fit();
        Ok(coarse)
    }
}
