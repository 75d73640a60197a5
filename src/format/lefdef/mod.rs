//! LEF and DEF 5.8. A design is read from one DEF and its libraries, and written back as the same
//! text with new placements.
//!
//! Its cells are the components in their order, and then the IO pins. Lengths are in DEF units.

mod assemble;
mod blockages;
mod clauses;
mod components;
mod file;
mod gzip;
mod layers;
mod lef;
mod library;
mod macros;
mod nets;
mod outline;
mod pins;
mod polygon;
mod regions;
mod rows;
mod slots;
mod source;
mod special;
mod start;
mod unenforced;
mod warnings;
mod words;
mod write;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use self::clauses::Status;
use self::components::{Component, Components};
use self::file::File;
pub use self::layers::{Layer, Tracks};
use self::lef::Lef;
use self::library::Library;
use self::macros::Class;
use self::nets::Connection;
pub(super) use self::outline::is_lef_or_def;
use self::outline::{Outline, Section};
use self::pins::Pins;
use self::source::Source;
pub use self::start::{Placement, read_placement};
use self::warnings::{Warning, Warnings};
pub use self::write::write;
use crate::place::{CellKind, Design};
use crate::runtime::{Job, memory, par};
use crate::{Context, Progress, Result, Search};

/// The units in a micron where neither file gives any.
const DEFAULT_UNITS: f64 = 100.0;

/// How to read a DEF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Keep fillers as movable cells, as a check of a finished layout must. Otherwise they are
    /// dropped with a warning, and placed taps and end caps count as fixed.
    pub keep_fillers: bool,
}

/// Reads a DEF file with its LEF files, which may come in any order. Warnings go to the context's
/// log, and its progress callback can cancel.
pub fn read(
    context: &Context,
    def: &Path,
    lefs: &[impl AsRef<Path>],
    options: &ReadOptions,
) -> Result<Design> {
    let lefs = memory::collected(lefs.iter().map(AsRef::as_ref))?;
    context.run(&Search::default(), |job| {
        job.report(Progress::new("read", 0, 0.0, 0.0));
        job.fail_if_stopped()?;
        let (def, lefs) =
            par::join(|| File::read(def), || par::map(lefs.len(), |i| File::read(lefs[i])));
        let (def, lefs) = (def?, lefs.into_iter().collect::<Result<Vec<_>>>()?);
        let mut warnings = Warnings::default();
        let (mut design, source) = parse(context, &def, &lefs, options, &mut warnings, job)?;
        design.source = Some(Arc::new(Source { bytes: def.bytes, ..source }));
        warnings.messages.into_iter().for_each(|message| job.warn(message));
        job.info(format!("read in {:.3} seconds", job.seconds()));
        job.report(Progress::new("read", 4, 1.0, 0.0));
        Ok(design)
    })
}

/// The routing layers of a design that was read from a DEF file, from the lowest; else `None`.
pub fn routing_layers(design: &Design) -> Option<&[Layer]> {
    Source::of(design).map(|source| &source.layers[..])
}

/// True for a design that was read from a DEF file, and so can be written as one.
pub fn is_from_def(design: &Design) -> bool {
    Source::of(design).is_some()
}

fn parse(
    context: &Context,
    def: &File,
    lefs: &[File],
    options: &ReadOptions,
    warnings: &mut Warnings,
    job: &Job,
) -> Result<(Design, Source)> {
    job.report(Progress::new("read", 1, 0.4, 0.0));
    job.fail_if_stopped()?;
    let (outline, lefs) =
        par::join(|| Outline::of(def, warnings), || par::map(lefs.len(), |i| Lef::parse(&lefs[i])));
    let (outline, lefs) = (outline?, lefs.into_iter().collect::<Result<Vec<_>>>()?);
    let units = outline.units_per_micron.unwrap_or_else(|| {
        def.words().take(1).for_each(|first| warnings.add(Warning::NoUnits, def, first));
        lefs.iter().filter_map(|lef| lef.units_per_micron).reduce(f64::max).unwrap_or(DEFAULT_UNITS)
    });
    let library = Library::new(&lefs, units, warnings)?;
    let master_of = |component, master| library.master(def, component, master);
    let (components, pins) = par::join(
        || Components::parse(def, outline.parts(Section::Components), master_of, job),
        || Pins::parse(def, outline.parts(Section::Pins)),
    );
    let (components, pins, keeps_fillers) = (components?, pins?, options.keep_fillers);
    job.report(Progress::new("read", 2, 0.6, 0.0));
    let parsed = Parsed { def, outline, library, components, pins, keeps_fillers };
    assemble::design(context, &parsed, &lefs, warnings, job)
}

/// The parts of the files that all other sections refer to.
struct Parsed<'a> {
    def: &'a File,
    outline: Outline<'a>,
    library: Library<'a>,
    components: Components<'a>,
    pins: Pins<'a>,
    keeps_fillers: bool,
}

impl<'a> Parsed<'a> {
    fn kind_of(&self, component: &Component<'_>) -> CellKind {
        let master = self.library.macros[component.master as usize];
        match (component.place.status, master.class) {
            (Status::Unplaced, _) => CellKind::Movable,
            (_, Class::Cover) => CellKind::FixedNonBlocking,
            (Status::Fixed | Status::Cover, _) | (_, Class::Pad) => CellKind::Fixed,
            (_, Class::Tap) if master.is_unwired() && !self.keeps_fillers => CellKind::Fixed,
            _ => CellKind::Movable,
        }
    }

    /// True for a component that is dropped unless a signal net joins it.
    fn is_filler(&self, component: usize) -> bool {
        let master = self.library.macros[self.components.list[component].master as usize];
        !self.keeps_fillers
            && master.class == Class::Core
            && master.is_unwired()
            && self.may_move(component)
    }

    /// True if the placer may move this owner of pins: a component, or after those an IO pin.
    fn may_move(&self, owner: usize) -> bool {
        match self.components.list.get(owner) {
            Some(component) => self.kind_of(component) == CellKind::Movable,
            None => self.pins.list[owner - self.components.list.len()].centre.is_none(),
        }
    }

    /// Adds to `mentions` those of a supply net's connections that lead to fillers.
    fn note_fillers(
        &self,
        connections: &[Connection<'a>],
        mentions: &mut Vec<(usize, Range<usize>)>,
    ) -> Result<()> {
        connections.iter().try_for_each(|connection| match self.components.find(connection.owner) {
            Some(index) if self.is_filler(index) => {
                memory::push(mentions, (index, connection.span.clone()))
            }
            _ => Ok(()),
        })
    }
}
