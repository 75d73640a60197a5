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

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    ALL.iter().find(|(k, _)| k == name).map_or(default, |k| k.1)
}
