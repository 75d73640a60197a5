//! A written DEF is the input's own bytes with new placements.

use std::fs;
use std::io::Read;

use placekit::ErrorKind;
use placekit::format::{self, lefdef};
use placekit::place::{CellKind, Design, Orientation, Placer};

use crate::lefdef::{Bench, DEF, LEF, edited, long_def};

fn written(bench: &Bench, placer: &Placer) -> Vec<u8> {
    format::write_placement(placer, &bench.path("out.def")).unwrap();
    fs::read(bench.path("out.def")).unwrap()
}

/// A placer that has moved `or2`, and placed `core/u2` upside down.
fn moved(design: &Design) -> Placer {
    let mut placer = Placer::new(design).unwrap();
    let [mut x, mut y] = design.cell_positions().map(<[f64]>::to_vec);
    (x[0], x[1], y[1]) = (1199.6, 1000.0, 4000.0);
    let is_placed = |cell: usize| design.cell_kinds()[cell] != CellKind::IoPin;
    placer.set_positions([&x, &y], Some(&(0..x.len()).map(is_placed).collect::<Vec<_>>())).unwrap();
    let mut ways: Vec<_> = (0..x.len()).map(|cell| design.orientation(cell)).collect();
    ways[1] = Orientation::FS;
    placer.set_orientations(&ways).unwrap();
    placer
}

const MOVES: [(&str, &str); 2] = [
    ("( 1000 1000 ) N ;", "( 1200 1000 ) N ;"),
    ("core/u2 inv", "core/u2 inv + PLACED ( 1000 4000 ) FS"),
];

#[test]
fn only_placements_change_whatever_the_encoding() {
    let forms: [fn(String) -> Vec<u8>; 3] = [
        String::into_bytes,
        |text| {
            format!("\u{feff}{}\x1a", text.replace('\n', " # é\r\n").replace("reg", "größe")).into()
        },
        |text| {
            text.replace("reg", "größe")
                .replace("TIMING", "TIMING #µ\n")
                .chars()
                .map(|c| c as u8)
                .collect()
        },
    ];
    let def = edited(DEF, &[("( 4000 1000 ) FN", "(  4000.0\t1000 )  fn")]);
    for form in forms {
        let bench = Bench::new(1);
        let design = bench.read(form(def.clone()), LEF).unwrap();
        assert_eq!(written(&bench, &Placer::new(&design).unwrap()), form(def.clone()));
        assert_eq!(written(&bench, &moved(&design)), form(edited(&def, &MOVES)));
    }
}

#[test]
fn a_pin_gets_a_shape_on_the_layer_of_its_edge() {
    let bench = Bench::new(1);
    let def = edited(
        DEF,
        &[("NET out + DIRECTION OUTPUT", "NET out + PORT + LAYER m1 ( 0 0 ) ( 9 9 ) + USE SIGNAL")],
    );
    let mut design = bench.read(&def, LEF).unwrap();
    assert!(bench.warnings()[0].contains("the unplaced pin out has a shape"));
    for (at, clauses) in [
        ([9900.0, 2900.0], "+ LAYER m1 ( -100 -50 ) ( 100 50 ) + PLACED ( 9900 2900 ) N"),
        ([900.0, 5800.0], "+ LAYER m2 ( -50 -200 ) ( 50 200 ) + PLACED ( 900 5800 ) N"),
    ] {
        let (before, [mut x, mut y]) =
            (design.clone(), design.cell_positions().map(<[f64]>::to_vec));
        [x[5], y[5]] = at;
        design.set_cells(before.cell_sizes(), Some([&x, &y]), Some(before.cell_kinds())).unwrap();
        let text = String::from_utf8(written(&bench, &Placer::new(&design).unwrap())).unwrap();
        assert!(text.contains(&format!("\n- out + NET out + USE SIGNAL {clauses} ;\n")), "{text}");
    }
}

#[test]
fn a_finished_def_loses_its_fillers_and_signal_wires_and_says_so() {
    let kept = edited(
        DEF,
        &[
            ("COMPONENTS 4", "COMPONENTS 5"),
            ("END COMPONENTS", "- tap fill + FIXED ( 3000 1000 ) N ; # stays\nEND COMPONENTS"),
            (
                "NETS 3 ;",
                "NETS 5 ;\n- vss ( or2 vss ) + USE GROUND + ROUTED m1 ( 0 0 ) ( 9 * ) ;\n\
          - hand ( PIN in ) ( mem d[0] ) + FIXED m1 ( 0 0 ) ( 9 * ) ;",
            ),
            ("+ WEIGHT 2", "+ WEIGHT 2 + SUBNET s ( or2 y )"),
            ("END DESIGN", "PINPROPERTIES 0 ;\nEND PINPROPERTIES\nEND DESIGN"),
        ],
    );
    let finished = edited(
        &kept,
        &[
            ("COMPONENTS 5", "COMPONENTS 7"),
            (
                "- reg dff",
                "- f1 fill + PLACED ( 1600 1000 ) N ;\n- f2 fill + SOURCE DIST\n + PLACED ( 1800 1000 ) N ;\n- reg dff",
            ),
            ("( * vdd )", "( f1 vdd ) ( * vdd )"),
            ("( or2 vss )", "( or2 vss ) ( f2 vdd )"),
            ("core/* +", "core/* f2 +"),
            ("PINPROPERTIES 0 ;", "PINPROPERTIES 1 ;\n- f1 vdd + PROPERTY a 1 ;"),
            ("( mem d[0] ) ;", "( mem d[0] )\n + FIXED m1 ( 0 0 ) ( 9 * ) ;"),
            ("SUBNET s ( or2 y )", "SUBNET s ( or2 y ) ROUTED m1 ( 0 0 ) v"),
            (
                "( PIN out ) + USE",
                "( PIN out )\n + ROUTED m1 ( 0 0 ) ( -5 * ) v\n NEW m2 ( 1 1 ) + RECT ( 0 0 1 1 ) + USE",
            ),
        ],
    );
    let bench = Bench::new(1);
    let design = bench.read(&finished, LEF).unwrap();
    assert_eq!(String::from_utf8(written(&bench, &moved(&design))).unwrap(), edited(&kept, &MOVES));
    let warnings = bench.warnings();
    assert!(warnings[0].contains("a.def:17: dropped 2 fillers, from f1 on"), "{warnings:?}");
    assert!(warnings[1].contains("dropped the wires of 3 signal nets") && warnings.len() == 2);

    let mut options = lefdef::ReadOptions::default();
    options.keep_fillers = true;
    let whole =
        lefdef::read(&bench.context, &bench.path("a.def"), &[bench.path("a.lef")], &options);
    let placer = Placer::new(&whole.unwrap()).unwrap();
    assert_eq!(placer.design().cell_count(), design.cell_count() + 2);
    assert_eq!((written(&bench, &placer), bench.warnings().len()), (finished.into_bytes(), 0));
}

#[test]
fn a_placed_tap_is_no_filler() {
    let def =
        edited(DEF, &[("END COMPONENTS", "- tap fill + PLACED ( 3000 1000 ) N ; END COMPONENTS")]);
    let lef = edited(LEF, &[("fill\n  CLASS CORE", "fill CLASS CORE WELLTAP")]);
    let design = Bench::new(1).read(def, &lef).unwrap();
    assert_eq!((design.cell_name(4), design.cell_kinds()[4]), ("tap".into(), CellKind::Fixed));
}

#[test]
fn a_name_that_ends_in_gz_gets_one_gzip_stream_on_any_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let bench = Bench::new(threads);
        let placer = moved(
            &bench.read(long_def() + &"# more than one batch\n".repeat(200_000), LEF).unwrap(),
        );
        format::write_placement(&placer, &bench.path("out.def.gz")).unwrap();
        let (packed, mut text) = (fs::read(bench.path("out.def.gz")).unwrap(), Vec::new());
        flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut text).unwrap();
        assert!(text == written(&bench, &placer) && packed.len() < text.len() / 3);
        packed
    });
    assert!(one == three);
}

#[test]
fn a_start_in_other_units_gives_positions_and_orientations_by_name() {
    let bench = Bench::new(1);
    let mut placer = Placer::new(&bench.read(DEF, LEF).unwrap()).unwrap();
    let start = "DESIGN old ; UNITS DISTANCE MICRONS 2000 ; COMPONENTS 3 ; - gone x + PLACED ( 0 0 ) N ;\n\
                 - core/u2 y + PLACED ( 2400 8000 ) S ; - mem z + PLACED ( 0 0 ) N ; END COMPONENTS END DESIGN";
    format::read_placement(&mut placer, &bench.save("start.def", start)).unwrap();
    assert_eq!(
        [1, 3].map(|cell| placer.positions().map(|at| at[cell])),
        [[1200.0, 4000.0], [7000.0, 3000.0]]
    );
    assert_eq!(
        [1, 3].map(|cell| placer.design().orientation(cell)),
        [Orientation::S, Orientation::W]
    );
    assert_eq!([0, 1].map(|cell| placer.design().is_placed(cell)), [false, true]);
}

#[test]
fn a_change_that_the_text_cannot_take_is_refused() {
    let bench = Bench::new(1);
    let mut design = bench.read(DEF, LEF).unwrap();
    let mut masters: Vec<_> = (0..6).map(|cell| design.cell_master(cell).unwrap() as u32).collect();
    masters[0] = masters[2];
    design.set_cell_masters(&masters).unwrap();
    let error = lefdef::write(&Placer::new(&design).unwrap(), &bench.path("out.def")).unwrap_err();
    assert!(
        error.kind() == ErrorKind::State && error.message().starts_with("or2 has another master")
    );
    assert!(!bench.path("out.def").exists());
}
