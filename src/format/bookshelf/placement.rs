//! The `.pl` file: `NAME X Y [: ORIENTATION] [/FIXED | /FIXED_NI]`, with lower-left corners.

use std::io::{self, Write};
use std::path::Path;

use super::{SYNTAX, header, nodes::Nodes};
use crate::Result;
use crate::format::index::Index;
use crate::format::{Lines, Text, quoted, replace_file};
use crate::place::{CellKind, Design, Names};
use crate::runtime::{check, memory};

/// Bookshelf's and OpenAccess's names. From [`FIRST_TURNED`] on they swap width and height.
const ORIENTATIONS: [&str; 16] = [
    "N", "S", "FN", "FS", "R0", "R180", "MY", "MX", "E", "W", "FE", "FW", "R270", "R90", "MY90",
    "MX90",
];
const FIRST_TURNED: u8 = 8;

/// What a design's own `.pl` file says.
pub(super) struct Start {
    pub position: [Vec<f64>; 2],
    pub kind: Vec<CellKind>,
    pub orientations: Vec<u8>,
    pub warnings: Vec<String>,
}

/// Reads lower-left corners for `design`'s cells, with NaN for those the file does not list.
/// Its orientations and `/FIXED` marks are not applied.
pub fn read_placement(design: &Design, pl: &Path) -> Result<[Vec<f64>; 2]> {
    let mut names = Names::default();
    (0..design.cell_count()).try_for_each(|cell| names.push(&design.cell_name(cell)))?;
    let mut index = Index::for_about(names.count());
    for (cell, name) in names.iter().enumerate() {
        index.insert(name, cell as u32)?;
    }
    let text = Text::read(pl)?;
    text.check_not_empty()?;
    parse(&mut text.lines(SYNTAX), &index, names.count(), |_, _| Ok(()))
}

/// Writes a `.pl` file that puts `design`'s cells at the lower-left corners in `position`.
pub fn write_placement(design: &Design, position: [&[f64]; 2], path: &Path) -> Result<()> {
    check::coordinates("x", position[0], design.cell_count())?;
    check::coordinates("y", position[1], design.cell_count())?;
    replace_file(path, |out| {
        out.write_all(b"UCLA pl 1.0\n\n")?;
        for (cell, kind) in design.cell_kinds().iter().enumerate() {
            out.write_all(&Text::encode(&design.cell_name(cell), design.cell_names.legacy))?;
            write_coordinate(out, position[0][cell])?;
            write_coordinate(out, position[1][cell])?;
            let codes = design.source.as_ref().and_then(|source| source.downcast_ref::<Vec<u8>>());
            let orientation = codes.map_or(0, |codes| usize::from(codes[cell]));
            let end = match kind {
                CellKind::Movable => "\n",
                CellKind::Fixed => " /FIXED\n",
                CellKind::FixedNonBlocking | CellKind::IoPin => " /FIXED_NI\n",
            };
            for text in [" : ", ORIENTATIONS[orientation], end] {
                out.write_all(text.as_bytes())?;
            }
        }
        Ok(())
    })
}

/// The fewest digits that read back as the same value. Whole numbers are much quicker as integers.
fn write_coordinate(out: &mut impl Write, value: f64) -> io::Result<()> {
    let whole = value as i64;
    if whole as f64 == value { write!(out, " {whole}") } else { write!(out, " {value}") }
}

pub(super) fn parse_start(text: &Text, nodes: &Nodes) -> Result<Start> {
    let count = nodes.kind.len();
    let (mut kind, mut orientations) = (memory::copied(&nodes.kind)?, memory::filled(count, 0)?);
    let mut lines = text.lines(SYNTAX);
    let mut position = parse(&mut lines, &nodes.index, count, |cell, lines| {
        read_marks(lines, &mut kind[cell], &mut orientations[cell])
    })?;

    let mut warnings = Vec::new();
    let name = |cell: usize| quoted(nodes.names.get(cell).unwrap_or_default());
    let listed = |cell: usize| !position[0][cell].is_nan();
    let movable = |cell: usize| kind[cell] == CellKind::Movable;
    if let Some(cell) = (0..count).find(|&cell| !listed(cell) && !movable(cell)) {
        return Err(lines.error(format!("the file ends without fixed node {}", name(cell))));
    }
    // A file may leave out the nodes that have no place yet, but one that lists them in order
    // and then stops has lost its end, and with it perhaps some /FIXED marks.
    if let Some(missing) = (0..count).find(|&cell| !listed(cell))
        && (0..count).any(|cell| listed(cell) && movable(cell))
    {
        if !(missing..count).any(listed) {
            return Err(lines.error(format!("the file is cut short before node {}", name(missing))));
        }
        warnings.push(format!("{} leaves out some nodes, such as {}", text.name(), name(missing)));
    }
    let oblong = |cell: usize| nodes.size[0][cell] != nodes.size[1][cell];
    if let Some(cell) = (0..count).find(|&cell| orientations[cell] >= FIRST_TURNED && oblong(cell))
    {
        let (file, node) = (text.name(), name(cell));
        warnings
            .push(format!("{file} turns nodes such as {node}, but their sizes are not swapped"));
    }
    position.iter_mut().flatten().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    Ok(Start { position, kind, orientations, warnings })
}

fn read_marks(lines: &Lines, kind: &mut CellKind, orientation: &mut u8) -> Result<()> {
    for word in &lines.words()[3..] {
        let mark = word.trim_start_matches('/');
        let is = |keyword: &str| mark.eq_ignore_ascii_case(keyword);
        if let Some(code) = ORIENTATIONS.into_iter().position(is) {
            *orientation = code as u8;
        } else if is("FIXED_NI") {
            *kind = CellKind::FixedNonBlocking;
        } else if is("FIXED") {
            if *kind == CellKind::Movable {
                *kind = CellKind::Fixed;
            }
        } else if word.contains('/') && !is("PLACED") && !is("UNPLACED") {
            let found = quoted(word);
            return Err(lines.error(format!("the mark is {found}; it must be /FIXED or /FIXED_NI")));
        }
    }
    Ok(())
}

/// Each of `count` cells' corner, or NaN. `visit` sees each listed cell with its line.
fn parse(
    lines: &mut Lines,
    index: &Index,
    count: usize,
    mut visit: impl FnMut(usize, &Lines) -> Result<()>,
) -> Result<[Vec<f64>; 2]> {
    let [mut x, mut y] = [memory::filled(count, f64::NAN)?, memory::filled(count, f64::NAN)?];
    let counts = [("NumNodes", check::MAX_ITEMS), ("NumTerminals", check::MAX_ITEMS)];
    let [stated, _] = header::read(lines, "pl", counts)?;
    let mut listed = 0;
    while !lines.words().is_empty() {
        let name = lines.name_with(0, b':')?;
        let Some(cell) = index.get(name).map(|cell| cell as usize) else {
            return Err(lines.error(format!("node {} is not in the design", quoted(name))));
        };
        if !x[cell].is_nan() {
            return Err(lines.error(format!("node {} is listed twice", quoted(name))));
        }
        (x[cell], y[cell]) = (lines.real(1, "x")?, lines.real(2, "y")?);
        visit(cell, lines)?;
        listed += 1;
        lines.advance()?;
    }
    stated.check(lines, listed)?;
    Ok([x, y])
}
