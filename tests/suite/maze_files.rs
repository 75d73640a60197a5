//! Routing files, and the commands that read them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const MAZE: &str = "2 1 0 2\n0 1 0 0\n0 0 0 1\n";
const ROUTED: &str = "2 1 3 2\n3 1 3 0\n3 3 3 1\n";
const GRID: &str = "grid 3 2\nvertical capacity 1\nhorizontal capacity 1\nnum net 2\n\
                    a 7 2\n0 0\n2 0\nb 8 2\n0 0\n1 0\n";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.0.path().join(name), text).unwrap());
        folder
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The summary, or the message of a run that ends with status 1.
    fn run(&self, words: &str) -> Result<Value, String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_placekit"));
        let output =
            command.args(words.split(' ')).arg("--json").current_dir(&self.0).output().unwrap();
        match output.status.code() {
            Some(0) => Ok(serde_json::from_slice(&output.stdout).unwrap()),
            Some(1) => Err(String::from_utf8(output.stderr).unwrap()),
            _ => panic!("{output:?}"),
        }
    }
}

fn sample(name: &str) -> String {
    let path: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("c_examples/data").join(name);
    fs::read_to_string(path).unwrap()
}

#[test]
fn every_way_to_save_a_maze_gives_the_same_result() {
    for text in [
        MAZE,
        "\u{feff}2 1 0 2 \r\n\r\n0\t1\t0\t0 # wall\r\n0 0 0 1",
        "Grid of block 4\nA,B,C,D\n2,1,0,2\n0,1,0,0\n0,0,0,1\n,,,\n",
        "sep=;\n\"2\";1,0;0;2\n0;1;0;0\n0;0;0;1\n",
        "2.0 1e0 0 2\r0 1 0 0\r0 0 0 1\r",
    ] {
        let folder = Folder::with(&[("in", text)]);
        assert_eq!(folder.run("route in -o out").unwrap()["wire_cells"], 6, "{text:?}");
        assert_eq!(folder.read("out"), ROUTED);
    }
}

#[test]
fn a_bad_problem_gets_its_line_or_its_pin_and_the_old_result_stays() {
    for (text, cause) in [
        ("2 0\n0 0 2\n", "in:2: the row has 3 values"),
        ("2 0\n0 7\n", "in:2: the cell (column 2) is \"7\""),
        (ROUTED, "in:1: the cell (column 3) is \"3\"; that is wire"),
        ("2:a 0\n0 2\n", "in:2: the cell (column 2) is \"2\"; either every pin"),
        ("2:a+b 0\n", "name a pin as 2:NAME"),
        ("# nothing\n", "holds no maze"),
        ("2 0 1\n0 1 2\n", "the pin at (2, 1)"),
        (&GRID.replace("2 0\n", "3 0\n"), "in:7: the pin at (3, 0) of net \"a\" is off"),
        (&GRID.replace("net 2", "net 3"), "ends before net 3 of 3"),
        (&format!("{GRID}1 1\n"), "\"1 1\" stands where a net's"),
        (&GRID.replace("net 2", "net 200000000"), "in:4: the number of nets is 200000000"),
        (&GRID.replace("a 7 2", "a 7 3"), "in:8: \"b 8 2\" stands where a pin's"),
        (&GRID.replace("b 8", "a 8"), "in:8: an earlier net is also named"),
        (&GRID.replace("grid 3 2", "grid 60000 60000"), "in:1: the grid has 3600000000 cells"),
        (&GRID.replace("horizontal", "vertical"), "in:3: this line must be `horizontal"),
    ] {
        let folder = Folder::with(&[("in", text), ("out", "old")]);
        let message = folder.run("route in -o out").unwrap_err();
        assert!(message.contains(cause) && message.lines().count() == 1, "{message}");
        assert_eq!(folder.read("out"), "old");
    }
}

#[test]
fn a_capacity_grid_is_written_as_segments_under_its_own_names() {
    let folder = Folder::with(&[("in", &GRID.replace("num net", "NUM Net"))]);
    let summary = folder.run("route in -o out").unwrap();
    assert_eq!((&summary["length"], &summary["overflow"]), (&5.into(), &0.into()));
    let out = folder.read("out");
    assert!(out.starts_with("a 7\n(0, 0, 1)-(") && out.contains("!\nb 8\n"), "{out}");
}

#[test]
fn nets_that_must_cross_are_written_with_the_cell_that_they_share() {
    let folder = Folder::with(&[("in", "1 2:a 1\n2:<b> 0 2:<b>\n1 2:a 1\n")]);
    let summary = folder.run("route in -o out --overflow-list over").unwrap();
    assert_eq!((&summary["overflow"], &summary["stop"]), (&1.into(), &"stalled".into()));
    assert_eq!(folder.read("out"), "1 2:a 1\n2:<b> 3:a+<b> 2:<b>\n1 2:a 1\n");
    assert_eq!(folder.read("over"), "(1, 1, 1) 1\n");
    assert_eq!(folder.run("measure-routes out").unwrap()["overflow"], 1);
}

#[test]
fn results_are_equal_on_any_number_of_threads_and_measure_as_they_were_reported() {
    for name in ["maze.txt", "maze_nets.txt", "capacity_grid.txt"] {
        let folder = Folder::with(&[("in", &sample(name))]);
        let routed = folder.run("route in -o out --threads 1 --effort 2 --plot out.svg").unwrap();
        assert_eq!(routed["overflow"], 0, "{name}");
        assert!(folder.read("out.svg").contains(&format!("length {}", routed["length"])));
        for threads in [2, 5] {
            folder.run(&format!("route in -o again --effort 2 --threads {threads}")).unwrap();
            assert_eq!(folder.read("again"), folder.read("out"));
        }
        folder.run("route in -o segments --effort 2 --format segments").unwrap();
        let measured = folder.run("measure-routes out segments --problem in").unwrap();
        for key in ["wire_cells", "length", "overflow"] {
            assert_eq!(measured[key], routed[key]);
            assert_eq!(measured[format!("{key}_difference")], 0);
        }
    }
}

#[test]
fn saved_results_are_compared_and_illegal_ones_refused() {
    let longer = "2 1 3 2\n3 1 3 3\n3 3 3 1\n";
    let folder = Folder::with(&[("in", MAZE), ("a", longer), ("b", ROUTED)]);
    let both = folder.run("measure-routes a b").unwrap();
    let figures = ["wire_cells", "other_wire_cells", "wire_cells_difference"].map(|key| &both[key]);
    assert_eq!(figures, [7, 6, -1]);
    for (text, cause) in [
        ("2 1 3 2\n3 1 0 0\n3 3 3 1\n", "net 0 is not connected at (3, 0)"),
        ("2 3 3 2\n0 1 0 0\n0 0 0 1\n", "obstacles differ from its problem's at (1, 0)"),
        ("2 1 2 2\n3 1 3 0\n3 3 3 1\n", "other pins"),
        ("2 2\n", "has 1 rows of 2"),
        ("net0 0\n(0, 0, 1)-(3, 0, 1)\n!\n", "crosses an obstacle"),
        ("net0 0\n(0, 0, 1)-(3, 1, 1)\n!\n", "bad:2: the segment is slanted"),
        ("net0 0\n(0, 0, 1)-(4, 0, 1)\n!\n", "bad:2: the segment leaves the grid"),
        ("other 0\n!\n", "bad:1: \"other\" is no net"),
    ] {
        let folder = Folder::with(&[("in", MAZE), ("bad", text)]);
        let message = folder.run("measure-routes bad --problem in").unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
