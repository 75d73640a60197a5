//! Lists of boxes and packings as files, and `placekit pack` and `placekit view`.

use std::fs;
use std::process::Command;

use placekit::format::boxes;
use placekit::tree::{Options, Tree};
use placekit::{Context, Result};
use serde_json::{Value, json};
use tempfile::TempDir;

const TASKS: &str = "4 2 3\n2 4 1.5\n2 2 1.5\n2 2 1.5\n";

fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn read(text: &str) -> Result<Tree> {
    boxes::read(&Context::new(1)?, &folder_with(&[("f", text)]).path().join("f"))
}

/// The exit status, and stdout with stderr after it.
fn run(folder: &TempDir, words: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_placekit"));
    let output = command.args(words.split(' ')).current_dir(folder).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

fn summary(folder: &TempDir, words: &str) -> Value {
    let (status, text) = run(folder, &format!("{words} --json"));
    assert_eq!(status, 0, "{text}");
    serde_json::from_str(&text).unwrap()
}

#[test]
fn a_header_may_name_the_columns_in_any_order_among_others() {
    for text in [
        "1.5 2 3\n4 5 6",
        "\u{feff}Tasks\r\nWidth;Height;Depth\r\n1,5;2;3\r\n4;5;6\r\n",
        "T X Y\n3 1.5 2\n6 4 5\n",
        "X (mm) Y (mm) T (s)\n1.5 2 3\n4 5 6\n",
        "duration,width,height\n3,1.5,2\n6,4,5\n",
        "name,x,y,t,note\n\"fft, large\",1.5,2,3,first of all\nscale,4,5,6\n",
        ",X,Y,T\n0,1.5,2,3\n1,4,5,6\n",
    ] {
        assert_eq!(read(text).unwrap().sizes(), [[1.5, 2.0, 3.0], [4.0, 5.0, 6.0]], "{text:?}");
    }
}

#[test]
fn a_bad_size_is_refused_with_its_line() {
    for (text, cause) in [
        ("1 2 3\n1 0 3\n", "f:2: Y is \"0\"; it must be a positive number"),
        ("-1 2 3\n", "f:1: X is \"-1\""),
        ("1 2 3\n\n1 2 NaN\n", "f:3: T (column 3) is \"NaN\""),
        ("1 2 3\n1 2", "f:2: the row has 2 values; it must have 3"),
        ("X,Y,T\n1,5,2,3\n", "f:2: the row has 4 values"),
        ("X Y T\n", "it lists no box"),
        ("Time Span Breadth\n1 2 3\n", "\"Time\" out of its place"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_packing_reads_back_exactly_and_one_cut_short_is_refused() {
    let mut tree =
        read("0.1 0.30000000000000004 1e-7\n123456.78901234567 0.7 3\n1e15 1e15 1e15\n").unwrap();
    let (outcome, folder) = (tree.pack(&Options::default()).unwrap(), folder_with(&[]));
    let (path, context) = (folder.path().join("out"), Context::new(1).unwrap());
    boxes::write_packing(&tree, &path).unwrap();
    let again = boxes::read_packing(&context, &path).unwrap();
    let shapes = |tree: &Tree| {
        tree.packing().unwrap().iter().map(|b| (b.size, b.corner)).collect::<Vec<_>>()
    };
    assert_eq!((shapes(&again), again.outcome().unwrap().extent), (shapes(&tree), outcome.extent));
    for (text, cause) in [
        ("2 1 1\n2\n\n1 1 1 0 0 0\n", "ends before box 1"),
        ("2 1 1\n1\n\n1 1 1 0 0 0\nUse rate: 1%\n1 1 1 1 0 0\n", "a box follows the totals"),
        ("1 1 1\n99999999999\n", "the limit is"),
        (TASKS, "this is not a packing"),
    ] {
        fs::write(&path, text).unwrap();
        let message = boxes::read_packing(&context, &path).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_result_file_has_the_documented_layout() {
    let folder = folder_with(&[("in", "2 1 1.5\n")]);
    assert_eq!(summary(&folder, "pack in -o out --no-turn")["use_rate"], 1.0);
    let text = fs::read_to_string(folder.path().join("out")).unwrap();
    let layout = "2 1 1.5\n1\n\n2 1 1.5 0 0 0\nNet volume: 3\nBounding box volume: 3\nUse rate: 100.0000%\nRuntime: ";
    assert!(text.starts_with(layout), "{text}");
}

#[test]
fn constraints_come_from_the_command_line() {
    let folder = folder_with(&[("in", TASKS), ("order", "before,after\n0,1\n1,2\n")]);
    let classic = "--start-temperature 10 --end-temperature 0.1 --cooling 0.98";
    for method in ["auto", "ttree", &format!("ttree {classic}")] {
        let duration = |flags: &str| {
            summary(&folder, &format!("pack in -o out --outline 4x4 --method {method}{flags}"))["extent"][2].clone()
        };
        let found = ["", " --no-turn=0,1", " --no-turn", " --precedence order"].map(duration);
        assert_eq!(json!(found), json!([3.0, 4.5, 4.5, 6.0]), "{method}");
    }
}

#[test]
fn a_refusal_is_one_line_and_writes_nothing() {
    let folder =
        folder_with(&[("in", TASKS), ("ring", "0 1\n1 0\n"), ("far", "0 1\n3 4\n"), ("empty", "")]);
    for (flags, status, cause) in [
        ("--outline 3x3", 1, "in: box 0 (4 x 2 x 3) is larger than the outline of 3 x 3"),
        ("--precedence ring", 1, "ring: the precedence has a cycle: box 0 before 1 before 0"),
        ("--precedence far", 1, "far:2: there is no box 4; boxes count from 0 to 3"),
        ("--precedence empty", 1, "empty: it is empty"),
        ("--no-turn=9", 1, "--no-turn names box 9"),
        ("--plot a.pdf", 1, ".html, .svg or .png"),
        ("missing", 1, "missing: cannot open"),
        ("./in", 2, "would share one result file"),
        ("--start-temperature 2 --end-temperature 1 --cooling 0.9", 2, "need --method ttree"),
    ] {
        let (found, text) = run(&folder, &format!("pack in {flags} -o out"));
        assert!(found == status && text.contains(cause) && text.lines().count() == 1, "{text}");
    }
    assert_eq!(run(&folder, "pack in -o out --method ttree --cooling 0.9").0, 2);
    assert!(!folder.path().join("out").exists());
}

#[test]
fn several_inputs_go_to_a_folder_with_a_table() {
    let folder = folder_with(&[("a.txt", TASKS), ("b.csv", "1,1,1\n1,1,1\n")]);
    let (status, text) = run(&folder, "pack a.txt b.csv -o out --plot view.html");
    let row = |index: usize| {
        text.lines().nth(index).unwrap().split_whitespace().take(5).collect::<Vec<_>>()
    };
    assert_eq!(
        (status, row(1), row(2)),
        (0, vec!["a.txt", "4", "48", "48", "100.00%"], vec!["b.csv", "2", "2", "2", "100.00%"])
    );
    for name in ["out/a.packed.txt", "out/b.packed.txt", "view-a.html", "view-b.html"] {
        assert!(folder.path().join(name).is_file(), "{name}");
    }
    let figures = summary(&folder, "pack a.txt b.csv -o out");
    assert_eq!(
        (&figures["files"][1]["boxes"], &figures["mean_use_rate"]),
        (&json!(2), &json!(1.0))
    );
}

#[test]
fn view_draws_a_saved_packing_and_warns_of_an_overlap() {
    let folder = folder_with(&[("in", TASKS), ("bad", "3 2 2\n2\n\n2 2 2 0 0 0\n2 2 2 1 0 0\n")]);
    summary(&folder, "pack in -o out --plot direct.html");
    for (name, start) in
        [("a.html", &b"<!DOCTYPE html>"[..]), ("a.svg", b"<svg"), ("a.png", b"\x89PNG")]
    {
        assert_eq!(run(&folder, &format!("view out -o {name}")), (0, String::new()));
        assert!(fs::read(folder.path().join(name)).unwrap().starts_with(start));
    }
    let page = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(page("a.html") == page("direct.html") && !page("a.html").contains("://"));
    assert_eq!(run(&folder, "view bad -o a.html"), (0, "warning: boxes 0 and 1 overlap\n".into()));
    assert!(page("a.html").contains("not legal"));
}
