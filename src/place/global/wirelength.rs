//! The weighted-average wirelength model and its gradient.
//!
//! A vector holds one pin from each of several nets, on all axes at once, so one kernel serves
//! every degree with no shuffles.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16, i32x16};

use crate::Result;
use crate::place::netlist::{ANCHOR, Groups, Netlist};
use crate::runtime::{memory, par};
use crate::simd::{self, dispatch};

const LANES: usize = 16;
/// Nets are sorted by degree within runs of about this many pins, each a parallel task.
const BATCH_PINS: usize = 6000;
const CELLS_PER_TASK: usize = 2048;

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Lanes([f32; LANES]);

// Sixteen floats with no padding.
#[allow(unsafe_code)]
unsafe impl bytemuck::Zeroable for Lanes {}
#[allow(unsafe_code)]
unsafe impl bytemuck::Pod for Lanes {}

/// Nets of about one degree, side by side. A shorter net repeats its last pin.
#[derive(Clone, Copy, Default)]
struct Block {
    weight: Lanes,
    degree: Lanes,
}

struct Batch {
    blocks: Vec<Block>,
    /// The vectors in each block: the degree of its largest net.
    depths: Vec<u32>,
    cells: Vec<u32>,
    offsets: Vec<Lanes>,
    /// The second exponential of each pin of the block in hand.
    scratch: Vec<[Lanes; 2]>,
}

/// The wirelength of a netlist whose points have `N` coordinates; `N` divides 16.
pub(in crate::place) struct Wirelength<const N: usize> {
    level: Level,
    batches: Vec<Batch>,
    /// The cells' centres, and after them the origin, which anchored pins count from.
    pub centers: Vec<[f32; N]>,
    pin_gradient: Vec<Lanes>,
    /// Where in `pin_gradient` each cell's pins are.
    slots: Groups,
    /// The nets' spans at the last evaluation, summed with no weights.
    pub plain_length: f64,
}

impl<const N: usize> Wirelength<N> {
    const NETS: usize = LANES / N;

    pub fn new(netlist: &Netlist<N>) -> Result<Self> {
        let mut bounds = vec![0];
        for net in 0..netlist.net_count() {
            let begun = netlist.pin_range(bounds[bounds.len() - 1]).start;
            if netlist.pin_range(net).end - begun >= BATCH_PINS || net + 1 == netlist.net_count() {
                bounds.push(net + 1);
            }
        }
        let batches =
            par::map(bounds.len() - 1, |i| Self::batch(netlist, bounds[i]..bounds[i + 1]));
        let mut batches = batches.into_iter().collect::<Result<Vec<_>>>()?;
        let vectors = batches.iter().map(|batch| batch.offsets.len()).sum();
        crate::runtime::check::at_most(
            "the number of pin slots",
            vectors * Self::NETS,
            ANCHOR as usize,
        )?;
        let cells = batches.iter().flat_map(|batch| batch.cells.iter().copied());
        let slots = Groups::new(netlist.cell_count, cells.zip(0..))?;
        for batch in &mut batches {
            Self::point_padding_at_pins(batch, netlist.cell_count as u32);
        }
        Ok(Self {
            level: simd::level(),
            batches,
            centers: memory::filled(netlist.cell_count + 1, [0.0; N])?,
            pin_gradient: memory::filled(vectors, Lanes::default())?,
            slots,
            plain_length: 0.0,
        })
    }

    /// Padding gets the cell `ANCHOR` for now, so that no cell collects a gradient from it.
    fn batch(netlist: &Netlist<N>, nets: std::ops::Range<usize>) -> Result<Batch> {
        let mut nets: Vec<usize> = nets.collect();
        nets.sort_by_key(|&net| std::cmp::Reverse(netlist.net(net).len()));
        let depths: Vec<u32> =
            nets.chunks(Self::NETS).map(|nets| netlist.net(nets[0]).len() as u32).collect();
        let vectors: usize = depths.iter().map(|&depth| depth as usize).sum();
        let mut batch = Batch {
            blocks: vec![Block::default(); depths.len()],
            cells: memory::filled(vectors * Self::NETS, ANCHOR)?,
            offsets: memory::filled(vectors, Lanes::default())?,
            scratch: memory::filled(depths[0] as usize, [Lanes::default(); 2])?,
            depths,
        };
        let mut first = 0;
        for (index, nets) in nets.chunks(Self::NETS).enumerate() {
            let (block, depth) = (&mut batch.blocks[index], batch.depths[index] as usize);
            block.degree.0.fill(1.0);
            for (column, &net) in nets.iter().enumerate() {
                let (pins, lanes) = (netlist.net(net), column * N..(column + 1) * N);
                block.weight.0[lanes.clone()].fill(netlist.weight[net]);
                block.degree.0[lanes.clone()].fill(pins.len() as f32);
                for row in 0..depth {
                    let pin = pins[row.min(pins.len() - 1)];
                    batch.offsets[first + row].0[lanes.clone()].copy_from_slice(&pin.offset);
                    if row < pins.len() {
                        let origin = netlist.cell_count as u32;
                        batch.cells[(first + row) * Self::NETS + column] = pin.cell.min(origin);
                    }
                }
            }
            first += depth;
        }
        Ok(batch)
    }

    fn point_padding_at_pins(batch: &mut Batch, origin: u32) {
        let mut first = 0;
        for &depth in &batch.depths {
            let cells = &mut batch.cells[first..first + depth as usize * Self::NETS];
            for slot in 0..cells.len() {
                if cells[slot] == ANCHOR {
                    cells[slot] = slot.checked_sub(Self::NETS).map_or(origin, |above| cells[above]);
                }
            }
            first += cells.len();
        }
    }

    /// Evaluates the model at `centers`, smoothed over `gamma` on each axis.
    /// Returns the exact weighted span of the nets on each axis.
    pub fn evaluate(&mut self, gamma: [f32; N]) -> [f64; N] {
        let sharpness: [f32; LANES] = std::array::from_fn(|lane| 1.0 / gamma[lane % N]);
        let (level, centers) = (self.level, &self.centers[..]);
        let work = |_, part: Part<'_>| {
            let (mut spans, mut plain) = ([0.0; N], 0.0);
            if let [batch] = part.batches {
                let out = part.gradient;
                let [lanes, unweighted] =
                    dispatch!(level, simd => batch.evaluate(simd, centers, sharpness, out));
                lanes
                    .iter()
                    .enumerate()
                    .for_each(|(lane, &span)| spans[lane % N] += f64::from(span));
                plain = unweighted.into_iter().map(f64::from).sum();
            }
            (spans, plain)
        };
        let all = Part { batches: &mut self.batches, gradient: &mut self.pin_gradient };
        let add = |a: ([f64; N], f64), b: ([f64; N], f64)| {
            (std::array::from_fn(|axis| a.0[axis] + b.0[axis]), a.1 + b.1)
        };
        let spans;
        (spans, self.plain_length) = par::reduce(all, 1, work, add);
        spans
    }

    /// The gradient of the last evaluation by a cell's centre.
    #[inline(always)]
    pub fn gradient_of(&self, cell: usize) -> [f32; N] {
        let pins = bytemuck::cast_slice::<Lanes, f32>(&self.pin_gradient).as_chunks::<N>().0;
        // A fold would carry the sum through an integer register, at several times the cost.
        let mut sum = [0.0; N];
        for &slot in self.slots.of(cell) {
            sum.iter_mut().zip(&pins[slot as usize]).for_each(|(sum, pin)| *sum += pin);
        }
        sum
    }
}

impl super::spreader::Wires<2> for Wirelength<2> {
    fn curvature(&self, gamma: f32) -> [f32; 2] {
        [0.5 / gamma; 2]
    }

    fn gradient(&mut self, at: [&[f32]; 2], gamma: f32, gradient: [&mut [f32]; 2]) -> f64 {
        let cells = self.centers.len() - 1;
        for (center, (&x, &y)) in self.centers[..cells].iter_mut().zip(at[0].iter().zip(at[1])) {
            *center = [x, y];
        }
        let spans = self.evaluate([gamma; 2]);
        par::chunks(gradient.map(|axis| &mut axis[..cells]), CELLS_PER_TASK, |first, [x, y]| {
            for (cell, (x, y)) in x.iter_mut().zip(y).enumerate() {
                [*x, *y] = self.gradient_of(first + cell);
            }
        });
        spans[0] + spans[1]
    }
}

/// Some batches, and their share of the pins' gradients.
struct Part<'a> {
    batches: &'a mut [Batch],
    gradient: &'a mut [Lanes],
}

impl par::Split for Part<'_> {
    fn count(&self) -> usize {
        self.batches.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        let (low, high) = self.batches.split_at_mut(at);
        let vectors = low.iter().map(|batch| batch.offsets.len()).sum();
        let gradient = self.gradient.split_at_mut(vectors);
        (Part { batches: low, gradient: gradient.0 }, Part { batches: high, gradient: gradient.1 })
    }
}

impl Batch {
    #[inline(always)]
    fn evaluate<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        centers: &[[f32; N]],
        sharpness: [f32; LANES],
        out: &mut [Lanes],
    ) -> [[f32; LANES]; 2] {
        // Gathering the whole batch first keeps vector loads from waiting on narrow stores.
        let gathered = bytemuck::cast_slice_mut::<Lanes, f32>(out).as_chunks_mut::<N>().0;
        for (slot, &cell) in gathered.iter_mut().zip(&self.cells) {
            *slot = centers[cell as usize];
        }
        let sharpness = f32x16::load_array(simd, sharpness);
        let ([mut spans, mut plain], mut first) = ([f32x16::splat(simd, 0.0); 2], 0);
        for (block, &depth) in self.blocks.iter().zip(&self.depths) {
            let rows = first..first + depth as usize;
            let (pins, offsets) = (&mut out[rows.clone()], &self.offsets[rows.clone()]);
            let span = match (pins, offsets) {
                ([a, b], [a_offset, b_offset]) => {
                    let apart = (load(simd, a) + load(simd, a_offset))
                        - (load(simd, b) + load(simd, b_offset));
                    let pull = pair_gradient(simd, apart * sharpness) * load(simd, &block.weight);
                    (a.0, b.0) = (pull.to_array(), (-pull).to_array());
                    apart.abs()
                }
                (pins, _) => many_pins(simd, block, pins, offsets, &mut self.scratch, sharpness),
            };
            spans = span.mul_add(load(simd, &block.weight), spans);
            (plain, first) = (plain + span, rows.end);
        }
        [spans.to_array(), plain.to_array()]
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x16<S> {
    f32x16::load_array_ref(simd, &lanes.0)
}

/// For two pins the model is d·tanh(d / 2), in units of gamma; this is its derivative.
#[inline(always)]
fn pair_gradient<S: Simd>(simd: S, apart: f32x16<S>) -> f32x16<S> {
    let distance = apart.abs();
    let near = decay(simd, distance);
    let share = f32x16::splat(simd, 1.0) / (near + 1.0);
    (((distance + distance - near).mul_add(near, 1.0)) * share * share).copysign(apart)
}

/// Replaces the cells' centres in `pins` with the pins' gradients, and returns the nets' spans.
#[inline(always)]
fn many_pins<S: Simd>(
    simd: S,
    block: &Block,
    pins: &mut [Lanes],
    offsets: &[Lanes],
    scratch: &mut [[Lanes; 2]],
    sharpness: f32x16<S>,
) -> f32x16<S> {
    let zero = f32x16::splat(simd, 0.0);
    let (mut low, mut high) = (zero + f32::MAX, zero + f32::MIN);
    for (pin, offset) in pins.iter_mut().zip(offsets) {
        let at = load(simd, pin) + load(simd, offset);
        (low, high, pin.0) = (low.min(at), high.max(at), at.to_array());
    }
    let span = high - low;
    let width = span * sharpness;
    let mut left = load(simd, &block.degree);
    let [mut low_sum, mut low_moment, mut high_sum, mut high_moment] = [zero; 4];
    for (pin, shares) in pins.iter_mut().zip(scratch.iter_mut()) {
        let from_low = (load(simd, pin) - low) * sharpness;
        let from_high = width - from_low;
        let real = left.simd_gt(zero);
        let low_share = real.select(decay(simd, from_low), zero);
        let high_share = real.select(decay(simd, from_high), zero);
        (low_sum, low_moment) = (low_sum + low_share, low_share.mul_add(from_low, low_moment));
        (high_sum, high_moment) =
            (high_sum + high_share, high_share.mul_add(from_high, high_moment));
        (pin.0, shares[0].0, shares[1].0) =
            (from_low.to_array(), low_share.to_array(), high_share.to_array());
        left -= 1.0;
    }
    let both = (zero + 1.0) / (low_sum * high_sum);
    let (per_low, per_high) = (both * high_sum, both * low_sum);
    let low_base = low_moment.mul_add(per_low, 1.0);
    let high_base = high_moment.mul_add(per_high, 1.0) - width;
    let weight = load(simd, &block.weight);
    let (per_low, per_high) = (per_low * weight, per_high * weight);
    for (pin, shares) in pins.iter_mut().zip(scratch.iter()) {
        let from_low = load(simd, pin);
        let down = load(simd, &shares[0]) * per_low * (low_base - from_low);
        pin.0 = (load(simd, &shares[1]) * per_high).mul_sub(high_base + from_low, down).to_array();
    }
    span
}

/// e^-x for x of 0 or more, to about 1e-4; it levels off before it can go subnormal.
#[inline(always)]
fn decay<S: Simd>(simd: S, x: f32x16<S>) -> f32x16<S> {
    // Adding 1.5 * 2^23 rounds to a whole number, which lands in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let power = (x * -std::f32::consts::LOG2_E).max(-40.0);
    let rounded = power + ROUNDER;
    let rest = power - (rounded - ROUNDER);
    let cubic = f32x16::splat(simd, 0.055_008_93).mul_add(rest, 0.242_210_96);
    let mantissa = cubic.mul_add(rest, 0.693_282_9).mul_add(rest, 1.0);
    (mantissa.bitcast::<i32x16<S>>() + (rounded.bitcast::<i32x16<S>>() << 23)).bitcast()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::place::netlist::Pin;
    use crate::runtime::random;

    /// The model itself, in double precision.
    fn model(netlist: &Netlist, centers: &[[f64; 2]], gamma: f64) -> f64 {
        let net_axis = |net: usize, axis: usize| {
            let at = netlist.net(net).iter().map(|pin| {
                centers.get(pin.cell as usize).map_or(0.0, |c| c[axis])
                    + f64::from(pin.offset[axis])
            });
            let mean = |sign: f64| {
                let share = |x: f64| (sign * x / gamma).exp();
                at.clone().map(|x| x * share(x)).sum::<f64>() / at.clone().map(share).sum::<f64>()
            };
            f64::from(netlist.weight[net]) * (mean(1.0) - mean(-1.0))
        };
        (0..netlist.net_count()).map(|net| net_axis(net, 0) + net_axis(net, 1)).sum()
    }

    #[test]
    fn the_gradient_matches_finite_differences_on_every_instruction_set() {
        let (mut random, cells) = (random::stream(1, 0), 30);
        let mut netlist = Netlist::with_capacity(cells, 0, 0).unwrap();
        for degree in [2; 19].into_iter().chain(3..20) {
            for _ in 0..degree {
                let cell =
                    if random.random_bool(0.1) { ANCHOR } else { random.random_range(0..30) };
                netlist.pins.push(Pin { cell, offset: [random.random(), random.random()] });
            }
            netlist.close_net(random.random_range(0.5..2.0), 0);
        }
        let centers: Vec<[f32; 2]> =
            (0..cells).map(|_| [0; 2].map(|_| random.random_range(0.0..20.0))).collect();
        let exact: Vec<[f64; 2]> = centers.iter().map(|c| c.map(f64::from)).collect();
        for level in simd::levels() {
            let mut wires = Wirelength::new(&netlist).unwrap();
            wires.level = level;
            wires.centers[..cells].copy_from_slice(&centers);
            let spans = wires.evaluate([1.5; 2]);
            assert!((spans[0] + spans[1]) / model(&netlist, &exact, 0.05) - 1.0 < 2e-3);
            for (cell, axis) in (0..cells).flat_map(|cell| [(cell, 0), (cell, 1)]) {
                let shifted = |by: f64| {
                    let mut moved = exact.clone();
                    moved[cell][axis] += by;
                    model(&netlist, &moved, 1.5)
                };
                let slope = (shifted(1e-5) - shifted(-1e-5)) / 2e-5;
                assert!((f64::from(wires.gradient_of(cell)[axis]) - slope).abs() < 5e-3);
            }
        }
    }
}
