//! Another DEF's placement, as the start of a design's.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::components::Components;
use super::file::File;
use super::outline::{Outline, Section};
use super::pins::{PIN_PREFIX, Pins};
use super::source::Source;
use super::warnings::Warnings;
use crate::error::ensure;
use crate::place::{Design, Orientation};
use crate::runtime::check::MAX_COORDINATE;
use crate::runtime::memory;
use crate::{Result, Search};

/// Where a DEF file has the cells of a design.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Lower-left corners in the design's units, in x and in y. NaN where it places no cell.
    pub position: [Vec<f64>; 2],
    /// For a cell that it does not place, the design's own orientation.
    pub orientations: Vec<Orientation>,
}

/// Reads the places of a DEF's components and IO pins, for the design's cells of the same names.
/// Others are ignored, as fillers and deleted cells would be.
pub fn read_placement(design: &Design, path: &Path) -> Result<Placement> {
    design.context.run(&Search::default(), |job| {
        let (file, count) = (File::read(path)?, design.cell_count());
        let outline = Outline::of(&file, &mut Warnings::default())?;
        let parts = outline.parts(Section::Components);
        let components = Components::parse(&file, parts, |_, _| Ok(0), job)?;
        let pins = Pins::parse(&file, outline.parts(Section::Pins))?;
        let mut cells = FxHashMap::default();
        memory::reserve_entries(&mut cells, count)?;
        let first_pin = Source::of(design).map_or(count, |source| source.components.len());
        for (cell, name) in design.cell_names.iter().enumerate() {
            let is_pin = cell >= first_pin;
            let own = name.strip_prefix(PIN_PREFIX).filter(|_| is_pin);
            cells.insert((is_pin, own.unwrap_or(name)), cell);
        }
        let units = design.units_per_micron().zip(outline.units_per_micron).unwrap_or((1.0, 1.0));
        let mut placement = Placement {
            position: [memory::filled(count, f64::NAN)?, memory::filled(count, f64::NAN)?],
            orientations: design.all_orientations()?,
        };
        let placed = components.list.iter().filter(|component| component.place.is_placed());
        let of_components =
            placed.map(|each| (each.name, each.place.at, Some(each.place.orientation)));
        let of_pins = pins.list.iter().filter_map(|pin| Some((pin.name, pin.centre?, None)));
        for (name, at, orientation) in of_components.chain(of_pins) {
            let Some(&cell) = cells.get(&(orientation.is_none(), &*name.text())) else { continue };
            for (axis, at) in at.map(|at| at * units.0 / units.1).into_iter().enumerate() {
                if at.abs() > MAX_COORDINATE {
                    return Err(
                        file.error(name, format!("{name} is past 1e15 of the design's units"))
                    );
                }
                placement.position[axis][cell] = at;
            }
            placement.orientations[cell] = orientation.unwrap_or_default();
        }
        let places_some = placement.position[0].iter().any(|x| !x.is_nan());
        ensure!(places_some, Format, "{}: it places none of the design's cells", file.name);
        Ok(placement)
    })
}
