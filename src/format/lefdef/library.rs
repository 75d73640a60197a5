//! The LEF files of a design as one library, in the DEF's units.

use rustc_hash::FxHashMap;

use super::file::{File, Word};
use super::lef::{Lef, Site};
use super::macros::{Class, Macro};
use super::warnings::{Warning, Warnings};
use crate::Result;
use crate::place::{Design, Direction, Master, MasterKind, MasterPin, Names, Rail};
use crate::runtime::memory;

/// The masters of IO pins, which follow the library's. Each has one pin. A chip's input drives
/// its net, so that pin is an output.
const IO_MASTERS: [(&str, Direction, Direction); 4] = [
    ("(pin)", Direction::Unknown, Direction::Unknown),
    ("(input)", Direction::Input, Direction::Output),
    ("(output)", Direction::Output, Direction::Input),
    ("(inout)", Direction::Inout, Direction::Inout),
];

/// Masters and sites are numbered in the order of their names, whatever the order of the files.
pub(super) struct Library<'a> {
    pub units_per_micron: f64,
    pub macros: Vec<&'a Macro<'a>>,
    /// One for each of `macros`, and then those of IO pins.
    pub masters: Vec<Master>,
    pub pins: Vec<MasterPin>,
    pin_offsets: Vec<u32>,
    pub sites: Vec<Site<'a>>,
    master_index: FxHashMap<Word<'a>, u32>,
    pin_index: FxHashMap<(u32, Word<'a>), u32>,
}

/// Microns in units. Rounding to a thousandth of a unit keeps whole lengths whole.
pub(super) fn in_units(microns: f64, units_per_micron: f64) -> f64 {
    (microns * units_per_micron * 1e3).round() / 1e3
}

impl<'a> Library<'a> {
    /// Of two masters or sites of one name, the first stands.
    pub fn new(
        lefs: &'a [Lef<'a>],
        units_per_micron: f64,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (mut macros, mut sites) = (Vec::new(), Vec::new());
        for lef in lefs {
            lef.macros.iter().try_for_each(|each| memory::push(&mut macros, each))?;
            lef.sites.iter().try_for_each(|&each| memory::push(&mut sites, each))?;
        }
        memory::probe(size_of_val(&macros[..]) + size_of_val(&sites[..]))?;
        macros.sort_by_key(|each| each.name);
        macros.dedup_by(|later, first| {
            let is_repeat = later.name == first.name;
            if is_repeat && (later.size != first.size || later.pins.len() != first.pins.len()) {
                warnings.add(Warning::RepeatedMaster, later.file, later.name);
            }
            is_repeat
        });
        sites.sort_by_key(|site| site.name);
        sites.dedup_by_key(|site| site.name);
        for site in &mut sites {
            site.size = site.size.map(|side| in_units(side, units_per_micron));
        }
        let (masters, pins, master_index, pin_index) = Default::default();
        let pin_offsets = vec![0];
        let mut library = Self {
            units_per_micron,
            macros,
            masters,
            pins,
            pin_offsets,
            sites,
            master_index,
            pin_index,
        };
        (0..library.macros.len()).try_for_each(|index| library.add_master(index))?;
        for (_, _, direction) in IO_MASTERS {
            memory::push(&mut library.pins, MasterPin::new(0.0, 0.0, direction))?;
            library.finish_master(Master::new(0.0, 0.0))?;
        }
        Ok(library)
    }

    fn add_master(&mut self, index: usize) -> Result<()> {
        let (source, scale) = (self.macros[index], self.units_per_micron);
        memory::reserve_entries(&mut self.master_index, 1)?;
        self.master_index.insert(source.name, index as u32);
        memory::reserve_entries(&mut self.pin_index, source.pins.len())?;
        for pin in &source.pins {
            self.pin_index.insert((index as u32, pin.name), self.pins.len() as u32);
            // Rounding takes off the noise of the sums, so that a whole offset is whole.
            let [dx, dy] = source.offset_of(pin).map(|at| (at * scale * 1e9).round() / 1e9);
            memory::push(&mut self.pins, MasterPin::new(dx, dy, pin.direction))?;
        }
        let [width, height] = source.size.unwrap_or_default().map(|side| in_units(side, scale));
        let needs_rows = matches!(source.class, Class::Core | Class::Tap);
        self.finish_master(Master {
            kind: if needs_rows { MasterKind::Core } else { MasterKind::Block },
            symmetry: source.symmetry,
            site: source.site.and_then(|name| self.site(name)),
            rails: source.rails(),
            ..Master::new(width, height)
        })
    }

    fn finish_master(&mut self, master: Master) -> Result<()> {
        memory::push(&mut self.masters, master)?;
        memory::push(&mut self.pin_offsets, self.pins.len() as u32)
    }

    pub fn site(&self, name: Word<'_>) -> Option<u32> {
        self.sites.binary_search_by(|site| site.name.0.cmp(name.0)).ok().map(|index| index as u32)
    }

    /// The master that a component of `def` names, which must exist and have a size.
    #[inline]
    pub fn master(&self, def: &File, component: Word<'_>, name: Word<'a>) -> Result<u32> {
        let Some(&index) = self.master_index.get(&name) else {
            let message = format!("the master {name} of {component} is in none of the LEF files");
            return Err(def.error(name, message));
        };
        let source = self.macros[index as usize];
        if source.size.is_none() {
            return Err(source.file.error(source.name, format!("the master {name} has no SIZE")));
        }
        Ok(index)
    }

    /// The index among all `pins` of a master's pin.
    #[inline]
    pub fn pin(&self, master: u32, name: Word<'a>) -> Option<u32> {
        self.pin_index.get(&(master, name)).copied()
    }

    /// The same for a name that differs in its escapes and bus brackets, which each file chooses.
    #[cold]
    pub fn pin_spelled_otherwise(&self, master: u32, name: Word<'_>) -> Option<u32> {
        fn plain(name: Word<'_>) -> impl Iterator<Item = u8> {
            name.0.iter().filter(|&&byte| byte != b'\\').map(|&byte| match byte {
                b'<' | b'(' | b'{' => b'[',
                b'>' | b')' | b'}' => b']',
                _ => byte,
            })
        }
        let pins = &self.macros[master as usize].pins;
        let index = pins.iter().position(|pin| plain(pin.name).eq(plain(name)))?;
        Some(self.pin_offsets[master as usize] + index as u32)
    }

    pub fn is_supply_pin(&self, master: u32, pin: u32) -> bool {
        let index = pin - self.pin_offsets[master as usize];
        self.macros[master as usize].pins[index as usize].supply != Rail::Any
    }

    /// The master of an IO pin of this direction, and that master's pin.
    pub fn io_master(&self, direction: Direction) -> (u32, u32) {
        let index = IO_MASTERS.iter().position(|&(_, of_chip, _)| of_chip == direction);
        let master = self.macros.len() + index.unwrap_or(0);
        (master as u32, self.pin_offsets[master])
    }

    /// Gives the design the masters and their names.
    pub fn store(&self, design: &mut Design) -> Result<()> {
        design.set_masters(&self.masters, &self.pin_offsets, &self.pins)?;
        let (mut names, mut pin_names) = <(Names, Names)>::default();
        for source in &self.macros {
            names.push(&source.name.text())?;
            source.pins.iter().try_for_each(|pin| pin_names.push(&pin.name.text()))?;
        }
        for (name, ..) in IO_MASTERS {
            names.push(name)?;
            pin_names.push("PIN")?;
        }
        (design.master_names, design.master_pin_names) = (names.into(), pin_names.into());
        Ok(())
    }
}
