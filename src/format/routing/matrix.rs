//! Mazes as matrices: 0 free, 1 obstacle, 2 pin, 3 wire. `2:NAME` and `3:NAME` tell nets apart.

use std::io::Write;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::{replace_file, write_net_name};
use crate::error::{ensure, fail};
use crate::format::{Table, Text, quoted};
use crate::maze::{MAX_CELLS, Mark, Maze, Route};
use crate::runtime::memory;
use crate::{Context, Result};

const MARKS: [Mark; 4] = [Mark::Free, Mark::Obstacle, Mark::Pin, Mark::Wire];

#[derive(Default)]
struct Net<'a> {
    /// Empty for the one net of a matrix without names.
    name: &'a str,
    pins: Vec<u32>,
    wire: Vec<u32>,
}

#[derive(Default)]
struct Matrix<'a> {
    width: usize,
    is_legacy: bool,
    obstacles: Vec<u8>,
    /// In the order in which they first appear.
    nets: Vec<Net<'a>>,
    index: FxHashMap<&'a str, usize>,
}

impl<'a> Matrix<'a> {
    fn parse(text: &'a Text, is_result: bool) -> Result<Self> {
        let (mut table, mut matrix) = (Table::new(text)?, Self::default());
        matrix.is_legacy = text.is_legacy();
        while table.advance()? {
            if matrix.width == 0 {
                matrix.width = table.cells().len();
            }
            table.expect_width(matrix.width, "like the first row")?;
            table.line().check_room(
                "cells",
                matrix.obstacles.len() + matrix.width - 1,
                MAX_CELLS,
            )?;
            for (column, &word) in table.cells().iter().enumerate() {
                let mark = match word {
                    "0" => Mark::Free,
                    "1" => Mark::Obstacle,
                    _ => matrix.add(&table, column, is_result)?,
                };
                memory::push(&mut matrix.obstacles, u8::from(mark == Mark::Obstacle))?;
            }
        }
        ensure!(matrix.width > 0, Format, "{}: it holds no maze", text.name());
        Ok(matrix)
    }

    /// Reads the next cell, and gives it to its nets.
    fn add(&mut self, table: &Table<'a>, column: usize, is_result: bool) -> Result<Mark> {
        let word = table.cells()[column];
        let wrong = |why: &str| {
            table.line().error(format!(
                "the cell (column {}) is {}; {why}",
                column + 1,
                quoted(word)
            ))
        };
        let (value, names) = match word.split_once(':') {
            Some(("2", name)) if is_name(name) => (2.0, name),
            Some(("3", names)) if names.split('+').all(is_name) => (3.0, names),
            Some(_) => return Err(wrong("name a pin as 2:NAME, with no space or + , ; ' \"")),
            None => (table.number(column, "the cell")?, ""),
        };
        let mark = match MARKS.into_iter().find(|&mark| f64::from(mark as u8) == value) {
            Some(mark @ (Mark::Free | Mark::Obstacle)) => return Ok(mark),
            Some(mark) if mark == Mark::Pin || is_result => mark,
            Some(_) => return Err(wrong("that is wire, which only a result may hold")),
            None if is_result => return Err(wrong("it must be 0, 1, 2 or 3")),
            None => return Err(wrong("it must be 0 (free), 1 (obstacle) or 2 (pin)")),
        };
        if self.nets.first().is_some_and(|net| net.name.is_empty() != names.is_empty()) {
            return Err(wrong("either every pin and wire names its net, or none does"));
        }
        for name in names.split('+') {
            memory::reserve_entries(&mut self.index, 1)?;
            let net = *self.index.entry(name).or_insert(self.nets.len());
            if net == self.nets.len() {
                memory::push(&mut self.nets, Net { name, ..Net::default() })?;
            }
            let Net { pins, wire, .. } = &mut self.nets[net];
            memory::push(if mark == Mark::Pin { pins } else { wire }, self.obstacles.len() as u32)?;
        }
        Ok(mark)
    }

    fn maze(&self, context: &Context) -> Result<Maze> {
        let width = self.width as u32;
        let mut maze = Maze::new(context, [width, self.obstacles.len() as u32 / width, 1])?;
        maze.set_obstacles(&self.obstacles)?;
        let (mut offsets, mut pins) = (vec![0], Vec::new());
        for net in &self.nets {
            for cell in &net.pins {
                memory::push(&mut pins, [cell % width, cell / width, 0])?;
            }
            memory::push(&mut offsets, pins.len() as u32)?;
        }
        maze.set_nets(&offsets, &pins)?;
        if !self.index.contains_key("") {
            let mut names = Vec::new();
            self.nets
                .iter()
                .try_for_each(|net| memory::push(&mut names, memory::owned(net.name)?))?;
            maze.set_net_names(names, Vec::new(), self.is_legacy);
        }
        Ok(maze)
    }

    /// The routes of a maze whose obstacles and pins this matrix must show.
    fn routes(mut self, maze: &Maze, file: &str) -> Result<Vec<Route>> {
        let [width, height, layers] = maze.size().map(|side| side as usize);
        let (columns, rows) = (self.width, self.obstacles.len() / self.width);
        ensure!(
            (columns, rows) == (width, height * layers),
            Format,
            "{file}: it has {rows} rows of {columns}, but its problem has {} of {width}",
            height * layers
        );
        let marks = maze.marks()?;
        let differs =
            |cell: &usize| (marks[*cell] == Mark::Obstacle) != (self.obstacles[*cell] == 1);
        if let Some(cell) = (0..marks.len()).find(differs) {
            let (x, y) = (cell % width, cell / width);
            fail!(Format, "{file}: its obstacles differ from its problem's at ({x}, {y})");
        }
        let mut routes = memory::reserved(maze.net_count())?;
        for net in 0..maze.net_count() {
            let name = maze.net_name(net)?;
            let index = self.index.remove(if shows_names(maze) { &*name } else { "" });
            let saved =
                index.map(|index| std::mem::take(&mut self.nets[index])).unwrap_or_default();
            let cell = |[x, y, layer]: [u32; 3]| (layer * height as u32 + y) * width as u32 + x;
            let is_same = maze.pins(net)?.into_iter().map(cell).eq(saved.pins);
            ensure!(is_same, Format, "{file}: net {} has other pins in its problem", quoted(&name));
            routes.push(maze.route_through(net, saved.wire)?);
        }
        ensure!(self.index.is_empty(), Format, "{file}: it has a net that its problem has not");
        Ok(routes)
    }
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || "+,;'\"".contains(c))
}

/// Nets that share cells by design are too many to name in each.
fn shows_names(maze: &Maze) -> bool {
    !maze.has_capacities() && (maze.has_net_names() || maze.net_count() > 1)
}

pub(super) fn read_problem(context: &Context, text: &Text) -> Result<Maze> {
    Matrix::parse(text, false)?.maze(context)
}

pub(super) fn read_result(context: &Context, text: &Text) -> Result<Maze> {
    let matrix = Matrix::parse(text, true)?;
    let has_pins = matrix.nets.iter().all(|net| !net.pins.is_empty());
    ensure!(has_pins, Format, "{}: it has wire of a net that has no pin", text.name());
    let mut maze = matrix.maze(context)?;
    let routes = matrix.routes(&maze, text.name())?;
    maze.adopt(routes, text.name()).map(|()| maze)
}

pub(super) fn read_routes(maze: &Maze, text: &Text) -> Result<Vec<Route>> {
    Matrix::parse(text, true)?.routes(maze, text.name())
}

pub(super) fn write(maze: &Maze, path: &Path) -> Result<()> {
    let (marks, [width, height, _]) = (maze.marks()?, maze.size().map(|side| side as usize));
    let mut owners = Vec::new();
    if shows_names(maze) {
        maze.occupants().try_for_each(|(cell, net, _)| memory::push(&mut owners, (cell, net)))?;
        owners.sort_unstable();
    }
    let mut owners = owners.into_iter().peekable();
    replace_file(path, |out| {
        for (row, marks) in marks.chunks(width).enumerate() {
            if row > 0 && row % height == 0 {
                writeln!(out)?;
            }
            for (x, &mark) in marks.iter().enumerate() {
                out.write_all(&[b'0' + mark as u8])?;
                let mut joint = ':';
                while let Some((_, net)) = owners.next_if(|&(cell, _)| cell == row * width + x) {
                    write!(out, "{}", std::mem::replace(&mut joint, '+'))?;
                    write_net_name(out, maze, net)?;
                }
                out.write_all(if x + 1 == width { b"\n" } else { b" " })?;
            }
        }
        Ok(())
    })
}
