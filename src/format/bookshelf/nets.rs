//! The `.nets` file: `NetDegree : PINS [NAME]`, then `NODE [DIRECTION] [: DX DY]` for each pin.

use super::{SYNTAX, header};
use crate::Result;
use crate::format::index::Index;
use crate::format::{Lines, Text, quoted};
use crate::place::{Names, Nets};
use crate::runtime::check::{MAX_COORDINATE, MAX_ITEMS, MAX_PINS};
use crate::runtime::{memory, par};

/// About how much text one task parses.
const PART_BYTES: usize = 1 << 18;

/// Consecutive nets. `names` is empty if none of them has one.
#[derive(Default)]
pub(super) struct Part {
    pub nets: Nets,
    pub names: Names,
    /// For each axis, the pins whose offsets are still in percent of their node's size.
    in_percent: [Vec<u32>; 2],
}

/// All the nets, each of weight 1, and any warnings.
pub(super) fn parse(text: Text, nodes: &Index) -> Result<(Part, Vec<String>)> {
    let mut lines = text.lines(SYNTAX);
    let counts = [("NumNets", MAX_ITEMS), ("NumPins", MAX_PINS)];
    let [stated_nets, stated_pins] = header::read(&mut lines, "nets", counts)?;
    // Parts know neither their line numbers nor the totals, so one pass over all reports errors.
    let parts = match parse_in_parts(&text, &lines, nodes) {
        Some(parts) => parts,
        None => {
            let room = Part::with_room(stated_nets.capacity(), stated_pins.capacity())?;
            vec![room.parse(&mut lines, &mut |name| nodes.get(name))?]
        }
    };
    let (net_count, pin_count) = totals(&parts);
    if net_count == 0 && !stated_nets.is_given() {
        return Err(lines.error("the file holds no nets; if there are none, write NumNets : 0"));
    }
    let warnings = [stated_nets.check(&lines, net_count)?, stated_pins.check(&lines, pin_count)?];

    let legacy = text.is_legacy();
    drop(text);
    let mut whole = joined(parts)?;
    whole.nets.weight = memory::filled(net_count, 1.0)?;
    whole.names.legacy = legacy;
    Ok((whole, warnings.into_iter().flatten().collect()))
}

/// `None` if the file is small or faulty. `first` is on the first net.
fn parse_in_parts(text: &Text, first: &Lines, nodes: &Index) -> Option<Vec<Part>> {
    let end = text.content().len();
    if end < 2 * PART_BYTES || first.words().is_empty() {
        return None;
    }
    let mut starts = vec![text.offset_of(first.raw())];
    while let Some(start) = next_net(text, starts[starts.len() - 1] + PART_BYTES) {
        starts.push(start);
    }
    starts.push(end);
    let parts = par::map(starts.len() - 1, |i| {
        parse_part(text.lines_within(starts[i]..starts[i + 1], SYNTAX), nodes)
    });
    let parts = parts.into_iter().collect::<Option<Vec<_>>>()?;
    let (net_count, pin_count) = totals(&parts);
    (net_count <= MAX_ITEMS && pin_count <= MAX_PINS).then_some(parts)
}

/// Looks the pins' names up afterwards, in a loop short enough for its cache misses to overlap.
fn parse_part(mut lines: Lines, nodes: &Index) -> Option<Part> {
    let mut names = Vec::new();
    lines.advance().ok()?;
    let mut postpone = |name| memory::push(&mut names, name).ok().map(|()| 0);
    let mut part = Part::default().parse(&mut lines, &mut postpone).ok()?;
    for (cell, name) in part.nets.pin_cell.iter_mut().zip(names) {
        *cell = nodes.get(name)?;
    }
    Some(part)
}

/// Where the first `NetDegree` line after byte `from` starts.
fn next_net(text: &Text, from: usize) -> Option<usize> {
    let bytes = text.content().as_bytes();
    let line_end = from + bytes.get(from..)?.iter().position(|&byte| byte == b'\n')?;
    let mut lines = text.lines_within(line_end..bytes.len(), SYNTAX);
    while lines.advance().ok()? {
        if lines.is(0, "NetDegree") {
            return Some(text.offset_of(lines.raw()));
        }
    }
    None
}

fn totals(parts: &[Part]) -> (usize, usize) {
    let pins = parts.iter().map(|part| part.nets.pin_cell.len()).sum();
    (parts.iter().map(Part::net_count).sum(), pins)
}

fn joined(mut parts: Vec<Part>) -> Result<Part> {
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    }
    let (net_count, pin_count) = totals(&parts);
    let mut whole = Part::with_room(net_count, pin_count)?;
    for Part { nets, names, in_percent } in parts {
        let (first_net, first_pin) = (whole.net_count(), whole.nets.pin_cell.len() as u32);
        for (net, name) in names.iter().enumerate() {
            whole.name(first_net + net, name)?;
        }
        whole.nets.offsets.extend(nets.offsets[1..].iter().map(|offset| first_pin + offset));
        whole.nets.pin_cell.extend(nets.pin_cell);
        for (all, some) in whole.nets.pin_offset.iter_mut().zip(nets.pin_offset) {
            all.extend(some);
        }
        for (all, some) in whole.in_percent.iter_mut().zip(in_percent) {
            some.into_iter().try_for_each(|pin| memory::push(all, first_pin + pin))?;
        }
    }
    Ok(whole)
}

impl Part {
    fn with_room(nets: usize, pins: usize) -> Result<Self> {
        let mut offsets = memory::reserved(nets + 1)?;
        offsets.push(0);
        let pin_offset = [memory::reserved(pins)?, memory::reserved(pins)?];
        let nets = Nets { offsets, pin_cell: memory::reserved(pins)?, pin_offset, weight: vec![] };
        Ok(Self { nets, ..Self::default() })
    }

    /// Turns offsets in percent into lengths, once the nodes' sizes are final.
    pub fn resolve_percentages(&mut self, size: &[Vec<f64>; 2]) {
        for (axis, pins) in std::mem::take(&mut self.in_percent).into_iter().enumerate() {
            for pin in pins.into_iter().map(|pin| pin as usize) {
                let side = size[axis][self.nets.pin_cell[pin] as usize];
                let offset = &mut self.nets.pin_offset[axis][pin];
                *offset = (*offset * side / 100.0).clamp(-MAX_COORDINATE, MAX_COORDINATE);
            }
        }
    }

    fn net_count(&self) -> usize {
        self.nets.offsets.len() - 1
    }

    /// Names a net, and leaves the unnamed ones before it blank.
    fn name(&mut self, net: usize, name: &str) -> Result<()> {
        (self.names.count()..net).try_for_each(|_| self.names.push(""))?;
        self.names.push(name)
    }

    /// Reads nets from the current line to the end.
    fn parse<'a>(
        mut self,
        lines: &mut Lines<'a>,
        cell_of: &mut impl FnMut(&'a str) -> Option<u32>,
    ) -> Result<Self> {
        while !lines.words().is_empty() {
            if !lines.is(0, "NetDegree") {
                let found = quoted(lines.words()[0]);
                let hint =
                    if self.net_count() > 0 { ", or the one before is too small" } else { "" };
                return Err(lines.error(format!("NetDegree is missing before {found}{hint}")));
            }
            lines.check_room("nets", self.net_count(), MAX_ITEMS)?;
            let degree = lines.count(1, "NetDegree", MAX_PINS - self.nets.pin_cell.len())?;
            if lines.words().len() > 2 {
                self.name(self.net_count(), lines.name_with(2, b':')?)?;
            }
            let net_line = lines.number();
            for found in 0..degree {
                if !lines.advance()? || lines.is(0, "NetDegree") {
                    let what = if lines.words().is_empty() { "file" } else { "net" };
                    let message =
                        format!("NetDegree is {degree}, but the {what} ends after {found} of them");
                    return Err(lines.error_at(net_line, message));
                }
                self.push_pin(lines, cell_of)?;
            }
            memory::push(&mut self.nets.offsets, self.nets.pin_cell.len() as u32)?;
            lines.advance()?;
        }
        Ok(self)
    }

    #[inline]
    fn push_pin<'a>(
        &mut self,
        lines: &mut Lines<'a>,
        cell_of: &mut impl FnMut(&'a str) -> Option<u32>,
    ) -> Result<()> {
        let name = lines.name_with(0, b':')?;
        let Some(cell) = cell_of(name) else {
            return Err(lines.error(format!("node {} is not in the .nodes file", quoted(name))));
        };
        let words = lines.words();
        let directed = words.get(1).is_some_and(|word| word.as_bytes()[0].is_ascii_alphabetic());
        let at = 1 + usize::from(directed);
        let offset = if words.len() > at {
            [self.offset(lines, at, 0)?, self.offset(lines, at + 1, 1)?]
        } else {
            [0.0; 2]
        };
        memory::push(&mut self.nets.pin_cell, cell)?;
        memory::push(&mut self.nets.pin_offset[0], offset[0])?;
        memory::push(&mut self.nets.pin_offset[1], offset[1])
    }

    /// Word `index` as the next pin's offset along an axis: a length, or `%-50` or `-50%`.
    #[inline]
    fn offset(&mut self, lines: &Lines, index: usize, axis: usize) -> Result<f64> {
        let what = ["the pin's x offset", "the pin's y offset"][axis];
        let word = lines.word(index, what)?;
        let Some(percent) = word.strip_prefix('%').or_else(|| word.strip_suffix('%')) else {
            return lines.real_of(word, what);
        };
        memory::push(&mut self.in_percent[axis], self.nets.pin_cell.len() as u32)?;
        lines.real_of(percent, what)
    }
}
