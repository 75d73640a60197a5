//! 2D placement under the rules of real chips: rails, regions, blockages, halos and IO pins.

use placekit::place::{
    Blockage, BlockageKind, CellKind, Mirror, Options, Orientation, Outcome, Placer, Rail, Rect,
    Region, RegionKind, Row, Symmetry,
};
use placekit::{ErrorKind, Search};
use rand::RngExt;

use crate::chips::{Chip, PITCH};
use crate::designs::{ROW, random};

const EVERY_WAY: Symmetry = Symmetry { x: true, y: true, r90: true };

fn quick(density: f64) -> Options {
    let mut options = Options::default();
    (options.search, options.target_density) = (Search::new(1, 1), density);
    options
}

fn placed(chip: &Chip, options: &Options) -> (Placer, Outcome) {
    let mut placer = Placer::new(&chip.build(1)).unwrap();
    let outcome = placer.run(options).unwrap();
    assert_eq!(chip.offenders(&placer), [0; 0]);
    (placer, outcome)
}

fn plain_chip(rows: usize, sites: u32, cells: u32) -> Chip {
    let mut chip = Chip::core(rows, sites);
    (0..cells).for_each(|cell| _ = chip.cell(2 + cell % 5, 1, Rail::Ground));
    chip.sketch.tangle(1);
    chip
}

#[test]
fn random_chips_come_out_legal_from_a_run_and_from_a_heap() {
    // The last three have macros over an inclusive region, or a tap at the corner of a fence.
    for seed in (0..24).chain([54, 81, 243]) {
        println!("seed {seed}");
        let chip = Chip::random(seed);
        placed(&chip, &quick(if seed % 2 == 0 { 1.0 } else { 0.8 }));
        let mut placer = Placer::new(&chip.build(1)).unwrap();
        placer.legalize(&quick(1.0)).unwrap();
        assert_eq!(chip.offenders(&placer), [0; 0]);
    }
}

#[test]
fn the_check_lists_the_cells_that_a_naive_one_finds() {
    for seed in 0..24 {
        let (chip, mut random) = (Chip::random(seed), random(seed));
        let (mut placer, _) = placed(&chip, &quick(1.0));
        let mut position = placer.positions().map(<[f64]>::to_vec);
        let mut orientations: Vec<_> =
            (0..chip.masters.len()).map(|cell| placer.design().orientation(cell)).collect();
        for _ in 0..12 {
            let cell = random.random_range(0..chip.masters.len());
            match random.random_range(0..3) {
                0 => position[0][cell] += f64::from(random.random_range(-30..30)),
                1 => position[1][cell] += 5.0 * f64::from(random.random_range(-6..6)),
                _ => orientations[cell] = Orientation::ALL[random.random_range(0..8)],
            }
        }
        placer.set_positions([&position[0], &position[1]], None).unwrap();
        placer.set_orientations(&orientations).unwrap();
        let mut listed: Vec<u32> =
            placer.violations().unwrap().iter().map(|found| found.cell).collect();
        listed.dedup();
        assert!(!listed.is_empty());
        assert_eq!(listed, chip.offenders(&placer), "seed {seed}");
        placer.legalize(&quick(1.0)).unwrap();
        assert_eq!(chip.offenders(&placer), [0; 0], "seed {seed}");
    }
}

#[test]
fn a_chip_is_placed_the_same_on_any_number_of_threads() {
    let chip = (0..)
        .map(Chip::random)
        .find(|chip| chip.regions.len() == 2 && chip.halos[0] > 0.0)
        .unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let mut placer = Placer::new(&chip.build(threads)).unwrap();
        placer.run(&quick(0.9)).unwrap();
        (0..chip.masters.len())
            .map(|cell| (chip.rect(&placer, cell), placer.design().orientation(cell)))
            .collect::<Vec<_>>()
    });
    assert!(one == three);
}

#[test]
fn mirroring_shortens_wires_and_needs_both_the_option_and_the_symmetry() {
    let mut chip = plain_chip(16, 100, 300);
    let run = |chip: &Chip, mirror| {
        let mut options = quick(1.0);
        options.mirror = mirror;
        let (placer, outcome) = placed(chip, &options);
        let is_mirrored = |&cell: &usize| {
            matches!(placer.design().orientation(cell), Orientation::FN | Orientation::S)
        };
        ((0..300).filter(is_mirrored).count(), outcome.hpwl)
    };
    let (never, allowed) = (run(&chip, Mirror::Never), run(&chip, Mirror::Masters));
    assert!(never.0 == 0 && allowed.0 > 50 && allowed.1 < 0.99 * never.1, "{never:?} {allowed:?}");
    chip.masters.iter_mut().for_each(|master| master.symmetry.y = false);
    assert_eq!(run(&chip, Mirror::All).0, 0);
}

#[test]
fn soft_and_partial_blockages_thin_the_cells_out_and_a_guide_draws_its_members() {
    let (mut chip, middle) = (plain_chip(32, 160, 800), Rect::at([80.0, 80.0], [160.0, 160.0]));
    let mut share_with = |kind, density| {
        chip.blockages = vec![Blockage::new(kind, middle)];
        chip.blockages[0].density = density;
        chip.area_in(&placed(&chip, &quick(1.0)).0, &middle) / (160.0 * 160.0)
    };
    let shares = [
        share_with(BlockageKind::Soft, 0.0),
        share_with(BlockageKind::Partial, 0.3),
        share_with(BlockageKind::Partial, 1.0),
    ];
    assert!(shares[0] < 0.05 && (0.15..0.35).contains(&shares[1]) && shares[2] > 0.6, "{shares:?}");

    let corner = Rect::at([0.0; 2], [100.0; 2]);
    (chip.blockages, chip.regions) = (vec![], vec![Region::new(RegionKind::Guide, vec![corner])]);
    chip.region_of[..50].fill(0);
    let (placer, _) = placed(&chip, &quick(1.0));
    assert!(
        (0..50).filter(|&cell| chip.rect(&placer, cell).lo.iter().all(|&at| at < 110.0)).count()
            > 45
    );
}

#[test]
fn a_fence_that_is_too_small_is_refused_by_name() {
    let mut chip = plain_chip(10, 100, 60);
    chip.regions = vec![Region::new(RegionKind::Fence, vec![Rect::at([0.0; 2], [40.0, 20.0])])];
    chip.region_of[..20].fill(0);
    let mut design = chip.build(1);
    design.set_region_names(&["analog"]).unwrap();
    let error = Placer::new(&design).unwrap().run(&quick(1.0)).unwrap_err();
    assert!(error.kind() == ErrorKind::Infeasible && error.message().contains("analog"), "{error}");
}

#[test]
fn io_pins_take_the_nearest_free_slots() {
    let mut chip = Chip::core(20, 100);
    let anchor = chip.cell(1, 1, Rail::Ground);
    (chip.sketch.kind[anchor], chip.sketch.position[anchor]) = (CellKind::Fixed, [190.0, 100.0]);
    for _ in 0..5 {
        let pin = chip.io_pin();
        chip.sketch.nets.push(vec![anchor as u32, pin as u32]);
    }
    let (placer, _) = placed(&chip, &quick(1.0));
    for [x, y] in (1..6).map(|pin| chip.rect(&placer, pin).lo) {
        assert!(x == 202.0 && (y - 105.0).abs() < 22.0, "{x} {y}");
    }
    chip.slots.truncate(4);
    let error = Placer::new(&chip.build(1)).unwrap().run(&quick(1.0)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Infeasible);
}

#[test]
fn a_macro_that_meets_no_other_still_ends_on_the_grid_of_sites_and_rows() {
    let mut chip = plain_chip(24, 120, 200);
    let block = chip.block([33.0, 27.0], EVERY_WAY, 0.0);
    chip.sketch.tangle(2);
    let [x, y] = chip.rect(&placed(&chip, &quick(1.0)).0, block).lo;
    assert_eq!([x % PITCH, y % ROW], [0.0; 2]);
}

#[test]
fn a_macro_is_turned_only_if_its_symmetry_allows() {
    let mut chip = plain_chip(6, 100, 20);
    let tower = chip.block([30.0, 90.0], EVERY_WAY, 2.0);
    assert!(placed(&chip, &quick(1.0)).0.design().orientation(tower).is_turned());
    chip.masters[tower].symmetry.r90 = false;
    let error = Placer::new(&chip.build(1)).unwrap().run(&quick(1.0)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Infeasible);
}

#[test]
fn a_macro_stays_in_the_gap_that_the_rows_leave_for_it() {
    let mut chip = plain_chip(12, 100, 150);
    chip.sketch.rows[4..].iter_mut().for_each(|row| row.site_count = 60);
    let memory = chip.block([75.0, 75.0], Symmetry::default(), 0.0);
    chip.sketch.position[memory] = [123.0, 43.0];
    chip.sketch.nets.push(vec![0, memory as u32]);
    assert_eq!(chip.rect(&placed(&chip, &quick(1.0)).0, memory).lo, [123.0, 43.0]);
}

#[test]
fn cells_stand_on_rows_of_their_own_site_where_rows_overlap() {
    // Low and high rows take turns, and a row of a third site lies over each pair.
    let mut chip = Chip::default();
    for pair in 0..8 {
        for (site, rise, height) in [(0, 0.0, ROW), (1, ROW, 14.0), (2, 0.0, 24.0)] {
            let mut row = Row::new(0.0, 24.0 * f64::from(pair) + rise, height, 2.0, 80);
            (row.site, row.orientation) =
                (Some(site), Some([Orientation::N, Orientation::FS][site as usize % 2]));
            chip.sketch.rows.push(row);
        }
    }
    for index in 0..210 {
        let cell = chip.cell(2 + index % 4, 1, Rail::Any);
        let site = [0, 0, 0, 1, 1, 1, 2][cell % 7];
        (chip.masters[cell].site, chip.masters[cell].size[1]) =
            (Some(site), [ROW, 14.0, 24.0][site as usize]);
    }
    chip.sketch.tangle(4);
    let mut placer = Placer::new(&chip.build(1)).unwrap();
    assert!(placer.run(&quick(1.0)).unwrap().legal);
    for (cell, master) in chip.masters.iter().enumerate() {
        let rect = chip.rect(&placer, cell);
        assert_eq!(rect.lo[1] % 24.0, if master.site == Some(1) { ROW } else { 0.0 });
        assert_eq!(chip.area_in(&placer, &rect), master.size[0] * master.size[1]);
    }
}
