//! Reading and writing Bookshelf files.

use std::fmt::Write as _;
use std::fs;
use std::io::Write as _;
use std::sync::{Arc, Mutex};

use placekit::format::bookshelf;
use placekit::place::{CellKind, Design, Orientation, Placer, Row};
use placekit::{Context, ErrorKind, Result};

const FILES: [(&str, &str); 6] = [
    ("aux", "RowBasedPlacement : d.nodes d.nets d.wts d.pl d.scl\n"),
    (
        "nodes",
        "UCLA nodes 1.0\n# made for this test\nNumNodes : 5\nNumTerminals : 2\n\
         a 4.0 10\nbus[3:0] 6 10\npadé 0 0 terminal\npin 1 1 terminal_NI\nblock 8 2e1\n",
    ),
    (
        "nets",
        "UCLA nets 1.0\nNumNets : 2\nNumPins : 5\n\
         NetDegree : 3 clock\n a O : -1.5 2e0 : 0 0\n bus[3:0] I\n padé\n\
         NetDegree:2\n pin B:0.25 -9\n block : 1 2\n",
    ),
    ("wts", "UCLA wts 1.0\na 40\nclock 2.5\n"),
    (
        "pl",
        "UCLA pl 1.0\na 0 0 : N\nbus[3:0] 1 2 : FS\npadé -7.5 3 : S\npin 5 5 : N /FIXED\n\
         block 12 -10 : N /FIXED\n",
    ),
    (
        "scl",
        "UCLA scl 1.0\nNumrows : 2\nCoreRow Horizontal\n Coordinate : -10\n Height : 10\n \
         Sitewidth : 1\n Sitespacing : 2\n Siteorient : 1\n SubrowOrigin : -4 Numsites : 20\nEnd\n\
         CoreRow Horizontal\n Coordinate : 0\n Height : 10\n Sitewidth : 2\n Siteorient : FS\n \
         SubrowOrigin : -4 NumSites : 5\n SubrowOrigin : 10 NumSites : 13\nEnd\n",
    ),
];

/// The sample, with each file's text passed through `save`; `None` leaves the file out.
fn read_saved(context: &Context, save: impl Fn(&str, &str) -> Option<Vec<u8>>) -> Result<Design> {
    let folder = tempfile::tempdir().unwrap();
    for (extension, text) in FILES {
        if let Some(bytes) = save(extension, text) {
            let suffix =
                if bytes.starts_with(b"\x1f\x8b") && extension != "aux" { ".gz" } else { "" };
            fs::write(folder.path().join(format!("d.{extension}{suffix}")), bytes).unwrap();
        }
    }
    bookshelf::read(context, &folder.path().join("d.aux"))
}

fn read_edited(context: &Context, file: &str, old: &str, new: &str) -> Result<Design> {
    read_saved(context, |extension, text| {
        assert!(extension != file || text.contains(old), "{old}");
        Some(if extension == file { text.replacen(old, new, 1).into() } else { text.into() })
    })
}

fn logging_context() -> (Context, Arc<Mutex<String>>) {
    let (context, log) = (Context::new(2).unwrap(), Arc::new(Mutex::new(String::new())));
    let sink = log.clone();
    context.set_log(move |_, message| sink.lock().unwrap().push_str(message));
    (context, log)
}

fn sample() -> Design {
    read_saved(&Context::default(), |_, text| Some(text.into())).unwrap()
}

fn contents(design: &Design) -> String {
    let cells: Vec<_> = (0..design.cell_count()).map(|cell| design.cell_name(cell)).collect();
    let nets: Vec<_> = (0..design.net_count()).map(|net| design.net_name(net)).collect();
    let cells = (cells, design.cell_sizes(), design.cell_positions(), design.cell_kinds());
    let pins = (design.net_offsets(), design.pin_cells(), design.pin_offsets());
    format!("{:?}", (cells, nets, pins, design.net_weights(), design.rows()))
}

fn written(design: &Design, position: [&[f64]; 2]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    bookshelf::write_placement(design, position, file.path()).unwrap();
    fs::read(file.path()).unwrap()
}

#[test]
fn every_field_of_a_design_is_read() {
    use CellKind::{Fixed, FixedNonBlocking, Movable};
    let design = sample();
    assert_eq!(design.cell_sizes(), [[4., 6., 0., 1., 8.], [10., 10., 0., 1., 20.]]);
    assert_eq!(design.cell_positions(), [[0., 1., -7.5, 5., 12.], [0., 2., 3., 5., -10.]]);
    assert_eq!(design.cell_kinds(), [Movable, Movable, Fixed, FixedNonBlocking, Fixed]);
    assert_eq!([design.cell_name(1), design.net_name(0)], ["bus[3:0]", "clock"]);
    assert_eq!(design.net_offsets(), [0, 3, 5]);
    assert_eq!(design.pin_cells(), [0, 1, 2, 3, 4]);
    assert_eq!(design.pin_offsets(), [[-1.5, 0., 0., 0.25, 1.], [2., 0., 0., -9., 2.]]);
    assert_eq!(design.net_weights(), [2.5, 1.0]);
    let rows = [(-4., -10., 20), (-4., 0., 5), (10., 0., 13)];
    assert_eq!(design.rows(), rows.map(|(x, y, sites)| Row::new(x, y, 10., 2., sites)));
}

#[test]
fn how_the_files_were_saved_changes_nothing() {
    let forms: [fn(&str) -> Vec<u8>; 8] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.trim_end().replace('\n', "\r").replace(' ', "\t").into(),
        |text| text.replace('\n', " # note\n\n").into(),
        |text| text.replace(" : ", ": ").replace("N /F", "N /f").into(),
        |text| text.replace("Num", "NUM").replace("NetDegree", "netdegree").into(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|latin| latin as u8).collect(),
        |text| {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
            packer.write_all(text.as_bytes()).unwrap();
            packer.finish().unwrap()
        },
    ];
    let expected = contents(&sample());
    for (form, save) in forms.iter().enumerate() {
        let design = read_saved(&Context::default(), |_, text| Some(save(text)));
        assert_eq!(design.map(|design| contents(&design)), Ok(expected.clone()), "form {form}");
    }
}

#[test]
fn a_faulty_file_is_refused_with_its_name_and_line() {
    for (file, old, new, message) in [
        ("aux", " d.scl", "", "d.aux:1: it names no .scl file"),
        ("aux", "d.nets", "e.nets", "d.aux:1: it names \"e.nets\", which does not exist"),
        ("nodes", "nodes 1", "nets 1", "d.nodes:1: this is a .nets file"),
        ("nodes", ": 5", ": 6", "d.nodes:3: NumNodes is 6, but the file holds 5"),
        ("nodes", ": 5", ": 2e8", "d.nodes:3: NumNodes is 200000000, but only"),
        ("nodes", ": 2", ": 4", "d.nodes:4: NumTerminals is 4, but the file holds 2"),
        ("nodes", "block", "a", "d.nodes:9: node \"a\" is listed twice"),
        ("nodes", "4.0", "-4", "d.nodes:5: the width is \"-4\""),
        ("nets", ": 2\n", ": 3\n", "d.nets:2: NumNets is 3, but the file holds 2"),
        ("nets", ": 5", ": 6", "d.nets:3: NumPins is 6, but the file holds 5"),
        ("nets", "0.25", "%a", "d.nets:9: the pin's x offset is \"a\""),
        ("nets", ": 3", ": 4", "d.nets:4: NetDegree is 4, but the net ends after 3"),
        ("nets", ": 3", ": 2", "d.nets:7: NetDegree is missing before \"padé\""),
        ("nets", " block : 1 2\n", "", "d.nets:8: NetDegree is 2, but the file ends after 1"),
        ("nets", " 1 2\n", " 1", "d.nets:10: the pin's y offset is missing"),
        ("nets", " pin ", " pun ", "d.nets:9: node \"pun\" is not in the .nodes file"),
        ("nets", FILES[2].1, "", "d.nets:1: the file holds no nets"),
        ("wts", "2.5", "2,5", "d.wts:3: the weight is \"2,5\""),
        ("wts", "a 40", "typo forty", "d.wts:2: the weight is \"forty\""),
        ("pl", "a 0 0", "pin 0 0", "d.pl:5: node \"pin\" is listed twice"),
        ("pl", "a 0 0", "z 0 0", "d.pl:2: node \"z\" is not in the design"),
        ("pl", "a 0 0", "a nan 0", "d.pl:2: x is \"nan\""),
        ("pl", "padé -7.5 3 : S\n", "", "d.pl:5: the file ends without fixed node \"padé\""),
        ("pl", "block 12 -10 : N /FIXED\n", "", "d.pl:5: the file is cut short before node"),
        ("pl", "-10 : N /FIXED\n", "-10 : N /FI", "d.pl:6: the mark is \"/FI\""),
        ("pl", "0 0 : N", "0 0 : XYZ", "d.pl:2: the mark is \"XYZ\""),
        ("pl", "0 0 : N", "0 0 : N FS", "d.pl:2: \"FS\" is a second orientation"),
        ("pl", "0 0 : N", "0 0 DIMS = (4) : N", "d.pl:2: DIMS must be followed by"),
        ("scl", ": 2", ": 4", "d.scl:2: NumRows is 4, but the file holds 2"),
        ("scl", "Height : 10", "Height : 0", "d.scl:3: the row needs a Height above 0"),
        ("scl", "13\nEnd\n", "1", "d.scl:17: the file ends before the End of the row on line 11"),
    ] {
        let error = read_edited(&Context::default(), file, old, new).unwrap_err();
        assert!(error.message().contains(message), "{error}\nlacks: {message}");
        let kind = if message.ends_with("exist") { ErrorKind::Io } else { ErrorKind::Format };
        assert_eq!(error.kind(), kind, "{error}");
    }
}

#[test]
fn only_net_names_give_weights() {
    let context = Context::default();
    let absent = read_saved(&context, |extension, text| (extension != "wts").then(|| text.into()));
    assert_eq!(absent.unwrap().net_weights(), [1.0; 2]);
    let named_after_its_driver = read_saved(&context, |extension, text| {
        Some(text.replace("clock", if extension == "nets" { "a" } else { "block" }).into())
    });
    assert_eq!(named_after_its_driver.unwrap().net_weights(), [1.0; 2]);
}

#[test]
fn what_is_odd_or_dropped_gets_a_warning() {
    for (file, old, new, message) in [
        ("pl", "bus[3:0] 1 2 : FS\n", "", "d.pl leaves out some nodes, such as \"bus[3:0]\""),
        ("nodes", "2e1", "2e1 termnal", "d.nodes:9: \"termnal\" is ignored"),
        ("wts", "clock", "CLOCK 2\nreset", "d.wts:3: \"CLOCK\" is no net; weights dropped for"),
        ("nets", " clock", "", "d.wts:3: \"clock\" is no net, as the .nets file names no nets"),
        ("aux", "d.scl", "d.scl d.route", "d.route is not read"),
    ] {
        let (context, log) = logging_context();
        read_edited(&context, file, old, old).unwrap();
        assert_eq!(*log.lock().unwrap(), "");
        read_edited(&context, file, old, new).unwrap();
        assert!(log.lock().unwrap().contains(message), "{log:?}\nlacks: {message}");
    }
}

#[test]
fn an_offset_in_percent_is_a_share_of_its_node() {
    let design = read_edited(&Context::default(), "nets", "block : 1 2", "block : %-50.0 10%");
    assert_eq!(design.unwrap().pin_offsets().map(|offsets| offsets[4]), [-4.0, 2.0]);
}

#[test]
fn a_large_netlist_and_its_faults_read_the_same_on_any_number_of_threads() {
    let mut nets = String::new();
    for net in 0..30_000 {
        let name = if net % 9000 < 4000 { String::new() } else { format!("net{net}") };
        writeln!(nets, "NetDegree : 2 {name}\n a I : {net} %5\n block O : 1 -{net}").unwrap();
    }
    let read = |threads, nets: &str| {
        let save = |kind: &str, text: &str| Some(if kind == "nets" { nets } else { text }.into());
        read_saved(&Context::new(threads).unwrap(), save).map(|design| contents(&design))
    };
    let faulty = nets.replace("a I : 29000", "typo I : 29000");
    let expected = read(1, &nets).unwrap();
    assert!(expected.contains("\"n3999\", \"net4000\"") && expected.contains("-29999.0]"));
    assert!(expected.contains("0.5, -29999.0]"));
    for threads in [2, 5] {
        assert!(read(threads, &nets).unwrap() == expected);
        assert!(read(threads, &faulty).unwrap_err().message().contains("d.nets:87002: node"));
    }
}

#[test]
fn a_placement_keeps_orientations_marks_and_every_digit() {
    let (design, x, y) = (sample(), [0.1 + 0.2, -2., -7.5, 5., 12.], [1e15, 0., 3., 5., -10.]);
    let text = String::from_utf8(written(&design, [&x, &y])).unwrap();
    let expected = "UCLA pl 1.0\n\na 0.30000000000000004 1000000000000000 : N\nbus[3:0] -2 0 : FS\n\
                    padé -7.5 3 : S /FIXED\npin 5 5 : N /FIXED_NI\nblock 12 -10 : N /FIXED\n";
    assert_eq!(text, expected);

    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &text).unwrap();
    assert_eq!(bookshelf::read_placement(&design, file.path()).unwrap(), [x, y]);
    let refused = bookshelf::write_placement(&design, [&[f64::NAN; 5], &y], file.path());
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Argument);
    assert_eq!(fs::read_to_string(&file).unwrap(), text);
}

#[test]
fn sizes_and_pins_follow_the_orientation_in_any_spelling() {
    // The 8 by 20 block lies at (12, -10), with a pin at (1, 2) on a net to (5.75, -3.5).
    let length = |turn: &str| {
        let design = read_edited(&Context::default(), "pl", "-10 : N", &format!("-10 : {turn}"));
        let design = design.unwrap();
        let text = String::from_utf8(written(&design, design.cell_positions())).unwrap();
        assert!(text.ends_with(&format!("block 12 -10 : {turn} /FIXED\n")), "{text}");
        Placer::new(&design).unwrap().evaluate().unwrap().hpwl
    };
    let to = |x: f64, y: f64| (x - 5.75).abs() + (y + 3.5).abs();
    for (names, [x, y]) in [
        (["FN", "MY"], [15., 2.]),
        (["FS", "MX"], [17., -2.]),
        (["S", "R180"], [15., -2.]),
        (["W", "R90"], [20., -5.]),
        (["E", "R270"], [24., -7.]),
        (["FW", "MX90"], [24., -5.]),
        (["FE", "MY90"], [20., -7.]),
    ] {
        assert_eq!(names.map(|name| length(name) - length("N")), [to(x, y) - to(17., 2.); 2]);
    }
}

#[test]
fn dims_give_the_size_as_placed_and_are_written_back() {
    for (marks, drawn, end) in [
        ("DIMS=(6,30) : N", [6., 30.], "DIMS = (6, 30) : N"),
        ("dims = ( 6 , 30 ) : E", [30., 6.], "DIMS = (6, 30) : E"),
        ("DIMS = (20, 8) : E", [8., 20.], "-10 : E"),
        ("DIMS = (8, 20) : E", [8., 20.], "-10 : E"),
    ] {
        let design = read_edited(&Context::default(), "pl", "-10 : N", &format!("-10 {marks}"));
        let design = design.unwrap();
        assert_eq!(design.cell_sizes().map(|sizes| sizes[4]), drawn);
        let text = String::from_utf8(written(&design, design.cell_positions())).unwrap();
        assert!(text.ends_with(&format!("{end} /FIXED\n")), "{text}");
    }
}

#[test]
fn a_start_has_orientations_and_says_so_when_they_are_dropped() {
    use Orientation::{FS, N, S, W};
    let (context, log) = logging_context();
    let design = read_saved(&context, |_, text| Some(text.into())).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "a 3 4 : R90\nbus[3:0] 1 2\n").unwrap();
    let start = bookshelf::read_oriented_placement(&design, file.path()).unwrap();
    assert_eq!((start.position[0][0], &start.orientations[..]), (3.0, &[W, FS, S, N, N][..]));
    assert_eq!(*log.lock().unwrap(), "");
    bookshelf::read_placement(&design, file.path()).unwrap();
    assert!(log.lock().unwrap().contains("such as \"a\" another orientation"));
}

#[test]
fn cells_that_a_placement_leaves_out_are_nan() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "c1 3 4\n").unwrap();
    let mut unnamed = Design::new(&Context::default());
    unnamed.set_cells([&[1.0; 2]; 2], None, None).unwrap();
    let [x, y] = bookshelf::read_placement(&unnamed, file.path()).unwrap();
    assert!(x[0].is_nan() && y[0].is_nan());
    assert_eq!((x[1], y[1]), (3.0, 4.0));
}

#[test]
fn names_in_a_legacy_encoding_are_written_back_in_it() {
    let latin = |_: &str, text: &str| Some(text.chars().map(|c| c as u8).collect());
    let design = read_saved(&Context::default(), latin).unwrap();
    let bytes = written(&design, design.cell_positions());
    assert!(bytes.windows(6).any(|window| window == b"\npad\xe9 "));
}
