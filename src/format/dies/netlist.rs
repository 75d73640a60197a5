//! The instances and nets, drawn in both dies' technologies.

use super::library::{LibraryCell, Technology};
use super::{Section, expect_end, expect_item};
use crate::Result;
use crate::format::index::Index;
use crate::format::{Lines, quoted};
use crate::place::Names;
use crate::runtime::check::{self, MAX_PINS};
use crate::runtime::memory;

/// Arrays by die, then by axis.
#[derive(Default)]
pub(super) struct Netlist {
    pub cell_names: Names,
    pub size: [[Vec<f64>; 2]; 2],
    pub net_names: Names,
    pub offsets: Vec<u32>,
    pub pin_cell: Vec<u32>,
    /// From the cell's centre.
    pub pin_offset: [[Vec<f64>; 2]; 2],
}

impl Netlist {
    pub fn parse(
        mut instances: Section<'_>,
        mut nets: Section<'_>,
        technologies: [&Technology<'_>; 2],
    ) -> Result<Self> {
        let mut netlist = Self { offsets: vec![0], ..Self::default() };
        let (count, instances) = (instances.count, &mut instances.lines);
        let (mut index, mut masters) = (Index::for_about(count), Vec::new());
        for cell in 0..count {
            expect_item(instances, "Inst", 2)?;
            netlist.cell_names.push(new_name(instances, &mut index, cell)?)?;
            let master =
                [master_in(technologies[0], instances)?, master_in(technologies[1], instances)?];
            push_all(&mut netlist.size, master.map(|master| master.size))?;
            memory::push(&mut masters, master)?;
        }
        expect_end(instances)?;

        let (count, nets) = (nets.count, &mut nets.lines);
        let mut net_index = Index::for_about(count);
        for net in 0..count {
            expect_item(nets, "Net", 2)?;
            netlist.net_names.push(new_name(nets, &mut net_index, net)?)?;
            for _ in 0..nets.count_ahead(2, "the number of pins", MAX_PINS)? {
                expect_item(nets, "Pin", 1)?;
                netlist.add_pin(nets, &index, &masters)?;
            }
            check::at_most("the number of pins", netlist.pin_cell.len(), MAX_PINS)?;
            memory::push(&mut netlist.offsets, netlist.pin_cell.len() as u32)?;
        }
        expect_end(nets).map(|()| netlist)
    }

    fn add_pin(
        &mut self,
        lines: &Lines<'_>,
        index: &Index<'_>,
        masters: &[[&LibraryCell<'_>; 2]],
    ) -> Result<()> {
        let word = lines.words()[1];
        let Some((instance, pin)) = word.rsplit_once('/') else {
            return Err(lines.error(format!("{} must be INSTANCE/PIN", quoted(word))));
        };
        let cell = index
            .get(instance)
            .ok_or_else(|| lines.error(format!("there is no instance {}", quoted(instance))))?;
        let offset = |master: &LibraryCell<'_>| match master.pins.get(pin) {
            Some(at) => Ok([0, 1].map(|axis| at[axis] - master.size[axis] / 2.0)),
            None => Err(lines.error(format!("{} has no pin {}", quoted(instance), quoted(pin)))),
        };
        let [bottom, top] = masters[cell as usize];
        push_all(&mut self.pin_offset, [offset(bottom)?, offset(top)?])?;
        memory::push(&mut self.pin_cell, cell)
    }
}

fn new_name<'a>(lines: &Lines<'a>, index: &mut Index<'a>, number: usize) -> Result<&'a str> {
    let name = lines.words()[1];
    match index.insert(name, number as u32)? {
        None => Ok(name),
        Some(_) => Err(lines.error(format!("{} is defined twice", quoted(name)))),
    }
}

fn master_in<'t, 'a>(
    technology: &'t Technology<'a>,
    lines: &Lines<'_>,
) -> Result<&'t LibraryCell<'a>> {
    let name = lines.words()[2];
    let lacks = || format!("technology {} has no cell {}", quoted(technology.name), quoted(name));
    technology.cells.get(name).ok_or_else(|| lines.error(lacks()))
}

fn push_all(arrays: &mut [[Vec<f64>; 2]; 2], values: [[f64; 2]; 2]) -> Result<()> {
    let mut pairs = arrays.as_flattened_mut().iter_mut().zip(values.as_flattened());
    pairs.try_for_each(|(array, &value)| memory::push(array, value))
}
