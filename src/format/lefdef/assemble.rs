//! Makes a design of a DEF's sections.

use std::ops::Range;

use super::blockages::Blockages;
use super::components::{Component, Extra};
use super::layers::Layers;
use super::lef::Lef;
use super::library::in_units;
use super::nets::Piece;
use super::pins::{PIN_PREFIX, Pin};
use super::polygon::Polygon;
use super::regions::{self, Regions};
use super::slots::{Line, Obstacle, Planner};
use super::source::{ComponentText, PinText, Source};
use super::warnings::{Warning, Warnings};
use super::{Parsed, nets, rows, special, unenforced};
use crate::place::{
    Blockage, BlockageKind, CellKind, Cells, Design, NONE, Names, Nets, Orientation, Rect,
};
use crate::runtime::check::{self, MAX_PINS};
use crate::runtime::{Job, memory};
use crate::{Context, Error, ErrorKind, Progress, Result};

/// The design, and its source but for the file's bytes.
pub(super) fn design(
    context: &Context,
    parsed: &Parsed<'_>,
    lefs: &[Lef<'_>],
    warnings: &mut Warnings,
    job: &Job,
) -> Result<(Design, Source)> {
    let mut pieces = nets::parse(parsed, job)?;
    job.report(Progress::new("read", 3, 0.8, 0.0));
    let cell_of = number_cells(parsed, &pieces)?;
    let mut build = Build { parsed, cell_of, design: Design::new(context), warnings, job };
    let mut mentions = Vec::new();
    let regions = Regions::parse(parsed, &mut mentions, build.warnings, job)?;
    let blockages = Blockages::parse(parsed, &mut mentions, build.warnings)?;
    let die = parsed.outline.die_area.map(|mut words| -> Result<_> {
        let polygon = Polygon::parse(&mut words, build.warnings)?;
        words.expect(";").map(|()| polygon)
    });
    let (die, cut_outs) =
        die.transpose()?.map_or((None, vec![]), |die| (Some(die.bounds), die.outside));

    parsed.library.store(&mut build.design)?;
    build.design.set_units_per_micron(Some(parsed.library.units_per_micron))?;
    build.design.set_rows(&rows::read(parsed, build.warnings)?)?;
    build.design.set_die_area(die)?;
    build.cells()?;
    build.nets(&pieces)?;
    build.blockages_and_halos(&blockages.placement, &cut_outs)?;
    build.regions(&regions)?;
    let (scale, die) = (parsed.library.units_per_micron, build.design.die_area());
    let layers = Layers::new(lefs, &parsed.outline.tracks, scale, die)?;
    let slot_lines = build.pin_slots(lefs, &layers, &blockages, &cut_outs)?;
    unenforced::warn(parsed, lefs, build.design.rows(), build.warnings)?;

    let mut source = build.source()?;
    (source.layers, source.slot_lines) = (layers.list, slot_lines);
    for piece in &mut pieces {
        source.wired_nets += piece.wired_nets;
        piece.wires.drain(..).try_for_each(|wire| memory::push(&mut source.wires, wire))?;
        piece.mentions.drain(..).try_for_each(|each| memory::push(&mut mentions, each))?;
    }
    build.drop_fillers(&mut source, mentions)?;
    Ok((build.design, source))
}

/// The cell of each component and then of each IO pin. Fillers and unplaced pins have none,
/// unless a signal net joins them.
fn number_cells(parsed: &Parsed<'_>, pieces: &[Piece<'_>]) -> Result<Vec<u32>> {
    let (components, pins) = (parsed.components.list.len(), &parsed.pins.list);
    let mut cell_of = memory::filled(components + pins.len(), NONE)?;
    pieces.iter().flat_map(|piece| &piece.pins).for_each(|&(owner, _)| cell_of[owner as usize] = 0);
    let mut count = 0;
    for (owner, cell) in cell_of.iter_mut().enumerate() {
        let stands_alone = || match owner.checked_sub(components) {
            None => !parsed.is_filler(owner),
            Some(pin) => pins[pin].centre.is_some(),
        };
        if *cell != NONE || stands_alone() {
            (*cell, count) = (count, count + 1);
        }
    }
    Ok(cell_of)
}

struct Build<'b, 'a> {
    parsed: &'b Parsed<'a>,
    cell_of: Vec<u32>,
    design: Design,
    warnings: &'b mut Warnings,
    job: &'b Job,
}

impl<'b, 'a> Build<'b, 'a> {
    /// Those of `items` that became cells. The first is owner number `first`.
    fn kept<'s, T>(&'s self, items: &'b [T], first: usize) -> impl Iterator<Item = &'b T> + 's {
        items
            .iter()
            .zip(&self.cell_of[first..])
            .filter(|&(_, &cell)| cell != NONE)
            .map(|(item, _)| item)
    }

    fn kept_components(&self) -> impl Iterator<Item = &'b Component<'a>> + '_ {
        self.kept(&self.parsed.components.list, 0)
    }

    fn kept_pins(&self) -> impl Iterator<Item = &'b Pin<'a>> + '_ {
        self.kept(&self.parsed.pins.list, self.parsed.components.list.len())
    }

    fn cells(&mut self) -> Result<()> {
        let (parsed, corner) = (self.parsed, self.design.die_area().lo);
        let count = self.cell_of.iter().filter(|&&cell| cell != NONE).count();
        let pair = || Ok([memory::reserved(count)?, memory::reserved(count)?]);
        let mut cells = Cells { size: pair()?, position: pair()?, kind: memory::reserved(count)? };
        let (mut masters, mut orientations) = (memory::reserved(count)?, memory::reserved(count)?);
        let (mut placed, mut names) = (memory::reserved(count)?, Names::default());
        let mut add = |master: u32, kind, at: Option<[f64; 2]>, orientation| {
            for axis in 0..2 {
                cells.size[axis].push(parsed.library.masters[master as usize].size[axis]);
                cells.position[axis].push(at.unwrap_or(corner)[axis]);
            }
            cells.kind.push(kind);
            masters.push(master);
            orientations.push(orientation);
            placed.push(at.is_some());
        };
        for component in self.kept_components() {
            let (place, kind) = (component.place, parsed.kind_of(component));
            add(component.master, kind, place.is_placed().then_some(place.at), place.orientation);
            names.push(&component.name.text())?;
        }
        for pin in self.kept_pins() {
            let kind =
                if pin.centre.is_some() { CellKind::FixedNonBlocking } else { CellKind::IoPin };
            add(parsed.library.io_master(pin.direction).0, kind, pin.centre, Orientation::N);
            let prefix = if parsed.components.find(pin.name).is_some() { PIN_PREFIX } else { "" };
            names.push(&format!("{prefix}{}", pin.name.text()))?;
        }
        let design = &mut self.design;
        (design.cells, design.cell_masters) = (cells.into(), masters.into());
        (design.orientations, design.placed) = (orientations.into(), placed.into());
        design.cell_names = names.into();
        Ok(())
    }

    fn nets(&mut self, pieces: &[Piece<'_>]) -> Result<()> {
        let count = pieces.iter().map(|piece| piece.nets.len()).sum::<usize>();
        let pins = pieces.iter().map(|piece| piece.pins.len()).sum();
        check::at_most("the number of pins", pins, MAX_PINS)?;
        let mut nets = Nets {
            offsets: memory::reserved(count + 1)?,
            pin_cell: memory::reserved(pins)?,
            pin_offset: [memory::reserved(pins)?, memory::reserved(pins)?],
            weight: memory::reserved(count)?,
        };
        let (mut net_pins, mut names) = (memory::reserved(pins)?, Names::default());
        nets.offsets.push(0);
        for piece in pieces {
            for &(name, weight, end) in &piece.nets {
                names.push(&name.text())?;
                nets.weight.push(weight);
                nets.offsets.push((net_pins.len() + end) as u32);
            }
            for &(owner, pin) in &piece.pins {
                let [dx, dy] = self.parsed.library.pins[pin as usize].offset;
                nets.pin_cell.push(self.cell_of[owner as usize]);
                nets.pin_offset[0].push(dx);
                nets.pin_offset[1].push(dy);
                net_pins.push(pin);
            }
        }
        let design = &mut self.design;
        (design.nets, design.net_pins, design.net_names) =
            (nets.into(), net_pins.into(), names.into());
        Ok(())
    }

    fn blockages_and_halos(&mut self, listed: &[Blockage], cut_outs: &[Rect]) -> Result<()> {
        let (Parsed { def, components, .. }, design) = (self.parsed, &mut self.design);
        let (mut blockages, mut halos) = (memory::copied(listed)?, Vec::new());
        for &rect in cut_outs {
            memory::push(&mut blockages, Blockage::new(BlockageKind::Hard, rect))?;
        }
        for (index, extra) in
            components.extras.iter().filter(|(index, _)| self.cell_of[*index] != NONE)
        {
            let (cell, name) = (self.cell_of[*index], components.list[*index].name);
            match (extra, self.parsed.may_move(*index)) {
                (&Extra::Halo(sides), _) => {
                    halos.pop_if(|&mut (last, _)| last == cell);
                    memory::push(&mut halos, (cell, sides))?;
                }
                (&Extra::SoftHalo(sides), false) => {
                    let rect = design.rect_of(cell as usize, &design.cells.position).grown(sides);
                    memory::push(&mut blockages, Blockage::new(BlockageKind::Soft, rect))?;
                }
                (Extra::SoftHalo(_), true) => {
                    self.warnings.add(Warning::MovableSoftHalo, def, name)
                }
                (Extra::Weight, true) => self.warnings.add(Warning::ComponentWeight, def, name),
                (Extra::Weight | Extra::Region(_), _) => {}
            }
        }
        halos.retain(|&(_, sides)| sides != [0.0; 4]);
        design.halos = halos.into();
        design.set_blockages(&blockages)
    }

    fn regions(&mut self, regions: &Regions<'_>) -> Result<()> {
        if regions.list.is_empty() {
            return Ok(());
        }
        let mut of_cell = memory::filled(self.design.cell_count(), NONE)?;
        of_cell
            .iter_mut()
            .zip(self.kept(&regions.of_component, 0))
            .for_each(|(to, &from)| *to = from);
        let mut names = Names::default();
        regions.names.iter().try_for_each(|name| names.push(&name.text()))?;
        self.design.set_regions(&regions.list)?;
        (self.design.cell_regions, self.design.region_names) = (of_cell.into(), names.into());
        regions::check_room(&self.design, self.parsed.def, &regions.names, self.job)
    }

    fn pin_slots(
        &mut self,
        lefs: &[Lef<'_>],
        layers: &Layers<'a>,
        blockages: &Blockages<'a>,
        cut_outs: &[Rect],
    ) -> Result<Vec<Line>> {
        let unplaced = || self.kept_pins().filter(|pin| pin.centre.is_none());
        let (def, pin_count) = (self.parsed.def, unplaced().count());
        let Some(first) = unplaced().next() else { return Ok(Vec::new()) };
        let shaped = unplaced().find(|pin| pin.has_shape);
        if let Some(shaped) = shaped {
            self.warnings.add(Warning::PinShape, def, shaped.name);
        }
        let grid = lefs.iter().filter_map(|lef| lef.manufacturing_grid).fold(0.0, f64::max);
        let grid = in_units(grid, self.parsed.library.units_per_micron);
        let planner = Planner {
            layers: &layers.list,
            die: self.design.die_area(),
            obstacles: &self.obstacles(layers, blockages, cut_outs)?,
            grid: if grid >= 1.0 && grid.fract() == 0.0 { grid } else { 1.0 },
            site_width: self.design.rows().first().map_or(1.0, |row| row.site_width),
            pin_count,
            job: self.job,
        };
        let slots = planner.plan()?;
        let [x, y] = &slots.points;
        if x.len() < pin_count {
            let message = format!(
                "{pin_count} pins are unplaced, from {} on, but only {} free tracks cross \
                 the die's edge",
                first.name,
                x.len()
            );
            return Err(Error::new(ErrorKind::Infeasible, def.message(first.name, message)));
        }
        if slots.lines.iter().any(|line| line.layer.is_none()) {
            self.warnings.add(Warning::NoLayers, def, first.name);
        }
        self.design.set_pin_slots([x, y])?;
        Ok(slots.lines)
    }

    /// Metal, the die's cut-outs, fixed macros, and the centres of placed pins.
    fn obstacles(
        &self,
        layers: &Layers<'a>,
        blockages: &Blockages<'a>,
        cut_outs: &[Rect],
    ) -> Result<Vec<Obstacle>> {
        let design = &self.design;
        let mut obstacles = memory::collected(cut_outs.iter().map(|&rect| (None, rect)))?;
        let mut add_metal = |(layer, rect)| match layers.index.get(&layer) {
            Some(&layer) => memory::push(&mut obstacles, (Some(layer), rect)),
            None => Ok(()),
        };
        self.parsed
            .pins
            .shapes
            .iter()
            .chain(&blockages.routing)
            .copied()
            .try_for_each(&mut add_metal)?;
        special::for_each_wire(self.parsed, add_metal)?;
        for (cell, &kind) in design.cell_kinds().iter().enumerate() {
            let is_pin = kind == CellKind::FixedNonBlocking && design.area_of(cell) == 0.0;
            if is_pin || kind == CellKind::Fixed && design.is_block(cell) {
                memory::push(&mut obstacles, (None, design.rect_of(cell, &design.cells.position)))?;
            }
        }
        Ok(obstacles)
    }

    fn source(&self) -> Result<Source> {
        let components = memory::reserved(self.design.cell_count())?;
        let mut source = Source { components, ..Source::default() };
        source.components.extend(self.kept_components().map(|component| ComponentText {
            master: component.master,
            place: component.place,
            clause: component.clause.clone(),
        }));
        for pin in self.kept_pins() {
            let text = match pin.centre {
                Some(centre) => PinText::Placed(centre),
                None => {
                    let geometry = memory::collected(pin.geometry.iter().cloned())?;
                    PinText::Unplaced { geometry, end: pin.end }
                }
            };
            memory::push(&mut source.pins, text)?;
        }
        Ok(source)
    }

    /// Notes the text that goes with the fillers: their statements, and `mentions` of them.
    fn drop_fillers(
        &mut self,
        source: &mut Source,
        mut mentions: Vec<(usize, Range<usize>)>,
    ) -> Result<()> {
        let (parsed, list) = (self.parsed, &self.parsed.components.list);
        let is_dropped = |index: usize| self.cell_of[index] == NONE;
        let Some(first) = (0..list.len()).find(|&index| is_dropped(index)) else { return Ok(()) };
        let (count, name) = (list.len() - source.components.len(), list[first].name);
        let message =
            format!("dropped {count} fillers, from {name} on; fill the rows again afterwards");
        self.warnings.messages.push(parsed.def.message(name, message));

        let statements = list.iter().map(|component| component.statement.clone()).enumerate();
        for (index, statement) in statements.chain(special::filler_properties(parsed)?) {
            if is_dropped(index) {
                memory::push(&mut source.fillers, statement)?;
            }
        }
        source.fillers.sort_unstable_by_key(|statement| statement.start);
        for count in &parsed.outline.counts {
            let before =
                |at: usize| source.fillers.partition_point(|statement| statement.start < at);
            let dropped = before(count.end) - before(count.span.end);
            if dropped > 0 {
                memory::push(&mut source.counts, (count.span.clone(), count.statements - dropped))?;
            }
        }
        special::note_fillers(parsed, &mut mentions)?;
        let mut gone = mentions.into_iter().filter(|&(index, _)| is_dropped(index));
        gone.try_for_each(|(_, span)| memory::push(&mut source.fillers, span))
    }
}
