//! `placekit place` on a DEF, and `placekit check`.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::lefdef::{Bench, DEF, LEF, edited};

/// Runs a command in the bench's folder. Returns whether it succeeded, and all that it printed.
fn placekit(bench: &Bench, command: &str) -> (bool, String, String) {
    let mut program = Command::new(env!("CARGO_BIN_EXE_placekit"));
    let run = program.args(command.split(' ')).current_dir(bench.path("")).output().unwrap();
    let [out, errors] = [run.stdout, run.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (run.status.success(), out, errors)
}

fn json(bench: &Bench, command: &str, succeeds: bool) -> Value {
    let (succeeded, out, errors) = placekit(bench, &format!("{command} --json"));
    assert_eq!(succeeded, succeeds, "{command}: {out} {errors}");
    serde_json::from_str(&out).unwrap()
}

/// The sample with everything placed, legally, and then with `edits`.
fn placed(edits: &[(&str, &str)]) -> String {
    let whole = edited(
        DEF,
        &[
            ("core/u2 inv", "core/u2 inv + PLACED ( 1000 4000 ) S"),
            ("DIRECTION OUTPUT", "PLACED ( 5000 6000 ) N"),
        ],
    );
    edited(&whole, edits)
}

fn bench_with(def: &str) -> Bench {
    let bench = Bench::new(1);
    bench.save("a.lef", LEF);
    bench.save("a.def", def);
    bench
}

fn violations(report: &Value) -> Vec<String> {
    let entry = |each: &Value| {
        format!("{} {}", each["cell"].as_str().unwrap(), each["kind"].as_str().unwrap())
    };
    report["violations"].as_array().unwrap().iter().map(entry).collect()
}

#[test]
fn the_bundled_chip_is_placed_legally_and_drawn() {
    let bench = Bench::new(1);
    for name in ["chip.def", "cells.lef", "technology.lef"] {
        let from = format!("{}/c_examples/data/chip/{name}", env!("CARGO_MANIFEST_DIR"));
        fs::copy(from, bench.path(name)).unwrap();
    }
    let lefs = "--lef cells.lef --lef technology.lef";
    let run = json(
        &bench,
        &format!("place chip.def {lefs} -o out.def.gz --effort 1 --plot out.svg"),
        true,
    );
    let check = json(&bench, &format!("check chip.def out.def.gz {lefs}"), true);
    assert_eq!((&run["density"], &run["legal"]), (&0.7.into(), &true.into()));
    assert_eq!(check["hpwl"], run["hpwl"]);
    let picture = fs::read_to_string(bench.path("out.svg")).unwrap();
    assert!(
        ["µm", ">fences<", ">blockages<", ">halos<", ">macros<", ">pins<"]
            .iter()
            .all(|word| picture.contains(word))
    );

    let again = json(
        &bench,
        &format!("place chip.def {lefs} -o again.def --start out.def.gz --stages legalize"),
        true,
    );
    assert_eq!((&again["max_displacement"], &again["hpwl"]), (&0.0.into(), &run["hpwl"]));
}

#[test]
fn legalizing_reports_displacement_in_microns() {
    let bench = bench_with(&placed(&[("( 1000 1000 ) N ;", "( 1030 1060 ) N ;")]));
    let run = json(&bench, "place a.def --lef a.lef -o out.def --stages legalize", true);
    assert_eq!((&run["max_displacement"], &run["mean_displacement"]), (&0.09.into(), &0.03.into()));
    assert_eq!(fs::read_to_string(bench.path("out.def")).unwrap(), placed(&[]));
}

#[test]
fn check_lists_the_violations_by_cell_and_judges_fillers() {
    let bench = bench_with(&placed(&[]));
    let report = json(&bench, "check a.def --lef a.lef", true);
    assert_eq!((&report["hpwl"], &report["violation_count"]), (&20.7.into(), &0.into()));

    bench.save(
        "bad.def",
        placed(&[
            ("( 1000 4000 ) S", "( 4000 4000 ) N"),
            ("( 4000 1000 ) FN", "( 4000 2000 ) FN"),
            ("END COMPONENTS", "- <f&> fill + PLACED ( 8200 1000 ) N ; END COMPONENTS"),
        ])
        .replace("island", "<i>"),
    );
    let report = json(&bench, "check bad.def --lef a.lef --plot bad.svg", false);
    assert_eq!(
        violations(&report),
        ["core/u2 orientation", "core/u2 outside_region", "reg rail", "<f&> in_blockage"]
    );
    let picture = fs::read_to_string(bench.path("bad.svg")).unwrap();
    assert!(
        picture.contains(">violations<")
            && picture.contains("&lt;i&gt;")
            && !picture.contains("<i>")
    );
    let (_, text, errors) = placekit(&bench, "check bad.def --lef a.lef");
    assert!(text.starts_with("core/u2 is N, which its row does not take\n"), "{text}");
    assert!(errors.contains("error: bad.def: the placement is not legal"), "{errors}");
}

#[test]
fn check_holds_a_result_to_its_design() {
    let bench = bench_with(DEF);
    assert_eq!(
        violations(&json(&bench, "check a.def --lef a.lef", false)),
        ["core/u2 unplaced", "out unplaced"]
    );
    bench.save("good.def", placed(&[]));
    json(&bench, "check a.def good.def --lef a.lef", true);
    bench.save(
        "bad.def",
        placed(&[
            ("PLACED ( 1000 1000 )", "FIXED ( 1001 1000 )"),
            ("( 7000 3000 ) W", "( 7000 3000 ) E"),
            ("( 0 1500 )", "( 0 1700 )"),
        ])
        .replace("reg", "other"),
    );
    json(&bench, "check bad.def --lef a.lef", true);
    let report = json(&bench, "check a.def bad.def --lef a.lef", false);
    assert_eq!(
        violations(&report),
        ["reg missing", "or2 off_site", "mem fixed_moved", "in fixed_moved"]
    );
}

#[test]
fn check_judges_a_bookshelf_result() {
    let bench = Bench::new(1);
    for end in ["aux", "nodes", "nets", "wts", "pl", "scl"] {
        let from =
            format!("{}/tests/python/robustness/samples/design.{end}", env!("CARGO_MANIFEST_DIR"));
        fs::copy(from, bench.path(&format!("design.{end}"))).unwrap();
    }
    for flag in ["--no-mirror", "--mirror"] {
        let run = json(&bench, &format!("place design.aux -o out.pl --effort 1 {flag}"), true);
        assert_eq!(json(&bench, "check design.aux out.pl", true)["hpwl"], run["hpwl"]);
    }
    let result = fs::read_to_string(bench.path("out.pl")).unwrap();
    bench.save("turned.pl", result.replace(": N", ": FN"));
    let turned = json(&bench, "check design.aux turned.pl", false);
    assert_eq!(violations(&turned), ["ram5 fixed_moved", "pad6 fixed_moved"]);
    let started =
        json(&bench, "place design.aux -o x.pl --start turned.pl --stages legalize", true);
    assert_eq!(started["hpwl"], turned["hpwl"]);
    assert_ne!(turned["hpwl"], json(&bench, "check design.aux out.pl", true)["hpwl"]);
    let fixed = result.lines().find(|line| line.contains("/FIXED")).unwrap();
    let name = fixed.split_whitespace().next().unwrap();
    let others = result.lines().filter(|line| !line.starts_with("or2") && *line != fixed);
    bench.save("bad.pl", format!("{}\n{name} -50 -50\n", others.collect::<Vec<_>>().join("\n")));
    let found = violations(&json(&bench, "check design.aux bad.pl", false));
    assert!(found.len() == 2 && found.contains(&"or2 unplaced".into()), "{found:?}");
    assert!(found.contains(&format!("{name} fixed_moved")), "{found:?}");
}

#[test]
fn a_def_without_its_libraries_is_refused() {
    let bench = bench_with(DEF);
    for (command, words) in [
        ("place a.def -o out.def", "with --lef"),
        ("place a.def --lef a.lef none.lef -o out.def", "none.lef: cannot open"),
        ("place a.def --lef a.lef -o a.lef", "the same file"),
    ] {
        let (succeeded, _, errors) = placekit(&bench, command);
        assert!(!succeeded && errors.contains(words), "{errors}");
    }
    assert!(
        !bench.path("out.def").exists() && fs::read_to_string(bench.path("a.lef")).unwrap() == LEF
    );
}
