//! Reading LEF and DEF, on edited copies of a small sample.

use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use placekit::format::lefdef::{self, ReadOptions};
use placekit::place::{
    BlockageKind, CellKind, Design, Direction, MasterKind, Orientation, Placer, Rail, Rect,
    RegionKind,
};
use placekit::{Context, ErrorKind, Flow, LogLevel, Result};
use tempfile::TempDir;

pub const LEF: &str = include_str!("../python/robustness/samples/chip.lef");
pub const DEF: &str = include_str!("../python/robustness/samples/chip.def");

/// `text` with the first of each pair, which must be in it, replaced by the second.
pub fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    })
}

/// A folder for files, and a context that keeps its warnings.
pub struct Bench {
    pub context: Context,
    folder: TempDir,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Bench {
    pub fn new(threads: u32) -> Self {
        let (context, warnings) = (Context::new(threads).unwrap(), Arc::<Mutex<Vec<_>>>::default());
        let log = warnings.clone();
        context.set_log(move |level, message| {
            log.lock().unwrap().extend((level == LogLevel::Warning).then(|| message.to_owned()));
        });
        Self { context, folder: TempDir::new().unwrap(), warnings }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn save(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn read(&self, def: impl AsRef<[u8]>, lef: &str) -> Result<Design> {
        let (def, lef) = (self.save("a.def", def), self.save("a.lef", lef));
        lefdef::read(&self.context, &def, &[lef], &ReadOptions::default())
    }

    /// The warnings since the last call.
    pub fn warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.warnings.lock().unwrap())
    }
}

fn read_edited(edits: &[(&str, &str)]) -> Design {
    Bench::new(1).read(edited(DEF, edits), LEF).unwrap()
}

fn names(design: &Design) -> Vec<String> {
    (0..design.cell_count()).map(|cell| design.cell_name(cell).into()).collect()
}

/// All that a placer sees of a design.
fn contents(design: &Design) -> String {
    let cells = 0..design.cell_count();
    let each: Vec<_> =
        cells.map(|c| (design.orientation(c), design.cell_region(c), design.halo(c))).collect();
    let cells =
        (names(design), design.cell_sizes(), design.cell_positions(), design.cell_kinds(), each);
    let nets =
        (design.net_offsets(), design.pin_cells(), design.pin_offsets(), design.net_weights());
    let floorplan = (design.rows(), design.regions(), design.blockages(), design.pin_slots());
    format!("{cells:?} {nets:?} {floorplan:?} {:?}", design.masters())
}

fn rect(left: f64, bottom: f64, right: f64, top: f64) -> Rect {
    Rect { lo: [left, bottom], hi: [right, top] }
}

#[test]
fn the_sample_becomes_the_design_that_it_describes() {
    use CellKind::{Fixed, FixedNonBlocking, IoPin, Movable};
    let bench = Bench::new(1);
    let design = bench.read(DEF, LEF).unwrap();
    assert_eq!(bench.warnings(), [""; 0]);
    assert_eq!(names(&design), ["or2", "core/u2", "reg", "mem", "in", "out"]);
    assert_eq!(design.cell_kinds(), [Movable, Movable, Movable, Fixed, FixedNonBlocking, IoPin]);
    assert_eq!(design.cell_sizes()[0], [600.0, 600.0, 1400.0, 2000.0, 0.0, 0.0]);
    assert_eq!([0, 1, 5].map(|cell| design.is_placed(cell)), [true, false, false]);
    assert_eq!(design.cell_positions().map(|at| at[4]), [100.0, 1500.0]);
    assert_eq!([2, 3].map(|cell| design.orientation(cell)), [Orientation::FN, Orientation::W]);
    assert_eq!(
        (design.halo(3), design.units_per_micron()),
        ([200.0, 100.0, 200.0, 100.0], Some(1000.0))
    );
    assert_eq!([0, 1].map(|cell| design.cell_region(cell)), [None, Some(0)]);
    assert_eq!((design.regions()[0].kind, &*design.region_name(0)), (RegionKind::Fence, "island"));
    assert_eq!(
        (design.net_offsets(), design.net_weights()),
        (&[0, 3, 6, 8][..], &[1.0, 2.0, 1.0][..])
    );

    // The mean of two rectangles, a polygon's box, and a rectangle that counts from an ORIGIN.
    let offset = |pin: usize| design.pin_offsets().map(|along| along[pin]);
    assert_eq!([1, 3, 4].map(offset), [[-200.0, -50.0], [200.0, 0.0], [-500.0, -400.0]]);
    let direction = |pin| design.master_pins()[design.net_pin(pin).unwrap()].direction;
    assert_eq!([0, 1, 7].map(direction), [Direction::Output, Direction::Input, Direction::Input]);
    assert_eq!(design.master_pin_name(design.net_pin(2).unwrap()), "d[0]");

    let master = |cell| design.masters()[design.cell_master(cell).unwrap()];
    assert_eq!(
        [0, 2].map(|cell| master(cell).rails),
        [[Rail::Ground, Rail::Power], [Rail::Ground; 2]]
    );
    assert_eq!((master(3).kind, master(3).symmetry.r90), (MasterKind::Block, true));
    let rows =
        design.rows().iter().map(|row| (row.y, row.end(), row.rail, row.site == master(0).site));
    assert!(
        rows.take(2)
            .eq([(1000.0, 9000.0, Rail::Ground, true), (2000.0, 9000.0, Rail::Power, true)])
    );
    let layers = lefdef::routing_layers(&design).unwrap();
    assert_eq!(
        (&*layers[1].name, layers[1].axis, layers[1].tracks[0][0].count),
        ("m2", Some(1), 50)
    );
}

#[test]
fn wirelength_follows_orientations() {
    let design = read_edited(&[
        ("core/u2 inv", "core/u2 inv + PLACED ( 1000 4000 ) S"),
        ("DIRECTION OUTPUT", "LAYER m2 ( 0 0 ) ( 100 200 ) + PLACED ( 5000 6000 ) E"),
    ]);
    // in: (100, 1500), (1100, 1450) and (8200, 3100). mid: (1500, 1500), (5200, 1600) and
    // (1500, 4550). out: (4200, 2600) and (5100, 5950).
    let outcome = Placer::new(&design).unwrap().evaluate().unwrap();
    assert_eq!((outcome.hpwl, outcome.legal), (9750.0 + 6750.0 + 4250.0, true));
}

#[test]
fn statements_that_do_not_bear_on_placement_change_nothing() {
    let lef = edited(
        LEF,
        &[
            (
                "LAYER m1\n",
                "PROPERTYDEFINITIONS\n MACRO kind STRING ; LAYER LEF58_TYPE STRING ;\nEND PROPERTYDEFINITIONS\nlayer m1\n",
            ),
            (
                "AREA 0.04 ;",
                "AREA 0.04 ; PROPERTY LEF58_TYPE \"WIDTH 9 ;\n END m2 # ;\" ;\n\
          ACCURRENTDENSITY RMS FREQUENCY 1 2 ; WIDTH 7 8 ; TABLEENTRIES 1 2 3 4 ;",
            ),
            (
                "SITE core\n",
                "VIA v DEFAULT LAYER m1 ; RECT 0 0 1 1 ; END v\n\
          NONDEFAULTRULE wide LAYER m1 WIDTH 3 ; END m1 SPACING SAMENET m1 m1 1 ; END SPACING END\n\
          ARRAY grid SITE core 0 0 N DO 1 BY 1 STEP 1 1 ; END grid BEGINEXT \"x\" MACRO ; ENDEXT\nSITE core\n",
            ),
            (
                "RECT 0 0.4 0.2 0.8 ;",
                "RECT MASK 2 ( 0.2 0.8 ) ( 0 0.4 ) ; VIA 0 0 v ; WIDTH 0.1 ; PATH 0 0 0.5 0 ;",
            ),
            ("RECT 1 1 1.2 1.2 ;", "RECT ITERATE 0.8 1 1 1.2 DO 3 BY 1 STEP 0.2 0 ;"),
            (
                "END ram",
                "TIMING FROMPIN a ; END TIMING DENSITY LAYER m1 ; RECT 0 0 1 1 50 ; END\nEND ram\nEND LIBRARY",
            ),
            ("PIN d[0] DIRECTION", "PIN d<0> DIRECTION"),
            ("END d[0]", "END d<0>"),
        ],
    );
    let def = edited(
        DEF,
        &[
            (
                "DESIGN chip ;",
                "DESIGN chip ; DIVIDERCHAR \"\\\" ; HISTORY 5\" wafer #2 ;\n\
          PROPERTYDEFINITIONS ROW a STRING \"END DESIGN\" ; END PROPERTYDEFINITIONS",
            ),
            (
                "TRACKS X 100 DO 50 STEP 200",
                "GCELLGRID X 0 DO 2 STEP 9 ; TRACKS X 100.0 DO 50 STEP 200 MASK 1 SAMEMASK",
            ),
            ("DO 40 BY 1 STEP 200 0", "do 40 by 1 + PROPERTY a \"b\""),
            ("REGIONS 1", "VIAS 1 ; - w + RECT m1 ( 0 0 ) ( 1 1 ) ; END VIAS\nREGIONS 1"),
            (
                "core/u2 inv ;",
                "core/u2 inv + PROPERTY note \"a ; - b + FIXED\" # ; - x\n + UNPLACED ( 0 0 ) N;",
            ),
            ("( or2 y )", "( or2 y + SYNTHESIZED )"),
            ("NETS 3 ;", "NETS 4 ; - vss ( * vss ) ( or2 vss ) + USE GROUND ;"),
            (
                "+ USE SIGNAL",
                "+ VPIN p ( 0 0 ) ( 1 1 ) + SUBNET s ( reg q ) ( VPIN p ) + USE CLOCK",
            ),
            ("END DESIGN\n", "BEGINEXT \"x\" - NETS ; ENDEXT end design\n"),
        ],
    );
    let bench = Bench::new(1);
    assert_eq!(contents(&bench.read(def, &lef).unwrap()), contents(&read_edited(&[])));
    assert_eq!(bench.warnings(), [""; 0]);
}

#[test]
fn libraries_may_come_in_any_order() {
    let bench = Bench::new(1);
    let (technology, rest) = LEF.split_at(LEF.find("MACRO inv").unwrap());
    let (cells, ram) = rest.split_at(rest.find("MACRO ram").unwrap());
    let repeats_a_layer = format!("LAYER m2 TYPE ROUTING ; END m2\n{ram}");
    let lefs = [("c", &*repeats_a_layer), ("b", cells), ("a", technology)]
        .map(|(name, text)| bench.save(name, text));
    let design =
        lefdef::read(&bench.context, &bench.save("a.def", DEF), &lefs, &Default::default());
    assert_eq!(contents(&design.unwrap()), contents(&read_edited(&[])));
}

#[test]
fn names_may_hold_escapes_and_marks_and_nets_may_share_one() {
    let odd = "a\\[3\\]#x\\;y";
    let def = DEF.replace("or2", odd).replace("- mid", "- in").replace("reg", "out");
    let design = Bench::new(1).read(def, LEF).unwrap();
    assert_eq!(names(&design), [odd, "core/u2", "out", "mem", "in", "PIN:out"]);
    assert_eq!(
        (design.net_name(1), design.pin_cells()),
        ("in".into(), &[4, 0, 3, 0, 2, 1, 2, 5][..])
    );
}

#[test]
fn a_star_joins_that_signal_pin_of_every_component() {
    let design = read_edited(&[("( core/u2 a )", "( * a ) ( * vdd )")]);
    assert_eq!(design.pin_cells()[3..7], [0, 2, 0, 1]);
    assert_eq!(design.net_offsets(), [0, 3, 7, 9]);
}

#[test]
fn a_class_and_a_status_decide_what_may_move() {
    use CellKind::{Fixed, FixedNonBlocking, Movable};
    for (class, status, kind) in [
        ("BLOCK", "PLACED", Movable),
        ("RING", "COVER", Fixed),
        ("PAD INPUT", "PLACED", Fixed),
        ("COVER BUMP", "PLACED", FixedNonBlocking),
    ] {
        let def = edited(DEF, &[("FIXED ( 7000", &format!("{status} ( -97000"))]);
        let design = Bench::new(1).read(def, &LEF.replace("BLOCK", class)).unwrap();
        assert_eq!(design.cell_kinds()[3], kind, "{class}");
        assert_eq!(design.masters()[design.cell_master(3).unwrap()].kind, MasterKind::Block);
    }
}

#[test]
fn polygons_soft_halos_and_partial_blockages_become_blockages() {
    use BlockageKind::{Hard, Partial, Soft};
    let design = read_edited(&[
        ("( 10000 6000 ) ;", "( 10000 0 ) ( * 5000 ) ( 9000 * ) ( * 6000 ) ( 0 * ) ;"),
        ("PLACEMENT RECT", "PLACEMENT + PARTIAL 40 RECT"),
        ("HALO", "HALO SOFT"),
    ]);
    assert_eq!((design.die_area(), design.halo(3)), (rect(0.0, 0.0, 10000.0, 6000.0), [0.0; 4]));
    assert!(design.blockages().iter().map(|each| (each.kind, each.rect, each.density)).eq([
        (Partial, rect(8000.0, 1000.0, 9000.0, 2000.0), 0.4),
        (Hard, rect(9000.0, 5000.0, 10000.0, 6000.0), 0.0),
        (Soft, rect(6800.0, 2900.0, 8700.0, 5100.0), 0.0),
    ]));
    assert!(design.pin_slots().iter().all(|&[x, y]| x < 9000.0 || y < 5000.0));
}

#[test]
fn regions_come_from_groups_components_and_corners() {
    let design = read_edited(&[
        (" + TYPE FENCE", ""),
        ("+ SOURCE TIMING", "+ REGION island"),
        ("END GROUPS", "- old or2 + REGION ( 0 0 ) ( 5000 3000 ) ; - loose reg ; END GROUPS"),
    ]);
    assert_eq!(
        [0, 1, 2, 3].map(|cell| design.cell_region(cell)),
        [Some(1), Some(0), Some(0), None]
    );
    assert!(design.regions().iter().all(|region| region.kind == RegionKind::Inclusive));
}

#[test]
fn rows_may_be_columns_single_sites_or_overlap_with_other_sites() {
    let lef = format!(
        "{LEF}SITE pair SIZE 0.2 BY 2 ; ROWPATTERN core N core FS ; END pair\nSITE io CLASS PAD ; END io"
    );
    let rows = "ROW a pair 1000 1000 N DO 40 BY 1 ; ROW b core 0 0 N ; ROW c io 0 0 N ;\n\
                ROW d core 200 0 FS DO 1 BY 2 STEP 0 3000 ; ROW r0";
    let design = Bench::new(1).read(edited(DEF, &[("ROW r0", rows)]), &lef).unwrap();
    let rows = design.rows().iter().map(|row| (row.y, row.height, row.site_count));
    assert!(rows.take(4).eq([
        (1000.0, 2000.0, 40),
        (0.0, 1000.0, 1),
        (0.0, 1000.0, 1),
        (3000.0, 1000.0, 1)
    ]));
    assert_ne!(design.rows()[0].site, design.rows()[1].site);
}

#[test]
fn without_rows_they_follow_from_the_placed_cells() {
    let def = edited(DEF, &[("core/u2 inv", "core/u2 inv + PLACED ( 1200 4000 ) S")]);
    let def: String = def.split_inclusive('\n').filter(|line| !line.starts_with("ROW")).collect();
    let bench = Bench::new(1);
    let design = bench.read(def, LEF).unwrap();
    let rows =
        design.rows().iter().map(|row| (row.x, row.y, row.end(), row.orientation.unwrap().name()));
    assert!(rows.eq(
        [(1e3, "N"), (2e3, "FS"), (3e3, "N"), (4e3, "FS")].map(|(y, way)| (1e3, y, 5400.0, way))
    ));
    assert!(bench.warnings()[0].ends_with("a.def: it has no rows, so 4 follow from its cells"));
}

#[test]
fn slots_lie_on_free_tracks_at_the_edge() {
    let blockage = "- LAYER m2 RECT ( 4000 0 ) ( 6000 100 ) ; END BLOCKAGES";
    let def = edited(DEF, &[("END BLOCKAGES", blockage)]);
    let from_pitch: String =
        def.split_inclusive('\n').filter(|line| !line.starts_with("TRACKS")).collect();
    let design = Bench::new(1).read(def, LEF).unwrap();
    assert_eq!(Bench::new(1).read(from_pitch, LEF).unwrap().pin_slots(), design.pin_slots());
    let mut by_edge = [0; 4];
    for &[x, y] in design.pin_slots() {
        let edge =
            [x == 100.0, x == 9900.0, y == 200.0, y == 5800.0].iter().position(|&on| on).unwrap();
        let along = if edge < 2 { y } else { x };
        by_edge[edge] += 1;
        assert!(along % 200.0 == 100.0 && along > 800.0, "{x} {y}");
        assert!(edge > 1 || (y - 2000.0).abs() >= 200.0, "on the power wire");
        assert!(edge != 0 || (y - 1500.0).abs() >= 200.0, "on the placed pin");
        assert!(edge != 2 || !(3850.0..6150.0).contains(&x), "on the blockage");
    }
    assert!(by_edge.iter().all(|&count| count >= 9), "{by_edge:?}");
}

#[test]
fn each_rule_that_is_not_enforced_gets_one_warning() {
    let edge = "PROPERTY LEF58_EDGETYPE \"EDGETYPE LEFT a ;\" ; SYMMETRY";
    let lef = LEF.replace("SYMMETRY", edge).replace("SIZE 0.2 BY 1 ; SITE", "SIZE 0.4 BY 1 ; SITE")
        + "LAYER vt TYPE IMPLANT ; WIDTH 0.5 ; END vt";
    let def = edited(
        DEF,
        &[
            ("COMPONENTS 4", "COMPONENTS 9"),
            ("+ SOURCE TIMING", "+ WEIGHT 5 + HALO SOFT 1 1 1 1"),
            ("core/* +", "core/* gone lost + SOFT MAXX 9 +"),
            ("PLACEMENT RECT", "PLACEMENT + COMPONENT reg RECT"),
            ("ROW r0", "ROW side core 0 0 E ; ROW r0"),
        ],
    );
    let bench = Bench::new(1);
    bench.read(def, &lef).unwrap();
    let warnings = bench.warnings();
    let expected = [
        "a.def:14: COMPONENTS gives a count of 9, but 4 follow",
        "a.def:36: the group inner has a limit",
        "a.def:36: a group lists gone",
        "a.def:25: a placement blockage is to move with the component reg",
        "a.def:5: the row side is turned",
        "a.def:17: reg has a WEIGHT",
        "a.def:17: reg may move and has a SOFT halo",
        "a.lef:21: the master dff has an edge spacing rule",
        "a.lef:36: the implant layer vt",
        "a.lef:27: the narrowest filler, fill, is wider than a site and so forbids one-site gaps",
    ];
    assert_eq!(warnings.len(), expected.len(), "{warnings:#?}");
    for (warning, words) in warnings.iter().zip(expected) {
        assert!(warning.contains(words), "{warning}");
    }
}

#[test]
fn faults_are_refused_with_their_name_file_and_line() {
    use ErrorKind::{Format, Infeasible, Limit};
    for (old, new, kind, words) in [
        ("reg dff", "reg latch", Format, "a.def:17: the master latch of reg is in none"),
        ("- reg dff", "- or2 dff", Format, "a.def:17: the component or2 is already on line 15"),
        ("- out + NET", "- in + NET", Format, "a.def:22: the pin in is already on line 21"),
        ("( reg d )", "( reg clk )", Format, "a.def:32: the master dff of reg has no pin clk"),
        ("( reg d )", "( rag d )", Format, "a.def:32: the net mid joins rag"),
        ("( PIN out )", "( PIN oot )", Format, "a.def:33: the net out joins oot"),
        ("r1 core", "r1 tall", Format, "a.def:6: the site tall is in none"),
        ("REGION island", "REGION isle", Format, "a.def:36: inner is in the region isle"),
        ("( 3000 5000 )", "( 1500 4900 )", Infeasible, "a.def:12: the fence island is too small"),
        ("core/u2 inv ;", "core/u2 inv", Format, "a.def:16: the statement lacks its \";\""),
        ("( 4000 1000 )", "( 4000,5 1000 )", Format, "a.def:17: x is 4000,5; it must be a number"),
        ("1000 ) FN", "1000 ) UP", Format, "a.def:17: expected one of N, S"),
        ("END DESIGN", "", Format, "a.def:37: the file ends before END DESIGN"),
        ("DO 40 BY 1", "DO 40 BY 99999999", Limit, "a.def:5: the row r0 is past the limits"),
        (
            "- PLACEMENT",
            "- LAYER m1 RECT ( 0 0 ) ( 10000 6000 ) ; - LAYER m2 RECT ( 0 0 ) ( 10000 6000 ) ; - PLACEMENT",
            Infeasible,
            "a.def:22: 1 pins are unplaced, from out on",
        ),
        ("END dff", "", Format, "a.lef:27: expected END dff, but found MACRO"),
        ("SIZE 2 BY 1.5 ;", "", Format, "a.lef:31: the master ram has no SIZE"),
    ] {
        assert_ne!(DEF.contains(old), LEF.contains(old), "{old}");
        let error =
            Bench::new(1).read(DEF.replacen(old, new, 1), &LEF.replacen(old, new, 1)).unwrap_err();
        assert!(error.kind() == kind && error.message().contains(words), "{error}");
    }
    let bench = Bench::new(1);
    assert!(bench.read(LEF, LEF).unwrap_err().message().contains("no DEF file"));
    assert!(bench.read(DEF, DEF).unwrap_err().message().contains("a.lef:2: this is a DEF file"));
    let plain = placekit::format::read_design(&bench.context, &bench.path("a.def")).unwrap_err();
    assert!(plain.message().contains("plk_design_read_lefdef"), "{plain}");
}

/// The sample with a chain of inverters, which is long enough to be read in several parts.
pub fn long_def() -> String {
    let cells: String = (0..30_000).map(|i| format!("- chain/u{i} inv ;\n")).collect();
    let nets: String = (1..30_000)
        .map(|i| format!("- n{i} ( chain/u{} y ) ( chain/u{i} a ) ;\n", i - 1))
        .collect();
    edited(
        DEF,
        &[
            ("END COMPONENTS", &(cells + "END COMPONENTS")),
            ("\nEND NETS", &format!("\n{nets}END NETS")),
        ],
    )
}

#[test]
fn a_long_file_gives_the_same_design_and_the_same_first_error_on_any_threads() {
    let def = long_def();
    let faulty = edited(&def, &[("u15000 inv", "u15000 nand"), ("u29000 inv", "u29000 nor")]);
    let [one, three] = [1, 3].map(|threads| {
        let bench = Bench::new(threads);
        assert!(
            bench
                .read(&faulty, LEF)
                .unwrap_err()
                .message()
                .contains("a.def:15019: the master nand")
        );
        bench.read(&def, LEF).unwrap()
    });
    assert_eq!((one.cell_count(), one.pin_cells().last()), (30_006, Some(&30_003)));
    assert!(contents(&one) == contents(&three));
}

#[test]
fn reading_can_be_cancelled_at_each_report() {
    for step in 0..3 {
        let bench = Bench::new(2);
        bench
            .context
            .set_progress(move |now| if now.step == step { Flow::Cancel } else { Flow::Continue });
        assert_eq!(bench.read(DEF, LEF).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
