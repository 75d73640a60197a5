//! Gives any bytes to the readers. They must not panic, an error must be one line that names the
//! file, and what they accept must come back the same through its writer.
//!
//! The test suite compiles this file too, and runs it on the samples and on `fuzz/findings`.

use std::fs;
use std::path::{Path, PathBuf};

use placekit::format::{
    self, bookshelf as shelf, boxes as box_files, graph, lefdef as chip_files, routing,
};
use placekit::maze::Maze;
use placekit::place::{Design, Placer};
use placekit::{Context, ErrorKind, Result};
use tempfile::TempDir;

const BOOKSHELF: [&str; 6] =
    ["design.aux", "design.nodes", "design.nets", "design.wts", "design.pl", "design.scl"];

/// A folder with the bytes under test, beside the samples that some readers need first.
struct Scratch {
    context: Context,
    folder: TempDir,
    input: PathBuf,
}

impl Scratch {
    fn new(data: &[u8]) -> Self {
        let folder = TempDir::new().unwrap();
        let input = folder.path().join("input");
        fs::write(&input, data).unwrap();
        Self { context: Context::new(1).unwrap(), folder, input }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn accepted<T>(&self, result: Result<T>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
        assert!(!error.message().contains('\n'), "{error}");
        let names_file = error.message().contains(self.folder.path().to_str().unwrap());
        assert!(names_file || error.kind() == ErrorKind::Memory, "{error}");
        None
    }
}

fn sample(name: &str) -> PathBuf {
    let mut roots = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    let folder = |root: &Path| root.join("tests/python/robustness/samples");
    roots.find_map(|root| folder(root).is_dir().then(|| folder(root).join(name))).unwrap()
}

/// The bytes as each file of a Bookshelf design in turn, and as a placement to start from.
pub fn bookshelf(data: &[u8]) {
    let scratch = Scratch::new(data);
    let samples = BOOKSHELF.map(|name| fs::read(sample(name)).unwrap());
    let save = |file: usize, bytes| fs::write(scratch.path(BOOKSHELF[file]), bytes).unwrap();
    (0..samples.len()).for_each(|file| save(file, &samples[file][..]));
    let aux = scratch.path(BOOKSHELF[0]);
    let design = shelf::read(&scratch.context, &aux).unwrap();
    scratch.accepted(shelf::read_placement(&design, &scratch.input));
    // An .aux file could lead the reader out of the folder.
    for (file, original) in samples.iter().enumerate().skip(data.contains(&b'/').into()) {
        save(file, data);
        if let Some(design) = scratch.accepted(shelf::read(&scratch.context, &aux)) {
            rewrite_placement(&scratch, &design);
        }
        save(file, original);
    }
}

fn rewrite_placement(scratch: &Scratch, design: &Design) {
    let path = scratch.path("out.pl");
    shelf::write_placement(design, design.cell_positions(), &path).unwrap();
    let [x, y] = shelf::read_placement(design, &path).unwrap();
    assert_eq!([&x[..], &y[..]], design.cell_positions());
}

/// The bytes as a DEF file, as a LEF file, and as a DEF to start from.
pub fn lefdef(data: &[u8]) {
    let scratch = Scratch::new(data);
    let [def, lef] = ["chip.def", "chip.lef"].map(|name| {
        fs::copy(sample(name), scratch.path(name)).unwrap();
        scratch.path(name)
    });
    let read = |def: &Path, lef: &Path| {
        chip_files::read(&scratch.context, def, &[lef], &Default::default())
    };
    scratch.accepted(chip_files::read_placement(&read(&def, &lef).unwrap(), &scratch.input));
    for (def, lef) in [(&scratch.input, &lef), (&def, &scratch.input)] {
        let Some(design) = scratch.accepted(read(def, lef)) else { continue };
        let Ok(mut placer) = Placer::new(&design) else { continue };
        // Moving every movable cell makes the writer edit each of them.
        let [x, y] = design
            .cell_positions()
            .map(|at| at.iter().map(|at| at.round() + 1.0).collect::<Vec<_>>());
        placer.set_positions([&x, &y], None).unwrap();
        placer.violations().unwrap();
        let path = scratch.path("out.def");
        chip_files::write(&placer, &path).unwrap();
        // Rows that follow from the cells, and so the room in a fence, change when the cells move.
        let Some(again) = scratch.accepted(read(&path, lef)) else { continue };
        assert_eq!(again.pin_cells(), design.pin_cells());
        for cell in (0..design.cell_count()).filter(|&cell| design.cell_sizes()[0][cell] > 0.0) {
            assert_eq!(
                again.cell_positions().map(|at| at[cell]),
                placer.positions().map(|at| at[cell])
            );
        }
    }
}

/// The bytes as two dies.
pub fn dies(data: &[u8]) {
    let scratch = Scratch::new(data);
    if let Some(design) = scratch.accepted(format::read_design(&scratch.context, &scratch.input)) {
        assert!(design.pin_cells().iter().all(|&cell| (cell as usize) < design.cell_count()));
    }
}

/// The bytes as a list of boxes, as precedence, and as a packing.
pub fn boxes(data: &[u8]) {
    let scratch = Scratch::new(data);
    let (context, input) = (&scratch.context, &scratch.input);
    let mut known = box_files::read(context, &sample("boxes.txt")).unwrap();
    scratch.accepted(box_files::read_precedence(&mut known, input));
    let listed = scratch.accepted(box_files::read(context, input)).map(|mut tree| {
        tree.decode();
        tree
    });
    for tree in listed.into_iter().chain(scratch.accepted(box_files::read_packing(context, input)))
    {
        let path = scratch.path("out");
        box_files::write_packing(&tree, &path).unwrap();
        let again = box_files::read_packing(context, &path).unwrap();
        assert_eq!(again.packing().unwrap(), tree.packing().unwrap());
    }
}

/// The bytes as a graph in each format, as fixed vertices, and as a partition.
pub fn graphs(data: &[u8]) {
    use graph::Format::{Detect, Hmetis, Metis, Numbered, Unnumbered};
    let scratch = Scratch::new(data);
    let (context, input) = (&scratch.context, &scratch.input);
    for format in [Detect, Hmetis, Metis, Numbered, Unnumbered] {
        if let Some(read) = scratch.accepted(graph::read(context, input, format)) {
            assert!(read.pins().iter().all(|&pin| (pin as usize) < read.vertex_count()));
        }
    }
    let mut known = graph::read(context, &sample("hypergraph.hgr"), Detect).unwrap();
    scratch.accepted(graph::read_fixed(&mut known, input));
    scratch.accepted(graph::read_partition(&mut known, input));
}

/// The bytes as a maze or a capacity grid, as a routed maze, and as saved routes of either.
pub fn mazes(data: &[u8]) {
    let scratch = Scratch::new(data);
    let (context, input) = (&scratch.context, &scratch.input);
    scratch.accepted(routing::read(context, input));
    if let Some(mut maze) = scratch.accepted(routing::read_result(context, input)) {
        rewrite_routes(&scratch, &mut maze);
    }
    for problem in ["maze.txt", "capacity_grid.txt"] {
        let mut maze = routing::read(context, &sample(problem)).unwrap();
        if scratch.accepted(routing::read_routes(&mut maze, input)).is_some() {
            rewrite_routes(&scratch, &mut maze);
        }
    }
}

fn rewrite_routes(scratch: &Scratch, maze: &mut Maze) {
    let (path, length) = (scratch.path("out"), maze.evaluate().length);
    routing::write(maze, &path, routing::Format::Segments).unwrap();
    if maze.net_count() > 0 {
        routing::read_routes(maze, &path).unwrap();
    }
    assert_eq!(maze.evaluate().length, length);
}
