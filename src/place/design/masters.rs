//! Masters: the library cells that a design's cells are instances of.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Design, Names, Orientation};
use crate::Result;
use crate::error::ensure;
use crate::runtime::check::{self, MAX_COORDINATE, MAX_ITEMS};
use crate::runtime::memory;

/// In place of an index: no master, no pin of a master, or no region.
pub const NONE: u32 = u32::MAX;

/// Where the instances of a master may stand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MasterKind {
    /// On the sites of rows.
    #[default]
    Core,
    /// A macro: anywhere in the die, whether or not rows run under it.
    Block,
}

/// A supply rail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rail {
    /// Not known, so it matches either.
    #[default]
    Any,
    /// The power rail.
    Power,
    /// The ground rail.
    Ground,
}

impl Rail {
    pub(crate) fn matches(self, other: Self) -> bool {
        self == other || self == Self::Any || other == Self::Any
    }
}

/// The ways in which a master may be laid down beside `N`, as LEF's `SYMMETRY` gives them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Symmetry {
    /// Mirrored about the x axis, so top to bottom: `FS`.
    pub x: bool,
    /// Mirrored about the y axis, so left to right: `FN`. With `x`, also `S`.
    pub y: bool,
    /// Turned by a quarter: `W` and `E`. With `x` or `y`, also `FW` and `FE`.
    pub r90: bool,
}

impl Symmetry {
    /// True if the placer may give a macro this orientation.
    pub fn allows(self, orientation: Orientation) -> bool {
        match orientation {
            Orientation::N => true,
            Orientation::FN => self.y,
            Orientation::FS => self.x,
            Orientation::S => self.x && self.y,
            Orientation::W | Orientation::E => self.r90,
            Orientation::FW | Orientation::FE => self.r90 && (self.x || self.y),
        }
    }
}

/// A library cell, as it is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Master {
    /// Its width and height.
    pub size: [f64; 2],
    /// Whether it needs rows.
    pub kind: MasterKind,
    /// How it may be mirrored and turned.
    pub symmetry: Symmetry,
    /// The number of its site. If any row has that site, the cell stands only on such rows.
    pub site: Option<u32>,
    /// The supply pins along its bottom edge and along its top edge.
    pub rails: [Rail; 2],
}

impl Master {
    /// A standard cell that fits any row and is never mirrored left to right.
    pub fn new(width: f64, height: f64) -> Self {
        Self {
            size: [width, height],
            kind: MasterKind::Core,
            symmetry: Symmetry::default(),
            site: None,
            rails: [Rail::Any; 2],
        }
    }
}

/// Which way a signal passes through a pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Not given.
    #[default]
    Unknown,
    /// The pin receives the net's signal.
    Input,
    /// The pin drives the net.
    Output,
    /// Either way.
    Inout,
}

/// A pin of a master.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MasterPin {
    /// From the master's centre, as it is drawn.
    pub offset: [f64; 2],
    /// Which way its signal passes.
    pub direction: Direction,
}

impl MasterPin {
    /// A pin at (`dx`, `dy`) from its master's centre.
    pub fn new(dx: f64, dy: f64, direction: Direction) -> Self {
        Self { offset: [dx, dy], direction }
    }
}

#[derive(Debug)]
pub(crate) struct Library {
    pub masters: Vec<Master>,
    /// Master `i` owns the pins from `pin_offsets[i]` up to `pin_offsets[i + 1]`.
    pub pin_offsets: Vec<u32>,
    pub pins: Vec<MasterPin>,
}

impl Default for Library {
    fn default() -> Self {
        Self { masters: Vec::new(), pin_offsets: vec![0], pins: Vec::new() }
    }
}

impl Design {
    /// Replaces the masters. Master `i` owns the `pins` from `pin_offsets[i]` up to
    /// `pin_offsets[i + 1]`. The masters' names are dropped, and no cell has a master afterwards.
    pub fn set_masters(
        &mut self,
        masters: &[Master],
        pin_offsets: &[u32],
        pins: &[MasterPin],
    ) -> Result<()> {
        check::at_most("master_count", masters.len(), MAX_ITEMS)?;
        check::each("master", masters, "of a width and height from 0 to 1e15", |master| {
            master.size.iter().all(|side| (0.0..=MAX_COORDINATE).contains(side))
        })?;
        check::length("offsets", pin_offsets.len(), masters.len() + 1)?;
        check::length("pins", pins.len(), check::offsets("offsets", pin_offsets)?)?;
        check::each("pin", pins, "within 1e15 of its master's centre", |pin| {
            pin.offset.iter().all(|at| at.abs() <= MAX_COORDINATE)
        })?;
        self.library = Arc::new(Library {
            masters: memory::copied(masters)?,
            pin_offsets: memory::copied(pin_offsets)?,
            pins: memory::copied(pins)?,
        });
        (self.master_names, self.master_pin_names) = Default::default();
        (self.cell_masters, self.net_pins, self.dies) = Default::default();
        Ok(())
    }

    /// Names the masters, for messages and for the host's own use.
    pub fn set_master_names(&mut self, names: &[&str]) -> Result<()> {
        check::length("names", names.len(), self.masters().len())?;
        self.master_names = Arc::new(Names::of(names)?);
        Ok(())
    }

    /// Names the pins of all masters.
    pub fn set_master_pin_names(&mut self, names: &[&str]) -> Result<()> {
        check::length("names", names.len(), self.master_pins().len())?;
        self.master_pin_names = Arc::new(Names::of(names)?);
        Ok(())
    }

    /// Gives each cell a master, or [`NONE`], and with it the master's size. The nets' pins keep
    /// their offsets until [`set_net_pins`](Self::set_net_pins) is called again.
    pub fn set_cell_masters(&mut self, master: &[u32]) -> Result<()> {
        check::length("master", master.len(), self.cell_count())?;
        super::check_indices_or_none("master", master, self.masters().len())?;
        let mut cells = self.cells.try_clone()?;
        for (cell, &master) in master.iter().enumerate().filter(|&(_, &master)| master != NONE) {
            [cells.size[0][cell], cells.size[1][cell]] = self.masters()[master as usize].size;
        }
        self.cell_masters = Arc::new(memory::copied(master)?);
        (self.cells, self.net_pins, self.dies) = (Arc::new(cells), Arc::default(), None);
        Ok(())
    }

    /// Says which pin of its cell's master each pin of the nets is, as an index into
    /// [`master_pins`](Self::master_pins) or [`NONE`], and gives it that pin's offset.
    pub fn set_net_pins(&mut self, master_pin: &[u32]) -> Result<()> {
        check::length("master_pin", master_pin.len(), self.pin_cells().len())?;
        let mut nets = self.nets.try_clone()?;
        for (pin, &chosen) in master_pin.iter().enumerate().filter(|&(_, &pin)| pin != NONE) {
            let cell = nets.pin_cell[pin] as usize;
            let offsets = self.master_pin_offsets();
            let own = self.cell_master(cell).map_or(0..0, |m| offsets[m]..offsets[m + 1]);
            ensure!(
                own.contains(&chosen),
                Argument,
                "master_pin[{pin}] is {chosen}, which is no pin of the master of {}",
                self.cell_name(cell)
            );
            [nets.pin_offset[0][pin], nets.pin_offset[1][pin]] =
                self.master_pins()[chosen as usize].offset;
        }
        self.net_pins = Arc::new(memory::copied(master_pin)?);
        (self.nets, self.dies) = (Arc::new(nets), None);
        Ok(())
    }

    /// The masters.
    pub fn masters(&self) -> &[Master] {
        &self.library.masters
    }

    /// Where each master's pins start, and after that the number of pins.
    pub fn master_pin_offsets(&self) -> &[u32] {
        &self.library.pin_offsets
    }

    /// The pins of all masters.
    pub fn master_pins(&self) -> &[MasterPin] {
        &self.library.pins
    }

    /// A master's name; `m` and its index if it has none.
    pub fn master_name(&self, master: usize) -> Cow<'_, str> {
        self.master_names.get_or_numbered('m', master)
    }

    /// The name of one of [`master_pins`](Self::master_pins); `p` and its index if it has none.
    pub fn master_pin_name(&self, pin: usize) -> Cow<'_, str> {
        self.master_pin_names.get_or_numbered('p', pin)
    }

    /// The index of a cell's master, if it has one.
    pub fn cell_master(&self, cell: usize) -> Option<usize> {
        super::index_in(&self.cell_masters, cell)
    }

    /// Which of [`master_pins`](Self::master_pins) a pin of the nets is, if that was given.
    pub fn net_pin(&self, pin: usize) -> Option<usize> {
        super::index_in(&self.net_pins, pin)
    }

    pub(crate) fn master_of(&self, cell: usize) -> Option<&Master> {
        self.cell_master(cell).map(|master| &self.masters()[master])
    }

    /// True for a cell that needs no rows.
    pub(crate) fn is_block(&self, cell: usize) -> bool {
        self.master_of(cell).is_some_and(|master| master.kind == MasterKind::Block)
    }
}
