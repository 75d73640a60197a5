//! The `REGIONS` and `GROUPS` sections, and whether each region has room for its members.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Parsed;
use super::clauses::for_each_statement;
use super::components::{Extra, matches};
use super::file::{File, Word};
use super::outline::Section;
use super::warnings::{Warning, Warnings};
use super::words::Words;
use crate::place::{BlockageKind, CellKind, Design, NONE, Rect, Region, RegionKind, Row};
use crate::runtime::{Job, memory};
use crate::{Error, ErrorKind, Result};

/// The work on a region's area grows with a power of this.
const MAX_RECTS: usize = 4096;

#[derive(Default)]
pub(super) struct Regions<'a> {
    pub list: Vec<Region>,
    pub names: Vec<Word<'a>>,
    /// Each component's region, or `NONE`.
    pub of_component: Vec<u32>,
    index: FxHashMap<Word<'a>, u32>,
    /// The components in the order of their names, once a pattern has needed that.
    by_name: Vec<(Word<'a>, u32)>,
}

impl<'a> Regions<'a> {
    /// Adds to `mentions` where groups name a filler.
    pub fn parse(
        parsed: &Parsed<'a>,
        mentions: &mut Vec<(usize, Range<usize>)>,
        warnings: &mut Warnings,
        job: &Job,
    ) -> Result<Self> {
        let (def, outline, components) = (parsed.def, &parsed.outline, &parsed.components);
        let of_component = memory::filled(components.list.len(), NONE)?;
        let mut regions = Self { of_component, ..Self::default() };
        for_each_statement(def, outline.parts(Section::Regions), |words, _| regions.region(words))?;
        for (index, extra) in &components.extras {
            if let Extra::Region(words) = extra {
                regions.of_component[*index] =
                    regions.named(&mut { *words }, components.list[*index].name)?;
            }
        }
        for_each_statement(def, outline.parts(Section::Groups), |words, _| {
            let name = words.name("the group's name")?;
            let mut members = *words;
            let region = regions.group_clauses(words, name, warnings)?;
            while let Some(member) = members.argument()? {
                if let Some(index) = components.find(member) {
                    regions.join(index, region);
                    if parsed.is_filler(index) {
                        memory::push(mentions, (index, def.span(member)))?;
                    }
                } else if !member.0.contains(&b'*') {
                    warnings.add(Warning::UnknownMember, def, member);
                } else if region != NONE {
                    job.fail_if_stopped()?;
                    regions.join_matching(parsed, member, region)?;
                }
            }
            Ok(())
        })?;
        Ok(regions)
    }

    fn region(&mut self, words: &mut Words<'a>) -> Result<()> {
        let name = words.name("the region's name")?;
        let number = self.add(words, name)?;
        memory::reserve_entries(&mut self.index, 1)?;
        if let Some(first) = self.index.insert(name, number) {
            return Err(words.file.repeated("the region", name, self.names[first as usize]));
        }
        while let Some(clause) = words.clause()? {
            if clause.keyword.is("TYPE") {
                self.list[number as usize].kind = match words.word("the region's type")? {
                    kind if kind.is("FENCE") => RegionKind::Fence,
                    kind if kind.is("GUIDE") => RegionKind::Guide,
                    _ => return Err(words.unexpected("FENCE or GUIDE")),
                };
            }
            words.skip_clause()?;
        }
        Ok(())
    }

    /// Adds a region with the rectangles that come next.
    fn add(&mut self, words: &mut Words<'a>, name: Word<'a>) -> Result<u32> {
        let rects = words.rects()?;
        if rects.len() > MAX_RECTS {
            let message = format!("a region may have {MAX_RECTS} rectangles");
            return Err(Error::new(ErrorKind::Limit, words.file.message(name, message)));
        }
        memory::push(&mut self.list, Region::new(RegionKind::Inclusive, rects))?;
        memory::push(&mut self.names, name)?;
        Ok(self.list.len() as u32 - 1)
    }

    /// The region after `+ REGION`. Old files give corners, and it then takes its `user`'s name.
    fn named(&mut self, words: &mut Words<'a>, user: Word<'a>) -> Result<u32> {
        if { *words }.accept("(") {
            return self.add(words, user);
        }
        let name = words.name("a region")?;
        let missing =
            || words.error(format!("{user} is in the region {name}, which REGIONS lacks"));
        self.index.get(&name).copied().ok_or_else(missing)
    }

    /// Reads to the end of a group, and returns its region or `NONE`.
    fn group_clauses(
        &mut self,
        words: &mut Words<'a>,
        name: Word<'a>,
        warnings: &mut Warnings,
    ) -> Result<u32> {
        let mut region = NONE;
        words.skip_clause()?;
        while let Some(clause) = words.clause()? {
            if clause.keyword.is("REGION") {
                region = self.named(words, name)?;
            } else if clause.keyword.is("SOFT") {
                warnings.add(Warning::GroupLimits, words.file, name);
            }
            words.skip_clause()?;
        }
        Ok(region)
    }

    fn join(&mut self, component: usize, region: u32) {
        if region != NONE {
            self.of_component[component] = region;
        }
    }

    fn join_matching(&mut self, parsed: &Parsed<'a>, pattern: Word<'a>, region: u32) -> Result<()> {
        if self.by_name.is_empty() {
            let list = parsed.components.list.iter().enumerate();
            self.by_name = memory::collected(list.map(|(index, each)| (each.name, index as u32)))?;
            self.by_name.sort_unstable();
        }
        let prefix = pattern.0.split(|&byte| byte == b'*').next().unwrap_or_default();
        let rest = &self.by_name[self.by_name.partition_point(|(name, _)| name.0 < prefix)..];
        for &(name, index) in rest.iter().take_while(|(name, _)| name.0.starts_with(prefix)) {
            if matches(pattern, name) {
                self.of_component[index as usize] = region;
            }
        }
        Ok(())
    }
}

/// Refuses a region whose movable members need more area than it has. `names` are words of `def`.
pub(super) fn check_room(design: &Design, def: &File, names: &[Word<'_>], job: &Job) -> Result<()> {
    // The area of the members that need rows, and of all members.
    let mut needs = memory::filled(names.len(), [0.0; 2])?;
    for cell in design.movable() {
        let Some(region) = design.binding_region(cell) else { continue };
        needs[region][0] += if design.is_block(cell) { 0.0 } else { design.area_of(cell) };
        needs[region][1] += design.area_of(cell);
    }
    if needs.iter().all(|need| need[1] == 0.0) {
        return Ok(());
    }
    let mut solids = Vec::new();
    for cell in (0..design.cell_count()).filter(|&c| design.cell_kinds()[c] == CellKind::Fixed) {
        memory::push(
            &mut solids,
            design.rect_of(cell, &design.cells.position).grown(design.halo(cell)),
        )?;
    }
    for blockage in design.blockages().iter().filter(|each| each.kind == BlockageKind::Hard) {
        memory::push(&mut solids, blockage.rect)?;
    }
    for ((region, &name), need) in design.regions().iter().zip(names).zip(needs) {
        if need[1] == 0.0 {
            continue;
        }
        let whole = region.rects.iter().map(Rect::area).sum();
        let room = [free_area(design.rows(), &region.rects, &solids, job)?, whole];
        if let Some(short) = (0..2).find(|&i| need[i] > room[i] * (1.0 + 1e-12)) {
            let scale = design.units_per_micron().unwrap_or(1.0).powi(2);
            let (need, room) = (need[short] / scale, room[short] / scale);
            let kind = if region.kind == RegionKind::Fence { "fence" } else { "region" };
            let message = format!(
                "the {kind} {name} is too small: its members need {need:.3} square microns, and it \
                 has {room:.3} free"
            );
            return Err(Error::new(ErrorKind::Infeasible, def.message(name, message)));
        }
    }
    Ok(())
}

/// The area of the sites that lie wholly in `rects` and that no solid touches.
fn free_area(rows: &[Row], rects: &[Rect], solids: &[Rect], job: &Job) -> Result<f64> {
    let bounds = rects.iter().fold(rects[0], |all, rect| all.joined(rect));
    let mut near = Vec::new();
    for solid in solids.iter().filter(|solid| solid.overlaps(&bounds, 0.0)) {
        memory::push(&mut near, *solid)?;
    }
    let mut area = 0.0;
    for row in rows.iter().filter(|row| row.rect().overlaps(&bounds, 0.0)) {
        job.fail_if_stopped()?;
        let mut taken = row.rect().without(rects);
        for part in near.iter().filter_map(|solid| solid.common(&row.rect())) {
            memory::push(&mut taken, part)?;
        }
        taken.sort_unstable_by(|a, b| a.lo[0].total_cmp(&b.lo[0]));
        let (site_of, mut free_from) = (|x: f64| (x - row.x) / row.site_width, row.x);
        for [left, right] in
            taken.iter().map(|rect| [rect.lo[0], rect.hi[0]]).chain([[row.end(); 2]])
        {
            let sites = (site_of(left) + 1e-9).floor() - (site_of(free_from) - 1e-9).ceil();
            area += sites.max(0.0) * row.site_width * row.height;
            free_from = free_from.max(right);
        }
    }
    Ok(area)
}
