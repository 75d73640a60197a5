//! Designs and placements, in whichever format suits them.

use std::io::Write;
use std::path::Path;

use super::{Text, bookshelf, dies, lefdef, replace_file};
use crate::error::ensure;
use crate::place::{CellKind, Design, Placer, Stacked};
use crate::runtime::memory;
use crate::{Context, Result};

/// Reads a Bookshelf design from its `.aux` file, or two dies in the ICCAD 2022 format.
pub fn read_design(context: &Context, path: &Path) -> Result<Design> {
    let text = Text::read(path)?;
    text.check_not_empty()?;
    ensure!(
        !lefdef::is_lef_or_def(text.content()),
        Format,
        "{}: it is LEF or DEF; give the DEF file with its LEF files, to plk_design_read_lefdef or \
         with --lef",
        text.name()
    );
    if dies::is_of_dies(&text)? {
        dies::parse(context, &text)
    } else {
        bookshelf::read(context, path)
    }
}

/// Gives the placer the placement in a file: a DEF if its design came from one, and else a Bookshelf
/// `.pl` file. Movable cells that the file does not place are then new, and fixed cells stay.
pub fn read_placement(placer: &mut Placer, path: &Path) -> Result<()> {
    let design = placer.design();
    let ([x, y], orientations) = if lefdef::is_from_def(design) {
        lefdef::read_placement(design, path).map(|all| (all.position, all.orientations))?
    } else {
        bookshelf::read_oriented_placement(design, path)
            .map(|all| (all.position, all.orientations))?
    };
    let placed = memory::collected(x.iter().map(|x| !x.is_nan()))?;
    placer.set_positions([&x, &y], Some(&placed))?;
    placer.set_orientations(&orientations)
}

/// Writes the placer's current placement: a flat one as DEF if the design came from that and else
/// as a Bookshelf `.pl` file, two dies in the ICCAD 2022 format, and tiers in placekit's own.
pub fn write_placement(placer: &Placer, path: &Path) -> Result<()> {
    match placer.stacked() {
        None if lefdef::is_from_def(placer.design()) => lefdef::write(placer, path),
        None => bookshelf::write_placement(placer.design(), placer.positions(), path),
        Some(stacked) if stacked.stack.rules.is_some() => dies::write(stacked, path),
        Some(stacked) => write_tiers(stacked, path),
    }
}

fn write_tiers(stacked: &Stacked, path: &Path) -> Result<()> {
    let (design, [x, y]) = (&stacked.stack.designs[0], stacked.positions());
    let row = design.rows()[0];
    replace_file(path, |out| {
        writeln!(out, "PlacekitTiers 1\nNumTiers {}", stacked.tier_count())?;
        let count = design.rows().len();
        writeln!(
            out,
            "Rows {} {} {} {} {} {count}",
            row.x, row.y, row.height, row.site_width, row.site_count
        )?;
        writeln!(out, "NumCells {}", design.cell_count())?;
        for (cell, kind) in design.cell_kinds().iter().enumerate() {
            let mark = match kind {
                CellKind::Movable => "",
                CellKind::Fixed => " /FIXED",
                CellKind::FixedNonBlocking | CellKind::IoPin => " /FIXED_NI",
            };
            out.write_all(&Text::encode(&design.cell_name(cell), design.cell_names.legacy))?;
            writeln!(out, " {} {} {}{mark}", x[cell], y[cell], stacked.tiers()[cell])?;
        }
        Ok(())
    })
}
