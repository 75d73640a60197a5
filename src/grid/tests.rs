//! The engine against plain sums, on every instruction set and in both precisions.

use std::f64::consts::PI;

use fearless_simd::Level;
use rand::RngExt;

use super::plan::Scaling;
use super::shape::Shape;
use super::solver::Solver;
use super::transform::AxisTransform;
use super::{ChargeKind, Charges, Field, Real, Transform};
use crate::runtime::random;
use crate::{Context, simd};

fn shape_of(bins: &[usize]) -> Shape {
    let lo = &[-3.0, 10.0, 0.5][..bins.len()];
    let hi: Vec<f64> =
        (0..bins.len()).map(|i| lo[i] + bins[i] as f64 * [1.5, 0.75, 2.0][i]).collect();
    Shape::new(bins, lo, &hi).unwrap()
}

/// Values that both precisions hold exactly.
fn noise(len: usize) -> Vec<f64> {
    let mut rng = random::stream(1, len as u64);
    (0..len).map(|_| rng.random::<f32>().into()).collect()
}

fn narrow<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::of(value)).collect()
}

#[track_caller]
fn assert_close<T: Real>(actual: &[T], expected: &[f64], what: impl std::fmt::Debug) {
    let tolerance = if size_of::<T>() == 4 { 5e-5 } else { 1e-12 };
    let largest = expected.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    assert_eq!(actual.len(), expected.len());
    for (i, (&actual, expected)) in actual.iter().zip(expected).enumerate() {
        let error = (actual.into() - expected).abs();
        assert!(error <= tolerance * largest, "{what:?}[{i}] is {actual:?}, not {expected}");
    }
}

/// A transform by its definition, in O(n²) for each line.
fn by_definition(shape: &Shape, axis: usize, transform: Transform, values: &[f64]) -> Vec<f64> {
    let (n, stride) = (shape.bins[axis], shape.stride(axis));
    let waves: Vec<_> = (0..4 * n).map(|j| (PI * j as f64 / (2 * n) as f64).sin_cos()).collect();
    let wave = |k: usize, i: usize| waves[k * (2 * i + 1) % (4 * n)];
    let factor = |to, from| match transform {
        Transform::Dct => wave(to, from).1,
        Transform::Idct => wave(from, to).1 * if from == 0 { 1.0 } else { 2.0 } / n as f64,
        Transform::Idxst => wave(from, to).0,
    };
    let element = |index: usize| {
        let to = index / stride % n;
        (0..n).map(|from| factor(to, from) * values[index - to * stride + from * stride]).sum()
    };
    (0..values.len()).map(element).collect()
}

fn solution_by_definition(shape: &Shape, density: &[f64]) -> [Vec<f64>; 4] {
    let spectrum =
        (0..3).fold(density.to_vec(), |a, axis| by_definition(shape, axis, Transform::Dct, &a));
    let w = |index: usize, axis| {
        (index / shape.stride(axis) % shape.bins[axis]) as f64 * shape.fundamental(axis)
    };
    [None, Some(0), Some(1), Some(2)].map(|along| {
        let coefficient = |index: usize| {
            let slope = along.map_or(1.0, |axis| w(index, axis) * 2.0 / shape.bins[axis] as f64);
            let square: f64 = (0..3).map(|axis| w(index, axis).powi(2)).sum();
            if index == 0 { 0.0 } else { spectrum[index] * slope / square }
        };
        (0..3).fold((0..shape.len()).map(coefficient).collect(), |a: Vec<f64>, axis| {
            let waves = if along == Some(axis) { Transform::Idxst } else { Transform::Idct };
            by_definition(shape, axis, waves, &a)
        })
    })
}

#[test]
fn transforms_match_their_definitions_along_every_axis() {
    fn check<T: Real>(level: Level, shape: &Shape, axis: usize, kind: Transform, io: [&[f64]; 2]) {
        let mut values = narrow::<T>(io[0]);
        AxisTransform::new(level, shape, axis, Scaling::Plain).unwrap().apply(kind, &mut values);
        assert_close(&values, io[1], (simd::name(level), shape.bins, axis, kind));
    }
    let lengths =
        (1..=33).chain([40, 45, 49, 64, 72, 200, 77, 97, 131, 154, 100, 135, 256, 360, 512]);
    let shapes =
        lengths.map(|len| vec![len, 19]).chain([vec![50], vec![18, 20, 3], vec![3, 5, 150]]);
    for shape in shapes
        .flat_map(|bins| [shape_of(&bins), shape_of(&bins.into_iter().rev().collect::<Vec<_>>())])
    {
        let input = noise(shape.len());
        for axis in 0..shape.ndim {
            for kind in [Transform::Dct, Transform::Idct, Transform::Idxst] {
                let expected = by_definition(&shape, axis, kind, &input);
                for level in simd::levels() {
                    check::<f32>(level, &shape, axis, kind, [&input, &expected]);
                    check::<f64>(level, &shape, axis, kind, [&input, &expected]);
                }
            }
        }
    }
}

#[test]
fn the_solver_matches_the_plain_sums_whichever_outputs_are_asked_for() {
    fn check<T: Real>(level: Level, shape: &Shape, density: &[f64], expected: &[Vec<f64>; 4]) {
        let mut solver = Solver::<T>::new(level, shape).unwrap();
        for wanted in [0b1111, 0b0001, 0b0010, 0b0100, 0b1000] {
            let mut outputs =
                [0, 1, 2, 3].map(|i| (wanted >> i & 1 == 1).then(|| vec![T::ONE; shape.len()]));
            assert!(solver.solve(
                &narrow(density),
                None,
                outputs.each_mut().map(Option::as_deref_mut)
            ));
            for (i, output) in outputs.iter().enumerate() {
                let Some(output) = output else { continue };
                assert_close(output, &expected[i], (simd::name(level), shape.bins, i));
            }
        }
    }
    let shapes: &[&[usize]] = &[
        &[1],
        &[2],
        &[97],
        &[1, 1, 1],
        &[16, 16],
        &[64, 48],
        &[45, 75],
        &[37, 41],
        &[131, 139],
        &[2, 600],
        &[600, 3],
        &[320, 34],
        &[1, 40, 24],
        &[40, 1, 24],
        &[3, 17, 5],
        &[16, 16, 16],
        &[20, 32, 2],
        &[20, 18, 4],
        &[9, 20, 8],
        &[30, 21, 7],
        &[6, 16, 40],
        &[12, 5, 18],
    ];
    for shape in shapes.iter().map(|bins| shape_of(bins)) {
        let density = noise(shape.len());
        let expected = solution_by_definition(&shape, &density);
        for level in simd::levels() {
            check::<f32>(level, &shape, &density, &expected);
            check::<f64>(level, &shape, &density, &expected);
        }
    }
}

struct Cells<T> {
    center: [Vec<T>; 3],
    size: [Vec<T>; 3],
    kind: Vec<ChargeKind>,
}

impl<T: Real> Cells<T> {
    /// Cells in and around the region: most up to `usual` bins a side, a few larger than it all.
    fn random(shape: &Shape, count: usize, usual: f64) -> Self {
        let mut rng = random::stream(1, count as u64);
        let mut values = |axis: usize, draw: &dyn Fn(usize, f64) -> f64| -> Vec<T> {
            let count = if axis < shape.ndim { count } else { 0 };
            (0..count).map(|cell| T::of((draw(cell, rng.random()) as f32).into())).collect()
        };
        let span = |axis: usize| shape.hi[axis] - shape.lo[axis];
        let most = |axis, cell: usize| {
            if cell % 499 == 7 { 1.3 * span(axis) } else { usual * shape.bin_size(axis) }
        };
        let kinds = [ChargeKind::Standard, ChargeKind::Macro, ChargeKind::Filler];
        Self {
            center: [0, 1, 2].map(|i| values(i, &|_, u| shape.lo[i] + (1.2 * u - 0.1) * span(i))),
            size: [0, 1, 2].map(|i| values(i, &|cell, u| u * most(i, cell))),
            kind: (0..count).map(|cell| kinds[cell % 3]).collect(),
        }
    }

    fn charges(&self) -> Charges<'_, T> {
        let (center, size) = (self.center.each_ref(), self.size.each_ref());
        Charges { center: center.map(|v| &v[..]), size: size.map(|v| &v[..]), kind: &self.kind }
    }

    /// The bins that a cell covers, and the share of each that it fills.
    fn overlaps(&self, shape: &Shape, cell: usize, target: f64) -> Vec<(usize, f64)> {
        let mut overlaps =
            vec![(0, if self.kind[cell] == ChargeKind::Macro { target } else { 1.0 })];
        for axis in 0..shape.ndim {
            let (bins, unit) = (shape.bins[axis] as f64, shape.bin_size(axis));
            let size = self.size[axis][cell].into() / unit;
            let length = size.clamp(1.0, bins);
            let middle = (self.center[axis][cell].into() - shape.lo[axis]) / unit;
            let start = (middle - length / 2.0).clamp(0.0, bins - length);
            let covered = start as usize..((start + length).ceil() as usize).min(shape.bins[axis]);
            let extend = |&(index, weight): &(usize, f64)| {
                covered.clone().map(move |bin| {
                    let share = (start + length).min(bin as f64 + 1.0) - start.max(bin as f64);
                    (index + bin * shape.stride(axis), weight * share * size / length)
                })
            };
            overlaps = overlaps.iter().flat_map(extend).collect();
        }
        overlaps
    }
}

fn iterate<T: Real>(level: Level, shape: &Shape, cells: &Cells<T>) -> (Field<T>, [Vec<T>; 3]) {
    let mut field = Field::with_level(level, shape).unwrap();
    let mut gradient = cells.center.clone();
    field.deposit(&cells.charges(), 0.8).unwrap();
    field.solve_field();
    field.gradient(&cells.charges(), gradient.each_mut().map(|axis| &mut axis[..]));
    (field, gradient)
}

#[test]
fn density_overflow_and_gradient_match_a_loop_over_each_cells_bins() {
    fn check<T: Real>(level: Level, shape: &Shape, usual: f64) {
        let what = (simd::name(level), shape.bins, usual);
        let cells = Cells::<T>::random(shape, 700, usual);
        let (field, gradient) = iterate(level, shape, &cells);
        let mut layers = [vec![0.0; shape.len()], vec![0.0; shape.len()]];
        let mut expected = [[0.0; 700]; 3];
        for cell in 0..700 {
            for (bin, share) in cells.overlaps(shape, cell, 0.8) {
                layers[usize::from(cells.kind[cell] == ChargeKind::Filler)][bin] += share;
                for (sums, e) in expected.iter_mut().zip(&field.components[..shape.ndim]) {
                    sums[cell] -= share * shape.bin_volume() * e[bin].into();
                }
            }
        }
        for (layer, expected) in layers.iter().enumerate() {
            assert_close(&field.density.slices(layer).collect::<Vec<_>>().concat(), expected, what);
        }
        (0..shape.ndim).for_each(|axis| assert_close(&gradient[axis], &expected[axis], what));
        let excess: f64 = layers[0].iter().map(|share| (share - 0.8).max(0.0)).sum();
        assert!((field.overflow() - excess / layers[0].iter().sum::<f64>()).abs() < 1e-5);
    }
    let shapes: &[&[usize]] = &[
        &[1],
        &[50],
        &[1, 1],
        &[32, 24],
        &[9, 2],
        &[2, 9],
        &[12, 10, 9],
        &[16, 16, 2],
        &[5, 1, 3],
        &[6, 2, 1],
        &[4, 16, 16],
    ];
    for shape in shapes.iter().map(|bins| shape_of(bins)) {
        for level in simd::levels() {
            for usual in [1.0, 2.0, 3.0, 6.0] {
                check::<f32>(level, &shape, usual);
                check::<f64>(level, &shape, usual);
            }
        }
    }
}

#[test]
fn an_iteration_gives_the_same_bytes_on_one_two_and_five_threads() {
    for bins in [&[320, 256][..], &[64, 48, 30], &[3, 30_000], &[40, 40, 2]] {
        let shape = shape_of(bins);
        let cells = Cells::<f32>::random(&shape, 11_000, 3.2);
        for level in simd::levels() {
            let [one, two, five] = [1, 2, 5].map(|threads| {
                let (field, gradient) =
                    Context::new(threads).unwrap().install(|| iterate(level, &shape, &cells));
                (field.density.total.to_vec(), field.overflow(), gradient)
            });
            assert!(one == two && one == five, "{bins:?} on {}", simd::name(level));
        }
    }
}

#[test]
fn gradients_from_paired_components_are_those_of_each_alone() {
    for shape in [&[200, 130][..], &[7, 3], &[1, 40]].map(shape_of) {
        let cells = Cells::<f32>::random(&shape, 13_001, 3.5);
        for (level, threads) in simd::levels().into_iter().zip([5, 2, 1]) {
            let (mut field, together) =
                Context::new(threads).unwrap().install(|| iterate(level, &shape, &cells));
            let [mut gx, mut gy, _] = cells.center.clone();
            field.gradient(&cells.charges(), [&mut gx, &mut [], &mut []]);
            field.gradient(&cells.charges(), [&mut [], &mut gy, &mut []]);
            assert!(together[..2] == [gx, gy], "{:?} on {}", shape.bins, simd::name(level));
        }
    }
}

#[test]
fn cells_that_are_not_numbers_or_far_away_do_no_harm() {
    let wild = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e30, -1.0, 0.0];
    for shape in [&[7][..], &[16, 20], &[5, 16, 3]].map(shape_of) {
        let mut cells = Cells::<f32>::random(&shape, 343, 2.0);
        for axis in 0..shape.ndim {
            cells.center[axis] = (0..343).map(|cell| wild[(cell + axis) % 7]).collect();
            cells.size[axis] = (0..343).map(|cell| wild[cell / [7, 49, 5][axis] % 7]).collect();
        }
        for level in simd::levels() {
            let (field, _) = iterate(level, &shape, &cells);
            assert!(field.density.total.iter().all(|share| share.is_finite() && *share >= 0.0));
        }
    }
}
