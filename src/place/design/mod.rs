//! A placement problem, whichever file or arrays it came from: cells and nets here, and masters
//! and the floorplan beside them.

mod floorplan;
mod masters;
pub(super) mod measure;
mod names;
mod orientation;
mod rect;
pub(super) mod verify;

use std::any::Any;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

pub use self::floorplan::{Blockage, BlockageKind, Region, RegionKind, Row};
pub(crate) use self::floorplan::{MAX_ROWS, MAX_SITES};
use self::masters::Library;
pub use self::masters::{Direction, Master, MasterKind, MasterPin, NONE, Rail, Symmetry};
pub(crate) use self::names::Names;
pub use self::orientation::Orientation;
pub use self::rect::Rect;
use crate::error::ensure;
use crate::runtime::check::{self, MAX_ITEMS};
use crate::runtime::memory;
use crate::{Context, Result};

/// Whether a cell may move, and whether it blocks others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellKind {
    /// The placer chooses its position. Macros are movable cells that are large.
    Movable,
    /// It stays where it is, and nothing may overlap it.
    Fixed,
    /// It stays where it is and blocks nothing, like a pin above the cells.
    FixedNonBlocking,
    /// An IO pin, which the placer puts on one of the design's slots. It blocks nothing.
    IoPin,
}

/// Arrays by axis (x, then y) and then by cell.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cells {
    /// As drawn, before any quarter turn.
    pub size: [Vec<f64>; 2],
    /// Lower-left corners.
    pub position: [Vec<f64>; 2],
    pub kind: Vec<CellKind>,
}

impl Cells {
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            size: copied_pair(&self.size)?,
            position: copied_pair(&self.position)?,
            kind: memory::copied(&self.kind)?,
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Nets {
    pub offsets: Vec<u32>,
    pub pin_cell: Vec<u32>,
    /// From the centre of the cell as drawn, by axis and then by pin.
    pub pin_offset: [Vec<f64>; 2],
    pub weight: Vec<f64>,
}

impl Default for Nets {
    fn default() -> Self {
        Self { offsets: vec![0], pin_cell: vec![], pin_offset: [vec![], vec![]], weight: vec![] }
    }
}

impl Nets {
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            offsets: memory::copied(&self.offsets)?,
            pin_cell: memory::copied(&self.pin_cell)?,
            pin_offset: copied_pair(&self.pin_offset)?,
            weight: memory::copied(&self.weight)?,
        })
    }

    pub fn pins(&self, net: usize) -> Range<usize> {
        self.offsets[net] as usize..self.offsets[net + 1] as usize
    }
}

/// A placement problem. Set its cells first, then its nets and rows; or read it from a file.
///
/// Clones share their arrays, so they are cheap.
//  An array by cell or by pin that was never set is empty, which stands for its default.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) context: Context,
    pub(crate) cells: Arc<Cells>,
    pub(crate) nets: Arc<Nets>,
    pub(crate) rows: Arc<Vec<Row>>,
    pub(crate) cell_names: Arc<Names>,
    pub(crate) net_names: Arc<Names>,
    pub(crate) orientations: Arc<Vec<Orientation>>,
    /// False for a cell that has no position yet.
    pub(crate) placed: Arc<Vec<bool>>,
    pub(crate) library: Arc<Library>,
    pub(crate) master_names: Arc<Names>,
    pub(crate) master_pin_names: Arc<Names>,
    pub(crate) cell_masters: Arc<Vec<u32>>,
    pub(crate) net_pins: Arc<Vec<u32>>,
    pub(crate) die_area: Option<Rect>,
    pub(crate) regions: Arc<Vec<Region>>,
    pub(crate) region_names: Arc<Names>,
    pub(crate) cell_regions: Arc<Vec<u32>>,
    pub(crate) blockages: Arc<Vec<Blockage>>,
    /// For the few cells that have one, in their order.
    pub(crate) halos: Arc<Vec<(u32, [f64; 4])>>,
    pub(crate) pin_slots: Arc<Vec<[f64; 2]>>,
    pub(crate) units_per_micron: Option<f64>,
    /// What a reader keeps of its file for its writer. The engines never look inside.
    pub(crate) source: Option<Arc<dyn Any + Send + Sync>>,
    pub(super) dies: Option<Arc<super::dies::Dies>>,
}

impl Design {
    /// An empty design.
    pub fn new(context: &Context) -> Self {
        Self {
            context: context.clone(),
            cells: Arc::default(),
            nets: Arc::default(),
            rows: Arc::default(),
            cell_names: Arc::default(),
            net_names: Arc::default(),
            orientations: Arc::default(),
            placed: Arc::default(),
            library: Arc::default(),
            master_names: Arc::default(),
            master_pin_names: Arc::default(),
            cell_masters: Arc::default(),
            net_pins: Arc::default(),
            regions: Arc::default(),
            region_names: Arc::default(),
            cell_regions: Arc::default(),
            blockages: Arc::default(),
            halos: Arc::default(),
            pin_slots: Arc::default(),
            die_area: None,
            units_per_micron: None,
            source: None,
            dies: None,
        }
    }

    /// Replaces the cells. `position` holds lower-left corners, and is all zeros when `None`;
    /// `kind` is all movable when `None`. Every cell then counts as placed. The nets, and the
    /// cells' names, orientations, masters, regions and halos, are kept only if the count is unchanged.
    pub fn set_cells(
        &mut self,
        size: [&[f64]; 2],
        position: Option<[&[f64]; 2]>,
        kind: Option<&[CellKind]>,
    ) -> Result<()> {
        let count = size[0].len();
        check::at_most("cell_count", count, MAX_ITEMS)?;
        check::sizes("width", size[0], count)?;
        check::sizes("height", size[1], count)?;
        kind.map_or(Ok(()), |kind| check::length("kind", kind.len(), count))?;
        let cells = Cells {
            size: [memory::copied(size[0])?, memory::copied(size[1])?],
            position: coordinates_or_zero(["x", "y"], position, count)?,
            kind: kind.map_or_else(|| memory::filled(count, CellKind::Movable), memory::copied)?,
        };
        if count != self.cell_count() {
            (self.nets, self.net_names, self.net_pins, self.cell_names) = Default::default();
            (self.orientations, self.cell_masters, self.cell_regions) = Default::default();
            (self.halos, self.source) = Default::default();
        }
        (self.cells, self.placed, self.dies) = (Arc::new(cells), Arc::default(), None);
        Ok(())
    }

    /// Replaces the nets. Net `i` owns the pins from `offsets[i]` up to `offsets[i + 1]`.
    /// `pin_offset` counts from the cell's centre, and is zero when `None`; weights default to 1.
    pub fn set_nets(
        &mut self,
        offsets: &[u32],
        pin_cell: &[u32],
        pin_offset: Option<[&[f64]; 2]>,
        weight: Option<&[f64]>,
    ) -> Result<()> {
        let pins = check::offsets("offsets", offsets)?;
        let count = offsets.len() - 1;
        ensure!(pins == 0 || self.cell_count() > 0, State, "set the cells before the nets");
        check::length("pin_cell", pin_cell.len(), pins)?;
        check::indices("pin_cell", pin_cell, self.cell_count())?;
        weight.map_or(Ok(()), |weight| check::sizes("weight", weight, count))?;
        self.nets = Arc::new(Nets {
            offsets: memory::copied(offsets)?,
            pin_cell: memory::copied(pin_cell)?,
            pin_offset: coordinates_or_zero(["pin_dx", "pin_dy"], pin_offset, pins)?,
            weight: weight.map_or_else(|| memory::filled(count, 1.0), memory::copied)?,
        });
        (self.net_names, self.net_pins, self.dies) = Default::default();
        Ok(())
    }

    /// Names the cells, for files, pictures and messages. Names are distinct words with no `#`.
    pub fn set_cell_names(&mut self, names: &[&str]) -> Result<()> {
        check::length("names", names.len(), self.cell_count())?;
        check::each("names", names, "one word with no # in it", |name| {
            !name.is_empty()
                && !name.contains(|c: char| c.is_whitespace() || c.is_control() || c == '#')
        })?;
        let (mut stored, mut seen) = (Names::default(), std::collections::HashSet::new());
        ensure!(seen.try_reserve(names.len()).is_ok(), Memory, "out of memory for names");
        for (index, name) in names.iter().enumerate() {
            ensure!(
                seen.insert(name),
                Argument,
                "names[{index}] is {name:?}, as an earlier one is"
            );
            stored.push(name)?;
        }
        self.cell_names = Arc::new(stored);
        Ok(())
    }

    /// Names the nets, for messages and for the host's own use.
    pub fn set_net_names(&mut self, names: &[&str]) -> Result<()> {
        check::length("names", names.len(), self.net_count())?;
        self.net_names = Arc::new(Names::of(names)?);
        Ok(())
    }

    /// Turns and mirrors the cells. Sizes and pin offsets stay those of the cells as drawn.
    pub fn set_orientations(&mut self, orientations: &[Orientation]) -> Result<()> {
        check::length("orientation", orientations.len(), self.cell_count())?;
        self.orientations = Arc::new(memory::copied(orientations)?);
        Ok(())
    }

    /// Says which movable cells and IO pins have a position yet. Fixed cells always have one.
    pub fn set_placed(&mut self, placed: &[bool]) -> Result<()> {
        check::length("placed", placed.len(), self.cell_count())?;
        let is_fixed = |kind| matches!(kind, CellKind::Fixed | CellKind::FixedNonBlocking);
        let flags =
            placed.iter().zip(&self.cells.kind).map(|(&flag, &kind)| flag || is_fixed(kind));
        self.placed = Arc::new(memory::collected(flags)?);
        Ok(())
    }

    /// Says how many of the design's units make a micron. Only summaries and pictures use it.
    pub fn set_units_per_micron(&mut self, units: Option<f64>) -> Result<()> {
        if let Some(units) = units {
            let is_valid = units > 0.0 && units <= check::MAX_COORDINATE;
            ensure!(is_valid, Argument, "units is {units}; it must be above 0 and at most 1e15");
        }
        self.units_per_micron = units;
        Ok(())
    }

    /// How many of the design's units make a micron, if that is known.
    pub fn units_per_micron(&self) -> Option<f64> {
        self.units_per_micron
    }

    /// How a cell is turned and mirrored.
    #[inline]
    pub fn orientation(&self, cell: usize) -> Orientation {
        self.orientations.get(cell).copied().unwrap_or_default()
    }

    /// False for a cell that has no position yet.
    pub fn is_placed(&self, cell: usize) -> bool {
        self.placed.get(cell) != Some(&false)
    }

    /// The number of cells, fixed ones included.
    pub fn cell_count(&self) -> usize {
        self.cells.kind.len()
    }

    /// The number of nets.
    pub fn net_count(&self) -> usize {
        self.nets.weight.len()
    }

    /// The cells' widths and heights as drawn, before any quarter turn.
    pub fn cell_sizes(&self) -> [&[f64]; 2] {
        self.cells.size.each_ref().map(Vec::as_slice)
    }

    /// The lower-left corners that the cells came with.
    pub fn cell_positions(&self) -> [&[f64]; 2] {
        self.cells.position.each_ref().map(Vec::as_slice)
    }

    /// Each cell's kind.
    pub fn cell_kinds(&self) -> &[CellKind] {
        &self.cells.kind
    }

    /// A cell's name; `c` and its index if it has none.
    pub fn cell_name(&self, cell: usize) -> Cow<'_, str> {
        self.cell_names.get_or_numbered('c', cell)
    }

    /// A net's name; `n` and its index if it has none.
    pub fn net_name(&self, net: usize) -> Cow<'_, str> {
        self.net_names.get_or_numbered('n', net)
    }

    /// Where each net's pins start, and after that the number of pins.
    pub fn net_offsets(&self) -> &[u32] {
        &self.nets.offsets
    }

    /// Each net's weight.
    pub fn net_weights(&self) -> &[f64] {
        &self.nets.weight
    }

    /// Each pin's cell.
    pub fn pin_cells(&self) -> &[u32] {
        &self.nets.pin_cell
    }

    /// Each pin's offset from the centre of its cell as drawn, in x and in y.
    pub fn pin_offsets(&self) -> [&[f64]; 2] {
        self.nets.pin_offset.each_ref().map(Vec::as_slice)
    }
}

pub(super) fn copied_pair([x, y]: &[Vec<f64>; 2]) -> Result<[Vec<f64>; 2]> {
    Ok([memory::copied(x)?, memory::copied(y)?])
}

fn index_in(indices: &[u32], at: usize) -> Option<usize> {
    indices.get(at).filter(|&&index| index != NONE).map(|&index| index as usize)
}

fn check_indices_or_none(name: &str, values: &[u32], count: usize) -> Result<()> {
    let must_be = format!("below {count}, or {NONE} for none");
    check::each(name, values, &must_be, |value| (value as usize) < count || value == NONE)
}

fn coordinates_or_zero(
    names: [&str; 2],
    values: Option<[&[f64]; 2]>,
    count: usize,
) -> Result<[Vec<f64>; 2]> {
    let axis = |axis: usize| match values {
        None => memory::filled(count, 0.0),
        Some(values) => {
            check::coordinates(names[axis], values[axis], count)?;
            memory::copied(values[axis])
        }
    };
    Ok([axis(0)?, axis(1)?])
}
