//! Legalization, macros and detailed placement on floorplans that are full or broken up.

use placekit::place::{CellKind, Options, Placer, Row, Stage};
use placekit::{Search, Stop};
use rand::RngExt;

use crate::designs::{ROW, Sketch, random};

fn quick() -> Options {
    let mut options = Options::default();
    options.search = Search::new(1, 1);
    options
}

fn owned(placer: &Placer) -> [Vec<f64>; 2] {
    placer.positions().map(<[f64]>::to_vec)
}

/// Cells that fill about `share` of the free sites, at legal places, each tied to some near it.
fn drawn_around_a_legal_placement(mut sketch: Sketch, share: f64, tall: f64, seed: u64) -> Sketch {
    let (mut random, first) = (random(seed), sketch.size.len());
    let (rows, sites) = (sketch.rows.len(), sketch.rows[0].site_count as usize);
    let mut taken = vec![vec![false; sites]; rows];
    let cover = |taken: &mut [Vec<bool>], [x, y]: [f64; 2], [width, height]: [f64; 2]| {
        let rows = &mut taken[(y / ROW) as usize..((y + height) / ROW) as usize];
        rows.iter_mut().for_each(|row| row[x as usize..(x + width) as usize].fill(true));
    };
    (0..first).for_each(|cell| cover(&mut taken, sketch.position[cell], sketch.size[cell]));
    for (row, site) in (0..rows).flat_map(|row| (0..sites).map(move |site| (row, site))) {
        let free = taken[row][site..].iter().take_while(|&&taken| !taken).count();
        let width = if free < 10 { free } else { random.random_range(3..free.min(11) - 2) };
        if width >= 3 && random.random_bool(1.0 - 4.0 * (1.0 - share)) {
            let height = if row % 2 == 0 && row + 1 < rows && random.random_bool(tall) {
                2.0 * ROW
            } else {
                ROW
            };
            let (at, size) = ([site as f64, row as f64 * ROW], [width as f64, height]);
            sketch.add(size, at, CellKind::Movable);
            cover(&mut taken, at, size);
        }
    }
    for cell in first..sketch.size.len() {
        let at = sketch.position[cell];
        let is_near = |&other: &usize| {
            other != cell && (0..2).all(|i| (sketch.position[other][i] - at[i]).abs() < 25.0)
        };
        let near: Vec<usize> = (first..sketch.size.len()).filter(is_near).collect();
        for _ in (0..2).filter(|_| !near.is_empty()) {
            sketch.nets.push(vec![cell as u32, near[random.random_range(0..near.len())] as u32]);
        }
    }
    sketch
}

/// The placer's HPWL over that of the sketch's own placement.
fn ratio_to_own_placement(sketch: &Sketch, options: &Options) -> f64 {
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    let own = placer.evaluate().unwrap();
    let outcome = placer.run(options).unwrap();
    assert!(own.legal);
    sketch.assert_legal(placer.positions());
    outcome.hpwl / own.hpwl
}

fn with_taps() -> Sketch {
    let mut sketch = Sketch::core(16, 180);
    for (row, tap) in (0..16).flat_map(|row| (0..6).map(move |tap| (row, tap))) {
        sketch.add(
            [1.0, ROW],
            [f64::from(30 * tap + 15 * (row % 2)), f64::from(row) * ROW],
            CellKind::Fixed,
        );
    }
    sketch
}

#[test]
fn nearly_full_cores_with_taps_or_tall_cells_beat_a_known_placement() {
    for (name, core, tall) in
        [("taps", with_taps(), 0.0), ("tall cells", Sketch::core(16, 180), 0.7)]
    {
        let ratio = ratio_to_own_placement(
            &drawn_around_a_legal_placement(core, 0.97, tall, 1),
            &Options::default(),
        );
        assert!(ratio < 1.0, "{name}: {ratio}");
    }
}

#[test]
fn the_field_keeps_cells_out_of_slivers() {
    let mut sketch = Sketch::core(24, 240);
    for column in 0..10 {
        sketch.add([10.0, 24.0 * ROW], [60.0 + 12.0 * f64::from(column), 0.0], CellKind::Fixed);
    }
    let sketch = drawn_around_a_legal_placement(sketch, 0.9, 0.0, 2);
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    placer.spread(&quick()).unwrap();
    assert!(placer.legalize(&quick()).unwrap().max_displacement < 6.0 * ROW);
}

#[test]
fn a_warm_start_from_a_legal_placement_never_ends_longer() {
    let sketch = drawn_around_a_legal_placement(with_taps(), 0.97, 0.0, 3);
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    let (good, mut warm) = (placer.run(&Options::default()).unwrap(), quick());
    warm.warm_start = true;
    assert!(placer.run(&warm).unwrap().hpwl <= good.hpwl);
    sketch.assert_legal(placer.positions());
}

#[test]
fn macros_that_overlap_are_parted_in_their_order_and_move_little() {
    let (mut sketch, mut random) = (Sketch::core(27, 270), random(1));
    for (column, row) in (0..5).flat_map(|column| (0..5).map(move |row| (column, row))) {
        let at = [column, row]
            .map(|step| 15.0 + 47.0 * f64::from(step) + random.random_range(-2.0..2.0));
        sketch.add([50.0, 50.0], at, CellKind::Movable);
    }
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    assert!(placer.legalize(&quick()).unwrap().max_displacement < 2.5 * ROW);
    sketch.assert_legal(placer.positions());
    let [x, y] = placer.positions();
    assert!(
        (0..20).all(|cell| x[cell] < x[cell + 5])
            && (0..25).all(|cell| cell % 5 == 4 || y[cell] < y[cell + 1])
    );
}

#[test]
fn a_mesh_of_macros_reaches_its_optimum() {
    let mut sketch = Sketch::mesh(5, 1.0);
    sketch.rows = Sketch::core(36, 360).rows;
    sketch.size.fill([60.0; 2]);
    let hpwl = Placer::new(&sketch.build(1)).unwrap().run(&Options::default()).unwrap().hpwl;
    assert!(hpwl < 1.05 * 60.0 * sketch.nets.len() as f64, "{hpwl}");
}

#[test]
fn the_history_counts_nets_between_macros_after_they_are_fixed() {
    let mut sketch = Sketch::mesh(14, 0.4);
    let pair = vec![sketch.cell(60.0, 60.0), sketch.cell(60.0, 60.0)];
    sketch.nets.extend(vec![pair; 200]);
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    let outcome = placer.spread(&quick()).unwrap();
    let last = placer.history().last().unwrap();
    assert!(
        last.stage == Stage::Global && (last.hpwl / outcome.hpwl - 1.0).abs() < 1e-3,
        "{last:?} {outcome:?}"
    );
}

#[test]
fn detailed_placement_fetches_cells_from_any_distance_and_moves_tall_ones() {
    let mut sketch = drawn_around_a_legal_placement(Sketch::core(12, 120), 0.85, 0.3, 4);
    let home = Placer::new(&sketch.build(1)).unwrap().evaluate().unwrap().hpwl;
    sketch.rows = Sketch::core(600, 6000).rows;
    let strays = (0..sketch.size.len()).step_by(23).collect::<Vec<_>>();
    assert!(strays.iter().any(|&cell| sketch.size[cell][1] > ROW));
    strays.into_iter().for_each(|cell| sketch.position[cell] = [5000.0 + cell as f64, 4000.0]);
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    assert!(placer.refine(&quick()).unwrap().hpwl < home);
    sketch.assert_legal(placer.positions());
}

#[test]
fn a_cell_may_span_rows_that_touch_and_rows_of_one_level_may_differ_in_height() {
    let rows = vec![Row::new(0.0, 0.0, ROW, 1.0, 20), Row::new(20.0, 0.0, ROW, 1.0, 20)];
    let mut sketch = Sketch { rows, ..Sketch::default() };
    let (wide, narrow) = (sketch.cell(30.0, ROW) as usize, sketch.cell(4.0, ROW) as usize);
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    assert!(placer.run(&quick()).unwrap().legal);
    let [x, _] = owned(&placer);
    assert!(x[wide] + 30.0 <= x[narrow] || x[narrow] + 4.0 <= x[wide]);

    (sketch.rows[1].height, sketch.size[wide]) = (2.0 * ROW, [4.0, 2.0 * ROW]);
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    assert!(placer.run(&quick()).unwrap().legal);
    assert!(placer.positions()[0][wide] >= 20.0);
}

#[test]
fn a_host_that_changes_weights_and_padding_all_the_time_still_converges() {
    let sketch = Sketch::mesh(24, 0.6);
    let run = |period: u32, change: f64| {
        let mut placer = Placer::new(&sketch.build(1)).unwrap();
        for turn in 0..1000 {
            let outcome = placer.step(period, &Options::default()).unwrap();
            assert!((outcome.hpwl / sketch.hpwl(placer.positions()) - 1.0).abs() < 1e-5);
            if outcome.stop != Stop::IterationLimit {
                assert_eq!(outcome.stop, Stop::Finished);
                return (outcome.iterations, outcome.hpwl, owned(&placer));
            }
            let some = |count: usize| {
                (0..count).map(move |index| if (index + turn) % 16 == 0 { change } else { 0.0 })
            };
            placer
                .set_net_weights(
                    &some(sketch.nets.len()).map(|more| 1.0 + more).collect::<Vec<_>>(),
                )
                .unwrap();
            placer.set_padding(&some(sketch.size.len()).collect::<Vec<_>>()).unwrap();
        }
        panic!("it never converged")
    };
    let (whole, changing) = (run(10_000, 0.0), run(10, 0.5));
    assert!(run(1, 0.0) == whole);
    assert!(
        changing.0 < 3 * whole.0 / 2 && changing.1 < 1.15 * whole.1,
        "{} {} from {} {}",
        changing.0,
        changing.1,
        whole.0,
        whole.1
    );
}
