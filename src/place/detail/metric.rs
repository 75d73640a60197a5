//! What the annealer minimises, for one plane, for tiers, and for two dies.
//!
//! A box is the vector (left, bottom, -right, -top), so that one `min` joins two of them. Each
//! metric lays out a pin as such a vector, and prices a net from the `min` of its pins.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8};

/// In the lanes of a box that holds nothing. Adding a coordinate to it changes nothing.
pub(super) const EMPTY: f32 = 1e30;

#[inline(always)]
pub(super) fn point([x, y]: [f32; 2]) -> [f32; 4] {
    [x, y, -x, -y]
}

#[inline(always)]
fn both(low: [f32; 4], high: [f32; 4]) -> [f32; 8] {
    std::array::from_fn(|lane| if lane < 4 { low[lane] } else { high[lane - 4] })
}

pub(in crate::place) trait Metric<const N: usize>: Sync {
    type Vector<S: Simd>: SimdFloat<S, Element = f32>;
    /// What pricing needs to know of a net beside its pins.
    type Rule: Copy;
    const HAS_TIERS: bool = true;
    /// True if cells can be mirrored, which takes a few more instructions for each pin.
    const MIRRORS: bool = false;

    /// A cell with its lower-left corner `at`.
    fn corner(&self, at: [f32; 2], tier: usize) -> [f32; N];
    /// A pin, from its cell's corner, in the technology of the first tier and of the second.
    fn offset(&self, by_technology: [[f32; 2]; 2]) -> [f32; N];
    /// `net` is the design's.
    fn rule(&self, net: u32) -> Self::Rule;
    /// A net's length, as the sum of the lanes.
    fn length<S: Simd>(&self, simd: S, pins: Self::Vector<S>, rule: &Self::Rule) -> f32x4<S>;

    /// The box of the pins as seen from above.
    fn outline(&self, pins: [f32; N]) -> [f32; 4] {
        std::array::from_fn(|side| pins[side])
    }
}

/// Half-perimeter wirelength.
pub(in crate::place) struct Flat<const MIRRORS: bool>;

impl<const MIRRORS: bool> Metric<4> for Flat<MIRRORS> {
    type Vector<S: Simd> = f32x4<S>;
    type Rule = ();
    const HAS_TIERS: bool = false;
    const MIRRORS: bool = MIRRORS;

    #[inline(always)]
    fn corner(&self, at: [f32; 2], _: usize) -> [f32; 4] {
        point(at)
    }

    fn offset(&self, by_technology: [[f32; 2]; 2]) -> [f32; 4] {
        point(by_technology[0])
    }

    fn rule(&self, _: u32) {}

    #[inline(always)]
    fn length<S: Simd>(&self, _: S, pins: f32x4<S>, (): &()) -> f32x4<S> {
        -pins
    }
}

/// Half-perimeter wirelength, and a price for each tier boundary that a net spans.
pub(in crate::place) struct Tiered {
    pub via: f32,
}

impl Metric<8> for Tiered {
    type Vector<S: Simd> = f32x8<S>;
    type Rule = ();

    #[inline(always)]
    fn corner(&self, at: [f32; 2], tier: usize) -> [f32; 8] {
        both(point(at), point([self.via * tier as f32, 0.0]))
    }

    fn offset(&self, by_technology: [[f32; 2]; 2]) -> [f32; 8] {
        both(point(by_technology[0]), [0.0; 4])
    }

    fn rule(&self, _: u32) {}

    #[inline(always)]
    fn length<S: Simd>(&self, _: S, pins: f32x8<S>, (): &()) -> f32x4<S> {
        let (plane, height) = pins.split();
        -(plane + height)
    }
}

/// The half-perimeters on two dies, which meet at a terminal if the net is on both.
pub(in crate::place) struct Bonded {
    pub price: f32,
    /// By the design's net. They stay put, and a net that has none may not begin to cross.
    pub terminals: Vec<Option<[f32; 2]>>,
}

#[derive(Clone, Copy)]
pub(in crate::place) struct Bond {
    terminal: [f32; 4],
    /// A quarter of the price of crossing, since each lane pays it.
    toll: f32,
}

impl Metric<8> for Bonded {
    type Vector<S: Simd> = f32x8<S>;
    type Rule = Bond;

    #[inline(always)]
    fn corner(&self, at: [f32; 2], tier: usize) -> [f32; 8] {
        if tier == 0 { both(point(at), [EMPTY; 4]) } else { both([EMPTY; 4], point(at)) }
    }

    fn offset(&self, [bottom, top]: [[f32; 2]; 2]) -> [f32; 8] {
        both(point(bottom), point(top))
    }

    fn rule(&self, net: u32) -> Bond {
        const FORBIDDING: f32 = 1e6;
        match self.terminals[net as usize] {
            Some(at) => Bond { terminal: point(at), toll: self.price / 4.0 },
            None => Bond { terminal: [EMPTY; 4], toll: FORBIDDING },
        }
    }

    #[inline(always)]
    fn length<S: Simd>(&self, simd: S, pins: f32x8<S>, rule: &Bond) -> f32x4<S> {
        let (bottom, top) = pins.split();
        let terminal = f32x4::load_array_ref(simd, &rule.terminal);
        let crossing = -(bottom.min(terminal) + top.min(terminal)) + rule.toll;
        bottom.max(top).simd_lt(EMPTY / 2.0).select(crossing, -bottom.min(top))
    }

    fn outline(&self, pins: [f32; 8]) -> [f32; 4] {
        std::array::from_fn(|side| pins[side].min(pins[side + 4]))
    }
}
