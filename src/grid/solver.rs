//! The Poisson solver: from density to potential and field.

use fearless_simd::Level;
use ndarray::{ArrayViewMut3, Zip};

use super::kernels::sums;
use super::plan::Scaling;
use super::real::{Aligned, Real};
use super::shape::Shape;
use super::sweeps::Sweeps;
use super::transform::{AxisTransform, Transform};
use crate::Result;

/// Where the results of a solve go: the potential, then the field along each axis.
pub(super) type Outputs<'a, T> = [Option<&'a mut [T]>; 4];

pub(super) struct Solver<T> {
    level: Level,
    shape: Shape,
    /// The axes with more than one bin. Nothing varies along the others.
    axes: Vec<usize>,
    method: Method<T>,
}

enum Method<T> {
    Sweeps(Box<Sweeps<T>>),
    /// For lines and thin grids: one transform at a time, in place.
    Stepwise {
        transforms: Vec<AxisTransform<T>>,
        spectrum: Aligned<T>,
    },
}

impl<T: Real> Solver<T> {
    pub fn new(level: Level, shape: &Shape) -> Result<Self> {
        let axes: Vec<usize> = (0..shape.ndim).filter(|&axis| shape.bins[axis] > 1).collect();
        let method = match Sweeps::new(level, shape, &axes)? {
            Some(sweeps) => Method::Sweeps(Box::new(sweeps)),
            None => {
                let transforms = axes.iter().map(|&axis| {
                    let scaling = Scaling::Series { fundamental: shape.fundamental(axis) };
                    AxisTransform::new(level, shape, axis, scaling)
                });
                let transforms = transforms.collect::<Result<_>>()?;
                Method::Stepwise { transforms, spectrum: Aligned::zeros(shape.len())? }
            }
        };
        Ok(Self { level, shape: *shape, axes, method })
    }

    /// Fills the outputs that are given. Returns false, and leaves them alone, if the density does
    /// not have a finite sum, or has a value further than `limit` from zero.
    pub fn solve(&mut self, density: &[T], limit: Option<T>, outputs: Outputs<T>) -> bool {
        let [potential, mut field @ ..] = outputs;
        let mut varying = [potential, None, None, None];
        for (output, &axis) in varying[1..].iter_mut().zip(&self.axes) {
            *output = field[axis].take();
        }
        let solved = match &mut self.method {
            Method::Sweeps(sweeps) => sweeps.solve(density, limit, varying),
            Method::Stepwise { transforms, spectrum } => {
                spectrum.copy_from_slice(density);
                sums::are_small(self.level, density, limit)
                    && solve_stepwise(&self.shape, transforms, spectrum, varying)
            }
        };
        if solved {
            field.into_iter().flatten().for_each(|output| output.fill(T::ZERO));
        }
        solved
    }
}

fn solve_stepwise<T: Real>(
    shape: &Shape,
    transforms: &mut [AxisTransform<T>],
    spectrum: &mut [T],
    outputs: Outputs<T>,
) -> bool {
    transforms.iter_mut().for_each(|transform| transform.apply(Transform::Dct, spectrum));
    if !spectrum[0].into().is_finite() {
        return false;
    }
    let [wx, wy, wz] = [0, 1, 2].map(|axis| shape.fundamental(axis));
    let coefficients = ArrayViewMut3::from_shape(shape.bins, &mut *spectrum).expect("a whole grid");
    Zip::indexed(coefficients).for_each(|(i, j, k), value| {
        let square = (i as f64 * wx).powi(2) + (j as f64 * wy).powi(2) + (k as f64 * wz).powi(2);
        *value = if square > 0.0 { T::of((*value).into() / square) } else { T::ZERO };
    });
    for (index, output) in outputs.into_iter().enumerate() {
        let Some(output) = output else { continue };
        output.copy_from_slice(spectrum);
        for (axis, transform) in transforms.iter_mut().enumerate() {
            let waves = if index == axis + 1 { Transform::Idxst } else { Transform::Idct };
            transform.apply(waves, output);
        }
    }
    true
}
