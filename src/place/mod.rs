//! Electrostatic placement of standard cells and macros.

mod design;
mod detail;
mod dies;
mod effort;
mod flow;
mod global;
mod io_pins;
mod legalize;
mod lines;
mod macros;
mod netlist;
mod options;
mod padding;
mod placer;
mod sites;
mod stack;

pub use design::verify::{Violation, ViolationKind};
pub use design::{
    Blockage, BlockageKind, CellKind, Design, Direction, Master, MasterKind, MasterPin, NONE,
    Orientation, Rail, Rect, Region, RegionKind, Row, Symmetry,
};
pub(crate) use design::{Cells, MAX_ROWS, MAX_SITES, Names, Nets};
use design::{measure, verify};
pub use dies::DieRules;
pub use options::{Mirror, Options, Outcome, Sample, Stage};
pub use placer::Placer;
pub use stack::{StackMethod, StackOptions, StackOutcome, Stacked, Terminal};
