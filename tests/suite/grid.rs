//! The grid through its public API.

use std::f64::consts::PI;

use placekit::grid::{Cells, ChargeKind, Grid, Map, Real, Transform};
use placekit::{Context, ErrorKind, Result, plot};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::allocations;

fn grid_on(threads: u32, bins: &[usize], hi: &[f64]) -> Grid {
    Grid::new(&Context::new(threads).unwrap(), bins, &[0.0; 3][..bins.len()], hi).unwrap()
}

/// A grid of unit bins, on the caller's thread.
fn unit_grid(bins: &[usize]) -> Grid {
    grid_on(1, bins, &bins.iter().map(|&count| count as f64).collect::<Vec<_>>())
}

fn map(grid: &mut Grid, map: Map) -> Vec<f64> {
    let mut values = vec![0.0; grid.bin_count()];
    grid.read_map(map, &mut values).unwrap();
    values
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

#[derive(Clone)]
struct Cloud<T> {
    center: Vec<Vec<T>>,
    size: Vec<Vec<T>>,
    kind: Vec<ChargeKind>,
}

impl<T: Real> Cloud<T> {
    /// Cells all over a grid of unit bins, in no order.
    fn new(bins: &[usize], count: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(count as u64);
        let mut draw = |most: f64| (0..count).map(|_| T::of(most * rng.random::<f64>())).collect();
        let center = bins.iter().map(|&side| draw(side as f64)).collect();
        let kinds = [ChargeKind::Standard, ChargeKind::Filler, ChargeKind::Macro];
        let kind = (0..count).map(|cell| kinds[cell % 3]).collect();
        Self { center, size: bins.iter().map(|_| draw(3.5)).collect(), kind }
    }

    fn with<R>(&self, range: std::ops::Range<usize>, call: impl FnOnce(&Cells<T>) -> R) -> R {
        let [center, size] = [&self.center, &self.size]
            .map(|all| all.iter().map(|axis| &axis[range.clone()]).collect::<Vec<_>>());
        call(&Cells::new(&center, &size).with_kinds(&self.kind[range]))
    }

    fn step(&self, grid: &mut Grid) -> Result<[Vec<T>; 3]> {
        let mut gradient = [(); 3].map(|()| vec![T::ONE; self.kind.len()]);
        let outputs = gradient.each_mut().map(|axis| Some(&mut axis[..]));
        self.with(0..self.kind.len(), |cells| grid.step(cells, 0.9, outputs))?;
        Ok(gradient)
    }
}

/// The largest error in each output for one product of cosines, as a share of its largest value.
fn cosine_mode_error<T: Real>(bins: &[usize], hi: &[f64]) -> f64 {
    let mut grid = grid_on(1, bins, hi);
    let modes: Vec<f64> = bins.iter().map(|&side| 3.min(side - 1) as f64).collect();
    let w: Vec<f64> = modes.iter().zip(hi).map(|(k, hi)| PI * k / hi).collect();
    let wave = |mut bin: usize, sine_axis: usize| -> f64 {
        let factors = (0..bins.len()).rev().map(|axis| {
            let phase = PI * modes[axis] * ((bin % bins[axis]) as f64 + 0.5) / bins[axis] as f64;
            bin /= bins[axis];
            if axis == sine_axis { w[axis] * phase.sin() } else { phase.cos() }
        });
        factors.product()
    };
    let rho: Vec<T> = (0..grid.bin_count()).map(|bin| T::of(0.7 + wave(bin, 3))).collect();
    let mut outputs = [(); 4].map(|()| rho.clone());
    let [ex, ey, ez, phi] = outputs.each_mut().map(|output| Some(&mut output[..]));
    grid.solve(&rho, phi, [ex, ey, ez]).unwrap();
    assert!(outputs[bins.len()..3].concat().iter().all(|&e| e == T::ZERO));

    let square: f64 = w.iter().map(|w| w * w).sum();
    largest((0..bins.len()).chain([3]).map(|i| {
        let exact: Vec<f64> = (0..rho.len()).map(|bin| wave(bin, i) / square).collect();
        let errors = exact.iter().zip(&outputs[i]).map(|(exact, &value)| exact - value.into());
        largest(errors) / largest(exact).max(f64::MIN_POSITIVE)
    }))
}

#[test]
fn cosine_modes_have_their_closed_form_on_prime_unit_and_unequal_grids() {
    let cases: &[(&[usize], &[f64])] = &[
        (&[4096], &[1e-6]),
        (&[1009], &[3e9]),
        (&[512, 256], &[4e6, 1e6]),
        (&[251, 127], &[2.0, 3.0]),
        (&[4096, 20], &[1.0, 1.0]),
        (&[2, 5000], &[1.0, 9.0]),
        (&[1, 300, 1], &[5.0, 3.0, 1.0]),
        (&[60, 36, 50], &[1e-3, 2e-3, 1e-3]),
        (&[128, 96, 2], &[100.0, 80.0, 10.0]),
    ];
    for (bins, hi) in cases {
        let errors = [cosine_mode_error::<f32>(bins, hi), cosine_mode_error::<f64>(bins, hi)];
        assert!(errors[0] < 1e-4 && errors[1] < 1e-11, "{bins:?}: {errors:?}");
    }
}

#[test]
fn cells_keep_their_charge_at_edges_outside_the_region_and_when_larger_than_it() {
    for bins in [&[10][..], &[10, 7], &[10, 7, 3]] {
        let mut grid = unit_grid(bins);
        for center in [-50.0, 0.0, 0.2, 2.5, 9.9, 1e12] {
            for size in [0.0, 1e-3, 0.6, 1.0, 2.7, 25.0] {
                let [center, side] = [&center, &size].map(|value| [std::slice::from_ref(value); 3]);
                grid.update(&Cells::new(&center[..bins.len()], &side[..bins.len()]), 1.0).unwrap();
                let (sum, charge) = (
                    map(&mut grid, Map::Movable).iter().sum::<f64>(),
                    f64::powi(size, bins.len() as i32),
                );
                assert!((sum - charge).abs() <= 1e-12 * charge, "{center:?}, {size}: {sum}");
            }
        }
    }
}

#[test]
fn obstacles_are_clipped_capped_and_scaled_and_survive_a_change_of_precision() {
    let mut grid = grid_on(1, &[4], &[8.0]);
    grid.set_fixed(&Cells::new(&[&[0.0f32, 1.0, 3.0]], &[&[4.0, 1.0, 0.5]])).unwrap();
    grid.set_base(&[1.0f32, 1.0, 0.25, 0.0]).unwrap();
    let kinds = [ChargeKind::Macro, ChargeKind::Filler];
    grid.update(&Cells::new(&[&[5.0f32, 7.0]], &[&[2.0, 2.0]]).with_kinds(&kinds), 0.5).unwrap();
    for _ in 0..2 {
        assert_eq!(map(&mut grid, Map::Fixed), [1.0, 0.25, 0.0, 0.0]);
        assert_eq!(map(&mut grid, Map::Base), [0.0, 0.75, 0.25, 0.0]);
        assert_eq!(map(&mut grid, Map::Movable), [0.0, 0.0, 1.0, 0.0]);
        assert_eq!(map(&mut grid, Map::Density), [0.5, 0.5, 0.625, 1.0]);
        assert_eq!(grid.overflow(), 0.25);
        let mut gradient = [0.0f64];
        grid.gather(&Cells::new(&[&[5.0]], &[&[2.0]]), [Some(&mut gradient), None, None]).unwrap();
        assert!((gradient[0] + 2.0 * map(&mut grid, Map::FieldX)[2]).abs() < 1e-12);
    }
}

#[test]
fn the_gradient_matches_finite_differences_of_the_energy() {
    for bins in [&[64][..], &[64, 48], &[32, 32, 24]] {
        let (mut grid, mut cloud) = (unit_grid(bins), Cloud::<f64>::new(bins, 6));
        for (axis, &side) in bins.iter().enumerate() {
            cloud.center[axis].iter_mut().for_each(|at| *at = 0.5 * *at + 0.25 * side as f64);
            cloud.size[axis].iter_mut().for_each(|size| *size += 5.0);
        }
        let gradient = cloud.step(&mut grid).unwrap();
        let scale = largest(gradient.concat());
        for (axis, cell) in (0..bins.len()).flat_map(|axis| (0..6).map(move |cell| (axis, cell))) {
            // Over one whole bin, which averages out the cell's pull on itself.
            let [before, after] = [-0.5, 0.5].map(|shift| {
                let mut moved = cloud.clone();
                moved.center[axis][cell] += shift;
                moved.step(&mut grid).and_then(|_| grid.energy()).unwrap()
            });
            let error = (after - before - gradient[axis][cell]).abs() / scale;
            assert!(error < 0.03, "{bins:?}, axis {axis}, cell {cell}: {error}");
        }
    }
}

#[test]
fn scattered_cells_on_a_large_grid_get_their_own_gradients_on_any_number_of_threads() {
    let (bins, count) = ([512, 320], 30_001);
    let cloud = Cloud::<f64>::new(&bins, count);
    let [mut one, mut two, mut five] =
        [1, 2, 5].map(|threads| grid_on(threads, &bins, &[512.0, 320.0]));
    let gradient = cloud.step(&mut one).unwrap();
    assert!([&mut two, &mut five].iter_mut().all(|grid| cloud.step(grid).unwrap() == gradient));
    assert_eq!(map(&mut one, Map::Density), map(&mut five, Map::Density));

    // So few cells at a time are not sorted.
    for range in (0..count).step_by(5000).map(|first| first..count.min(first + 5000)) {
        let mut gy = vec![0.0; range.len()];
        cloud.with(range.clone(), |cells| one.gather(cells, [None, Some(&mut gy), None])).unwrap();
        assert_eq!(gy, gradient[1][range]);
    }
    let fillers = (1..count).step_by(3).map(|cell| cloud.size[0][cell] * cloud.size[1][cell]);
    assert!((map(&mut one, Map::Filler).iter().sum::<f64>() - fillers.sum::<f64>()).abs() < 1e-6);
}

#[test]
fn only_the_first_iteration_allocates_and_a_small_stack_will_do() {
    let iterate = || {
        for bins in [&[131][..], &[14, 22], &[512, 320], &[20, 139], &[32, 32, 6]] {
            let (mut grid, cloud) = (unit_grid(bins), Cloud::<f64>::new(bins, 20_000));
            let (mut gx, mut values) = (vec![0.0; 20_000], vec![0.0; grid.bin_count()]);
            let mut phi = values.clone();
            let [first, second] = [(); 2].map(|()| {
                cloud.with(0..20_000, |cells| {
                    allocations::bytes(|| {
                        grid.step(cells, 1.0, [Some(&mut gx), None, None]).unwrap();
                        grid.energy()
                            .and_then(|_| grid.read_map(Map::Density, &mut values))
                            .unwrap();
                        grid.solve(&values, Some(&mut phi), [None, None, None]).unwrap();
                        grid.transform(Transform::Idxst, 0, &mut values).unwrap();
                    })
                })
            });
            assert!(first > 0 && second == 0, "{bins:?}: {second} bytes");
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(iterate).unwrap().join().unwrap();
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    for bins in [&[40, 32][..], &[40, 2]] {
        let (mut grid, good) = (unit_grid(bins), Cloud::<f32>::new(bins, 100));
        good.step(&mut grid).unwrap();
        let (before, mut phi) = (map(&mut grid, Map::Potential), vec![7.0f32; grid.bin_count()]);
        let refused = |result: Result<()>, words: &str| {
            let error = result.unwrap_err();
            assert!(
                error.kind() == ErrorKind::Argument && error.message().contains(words),
                "{error}"
            );
        };
        for (value, shown) in [(f32::NAN, "NaN"), (f32::NEG_INFINITY, "-inf")] {
            let (mut bad, mut rho) = (good.clone(), phi.clone());
            (bad.center[1][77], rho[77]) = (value, value);
            refused(bad.step(&mut grid).map(drop), &format!("y[77] is {shown}"));
            refused(bad.with(0..100, |cells| grid.set_fixed(cells)), "y[77]");
            refused(grid.solve(&rho, Some(&mut phi), [None, None, None]), "rho[77]");
            refused(grid.transform(Transform::Dct, 0, &mut rho), "values[77]");
        }
        let (one, negative) = ([&[1.0][..]; 2], [&[-1.0][..]; 2]);
        refused(grid.update(&Cells::new(&one, &negative), 1.0), "width[0] is -1.0");
        refused(grid.update(&Cells::new(&one, &[&[1.0], &[]]), 1.0), "height has 0 values");
        refused(grid.update(&Cells::new(&one[..1], &one), 1.0), "arrays of centres is 1");
        refused(grid.update(&Cells::new(&one, &one), 0.0), "target_density is 0");
        refused(grid.gather(&Cells::new(&one, &one), [Some(&mut []), None, None]), "gx has 0");
        refused(grid.set_base(&phi), "fraction[0] is 7.0");
        refused(grid.solve(&phi[1..], None, [None, None, None]), "rho has");
        assert!(phi.iter().all(|&value| value == 7.0));
        assert_eq!(map(&mut grid, Map::Potential), before);
    }
}

#[test]
fn a_result_that_overflows_is_an_error_and_one_that_fits_is_not() {
    fn try_every_magnitude<T: Real>(bins: &[usize], side: f64, random: &mut Xoshiro256PlusPlus) {
        let mut grid = grid_on(1, bins, &vec![side; bins.len()]);
        let (count, is_finite) = (grid.bin_count(), |value: &T| (*value).into().is_finite());
        let mut refusals = [0; 2];
        for power in (0..200).step_by(4) {
            let most = T::LARGEST.into() * 0.5f64.powi(power);
            // A step from one half of the region to the other makes the potential large.
            let sign = |bin: usize| if 2 * bin < count { 1.0 } else { -1.0 };
            let value = |bin| T::of(sign(bin) * most * random.random_range(0.5..1.0));
            let rho: Vec<T> = (0..count).map(value).collect();
            let [mut phi, mut ex, mut waves] = [(); 3].map(|()| rho.clone());
            let solved = grid.solve(&rho, Some(&mut phi), [Some(&mut ex), None, None]);
            let transformed = grid.transform(Transform::Dct, 0, &mut waves);
            for (call, result, values) in
                [(0, &solved, phi), (0, &solved, ex), (1, &transformed, waves)]
            {
                assert!(values.iter().all(is_finite), "{bins:?}, {side}, {most:e}");
                if let Err(error) = result {
                    assert!(error.message().contains("too large") && values == rho, "{error}");
                    assert!(most * count as f64 * side.max(1.0).powi(2) > T::LARGEST.into() / 4.0);
                    refusals[call] += 1;
                }
            }
        }
        assert!((refusals[0] > 0 || side <= 1.0) && refusals[1] > 0);
    }
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for bins in [&[131][..], &[32, 32], &[40, 2], &[16, 17, 6]] {
        for side in [1e-9, 1.0, 1e6, 1e15] {
            try_every_magnitude::<f32>(bins, side, random);
            try_every_magnitude::<f64>(bins, side, random);
        }
    }
}

#[test]
fn no_cells_give_no_density() {
    let mut grid = unit_grid(&[8, 8]);
    Cloud::<f32>::new(&[8, 8], 9).step(&mut grid).unwrap();
    Cloud::<f32>::new(&[8, 8], 0).step(&mut grid).unwrap();
    assert_eq!((grid.overflow(), grid.energy().unwrap()), (0.0, 0.0));
    assert_eq!(map(&mut grid, Map::FieldY), [0.0; 64]);
}

#[test]
fn pictures_show_curves_maps_and_slices() {
    for (bins, slice, words) in
        [(&[50][..], 0, "Field"), (&[30, 20], 0, "<image"), (&[9, 8, 4], 3, "z = 3")]
    {
        let mut grid = unit_grid(bins);
        let empty = plot::grid(&mut grid, slice).unwrap().svg();
        Cloud::<f32>::new(bins, 40).step(&mut grid).unwrap();
        let svg = plot::grid(&mut grid, slice).unwrap().svg();
        assert!(svg.contains(words) && svg != empty && !(svg + &empty).contains("\"NaN"));
        assert_eq!(plot::grid(&mut grid, slice + 1).unwrap_err().kind(), ErrorKind::Argument);
    }
}
