//! The `PINS` section: the chip's IO pins.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::clauses::{Place, Point, Status, bounds, for_each_statement};
use super::file::{File, Word};
use super::macros::direction_of;
use super::words::Words;
use crate::Result;
use crate::place::{Direction, Rect};
use crate::runtime::memory;

/// Begins the name of a pin's cell if a component has the pin's name, as cells' names must differ.
pub(super) const PIN_PREFIX: &str = "PIN:";

/// A rectangle of metal, with the name of its layer.
pub(super) type Shape<'a> = (Word<'a>, Rect);

pub(super) struct Pin<'a> {
    pub name: Word<'a>,
    pub direction: Direction,
    /// The centre of its first rectangle, if it has a place.
    pub centre: Option<Point>,
    /// The clauses that give ports, shapes and places. The writer replaces an unplaced pin's.
    pub geometry: Vec<Range<usize>>,
    pub has_shape: bool,
    /// Where its last clause ends.
    pub end: usize,
}

#[derive(Default)]
pub(super) struct Pins<'a> {
    pub list: Vec<Pin<'a>>,
    /// The metal of all placed pins, on the die.
    pub shapes: Vec<Shape<'a>>,
    index: FxHashMap<Word<'a>, u32>,
}

impl<'a> Pins<'a> {
    pub fn parse(file: &'a File, parts: &[Range<usize>]) -> Result<Self> {
        let mut pins = Self::default();
        for_each_statement(file, parts, |words, _| {
            let pin = pins.statement(words)?;
            memory::reserve_entries(&mut pins.index, 1)?;
            match pins.index.insert(pin.name, pins.list.len() as u32) {
                Some(first) => {
                    Err(file.repeated("the pin", pin.name, pins.list[first as usize].name))
                }
                None => memory::push(&mut pins.list, pin),
            }
        })?;
        Ok(pins)
    }

    pub fn find(&self, name: Word<'a>) -> Option<usize> {
        self.index.get(&name).map(|&index| index as usize)
    }

    fn statement(&mut self, words: &mut Words<'a>) -> Result<Pin<'a>> {
        let name = words.name("the pin's name")?;
        let (direction, centre, geometry, has_shape) = Default::default();
        let mut pin = Pin { name, direction, centre, geometry, has_shape, end: words.at };
        let (mut first_place, mut first_rect) = (None, None);
        let (mut port_place, mut port_shapes) = (Place::default(), Vec::new());
        while let Some(clause) = words.clause()? {
            let (keyword, status) = (clause.keyword, Status::of(clause.keyword));
            if let Some(status) = status {
                port_place = words.place(status)?;
                first_place = first_place.or(Some(port_place).filter(Place::is_placed));
            } else if keyword.is("PORT") {
                self.add_port(std::mem::take(&mut port_place), &mut port_shapes)?;
            } else if keyword.is_any(&["LAYER", "POLYGON"]) {
                let layer = words.name("the layer's name")?;
                // Options such as MASK and SPACING stand before the points.
                while !{ *words }.accept("(") && words.argument()?.is_some() {}
                if let Some(rect) = bounds(&words.points(0)?) {
                    first_rect = first_rect.or(keyword.is("LAYER").then_some(rect));
                    memory::push(&mut port_shapes, (layer, rect))?;
                    pin.has_shape = true;
                }
            } else if keyword.is("DIRECTION") {
                pin.direction = direction_of(words.name("a direction")?);
            }
            words.skip_clause()?;
            if status.is_some() || keyword.is_any(&["PORT", "LAYER", "POLYGON", "VIA"]) {
                memory::push(&mut pin.geometry, clause.start..words.at)?;
            }
            pin.end = words.at;
        }
        self.add_port(port_place, &mut port_shapes)?;
        let Rect { lo, hi } = first_rect.unwrap_or_default();
        pin.centre = first_place.map(|place| on_die(&place, [0, 1].map(|i| (lo[i] + hi[i]) / 2.0)));
        Ok(pin)
    }

    fn add_port(&mut self, place: Place, shapes: &mut Vec<Shape<'a>>) -> Result<()> {
        for (layer, Rect { lo, hi }) in shapes.drain(..).filter(|_| place.is_placed()) {
            let rect = bounds(&[on_die(&place, lo), on_die(&place, hi)]).unwrap_or_default();
            memory::push(&mut self.shapes, (layer, rect))?;
        }
        Ok(())
    }
}

/// A pin's shapes turn about its location.
fn on_die(place: &Place, point: Point) -> Point {
    let [dx, dy] = place.orientation.apply(point);
    [place.at[0] + dx, place.at[1] + dy]
}
