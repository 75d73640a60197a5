//! Placement on two dies and on tiers.

use std::fs;
use std::process::Command;

use placekit::place::{
    CellKind, Design, DieRules, Placer, Row, StackMethod, StackOptions, StackOutcome,
};
use placekit::{Context, ErrorKind, Search, format};
use rand::RngExt;

use crate::designs::{ROW, Sketch, half_perimeter, random};

const TWO_DIES: &str = "NumTechnologies 2\nTech A 1\nLibCell INV 4 10 2\nPin I 1 5\nPin O 3 5\n\
    Tech B 1\nLibCell INV 6 15 2\nPin I 1 2\nPin O 5 9\nDieSize 0 0 30 30\nTopDieMaxUtil 10\n\
    BottomDieMaxUtil 20\nTopDieRows 0 0 30 10 3\nBottomDieRows 0 0 30 15 2\nTopDieTech A\n\
    BottomDieTech B\nTerminalSize 4 4\nTerminalSpacing 3\nNumInstances 4\nInst a INV\nInst b INV\n\
    Inst c/d INV\nInst e INV\nNumNets 3\nNet n1 2\nPin a/O\nPin b/I\nNet n2 2\nPin b/O\nPin c/d/I\n\
    Net n3 2\nPin c/d/O\nPin e/I\n";

fn quick(tiers: u32) -> StackOptions {
    let mut options = StackOptions::default();
    (options.search, options.tiers) = (Search::new(1, 1), tiers);
    options
}

struct Dies {
    drawn: [Sketch; 2],
    rules: DieRules,
}

impl Dies {
    /// Unequal technologies, caps and terminal pitches.
    fn random(seed: u64) -> Self {
        let mut random = random(seed);
        let (side, top_row) =
            (f64::from(random.random_range(2..5)) * 60.0, [10.0, 6.0, 15.0][seed as usize % 3]);
        let mut drawn = [Sketch::core((side / ROW) as usize, side as u32), Sketch::default()];
        let row = |index| Row::new(0.0, f64::from(index) * top_row, top_row, 1.0, side as u32);
        drawn[1].rows = (0..(side / top_row) as u32).map(row).collect();
        let mut rules = DieRules::default();
        rules.hi = [side; 2];
        rules.max_utilization = [0; 2].map(|_| f64::from(random.random_range(40..90)) / 100.0);
        rules.terminal_size = [0; 2].map(|_| f64::from(random.random_range(1..8)));
        rules.terminal_spacing = random.random_range(0..6).into();
        let room = [rules.max_utilization[0] / ROW, rules.max_utilization[1] / top_row]
            .iter()
            .sum::<f64>()
            * side
            * side;
        for _ in 0..(room * random.random_range(0.5..0.95) / 8.0) as usize {
            let width = random.random_range(4..13);
            drawn[0].cell(width.into(), ROW);
            drawn[1].cell((width + random.random_range(-2..3)).into(), top_row);
        }
        drawn.iter_mut().for_each(|sketch| sketch.tangle(seed));
        Self { drawn, rules }
    }

    fn design(&self, threads: u32) -> Design {
        let mut design = self.drawn[0].build(threads);
        design.set_dies(&self.drawn[1].build(1), &self.rules).unwrap();
        design
    }

    /// Places, and judges the result by the contest's rules.
    fn place(&self, options: &StackOptions) -> StackOutcome {
        let mut placer = Placer::new(&self.design(1)).unwrap();
        let outcome = placer.run_3d(options).unwrap();
        let (stacked, rules) = (placer.stacked().unwrap(), self.rules);
        let (at, terminals) = (stacked.positions(), stacked.terminals());
        let on = |die: usize| {
            (0..at[0].len()).filter(move |&cell| usize::from(stacked.tiers()[cell]) == die)
        };
        for (die, sketch) in self.drawn.iter().enumerate() {
            sketch.assert_legal_among(&on(die).collect::<Vec<_>>(), at);
            let area: f64 = on(die).map(|cell| sketch.size[cell][0] * sketch.size[cell][1]).sum();
            assert!(area <= rules.max_utilization[die] * rules.hi[0] * rules.hi[1] + 1e-6);
        }
        let pitch = rules.terminal_size.map(|size| size + rules.terminal_spacing);
        for (index, terminal) in terminals.iter().enumerate() {
            for (axis, center) in terminal.center.into_iter().enumerate() {
                assert_eq!(center.fract(), 0.0);
                assert!(
                    2.0 * center.min(rules.hi[axis] - center)
                        >= pitch[axis] + rules.terminal_spacing
                );
            }
            let apart = |other: [f64; 2]| {
                (0..2).any(|axis| (other[axis] - terminal.center[axis]).abs() >= pitch[axis])
            };
            assert!(terminals[..index].iter().all(|other| apart(other.center)));
        }
        let mut hpwl = 0.0;
        for (net, cells) in self.drawn[0].nets.iter().enumerate() {
            let terminal =
                terminals.iter().find(|terminal| terminal.net as usize == net).map(|t| t.center);
            let pins = |die: usize| {
                let own = cells
                    .iter()
                    .map(|&cell| cell as usize)
                    .filter(move |&cell| usize::from(stacked.tiers()[cell]) == die);
                own.map(move |cell| self.drawn[die].center(cell, at))
            };
            assert_eq!(terminal.is_some(), pins(0).count() > 0 && pins(1).count() > 0);
            hpwl +=
                half_perimeter(pins(0).chain(terminal)) + half_perimeter(pins(1).chain(terminal));
        }
        assert_eq!((outcome.hpwl, outcome.crossings), (hpwl, terminals.len() as u64));
        outcome
    }
}

/// Folds `sketch` into tiers, and judges the result.
fn fold(sketch: &Sketch, options: &StackOptions) -> StackOutcome {
    let mut placer = Placer::new(&sketch.build(1)).unwrap();
    let outcome = placer.run_3d(options).unwrap();
    let stacked = placer.stacked().unwrap();
    let area = |rows: &[Row]| rows.iter().map(|row| (row.end() - row.x) * row.height).sum::<f64>();
    for tier in 0..stacked.tier_count() {
        let shrunk = Sketch { rows: stacked.rows(tier).unwrap().to_vec(), ..sketch.clone() };
        let own = (0..sketch.size.len()).filter(|&cell| usize::from(stacked.tiers()[cell]) == tier);
        shrunk.assert_legal_among(&own.collect::<Vec<_>>(), stacked.positions());
        assert!(
            (1.0 - 1e-9..1.04)
                .contains(&(area(&shrunk.rows) * f64::from(options.tiers) / area(&sketch.rows)))
        );
    }
    let span = |net: &Vec<u32>| {
        let tiers = net.iter().map(|&cell| stacked.tiers()[cell as usize]);
        u64::from(tiers.clone().max().unwrap() - tiers.min().unwrap())
    };
    assert_eq!(outcome.crossings, sketch.nets.iter().map(span).sum::<u64>());
    assert!((outcome.hpwl - sketch.hpwl(stacked.positions())).abs() <= 1e-9 * outcome.hpwl);
    outcome
}

#[test]
fn random_pairs_of_dies_come_out_legal_by_either_method() {
    for seed in 0..12 {
        let mut options = quick(2);
        options.method = if seed % 4 == 3 { StackMethod::Partition } else { StackMethod::Field };
        Dies::random(seed).place(&options);
    }
}

#[test]
fn a_price_on_terminals_trades_them_for_wire() {
    let (dies, mut options) = (Dies::random(3), quick(2));
    let free = dies.place(&options);
    options.via_weight = Some(20.0 * ROW);
    let priced = dies.place(&options);
    assert!(
        priced.crossings * 10 < free.crossings * 8 && priced.hpwl > free.hpwl,
        "{free:?} {priced:?}"
    );
}

#[test]
fn scarce_terminals_are_kept_to_and_too_few_are_refused_with_the_numbers() {
    let mut dies = Dies::random(6);
    let side = dies.rules.hi[0];
    // Neither die can take all the cells.
    let area = |die: usize| dies.drawn[die].size.iter().map(|[w, h]| w * h).sum::<f64>();
    dies.rules.max_utilization = [0, 1].map(|die| (0.6 * area(die) / (side * side)).min(1.0));
    (dies.rules.terminal_size, dies.rules.terminal_spacing) = ([side / 6.0; 2], 0.0);
    assert!(dies.place(&quick(2)).crossings <= 36);
    dies.rules.terminal_size = [side + 1.0; 2];
    let error = Placer::new(&dies.design(1)).unwrap().run_3d(&quick(2)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Infeasible);
    assert!(
        error.message().contains("nets cross") && error.message().contains("room for 0 "),
        "{error}"
    );
}

#[test]
fn cells_that_fit_on_neither_die_are_refused_with_the_numbers() {
    let refusal = |dies: &Dies| {
        let error = Placer::new(&dies.design(1)).unwrap().run_3d(&quick(2)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Infeasible);
        error.to_string()
    };
    let mut dies = Dies::random(1);
    dies.drawn[0].size[5][0] = 1000.0;
    dies.place(&quick(2));
    dies.drawn[1].size[5][0] = 2000.0;
    assert!(refusal(&dies).contains("c5 is 1000 by 10 or 2000 by 6"));
    let mut dies = Dies::random(1);
    dies.rules.max_utilization = [0.1; 2];
    assert!(refusal(&dies).contains(&format!("room for {}", dies.rules.hi[0].powi(2) / 10.0)));
}

#[test]
fn awkward_designs_fold_into_legal_tiers() {
    for seed in 0..12 {
        fold(&Sketch::awkward(seed), &quick(2 + seed as u32 % 3));
    }
    fold(&Sketch::core(8, 80), &quick(4));
    let mut lone = Sketch::core(8, 80);
    lone.cell(5.0, ROW);
    lone.add([1.0; 2], [-5.0; 2], CellKind::Fixed);
    fold(&lone, &quick(16));
}

#[test]
fn the_via_weight_trades_crossings_for_wire_and_tiers_shorten_it() {
    let mut sketch = Sketch::core(24, 240);
    (0..700).for_each(|cell| _ = sketch.cell(f64::from(4 + cell % 5), ROW));
    sketch.tangle(1);
    let with = |tiers, weight| {
        let mut options = quick(tiers);
        options.via_weight = Some(weight);
        fold(&sketch, &options)
    };
    let (free, dear) = (with(4, 0.0), with(4, 10.0 * ROW));
    assert!(dear.crossings * 2 < free.crossings && dear.hpwl > free.hpwl, "{free:?} {dear:?}");
    assert!(free.hpwl < with(2, 0.0).hpwl);
}

#[test]
fn the_field_alone_sorts_cells_into_tiers() {
    let mut placer = Placer::new(&Sketch::mesh(24, 0.8).build(1)).unwrap();
    assert!(!placer.spread_3d(&StackOptions::default()).unwrap().legal);
    let z = placer.stacked().unwrap().centers()[2];
    assert!(z.iter().all(|z| (0.499..=1.501).contains(z)));
    for middle in [0.5, 1.5] {
        assert!(z.iter().filter(|z| (*z - middle).abs() < 0.25).count() > z.len() / 3);
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let run = |threads| {
        let mut placer = Placer::new(&Dies::random(4).design(threads)).unwrap();
        placer.run_3d(&quick(2)).unwrap();
        let stacked = placer.stacked().unwrap();
        (stacked.positions().concat(), stacked.tiers().to_vec(), stacked.terminals().to_vec())
    };
    assert!(run(1) == run(2) && run(1) == run(5));
}

#[test]
fn the_command_line_places_a_contest_file_and_draws_it() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("dies.txt"), TWO_DIES).unwrap();
    let run = |words: &str| {
        Command::new(env!("CARGO_BIN_EXE_placekit"))
            .args(words.split(' '))
            .current_dir(&folder)
            .output()
            .unwrap()
    };
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    for picture in ["dies.svg", "dies.html"] {
        let done = run(&format!("place3d dies.txt -o out.txt --json --plot {picture}"));
        let summary: serde_json::Value = serde_json::from_slice(&done.stdout).unwrap();
        // The caps allow two cells on each die, so the chain crosses.
        let (result, terminals) = (read("out.txt"), &summary["terminals"]);
        assert!(
            result.starts_with("TopDiePlacement 2\n")
                && result.contains("\nBottomDiePlacement 2\n")
        );
        assert!(
            result.contains(&format!("\nNumTerminals {terminals}\nTerminal n"))
                && result.contains("Inst c/d ")
        );
        assert!(read(picture).contains("Bottom die"));
    }
    assert_eq!(run("place dies.txt -o out.pl").status.code(), Some(1));
    assert_eq!(run("place3d dies.txt -o out.txt --tiers 3").status.code(), Some(1));

    let demo = concat!(env!("CARGO_MANIFEST_DIR"), "/c_examples/data/demo");
    for entry in fs::read_dir(demo).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    assert!(run("place3d demo.aux -o tiers.txt --tiers 3 --effort 1").status.success());
    let tiers = read("tiers.txt");
    assert!(tiers.starts_with("PlacekitTiers 1\nNumTiers 3\nRows "));
    let stated: usize =
        tiers.lines().nth(3).unwrap().strip_prefix("NumCells ").unwrap().parse().unwrap();
    assert_eq!(tiers.lines().count(), 4 + stated);
}

#[test]
fn a_faulty_contest_file_gets_its_line_and_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("dies.txt");
    for (from, to, expected) in [
        ("NumInstances 4", "NumInstances 5", ":24: the counts above call for a Inst line"),
        ("Net n3 2", "Net n3 1", ":33: this Pin line is one more"),
        ("NumNets 3", "NumNets 3000000", ":24: NumNets is 3000000, but only"),
        ("Inst e INV", "Inst e NAND", ":23: technology \"B\" has no cell \"NAND\""),
        ("Inst b INV", "Inst a INV", ":21: \"a\" is defined twice"),
        ("Pin b/O", "Pin b/Q", ":29: \"b\" has no pin \"Q\""),
        ("Pin e/I\n", "", ":32: the file ends before"),
        ("TerminalSpacing 3\n", "", "the file ends without TerminalSpacing"),
        ("TopDieRows 0 0 30 10 3", "TopDieRows 0 0 30 10 4", ":13: the rows must"),
        ("TopDieTech A", "TopDieTech C", ":15: there is no technology \"C\""),
    ] {
        fs::write(&path, TWO_DIES.replace(from, to)).unwrap();
        let error = format::read_design(&Context::new(1).unwrap(), &path).unwrap_err();
        assert!(error.kind() == ErrorKind::Format && error.message().contains(expected), "{error}");
    }
}
