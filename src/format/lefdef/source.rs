//! What a design keeps of its DEF file, so that the writer can change the placements alone.

use std::ops::Range;

use super::clauses::{Place, Point};
use super::layers::Layer;
use super::slots::Line;
use crate::place::Design;

#[derive(Default)]
pub(super) struct Source {
    pub bytes: Vec<u8>,
    /// The design's first cells.
    pub components: Vec<ComponentText>,
    /// The rest of its cells.
    pub pins: Vec<PinText>,
    /// The statements of dropped fillers, and every other place that names them.
    pub fillers: Vec<Range<usize>>,
    /// The counts that dropping them changes, with their new values.
    pub counts: Vec<(Range<usize>, usize)>,
    /// The wiring of signal nets, and the number of nets that have some.
    pub wires: Vec<Range<usize>>,
    pub wired_nets: usize,
    pub layers: Vec<Layer>,
    pub slot_lines: Vec<Line>,
}

pub(super) struct ComponentText {
    pub master: u32,
    pub place: Place,
    /// The clause that gives its place, or else the empty range where one would go.
    pub clause: Range<usize>,
}

pub(super) enum PinText {
    Placed(Point),
    /// The clauses that a new shape and place replace, and where those go.
    Unplaced {
        geometry: Vec<Range<usize>>,
        end: usize,
    },
}

impl Source {
    pub fn of(design: &Design) -> Option<&Self> {
        design.source.as_ref()?.downcast_ref()
    }
}
