//! Another DEF's placement, as the start of a design's.

use std::path::Path;

use super::components::Components;
use super::file::{File, Word};
use super::outline::{Outline, Section};
use super::source::Source;
use super::warnings::Warnings;
use crate::error::ensure;
use crate::place::{Design, Orientation};
use crate::runtime::memory;
use crate::{Result, Search};

/// Where a DEF file has the cells of a design.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Lower-left corners in the design's units, in x and in y. NaN for a cell that it does not place.
    pub position: [Vec<f64>; 2],
    /// For a cell that it does not place, the design's own orientation.
    pub orientation: Vec<Orientation>,
}

/// Reads the places of a DEF's components, for the design's cells of the same names. Other
/// components are ignored, as fillers and deleted cells would be.
pub fn read_placement(design: &Design, path: &Path) -> Result<Placement> {
    design.context.run(&Search::default(), |job| {
        let (file, count) = (File::read(path)?, design.cell_count());
        let outline = Outline::of(&file, &mut Warnings::default())?;
        let components =
            Components::parse(&file, outline.parts(Section::Components), |_, _| Ok(0), job)?;
        let mut in_legacy_encoding = rustc_hash::FxHashMap::default();
        for component in components.list.iter().filter(|each| str::from_utf8(each.name.0).is_err())
        {
            memory::reserve_entries(&mut in_legacy_encoding, 1)?;
            in_legacy_encoding.insert(component.name.text(), component);
        }
        let units = design.units_per_micron().zip(outline.units_per_micron).unwrap_or((1.0, 1.0));
        let mut placement = Placement {
            position: [memory::filled(count, f64::NAN)?, memory::filled(count, f64::NAN)?],
            orientation: memory::collected((0..count).map(|cell| design.orientation(cell)))?,
        };
        for cell in 0..Source::of(design).map_or(count, |source| source.components.len()) {
            let name = design.cell_name(cell);
            let exact = components.find(Word(name.as_bytes())).map(|index| &components.list[index]);
            let found = exact.or_else(|| in_legacy_encoding.get(&*name).copied());
            if let Some(place) = found.map(|each| each.place).filter(|place| place.is_placed()) {
                (0..2).for_each(|i| placement.position[i][cell] = place.at[i] * units.0 / units.1);
                placement.orientation[cell] = place.orientation;
            }
        }
        let places_some = placement.position[0].iter().any(|x| !x.is_nan());
        ensure!(places_some, Format, "{}: it places none of the design's cells", file.name);
        Ok(placement)
    })
}
