//! Graph files, and `placekit partition`.

use std::fs;
use std::process::Command;

use placekit::format::graph::{Format, read};
use placekit::graph::Graph;
use placekit::{Context, Result};
use serde_json::{Value, json};

/// Two triangles, joined by the edge from the third vertex to the fourth.
const EDGES: [u32; 14] = [0, 1, 0, 2, 1, 2, 2, 3, 3, 4, 3, 5, 4, 5];
const HMETIS: &str = "7 6\n1 2\n1 3\n2 3\n3 4\n4 5\n4 6\n5 6\n";
const METIS: &str = "6 7\n2 3\n1 3\n1 2 4\n3 5 6\n4 6\n4 5\n";
const NUMBERED: &str = "6\n0 1 2\n1 0 2\n2 0 1 3\n3 2 4 5\n4 3 5\n5 3 4\n";
const UNNUMBERED: &str = "6\n2 3\n1 3\n1 2 4\n3 5 6\n4 6\n4 5\n";

fn read_as(name: &str, content: impl AsRef<[u8]>, format: Format) -> Result<Graph> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    read(&Context::new(1)?, &folder.path().join(name), format)
}

#[test]
fn every_format_gives_the_same_graph_however_it_is_saved() {
    for (name, text) in [
        ("a.hgr", HMETIS),
        ("a.txt", HMETIS),
        ("a.GRAPH", METIS),
        ("a.txt", NUMBERED),
        ("a.txt", UNNUMBERED),
    ] {
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [Vec<u8>; 6] = [
            text.into(),
            text.trim_end().replace('\n', "\r\n").replace(' ', "\t").into(),
            text.replace('\n', "\n\n").into(),
            format!("% title\n{}", text.replace('\n', " % note\n% more\n")).into(),
            text.replace('4', "4.0").into(),
            utf16,
        ];
        for bytes in saved {
            let graph = read_as(name, bytes, Format::Detect).unwrap();
            assert_eq!((graph.vertex_count(), graph.pins()), (6, &EDGES[..]), "{text}");
        }
    }
}

#[test]
fn a_blank_line_is_a_vertex_where_one_is_missing() {
    let once = read_as("a.txt", "6\n2 3\n3\n4\n5 6\n6\n", Format::Detect).unwrap();
    assert_eq!(once.pins(), EDGES);
    let isolated = read_as("a.graph", "4 1\n3\n\n1\n", Format::Detect).unwrap();
    assert_eq!((isolated.vertex_count(), isolated.pins()), (4, &[0, 2][..]));
}

#[test]
fn weights_are_read_in_both_formats() {
    for (name, text) in [
        ("a.hgr", "2 3 11\n5000000000 1 2\n0 2 3\n7\n0\n9\n"),
        ("a.graph", "3 2 111 1\n1 7 2 5e9\n1 0 1 5e9 3 0\n1 9 2 0\n"),
    ] {
        let graph = read_as(name, text, Format::Detect).unwrap();
        assert_eq!(graph.vertex_weights(), [7, 0, 9]);
        assert_eq!(
            (graph.net_weights(), graph.pins()),
            (&[5_000_000_000, 0][..], &[0, 1, 1, 2][..])
        );
    }
}

#[test]
fn faults_are_named_with_their_line() {
    for (name, text, words) in [
        ("a.hgr", "", ":1: the file ends before its header"),
        ("a.txt", METIS, ":1: it fits both hMETIS and METIS"),
        ("a.hgr", NUMBERED, ":1: a lone count begins an adjacency list"),
        ("a.graph", HMETIS, "if it is an hMETIS hypergraph"),
        ("a.hgr", "2 3\n1 2\n0 1\n", ":3: vertex 0 is out of range: this file counts from 1 to 3"),
        ("a.hgr", "3 3\n1 2\n2 3\n", ":3: the file ends before net 3 of 3"),
        ("a.hgr", "1 3\n1 2\n2\n", ":3: the header announces 1 nets"),
        ("a.hgr", "1 2 10\n1 2\n4\n-1\n", ":4: the vertex's weight is -1"),
        ("a.hgr", "1 2 2\n1 2\n", ":1: the format is 2"),
        ("a.hgr", "200000000 5\n1 2\n", "but only 4 bytes follow"),
        ("a.hgr", "1 200000000\n1 2\n", "but only 4 bytes follow"),
        ("a.hgr", "1 5000000000\n1 2\n", "the limit is"),
        ("a.hgr", "1 2 1\n9e15 1 2\n", "the limit is 2^53"),
        ("a.graph", "3 2\n2\n1 3\n1\n", ":4: vertex 3 lists 1, which does not list it back"),
        ("a.graph", "2 2\n2\n1\n", ":1: the header announces 2 edges, but 1 follow"),
        ("a.graph", "2 1 10 2\n1 1 2\n1 1 1\n", ":1: vertices have 2 weights each"),
        ("a.txt", &NUMBERED[..NUMBERED.len() - 2], ":7: vertex 4 lists 5, which does not list"),
        ("a.txt", "3\n2\n1 3\n", ":3: the file ends before vertex 3 of 3"),
        ("a.txt", "3\n1 2\n2 1 3\n3 2\n", ":1: it fits both adjacency lists"),
    ] {
        let error = read_as(name, text, Format::Detect).unwrap_err();
        assert!(error.message().contains(words), "{text:?}: {error}");
    }
}

#[test]
fn the_extension_decides_where_both_formats_fit() {
    let pins = |name, text| read_as(name, text, Format::Detect).unwrap().pins().to_vec();
    let triangle = "3 3\n2 3\n1 3\n1 2\n";
    assert_eq!(pins("a.hgr", triangle), [1, 2, 0, 2, 0, 1]);
    assert_eq!(pins("a.graph", triangle), [0, 1, 0, 2, 1, 2]);
    // This one has too few vertices to be a hypergraph.
    assert_eq!(pins("a.hgr", "3 2\n2\n1 3\n2\n"), [0, 1, 1, 2]);
}

#[test]
fn naming_the_format_settles_a_doubt() {
    assert_eq!(read_as("a.hgr", METIS, Format::Metis).unwrap().pins(), EDGES);
    for format in [Format::Numbered, Format::Unnumbered] {
        assert_eq!(read_as("a.txt", "3\n1 2\n2 1 3\n3 2\n", format).unwrap().pins(), [0, 1, 1, 2]);
    }
}

#[test]
fn the_command_partitions_evaluates_and_draws() {
    let folder = tempfile::tempdir().unwrap();
    let text = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    fs::write(folder.path().join("a.hgr"), HMETIS).unwrap();
    fs::write(folder.path().join("a.fix"), "1\n-1\n-1\n-1\n-1\n-1\n").unwrap();
    let run = |flags: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_placekit"));
        command.current_dir(&folder).args(["partition", "a.hgr", "--json"]).args(flags.split(' '));
        let done = command.output().unwrap();
        (done.status.code().unwrap(), serde_json::from_slice(&done.stdout).unwrap_or(Value::Null))
    };
    let (status, summary) = run("-o out --fixed a.fix --plot out.svg");
    assert_eq!(
        (status, &summary["cut"], &summary["block_weights"]),
        (0, &json!(1), &json!([3, 3]))
    );
    assert_eq!(text("out"), "1\n1\n1\n0\n0\n0\n");
    assert!(text("out.svg").contains("cut 1, km1 1") && text("out.svg").contains("Cut per pass"));

    assert_eq!(run("--evaluate out -o groups --format groups").1["legal"], true);
    assert_eq!(
        text("groups"),
        "partition size: 3:\n4 5 6\npartition size: 3:\n1 2 3\ncut size: 1\n"
    );
    assert_eq!(run("--evaluate out --caps 2,4").1["legal"], false);
    assert_eq!(run("-o other --caps 1,2,3 --method fm").1["block_weights"], json!([1, 2, 3]));
    assert_eq!([run("-o out -k 7").0, run("-o out --epsilon 0.1 --imbalance 1").0], [1, 2]);
    assert_eq!(text("out"), "1\n1\n1\n0\n0\n0\n");
}
