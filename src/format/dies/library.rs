//! The technologies: each library cell's size and pins.

use std::collections::HashMap;

use super::{Section, expect_end, expect_item, whole};
use crate::Result;
use crate::format::{Lines, quoted};
use crate::runtime::check::MAX_ITEMS;
use crate::runtime::memory;

pub(super) struct LibraryCell<'a> {
    pub size: [f64; 2],
    /// From the cell's lower-left corner.
    pub pins: HashMap<&'a str, [f64; 2]>,
}

pub(super) struct Technology<'a> {
    pub name: &'a str,
    pub cells: HashMap<&'a str, LibraryCell<'a>>,
}

pub(super) struct Library<'a>(HashMap<&'a str, Technology<'a>>);

impl<'a> Library<'a> {
    pub fn parse(mut section: Section<'a>) -> Result<Self> {
        let (lines, mut technologies) = (&mut section.lines, HashMap::new());
        for _ in 0..section.count {
            expect_item(lines, "Tech", 2)?;
            let (name, line, mut cells) = (lines.words()[1], lines.number(), HashMap::new());
            for _ in 0..lines.count_ahead(2, "the number of library cells", MAX_ITEMS)? {
                expect_item(lines, "LibCell", 4)?;
                let (name, line) = (lines.words()[1], lines.number());
                insert_new(&mut cells, name, parse_cell(lines)?, lines, line)?;
            }
            insert_new(&mut technologies, name, Technology { name, cells }, lines, line)?;
        }
        expect_end(lines).map(|()| Self(technologies))
    }

    /// The technology that a `TopDieTech` or `BottomDieTech` line names.
    pub fn technology(&self, lines: &Lines<'_>) -> Result<&Technology<'a>> {
        let name = lines.words()[1];
        self.0
            .get(name)
            .ok_or_else(|| lines.error(format!("there is no technology {}", quoted(name))))
    }
}

fn parse_cell<'a>(lines: &mut Lines<'a>) -> Result<LibraryCell<'a>> {
    let size =
        [whole(lines, 2, "the cell's width", 1.0)?, whole(lines, 3, "the cell's height", 1.0)?];
    let mut pins = HashMap::new();
    for _ in 0..lines.count_ahead(4, "the number of pins", MAX_ITEMS)? {
        expect_item(lines, "Pin", 3)?;
        let offset = [lines.real(2, "the pin's x")?, lines.real(3, "the pin's y")?];
        insert_new(&mut pins, lines.words()[1], offset, lines, lines.number())?;
    }
    Ok(LibraryCell { size, pins })
}

fn insert_new<'a, T>(
    map: &mut HashMap<&'a str, T>,
    name: &'a str,
    value: T,
    lines: &Lines<'_>,
    line: usize,
) -> Result<()> {
    memory::reserve_entries(map, 1)?;
    match map.insert(name, value) {
        None => Ok(()),
        Some(_) => Err(lines.error_at(line, format!("{} is defined twice", quoted(name)))),
    }
}
