//! Global routing problems, as in the ISPD98 routing benchmarks.

use crate::format::index::Index;
use crate::format::{Lines, Syntax, Text, quoted};
use crate::maze::{MAX_CAPACITY, MAX_CAPACITY_CELLS, Maze};
use crate::runtime::check::{MAX_ITEMS, MAX_PINS};
use crate::runtime::memory;
use crate::{Context, ErrorKind, Result};

/// Only a second keyword tells its first line from a title above a matrix.
pub(super) fn is_one(text: &Text) -> Result<bool> {
    let mut lines = text.lines(Syntax::PLAIN);
    Ok(lines.advance()?
        && lines.is(0, "grid")
        && (!lines.advance()? || ["vertical", "horizontal", "num"].iter().any(|k| lines.is(0, k))))
}

pub(super) fn read(context: &Context, text: &Text) -> Result<Maze> {
    let mut lines = text.lines(Syntax::PLAIN);
    let size = read_size(&mut lines)?;
    let capacities = read_capacities(&mut lines)?;
    expect_words(&lines, 3, "`num net N`")?;
    let net_count = lines.count_ahead(2, "the number of nets", MAX_ITEMS)?;
    let (mut offsets, mut pins, mut names, mut ids) = (vec![0], Vec::new(), Vec::new(), Vec::new());
    let mut seen = Index::for_about(net_count);
    let count_line = lines.number();
    while lines.advance()? {
        lines.check_room("nets", names.len(), MAX_ITEMS)?;
        let (net, name) = (names.len(), lines.name(0)?);
        expect_words(&lines, 3, "a net's `NAME ID PINS`")?;
        if seen.insert(name, net as u32)?.is_some() {
            return Err(lines.error(format!("an earlier net is also named {}", quoted(name))));
        }
        memory::push(&mut names, memory::owned(name)?)?;
        memory::push(&mut ids, lines.integer(1, "the net's id")?)?;
        let pin_count = lines.count_ahead(2, "the number of pins", MAX_PINS - pins.len())?;
        for pin in 1..=pin_count {
            lines.expect(format_args!("pin {pin} of {pin_count} of net {}", quoted(name)))?;
            expect_words(&lines, 2, "a pin's `x y`")?;
            let (x, y) = (lines.integer(0, "x")?, lines.integer(1, "y")?);
            let [width, height] = size.map(i64::from);
            if !(0..width).contains(&x) || !(0..height).contains(&y) {
                let name = quoted(name);
                return Err(lines.error(format!(
                    "the pin at ({x}, {y}) of net {name} is off the {width} x {height} grid"
                )));
            }
            memory::push(&mut pins, [x as u32, y as u32, 0])?;
        }
        memory::push(&mut offsets, pins.len() as u32)?;
    }
    if names.len() < net_count {
        let net = names.len() + 1;
        return Err(lines.error(format!("the file ends before net {net} of {net_count}")));
    } else if names.len() > net_count {
        context.warn(&lines.undercount(count_line, "`num net`", net_count, names.len()));
    }
    let mut maze = Maze::new(context, [size[0], size[1], 1])?;
    let [horizontal, vertical] = capacities.map(|each| memory::filled(maze.cell_count(), each));
    maze.set_capacities(Some([&horizontal?, &vertical?]))?;
    maze.set_nets(&offsets, &pins)?;
    maze.set_net_names(names, ids, text.is_legacy());
    Ok(maze)
}

fn read_size(lines: &mut Lines) -> Result<[u32; 2]> {
    lines.expect("`grid WIDTH HEIGHT`")?;
    expect_words(lines, 3, "`grid WIDTH HEIGHT`")?;
    let width = lines.count(1, "the width", MAX_CAPACITY_CELLS)?;
    let height = lines.count(2, "the height", MAX_CAPACITY_CELLS)?;
    match width.saturating_mul(height) {
        0 => Err(lines.error("the grid has no cells")),
        1..=MAX_CAPACITY_CELLS => Ok([width as u32, height as u32]),
        cells => {
            let message = format!("the grid has {cells} cells; the limit is {MAX_CAPACITY_CELLS}");
            Err(lines.error_of(ErrorKind::Limit, lines.number(), message))
        }
    }
}

/// The horizontal and the vertical capacity. Stops on the `num net` line.
fn read_capacities(lines: &mut Lines) -> Result<[u32; 2]> {
    const NAMES: [&str; 2] = ["horizontal", "vertical"];
    let mut capacities = [0; 2];
    let mut missing = vec![1, 0];
    while let Some(&next) = missing.first() {
        let wanted = format!("`{} capacity N`", NAMES[next]);
        lines.expect(&wanted)?;
        let found = missing.iter().position(|&axis| lines.is(0, NAMES[axis]));
        let Some(found) = found.filter(|_| lines.is(1, "capacity")) else {
            return Err(lines.error(format!("this line must be {wanted}")));
        };
        expect_words(lines, 3, &wanted)?;
        capacities[missing.remove(found)] =
            lines.count(2, "the capacity", MAX_CAPACITY as usize)? as u32;
    }
    lines.expect("`num net N`")?;
    if !(lines.is(0, "num") && (lines.is(1, "net") || lines.is(1, "nets"))) {
        return Err(lines.error("this line must be `num net N`"));
    }
    Ok(capacities)
}

fn expect_words(lines: &Lines, count: usize, what: &str) -> Result<()> {
    match lines.words().len() {
        found if found == count => Ok(()),
        _ => Err(lines.error(format!("{} stands where {what} must", quoted(lines.raw().trim())))),
    }
}
