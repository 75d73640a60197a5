//! Preconditioned Nesterov descent on wirelength plus electrostatic energy, in 2 or 3 dimensions.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use super::model::Outline;
use crate::Result;
use crate::error::ensure;
use crate::grid::{ChargeKind, Charges, Field};
use crate::runtime::{memory, par};
use crate::simd::{self, dispatch};

/// Steps count in those that the preconditioner alone would take.
const FIRST_STEP: f32 = 0.2;
const STEP_GROWTH: f32 = 1.15;
const LONGEST_STEP: f32 = 20.0;
/// Stepping a little past the safe length shakes cells out of shallow minima.
const BOLDNESS: f32 = 1.15;
const MOST_MOMENTUM: f32 = 0.98;
const BODIES_PER_TASK: usize = 8192;
const FILLER_ITERATIONS: usize = 20;
const LANES: usize = 16;

/// A smooth wirelength model.
pub(in crate::place) trait Wires<const D: usize>: Send {
    /// The second derivative on each axis, for a cell whose nets have a pull of 1.
    fn curvature(&self, gamma: f32) -> [f32; D];

    /// Writes the gradient by each cell's centre, smoothed over `gamma`; returns the exact length.
    fn gradient(&mut self, at: [&[f32]; D], gamma: f32, gradient: [&mut [f32]; D]) -> f64;
}

/// The things that carry charge: cells and fillers.
#[derive(Clone)]
pub(in crate::place) struct Bodies<const D: usize> {
    pub center: [Vec<f32>; D],
    pub size: [Vec<f32>; D],
    pub kind: Vec<ChargeKind>,
    /// How hard its nets pull on each.
    pub pull: Vec<f32>,
}

impl<const D: usize> Default for Bodies<D> {
    fn default() -> Self {
        Self {
            center: from_fn(|_| Vec::new()),
            size: from_fn(|_| Vec::new()),
            kind: Vec::new(),
            pull: Vec::new(),
        }
    }
}

impl<const D: usize> Bodies<D> {
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let mut arrays = self.center.iter_mut().chain(&mut self.size).chain([&mut self.pull]);
        let reserved = arrays.all(|array| array.try_reserve_exact(more).is_ok());
        ensure!(
            reserved && self.kind.try_reserve_exact(more).is_ok(),
            Memory,
            "out of memory for {more} cells"
        );
        Ok(())
    }

    pub fn push(&mut self, center: [f32; D], size: [f32; D], kind: ChargeKind, pull: f32) {
        for axis in 0..D {
            self.center[axis].push(center[axis]);
            self.size[axis].push(size[axis]);
        }
        self.kind.push(kind);
        self.pull.push(pull);
    }

    pub fn count(&self) -> usize {
        self.kind.len()
    }

    pub fn center_of(&self, body: usize) -> [f32; D] {
        from_fn(|axis| self.center[axis][body])
    }

    pub fn size_of(&self, body: usize) -> [f32; D] {
        from_fn(|axis| self.size[axis][body])
    }
}

fn arrays<const D: usize>(make: impl Fn() -> Result<Vec<f32>>) -> Result<[Vec<f32>; D]> {
    let mut arrays = from_fn(|_| Vec::new());
    arrays.iter_mut().try_for_each(|array| make().map(|made| *array = made))?;
    Ok(arrays)
}

/// The state of the placement before a step.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::place) struct Reading {
    pub length: f64,
    pub overflow: f64,
}

/// What the descent keeps for one axis.
struct Axis {
    extent: f32,
    /// The sequence without momentum. The bodies' centres are the one with it.
    anchor: Vec<f32>,
    direction: Vec<f32>,
    wire_gradient: Vec<f32>,
    density_gradient: Vec<f32>,
    /// The bodies' pull; infinite for those that are held still on this axis.
    stiffness: Vec<f32>,
}

/// Bodies that repel each other.
pub(in crate::place) struct Layer {
    pub bodies: Range<usize>,
    pub field: Field<f32>,
    /// The field's bins along x and y.
    pub bins: [usize; 2],
    /// Its share of the penalty.
    pub weight: f32,
    /// The target density.
    pub density: f64,
}

pub(in crate::place) struct Spreader<const D: usize> {
    pub bodies: Bodies<D>,
    /// They cover the bodies in order.
    pub layers: Vec<Layer>,
    /// The bodies that must stay in a region, each with the index of its outline.
    confined: Vec<(u32, u32)>,
    outlines: Arc<Vec<Outline>>,
    axes: [Axis; D],
    charge: Vec<f32>,
    curvature: [f32; D],
    step: f32,
    /// The squared length of the last move.
    moved: f64,
    age: u32,
}

impl<const D: usize> Spreader<D> {
    /// The fields span from the origin to `extent`. In 3D, fillers keep their z.
    pub fn new(bodies: Bodies<D>, layers: Vec<Layer>, extent: [f32; D]) -> Result<Self> {
        let count = bodies.count();
        let zeros = || memory::filled(count, 0.0);
        let axes = extent.into_iter().map(|extent| {
            let [anchor, direction, wire_gradient, density_gradient, stiffness] = arrays(zeros)?;
            Ok(Axis { extent, anchor, direction, wire_gradient, density_gradient, stiffness })
        });
        let axes = axes.collect::<Result<Vec<_>>>()?.try_into().ok().expect("one for each axis");
        let (charge, curvature) = (zeros()?, [0.0; D]);
        let mut spreader = Self {
            bodies,
            layers,
            confined: Vec::new(),
            outlines: Arc::default(),
            axes,
            charge,
            curvature,
            step: 0.0,
            moved: 0.0,
            age: 0,
        };
        spreader.update_charges();
        spreader.hold_cells(false);
        Ok(spreader)
    }

    /// Keeps each of the `confined` bodies in its outline from now on.
    pub fn confine(&mut self, confined: Vec<(u32, u32)>, outlines: Arc<Vec<Outline>>) {
        (self.confined, self.outlines) = (confined, outlines);
        self.return_to_outlines();
    }

    fn return_to_outlines(&mut self) {
        for (body, outline) in
            self.confined.iter().map(|&(body, outline)| (body as usize, outline as usize))
        {
            let (center, size) = (self.bodies.center_of(body), self.bodies.size_of(body));
            let nearest_in = |[lo, hi]: &[[f32; 2]; 2]| {
                [0, 1].map(|i| lo[i] + inside(center[i] - lo[i], size[i], hi[i] - lo[i]))
            };
            let distance = |at: &[f32; 2]| (at[0] - center[0]).abs() + (at[1] - center[1]).abs();
            let nearest = self.outlines[outline]
                .iter()
                .map(nearest_in)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            for (axis, at) in nearest.into_iter().flatten().enumerate() {
                if (at - center[axis]).abs() > 1e-5 * at.abs() {
                    (self.bodies.center[axis][body], self.axes[axis].anchor[body]) = (at, at);
                }
            }
        }
    }

    /// Call after changing the bodies' pull.
    pub fn update_pull(&mut self) {
        self.set_stiffness(false);
    }

    /// Call after changing the bodies' sizes.
    pub fn update_charges(&mut self) {
        for layer in &self.layers {
            for body in layer.bodies.clone() {
                let is_macro = self.bodies.kind[body] == ChargeKind::Macro;
                let scale = layer.weight * if is_macro { layer.density as f32 } else { 1.0 };
                self.charge[body] = scale * self.bodies.size_of(body).iter().product::<f32>();
            }
        }
    }

    /// Lets the fillers find the gaps between the cells, which stay still.
    pub fn settle_fillers(&mut self, wires: &mut impl Wires<D>, penalty: f32) -> Result<()> {
        self.hold_cells(true);
        for _ in 0..FILLER_ITERATIONS {
            self.measure(wires, 1.0)?;
            self.advance(penalty);
        }
        self.hold_cells(false);
        Ok(())
    }

    fn hold_cells(&mut self, held: bool) {
        self.set_stiffness(held);
        self.restart();
    }

    fn set_stiffness(&mut self, held: bool) {
        for (index, axis) in self.axes.iter_mut().enumerate() {
            for (body, stiffness) in axis.stiffness.iter_mut().enumerate() {
                let is_held =
                    if self.bodies.kind[body] == ChargeKind::Filler { index == 2 } else { held };
                *stiffness = if is_held { f32::INFINITY } else { self.bodies.pull[body] };
            }
        }
    }

    /// Drops the momentum. Call after moving bodies by hand.
    pub fn restart(&mut self) {
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let (centers, sizes) = (&mut self.bodies.center[index], &self.bodies.size[index]);
            for (center, &size) in centers.iter_mut().zip(sizes) {
                *center = inside(*center, size, axis.extent);
            }
            axis.anchor.copy_from_slice(centers);
        }
        (self.age, self.step) = (0, FIRST_STEP);
    }

    /// Computes both gradients at the bodies' centres.
    pub fn measure(&mut self, wires: &mut impl Wires<D>, gamma: f32) -> Result<Reading> {
        let (bodies, layers) = (&self.bodies, &mut self.layers[..]);
        self.curvature = wires.curvature(gamma);
        let mut outputs = self
            .axes
            .each_mut()
            .map(|axis| [&mut axis.wire_gradient[..], &mut axis.density_gradient[..]]);
        let [of_wires, of_density] =
            [0, 1].map(|which| from_fn(|axis| std::mem::take(&mut outputs[axis][which])));
        let (overflow, length) = par::join(
            || repel(layers, bodies, of_density),
            || wires.gradient(bodies.center.each_ref().map(Vec::as_slice), gamma, of_wires),
        );
        Ok(Reading { length, overflow: overflow? / bodies.count().max(1) as f64 })
    }

    /// Takes one step along the last measured gradients, with the density's weighed by `penalty`.
    pub fn advance(&mut self, penalty: f32) {
        let level = simd::level();
        let charge = &self.charge[..];
        let mut turned = 0.0;
        for (axis, &per_stiffness) in self.axes.iter_mut().zip(&self.curvature) {
            let stiffness = &axis.stiffness[..];
            let (of_wires, of_density) = (&axis.wire_gradient[..], &axis.density_gradient[..]);
            let work = |first: usize, direction: &mut [f32]| {
                let inputs = [of_wires, of_density, stiffness, charge].map(|input| &input[first..]);
                dispatch!(level, _simd => precondition(direction, inputs, penalty, per_stiffness))
            };
            turned += par::reduce(&mut axis.direction[..], BODIES_PER_TASK, work, |a, b| a + b);
        }
        // The step is the inverse of the gradient's Lipschitz constant, as the last move shows it.
        if self.age > 0 && turned > 0.0 && self.moved > 0.0 {
            let estimate = BOLDNESS * (self.moved / turned).sqrt() as f32;
            self.step = estimate.min(self.step * STEP_GROWTH).min(LONGEST_STEP);
        }
        let momentum = (self.age as f32 / (self.age as f32 + 3.0)).min(MOST_MOMENTUM);
        let step = self.step;
        self.moved = 0.0;
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let (sizes, direction, extent) =
                (&self.bodies.size[index], &axis.direction, axis.extent);
            let work = |first: usize, state: [&mut [f32]; 2]| {
                let inputs = [&direction[first..], &sizes[first..]];
                dispatch!(level, _simd => descend(state, inputs, [step, momentum, extent]))
            };
            let state = [&mut self.bodies.center[index][..], &mut axis.anchor[..]];
            self.moved += par::reduce(state, BODIES_PER_TASK, work, |a, b| a + b);
        }
        self.return_to_outlines();
        self.age += 1;
    }

    /// False once a step has met an infinity or a NaN.
    pub fn is_sound(&self) -> bool {
        self.moved.is_finite() && self.step.is_finite()
    }
}

/// Writes the layers' density gradients; returns the sum over their bodies of the overflow.
fn repel<const D: usize>(
    layers: &mut [Layer],
    bodies: &Bodies<D>,
    mut out: [&mut [f32]; D],
) -> Result<f64> {
    let [layer] = layers else {
        let (low, high) = layers.split_at_mut(layers.len() / 2);
        let out = par::Split::split(out, high[0].bodies.start - low[0].bodies.start);
        let sums = par::join(|| repel(low, bodies, out.0), || repel(high, bodies, out.1));
        return Ok(sums.0? + sums.1?);
    };
    let own = || layer.bodies.clone();
    let charges = Charges {
        center: from_fn(|axis| bodies.center.get(axis).map_or(&[][..], |all| &all[own()])),
        size: from_fn(|axis| bodies.size.get(axis).map_or(&[][..], |all| &all[own()])),
        kind: &bodies.kind[own()],
    };
    layer.field.deposit(&charges, layer.density)?;
    let overflow = layer.field.overflow();
    layer.field.solve_field();
    let mut axes = out.iter_mut();
    layer.field.gradient(&charges, from_fn(|_| axes.next().map_or(&mut [][..], |axis| axis)));
    if layer.weight != 1.0 {
        out.iter_mut().for_each(|axis| axis.iter_mut().for_each(|value| *value *= layer.weight));
    }
    Ok(overflow * layer.bodies.len() as f64)
}

/// The nearest centre that keeps a body inside; NaN goes to the low edge.
#[inline(always)]
fn inside(center: f32, size: f32, extent: f32) -> f32 {
    let (low, high) = (0.5 * size, extent - 0.5 * size);
    let center = if center > low { center } else { low };
    if center < high { center } else { high }
}

/// Sums `term(0..count)` in fixed lanes, which lets the compiler use vectors.
#[inline(always)]
fn lane_sum(count: usize, mut term: impl FnMut(usize) -> f32) -> f64 {
    const RUN: usize = 16 * LANES;
    let (mut sums, mut terms) = ([0.0f32; LANES], [0.0f32; RUN]);
    for first in (0..count).step_by(RUN) {
        let run = RUN.min(count - first);
        for (index, slot) in (first..count).zip(&mut terms) {
            *slot = term(index);
        }
        terms[run..].fill(0.0);
        for lanes in terms.as_chunks::<LANES>().0 {
            sums.iter_mut().zip(lanes).for_each(|(sum, term)| *sum += term);
        }
    }
    sums.iter().map(|&sum| f64::from(sum)).sum()
}

/// Divides the gradient by the Hessian's diagonal; returns the direction's squared change.
#[inline(always)]
fn precondition(
    direction: &mut [f32],
    inputs: [&[f32]; 4],
    penalty: f32,
    per_stiffness: f32,
) -> f64 {
    let count = direction.len();
    let [of_wires, of_density, stiffness, charge] = inputs.map(|input| &input[..count]);
    lane_sum(
        count,
        #[inline(always)]
        |body| {
            let curvature = stiffness[body] * per_stiffness + penalty * charge[body] + 1e-20;
            let new = (of_wires[body] + penalty * of_density[body]) / curvature;
            let change = new - std::mem::replace(&mut direction[body], new);
            change * change
        },
    )
}

/// Moves both sequences; returns the centres' squared change.
#[inline(always)]
fn descend(state: [&mut [f32]; 2], inputs: [&[f32]; 2], [step, momentum, extent]: [f32; 3]) -> f64 {
    let count = state[0].len();
    let [center, anchor] = state.map(|array| &mut array[..count]);
    let [direction, size] = inputs.map(|input| &input[..count]);
    lane_sum(
        count,
        #[inline(always)]
        |body| {
            let landed = inside(center[body] - step * direction[body], size[body], extent);
            let drift = landed - std::mem::replace(&mut anchor[body], landed);
            let ahead = inside(landed + momentum * drift, size[body], extent);
            let change = ahead - std::mem::replace(&mut center[body], ahead);
            // The product carries a NaN in the direction through to the caller.
            change * change + 0.0 * direction[body]
        },
    )
}
