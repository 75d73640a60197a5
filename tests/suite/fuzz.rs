//! The fuzz targets, on the samples that they start from and on every input that once failed.

use std::fs;
use std::path::Path;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

#[path = "../../fuzz/src/lib.rs"]
mod targets;

#[test]
fn every_reader_takes_every_sample_and_every_finding() {
    use targets::{bookshelf, boxes, dies, graphs, lefdef, mazes};
    for folder in ["tests/python/robustness/samples", "fuzz/findings"] {
        for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
            let path = file.unwrap().path();
            println!("{}", path.display());
            let data = fs::read(path).unwrap();
            [bookshelf, lefdef, dies, boxes, graphs, mazes].iter().for_each(|target| target(&data));
        }
    }
}

/// A stand-in for the fuzzer that every run of the tests can afford.
#[test]
fn the_lef_and_def_readers_take_samples_with_words_changed() {
    const ODD: [&str; 14] =
        [";", "+", "-", "(", ")", "*", "\"", "#", "END", "0", "-7", "0.5", "1e14", "99999999"];
    let rounds = std::env::var("PLACEKIT_MUTATIONS").map_or(200, |count| count.parse().unwrap());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for sample in ["chip.def", "chip.lef"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/python/robustness/samples");
        let text = fs::read_to_string(folder.join(sample)).unwrap();
        for _ in 0..rounds {
            let mut words: Vec<_> = text.split_whitespace().collect();
            for _ in 0..random.random_range(1..4) {
                let [at, other] = [0; 2].map(|_| random.random_range(0..words.len()));
                match random.random_range(0..4) {
                    0 => drop(words.remove(at)),
                    1 => words.insert(at, words[other]),
                    2 => words[at] = words[other],
                    _ => words[at] = ODD[other % ODD.len()],
                }
            }
            let data = words.join(" ").replace(" ; ", " ;\n");
            let passed = std::panic::catch_unwind(|| targets::lefdef(data.as_bytes()));
            assert!(passed.is_ok(), "{data}");
        }
    }
}
