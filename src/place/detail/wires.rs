//! The nets of a tile, kept so that a move is priced in constant time for each pin.
//!
//! Each net keeps its extremes and its second extremes, which give its box without any one cell.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use super::board::Board;
use super::metric::{EMPTY, Metric};
use super::tile::Tile;

/// Moving one pin of a larger net all but never changes its box, and reading it costs every tile.
const LARGEST_NET: usize = 1000;
/// A larger net says little about where one of its cells belongs.
const SMALL_NET: usize = 16;

#[repr(C, align(64))]
struct Net<R, const N: usize> {
    extreme: [f32; N],
    second: [f32; N],
    /// Its length under the move that is being priced, if `stamp` is that move's.
    trial: [f32; 4],
    weight: f32,
    stamp: u32,
    members: Range<u32>,
    rule: R,
}

/// All the pins that a cell has on a net, as a box from its corner. `other` is the far end.
#[derive(Clone, Copy)]
struct Link<const N: usize> {
    offset: [f32; N],
    other: u32,
}

/// Where a cell is, and whether it is mirrored in x (1) and in y (2).
#[derive(Clone, Copy)]
pub(super) struct Pose<const N: usize> {
    /// The corner that its pins count from, which a mirror takes to the other side.
    at: [f32; N],
    pub mirrors: u8,
}

impl<const N: usize> Pose<N> {
    pub const ORIGIN: Self = Self { at: [0.0; N], mirrors: 0 };

    /// For a cell with this lower-left corner and size.
    #[inline(always)]
    pub fn new<M: Metric<N>>(
        metric: &M,
        (corner, size): ([f32; 2], [f32; 2]),
        tier: usize,
        mirrors: u8,
    ) -> Self {
        let (mirrors, [dx, dy]) =
            if M::MIRRORS { (mirrors, mirror_shift(size, mirrors)) } else { (0, [0.0; 2]) };
        let corner = if M::MIRRORS { [corner[0] + dx, corner[1] + dy] } else { corner };
        Self { at: metric.corner(corner, tier), mirrors }
    }

    /// The lower-left corner of a cell of `size`, on a board of one tier.
    #[inline(always)]
    pub fn corner(&self, size: [f32; 2]) -> [f32; 2] {
        let [dx, dy] = mirror_shift(size, self.mirrors);
        [self.at[0] - dx, self.at[1] - dy]
    }

    /// The box of some pins. Mirroring a box swaps its opposite sides.
    #[inline(always)]
    fn pins<S: Simd, M: Metric<N>>(&self, simd: S, offset: &[f32; N]) -> M::Vector<S> {
        let (at, plain): (M::Vector<S>, M::Vector<S>) = (load(simd, &self.at), load(simd, offset));
        if !M::MIRRORS {
            return at + plain;
        }
        let swapped: M::Vector<S> = load(simd, &from_fn::<f32, N, _>(|lane| offset[lane ^ 2]));
        let is_mirrored: M::Vector<S> =
            load(simd, &MIRRORED_LANES[usize::from(self.mirrors & 3)][..N]);
        at + is_mirrored.simd_gt(0.0).select(swapped, plain)
    }
}

const MIRRORED_LANES: [[f32; 8]; 4] =
    [[0.0; 8], [1., 0., 1., 0., 0., 0., 0., 0.], [0., 1., 0., 1., 0., 0., 0., 0.], [1.0; 8]];

#[inline(always)]
fn mirror_shift(size: [f32; 2], mirrors: u8) -> [f32; 2] {
    [size[0] * f32::from(mirrors & 1), size[1] * f32::from(mirrors >> 1)]
}

/// The cells' poses, as two arrays so that a metric with no mirrors never reads the second.
struct Poses<const N: usize> {
    at: Vec<[f32; N]>,
    mirrors: Vec<u8>,
}

impl<const N: usize> Poses<N> {
    #[inline(always)]
    fn of<M: Metric<N>>(&self, cell: u32) -> Pose<N> {
        Pose {
            at: self.at[cell as usize],
            mirrors: if M::MIRRORS { self.mirrors[cell as usize] } else { 0 },
        }
    }
}

pub(super) struct Wires<'a, M: Metric<N>, const N: usize> {
    pub metric: &'a M,
    nets: Vec<Net<M::Rule, N>>,
    /// By net. The pins outside the tile belong to an extra cell at the origin.
    members: Vec<Link<N>>,
    /// By cell.
    links: Vec<Link<N>>,
    first_link: Vec<u32>,
    poses: Poses<N>,
    stamp: u32,
}

#[inline(always)]
fn load<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, lanes: &[f32]) -> V {
    V::from_slice(simd, lanes)
}

#[inline(always)]
fn span(first: &[u32], index: u32) -> Range<usize> {
    first[index as usize] as usize..first[index as usize + 1] as usize
}

impl<'a, M: Metric<N>, const N: usize> Wires<'a, M, N> {
    pub fn new(tile: &Tile, board: &Board, metric: &'a M) -> Self {
        let outside = tile.cells.len();
        let mut poses =
            Poses { at: vec![[0.0; N]; outside + 1], mirrors: [&tile.mirrors[..], &[0]].concat() };
        for (line, info) in tile.lines.all.iter().zip(&tile.info) {
            for slot in line.cells().iter().filter(|slot| slot.is_corner()) {
                let cell = slot.cell as usize;
                let place =
                    (line.corner(slot.site), board.technologies[0].size[tile.cells[cell] as usize]);
                poses.at[cell] = Pose::new(metric, place, info.tier, tile.mirrors[cell]).at;
            }
        }
        let (netlist, mut touched) = (board.netlist(), Vec::<u32>::new());
        tile.cells.iter().for_each(|&cell| touched.extend(board.nets_of.of(cell as usize)));
        touched.sort_unstable();
        touched.dedup();
        touched.retain(|&net| netlist.net(net as usize).len() <= LARGEST_NET);

        let (mut nets, mut members) = (Vec::with_capacity(touched.len()), Vec::<Link<N>>::new());
        let (mut first_link, mut member_of) = (vec![0; outside + 3], vec![usize::MAX; outside + 1]);
        for net in touched.iter().map(|&net| net as usize) {
            let first = members.len();
            for pin in netlist.pin_range(net) {
                let (cell, offset) = match board.home.get(netlist.pins[pin].cell as usize) {
                    Some(&(home, cell)) if home == tile.number => {
                        (cell as usize, metric.offset(board.pin_offsets(pin)))
                    }
                    _ => {
                        let (at, tier, offsets) = board.place_of(pin);
                        let (corner, offset) = (metric.corner(at, tier), metric.offset(offsets));
                        (outside, from_fn(|lane| corner[lane] + offset[lane]))
                    }
                };
                if !(first..members.len()).contains(&member_of[cell]) {
                    member_of[cell] = members.len();
                    first_link[cell + 2] += 1;
                    members.push(Link { offset, other: cell as u32 });
                }
                let known = &mut members[member_of[cell]].offset;
                *known = from_fn(|lane| known[lane].min(offset[lane]));
            }
            nets.push(Net {
                extreme: [EMPTY; N],
                second: [EMPTY; N],
                trial: [0.0; 4],
                weight: netlist.weight[net],
                stamp: 0,
                members: first as u32..members.len() as u32,
                rule: metric.rule(netlist.source[net]),
            });
        }
        for cell in 2..first_link.len() {
            first_link[cell] += first_link[cell - 1];
        }
        let mut links = members.clone();
        for (index, net) in nets.iter().enumerate() {
            for member in net.members_in(&members) {
                let next = &mut first_link[member.other as usize + 1];
                links[*next as usize] = Link { other: index as u32, ..*member };
                *next += 1;
            }
        }
        Self { metric, nets, members, links, first_link, poses, stamp: 0 }
    }

    #[inline(always)]
    pub fn pose(&self, cell: u32) -> Pose<N> {
        self.poses.of::<M>(cell)
    }

    #[inline(always)]
    pub fn set_pose(&mut self, cell: u32, pose: Pose<N>) {
        self.poses.at[cell as usize] = pose.at;
        if M::MIRRORS {
            self.poses.mirrors[cell as usize] = pose.mirrors;
        }
    }

    /// Computes every net's extremes. Call it once, before anything else.
    #[inline(always)]
    pub fn measure<S: Simd>(&mut self, simd: S) {
        for net in &mut self.nets {
            net.measure::<S, M>(simd, &self.members, &self.poses);
        }
    }

    /// The change in length, given the cells whose pose has changed and their old ones.
    #[inline(always)]
    pub fn price<S: Simd>(&mut self, simd: S, moved: &[(u32, Pose<N>)]) -> f32 {
        self.stamp += 1;
        let mut growth = f32x4::splat(simd, 0.0);
        for (cell, old) in moved {
            let new = self.poses.of::<M>(*cell);
            for link in &self.links[span(&self.first_link, *cell)] {
                let net = &mut self.nets[link.other as usize];
                let (before, after) = if net.stamp == self.stamp {
                    let mut whole = M::Vector::<S>::splat(simd, EMPTY);
                    for member in net.members_in(&self.members) {
                        whole = whole.min(member.at::<S, M>(simd, &self.poses));
                    }
                    (load(simd, &net.trial), whole)
                } else {
                    let (old, new) = (
                        old.pins::<S, M>(simd, &link.offset),
                        new.pins::<S, M>(simd, &link.offset),
                    );
                    let extreme: M::Vector<S> = load(simd, &net.extreme);
                    let rest = old.simd_eq(extreme).select(load(simd, &net.second), extreme);
                    (self.metric.length(simd, extreme, &net.rule), rest.min(new))
                };
                let after = self.metric.length(simd, after, &net.rule);
                (net.stamp, net.trial) = (self.stamp, after.to_array());
                growth += (after - before) * net.weight;
            }
        }
        growth.reduce_sum()
    }

    /// Makes the move that was last priced the current state.
    #[inline(always)]
    pub fn accept<S: Simd>(&mut self, simd: S, moved: &[(u32, Pose<N>)]) {
        for &(cell, _) in moved {
            for link in &self.links[span(&self.first_link, cell)] {
                let net = &mut self.nets[link.other as usize];
                net.measure::<S, M>(simd, &self.members, &self.poses);
            }
        }
    }

    /// The nearest point to `corner` where that of a cell of `size` makes its nets shortest.
    pub fn best_corner(
        &self,
        cell: u32,
        (corner, size): ([f32; 2], [f32; 2]),
        edges: &mut [Vec<f32>; 2],
    ) -> [f32; 2] {
        let Pose { at, mirrors } = self.pose(cell);
        edges.iter_mut().for_each(Vec::clear);
        for link in &self.links[span(&self.first_link, cell)] {
            let net = &self.nets[link.other as usize];
            let rest = self.metric.outline(from_fn(|lane| {
                let offset = link.offset[lane ^ usize::from(mirrors >> (lane & 1) & 1) << 1];
                let alone = at[lane] + offset == net.extreme[lane];
                (if alone { net.second[lane] } else { net.extreme[lane] }) - offset
            }));
            (0..2).for_each(|axis| edges[axis].extend([rest[axis], -rest[axis + 2]]));
        }
        from_fn(|axis| {
            let (edges, shift) = (&mut edges[axis], mirror_shift(size, mirrors)[axis]);
            edges.sort_unstable_by(f32::total_cmp);
            match edges.len() / 2 {
                0 => corner[axis],
                middle => corner[axis].min(edges[middle] - shift).max(edges[middle - 1] - shift),
            }
        })
    }

    /// The median corner of the cells that share a small net with `cell`, if there are any.
    pub fn median_neighbour(&self, cell: u32, edges: &mut [Vec<f32>; 2]) -> Option<[f32; 2]> {
        edges.iter_mut().for_each(Vec::clear);
        for link in &self.links[span(&self.first_link, cell)] {
            let members = self.nets[link.other as usize].members_in(&self.members);
            for member in
                members.iter().filter(|member| member.other != cell && members.len() <= SMALL_NET)
            {
                // Pins outside the tile are all in their offset.
                let (at, is_outside) = (
                    self.poses.at[member.other as usize],
                    member.other as usize + 1 == self.poses.at.len(),
                );
                (0..2).for_each(|axis| {
                    edges[axis].push(if is_outside { member.offset[axis] } else { at[axis] })
                });
            }
        }
        let middle = edges[0].len().checked_sub(1)? / 2;
        Some(edges.each_mut().map(|edges| *edges.select_nth_unstable_by(middle, f32::total_cmp).1))
    }
}

impl<const N: usize> Link<N> {
    #[inline(always)]
    fn at<S: Simd, M: Metric<N>>(&self, simd: S, poses: &Poses<N>) -> M::Vector<S> {
        poses.of::<M>(self.other).pins::<S, M>(simd, &self.offset)
    }
}

impl<R, const N: usize> Net<R, N> {
    #[inline(always)]
    fn members_in<'a>(&self, members: &'a [Link<N>]) -> &'a [Link<N>] {
        &members[self.members.start as usize..self.members.end as usize]
    }

    #[inline(always)]
    fn measure<S: Simd, M: Metric<N>>(&mut self, simd: S, members: &[Link<N>], poses: &Poses<N>) {
        let [mut extreme, mut second] = [M::Vector::<S>::splat(simd, EMPTY); 2];
        for member in self.members_in(members) {
            let at = member.at::<S, M>(simd, poses);
            (extreme, second) = (extreme.min(at), second.min(extreme.max(at)));
        }
        extreme.store_slice(&mut self.extreme);
        second.store_slice(&mut self.second);
    }
}
