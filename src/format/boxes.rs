//! Lists of boxes, precedence between them, and packings.

use std::io::Write;
use std::path::Path;

use super::{Lines, Syntax, Table, Text, parse_real, quoted, replace_file};
use crate::error::ensure;
use crate::runtime::memory;
use crate::tree::{MAX_BOXES, MAX_PAIRS, SIZE_RULE, Tree, is_size};
use crate::{Context, Error, Result};

const AXES: [&str; 3] = ["X", "Y", "T"];
/// What a header may call each column.
const SIZE_COLUMNS: [&[&str]; 3] = [&["x", "w", "width"], &["y"], &["t", "z", "time", "duration"]];
/// These are Y to some and T to others, so they name Y only where T has a name of its own.
const Y_BESIDE_T: &[&str] = &["depth", "d", "height", "h", "length"];
const PAIR_COLUMNS: [&[&str]; 2] = [&["before", "from"], &["after", "to"]];

/// Reads one box a row, as `X Y T`, or in the columns that a header names.
pub fn read(context: &Context, path: &Path) -> Result<Tree> {
    let text = Text::read(path)?;
    let mut table = Table::new(&text)?;
    let mut names = SIZE_COLUMNS;
    if column_named(&table, names[1]).is_none() && column_named(&table, names[2]).is_some() {
        names[1] = Y_BESIDE_T;
    }
    let columns = Columns::new(&table, names, ["width", "depth", "time"], "for X, Y and T")?;
    let mut sizes = [(); 3].map(|()| Vec::new());
    while table.advance()? {
        if !sizes[0].is_empty() && is_row_of_totals(&table) {
            let line = table.line();
            context.warn(&line.warning(line.number(), "this row of totals is not read as a box"));
            continue;
        }
        table.line().check_room("boxes", sizes[0].len(), MAX_BOXES)?;
        for (axis, column) in columns.of_row(&table)?.into_iter().enumerate() {
            let size = table.number(column, AXES[axis])?;
            if !is_size(size) {
                let (axis, cell) = (AXES[axis], quoted(table.cells()[column]));
                return Err(table
                    .line()
                    .error(format!("{axis} is {cell}; it must be {SIZE_RULE}")));
            }
            memory::push(&mut sizes[axis], size)?;
        }
    }
    ensure!(
        !sizes[0].is_empty(),
        Format,
        "{}: it lists no box; write X Y T on each line",
        text.name()
    );
    Tree::new(context, sizes.each_ref().map(Vec::as_slice))
}

fn is_row_of_totals(table: &Table) -> bool {
    let label = table.cells().first().map_or("", |cell| cell.trim_end_matches(':'));
    ["total", "totals"].iter().any(|word| label.eq_ignore_ascii_case(word))
}

/// Replaces the tree's precedence by rows of `BEFORE AFTER`, with boxes numbered from 0.
pub fn read_precedence(tree: &mut Tree, path: &Path) -> Result<()> {
    let text = Text::read(path)?;
    // A failed export leaves an empty file, which must not pass for a lack of constraints.
    ensure!(
        !text.content().is_empty(),
        Format,
        "{}: it is empty; for no pairs, write a # comment",
        text.name()
    );
    let mut table = Table::new(&text)?;
    let columns = Columns::new(
        &table,
        PAIR_COLUMNS,
        ["before", "after"],
        "for the box before and the box after",
    )?;
    let (mut pairs, last) = ([Vec::new(), Vec::new()], tree.box_count() - 1);
    while table.advance()? {
        table.line().check_room("pairs", pairs[0].len(), MAX_PAIRS)?;
        for (side, column) in pairs.iter_mut().zip(columns.of_row(&table)?) {
            let index = table.number(column, "the box")?;
            if index.fract() != 0.0 || !(0.0..=last as f64).contains(&index) {
                let message = format!("there is no box {index}; boxes count from 0 to {last}");
                return Err(table.line().error(message));
            }
            memory::push(side, index as u32)?;
        }
    }
    let named = |error: Error| Error::new(error.kind(), format!("{}: {error}", text.name()));
    tree.set_precedence(&pairs[0], &pairs[1]).map_err(named)
}

/// Writes the current packing, with numbers that read back exactly.
pub fn write_packing(tree: &Tree, path: &Path) -> Result<()> {
    let (boxes, outcome) = (tree.packing()?, tree.outcome()?);
    replace_file(path, |out| {
        let [x, y, t] = outcome.extent;
        writeln!(out, "{x} {y} {t}\n{}\n", boxes.len())?;
        for placed in boxes {
            let ([width, depth, duration], [x, y, t]) = (placed.size, placed.corner);
            writeln!(out, "{width} {depth} {duration} {x} {y} {t}")?;
        }
        writeln!(out, "Net volume: {}", outcome.net_volume)?;
        writeln!(out, "Bounding box volume: {}", outcome.bounding_volume)?;
        writeln!(out, "Use rate: {:.4}%", 100.0 * outcome.use_rate)?;
        writeln!(out, "Runtime: {:.1}s", outcome.seconds)
    })
}

/// Reads a packing as a tree whose boxes have their sizes as turned. Overlaps, and a bounding box
/// that is not the boxes' own, go to the context's log.
pub fn read_packing(context: &Context, path: &Path) -> Result<Tree> {
    let text = Text::read(path)?;
    let mut lines = text.lines(Syntax::PLAIN);
    let expect_width = |lines: &Lines, count: usize, what: &str| match lines.words().len() {
        found if found == count => Ok(()),
        _ => Err(lines.error(format!("this is not a packing: the line must hold {what}"))),
    };
    lines.expect("the bounding box")?;
    expect_width(&lines, 3, "the bounding box, X Y T")?;
    let mut stated = [0.0; 3];
    for axis in 0..3 {
        let side = parse_real(lines.words()[axis]);
        stated[axis] = side.map_or_else(|| lines.real(axis, AXES[axis]), Ok)?;
    }
    lines.expect("the number of boxes")?;
    expect_width(&lines, 1, "the number of boxes alone")?;
    let count = lines.count_ahead(0, "the number of boxes", MAX_BOXES)?;
    let count_line = lines.number();
    let (mut sizes, mut corners) = ([(); 3].map(|()| Vec::new()), memory::reserved(count)?);
    let starts_with_number = |lines: &Lines| parse_real(lines.words()[0]).is_some();
    while lines.advance()? && (corners.len() < count || starts_with_number(&lines)) {
        lines.check_room("boxes", corners.len(), MAX_BOXES)?;
        expect_width(&lines, 6, "a box, X Y T x y t")?;
        let mut corner = [0.0; 3];
        for axis in 0..3 {
            let size = lines.real(axis, AXES[axis])?;
            if !is_size(size) {
                return Err(
                    lines.error(format!("{} is {size}; it must be {SIZE_RULE}", AXES[axis]))
                );
            }
            memory::push(&mut sizes[axis], size)?;
            // A line of the largest boxes reaches further than any one size may.
            let start = parse_real(lines.words()[3 + axis]).filter(|at| (0.0..1e21).contains(at));
            corner[axis] = start.map_or_else(|| lines.size(3 + axis, "the corner"), Ok)?;
        }
        memory::push(&mut corners, corner)?;
    }
    if corners.len() < count {
        return Err(lines.error(format!("the file ends before box {} of {count}", corners.len())));
    } else if corners.len() > count {
        context.warn(&lines.undercount(count_line, "the number of boxes", count, corners.len()));
    }
    ensure!(!corners.is_empty(), Format, "{}: it lists no box", text.name());
    let mut seconds = 0.0;
    while !lines.words().is_empty() {
        if starts_with_number(&lines) {
            return Err(lines.error("a box follows the totals that end the file"));
        }
        if let ([_, time, ..], true) = (lines.words(), lines.is(0, "runtime:")) {
            seconds = parse_real(time.trim_end_matches('s')).unwrap_or(0.0);
        }
        lines.advance()?;
    }
    let mut tree = Tree::new(context, sizes.each_ref().map(Vec::as_slice))?;
    let extent = tree.adopt(&corners, seconds)?.extent;
    if stated.iter().zip(extent).any(|(stated, side)| (stated - side).abs() > 1e-5 * side) {
        let name = text.name();
        context.warn(&format!(
            "{name}: it states the bounding box {stated:?}; its boxes span {extent:?}"
        ));
    }
    Ok(tree)
}

/// Where a table holds the `N` values that are wanted of each row.
struct Columns<const N: usize> {
    places: [usize; N],
    /// The header's width, if it names them all. Other columns are then ignored.
    named_width: Option<usize>,
    purpose: &'static str,
    usual_names: [&'static str; N],
}

impl<const N: usize> Columns<N> {
    fn new(
        table: &Table,
        names: [&[&str]; N],
        usual_names: [&'static str; N],
        purpose: &'static str,
    ) -> Result<Self> {
        let width = titles(table).count();
        let mut found = names.map(|names| column_named(table, names));
        if width == N && found.iter().flatten().count() == N - 1 {
            let rest = (0..N).find(|&column| !found.contains(&Some(column)));
            found = found.map(|place| place.or(rest));
        }
        let named = (0..N).all(|i| found[i].is_some() && !found[..i].contains(&found[i]));
        // One name alone may be a word of a title, so it moves no column.
        if let Some(column) = found[N - 1].filter(|&column| !named && width == N && column != N - 1)
        {
            let title = quoted(titles(table).nth(column).unwrap_or_default());
            let message =
                format!("the header has {title} out of its place; name every column, {purpose}");
            return Err(table.line().error(message));
        }
        let places = std::array::from_fn(|i| found[i].filter(|_| named).unwrap_or(i));
        Ok(Self { places, named_width: named.then_some(width), purpose, usual_names })
    }

    fn of_row(&self, table: &Table) -> Result<[usize; N]> {
        match self.named_width.filter(|&width| width > N) {
            Some(width) if table.cells().len() > width => {
                table.expect_width(width, "as the header has")
            }
            Some(_) => Ok(()),
            None if self.named_width.is_none() && has_unknown_header(table, N) => {
                let header = titles(table).take(32).map(quoted).collect::<Vec<_>>().join(", ");
                let purpose = self.purpose;
                Err(table.line().error(format!(
                    "the header {header} does not say which columns are {purpose}; name them {}",
                    self.usual_names.join(", ")
                )))
            }
            None => table.expect_width(N, self.purpose),
        }
        .map(|()| self.places)
    }
}

/// The header's cells. A unit, as in "X (mm)", is a cell of its own where spaces separate.
fn titles<'a>(table: &Table<'a>) -> impl Iterator<Item = &'a str> {
    table.header().iter().copied().filter(|cell| !cell.starts_with(['(', '[']))
}

/// The column whose title has one of these words, if just one has.
fn column_named(table: &Table, names: &[&str]) -> Option<usize> {
    let is_name = |word: &str| names.iter().any(|name| word.eq_ignore_ascii_case(name));
    let is_match = |(_, title): &(usize, &str)| title.split([' ', '_', '(', '[']).any(is_name);
    let mut matches = titles(table).enumerate().filter(is_match);
    matches.next().filter(|_| matches.next().is_none()).map(|(column, _)| column)
}

/// True if this row has more than the `wanted` values, and the header has a title for each.
fn has_unknown_header(table: &Table, wanted: usize) -> bool {
    (wanted + 1..=titles(table).count()).contains(&table.cells().len())
}
