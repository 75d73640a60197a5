//! Routes as straight segments: per net `NAME ID`, lines `(x, y, layer)-(x, y, layer)`, and `!`.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashMap;

use super::{replace_file, write_net_name};
use crate::Result;
use crate::format::{Lines, Syntax, Text, parse_integer, quoted};
use crate::maze::{Maze, Point, Route};
use crate::runtime::memory;

pub(super) fn is_one(text: &Text) -> Result<bool> {
    let mut lines = text.lines(Syntax::PLAIN);
    if text.content().contains('!') {
        while lines.advance()? {
            if lines.words() == ["!"] {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A net that the file leaves out has no wire.
pub(super) fn read(maze: &Maze, text: &Text) -> Result<Vec<Route>> {
    let mut unread = FxHashMap::default();
    memory::reserve_entries(&mut unread, maze.net_count())?;
    for net in 0..maze.net_count() {
        unread.insert(memory::owned(&maze.net_name(net)?)?, net);
    }
    let mut routes = memory::filled(maze.net_count(), Route::default())?;
    let (mut lines, mut segments) = (text.lines(Syntax::PLAIN), Vec::new());
    while lines.advance()? {
        let name = lines.name(0)?;
        let Some(net) = unread.remove(name) else {
            let name = quoted(name);
            return Err(lines.error(format!("{name} is no net of the problem, or is listed twice")));
        };
        segments.clear();
        loop {
            lines.expect(format_args!("the ! that ends net {}", quoted(name)))?;
            if lines.words() == ["!"] {
                break;
            }
            memory::push(&mut segments, segment(&lines, maze.size())?)?;
        }
        routes[net] = maze.route_along(net, &segments)?;
    }
    Ok(routes)
}

fn segment(lines: &Lines, size: [u32; 3]) -> Result<[Point; 2]> {
    let mut text = String::new();
    memory::reserve_text(&mut text, lines.raw().len())?;
    text.extend(lines.words().iter().copied());
    let point = |text: &str| {
        let numbers: Option<Vec<i64>> = text.split(',').take(4).map(parse_integer).collect();
        let [x, y, layer] = numbers?.try_into().ok()?;
        Some([x, y, layer.saturating_sub(1)])
    };
    let ends = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')?.split_once(")-("));
    let Some((a, b)) = ends.and_then(|(a, b)| point(a).zip(point(b))) else {
        return Err(lines.error("this line must be `(x, y, layer)-(x, y, layer)` or `!`"));
    };
    if ![a, b].iter().all(|end| (0..3).all(|axis| (0..size[axis].into()).contains(&end[axis]))) {
        return Err(lines.error("the segment leaves the grid"));
    }
    if (0..3).filter(|&axis| a[axis] != b[axis]).count() > 1 {
        return Err(lines.error("the segment is slanted"));
    }
    Ok([a, b].map(|end| end.map(|value| value as u32)))
}

/// A point as these files have it, with layers counted from 1.
struct Place(Point);

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {}, {})", self.0[0], self.0[1], self.0[2] + 1)
    }
}

pub(super) fn write(maze: &Maze, path: &Path) -> Result<()> {
    replace_file(path, |out| {
        // At the very start, an odd name's bytes could pass for a byte-order mark or a compressed file.
        if maze.net_name(0).is_ok_and(|name| !name.bytes().all(|byte| byte.is_ascii_graphic())) {
            writeln!(out)?;
        }
        for net in 0..maze.net_count() {
            write_net_name(out, maze, net)?;
            writeln!(out, " {}", maze.net_id(net))?;
            for [from, to] in maze.segments(net).map_err(io::Error::other)? {
                writeln!(out, "{}-{}", Place(from), Place(to))?;
            }
            writeln!(out, "!")?;
        }
        Ok(())
    })
}

pub(super) fn write_overflow(maze: &Maze, path: &Path) -> Result<()> {
    let edges = maze.edge_overflow()?;
    let sharing = if maze.has_capacities() { Vec::new() } else { maze.cell_usage()? };
    replace_file(path, |out| {
        for (cell, &nets) in sharing.iter().enumerate().filter(|&(_, &nets)| nets > 1) {
            writeln!(out, "{} {}", Place(maze.point(cell)), nets - 1)?;
        }
        for (axis, overflow) in edges.iter().enumerate() {
            for (cell, excess) in overflow.iter().enumerate().filter(|&(_, &excess)| excess > 0) {
                let (from, mut to) = (maze.point(cell), maze.point(cell));
                to[axis] += 1;
                writeln!(out, "{}-{} {excess}", Place(from), Place(to))?;
            }
        }
        Ok(())
    })
}
