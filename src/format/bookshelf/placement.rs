//! The `.pl` file: `NAME X Y [DIMS = (W, H)] [: ORIENTATION] [/FIXED | /FIXED_NI]`, with lower-left
//! corners.

use std::io::{self, Write};
use std::path::Path;

use super::marks::{Marks, Spelling};
use super::{SYNTAX, header, nodes::Nodes};
use crate::Result;
use crate::format::index::Index;
use crate::format::{Lines, Text, quoted, replace_file};
use crate::place::{CellKind, Design, Names, Orientation};
use crate::runtime::{check, memory};

/// What a design's own `.pl` file says.
pub(super) struct Start {
    pub position: [Vec<f64>; 2],
    pub kind: Vec<CellKind>,
    pub orientations: Vec<Orientation>,
    /// The nodes to which `DIMS` gives another size, with that size as drawn.
    pub resized: Vec<(usize, [f64; 2])>,
    pub style: Style,
    pub warnings: Vec<String>,
}

/// How a design's own `.pl` file wrote each node, so that a result can write it alike.
pub(super) struct Style {
    spellings: Vec<Spelling>,
    /// True where the `.nodes` file has another size, so that the result needs `DIMS` too.
    is_resized: Vec<bool>,
}

/// A placement of some or all of a design's cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Lower-left corners in x and y, with NaN for the cells that the file does not list.
    pub position: [Vec<f64>; 2],
    /// Each cell's orientation, which is the design's where the file gives none.
    pub orientations: Vec<Orientation>,
}

/// Reads lower-left corners for `design`'s cells, with NaN for those the file does not list.
/// It warns if the file turns or mirrors a cell, which [`read_oriented_placement`] would keep.
pub fn read_placement(design: &Design, pl: &Path) -> Result<[Vec<f64>; 2]> {
    let Placement { position, orientations } = read_oriented_placement(design, pl)?;
    let differs = |&cell: &usize| orientations[cell] != design.orientation(cell);
    if let Some(cell) = (0..design.cell_count()).find(differs) {
        let (file, node) = (pl.display(), quoted(&design.cell_name(cell)));
        let message = format!("{file} gives nodes such as {node} another orientation");
        design.context.warn(&format!("{message}, but only its positions are read"));
    }
    Ok(position)
}

/// Reads positions and orientations for `design`'s cells. The design's kinds and sizes stand,
/// whatever the file's `/FIXED` marks and `DIMS` say.
pub fn read_oriented_placement(design: &Design, pl: &Path) -> Result<Placement> {
    let (count, mut names) = (design.cell_count(), Names::default());
    (0..count).try_for_each(|cell| names.push(&design.cell_name(cell)))?;
    let mut index = Index::for_about(count);
    for (cell, name) in names.iter().enumerate() {
        index.insert(name, cell as u32)?;
    }
    let text = Text::read(pl)?;
    text.check_not_empty()?;
    let mut orientations = memory::collected((0..count).map(|cell| design.orientation(cell)))?;
    let (mut lines, mut resized) = (text.lines(SYNTAX), None);
    let (position, undercount) = parse(&mut lines, &index, count, |cell, marks| {
        if let Some(spelling) = marks.orientation {
            orientations[cell] = spelling.orientation();
        }
        let size = design.cell_sizes().map(|sizes| sizes[cell]);
        resized = resized.or(marks.new_size(size).map(|_| cell));
        Ok(())
    })?;
    let resized = resized.map(|cell| {
        let (file, node) = (text.name(), quoted(&design.cell_name(cell)));
        format!("{file} gives nodes such as {node} other DIMS, but the design's sizes are kept")
    });
    undercount.iter().chain(&resized).for_each(|warning| design.context.warn(warning));
    Ok(Placement { position, orientations })
}

/// Writes a `.pl` file that puts `design`'s cells, in their orientations, at the lower-left corners
/// in `position`.
pub fn write_placement(design: &Design, position: [&[f64]; 2], path: &Path) -> Result<()> {
    check::coordinates("x", position[0], design.cell_count())?;
    check::coordinates("y", position[1], design.cell_count())?;
    let style = design.source.as_ref().and_then(|source| source.downcast_ref::<Style>());
    replace_file(path, |out| {
        out.write_all(b"UCLA pl 1.0\n\n")?;
        for (cell, kind) in design.cell_kinds().iter().enumerate() {
            out.write_all(&Text::encode(&design.cell_name(cell), design.cell_names.legacy))?;
            write_coordinate(out, position[0][cell])?;
            write_coordinate(out, position[1][cell])?;
            let orientation = design.orientation(cell);
            if style.is_some_and(|style| style.is_resized[cell]) {
                let size = design.cell_sizes().map(|sizes| sizes[cell]);
                let [width, height] = orientation.apply(size).map(f64::abs);
                write!(out, " DIMS = ({width}, {height})")?;
            }
            let own = style.map(|style| style.spellings[cell]);
            let own = own.filter(|own| own.orientation() == orientation);
            let end = match kind {
                CellKind::Movable => "\n",
                CellKind::Fixed => " /FIXED\n",
                CellKind::FixedNonBlocking | CellKind::IoPin => " /FIXED_NI\n",
            };
            for text in [" : ", own.map_or(orientation.name(), Spelling::name), end] {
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
    let (mut kind, mut resized) = (memory::copied(&nodes.kind)?, Vec::new());
    let mut style = Style {
        spellings: memory::filled(count, Spelling::default())?,
        is_resized: memory::filled(count, false)?,
    };
    let mut lines = text.lines(SYNTAX);
    let (mut position, undercount) = parse(&mut lines, &nodes.index, count, |cell, marks| {
        style.spellings[cell] = marks.orientation.unwrap_or_default();
        if marks.kind != CellKind::Movable && kind[cell] != CellKind::FixedNonBlocking {
            kind[cell] = marks.kind;
        }
        let size = marks.new_size(nodes.size.each_ref().map(|sizes| sizes[cell]));
        style.is_resized[cell] = size.is_some();
        size.map_or(Ok(()), |size| memory::push(&mut resized, (cell, size)))
    })?;

    let mut warnings = Vec::from_iter(undercount);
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
    position.iter_mut().flatten().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    let orientations = memory::collected(style.spellings.iter().map(|own| own.orientation()))?;
    Ok(Start { position, kind, orientations, resized, style, warnings })
}

/// Each of `count` cells' corner, or NaN, and a warning if the header counts fewer. `visit` sees
/// each listed cell with the rest of its line.
fn parse(
    lines: &mut Lines,
    index: &Index,
    count: usize,
    mut visit: impl FnMut(usize, Marks) -> Result<()>,
) -> Result<([Vec<f64>; 2], Option<String>)> {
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
        visit(cell, Marks::parse(lines)?)?;
        listed += 1;
        lines.advance()?;
    }
    Ok(([x, y], stated.check(lines, listed)?))
}
